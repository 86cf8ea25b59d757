//! The macros that take a format string.

use crate::lang::*;

pub struct User {
    /// The name of its rule.
    pub name: &'static str,
    /// From the macro's operands, the `String` that it makes. It may add statements that come before that.
    pub write: fn(Vec<Expr>, &mut Vec<Stmt>) -> Expr,
    /// What it puts around the formatted text.
    pub prefix: &'static str,
    pub suffix: &'static str,
    pub action: Action,
    pub since: u32,
}

/// What a macro does with its arguments.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Action {
    Formats,
    /// The `Arguments` outlive their statement.
    Stores,
    Panics,
    /// The text goes to the output, and the `String` is empty.
    Prints,
    /// It does not even evaluate them.
    Skips,
}

/// A trace has the first unless it takes the rule of another.
pub static USERS: [User; 10] = [
    user("format!", |operands, _| invoke("format", operands)),
    user("to_string", |operands, _| invoke("format_args", operands).method("to_string", [])),
    user("write!", |operands, before| written("write", operands, before)),
    User { suffix: "\n", ..user("writeln!", |operands, before| written("writeln", operands, before)) },
    User { action: Action::Stores, since: 89, ..user("its result in a variable", stored) },
    User { suffix: "\n", action: Action::Prints, ..user("println!", printed) },
    panicking("panic!", |operands, _| message_of(invoke("panic", operands))),
    User {
        prefix: "internal error: entered unreachable code: ",
        ..panicking("unreachable!", |operands, _| message_of(invoke("unreachable", operands)))
    },
    panicking("an assert! that fails", |operands, _| message_of(assertion(false, operands))),
    User { action: Action::Skips, ..user("an assert! that holds", silent) },
];

const fn user(name: &'static str, write: fn(Vec<Expr>, &mut Vec<Stmt>) -> Expr) -> User {
    User { name, write, prefix: "", suffix: "", action: Action::Formats, since: 0 }
}

const fn panicking(name: &'static str, write: fn(Vec<Expr>, &mut Vec<Stmt>) -> Expr) -> User {
    User { action: Action::Panics, ..user(name, write) }
}

fn printed(operands: Vec<Expr>, before: &mut Vec<Stmt>) -> Expr {
    before.push(invoke("println", operands).stmt());
    call("String::new", [])
}

fn written(name: &'static str, mut operands: Vec<Expr>, before: &mut Vec<Stmt>) -> Expr {
    operands.insert(0, take("buffer"));
    before.push(declare("buffer", true, call("String::new", [])));
    before.push(invoke(name, operands).method("unwrap", []).stmt());
    take("buffer")
}

fn stored(operands: Vec<Expr>, before: &mut Vec<Stmt>) -> Expr {
    before.push(declare("stored", false, invoke("format_args", operands)));
    take("stored").method("to_string", [])
}

fn silent(operands: Vec<Expr>, before: &mut Vec<Stmt>) -> Expr {
    before.push(assertion(true, operands).stmt());
    call("String::new", [])
}

fn assertion(holds: bool, mut operands: Vec<Expr>) -> Expr {
    operands.insert(0, Expr::Bool(holds));
    invoke("assert", operands)
}

fn message_of(panic: Expr) -> Expr {
    // Behind a `dyn`, all cases share one instance of `catch_unwind`.
    let erased =
        closure([], panic).expr().shared().cast(callable("Fn", [], UNIT).object().reference(Mutability::Shared));
    call("message", [Std::CatchUnwind.of([erased]).method("unwrap_err", [])])
}
