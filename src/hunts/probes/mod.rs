//! The `probes` hunt: does the compiler crash or hang on code that is valid, or nearly so?

mod bodies;
mod items;
mod members;
mod misplaced;
mod mutate;
mod patterns;
mod sketch;
mod types;
mod weights;

use std::sync::Arc;

use super::signatures;
use super::values::Library;
use crate::case::{Case, Derivation, Expectation, Plan};
use crate::engine::sampling::{self, Record, Row, names};
use crate::engine::{Builds, Definition, Profile};
use crate::lang::{Block, Item, Program, needed_items};
use crate::random::{Choose, Rng, seeded};

pub(super) const HUNT: Definition = Definition {
    plan: |plan| if plan.mutants > 0 { Some(*plan) } else { None },
    ..Definition::sampled(PROFILE, rules, cases)
};

const PROFILE: Profile = Profile {
    builds: Builds::Everywhere,
    corpus: &[],
    weight: 1.5,
    largest_share: Some(0.2),
    first_batch: 60,
    largest_batch: 500,
    has_ungated_syntax: true,
    ..Profile::asking("Does the compiler crash or hang on nearly valid code?")
};

/// What the probes of one partition have in common.
struct Partition {
    release: u32,
    edition: u16,
    /// It is made for the first mutant that needs it.
    library: Option<Library>,
    rng: Rng,
}

struct Probe {
    items: Vec<Item>,
    record: Record,
    original: Option<Case>,
}

struct Original(Option<Case>);

type Rule = Row<(), (), fn(&mut Partition) -> Probe>;

static ORIGINS: &[Rule] = &[
    Rule::new("sketch", 12, |it| {
        let (items, record) = sketch::sketch(it.release, it.edition, &mut it.rng);
        Probe { items, record, original: None }
    }),
    Rule::new("mutant of a route", 3, |it| {
        let (items, sibling) = signatures::honest_items(it.release, &mut it.rng);
        let mutant = it.mutant(items, sibling.needs().release);
        Probe { original: Some(sibling), ..mutant }
    }),
    Rule::new("mutant of a function", 1, |it| {
        let library = it.library.get_or_insert_with(|| Library::new(it.release, true, &mut it.rng));
        let functions: Vec<&Item> = library.items.iter().filter(|item| item.as_function().is_some()).collect();
        let items = needed_items(&library.items, [it.rng.one_of(&functions).name.to_string()].into_iter().collect());
        let needed = library.record.release();
        it.mutant(items, needed)
    }),
];

fn rules() -> Vec<&'static str> {
    let tables = [
        names(ORIGINS),
        names(items::ITEMS),
        names(items::DATA),
        names(items::CONSTANTS),
        names(members::TRAIT_MEMBERS),
        names(members::QUALIFIERS),
        names(types::TYPES),
        names(types::BOUNDS),
        names(types::PARAMS),
        names(types::LENGTHS),
        names(bodies::EXPRESSIONS),
        names(bodies::OPERATIONS),
        names(bodies::STATEMENTS),
        names(patterns::PATTERNS),
        names(misplaced::VALUES),
        names(misplaced::PATTERNS),
        mutate::rules(),
    ];
    tables.concat()
}

fn cases(plan: &Plan, number: u64) -> Vec<Case> {
    some(weights::PROBES_PER_PARTITION, plan, sampling::edition_of(plan, number), &mut seeded(&[plan.seed, number]))
}

pub(super) fn some(count: usize, plan: &Plan, edition: u16, rng: &mut Rng) -> Vec<Case> {
    let mut partition = Partition { release: plan.release, edition, library: None, rng: rng.fork() };
    (0..count).map(|_| partition.case()).collect()
}

impl Partition {
    fn case(&mut self) -> Case {
        let mut record = Record::new(self.release);
        let probe = record.choose(record.offers(ORIGINS, &(), &(), 0), &mut self.rng)(self);
        record.include(&probe.record);
        let program = Program { edition: self.edition, items: probe.items.into(), main: Block::default() };
        let case = Case::new(&program, Expectation::NoCrash).since(record.release()).with_features(record.rules());
        case.derived_from(Arc::new(Original(probe.original)))
    }

    /// `needed` is the release that the valid items need.
    fn mutant(&mut self, mut items: Vec<Item>, needed: u32) -> Probe {
        let mut record = Record::new(self.release);
        record.require(needed);
        let record = mutate::mutate(&mut items, record, &mut self.rng);
        Probe { items, record, original: None }
    }
}

impl Derivation for Original {
    fn original(&self) -> Option<Case> {
        self.0.clone()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use crate::Plan;
    use crate::random::seeded;

    #[test]
    fn nearly_all_probes_parse_and_stay_small() {
        let probes = super::some(1500, &Plan::new(1), 2021, &mut seeded(&[1]));
        let broken: Vec<&str> =
            probes.iter().map(|it| &**it.items()).filter(|it| syn::parse_file(it).is_err()).collect();
        assert!(broken.len() < 15, "{}:\n{}", broken.len(), broken.iter().min_by_key(|it| it.len()).unwrap());
        assert!(probes.iter().map(|it| it.items().len()).sum::<usize>() < 1200 * probes.len());
    }

    #[test]
    fn probes_report_the_rules_of_the_tables_and_no_two_rules_share_a_name() {
        let known = BTreeSet::from_iter(super::rules());
        assert_eq!(known.len(), super::rules().len());
        let probes = super::some(1500, &Plan::new(3), 2021, &mut seeded(&[3]));
        let fired: BTreeSet<_> = probes.iter().flat_map(|it| it.rules_used()).collect();
        assert!(fired.is_subset(&known) && 10 * fired.len() > 9 * known.len(), "{:?}", &known ^ &fired);
    }

    #[test]
    fn an_old_release_gets_no_syntax_that_it_cannot_parse() {
        for probe in super::some(1000, &Plan::new(2).oldest_release(63), 2021, &mut seeded(&[2])) {
            assert!(!probe.items().contains("use<"), "{}", probe.items());
        }
    }
}
