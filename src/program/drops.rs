//! Predicts when tracked values are dropped. A value that is handed to other code is no longer followed.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::api::{Api, Form};
use crate::net::{Mode, Transition, Var};
use crate::solve::Op;
use crate::ty::Mutability;

#[derive(Default)]
pub(super) struct Prediction {
    /// Output lines in order, each with the tracked value that it is about.
    events: Vec<(String, Option<u32>)>,
    /// The tracked values in each variable, in the order in which they drop.
    contents: FxHashMap<Var, Vec<u32>>,
    /// The variable that each `&mut` was taken from.
    owners: FxHashMap<Var, Var>,
    lost: FxHashSet<u32>,
}

impl Prediction {
    /// `made` lists the tracked values that the step's literal creates.
    pub fn step(&mut self, api: &Api, transition: &Transition, inputs: &[Var], output: Var, made: Vec<u32>) {
        let step = &transition.step;
        let only_wraps = step.callable().is_some_and(|id| matches!(api.callable(id).form, Form::Constructor(_)));
        match step.op {
            Op::Literal => {
                self.events.extend(made.iter().map(|id| (format!("new #{id}"), Some(*id))));
                self.contents.insert(output, made);
            }
            Op::DropOwn => self.drop(inputs[0]),
            Op::Borrow(Mutability::Mut) => {
                self.owners.insert(output, inputs[0]);
            }
            Op::Assign if let Some(owner) = self.owners.get(&inputs[0]).copied() => {
                self.drop(owner);
                self.lose_target(inputs[1]);
                let value = self.contents.remove(&inputs[1]).unwrap_or_default();
                self.contents.insert(owner, value);
            }
            _ if matches!(step.op, Op::Move | Op::Pack) || (only_wraps && !api.has_destructor(&step.output)) => {
                inputs.iter().for_each(|input| self.lose_target(*input));
                let parts = inputs.iter().filter_map(|input| self.contents.remove(input)).flatten().collect();
                self.contents.insert(output, parts);
            }
            _ => {
                for (arc, input) in transition.arcs.iter().zip(inputs) {
                    self.lose_target(*input);
                    // Shared access cannot replace a value here: only literals and plain wrappers are followed.
                    if !matches!(arc.mode, Mode::Read | Mode::Lend(Mutability::Shared)) {
                        self.lost.extend(self.contents.remove(input).into_iter().flatten());
                    }
                }
            }
        }
    }

    /// Stops following the variable behind a `&mut` that other code gets.
    fn lose_target(&mut self, reference: Var) {
        if let Some(owner) = self.owners.remove(&reference) {
            self.lost.extend(self.contents.remove(&owner).into_iter().flatten());
        }
    }

    fn drop(&mut self, var: Var) {
        let contents = self.contents.remove(&var).into_iter().flatten();
        self.events.extend(contents.map(|id| (format!("drop #{id}"), Some(id))));
    }

    /// An observation, which the drops must fall before or after.
    pub fn see(&mut self, name: &str) {
        self.events.push((format!("{name} = "), None));
    }

    /// Ends the scope. `declared` lists its variables in order.
    pub fn finish(mut self, declared: &[Var]) -> Vec<String> {
        declared.iter().rev().for_each(|var| self.drop(*var));
        self.events.retain(|(_, id)| id.is_none_or(|id| !self.lost.contains(&id)));
        if self.events.iter().all(|(_, id)| id.is_none()) {
            return Vec::new();
        }
        self.events.into_iter().map(|(line, _)| line).collect()
    }
}
