//! Which of the types that misbehave a parameter is offered, before any other.

use super::Env;
use crate::random::{Choose, Rng};
use crate::ty::Ty;

/// In the other cases a parameter is completed as usual, since plain data takes other paths through a library.
const OFFERED_IN_HUNDRED: u32 = 88;

impl Env {
    /// `bounds` are those that mention the parameter at `index`. The types need not meet them.
    pub(super) fn unruly_types(&self, index: usize, bounds: &[Ty], rng: &mut Rng) -> Vec<Ty> {
        let lang = &self.api.lang;
        if !rng.percent(OFFERED_IN_HUNDRED) {
            return Vec::new();
        }
        let element = rng.draw(&[(16, lang.unruly), (1, lang.unruly_aligned), (2, lang.unruly_zst)]).of(&[]);
        let is_own = |bound: &&Ty| bound.arg(0).as_param() == Some(index);
        let mut own_bounds = bounds.iter().filter(is_own).flat_map(|bound| self.api.elaborate(bound));
        let iterates = |bound: &Ty| bound.as_trait().is_some_and(|id| id == lang.iterator || id == lang.into_iterator);
        if !own_bounds.any(|bound| iterates(&bound)) {
            return [element].into_iter().chain(lang.unruly_arguments().map(|id| id.of(&[]))).collect();
        }
        let items = bounds.iter().filter(is_own).flat_map(Ty::bindings).filter(|(name, _)| &***name == "Item");
        let item = items.map(|(_, item)| item.erase()).find(Ty::is_ground).unwrap_or(element);
        vec![lang.unruly_iter.of(&[item])]
    }
}
