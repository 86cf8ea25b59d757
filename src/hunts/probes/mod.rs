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
use crate::case::{Case, Derivation, Expectation, Plan};
use crate::engine::sampling;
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
    largest_share: Some(0.2),
    first_batch: 60,
    largest_batch: 500,
    has_ungated_syntax: true,
    ..Profile::asking("Does the compiler crash or hang on nearly valid code?")
};

struct Probe {
    original: Option<Case>,
}

fn cases(plan: &Plan, number: u64) -> Vec<Case> {
    some(weights::PROBES_PER_PARTITION, plan, sampling::edition_of(plan, number), &mut seeded(&[plan.seed, number]))
}

pub(super) fn some(count: usize, plan: &Plan, edition: u16, rng: &mut Rng) -> Vec<Case> {
    let (release, mut library) = (plan.release, None);
    let probe = |_| {
        let origin = rng.draw(Origin::WEIGHTS);
        let (mut items, needed, original) = match origin {
            Origin::Sketch => {
                let (items, record) = sketch::sketch(release, edition, rng);
                (items, record.release(), None)
            }
            Origin::Route => {
                let (items, sibling) = signatures::honest_items(release, rng);
                (items, sibling.needs().release, Some(sibling))
            }
            Origin::Function => {
                let Library { items, record } = library.get_or_insert_with(|| Library::new(release, true, rng));
                let functions: Vec<&Item> = items.iter().filter(|item| item.as_function().is_some()).collect();
                (
                    needed_items(items, [rng.one_of(&functions).name.to_string()].into_iter().collect()),
                    record.release(),
                    None,
                )
            }
        };
        if origin != Origin::Sketch {
            mutate::mutate(&mut items, rng);
        }
        let program = Program { edition, items: items.into(), main: Block::default() };
        Case::new(&program, Expectation::NoCrash).since(needed).derived_from(Arc::new(Probe { original }))
    };
    (0..count).map(probe).collect()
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
        let probes = super::some(1500, &Plan::new(1), 2021, &mut seeded(&[1]));
        let broken: Vec<&str> =
            probes.iter().map(|it| &**it.items()).filter(|it| syn::parse_file(it).is_err()).collect();
        assert!(broken.len() < 15, "{}:\n{}", broken.len(), broken.iter().min_by_key(|it| it.len()).unwrap());
        assert!(probes.iter().map(|it| it.items().len()).sum::<usize>() < 1200 * probes.len());
    }

    #[test]
    fn an_old_release_gets_no_syntax_that_it_cannot_parse() {
        for probe in super::some(1000, &Plan::new(2).oldest_release(63), 2021, &mut seeded(&[2])) {
            assert!(!probe.items().contains("use<"), "{}", probe.items());
        }
    }
}
