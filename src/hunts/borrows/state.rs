//! A state of the net: variables, loans and the stack of frames, with the guards on every access.
//!
//! The guards err on the side of forbidding. What they allow, every borrow checker must accept. A forbidden firing
//! takes effect all the same, and is counted.

use smallvec::SmallVec;

use super::shape::{Layer, Layers, Spot, has_references, has_watchful_destructor};
use super::step::{Capture, Step, Trace, USUAL_EDITION};
use crate::lang::Mutability;
pub(super) use crate::net::Access;
use crate::net::Way;

pub(super) const MAX_VARS: usize = 8;

/// A set of variables.
pub(super) type Vars = u8;

#[derive(Clone, Hash)]
pub(super) struct State {
    pub edition: u16,
    /// Whether the shape is settled.
    pub has_begun: bool,
    pub vars: Vec<Var>,
    pub loans: SmallVec<[Loan; 4]>,
    pub frames: Vec<Frame>,
    /// The steps taken while a loan or a frame was there, as a set. The compiler's state can depend on them.
    pub touches: SmallVec<[Step; 4]>,
    /// How many steps were forbidden.
    pub forbidden: u8,
    /// Whether the step under way is.
    pub is_forbidding: bool,
    /// Whether nothing that follows can matter, since it never runs or the types alone reject the program.
    pub is_dead_end: bool,
}

#[derive(Clone, Hash)]
pub(super) struct Var {
    pub layers: Layers,
    pub kind: Kind,
    pub moved: Moved,
    /// The heights that were assigned a hollow value. This only tells states apart.
    pub hollowed: u16,
    /// Whether a loan that it may hold was broken. As in NLL, that is an error only if it is used again.
    pub is_stale: bool,
    /// The variables that may hold whatever this one holds, at any time.
    pub feeds: Vars,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Variable,
    /// A pattern's reference, which cannot be repointed.
    Binding,
    Closure(Capture),
    /// The use that a site will complete. It has no name, and must not go stale.
    Pending,
    Gone,
}

/// A bit for each height that may be moved out: of the parts, and of what is beside them.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Moved([u16; 2]);

#[derive(Clone, Copy, Hash)]
pub(super) struct Loan {
    pub spot: Spot,
    pub kind: LoanKind,
    pub holders: Vars,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum LoanKind {
    Deep(Mutability),
    /// The pointer in the place must stay, but its target may change.
    Shallow,
}

#[derive(Clone, Hash)]
pub(super) struct Frame {
    pub opener: Step,
    /// The variables from this one on end with the frame.
    pub first_var: u8,
    pub at_entry: [Moved; MAX_VARS],
    /// What may be moved on some other path to the frame's end.
    pub joined: [Moved; MAX_VARS],
    pub used: Vars,
    pub is_left: bool,
    pub has_else: bool,
}

impl Moved {
    pub fn is_any(self) -> bool {
        self != Moved::default()
    }

    pub fn join(&mut self, other: Moved) {
        self.0 = [self.0[0] | other.0[0], self.0[1] | other.0[1]];
    }

    fn insert(&mut self, spot: Spot) {
        self.0[usize::from(spot.is_side)] |= 1 << spot.height;
    }

    fn spots(self, var: u8) -> impl Iterator<Item = Spot> {
        let heights =
            move |is_side: bool| (0..16).filter(move |height| self.0[usize::from(is_side)] >> height & 1 == 1);
        [false, true]
            .into_iter()
            .flat_map(move |is_side| heights(is_side).map(move |height| Spot { var, height, is_side }))
    }

    /// Forgets the moves out of a place and its parts.
    fn refill(&mut self, spot: Spot) {
        self.0[usize::from(spot.is_side)] &= !(1 << spot.height);
        if !spot.is_side {
            self.0 = self.0.map(|heights| heights & !((1 << spot.height) - 1));
        }
    }
}

impl State {
    pub fn new() -> State {
        let mut state = State {
            edition: USUAL_EDITION,
            has_begun: false,
            vars: Vec::new(),
            loans: SmallVec::new(),
            frames: Vec::new(),
            touches: SmallVec::new(),
            forbidden: 0,
            is_forbidding: false,
            is_dead_end: false,
        };
        state.declare(Layers::new(), Kind::Variable);
        state
    }

