//! Helpers: generic declarations that the token is passed through. Each is fine alone, and may assume the goal's fact.

pub(super) mod carriers;
pub(super) mod forms;
pub(super) mod hierarchy;
pub(super) mod impls;
pub(super) mod reaches;
pub(super) mod signature;
pub(super) mod sources;

use bitflags::bitflags;

use super::goals::Goal;
use super::row::Row;
use super::state::{Stage, any_stage, has_claim};
use super::token::{Core, Token, Traits};
use crate::hunts::disguise::Disguise;
use carriers::Carrier;
use forms::Form;
use hierarchy::Link;
use impls::Host;
use reaches::Reach;
use sources::{Restatement, Source};

const MOST_LINKS: usize = 3;
const MOST_REACHES: usize = 2;

/// All that a trace has chosen of a helper, but for its body. What it has not chosen is as plain as can be.
#[derive(Clone, Default, PartialEq, Hash)]
pub(super) struct Declaration {
    /// Without one it is a relay, which has the fact only in the honest program.
    pub source: Option<&'static Row<Source>>,
    pub carrier: Option<&'static Row<Carrier>>,
    pub hierarchy: Vec<&'static Row<Link>>,
    /// The innermost first.
    pub disguises: Vec<Disguise>,
    pub restatement: Option<&'static Row<Restatement>>,
    pub form: Option<&'static Row<Form>>,
    pub host: Option<&'static Row<Host>>,
    pub reaches: Vec<&'static Row<Reach>>,
    pub returns: Returns,
    pub captures: Captures,
    pub is_constant: bool,
    /// Whether it calls itself, which gives an opaque result a second defining use.
    pub is_recursive: bool,
    /// Whether it spells the token's type with a lifetime parameter, where a type parameter would do.
    pub names_the_lifetime: bool,
}

/// What the helper gives for its body's value.
#[derive(Clone, Copy, Default, PartialEq, Hash)]
pub(super) enum Returns {
    #[default]
    Plain,
    Opaque,
    Closure,
    Future,
}

/// What an opaque result says of the parameters that it holds.
#[derive(Clone, Copy, Default, PartialEq, Hash)]
pub(super) enum Captures {
    #[default]
    Implicit,
    Outlives,
    Precise,
}

bitflags! {
    /// What is true of a helper. Each choice gives some of these, and asks for others.
    #[derive(Clone, Copy)]
    pub(super) struct Marks: u32 {
        /// Its body relies on the fact.
        const CLAIMS = 1;
        /// These four tell which fact that is.
        const OUTLIVES = 1 << 1;
        const STATIC_TYPE = 1 << 2;
        const STATIC_REFERENCE = 1 << 3;
        const EQUALITY = 1 << 4;
        const OVER_LIFETIMES = 1 << 5;
        /// The caller can spell the token's type for any lifetime of the loan.
        const SPELLED = 1 << 6;
        const CALLED_FROM_MAIN = 1 << 7;
        const HIDES_RESULT = 1 << 8;
        const OPAQUE_RESULT = 1 << 9;
        const CONSTANT = 1 << 10;
        const RESTATED = 1 << 11;
        /// The fact is implied by a type in the signature.
        const IMPLIED = 1 << 12;
        /// The token has an associated type, and the helper knows only the trait.
        const CARRIED = 1 << 13;
        /// The impl of that trait must prove the fact.
        const PROVED_BY_IMPL = 1 << 14;
        const BLANKET = 1 << 15;
        const OBJECT = 1 << 16;
        const FREE_FUNCTION = 1 << 17;
        /// It is a member of an impl, and no parameter is its own.
        const MEMBER = 1 << 18;
        /// It is a trait's member that takes `&self`.
        const RECEIVER = 1 << 19;
        /// The type that implies the fact is the one that its trait is implemented for.
        const IMPLIED_BY_SELF = 1 << 20;
        /// It takes a reference of any lifetime.
        const LATE_BOUND = 1 << 21;
        const CLOSURE = 1 << 22;
        /// It is called in a function of its own, which has the same parameters.
        const RELAYED = 1 << 23;
    }
}

/// What a choice asks of the rest of the helper, and what it makes true of it.
#[derive(Clone, Copy)]
pub(super) struct Terms {
    needs: Marks,
    refuses: Marks,
    gives: Marks,
}

impl Terms {
    pub const NONE: Terms = Terms { needs: Marks::empty(), refuses: Marks::empty(), gives: Marks::empty() };

    pub const fn needing(self, marks: Marks) -> Terms {
        Terms { needs: self.needs.union(marks), ..self }
    }

    pub const fn refusing(self, marks: Marks) -> Terms {
        Terms { refuses: self.refuses.union(marks), ..self }
    }

    pub const fn giving(self, marks: Marks) -> Terms {
        Terms { gives: self.gives.union(marks), ..self }
    }
}

