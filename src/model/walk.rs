//! Seeded walks that steer towards a step. The slice's net grows by the steps that they need.

use rustc_hash::FxHashSet;

use super::Model;
use crate::api::{Callable, CallableId, Owner};
use crate::net::{Capability, END_BORROW, InputArc, Net, Rule, Token, Trace, Var, structural_steps};
use crate::random::{Choose, Rng};
use crate::solve::{Binding, Env, Op, Step, token_type, unify};
use crate::ty::{Head, Mutability, Ty};

/// How many recipes deep a walk still takes random ones. Below that it takes the shortest, which always end.
const VARIED_DEPTH: u32 = 3;
const MAX_NESTING: u32 = 24;
const MAX_FIRINGS: usize = 120;
const INSTANTIATIONS_TRIED: usize = 6;
/// A trait's own methods wrap any type, so a larger one is not given to them.
const MAX_SIZE_FOR_TRAITS: u32 = 24;

pub(crate) struct Walk<'a> {
    model: &'a Model,
    pub env: &'a Env,
    pub net: &'a mut Net,
    pub trace: Trace,
    pub rng: &'a mut Rng,
    /// Arguments that are ready for a step that has not fired yet.
    reserved: Vec<Var>,
    /// The pairs of consecutive rules that the slice has taken.
    rule_pairs: FxHashSet<(&'static str, &'static str)>,
}

/// How an argument is wanted.
#[derive(Clone, Copy)]
struct Want {
    /// It may hold no loan.
    forever: bool,
    nesting: u32,
}

impl Want {
    const PLAIN: Want = Want { forever: false, nesting: 0 };
}

impl<'a> Walk<'a> {
    pub fn new(model: &'a Model, net: &'a mut Net, rng: &'a mut Rng) -> Walk<'a> {
        Walk {
            model,
            env: &model.env,
            net,
            trace: Trace::default(),
            rng,
            reserved: Vec::new(),
            rule_pairs: FxHashSet::default(),
        }
    }

    /// Calls a callable at some instantiation, after making or finding its arguments.
    pub fn call(&mut self, id: CallableId) -> bool {
        let callable = self.env.api.callable(id);
        let unbound = vec![None; callable.generics.params.len()];
        let mut preferred = self.binding_for_live_receiver(callable);
        (0..INSTANTIATIONS_TRIED).any(|_| {
            let binding = preferred.take().unwrap_or_else(|| unbound.clone());
            self.instantiate(id, binding).is_some_and(|step| self.take(&step, None))
        })
    }

    fn binding_for_live_receiver(&self, callable: &Callable) -> Option<Binding> {
        let receiver = callable.inputs.first().map(Ty::peel).filter(|it| it.as_adt().is_some())?;
        self.live_types().iter().find_map(|live| {
            let mut binding = vec![None; callable.generics.params.len()];
            unify(receiver, live.peel(), &mut binding).then_some(binding)
        })
    }

    /// One more move from a live token: a call that takes it, or a structural rule.
    pub fn wander(&mut self) -> bool {
        let tokens: Vec<_> = self.trace.config.tokens.iter().map(|token| (self.token_weight(token), *token)).collect();
        let Some(token) = self.rng.weighted(&tokens) else { return false };
        let ty = self.net.place(token.place).ty.clone();
        if self.rng.percent(if self.env.api.lang.is_fallible(&ty) { 25 } else { 70 }) {
            return (0..3).any(|_| self.call_on(token.var, &ty));
        }
        let last = self.last_rule();
        let novelty = |step: &Step| if self.rule_pairs.contains(&(last, Rule::of(step).name)) { 1 } else { 3 };
        let steps = structural_steps(self.env, &ty).into_iter();
        let steps: Vec<(u32, Step)> = steps.map(|step| (self.step_weight(&step) * novelty(&step), step)).collect();
        let taken = self.rng.weighted(&steps).is_some_and(|step| self.take(&step, Some((0, token.var))));
        self.rule_pairs.insert((last, self.last_rule()));
        taken
    }

    fn token_weight(&self, token: &Token) -> u32 {
        let ty = self.net.place(token.place).ty.peel();
        let is_of_subject = ty.any(&|term| term.as_adt().is_some_and(|id| self.model.is_subject_type(id)));
        let is_compound = !ty.args().is_empty();
        let interest = if is_of_subject { 10 } else { 1 + u32::from(is_compound) };
        let is_recent = token.var.0 + 2 >= self.trace.fresh_var().0;
        if is_recent { 3 * interest } else { interest }
    }

    fn step_weight(&self, step: &Step) -> u32 {
        let (api, owner) = (&self.env.api, step.inputs[0].peel());
        // An enum may be of another variant at run time, which ends the program.
        match step.field() {
            Some(field) if api.is_error(owner, field) => 0,
            Some(_) if api.lang.is_fallible(owner) => 2,
            Some(_) if api.is_enum(owner) => 1,
            _ => Rule::of(step).weight,
        }
    }

    fn last_rule(&self) -> &'static str {
        self.trace.firings.last().map_or(END_BORROW, |firing| self.net.rule_name(firing))
    }

