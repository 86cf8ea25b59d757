//! Closed traces as Rust programs, each with the verdict that it must get.

mod drops;
mod emit;
mod history;
mod later_use;
mod literal;
mod scenario;
mod spelling;
mod step;
mod trial;
mod twin;
mod unruly;
mod violations;

use std::collections::BTreeSet;
use std::sync::Arc;

pub(crate) use scenario::{Part, Scenario, Scope};
pub(crate) use spelling::Spelling;
pub(crate) use trial::trial_of;
pub(crate) use unruly::SIZES;

use crate::api::{Callable, Origin};
use crate::case::{CONSTANT_LINTS, Case, DEFAULT_EDITION, Derivation, Expectation, Rewrite, text_of};
use crate::lang::{Block, Node};
use crate::net::{END_BORROW, Firing, Net, RULES, Trace};
use crate::random::Rng;
use crate::solve::Env;
use crate::ty::Ty;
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
    pub firings: Vec<Firing>,
    /// Decides the literals.
    pub seed: u64,
    pub spelling: Spelling,
    pub observes: bool,
}

impl Script {
    fn emitter(&self) -> Emitter<'_> {
        let Script { env, net, firings, seed, spelling, observes } = self;
        Emitter { spelling: *spelling, observes: *observes, ..Emitter::new(env, net, firings, *seed) }
    }

    pub fn case(self, edition: u16) -> Case {
        let body = self.emitter().emit();
        let statements = body.statements.len();
        let mut main = Block::of(self.spelling.wrap(body.statements));
        let rewrite = self.spelling.rewrite.filter(|it| (it.apply)(it.feature, &mut main));
        let mut case = Case::with_items(self.env.api.inline_items.text.clone(), &main, edition, Expectation::Accept);
        if let Some(rewrite) = rewrite {
            case = case.enabling(rewrite.feature);
        }
        case.statements = statements;
        case.events = body.drops.finish(&body.declared);
        self.adopt(case, main)
    }

    /// A must-reject variant that still calls the subject.
    pub fn twin(&self, rng: &mut Rng) -> Option<Case> {
        let first = self.firings.iter().position(|firing| self.subject_callee(firing).is_some())?;
        let Twin { statements, code, length, rules } = twin::twin(&self.emitter(), first, rng)?;
        let mut main = Block::of(statements);
        let all = &self.env.api.inline_items;
        // Twins are compiled apart from the valid cases, so they would pay again for every generated item.
        let items =
            if self.is_generated() { all.needed_by(Node::Block(&mut main).names()).into() } else { all.text.clone() };
        let mut case = Case::with_items(items, &main, DEFAULT_EDITION, Expectation::Reject(code));
        case.other_rules = rules;
        Some(Script { firings: self.firings[..length].to_vec(), ..self.clone() }.adopt(case, main))
    }

    /// Makes this script the origin of a case.
    fn adopt(self, mut case: Case, main: Block) -> Case {
        case.family = self.seed;
        if self.is_generated() {
            case.allowed_lints.extend(CONSTANT_LINTS);
        }
        let is_manually_drop = |ty: &Ty| ty.as_adt() == Some(self.env.api.lang.manually_drop);
        if self.firings.iter().filter_map(|it| self.net.step_of(it)).any(|step| step.output.any(&is_manually_drop)) {
            case.allowed_lints.push("undropped_manually_drops");
        }
        case.derived_from(Arc::new(Written { script: self, main }))
    }

    fn is_generated(&self) -> bool {
        self.env.api.name() == GENERATED
    }

    fn subject_callee(&self, firing: &Firing) -> Option<&Callable> {
        let callable = self.env.api.callable(self.net.step_of(firing)?.callable()?);
        (callable.origin == Origin::Subject).then_some(callable)
    }
}

/// What a case was made from.
struct Written {
    script: Script,
    main: Block,
}

impl Derivation for Written {
    fn text_alone(&self, case: &Case) -> Option<String> {
        let names = Node::Block(&mut self.main.clone()).names();
        Some(text_of(&self.script.env.api.inline_items.needed_by(names), case.body()))
    }

    fn rules(&self) -> Vec<&'static str> {
        self.script.firings.iter().map(|firing| self.script.net.rule_name(firing)).collect()
    }

    fn callables(&self) -> BTreeSet<&str> {
        self.script
            .firings
            .iter()
            .filter_map(|firing| Some(self.script.subject_callee(firing)?.path.as_str()))
            .collect()
    }

    fn rewritten(&self, case: &Case, rewrite: Rewrite) -> Option<Case> {
        let spelling = Spelling { rewrite: Some(rewrite), ..self.script.spelling };
        let young = Script { spelling, ..self.script.clone() }.case(case.edition());
        if young.needs().features.is_empty() { None } else { Some(young.since(case.oldest_release())) }
    }

    fn with_memory_checks(&self) -> Option<Case> {
        Scenario::inspecting(&self.script).case()
    }

    fn keeping(&self, case: &Case, kept: &[usize]) -> Option<Case> {
        if case.expectation() != Expectation::Accept {
            return None;
        }
        let script = &self.script;
        let mut net = Net::clone(&script.net);
        let mut trace = Trace::replay(&net, kept.iter().filter_map(|index| script.firings.get(*index)));
        trace.close(&script.env, &mut net);
        let smaller = Script { net: Arc::new(net), firings: trace.firings, ..script.clone() };
        Some(smaller.case(case.edition()).since(case.oldest_release()))
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use crate::{Api, Case, ERROR_MARK, Filter, Hunt, Model, Plan};

    fn cases(slices: u64) -> Vec<Case> {
        let model = Model::new(Api::std(), &Filter::default());
        (0..slices).flat_map(|number| model.slice(&Plan::new(1).twins(400), number)).collect()
    }

    #[test]
    fn each_rule_is_used_and_the_hunt_lists_it() {
        let used: BTreeSet<&str> = cases(250).iter().flat_map(Case::rules_used).collect();
        assert_eq!(used, super::rule_names().into_iter().collect());
        assert!(used.is_subset(&Hunt::Calls.rules().into_iter().collect()));
    }

    #[test]
    fn the_error_line_is_the_marked_one() {
        for case in cases(20) {
            let marked = case.body().lines().position(|line| line.contains(ERROR_MARK));
            assert_eq!(case.error_line(), marked.map(|position| position + 1), "{}", case.body());
        }
    }
}
