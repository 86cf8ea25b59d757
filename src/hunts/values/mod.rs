//! The `values` hunt: does the compiler compute the right values?
//!
//! A case is one small function over a few variables and constants, called on a grid of inputs around those constants.
//! The machine predicts every answer, so one optimised build is a whole test.

mod arithmetic;
mod builder;
mod calls;
mod containers;
mod digest;
mod expr;
mod flow;
mod function;
mod lanes;
mod library;
mod loops;
mod objects;
mod operations;
mod panics;
mod pattern;
mod places;
mod recursion;
mod references;
mod stmt;
#[cfg(test)]
mod tests;
mod weights;
mod world;
mod wrappers;

use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use super::young;
use crate::case::{Case, Plan, Validity};
use crate::engine::sampling::{self, names};
use crate::engine::{Builds, Definition, Profile};
use crate::lang::{Item, Node, needed_items, print_items};
use crate::machine::Run;
use crate::random::{Choose, seeded};
use builder::Builder;
use function::TestFunction;
pub(crate) use library::Library;
use weights::chance;
use world::{Extras, World};

pub(super) const HUNT: Definition = Definition::sampled(PROFILE, rules, cases);

const PROFILE: Profile = Profile {
    builds: Builds::WithDrawnFlags,
    trusts_predictions: true,
    valid_cases: "functions",
    corpus: &[Validity::Valid],
    weight: 4.0,
    largest_batch: 1000,
    ..Profile::asking("Does the compiler compute the right values?")
};

pub(super) fn rules() -> Vec<&'static str> {
    let bodies = [names(expr::EXPRESSIONS), names(operations::OPERATIONS), names(stmt::STATEMENTS)];
    let parts = [names(pattern::SCALAR_PATTERNS), names(calls::CALLBACKS), names(world::COMPOUND_TYPES)];
    let wrappers = [names(wrappers::BASES), names(wrappers::LAYERS), names(wrappers::FUNCTIONS)];
    let numbers = [names(arithmetic::STEPS), names(lanes::READS), names(lanes::USES)];
    let others = [names(panics::PANICKING), names(recursion::ENDINGS), names(references::LAYERS)];
    [bodies, parts, wrappers, numbers, others].concat().concat()
}

fn cases(plan: &Plan, number: u64) -> Vec<Case> {
    let rng = &mut seeded(&[plan.seed, number]);
    // A batch that never unwinds can be built with `panic=abort`.
    let unwinding = sampling::rng_of_run(plan, number, "unwinding").percent(chance::UNWINDING);
    let extras = Extras {
        owners: rng.percent(chance::OWNERS),
        wrappers: rng.percent(chance::WRAPPERS),
        niches: rng.percent(chance::NICHES),
        cells: rng.percent(chance::CELLS),
        unwinding,
    };
    let world = Rc::new(World::new(plan.release, extras, rng));
    let edition = sampling::edition_of(plan, number);
    let feature = young::feature_of(plan, number, edition);
    let shared = Arc::new(world.items.clone());
    let mut made = Vec::new();
    while made.len() < weights::FUNCTIONS_PER_PARTITION {
        let scale = rng.draw(&weights::SCALES);
        let seed = rng.u64(..);
        let make = |rewritten| {
            let mut builder = Builder::new(world.clone(), scale.clone(), seed);
            builder.rewritten = rewritten;
            let function = builder.test_function(shared.clone(), edition, feature);
            function.run().map(|run| (function, run))
        };
        let Some((function, run)) = make(Default::default()) else { continue };
        let not_taken = function.branches_not_taken(&run);
        made.push((function, run));
        // Equivalence modulo inputs: the same function, with other contents in the branches that no input took.
        if !extras.owners && !not_taken.is_empty() && rng.percent(chance::VARIANT) {
            made.extend(make(not_taken));
        }
    }
    // A compiler must be able to compile all the items that a case shares, even those that only other cases use.
    let mut by_release: BTreeMap<u32, Vec<_>> = BTreeMap::new();
    for (function, run) in made {
        by_release.entry(function.shared_release).or_default().push((function, run));
    }
    by_release.into_values().flat_map(|functions| sharing(&shared, functions)).collect()
}

/// Cases that share one text of the items that any of them uses.
fn sharing(shared: &[Item], mut functions: Vec<(TestFunction, Run)>) -> Vec<Case> {
    let own_items = functions.iter_mut().flat_map(|(function, _)| &mut function.items);
    let used = own_items.flat_map(|item| Node::Item(item).names()).collect();
    let text = Arc::<str>::from(print_items(&needed_items(shared, used)));
    functions.into_iter().map(|(function, run)| function.case(text.clone(), run)).collect()
}
