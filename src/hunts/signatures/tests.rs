use std::collections::BTreeSet;

use super::Signatures;
use super::rules::step_of;
use super::state::State;
use crate::engine::{Net, Rules, Step, cases_of_trace};
use crate::random::seeded;
use crate::{Case, Expectation, Hunt, Plan};

fn trace(rules: &str) -> Vec<Step<Signatures>> {
    rules.split("; ").map(step_of).collect()
}

fn can_fire(rules: &str) -> bool {
    let steps = trace(rules);
    (0..steps.len()).all(|position| steps[position].is_enabled(&Signatures::replay(&steps[..position])))
}

fn dishonest(rules: &str) -> Case {
    assert!(can_fire(rules), "{rules}");
    cases_of_trace(trace(rules), 95).remove(0)
}

fn key(state: &State) -> u64 {
    use std::hash::BuildHasher;
    std::hash::BuildHasherDefault::<std::hash::DefaultHasher>::default().hash_one(state.key().unwrap())
}

/// For each length, how many traces there are and how many states they come to for the first time.
fn traces_and_new_states(start: &str, rules: &str, lengths: usize) -> Vec<(usize, usize)> {
    let mut level = vec![Signatures::replay(&trace(start))];
    let mut seen = BTreeSet::from([key(&level[0])]);
    let mut next_level = || {
        let fire = |state: &State, step| {
            let mut state = state.clone();
            Signatures::fire(&mut state, step);
            state
        };
        let successors = |state| {
            trace(rules).into_iter().filter(move |step| step.is_enabled(state)).map(move |step| fire(state, step))
        };
        level = level.iter().flat_map(successors).collect();
        (level.len(), level.iter().filter(|state| seen.insert(key(state))).count())
    };
    (0..lengths).map(|_| next_level()).collect()
}

#[test]
fn states_merge_once_a_wrapper_is_off_again() {
    // A state is the layers before the last step, and that step. Only the deepest layers are new at each length: from
    // the second on there are 2, 4 and 8 of those, with 3 steps each.
    assert_eq!(traces_and_new_states("changed owner", "tuple; cell; unwrap", 4), [(2, 2), (6, 6), (16, 12), (48, 24)]);
}

#[test]
fn states_merge_whatever_the_order_of_a_helpers_choices() {
    let counts = traces_and_new_states("static type; bound", "trait method; async fn; behind tuple", 2);
    assert_eq!(counts, [(3, 3), (7, 4)]);
}

#[test]
fn each_kind_of_guard_can_fail() {
    for (allowed, refused) in [
        ("two copies; tuple; claim", "two copies; box; claim"),
        ("send; box; bound", "send; rc; bound"),
        ("static type; box; claim", "static type; exclusive reference; claim"),
        ("other type; cell; claim", "other type; closure; claim"),
        ("changed owner; tuple; unwrap", "changed owner; closure that reads; unwrap"),
        ("changed owner; cell; in closure", "changed owner; borrowed cell; in closure"),
        ("static type; item bound; subtrait that binds; supertrait twice", "static type; item bound; supertrait twice"),
    ] {
        assert!(can_fire(allowed) && !can_fire(refused), "{allowed}");
    }
}

#[test]
fn a_trace_gives_no_case_while_a_claim_or_a_group_is_open() {
    for open in ["static type; tuple", "changed owner; begin; tuple"] {
        assert!(can_fire(open) && cases_of_trace(trace(open), 95).is_empty(), "{open}");
    }
}

#[test]
fn each_route_comes_with_its_honest_sibling_and_all_parse() {
    let hunt = Hunt::Signatures.partitions(None, &Plan::new(1)).unwrap();
    for pair in (0..8).flat_map(|number| hunt.cases(number)).collect::<Vec<_>>().chunks(2) {
        assert!(matches!(pair[0].expectation(), Expectation::Unsound(_)));
        assert_eq!(pair[1].expectation(), Expectation::Accept);
        assert!(pair[0].cause() == pair[1].cause() && pair[0].source() != pair[1].source());
        assert!(pair.iter().all(|case| syn::parse_file(&case.source()).is_ok()), "{}", pair[0].source());
    }
}

#[test]
fn every_step_of_a_walk_is_enabled_in_its_turn() {
    let rules = Rules::of(&Plan::new(0).release(95));
    for walk in (0..4).flat_map(|seed| Signatures::walks(&rules, &mut seeded(&[seed]))) {
        assert!(can_fire(&Signatures::rule_names(&walk).join("; ")), "{walk:?}");
    }
}

#[test]
fn choices_that_take_one_way_through_a_compiler_share_a_name() {
    let name = |rules| dishonest(rules).cause().unwrap();
    assert_eq!(
        name("static type; implied bound; behind higher ranked fn"),
        "static type by implied bound, higher ranked fn"
    );
    assert_eq!(
        name("static type; implied bound; behind fn argument; join of branches; helper"),
        "static type by implied bound, fn pointer"
    );
    assert_eq!(
        name("static type; bound; opaque result; opaque helper"),
        "static type by bound, opaque result, opaque relay"
    );
}

#[test]
fn a_wrapper_shrinks_away_with_the_step_that_takes_it_off() {
    let smaller = dishonest("changed owner; cell; assigned later; unwrap; opaque type").smaller();
    assert!(smaller.iter().any(|case| case.rules() == ["changed owner", "assigned later", "opaque type"]));
}

#[test]
fn a_route_in_edition_2024_says_so_and_can_shrink_to_the_usual_edition() {
    let case = dishonest("static type; bound; edition 2024");
    assert_eq!((case.edition(), case.oldest_release()), (2024, 85));
    assert_eq!(case.cause().unwrap(), "static type by bound, in edition 2024");
    assert!(case.smaller().iter().any(|case| case.edition() == 2021));
}
