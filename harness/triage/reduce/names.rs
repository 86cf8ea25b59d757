//! Edits that must change several places at once: removing a field, a variant, a parameter of either kind or a result.

use syn::punctuated::Punctuated;
use syn::visit::{self, Visit};
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Ident, Member, Pat};

use super::dead::words;

#[derive(PartialEq)]
pub enum Name {
    Field(Ident),
    Variant(Ident),
    /// A parameter of a function, or a field of a tuple struct or variant.
    Position(Ident, usize),
    Result(Ident),
    /// A generic parameter of an item, with the argument for it wherever the item is named.
    Generic(Ident, usize),
}

#[derive(Default)]
struct Lister(Vec<Name>);

struct Remover<'a>(&'a [&'a Name]);

pub fn list(tree: &syn::File) -> Vec<Name> {
    let mut lister = Lister::default();
    lister.visit_file(tree);
    lister.0
}

pub fn remove(tree: &mut syn::File, names: &[&Name]) {
    if !names.is_empty() {
        Remover(names).visit_file_mut(tree);
    }
}

impl Lister {
    fn fields(&mut self, owner: &Ident, fields: &syn::Fields) {
        self.0.extend(
            fields
                .iter()
                .enumerate()
                .map(|(at, it)| it.ident.clone().map_or(Name::Position(owner.clone(), at), Name::Field)),
        );
    }
}

impl Visit<'_> for Lister {
    fn visit_item(&mut self, item: &syn::Item) {
        if let Some((name, generics)) = generic_item(&mut item.clone()) {
            self.0.extend((0..generics.params.len()).map(|at| Name::Generic(name.clone(), at)));
        }
        visit::visit_item(self, item);
    }

    fn visit_item_struct(&mut self, item: &syn::ItemStruct) {
        self.fields(&item.ident, &item.fields);
    }

    fn visit_variant(&mut self, variant: &syn::Variant) {
        self.0.push(Name::Variant(variant.ident.clone()));
        self.fields(&variant.ident, &variant.fields);
    }

    fn visit_signature(&mut self, signature: &syn::Signature) {
        self.0.extend((0..signature.inputs.len()).map(|at| Name::Position(signature.ident.clone(), at)));
        self.0.extend((signature.output != syn::ReturnType::Default).then(|| Name::Result(signature.ident.clone())));
        visit::visit_signature(self, signature);
    }
}

fn retain<T, P: Default>(list: &mut Punctuated<T, P>, keeps: impl Fn(usize, &T) -> bool) {
    *list = std::mem::take(list).into_iter().enumerate().filter(|(at, it)| keeps(*at, it)).map(|(_, it)| it).collect();
}

impl Remover<'_> {
    fn has(&self, name: Name) -> bool {
        self.0.contains(&&name)
    }

    fn positions<T, P: Default>(&self, owner: Option<&Ident>, list: &mut Punctuated<T, P>, offset: usize) {
        retain(list, |at, _| owner.is_none_or(|owner| !self.has(Name::Position(owner.clone(), at + offset))));
    }

    fn keeps(&self, member: &Member) -> bool {
        !matches!(member, Member::Named(name) if self.has(Name::Field(name.clone())))
    }

    fn fields(&self, owner: &Ident, fields: &mut syn::Fields) {
        match fields {
            syn::Fields::Named(it) => {
                retain(&mut it.named, |_, it| it.ident.clone().is_none_or(|name| self.keeps(&Member::Named(name))))
            }
            syn::Fields::Unnamed(it) => self.positions(Some(owner), &mut it.unnamed, 0),
            syn::Fields::Unit => {}
        }
    }

    fn result(&self, signature: &syn::Signature, body: &mut syn::Block) {
        if let Some(syn::Stmt::Expr(_, semicolon)) =
            body.stmts.last_mut().filter(|_| self.has(Name::Result(signature.ident.clone())))
        {
            *semicolon = Some(Default::default());
        }
    }
}

