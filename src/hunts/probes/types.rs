//! The types, bounds and generics of a sketch.

use super::sketch::{Sketch, is_type};
use super::weights::chance::*;
use crate::engine::sampling::Row;
use crate::hunts::since;
use crate::lang::Mutability::{Mut, Shared};
use crate::lang::*;
use crate::random::Choose;

const WRAPPERS: [&str; 7] =
    ["Option", "Option", "Box", "std::cell::Cell", "std::mem::ManuallyDrop", "std::marker::PhantomData", "Vec"];
/// Traits of std with an associated type. Values can be made for the common ones.
const COMMON_TRAITS: [(&str, &str); 3] =
    [("Iterator", "Item"), ("std::future::Future", "Output"), ("std::ops::Deref", "Target")];
const RARE_TRAITS: [(&str, &str); 4] =
    [("IntoIterator", "IntoIter"), ("std::ops::Add", "Output"), ("std::ops::Neg", "Output"), ("ToOwned", "Owned")];
const MARKERS: [&str; 9] = ["Send", "std::any::Any", "Sized", "Sized", "Sized", "Copy", "Copy", "Clone", "Default"];
const DYN_COMPATIBLE_MARKERS: [&str; 2] = ["Send", "std::any::Any"];

pub(super) struct TypeHole {
    is_risky: bool,
    has_projection: bool,
    allows_opaque: bool,
}

pub(super) struct BoundHole {
    is_risky: bool,
    /// Whether it is the first bound of a trait object.
    is_object: bool,
    /// One of the sketch's traits that may be named here.
    own: Option<usize>,
}

type TypeRule = Row<Sketch, TypeHole, fn(&mut Sketch, u32) -> Type>;
type BoundRule = Row<Sketch, BoundHole, fn(&mut Sketch, &BoundHole, u32) -> Type>;
type ParamRule = Row<Sketch, (), fn(&mut Sketch) -> Param>;
type LengthRule = Row<Sketch, (), fn(&mut Sketch, u32) -> Expr>;

pub(super) static TYPES: &[TypeRule] = &[
    TypeRule::new("plain type", 10, |it, _| it.plain_type()),
    TypeRule::new("parameter as a type", 16, |it, _| it.in_scope(is_type).map_or(U8, |param| param.term()))
        .guard(|it, _| it.scope.params.iter().any(is_type)),
    TypeRule::new("Self", 2, |_, _| SELF).guard(|it, _| it.scope.has_self),
    TypeRule::new("use of a data type", 10, Sketch::data_type)
        .guard(|it, _| !it.scope.wants_leaf && !it.declared.data.is_empty()),
    TypeRule::new("use of an alias", 8, |it, depth| {
        let alias = it.rng.one_of(&it.declared.aliases);
        it.applied(&alias.name, &alias.generics, depth)
    })
    .guard(|it, _| !it.scope.wants_leaf && !it.declared.aliases.is_empty()),
    TypeRule::new("projection", 12, Sketch::projection)
        .guard(|it, hole| !it.scope.wants_leaf && (hole.has_projection || hole.is_risky)),
    TypeRule::new("unsized type", 8, |it, _| {
        it.rng.one_of(&[word("str"), Type::Slice(Box::new(word("String"))), word("Send").object()])
    })
    .guard(|_, hole| hole.is_risky),
    TypeRule::new("reference type", 9, Sketch::reference).nesting(),
    TypeRule::new("wrapper of std", 5, |it, depth| {
        let inner = it.ty(depth);
        if it.chance(RARELY) { Type::Pointer(Shared, Box::new(inner)) } else { inner.inside(it.rng.one_of(&WRAPPERS)) }
    })
    .nesting(),
    TypeRule::new("tuple type", 3, |it, depth| Type::Tuple(it.several(&[1, 2, 2], |it| it.ty(depth)))).nesting(),
    TypeRule::new("array type", 6, |it, depth| Type::ArrayOf(Box::new(it.ty(depth)), Box::new(it.constant(depth))))
        .nesting(),
    TypeRule::new("function pointer", 4, |it, depth| {
        let kind = if it.chance(RARELY) { "extern \"C\" fn" } else { "fn" };
        it.scoped(|it| under(it.binder(), it.signature(kind, depth)))
    })
    .nesting(),
    TypeRule::new("trait object", 5, Sketch::trait_object).nesting(),
    TypeRule::new("opaque type", 14, Sketch::opaque_type).guard(|_, hole| hole.allows_opaque).nesting(),
];

