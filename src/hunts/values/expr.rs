//! Expressions of a wanted type. None can overflow or panic, so dev and release builds must agree.

use super::builder::Builder;
use super::weights::{Arithmetic, FLOAT_CONSTANTS, LETTERS, Logic, Make, chance};
use super::world::STRING;
use crate::engine::sampling::Record;
use crate::hunts::since;
use crate::lang::Mutability::{Mut, Shared};
use crate::lang::Operator::*;
use crate::lang::*;
use crate::net::Access;
use crate::random::Choose;

/// How many rules are tried before a leaf is made.
const TRIES: usize = 8;

pub(super) fn opaque(value: Expr, record: &mut Record) -> Expr {
    if record.try_require(since::BLACK_BOX) { Std::BlackBox } else { Std::Identity }.of([value])
}

impl Builder<'_> {
    pub fn expr(&mut self, ty: &Type, depth: u32) -> Expr {
        if depth == 0 || !self.spend() {
            return self.leaf(ty);
        }
        let was_at_rest = std::mem::take(&mut self.scope.is_at_rest);
        let made = (0..TRIES).find_map(|_| {
            let rule = self.rng.draw(&self.expressions);
            self.make(rule, ty, depth - 1).inspect(|_| self.record.add(rule.name(), rule.since()))
        });
        self.scope.is_at_rest = was_at_rest;
        made.unwrap_or_else(|| self.leaf(ty))
    }

    fn make(&mut self, rule: Make, ty: &Type, depth: u32) -> Option<Expr> {
        let may_call = !self.scope.is_const && !self.scope.is_pure;
        Some(match rule {
            Make::Leaf => self.leaf(ty),
            Make::Again => self.again(ty)?,
            Make::Operation if depth == 0 && self.world.is_copy(ty) => {
                let expr = self.purely(|it| it.operation(ty, depth));
                self.scope.earlier.push((ty.clone(), expr.clone(), self.scope.places.vars.len()));
                expr
            }
            Make::Operation => self.operation(ty, depth),
            Make::Cast => self.cast(ty.scalar()?, depth)?,
            Make::If => {
                let condition = self.expr(&BOOL, depth).holds();
                let [then, otherwise] = [(); 2].map(|()| self.branch(|it| Block::ending([], it.expr(ty, depth))));
                Expr::If(condition, then, Some(otherwise))
            }
            Make::Match => self.matching(&|it| Block::ending([], it.expr(ty, depth))),
            Make::Effect if may_call => self.scoped(|it| Block::ending(it.statement(0), it.expr(ty, depth))).expr(),
            Make::Break if may_call && !self.scope.is_in_loop => self.breaking(ty, depth),
            Make::Try
                if may_call
                    && self
                        .scope
                        .result
                        .as_ref()
                        .is_some_and(|it| it.args() == [ty.clone()] && it.head() == Some("Option")) =>
            {
                Expr::Try(Box::new(self.expr(&ty.clone().inside("Option"), depth)))
            }
            Make::Opaque if !self.scope.is_const => opaque(self.expr(ty, depth), &mut self.record),
            Make::Generic if !self.scope.is_const => Std::Identity.of([self.expr(ty, depth)]),
            Make::Call if may_call => self.call(ty)?,
            Make::Helper if may_call && !self.scope.is_in_helper => self.helper(ty),
            Make::Outline if may_call => self.outlined(ty, depth + 1),
            Make::Reuse if may_call && self.world.is_copy(ty) => self.used_twice(ty, depth + 1).expr(),
            Make::Take if may_call => self.take_from_place(ty)?,
            Make::Dispatch if may_call && !self.scope.is_in_helper => self.dispatch(ty),
            Make::Constant if !self.scope.is_const && self.world.is_copy(ty) => self.named_constant(ty),
            Make::Trip if may_call => {
                let (carriers, value) = (self.world.carriers.as_ref()?, self.expr(ty, depth));
                let trip = carriers.trip(self.item_name("trip"), ty, &mut self.rng);
                let written = call(trip.name.clone(), [value.clone()]);
                self.items.push(trip);
                self.require_shared(carriers.release);
                written.meaning(value)
            }
            _ => return None,
        })
    }

    fn cast(&mut self, to: Scalar, depth: u32) -> Option<Expr> {
        let from = self.any_type();
        let is_numeric = |it: Scalar| !matches!(it, Scalar::Bool | Scalar::Char);
        let is_possible = match to {
            Scalar::Char => from == U8,
            _ if from.scalar().is_some_and(is_numeric) => is_numeric(to),
            _ => to.is_integer() && (from == BOOL || self.world.is_plain_enum(&from)),
        };
        if is_possible { Some(self.expr(&from, depth).cast(Type::Scalar(to))) } else { None }
    }

    /// Its parts have no effects, so no other `break` lies inside it.
    fn breaking(&mut self, ty: &Type, depth: u32) -> Expr {
        let (condition, [early, late]) = self.purely(|it| (it.expr(&BOOL, depth), [(); 2].map(|()| it.leaf(ty))));
        let label = if self.rng.bool() && self.record.try_require(since::LABELLED_BLOCKS) {
            Some(Name::from("'done"))
        } else {
            None
        };
        let leave = |value: Expr| Expr::Break(label.clone(), Some(Box::new(value))).stmt();
        let test = Expr::If(condition.holds(), Block::of([leave(early)]), None).stmt();
        match label {
            Some(_) => Expr::Block(label, Block::ending([test], late)),
            None => Expr::Loop(None, Block::of([test, leave(late)])),
        }
    }

    fn take_from_place(&mut self, ty: &Type) -> Option<Expr> {
        let is_source = |it: &Type| ty.head() == Some("Option") && it.head() == Some("Vec") && it.args() == ty.args();
        if let Some(vector) = self.part(Access::Borrow(Mut), is_source) {
            return Some(Std::Pop.of([vector.place.borrow(Mut)]));
        }
        if !self.world.is_copy(ty) && self.rng.bool() {
            return Some(Std::Clone.of([self.part(Access::Borrow(Shared), |it| it == ty)?.place.borrow(Shared)]));
        }
        let part = self.part(Access::Borrow(Mut), |it| it == ty)?;
        Some(self.scoped(|it| Std::Replace.of([it.scope.places.lend(&part, Mut), it.leaf(ty)])))
    }

    fn again(&mut self, ty: &Type) -> Option<Expr> {
        let readable = self.scope.places.readable();
        let fitting = self.scope.earlier.iter().filter(|(own, _, vars)| own == ty && *vars <= readable);
        self.rng.pick(&fitting.map(|(_, expr, _)| expr).collect::<Vec<_>>()).map(|it| (*it).clone())
    }

    pub fn leaf(&mut self, ty: &Type) -> Expr {
        let access = if self.world.is_copy(ty) { Access::Copy } else { Access::Move };
        if self.rng.percent(chance::PLACE)
            && let Some(part) = self.part(access, |it| it == ty)
        {
            return if access == Access::Copy { part.place.copy() } else { self.scope.places.take(&part) };
        }
        if access == Access::Copy { self.constant(ty) } else { self.construct(ty, &|it, part| it.constant(part)) }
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
            Scalar::Char => ty.wrapping(self.rng.one_of(&LETTERS).into()),
            Scalar::Float(_) => ty.nearest(self.rng.one_of(&FLOAT_CONSTANTS)),
            _ if self.rng.percent(chance::EXTREME) => self.rng.one_of(&[ty.least(), ty.greatest()]),
            _ => ty.wrapping(self.rng.one_of(&self.constants) as u128),
        }
    }

    pub fn construct(&mut self, ty: &Type, part: &dyn Fn(&mut Self, &Type) -> Expr) -> Expr {
        match ty {
            Type::Tuple(fields) => Expr::Tuple(fields.iter().map(|field| part(self, field)).collect()),
            Type::Array(element, length) if *length > 3 || self.rng.bool() => part(self, element).repeated(*length),
            Type::Array(element, length) => Expr::Array((0..*length).map(|_| part(self, element)).collect()),
            Type::Named(name, args) if name == "Box" => part(self, &args[0]).boxed(),
            Type::Named(name, args) if name == "Vec" => match self.rng.one_of(&[0, 0, 1, 3]) {
                0 => ty.clone().member(word("new")).value().apply([]).meaning(Std::VecOf.of([])),
                count => Std::VecOf.of((0..count).map(|_| part(self, &args[0])).collect::<Vec<_>>()),
            },
            _ if *ty == STRING => Std::StringFrom.of([Expr::Text(self.rng.one_of(&["", "abc", "é"]).into())]),
            _ => match self.rng.one_of(&self.world.shapes(ty)) {
                (constructor, _) if constructor == NONE => Expr::Typed(NONE, ty.clone()),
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
        let (operator, operands) = match ty.scalar() {
            None => return self.aggregate(ty, depth),
            Some(Scalar::Char) => return self.leaf(ty),
            Some(Scalar::Float(_)) => {
                match self.rng.one_of(&[None, None, Some(Add), Some(Sub), Some(Mul), Some(Div), Some(Rem)]) {
                    None => return Expr::Negate(Box::new(self.expr(ty, depth))),
                    Some(operator) => (operator, ty.clone()),
                }
            }
            Some(Scalar::Bool) => match self.rng.draw(Logic::WEIGHTS) {
                Logic::Not => return Expr::Not(Box::new(self.expr(ty, depth))),
                Logic::Connective => (self.rng.one_of(&[And, Or, BitAnd, BitOr, BitXor]), BOOL),
                Logic::Comparison => {
                    (self.rng.one_of(&[Eq, Eq, Eq, Ne, Lt, Le, Gt, Ge]), Type::Scalar(self.any_scalar(|_| true)))
                }
            },
            Some(integer) => return self.arithmetic(integer, depth),
        };
        let left = self.expr(&operands, depth);
        // The right side of `&&` may not run, so what it moves is moved only perhaps.
        left.binary(operator, self.scoped(|it| it.operand(&operands, depth)))
    }

    fn aggregate(&mut self, ty: &Type, depth: u32) -> Expr {
        let (integer, fields) = (self.types[0].clone(), self.world.fields(ty));
        let method = match self.rng.one_of(&[Add, Sub, Mul, Div, Rem]) {
            operator if *ty == integer.clone().inside("Option") && self.rng.bool() => Numeric::Checked(operator),
            operator @ (Add | Sub | Mul) if *ty == Type::Tuple(vec![integer.clone(), BOOL]) => {
                Numeric::Overflowing(operator)
            }
            Rem if fields.len() > 1 && ty.head().is_some() && self.world.is_copy(ty) => {
                let (constructor, at) = (self.world.shapes(ty).remove(0).0, self.rng.usize(..fields.len()));
                let (value, rest) = self.purely(|it| (it.expr(&fields[at], depth), it.leaf(ty)));
                return Expr::Update(constructor, vec![(at, value)], Box::new(rest));
            }
            _ => return self.construct(ty, &|it, part| it.expr(part, depth)),
        };
        Expr::Numeric(method, vec![self.expr(&integer, depth), self.operand(&integer, depth)])
    }

    fn arithmetic(&mut self, scalar: Scalar, depth: u32) -> Expr {
        use Numeric::*;
        const RARE: [Numeric; 12] = [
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
        let ty = Type::Scalar(scalar);
        let left = self.expr(&ty, depth);
        let method = match self.rng.draw(Arithmetic::WEIGHTS) {
            Arithmetic::Not => return Expr::Not(Box::new(left)),
            Arithmetic::Bitwise => {
                return left.binary(self.rng.one_of(&[BitAnd, BitOr, BitXor]), self.operand(&ty, depth));
            }
            Arithmetic::ByConstant => {
                let (operator, amount) = match self.rng.one_of(&[Shl, Shr, Div, Rem]) {
                    shift @ (Shl | Shr) => (shift, self.rng.one_of(&[1, 3, scalar.width() - 1])),
                    division => (division, self.rng.one_of(&[1, 2, 3, 8, 127])),
                };
                return left.binary(operator, Expr::Number(scalar.wrapping(amount.into())));
            }
            Arithmetic::Wrapping => self.rng.one_of(&[Wrapping(Add), Wrapping(Sub), Wrapping(Mul), WrappingNeg]),
            Arithmetic::Rare => match self.rng.one_of(&RARE) {
                WrappingAbs if !scalar.is_signed() => WrappingNeg,
                Min | Max if self.scope.is_const => Wrapping(Add),
                method => method,
            },
        };
        match method {
            WrappingNeg | WrappingAbs | SwapBytes => Expr::Numeric(method, vec![left]),
            CountOnes | LeadingZeros | TrailingZeros => Expr::Numeric(method, vec![left]).cast(ty),
            Wrapping(Shl | Shr) | RotateLeft => {
                Expr::Numeric(method, vec![left, self.operand(&ty, depth).cast(Type::Scalar(Scalar::U32))])
            }
            _ => Expr::Numeric(method, vec![left, self.operand(&ty, depth)]),
        }
    }
}
