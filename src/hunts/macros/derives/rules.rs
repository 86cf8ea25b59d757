//! The rules that build a declaration.

use super::types::{LAYERS, LEAVES, MOST_LAYERS};
use super::{Alternative, BOUNDS, DERIVES, Declaration, ODD_NAMES, Representation, Role, Shape};
use crate::engine::Rule;
use crate::hunts::macros::{Macros, choice, rule};

/// Walks are too short to add so many one by one.
const MANY_FIELDS: usize = 8;

const ROLES: [(&str, Role); 9] = [
    ("a constant whose name std uses too", Role::Constant),
    ("another type whose name std uses too", Role::OtherType),
    ("a module whose name std uses too", Role::Module),
    ("a method whose name std uses too", Role::Method),
    ("a type whose name std uses too", Role::OwnType),
    ("a field whose name std uses too", Role::Field),
    ("a variant whose name std uses too", Role::Variant),
    ("a type parameter whose name std uses too", Role::TypeParameter),
    ("a const parameter whose name std uses too", Role::ConstParameter),
];

/// A trace begins with the derive. Most other rules have no guard, and a declaration that is not valid has no case.
pub fn rules() -> Vec<Rule<Macros>> {
    let derive = choice("a derive", DERIVES.len(), DERIVES.len())
        .guard(|state, _| state.declaration.derive.is_none())
        .effect(|state, derive| state.declaration.derive = Some(derive));
    let others = fields().into_iter().chain(shapes()).chain(generics()).chain(odd_names());
    [derive].into_iter().chain(others.map(|rule| only_if(rule, |it| it.derive.is_some()))).collect()
}

/// Adds to a rule's guard.
fn only_if(rule: Rule<Macros>, condition: fn(&Declaration) -> bool) -> Rule<Macros> {
    let own = rule.guard;
    Rule { guard: Box::new(move |state, operand| condition(&state.declaration) && own(state, operand)), ..rule }
}

fn fields() -> Vec<Rule<Macros>> {
    let leaves = LEAVES.iter().enumerate().map(|(position, leaf)| {
        let rule = rule(leaf.name).since(leaf.since).weight(if leaf.parameter.is_some() { 4 } else { 1 });
        Rule {
            feature: leaf.feature,
            ..rule.effect(move |state, _| state.declaration.open_field().leaf = Some(position))
        }
    });
    let layers = LAYERS.iter().enumerate().map(|(position, layer)| {
        rule(layer.name)
            .weight(2)
            .since(layer.since)
            .guard(|state, _| state.declaration.fields().all(|it| it.leaf.is_some() || it.layers.len() < MOST_LAYERS))
            .effect(move |state, _| state.declaration.open_field().layers.push(position))
    });
    let many = rule("many fields").length(2).effect(|state, _| {
        (0..MANY_FIELDS).for_each(|_| state.declaration.open_field().leaf = Some(0));
    });
    leaves.chain(layers).chain([many]).collect()
}

fn change(name: &'static str, allows: fn(&Declaration) -> bool, apply: fn(&mut Declaration)) -> Rule<Macros> {
    rule(name).guard(move |state, _| allows(&state.declaration)).effect(move |state, _| apply(&mut state.declaration))
}

fn shapes() -> Vec<Rule<Macros>> {
    let is_struct = |it: &Declaration| it.shape == Shape::Struct;
    let representation = |name, representation| {
        let rule = rule(name).guard(|state, _| state.declaration.representation.is_none());
        rule.effect(move |state, _| state.declaration.representation = Some(representation))
    };
    vec![
        change("an enum", is_struct, |it| it.shape = Shape::Enum).weight(10),
        change("a union", is_struct, |it| it.shape = Shape::Union).weight(3),
        change("named fields", |it| !it.has_field_names, |it| it.has_field_names = true).weight(4),
        change("a variant", |it| it.shape == Shape::Enum, |it| it.variants.push(Alternative::default())).weight(15),
        change(
            "a discriminant",
            |it| it.shape == Shape::Enum && it.variants.last().is_some_and(|last| !last.has_discriminant),
            |it| it.variants.last_mut().into_iter().for_each(|last| last.has_discriminant = true),
        )
        .weight(8)
        .since(66),
        representation("repr(packed)", Representation::Packed).weight(6).since(69),
        representation("repr(C)", Representation::C),
        representation("repr(transparent)", Representation::Transparent),
        representation("repr(u8)", Representation::Integer("u8")).weight(4),
        representation("repr(i128)", Representation::Integer("i128")).weight(2).since(89),
    ]
}

fn generics() -> Vec<Rule<Macros>> {
    let is_generic = |it: &Declaration| it.fields().any(|field| field.leaf().parameter.is_some());
    let mut rules = vec![
        change("a where clause", |it| !it.has_bounds_in_clause, |it| it.has_bounds_in_clause = true),
        change("defaults", |it| !it.has_defaults, |it| it.has_defaults = true),
    ];
    for (position, bound) in BOUNDS.iter().enumerate() {
        let rule = rule(bound.name).since(bound.since).guard(move |state, _| {
            !state.declaration.bounds.contains(&position) && bound.parameter.is_none_or(|it| state.declaration.has(it))
        });
        rules.push(rule.effect(move |state, _| state.declaration.bounds.push(position)));
    }
    rules.into_iter().map(|rule| only_if(rule, is_generic).weight(4)).collect()
}

fn odd_names() -> Vec<Rule<Macros>> {
    let rule = |(name, role): (&'static str, Role)| {
        choice(name, ODD_NAMES.len(), ODD_NAMES.len())
            .length(2)
            .guard(move |state, _| state.declaration.odd_name.is_none() && state.declaration.has_role(role))
            .effect(move |state, name| state.declaration.odd_name = Some((role, name)))
    };
    ROLES.into_iter().map(rule).collect()
}