pub(super) static BOUNDS: &[BoundRule] = &[
    BoundRule::new("bound of an own trait", 14, |it, hole, depth| {
        under(it.binder(), it.trait_bound(hole.own.unwrap_or(0), depth, hole.is_object))
    })
    .guard(|_, hole| hole.own.is_some()),
    BoundRule::new("marker bound", 5, |it, hole, _| {
        word(it.rng.one_of(if hole.is_object && !hole.is_risky { &DYN_COMPATIBLE_MARKERS } else { &MARKERS }))
    }),
    BoundRule::new("closure bound", 4, |it, hole, depth| {
        let wants_async = (!hole.is_object || hole.is_risky) && it.chance(SOMETIMES);
        let is_async = wants_async && it.record.try_require(since::ASYNC_CLOSURES);
        let kinds = if is_async { ["AsyncFn", "AsyncFnMut", "AsyncFnOnce"] } else { ["Fn", "FnMut", "FnOnce"] };
        let kind = it.rng.one_of(&kinds);
        under(it.binder(), it.signature(kind, depth))
    }),
    BoundRule::new("bound of a trait of std", 3, |it, hole, depth| {
        if hole.is_risky && it.rng.bool() {
            return it.ty(depth).inside(it.rng.one_of(&["AsRef", "PartialEq"]));
        }
        let (name, member) = if hole.is_risky { it.any_standard_trait() } else { it.rng.one_of(&COMMON_TRAITS) };
        named(name, [word(member).equals(it.ty(depth))])
    }),
    BoundRule::new("outlives bound", 1, |it, _, _| Type::Lifetime(it.lifetime())).guard(|_, hole| !hole.is_object),
];

pub(super) static PARAMS: &[ParamRule] = &[
    ParamRule::new("lifetime parameter", 4, |it| param(it.name("'a"), [])),
    ParamRule::new("type parameter", 5, |it| param(it.name("P"), [])),
    ParamRule::new("const parameter", 2, |it| Param::constant(it.name("N"), USIZE)),
];

pub(super) static LENGTHS: &[LengthRule] = &[
    LengthRule::new("literal length", 2, |it, _| Expr::Int(it.rng.u64(..3))),
    LengthRule::new("computed length", 1, |it, depth| {
        it.scope.variables.clear();
        it.scope.allows_opaque = false;
        it.scope.allows_elision = true;
        if !it.takes_risk() {
            it.scope.params = Vec::new();
            it.scope.bounded = Vec::new();
            it.scope.has_self = false;
        }
        it.expr(&USIZE, depth + 1)
    }),
];

pub(super) fn under(binder: Vec<Name>, term: Type) -> Type {
    if binder.is_empty() { term } else { Type::ForAll(binder, Box::new(term)) }
}

impl Sketch {
    pub fn ty(&mut self, depth: u32) -> Type {
        if !self.spend_fuel() {
            return self.plain_type();
        }
        if self.makes_mistake() {
            return self.misplaced_type();
        }
        let hole = TypeHole {
            is_risky: self.takes_risk(),
            has_projection: self.associated_type().is_some(),
            allows_opaque: self.scope.allows_opaque || (self.wants_unstable() && self.takes_risk()),
        };
        let write = self.choose(TYPES, &hole, depth);
        let outer = std::mem::replace(&mut self.scope.wants_leaf, depth == 0);
        let ty = write(self, depth.saturating_sub(1));
        self.scope.wants_leaf = outer;
        ty
    }

    fn reference(&mut self, depth: u32) -> Type {
        let target = if self.chance(RARELY) { Type::Slice(Box::new(self.ty(depth))) } else { self.ty(depth) };
        let lifetime = if self.scope.allows_elision && self.chance(SOMETIMES) { None } else { Some(self.lifetime()) };
        Type::Ref(lifetime, if self.chance(SOMETIMES) { Mut } else { Shared }, Box::new(target))
    }

    fn trait_object(&mut self, depth: u32) -> Type {
        let mut bounds = vec![self.bound(depth, true)];
        if self.chance(SOMETIMES) {
            bounds.push(if self.rng.bool() { word("Send") } else { Type::Lifetime(self.lifetime()) });
        }
        match Type::Dyn(bounds) {
            object if self.takes_risk() => object,
            object if self.rng.bool() => object.inside("Box"),
            object => object.lent_for(self.lifetime()),
        }
    }

