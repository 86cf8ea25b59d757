//! The choices that a route is made of, with their weights in a seeded walk. In each list the plainest comes first.

use crate::case::EDITION_2024_SINCE;
use crate::hunts::disguise::Disguise;
use crate::hunts::table::rules;
use crate::hunts::young;

rules! {
    /// What no sound program can reach.
    Goal {
        /// A short borrow in a type that is `'static`, and as a reference that is.
        StaticType = 6, StaticReference = 6,
        OtherType = 4, MutableReference = 1, TwoCopies = 2, Send = 1, MisalignedReference = 1, EmptySlot = 1,
    }
}

rules! {
    /// Where the fact comes from that would make the goal honest.
    Source {
        Bound = 3, HigherRankedBound = 1, Supertrait = 2, CircularSupertrait = 1,
        /// A type in the signature is well formed only if it holds: a reference, a struct's field, a struct's own bound.
        ImpliedBound = 8, ImpliedByField = 3, ImpliedByDeclaration = 1,
        /// The value has an associated type, and the fact is its bound, follows from its trait's inputs, or is a blanket impl's.
        ItemBound = 4, ProjectionOutlives = 4, BlanketImpl = 4,
        /// The value is in a container, which is converted, or which has the trait by its structure.
        Variance = 2, AutoTrait = 2,
        /// These are for the last two goals.
        Layout = 1, MarkerOnSelf = 1, MarkerArgument = 1, AutoTraitOnSelf = 1,
    }
}

rules! {
    /// The type whose associated type the value has, if it is no struct.
    Carrier {
        ClosureResult = 3, FnItemResult = 3, AsyncBlock = 2, AsyncFn = 2, OpaqueType = 2, TraitObject = 3, SubtraitObject = 2,
        HigherRankedObject = 2, BindingOverSupertrait = 2, TwoSupertraits = 2, CircularImpl = 1, CircularItem = 1, CircularProof = 1,
    }
}

rules! {
    /// A bound that every type meets. Stated on the subject of a projection, it keeps the helper from normalising that.
    Truism { RestatedBound = 3, RestatedForAll = 3, }
}

rules! {
    /// How the helper that assumes the fact is declared, if it is no plain function.
    Form {
        WitnessInResult = 3, LateBoundArgument = 4, AsyncFn = 1, OpaqueResult = 4, OpaqueClosure = 2, InherentMethod = 1,
        AssociatedConst = 1, TraitMethod = 2, StrongerImpl = 3, RefinedOpaque = 2 since 75, StrongerDestructor = 1,
        /// These are closures of the caller. The signature is written out, or comes from a higher-ranked bound.
        AnnotatedClosure = 2, ClosureFromBound = 2,
        /// In these, the header of an impl has the witness.
        InherentHeader = 2, ImplHeader = 3, TraitArgument = 3, SupertraitImpl = 3,
    }
}

rules! {
    /// What the helper is in its impl, if it is no plain method.
    Member { Constant = 3, AsyncMethod = 1 since 75, OpaqueMethod = 2 since 75, }
}

rules! {
    /// What such an impl is used through.
    Host { TraitBound = 1, HigherRankedTraitBound = 1, ObjectOfTrait = 1, OpaqueOfTrait = 1, }
}

rules! {
    /// What is done to the helper before it is called.
    Reach {
        Variable = 1, FnBound = 2, DynFn = 2, BoxedFnOnce = 1, HigherRankedDynFn = 2, FnPointer = 2, Cast = 1,
        HigherRankedPointer = 3, JoinOfBranches = 2, JoinInArray = 1, JoinWithClosure = 1, Forwarded = 1, InlineConst = 1 since 79,
    }
}

rules! {
    /// What the value is put in, if it is no tuple.
    Container { Cell = 1, Pinned = 1, Unsized = 1, Projected = 1, Iterator = 1, Upcast = 2 since 86, Closure = 1, Opaque = 1, Future = 1, }
}

