//! Expressions of a wanted type. None overflows or panics outside a `catch_unwind`, and every build must agree on each.

use super::builder::Builder;
use super::containers::Container;
use super::operations::OPERATIONS;
use super::panics::PANICKING;
use super::weights::{FLOAT_CONSTANTS, LETTERS, STEPS_IN_A_CHAIN, chance};
use super::world::STRING;
use crate::engine::sampling::{Record, Row};
use crate::hunts::since;
use crate::lang::Mutability::{Mut, Shared};
use crate::lang::*;
use crate::net::Access;
use crate::random::Choose;

/// How many rules are tried before a leaf is made.
const TRIES: usize = 8;

/// It is given the wanted type and the depth of its parts. It gives `None` if the scope has nothing that it could use.
type Rule = Row<Builder, Type, fn(&mut Builder, &Type, u32) -> Option<Expr>>;

pub(super) static EXPRESSIONS: &[Rule] = &[
    Rule::new("place or constant", 14, |it, ty, _| Some(it.leaf(ty))).essential(),
    Rule::new("repeated expression", 8, |it, ty, _| it.repeated(ty)),
    Rule::new("operation", 40, Builder::operation),
    Rule::new("chain of arithmetic", 12, |it, ty, depth| {
        let start = it.expr(ty, depth);
        let steps = it.rng.usize(STEPS_IN_A_CHAIN);
        Some(it.chain(ty.scalar()?, start, steps))
    })
    .guard(|it, ty| !it.scope.is_const && ty.scalar().is_some_and(Scalar::is_integer)),
    Rule::new("operation that may panic", 70, |it, ty, depth| Some(it.choose(PANICKING, ty)(it, ty, depth)))
        .guard(|it, _| it.scope.is_caught),
    Rule::new("content of a reference, NonZero or cell", 30, |it, ty, _| it.read_container(ty.scalar()?))
        .guard(|it, _| it.world.extras.niches || it.world.extras.cells),
    Rule::new("Cell::replace", 15, |it, ty, _| it.write_cell(Std::CellReplace, |held| Some(held) == ty.scalar()))
        .guard(|it, _| it.may_call() && it.world.extras.cells),
    Rule::new("cast", 14, |it, ty, depth| it.cast(ty.scalar()?, depth)),
    Rule::new("if expression", 12, |it, ty, depth| {
        let condition = it.expr(&BOOL, depth).holds();
        let [then, otherwise] = [(); 2].map(|()| it.branch(|it| Block::ending([], it.expr(ty, depth))));
        Some(Expr::If(condition, then, Some(otherwise)))
    }),
    Rule::new("match expression", 14, |it, ty, depth| Some(it.matching(&|it| Block::ending([], it.expr(ty, depth))))),
    Rule::new("block with an effect", 3, |it, ty, depth| {
        Some(it.scoped(|it| Block::ending(it.statement(0), it.expr(ty, depth))).expr())
    })
    .guard(may_call),
    Rule::new("break with a value", 2, Builder::breaking).guard(|it, _| it.may_call() && !it.scope.is_in_loop),
    Rule::new("question mark", 20, |it, ty, depth| Some(Expr::Try(Box::new(it.expr(&option_of(ty), depth)))))
        .guard(|it, ty| it.may_call() && it.scope.result.as_ref().is_some_and(|result| *result == option_of(ty))),
    Rule::new("black box", 2, |it, ty, depth| Some(black_box(it.expr(ty, depth), &mut it.record)))
        .guard(|it, _| !it.scope.is_const),
    Rule::new("generic call", 2, |it, ty, depth| Some(Std::Identity.of([it.expr(ty, depth)])))
        .guard(|it, _| !it.scope.is_const),
    Rule::new("call", 30, |it, ty, _| it.call(ty)).guard(may_call).essential(),
    Rule::new("new helper", 5, |it, ty, _| Some(it.helper(ty))).guard(may_add_helper).costly(),
    Rule::new("recursion", 3, |it, ty, _| Some(it.recursion(ty))).guard(may_add_helper).costly(),
    Rule::new("outlined expression", 6, |it, ty, depth| Some(it.outlined(ty, depth + 1))).guard(may_call),
    Rule::new("value used twice", 2, |it, ty, depth| Some(it.used_twice(ty, depth + 1).expr()))
        .guard(|it, ty| it.may_call() && it.world.is_copy(ty)),
    Rule::new("replace, clone or pop", 3, |it, ty, _| it.take_from_place(ty)).guard(may_call),
    Rule::new("dynamic dispatch", 1, |it, ty, _| Some(it.dispatch(ty))).guard(may_add_helper).costly(),
    Rule::new("evaluated constant", 1, |it, ty, _| Some(it.named_constant(ty)))
        .guard(|it, ty| !it.scope.is_const && it.world.is_copy(ty)),
    Rule::new("round trip", 6, Builder::round_trip)
        .guard(|it, _| it.may_call() && it.world.wrappers.is_some())
        .costly(),
];

