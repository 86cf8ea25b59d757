//! `replay`: a campaign's findings, or a corpus, under other compilers.

use std::path::Path;
use std::process::ExitCode;
use std::time::Instant;

use anyhow::{Context as _, Result, ensure};
use rayon::prelude::*;

use super::Context;
use super::check::{self, Given};
use super::programs::{Trial, conclude, triage_programs};
use crate::campaign;
use crate::cli;
use crate::console::say;
use crate::corpus::{self, Corpus};
use crate::judge::{Expected, Judge, Kind, Member, Outcome, Program, symptoms};
use crate::process::Cores;
use crate::releases::Releases;
use crate::settings::Settings;
use crate::store::{self, RunRecord, Store, Unit};
use crate::subject::{Options, Package, Spec};
use crate::triage::{Buckets, Finding, Replayed, Triage, is_draft_of};

const PROGRAMS_PER_BATCH: usize = 200;

pub fn replay(context: &Context, args: cli::Replay) -> Result<ExitCode> {
    let started = Instant::now();
    if args.folder.join("reduced.rs").is_file() {
        return replay_one(context, &args.folder.canonicalize()?, &args.judging);
    }
    let earlier = store::is_campaign(&args.folder).then(|| Store::read(&args.folder)).transpose()?;
    ensure!(
        earlier.is_some() || args.folder.join(corpus::INDEX).exists(),
        "{} is neither a campaign nor a corpus nor a finding's folder; `loanshark check` takes any Rust files",
        args.folder.display()
    );
    let corpus = earlier.is_none().then(|| corpus::read(&args.folder)).transpose()?;
    let (store, run) = context.begin("replay", &args.judging, context.settings(&args.judging)?)?;
    let result = match (earlier, corpus) {
        (Some(earlier), _) => replay_findings(context, &options_of(&earlier)?, &earlier.findings()?, &store, &run),
        (_, corpus) => replay_corpus(context, corpus.unwrap_or_default(), &store, &run),
    };
    conclude(context, &store, &run, result, started)
}

/// Away from its campaign, a finding is what its draft says: a program, a command and a kind.
fn replay_one(context: &Context, folder: &Path, flags: &cli::Judging) -> Result<ExitCode> {
    let started = Instant::now();
    if let Some(campaign) = folder.ancestors().nth(2).filter(|it| store::is_campaign(it)) {
        let earlier = Store::read(campaign)?;
        let findings: Vec<Finding> = earlier.findings()?.into_iter().filter(|it| folder.ends_with(&it.id)).collect();
        if !findings.is_empty() {
            let (store, run) = context.begin("replay", flags, context.settings(flags)?)?;
            return conclude(
                context,
                &store,
                &run,
                replay_findings(context, &options_of(&earlier)?, &findings, &store, &run),
                started,
            );
        }
    }
    let draft = crate::text::read_source(&folder.join("issue.md")).unwrap_or_default();
    if is_draft_of(Kind::WrongFix, &draft) {
        return replay_fix(context, folder, &draft, flags);
    }
    let file =
        ["Cargo.toml", "issue.md", "reduced.rs"].map(|name| folder.join(name)).into_iter().find(|it| it.is_file());
    let expected = is_draft_of(Kind::AcceptsInvalid, &draft).then_some(Expected::Reject(None));
    check::judge(context, "replay", crate::inputs::gather(file.as_slice())?, &Given { expected, edition: None }, flags)
}

/// `check` applies no fixes, so such a finding is rebuilt from its folder.
fn replay_fix(context: &Context, folder: &Path, draft: &str, flags: &cli::Judging) -> Result<ExitCode> {
    let started = Instant::now();
    let file = folder.join("reduced.rs");
    let source = crate::text::read_source(&file)?;
    let (store, run) = context.begin("replay", flags, context.settings(flags)?)?;
    let subject = file.display().to_string();
    let result = Finding::of_reproducer_of_fix(&source, draft, &subject, &run.compilers[0].without_flags())
        .with_context(|| format!("the first lines of {subject} do not name the edition and the lint of its draft"))
        .and_then(|finding| replay_findings(context, &Options::default(), &[finding], &store, &run));
    conclude(context, &store, &run, result, started)
}

/// The run's compilers, each with its own build of the subject if that is a crate.
fn judge<'a>(
    context: &'a Context,
    run: &RunRecord,
    subject: Option<(&str, &Options)>,
) -> Result<(Judge<'a>, Option<Package>)> {
    match subject.map(|(name, options)| Ok::<_, anyhow::Error>((Spec::parse(name)?, options))).transpose()? {
        None | Some((Spec::Std | Spec::Generated, _)) => {
            let judge = campaign::bare_judge(&run.compilers, &run.settings, &context.scratch);
            Ok((Judge { may_run: campaign::may_run_foreign_code(&run.settings, "each program"), ..judge }, None))
        }
        Some((Spec::Json(path), _)) => anyhow::bail!(
            "this corpus was made from {}, which has no code to link; generate it from the crate",
            path.display()
        ),
        Some((spec, options)) => {
            let settings = Settings { options: options.clone(), ..run.settings.clone() };
            let prepared = campaign::prepare_one(&spec, &settings, &run.compilers, &context.scratch, &|_, _| ())?;
            Ok((prepared.judge, prepared.subject.package))
        }
    }
}

/// Tries some of an earlier campaign's findings under a run's compilers.
pub(super) fn each_finding(
    context: &Context,
    earlier: &Store,
    findings: &[Finding],
    run: &RunRecord,
) -> Result<Vec<Result<Replayed>>> {
    replay_each(context, &options_of(earlier)?, findings, run)
}

