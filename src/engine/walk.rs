//! Seeded walks, for traces that are longer than the graph holds.

use super::{Net, Rule, Rules, Step};
use crate::random::{Choose, Rng};

/// A trace under way, and the state that it has come to.
pub(crate) struct Walk<'a, N: Net> {
    rules: &'a Rules<N>,
    pub steps: Vec<Step<N>>,
    pub state: N::State,
}

impl<'a, N: Net> Walk<'a, N> {
    pub fn new(rules: &'a Rules<N>) -> Self {
        Walk { rules, steps: Vec::new(), state: N::start() }
    }

    /// An enabled step: one of the wanted rules by its weight, and then one of its operands, the shorter the likelier.
    pub fn draw(&self, is_wanted: impl Fn(&Rule<N>) -> bool, rng: &mut Rng) -> Option<Step<N>> {
        let is_open = |rule: &Rule<N>| is_wanted(rule) && N::allows(&self.state, rule);
        let mut open: Vec<(u32, Step<N>)> =
            self.rules.iter().filter(|step| is_open(step.rule())).map(|step| (step.rule().weight, step)).collect();
        loop {
            let drawn = rng.weighted(&open)?;
            let steps = (drawn.rule().operands)(&self.state).into_iter().map(|operand| drawn.on(operand));
            let enabled = steps.filter(|step| step.passes_guards(&self.state));
            let weighted: Vec<(u32, Step<N>)> = enabled.map(|step| (self.weight_by_length(step), step)).collect();
            match rng.weighted(&weighted) {
                Some(step) => return Some(step),
                None => open.retain(|(_, step)| *step != drawn),
            }
        }
    }

    /// This halves with every two units of length.
    fn weight_by_length(&self, step: Step<N>) -> u32 {
        2u32.pow((N::SEARCH.longest_step - step.length(&self.state)).div_ceil(2) as u32)
    }

    pub fn take(&mut self, step: Step<N>) {
        N::fire(&mut self.state, step);
        self.steps.push(step);
    }
}

impl<N: Net> Clone for Walk<'_, N> {
    fn clone(&self) -> Self {
        Walk { rules: self.rules, steps: self.steps.clone(), state: self.state.clone() }
    }
}
