//! Reads the signatures of generated items: those that are `pub`, whose parameters have no bounds.

use std::sync::Arc;

use super::scope::Scope;
use super::{Adt, Api, DefKind, Field, Form, Impl, InlineItems, Origin, Owner, ParamKind, Style, Variant};
use crate::lang::{Fields, Item, Kind, Type};
use crate::ty::{Head, Ty};

impl Api {
    /// A subject whose items are copied into each program.
    pub(crate) fn of_items(name: &str, items: &[Item]) -> Api {
        let mut api = Api::base(name);
        let mark = api.mark();
        let public = || items.iter().filter(|item| item.qualifiers.contains(&"pub"));
        for item in public().filter(|item| item.as_function().is_none()) {
            let id = api.declare(&item.name, Some(item.name.to_string()), Origin::Subject);
            api.by_key.insert(item.name.to_string(), id);
        }
        public().for_each(|item| api.add_public(item));
        for item in items {
            if let Kind::Impl { of: Some(of), target, .. } = &item.kind
                && of.head() == Some("Drop")
                && public().any(|it| target.head() == Some(&it.name))
            {
                let scope = scope_of(item);
                let header = api.lang.drop.on(&api.term(target, &scope));
                api.impls.push(Arc::new(Impl::empty(scope.generics, header, Origin::Subject)));
            }
        }
        api.finish(mark);
        api.inline_items = InlineItems::of_tree(items).into();
        api
    }

    fn add_public(&mut self, item: &Item) {
        let scope = scope_of(item);
        let variants = match &item.kind {
            Kind::Struct(fields) => vec![self.variant(None, fields, &scope)],
            Kind::Enum(variants) => {
                variants.iter().map(|it| self.variant(Some(&it.name), &it.fields, &scope)).collect()
            }
            Kind::Function(function) => {
                let form = Form::Function { receiver: false, is_async: false, provided: true };
                let mut callable =
                    scope.clone().callable(&item.name, Owner::Module(item.name.to_string()), form, 0, Origin::Subject);
                callable.inputs = function.params.iter().map(|(_, ty)| self.term(ty, &scope)).collect();
                callable.output = self.term(&function.result, &scope);
                return self.callables.push(Arc::new(callable));
            }
            _ => return,
        };
        let id = self.by_key[&*item.name];
        let has = |word: &str| item.attributes.iter().any(|it| it.contains(word));
        for derived in ["Clone", "Copy", "Debug"].into_iter().filter(|name| has(name)) {
            self.derive(derived, id, &scope.generics, Origin::Subject);
        }
        let covariant = vec![true; item.generics.len()];
        let adt = Adt { variants, packed: has("packed"), fields_known: true, covariant, ..Adt::default() };
        self.define(id, scope, DefKind::Adt(adt));
    }

    fn variant(&self, name: Option<&str>, Fields { types, names }: &Fields, scope: &Scope) -> Variant {
        let field = |(at, ty): (usize, &Type)| Field {
            name: names.get(at).map_or(at.to_string(), ToString::to_string).into(),
            ty: self.term(ty, scope),
            public: true,
        };
        let style = match (types.len(), names.len()) {
            (0, _) => Style::Unit,
            (_, 0) => Style::Tuple,
            _ => Style::Named,
        };
        let fields = types.iter().enumerate().map(field).collect();
        Variant { name: name.map(Into::into), style, fields, constructible: true, matchable: true }
    }

    fn term(&self, ty: &Type, scope: &Scope) -> Ty {
        let terms = |types: &[Type]| types.iter().map(|ty| self.term(ty, scope)).collect::<Vec<Ty>>();
        match ty {
            Type::Scalar(scalar) => Ty::prim(scalar.name()),
            Type::Lifetime(name) => scope.lifetime(Some(name)),
            Type::Ref(life, mutability, target) => {
                self.term(target, scope).reference_for(scope.lifetime(life.as_deref()), *mutability)
            }
            Type::Tuple(parts) => Ty::tuple(terms(parts)),
            Type::Array(element, length) => Ty::new(Head::Array, vec![self.term(element, scope), Ty::constant(length)]),
            Type::Named(name, args) => scope.lookup(name).unwrap_or_else(|| self.by_key[&**name].of(&terms(args))),
            _ => Ty::unsupported("a type that no generated API has"),
        }
    }
}

fn scope_of(item: &Item) -> Scope {
    let mut scope = Scope::default();
    for param in &item.generics {
        scope.declare(&param.name, if param.is_lifetime() { ParamKind::Life } else { ParamKind::Type });
    }
    scope
}
