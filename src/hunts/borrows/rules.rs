//! What firing each step does to a state, as accesses that the guards then judge.

use super::offers::{jump_target, stored_reference};
use super::shape::{Layer, Layers, Spot, is_copy, is_well_formed, pattern_end};
use super::state::{Access, Frame, Kind, LoanKind, MAX_VARS, Moved, State};
use super::step::*;
use crate::lang::Mutability::{self, Mut, Shared};

/// A trace whose frames are all closed, with the state after it.
pub(super) struct Closed {
    pub trace: Trace,
    pub state: State,
}

impl Trace {
    /// Whether every step is on offer in its turn.
    pub fn is_well_typed(&self, release: u32) -> bool {
        let mut state = State::before(self);
        is_well_formed(&self.shape)
            && self.steps.iter().all(|step| {
                let is_offered = state.offers(*step, release);
                if is_offered {
                    state.fire(*step);
                }
                is_offered
            })
    }

    /// Closes what is open. If the first variable may then be read, it is, so that its value shows in the output.
    pub fn closed(&self) -> Closed {
        let (mut trace, mut state) = (self.clone(), State::before(self));
        self.steps.iter().for_each(|step| state.fire(*step));
        while !state.frames.is_empty() {
            state.fire(Step::Close);
            trace.steps.push(Step::Close);
        }
        let read = Step::Act(Act::Read, Spot::main(0, self.shape.len()));
        if state.forbidden == 0 && state.after(read).forbidden == 0 {
            state.fire(read);
            trace.steps.push(read);
        }
        state.end_vars(0);
        state.count_forbidden();
        Closed { trace, state }
    }
}

impl State {
    pub fn after(&self, step: Step) -> State {
        let mut next = self.clone();
        next.fire(step);
        next
    }

    pub fn fire(&mut self, step: Step) {
        self.has_begun |= !step.is_prelude();
        let is_watched = !self.loans.is_empty() || !self.frames.is_empty();
        let touch = match step {
            Step::Close => self.frames.last().filter(|frame| frame.used != 0).map(|frame| frame.opener),
            _ if step.opens() => None,
            _ => Some(step),
        };
        match step {
            Step::Edition(edition) => self.edition = edition,
            Step::Wrap(layer) => self.vars[0].layers.push(layer),
            Step::WrapSlice(pointer) => self.vars[0].layers.extend([Layer::Slice, pointer]),
            Step::Declare(height) => drop(self.declare(self.vars[0].layers[..height.into()].into(), Kind::Variable)),
            Step::Act(act, spot) => self.act(act, spot),
            Step::Store { to, from } => self.store(to, from),
            Step::Transfer { to, from } => self.transfer(to, from),
            Step::Open(site, spot) => self.open(site, spot),
            Step::Enter(_) => self.push_frame(step, self.vars.len() as u8),
            Step::Else => self.switch_branch(),
            Step::Await => {}
            Step::Leave(exit) => self.leave(exit),
            Step::Close => self.close(),
        }
        if self.loans.is_empty() && self.frames.is_empty() {
            self.touches.clear();
        } else if let Some(touch) = touch.filter(|_| is_watched)
            && let Err(at) = self.touches.binary_search(&touch)
        {
            self.touches.insert(at, touch);
        }
        self.count_forbidden();
    }

    fn count_forbidden(&mut self) {
        self.forbidden += u8::from(std::mem::take(&mut self.is_forbidding));
    }

    /// The part of a place that its pattern binds.
    fn bound(&self, spot: Spot) -> Spot {
        Spot::main(spot.var, pattern_end(&self.layers(spot)[..spot.level()]))
    }

    /// A new variable that refers to a place.
    fn refer(&mut self, spot: Spot, mutability: Mutability, kind: Kind) -> u8 {
        let mut layers = Layers::from(self.ty(spot).unwrap_or_default());
        layers.push(Layer::reference(mutability));
        let holder = self.declare(layers, kind);
        self.lend(spot, LoanKind::Deep(mutability), 1 << holder);
        holder
    }

    fn write(&mut self, spot: Spot, is_hollow: bool) {
        self.access(spot, Access::Write);
        let can_be_hollow = self.ty(spot).is_some_and(|ty| ty.iter().any(|layer| layer.can_be_hollow()));
        if !spot.is_side {
            let hollowed = &mut self.vars[usize::from(spot.var)].hollowed;
            *hollowed = *hollowed & !((2 << spot.height) - 1) | u16::from(is_hollow && can_be_hollow) << spot.height;
        }
    }

