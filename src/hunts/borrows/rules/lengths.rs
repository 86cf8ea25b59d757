//! What a step adds to its rule's length where it is unlikely to matter, since a shorter trace asks the same question.
//!
//! The plainest rule of each family has length 1, and each choice that departs from it adds to that. So the search
//! takes one unusual thing in many plain settings before it takes two.

use super::*;

pub const LONGEST_STEP: usize = 8;
/// For an unusual choice out of many.
pub(super) const RARE: usize = 2;
/// One error rejects a function, so what follows a forbidden step tells little.
const AFTER_FORBIDDEN: usize = 2;
/// The types alone refuse the step, whatever came before.
const REFUSED: usize = 3;

pub fn extra_length(state: &State, step: Step) -> usize {
    let own: usize = step.rule().properties.penalties.iter().map(|penalty| penalty(state, step.operand)).sum();
    if state.forbidden_steps > 0 { own + AFTER_FORBIDDEN } else { own }
}

/// The first step should reach every layer.
fn if_first(state: &State, unreached: usize) -> usize {
    if state.has_begun { 0 } else { unreached }
}

/// For a statement, that is all but the outermost layer of its path.
pub(super) fn unreached_layers(state: &State, operand: Operand) -> usize {
    let place = operand.place();
    if_first(state, place.height() + state.path(place).len().saturating_sub(1))
}

pub(super) fn layers_inside_place(state: &State, operand: Operand) -> usize {
    if_first(state, operand.place().height())
}

pub(super) fn layers_inside_binding(state: &State, operand: Operand) -> usize {
    if_first(state, split_at_binding(state.ty(operand.place())).0.len())
}

pub(super) fn layers_inside_outermost(state: &State, _: Operand) -> usize {
    if_first(state, state.shape().len().saturating_sub(1))
}

pub(super) fn refused_write(state: &State, operand: Operand) -> usize {
    refused(state, operand, Access::Write)
}

pub(super) fn refused_move(state: &State, operand: Operand) -> usize {
    refused(state, operand, Access::Move)
}

fn refused(state: &State, operand: Operand, access: Access) -> usize {
    let path = state.path(operand.place());
    if state.has_begun && !types_permit(path, has_sequence(path), access) { REFUSED } else { 0 }
}

/// A use of the innermost place meets the most layers.
pub(super) fn not_innermost(state: &State, operand: Operand) -> usize {
    let place = operand.place();
    let is_innermost = place.height() == lowest_nameable(state.layers(place)) || !is_sized(state.ty(place));
    usize::from(place.is_side || !is_innermost)
}

pub(super) fn on_a_side(_: &State, operand: Operand) -> usize {
    usize::from(operand.place().is_side)
}

pub(super) fn open_frames(state: &State, _: Operand) -> usize {
    state.frames.len()
}

pub(super) fn deep_type(state: &State, _: Operand) -> usize {
    let depth = state.shape().iter().filter(|layer| **layer != Layer::Slice).count();
    if depth >= 3 { RARE } else { 0 }
}

/// Little can be done to the layers that an enum or a cell hides.
pub(super) fn hidden_layers(state: &State, _: Operand) -> usize {
    usize::from(!state.shape().is_empty())
}
