//! What a type can be hidden behind. `signatures` hides the subjects of facts so, and `values` those of `where` clauses.

use super::table::rules;
use crate::lang::*;

rules! {
    Disguise {
        Tuple = 1, Array = 1, UnsizedSlice = 1, Pin = 1, RawPointer = 1, TypeAlias = 1,
        FnResult = 2, FnArgument = 2, HigherRankedFn = 3, ObjectArgument = 2, ObjectBinding = 2,
        Projection = 4, Gat = 3 since 65, GatArgument = 2 since 65,
        ErasingProjection = 4, ErasingTraitArgument = 2, ErasingGat = 2 since 65,
    }
}

impl Disguise {
    pub fn is_projection(self) -> bool {
        self.erases() || matches!(self, Disguise::Projection | Disguise::Gat | Disguise::GatArgument)
    }

    /// Whether it keeps the type where every rule about outliving looks.
    pub fn is_transparent(self) -> bool {
        use Disguise::*;
        matches!(self, Tuple | Array | UnsizedSlice | Pin | RawPointer | TypeAlias)
    }

    /// Whether it normalises to `()`. The other projections normalise to the type itself.
    pub fn erases(self) -> bool {
        matches!(self, Disguise::ErasingProjection | Disguise::ErasingTraitArgument | Disguise::ErasingGat)
    }

    /// Whether the disguised type is the type itself, once it is normalised.
    pub fn keeps_type(self) -> bool {
        self == Disguise::TypeAlias || (self.is_projection() && !self.erases())
    }

    /// The trait that it needs of the type itself, if it is such a projection.
    pub fn of_trait(self) -> Option<Type> {
        match self {
            Disguise::Projection => Some(word("Same")),
            Disguise::Gat => Some(word("Lend")),
            Disguise::ErasingProjection => Some(word("Erase")),
            Disguise::ErasingGat => Some(word("Forget")),
            _ => None,
        }
    }

    /// `lifetime` is that of a binder around it, or `'static`.
    fn apply(self, ty: Type, lifetime: &'static str) -> Type {
        match self {
            Disguise::Tuple => Type::Tuple(vec![ty]),
            Disguise::Array => Type::Array(Box::new(ty), 0),
            Disguise::UnsizedSlice => Type::Slice(Box::new(ty)).inside("Box"),
            Disguise::Pin => ty.inside("Box").inside("std::pin::Pin"),
            Disguise::RawPointer => Type::Pointer(Mutability::Mut, Box::new(ty)),
            Disguise::TypeAlias => ty.inside("Alias"),
            Disguise::FnResult => callable("fn", [], ty),
            Disguise::FnArgument => callable("fn", [ty], UNIT),
            Disguise::HigherRankedFn => callable("fn", [U8.lent_for(lifetime), ty], UNIT).for_all(lifetime),
            Disguise::ObjectArgument => callable("Fn", [ty], UNIT).object().inside("Box"),
            Disguise::ObjectBinding => named("Iterator", [word("Item").equals(ty)]).object().inside("Box"),
            Disguise::Projection => ty.member_of(word("Same"), word("It")),
            Disguise::Gat => ty.member_of(word("Lend"), named("View", [life(lifetime)])),
            Disguise::GatArgument => UNIT.member_of(word("Family"), named("Of", [ty])),
            Disguise::ErasingProjection => ty.member_of(word("Erase"), word("Gone")),
            Disguise::ErasingTraitArgument => UNIT.member_of(named("Ignore", [ty]), word("Nothing")),
            Disguise::ErasingGat => ty.member_of(word("Forget"), named("Lost", [life(lifetime)])),
        }
    }
}

/// A type behind some disguises, the innermost first.
pub(super) fn disguised(ty: Type, disguises: &[Disguise]) -> Type {
    const BOUND: [&str; 4] = ["'h", "'i", "'j", "'k"];
    let binder = |from: usize| (from..disguises.len()).find(|at| disguises[*at] == Disguise::HigherRankedFn);
    disguises.iter().enumerate().fold(ty, |ty, (at, it)| it.apply(ty, binder(at).map_or("'static", |at| BOUND[at])))
}

/// The declarations that disguises name.
pub(super) fn declarations() -> Vec<Item> {
    let (any, t) = (|| [param("T", [])], || word("T"));
    let mut items = vec![Item::alias("Alias", t()).generic(any())];
    for (name, member, own, value) in [
        ("Same", "It", None, t()),
        ("Lend", "View", Some("'v"), t()),
        ("Family", "Of", Some("X"), word("X")),
        ("Erase", "Gone", None, UNIT),
        ("Forget", "Lost", Some("'v"), UNIT),
    ] {
        let own = own.map(|name| param(name, []));
        items.push(Item::of_trait(name, [], [Item::associated(member, []).generic(own.clone())]));
        items.push(Item::implement(word(name), t(), [Item::alias(member, value).generic(own)]).generic(any()));
    }
    items.push(Item::of_trait("Ignore", [], [Item::associated("Nothing", [])]).generic(any()));
    items.push(Item::implement(named("Ignore", [t()]), UNIT, [Item::alias("Nothing", UNIT)]).generic(any()));
    items
}
