//! Learns which generic arguments a subject's constants refuse, as `const { assert!(N >= 4) }` does.
//!
//! Such an error comes only when code is generated. So each generic callable is first built with arguments at the edges
//! of what programs use. One that refuses any is from then on given only those that it was seen to accept. Further
//! rounds look for more of those, and for ones that fit together.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::api::{Callable, CallableId, Origin, Owner, ParamKind};
use crate::case::Case;
use crate::lang::Scalar;
use crate::program::trial_of;
use crate::random::{Choose, Rng, seeded};
use crate::solve::{Binding, Env, Op, Oracle, Step, Trial, Verdict, unify};
use crate::ty::{Head, Mutability, Ty};

const ROUNDS: u64 = 5;
/// The callables share these. Each gets at least the fewest, and at most the most, of each kind of trial.
const TRIALS_PER_ROUND: usize = 1500;
const FEWEST_TRIALS: usize = 2;
const MOST_TRIALS: usize = 30;
/// After so many trials in all, only the callables that have refused something get more.
const TRIALS_OF_ALL_CALLABLES: usize = 3000;
/// A callable that can be called in fewer ways than this is tried with unusual arguments.
const ENOUGH_WAYS: usize = 4;
/// One that cannot be called at all gets so many times its share.
const LAST_RESORT: usize = 4;

/// Those that the solver chooses. The least and the greatest come first, for subjects with few trials to spare.
const USUAL_SIZES: [usize; 7] = [1, 32, 3, 4, 2, 16, 8];
const UNUSUAL_SIZES: [usize; 10] = [0, 5, 6, 7, 9, 10, 12, 15, 24, 64];
const LARGE_SIZES: [usize; 9] = [48, 100, 128, 255, 256, 512, 1000, 1024, 4096];
/// Sizes may multiply, as in a matrix, and programs keep their values on the stack.
const MAX_PRODUCT_OF_SIZES: usize = 4096;

/// One generic callable, and what is known of it.
struct Candidate {
    id: CallableId,
    /// The bindings at the edges that are still to be tried.
    edges: Vec<Binding>,
    asked: FxHashSet<Step>,
    /// The types that it has been asked to take or to make.
    tried_types: FxHashSet<Ty>,
    accepted: Vec<Step>,
    has_refused: bool,
}

/// Instances of the subject's generic types that accepted calls take or make.
#[derive(Default)]
struct Instances {
    producible: Vec<Ty>,
    /// Those that a callable which has refused others would take, if they could be made.
    wanted: Vec<Ty>,
}

pub(super) fn learn(env: &mut Env, oracle: &mut dyn Oracle) {
    let ids: Vec<CallableId> = env.api.callable_ids().filter(|id| is_candidate(env, *id)).collect();
    if ids.is_empty() || !oracle.may_refuse_arguments() {
        return;
    }
    let items = format!("{}\n{}", Case::SUPPORT, env.api.inline_items.text);
    let share = (TRIALS_PER_ROUND / ids.len()).clamp(FEWEST_TRIALS, MOST_TRIALS);
    let mut candidates: Vec<Candidate> = ids.par_iter().map(|id| Candidate::new(env, *id)).collect();
    let mut instances = Instances::default();
    let mut spent = 0;
    for round in 0..ROUNDS {
        let tries_all = spent < TRIALS_OF_ALL_CALLABLES;
        let next_steps = |it: &mut Candidate| {
            if tries_all || it.has_refused { it.next_steps(env, &instances, share, round) } else { Vec::new() }
        };
        let steps: Vec<Vec<Step>> = candidates.par_iter_mut().map(next_steps).collect();
        let trials: Vec<_> = steps.iter().flatten().map(|step| trial(env, step)).collect();
        if trials.is_empty() {
            return;
        }
        spent += trials.len();
        let mut verdicts = oracle.build(&items, &trials).into_iter();
        for (candidate, steps) in candidates.iter_mut().zip(steps) {
            steps.into_iter().zip(&mut verdicts).for_each(|(step, verdict)| candidate.note(step, verdict));
        }
        if !candidates.iter().any(|it| it.has_refused) {
            return;
        }
        let restricted = candidates.iter().filter(|it| it.has_refused);
        env.restrict(restricted.map(|it| (it.id, it.accepted.iter().map(arguments).collect())).collect());
        instances = Instances::of(env, &candidates);
        env.set_examples(&instances.producible);
    }
}

/// Generic code can call the method of an impl, even if no program may.
fn is_candidate(env: &Env, id: CallableId) -> bool {
    let callable = env.api.callable(id);
    let is_of_impl = matches!(callable.owner, Owner::Impl(_)) && callable.excluded.is_none();
    callable.origin == Origin::Subject
        && (env.is_usable(id) || is_of_impl)
        && callable.generics.params.iter().any(|param| param.kind != ParamKind::Life)
}

