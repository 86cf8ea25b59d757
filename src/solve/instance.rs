//! Ground steps: a callable with a value for every parameter, or a structural rule at one type.

use super::Env;
use super::complete::{Completion, MAX_TYPE_SIZE};
use super::unify::Binding;
use crate::api::{Callable, CallableId, FieldId, Owner, ParamKind};
use crate::random::{Choose, Rng};
use crate::ty::{Capture, Head, Mutability, Ty, occurs_plainly};

/// One step that makes a value from others. All its types are ground and erased.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Step {
    pub op: Op,
    pub inputs: Vec<Ty>,
    pub output: Ty,
}

/// Which row of `net::RULES` a step is of, with its operands. The numbers are those of the paper's rules.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    Call(CallableId, Vec<Ty>),
    Literal,
    /// 1: the value goes to a new variable.
    Move,
    /// 2*.
    DupCopy,
    /// 2'.
    DupClone,
    /// 3'.
    DropOwn,
    /// 4 and 5 when shared, 6 when mutable.
    Borrow(Mutability),
    /// 10.
    ProjMove(FieldId),
    /// 11 when shared, 12 when mutable.
    ProjRef(Mutability, FieldId),
    /// 14.
    DerefCopy,
    /// 15 when mutable, 16 when shared.
    Reborrow(Mutability),
    /// A tuple or an array from its parts.
    Pack,
    /// An unsizing or deref coercion.
    Coerce,
    /// `*reference = value`.
    Assign,
    /// A reference that lives for ever, to a value on the heap.
    Leak,
    /// `mem::forget`, so that a destructor never runs.
    Forget,
    /// Reads all that a value holds.
    Inspect,
    /// Takes every item out of a collection or an iterator.
    Exhaust,
    /// The same from both ends in turn, and on past the point where they meet.
    ExhaustBothEnds,
}

impl Step {
    pub fn new(op: Op, inputs: &[Ty], output: Ty) -> Step {
        Step { op, inputs: inputs.to_vec(), output }
    }

    pub fn on(op: Op, input: &Ty, output: Ty) -> Step {
        Step { op, inputs: vec![input.clone()], output }
    }

    pub fn field(&self) -> Option<FieldId> {
        if let Op::ProjMove(field) | Op::ProjRef(_, field) = self.op { Some(field) } else { None }
    }

    pub fn callable(&self) -> Option<CallableId> {
        if let Op::Call(id, _) = self.op { Some(id) } else { None }
    }

    /// The types of the tokens that it needs. A closure is written in the call, and needs only what it captures.
    pub fn needs(&self) -> impl Iterator<Item = &Ty> {
        self.inputs.iter().filter_map(token_type)
    }
}

pub(crate) fn token_type(input: &Ty) -> Option<&Ty> {
    match input.head() {
        Head::Closure(shape) => match shape.capture {
            Capture::Nothing => None,
            Capture::ByRef | Capture::ByMut => Some(input.arg(2).arg(1)),
            Capture::ByMove => Some(input.arg(2)),
        },
        _ => Some(input),
    }
}

pub(crate) fn has_closure(ty: &Ty) -> bool {
    ty.any(&Ty::is_closure)
}

impl Env {
    /// One attempt to extend `binding` to a call whose every argument passes `can_supply`.
    pub fn instantiate(
        &self,
        id: CallableId,
        binding: Binding,
        at_hand: Option<&[Ty]>,
        can_supply: &dyn Fn(&Ty) -> bool,
        rng: &mut Rng,
    ) -> Option<Step> {
        let complete = |binding, rng: &mut Rng| self.instantiate_freely(id, binding, at_hand, can_supply, rng);
        if let Some(accepted) = self.accepted.bindings(id, &binding) {
            return rng.shuffled(accepted).into_iter().find_map(|binding| complete(binding, rng));
        }
        complete(binding.clone(), rng)
            .or_else(|| complete(self.bind_by_example(self.api.callable(id), &binding, rng)?, rng))
    }

    /// Extends a binding so that the inputs are of types which are known to get past the subject's constants.
    pub fn bind_by_example(&self, callable: &Callable, binding: &Binding, rng: &mut Rng) -> Option<Binding> {
        self.accepted.by_example(callable, binding, rng)
    }

    /// Whether no bound is broken by the parameters that have values so far.
    pub fn may_meet_bounds(&self, callable: &Callable, binding: &Binding) -> bool {
        let done = &mut vec![false; callable.generics.predicates.len()];
        self.propagate(&callable.generics, &mut binding.clone(), done, 0).holds()
    }

