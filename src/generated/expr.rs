//! Expressions of a given type.

use super::body::{Body, Place, Use};
use super::features::Feature;
use super::world::{Type, USIZE};
use crate::program::syntax::{Block, Expr, arm, atom, branch, call, closure};
use crate::random::Choose;

#[derive(Clone, Copy)]
enum Form {
    Read,
    Literal,
    Build,
    Operator,
    Call,
    Branch,
    Match,
    Replace,
    Unwrap,
    Try,
    Labelled,
    Carry,
}

impl Body<'_> {
    pub fn expr(&mut self, ty: &Type, depth: u32) -> Expr {
        let is_scalar = matches!(ty, Type::Int(_) | Type::Float(_) | Type::Bool);
        let nests = u32::from(depth > 0 && self.fuel > 0 && self.ledger.has_room_for_loans());
        let forms = [
            (24, Form::Read),
            (if is_scalar { 8 } else { 12 }, Form::Literal),
            (nests * if is_scalar { 0 } else { 14 }, Form::Build),
            (nests * if is_scalar { 30 } else { 0 }, Form::Operator),
            (nests * 12, Form::Call),
            (nests * self.weight(Feature::Branches, 3), Form::Branch),
            (nests * self.weight(Feature::Matches, 4), Form::Match),
            (nests * self.weight(Feature::Loans, 2), Form::Replace),
            (nests * self.weight(Feature::Enums, 1), Form::Unwrap),
            (nests * self.weight(Feature::EarlyExits, 3), Form::Try),
            (nests * self.weight(Feature::LabelledBlocks, 1), Form::Labelled),
            (nests * self.weight(Feature::Carriers, 4), Form::Carry),
        ];
        for _ in 0..3 {
            let form = self.world.rng.weighted(&forms).unwrap_or(Form::Literal);
            self.fuel = self.fuel.saturating_sub(u32::from(!matches!(form, Form::Read | Form::Literal)));
            if let Some(expr) = self.form(form, ty, depth.saturating_sub(1)) {
                return expr;
            }
        }
        self.literal(ty)
    }

    fn form(&mut self, form: Form, ty: &Type, depth: u32) -> Option<Expr> {
        let optional = Type::Option(ty.boxed());
        Some(match form {
            Form::Read => self.read(ty)?,
            Form::Literal => self.literal(ty),
            Form::Build => self.build(ty, depth),
            Form::Operator => self.operator(ty, depth),
            Form::Call => self.call(Some(ty), depth)?.0,
            Form::Branch => {
                branch(self.condition(depth), self.valued_block(ty, depth), Some(self.valued_block(ty, depth)))
            }
            Form::Match => self.matching(depth, &mut |body| body.expr(ty, depth)),
            Form::Replace => {
                let place = self.place(Use::BorrowMut, |it| it == ty)?;
                self.scoped(|body| call("std::mem::replace", [body.borrow(place, true), body.expr(ty, depth)]))
            }
            Form::Unwrap => self.expr(&optional, depth).method("unwrap_or", [self.expr(ty, depth)]),
            Form::Try if matches!(self.context.result, Some(Type::Option(_))) => {
                Expr::Suffix(Box::new(self.expr(&optional, depth)), "?".into())
            }
            Form::Try => return None,
            Form::Labelled => self.scoped(|body| {
                // An unlabelled `break` may not cross a labelled block.
                body.context.in_loop = false;
                let label = body.world.name("'b");
                let leave = branch(
                    body.condition(depth),
                    Block::of([Expr::Break(label.clone(), Box::new(body.expr(ty, depth))).stmt()]),
                    None,
                );
                Expr::Block(format!("{label}:"), Block::ending([leave.stmt()], body.expr(ty, depth)))
            }),
            Form::Carry => {
                let value = self.expr(ty, depth);
                self.world.carry(value, ty)
            }
        })
    }

    /// Copies, moves or clones what is in a place.
    fn read(&mut self, ty: &Type) -> Option<Expr> {
        if self.world.is_copy(ty) {
            return Some(self.place(Use::Copy, |it| it == ty)?.expr);
        }
        if self.world.uses(Feature::Moves, 55)
            && let Some(place) = self.place(Use::Move, |it| it == ty)
        {
            self.ledger.consume(place.token);
            return Some(place.expr);
        }
        Some(self.place(Use::Borrow, |it| it == ty)?.expr.method("clone", []))
    }

    fn valued_block(&mut self, ty: &Type, depth: u32) -> Block {
        self.scoped(|body| {
            let count = usize::from(body.chance(25));
            Block::ending(body.statements(count, depth), body.expr(ty, depth))
        })
    }

    /// A condition that is seldom a constant.
    pub fn condition(&mut self, depth: u32) -> Expr {
        if self.chance(25) { self.expr(&Type::Bool, depth) } else { self.operator(&Type::Bool, depth.min(1)) }
    }

    /// An integer type that some variable has.
    fn integer_at_hand(&mut self) -> Type {
        self.place(Use::Copy, |it| matches!(it, Type::Int(_))).map_or_else(|| self.world.integer(), |place| place.ty)
    }

    fn operator(&mut self, ty: &Type, depth: u32) -> Expr {
        let choice = self.world.rng.u32(..20);
        let can_match = self.world.has(Feature::Matches) && self.ledger.has_room_for_loans() && self.fuel > 0;
        let mut pick = |options: &[&'static str]| self.world.rng.one_of(options);
        match (ty, choice) {
            (Type::Bool, 0..=1) => {
                let operator = pick(&["&&", "||", "^", "==", "&"]);
                self.condition(depth.saturating_sub(1)).binary(operator, self.expr(ty, depth))
            }
            (Type::Bool, 2) => self.expr(ty, depth).prefix("!"),
            (Type::Bool, 3..=4) if can_match => self.matching(depth, &mut |body| atom(body.chance(50))),
            (Type::Bool, _) => {
                let operator = pick(&["==", "!=", "<", "<=", ">", ">="]);
                let operand =
                    if self.world.uses(Feature::Floats, 20) { Type::Float("f64") } else { self.integer_at_hand() };
                let left = self.read(&operand).unwrap_or_else(|| self.expr(&operand, depth));
                left.binary(operator, self.expr(&operand, depth))
            }
            (Type::Float(_), 0..=11) => {
                let operator = pick(&["+", "-", "*", "/"]);
                self.expr(ty, depth).binary(operator, self.expr(ty, depth))
            }
            (Type::Int(_), 0..=5) => {
                let name = pick(&[
                    "wrapping_add",
                    "wrapping_add",
                    "wrapping_sub",
                    "wrapping_mul",
                    "saturating_add",
                    "saturating_sub",
                    "min",
                    "max",
                ]);
                self.expr(ty, depth).method(name, [self.expr(ty, depth)])
            }
            (Type::Int(_), 6..=8) => {
                let operator = pick(&["&", "|", "^"]);
                self.expr(ty, depth).binary(operator, self.expr(ty, depth))
            }
            (Type::Int(_), 9..=10) => {
                let operator = pick(&["<<", ">>", "/", "%"]);
                self.expr(ty, depth).binary(operator, atom(self.world.rng.u8(1..8)))
            }
            (Type::Int(_), 11) => {
                let name = pick(&["checked_add", "checked_sub", "checked_mul", "checked_div", "checked_rem"]);
                self.expr(ty, depth).method(name, [self.expr(ty, depth)]).method("unwrap_or", [self.expr(ty, 0)])
            }
            (Type::Int(_), 12) => {
                let name = pick(&["wrapping_neg", "swap_bytes", "reverse_bits"]);
                self.expr(ty, depth).method(name, [])
            }
            (Type::Int(_), 13) => {
                let name = pick(&["rotate_left", "wrapping_shl", "wrapping_shr"]);
                self.expr(ty, depth).method(name, [self.expr(&Type::Int("u32"), depth)])
            }
            (Type::Int(_), 14..=16)
                if let Some(place) =
                    self.place(Use::Borrow, |it| !it.parts().is_empty() || matches!(it, Type::Data(..))) =>
            {
                self.digest(place.expr, &place.ty, 1).cast(self.world.spell(ty))
            }
            _ => {
                let source = match choice {
                    17 if matches!(ty, Type::Int(_)) => Type::Bool,
                    18 if self.world.has(Feature::Floats) => Type::Float("f32"),
                    _ => self.integer_at_hand(),
                };
                self.expr(&source, depth).cast(self.world.spell(ty))
            }
        }
    }

    /// Prints something that depends on what a place holds.
    pub fn observe(&mut self, Place { expr, ty, .. }: Place) -> Expr {
        if matches!(ty, Type::Param(_) | Type::Assoc(_) | Type::Tracked) || self.chance(6) {
            return call("see", [atom("\"it\""), expr.borrow(false)]);
        }
        call("out", [self.digest(expr, &ty, 2)])
    }

    /// A `u64` that depends on parts of a value, without moving it.
    fn digest(&mut self, place: Expr, ty: &Type, depth: u32) -> Expr {
        let base = if let Expr::Prefix("*", inner) = &place { (**inner).clone() } else { place.clone() };
        let variants = self.world.variants(ty);
        let combine =
            |parts: Vec<Expr>| parts.into_iter().reduce(|sum, part| sum.binary("^", part)).unwrap_or(atom("0u64"));
        match ty {
            Type::Int("u64") => place,
            Type::Int(_) | Type::Float(_) | Type::Bool | Type::Char => place.cast("u64"),
            Type::Boxed(inner) => self.digest(place.deref(), inner, depth),
            Type::Array(element, length) if depth == 0 || self.chance(15) => {
                let index = atom(self.world.rng.usize(..*length));
                self.digest(base.index(index), element, depth)
            }
            Type::Array(element, _) | Type::Vec(element) | Type::Slice(element)
                if depth > 0 && (matches!(ty, Type::Array(..)) || self.chance(60)) =>
            {
                let step = atom("sum")
                    .method("rotate_left", [atom(3)])
                    .binary("^", self.digest(atom("it").deref(), element, depth - 1));
                base.method("iter", [])
                    .method("fold", [atom("1u64"), closure(false, ["sum".into(), "it".into()], step)])
            }
            Type::Array(..) | Type::Vec(_) | Type::Slice(_) | Type::String => base.method("len", []).cast("u64"),
            Type::Tuple(parts) => combine(
                parts
                    .iter()
                    .enumerate()
                    .take(1 + depth as usize)
                    .map(|(index, part)| self.digest(base.clone().field(index), part, depth.saturating_sub(1)))
                    .collect(),
            ),
            Type::Data(id, _) if !self.world.data[*id].is_enum => {
                let fields = self.world.rng.shuffled(&variants[0].fields).into_iter().take(1 + depth as usize);
                combine(
                    fields
                        .map(|(name, field)| self.digest(base.clone().field(name), field, depth.saturating_sub(1)))
                        .collect(),
                )
            }
            Type::Data(..) if self.world.is_copy(ty) && variants.iter().all(|it| it.fields.is_empty()) => {
                place.cast("u64")
            }
            Type::Data(..) | Type::Option(_) => {
                let arms = variants.iter().enumerate().map(|(index, variant)| {
                    match self.world.rng.pick(&variant.fields).filter(|_| depth > 0) {
                        Some((name, field)) => arm(
                            format!("{} {{ {name}: it, .. }}", variant.path),
                            self.digest(atom("it").deref(), field, depth - 1),
                        ),
                        None => arm(format!("{} {{ .. }}", variant.path), atom(format!("{}u64", index + 10))),
                    }
                });
                place.borrow(false).matching(arms.collect::<Vec<_>>())
            }
            Type::Tracked | Type::Param(_) | Type::Assoc(_) => {
                call("std::mem::size_of_val", [place.borrow(false)]).method("min", [atom(1)]).cast("u64")
            }
        }
    }

    /// A small count that the compiler may or may not know.
    pub fn trip_count(&mut self) -> Expr {
        if self.chance(50) {
            atom(format!("{}usize", self.world.rng.u8(1..4)))
        } else {
            self.expr(&USIZE, 1).binary("%", atom(4))
        }
    }
}
