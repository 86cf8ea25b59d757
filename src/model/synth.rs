//! The paper's Algorithms 2 and 3: a shortest closed program that reaches a goal.

use std::sync::Arc;

use super::walk::Walk;
use super::whole::{Bounds, BoundsError};
use super::{Model, any_instance, filter};
use crate::api::{CallableId, Origin, Reader};
use crate::case::{Case, DEFAULT_EDITION};
use crate::explore::{Graph, Growth, Limits};
use crate::net::{Config, Firing, MAX_DEPTH, Net, Trace};
use crate::program::{Script, Spelling};
use crate::random::seeded;
use crate::solve::Step;
use crate::ty::{Head, Ty};

/// A goal that is longer than this could nest deep enough to exhaust the stack.
const MAX_GOAL_LENGTH: usize = 400;
/// How many of the ways to make each type go into the searched net.
const RECIPES_PER_TYPE: usize = 6;
/// Of so many traces of the least length, the one with the shortest program is the witness.
const WITNESSES_COMPARED: usize = 200;

/// A program that reaches a goal.
#[non_exhaustive]
pub struct Witness {
    pub case: Case,
    /// False if the search met its limit on states, and a guided walk found the program.
    pub is_shortest: bool,
}

/// Why there is no witness.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SynthError {
    /// The goal is no type or callable of the subject.
    #[error(
        "`{0}` is no type or callable of this subject (a goal has at most {MAX_GOAL_LENGTH} characters); `loanshark api` lists the callables"
    )]
    UnknownGoal(String),
    #[error(transparent)]
    Bounds(#[from] BoundsError),
    /// The goal is understood, and something stops every trace to it.
    #[error("no witness: {0}")]
    NoWitness(String),
}

/// The shortest traces that end with one of the steps, or else why the search ended without one.
fn shortest_traces(net: &Net, last_steps: &[Step], limits: Limits) -> Result<Vec<Vec<Firing>>, Growth> {
    let mut graph = Graph::new(net, limits);
    loop {
        let found = graph.next_edges(usize::MAX, |_, edge| {
            let transition = net.transition(edge.step.transition?);
            last_steps.contains(&transition.step).then_some(edge)
        });
        let found = found.unwrap_or_default();
        if !found.is_empty() {
            let traces = found.into_iter().take(WITNESSES_COMPARED).map(|edge| graph.tree().trace(edge));
            return Ok(traces.map(|moves| net.firings(&moves)).collect());
        }
        match graph.grow() {
            Growth::Grew => {}
            end => return Err(end),
        }
    }
}

/// Whether a type fits a pattern in which `Unsupported` stands for anything.
pub(super) fn fits(pattern: &Ty, ty: &Ty) -> bool {
    matches!(pattern.head(), Head::Unsupported(_) | Head::Life(_))
        || (pattern.head() == ty.head()
            && pattern.args().len() == ty.args().len()
            && pattern.args().iter().zip(ty.args()).all(|(it, arg)| fits(it, arg)))
}

impl Model {
    /// `goal` is a type, in which `_` and missing arguments stand for anything, or the path of a callable.
    pub fn synthesise(&self, goal: &str, bounds: &Bounds) -> Result<Witness, SynthError> {
        let (last_steps, first_steps) = self.goal_steps(goal.trim())?;
        let all = [first_steps, last_steps.clone()].concat();
        let mut is_exhausted = false;
        for ways in [RECIPES_PER_TYPE, 1] {
            let mut net = Net::new(bounds.tokens, bounds.depth);
            let producers =
                |ty: &Ty| self.env.shortest_recipes(ty).iter().take(ways).flat_map(|it| it.to_vec()).collect();
            self.add_with_producers(&mut net, all.clone(), producers);
            self.bound_places(&mut net, bounds)?;
            match shortest_traces(&net, &last_steps, bounds.limits()) {
                Ok(traces) => {
                    let witnesses = traces.iter().map(|firings| self.closed_case(net.clone(), firings));
                    let size = |case: &Case| (case.statements(), case.body().len(), case.body().to_string());
                    let case = witnesses.min_by_key(size).expect("there is a trace");
                    return Ok(Witness { case, is_shortest: ways == RECIPES_PER_TYPE });
                }
                Err(end) => is_exhausted |= end == Growth::Complete,
            }
        }
        let walks = (0..16).filter_map(|attempt| {
            let mut net = Net::new(u8::MAX, MAX_DEPTH as u8);
            let rng = &mut seeded(&[attempt]);
            let mut walk = Walk::new(self, &mut net, rng);
            let firings = walk.take(&last_steps[0], None).then_some(walk.trace.firings)?;
            Some((net, firings))
        });
        let Some((net, firings)) = walks.min_by_key(|(_, firings)| firings.len()) else {
            return Err(SynthError::NoWitness("no order of borrows meets the lifetimes of its producers".into()));
        };
        if is_exhausted {
            return Err(SynthError::NoWitness(exceeded_bound(&net, &firings, bounds)));
        }
        Ok(Witness { case: self.closed_case(net, &firings), is_shortest: false })
    }

    fn closed_case(&self, mut net: Net, firings: &[Firing]) -> Case {
        let mut trace = Trace::replay(&net, firings);
        trace.close(&self.env, &mut net);
        let env = self.env.clone();
        let spelling = Spelling { annotates: true, ..Spelling::default() };
        Script { env, net: Arc::new(net), firings: trace.firings, seed: 0, spelling, observes: false }
            .case(DEFAULT_EDITION)
    }

