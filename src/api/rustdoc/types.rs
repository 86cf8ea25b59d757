//! rustdoc's types and bounds as terms.

use rustc_hash::FxHashMap;
use rustdoc_types as doc;
use rustdoc_types::{AssocItemConstraintKind, GenericArg, GenericArgs, GenericBound, GenericParamDefKind, Id, Type};

use super::paths::is_identifier;
use crate::api::ParamKind;
use crate::api::scope::{Bounds, Scope, binding};
use crate::ty::{DefId, Head, Mutability, Ty};

/// No program could build a value of a type that nests deeper.
const MAX_DEPTH: u32 = 48;

/// Bounds that only std can write, and that the compiler itself settles. The first ones stand for `?Sized`.
const UNSIZED: [&str; 2] = ["MetaSized", "PointeeSized"];
const ALWAYS_MET: [&str; 2] = ["Destruct", "Tuple"];

/// What the ids of one document stand for.
pub(super) struct Definitions {
    pub by_id: FxHashMap<Id, DefId>,
    pub is_std: bool,
}

pub(super) struct Reader<'a> {
    defs: &'a FxHashMap<Id, DefId>,
    is_std: bool,
    pub scope: Scope,
    depth: u32,
}

impl<'a> Reader<'a> {
    pub fn new(defs: &'a Definitions, outer: Scope, generics: &doc::Generics) -> Reader<'a> {
        let mut reader = Reader::with_params(defs, outer, generics);
        reader.predicates(generics);
        reader
    }

    pub fn with_params(defs: &'a Definitions, outer: Scope, generics: &doc::Generics) -> Reader<'a> {
        let mut reader = Reader { defs: &defs.by_id, is_std: defs.is_std, scope: outer, depth: 0 };
        for param in &generics.params {
            let kind = match &param.kind {
                GenericParamDefKind::Lifetime { .. } => ParamKind::Life,
                // These stand for `impl Trait` arguments, which are read where they are written.
                GenericParamDefKind::Type { is_synthetic: true, .. } => continue,
                GenericParamDefKind::Type { .. } => ParamKind::Type,
                GenericParamDefKind::Const { type_, .. } => ParamKind::Const(reader.ty(type_)),
            };
            reader.scope.declare(&param.name, kind);
        }
        reader
    }

    pub fn predicates(&mut self, generics: &doc::Generics) {
        for param in &generics.params {
            let Some(subject) = self.scope.lookup(&param.name) else { continue };
            let default = match &param.kind {
                GenericParamDefKind::Lifetime { outlives } => {
                    self.outlives(&subject, outlives);
                    None
                }
                GenericParamDefKind::Type { bounds, default, .. } => {
                    let bounds = self.bounds(bounds);
                    self.scope.require(&subject, bounds);
                    default.as_ref().map(|default| self.ty(default))
                }
                GenericParamDefKind::Const { default, .. } => default.as_ref().map(|text| self.scope.constant(text)),
            };
            default.into_iter().for_each(|default| self.scope.set_default(&subject, default));
        }
        for predicate in &generics.where_predicates {
            match predicate {
                doc::WherePredicate::BoundPredicate { type_, bounds, .. } => {
                    let (subject, bounds) = (self.ty(type_), self.bounds(bounds));
                    self.scope.require(&subject, bounds);
                }
                doc::WherePredicate::LifetimePredicate { lifetime, outlives } => {
                    self.outlives(&self.scope.lifetime(Some(lifetime)), outlives);
                }
                doc::WherePredicate::EqPredicate { .. } => {}
            }
        }
    }

    fn outlives(&mut self, longer: &Ty, shorter: &[String]) {
        let mut bounds = Bounds::default();
        shorter.iter().for_each(|life| bounds.outlive(self.scope.lifetime(Some(life))));
        self.scope.require(longer, bounds);
    }

    pub fn bounds(&mut self, written: &[GenericBound]) -> Bounds {
        let mut bounds = Bounds::default();
        for bound in written {
            match bound {
                GenericBound::TraitBound { modifier: doc::TraitBoundModifier::Maybe, .. } => {
                    bounds.maybe_unsized = true
                }
                GenericBound::TraitBound { trait_, .. } if self.is_std_marker(trait_, &UNSIZED) => {
                    bounds.maybe_unsized = true
                }
                GenericBound::TraitBound { trait_, .. } if self.is_std_marker(trait_, &ALWAYS_MET) => {}
                GenericBound::TraitBound { trait_, .. } => self.add_trait_bound(trait_, &mut bounds),
                GenericBound::Outlives(life) => bounds.outlive(self.scope.lifetime(Some(life))),
                GenericBound::Use(_) => {}
            }
        }
        bounds
    }

    fn is_std_marker(&self, path: &doc::Path, names: &[&str]) -> bool {
        self.is_std && path.path.rsplit("::").next().is_some_and(|name| names.contains(&name))
    }

    /// Adds the bound, and those that `Trait<Name: Bound>` puts on its associated types.
    fn add_trait_bound(&mut self, path: &doc::Path, bounds: &mut Bounds) {
        let Some(bound) = self.trait_bound(path) else { return bounds.outlive(Ty::unsupported("an unknown trait")) };
        bounds.terms.push(bound.clone());
        let Some(GenericArgs::AngleBracketed { constraints, .. }) = path.args.as_deref() else { return };
        for constraint in constraints {
            if let AssocItemConstraintKind::Constraint(nested) = &constraint.binding {
                if self.depth > MAX_DEPTH {
                    return bounds.outlive(Ty::unsupported("a bound that nests too deeply to meet"));
                }
                let assoc = Ty::new(Head::Assoc(constraint.name.as_str().into()), vec![bound.without_bindings()]);
                self.depth += 1;
                let nested = self.bounds(nested);
                self.depth -= 1;
                bounds.terms.extend(nested.terms.iter().map(|term| crate::api::fill_holes(term, &assoc)));
            }
        }
    }

    pub fn trait_bound(&mut self, path: &doc::Path) -> Option<Ty> {
        let id = *self.defs.get(&path.id)?;
        let args = [Ty::leaf(Head::Hole)].into_iter().chain(self.args(path.args.as_deref()));
        Some(Ty::new(Head::Trait(id), args.collect()))
    }

    fn args(&mut self, written: Option<&GenericArgs>) -> Vec<Ty> {
        match written {
            None => Vec::new(),
            Some(GenericArgs::ReturnTypeNotation) => vec![Ty::unsupported("return type notation")],
            Some(GenericArgs::Parenthesized { inputs, output }) => {
                let (inputs, output) = self.signature(inputs.iter(), output.as_ref());
                vec![inputs, binding("Output", output)]
            }
            Some(GenericArgs::AngleBracketed { args, constraints }) => {
                let args = args.iter().map(|arg| match arg {
                    GenericArg::Lifetime(name) => self.scope.lifetime(Some(name)),
                    GenericArg::Type(ty) => self.ty(ty),
                    GenericArg::Const(value) => self.scope.constant(value.value.as_ref().unwrap_or(&value.expr)),
                    GenericArg::Infer => Ty::unsupported("an inferred argument"),
                });
                let mut terms: Vec<Ty> = args.collect();
                for constraint in constraints {
                    match &constraint.binding {
                        AssocItemConstraintKind::Equality(doc::Term::Type(ty))
                            if self.args(constraint.args.as_deref()).is_empty() && is_identifier(&constraint.name) =>
                        {
                            terms.push(binding(&constraint.name, self.ty(ty)));
                        }
                        AssocItemConstraintKind::Equality(_) => {
                            terms.push(binding("_", Ty::unsupported("an equality on a generic associated type")));
                        }
                        AssocItemConstraintKind::Constraint(_) => {}
                    }
                }
                terms
            }
        }
    }

    fn signature<'t>(&mut self, inputs: impl Iterator<Item = &'t Type>, output: Option<&Type>) -> (Ty, Ty) {
        self.scope.binders += 1;
        let signature = (Ty::tuple(inputs.map(|input| self.ty(input)).collect()), self.output(output));
        self.scope.binders -= 1;
        signature
    }

    pub fn output(&mut self, written: Option<&Type>) -> Ty {
        written.map_or_else(Ty::unit, |ty| self.ty(ty))
    }

    pub fn ty(&mut self, written: &Type) -> Ty {
        if self.depth > MAX_DEPTH {
            return Ty::unsupported("a type that nests too deeply to build");
        }
        self.depth += 1;
        let ty = self.shallow(written);
        self.depth -= 1;
        ty.unwrap_or_else(|| Ty::unsupported("an unknown type"))
    }

    fn shallow(&mut self, written: &Type) -> Option<Ty> {
        let mutability = |is_mutable: &bool| if *is_mutable { Mutability::Mut } else { Mutability::Shared };
        Some(match written {
            Type::ResolvedPath(path) => self.defs.get(&path.id)?.of(&self.args(path.args.as_deref())),
            Type::Generic(name) => self.scope.lookup(name)?,
            Type::Primitive(name) if name == "never" || name == "!" => Ty::prim("!"),
            Type::Primitive(name) => Ty::prim_named(name)?,
            Type::Tuple(parts) => Ty::tuple(parts.iter().map(|part| self.ty(part)).collect()),
            Type::Slice(element) => Ty::new(Head::Slice, vec![self.ty(element)]),
            Type::Array { type_, len } => Ty::new(Head::Array, vec![self.ty(type_), self.scope.constant(len)]),
            Type::RawPointer { is_mutable, type_ } => Ty::new(Head::Ptr(mutability(is_mutable)), vec![self.ty(type_)]),
            Type::BorrowedRef { lifetime, is_mutable, type_ } => {
                self.ty(type_).reference_for(self.scope.lifetime(lifetime.as_deref()), mutability(is_mutable))
            }
            Type::ImplTrait(bounds) => self.bounds(bounds).into_impl(),
            Type::DynTrait(object) => {
                let mut bounds = Bounds::default();
                for bound in &object.traits {
                    bounds.terms.push(self.trait_bound(&bound.trait_)?);
                }
                object.lifetime.iter().for_each(|life| bounds.outlive(self.scope.lifetime(Some(life))));
                bounds.into_dyn()
            }
            Type::FunctionPointer(pointer) if pointer.header.is_unsafe || pointer.header.abi != doc::Abi::Rust => {
                Ty::unsupported("an unsafe or foreign function pointer")
            }
            Type::FunctionPointer(pointer) => {
                let inputs = pointer.sig.inputs.iter().map(|(_, ty)| ty);
                let (inputs, output) = self.signature(inputs, pointer.sig.output.as_ref());
                Ty::new(Head::FnPtr, vec![inputs, output])
            }
            Type::QualifiedPath { name, args, self_type, trait_ } if is_identifier(name) => {
                let subject = self.ty(self_type);
                let bound = self.trait_bound(trait_.as_ref()?)?.without_bindings();
                let (head, first) = match bound.args().len() {
                    1 => (Head::Shorthand(name.as_str().into(), bound.as_trait()), subject),
                    _ => (Head::Assoc(name.as_str().into()), bound.bound_on(&subject)),
                };
                Ty::new(head, [first].into_iter().chain(self.args(args.as_deref())).collect())
            }
            Type::QualifiedPath { .. } | Type::Pat { .. } | Type::Infer => return None,
        })
    }
}
