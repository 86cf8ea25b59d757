//! Edits that make a trace simpler. The engine's would try each of a step's hundreds of operands.

use super::Objects;
use super::graph::{ROOT, distinct};
use super::rules::{Family, Operand, RULES};
use super::terms::{Atom, Life};
use crate::engine::{Net, Step};

type Trace = Vec<Step<Objects>>;

/// What any other type may be replaced by.
const PLAIN_ATOMS: [Atom; 5] = [Atom::U8, Atom::Param(0), Atom::Param(1), Atom::U16, Atom::Ref(Life::Bound(0))];

/// Each is shorter than the trace, or has plainer steps, so shrinking ends.
pub(super) fn edits(trace: &[Step<Objects>]) -> Vec<Trace> {
    let traits = Objects::replay(trace).graph.traits.len();
    let upcasts = trace.iter().filter(|step| step.rule().properties.family == Family::Upcast);
    let mut traces: Vec<Trace> = upcasts.map(|step| on_the_plainest_graph(*step)).collect();
    for index in (ROOT + 1..traits).rev() {
        traces.push(without_trait(trace, index));
        traces.extend((ROOT..index).map(|into| with_traits_merged(trace, index, into)));
    }
    traces.extend((0..trace.len()).rev().map(|position| [&trace[..position], &trace[position + 1..]].concat()));
    for step in trace {
        traces.extend(plainer_types(step.operand).into_iter().map(|new| with_type_replaced(trace, step.operand, new)));
    }
    for (position, step) in trace.iter().enumerate() {
        let state = Objects::replay(&trace[..position]);
        for other in plainer_steps(*step, traits).into_iter().filter(|other| other.is_enabled(&state)) {
            traces.push([&trace[..position], &[other], &trace[position + 1..]].concat());
        }
    }
    traces.retain(|other| (other.len(), other.as_slice()) < (trace.len(), trace));
    distinct(traces)
}

/// An upcast to the only supertrait of a trait. What is wrong with a site is mostly wrong with any graph.
fn on_the_plainest_graph(upcast: Step<Objects>) -> Trace {
    let supertrait = Operand { target: ROOT + 1, ..Operand::default() };
    let position = upcast.operand.position;
    vec![plainest(Family::Supertrait, supertrait), upcast.on(Operand { position, ..supertrait })]
}

fn rows(family: Family) -> impl Iterator<Item = usize> {
    (0..RULES.len()).filter(move |row| RULES[*row].properties.family == family)
}

fn plainest(family: Family, operand: Operand) -> Step<Objects> {
    Step::new(rows(family).next().expect("each family has a rule"), operand)
}

fn without_trait(trace: &[Step<Objects>], index: usize) -> Trace {
    let kept = trace.iter().filter(|step| step.operand.owner != index && step.operand.target != index);
    kept.map(|step| renumbered(*step, index, ROOT)).collect()
}

/// An earlier trait takes over all that was said of one. It does not become its own supertrait.
fn with_traits_merged(trace: &[Step<Objects>], index: usize, into: usize) -> Trace {
    let mut merged: Trace = trace.iter().map(|step| renumbered(*step, index, into)).collect();
    merged.retain(|step| {
        step.rule().properties.family != Family::Supertrait || step.operand.owner != step.operand.target
    });
    merged
}

/// A step once the trait at `gone` has made way for the one at `heir`, and the later ones have moved up.
fn renumbered(step: Step<Objects>, gone: usize, heir: usize) -> Step<Objects> {
    let renumber = |index: usize| if index == gone { heir } else { index - usize::from(index > gone) };
    step.on(Operand { owner: renumber(step.operand.owner), target: renumber(step.operand.target), ..step.operand })
}

fn plainer_types(operand: Operand) -> Vec<Operand> {
    let mut plainer = vec![Operand { projection: None, ..operand }];
    for projection in [None, operand.projection] {
        plainer.extend(PLAIN_ATOMS.map(|atom| Operand { atom, projection, ..operand }));
    }
    plainer.retain(|other| *other < operand);
    plainer
}

/// The type changes in every step that has it, so that what was equal stays equal.
fn with_type_replaced(trace: &[Step<Objects>], old: Operand, new: Operand) -> Trace {
    let replace = |step: &Step<Objects>| {
        if (step.operand.atom, step.operand.projection) != (old.atom, old.projection) {
            return *step;
        }
        step.on(Operand { atom: new.atom, projection: new.projection, ..step.operand })
    };
    trace.iter().map(replace).collect()
}

fn plainer_steps(step: Step<Objects>, traits: usize) -> Vec<Step<Objects>> {
    let (operand, family) = (step.operand, step.rule().properties.family);
    if family == Family::Sweep {
        let both = |target| [false, true].map(|is_last| Operand { target, is_last, ..operand });
        return (ROOT..traits).flat_map(both).map(|operand| plainest(Family::Upcast, operand)).collect();
    }
    let bare = Operand { owner: operand.owner, target: operand.target, is_last: operand.is_last, ..Operand::default() };
    let mut steps: Vec<Step<Objects>> =
        rows(family).flat_map(|row| [bare, operand].map(|operand| Step::new(row, operand))).collect();
    steps.extend(plainer_types(operand).into_iter().map(|operand| step.on(operand)));
    steps.push(step.on(Operand { is_last: false, ..operand }));
    steps.retain(|other| *other < step);
    steps
}
