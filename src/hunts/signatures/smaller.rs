//! Edits that make a trace simpler, beyond those of the engine. Steps here come in runs that only go away together.

use super::Signatures;
use super::goals::Goal;
use super::rules::{Family, step_of};
use crate::engine::{Rules, Step, edits};

type Trace = Vec<Step<Signatures>>;

/// A stage with its modifiers is seldom longer.
const LONGEST_RUN: usize = 4;

pub(super) fn smaller(trace: &[Step<Signatures>], rules: &Rules<Signatures>) -> Vec<Trace> {
    let mut traces = without_runs(trace);
    traces.extend(edits(trace, rules));
    traces.extend(without_pairs(trace));
    traces.extend(without_its_claim(trace));
    traces
}

fn without(trace: &[Step<Signatures>], is_left_out: impl Fn(usize) -> bool) -> Trace {
    trace.iter().enumerate().filter(|(position, _)| !is_left_out(*position)).map(|(_, step)| *step).collect()
}

/// The longest first. The goal stays.
fn without_runs(trace: &[Step<Signatures>]) -> Vec<Trace> {
    let runs = (2..=LONGEST_RUN).rev().flat_map(|length| (1 + length..=trace.len()).map(move |end| end - length..end));
    runs.map(|run| without(trace, |position| run.contains(&position))).collect()
}

/// As a wrapper with the step that unwraps or fills it, or a group with its end.
fn without_pairs(trace: &[Step<Signatures>]) -> Vec<Trace> {
    let ends_a_pair = |position: &usize| {
        matches!(trace[*position].rule().write, Family::Unwrap | Family::Filler | Family::Scope | Family::Helper)
    };
    let pairs = (1..trace.len()).filter(ends_a_pair).flat_map(|last| (1..last - 1).map(move |first| [first, last]));
    pairs.map(|pair| without(trace, |position| pair.contains(&position))).collect()
}

/// With a goal that needs no claim, since a loan may be lost whatever is claimed of it. A helper may still be needed.
fn without_its_claim(trace: &[Step<Signatures>]) -> Vec<Trace> {
    let is_claim = |step: &Step<Signatures>| matches!(step.rule().write, Family::Claim | Family::Source);
    let Some(claim) = trace.iter().position(is_claim) else { return Vec::new() };
    let (goal, helper) = (step_of(Goal::ChangedOwner.name()), [step_of("begin"), step_of("helper")]);
    let replacements = [&[][..], &helper, &[helper[0], helper[1], step_of("named lifetime")]];
    replacements.map(|steps| [&[goal], &trace[1..claim], steps, &trace[claim + 1..]].concat()).into()
}
