//! What each step adds to the length of a trace. This is the hunt's one table of weights.
//!
//! The plainest member of each family counts 1, and each choice that departs from it adds to that. So the search takes
//! one unusual thing in many plain settings before it takes two. Walks prefer short steps in the same way.

use super::shape::{Layer, Spot, is_sized, pattern_end, reach};
use super::state::{Access, State, has_capability};
use super::step::{Act, Form, Head, Hold, Mode, Operand, Scope, Site, Step, Use};
use crate::lang::Mutability::Shared;

pub(super) const LONGEST_STEP: usize = 8;
/// An unusual choice out of many.
const RARE: usize = 2;
/// One error rejects a function, so what follows a forbidden firing tells little.
const AFTER_FORBIDDEN: usize = 2;

/// Out of every so many partitions, one is of walks, as long as the graph has edges left.
pub(super) const WALKS_ONE_IN: u64 = 7;
/// The steps of a walk after its shape.
pub(super) const WALK_STEPS: std::ops::Range<usize> = 4..12;
pub(super) const WALK_LAYERS: std::ops::Range<usize> = 1..5;
/// Walks of one shape share its helper functions.
pub(super) const WALKS_PER_SHAPE: usize = 32;
/// How many walks in a hundred may take a forbidden step before their last, and how many end in one.
pub(super) const WALK_STRAYS: u32 = 15;
pub(super) const WALK_ENDS_FORBIDDEN: u32 = 85;

pub(super) fn length(state: &State, step: Step) -> usize {
    let own = match step {
        Step::Edition(_) => RARE,
        Step::Wrap(layer) => wrapping(state, layer, layer > Layer::Option),
        Step::WrapSlice(pointer) => wrapping(state, Layer::Slice, false) + usize::from(pointer != Layer::Box),
        Step::Declare(_) => 2,
        Step::Act(act, spot) => acting(state, act, spot),
        Step::Store { .. } | Step::Else | Step::Await | Step::Close => 1,
        Step::Transfer { .. } | Step::Leave(_) => 2,
        Step::Open(site, spot) => opening(site) + shallowness(state, spot) + state.frames.len(),
        Step::Enter(Scope::Block | Scope::If(true) | Scope::Loop | Scope::Closure) => 2,
        Step::Enter(_) => 1 + RARE,
    };
    (own + idleness(state, step) + if state.forbidden > 0 { AFTER_FORBIDDEN } else { 0 }).min(LONGEST_STEP)
}

/// A trace counts longer where a part of it is unlikely to matter, since a shorter one has asked the same question.
fn idleness(state: &State, step: Step) -> usize {
    let (spot, access) = match step {
        Step::Act(Act::Move, spot) => (spot, Access::Move),
        Step::Act(Act::Destructure(_), spot) if spot.height > 0 => (spot, Access::Move),
        Step::Act(Act::Assign | Act::Refill | Act::Compound | Act::Replace, spot) => (spot, Access::Write),
        Step::Act(_, spot) | Step::Open(_, spot) => (spot, Access::Copy),
        Step::Declare(_) | Step::Enter(_) if !state.has_begun => return state.vars[0].layers.len().saturating_sub(1),
        _ => return 0,
    };
    let (ty, path) = state.layers(spot).split_at(spot.level());
    if state.has_begun {
        // The types alone refuse it, whatever came before.
        let is_refused = !has_capability(path, path.iter().any(|layer| layer.is_sequence()), access);
        return if is_refused { 1 + RARE } else { 0 };
    }
    // The first step should reach every layer.
    match step {
        Step::Open(Site::Guard(..) | Site::Body(..), _) => pattern_end(ty),
        Step::Open(..) => ty.len(),
        _ => ty.len() + path.len().saturating_sub(1),
    }
}

/// How much a walk likes a step, against others of its family.
pub(super) fn appeal(length: usize) -> u32 {
    1 << (LONGEST_STEP - length).div_ceil(2)
}

/// How much a walk likes each family of steps.
pub(super) fn family(step: Step) -> (u32, u8) {
    match step {
        Step::Act(Act::Lend(_) | Act::Bind(_) | Act::Capture(_), _) => (4, 0),
        Step::Act(..) => (9, 1),
        Step::Store { .. } | Step::Transfer { .. } => (5, 2),
        Step::Open(Site::Guard(..) | Site::Index(..), _) => (3, 3),
        Step::Open(..) => (3, 4),
        Step::Enter(_) => (3, 5),
        Step::Close | Step::Else | Step::Await => (5, 6),
        Step::Leave(_) => (1, 7),
        _ => (2, 8),
    }
}

fn wrapping(state: &State, layer: Layer, is_rare: bool) -> usize {
    let inner = &state.vars[0].layers;
    let is_deep = inner.iter().filter(|it| **it != Layer::Slice).count() >= 3;
    // Little can be done to what an enum or a cell hides.
    let hides = (layer.is_enum() || layer == Layer::Cell) && !inner.is_empty();
    1 + RARE * (usize::from(is_rare) + usize::from(is_deep)) + usize::from(hides)
}

fn acting(state: &State, act: Act, spot: Spot) -> usize {
    match act {
        Act::Assign | Act::Move | Act::Set | Act::Invoke | Act::Destructure(super::step::Part::Main) => 1,
        Act::Read => 1 + shallowness(state, spot),
        Act::Compound | Act::Replace | Act::Lend(_) => 2 + usize::from(spot.is_side && act != Act::Compound),
        Act::Refill | Act::Destructure(_) | Act::Bind(_) | Act::Capture(_) => 1 + RARE,
    }
}

/// A use of the innermost place meets the most layers.
fn shallowness(state: &State, spot: Spot) -> usize {
    let layers = &state.vars[usize::from(spot.var)].layers;
    let is_innermost = spot.level() == reach(layers) || !is_sized(&layers[..spot.level()]);
    usize::from(spot.is_side || !is_innermost)
}

fn opening(site: Site) -> usize {
    let mode = |mode: Mode| RARE * usize::from(mode != Mode::Ref(Shared));
    match site {
        Site::Guard(form, binding) => 1 + RARE * usize::from(form != Form::Fails) + mode(binding),
        Site::Index(Use::Borrow(Shared), _) | Site::Argument(Hold::Borrow(Shared)) => 1,
        Site::TwoPhase | Site::Operand(Operand::Assign) => 2,
        Site::Body(head, binding) => 2 + usize::from(head != Head::IfLet) + mode(binding),
        Site::TupleField(hold) | Site::StructField(hold) => 1 + RARE + usize::from(hold != Hold::Borrow(Shared)),
        Site::Index(..) | Site::Argument(_) | Site::Operand(_) | Site::Temporary(_) => 1 + RARE,
    }
}