fn arguments(step: &Step) -> Vec<Ty> {
    if let Op::Call(_, args) = &step.op { args.clone() } else { Vec::new() }
}

fn trial(env: &Env, step: &Step) -> Trial {
    trial_of(env, step.callable().expect("only calls are tried"), &arguments(step), step)
}

fn can_be_taken(env: &Env, step: &Step) -> bool {
    step.needs().all(|ty| env.can_produce(ty))
}

impl Instances {
    fn of(env: &Env, candidates: &[Candidate]) -> Instances {
        // By fingerprint, for an order that is the same in every run. The flag says whether it is wanted.
        let mut found: BTreeMap<u64, (Ty, bool)> = BTreeMap::new();
        for candidate in candidates {
            for ty in candidate.accepted.iter().flat_map(|step| step.inputs.iter().chain([&step.output])) {
                ty.walk(&mut |part| {
                    let is_own = part.as_adt().is_some_and(|id| env.api.def(id).origin == Origin::Subject);
                    if is_own && !part.args().is_empty() {
                        found.entry(part.fingerprint()).or_insert((part.clone(), false)).1 |= candidate.has_refused;
                    }
                });
            }
        }
        let (producible, others): (Vec<_>, Vec<_>) =
            found.into_par_iter().map(|(_, it)| it).partition(|(ty, _)| env.can_produce(ty));
        Instances {
            producible: producible.into_iter().map(|(ty, _)| ty).collect(),
            wanted: others.into_iter().filter(|(_, is_wanted)| *is_wanted).map(|(ty, _)| ty).collect(),
        }
    }
}

impl Candidate {
    fn new(env: &Env, id: CallableId) -> Candidate {
        Candidate {
            id,
            edges: edges(env, env.api.callable(id)),
            asked: FxHashSet::default(),
            tried_types: FxHashSet::default(),
            accepted: Vec::new(),
            has_refused: false,
        }
    }

    fn note(&mut self, step: Step, verdict: Verdict) {
        match verdict {
            Verdict::Accepted if !self.accepted.contains(&step) => self.accepted.push(step),
            Verdict::Refused => self.has_refused = true,
            Verdict::Accepted | Verdict::Unknown => {}
        }
    }

    /// The calls to try in one round.
    fn next_steps(&mut self, env: &Env, instances: &Instances, share: usize, round: u64) -> Vec<Step> {
        let callable = env.api.callable(self.id);
        let rng = &mut seeded(&[self.id.0.into(), round]);
        let mut bindings: Vec<Binding> = self.edges.drain(..share.min(self.edges.len())).collect();
        bindings.extend(self.bindings_for(callable, &callable.inputs, &instances.producible, share, rng));
        if self.has_refused {
            let output = std::slice::from_ref(&callable.output);
            bindings.extend(self.bindings_for(callable, output, &instances.wanted, share, rng));
            let ways = self.accepted.iter().filter(|step| can_be_taken(env, step)).count();
            if ways == 0 {
                // An oracle may refuse a call only because it is like others. Among fewer, it may pass.
                self.asked.retain(|step| self.accepted.contains(step));
                let sizes = [&USUAL_SIZES[..], &USUAL_SIZES, &UNUSUAL_SIZES, &LARGE_SIZES].concat();
                bindings.extend((0..LAST_RESORT * share).map(|_| unusual(env, callable, &sizes, rng)));
            } else if ways < ENOUGH_WAYS {
                let sizes = [&USUAL_SIZES[..], &UNUSUAL_SIZES[1..]].concat();
                bindings.extend((0..share).map(|_| unusual(env, callable, &sizes, rng)));
            }
        }
        let steps = bindings.into_iter().filter_map(|binding| complete(env, self.id, binding, rng));
        let steps: Vec<Step> = steps.filter(fits_on_the_stack).collect();
        steps.into_iter().filter(|step| self.asked.insert(step.clone())).collect()
    }

    /// Bindings that give a part of some `schemes` one of the `types`, which it has not had before.
    fn bindings_for(
        &mut self,
        callable: &Callable,
        schemes: &[Ty],
        types: &[Ty],
        most: usize,
        rng: &mut Rng,
    ) -> Vec<Binding> {
        let mut parts = Vec::new();
        for scheme in schemes {
            scheme.walk(&mut |part| parts.extend((part.as_adt().is_some() && !part.is_ground()).then(|| part.clone())));
        }
        let binding_for = |ty: &Ty| {
            parts.iter().find_map(|part| {
                let mut binding = vec![None; callable.generics.params.len()];
                unify(part, ty, &mut binding).then_some(binding)
            })
        };
        let new = types.iter().filter(|ty| !self.tried_types.contains(ty));
        let mut fitting = rng.shuffled(new.filter_map(|ty| Some((ty, binding_for(ty)?))));
        fitting.truncate(most);
        self.tried_types.extend(fitting.iter().map(|(ty, _)| (*ty).clone()));
        fitting.into_iter().map(|(_, binding)| binding).collect()
    }
}

