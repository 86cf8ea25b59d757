//! Edits of a trace. Those for shrinking keep each step's purpose, so that it does not slip from one hole into another.

use super::place::{Layer, Layers};
use super::rules::{Flags, Operand, Step, TABLE, all_named, first_named};
use super::state::State;
use super::{Places, split_prelude};
use crate::case::Expectation;
use crate::engine::{Net, Rules};

/// A trace with its prelude spelled out, so that an edit can change any layer.
#[derive(Clone, PartialEq)]
struct Draft {
    /// The step that chooses another edition than the default.
    edition: Option<Step>,
    shape: Layers,
    steps: Vec<Step>,
}

/// What an edit does to a frame.
struct FrameEdit {
    stays: bool,
    loses_its_steps: bool,
}

/// The traces that are one edit simpler, simplest first.
pub(super) fn smaller(trace: &[Step], rules: &Rules<Places>) -> Vec<Vec<Step>> {
    let draft = Draft::of(trace);
    let mut drafts = vec![Draft { edition: None, ..draft.clone() }];
    let mut state = Places::replay(split_prelude(trace).0);
    for (at, step) in draft.steps.iter().copied().enumerate() {
        drafts.extend([draft.replacing(at, None, false), draft.replacing(at, None, true)]);
        let replace = |other: Step| {
            if is_plainer(other, step) {
                drafts.push(draft.replacing(at, Some(other), false));
            }
        };
        rules.each_step(&state, |rule| !rule.is(Flags::PRELUDE), replace);
        state.fire(step);
        if step.is(Flags::DECLARES) {
            drafts.extend(draft.rooted_at(at, &state));
        }
    }
    drafts.extend((0..draft.shape.len()).flat_map(|at| draft.with_simpler_layer(at)));
    let size = draft.size();
    drafts.retain(|other| other.size() < size);
    drafts.sort_by_cached_key(Draft::size);
    drafts.dedup();
    drafts.iter().filter_map(Draft::trace).collect()
}

/// The same with a box around each leaf, inside of which the loans on leaves then point. So a write that only changed
/// a borrowed leaf now frees it, which a program can show.
pub(super) fn boxed(trace: &[Step]) -> Option<Vec<Step>> {
    let mut draft = Draft::of(trace);
    draft.shape.insert(0, Layer::Box);
    for step in &mut draft.steps {
        let borrows = step.is(Flags::BORROWS);
        if let Some(height) = step.operand.height_mut() {
            *height += 1;
        }
        let places = step.operand.places_mut();
        if places.iter().all(|place| place.var == 0) {
            places.into_iter().filter(|place| place.height > 0 || !borrows).for_each(|place| place.height += 1);
        }
    }
    draft.trace()
}

/// The layers of a smallest trace that the compiler's mistake needs, the outermost first. The trace could do without each
/// of them, or with a plainer one, and so shrinking has tried that in vain.
pub(super) fn needed_layers(trace: &[Step], expectation: Expectation) -> Vec<Layer> {
    let draft = Draft::of(trace);
    let is_alike = |other: Draft| {
        let cases = other.trace().map(|trace| Places::cases(&trace)).unwrap_or_default();
        cases.iter().any(|case| expectation.is_kept_by(case.expectation()))
    };
    let is_needed = |at: &usize| draft.with_simpler_layer(*at).into_iter().any(is_alike);
    (0..draft.shape.len()).rev().filter(is_needed).map(|at| draft.shape[at]).collect()
}

fn is_plainer(step: Step, than: Step) -> bool {
    if step >= than {
        return false;
    }
    let (rule, old) = (step.rule(), than.rule());
    let simplifies = old.properties.simplifications.iter().any(|it| {
        it.rule == rule.name
            && step == first_named(it.rule).on(step.operand)
            && (it.fits)(step.operand.place(), than.operand)
    });
    // A declaration of another type, or a store between other places, would have another purpose.
    let is_variation = rule.name == old.name && !matches!(than.operand, Operand::Type(_) | Operand::Pair { .. });
    simplifies || is_variation || (step.is(Flags::EXIT) && than.is(Flags::EXIT))
}

fn plainer_layers(than: Layer) -> impl Iterator<Item = Layer> {
    Layer::PLAINEST_FIRST.into_iter().take_while(move |layer| *layer != than)
}

impl Draft {
    fn of(trace: &[Step]) -> Draft {
        let (prelude, steps) = split_prelude(trace);
        let edition = prelude.iter().copied().find(|step| step.rule().properties.wraps.is_empty());
        Draft { edition, shape: Places::replay(prelude).shape().clone(), steps: steps.to_vec() }
    }

