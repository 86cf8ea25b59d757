//! The types of fields, and the traits that they are sure to have.

use crate::lang::*;

/// A set of derivable traits, together with `Sized`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Traits(u8);

impl Traits {
    pub const SIZED: Traits = Traits(1);
    pub const CLONE: Traits = Traits(1 << 1);
    pub const COPY: Traits = Traits(1 << 2);
    pub const DEBUG: Traits = Traits(1 << 3);
    pub const DEFAULT: Traits = Traits(1 << 4);
    /// `PartialEq` and `PartialOrd`.
    pub const PARTIAL: Traits = Traits(1 << 5);
    /// `Eq`, `Ord` and `Hash`.
    pub const TOTAL: Traits = Traits(1 << 6);
    const NONE: Traits = Traits(0);
    const ALL: Traits = Traits(u8::MAX);
    /// Those that take only references.
    const BY_REFERENCE: Traits = Traits::DEBUG.with(Traits::PARTIAL).with(Traits::TOTAL);
    const POINTER: Traits = Traits::ALL.without(Traits::DEFAULT);

    pub const fn with(self, other: Traits) -> Traits {
        Traits(self.0 | other.0)
    }

    const fn without(self, other: Traits) -> Traits {
        Traits(self.0 & !other.0)
    }

    pub fn contains(self, other: Traits) -> bool {
        self.with(other) == self
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Parameter {
    Plain,
    /// `U: ?Sized`.
    Unsized,
    /// `P: Source`, which has the associated type `Item`.
    Source,
    /// `L: Lender`, which has the associated type `Lent<'_>`.
    Lender,
    Length,
}

/// What the words in a type are spelled as.
#[derive(Clone, Copy)]
pub struct Names {
    pub plain: &'static str,
    pub length: &'static str,
    /// That of the innermost binder, or else the type's own.
    pub lifetime: &'static str,
}

pub const OWN_LIFETIME: &str = "'a";
/// For the binder at each depth.
const BOUND_LIFETIMES: [&str; MOST_LAYERS] = ["'b", "'c", "'d"];
pub const MOST_LAYERS: usize = 3;
/// Since this release, every function pointer has the derivable traits.
const POINTERS_SINCE: u32 = 70;

/// The innermost part of a field's type.
pub struct Leaf {
    pub name: &'static str,
    write: fn(Names) -> Type,
    /// Those that it has when each type parameter has the derived trait.
    traits: Traits,
    pub parameter: Option<Parameter>,
    pub since: u32,
    pub feature: Option<&'static str>,
}

/// A type around another.
pub struct Layer {
    pub name: &'static str,
    /// From the inner type, and the lifetime that the inner type has too.
    write: fn(Type, &'static str) -> Type,
    /// It has these traits where the inner type does.
    passes: Traits,
    /// It has these in any case.
    adds: Traits,
    needs_sized: bool,
    binder: Binder,
    pub since: u32,
}

#[derive(Clone, Copy)]
enum Binder {
    None,
    Named,
    Elided,
    /// A result cannot elide a lifetime that no parameter has.
    Result,
}

pub static LEAVES: [Leaf; 16] = [
    leaf("an integer", |_| U8, Traits::ALL),
    leaf("a float", |_| word("f32"), Traits::ALL.without(Traits::TOTAL)),
    leaf("a type parameter", |names| word(names.plain), Traits::ALL).of(Parameter::Plain),
    leaf("an unsized parameter", |_| word("U"), Traits::BY_REFERENCE).of(Parameter::Unsized),
    leaf("a const parameter", |names| array(word(names.length)), Traits::POINTER).of(Parameter::Length),
    leaf("an associated type", |_| word("P").member(word("Item")), Traits::ALL).of(Parameter::Source),
    leaf("a qualified path", |_| word("P").member_of(word("Source"), word("Item")), Traits::ALL).of(Parameter::Source),
    Leaf {
        since: 65,
        ..leaf("a generic associated type", |names| lent(names.lifetime), Traits::ALL).of(Parameter::Lender)
    },
    leaf("a unit", |_| UNIT, Traits::ALL),
    leaf("an empty enum", |_| word("::std::convert::Infallible"), Traits::POINTER),
    leaf("a trait object", |_| word("::std::fmt::Debug").object(), Traits::DEBUG),
    leaf("a pointer to Self", |_| Type::Pointer(Mutability::Shared, Box::new(SELF)), Traits::POINTER),
    leaf("a box of Self", |_| SELF.inside("Box"), Traits::BY_REFERENCE.with(Traits::SIZED).with(Traits::CLONE)),
    leaf("an item inside an array length", |_| array(length_with_item()), Traits::ALL),
    Leaf { feature: Some("never_type"), ..leaf("the never type", |_| word("!"), Traits::POINTER) },
    Leaf { feature: Some("f16"), ..leaf("a field of f16", |_| word("f16"), Traits::ALL.without(Traits::TOTAL)) },
];

pub static LAYERS: [Layer; 14] = [
    container("an option", |it, _| it.inside("::std::option::Option")),
    container("a pair", |it, _| Type::Tuple(vec![U8, it])),
    container("an array", |it, _| Type::Array(Box::new(it), 2)),
    Layer { passes: Traits::BY_REFERENCE, ..container("a slice", |it, _| Type::Slice(Box::new(it))) },
    Layer { passes: Traits::ALL.without(Traits::COPY), ..owner("a box", |it, _| it.inside("Box")) },
    Layer { adds: Traits::POINTER.without(Traits::BY_REFERENCE), ..owner("a reference", Type::lent_for) },
    owner("a mutable reference", |it, lifetime| Type::Ref(Some(lifetime.into()), Mutability::Mut, Box::new(it))),
    pointer("a raw pointer", Binder::None, |it, _| Type::Pointer(Mutability::Shared, Box::new(it))),
    Layer {
        adds: Traits::ALL,
        ..pointer("PhantomData", Binder::None, |it, _| it.inside("::std::marker::PhantomData"))
    },
    pointer("the result of a function pointer", Binder::Result, |it, _| callable("fn", [], it)),
    pointer("a for<> binder", Binder::Named, |it, lifetime| callable("fn", [it], UNIT).for_all(lifetime)),
    pointer("an elided lifetime", Binder::Elided, |it, _| callable("fn", [it], UNIT)),
    pointer("dyn for<> Fn", Binder::Named, |it, lifetime| object(callable("Fn", [boxed(it)], UNIT).for_all(lifetime))),
    pointer("dyn Fn", Binder::Elided, |it, _| object(callable("Fn", [boxed(it)], UNIT))),
];

const fn leaf(name: &'static str, write: fn(Names) -> Type, traits: Traits) -> Leaf {
    Leaf { name, write, traits, parameter: None, since: 0, feature: None }
}

impl Leaf {
    const fn of(self, parameter: Parameter) -> Leaf {
        Leaf { parameter: Some(parameter), ..self }
    }
}

const fn container(name: &'static str, write: fn(Type, &'static str) -> Type) -> Layer {
    Layer { name, write, passes: Traits::ALL, adds: Traits::NONE, needs_sized: true, binder: Binder::None, since: 0 }
}

/// A pointer that compares and prints its target.
const fn owner(name: &'static str, write: fn(Type, &'static str) -> Type) -> Layer {
    Layer { passes: Traits::BY_REFERENCE, adds: Traits::SIZED, needs_sized: false, ..container(name, write) }
}

/// A pointer that compares and prints its address.
const fn pointer(name: &'static str, binder: Binder, write: fn(Type, &'static str) -> Type) -> Layer {
    Layer { passes: Traits::NONE, adds: Traits::POINTER, binder, since: POINTERS_SINCE, ..owner(name, write) }
}

