//! Asks a linter for its machine-applicable suggestions, and applies them as `cargo fix` does.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::fmt::Write;
use std::ops::Range;
use std::time::Duration;

use anyhow::Result;
use loanshark::Case;
use rustfix::{CodeFix, Filter, Replacement, Suggestion};

use super::diagnostic::SOURCE_FILE;
use super::rustc::Rustc;
use super::{Judge, Limits, Program, Testbed};
use crate::compiler::CHECK_ONLY;

/// `cargo fix` asks again for the suggestions that overlapped others, in so many rounds at most.
const ROUNDS: usize = 4;
/// A batch gets a second more for each so many bytes.
const LINTED_BYTES_PER_SECOND: usize = 10_000;

/// One program after all of one lint's suggestions.
#[derive(Clone)]
pub struct Fixed {
    pub lint: String,
    pub source: String,
    /// The first of the warnings, as people see it.
    pub warning: String,
    /// The words of each warning and its suggestion, less the code that they quote. They tell a lint's cases apart.
    pub wordings: BTreeSet<String>,
    has_overlaps: bool,
}

/// A warning with a suggestion that is machine-applicable.
struct Warning {
    lint: String,
    rendered: String,
    suggestion: Suggestion,
}

impl Judge<'_> {
    /// A whole program as `cargo fix` leaves it. `None` if the lint suggests nothing, or the program does not compile.
    pub(super) fn fixed_alone(&self, linter: &Testbed, program: &Program, lint: &str) -> Result<Option<Fixed>> {
        let round = |source: &str| -> Result<Option<Fixed>> {
            let warnings = self.warnings(linter, source, program.edition, &[lint.into()])?;
            Ok(applied(source, 0, warnings.iter().flatten().collect()).pop())
        };
        let Some(mut fixed) = round(&program.source)? else { return Ok(None) };
        for _ in 1..ROUNDS {
            let Some(again) = (if fixed.has_overlaps { round(&fixed.source)? } else { None }) else { break };
            (fixed.source, fixed.has_overlaps) = (again.source, again.has_overlaps);
        }
        Ok(Some(fixed))
    }

    /// What each lint makes of each of some valid programs in one round. They may use the support items.
    pub(super) fn fixed_in_batch(
        &self,
        linter: &Testbed,
        programs: &[&str],
        edition: u16,
        lints: &[String],
    ) -> Result<Vec<Vec<Fixed>>> {
        if programs.is_empty() {
            return Ok(Vec::new());
        }
        let (source, ranges) = as_modules(programs);
        let Some(warnings) = self.warnings(linter, &source, edition, lints)? else {
            // Some program crashes a lint, or is one that only this tool rejects.
            if programs.len() == 1 {
                return Ok(vec![Vec::new()]);
            }
            let (first, second) = programs.split_at(programs.len() / 2);
            let mut fixed = self.fixed_in_batch(linter, first, edition, lints)?;
            fixed.extend(self.fixed_in_batch(linter, second, edition, lints)?);
            return Ok(fixed);
        };
        let of_program = |range: Range<usize>| {
            let own = warnings.iter().filter(|warning| warning.is_within(&range)).collect();
            applied(&source[range.clone()], range.start, own)
        };
        Ok(ranges.into_iter().map(of_program).collect())
    }

    /// `None` if the source does not compile.
    fn warnings(&self, linter: &Testbed, source: &str, edition: u16, lints: &[String]) -> Result<Option<Vec<Warning>>> {
        // A lint that is denied and capped warns in spite of `allow(warnings)`. Unlike one that is forced to warn, it
        // still heeds an `allow` of its own, as in the expansion of a derive.
        let denials: Vec<String> = lints.iter().map(|lint| format!("-D{lint}")).collect();
        let mut flags: Vec<&str> = denials.iter().map(String::as_str).collect();
        flags.push("--cap-lints=warn");
        let more_time = Duration::from_secs((source.len() / LINTED_BYTES_PER_SECOND) as u64);
        let limits = &Limits { compile_time: self.limits.compile_time + more_time, ..self.limits.clone() };
        let linter = linter.with(&[CHECK_ONLY]);
        let messages = Rustc { limits, ..self.rustc(&linter) }.messages_if_accepted(source, edition, &flags)?;
        let is_wanted = |warning: &Warning| lints.contains(&warning.lint);
        Ok(messages.map(|messages| messages.lines().filter_map(Warning::parse).filter(is_wanted).collect()))
    }
}

