//! Literals and constructors. Every expression that the generator writes has a type without any context.

use super::body::Body;
use super::features::Feature;
use super::world::{Type, World};
use crate::program::syntax::{Expr, atom, call};
use crate::random::Choose;

/// Tracked values in bodies are numbered apart from those whose drops are predicted.
const TRACKED: std::ops::Range<u32> = 200..300;

impl World {
    /// A number that fits the type, without a suffix. Small ones are likeliest, so that comparisons go both ways.
    pub fn number(&mut self, name: &str) -> i64 {
        let (is_signed, is_byte) = (name.starts_with('i'), name.ends_with('8') && name.len() == 2);
        match self.rng.u32(..10) {
            0 if is_signed => self.rng.one_of(&[-1, -1, -2, -127]),
            1 if is_byte => self.rng.one_of(&[127, 126, 64, if is_signed { 100 } else { 255 }]),
            1 => self.rng.one_of(&[127, 128, 255, 256, 32767]),
            2 | 3 => self.rng.i64(4..100),
            _ => self.rng.i64(0..4),
        }
    }

    /// A constant that is often the one that was last written for the type.
    fn remembered_constant(&mut self, ty: &Type) -> Expr {
        let last = self.written.iter().rfind(|(it, _)| it == ty).map(|(_, value)| value.clone());
        last.filter(|_| self.uses(Feature::Redundancy, 40)).unwrap_or_else(|| {
            let value = self.constant(ty);
            self.written.push((ty.clone(), value.clone()));
            value
        })
    }

    /// A value that the compiler can work out, as far as the type allows.
    pub fn constant(&mut self, ty: &Type) -> Expr {
        match ty {
            Type::Int(name) if self.rng.percent(8) => atom(format!("{name}::{}", self.rng.one_of(&["MAX", "MIN"]))),
            Type::Int(name) => atom(format!("{}{name}", self.number(name))),
            Type::Float(name) => {
                atom(format!("{}{name}", self.rng.one_of(&["0.0", "-0.0", "1.0", "-1.5", "255.9", "1e10", "0.1"])))
            }
            Type::Bool => atom(self.rng.bool()),
            Type::Char => atom(format!("{:?}", self.rng.one_of(&['a', 'b', 'z', '\0', '\u{10ffff}']))),
            Type::String => call("String::new", []),
            Type::Vec(element) => call(format!("Vec::<{}>::new", self.spell(element)), []),
            Type::Tracked => call("Tracked::new", [atom(self.rng.u32(TRACKED))]),
            _ => construct(self, ty, |world| world, &mut |world, part| world.constant(part)),
        }
    }
}

impl Body<'_> {
    /// A value made of other expressions.
    pub fn build(&mut self, ty: &Type, depth: u32) -> Expr {
        match ty {
            Type::Param(_) | Type::Assoc(_) => self.generic_value(ty),
            Type::String if self.chance(60) => {
                call("String::from", [atom(self.world.rng.one_of(&["\"a\"", "\"bc\"", "\"word\""]))])
            }
            Type::Vec(element) if self.chance(70) => {
                Expr::Array("vec!", (0..self.world.rng.usize(1..4)).map(|_| self.expr(element, depth)).collect())
            }
            Type::Tuple(_) | Type::Array(..) | Type::Option(_) | Type::Boxed(_) | Type::Data(..) => {
                construct(self, ty, |body| body.world, &mut |body, part| body.expr(part, depth))
            }
            _ => self.literal(ty),
        }
    }

    /// A constant, which is sometimes hidden from the optimiser.
    pub fn literal(&mut self, ty: &Type) -> Expr {
        if ty.is_generic() && !matches!(ty, Type::Vec(_)) {
            return self.build(ty, 0);
        }
        let named: Vec<String> =
            self.world.constants.iter().filter(|(_, it)| it == ty).map(|(name, _)| name.clone()).collect();
        let value = match self.world.rng.pick(&named) {
            Some(name) if self.chance(50) => atom(name),
            _ => self.world.remembered_constant(ty),
        };
        match () {
            _ if self.world.uses(Feature::BlackBox, 22) => call("std::hint::black_box", [value]),
            _ if self.world.is_copy(ty) && self.world.uses(Feature::InlineConst, 6) => {
                // Without the braces, the `vec!` of 1.85 does not take this.
                Expr::Block("const".into(), value.block()).braced()
            }
            _ => value,
        }
    }

    /// The parameter `p` is a `&P` that is always there.
    fn generic_value(&mut self, ty: &Type) -> Expr {
        match ty {
            Type::Assoc(id) => call(format!("{}::make{id}", self.world.traits[*id].name), [atom("p")]),
            _ => call("P::clone", [atom("p")]),
        }
    }
}

/// A constructor of a compound type, whose parts come from `part`.
fn construct<C>(
    context: &mut C,
    ty: &Type,
    world: fn(&mut C) -> &mut World,
    part: &mut dyn FnMut(&mut C, &Type) -> Expr,
) -> Expr {
    match ty {
        Type::Tuple(parts) => Expr::Tuple(parts.iter().map(|it| part(context, it)).collect()),
        Type::Array(element, length)
            if world(context).is_copy(element) && (*length > 4 || world(context).rng.bool()) =>
        {
            Expr::Repeat(Box::new(part(context, element)), *length)
        }
        Type::Array(element, length) => Expr::Array("", (0..*length).map(|_| part(context, element)).collect()),
        Type::Boxed(inner) => call("Box::new", [part(context, inner)]),
        _ => {
            let variants = world(context).variants(ty);
            let variant = world(context).rng.one_of(&variants);
            let is_inferred = ty.parts().is_empty() || variant.path == "Some";
            let path = if is_inferred {
                variant.path.clone()
            } else {
                format!("{}::<{}>", variant.path, world(context).spell(&ty.parts()[0]))
            };
            let fields: Vec<(String, Expr)> =
                variant.fields.iter().map(|(name, field)| (name.clone(), part(context, field))).collect();
            match () {
                _ if fields.is_empty() => atom(path),
                _ if variant.is_tuple() => call(path, fields.into_iter().map(|(_, value)| value).collect::<Vec<_>>()),
                _ => Expr::Struct(path, fields),
            }
        }
    }
}
