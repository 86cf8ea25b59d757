//! The operators, methods and constructors that give each type.

use super::builder::Builder;
use super::containers::{Container, checked_non_zero};
use super::expr::option_of;
use crate::engine::sampling::Row;
use crate::lang::Numeric::*;
use crate::lang::Operator::*;
use crate::lang::*;
use crate::random::Choose;

type Rule = Row<Builder, Type, fn(&mut Builder, &Type, u32) -> Expr>;

pub(super) static OPERATIONS: &[Rule] = &[
    Rule::new("not", 18, |it, ty, depth| Expr::Not(Box::new(it.expr(ty, depth))))
        .guard(|it, ty| is_integer(it, ty) || *ty == BOOL),
    Rule::new("bitwise operator", 22, |it, ty, depth| it.binary(&[BitAnd, BitOr, BitXor], ty, depth)).guard(is_integer),
    Rule::new("shift", 6, |it, ty, depth| it.by_constant([Shl, Shr], &[1, 3, scalar(ty).width() - 1], ty, depth))
        .guard(is_integer),
    Rule::new("division", 6, |it, ty, depth| it.by_constant([Div, Rem], &[1, 2, 3, 8, 127], ty, depth))
        .guard(is_integer),
    Rule::new("wrapping arithmetic", 29, |it, ty, depth| it.method(&WRAPPING, ty, depth)).guard(is_integer),
    Rule::new("other integer method", 19, |it, ty, depth| it.method(&RARE, ty, depth)).guard(is_integer),
    Rule::new("logical operator", 14, |it, ty, depth| it.binary(&[And, Or, BitAnd, BitOr, BitXor], ty, depth))
        .guard(|_, ty| *ty == BOOL),
    Rule::new("comparison", 68, |it, _, depth| {
        let operands = Type::Scalar(it.any_scalar(|_| true));
        it.binary(&COMPARISONS, &operands, depth)
    })
    .guard(|_, ty| *ty == BOOL),
    Rule::new("cast from a float", 12, |it, ty, depth| {
        let float = Type::Scalar(it.any_scalar(|scalar| matches!(scalar, Scalar::Float(_))));
        it.expr(&float, depth).cast(ty.clone())
    })
    .guard(|it, ty| is_integer(it, ty) && it.types.iter().any(|other| is_float(it, other))),
    Rule::new("float negation", 2, |it, ty, depth| Expr::Negate(Box::new(it.expr(ty, depth)))).guard(is_float),
    Rule::new("float arithmetic", 5, |it, ty, depth| it.binary(&ARITHMETIC, ty, depth)).guard(is_float),
    Rule::new("character", 1, |it, ty, _| it.leaf(ty)).guard(|_, ty| ty.scalar() == Some(Scalar::Char)),
    Rule::new("constructor", 4, |it, ty, depth| it.construct(ty, &|it, part| it.expr(part, depth)))
        .guard(|_, ty| ty.scalar().is_none()),
    Rule::new("checked arithmetic", 4, |it, ty, depth| it.method(&ARITHMETIC.map(Checked), &ty.args()[0], depth))
        .guard(|it, ty| *ty == option_of(&it.types[0])),
    Rule::new("overflowing arithmetic", 6, |it, _, depth| it.method(&OVERFLOWING, &it.types[0].clone(), depth))
        .guard(|it, ty| *ty == Type::Tuple(vec![it.types[0].clone(), BOOL])),
    Rule::new("NonZero::new", 8, |it, ty, depth| {
        let integer = non_zero_in_option(ty).expect("the rule's guard asks for that");
        checked_non_zero(integer, it.expr(&Type::Scalar(integer), depth))
    })
    .guard(|_, ty| non_zero_in_option(ty).is_some()),
    Rule::new("struct update", 1, Builder::update)
        .guard(|it, ty| ty.head().is_some() && it.world.fields(ty).len() > 1 && it.world.is_copy(ty)),
];

