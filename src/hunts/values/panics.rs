//! Operations that panic on some inputs. They are written only where a panic is caught, and panic alike in every build.

use super::builder::Builder;
use super::expr::option_of;
use super::operations::ARITHMETIC;
use crate::engine::sampling::Row;
use crate::hunts::since;
use crate::lang::Numeric::{Checked, Strict};
use crate::lang::Operator::*;
use crate::lang::*;
use crate::random::Choose;

type Rule = Row<Builder, Type, fn(&mut Builder, &Type, u32) -> Expr>;

pub(super) static PANICKING: &[Rule] = &[
    Rule::new("division by a variable", 6, |it, ty, depth| {
        let [left, right] = it.operands(ty, depth);
        left.binary(it.rng.one_of(&[Div, Rem]), right)
    })
    .guard(is_integer),
    Rule::new("operator that may overflow", 6, Builder::overflowing_operator).guard(is_integer),
    Rule::new("checked arithmetic that is unwrapped", 3, |it, ty, depth| {
        Std::Unwrap.of([Expr::Numeric(Checked(it.rng.one_of(&ARITHMETIC)), it.operands(ty, depth).into())])
    })
    .guard(is_integer),
    Rule::new("strict arithmetic", 2, |it, ty, depth| {
        Expr::Numeric(Strict(it.rng.one_of(&ARITHMETIC)), it.operands(ty, depth).into())
    })
    .guard(is_integer)
    .since(since::STRICT_ARITHMETIC),
    Rule::new("index into a literal", 4, |it, ty, _| {
        let length = it.rng.usize(1..4);
        let array = Expr::Array((0..length).map(|_| it.leaf(ty)).collect());
        array.temporary().index(it.index_into(length)).copy()
    })
    .guard(|it, ty| it.world.is_copy(ty)),
    Rule::new("unwrap", 2, |it, ty, depth| {
        if it.types.contains(&option_of(ty)) {
            return Std::Unwrap.of([it.expr(&option_of(ty), depth)]);
        }
        let test = it.expr(&BOOL, depth).holds();
        let some = it.scoped(|it| SOME.with([it.leaf(ty)]));
        Std::Unwrap.of([Expr::If(test, some.block(), Some(NONE.with([]).block()))])
    }),
];

fn is_integer(_: &Builder, ty: &Type) -> bool {
    ty.scalar().is_some_and(Scalar::is_integer)
}

impl Builder {
    fn operands(&mut self, ty: &Type, depth: u32) -> [Expr; 2] {
        [self.expr(ty, depth), self.expr(ty, depth)]
    }

    /// The operator panics only in a build with overflow checks. In any other, the statement after it does.
    fn overflowing_operator(&mut self, ty: &Type, depth: u32) -> Expr {
        let operator = self.rng.one_of(&[Add, Sub, Mul]);
        let values = self.operands(ty, depth);
        let names = ["left", "right"];
        let mut statements: Vec<Stmt> =
            names.into_iter().zip(values).map(|(name, it)| declare(name, false, it)).collect();
        let [left, right] = names.map(|name| var(name).copy());
        statements.push(declare("result", false, left.clone().binary(operator, right.clone())));
        statements.push(Std::Unwrap.of([Expr::Numeric(Checked(operator), vec![left, right])]).stmt());
        Block::ending(statements, var("result").copy()).expr()
    }

    /// A computed index. Where a panic is caught, it may be just out of bounds, or far.
    pub fn index_into(&mut self, length: usize) -> Expr {
        let ty = Type::Scalar(self.any_scalar(Scalar::is_integer));
        let number = self.without_effects(|it| it.leaf(&ty)).cast(USIZE);
        let bound = if self.scope.is_caught { self.rng.one_of(&[Some(length + 1), None]) } else { Some(length) };
        match bound {
            Some(bound) => number.binary(Rem, Expr::Int(bound as u64)),
            None => number,
        }
    }
}
