//! Types, as layers around a counter, and the places inside them.

/// A type constructor. It holds one *part*, and a tuple has a *side* beside that.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Layer {
    /// A struct that prints its counter when it is dropped. Nothing but the counter stands inside it.
    Tracked,
    /// Its side is a counter.
    Tuple,
    /// A tuple whose side is a tracked counter.
    Pair,
    Box,
    Ref,
    Mut,
    Rc,
    Option,
    /// An enum with one variant.
    Only,
    /// Of one element.
    Array,
    /// Of one element. A pointer always stands around it.
    Slice,
    /// A struct with a destructor.
    Guard,
    Packed,
}

/// What lies under `depth` layers of a variable, or the side beside that. A type lists its outermost layer first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Place {
    pub var: u8,
    pub depth: u8,
    pub is_side: bool,
}

impl Layer {
    pub fn is_reference(self) -> bool {
        matches!(self, Layer::Ref | Layer::Mut)
    }

    pub fn is_pointer(self) -> bool {
        matches!(self, Layer::Ref | Layer::Mut | Layer::Box | Layer::Rc)
    }

    /// Whether nothing can be changed through it.
    pub fn is_shared(self) -> bool {
        matches!(self, Layer::Ref | Layer::Rc)
    }

    pub fn is_enum(self) -> bool {
        matches!(self, Layer::Option | Layer::Only)
    }

    pub fn is_sequence(self) -> bool {
        matches!(self, Layer::Array | Layer::Slice)
    }

    /// Whether a pattern for its part reads a discriminant or a length.
    pub fn is_tested(self) -> bool {
        matches!(self, Layer::Option | Layer::Slice)
    }

    pub fn has_destructor(self) -> bool {
        matches!(self, Layer::Tracked | Layer::Guard)
    }

    /// The type of its side.
    pub fn side(self) -> Option<&'static [Layer]> {
        match self {
            Layer::Tuple => Some(&[]),
            Layer::Pair => Some(&[Layer::Tracked]),
            _ => None,
        }
    }
}

impl Place {
    pub fn whole(var: u8) -> Place {
        Place { var, depth: 0, is_side: false }
    }

    pub fn depth(self) -> usize {
        self.depth.into()
    }

    /// The place on the way to it that lies under so many layers.
    pub fn truncated(self, depth: usize) -> Place {
        if depth < self.depth() { Place { depth: depth as u8, is_side: false, ..self } } else { self }
    }

    pub fn contains(self, other: Place) -> bool {
        self == other || (self.var == other.var && !self.is_side && self.depth < other.depth)
    }

    pub fn overlaps(self, other: Place) -> bool {
        self.contains(other) || other.contains(self)
    }

    /// The layers on the way to it, given those of its variable.
    pub fn path(self, layers: &[Layer]) -> &[Layer] {
        &layers[..self.depth()]
    }

    pub fn ty(self, layers: &[Layer]) -> &[Layer] {
        if self.is_side { layers[self.depth() - 1].side().expect("it has a side") } else { &layers[self.depth()..] }
    }
}

pub(super) fn is_sized(ty: &[Layer]) -> bool {
    ty.first() != Some(&Layer::Slice)
}

pub(super) fn is_copy(ty: &[Layer]) -> bool {
    match ty.split_first() {
        None | Some((Layer::Ref, _)) => true,
        Some((Layer::Tuple | Layer::Option | Layer::Array, part)) => is_copy(part),
        Some(_) => false,
    }
}

pub(super) fn has_tracked(ty: &[Layer]) -> bool {
    ty.iter().any(|layer| matches!(layer, Layer::Tracked | Layer::Pair))
}

/// Whether an expression can name what lies under these layers. Enums take a pattern.
pub(super) fn is_nameable(path: &[Layer]) -> bool {
    !path.iter().any(|layer| layer.is_enum())
}

/// Whether what lies under these layers may be changed.
pub(super) fn is_writable(path: &[Layer]) -> bool {
    !path.iter().any(|layer| layer.is_shared())
}

/// Whether what lies under these layers may be at any address, so that it cannot be borrowed.
pub(super) fn is_unaligned(path: &[Layer]) -> bool {
    path.iter().rev().take_while(|layer| !layer.is_pointer()).any(|layer| *layer == Layer::Packed)
}
