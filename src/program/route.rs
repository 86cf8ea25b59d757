//! The ways in which a twin keeps a loan alive across the statement that violates it.

use crate::lang::*;
use crate::random::Rng;

pub(super) fn keep(value: Expr) -> Stmt {
    call("keep", [value.shared()]).stmt()
}

pub(super) fn hold(name: &'static str, value: Expr) -> Stmt {
    declare(name, false, value)
}

/// Runs a statement if a condition holds that the compiler cannot decide.
pub(super) fn perhaps(statement: Stmt) -> Stmt {
    Expr::If(call("coin", []).holds(), Block::of([statement]), None).stmt()
}

/// Statements that use `holder` after `violation`. Only a violation that `can_repeat` may go in a loop.
pub(super) fn route(holder: Expr, violation: Stmt, can_repeat: bool, rng: &mut Rng) -> Vec<Stmt> {
    let (held, loan, coin) = (take("held"), holder.clone().shared(), call("coin", []));
    let capture = closure([], call("keep", [loan.clone()])).expr();
    let through = |value: Expr| vec![hold("held", value), violation.clone(), keep(take("held"))];
    match rng.u32(..14) {
        0 => vec![hold("held", Expr::Tuple(vec![Expr::Int(0), loan])), violation, keep(held.field(1))],
        1 => {
            let push = held.clone().method("push", [loan]).stmt();
            vec![declare("held", true, call("Vec::new", [])), push, violation, keep(held)]
        }
        2 => {
            let set = held.clone().method("set", [SOME.with([loan])]).stmt();
            vec![hold("held", Std::CellNew.of([NONE.with([])])), set, violation, keep(held)]
        }
        3 => vec![hold("held", capture), violation, held.apply([]).stmt()],
        4 => {
            let object = Type::Dyn(vec![callable("Fn", [], UNIT), life("'_")]).inside("Box");
            vec![declare_as("held", object, capture.boxed()), violation, held.apply([]).stmt()]
        }
        5 => through(call("conceal", [loan])),
        6 => through(call("IntoIterator::into_iter", [SOME.with([loan])])),
        7 => through(Expr::If(coin.holds(), SOME.with([loan]).block(), Some(NONE.with([]).block()))),
        8 => vec![violation, perhaps(keep(holder))],
        9 if can_repeat => vec![Expr::While(None, coin.holds(), Block::of([keep(holder), violation])).stmt()],
        10 => {
            let guard = Some(Block::ending([violation], Expr::Bool(false)).expr().holds());
            let guarded = Arm { guard, ..arm(Pattern::Value(Box::new(Expr::Bool(true))), Block::default().expr()) };
            vec![coin.matching([guarded, arm(Pattern::Wild, call("keep", [loan]))]).stmt()]
        }
        11 => vec![hold("_guard", call("Guard", [loan])), violation],
        _ => vec![violation, keep(holder)],
    }
}
