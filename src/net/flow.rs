//! E-Life: where loans go when a step fires, worked out once from the step's signature.
//!
//! *May* flows over-approximate, which keeps valid programs valid. *Must* flows under-approximate, for twins.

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

/// A step's types with a region variable in each slot.
struct Signature {
    inputs: Vec<Ty>,
    output: Ty,
    predicates: Vec<Ty>,
}

/// Edges lead from a region to those that it outlives, which is the way that loans travel.
#[derive(Default)]
struct Regions {
    edges: Vec<(usize, usize, bool)>,
    count: u32,
}

const STATIC: usize = 0;
/// A lifetime that normalising lost track of. It is tied to every other.
const UNKNOWN: usize = 1;

pub(crate) fn bit(argument: usize, slot: usize) -> Sources {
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
        let mut regions = Regions::default();
        let signature = regions.signature(env, step)?;
        let types = || signature.inputs.iter().chain([&signature.output]);
        types().for_each(|ty| regions.imply(ty));
        signature.predicates.iter().for_each(|predicate| regions.require(env, predicate));
        let arguments: Vec<&Ty> = signature.inputs.iter().filter_map(argument_type).collect();
        if types().any(|ty| ty.slots().into_iter().any(|life| node(life) == UNKNOWN)) {
            let all: Vec<Life> = (0..regions.count).map(Life::Var).collect();
            regions.tie(&all, &[Life::Erased]);
        }
        let (may, must) = (regions.spread(&arguments, false), regions.spread(&arguments, true));
        let is_vague =
            |term: &Ty| matches!(term.head(), Head::Opaque(_) | Head::Assoc(_) | Head::FnPtr | Head::Closure(_));
        let is_exact = types().all(|ty| ty.slots().len() <= SLOTS && !ty.any(&is_vague));

        let mut flow = Flow { forever: may[STATIC], pins: may[STATIC] != 0, ..Flow::default() };
        for (slot, (region, covariant)) in slots_of(env, &signature.output).into_iter().enumerate() {
            flow.output[slot.min(SLOTS - 1)] |= if region == STATIC { 0 } else { may[region] };
            flow.must[slot.min(SLOTS - 1)] |= if is_exact && covariant && region > UNKNOWN { must[region] } else { 0 };
            flow.pins |= !covariant && regions.may_be_static(region);
        }
        let can_write = matches!(step.op, Op::Call(..) | Op::Assign | Op::Pack);
        for (argument, ty) in arguments.iter().enumerate().filter(|_| can_write) {
            for (slot, (region, _)) in slots_of(env, ty).into_iter().enumerate().filter(|(_, it)| !it.1) {
                let sources = may[region] & !bit(argument, slot);
                if region != STATIC && sources != 0 {
                    flow.inflows.push(Inflow { argument, slot: slot.min(SLOTS - 1), sources });
                }
            }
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
        (0..SLOTS).any(|slot| self.forever & bit(argument, slot) != 0)
    }
}

/// What is passed for an input: the input itself, or what a closure captures.
pub(super) fn argument_type(input: &Ty) -> Option<&Ty> {
    if matches!(input.head(), Head::Closure(_)) { input.args().get(2) } else { Some(input) }
}

/// Each slot's region, and whether it is covariant.
fn slots_of(env: &Env, ty: &Ty) -> Vec<(usize, bool)> {
    let mut slots = Vec::new();
    env.api.walk_variance(ty, true, &mut |term, covariant| {
        slots.extend(term.as_life().filter(|life| *life != Life::Bound).map(|life| (node(life), covariant)));
    });
    slots
}

impl Regions {
    fn fresh(&mut self, ty: &Ty) -> Ty {
        ty.map_slots(&mut |_| {
            self.count += 1;
            Life::Var(self.count - 1)
        })
    }

