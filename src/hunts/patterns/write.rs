//! The function `f` that holds a match, in each form and setting.

use super::matching::{Arm, Form, Match, Setting};
use super::oracle::{NO_ARM, product};
use super::pattern::{Annotation, Kind, NAMES, Pattern};
use super::spell::Speller;
use super::types::Shape;
use crate::lang::{
    self, Binding, Block, Closure, Condition, Expr, Item, Mutability, Operator, Place, Stmt, U8, arm, call, take, var,
};

pub(super) const FUNCTION: &str = "f";
/// `log(&value, result)` notes the value and returns the result.
pub(super) const LOG: &str = "log";
const SCRUTINEE: &str = "v";
const NEXT_ARM: &str = "'next";

/// An arm as Rust.
struct Written {
    pattern: lang::Pattern,
    guard: Option<Expr>,
    body: Expr,
}

/// The constants that the patterns name, and then the function.
pub(super) fn function(it: &Match) -> Vec<Item> {
    let mut speller = Speller::default();
    let arms = (1..).zip(&it.arms).map(|(position, arm)| written(it, position, arm, speller.pattern(&arm.pattern)));
    let mut body = in_form(it, arms.collect());
    for setting in &it.settings {
        if let Setting::Closure | Setting::MoveClosure = setting {
            let closure = Closure { is_move: *setting == Setting::MoveClosure, body, ..Closure::default() };
            body = closure.expr().apply([]).block();
        }
    }
    let qualifier = if it.settings.contains(&Setting::CompileTime) { "const" } else { "" };
    speller.items.push(function_with(it, body).qualified(qualifier));
    speller.items
}

/// The same as one plain `match` without a catch-all arm, which has an arm for each alternative.
pub(super) fn expanded_function(it: &Match) -> Vec<Item> {
    let mut arms = Vec::new();
    for (position, arm) in (1..).zip(&it.arms) {
        for alternative in alternatives(&arm.pattern) {
            arms.push(written(it, position, arm, Speller::default().pattern(&alternative)).arm());
        }
    }
    vec![function_with(it, take(SCRUTINEE).matching(arms).block())]
}

/// The same with a `match` for each arm, which only takes the value apart and leaves every test to `==` and `<`.
pub(super) fn comparing_function(it: &Match) -> Vec<Item> {
    let mut statements = Vec::new();
    for (position, arm) in (1..).zip(&it.arms) {
        let mut arms = Vec::new();
        for alternative in alternatives(&arm.pattern) {
            let mut speller = Speller { comparisons: Some(Vec::new()), ..Speller::default() };
            let Written { pattern, mut guard, body } = written(it, position, arm, speller.pattern(&alternative));
            let mut tests = speller.comparisons.unwrap_or_default();
            if it.form.retries_guards() {
                tests.extend(guard.take());
            }
            let tests = tests.into_iter().reduce(|first, second| first.binary(Operator::And, second));
            arms.push(Written { pattern, guard: tests, body: Block::of([return_if(guard, body)]).expr() }.arm());
        }
        arms.push(lang::arm(lang::Pattern::Wild, Expr::Tuple(Vec::new())));
        statements.push(take(SCRUTINEE).matching(arms).stmt());
    }
    vec![function_with(it, Block::ending(statements, number(NO_ARM)))]
}

/// Patterns without `|`, constants or default binding modes that together mean the same. They bind by `ref`.
fn alternatives(pattern: &Pattern) -> Vec<Pattern> {
    let children: Vec<Vec<Pattern>> = pattern.children.iter().map(alternatives).collect();
    let kind = match pattern.kind {
        Kind::Or | Kind::Constant | Kind::AssociatedConstant | Kind::ByteString => return children.concat(),
        Kind::Peel => Kind::Deref,
        Kind::ElidedFields => Kind::Fields,
        Kind::Bind(_) => Kind::Bind(Annotation::Ref(Mutability::Shared)),
        Kind::At(_) => Kind::At(Annotation::Ref(Mutability::Shared)),
        other => other,
    };
    product(&children).into_iter().map(|children| Pattern { kind, children, ..pattern.clone() }).collect()
}

fn function_with(it: &Match, body: Block) -> Item {
    let mutably = Annotation::Ref(Mutability::Mut);
    let is_mut = it.has(|kind| kind == Kind::Bind(mutably) || kind == Kind::At(mutably));
    let param = lang::Pattern::Bind(SCRUTINEE.into(), if is_mut { Binding::Mutable } else { Binding::Move }, None);
    let lifetime = common_lifetime(it);
    Item::function(FUNCTION, [(param, it.ty.written_for(lifetime))], U8, body)
        .generic(lifetime.map(|name| lang::param(name, [])))
}

/// The alternatives of an or-pattern must bind at one type, and two elided lifetimes would make two.
fn common_lifetime(it: &Match) -> Option<&'static str> {
    (it.ty.references() > 1 && it.has(|kind| kind == Kind::Or)).then_some("'a")
}

fn written(it: &Match, position: usize, arm: &Arm, pattern: lang::Pattern) -> Written {
    let variables = arm.pattern.variables().unwrap_or_default();
    let variables: Vec<Expr> = variables.iter().map(|variable| take(NAMES[variable.name])).collect();
    let guard = arm.guard.map(|guard| {
        let mut values = Vec::new();
        if guard.is_logged {
            values.push(number(position));
            if it.logs_variables_in_guard(arm) {
                values.extend(variables.clone());
            }
        }
        logging(values, Expr::Bool(guard.holds))
    });
    let body = logging(if it.logs_variables_in_body() { variables } else { Vec::new() }, number(position));
    Written { pattern, guard, body }
}

