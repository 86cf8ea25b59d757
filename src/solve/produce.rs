//! Backward search for the steps that make a value of a ground type.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Env;
use super::constant::array_length;
use super::instance::{Op, Step, has_closure};
use super::unify::{same_type, unify};
use crate::api::{Api, Callable, CallableId, FieldId, Form, Origin, Owner};
use crate::random::{Choose, Rng, seeded};
use crate::ty::{DefId, Head, Mutability, Ty};

/// The longest chain of calls that is searched for one argument.
pub(crate) const MAX_LEVEL: u8 = 6;
/// The most producers that are tried for one type at one level.
const PRODUCERS_TRIED: usize = 40;
/// The level within which an argument must be made, when the wanted type does not decide its type.
const INVENTED_LEVEL: u8 = 1;
/// How much larger than its result an argument's type may be.
const MAX_GROWTH: u32 = 8;
const MAX_FIELD_DEPTH: usize = 3;
const UNREACHABLE: u8 = u8::MAX;

/// Steps that end in the wanted type. Each after the first takes the result of the one before.
pub(crate) type Recipe = Arc<[Step]>;

/// A callable whose result contains some type, and the fields that lead there.
#[derive(Clone)]
struct Producer {
    callable: CallableId,
    fields: Vec<FieldId>,
    scheme: Ty,
    /// Whether a field on the way belongs to an enum, so that the value may not be there at run time.
    fallible: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Key(Option<Mutability>, Head);

pub(super) struct Producers {
    by_result: FxHashMap<Key, Vec<Producer>>,
    /// For each callable, the fewest calls before it, judged by type constructors alone. This prunes the search.
    levels: Vec<u8>,
}

impl Key {
    fn of(ty: &Ty) -> Key {
        match ty.as_reference() {
            Some((mutability, referent)) => Key(Some(mutability), referent.head().clone()),
            None => Key(None, ty.head().clone()),
        }
    }
}

impl Producers {
    pub fn index(api: &Api, allowed: &dyn Fn(&Callable) -> bool) -> Producers {
        let usable = api.callable_ids().filter(|id| api.callable(*id).excluded.is_none() && allowed(api.callable(*id)));
        let mut waiting: Vec<(CallableId, Vec<Producer>)> = usable.map(|id| (id, producers_from(api, id))).collect();
        let mut by_result: FxHashMap<Key, Vec<Producer>> = FxHashMap::default();
        for producer in waiting.iter().flat_map(|(_, producers)| producers) {
            by_result.entry(Key::of(&producer.scheme)).or_default().push(producer.clone());
        }
        let mut levels = vec![UNREACHABLE; api.callables.len()];
        let mut made: FxHashSet<DefId> = FxHashSet::default();
        for level in 0..=MAX_LEVEL {
            let is_made = |input: &Ty| {
                input.peel().as_adt().is_none_or(|id| api.def(id).origin != Origin::Subject || made.contains(&id))
            };
            let ready: Vec<_> =
                waiting.extract_if(.., |(id, _)| api.callable(*id).inputs.iter().all(is_made)).collect();
            for (id, producers) in ready {
                levels[id.0 as usize] = level;
                made.extend(producers.iter().filter_map(|it| it.scheme.peel().as_adt()));
            }
        }
        Producers { by_result, levels }
    }
}

/// A callable as the producer of its result, and of the fields in that.
fn producers_from(api: &Api, id: CallableId) -> Vec<Producer> {
    let callable = api.callable(id);
    let mut found = Vec::new();
    let mut open =
        vec![Producer { callable: id, fields: Vec::new(), scheme: callable.output.clone(), fallible: false }];
    while let Some(producer) = open.pop() {
        if producer.fields.len() < MAX_FIELD_DEPTH && !matches!(callable.form, Form::Constructor(_)) {
            let fallible = producer.fallible || api.is_enum(&producer.scheme);
            for (field, scheme) in api.movable_fields(&producer.scheme) {
                open.push(Producer {
                    callable: id,
                    fields: [&producer.fields[..], &[field]].concat(),
                    scheme,
                    fallible,
                });
            }
        }
        let is_generic = matches!(producer.scheme.referent().head(), Head::Param(_) | Head::Assoc(_));
        let gives_back_input = !producer.fields.is_empty() && callable.inputs.contains(&producer.scheme);
        if !is_generic && !gives_back_input {
            found.push(producer);
        }
    }
    found
}

impl Env {
    pub fn is_usable(&self, id: CallableId) -> bool {
        self.producers.levels[id.0 as usize] != UNREACHABLE
    }

    /// The fewest calls in a row that make a `ty`.
    pub fn level(&self, ty: &Ty) -> Option<u8> {
        (0..=MAX_LEVEL).find(|level| self.recipe_within(ty, *level).is_some())
    }

