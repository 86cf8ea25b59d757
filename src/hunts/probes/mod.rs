//! The `probes` hunt: does the compiler crash or hang on code that is valid, or nearly so?

mod bodies;
mod items;
mod members;
mod mutate;
mod patterns;
mod sketch;
mod strays;
mod types;
mod weights;

use std::sync::Arc;

use super::signatures;
use super::values::Library;
use crate::case::{Case, DEFAULT_EDITION, Derivation, Expectation, Plan};
use crate::engine::{Builds, Definition, Profile};
use crate::lang::{Block, Item, Program, needed_items};
use crate::random::{Choose, Rng, seeded};
use weights::Origin;

pub(super) const HUNT: Definition = Definition {
    plan: |plan| if plan.mutants > 0 { Some(*plan) } else { None },
    ..Definition::sampled(PROFILE, Vec::new, cases)
};

const PROFILE: Profile = Profile {
    builds: Builds::Everywhere,
    corpus: &[],
    weight: 1.5,
    largest_share: 0.2,
    first_batch: 60,
    largest_batch: 500,
    has_ungated_syntax: true,
    ..Profile::asking("Does the compiler crash or hang on nearly valid code?")
};

struct Probe {
    items: Arc<Vec<Item>>,
    original: Option<Case>,
}

fn cases(plan: &Plan, number: u64) -> Vec<Case> {
    some(weights::PROBES_PER_PARTITION, plan, &mut seeded(&[plan.seed, number]))
}

pub(super) fn some(count: usize, plan: &Plan, rng: &mut Rng) -> Vec<Case> {
    let (release, mut library) = (plan.release, None);
    let probe = |_| {
        let (mut items, original) = match rng.draw(Origin::WEIGHTS) {
            Origin::Sketch => return Probe { items: sketch::sketch(release, rng).into(), original: None },
            Origin::Route => {
                let (items, sibling) = signatures::honest_items(release, rng);
                (items, Some(sibling))
            }
            Origin::Function => {
                let items = &library.get_or_insert_with(|| Library::new(release, true, rng)).items;
                let functions: Vec<&Item> = items.iter().filter(|item| item.as_function().is_some()).collect();
                (needed_items(items, [rng.one_of(&functions).name.to_string()].into_iter().collect()), None)
            }
        };
        mutate::mutate(&mut items, rng);
        Probe { items: items.into(), original }
    };
    let case = |probe: Probe| {
        let program = Program { edition: DEFAULT_EDITION, items: probe.items.clone(), main: Block::default() };
        Case::new(&program, Expectation::NoCrash).since(release).derived_from(Arc::new(probe))
    };
    (0..count).map(probe).map(case).collect()
}

impl Derivation for Probe {
    fn original(&self) -> Option<Case> {
        self.original.clone()
    }
}

#[cfg(test)]
mod tests {
    use crate::Plan;
    use crate::random::seeded;

    #[test]
    fn nearly_all_probes_parse_and_stay_small() {
        let probes = super::some(1500, &Plan::new(1), &mut seeded(&[1]));
        let broken: Vec<&str> =
            probes.iter().map(|it| &**it.items()).filter(|it| syn::parse_file(it).is_err()).collect();
        assert!(broken.len() < 15, "{}:\n{}", broken.len(), broken.iter().min_by_key(|it| it.len()).unwrap());
        assert!(probes.iter().map(|it| it.items().len()).sum::<usize>() < 1200 * probes.len());
    }

    #[test]
    fn an_old_release_gets_no_syntax_that_it_cannot_parse() {
        for probe in super::some(1000, &Plan::new(2).oldest_release(63), &mut seeded(&[2])) {
            assert!(!probe.items().contains("use<"), "{}", probe.items());
        }
    }
}
