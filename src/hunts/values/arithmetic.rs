//! Dense arithmetic: chains of steps on integers, each of which takes the last result and one more operand.
//!
//! The steps are the idioms that optimisers look for. None can overflow, so they may use the plain operators.

use super::builder::Builder;
use super::operations::{COMPARISONS, RARE, WRAPPING};
use crate::engine::sampling::Row;
use crate::lang::Numeric::*;
use crate::lang::Operator::*;
use crate::lang::*;
use crate::random::Choose;

/// Divisors that become a multiplication, a shift, or a comparison.
const DIVISORS: [i64; 7] = [3, 4, 7, 10, 127, -3, -8];
/// The product of two numbers under these masks fits in an `i8`.
const MASKS: [u32; 2] = [15, 7];

/// Two values of one type. Neither has an effect, so a step may use each more than once.
pub(super) struct Operands {
    pub ty: Scalar,
    pub left: Expr,
    pub right: Expr,
}

type Rule = Row<Builder, Scalar, fn(&mut Builder, Operands) -> Expr>;

pub(super) static STEPS: &[Rule] = &[
    Rule::new("wrapping step", 8, |it, on| on.by_one_of(&WRAPPING, it)),
    Rule::new("step by another method", 8, |it, on| on.by_one_of(&RARE, it)),
    Rule::new("bitwise step", 6, |it, on| on.left.binary(it.rng.one_of(&[BitAnd, BitOr, BitXor]), on.right)),
    Rule::new("shift by a constant", 3, |it, on| {
        let amount = on.number(it.rng.u32(1..on.ty.width()));
        on.left.binary(it.rng.one_of(&[Shl, Shr]), amount)
    }),
    Rule::new("shift by a masked amount", 2, |it, on| {
        let mask = on.number(on.ty.width() - 1);
        on.left.binary(it.rng.one_of(&[Shl, Shr]), on.right.binary(BitAnd, mask))
    }),
    Rule::new("division by a constant", 3, |it, on| {
        let divisor = on.number(it.rng.one_of(&DIVISORS));
        on.quotient(divisor, it)
    }),
    Rule::new("division by an odd number", 1, |it, on| {
        let divisor = on.right.clone().binary(BitAnd, on.number(MASKS[0])).binary(BitOr, on.number(1));
        on.quotient(divisor, it)
    }),
    Rule::new("operator on masked values", 3, |it, on| {
        let [left_mask, right_mask] = MASKS.map(|mask| on.number(mask));
        let operators: &[Operator] = if on.ty.is_signed() { &[Add, Mul, Sub] } else { &[Add, Mul] };
        on.left.binary(BitAnd, left_mask).binary(it.rng.one_of(operators), on.right.binary(BitAnd, right_mask))
    }),
    Rule::new("operator in a wider type", 4, widened).guard(|_, ty| ty.width() <= 64),
    Rule::new("cast there and back", 3, |it, on| {
        let other = it.rng.draw(&super::weights::INTEGERS);
        on.left.cast(Type::Scalar(other)).cast(Type::Scalar(on.ty))
    }),
    Rule::new("scaling by a float", 2, |it, on| {
        let float = it.rng.one_of(&super::weights::FLOATS);
        let factor = Expr::Number(it.number(float));
        on.left.cast(Type::Scalar(float)).binary(it.rng.one_of(&[Add, Mul, Div]), factor).cast(Type::Scalar(on.ty))
    }),
    Rule::new("selection", 5, |it, on| {
        let test = on.compared(it).holds();
        let choices = [on.left, on.right, it.leaf(&Type::Scalar(on.ty))];
        let mut blocks = it.rng.shuffled(choices).into_iter().map(Expr::block);
        Expr::If(test, blocks.next().unwrap_or_default(), blocks.next())
    }),
    Rule::new("comparison as a number", 2, |it, on| {
        let right = on.compared(it).cast(Type::Scalar(on.ty));
        Operands { right, ..on }.by_one_of(&WRAPPING, it)
    }),
    Rule::new("carry", 2, |it, on| {
        let pair = on.by(Overflowing(it.rng.one_of(&[Add, Sub, Mul])));
        let right = pair.temporary().field(1).copy().cast(Type::Scalar(on.ty));
        Operands { right, ..on }.by_one_of(&WRAPPING, it)
    }),
    Rule::new("checked step", 2, |it, on| {
        let checked = on.by(Checked(it.rng.one_of(&[Add, Sub, Mul, Div, Rem])));
        Std::UnwrapOr.of([checked, it.leaf(&Type::Scalar(on.ty))])
    }),
];

impl Operands {
    fn number(&self, value: impl Into<i128>) -> Expr {
        Expr::Number(self.ty.wrapping(value.into() as u128))
    }

    /// A method of the left one.
    pub fn by(&self, method: Numeric) -> Expr {
        super::operations::applied(method, self.ty, self.left.clone(), || self.right.clone())
    }

    fn by_one_of(&self, methods: &[Numeric], builder: &mut Builder) -> Expr {
        self.by(builder.rng.one_of(methods))
    }

    pub fn compared(&self, builder: &mut Builder) -> Expr {
        self.left.clone().binary(builder.rng.one_of(&COMPARISONS), self.right.clone())
    }

    /// The divisor is neither 0 nor -1.
    fn quotient(self, divisor: Expr, builder: &mut Builder) -> Expr {
        match builder.rng.one_of(&[None, None, Some(DivEuclid), Some(RemEuclid)]) {
            Some(method) => Expr::Numeric(method, vec![self.left, divisor]),
            None => self.left.binary(builder.rng.one_of(&[Div, Rem]), divisor),
        }
    }
}

/// The high half of a product, an average, or a sum that saturates, as people write those by hand.
fn widened(builder: &mut Builder, on: Operands) -> Expr {
    let width = on.ty.width();
    let (wide, operators): (Scalar, &[Operator]) = if on.ty.is_signed() {
        (Scalar::Signed(2 * width), &[Add, Mul, Sub])
    } else {
        (Scalar::Unsigned(2 * width), &[Add, Mul])
    };
    let [left, right] = [on.left, on.right].map(|it| it.cast(Type::Scalar(wide)));
    let exact = left.binary(builder.rng.one_of(operators), right);
    let result = match builder.rng.one_of(&[None, Some(1), Some(width)]) {
        Some(amount) => exact.binary(Shr, Expr::Int(amount.into())),
        None => {
            let [least, greatest] =
                [on.ty.least(), on.ty.greatest()].map(|it| Expr::Number(wide.wrapping(it.extended() as u128)));
            Expr::Numeric(Max, vec![Expr::Numeric(Min, vec![exact, greatest]), least])
        }
    };
    result.cast(Type::Scalar(on.ty))
}

impl Builder {
    pub fn step(&mut self, operands: Operands) -> Expr {
        self.choose(STEPS, &operands.ty)(self, operands)
    }

    /// Each result gets a name, so that later steps can use it again.
    pub fn chain(&mut self, ty: Scalar, start: Expr, steps: usize) -> Expr {
        self.scoped(|it| {
            it.scope.is_pure = true;
            let mut statements = Vec::new();
            let mut value = start;
            for _ in 0..steps {
                it.spend_budget();
                let right = it.leaf(&Type::Scalar(ty));
                let name = it.scope.places.declare(&Type::Scalar(ty), false);
                statements.push(declare(name.clone(), false, value));
                value = it.step(Operands { ty, left: var(name).copy(), right });
            }
            Block::ending(statements, value).expr()
        })
    }
}
