//! Types of std that hold one scalar. References and `NonZero` lend a niche to the data around them, and cells hide one.

use super::builder::Builder;
use super::expr::black_box;
use crate::lang::Mutability::Shared;
use crate::lang::*;
use crate::net::Access;
use crate::random::{Choose, Rng};

/// An alias of `&'static T`. The builder takes a plain reference type for its target, and this for data.
const LENT: &str = "Lent";
const NON_ZERO: &str = "std::num::NonZero";
const CELL: &str = "std::cell::Cell";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Container {
    Reference,
    NonZero,
    Cell,
}

impl Container {
    /// What a type is, and what it holds.
    pub fn of(ty: &Type) -> Option<(Container, Scalar)> {
        match ty.head()? {
            LENT => Some((Container::Reference, ty.args()[0].scalar()?)),
            CELL => Some((Container::Cell, ty.args()[0].scalar()?)),
            name => Some((Container::NonZero, Scalar::named(&name.strip_prefix(NON_ZERO)?.to_lowercase())?)),
        }
    }

    pub fn holding(self, content: Scalar) -> Type {
        match self {
            Container::Reference => Type::Scalar(content).inside(LENT),
            Container::Cell => Type::Scalar(content).inside(CELL),
            Container::NonZero => named(non_zero_name(content), []),
        }
    }
}

/// The generic `NonZero` needs Rust 1.79.
fn non_zero_name(integer: Scalar) -> String {
    let (initial, rest) = integer.name().split_at(1);
    format!("{NON_ZERO}{}{rest}", initial.to_uppercase())
}

pub(super) fn with_niche(integer: Scalar, rng: &mut Rng) -> Type {
    rng.one_of(&[Container::Reference, Container::NonZero]).holding(integer)
}

/// A cell, alone or in other data.
pub(super) fn with_cell(integer: Scalar, rng: &mut Rng) -> Type {
    let cell = Container::Cell.holding(rng.draw(&[(3, integer), (1, Scalar::Bool)]));
    let pair = Type::Tuple(vec![Type::Scalar(integer), cell.clone()]);
    rng.draw(&[(4, cell.clone()), (2, pair), (1, cell.clone().inside("Wrap")), (1, cell.inside("Option"))])
}

pub(super) fn is_cell(ty: &Type) -> bool {
    ty.head() == Some(CELL)
}

/// The alias, and for each integer type a function that makes a `NonZero` of any value.
pub(super) fn declarations(integers: &[Scalar]) -> Vec<Item> {
    let mut items = vec![Item::alias(LENT, word("T").lent_for("'static")).generic([param("T", [])])];
    for integer in Scalar::integers().filter(|it| integers.contains(it)) {
        let body = checked_non_zero(integer, var("value").copy()).matching([
            arm(Pattern::Construct(SOME, vec![bind("it")]), take("it")),
            arm(Pattern::Wild, non_zero(integer, Expr::Number(integer.wrapping(1)))),
        ]);
        let (params, result) = ([("value", Type::Scalar(integer))], Container::NonZero.holding(integer));
        items.push(Item::function(format!("non_zero_{integer}"), params, result, body.block()).qualified("const"));
    }
    items
}

fn non_zero(integer: Scalar, value: Expr) -> Expr {
    call(format!("non_zero_{integer}"), [value])
}

/// `NonZero::new`. To the machine, a `NonZero` is its number.
pub(super) fn checked_non_zero(integer: Scalar, value: Expr) -> Expr {
    let zero = integer.wrapping(0);
    let arms = vec![arm(Pattern::Range(zero, zero), NONE.with([])), arm(bind("it"), SOME.with([take("it")]))];
    call(format!("{}::new", non_zero_name(integer)), [value.clone()]).meaning(Expr::Match(value.temporary(), arms))
}

/// The scalar in a container, or a copy of it.
pub(super) fn content(place: Place, container: Container) -> Place {
    match container {
        Container::Reference => place.deref(),
        Container::NonZero => place.clone().copy().method("get", []).meaning(place.copy()).temporary(),
        Container::Cell => Std::CellGet.of([place.borrow(Shared)]).temporary(),
    }
}

impl Builder {
    pub fn contain(&mut self, container: Container, ty: Scalar, part: &dyn Fn(&mut Self, &Type) -> Expr) -> Expr {
        match container {
            Container::Reference => Expr::Promoted(Box::new(Expr::Number(self.number(ty)))),
            Container::NonZero => non_zero(ty, part(self, &Type::Scalar(ty))),
            Container::Cell => Std::CellNew.of([part(self, &Type::Scalar(ty))]),
        }
    }

    /// What is in some container in scope, as a scalar of the wanted type.
    pub fn read_container(&mut self, ty: Scalar) -> Option<Expr> {
        let fits = |it: &Type| Container::of(it).is_some_and(|(_, held)| held == ty || ty.is_integer());
        let part = self.part(Access::Copy, fits)?;
        let (container, held) = Container::of(&part.ty)?;
        let value = content(part.place, container).copy();
        Some(if held == ty { value } else { value.cast(Type::Scalar(ty)) })
    }

    /// `Cell::set` or `Cell::replace`, on a cell that holds a wanted type.
    pub fn write_cell(&mut self, function: Std, is_wanted: impl Fn(Scalar) -> bool) -> Option<Expr> {
        let fits = |it: &Type| is_cell(it) && it.args()[0].scalar().is_some_and(&is_wanted);
        let part = self.part(Access::Borrow(Shared), fits)?;
        Some(self.scoped(|it| {
            let mut cell = it.scope.places.lend(&part, Shared);
            if it.rng.percent(super::weights::chance::HIDDEN_ALIAS) {
                cell = black_box(cell, &mut it.record);
            }
            function.of([cell, it.expr(&part.ty.args()[0], 1)])
        }))
    }
}
