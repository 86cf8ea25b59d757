//! What a token can be put in, and taken out of again.

use super::row::{Row, row};
use super::token::Traits;
use crate::hunts::disguise::Disguise;
use crate::hunts::since;
use crate::lang::Mutability::{Mut, Shared};
use crate::lang::*;

pub(super) struct Wrapper {
    /// Its type around another, with `_` for what cannot be written.
    pub ty: fn(Type) -> Type,
    pub packing: Packing,
    /// Takes the content out, by value.
    pub unpack: Option<fn(Expr) -> Expr>,
    pub needs: Traits,
    pub keeps: Traits,
    pub gives: Traits,
}

pub(super) enum Packing {
    Plain(fn(Expr) -> Expr),
    /// It can also be made empty, and be filled later through an alias.
    Slot(Slot),
    /// A struct that is declared for this one use, so that disguises can shape it.
    Record(Destructor),
    /// A struct with an impl of `Deref`.
    Pointer,
    /// Only a claim or a helper makes it.
    Given,
}

pub(super) struct Slot {
    /// Makes it from an option.
    pub make: fn(Expr) -> Expr,
    pub alias: fn(Expr) -> Expr,
    pub alias_type: fn(Type) -> Type,
    /// Stores a value through an alias.
    pub put: fn(Expr, Expr) -> Expr,
    /// Whether the slot cannot be used while its alias lives.
    pub is_exclusive: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Destructor {
    Absent,
    Idle,
    /// It checks the payload, and so can be the token's last use.
    Reads,
}

/// What anything keeps that owns its content.
const OWNING: Traits = Traits::OWNED.union(Traits::STATIC).union(Traits::READABLE).union(Traits::DROP);
const HIDDEN: Traits = OWNING.union(Traits::SEND);
const INVARIANT: Traits = HIDDEN.union(Traits::NAMED).union(Traits::PORTABLE);
const COVARIANT: Traits = INVARIANT.union(Traits::COVARIANT);
const INLINE: Traits = COVARIANT.union(Traits::COPY);
const OBJECT: Traits = OWNING.union(Traits::NAMED);
/// A reference to a temporary, which owns the content.
const LENT: Traits = Traits::NAMED.union(Traits::READABLE).union(Traits::DROP);

const fn plain(keeps: Traits, ty: fn(Type) -> Type, pack: fn(Expr) -> Expr, unpack: fn(Expr) -> Expr) -> Wrapper {
    wrapper(keeps, ty, Packing::Plain(pack), unpack)
}

const fn wrapper(keeps: Traits, ty: fn(Type) -> Type, packing: Packing, unpack: fn(Expr) -> Expr) -> Wrapper {
    Wrapper { ty, packing, unpack: Some(unpack), needs: Traits::empty(), keeps, gives: Traits::empty() }
}

pub(super) static WRAPPERS: &[Row<Wrapper>] = &[
    row("tuple", 2, plain(INLINE, |it| Type::Tuple(vec![it]), |it| Expr::Tuple(vec![it]), first)),
    row("struct", 1, plain(COVARIANT, |it| it.inside("Plain"), |it| call("Plain", [it]), first)),
    row("option", 3, wrapper(INLINE, |it| it.inside("Option"), Packing::Slot(VARIABLE), unwrapped)),
    row("array", 1, plain(INLINE, |it| Type::Array(Box::new(it), 1), |it| Expr::Array(vec![it]), only_element)),
    row("box", 2, plain(COVARIANT.union(Traits::DISPLAY), |it| it.inside("Box"), Expr::boxed, Expr::deref)),
    row("vector", 1, plain(COVARIANT, |it| it.inside("Vec"), |it| invoke("vec", [it]), last_item)),
    row(
        "boxed slice",
        1,
        plain(
            COVARIANT,
            boxed_slice,
            |it| coerced(Expr::Array(vec![it]).boxed(), boxed_slice(INFERRED)),
            |it| last_item(it.method("into_vec", [])),
        ),
    ),
    row(
        "rc",
        1,
        plain(
            COVARIANT.difference(Traits::SEND).union(Traits::DISPLAY),
            |it| it.inside("std::rc::Rc"),
            |it| call("std::rc::Rc::new", [it]),
            |it| unwrapped(call("std::rc::Rc::try_unwrap", [it]).method("ok", [])),
        ),
    ),
    row(
        "pinned box",
        1,
        plain(
            COVARIANT.union(Traits::DISPLAY),
            |it| it.inside("Box").inside("Box").inside("std::pin::Pin"),
            |it| call("Box::pin", [it.boxed()]),
            |it| call("std::pin::Pin::into_inner", [it]).deref().deref(),
        ),
    ),
    row("cell", 3, plain(INVARIANT, cell, |it| Std::CellNew.of([it]), |it| it.method("into_inner", []))),
    row(
        "exclusive reference",
        2,
        plain(LENT, |it| it.inside("Option").reference(Mut), |it| SOME.with([it]).borrow(Mut), taken),
    ),
    row("borrowed cell", 4, wrapper(LENT, borrowed_cell, Packing::Slot(BORROWED_CELL), taken)),
    row("shared cell", 6, wrapper(INVARIANT.difference(Traits::SEND), shared_cell, Packing::Slot(SHARED_CELL), taken)),
    row(
        "const generic struct",
        1,
        plain(
            COVARIANT,
            |it| named("Row", [it, Type::Const(Box::new(Expr::Int(1)))]),
            |it| call("Row", [Expr::Array(vec![it])]),
            |it| only_element(first(it)),
        ),
    ),
    row(
        "bivariant struct",
        1,
        plain(
            COVARIANT.difference(Traits::COVARIANT),
            |it| named("Bivariant", [it.clone().inside("Option"), it]),
            |it| call("Bivariant", [SOME.with([it])]),
            |it| unwrapped(first(it)),
        ),
    ),
    row("projection field", 2, plain(INVARIANT, |it| it.inside("Field"), |it| call("field", [it]), first)),
    row(
        "keyed struct",
        3,
        wrapper(HIDDEN.difference(Traits::SEND), unnamed, Packing::Record(Destructor::Absent), first),
    ),
    row("struct with a destructor", 3, wrapper(OWNING, unnamed, Packing::Record(Destructor::Idle), out_of_guard)),
    row(
        "destructor that reads",
        12,
        Wrapper {
            needs: Traits::READABLE,
            gives: Traits::DROP,
            ..wrapper(OWNING, unnamed, Packing::Record(Destructor::Reads), out_of_guard)
        },
    ),
    row(
        "user Deref",
        2,
        Wrapper { needs: Traits::POINTER, ..wrapper(HIDDEN.union(Traits::POINTER), unnamed, Packing::Pointer, first) },
    ),
    row(
        "user Index",
        1,
        plain(
            INVARIANT,
            |it| it.inside("Table"),
            |it| call("Table", [Std::CellNew.of([SOME.with([it])])]),
            |it| taken(it.place().index(Expr::Int(0)).copy()),
        ),
    ),
    row(
        "function item",
        1,
        plain(
            HIDDEN.union(Traits::COPY),
            |it| Type::Tuple(vec![it, INFERRED]),
            |it| call("with_item", [it, word("std::convert::identity").value()]),
            |it| with_pair(it, take("function").apply([take("it")])),
        ),
    ),
    row(
        "function pointer",
        1,
        plain(
            HIDDEN.union(Traits::COPY),
            |it| Type::Tuple(vec![it, INFERRED]),
            |it| call("with_pointer", [it]),
            |it| with_pair(it, take("function").apply([take("it")])),
        ),
    ),
    row(
        "higher-ranked function pointer",
        1,
        plain(
            HIDDEN,
            unnamed,
            |it| call("with_taker", [it]),
            |it| with_pair(it, unwrapped(take("function").apply([take("it").shared()]))),
        ),
    ),
    row(
        "function object",
        3,
        plain(
            OWNING,
            unnamed,
            |it| call("with_object", [it]),
            |it| with_pair(it, take("function").apply([take("it")])),
        ),
    ),
    row("closure", 3, plain(HIDDEN.union(Traits::COPY), unnamed, |it| closure([], it).moving().expr(), called)),
    row("iterator", 1, plain(COVARIANT, |it| it.inside("std::iter::Once"), once, last_item)),
    row("future", 3, plain(HIDDEN, unnamed, |it| closure([], it).moving().future(), polled)),
    row("future that waits", 2, plain(HIDDEN, unnamed, waiting, polled)),
    row(
        "async closure",
        2,
        plain(
            HIDDEN,
            unnamed,
            |it| Closure { is_async: true, ..closure([], it).moving() }.expr(),
            |it| polled(called(it)),
        ),
    )
    .since(since::ASYNC_CLOSURES),
    row(
        "object with an argument",
        1,
        plain(OBJECT, |it| object(it.inside("Open")), |it| as_object(Expr::Tuple(vec![it]), "Open"), opened),
    ),
    row(
        "object with a binding",
        1,
        plain(
            OBJECT,
            |it| object(iterator_of(it)),
            |it| coerced(once(it).boxed(), object(iterator_of(INFERRED))),
            last_item,
        ),
    ),
    row(
        "closure object",
        1,
        plain(
            OWNING,
            unnamed,
            |it| coerced(closure([], it).moving().expr().boxed(), object(callable("FnOnce", [], INFERRED))),
            called,
        ),
    ),
    row(
        "future object",
        1,
        plain(
            OWNING,
            unnamed,
            |it| coerced(call("Box::pin", [closure([], it).moving().future()]), pinned_future()),
            polled,
        ),
    ),
    row(
        "upcast",
        1,
        plain(
            OBJECT,
            |it| object(it.inside("Open")),
            |it| coerced(as_object(Expr::Tuple(vec![it]), "Ajar"), object(INFERRED.inside("Open"))),
            opened,
        ),
    )
    .since(since::UPCASTING),
];

pub(super) static OPAQUE_CLOSURE: Row<Wrapper> =
    row("opaque closure", 0, wrapper(OWNING, unnamed, Packing::Given, called));
pub(super) static OPAQUE_FUTURE: Row<Wrapper> = row("async fn", 0, wrapper(OWNING, unnamed, Packing::Given, polled));
pub(super) static PINNED_POINTER: Row<Wrapper> = row(
    "pin",
    0,
    Wrapper {
        ty: |it| it.inside("std::pin::Pin"),
        packing: Packing::Given,
        unpack: None,
        needs: Traits::POINTER,
        keeps: Traits::NAMED.union(Traits::PORTABLE).union(Traits::OWNED),
        gives: Traits::empty(),
    },
);

const VARIABLE: Slot = Slot {
    make: |option| option,
    alias: |slot| slot.borrow(Mut),
    alias_type: |it| it.inside("Option").reference(Mut),
    put: |alias, it| alias.deref().assign(SOME.with([it])),
    is_exclusive: true,
};
const BORROWED_CELL: Slot = Slot {
    make: |option| Std::CellNew.of([option]).borrow(Shared),
    alias: |slot| slot,
    alias_type: borrowed_cell,
    put: |alias, it| alias.method("set", [SOME.with([it])]),
    is_exclusive: false,
};
const SHARED_CELL: Slot = Slot {
    make: |option| call("std::rc::Rc::new", [Std::CellNew.of([option])]),
    alias: |slot| slot.method("clone", []),
    alias_type: shared_cell,
    ..BORROWED_CELL
};

impl Wrapper {
    pub fn can_be_unpacked(&self) -> bool {
        self.unpack.is_some()
    }

