//! The valid programs of the other hunts, for the harness to apply the compiler's own fixes to.
//!
//! The program before a fix is the oracle for the program after it. So these cases predict nothing, and they may be
//! changed in ways that are only likely to keep them valid.

#[cfg(test)]
mod tests;
mod untidy;

use super::Hunt;
use crate::case::{Case, EDITION_2024_SINCE, Expectation, Plan, Validity};
use crate::engine::{Definition, Profile};
use crate::random::{Choose, Rng, seeded};

pub(super) const HUNT: Definition = Definition::sampled(PROFILE, rules, cases);

const PROFILE: Profile = Profile {
    applies_fixes: true,
    corpus: &[],
    weight: 1.0,
    largest_share: Some(0.2),
    first_batch: 300,
    largest_batch: 600,
    ..Profile::asking("Does a program still compile and print the same after a fix that a lint suggests?")
};

/// In every net, the partition before a multiple of this is one of walks, so no graph has to grow up to it.
const STRIDE: u64 = 2520;
/// A partition ends at so many cases or so much source, which gives each hunt about the same time.
const CASES_PER_PARTITION: usize = 80;
const BYTES_PER_PARTITION: usize = 40_000;
/// Some hunts have only a few valid cases in a partition of their own.
const DRAWS_PER_PARTITION: usize = 8;
/// A longer program takes long to reduce.
const BYTES_PER_CASE: usize = 5_000;

/// An edition that a partition is moved to. The lints that prepare for the next edition fire only in the one before.
#[derive(Clone, Copy)]
struct Edition {
    rule: &'static str,
    year: u16,
    since: u32,
}

const EDITIONS: [(u32, Edition); 3] = [
    (1, Edition { rule: "edition 2018", year: 2018, since: 0 }),
    (2, Edition { rule: "edition 2021", year: 2021, since: 0 }),
    (2, Edition { rule: "edition 2024", year: 2024, since: EDITION_2024_SINCE }),
];

/// The hunts that have valid programs.
fn sources() -> Vec<Hunt> {
    let has_valid_cases = |hunt: &Hunt| hunt.takes_generated() && hunt.profile().corpus.contains(&Validity::Valid);
    Hunt::REGISTERED.iter().copied().filter(has_valid_cases).collect()
}

fn rules() -> Vec<&'static str> {
    let editions = EDITIONS.iter().map(|(_, edition)| edition.rule);
    sources().into_iter().map(Hunt::name).chain(editions).chain(untidy::rules()).collect()
}

/// The hunts take turns, and each partition has one edition and one set of features.
fn cases(plan: &Plan, number: u64) -> Vec<Case> {
    let rng = &mut seeded(&[plan.seed, number]);
    let sources = sources();
    let hunt = sources[(number % sources.len() as u64) as usize];
    let editions: Vec<_> = EDITIONS.into_iter().filter(|(_, edition)| edition.since <= plan.release).collect();
    let edition = rng.draw(&editions);

    let (mut cases, mut bytes) = (Vec::<Case>::new(), 0);
    for _ in 0..DRAWS_PER_PARTITION {
        for original in valid_cases(hunt, plan, rng) {
            if cases.first().is_some_and(|first| first.needs().features != original.needs().features) {
                continue;
            }
            let Some(mut case) = adapted(&original, edition, rng) else { continue };
            case.other_rules.push(hunt.name());
            bytes += case.items().len() + case.body().len();
            cases.push(case);
            if cases.len() == CASES_PER_PARTITION || bytes >= BYTES_PER_PARTITION {
                return cases;
            }
        }
    }
    cases
}

/// Those of one partition that is drawn at random, in a random order.
fn valid_cases(hunt: Hunt, plan: &Plan, rng: &mut Rng) -> Vec<Case> {
    let Some(partitions) = hunt.partitions(None, &plan.twins(0).spellings(0).mutants(0)) else { return Vec::new() };
    let cases = partitions.cases(STRIDE * rng.u64(1..1 << 40) - 1);
    rng.shuffled(cases.into_iter().filter(|case| case.expectation().validity() == Validity::Valid))
}

/// A case with items of its own, so that a fix to them touches no other. `None` if it is too long.
fn adapted(original: &Case, edition: Edition, rng: &mut Rng) -> Option<Case> {
    let text = original.text();
    let mut program = text.strip_prefix(&Case::support_for(&text))?.to_string();
    if program.len() > BYTES_PER_CASE {
        return None;
    }
    let mut rules = vec![edition.rule];
    // The parser and the printer know little of unstable syntax.
    if original.needs().features.is_empty()
        && let Some((untidy, names)) = untidy::rewritten(&program, rng)
    {
        rules.extend(names);
        program = untidy;
    }
    let (items, main) = program.rsplit_once("fn main() {\n")?;
    let body = main.strip_suffix("}\n")?;
    let mut case = Case::of_text(items, body, edition.year, Expectation::Either);
    case = original.needs().features.iter().fold(case, |case, feature| case.enabling(feature));
    case.other_rules = rules;
    Some(case.since(original.oldest_release()))
}
