//! What the rows of all this hunt's tables have in common.

use std::hash::{Hash, Hasher};
use std::ops::Deref;

/// A rule's name, weight and release, and the columns of its own table. Rows are equal if their names are.
pub(super) struct Row<T> {
    pub name: &'static str,
    pub weight: u32,
    pub since: u32,
    columns: T,
}

pub(super) const fn row<T>(name: &'static str, weight: u32, columns: T) -> Row<T> {
    Row { name, weight, since: 0, columns }
}

impl<T> Row<T> {
    pub const fn since(mut self, release: u32) -> Self {
        self.since = release;
        self
    }
}

impl<T> Deref for Row<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.columns
    }
}

impl<T> PartialEq for Row<T> {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl<T> Hash for Row<T> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.name.hash(hasher);
    }
}