    /// The state before the first step of a trace.
    pub fn before(trace: &Trace) -> State {
        let mut state = State { edition: trace.edition, has_begun: true, ..State::new() };
        state.vars[0].layers = trace.shape.clone();
        state
    }

    pub fn layers(&self, spot: Spot) -> &[Layer] {
        &self.vars[usize::from(spot.var)].layers
    }

    pub fn ty(&self, spot: Spot) -> Option<&[Layer]> {
        spot.ty(self.layers(spot))
    }

    /// The innermost frame that is a closure or a future.
    pub fn function(&self) -> Option<usize> {
        self.frames.iter().rposition(|frame| frame.opener.is_function())
    }

    pub fn forbid_if(&mut self, is_forbidden: bool) {
        self.is_forbidding |= is_forbidden;
    }

    pub fn declare(&mut self, layers: Layers, kind: Kind) -> u8 {
        self.vars.push(Var { layers, kind, moved: Moved::default(), hollowed: 0, is_stale: false, feeds: 0 });
        self.vars.len() as u8 - 1
    }

    /// An access to a place that is written out in full.
    pub fn access(&mut self, spot: Spot, access: Access) {
        self.access_through_pattern(spot, spot.level(), access);
    }

    /// An access to a place that is written out down to a height, and that a pattern reaches from there.
    pub fn access_through_pattern(&mut self, spot: Spot, written_to: usize, access: Access) {
        let layers = self.layers(spot);
        let is_indexed = layers[written_to..].iter().any(|layer| layer.is_sequence());
        let whole = Spot::main(spot.var, layers.len());
        let path = spot.path(layers);
        let is_refused = !has_capability(path, is_indexed, access);
        // Older releases borrow a pointer in a packed struct on the way to its target.
        let is_doubtful = path.contains(&Layer::Packed) && path.iter().any(|layer| layer.is_pointer());
        self.is_forbidding |= is_refused || is_doubtful;
        self.is_dead_end |= is_refused;
        self.check_owner(spot, access, is_indexed);
        // A closure may capture more than it uses, and does so before its body runs.
        let captured_by = self.frames.iter().rfind(|it| it.opener.is_function() && spot.var < it.first_var);
        let is_captured = captured_by.is_some();
        self.forbid_if(captured_by.is_some_and(|frame| frame.at_entry[usize::from(spot.var)].is_any()));
        self.break_loans(if is_captured { whole } else { spot }, access);
        for frame in &mut self.frames {
            frame.used |= 1 << spot.var;
            if access == Access::Move && frame.opener.is_function() && spot.var < frame.first_var {
                frame.joined[usize::from(spot.var)].insert(whole);
            }
        }
        let moved = &mut self.vars[usize::from(spot.var)].moved;
        match access {
            Access::Move => moved.insert(spot),
            Access::Write if !is_indexed => moved.refill(spot),
            _ => {}
        }
    }

    /// The guard on what the variable has left, and on the loans that it holds.
    fn check_owner(&mut self, spot: Spot, access: Access, is_indexed: bool) {
        let var = &self.vars[usize::from(spot.var)];
        let mut moved = var.moved;
        if access == Access::Write && !is_indexed {
            moved.refill(spot);
        }
        let is_gone = moved.is_any() && moved.spots(spot.var).any(|gone| gone.overlaps(spot, &var.layers));
        let is_replaced =
            access == Access::Write && spot.level() == var.layers.len() && !has_watchful_destructor(&var.layers);
        self.forbid_if(is_gone || (var.is_stale && !is_replaced));
    }

    fn break_loans(&mut self, spot: Spot, access: Access) {
        let mut broken = 0;
        for loan in &self.loans {
            if loan.spot.var != spot.var || !loan.spot.overlaps(spot, self.layers(spot)) {
                continue;
            }
            let conflicts = match loan.kind {
                LoanKind::Deep(mutability) => access.breaks(mutability),
                LoanKind::Shallow => access.changes() && spot.height >= loan.spot.height,
            };
            if conflicts {
                broken |= loan.holders;
            }
        }
        self.make_stale(broken);
    }

    fn make_stale(&mut self, holders: Vars) {
        let stale = self.downstream(holders);
        for (number, var) in self.vars.iter_mut().enumerate() {
            if stale >> number & 1 == 1 && var.kind != Kind::Gone {
                var.is_stale = true;
                self.is_forbidding |= var.kind == Kind::Pending;
            }
        }
    }

