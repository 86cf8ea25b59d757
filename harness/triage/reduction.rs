//! Reduces a finding's trace, source and flags, with whatever can judge that a smaller program still has the bug.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use anyhow::Result;
use loanshark::Case;

use super::Triage;
use super::confirm::RUNS_TO_CONFIRM;
use super::family::Family;
use super::finding::{Finding, Oracle};
use super::reduce::{self, Tester};
use super::safeguard::Safeguard;
use crate::compiler::CHECK_ONLY;
use crate::judge::{Ending, Judge, Kind, Testbed};
use crate::process::{self, Stopwatch};
use crate::scan::{self, has_main};

/// Someone waits for a file of their own, so its reduction may take only this many times as long as one test.
const TESTS_IN_BUDGET: u32 = 110;
/// A hang's whole budget, in time limits. Each step that keeps it costs the short limit.
const HANGS_IN_BUDGET: u32 = 3;
/// Removing statements makes endless loops, which should not get the full limit.
pub(super) const CANDIDATE_RUN_TIME: Duration = Duration::from_millis(400);
/// A reduction can leave a function with one call, and inlining that gives it more to do.
const ROUNDS_AFTER_INLINING: usize = 3;
/// Each neighbour of a trace that crashes costs a compilation of its own.
const NEIGHBOURS_TRIED: usize = 32;

/// The effort that a reduction may take, which is the same on a busy machine, and the campaign's deadline.
#[derive(Clone, Copy)]
struct Budget {
    stopwatch: Stopwatch,
    time: Duration,
    deadline: Option<Instant>,
}

struct Candidates<'a> {
    triage: &'a Triage<'a>,
    finding: &'a Finding,
    safeguard: &'a Safeguard,
    budget: Budget,
    /// The sources that passed, in the order of their tests, which is roughly largest first.
    passed: &'a Mutex<Vec<String>>,
}

impl Budget {
    fn is_past_deadline(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() > deadline)
    }

    fn is_spent(&self) -> bool {
        self.stopwatch.elapsed() >= self.time || self.is_past_deadline() || process::is_stopping()
    }
}

impl Tester for Candidates<'_> {
    fn test(&self, source: &str) -> Result<bool> {
        let candidate = self.finding.with_source(source);
        let shows = self.safeguard.admits(self.finding, &candidate)
            && self.triage.shows(&candidate, 2)?
            && self.triage.keeps(self.safeguard, &candidate)?;
        if shows {
            self.passed.lock().expect("not poisoned").push(source.into());
        }
        Ok(shows)
    }

    /// Screening makes each candidate a module, where `crate::` paths and feature gates do not work.
    fn can_screen(&self, source: &str) -> bool {
        self.finding.kind.is_run_time() && has_main(source) && !source.contains("crate") && !source.contains("feature")
    }

    fn screen(&self, sources: &[String]) -> Result<Vec<bool>> {
        self.triage.screen(self.finding, sources)
    }

    fn is_out_of_time(&self) -> bool {
        self.budget.is_spent()
    }
}

