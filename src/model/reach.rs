//! Which of a subject's callables a program can reach, and what keeps it from the others.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::walk::Walk;
use super::{Model, any_instance};
use crate::api::{CallableId, Exclusion, Origin};
use crate::case::{Case, Plan};
use crate::net::{MAX_DEPTH, Net};
use crate::random::seeded;
use crate::ty::Ty;

/// So many slices, or two passes over the callables, are cut to see what programs call.
const SAMPLED_SLICES: u64 = 500;
/// So many walks must miss a callable before it counts as out of reach.
const WALKS_TRIED: usize = 16;

/// One callable of the subject.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reach {
    pub path: String,
    /// Why no program calls it. `None` means that a trace to it was found.
    pub obstacle: Option<String>,
    /// Whether it is a safe, documented inherent method, supported or not.
    pub is_safe_inherent_method: bool,
}

impl Model {
    /// Every callable of the subject, by path.
    pub fn callables(&self) -> Vec<Reach> {
        let api = &self.env.api;
        let own: Vec<CallableId> =
            api.callable_ids().filter(|id| api.callable(*id).origin == Origin::Subject).collect();
        let reach = |id: &CallableId| {
            let callable = api.callable(*id);
            let is_off_limits = matches!(callable.excluded, Some(Exclusion::Unsafe | Exclusion::Hidden));
            Reach {
                path: callable.path.clone(),
                obstacle: self.obstacle(*id),
                is_safe_inherent_method: callable.is_inherent_method() && !is_off_limits,
            }
        };
        let mut callables: Vec<Reach> = own.par_iter().map(reach).collect();
        if own.iter().zip(&callables).any(|(id, it)| it.obstacle.is_some() && self.env.is_usable(*id)) {
            let called = self.called();
            callables.iter_mut().filter(|it| called.contains(&it.path)).for_each(|it| it.obstacle = None);
        }
        callables.sort_by(|left, right| left.path.cmp(&right.path));
        callables
    }

    /// Whether a pattern of a [`Filter`](super::Filter) matches any callable.
    pub fn has_match(&self, pattern: &str) -> bool {
        self.env.api.callables.iter().any(|callable| super::filter::matches(pattern, &callable.path))
    }

    /// The paths that the first few passes of slices call. A walk has values at hand that no search thinks of.
    fn called(&self) -> FxHashSet<String> {
        let paths = |number: u64| {
            let cases = self.slice(&Plan::new(0), number);
            cases.iter().flat_map(Case::callables).map(String::from).collect::<Vec<_>>()
        };
        (0..SAMPLED_SLICES.max(self.targets() as u64 / 2)).into_par_iter().flat_map_iter(paths).collect()
    }

    pub(super) fn obstacle(&self, id: CallableId) -> Option<String> {
        let (env, callable) = (&self.env, self.env.api.callable(id));
        if let Some(exclusion) = callable.excluded {
            return Some(exclusion.to_string());
        }
        if !self.filter.allows(callable) {
            return Some("left out by the filters".into());
        }
        if env.refuses_all_arguments(id) {
            return Some("its constants refuse all the generic arguments that were tried".into());
        }
        let net = &mut Net::new(u8::MAX, MAX_DEPTH as u8);
        let rng = &mut seeded(&[id.0.into()]);
        if env.is_usable(id) && (0..WALKS_TRIED).any(|_| Walk::new(self, net, rng).call(id)) {
            return None;
        }
        if any_instance(env, id, 4).is_some() {
            return Some("no order of borrows meets its lifetimes".into());
        }
        let describe = |ty: &Ty| env.api.describe(ty, &callable.generics);
        let unbound = vec![None; callable.generics.params.len()];
        let unchecked = (0..6).find_map(|_| env.instantiate(id, unbound.clone(), Some(&[]), &|_| true, rng));
        let missing = unchecked.as_ref().and_then(|step| step.needs().find(|ty| !env.can_produce(ty)));
        let bounds: Vec<String> = callable
            .generics
            .predicates
            .iter()
            .filter(|it| it.as_trait().is_some())
            .map(|it| format!("{}: {}", describe(it.arg(0)), describe(it)))
            .collect();
        Some(match missing {
            Some(ty) => format!("no producer of `{}`", describe(ty.peel())),
            None if unchecked.is_some() => "no producer of its arguments within the search depth".into(),
            None if bounds.is_empty() => "its types cannot be named or passed by value".into(),
            None => format!("no known types meet `{}`", bounds.join(", ")),
        })
    }
}
