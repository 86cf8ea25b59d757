//! What has been declared so far, and the types that can be made from it. Every type is `Clone` and `Debug`.

use super::carriers::Carriers;
use super::features::{Feature, Features};
use crate::random::{Choose, Rng};
use crate::ty::FnKind;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Type {
    Int(&'static str),
    Float(&'static str),
    Bool,
    Char,
    Tuple(Vec<Type>),
    Array(Box<Type>, usize),
    /// Only ever behind a reference.
    Slice(Box<Type>),
    Option(Box<Type>),
    Boxed(Box<Type>),
    Vec(Box<Type>),
    String,
    Tracked,
    /// A struct or an enum, with its argument if it is generic.
    Data(usize, Option<Box<Type>>),
    /// The type parameter `P`, with the trait that bounds it.
    Param(Option<usize>),
    /// That trait's associated type on `P`.
    Assoc(usize),
}

pub(super) struct Data {
    pub name: String,
    /// A struct has one variant, whose path is the struct's name.
    pub variants: Vec<Variant>,
    pub is_enum: bool,
    pub is_generic: bool,
    pub is_copy: bool,
    pub is_packed: bool,
    pub has_destructor: bool,
}

#[derive(Clone)]
pub(super) struct Variant {
    pub path: String,
    /// A tuple variant's fields are named by number.
    pub fields: Vec<(String, Type)>,
}

#[derive(Clone)]
pub(super) struct Function {
    pub path: String,
    /// A generic function's first parameter is a `&P`, so that its body can always make a `P`.
    pub params: Vec<(Passing, Type)>,
    pub callback: Option<Callback>,
    pub result: Type,
    /// Whether the result is a reference into the first parameter.
    pub lends: bool,
    pub is_async: bool,
    /// The trait that declares it.
    pub owner: Option<usize>,
    /// About how many statements one call runs.
    pub cost: u32,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Passing {
    Value,
    Shared,
    Mut,
    /// An array of any length, through a const parameter. The type is that of an element.
    AnyLength,
}

#[derive(Clone)]
pub(super) struct Callback {
    pub kind: FnKind,
    pub style: CallbackStyle,
    pub params: Vec<(Passing, Type)>,
    pub result: Type,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum CallbackStyle {
    Impl,
    Generic,
    Object,
    Pointer,
}

pub(super) struct Trait {
    pub name: String,
    pub parent: Option<usize>,
    /// Each implementor with its associated type. This is empty until the impls are written.
    pub impls: Vec<(Type, Type)>,
}

#[derive(Default)]
pub(super) struct World {
    pub rng: Rng,
    pub features: Features,
    pub integers: Vec<&'static str>,
    pub data: Vec<Data>,
    pub traits: Vec<Trait>,
    pub functions: Vec<Function>,
    pub constants: Vec<(String, Type)>,
    pub statics: Vec<(String, Type)>,
    pub carriers: Option<Carriers>,
    /// A few types that most signatures use, so that functions fit each other. The last two are large.
    pub favourites: Vec<Type>,
    pub written: Vec<(Type, crate::program::syntax::Expr)>,
    pub items: Vec<String>,
    pub names: u32,
}

pub(super) const UNIT: Type = Type::Tuple(Vec::new());
pub(super) const USIZE: Type = Type::Int("usize");

impl Type {
    pub fn boxed(&self) -> Box<Type> {
        Box::new(self.clone())
    }

    pub fn parts(&self) -> &[Type] {
        match self {
            Type::Tuple(parts) => parts,
            Type::Array(it, _)
            | Type::Slice(it)
            | Type::Option(it)
            | Type::Boxed(it)
            | Type::Vec(it)
            | Type::Data(_, Some(it)) => std::slice::from_ref(it),
            _ => &[],
        }
    }

    pub fn is_generic(&self) -> bool {
        matches!(self, Type::Param(_) | Type::Assoc(_)) || self.parts().iter().any(Type::is_generic)
    }

    pub fn element(&self) -> Option<&Type> {
        if let Type::Array(it, _) | Type::Slice(it) | Type::Vec(it) = self { Some(it) } else { None }
    }
}

impl Variant {
    pub fn is_tuple(&self) -> bool {
        self.fields.first().is_some_and(|(name, _)| name == "0")
    }
}

impl World {
    pub fn has(&self, feature: Feature) -> bool {
        self.features.has(feature)
    }

    /// Whether to use a feature here, given how often it is used when it is on.
    pub fn uses(&mut self, feature: Feature, chance: u32) -> bool {
        self.has(feature) && self.rng.percent(chance)
    }

    pub fn name(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    pub fn spell(&self, ty: &Type) -> String {
        let inner = || self.spell(&ty.parts()[0]);
        match ty {
            Type::Int(name) | Type::Float(name) => name.to_string(),
            Type::Bool => "bool".into(),
            Type::Char => "char".into(),
            Type::Tuple(parts) if parts.len() == 1 => format!("({},)", inner()),
            Type::Tuple(parts) => {
                format!("({})", parts.iter().map(|part| self.spell(part)).collect::<Vec<_>>().join(", "))
            }
            Type::Array(_, length) => format!("[{}; {length}]", inner()),
            Type::Slice(_) => format!("[{}]", inner()),
            Type::Option(_) => format!("Option<{}>", inner()),
            Type::Boxed(_) => format!("Box<{}>", inner()),
            Type::Vec(_) => format!("Vec<{}>", inner()),
            Type::String => "String".into(),
            Type::Tracked => "Tracked".into(),
            Type::Data(id, None) => self.data[*id].name.clone(),
            Type::Data(id, Some(_)) => format!("{}<{}>", self.data[*id].name, inner()),
            Type::Param(_) => "P".into(),
            Type::Assoc(id) => format!("P::Out{id}"),
        }
    }

    pub fn is_copy(&self, ty: &Type) -> bool {
        let is_own = match ty {
            Type::Slice(_)
            | Type::Boxed(_)
            | Type::Vec(_)
            | Type::String
            | Type::Tracked
            | Type::Param(_)
            | Type::Assoc(_) => false,
            Type::Data(id, _) => self.data[*id].is_copy,
            _ => true,
        };
        is_own && ty.parts().iter().all(|part| self.is_copy(part))
    }

    /// Whether `test` holds for the type and for everything inside it.
    pub fn all_within(&self, ty: &Type, test: &impl Fn(&Type) -> bool) -> bool {
        let fields =
            self.variants(ty).into_iter().filter(|_| matches!(ty, Type::Data(..))).flat_map(|variant| variant.fields);
        test(ty)
            && ty.parts().iter().all(|part| self.all_within(part, test))
            && fields.into_iter().all(|(_, field)| self.all_within(&field, test))
    }

    /// Whether a constant of the type can be matched against.
    pub fn is_structural(&self, ty: &Type) -> bool {
        self.is_copy(ty) && self.all_within(ty, &|it| !matches!(it, Type::Float(_) | Type::Data(_, Some(_))))
    }

    /// The variants of a struct, an enum or an `Option`, with their fields at this type.
    pub fn variants(&self, ty: &Type) -> Vec<Variant> {
        match ty {
            Type::Option(it) => vec![
                Variant { path: "None".into(), fields: Vec::new() },
                Variant { path: "Some".into(), fields: vec![("0".into(), (**it).clone())] },
            ],
            Type::Data(id, argument) => {
                let field = |(name, field): &(String, Type)| {
                    (name.clone(), argument.as_ref().map_or(field.clone(), |it| self.substitute(field, it)))
                };
                self.data[*id]
                    .variants
                    .iter()
                    .map(|it| Variant { path: it.path.clone(), fields: it.fields.iter().map(field).collect() })
                    .collect()
            }
            _ => Vec::new(),
        }
    }

    pub fn substitute(&self, ty: &Type, argument: &Type) -> Type {
        let inner = || Box::new(self.substitute(&ty.parts()[0], argument));
        match ty {
            Type::Param(_) => argument.clone(),
            Type::Assoc(id) => self.associated(*id, argument).expect("the argument meets the bound"),
            Type::Tuple(parts) => Type::Tuple(parts.iter().map(|part| self.substitute(part, argument)).collect()),
            Type::Array(_, length) => Type::Array(inner(), *length),
            Type::Slice(_) => Type::Slice(inner()),
            Type::Option(_) => Type::Option(inner()),
            Type::Boxed(_) => Type::Boxed(inner()),
            Type::Vec(_) => Type::Vec(inner()),
            Type::Data(id, Some(_)) => Type::Data(*id, Some(inner())),
            _ => ty.clone(),
        }
    }

    /// A trait and its supertraits.
    pub fn lineage(&self, id: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(id), |id| self.traits[*id].parent)
    }

    /// A trait's associated type on `ty`, if that implements the trait.
    pub fn associated(&self, id: usize, ty: &Type) -> Option<Type> {
        match ty {
            Type::Param(bound) => self.lineage((*bound)?).any(|it| it == id).then_some(Type::Assoc(id)),
            Type::Boxed(inner) if !self.traits[id].impls.is_empty() => self.associated(id, inner),
            _ => self.traits[id].impls.iter().find(|(implementor, _)| implementor == ty).map(|(_, it)| it.clone()),
        }
    }

    pub fn integer(&mut self) -> Type {
        Type::Int(self.rng.one_of(&self.integers))
    }

    /// A type of more than two words, which is passed in memory and not in registers.
    pub fn large_type(&mut self) -> Type {
        let word = Type::Int(self.rng.one_of(&["u64", "i64", "usize", "u32"]));
        match self.rng.u32(..3) {
            0 if self.has(Feature::Heap) => Type::Vec(self.integer().boxed()),
            0 | 1 => Type::Array(word.boxed(), self.rng.usize(5..9)),
            _ => Type::Tuple(vec![word.clone(), self.random_type(1, &[]), Type::Int("u64"), word]),
        }
    }

    /// A type for an argument that is passed by value, where its size decides the calling convention.
    pub fn passed_type(&mut self, extra: &[Type]) -> Type {
        let large = self.favourites.len().saturating_sub(2);
        if self.rng.percent(40) { self.rng.one_of(&self.favourites[large..]) } else { self.usual_type(extra) }
    }

    /// A type for a variable. `extra` lists the generic types that are in scope.
    pub fn usual_type(&mut self, extra: &[Type]) -> Type {
        match self.rng.u32(..10) {
            0..=2 if !extra.is_empty() => self.rng.one_of(extra),
            0..=6 if !self.favourites.is_empty() => self.rng.one_of(&self.favourites),
            7 => self.integer(),
            _ => self.random_type(2, extra),
        }
    }

    pub fn random_type(&mut self, depth: u32, extra: &[Type]) -> Type {
        let (on, nests) = (self.features, u32::from(depth > 0));
        let choices = [
            (12, 0),
            (3, 1),
            (1, 2),
            (on.weight(Feature::Floats, 3), 3),
            (3 * nests, 4),
            (on.weight(Feature::Arrays, 5) * nests, 5),
            (on.weight(Feature::Enums, 4) * nests, 6),
            (on.weight(Feature::Heap, 2) * nests, 7),
            (on.weight(Feature::Heap, 3) * nests, 8),
            (on.weight(Feature::Heap, 2), 9),
            (on.weight(Feature::Destructors, 4), 10),
            (10 * nests * u32::from(!self.data.is_empty()), 11),
            (6 * u32::from(!extra.is_empty()), 12),
        ];
        let choice = self.rng.weighted(&choices);
        let inner = |world: &mut World| Box::new(world.random_type(depth - 1, extra));
        match choice {
            Some(1) => Type::Bool,
            Some(2) => Type::Char,
            Some(3) => Type::Float(self.rng.one_of(&["f32", "f64"])),
            Some(4) => Type::Tuple((0..self.rng.one_of(&[1, 2, 2, 2, 3])).map(|_| *inner(self)).collect()),
            Some(5) => {
                let element = if self.rng.percent(60) { self.integer().boxed() } else { inner(self) };
                let lengths: &[usize] =
                    if matches!(*element, Type::Int(_)) { &[1, 2, 3, 4, 5, 8, 17] } else { &[1, 2, 2, 3] };
                Type::Array(element, self.rng.one_of(lengths))
            }
            Some(6) => Type::Option(inner(self)),
            Some(7) => Type::Boxed(inner(self)),
            Some(8) => Type::Vec(inner(self)),
            Some(9) => Type::String,
            Some(10) => Type::Tracked,
            Some(11) => {
                let id = self.rng.usize(..self.data.len());
                Type::Data(id, self.data[id].is_generic.then(|| Box::new(self.random_type(0, extra))))
            }
            Some(12) => self.rng.one_of(extra),
            _ => self.integer(),
        }
    }
}