    fn signature(&mut self, env: &Env, step: &Step) -> Option<Signature> {
        if let Op::Call(id, args) = &step.op {
            let callable = env.api.callable(*id);
            let args: Vec<Ty> = args.iter().map(|arg| self.fresh(arg)).collect();
            let ground = |scheme: &Ty| env.normalise(&scheme.apply(&args));
            let predicates =
                callable.generics.predicates.iter().map(|it| ground(it).unwrap_or_else(|| it.apply(&args)));
            let closures = args.iter().filter(|arg| matches!(arg.head(), Head::Closure(_))).cloned();
            let inputs = callable.inputs.iter().map(ground).collect::<Option<_>>()?;
            return Some(Signature {
                inputs,
                output: ground(&callable.output)?,
                predicates: predicates.chain(closures).collect(),
            });
        }
        let mut inputs: Vec<Ty> = step.inputs.iter().map(|input| self.fresh(input)).collect();
        let behind = |reference: &Ty, mutability: &Mutability, referent: &Ty| {
            referent.reference_for(reference.arg(0).clone(), *mutability)
        };
        let objects = |ty: &Ty| ty.any(&|term| *term.head() == Head::Dyn);
        let output = match &step.op {
            Op::Call(..) | Op::Literal | Op::DropOwn => self.fresh(&step.output),
            Op::Move | Op::DupCopy | Op::DupClone => inputs[0].clone(),
            Op::Borrow(mutability) => {
                inputs[0] = inputs[0].reference_for(self.fresh(&Ty::life(Life::Erased)), *mutability);
                inputs[0].clone()
            }
            Op::Leak => behind(&self.fresh(&step.output), &step.output.as_reference()?.0, &inputs[0]),
            Op::Reborrow(mutability) => behind(&inputs[0], mutability, inputs[0].arg(1)),
            Op::DerefCopy => inputs[0].arg(1).clone(),
            Op::ProjMove { variant, field } => env.field_type(&inputs[0], *variant, *field)?,
            Op::ProjRef { mutability, variant, field } => {
                behind(&inputs[0], mutability, &env.field_type(inputs[0].arg(1), *variant, *field)?)
            }
            Op::Assign => {
                inputs[1] = inputs[0].arg(1).clone();
                Ty::unit()
            }
            Op::Pack if *step.output.head() == Head::Tuple => Ty::tuple(inputs.clone()),
            Op::Pack => {
                inputs = vec![inputs[0].clone(); inputs.len()];
                step.output.with_args(vec![inputs[0].clone(), step.output.arg(1).clone()])
            }
            Op::Coerce if objects(&step.output) && !objects(&inputs[0]) => {
                let output = self.fresh(&step.output);
                self.flow(&inputs[0].slots(), &output.slots()[..1], true);
                output
            }
            Op::Coerce => {
                let mut slots = inputs[0].slots().into_iter();
                step.output.map_slots(&mut |_| slots.next().unwrap_or(Life::Erased))
            }
        };
        Some(Signature { inputs, output, predicates: Vec::new() })
    }

    fn flow(&mut self, from: &[Life], to: &[Life], is_certain: bool) {
        for (from, to) in from.iter().flat_map(|from| to.iter().map(move |to| (node(*from), node(*to)))) {
            // `'static` outlives everything, and a guess must not demand it.
            if from != STATIC && from != to && (is_certain || to != STATIC) {
                self.edges.push((from, to, is_certain));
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
    fn spread(&self, arguments: &[&Ty], only_certain: bool) -> Vec<Sources> {
        let mut sources = vec![0; self.count as usize + 2];
        for (argument, ty) in arguments.iter().enumerate() {
            ty.slots().into_iter().enumerate().for_each(|(slot, life)| sources[node(life)] |= bit(argument, slot));
        }
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (from, to, _) in self.edges.iter().filter(|edge| edge.2 || !only_certain) {
                changed |= sources[*from] & !sources[*to] != 0;
                sources[*to] |= sources[*from];
            }
        }
        sources
    }

    fn may_be_static(&self, region: usize) -> bool {
        region == STATIC || self.edges.iter().any(|(_, to, _)| *to == STATIC)
    }
}
