//! A closed trace as the body of `main`. The sites are in `sites`.

use super::offers::{jump_target, stored_reference};
use super::rules::Closed;
use super::shape::{Layer, Spot, is_copy, pattern_end};
use super::state::{Kind, State};
use super::step::*;
use super::support::{Support, inside, layer_pattern};
use crate::lang::Mutability::{Mut, Shared};
use crate::lang::*;

const NAMES: [&str; 8] = ["x", "a", "b", "c", "d", "e", "f", "g"];
const LABELS: [&str; 3] = ["'outer", "'middle", "'inner"];

pub(super) struct Lowering<'a> {
    pub support: &'a mut Support,
    steps: &'a [Step],
    position: usize,
    /// The state before the next step.
    pub state: State,
    pub frames: Vec<Frame>,
    /// Whether bodies give an option, so that `?` can leave them.
    is_fallible: bool,
}

pub(super) struct Frame {
    opener: Step,
    first_var: u8,
    pub label: Option<Name>,
    /// The variables from outside that are moved in it, in whole or in part.
    moved: Vec<u8>,
}

pub(super) fn lower(closed: &Closed, support: &mut Support) -> Block {
    let steps = &closed.trace.steps;
    let is_fallible = steps.contains(&Step::Leave(Exit::Try));
    let state = State::before(&closed.trace);
    let mut lowering = Lowering { support, steps, position: 0, state, frames: Vec::new(), is_fallible };
    let mut statements = vec![lowering.owner(0, &closed.trace.shape)];
    statements.extend(lowering.statements());
    if !is_fallible {
        return Block::of(statements);
    }
    let closure = Closure::without_params(Vec::new(), lowering.body(statements));
    Block::of([Expr::Invoke(closure.expr().temporary(), Vec::new()).stmt()])
}

pub(super) fn name(var: u8) -> &'static str {
    NAMES[usize::from(var)]
}

/// A pattern that leads through some layers, which are given innermost first, to `core`.
pub(super) fn pattern(entered: &[Layer], is_default: bool, core: Pattern) -> Pattern {
    entered.iter().fold(core, |inner, layer| match layer {
        Layer::Ref | Layer::Mut if is_default => Pattern::Peel(Box::new(inner)),
        _ => layer_pattern(*layer, Pattern::Wild, inner),
    })
}

