//! One step as an expression.

use super::literal::Literals;
use super::spelling::Spelling;
use crate::api::{Api, Callable, Form, Owner, ParamKind, Style};
use crate::lang::*;
use crate::solve::{Env, Op, Step};
use crate::ty::{Capture, ClosureResult, FnKind, Head, Ty};

/// Methods of the prelude's traits that would be found before an inherent method of the same name.
const PRELUDE_METHODS: [&str; 20] = [
    "into",
    "try_into",
    "into_iter",
    "max",
    "min",
    "clamp",
    "clone",
    "clone_into",
    "to_owned",
    "to_string",
    "as_ref",
    "eq",
    "ne",
    "lt",
    "le",
    "gt",
    "ge",
    "cmp",
    "partial_cmp",
    "into_future",
];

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
    pub fn write(&mut self, step: &Step, mut args: Vec<Expr>) -> Expr {
        let api = &self.env.api;
        match &step.op {
            Op::Call(id, generics) => self.call(api.callable(*id), generics, step, args),
            Op::Literal => self.literals.of(&step.output),
            Op::Pack if *step.output.head() == Head::Tuple => Expr::Tuple(args),
            Op::Pack => Expr::Array(args),
            Op::Assign => args.remove(0).deref().assign(args.remove(0)),
            Op::Coerce if self.spelling.explicit && *step.output.peel().head() == Head::Dyn => {
                args.remove(0).cast(api.spell(&step.output))
            }
            Op::Move | Op::DupCopy | Op::DropOwn | Op::Coerce => args.remove(0),
            Op::DupClone => call("Clone::clone", [args.remove(0).shared()]),
            Op::Borrow(mutability) => args.remove(0).borrow(*mutability),
            Op::Reborrow(mutability) => args.remove(0).deref().borrow(*mutability),
            Op::DerefCopy => args.remove(0).deref(),
            Op::Leak => {
                let mutability = step.output.as_reference().map_or(Mutability::Shared, |(mutability, _)| mutability);
                Std::Leak.of([Std::BoxNew.of(args)]).deref().borrow(mutability)
            }
            Op::ProjMove { variant, field } => {
                // The braces drop the rest of the value here, and not at the end of the scope.
                let whole = if self.env.is_copy(&step.inputs[0]) { args.remove(0) } else { args.remove(0).braced() };
                project(api, &step.inputs[0], whole, *variant, *field)
            }
            Op::ProjRef { mutability, variant, field } => match step.inputs[0].arg(1) {
                owner if api.is_enum(owner) => {
                    project(api, owner, args.remove(0).deref().borrow(*mutability), *variant, *field)
                }
                owner => project(api, owner, args.remove(0), *variant, *field).borrow(*mutability),
            },
        }
    }

    fn call(&mut self, callable: &Callable, generics: &[Ty], step: &Step, passed: Vec<Expr>) -> Expr {
        let api = &self.env.api;
        let mut passed = passed.into_iter();
        let argument = |(input, scheme): (&Ty, &Ty)| match input.head() {
            Head::Closure(shape) => {
                self.closure(input, (shape.capture != Capture::Nothing).then(|| passed.next()).flatten())
            }
            _ => match passed.next().expect("one for each arc") {
                variable @ Expr::Move(Place::Var(_))
                    if self.spelling.explicit && *scheme.head() == Head::Ref(Mutability::Mut) =>
                {
                    variable.deref().borrow(Mutability::Mut)
                }
                other => other,
            },
        };
        let mut args: Vec<Expr> = step.inputs.iter().zip(&callable.inputs).map(argument).collect();
        let name = named(callable.name.to_string(), self.turbofish(callable, generics));
        let path = match &callable.owner {
            Owner::Module(path) => named(path.clone(), self.turbofish(callable, generics)),
            Owner::Type(owner) => {
                let owner = owner.apply(generics);
                if let Form::Constructor(variant) = callable.form {
                    return construct(api, &owner, variant, args);
                }
                let is_nameless = api.spell(&owner) == INFERRED;
                if callable.has_receiver()
                    && (is_nameless || self.spelling.methods && self.finds_method(callable, &owner, step))
                {
                    let receiver = match args.remove(0) {
                        Expr::Borrow(_, place @ Place::Var(_)) if !is_nameless => Expr::Move(place),
                        receiver => receiver,
                    };
                    return Expr::Dispatch(Box::new(receiver), name, args);
                }
                api.spell(&owner).member(name)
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

    /// Whether method lookup is sure to arrive at this inherent method.
    fn finds_method(&self, callable: &Callable, owner: &Ty, step: &Step) -> bool {
        let lang = &self.env.api.lang;
        let receiver = step.inputs[0].as_reference().map_or(&step.inputs[0], |(_, referent)| referent);
        owner.as_adt().is_some()
            && receiver.head() == owner.head()
            && !PRELUDE_METHODS.contains(&&*callable.name)
            && !callable.name.starts_with("extend")
            && self.env.truth(&lang.iterator.on(owner)) == crate::solve::Truth::No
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

    fn closure(&mut self, ty: &Ty, captured: Option<Expr>) -> Expr {
        let Head::Closure(shape) = ty.head() else { unreachable!("the caller matched a closure") };
        let (params, result) = self.literals.function(ty, shape.result);
        let body = match captured {
            None => result,
            Some(value) if shape.result == ClosureResult::Captured && shape.kind == FnKind::Once => value,
            Some(value) if shape.result == ClosureResult::Captured => call("Clone::clone", [value.shared()]),
            Some(count) if shape.capture == Capture::ByMut => {
                Block::ending([Expr::Compound(Operator::BitOr, count.place(), Box::new(Expr::Int(64))).stmt()], result)
                    .expr()
            }
            Some(value) => Block::ending([call("keep", [value.shared()]).stmt()], result).expr(),
        };
        Closure { is_move: shape.capture == Capture::ByMove, ..closure(params, body) }.expr()
    }
}

fn variant_path(api: &Api, owner: &Ty, variant: usize) -> String {
    let id = owner.as_adt().expect("only structs and enums have variants");
    let path = api.def(id).path.as_deref().unwrap_or(&api.def(id).name);
    match &api.adt(id).expect("it has variants").variants[variant].name {
        Some(name) if api.lang.is_fallible(owner) => name.to_string(),
        Some(name) => format!("{path}::{name}"),
        None => path.into(),
    }
}

fn construct(api: &Api, owner: &Ty, variant: usize, args: Vec<Expr>) -> Expr {
    let path = variant_path(api, owner, variant);
    let variant = &owner.as_adt().and_then(|id| api.adt(id)).expect("it has variants").variants[variant];
    let names = variant.fields.iter().filter(|_| variant.style == Style::Named).map(|it| it.name.to_string().into());
    match variant.style {
        Style::Tuple => call(path, args),
        // Its braces are needed, though they hold nothing.
        Style::Named if args.is_empty() => Constructor { names: vec!["0".into()], ..Constructor::at(path) }.with([]),
        _ => Constructor { names: names.collect(), ..Constructor::at(path) }.with(args),
    }
}

fn project(api: &Api, owner: &Ty, whole: Expr, variant: usize, field: usize) -> Expr {
    let Some(adt) = owner.as_adt().and_then(|id| api.adt(id)) else { return whole.field(field) };
    let (declared, mut constructor) = (&adt.variants[variant], Constructor::at(variant_path(api, owner, variant)));
    let name = |at: usize| Name::from(declared.fields[at].name.to_string());
    if !api.is_enum(owner) {
        return Expr::Move(Place::Member(Box::new(whole.place()), name(field), field));
    }
    if declared.style != Style::Tuple || !declared.constructible {
        constructor.names = (0..declared.fields.len()).map(name).collect();
    }
    let fields = (0..declared.fields.len()).map(|at| if at == field { bind("it") } else { Pattern::Wild }).collect();
    let wanted = arm(Pattern::Construct(constructor, fields), take("it"));
    whole.matching([wanted, arm(Pattern::Wild, call("stop", []).returned())])
}