    /// Gives a token to any callable that takes its type.
    pub fn call_on(&mut self, var: Var, ty: &Ty) -> bool {
        let Some((id, index)) = self.model.consumer_of(ty.peel(), self.rng) else { return false };
        // A test of a library goes on after a panic.
        let caution = if self.is_unruly() { 40 } else { 95 };
        !(self.env.api.callable(id).may_panic && self.rng.percent(caution)) && self.call_with(id, index, var, ty)
    }

    /// Calls a callable with a token, or a reference to it, at one position.
    pub fn call_with(&mut self, id: CallableId, index: usize, var: Var, ty: &Ty) -> bool {
        let callable = self.env.api.callable(id);
        let scheme = &callable.inputs[index];
        let passed = match scheme.as_reference() {
            Some((mutability, _)) => ty.referent().reference(mutability),
            None => ty.clone(),
        };
        let is_too_large = matches!(callable.owner, Owner::Trait(_)) && passed.size() > MAX_SIZE_FOR_TRAITS;
        let mut binding = vec![None; callable.generics.params.len()];
        if is_too_large || !unify(scheme, &passed, &mut binding) {
            return false;
        }
        let Some(step) = self.instantiate(id, binding) else { return false };
        let arc = step.inputs[..index].iter().filter_map(token_type).count();
        let mut given = (step.inputs[index] == *ty).then_some(var);
        // Left to itself, the walk may lend another value of the type.
        if let (true, None, Some((mutability, referent))) = (self.is_unruly(), given, step.inputs[index].as_reference())
            && referent == ty
        {
            given = self.fire(&Step::on(Op::Borrow(mutability), ty, passed), Some((0, var)), Want::PLAIN);
            self.reserved.clear();
        }
        self.take(&step, given.map(|var| (arc, var)))
    }

    fn is_unruly(&self) -> bool {
        self.env.api.lang.has_unruly_values()
    }

    fn live_types(&self) -> Vec<Ty> {
        self.trace.config.tokens.iter().map(|token| self.net.place(token.place).ty.clone()).collect()
    }

    fn instantiate(&mut self, id: CallableId, binding: Binding) -> Option<Step> {
        let live = self.live_types();
        let is_live = |ty: &Ty| {
            let lends =
                |own: &Ty| ty.as_reference().is_some_and(|(_, it)| own == it || *own == it.reference(Mutability::Mut));
            live.iter().any(|own| own == ty || lends(own))
        };
        let at_hand: Vec<Ty> = live.iter().filter(|ty| ty.size() < 5).take(4).cloned().collect();
        self.env.instantiate(id, binding, Some(&at_hand), &|ty| is_live(ty) || self.env.can_produce(ty), self.rng)
    }

    /// Fires a step, or leaves the trace as it was. `given` fixes one argument.
    pub fn take(&mut self, step: &Step, given: Option<(usize, Var)>) -> bool {
        let before = self.trace.clone();
        let attempt = |walk: &mut Self, forever: bool| {
            let fired = walk.fire(step, given, Want { forever, ..Want::PLAIN }).is_some();
            walk.reserved.clear();
            if !fired {
                walk.trace.clone_from(&before);
            }
            fired
        };
        // A signature such as `&'a mut Self<'a>` can only be met by a value that is borrowed for ever.
        let has_inflow =
            self.net.add(self.env, step).is_some_and(|id| !self.net.transition(id).flow.inflows.is_empty());
        attempt(self, false) || (has_inflow && attempt(self, true))
    }

