//! The whole net of a subject, under bounds.

use super::{Model, any_instance};
use crate::explore::{Graph, Growth, Limits};
use crate::net::{Config, MAX_DEPTH, Net, dot, structural_steps};
use crate::solve::{Op, Step};
use crate::ty::Ty;

/// Structural rules make places that have rules of their own. This many layers are added.
const RULE_LAYERS: usize = 2;

/// The limits of a search.
#[derive(Clone, Debug)]
pub struct Bounds {
    pub(super) tokens: u8,
    pub(super) depth: u8,
    places: Vec<(String, u8)>,
    pub(super) states: u64,
    pub(super) bytes: u64,
    pub(super) jobs: usize,
}

/// A bound was given for a place that the net does not have.
#[derive(Debug, thiserror::Error)]
#[error("the net has no place of type `{0}`; `explore --dot` shows those that it has")]
pub struct BoundsError(String);

/// What a search found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Exploration {
    pub states: u64,
    pub edges: u64,
    /// Whether every state within the bounds on tokens and depth was visited.
    pub complete: bool,
}

/// One instantiation of every reachable callable, the producers that those need, and the structural rules.
pub struct WholeNet<'a> {
    model: &'a Model,
    net: Net,
    limits: Limits,
}

impl Default for Bounds {
    fn default() -> Bounds {
        Bounds { tokens: 2, depth: 3, places: Vec::new(), states: 1_000_000, bytes: 4 << 30, jobs: 1 }
    }
}

impl Bounds {
    /// The deepest borrow stack that can be asked for.
    pub const MAX_DEPTH: u8 = MAX_DEPTH as u8;

    /// The most tokens in any one place.
    pub fn tokens(self, tokens: u8) -> Bounds {
        Bounds { tokens, ..self }
    }

    /// The most tokens in the place of one type, written as in Rust.
    pub fn place(mut self, ty: &str, tokens: u8) -> Bounds {
        self.places.push((ty.into(), tokens));
        self
    }

    /// The most loans at one time.
    pub fn depth(self, depth: u8) -> Bounds {
        Bounds { depth, ..self }
    }

    pub fn max_states(self, states: u64) -> Bounds {
        Bounds { states, ..self }
    }

    pub fn max_bytes(self, bytes: u64) -> Bounds {
        Bounds { bytes, ..self }
    }

    pub fn jobs(self, jobs: usize) -> Bounds {
        Bounds { jobs, ..self }
    }

    pub(super) fn limits(&self) -> Limits {
        Limits { states: self.states, bytes: self.bytes, jobs: self.jobs }
    }
}

impl Model {
    pub fn net(&self, bounds: &Bounds) -> Result<WholeNet<'_>, BoundsError> {
        Ok(WholeNet { model: self, net: self.whole_net(bounds)?, limits: bounds.limits() })
    }

    pub(crate) fn whole_net(&self, bounds: &Bounds) -> Result<Net, BoundsError> {
        let env = &self.env;
        let mut net = Net::new(bounds.tokens, bounds.depth);
        let calls = self.main_targets.iter().chain(&self.other_targets).filter_map(|id| any_instance(env, *id, 4));
        self.add_with_producers(&mut net, calls.collect(), |ty| {
            env.recipe(ty).map_or(Vec::new(), |recipe| recipe.to_vec())
        });
        let mut done = 0;
        for _ in 0..RULE_LAYERS {
            let layer: Vec<Ty> = net.places[done..].iter().map(|place| place.ty.clone()).collect();
            done = net.places.len();
            for step in layer.iter().flat_map(|ty| structural_steps(env, ty)) {
                net.add(env, &step);
            }
        }
        self.bound_places(&mut net, bounds)?;
        Ok(net)
    }

    /// Adds steps, and then whatever `producers` offers for each place that is new.
    pub(super) fn add_with_producers(&self, net: &mut Net, mut steps: Vec<Step>, producers: impl Fn(&Ty) -> Vec<Step>) {
        let mut supplied = rustc_hash::FxHashSet::default();
        let mut next = 0;
        while let Some(step) = steps.get(next).cloned() {
            next += 1;
            net.add(&self.env, &step);
            // A recipe takes a field from the call before it. Any other source could be the wrong variant.
            if !matches!(step.op, Op::ProjMove(_)) {
                steps.extend(step.needs().filter(|ty| supplied.insert((*ty).clone())).flat_map(&producers));
            }
        }
    }

    pub(super) fn bound_places(&self, net: &mut Net, bounds: &Bounds) -> Result<(), BoundsError> {
        for (text, tokens) in &bounds.places {
            let pattern = self.parse_type(text).ok_or_else(|| BoundsError(text.clone()))?;
            let mut places = net.places.iter_mut().filter(|place| super::synth::fits(&pattern, &place.ty)).peekable();
            places.peek().ok_or_else(|| BoundsError(text.clone()))?;
            places.for_each(|place| place.capacity = *tokens);
        }
        Ok(())
    }
}

impl WholeNet<'_> {
    pub fn places(&self) -> usize {
        self.net.places.len()
    }

    pub fn transitions(&self) -> usize {
        self.net.transitions.len()
    }

    /// Searches the canonical reachability graph. The counts are the same for any number of jobs.
    pub fn explore(&self) -> Exploration {
        let mut graph = Graph::new(&self.net, self.limits);
        let complete = graph.grow_to_the_end() == Growth::Complete;
        Exploration { states: graph.tree().state_count() as u64, edges: graph.edge_count(), complete }
    }

    /// Two Graphviz graphs: the net, and the first 200 states of its reachability graph.
    pub fn dot(&self) -> String {
        dot(&self.model.env.api, &self.net)
    }

    /// Visits the canonical form of each successor of a state, for searching by other means. The start is `[]`.
    pub fn successors(&self, state: &[u8], mut visit: impl FnMut(&[u8])) {
        thread_local! {
            static BUFFERS: std::cell::Cell<(Config, Config, Vec<u8>)> = Default::default();
        }
        let (mut current, mut next, mut form) = BUFFERS.take();
        current.decode(state);
        self.net.successors(&current, &mut next, &mut |_, next| {
            form.clear();
            next.encode(&mut form);
            visit(if form == [0] { &[] } else { &form });
        });
        BUFFERS.set((current, next, form));
    }
}
