//! The net's rules, one row each. [`Op`] gives their numbers in the paper.

use super::Mode;
use super::checks::CHECKING_RULES;
use super::flow::Signature;
use crate::lang::Mutability::{Mut, Shared};
use crate::lang::{Expr, Std};
use crate::solve::{Env, Op, Step, has_closure};
use crate::ty::{Capture, Head, Mutability, Ty};

/// The name of a pop of the borrow stack, which is the one move that is no transition.
pub(crate) const END_BORROW: &str = "EndBorrow";

/// Makes a step's expression from one for each of its arcs.
type Write = fn(&Env, &Step, Vec<Expr>) -> Expr;

pub(crate) struct Rule {
    pub name: &'static str,
    pub(super) is_of: fn(&Op) -> bool,
    /// How likely a walk is to apply it to a token.
    pub weight: u32,
    /// Whether it applies to a token of this type.
    pub(super) guard: fn(&Env, &Ty) -> bool,
    /// Its steps on such a token. A rule without any fires only where the solver needs its result.
    pub(super) steps: fn(&Env, &Ty) -> Vec<Step>,
    /// How it takes the input at a position. `None` is by value: a copy if the type allows, and otherwise a move.
    pub(super) mode: fn(&Env, &Step, usize) -> Option<Mode>,
    /// The type of its result, with the regions of its inputs where their loans go.
    pub(super) result: fn(&mut Signature<'_>) -> Option<Ty>,
    /// Whether it can write a loan from one input into another.
    pub(super) can_store: bool,
    /// `None` where `program` has choices to make.
    pub write: Option<Write>,
}

/// What a row says unless it says otherwise: the input is taken by value, and is the result.
pub(super) const DEFAULT: Rule = Rule {
    name: "",
    is_of: |_| false,
    weight: 3,
    guard: |_, _| true,
    steps: |_, _| Vec::new(),
    mode: |_, _, _| None,
    result: |it| Some(it.inputs[0].clone()),
    can_store: false,
    write: Some(|_, _, args| only(args)),
};

pub(crate) static RULES: &[Rule] = &[
    Rule {
        name: "Call",
        is_of: |op| matches!(op, Op::Call(..)),
        mode: argument_mode,
        result: |it| it.call(),
        can_store: true,
        write: None,
        ..DEFAULT
    },
    Rule {
        name: "Literal",
        is_of: |op| *op == Op::Literal,
        result: |it| Some(it.fresh_result()),
        write: None,
        ..DEFAULT
    },
    Rule {
        name: "DropOwn",
        is_of: |op| *op == Op::DropOwn,
        steps: |_, ty| vec![Step::on(Op::DropOwn, ty, Ty::unit())],
        mode: |_, _, _| Some(Mode::Move),
        result: |_| Some(Ty::unit()),
        ..DEFAULT
    },
    Rule {
        name: "Move",
        is_of: |op| *op == Op::Move,
        guard: |env, ty| !env.is_copy(ty),
        steps: |_, ty| vec![Step::on(Op::Move, ty, ty.clone())],
        ..DEFAULT
    },
    Rule {
        name: "DupCopy",
        is_of: |op| *op == Op::DupCopy,
        weight: 1,
        guard: Env::is_copy,
        steps: |_, ty| vec![Step::on(Op::DupCopy, ty, ty.clone())],
        ..DEFAULT
    },
    Rule {
        name: "DupClone",
        is_of: |op| *op == Op::DupClone,
        guard: |env, ty| !ty.is_reference() && !env.is_copy(ty) && env.implements(ty, env.api.lang.clone),
        steps: |_, ty| vec![Step::on(Op::DupClone, ty, ty.clone())],
        mode: |_, _, _| Some(Mode::Read),
        write: Some(|_, _, args| Std::Clone.of([only(args).shared()])),
        ..DEFAULT
    },
    Rule {
        name: "BorrowShr",
        is_of: |op| *op == Op::Borrow(Shared),
        guard: |_, ty| !ty.is_reference(),
        steps: |_, ty| vec![Step::on(Op::Borrow(Shared), ty, ty.reference(Shared))],
        mode: |_, _, _| Some(Mode::Lend(Shared)),
        result: |it| Some(it.borrow(Shared)),
        write: Some(|_, _, args| only(args).shared()),
        ..DEFAULT
    },
    Rule {
        name: "BorrowMut",
        is_of: |op| *op == Op::Borrow(Mut),
        guard: |_, ty| !ty.is_reference(),
        steps: |_, ty| vec![Step::on(Op::Borrow(Mut), ty, ty.reference(Mut))],
        mode: |_, _, _| Some(Mode::Lend(Mut)),
        result: |it| Some(it.borrow(Mut)),
        write: Some(|_, _, args| only(args).borrow(Mut)),
        ..DEFAULT
    },
    Rule {
        name: "ProjMove",
        is_of: |op| matches!(op, Op::ProjMove(_)),
        weight: 8,
        steps: |env, ty| env.api.movable_fields(ty).iter().filter_map(|(id, _)| env.move_field(ty, *id)).collect(),
        result: |it| it.field_of(&it.inputs[0]),
        write: Some(write_moved_field),
        ..DEFAULT
    },
    Rule {
        name: "DerefCopy",
        is_of: |op| *op == Op::DerefCopy,
        guard: |env, ty| ty.is_reference() && env.is_sized(ty.referent()) && env.is_copy(ty.referent()),
        steps: |_, ty| vec![Step::on(Op::DerefCopy, ty, ty.referent().clone())],
        mode: |_, _, _| Some(Mode::Read),
        result: |it| Some(it.inputs[0].referent().clone()),
        write: Some(|_, _, args| only(args).deref()),
        ..DEFAULT
    },
    Rule {
        name: "ReborrowShr",
        is_of: |op| *op == Op::Reborrow(Shared),
        guard: |_, ty| ty.is_reference_of(Mut),
        steps: |_, ty| vec![Step::on(Op::Reborrow(Shared), ty, ty.referent().reference(Shared))],
        mode: |_, _, _| Some(Mode::Reborrow(Shared)),
        result: |it| Some(it.reborrow(it.inputs[0].referent(), Shared)),
        write: Some(|_, _, args| only(args).deref().shared()),
        ..DEFAULT
    },
    Rule {
        name: "ReborrowMut",
        is_of: |op| *op == Op::Reborrow(Mut),
        guard: |_, ty| ty.is_reference_of(Mut),
        steps: |_, ty| vec![Step::on(Op::Reborrow(Mut), ty, ty.clone())],
        mode: reborrows_first,
        write: Some(|_, _, args| only(args).deref().borrow(Mut)),
        ..DEFAULT
    },
    Rule {
        name: "Assign",
        is_of: |op| *op == Op::Assign,
        guard: |env, ty| ty.is_reference_of(Mut) && env.is_sized(ty.referent()) && !has_closure(ty),
        steps: |_, ty| vec![Step::new(Op::Assign, &[ty.clone(), ty.referent().clone()], Ty::unit())],
        mode: reborrows_first,
        result: |it| Some(it.assign()),
        can_store: true,
        write: Some(|_, _, mut args| args.remove(0).deref().assign(only(args))),
        ..DEFAULT
    },
    Rule {
        name: "ProjShr",
        is_of: |op| matches!(op, Op::ProjRef(Shared, _)),
        weight: 8,
        guard: |_, ty| ty.is_reference_of(Shared),
        steps: |env, ty| borrowed_fields(env, ty, Shared),
        result: |it| Some(it.reborrow(&it.field_of(it.inputs[0].referent())?, Shared)),
        write: Some(|env, step, args| write_borrowed_field(env, step, only(args), Shared)),
        ..DEFAULT
    },
    Rule {
        name: "ProjMut",
        is_of: |op| matches!(op, Op::ProjRef(Mut, _)),
        weight: 8,
        guard: |_, ty| ty.is_reference_of(Mut),
        steps: |env, ty| borrowed_fields(env, ty, Mut),
        mode: reborrows_first,
        result: |it| Some(it.reborrow(&it.field_of(it.inputs[0].referent())?, Mut)),
        write: Some(|env, step, args| write_borrowed_field(env, step, only(args), Mut)),
        ..DEFAULT
    },
    Rule {
        name: "Coerce",
        is_of: |op| *op == Op::Coerce,
        steps: |env, ty| Vec::from_iter(coercion_to_slice(env, ty)),
        mode: reborrows_first,
        result: |it| Some(it.coerce()),
        ..DEFAULT
    },
    Rule {
        name: "Pack",
        is_of: |op| *op == Op::Pack,
        result: |it| Some(it.pack()),
        can_store: true,
        write: Some(
            |_, step, args| if *step.output.head() == Head::Tuple { Expr::Tuple(args) } else { Expr::Array(args) },
        ),
        ..DEFAULT
    },
    Rule { name: "Leak", is_of: |op| *op == Op::Leak, result: |it| it.leak(), write: Some(write_leak), ..DEFAULT },
];

impl Rule {
    pub fn of(step: &Step) -> &'static Rule {
        RULES.iter().chain(CHECKING_RULES).find(|rule| (rule.is_of)(&step.op)).expect("each kind of step has a row")
    }
}

