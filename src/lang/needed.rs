//! Which items a program needs.

use rustc_hash::FxHashSet;

use super::{Item, Kind, Node, Type};

/// What makes an item needed.
pub(crate) enum Header {
    /// Any of these names. The first is its own, and the others are of its members: a method call needs its trait.
    Defines(Vec<String>),
    /// All the items among these names.
    Implements(Vec<String>),
}

impl Header {
    pub fn of(item: &Item) -> Header {
        let Kind::Impl { of, target, .. } = &item.kind else {
            return Header::Defines([item].into_iter().chain(item.members()).map(|it| it.name.to_string()).collect());
        };
        let mut types = Type::Tuple(of.iter().chain([target]).cloned().collect());
        Header::Implements(Node::Type(&mut types).names().into_iter().collect())
    }

    /// The item's own name.
    pub fn defined(&self) -> Option<&String> {
        if let Header::Defines(names) = self { names.first() } else { None }
    }
}

/// The items that some names lead to.
pub(crate) fn needed_items(items: &[Item], names: FxHashSet<String>) -> Vec<Item> {
    let headers: Vec<Header> = items.iter().map(Header::of).collect();
    let positions = needed_positions(&headers, names, |position| Node::Item(&mut items[position].clone()).names());
    positions.into_iter().map(|position| items[position].clone()).collect()
}

/// The same for items in any form. `names_in` gives those that the item at a position mentions.
pub(crate) fn needed_positions(
    headers: &[Header],
    mut names: FxHashSet<String>,
    names_in: impl Fn(usize) -> FxHashSet<String>,
) -> Vec<usize> {
    let defined: FxHashSet<&String> = headers.iter().filter_map(Header::defined).collect();
    let is_needed = |header: &Header, names: &FxHashSet<String>| match header {
        Header::Defines(own) => own.iter().any(|name| names.contains(name)),
        Header::Implements(parts) => parts.iter().all(|name| names.contains(name) || !defined.contains(name)),
    };
    let mut kept = vec![false; headers.len()];
    while let Some(next) = (0..headers.len()).find(|at| !kept[*at] && is_needed(&headers[*at], &names)) {
        kept[next] = true;
        names.extend(headers[next].defined().cloned());
        names.extend(names_in(next));
    }
    (0..headers.len()).filter(|position| kept[*position]).collect()
}
