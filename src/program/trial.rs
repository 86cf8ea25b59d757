//! One call alone, for a compiler to build.

use super::literal::Literals;
use super::spelling::Spelling;
use super::step::{Writer, needs_annotation};
use crate::api::{CallableId, Form};
use crate::lang::{Block, Expr, Mutability, Stmt, call, print_statements, take};
use crate::random::seeded;
use crate::solve::{Env, Step, Trial};
use crate::ty::{Head, Ty};

const RESULT: &str = "result";

/// `step` calls the callable `id` with the generic arguments `args`.
pub(crate) fn trial_of(env: &Env, id: CallableId, args: &[Ty], step: &Step) -> Trial {
    let (api, callable) = (&env.api, env.api.callable(id));
    let mut statements = Vec::new();
    let mut passed = Vec::new();
    for (position, ty) in step.needs().enumerate() {
        let name = format!("v{position}");
        passed.push(take(name.clone()));
        let (ty, value) = (Some(api.spell(ty)), call("unknown", []));
        statements.push(Stmt::Let { name: name.into(), is_mut: true, ty, value });
    }
    let spelling = Spelling { annotates: true, ..Spelling::default() };
    let mut value = Writer { env, spelling, literals: &mut Literals::new(env, seeded(&[]), 0) }.write(step, passed);
    if callable.form == Form::Constant {
        // A lint would evaluate a bare constant, and its error would end the compilation before any code is generated.
        value = Expr::InlineConst(value.block());
    }
    let ty = needs_annotation(api, step).then(|| api.spell(&step.output));
    statements.push(Stmt::Let { name: RESULT.into(), is_mut: true, ty, value });
    statements.extend(uses_of_result(env, &step.output).into_iter().map(Expr::stmt));

    let owner = callable.self_type().and_then(|ty| ty.peel().as_adt()).map(|id| api.def(id).name.to_string());
    Trial {
        body: print_statements(&Block::of(statements)),
        arguments: args.iter().filter(|it| it.as_life().is_none()).map(|it| api.describe_ground(it)).collect(),
        callee: owner.into_iter().chain([callable.path.clone()]).collect(),
    }
}

/// What a program may do with the result, and that runs code of the subject without being one of its callables.
fn uses_of_result(env: &Env, ty: &Ty) -> Vec<Expr> {
    let lang = &env.api.lang;
    let is_opaque = matches!(ty.head(), Head::Opaque(_));
    let mut uses = Vec::new();
    if env.implements(ty, lang.debug) {
        uses.push(call("see", [Expr::Text(RESULT.into()), take(RESULT).shared()]));
    }
    if env.implements(ty, lang.display) {
        uses.push(call("ToString::to_string", [take(RESULT).shared()]));
    }
    if is_opaque && env.implements(ty, lang.iterator) {
        uses.push(call("Iterator::next", [take(RESULT).borrow(Mutability::Mut)]));
    }
    if is_opaque && env.implements(ty, lang.future) {
        uses.push(call("block_on", [take(RESULT)]));
    }
    uses
}