rules! {
    /// How a container is converted, if not by the type of a `let`.
    Conversion { AsCast = 1, Branches = 1, Elements = 1, ClosureParameter = 1, PatternType = 1, Turbofish = 1, Store = 1, }
}

rules! {
    /// The field of a packed struct, if it is no integer.
    Field { Generic = 1, Element = 1, Nested = 1, SliceTail = 1, ObjectTail = 1, }
}

rules! {
    /// How that is borrowed, if not by `&`.
    Touch { Autoref = 1, RefPattern = 1, DefaultBinding = 1, GuardBinding = 1, Capture = 1, }
}

rules! {
    /// Where the client does all this, if not in its body. The innermost comes first.
    Site {
        InClosure = 1, ClosureArgument = 1, EarlyReturn = 1, InGuard = 1, InLoop = 1, InAsyncBlock = 1, InAsyncClosure = 1 since 85,
        /// These are generic functions between the client and the helper.
        Relay = 2, OpaqueRelay = 3, RecursiveOpaqueRelay = 2, OpaqueRelayInTrait = 2 since 75,
    }
}

/// A route lists its choices in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Choice {
    Start(Goal, Source),
    Carry(Carrier),
    Contain(Container),
    Convert(Conversion),
    Pack(Field),
    Hide(Disguise),
    Restate(Truism),
    Touch(Touch),
    Declare(Form),
    Member(Member),
    Host(Host),
    Reach(Reach),
    Site(Site),
    Edition2024,
    /// The program is written in the forms of this young feature.
    Feature(&'static str),
}

macro_rules! of_each {
    ($choice:expr, $method:ident, $start:expr, $edition:expr, $feature:expr) => {
        match $choice {
            Choice::Start(goal, source) => $start(goal, source),
            Choice::Carry(it) => it.$method(),
            Choice::Contain(it) => it.$method(),
            Choice::Convert(it) => it.$method(),
            Choice::Pack(it) => it.$method(),
            Choice::Hide(it) => it.$method(),
            Choice::Restate(it) => it.$method(),
            Choice::Touch(it) => it.$method(),
            Choice::Declare(it) => it.$method(),
            Choice::Member(it) => it.$method(),
            Choice::Host(it) => it.$method(),
            Choice::Reach(it) => it.$method(),
            Choice::Site(it) => it.$method(),
            Choice::Edition2024 => $edition,
            Choice::Feature(it) => $feature(it),
        }
    };
}

impl Choice {
    pub fn all() -> impl Iterator<Item = Choice> {
        let starts = Goal::all().flat_map(|goal| Source::all().map(move |source| Choice::Start(goal, source)));
        starts
            .chain(Carrier::all().map(Choice::Carry))
            .chain(Container::all().map(Choice::Contain))
            .chain(Conversion::all().map(Choice::Convert))
            .chain(Field::all().map(Choice::Pack))
            .chain(Disguise::all().map(Choice::Hide))
            .chain(Truism::all().map(Choice::Restate))
            .chain(Touch::all().map(Choice::Touch))
            .chain(Form::all().map(Choice::Declare))
            .chain(Member::all().map(Choice::Member))
            .chain(Host::all().map(Choice::Host))
            .chain(Reach::all().map(Choice::Reach))
            .chain(Site::all().map(Choice::Site))
            .chain([Choice::Edition2024])
            .chain(young::features(2024).map(Choice::Feature))
    }

    pub fn name(self) -> &'static str {
        of_each!(self, name, |_, source: Source| source.name(), "Edition2024", |feature| feature)
    }

    pub fn since(self) -> u32 {
        of_each!(self, since, |_, _| 0, EDITION_2024_SINCE, |_| 0)
    }

    pub fn weight(self) -> u32 {
        of_each!(self, weight, |goal: Goal, source: Source| goal.weight() * source.weight(), 3, |_| 1)
    }

    pub fn is_like(self, other: Choice) -> bool {
        std::mem::discriminant(&self) == std::mem::discriminant(&other)
    }
}
