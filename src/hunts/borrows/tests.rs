use std::collections::{BTreeMap, BTreeSet};
use std::hash::BuildHasher;

use super::cases::Closed;
use super::place::{Layer, Place};
use super::rules::{Flags, LONGEST_STEP, Operand, Step, all_named, first_named};
use super::state::State;
use super::support::Witness;
use super::{Borrows, Places};
use crate::engine::{Net, Rules, cases_of_trace};
use crate::explore::{Graph, Growth, Limits, Space};
use crate::random::seeded;
use crate::{Case, Expectation, Fault, Hunt, Partitions, Plan};

const RELEASE: u32 = 95;
const COUNTER: Operand = Operand::Place(Place { var: 0, height: 0, is_side: true });

fn all_rules() -> Rules<Places> {
    Rules::of(&Plan::new(0).release(RELEASE))
}

fn part(var: u8, height: usize) -> Operand {
    Operand::Place(Place::part(var, height))
}

/// The plainest rule of a name, on a part of a variable.
fn step(name: &str, var: u8, height: usize) -> Step {
    first_named(name).on(part(var, height))
}

fn wrap(layer: Layer) -> Step {
    all_named("declare").find(|step| step.rule().properties.wraps[..] == [layer]).unwrap()
}

fn is_well_typed(trace: &[Step]) -> bool {
    (0..trace.len()).all(|at| trace[at].is_enabled(&Places::replay(&trace[..at])))
}

fn case(trace: &[Step]) -> Case {
    assert!(is_well_typed(trace), "{trace:?}");
    cases_of_trace(trace.to_vec(), RELEASE).remove(0)
}

fn fingerprint(state: &State) -> Option<u64> {
    Places::key(state).map(|key| xxhash_rust::xxh3::Xxh3DefaultBuilder::new().hash_one(key))
}

#[test]
fn the_guards_and_the_machine_sort_traces_into_three_classes() {
    let (lend, read) = (step("borrow", 0, 0), step("read", 1, 0));
    let lend_mutably = all_named("borrow").nth(1).unwrap().on(part(0, 0));
    let class = |trace: &[Step]| case(trace).expectation();
    let boxed = wrap(Layer::Box);
    assert_eq!(class(&[boxed, lend, read, step("assign", 0, 1)]), Expectation::Accept);
    assert_eq!(class(&[boxed, lend, step("assign", 0, 1), read]), Expectation::Unsound(Fault::Freed));
    assert_eq!(class(&[boxed, lend, step("assign", 0, 0), read]), Expectation::Unsound(Fault::Changed));
    assert_eq!(class(&[boxed, lend, lend_mutably, read]), Expectation::Either);
    let count = first_named("compound-assign").on(COUNTER);
    assert_eq!(class(&[wrap(Layer::Tuple), lend, count, read]), Expectation::Accept);
}

#[test]
fn leaving_a_frame_early_does_not_complete_its_use() {
    let steps = [step("argument", 0, 0), step("move", 0, 0), first_named("return")];
    assert_eq!(case(&steps[..2]).expectation(), Expectation::Unsound(Fault::Moved));
    assert_eq!(case(&steps).expectation(), Expectation::Either);
}

#[test]
fn a_break_out_of_an_assignment_leaves_its_place_moved() {
    let out_of_block = all_named("break").nth(1).unwrap();
    let steps = [step("operand", 0, 0), step("move", 0, 0), first_named("branch"), out_of_block];
    assert_eq!(case(&steps).expectation(), Expectation::Accept);
    let close = first_named("close");
    assert_eq!(case(&[&steps[..], &[close, close, step("read", 0, 0)]].concat()).expectation(), Expectation::Either);
}

#[test]
fn a_step_that_changes_no_marking_still_tells_states_apart_under_a_loan() {
    let key = |steps: &[Step]| fingerprint(&Places::replay(&[&[wrap(Layer::Tuple)], steps].concat()));
    let (lend, read) = (step("borrow", 0, 0), step("read", 0, 0));
    let count = first_named("compound-assign").on(COUNTER);
    assert_eq!(key(&[read, lend]), key(&[count, lend]));
    assert_ne!(key(&[lend]), key(&[lend, count]));
    assert_eq!(key(&[lend, read, count]), key(&[lend, count, read]));
}

#[test]
fn a_sentence_has_the_steps_and_what_is_unusual_in_the_prelude() {
    let sentence = |trace: &[Step]| case(trace).cause().unwrap();
    let assign = step("assign", 0, 1);
    assert_eq!(sentence(&[wrap(Layer::Box), step("guard", 0, 1), assign, assign]), "guard { assign; assign }");
    let index = first_named("index").on(Operand::Indexed { element: 0, place: Place::part(0, 0) });
    assert_eq!(sentence(&[wrap(Layer::Array), index, step("destructure", 0, 1)]), "index { destructure array }");
    let before_exit = all_named("guard").find(|step| step.is(Flags::EXITS_AFTER)).unwrap().on(part(0, 1));
    assert_eq!(
        sentence(&[first_named("declare"), wrap(Layer::Guarded), before_exit, first_named("close"), assign]),
        "guard before an exit { }; assign, with a guarded value, in edition 2018"
    );
    assert_eq!(case(&[wrap(Layer::Box), assign]).rules(), ["assign"]);
}

