//! Which of the subject's methods is to blame for the damage that a scenario does.

use super::{Scenario, Scope, inputs_of};
use crate::api::{Form, Origin, Owner};
use crate::case::LibraryCall;
use crate::net::{Firing, Var};
use crate::solve::{Op, Step};
use crate::ty::{Head, Mutability, Ty};

impl Scenario {
    /// Where a callback had to misbehave, only the attempt can be at fault, or a guard that it uses.
    pub(super) fn suspected_calls(&self, is_provoked: bool) -> Vec<LibraryCall> {
        let is_suspected = |(scope, firing, step): &(Scope, &Firing, &Step)| {
            let is_used_there = || self.attempted().any(|(_, later, _)| self.follows_from(later, firing));
            let is_guard_of_attempt = step.output.has_slots() && is_used_there();
            !is_provoked || *scope == Scope::Attempt || is_guard_of_attempt || self.exposed_type(step).is_some()
        };
        let methods = self.steps().filter(is_suspected).filter_map(|(.., step)| self.method_of(step));
        methods.map(|method| LibraryCall { method, is_provoked }).collect()
    }

    /// The method to blame, in a scenario from which no step can be removed. The strongest evidence comes first.
    pub(super) fn culprit(&self) -> Option<String> {
        let called_method = |step: &Step| {
            let is_call = matches!(step.op, Op::Call(..) | Op::DupClone | Op::Exhaust | Op::ExhaustBothEnds);
            self.method_of(step).filter(|_| is_call)
        };
        let first_attempted = || self.attempted().find_map(|(.., step)| called_method(step));
        let used_in_the_attempt =
            || self.attempted().find_map(|(_, firing, step)| self.lender_to(firing).or(self.method_of(step)));
        let last_called = || self.steps().rev().find_map(|(.., step)| called_method(step));
        let last_used = || self.steps().rev().find_map(|(.., step)| self.method_of(step));
        self.steps()
            .find_map(|(.., step)| self.exposed_type(step))
            .or_else(|| self.maker_of_a_forgotten_value())
            .or_else(|| self.maker_of_a_dangling_value())
            .or_else(first_attempted)
            .or_else(used_in_the_attempt)
            .or_else(last_called)
            .or_else(last_used)
    }

    /// The steps of the attempt.
    fn attempted(&self) -> impl Iterator<Item = (Scope, &Firing, &Step)> {
        self.steps().filter(|(scope, ..)| *scope == Scope::Attempt)
    }

    /// A type of the subject whose fields a step sets, although its destructor may rely on them.
    fn exposed_type(&self, step: &Step) -> Option<String> {
        let ty = match step.op {
            Op::Call(id, _) if matches!(self.env.api.callable(id).form, Form::Constructor(_)) => &step.output,
            Op::ProjRef(Mutability::Mut, _) => step.inputs[0].peel(),
            _ => return None,
        };
        let api = &self.env.api;
        let is_own = ty.as_adt().is_some_and(|id| api.def(id).origin == Origin::Subject);
        Some(format!("{} {{ .. }}", self.own_type_in(ty).filter(|_| is_own && api.has_destructor(ty))?))
    }

    fn maker_of_a_forgotten_value(&self) -> Option<String> {
        let is_never_dropped = |ty: &Ty| ty.as_adt() == Some(self.env.api.lang.manually_drop);
        let mut forgetting = self.steps().filter(|(.., step)| step.op == Op::Forget || is_never_dropped(&step.output));
        forgetting.find_map(|(_, firing, _)| self.lender_to(firing))
    }

    /// The first method that made a value with a lifetime, from which a step's inputs follow.
    fn lender_to(&self, firing: &Firing) -> Option<String> {
        let mut makers =
            self.steps().filter(|(_, maker, step)| step.output.has_slots() && self.follows_from(firing, maker));
        makers.find_map(|(.., step)| self.method_of(step))
    }

