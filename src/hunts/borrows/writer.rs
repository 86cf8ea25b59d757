//! Writes a trace as the body of `main`. Each rule writes its own code, with what is here.

use super::place::{Layer, Place, PlaceExpr, is_copy};
use super::rules::{Flags, Step};
use super::state::{MAX_VARS, State};
use super::support::{Support, projection};
use super::{MAX_FRAMES, Places, split_prelude};
use crate::engine::Net;
use crate::lang::Mutability::Shared;
use crate::lang::*;

const NAMES: [&str; MAX_VARS] = ["x", "a", "b", "c", "d", "e", "f", "g"];
const LABELS: [&str; MAX_FRAMES] = ["'outer", "'middle", "'inner"];

pub(super) struct Writer<'a> {
    pub support: &'a mut Support,
    /// Those after the prelude.
    steps: &'a [Step],
    /// How many of them have been fired, and the state after those.
    position: usize,
    pub state: State,
    /// One for each frame of the state.
    frames: Vec<FrameNotes>,
    /// Whether bodies give an option, so that `?` can leave them.
    is_fallible: bool,
}

#[derive(Default)]
struct FrameNotes {
    label: Option<Name>,
    /// The variables from outside that are moved in it, in whole or in part.
    moved: Vec<u8>,
}

/// Every frame of the trace must be closed.
pub(super) fn write_main(trace: &[Step], support: &mut Support) -> Block {
    let (prelude, steps) = split_prelude(trace);
    let is_fallible = steps.iter().any(|step| step.is(Flags::FALLIBLE));
    let mut writer =
        Writer { support, steps, position: 0, state: Places::replay(prelude), frames: Vec::new(), is_fallible };
    let mut statements = vec![writer.declare_owner()];
    statements.extend(writer.statements());
    if !is_fallible {
        return Block::of(statements);
    }
    let closure = Closure::without_params(Vec::new(), writer.body(statements));
    Block::of([Expr::Invoke(closure.expr().temporary(), Vec::new()).stmt()])
}

pub(super) fn name(var: u8) -> &'static str {
    NAMES[usize::from(var)]
}

/// Steps and frames.
impl Writer<'_> {
    /// Writes the steps up to the end of the frame or the branch.
    pub fn statements(&mut self) -> Vec<Stmt> {
        let mut statements = Vec::new();
        while let Some(&step) = self.steps.get(self.position)
            && !step.is(Flags::CLOSES | Flags::ELSE)
        {
            self.advance();
            statements.extend(if step.is(Flags::OPENS) {
                self.frame(step)
            } else {
                (step.rule().write)(self, step.operand)
            });
        }
        statements
    }

    fn advance(&mut self) {
        self.state.fire(self.steps[self.position]);
        self.position += 1;
    }

    fn frame(&mut self, opener: Step) -> Vec<Stmt> {
        self.frames.push(FrameNotes::default());
        let statements = (opener.rule().write)(self, opener.operand);
        self.advance();
        match self.frames.pop().and_then(|frame| frame.label) {
            Some(label) if !opener.is(Flags::LOOP) => vec![Expr::Block(Some(label), Block::of(statements)).stmt()],
            _ => statements,
        }
    }

    /// Writes the second branch of the frame, if that comes next.
    pub fn else_branch(&mut self) -> Option<Block> {
        if !self.steps[self.position].is(Flags::ELSE) {
            return None;
        }
        self.advance();
        Some(Block::of(self.statements()))
    }

    /// The label of the innermost frame, if a step inside has asked for it.
    pub fn label(&self) -> Option<Name> {
        self.frames.last()?.label.clone()
    }

    /// Gives a label to the frame at the position that `target` finds.
    pub fn label_for(&mut self, target: fn(&State) -> Option<usize>) -> Option<Name> {
        let position = target(&self.state)?;
        self.frames[position].label = Some(LABELS[position].into());
        self.frames[position].label.clone()
    }

    pub fn name_of_frame_var(&self) -> &'static str {
        name(self.state.frames.last().expect("a frame is open").first_var)
    }

    pub fn early_return(&self) -> Expr {
        if self.is_fallible { NONE.with([]).returned() } else { Expr::Return(None) }
    }

    fn body(&self, statements: Vec<Stmt>) -> Block {
        if self.is_fallible {
            Block::ending(statements, SOME.with([Expr::Tuple(Vec::new())]))
        } else {
            Block::of(statements)
        }
    }

    /// The innermost frame as a closure. It runs at once, so what it captures by reference needs no variable. What it
    /// moves, it is made to capture whole.
    pub fn closure(&self, statements: Vec<Stmt>) -> Closure {
        let moved = &self.frames.last().expect("a frame is open").moved;
        let mentions = moved.iter().map(|it| declare("_", false, var(name(*it)).borrow(Shared)));
        let captures = moved.iter().map(|it| (name(*it).into(), take(name(*it)))).collect();
        Closure::without_params(captures, self.body(mentions.chain(statements).collect()))
    }

    pub fn note_move(&mut self, var: u8) {
        for (frame, notes) in self.state.frames.iter().zip(&mut self.frames) {
            if var < frame.first_var && !notes.moved.contains(&var) {
                notes.moved.push(var);
            }
        }
    }
}

/// Places and values.
impl Writer<'_> {
    pub fn expr(&self, place: Place) -> PlaceExpr {
        self.project(var(name(place.var)), self.state.layers(place).len(), place)
    }

    /// Goes down to a place from `base`, which stands for the part of its variable at a height.
    pub fn project(&self, mut base: PlaceExpr, height: usize, place: Place) -> PlaceExpr {
        for at in (place.height()..height).rev() {
            base = projection(base, self.state.layers(place)[at], place.is_side && at == place.height());
        }
        base
    }

    /// Copies or moves out of a place.
    pub fn take(&mut self, place: Place) -> Expr {
        if is_copy(self.state.ty(place)) {
            return self.expr(place).copy();
        }
        self.note_move(place.var);
        Expr::Move(self.expr(place))
    }

    /// Checks the leaves in an expression that has the type of a place.
    pub fn look_as(&mut self, expr: PlaceExpr, place: Place) -> Expr {
        self.support.look(expr, self.state.ty(place))
    }

    /// Tells the values of one step from those of all others.
    fn id(&self) -> Expr {
        Expr::Int(1 + 10 * self.position as u64)
    }

    /// A new value for a place.
    pub fn full_value(&mut self, place: Place) -> Expr {
        self.support.value(self.state.ty(place), false, self.id())
    }

    pub fn empty_value(&mut self, place: Place) -> Expr {
        self.support.value(self.state.ty(place), true, self.id())
    }

    pub fn leaf_value(&mut self) -> Expr {
        self.support.value(&[], false, self.id())
    }

    pub fn counter_value(&self) -> Expr {
        Expr::Int(self.position as u64)
    }

    /// The `let` of the variable that the step has declared.
    pub fn declare_newest(&self, value: Expr) -> Stmt {
        declare(name(self.state.newest_var()), true, value)
    }

    /// The same, with a new value.
    pub fn declare_owner(&mut self) -> Stmt {
        let owner = self.state.whole(self.state.newest_var());
        let ty = self.state.ty(owner);
        let needs_type = self.support.is_plain() && ty.iter().any(|it| matches!(it, Layer::Slice | Layer::Result));
        let ty = needs_type.then(|| self.support.ty(ty, None));
        Stmt::Let { name: name(owner.var).into(), is_mut: true, ty, value: self.full_value(owner) }
    }
}