    pub fn can_produce(&self, ty: &Ty) -> bool {
        self.level(ty).is_some()
    }

    /// A shortest recipe. Its inputs are smaller types or have a lower level, so following recipes always ends.
    pub fn recipe(&self, ty: &Ty) -> Option<Recipe> {
        self.recipe_within(ty, self.level(ty)?)
    }

    fn recipe_within(&self, ty: &Ty, level: u8) -> Option<Recipe> {
        // A second closure expression would have another type.
        if has_closure(ty) {
            return None;
        }
        let key = (ty.clone(), level);
        if let Some(known) = self.recipes.get(&key) {
            return known;
        }
        let rng = &mut seeded(&[ty.fingerprint(), level.into()]);
        let shorter = level.checked_sub(1).and_then(|level| self.recipe_within(ty, level));
        let recipe = shorter.or_else(|| self.by_structure_of(ty, level, rng)).or_else(|| {
            // What the search makes up must be easy to come by, or each level would multiply the types to try.
            let can_supply = |input: &Ty, is_forced: bool| {
                let within = if is_forced { level - 1 } else { INVENTED_LEVEL.min(level - 1) };
                input.size() <= ty.size() + MAX_GROWTH && self.recipe_within(input, within).is_some()
            };
            let mut candidates =
                rng.shuffled(self.producers_of(ty).filter(|it| self.producers.levels[it.callable.0 as usize] < level));
            candidates.sort_by_key(|producer| self.risk(producer));
            candidates
                .into_iter()
                .take(PRODUCERS_TRIED)
                .find_map(|producer| self.follow(producer, ty, &can_supply, rng))
        });
        self.recipes.insert(key, recipe.clone());
        recipe
    }

    /// Any one of the ways to make a `ty`, for variety.
    pub fn random_recipe(&self, ty: &Ty, rng: &mut Rng) -> Option<Recipe> {
        if rng.percent(40)
            && let Some(recipe) = self.compose(ty, MAX_LEVEL, rng)
        {
            return Some(recipe);
        }
        let mut candidates = rng.shuffled(self.producers_of(ty).filter(|it| self.is_usable(it.callable)));
        candidates.retain(|producer| match self.risk(producer) {
            0 => true,
            // Each further risk halves its chance.
            risk => rng.percent(25 >> risk),
        });
        let can_supply = |input: &Ty, is_forced: bool| {
            input.peel() != ty.peel()
                && self.recipe_within(input, if is_forced { MAX_LEVEL } else { INVENTED_LEVEL }).is_some()
        };
        candidates.into_iter().take(4).find_map(|producer| self.follow(producer, ty, &can_supply, rng))
    }

    /// Each way to make a `ty` from types that need fewer calls.
    pub fn shortest_recipes(&self, ty: &Ty) -> Vec<Recipe> {
        let Some(level) = self.level(ty) else { return Vec::new() };
        let rng = &mut seeded(&[ty.fingerprint()]);
        let can_supply = |input: &Ty, _| self.level(input).is_some_and(|own| own <= level) && input.peel() != ty.peel();
        let calls = self.producers_of(ty).filter(|it| self.is_usable(it.callable) && !self.has_literal(ty));
        self.recipe(ty).into_iter().chain(calls.filter_map(|it| self.follow(it, ty, &can_supply, rng))).collect()
    }

    fn producers_of(&self, ty: &Ty) -> impl Iterator<Item = &Producer> {
        self.producers.by_result.get(&Key::of(ty)).into_iter().flatten()
    }

    /// How likely a producer is to end the program early.
    fn risk(&self, producer: &Producer) -> u32 {
        let callable = self.api.callable(producer.callable);
        let is_parser = matches!(&callable.inputs[..], [only] if only.peel().is_prim("str"));
        let is_error = producer.fields.first().is_some_and(|field| self.api.is_error(&callable.output, *field));
        u32::from(callable.may_panic)
            + u32::from(producer.fallible) * if is_parser { 1 } else { 2 }
            + u32::from(is_error)
    }

    fn follow(
        &self,
        producer: &Producer,
        ty: &Ty,
        can_supply: &dyn Fn(&Ty, bool) -> bool,
        rng: &mut Rng,
    ) -> Option<Recipe> {
        let callable = self.api.callable(producer.callable);
        let mut binding = vec![None; callable.generics.params.len()];
        if !unify(&producer.scheme, ty, &mut binding) {
            return None;
        }
        // Through a trait's own declaration, the search would try every implementor for every type.
        if matches!(callable.owner, Owner::Trait(_)) && callable.origin != Origin::Subject && binding[0].is_none() {
            return None;
        }
        let forced: Vec<Ty> = callable
            .inputs
            .iter()
            .map(|input| input.apply_partial(&binding))
            .filter(Ty::is_ground)
            .filter_map(|it| Some(self.normalise(&it)?.erase()))
            .collect();
        let can_supply = &|input: &Ty| can_supply(input, forced.contains(input));
        let mut steps = vec![self.instantiate(producer.callable, binding, None, can_supply, rng)?];
        for field in producer.fields.iter().copied() {
            steps.push(self.move_field(&steps.last()?.output, field)?);
        }
        same_type(&steps.last()?.output, ty).then(|| steps.into())
    }

