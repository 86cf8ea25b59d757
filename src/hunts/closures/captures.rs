//! What a closure or an async block captures, as the Reference's chapter on closure types says.
//!
//! Where that is silent, this errs towards capturing more. Then the hunt asks less of the closure.

use super::place::{Layer, Place, is_copy};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Capture {
    Shared,
    /// By a mutable borrow, or by a unique immutable one.
    Mutable,
    ByValue,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Access {
    pub place: Place,
    pub capture: Capture,
}

/// One of the three call traits, or the async one of that name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum CallTrait {
    Fn,
    FnMut,
    FnOnce,
}

impl Capture {
    fn joined(self, other: Capture) -> Capture {
        match (self, other) {
            (Capture::ByValue, _) | (_, Capture::ByValue) => Capture::ByValue,
            (Capture::Mutable, _) | (_, Capture::Mutable) => Capture::Mutable,
            (Capture::Shared, Capture::Shared) => Capture::Shared,
        }
    }
}

impl CallTrait {
    /// That of a closure whose body makes these accesses. It does not depend on `move`.
    pub fn of(accesses: &[Access]) -> CallTrait {
        match accesses.iter().map(|access| access.capture).fold(Capture::Shared, Capture::joined) {
            Capture::Shared => CallTrait::Fn,
            Capture::Mutable => CallTrait::FnMut,
            Capture::ByValue => CallTrait::FnOnce,
        }
    }

    pub fn implies(self, other: CallTrait) -> bool {
        self == other || self == CallTrait::Fn || other == CallTrait::FnOnce
    }

    pub fn name(self) -> &'static str {
        match self {
            CallTrait::Fn => "Fn",
            CallTrait::FnMut => "FnMut",
            CallTrait::FnOnce => "FnOnce",
        }
    }
}

impl Access {
    /// What making this capture does, as the code around the closure sees it.
    pub fn seen_from_outside(self, layers: &[Layer]) -> Access {
        let is_copied = self.capture == Capture::ByValue && is_copy(self.place.ty(layers));
        if is_copied { Access { capture: Capture::Shared, ..self } } else { self }
    }

    /// The capture that it needs, if there is no other.
    pub fn captured(self, is_move: bool, layers: &[Layer]) -> Access {
        let capture = if is_move { Capture::ByValue } else { self.capture };
        let ends_the_path = |layer: &Layer| {
            let is_always_whole = layer.is_sequence() || matches!(layer, Layer::Rc | Layer::Packed);
            is_always_whole || (capture == Capture::ByValue && (layer.is_pointer() || layer.has_destructor()))
        };
        let depth = self.place.path(layers).iter().position(ends_the_path);
        Access { place: depth.map_or(self.place, |depth| self.place.truncated(depth)), capture }
    }
}

/// The captures of a closure whose body makes these accesses. No two of them overlap.
pub(super) fn captures<'a>(
    accesses: &[Access],
    is_move: bool,
    layers_of: impl Fn(Place) -> &'a [Layer],
) -> Vec<Access> {
    let mut wanted: Vec<Access> =
        accesses.iter().map(|access| access.captured(is_move, layers_of(access.place))).collect();
    // Ancestors come first.
    wanted.sort_by_key(|access| access.place);
    let mut captures: Vec<Access> = Vec::new();
    for access in wanted {
        match captures.iter_mut().find(|ancestor| ancestor.place.contains(access.place)) {
            Some(ancestor) => ancestor.capture = ancestor.capture.joined(access.capture),
            None => captures.push(access),
        }
    }
    captures
}
