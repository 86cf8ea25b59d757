//! Types, values and declarations.

use super::super::helpers::{Helper, TRACKED};
use super::super::output::{Origin, slot};
use super::super::place::{Layer, Place, is_sized};
use super::{Writer, name};
use crate::lang::{Constructor, Expr, Mutability, SOME, Scalar, Std, Stmt, Type, U64, call, declare, var, word};

pub(super) fn ty(layers: &[Layer]) -> Type {
    let Some((layer, inside)) = layers.split_first() else { return U64 };
    let part = ty(inside);
    match layer {
        Layer::Tracked => word(TRACKED),
        Layer::Tuple => Type::Tuple(vec![part, U64]),
        Layer::Pair => Type::Tuple(vec![part, word(TRACKED)]),
        Layer::Box => part.inside("Box"),
        Layer::Ref => part.reference(Mutability::Shared),
        Layer::Mut => part.reference(Mutability::Mut),
        Layer::Rc => part.inside("std::rc::Rc"),
        Layer::Option => part.inside("Option"),
        Layer::Only => part.inside("Only"),
        Layer::Array => Type::Array(Box::new(part), 1),
        Layer::Slice => Type::Slice(Box::new(part)),
        Layer::Guard => part.inside("Guard"),
        Layer::Packed => part.inside("Packed"),
    }
}

/// That of a struct or an enum.
pub(super) fn constructor(layer: Layer) -> Constructor {
    match layer {
        Layer::Tracked => Constructor::of_struct(TRACKED),
        Layer::Option => SOME,
        Layer::Only => Constructor::at("Only::One"),
        Layer::Guard => Constructor::of_struct("Guard"),
        Layer::Packed => Constructor::of_struct("Packed"),
        _ => unreachable!("{layer:?} has no constructor"),
    }
}

impl Writer<'_> {
    pub(super) fn is_mut(&self, var: u8) -> bool {
        let variable = self.state.variable(var);
        variable.declared_mut.unwrap_or(variable.needs_mut)
    }

    /// A variable, after those that own what its references point to.
    pub(super) fn declaration(&mut self, var: u8) -> Vec<Stmt> {
        let mut statements = Vec::new();
        let value = self.value(Place::whole(var), Origin::Declaration(var), &mut statements);
        statements.push(declare(name(var), self.is_mut(var), value));
        statements
    }

    /// A new value for a place. That of an assignment needs no `owners`.
    pub(super) fn value(&mut self, place: Place, origin: Origin, owners: &mut Vec<Stmt>) -> Expr {
        let layers = place.ty(self.state.layers(place));
        let number = origin.number(slot(place));
        let Some((&layer, inside)) = layers.split_first() else {
            return Expr::Number(Scalar::U64.wrapping(number.into()));
        };
        if layer == Layer::Tracked {
            self.helpers.insert(Helper::Tracked);
            return constructor(layer).with([Expr::Int(number)]);
        }
        let inner = Place { depth: place.depth + 1, ..place };
        let part = self.value(inner, origin, owners);
        let value = match layer {
            Layer::Tuple | Layer::Pair => {
                Expr::Tuple(vec![part, self.value(Place { is_side: true, ..inner }, origin, owners)])
            }
            Layer::Box => part.boxed(),
            Layer::Rc => call("std::rc::Rc::new", [part]),
            Layer::Array | Layer::Slice => Expr::Array(vec![part]),
            Layer::Ref => reference(Mutability::Shared, part, inner, origin, owners),
            Layer::Mut => reference(Mutability::Mut, part, inner, origin, owners),
            Layer::Only => {
                self.helpers.insert(Helper::Only);
                constructor(layer).with([part])
            }
            Layer::Packed => {
                self.helpers.insert(Helper::Packed);
                constructor(layer).with([part])
            }
            Layer::Tracked | Layer::Option | Layer::Guard => constructor(layer).with([part]),
        };
        if is_sized(inside) { value } else { value.cast(ty(layers)) }
    }
}

fn reference(mutability: Mutability, target: Expr, place: Place, origin: Origin, owners: &mut Vec<Stmt>) -> Expr {
    if let Origin::Assignment(_) = origin {
        return Std::Leak.of([target.boxed()]).temporary().deref().borrow(mutability);
    }
    let owner = format!("{}{}", name(place.var), place.depth);
    owners.push(declare(owner.clone(), mutability == Mutability::Mut, target));
    var(owner).borrow(mutability)
}
