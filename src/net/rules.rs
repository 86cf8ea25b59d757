//! The structural rules of the paper's four tables, as steps at one type.

use crate::solve::{Env, Op, Step, has_closure};
use crate::ty::{Head, Mutability, Ty};

/// Every structural step that starts from a token of type `ty`.
pub(crate) fn structural_steps(env: &Env, ty: &Ty) -> Vec<Step> {
    let step = |op: Op, output: Ty| Step::new(op, std::slice::from_ref(ty), output);
    let mut steps = vec![step(Op::DropOwn, Ty::unit())];
    steps.push(step(if env.is_copy(ty) { Op::DupCopy } else { Op::Move }, ty.clone()));
    let Some((mutability, referent)) = ty.as_reference() else {
        if !env.is_copy(ty) && env.implements(ty, env.api.lang.clone) {
            steps.push(step(Op::DupClone, ty.clone()));
        }
        steps.extend([Mutability::Shared, Mutability::Mut].map(|it| step(Op::Borrow(it), ty.reference(it))));
        let fields = env.api.movable_fields(ty).into_iter();
        steps.extend(fields.filter_map(|(variant, field, _)| env.move_field(ty, variant, field)));
        return steps;
    };
    if env.is_sized(referent) && env.is_copy(referent) {
        steps.push(step(Op::DerefCopy, referent.clone()));
    }
    if mutability == Mutability::Mut {
        steps.extend([Mutability::Shared, Mutability::Mut].map(|it| step(Op::Reborrow(it), referent.reference(it))));
        if env.is_sized(referent) && !has_closure(referent) {
            steps.push(Step::new(Op::Assign, &[ty.clone(), referent.clone()], Ty::unit()));
        }
    }
    for (variant, field, _) in env.api.fields(referent) {
        let output = env.field_type(referent, variant, field).map(|it| it.erase().reference(mutability));
        steps.extend(output.map(|output| step(Op::ProjRef { mutability, variant, field }, output)));
    }
    let lang = &env.api.lang;
    let target = match referent.head() {
        Head::Adt(id) if *id == lang.string => Some(Ty::prim("str")),
        Head::Adt(id) if *id == lang.vec => Some(Ty::new(Head::Slice, vec![referent.arg(0).clone()])),
        Head::Array => Some(Ty::new(Head::Slice, vec![referent.arg(0).clone()])),
        _ => None,
    };
    steps.extend(target.map(|target| step(Op::Coerce, target.reference(mutability))));
    steps
}

/// The name under which coverage counts a step.
pub(crate) fn rule_name(op: &Op) -> &'static str {
    match op {
        Op::Call(..) => "Call",
        Op::Literal => "Literal",
        Op::Move => "Move",
        Op::DupCopy => "DupCopy",
        Op::DupClone => "DupClone",
        Op::DropOwn => "DropOwn",
        Op::Borrow(Mutability::Shared) => "BorrowShr",
        Op::Borrow(Mutability::Mut) => "BorrowMut",
        Op::ProjMove { .. } => "ProjMove",
        Op::ProjRef { mutability: Mutability::Shared, .. } => "ProjShr",
        Op::ProjRef { mutability: Mutability::Mut, .. } => "ProjMut",
        Op::DerefCopy => "DerefCopy",
        Op::Reborrow(Mutability::Shared) => "ReborrowShr",
        Op::Reborrow(Mutability::Mut) => "ReborrowMut",
        Op::Pack => "Pack",
        Op::Coerce => "Coerce",
        Op::Assign => "Assign",
        Op::Leak => "Leak",
    }
}
