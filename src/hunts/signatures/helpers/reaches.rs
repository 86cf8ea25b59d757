//! What is done to a helper before it is called: coercions, subtyping, and least upper bounds.

use super::super::row::{Row, row};
use super::super::writer::Writer;
use super::signature::{Callee, Signature};
use super::{Marks, Terms};
use crate::hunts::since;
use crate::lang::Mutability::Shared;
use crate::lang::*;

const FUNCTION: &str = "f";
const ARGUMENTS: [&str; 3] = ["a", "b", "c"];
const ARGUMENT_TYPES: [&str; 3] = ["A", "B", "C"];

pub(in super::super) struct Reach {
    pub(super) terms: Terms,
    /// The name that it shares with the others that take the same way through a compiler.
    pub mechanism: &'static str,
    /// The least that it takes, and what it leaves.
    takes: Callable,
    leaves: Callable,
    /// Gives the statement that binds the function anew.
    write: fn(&mut Reaching<'_>) -> Stmt,
}

/// Each kind of callable can do all that those before it can.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Callable {
    Once,
    Repeatedly,
    Pointer,
    Item,
}

struct Reaching<'a> {
    writer: &'a mut Writer,
    signature: &'a Signature<'a>,
    callee: &'a Callee,
}

const fn by_fn_trait(terms: Terms, write: fn(&mut Reaching<'_>) -> Stmt) -> Reach {
    Reach { terms, mechanism: "fn bound", takes: Callable::Repeatedly, leaves: Callable::Repeatedly, write }
}

const fn by_pointer(terms: Terms, write: fn(&mut Reaching<'_>) -> Stmt) -> Reach {
    Reach { terms, mechanism: "fn pointer", takes: Callable::Pointer, leaves: Callable::Pointer, write }
}

const NAMED_RESULT: Terms = Terms::NONE.refusing(Marks::HIDES_RESULT);
const GENERALISED: Terms =
    NAMED_RESULT.refusing(Marks::RELAYED).needing(Marks::OUTLIVES.union(Marks::SPELLED).union(Marks::CALLED_FROM_MAIN));
/// These leave a function for one lifetime, which another reach would take for one over all.
const INSTANTIATED: Terms = Terms::NONE.refusing(Marks::LATE_BOUND);
const TWINNED: Terms = NAMED_RESULT.needing(Marks::FREE_FUNCTION);
/// A closure in a join would not be as general in its lifetimes as such a helper.
const GENERAL: Marks = Marks::OVER_LIFETIMES.union(Marks::LATE_BOUND).union(Marks::RECEIVER);

pub(in super::super) static REACHES: &[Row<Reach>] = &[
    row("variable", 2, Reach { mechanism: "variable", ..by_pointer(Terms::NONE, |it| bound_to(it.function())) }),
    row("fn bound", 5, by_fn_trait(INSTANTIATED, through_bound)),
    row("dyn fn", 3, by_fn_trait(Terms::NONE, |it| lent_as_object(it.open("Fn"), it))),
    row("boxed fn once", 1, Reach { leaves: Callable::Once, ..by_fn_trait(Terms::NONE, boxed_as_object) }),
    row("higher ranked dyn fn", 4, by_fn_trait(GENERALISED, |it| lent_as_object(it.general("Fn"), it))),
    row("fn pointer", 3, by_pointer(Terms::NONE, |it| declare_as(FUNCTION, it.open("fn"), it.function()))),
    row(
        "higher ranked pointer",
        6,
        by_pointer(GENERALISED, |it| declare_as(FUNCTION, it.general("fn"), it.function())),
    ),
    row("join of branches", 3, by_pointer(TWINNED, |it| joined(it.function(), it.twin()))),
    row(
        "join in an array",
        1,
        by_pointer(TWINNED, |it| {
            bound_to(Expr::Array(vec![it.function(), it.twin()]).place().index(Expr::Int(0)).copy())
        }),
    ),
    row("join with a closure", 1, by_pointer(NAMED_RESULT.refusing(GENERAL), join_with_a_closure)),
    row("forwarded", 1, Reach { mechanism: "in closure", ..by_fn_trait(INSTANTIATED, forwarded) }),
    row(
        "inline const",
        1,
        Reach {
            mechanism: "inline const",
            takes: Callable::Item,
            ..by_pointer(Terms::NONE.refusing(Marks::CLOSURE), |it| bound_to(Expr::InlineConst(it.function().block())))
        },
    )
    .since(since::INLINE_CONST),
];

/// Whether each can be done to what the one before it has left.
pub(super) fn fit(reaches: &[&Row<Reach>]) -> bool {
    reaches.iter().try_fold(Callable::Item, |kind, reach| (kind >= reach.takes).then_some(reach.leaves)).is_some()
}

impl Writer {
    /// The call of a helper with the caller's token.
    pub(super) fn reach(&mut self, signature: &Signature<'_>, mut callee: Callee, token: Expr) -> Expr {
        let mut statements = Vec::new();
        for reach in &signature.declaration.reaches {
            statements.push((reach.write)(&mut Reaching { writer: self, signature, callee: &callee }));
            callee.function = take(FUNCTION);
        }
        let called = (callee.finish)(callee.function.apply([callee.before, vec![token], callee.after].concat()));
        if statements.is_empty() { called } else { Block::ending(statements, called).expr() }
    }
}

impl Reaching<'_> {
    fn function(&self) -> Expr {
        self.callee.function.clone()
    }

    fn arity(&self) -> usize {
        self.callee.before.len() + 1 + self.callee.after.len()
    }

    /// The helper's type as a pointer or a bound, with this type for the token.
    fn taking(&self, kind: &'static str, token: Type, result: Type) -> Type {
        let is_late_bound = self.signature.declaration.gives(Marks::LATE_BOUND);
        let after = vec![if is_late_bound { UNIT.reference(Shared) } else { INFERRED }; self.callee.after.len()];
        callable(kind, [vec![INFERRED; self.callee.before.len()], vec![token], after].concat(), result)
    }

    fn open(&self, kind: &'static str) -> Type {
        self.taking(kind, INFERRED, INFERRED)
    }

    /// The dishonest one takes a loan of any lifetime, and still gives a result without it.
    fn general(&mut self, kind: &'static str) -> Type {
        let token = self.writer.spelled(self.signature.caller, if self.writer.is_honest { "'static" } else { "'x" });
        self.taking(kind, token, INFERRED).for_all("'x")
    }

    /// Another function item with the helper's signature.
    fn twin(&mut self) -> Expr {
        let signature = self.signature;
        let name = signature.name("twin");
        if !self.writer.items.iter().any(|item| item.name == name) {
            let twin =
                Item::function(name.clone(), signature.params(), signature.result.clone(), Std::Panic.of([]).block());
            self.writer.items.push(signature.around(twin));
        }
        take(name)
    }
}

fn bound_to(function: Expr) -> Stmt {
    declare(FUNCTION, false, function)
}

fn through_bound(it: &mut Reaching<'_>) -> Stmt {
    let types = &ARGUMENT_TYPES[..it.arity()];
    let bound = callable("Fn", types.iter().map(|name| word(name)).collect::<Vec<_>>(), word("R")).opaque();
    let name = it.signature.name("pass");
    let pass = Item::function(name.clone(), [(FUNCTION, bound.clone())], bound, take(FUNCTION).block());
    let pass = pass.generic(types.iter().chain(&["R"]).map(|name| param(*name, [])));
    if !it.writer.items.contains(&pass) {
        it.writer.items.push(pass);
    }
    bound_to(call(name, [it.function()]))
}

fn lent_as_object(bound: Type, it: &Reaching<'_>) -> Stmt {
    declare_as(FUNCTION, bound.object().reference(Shared), it.function().shared())
}

fn boxed_as_object(it: &mut Reaching<'_>) -> Stmt {
    declare_as(FUNCTION, Type::Dyn(vec![it.open("FnOnce"), life("'_")]).inside("Box"), it.function().boxed())
}

fn joined(taken: Expr, other: Expr) -> Stmt {
    bound_to(Expr::If(Expr::Bool(true).holds(), taken.block(), Some(other.block())))
}

fn join_with_a_closure(it: &mut Reaching<'_>) -> Stmt {
    joined(it.function(), closure(vec!["_"; it.arity()], Std::Panic.of([])).expr())
}

fn forwarded(it: &mut Reaching<'_>) -> Stmt {
    let names = &ARGUMENTS[..it.arity()];
    let arguments: Vec<Expr> = names.iter().copied().map(take).collect();
    bound_to(closure(names.iter().copied(), it.function().apply(arguments)).expr())
}
