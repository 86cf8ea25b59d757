//! What each part writes, and the two programs that are made of it: a case that prints, and a proof that asserts.

use std::sync::{Arc, LazyLock};

use crate::case::{Case, DEFAULT_EDITION, Expectation, Prediction};
use crate::lang::*;

/// The value that [`mark`] logs.
pub const MARK: u64 = 0;
const STRING: Type = word("String");

pub struct Script {
    pub edition: u16,
    pub statements: Vec<Stmt>,
    /// A `String` that is evaluated after the statements, and its text.
    pub result: Option<(Expr, String)>,
    /// The numbers that a run logs, in order.
    pub log: Vec<u64>,
    /// What the statements print themselves, after all that is logged.
    pub printed: String,
    pub catches_a_panic: bool,
    pub expectation: Expectation,
    pub other_error_codes: &'static [&'static str],
    /// A lint that is an error by default, and that it trips on purpose.
    pub allowed_lint: Option<&'static str>,
}

/// Logs a number when it is evaluated.
pub fn logged(number: u64, value: Expr) -> Expr {
    call("log", [Expr::Int(number), value])
}

/// A value that logs a number when it is dropped.
pub fn noisy(number: u64) -> Expr {
    Constructor::of_struct("Noisy").with([Expr::Int(number)])
}

/// Tells what was dropped before this statement from what is dropped after it.
pub fn mark() -> Stmt {
    Std::Drop.of([noisy(MARK)]).stmt()
}

impl Script {
    pub fn accepted(statements: Vec<Stmt>) -> Script {
        Script {
            edition: DEFAULT_EDITION,
            statements,
            result: None,
            log: Vec::new(),
            printed: String::new(),
            catches_a_panic: false,
            expectation: Expectation::Accept,
            other_error_codes: &[],
            allowed_lint: None,
        }
    }

    pub fn case(&self) -> Case {
        let main = self.printing();
        self.case_of(print_items(&helpers_of(&main, print_number)).into(), &main)
    }

    /// The same case. A batch of these has the helpers only once.
    pub fn case_with_all_helpers(&self) -> Case {
        static ALL: LazyLock<Arc<str>> =
            LazyLock::new(|| print_items(helpers(print_number).iter().flat_map(|(_, items)| items)).into());
        self.case_of(ALL.clone(), &self.printing())
    }

    fn case_of(&self, items: Arc<str>, main: &Block) -> Case {
        let mut case = Case::sharing(items, main, self.edition, self.expectation);
        case.allowed_lints.extend(self.allowed_lint);
        if self.expectation != Expectation::Accept {
            return case.or_rejected_with(self.other_error_codes);
        }
        if self.catches_a_panic {
            case = case.catching_a_panic();
        }
        let mut output: String = self.log.iter().map(|number| format!("{number}\n")).collect();
        output += &self.printed;
        output.extend(self.result.iter().map(|(_, text)| format!("{text}\n")));
        case.predicting(Prediction::printing(output))
    }

    fn printing(&self) -> Block {
        let shown = self.result.iter().map(|(result, _)| call("show", [result.clone()]).stmt());
        Block::of(self.statements.iter().cloned().chain(shown).collect::<Vec<_>>())
    }

    /// The shorter ones check less.
    pub fn proofs(&self) -> Vec<Program> {
        if self.expectation != Expectation::Accept {
            return Vec::new();
        }
        let mut statements = self.statements.clone();
        if let Some((result, text)) = &self.result {
            statements.push(declare("text", false, result.clone()));
            statements.push(Std::AssertEq.of([take("text"), Expr::Text(text.clone().into())]).stmt());
            if !self.log.is_empty() {
                statements.extend(assert_log(&self.log));
            }
            return vec![self.proof(statements)];
        }
        let Some(statements_before) = statements.iter().position(|it| *it == mark()) else { return Vec::new() };
        let log_before = self.log.split(|number| *number == MARK).next().unwrap_or_default();
        let up_to_mark = [&statements[..statements_before], &assert_log(log_before)].concat();
        let to_the_end = [&[Block::of(statements).expr().stmt()][..], &assert_log(&self.log)].concat();
        vec![self.proof(up_to_mark), self.proof(to_the_end)]
    }