fn generic_item(item: &mut syn::Item) -> Option<(&Ident, &mut syn::Generics)> {
    match item {
        syn::Item::Struct(syn::ItemStruct { ident, generics, .. })
        | syn::Item::Enum(syn::ItemEnum { ident, generics, .. })
        | syn::Item::Union(syn::ItemUnion { ident, generics, .. })
        | syn::Item::Trait(syn::ItemTrait { ident, generics, .. })
        | syn::Item::Type(syn::ItemType { ident, generics, .. }) => Some((ident, generics)),
        _ => None,
    }
}

fn last(path: &syn::Path) -> Option<&Ident> {
    path.segments.last().map(|segment| &segment.ident)
}

impl VisitMut for Remover<'_> {
    fn visit_item_mut(&mut self, item: &mut syn::Item) {
        if let Some((name, generics)) = generic_item(item) {
            retain(&mut generics.params, |at, _| !self.has(Name::Generic(name.clone(), at)));
        }
        visit_mut::visit_item_mut(self, item);
    }

    fn visit_path_segment_mut(&mut self, segment: &mut syn::PathSegment) {
        if let syn::PathArguments::AngleBracketed(it) = &mut segment.arguments {
            retain(&mut it.args, |at, _| !self.has(Name::Generic(segment.ident.clone(), at)));
            if it.args.is_empty() {
                segment.arguments = syn::PathArguments::None;
            }
        }
        visit_mut::visit_path_segment_mut(self, segment);
    }

    fn visit_item_struct_mut(&mut self, item: &mut syn::ItemStruct) {
        self.fields(&item.ident, &mut item.fields);
    }

    fn visit_item_enum_mut(&mut self, item: &mut syn::ItemEnum) {
        retain(&mut item.variants, |_, variant| !self.has(Name::Variant(variant.ident.clone())));
        item.variants.iter_mut().for_each(|variant| self.fields(&variant.ident, &mut variant.fields));
    }

    fn visit_item_fn_mut(&mut self, function: &mut syn::ItemFn) {
        self.result(&function.sig, &mut function.block);
        visit_mut::visit_item_fn_mut(self, function);
    }

    fn visit_impl_item_fn_mut(&mut self, function: &mut syn::ImplItemFn) {
        self.result(&function.sig, &mut function.block);
        visit_mut::visit_impl_item_fn_mut(self, function);
    }

    fn visit_signature_mut(&mut self, signature: &mut syn::Signature) {
        self.positions(Some(&signature.ident), &mut signature.inputs, 0);
        if self.has(Name::Result(signature.ident.clone())) {
            signature.output = syn::ReturnType::Default;
        }
    }

    fn visit_expr_mut(&mut self, expression: &mut Expr) {
        match expression {
            Expr::Struct(it) => retain(&mut it.fields, |_, field| self.keeps(&field.member)),
            Expr::Call(call) => {
                self.positions(if let Expr::Path(it) = &*call.func { last(&it.path) } else { None }, &mut call.args, 0)
            }
            Expr::MethodCall(call) => self.positions(Some(&call.method), &mut call.args, 1),
            Expr::Match(it) => {
                let is_gone =
                    |word: &String| self.0.iter().any(|name| matches!(name, Name::Variant(variant) if variant == word));
                it.arms.retain(|arm| !words(&arm.pat).iter().any(is_gone));
            }
            _ => {}
        }
        visit_mut::visit_expr_mut(self, expression);
    }

    fn visit_pat_mut(&mut self, pattern: &mut Pat) {
        match pattern {
            Pat::Struct(it) => {
                retain(&mut it.fields, |_, field| self.keeps(&field.member));
                if it.rest.is_some() && !it.fields.empty_or_trailing() {
                    it.fields.push_punct(Default::default());
                }
            }
            Pat::TupleStruct(it) => self.positions(last(&it.path), &mut it.elems, 0),
            _ => {}
        }
        visit_mut::visit_pat_mut(self, pattern);
    }
}