/// A call with these arguments, or if they do not fit together, with the constants among them.
fn complete(env: &Env, id: CallableId, binding: Binding, rng: &mut Rng) -> Option<Step> {
    let only_constant = |value: &Option<Ty>| value.clone().filter(|it| matches!(it.head(), Head::Const(_)));
    let constants = binding.iter().map(only_constant).collect();
    [binding, constants].into_iter().find_map(|it| env.instantiate_freely(id, it, Some(&[]), &|_| true, rng))
}

fn fits_on_the_stack(step: &Step) -> bool {
    let size = |arg: &Ty| if let Head::Const(value) = arg.head() { value.parse::<usize>().ok() } else { None };
    let sizes: Vec<usize> = arguments(step).iter().filter_map(size).collect();
    let is_usual = sizes.iter().all(|size| USUAL_SIZES.contains(size));
    is_usual || sizes.into_iter().fold(1, usize::saturating_mul) <= MAX_PRODUCT_OF_SIZES
}

/// Types that differ in size, in alignment, and in whether they need a drop. The least and the greatest come first.
fn edge_types(env: &Env) -> Vec<Ty> {
    let lang = &env.api.lang;
    let array = |element, length: usize| Ty::new(Head::Array, vec![Ty::prim(element), Ty::constant(length)]);
    let mut types = vec![Ty::unit(), array("u128", 16), Ty::prim("u8"), lang.string.of(&[]), array("u8", 3)];
    types.extend(["u32", "u64", "u16", "u128", "f32"].map(Ty::prim));
    types.extend([lang.tracked.of(&[]), Ty::prim("str").reference(Mutability::Shared)]);
    types
}

/// Gives each parameter each value at the edges. Then again out of step, so that each is above and below the next.
fn edges(env: &Env, callable: &Callable) -> Vec<Binding> {
    let types = edge_types(env);
    let count = callable.generics.params.iter().filter(|it| it.kind != ParamKind::Life).count();
    let has_types = callable.generics.params.iter().any(|it| it.kind == ParamKind::Type);
    let turns = if has_types { types.len() } else { USUAL_SIZES.len() };
    let shifts = if count > 1 { 0..2 } else { 0..1 };
    let edge = |turn: usize, shift: usize| {
        bind(env, callable, vec![None; callable.generics.params.len()], |position, kind| {
            value_of(kind, &types, &USUAL_SIZES, turn + shift * position)
        })
    };
    (0..turns).flat_map(|turn| shifts.clone().map(move |shift| edge(turn, shift))).collect()
}

/// Draws the constants from `sizes`. Half the time, the callable's inputs are of types that can be made.
fn unusual(env: &Env, callable: &Callable, sizes: &[usize], rng: &mut Rng) -> Binding {
    let types = edge_types(env);
    let unbound = vec![None; callable.generics.params.len()];
    let known = if rng.bool() { env.bind_by_example(callable, &unbound, rng) } else { None };
    bind(env, callable, known.unwrap_or(unbound), |_, kind| {
        let is_left_to_the_solver = *kind == ParamKind::Type && rng.bool();
        if is_left_to_the_solver { None } else { value_of(kind, &types, sizes, rng.usize(..)) }
    })
}

fn value_of(kind: &ParamKind, types: &[Ty], sizes: &[usize], turn: usize) -> Option<Ty> {
    match kind {
        ParamKind::Life => None,
        ParamKind::Type => Some(types[turn % types.len()].clone()),
        ParamKind::Const(ty) => match ty.as_scalar()? {
            Scalar::Bool => Some(Ty::constant(turn.is_multiple_of(2))),
            scalar if scalar.is_integer() => {
                let greatest = u128::MAX >> (128 - scalar.width() + u32::from(scalar.is_signed()));
                Some(Ty::constant(greatest.min(sizes[turn % sizes.len()] as u128)))
            }
            _ => None,
        },
    }
}

/// Gives each open parameter the value that `choose` has for its position, unless that breaks a bound.
fn bind(
    env: &Env,
    callable: &Callable,
    mut binding: Binding,
    mut choose: impl FnMut(usize, &ParamKind) -> Option<Ty>,
) -> Binding {
    let params = callable.generics.params.iter().enumerate().filter(|(_, param)| param.kind != ParamKind::Life);
    for (position, (index, param)) in params.enumerate() {
        if binding[index].is_none() {
            binding[index] = choose(position, &param.kind);
            if !env.may_meet_bounds(callable, &binding) {
                binding[index] = None;
            }
        }
    }
    binding
}