/// The innermost call runs first.
pub(super) fn logging(values: Vec<Expr>, result: Expr) -> Expr {
    values.into_iter().fold(result, |result, value| call(LOG, [value.shared(), result]))
}

pub(super) fn number(arm: usize) -> Expr {
    Expr::Int(arm as u64)
}

impl Written {
    fn arm(self) -> lang::Arm {
        lang::Arm { pattern: self.pattern, guard: self.guard.map(Expr::holds), body: self.body }
    }

    /// For a scrutinee in a tuple of one, since a guard pattern cannot be a whole arm.
    fn arm_with_guard_pattern(self) -> lang::Arm {
        let pattern = match self.guard {
            Some(guard) => lang::Pattern::Guarded(Box::new(self.pattern), Box::new(guard)),
            None => self.pattern,
        };
        arm(lang::Pattern::Tuple(vec![pattern]), self.body)
    }
}

fn in_form(it: &Match, mut arms: Vec<Written>) -> Block {
    let scrutinee = || scrutinee(it);
    let with_catch_all = |arms: Vec<Written>, write: &dyn Fn(Written) -> lang::Arm| -> Vec<lang::Arm> {
        arms.into_iter().map(write).chain([arm(lang::Pattern::Wild, number(NO_ARM))]).collect()
    };
    let one_by_one = |arms: Vec<Written>, write: &dyn Fn(Written) -> Expr| {
        Block::ending(arms.into_iter().map(|arm| write(arm).stmt()).collect::<Vec<_>>(), number(NO_ARM))
    };
    match it.form {
        Form::Match => Expr::Match(scrutinee(), with_catch_all(arms, &Written::arm)).block(),
        Form::WithoutCatchAll => Expr::Match(scrutinee(), arms.into_iter().map(Written::arm).collect()).block(),
        Form::PostfixMatch => Expr::PostfixMatch(scrutinee(), with_catch_all(arms, &Written::arm)).block(),
        Form::GuardPatterns => {
            let tuple = Expr::Tuple(vec![Expr::Move(scrutinee())]);
            tuple.matching(with_catch_all(arms, &Written::arm_with_guard_pattern)).block()
        }
        Form::IfLetGuard => {
            let guarded = |Written { pattern, guard, body }| {
                let guard = Some(chain(vec![Condition::Let(pattern, scrutinee())], guard));
                lang::Arm { pattern: lang::Pattern::Wild, guard, body }
            };
            Expr::Tuple(Vec::new()).matching(with_catch_all(arms, &guarded)).block()
        }
        Form::MatchesMacro => one_by_one(arms, &|Written { pattern, guard, body }| {
            let test = Expr::Matches(scrutinee(), Box::new(pattern), guard.map(Box::new));
            Expr::If(test.holds(), Block::of([return_if(None, body)]), None)
        }),
        Form::IfLet => one_by_one(arms, &|Written { pattern, guard, body }| {
            Expr::If(Condition::Let(pattern, scrutinee()), Block::of([return_if(guard, body)]), None)
        }),
        Form::LetChain => one_by_one(arms, &|Written { pattern, guard, body }| {
            Expr::If(chain(link_for_each_column(it, pattern), guard), Block::of([return_if(None, body)]), None)
        }),
        Form::LetElse => one_by_one(arms, &|Written { pattern, guard, body }| {
            let leave = Block::of([Expr::Break(Some(NEXT_ARM.into()), None).stmt()]);
            let statements = [Stmt::Unpack(pattern, scrutinee(), Some(leave)), return_if(guard, body)];
            Expr::Block(Some(NEXT_ARM.into()), Block::of(statements))
        }),
        Form::Let => {
            let Written { pattern, body, .. } = arms.remove(0);
            Block::ending([Stmt::Unpack(pattern, scrutinee(), None)], body)
        }
        Form::Parameter => {
            let Written { pattern, body, .. } = arms.remove(0);
            let ty = it.ty.written_for(common_lifetime(it));
            let closure = Closure { params: vec![(pattern, ty)], body: body.block(), ..Closure::default() };
            closure.expr().apply([Expr::Move(scrutinee())]).block()
        }
    }
}

fn scrutinee(it: &Match) -> Place {
    match it.ty.shape {
        Shape::Tuple(columns) if it.settings.contains(&Setting::FreshTuple) => {
            Expr::Tuple((0..columns).map(|column| var(SCRUTINEE).field(column).copy()).collect()).temporary()
        }
        _ => var(SCRUTINEE),
    }
}

fn return_if(guard: Option<Expr>, result: Expr) -> Stmt {
    let leave = result.returned().stmt();
    match guard {
        Some(guard) => Expr::If(guard.holds(), Block::of([leave]), None).stmt(),
        None => leave,
    }
}

fn chain(mut links: Vec<Condition>, guard: Option<Expr>) -> Condition {
    links.extend(guard.map(Expr::holds));
    Condition::Chain(links)
}

/// `let (a, b) = v` becomes `let a = v.0 && let b = v.1`.
fn link_for_each_column(it: &Match, pattern: lang::Pattern) -> Vec<Condition> {
    let has_columns = matches!(it.ty.shape, Shape::Tuple(2..));
    match pattern {
        lang::Pattern::Tuple(columns) if has_columns && !columns.contains(&lang::Pattern::Rest) => {
            let link = |(position, column)| Condition::Let(column, scrutinee(it).field(position));
            columns.into_iter().enumerate().map(link).collect()
        }
        whole => vec![Condition::Let(whole, scrutinee(it))],
    }
}
