//! Blocks that work through a reference, which may come to them inside other data.

use super::builder::Builder;
use super::expr::black_box;
use super::weights::chance;
use crate::engine::sampling::Row;
use crate::lang::Mutability::{Mut, Shared};
use crate::lang::*;
use crate::net::Access;
use crate::random::Choose;

/// Data around a value, and the pattern that takes that out again.
pub(super) struct Layer {
    /// It is given a condition, a number and the value. It evaluates the value last, since that begins a loan.
    wrap: fn(Expr, Expr, Expr) -> Expr,
    unwrap: fn(Pattern) -> Pattern,
}

const WRAP: Constructor = Constructor::of_struct("Wrap");

type Rule = Row<Builder, (), &'static Layer>;

pub(super) static LAYERS: &[Rule] = &[
    Rule::new(
        "reference in an option",
        4,
        &Layer {
            wrap: |test, _, it| Expr::If(test.holds(), SOME.with([it]).block(), Some(NONE.with([]).block())),
            unwrap: |it| Pattern::Construct(SOME, vec![it]),
        },
    ),
    Rule::new(
        "reference in a result",
        1,
        &Layer {
            wrap: |test, number, it| Expr::If(test.holds(), OK.with([it]).block(), Some(ERR.with([number]).block())),
            unwrap: |it| Pattern::Construct(OK, vec![it]),
        },
    ),
    Rule::new(
        "reference in a tuple",
        2,
        &Layer {
            wrap: |_, number, it| Expr::Tuple(vec![number, it]),
            unwrap: |it| Pattern::Tuple(vec![Pattern::Wild, it]),
        },
    ),
    Rule::new(
        "reference in a struct",
        1,
        &Layer {
            wrap: |_, number, it| WRAP.with([number.cast(U8), it]),
            unwrap: |it| Pattern::Construct(WRAP, vec![Pattern::Wild, it]),
        },
    ),
    Rule::new(
        "reference in an array",
        1,
        &Layer { wrap: |_, _, it| Expr::Array(vec![it]), unwrap: |it| Pattern::Slice(vec![it], None) },
    ),
];

impl Builder {
    pub fn through_reference(&mut self, depth: u32) -> Option<Expr> {
        let (reference, ty) = self.reference()?;
        let mut statements = vec![self.define(&ty, reference)];
        statements.extend(self.block(depth).statements);
        Some(Block::of(statements).expr())
    }

    pub fn through_reference_in_data(&mut self, depth: u32) -> Option<Expr> {
        let integer = self.types[0].clone();
        let layer = |_| (self.leaf(&BOOL), self.leaf(&integer));
        let operands: Vec<(Expr, Expr)> = [(); 2].map(layer)[..self.rng.usize(1..3)].to_vec();
        let (mut value, ty) = self.reference()?;
        let mut pattern = bind(self.scope.places.declare(&ty, false));
        for (test, number) in operands {
            let layer = self.choose(LAYERS, &());
            value = (layer.wrap)(test, number, value);
            pattern = (layer.unwrap)(pattern);
        }
        if self.rng.percent(chance::HIDDEN_ALIAS) {
            value = black_box(value, &mut self.record);
        }
        Some(Expr::If(Condition::Let(pattern, value.temporary()), self.branch(|it| it.block(depth)), None))
    }

    /// A reference to one place, or to either of two, and its type.
    fn reference(&mut self) -> Option<(Expr, Type)> {
        // A cell is written to through a shared one.
        let mutability = self.rng.one_of(&[Mut, if self.world.extras.cells { Shared } else { Mut }, Shared]);
        let part = self.part(Access::Borrow(mutability), |_| true)?;
        let condition = self.leaf(&BOOL).holds();
        let mut reference = self.scope.places.lend(&part, mutability);
        if self.rng.bool()
            && let Some(other) = self.part(Access::Borrow(mutability), |ty| *ty == part.ty)
        {
            reference =
                Expr::If(condition, reference.block(), Some(self.scope.places.lend(&other, mutability).block()));
        }
        Some((reference, part.ty.reference(mutability)))
    }
}
