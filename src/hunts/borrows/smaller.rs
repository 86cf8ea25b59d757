//! The traces that are one edit simpler than a trace. Edits keep each step's purpose, so that a reduction does not
//! slip from one hole into another.

use super::shape::{Layer, Spot};
use super::state::State;
use super::step::*;
use crate::lang::Mutability::Mut;

impl Trace {
    /// Simplest first. Each is well typed.
    pub fn smaller(&self, release: u32) -> Vec<Trace> {
        let mut all = vec![Trace { edition: USUAL_EDITION, ..self.clone() }];
        let mut state = State::before(self);
        for (at, step) in self.steps.iter().copied().enumerate() {
            all.extend([self.replacing(at, None, false), self.replacing(at, None, true)]);
            state.each_step(|other| {
                if is_plainer(other, step) && state.offers(other, release) {
                    all.push(self.replacing(at, Some(other), false));
                }
            });
            state.fire(step);
            if step.declares() {
                all.push(self.rooted_at(at, &state));
            }
        }
        for at in 0..self.shape.len() {
            all.push(self.without_layer(at));
            if at + 1 < self.shape.len() {
                all.push(self.without_layer(at).without_layer(at));
            }
            for layer in Layer::ALL.into_iter().filter(|layer| *layer < self.shape[at]) {
                let mut plainer = self.clone();
                plainer.shape[at] = layer;
                all.push(plainer);
            }
        }
        all.retain(|trace| trace.size() < self.size() && trace.is_well_typed(release));
        all.sort_by(|left, right| left.size().cmp(&right.size()));
        all.dedup();
        all
    }

    fn size(&self) -> (usize, usize, bool, &[Layer], &[Step]) {
        (self.steps.len(), self.shape.len(), self.edition != USUAL_EDITION, &self.shape, &self.steps)
    }

    /// Replaces or removes a step, and removes what needed its variable or its frame. With `empties`, so go the steps
    /// inside that frame.
    fn replacing(&self, at: usize, replacement: Option<Step>, empties: bool) -> Trace {
        let mut steps = Vec::new();
        // For each variable its new number, and for each open frame whether it and its contents stay.
        let (mut numbers, mut frames) = (vec![Some(0)], Vec::<(bool, bool)>::new());
        for (position, old) in self.steps.iter().copied().enumerate() {
            let mut new = if position == at { replacement } else { Some(old) };
            let is_dropped = match old {
                Step::Close => frames.pop().is_some_and(|(stays, _)| !stays),
                Step::Else => frames.last().is_some_and(|(stays, _)| !stays),
                _ => false,
            };
            if is_dropped || frames.iter().any(|(_, is_emptied)| *is_emptied) {
                new = None;
            }
            new = new.and_then(|step| renumbered(step, &numbers));
            if old.declares() {
                let next = numbers.iter().flatten().count() as u8;
                numbers.push(new.filter(|step| step.declares()).map(|_| next));
            }
            if old.opens() {
                frames.push((new.is_some_and(Step::opens), empties && position == at));
            }
            steps.extend(new);
        }
        Trace { steps, ..self.clone() }
    }

    /// What happens to the variable that a step declares, as a trace that starts with a variable of its type.
    fn rooted_at(&self, at: usize, after: &State) -> Trace {
        let root = after.vars.len() - 1;
        let mut trace = Trace { shape: after.vars[root].layers.clone(), steps: Vec::new(), edition: self.edition };
        let mut depth = 0usize;
        for mut step in self.steps[at + 1..].iter().copied() {
            for spot in step.spots_mut() {
                spot.var = spot.var.checked_sub(root as u8).unwrap_or(u8::MAX);
            }
            match step {
                Step::Close | Step::Else if depth == 0 => break,
                Step::Close => depth -= 1,
                _ => depth += usize::from(step.opens()),
            }
            trace.steps.push(step);
        }
        trace
    }

    fn without_layer(&self, at: usize) -> Trace {
        let mut trace = self.clone();
        trace.shape.remove(at);
        trace.change_heights(|_, height| height - u8::from(usize::from(height) > at));
        trace
    }

    /// The same with a box around each leaf, inside of which the loans on leaves then point. So a write that only
    /// changed a borrowed leaf now frees it, which a program can show.
    pub fn boxed(&self) -> Trace {
        let mut trace = self.clone();
        trace.shape.insert(0, Layer::Box);
        trace.change_heights(|step, height| {
            let borrows =
                matches!(step, Step::Open(..) | Step::Act(Act::Lend(_) | Act::Read | Act::Capture(Capture::Read), _));
            let is_inner_var = { step }.spots_mut().any(|spot| spot.var > 0);
            height + u8::from(!is_inner_var && (height > 0 || !borrows))
        });
        trace
    }

    fn change_heights(&mut self, change: impl Fn(Step, u8) -> u8) {
        for step in &mut self.steps {
            let old = *step;
            if let Step::Declare(height) | Step::Open(Site::Index(_, height), _) = step {
                *height = change(Step::Close, *height);
            }
            step.spots_mut().for_each(|spot| spot.height = change(old, spot.height));
        }
    }
}

fn renumbered(mut step: Step, numbers: &[Option<u8>]) -> Option<Step> {
    for spot in step.spots_mut() {
        spot.var = (*numbers.get(usize::from(spot.var))?)?;
    }
    Some(step)
}

/// The place that a step may write to.
fn written(step: Step) -> Option<Spot> {
    match step {
        Step::Store { to, .. } | Step::Transfer { to, .. } => Some(to),
        Step::Act(Act::Assign | Act::Refill | Act::Compound | Act::Replace, spot)
        | Step::Act(Act::Lend(Mut) | Act::Bind(Mut) | Act::Capture(Capture::Assign), spot) => Some(spot),
        _ => None,
    }
}

fn is_plainer(step: Step, than: Step) -> bool {
    match (step, than) {
        _ if step >= than && !matches!(than, Step::Open(..)) => false,
        (Step::Act(Act::Assign, spot), Step::Open(Site::Operand(_) | Site::Index(Use::Assign, _), other)) => {
            spot == other
        }
        (Step::Act(Act::Read, spot), Step::Open(_, other)) => spot == other,
        (Step::Act(Act::Move | Act::Destructure(Part::Main), spot), Step::Open(Site::Guard(_, Mode::Move), other))
        | (
            Step::Act(Act::Move, spot),
            Step::Open(
                Site::Argument(Hold::Move) | Site::TupleField(Hold::Move) | Site::StructField(Hold::Move),
                other,
            ),
        ) => spot == other,
        (Step::Act(Act::Assign, spot), _) if written(than).is_some_and(|other| other.var == spot.var) => true,
        (Step::Act(Act::Move, spot), Step::Transfer { from, .. } | Step::Act(Act::Capture(Capture::Move), from)) => {
            spot == from
        }
        (Step::Act(..), Step::Act(..)) | (Step::Open(..), Step::Open(..)) => step < than && step.rule() == than.rule(),
        (Step::Leave(_), Step::Leave(_)) => true,
        (Step::Enter(_), Step::Enter(_)) => step.rule() == than.rule(),
        _ => false,
    }
}
