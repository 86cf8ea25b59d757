//! Compilers: a rustc with flags.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::process::{self, Exit, Limits, Scratch};

/// These come before a compiler's own flags. Without them, optimisation alone would change what programs do.
pub const BASE_FLAGS: [&str; 2] = ["-Cdebug-assertions=off", "-Coverflow-checks=on"];
pub const CHECK_ONLY: &str = "--emit=metadata";
const OPTIMISED: &str = "-Copt-level=3";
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
        self.release().split('.').nth(1).and_then(|minor| minor.parse().ok()).unwrap_or(u32::MAX)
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

    pub fn uses_polonius(&self) -> bool {
        self.flags.iter().any(|flag| flag.starts_with("-Zpolonius") && !flag.ends_with("=off"))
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

    pub fn with(&self, flags: &[&str]) -> Compiler {
        let added = flags.iter().map(|flag| flag.to_string()).filter(|flag| !self.flags.contains(flag));
        Compiler { flags: self.flags.iter().cloned().chain(added).collect(), ..self.clone() }
    }

    pub fn command(&self) -> Command {
        let mut command = clean(&self.rustc);
        command.args(BASE_FLAGS).args(&self.flags);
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
        [&stable].into_iter().chain(&nightly).flat_map(|it| [it.clone(), it.with(&[OPTIMISED])]).collect();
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
