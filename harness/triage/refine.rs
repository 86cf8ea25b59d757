//! Makes a finding ready to file: reduces its trace, source and flags, and places it in time.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use anyhow::Result;
use loanshark::Case;

use super::confirm::RUNS_TO_CONFIRM;
use super::finding::{Finding, Oracle};
use super::reduce::{self, Tester};
use super::{Discovery, Triage};
use crate::judge::{Kind, Limits, Panel, Program, Seat, has_main};

/// Someone waits for a file of their own, so its reduction may take only this many times as long as one test.
const TESTS_IN_BUDGET: u32 = 110;
/// A hang's whole budget, in time limits. Each step that keeps it costs the short limit.
const HANGS_IN_BUDGET: u32 = 3;
/// Removing statements makes endless loops, which should not get the full limit.
const CANDIDATE_RUN_TIME: Duration = Duration::from_millis(400);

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

    /// Without a compiler that knows better, a changed program may no longer be invalid, or valid.
    fn source_can_change(&self) -> bool {
        self.oracle == Oracle::Compilers
            && (self.reference.is_some() || !matches!(self.kind, Kind::AcceptsInvalid | Kind::Verdict))
    }
}

impl Tester for Candidates<'_> {
    fn test(&self, source: &str) -> Result<bool> {
        let shows = self.triage.shows(&self.finding.with_source(source), 2)?;
        self.passed.lock().expect("not poisoned").extend(shows.then(|| source.into()));
        Ok(shows)
    }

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
        if finding.oracle == Oracle::Damage {
            self.describe(&mut finding)?;
        } else if finding.oracle != Oracle::SubjectBuild {
            let hangs_when_run = finding.actual.ends_with("did not finish in time]\n");
            let run_time = if hangs_when_run {
                self.panel.limits.run_time
            } else {
                CANDIDATE_RUN_TIME.min(self.panel.limits.run_time)
            };
            let (limits, reduce_time) = match &self.panel.limits {
                limits if finding.kind == Kind::Hang => {
                    (limits.hasty(), self.reduce_time.min(limits.compile_time * HANGS_IN_BUDGET))
                }
                limits => (limits.clone(), self.reduce_time),
            };
            let panel = Panel { limits: Limits { run_time, ..limits }, ..self.panel.clone() };
            let passed = Mutex::default();
            let reduced = Triage { panel: &panel, reduce_time, ..*self }.reduce(finding.clone(), cases, &passed)?;
            let is_unchanged_hang = finding.kind == Kind::Hang && reduced.program.source == finding.program.source;
            if is_unchanged_hang || self.shows(&reduced, RUNS_TO_CONFIRM)? {
                finding = reduced;
            } else {
                finding = self.smallest_confirmed(finding, &passed.into_inner().expect("not poisoned"))?;
            }
            if self.package.is_some_and(|it| {
                !finding.program.source.contains(&format!("{}::", it.crate_name()))
                    || finding.program.source.contains(&format!("mod {} ", it.crate_name()))
            }) {
                finding.dependency = None;
                finding.subject_has_unsafe &= crate::judge::has_unsafe(&finding.program.source);
            }
            self.describe(&mut finding)?;
        }
        Ok(Finding { is_refined: true, ..finding })
    }

    /// Candidates get a quicker test, so a reduction can slip, as from a hang to a program that is only slow.
    /// This bisects its steps for the last one before the slip.
    fn smallest_confirmed(&self, mut finding: Finding, mut steps: &[String]) -> Result<Finding> {
        while !steps.is_empty() {
            let middle = steps.len() / 2;
            let candidate = finding.with_source(&reduce::formatted(&steps[middle]));
            if self.shows(&candidate, RUNS_TO_CONFIRM)? {
                (finding, steps) = (candidate, &steps[middle + 1..]);
            } else {
                steps = &steps[..middle];
            }
        }
        Ok(finding)
    }

    fn reduce(&self, mut finding: Finding, cases: Vec<Case>, passed: &Mutex<Vec<String>>) -> Result<Finding> {
        let started = Instant::now();
        let budget = match finding.kind {
            Kind::Hang => self.reduce_time,
            _ if !self.shows(&finding, 1)? => return Ok(finding),
            _ if self.is_patient => self.reduce_time,
            _ => started.elapsed() * TESTS_IN_BUDGET,
        };
        let deadline = started + budget.min(self.reduce_time);
        if !cases.is_empty() {
            finding = self.reduce_trace(finding, cases, started + (deadline - started) / 4)?;
        }
        if finding.source_can_change() {
            // Without the crate, no edit can make the program fall back on it.
            let seats = self.panel.seats.iter().map(|seat| Seat { externs: Vec::new(), ..seat.clone() }).collect();
            let bare = Triage { panel: &Panel { seats, ..self.panel.clone() }, ..*self };
            let module = self.package.and_then(|it| it.as_module());
            let mut triage = self;
            if let Some(inlined) =
                module.map(|module| finding.with_source(&format!("{}\n{module}", finding.program.source)))
                && bare.shows(&inlined, 2)?
            {
                (finding, triage) = (inlined, &bare);
            }
            let candidates = Candidates { triage, finding: &finding, deadline, passed };
            finding.program.source = reduce::reduce(&finding.program.source, &candidates, self.cores)?;
        }
        let flags = if finding.kind == Kind::Hang { Vec::new() } else { finding.culprit.flags.clone() };
        for flag in &flags {
            let mut plainer = finding.clone();
            plainer.culprit.flags.retain(|other| other != flag);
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
                    (finding, cases) = (candidate, smaller);
                }
            }
            chunk /= 2;
        }
        Ok(finding)
    }
}
