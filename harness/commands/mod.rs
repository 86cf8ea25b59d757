//! The commands, and what they share: settings from flags and the configuration file, and the closing report.

mod check;
mod generate;
mod hunts;
mod inspect;
mod merge;
mod programs;
mod replay;
mod report;
mod run;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::SystemTime;

use anyhow::{Context as _, Result};
use clap::CommandFactory;

use crate::cli::{self, Cli, Command, Judging, Muting, OneSubject};
use crate::compiler::{self, Compiler};
use crate::config::{Config, or_setting};
use crate::console::{self, say};
use crate::history::History;
use crate::judge::Limits;
use crate::known::KnownFindings;
use crate::process::{self, MemoryBudget, Scratch};
use crate::report::{Earlier, Report};
use crate::settings::Settings;
use crate::store::{self, RunRecord, Store};
use crate::subject::{Options, Spec, Subject};

struct Context {
    json: bool,
    config: Config,
    /// `None` when neither a flag nor the file says.
    jobs: Option<usize>,
    total_memory: u64,
    scratch: Scratch,
}

pub fn execute(cli: Cli) -> Result<ExitCode> {
    match &cli.command {
        Command::Janitor { scratch } => process::sweep_up(scratch),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Cli::command(), "loanshark", &mut script);
            console::print(String::from_utf8_lossy(&script).trim_end())?;
        }
        _ => return with_context(cli),
    }
    Ok(ExitCode::SUCCESS)
}

fn with_context(cli: Cli) -> Result<ExitCode> {
    let config = Config::load(cli.config.as_deref())?;
    let jobs = or_setting(cli.jobs, "jobs", &config.jobs, cli::jobs)?.map(|jobs| jobs as usize);
    let mut threads = jobs.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
    let total_memory = or_setting(cli.total_memory, "total-memory", &config.limits.total_memory, cli::memory)?;
    let total_memory = total_memory.or_else(process::machine_memory).unwrap_or(u64::MAX);
    if matches!(cli.command, Command::Run(_) | Command::Check(_) | Command::Replay(_)) {
        threads = fit_jobs(threads, total_memory);
    }
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(crate::threads::STACK_BYTES);
    pool.build_global().context("cannot start that many threads; lower --jobs")?;
    let context = &Context { json: cli.json, config, jobs, total_memory, scratch: Scratch::new()? };
    if matches!(
        cli.command,
        Command::Run(_) | Command::Resume(_) | Command::Check(_) | Command::Replay(_) | Command::Gen(_)
    ) {
        process::stop_on_signals()?;
    }
    match cli.command {
        Command::Run(args) => run::run(context, args),
        Command::Resume(_) if process::journal_folder().is_none() => process::supervise(&context.scratch),
        Command::Resume(args) => run::resume(context, args),
        Command::Hunts => hunts::hunts(context),
        Command::Gen(args) => generate::generate(context, args),
        Command::Synth(args) => inspect::synth(context, args),
        Command::Api(args) => inspect::api(context, args),
        Command::Explore(args) => inspect::explore(context, args),
        Command::Check(args) => check::check(context, args),
        Command::Replay(args) => replay::replay(context, args),
        Command::Merge(args) => merge::merge(context, args),
        Command::Report(args) => report::report(context, args),
        Command::Completions { .. } | Command::Janitor { .. } => unreachable!("these need no context"),
    }
}

/// Splits the memory between as many of the jobs as fit in it.
fn fit_jobs(jobs: usize, total_memory: u64) -> usize {
    let budget = MemoryBudget::new(total_memory, jobs);
    let fitting = budget.jobs();
    if fitting < jobs {
        say!(
            "warning: {} MiB of memory are enough for {fitting} of {jobs} jobs; --total-memory says otherwise",
            total_memory >> 20
        );
    }
    budget.install();
    fitting
}

fn exit_code(has_failed: bool) -> ExitCode {
    ExitCode::from(u8::from(has_failed))
}

/// The exit status that `--fail-on-new` and `--fail-on-unreported` ask for.
fn status_of(report: &Report, fail_on_new: bool, fail_on_unreported: bool) -> ExitCode {
    exit_code((fail_on_new && report.has_new_findings()) || (fail_on_unreported && report.needs_attention()))
}

fn or_list<T: Clone>(flags: &[T], settings: &[T]) -> Vec<T> {
    if flags.is_empty() { settings } else { flags }.to_vec()
}

impl Context {
    fn jobs(&self) -> usize {
        rayon::current_num_threads()
    }

    fn print(&self, json: impl serde::Serialize, text: &str) -> Result<()> {
        console::print(&if self.json { serde_json::to_string(&json)? } else { crate::text::printable(text.trim_end()) })
    }

    fn options(&self, flags: &Options) -> Options {
        let Config { features, allow, deny, .. } = &self.config;
        Options {
            features: or_list(&flags.features, features),
            allow: or_list(&flags.allow, allow),
            deny: or_list(&flags.deny, deny),
            ..*flags
        }
    }

