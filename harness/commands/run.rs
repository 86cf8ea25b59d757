//! `run` and `resume`.

use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context as _, Result, bail, ensure};

use super::{Context, or_list, status_of};
use crate::campaign::{self, Prepared};
use crate::cli;
use crate::compiler::Compiler;
use crate::config::or_setting;
use crate::console::say;
use crate::history::History;
use crate::process::{self, Stopped};
use crate::settings::{Settings, Shard};
use crate::store::{RunRecord, Store};
use crate::subject::Spec;

const DEFAULT_TIME: Duration = Duration::from_secs(60);
/// A long campaign can spare one finding this part of its time, up to the limit.
const REDUCTION_SHARE: u32 = 20;
const LONGEST_REDUCTION: Duration = Duration::from_secs(300);

pub fn run(context: &Context, args: cli::Run) -> Result<ExitCode> {
    let config = &context.config;
    let (named, hunts) = (or_list(&args.subjects, &config.subjects), or_list(&args.hunts, &config.hunts));
    let subjects = or_list(&named, &["generated".into(), "std".into()]);
    let mut specs = subjects.iter().map(|text| Spec::parse(text)).collect::<Result<Vec<Spec>>>()?;
    // One compiler applies a batch's fixes, so only triage could tell which of their faults both sides have.
    let skips_fixes = args.judging.only_differences && hunts.is_empty();
    let mut hunts = campaign::choose_hunts(&hunts, &specs)?;
    hunts.retain(|hunt| !(skips_fixes && hunt.profile().applies_fixes));
    specs.retain(|spec| {
        let is_hunted = hunts.iter().any(|hunt| campaign::applies_to(*hunt, spec));
        if !is_hunted && !named.is_empty() {
            say!("note: none of the chosen hunts applies to {spec}, so it is left out");
        }
        is_hunted
    });
    // A budget on the command line replaces the file's whole budget.
    let (time, cases) = match args.budget {
        cli::Budget { time: None, cases: None, .. } => (
            or_setting(None, "time", &config.time, cli::hunting_time)?,
            or_setting(None, "cases", &config.cases, cli::count)?,
        ),
        cli::Budget { time, cases, .. } => (time, cases),
    };
    let base = context.settings(&args.judging)?;
    let is_reduce_time_set = args.judging.reduce_time.is_some() || config.limits.reduce_time.is_some();
    let spare_time = time.filter(|_| !is_reduce_time_set).map(|time| (time / REDUCTION_SHARE).min(LONGEST_REDUCTION));
    let settings = Settings {
        reduce_time: base.reduce_time.max(spare_time.unwrap_or_default()),
        subjects: specs.iter().map(Spec::to_string).collect(),
        hunts,
        history: context.history(args.history.as_ref())?.map(|(path, _)| path),
        max_findings: args.max_findings,
        unstable_features: args.unstable_features || config.unstable_features,
        options: context.options(&args.options),
        // Shards must agree on the seed without talking to each other.
        seed: args
            .seed
            .or(config.seed)
            .unwrap_or_else(|| if args.shard.is_some() { 0 } else { fastrand::u32(..).into() }),
        time: time.or(cases.is_none().then_some(DEFAULT_TIME)),
        cases,
        shard: args.shard.unwrap_or(Shard::WHOLE),
        max_disk: or_setting(args.budget.max_disk, "max-disk", &config.limits.max_disk, cli::size)?
            .unwrap_or(base.max_disk),
        ..base
    };
    let (store, run) = context.begin("run", &args.judging, settings)?;
    match campaign::prepare(&run.settings, &run.compilers, &store, &context.scratch) {
        Ok(subjects) => hunt(context, store, run, &subjects),
        Err(error) if error.is::<Stopped>() => hunt(context, store, run, &[]),
        Err(error) => {
            store.discard();
            Err(error)
        }
    }
}

