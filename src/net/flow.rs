//! E-Life: where loans go when a step fires, worked out once from the step's signature.
//!
//! *May* flows over-approximate, which keeps valid programs valid. *Must* flows under-approximate, for twins.

use super::Rule;
use super::config::SLOTS;
use crate::solve::{Env, Op, Step, Truth};
use crate::ty::{ClosureResult, Head, Life, Mutability, Ty};

/// A set of argument slots: bit `argument * SLOTS + slot`.
pub(crate) type Sources = u64;
pub(crate) const MAX_ARGUMENTS: usize = Sources::BITS as usize / SLOTS;

#[derive(Clone, Debug, Default)]
pub(crate) struct Flow {
    /// For each slot of the result, where its loans may come from.
    pub output: [Sources; SLOTS],
    pub must: [Sources; SLOTS],
    pub inflows: Vec<Inflow>,
    /// The argument slots that have to be `'static`.
    pub forever: Sources,
    pub pins: bool,
}

/// An argument slot that the callee can write loans into, as behind `&mut` or in a `Cell`.
#[derive(Clone, Debug)]
pub(crate) struct Inflow {
    pub argument: usize,
    pub slot: usize,
    pub sources: Sources,
}

/// A step's types with a region variable in each slot. Its rule says how those of the result follow from them.
pub(super) struct Signature<'a> {
    env: &'a Env,
    step: &'a Step,
    pub inputs: Vec<Ty>,
    predicates: Vec<Ty>,
    regions: Regions,
}

#[derive(Default)]
struct Regions {
    edges: Vec<Edge>,
    count: u32,
}

/// It leads from a region to one that it outlives, which is the way that loans travel.
struct Edge {
    from: usize,
    to: usize,
    is_certain: bool,
}

/// One lifetime of a type.
struct Slot {
    /// Where a token's colour has its loans.
    index: usize,
    region: usize,
    is_covariant: bool,
}

const STATIC: usize = 0;
/// A lifetime that normalising lost track of. It is tied to every other.
const UNKNOWN: usize = 1;

pub(super) fn source(argument: usize, slot: usize) -> Sources {
    1 << (argument * SLOTS + slot.min(SLOTS - 1))
}

fn node(life: Life) -> usize {
    match life {
        Life::Static => STATIC,
        Life::Var(index) => index as usize + 2,
        _ => UNKNOWN,
    }
}

impl Flow {
    pub fn of(env: &Env, step: &Step) -> Option<Flow> {
        if !step.inputs.iter().chain([&step.output]).any(Ty::has_slots) {
            return Some(Flow::default());
        }
        let rule = Rule::of(step);
        let mut regions = Regions::default();
        let inputs = step.inputs.iter().map(|input| regions.fresh(input)).collect();
        let mut signature = Signature { env, step, inputs, predicates: Vec::new(), regions };
        let output = (rule.result)(&mut signature)?;
        let Signature { inputs, predicates, mut regions, .. } = signature;
        let types: Vec<&Ty> = inputs.iter().chain([&output]).collect();
        regions.constrain(env, &types, &predicates);

        let arguments: Vec<&Ty> = inputs.iter().filter_map(argument_type).collect();
        let may = regions.spread(&arguments, |_| true);
        let must = regions.spread(&arguments, |edge| edge.is_certain);
        let is_vague =
            |term: &Ty| matches!(term.head(), Head::Opaque(_) | Head::Assoc(_) | Head::FnPtr | Head::Closure(_));
        let is_exact = types.iter().all(|ty| ty.slots().len() <= SLOTS && !ty.any(&is_vague));
        let mut flow = Flow { forever: may[STATIC], pins: may[STATIC] != 0, ..Flow::default() };
        for Slot { index, region, is_covariant } in slots_of(env, &output) {
            flow.pins |= !is_covariant && regions.may_be_static(region);
            if region != STATIC {
                flow.output[index] |= may[region];
            }
            if is_exact && is_covariant && region != STATIC && region != UNKNOWN {
                flow.must[index] |= must[region];
            }
        }
        if rule.can_store {
            flow.inflows = inflows(env, &arguments, &may);
        }
        Some(flow)
    }

    pub fn reaches_output(&self, sources: Sources) -> bool {
        self.output.iter().any(|slot| slot & sources != 0)
    }

