//! The steps that the net forbids, one row each. A twin ends with one of them.

use super::emit::{hold, keep, perhaps};
use super::later_use::capture;
use super::twin::{Draft, Site};
use crate::api::FieldId;
use crate::lang::Mutability::{Mut, Shared};
use crate::lang::*;
use crate::ty::Head;

pub(super) struct Violation {
    pub name: &'static str,
    pub code: &'static str,
    /// Those whose loan runs through the subject's signatures say the most about the borrow checker, and weigh most.
    pub weight: u32,
    pub target: Target,
    pub guard: fn(&Site<'_>) -> bool,
    /// Whether what it writes to must be declared `mut`, so that it draws no other error.
    pub needs_mut: bool,
    /// The statements that follow those of the trace.
    pub write: fn(&mut Draft<'_>) -> Vec<Stmt>,
}

/// What a violation is about.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Target {
    /// A variable that the last step has moved.
    Moved,
    /// A live variable that is not mutably borrowed.
    Variable,
    /// A loan that such a variable certainly holds.
    Loan,
}

// What the rows of each family say unless they say otherwise.
const MISUSE: Violation = Violation {
    name: "",
    code: "",
    weight: 1,
    target: Target::Variable,
    guard: |_| true,
    needs_mut: false,
    write: |_| Vec::new(),
};
const CONFLICT: Violation = Violation { weight: 8, target: Target::Loan, needs_mut: true, ..MISUSE };
const ESCAPE: Violation = Violation { weight: 5, target: Target::Loan, guard: |it| it.can_escape(), ..MISUSE };

pub(super) static VIOLATIONS: &[Violation] = &[
    Violation {
        name: "UseAfterMove",
        code: "E0382",
        weight: 2,
        target: Target::Moved,
        guard: |it| !it.ty.is_reference() && it.moves(it.ty),
        write: |it| {
            if it.rng.bool() { vec![it.mark(keep(it.value()))] } else { vec![perhaps(it.move_out(it.value()))] }
        },
        ..MISUSE
    },
    Violation {
        name: "MoveOutOfBorrow",
        code: "E0507",
        // A whole array draws the code of its elements.
        guard: |it| {
            it.is_owned && it.ty.as_reference().is_some_and(|(_, ty)| it.moves(ty) && *ty.head() != Head::Array)
        },
        write: |it| vec![it.move_out(it.value().deref())],
        ..MISUSE
    },
    Violation {
        name: "MoveOutOfSequence",
        code: "E0508",
        weight: 5,
        guard: |it| match it.ty.as_reference() {
            Some((_, referent)) => it.is_owned && *referent.head() == Head::Slice && it.moves(referent.arg(0)),
            None => it.is_owned && *it.ty.head() == Head::Array && it.moves(it.ty.arg(0)),
        },
        write: |it| vec![it.move_out(Expr::Move(it.value().place().index(Expr::Int(0))))],
        ..MISUSE
    },
    Violation {
        name: "MoveOutOfDropType",
        code: "E0509",
        weight: 8,
        guard: |it| it.is_owned && field_behind_destructor(it).is_some(),
        write: |it| {
            let field = field_behind_destructor(&it.site).expect("the guard found one");
            vec![it.move_out(it.site.env.api.project(it.site.ty, it.value(), field))]
        },
        ..MISUSE
    },
    Violation {
        name: "WriteThroughShared",
        code: "E0594",
        guard: |it| it.ty.is_reference_of(Shared) && it.env.has_literal(it.ty.referent()),
        write: |it| vec![it.mark(it.value().deref().assign(it.literal(it.site.ty.referent())).stmt())],
        ..MISUSE
    },
    Violation {
        name: "BorrowMutThroughShared",
        code: "E0596",
        guard: |it| it.ty.is_reference_of(Shared),
        write: |it| vec![it.mark(keep_mut(it.value().deref()).stmt())],
        ..MISUSE
    },
    Violation {
        name: "AssignTwice",
        code: "E0384",
        guard: |it| it.is_owned && it.env.has_literal(it.ty) && !it.emitter.is_mutable(it.var),
        write: |it| vec![it.mark(it.value().assign(it.literal(it.site.ty)).stmt())],
        ..MISUSE
    },
    Violation {
        name: "ChangeInGuard",
        code: "E0510",
        weight: 5,
        guard: |it| it.is_owned && it.ty.as_adt() == Some(it.env.api.lang.option),
        needs_mut: true,
        write: |it| {
            let change = it.mark(it.value().assign(NONE.with([])).stmt());
            let guard = Block::ending([change], Expr::Bool(false)).expr().holds();
            let empty_arm = |pattern| arm(pattern, Block::default().expr());
            let arms = [
                empty_arm(Pattern::Construct(NONE, Vec::new())),
                Arm { guard: Some(guard), ..empty_arm(Pattern::Wild) },
                empty_arm(Pattern::Construct(SOME, vec![Pattern::Wild])),
            ];
            vec![it.value().matching(arms).stmt()]
        },
        ..MISUSE
    },
    Violation {
        name: "UseUninitialised",
        code: "E0381",
        write: |it| {
            let initialise = take("late").assign(it.value().shared()).stmt();
            vec![Stmt::Declare("late".into()), perhaps(initialise), it.mark(keep(take("late")))]
        },
        ..MISUSE
    },
    Violation {
        name: "DestructorSeesDeadLoan",
        code: "E0597",
        weight: 2,
        guard: |it| it.is_owned,
        write: |it| {
            let lend = take("guard").assign(call("Guard", [take("owner").shared()])).stmt();
            vec![Stmt::Declare("guard".into()), hold("owner", it.value()), it.mark(lend)]
        },
        ..MISUSE
    },
    Violation {
        name: "ClosureOutlivesCapture",
        code: "E0373",
        guard: |it| !it.ty.has_slots(),
        write: |it| vec![it.mark(call("demand_static", [capture(it.value())]).stmt())],
        ..MISUSE
    },
    Violation {
        name: "TemporaryDies",
        code: "E0716",
        guard: |it| it.is_owned && !it.ty.is_reference(),
        write: |it| vec![it.mark(hold("held", call("conceal", [it.value().braced().shared()]))), keep(take("held"))],
        ..MISUSE
    },
    Violation {
        name: "ArgumentEscapesClosure",
        code: "E0521",
        guard: |it| !it.ty.has_slots(),
        write: |it| {
            let params = vec![("it".into(), INFERRED.reference(Shared))];
            let store = Closure { params, ..closure([], take("outside").assign(SOME.with([take("it")]))) };
            vec![
                declare("outside", true, NONE.with([])),
                it.mark(declare("store", true, store.expr())),
                call("store", [it.value().shared()]).stmt(),
            ]
        },
        ..MISUSE
    },
    Violation {
        name: "BorrowMutTwice",
        code: "E0499",
        guard: |it| it.loan().mutability == Mut,
        write: |it| it.conflict(keep_mut(it.borrowed()).stmt()),
        ..CONFLICT
    },
    Violation {
        name: "BorrowMutWhileShared",
        code: "E0502",
        guard: |it| it.loan().mutability == Shared,
        write: |it| it.conflict(keep_mut(it.borrowed()).stmt()),
        ..CONFLICT
    },
    Violation {
        name: "ShareWhileBorrowedMut",
        code: "E0502",
        guard: |it| it.loan().mutability == Mut,
        write: |it| it.conflict(keep(it.borrowed())),
        ..CONFLICT
    },
    Violation {
        name: "ReadWhileBorrowedMut",
        code: "E0503",
        guard: |it| {
            it.loan().mutability == Mut && it.env.is_sized(it.borrowed_type()) && it.env.is_copy(it.borrowed_type())
        },
        write: |it| it.conflict(hold("_copy", it.borrowed())),
        ..CONFLICT
    },
    Violation {
        name: "MoveWhileBorrowed",
        code: "E0505",
        guard: |it| it.moves(it.lender_type()),
        write: |it| it.use_later(it.move_out(it.lender()), false),
        ..CONFLICT
    },
    Violation {
        name: "AssignWhileBorrowed",
        code: "E0506",
        guard: |it| it.env.has_literal(it.borrowed_type()),
        write: |it| it.conflict(it.borrowed().assign(it.literal(it.site.borrowed_type())).stmt()),
        ..CONFLICT
    },
    Violation {
        name: "CaptureWhileReborrowed",
        code: "E0500",
        // Through a `mut` variable, the capture is an ordinary mutable borrow and draws another code.
        guard: |it| it.loan().is_reborrow && !it.emitter.is_mutable(it.loan().lender),
        write: |it| it.conflict(hold("_closure", closure([], keep_mut(it.borrowed())).expr())),
        ..CONFLICT
    },
    Violation {
        name: "EscapeBlock",
        code: "E0597",
        write: |it| {
            it.mark_borrow();
            let block = Block::ending(it.take_statements(), it.value());
            vec![hold("escaped", block.expr()), keep(take("escaped"))]
        },
        ..ESCAPE
    },
    Violation {
        name: "EscapeToStatic",
        code: "E0597",
        write: |it| {
            it.mark_borrow();
            vec![call("demand_static", [it.value()]).stmt()]
        },
        ..ESCAPE
    },
    Violation {
        name: "EscapeByReturn",
        code: "E0515",
        guard: |it| it.can_escape() && !it.may_have_returned,
        write: |it| {
            let mut body = it.take_statements();
            body.push(it.mark(it.value().returned().stmt()));
            vec![hold("_escape", closure([], Block::of(body).expr()).expr())]
        },
        ..ESCAPE
    },
];

fn keep_mut(place: Expr) -> Expr {
    call("keep", [place.borrow(Mut)])
}

/// A field that is not `Copy`, of a struct with a destructor.
fn field_behind_destructor(site: &Site<'_>) -> Option<FieldId> {
    let api = &site.env.api;
    if !api.has_destructor(site.ty) || api.is_enum(site.ty) {
        return None;
    }
    api.fields(site.ty).into_iter().find(|(_, ty)| site.moves(ty)).map(|(field, _)| field)
}
