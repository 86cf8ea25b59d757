//! Reduces the program of a wrong fix, and makes it check itself.
//!
//! Any program that works before the fix and not after it shows the bug, so a smaller one needs no other safeguard.

use std::time::Instant;

use anyhow::Result;

use super::Fix;
use crate::compiler::CHECK_ONLY;
use crate::judge::{Ending, Harm, Judge, Outcome};
use crate::process::Stopwatch;
use crate::scan::{count_word, has_gate, has_main, pattern};
use crate::triage::reduce::{self, Tester};
use crate::triage::reduction::CANDIDATE_RUN_TIME;
use crate::triage::self_check::{asserting, with_header};
use crate::triage::{Finding, Refined, Triage};

/// A reproducer that rustfmt would make longer than this keeps its short blocks on one line.
const MOST_LINES: usize = 20;
/// A program of more lines may pass that limit once it has its header and checks itself.
const WORTH_MORE_EFFORT: usize = 12;
/// Each round of reduction leaves functions to inline, and that gives the next more to do.
const ROUNDS: usize = 3;

#[derive(Clone, Copy)]
struct Candidates<'a> {
    triage: &'a Triage<'a>,
    finding: &'a Finding,
    fix: &'a Fix,
    stopwatch: Stopwatch,
    may_screen: bool,
    layout: fn(&str) -> String,
}

/// Lints heed the layout, so each candidate is tested as it would be shown.
impl Tester for Candidates<'_> {
    fn test(&self, source: &str) -> Result<bool> {
        Ok(has_main(source) && self.triage.fix_shows(&self.finding.with_source(&(self.layout)(source)))?)
    }

    /// Screening makes each candidate a module, where `crate::` paths and feature gates do not work.
    fn can_screen(&self, source: &str) -> bool {
        self.may_screen && !source.contains("crate ::") && !has_gate(source)
    }

    fn screen(&self, sources: &[String]) -> Result<Vec<bool>> {
        let Fix { lint, harm, .. } = self.fix;
        let testbed = self.triage.testbed(&self.finding.culprit);
        let programs: Vec<String> = sources.iter().map(|source| (self.layout)(source)).collect();
        let harms = self.triage.judge.screen_fixes(&testbed, &programs, self.finding.program.edition, lint)?;
        Ok(harms.into_iter().map(|it| it == Some(*harm)).collect())
    }

    fn is_out_of_time(&self) -> bool {
        self.stopwatch.elapsed() >= self.triage.reduce_time || self.triage.is_past_deadline()
    }
}

fn fails(outcome: &Outcome) -> bool {
    outcome.run().is_some_and(|run| run.ending != Ending::Finished)
}

impl Triage<'_> {
    pub(in crate::triage) fn refine_fix(&self, original: &Finding, fix: &Fix) -> Result<Refined> {
        let mut finding = original.with_source(&self.smallest_for_fix(original, fix)?);
        finding.has_shrunk = Some(finding.differs_from_original());
        let unfinished = self.is_past_deadline().then(|| Box::new(finding.clone()));
        if fix.harm == Harm::ChangesOutput {
            finding = self.failing_after_fix(&finding)?.unwrap_or(finding);
        }
        finding = self.laid_out(&finding, fix)?;
        if self.describe(&mut finding, None)?.culprit_shows_it == Some(false) {
            return Ok(original.clone().refuted());
        }
        Ok(Refined::Stands(Finding { is_refined: true, unfinished, ..finding }))
    }

    fn is_past_deadline(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() > deadline)
    }

    fn smallest_for_fix(&self, finding: &Finding, fix: &Fix) -> Result<String> {
        let mut limits = self.judge.limits.clone();
        limits.run_time = limits.run_time.min(CANDIDATE_RUN_TIME);
        let triage = &Triage { judge: &Judge { limits, ..self.judge.clone() }, ..*self };
        // Few errors need a build, which costs several times as much as a check.
        let checked = &Finding { culprit: finding.culprit.with(&[CHECK_ONLY]), ..finding.clone() };
        let finding = if fix.harm == Harm::DoesNotCompile && self.fix_shows(checked)? { checked } else { finding };
        let mut candidates = Candidates {
            triage,
            finding,
            fix,
            stopwatch: Stopwatch::start(),
            may_screen: true,
            layout: reduce::formatted,
        };
        if candidates.is_out_of_time() {
            return Ok(finding.program.source.clone());
        }
        // Some lints pass over a block that stands on one line.
        if !candidates.test(&finding.program.source)? {
            candidates.layout = reduce::spread_out;
            if !candidates.test(&finding.program.source)? {
                return Ok(finding.program.source.clone());
            }
        }
        let mut source = (candidates.layout)(&finding.program.source);
        for _ in 0..ROUNDS {
            let smaller = reduce::reduce(&source, &candidates, self.cores)?;
            source = reduce::polish(&smaller, &|source| candidates.test(source))?;
            let has_inlined = count_word(&source, "fn") != count_word(&smaller, "fn");
            if !has_inlined || candidates.is_out_of_time() {
                break;
            }
        }
        // The reducer leaves types alone where it can screen, since few programs can spare one.
        if source.lines().count() > WORTH_MORE_EFFORT {
            source = reduce::reduce(&source, &Candidates { may_screen: false, ..candidates }, self.cores)?;
        }
        Ok((candidates.layout)(&source))
    }

    /// The finding with a program that asserts what this one prints. `None` if it fails already, or no such program does.
    fn failing_after_fix(&self, finding: &Finding) -> Result<Option<Finding>> {
        let Some(comparison) = self.try_fix(finding, &finding.culprit)? else { return Ok(None) };
        let (Some(right), Some(wrong)) = (comparison.before.run(), comparison.after.run()) else { return Ok(None) };
        if wrong.ending != Ending::Finished {
            return Ok(None);
        }
        // `asserting` needs the end of `main` on a line of its own. rustfmt might remove what the lint is about.
        let source =
            pattern(r"(?m)^fn main\(\) \{ (.*) \}$").replace(&finding.program.source, "fn main() {\n    $1\n}");
        for source in asserting(&source, &right.output) {
            let candidate = finding.with_source(&source);
            let comparison = self.try_fix(&candidate, &finding.culprit)?;
            if comparison.is_some_and(|it| it.harm() == Some(Harm::ChangesOutput) && fails(&it.after)) {
                return Ok(Some(Finding { asserted: Some([right.output.clone(), wrong.output.clone()]), ..candidate }));
            }
        }
        Ok(None)
    }

    /// Under a header that names the lint, and as rustfmt leaves it, unless that is long or loses the bug.
    fn laid_out(&self, finding: &Finding, fix: &Fix) -> Result<Finding> {
        let linter = finding.culprit.with(&[&format!("-W{}", fix.lint)]);
        let headed = |finding: &Finding| finding.with_source(&with_header(&finding.program, &linter));
        let formatted = headed(&self.formatted(finding));
        let is_fit = formatted.program.source.lines().count() <= MOST_LINES && self.fix_shows(&formatted)?;
        Ok(if is_fit { formatted } else { headed(finding) })
    }
}