/// Every structural step that starts from a token of type `ty`.
pub(crate) fn structural_steps(env: &Env, ty: &Ty) -> Vec<Step> {
    RULES.iter().filter(|rule| (rule.guard)(env, ty)).flat_map(|rule| (rule.steps)(env, ty)).collect()
}

fn borrowed_fields(env: &Env, reference: &Ty, mutability: Mutability) -> Vec<Step> {
    let step = |(field, _)| {
        let output = env.field_type(reference.referent(), field)?.erase().reference(mutability);
        Some(Step::on(Op::ProjRef(mutability, field), reference, output))
    };
    env.api.fields(reference.referent()).into_iter().filter_map(step).collect()
}

fn coercion_to_slice(env: &Env, ty: &Ty) -> Option<Step> {
    let (mutability, referent) = ty.as_reference()?;
    let target = match referent.head() {
        Head::Adt(id) if *id == env.api.lang.string => Ty::prim("str"),
        Head::Adt(id) if *id == env.api.lang.vec => referent.arg(0).slice(),
        Head::Array => referent.arg(0).slice(),
        _ => return None,
    };
    Some(Step::on(Op::Coerce, ty, target.reference(mutability)))
}

fn reborrows_first(_: &Env, step: &Step, position: usize) -> Option<Mode> {
    (position == 0 && step.inputs[0].is_reference_of(Mut)).then_some(Mode::Reborrow(Mut))
}

