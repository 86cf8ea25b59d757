//! When are the temporaries of a macro's operands dropped?
//!
//! A value with a destructor is wrapped in layers, some of which are macros. Each of those stands for some plain
//! Rust, and the Reference's rules for that give the order of the drops.

mod scopes;

use self::scopes::Assumptions;
use super::script::{Script, mark, noisy};
use super::{Macros, choice, rule};
use crate::case::{DEFAULT_EDITION, EDITION_2024_SINCE, Expectation};
use crate::engine::Rule;
use crate::lang::*;

/// Since this release, the operands of `pin!` and `format_args!` are extending only where the call is.
const SUPER_MACROS_SINCE: u32 = 92;
/// Since this release, the branches of `if` and `match` are extending.
const BRANCHES_SINCE: u32 = 79;
/// Since this release, the arguments of a tuple variant are extending.
const CONSTRUCTORS_SINCE: u32 = 89;
const MOST_LAYERS: usize = 6;
/// No value here is so large.
const HUGE: Expr = Expr::Int(999);

#[derive(Clone, Default, Hash)]
pub struct Nest {
    /// From the inside out: a position in [`LAYERS`], and one in [`SIBLINGS`].
    layers: Vec<(usize, usize)>,
    ending: Ending,
    is_edition_2024: bool,
}

/// The statements around the expression.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
enum Ending {
    #[default]
    Bound,
    BoundAndUsed,
    Dropped,
}

/// Makes an expression from the one inside it and a sibling.
type Wrap = fn(Expr, Expr) -> Expr;

struct Layer {
    name: &'static str,
    written: Wrap,
    /// What it stands for, in the few forms that [`scopes`] knows.
    meant: Wrap,
    has_sibling: bool,
    since: u32,
    feature: Option<&'static str>,
}

/// A value, a drop on the spot, a temporary, and an early exit.
const SIBLINGS: [fn(u64) -> Expr; 4] =
    [noisy, |number| Std::Drop.of([noisy(number)]), |number| size(noisy(number)), |_| early_exit()];
/// So many of the first siblings are tried sooner.
const USUAL_SIBLINGS: usize = 2;

