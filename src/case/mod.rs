//! A case: one program, with what it expects of a compiler and what it needs of one.

mod derivation;
mod description;
mod expectation;
mod library;
mod plan;

use std::collections::BTreeSet;
use std::sync::Arc;

use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

pub(crate) use derivation::{Derivation, Rewrite};
pub use description::Description;
pub(crate) use description::{listed, with_article};
pub(crate) use expectation::{DEFAULT_EDITION, EDITION_2024_SINCE};
pub use expectation::{Expectation, Needs, Prediction, Validity};
pub use library::{LibraryCall, Reproducer};
pub use plan::Plan;

use crate::lang::{Block, Program, print_body, print_items, print_statements};

/// Lints that are errors by default, and that see through constants which were chosen at random.
pub(crate) const CONSTANT_LINTS: [&str; 2] = ["arithmetic_overflow", "unconditional_panic"];

/// One program and its expectation.
#[derive(Clone)]
pub struct Case {
    items: Arc<str>,
    body: String,
    error_line: Option<usize>,
    expectation: Expectation,
    needs: Needs,
    fingerprint: u64,
    prediction: Option<Prediction>,
    counterpart: Option<Arc<Case>>,
    derivation: Arc<dyn Derivation>,
    pub(crate) family: u64,
    pub(crate) statements: usize,
    pub(crate) events: Vec<String>,
    pub(crate) features: Arc<[&'static str]>,
    /// The rules that made it and are no steps of its trace.
    pub(crate) other_rules: Vec<&'static str>,
    /// The lints that are errors by default and that it may trip.
    pub(crate) allowed_lints: Vec<&'static str>,
    pub(crate) library_features: Vec<String>,
    denied_lints: &'static [&'static str],
    other_error_codes: Vec<&'static str>,
    catches_panic: bool,
}

/// Some items and a `main`, after the support items that they use.
pub(crate) fn text_of(items: &str, body: &str) -> String {
    let own = format!("{items}fn main() {{\n{body}}}\n");
    Case::support_for(&own) + &own
}

pub(crate) fn text_of_program(program: &Program) -> String {
    text_of(&print_items(program.items.iter()), &print_statements(&program.main))
}

pub(crate) fn gates_of(features: &[impl std::fmt::Display]) -> String {
    features.iter().map(|feature| format!("#![feature({feature})]\n")).collect()
}

/// Making a case.
impl Case {
    pub(crate) fn new(program: &Program, expectation: Expectation) -> Case {
        let items = print_items(program.items.iter()).into();
        Case::with_items(items, &program.main, program.edition, expectation)
    }

    /// A case whose items are printed already.
    pub(crate) fn with_items(items: Arc<str>, main: &Block, edition: u16, expectation: Expectation) -> Case {
        Case::sharing(items, main, edition, expectation).owning_its_items()
    }

    /// A case whose items serve other cases too, so that a batch has them once. The name of each must say all that it
    /// does, since only the body tells such cases apart.
    pub(crate) fn sharing(items: Arc<str>, main: &Block, edition: u16, expectation: Expectation) -> Case {
        let (body, error_line) = print_body(main);
        Case { error_line, statements: main.statements.len(), ..Case::printed(items, body, edition, expectation) }
    }

    /// A case that is made from the text of another.
    pub(crate) fn of_text(items: &str, body: &str, edition: u16, expectation: Expectation) -> Case {
        Case::printed(items.into(), body.into(), edition, expectation).owning_its_items()
    }

    fn owning_its_items(self) -> Case {
        let fingerprint = self.fingerprint ^ xxh3_64(self.items.as_bytes());
        Case { fingerprint, family: fingerprint, ..self }
    }

    fn printed(items: Arc<str>, body: String, edition: u16, expectation: Expectation) -> Case {
        let fingerprint = xxh3_64_with_seed(body.as_bytes(), edition.into());
        Case {
            items,
            body,
            error_line: None,
            expectation,
            needs: Needs::of_edition(edition),
            fingerprint,
            prediction: None,
            counterpart: None,
            derivation: Arc::new(()),
            family: fingerprint,
            statements: 0,
            events: Vec::new(),
            features: Arc::default(),
            other_rules: Vec::new(),
            allowed_lints: if expectation == Expectation::NoCrash { CONSTANT_LINTS.into() } else { Vec::new() },
            library_features: Vec::new(),
            denied_lints: &[],
            other_error_codes: Vec::new(),
            catches_panic: false,
        }
    }

    /// A build with `panic=abort` cannot run it.
    pub(crate) fn catching_a_panic(self) -> Case {
        Case { catches_panic: true, ..self }
    }

