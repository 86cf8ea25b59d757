//! A scenario as a case that tries every fault, and as the programs that show one.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::runtime::{self, Checks, Fault};
use super::{Replay, Scenario, Scope};
use crate::case::{Case, DEFAULT_EDITION, Derivation, Expectation, LibraryCall, Reproducer, gates_of, text_of};
use crate::lang::*;
use crate::net::Var;
use crate::program::emit::Emitter;
use crate::program::spelling::Spelling;
use crate::program::unruly::{KEY, keys};
use crate::solve::Op;
use crate::ty::Ty;

const ALLOCATOR_FEATURE: &str = "allocator_api";

/// The statements of a scenario's parts.
struct Written {
    scenario: Scenario,
    parts: Vec<(Scope, Vec<Stmt>)>,
}

impl Scenario {
    /// `None` if it cannot be written, or calls nothing of the subject.
    pub fn case(self) -> Option<Case> {
        self.steps().find_map(|(.., step)| self.method_of(step))?;
        self.any_case()
    }

    fn any_case(mut self) -> Option<Case> {
        let replay = self.closed_replay()?;
        let written = Written { parts: self.statements(&replay), scenario: self };
        let Scenario { env, .. } = &written.scenario;
        let main = Block::of([call("with_each_fault", [thunk(written.in_a_hunt())]).stmt()]);
        let mut case = Case::sharing(runtime::items_of_a_hunt(&env.api), &main, DEFAULT_EDITION, Expectation::NoDamage);
        case.statements = written.parts.iter().map(|(_, statements)| statements.len()).sum();
        case.library_features = written.scenario.features(runtime::has_allocator(&env.api));
        let callables = written.scenario.steps().filter_map(|(.., step)| step.callable());
        let release = callables.map(|id| env.api.callable(id).since).max().unwrap_or(0);
        Some(case.since(release).catching_a_panic().derived_from(Arc::new(written)))
    }

    fn statements(&self, Replay { trace, spans }: &Replay) -> Vec<(Scope, Vec<Stmt>)> {
        let in_loops = self.steps().filter(|(scope, ..)| matches!(scope, Scope::Repeated(_)));
        let in_loops: Vec<Var> = in_loops.filter_map(|(_, firing, _)| firing.output()).collect();
        let spelling = Spelling { methods: true, inlines_borrows: true, inlines_literals: true, ..Spelling::default() };
        let plain = Emitter::new(&self.env, &self.net, &trace.firings, self.seed);
        let body = Emitter { spelling, most_elements: self.most_elements, in_loops: &in_loops, ..plain }.emit();
        let position = |firing: usize| body.positions.get(firing).copied().unwrap_or(body.statements.len());
        let parts =
            spans.iter().map(|(scope, span)| (*scope, &body.statements[position(span.start)..position(span.end)]));
        parts.filter(|(_, statements)| !statements.is_empty()).map(|(scope, it)| (scope, flattened(it))).collect()
    }

    /// The unstable features of std that it needs.
    fn features(&self, has_allocator: bool) -> Vec<String> {
        let api = &self.env.api;
        let mut features = BTreeSet::from_iter(has_allocator.then(|| ALLOCATOR_FEATURE.to_string()));
        for (.., step) in self.steps() {
            let Op::Call(id, arguments) = &step.op else { continue };
            let callable = api.callable(*id);
            features.extend(callable.feature.as_deref().map(String::from));
            let owner = callable.owner_term().map(|owner| owner.apply(arguments));
            let self_type = callable.self_type().map(|ty| ty.apply(arguments));
            for written in owner.iter().chain(&self_type).chain(arguments) {
                let named = api.definitions_named_in(written);
                features.extend(named.into_iter().filter_map(|id| api.def(id).feature.as_deref().map(String::from)));
            }
        }
        features.into_iter().collect()
    }

    fn has_argument(&self, test: impl Fn(&Ty) -> bool) -> bool {
        self.steps().any(|(.., step)| matches!(&step.op, Op::Call(_, arguments) if arguments.iter().any(&test)))
    }
}

/// An inspection may be a block of two checks.
fn flattened(statements: &[Stmt]) -> Vec<Stmt> {
    let is_call = |statement: &Stmt| matches!(statement, Stmt::Expr(_));
    let parts = |statement: &Stmt| match statement {
        Stmt::Expr(Expr::Block(None, Block { statements, tail: None })) if statements.iter().all(is_call) => {
            statements.clone()
        }
        _ => vec![statement.clone()],
    };
    statements.iter().flat_map(parts).collect()
}

