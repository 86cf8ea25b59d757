//! Reads signatures from the built-in sources, which are flat lists of items.
//!
//! Some attributes exist only for `corpus/std.rs`. `#[path = ".."]` says how programs name an item, and
//! `#[key = ".."]` how rustdoc does where that differs. `#[invariant]` and `#[dynamically_sized]` say what the private
//! fields would. `#[each(N = "u8 u16")]` repeats an impl for each word. `#[since = "70"]` gives a method's first
//! release, and `#[continued]` adds methods to a trait that an earlier source has declared.

mod types;

use std::sync::Arc;

use proc_macro2::{Group, TokenStream, TokenTree};
use quote::ToTokens;
use syn::punctuated::Punctuated;
use syn::{Attribute, Item, Token};

use super::scope::Scope;
use super::{
    Adt, Api, Callable, DefKind, Field, Form, Generics, Impl, Lang, Origin, Owner, ParamKind, Style, Trait, Variant,
};
use crate::lang::Scalar;
use crate::ty::DefId;
pub(crate) use types::Reader;

impl Api {
    pub(super) fn add_source(&mut self, source: &str, origin: Origin) -> syn::Result<()> {
        self.add_items(&items_of(source)?, origin);
        Ok(())
    }

    pub(super) fn add_items(&mut self, items: &[Item], origin: Origin) {
        let mark = self.mark();
        for (name, attrs) in items.iter().filter_map(declared_name).filter(|(_, attrs)| !is_continued(attrs)) {
            let path = text_attribute(attrs, "path");
            let id = self.declare(&name, Some(path.clone().unwrap_or(name.clone())), origin);
            let keys = [path, text_attribute(attrs, "key"), Some(name)];
            self.by_key.extend(keys.into_iter().flatten().map(|key| (key, id)));
        }
        self.lang = Lang::find(self);
        items.iter().for_each(|item| self.add_item(item, origin));
        self.finish(mark);
    }

    fn add_item(&mut self, item: &Item, origin: Origin) {
        let id = declared_name(item).map(|(name, _)| self.by_key[&name]);
        match (item, id) {
            (Item::Struct(it), Some(id)) => self.add_adt(id, &it.attrs, &it.generics, vec![(None, &it.fields)]),
            (Item::Enum(it), Some(id)) => {
                let variants = it.variants.iter().map(|variant| (Some(&variant.ident), &variant.fields)).collect();
                self.add_adt(id, &it.attrs, &it.generics, variants);
            }
            (Item::Type(it), Some(id)) => {
                let mut reader = Reader::new(self, Scope::default(), &it.generics);
                let kind = DefKind::Alias(reader.ty(&it.ty));
                self.define(id, reader.scope, kind);
            }
            (Item::Trait(it), Some(id)) => self.add_trait(id, it, origin),
            (Item::Impl(it), _) => self.add_impl(it, origin),
            (Item::Fn(it), _) if is_public(&it.vis) => {
                let path = text_attribute(&it.attrs, "path").unwrap_or_else(|| it.sig.ident.to_string());
                self.add_function(&Scope::default(), Owner::Module(path), &it.attrs, &it.sig, true, origin);
            }
            (Item::Const(it), _) if is_public(&it.vis) => {
                let name = it.ident.to_string();
                self.add_constant(&Scope::default(), Owner::Module(name.clone()), &name, &it.ty, origin);
            }
            _ => {}
        }
    }

    pub(super) fn define(&mut self, id: DefId, scope: Scope, kind: DefKind) {
        let def = self.def_mut(id);
        def.generics = scope.generics;
        def.kind = kind;
    }

    fn add_adt(
        &mut self,
        id: DefId,
        attrs: &[Attribute],
        generics: &syn::Generics,
        written: Vec<(Option<&syn::Ident>, &syn::Fields)>,
    ) {
        let origin = self.def(id).origin;
        let mut reader = Reader::new(self, Scope::default(), generics);
        reader.scope.self_ty = Some(id.of(&reader.scope.generics.identity()));
        let is_stub = origin == Origin::Std && matches!(written[..], [(None, syn::Fields::Unit)]);
        let written = if is_stub { Vec::new() } else { written };
        let variants = written.iter().map(|(name, fields)| {
            let style = match fields {
                syn::Fields::Named(_) => Style::Named,
                syn::Fields::Unnamed(_) => Style::Tuple,
                syn::Fields::Unit => Style::Unit,
            };
            let fields = fields.iter().enumerate().map(|(index, field)| Field {
                name: field.ident.as_ref().map_or(index.to_string(), ToString::to_string).into(),
                ty: reader.ty(&field.ty),
                public: name.is_some() || is_public(&field.vis),
            });
            let fields: Vec<Field> = fields.collect();
            let constructible = fields.iter().all(|field| field.public);
            Variant { name: name.map(|it| it.to_string().into()), style, fields, constructible, matchable: true }
        });
        let variants = variants.collect();
        let scope = reader.scope;
        let adt = Adt {
            variants,
            packed: attrs.iter().any(|attr| attr.path().is_ident("repr") && words(attr).contains(&"packed".into())),
            dynamically_sized: has_attribute(attrs, "dynamically_sized"),
            has_destructor: false,
            fields_known: !is_stub,
            covariant: vec![!has_attribute(attrs, "invariant"); scope.generics.params.len()],
        };
        let derived = attrs.iter().filter(|attr| attr.path().is_ident("derive")).flat_map(words);
        derived.for_each(|name| self.derive(&name, id, &scope.generics, origin));
        self.define(id, scope, DefKind::Adt(adt));
    }

