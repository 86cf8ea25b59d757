//! Rules that send a value a longer way: through a small function, past a second use, or out of one layout into another.

use super::builder::{Builder, Scope};
use super::calls::INLINING;
use super::containers::{Container, content, is_cell};
use super::expr::black_box;
use super::places::Part;
use super::weights::{CONVERTED_VALUES, OUTLINED_PARAMETERS, chance};
use crate::lang::Mutability::{Mut, Shared};
use crate::lang::*;
use crate::net::Access;
use crate::random::Choose;

type Surrounding = fn(Type) -> Type;

/// What stands around the data that is converted, and around the result.
const SURROUNDINGS: [(u32, Surrounding); 3] =
    [(2, |ty| ty), (5, |ty| ty.inside("Option")), (1, |ty| Type::Tuple(vec![BOOL, ty]))];

impl Builder {
    /// An expression in a function of its own, over some of the places in scope. It writes to what it may change.
    pub fn outlined(&mut self, ty: &Type, depth: u32) -> Expr {
        let (types, args): (Vec<Type>, Vec<Expr>) = self.scoped(|it| {
            let count = it.rng.usize(OUTLINED_PARAMETERS);
            (0..count).filter_map(|_| it.passed_place()).unzip()
        });
        let scope = Scope { is_caught: self.scope.is_caught, is_in_helper: true, ..Scope::default() };
        let function = self.in_scope(scope, |it| {
            it.scope.result = Some(ty.clone());
            let params: Vec<_> =
                types.iter().map(|ty| (bind(it.scope.places.declare(ty, false)), ty.clone())).collect();
            let may_write = it.part(Access::Write, |_| true).is_some();
            let body = if may_write && it.world.is_copy(ty) && it.rng.percent(chance::STORES_ITS_RESULT) {
                it.used_twice(ty, depth)
            } else {
                let write = it.assignment(1).or_else(|| it.write_cell(Std::CellSet, |_| true));
                Block::ending(write.map(Expr::stmt).as_slice(), it.expr(ty, depth))
            };
            Item::function("", params, ty.clone(), body).marked(it.rng.one_of(&INLINING))
        });
        call(self.add_item("helper", function), args)
    }

    fn passed_place(&mut self) -> Option<(Type, Expr)> {
        let world = self.world.clone();
        // Two parameters may well get the same cell.
        if world.extras.cells
            && self.rng.bool()
            && let Some(part) = self.part(Access::Borrow(Shared), |ty| ty.has_part(is_cell))
        {
            return Some((part.ty.clone().reference(Shared), self.scope.places.lend(&part, Shared)));
        }
        let Some(mutability) = self.rng.draw(&[(5, None), (1, Some(Shared)), (3, Some(Mut))]) else {
            return self.part(Access::Copy, |ty| world.is_copy(ty)).map(|it| (it.ty, it.place.copy()));
        };
        let part = self.part(Access::Borrow(mutability), |_| true)?;
        Some((part.ty.clone().reference(mutability), self.scope.places.lend(&part, mutability)))
    }

    /// A block that names a value, puts it to one use, and then gives it. The type is `Copy`.
    pub fn used_twice(&mut self, ty: &Type, depth: u32) -> Block {
        self.scoped(|it| {
            let value = it.expr(ty, depth);
            let target = it.part(Access::Write, |other| other == ty || other.scalar().is_some_and(Scalar::is_integer));
            let definition = it.define(ty, value);
            let named = it.scope.places.vars[it.scope.places.vars.len() - 1].place.clone();
            let usage = match target {
                Some(Part { place, ty: other, .. }) if other == *ty => place.assign(named.clone().copy()),
                Some(Part { place, ty: other, .. }) => {
                    Expr::Compound(Operator::BitXor, place, Box::new(it.projected(named.clone(), ty, &other)))
                }
                None => black_box(named.clone().copy(), &mut it.record),
            };
            Block::ending([definition, usage.stmt()], named.copy())
        })
    }

