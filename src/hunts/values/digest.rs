//! Observations: a value of any type as a `u64`, folded into the function's hash.

use super::builder::{Builder, HASH};
use super::containers::{Container, content};
use super::places::Part;
use super::world::STRING;
use crate::lang::Mutability::Shared;
use crate::lang::*;

pub(super) fn mix(left: Expr, right: Expr) -> Expr {
    Std::Mix.of([left, right])
}

pub(super) fn number(value: usize) -> Expr {
    Expr::Number(Scalar::U64.wrapping(value as u128))
}

type VariantArm<'f> = dyn Fn(&mut Builder, &Constructor, Vec<Part>) -> Expr + 'f;

impl Builder {
    pub fn observe(&mut self, place: Place, ty: &Type) -> Vec<Stmt> {
        let mark = self.rng.u32(..);
        self.observations.push(mark);
        let digest = self.digest(place, ty);
        vec![Stmt::Mark(mark), var(HASH).assign(mix(var(HASH).copy(), digest)).stmt()]
    }

    /// Every NaN gives the same, since its bits are not specified.
    pub fn digest(&mut self, place: Place, ty: &Type) -> Expr {
        let value = place.clone().copy();
        let length = Std::Length.of([place.clone().borrow(Shared)]);
        let parts: Vec<Expr> = match ty {
            Type::Scalar(Scalar::Float(_)) => {
                let bits = Expr::Numeric(Numeric::ToBits, vec![value.clone()]).cast(U64).block();
                return Expr::If(value.clone().binary(Operator::Eq, value).holds(), bits, Some(number(1).block()));
            }
            Type::Scalar(scalar) if scalar.width() > 64 => {
                vec![value.clone().binary(Operator::Shr, Expr::Int(64)).cast(U64), value.cast(U64)]
            }
            _ if *ty == U64 => return value,
            _ if ty.scalar().is_some() || self.world.is_plain_enum(ty) => return value.cast(U64),
            _ if let Some((container, held)) = Container::of(ty) => {
                return self.digest(content(place, container), &Type::Scalar(held));
            }
            _ if *ty == STRING => return length.cast(U64),
            Type::Named(name, args) if name == "Vec" => {
                let last = self.digest(place.index(length.clone().binary(Operator::Sub, Expr::Int(1))), &args[0]);
                let is_filled = length.clone().binary(Operator::Gt, Expr::Int(0)).holds();
                vec![length.cast(U64), Expr::If(is_filled, last.block(), Some(number(0).block()))]
            }
            Type::Array(element, length) => {
                let mut positions = vec![0, length / 2, length - 1];
                positions.dedup();
                positions
                    .into_iter()
                    .map(|at| self.digest(place.clone().index(Expr::Int(at as u64)), element))
                    .collect()
            }
            _ if self.world.fields(ty).is_empty() => {
                return self.by_variant(place, ty, &|it, constructor, parts| {
                    let add = |all, part: Part| mix(all, it.digest(part.place, &part.ty));
                    parts.into_iter().fold(number(constructor.variant), add)
                });
            }
            _ => {
                let world = self.world.clone();
                let fields = self.world.fields(ty).into_iter().enumerate();
                fields.map(|(at, field)| self.digest(world.field_place(place.clone(), ty, at), &field)).collect()
            }
        };
        parts.into_iter().reduce(mix).expect("a type has parts")
    }

    /// A match with an arm for each variant, which binds all its fields.
    pub fn by_variant(&mut self, place: Place, ty: &Type, body: &VariantArm<'_>) -> Expr {
        let mut arms = Vec::new();
        for (constructor, fields) in self.world.constructors(ty) {
            arms.push(self.scoped(|it| {
                let mut bindings = Vec::new();
                let mut parts = Vec::new();
                for field in fields {
                    let (ty, binding) = if it.world.is_copy(&field) {
                        (field, Binding::Copy)
                    } else {
                        (field.reference(Shared), Binding::Ref(Shared))
                    };
                    bindings.push(Pattern::Bind(it.scope.places.declare(&ty, false), binding, None));
                    parts.extend(it.scope.places.vars.last().cloned());
                }
                let body = body(it, &constructor, parts);
                arm(Pattern::Construct(constructor, bindings), body)
            }));
        }
        if ty.args().is_empty() {
            arms.push(arm(Pattern::Wild, Expr::Int(9)));
        }
        Expr::Match(place, arms)
    }
}
