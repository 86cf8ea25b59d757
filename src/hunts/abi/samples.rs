//! Writes a shape as a type, a value of that type, and a test that the value is whole.

use super::shape::{Adt, AdtKind, Leaf, Shape};
use crate::lang::*;

const SIMD: &str = "std::simd::u64x2";
/// Times a byte, this gives a number in which that byte is repeated.
const EVERY_BYTE: u128 = u128::MAX / 0xff;
/// Keeps the bytes of an integer apart, so that two which change places show.
const STAIRS: u128 = 0x0f0e_0d0c_0b0a_0908_0706_0504_0302_0100;
const TEXT: &str = "whole";

/// The types that a program declares, each after those of its fields.
#[derive(Default)]
pub(super) struct Declarations {
    adts: Vec<Adt>,
    pub items: Vec<Item>,
}

/// A value, with what it takes to test it.
pub(super) enum Sample {
    /// A leaf, and the number that sets it apart from the other leaves.
    Leaf(Leaf, u8),
    Tuple(Vec<Sample>),
    Array(Vec<Sample>),
    Struct(Constructor, Vec<Sample>),
    /// The constructor names the one field that is set.
    Union(Constructor, Box<Sample>),
    Variant(Constructor, Option<Box<Sample>>),
    MaybeUninit(Option<Box<Sample>>),
}

/// How a test gets at a field. rustc mostly keeps a copy in registers, and the whole of an aggregate in memory.
#[derive(Clone, Copy)]
pub(super) enum Access {
    InPlace,
    ThroughCopies,
}

impl Declarations {
    /// Declares what the type needs.
    pub fn ty(&mut self, shape: &Shape) -> Type {
        match shape {
            Shape::Leaf(Leaf::Unit) => UNIT,
            Shape::Leaf(Leaf::Reference) => U8.lent_for("'static"),
            Shape::Leaf(Leaf::Str) => word("str").lent_for("'static"),
            Shape::Leaf(Leaf::Vector) => word("std::arch::x86_64::__m128").inside("std::mem::MaybeUninit"),
            Shape::Leaf(Leaf::Simd) => word(SIMD),
            Shape::Leaf(Leaf::Infallible) => word("std::convert::Infallible"),
            Shape::Leaf(leaf) => word(leaf.name()),
            Shape::Tuple(fields) => Type::Tuple(fields.iter().map(|field| self.ty(field)).collect()),
            Shape::Array(element, length) => Type::Array(Box::new(self.ty(element)), *length),
            Shape::Option(inner) => self.ty(inner).inside("Option"),
            Shape::MaybeUninit(inner) => self.ty(inner).inside("std::mem::MaybeUninit"),
            Shape::Adt(adt) => named(self.declare(adt), []),
        }
    }

    /// Returns its name.
    fn declare(&mut self, adt: &Adt) -> String {
        if let Some(position) = self.adts.iter().position(|other| other == adt) {
            return format!("T{position}");
        }
        let types: Vec<Type> = adt.fields.iter().map(|field| self.ty(field)).collect();
        let variant = |(position, ty)| Variant {
            name: format!("V{position}").into(),
            fields: Fields::of([ty]),
            discriminant: None,
        };
        let kind = match adt.kind {
            AdtKind::Struct => Kind::Struct(Fields::of(types)),
            AdtKind::Union => Kind::Union(Fields { names: (0..types.len()).map(field_name).collect(), types }),
            AdtKind::Enum => Kind::Enum(types.into_iter().enumerate().map(variant).collect()),
        };
        let name = format!("T{}", self.adts.len());
        let mut item = Item::new(name.clone(), kind).marked("derive(Clone, Copy)");
        item.attributes.extend(adt.reprs.iter().map(|repr| format!("repr({repr})").into()));
        self.items.push(item);
        self.adts.push(adt.clone());
        name
    }

    /// A value of an inhabited shape. `leaves` counts those that the program has so far.
    pub fn sample(&mut self, shape: &Shape, leaves: &mut u8) -> Sample {
        match shape {
            Shape::Leaf(leaf) => {
                *leaves += 1;
                Sample::Leaf(*leaf, *leaves)
            }
            Shape::Tuple(fields) => Sample::Tuple(fields.iter().map(|it| self.sample(it, leaves)).collect()),
            Shape::Array(element, length) => {
                Sample::Array((0..*length).map(|_| self.sample(element, leaves)).collect())
            }
            Shape::Option(inner) if inner.is_inhabited() => {
                Sample::Variant(SOME, Some(Box::new(self.sample(inner, leaves))))
            }
            Shape::Option(_) => Sample::Variant(NONE, None),
            Shape::MaybeUninit(inner) => {
                Sample::MaybeUninit(inner.is_inhabited().then(|| Box::new(self.sample(inner, leaves))))
            }
            Shape::Adt(adt) => self.sample_of_adt(adt, leaves),
        }
    }

