//! Operators, casts and methods on scalars. They are worked out in 128 bits, whatever their width.

use std::cmp::Ordering;

use super::memory::Value;
use crate::lang::{Number, Numeric, Operator, SOME, Scalar};

/// `None` where a dev build panics.
pub(super) fn binary(operator: Operator, left: Number, right: Number) -> Option<Number> {
    let (ty, order) = (left.ty, left.compare(right));
    let holds = |test: fn(Ordering) -> bool| Some(Number::of_bool(order.is_some_and(test)));
    let amount = if right.bits < ty.width().into() { Some(right.bits as u32) } else { None };
    match operator {
        Operator::Eq => holds(Ordering::is_eq),
        Operator::Ne => Some(Number::of_bool(order != Some(Ordering::Equal))),
        Operator::Lt => holds(Ordering::is_lt),
        Operator::Le => holds(Ordering::is_le),
        Operator::Gt => holds(Ordering::is_gt),
        Operator::Ge => holds(Ordering::is_ge),
        Operator::BitAnd | Operator::And => Some(ty.wrapping(left.bits & right.bits)),
        Operator::BitOr | Operator::Or => Some(ty.wrapping(left.bits | right.bits)),
        Operator::BitXor => Some(ty.wrapping(left.bits ^ right.bits)),
        Operator::Shl => Some(ty.wrapping(left.bits << amount?)),
        Operator::Shr if ty.is_signed() => Some(ty.wrapping((left.extended() >> amount?) as u128)),
        Operator::Shr => Some(ty.wrapping(left.bits >> amount?)),
        // A double has more than twice the digits of a single, so rounding twice does no harm.
        _ if matches!(ty, Scalar::Float(_)) => {
            let (left, right) = (left.as_float(), right.as_float());
            Some(ty.nearest(match operator {
                Operator::Add => left + right,
                Operator::Sub => left - right,
                Operator::Mul => left * right,
                Operator::Div => left / right,
                _ => left % right,
            }))
        }
        _ => exact(operator, left, right),
    }
}

/// The result, if its type can hold it.
fn exact(operator: Operator, left: Number, right: Number) -> Option<Number> {
    macro_rules! checked {
        ($left:expr, $right:expr) => {
            match operator {
                Operator::Add => $left.checked_add($right),
                Operator::Sub => $left.checked_sub($right),
                Operator::Mul => $left.checked_mul($right),
                Operator::Div => $left.checked_div($right),
                _ => exact(Operator::Div, left, right).map(|_| $left % $right),
            }
        };
    }
    let ty = left.ty;
    let bits = if ty.is_signed() {
        checked!(left.extended(), right.extended())? as u128
    } else {
        checked!(left.bits, right.bits)?
    };
    Some(ty.wrapping(bits)).filter(|result| result.extended() as u128 == bits)
}

fn wrapped(operator: Operator, left: Number, right: Number) -> Number {
    left.ty.wrapping(match operator {
        Operator::Add => left.bits.wrapping_add(right.bits),
        Operator::Sub => left.bits.wrapping_sub(right.bits),
        _ => left.bits.wrapping_mul(right.bits),
    })
}

pub(super) fn negated(number: Number) -> Number {
    match number.ty {
        Scalar::Float(bits) => number.ty.wrapping(number.bits ^ 1 << (bits - 1)),
        ty => ty.wrapping(number.bits.wrapping_neg()),
    }
}

pub(super) fn cast(number: Number, to: Scalar) -> Number {
    match (number.ty, to) {
        (Scalar::Float(_), Scalar::Float(_)) => to.nearest(number.as_float()),
        (Scalar::Float(_), _) if to.is_signed() => {
            to.wrapping((number.as_float() as i128).clamp(to.least().extended(), to.greatest().extended()) as u128)
        }
        (Scalar::Float(_), _) => to.wrapping((number.as_float() as u128).min(to.greatest().bits)),
        (from, Scalar::Float(32)) if from.is_signed() => to.nearest((number.extended() as f32).into()),
        (_, Scalar::Float(32)) => to.nearest((number.bits as f32).into()),
        (from, Scalar::Float(_)) if from.is_signed() => to.nearest(number.extended() as f64),
        (_, Scalar::Float(_)) => to.nearest(number.bits as f64),
        _ => to.wrapping(number.extended() as u128),
    }
}

/// The quotient and the remainder, which is not negative.
fn euclidean(left: Number, right: Number) -> Option<[Number; 2]> {
    let ty = left.ty;
    let quotient = exact(Operator::Div, left, right)?;
    if !ty.is_signed() {
        return Some([quotient, exact(Operator::Rem, left, right)?]);
    }
    let (left, right) = (left.extended(), right.extended());
    Some([left.div_euclid(right), left.rem_euclid(right)].map(|it| ty.wrapping(it as u128)))
}