fn thunk(statements: Vec<Stmt>) -> Expr {
    closure([], Block::of(statements).expr()).expr()
}

fn repeated(count: u32, statements: Vec<Stmt>) -> Stmt {
    Expr::For(None, bind(KEY), Source::Any(Box::new(keys(count))), Block::of(statements)).stmt()
}

fn caught(statements: Vec<Stmt>) -> Stmt {
    declare("_", false, Std::CatchUnwind.of([thunk(statements)]))
}

impl Written {
    fn in_a_hunt(&self) -> Vec<Stmt> {
        let write = |(scope, statements): (Scope, Vec<Stmt>)| match scope {
            Scope::Open => statements,
            Scope::Repeated(count) => vec![call("tolerate", [thunk(vec![repeated(count, statements)])]).stmt()],
            Scope::Attempt => vec![call("attempt", [thunk(statements)]).stmt()],
        };
        self.parts.iter().cloned().flat_map(write).collect()
    }

    fn in_a_reproducer(&self, fault: Option<&Fault>, checks: Checks) -> Vec<Stmt> {
        let write = |(scope, statements): (Scope, Vec<Stmt>)| match scope {
            Scope::Open => statements,
            Scope::Repeated(count) if checks == Checks::All => vec![caught(vec![repeated(count, statements)])],
            Scope::Repeated(count) => vec![repeated(count, statements)],
            Scope::Attempt => fault.map(Fault::arming).into_iter().chain([caught(statements)]).collect(),
        };
        let statements = self.parts.iter().cloned().flat_map(write).collect();
        if checks.has_allocator() { vec![caught(statements), call("check_blocks", []).stmt()] } else { statements }
    }

    fn reproducer(&self, fault: Option<&Fault>, checks: Checks) -> Reproducer {
        let Scenario { env, .. } = &self.scenario;
        let body =
            runtime::with_only(&print_statements(&Block::of(self.in_a_reproducer(fault, checks))), fault, checks);
        let borrows_keys = self.scenario.has_argument(|argument| argument.is_prim("u32"));
        let items = runtime::items_of_a_reproducer(&env.api, &body, fault, checks, borrows_keys);
        let gates = gates_of(&self.scenario.features(items.contains("UnrulyAllocator")));
        let when = fault.map(|fault| format!(", even though {}", fault.name)).unwrap_or_default();
        let source = format!("// This must do no damage to memory{when}.\n{gates}{}", text_of(&items, &body));
        Reproducer { has_checks: source.contains(runtime::DAMAGE_MARK), source }
    }
}

impl Derivation for Written {
    fn rules(&self) -> Vec<&'static str> {
        let Scenario { net, parts, .. } = &self.scenario;
        let steps = self.scenario.steps().map(|(_, firing, _)| net.rule_name(firing));
        steps.chain(parts.iter().filter_map(|part| part.scope.rule_name())).collect()
    }

    fn callables(&self) -> BTreeSet<&str> {
        let callables = self.scenario.steps().filter_map(|(.., step)| step.callable());
        let callables = callables.map(|id| self.scenario.env.api.callable(id));
        callables.filter(|it| it.origin == crate::api::Origin::Subject).map(|it| it.path.as_str()).collect()
    }

    fn smaller(&self, case: &Case) -> Vec<Case> {
        let mut seen = BTreeSet::from([case.fingerprint()]);
        // Damage that needs no call of the subject must not be blamed on the last one that is left.
        let cases = self.scenario.smaller().into_iter().filter_map(Scenario::any_case);
        cases.filter(|smaller| seen.insert(smaller.fingerprint())).collect()
    }

    fn with_memory_checks(&self) -> Option<Case> {
        self.scenario.clone().case()
    }

    fn suspected_calls(&self, output: &str) -> Vec<LibraryCall> {
        self.scenario.suspected_calls(Fault::last_in(output).is_some())
    }

    fn culprit(&self, output: &str) -> Option<LibraryCall> {
        Some(LibraryCall { method: self.scenario.culprit()?, is_provoked: Fault::last_in(output).is_some() })
    }

    fn reproducers(&self, output: &str) -> Vec<Reproducer> {
        let fault = Fault::last_in(output);
        Checks::FEWEST_FIRST.map(|checks| self.reproducer(fault.as_ref(), checks)).into()
    }
}