    /// A method whose result is still used after what it was given has changed. Its signature should forbid that.
    fn maker_of_a_dangling_value(&self) -> Option<String> {
        let steps: Vec<(Scope, &Firing, &Step)> = self.steps().collect();
        steps.iter().enumerate().filter(|(_, (.., step))| step.output.has_slots()).find_map(
            |(position, (_, maker, step))| {
                let owners: Vec<Var> = maker.inputs().iter().map(|var| self.owner_of(*var)).collect();
                let changes_an_owner = |firing: &Firing| {
                    inputs_of(&self.net, firing).any(|(var, mode)| mode.needs_ownership() && owners.contains(&var))
                };
                let mut after_a_change =
                    steps[position + 1..].iter().skip_while(|(_, later, _)| !changes_an_owner(later));
                after_a_change.any(|(_, later, _)| self.follows_from(later, maker)).then(|| self.method_of(step))?
            },
        )
    }

    fn maker_of(&self, var: Var) -> Option<(&Firing, &Step)> {
        self.steps().find(|(_, firing, _)| firing.output() == Some(var)).map(|(_, firing, step)| (firing, step))
    }

    /// The variable that a reference was taken from.
    fn owner_of(&self, var: Var) -> Var {
        match self.maker_of(var) {
            Some((firing, Step { op: Op::Borrow(_) | Op::Reborrow(_) | Op::Coerce, .. })) => {
                self.owner_of(firing.inputs()[0])
            }
            _ => var,
        }
    }

    /// Whether an input of one step is the result of another, or was made from that.
    fn follows_from(&self, firing: &Firing, maker: &Firing) -> bool {
        firing.inputs().iter().any(|var| {
            maker.output() == Some(*var) || self.maker_of(*var).is_some_and(|(it, _)| self.follows_from(it, maker))
        })
    }

    /// The subject's method that a step calls. A trait's is named with the subject's type that it is called on.
    pub(super) fn method_of(&self, step: &Step) -> Option<String> {
        let api = &self.env.api;
        let implicit = |of: &str, name: &str| Some(format!("<{} as {of}>::{name}", self.own_type_in(&step.inputs[0])?));
        let (callable, arguments) = match &step.op {
            Op::Call(id, arguments) => (api.callable(*id), arguments),
            Op::DupClone => return implicit("Clone", "clone"),
            Op::DropOwn if !step.inputs[0].is_reference() => return implicit("Drop", "drop"),
            Op::Inspect => return implicit("Debug", "fmt"),
            Op::Exhaust | Op::ExhaustBothEnds => return implicit("IntoIterator", "into_iter"),
            _ => return self.exposed_type(step),
        };
        if matches!(callable.form, Form::Constructor(_)) {
            return self.exposed_type(step);
        }
        let is_own = callable.origin == Origin::Subject && matches!(callable.form, Form::Function { .. });
        let (Owner::Trait(bound) | Owner::Impl(bound)) = &callable.owner else {
            return is_own.then(|| callable.path.clone());
        };
        let of = api.def(bound.as_trait()?);
        match self.own_type_in(&bound.arg(0).apply(arguments)) {
            Some(target) => Some(format!("<{target} as {}>::{}", of.name, callable.name)),
            None => is_own.then(|| format!("{}::{}", of.path.as_deref().unwrap_or(&of.name), callable.name)),
        }
    }

    /// The outermost of the subject's types in a type, without its arguments.
    fn own_type_in(&self, ty: &Ty) -> Option<String> {
        let api = &self.env.api;
        let own = if api.is_std() { Origin::Std } else { Origin::Subject };
        match ty.head() {
            Head::Adt(id) if api.def(*id).origin == own => {
                Some(api.def(*id).path.clone().unwrap_or_else(|| api.def(*id).name.to_string()))
            }
            Head::Slice if api.is_std() => Some("[T]".into()),
            Head::Array if api.is_std() => Some("[T; N]".into()),
            _ => ty.args().iter().find_map(|part| self.own_type_in(part)),
        }
    }
}
