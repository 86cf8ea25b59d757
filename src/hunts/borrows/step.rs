//! The net's transitions, and traces of them. In each list the plainest comes first, and reduction prefers it.

use super::shape::{Layer, Layers, Spot};
use crate::lang::Mutability::{self, Mut, Shared};

pub(super) const USUAL_EDITION: u16 = 2021;

/// A trace starts with one variable of its shape. Sites that are still open at its end get closed.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Trace {
    pub edition: u16,
    pub shape: Layers,
    pub steps: Vec<Step>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Step {
    Edition(u16),
    Wrap(Layer),
    /// A slice, and this pointer to it.
    WrapSlice(Layer),
    /// Another variable, which owns a value with this many of the shape's layers.
    Declare(u8),
    Act(Act, Spot),
    /// `to = &from`, which repoints a reference or stores a loan. It may go through a cell.
    Store {
        to: Spot,
        from: Spot,
    },
    /// `to = from`.
    Transfer {
        to: Spot,
        from: Spot,
    },
    Open(Site, Spot),
    Enter(Scope),
    Else,
    Await,
    Leave(Exit),
    Close,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Act {
    Read,
    /// With `None` or an empty slice, where the type has room for one.
    Assign,
    /// With a full value all the same.
    Refill,
    Compound,
    /// A call that takes a mutable reference and replaces its target.
    Replace,
    /// Of a cell.
    Set,
    /// Into `drop`.
    Move,
    Destructure(Part),
    /// Into a new variable. Through a reference, this is a reborrow.
    Lend(Mutability),
    /// The same, by a `let` or `let else` with a pattern.
    Bind(Mutability),
    Capture(Capture),
    /// Of a closure.
    Invoke,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Part {
    Main,
    Side,
    /// `[_, rest @ ..]`.
    Rest,
}

/// What a stored closure does with its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Capture {
    Read,
    Assign,
    Move,
}

/// Where Rust evaluates an expression in the middle of using a place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Site {
    Guard(Form, Mode),
    /// The index that leads to this height, and what is then done with the place.
    Index(Use, u8),
    Argument(Hold),
    TwoPhase,
    TupleField(Hold),
    StructField(Hold),
    Operand(Operand),
    /// Code that runs while a pattern's binding is alive.
    Body(Head, Mode),
    /// Code beside a temporary that holds a loan and has a destructor.
    Temporary(Temporary),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Form {
    /// The next arm has the same pattern, and relies on the tests that were made for this one.
    Fails,
    Succeeds,
    /// On a wildcard, between the arms of an enum's two variants.
    Between,
    /// It ends by using its own binding.
    Looks,
    Or,
    At,
    IfLet,
    /// It short-circuits past a `return`, so for the compiler it can only fail, or only succeed.
    OnlyFails,
    OnlySucceeds,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Mode {
    Ref(Mutability),
    /// The scrutinee is a reference to the place.
    Default(Mutability),
    Move,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Use {
    Borrow(Mutability),
    Assign,
    Match,
    /// The next index returns, so only the bounds check is made.
    Leave,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Hold {
    Borrow(Mutability),
    Move,
}

/// The right side of an operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Operand {
    Assign,
    Add,
    AddAssign,
    OverloadedAddAssign,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Head {
    IfLet,
    Match,
    WhileLet,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Temporary {
    MatchArm,
    IfLetThen,
    IfLetElse,
    IfThen,
    WhileLet,
    LetElse,
    /// After a block that ends in it.
    Tail,
    /// After a `let` that extends its life.
    Extended,
}

/// A frame with no pending use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Scope {
    Block,
    /// With the value that the condition has at run time.
    If(bool),
    /// The right side of `&&`, with the value of the left.
    And(bool),
    Loop,
    Closure,
    CatchUnwind,
    Async,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Exit {
    Return,
    Break,
    Continue,
    Panic,
    Try,
    /// The future is dropped where it waits.
    Cancel,
}

pub(super) const ACTS: [Act; 18] = [
    Act::Read,
    Act::Assign,
    Act::Refill,
    Act::Compound,
    Act::Replace,
    Act::Set,
    Act::Move,
    Act::Destructure(Part::Main),
    Act::Destructure(Part::Side),
    Act::Destructure(Part::Rest),
    Act::Lend(Shared),
    Act::Lend(Mut),
    Act::Bind(Shared),
    Act::Bind(Mut),
    Act::Capture(Capture::Read),
    Act::Capture(Capture::Assign),
    Act::Capture(Capture::Move),
    Act::Invoke,
];

pub(super) const SCOPES: [Scope; 9] = {
    use Scope::*;
    [Block, If(true), If(false), And(true), And(false), Loop, Closure, CatchUnwind, Async]
};

pub(super) const EXITS: [Exit; 6] = [Exit::Return, Exit::Break, Exit::Continue, Exit::Panic, Exit::Try, Exit::Cancel];

/// Every site on a place, given the heights to which an index leads on its path.
pub(super) fn each_site(indexed: impl Iterator<Item = u8>, mut visit: impl FnMut(Site)) {
    for mode in [Mode::Ref(Shared), Mode::Ref(Mut), Mode::Default(Shared), Mode::Default(Mut), Mode::Move] {
        use Form::*;
        for form in [Fails, Succeeds, Between, Looks, Or, At, IfLet, OnlyFails, OnlySucceeds] {
            visit(Site::Guard(form, mode));
        }
        for head in [Head::IfLet, Head::Match, Head::WhileLet] {
            visit(Site::Body(head, mode));
        }
    }
    for height in indexed {
        for usage in [Use::Borrow(Shared), Use::Borrow(Mut), Use::Assign, Use::Match, Use::Leave] {
            visit(Site::Index(usage, height));
        }
    }
    for hold in [Hold::Borrow(Shared), Hold::Borrow(Mut), Hold::Move] {
        for site in [Site::Argument, Site::TupleField, Site::StructField] {
            visit(site(hold));
        }
    }
    visit(Site::TwoPhase);
    for operand in [Operand::Assign, Operand::Add, Operand::AddAssign, Operand::OverloadedAddAssign] {
        visit(Site::Operand(operand));
    }
    use Temporary::*;
    for temporary in [MatchArm, IfLetThen, IfLetElse, IfThen, WhileLet, LetElse, Tail, Extended] {
        visit(Site::Temporary(temporary));
    }
}

impl Trace {
    pub fn of(all: &[Step]) -> Trace {
        let mut trace = Trace { edition: USUAL_EDITION, shape: Layers::new(), steps: Vec::new() };
        for step in all {
            match *step {
                Step::Edition(edition) => trace.edition = edition,
                Step::Wrap(layer) => trace.shape.push(layer),
                Step::WrapSlice(pointer) => trace.shape.extend([Layer::Slice, pointer]),
                step => trace.steps.push(step),
            }
        }
        trace
    }
}

impl Mode {
    pub fn mutability(self) -> Option<Mutability> {
        match self {
            Mode::Ref(mutability) | Mode::Default(mutability) => Some(mutability),
            Mode::Move => None,
        }
    }
}

impl Step {
    pub fn is_prelude(self) -> bool {
        matches!(self, Step::Edition(_) | Step::Wrap(_) | Step::WrapSlice(_))
    }

    pub fn opens(self) -> bool {
        matches!(self, Step::Open(..) | Step::Enter(_))
    }

    /// Whether it adds a variable. That of a site stands for its pending use.
    pub fn declares(self) -> bool {
        matches!(self, Step::Declare(_) | Step::Open(..) | Step::Act(Act::Lend(_) | Act::Bind(_) | Act::Capture(_), _))
    }

    /// Whether its frame is a body of its own, which no `break` can leave.
    pub fn is_function(self) -> bool {
        matches!(self, Step::Enter(Scope::Closure | Scope::CatchUnwind | Scope::Async))
    }

    pub fn is_loop(self) -> bool {
        matches!(self, Step::Enter(Scope::Loop) | Step::Open(Site::Body(Head::WhileLet, _), _))
    }

    /// A guard runs once for each alternative of an or-pattern.
    pub fn repeats(self) -> bool {
        self.is_loop() || matches!(self, Step::Open(Site::Guard(Form::Or, _), _))
    }

    pub fn spots_mut(&mut self) -> impl Iterator<Item = &mut Spot> {
        let spots = match self {
            Step::Act(_, spot) | Step::Open(_, spot) => [Some(spot), None],
            Step::Store { to, from } | Step::Transfer { to, from } => [Some(to), Some(from)],
            _ => [None, None],
        };
        spots.into_iter().flatten()
    }

    /// The name of its rule.
    pub fn rule(self) -> &'static str {
        match self {
            Step::Edition(_) | Step::Wrap(_) | Step::WrapSlice(_) | Step::Declare(_) => "declare",
            Step::Act(Act::Read, _) => "read",
            Step::Act(Act::Assign | Act::Refill, _) => "assign",
            Step::Act(Act::Compound, _) => "compound-assign",
            Step::Act(Act::Replace | Act::Invoke, _) => "call",
            Step::Act(Act::Set, _) => "set-cell",
            Step::Act(Act::Move, _) | Step::Transfer { .. } => "move",
            Step::Act(Act::Destructure(_), _) => "destructure",
            Step::Act(Act::Lend(_) | Act::Bind(_), _) => "borrow",
            Step::Act(Act::Capture(_), _) => "capture",
            Step::Store { .. } => "store-loan",
            Step::Open(Site::Guard(..), _) => "guard",
            Step::Open(Site::Index(..), _) => "index",
            Step::Open(Site::Argument(_), _) => "argument",
            Step::Open(Site::TwoPhase, _) => "two-phase",
            Step::Open(Site::TupleField(_) | Site::StructField(_), _) => "field",
            Step::Open(Site::Operand(_), _) => "operand",
            Step::Open(Site::Body(Head::WhileLet, _), _) => "while-let",
            Step::Open(Site::Body(..), _) => "binding",
            Step::Open(Site::Temporary(_), _) => "temporary",
            Step::Enter(Scope::Block) => "block",
            Step::Enter(Scope::If(_) | Scope::And(_)) => "branch",
            Step::Enter(Scope::Loop) => "loop",
            Step::Enter(Scope::Closure | Scope::CatchUnwind) => "closure",
            Step::Enter(Scope::Async) => "async",
            Step::Else => "else",
            Step::Await => "await",
            Step::Leave(Exit::Return) => "return",
            Step::Leave(Exit::Break) => "break",
            Step::Leave(Exit::Continue) => "continue",
            Step::Leave(Exit::Panic) => "panic",
            Step::Leave(Exit::Try) => "try",
            Step::Leave(Exit::Cancel) => "cancel",
            Step::Close => "close",
        }
    }
}
