//! A derive on a valid type must compile, if each field has the trait whenever each type parameter does.

mod types;
mod write;

use self::types::{Field, LAYERS, LEAVES, MOST_LAYERS, Names, Parameter, Traits, array, lent};
use super::{Macros, State, choice, rule};
use crate::engine::Rule;
use crate::lang::*;

#[derive(Clone, Default, Hash)]
pub struct Declaration {
    /// A position in [`DERIVES`].
    derive: Option<usize>,
    shape: Shape,
    /// A struct or a union has at most one.
    variants: Vec<Alternative>,
    has_field_names: bool,
    representation: Option<Representation>,
    /// Positions in [`BOUNDS`].
    bounds: Vec<usize>,
    /// Whether even those on a parameter stand in the `where` clause.
    has_bounds_in_clause: bool,
    has_defaults: bool,
    /// With a position in [`ODD_NAMES`].
    odd_name: Option<(Role, usize)>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
enum Shape {
    #[default]
    Struct,
    Enum,
    Union,
}

#[derive(Clone, Default, Hash)]
struct Alternative {
    fields: Vec<Field>,
    has_discriminant: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Representation {
    C,
    Packed,
    Transparent,
    Integer(&'static str),
}

/// What has the odd name.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Role {
    Constant,
    OtherType,
    Module,
    Method,
    OwnType,
    Field,
    Variant,
    TypeParameter,
    ConstParameter,
}

struct Bound {
    name: &'static str,
    /// What the fields must have for it to be written.
    parameter: Option<Parameter>,
    write: fn(Names) -> Type,
    since: u32,
}

/// The traits that are derived together, and what each field needs for them.
const DERIVES: [(&[&str], Traits); 9] = [
    (&["Clone"], Traits::CLONE),
    (&["PartialEq"], Traits::PARTIAL),
    (&["Debug"], Traits::DEBUG),
    (&["Hash"], Traits::TOTAL),
    (&["Default"], Traits::DEFAULT),
    (&["Clone", "Copy"], Traits::COPY),
    (&["PartialEq", "Eq"], Traits::TOTAL),
    (&["PartialEq", "PartialOrd"], Traits::PARTIAL),
    (&["PartialEq", "Eq", "PartialOrd", "Ord"], Traits::TOTAL),
];

/// The words of the derivable traits' declarations, and some keywords.
const ODD_NAMES: [&str; 25] = [
    "other",
    "f",
    "state",
    "H",
    "bool",
    "isize",
    "str",
    "Option",
    "Some",
    "Result",
    "Ordering",
    "Equal",
    "Formatter",
    "Clone",
    "Default",
    "clone",
    "eq",
    "cmp",
    "partial_cmp",
    "fmt",
    "hash",
    "default",
    "core",
    "std",
    "r#fn",
];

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

/// Each holds of `u8`, which is the default of the type parameter.
static BOUNDS: [Bound; 9] = [
    bound("a bound with Self", None, |_| SELF.inside("Box").bounded([word("Sized")])),
    bound("an outlives bound", Some(Parameter::Plain), |names| word(names.plain).bounded([STATIC])),
    bound("a bound with a binding", Some(Parameter::Plain), |names| {
        word(names.plain).bounded([named("::std::ops::Add", [word("Output").equals(word(names.plain))])])
    }),
    Bound {
        since: 79,
        ..bound("an associated type bound", Some(Parameter::Plain), |names| {
            word(names.plain).bounded([named("::std::ops::Sub", [word("Output").bounded([word("Send")])])])
        })
    },
    bound("a higher-ranked bound", Some(Parameter::Plain), |names| {
        word(names.plain).bounded([named("::std::ops::Mul", [U8.lent_for("'x")]).for_all("'x")])
    }),
    bound("a higher-ranked predicate", Some(Parameter::Plain), |names| {
        word(names.plain).lent_for("'x").bounded([word("Send")]).for_all("'x")
    }),
    bound("a bound on an array", Some(Parameter::Length), |names| array(word(names.length)).bounded([word("Send")])),
    bound("a bound on an associated type", Some(Parameter::Source), |_| {
        word("P").member(word("Item")).bounded([word("Send")])
    }),
    bound("a bound on a generic associated type", Some(Parameter::Lender), |_| {
        lent("'x").bounded([word("Send")]).for_all("'x")
    }),
];

const fn bound(name: &'static str, parameter: Option<Parameter>, write: fn(Names) -> Type) -> Bound {
    Bound { name, parameter, write, since: 0 }
}

/// A trace begins with the derive. Most other rules have no guard, and a declaration that is not valid has no case.
pub fn rules() -> Vec<Rule<Macros>> {
    let derive = choice("a derive", DERIVES.len(), DERIVES.len())
        .guard(|state, _| state.declaration.derive.is_none())
        .effect(|state, derive| state.declaration.derive = Some(derive));
    let mut rules = vec![derive];
    for mut rule in fields().into_iter().chain(shapes()).chain(generics()).chain(odd_names()) {
        let guard = rule.guard;
        rule.guard =
            Box::new(move |state: &State, operand| state.declaration.derive.is_some() && guard(state, operand));
        rules.push(rule);
    }
    rules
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
    leaves.chain(layers).collect()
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
    let only_if_generic = |mut rule: Rule<Macros>| {
        let guard = rule.guard;
        rule.guard = Box::new(move |state: &State, operand| is_generic(&state.declaration) && guard(state, operand));
        rule.weight(4)
    };
    rules.into_iter().map(only_if_generic).collect()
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

impl Declaration {
    fn fields(&self) -> impl Iterator<Item = &Field> {
        self.variants.iter().flat_map(|variant| &variant.fields)
    }

    fn has(&self, parameter: Parameter) -> bool {
        self.fields().any(|field| field.leaf().parameter == Some(parameter))
    }

    fn has_role(&self, role: Role) -> bool {
        match role {
            Role::Constant | Role::OtherType | Role::Module | Role::Method | Role::OwnType => true,
            Role::Field => self.fields().next().is_some(),
            Role::Variant => self.shape == Shape::Enum && !self.variants.is_empty(),
            Role::TypeParameter => self.has(Parameter::Plain),
            Role::ConstParameter => self.has(Parameter::Length),
        }
    }

    /// The last field, or a new one if that has its leaf.
    fn open_field(&mut self) -> &mut Field {
        if self.variants.is_empty() {
            self.variants.push(Alternative::default());
        }
        let fields = &mut self.variants.last_mut().expect("pushed above").fields;
        if fields.last().is_none_or(|field| field.leaf.is_some()) {
            fields.push(Field::default());
        }
        fields.last_mut().expect("pushed above")
    }

    fn derived(&self) -> &'static [&'static str] {
        DERIVES[self.derive.unwrap_or(0)].0
    }

    /// A derive copies the fields of a packed struct, since it cannot borrow them.
    fn copies_fields(&self) -> bool {
        self.representation == Some(Representation::Packed)
    }

    pub fn is_valid(&self) -> bool {
        let mut needed = DERIVES[self.derive.unwrap_or(0)].1;
        if self.copies_fields() {
            needed = needed.with(Traits::COPY);
        }
        let count = self.fields().count();
        let fields_are_valid = self.fields().enumerate().all(|(position, field)| {
            let is_tail = self.shape == Shape::Struct && position + 1 == count;
            field.traits().is_some_and(|it| it.contains(needed) && (is_tail || it.contains(Traits::SIZED)))
        });
        let union_is_valid = self.shape != Shape::Union || (count > 0 && self.derived().contains(&"Copy"));
        fields_are_valid && union_is_valid && self.has_valid_representation(count)
    }

    fn has_valid_representation(&self, fields: usize) -> bool {
        let needs_integer = fields > 0 && self.variants.iter().any(|variant| variant.has_discriminant);
        match self.representation {
            Some(Representation::Integer(_)) => self.shape == Shape::Enum && !self.variants.is_empty(),
            _ if needs_integer => false,
            Some(Representation::C) => self.shape != Shape::Enum || !self.variants.is_empty(),
            Some(Representation::Packed) => self.shape != Shape::Enum,
            Some(Representation::Transparent) => self.shape == Shape::Struct && fields <= 1,
            None => true,
        }
    }
}
