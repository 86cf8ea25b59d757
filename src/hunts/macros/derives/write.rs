//! A declaration with its derive, and the same with the impls written out.

use super::types::{Names, OWN_LIFETIME, Parameter};
use super::{Alternative, BOUNDS, Declaration, ODD_NAMES, Representation, Role, Shape};
use crate::hunts::macros::script::Script;
use crate::lang::*;

/// No other part has this one. So when rustc rejects a derive, only derives have to be compiled again.
const EDITION: u16 = 2018;
/// Paths are absolute, since an odd name may hide anything else.
const COPY: Type = word("::std::marker::Copy");

impl Declaration {
    pub fn script(&self) -> Option<Script> {
        let derive = format!("derive({})", self.derived().join(", "));
        self.is_valid().then(|| self.script_of(vec![self.item(true).marked(derive)]))
    }

    /// Each impl has the derive's bounds, and comes with a check that each field has the trait under those.
    pub fn by_hand(&self) -> Script {
        let item = self.item(false);
        // Without braces, a const parameter could be taken for a type of the same name.
        let argument = |param: &Param| match param.const_type {
            Some(_) => Type::Const(Box::new(param.term().value())),
            None => param.term(),
        };
        let target = named(item.name.clone(), item.generics.iter().map(argument).collect::<Vec<_>>());
        let mut items = vec![item.clone()];
        for name in self.derived() {
            let bounds = self.with_copy(vec![path_of(name)]);
            let mut generics = item.generics.clone();
            for param in &mut generics {
                param.default = None;
                if !param.is_lifetime() && param.const_type.is_none() {
                    param.bounds.extend(bounds.clone());
                }
            }
            let implement = |of: Option<Type>, member: Option<Item>| {
                Item::implement(of, target.clone(), Vec::from_iter(member))
                    .generic(generics.clone())
                    .given(item.predicates.clone())
            };
            items.push(implement(Some(path_of(name)), required_method(name)));
            items.push(implement(None, Some(self.check_of_fields(name, bounds))));
        }
        self.script_of(items)
    }

    fn with_copy(&self, mut bounds: Vec<Type>) -> Vec<Type> {
        bounds.extend(self.copies_fields().then_some(COPY));
        bounds
    }

    fn check_of_fields(&self, derived: &str, mut bounds: Vec<Type>) -> Item {
        bounds.push(maybe_sized());
        let require = Item::function("require", NO_PARAMS, UNIT, Block::default()).generic([param("X", bounds)]);
        let mut statements = vec![Stmt::Item(Box::new(require))];
        statements
            .extend(self.fields().map(|field| named("require", [field.ty(self.names())]).value().apply([]).stmt()));
        Item::function(format!("fields_are_{derived}"), NO_PARAMS, UNIT, Block::of(statements))
    }

    /// The items stand in `main`, so that cases can share a module.
    fn script_of(&self, own: Vec<Item>) -> Script {
        let items = self.traits_of_parameters().into_iter().chain(self.neighbours()).chain(own);
        Script { edition: EDITION, ..Script::accepted(items.map(|item| Stmt::Item(Box::new(item))).collect()) }
    }

