//! One use of a place: whether it can be written, whether the types allow it, and what it accesses.

use super::captures::{Access, Capture};
use super::place::{Layer, Place, has_tracked, is_copy, is_nameable, is_sized, is_unaligned, is_writable};

/// What a use does to its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Action {
    Copy,
    Borrow,
    BorrowMut,
    Move,
    Assign,
    Increment,
    /// Matches it against `_`.
    Mention,
    /// Matches a counter against a range.
    Compare,
    /// Borrows it as default binding modes say.
    Bind,
    RawBorrow,
}

/// The statement in which a pattern stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Form {
    /// A `match` where the pattern is refutable.
    Let,
    IfLet,
    LetElse,
    Match,
    Guard,
    OrPattern,
}

/// A pattern for the contents of a box. Both are unstable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum BoxPattern {
    Keyword,
    Deref,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Use {
    pub action: Action,
    pub place: Place,
    /// How many of the last layers on the way to the place a pattern goes through. An expression names the others.
    pub matched: u8,
    pub form: Form,
    pub box_pattern: Option<BoxPattern>,
    /// Tells the values that it assigns from all others.
    pub serial: u8,
}

/// `layers` are always those of the place's variable.
impl Use {
    pub fn scrutinee(self) -> Place {
        self.place.truncated(self.place.depth() - usize::from(self.matched))
    }

    pub fn matched_layers(self, layers: &[Layer]) -> &[Layer] {
        &layers[self.scrutinee().depth()..self.place.depth()]
    }

    pub fn has_pattern(self) -> bool {
        !matches!(self.action, Action::Assign | Action::Increment | Action::RawBorrow)
    }

    pub fn is_refutable(self, layers: &[Layer]) -> bool {
        self.action == Action::Compare || self.matched_layers(layers).iter().any(|layer| layer.is_tested())
    }

    /// Whether it is written as a `match` or an `if let`.
    pub fn is_match(self, layers: &[Layer]) -> bool {
        match self.form {
            Form::Let => self.is_refutable(layers),
            Form::LetElse => false,
            Form::IfLet | Form::Match | Form::Guard | Form::OrPattern => true,
        }
    }

    /// How it accesses the place itself.
    pub fn capture(self, layers: &[Layer]) -> Option<Capture> {
        match self.action {
            Action::Mention => None,
            Action::Copy | Action::Borrow | Action::Compare | Action::RawBorrow => Some(Capture::Shared),
            Action::Bind if self.matched_layers(layers).contains(&Layer::Ref) => Some(Capture::Shared),
            Action::Bind | Action::BorrowMut | Action::Assign | Action::Increment => Some(Capture::Mutable),
            Action::Move => Some(Capture::ByValue),
        }
    }

    /// What it reads on the way to its place, and then the place itself.
    pub fn accesses(self, layers: &[Layer]) -> Vec<Access> {
        let is_read = |depth: &usize| {
            let layer = layers[*depth];
            // An index or an overloaded `*` is evaluated even for a wildcard.
            if *depth < self.scrutinee().depth() {
                layer.is_sequence() || layer == Layer::Rc
            } else {
                layer.is_tested()
            }
        };
        let tested = (0..self.place.depth()).filter(is_read);
        let reads = tested.map(|depth| Access { place: self.place.truncated(depth), capture: Capture::Shared });
        reads.chain(self.capture(layers).map(|capture| Access { place: self.place, capture })).collect()
    }

    /// Whether it is well typed, and the hunt can tell what it prints.
    pub fn can_be_written(self, layers: &[Layer]) -> bool {
        let (path, ty, matched) = (self.place.path(layers), self.place.ty(layers), self.matched_layers(layers));
        let has_no_pattern =
            |layer: &Layer| *layer == Layer::Rc || (*layer == Layer::Box && self.box_pattern.is_none());
        if !is_nameable(self.scrutinee().path(layers)) || matched.iter().any(has_no_pattern) {
            return false;
        }
        // A `move` closure would change a copy of the counter, which the destructor does not print.
        if path.contains(&Layer::Tracked) && self.capture(layers) == Some(Capture::Mutable) {
            return false;
        }
        match self.action {
            Action::Mention | Action::RawBorrow => true,
            Action::Copy => is_copy(ty),
            Action::Move => is_sized(ty) && !is_copy(ty),
            Action::Increment | Action::Compare => ty.is_empty(),
            Action::Borrow | Action::BorrowMut => !is_unaligned(path),
            Action::Bind => {
                let ends_in_reference = matched.last().is_some_and(|layer| layer.is_reference());
                matched.iter().any(|layer| layer.is_reference()) && !ends_in_reference && !is_unaligned(path)
            }
            // What a new reference points to is leaked.
            Action::Assign => {
                let first_reference = ty.iter().position(|layer| layer.is_reference());
                is_sized(ty) && first_reference.is_none_or(|depth| !has_tracked(&ty[depth..]))
            }
        }
    }

    /// Whether it changes what is shared, or moves out of what it cannot leave empty.
    pub fn is_forbidden(self, layers: &[Layer]) -> bool {
        let path = self.place.path(layers);
        let keeps_its_part =
            |layer: &Layer| layer.is_reference() || layer.has_destructor() || matches!(layer, Layer::Rc | Layer::Slice);
        match self.capture(layers) {
            None | Some(Capture::Shared) => false,
            Some(Capture::Mutable) => !is_writable(path),
            Some(Capture::ByValue) => {
                path.iter().any(keeps_its_part) || self.scrutinee().path(layers).contains(&Layer::Array)
            }
        }
    }

    /// Whether it binds a mutable reference, and adds one to the innermost counter through that.
    pub fn changes_its_binding(self, layers: &[Layer]) -> bool {
        let ty = self.place.ty(layers);
        self.shows_its_binding(layers) && self.capture(layers) == Some(Capture::Mutable) && is_writable(ty)
    }

    /// Whether it binds a variable, and prints the innermost counter of that.
    pub fn shows_its_binding(self, layers: &[Layer]) -> bool {
        let binds = self.has_pattern() && !matches!(self.action, Action::Mention | Action::Compare);
        binds && is_nameable(self.place.ty(layers))
    }
}
