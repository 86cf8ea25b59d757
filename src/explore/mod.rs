//! Moving through a net: exhaustive parallel search, and guided walks.

mod dot;
mod graph;
mod limits;
mod search;
#[cfg(test)]
mod tests;
mod trace;
mod visited;
mod walk;

use std::sync::atomic::{AtomicU64, Ordering};

pub(crate) use dot::dot;
pub(crate) use graph::{Graph, Space};
pub(crate) use limits::Limits;
pub(crate) use search::{Watch, search};
pub(crate) use trace::Trace;
pub(crate) use walk::Walk;