pub fn array(length: Type) -> Type {
    Type::ArrayOf(Box::new(U8), Box::new(length))
}

pub fn lent(lifetime: &'static str) -> Type {
    word("L").member(named("Lent", [life(lifetime)]))
}

fn boxed(ty: Type) -> Type {
    ty.inside("Box")
}

fn object(bound: Type) -> Type {
    Type::Pointer(Mutability::Shared, Box::new(bound.object()))
}

fn length_with_item() -> Type {
    let local = Stmt::Item(Box::new(Item::tuple_struct("Local", [])));
    Type::Const(Box::new(Block::ending([local], Expr::Int(1)).expr()))
}

#[derive(Clone, Default, Hash)]
pub struct Field {
    /// Positions in [`LAYERS`], from the outside in.
    pub layers: Vec<usize>,
    /// A position in [`LEAVES`]. Until it has one, further layers can be added, and it stands for the first.
    pub leaf: Option<usize>,
}

impl Field {
    pub fn leaf(&self) -> &'static Leaf {
        &LEAVES[self.leaf.unwrap_or(0)]
    }

    /// `None` if the type is not well-formed.
    pub fn traits(&self) -> Option<Traits> {
        let mut traits = self.leaf().traits;
        for layer in self.layers.iter().rev().map(|layer| &LAYERS[*layer]) {
            if layer.needs_sized && !traits.contains(Traits::SIZED) {
                return None;
            }
            traits = Traits(traits.0 & layer.passes.0).with(layer.adds);
        }
        Some(traits)
    }

    pub fn ty(&self, names: Names) -> Type {
        self.type_from(0, names)
    }

    fn type_from(&self, depth: usize, names: Names) -> Type {
        let Some(layer) = self.layers.get(depth).map(|layer| &LAYERS[*layer]) else {
            return (self.leaf().write)(names);
        };
        let lifetime = match layer.binder {
            Binder::None => names.lifetime,
            Binder::Named => BOUND_LIFETIMES[depth],
            Binder::Elided => "'_",
            Binder::Result => OWN_LIFETIME,
        };
        (layer.write)(self.type_from(depth + 1, Names { lifetime, ..names }), lifetime)
    }
}
