//! The data types that the functions of one partition share. All are `Copy`.

use super::weights::{ARRAY_LENGTHS, FLOATS, INTEGERS, VARIANTS};
use crate::lang::*;
use crate::random::{Choose, Rng};

const ENUMS: [&str; 2] = ["Kind", "Shape"];
const STRUCTS: [&str; 2] = ["Point", "Record"];
const VARIANT_NAMES: [&str; 5] = ["A", "B", "C", "D", "E"];
const COPY: &str = "derive(Clone, Copy)";
const REPRESENTATIONS: [&str; 7] = ["", "", "", "repr(C)", "repr(C, packed)", "repr(packed(2))", "repr(align(32))"];
pub(super) const BOOL: Type = Type::Scalar(Scalar::Bool);

pub(super) struct World {
    pub integers: Vec<Scalar>,
    pub items: Vec<Item>,
}

/// One way to make a value of a data type.
pub(super) type Shape = (Constructor, Vec<Type>);

pub(super) fn option(ty: Type) -> Type {
    named("Option", [ty])
}

impl World {
    pub fn new(rng: &mut Rng) -> World {
        let integers = (0..3).map(|_| rng.weighted(&INTEGERS).expect("there are weights")).collect();
        let never = Item::Enum { attributes: vec![COPY.into()], name: "Never".into(), variants: Vec::new() };
        let mut world = World { integers, items: vec![never] };
        world.declare_plain_enum(rng);
        world.declare_struct(STRUCTS[0], rng);
        let variant = |name: &&'static str| {
            let mut fields: Vec<Type> = (0..rng.one_of(&[0, 1, 1, 1, 2])).map(|_| world.field(rng)).collect();
            if *name != VARIANT_NAMES[0] && rng.percent(8) {
                fields.push(named("Never", []));
            }
            Variant { name: (*name).into(), fields, discriminant: None }
        };
        let variants = VARIANT_NAMES[..4].iter().map(variant).collect();
        world.items.push(Item::Enum { attributes: vec![COPY.into()], name: ENUMS[1].into(), variants });
        world.declare_struct(STRUCTS[1], rng);
        world
    }

    fn declare_plain_enum(&mut self, rng: &mut Rng) {
        let count = rng.one_of(&VARIANTS);
        let ty = if count > 100 {
            Scalar::Signed(16)
        } else {
            rng.one_of(&[Scalar::Signed(8), Scalar::Unsigned(8), Scalar::Signed(32)])
        };
        let mut next =
            if ty.is_signed() { rng.one_of(&[0, 0, -1, -2, -128, 100]) } else { rng.one_of(&[0, 0, 1, 126, 230]) };
        let variant = |position: usize| {
            let name = VARIANT_NAMES.get(position).map_or(format!("V{position}").into(), |name| Name::from(*name));
            let discriminant = Some(ty.wrapping(next as u128));
            next += rng.one_of(&[1i128, 1, 1, 2, 5]);
            Variant { name, fields: Vec::new(), discriminant }
        };
        let variants = (0..count).map(variant).collect();
        let attributes = vec![COPY.into(), format!("repr({ty})").into()];
        self.items.push(Item::Enum { attributes, name: ENUMS[0].into(), variants });
    }

    fn declare_struct(&mut self, name: &'static str, rng: &mut Rng) {
        let fields: Vec<Type> = (0..rng.usize(1..4)).map(|_| self.field(rng)).collect();
        // A packed struct cannot hold an aligned one.
        let choices = if name == STRUCTS[0] { &REPRESENTATIONS[..6] } else { &REPRESENTATIONS };
        let attributes = [COPY, rng.one_of(choices)].into_iter().filter(|it| !it.is_empty()).map(Name::from).collect();
        self.items.push(Item::Struct { attributes, name: name.into(), generics: Vec::new(), fields });
    }

    fn field(&self, rng: &mut Rng) -> Type {
        let integer = Type::Scalar(rng.one_of(&self.integers));
        match rng.u32(..10) {
            0 | 1 => BOOL,
            2 => Type::Scalar(rng.one_of(&FLOATS)),
            3..=5 => self.compound(&integer, rng),
            _ => integer,
        }
    }

    pub fn compound(&self, integer: &Type, rng: &mut Rng) -> Type {
        let data =
            || self.items[1..].iter().filter_map(Item::type_name).map(|name| Type::Named(name.clone(), Vec::new()));
        let data = rng.one_of(&data().collect::<Vec<_>>());
        let part = rng.one_of(&[integer, integer, integer, &BOOL, &data]).clone();
        match rng.u32(..10) {
            0 | 1 => option(part),
            2 | 3 => Type::Tuple(vec![integer.clone(), rng.one_of(&[&BOOL, &part]).clone()]),
            4..=6 => Type::Array(Box::new(integer.clone()), rng.one_of(&ARRAY_LENGTHS)),
            _ => data,
        }
    }

    fn item(&self, ty: &Type) -> Option<&Item> {
        let Type::Named(name, _) = ty else { return None };
        self.items.iter().find(|item| item.type_name() == Some(name))
    }

    pub fn is_packed(&self, ty: &Type) -> bool {
        matches!(self.item(ty), Some(Item::Struct { attributes, .. }) if attributes.iter().any(|it| it.contains("packed")))
    }

    pub fn holds_packed(&self, ty: &Type) -> bool {
        let shapes = self.shapes(ty);
        let mut parts = self.fields(ty).iter().chain(shapes.iter().flat_map(|(_, fields)| fields));
        self.is_packed(ty) || parts.any(|part| self.holds_packed(part))
    }

    /// Whether it can be cast to an integer.
    pub fn is_plain_enum(&self, ty: &Type) -> bool {
        matches!(ty, Type::Named(name, _) if name == ENUMS[0])
    }

    /// The fields of a tuple or a struct.
    pub fn fields<'a>(&'a self, ty: &'a Type) -> &'a [Type] {
        match (ty, self.item(ty)) {
            (Type::Tuple(fields), _) | (_, Some(Item::Struct { fields, .. })) => fields,
            _ => &[],
        }
    }

    /// The constructors of a struct or an enum that can have a value. Of many, only those at the edges.
    pub fn shapes(&self, ty: &Type) -> Vec<Shape> {
        match (ty, self.item(ty)) {
            (_, Some(Item::Struct { name, fields, .. })) => {
                vec![(Constructor { path: name.clone(), variant: 0 }, fields.clone())]
            }
            (_, Some(Item::Enum { name, variants, .. })) => {
                let is_wanted = |(at, it): &(usize, &Variant)| {
                    (*at < 5 || [127, 128, 255, 256].contains(at)) && !it.fields.contains(&named("Never", []))
                };
                let shape = |(variant, it): (usize, &Variant)| {
                    (Constructor { path: format!("{name}::{}", it.name).into(), variant }, it.fields.clone())
                };
                variants.iter().enumerate().filter(is_wanted).map(shape).collect()
            }
            (Type::Named(_, args), None) => vec![(NONE, Vec::new()), (SOME, args.clone())],
            _ => Vec::new(),
        }
    }
}