static LAYERS: [Layer; 34] = [
    plain("a borrow", |it, _| it.shared()),
    plain("a call", |it, _| Std::Identity.of([it])),
    plain("a call that borrows", |it, _| size(it)),
    plain("a tuple", pair).with_sibling(),
    plain("a field", |it, other| pair(it, other).field(0)).with_sibling(),
    plain("a block", |it, _| it.braced()),
    plain("a block with a variable", |it, other| Block::ending([declare("local", false, other)], it).expr())
        .with_sibling(),
    plain("a match arm", |it, _| Expr::Bool(true).matching([arm(Pattern::Wild, it)])).since(BRANCHES_SINCE),
    plain("an if", |it, _| Expr::If(Expr::Bool(true).holds(), Block::ending([], it), Some(diverging())))
        .since(BRANCHES_SINCE),
    sugar("dbg!", |it, _| invoke("dbg", [it]), |it, _| Std::Identity.of([it])),
    sugar("dbg! of two", |it, other| invoke("dbg", [it, other]), |it, other| Std::Identity.of([pair(it, other)]))
        .with_sibling(),
    sugar("vec!", |it, _| invoke("vec", [it]), |it, _| Std::Identity.of([Expr::Tuple(vec![it])])),
    sugar(
        "vec! of two",
        |it, other| invoke("vec", [size(it), size(other)]),
        |it, other| Std::Identity.of([pair(size(it), size(other))]),
    )
    .with_sibling(),
    sugar(
        "vec! of a value and a block",
        |it, other| invoke("vec", [SOME.with([it]), Block::ending([discard(other)], NONE.with([])).expr()]),
        |it, other| Std::Identity.of([pair(it, Block::of([discard(other)]).expr())]),
    )
    .with_sibling(),
    sugar(
        "assert!",
        |it, _| invoke("assert", [is_small(it)]),
        |it, _| Expr::If(is_small(it).holds(), Block::default(), Some(diverging())),
    ),
    sugar("assert_ne!", |it, _| invoke("assert_ne", [size(it), HUGE]), |it, _| Std::Drop.of([size(it)])),
    sugar("matches!", |it, _| invoke("matches", [size(it), HUGE]), |it, _| is_small(it)),
    sugar("pin!", |it, _| invoke("std::pin::pin", [it]), |it, _| moved_and_borrowed(it)).since(SUPER_MACROS_SINCE),
    sugar("format_args!", |it, _| debugging("format_args", [], [it]), |it, _| Expr::Tuple(vec![it.shared()]))
        .since(SUPER_MACROS_SINCE),
    sugar(
        "format_args! of two",
        |it, other| debugging("format_args", [], [it, other]),
        |it, other| pair(it.shared(), other.shared()),
    )
    .with_sibling()
    .since(SUPER_MACROS_SINCE),
    sugar(
        "an operand of format!",
        |it, _| debugging("format", [], [it]),
        |it, _| Block::ending([declare("size", false, size(it))], take("size")).expr(),
    )
    .since(SUPER_MACROS_SINCE),
    sugar("an operand of eprint!", |it, _| debugging("eprint", [], [it]), |it, _| Block::of([size(it).stmt()]).expr())
        .since(SUPER_MACROS_SINCE),
    sugar("an operand of write!", |it, _| debugging("write", [call("String::new", [])], [it]), |it, _| size(it))
        .since(SUPER_MACROS_SINCE),
    sugar("an operand of writeln!", |it, _| debugging("writeln", [call("String::new", [])], [it]), |it, _| size(it))
        .since(SUPER_MACROS_SINCE),
    sugar("an array expression", |it, _| Expr::Array(vec![it]), |it, _| Expr::Tuple(vec![it])),
    sugar("an array of one repeated value", |it, _| repeated_once(it), |it, _| Std::Identity.of([it])),
    sugar("a tuple variant", |it, _| SOME.with([it]), |it, _| Expr::Tuple(vec![it])).since(CONSTRUCTORS_SINCE),
    sugar("a scrutinee", |it, _| it.matching([arm(bind("value"), take("value"))]), |it, _| Std::Identity.of([it])),
    sugar(
        "assert_ne! of two",
        |it, other| invoke("assert_ne", [size(it), size(other).binary(Operator::Add, HUGE)]),
        |it, other| Std::Drop.of([pair(size(it), size(other))]),
    )
    .with_sibling(),
    sugar(
        "a guard of matches!",
        |it, _| Expr::Matches(HUGE.temporary(), Box::new(Pattern::Wild), Some(Box::new(is_small(it)))),
        |it, _| Expr::If(is_small(it).holds(), Block::ending([], Expr::Bool(true)), Some(diverging())),
    ),
    sugar(
        "a width in format_args!",
        |it, _| invoke("format_args", [Expr::Text("{:1$}".into()), Expr::Bool(true), size(it)]),
        |it, _| Expr::Tuple(vec![size(it).shared()]),
    )
    .since(SUPER_MACROS_SINCE),
    sugar(
        "format_args! inside another",
        |it, _| invoke("format_args", [Expr::Text("{}".into()), debugging("format_args", [], [it])]),
        |it, _| Expr::Tuple(vec![Expr::Tuple(vec![it.shared()]).shared()]),
    )
    .since(SUPER_MACROS_SINCE),
    sugar("super let", |it, _| super_let(it), |it, _| moved_and_borrowed(it)).feature("super_let"),
    sugar(
        "a postfix match",
        |it, _| Expr::PostfixMatch(it.place(), vec![arm(bind("value"), take("value"))]),
        |it, _| Std::Identity.of([it]),
    )
    .feature("postfix_match"),
];

const fn plain(name: &'static str, written: Wrap) -> Layer {
    sugar(name, written, written)
}

const fn sugar(name: &'static str, written: Wrap, meant: Wrap) -> Layer {
    Layer { name, written, meant, has_sibling: false, since: 0, feature: None }
}

impl Layer {
    const fn with_sibling(self) -> Layer {
        Layer { has_sibling: true, ..self }
    }

    const fn since(self, since: u32) -> Layer {
        Layer { since, ..self }
    }

    const fn feature(self, feature: &'static str) -> Layer {
        Layer { feature: Some(feature), ..self }
    }
}

fn pair(first: Expr, second: Expr) -> Expr {
    Expr::Tuple(vec![first, second])
}

/// Borrows a value, and gives a number that does not.
fn size(value: Expr) -> Expr {
    call("std::mem::size_of_val", [value.shared()])
}

