//! What every hunt gets, once: partitions of its cases, walks, shrinking and names. `docs/extending.md` is a tutorial.

mod agenda;
mod definition;
mod net;
mod partitions;
mod rule;
pub(crate) mod sampling;
pub(crate) mod shrink;
#[cfg(test)]
mod tests;
mod walk;

pub(crate) use definition::Definition;
pub use definition::{Builds, Partitions, Profile};
pub(crate) use net::{Net, Search, Wanted};
pub(crate) use partitions::{Explored, cases_of_trace};
pub(crate) use rule::{Rule, Rules, Step};
pub(crate) use shrink::edits;
pub(crate) use walk::Walk;
