//! One step as an expression.

use super::emit::keep;
use super::literal::Literals;
use super::spelling::Spelling;
use super::unruly::may_panic;
use crate::api::{Api, Callable, Form, Owner, ParamKind};
use crate::lang::*;
use crate::net::Rule;
use crate::solve::{Env, Op, Step, Truth, token_type};
use crate::ty::{Capture, ClosureResult, ClosureShape, FnKind, Head, Ty};

/// Methods of the prelude's traits that would be found before an inherent method of the same name.
const PRELUDE_METHODS: &str = "into try_into into_iter into_future max min clamp clone clone_into to_owned to_string \
    as_ref eq ne lt le gt ge cmp partial_cmp";

pub(super) struct Writer<'a, 'b> {
    pub env: &'a Env,
    pub spelling: Spelling,
    pub literals: &'a mut Literals<'b>,
}

/// Whether the step's result has its type only from an annotation.
pub(super) fn needs_annotation(api: &Api, step: &Step) -> bool {
    let is_constructor = |id| matches!(api.callable(id).form, Form::Constructor(_)) && !step.output.args().is_empty();
    step.op == Op::Coerce || step.callable().is_some_and(is_constructor)
}

impl Writer<'_, '_> {
    /// `args` has one expression for each arc.
    pub fn write(&mut self, step: &Step, args: Vec<Expr>) -> Expr {
        let value = match (Rule::of(step).write, &step.op) {
            (Some(write), _) => write(self.env, step, args),
            (None, Op::Call(id, generics)) => self.call(self.env.api.callable(*id), generics, step, args),
            (None, _) => self.literals.of(&step.output),
        };
        let unsizes = step.op == Op::Coerce && *step.output.peel().head() == Head::Dyn;
        if unsizes && self.spelling.explicit { value.cast(self.env.api.spell(&step.output)) } else { value }
    }

    fn call(&mut self, callable: &Callable, generics: &[Ty], step: &Step, passed: Vec<Expr>) -> Expr {
        let api = &self.env.api;
        let mut args = self.arguments(callable, step, passed);
        let turbofish = self.turbofish(callable, generics);
        let name = named(callable.name.to_string(), turbofish.clone());
        let path = match &callable.owner {
            Owner::Module(path) => named(path.clone(), turbofish),
            Owner::Type(owner) => {
                let owner = owner.apply(generics);
                if let Form::Constructor(variant) = callable.form {
                    return api.construct(&owner, variant, args);
                }
                let owner_path = api.spell(&owner);
                if callable.has_receiver() && owner_path == INFERRED {
                    return Expr::Dispatch(Box::new(args.remove(0)), name, args);
                }
                if callable.has_receiver() && self.spelling.methods && self.finds_method(callable, &owner, step) {
                    return Expr::Dispatch(Box::new(without_borrow(args.remove(0))), name, args);
                }
                owner_path.member(name)
            }
            Owner::Trait(bound) | Owner::Impl(bound) => {
                let bound = bound.apply(generics).without_bindings();
                let bound = self.env.normalise(&bound).unwrap_or(bound);
                api.spell(bound.arg(0)).member_of(api.spell(&bound), name)
            }
        };
        match callable.form {
            Form::Constant => path.value(),
            Form::Static => path.value().shared(),
            _ => path.value().apply(args),
        }
    }

    fn arguments(&mut self, callable: &Callable, step: &Step, passed: Vec<Expr>) -> Vec<Expr> {
        let mut passed = passed.into_iter();
        let argument = |(input, parameter): (&Ty, &Ty)| {
            let value = token_type(input).and_then(|_| passed.next());
            if let Head::Closure(shape) = input.head() {
                return self.closure(input, *shape, value);
            }
            let value = value.expect("one for each arc");
            let is_reborrowed =
                matches!(value, Expr::Move(Place::Var(_))) && parameter.is_reference_of(Mutability::Mut);
            if is_reborrowed && self.spelling.explicit { value.deref().borrow(Mutability::Mut) } else { value }
        };
        step.inputs.iter().zip(&callable.inputs).map(argument).collect()
    }

    /// Whether method lookup is sure to arrive at this inherent method.
    fn finds_method(&self, callable: &Callable, owner: &Ty, step: &Step) -> bool {
        let lang = &self.env.api.lang;
        owner.as_adt().is_some()
            && step.inputs[0].referent().head() == owner.head()
            && !PRELUDE_METHODS.split(' ').any(|name| name == &*callable.name)
            && !callable.name.starts_with("extend")
            && self.env.truth(&lang.iterator.on(owner)) == Truth::No
    }

    fn turbofish(&self, callable: &Callable, generics: &[Ty]) -> Vec<Type> {
        let params = callable.generics.params.iter().enumerate().skip(callable.own_params);
        let written: Vec<usize> =
            params.filter(|(_, it)| it.written && it.kind != ParamKind::Life).map(|(index, _)| index).collect();
        let is_inferred = |index: &usize| callable.infers(&callable.generics.term(*index));
        if written.is_empty() || (!self.spelling.annotates && written.iter().all(is_inferred)) {
            return Vec::new();
        }
        written.iter().map(|index| self.env.api.spell(&generics[*index])).collect()
    }

    fn closure(&mut self, ty: &Ty, shape: ClosureShape, captured: Option<Expr>) -> Expr {
        let (params, result) = self.literals.function(ty, shape.result);
        let body = match captured {
            None => result,
            Some(value) if shape.result == ClosureResult::Captured && self.env.api.lang.has_unruly_values() => {
                may_panic(if shape.kind == FnKind::Once { value } else { call("Clone::clone", [value.shared()]) })
            }
            Some(value) if shape.result == ClosureResult::Captured && shape.kind == FnKind::Once => value,
            Some(value) if shape.result == ClosureResult::Captured => call("Clone::clone", [value.shared()]),
            Some(count) if shape.capture == Capture::ByMut => {
                Block::ending([Expr::Compound(Operator::BitOr, count.place(), Box::new(Expr::Int(64))).stmt()], result)
                    .expr()
            }
            Some(value) => Block::ending([keep(value)], result).expr(),
        };
        Closure { is_move: shape.capture == Capture::ByMove, ..closure(params, body) }.expr()
    }
}

/// A method call borrows a variable by itself.
fn without_borrow(receiver: Expr) -> Expr {
    if let Expr::Borrow(_, place @ Place::Var(_)) = receiver { Expr::Move(place) } else { receiver }
}
