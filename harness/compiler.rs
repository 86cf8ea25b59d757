//! Compilers: a rustc with flags.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result, bail, ensure};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::process::{self, Exit, Limits, Scratch};

pub const CHECK_ONLY: &str = "--emit=metadata";
pub const FEATURE_FLAG: &str = "-Zcrate-attr=feature";
/// What cargo's `dev` and `release` profiles ask of rustc.
const PROFILES: [&str; 2] = ["-Cdebuginfo=2", "-Copt-level=3"];
/// A nightly that is older than this misses new bugs, and shows some that are fixed.
const STALE_DAYS: u64 = 14;
const EXPERIMENTS: [&str; 3] =
    ["-Zpolonius=next --emit=metadata", "-Znext-solver=globally --emit=metadata", "-Zmir-opt-level=4 -Zvalidate-mir"];
const QUERY: Limits<'static> = Limits { time: Duration::from_secs(60), ..Limits::TOOL };

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Compiler {
    /// What the user typed for it, if it is not one of the defaults.
    #[serde(default)]
    pub given: Option<String>,
    /// A rustup toolchain, or the path of a rustc.
    pub toolchain: String,
    pub rustc: PathBuf,
    pub flags: Vec<String>,
    /// The output of `rustc -vV`.
    pub version: String,
}

impl PartialEq for Compiler {
    fn eq(&self, other: &Compiler) -> bool {
        (&self.toolchain, &self.rustc, &self.flags, &self.version)
            == (&other.toolchain, &other.rustc, &other.flags, &other.version)
    }
}

impl Compiler {
    pub fn from_spec(spec: &str) -> Result<Compiler> {
        let words = match Path::new(spec).is_file() {
            true => vec![spec.to_string()],
            false => shlex::split(spec).with_context(|| format!("the compiler `{spec}` has an unclosed quote"))?,
        };
        let (name, flags) =
            words.split_first().context("a compiler is a toolchain name or a path, then flags; this one is empty")?;
        let name = name.trim_start_matches('+');
        let rustc = locate(name)?;
        let answer = process::run(clean(&rustc).arg("-vV"), QUERY)?;
        ensure!(
            answer.stdout.contains("release: "),
            "`{name} -vV` does not answer as rustc does; give a toolchain name or the path of a rustc"
        );
        let toolchain = if name.contains('/') { rustc.display().to_string() } else { name.into() };
        Ok(Compiler { given: None, toolchain, rustc, flags: join_split_flags(flags), version: answer.stdout })
    }

    /// Stable if rustup has it, and otherwise the `rustc` on the path.
    pub fn stable() -> Result<Compiler> {
        Compiler::from_spec("stable").or_else(|error| Compiler::from_spec("rustc").map_err(|_| error))
    }

    pub fn spec(&self) -> String {
        crate::text::shell_words([&self.toolchain].into_iter().chain(&self.flags))
    }

    pub fn spec_as_given(&self) -> String {
        self.given.clone().unwrap_or_else(|| self.spec())
    }

    /// The release and flags, which say nothing about this machine.
    pub fn label(&self) -> String {
        [self.release()].into_iter().chain(self.flags.iter().map(String::as_str)).collect::<Vec<_>>().join(" ")
    }