    /// These lints are errors for it, even in a batch, and count as its rejection.
    pub(crate) fn denying(self, lints: &'static [&'static str]) -> Case {
        Case { denied_lints: lints, ..self }
    }

    /// Its errors may have these codes too, beside that of its expectation. A lint's code is its name, and an error
    /// without a code has the empty one.
    pub(crate) fn or_rejected_with(self, codes: &[&'static str]) -> Case {
        Case { other_error_codes: codes.into(), ..self }
    }

    pub(crate) fn predicting(self, prediction: impl Into<Option<Prediction>>) -> Case {
        Case { prediction: prediction.into(), ..self }
    }

    /// Each compiler must treat it as it treats the other case.
    pub(crate) fn same_as(self, other: Case) -> Case {
        let release = self.needs.release.max(other.needs.release);
        Case { counterpart: Some(Arc::new(other)), ..self }.since(release)
    }

    /// It uses something that came with Rust `1.release`.
    pub(crate) fn since(mut self, release: u32) -> Case {
        self.needs.release = self.needs.release.max(release);
        self.counterpart = self.counterpart.map(|other| Arc::new(Arc::unwrap_or_clone(other).since(release)));
        self
    }

    /// It turns on an unstable feature.
    pub(crate) fn enabling(mut self, feature: &'static str) -> Case {
        if let Err(position) = self.needs.features.binary_search(&feature) {
            self.needs.features.insert(position, feature);
        }
        self.counterpart = self.counterpart.map(|other| Arc::new(Arc::unwrap_or_clone(other).enabling(feature)));
        self
    }

    pub(crate) fn derived_from(self, derivation: Arc<dyn Derivation>) -> Case {
        Case { derivation, ..self }
    }

    pub(crate) fn with_features(self, features: Arc<[&'static str]>) -> Case {
        Case { features, ..self }
    }

    /// Its items and its `main`, without attributes.
    pub(crate) fn text(&self) -> String {
        self.derivation.text_alone(self).unwrap_or_else(|| text_of(&self.items, &self.body))
    }
}

/// The program.
impl Case {
    /// Items that every body, and every case's own items, may use.
    pub const SUPPORT: &str = crate::api::SUPPORT_SOURCE;

    /// The items of [`Case::SUPPORT`] that some source text needs.
    pub fn support_for(text: &str) -> String {
        crate::api::support_for(text)
    }

    /// The complete program, with `fn main` and only the items that it uses.
    pub fn source(&self) -> String {
        let lints = [&["warnings"][..], &self.allowed_lints].concat().join(", ");
        format!("{}#![allow({lints})]\n\n{}", self.crate_attributes(), self.text())
    }

    /// The same for a reader: it leaves warnings on, which saves two lines.
    pub fn short_source(&self) -> String {
        if self.allowed_lints.is_empty() { self.crate_attributes() + &self.text() } else { self.source() }
    }

    fn crate_attributes(&self) -> String {
        let gates = self.feature_gates() + &gates_of(&self.library_features);
        match self.denied_lints {
            [] => gates,
            lints => format!("{gates}#![deny({})]\n", lints.join(", ")),
        }
    }

    /// The lints that count as its rejection.
    pub fn denied_lints(&self) -> &'static [&'static str] {
        self.denied_lints
    }

    /// The attributes that turn on the unstable features which it needs, each on a line.
    pub fn feature_gates(&self) -> String {
        gates_of(&self.needs.features)
    }

    /// Items that the body may use. Cases that share them can share one module of a batch.
    pub fn items(&self) -> &Arc<str> {
        &self.items
    }

    /// The lines of `main`.
    pub fn body(&self) -> &str {
        &self.body
    }

    /// The number of statements that stand for the trace.
    pub fn statements(&self) -> usize {
        self.statements
    }

    /// Equal for equal programs.
    pub fn fingerprint(&self) -> u64 {
        self.fingerprint
    }

    /// Shared by the cases of one trace: its spellings and twins, or a valid program and its invalid sibling.
    pub fn family(&self) -> u64 {
        self.family
    }

    /// Whether its body is only items, and then a call of `sweep` as its value.
    pub fn is_sweep(&self) -> bool {
        self.derivation.is_sweep()
    }

    /// Whether it catches a panic, and so cannot be built with `panic=abort`.
    pub fn unwinds(&self) -> bool {
        self.catches_panic || self.derivation.unwinds()
    }
}

/// What it expects and needs.
impl Case {
    pub fn expectation(&self) -> Expectation {
        self.expectation
    }

    /// All that a run does, where the hunt knows.
    pub fn prediction(&self) -> Option<&Prediction> {
        self.prediction.as_ref()
    }

    /// The order in which a run to the end makes and drops tracked values, among its observations.
    ///
    /// An entry is a whole line of output, or, if it ends in a space, the start of one.
    pub fn predicted_events(&self) -> &[String] {
        &self.events
    }

    /// The line of its body, counting from 1, at which it must be rejected.
    pub fn error_line(&self) -> Option<usize> {
        self.error_line
    }

    /// Whether it must be rejected, and an error with this code is among those that it may draw.
    pub fn expects_error(&self, code: &str) -> bool {
        matches!(self.expectation, Expectation::Reject(own) if own == code || self.other_error_codes.contains(&code))
    }

