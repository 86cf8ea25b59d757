//! The triage of whole programs, which `check` and `replay` share.

use std::process::ExitCode;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use anyhow::Result;
use rayon::prelude::*;

use super::{Context, exit_code};
use crate::campaign::Progress;
use crate::compiler::{Compiler, ensure_unchanged};
use crate::judge::{Judge, Outcome, Program};
use crate::process::Stopped;
use crate::store::{Details, RunRecord, Store, Unit};
use crate::subject::Dependency;
use crate::triage::ledger::Laps;
use crate::triage::{Discovery, Finding, Refined, Triage, Verdict};

/// A program, and the compilers that judge it.
pub(super) struct Trial<'a> {
    pub name: String,
    pub program: Program,
    pub judge: Judge<'a>,
    /// For each testbed, the compiler as the user gave it, without the program's own flags.
    pub given: Vec<Compiler>,
    pub dependency: Option<Dependency>,
}

#[derive(Default)]
pub(super) struct Hearing {
    pub outcomes: Vec<Outcome>,
    /// The ids under which its findings are counted.
    pub findings: Vec<String>,
    /// Why it may hide a finding all the same.
    pub doubt: Option<Doubt>,
}

pub(super) enum Doubt {
    /// Its triage panicked, with this message.
    OwnFault(String),
    /// A suspect was found to be flaky or slow, say.
    Dismissed(&'static str),
    Unconfirmed,
}

impl std::fmt::Display for Doubt {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Doubt::OwnFault(message) => write!(out, "{message}"),
            Doubt::Dismissed(why) => write!(out, "being {why}"),
            Doubt::Unconfirmed => write!(out, "a failure that would not repeat"),
        }
    }
}

impl Trial<'_> {
    /// A compiler's name has the program's own flags, and its spec is what the user typed.
    fn with_specs_as_given(&self, mut finding: Finding) -> Finding {
        for (cell, given) in finding.matrix.iter_mut().zip(&self.given) {
            cell.spec = Some(given.spec_as_given());
        }
        finding
    }
}

/// Judges each program alone, and reduces the smallest of each bucket. There is a hearing for each trial.
pub(super) fn triage_programs(
    triage: &Triage<'_>,
    trials: &[Trial<'_>],
    store: &Store,
    unit: &mut Unit,
) -> Result<Vec<Hearing>> {
    let (progress, done) = (Progress::new(), AtomicUsize::new(0));
    let (unit, discoveries) = (Mutex::new(unit), Mutex::new(Vec::<(&Trial<'_>, Discovery)>::new()));
    let mut order: Vec<usize> = (0..trials.len()).collect();
    order.sort_by_key(|at| trials[*at].program.source.len());
    let hear = |at: usize| -> Result<(usize, Hearing)> {
        let trial @ Trial { name, program, judge, .. } = &trials[at];
        let outcomes =
            judge.testbeds.par_iter().map(|testbed| judge.observe(testbed, program, 2)).collect::<Result<Vec<_>>>()?;
        let laps = Laps::start();
        let verdicts =
            crate::threads::guarded(|| Triage { subject: name, judge, ..*triage }.program(program, &outcomes));
        drop(laps);
        let mut hearing =
            Hearing { outcomes, doubt: verdicts.as_ref().err().cloned().map(Doubt::OwnFault), ..Hearing::default() };
        let mut unit = unit.lock().expect("not poisoned");
        *unit.counts.entry("flaky".into()).or_default() += u64::from(hearing.outcomes.contains(&Outcome::Flaky));
        for verdict in verdicts.unwrap_or(Ok(Vec::new()))? {
            match &verdict {
                Verdict::Repeat(id) => hearing.findings.push(id.clone()),
                Verdict::New(discovery) => hearing.findings.push(discovery.finding.id.clone()),
                Verdict::Dismissed(why) => hearing.doubt = Some(Doubt::Dismissed(why)),
                Verdict::Unconfirmed(_) => hearing.doubt = Some(Doubt::Unconfirmed),
            }
            if let Some(mut discovery) = unit.record(verdict) {
                discovery.finding.dependency = trial.dependency.clone().or(discovery.finding.dependency);
                discoveries.lock().expect("not poisoned").push((trial, discovery));
            }
        }
        let (done, findings) = (done.fetch_add(1, Relaxed) + 1, triage.buckets.count());
        progress.show(|| format!("{done} of {} programs, {findings} findings", trials.len()));
        Ok((at, hearing))
    };
    let mut hearings = order.into_iter().par_bridge().map(hear).collect::<Result<Vec<_>>>()?;
    hearings.sort_by_key(|(at, _)| *at);
    let mut hearings: Vec<Hearing> = hearings.into_iter().map(|(_, hearing)| hearing).collect();
    for (trial, hearing) in trials.iter().zip(&hearings) {
        if let Some(Doubt::OwnFault(fault)) = &hearing.doubt {
            store.put_problem(&trial.name, &format!("it is not judged for {fault}"))?;
        }
    }
    for id in refine_all(triage, discoveries.into_inner().expect("not poisoned"), store)? {
        for hearing in hearings.iter_mut().filter(|hearing| hearing.findings.contains(&id)) {
            hearing.findings.retain(|other| *other != id);
            hearing.doubt = Some(Doubt::Unconfirmed);
        }
    }
    Ok(hearings)
}

/// Reduces and stores new findings. Returns the ids of those that did not show again.
fn refine_all(triage: &Triage<'_>, discoveries: Vec<(&Trial<'_>, Discovery)>, store: &Store) -> Result<Vec<String>> {
    let compilers: Vec<Compiler> = triage.judge.compilers().into_iter().cloned().collect();
    ensure_unchanged(&compilers)?;
    discoveries.iter().try_for_each(|(_, it)| store.put_finding(&it.finding))?;
    let refined: Vec<_> = discoveries
        .into_par_iter()
        .map(|(trial, discovery)| {
            let (_core, _laps) = (triage.cores.claim_one(), Laps::start());
            (trial, crate::threads::guarded(|| Triage { judge: &trial.judge, ..*triage }.refine(discovery)))
        })
        .collect();
    ensure_unchanged(&compilers)?;
    let (mut standing, mut withdrawn) = (Vec::new(), Vec::new());
    for (trial, refined) in refined {
        match refined {
            Ok(refined) => match refined? {
                Refined::Stands(finding) => standing.push(trial.with_specs_as_given(finding)),
                Refined::Refuted(finding, suspect) => {
                    store.withdraw(&finding, &suspect)?;
                    withdrawn.push(finding.id);
                }
            },
            Err(fault) => store.put_problem(&trial.name, &format!("it is not reduced for {fault}"))?,
        }
    }
    store.settle_all(standing)?;
    Ok(withdrawn)
}

/// Stores the result and reports it. After Ctrl-C, the report has what was found so far.
pub(super) fn conclude(
    context: &Context,
    store: &Store,
    run: &RunRecord,
    result: Result<Unit>,
    started: Instant,
) -> Result<ExitCode> {
    match result {
        Ok(unit) => {
            store.commit(run, &Unit { seconds: started.elapsed().as_secs_f64(), ..unit }, &Details::default())?;
        }
        Err(error) if error.is::<Stopped>() => {
            return context.report(store, None, run.settings.known.as_deref()).and(Err(error));
        }
        Err(error) => return Err(error),
    }
    Ok(exit_code(context.report(store, None, run.settings.known.as_deref())?.has_unknown_findings()))
}