    fn fire(&mut self, step: &Step, given: Option<(usize, Var)>, want: Want) -> Option<Var> {
        if want.nesting > MAX_NESTING || self.trace.firings.len() > MAX_FIRINGS {
            return None;
        }
        let id = self.net.add(self.env, step)?;
        let transition = self.net.transitions[id.0 as usize].clone();
        let mut inputs = vec![Var::default(); transition.arcs.len()];
        let outer = self.reserved.len();
        if let Some((index, var)) = given {
            if !self.make_available(var, transition.arcs.get(index)?) {
                return None;
            }
            inputs[index] = var;
            self.reserved.push(var);
        }
        // Values come first and the receiver last, so that the loans nest in the order in which they can end.
        let mut order: Vec<usize> = (0..inputs.len()).filter(|index| given.is_none_or(|it| it.0 != *index)).collect();
        order.sort_by_key(|index| {
            let is_reference = self.net.place(transition.arcs[*index].place).is_reference;
            (is_reference, is_reference && *index == 0)
        });
        for index in order {
            let want =
                Want { forever: want.forever || transition.flow.wants_forever(index), nesting: want.nesting + 1 };
            inputs[index] = self.obtain(&transition.arcs[index], want)?;
            self.reserved.push(inputs[index]);
        }
        self.reserved.truncate(outer);
        self.trace.fire(self.net, id, &inputs)
    }

    fn make_available(&mut self, var: Var, arc: &InputArc) -> bool {
        self.trace.config.token(var).is_some_and(|token| arc.admits(token))
            || self.trace.release(self.env, self.net, var, &self.reserved)
    }

    /// A variable that the arc can take: one that is live, or a new one.
    fn obtain(&mut self, arc: &InputArc, want: Want) -> Option<Var> {
        let ty = self.net.place(arc.place).ty.clone();
        let live =
            self.trace.config.tokens.iter().filter(|it| it.place == arc.place && !(want.forever && it.loans() != 0));
        let mut live: Vec<Token> = self.rng.shuffled(live.filter(|token| !self.reserved.contains(&token.var)).copied());
        live.sort_by_key(|token| token.capability != Capability::Own);
        if self.rng.percent(self.chance_of_reuse(&ty))
            && let Some(token) = live.into_iter().find(|token| self.make_available(token.var, arc))
        {
            return Some(token.var);
        }
        self.make(&ty, want)
    }

    /// How often, in a hundred, a live value is taken where a new one could be made.
    fn chance_of_reuse(&self, ty: &Ty) -> u32 {
        if !self.env.can_produce(ty) {
            100
        } else if matches!(ty.peel().head(), Head::Prim(_)) {
            12
        } else if ty.is_reference() {
            50
        } else {
            88
        }
    }

    fn make(&mut self, ty: &Ty, want: Want) -> Option<Var> {
        if let Some(step) = self.shortcut(ty, want) {
            return self.fire(&step, None, want);
        }
        let is_plain = self.env.has_literal(ty) || ty.is_reference();
        let varies = want.nesting <= VARIED_DEPTH && !want.forever && self.rng.percent(if is_plain { 10 } else { 55 });
        let varied = if varies { self.env.random_recipe(ty, self.rng) } else { None };
        let mut made = None;
        for step in varied.or_else(|| self.env.recipe(ty))?.iter() {
            made = Some(self.fire(step, made.map(|var| (0, var)), want)?);
        }
        made
    }

    /// One step that makes a `ty` without a loan if that is wanted, or else by borrowing what is live.
    fn shortcut(&self, ty: &Ty, want: Want) -> Option<Step> {
        if want.forever && self.env.has_literal(ty) {
            return Some(Step::new(Op::Literal, &[], ty.clone()));
        }
        let (mutability, referent) = ty.as_reference()?;
        let exclusive = referent.reference(Mutability::Mut);
        let is_live = |ty: &Ty| {
            self.net.find_place(ty).is_some_and(|id| self.trace.config.tokens.iter().any(|it| it.place == id))
        };
        if want.forever && self.env.is_sized(referent) && self.env.can_produce(referent) {
            Some(Step::on(Op::Leak, referent, ty.clone()))
        } else if is_live(referent) {
            Some(Step::on(Op::Borrow(mutability), referent, ty.clone()))
        } else if mutability == Mutability::Shared && is_live(&exclusive) {
            Some(Step::on(Op::Reborrow(mutability), &exclusive, ty.clone()))
        } else {
            None
        }
    }
}