fn argument_mode(env: &Env, step: &Step, position: usize) -> Option<Mode> {
    let parameter = &env.api.callable(step.callable()?).inputs[position];
    match step.inputs[position].head() {
        Head::Closure(shape) if shape.capture == Capture::ByRef => Some(Mode::Lend(Shared)),
        Head::Closure(shape) if shape.capture == Capture::ByMut => Some(Mode::Lend(Mut)),
        // A `&mut` that is given to a `&mut` parameter lives on. Given to a `T` parameter, it is gone.
        _ => parameter.is_reference_of(Mut).then_some(Mode::Reborrow(Mut)),
    }
}

pub(super) fn only(mut args: Vec<Expr>) -> Expr {
    args.remove(0)
}

fn write_moved_field(env: &Env, step: &Step, args: Vec<Expr>) -> Expr {
    let owner = &step.inputs[0];
    // The braces drop the rest of the value here, and not at the end of the scope.
    let whole = if env.is_copy(owner) { only(args) } else { only(args).braced() };
    env.api.project(owner, whole, step.field().expect("a projection has a field"))
}

fn write_borrowed_field(env: &Env, step: &Step, reference: Expr, mutability: Mutability) -> Expr {
    let owner = step.inputs[0].referent();
    let field = step.field().expect("a projection has a field");
    if env.api.is_enum(owner) {
        env.api.project(owner, reference.deref().borrow(mutability), field)
    } else {
        env.api.project(owner, reference, field).borrow(mutability)
    }
}

fn write_leak(_: &Env, step: &Step, args: Vec<Expr>) -> Expr {
    let (mutability, _) = step.output.as_reference().expect("a leak makes a reference");
    Std::Leak.of([only(args).boxed()]).deref().borrow(mutability)
}