fn may_call(builder: &Builder, _: &Type) -> bool {
    builder.may_call()
}

fn may_add_helper(builder: &Builder, _: &Type) -> bool {
    builder.may_call() && !builder.scope.is_in_helper
}

pub(super) fn option_of(ty: &Type) -> Type {
    ty.clone().inside("Option")
}

/// Hides a value from the optimiser, as far as the plan's release can.
pub(super) fn black_box(value: Expr, record: &mut Record) -> Expr {
    if record.try_require(since::BLACK_BOX) { Std::BlackBox } else { Std::Identity }.of([value])
}

impl Builder {
    pub fn expr(&mut self, ty: &Type, depth: u32) -> Expr {
        if depth == 0 || !self.spend_budget() {
            return self.leaf(ty);
        }
        let outer = std::mem::take(&mut self.scope.may_panic_in_drop);
        let offers = self.enabled(EXPRESSIONS, ty, depth);
        let made = (0..TRIES).find_map(|_| {
            let rule = self.rng.draw(&offers);
            (rule.write)(self, ty, depth - 1).inspect(|_| self.record.add(rule))
        });
        self.scope.may_panic_in_drop = outer;
        made.unwrap_or_else(|| self.leaf(ty))
    }

    /// One on leaves is kept for repeating, since optimisers go wrong where a value is met again.
    fn operation(&mut self, ty: &Type, depth: u32) -> Option<Expr> {
        let write = self.choose(OPERATIONS, ty);
        if depth > 0 || !self.world.is_copy(ty) {
            return Some(write(self, ty, depth));
        }
        let expr = self.without_effects(|it| write(it, ty, depth));
        self.scope.earlier.push((ty.clone(), expr.clone(), self.scope.places.vars.len()));
        Some(expr)
    }

    /// The value goes through generic types and traits, and comes back.
    fn round_trip(&mut self, ty: &Type, depth: u32) -> Option<Expr> {
        let world = self.world.clone();
        let wrappers = world.wrappers.as_ref()?;
        let value = self.expr(ty, depth);
        let function = wrappers.round_trip(ty, &mut self.rng);
        self.record.include(&wrappers.record);
        self.require_shared(wrappers.record.release());
        Some(call(self.add_item("trip", function), [value.clone()]).meaning(value))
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
    fn breaking(&mut self, ty: &Type, depth: u32) -> Option<Expr> {
        let (condition, [early, late]) =
            self.without_effects(|it| (it.expr(&BOOL, depth), [(); 2].map(|()| it.leaf(ty))));
        let label = if self.rng.bool() && self.record.try_require(since::LABELLED_BLOCKS) {
            Some(Name::from("'done"))
        } else {
            None
        };
        let leave = |value: Expr| Expr::Break(label.clone(), Some(Box::new(value))).stmt();
        let test = Expr::If(condition.holds(), Block::of([leave(early)]), None).stmt();
        Some(match label {
            Some(_) => Expr::Block(label, Block::ending([test], late)),
            None => Expr::Loop(None, Block::of([test, leave(late)])),
        })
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

    fn repeated(&mut self, ty: &Type) -> Option<Expr> {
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
            _ if let Some((container, held)) = Container::of(ty) => self.contain(container, held, part),
            _ if *ty == STRING => Std::StringFrom.of([Expr::Text(self.rng.one_of(&["", "abc", "é"]).into())]),
            _ => match self.rng.one_of(&self.world.constructors(ty)) {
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
}
