//! How the token moves through a body: conversions, scopes, and stores through aliases.

use super::row::{Row, row};
use super::token::Traits;
use super::wrappers::{Slot, coerced, polled, unwrapped};
use super::writer::{T, Writer};
use crate::hunts::since;
use crate::lang::Mutability::Mut;
use crate::lang::*;

/// Gives the token a new variable of the same type, or of the type that a claim asks for.
pub(super) struct Conversion {
    pub needs: Traits,
    pub demands_static: bool,
    /// Whether it writes the type, and so can be a claim.
    pub names_the_type: bool,
    /// It is given the new variable, the old one and the type.
    pub write: fn(Name, Expr, Type) -> Vec<Stmt>,
}

const fn annotating(write: fn(Name, Expr, Type) -> Vec<Stmt>) -> Conversion {
    Conversion { needs: Traits::NAMED, demands_static: false, names_the_type: true, write }
}

const fn moving(write: fn(Name, Expr, Type) -> Vec<Stmt>) -> Conversion {
    Conversion { needs: Traits::empty(), demands_static: false, names_the_type: false, write }
}

pub(super) static CONVERSIONS: &[Row<Conversion>] = &[
    row("annotation", 1, annotating(|to, from, ty| vec![declare_as(to, ty, from)])),
    row("as cast", 1, annotating(|to, from, ty| vec![declare_as(to, ty.clone(), from.cast(ty))])),
    row("branches", 1, annotating(|to, from, ty| vec![declare(to, false, joined(from, ty))])),
    row(
        "pattern type",
        1,
        annotating(|to, from, ty| {
            let pattern = Pattern::Typed(Box::new(Pattern::Tuple(vec![bind(to)])), Type::Tuple(vec![ty]));
            vec![Stmt::Unpack(pattern, Expr::Tuple(vec![from]).place(), None)]
        }),
    ),
    row("turbofish", 1, annotating(|to, from, ty| vec![declare(to, false, coerced(from, ty))])),
    row(
        "store",
        1,
        annotating(|to, from, ty| {
            let store = take("slot").borrow(Mut).deref().assign(SOME.with([from])).stmt();
            vec![declare("slot", true, named("None", [ty]).value()), store, declare(to, false, unwrapped(take("slot")))]
        }),
    ),
    row(
        "swap",
        1,
        moving(|to, from, _| {
            vec![
                declare("full", true, SOME.with([from])),
                declare("empty", true, NONE.with([])),
                call("std::mem::swap", [take("full").borrow(Mut), take("empty").borrow(Mut)]).stmt(),
                declare(to, false, unwrapped(take("empty"))),
            ]
        }),
    ),
    row(
        "variable that is assigned again",
        1,
        moving(|to, from, _| {
            vec![
                declare("old", true, SOME.with([from])),
                declare(to, false, unwrapped(take("old"))),
                take("old").assign(NONE.with([])).stmt(),
            ]
        }),
    ),
    row(
        "after a branch that demands static",
        3,
        Conversion {
            demands_static: true,
            ..moving(|to, from, _| {
                let never = Block::of([demand_static(from.clone()), Expr::Loop(None, Block::default()).stmt()]);
                vec![Expr::If(Expr::Bool(false).holds(), never, None).stmt(), declare(to, false, from)]
            })
        },
    ),
];

fn joined(value: Expr, ty: Type) -> Expr {
    Expr::If(Expr::Bool(false).holds(), named("unknown", [ty]).value().apply([]).block(), Some(value.block()))
}

fn demand_static(value: Expr) -> Stmt {
    call("demand_static", [value]).stmt()
}

/// Where some stages stand, if not in the body around them.
pub(super) struct Scope {
    pub demands_static: bool,
    /// Whether it is about the variable that it binds, and so has no point around a store.
    pub needs_a_value: bool,
    pub write: fn(Enclosed) -> Vec<Stmt>,
}

pub(super) struct Enclosed {
    /// The variable for the body's value.
    pub result: Name,
    /// The outer variables that the body moves.
    pub moved: Vec<Name>,
    pub body: Block,
}

const fn scope(write: fn(Enclosed) -> Vec<Stmt>) -> Scope {
    Scope { demands_static: false, needs_a_value: false, write }
}

pub(super) static SCOPES: &[Row<Scope>] = &[
    row("assigned later", 8, Scope { needs_a_value: true, ..scope(assigned_later) }),
    row(
        "in one branch",
        3,
        scope(|it| it.binding(|body| Expr::If(Expr::Bool(true).holds(), body, Some(Std::Panic.of([]).block())))),
    ),
    row(
        "in the first of two branches",
        3,
        Scope {
            needs_a_value: true,
            ..scope(|it| it.binding(|body| Expr::If(Expr::Bool(true).holds(), body, Some(call("unknown", []).block()))))
        },
    ),
    row("in one turn of a loop", 3, scope(in_loop)),
    row("in guard", 1, scope(in_guard)),
    row("in closure", 2, scope(|it| it.binding(|body| closure([], body.expr()).expr().apply([])))),
    row("in async block", 1, scope(|it| it.binding(|body| polled(closure([], body.expr()).future())))),
    row(
        "in async closure",
        1,
        scope(|it| it.binding(|body| polled(Closure { is_async: true, ..closure([], body.expr()) }.expr().apply([])))),
    )
    .since(since::ASYNC_CLOSURES),
    row(
        "beside a branch that demands static",
        5,
        Scope { demands_static: true, needs_a_value: true, write: beside_a_demand },
    ),
];

impl Enclosed {
    fn binding(self, place: fn(Block) -> Expr) -> Vec<Stmt> {
        vec![declare(self.result, false, place(self.body))]
    }

