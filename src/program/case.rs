//! One program, with the verdict that it must get.

use std::collections::BTreeSet;
use std::sync::Arc;

use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::{Script, items};
use crate::api::Origin;
use crate::explore::Trace;
use crate::hunts::Derivation;
use crate::lang::{Program, print_items, print_statements};
use crate::machine::{Ending, Fault, Run};
use crate::net::{Firing, Net, rule_name};

/// One program and its expectation.
#[derive(Clone)]
pub struct Case {
    pub(super) items: Arc<str>,
    pub(super) body: String,
    pub(super) expectation: Expectation,
    pub(super) edition: u16,
    pub(super) statements: usize,
    pub(super) events: Vec<String>,
    pub(super) family: u64,
    pub(super) source: Source,
    pub(super) features: Arc<[&'static str]>,
}

/// The verdict that a case must get.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Expectation {
    /// Every compiler accepts it.
    Accept,
    /// Every compiler rejects it with this error code, on the line that carries [`ERROR_MARK`](crate::ERROR_MARK).
    Reject(&'static str),
    /// It is nearly valid. Any ordinary error will do, and so will none.
    NoCrash,
    /// Running it would do this, so every compiler rejects it, with any error.
    Unsound(Fault),
    /// It breaks a rule and does no harm. A compiler may reject it, and if not, it must run as predicted.
    Either,
}

/// What the machine says that a run does.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Prediction {
    pub output: String,
    pub panics: bool,
    /// Whether the lines must come in this order. rustc drops an array backwards in a function that moves out of it.
    pub is_ordered: bool,
}

impl Prediction {
    pub fn allows(&self, output: &str) -> bool {
        fn sorted(text: &str) -> Vec<&str> {
            let mut lines: Vec<&str> = text.lines().collect();
            lines.sort_unstable();
            lines
        }
        output == self.output || (!self.is_ordered && sorted(output) == sorted(&self.output))
    }
}

#[derive(Clone)]
pub(super) enum Source {
    Script(Script),
    Tree(Arc<dyn Derivation>, Option<Prediction>),
}

/// A whole program, with the paragraphs of the support file that it needs.
fn text_of(program: &Program) -> String {
    let own = format!("{}fn main() {{\n{}}}\n", print_items(program.items.iter()), print_statements(&program.main));
    Case::support_for(&own) + &own
}

impl Case {
    /// Items that every body, and every case's own items, may use.
    pub const SUPPORT: &str = crate::api::SUPPORT_SOURCE;

    /// The items of [`Case::SUPPORT`] that some source text needs.
    pub fn support_for(text: &str) -> String {
        items::used_by(Case::SUPPORT, text)
    }

    /// `items` are the program's own, printed. Other cases may share them.
    pub(crate) fn derived(
        items: Arc<str>,
        program: &Program,
        expectation: Expectation,
        run: Run,
        derivation: Arc<dyn Derivation>,
    ) -> Case {
        let body = print_statements(&program.main);
        let prediction = match run.ending {
            Ending::Finished | Ending::Panicked => Some(Prediction {
                output: run.output,
                panics: run.ending == Ending::Panicked,
                is_ordered: derivation.is_ordered(),
            }),
            Ending::Fault(_) | Ending::OutOfFuel => None,
        };
        Case {
            items,
            // A helper's name says what it does, so the body alone tells cases apart.
            family: xxh3_64_with_seed(body.as_bytes(), program.edition.into()),
            body,
            expectation,
            edition: program.edition,
            statements: program.main.statements.len(),
            events: Vec::new(),
            source: Source::Tree(derivation, prediction),
            features: Arc::new([]),
        }
    }

    /// A program that shares no items, and that the machine does not run.
    pub(crate) fn apart(expectation: Expectation, derivation: Arc<dyn Derivation>) -> Case {
        let program = derivation.program();
        let (items, body) = (print_items(program.items.iter()), print_statements(&program.main));
        Case {
            family: xxh3_64_with_seed(body.as_bytes(), xxh3_64(items.as_bytes()) ^ u64::from(program.edition)),
            items: items.into(),
            body,
            expectation,
            edition: program.edition,
            statements: program.main.statements.len(),
            events: Vec::new(),
            source: Source::Tree(derivation, None),
            features: Arc::new([]),
        }
    }

