//! Slices: the sub-net around a few callables, and the cases that are cut from it.

use std::sync::Arc;

use xxhash_rust::xxh3::xxh3_64;

use super::Model;
use super::walk::Walk;
use crate::api::CallableId;
use crate::case::{Case, DEFAULT_EDITION, EDITION_2024_SINCE, Plan};
use crate::explore::{Graph, Growth, Limits};
use crate::net::{Net, Trace};
use crate::program::{Script, Spelling};
use crate::random::{Choose, Rng, seeded};

const TRACES_PER_SLICE: u64 = 4;
/// After two turns, a callable that may panic takes only this many of every hundred.
const RISKY_REPEATS: u32 = 25;
/// The bounds of a slice's net.
pub(super) const TOKENS: u8 = 12;
pub(super) const DEPTH: u8 = 10;
/// How many edges of a slice's graph are searched for calls to start walks from.
const SEARCHED_EDGES: usize = 3000;
/// Runs of this many slices share an edition for their spellings, so that those can share a batch.
const SLICES_PER_EDITION: u64 = 256;

/// How many times something happens to one trace, at a rate per hundred.
pub(crate) fn times(rate: u32, rng: &mut Rng) -> u32 {
    rate / 100 + u32::from(rng.percent(rate % 100))
}

impl Model {
    /// The cases of one slice, which depend on nothing but the plan, the subject and the number.
    ///
    /// Successive slices take the subject's callables in turn. A slice is empty when none of them can be reached.
    pub fn slice(&self, plan: &Plan, number: u64) -> Vec<Case> {
        self.env.forget_unused();
        let seed = plan.seed ^ xxh3_64(self.name().as_bytes());
        let rng = &mut seeded(&[seed, number]);
        let mut goals = Vec::new();
        for index in 0..TRACES_PER_SLICE {
            let turn = number.wrapping_mul(TRACES_PER_SLICE).wrapping_add(index);
            let goal = |targets: &Vec<CallableId>| {
                let id = in_turn(targets, seed, turn)?;
                let is_risky_repeat = turn >= 2 * targets.len() as u64 && self.env.api.callable(id).may_panic;
                (!is_risky_repeat || rng.percent(RISKY_REPEATS)).then_some(id)
            };
            goals.push([&self.main_targets, &self.other_targets].into_iter().filter_map(goal).collect());
        }
        let has_2024 = plan.release >= EDITION_2024_SINCE && (number / SLICES_PER_EDITION).is_multiple_of(2);
        self.cut(goals, 10..20, if has_2024 { 2024 } else { 2018 }, plan, rng)
    }

    /// One trace for each list of goals, with a number of steps from `length`, and its spellings and twins.
    pub(crate) fn cut(
        &self,
        goals: Vec<Vec<CallableId>>,
        length: std::ops::Range<usize>,
        edition: u16,
        plan: &Plan,
        rng: &mut Rng,
    ) -> Vec<Case> {
        let mut net = Net::new(TOKENS, DEPTH);
        let mut walk = Walk::new(self, &mut net, rng);
        let mut traces = Vec::new();
        for (index, goals) in goals.iter().enumerate() {
            walk.trace = if index % 4 == 3 { from_an_edge(walk.net, walk.rng) } else { Trace::default() };
            let length = walk.rng.usize(length.clone());
            if self.lengthen(&mut walk, goals, length) {
                walk.trace.close(&self.env, walk.net);
                traces.push(std::mem::take(&mut walk.trace.firings));
            }
        }
        let net = Arc::new(net);
        let script = |firings| Script {
            env: self.env.clone(),
            net: net.clone(),
            firings,
            seed: rng.u64(..),
            spelling: Spelling::default(),
            observes: true,
        };
        traces.into_iter().map(script).flat_map(|script| cases_of(&script, edition, plan)).collect()
    }

    /// Walks through the goals and on from there. Returns whether the trace calls the subject.
    fn lengthen(&self, walk: &mut Walk<'_>, goals: &[CallableId], length: usize) -> bool {
        let is_short =
            |walk: &Walk<'_>| walk.trace.firings.iter().filter_map(|it| walk.net.step_of(it)).count() < length;
        // A call that may panic goes last, where it costs nothing else and its receiver has had time to fill.
        let (risky, safe): (Vec<CallableId>, Vec<CallableId>) =
            goals.iter().partition(|id| self.env.api.callable(**id).may_panic);
        let mut calls_subject = false;
        for (index, goal) in safe.into_iter().enumerate() {
            if index == 0 || is_short(walk) {
                calls_subject |= walk.call(goal);
                walk.wander();
            }
        }
        for _ in 0..3 * length {
            if !calls_subject {
                calls_subject = self.call_any_target(walk);
            } else if !is_short(walk) {
                break;
            } else if !walk.wander() && walk.rng.percent(30) {
                self.call_any_target(walk);
            }
        }
        calls_subject |= risky.first().is_some_and(|goal| walk.call(*goal));
        calls_subject
    }

    fn call_any_target(&self, walk: &mut Walk<'_>) -> bool {
        let takes_other = self.main_targets.is_empty() || walk.rng.percent(15);
        let targets = if takes_other { &self.other_targets } else { &self.main_targets };
        let Some(id) = walk.rng.pick(targets) else { return false };
        (!self.env.api.callable(*id).may_panic || walk.rng.percent(10)) && walk.call(*id)
    }
}

/// A trace's plain case, its other spellings in `edition`, and its twins.
fn cases_of(script: &Script, edition: u16, plan: &Plan) -> Vec<Case> {
    // A stream of its own, so that the valid cases are the same whatever else the plan asks for.
    let rng = &mut seeded(&[script.seed]);
    let mut cases = vec![script.clone().case(DEFAULT_EDITION)];
    for _ in 0..times(plan.spellings, rng) {
        let spelled = Script { spelling: Spelling::random(rng), ..script.clone() }.case(edition);
        cases.push(spelled.same_as(cases[0].clone()));
    }
    cases.extend((0..times(plan.twins, rng)).filter_map(|_| script.twin(rng)));
    cases
}

/// Visits every target once before any twice, in an order that changes with each pass.
pub(super) fn in_turn(targets: &[CallableId], seed: u64, turn: u64) -> Option<CallableId> {
    let count = targets.len() as u64;
    let offset = seeded(&[seed, turn.checked_div(count)?]).u64(..count);
    // A prime that is larger than any count steps through all the residues.
    Some(targets[((turn % count * 1_000_003 + offset) % count) as usize])
}

/// A shortest trace to one of the call edges in the slice's reachability graph.
fn from_an_edge(net: &Net, rng: &mut Rng) -> Trace {
    // Other workers are cutting other slices.
    let mut graph = Graph::new(net, Limits::none(1));
    let mut edges = Vec::new();
    while let Some(level) = graph.next_edges(SEARCHED_EDGES - edges.len(), |_, edge| Some(edge)) {
        edges.extend(level);
        if graph.grow() != Growth::Grew {
            break;
        }
    }
    edges.retain(|edge| edge.step.transition.is_some_and(|id| net.transition(id).step.callable().is_some()));
    match rng.pick(&edges) {
        Some(edge) => Trace::replay(net, &net.firings(&graph.tree().trace(*edge))),
        None => Trace::default(),
    }
}
