//! The table of rules, and the columns that this hunt adds to the engine's. To add a rule, add a row to one family.
//!
//! A row's guard asks only that the program be well typed. Its effect makes accesses, which the state then judges.

mod lengths;
mod patterns;
mod pending;
mod scopes;
mod types;
mod uses;

use std::sync::LazyLock;

use super::Places;
use super::place::{Place, *};
use super::state::{Access, LoanKind, State, VarKind, types_permit};
use super::support::{GUARDED, PAIR, by_ref, layer_pattern, pattern_through};
use super::writer::{Writer, name};
use crate::engine;
use crate::lang::Mutability::{Mut, Shared};
use crate::lang::*;
pub(super) use lengths::{LONGEST_STEP, extra_length};

pub(super) type Rule = engine::Rule<Places>;
pub(super) type Step = engine::Step<Places>;
pub(super) type Write = Box<dyn Fn(&mut Writer, Operand) -> Vec<Stmt> + Send + Sync>;
type Completion = Box<dyn Fn(&mut State, Place) + Send + Sync>;

/// The first release with `let else` and labelled blocks.
const LET_ELSE_SINCE: u32 = 65;

/// Shrinking prefers earlier rows, so their order decides the names of findings.
pub(super) static TABLE: LazyLock<Vec<Rule>> = LazyLock::new(|| {
    let pending_uses = [patterns::guards(), pending::in_expressions(), patterns::bodies(), pending::temporaries()];
    let pending_uses = pending_uses.into_iter().flatten().map(pending::weigh).collect();
    [types::rules(), uses::rules(), pending_uses, scopes::rules(), types::features()].into_iter().flatten().collect()
});

/// What a rule is applied to. All the operands of one rule are of one variant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Operand {
    #[default]
    None,
    /// The type of the first variable's part at this height.
    Type(u8),
    Place(Place),
    /// A place, and the height of the element that one index on its path leads to.
    Indexed {
        element: u8,
        place: Place,
    },
    Pair {
        to: Place,
        from: Place,
    },
}

#[derive(Default)]
pub(super) struct Properties {
    pub flags: Flags,
    /// The layers that it puts around the first variable.
    pub wraps: Layers,
    /// Completes its pending use when its frame closes.
    pub on_close: Option<Completion>,
    /// A word that follows its name in a sentence.
    pub detail: Option<fn(&State, Place) -> &'static str>,
    pub simplifications: Vec<Simplification>,
    /// Each adds to its length.
    penalties: Vec<fn(&State, Operand) -> usize>,
}

bitflags::bitflags! {
    #[derive(Clone, Copy, Default)]
    pub(super) struct Flags: u32 {
        /// It chooses the edition or the type of the first variable, before all other steps.
        const PRELUDE = 1;
        /// It adds a variable, which may stand for a pending use.
        const DECLARES = 1 << 1;
        /// It opens a frame, whose steps it writes with [`Writer::statements`].
        const OPENS = 1 << 2;
        const CLOSES = 1 << 3;
        /// It starts the second branch of its frame.
        const ELSE = 1 << 4;
        /// It leaves its frame early.
        const EXIT = 1 << 5;
        /// The bodies of its program must give an option.
        const FALLIBLE = 1 << 6;
        /// It borrows its place, so that in a proof it goes into the box around a leaf.
        const BORROWS = 1 << 7;
        /// It moves a part of its place out with a pattern.
        const MOVES_BY_PATTERN = 1 << 8;

        /// Its frame is a body of its own, which no `break` can leave.
        const FUNCTION = 1 << 9;
        const ASYNC = 1 << 10;
        const CATCHES_PANICS = 1 << 11;
        /// Its frame can be the target of `continue`.
        const LOOP = 1 << 12;
        /// Its frame may run more than once.
        const REPEATS = 1 << 13;
        /// Its frame runs only if a condition holds.
        const CONDITIONAL = 1 << 14;
        const TAKES_ELSE = 1 << 15;
        /// Its variable is a pattern's binding, which is read at the end of its frame.
        const BINDS = 1 << 16;
        /// A `return` may come between its frame and the end of its use.
        const EXITS_AFTER = 1 << 17;
    }
}

/// Shrinking may replace a step by the first rule of this name, on a place that fits the step's operand.
#[derive(Clone, Copy)]
pub(super) struct Simplification {
    pub rule: &'static str,
    pub fits: fn(Place, Operand) -> bool,
}

const TO_READ: Simplification = Simplification { rule: "read", fits: |place, old| place == old.place() };
const TO_ASSIGN: Simplification = Simplification { rule: "assign", ..TO_READ };
const TO_DESTRUCTURE: Simplification = Simplification { rule: "destructure", ..TO_READ };
const TO_MOVE: Simplification = Simplification { rule: "move", fits: |place, old| place == old.source() };
const TO_ASSIGN_ANY_PART: Simplification =
    Simplification { rule: "assign", fits: |place, old| place.var == old.place().var };

