//! Edits that make any trace simpler. Each takes a step away or makes the trace plainer, so shrinking ends.

use std::collections::BTreeSet;

use super::{Net, Rules, Step};

/// Whether each step is allowed, and enabled in its turn.
pub(super) fn can_fire<N: Net>(trace: &[Step<N>], rules: &Rules<N>) -> bool {
    let mut state = N::start();
    for step in trace {
        if !rules.contains(*step) || !step.is_enabled(&state) {
            return false;
        }
        N::fire(&mut state, *step);
    }
    true
}

pub(crate) fn edits<N: Net>(trace: &[Step<N>], rules: &Rules<N>) -> Vec<Vec<Step<N>>> {
    let mut traces = without_a_step(trace);
    traces.extend(with_a_plainer_step(trace, rules));
    traces.extend(with_operands_renamed(trace, rules));
    traces
}

/// The last step goes first, since no other can depend on it.
fn without_a_step<N: Net>(trace: &[Step<N>]) -> Vec<Vec<Step<N>>> {
    (0..trace.len()).rev().map(|position| [&trace[..position], &trace[position + 1..]].concat()).collect()
}

fn with_a_plainer_step<N: Net>(trace: &[Step<N>], rules: &Rules<N>) -> Vec<Vec<Step<N>>> {
    let mut traces = Vec::new();
    let mut state = N::start();
    for (position, step) in trace.iter().copied().enumerate() {
        let replace = |other: Step<N>| {
            if N::is_plainer(other, step) {
                traces.push([&trace[..position], &[other], &trace[position + 1..]].concat());
            }
        };
        rules.each_step(&state, |_| true, replace);
        N::fire(&mut state, step);
    }
    traces
}

/// Two operands change places in every step, as when a trace uses the second variable and the first would do.
fn with_operands_renamed<N: Net>(trace: &[Step<N>], rules: &Rules<N>) -> Vec<Vec<Step<N>>> {
    let mut pairs = BTreeSet::new();
    let mut state = N::start();
    for step in trace.iter().copied() {
        let note_pair = |other: Step<N>| {
            if other.operand < step.operand {
                pairs.insert((other.operand, step.operand));
            }
        };
        rules.each_step(&state, |rule| std::ptr::eq(rule, step.rule()), note_pair);
        N::fire(&mut state, step);
    }
    let renamed = |(lesser, greater): (N::Operand, N::Operand)| -> Vec<Step<N>> {
        let rename = |step: &Step<N>| match step.operand {
            operand if operand == lesser => step.on(greater),
            operand if operand == greater => step.on(lesser),
            _ => *step,
        };
        trace.iter().map(rename).collect()
    };
    pairs.into_iter().map(renamed).filter(|other| other.as_slice() < trace).collect()
}
