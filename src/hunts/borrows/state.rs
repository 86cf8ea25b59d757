//! A state of the net: variables, loans and the stack of frames, with a borrow check of every access.
//!
//! The check errs on the side of forbidding. What it allows, every borrow checker must accept. A forbidden step takes
//! effect all the same, and is counted.

use smallvec::SmallVec;

use super::place::*;
use super::rules::{Flags, Step};
use super::set::SmallSet;
use crate::case::DEFAULT_EDITION;
use crate::lang::Mutability;
pub(super) use crate::net::Access;
use crate::net::Way;

pub(super) const MAX_VARS: usize = 8;

#[derive(Clone, Hash)]
pub(super) struct State {
    pub edition: u16,
    /// The young feature in whose forms the program is written.
    pub feature: Option<&'static str>,
    /// Whether the prelude is over.
    pub has_begun: bool,
    pub vars: Vec<Var>,
    loans: SmallVec<[Loan; 4]>,
    pub frames: Vec<Frame>,
    /// The sorted set of the steps taken while a loan or a frame was there. The compiler's state can depend on them.
    history: SmallVec<[Step; 4]>,
    pub forbidden_steps: u8,
    /// Whether the step under way is forbidden.
    is_forbidden: bool,
    /// Whether nothing that follows can matter, since it never runs or the types alone reject the program.
    pub is_dead_end: bool,
}

#[derive(Clone, Hash)]
pub(super) struct Var {
    pub layers: Layers,
    pub kind: VarKind,
    moved: Moved,
    /// The heights that were assigned an empty value. This only tells states apart.
    emptied: SmallSet,
    /// Whether a loan that it may hold was invalidated. As in NLL, that is an error only if it is used again.
    is_invalidated: bool,
    /// The variables that may hold whatever loans this one holds, at any time.
    flows_into: SmallSet,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum VarKind {
    Local,
    /// A pattern's reference, which cannot be repointed.
    Binding,
    /// With the access that calling it makes.
    Closure(Access),
    /// The use that a frame will complete. It has no name, and its loans must stay valid.
    Pending,
    OutOfScope,
}

/// The heights of a variable that may be moved out.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Moved {
    parts: SmallSet,
    sides: SmallSet,
}

#[derive(Clone, Copy, Hash)]
struct Loan {
    place: Place,
    kind: LoanKind,
    holders: SmallSet,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum LoanKind {
    Deep(Mutability),
    /// The pointer in the place must stay, but its target may change.
    Shallow,
}

/// A scope or a pending use that is still open.
#[derive(Clone, Hash)]
pub(super) struct Frame {
    pub opener: Step,
    /// The variables from this one on end with the frame.
    pub first_var: u8,
    moved_at_entry: [Moved; MAX_VARS],
    /// What may be moved on some other path to the frame's end.
    moved_elsewhere: [Moved; MAX_VARS],
    used: SmallSet,
    /// Whether an early exit was its last step.
    pub is_left: bool,
    /// Whether an early exit leads to just after it.
    pub is_exit_target: bool,
    pub has_else: bool,
}

impl Moved {
    fn is_any(self) -> bool {
        self != Moved::default()
    }

    fn join(&mut self, other: Moved) {
        self.parts = self.parts.union(other.parts);
        self.sides = self.sides.union(other.sides);
    }

    fn insert(&mut self, place: Place) {
        let heights = if place.is_side { &mut self.sides } else { &mut self.parts };
        heights.insert(place.height);
    }

    fn places(self, var: u8) -> impl Iterator<Item = Place> {
        let parts = self.parts.iter().map(move |height| Place { var, height, is_side: false });
        parts.chain(self.sides.iter().map(move |height| Place { var, height, is_side: true }))
    }