    fn field(&self, name: &str) -> &str {
        self.version.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": ")).unwrap_or_default()
    }

    pub fn release(&self) -> &str {
        self.field("release")
    }

    pub fn host(&self) -> &str {
        self.field("host")
    }

    pub fn minor(&self) -> u32 {
        minor_of(self.release())
    }

    /// Orders releases from old to new.
    pub fn age(&self) -> (u32, bool, &str) {
        (self.minor(), !self.release().contains('-'), self.field("commit-date"))
    }

    /// How cargo-bisect-rustc names this release.
    pub fn bisect_name(&self) -> String {
        let date = Some(self.field("commit-date")).filter(|date| self.release().contains('-') && date.contains('-'));
        date.unwrap_or(self.release()).into()
    }

    pub fn is_nightly(&self) -> bool {
        self.release().contains("nightly") || self.release().contains("dev")
    }

    pub fn needs_bootstrap(&self) -> bool {
        !self.is_nightly() && self.flags.iter().any(|flag| flag.starts_with("-Z"))
    }

    pub fn checks_only(&self) -> bool {
        self.flags.iter().any(|flag| flag == CHECK_ONLY)
    }

    /// The flags that can change which programs are accepted.
    pub fn front_end_flags(&self) -> Vec<&str> {
        let is_back_end = |flag: &str| {
            ["-C", "-O", "-g", "--emit", "-Zmir-", "-Zvalidate-mir", "-Zinline-mir"]
                .iter()
                .any(|it| flag.starts_with(it))
        };
        self.flags.iter().map(String::as_str).filter(|flag| !is_back_end(flag)).collect()
    }

    /// The same with only those flags.
    pub fn front_end(&self) -> Compiler {
        Compiler { flags: self.front_end_flags().into_iter().map(String::from).collect(), ..self.clone() }
    }

    fn uses_polonius(&self) -> bool {
        self.flags.iter().any(|flag| flag.starts_with("-Zpolonius") && !flag.ends_with("=off"))
    }

    /// Whether it may accept more than another without either being wrong, for being newer or made to.
    pub fn may_be_smarter(&self, than: &Compiler) -> bool {
        self.age() > than.age() || (self.uses_polonius() && !than.uses_polonius())
    }

    pub fn shares_front_end(&self, other: &Compiler) -> bool {
        self.rustc == other.rustc && self.front_end_flags() == other.front_end_flags()
    }

    /// How much it optimises, for telling which of two compilers is the likelier culprit.
    pub fn effort(&self) -> usize {
        let level = |name: &str| {
            self.flags.iter().rev().find_map(|flag| flag.strip_prefix(name)).map_or(0, |it| it.parse().unwrap_or(2))
        };
        level("-Copt-level=").max(if self.flags.iter().any(|flag| flag == "-O") { 3 } else { 0 }) * 2
            + level("-Zmir-opt-level=")
    }

    /// The value of the last `-Cname`, which may be spelt with dashes or underscores.
    fn option(&self, name: &str) -> Option<&str> {
        self.flags.iter().rev().filter_map(|flag| flag.strip_prefix("-C")).find_map(|option| {
            let (key, value) = option.split_once('=').unwrap_or((option, "yes"));
            Some(value).filter(|_| key.replace('_', "-") == name)
        })
    }

    fn switch(&self, name: &str) -> Option<bool> {
        self.option(name).map(|value| ["y", "yes", "on", "true"].contains(&value))
    }

    fn has_debug_assertions(&self) -> bool {
        let is_optimised =
            self.flags.iter().any(|flag| flag == "-O") || self.option("opt-level").is_some_and(|it| it != "0");
        self.switch("debug-assertions").unwrap_or(!is_optimised)
    }

    pub fn aborts(&self) -> bool {
        self.option("panic").is_some_and(|it| it != "unwind")
    }

    /// The settings that rightly change what a program does. Only builds that agree in these are compared.
    pub fn dialect(&self) -> (bool, bool, Option<&str>, Vec<&String>) {
        let assertions = self.has_debug_assertions();
        let configures = |flag: &&String| flag.starts_with("--cfg") || flag.starts_with("--edition");
        let panic = self.option("panic").filter(|it| *it != "unwind");
        (
            assertions,
            self.switch("overflow-checks").unwrap_or(assertions),
            panic,
            self.flags.iter().filter(configures).collect(),
        )
    }

    /// The same release and dialect, as it builds when it is not asked to optimise.
    pub fn without_optimisation(&self) -> Compiler {
        let optimises = |flag: &str| {
            let starts =
                ["-Zmir-opt", "-Zinline-mir", "-Zvalidate-mir", "-Clto", "-Cllvm-args", "-Cdebuginfo", "-Ctarget-cpu"];
            sets_level(flag)
                || starts.iter().any(|start| flag.starts_with(start))
                || flag.starts_with("-Zmir-enable-passes")
        };
        let mut plain = self.clone();
        plain.flags.retain(|flag| !optimises(flag));
        if plain.has_debug_assertions() == self.has_debug_assertions() {
            plain
        } else {
            plain.with(&["-Cdebug-assertions=off"])
        }
    }

    /// The same, and without the MIR passes that run even then.
    pub fn unoptimised(&self) -> Compiler {
        self.without_optimisation().with(&["-Zmir-opt-level=0"])
    }

    /// A warning, if this is a nightly that is too old at a time.
    pub fn staleness(&self, now: SystemTime) -> Option<String> {
        let built = humantime::parse_rfc3339(&format!("{}T00:00:00Z", self.field("commit-date"))).ok()?;
        let days = now.duration_since(built).ok()?.as_secs() / 86_400;
        let warning = format!(
            "the nightly is {days} days old, so some findings may be fixed already; `rustup update nightly` renews it"
        );
        Some(warning).filter(|_| days > STALE_DAYS && self.release().contains("nightly"))
    }

    /// With those of some flags whose options it leaves open.
    pub fn completed_by(&self, flags: &[&str]) -> Compiler {
        let option = |flag: &str| {
            if sets_level(flag) { "-O".into() } else { flag.split('=').next().unwrap_or(flag).replace('_', "-") }
        };
        let is_open = |flag: &&str| self.flags.iter().all(|own| option(own) != option(flag));
        self.with(&flags.iter().copied().filter(is_open).collect::<Vec<_>>())
    }

    pub fn with(&self, flags: &[&str]) -> Compiler {
        let mut all = self.flags.clone();
        for flag in flags.iter().map(|flag| flag.to_string()).filter(|flag| !self.flags.contains(flag)) {
            // Older releases refuse `-O` beside a level.
            all.retain(|own| !sets_level(&flag) || !sets_level(own));
            all.push(flag);
        }
        Compiler { flags: all, ..self.clone() }
    }

    pub fn command(&self) -> Command {
        let mut command = clean(&self.rustc);
        command.args(&self.flags);
        if self.needs_bootstrap() {
            command.env("RUSTC_BOOTSTRAP", "1");
        }
        command
    }

    /// Fails if rustc refuses the flags. A crash is left for the campaign to report.
    fn accepts_flags(&self, scratch: &Scratch) -> Result<()> {
        let folder = scratch.folder()?;
        std::fs::write(folder.path().join("empty.rs"), "fn main() {}\n")?;
        let result = process::run(self.command().current_dir(&folder).args(["empty.rs", CHECK_ONLY]), QUERY)?;
        let is_refused = result.exit == Exit::Code(1) && !result.stderr.contains("internal compiler error");
        ensure!(
            !is_refused,
            "the compiler `{}` cannot compile an empty program; correct or remove its flags\n{}",
            self.spec(),
            crate::text::excerpt(&result.stderr, 4).trim_end()
        );
        Ok(())
    }
}