    /// The helpers stand inside `main`, where no blank lines part them.
    fn proof(&self, statements: Vec<Stmt>) -> Program {
        let mut body = Block::of(statements);
        let mut items = helpers_of(&body, |number| locked_log().method("push", [number]));
        if !self.log.is_empty() {
            let ty = U64.inside("Vec").inside("std::sync::Mutex");
            let value = Some(call("std::sync::Mutex::new", [call("Vec::new", [])]));
            items.insert(0, Item::new("LOGGED", Kind::Constant { keyword: "static", ty, value }));
        }
        if let Some(lint) = self.allowed_lint {
            items.push(Item::function("check", NO_PARAMS, UNIT, body).marked(format!("allow({lint})")));
            body = Block::of([call("check", []).stmt()]);
        }
        body.statements.splice(..0, items.into_iter().map(|item| Stmt::Item(Box::new(item))));
        Program { edition: self.edition, items: Arc::default(), main: body }
    }
}

fn print_number(number: Expr) -> Expr {
    call("out", [number])
}

fn locked_log() -> Expr {
    take("LOGGED").method("lock", []).method("unwrap", [])
}

/// It compares a copy, since the destructors that a failure runs need the lock.
fn assert_log(numbers: &[u64]) -> [Stmt; 2] {
    let copy = declare("logged", false, locked_log().method("clone", []));
    let expected = Expr::Array(numbers.iter().copied().map(Expr::Int).collect());
    [copy, Std::AssertEq.of([take("logged"), expected]).stmt()]
}

fn helpers_of(body: &Block, record: fn(Expr) -> Expr) -> Vec<Item> {
    let text = print_statements(body);
    helpers(record).into_iter().filter(|(name, _)| text.contains(name)).flat_map(|(_, items)| items).collect()
}

/// The items that scripts use, each after the word by which a script shows that it does. `record` logs a number.
fn helpers(record: fn(Expr) -> Expr) -> [(&'static str, Vec<Item>); 6] {
    let log_body = Block::ending([record(take("number")).stmt()], take("value"));
    let log = Item::function("log", [("number", U64), ("value", word("T"))], word("T"), log_body);
    let noisy = Item::tuple_struct("Noisy", [U64]).marked("derive(Debug)");
    let destructor = Item::destructor(word("Noisy"), Block::of([record(take("self").field(0)).stmt()]));
    let show = Item::function("show", [("text", STRING)], UNIT, Block::of([Std::Print("").of([take("text")]).stmt()]));
    [
        ("write", vec![Item::import("std::fmt::Write", None)]),
        ("log(", vec![log.generic([param("T", [])])]),
        ("Noisy(", vec![noisy, destructor]),
        ("show(", vec![show]),
        ("message(", vec![message()]),
        ("Options", vec![Item::tuple_struct("Options", []), display_of_options()]),
    ]
}

/// The text of a panic that was caught.
fn message() -> Item {
    let as_str = named("downcast_ref", [word("str").reference(Mutability::Shared)]);
    let body = Expr::Dispatch(Box::new(take("panic")), as_str, Vec::new()).matching([
        arm(Pattern::Construct(SOME, vec![bind("text")]), take("text").method("to_string", [])),
        arm(Pattern::Wild, take("panic").method("downcast", []).method("unwrap", []).deref()),
    ]);
    let payload = Type::Dyn(vec![word("std::any::Any"), word("Send")]).inside("Box");
    Item::function("message", [("panic", payload)], STRING, body.block())
}

/// Prints the options that the formatter is given, even those that would change no other output.
fn display_of_options() -> Item {
    let options = ["width", "precision", "alternate", "sign_minus"].map(|getter| take("f").method(getter, []));
    let body = invoke("write", [take("f"), Expr::Text("{:?}".into()), Expr::Tuple(options.into())]);
    let formatter = word("std::fmt::Formatter").reference(Mutability::Mut);
    let params = [("self", SELF.reference(Mutability::Shared)), ("f", formatter)];
    let fmt = Item::function("fmt", params, word("std::fmt::Result"), body.block());
    Item::implement(word("std::fmt::Display"), word("Options"), [fmt])
}
