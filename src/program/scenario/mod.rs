//! A scenario: a trace that tests a library. Some of its steps are repeated, to fill a collection, and some are the
//! *attempt*, during which callbacks misbehave. The steps after that use whatever a panic has left.

mod blame;
mod runtime;
mod smaller;
mod write;

use std::ops::Range;
use std::sync::Arc;

use super::Script;
use super::history::History;
use crate::net::{Firing, Mode, Net, Token, Trace, Var, can_be_inspected};
use crate::solve::{Env, Op, Step};
use crate::ty::Ty;

#[derive(Clone)]
pub(crate) struct Scenario {
    pub env: Arc<Env>,
    pub net: Net,
    pub parts: Vec<Part>,
    /// Decides the literals.
    pub seed: u64,
    pub most_elements: u32,
}

/// Loans end when they must, so the firings need not include pops.
#[derive(Clone)]
pub(crate) struct Part {
    pub scope: Scope,
    pub firings: Vec<Firing>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scope {
    Open,
    /// A loop, which a panic ends. It takes no value from outside.
    Repeated(u32),
    Attempt,
}

/// A scenario as one valid trace.
pub(crate) struct Replay {
    pub trace: Trace,
    /// The positions of the firings that are written, in order. Those in between only do what the end of a scope does.
    spans: Vec<(Scope, Range<usize>)>,
}

impl Scope {
    /// The name under which a report counts it.
    pub fn rule_name(self) -> Option<&'static str> {
        match self {
            Scope::Open => None,
            Scope::Repeated(_) => Some("Repeat"),
            Scope::Attempt => Some("Attempt"),
        }
    }
}

impl Scenario {
    /// The steps of a trace of calls, with a look at each result, and at last at all that is left.
    pub(super) fn inspecting(script: &Script) -> Scenario {
        let Script { env, net, seed, firings, .. } = script;
        let mut scenario =
            Scenario { env: env.clone(), net: Net::clone(net), parts: Vec::new(), seed: *seed, most_elements: 0 };
        let mut next = Trace::replay(net, firings).fresh_var();
        let (mut steps, mut results) = (Vec::new(), Vec::new());
        for firing in firings {
            steps.push(firing.clone());
            if let (Firing::Fire { output, .. }, Some(step)) = (firing, net.step_of(firing))
                && step.callable().is_some()
            {
                results.push((*output, &step.output));
                // A result that borrows nothing may dangle after any later call.
                for (var, ty) in results.iter().filter(|(var, ty)| var == output || ty.has_slots()) {
                    steps.extend(scenario.inspection(*var, ty, &mut next));
                }
            }
        }
        scenario.parts.push(Part { scope: Scope::Open, firings: steps });
        scenario
    }

    fn inspection(&mut self, var: Var, ty: &Ty, next: &mut Var) -> Option<Firing> {
        if ty.is_unit() || !can_be_inspected(&self.env, ty) {
            return None;
        }
        let transition = self.net.add(&self.env, &Step::on(Op::Inspect, ty, Ty::unit()))?;
        let output = std::mem::replace(next, Var(next.0 + 1));
        Some(Firing::Fire { transition, inputs: [var][..].into(), output })
    }

    /// Fires the steps that are enabled, and forgets the others. `None` if the parts cannot be written as scopes.
    pub fn replay(&mut self) -> Option<Replay> {
        let mut replay = Replay { trace: Trace::default(), spans: Vec::new() };
        // The drops that end a loan or a scope need variables too, and must not take those of later steps.
        replay.trace.skip_to(self.unused_var());
        let mut parts = std::mem::take(&mut self.parts);
        for part in &mut parts {
            match part.scope {
                Scope::Open => self.replay_openly(part, &mut replay),
                Scope::Repeated(_) | Scope::Attempt => self.replay_in_scope(part, &mut replay)?,
            }
        }
        parts.retain(|part| !part.firings.is_empty());
        self.parts = parts;
        Some(replay)
    }

    /// The same with the stack closed. A program whose variables had to be declared early has no scopes.
    fn closed_replay(&mut self) -> Option<Replay> {
        let mut replay = self.replay()?;
        replay.trace.close(&self.env, &mut self.net);
        History::of(&self.net, &replay.trace.firings).hoisted().is_empty().then_some(replay)
    }

