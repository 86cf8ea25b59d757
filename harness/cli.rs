//! The command line.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand};
use loanshark::Hunt;

use crate::console::say;
use crate::corpus::Expect;
use crate::settings::Shard;
use crate::subject::Options;

const MAX_JOBS: u64 = 1024;
const MAX_DAYS: u64 = 366;

/// Hunts for bugs in rustc with safe programs whose verdict is known beforehand.
#[derive(Parser)]
#[command(
    version,
    after_help = "Example:\n  loanshark run --time 8h --history results/history.db\n\n\
Exit status: 0 done; 1 findings (check, replay, --fail-on-*) or no witness (synth); 2 bad input or environment."
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// Print the result as one JSON object
    #[arg(long, global = true)]
    pub json: bool,
    /// Settings to use where no flag is given [default: loanshark.toml, if there is one]
    #[arg(long, global = true, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// How many things to do at once [default: the number of cores]
    #[arg(long, short, global = true, value_name = "N", value_parser = jobs)]
    pub jobs: Option<u64>,
    /// How much memory all compilers and programs may use together [default: what is available]
    #[arg(long, global = true, value_name = "SIZE", value_parser = memory)]
    pub total_memory: Option<u64>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Hunt for bugs, and write a campaign with a report
    #[command(after_help = "Example:\n  loanshark run generated std slab@0.4.12 --time 8h --out results/tonight")]
    Run(Run),
    /// Continue a campaign that was stopped or killed
    #[command(after_help = "Example:\n  loanshark resume results/tonight")]
    Resume(Resume),
    /// List the hunts, and what each asks of a compiler
    #[command(after_help = "Example:\n  loanshark hunts --json")]
    Hunts,
    /// Write a corpus of programs
    #[command(after_help = "Example:\n  loanshark gen std --count 500 --expect reject --out corpus-reject")]
    Gen(Gen),
    /// Print a shortest program that makes a type or calls a function
    #[command(after_help = "Example:\n  loanshark synth slab --goal 'Drain<String>'")]
    Synth(Synth),
    /// List a subject's callables, and say why any cannot be reached
    #[command(after_help = "Example:\n  loanshark api indexmap")]
    Api(OneSubject),
    /// Search the reachability graph of a subject's whole net
    #[command(after_help = "Example:\n  loanshark explore std --tokens 1 --depth 2 --max-states 5000000")]
    Explore(Explore),
    /// Judge and triage files and projects of your own
    #[command(
        after_help = "Example:\n  loanshark check suspect.rs --compiler stable --compiler 'stable -Copt-level=3'"
    )]
    Check(Check),
    /// Try a campaign's findings, or a corpus, under other compilers
    #[command(after_help = "Example:\n  loanshark replay results/tonight --compiler beta")]
    Replay(Replay),
    /// Write a campaign's report again, as HTML, Markdown and JSON
    #[command(after_help = "Example:\n  loanshark report results/tonight --against results/last-night")]
    Report(Report),
    /// Unite campaigns, such as the shards of one run
    #[command(after_help = "Example:\n  loanshark merge results/shard-* --out results/all")]
    Merge(Merge),
    /// Print a completion script for a shell
    #[command(
        after_help = "Example:\n  loanshark completions bash > ~/.local/share/bash-completion/completions/loanshark"
    )]
    Completions { shell: clap_complete::Shell },
    #[command(hide = true)]
    Janitor { scratch: PathBuf },
}

#[derive(Args)]
pub struct OneSubject {
    /// std, generated, a crate (slab, slab@0.4.12), a crate's folder, a .rs file or a rustdoc .json file
    pub subject: String,
    /// The toolchain that documents the subject [default: stable]
    #[arg(long = "compiler", value_name = "SPEC")]
    pub compilers: Vec<String>,
    #[command(flatten)]
    pub options: Options,
}

#[derive(Args)]
pub struct Judging {
    /// A toolchain or the path of a rustc, then its flags. Repeat it; the first is the baseline
    /// [default: stable and nightly under several flags]
    #[arg(long = "compiler", value_name = "SPEC")]
    pub compilers: Vec<String>,
    /// Only check programs; do not build or run them
    #[arg(long)]
    pub check_only: bool,
    /// The folder for the results, which must be new or empty [default: a new one under results/]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// How long a compiler may take over one case [default: 10s]
    #[arg(long, value_name = "TIME", value_parser = duration)]
    pub timeout: Option<Duration>,
    /// How long one case may run [default: 2s]
    #[arg(long, value_name = "TIME", value_parser = duration)]
    pub run_timeout: Option<Duration>,
    /// How much memory a compiler may use [default: 4G]
    #[arg(long, value_name = "SIZE", value_parser = memory)]
    pub memory: Option<u64>,
    /// The most time to spend on reducing one finding [default: a twentieth of --time, from 60s to 5m]
    #[arg(long, value_name = "TIME", value_parser = duration)]
    pub reduce_time: Option<Duration>,
    /// A folder of releases, each as NAME/bin/rustc, among which to place findings in time, beside rustup's toolchains
    #[arg(long, value_name = "DIR")]
    pub releases: Option<PathBuf>,
    /// Look only for what sets the compilers apart: two releases or builds, or one with and without some flags
    #[arg(long)]
    pub only_differences: bool,
    /// Run other people's code even where there is no sandbox
    #[arg(long)]
    pub unsandboxed: bool,
    #[command(flatten)]
    pub muting: Muting,
}

