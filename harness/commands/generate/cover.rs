//! `gen --minimize`: a greedy cover of all that some cases have.

use std::collections::HashSet;

use loanshark::Case;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

/// A case with its number in the corpus.
pub type Numbered = (usize, Case);

/// The hashes of a case's callables, expectation, rules and pairs of rules.
fn items(case: &Case) -> Vec<u64> {
    // The callables of the generated subject are new in each slice, so its rules stand for them.
    let callables = case.callables().into_iter().filter(|_| case.features().is_empty()).map(String::from);
    let names = callables.chain([format!("{:?}", case.expectation())]);
    let mut items: Vec<u64> = names.map(|name| xxh3_64(name.as_bytes())).collect();
    let rules = Vec::from_iter(case.rules_used());
    for (position, first) in rules.iter().enumerate() {
        let seed = xxh3_64(first.as_bytes());
        items.extend(rules[position..].iter().map(|second| xxh3_64_with_seed(second.as_bytes(), seed)));
    }
    items
}

/// Few cases that have every item that any of them has. Siblings stay together.
pub fn cover(cases: Vec<Numbered>) -> Vec<Numbered> {
    let families = cases.chunk_by(|(_, left), (_, right)| left.family() == right.family());
    let with_items =
        |family| (HashSet::from_iter(<[Numbered]>::iter(family).flat_map(|(_, case)| items(case))), family);
    let mut open: Vec<(HashSet<u64>, &[Numbered])> = families.map(with_items).collect();
    let mut kept = Vec::new();
    while let Some(best) = (0..open.len()).rev().max_by_key(|at| open[*at].0.len()) {
        let (covered, family) = open.remove(best);
        open.retain_mut(|(items, _)| {
            items.retain(|item| !covered.contains(item));
            !items.is_empty()
        });
        kept.extend_from_slice(family);
    }
    kept.sort_by_key(|(number, _)| *number);
    kept
}
