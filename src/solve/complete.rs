//! Completion: choosing values for the generic parameters that no argument has fixed.

use std::cell::Cell;

use super::Env;
use super::constant::array_length;
use super::unify::{Binding, unify};
use crate::api::{Generics, Impl, Origin, ParamKind};
use crate::lang::Scalar;
use crate::random::{Choose, Rng};
use crate::ty::{Capture, ClosureResult, ClosureShape, FnKind, Head, Life, Mutability, Ty};

/// How deep an impl's own parameters are completed in turn, as in `&Reversed<&Graph<..>>`.
const IMPL_DEPTH: u32 = 3;
const IMPLS_TRIED: usize = 10;
/// Adaptors nest without end, so one search has a budget for all depths together. Trying a value costs 1.
const MAX_EFFORT: u32 = 400;
const EFFORT_OF_A_PARAMETER: u32 = 4;
/// How many values that meet a parameter's bounds may fail to be producible before the attempt is given up.
const UNPRODUCIBLE_TRIED: u32 = 5;
pub(super) const MAX_TYPE_SIZE: u32 = 40;
/// A few copies of a longer array can overflow the stack, and at a point that varies from run to run.
const MAX_ELEMENTS: usize = 2048;

/// Parameters of a lower rank are chosen first.
mod rank {
    pub const FREE: u64 = 0;
    /// An argument of a trait whose self type is still open.
    pub const TRAIT_ARGUMENT: u64 = 1;
    /// An associated type of a trait from outside std, which choosing the self type settles.
    pub const ASSOCIATED: u64 = 2;
    /// It waits for its element.
    pub const ITERATOR: u64 = 3;
    /// It is built to fit all the others.
    pub const FUNCTION: u64 = 4;
}

/// One search for a complete binding.
pub(super) struct Completion<'a> {
    pub env: &'a Env,
    pub generics: &'a Generics,
    /// The argument types, each of which must pass `can_supply` as soon as it is ground.
    pub inputs: &'a [Ty],
    pub can_supply: &'a dyn Fn(&Ty) -> bool,
    /// Types to prefer, so that the calls of one slice fit together. `None` asks for few and plain types,
    /// which keeps the search for producers small.
    pub at_hand: Option<&'a [Ty]>,
    pub depth: u32,
    /// What the whole search has spent so far.
    pub effort: &'a Cell<u32>,
}

struct Partial {
    binding: Binding,
    done: Vec<bool>,
}

