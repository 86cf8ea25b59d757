//! Walks that test a library: fill its collections, call one callable while callbacks misbehave, and use what is left.

use xxhash_rust::xxh3::xxh3_64;

use super::Model;
use super::slice::{DEPTH, TOKENS, in_turn};
use super::walk::Walk;
use crate::api::{Callable, CallableId};
use crate::case::{Case, Plan};
use crate::net::{Firing, Net, Token, Trace, Var, can_be_inspected, exhaustions};
use crate::program::{Part, SIZES, Scenario, Scope};
use crate::random::{Choose, Rng, seeded};
use crate::solve::{Op, Step};
use crate::ty::{Mutability, Ty};

const TURNS_PER_SLICE: u64 = 4;

struct Builder<'a> {
    model: &'a Model,
    scenario: Scenario,
    rng: &'a mut Rng,
    /// Steps are not made in the order in which they run, so the trace alone cannot number them.
    next_var: Var,
}

impl Model {
    /// One slice of scenarios. Successive slices take the subject's callables in turn, as those of calls do.
    pub(crate) fn scenarios(&self, plan: &Plan, number: u64) -> Vec<Case> {
        let model = self.unruly();
        model.env.forget_unused();
        let seed = plan.seed ^ xxh3_64(self.name().as_bytes());
        let rng = &mut seeded(&[seed, number, 1]);
        let mut cases = Vec::new();
        for index in 0..TURNS_PER_SLICE {
            let turn = number.wrapping_mul(TURNS_PER_SLICE).wrapping_add(index);
            // Inherent methods and free functions get two turns in three.
            let main = [0, 1].map(|second| (&model.main_targets, turn.wrapping_mul(2) + second));
            for (targets, turn) in main.into_iter().chain([(&model.other_targets, turn)]) {
                cases.extend(in_turn(targets, seed, turn).and_then(|goal| Builder::new(model, rng).around(goal)));
            }
        }
        cases.retain(|case| case.oldest_release() <= plan.release);
        cases
    }

    /// The callables that may add to a collection, by how likely that is. Only their signatures tell.
    fn fillers(&self, collection: &Ty) -> Vec<(u32, CallableId)> {
        let weight = |callable: &Callable| {
            let ((mutability, receiver), rest) = (callable.inputs[0].as_reference()?, &callable.inputs[1..]);
            let is_call = |bound: &Ty| bound.as_trait().is_some_and(|id| self.env.api.lang.fn_kind(id).is_some());
            let elements = rest.iter().filter(|it| receiver.is_ground() || !(it.is_ground() || it.is_reference()));
            let elements = elements.count() as u32;
            let doubts = [
                mutability == Mutability::Shared,
                callable.output.has_slots(),
                callable.generics.predicates.iter().any(is_call),
                !callable.is_inherent_method(),
            ];
            let doubts = doubts.into_iter().filter(|doubt| *doubt).count();
            Some((64 * elements * elements).checked_div(rest.len() as u32)? >> (2 * doubts))
        };
        let receivers = self.consumers.get(collection.head()).into_iter().flatten().filter(|(_, index)| *index == 0);
        receivers.filter_map(|(id, _)| Some((weight(self.env.api.callable(*id))?, *id))).collect()
    }
}

