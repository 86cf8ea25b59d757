//! What a hunt with states supplies.

use std::fmt::Debug;
use std::hash::Hash;
use std::ops::Range;

use super::{Rule, Rules, Step, Walk, shrink};
use crate::case::{Case, Description, Expectation, Validity, listed};
use crate::lang::Program;
use crate::random::Rng;

/// A start state, one table of rules, a key, and the programs of a trace. The other methods have defaults.
pub(crate) trait Net: Sized + 'static {
    type State: Clone;
    /// What a rule is applied to, such as a variable. Lesser operands count as plainer.
    type Operand: Copy + Default + Ord + Hash + Debug + Send + Sync;
    /// The column with the tree that a rule writes, mostly a function. Only [`Net::cases`] reads it.
    type Write: Send + Sync;
    /// Any further columns that the hunt wants in its table, or `()`.
    type Properties: Default + Send + Sync;

    const SEARCH: Search = Search::DEFAULT;

    /// The table. Earlier rows count as plainer.
    fn rules() -> &'static [Rule<Self>];

    fn start() -> Self::State;

    /// Equal for states that have the same future. Only the first trace to each key is extended, and none to `None`.
    fn key(state: &Self::State) -> Option<impl Hash>;

    /// The programs of a trace of at least one step, each with its expectation. There may be none.
    fn cases(trace: &[Step<Self>]) -> Vec<Case>;

    /// The rules that a trace counts for in statistics and corpora.
    fn rule_names(trace: &[Step<Self>]) -> Vec<&'static str> {
        trace.iter().map(|step| step.rule().name).collect()
    }

    /// A trace in a few words. That of the smallest trace names a finding, and so decides its id.
    fn sentence(trace: &[Step<Self>]) -> String {
        Self::rule_names(trace).join("; ")
    }

    /// A smallest trace in the words of rustc's contributors, for the title of its finding.
    fn description(trace: &[Step<Self>]) -> Description {
        let steps: Vec<String> = Self::rule_names(trace).iter().map(|name| format!("`{name}`")).collect();
        Description::new(format!("a program with {}", listed(&steps)), &[])
    }

    /// The parts of its sentence, if any trace that has all those of a hole can be taken for that hole, unshrunk.
    fn ingredients(_trace: &[Step<Self>]) -> Vec<String> {
        Vec::new()
    }

    /// The types without which a smallest trace would not fail, but for those that its sentence names. Two findings that
    /// differ in these are two.
    fn needed_types(_trace: &[Step<Self>], _expectation: Expectation) -> Vec<&'static str> {
        Vec::new()
    }

    /// Programs that do what a trace does and fail if that does damage, the most readable first. They keep to
    /// `release` where they can. With none, the case itself has to show the damage.
    fn proofs(_trace: &[Step<Self>], _expectation: Expectation, _release: u32) -> Vec<Program> {
        Vec::new()
    }

    /// Plainer programs that mean the same as a trace's case, each with the same expectation. They are compiled only
    /// when every compiler contradicts a smallest trace: it is a finding if one of these fares as expected, and
    /// otherwise a model gap.
    fn equivalents(_trace: &[Step<Self>], _expectation: Expectation) -> Vec<Case> {
        Vec::new()
    }

    /// A guard that holds for every rule.
    fn allows(_state: &Self::State, _rule: &Rule<Self>) -> bool {
        true
    }

    /// Applies a step's effect. A net can do here what all its rules have in common.
    fn fire(state: &mut Self::State, step: Step<Self>) {
        (step.rule().effect)(state, step.operand);
    }

    /// What a step adds to its rule's length where it is unlikely to matter.
    fn extra_length(_state: &Self::State, _step: Step<Self>) -> usize {
        0
    }

    /// Among the traces of one length, those whose last steps start from states of one group come together.
    fn group(_state: &Self::State, _seed: u64) -> u32 {
        0
    }

    /// The wanted cases of each trace of a partition. A net can let them [share](Case::sharing) their items here.
    fn cases_of_all(traces: &[Vec<Step<Self>>], wanted: Wanted) -> Vec<Vec<Case>> {
        let wanted_cases = |trace: &Vec<Step<Self>>| {
            let mut cases = Self::cases(trace);
            cases.retain(|case| wanted.admits(case.expectation()));
            cases
        };
        traces.iter().map(wanted_cases).collect()
    }

    /// The traces of one partition of walks.
    fn walks(rules: &Rules<Self>, rng: &mut Rng) -> Vec<Vec<Step<Self>>> {
        let walk = |_| {
            let mut walk = Walk::new(rules);
            for _ in 0..rng.usize(Self::SEARCH.walk_steps) {
                let Some(step) = walk.draw(|_| true, rng) else { break };
                walk.take(step);
                if Self::key(&walk.state).is_none() {
                    break;
                }
            }
            walk.steps
        };
        (0..Self::SEARCH.traces_per_partition).map(walk).collect()
    }

    /// Whether shrinking may put `step` in the place of `than`. It must not be true both ways round.
    fn is_plainer(step: Step<Self>, than: Step<Self>) -> bool {
        step < than
    }

    /// The traces that are one edit simpler, simplest first. The engine leaves out those that cannot be fired.
    fn smaller(trace: &[Step<Self>], rules: &Rules<Self>) -> Vec<Vec<Step<Self>>> {
        shrink::edits(trace, rules)
    }

    /// The state after some steps.
    fn replay(trace: &[Step<Self>]) -> Self::State {
        let mut state = Self::start();
        trace.iter().for_each(|step| Self::fire(&mut state, *step));
        state
    }
}

/// How a net is searched.
pub(crate) struct Search {
    /// The most that one step adds to the length of a trace.
    pub longest_step: usize,
    /// A level that would take the graph past this many edges is left to walks. An edge takes about 16 bytes.
    pub most_edges: usize,
    pub traces_per_partition: usize,
    /// One partition in so many is of walks, and all are once the graph has ended.
    pub walks_one_in: u64,
    pub walk_steps: Range<usize>,
    /// Invalid programs need only a check, which is cheap. With this they are tried one length longer than the others.
    pub tries_invalid_first: bool,
}

/// Which cases of some traces a partition holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Wanted {
    All,
    Invalid,
    AllButInvalid,
}

impl Search {
    pub const DEFAULT: Search = Search {
        longest_step: 4,
        most_edges: 1_000_000,
        traces_per_partition: 256,
        walks_one_in: 4,
        walk_steps: 4..12,
        tries_invalid_first: false,
    };
}

impl Wanted {
    pub fn admits(self, expectation: Expectation) -> bool {
        let is_invalid = expectation.validity() == Validity::Invalid;
        match self {
            Wanted::All => true,
            Wanted::Invalid => is_invalid,
            Wanted::AllButInvalid => !is_invalid,
        }
    }
}