    fn act(&mut self, act: Act, spot: Spot) {
        match act {
            Act::Read if self.ty(spot).is_none() => self.access(spot, Access::Copy),
            Act::Read | Act::Set => self.access(spot, Access::Borrow(Shared)),
            Act::Assign | Act::Refill => self.write(spot, act == Act::Assign),
            Act::Compound => {
                self.access(spot, Access::Copy);
                self.access(spot, Access::Write);
            }
            Act::Replace => {
                self.access(spot, Access::Borrow(Mut));
                self.write(spot, true);
            }
            Act::Move => self.access(spot, Access::Move),
            Act::Destructure(part) => {
                let taken = Spot { height: spot.height - 1, is_side: part == Part::Side, ..spot };
                if self.layers(spot)[taken.level()].can_be_hollow() {
                    self.access(spot, Access::Copy);
                }
                self.access_through_pattern(taken, spot.level(), Access::Move);
            }
            Act::Lend(mutability) => {
                self.access(spot, Access::Borrow(mutability));
                self.refer(spot, mutability, Kind::Variable);
            }
            Act::Bind(mutability) => {
                self.access(spot, Access::Copy);
                self.pass_exit();
                self.access_through_pattern(self.bound(spot), spot.level(), Access::Borrow(mutability));
                self.refer(self.bound(spot), mutability, Kind::Binding);
            }
            Act::Capture(capture) => self.capture(capture, spot),
            Act::Invoke => match self.vars[usize::from(spot.var)].kind {
                Kind::Closure(Capture::Read) => self.access(spot, Access::Borrow(Shared)),
                Kind::Closure(Capture::Assign) => self.access(spot, Access::Borrow(Mut)),
                _ => self.access(spot, Access::Move),
            },
        }
    }

    fn capture(&mut self, capture: Capture, spot: Spot) {
        let whole = Spot::main(spot.var, self.layers(spot).len());
        let mutability = match capture {
            Capture::Read => Shared,
            Capture::Assign => Mut,
            Capture::Move => {
                self.access(whole, Access::Move);
                let closure = self.declare(self.layers(spot).into(), Kind::Closure(capture));
                return self.feed(spot.var, 1 << closure);
            }
        };
        self.access(whole, Access::Borrow(mutability));
        self.access(spot, if mutability == Mut { Access::Write } else { Access::Borrow(Shared) });
        self.refer(whole, mutability, Kind::Closure(capture));
    }

    fn store(&mut self, to: Spot, from: Spot) {
        let ty = self.ty(to).expect("it is on offer");
        let (is_cell, (mutability, _)) =
            (ty.last() == Some(&Layer::Cell), stored_reference(ty).expect("it is on offer"));
        self.access(from, Access::Borrow(mutability));
        let receivers = self.receivers(to, from);
        self.lend(from, LoanKind::Deep(mutability), receivers);
        self.access(to, if is_cell { Access::Borrow(Shared) } else { Access::Write });
    }

    fn transfer(&mut self, to: Spot, from: Spot) {
        self.access(from, if self.ty(from).is_some_and(is_copy) { Access::Copy } else { Access::Move });
        if self.ty(from).is_some_and(super::shape::has_references) {
            self.receivers(to, from);
        }
        self.write(to, false);
    }

    fn moves(&self) -> [Moved; MAX_VARS] {
        std::array::from_fn(|number| self.vars.get(number).map(|var| var.moved).unwrap_or_default())
    }

    fn push_frame(&mut self, opener: Step, first_var: u8) {
        // Any frame may be skipped, for all that these guards know.
        let (at_entry, joined) = (self.moves(), self.moves());
        self.frames.push(Frame { opener, first_var, at_entry, joined, used: 0, is_left: false, has_else: false });
    }

    fn open(&mut self, site: Site, spot: Spot) {
        let (opener, first_var) = (Step::Open(site, spot), self.vars.len() as u8);
        let held = match site {
            Site::Guard(_, mode) | Site::Body(_, mode) => {
                let outer = if let Mode::Default(mutability) = mode { mutability } else { Shared };
                self.access(spot, Access::Borrow(outer));
                if let Some(mutability) = mode.mutability() {
                    self.access_through_pattern(self.bound(spot), spot.level(), Access::Borrow(mutability));
                }
                if let (Site::Body(..), Some(mutability)) = (site, mode.mutability()) {
                    let binding = self.refer(self.bound(spot), mutability, Kind::Binding);
                    self.lend(spot, LoanKind::Deep(outer), 1 << binding);
                    self.push_frame(opener, first_var);
                    return self.frames.last_mut().expect("just pushed").used |= 1 << spot.var;
                }
                mode.mutability().max(Some(outer))
            }
            Site::Index(_, height) => {
                self.access(spot, Access::Copy);
                let (layers, pending) = (self.layers(spot), first_var);
                let pointer = (usize::from(height)..layers.len()).find(|at| layers[*at].is_pointer());
                self.declare(Layers::new(), Kind::Pending);
                if let Some(pointer) = pointer {
                    self.lend(Spot::main(spot.var, pointer + 1), LoanKind::Shallow, 1 << pending);
                }
                return self.push_frame(opener, first_var);
            }
            Site::Argument(hold) | Site::TupleField(hold) | Site::StructField(hold) => match hold {
                Hold::Borrow(mutability) => {
                    self.access(spot, Access::Borrow(mutability));
                    Some(mutability)
                }
                Hold::Move => {
                    self.access(spot, Access::Move);
                    self.feed(spot.var, 1 << first_var);
                    None
                }
            },
            // Until it is activated, the loan lets others read.
            Site::TwoPhase | Site::Operand(Operand::OverloadedAddAssign) => {
                self.access(spot, Access::Borrow(Mut));
                Some(Shared)
            }
            Site::Operand(Operand::Add) => {
                self.access(spot, Access::Copy);
                None
            }
            Site::Operand(Operand::Assign | Operand::AddAssign) => None,
            Site::Temporary(temporary) => {
                self.access(spot, Access::Borrow(Shared));
                let is_alive = match temporary {
                    Temporary::IfThen | Temporary::LetElse => false,
                    Temporary::IfLetElse | Temporary::Tail => self.edition < 2024,
                    _ => true,
                };
                if is_alive { Some(Shared) } else { None }
            }
        };
        self.declare(Layers::new(), Kind::Pending);
        if let Some(mutability) = held {
            self.lend(spot, LoanKind::Deep(mutability), 1 << first_var);
        }
        self.push_frame(opener, first_var);
    }