    /// Whether it is a struct of the program's own, whose key or field the disguise can spell.
    pub fn can_hide_behind(&self, disguise: Disguise) -> bool {
        matches!(self.packing, Packing::Record(_)) && !disguise.erases()
    }
}

fn unnamed(_: Type) -> Type {
    INFERRED
}

fn cell(content: Type) -> Type {
    content.inside("std::cell::Cell")
}

fn borrowed_cell(content: Type) -> Type {
    cell(content.inside("Option")).reference(Shared)
}

fn shared_cell(content: Type) -> Type {
    cell(content.inside("Option")).inside("std::rc::Rc")
}

fn boxed_slice(element: Type) -> Type {
    Type::Slice(Box::new(element)).inside("Box")
}

fn object(principal: Type) -> Type {
    Type::Dyn(vec![principal, life("'_")]).inside("Box")
}

fn iterator_of(item: Type) -> Type {
    named("Iterator", [word("Item").equals(item)])
}

fn pinned_future() -> Type {
    object(named("std::future::Future", [word("Output").equals(INFERRED)])).inside("std::pin::Pin")
}

fn as_object(value: Expr, of: &'static str) -> Expr {
    coerced(value.boxed(), object(INFERRED.inside(of)))
}

/// Unlike a cast, this infers the parts of the type that are left open at once.
pub(super) fn coerced(value: Expr, ty: Type) -> Expr {
    named("std::convert::identity", [ty]).value().apply([value])
}

fn once(value: Expr) -> Expr {
    call("std::iter::once", [value])
}

/// A future that holds the value across an `await`.
fn waiting(value: Expr) -> Expr {
    let wait = Std::Ready.of([Expr::Tuple(Vec::new())]).awaited();
    closure([], Block::ending([declare("held", false, value), wait.stmt()], take("held")).expr()).moving().future()
}

fn first(it: Expr) -> Expr {
    it.field(0)
}

pub(super) fn unwrapped(option: Expr) -> Expr {
    option.method("unwrap", [])
}

fn taken(slot: Expr) -> Expr {
    unwrapped(slot.method("take", []))
}

fn out_of_guard(guard: Expr) -> Expr {
    taken(first(guard.braced()))
}

fn only_element(array: Expr) -> Expr {
    Block::ending([Stmt::Unpack(Pattern::Slice(vec![bind("it")], None), array.place(), None)], take("it")).expr()
}

fn last_item(items: Expr) -> Expr {
    unwrapped(items.method("into_iter", []).method("last", []))
}

fn with_pair(pair: Expr, result: Expr) -> Expr {
    Block::ending([Stmt::Unpack(Pattern::Tuple(vec![bind("it"), bind("function")]), pair.place(), None)], result).expr()
}

fn called(function: Expr) -> Expr {
    function.apply([])
}

pub(super) fn polled(future: Expr) -> Expr {
    unwrapped(Std::BlockOn.of([future]))
}

fn opened(object: Expr) -> Expr {
    object.method("open", [])
}
