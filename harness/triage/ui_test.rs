//! A finding as a test for rustc's own suite: for `tests/crashes` if it is a crash, and otherwise for `tests/ui`.
//!
//! A test for `tests/ui` says what the compiler should do, so it fails until the bug is fixed.

use std::collections::BTreeMap;

use loanshark::ERROR_MARK;

use super::finding::Finding;
use crate::compiler::CHECK_ONLY;
use crate::judge::{Diagnostic, Ending, Expected, Kind, Outcome};
use crate::scan::{self, has_main, pattern};
use crate::text::shell_words;

/// The mark of an error, without what must follow it.
const ANNOTATION: &str = "//~";

impl Finding {
    pub fn ui_test(&self) -> String {
        let suite = if self.kind == Kind::Crash { "tests/crashes" } else { "tests/ui" };
        let mut text = format!("// For {suite}. {}.\n", self.title());
        if let Some(dependency) = &self.dependency {
            text += &format!("// It needs this crate as an auxiliary one: {}\n", dependency.line.replace('\n', " "));
        }
        let annotations = self.annotations();
        if self.kind == Kind::AcceptsInvalid && self.right_errors().is_empty() && !annotations.is_empty() {
            text +=
                "// No compiler rejects this yet. The mark is on the check that fails; move it to the fix's error.\n";
        }
        text.extend(self.directives().iter().map(|directive| format!("//@ {directive}\n")));
        let source = &self.program.source;
        let sets_lints = source.contains("#![allow(warnings") || source.contains("#![deny") || self.fix().is_some();
        text += if sets_lints || self.kind == Kind::Crash { "\n" } else { "\n#![allow(warnings)]\n" };
        for (number, line) in (1..).zip(source.lines()).filter(|(_, line)| !line.trim_start().starts_with("//@")) {
            text += line;
            for (position, error) in annotations.get(&number).into_iter().flatten().enumerate() {
                let mark = if position == 0 {
                    format!(" {ANNOTATION}")
                } else {
                    format!("\n{ANNOTATION}{}", "^".repeat(position))
                };
                text += format!("{mark} ERROR {error}").trim_end();
            }
            text += "\n";
        }
        text
    }

    fn directives(&self) -> Vec<String> {
        let mut directives: Vec<String> = self.expectation();
        directives.push(format!("edition: {}", self.program.edition));
        let mut flags: Vec<String> = self.culprit.flags.iter().filter(|flag| *flag != CHECK_ONLY).cloned().collect();
        flags.extend(self.fix().map(|fix| format!("-W{}", fix.lint)));
        flags.extend((!has_main(&self.program.source)).then(|| "--crate-type=lib".into()));
        if !flags.is_empty() {
            directives.push(format!("compile-flags: {}", shell_words(flags).replace('\n', " ")));
        }
        directives
    }

    /// The directives that say how the test must end.
    fn expectation(&self) -> Vec<String> {
        let compiles = if self.culprit.checks_only() { "check-pass" } else { "build-pass" };
        let right_run = self.expected.as_ref().and_then(Outcome::run);
        let directives: &[&str] = match self.kind {
            Kind::Crash => return vec![format!("known-bug: {}", self.issue_number().unwrap_or("unknown".into()))],
            Kind::Hang if self.is_valid => &[compiles],
            Kind::Hang if self.right_errors().is_empty() => &["check-fail", "dont-require-annotations: ERROR"],
            Kind::Hang | Kind::AcceptsInvalid => &["check-fail"],
            Kind::RejectsValid | Kind::Verdict => &[compiles],
            Kind::WrongFix => &["check-pass", "run-rustfix", "dont-require-annotations: WARN"],
            _ if right_run.is_some_and(|run| run.ending != Ending::Finished) => &["run-fail", "check-run-results"],
            _ if self.actual.as_ref().is_some_and(Outcome::shows_damage) => &["run-pass"],
            _ => &["run-pass", "check-run-results"],
        };
        directives.iter().map(|directive| directive.to_string()).collect()
    }

    /// As in `#123`, if it is reported in rustc's own tracker.
    fn issue_number(&self) -> Option<String> {
        let link = pattern(r"^https://github\.com/rust-lang/rust/issues/(\d+)$").captures(self.known_report()?)?;
        Some(format!("#{}", &link[1]))
    }

    /// The errors that a compiler without the bug gives, where the test must have some.
    fn right_errors(&self) -> &[Diagnostic] {
        let must_fail = self.kind == Kind::AcceptsInvalid || (self.kind == Kind::Hang && !self.is_valid);
        self.expected.as_ref().and_then(Outcome::errors).filter(|_| must_fail).unwrap_or_default()
    }

    /// By the number of a line, what follows `ERROR` in each of its marks.
    fn annotations(&self) -> BTreeMap<usize, Vec<String>> {
        let mut annotations: BTreeMap<usize, Vec<String>> = BTreeMap::new();
        if self.program.source.contains(ERROR_MARK) {
            return annotations;
        }
        for error in self.right_errors() {
            let message = error.message.lines().next().unwrap_or_default();
            error.lines.first().inspect(|line| annotations.entry(**line).or_default().push(message.into()));
        }
        if annotations.is_empty() && self.kind == Kind::AcceptsInvalid {
            let code = if let Expected::Reject(Some(code)) = &self.program.expected { code } else { "" };
            annotations.insert(last_check(&self.program.source), vec![code.into()]);
        }
        annotations
    }
}

/// The number of the line with the last assertion, or else of the last line that does more than close a block.
fn last_check(source: &str) -> usize {
    let code = scan::code_only(source);
    let lines: Vec<&str> = code.lines().collect();
    let assertion = lines.iter().rposition(|line| line.contains("assert"));
    assertion.or_else(|| lines.iter().rposition(|line| line.contains(char::is_alphanumeric))).map_or(1, |at| at + 1)
}
