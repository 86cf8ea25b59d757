//! Edits that make a trace simpler.

use std::collections::BTreeSet;

use super::Macros;
use crate::engine::{Net, Rules, Step};

/// Most failures need no more steps than this.
const FEW_STEPS: usize = 3;

type Trace = Vec<Step<Macros>>;

pub fn traces(trace: &[Step<Macros>], rules: &Rules<Macros>) -> Vec<Trace> {
    let without_one = (0..trace.len()).rev().map(|position| [&trace[..position], &trace[position + 1..]].concat());
    without_one.chain(few_steps_of(trace)).chain(with_a_plainer_step(trace, rules)).collect()
}

/// Each choice of a few steps, on their plainest operands. A failure with a known cause mostly holds that cause's
/// smallest trace, so the harness can name it without compiling anything.
fn few_steps_of(trace: &[Step<Macros>]) -> BTreeSet<Trace> {
    let mut choices = BTreeSet::from([Vec::new()]);
    for step in trace {
        let open = choices.iter().filter(|choice| choice.len() < FEW_STEPS.min(trace.len() - 1));
        let longer: Vec<Trace> = open.map(|choice| [&choice[..], &[step.on(0)]].concat()).collect();
        choices.extend(longer);
    }
    choices
}

fn with_a_plainer_step(trace: &[Step<Macros>], rules: &Rules<Macros>) -> Vec<Trace> {
    let mut traces = Vec::new();
    for (position, step) in trace.iter().enumerate() {
        let (before, after) = (&trace[..position], &trace[position + 1..]);
        let replace = |other: Step<Macros>| {
            if other < *step {
                traces.push([before, &[other], after].concat());
            }
        };
        rules.each_step(&Macros::replay(before), |rule| rule.properties.part == step.rule().properties.part, replace);
    }
    traces
}