/// One source for many programs, and the bytes that each has in it.
fn as_modules(programs: &[&str]) -> (String, Vec<Range<usize>>) {
    let (mut source, mut ranges, mut calls) = (String::from("#![allow(warnings)]\n"), Vec::new(), String::new());
    for (number, program) in programs.iter().enumerate() {
        let _ = writeln!(source, "mod group_{number} {{");
        ranges.push(source.len()..source.len() + program.len());
        let _ = writeln!(source, "{program}\nuse super::*;\npub(crate) fn case() {{ main(); }}\n}}");
        let _ = writeln!(calls, "group_{number}::case();");
    }
    let support = Case::support_for(&source);
    (format!("{source}fn main() {{\n{calls}}}\n{support}"), ranges)
}

/// A program after each lint's suggestions. These count their bytes from `offset` before its start.
fn applied(program: &str, offset: usize, warnings: Vec<&Warning>) -> Vec<Fixed> {
    let mut by_lint: BTreeMap<&str, Vec<&Warning>> = BTreeMap::new();
    for warning in warnings {
        by_lint.entry(&warning.lint).or_default().push(warning);
    }
    let of_lint = |(lint, warnings): (&str, Vec<&Warning>)| {
        let (mut code, mut has_overlaps) = (CodeFix::new(program), false);
        for warning in warnings.iter().rev() {
            match code.apply(&warning.moved_back(offset)) {
                Ok(()) | Err(rustfix::Error::AlreadyReplaced { is_identical: true, .. }) => {}
                Err(_) => has_overlaps = true,
            }
        }
        Some(Fixed {
            lint: lint.into(),
            source: code.finish().ok().filter(|source| source != program)?,
            warning: warnings[0].rendered.clone(),
            wordings: warnings.iter().map(|warning| warning.wording()).collect(),
            has_overlaps,
        })
    };
    by_lint.into_iter().filter_map(of_lint).collect()
}

impl Warning {
    /// `cargo fix` changes no file but the user's own.
    fn parse(line: &str) -> Option<Warning> {
        // Most messages have no suggestion, and this is much quicker than to parse them.
        if !line.contains("\"MachineApplicable\"") {
            return None;
        }
        let message: rustfix::diagnostics::Diagnostic = serde_json::from_str(line).ok()?;
        let suggestion = rustfix::collect_suggestions(&message, &HashSet::new(), Filter::MachineApplicableOnly)?;
        let warning = Warning { lint: message.code?.code, rendered: message.rendered?, suggestion };
        let is_in_own_file = warning.replacements().all(|it| it.snippet.file_name == SOURCE_FILE);
        is_in_own_file.then_some(warning)
    }

    fn replacements(&self) -> impl Iterator<Item = &Replacement> {
        self.suggestion.solutions.iter().flat_map(|solution| &solution.replacements)
    }

    fn is_within(&self, bytes: &Range<usize>) -> bool {
        self.replacements().all(|it| bytes.start <= it.snippet.range.start && it.snippet.range.end <= bytes.end)
    }

    fn moved_back(&self, bytes: usize) -> Suggestion {
        let mut suggestion = self.suggestion.clone();
        for replacement in suggestion.solutions.iter_mut().flat_map(|solution| &mut solution.replacements) {
            let Range { start, end } = replacement.snippet.range;
            replacement.snippet.range = start - bytes..end - bytes;
        }
        suggestion
    }

    fn wording(&self) -> String {
        let messages = [&self.suggestion.message, &self.suggestion.solutions[0].message];
        messages.into_iter().flat_map(|message| message.split('`').step_by(2)).collect()
    }
}

#[cfg(test)]
mod tests {
    use rustfix::{LinePosition, LineRange, Snippet, Solution};

    use super::*;

    fn warning(lint: &str, range: Range<usize>, replacement: &str) -> Warning {
        let start = LinePosition { line: 1, column: 1 };
        let snippet = Snippet { file_name: SOURCE_FILE.into(), line_range: LineRange { start, end: start }, range };
        let replacements = vec![Replacement { snippet, replacement: replacement.into() }];
        let solutions = vec![Solution { message: format!("write `{replacement}`"), replacements }];
        let suggestion = Suggestion { message: "untidy, ".into(), snippets: Vec::new(), solutions };
        Warning { lint: lint.into(), rendered: String::new(), suggestion }
    }

    #[test]
    fn each_lint_gets_all_its_suggestions_but_for_those_that_overlap() {
        let warnings = [
            warning("a", 10..11, "A"),
            warning("b", 10..13, "x"),
            warning("a", 12..13, "C"),
            warning("b", 11..12, "B"),
        ];
        let fixed = applied("abc", 10, warnings.iter().collect());
        let results: Vec<_> = fixed.iter().map(|it| (&it.source[..], it.has_overlaps, it.wordings.len())).collect();
        assert_eq!(results, [("AbC", false, 1), ("aBc", true, 1)]);
    }
}
