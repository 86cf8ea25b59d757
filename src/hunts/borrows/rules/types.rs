//! Rules that choose the edition and the types of variables.

use super::*;
use crate::case::{DEFAULT_EDITION, EDITION_2024_SINCE};
use crate::hunts::young;

const MAX_LAYERS: usize = 6;

pub(super) fn rules() -> Vec<Rule> {
    vec![
        edition(2018),
        edition(2024).since(EDITION_2024_SINCE),
        wrap(&[Layer::Mut]),
        wrap(&[Layer::Box]),
        wrap(&[Layer::Ref]),
        wrap(&[Layer::Tuple]),
        wrap(&[Layer::Array]),
        wrap(&[Layer::Option]).longer_by(lengths::hidden_layers),
        wrap(&[Layer::Result]).longer_by(lengths::hidden_layers).rare().weight(1),
        wrap(&[Layer::Pair]).rare().weight(1),
        wrap(&[Layer::Guarded]).rare().weight(1),
        wrap(&[Layer::Packed]).rare().weight(1),
        wrap(&[Layer::Cell]).longer_by(lengths::hidden_layers).rare().weight(1),
        wrap(&[Layer::Slice, Layer::Mut]).length(2).weight(1),
        wrap(&[Layer::Slice, Layer::Box]),
        wrap(&[Layer::Slice, Layer::Ref]).length(2).weight(1),
        // Another variable, which owns a value of the same type as some part of the first.
        rule("declare", |writer, _| writer.declare_owner())
            .flags(Flags::DECLARES)
            .operands(|state| (0..=state.shape().len() as u8).map(Operand::Type).collect())
            .guard(|state, ty| is_sized(&state.shape()[..ty.height()]))
            .effect(|state, ty| {
                state.declare(state.shape()[..ty.height()].into(), VarKind::Local);
            })
            .length(2)
            .longer_by(lengths::layers_inside_outermost)
            .weight(50),
    ]
}

fn edition(edition: u16) -> Rule {
    unwritten("declare")
        .flags(Flags::PRELUDE)
        .guard(|state, _| state.shape().is_empty() && state.edition == DEFAULT_EDITION && state.feature.is_none())
        .effect(move |state, _| state.edition = edition)
        .length(lengths::RARE)
}

/// Each is in the place of another edition, so that walks share it, and shrinking drops it.
pub(super) fn features() -> Vec<Rule> {
    let rule = |feature| {
        let needed = if young::features(DEFAULT_EDITION).any(|it| it == feature) { DEFAULT_EDITION } else { 2024 };
        edition(needed)
            .feature(feature)
            .effect(move |state, _| (state.edition, state.feature) = (needed, Some(feature)))
    };
    young::features(2024).map(rule).collect()
}

/// Puts layers around the first variable.
fn wrap(layers: &'static [Layer]) -> Rule {
    unwritten("declare")
        .properties(Properties { wraps: layers.into(), ..Properties::default() })
        .flags(Flags::PRELUDE)
        .guard(|state, _| state.shape().len() + layers.len() <= MAX_LAYERS)
        .effect(|state, _| state.vars[0].layers.extend_from_slice(layers))
        .longer_by(lengths::deep_type)
        .weight(2)
}
