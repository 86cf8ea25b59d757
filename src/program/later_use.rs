//! The ways in which a twin keeps a loan alive across the statement that conflicts with it.

use super::emit::{hold, keep, perhaps};
use crate::lang::*;
use crate::random::{Choose, Rng};

pub(super) struct LaterUse {
    pub name: &'static str,
    weight: u32,
    /// Whether the conflicting statement may run more than once.
    repeats: bool,
    /// The statements, from the holder of the loan and the conflicting statement.
    pub write: fn(Expr, Stmt) -> Vec<Stmt>,
}

const DIRECT: LaterUse = LaterUse { weight: 2, ..row("UsedDirectly", |holder, conflict| vec![conflict, keep(holder)]) };

pub(super) static LATER_USES: &[LaterUse] = &[
    row("HeldInTuple", |holder, conflict| {
        let pair = Expr::Tuple(vec![Expr::Int(0), holder.shared()]);
        vec![hold("held", pair), conflict, keep(held().field(1))]
    }),
    row("HeldInVector", |holder, conflict| {
        let push = held().method("push", [holder.shared()]).stmt();
        vec![declare("held", true, call("Vec::new", [])), push, conflict, keep(held())]
    }),
    row("HeldInCell", |holder, conflict| {
        let set = held().method("set", [some(holder)]).stmt();
        vec![hold("held", Std::CellNew.of([NONE.with([])])), set, conflict, keep(held())]
    }),
    row("HeldInClosure", |holder, conflict| vec![hold("held", capture(holder)), conflict, held().apply([]).stmt()]),
    row("HeldInTraitObject", |holder, conflict| {
        let object = Type::Dyn(vec![callable("Fn", [], UNIT), life("'_")]).inside("Box");
        vec![declare_as("held", object, capture(holder).boxed()), conflict, held().apply([]).stmt()]
    }),
    row("HeldInOpaqueType", |holder, conflict| held_in(call("conceal", [holder.shared()]), conflict)),
    row("HeldInAssociatedType", |holder, conflict| held_in(call("IntoIterator::into_iter", [some(holder)]), conflict)),
    row("HeldByOneBranch", |holder, conflict| {
        held_in(Expr::If(call("coin", []).holds(), some(holder).block(), Some(NONE.with([]).block())), conflict)
    }),
    row("UsedInOneBranch", |holder, conflict| vec![conflict, perhaps(keep(holder))]),
    LaterUse {
        repeats: true,
        ..row("UsedInNextIteration", |holder, conflict| {
            vec![Expr::While(None, call("coin", []).holds(), Block::of([keep(holder), conflict])).stmt()]
        })
    },
    row("UsedAfterMatchGuard", |holder, conflict| {
        let guard = Some(Block::ending([conflict], Expr::Bool(false)).expr().holds());
        let guarded = Arm { guard, ..arm(Pattern::Value(Box::new(Expr::Bool(true))), Block::default().expr()) };
        vec![call("coin", []).matching([guarded, arm(Pattern::Wild, call("keep", [holder.shared()]))]).stmt()]
    }),
    row("UsedByDestructor", |holder, conflict| vec![hold("_guard", call("Guard", [holder.shared()])), conflict]),
    DIRECT,
];

impl LaterUse {
    pub fn draw(can_repeat: bool, rng: &mut Rng) -> &'static LaterUse {
        let weighted: Vec<_> = LATER_USES.iter().map(|it| (it.weight, it)).collect();
        let drawn = rng.draw(&weighted);
        if drawn.repeats && !can_repeat { &DIRECT } else { drawn }
    }
}

const fn row(name: &'static str, write: fn(Expr, Stmt) -> Vec<Stmt>) -> LaterUse {
    LaterUse { name, weight: 1, repeats: false, write }
}

fn held() -> Expr {
    take("held")
}

fn held_in(value: Expr, conflict: Stmt) -> Vec<Stmt> {
    vec![hold("held", value), conflict, keep(held())]
}

fn some(holder: Expr) -> Expr {
    SOME.with([holder.shared()])
}

/// A closure that borrows a value.
pub(super) fn capture(value: Expr) -> Expr {
    closure([], call("keep", [value.shared()])).expr()
}
