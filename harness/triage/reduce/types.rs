//! Simpler forms of types, generics and signatures, which is where crashes on nearly valid programs mostly lie.

use syn::punctuated::Punctuated;
use syn::visit::Visit;
use syn::{Generics, Item, PathArguments, Signature, Type, parse_quote};

/// Each shorter list is a copy, so a very long one would fill the memory. Later passes come to its other elements.
const MOST_SHORTER_LISTS: usize = 64;

/// The list without each of its elements in turn.
fn shorter<T: Clone, P: Default>(list: &Punctuated<T, P>) -> impl Iterator<Item = Punctuated<T, P>> {
    let without =
        |gone: usize| list.iter().enumerate().filter(|(at, _)| *at != gone).map(|(_, it)| it.clone()).collect();
    (0..list.len().min(MOST_SHORTER_LISTS)).map(without)
}

pub fn simpler_types(ty: &Type) -> Vec<Type> {
    struct Parts(Vec<Type>);
    impl Visit<'_> for Parts {
        fn visit_type(&mut self, part: &Type) {
            self.0.push(part.clone());
        }
    }
    let mut forms = Parts(vec![parse_quote!(()), parse_quote!(u8)]);
    syn::visit::visit_type(&mut forms, ty);
    let mut forms = forms.0;
    match ty {
        Type::TraitObject(it) if it.bounds.len() > 1 => {
            forms.extend(shorter(&it.bounds).map(|bounds| syn::TypeTraitObject { bounds, ..it.clone() }.into()))
        }
        Type::ImplTrait(it) => {
            forms.push(parse_quote!(impl Sized));
            let bounds = shorter(&it.bounds).filter(|bounds| !bounds.is_empty());
            forms.extend(bounds.map(|bounds| syn::TypeImplTrait { bounds, ..it.clone() }.into()))
        }
        Type::BareFn(it) => {
            forms.extend(shorter(&it.inputs).map(|inputs| syn::TypeBareFn { inputs, ..it.clone() }.into()));
            forms.push(syn::TypeBareFn { abi: None, lifetimes: None, ..it.clone() }.into());
        }
        _ => {}
    }
    forms
}

pub fn simpler_arguments(arguments: &PathArguments) -> Vec<PathArguments> {
    match arguments {
        PathArguments::None => Vec::new(),
        PathArguments::AngleBracketed(it) => {
            let lists = shorter(&it.args).filter(|args| !args.is_empty());
            let with = |args| PathArguments::AngleBracketed(syn::AngleBracketedGenericArguments { args, ..it.clone() });
            lists.map(with).chain([PathArguments::None]).collect()
        }
        PathArguments::Parenthesized(it) => {
            let with =
                |inputs| PathArguments::Parenthesized(syn::ParenthesizedGenericArguments { inputs, ..it.clone() });
            shorter(&it.inputs).map(with).collect()
        }
    }
}

pub fn simpler_generics(generics: &Generics) -> Vec<Generics> {
    let mut forms: Vec<Generics> =
        shorter(&generics.params).map(|params| Generics { params, ..generics.clone() }).collect();
    if let Some(clause) = &generics.where_clause {
        let with = |predicates| Generics {
            where_clause: Some(syn::WhereClause { predicates, ..clause.clone() }),
            ..generics.clone()
        };
        forms.extend(shorter(&clause.predicates).map(with));
    }
    forms
}

pub fn simpler_params(param: &syn::GenericParam) -> Vec<syn::GenericParam> {
    match param {
        syn::GenericParam::Type(it) => {
            let lists = shorter(&it.bounds).map(|bounds| syn::TypeParam { bounds, ..it.clone() });
            lists.chain([syn::TypeParam { default: None, ..it.clone() }]).map(Into::into).collect()
        }
        syn::GenericParam::Const(it) => vec![syn::ConstParam { default: None, ..it.clone() }.into()],
        syn::GenericParam::Lifetime(it) => vec![syn::LifetimeParam::new(it.lifetime.clone()).into()],
    }
}

pub fn simpler_signatures(it: &Signature) -> Vec<Signature> {
    vec![Signature { asyncness: None, constness: None, abi: None, ..it.clone() }]
}

pub fn simpler_items(item: &Item) -> Vec<Item> {
    let Item::Trait(it) = item else { return Vec::new() };
    shorter(&it.supertraits).map(|supertraits| syn::ItemTrait { supertraits, ..it.clone() }.into()).collect()
}