impl<'a> Builder<'a> {
    fn new(model: &'a Model, rng: &'a mut Rng) -> Builder<'a> {
        let most_elements = SIZES[SIZES.len() - 1].1;
        let (env, net) = (model.env.clone(), Net::new(TOKENS, DEPTH));
        let scenario = Scenario { env, net, parts: Vec::new(), seed: rng.u64(..), most_elements };
        Builder { model, scenario, rng, next_var: Var(0) }
    }

    fn around(mut self, goal: CallableId) -> Option<Case> {
        let mut arguments = self.walk(Trace::default(), |walk| _ = walk.call(goal));
        let call = arguments.pop()?;
        // What the call borrows must outlive the attempt, and the loans must not.
        let lends = |firing: &&Firing| {
            self.step(firing).is_some_and(|it| matches!(it.op, Op::Borrow(_) | Op::Reborrow(_) | Op::Coerce))
        };
        let mut calling = arguments.split_off(arguments.len() - arguments.iter().rev().take_while(lends).count());
        for firing in arguments {
            self.add(Scope::Open, vec![firing.clone()]);
            self.prepare_result_of(&firing)?;
        }
        calling.push(call.clone());
        self.attempt(calling, call.output()?)?;
        self.use_what_is_left()?;
        self.scenario.without_idle_steps()?.case()
    }

    fn step(&self, firing: &Firing) -> Option<&Step> {
        self.scenario.net.step_of(firing)
    }

    fn add(&mut self, scope: Scope, firings: Vec<Firing>) {
        self.scenario.parts.push(Part { scope, firings });
    }

    /// The firings with which some moves go on from a trace.
    fn walk(&mut self, mut trace: Trace, moves: impl FnOnce(&mut Walk<'_>)) -> Vec<Firing> {
        trace.skip_to(self.next_var);
        let start = trace.firings.len();
        let mut walk = Walk::new(self.model, &mut self.scenario.net, self.rng);
        walk.trace = trace;
        moves(&mut walk);
        self.next_var = walk.trace.fresh_var();
        walk.trace.firings.split_off(start)
    }

    /// Adds a part that goes on from all those so far.
    fn go_on(&mut self, scope: Scope, moves: impl FnOnce(&mut Walk<'_>)) -> Option<()> {
        let trace = self.scenario.replay()?.trace;
        let firings = self.walk(trace, moves);
        self.add(scope, firings);
        Some(())
    }

    /// Fills a new collection, and gives it a history.
    fn prepare_result_of(&mut self, firing: &Firing) -> Option<()> {
        let Some(ty) = self.step(firing).map(|step| step.output.clone()) else { return Some(()) };
        let is_own = ty.as_adt().is_some_and(|id| self.model.is_subject_type(id));
        if !is_own || ty.has_slots() || self.model.env.api.lang.is_fallible(&ty) {
            return Some(());
        }
        // The loops see no other value, and so make their own arguments.
        let (var, mut alone) = (firing.output()?, self.scenario.replay()?.trace);
        alone.config.tokens.retain(|token| token.var == var);
        alone.config.depth = 0;
        let fillers = self.model.fillers(&ty);
        let is_full = self.step(firing)?.op == Op::Literal;
        for chance in if is_full { [15, 0] } else { [95, 30] } {
            if self.rng.percent(chance)
                && let Some(filler) = self.rng.weighted(&fillers)
            {
                let firings = self.walk(alone.clone(), |walk| _ = walk.call_with(filler, 0, var, &ty));
                let count = self.rng.draw(&SIZES[1..]);
                self.add(Scope::Repeated(count), firings);
            }
        }
        for _ in 0..self.rng.draw(&[(5, 0), (3, 1), (2, 2)]) {
            let firings = self.walk(alone.clone(), |walk| _ = walk.call_on(var, &ty));
            let count = self.rng.draw(&[(3, 1), (1, 2), (1, 3)]);
            self.add(Scope::Repeated(count), firings);
        }
        Some(())
    }

    /// The attempt is the call and the uses of its result. Or the result is made first, and is still there afterwards.
    fn attempt(&mut self, mut calling: Vec<Firing>, result: Var) -> Option<()> {
        self.add(Scope::Open, calling.clone());
        let trace = self.scenario.replay()?.trace;
        let token = trace.config.token(result).copied();
        let ty = token.map(|token| self.scenario.net.place(token.place).ty.clone());
        // A result with a lifetime and without a loan may be one that outlives its owner.
        let may_dangle = token.is_some_and(|token| token.loans() == 0) && ty.as_ref().is_some_and(Ty::has_slots);
        let has_state = ty.as_ref().is_some_and(|ty| !self.model.env.is_copy(ty));
        let is_made_first = self.rng.percent(if may_dangle { 80 } else { 30 * u32::from(has_state) });
        let uses = self.walk(trace, |walk| use_result(walk, result, is_made_first));
        if is_made_first {
            self.add(Scope::Attempt, uses);
        } else {
            self.scenario.parts.pop();
            calling.extend(uses);
            self.add(Scope::Attempt, calling);
        }
        Some(())
    }

    fn use_what_is_left(&mut self) -> Option<()> {
        // A library may abort when a broken value is read, which would hide the damage that any other use does.
        let reads_first = self.rng.percent(50);
        if reads_first {
            self.go_on(Scope::Open, inspect_all)?;
        }
        self.go_on(Scope::Open, |walk| {
            let moves = walk.rng.draw(&[(3, 0), (3, 1), (2, 2), (1, 4)]);
            if (0..moves).filter(|_| walk.wander()).count() > 0 && reads_first {
                inspect_all(walk);
            }
        })?;
        // A value with a lifetime that is still there after the owners have gone must be usable.
        self.go_on(Scope::Open, |walk| {
            for has_lifetime in [false, true] {
                for (var, ty) in live_values(walk).into_iter().filter(|(_, ty)| ty.has_slots() == has_lifetime) {
                    if has_lifetime {
                        inspect(walk, var, &ty);
                    }
                    let ending = walk.rng.pick(&exhaustions(walk.env, &ty)).cloned();
                    let op = ending.filter(|_| walk.rng.percent(70)).unwrap_or(Op::DropOwn);
                    walk.take(&Step::on(op, &ty, Ty::unit()), Some((0, var)));
                }
            }
        })
    }
}

/// The newest first, since a look at an older one may end their loans. Plain data is left out.
fn live_values(walk: &Walk<'_>) -> Vec<(Var, Ty)> {
    let mut tokens: Vec<Token> = walk.trace.config.tokens.clone();
    tokens.sort_by_key(|token| std::cmp::Reverse(token.var));
    let values = tokens.into_iter().map(|token| (token.var, walk.net.place(token.place).ty.clone()));
    values.filter(|(_, ty)| ty.has_slots() || !walk.env.is_copy(ty)).collect()
}

fn inspect(walk: &mut Walk<'_>, var: Var, ty: &Ty) {
    if can_be_inspected(walk.env, ty) {
        walk.take(&Step::on(Op::Inspect, ty, Ty::unit()), Some((0, var)));
    }
}

fn inspect_all(walk: &mut Walk<'_>) {
    let is_argument = |walk: &Walk<'_>, var: Var| {
        let maker = walk.trace.firings.iter().find(|firing| firing.output() == Some(var));
        let step = maker.and_then(|firing| walk.net.step_of(firing));
        step.is_some_and(|it| matches!(it.op, Op::Borrow(_)) || (it.op == Op::Literal && walk.env.is_copy(&it.output)))
    };
    for (var, ty) in live_values(walk) {
        if !is_argument(walk, var) {
            inspect(walk, var, &ty);
        }
    }
}