pub(super) const COMPARISONS: [Operator; 8] = [Eq, Eq, Eq, Ne, Lt, Le, Gt, Ge];
pub(super) const ARITHMETIC: [Operator; 5] = [Add, Sub, Mul, Div, Rem];
pub(super) const WRAPPING: [Numeric; 4] = [Wrapping(Add), Wrapping(Sub), Wrapping(Mul), WrappingNeg];
const OVERFLOWING: [Numeric; 3] = [Overflowing(Add), Overflowing(Sub), Overflowing(Mul)];
pub(super) const RARE: [Numeric; 16] = [
    Wrapping(Shl),
    Wrapping(Shr),
    Saturating(Add),
    Saturating(Sub),
    Saturating(Mul),
    AbsDiff,
    Min,
    Max,
    RotateLeft,
    RotateRight,
    WrappingAbs,
    SwapBytes,
    ReverseBits,
    CountOnes,
    LeadingZeros,
    TrailingZeros,
];

fn is_integer(_: &Builder, ty: &Type) -> bool {
    ty.scalar().is_some_and(Scalar::is_integer)
}

fn is_float(_: &Builder, ty: &Type) -> bool {
    matches!(ty, Type::Scalar(Scalar::Float(_)))
}

fn scalar(ty: &Type) -> Scalar {
    ty.scalar().expect("the rule's guard asks for a scalar")
}

fn non_zero_in_option(ty: &Type) -> Option<Scalar> {
    match Container::of(ty.args().first()?)? {
        (Container::NonZero, integer) if ty.head() == Some("Option") => Some(integer),
        _ => None,
    }
}

/// A method of an integer type, with the casts that let it take that type alone, and give it in place of another integer.
pub(super) fn applied(method: Numeric, ty: Scalar, left: Expr, right: impl FnOnce() -> Expr) -> Expr {
    match method {
        WrappingAbs if !ty.is_signed() => Expr::Numeric(WrappingNeg, vec![left]),
        WrappingNeg | WrappingAbs | SwapBytes | ReverseBits => Expr::Numeric(method, vec![left]),
        CountOnes | LeadingZeros | TrailingZeros => Expr::Numeric(method, vec![left]).cast(Type::Scalar(ty)),
        AbsDiff => Expr::Numeric(method, vec![left, right()]).cast(Type::Scalar(ty)),
        Wrapping(Shl | Shr) | RotateLeft | RotateRight => {
            Expr::Numeric(method, vec![left, right().cast(Type::Scalar(Scalar::U32))])
        }
        _ => Expr::Numeric(method, vec![left, right()]),
    }
}

impl Builder {
    fn binary(&mut self, operators: &[Operator], operands: &Type, depth: u32) -> Expr {
        let left = self.expr(operands, depth);
        // The right side of `&&` may not run, so what it moves is moved only perhaps.
        left.binary(self.rng.one_of(operators), self.scoped(|it| it.operand(operands, depth)))
    }

    fn by_constant(&mut self, operators: [Operator; 2], amounts: &[u32], ty: &Type, depth: u32) -> Expr {
        let amount = scalar(ty).wrapping(self.rng.one_of(amounts).into());
        self.expr(ty, depth).binary(self.rng.one_of(&operators), Expr::Number(amount))
    }

    /// One of some methods of an integer type.
    fn method(&mut self, methods: &[Numeric], ty: &Type, depth: u32) -> Expr {
        let method = match self.rng.one_of(methods) {
            Min | Max if self.scope.is_const => Wrapping(Add),
            method => method,
        };
        let left = self.expr(ty, depth);
        applied(method, scalar(ty), left, || self.operand(ty, depth))
    }

    fn update(&mut self, ty: &Type, depth: u32) -> Expr {
        let (constructor, fields) = self.world.constructors(ty).remove(0);
        let at = self.rng.usize(..fields.len());
        self.without_effects(|it| {
            Expr::Update(constructor, vec![(at, it.expr(&fields[at], depth))], Box::new(it.leaf(ty)))
        })
    }
}