    /// A way out of every open frame starts here.
    fn pass_exit(&mut self) {
        let mut leaving = self.clone();
        leaving.end_vars(0);
        self.forbid_if(leaving.is_forbidding);
        let moves = self.moves();
        for frame in &mut self.frames {
            frame.joined.iter_mut().zip(moves).for_each(|(joined, moved)| joined.join(moved));
        }
    }

    fn leave(&mut self, exit: Exit) {
        self.pass_exit();
        let openers: Vec<Step> = self.frames.iter().map(|frame| frame.opener).collect();
        let target = match exit {
            Exit::Break | Exit::Continue => jump_target(exit, &openers),
            Exit::Panic => openers.iter().rposition(|it| *it == Step::Enter(Scope::CatchUnwind)),
            Exit::Return | Exit::Try | Exit::Cancel => self.function(),
        };
        let top = openers.len() - 1;
        self.is_dead_end |= target != Some(top) && !matches!(openers[top], Step::Enter(Scope::If(_) | Scope::And(_)));
        self.frames[top].is_left = true;
    }

    fn switch_branch(&mut self) {
        let top = self.frames.len() - 1;
        self.end_vars(self.frames[top].first_var);
        let frame = &mut self.frames[top];
        (frame.is_left, frame.has_else) = (false, true);
        for ((var, joined), at_entry) in self.vars.iter_mut().zip(&mut frame.joined).zip(frame.at_entry) {
            joined.join(std::mem::replace(&mut var.moved, at_entry));
        }
    }

    fn close(&mut self) {
        let frame = self.frames.last().expect("it is on offer").clone();
        if let Step::Open(Site::Body(..), _) = frame.opener {
            let binding = &self.vars[usize::from(frame.first_var)];
            let target = Spot::main(frame.first_var, binding.layers.len() - 1);
            self.end_vars(frame.first_var + 1);
            self.access(target, Access::Borrow(Shared));
        }
        self.end_vars(frame.first_var);
        self.frames.pop();
        let outer = self.vars.iter_mut().zip(frame.joined).take(frame.first_var.into());
        outer.filter(|(var, _)| var.kind != Kind::Gone).for_each(|(var, joined)| var.moved.join(joined));
        // A closure holds all its captures at once, and a loop meets its own end again.
        let is_spoilt = self.members(frame.used).any(|(_, var)| {
            (var.is_stale && frame.opener.is_function())
                || (frame.opener.repeats() && (var.is_stale || var.moved.is_any()))
        });
        self.forbid_if(is_spoilt);
        if let Step::Open(site, spot) = frame.opener {
            self.complete(site, spot);
        }
    }

    /// The use that was pending.
    fn complete(&mut self, site: Site, spot: Spot) {
        if matches!(site, Site::Guard(Form::OnlyFails | Form::OnlySucceeds, _) | Site::Index(Use::Leave, _)) {
            self.pass_exit();
        }
        match site {
            Site::Guard(_, mode) => {
                let access = mode.mutability().map_or(Access::Move, Access::Borrow);
                self.access_through_pattern(self.bound(spot), spot.level(), access);
            }
            Site::Index(Use::Borrow(mutability), _) => self.access(spot, Access::Borrow(mutability)),
            Site::Index(Use::Match | Use::Leave, _) => self.access(spot, Access::Borrow(Shared)),
            Site::Index(Use::Assign, _) | Site::Operand(Operand::Assign) => self.write(spot, false),
            Site::TwoPhase | Site::Operand(Operand::OverloadedAddAssign) => self.access(spot, Access::Borrow(Mut)),
            Site::Operand(Operand::AddAssign) => self.act(Act::Compound, spot),
            _ => {}
        }
    }
}