/// A method without an argument is given its receiver twice. `None` where it panics.
pub(super) fn method<'p>(method: Numeric, own: Number, other: Number) -> Option<Value<'p>> {
    let (ty, width) = (own.ty, own.ty.width());
    let (is_less, amount) = (own.compare(other) == Some(Ordering::Less), other.bits as u32 % width);
    let is_negative = |number: Number| ty.is_signed() && number.extended() < 0;
    Some(Value::Number(match method {
        Numeric::Wrapping(shift @ (Operator::Shl | Operator::Shr)) => {
            binary(shift, own, Scalar::U32.wrapping(amount.into())).expect("the amount is in range")
        }
        Numeric::Wrapping(operator) => wrapped(operator, own, other),
        Numeric::Saturating(operator) => exact(operator, own, other).unwrap_or_else(|| {
            let is_too_low = match operator {
                Operator::Add => is_negative(other),
                Operator::Sub => !is_negative(other),
                _ => is_negative(own) != is_negative(other),
            };
            if is_too_low { ty.least() } else { ty.greatest() }
        }),
        Numeric::Checked(operator) => {
            let fields = Vec::from_iter(exact(operator, own, other).map(Value::Number));
            return Some(Value::Record { name: "", variant: SOME.variant * fields.len(), fields });
        }
        Numeric::Overflowing(operator) => {
            let has_overflowed = Number::of_bool(exact(operator, own, other).is_none());
            return Some(Value::tuple([wrapped(operator, own, other), has_overflowed].map(Value::Number).into()));
        }
        Numeric::Strict(operator) => exact(operator, own, other)?,
        Numeric::DivEuclid => euclidean(own, other)?[0],
        Numeric::RemEuclid => euclidean(own, other)?[1],
        Numeric::AbsDiff => {
            let (greater, lesser) = if is_less { (other, own) } else { (own, other) };
            Scalar::Unsigned(width).wrapping(greater.bits.wrapping_sub(lesser.bits))
        }
        Numeric::Min => {
            if is_less {
                own
            } else {
                other
            }
        }
        Numeric::Max => {
            if is_less {
                other
            } else {
                own
            }
        }
        Numeric::RotateLeft => ty.wrapping(own.bits << amount | own.bits >> ((width - amount) % width)),
        Numeric::RotateRight => ty.wrapping(own.bits >> amount | own.bits << ((width - amount) % width)),
        Numeric::WrappingNeg => negated(own),
        Numeric::WrappingAbs => {
            if is_negative(own) {
                negated(own)
            } else {
                own
            }
        }
        Numeric::SwapBytes => ty.wrapping(own.bits.swap_bytes() >> (128 - width)),
        Numeric::ReverseBits => ty.wrapping(own.bits.reverse_bits() >> (128 - width)),
        Numeric::CountOnes => Scalar::U32.wrapping(own.bits.count_ones().into()),
        Numeric::LeadingZeros => Scalar::U32.wrapping((own.bits.leading_zeros() - (128 - width)).into()),
        Numeric::TrailingZeros => Scalar::U32.wrapping(own.bits.trailing_zeros().min(width).into()),
        Numeric::ToBits => Scalar::Unsigned(width).wrapping(own.bits),
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bytes_behave_as_the_host_has_them() {
        let ty = Scalar::Signed(8);
        let of = |value: i8| ty.wrapping(value as u128);
        let number = |value: Option<Value<'_>>| value.unwrap().number();
        for (a, b) in (i8::MIN..=i8::MAX).flat_map(|a| [i8::MIN, -3, -1, 0, 1, 9, i8::MAX].map(|b| (a, b))) {
            assert_eq!(binary(Operator::Mul, of(a), of(b)), a.checked_mul(b).map(of));
            assert_eq!(binary(Operator::Rem, of(a), of(b)), a.checked_rem(b).map(of));
            assert_eq!(number(method(Numeric::Saturating(Operator::Sub), of(a), of(b))), of(a.saturating_sub(b)));
            assert_eq!(number(method(Numeric::RotateLeft, of(a), of(b))), of(a.rotate_left(b as u32)));
            assert_eq!(number(method(Numeric::RotateRight, of(a), of(b))), of(a.rotate_right(b as u32)));
            assert_eq!(number(method(Numeric::Saturating(Operator::Mul), of(a), of(b))), of(a.saturating_mul(b)));
            assert_eq!(number(method(Numeric::AbsDiff, of(a), of(b))).bits, a.abs_diff(b).into());
            assert_eq!(euclidean(of(a), of(b)).map(|[_, rest]| rest), a.checked_rem_euclid(b).map(of));
            assert_eq!(cast(Scalar::Float(32).nearest(f64::from(a) * f64::from(b)), ty), of(a.saturating_mul(b)));
        }
    }
}
