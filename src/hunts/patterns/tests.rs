use super::domain::all_values;
use super::matching::Match;
use super::oracle::{Outcome, run};
use super::scalars::ScalarType;
use super::*;
use crate::case::Plan;
use crate::random::seeded;

/// A step is a rule's name, with its operand after `=` unless that is 0.
fn trace(steps: &str) -> Vec<Step> {
    let step = |text: &str| {
        let (name, operand) = text.split_once('=').unwrap_or((text, "0"));
        let row = Patterns::rules().iter().position(|rule| rule.name == name).expect(name);
        Step::new(row, operand.parse().unwrap())
    };
    let trace: Vec<Step> = steps.split(", ").map(step).collect();
    assert!(can_fire(&trace), "{steps}");
    trace
}

fn can_fire(trace: &[Step]) -> bool {
    let mut state = State::new();
    trace.iter().all(|step| {
        let is_enabled = step.is_enabled(&state);
        if is_enabled {
            state.fire(*step);
        }
        is_enabled
    })
}

fn outcome(steps: &str, input: &str) -> Outcome {
    let it = Match::of(&trace(steps)).unwrap();
    run(&it, all_values(&it).iter().find(|value| it.ty.show(value) == input).expect(input))
}

fn is_exhaustive(steps: &str) -> bool {
    Patterns::cases(&trace(&format!("{steps}, no catch-all arm")))[0].expectation() == Expectation::Accept
}

fn some_walks() -> Vec<Vec<Step>> {
    let (rules, rng) = (Rules::of(&Plan::new(1).unstable_features(true)), &mut seeded(&[1]));
    (0..150).flat_map(|_| walks::walk(&rules, rng)).collect()
}

#[test]
fn a_tuple_is_not_built_anew_from_a_column_that_would_be_coerced() {
    let mut steps = trace("pair, bool, empty enum, no catch-all arm, fresh tuple");
    steps[2] = trace("never type")[0];
    assert!(can_fire(&steps[..4]) && !can_fire(&steps));
}

#[test]
fn ranks_compare_as_the_values_do() {
    fn check<T: std::str::FromStr<Err: std::fmt::Debug> + PartialOrd>(name: &str) {
        let values = &ScalarType::named(name).values;
        for (left, right) in values.iter().flat_map(|left| values.iter().map(move |right| (left, right))) {
            let by_value = left.shown.parse::<T>().unwrap().partial_cmp(&right.shown.parse().unwrap());
            assert_eq!(left.rank.zip(right.rank).map(|(left, right)| left.cmp(&right)), by_value, "{left:?} {right:?}");
        }
    }
    check::<i8>("i8");
    check::<u128>("u128");
    check::<i128>("i128");
    check::<f32>("f32");
    check::<f64>("f64");
}

#[test]
fn only_a_match_asks_a_guard_again_for_the_next_alternative() {
    let steps =
        "pair, bool, bool, or-pattern, fields, binding, wildcard, fields, wildcard, binding, logged guard that fails";
    assert_eq!(outcome(steps, "(false, true)").log, ["1", "false", "1", "true"]);
    assert_eq!(outcome(&format!("{steps}, `if let`"), "(false, true)").log, ["1", "false"]);
}

#[test]
fn a_rest_binds_what_lies_between_the_ends() {
    let steps = "array=3, bool, elements and `..`=3, literal=1, binding, literal=1";
    let it = Match::of(&trace(steps)).unwrap();
    let taken = all_values(&it).into_iter().map(|value| run(&it, &value)).filter(|outcome| outcome.arm == 1);
    assert_eq!(taken.flat_map(|outcome| outcome.log).collect::<Vec<_>>(), ["[false]", "[true]"]);
}

#[test]
fn an_empty_type_needs_an_arm_only_behind_a_reference() {
    assert!(is_exhaustive("option, empty enum, fields=1"));
    assert!(!is_exhaustive("reference, option, empty enum, dereference, fields=1"));
    assert!(!is_exhaustive("array, empty enum"));
}

#[test]
fn ranges_cover_a_type_up_to_its_real_ends() {
    assert!(is_exhaustive("u64, range, literal, constant of std=3"));
    assert!(!is_exhaustive("usize, range, literal, constant of std=3"));
    assert!(is_exhaustive("usize, range from, literal"));
    assert!(is_exhaustive("char, range up to, literal=3, range from, literal=4"));
    assert!(!is_exhaustive("f32, range up to, literal, range from, literal"));
}

#[test]
fn a_walk_can_be_fired_and_is_the_trace_of_its_tree() {
    for trace in some_walks() {
        assert!(can_fire(&trace), "{trace:?}");
        assert_eq!(Match::of(&trace).unwrap().trace(), trace);
    }
}

#[test]
fn shrinking_ends() {
    let rules = Rules::of(&Plan::new(1).unstable_features(true));
    let rng = &mut seeded(&[2]);
    for mut trace in some_walks().into_iter().take(20) {
        let mut seen = vec![trace.clone()];
        loop {
            let mut smaller = Patterns::smaller(&trace, &rules);
            rng.shuffle(&mut smaller);
            let Some(next) = smaller.into_iter().find(|other| can_fire(other)) else { break };
            assert!(!seen.contains(&next), "{seen:?}");
            seen.push(next.clone());
            trace = next;
        }
    }
}
