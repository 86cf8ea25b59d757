//! Removes what a signature leaves unsaid: aliases, defaults, `T::Name`, `impl Trait`, `async` and elided lifetimes.

use std::cell::Cell;
use std::sync::Arc;

use super::scope::{binding, fill_holes};
use super::{Api, Callable, DefKind, Form, Generics, Impl, Origin, Owner, ParamKind};
use crate::ty::{DefId, Head, Life, Ty};

/// Aliases and defaults that nest deeper than this are taken to be cyclic.
const MAX_EXPANSIONS: u32 = 24;
/// How many may be expanded for one term in all, since each can name several others.
const EXPANSIONS_PER_TERM: u32 = 5000;

const TOO_LARGE: &str = "a type that is too large";

/// How far the expansion of one term has come.
#[derive(Clone, Copy)]
struct Progress<'a> {
    depth: u32,
    expansions: &'a Cell<u32>,
}

impl Progress<'_> {
    fn deeper(self) -> Self {
        self.expansions.update(|count| count + 1);
        Progress { depth: self.depth + 1, ..self }
    }

    fn is_endless(self) -> bool {
        self.depth > MAX_EXPANSIONS || self.expansions.get() > EXPANSIONS_PER_TERM
    }
}

/// How many definitions, impls and callables there were before a reader added its own.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    pub defs: usize,
    pub impls: usize,
    pub callables: usize,
}

impl Api {
    pub(super) fn mark(&self) -> Mark {
        Mark { defs: self.defs.len(), impls: self.impls.len(), callables: self.callables.len() }
    }

    /// Turns everything that a reader added since `mark` into its final form.
    pub(super) fn finish(&mut self, mark: Mark) {
        (mark.defs..self.defs.len()).for_each(|index| self.desugar_def(DefId(index as u32)));
        for index in mark.impls..self.impls.len() {
            self.impls[index] = Arc::new(self.desugar_impl(&self.impls[index]));
            let header = self.impls[index].header.clone();
            if header.as_trait() == Some(self.lang.drop)
                && let Some(id) = header.arg(0).as_adt()
                && let DefKind::Adt(adt) = &mut self.def_mut(id).kind
            {
                adt.has_destructor = true;
            }
        }
        for index in mark.callables..self.callables.len() {
            let mut callable = (*self.callables[index]).clone();
            self.desugar_callable(&mut callable);
            self.callables[index] = Arc::new(callable);
        }
        self.add_constructors(mark);
        self.specialise_trait_methods(mark);
        self.infer_variance(mark);
        for index in mark.callables..self.callables.len() {
            let path = self.listing_path(&self.callables[index]);
            Arc::make_mut(&mut self.callables[index]).path = path;
        }
    }

    fn desugar_def(&mut self, id: DefId) {
        let mut def = self.def(id).clone();
        let mut known = def.generics.predicates.clone();
        if matches!(def.kind, DefKind::Trait(_)) {
            known.push(Ty::new(Head::Trait(id), def.generics.identity()));
        }
        let expand = |term: &mut Ty| *term = self.expand(term, &known);
        def.generics.predicates.iter_mut().for_each(expand);
        def.generics.params.iter_mut().filter_map(|param| param.default.as_mut()).for_each(expand);
        match &mut def.kind {
            DefKind::Adt(adt) => {
                adt.variants.iter_mut().flat_map(|it| &mut it.fields).for_each(|field| expand(&mut field.ty));
            }
            DefKind::Trait(declared) => declared.assoc.iter_mut().flat_map(|(_, bounds)| bounds).for_each(expand),
            DefKind::Alias(target) => expand(target),
            DefKind::Unknown | DefKind::Opaque(_) => {}
        }
        *self.def_mut(id) = def;
    }

    fn desugar_impl(&self, written: &Impl) -> Impl {
        let mut found = written.clone();
        let known: Vec<Ty> = written.generics.predicates.iter().chain([&written.header]).cloned().collect();
        let terms = found.generics.predicates.iter_mut().chain(found.assoc.iter_mut().map(|(_, ty)| ty));
        terms.chain([&mut found.header]).for_each(|term| *term = self.expand(term, &known));
        self.inherit_defaults(&mut found.generics, &found.header);
        found
    }

    fn desugar_callable(&mut self, callable: &mut Callable) {
        let known = callable.generics.predicates.clone();
        callable.map_terms(|term| self.expand(term, &known));
        let generics = &mut callable.generics;
        for input in &mut callable.inputs {
            *input = name_impl_arguments(input, generics);
        }
        for index in 0..generics.predicates.len() {
            let predicate = name_impl_arguments(&generics.predicates[index].clone(), generics);
            generics.predicates[index] = predicate;
        }
        resolve_elision(callable);
        if let Form::Function { is_async: true, .. } = callable.form {
            let future = vec![Ty::leaf(Head::Hole), binding("Output", callable.output.clone())];
            callable.output = Ty::new(Head::Impl, vec![Ty::new(Head::Trait(self.lang.future), future)]);
        }
        self.name_iterator_items(callable);
        callable.output = self.name_impl_results(&callable.output, &callable.generics);
        for term in callable.owner_term().into_iter().chain(&callable.inputs).cloned().collect::<Vec<_>>() {
            self.inherit_defaults(&mut callable.generics, &term);
        }
        callable.exclude_if_unsupported();
    }