    fn subject(&self, args: &OneSubject) -> Result<Subject> {
        let compilers = args.compilers.iter().map(|spec| Compiler::from_spec(spec)).collect::<Result<Vec<_>>>()?;
        Subject::load(&Spec::parse(&args.subject)?, &self.options(&args.options), &compilers, &self.scratch)
    }

    /// The known-findings file, which is read here so that a mistake in it shows before the night and not after.
    fn known(&self, muting: &Muting) -> Result<Option<PathBuf>> {
        let path = muting.known.as_ref().or(self.config.known.as_ref()).map(std::path::absolute).transpose()?;
        KnownFindings::load(path.as_deref())?.warnings().for_each(|warning| say!("warning: {warning}"));
        Ok(path)
    }

    /// The history's path, and the history, which is opened here so that a fault in it shows before the night.
    fn history(&self, flag: Option<&PathBuf>) -> Result<Option<(PathBuf, History)>> {
        let Some(path) = flag.or(self.config.history.as_ref()) else { return Ok(None) };
        let path = std::path::absolute(path)?;
        anyhow::ensure!(path.to_str().is_some(), "the path of {} is not UTF-8, which JSON cannot hold", path.display());
        History::open(&path).map(|history| Some((path, history)))
    }

    fn settings(&self, flags: &Judging) -> Result<Settings> {
        let (file, default) = (&self.config.limits, Settings::default());
        let limits = Limits {
            compile_time: or_setting(flags.timeout, "timeout", &file.timeout, cli::duration)?
                .unwrap_or(default.limits.compile_time),
            run_time: or_setting(flags.run_timeout, "run-timeout", &file.run_timeout, cli::duration)?
                .unwrap_or(default.limits.run_time),
            compile_memory: or_setting(flags.memory, "memory", &file.memory, cli::memory)?
                .unwrap_or(default.limits.compile_memory),
            ..default.limits
        };
        anyhow::ensure!(
            limits.compile_time.min(limits.run_time).as_millis() >= 100,
            "a timeout must be at least 100ms"
        );
        let releases =
            flags.releases.as_ref().or(self.config.releases.as_ref()).map(std::path::absolute).transpose()?;
        releases.as_deref().map(crate::releases::in_folder).transpose()?;
        Ok(Settings {
            releases,
            limits,
            jobs: self.jobs(),
            reduce_time: or_setting(flags.reduce_time, "reduce-time", &file.reduce_time, cli::duration)?
                .unwrap_or(default.reduce_time),
            check_only: flags.check_only || self.config.check_only,
            unsandboxed: flags.unsandboxed,
            only_differences: flags.only_differences,
            known: self.known(&flags.muting)?,
            fail_on_new: flags.muting.fail_on_new,
            fail_on_unreported: flags.muting.fail_on_unreported,
            mix: self.config.mix,
            ..default
        })
    }

    /// Checks the folder and the compilers, and starts a campaign.
    fn begin(&self, command: &str, flags: &Judging, settings: Settings) -> Result<(Store, RunRecord)> {
        let now = humantime::format_rfc3339_millis(SystemTime::now()).to_string();
        let now = now.replace(['-', ':', 'Z'], "").replace('T', "-");
        let (stamp, milliseconds) = now.split_once('.').expect("the time has milliseconds");
        let random = format!("{:08x}", fastrand::u32(..));
        // The history orders nights by their ids, and two may start within a second.
        let id = format!("{stamp}-{milliseconds}{random}");
        let folder = flags
            .out
            .clone()
            .unwrap_or_else(|| Path::new("results").join(format!("{command}-{stamp}-{}", &random[..4])));
        store::ensure_vacant(&folder)?;
        let compilers =
            compiler::choose(&or_list(&flags.compilers, &self.config.compilers), settings.check_only, &self.scratch)?;
        anyhow::ensure!(
            !settings.only_differences || compilers.len() > 1,
            "--only-differences needs two compilers, such as two builds, or one with and without a flag; give each with --compiler"
        );
        if let Some(warning) = compilers.iter().find_map(|it| it.staleness(SystemTime::now())) {
            say!("warning: {warning}");
        }
        let run = RunRecord {
            id,
            command: command.into(),
            version: env!("CARGO_PKG_VERSION").into(),
            settings,
            compilers,
            usage: None,
            warnings: BTreeSet::new(),
            abandoned: 0,
            inheritance: None,
        };
        Ok((Store::create(&folder, Some(&run))?, run))
    }

    /// Writes and prints a campaign's report.
    fn report(&self, store: &Store, against: Option<Earlier>, known: Option<&Path>) -> Result<Report> {
        let report = Report::of(store, against, &KnownFindings::load(known)?)?;
        report.save()?;
        self.print(&report, &report.summary())?;
        Ok(report)
    }
}