    fn replay_openly(&mut self, part: &mut Part, Replay { trace, spans }: &mut Replay) {
        let start = trace.firings.len();
        part.firings.retain(|firing| self.fire(firing, 0, trace));
        spans.push((Scope::Open, start..trace.firings.len()));
    }

    fn replay_in_scope(&mut self, part: &mut Part, Replay { trace, spans }: &mut Replay) -> Option<()> {
        // A closure captures all that it uses at once, so the loans that would be in its way end before it.
        let before = trace.firings.len();
        for firing in &part.firings {
            self.release_inputs(firing, 0, trace);
        }
        let (start, outside) = (trace.firings.len(), trace.config.clone());
        part.firings.retain(|firing| {
            let takes_from_outside = moved_by(&self.net, firing).any(|var| outside.token(var).is_some());
            (part.scope == Scope::Attempt || !takes_from_outside) && self.fire(firing, outside.depth, trace)
        });
        spans.extend([(Scope::Open, before..start), (part.scope, start..trace.firings.len())]);

        while trace.config.depth > outside.depth {
            trace.unwind(&self.env, &mut self.net);
        }
        for token in trace.config.tokens.clone().iter().filter(|token| outside.token(token.var).is_none()) {
            let drop = self.net.add_drop(&self.env, token.place);
            trace.fire(&self.net, drop, &[token.var])?;
        }
        // A value from outside that went with the scope had come to hold a loan from inside it.
        let moved: Vec<Var> = part.firings.iter().flat_map(|firing| moved_by(&self.net, firing)).collect();
        let is_accounted_for = |token: &Token| trace.config.token(token.var).is_some() || moved.contains(&token.var);
        outside.tokens.iter().all(is_accounted_for).then_some(())
    }

    fn fire(&mut self, firing: &Firing, floor: u8, trace: &mut Trace) -> bool {
        let mut tried = trace.clone();
        self.release_inputs(firing, floor, &mut tried);
        let has_fired = matches!(firing, Firing::Fire { .. }) && tried.push(&self.net, firing.clone());
        if has_fired {
            *trace = tried;
        }
        has_fired
    }

    /// Ends the loans that keep a step from its inputs, unless they lie below `floor` on the stack.
    fn release_inputs(&mut self, firing: &Firing, floor: u8, trace: &mut Trace) {
        let Firing::Fire { transition, inputs, .. } = firing else { return };
        for (arc, var) in self.net.transition(*transition).arcs.clone().iter().zip(inputs) {
            let is_in_the_way = |token: &Token| !arc.admits(token) && token.lent.trailing_zeros() >= floor.into();
            if trace.config.token(*var).is_some_and(is_in_the_way) {
                trace.release(&self.env, &mut self.net, *var, &[]);
            }
        }
    }

    pub fn unused_var(&self) -> Var {
        Var(self.steps().filter_map(|(_, firing, _)| firing.output()).map(|var| var.0 + 1).max().unwrap_or(0))
    }

    /// Each step with its scope, in order.
    fn steps(&self) -> impl DoubleEndedIterator<Item = (Scope, &Firing, &Step)> {
        let firings = self.parts.iter().flat_map(|part| part.firings.iter().map(|firing| (part.scope, firing)));
        firings.filter_map(|(scope, firing)| Some((scope, firing, self.net.step_of(firing)?)))
    }
}

fn inputs_of<'a>(net: &'a Net, firing: &'a Firing) -> impl Iterator<Item = (Var, Mode)> + 'a {
    let arcs = match firing {
        Firing::Fire { transition, .. } => &net.transition(*transition).arcs[..],
        Firing::Pop => &[],
    };
    firing.inputs().iter().zip(arcs).map(|(var, arc)| (*var, arc.mode))
}

fn moved_by<'a>(net: &'a Net, firing: &'a Firing) -> impl Iterator<Item = Var> + 'a {
    inputs_of(net, firing).filter(|(_, mode)| *mode == Mode::Move).map(|(var, _)| var)
}