    /// Forgets the moves out of a place and out of all that it holds.
    fn reinitialize(&mut self, place: Place) {
        if place.is_side {
            self.sides.remove(place.height);
        } else {
            self.parts.remove_below(place.height + 1);
            self.sides.remove_below(place.height);
        }
    }
}

/// Variables and their places.
impl State {
    pub fn new() -> State {
        let mut state = State {
            edition: DEFAULT_EDITION,
            feature: None,
            has_begun: false,
            vars: Vec::new(),
            loans: SmallVec::new(),
            frames: Vec::new(),
            history: SmallVec::new(),
            forbidden_steps: 0,
            is_forbidden: false,
            is_dead_end: false,
        };
        state.declare(Layers::new(), VarKind::Local);
        state
    }

    /// Adds a variable, and gives the set of only that one.
    pub fn declare(&mut self, layers: Layers, kind: VarKind) -> SmallSet {
        let none = SmallSet::default();
        self.vars.push(Var {
            layers,
            kind,
            moved: Moved::default(),
            emptied: none,
            is_invalidated: false,
            flows_into: none,
        });
        SmallSet::of(self.newest_var())
    }

    pub fn newest_var(&self) -> u8 {
        self.vars.len() as u8 - 1
    }

    pub fn var(&self, number: u8) -> &Var {
        &self.vars[usize::from(number)]
    }

    fn var_mut(&mut self, number: u8) -> &mut Var {
        &mut self.vars[usize::from(number)]
    }

    /// The type of the first variable.
    pub fn shape(&self) -> &Layers {
        &self.vars[0].layers
    }

    /// The type of a place's variable.
    pub fn layers(&self, place: Place) -> &[Layer] {
        &self.var(place.var).layers
    }

    /// The layers between a place and its variable, innermost first.
    pub fn path(&self, place: Place) -> &[Layer] {
        &self.layers(place)[place.height()..]
    }

    /// The type of a place. Like a leaf, a counter has no layers.
    pub fn ty(&self, place: Place) -> &[Layer] {
        let (part, path) = self.layers(place).split_at(place.height());
        if !place.is_side || path[0].is_sequence() { part } else { &[] }
    }

    pub fn is_counter(&self, place: Place) -> bool {
        place.is_side && self.path(place)[0].has_counter()
    }

    pub fn whole(&self, var: u8) -> Place {
        Place::part(var, self.var(var).layers.len())
    }

    /// The part of a place that its pattern binds.
    pub fn bound(&self, place: Place) -> Place {
        Place::part(place.var, split_at_binding(self.ty(place)).0.len())
    }

    /// Every place that an expression can name.
    pub fn places(&self) -> Vec<Place> {
        let mut places = Vec::new();
        for (number, var) in (0..).zip(&self.vars) {
            let top = match var.kind {
                VarKind::Local => var.layers.len(),
                VarKind::Binding => var.layers.len() - 1,
                VarKind::Closure(_) | VarKind::Pending | VarKind::OutOfScope => continue,
            };
            for height in lowest_nameable(&var.layers)..=top {
                let part = Place::part(number, height);
                places.push(part);
                if var.layers.get(height).is_some_and(|layer| layer.has_side()) {
                    places.push(Place { is_side: true, ..part });
                }
            }
        }
        places
    }
}

/// Steps and frames.
impl State {
    /// Applies a step's effect, with what all rules have in common.
    pub fn fire(&mut self, step: Step) {
        self.has_begun |= !step.is(Flags::PRELUDE);
        let for_history = self.history_entry(step);
        let first_var = self.vars.len() as u8;
        (step.rule().effect)(self, step.operand);
        if step.is(Flags::OPENS) {
            self.open(step, first_var);
        }
        if self.is_at_rest() {
            self.history.clear();
        } else if let Some(entry) = for_history
            && let Err(position) = self.history.binary_search(&entry)
        {
            self.history.insert(position, entry);
        }
        self.forbidden_steps += u8::from(std::mem::take(&mut self.is_forbidden));
    }

    fn is_at_rest(&self) -> bool {
        self.loans.is_empty() && self.frames.is_empty()
    }

    /// A frame enters the history when it closes, unless no variable was used in it.
    fn history_entry(&self, step: Step) -> Option<Step> {
        if self.is_at_rest() || step.is(Flags::OPENS) {
            None
        } else if step.is(Flags::CLOSES) {
            self.frames.last().filter(|frame| !frame.used.is_empty()).map(|frame| frame.opener)
        } else {
            Some(step)
        }
    }

