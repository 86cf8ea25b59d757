//! `check`, and the triage of whole programs that `replay` shares.

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use anyhow::{Context as _, Result, ensure};
use rayon::prelude::*;

use super::{Context, exit_code};
use crate::campaign::store::Unit;
use crate::campaign::{self, Progress, RunRecord, Store};
use crate::cli::{self, Expect};
use crate::judge::{Expected, Outcome, Program};
use crate::process::{Cores, Stopped};
use crate::releases::Releases;
use crate::text;
use crate::triage::{Buckets, Discovery, Triage};

pub fn check(context: &Context, args: cli::Check) -> Result<ExitCode> {
    let started = Instant::now();
    let expected = match args.expect {
        Some(Expect::Accept) => Expected::Accept,
        Some(Expect::Reject) => Expected::Reject(None),
        Some(Expect::Either) | None => Expected::Unknown,
    };
    let edition = args.edition.parse()?;
    let read = |file: PathBuf| {
        Ok((
            file.display().to_string(),
            Program { source: text::read_source(&file)?, edition, expected: expected.clone() },
        ))
    };
    let programs = rust_files(&args.paths)?.into_iter().map(read).collect::<Result<Vec<_>>>()?;
    let (store, run) = context.begin("check", &args.judging, context.settings(&args.judging)?)?;
    let mut panel = campaign::bare_panel(&run.compilers, &run.settings, &context.scratch);
    panel.may_run = campaign::may_run_foreign_code(&run.settings, "each file");
    let triage = Triage {
        panel: &panel,
        subject: "",
        package: None,
        buckets: &Buckets::for_files(),
        releases: &Releases::new(run.settings.releases.as_deref()),
        cores: &Cores::new(run.settings.jobs),
        reduce_time: run.settings.reduce_time,
        is_patient: false,
    };
    let unit = Unit { subject: "files".into(), cases: programs.len() as u64, ..Unit::default() };
    let result = triage_programs(&triage, &programs, &store, unit);
    conclude(context, &store, &run, result, started)
}

fn rust_files(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for path in paths {
        let is_wanted = |entry: &walkdir::DirEntry| {
            entry.depth() == 0
                || !(entry.file_name().to_string_lossy().starts_with('.') || entry.path().join("CACHEDIR.TAG").exists())
        };
        for entry in walkdir::WalkDir::new(path).sort_by_file_name().into_iter().filter_entry(is_wanted) {
            let entry = entry.with_context(|| format!("cannot read {}", path.display()))?;
            let is_rust =
                entry.depth() == 0 || entry.path().extension().is_some_and(|it| it.eq_ignore_ascii_case("rs"));
            files.extend((is_rust && !entry.path().is_dir()).then(|| entry.into_path()));
        }
    }
    ensure!(!files.is_empty(), "there are no .rs files in {}", paths[0].display());
    Ok(files)
}

/// Judges each named program alone, and reduces the smallest of each bucket.
pub(super) fn triage_programs(
    triage: &Triage<'_>,
    programs: &[(String, Program)],
    store: &Store,
    unit: Unit,
) -> Result<Unit> {
    let (progress, done) = (Progress::new(), AtomicUsize::new(0));
    let (unit, discoveries) = (Mutex::new(unit), Mutex::new(Vec::<Discovery>::new()));
    let faults = Mutex::new(Vec::new());
    let mut programs: Vec<&(String, Program)> = programs.iter().collect();
    programs.sort_by_key(|(_, program)| program.source.len());
    programs.iter().par_bridge().try_for_each(|(name, program)| -> Result<()> {
        let outcomes = triage
            .panel
            .seats
            .par_iter()
            .map(|seat| triage.panel.observe(seat, program, 2))
            .collect::<Result<Vec<Outcome>>>()?;
        let verdicts = match crate::guarded(|| Triage { subject: name, ..*triage }.program(program, &outcomes)) {
            Ok(verdicts) => verdicts?,
            Err(fault) => {
                faults.lock().expect("not poisoned").push((name.clone(), format!("it is not judged for {fault}")));
                Vec::new()
            }
        };
        let mut unit = unit.lock().expect("not poisoned");
        *unit.counts.entry("flaky".into()).or_default() += u64::from(outcomes.contains(&Outcome::Flaky));
        if verdicts.is_empty()
            && program.expected == Expected::Unknown
            && outcomes.iter().all(|it| it.errors().is_some())
        {
            *unit.counts.entry("rejected_by_all".into()).or_default() += 1;
            progress.note(&format!(
                "note: every compiler rejects {name}: {}",
                outcomes[0].describe().lines().next().unwrap_or_default()
            ));
        }
        discoveries
            .lock()
            .expect("not poisoned")
            .extend(verdicts.into_iter().filter_map(|verdict| unit.record(verdict)));
        progress.show(format!(
            "{} of {} files, {} findings",
            done.fetch_add(1, Relaxed) + 1,
            programs.len(),
            triage.buckets.count()
        ));
        Ok(())
    })?;
    let discoveries = discoveries.into_inner().expect("not poisoned");
    discoveries.iter().try_for_each(|it| store.put_finding(&it.finding))?;
    let refine = |discovery: Discovery| {
        let (_core, name) = (triage.cores.claim_one(), discovery.finding.subject.clone());
        crate::guarded(|| triage.refine(discovery)).map_err(|fault| (name, format!("it is not reduced for {fault}")))
    };
    let mut faults = faults.into_inner().expect("not poisoned");
    for refined in discoveries.into_par_iter().map(refine).collect::<Vec<_>>() {
        match refined {
            Ok(finding) => drop(store.settle(finding?)?),
            Err(fault) => faults.push(fault),
        }
    }
    faults.iter().try_for_each(|(name, fault)| store.put_problem(name, fault))?;
    Ok(unit.into_inner().expect("not poisoned"))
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
            store.commit(&run.id, &Unit { seconds: started.elapsed().as_secs_f64(), ..unit }, &[], &[], &[])?;
        }
        Err(error) if error.is::<Stopped>() => {
            return context.report(store, None, run.settings.known.as_deref()).and(Err(error));
        }
        Err(error) => return Err(error),
    }
    Ok(exit_code(context.report(store, None, run.settings.known.as_deref())?.has_unknown_findings()))
}
