//! Which callables programs may use.

use crate::api::{Callable, Origin};

/// Allow and deny lists of callables. A pattern matches a path or a run of its segments, and `*` matches anything.
#[derive(Clone, Debug, Default)]
pub struct Filter {
    allowed: Vec<String>,
    denied: Vec<String>,
}

impl Filter {
    /// Once anything is allowed, the subject's other callables are not.
    pub fn allow(mut self, pattern: &str) -> Filter {
        self.allowed.push(pattern.into());
        self
    }

    /// Denying wins over allowing.
    pub fn deny(mut self, pattern: &str) -> Filter {
        self.denied.push(pattern.into());
        self
    }

    pub(crate) fn allows(&self, callable: &Callable) -> bool {
        // A program numbers its tracked values itself.
        let is_reserved = callable.origin == Origin::Support && &*callable.name == "new";
        let listed = |patterns: &[String]| patterns.iter().any(|pattern| matches(pattern, &callable.path));
        !is_reserved
            && !listed(&self.denied)
            && (self.allowed.is_empty() || callable.origin != Origin::Subject || listed(&self.allowed))
    }
}

pub(super) fn matches(pattern: &str, path: &str) -> bool {
    let is_boundary = |side: Option<char>| side.is_none_or(|it| !it.is_alphanumeric() && it != '_');
    let mut starts = path.char_indices().map(|(at, _)| at).filter(|at| is_boundary(path[..*at].chars().next_back()));
    starts.any(|start| {
        let mut pieces = pattern.split('*');
        let Some(rest) = path[start..].strip_prefix(pieces.next().unwrap_or_default()) else { return false };
        let last = pieces.next_back();
        let rest = pieces.try_fold(rest, |rest, piece| Some(rest.split_once(piece)?.1));
        rest.is_some_and(|rest| match last {
            None => is_boundary(rest.chars().next()),
            Some(last) => rest.match_indices(last).any(|(at, _)| is_boundary(rest[at + last.len()..].chars().next())),
        })
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn patterns_match_whole_segments() {
        let hits = |pattern| super::matches(pattern, "slab::Slab::insert_at");
        assert!(
            ["insert_at", "Slab", "slab::Slab::insert_at", "insert*", "*_at", "slab::*::insert_at", "*"]
                .into_iter()
                .all(hits)
        );
        assert!(!["insert", "lab", "remove*", "Slab::*x"].into_iter().any(hits));
    }
}
