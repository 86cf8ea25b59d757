//! Statements. What a function observes goes into its variable `hash`.

use super::builder::{Builder, HASH, Var};
use super::weights::{Do, TURNS};
use super::world::BOOL;
use crate::lang::Mutability::{Mut, Shared};
use crate::lang::*;
use crate::random::Choose;

/// A loop with more turns than this makes its function dear to run.
const SHORT_LOOP: u64 = 9;

impl Builder<'_> {
    /// With a `depth` of 0, none that has statements of its own.
    pub fn statement(&mut self, depth: u32) -> Vec<Stmt> {
        self.spend();
        loop {
            let rule = self.rng.weighted(&self.statements).expect("`let` is never off");
            if let Some(statements) = self.fire(rule, if self.budget > 0 { depth } else { 0 }) {
                return statements;
            }
        }
    }

    fn block(&mut self, depth: u32) -> Block {
        let mut statements: Vec<Stmt> = (0..self.rng.one_of(&[1, 1, 2])).flat_map(|_| self.statement(depth)).collect();
        // A variable that nothing reads would leave the branch without an effect.
        if matches!(statements.last(), Some(Stmt::Let { .. })) {
            let last = self.scope.vars.last().expect("it was just declared").clone();
            if let Some(target) = self.part(Mut, |part| part.ty == last.ty) {
                statements.push(target.place.assign(last.place.copy()).stmt());
            }
        }
        Block::of(statements)
    }

    pub fn observe(&mut self, place: Place, ty: &Type) -> Vec<Stmt> {
        let mark = self.rng.u32(..);
        self.observations.push(mark);
        vec![Stmt::Mark(mark), var(HASH).assign(Std::Mix.of([var(HASH).copy(), self.digest(place, ty)])).stmt()]
    }

    fn fire(&mut self, rule: Do, depth: u32) -> Option<Vec<Stmt>> {
        let size = self.rng.one_of(&[1, 1, 2]);
        let expr = match rule {
            Do::Let => {
                let (ty, capability) = (self.any_type(), self.rng.one_of(&[Mut, Mut, Shared]));
                let value = self.expr(&ty, size);
                return Some(vec![declare(self.declare(&ty, capability), capability == Mut, value)]);
            }
            Do::Assign => {
                let target = self.part(Mut, |_| true)?;
                let size = self.rng.u32(..=size);
                target.place.assign(self.expr(&target.ty, size))
            }
            Do::Compound => {
                let target = self.part(Mut, |part| part.ty.scalar().is_some())?;
                let operator = match target.ty.scalar() {
                    Some(Scalar::Float(_)) => self.rng.one_of(&[Operator::Add, Operator::Mul]),
                    _ => self.rng.one_of(&[Operator::BitAnd, Operator::BitOr, Operator::BitXor]),
                };
                Expr::Compound(operator, target.place, Box::new(self.expr(&target.ty, size - 1)))
            }
            Do::Observe if !self.scope.is_in_helper => {
                let part = self.part(Shared, |_| true)?;
                return Some(self.observe(part.place, &part.ty));
            }
            Do::Delegate if !self.scope.is_in_helper => {
                let digest = self.helper(&U64);
                return Some(self.observe(digest.temporary(), &U64));
            }
            Do::Escape => {
                let part = self.part(Mut, |part| part.is_aligned)?;
                super::expr::opaque(part.place.borrow(Mut), self.release)
            }
            _ if depth == 0 => return None,
            Do::If => {
                let (condition, then) = (self.expr(&BOOL, size).holds(), self.branch(|it| it.block(depth - 1)));
                let otherwise = if self.rng.bool() { Some(self.branch(|it| it.block(depth - 1))) } else { None };
                Expr::If(condition, then, otherwise)
            }
            Do::IfLet => {
                let (place, ty) = self.scrutinee();
                self.scoped(|it| {
                    Expr::If(
                        Condition::Let(it.pattern(&ty, true, true), place),
                        it.branch(|it| it.block(depth - 1)),
                        None,
                    )
                })
            }
            Do::Match => self.matching(&|it| it.block(depth - 1)),
            Do::Lend => self.through_reference(depth - 1)?,
            Do::Count | Do::Iterate if !self.scope.is_in_loop => self.scoped(|it| it.repeat(rule, depth - 1))?,
            Do::Leave => {
                let condition = self.expr(&BOOL, 1).holds();
                let exit = match (self.scope.is_in_loop, self.scope.result.clone()) {
                    (true, _) => self.rng.one_of(&[Expr::Break(None), Expr::Continue(None)]),
                    (_, Some(ty)) if self.scope.is_in_helper => Expr::Return(Some(Box::new(self.leaf(&ty)))),
                    _ => return None,
                };
                Expr::If(condition, Block::of([exit.stmt()]), None)
            }
            _ => return None,
        };
        Some(vec![expr.stmt()])
    }

    fn through_reference(&mut self, depth: u32) -> Option<Expr> {
        let mutability = self.rng.one_of(&[Mut, Mut, Shared]);
        let part = self.part(mutability, |part| part.is_aligned)?;
        Some(self.scoped(|it| {
            it.lend(part.var, mutability);
            let name = it.fresh_name();
            it.scope.vars.push(Var { place: var(name.clone()).deref(), ty: part.ty, capability: Some(mutability) });
            let mut statements = vec![declare(name, false, part.place.borrow(mutability))];
            statements.extend(it.block(depth).statements);
            Block::of(statements).expr()
        }))
    }

    fn repeat(&mut self, rule: Do, depth: u32) -> Option<Expr> {
        let bind = |name: Name| Pattern::Bind(name, Binding::Copy, None);
        let (pattern, source, turns) = if rule == Do::Count {
            let (turns, ty) = (self.rng.one_of(&TURNS), self.any_scalar(Scalar::is_integer));
            (
                bind(self.declare(&Type::Scalar(ty), Shared)),
                Source::Count(Box::new(Expr::Number(ty.wrapping(turns.into())))),
                turns,
            )
        } else {
            let mutability = self.rng.one_of(&[Mut, Shared]);
            let (first, length) = self.lend_elements(mutability)?;
            let zipped = if self.rng.bool() { self.lend_elements(Shared) } else { None };
            match (first, zipped) {
                ((name, place), None) => (bind(name), Source::Elements(mutability, place, None), length),
                ((name, place), Some(((other, second), _))) => (
                    Pattern::Tuple(vec![bind(name), bind(other)]),
                    Source::Elements(mutability, place, Some(second)),
                    length,
                ),
            }
        };
        self.has_long_loop |= turns > SHORT_LOOP;
        self.scope.is_in_loop = true;
        Some(Expr::For(None, pattern, source, self.block(depth)))
    }

    /// An array to iterate over, with the name of the reference to each element, and its length.
    fn lend_elements(&mut self, mutability: Mutability) -> Option<((Name, Place), u64)> {
        let part = self.part(mutability, |part| part.is_aligned && matches!(part.ty, Type::Array(..)))?;
        let (Type::Array(element, length), name) = (part.ty, self.fresh_name()) else { return None };
        self.lend(part.var, mutability);
        self.scope.vars.push(Var { place: var(name.clone()).deref(), ty: *element, capability: Some(mutability) });
        Some(((name, part.place), length as u64))
    }
}