    pub fn is_stored(&self, sources: Sources) -> bool {
        self.inflows.iter().any(|inflow| inflow.sources & sources != 0)
    }

    pub fn wants_forever(&self, argument: usize) -> bool {
        (0..SLOTS).any(|slot| self.forever & source(argument, slot) != 0)
    }
}

/// `may` has the sources of each region.
fn inflows(env: &Env, arguments: &[&Ty], may: &[Sources]) -> Vec<Inflow> {
    let mut inflows = Vec::new();
    for (argument, ty) in arguments.iter().enumerate() {
        for Slot { index, region, is_covariant } in slots_of(env, ty) {
            let sources = may[region] & !source(argument, index);
            if !is_covariant && region != STATIC && sources != 0 {
                inflows.push(Inflow { argument, slot: index, sources });
            }
        }
    }
    inflows
}

/// What is passed for an input: the input itself, or what a closure captures.
fn argument_type(input: &Ty) -> Option<&Ty> {
    if input.is_closure() { input.args().get(2) } else { Some(input) }
}

fn slots_of(env: &Env, ty: &Ty) -> Vec<Slot> {
    let mut slots = Vec::new();
    env.api.walk_variance(ty, true, &mut |term, is_covariant| {
        if let Some(life) = term.as_life().filter(|life| *life != Life::Bound) {
            slots.push(Slot { index: slots.len().min(SLOTS - 1), region: node(life), is_covariant });
        }
    });
    slots
}

/// The results that the table of rules has no room for.
impl Signature<'_> {
    /// A result that holds no loan of the inputs.
    pub fn fresh_result(&mut self) -> Ty {
        self.regions.fresh(&self.step.output)
    }

    pub fn call(&mut self) -> Option<Ty> {
        let Op::Call(id, args) = &self.step.op else { return None };
        let callable = self.env.api.callable(*id);
        let args: Vec<Ty> = args.iter().map(|arg| self.regions.fresh(arg)).collect();
        let ground = |scheme: &Ty| self.env.normalise(&scheme.apply(&args));
        let predicates = callable.generics.predicates.iter().map(|it| ground(it).unwrap_or_else(|| it.apply(&args)));
        self.predicates = predicates.chain(args.iter().filter(|arg| arg.is_closure()).cloned()).collect();
        self.inputs = callable.inputs.iter().map(ground).collect::<Option<_>>()?;
        ground(&callable.output)
    }

    /// The arc lends the token, so the step sees the reference.
    pub fn borrow(&mut self, mutability: Mutability) -> Ty {
        self.inputs[0] = self.inputs[0].reference_for(self.regions.fresh(&Ty::life(Life::Erased)), mutability);
        self.inputs[0].clone()
    }

    /// A reference that holds the loans of the one that is the input.
    pub fn reborrow(&self, referent: &Ty, mutability: Mutability) -> Ty {
        referent.reference_for(self.inputs[0].arg(0).clone(), mutability)
    }

    pub fn leak(&mut self) -> Option<Ty> {
        let (mutability, _) = self.step.output.as_reference()?;
        Some(self.inputs[0].reference_for(self.regions.fresh(&Ty::life(Life::Erased)), mutability))
    }

    pub fn field_of(&self, owner: &Ty) -> Option<Ty> {
        self.env.field_type(owner, self.step.field()?)
    }

    pub fn assign(&mut self) -> Ty {
        self.inputs[1] = self.inputs[0].referent().clone();
        Ty::unit()
    }

    pub fn pack(&mut self) -> Ty {
        if *self.step.output.head() == Head::Tuple {
            return Ty::tuple(self.inputs.clone());
        }
        let element = self.inputs[0].clone();
        self.inputs.fill(element.clone());
        self.step.output.with_args(vec![element, self.step.output.arg(1).clone()])
    }

    pub fn coerce(&mut self) -> Ty {
        let has_object = |ty: &Ty| ty.any(&|term| *term.head() == Head::Dyn);
        if has_object(&self.step.output) && !has_object(&self.inputs[0]) {
            let output = self.fresh_result();
            self.regions.flow(&self.inputs[0].slots(), &output.slots()[..1], true);
            return output;
        }
        let mut slots = self.inputs[0].slots().into_iter();
        self.step.output.map_slots(&mut |_| slots.next().unwrap_or(Life::Erased))
    }
}

