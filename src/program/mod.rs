//! Closed traces as Rust programs, each with the verdict that it must get.

mod case;
mod drops;
mod emit;
mod history;
mod items;
mod literal;
mod route;
mod spelling;
mod step;
mod twin;

use std::sync::Arc;

pub use case::{Case, Expectation, Prediction};
pub(crate) use spelling::{DEFAULT_EDITION, Spelling};

use crate::api::Origin;
use crate::lang::{Block, print_statements};
use crate::net::{Firing, Net};
use crate::random::Rng;
use crate::solve::Env;
use case::Source;
use emit::Emitter;
use history::History;

/// A closed trace, with all that it takes to print it.
#[derive(Clone)]
pub(crate) struct Script {
    pub env: Arc<Env>,
    pub net: Arc<Net>,
    pub items: Arc<str>,
    pub firings: Vec<Firing>,
    /// Decides the literals.
    pub seed: u64,
    pub spelling: Spelling,
    pub observes: bool,
}

impl Script {
    fn emitter(&self) -> Emitter<'_> {
        let Script { env, net, firings, seed, spelling, observes, .. } = self;
        Emitter { env, net, firings, seed: *seed, spelling: *spelling, observes: *observes, also_mutable: None }
    }

    pub fn case(self, edition: u16) -> Case {
        let body = self.emitter().emit(&History::of(&self.net, &self.firings));
        let statements = body.statements.len();
        let text = print_statements(&Block::of(self.spelling.wrap(body.statements)));
        let (items, family) = (self.items.clone(), self.seed);
        Case {
            items,
            body: text,
            expectation: Expectation::Accept,
            edition,
            statements,
            events: body.events,
            family,
            source: Source::Script(self),
            features: Arc::new([]),
        }
    }

    /// A must-reject variant that still calls the subject.
    pub fn twin(&self, rng: &mut Rng) -> Option<Case> {
        let calls_subject =
            |firing: &Firing| self.callee(firing).is_some_and(|callable| callable.origin == Origin::Subject);
        let (statements, code, kept) = twin::twin(&self.emitter(), self.firings.iter().position(calls_subject)?, rng)?;
        let (count, body) = (statements.len(), print_statements(&Block::of(statements)));
        // Twins are compiled apart from the valid cases, so they would pay again for every generated item.
        let is_generated = self.env.api.name() == crate::hunts::GENERATED;
        Some(Case {
            items: if is_generated { items::used_by(&self.items, &body).into() } else { self.items.clone() },
            body,
            expectation: Expectation::Reject(code),
            edition: DEFAULT_EDITION,
            statements: count,
            events: Vec::new(),
            family: self.seed,
            features: Arc::new([]),
            source: Source::Script(Script { firings: self.firings[..kept].to_vec(), ..self.clone() }),
        })
    }

    fn callee(&self, firing: &Firing) -> Option<&crate::api::Callable> {
        let Firing::Fire { transition, .. } = firing else { return None };
        self.net.transition(*transition).step.callable().map(|id| self.env.api.callable(id))
    }
}
