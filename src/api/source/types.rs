//! `syn` types and bounds as terms.

use quote::ToTokens;
use syn::{GenericArgument, GenericParam, PathArguments, Type, TypeParamBound, WherePredicate};

use crate::api::scope::{Bounds, Scope, binding};
use crate::api::{Api, Origin, ParamKind};
use crate::ty::{DefId, Head, Mutability, Ty};

pub(crate) struct Reader<'a> {
    api: &'a Api,
    pub(super) scope: Scope,
    /// Whether a user wrote the text, and so means the subject's item where std has one of the same name.
    prefers_subject: bool,
}

impl<'a> Reader<'a> {
    pub const UNKNOWN_PATH: &'static str = "an unknown type";

    /// Reads a type that a user wrote. Each `_`, and each argument that is left out, becomes `Unsupported`.
    pub fn free_standing(api: &Api, ty: &Type) -> Ty {
        api.expand(&Reader { api, scope: Scope::default(), prefers_subject: !api.is_std() }.ty(ty), &[])
    }

    pub(super) fn new(api: &'a Api, outer: Scope, generics: &syn::Generics) -> Reader<'a> {
        let mut reader = Reader::with_params(api, outer, generics);
        reader.predicates(generics);
        reader
    }

    pub(super) fn with_params(api: &'a Api, outer: Scope, generics: &syn::Generics) -> Reader<'a> {
        let mut reader = Reader { api, scope: outer, prefers_subject: false };
        for param in &generics.params {
            let (name, kind) = match param {
                GenericParam::Lifetime(it) => (it.lifetime.to_string(), ParamKind::Life),
                GenericParam::Type(it) => (it.ident.to_string(), ParamKind::Type),
                GenericParam::Const(it) => (it.ident.to_string(), ParamKind::Const(reader.ty(&it.ty))),
            };
            reader.scope.declare(&name, kind);
        }
        reader
    }

    pub(super) fn predicates(&mut self, generics: &syn::Generics) {
        for param in generics.lifetimes() {
            self.outlives(&param.lifetime, &param.bounds);
        }
        for param in generics.type_params() {
            let subject = self.scope.lookup(&param.ident.to_string()).expect("declared with the other parameters");
            let bounds = self.bounds(&param.bounds);
            self.scope.require(&subject, bounds);
            if let Some(default) = param.default.as_ref().map(|default| self.ty(default)) {
                self.scope.set_default(&subject, default);
            }
        }
        for predicate in generics.where_clause.iter().flat_map(|clause| &clause.predicates) {
            match predicate {
                WherePredicate::Type(it) => {
                    let (subject, bounds) = (self.ty(&it.bounded_ty), self.bounds(&it.bounds));
                    self.scope.require(&subject, bounds);
                }
                WherePredicate::Lifetime(it) => self.outlives(&it.lifetime, &it.bounds),
                _ => {}
            }
        }
    }

    fn outlives<'l>(&mut self, longer: &syn::Lifetime, shorter: impl IntoIterator<Item = &'l syn::Lifetime>) {
        let mut bounds = Bounds::default();
        shorter.into_iter().for_each(|life| bounds.outlive(self.life(Some(life))));
        self.scope.require(&self.life(Some(longer)), bounds);
    }

    fn life(&self, life: Option<&syn::Lifetime>) -> Ty {
        self.scope.lifetime(life.map(ToString::to_string).as_deref())
    }

    pub(super) fn bounds<'b>(&mut self, written: impl IntoIterator<Item = &'b TypeParamBound>) -> Bounds {
        let mut bounds = Bounds::default();
        for bound in written {
            match bound {
                TypeParamBound::Trait(it) if it.modifier != syn::TraitBoundModifier::None => {
                    bounds.maybe_unsized = true
                }
                TypeParamBound::Trait(it) => {
                    let unknown =
                        || Ty::new(Head::Outlives, vec![Ty::leaf(Head::Hole), Ty::unsupported("an unknown trait")]);
                    bounds.terms.push(self.trait_bound(&it.path).unwrap_or_else(unknown));
                }
                TypeParamBound::Lifetime(it) => bounds.outlive(self.life(Some(it))),
                _ => {}
            }
        }
        bounds
    }

    pub(super) fn trait_bound(&mut self, path: &syn::Path) -> Option<Ty> {
        self.trait_segments(&path.segments.iter().collect::<Vec<_>>())
    }

    fn trait_segments(&mut self, segments: &[&syn::PathSegment]) -> Option<Ty> {
        let id = self.resolve(segments)?;
        let args = [Ty::leaf(Head::Hole)].into_iter().chain(self.args(&segments.last()?.arguments));
        Some(Ty::new(Head::Trait(id), args.collect()))
    }

