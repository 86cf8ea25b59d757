//! What takes in a token for good. Afterwards the payload can only be checked: by showing, calling or dropping the token.

use super::row::{Row, row};
use super::token::{Core, Interface, Token, Traits};
use super::writer::Writer;
use crate::hunts::since;
use crate::lang::*;

pub(super) struct Eraser {
    pub needs: Traits,
    pub needs_interface: bool,
    pub core: Core,
    pub keeps: Traits,
    pub gives: Traits,
    /// It is given the token's variable.
    pub write: fn(&mut Writer, &Token, Expr) -> Expr,
}

const READING_CLOSURE: Eraser = Eraser {
    needs: Traits::READABLE,
    needs_interface: false,
    core: Core::Unnamed,
    keeps: Traits::OWNED.union(Traits::STATIC).union(Traits::COPY).union(Traits::SEND),
    gives: Traits::CALL.union(Traits::READABLE),
    write: |writer, token, it| closure([], writer.last_use(token, it.braced())).moving().expr(),
};

const OBJECT: Eraser = Eraser {
    needs: Traits::empty(),
    needs_interface: true,
    core: Core::Object { is_static: false },
    keeps: Interface::TRAITS.union(Traits::OWNED).union(Traits::STATIC),
    gives: Traits::NAMED.union(Traits::READABLE),
    write: |_, token, it| it.boxed().cast(interface_of(token).object(life("'_"))),
};

pub(super) static ERASERS: &[Row<Eraser>] = &[
    row("closure that reads", 10, READING_CLOSURE),
    row("erased in an object", 4, OBJECT),
    row("erased by an upcast", 1, Eraser { write: upcast, ..OBJECT }).since(since::UPCASTING),
    row(
        "future that is polled and kept",
        3,
        Eraser {
            needs: Traits::DROP,
            keeps: Traits::OWNED.union(Traits::STATIC).union(Traits::DROP),
            gives: Traits::READABLE,
            write: |_, _, it| suspended(it),
            ..READING_CLOSURE
        },
    ),
];

pub(super) fn interface_of(token: &Token) -> Interface {
    token.interface().expect("the stage's guard asks for one")
}

/// Makes an object of a subtrait first.
fn upcast(writer: &mut Writer, token: &Token, value: Expr) -> Expr {
    let interface = interface_of(token);
    let name = format!("Wider{}", writer.next_declaration());
    let parent = if interface == Interface::Drop { word("Held") } else { interface.bound() };
    writer.items.push(Item::of_trait(name.clone(), [parent.clone()], []));
    writer.items.push(Item::implement(named(name.clone(), []), word("T"), []).generic([param("T", [parent])]));
    let wider = Type::Dyn(vec![named(name, []), life("'_")]).inside("Box");
    value.boxed().cast(wider).cast(interface.object(life("'_")))
}

/// A future that has moved the value into its own frame, and waits for ever.
fn suspended(value: Expr) -> Expr {
    let body = Block::of([declare("_held", false, value), Std::Pending.of([]).awaited().stmt()]);
    let future = call("Box::pin", [closure([], body.expr()).moving().future()]);
    let poll = Std::BlockOn.of([take("future").method("as_mut", [])]);
    Block::ending([declare("future", true, future), poll.stmt()], take("future")).expr()
}