    /// The body's statements, and then one that does something with its value.
    fn ending_in(self, finish: impl FnOnce(Expr) -> Expr) -> Vec<Stmt> {
        let Block { mut statements, tail } = self.body;
        statements.push(finish(tail.map_or(Expr::Tuple(Vec::new()), |tail| *tail)).stmt());
        statements
    }

    /// Runs `work` for its effect, which is to put the body's value in a variable that is declared before it.
    fn through_a_variable(self, work: impl FnOnce(Vec<Stmt>) -> Expr) -> Vec<Stmt> {
        let (result, slot) = (self.result.clone(), format!("{}_slot", self.result));
        let statements = self.ending_in(|value| take(slot.clone()).assign(SOME.with([value])));
        vec![
            declare(slot.clone(), true, NONE.with([])),
            work(statements).stmt(),
            declare(result, false, unwrapped(take(slot))),
        ]
    }
}

fn assigned_later(it: Enclosed) -> Vec<Stmt> {
    let result = it.result.clone();
    [vec![Stmt::Declare(bind(result.clone()))], it.ending_in(|value| take(result).assign(value))].concat()
}

/// The loop has one turn, which gets the variables that the body moves.
fn in_loop(it: Enclosed) -> Vec<Stmt> {
    let (pattern, item) = match &it.moved[..] {
        [only] => (bind(only.clone()), take(only.clone())),
        all => (
            Pattern::Tuple(all.iter().cloned().map(bind).collect()),
            Expr::Tuple(all.iter().cloned().map(take).collect()),
        ),
    };
    it.through_a_variable(|body| {
        Expr::For(None, pattern, Source::Any(Box::new(Expr::Array(vec![item]))), Block::of(body))
    })
}

fn in_guard(it: Enclosed) -> Vec<Stmt> {
    it.through_a_variable(|body| {
        let nothing = arm(Pattern::Wild, Block::default().expr());
        let guarded = Arm { guard: Some(Block::ending(body, Expr::Bool(true)).expr().holds()), ..nothing.clone() };
        Expr::Tuple(Vec::new()).matching([guarded, nothing])
    })
}

/// The branch that is not taken gives the same variable another value, so only a flow-sensitive checker tells them apart.
fn beside_a_demand(it: Enclosed) -> Vec<Stmt> {
    let result = it.result.clone();
    let other = [take(result.clone()).assign(call("unknown", [])).stmt(), demand_static(take(result.clone()))];
    let not_taken = Block::ending(other, Std::Panic.of([]));
    let taken = Block::of(it.ending_in(|value| take(result.clone()).assign(value)));
    vec![Stmt::Declare(bind(result)), Expr::If(Expr::Bool(true).holds(), taken, Some(not_taken)).stmt()]
}

/// What is made beside an empty slot, to fill it later.
pub(super) struct Filler {
    /// It is given an alias of the slot.
    pub make: fn(&mut Writer, &Slot, Expr) -> Expr,
    /// It is given what `make` made, and the value.
    pub store: fn(&mut Writer, &Slot, Expr, Expr) -> Expr,
}

const CALLED: Filler =
    Filler { make: |_, slot, alias| setter(slot, alias), store: |_, _, setter, it| setter.apply([it]) };

pub(super) static FILLERS: &[Row<Filler>] = &[
    row(
        "stored through an alias",
        12,
        Filler { make: |_, _, alias| alias, store: |_, slot, alias, it| (slot.put)(alias, it) },
    ),
    row("stored through an out parameter", 4, Filler { make: |_, _, alias| alias, store: through_out_parameter }),
    row("stored through a closure", 4, CALLED),
    row(
        "stored through an object",
        4,
        Filler {
            make: |_, slot, alias| {
                let object = Type::Dyn(vec![callable("FnOnce", [INFERRED], UNIT), life("'_")]);
                coerced(setter(slot, alias).boxed(), object.inside("Box"))
            },
            ..CALLED
        },
    ),
    row(
        "stored through an opaque type",
        4,
        Filler { make: |writer, slot, alias| hidden(writer, setter(slot, alias), false), ..CALLED },
    ),
    row(
        "stored through an opaque type with an outlives bound",
        4,
        Filler { make: |writer, slot, alias| hidden(writer, setter(slot, alias), true), ..CALLED },
    ),
];

/// The closure gives up its alias, so that a call need not borrow it mutably.
fn setter(slot: &Slot, alias: Expr) -> Expr {
    let store = closure(["it"], (slot.put)(take("alias").braced(), take("it"))).moving().expr();
    Block::ending([declare("alias", false, alias)], store).expr()
}

fn through_out_parameter(writer: &mut Writer, slot: &Slot, alias: Expr, value: Expr) -> Expr {
    let name = format!("store{}", writer.next_declaration());
    let body = Block::of([(slot.put)(take("target"), take("it")).stmt()]);
    let store = Item::function(name.clone(), [("target", (slot.alias_type)(T)), ("it", T)], UNIT, body);
    writer.items.push(store.generic([param("T", [])]));
    call(name, [alias, value])
}

fn hidden(writer: &mut Writer, setter: Expr, has_outlives_bound: bool) -> Expr {
    let name = format!("hide{}", writer.next_declaration());
    let lifetime = has_outlives_bound.then(|| param("'o", []));
    let bounds = [callable("FnOnce", [T], UNIT)].into_iter().chain(lifetime.as_ref().map(Param::term));
    let opaque = Type::Impl(bounds.collect());
    let hide = Item::function(name.clone(), [("setter", opaque.clone())], opaque, take("setter").block());
    writer.items.push(hide.generic(lifetime).generic([param("T", [])]));
    call(name, [setter])
}
