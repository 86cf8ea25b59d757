//! A net's cases in numbered partitions, each case with the trace that it came from.

use std::sync::{Arc, Mutex};

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::agenda::Agenda;
use super::{Net, Partitions, Rules, Step, Wanted, shrink};
use crate::case::{Case, Derivation, Description, Expectation, Plan};
use crate::lang::Program;
use crate::random::seeded;

/// Every short trace of a net, shortest first, with seeded walks among and after them.
pub(crate) struct Explored<N: Net> {
    plan: Plan,
    rules: Rules<N>,
    agenda: Agenda<N>,
    /// Held by the one caller that grows the graph ahead of need.
    preparing: Mutex<()>,
}

struct Traced<N: Net> {
    trace: Vec<Step<N>>,
    expectation: Expectation,
    /// That of the plan.
    release: u32,
}

impl<N: Net> Explored<N> {
    pub fn new(plan: &Plan) -> Self {
        Explored { plan: *plan, rules: Rules::of(plan), agenda: Agenda::new(plan), preparing: Mutex::new(()) }
    }

    /// The position in the agenda of the last partition up to this number that is not of walks.
    fn position(number: u64) -> usize {
        (number - (number + 1) / N::SEARCH.walks_one_in) as usize
    }
}

impl<N: Net> Partitions for Explored<N> {
    fn cases(&self, number: u64) -> Vec<Case> {
        let is_of_walks = (number + 1).is_multiple_of(N::SEARCH.walks_one_in);
        if !is_of_walks && let (Some(chunk), _) = self.agenda.chunk(Self::position(number)) {
            return cases_of_traces(chunk.traces(), chunk.wanted, self.plan.release);
        }
        let walks = N::walks(&self.rules, &mut seeded(&[self.plan.seed, number]));
        cases_of_traces(walks, Wanted::All, self.plan.release)
    }

    fn exhausts(&self, number: u64) -> Option<u32> {
        match self.agenda.chunk(Self::position(number)) {
            (_, 0) => None,
            (_, length) => Some(length as u32),
        }
    }

    fn numbering(&self) -> u64 {
        let names: Vec<&str> = self.rules.iter().map(|step| step.rule().name).collect();
        xxh3_64_with_seed(names.join("\n").as_bytes(), self.plan.order_seed)
    }

    fn prepare(&self, number: u64) {
        if let Ok(_alone) = self.preparing.try_lock() {
            self.agenda.chunk(Self::position(number));
        }
    }
}

/// The cases of a trace that was not drawn from a partition.
pub(crate) fn cases_of_trace<N: Net>(trace: Vec<Step<N>>, release: u32) -> Vec<Case> {
    cases_of_traces(vec![trace], Wanted::All, release)
}

/// Gives each case what its rules need, and its trace.
fn cases_of_traces<N: Net>(mut traces: Vec<Vec<Step<N>>>, wanted: Wanted, release: u32) -> Vec<Case> {
    traces.retain(|trace| !trace.is_empty());
    let mut all = Vec::new();
    for (cases, trace) in N::cases_of_all(&traces, wanted).into_iter().zip(&traces) {
        let family = cases.first().map_or(0, Case::fingerprint);
        // What two rules write together may be newer than either.
        for case in cases.into_iter().filter(|case| case.needs().release <= release) {
            let mut case = with_needs_of(trace, case);
            case.family = family;
            let traced = Traced { trace: trace.clone(), expectation: case.expectation(), release };
            all.push(case.derived_from(Arc::new(traced)));
        }
    }
    all
}

fn with_needs_of<N: Net>(trace: &[Step<N>], case: Case) -> Case {
    let case = case.since(trace.iter().map(|step| step.rule().since).max().unwrap_or(0));
    trace.iter().filter_map(|step| step.rule().feature).fold(case, Case::enabling)
}

impl<N: Net> Derivation for Traced<N> {
    fn text_alone(&self, case: &Case) -> Option<String> {
        let alone = N::cases(&self.trace).into_iter().find(|other| other.fingerprint() == case.fingerprint())?;
        Some(alone.text())
    }

    fn rules(&self) -> Vec<&'static str> {
        N::rule_names(&self.trace)
    }

    fn has_trace(&self) -> bool {
        true
    }

    fn smaller(&self, case: &Case) -> Vec<Case> {
        // Whoever could judge the case must be able to judge what it becomes.
        let rules = Rules::within(&self.trace, case.needs().release);
        let mut traces = N::smaller(&self.trace, &rules);
        traces.retain(|trace| shrink::can_fire(trace, &rules));
        let mut cases = cases_of_traces(traces, Wanted::All, self.release);
        cases.retain(|other| {
            case.expectation().is_kept_by(other.expectation())
                && other.counterpart().is_some() == case.counterpart().is_some()
                && other.needs().release <= case.needs().release
        });
        cases
    }

    fn cause(&self) -> Option<String> {
        Some(N::sentence(&self.trace))
    }

    fn description(&self) -> Option<Description> {
        Some(N::description(&self.trace))
    }

    fn ingredients(&self) -> Vec<String> {
        N::ingredients(&self.trace)
    }

    fn needed_types(&self) -> Vec<&'static str> {
        N::needed_types(&self.trace, self.expectation)
    }

    fn equivalents(&self) -> Vec<Case> {
        let equivalents = N::equivalents(&self.trace, self.expectation);
        equivalents.into_iter().map(|case| with_needs_of(&self.trace, case)).collect()
    }

    fn proofs(&self, release: u32) -> Vec<Program> {
        N::proofs(&self.trace, self.expectation, release.min(self.release))
    }
}