#[derive(Args)]
pub struct Muting {
    /// A file of known findings, which are then not new
    #[arg(long, value_name = "FILE")]
    pub known: Option<PathBuf>,
    /// Exit with status 1 if there is a new finding
    #[arg(long)]
    pub fail_on_new: bool,
    /// Exit with status 1 if there is a regression since the last night, or a new finding with no known report
    #[arg(long)]
    pub fail_on_unreported: bool,
}

#[derive(Args)]
pub struct Budget {
    /// How long to hunt in all, such as 90s or 8h [default: 60s, unless --cases is given]
    #[arg(long, value_parser = hunting_time)]
    pub time: Option<Duration>,
    /// How many distinct cases to judge in all
    #[arg(long, value_name = "N", value_parser = count)]
    pub cases: Option<u64>,
    /// Stop before the campaign's folder grows past this, and trim the cache of builds to it [default: 2G]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub max_disk: Option<u64>,
}

#[derive(Args)]
pub struct Run {
    /// std, generated, a crate (slab, slab@0.4.12), a crate's folder or a .rs file [default: generated std]
    #[arg(value_name = "SUBJECT")]
    pub subjects: Vec<String>,
    /// Any that `loanshark hunts` lists, separated by commas [default: the usual ones that the subjects have]
    #[arg(long = "hunt", value_name = "LIST", value_delimiter = ',')]
    pub hunts: Vec<Hunt>,
    #[command(flatten)]
    pub budget: Budget,
    /// [default: random, or 0 with --shard]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Take only every Nth slice, counting from I = 0
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Shard>,
    /// A file that remembers the causes and the progress of earlier nights. It is made if it is not there
    #[arg(long, value_name = "FILE")]
    pub history: Option<PathBuf>,
    /// Stop once so many new findings have been reduced
    #[arg(long, value_name = "N", value_parser = count)]
    pub max_findings: Option<u64>,
    /// Also use the nightly's unstable features, but for those that it marks incomplete or internal
    #[arg(long)]
    pub unstable_features: bool,
    #[command(flatten)]
    pub judging: Judging,
    #[command(flatten)]
    pub options: Options,
}

#[derive(Args)]
#[command(mut_arg("time", |it| it.help("A new total for the time")), mut_arg("cases", |it| it.help("A new total for the cases")))]
pub struct Resume {
    #[arg(value_name = "DIR")]
    pub campaign: PathBuf,
    #[command(flatten)]
    pub budget: Budget,
}

#[derive(Args)]
pub struct Gen {
    #[command(flatten)]
    pub subject: OneSubject,
    /// How many distinct programs to generate
    #[arg(long, value_name = "N", value_parser = count)]
    pub count: u64,
    /// The folder for the corpus, which must be new or empty
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    /// [default: 0]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Any that `loanshark hunts` lists, separated by commas [default: the first]
    #[arg(long = "hunt", value_name = "LIST", value_delimiter = ',')]
    pub hunts: Vec<Hunt>,
    /// Only programs with this verdict [default: accept, and for borrows and signatures reject too]
    #[arg(long, value_enum)]
    pub expect: Option<Expect>,
    /// Take only every Nth slice, counting from I = 0
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Shard>,
    /// Keep only a small subset that covers the same callables, rules and pairs of rules
    #[arg(long)]
    pub minimize: bool,
}

#[derive(Args)]
pub struct Bounds {
    /// The most tokens in each place [default: 2 for explore, 4 for synth]
    #[arg(long, value_name = "B", value_parser = tokens)]
    pub tokens: Option<u64>,
    /// The most tokens in the place of one type, as in 'String=1'
    #[arg(long = "place", value_name = "TYPE=B", value_parser = place)]
    pub places: Vec<(String, u8)>,
    /// The deepest borrow stack [default: 3 for explore, 8 for synth]
    #[arg(long, value_name = "D", value_parser = depth)]
    pub depth: Option<u64>,
    /// Stop after this many states [default: 1000000]
    #[arg(long, value_name = "N", value_parser = count)]
    pub max_states: Option<u64>,
    /// Stop before the search needs more memory than this [default: half of what is available]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub max_memory: Option<u64>,
}