    pub(super) fn parse_type(&self, text: &str) -> Option<Ty> {
        let written = syn::parse_str(Some(text).filter(|text| text.len() <= MAX_GOAL_LENGTH)?).ok()?;
        let ty = Reader::free_standing(&self.env.api, &written).erase();
        let is_unknown = |term: &Ty| {
            matches!(term.head(), Head::Shorthand(..)) || *term.head() == Head::Unsupported(Reader::UNKNOWN_PATH)
        };
        (!matches!(ty.head(), Head::Unsupported(_)) && !ty.any(&is_unknown)).then_some(ty)
    }

    /// The steps that reach the goal, and others that lead up to those.
    fn goal_steps(&self, goal: &str) -> Result<(Vec<Step>, Vec<Step>), SynthError> {
        let (env, api) = (&self.env, &self.env.api);
        if let Some(pattern) = self.parse_type(goal) {
            let types =
                if pattern.unsupported_part().is_none() { vec![pattern.clone()] } else { self.types_like(&pattern) };
            let ty = types.into_iter().filter(|ty| env.can_produce(ty)).min_by_key(|ty| (env.level(ty), ty.size()));
            let ty = ty.ok_or_else(|| SynthError::NoWitness(self.missing_producer(goal, &pattern)))?;
            let recipes = env.shortest_recipes(&ty);
            let split = recipes.iter().take(RECIPES_PER_TYPE).filter_map(|recipe| recipe.split_last());
            let (last, first): (Vec<&Step>, Vec<&[Step]>) = split.unzip();
            return Ok((last.into_iter().cloned().collect(), first.concat()));
        }
        let path = goal.trim_start_matches("fn ").trim_end_matches("()");
        let is_named = |id: &CallableId| {
            let callable = api.callable(*id);
            callable.origin == Origin::Subject
                && path.ends_with(&*callable.name)
                && filter::matches(path, &callable.path)
        };
        let named: Vec<CallableId> = api.callable_ids().filter(is_named).collect();
        let first = *named.first().ok_or_else(|| SynthError::UnknownGoal(goal.chars().take(80).collect()))?;
        let usable = named.iter().filter(|id| env.is_usable(**id));
        let steps: Vec<Step> = usable.filter_map(|id| any_instance(env, *id, 16)).take(RECIPES_PER_TYPE).collect();
        if steps.is_empty() {
            return Err(SynthError::NoWitness(format!(
                "{}: {}",
                api.callable(first).path,
                self.obstacle(first).unwrap_or_default()
            )));
        }
        Ok((steps, Vec::new()))
    }

    /// The callables whose result mentions the pattern's type constructor.
    fn makers<'a>(&'a self, pattern: &'a Ty) -> impl Iterator<Item = CallableId> + 'a {
        let api = &self.env.api;
        api.callable_ids().filter(|id| api.callable(*id).output.any(&|term| term.head() == pattern.peel().head()))
    }

    fn types_like(&self, pattern: &Ty) -> Vec<Ty> {
        let filled =
            |with: Ty| pattern.rewrite(&mut |term| matches!(term.head(), Head::Unsupported(_)).then(|| with.clone()));
        let mut types = vec![filled(Ty::prim("u8"))];
        for step in self
            .makers(pattern)
            .filter(|id| self.env.is_usable(*id))
            .take(60)
            .filter_map(|id| any_instance(&self.env, id, 3))
        {
            step.output.walk(&mut |term| types.extend(fits(pattern, term).then(|| term.clone())));
        }
        // A type where a constant belongs would still unify.
        let has_constants = |term: &Ty| {
            term.as_adt().is_some_and(|id| {
                self.env.api.def(id).generics.params.iter().any(|it| matches!(it.kind, crate::api::ParamKind::Const(_)))
            })
        };
        types
            .drain(usize::from(pattern.any(&has_constants) || pattern.any(&|term| *term.head() == Head::Array))..)
            .collect()
    }

    fn missing_producer(&self, goal: &str, pattern: &Ty) -> String {
        let blocked = self
            .makers(pattern)
            .take(8)
            .filter_map(|id| Some(format!("{}: {}", self.env.api.callable(id).path, self.obstacle(id)?)));
        match blocked.take(3).collect::<Vec<_>>() {
            reasons if reasons.is_empty() => format!("no callable is a producer of `{goal}`"),
            reasons => format!("no producer of `{goal}` can be called ({})", reasons.join("; ")),
        }
    }
}

/// Says which bound a trace that was found without bounds goes past.
fn exceeded_bound(net: &Net, firings: &[Firing], bounds: &Bounds) -> String {
    let (mut config, mut depth, mut tokens) = (Config::default(), 0, 0);
    for firing in firings {
        config = net.replay(firing, &config).expect("the walk took this move");
        depth = depth.max(config.depth);
        tokens =
            config.tokens.chunk_by(|left, right| left.place == right.place).map(<[_]>::len).fold(tokens, usize::max);
    }
    if depth > bounds.depth {
        format!("the bound on the borrow stack stopped it; a witness exists with --depth {depth}")
    } else if tokens > bounds.tokens.into() {
        format!("the bound on tokens stopped it; a witness exists with --tokens {tokens}")
    } else {
        "the bound on a single place stopped it; raise or remove --place".into()
    }
}