    fn forbid_if(&mut self, is_forbidden: bool) {
        self.is_forbidden |= is_forbidden;
    }

    /// The position of the innermost frame that has one of these flags.
    pub fn innermost(&self, flags: Flags) -> Option<usize> {
        self.frames.iter().rposition(|frame| frame.opener.is(flags))
    }

    fn moves(&self) -> [Moved; MAX_VARS] {
        std::array::from_fn(|number| self.vars.get(number).map(|var| var.moved).unwrap_or_default())
    }

    fn open(&mut self, opener: Step, first_var: u8) {
        self.frames.push(Frame {
            opener,
            first_var,
            moved_at_entry: self.moves(),
            // Any frame may be skipped, for all that this check knows.
            moved_elsewhere: self.moves(),
            used: if opener.is(Flags::BINDS) { SmallSet::of(opener.operand.place().var) } else { SmallSet::default() },
            is_left: false,
            is_exit_target: false,
            has_else: false,
        });
    }

    pub fn switch_branch(&mut self) {
        let top = self.frames.len() - 1;
        self.end_vars(self.frames[top].first_var);
        let frame = &mut self.frames[top];
        frame.is_left = false;
        frame.has_else = true;
        for (number, var) in self.vars.iter_mut().enumerate() {
            frame.moved_elsewhere[number].join(var.moved);
            var.moved = frame.moved_at_entry[number];
        }
    }

    pub fn close(&mut self) {
        let frame = self.frames.last().expect("a frame is open");
        let Frame { opener, first_var, moved_elsewhere, used, is_exit_target, .. } = *frame;
        if opener.is(Flags::BINDS) {
            self.end_vars(first_var + 1);
            let target = Place::part(first_var, self.var(first_var).layers.len() - 1);
            self.access(target, Access::Borrow(Mutability::Shared));
        }
        self.end_vars(first_var);
        self.frames.pop();
        self.join(moved_elsewhere);
        // A closure holds all its captures at once, and a loop meets its own end again.
        self.forbid_if(opener.is(Flags::FUNCTION | Flags::REPEATS) && self.any_of(used, |var| var.is_invalidated));
        self.forbid_if(opener.is(Flags::REPEATS) && self.any_of(used, |var| var.moved.is_any()));
        if opener.is(Flags::EXITS_AFTER) {
            self.allow_for_exit();
        }
        if let Some(complete) = &opener.rule().properties.on_close {
            complete(self, opener.operand.place());
        }
        // A `break` skips the end of the use, which may be an assignment to what was moved.
        if is_exit_target {
            self.join(moved_elsewhere);
        }
    }

    fn join(&mut self, moves: [Moved; MAX_VARS]) {
        for (var, moved) in self.vars.iter_mut().zip(moves) {
            if var.kind != VarKind::OutOfScope {
                var.moved.join(moved);
            }
        }
    }

    /// A way out of every open frame starts here.
    pub fn allow_for_exit(&mut self) {
        self.forbid_if(self.is_forbidden_to_end());
        let moves = self.moves();
        for frame in &mut self.frames {
            frame.moved_elsewhere.iter_mut().zip(moves).for_each(|(elsewhere, here)| elsewhere.join(here));
        }
    }

    /// Whether to drop every variable now would use a loan that is no longer valid.
    pub fn is_forbidden_to_end(&self) -> bool {
        let mut ended = self.clone();
        ended.end_vars(0);
        ended.is_forbidden
    }