/// Those with which a campaign built its subjects.
fn options_of(campaign: &Store) -> Result<Options> {
    Ok(campaign.runs()?.pop().map(|run| run.settings.options).unwrap_or_default())
}

fn replay_each(
    context: &Context,
    options: &Options,
    findings: &[Finding],
    run: &RunRecord,
) -> Result<Vec<Result<Replayed>>> {
    let releases = &Releases::new(run.settings.releases.as_deref());
    let replay = |old: &Finding| {
        let (judge, package) = judge(context, run, old.dependency.as_ref().map(|_| (old.subject.as_str(), options)))?;
        Triage {
            judge: &judge,
            subject: &old.subject,
            package: package.as_ref(),
            buckets: &Buckets::default(),
            releases,
            cores: &Cores::new(run.settings.jobs),
            reduce_time: run.settings.reduce_time,
            is_patient: false,
            deadline: None,
        }
        .replay(old)
    };
    Ok(findings.par_iter().map(replay).collect())
}

fn replay_findings(
    context: &Context,
    options: &Options,
    findings: &[Finding],
    store: &Store,
    run: &RunRecord,
) -> Result<Unit> {
    let mut unit = Unit { subject: "findings".into(), cases: findings.len() as u64, ..Unit::default() };
    let results = replay_each(context, options, findings, run)?;
    crate::compiler::ensure_unchanged(&run.compilers)?;
    for (old, replayed) in findings.iter().zip(results) {
        match replayed? {
            Replayed::Shows(finding) => {
                store.put_finding(&finding)?;
                unit.hits.insert(finding.id, 1);
            }
            Replayed::Clear => say!("{} does not show under these compilers", old.id),
            Replayed::Untested(why) => store.put_problem(&old.id, &format!("it was not tested, since {why}"))?,
        }
    }
    Ok(unit)
}

fn replay_corpus(context: &Context, (manifest, programs): Corpus, store: &Store, run: &RunRecord) -> Result<Unit> {
    let (judge, package) = judge(context, run, manifest.as_ref().map(|it| (it.subject.as_str(), &it.options)))?;
    let mut unit = Unit { subject: "corpus".into(), cases: programs.len() as u64, ..Unit::default() };
    let newest = programs.iter().map(|(_, program)| program.edition).max().unwrap_or_default();
    for compiler in run.compilers.iter().filter(|it| !it.has_edition(newest)) {
        store.put_problem(&compiler.label(), &format!("it lacks edition {newest}, and sits those programs out"))?;
    }
    let alike = programs.chunk_by(|(_, left), (_, right)| {
        left.edition == right.edition && (left.expected == Expected::Accept) == (right.expected == Expected::Accept)
    });
    let batches: Vec<&[(String, Program)]> = alike.flat_map(|run| run.chunks(PROGRAMS_PER_BATCH)).collect();
    let observed = batches.par_iter().map(|batch| observe(&judge, batch)).collect::<Result<Vec<_>>>()?;
    let mut suspects = Vec::new();
    for ((name, program), outcomes) in programs.iter().zip(observed.into_iter().flatten()) {
        for (name, has_happened) in outcomes.iter().find_map(Outcome::run).into_iter().flat_map(|run| run.tallies()) {
            *unit.counts.entry(name.into()).or_default() += u64::from(has_happened);
        }
        let is_gap = program.expected == Expected::Accept && outcomes.iter().all(|it| it.errors().is_some());
        let runs_differ = outcomes.iter().any(|one| outcomes.iter().any(|other| one.differs_from(other)));
        // A program that was not written for a batch may fail only there.
        if is_gap && judge.observe_all(program, 0)?.iter().all(|it| it.errors().is_some()) {
            say!(
                "note: every compiler rejects {name}, which is a model gap: {}",
                outcomes[0].describe().lines().next().unwrap_or_default()
            );
            unit.model_gaps += 1;
        } else if is_gap || runs_differ || !symptoms(program, &outcomes, &judge.compilers()).is_empty() {
            let (name, program, judge) = (name.clone(), program.clone(), judge.clone());
            suspects.push(Trial { name, program, judge, given: Vec::new(), dependency: None });
        }
    }
    let triage = Triage {
        judge: &judge,
        subject: "",
        package: package.as_ref(),
        buckets: &Buckets::default(),
        releases: &Releases::new(run.settings.releases.as_deref()),
        cores: &Cores::new(run.settings.jobs),
        reduce_time: run.settings.reduce_time,
        is_patient: false,
        deadline: None,
    };
    for (trial, hearing) in suspects.iter().zip(triage_programs(&triage, &suspects, store, &mut unit)?) {
        if trial.program.expected == Expected::Unknown && hearing.outcomes.iter().all(|it| it.errors().is_some()) {
            *unit.counts.entry("rejected_by_all".into()).or_default() += 1;
        }
    }
    Ok(unit)
}

/// For each program, its outcome under each compiler.
fn observe(judge: &Judge<'_>, batch: &[(String, Program)]) -> Result<Vec<Vec<Outcome>>> {
    let members: Vec<Member<'_>> = batch.iter().map(|(_, program)| Member::of_program(&program.source)).collect();
    let is_valid = batch[0].1.expected == Expected::Accept;
    let testbeds =
        judge.testbeds.iter().map(|testbed| testbed.with(if is_valid { &[] } else { &[crate::compiler::CHECK_ONLY] }));
    let by_testbed = testbeds
        .map(|testbed| judge.observe_batch(&testbed, &members, batch[0].1.edition))
        .collect::<Result<Vec<_>>>()?;
    Ok((0..batch.len()).map(|at| by_testbed.iter().map(|outcomes| outcomes[at].clone()).collect()).collect())
}