    /// A function from nested data to a number in the same surroundings, and its answers for a few values.
    pub fn conversion(&mut self) -> Vec<Stmt> {
        let data = self.world.any_data(&mut self.rng);
        let number = Type::Scalar(self.rng.one_of(&self.world.integers));
        let [from, to] = [data, number].map(self.rng.draw(&SURROUNDINGS));
        let is_lent = self.rng.percent(chance::REFERENCE_PARAMETER);
        let function = self.in_scope(Scope::default(), |it| {
            let declared = if is_lent { from.clone().reference(Shared) } else { from.clone() };
            let name = it.scope.places.declare(&declared, false);
            let body = it.converted(it.scope.places.vars[0].place.clone(), &from, &to);
            Item::function("", [(bind(name), declared)], to.clone(), body.block()).marked("inline(never)")
        });
        let name = self.add_item("convert", function);
        let mut statements = Vec::new();
        for _ in 0..CONVERTED_VALUES {
            let value = black_box(self.without_effects(|it| it.assembled(&from)), &mut self.record);
            let value = if is_lent { value.temporary().borrow(Shared) } else { value };
            statements.push(self.define(&to, call(name.clone(), [value])));
        }
        statements
    }

    pub fn assembled(&mut self, ty: &Type) -> Expr {
        if ty.scalar().is_some() { self.leaf(ty) } else { self.construct(ty, &|it, part| it.assembled(part)) }
    }

    /// Keeps the surroundings that the two types share.
    fn converted(&mut self, place: Place, from: &Type, to: &Type) -> Expr {
        match (from, to) {
            (_, Type::Scalar(Scalar::Bool)) => place.copy(),
            (_, Type::Scalar(_)) => self.projected(place, from, to),
            (Type::Tuple(sources), Type::Tuple(targets)) => {
                let part = |at: usize| self.converted(place.clone().field(at), &sources[at], &targets[at]);
                Expr::Tuple((0..sources.len()).map(part).collect())
            }
            _ => self.by_variant(place, from, &|it, constructor, fields| match &fields[..] {
                [field] => constructor.clone().with([it.converted(field.place.clone(), &field.ty, &to.args()[0])]),
                _ => Expr::Typed(NONE, to.clone()),
            }),
        }
    }

    /// An integer from one or two of the scalars inside a value. Unlike a digest, it leaves the other bytes unread.
    fn projected(&mut self, place: Place, from: &Type, to: &Type) -> Expr {
        let world = self.world.clone();
        let fields = self.world.fields(from);
        match from {
            _ if from == to => place.copy(),
            _ if from.scalar().is_some() || world.is_plain_enum(from) => place.copy().cast(to.clone()),
            _ if let Some((container, held)) = Container::of(from) => {
                self.projected(content(place, container), &Type::Scalar(held), to)
            }
            Type::Array(element, length) => {
                let index = Expr::Int(self.rng.usize(..*length) as u64);
                self.projected(place.index(index), element, to)
            }
            _ if fields.is_empty() => self.by_variant(place, from, &|it, _, fields| {
                it.combined(fields.into_iter().map(|field| (field.place, field.ty)).collect(), to)
            }),
            _ => {
                let field = |(at, ty)| (world.field_place(place.clone(), from, at), ty);
                self.combined(fields.into_iter().enumerate().map(field).collect(), to)
            }
        }
    }

    fn combined(&mut self, fields: Vec<(Place, Type)>, to: &Type) -> Expr {
        let count = self.rng.one_of(&[1, 1, 2]);
        let chosen = self.rng.shuffled(fields).into_iter().take(count);
        let parts: Vec<Expr> = chosen.map(|(place, ty)| self.projected(place, &ty, to)).collect();
        parts.into_iter().reduce(|all, part| all.binary(Operator::BitXor, part)).unwrap_or_else(|| self.constant(to))
    }
}
