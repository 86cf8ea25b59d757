//! Statements. What a function observes goes into its variable `hash`.

use super::builder::{Awaits, Builder};
use super::expr::opaque;
use super::weights::{Do, chance};
use super::world::{FUSE, STRING};
use crate::lang::Mutability::{Mut, Shared};
use crate::lang::*;
use crate::net::Access;
use crate::random::Choose;

impl Builder<'_> {
    /// With a `depth` of 0, none that has statements of its own.
    pub fn statement(&mut self, depth: u32) -> Vec<Stmt> {
        self.spend();
        loop {
            let rule = self.rng.draw(&self.statements);
            if let Some(statements) = self.fire(rule, if self.budget > 0 { depth } else { 0 }) {
                self.record.add(rule.name(), rule.since());
                return statements;
            }
        }
    }

    pub fn block(&mut self, depth: u32) -> Block {
        let mut statements: Vec<Stmt> = (0..self.rng.one_of(&[1, 1, 2])).flat_map(|_| self.statement(depth)).collect();
        // A variable that nothing reads would leave the branch without an effect.
        if let (Some(Stmt::Let { name, .. }), Some(last)) = (statements.last(), self.scope.places.vars.last().cloned())
            && last.place == var(name.clone())
            && self.world.is_copy(&last.ty)
            && let Some(target) = self.part(Access::Write, |ty| *ty == last.ty)
        {
            statements.push(target.place.assign(last.place.copy()).stmt());
        }
        Block::of(statements)
    }

    fn fire(&mut self, rule: Do, depth: u32) -> Option<Vec<Stmt>> {
        let (size, world) = (self.rng.one_of(&[1, 1, 2]), self.world);
        let is_outermost = !self.scope.is_in_helper;
        let expr = match rule {
            Do::Let => {
                let ty = self.any_type();
                let value = self.expr(&ty, size);
                return Some(vec![self.define(&ty, value)]);
            }
            Do::Assign => self.assignment(size)?,
            Do::Compound => {
                let target = self.part(Access::Write, |ty| ty.scalar().is_some_and(|it| it != Scalar::Char))?;
                let operator = match target.ty.scalar() {
                    Some(Scalar::Float(_)) => self.rng.one_of(&[Operator::Add, Operator::Mul]),
                    _ => self.rng.one_of(&[Operator::BitAnd, Operator::BitOr, Operator::BitXor]),
                };
                Expr::Compound(operator, target.place, Box::new(self.without_moves(|it| it.expr(&target.ty, size - 1))))
            }
            Do::Observe if is_outermost => {
                let part = self.part(Access::Copy, |_| true)?;
                return Some(self.observe(part.place, &part.ty));
            }
            Do::Delegate if is_outermost => {
                let digest = self.helper(&U64);
                return Some(self.observe(digest.temporary(), &U64));
            }
            Do::Convert if is_outermost => return Some(self.conversion()),
            Do::Unsize if is_outermost => self.scoped(Builder::measure),
            Do::Escape => opaque(self.part(Access::Borrow(Mut), |_| true)?.place.borrow(Mut), &mut self.record),
            Do::Swap => self.scoped(|it| {
                let one = it.part(Access::Borrow(Mut), |_| true)?;
                let (first, other) =
                    (it.scope.places.lend(&one, Mut), it.part(Access::Borrow(Mut), |ty| *ty == one.ty)?);
                Some(Std::Swap.of([first, other.place.borrow(Mut)]))
            })?,
            Do::Drop => {
                let part = self.part(Access::Move, |ty| !world.is_copy(ty))?;
                Std::Drop.of([self.scope.places.take(&part)])
            }
            Do::Push => {
                let part = self.part(Access::Borrow(Mut), |ty| *ty == STRING || ty.head() == Some("Vec"))?;
                let (push, element) =
                    part.ty.args().first().map_or((Std::PushChar, &Type::Scalar(Scalar::Char)), |it| (Std::Push, it));
                self.scoped(|it| push.of([it.scope.places.lend(&part, Mut), it.leaf(element)]))
            }
            Do::Panic if self.scope.is_caught => {
                Expr::If(self.expr(&BOOL, 1).holds(), Block::of([Std::Unwind.of([]).stmt()]), None)
            }
            Do::Fuse if self.scope.is_at_rest => return Some(vec![declare("_fuse", false, FUSE.with([]))]),
            Do::Await if self.scope.awaits != Awaits::None && self.spend() => {
                let is_cancelled = self.scope.awaits == Awaits::Any && self.rng.percent(chance::CANCELLED);
                if is_cancelled { Std::Pending } else { Std::Pause }.of([]).awaited()
            }
            _ if depth == 0 => return None,
            _ => return self.nest(rule, size, depth - 1),
        };
        Some(vec![expr.stmt()])
    }

    /// The statements that hold others.
    fn nest(&mut self, rule: Do, size: u32, depth: u32) -> Option<Vec<Stmt>> {
        let expr = match rule {
            Do::If => {
                let (condition, then) = (self.expr(&BOOL, size).holds(), self.branch(|it| it.block(depth)));
                let otherwise = if self.rng.bool() { Some(self.branch(|it| it.block(depth))) } else { None };
                Expr::If(condition, then, otherwise)
            }
            Do::IfLet => {
                let on = self.scrutinee();
                self.scoped(|it| {
                    Expr::If(Condition::Let(it.test_of(&on), on.place), it.branch(|it| it.block(depth)), None)
                })
            }
            Do::LateLet => return Some(self.late_let()),
            Do::Match => self.matching(&|it| it.block(depth)),
            Do::Lend => self.scoped(|it| it.through_reference(depth))?,
            Do::Count | Do::Iterate | Do::While if !self.scope.is_in_loop => {
                self.scoped(|it| it.repeat(rule, depth))?
            }
            Do::Leave => {
                let exit = self.exit()?;
                Expr::If(self.without_moves(|it| it.expr(&BOOL, 1)).holds(), exit, None)
            }
            Do::LetElse => {
                let (exit, on) = (self.exit()?, self.without_moves(Builder::scrutinee));
                return Some(vec![Stmt::Unpack(self.test_of(&on), on.place, Some(exit))]);
            }
            Do::Closure if !self.scope.is_in_helper => self.scoped(Builder::stored_closure),
            Do::Catch if self.world.extras.unwinding && !self.scope.is_caught => {
                Std::CatchUnwind.of([self.enclosed(depth, Awaits::None).expr()])
            }
            Do::Async if self.scope.awaits == Awaits::None => {
                Std::BlockOn.of([self.enclosed(depth, Awaits::Any).future()])
            }
            _ => return None,
        };
        Some(vec![expr.stmt()])
    }

    pub fn assignment(&mut self, size: u32) -> Option<Expr> {
        let (target, size) = (self.part(Access::Write, |_| true)?, self.rng.u32(..=size));
        if self.world.is_copy(&target.ty) {
            return Some(target.place.assign(self.without_moves(|it| it.expr(&target.ty, size))));
        }
        // The value may move what holds its target, and then it is only dropped.
        let value = self.expr(&target.ty, size);
        if !self.scope.places.permits(&target, Access::Write) {
            return Some(Std::Drop.of([value]));
        }
        self.scope.places.refill(&target);
        Some(target.place.assign(value))
    }

    fn late_let(&mut self) -> Vec<Stmt> {
        let (ty, name) = (self.any_type(), self.scope.places.fresh_name());
        let condition = self.purely(|it| it.leaf(&BOOL)).holds();
        let [then, otherwise] =
            [(); 2].map(|()| self.branch(|it| Block::of([var(name.clone()).assign(it.leaf(&ty)).stmt()])));
        vec![
            Stmt::Declare(bind(self.scope.places.declare(&ty, false))),
            Expr::If(condition, then, Some(otherwise)).stmt(),
        ]
    }

    fn exit(&mut self) -> Option<Block> {
        let exit = match (self.scope.is_in_loop, self.scope.result.clone()) {
            (true, _) => self.rng.one_of(&[Expr::Break(None, None), Expr::Continue(None)]),
            (_, Some(ty)) => self.purely(|it| it.leaf(&ty)).returned(),
            _ => return None,
        };
        Some(Block::of([exit.stmt()]))
    }

    /// The reference is to one place, or to either of two.
    fn through_reference(&mut self, depth: u32) -> Option<Expr> {
        let mutability = self.rng.one_of(&[Mut, Mut, Shared]);
        let (part, condition) = (self.part(Access::Borrow(mutability), |_| true)?, self.leaf(&BOOL).holds());
        let mut reference = self.scope.places.lend(&part, mutability);
        if self.rng.bool()
            && let Some(other) = self.part(Access::Borrow(mutability), |ty| *ty == part.ty)
        {
            reference =
                Expr::If(condition, reference.block(), Some(self.scope.places.lend(&other, mutability).block()));
        }
        let mut statements = vec![self.define(&part.ty.reference(mutability), reference)];
        statements.extend(self.block(depth).statements);
        Some(Block::of(statements).expr())
    }

    /// A closure whose panics are caught, or an async block. It runs at once, and borrows what it uses.
    fn enclosed(&mut self, depth: u32, awaits: Awaits) -> Closure {
        self.scoped(|it| {
            it.scope.places.enter_closure();
            it.scope.is_caught |= awaits == Awaits::None;
            (it.scope.awaits, it.scope.is_at_rest) = (awaits, awaits == Awaits::None);
            (it.scope.result, it.scope.is_in_loop) = (None, false);
            it.scope.callables.retain(|callable| !callable.is_value);
            let statements = (0..it.rng.usize(2..5)).flat_map(|_| it.statement(depth));
            Closure::without_params(Vec::new(), Block::of(statements.collect::<Vec<_>>()))
        })
    }
}