/// The rules of one name, plainest first, each as a step on no operand.
pub(super) fn all_named(name: &str) -> impl Iterator<Item = Step> {
    let rows = TABLE.iter().enumerate().filter(move |(_, rule)| rule.name == name);
    rows.map(|(row, _)| Step::new(row, Operand::None))
}

pub(super) fn first_named(name: &str) -> Step {
    all_named(name).next().expect("the table has such a rule")
}

impl Operand {
    /// The place that is used. Of a pair, that is the one that is written to.
    pub fn place(self) -> Place {
        match self {
            Operand::Place(place) | Operand::Indexed { place, .. } | Operand::Pair { to: place, .. } => place,
            Operand::None | Operand::Type(_) => unreachable!("the rule is not applied to places"),
        }
    }

    /// The place that a value comes from.
    fn source(self) -> Place {
        if let Operand::Pair { from, .. } = self { from } else { self.place() }
    }

    /// The height that it has besides those of its places.
    fn height(mut self) -> usize {
        usize::from(*self.height_mut().expect("the rule is applied to a height"))
    }

    pub fn height_mut(&mut self) -> Option<&mut u8> {
        match self {
            Operand::Type(height) | Operand::Indexed { element: height, .. } => Some(height),
            _ => None,
        }
    }

    pub fn places_mut(&mut self) -> Vec<&mut Place> {
        match self {
            Operand::None | Operand::Type(_) => Vec::new(),
            Operand::Place(place) | Operand::Indexed { place, .. } => vec![place],
            Operand::Pair { to, from } => vec![to, from],
        }
    }
}

impl Step {
    /// Whether its rule has any of these flags.
    pub(super) fn is(self, flags: Flags) -> bool {
        self.rule().is(flags)
    }
}

/// What a rule can write.
trait Code {
    fn statements(self) -> Vec<Stmt>;
}

impl Code for Vec<Stmt> {
    fn statements(self) -> Vec<Stmt> {
        self
    }
}

impl Code for Stmt {
    fn statements(self) -> Vec<Stmt> {
        vec![self]
    }
}

impl Code for Expr {
    fn statements(self) -> Vec<Stmt> {
        vec![self.stmt()]
    }
}

/// `write` sees the state after the step.
fn rule<C: Code>(name: &'static str, write: impl Fn(&mut Writer, Operand) -> C + Send + Sync + 'static) -> Rule {
    Rule::new(name, Box::new(move |writer, operand| write(writer, operand).statements()))
}

/// A rule that has no code of its own.
fn unwritten(name: &'static str) -> Rule {
    rule(name, |_, _| Vec::<Stmt>::new())
}

/// A rule on any place but a counter.
fn on_place<C: Code>(name: &'static str, write: impl Fn(&mut Writer, Place) -> C + Send + Sync + 'static) -> Rule {
    rule(name, move |writer, operand| write(writer, operand.place()))
        .places(|state, place| !state.is_counter(place))
        .longer_by(lengths::unreached_layers)
}

impl Rule {
    pub(super) fn is(&self, flags: Flags) -> bool {
        self.properties.flags.intersects(flags)
    }

    fn flags(mut self, flags: Flags) -> Rule {
        self.properties.flags |= flags;
        self
    }

    /// Its operands are the places that pass this test.
    fn places(self, passes: fn(&State, Place) -> bool) -> Rule {
        self.operands(move |state| {
            state.places().into_iter().filter(|place| passes(state, *place)).map(Operand::Place).collect()
        })
    }

    /// It takes no side.
    fn parts_only(self) -> Rule {
        self.places(|_, place| !place.is_side)
    }

    /// Adds a test of its place's type to its guard.
    fn of_type(self, passes: impl Fn(&[Layer]) -> bool + Send + Sync + 'static) -> Rule {
        let earlier = self.guard;
        let guard = move |state: &State, operand: Operand| passes(state.ty(operand.place())) && earlier(state, operand);
        Rule { guard: Box::new(guard), ..self }
    }

    /// Its effect on its place.
    fn does(self, effect: impl Fn(&mut State, Place) + Send + Sync + 'static) -> Rule {
        self.effect(move |state, operand| effect(state, operand.place()))
    }

    fn on_close(mut self, complete: impl Fn(&mut State, Place) + Send + Sync + 'static) -> Rule {
        self.properties.on_close = Some(Box::new(complete));
        self
    }

    fn simplifies(mut self, simplification: Simplification) -> Rule {
        self.properties.simplifications.push(simplification);
        self
    }

    fn longer_by(mut self, penalty: fn(&State, Operand) -> usize) -> Rule {
        self.properties.penalties.push(penalty);
        self
    }

    /// It is an unusual choice out of many.
    fn rare(self) -> Rule {
        Rule { length: self.length + lengths::RARE, ..self }
    }
}