pub fn resume(context: &Context, args: cli::Resume) -> Result<ExitCode> {
    let (store, shown) = (Store::claim(&args.campaign)?, args.campaign.display());
    let mut runs = store.runs()?;
    ensure!(
        matches!(&runs[..], [only] if only.command == "run"),
        "{shown} was not made by `run`; resume each shard and merge again, or repeat the command that made it"
    );
    let mut run = runs.remove(0);
    for compiler in &mut run.compilers {
        let advice = || {
            format!(
                "results of two toolchains are never mixed. Start a new campaign, and compare with `loanshark report NEW --against {shown}`; or reinstall {}",
                compiler.version.text().lines().next().unwrap_or_default()
            )
        };
        let now = Compiler::from_spec(&compiler.spec())
            .with_context(|| format!("a compiler of this campaign is gone, and {}", advice()))?;
        ensure!(
            now.is_still(compiler),
            "the toolchain `{}` has changed to {} since this campaign began, and {}",
            compiler.toolchain,
            now.long_name(),
            advice()
        );
        compiler.rustc = now.rustc;
    }
    let settings = &mut run.settings;
    if args.budget.time.is_some() || args.budget.cases.is_some() {
        (settings.time, settings.cases) = (args.budget.time, args.budget.cases);
    }
    settings.max_disk = args.budget.max_disk.unwrap_or(settings.max_disk);
    settings.jobs = super::fit_jobs(context.jobs.unwrap_or(settings.jobs), context.total_memory);
    let (seconds, mut cases) = (store.seconds()?, 0);
    store.each_unit(|unit| cases += unit.cases)?;
    if settings.time.is_some_and(|time| time.as_secs_f64() <= seconds) || settings.cases.is_some_and(|it| it <= cases) {
        say!(
            "note: this campaign is finished, after {cases} cases in {seconds:.0} s; to extend it, give a larger total, as in `loanshark resume {shown} --time {}h`",
            (seconds / 3600.0) as u64 + 1
        );
    }
    let subjects = campaign::prepare(&run.settings, &run.compilers, &store, &context.scratch);
    hunt(
        context,
        store,
        run,
        &subjects.or_else(|error| if error.is::<Stopped>() { Ok(Vec::new()) } else { Err(error) })?,
    )
}

fn hunt(context: &Context, mut store: Store, mut run: RunRecord, subjects: &[Prepared<'_>]) -> Result<ExitCode> {
    let folder = store.folder().display().to_string();
    // A crate that was named without a version keeps the one that it resolved to.
    for text in &mut run.settings.subjects {
        let pinned = subjects
            .iter()
            .map(|it| &it.subject.name)
            .find(|name| name.strip_prefix(text.as_str()).is_some_and(|rest| rest.starts_with('@')));
        pinned.into_iter().for_each(|name| text.clone_from(name));
    }
    store.put_run(&run)?;
    let history = run.settings.history.as_deref().map(History::open).transpose()?;
    let mut hunted = Ok(());
    if !subjects.is_empty() {
        let names: Vec<&str> = subjects.iter().map(|it| it.subject.name.as_str()).collect();
        say!(
            "hunting in {} with seed {} and {}; the campaign is {folder}",
            names.join(", "),
            run.settings.seed,
            crate::text::counted(run.compilers.len(), "compiler")
        );
        if let Some(history) = history.as_ref().filter(|_| run.inheritance.is_none()) {
            hunted = campaign::recall(history, &mut run, subjects, &store, &context.scratch);
        }
        hunted = match hunted {
            Ok(()) => campaign::hunt(&run, subjects, &mut store, history.as_ref()),
            Err(error) if error.is::<Stopped>() => Ok(()),
            failure => failure,
        };
    }
    let is_interrupted = hunted.is_ok() && process::is_stopping();
    if is_interrupted {
        say!("stopped; `loanshark resume {folder}` continues");
    }
    // What was judged is reported even if the campaign has failed. The cause may be that nothing can be stored.
    if let Err(cause) = &hunted {
        let _ = store.put_problem("the campaign", &format!("it stopped, since {cause:#}"));
    }
    let report = context.report(&store, None, run.settings.known.as_deref().filter(|path| path.is_file()));
    let closed =
        history.as_ref().zip(report.as_ref().ok()).map(|(history, report)| history.close_night(&store, report));
    hunted.with_context(|| {
        format!("the campaign stopped; once the cause is mended, `loanshark resume {folder}` continues it")
    })?;
    let report = report?;
    closed.transpose()?;
    if let Some(reason) = report.why_nothing_was_tested().filter(|_| !is_interrupted) {
        bail!("nothing was tested: {reason}");
    }
    Ok(status_of(&report, run.settings.fail_on_new, run.settings.fail_on_unreported))
}
