//! A UI test may expect an error that is only a lint. A compiler that lacks the lint has no soundness hole.

use std::sync::LazyLock;

use anyhow::Result;
use regex::Regex;

use crate::judge::{Diagnostic, Expected, Judge, Outcome, Program};
use crate::scan::{code_only, pattern};

/// Why it means nothing that some compiler accepts a program which must be rejected, as a sentence.
pub fn doubt_about_lints(program: &Program, judge: &Judge<'_>) -> Result<Option<String>> {
    if !matches!(program.expected, Expected::Reject(_)) {
        return Ok(None);
    }
    let observe = |position: usize| judge.observe(&judge.testbeds[position], program, 0);
    let outcomes = judge.front_ends().into_iter().map(observe).collect::<Result<Vec<Outcome>>>()?;
    // A crash is a finding whatever was expected.
    if !outcomes.iter().any(Outcome::is_accepted) || outcomes.iter().any(|it| matches!(it, Outcome::Crashed(_))) {
        return Ok(None);
    }
    let errors: Vec<&Diagnostic> = outcomes.iter().filter_map(Outcome::errors).flatten().collect();
    let doubt = match errors.iter().map(|error| lint(error)).collect::<Option<Vec<&str>>>().as_deref() {
        Some([lint, ..]) => format!("Only the lint `{lint}` rejects it, and not under every compiler."),
        Some([]) if denies_lints(program, judge) => {
            "It is accepted, but the error that it expects may be a lint.".into()
        }
        _ => return Ok(None),
    };
    Ok(Some(doubt))
}

/// A lint has its name in the place of a code such as E0308.
fn lint(error: &Diagnostic) -> Option<&str> {
    error.code.as_deref().filter(|code| code.starts_with(char::is_lowercase))
}

/// `unsafe_code` does not count, since proofs of soundness holes often forbid it.
fn denies_lints(program: &Program, judge: &Judge<'_>) -> bool {
    static DENIAL: LazyLock<Regex> = LazyLock::new(|| pattern(r"\b(?:deny|forbid)\s*\(([^)]*)\)"));
    let is_denial = |flag: &String| ["-D", "-F", "--deny", "--forbid"].iter().any(|start| flag.starts_with(start));
    DENIAL.captures_iter(&code_only(&program.source)).any(|found| found[1].trim() != "unsafe_code")
        || judge.testbeds.iter().any(|testbed| testbed.compiler.flags.iter().any(is_denial))
}
