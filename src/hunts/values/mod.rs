//! The `values` hunt: does the compiler compute the right values?
//!
//! A case is one small function over a few variables and constants, called on a grid of inputs around those constants.
//! The machine predicts every answer, so one optimised build is a whole test.

mod builder;
mod calls;
mod digest;
mod expr;
mod flow;
mod function;
mod library;
mod loops;
mod objects;
mod operations;
mod pattern;
mod places;
mod stmt;
mod weights;
mod world;
mod wrappers;

use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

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
    [bodies, parts, wrappers].concat().concat()
}

fn cases(plan: &Plan, number: u64) -> Vec<Case> {
    let rng = &mut seeded(&[plan.seed, number]);
    // A batch that never unwinds can be built with `panic=abort`.
    let unwinding = sampling::rng_of_run(plan, number, "unwinding").percent(chance::UNWINDING);
    let extras = Extras { owners: rng.percent(chance::OWNERS), wrappers: rng.percent(chance::WRAPPERS), unwinding };
    let world = Rc::new(World::new(plan.release, extras, rng));
    let edition = sampling::edition_of(plan, number);
    let shared = Arc::new(world.items.clone());
    let mut made = Vec::new();
    while made.len() < weights::FUNCTIONS_PER_PARTITION {
        let scale = rng.draw(&weights::SCALES);
        let seed = rng.u64(..);
        let make = |rewritten| {
            let mut builder = Builder::new(world.clone(), scale.clone(), seed);
            builder.rewritten = rewritten;
            let function = builder.test_function(shared.clone(), edition);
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

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::{cases, rules};
    use crate::Plan;

    #[test]
    fn no_function_panics_and_most_observations_are_executed() {
        let cases: Vec<_> = (0..12).flat_map(|number| cases(&Plan::new(1), number)).collect();
        assert!(cases.iter().all(|case| case.prediction().is_some_and(|it| !it.panics)));
        let [written, executed] = [0, 1].map(|at| cases.iter().map(|case| case.observations()[at]).sum::<usize>());
        assert!(10 * executed >= 9 * written && written > cases.len(), "{executed} of {written}");
    }

    #[test]
    fn cases_report_the_rules_of_the_tables_and_no_two_rules_share_a_name() {
        let known = BTreeSet::from_iter(rules());
        assert_eq!(known.len(), rules().len());
        let fired: BTreeSet<_> =
            (0..20).flat_map(|seed| cases(&Plan::new(seed), 0)).flat_map(|it| it.rules_used()).collect();
        assert!(fired.is_subset(&known) && 4 * fired.len() > 3 * known.len(), "{:?}", &known ^ &fired);
    }

    #[test]
    fn a_case_and_its_narrowings_need_a_new_release_only_for_what_they_use() {
        let cases: Vec<_> = (0..20).flat_map(|seed| cases(&Plan::new(seed).release(95), 0)).collect();
        let (new, old): (Vec<_>, Vec<_>) = cases.iter().partition(|case| case.edition() == 2024);
        assert!(!new.is_empty() && new.iter().all(|case| case.needs().release >= 85));
        let oldest: Vec<_> = old.iter().filter(|case| case.needs().release <= 63).collect();
        assert!(3 * oldest.len() > 2 * old.len(), "{} of {}", oldest.len(), old.len());
        for case in &oldest {
            assert!(!case.body().contains("black_box") && !case.items().contains("trait Carry"), "{}", case.source());
        }
        for (release, needed) in [(63, 0), (95, 66)] {
            let narrow = oldest[0].narrowings_for(release).remove(0);
            assert_eq!((narrow.needs().release, narrow.body().contains("black_box")), (needed, needed > 0));
        }
    }

    #[test]
    fn a_case_narrows_to_the_first_input_with_a_wrong_answer() {
        let case = &cases(&Plan::new(2), 0)[0];
        let mut answers: Vec<&str> = case.prediction().unwrap().output.split_whitespace().collect();
        let right = std::mem::replace(&mut answers[4], "wrong");
        assert_eq!(case.narrowed(&answers.join(" ")).unwrap().prediction().unwrap().output.trim(), right);
        let alone: Vec<String> =
            case.narrowings().iter().map(|it| it.prediction().unwrap().output.trim().into()).collect();
        assert_eq!(alone, case.prediction().unwrap().output.split_whitespace().collect::<Vec<_>>());
    }
}