    /// `None` if it is not well typed.
    fn trace(&self) -> Option<Vec<Step>> {
        let mut trace = Vec::from_iter(self.edition);
        let mut layers = &self.shape[..];
        while !layers.is_empty() {
            let comes_next = |wraps: &Layers| !wraps.is_empty() && layers.starts_with(wraps);
            let row = TABLE.iter().position(|rule| comes_next(&rule.properties.wraps))?;
            trace.push(Step::new(row, Operand::None));
            layers = &layers[TABLE[row].properties.wraps.len()..];
        }
        trace.extend(&self.steps);

        let mut state = State::new();
        for step in &mut trace {
            // Which of its rows a `break` takes depends on the frames around it.
            if step.is(Flags::EXIT) {
                *step = all_named(step.rule().name).find(|exit| exit.is_enabled(&state))?;
            } else if !step.is_enabled(&state) {
                return None;
            }
            state.fire(*step);
        }
        Some(trace)
    }

    /// Lesser is simpler.
    fn size(&self) -> impl Ord + use<> {
        let layers: Vec<usize> = self.shape.iter().map(|layer| plainer_layers(*layer).count()).collect();
        (self.steps.len(), self.shape.len(), self.edition.is_some(), layers, self.steps.clone())
    }

    /// Replaces or removes a step, and removes what needed its variable or its frame. With `empties_frame`, so go the
    /// steps inside that frame.
    fn replacing(&self, at: usize, replacement: Option<Step>, empties_frame: bool) -> Draft {
        let mut steps = Vec::new();
        // The new number of each variable that stays.
        let mut numbers = vec![Some(0)];
        let mut frames: Vec<FrameEdit> = Vec::new();
        for (position, old) in self.steps.iter().copied().enumerate() {
            let has_lost_frame = old.is(Flags::CLOSES | Flags::ELSE) && frames.last().is_some_and(|frame| !frame.stays);
            if old.is(Flags::CLOSES) {
                frames.pop();
            }
            let new = if has_lost_frame || frames.iter().any(|frame| frame.loses_its_steps) {
                None
            } else if position == at {
                replacement
            } else {
                renumbered(old, |var| numbers[usize::from(var)])
            };
            let new_is = |flags| new.is_some_and(|step| step.is(flags));
            if old.is(Flags::DECLARES) {
                let next = numbers.iter().flatten().count() as u8;
                numbers.push(new_is(Flags::DECLARES).then_some(next));
            }
            if old.is(Flags::OPENS) {
                frames
                    .push(FrameEdit { stays: new_is(Flags::OPENS), loses_its_steps: empties_frame && position == at });
            }
            steps.extend(new);
        }
        Draft { steps, ..self.clone() }
    }

    /// What happens to the variable that a step declares, as a trace that starts with a variable of its type. `None` if
    /// that involves an earlier variable.
    fn rooted_at(&self, at: usize, after: &State) -> Option<Draft> {
        let root = after.newest_var();
        let mut steps = Vec::new();
        let mut depth = 0;
        for step in self.steps[at + 1..].iter().copied() {
            if depth == 0 && step.is(Flags::CLOSES | Flags::ELSE) {
                break;
            } else if step.is(Flags::CLOSES) {
                depth -= 1;
            } else if step.is(Flags::OPENS) {
                depth += 1;
            }
            steps.push(renumbered(step, |var| var.checked_sub(root))?);
        }
        Some(Draft { edition: self.edition, shape: after.var(root).layers.clone(), steps })
    }

    fn with_simpler_layer(&self, at: usize) -> Vec<Draft> {
        let mut drafts = vec![self.without_layer(at)];
        if at + 1 < self.shape.len() {
            drafts.push(self.without_layer(at).without_layer(at));
        }
        for layer in plainer_layers(self.shape[at]) {
            let mut plainer = self.clone();
            plainer.shape[at] = layer;
            drafts.push(plainer);
        }
        drafts
    }

    fn without_layer(&self, at: usize) -> Draft {
        let mut draft = self.clone();
        draft.shape.remove(at);
        let lower = |height: &mut u8| *height -= u8::from(usize::from(*height) > at);
        for step in &mut draft.steps {
            step.operand.height_mut().into_iter().for_each(lower);
            step.operand.places_mut().into_iter().for_each(|place| lower(&mut place.height));
        }
        draft
    }
}

fn renumbered(mut step: Step, new_number: impl Fn(u8) -> Option<u8>) -> Option<Step> {
    for place in step.operand.places_mut() {
        place.var = new_number(place.var)?;
    }
    Some(step)
}
