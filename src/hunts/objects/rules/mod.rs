//! The table. A rule only changes the state, and the program is written from the last state.

mod traits;
mod uses;

use std::sync::LazyLock;

use super::Objects;
use super::state::{Choice, State};
use super::terms::{Atom, Life, Projection, Term};
use crate::engine::Rule;

pub(super) static RULES: LazyLock<Vec<Rule<Objects>>> = LazyLock::new(|| {
    let families = [traits::supertraits(), traits::bounds(), traits::members(), uses::objects(), uses::upcasts()];
    families.into_iter().flatten().collect()
});

pub(super) const ATOMS: [Atom; 13] = [
    Atom::U8,
    Atom::Param(0),
    Atom::Param(1),
    Atom::U16,
    Atom::Ref(Life::Static),
    Atom::Ref(Life::Bound(0)),
    Atom::Ref(Life::Bound(1)),
    Atom::Ref(Life::Param),
    Atom::Callback(Life::Static),
    Atom::Callback(Life::Bound(0)),
    Atom::AnyCallback,
    Atom::Array,
    Atom::ComputedArray,
];
pub(super) const PROJECTIONS: [Option<Projection>; 3] = [None, Some(Projection::Same), Some(Projection::Byte)];

#[derive(Default)]
pub(super) struct Properties {
    pub family: Family,
    /// Whether its name is part of a finding's. If not, what it does shows in the description of the graph, or seldom
    /// tells causes apart.
    pub is_in_sentence: bool,
    /// Whether compilers often reject or crash on what it writes. Only some walks take such rules.
    pub is_intricate: bool,
}

/// What a rule adds to or changes. A walk goes through these in turn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Family {
    #[default]
    Supertrait,
    /// The supertrait that was added last.
    Bound,
    Member,
    Object,
    Upcast,
    /// Every further upcast from where the others end.
    Sweep,
}

/// Each rule reads the fields that it needs, and the others have their defaults.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Operand {
    /// The trait that is changed.
    pub owner: usize,
    /// The trait that is a supertrait, or the target of an upcast.
    pub target: usize,
    pub is_last: bool,
    /// That of a parameter, or of an arm.
    pub position: usize,
    pub projection: Option<Projection>,
    pub atom: Atom,
    pub life: Life,
}

impl Operand {
    fn term(self) -> Term {
        Term::from(self.atom).projected(self.projection)
    }

    fn choice(self) -> Choice {
        Choice { index: self.target, is_last: self.is_last }
    }
}

fn rule(name: &'static str, family: Family) -> Rule<Objects> {
    Rule::new(name, ()).properties(Properties { family, is_in_sentence: true, is_intricate: false })
}

fn unnamed(mut rule: Rule<Objects>) -> Rule<Objects> {
    rule.properties.is_in_sentence = false;
    rule
}

fn intricate(mut rule: Rule<Objects>) -> Rule<Objects> {
    rule.properties.is_intricate = true;
    rule
}

fn each_trait(state: &State) -> Vec<Operand> {
    (0..state.graph.traits.len()).map(|owner| Operand { owner, ..Operand::default() }).collect()
}

fn each_position(count: usize) -> Vec<Operand> {
    (0..count).map(|position| Operand { position, ..Operand::default() }).collect()
}

/// Each of some operands with each type.
fn with_terms(operands: Vec<Operand>) -> Vec<Operand> {
    let mut all = Vec::new();
    for operand in operands {
        for projection in PROJECTIONS {
            all.extend(ATOMS.map(|atom| Operand { atom, projection, ..operand }));
        }
    }
    all
}
