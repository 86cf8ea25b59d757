//! The generic parameters in scope while a signature is read. Both readers, rustdoc's and the source's, use it.

use super::{Callable, Form, Generics, Origin, Owner, ParamKind};
use crate::ty::{DefId, Head, Life, Ty};

#[derive(Clone, Default)]
pub(super) struct Scope {
    pub generics: Generics,
    pub self_ty: Option<Ty>,
    /// How many `fn(..)` or `Fn(..)` signatures enclose the type being read. Elision is higher-ranked inside them.
    pub binders: u32,
}

impl Scope {
    pub fn of_trait() -> Scope {
        let mut scope = Scope::default();
        scope.self_ty = Some(scope.declare("Self", ParamKind::Type));
        scope.generics.params[0].sized = false;
        scope
    }

    /// Makes `Self: Trait` hold for the trait's methods, and returns that predicate.
    pub fn enter_trait(&mut self, id: DefId) -> Ty {
        let header = Ty::new(Head::Trait(id), self.generics.identity());
        self.generics.predicates = vec![header.clone()];
        header
    }

    pub fn declare(&mut self, name: &str, kind: ParamKind) -> Ty {
        let written = kind != ParamKind::Life;
        self.generics.push(name, kind, written)
    }

    pub fn lookup(&self, name: &str) -> Option<Ty> {
        if name == "Self" {
            return self.self_ty.clone();
        }
        self.generics.params.iter().rposition(|param| &*param.name == name).map(|index| self.generics.term(index))
    }

    pub fn lifetime(&self, name: Option<&str>) -> Ty {
        match name {
            Some("'static") => Ty::life(Life::Static),
            None | Some("'_") if self.binders == 0 => Ty::life(Life::Elided),
            None | Some("'_") => Ty::life(Life::Bound),
            // Only `for<'x>` declares a lifetime that is not in scope.
            Some(name) => self.lookup(name).unwrap_or_else(|| Ty::life(Life::Bound)),
        }
    }

    pub fn constant(&self, text: &str) -> Ty {
        let text = text.trim_matches(['{', '}', ' ']);
        let digits = text.trim_end_matches("usize").replace('_', "");
        match self.lookup(text) {
            Some(param) => param,
            None if digits.parse::<i128>().is_ok() => Ty::constant(digits),
            None if text.parse::<bool>().is_ok() => Ty::constant(text),
            None => Ty::unsupported("a computed constant in a type"),
        }
    }

    pub fn set_default(&mut self, param: &Ty, default: Ty) {
        if let Some(index) = param.as_param() {
            self.generics.params[index].default = Some(default);
        }
    }

    /// Records bounds on `subject`. The bounds are written on `Hole`.
    pub fn require(&mut self, subject: &Ty, bounds: Bounds) {
        if let (true, Some(index)) = (bounds.maybe_unsized, subject.as_param()) {
            self.generics.params[index].sized = false;
        }
        self.generics.predicates.extend(bounds.terms.iter().map(|bound| fill_holes(bound, subject)));
    }

    pub fn callable(self, name: &str, owner: Owner, form: Form, own_params: usize, origin: Origin) -> Callable {
        Callable {
            path: String::new(),
            name: name.into(),
            owner,
            form,
            generics: self.generics,
            own_params,
            inputs: Vec::new(),
            output: Ty::unit(),
            origin,
            excluded: None,
            may_panic: false,
            since: 0,
            feature: None,
            uninferred_header: Vec::new(),
        }
    }
}

/// `Trait` and `Outlives` terms on `Hole`, or on an associated type of `Hole`.
#[derive(Default)]
pub(super) struct Bounds {
    pub terms: Vec<Ty>,
    pub maybe_unsized: bool,
}

impl Bounds {
    pub fn outlive(&mut self, life: Ty) {
        self.terms.push(Ty::new(Head::Outlives, vec![Ty::leaf(Head::Hole), life]));
    }

    pub fn into_impl(mut self) -> Ty {
        if self.maybe_unsized {
            self.terms.push(Ty::leaf(Head::Hole));
        }
        Ty::new(Head::Impl, self.terms)
    }

    pub fn into_dyn(self) -> Ty {
        let (traits, lives): (Vec<Ty>, Vec<Ty>) = self.terms.into_iter().partition(|term| term.as_trait().is_some());
        // An object lifetime that is left out has rules of its own, so it is marked apart from `'_`.
        let life = lives.first().map_or(Ty::leaf(Head::Hole), |outlives| outlives.arg(1).clone());
        Ty::new(Head::Dyn, [life].into_iter().chain(traits).collect())
    }
}

/// Puts `subject` in the place of a bound's self type.
pub(crate) fn fill_holes(bound: &Ty, subject: &Ty) -> Ty {
    match bound.head() {
        Head::Hole => subject.clone(),
        Head::Trait(_) | Head::Outlives | Head::Assoc(_) | Head::Shorthand(..) => {
            bound.bound_on(&fill_holes(bound.arg(0), subject))
        }
        _ => bound.clone(),
    }
}

pub(super) fn binding(name: &str, value: Ty) -> Ty {
    Ty::new(Head::Binding(name.into()), vec![value])
}
