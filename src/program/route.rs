//! The ways in which a twin keeps a loan alive across the statement that violates it.

use super::syntax::{Arm, Block, Expr, Stmt, arm, atom, bind, bind_as, branch, call, closure};
use crate::random::Rng;

pub(super) fn keep(value: Expr) -> Stmt {
    call("keep", [value.borrow(false)]).stmt()
}

/// Statements that use `holder` after `violation`. Only a violation that `can_repeat` may go in a loop.
pub(super) fn route(holder: Expr, violation: Stmt, can_repeat: bool, rng: &mut Rng) -> Vec<Stmt> {
    let (held, loan) = (atom("held"), holder.clone().borrow(false));
    let capture = closure(false, [], call("keep", [loan.clone()]));
    let through = |value: Expr| vec![bind("held", value), violation.clone(), keep(atom("held"))];
    match rng.u32(..14) {
        0 => vec![bind("held", Expr::Tuple(vec![atom("0u8"), loan])), violation, keep(held.field(1))],
        1 => vec![
            bind("mut held", call("Vec::new", [])),
            held.clone().method("push", [loan]).stmt(),
            violation,
            keep(held),
        ],
        2 => {
            let cell = call("std::cell::Cell::new", [atom("None")]);
            vec![bind("held", cell), held.clone().method("set", [call("Some", [loan])]).stmt(), violation, keep(held)]
        }
        3 => vec![bind("held", capture), violation, held.call([]).stmt()],
        4 => vec![bind_as("held", "Box<dyn Fn() + '_>", call("Box::new", [capture])), violation, held.call([]).stmt()],
        5 => through(call("conceal", [loan])),
        6 => through(call("IntoIterator::into_iter", [call("Some", [loan])])),
        7 => through(branch(call("coin", []), call("Some", [loan]).block(), Some(atom("None").block()))),
        8 => vec![violation, branch(call("coin", []), Block::of([keep(holder)]), None).stmt()],
        9 if can_repeat => {
            vec![
                Expr::Headed("while".into(), Box::new(call("coin", [])), Block::of([keep(holder), violation]), None)
                    .stmt(),
            ]
        }
        10 => {
            let guarded = Arm {
                guard: Some(Block::ending([violation], atom(false)).expr()),
                ..arm("true", Block::default().expr())
            };
            vec![call("coin", []).matching([guarded, arm("_", call("keep", [loan]))]).stmt()]
        }
        11 => vec![bind("_guard", call("Guard", [loan])), violation],
        _ => vec![violation, keep(holder)],
    }
}