impl Triage<'_> {
    /// The finding with its smallest program that passes the full test, and whether no smaller one was left to try.
    pub(super) fn smallest(&self, finding: Finding, cases: Vec<Case>) -> Result<(Finding, bool)> {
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

    pub(super) fn formatted(&self, finding: &Finding) -> Finding {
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
        let mut budget = Budget { stopwatch: Stopwatch::start(), time: self.reduce_time, deadline: self.deadline };
        if finding.kind != Kind::Hang {
            finding = self.without_costly_flags(finding)?;
            // Flags that were drawn for its batch would only slow each test down, and keep alive what they need.
            if matches!(finding.family, Family::Flags(_)) {
                finding = self.reduce_flags(finding)?;
            }
            let first_test = Stopwatch::start();
            if !self.shows(&finding, 1)? {
                return Ok((finding, false));
            }
            if !self.is_patient {
                budget.time = budget.time.min(first_test.elapsed() * TESTS_IN_BUDGET);
            }
        }
        let safeguard = self.safeguard(&finding)?;
        if let [case] = &cases[..]
            && case.has_trace()
            && finding.kind == Kind::Crash
        {
            finding = self.with_smaller_trace(finding, case.clone(), Budget { time: budget.time / 3, ..budget })?;
        } else if !cases.is_empty() {
            // Source reduction does single statements faster, where it can be used.
            let finest = if safeguard.is_some() { 3 } else { 1 };
            finding = self.reduce_trace(finding, cases, finest, Budget { time: budget.time / 4, ..budget })?;
        }
        let Some(safeguard) = &safeguard else { return Ok((self.reduce_flags(finding)?, false)) };
        // Without the crate, no edit can make the program fall back on it.
        let testbeds = self.judge.testbeds.iter().map(|testbed| Testbed { externs: Vec::new(), ..testbed.clone() });
        let without_crate = Triage { judge: &Judge { testbeds: testbeds.collect(), ..self.judge.clone() }, ..*self };
        let mut triage = self;
        // A reduction of the crate's own unsafe code would soon make another bug of it.
        let package = self.package.filter(|_| finding.kind != Kind::Library);
        if let Some(module) = package.and_then(|package| package.as_module()) {
            let inlined = finding.with_source(&format!("{}\n{module}", finding.program.source));
            if without_crate.shows(&inlined, 2)? {
                finding = inlined;
                triage = &without_crate;
            }
        }
        let candidates = Candidates { triage, finding: &finding, safeguard, budget, passed };
        let (source, is_minimal) = self.reduce_source(candidates)?;
        finding.program.source = source;
        Ok((self.reduce_flags(finding)?, is_minimal))
    }

    /// Each of the many builds of a reduction would pay for them.
    fn without_costly_flags(&self, finding: Finding) -> Result<Finding> {
        let mut cheaper = Finding { culprit: finding.culprit.without_costly_flags(), ..finding.clone() };
        cheaper.reference = finding.reference.as_ref().map(|it| it.without_costly_flags());
        let is_cheaper = (&cheaper.culprit, &cheaper.reference) != (&finding.culprit, &finding.reference);
        Ok(if is_cheaper && self.shows(&cheaper, 2)? { cheaper } else { finding })
    }

    /// The smallest source, made easy to read, and whether there was time to try every edit.
    fn reduce_source(&self, mut candidates: Candidates<'_>) -> Result<(String, bool)> {
        let finding = candidates.finding;
        let mut source = reduce::reduce(&finding.program.source, &candidates, self.cores)?;
        let mut is_minimal = !candidates.is_out_of_time();
        // Each test of a hang takes long.
        let has_no_time = self.reduce_time.is_zero() || candidates.budget.is_past_deadline();
        if finding.kind == Kind::Hang || source == finding.original || has_no_time {
            return Ok((source, is_minimal));
        }
        source = reduce::polish(&source, &|source| candidates.test(source))?;
        if !finding.kind.is_run_time() {
            return Ok((source, is_minimal));
        }
        // Polishing inlines functions, which leaves variables and other functions without a use. Even a reduction that
        // ran out of time gets more, since it is cheap to test by now, and near its end.
        let budget = &mut candidates.budget;
        budget.time = budget.time.max(budget.stopwatch.elapsed() + budget.time / 2);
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
            if let Family::Flags(guilty) = &finding.family {
                plainer.reference = Some(plainer.culprit.without(guilty));
            }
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

    /// Moves from a net's case to the simplest neighbour that crashes alike, for as long as there is one.
    fn with_smaller_trace(&self, mut finding: Finding, mut case: Case, budget: Budget) -> Result<Finding> {
        'descent: loop {
            for smaller in case.smaller().into_iter().take(NEIGHBOURS_TRIED) {
                if budget.is_spent() {
                    break;
                }
                let mut candidate = finding.with_source(&smaller.source());
                if smaller.edition() == case.edition() && self.shows(&candidate, 1)? {
                    candidate.rules = smaller.rules_used().into_iter().map(String::from).collect();
                    (finding, case) = (candidate, smaller);
                    continue 'descent;
                }
            }
            return Ok(finding);
        }
    }

    /// Delta debugging on the steps of the trace. The net keeps every candidate valid.
    fn reduce_trace(
        &self,
        mut finding: Finding,
        mut cases: Vec<Case>,
        finest: usize,
        budget: Budget,
    ) -> Result<Finding> {
        let mut chunk = cases[0].rules().len().div_ceil(2);
        while chunk >= finest {
            let mut end = cases[0].rules().len();
            while end > 0 && !budget.is_spent() {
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
