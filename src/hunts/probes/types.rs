//! The types, bounds and generics of a sketch.

use super::sketch::{Sketch, is_type};
use super::weights::chance::*;
use super::weights::{BoundForm, ParamForm, TypeForm};
use crate::hunts::since;
use crate::lang::Mutability::{Mut, Shared};
use crate::lang::*;
use crate::random::Choose;

pub(super) const WRAPPERS: [&str; 7] =
    ["Option", "Option", "Box", "std::cell::Cell", "std::mem::ManuallyDrop", "std::marker::PhantomData", "Vec"];
/// Traits of std with an associated type. Values can be made for the first three.
const STANDARD: [(&str, &str); 7] = [
    ("Iterator", "Item"),
    ("std::future::Future", "Output"),
    ("std::ops::Deref", "Target"),
    ("IntoIterator", "IntoIter"),
    ("std::ops::Add", "Output"),
    ("std::ops::Neg", "Output"),
    ("ToOwned", "Owned"),
];
/// A trait object can be made of the first two.
const MARKERS: [&str; 9] = ["Send", "std::any::Any", "Sized", "Sized", "Sized", "Copy", "Copy", "Clone", "Default"];

pub(super) fn under(binder: Vec<Name>, term: Type) -> Type {
    if binder.is_empty() { term } else { Type::ForAll(binder, Box::new(term)) }
}