impl Completion<'_> {
    /// The paper's σ*: a value for every parameter that extends `binding` and meets every bound. One greedy attempt.
    pub fn run(&self, binding: Binding, rng: &mut Rng) -> Option<Vec<Ty>> {
        let mut state = Partial { binding, done: vec![false; self.generics.predicates.len()] };
        for (param, value) in self.generics.params.iter().zip(&mut state.binding) {
            if param.kind == ParamKind::Life {
                *value = Some(Ty::life(Life::Erased));
            }
        }
        if !self.meets_bounds(&mut state) || !self.supplies_inputs(&state, None) {
            return None;
        }
        let shuffle = rng.percent(25).then(|| rng.u64(..));
        while let Some(index) = self.next_param(&state, shuffle) {
            state = self.choose(index, &state, rng)?;
        }
        let complete =
            !state.done.contains(&false) && state.binding.iter().flatten().all(|it| it.size() <= MAX_TYPE_SIZE);
        complete.then(|| state.binding.into_iter().flatten().map(|value| value.erase()).collect())
    }

    /// How many times the budgets are halved: once in the search for producers.
    fn thrift(&self) -> u32 {
        u32::from(self.at_hand.is_none())
    }

    fn spend(&self, effort: u32) -> bool {
        self.effort.replace(self.effort.get() + effort) < MAX_EFFORT >> self.thrift()
    }

    fn meets_bounds(&self, state: &mut Partial) -> bool {
        self.env.propagate(self.generics, &mut state.binding, &mut state.done, 0).holds()
    }

    /// Checks the inputs that are ground now and were not `before`.
    fn supplies_inputs(&self, state: &Partial, before: Option<&Partial>) -> bool {
        self.inputs.iter().all(|scheme| {
            let input = scheme.apply_partial(&state.binding);
            !input.is_ground()
                || before.is_some_and(|before| scheme.apply_partial(&before.binding).is_ground())
                || self.env.normalise(&input).is_some_and(|input| (self.can_supply)(&input.erase()))
        })
    }

    /// The open parameter of the lowest rank. With a seed, those up to [`rank::ASSOCIATED`] come in any order.
    fn next_param(&self, state: &Partial, shuffle: Option<u64>) -> Option<usize> {
        let rank = |index: &usize| {
            let bounds = self.generics.predicates.iter().filter(|it| it.as_trait().is_some());
            let rank = bounds.map(|bound| self.rank(*index, bound, state)).max().unwrap_or(rank::FREE);
            match shuffle {
                Some(seed) if rank <= rank::ASSOCIATED => seed.rotate_left(*index as u32 * 7) % 3,
                _ => rank,
            }
        };
        (0..state.binding.len()).filter(|index| state.binding[*index].is_none()).min_by_key(rank)
    }

    /// How long one bound puts off the choice of a parameter.
    fn rank(&self, index: usize, bound: &Ty, state: &Partial) -> u64 {
        let is_open = |term: &Ty| !term.apply_partial(&state.binding).is_ground();
        let has_bindings = bound.bindings().next().is_some();
        let rest = &bound.args()[1..];
        let is_for_functions = self.impl_for_functions(bound).is_some();
        if bound.arg(0).as_param() == Some(index) {
            if is_for_functions || self.fn_kind(bound).is_some() {
                return rank::FUNCTION;
            }
            if has_bindings && self.is_std(bound) && rest.iter().any(|it| is_open(it) && !it.mentions(index)) {
                return rank::ITERATOR;
            }
        } else if !is_for_functions {
            if !self.is_std(bound) && bound.bindings().any(|(_, value)| value.mentions(index)) {
                return rank::ASSOCIATED;
            }
            if !has_bindings && rest.iter().any(|arg| arg.mentions(index)) && is_open(bound.arg(0)) {
                return rank::TRAIT_ARGUMENT;
            }
        }
        rank::FREE
    }

    fn choose(&self, index: usize, state: &Partial, rng: &mut Rng) -> Option<Partial> {
        if !self.spend(EFFORT_OF_A_PARAMETER) {
            return None;
        }
        let mut unproducible = 0;
        let mut attempt = |value: Ty| {
            let mut next = Partial { binding: state.binding.clone(), done: state.done.clone() };
            next.binding[index] = Some(value);
            if unproducible >= UNPRODUCIBLE_TRIED >> self.thrift() || !self.spend(1) || !self.meets_bounds(&mut next) {
                return None;
            }
            unproducible += 1;
            self.supplies_inputs(&next, Some(state)).then_some(next)
        };
        let param = &self.generics.params[index];
        let default = param.default.as_ref().and_then(|it| self.env.normalise(&it.apply_partial(&state.binding)));
        let default = default.filter(|it| it.is_ground() && it.unsupported_part().is_none()).map(|it| it.erase());
        let is_unruly = self.env.api.lang.has_unruly_values();
        if let Some(default) = &default
            && rng.percent(if is_unruly { 75 } else { 85 })
            && let Some(next) = attempt(default.clone())
        {
            return Some(next);
        }
        if let ParamKind::Const(ty) = &param.kind {
            return constants(ty, rng).into_iter().find_map(attempt);
        }
        let bounds =
            self.generics.predicates.iter().filter(|bound| bound.as_trait().is_some() && bound.mentions(index));
        let bounds: Vec<Ty> = bounds.filter_map(|it| self.env.normalise(&it.apply_partial(&state.binding))).collect();
        let is_call = |bound: &&Ty| bound.arg(0).as_param() == Some(index) && self.fn_kind(bound).is_some();
        if let Some(bound) = bounds.iter().filter(is_call).max_by_key(|bound| self.fn_kind(bound)) {
            return self.functions(index, bound, rng).into_iter().find_map(attempt);
        }
        let for_functions = bounds.iter().filter(|bound| bound.arg(0).as_param() == Some(index));
        if let Some(next) = for_functions.filter_map(|bound| self.function_for(bound, rng)).find_map(&mut attempt) {
            return Some(next);
        }
        if is_unruly && let Some(next) = self.env.unruly_types(index, &bounds, rng).into_iter().find_map(&mut attempt) {
            return Some(next);
        }
        let impls_first = bounds.iter().any(|bound| bound.args().len() > 1 || !self.is_std(bound)) && rng.percent(70);
        for use_impls in [impls_first, !impls_first] {
            let found = match use_impls {
                true => self.implementors(index, &bounds, rng, &mut attempt),
                false => self.pool(index, state, rng).into_iter().find_map(&mut attempt),
            };
            if found.is_some() {
                return found;
            }
        }
        default.and_then(attempt)
    }

    /// The impl that gives a subject's trait to every function of some signature, as parsers and handlers have.
    fn impl_for_functions(&self, bound: &Ty) -> Option<&Impl> {
        let is_for_functions = |found: &&Impl| {
            let is_call = |it: &Ty| self.fn_kind(it).is_some() && it.arg(0) == found.header.arg(0);
            found.header.arg(0).as_param().is_some() && found.generics.predicates.iter().any(is_call)
        };
        if self.is_std(bound) { None } else { self.env.impls_of(bound.as_trait()?).find(is_for_functions) }
    }

    /// A function pointer that meets a bound through such an impl.
    fn function_for(&self, bound: &Ty, rng: &mut Rng) -> Option<Ty> {
        if self.depth >= IMPL_DEPTH {
            return None;
        }
        let found = self.impl_for_functions(bound)?;
        let inner = Completion { generics: &found.generics, inputs: &[], depth: self.depth + 1, ..*self };
        Some(found.header.arg(0).apply(&inner.run(match_ground_parts(found, bound)?, rng)?))
    }

    fn fn_kind(&self, bound: &Ty) -> Option<FnKind> {
        self.env.api.lang.fn_kind(bound.as_trait()?)
    }

    fn is_std(&self, bound: &Ty) -> bool {
        bound.as_trait().is_some_and(|id| self.env.api.def(id).origin == Origin::Std)
    }

    /// Types that suit most bounds, in a random order that favours those already in use.
    fn pool(&self, index: usize, state: &Partial, rng: &mut Rng) -> Vec<Ty> {
        let lang = &self.env.api.lang;
        let prim = Ty::prim;
        let (byte, text, tracked) = (prim("u8"), prim("str"), lang.tracked.of(&[]));
        let bytes = byte.slice();
        let mut weighted: Vec<(u32, Ty)> = vec![
            (10, byte.clone()),
            (8, prim("u32")),
            (6, prim("i32")),
            (5, prim("usize")),
            (3, prim("u64")),
            (2, prim("u16")),
            (2, prim("i64")),
            (1, prim("i8")),
            (1, prim("u128")),
            (3, prim("bool")),
            (2, prim("char")),
            (2, prim("f64")),
            (1, prim("f32")),
            (1, Ty::unit()),
            (8, lang.string.of(&[])),
            (12, tracked.clone()),
            (4, text.reference(Mutability::Shared)),
            (3, byte.reference(Mutability::Shared)),
            (2, tracked.reference(Mutability::Shared)),
            (1, prim("u32").reference(Mutability::Mut)),
            (1, bytes.reference(Mutability::Shared)),
            (3, self.env.api.applied(lang.vec, std::slice::from_ref(&byte))),
            (2, Ty::tuple(vec![byte.clone(), tracked.clone()])),
            (2, lang.option.of(&[prim("u16")])),
            (2, self.env.api.applied(lang.boxed, &[prim("i32")])),
            (2, Ty::new(Head::Array, vec![byte, Ty::constant(4)])),
        ];
        if !self.generics.params[index].sized {
            weighted.extend([(6, text), (4, bytes)]);
        }
        let is_plain =
            |ty: &&Ty| !matches!(ty.head(), Head::Life(_) | Head::Const(_)) && !super::instance::has_closure(ty);
        let in_use = state
            .binding
            .iter()
            .flatten()
            .map(|ty| (6, ty))
            .chain(self.at_hand.into_iter().flatten().map(|ty| (12, ty)));
        weighted
            .extend(in_use.filter(|(_, ty)| is_plain(ty) && ty.size() < 12).map(|(weight, ty)| (weight, ty.erase())));
        // Sorting by an exponential draw over the weight is a weighted shuffle.
        let mut keyed: Vec<(f64, Ty)> =
            weighted.into_iter().map(|(weight, ty)| (-rng.f64().ln() / f64::from(weight), ty)).collect();
        if self.at_hand.is_some() {
            keyed.sort_by(|left, right| left.0.total_cmp(&right.0));
        }
        keyed.into_iter().map(|(_, ty)| ty).collect()
    }

    /// Tries the values that the impls of the parameter's bounds suggest.
    fn implementors<T>(
        &self,
        index: usize,
        bounds: &[Ty],
        rng: &mut Rng,
        attempt: &mut impl FnMut(Ty) -> Option<T>,
    ) -> Option<T> {
        let impls_of = |bound: &Ty| self.env.impls_of(bound.as_trait().expect("a trait term"));
        let direct =
            bounds.iter().filter(|bound| bound.trait_args().iter().any(|arg| arg.peel().as_param() == Some(index)));
        let mut direct: Vec<&Ty> = direct.filter(|bound| impls_of(bound).next().is_some()).collect();
        direct.sort_by_key(|bound| (bound.args().len() == 1 && self.is_std(bound), impls_of(bound).count()));
        for bound in direct.into_iter().take(2) {
            if self.depth + self.thrift() >= IMPL_DEPTH || !self.spend(1) {
                continue;
            }
            let most = self.most_elements(bound);
            let is_wanted = |header: &Ty| elements(header) <= most;
            let fitting = impls_of(bound)
                .filter(|found| is_wanted(&found.header))
                .filter_map(|found| Some((found, match_ground_parts(found, bound)?)));
            let tried = IMPLS_TRIED >> (self.depth + self.thrift());
            for (found, binding) in rng.shuffled(fitting).into_iter().take(tried) {
                if !self.spend(1) {
                    break;
                }
                let inner = Completion { generics: &found.generics, inputs: &[], depth: self.depth + 1, ..*self };
                let Some(header) =
                    inner.run(binding, rng).and_then(|args| self.env.normalise(&found.header.apply(&args)))
                else {
                    continue;
                };
                let mut suggested = vec![None; self.generics.params.len()];
                if is_wanted(&header)
                    && unify(&bound.without_bindings(), &header.erase(), &mut suggested)
                    && let Some(next) =
                        suggested[index].take().filter(|it| it.unsupported_part().is_none()).and_then(&mut *attempt)
                {
                    return Some(next);
                }
            }
        }
        None
    }

    /// The limit on arrays, raised to what a bound cannot do without. Its first impl nearly always settles this.
    fn most_elements(&self, bound: &Ty) -> usize {
        let limit = MAX_ELEMENTS.max(elements(bound));
        let lengths = || self.env.impls_of(bound.as_trait().expect("a trait term")).map(|it| elements(&it.header));
        if lengths().any(|length| length <= limit) { limit } else { lengths().min().unwrap_or(limit) }
    }

    /// Closures for a parameter that is passed as it is, and a function pointer for any other.
    fn functions(&self, index: usize, bound: &Ty, rng: &mut Rng) -> Vec<Ty> {
        let lang = &self.env.api.lang;
        let (Some(kind), [_, inputs, binding]) = (self.fn_kind(bound), bound.args()) else { return Vec::new() };
        let (inputs, output) = (inputs.erase(), binding.arg(0).erase());
        if !inputs.is_ground() || !output.is_ground() {
            return Vec::new();
        }
        let pointer = Ty::new(Head::FnPtr, vec![inputs.clone(), output.clone()]);
        let uses = self.inputs.iter().filter(|input| input.mentions(index)).collect::<Vec<_>>();
        if !matches!(uses[..], [only] if only.as_param().is_some()) {
            return vec![pointer];
        }
        let closure = |capture, result, captured: Option<Ty>, rng: &mut Rng| {
            let shape = ClosureShape { kind, capture, result, salt: rng.u16(..) };
            Ty::new(Head::Closure(shape), [inputs.clone(), output.clone()].into_iter().chain(captured).collect())
        };
        let plain = self.env.closure_result(&inputs, &output, rng);
        let mut found = Vec::new();
        let is_static = |it: &Ty| *it.head() == Head::Outlives && it.arg(0).as_param() == Some(index);
        // How often a sort compares differs between releases, so a comparison has no side effect.
        if let Some(result) = plain
            && output.as_adt() != Some(lang.ordering)
            && rng.percent(if lang.has_unruly_values() { 15 } else { 55 })
        {
            let (counter, tracked) = (Ty::prim("u32"), lang.tracked.of(&[]));
            let mut captures = vec![(Capture::ByMove, tracked.clone())];
            if !self.generics.predicates.iter().any(is_static) {
                captures.push((Capture::ByRef, tracked.reference(Mutability::Shared)));
                captures.extend((kind != FnKind::Shared).then(|| (Capture::ByMut, counter.reference(Mutability::Mut))));
            }
            let (capture, captured) = rng.one_of(&captures);
            found.push(closure(capture, result, Some(captured), rng));
        }
        found.extend(plain.map(|result| closure(Capture::Nothing, result, None, rng)));
        let can_repeat = kind == FnKind::Once || self.env.implements(&output, lang.clone);
        if can_repeat && !output.has_escaping_bound() && !output.is_reference_of(Mutability::Mut) {
            found.push(closure(Capture::ByMove, ClosureResult::Captured, Some(output.clone()), rng));
        }
        found
    }
}

