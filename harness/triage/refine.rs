//! Makes a finding ready to file: reduces its trace, source and flags, and places it in time.

use std::collections::BTreeSet;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use anyhow::Result;
use loanshark::Case;

use super::blame::Inquiry;
use super::cause::Cause;
use super::confirm::RUNS_TO_CONFIRM;
use super::finding::{Finding, Oracle};
use super::reduce::{self, Tester};
use super::{Discovery, Triage, needs};
use crate::compiler::{CHECK_ONLY, Compiler};
use crate::judge::{Ending, Judge, Kind, Outcome, Program, Testbed};
use crate::scan::{self, has_main};

/// Someone waits for a file of their own, so its reduction may take only this many times as long as one test.
const TESTS_IN_BUDGET: u32 = 110;
/// A hang's whole budget, in time limits. Each step that keeps it costs the short limit.
const HANGS_IN_BUDGET: u32 = 3;
/// Removing statements makes endless loops, which should not get the full limit.
const CANDIDATE_RUN_TIME: Duration = Duration::from_millis(400);
/// A reduction can leave a function with one call, and inlining that gives it more to do.
const ROUNDS_AFTER_INLINING: usize = 3;

struct Candidates<'a> {
    triage: &'a Triage<'a>,
    finding: &'a Finding,
    deadline: Instant,
    /// The sources that passed, in the order of their tests, which is roughly largest first.
    passed: &'a Mutex<Vec<String>>,
}

impl Finding {
    fn with_source(&self, source: &str) -> Finding {
        Finding { program: Program { source: source.into(), ..self.program.clone() }, ..self.clone() }
    }

    /// Without a compiler that knows better, a changed program may no longer be invalid, or valid. And an assertion that
    /// proved something may come to fail with good reason.
    fn source_can_change(&self) -> bool {
        let has_reference = self.reference.is_some();
        let is_other_release = self.reference.as_ref().is_some_and(|it| it.version != self.culprit.version);
        let contradicts_itself = self.kind == Kind::WrongCode && has_reference && !is_other_release;
        let rests_on_assertion = self.actual_ending() == Some(Ending::FailedAssertion) && !contradicts_itself;
        let rests_on_expectation = matches!(self.kind, Kind::AcceptsInvalid | Kind::Verdict) && !has_reference;
        matches!(self.oracle, Oracle::Compilers | Oracle::Damage) && !rests_on_assertion && !rests_on_expectation
    }
}

impl Tester for Candidates<'_> {
    fn test(&self, source: &str) -> Result<bool> {
        let shows = self.triage.shows(&self.finding.with_source(source), 2)?;
        if shows {
            self.passed.lock().expect("not poisoned").push(source.into());
        }
        Ok(shows)
    }

    /// Screening makes each candidate a module, where `crate::` paths and feature gates do not work.
    fn can_screen(&self, source: &str) -> bool {
        matches!(self.finding.kind, Kind::WrongCode | Kind::BehaviourChange)
            && has_main(source)
            && !source.contains("crate")
            && !source.contains("feature")
    }

    fn screen(&self, sources: &[String]) -> Result<Vec<bool>> {
        self.triage.screen(self.finding, sources)
    }

    fn is_out_of_time(&self) -> bool {
        Instant::now() > self.deadline
    }
}

