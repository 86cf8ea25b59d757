//! The std items that the model itself knows about.

use super::Api;
use crate::ty::{DefId, FnKind, Head, Ty};

const UNDECLARED: DefId = DefId(u32::MAX);

macro_rules! lang_items {
    ($($field:ident = $name:literal,)*) => {
        #[derive(Clone)]
        pub(crate) struct Lang {
            $(pub $field: DefId,)*
        }

        impl Default for Lang {
            fn default() -> Lang {
                Lang { $($field: UNDECLARED,)* }
            }
        }

        impl Lang {
            /// Looks up those that are declared so far.
            pub(super) fn find(api: &Api) -> Lang {
                Lang { $($field: api.by_key.get($name).copied().unwrap_or(UNDECLARED),)* }
            }
        }
    };
}

lang_items! {
    sized = "Sized", copy = "Copy", clone = "Clone", drop = "Drop", debug = "Debug", display = "Display",
    send = "Send", sync = "Sync", unpin = "Unpin",
    fn_once = "FnOnce", fn_mut = "FnMut", fn_shared = "Fn",
    iterator = "Iterator", into_iterator = "IntoIterator", double_ended = "DoubleEndedIterator",
    from_iterator = "FromIterator", future = "Future",
    option = "Option", result = "Result", vec = "Vec", string = "String", boxed = "Box", rc = "Rc", arc = "Arc",
    phantom = "PhantomData", ordering = "Ordering", range = "Range", range_inclusive = "RangeInclusive",
    range_to = "RangeTo", range_from = "RangeFrom", range_full = "RangeFull",
    infallible = "Infallible", manually_drop = "ManuallyDrop", tracked = "Tracked",
    unruly = "Unruly", unruly_aligned = "UnrulyAligned", unruly_zst = "UnrulyZst", unruly_iter = "UnrulyIter",
    unruly_text = "UnrulyText", unruly_range = "UnrulyRange", unruly_reader = "UnrulyReader",
    unruly_allocator = "UnrulyAllocator",
}

impl Lang {
    pub fn fn_kind(&self, id: DefId) -> Option<FnKind> {
        [FnKind::Once, FnKind::Mut, FnKind::Shared].into_iter().find(|kind| self.fn_trait(*kind) == id)
    }

    pub fn fn_trait(&self, kind: FnKind) -> DefId {
        match kind {
            FnKind::Once => self.fn_once,
            FnKind::Mut => self.fn_mut,
            FnKind::Shared => self.fn_shared,
        }
    }

    pub fn is_auto(&self, id: DefId) -> bool {
        [self.send, self.sync, self.unpin].contains(&id)
    }

    /// Whether this API has the values that misbehave.
    pub fn has_unruly_values(&self) -> bool {
        self.unruly != UNDECLARED
    }

    /// Those of them that are no elements, and serve one kind of bound each.
    pub fn unruly_arguments(&self) -> impl Iterator<Item = DefId> + use<> {
        let all = [self.unruly_text, self.unruly_range, self.unruly_reader, self.unruly_allocator];
        all.into_iter().filter(|id| *id != UNDECLARED)
    }

    /// Whether it is one of them that has no parameter.
    pub fn is_unruly(&self, id: DefId) -> bool {
        [self.unruly, self.unruly_aligned, self.unruly_zst].contains(&id) || self.unruly_arguments().any(|it| it == id)
    }

    pub fn is_fallible(&self, ty: &Ty) -> bool {
        ty.as_adt().is_some_and(|id| id == self.option || id == self.result)
    }
}

impl DefId {
    /// This struct or enum, applied to arguments.
    pub(crate) fn of(self, args: &[Ty]) -> Ty {
        Ty::new(Head::Adt(self), args.to_vec())
    }

    /// The predicate `ty: Self`.
    pub(crate) fn on(self, ty: &Ty) -> Ty {
        Ty::new(Head::Trait(self), vec![ty.clone()])
    }
}