/// The N of a release 1.N. One that has none counts as the newest.
pub fn minor_of(release: &str) -> u32 {
    release.split('.').nth(1).and_then(|minor| minor.parse().ok()).unwrap_or(u32::MAX)
}

fn sets_level(flag: &str) -> bool {
    flag == "-O" || flag.starts_with("-Copt-level") || flag.starts_with("-Copt_level")
}

/// The compilers that the user listed, or the default set.
pub fn choose(specs: &[String], check_only: bool, scratch: &Scratch) -> Result<Vec<Compiler>> {
    let mut compilers = match specs {
        [] => defaults(scratch)?,
        _ => specs
            .par_iter()
            .map(|spec| {
                let compiler = Compiler { given: Some(spec.clone()), ..Compiler::from_spec(spec)? };
                compiler.accepts_flags(scratch).map(|()| compiler)
            })
            .collect::<Result<_>>()?,
    };
    let mut distinct: Vec<Compiler> = Vec::new();
    for compiler in compilers.drain(..).map(|it| if check_only { it.with(&[CHECK_ONLY]) } else { it }) {
        let repeats = |other: &Compiler| {
            *other == compiler || (check_only && specs.is_empty() && other.shares_front_end(&compiler))
        };
        if !distinct.iter().any(repeats) {
            distinct.push(compiler);
        }
    }
    Ok(distinct)
}

