//! Closed traces as Rust programs, each with the verdict that it must get.

mod drops;
mod emit;
mod history;
mod later_use;
mod literal;
mod spelling;
mod step;
mod twin;
mod violations;

use std::collections::BTreeSet;
use std::sync::Arc;

pub(crate) use spelling::Spelling;

use crate::api::{Callable, Origin};
use crate::case::{CONSTANT_LINTS, Case, DEFAULT_EDITION, Derivation, Expectation, text_of, used_by};
use crate::lang::Block;
use crate::net::{END_BORROW, Firing, Net, RULES, Trace};
use crate::random::Rng;
use crate::solve::Env;
use emit::Emitter;
use twin::Twin;

/// The name of the subject whose API is made anew for each slice.
pub(crate) const GENERATED: &str = "generated";

/// The names of the net's rules, and of those that make twins.
pub(crate) fn rule_names() -> Vec<&'static str> {
    let of_net = RULES.iter().map(|rule| rule.name).chain([END_BORROW]);
    let violations = violations::VIOLATIONS.iter().map(|it| it.name);
    of_net.chain(violations).chain(later_use::LATER_USES.iter().map(|it| it.name)).collect()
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
        let body = self.emitter().emit();
        let statements = body.statements.len();
        let main = Block::of(self.spelling.wrap(body.statements));
        let mut case = Case::with_items(self.items.clone(), &main, edition, Expectation::Accept);
        case.statements = statements;
        case.events = body.drops.finish(&body.declared);
        self.adopt(case, Vec::new())
    }

    /// A must-reject variant that still calls the subject.
    pub fn twin(&self, rng: &mut Rng) -> Option<Case> {
        let calls_subject =
            |firing: &Firing| self.callee(firing).is_some_and(|callable| callable.origin == Origin::Subject);
        let Twin { statements, code, length, rules } =
            twin::twin(&self.emitter(), self.firings.iter().position(calls_subject)?, rng)?;
        let main = Block::of(statements);
        // Twins are compiled apart from the valid cases, so they would pay again for every generated item.
        let items = match self.is_generated() {
            true => used_by(&self.items, &crate::lang::print_statements(&main)).into(),
            false => self.items.clone(),
        };
        let case = Case::with_items(items, &main, DEFAULT_EDITION, Expectation::Reject(code));
        Some(Script { firings: self.firings[..length].to_vec(), ..self.clone() }.adopt(case, rules))
    }

    /// Makes this script the origin of a case.
    fn adopt(self, mut case: Case, twin_rules: Vec<&'static str>) -> Case {
        case.family = self.seed;
        case.other_rules = twin_rules;
        if self.is_generated() {
            case.allowed_lints.extend(CONSTANT_LINTS);
        }
        if case.body().contains("ManuallyDrop") {
            case.allowed_lints.push("undropped_manually_drops");
        }
        if case.body().contains("from_utf8") {
            case.allowed_lints.push("invalid_from_utf8");
        }
        case.derived_from(Arc::new(self))
    }

    fn is_generated(&self) -> bool {
        self.env.api.name() == GENERATED
    }

    fn callee(&self, firing: &Firing) -> Option<&Callable> {
        self.net.step_of(firing)?.callable().map(|id| self.env.api.callable(id))
    }
}

impl Derivation for Script {
    fn text_alone(&self, case: &Case) -> Option<String> {
        Some(text_of(&used_by(case.items(), case.body()), case.body()))
    }

    fn rules(&self) -> Vec<&'static str> {
        self.firings.iter().map(|firing| self.net.rule_name(firing)).collect()
    }

    fn callables(&self) -> BTreeSet<&str> {
        let called = self.firings.iter().filter_map(|firing| self.callee(firing));
        called.filter(|it| it.origin == Origin::Subject).map(|it| it.path.as_str()).collect()
    }

    fn keeping(&self, case: &Case, kept: &[usize]) -> Option<Case> {
        if case.expectation() != Expectation::Accept {
            return None;
        }
        let mut net = Net::clone(&self.net);
        let mut trace = Trace::replay(&net, kept.iter().filter_map(|index| self.firings.get(*index)));
        trace.close(&self.env, &mut net);
        let script = Script { net: Arc::new(net), firings: trace.firings, ..self.clone() };
        Some(script.case(case.edition()).since(case.oldest_release()))
    }
}
