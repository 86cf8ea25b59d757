//! The ways to look for bugs, and the one registry through which the harness knows them.

mod disguise;
mod registry;
mod since;
mod table;
#[cfg(test)]
mod tests;
pub(crate) mod young;

use std::str::FromStr;

pub use borrows::Borrows;
pub use calls::Generated;

use crate::case::Plan;
use crate::engine::{Partitions, Profile};
use crate::model::Model;

registry::registry! {
    Calls => calls,
    Borrows => borrows,
    Signatures => signatures,
    Values => values,
    Probes => probes,
    Patterns => patterns,
    Closures => closures,
    Macros => macros,
    Names => names,
    Objects => objects,
    Fixes => fixes,
    Abi => abi,
    Attributes => attributes,
    Callbacks => callbacks,
    Drops => drops,
}

impl Hunt {
    /// The first five hunts. [`Hunt::REGISTERED`] has them all.
    pub const ALL: [Hunt; 5] = [Hunt::Calls, Hunt::Borrows, Hunt::Signatures, Hunt::Values, Hunt::Probes];

    pub fn profile(self) -> &'static Profile {
        &self.definition().profile
    }

    /// The names of its rules, in the order of its table.
    pub fn rules(self) -> Vec<&'static str> {
        let mut seen = std::collections::BTreeSet::new();
        (self.definition().rules)().into_iter().filter(|name| seen.insert(*name)).collect()
    }

    /// Whether it has cases for the generated subject.
    pub fn takes_generated(self) -> bool {
        self.definition().source.is_some()
    }

    /// Whether it has cases for `std` and for crates.
    pub fn takes_apis(self) -> bool {
        self.definition().of_api.is_some()
    }

    /// Its cases for an API, or without one for the generated subject. `None` if it has none for that subject.
    pub fn partitions<'a>(self, model: Option<&'a Model>, plan: &Plan) -> Option<Box<dyn Partitions + 'a>> {
        self.definition().partitions(model, plan)
    }
}

/// The hunt of a corpus or a stored campaign that names none.
impl Default for Hunt {
    fn default() -> Hunt {
        Hunt::Calls
    }
}

impl std::fmt::Display for Hunt {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.pad(self.name())
    }
}

impl FromStr for Hunt {
    type Err = String;

    fn from_str(text: &str) -> Result<Hunt, String> {
        let hunts = || Hunt::REGISTERED.iter().copied();
        let found = hunts().find(|hunt| hunt.name() == text.trim());
        found.ok_or_else(|| format!("the hunts are {}", hunts().map(Hunt::name).collect::<Vec<_>>().join(", ")))
    }
}
