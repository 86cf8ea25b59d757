//! The scenarios that are one edit simpler.

use super::{Part, Scenario, Scope};
use crate::net::Firing;
use crate::program::SIZES;
use crate::solve::Op;

impl Scenario {
    pub(super) fn smaller(&self) -> Vec<Scenario> {
        let mut smaller = Vec::new();
        let mut edit = |change: &dyn Fn(&mut Scenario)| {
            let mut edited = self.clone();
            change(&mut edited);
            smaller.extend(edited.without_idle_steps());
        };
        for (position, part) in self.parts.iter().enumerate() {
            edit(&|it| it.parts.truncate(position + 1));
            edit(&|it| drop(it.parts.remove(position)));
            if part.scope != Scope::Open {
                edit(&|it| it.parts[position].scope = Scope::Open);
            }
            if part.scope == Scope::Attempt {
                // Calls that only prepare the fault must not get the blame for it.
                let is_call = |firing: &Firing| self.net.step_of(firing).is_some_and(|it| it.callable().is_some());
                for length in (1..part.firings.len()).filter(|length| is_call(&part.firings[length - 1])) {
                    edit(&|it| {
                        let firings = it.parts[position].firings.drain(..length).collect();
                        it.parts.insert(position, Part { scope: Scope::Open, firings });
                    });
                }
            }
            if let Scope::Repeated(count) = part.scope {
                lower_than(count).for_each(|lower| edit(&|it| it.parts[position].scope = Scope::Repeated(lower)));
            }
        }
        lower_than(self.most_elements).for_each(|lower| edit(&|it| it.most_elements = lower));
        edit(&|it| it.remove(|op, _| *op == Op::Inspect));
        for (_, firing, _) in self.steps().filter(|(.., step)| has_an_effect(&step.op)) {
            edit(&|it| it.remove(|_, other| other.output() == firing.output()));
        }
        smaller
    }

    fn remove(&mut self, is_removed: impl Fn(&Op, &Firing) -> bool) {
        let Scenario { net, parts, .. } = self;
        for part in parts {
            part.firings.retain(|firing| net.step_of(firing).is_some_and(|step| !is_removed(&step.op, firing)));
        }
    }

    /// Without the steps that have lost their inputs, and those that only make a value which nothing uses.
    pub fn without_idle_steps(mut self) -> Option<Scenario> {
        self.replay()?;
        loop {
            let steps = self.steps().count();
            let used: Vec<_> = self.steps().flat_map(|(_, firing, _)| firing.inputs()).copied().collect();
            self.remove(|op, firing| !has_an_effect(op) && firing.output().is_some_and(|var| !used.contains(&var)));
            if self.steps().count() == steps {
                return Some(self);
            }
        }
    }
}

fn lower_than(count: u32) -> impl Iterator<Item = u32> {
    SIZES.into_iter().map(|(_, size)| size).filter(move |size| *size < count)
}

fn has_an_effect(op: &Op) -> bool {
    let is_a_check = matches!(op, Op::Forget | Op::Inspect | Op::Exhaust | Op::ExhaustBothEnds);
    is_a_check || matches!(op, Op::Call(..) | Op::DupClone | Op::DropOwn | Op::Assign)
}