impl Regions {
    fn fresh(&mut self, ty: &Ty) -> Ty {
        ty.map_slots(&mut |_| {
            self.count += 1;
            Life::Var(self.count - 1)
        })
    }

    fn constrain(&mut self, env: &Env, types: &[&Ty], predicates: &[Ty]) {
        types.iter().for_each(|ty| self.imply(ty));
        predicates.iter().for_each(|predicate| self.require(env, predicate));
        if types.iter().flat_map(|ty| ty.slots()).any(|life| node(life) == UNKNOWN) {
            let all: Vec<Life> = (0..self.count).map(Life::Var).collect();
            self.tie(&all, &[Life::Erased]);
        }
    }

    fn flow(&mut self, from: &[Life], to: &[Life], is_certain: bool) {
        for (from, to) in from.iter().flat_map(|from| to.iter().map(move |to| (node(*from), node(*to)))) {
            // `'static` outlives everything, and a guess must not demand it.
            if from != STATIC && from != to && (is_certain || to != STATIC) {
                self.edges.push(Edge { from, to, is_certain });
            }
        }
    }

    fn tie(&mut self, left: &[Life], right: &[Life]) {
        self.flow(left, right, false);
        self.flow(right, left, false);
    }

    /// The bounds that a well-formed type implies.
    fn imply(&mut self, ty: &Ty) {
        ty.walk(&mut |term| match term.head() {
            // A plain borrow does not impose this bound, so it is certain only where it is written as `'static`.
            Head::Ref(_) => {
                self.flow(&term.arg(1).slots(), &term.arg(0).slots(), term.arg(0).as_life() == Some(Life::Static))
            }
            Head::Adt(_) | Head::Dyn | Head::Opaque(_) => {
                for life in term.args().iter().filter(|arg| arg.as_life().is_some()) {
                    let outlived_by_all = life.as_life() == Some(Life::Static) && *term.head() != Head::Dyn;
                    self.flow(&term.slots(), &life.slots(), outlived_by_all);
                }
            }
            _ => {}
        });
    }

    fn require(&mut self, env: &Env, predicate: &Ty) {
        match predicate.head() {
            Head::Outlives => self.flow(&predicate.arg(0).slots(), &predicate.arg(1).slots(), true),
            Head::Closure(shape) => {
                let source = predicate.arg(if shape.result == ClosureResult::Captured { 2 } else { 0 });
                self.tie(&source.slots(), &predicate.arg(1).slots());
            }
            Head::Trait(_) if predicate.has_slots() => {
                let subject = predicate.arg(0);
                let own: Vec<Life> = match subject.head() {
                    Head::Closure(_) => subject.args()[..2].iter().flat_map(Ty::slots).collect(),
                    _ => subject.slots(),
                };
                let rest: Vec<Life> = predicate.args()[1..].iter().flat_map(Ty::slots).collect();
                // Which lifetime of an impl's header meets which is not worked out: any may meet any.
                self.tie(&own, &rest);
                // `for<'a> &'a T: Trait` usually holds only for a `T` that outlives every `'a`.
                let is_universal = subject.has_escaping_bound()
                    || (predicate.has_escaping_bound()
                        && predicate.as_trait().and_then(|id| env.api.lang.fn_kind(id)).is_none());
                if is_universal || rest.contains(&Life::Static) || env.truth(predicate) == Truth::IfStatic {
                    self.flow(&predicate.slots(), &[Life::Static], true);
                } else if own.contains(&Life::Static) {
                    self.flow(&rest, &[Life::Static], true);
                }
            }
            _ => {}
        }
    }

    /// For each region, the argument slots whose loans reach it.
    fn spread(&self, arguments: &[&Ty], is_followed: fn(&Edge) -> bool) -> Vec<Sources> {
        let mut sources = vec![0; self.count as usize + 2];
        for (argument, ty) in arguments.iter().enumerate() {
            ty.slots().into_iter().enumerate().for_each(|(slot, life)| sources[node(life)] |= source(argument, slot));
        }
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for Edge { from, to, .. } in self.edges.iter().filter(|edge| is_followed(edge)) {
                changed |= sources[*from] & !sources[*to] != 0;
                sources[*to] |= sources[*from];
            }
        }
        sources
    }

    fn may_be_static(&self, region: usize) -> bool {
        region == STATIC || self.edges.iter().any(|edge| edge.to == STATIC)
    }
}
