//! Types, as layers around a leaf, and the places inside them.

use smallvec::SmallVec;

use crate::lang::Mutability;

/// A place as a program writes it.
pub(super) type PlaceExpr = crate::lang::Place;

/// A type constructor. It holds one *part*, and may have a *side*: another field or element beside that part.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Layer {
    Mut,
    Box,
    Ref,
    /// Its side is a counter, which is a `u64`.
    Tuple,
    /// Of two.
    Array,
    Option,
    /// Of two or none. A pointer always comes next.
    Slice,
    Result,
    /// A struct whose side is a leaf.
    Pair,
    /// A struct with a counter, whose destructor looks at its part.
    Guarded,
    /// A packed struct with a counter.
    Packed,
    Cell,
}

/// A type. The innermost layer comes first, so the type of each part is a prefix. With no layer, it is the leaf.
pub(super) type Layers = SmallVec<[Layer; 16]>;

/// The part of a variable that has `height` layers, or the side that is beside that part.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Place {
    pub var: u8,
    pub height: u8,
    pub is_side: bool,
}

impl Layer {
    /// Shrinking prefers the earlier ones.
    pub const PLAINEST_FIRST: [Layer; 12] = {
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

    /// Whether a value can lack its part, as `None`, `Err` and `[]` do, so that a pattern for the part can fail.
    pub fn can_be_empty(self) -> bool {
        self.is_enum() || self == Layer::Slice
    }

    pub fn has_counter(self) -> bool {
        matches!(self, Layer::Tuple | Layer::Guarded | Layer::Packed)
    }

    pub fn has_side(self) -> bool {
        self.has_counter() || self.is_sequence() || self == Layer::Pair
    }

    pub fn word(self) -> &'static str {
        match self {
            Layer::Mut => "mut",
            Layer::Box => "box",
            Layer::Ref => "ref",
            Layer::Tuple => "tuple",
            Layer::Array => "array",
            Layer::Option => "option",
            Layer::Slice => "slice",
            Layer::Result => "result",
            Layer::Pair => "pair",
            Layer::Guarded => "guarded",
            Layer::Packed => "packed",
            Layer::Cell => "cell",
        }
    }
}

impl Place {
    pub fn part(var: u8, height: usize) -> Place {
        Place { var, height: height as u8, is_side: false }
    }

    pub fn height(self) -> usize {
        self.height.into()
    }

    /// For two places of a variable with these layers. Like rustc, this cannot tell two indices apart.
    pub fn overlaps(self, other: Place, layers: &[Layer]) -> bool {
        let [low, high] = if self.height <= other.height { [self, other] } else { [other, self] };
        let is_apart = if low.height == high.height { low.is_side != high.is_side } else { high.is_side };
        !is_apart || layers[high.height()].is_sequence()
    }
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

pub(super) fn is_mutable_reference(ty: &[Layer]) -> bool {
    ty.last() == Some(&Layer::Mut)
}

pub(super) fn has_references(ty: &[Layer]) -> bool {
    ty.iter().any(|layer| layer.is_reference())
}

pub(super) fn has_sequence(ty: &[Layer]) -> bool {
    ty.iter().any(|layer| layer.is_sequence())
}

pub(super) fn can_be_empty(ty: &[Layer]) -> bool {
    ty.iter().any(|layer| layer.can_be_empty())
}

pub(super) fn drop_uses_references(ty: &[Layer]) -> bool {
    ty.iter().rposition(|layer| *layer == Layer::Guarded).is_some_and(|at| has_references(&ty[..at]))
}

/// The lowest height that an expression can name. Enums take a pattern, and cells a call.
pub(super) fn lowest_nameable(ty: &[Layer]) -> usize {
    ty.iter().rposition(|layer| layer.is_enum() || *layer == Layer::Cell).map_or(0, |at| at + 1)
}

/// The type that a pattern for this type binds, and the layers that it goes through on the way.
pub(super) fn split_at_binding(ty: &[Layer]) -> (&[Layer], &[Layer]) {
    let stop = ty.iter().rposition(|layer| matches!(layer, Layer::Box | Layer::Cell | Layer::Packed));
    let start = stop.map_or(0, |at| at + 1);
    ty.split_at((start..ty.len()).find(|at| !ty[*at].is_reference()).unwrap_or(ty.len()))
}