    /// The variables, and all that they feed.
    fn downstream(&self, mut vars: Vars) -> Vars {
        loop {
            let fed = self.members(vars).fold(vars, |all, (_, var)| all | var.feeds);
            if fed == vars {
                return vars;
            }
            vars = fed;
        }
    }

    /// The variables that share a lifetime with one, by any route.
    fn kin(&self, var: u8) -> Vars {
        let mut kin = self.downstream(1 << var);
        while let Some((feeder, _)) = self.members(!kin).find(|(_, other)| other.feeds & kin != 0) {
            kin = self.downstream(kin | 1 << feeder);
        }
        kin
    }

    pub fn members(&self, vars: Vars) -> impl Iterator<Item = (usize, &Var)> {
        self.vars.iter().enumerate().filter(move |(number, _)| vars >> number & 1 == 1)
    }

    pub fn lend(&mut self, spot: Spot, kind: LoanKind, holders: Vars) {
        self.loans.push(Loan { spot, kind, holders });
        self.feed(spot.var, holders);
    }

    pub fn feed(&mut self, source: u8, holders: Vars) {
        let source = &mut self.vars[usize::from(source)];
        if has_references(&source.layers) {
            source.feeds |= holders;
        }
    }

    /// The variables that may see what is stored in a place. Behind a mutable reference, lifetimes flow both ways.
    pub fn receivers(&mut self, to: Spot, from: Spot) -> Vars {
        let is_invariant = self.ty(from).is_some_and(has_references);
        let is_whole = to.level() == self.layers(to).len();
        let receivers = if is_whole && !is_invariant { self.downstream(1 << to.var) } else { self.kin(to.var) };
        let has_stale = self.members(receivers).any(|(_, var)| var.is_stale);
        self.forbid_if(has_stale && (is_invariant || !is_whole));
        if is_invariant {
            let sources = self.kin(from.var);
            for (number, var) in self.vars.iter_mut().enumerate() {
                if (receivers | sources) >> number & 1 == 1 {
                    var.feeds |= receivers | sources;
                }
            }
        }
        // A variable that borrows from itself is beyond these guards.
        let is_circular = |loan: &Loan| receivers >> loan.spot.var & self.downstream(loan.holders) >> from.var & 1 == 1;
        self.forbid_if(to.var == from.var || self.loans.iter().any(is_circular));
        // A loan may neither escape from a closure nor last into the next turn of a loop.
        let reached = self.downstream(receivers);
        let escapes = |frame: &Frame| {
            (frame.opener.is_function() || frame.opener.repeats()) && reached.trailing_zeros() < frame.first_var.into()
        };
        self.forbid_if(self.frames.iter().any(escapes));
        receivers
    }

    /// Ends the variables from `first` on, last first.
    pub fn end_vars(&mut self, first: u8) {
        for number in (first..self.vars.len() as u8).rev() {
            let var = &mut self.vars[usize::from(number)];
            if var.kind == Kind::Gone {
                continue;
            }
            self.is_forbidding |= var.is_stale && has_watchful_destructor(&var.layers);
            (var.kind, var.moved, var.hollowed, var.is_stale) = (Kind::Gone, Moved::default(), 0, false);
            let holders = self.loans.iter().filter(|it| it.spot.var == number).fold(0, |all, it| all | it.holders);
            self.make_stale(holders);
        }
        let mut loans = std::mem::take(&mut self.loans);
        loans.retain(|loan| {
            loan.spot.var < first && self.members(self.downstream(loan.holders)).any(|(_, var)| var.kind != Kind::Gone)
        });
        self.loans = loans;
    }
}

/// Whether the types on the way to a place permit an access.
pub(super) fn has_capability(path: &[Layer], is_indexed: bool, access: Access) -> bool {
    let is_misaligned = path.iter().take_while(|layer| !layer.is_pointer()).any(|layer| *layer == Layer::Packed);
    let is_held = is_indexed || path.iter().any(|it| it.is_reference() || matches!(it, Layer::Guarded | Layer::Slice));
    Way { is_frozen: path.contains(&Layer::Ref), is_misaligned, is_held }.permits(access)
}
