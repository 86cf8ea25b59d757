//! Phase 2 of guarded enabling: E-Trait and E-Assoc. (E-Life is in `net::flow`.)
//!
//! This only looks impls up. What they cannot settle becomes a question for the baseline compiler.

use super::Env;
use super::unify::{Binding, same_type, unify};
use crate::api::{DefKind, Generics, Impl, Origin, ParamKind, fill_holes};
use crate::ty::{Capture, DefId, FnKind, Head, Life, Ty};

const MAX_DEPTH: u32 = 10;

/// From weakest to strongest, so that `min` is "and" and `max` is "or".
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Truth {
    No,
    Unknown,
    /// Holds if every lifetime in the predicate is `'static`.
    IfStatic,
    Yes,
}

/// Why a bound holds, which also says what its associated types are.
enum Evidence<'a> {
    Impl(&'a Impl, Vec<Ty>),
    /// The bounds that come with an object, an opaque type or a closure.
    Declared(Vec<Ty>),
    Bare,
}

impl Truth {
    pub fn holds(self) -> bool {
        matches!(self, Truth::IfStatic | Truth::Yes)
    }

    fn of(holds: bool) -> Truth {
        if holds { Truth::Yes } else { Truth::No }
    }
}

impl Env {
    /// Whether a ground predicate holds, bindings included.
    pub fn truth(&self, predicate: &Ty) -> Truth {
        let key = predicate.erase();
        if let Some(known) = self.truths.get(&key) {
            return known;
        }
        let truth = self.satisfy(&key, &mut Vec::new(), 0);
        self.truths.insert(key, truth);
        truth
    }

    /// Whether `ty` implements a trait without arguments, whatever its lifetimes.
    pub fn implements(&self, ty: &Ty, id: DefId) -> bool {
        self.truth(&id.on(ty)) == Truth::Yes
    }

    pub fn is_copy(&self, ty: &Ty) -> bool {
        self.implements(ty, self.api.lang.copy)
    }

    pub fn is_sized(&self, ty: &Ty) -> bool {
        match ty.head() {
            Head::Prim("str") | Head::Slice | Head::Dyn => false,
            Head::Adt(id) => self.api.adt(*id).is_none_or(|adt| {
                let unsized_argument = |field: &crate::api::Field| {
                    field.ty.as_param().is_some_and(|index| ty.args().get(index).is_some_and(|arg| !self.is_sized(arg)))
                };
                !adt.dynamically_sized && !adt.variants.iter().flat_map(|it| it.fields.last()).any(unsized_argument)
            }),
            _ => true,
        }
    }

    /// Resolves the ground projections in `ty`, keeping lifetimes. One that only the compiler knows stays as it is.
    pub fn normalise(&self, ty: &Ty) -> Option<Ty> {
        self.normalise_at(ty, 0)
    }

    fn normalise_at(&self, ty: &Ty, depth: u32) -> Option<Ty> {
        if !ty.any(&|term| matches!(term.head(), Head::Assoc(_))) {
            return Some(ty.clone());
        }
        let args = ty.args().iter().map(|arg| self.normalise_at(arg, depth)).collect::<Option<Vec<Ty>>>()?;
        match ty.head() {
            Head::Assoc(name) if args.iter().all(Ty::is_ground) => self.project(&args[0], name, &args[1..], depth + 1),
            _ => Some(ty.with_args(args)),
        }
    }

    /// E-Assoc's lookup.
    fn project(&self, bound: &Ty, name: &str, own_args: &[Ty], depth: u32) -> Option<Ty> {
        // A supertrait's arguments may project from the very bound that leads to it.
        if depth >= MAX_DEPTH {
            return None;
        }
        let declares = |it: &Ty| it.as_trait().is_some_and(|id| self.api.declares_assoc(id, name));
        let owner = self.api.elaborate(bound).into_iter().find(declares);
        let bound = self.normalise_at(&owner.as_ref().unwrap_or(bound).without_bindings(), depth)?;
        let (truth, evidence) = self.prove(&bound, depth);
        if !truth.holds() {
            return None;
        }
        let value = match evidence {
            Evidence::Impl(found, mut args) => {
                args.extend_from_slice(own_args);
                found.assoc.iter().find(|(own, _)| &**own == name).map(|(_, value)| value.apply(&args))
            }
            Evidence::Declared(bounds) => {
                let mut bindings = bounds.iter().flat_map(Ty::bindings);
                bindings.find(|(own, _)| &***own == name).map(|(_, value)| value.clone())
            }
            Evidence::Bare => None,
        };
        match value {
            Some(value) if value.is_too_large() => None,
            Some(value) => {
                self.normalise_at(&value, depth + 1).filter(|it| it.is_ground() && it.unsupported_part().is_none())
            }
            None => Some(Ty::new(Head::Assoc(name.into()), [bound].into_iter().chain(own_args.to_vec()).collect())),
        }
    }