fn repeated_once(value: Expr) -> Expr {
    Expr::Fill(Box::new(value), Box::new(Expr::Int(1)))
}

fn is_small(value: Expr) -> Expr {
    size(value).binary(Operator::Lt, HUGE)
}

fn discard(value: Expr) -> Stmt {
    Std::Drop.of([value]).stmt()
}

fn early_exit() -> Expr {
    Expr::If(Expr::Bool(true).holds(), Block::of([Expr::Break(None, None).stmt()]), None)
}

fn diverging() -> Block {
    Expr::Loop(None, Block::default()).block()
}

fn moved_and_borrowed(value: Expr) -> Expr {
    Expr::Tuple(vec![value]).borrow(Mutability::Mut)
}

fn super_let(value: Expr) -> Expr {
    Block::ending([Stmt::Super(Box::new(declare("held", false, value)))], take("held").shared()).expr()
}

fn debugging<const N: usize>(name: &'static str, target: impl IntoIterator<Item = Expr>, values: [Expr; N]) -> Expr {
    let template = Expr::Text("{:?}".repeat(N).into());
    invoke(name, target.into_iter().chain([template]).chain(values).collect::<Vec<_>>())
}

pub fn rules() -> Vec<Rule<Macros>> {
    let mut rules = Vec::new();
    for (position, layer) in LAYERS.iter().enumerate() {
        let rule = choice(layer.name, if layer.has_sibling { SIBLINGS.len() } else { 1 }, USUAL_SIBLINGS)
            .weight(2)
            .since(layer.since)
            .guard(|state, _| state.nest.layers.len() < MOST_LAYERS)
            .effect(move |state, sibling| state.nest.layers.push((position, sibling)));
        rules.push(Rule { feature: layer.feature, ..rule });
    }
    for (name, ending) in [("a later use", Ending::BoundAndUsed), ("no let", Ending::Dropped)] {
        let rule = rule(name).weight(4).guard(|state, _| state.nest.ending == Ending::Bound);
        rules.push(rule.effect(move |state, _| state.nest.ending = ending));
    }
    let edition = rule("edition 2024").weight(12).since(EDITION_2024_SINCE);
    rules.push(
        edition.guard(|state, _| !state.nest.is_edition_2024).effect(|state, _| state.nest.is_edition_2024 = true),
    );
    rules
}

impl Nest {
    pub fn script(&self) -> Option<Script> {
        Some(Script { statements: self.statements(|layer| layer.written), ..self.without_macros()? })
    }

    /// `None` if the verdict depends on whether rustc promotes a `()`.
    pub fn without_macros(&self) -> Option<Script> {
        let edition = if self.is_edition_2024 { 2024 } else { DEFAULT_EDITION };
        let script = Script { edition, ..Script::accepted(self.statements(|layer| layer.meant)) };
        let plain = Assumptions { is_edition_2024: self.is_edition_2024, ..Assumptions::default() };
        let drops = |assumptions| scopes::drops(&script.statements, assumptions);
        if drops(plain).is_some() {
            let log = drops(Assumptions { takes_exits: true, ..plain })?;
            return Some(Script { log, ..script });
        }
        if drops(Assumptions { promotes_units: true, ..plain }).is_some() {
            return None;
        }
        Some(Script { expectation: Expectation::Reject("E0716"), other_error_codes: &["E0597"], ..script })
    }

    pub fn has_exit(&self) -> bool {
        self.layers.iter().any(|(_, sibling)| SIBLINGS[*sibling](0) == early_exit())
    }

    fn statements(&self, wrap: fn(&Layer) -> Wrap) -> Vec<Stmt> {
        let mut value = noisy(1);
        for (number, (layer, sibling)) in (2..).zip(&self.layers) {
            value = wrap(&LAYERS[*layer])(value, SIBLINGS[*sibling](number));
        }
        let mut statements = match self.ending {
            Ending::Bound => vec![declare("x", false, value), mark()],
            Ending::BoundAndUsed => vec![declare("x", false, value), mark(), size(take("x")).stmt()],
            Ending::Dropped => vec![discard(value), mark()],
        };
        if !self.has_exit() {
            return statements;
        }
        statements.push(Expr::Break(None, None).stmt());
        vec![Expr::Loop(None, Block::of(statements)).stmt(), mark()]
    }
}
