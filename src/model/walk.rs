//! Seeded walks that steer towards a step. The slice's net grows by the steps that they need.

use rustc_hash::FxHashSet;

use super::Model;
use crate::api::{CallableId, Owner};
use crate::net::{Capability, Firing, InputArc, Net, Token, Trace, Var, rule_name, structural_steps};
use crate::random::{Choose, Rng};
use crate::solve::{Binding, Env, Op, Step, unify};
use crate::ty::{Head, Mutability, Ty};

/// How many recipes deep a walk still takes random ones. Below that it takes the shortest, which always end.
const VARIED_DEPTH: u32 = 3;
const MAX_NESTING: u32 = 24;
const MAX_FIRINGS: usize = 120;
const INSTANTIATIONS_TRIED: usize = 6;

pub(crate) struct Walk<'a> {
    model: &'a Model,
    env: &'a Env,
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
        (0..INSTANTIATIONS_TRIED).any(|attempt| {
            let callable = self.env.api.callable(id);
            let mut binding = vec![None; callable.generics.params.len()];
            if let Some(receiver) =
                callable.inputs.first().map(Ty::peel).filter(|it| attempt == 0 && it.as_adt().is_some())
                && let Some(live) =
                    self.live_types().into_iter().find(|ty| unify(receiver, ty.peel(), &mut binding.clone()))
            {
                unify(receiver, live.peel(), &mut binding);
            }
            self.instantiate(id, binding).is_some_and(|step| self.take(&step, None))
        })
    }

    /// One more move from a live token: a call that takes it, or a structural rule.
    pub fn wander(&mut self) -> bool {
        let weight = |token: &Token| {
            let ty = self.net.place(token.place).ty.peel();
            let is_own = ty.any(&|term| term.as_adt().is_some_and(|id| self.model.is_subject_type(id)));
            let is_recent = token.var.0 + 2 >= self.trace.fresh_var().0;
            (if is_own { 10 } else { 1 + u32::from(!ty.args().is_empty()) }) * if is_recent { 3 } else { 1 }
        };
        let tokens: Vec<(u32, Token)> = self.trace.config.tokens.iter().map(|token| (weight(token), *token)).collect();
        let Some(token) = self.rng.weighted(&tokens) else { return false };
        let ty = self.net.place(token.place).ty.clone();
        if self.rng.percent(if self.env.api.lang.is_fallible(&ty) { 25 } else { 70 }) {
            return (0..3).any(|_| self.call_on(token.var, &ty));
        }
        let last = self.last_rule();
        let novelty = |step: &Step| if self.rule_pairs.contains(&(last, rule_name(&step.op))) { 1 } else { 3 };
        let steps = structural_steps(self.env, &ty).into_iter();
        let steps: Vec<(u32, Step)> = steps.map(|step| (self.weight(&step) * novelty(&step), step)).collect();
        let taken = self.rng.weighted(&steps).is_some_and(|step| self.take(&step, Some((0, token.var))));
        self.rule_pairs.insert((last, self.last_rule()));
        taken
    }

    fn weight(&self, step: &Step) -> u32 {
        let (api, owner) = (&self.env.api, step.inputs[0].peel());
        match step.op {
            // The variant may be another at run time, which ends the program.
            Op::ProjMove { variant, .. } | Op::ProjRef { variant, .. } if api.is_enum(owner) => {
                let is_error = variant == 1 && owner.as_adt() == Some(api.lang.result);
                u32::from(!is_error) + u32::from(api.lang.is_fallible(owner) && !is_error)
            }
            Op::ProjMove { .. } | Op::ProjRef { .. } => 8,
            Op::DupCopy => 1,
            _ => 3,
        }
    }

    fn last_rule(&self) -> &'static str {
        match self.trace.firings.last() {
            Some(Firing::Fire { transition, .. }) => rule_name(&self.net.transition(*transition).step.op),
            _ => "Pop",
        }
    }

    fn call_on(&mut self, var: Var, ty: &Ty) -> bool {
        let Some((id, index)) = self.model.consumer_of(ty.peel(), self.rng) else { return false };
        let callable = self.env.api.callable(id);
        if callable.may_panic && self.rng.percent(95) {
            return false;
        }
        let scheme = &callable.inputs[index];
        let referent = ty.as_reference().map_or(ty, |(_, referent)| referent);
        let observed =
            scheme.as_reference().map_or_else(|| ty.clone(), |(mutability, _)| referent.reference(mutability));
        let mut binding = vec![None; callable.generics.params.len()];
        if !unify(scheme, &observed, &mut binding)
            || (matches!(callable.owner, Owner::Trait(_)) && observed.size() > 24)
        {
            return false;
        }
        let Some(step) = self.instantiate(id, binding) else { return false };
        let argument = Step::new(Op::Pack, &step.inputs[..index], Ty::unit()).needs().count();
        self.take(&step, (step.inputs[index] == *ty).then_some((argument, var)))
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
        // A signature such as `&'a mut Self<'a>` can only be met by a value that is borrowed for ever.
        let has_inflow =
            self.net.add(self.env, step).is_some_and(|id| !self.net.transition(id).flow.inflows.is_empty());
        [false, true].into_iter().take(1 + usize::from(has_inflow)).any(|forever| {
            let fired = self.fire(step, given, Want { forever, nesting: 0 }).is_some();
            self.reserved.clear();
            if !fired {
                self.trace.clone_from(&before);
            }
            fired
        })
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
            self.make_available(var, transition.arcs.get(index)?).then_some(())?;
            inputs[index] = var;
            self.reserved.push(var);
        }
        // Values come first and the receiver last, so that the loans nest in the order in which they can end.
        let mut order: Vec<usize> = (0..inputs.len()).filter(|index| given.is_none_or(|it| it.0 != *index)).collect();
        order.sort_by_key(|index| self.net.place(transition.arcs[*index].place).is_reference.then_some(*index == 0));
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
        let reuse = match () {
            _ if !self.env.can_produce(&ty) => 100,
            _ if matches!(ty.peel().head(), Head::Prim(_)) => 12,
            _ if ty.as_reference().is_some() => 50,
            _ => 88,
        };
        let live =
            self.trace.config.tokens.iter().filter(|it| it.place == arc.place && !(want.forever && it.loans() != 0));
        let mut live: Vec<Token> = self.rng.shuffled(live.filter(|token| !self.reserved.contains(&token.var)).copied());
        live.sort_by_key(|token| token.capability != Capability::Own);
        if self.rng.percent(reuse)
            && let Some(token) = live.into_iter().find(|token| self.make_available(token.var, arc))
        {
            return Some(token.var);
        }
        self.make(&ty, want)
    }

    fn make(&mut self, ty: &Ty, want: Want) -> Option<Var> {
        let step = |op: Op, input: &Ty| vec![Step::new(op, std::slice::from_ref(input), ty.clone())];
        let is_live = |ty: &Ty| {
            self.net.find_place(ty).is_some_and(|id| self.trace.config.tokens.iter().any(|it| it.place == id))
        };
        let recipe = match ty.as_reference() {
            _ if want.forever && self.env.has_literal(ty) => vec![Step::new(Op::Literal, &[], ty.clone())],
            Some((_, referent)) if want.forever && self.env.is_sized(referent) && self.env.can_produce(referent) => {
                step(Op::Leak, referent)
            }
            Some((mutability, referent)) if is_live(referent) => step(Op::Borrow(mutability), referent),
            Some((Mutability::Shared, referent)) if is_live(&referent.reference(Mutability::Mut)) => {
                step(Op::Reborrow(Mutability::Shared), &referent.reference(Mutability::Mut))
            }
            _ => {
                let is_plain = self.env.has_literal(ty) || ty.as_reference().is_some();
                let varies =
                    want.nesting <= VARIED_DEPTH && !want.forever && self.rng.percent(if is_plain { 10 } else { 55 });
                let varied = if varies { self.env.random_recipe(ty, self.rng) } else { None };
                varied.or_else(|| self.env.recipe(ty))?.to_vec()
            }
        };
        let mut made = None;
        for step in &recipe {
            made = Some(self.fire(step, made.map(|var| (0, var)), want)?);
        }
        made
    }
}
