//! The functions of a sketch, and the members of its traits and impls.

use super::bodies::has_opaque;
use super::items::WordRule;
use super::sketch::Sketch;
use super::weights::chance::*;
use crate::engine::sampling::Row;
use crate::hunts::since;
use crate::lang::Mutability::{Mut, Shared};
use crate::lang::*;
use crate::random::Choose;

type Rule = Row<Sketch, (), fn(&mut Sketch) -> Item>;

pub(super) static TRAIT_MEMBERS: &[Rule] = &[
    Rule::new("associated type", 6, Sketch::declared_type),
    Rule::new("associated constant", 2, |it| {
        let name = it.name("C");
        let ty = it.type_of_constant();
        Item::constant(name, ty.clone(), it.perhaps(SOMETIMES, |it| it.expr(&ty, 2)))
    }),
    Rule::new("associated function", 6, |it| {
        let function = it.function(true);
        if it.chance(SOMETIMES) { it.defined(function) } else { function }
    }),
];

pub(super) static QUALIFIERS: &[WordRule<bool>] = &[
    WordRule::new("plain fn", 14, ""),
    WordRule::new("async fn", 3, "async"),
    WordRule::new("const fn", 2, "const").guard(|_, is_member: &bool| !is_member),
    WordRule::new("extern fn", 1, "extern \"C\""),
];

impl Sketch {
    /// A signature, whose generic parameters are then in scope.
    pub fn function(&mut self, is_member: bool) -> Item {
        let name = self.name("f");
        let generics = self.params(&[0, 0, 0, 1, 1, 2]);
        let generics = self.bounded(generics, false);
        let clause = self.where_clause();
        let mut params = Vec::new();
        self.scope.allows_opaque = self.chance(SOMETIMES);
        self.scope.allows_elision = true;
        if is_member && self.chance(MOSTLY) {
            let shared = SELF.reference(Shared);
            let unique = SELF.reference(Mut);
            let pinned = unique.clone().inside("std::pin::Pin");
            let receivers =
                [(8, shared), (4, SELF), (2, unique), (1, SELF.inside("Box")), (1, pinned), (1, self.ty(1))];
            params.push((bind("self"), self.rng.draw(&receivers)));
        }
        params.extend(self.several(&[0, 0, 1, 1, 1, 2], |it| (bind(it.name("p")), it.ty(2))));
        self.scope.allows_opaque = !is_member || self.record.allows(since::OPAQUE_IN_TRAITS);
        self.scope.allows_elision = params.first().is_some_and(|(_, ty)| matches!(ty, Type::Ref(..)));
        let result = self.perhaps(MOSTLY, |it| it.ty(2)).unwrap_or(UNIT);
        if is_member && has_opaque(&result) {
            self.record.try_require(since::OPAQUE_IN_TRAITS);
        }
        let qualifier = self.choose(QUALIFIERS, &is_member, 0);
        Item::function(name, params, result, None).generic(generics).given(clause).qualified(qualifier)
    }

    pub fn defined(&mut self, mut item: Item) -> Item {
        if let Kind::Function(Function { params, result, body }) = &mut item.kind {
            let variable = |(pattern, ty): &(Pattern, Type)| match pattern {
                Pattern::Bind(name, ..) => Some((take(name.clone()), ty.clone())),
                _ => None,
            };
            self.scope.variables = params.iter().filter_map(variable).collect();
            self.scope.avoided = None;
            self.scope.allows_opaque = false;
            self.scope.allows_elision = true;
            *body = Some(self.block(result, 2));
        }
        item
    }

    pub fn trait_member(&mut self, id: usize) -> Item {
        let member = self.choose(TRAIT_MEMBERS, &(), 0)(self);
        self.declared.traits[id].members.push(member.clone());
        member
    }

    fn declared_type(&mut self) -> Item {
        let name = self.name("A");
        let is_generic = self.rng.bool() && self.record.try_require(since::GATS);
        let params = self.params(if is_generic { &[1, 1, 2] } else { &[0] });
        let generics = self.bounded(params, false);
        let bound = self.perhaps(SOMETIMES, |it| if it.chance(SOMETIMES) { maybe_sized() } else { it.bound(2, false) });
        let clause = if self.chance(RARELY) { vec![SELF.bounded([word("Sized")])] } else { self.where_clause() };
        let value = self.wants_unstable().then(|| self.ty(2));
        Item::new(name, Kind::Alias { bounds: Vec::from_iter(bound), value }).generic(generics).given(clause)
    }

    fn type_of_constant(&mut self) -> Type {
        if self.rng.bool() { USIZE } else { self.ty(2) }
    }

    /// Mostly what the trait declares, and sometimes something else of the same name.
    pub fn impl_member(&mut self, mut member: Item) -> Item {
        let differs = self.makes_mistake() || self.chance(RARELY);
        if self.makes_mistake() {
            let ty = self.ty(1);
            let others = [
                Item::alias("", ty.clone()),
                Item::constant("", ty.clone(), None),
                Item::function("", NO_PARAMS, ty, None),
            ];
            member = Item { name: member.name, ..self.rng.one_of(&others) };
        }
        match member.kind {
            Kind::Alias { .. } if differs => {
                let params = self.params(&[0, 1, 1, 2]);
                member.generics = self.bounded(params, false);
                member.predicates = self.where_clause();
            }
            Kind::Function(_) if differs && self.rng.bool() => {
                member = Item { name: member.name, ..self.function(true) }
            }
            _ => self.scope.params.extend(member.generics.iter().cloned()),
        }
        self.scope.allows_opaque = member.as_function().is_some() || self.wants_unstable();
        match &mut member.kind {
            Kind::Alias { bounds, value } => {
                bounds.clear();
                *value = Some(self.ty(2));
            }
            Kind::Constant { ty, value, .. } => {
                if differs {
                    *ty = self.ty(2);
                }
                *value = Some(self.expr(ty, 2));
            }
            // An impl may name the type that its trait leaves opaque.
            Kind::Function(Function { result, .. })
                if differs || (matches!(result, Type::Impl(_)) && self.rng.bool()) =>
            {
                *result = self.ty(2)
            }
            _ => {}
        }
        if self.wants_unstable() && self.chance(SOMETIMES) {
            member.qualifiers.insert(0, "default");
        }
        self.defined(member)
    }

    pub fn inherent_member(&mut self, owner: &Type) -> Item {
        let path = |name: &Name| Name::from(format!("{}::{name}", owner.head().unwrap_or("Self")));
        if self.wants_unstable() {
            let name = self.name("A");
            let params = self.params(&[0, 0, 1]);
            let generics = self.bounded(params, false);
            let alias = Item::alias(name, self.ty(2)).generic(generics);
            self.declared.aliases.push(Item { name: path(&alias.name), ..alias.clone() });
            return alias;
        }
        if self.chance(SOMETIMES) {
            let name = self.name("C");
            let ty = self.type_of_constant();
            let value = self.expr(&ty, 2);
            self.declared.constants.push((Expr::Constant(path(&name)), ty.clone()));
            return Item::constant(name, ty, value);
        }
        let declared = self.function(true);
        let function = self.defined(declared.clone());
        self.declared.functions.push(Item { name: path(&declared.name), ..declared });
        function
    }
}