    fn opaque_type(&mut self, depth: u32) -> Type {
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

    fn projection(&mut self, depth: u32) -> Type {
        if let Some((id, member)) = self.associated_type()
            && !self.makes_mistake()
        {
            let name = self.applied(&member.name, &member.generics, depth);
            return self.qualified(id, name, depth);
        }
        let (of, member) = self.any_standard_trait();
        self.ty(depth).member_of(word(of), word(member))
    }

    fn any_standard_trait(&mut self) -> (&'static str, &'static str) {
        self.rng.one_of(&[&COMMON_TRAITS[..], &RARE_TRAITS].concat())
    }

    fn plain_type(&mut self) -> Type {
        if self.wants_unstable() && self.chance(RARELY) {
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
        if known.is_empty() || self.takes_risk() { self.ty(depth) } else { self.rng.one_of(&known) }
    }

    /// A path to a trait's member.
    pub fn qualified(&mut self, id: usize, member: Type, depth: u32) -> Type {
        let owner = self.implementor(id, depth);
        let of = self.declared.traits[id].clone();
        let is_param =
            owner.head().is_some() && owner.args().is_empty() && self.scope.bounded.contains(&(owner.clone(), id));
        if is_param && self.chance(MOSTLY) {
            return owner.member(member);
        }
        owner.member_of(self.applied(&of.name, &of.generics, depth.saturating_sub(1)), member)
    }

    /// A random member of a trait, with that trait.
    pub fn member(&mut self, test: impl Fn(&Kind) -> bool) -> Option<(usize, Item)> {
        let is_risky = self.takes_risk();
        let mut found = Vec::new();
        for (id, declared) in self.declared.traits.iter().enumerate() {
            let is_met = !declared.implementors.is_empty() || self.scope.bounded.iter().any(|it| it.1 == id);
            if self.scope.avoided != Some(id) && (is_risky || is_met) {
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
            _ if self.makes_mistake() => self.rng.one_of(&["'_", "'_", "'missing"]).into(),
            _ if self.scope.allows_elision && self.chance(RARELY) => "'_".into(),
            Some(param) if self.chance(NEARLY_ALWAYS) => param.name,
            _ => "'static".into(),
        }
    }

    /// An array's length or a const argument.
    pub fn constant(&mut self, depth: u32) -> Type {
        let value = match self.in_scope(|it| it.const_type.is_some()) {
            Some(param) if self.chance(MOSTLY) => return param.term(),
            _ if self.makes_mistake() => self.misplaced_constant(),
            _ => self.scoped(|it| it.choose(LENGTHS, &(), 0)(it, depth)),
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
        if self.makes_mistake() {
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
        let prefix = if self.wants_unstable() { "B" } else { "'b" };
        let names = Vec::from_iter(self.perhaps(SOMETIMES, |it| it.name(prefix)));
        self.scope.params.extend(names.iter().map(|name| param(name.clone(), [])));
        names
    }

    fn signature(&mut self, kind: &'static str, depth: u32) -> Type {
        let allows_opaque = self.scope.allows_opaque;
        let allows_elision = self.scope.allows_elision;
        self.scope.allows_opaque = false;
        self.scope.allows_elision = true;
        let inputs = self.several(&[0, 1, 1, 2], |it| it.ty(depth));
        self.scope.allows_opaque = allows_opaque && self.wants_unstable();
        self.scope.allows_elision = allows_elision;
        callable(kind, inputs, self.ty(depth))
    }

    pub fn bound(&mut self, depth: u32, is_object: bool) -> Type {
        if self.makes_mistake() {
            return self.misplaced_bound();
        }
        let own = self.rng.choice(0..self.declared.traits.len()).filter(|id| self.scope.avoided != Some(*id));
        let hole = BoundHole { is_risky: self.takes_risk(), is_object, own };
        self.scoped(|it| it.choose(BOUNDS, &hole, depth)(it, &hole, depth.saturating_sub(1)))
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
                Kind::Constant { .. } if self.wants_unstable() => {
                    named(member.name.clone(), []).equals(self.constant(0))
                }
                _ => continue,
            });
        }
        named(traits[id].name.clone(), args)
    }

    /// New parameters without bounds, which are in scope from here on.
    pub fn params(&mut self, counts: &[usize]) -> Vec<Param> {
        let mut params = self.several(counts, |it| it.choose(PARAMS, &(), 0)(it));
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
                _ if !is_type(param) && self.takes_risk() => param.const_type = Some(self.ty(1)),
                _ if !is_type(param) => {}
                _ if self.takes_risk() => param.bounds.push(maybe_sized()),
                term if self.chance(if self.declared.traits.is_empty() { SOMETIMES } else { MOSTLY }) => {
                    param.bounds.push(self.bound_on(&term))
                }
                _ => {}
            }
            if !param.is_lifetime()
                && (self.makes_mistake() || allows_defaults && at + 1 == count && self.chance(SOMETIMES))
            {
                param.default = Some(self.apart_from(&param.term(), |it| it.argument(param, 1)));
            }
        }
        params
    }

    fn apart_from(&mut self, ty: &Type, write: impl FnOnce(&mut Self) -> Type) -> Type {
        self.scoped(|it| {
            let is_circular = it.takes_risk();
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
                (ty, Some(lifetime)) if !it.is_open(&ty) && !it.takes_risk() => ty.lent_for(lifetime.name),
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
        self.scope.allows_opaque = false;
        self.scope.allows_elision = false;
        let predicates = self.perhaps(self.chance_of_where_clause, predicate);
        (self.scope.allows_opaque, self.scope.allows_elision) = outer;
        Vec::from_iter(predicates)
    }
}
