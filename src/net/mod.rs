//! The pushdown coloured Petri net: a place for each ground type, and a transition for each ground step.
//!
//! The paper's three places for a type (own, frz, blk) are one place here, with the capability in the token.

mod access;
mod config;
mod dot;
mod fire;
mod flow;
mod rules;
mod space;
#[cfg(test)]
mod tests;
mod trace;

use std::sync::Arc;

use rustc_hash::FxHashMap;

pub(crate) use access::{Access, Way};
pub(crate) use config::{Capability, Colour, Config, Frames, MAX_DEPTH, SLOTS, Token, Var};
pub(crate) use dot::dot;
pub(crate) use fire::{Firing, Move, gather};
pub(crate) use flow::Flow;
pub(crate) use rules::{rule_name, structural_steps};
pub(crate) use trace::Trace;

use crate::solve::{Env, Op, Step};
use crate::ty::{Capture, Head, Mutability, Ty};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct PlaceId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct TransitionId(pub u32);

#[derive(Clone)]
pub(crate) struct Net {
    pub places: Vec<Place>,
    pub transitions: Vec<Arc<Transition>>,
    /// The transitions without an input arc.
    sources: Vec<TransitionId>,
    max_depth: u8,
    default_capacity: u8,
    place_ids: FxHashMap<Ty, PlaceId>,
    transition_ids: FxHashMap<Step, Option<TransitionId>>,
}

#[derive(Clone)]
pub(crate) struct Place {
    pub ty: Ty,
    /// The most tokens that it holds.
    pub capacity: u8,
    pub is_copy: bool,
    pub is_reference: bool,
    slots: u8,
    /// The transitions whose first arc starts here.
    consumers: Vec<TransitionId>,
}

pub(crate) struct Transition {
    pub step: Step,
    pub arcs: Vec<InputArc>,
    /// A unit result makes no token.
    pub output: Option<PlaceId>,
    pub flow: Flow,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct InputArc {
    pub place: PlaceId,
    pub mode: Mode,
    /// Whether the loan that it takes outlasts the step, and so pushes a frame.
    pub pushes: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    /// Consumes an owned token.
    Move,
    /// Reads an owned or frozen token.
    Read,
    /// Borrows the value.
    Lend(Mutability),
    /// Borrows what a `&mut` points to. The reference lives on.
    Reborrow(Mutability),
}

impl Mode {
    pub fn needs_ownership(self) -> bool {
        matches!(self, Mode::Move | Mode::Lend(Mutability::Mut) | Mode::Reborrow(Mutability::Mut))
    }
}

impl Net {
    pub fn new(capacity: u8, max_depth: u8) -> Net {
        Net {
            places: Vec::new(),
            transitions: Vec::new(),
            sources: Vec::new(),
            max_depth: max_depth.min(MAX_DEPTH as u8),
            default_capacity: capacity,
            place_ids: FxHashMap::default(),
            transition_ids: FxHashMap::default(),
        }
    }

    pub fn place(&self, id: PlaceId) -> &Place {
        &self.places[id.0 as usize]
    }

    pub fn transition(&self, id: TransitionId) -> &Transition {
        &self.transitions[id.0 as usize]
    }

    pub fn find_place(&self, ty: &Ty) -> Option<PlaceId> {
        self.place_ids.get(ty).copied()
    }

    fn add_place(&mut self, env: &Env, ty: &Ty) -> PlaceId {
        *self.place_ids.entry(ty.clone()).or_insert_with(|| {
            self.places.push(Place {
                ty: ty.clone(),
                capacity: self.default_capacity,
                is_copy: env.is_copy(ty),
                is_reference: ty.as_reference().is_some(),
                slots: ty.slots().len().min(SLOTS) as u8,
                consumers: Vec::new(),
            });
            PlaceId(self.places.len() as u32 - 1)
        })
    }

    /// The transition for a step, which is added if it is new. A step with too many arguments has none.
    pub fn add(&mut self, env: &Env, step: &Step) -> Option<TransitionId> {
        if let Some(known) = self.transition_ids.get(step) {
            return *known;
        }
        let id = self.build(env, step).map(|transition| {
            let id = TransitionId(self.transitions.len() as u32);
            match transition.arcs.first() {
                Some(arc) => self.places[arc.place.0 as usize].consumers.push(id),
                None => self.sources.push(id),
            }
            self.transitions.push(Arc::new(transition));
            id
        });
        self.transition_ids.insert(step.clone(), id);
        id
    }

    /// Rule 3' for a place.
    pub fn add_drop(&mut self, env: &Env, place: PlaceId) -> TransitionId {
        let step = Step::new(Op::DropOwn, std::slice::from_ref(&self.place(place).ty), Ty::unit());
        self.add(env, &step).expect("a drop has one argument")
    }

    fn build(&mut self, env: &Env, step: &Step) -> Option<Transition> {
        // A closure is written where it is passed, so it is never a token.
        if step.inputs.len() > flow::MAX_ARGUMENTS || matches!(step.output.head(), Head::Closure(_)) {
            return None;
        }
        let flow = Flow::of(env, step)?;
        let passed = (0..step.inputs.len()).filter(|index| flow::argument_type(&step.inputs[*index]).is_some());
        let mut arcs = Vec::new();
        for (argument, (index, ty)) in passed.zip(step.needs()).enumerate() {
            let place = self.add_place(env, ty);
            let outer = flow::bit(argument, 0);
            let is_kept = flow.is_stored(outer) || flow.forever & outer != 0;
            let mode = match mode(env, step, index, self.place(place).is_copy) {
                Mode::Reborrow(Mutability::Mut) if is_kept => Mode::Move,
                mode => mode,
            };
            let borrows = matches!(mode, Mode::Lend(_) | Mode::Reborrow(_));
            let outlasts = is_kept || flow.reaches_output(outer) || matches!(step.op, Op::Borrow(_));
            arcs.push(InputArc { place, mode, pushes: borrows && outlasts });
        }
        let makes_token = !step.output.is_unit() || matches!(step.op, Op::Literal);
        let output = (makes_token && !step.output.is_prim("!")).then(|| self.add_place(env, &step.output));
        Some(Transition { step: step.clone(), arcs, output, flow })
    }
}

fn mode(env: &Env, step: &Step, index: usize, is_copy: bool) -> Mode {
    let is_mut = |ty: &Ty| *ty.head() == Head::Ref(Mutability::Mut);
    let input = &step.inputs[index];
    match (&step.op, input.head()) {
        (_, Head::Closure(shape)) if shape.capture == Capture::ByRef => Mode::Lend(Mutability::Shared),
        (_, Head::Closure(shape)) if shape.capture == Capture::ByMut => Mode::Lend(Mutability::Mut),
        (Op::Move | Op::DropOwn, _) => Mode::Move,
        (Op::DupClone | Op::DerefCopy, _) => Mode::Read,
        (Op::Borrow(mutability), _) => Mode::Lend(*mutability),
        (Op::Reborrow(mutability) | Op::ProjRef { mutability, .. }, _) if is_mut(input) => Mode::Reborrow(*mutability),
        (Op::Coerce | Op::Assign, _) if is_mut(input) && index == 0 => Mode::Reborrow(Mutability::Mut),
        // A `&mut` that is given to a `&mut` parameter lives on. Given to a `T` parameter, it is gone.
        (Op::Call(id, _), _) if is_mut(&env.api.callable(*id).inputs[index]) => Mode::Reborrow(Mutability::Mut),
        _ if is_copy => Mode::Read,
        _ => Mode::Move,
    }
}