    /// Checks a predicate whose trait arguments are ground. Its bindings may give values to more parameters.
    pub(super) fn satisfy(&self, predicate: &Ty, binding: &mut Binding, depth: u32) -> Truth {
        if *predicate.head() == Head::Outlives {
            return Truth::of(predicate.unsupported_part().is_none());
        }
        let Some(bound) = self.normalise_at(&predicate.without_bindings(), depth) else { return Truth::No };
        let is_whole_question = depth == 0 && binding.is_empty() && bound.args().len() == predicate.args().len();
        let mut truth = if depth == 0 && !is_whole_question { self.truth(&bound) } else { self.prove(&bound, depth).0 };
        for (name, expected) in predicate.bindings() {
            let actual = truth.holds().then(|| self.project(&bound, name, &[], depth + 1)).flatten();
            let (Some(actual), Some(expected)) = (actual, self.normalise_at(expected, depth)) else {
                return truth.min(Truth::No);
            };
            let agrees =
                if expected.is_ground() { same_type(&expected, &actual) } else { unify(&expected, &actual, binding) };
            if !agrees {
                let only_compiler_knows = matches!(actual.head(), Head::Assoc(_)) && predicate.is_ground();
                truth = truth.min(if only_compiler_knows { self.ask(predicate) } else { Truth::No });
            }
        }
        truth
    }

    /// Checks each predicate that `binding` makes ground and that `done` does not mark, until nothing more follows.
    pub(super) fn propagate(&self, generics: &Generics, binding: &mut Binding, done: &mut [bool], depth: u32) -> Truth {
        let mut truth = Truth::Yes;
        let mut progressed = true;
        while std::mem::take(&mut progressed) {
            for (scheme, done) in generics.predicates.iter().zip(done.iter_mut()).filter(|(_, done)| !**done) {
                let predicate = scheme.apply_partial(binding);
                if !predicate.trait_args().iter().all(Ty::is_ground) {
                    continue;
                }
                let known = binding.iter().flatten().count();
                truth = truth.min(self.satisfy(&predicate, binding, depth));
                if !truth.holds() {
                    return truth;
                }
                if *predicate.head() == Head::Outlives && scheme.arg(1).as_life() == Some(Life::Static) {
                    truth = truth.min(if predicate.arg(0).has_slots() { Truth::IfStatic } else { Truth::Yes });
                }
                *done = predicate.is_ground();
                progressed |=
                    binding.iter().flatten().count() > known || (!*done && scheme.apply_partial(binding).is_ground());
            }
        }
        let fits = |(param, value): (&crate::api::Param, &Option<Ty>)| {
            value.as_ref().is_none_or(|value| param.kind != ParamKind::Type || !param.sized || self.is_sized(value))
        };
        truth.min(Truth::of(generics.params.iter().zip(binding.iter()).all(fits)))
    }

    /// E-Trait.
    fn prove(&self, bound: &Ty, depth: u32) -> (Truth, Evidence<'_>) {
        let Some(id) = bound.as_trait() else { return (Truth::No, Evidence::Bare) };
        if depth >= MAX_DEPTH || bound.unsupported_part().is_some() {
            return (Truth::No, Evidence::Bare);
        }
        let subject = bound.arg(0);
        if id == self.api.lang.sized {
            return (Truth::of(self.is_sized(subject)), Evidence::Bare);
        }
        let declared = self.declared_bounds(subject, depth);
        if declared.iter().any(|it| same_type(&it.without_bindings(), bound)) {
            return (Truth::Yes, Evidence::Declared(declared));
        }
        let mut best = Truth::No;
        for found in self.impls_of(id) {
            let (truth, args) = self.try_impl(found, bound, depth);
            if truth.holds() {
                return (truth, Evidence::Impl(found, args));
            }
            best = best.max(truth);
        }
        let truth = match self.by_structure(id, subject, depth) {
            Some(truth) => truth,
            None if best == Truth::No && self.lists_every_impl(id, subject) => Truth::No,
            None => self.ask(bound),
        };
        (truth, Evidence::Bare)
    }

    fn try_impl(&self, found: &Impl, bound: &Ty, depth: u32) -> (Truth, Vec<Ty>) {
        let pattern = found.header.arg(0);
        let is_flexible = matches!(pattern.head(), Head::Param(_) | Head::Assoc(_));
        if !is_flexible && pattern.head() != bound.arg(0).head() {
            return (Truth::No, Vec::new());
        }
        let mut binding = vec![None; found.generics.params.len()];
        if !unify(&found.header, bound, &mut binding) {
            return (Truth::No, Vec::new());
        }
        let mut done = vec![false; found.generics.predicates.len()];
        let mut truth = self.propagate(&found.generics, &mut binding, &mut done, depth + 1);
        let args: Vec<Ty> = binding.into_iter().map(|value| value.unwrap_or_else(|| Ty::life(Life::Erased))).collect();
        if truth.holds() {
            let header = self.normalise_at(&found.header.apply(&args), depth + 1);
            truth = truth.min(Truth::of(!done.contains(&false) && header.is_some_and(|it| same_type(&it, bound))));
        }
        if truth.holds() && !self.accepted.admits_impl(&found.header, &args) {
            truth = Truth::Unknown;
        }
        if found.header.slots().contains(&Life::Static) {
            truth = truth.min(Truth::IfStatic);
        }
        (truth, args)
    }

