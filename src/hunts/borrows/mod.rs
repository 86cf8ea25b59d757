//! The `borrows` hunt: does the compiler let a place be changed under a use?
//!
//! It fires the net's rules on real places, the forbidden ones too, and the machine sorts the traces. A trace starts
//! with a *prelude*, which chooses the edition and the *shape*: the type of the first variable.

mod cases;
mod description;
mod place;
mod rules;
mod set;
mod smaller;
mod state;
mod support;
#[cfg(test)]
mod tests;
mod walks;
mod writer;

use std::hash::Hash;

use smallvec::SmallVec;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::case::{Case, DEFAULT_EDITION, Description, Expectation, Plan};
use crate::engine::{Definition, Explored, Net, Partitions, Profile, Rules, Search, Wanted};
use crate::lang::Program;
use crate::random::Rng;
use cases::Closed;
use place::Layer;
use rules::{Flags, Rule, Step};
use state::{MAX_VARS, State};
use support::Witness;

const MAX_FRAMES: usize = 3;
/// A trace with this many forbidden steps is not extended.
const MAX_FORBIDDEN_STEPS: u8 = 2;

pub(super) const HUNT: Definition = Definition::of_net::<Places>(Profile {
    valid_cases: "allowed",
    weight: 4.0,
    first_batch: 500,
    largest_batch: 4000,
    labels: &["A-borrow-checker"],
    ..Profile::asking("Does the borrow checker let a value change while it is in use?")
});

/// The cases of the `borrows` hunt: every short trace, shortest first, with seeded walks among and after them.
pub struct Borrows(Explored<Places>);

struct Places;

impl Borrows {
    /// The cases depend on nothing but the plan's seed and release.
    pub fn new(plan: &Plan) -> Borrows {
        Borrows(Explored::new(plan))
    }
}

impl Partitions for Borrows {
    fn cases(&self, number: u64) -> Vec<Case> {
        self.0.cases(number)
    }

    fn exhausts(&self, number: u64) -> Option<u32> {
        self.0.exhausts(number)
    }

    fn numbering(&self) -> u64 {
        self.0.numbering()
    }

    fn prepare(&self, number: u64) {
        self.0.prepare(number)
    }
}

fn split_prelude(trace: &[Step]) -> (&[Step], &[Step]) {
    trace.split_at(trace.partition_point(|step| step.is(Flags::PRELUDE)))
}

impl Net for Places {
    type State = State;
    type Operand = rules::Operand;
    type Write = rules::Write;
    type Properties = rules::Properties;

    const SEARCH: Search = Search {
        longest_step: rules::LONGEST_STEP,
        most_edges: 3_000_000,
        traces_per_partition: 1024,
        walks_one_in: 7,
        walk_steps: 4..12,
        tries_invalid_first: true,
    };

    fn rules() -> &'static [Rule] {
        &rules::TABLE
    }

    fn start() -> State {
        State::new()
    }

    fn key(state: &State) -> Option<impl Hash> {
        if state.is_dead_end || state.forbidden_steps >= MAX_FORBIDDEN_STEPS { None } else { Some(state) }
    }

    fn allows(state: &State, rule: &Rule) -> bool {
        if state.frames.last().is_some_and(|frame| frame.is_left) {
            return rule.is(Flags::CLOSES | Flags::ELSE);
        }
        let has_no_room = (rule.is(Flags::DECLARES) && state.vars.len() == MAX_VARS)
            || (rule.is(Flags::OPENS) && state.frames.len() == MAX_FRAMES);
        let is_too_late = rule.is(Flags::PRELUDE) && state.has_begun;
        !has_no_room && !is_too_late
    }

    fn fire(state: &mut State, step: Step) {
        state.fire(step);
    }

    fn extra_length(state: &State, step: Step) -> usize {
        rules::extra_length(state, step)
    }

    /// A batch has one edition, and its cases of one shape share helpers. The seed orders the shapes.
    fn group(state: &State, seed: u64) -> u32 {
        const GROUPS_PER_EDITION: u32 = u32::MAX / 3;
        let earlier_editions = match state.edition {
            DEFAULT_EDITION => 0,
            2018 => 1,
            _ => 2,
        };
        let shape: SmallVec<[u8; 16]> = state.shape().iter().map(|layer| *layer as u8).collect();
        // Each feature needs a compilation of its own, so its traces are one group.
        let name = state.feature.map_or(&shape[..], str::as_bytes);
        earlier_editions * GROUPS_PER_EDITION + xxh3_64_with_seed(name, seed) as u32 % GROUPS_PER_EDITION
    }

    fn cases(trace: &[Step]) -> Vec<Case> {
        cases::cases_of_all(&[trace.to_vec()], Wanted::All).remove(0)
    }

    fn cases_of_all(traces: &[Vec<Step>], wanted: Wanted) -> Vec<Vec<Case>> {
        cases::cases_of_all(traces, wanted)
    }

    fn walks(rules: &Rules<Places>, rng: &mut Rng) -> Vec<Vec<Step>> {
        walks::walks(rules, rng)
    }

    fn smaller(trace: &[Step], rules: &Rules<Places>) -> Vec<Vec<Step>> {
        smaller::smaller(trace, rules)
    }

    fn rule_names(trace: &[Step]) -> Vec<&'static str> {
        split_prelude(trace).1.iter().map(|step| step.rule().name).collect()
    }

    fn sentence(trace: &[Step]) -> String {
        let state = Places::replay(trace);
        let mut text = String::new();
        for step in split_prelude(trace).1 {
            if step.is(Flags::CLOSES) {
                text += " }";
                continue;
            }
            if !text.is_empty() {
                text += if text.ends_with('{') { " " } else { "; " };
            }
            text += step.rule().name;
            if let Some(detail) = step.rule().properties.detail {
                text += &format!(" {}", detail(&state, step.operand.place()));
            }
            if step.is(Flags::EXITS_AFTER) {
                text += " before an exit";
            }
            if step.is(Flags::OPENS) {
                text += " {";
            }
        }
        text += &" }".repeat(state.frames.len());
        for layer in [Layer::Guarded, Layer::Packed, Layer::Cell].into_iter().filter(|it| state.shape().contains(it)) {
            text += &format!(", with a {} value", layer.word());
        }
        if state.edition != DEFAULT_EDITION {
            text += &format!(", in edition {}", state.edition);
        }
        text
    }

    fn description(trace: &[Step]) -> Description {
        description::of(split_prelude(trace).1)
    }

    fn needed_types(trace: &[Step], expectation: Expectation) -> Vec<&'static str> {
        let sentence = Places::sentence(trace);
        let is_named = |word: &&str| sentence.split(|it: char| !it.is_alphabetic()).any(|other| other == *word);
        let mut words: Vec<&str> = smaller::needed_layers(trace, expectation).into_iter().map(Layer::word).collect();
        words.retain(|word| !is_named(word));
        words
    }

    fn proofs(trace: &[Step], _: Expectation, release: u32) -> Vec<Program> {
        let mut traces = vec![Closed::of(trace)];
        traces.extend(smaller::boxed(trace).map(|boxed| Closed::of(&boxed)));
        let witnesses = [Witness::Plain { release }, Witness::Tracked];
        traces.iter().flat_map(|closed| witnesses.map(|witness| closed.program(witness))).collect()
    }
}