impl Declaration {
    /// Whether its parameters are the loan's lifetimes, and not the token's type.
    pub fn is_over_lifetimes(&self, goal: Goal, claims: bool) -> bool {
        self.names_the_lifetime || (claims && goal == Goal::StaticReference) || self.gives(Marks::OVER_LIFETIMES)
    }

    pub fn gives(&self, marks: Marks) -> bool {
        self.terms().any(|terms| terms.gives.contains(marks))
    }

    /// Whether its choices go together, and with its caller and its body.
    pub fn suits(&self, caller: &Token, body: &[Stage]) -> bool {
        let marks = self.marks(caller, has_claim(body));
        self.terms().all(|terms| marks.contains(terms.needs) && !marks.intersects(terms.refuses))
            && self.hierarchy.len() <= MOST_LINKS
            && self.reaches.len() <= MOST_REACHES
            && self.has_fitting_disguises(marks)
            && self.has_fitting_result(marks)
            // An opaque type cannot capture a lifetime that only the body has.
            && (self.returns != Returns::Opaque || !any_stage(body, makes_a_borrowing_object))
            && hierarchy::fits(&self.hierarchy)
            && reaches::fit(&self.reaches)
    }

    fn terms(&self) -> impl Iterator<Item = Terms> {
        let chosen = [
            self.source.map(|it| it.terms),
            self.carrier.map(|it| it.terms),
            self.restatement.map(|_| sources::RESTATING),
            Some(self.form.map_or(forms::FUNCTION.terms, |it| it.terms)),
            self.host.map(|it| it.terms),
            self.hierarchy.first().map(|_| Terms::NONE.needing(Marks::OBJECT)),
        ];
        chosen.into_iter().flatten().chain(self.reaches.iter().map(|it| it.terms))
    }

    fn marks(&self, caller: &Token, claims: bool) -> Marks {
        let goal = caller.goal;
        let mut marks: Marks = self.terms().map(|terms| terms.gives).collect();
        marks.set(Marks::CLAIMS, claims);
        marks.set(Marks::OUTLIVES, claims && goal.has_owner());
        marks.set(Marks::STATIC_TYPE, claims && goal == Goal::StaticType);
        marks.set(Marks::STATIC_REFERENCE, claims && goal == Goal::StaticReference);
        marks.set(Marks::EQUALITY, claims && goal.is_equality());
        marks.set(Marks::OVER_LIFETIMES, self.is_over_lifetimes(goal, claims));
        marks.set(Marks::SPELLED, caller.is_spelled());
        marks.set(Marks::CALLED_FROM_MAIN, !caller.is_in_helper);
        marks.set(Marks::HIDES_RESULT, self.returns != Returns::Plain);
        marks.set(Marks::OPAQUE_RESULT, self.returns == Returns::Opaque);
        marks.set(Marks::CONSTANT, self.is_constant || marks.contains(Marks::CONSTANT));
        marks
    }

    fn has_fitting_disguises(&self, marks: Marks) -> bool {
        let fits = |disguise: &Disguise| {
            if marks.contains(Marks::CARRIED) {
                self.carrier.is_none() && !disguise.is_projection()
            } else {
                marks.intersects(Marks::IMPLIED | Marks::OUTLIVES) || disguise.keeps_type()
            }
        };
        let has_a_subject = self.disguises.first().is_some_and(|first| first.of_trait().is_some());
        (self.disguises.is_empty() || self.source.is_some())
            && self.disguises.iter().all(fits)
            && (self.restatement.is_none() || has_a_subject)
    }

    fn has_fitting_result(&self, marks: Marks) -> bool {
        let is_free = marks.contains(Marks::FREE_FUNCTION);
        let is_impl_trait = matches!(self.returns, Returns::Opaque | Returns::Closure);
        let is_carried = marks.contains(Marks::CARRIED);
        let needs_a_named_result = match self.returns {
            Returns::Plain => false,
            // Only the type of the caller's variable tells what a claim of equality makes of the token.
            _ if marks.intersects(Marks::EQUALITY | Marks::CONSTANT) => true,
            returns => returns == Returns::Opaque && (is_carried || marks.contains(Marks::STATIC_REFERENCE)),
        };
        let can_shape_opaque_type = is_impl_trait && is_free && !is_carried;
        !needs_a_named_result
            && (!self.is_constant || marks.contains(Marks::MEMBER))
            && (can_shape_opaque_type || (self.captures == Captures::Implicit && !self.is_recursive))
    }
}

fn makes_a_borrowing_object(stage: &Stage) -> bool {
    matches!(stage, Stage::Erase(eraser) if eraser.core == Core::Object { is_static: false })
}

impl Token {
    /// Whether a signature can name its type, with a parameter for the loan's lifetime.
    pub fn is_spelled(&self) -> bool {
        self.goal.has_owner() && self.core == Core::Payload && self.has(Traits::PORTABLE)
    }
}