    /// The bounds that a type carries with it, with their supertraits.
    fn declared_bounds(&self, subject: &Ty, depth: u32) -> Vec<Ty> {
        let lang = &self.api.lang;
        let written: Vec<Ty> = match subject.head() {
            Head::Dyn => subject.args()[1..].to_vec(),
            Head::Opaque(id) => match &self.api.def(*id).kind {
                DefKind::Opaque(bounds) => bounds.iter().map(|bound| bound.apply(subject.args())).collect(),
                _ => Vec::new(),
            },
            Head::Assoc(name) => match subject.arg(0).as_trait().map(|id| &self.api.def(id).kind) {
                Some(DefKind::Trait(declared)) if subject.args().len() == 1 => {
                    let bounds = declared.assoc.iter().filter(|(own, _)| own == name).flat_map(|(_, bounds)| bounds);
                    bounds.map(|bound| bound.apply(subject.arg(0).args())).collect()
                }
                _ => Vec::new(),
            },
            Head::FnPtr | Head::Closure(_) => {
                let kind = if let Head::Closure(shape) = subject.head() { shape.kind } else { FnKind::Shared };
                let id = lang.fn_trait(kind);
                let output = Ty::new(Head::Binding("Output".into()), vec![subject.arg(1).clone()]);
                vec![Ty::new(Head::Trait(id), vec![Ty::leaf(Head::Hole), subject.arg(0).clone(), output])]
            }
            _ => Vec::new(),
        };
        let on_subject =
            written.iter().filter(|bound| bound.as_trait().is_some() && *bound.arg(0).head() == Head::Hole);
        let bounds = on_subject.flat_map(|bound| self.api.elaborate(&fill_holes(bound, subject)));
        bounds.map(|bound| self.normalise_inside(&bound, subject, depth)).collect()
    }

    /// Normalises a declared bound's arguments, unless they lead back to the type that declares it.
    fn normalise_inside(&self, bound: &Ty, subject: &Ty, depth: u32) -> Ty {
        bound.map_args(|arg| match arg.any(&|term| term == subject) {
            true => arg.clone(),
            false => self.normalise_at(arg, depth.max(MAX_DEPTH / 2)).unwrap_or_else(|| arg.clone()),
        })
    }

    /// The impls that the compiler writes itself.
    fn by_structure(&self, id: DefId, subject: &Ty, depth: u32) -> Option<Truth> {
        let lang = &self.api.lang;
        if lang.fn_kind(id).is_some() {
            return Some(Truth::No);
        }
        let copies = id == lang.copy || id == lang.clone;
        let all = |parts: &[Ty]| {
            let truths = parts.iter().map(|part| self.satisfy(&id.on(part), &mut Vec::new(), depth + 1));
            Some(truths.min().unwrap_or(Truth::Yes))
        };
        match subject.head() {
            Head::FnPtr if copies || lang.is_auto(id) => Some(Truth::Yes),
            Head::Closure(shape) if copies && shape.capture == Capture::ByMut => Some(Truth::No),
            Head::Closure(_) if copies || lang.is_auto(id) => all(&subject.args()[2..]),
            Head::Closure(_) => Some(Truth::No),
            Head::Tuple if copies || lang.is_auto(id) => all(subject.args()),
            Head::Adt(own) if lang.is_auto(id) && (*own == lang.tracked || lang.is_unruly(*own)) => Some(Truth::Yes),
            _ => None,
        }
    }

    /// Whether a missing impl means that there is none.
    fn lists_every_impl(&self, id: DefId, subject: &Ty) -> bool {
        let origin = self.api.def(id).origin;
        let owner = match subject.head() {
            Head::Assoc(_) | Head::Opaque(_) => return false,
            _ => subject.peel().as_adt().map(|id| self.api.def(id).origin),
        };
        match origin {
            Origin::Subject | Origin::Support => true,
            // `corpus/std.rs` leaves some impls out on purpose, so the compiler is not asked about std's own types.
            Origin::Std => {
                !subject.any(&|term| term.as_adt().is_some_and(|id| self.api.def(id).origin == Origin::Dependency))
            }
            Origin::Dependency => owner == Some(Origin::Support),
        }
    }
}