impl Sketch<'_> {
    pub fn ty(&mut self, depth: u32) -> Type {
        if !self.spends() {
            return self.plain_type();
        }
        if self.slips() {
            return self.stray_type();
        }
        let (is_daring, has_projection) = (self.dares(), self.associated_type().is_some());
        let allows_opaque = self.scope.allows_opaque || (self.gated() && self.dares());
        let form = self.choose(TypeForm::WEIGHTS, |it, form| match form {
            TypeForm::Plain => true,
            TypeForm::Param => it.scope.params.iter().any(is_type),
            TypeForm::Own => it.scope.has_self,
            TypeForm::Data => !it.scope.wants_leaf && !it.declared.data.is_empty(),
            TypeForm::Alias => !it.scope.wants_leaf && !it.declared.aliases.is_empty(),
            TypeForm::Projection => !it.scope.wants_leaf && (has_projection || is_daring),
            TypeForm::Unsized => is_daring,
            _ => depth > 0 && (form != TypeForm::Opaque || allows_opaque),
        });
        let outer = std::mem::replace(&mut self.scope.wants_leaf, depth == 0);
        let ty = self.type_of_form(form, depth.saturating_sub(1));
        self.scope.wants_leaf = outer;
        ty
    }

    fn type_of_form(&mut self, form: TypeForm, depth: u32) -> Type {
        match form {
            TypeForm::Plain => self.plain_type(),
            TypeForm::Unsized => {
                self.rng.one_of(&[word("str"), Type::Slice(Box::new(word("String"))), word("Send").object()])
            }
            TypeForm::Param => self.in_scope(is_type).map_or(U8, |it| it.term()),
            TypeForm::Own => SELF,
            TypeForm::Reference => {
                let target = if self.chance(RARELY) { Type::Slice(Box::new(self.ty(depth))) } else { self.ty(depth) };
                let lifetime =
                    if self.scope.allows_elision && self.chance(SOMETIMES) { None } else { Some(self.lifetime()) };
                Type::Ref(lifetime, if self.chance(SOMETIMES) { Mut } else { Shared }, Box::new(target))
            }
            TypeForm::Wrapper if self.chance(RARELY) => Type::Pointer(Shared, Box::new(self.ty(depth))),
            TypeForm::Wrapper => self.ty(depth).inside(self.rng.one_of(&WRAPPERS)),
            TypeForm::Tuple => Type::Tuple(self.several(&[1, 2, 2], |it| it.ty(depth))),
            TypeForm::Array => Type::ArrayOf(Box::new(self.ty(depth)), Box::new(self.constant(depth))),
            TypeForm::Pointer => self.scoped(|it| {
                let (binder, kind) = (it.binder(), if it.chance(RARELY) { "extern \"C\" fn" } else { "fn" });
                under(binder, it.arrow(kind.into(), depth))
            }),
            TypeForm::Object => {
                let mut bounds = vec![self.bound(depth, true)];
                bounds.extend(
                    self.perhaps(
                        SOMETIMES,
                        |it| if it.rng.bool() { word("Send") } else { Type::Lifetime(it.lifetime()) },
                    ),
                );
                match Type::Dyn(bounds) {
                    object if self.dares() => object,
                    object if self.rng.bool() => object.inside("Box"),
                    object => object.lent_for(self.lifetime()),
                }
            }
            TypeForm::Opaque => {
                let mut bounds = self.several(&[1, 1, 1, 2], |it| it.bound(depth + 1, false));
                if matches!(bounds[0], Type::Lifetime(_)) {
                    bounds.insert(0, word("Sized"));
                }
                if self.chance(RARELY) && self.record.try_require(since::PRECISE_CAPTURES) {
                    let mut params = self.scope.params.clone();
                    params.retain(|it| if it.is_lifetime() { self.rng.bool() } else { self.chance(NEARLY_ALWAYS) });
                    params.sort_by_key(|it| !it.is_lifetime());
                    let own = if self.scope.has_self && self.rng.bool() { Some(SELF) } else { None };
                    bounds.push(Type::Captures(params.iter().map(Param::term).chain(own).collect()));
                }
                Type::Impl(bounds)
            }
            TypeForm::Data => self.data_type(depth),
            TypeForm::Alias => {
                let alias = self.rng.one_of(&self.declared.aliases);
                self.applied(&alias.name, &alias.generics, depth)
            }
            TypeForm::Projection => match self.associated_type() {
                Some((id, member)) if !self.slips() => {
                    let name = self.applied(&member.name, &member.generics, depth);
                    self.qualified(id, name, depth)
                }
                _ => {
                    let (of, member) = self.rng.one_of(&STANDARD);
                    self.ty(depth).member_of(word(of), word(member))
                }
            },
        }
    }

    fn plain_type(&mut self) -> Type {
        if self.gated() && self.chance(RARELY) {
            return word("!");
        }
        let scalars = [Scalar::Signed(32), Scalar::Unsigned(128), Scalar::Float(32), Scalar::Bool].map(Type::Scalar);
        let borrowed = [word("str"), Type::Slice(Box::new(U8))].map(|it| it.lent_for("'static"));
        self.rng.one_of(&[&[USIZE, USIZE, USIZE, U8, U8, UNIT, UNIT, word("String")][..], &scalars, &borrowed].concat())
    }

    pub fn data_type(&mut self, depth: u32) -> Type {
        let Some(data) = self.rng.pick(&self.declared.data).cloned() else { return self.plain_type() };
        self.applied(&data.name, &data.generics, depth)
    }

    /// A type that is likely to implement a trait.
    pub fn implementor(&mut self, id: usize, depth: u32) -> Type {
        let bounded = self.scope.bounded.iter().filter(|(_, it)| *it == id).map(|(ty, _)| ty);
        let known: Vec<Type> = bounded.chain(&self.declared.traits[id].implementors).cloned().collect();
        if known.is_empty() || self.dares() { self.ty(depth) } else { self.rng.one_of(&known) }
    }

    /// A path to a trait's member.
    pub fn qualified(&mut self, id: usize, member: Type, depth: u32) -> Type {
        let (owner, of) = (self.implementor(id, depth), self.declared.traits[id].clone());
        let is_param =
            owner.head().is_some() && owner.args().is_empty() && self.scope.bounded.contains(&(owner.clone(), id));
        if is_param && self.chance(MOSTLY) {
            return owner.member(member);
        }
        owner.member_of(self.applied(&of.name, &of.generics, depth.saturating_sub(1)), member)
    }

    /// A random member of a trait, with that trait.
    pub fn member(&mut self, test: impl Fn(&Kind) -> bool) -> Option<(usize, Item)> {
        let (is_daring, mut found) = (self.dares(), Vec::new());
        for (id, declared) in self.declared.traits.iter().enumerate() {
            let is_met = !declared.implementors.is_empty() || self.scope.bounded.iter().any(|it| it.1 == id);
            if self.scope.avoided != Some(id) && (is_daring || is_met) {
                found.extend(declared.members.iter().filter(|it| test(&it.kind)).map(|it| (id, it)));
            }
        }
        self.rng.pick(&found).map(|(id, member)| (*id, (*member).clone()))
    }

    fn associated_type(&mut self) -> Option<(usize, Item)> {
        self.member(|kind| matches!(kind, Kind::Alias { .. }))
    }

    pub fn lifetime(&mut self) -> Name {
        match self.in_scope(Param::is_lifetime) {
            _ if self.slips() => self.rng.one_of(&["'_", "'_", "'missing"]).into(),
            _ if self.scope.allows_elision && self.chance(RARELY) => "'_".into(),
            Some(param) if self.chance(NEARLY_ALWAYS) => param.name,
            _ => "'static".into(),
        }
    }

    /// An array's length or a const argument.
    pub fn constant(&mut self, depth: u32) -> Type {
        let value = match self.in_scope(|it| it.const_type.is_some()) {
            Some(param) if self.chance(MOSTLY) => return param.term(),
            _ if self.slips() => self.stray_constant(),
            _ if self.choose(&[(2, true), (1, false)], |_, _| true) => Expr::Int(self.rng.u64(..3)),
            _ => self.scoped(|it| {
                it.scope.variables.clear();
                (it.scope.allows_opaque, it.scope.allows_elision) = (false, true);
                if !it.dares() {
                    (it.scope.params, it.scope.bounded, it.scope.has_self) = (Vec::new(), Vec::new(), false);
                }
                it.expr(&USIZE, depth + 1)
            }),
        };
        Type::Const(Box::new(value))
    }

    fn argument(&mut self, param: &Param, depth: u32) -> Type {
        match param.bounds.iter().find_map(|bound| self.trait_of(bound)) {
            Some(id) => self.implementor(id, depth),
            None if param.is_lifetime() => Type::Lifetime(self.lifetime()),
            None if is_type(param) => self.ty(depth),
            None => self.constant(depth),
        }
    }

    pub fn applied(&mut self, name: &Name, params: &[Param], depth: u32) -> Type {
        let mut params = params.to_vec();
        if self.slips() {
            params.truncate(self.rng.usize(..=params.len()));
            params.extend(self.rng.one_of(&[
                None,
                Some(param("'x", [])),
                Some(param("X", [])),
                Some(Param::constant("X", USIZE)),
            ]));
        }
        named(name.clone(), params.iter().map(|param| self.argument(param, depth)).collect::<Vec<_>>())
    }

    /// Sometimes the parameter of a `for<..>`, which is then in scope.
    pub fn binder(&mut self) -> Vec<Name> {
        let prefix = if self.gated() { "B" } else { "'b" };
        let names = Vec::from_iter(self.perhaps(SOMETIMES, |it| it.name(prefix)));
        self.scope.params.extend(names.iter().map(|name| param(name.clone(), [])));
        names
    }

    fn arrow(&mut self, kind: Name, depth: u32) -> Type {
        let (allows_opaque, allows_elision) = (self.scope.allows_opaque, self.scope.allows_elision);
        (self.scope.allows_opaque, self.scope.allows_elision) = (false, true);
        let inputs = self.several(&[0, 1, 1, 2], |it| it.ty(depth));
        (self.scope.allows_opaque, self.scope.allows_elision) = (allows_opaque && self.gated(), allows_elision);
        callable(kind, inputs, self.ty(depth))
    }

    pub fn bound(&mut self, depth: u32, is_object: bool) -> Type {
        if self.slips() {
            return self.stray_bound();
        }
        let own = self.rng.choice(0..self.declared.traits.len()).filter(|id| self.scope.avoided != Some(*id));
        let form = self.choose(BoundForm::WEIGHTS, |_, form| match form {
            BoundForm::Own => own.is_some(),
            _ => form != BoundForm::Outlives || !is_object,
        });
        let (depth, is_daring) = (depth.saturating_sub(1), self.dares());
        self.scoped(|it| match form {
            BoundForm::Own => under(it.binder(), it.trait_bound(own.unwrap_or(0), depth, is_object)),
            BoundForm::Marker => {
                word(it.rng.one_of(&MARKERS[..if is_object && !is_daring { 2 } else { MARKERS.len() }]))
            }
            BoundForm::Callable => {
                let is_async =
                    (!is_object || is_daring) && it.chance(SOMETIMES) && it.record.try_require(since::ASYNC_CLOSURES);
                let kind = it.rng.one_of(if is_async {
                    &["AsyncFn", "AsyncFnMut", "AsyncFnOnce"]
                } else {
                    &["Fn", "FnMut", "FnOnce"]
                });
                under(it.binder(), it.arrow(kind.into(), depth))
            }
            BoundForm::Standard if is_daring && it.rng.bool() => {
                it.ty(depth).inside(it.rng.one_of(&["AsRef", "PartialEq"]))
            }
            BoundForm::Standard => {
                let (name, member) = it.rng.one_of(&STANDARD[..if is_daring { STANDARD.len() } else { 3 }]);
                named(name, [word(member).equals(it.ty(depth))])
            }
            BoundForm::Outlives => Type::Lifetime(it.lifetime()),
        })
    }

    pub fn trait_bound(&mut self, id: usize, depth: u32, binds_all: bool) -> Type {
        let traits = self.declared.traits.clone();
        let mut args = self.applied(&traits[id].name, &traits[id].generics, depth).args().to_vec();
        let lineage = std::iter::successors(Some(id), |id| traits[*id].parent);
        for member in lineage.flat_map(|id| &traits[id].members) {
            args.push(match member.kind {
                Kind::Alias { .. } if self.chance(if binds_all { NEARLY_ALWAYS } else { SOMETIMES }) => {
                    let name = self.applied(&member.name, &member.generics, 0);
                    if depth > 0 && self.chance(SOMETIMES) {
                        name.bounded([self.bound(depth, false)])
                    } else {
                        name.equals(self.ty(depth))
                    }
                }
                Kind::Constant { .. } if self.gated() => named(member.name.clone(), []).equals(self.constant(0)),
                _ => continue,
            });
        }
        named(traits[id].name.clone(), args)
    }

    /// New parameters without bounds, which are in scope from here on.
    pub fn params(&mut self, counts: &[usize]) -> Vec<Param> {
        let mut params = self.several(counts, |it| match it.choose(ParamForm::WEIGHTS, |_, _| true) {
            ParamForm::Lifetime => param(it.name("'a"), []),
            ParamForm::Type => param(it.name("P"), []),
            ParamForm::Constant => Param::constant(it.name("N"), USIZE),
        });
        params.sort_by_key(|param| !param.is_lifetime());
        self.scope.params.extend(params.iter().cloned());
        params
    }

    /// Gives parameters that are in scope their bounds, and defaults where they may have them.
    pub fn bounded(&mut self, mut params: Vec<Param>, allows_defaults: bool) -> Vec<Param> {
        let count = params.len();
        for (at, param) in params.iter_mut().enumerate() {
            match param.term() {
                Type::Lifetime(_) => param.bounds.extend(self.perhaps(RARELY, |it| Type::Lifetime(it.lifetime()))),
                _ if !is_type(param) && self.dares() => param.const_type = Some(self.ty(1)),
                _ if !is_type(param) => {}
                _ if self.dares() => param.bounds.push(maybe_sized()),
                term if self.chance(if self.declared.traits.is_empty() { SOMETIMES } else { MOSTLY }) => {
                    param.bounds.push(self.bound_on(&term))
                }
                _ => {}
            }
            if !param.is_lifetime() && (self.slips() || allows_defaults && at + 1 == count && self.chance(SOMETIMES)) {
                param.default = Some(self.apart_from(&param.term(), |it| it.argument(param, 1)));
            }
        }
        params
    }

    fn apart_from(&mut self, ty: &Type, write: impl FnOnce(&mut Self) -> Type) -> Type {
        self.scoped(|it| {
            let is_circular = it.dares();
            it.scope.params.retain(|other| is_circular || other.term() != *ty);
            write(it)
        })
    }

    /// A bound, which the scope then knows of.
    fn bound_on(&mut self, ty: &Type) -> Type {
        let bound = self.apart_from(ty, |it| it.bound(2, false));
        self.scope.bounded.extend(self.trait_of(&bound).map(|id| (ty.clone(), id)));
        bound
    }

    pub fn is_open(&self, ty: &Type) -> bool {
        ty.mentions("Self") || self.scope.params.iter().any(|param| ty.mentions(&param.name))
    }

    pub fn where_clause(&mut self) -> Vec<Type> {
        let predicate = |it: &mut Self| {
            let outer = it.scope.params.len();
            let binder = (0..4).map(|_| it.binder()).find(|it| !it.is_empty()).unwrap_or_default();
            // A bound on a closed type must hold, unless it is under a binder.
            let ty = match (it.ty(1), it.in_scope(Param::is_lifetime)) {
                (ty, Some(lifetime)) if !it.is_open(&ty) && !it.dares() => ty.lent_for(lifetime.name),
                (ty, _) => ty,
            };
            let bound = match it.bound_on(&ty) {
                Type::ForAll(..) if !binder.is_empty() => word("Sized"),
                bound => bound,
            };
            it.scope.bounded.retain(|(other, _)| binder.is_empty() || *other != ty);
            it.scope.params.truncate(outer);
            under(binder, ty.bounded([bound]))
        };
        let outer = (self.scope.allows_opaque, self.scope.allows_elision);
        (self.scope.allows_opaque, self.scope.allows_elision) = (false, false);
        let predicates = self.perhaps(if self.palette & 3 == 0 { SOMETIMES } else { RARELY }, predicate);
        (self.scope.allows_opaque, self.scope.allows_elision) = outer;
        Vec::from_iter(predicates)
    }
}
