//! The generic arguments that a subject's constants are known to accept.
//!
//! No signature says that `const { assert!(N >= 4) }` stands in a body. `model::refusals` learns it from a compiler.

use rustc_hash::FxHashMap;

use super::Env;
use super::unify::{Binding, same_type, unify};
use crate::api::{Callable, CallableId, Owner};
use crate::random::{Choose, Rng};
use crate::ty::{DefId, Ty};

/// It is empty for a subject that refuses nothing.
#[derive(Clone, Default)]
pub(super) struct Accepted {
    /// For each callable that has refused some arguments, the only ones that it may be given.
    arguments: FxHashMap<CallableId, Vec<Vec<Ty>>>,
    /// Those of them that are an impl's methods, by its header.
    methods: FxHashMap<Ty, Vec<CallableId>>,
    /// Instances of the subject's types that can be made all the same. A search would seldom hit on them.
    examples: FxHashMap<DefId, Vec<Ty>>,
}

impl Accepted {
    /// The complete bindings that extend `binding`. `None` if the callable takes any arguments.
    pub fn bindings(&self, id: CallableId, binding: &Binding) -> Option<Vec<Binding>> {
        let agrees = |(bound, arg): (&Option<Ty>, &Ty)| bound.as_ref().is_none_or(|it| same_type(it, arg));
        let fitting = self.arguments.get(&id)?.iter().filter(|args| binding.iter().zip(*args).all(agrees));
        Some(fitting.map(|args| args.iter().cloned().map(Some).collect()).collect())
    }

    /// Whether all the methods of an impl take these arguments. Generic code may call any of them.
    pub fn admits_impl(&self, header: &Ty, args: &[Ty]) -> bool {
        let starts_so = |known: &Vec<Ty>| known.iter().zip(args).all(|(known, arg)| same_type(known, arg));
        self.methods.get(header).into_iter().flatten().all(|id| self.arguments[id].iter().any(starts_so))
    }

    /// Extends a binding so that an input of the callable has the type of an example.
    pub fn by_example(&self, callable: &Callable, binding: &Binding, rng: &mut Rng) -> Option<Binding> {
        let mut extended = binding.clone();
        for input in callable.inputs.iter().map(Ty::peel) {
            let Some(examples) = input.as_adt().and_then(|id| self.examples.get(&id)) else { continue };
            let with = |example: &Ty| {
                let mut binding = extended.clone();
                unify(input, example, &mut binding).then_some(binding)
            };
            extended = rng.shuffled(examples).into_iter().find_map(with)?;
        }
        (extended != *binding).then_some(extended)
    }
}

impl Env {
    /// From now on, each of these callables gets only the arguments that are listed for it.
    pub fn restrict(&mut self, arguments: FxHashMap<CallableId, Vec<Vec<Ty>>>) {
        self.accepted.methods.clear();
        for id in arguments.keys() {
            if let Owner::Impl(header) = &self.api.callable(*id).owner {
                self.accepted.methods.entry(header.clone()).or_default().push(*id);
            }
        }
        self.accepted.arguments = arguments;
        self.truths.clear();
        self.recipes.clear();
    }

    pub fn set_examples(&mut self, types: &[Ty]) {
        self.accepted.examples.clear();
        for (id, ty) in types.iter().filter_map(|ty| Some((ty.as_adt()?, ty))) {
            self.accepted.examples.entry(id).or_default().push(ty.clone());
        }
        self.recipes.clear();
    }

    pub fn refuses_all_arguments(&self, id: CallableId) -> bool {
        self.accepted.arguments.get(&id).is_some_and(Vec::is_empty)
    }
}
