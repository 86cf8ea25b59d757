//! The rules that only a test of a library has: those that forget a value, look at one, or use it up.

use super::Mode;
use super::rules::{DEFAULT, Rule, only};
use crate::lang::{Block, Expr, Pattern, Source, call, declare, take};
use crate::solve::{Env, Op, Step};
use crate::ty::{Head, Ty};

/// An iterator may be endless.
const MOST_ITEMS_TAKEN: u64 = 200;

/// No walk takes them by chance.
pub(crate) static CHECKING_RULES: &[Rule] = &[
    Rule {
        name: "Forget",
        is_of: |op| *op == Op::Forget,
        mode: |_, _, _| Some(Mode::Move),
        result: |_| Some(Ty::unit()),
        write: Some(|_, _, args| call("std::mem::forget", args)),
        ..DEFAULT
    },
    Rule {
        name: "Inspect",
        is_of: |op| *op == Op::Inspect,
        mode: |_, _, _| Some(Mode::Read),
        result: |_| Some(Ty::unit()),
        write: Some(write_inspection),
        ..DEFAULT
    },
    Rule {
        name: "Exhaust",
        is_of: |op| *op == Op::Exhaust,
        result: |_| Some(Ty::unit()),
        write: Some(|_, _, args| {
            let items = call("IntoIterator::into_iter", args).method("take", [Expr::Int(MOST_ITEMS_TAKEN)]);
            items.method("for_each", [take("drop")])
        }),
        ..DEFAULT
    },
    Rule {
        name: "ExhaustBothEnds",
        is_of: |op| *op == Op::ExhaustBothEnds,
        result: |_| Some(Ty::unit()),
        write: Some(write_exhaustion_from_both_ends),
        ..DEFAULT
    },
];

/// The ways to take every item out of a value.
pub(crate) fn exhaustions(env: &Env, ty: &Ty) -> Vec<Op> {
    let lang = &env.api.lang;
    if ty.is_reference() || !env.implements(ty, lang.into_iterator) {
        return Vec::new();
    }
    let iterator = env.normalise(&Ty::new(Head::Assoc("IntoIter".into()), vec![lang.into_iterator.on(ty)]));
    let has_two_ends = iterator.is_some_and(|iterator| env.implements(&iterator, lang.double_ended));
    [Op::Exhaust].into_iter().chain(has_two_ends.then_some(Op::ExhaustBothEnds)).collect()
}

/// Whether an inspection would check anything.
pub(crate) fn can_be_inspected(env: &Env, ty: &Ty) -> bool {
    ty.is_reference() || is_optional_reference(env, ty) || env.implements(ty, env.api.lang.debug)
}

fn is_optional_reference(env: &Env, ty: &Ty) -> bool {
    ty.as_adt() == Some(env.api.lang.option) && ty.arg(0).is_reference()
}

/// The allocator checks where a reference points, and then each value checks itself as it is formatted.
fn write_inspection(env: &Env, step: &Step, args: Vec<Expr>) -> Expr {
    let (ty, value) = (&step.inputs[0], only(args));
    let mut checks = Vec::new();
    if ty.is_reference() {
        checks.push(call("check_reference", [value.clone().deref().shared()]));
    } else if is_optional_reference(env, ty) {
        checks.push(value.clone().method("as_deref", []).method("map", [take("check_reference")]));
    }
    if env.implements(ty, env.api.lang.debug) {
        checks.push(call("inspect", [value.shared()]));
    }
    match <[Expr; 1]>::try_from(checks) {
        Ok([check]) => check,
        Err(checks) => Block::of(checks.into_iter().map(Expr::stmt).collect::<Vec<_>>()).expr(),
    }
}

fn write_exhaustion_from_both_ends(_: &Env, _: &Step, args: Vec<Expr>) -> Expr {
    let turn = Block::of(["next", "next_back"].map(|end| take("items").method(end, []).stmt()));
    let turns = Expr::For(None, Pattern::Wild, Source::Count(Box::new(Expr::Int(MOST_ITEMS_TAKEN / 2))), turn);
    Block::of([declare("items", true, call("IntoIterator::into_iter", args)), turns.stmt()]).expr()
}
