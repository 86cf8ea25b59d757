//! The pushdown coloured Petri net: a place for each ground type, and a transition for each ground step.
//!
//! The paper's three places for a type (own, frz, blk) are one place here, with the capability in the token.

mod access;
mod checks;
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
pub(crate) use checks::{CHECKING_RULES, can_be_inspected, exhaustions};
pub(crate) use config::{Capability, Colour, Config, Frames, MAX_DEPTH, SLOTS, Token, Var, loans_in};
pub(crate) use dot::dot;
pub(crate) use fire::{Firing, Move, gather};
pub(crate) use flow::Flow;
pub(crate) use rules::{END_BORROW, RULES, Rule, structural_steps};
pub(crate) use trace::Trace;

use crate::solve::{Env, Op, Step, token_type};
use crate::ty::{Mutability, Ty};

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

    /// A pop has none.
    pub fn step_of(&self, firing: &Firing) -> Option<&Step> {
        let Firing::Fire { transition, .. } = firing else { return None };
        Some(&self.transition(*transition).step)
    }

    pub fn rule_name(&self, firing: &Firing) -> &'static str {
        self.step_of(firing).map_or(END_BORROW, |step| Rule::of(step).name)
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
                is_reference: ty.is_reference(),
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
        let step = Step::on(Op::DropOwn, &self.place(place).ty, Ty::unit());
        self.add(env, &step).expect("a drop has one argument")
    }

    fn build(&mut self, env: &Env, step: &Step) -> Option<Transition> {
        // A closure is written where it is passed, so it is never a token.
        if step.inputs.len() > flow::MAX_ARGUMENTS || step.output.is_closure() {
            return None;
        }
        let flow = Flow::of(env, step)?;
        let mut arcs = Vec::new();
        for (position, input) in step.inputs.iter().enumerate() {
            let Some(ty) = token_type(input) else { continue };
            let place = self.add_place(env, ty);
            let outermost = flow::source(arcs.len(), 0);
            let is_kept = flow.is_stored(outermost) || flow.forever & outermost != 0;
            let mode = match (Rule::of(step).mode)(env, step, position) {
                Some(Mode::Reborrow(Mutability::Mut)) if is_kept => Mode::Move,
                Some(mode) => mode,
                None if self.place(place).is_copy => Mode::Read,
                None => Mode::Move,
            };
            let borrows = matches!(mode, Mode::Lend(_) | Mode::Reborrow(_));
            arcs.push(InputArc { place, mode, pushes: borrows && (is_kept || flow.reaches_output(outermost)) });
        }
        let makes_token = step.op == Op::Literal || !(step.output.is_unit() || step.output.is_prim("!"));
        let output = makes_token.then(|| self.add_place(env, &step.output));
        Some(Transition { step: step.clone(), arcs, output, flow })
    }
}