impl Triage<'_> {
    pub fn refine(&self, Discovery { mut finding, cases }: Discovery) -> Result<Finding> {
        if finding.oracle == Oracle::SubjectBuild {
            return Ok(Finding { is_refined: true, ..finding });
        }
        if finding.kind == Kind::WrongCode && finding.has_drawn_flags() {
            finding = self.under_newest_release(finding)?;
        }
        let original = finding.clone();
        let mut is_minimal = true;
        if !finding.is_named_by_trace {
            (finding, is_minimal) = self.smallest(finding, cases)?;
            self.simplify_reference(&mut finding)?;
        }
        if self.package.is_some_and(|package| !uses_crate(&finding.program.source, package.crate_name())) {
            finding.dependency = None;
            finding.subject_has_unsafe &= scan::has_unsafe(&finding.program.source);
        }
        let releases = self.describe(&mut finding, Some(&original))?;
        if finding.needs_sampling() {
            let cause = Cause {
                family: finding.family.to_string(),
                passes: self.curing_passes(&finding)?,
                needs: needs::uses(&finding.program.source),
                releases,
                is_minimal,
            };
            finding.signature = cause.signature();
            finding.cause = Some(cause);
        }
        if finding.has_drawn_flags() && finding.kind == Kind::WrongCode {
            self.assert_answer(&mut finding)?;
        }
        Ok(Finding { is_refined: true, ..finding })
    }

    /// Each release draws its own settings, so the one that went wrong in a batch need not be the newest that would. A
    /// reproducer is worth most there, and a reduction under an older one can lose what it needs.
    fn under_newest_release(&self, finding: Finding) -> Result<Finding> {
        let mut newer = self.judge.compilers();
        newer.retain(|it| it.age() > finding.culprit.age() && !it.checks_only());
        newer.sort_by(|left, right| right.age().cmp(&left.age()));
        newer.dedup_by(|left, right| left.version == right.version);
        for release in newer {
            let mut candidate = Finding { culprit: release.with_flags_of(&finding.culprit), ..finding.clone() };
            if let Some(reference) = candidate.reference.as_mut().filter(|it| it.version == finding.culprit.version) {
                *reference = release.with_flags_of(reference);
            }
            if self.shows(&candidate, RUNS_TO_CONFIRM)? {
                return Ok(candidate);
            }
        }
        Ok(finding)
    }

    /// Makes a program that prints its answer assert it, so that it fails when it is miscompiled.
    fn assert_answer(&self, finding: &mut Finding) -> Result<()> {
        let header = format!("//@ edition: {}\n", finding.program.edition);
        let answer = finding.expected.as_ref().and_then(Outcome::run).filter(|run| run.ending == Ending::Finished);
        let asserting = answer.and_then(|run| reduce::asserting(&finding.program.source, run.output.trim()));
        let mut proof =
            self.formatted(&finding.with_source(&(header + asserting.as_ref().unwrap_or(&finding.program.source))));
        let observe = |compiler: &Compiler| self.judge.observe(&self.testbed(compiler), &proof.program, 2);
        let (wrong, right) = (observe(&proof.culprit)?, proof.reference.as_ref().map(observe).transpose()?);
        if wrong.shows_damage() && right.as_ref().is_none_or(|right| right.run().is_some() && !right.shows_damage()) {
            proof.expected = right;
            proof.actual = Some(wrong);
            *finding = proof;
        }
        Ok(())
    }

    /// Drops the flags that the reference does not need in order to do the same.
    fn simplify_reference(&self, finding: &mut Finding) -> Result<()> {
        let Some(reference) =
            finding.reference.as_mut().filter(|it| finding.kind.is_run_time() && !it.flags.is_empty())
        else {
            return Ok(());
        };
        let observe = |compiler: &Compiler| self.judge.observe(&self.testbed(compiler), &finding.program, 1);
        let right = observe(reference)?;
        for flag in reference.flags.clone() {
            let mut plainer = reference.clone();
            plainer.flags.retain(|other| *other != flag);
            if observe(&plainer)? == right {
                *reference = plainer;
            }
        }
        Ok(())
    }

    fn curing_passes(&self, finding: &Finding) -> Result<BTreeSet<String>> {
        if finding.cure.is_none() {
            return Ok(BTreeSet::new());
        }
        let (culprit, program) = (&self.testbed(&finding.culprit), &finding.program);
        let right =
            finding.reference.as_ref().map(|it| self.judge.observe(&self.testbed(it), program, 1)).transpose()?;
        Inquiry { judge: self.judge, culprit, program, right: right.as_ref() }.all_cures()
    }

    /// The finding with its smallest program that passes the full test, and whether no smaller one was left to try.
    fn smallest(&self, finding: Finding, cases: Vec<Case>) -> Result<(Finding, bool)> {
        let mut limits = self.judge.limits.clone();
        if finding.actual_ending() != Some(Ending::TimedOut) {
            limits.run_time = limits.run_time.min(CANDIDATE_RUN_TIME);
        }
        let mut reduce_time = self.reduce_time;
        if finding.kind == Kind::Hang {
            reduce_time = reduce_time.min(limits.compile_time * HANGS_IN_BUDGET);
            limits = limits.hasty();
        }
        let judge = &Judge { limits, ..self.judge.clone() };
        let passed = Mutex::default();
        let (reduced, is_minimal) = Triage { judge, reduce_time, ..*self }.reduce(finding.clone(), cases, &passed)?;
        let is_unchanged_hang = finding.kind == Kind::Hang && reduced.program.source == finding.program.source;
        let formatted = self.formatted(&reduced);
        if is_unchanged_hang || self.shows(&formatted, RUNS_TO_CONFIRM)? {
            return Ok((formatted, is_minimal));
        }
        if finding.kind != Kind::Hang && self.shows(&reduced, RUNS_TO_CONFIRM)? {
            return Ok((reduced, is_minimal));
        }
        Ok((self.smallest_confirmed(finding, &passed.into_inner().expect("not poisoned"))?, false))
    }

    fn formatted(&self, finding: &Finding) -> Finding {
        let formatted =
            finding.with_source(&reduce::rustfmt(&finding.program.source, finding.program.edition, self.judge.scratch));
        let is_reduced = finding.program.source != finding.original;
        Finding {
            original: if is_reduced { &finding.original } else { &formatted.program.source }.clone(),
            ..formatted
        }
    }

    /// Candidates get a quicker test, so a reduction can lose the bug, as when a hang becomes only slow.
    /// This bisects its steps for the last one that passes the full test.
    fn smallest_confirmed(&self, mut finding: Finding, mut steps: &[String]) -> Result<Finding> {
        while !steps.is_empty() {
            let middle = steps.len() / 2;
            let candidate = self.formatted(&finding.with_source(&reduce::formatted(&steps[middle])));
            if self.shows(&candidate, RUNS_TO_CONFIRM)? {
                finding = candidate;
                steps = &steps[middle + 1..];
            } else {
                steps = &steps[..middle];
            }
        }
        Ok(finding)
    }

    /// Reduces the trace, then the source, and then the flags. Also returns whether the source's reduction ran to its end.
    fn reduce(&self, mut finding: Finding, cases: Vec<Case>, passed: &Mutex<Vec<String>>) -> Result<(Finding, bool)> {
        let started = Instant::now();
        let mut budget = self.reduce_time;
        if finding.kind != Kind::Hang {
            if !self.shows(&finding, 1)? {
                return Ok((finding, false));
            }
            if !self.is_patient {
                budget = budget.min(started.elapsed() * TESTS_IN_BUDGET);
            }
        }
        if !cases.is_empty() {
            finding = self.reduce_trace(finding, cases, started + budget / 4)?;
        }
        if !finding.source_can_change() {
            return Ok((self.reduce_flags(finding)?, false));
        }
        // Without the crate, no edit can make the program fall back on it.
        let testbeds = self.judge.testbeds.iter().map(|testbed| Testbed { externs: Vec::new(), ..testbed.clone() });
        let without_crate = Triage { judge: &Judge { testbeds: testbeds.collect(), ..self.judge.clone() }, ..*self };
        let mut triage = self;
        if let Some(module) = self.package.and_then(|package| package.as_module()) {
            let inlined = finding.with_source(&format!("{}\n{module}", finding.program.source));
            if without_crate.shows(&inlined, 2)? {
                finding = inlined;
                triage = &without_crate;
            }
        }
        let candidates = Candidates { triage, finding: &finding, deadline: started + budget, passed };
        let (source, is_minimal) = self.reduce_source(candidates, budget)?;
        finding.program.source = source;
        Ok((self.reduce_flags(finding)?, is_minimal))
    }

    /// The smallest source, made easy to read, and whether there was time to try every edit.
    fn reduce_source(&self, mut candidates: Candidates<'_>, budget: Duration) -> Result<(String, bool)> {
        let finding = candidates.finding;
        let mut source = reduce::reduce(&finding.program.source, &candidates, self.cores)?;
        let mut is_minimal = !candidates.is_out_of_time();
        // Each test of a hang takes long.
        if finding.kind == Kind::Hang || source == finding.original || self.reduce_time.is_zero() {
            return Ok((source, is_minimal));
        }
        source = reduce::polish(&source, &|source| candidates.test(source))?;
        if !finding.kind.is_run_time() {
            return Ok((source, is_minimal));
        }
        // Polishing inlines functions, which leaves variables and other functions without a use. Even a reduction that
        // ran out of time gets more, since it is cheap to test by now, and near its end.
        candidates.deadline = candidates.deadline.max(Instant::now() + budget / 2);
        for _ in 0..ROUNDS_AFTER_INLINING {
            let smaller = reduce::reduce(&source, &candidates, self.cores)?;
            is_minimal = !candidates.is_out_of_time();
            if smaller == source {
                break;
            }
            source = reduce::polish(&smaller, &|source| candidates.test(source))?;
            let has_inlined = scan::count_word(&source, "fn") != scan::count_word(&smaller, "fn");
            if !is_minimal || !has_inlined {
                break;
            }
        }
        Ok((source, is_minimal))
    }

    fn reduce_flags(&self, mut finding: Finding) -> Result<Finding> {
        // Where every compiler only checks, each could tell nothing about a finding that is said to need a build.
        let only_checks = self.judge.compilers().iter().all(|it| it.checks_only());
        for flag in finding.culprit.flags.clone() {
            if only_checks && flag == CHECK_ONLY {
                continue;
            }
            let mut plainer = finding.clone();
            plainer.culprit.flags.retain(|other| *other != flag);
            // Only builds of one dialect can be compared.
            if let Some(reference) = &mut plainer.reference
                && finding.kind.is_run_time()
                && reference.dialect() != plainer.culprit.dialect()
            {
                if reference.version != plainer.culprit.version {
                    continue;
                }
                *reference = plainer.culprit.unoptimised();
            }
            if self.shows(&plainer, 2)? {
                finding = plainer;
            }
        }
        Ok(finding)
    }

    /// Delta debugging on the steps of the trace. The net keeps every candidate valid.
    fn reduce_trace(&self, mut finding: Finding, mut cases: Vec<Case>, deadline: Instant) -> Result<Finding> {
        let mut chunk = cases[0].rules().len().div_ceil(2);
        // Source reduction does single statements faster, where it can be used.
        let finest = if finding.source_can_change() { 3 } else { 1 };
        while chunk >= finest {
            let mut end = cases[0].rules().len();
            while end > 0 && Instant::now() < deadline {
                let steps = cases[0].rules().len();
                let kept: Vec<usize> = (0..end.saturating_sub(chunk)).chain(end.min(steps)..steps).collect();
                end = end.saturating_sub(chunk);
                let Some(smaller) = cases.iter().map(|case| case.keeping(&kept)).collect::<Option<Vec<Case>>>() else {
                    return Ok(finding);
                };
                let mut candidate = finding.with_source(&smaller[0].source());
                match &mut candidate.oracle {
                    Oracle::Drops(events) => *events = smaller[0].predicted_events().into(),
                    Oracle::Spelling(plain) => *plain = smaller[1].source(),
                    _ => {}
                }
                if smaller[0].statements() < cases[0].statements() && self.shows(&candidate, 2)? {
                    finding = candidate;
                    cases = smaller;
                }
            }
            chunk /= 2;
        }
        Ok(finding)
    }
}

/// Whether a program names a crate, and has no module of its own by that name.
fn uses_crate(source: &str, name: &str) -> bool {
    source.contains(&format!("{name}::")) && !source.contains(&format!("mod {name} "))
}
