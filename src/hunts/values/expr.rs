//! Expressions of a wanted type, and patterns. None can overflow or panic, so dev and release builds must agree.

use super::builder::Builder;
use super::weights::{FLOAT_CONSTANTS, Make, chance};
use super::world::{BOOL, option};
use crate::lang::Mutability::{Mut, Shared};
use crate::lang::Operator::*;
use crate::lang::*;
use crate::random::Choose;

/// The first release with `black_box`.
const BLACK_BOX: u32 = 66;

pub(super) fn opaque(value: Expr, release: u32) -> Expr {
    if release >= BLACK_BOX { Std::BlackBox } else { Std::Identity }.of([value])
}

impl Builder<'_> {
    pub fn expr(&mut self, ty: &Type, depth: u32) -> Expr {
        if depth > 0 && self.spend() {
            for _ in 0..4 {
                let rule = self.rng.weighted(&self.expressions).expect("leaves are never off");
                if let Some(expr) = self.make(rule, ty, depth - 1) {
                    return expr;
                }
            }
        }
        self.leaf(ty)
    }

    fn make(&mut self, rule: Make, ty: &Type, depth: u32) -> Option<Expr> {
        let may_call = !self.scope.is_const && !self.scope.is_pure;
        Some(match rule {
            Make::Leaf => self.leaf(ty),
            Make::Again => self.again(ty)?,
            Make::Operation if depth == 0 => {
                let expr = self.purely(|it| it.operation(ty, depth));
                self.scope.earlier.push((ty.clone(), expr.clone(), self.scope.vars.len()));
                expr
            }
            Make::Operation => self.operation(ty, depth),
            Make::Cast => {
                let (to, from) = (ty.scalar().filter(|it| *it != Scalar::Bool)?, self.any_type());
                let is_numeric = from.scalar().is_some_and(|it| it != Scalar::Bool);
                if !is_numeric && !(to.is_integer() && (from == BOOL || self.world.is_plain_enum(&from))) {
                    return None;
                }
                self.expr(&from, depth).cast(ty.clone())
            }
            Make::If => {
                let condition = self.expr(&BOOL, depth).holds();
                let [then, otherwise] = [(); 2].map(|()| self.branch(|it| Block::ending([], it.expr(ty, depth))));
                Expr::If(condition, then, Some(otherwise))
            }
            Make::Match => self.matching(&|it| Block::ending([], it.expr(ty, depth))),
            Make::Effect if may_call => self.scoped(|it| Block::ending(it.statement(0), it.expr(ty, depth))).expr(),
            Make::Opaque if !self.scope.is_const => opaque(self.expr(ty, depth), self.release),
            Make::Generic if !self.scope.is_const => Std::Identity.of([self.expr(ty, depth)]),
            Make::Call if may_call => self.call(ty)?,
            Make::Helper if may_call && !self.scope.is_in_helper => self.helper(ty),
            Make::Dispatch if may_call && !self.scope.is_in_helper => self.dispatch(ty),
            Make::Constant if !self.scope.is_const => self.named_constant(ty),
            _ => return None,
        })
    }

    fn again(&mut self, ty: &Type) -> Option<Expr> {
        let earlier: Vec<&Expr> =
            self.scope.earlier.iter().filter(|(own, ..)| own == ty).map(|(_, it, _)| it).collect();
        self.rng.pick(&earlier).map(|it| (*it).clone())
    }

    pub fn leaf(&mut self, ty: &Type) -> Expr {
        if self.rng.percent(chance::PLACE)
            && let Some(part) = self.part(Shared, |part| part.ty == *ty)
        {
            return part.place.copy();
        }
        self.constant(ty)
    }

    /// Of a compound type there are only two constants, so that those recur too.
    pub fn constant(&mut self, ty: &Type) -> Expr {
        if let Some(scalar) = ty.scalar() {
            return Expr::Number(self.number(scalar));
        }
        let seed = self.constants[self.rng.usize(..2)] as u64;
        let outer = std::mem::replace(&mut self.rng, crate::random::seeded(&[seed]));
        let value = self.construct(ty, &|it, part| it.constant(part));
        self.rng = outer;
        value
    }

    pub fn number(&mut self, ty: Scalar) -> Number {
        match ty {
            Scalar::Bool => Number::of_bool(self.rng.bool()),
            Scalar::Float(_) => ty.nearest(self.rng.one_of(&FLOAT_CONSTANTS)),
            _ if self.rng.percent(chance::EXTREME) => self.rng.one_of(&[ty.least(), ty.greatest()]),
            _ => ty.wrapping(self.rng.one_of(&self.constants) as u128),
        }
    }

    fn construct(&mut self, ty: &Type, part: &dyn Fn(&mut Self, &Type) -> Expr) -> Expr {
        match ty {
            Type::Tuple(fields) => Expr::Tuple(fields.iter().map(|field| part(self, field)).collect()),
            Type::Array(element, length) if *length > 3 || self.rng.bool() => {
                Expr::Fill(Box::new(part(self, element)), *length)
            }
            Type::Array(element, length) => Expr::Array((0..*length).map(|_| part(self, element)).collect()),
            _ => match self.rng.one_of(&self.world.shapes(ty)) {
                (constructor, _) if constructor.path == NONE.path => Expr::Typed(NONE, ty.clone()),
                (constructor, fields) => {
                    constructor.with(fields.iter().map(|field| part(self, field)).collect::<Vec<_>>())
                }
            },
        }
    }

    pub fn operand(&mut self, ty: &Type, depth: u32) -> Expr {
        if self.rng.percent(chance::CONSTANT_OPERAND) { self.constant(ty) } else { self.expr(ty, depth) }
    }

    fn operation(&mut self, ty: &Type, depth: u32) -> Expr {
        let Some(scalar) = ty.scalar() else {
            let integer = self.types[0].clone();
            let method = match self.rng.one_of(&[Add, Sub, Mul, Div]) {
                operator if *ty == option(integer.clone()) && self.rng.bool() => Numeric::Checked(operator),
                operator if *ty == Type::Tuple(vec![integer.clone(), BOOL]) && operator != Div => {
                    Numeric::Overflowing(operator)
                }
                _ => return self.construct(ty, &|it, part| it.expr(part, depth)),
            };
            return Expr::Numeric(method, vec![self.expr(&integer, depth), self.operand(&integer, depth)]);
        };
        let (roll, unary) = (self.rng.u32(..100), |it: &mut Self| Box::new(it.expr(ty, depth)));
        let (operator, operands) = match (scalar, roll) {
            (Scalar::Float(_), ..30) => return Expr::Negate(unary(self)),
            (Scalar::Float(_), _) => (self.rng.one_of(&[Add, Sub, Mul, Div]), ty.clone()),
            (_, ..18) => return Expr::Not(unary(self)),
            (Scalar::Bool, ..32) => (self.rng.one_of(&[And, Or, BitAnd, BitOr, BitXor]), BOOL),
            (Scalar::Bool, _) => {
                (self.rng.one_of(&[Eq, Eq, Eq, Ne, Lt, Le, Gt, Ge]), Type::Scalar(self.any_scalar(|_| true)))
            }
            (_, ..40) => (self.rng.one_of(&[BitAnd, BitOr, BitXor]), ty.clone()),
            (_, ..52) => {
                let (operator, amount) = match self.rng.one_of(&[Shl, Shr, Div, Rem]) {
                    shift @ (Shl | Shr) => (shift, self.rng.one_of(&[1, 3, scalar.width() - 1])),
                    division => (division, self.rng.one_of(&[1, 2, 3, 8, 127])),
                };
                return self.expr(ty, depth).binary(operator, Expr::Number(scalar.wrapping(amount.into())));
            }
            _ => return self.method(scalar, depth),
        };
        self.expr(&operands, depth).binary(operator, self.operand(&operands, depth))
    }

    fn method(&mut self, scalar: Scalar, depth: u32) -> Expr {
        use Numeric::*;
        let (ty, common) = (Type::Scalar(scalar), [Wrapping(Add), Wrapping(Sub), Wrapping(Mul), WrappingNeg]);
        let rare = [
            Wrapping(Shl),
            Wrapping(Shr),
            Saturating(Add),
            Saturating(Sub),
            Min,
            Max,
            RotateLeft,
            WrappingAbs,
            SwapBytes,
            CountOnes,
            LeadingZeros,
            TrailingZeros,
        ];
        let method = match if self.rng.percent(60) { self.rng.one_of(&common) } else { self.rng.one_of(&rare) } {
            WrappingAbs if !scalar.is_signed() => WrappingNeg,
            Min | Max if self.scope.is_const => Wrapping(Add),
            method => method,
        };
        let receiver = self.expr(&ty, depth);
        match method {
            WrappingNeg | WrappingAbs | SwapBytes => Expr::Numeric(method, vec![receiver]),
            CountOnes | LeadingZeros | TrailingZeros => Expr::Numeric(method, vec![receiver]).cast(ty),
            Wrapping(Shl | Shr) | RotateLeft => {
                Expr::Numeric(method, vec![receiver, self.operand(&ty, depth).cast(Type::Scalar(Scalar::U32))])
            }
            _ => Expr::Numeric(method, vec![receiver, self.operand(&ty, depth)]),
        }
    }

    /// A place to match on. One in a packed struct is copied first.
    pub fn scrutinee(&mut self) -> (Place, Type) {
        let can_match = |ty: &Type| !matches!(ty, Type::Scalar(Scalar::Float(_)));
        match self.part(Shared, |part| can_match(&part.ty)).filter(|_| self.rng.percent(75)) {
            Some(part) if part.is_aligned && !self.world.is_packed(&part.ty) => (part.place, part.ty),
            Some(part) => (Block::ending([], part.place.copy()).expr().temporary(), part.ty),
            None => {
                let ty = Some(self.any_type()).filter(can_match).unwrap_or(BOOL);
                let value = self.expr(&ty, 1);
                (if let Expr::Copy(place) = value { place } else { value.temporary() }, ty)
            }
        }
    }

    pub fn matching(&mut self, body: &dyn Fn(&mut Self) -> Block) -> Expr {
        let (place, ty) = self.scrutinee();
        // A guard borrows what is tested.
        let is_aligned = !self.types.iter().any(|it| self.world.holds_packed(it));
        let mut arms = Vec::new();
        for _ in 0..if ty == BOOL { 1 } else { self.rng.usize(1..4) } {
            arms.push(self.scoped(|it| {
                let pattern = match it.rng.percent(chance::OR_PATTERN) {
                    true => Pattern::Or(vec![it.pattern(&ty, false, true), it.pattern(&ty, false, true)]),
                    false => it.pattern(&ty, true, true),
                };
                let has_guard = it.rng.percent(chance::GUARD) && is_aligned;
                let guard = if has_guard { Some(it.purely(|it| it.expr(&BOOL, 1)).holds()) } else { None };
                Arm { pattern, guard, body: it.branch(body).expr() }
            }));
        }
        arms.push(Arm { pattern: Pattern::Wild, guard: None, body: self.branch(body).expr() });
        Expr::Match(place, arms)
    }

    pub fn pattern(&mut self, ty: &Type, may_bind: bool, must_test: bool) -> Pattern {
        let is_testable =
            !matches!(ty, Type::Scalar(Scalar::Float(_)) | Type::Array(_, 4..)) && !self.world.is_packed(ty);
        if !is_testable || (!must_test && self.rng.percent(60)) {
            let binds = may_bind && self.rng.percent(75);
            return if binds { Pattern::Bind(self.declare(ty, Shared), Binding::Copy, None) } else { Pattern::Wild };
        }
        let parts = |it: &mut Self, types: &[Type]| types.iter().map(|ty| it.pattern(ty, may_bind, false)).collect();
        match ty {
            Type::Scalar(scalar) => match (self.number(*scalar), self.number(*scalar)) {
                (low, high)
                    if scalar.is_integer()
                        && low.compare(high).is_some_and(|it| it.is_lt())
                        && self.rng.percent(30) =>
                {
                    Pattern::Range(low, high)
                }
                (number, _) => Pattern::Range(number, number),
            },
            Type::Tuple(fields) => Pattern::Tuple(parts(self, fields)),
            Type::Array(element, length) => Pattern::Slice(parts(self, &vec![(**element).clone(); *length]), None),
            _ => {
                let (constructor, fields) = self.rng.one_of(&self.world.shapes(ty));
                Pattern::Construct(constructor, parts(self, &fields))
            }
        }
    }

    /// A `u64` that depends on all of a value. Every NaN gives the same, since its bits are not specified.
    pub fn digest(&mut self, place: Place, ty: &Type) -> Expr {
        let (number, mix) =
            (|value: u64| Expr::Number(Scalar::U64.wrapping(value.into())), |left, right| Std::Mix.of([left, right]));
        let value = place.clone().copy();
        let parts: Vec<Expr> = match ty {
            Type::Scalar(Scalar::Float(_)) => {
                let bits = Block::ending([], Expr::Numeric(Numeric::ToBits, vec![value.clone()]).cast(U64));
                return Expr::If(value.clone().binary(Eq, value).holds(), bits, Some(Block::ending([], number(1))));
            }
            Type::Scalar(scalar) if scalar.width() > 64 => {
                vec![value.clone().binary(Shr, Expr::Int(64)).cast(U64), value.cast(U64)]
            }
            _ if ty.scalar().is_some() || self.world.is_plain_enum(ty) => return value.cast(U64),
            Type::Array(element, length) => {
                let mut positions = vec![0, length / 2, length - 1];
                positions.dedup();
                positions
                    .into_iter()
                    .map(|at| self.digest(place.clone().index(Expr::Int(at as u64)), element))
                    .collect()
            }
            _ if self.world.fields(ty).is_empty() => return self.digest_variants(place, ty),
            _ => self
                .world
                .fields(ty)
                .iter()
                .enumerate()
                .map(|(at, field)| self.digest(place.clone().field(at), field))
                .collect(),
        };
        parts.into_iter().reduce(mix).expect("a type has parts")
    }

    fn digest_variants(&mut self, place: Place, ty: &Type) -> Expr {
        let mut arms = Vec::new();
        for (constructor, fields) in self.world.shapes(ty) {
            arms.push(self.scoped(|it| {
                let names: Vec<Name> = fields.iter().map(|field| it.declare(field, Mut)).collect();
                let tag = Expr::Number(Scalar::U64.wrapping(constructor.variant as u128));
                let body = names
                    .iter()
                    .zip(&fields)
                    .fold(tag, |all, (name, field)| Std::Mix.of([all, it.digest(var(name.clone()), field)]));
                let bindings = names.into_iter().map(|name| Pattern::Bind(name, Binding::Copy, None)).collect();
                Arm { pattern: Pattern::Construct(constructor, bindings), guard: None, body }
            }));
        }
        if !matches!(ty, Type::Named(_, args) if !args.is_empty()) {
            arms.push(Arm { pattern: Pattern::Wild, guard: None, body: Expr::Int(9) });
        }
        Expr::Match(place, arms)
    }
}