    /// Like [`Env::instantiate`], whether or not the callable's constants accept the arguments.
    pub fn instantiate_freely(
        &self,
        id: CallableId,
        binding: Binding,
        at_hand: Option<&[Ty]>,
        can_supply: &dyn Fn(&Ty) -> bool,
        rng: &mut Rng,
    ) -> Option<Step> {
        let callable = self.api.callable(id);
        let can_supply = &|input: &Ty| token_type(input).is_none_or(|ty| self.is_sized(ty) && can_supply(ty));
        let (generics, inputs) = (&callable.generics, &callable.inputs);
        let args =
            Completion { env: self, generics, inputs, can_supply, at_hand, depth: 0, effort: &Default::default() }
                .run(binding, rng)?;
        let ground = |scheme: &Ty| Some(self.normalise(&scheme.apply(&args))?.erase());
        let inputs = callable.inputs.iter().map(ground).collect::<Option<Vec<Ty>>>()?;
        let output = ground(&callable.output)?;
        let is_sound = self.is_sized(&output)
            && output.size() <= 2 * MAX_TYPE_SIZE
            && !args.iter().chain(&inputs).chain([&output]).any(Ty::has_escaping_bound)
            && closures_are_distinct(callable, &inputs)
            && self.can_be_written(callable, &args);
        is_sound.then_some(Step { op: Op::Call(id, args), inputs, output })
    }

    /// Whether a call can state, or leave to inference, the callable's path and every generic argument.
    fn can_be_written(&self, callable: &Callable, args: &[Ty]) -> bool {
        let has_path = match &callable.owner {
            Owner::Module(_) => true,
            Owner::Type(ty) => callable.has_receiver() || self.api.has_name(&ty.apply(args)),
            Owner::Trait(bound) | Owner::Impl(bound) => {
                bound.as_trait().is_some_and(|id| self.api.def(id).path.is_some())
                    && callable.uninferred_header.iter().all(|at| self.api.is_nameable(&bound.arg(*at).apply(args)))
            }
        };
        has_path && (0..args.len()).all(|index| self.is_settled(callable, index, args))
    }

    /// Whether a call tells the compiler the value of one generic parameter.
    fn is_settled(&self, callable: &Callable, index: usize, args: &[Ty]) -> bool {
        let param = &callable.generics.params[index];
        let term = callable.generics.term(index);
        if param.kind == ParamKind::Life || callable.infers(&term) {
            return true;
        }
        let is_own = index >= callable.own_params;
        if is_own && param.written {
            return self.api.is_nameable(&args[index]);
        }
        let owner_parts = match &callable.owner {
            Owner::Module(_) => &[],
            Owner::Type(ty) => std::slice::from_ref(ty),
            Owner::Trait(bound) | Owner::Impl(bound) => bound.args(),
        };
        let mut bindings = callable.generics.predicates.iter().flat_map(Ty::bindings);
        (!is_own && owner_parts.iter().any(|part| self.spells_out(part, &term, args)))
            || bindings.any(|(_, value)| occurs_plainly(&term, value))
    }

    /// Whether writing a type also writes a parameter in it. Inside a part that has no name, it is lost in the `_`.
    fn spells_out(&self, scheme: &Ty, term: &Ty, args: &[Ty]) -> bool {
        if scheme == term {
            return self.api.is_nameable(&term.apply(args));
        }
        occurs_plainly(term, scheme)
            && self.api.has_name(&scheme.apply(args))
            && scheme.args().iter().any(|part| self.spells_out(part, term, args))
    }
}

/// Two closure expressions never have one type, so a closure type may come from only one argument, and only once.
fn closures_are_distinct(callable: &Callable, inputs: &[Ty]) -> bool {
    let mut seen: Vec<(usize, Ty)> = Vec::new();
    let mut distinct = true;
    for (position, input) in inputs.iter().enumerate() {
        input.walk(&mut |term| {
            if term.is_closure() {
                distinct &= !seen.iter().any(|(other, closure)| *other != position && closure == term);
                seen.push((position, term.clone()));
            }
        });
    }
    // A closure learns its signature from a bound on the very parameter that it is passed as.
    let has_call_bound = |scheme: &Ty| {
        callable
            .generics
            .predicates
            .iter()
            .any(|it| it.args().len() == 3 && it.arg(0) == scheme && *it.arg(1).head() == Head::Tuple)
    };
    distinct && inputs.iter().zip(&callable.inputs).all(|(it, scheme)| !it.is_closure() || has_call_bound(scheme))
}
