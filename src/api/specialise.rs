//! Callables that no signature spells out: constructors, and each impl's own view of its trait's methods.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::desugar::Mark;
use super::scope::Scope;
use super::{Api, Callable, Form, Impl, Origin, Owner};
use crate::ty::{DefId, Head, Ty};

impl Api {
    pub(super) fn add_constructors(&mut self, mark: Mark) {
        for id in (mark.defs..self.defs.len()).map(|index| DefId(index as u32)) {
            let def = self.defs[id.0 as usize].clone();
            let (Some(adt), Some(_)) = (self.adt(id).cloned(), &def.path) else { continue };
            let output = id.of(&def.generics.identity());
            for (index, variant) in adt.variants.iter().enumerate().filter(|(_, variant)| variant.constructible) {
                let scope = Scope { generics: def.generics.clone(), ..Scope::default() };
                let name = variant.name.as_deref().unwrap_or_default();
                let (owner, own_params) = (Owner::Type(output.clone()), def.generics.params.len());
                let mut callable = scope.callable(name, owner, Form::Constructor(index), own_params, def.origin);
                callable.inputs = variant.fields.iter().map(|field| field.ty.clone()).collect();
                callable.output = output.clone();
                callable.exclude_if_unsupported();
                self.callables.push(Arc::new(callable));
            }
        }
    }

    /// The signature comes from the trait, not from the impl, because that is the one that rustc checks calls by.
    pub(super) fn specialise_trait_methods(&mut self, mark: Mark) {
        let mut declared: FxHashMap<DefId, Vec<Arc<Callable>>> = FxHashMap::default();
        for callable in &self.callables {
            if let Owner::Trait(header) = &callable.owner {
                declared.entry(header.as_trait().expect("a trait term")).or_default().push(callable.clone());
            }
        }
        for found in self.impls[mark.impls..].to_vec().iter().filter(|found| !found.hidden) {
            let Some(methods) = found.header.as_trait().and_then(|id| declared.get(&id)) else { continue };
            let wanted: Vec<_> = methods.iter().filter(|method| self.worth_specialising(method, found)).collect();
            self.callables.extend(wanted.into_iter().map(|method| Arc::new(specialise(method, found))));
        }
    }

    fn worth_specialising(&self, method: &Callable, found: &Impl) -> bool {
        let provided = matches!(method.form, Form::Function { provided: true, .. });
        let subject = found.header.arg(0);
        if method.own_params != found.header.args().len() || (provided && !found.methods.contains(&method.name)) {
            return false;
        }
        // The generic declaration covers std's impls as consumers. Only producers need to be found by their result.
        found.origin != Origin::Std
            || !(subject.as_scalar().is_some()
                || subject.as_param().is_some()
                || method.output.is_ground()
                || found.header.as_trait() == Some(self.lang.clone))
    }
}

fn specialise(method: &Callable, found: &Impl) -> Callable {
    let mut callable = method.clone();
    let mut generics = found.generics.clone();
    let own_params = generics.params.len();
    generics.params.extend_from_slice(&method.generics.params[method.own_params..]);
    let args: Vec<Ty> = found.header.args().iter().cloned().chain(generics.identity().drain(own_params..)).collect();
    for param in &mut generics.params[own_params..] {
        param.default = param.default.as_ref().map(|default| default.apply(&args));
    }
    callable.generics.predicates.retain(|predicate| Some(predicate) != method.owner_term());
    callable.map_terms(|term| resolve_own_assoc(&term.apply(&args), found, 0));
    generics.predicates.append(&mut callable.generics.predicates);
    callable.uninferred_header =
        (0..method.own_params).filter(|at| !method.infers(&method.generics.term(*at))).collect();
    callable.generics = generics;
    callable.own_params = own_params;
    callable.owner = Owner::Impl(found.header.clone());
    callable.origin = found.origin;
    callable.exclude_if_unsupported();
    callable
}

/// Replaces `Self::Name` by the impl's definition of it, so that the result type can be indexed.
fn resolve_own_assoc(term: &Ty, found: &Impl, depth: u32) -> Ty {
    term.rewrite(&mut |part| match part.head() {
        Head::Assoc(name) if *part.arg(0) == found.header && depth < 8 => {
            let (_, value) = found.assoc.iter().find(|(own, _)| own == name)?;
            let args: Vec<Ty> = found.generics.identity().into_iter().chain(part.args()[1..].to_vec()).collect();
            let value = value.apply(&args);
            let resolved = if value.is_too_large() { value } else { resolve_own_assoc(&value, found, depth + 1) };
            Some(resolved).filter(|it| !it.is_too_large())
        }
        _ => None,
    })
}