    /// Ends the variables from `first` on, last first.
    fn end_vars(&mut self, first: u8) {
        for number in (first..self.vars.len() as u8).rev() {
            let var = &mut self.vars[usize::from(number)];
            if var.kind == VarKind::OutOfScope {
                continue;
            }
            self.is_forbidden |= var.is_invalidated && drop_uses_references(&var.layers);
            var.kind = VarKind::OutOfScope;
            var.moved = Moved::default();
            var.emptied = SmallSet::default();
            var.is_invalidated = false;
            self.invalidate(|loan| loan.place.var == number);
        }
        let mut loans = std::mem::take(&mut self.loans);
        let is_held = |loan: &Loan| self.any_of(self.downstream(loan.holders), |var| var.kind != VarKind::OutOfScope);
        loans.retain(|loan| loan.place.var < first && is_held(loan));
        self.loans = loans;
    }
}

/// Accesses.
impl State {
    /// An access to a place that is written out in full.
    pub fn access(&mut self, place: Place, access: Access) {
        self.access_by_pattern(place, place, access);
    }

    /// An access to a place that a pattern reaches from its scrutinee.
    pub fn access_by_pattern(&mut self, scrutinee: Place, place: Place, access: Access) {
        let is_indexed = has_sequence(self.path(scrutinee));
        let path = self.path(place);
        let is_refused = !types_permit(path, is_indexed, access);
        // Older releases borrow a pointer in a packed struct on the way to its target.
        let is_doubtful = path.contains(&Layer::Packed) && path.iter().any(|layer| layer.is_pointer());
        self.forbid_if(is_refused || is_doubtful);
        self.is_dead_end |= is_refused;

        if access == Access::Write && !is_indexed {
            self.var_mut(place.var).moved.reinitialize(place);
        }
        self.check_owner(place, access);
        let accessed = self.note_use_in_frames(place, access);
        self.invalidate_conflicting(accessed, access);
        if access == Access::Move {
            self.var_mut(place.var).moved.insert(place);
        }
    }

    pub fn borrow(&mut self, place: Place, mutability: Mutability) {
        self.access(place, Access::Borrow(mutability));
    }

    /// Assigns a new value, which may be as empty as its type allows.
    pub fn assign(&mut self, place: Place, is_empty: bool) {
        self.access(place, Access::Write);
        if !place.is_side {
            self.var_mut(place.var).emptied.remove_below(place.height + 1);
            if is_empty && can_be_empty(self.ty(place)) {
                self.var_mut(place.var).emptied.insert(place.height);
            }
        }
    }

    /// Checks what the variable has left, and the loans that it holds.
    fn check_owner(&mut self, place: Place, access: Access) {
        let var = self.var(place.var);
        let is_moved = var.moved.places(place.var).any(|moved| moved.overlaps(place, &var.layers));
        let is_replaced = access == Access::Write && self.path(place).is_empty() && !drop_uses_references(&var.layers);
        self.forbid_if(is_moved || (var.is_invalidated && !is_replaced));
    }

    /// Gives the place that counts as accessed. A closure may capture more than it uses, before its body runs.
    fn note_use_in_frames(&mut self, place: Place, access: Access) -> Place {
        let whole = self.whole(place.var);
        let captures = |frame: &Frame| frame.opener.is(Flags::FUNCTION) && place.var < frame.first_var;
        for frame in &mut self.frames {
            frame.used.insert(place.var);
            if access == Access::Move && captures(frame) {
                frame.moved_elsewhere[usize::from(place.var)].insert(whole);
            }
        }
        let Some(closure) = self.frames.iter().rfind(|frame| captures(frame)) else { return place };
        self.forbid_if(closure.moved_at_entry[usize::from(place.var)].is_any());
        whole
    }

    fn invalidate_conflicting(&mut self, place: Place, access: Access) {
        let layers = self.var(place.var).layers.clone();
        self.invalidate(|loan| {
            let conflicts = match loan.kind {
                LoanKind::Deep(mutability) => access.breaks(mutability),
                LoanKind::Shallow => access.changes() && place.height >= loan.place.height,
            };
            conflicts && loan.place.var == place.var && loan.place.overlaps(place, &layers)
        });
    }
}

/// Loans.
impl State {
    pub fn lend(&mut self, place: Place, kind: LoanKind, holders: SmallSet) {
        self.loans.push(Loan { place, kind, holders });
        self.flow(place.var, holders);
    }

