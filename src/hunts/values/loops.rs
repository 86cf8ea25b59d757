//! Loops, from short ones to those that are unrolled and vectorised.

use super::builder::Builder;
use super::stmt::only;
use super::weights::{TURNS, chance};
use crate::lang::Mutability::{Mut, Shared};
use crate::lang::*;
use crate::net::{Access, Way};
use crate::random::Choose;

/// A loop with more turns than this makes its function slow to run.
const SHORT_LOOP: usize = 9;

/// An array or a vector that is lent to a loop.
struct Sequence {
    place: Place,
    element: Type,
    length: usize,
}

impl Builder {
    /// A loop moves nothing that was declared before it.
    pub fn looping(&mut self, write: fn(&mut Self, u32) -> Option<Expr>, depth: u32) -> Option<Vec<Stmt>> {
        only(self.scoped(|it| it.without_moves(|it| write(it, depth)))?)
    }

    pub fn over_slice(&mut self, depth: u32) -> Option<Expr> {
        let (pattern, source, turns) = self.iteration()?;
        Some(Expr::For(None, pattern, self.adapted(source), self.loop_body(turns, depth)))
    }

    pub fn over_range(&mut self, depth: u32) -> Option<Expr> {
        let turns = self.rng.one_of(&TURNS);
        let ty = self.any_scalar(Scalar::is_integer);
        let counter = self.scope.places.declare(&Type::Scalar(ty), false);
        let source = self.adapted(Source::Count(Box::new(Expr::Number(ty.wrapping(turns.into())))));
        Some(Expr::For(None, bind(counter), source, self.loop_body(turns as usize, depth)))
    }

    pub fn while_loop(&mut self, depth: u32) -> Option<Expr> {
        let turns = self.rng.one_of(&TURNS);
        let ty = self.any_scalar(Scalar::is_integer);
        let number = |value: u64| Expr::Number(ty.wrapping(value.into()));
        let counter = self.scope.places.declare(&Type::Scalar(ty), false);
        let mut test = var(counter.clone()).copy().binary(Operator::Lt, number(turns));
        if self.rng.bool() {
            test = test.binary(Operator::And, self.without_effects(|it| it.expr(&BOOL, 1)));
        }
        let mut body = self.loop_body(turns as usize, depth);
        body.statements.insert(0, var(counter.clone()).add_assign(number(1)).stmt());
        Some(Block::of([declare(counter, true, number(0)), Expr::While(None, test.holds(), body).stmt()]).expr())
    }

    fn loop_body(&mut self, turns: usize, depth: u32) -> Block {
        self.has_long_loop |= turns > SHORT_LOOP;
        self.scope.is_in_loop = true;
        self.block(depth)
    }

    fn adapted(&mut self, source: Source) -> Source {
        if !self.rng.percent(chance::ADAPTED) {
            return source;
        }
        let count = self.rng.usize(1..4);
        let adapter =
            self.rng.one_of(&[Adapter::Rev, Adapter::Skip(count), Adapter::StepBy(count), Adapter::Take(count)]);
        Source::Adapted(Box::new(source), adapter)
    }

    fn iteration(&mut self) -> Option<(Pattern, Source, usize)> {
        let mutability = self.rng.one_of(&[Mut, Shared]);
        let Sequence { place, element, length } = self.lend_sequence(mutability)?;
        if self.rng.percent(chance::ADAPTED) {
            let groupings: &[Grouping] = match mutability {
                Mut => &[Grouping::Chunks, Grouping::ChunksExact],
                Shared => &[Grouping::Chunks, Grouping::ChunksExact, Grouping::Windows],
            };
            let grouping = self.rng.one_of(groupings);
            let size = self.rng.usize(2..5);
            // The last chunk may be short.
            let name = self.scope.places.fresh_name();
            let at = if grouping == Grouping::Chunks { 0 } else { self.rng.usize(..size) };
            let [written, meant] =
                [var(name.clone()).index(Expr::Int(at as u64)), var(name.clone()).field(at).deref()].map(Box::new);
            self.scope.places.add(Place::Elaborated { written, meant }, &element, Way::through(mutability));
            return Some((bind(name), Source::Groups(grouping, mutability, place, size), length));
        }
        let other = if self.rng.bool() { self.lend_sequence(Shared) } else { None };
        let first = bind(self.scope.places.declare(&element.reference(mutability), false));
        let Some(other) = other else { return Some((first, Source::Elements(mutability, place, None), length)) };
        let second = bind(self.scope.places.declare(&other.element.reference(Shared), false));
        Some((Pattern::Tuple(vec![first, second]), Source::Elements(mutability, place, Some(other.place)), length))
    }

    fn lend_sequence(&mut self, mutability: Mutability) -> Option<Sequence> {
        let part =
            self.part(Access::Borrow(mutability), |ty| matches!(ty, Type::Array(..)) || ty.head() == Some("Vec"))?;
        self.scope.places.lend(&part, mutability);
        Some(match part.ty {
            Type::Array(element, length) => Sequence { place: part.place, element: *element, length },
            vector => Sequence { place: part.place, element: vector.args()[0].clone(), length: 0 },
        })
    }
}
