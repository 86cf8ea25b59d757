//! Matches and their patterns.

use super::builder::Builder;
use super::places::Part;
use super::weights::chance;
use crate::engine::sampling::Row;
use crate::lang::Mutability::{Mut, Shared};
use crate::lang::*;
use crate::net::Access;
use crate::random::Choose;

/// A place to match on, and how its patterns bind.
pub(super) struct Scrutinee {
    pub place: Place,
    ty: Type,
    /// Unless it is a temporary.
    part: Option<Part>,
    mode: Mode,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mode {
    /// Nothing is bound.
    Test,
    Value,
    Ref(Mutability),
    /// The match is on a reference.
    Default(Mutability),
}

type Rule = Row<Builder, Mode, fn(&mut Builder, Scalar) -> Pattern>;

pub(super) static SCALAR_PATTERNS: &[Rule] = &[
    Rule::new("literal or range pattern", 38, Builder::range_pattern),
    Rule::new("@ pattern", 1, |it, scalar| {
        let test = it.range_pattern(scalar);
        it.binding(&Type::Scalar(scalar), Mode::Value, Some(test))
    })
    .guard(|_, mode| *mode == Mode::Value),
    Rule::new("constant pattern", 1, |it, scalar| {
        let constant = Item::constant("", Type::Scalar(scalar), Expr::Number(it.number(scalar)));
        Pattern::Value(Box::new(Expr::Constant(it.add_item("K", constant))))
    })
    .guard(|_, mode| *mode == Mode::Value),
];

impl Builder {
    /// A place in a packed struct is copied first.
    pub fn scrutinee(&mut self) -> Scrutinee {
        let world = self.world.clone();
        let can_match = |ty: &Type| match ty {
            Type::Scalar(scalar) => !matches!(scalar, Scalar::Float(_)),
            _ => ty.head().is_none() || !world.constructors(ty).is_empty(),
        };
        let temporary = |value: Expr, ty| Scrutinee { place: value.temporary(), ty, part: None, mode: Mode::Value };
        let part = if self.rng.percent(chance::MATCHES_PLACE) { self.part(Access::Copy, can_match) } else { None };
        let Some(part) = part else {
            let ty = self.any_type();
            let ty = if can_match(&ty) { ty } else { BOOL };
            return match self.expr(&ty, 1) {
                value @ (Expr::Copy(_) | Expr::Move(_) | Expr::Constant(_)) => temporary(value.braced(), ty),
                value => temporary(value, ty),
            };
        };
        if part.way.is_misaligned || world.is_packed(&part.ty) {
            return temporary(part.place.copy().braced(), part.ty);
        }
        let permits = |access| !self.scope.is_pure && self.scope.places.permits(&part, access);
        let mutability = if permits(Access::Borrow(Mut)) && self.rng.bool() { Mut } else { Shared };
        let by_value =
            !self.rng.percent(chance::BINDS_BY_REFERENCE) && (world.is_copy(&part.ty) || permits(Access::Move));
        let (place, mode) = if by_value || self.scope.is_const {
            (part.place.clone(), Mode::Value)
        } else if self.rng.bool() {
            (part.place.clone(), Mode::Ref(mutability))
        } else {
            (part.place.clone().borrow(mutability).temporary(), Mode::Default(mutability))
        };
        Scrutinee { place, ty: part.ty.clone(), part: Some(part), mode }
    }

    pub fn matching(&mut self, body: &dyn Fn(&mut Self) -> Block) -> Expr {
        let on = self.scrutinee();
        // A guard borrows what is tested.
        let is_aligned = !self.types.iter().any(|it| self.world.holds_packed(it));
        let mut arms = Vec::new();
        for _ in 0..if on.ty == BOOL { 1 } else { self.rng.usize(1..4) } {
            arms.push(self.scoped(|it| {
                let pattern = it.test_of(&on);
                let has_guard = it.rng.percent(chance::GUARD) && is_aligned;
                let guard = if has_guard { Some(it.without_effects(|it| it.expr(&BOOL, 1)).holds()) } else { None };
                Arm { pattern, guard, body: it.branch(body).expr() }
            }));
        }
        arms.push(arm(Pattern::Wild, self.branch(body).expr()));
        Expr::Match(on.place, arms)
    }

    /// A pattern that may fail. Its variables, its loan and its move take effect in the current scope.
    pub fn test_of(&mut self, on: &Scrutinee) -> Pattern {
        let pattern = if self.rng.percent(chance::OR_PATTERN) {
            Pattern::Or([(); 2].map(|()| self.pattern(&on.ty, Mode::Test, true)).into())
        } else {
            self.pattern(&on.ty, on.mode, true)
        };
        match (&on.part, on.mode) {
            (Some(part), Mode::Ref(mutability) | Mode::Default(mutability)) => {
                drop(self.scope.places.lend(part, mutability))
            }
            (Some(part), _) if !self.world.is_copy(&part.ty) => drop(self.scope.places.take(part)),
            _ => {}
        }
        if matches!(on.mode, Mode::Default(_)) { Pattern::Peel(Box::new(pattern)) } else { pattern }
    }

    fn binding(&mut self, ty: &Type, mode: Mode, within: Option<Pattern>) -> Pattern {
        let (ty, binding) = match mode {
            Mode::Test => return within.unwrap_or(Pattern::Wild),
            Mode::Value => (ty.clone(), if self.world.is_copy(ty) { Binding::Copy } else { Binding::Move }),
            Mode::Ref(mutability) => (ty.clone().reference(mutability), Binding::Ref(mutability)),
            Mode::Default(mutability) => (ty.clone().reference(mutability), Binding::Default),
        };
        Pattern::Bind(self.scope.places.declare(&ty, false), binding, within.map(Box::new))
    }

    fn pattern(&mut self, ty: &Type, mode: Mode, must_test: bool) -> Pattern {
        let constructors = self.world.constructors(ty);
        let is_opaque = ty.head().is_some() && (constructors.is_empty() || self.world.is_packed(ty));
        if is_opaque
            || matches!(ty, Type::Scalar(Scalar::Float(_)))
            || (!must_test && self.rng.percent(chance::IRREFUTABLE))
        {
            return if self.rng.percent(chance::BINDS) { self.binding(ty, mode, None) } else { Pattern::Wild };
        }
        let parts = |it: &mut Self, types: &[Type]| types.iter().map(|ty| it.pattern(ty, mode, false)).collect();
        match ty {
            Type::Scalar(scalar) => self.choose(SCALAR_PATTERNS, &mode)(self, *scalar),
            Type::Tuple(fields) => Pattern::Tuple(parts(self, fields)),
            Type::Array(element, length @ ..4) => {
                Pattern::Slice(parts(self, &vec![(**element).clone(); *length]), None)
            }
            Type::Array(element, _) => {
                let [first, last] = [self.rng.usize(..3), 1].map(|count| vec![(**element).clone(); count]);
                Pattern::Ends(parts(self, &first), parts(self, &last))
            }
            _ => {
                let (constructor, fields) = self.rng.one_of(&constructors);
                Pattern::Construct(constructor, parts(self, &fields))
            }
        }
    }

    fn range_pattern(&mut self, scalar: Scalar) -> Pattern {
        let low = self.number(scalar);
        let high = self.number(scalar);
        let is_range = scalar != Scalar::Bool && low.compare(high).is_some_and(|it| it.is_lt());
        Pattern::Range(low, if is_range && self.rng.percent(chance::RANGE) { high } else { low })
    }
}