    /// Adds the impl that `#[derive]` writes, if the trait is known.
    pub(super) fn derive(&mut self, name: &str, id: DefId, generics: &Generics, origin: Origin) {
        let Some(derived) = self.by_key.get(name) else { return };
        let mut generics = generics.clone();
        let args = generics.identity();
        let types = args.iter().zip(&generics.params).filter(|(_, param)| param.kind == ParamKind::Type);
        generics.predicates.extend(types.map(|(ty, _)| derived.on(ty)));
        self.impls.push(Arc::new(Impl::empty(generics, derived.on(&id.of(&args)), origin)));
    }

    fn add_trait(&mut self, id: DefId, written: &syn::ItemTrait, origin: Origin) {
        let mut reader = Reader::new(self, Scope::of_trait(), &written.generics);
        let supertraits = reader.bounds(&written.supertraits);
        reader.scope.require(&reader.scope.generics.term(0), supertraits);
        let assoc = written.items.iter().filter_map(|item| match item {
            syn::TraitItem::Type(it) => Some((it.ident.to_string().into(), reader.bounds(&it.bounds).terms)),
            _ => None,
        });
        let kind = DefKind::Trait(Trait { assoc: assoc.collect() });
        let mut scope = reader.scope;
        if !is_continued(&written.attrs) {
            self.define(id, scope.clone(), kind);
        }
        let owner = Owner::Trait(scope.enter_trait(id));
        for item in &written.items {
            match item {
                syn::TraitItem::Fn(it) => {
                    self.add_function(&scope, owner.clone(), &it.attrs, &it.sig, it.default.is_some(), origin);
                }
                syn::TraitItem::Const(it) => {
                    self.add_constant(&scope, owner.clone(), &it.ident.to_string(), &it.ty, origin)
                }
                _ => {}
            }
        }
    }

    fn add_impl(&mut self, written: &syn::ItemImpl, origin: Origin) {
        let mut reader = Reader::with_params(self, Scope::default(), &written.generics);
        let self_ty = reader.ty(&written.self_ty);
        let self_ty = reader.scope.generics.name_elided(&self_ty);
        reader.scope.self_ty = Some(self_ty.clone());
        reader.predicates(&written.generics);
        let Some((_, path, _)) = &written.trait_ else {
            let (scope, owner) = (reader.scope, Owner::Type(self_ty));
            for item in &written.items {
                match item {
                    syn::ImplItem::Fn(it) if origin == Origin::Std || is_public(&it.vis) => {
                        self.add_function(&scope, owner.clone(), &it.attrs, &it.sig, true, origin);
                    }
                    syn::ImplItem::Const(it) => {
                        self.add_constant(&scope, owner.clone(), &it.ident.to_string(), &it.ty, origin)
                    }
                    _ => {}
                }
            }
            return;
        };
        let Some(bound) = reader.trait_bound(path) else { return };
        let header = reader.scope.generics.name_elided(&bound.bound_on(&self_ty));
        let scope = reader.scope;
        let (mut assoc, mut methods) = (Vec::new(), Vec::new());
        for item in &written.items {
            match item {
                syn::ImplItem::Type(it) => {
                    assoc
                        .push((it.ident.to_string().into(), Reader::new(self, scope.clone(), &it.generics).ty(&it.ty)));
                }
                syn::ImplItem::Fn(it) => methods.push(it.sig.ident.to_string().into()),
                _ => {}
            }
        }
        self.impls.push(Arc::new(Impl { generics: scope.generics, header, assoc, methods, origin, hidden: false }));
    }

