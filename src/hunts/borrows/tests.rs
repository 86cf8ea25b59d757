use std::collections::BTreeSet;

use super::graph::Net;
use super::shape::{Layer, Spot};
use super::state::State;
use super::step::*;
use super::{Borrows, cases_of, program};
use crate::explore::{Graph, Space};
use crate::lang::Mutability::{Mut, Shared};
use crate::{Case, Expectation, Fault, Partitions, Plan};

const RELEASE: u32 = 95;

fn case(shape: &[Layer], steps: &[Step]) -> Case {
    let trace = Trace { edition: USUAL_EDITION, shape: shape.into(), steps: steps.into() };
    assert!(trace.is_well_typed(RELEASE), "{trace:?}");
    cases_of(vec![trace], RELEASE, |_, _| true).remove(0)
}

fn act(act: Act, var: u8, height: usize) -> Step {
    Step::Act(act, Spot::main(var, height))
}

#[test]
fn the_guards_and_the_machine_sort_traces_into_three_classes() {
    let (lend, read) = (act(Act::Lend(Shared), 0, 0), act(Act::Read, 1, 0));
    let class = |shape: &[Layer], steps: &[Step]| case(shape, steps).expectation();
    assert_eq!(class(&[Layer::Box], &[lend, read, act(Act::Assign, 0, 1)]), Expectation::Accept);
    assert_eq!(class(&[Layer::Box], &[lend, act(Act::Assign, 0, 1), read]), Expectation::Unsound(Fault::Freed));
    assert_eq!(class(&[Layer::Box], &[lend, act(Act::Assign, 0, 0), read]), Expectation::Unsound(Fault::Changed));
    assert_eq!(class(&[Layer::Box], &[lend, act(Act::Lend(Mut), 0, 0), read]), Expectation::Either);
    let counter = Step::Act(Act::Compound, Spot { var: 0, height: 0, is_side: true });
    assert_eq!(class(&[Layer::Tuple], &[lend, counter, read]), Expectation::Accept);
}

#[test]
fn leaving_a_site_early_does_not_complete_its_use() {
    let steps = [
        Step::Open(Site::Argument(Hold::Borrow(Shared)), Spot::main(0, 0)),
        act(Act::Move, 0, 0),
        Step::Leave(Exit::Return),
    ];
    assert_eq!(case(&[], &steps[..2]).expectation(), Expectation::Unsound(Fault::Moved));
    assert_eq!(case(&[], &steps).expectation(), Expectation::Either);
}

#[test]
fn a_step_that_changes_no_marking_still_tells_states_apart_under_a_loan() {
    let net = Net { release: RELEASE, seed: 0 };
    let fingerprint = |steps: &[Step]| net.fingerprint(&net.replay(&[&[Step::Wrap(Layer::Tuple)], steps].concat()));
    let (lend, read) = (act(Act::Lend(Shared), 0, 0), act(Act::Read, 0, 0));
    let counter = Step::Act(Act::Compound, Spot { var: 0, height: 0, is_side: true });
    assert_eq!(fingerprint(&[read, lend]), fingerprint(&[counter, lend]));
    assert_ne!(fingerprint(&[lend]), fingerprint(&[lend, counter]));
    assert_eq!(fingerprint(&[lend, read, counter]), fingerprint(&[lend, counter, read]));
}

/// The net with one leaf and only some acts on it, each of length 1.
struct Toy(&'static [Act]);

impl Space for Toy {
    type State = State;
    type Step = Step;

    const LONGEST_STEP: usize = 1;

    fn replay(&self, steps: &[Step]) -> State {
        let mut state = State::before(&Trace::of(&[]));
        steps.iter().for_each(|step| state.fire(*step));
        state
    }

    fn fingerprint(&self, state: &State) -> Option<u64> {
        Net { release: RELEASE, seed: 0 }.fingerprint(state)
    }

    fn successors(&self, state: &State, _: usize, visit: &mut dyn FnMut(Step, &State)) {
        self.0.iter().map(|it| act(*it, 0, 0)).for_each(|step| visit(step, &state.after(step)));
    }
}

#[test]
fn toy_nets_have_exact_state_counts() {
    let counts = |acts: &'static [Act]| {
        let mut graph = Graph::new(Toy(acts), usize::MAX);
        while graph.grow(2) {}
        (graph.state_count(), graph.edges().len())
    };
    assert_eq!(counts(&[Act::Read, Act::Assign]), (1, 2));
    // Owned, moved, and moved after one forbidden firing.
    assert_eq!(counts(&[Act::Read, Act::Move]), (3, 6));
    // And owned again after that firing.
    assert_eq!(counts(&[Act::Read, Act::Move, Act::Assign]), (4, 12));
}

#[test]
fn the_graph_is_the_same_for_any_number_of_jobs() {
    let [alone, together] = [1, 7].map(|jobs| {
        let mut graph = Graph::new(Net { release: RELEASE, seed: 3 }, 80_000);
        while graph.grow(jobs) {}
        graph.edges().map(|edge| graph.trace(edge)).collect::<Vec<_>>()
    });
    assert!(alone.len() > 10_000 && alone == together, "{}", alone.len());
}

#[test]
fn what_the_guards_allow_never_faults_and_every_rule_is_fired() {
    let (borrows, mut rules) = (Borrows::new(&Plan::new(5).oldest_release(RELEASE)), BTreeSet::new());
    for trace in (0..24).flat_map(|number| borrows.walks(number)) {
        let run = crate::machine::run(&program(&trace, super::Witness::Tracked));
        assert!(
            trace.is_well_typed(RELEASE) && (run.ending.fault().is_none() || trace.closed().state.forbidden > 0),
            "{trace:?}"
        );
        rules.extend(trace.steps.iter().map(|step| step.rule()));
    }
    assert_eq!(rules.len(), 34, "{rules:?}");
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