/// Calls methods of a call's result, or of whatever else is live, and may then forget that result.
fn use_result(walk: &mut Walk<'_>, result: Var, is_made_first: bool) {
    let ty = walk.trace.config.token(result).map(|token| walk.net.place(token.place).ty.clone());
    let is_iterator = ty.as_ref().is_some_and(|ty| walk.env.implements(ty, walk.env.api.lang.iterator));
    let has_methods = |ty: &&Ty| is_iterator || !(walk.env.api.lang.is_fallible(ty) || walk.env.is_copy(ty));
    let receiver = ty.as_ref().filter(has_methods);
    let calls = walk.rng.draw(&[(if is_iterator { 3 } else { 9 }, 0), (3, 1), (2, 2), (1, 3)]);
    for _ in 0..calls.max(is_made_first.into()) {
        let has_called = receiver.is_some_and(|ty| (0..3).any(|_| walk.call_on(result, ty)));
        if !has_called && is_made_first {
            walk.wander();
        }
    }
    let Some(ty) = ty else { return };
    let is_guard = ty.has_slots() && !ty.is_reference() && !walk.env.is_copy(&ty);
    let mut endings = vec![(6, Op::Inspect)];
    endings.extend(is_guard.then_some((4, Op::Forget)));
    endings.extend(exhaustions(walk.env, &ty).into_iter().filter(|_| is_iterator).map(|op| (2, op)));
    endings.extend((is_made_first && !ty.is_reference()).then_some((2, Op::DropOwn)));
    let ending = walk.rng.draw(&endings);
    if ending == Op::Inspect {
        inspect(walk, result, &ty);
    } else {
        walk.take(&Step::on(ending, &ty, Ty::unit()), Some((0, result)));
    }
}
