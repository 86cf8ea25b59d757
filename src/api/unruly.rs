//! An API with the safe values that misbehave, from `corpus/callbacks/values.rs`.

use super::{Api, COLLECTIONS_SOURCE, Origin};

const VALUES_SOURCE: &str = include_str!("../../corpus/callbacks/values.rs");
/// What `Element` stands for in that file.
pub(crate) const ELEMENTS: [&str; 3] = ["Unruly", "UnrulyAligned", "UnrulyZst"];

/// That file, with its paragraphs about `Element` written out. Only an unstable feature lets a program have an allocator.
pub(crate) fn unruly_source(has_allocator: bool) -> String {
    let mut source = String::new();
    for paragraph in VALUES_SOURCE.split("\n\n").skip(1) {
        let names = if paragraph.contains("Element") { &ELEMENTS[..] } else { &ELEMENTS[..1] };
        for name in names.iter().filter(|_| has_allocator || !paragraph.contains("UnrulyAllocator")) {
            source += paragraph.replace("Element", name).trim_end();
            source += "\n\n";
        }
    }
    source
}

impl Api {
    /// The same subject, with all that is declared of std, and with values that misbehave.
    pub(crate) fn unruly(&self) -> Api {
        if self.is_std() {
            return Api::base("std").with_collections().with_std_as_subject().with_unruly_values(false);
        }
        self.clone().with_collections().with_unruly_values(false)
    }

    pub(super) fn with_collections(mut self) -> Api {
        self.add_source(COLLECTIONS_SOURCE, Origin::Std).expect("corpus/collections.rs is valid");
        self
    }

    pub(super) fn with_unruly_values(mut self, has_allocator: bool) -> Api {
        self.add_source(&unruly_source(has_allocator), Origin::Support).expect("corpus/callbacks/values.rs is valid");
        // Wherever the solver wants a value with a destructor, it now takes one of these.
        self.lang.tracked = self.lang.unruly;
        self
    }
}