    pub fn field_type(&self, owner: &Ty, field: FieldId) -> Option<Ty> {
        let (_, ty) = self.api.fields(owner).into_iter().find(|(id, _)| *id == field)?;
        self.normalise(&ty)
    }

    pub fn move_field(&self, owner: &Ty, field: FieldId) -> Option<Step> {
        Some(Step::on(Op::ProjMove(field), owner, self.field_type(owner, field)?.erase()))
    }

    fn by_structure_of(&self, ty: &Ty, level: u8, rng: &mut Rng) -> Option<Recipe> {
        let is_borrowable = ty.as_reference().is_some_and(|(_, referent)| self.is_sized(referent));
        if self.has_literal(ty) && !is_borrowable {
            return Some([Step::new(Op::Literal, &[], ty.clone())].into());
        }
        self.compose(ty, level, rng)
    }

    /// Builds a value from smaller ones without a call: by borrowing, packing or coercing.
    fn compose(&self, ty: &Ty, level: u8, rng: &mut Rng) -> Option<Recipe> {
        if has_closure(ty) && (!ty.is_reference() || ty.referent().is_closure()) {
            return None;
        }
        let lang = &self.api.lang;
        let is_made = |input: &Ty| self.recipe_within(input, level).is_some();
        let step =
            |op: Op, inputs: &[Ty]| inputs.iter().all(is_made).then(|| [Step::new(op, inputs, ty.clone())].into());
        let repeated = |length: usize| Ty::new(Head::Array, vec![ty.peel().arg(0).clone(), Ty::constant(length)]);
        match ty.head() {
            Head::Tuple => step(Op::Pack, ty.args()),
            Head::Array => {
                step(Op::Pack, &vec![ty.arg(0).clone(); array_length(ty).filter(|length| (1..=4).contains(length))?])
            }
            Head::Ref(mutability) => {
                let referent = ty.referent();
                if self.is_sized(referent) {
                    return step(Op::Borrow(*mutability), std::slice::from_ref(referent));
                }
                let sources = match referent.head() {
                    Head::Prim("str") => vec![lang.string.of(&[])],
                    // Only a vector comes in the sizes that matter.
                    Head::Slice if lang.has_unruly_values() => vec![self.api.applied(lang.vec, referent.args())],
                    Head::Slice if self.has_literal(referent.arg(0)) => {
                        rng.shuffled([repeated(8), self.api.applied(lang.vec, referent.args())])
                    }
                    Head::Slice => vec![repeated(2), self.api.applied(lang.vec, referent.args())],
                    Head::Dyn => self.implementors_of(referent, level, rng),
                    _ => Vec::new(),
                };
                sources.into_iter().find_map(|source| step(Op::Coerce, &[source.reference(*mutability)]))
            }
            Head::Adt(id) if [lang.boxed, lang.rc, lang.arc].contains(id) && *ty.arg(0).head() == Head::Dyn => {
                let sources = self.implementors_of(ty.arg(0), level, rng);
                sources.into_iter().find_map(|source| step(Op::Coerce, &[ty.bound_on(&source)]))
            }
            _ => None,
        }
    }

    /// Sized types that coerce to a trait object.
    fn implementors_of(&self, object: &Ty, level: u8, rng: &mut Rng) -> Vec<Ty> {
        if !self.api.is_nameable(object) || object.args()[1..].iter().any(Ty::has_slots) {
            return Vec::new();
        }
        let mut generics = crate::api::Generics::default();
        let subject = generics.push("T", crate::api::ParamKind::Type, true);
        generics.predicates = object.args()[1..].iter().map(|bound| bound.bound_on(&subject)).collect();
        // Behind a reference, the parameter gets a function pointer and not a closure.
        let inputs = [subject.reference(Mutability::Shared)];
        let can_supply = &|input: &Ty| {
            let source = input.arg(1);
            !source.has_slots()
                && !source.any(&|term| *term.head() == Head::Dyn)
                && self.recipe_within(source, level.saturating_sub(1)).is_some()
        };
        let completion = super::complete::Completion {
            env: self,
            generics: &generics,
            inputs: &inputs,
            can_supply,
            at_hand: None,
            depth: 0,
            effort: &Default::default(),
        };
        (0..2).filter_map(|_| completion.run(vec![None], rng)?.pop()).collect()
    }
}