#[test]
fn a_break_needs_labelled_blocks_only_outside_a_loop() {
    let [out_of_loop, out_of_block] = [0, 1].map(|row| all_named("break").nth(row).unwrap());
    assert_eq!(case(&[first_named("loop"), out_of_loop]).oldest_release(), 0);
    let nested = case(&[first_named("loop"), first_named("block"), out_of_block]);
    assert_eq!(nested.oldest_release(), 65);
    assert!(nested.smaller().iter().any(|it| it.rules() == ["loop", "break"] && it.oldest_release() == 0));
}

/// The net for the explorer alone.
enum TestSpace {
    Whole(Rules<Places>),
    /// It has one leaf, and only the plainest rules of these names, each of length 1.
    Toy(&'static [&'static str]),
}

impl Space for TestSpace {
    type State = State;
    type Step = Step;

    const LONGEST_STEP: usize = LONGEST_STEP;

    fn start(&self) -> State {
        let mut state = State::new();
        state.has_begun = matches!(self, TestSpace::Toy(_));
        state
    }

    fn steps(&self, state: &State, length: usize, mut visit: impl FnMut(Step)) {
        match self {
            TestSpace::Whole(rules) => {
                let mut steps = Vec::new();
                rules.each_step(state, |rule| rule.length <= length, |step| steps.push(step));
                steps.into_iter().filter(|step| step.length(state) == length).for_each(visit);
            }
            TestSpace::Toy(names) if length == 1 => names.iter().for_each(|name| visit(step(name, 0, 0))),
            TestSpace::Toy(_) => {}
        }
    }

    fn fire(&self, state: &State, step: Step, next: &mut State) {
        next.clone_from(state);
        next.fire(step);
    }

    fn fingerprint(&self, state: &State) -> Option<u64> {
        fingerprint(state)
    }
}

#[test]
fn toy_nets_have_exact_state_counts() {
    let counts = |names: &'static [&'static str]| {
        let mut graph = Graph::new(TestSpace::Toy(names), Limits::none(2));
        assert_eq!(graph.grow_to_the_end(), Growth::Complete);
        (graph.tree().state_count(), graph.edge_count())
    };
    assert_eq!(counts(&["read", "assign"]), (1, 2));
    // Owned, moved, and moved after one forbidden step.
    assert_eq!(counts(&["read", "move"]), (3, 6));
    // And owned again after that step.
    assert_eq!(counts(&["read", "move", "assign"]), (4, 12));
}

#[test]
fn the_graph_is_the_same_for_any_number_of_jobs() {
    let [alone, together] = [1, 7].map(|jobs| {
        let mut graph = Graph::new(TestSpace::Whole(all_rules()), Limits::none(jobs));
        let mut traces = Vec::new();
        while let Some(edges) = graph.next_edges(80_000, |_, edge| Some(edge)) {
            traces.extend(edges.into_iter().map(|edge| graph.tree().trace(edge)));
            graph.grow();
        }
        traces
    });
    assert!(alone.len() > 10_000 && alone == together, "{}", alone.len());
}

#[test]
fn what_the_guards_allow_never_faults_and_every_rule_is_fired() {
    let rules = all_rules();
    let mut fired = BTreeSet::new();
    for trace in (0..24).flat_map(|number| Places::walks(&rules, &mut seeded(&[5, number]))) {
        let closed = Closed::of(&trace);
        let run = crate::machine::run(&closed.program(Witness::Tracked));
        assert!(is_well_typed(&trace) && (run.ending.fault().is_none() || closed.is_forbidden), "{trace:?}");
        fired.extend(Places::rule_names(&trace));
    }
    assert_eq!(fired.len(), 34, "{fired:?}");
    assert_eq!(fired, Hunt::Borrows.rules().into_iter().collect());
}

#[test]
fn reduction_keeps_the_fault_and_ends() {
    let faulty = Borrows::new(&Plan::new(2)).cases(6).into_iter().filter(|case| case.prediction().is_none());
    for mut case in faulty.take(12) {
        while let Some(smaller) = case.smaller().into_iter().next() {
            assert!(
                matches!(smaller.expectation(), Expectation::Unsound(_)) && smaller.rules().len() <= case.rules().len()
            );
            case = smaller;
        }
        assert!(case.rules().len() <= 6, "{}", case.source());
    }
}

#[test]
fn traces_with_one_sentence_are_told_apart_by_the_types_that_they_could_do_without() {
    let hunt = Borrows::new(&Plan::new(1));
    let mut types: BTreeMap<String, BTreeSet<Vec<&str>>> = BTreeMap::new();
    for case in (0..12).flat_map(|number| hunt.cases(number)) {
        if matches!(case.expectation(), Expectation::Unsound(_)) && case.rules().len() <= 2 {
            types.entry(case.cause().unwrap()).or_default().insert(case.needed_types());
        }
    }
    assert!(types.values().any(|all| all.contains(&vec![]) && all.contains(&vec!["box"])), "{types:?}");
}