fn defaults(scratch: &Scratch) -> Result<Vec<Compiler>> {
    let (stable, nightly) = rayon::join(Compiler::stable, || Compiler::from_spec("nightly").ok());
    let stable = stable?;
    if nightly.is_none() {
        eprintln!(
            "note: no nightly is installed, so stable is compared with itself under other flags; add one with `rustup toolchain install nightly`"
        );
    }
    let mut compilers: Vec<Compiler> =
        [&stable].into_iter().chain(&nightly).flat_map(|it| PROFILES.map(|flag| it.with(&[flag]))).collect();
    let newest = nightly.as_ref().unwrap_or(&stable);
    let experiments = EXPERIMENTS.par_iter().map(|flags| newest.with(&flags.split(' ').collect::<Vec<_>>()));
    compilers.par_extend(experiments.filter(|it| it.accepts_flags(scratch).is_ok()));
    Ok(compilers)
}

/// A command that the ambient Rust settings cannot influence.
pub fn clean(program: &Path) -> Command {
    let mut command = Command::new(program);
    let prefixes = [
        "RUSTC",
        "RUSTDOC",
        "RUSTFLAGS",
        "RUST_",
        "RUSTUP_TOOLCHAIN",
        "CARGO_ENCODED",
        "CARGO_BUILD",
        "CARGO_PROFILE",
        "CARGO_TARGET",
        "CARGO_INCREMENTAL",
        "CARGO_MAKEFLAGS",
        "MAKEFLAGS",
    ];
    for (name, _) in
        std::env::vars_os().filter(|(name, _)| prefixes.iter().any(|it| name.to_string_lossy().starts_with(it)))
    {
        command.env_remove(name);
    }
    // From the root, no `rust-toolchain.toml` is in sight.
    command.env("RUSTC_ICE", "0").env("RUSTUP_AUTO_INSTALL", "0").current_dir("/");
    command
}

pub fn on_path(name: &str) -> Option<PathBuf> {
    std::env::split_paths(&std::env::var_os("PATH")?).map(|folder| folder.join(name)).find(|path| path.is_file())
}

/// The real rustc, since going through rustup's proxy would add to every start.
fn locate(name: &str) -> Result<PathBuf> {
    let rustup = |args: &[&str]| {
        let answer = process::run(clean(Path::new("rustup")).arg("which").args(args).arg("rustc"), QUERY).ok()?;
        answer.succeeded().then(|| PathBuf::from(answer.stdout.trim()))
    };
    if name.contains('/') {
        let path = std::path::absolute(name)?;
        let found = [path.join("bin/rustc"), path].into_iter().find(|it| it.is_file());
        return found.with_context(|| format!("there is no compiler at {name}; give the path of a rustc"));
    }
    let by_rustup = if name == "rustc" { rustup(&[]) } else { rustup(&[&format!("--toolchain={name}")]) };
    match by_rustup
        .or_else(|| on_path(name).filter(|_| name.contains("rustc")))
        .or_else(|| std::path::absolute(name).ok().filter(|it| it.is_file()))
    {
        Some(path) => Ok(path),
        None => bail!(
            "the toolchain `{name}` is not installed; run `rustup toolchain install {name}`, or give the path of a rustc"
        ),
    }
}

/// `-C opt-level=3` as one word, so that each flag can be recognised and removed alone.
fn join_split_flags(words: &[String]) -> Vec<String> {
    let mut flags: Vec<String> = Vec::new();
    for word in words {
        match flags.last_mut() {
            Some(last) if ["-C", "-Z"].contains(&last.as_str()) => last.push_str(word),
            Some(last) if last.starts_with("--") && !last.contains('=') && !word.starts_with('-') => {
                *last += &format!("={word}")
            }
            _ => flags.push(word.clone()),
        }
    }
    flags
}
