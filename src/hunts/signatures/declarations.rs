//! The items that any program of this hunt may name. Each program gets only those that it does.

use std::sync::LazyLock;

use super::writer::{PHANTOM, T, phantom};
use crate::hunts::disguise;
use crate::lang::Mutability::Shared;
use crate::lang::*;

pub(super) static COMMON: LazyLock<Vec<Item>> = LazyLock::new(|| {
    let generic = [of_helpers(), of_structs(), of_functions(), of_objects()].concat();
    let mut items: Vec<Item> = generic.into_iter().map(|item| item.generic([param("T", [])])).collect();
    items.push(Item::of_trait("Held", [], []));
    items.push(
        Item::tuple_struct("Row", [Type::ArrayOf(Box::new(T), Box::new(word("N")))])
            .generic([param("T", []), Param::constant("N", USIZE)]),
    );
    items.extend(disguise::declarations());
    items
});

fn of_helpers() -> Vec<Item> {
    vec![
        Item::function("same", [("it", T)], T.member_of(word("Same"), word("It")), take("it").block()),
        Item::function("tag", [("_", T)], T.inside(PHANTOM), phantom().block()),
        Item::function("tag_result", [("_", callable("fn", [], T))], T.inside(PHANTOM), phantom().block()),
        Item::tuple_struct("Holds", [T.lent_for("'r")]).generic([param("'r", [])]),
        Item::tuple_struct("Own", [T]),
    ]
}

fn of_structs() -> Vec<Item> {
    let slot = T.inside("Option").inside("std::cell::Cell");
    let receiver = ("self", SELF.reference(Shared));
    let index = Item::function("index", [receiver, ("_", U8)], slot.clone().reference(Shared), field_of_self());
    let source = param("I", [named("IntoIterator", [word("Item").equals(T)])]);
    vec![
        Item::tuple_struct("Plain", [T]),
        Item::tuple_struct("Bivariant", [word("I")]).generic([source]),
        Item::tuple_struct("Field", [T.member_of(word("Same"), word("It"))]),
        Item::function("field", [("it", T)], T.inside("Field"), call("Field", [take("it")]).block()),
        Item::tuple_struct("Table", [slot.clone()]),
        Item::implement(U8.inside("std::ops::Index"), T.inside("Table"), [Item::alias("Output", slot), index]),
    ]
}

fn field_of_self() -> Block {
    take("self").field(0).shared().block()
}

/// Each pairs a value with a function that gives it back.
fn of_functions() -> Vec<Item> {
    let pairing = |name, types: [Type; 2], values: [Expr; 2]| {
        Item::function(name, [("it", T)], Type::Tuple(types.into()), Expr::Tuple(values.into()).block())
    };
    let slot = T.inside("Option").inside("std::cell::Cell");
    let taker = callable("fn", [slot.clone().reference(Shared)], T.inside("Option"));
    let (function, pair) = (word("F"), Expr::Tuple(vec![take("it"), take("function")]));
    let params = [("it", T), ("function", function.clone())];
    let with_item = Item::function("with_item", params, Type::Tuple(vec![T, function]), pair.block());
    let identity = closure(["it"], take("it")).expr();
    let object = Type::Dyn(vec![callable("Fn", [T], T), life("'r")]).inside("Box");
    vec![
        with_item.generic([param("F", [callable("Fn", [T], T)])]),
        pairing("with_object", [T, object], [take("it"), identity.clone().boxed()]).generic([param("'r", [])]),
        pairing("with_pointer", [T, callable("fn", [T], T)], [take("it"), identity]),
        pairing(
            "with_taker",
            [slot, taker],
            [Std::CellNew.of([SOME.with([take("it")])]), word("std::cell::Cell::take").value()],
        ),
    ]
}

fn of_objects() -> Vec<Item> {
    let open = Item::function("open", [("self", SELF.inside("Box"))], T, take("self").field(0).block());
    vec![
        Item::implement(word("Held"), T, []),
        Item::of_trait("Open", [], [open.without_body()]),
        Item::of_trait("Ajar", [T.inside("Open")], []),
        Item::implement(T.inside("Open"), Type::Tuple(vec![T]), [open]),
        Item::implement(T.inside("Ajar"), Type::Tuple(vec![T]), []),
    ]
}