impl Lowering<'_> {
    /// The statements up to the end of the frame or the branch, which is not taken.
    pub fn statements(&mut self) -> Vec<Stmt> {
        let mut statements = Vec::new();
        while let Some(step) = self.steps.get(self.position).filter(|it| !matches!(it, Step::Close | Step::Else)) {
            let new_var = self.state.vars.len() as u8;
            self.advance();
            match *step {
                Step::Declare(_) => statements.push(self.owner(new_var, &self.ty(Spot::main(new_var, 0), true))),
                Step::Act(act, spot) => self.act(act, spot, new_var, &mut statements),
                Step::Store { to, from } => statements.push(self.store(to, from).stmt()),
                Step::Transfer { to, from } => statements.push(self.place(to).assign(self.take(from)).stmt()),
                Step::Await if self.support.is_plain() => {
                    statements.push(Expr::Await(Box::new(Std::Ready.of([Expr::Tuple(Vec::new())]))).stmt())
                }
                Step::Await => statements.push(Expr::Await(Box::new(Std::Pause.of([]))).stmt()),
                Step::Leave(exit) => statements.push(self.exit(exit).stmt()),
                opener => statements.extend(self.frame(opener, new_var)),
            }
        }
        statements
    }

    fn advance(&mut self) {
        self.state.fire(self.steps[self.position]);
        self.position += 1;
    }

    fn frame(&mut self, opener: Step, first_var: u8) -> Vec<Stmt> {
        self.frames.push(Frame { opener, first_var, label: None, moved: Vec::new() });
        let statements = match opener {
            Step::Open(site, spot) => self.site(site, spot, first_var),
            Step::Enter(scope) => vec![self.scope(scope).stmt()],
            _ => unreachable!("a trace's prelude is apart from its steps"),
        };
        self.advance();
        match self.frames.pop().and_then(|frame| frame.label) {
            Some(label) if !opener.is_loop() => vec![Expr::Block(Some(label), Block::of(statements)).stmt()],
            _ => statements,
        }
    }

    /// The type of a place, or of its whole variable.
    pub fn ty(&self, spot: Spot, is_whole: bool) -> Vec<Layer> {
        if is_whole { self.state.layers(spot) } else { self.state.ty(spot).unwrap_or_default() }.to_vec()
    }

    pub fn value(&mut self, ty: &[Layer], is_hollow: bool) -> Expr {
        self.support.value(ty, is_hollow, Expr::Int(1 + 10 * self.position as u64))
    }

    fn owner(&mut self, var: u8, ty: &[Layer]) -> Stmt {
        let needs_type = self.support.is_plain() && ty.iter().any(|it| matches!(it, Layer::Slice | Layer::Result));
        let annotation = if needs_type { Some(self.support.ty(ty, None)) } else { None };
        Stmt::Let { name: name(var).into(), is_mut: true, ty: annotation, value: self.value(ty, false) }
    }

    pub fn place(&self, spot: Spot) -> Place {
        self.descend(var(name(spot.var)), self.state.layers(spot).len(), spot)
    }

    /// Goes down to a spot from a place of its variable at a height.
    pub fn descend(&self, mut place: Place, height: usize, spot: Spot) -> Place {
        for at in (spot.level()..height).rev() {
            place = inside(place, self.state.layers(spot)[at], spot.is_side && at == spot.level());
        }
        place
    }

    pub fn note_move(&mut self, var: u8) {
        for frame in self.frames.iter_mut().filter(|frame| var < frame.first_var) {
            if !frame.moved.contains(&var) {
                frame.moved.push(var);
            }
        }
    }

    pub fn take(&mut self, spot: Spot) -> Expr {
        if is_copy(&self.ty(spot, false)) {
            return self.place(spot).copy();
        }
        self.note_move(spot.var);
        Expr::Move(self.place(spot))
    }

    fn act(&mut self, act: Act, spot: Spot, new_var: u8, statements: &mut Vec<Stmt>) {
        let (place, ty, is_counter) = (self.place(spot), self.ty(spot, false), self.state.ty(spot).is_none());
        let expr = match act {
            Act::Read if is_counter => self.support.show(place.copy()),
            Act::Read => self.support.look(place, &ty),
            Act::Assign if is_counter => place.assign(Expr::Int(self.position as u64)),
            Act::Assign | Act::Refill => place.assign(self.value(&ty, act == Act::Assign)),
            Act::Compound => place.add_assign(Expr::Int(1)),
            Act::Replace => Std::Replace.of([place.borrow(Mut), self.value(&ty, true)]),
            Act::Set => Std::CellSet.of([place.borrow(Shared), self.value(&ty[..ty.len() - 1], true)]),
            Act::Move => Std::Drop.of([self.take(spot)]),
            Act::Destructure(part) => {
                self.note_move(spot.var);
                return statements.extend(destructure(place, ty[ty.len() - 1], part));
            }
            Act::Lend(mutability) => return statements.push(declare(name(new_var), true, place.borrow(mutability))),
            Act::Bind(mutability) => {
                let entered = &ty[pattern_end(&ty)..];
                let binding = Pattern::Bind(name(new_var).into(), Binding::Ref(mutability), None);
                let can_fail = entered.iter().any(|layer| layer.can_be_hollow());
                let otherwise = if can_fail { Some(Block::of([self.exit(Exit::Return).stmt()])) } else { None };
                return statements.push(Stmt::Unpack(pattern(entered, false, binding), place, otherwise));
            }
            Act::Capture(capture) => {
                let closure = self.stored_closure(capture, spot).expr();
                return statements.push(declare(name(new_var), true, closure));
            }
            Act::Invoke => {
                if self.state.vars[usize::from(spot.var)].kind == Kind::Closure(Capture::Move) {
                    self.note_move(spot.var);
                }
                Expr::Invoke(place, Vec::new())
            }
        };
        statements.push(expr.stmt());
    }

    fn stored_closure(&mut self, capture: Capture, spot: Spot) -> Closure {
        let (written, ty, layers) = (self.place(spot), self.ty(spot, false), self.ty(spot, true));
        if capture == Capture::Move {
            let body = Block::of([Std::Drop.of([Expr::Move(written)]).stmt()]);
            return Closure::without_params(vec![(name(spot.var).into(), self.take(spot))], body);
        }
        // From 2021 on, a closure captures its place, short of any index and any packed field.
        let stop = (spot.level()..layers.len()).rfind(|at| layers[*at].is_sequence() || layers[*at] == Layer::Packed);
        let height = if self.state.edition < 2021 { layers.len() } else { stop.map_or(spot.level(), |at| at + 1) };
        let meant = self.descend(var("captured").deref(), height, spot);
        let place = Place::Elaborated { written: Box::new(written), meant: Box::new(meant) };
        let (mutability, action) = match capture {
            Capture::Read => (Shared, self.support.look(place, &ty)),
            _ => (Mut, place.assign(self.value(&ty, true))),
        };
        let captured = self.place(Spot::main(spot.var, height)).borrow(mutability);
        Closure::without_params(vec![("captured".into(), captured)], Block::of([action.stmt()]))
    }

    fn store(&mut self, to: Spot, from: Spot) -> Expr {
        let ty = self.ty(to, false);
        let (mutability, _) = stored_reference(&ty).expect("it is on offer");
        let (place, loan) = (self.place(to), self.place(from).borrow(mutability));
        if ty.last() == Some(&Layer::Cell) { Std::CellSet.of([place.borrow(Shared), loan]) } else { place.assign(loan) }
    }

    pub fn exit(&mut self, exit: Exit) -> Expr {
        match exit {
            Exit::Return if self.is_fallible => Expr::Return(Some(Box::new(NONE.with([])))),
            Exit::Return => Expr::Return(None),
            Exit::Break | Exit::Continue => {
                let openers: Vec<Step> = self.frames.iter().map(|frame| frame.opener).collect();
                let target = jump_target(exit, &openers).expect("it is on offer");
                let label = Some(Name::from(LABELS[target]));
                self.frames[target].label.clone_from(&label);
                if exit == Exit::Break { Expr::Break(label, None) } else { Expr::Continue(label) }
            }
            Exit::Panic => Std::Panic.of([]),
            Exit::Try => Expr::Try(Box::new(Constructor { path: "None::<()>".into(), ..NONE }.with([]))),
            Exit::Cancel => Expr::Await(Box::new(Std::Pending.of([]))),
        }
    }

    fn body(&self, statements: Vec<Stmt>) -> Block {
        if self.is_fallible {
            Block::ending(statements, SOME.with([Expr::Tuple(Vec::new())]))
        } else {
            Block::of(statements)
        }
    }

    pub fn label(&self) -> Option<Name> {
        self.frames.last().and_then(|frame| frame.label.clone())
    }

    fn scope(&mut self, scope: Scope) -> Expr {
        let statements = self.statements();
        match scope {
            Scope::Block => Block::of(statements).expr(),
            Scope::If(is_taken) => {
                let mut otherwise = None;
                if self.steps[self.position] == Step::Else {
                    self.advance();
                    otherwise = Some(Block::of(self.statements()));
                }
                Expr::If(Std::Identity.of([Expr::Bool(is_taken)]).holds(), Block::of(statements), otherwise)
            }
            Scope::And(is_taken) => {
                let right = Block::ending(statements, Expr::Bool(true)).expr();
                Std::Identity.of([Expr::Bool(is_taken)]).binary(Operator::And, right)
            }
            Scope::Loop => {
                Expr::For(self.label(), Pattern::Wild, Source::Count(Box::new(Expr::Int(2))), Block::of(statements))
            }
            Scope::Closure => Expr::Invoke(self.closure(statements).expr().temporary(), Vec::new()),
            Scope::CatchUnwind => Std::CatchUnwind.of([self.closure(statements).expr()]),
            Scope::Async if self.support.is_plain() => {
                Std::PollOnce.of([self.closure(statements).future(), self.support.waker()])
            }
            Scope::Async => Std::BlockOn.of([self.closure(statements).future()]),
        }
    }

    /// It runs at once, so what it captures by reference needs no variable. What it moves, it is made to capture whole.
    fn closure(&mut self, statements: Vec<Stmt>) -> Closure {
        let moved = &self.frames.last().expect("it is open").moved;
        let mentions = moved.iter().map(|it| declare("_", false, var(name(*it)).borrow(Shared)));
        let captures = moved.iter().map(|it| (name(*it).into(), Expr::Move(var(name(*it))))).collect();
        Closure::without_params(captures, self.body(mentions.chain(statements).collect()))
    }
}

/// Moves a part out by a pattern, and drops it.
fn destructure(place: Place, layer: Layer, part: Part) -> Vec<Stmt> {
    let taken = Pattern::Bind("taken".into(), Binding::Move, None);
    let pattern = match part {
        Part::Main => layer_pattern(layer, Pattern::Wild, taken),
        Part::Side => layer_pattern(layer, taken, Pattern::Wild),
        Part::Rest => Pattern::Slice(vec![Pattern::Wild], Some("taken".into())),
    };
    let dropped = Std::Drop.of([Expr::Move(var("taken"))]).stmt();
    if layer.can_be_hollow() {
        return vec![Expr::If(Condition::Let(pattern, place), Block::of([dropped]), None).stmt()];
    }
    vec![Stmt::Unpack(pattern, place, None), dropped]
}