    /// Declares a reference to a place, and gives the set of only that variable.
    pub fn refer(&mut self, place: Place, mutability: Mutability, kind: VarKind) -> SmallSet {
        let mut layers = Layers::from_slice(self.ty(place));
        layers.push(Layer::reference(mutability));
        let holder = self.declare(layers, kind);
        self.lend(place, LoanKind::Deep(mutability), holder);
        holder
    }

    /// Lets other variables hold the loans of one.
    pub fn flow(&mut self, source: u8, holders: SmallSet) {
        let source = self.var_mut(source);
        if has_references(&source.layers) {
            source.flows_into = source.flows_into.union(holders);
        }
    }

    /// Checks that what comes from one place may be stored in another, and gives the variables that may then see it.
    pub fn store(&mut self, to: Place, from: Place) -> SmallSet {
        // Behind a mutable reference, lifetimes flow both ways.
        let is_invariant = has_references(self.ty(from));
        let is_one_way = self.path(to).is_empty() && !is_invariant;
        let receivers = if is_one_way { self.downstream(SmallSet::of(to.var)) } else { self.connected(to.var) };
        self.forbid_if(!is_one_way && self.any_of(receivers, |var| var.is_invalidated));
        if is_invariant {
            let all = receivers.union(self.connected(from.var));
            for number in all.iter() {
                self.var_mut(number).flows_into = self.var(number).flows_into.union(all);
            }
        }
        // A variable that borrows from itself is beyond this check.
        let is_circular =
            |loan: &Loan| receivers.contains(loan.place.var) && self.downstream(loan.holders).contains(from.var);
        self.forbid_if(to.var == from.var || self.loans.iter().any(is_circular));
        // A loan may neither escape from a closure nor last into the next turn of a loop.
        if let Some(position) = self.innermost(Flags::FUNCTION | Flags::REPEATS) {
            let first_inside = self.frames[position].first_var;
            self.forbid_if(self.downstream(receivers).iter().any(|var| var < first_inside));
        }
        receivers
    }

    fn invalidate(&mut self, is_invalid: impl Fn(&Loan) -> bool) {
        let loans = self.loans.iter().filter(|loan| is_invalid(loan));
        let holders = loans.fold(SmallSet::default(), |all, loan| all.union(loan.holders));
        for number in self.downstream(holders).iter() {
            let var = &mut self.vars[usize::from(number)];
            if var.kind != VarKind::OutOfScope {
                var.is_invalidated = true;
                self.is_forbidden |= var.kind == VarKind::Pending;
            }
        }
    }

    /// Some variables, and all that their loans flow into.
    fn downstream(&self, mut vars: SmallSet) -> SmallSet {
        loop {
            let more = vars.iter().fold(vars, |all, number| all.union(self.var(number).flows_into));
            if more == vars {
                return vars;
            }
            vars = more;
        }
    }

    /// The variables that share a lifetime with one, by a flow in either direction.
    fn connected(&self, var: u8) -> SmallSet {
        let mut found = self.downstream(SmallSet::of(var));
        let is_upstream =
            |number, found: SmallSet| !found.contains(number) && self.var(number).flows_into.intersects(found);
        while let Some(upstream) = (0..=self.newest_var()).find(|number| is_upstream(*number, found)) {
            found.insert(upstream);
            found = self.downstream(found);
        }
        found
    }

    fn any_of(&self, vars: SmallSet, holds: impl Fn(&Var) -> bool) -> bool {
        vars.iter().any(|number| holds(self.var(number)))
    }
}

/// Whether the types on the way to a place permit an access.
pub(super) fn types_permit(path: &[Layer], is_indexed: bool, access: Access) -> bool {
    let is_misaligned = path.iter().take_while(|layer| !layer.is_pointer()).any(|layer| *layer == Layer::Packed);
    let is_held = is_indexed || path.iter().any(|it| it.is_reference() || matches!(it, Layer::Guarded | Layer::Slice));
    Way { is_frozen: path.contains(&Layer::Ref), is_misaligned, is_held }.permits(access)
}