/// Matches an impl against the parts of a bound that are ground already.
fn match_ground_parts(found: &Impl, bound: &Ty) -> Option<Binding> {
    let mut binding = vec![None; found.generics.params.len()];
    let assoc =
        bound.bindings().filter_map(|(name, value)| Some((&found.assoc.iter().find(|(own, _)| own == name)?.1, value)));
    let mut pairs = found.header.args().iter().zip(bound.trait_args()).chain(assoc);
    let fits = |(pattern, part): (&Ty, &Ty)| match part.is_ground() {
        true => unify(pattern, part, &mut binding),
        false => {
            part.head() == pattern.head()
                || [part, pattern].iter().any(|it| matches!(it.head(), Head::Param(_) | Head::Assoc(_)))
        }
    };
    pairs.all(fits).then_some(binding)
}

/// The length of the longest array in a type, where nested arrays multiply.
fn elements(ty: &Ty) -> usize {
    let own = if *ty.head() == Head::Array { array_length(ty).unwrap_or(1) } else { 1 };
    own.saturating_mul(ty.args().iter().map(elements).max().unwrap_or(1))
}

fn constants(ty: &Ty, rng: &mut Rng) -> Vec<Ty> {
    match ty.as_scalar() {
        Some(Scalar::Bool) => rng.shuffled([true, false].map(Ty::constant)),
        Some(scalar) if scalar.is_integer() => {
            let mut values = rng.shuffled([2, 3, 4, 8].map(Ty::constant));
            values.extend([1, 16, 32].map(Ty::constant));
            values
        }
        _ => Vec::new(),
    }
}