#[derive(Args)]
pub struct Synth {
    #[command(flatten)]
    pub subject: OneSubject,
    /// A type, in which _ stands for anything, or the path of a callable
    #[arg(long, value_name = "TYPE")]
    pub goal: String,
    #[command(flatten)]
    pub bounds: Bounds,
}

#[derive(Args)]
pub struct Explore {
    #[command(flatten)]
    pub subject: OneSubject,
    #[command(flatten)]
    pub bounds: Bounds,
    /// Write the net, and the first 200 states of its graph, for Graphviz
    #[arg(long, value_name = "FILE")]
    pub dot: Option<PathBuf>,
}

#[derive(Args)]
pub struct Check {
    /// Rust files, Markdown reports, Cargo projects, folders to search for them, or - for standard input
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// For files that name none [default: 2021, or else one under which the file compiles]
    #[arg(long, value_name = "E", value_parser = ["2015", "2018", "2021", "2024"])]
    pub edition: Option<String>,
    /// The verdict that every file must get [default: any, as long as the compilers agree]
    #[arg(long, value_enum)]
    pub expect: Option<Expect>,
    #[command(flatten)]
    pub judging: Judging,
}

#[derive(Args)]
pub struct Replay {
    /// A campaign, one finding's folder, or a corpus
    #[arg(value_name = "DIR")]
    pub folder: PathBuf,
    #[command(flatten)]
    pub judging: Judging,
}

#[derive(Args)]
pub struct Report {
    #[arg(value_name = "DIR")]
    pub campaign: PathBuf,
    /// An earlier campaign, against which findings are new, persisting, fixed or not seen
    #[arg(long, value_name = "DIR")]
    pub against: Option<PathBuf>,
    #[command(flatten)]
    pub muting: Muting,
}

#[derive(Args)]
pub struct Merge {
    #[arg(required = true, value_name = "DIR")]
    pub campaigns: Vec<PathBuf>,
    /// A new or empty folder, or the result of an earlier merge
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    /// A history, against which the merged campaign is reported, and in which it becomes one night
    #[arg(long, value_name = "FILE")]
    pub history: Option<PathBuf>,
    #[command(flatten)]
    pub muting: Muting,
}

fn within(text: &str, least: u64, most: u64) -> Result<u64, String> {
    text.parse()
        .ok()
        .filter(|it| (least..=most).contains(it))
        .ok_or(format!("give a whole number from {least} to {most}"))
}

pub fn jobs(text: &str) -> Result<u64, String> {
    within(text, 1, MAX_JOBS)
}

pub fn count(text: &str) -> Result<u64, String> {
    within(text, 1, 10_000_000_000)
}

pub fn tokens(text: &str) -> Result<u64, String> {
    within(text, 1, 32)
}

pub fn depth(text: &str) -> Result<u64, String> {
    within(text, 0, loanshark::Bounds::MAX_DEPTH.into())
}

fn place(text: &str) -> Result<(String, u8), String> {
    let (ty, tokens) = text.rsplit_once('=').ok_or("write TYPE=B, as in 'String=1'")?;
    Ok((ty.into(), within(tokens.trim(), 0, 32)? as u8))
}

pub fn duration(text: &str) -> Result<Duration, String> {
    let time = text.parse().map(Duration::from_secs).or_else(|_| humantime::parse_duration(text));
    time.ok()
        .filter(|it| it.as_secs() <= MAX_DAYS * 86_400)
        .ok_or(format!("give a time such as 90s, 30m or 8h, of at most {MAX_DAYS} days"))
}

/// Whoever types `8` for a night means hours.
pub fn hunting_time(text: &str) -> Result<Duration, String> {
    if text.parse::<u64>().is_ok() {
        say!("warning: a time of {text} means {text} seconds; write {text}s, {text}m or {text}h");
    }
    duration(text)
}

pub fn size(text: &str) -> Result<u64, String> {
    match parse_size::Config::new().with_binary().parse_size(text) {
        Ok(bytes) if bytes >= 1 << 20 => Ok(bytes),
        _ => Err("give a size such as 500M or 4G, of at least 1M".into()),
    }
}

pub fn memory(text: &str) -> Result<u64, String> {
    size(text).and_then(|bytes| if bytes >= 512 << 20 { Ok(bytes) } else { Err("rustc needs at least 512M".into()) })
}
