//! Edits that make a failing trace simpler.

use super::Closures;
use super::place::Place;
use super::rules::{Operand, Role};
use crate::engine::{Net, Rules};

type Step = crate::engine::Step<Closures>;

fn role(step: Step) -> Role {
    step.rule().properties
}

pub(super) fn edits(trace: &[Step], rules: &Rules<Closures>) -> Vec<Vec<Step>> {
    let positions = || (0..trace.len()).rev();
    let mut traces: Vec<Vec<Step>> = positions().map(|position| without(trace, position)).collect();
    traces.extend(without_first_variable(trace));
    traces.extend(positions().flat_map(|position| with_a_plainer_step(trace, position, rules)));
    traces
}

/// The trace without a step, and without what depends on that.
fn without(trace: &[Step], position: usize) -> Vec<Step> {
    let (before, after) = (&trace[..position], &trace[position + 1..]);
    let dependent = match role(trace[position]) {
        Role::Layers(count) => return [before, &without_layers(&trace[..=position], count, after)].concat(),
        Role::Variable => after.iter().take_while(|step| matches!(role(**step), Role::Layers(_))).count(),
        Role::Use => after.iter().take_while(|step| role(**step) == Role::Spelling).count(),
        Role::Wrapper => after.iter().take_while(|step| role(**step) == Role::Call).count(),
        Role::Spelling | Role::Call => 0,
    };
    [before, &after[dependent..]].concat()
}

/// The steps `after` the last one of `before`, as they would be without the layers that this one adds.
fn without_layers(before: &[Step], count: usize, after: &[Step]) -> Vec<Step> {
    let var = before.iter().filter(|step| role(**step) == Role::Variable).count() as u8;
    let added = |step: &Step| if let Role::Layers(count) = role(*step) { Some(count) } else { None };
    let outside = after.iter().map_while(added).sum::<usize>() as u8;
    let shifted = |depth: u8| if depth <= outside { depth } else { outside.max(depth.saturating_sub(count as u8)) };
    let shift = |step: &Step| match step.operand {
        Operand::Place { matched, place } if place.var == var => {
            let depth = shifted(place.depth);
            let is_side = place.is_side && (place.depth <= outside || depth > outside);
            let matched = depth - shifted(place.depth - matched);
            step.on(Operand::Place { matched, place: Place { var, depth, is_side } })
        }
        _ => *step,
    };
    after.iter().map(shift).collect()
}

/// The second variable takes the place of the first, unless that has a use.
fn without_first_variable(trace: &[Step]) -> Option<Vec<Step>> {
    let second = trace.iter().position(|step| role(*step) == Role::Variable)?;
    let renamed = |step: &Step| {
        Some(step.on(match step.operand {
            Operand::Nothing => Operand::Nothing,
            Operand::Place { matched, place } => {
                Operand::Place { matched, place: Place { var: place.var.checked_sub(1)?, ..place } }
            }
            Operand::Wrapper { parameter, is_move } => {
                Operand::Wrapper { parameter: parameter.and_then(|var| var.checked_sub(1)), is_move }
            }
            Operand::Variable(var) => Operand::Variable(var.checked_sub(1)?),
        }))
    };
    trace[second + 1..].iter().map(renamed).collect()
}

fn with_a_plainer_step(trace: &[Step], position: usize, rules: &Rules<Closures>) -> Vec<Vec<Step>> {
    let (before, step, after) = (&trace[..position], trace[position], &trace[position + 1..]);
    let mut traces = Vec::new();
    let replace = |other: Step| {
        if other < step {
            traces.push([before, &[other], after].concat());
        }
    };
    rules.each_step(&Closures::replay(before), |rule| rule.properties == role(step), replace);
    traces
}
