//! A derive on a valid type must compile, if each field has the trait whenever each type parameter does.

mod rules;
mod types;
mod write;

pub(super) use self::rules::rules;
use self::types::{Field, Names, Parameter, Traits, array, lent};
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
