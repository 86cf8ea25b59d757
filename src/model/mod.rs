//! A subject, ready to be explored: the library's central type.

mod filter;
mod reach;
mod refusals;
mod scenarios;
mod slice;
mod synth;
mod unruly;
mod walk;
mod whole;

use std::sync::{Arc, OnceLock};

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

pub use filter::Filter;
pub use reach::Reach;
pub(crate) use slice::times;
pub use synth::{SynthError, Witness};
pub use whole::{Bounds, BoundsError, Exploration, WholeNet};

use crate::api::{Api, Callable, CallableId, Origin, Owner};
use crate::random::{Choose, Rng, seeded};
use crate::solve::{Env, Oracle, Step};
use crate::ty::{DefId, Head, Ty};

/// An answer can raise new questions, but rarely more than twice.
const PROBE_ROUNDS: usize = 3;

/// The net of one subject, from which cases are cut.
pub struct Model {
    pub(crate) env: Arc<Env>,
    filter: Filter,
    /// The subject's inherent methods and free functions, which users care most about.
    pub(crate) main_targets: Vec<CallableId>,
    other_targets: Vec<CallableId>,
    /// Callables, with the position of an input, by that input's type constructor.
    consumers: FxHashMap<Head, Vec<(CallableId, usize)>>,
    /// Callables whose first input can be of many types.
    generic_consumers: Vec<CallableId>,
    subject_types: FxHashSet<DefId>,
    /// The same subject with values that misbehave, once that is needed.
    unruly: OnceLock<Box<Model>>,
}

impl Model {
    /// A model that knows only what the API itself declares.
    pub fn new(api: Api, filter: &Filter) -> Model {
        Model::of(Env::new(api, &|callable| filter.allows(callable)), filter)
    }

    /// A model that also asks a compiler, in a few batches, about the bounds that the API cannot settle, and about the
    /// generic arguments that the subject's constants refuse.
    pub fn with_oracle(api: Api, filter: &Filter, oracle: &mut dyn Oracle) -> Model {
        let mut env = Env::new(api, &|callable| filter.allows(callable));
        let has_dependencies = env.api.defs.iter().any(|def| def.origin == Origin::Dependency);
        if has_dependencies {
            for _ in 0..PROBE_ROUNDS {
                raise_questions(&env);
                if !env.consult(oracle) {
                    break;
                }
            }
        }
        refusals::learn(&mut env, oracle);
        Model::of(env, filter)
    }

    fn of(env: Env, filter: &Filter) -> Model {
        let api = &env.api;
        let mut main_targets = Vec::new();
        let mut other_targets = Vec::new();
        let mut consumers: FxHashMap<Head, Vec<(CallableId, usize)>> = FxHashMap::default();
        let mut generic_consumers = Vec::new();
        let mut subject_types = FxHashSet::default();
        for id in api.callable_ids().filter(|id| env.is_usable(*id)) {
            let callable = api.callable(id);
            if callable.origin == Origin::Subject {
                if callable.is_inherent_method() || matches!(callable.owner, Owner::Module(_)) {
                    main_targets.push(id);
                } else {
                    other_targets.push(id);
                }
                subject_types.extend(callable.owner_term().and_then(Ty::as_adt));
            }
            for (index, input) in callable.inputs.iter().enumerate() {
                match input.peel().head() {
                    Head::Param(_) if index == 0 => generic_consumers.push(id),
                    Head::Prim(_) if index > 0 => {}
                    head => consumers.entry(head.clone()).or_default().push((id, index)),
                }
            }
        }
        Model {
            env: Arc::new(env),
            filter: filter.clone(),
            main_targets,
            other_targets,
            consumers,
            generic_consumers,
            subject_types,
            unruly: OnceLock::new(),
        }
    }

    /// The subject's name, as programs spell it.
    pub fn name(&self) -> &str {
        self.env.api.name()
    }

    /// How many of the subject's callables slices take turns at.
    pub fn targets(&self) -> usize {
        self.main_targets.len() + self.other_targets.len()
    }

    pub(crate) fn is_subject_type(&self, id: DefId) -> bool {
        self.subject_types.contains(&id) || self.env.api.def(id).origin == Origin::Subject
    }

    /// A callable that may take a `ty` or a reference to one, and at which position.
    pub(crate) fn consumer_of(&self, ty: &Ty, rng: &mut Rng) -> Option<(CallableId, usize)> {
        let (env, api) = (&self.env, &self.env.api);
        let direct = self.consumers.get(ty.head()).map_or(&[][..], Vec::as_slice);
        if matches!(ty.head(), Head::Opaque(_)) && env.implements(ty, api.lang.future) {
            return self.generic_consumers.iter().find(|id| &*api.callable(**id).name == "block_on").map(|id| (*id, 0));
        }
        if !direct.is_empty() && rng.percent(if env.implements(ty, api.lang.iterator) { 35 } else { 90 }) {
            let rank = |(id, _): &(CallableId, usize)| {
                (api.callable(*id).origin == Origin::Subject, api.callable(*id).is_inherent_method())
            };
            return [rng.one_of(direct), rng.one_of(direct)].into_iter().max_by_key(rank);
        }
        let applies = |callable: &Callable| match &callable.owner {
            Owner::Trait(bound) if bound.args().len() == 1 => env.truth(&bound.bound_on(ty)).holds(),
            _ => true,
        };
        (0..12)
            .find_map(|_| rng.pick(&self.generic_consumers).filter(|id| applies(api.callable(**id))))
            .map(|id| (*id, 0))
    }
}

/// Asks what slices will ask of the subject's callables and their results, so that what is open can be looked into.
fn raise_questions(env: &Env) {
    let api = &env.api;
    let own = api.callable_ids().filter(|id| api.callable(*id).origin == Origin::Subject && env.is_usable(*id));
    own.collect::<Vec<_>>().par_iter().filter_map(|id| any_instance(env, *id, 2)).for_each(|step| {
        step.output.walk(&mut |part| {
            if part.as_adt().is_some_and(|id| api.def(id).origin == Origin::Dependency) {
                env.is_copy(part);
                env.implements(part, api.lang.debug);
            }
        });
    });
}

/// One instantiation of a callable whose arguments can all be made, the same in every run.
fn any_instance(env: &Env, id: CallableId, attempts: u64) -> Option<Step> {
    let binding = vec![None; env.api.callable(id).generics.params.len()];
    (0..attempts).find_map(|attempt| {
        env.instantiate(id, binding.clone(), Some(&[]), &|ty| env.can_produce(ty), &mut seeded(&[attempt]))
    })
}
