//! Seeded walks, for traces that are longer than the graph holds. Most keep to the rules until their last step.

use std::collections::BTreeMap;

use super::state::State;
use super::step::Step;
use super::weights::{self, WALK_ENDS_FORBIDDEN, WALK_LAYERS, WALK_STEPS, WALK_STRAYS};
use crate::random::{Choose, Rng};

/// How many steps a walk draws before it gives up on finding one of the kind that it wants.
const DRAWS: usize = 12;

/// An edition and a shape.
pub(super) fn prelude(edition: u16, release: u32, rng: &mut Rng) -> Vec<Step> {
    let mut steps = vec![Step::Edition(edition)];
    let mut state = State::new().after(steps[0]);
    for _ in 0..rng.usize(WALK_LAYERS) {
        let mut choices = Vec::new();
        state.each_step(|step| {
            if matches!(step, Step::Wrap(_) | Step::WrapSlice(_)) && state.offers(step, release) {
                choices.push((weights::appeal(weights::length(&state, step)), step));
            }
        });
        if let Some(step) = rng.weighted(&choices) {
            state.fire(step);
            steps.push(step);
        }
    }
    steps
}

pub(super) fn walk(prelude: &[Step], release: u32, rng: &mut Rng) -> Vec<Step> {
    let (mut steps, mut state) = (prelude.to_vec(), State::new());
    prelude.iter().for_each(|step| state.fire(*step));
    state.has_begun = true;
    let (count, may_stray) = (rng.usize(WALK_STEPS), rng.percent(WALK_STRAYS));
    for position in 0..count {
        let wants_forbidden = position + 1 == count && rng.percent(WALK_ENDS_FORBIDDEN);
        let families = families(&state, release);
        let appeals: Vec<(u32, (u32, u8))> = families.keys().map(|family| (family.0, *family)).collect();
        for _ in 0..DRAWS {
            let family = rng.weighted(&appeals).expect("some step is always on offer");
            let step = rng.weighted(&families[&family]).expect("a family has members");
            let next = state.after(step);
            let is_forbidden = next.forbidden > state.forbidden;
            let is_wanted = if wants_forbidden { is_forbidden } else { may_stray || !is_forbidden };
            if is_wanted && (!next.is_dead_end || (matches!(step, Step::Leave(_)) && position + 3 > count)) {
                steps.push(step);
                state = next;
                break;
            }
        }
        if state.is_dead_end {
            break;
        }
    }
    steps
}

/// The steps on offer with their appeal, by family.
fn families(state: &State, release: u32) -> BTreeMap<(u32, u8), Vec<(u32, Step)>> {
    let mut families: BTreeMap<(u32, u8), Vec<(u32, Step)>> = BTreeMap::new();
    state.each_step(|step| {
        if state.offers(step, release) {
            families
                .entry(weights::family(step))
                .or_default()
                .push((weights::appeal(weights::length(state, step)), step));
        }
    });
    families
}
