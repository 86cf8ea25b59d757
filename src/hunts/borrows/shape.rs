//! Types, as layers around a leaf, and the places inside them.

use smallvec::SmallVec;

use crate::lang::Mutability;

/// Each layer holds the one before it. The plainest come first, and reduction prefers them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Layer {
    Mut,
    Box,
    Ref,
    /// With a counter beside it.
    Tuple,
    /// Of two.
    Array,
    Option,
    /// Of two or none. A pointer always comes next.
    Slice,
    Result,
    /// A struct, with a leaf beside it.
    Pair,
    /// A struct whose destructor looks at it, with a counter beside it.
    Guarded,
    /// A packed struct, with a counter beside it.
    Packed,
    Cell,
}

/// Innermost first, so the type of each part is a prefix. With no layer, it is the leaf.
pub(super) type Layers = SmallVec<[Layer; 16]>;

/// A place: the part of a variable that has `height` layers, or the field or element beside that part.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Spot {
    pub var: u8,
    pub height: u8,
    pub is_side: bool,
}

impl Layer {
    pub const ALL: [Layer; 12] = {
        use Layer::*;
        [Mut, Box, Ref, Tuple, Array, Option, Slice, Result, Pair, Guarded, Packed, Cell]
    };

    pub fn reference(mutability: Mutability) -> Layer {
        if mutability == Mutability::Mut { Layer::Mut } else { Layer::Ref }
    }

    pub fn mutability(self) -> Option<Mutability> {
        match self {
            Layer::Mut => Some(Mutability::Mut),
            Layer::Ref => Some(Mutability::Shared),
            _ => None,
        }
    }

    pub fn is_reference(self) -> bool {
        self.mutability().is_some()
    }

    pub fn is_pointer(self) -> bool {
        self.is_reference() || self == Layer::Box
    }

    pub fn is_sequence(self) -> bool {
        matches!(self, Layer::Array | Layer::Slice)
    }

    pub fn is_enum(self) -> bool {
        matches!(self, Layer::Option | Layer::Result)
    }

    /// Whether a value can lack what is inside, so that a pattern for it can fail.
    pub fn can_be_hollow(self) -> bool {
        self.is_enum() || self == Layer::Slice
    }

    pub fn has_counter(self) -> bool {
        matches!(self, Layer::Tuple | Layer::Guarded | Layer::Packed)
    }

    pub fn has_side(self) -> bool {
        self.has_counter() || self.is_sequence() || self == Layer::Pair
    }

    pub fn word(self) -> &'static str {
        ["mut", "box", "ref", "tuple", "array", "option", "slice", "result", "pair", "guarded", "packed", "cell"]
            [self as usize]
    }
}

impl Spot {
    pub fn main(var: u8, height: usize) -> Spot {
        Spot { var, height: height as u8, is_side: false }
    }

    pub fn level(self) -> usize {
        self.height.into()
    }

    /// Its type, in a variable with these layers. `None` for a counter.
    pub fn ty(self, layers: &[Layer]) -> Option<&[Layer]> {
        if !self.is_side || layers[self.level()].is_sequence() {
            return Some(&layers[..self.level()]);
        }
        if layers[self.level()] == Layer::Pair { Some(&[]) } else { None }
    }

    /// The layers between it and its variable, innermost first.
    pub fn path(self, layers: &[Layer]) -> &[Layer] {
        &layers[self.level()..]
    }

    /// For two places of one variable. Like rustc, this cannot tell two indices apart.
    pub fn overlaps(self, other: Spot, layers: &[Layer]) -> bool {
        let [low, high] = if self.height <= other.height { [self, other] } else { [other, self] };
        let is_apart = if low.height == high.height { low.is_side != high.is_side } else { high.is_side };
        !is_apart || layers[high.level()].is_sequence()
    }
}

pub(super) fn is_well_formed(layers: &[Layer]) -> bool {
    (0..layers.len()).all(|at| layers[at] != Layer::Slice || layers.get(at + 1).is_some_and(|it| it.is_pointer()))
}

pub(super) fn is_sized(ty: &[Layer]) -> bool {
    ty.last() != Some(&Layer::Slice)
}

pub(super) fn is_copy(ty: &[Layer]) -> bool {
    match ty.split_last() {
        Some((Layer::Ref, _)) => true,
        Some((Layer::Tuple | Layer::Array | Layer::Option | Layer::Result, inner)) => is_copy(inner),
        _ => false,
    }
}

pub(super) fn has_references(ty: &[Layer]) -> bool {
    ty.iter().any(|layer| layer.is_reference())
}

/// Whether dropping it uses the references in it.
pub(super) fn has_watchful_destructor(ty: &[Layer]) -> bool {
    ty.iter().rposition(|layer| *layer == Layer::Guarded).is_some_and(|at| has_references(&ty[..at]))
}

/// The lowest height that an expression can name. Enums take a pattern, and cells a call.
pub(super) fn reach(ty: &[Layer]) -> usize {
    ty.iter().rposition(|layer| layer.is_enum() || *layer == Layer::Cell).map_or(0, |at| at + 1)
}

/// The height at which a pattern for this type binds.
pub(super) fn pattern_end(ty: &[Layer]) -> usize {
    let stop = ty.iter().rposition(|layer| matches!(layer, Layer::Box | Layer::Cell | Layer::Packed));
    let start = stop.map_or(0, |at| at + 1);
    (start..ty.len()).find(|at| !ty[*at].is_reference()).unwrap_or(ty.len())
}
