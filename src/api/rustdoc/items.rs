//! rustdoc's items as definitions, impls and callables.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use rustdoc_types as doc;
use rustdoc_types::{Attribute, Crate, Id, Item, ItemEnum, StructKind, VariantKind, Visibility};

use super::paths::{self, Import, is_definition, is_hidden, is_identifier};
use super::stability::feature_of;
use super::types::{Definitions, Reader};
use crate::api::scope::Scope;
use crate::api::spell::escape;
use crate::api::{Adt, Api, Callable, DefKind, Exclusion, Field, Form, Impl, Origin, Owner, Style, Trait, Variant};
use crate::ty::{DefId, Head, Life, Mutability, Name, Ty};

pub(super) struct Loader<'a> {
    api: &'a mut Api,
    krate: &'a Crate,
    /// In a fixed order.
    items: Vec<&'a Item>,
    origin: Origin,
    imports: FxHashMap<Id, Import>,
    defs: Definitions,
    /// rustdoc repeats a blanket impl for every type that it covers.
    blankets: FxHashSet<(Ty, Vec<Ty>)>,
}

/// What an item has from the type, the trait or the module that it belongs to.
#[derive(Clone, Default)]
struct Access {
    hidden: bool,
    feature: Option<Name>,
}

pub(super) fn add_crate(api: &mut Api, krate: &Crate) {
    let mark = api.mark();
    let imports = paths::imports(krate, &api.name);
    let mut loader = Loader::new(api, krate, imports, Definitions { by_id: FxHashMap::default(), is_std: false });
    loader.declare_all();
    loader.collect_examples();
    loader.add_items();
    let open = loader.items.iter().filter(|it| loader.is_implementable(it));
    let open: Vec<DefId> = open.map(|it| loader.defs.by_id[&it.id]).collect();
    api.finish(mark);
    api.add_stand_ins(&open);
}