    /// An exact key wins. Otherwise the path may be the tail of one.
    fn resolve(&self, segments: &[&syn::PathSegment]) -> Option<DefId> {
        let path = segments.iter().map(|segment| segment.ident.to_string()).collect::<Vec<_>>().join("::");
        let tail = format!("::{path}");
        let ending_so = |origin: Origin| {
            let named = |path: &str| path.ends_with(&tail) || path == &tail[2..];
            let index =
                self.api.defs.iter().position(|it| it.origin == origin && it.path.as_deref().is_some_and(named));
            index.map(|index| DefId(index as u32))
        };
        let in_crate = self.prefers_subject.then(|| ending_so(Origin::Subject)).flatten();
        in_crate.or_else(|| self.api.by_key.get(&path).copied()).or_else(|| ending_so(Origin::Std))
    }

    fn args(&mut self, written: &PathArguments) -> Vec<Ty> {
        match written {
            PathArguments::None => Vec::new(),
            PathArguments::Parenthesized(it) => {
                let (inputs, output) = self.signature(it.inputs.iter(), &it.output);
                vec![inputs, binding("Output", output)]
            }
            PathArguments::AngleBracketed(it) => {
                let args = it.args.iter().map(|arg| match arg {
                    GenericArgument::Lifetime(life) => self.life(Some(life)),
                    GenericArgument::Type(ty) => self.ty(ty),
                    GenericArgument::Const(value) => self.scope.constant(&value.to_token_stream().to_string()),
                    GenericArgument::AssocType(it) => binding(&it.ident.to_string(), self.ty(&it.ty)),
                    _ => Ty::unsupported("a bound on an associated type"),
                });
                args.collect()
            }
        }
    }

    fn signature<'t>(&mut self, inputs: impl Iterator<Item = &'t Type>, output: &syn::ReturnType) -> (Ty, Ty) {
        self.scope.binders += 1;
        let signature = (Ty::tuple(inputs.map(|input| self.ty(input)).collect()), self.output(output));
        self.scope.binders -= 1;
        signature
    }

    pub(super) fn output(&mut self, written: &syn::ReturnType) -> Ty {
        if let syn::ReturnType::Type(_, ty) = written { self.ty(ty) } else { Ty::unit() }
    }

    pub(super) fn ty(&mut self, written: &Type) -> Ty {
        let mutability = |token: bool| if token { Mutability::Mut } else { Mutability::Shared };
        match written {
            Type::Paren(it) => self.ty(&it.elem),
            Type::Never(_) => Ty::prim("!"),
            Type::Reference(it) => {
                self.ty(&it.elem).reference_for(self.life(it.lifetime.as_ref()), mutability(it.mutability.is_some()))
            }
            Type::Ptr(it) => Ty::new(Head::Ptr(mutability(it.mutability.is_some())), vec![self.ty(&it.elem)]),
            Type::Slice(it) => Ty::new(Head::Slice, vec![self.ty(&it.elem)]),
            Type::Array(it) => Ty::new(
                Head::Array,
                vec![self.ty(&it.elem), self.scope.constant(&it.len.to_token_stream().to_string())],
            ),
            Type::Tuple(it) => Ty::tuple(it.elems.iter().map(|part| self.ty(part)).collect()),
            Type::BareFn(it) => {
                let (inputs, output) = self.signature(it.inputs.iter().map(|input| &input.ty), &it.output);
                Ty::new(Head::FnPtr, vec![inputs, output])
            }
            Type::ImplTrait(it) => self.bounds(&it.bounds).into_impl(),
            Type::TraitObject(it) => self.bounds(&it.bounds).into_dyn(),
            Type::Path(it) => self.path(it).unwrap_or_else(|| Ty::unsupported(Reader::UNKNOWN_PATH)),
            Type::Infer(_) => Ty::unsupported("a type with missing arguments"),
            _ => Ty::unsupported(Reader::UNKNOWN_PATH),
        }
    }

    fn path(&mut self, written: &syn::TypePath) -> Option<Ty> {
        let segments: Vec<&syn::PathSegment> = written.path.segments.iter().collect();
        let (last, before) = segments.split_last()?;
        let with_own_args =
            |this: &mut Self, first: Ty| [first].into_iter().chain(this.args(&last.arguments)).collect();
        if let Some(qself) = &written.qself {
            let bound = self.trait_segments(before)?.bound_on(&self.ty(&qself.ty));
            return Some(Ty::new(Head::Assoc(last.ident.to_string().into()), with_own_args(self, bound)));
        }
        let first = segments[0].ident.to_string();
        match (self.scope.lookup(&first), before.len()) {
            (Some(param), 0) => Some(param),
            (Some(param), 1) => {
                Some(Ty::new(Head::Shorthand(last.ident.to_string().into(), None), with_own_args(self, param)))
            }
            _ => Ty::prim_named(&first).or_else(|| Some(self.resolve(&segments)?.of(&self.args(&last.arguments)))),
        }
    }
}
