//! The `signatures` hunt: does the compiler let a guard on types or lifetimes be skipped?
//!
//! A route leads to a goal that no sound program can reach, through declarations that each assume something. It gives
//! two programs: an honest one, which must compile, and the same without the fact that made it honest.

mod carriers;
mod choices;
mod containers;
mod draft;
mod forms;
mod goals;
mod objects;
mod reach;
mod route;
#[cfg(test)]
mod tests;

use std::sync::{Arc, RwLock};

use super::{Derivation, Partitions};
use crate::explore::Graph;
use crate::lang::{Block, Item, Program, UNIT};
use crate::model::Plan;
use crate::program::{Case, DEFAULT_EDITION, Expectation};
use crate::random::{Choose, Rng, seeded};
use choices::{Choice, MOST_EDGES, ROUTES_PER_PARTITION, WALK_LENGTHS, WALKS_ONE_IN};
use draft::Draft;
use route::{Net, Route};

pub(super) struct Signatures {
    seed: u64,
    release: u32,
    agenda: RwLock<Agenda>,
}

/// The graph's edges in partitions, each with the length up to which all routes are in it or before it.
struct Agenda {
    graph: Graph<Net>,
    partitions: Vec<(Vec<u32>, u32)>,
    length: usize,
    is_complete: bool,
}

/// One of a route's two programs.
struct Side {
    route: Route,
    is_honest: bool,
}

impl Signatures {
    pub fn new(plan: &Plan) -> Signatures {
        let release = plan.oldest_release.max(plan.newest_release);
        let graph = Graph::new(Net { release }, MOST_EDGES);
        let agenda = Agenda { graph, partitions: Vec::new(), length: 0, is_complete: false };
        Signatures { seed: plan.seed, release, agenda: RwLock::new(agenda) }
    }

    /// Reads the agenda at the last partition up to this number that is not of walks.
    fn read<T>(&self, number: u64, read: impl Fn(&Agenda, usize) -> T) -> T {
        let position = (number - (number + 1) / WALKS_ONE_IN) as usize;
        let is_short = |agenda: &Agenda| agenda.partitions.len() <= position && !agenda.is_complete;
        if is_short(&self.agenda.read().expect("not poisoned")) {
            let mut agenda = self.agenda.write().expect("not poisoned");
            while is_short(&agenda) {
                agenda.grow(self.seed);
            }
        }
        read(&self.agenda.read().expect("not poisoned"), position)
    }
}

impl Agenda {
    /// Within a level, the seed and the weights order the routes, so that likelier ones come sooner.
    fn grow(&mut self, seed: u64) {
        self.is_complete = !self.graph.grow(rayon::current_num_threads());
        let Some(level) = self.graph.level(self.length + 1) else { return };
        let mut edges: Vec<u32> = level.map(|edge| edge as u32).collect();
        edges.sort_by_cached_key(|edge| {
            let weight: u64 = self.graph.trace(*edge as usize).iter().map(|it| u64::from(it.weight())).product();
            seeded(&[seed, (*edge).into()]).u64(..) / weight
        });
        let done = self.length as u32;
        self.partitions.extend(edges.chunks(ROUTES_PER_PARTITION).map(|edges| (edges.to_vec(), done)));
        self.length += 1;
        self.partitions.last_mut().expect("a level has edges").1 = done + 1;
    }
}

fn walk(release: u32, rng: &mut Rng) -> Route {
    let (mut route, length) = (Route::default(), rng.usize(WALK_LENGTHS));
    let all: Vec<(u32, Choice)> =
        Choice::all().filter(|it| it.since() <= release).map(|it| (it.weight(), it)).collect();
    let offered = |route: &Route| all.iter().copied().filter(|(_, it)| route.offers(*it)).collect::<Vec<_>>();
    while route.0.len() < length {
        // Choices come in order, so the earliest of several draws leaves room for the rest.
        let open = offered(&route);
        let draws = if route.0.is_empty() { 1 } else { length - route.0.len() };
        let drawn: Vec<Choice> = (0..draws).filter_map(|_| rng.weighted(&open)).collect();
        let Some(earliest) = drawn.iter().min() else { break };
        route = route.then(*drawn.iter().find(|it| it.is_like(*earliest)).expect("it is among them"));
    }
    route
}

/// The items of a valid program with a hard signature, among them a function that runs it, and the sibling that it is.
pub(super) fn honest_items(release: u32, rng: &mut Rng) -> (Vec<Item>, Case) {
    let route = walk(release, rng);
    let (mut items, main) = Draft::write(&route, true, true);
    items.push(Item::function("run", crate::lang::NO_PARAMS, UNIT, main));
    (items, case(route, true))
}

impl Partitions for Signatures {
    fn cases(&self, number: u64) -> Vec<Case> {
        let routes_at = |agenda: &Agenda, position: usize| {
            let (edges, _) = agenda.partitions.get(position)?;
            Some(edges.iter().map(|edge| Route(agenda.graph.trace(*edge as usize))).collect::<Vec<_>>())
        };
        let (is_walk, rng) = ((number + 1).is_multiple_of(WALKS_ONE_IN), &mut seeded(&[self.seed, number]));
        let routes = if is_walk { None } else { self.read(number, routes_at) };
        let routes = routes.unwrap_or_else(|| (0..ROUTES_PER_PARTITION).map(|_| walk(self.release, rng)).collect());
        routes.into_iter().flat_map(|route| [false, true].map(|is_honest| case(route.clone(), is_honest))).collect()
    }

    fn exhausts(&self, number: u64) -> Option<u32> {
        let length =
            self.read(number, |it, position| it.partitions.get(position).or(it.partitions.last()).map(|it| it.1));
        length.filter(|length| *length > 0)
    }
}

fn case(route: Route, is_honest: bool) -> Case {
    let expectation = if is_honest { Expectation::Accept } else { Expectation::Unsound(route.start().0.fault()) };
    Case::apart(expectation, Arc::new(Side { route, is_honest }))
}

impl Side {
    fn written(&self, has_main: bool) -> Program {
        let (items, main) = Draft::write(&self.route, self.is_honest, has_main);
        Program { edition: DEFAULT_EDITION, items: items.into(), main: if has_main { main } else { Block::default() } }
    }
}

/// `HigherRankedFn` as `higher ranked fn`.
fn words(name: &str) -> String {
    let spaced = name.chars().flat_map(|it| [Some(' ').filter(|_| it.is_uppercase()), Some(it.to_ascii_lowercase())]);
    spaced.flatten().skip(1).collect()
}

impl Derivation for Side {
    fn program(&self) -> Program {
        self.written(false)
    }

    fn rules(&self) -> Vec<&'static str> {
        [self.route.start().0.name()].into_iter().chain(self.route.0.iter().map(|choice| choice.name())).collect()
    }

    fn smaller(&self) -> Vec<Case> {
        let mut routes = self.route.smaller();
        routes.retain(|route| route.oldest_release() <= self.route.oldest_release());
        routes.into_iter().map(|route| case(route, self.is_honest)).collect()
    }

    fn cause(&self) -> Option<String> {
        let mechanisms: Vec<String> = self.route.mechanisms().into_iter().map(words).collect();
        Some(format!("{} by {}", words(self.route.start().0.name()), mechanisms.join(", ")))
    }

    fn proofs(&self) -> Vec<Program> {
        vec![self.written(true)]
    }

    fn oldest_release(&self) -> u32 {
        self.route.oldest_release()
    }
}