    pub(crate) fn with_features(self, features: Arc<[&'static str]>) -> Case {
        Case { features, ..self }
    }

    fn script(&self) -> Option<&Script> {
        if let Source::Script(script) = &self.source { Some(script) } else { None }
    }

    fn derivation(&self) -> Option<&dyn Derivation> {
        if let Source::Tree(derivation, _) = &self.source { Some(&**derivation) } else { None }
    }

    /// The complete program, with `fn main` and only the items that it uses.
    pub fn source(&self) -> String {
        let mut lints = vec!["warnings"];
        // These lints are errors by default, and see through constants that we chose at random.
        if self.expectation == Expectation::NoCrash || (self.script().is_some() && !self.features.is_empty()) {
            lints.extend(["arithmetic_overflow", "unconditional_panic"]);
        }
        if let Some(derivation) = self.derivation() {
            return format!("#![allow({})]\n\n{}", lints.join(", "), text_of(&derivation.program()));
        }
        let own = items::used_by(&self.items, &self.body);
        let items = Case::support_for(&format!("{own}{}", self.body)) + &own;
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
        if self.derivation().is_some() {
            return self.family;
        }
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

    /// All that a run does, where the machine knows.
    pub fn prediction(&self) -> Option<&Prediction> {
        if let Source::Tree(_, prediction) = &self.source { prediction.as_ref() } else { None }
    }

    /// The cases that are one edit simpler, simplest first. They fault if this one does, and only then.
    pub fn smaller(&self) -> Vec<Case> {
        self.derivation().map(Derivation::smaller).unwrap_or_default()
    }

    /// Its trace in a few words. For a case that cannot be made smaller, this names what the compiler gets wrong.
    pub fn cause(&self) -> Option<String> {
        self.derivation()?.cause()
    }

    /// For a mutant of an honest route, that route's own case.
    pub fn original(&self) -> Option<Case> {
        self.derivation()?.original()
    }

    /// For a case with many answers, the one that gives only the first answer that `output` has wrong.
    pub fn narrowed(&self, output: &str) -> Option<Case> {
        let mut pairs = self.prediction()?.output.split_whitespace().zip(output.split_whitespace());
        self.derivation()?.narrowed(pairs.position(|(right, given)| right != given)?)
    }

    /// The same function on each of its inputs alone.
    pub fn narrowings(&self) -> Vec<Case> {
        (0..).map_while(|answer| self.derivation()?.narrowed(answer)).collect()
    }

    /// How many places it has that observe a value, and how many of them some input reaches.
    pub fn observations(&self) -> [usize; 2] {
        self.derivation().map_or([0, 0], Derivation::observations)
    }

    /// Whether its body is only items, and then a call of `sweep` as its value.
    pub fn is_sweep(&self) -> bool {
        self.derivation().is_some_and(Derivation::is_sweep)
    }

    /// Whether it catches a panic, and so cannot be built with `panic=abort`.
    pub fn unwinds(&self) -> bool {
        self.derivation().is_some_and(Derivation::unwinds)
    }

    /// The `minor` of the first Rust that has all that it uses, where that is later than its plan's oldest release.
    pub fn oldest_release(&self) -> u32 {
        self.derivation().map_or(0, Derivation::oldest_release)
    }

    /// Safe programs that do what this one does and check themselves, the most readable first. In any sound Rust that
    /// accepts them, they neither fail an assertion nor die of a signal.
    pub fn proofs(&self) -> Vec<String> {
        self.derivation().map(Derivation::proofs).unwrap_or_default().iter().map(text_of).collect()
    }

    /// The paths of the subject's callables that it calls.
    pub fn callables(&self) -> BTreeSet<&str> {
        let Some(script) = self.script() else { return BTreeSet::new() };
        let called = script.firings.iter().filter_map(|firing| script.callee(firing));
        called.filter(|it| it.origin == Origin::Subject).map(|it| it.path.as_str()).collect()
    }

    /// For a case of the generated subject, the rules that made its functions.
    pub fn features(&self) -> &[&'static str] {
        &self.features
    }

    /// The rule of each step of its trace.
    pub fn rules(&self) -> Vec<&'static str> {
        let script = match &self.source {
            Source::Script(script) => script,
            Source::Tree(derivation, _) => return derivation.rules(),
        };
        let name = |firing: &Firing| match firing {
            Firing::Fire { transition, .. } => rule_name(&script.net.transition(*transition).step.op),
            Firing::Pop => "EndBorrow",
        };
        script.firings.iter().map(name).collect()
    }

    /// The valid case that is left of this one when only the steps in `kept` are tried. They index [`Case::rules`].
    pub fn keeping(&self, kept: &[usize]) -> Option<Case> {
        let script = self.script().filter(|_| self.expectation == Expectation::Accept)?;
        let mut net = Net::clone(&script.net);
        let mut trace = Trace::replay(&net, kept.iter().filter_map(|index| script.firings.get(*index)));
        trace.close(&script.env, &mut net);
        Some(Script { net: Arc::new(net), firings: trace.firings, ..script.clone() }.case(self.edition))
    }
}
