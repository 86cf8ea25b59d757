//! Closed traces as Rust programs, each with the verdict that it must get.

mod drops;
mod emit;
mod history;
mod items;
mod literal;
pub(crate) mod print;
mod route;
mod spelling;
mod step;
pub(crate) mod syntax;
mod twin;

use std::collections::BTreeSet;
use std::sync::Arc;

use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

pub use print::ERROR_MARK;
pub(crate) use spelling::{DEFAULT_EDITION, Spelling};

use crate::api::Origin;
use crate::explore::Trace;
use crate::net::{Firing, Net, rule_name};
use crate::random::Rng;
use crate::solve::Env;
use emit::Emitter;
use history::History;

/// One program and its expectation.
#[derive(Clone)]
pub struct Case {
    items: Arc<str>,
    body: String,
    expectation: Expectation,
    edition: u16,
    statements: usize,
    events: Vec<String>,
    family: u64,
    script: Script,
    pub(crate) features: Arc<[&'static str]>,
}

/// The verdict that a case must get.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Expectation {
    /// Every compiler accepts it.
    Accept,
    /// Every compiler rejects it with this error code, on the line that carries [`ERROR_MARK`].
    Reject(&'static str),
    /// It is nearly valid. Any ordinary error will do, and so will none.
    NoCrash,
}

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
        let text = print::lines(&self.spelling.wrap(body.statements));
        let (items, family) = (self.items.clone(), self.seed);
        Case {
            items,
            body: text,
            expectation: Expectation::Accept,
            edition,
            statements,
            events: body.events,
            family,
            script: self,
            features: Arc::new([]),
        }
    }

    /// A must-reject variant that still calls the subject.
    pub fn twin(&self, rng: &mut Rng) -> Option<Case> {
        let calls_subject =
            |firing: &Firing| self.callee(firing).is_some_and(|callable| callable.origin == Origin::Subject);
        let (statements, code, kept) = twin::twin(&self.emitter(), self.firings.iter().position(calls_subject)?, rng)?;
        let body = print::lines(&statements);
        // Twins are compiled apart from the valid cases, so they would pay again for every generated item.
        let is_generated = self.env.api.name() == crate::generated::NAME;
        Some(Case {
            items: if is_generated { items::used_by(&self.items, &body).into() } else { self.items.clone() },
            body,
            expectation: Expectation::Reject(code),
            edition: DEFAULT_EDITION,
            statements: statements.len(),
            events: Vec::new(),
            family: self.seed,
            features: Arc::new([]),
            script: Script { firings: self.firings[..kept].to_vec(), ..self.clone() },
        })
    }

    fn callee(&self, firing: &Firing) -> Option<&crate::api::Callable> {
        let Firing::Fire { transition, .. } = firing else { return None };
        self.net.transition(*transition).step.callable().map(|id| self.env.api.callable(id))
    }
}

impl Case {
    /// Items that every body, and every case's own items, may use.
    pub const SUPPORT: &str = crate::api::SUPPORT_SOURCE;

    /// The complete program, with `fn main` and only the items that it uses.
    pub fn source(&self) -> String {
        let own = if self.expectation == Expectation::NoCrash {
            self.items.to_string()
        } else {
            items::used_by(&self.items, &self.body)
        };
        let items = items::used_by(Case::SUPPORT, &format!("{own}{}", self.body)) + &own;
        let mut lints = vec!["warnings"];
        // These lints are errors by default, and see through constants that we chose at random.
        lints.extend(["arithmetic_overflow", "unconditional_panic"].into_iter().filter(|_| !self.features.is_empty()));
        lints.extend(self.body.contains("ManuallyDrop").then_some("undropped_manually_drops"));
        lints.extend(self.body.contains("from_utf8").then_some("invalid_from_utf8"));
        format!("#![allow({})]\n\n{items}fn main() {{\n{}}}\n", lints.join(", "), self.body)
    }

    /// Items that the body may use. Cases that share them can share one module of a batch.
    pub fn items(&self) -> &Arc<str> {
        &self.items
    }

    /// The lines of `main`.
    pub fn body(&self) -> &str {
        &self.body
    }

    pub fn expectation(&self) -> Expectation {
        self.expectation
    }

    pub fn edition(&self) -> u16 {
        self.edition
    }

    /// The number of statements that stand for the trace.
    pub fn statements(&self) -> usize {
        self.statements
    }

    /// Equal for equal programs.
    pub fn fingerprint(&self) -> u64 {
        xxh3_64_with_seed(self.body.as_bytes(), xxh3_64(self.items.as_bytes()) ^ u64::from(self.edition))
    }

    /// Shared by the spellings and twins of one trace. The spellings must all behave alike.
    pub fn family(&self) -> u64 {
        self.family
    }

    /// The order in which a run to the end makes and drops tracked values, among its observations.
    ///
    /// An entry is a whole line of output, or, if it ends in a space, the start of one.
    pub fn predicted_events(&self) -> &[String] {
        &self.events
    }

    /// The paths of the subject's callables that it calls.
    pub fn callables(&self) -> BTreeSet<&str> {
        let called = self.script.firings.iter().filter_map(|firing| self.script.callee(firing));
        called.filter(|it| it.origin == Origin::Subject).map(|it| it.path.as_str()).collect()
    }

    /// The language features that its slice of the generated subject turned on.
    pub fn features(&self) -> &[&'static str] {
        &self.features
    }

    /// The rule of each step of its trace.
    pub fn rules(&self) -> Vec<&'static str> {
        let name = |firing: &Firing| match firing {
            Firing::Fire { transition, .. } => rule_name(&self.script.net.transition(*transition).step.op),
            Firing::Pop => "EndBorrow",
        };
        self.script.firings.iter().map(name).collect()
    }

    /// The valid case that is left of this one when only the steps in `kept` are tried. They index [`Case::rules`].
    pub fn keeping(&self, kept: &[usize]) -> Option<Case> {
        if self.expectation != Expectation::Accept {
            return None;
        }
        let mut net = Net::clone(&self.script.net);
        let mut trace = Trace::replay(&net, kept.iter().filter_map(|index| self.script.firings.get(*index)));
        trace.close(&self.script.env, &mut net);
        Some(Script { net: Arc::new(net), firings: trace.firings, ..self.script.clone() }.case(self.edition))
    }

    /// A program of one of this case's items and all that it needs, damaged. The compiler only has to survive it.
    pub(crate) fn damaged(&self, rng: &mut Rng, damage: impl FnOnce(&str, &mut Rng) -> String) -> Case {
        self.probe(damage(&items::around_one(&self.items, rng), rng))
    }

    /// A program of these items alone, in this case's slice. The compiler only has to survive it.
    pub(crate) fn probe(&self, items: String) -> Case {
        let items = items.into();
        let script = Script { firings: Vec::new(), ..self.script.clone() };
        let (body, events, features) = (String::new(), Vec::new(), self.features.clone());
        Case { items, body, expectation: Expectation::NoCrash, statements: 0, events, script, features, ..*self }
    }
}