impl<'a> Loader<'a> {
    /// For std, the caller has declared the definitions that are wanted.
    pub fn new(api: &'a mut Api, krate: &'a Crate, imports: FxHashMap<Id, Import>, defs: Definitions) -> Loader<'a> {
        let origin = if defs.is_std { Origin::Std } else { Origin::Subject };
        let mut items: Vec<&Item> = krate.index.values().collect();
        items.sort_by_key(|item| item.id.0);
        Loader { api, krate, items, origin, imports, defs, blankets: FxHashSet::default() }
    }

    pub fn add_items(&mut self) {
        let items = self.items.clone();
        for item in items.iter().filter(|item| item.crate_id == 0) {
            if !is_definition(item.inner.item_kind()) || self.defs.by_id.contains_key(&item.id) {
                self.define(item);
            }
        }
        for item in items {
            // Each crate of std repeats some impls of the one before it.
            if let ItemEnum::Impl(written) = &item.inner
                && (self.origin == Origin::Subject || item.crate_id == 0)
            {
                self.add_impl(item, written);
            }
        }
    }

    fn collect_examples(&mut self) {
        for item in self.items.iter().filter(|item| item.crate_id == 0) {
            if let Some(docs) = item.docs.as_ref().filter(|docs| docs.contains('"')) {
                self.api.examples.collect(item.name.as_deref().unwrap_or_default(), docs);
            }
        }
    }

    fn declare_all(&mut self) {
        for item in self.items.iter().filter(|item| item.crate_id == 0 && is_definition(item.inner.item_kind())) {
            let path = self.imports.get(&item.id).map(|import| import.path.clone());
            self.defs
                .by_id
                .insert(item.id, self.api.declare(item.name.as_deref().unwrap_or("_"), path, Origin::Subject));
        }
        let mut foreign: Vec<_> = self.krate.paths.iter().filter(|(_, summary)| is_definition(summary.kind)).collect();
        foreign.sort_by_key(|(id, _)| id.0);
        for (id, summary) in foreign {
            if self.defs.by_id.contains_key(id) {
                continue;
            }
            let in_std = paths::std_path(&summary.path);
            let known = in_std.as_ref().and_then(|path| self.api.by_key.get(path)).copied();
            let def = known.unwrap_or_else(|| {
                let name = summary.path.last().map_or("_", String::as_str);
                let reexport = self.imports.get(id).map(|import| import.path.clone());
                let def = self.api.declare(name, reexport, Origin::Dependency);
                let guesses = paths::guesses(&summary.path);
                self.api.def_mut(def).guesses = match in_std {
                    Some(path) if !guesses.is_empty() => vec![path],
                    _ => guesses,
                };
                def
            });
            self.defs.by_id.insert(*id, def);
        }
    }

    /// Whether it is a trait that safe code in another crate may implement, and whose members we can all read.
    fn is_implementable(&self, item: &'a Item) -> bool {
        let ItemEnum::Trait(written) = &item.inner else { return false };
        let is_plain = |member: &Item| !matches!(&member.inner, ItemEnum::AssocType { generics, .. } if !generics.params.is_empty());
        item.crate_id == 0
            && !(written.is_unsafe || written.is_auto || is_hidden(item))
            && self.imports.get(&item.id).is_some_and(|import| !import.hidden)
            && self.items(&written.items).filter(|member| is_plain(member)).count() == written.items.len()
    }

    fn reader(&self, outer: Scope, generics: &doc::Generics) -> Reader<'_> {
        Reader::new(&self.defs, outer, generics)
    }

    fn items(&self, ids: &'a [Id]) -> impl Iterator<Item = &'a Item> + use<'a> {
        let krate = self.krate;
        ids.iter().filter_map(move |id| krate.index.get(id)).filter(|it| it.name.as_deref().is_some_and(is_identifier))
    }

    fn define(&mut self, item: &'a Item) {
        let import = self.imports.get(&item.id).cloned();
        let (scope, kind) = match &item.inner {
            ItemEnum::Struct(it) => self.adt(item, &it.generics, &[item], true),
            ItemEnum::Enum(it) => {
                self.adt(item, &it.generics, &self.items(&it.variants).collect::<Vec<_>>(), !it.has_stripped_variants)
            }
            ItemEnum::Union(it) => self.adt(item, &it.generics, &[], false),
            ItemEnum::TypeAlias(it) => {
                let mut reader = self.reader(Scope::default(), &it.generics);
                let kind = DefKind::Alias(reader.ty(&it.type_));
                (reader.scope, kind)
            }
            ItemEnum::Trait(it) => self.add_trait(item, it, import),
            _ => {
                if let Some(import) = import {
                    let access = Access { hidden: import.hidden, feature: import.feature };
                    self.add_callable(item, &Scope::default(), Owner::Module(import.path), access);
                }
                return;
            }
        };
        let def = self.api.def_mut(self.defs.by_id[&item.id]);
        (def.generics, def.kind) = (scope.generics, kind);
    }

    fn adt(&self, item: &Item, generics: &doc::Generics, variants: &[&Item], complete: bool) -> (Scope, DefKind) {
        let mut reader = Reader::with_params(&self.defs, Scope::default(), generics);
        reader.scope.self_ty = Some(self.defs.by_id[&item.id].of(&reader.scope.generics.identity()));
        reader.predicates(generics);
        let hidden = self.imports.get(&item.id).is_none_or(|import| import.hidden) || is_hidden(item);
        let is_packed = |attr: &Attribute| matches!(attr, Attribute::Repr(repr) if repr.packed.is_some());
        let mut adt = Adt { fields_known: complete, packed: item.attrs.iter().any(is_packed), ..Adt::default() };
        for variant in variants {
            let all =
                |ids: &[Id], stripped: bool| ids.iter().copied().map(Some).chain(stripped.then_some(None)).collect();
            let (style, ids): (Style, Vec<Option<Id>>) = match &variant.inner {
                ItemEnum::Struct(doc::Struct { kind: StructKind::Tuple(ids), .. })
                | ItemEnum::Variant(doc::Variant { kind: VariantKind::Tuple(ids), .. }) => (Style::Tuple, ids.clone()),
                ItemEnum::Struct(doc::Struct { kind: StructKind::Plain { fields, has_stripped_fields }, .. })
                | ItemEnum::Variant(doc::Variant {
                    kind: VariantKind::Struct { fields, has_stripped_fields }, ..
                }) => (Style::Named, all(fields, *has_stripped_fields)),
                _ => (Style::Unit, Vec::new()),
            };
            let in_enum = variant.id != item.id;
            let fields = ids.iter().filter_map(|id| self.krate.index.get(&(*id)?)).filter_map(|field| {
                let (ItemEnum::StructField(ty), Some(name)) = (&field.inner, &field.name) else { return None };
                let well_named = is_identifier(name) || name.parse::<u16>().is_ok();
                let public = (in_enum || field.visibility == Visibility::Public) && !is_hidden(field) && well_named;
                Some(Field { name: escape(name).into(), ty: reader.ty(ty), public })
            });
            let fields: Vec<Field> = fields.collect();
            let whole = fields.len() == ids.len();
            adt.fields_known &= whole;
            let has_own_gate = in_enum && feature_of(variant).is_some_and(|it| Some(it) != feature_of(item));
            let matchable = !hidden && !is_hidden(variant) && !has_own_gate;
            let exhaustive = !variant.attrs.contains(&Attribute::NonExhaustive);
            let constructible = matchable && whole && exhaustive && fields.iter().all(|field| field.public);
            let name = if in_enum { variant.name.as_deref().map(|name| escape(name).into()) } else { None };
            // Outside its crate, a non-exhaustive or incomplete tuple can be matched only by field number.
            let style = if whole && exhaustive { style } else { Style::Named };
            adt.variants.push(Variant { name, style, fields, constructible, matchable });
        }
        (reader.scope, DefKind::Adt(adt))
    }

    fn add_trait(&mut self, item: &Item, written: &'a doc::Trait, import: Option<Import>) -> (Scope, DefKind) {
        let mut reader = self.reader(Scope::of_trait(), &written.generics);
        let supertraits = reader.bounds(&written.bounds);
        reader.scope.require(&reader.scope.generics.term(0), supertraits);
        let assoc = self.items(&written.items).filter_map(|member| match &member.inner {
            ItemEnum::AssocType { bounds, .. } => Some((member.name.as_deref()?.into(), reader.bounds(bounds).terms)),
            _ => None,
        });
        let kind = DefKind::Trait(Trait { assoc: assoc.collect() });
        let scope = reader.scope;
        if let Some(import) = import {
            let mut inner = scope.clone();
            let owner = Owner::Trait(inner.enter_trait(self.defs.by_id[&item.id]));
            let access = Access { hidden: import.hidden || is_hidden(item), feature: import.feature };
            for member in self.items(&written.items) {
                self.add_callable(member, &inner, owner.clone(), access.clone());
            }
        }
        (scope, kind)
    }

    fn add_impl(&mut self, item: &Item, written: &'a doc::Impl) {
        let mut reader = Reader::with_params(&self.defs, Scope::default(), &written.generics);
        let self_ty = reader.ty(written.blanket_impl.as_ref().unwrap_or(&written.for_));
        let self_ty = reader.scope.generics.name_elided(&self_ty);
        reader.scope.self_ty = Some(self_ty.clone());
        reader.predicates(&written.generics);
        let Some(path) = &written.trait_ else {
            let scope = reader.scope;
            return self.add_inherent_impl(item, written, &scope, self_ty);
        };
        let Some(bound) = reader.trait_bound(path) else { return };
        let header = reader.scope.generics.name_elided(&bound.bound_on(&self_ty));
        let scope = reader.scope;
        let trait_id = header.as_trait().expect("a trait term");
        if written.is_negative {
            if let (true, Some(id)) = (trait_id == self.api.lang.sized, self_ty.as_adt())
                && let DefKind::Adt(adt) = &mut self.api.def_mut(id).kind
            {
                adt.dynamically_sized = true;
            }
            return;
        }
        if written.blanket_impl.is_some() {
            let declared_elsewhere = self.api.def(trait_id).origin != Origin::Dependency;
            if declared_elsewhere || !self.blankets.insert((header.clone(), scope.generics.predicates.clone())) {
                return;
            }
        }
        let (mut assoc, mut methods) = (Vec::new(), Vec::new());
        for member in self.items(&written.items) {
            let name = member.name.as_deref().unwrap_or_default();
            match &member.inner {
                ItemEnum::AssocType { generics, type_: Some(ty), .. } => {
                    assoc.push((name.into(), self.reader(scope.clone(), generics).ty(ty)));
                }
                _ => methods.push(escape(name).into()),
            }
        }
        let mut hidden = is_hidden(item);
        header.walk(&mut |term| hidden |= term.as_adt().is_some_and(|id| self.is_private(id)));
        let origin = self.origin;
        if origin == Origin::Std && header.unsupported_part().is_some() {
            return;
        }
        self.api.impls.push(Arc::new(Impl { generics: scope.generics, header, assoc, methods, origin, hidden }));
    }

    fn is_private(&self, id: DefId) -> bool {
        let def = self.api.def(id);
        def.origin == Origin::Subject && def.path.is_none() && !matches!(def.kind, DefKind::Alias(_))
    }

    fn add_inherent_impl(&mut self, item: &Item, written: &'a doc::Impl, scope: &Scope, self_ty: Ty) {
        let Some(access) = self.access_to(&written.for_) else { return };
        let feature = feature_of(item).map(Name::from).or(access.feature);
        let access = Access { hidden: access.hidden || is_hidden(item), feature };
        for member in self.items(&written.items).filter(|member| member.visibility == Visibility::Public) {
            self.add_callable(member, scope, Owner::Type(self_ty.clone()), access.clone());
        }
    }

    /// `None` if no other crate can call the methods of this type.
    fn access_to(&self, ty: &doc::Type) -> Option<Access> {
        let id = match ty {
            doc::Type::ResolvedPath(path) => path.id,
            doc::Type::DynTrait(object) => object.traits.first()?.trait_.id,
            // Only std has methods of these. Those of numbers take no callback, and own no memory.
            doc::Type::Slice(_) | doc::Type::Array { .. } => return Some(Access::default()),
            doc::Type::Primitive(name) if name == "str" => return Some(Access::default()),
            _ => return None,
        };
        let (owner, import) =
            (self.krate.index.get(&id).filter(|_| self.defs.by_id.contains_key(&id))?, self.imports.get(&id));
        // A public type without a path can still be returned, or be named by an alias.
        if import.is_none() && owner.visibility != Visibility::Public {
            return None;
        }
        let hidden = is_hidden(owner) || import.is_some_and(|import| import.hidden);
        Some(Access { hidden, feature: import.and_then(|import| import.feature.clone()) })
    }

    fn add_callable(&mut self, item: &Item, outer: &Scope, owner: Owner, access: Access) {
        let mut excluded = (access.hidden || is_hidden(item)).then_some(Exclusion::Hidden);
        let no_generics = doc::Generics { params: Vec::new(), where_predicates: Vec::new() };
        let (scope, form, inputs, output) = match &item.inner {
            ItemEnum::Function(function) => {
                let mut reader = self.reader(outer.clone(), &function.generics);
                let inputs = function.sig.inputs.iter().map(|(_, ty)| reader.ty(ty)).collect();
                let output = reader.output(function.sig.output.as_ref());
                let needs_feature = item.attrs.iter().any(|attr| matches!(attr, Attribute::TargetFeature { .. }));
                if function.header.is_unsafe || needs_feature {
                    excluded = Some(Exclusion::Unsafe);
                } else if output.is_prim("!") {
                    excluded.get_or_insert(Exclusion::NeverReturns);
                }
                let receiver = function.sig.inputs.first().is_some_and(|(name, _)| name == "self");
                let form = Form::Function { receiver, is_async: function.header.is_async, provided: function.has_body };
                (reader.scope, form, inputs, output)
            }
            ItemEnum::Constant { type_, .. } | ItemEnum::AssocConst { type_, .. } => {
                (outer.clone(), Form::Constant, Vec::new(), self.reader(outer.clone(), &no_generics).ty(type_))
            }
            ItemEnum::Static(it) => {
                if it.is_mutable || it.is_unsafe {
                    excluded = Some(Exclusion::Unsafe);
                }
                let referent = self.reader(outer.clone(), &no_generics).ty(&it.type_);
                let output = Ty::new(Head::Ref(Mutability::Shared), vec![Ty::life(Life::Static), referent]);
                (outer.clone(), Form::Static, Vec::new(), output)
            }
            _ => return,
        };
        let name = escape(item.name.as_deref().unwrap_or_default());
        let callable = scope.callable(&name, owner, form, outer.generics.params.len(), self.origin);
        let feature = feature_of(item).map(Name::from).or(access.feature);
        let may_panic = item.docs.as_ref().is_some_and(|docs| docs.contains("Panic") || docs.contains("panics"));
        self.api.callables.push(Arc::new(Callable { inputs, output, excluded, may_panic, feature, ..callable }));
    }
}