    fn add_function(
        &mut self,
        outer: &Scope,
        owner: Owner,
        attrs: &[Attribute],
        sig: &syn::Signature,
        provided: bool,
        origin: Origin,
    ) {
        let mut reader = Reader::new(self, outer.clone(), &sig.generics);
        let inputs = sig.inputs.iter().map(|input| match input {
            syn::FnArg::Receiver(receiver) => reader.ty(&receiver.ty),
            syn::FnArg::Typed(typed) => reader.ty(&typed.ty),
        });
        let inputs = inputs.collect();
        let output = reader.output(&sig.output);
        let form = Form::Function { receiver: sig.receiver().is_some(), is_async: sig.asyncness.is_some(), provided };
        let callable = reader.scope.callable(&sig.ident.to_string(), owner, form, outer.generics.params.len(), origin);
        let may_panic = text_attribute(attrs, "doc").is_some_and(|doc| doc.contains("Panics"));
        let since = text_attribute(attrs, "since").and_then(|minor| minor.parse().ok()).unwrap_or(0);
        self.callables.push(Arc::new(Callable { inputs, output, may_panic, since, ..callable }));
    }

    fn add_constant(&mut self, outer: &Scope, owner: Owner, name: &str, ty: &syn::Type, origin: Origin) {
        let mut reader = Reader::new(self, outer.clone(), &syn::Generics::default());
        let output = reader.ty(ty);
        let mut callable = reader.scope.callable(name, owner, Form::Constant, outer.generics.params.len(), origin);
        callable.output = output;
        self.callables.push(Arc::new(callable));
    }
}

pub(super) fn items_of(source: &str) -> syn::Result<Vec<Item>> {
    let mut items = Vec::new();
    for item in syn::parse_file(source)?.items {
        repeat_for_each(item, &mut items)?;
    }
    Ok(items)
}

fn is_continued(attrs: &[Attribute]) -> bool {
    has_attribute(attrs, "continued")
}

pub(super) fn declared_name(item: &Item) -> Option<(String, &[Attribute])> {
    match item {
        Item::Struct(it) => Some((it.ident.to_string(), &it.attrs)),
        Item::Enum(it) => Some((it.ident.to_string(), &it.attrs)),
        Item::Trait(it) => Some((it.ident.to_string(), &it.attrs)),
        Item::Type(it) => Some((it.ident.to_string(), &it.attrs)),
        _ => None,
    }
}

fn is_public(visibility: &syn::Visibility) -> bool {
    matches!(visibility, syn::Visibility::Public(_))
}

fn has_attribute(attrs: &[Attribute], name: &str) -> bool {
    attrs.iter().any(|attr| attr.path().is_ident(name))
}

fn text_attribute(attrs: &[Attribute], name: &str) -> Option<String> {
    let attr = attrs.iter().find(|attr| attr.path().is_ident(name))?;
    string_value(attr.meta.require_name_value().ok()?)
}

fn string_value(pair: &syn::MetaNameValue) -> Option<String> {
    if let syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(text), .. }) = &pair.value {
        Some(text.value())
    } else {
        None
    }
}

/// The identifiers in an attribute such as `#[derive(Clone, Copy)]`.
fn words(attr: &Attribute) -> Vec<String> {
    let tokens = attr.meta.require_list().map(|list| list.tokens.clone()).unwrap_or_default();
    tokens.into_iter().filter(|token| matches!(token, TokenTree::Ident(_))).map(|token| token.to_string()).collect()
}

fn repeat_for_each(mut item: Item, out: &mut Vec<Item>) -> syn::Result<()> {
    let attrs = if let Item::Impl(it) = &mut item { &mut it.attrs } else { &mut Vec::new() };
    let Some(position) = attrs.iter().position(|attr| attr.path().is_ident("each")) else {
        out.push(item);
        return Ok(());
    };
    let pairs =
        attrs.remove(position).parse_args_with(Punctuated::<syn::MetaNameValue, Token![,]>::parse_terminated)?;
    let mut copies = vec![item.to_token_stream()];
    let integers = Scalar::integers().map(Scalar::name).collect::<Vec<_>>().join(" ");
    for pair in &pairs {
        let name = pair.path.require_ident()?;
        let words = string_value(pair).unwrap_or_default().replace("INTEGERS", &integers);
        let values = words.split_whitespace().map(str::parse).collect::<Result<Vec<TokenStream>, _>>()?;
        copies = copies.iter().flat_map(|copy| values.iter().map(|value| replace(copy.clone(), name, value))).collect();
    }
    copies.into_iter().try_for_each(|copy| syn::parse2(copy).map(|item| out.push(item)))
}

fn replace(tokens: TokenStream, name: &syn::Ident, value: &TokenStream) -> TokenStream {
    let replaced = tokens.into_iter().map(|token| match token {
        TokenTree::Ident(ident) if ident == *name => value.clone(),
        TokenTree::Group(group) => {
            Group::new(group.delimiter(), replace(group.stream(), name, value)).into_token_stream()
        }
        other => other.into(),
    });
    replaced.collect()
}