    /// The code that each of its errors must have, if it must be rejected and only one code will do.
    pub fn error_code(&self) -> Option<&'static str> {
        match self.expectation {
            Expectation::Reject(code) if !code.is_empty() && self.other_error_codes.is_empty() => Some(code),
            _ => None,
        }
    }

    /// Plainer programs that mean the same. A compiler that gets one of them right and this one wrong contradicts itself.
    pub fn equivalents(&self) -> Vec<Case> {
        self.derivation.equivalents()
    }

    /// An equivalent program, to which each compiler must give the same verdict and the same output.
    pub fn counterpart(&self) -> Option<&Case> {
        self.counterpart.as_deref()
    }

    pub fn needs(&self) -> &Needs {
        &self.needs
    }

    pub fn edition(&self) -> u16 {
        self.needs.edition
    }

    /// The `minor` of the first Rust that has all that it uses, or 0 if any will do.
    pub fn oldest_release(&self) -> u32 {
        self.needs.release
    }
}

/// Where it came from, and the cases near it.
impl Case {
    /// The rule of each step of its trace.
    pub fn rules(&self) -> Vec<&'static str> {
        self.derivation.rules()
    }

    /// For a case of the generated subject, the rules that made its functions.
    pub fn features(&self) -> &[&'static str] {
        &self.features
    }

    /// Each rule that had a part in it, once.
    pub fn rules_used(&self) -> BTreeSet<&'static str> {
        self.rules().into_iter().chain(self.features.iter().chain(&self.other_rules).copied()).collect()
    }

    /// The paths of the subject's callables that it calls.
    pub fn callables(&self) -> BTreeSet<&str> {
        self.derivation.callables()
    }

    /// How many places it has that observe a value, and how many of them some input reaches.
    pub fn observations(&self) -> [usize; 2] {
        self.derivation.observations()
    }

    /// Whether it is a trace of a net, and so has a [cause](Case::cause) and can be made [smaller](Case::smaller).
    pub fn has_trace(&self) -> bool {
        self.derivation.has_trace()
    }

    /// Its trace in a few words. For a case that cannot be made smaller, this names what the compiler gets wrong.
    pub fn cause(&self) -> Option<String> {
        self.derivation.cause()
    }

    /// Its trace as the title of a bug report would put it.
    pub fn description(&self) -> Option<Description> {
        self.derivation.description()
    }

    /// The parts of its cause, where its hunt knows that a case with all the parts of a hole has that hole.
    pub fn ingredients(&self) -> Vec<String> {
        self.derivation.ingredients()
    }

    /// For a case that cannot be made smaller, the types that the compiler's mistake needs, the outermost first.
    pub fn needed_types(&self) -> Vec<&'static str> {
        self.derivation.needed_types()
    }

    /// The cases that are one edit simpler, simplest first. They fault if this one does, and only then.
    pub fn smaller(&self) -> Vec<Case> {
        self.derivation.smaller(self)
    }

    /// The valid case that is left of this one when only the steps in `kept` are tried. They index [`Case::rules`].
    pub fn keeping(&self, kept: &[usize]) -> Option<Case> {
        self.derivation.keeping(self, kept)
    }

    /// The same trace of calls in the forms of a young feature, unless it has no place for those.
    pub(crate) fn rewritten(&self, rewrite: Rewrite) -> Option<Case> {
        self.derivation.rewritten(self, rewrite)
    }

    /// For a mutant of an honest route, that route's own case.
    pub fn original(&self) -> Option<Case> {
        self.derivation.original()
    }

    /// The same program in stable Rust, if it is only printed in the forms of an unstable feature.
    pub fn plain(&self) -> Option<Case> {
        self.derivation.plain(self)
    }

    /// For a case with many answers, the one that gives only the first answer that `output` has wrong.
    pub fn narrowed(&self, output: &str) -> Option<Case> {
        self.narrowed_for(output, u32::MAX)
    }

    /// The same, in a form that Rust `1.release` can judge if it can judge this case.
    pub fn narrowed_for(&self, output: &str, release: u32) -> Option<Case> {
        let mut pairs = self.prediction()?.output.split_whitespace().zip(output.split_whitespace());
        self.derivation.narrowed(pairs.position(|(right, given)| right != given)?, release)
    }

    /// The same function on each of its inputs alone.
    pub fn narrowings(&self) -> Vec<Case> {
        self.narrowings_for(u32::MAX)
    }

    /// The same, in a form that Rust `1.release` can judge if it can judge this case.
    pub fn narrowings_for(&self, release: u32) -> Vec<Case> {
        (0..).map_while(|answer| self.derivation.narrowed(answer, release)).collect()
    }

    /// Safe programs that do what this one does and check themselves, the most readable first. In any sound Rust that
    /// accepts them, they neither fail an assertion nor die of a signal.
    pub fn proofs(&self) -> Vec<String> {
        self.proofs_for(u32::MAX)
    }

    /// The same, in a form that Rust `1.release` can judge if it can judge this case.
    pub fn proofs_for(&self, release: u32) -> Vec<String> {
        self.derivation.proofs(release).iter().map(|proof| self.crate_attributes() + &text_of_program(proof)).collect()
    }
}