    /// Expands one term. `known` holds the predicates in scope, which say what `T::Name` means.
    pub(crate) fn expand(&self, term: &Ty, known: &[Ty]) -> Ty {
        let progress = Progress { depth: 0, expansions: &Cell::new(0) };
        self.expand_in(term, known, &Ty::life(Life::Static), Life::Elided, progress)
    }

    fn expand_in(&self, term: &Ty, known: &[Ty], object_life: &Ty, hidden: Life, progress: Progress<'_>) -> Ty {
        if progress.is_endless() || term.is_too_large() {
            return given_up(term);
        }
        let binds = *term.head() == Head::FnPtr || term.as_trait().and_then(|id| self.lang.fn_kind(id)).is_some();
        let inner_hidden = if binds { Life::Bound } else { hidden };
        let inner_life = if term.is_reference() { term.arg(0).clone() } else { Ty::life(Life::Static) };
        let term = term.map_args(|arg| self.expand_in(arg, known, &inner_life, inner_hidden, progress));
        let again =
            |term: &Ty, known: &[Ty]| self.expand_in(term, known, &Ty::life(Life::Static), hidden, progress.deeper());
        let expanded = match term.head() {
            Head::Dyn if *term.arg(0).head() == Head::Hole => term.bound_on(object_life),
            Head::Adt(id) => {
                let args = self.complete_args(*id, term.args(), hidden, &|default| again(default, known));
                match &self.def(*id).kind {
                    DefKind::Alias(target) => again(target, &self.def(*id).generics.predicates).apply(&args),
                    _ => term.with_args(args),
                }
            }
            Head::Trait(id) => {
                let mut args = self.complete_args(*id, term.trait_args(), hidden, &|default| again(default, known));
                args.extend_from_slice(&term.args()[term.trait_args().len()..]);
                term.with_args(args)
            }
            Head::Shorthand(name, hint) => {
                let subject = term.arg(0);
                let owns_name = |bound: &Ty| match (bound.as_trait(), hint) {
                    (Some(id), Some(hint)) => id == *hint,
                    (Some(id), None) => self.declares_assoc(id, name),
                    (None, _) => false,
                };
                let might_be_subject = |it: &Ty| it.head() == subject.head();
                let bounds = known.iter().filter(|bound| bound.as_trait().is_some() && might_be_subject(bound.arg(0)));
                let found = bounds.flat_map(|bound| self.elaborate(bound)).find(owns_name);
                let bound = found.map(|it| it.without_bindings().bound_on(subject)).or(hint.map(|id| id.on(subject)));
                match bound {
                    Some(bound) => {
                        Ty::new(Head::Assoc(name.clone()), term.bound_on(&again(&bound, known)).args().into())
                    }
                    None => Ty::unsupported("an associated type of an unknown trait"),
                }
            }
            _ => term,
        };
        if expanded.is_too_large() { given_up(&expanded) } else { expanded }
    }

    /// Adds the lifetimes and defaulted arguments that a path leaves out, and drops std's allocator arguments.
    fn complete_args(&self, id: DefId, written: &[Ty], hidden: Life, expand: &dyn Fn(&Ty) -> Ty) -> Vec<Ty> {
        let def = self.def(id);
        if matches!(def.kind, DefKind::Unknown) {
            return written.to_vec();
        }
        let mut written = written.iter().peekable();
        let mut args = Vec::new();
        for param in &def.generics.params {
            let is_life = param.kind == ParamKind::Life;
            args.push(match (written.next_if(|arg| arg.as_life().is_some() == is_life), &param.default) {
                (Some(arg), _) => arg.clone(),
                (None, _) if is_life => Ty::life(hidden),
                (None, Some(_)) if args.iter().any(Ty::is_too_large) => Ty::unsupported(TOO_LARGE),
                (None, Some(default)) => expand(default).apply(&args),
                (None, None) => Ty::unsupported("a type with missing arguments"),
            });
        }
        args
    }

    /// `impl<K, S> Map<K, S>` is most useful with the hasher that `Map` declares as its default.
    fn inherit_defaults(&self, generics: &mut Generics, term: &Ty) {
        term.walk(&mut |part| {
            let Some(id) = part.as_adt() else { return };
            for (arg, declared) in part.args().iter().zip(&self.def(id).generics.params) {
                if let (Some(index), Some(default)) = (arg.as_param(), &declared.default) {
                    generics.params[index].default.get_or_insert_with(|| default.apply(part.args()));
                }
            }
        });
    }