    fn sample_of_adt(&mut self, adt: &Adt, leaves: &mut u8) -> Sample {
        let name = self.declare(adt);
        if adt.kind == AdtKind::Struct {
            return Sample::Struct(
                Constructor::at(name),
                adt.fields.iter().map(|it| self.sample(it, leaves)).collect(),
            );
        }
        let active = adt.active_field().expect("the shape is inhabited");
        let field = Box::new(self.sample(&adt.fields[active], leaves));
        if adt.kind == AdtKind::Union {
            return Sample::Union(Constructor { names: vec![field_name(active)], ..Constructor::at(name) }, field);
        }
        Sample::Variant(Constructor::at(format!("{name}::V{active}")), Some(field))
    }
}

impl Sample {
    pub fn value(&self) -> Expr {
        match self {
            Sample::Leaf(leaf, number) => leaf_value(*leaf, *number),
            Sample::Tuple(fields) => Expr::Tuple(fields.iter().map(Sample::value).collect()),
            Sample::Array(elements) => Expr::Array(elements.iter().map(Sample::value).collect()),
            Sample::Struct(constructor, fields) => constructor.clone().with(fields.iter().map(Sample::value)),
            Sample::Union(constructor, field) => constructor.clone().with([field.value()]),
            Sample::Variant(constructor, field) => constructor.clone().with(field.iter().map(|it| it.value())),
            Sample::MaybeUninit(Some(inner)) => call("std::mem::MaybeUninit::new", [inner.value()]),
            Sample::MaybeUninit(None) => call("std::mem::MaybeUninit::uninit", []),
        }
    }

    /// Conditions that all hold if `subject` has this value. Safe code cannot read what is in a union.
    pub fn conditions(&self, subject: Expr, access: Access) -> Vec<Expr> {
        let base = match access {
            Access::InPlace => subject.clone().place(),
            Access::ThroughCopies => subject.clone().braced().temporary(),
        };
        let of_each = |parts: &[Sample], project: fn(Place, usize) -> Place| -> Vec<Expr> {
            let of_part = |(at, part): (usize, &Sample)| part.conditions(project(base.clone(), at).copy(), access);
            parts.iter().enumerate().flat_map(of_part).collect()
        };
        match self {
            Sample::Leaf(leaf, number) => leaf_condition(*leaf, *number, subject).into_iter().collect(),
            Sample::Tuple(fields) | Sample::Struct(_, fields) => of_each(fields, Place::field),
            Sample::Array(elements) => of_each(elements, |array, at| array.index(Expr::Int(at as u64))),
            Sample::Variant(constructor, field) => {
                let pattern = Pattern::Construct(constructor.clone(), field.iter().map(|_| bind("it")).collect());
                let inside = field.iter().flat_map(|field| field.conditions(take("it"), access)).collect();
                vec![Expr::Match(base, vec![arm(pattern, all(inside)), arm(Pattern::Wild, Expr::Bool(false))])]
            }
            Sample::Union(..) | Sample::MaybeUninit(_) => Vec::new(),
        }
    }
}

/// The conditions, joined by `&&`.
fn all(conditions: Vec<Expr>) -> Expr {
    conditions.into_iter().reduce(|left, right| left.binary(Operator::And, right)).unwrap_or(Expr::Bool(true))
}

fn field_name(position: usize) -> Name {
    format!("f{position}").into()
}

/// No byte of it is zero, and a signed one is negative, so that a part which is lost or wrongly extended shows.
fn integer(ty: &str, number: u8) -> Expr {
    let scalar = Scalar::named(ty).expect("the leaf is a scalar");
    Expr::Number(scalar.wrapping((EVERY_BYTE * u128::from(number | 0x80)) ^ STAIRS))
}

fn leaf_value(leaf: Leaf, number: u8) -> Expr {
    match leaf {
        Leaf::Integer(ty) => integer(ty, number),
        // A tenth has no finite binary expansion, so it fills the mantissa.
        Leaf::Float(ty) => Expr::Constant(format!("{number}.1{ty}").into()),
        Leaf::Bool => Expr::Bool(number % 2 == 1),
        Leaf::Char => Expr::Constant(format!("'\\u{{10ff{number:02x}}}'").into()),
        Leaf::Unit => Expr::Tuple(Vec::new()),
        Leaf::Reference => Expr::Promoted(Box::new(integer("u8", number))),
        Leaf::Str => Expr::Text(TEXT.into()),
        Leaf::Vector => call("std::mem::MaybeUninit::zeroed", []),
        Leaf::Simd => call(format!("{SIMD}::splat"), [integer("u64", number)]),
        Leaf::Infallible => unreachable!("it has no value"),
    }
}

/// None of these borrows `subject`, which may be a field of a packed type.
fn leaf_condition(leaf: Leaf, number: u8, subject: Expr) -> Option<Expr> {
    let (actual, expected) = match leaf {
        Leaf::Unit | Leaf::Vector => return None,
        Leaf::Reference => (subject.deref(), integer("u8", number)),
        Leaf::Str | Leaf::Simd => (subject.braced(), leaf_value(leaf, number)),
        _ => (subject, leaf_value(leaf, number)),
    };
    Some(actual.binary(Operator::Eq, expected))
}