    fn name_of(&self, role: Role) -> Option<&'static str> {
        self.odd_name.filter(|(own, _)| *own == role).map(|(_, name)| ODD_NAMES[name])
    }

    fn names(&self) -> Names {
        Names {
            plain: self.name_of(Role::TypeParameter).unwrap_or("T"),
            length: self.name_of(Role::ConstParameter).unwrap_or("N"),
            lifetime: OWN_LIFETIME,
        }
    }

    fn neighbours(&self) -> Vec<Item> {
        let Some((role, name)) = self.odd_name.map(|(role, name)| (role, ODD_NAMES[name])) else { return Vec::new() };
        match role {
            Role::Constant => vec![Item::constant(name, U8, Expr::Int(0))],
            Role::OtherType => vec![Item::new(name, Kind::Enum(Vec::new()))],
            Role::Module => vec![Item::module(name, [])],
            Role::Method => {
                let method =
                    Item::function(name, [("self", SELF.reference(Mutability::Shared))], UNIT, Block::default());
                let for_all = Item::implement(word("Everything"), word("X"), []).generic([param("X", [maybe_sized()])]);
                vec![Item::of_trait("Everything", [], [method]), for_all]
            }
            Role::OwnType | Role::Field | Role::Variant | Role::TypeParameter | Role::ConstParameter => Vec::new(),
        }
    }

    /// Their associated types have the derived traits, so that an impl needs no bound on those.
    fn traits_of_parameters(&self) -> Vec<Item> {
        let bounds = self.with_copy(self.derived().iter().map(|name| path_of(name)).collect());
        let mut items = Vec::new();
        if self.has(Parameter::Source) {
            items.push(Item::of_trait("Source", [], [Item::associated("Item", bounds.clone())]));
        }
        if self.has(Parameter::Lender) {
            items.push(Item::of_trait("Lender", [], [Item::associated("Lent", bounds).generic([param("'x", [])])]));
        }
        items
    }

    fn item(&self, is_derived: bool) -> Item {
        let only_fields = || self.variants.first().map(|it| self.fields_of(it)).unwrap_or_default();
        let kind = match self.shape {
            Shape::Struct => Kind::Struct(only_fields()),
            Shape::Union => Kind::Union(only_fields()),
            Shape::Enum => Kind::Enum(self.enum_variants(is_derived)),
        };
        let representation = match self.representation {
            None => String::new(),
            Some(Representation::C) => "repr(C)".into(),
            Some(Representation::Packed) => "repr(packed)".into(),
            Some(Representation::Transparent) => "repr(transparent)".into(),
            Some(Representation::Integer(ty)) => format!("repr({ty})"),
        };
        let mut item = Item::new(self.name_of(Role::OwnType).unwrap_or("S"), kind).marked(representation);
        item.generics = self.parameters();
        for predicate in self.predicates() {
            if !self.has_bounds_in_clause
                && let Type::Bounded(subject, bounds) = &predicate
                && let Some(param) = item.generics.iter_mut().find(|it| it.term() == **subject)
            {
                param.bounds.extend(bounds.clone());
            } else {
                item.predicates.push(predicate);
            }
        }
        item
    }

    fn fields_of(&self, variant: &Alternative) -> Fields {
        let mut fields = Fields::of(variant.fields.iter().map(|field| field.ty(self.names())).collect::<Vec<_>>());
        let odd_name = self.name_of(Role::Field);
        if self.has_field_names || self.shape == Shape::Union || odd_name.is_some() {
            let usual = (0..).map(|position| Name::from(format!("x{position}")));
            fields.names = odd_name.map(Name::from).into_iter().chain(usual).take(fields.types.len()).collect();
        }
        fields
    }

    fn enum_variants(&self, is_derived: bool) -> Vec<Variant> {
        let variant = |(position, alternative): (usize, &Alternative)| Variant {
            name: match self.name_of(Role::Variant) {
                Some(name) if position == 0 => name.into(),
                _ => format!("V{position}").into(),
            },
            fields: self.fields_of(alternative),
            // These leave gaps, so none can be what an earlier variant has without saying so.
            discriminant: alternative.has_discriminant.then_some(Expr::Int(2 * position as u64 + 1)),
        };
        let mut variants: Vec<Variant> = self.variants.iter().enumerate().map(variant).collect();
        if self.derived().contains(&"Default") {
            // The tree has no other place for a variant's attribute.
            let name = if is_derived { "#[default] Usual" } else { "Usual" };
            variants.push(Variant { name: name.into(), fields: Fields::default(), discriminant: None });
        }
        variants
    }

    /// Those that the fields use. The ones that can have a default come last.
    fn parameters(&self) -> Vec<Param> {
        let names = self.names();
        let with_default = |param, default| Param { default: self.has_defaults.then_some(default), ..param };
        let mut params = Vec::new();
        if self.fields().any(|field| field.ty(names).to_string().contains(OWN_LIFETIME)) {
            params.push(param(OWN_LIFETIME, []));
        }
        let others = [
            (Parameter::Source, param("P", [])),
            (Parameter::Lender, param("L", [])),
            (Parameter::Unsized, with_default(param("U", []), Type::Slice(Box::new(U8)))),
            (
                Parameter::Length,
                with_default(Param::constant(names.length, USIZE), Type::Const(Box::new(Expr::Int(1)))),
            ),
            (Parameter::Plain, with_default(param(names.plain, []), U8)),
        ];
        params.extend(others.into_iter().filter(|(parameter, _)| self.has(*parameter)).map(|(_, param)| param));
        params
    }

    fn predicates(&self) -> Vec<Type> {
        let names = self.names();
        let mut needed = vec![
            (Parameter::Source, word("P").bounded([word("Source")])),
            (Parameter::Lender, word("L").bounded([word("Lender")])),
            (Parameter::Unsized, word("U").bounded([maybe_sized()])),
        ];
        if self.shape == Shape::Union {
            needed.push((Parameter::Plain, word(names.plain).bounded([COPY])));
        }
        let needed = needed.into_iter().filter(|(parameter, _)| self.has(*parameter)).map(|(_, predicate)| predicate);
        needed.chain(self.bounds.iter().map(|bound| (BOUNDS[*bound].write)(names))).collect()
    }
}

fn path_of(derived: &str) -> Type {
    let module = match derived {
        "Clone" => "clone",
        "Copy" => "marker",
        "Debug" => "fmt",
        "Default" => "default",
        "Hash" => "hash",
        _ => "cmp",
    };
    named(format!("::std::{module}::{derived}"), [])
}

/// With a body that never returns, since only its types matter.
fn required_method(derived: &str) -> Option<Item> {
    let this = SELF.reference(Mutability::Shared);
    let ordering = word("::std::cmp::Ordering");
    let method = |name, others: &[Type], result| {
        let params = [("self", this.clone())].into_iter().chain(others.iter().map(|ty| ("_", ty.clone())));
        Item::function(name, params, result, never_returning())
    };
    let other = std::slice::from_ref(&this);
    Some(match derived {
        "Clone" => method("clone", &[], SELF),
        "Debug" => {
            method("fmt", &[word("::std::fmt::Formatter").reference(Mutability::Mut)], word("::std::fmt::Result"))
        }
        "Default" => Item::function("default", NO_PARAMS, SELF, never_returning()),
        "Hash" => method("hash", &[word("X").reference(Mutability::Mut)], UNIT)
            .generic([param("X", [word("::std::hash::Hasher")])]),
        "PartialEq" => method("eq", other, word("::std::primitive::bool")),
        "PartialOrd" => method("partial_cmp", other, ordering.inside("::std::option::Option")),
        "Ord" => method("cmp", other, ordering),
        _ => return None,
    })
}

fn never_returning() -> Block {
    Expr::Loop(None, Block::default()).block()
}