    /// `I::Item: Bound` becomes `I: Iterator<Item = X>, X: Bound`, so that the element is chosen first.
    fn name_iterator_items(&self, callable: &mut Callable) {
        let iterates = |bound: &Ty| {
            bound.as_trait().is_some_and(|id| id == self.lang.iterator || id == self.lang.into_iterator)
                && bound.arg(0).as_param().is_some_and(|index| index >= callable.own_params)
        };
        let subjects = callable.generics.predicates.iter().map(|predicate| predicate.arg(0));
        let mut items: Vec<Ty> = subjects
            .filter(|it| matches!(it.head(), Head::Assoc(name) if &**name == "Item") && iterates(it.arg(0)))
            .cloned()
            .collect();
        items.dedup();
        for item in items {
            let param = callable.generics.push("Item", ParamKind::Type, false);
            callable.map_terms(|term| term.rewrite(&mut |part| (*part == item).then(|| param.clone())));
            let bound = item.arg(0);
            callable.generics.predicates.retain(|predicate| predicate != bound);
            callable.generics.predicates.push(bound.with_args(vec![bound.arg(0).clone(), binding("Item", param)]));
        }
    }

    fn name_impl_results(&mut self, ty: &Ty, generics: &Generics) -> Ty {
        let ty = ty.map_args(|arg| self.name_impl_results(arg, generics));
        if *ty.head() != Head::Impl {
            return ty;
        }
        let id = self.declare("impl", None, Origin::Subject);
        let bounds = ty.args().iter().filter(|bound| bound.as_trait().is_some() && bound.unsupported_part().is_none());
        self.def_mut(id).kind = DefKind::Opaque(bounds.cloned().collect());
        Ty::new(Head::Opaque(id), generics.identity())
    }

    fn listing_path(&self, callable: &Callable) -> String {
        let name = &callable.name;
        let label = |id: DefId| self.def(id).path.clone().unwrap_or_else(|| self.def(id).name.to_string());
        match (&callable.owner, callable.form) {
            (Owner::Module(path), _) => path.clone(),
            (Owner::Type(ty), Form::Constructor(_)) if name.is_empty() => ty.as_adt().map(label).unwrap_or_default(),
            (Owner::Type(ty), _) => match ty.as_adt() {
                Some(id) => format!("{}::{name}", label(id)),
                None => format!("<{}>::{name}", self.describe(ty, &callable.generics)),
            },
            (Owner::Trait(bound), _) => format!("{}::{name}", bound.as_trait().map(label).unwrap_or_default()),
            (Owner::Impl(bound), _) => {
                let subject = self.describe(bound.arg(0), &callable.generics);
                format!("<{subject} as {}>::{name}", self.describe(bound, &callable.generics))
            }
        }
    }
}

/// What stands for a term that cannot be expanded. A predicate stays one, since later passes rely on its shape.
fn given_up(term: &Ty) -> Ty {
    match term.head() {
        Head::Trait(_) | Head::Binding(_) | Head::Outlives => term.map_args(given_up),
        Head::Hole | Head::Life(_) => term.clone(),
        _ => Ty::unsupported(TOO_LARGE),
    }
}

/// Turns each `impl Trait` argument into a parameter that no turbofish lists.
fn name_impl_arguments(ty: &Ty, generics: &mut Generics) -> Ty {
    let ty = ty.map_args(|arg| name_impl_arguments(arg, generics));
    if *ty.head() != Head::Impl {
        return ty;
    }
    let param = generics.push("impl", ParamKind::Type, false);
    let index = generics.params.len() - 1;
    for bound in ty.args() {
        if *bound.head() == Head::Hole {
            generics.params[index].sized = false;
        } else {
            let bound = generics.name_elided(bound);
            generics.predicates.push(fill_holes(&bound, &param));
        }
    }
    param
}

/// The language's elision rules: a result borrows from the receiver, or else from the only lifetime there is.
fn resolve_elision(callable: &mut Callable) {
    let first_fresh = callable.generics.params.len();
    for input in &mut callable.inputs {
        *input = callable.generics.name_elided(input);
    }
    let self_ty = callable.self_type();
    let mut receiver = None;
    let mut written = Vec::new();
    for (position, input) in callable.inputs.iter().enumerate() {
        let input = input.rewrite(&mut |term| (Some(term) == self_ty).then(Ty::unit));
        written.extend(input.slots());
        if position == 0 && callable.has_receiver() {
            receiver = written.first().copied();
        }
    }
    let fresh = (first_fresh < callable.generics.params.len()).then_some(Life::Param(first_fresh as u32));
    let named = written.iter().copied().find(|life| *life != Life::Static);
    let in_self = || callable.inputs.iter().flat_map(Ty::slots).next();
    let source = receiver.or(fresh).or(named).or_else(in_self).unwrap_or(Life::Static);
    callable.output = callable.output.map_slots(&mut |life| if life == Life::Elided { source } else { life });
}
