//! Compilers: a rustc with flags.

mod choice;
mod lints;
mod locate;
mod version;

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result, bail, ensure};
use serde::{Deserialize, Serialize};

pub use choice::choose;
pub use lints::Tool;
pub use locate::{clean, on_path};
pub use version::{Version, minor_of};

use crate::process::{self, Exit, Limits, Scratch};

pub const CHECK_ONLY: &str = "--emit=metadata";
pub const FEATURE_FLAG: &str = "-Zcrate-attr=feature";
/// A nightly that is older than this misses new bugs, and shows some that are fixed.
const STALE_DAYS: u64 = 14;
/// From this month on, nightly has the next solver and Polonius by default.
const NEW_DEFAULTS_SINCE: &str = "2026-08";
/// Each edition, and the first release that has it.
pub const EDITIONS: [(u16, u32); 4] = [(2015, 0), (2018, 31), (2021, 56), (2024, 85)];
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
    /// The output of `rustc -vV`, and for a build that it does not identify, a digest of the files.
    pub version: Version,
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
        let rustc = locate::locate(name)?;
        let toolchain = if name.contains('/') { rustc.display().to_string() } else { name.into() };
        Compiler { given: None, toolchain, rustc, flags: join_split_flags(flags), version: String::new().into() }
            .as_it_is_now()
    }

    /// With the version that its rustc has at this moment.
    pub fn as_it_is_now(&self) -> Result<Compiler> {
        let answer = process::run(clean(&self.rustc).arg("-vV"), QUERY)?;
        ensure!(
            answer.stdout.contains("release: "),
            "`{} -vV` does not answer as rustc does; give a toolchain name or the path of a rustc",
            self.toolchain
        );
        let mut version = Version::from(answer.stdout);
        if !version.names_a_commit() {
            version = version.with_digest(locate::digest(&self.rustc, version.host())?);
        }
        Ok(Compiler { version, ..self.clone() })
    }

    /// Fails if the toolchain has been replaced or removed, as by `rustup update`.
    pub fn ensure_unchanged(&self) -> Result<()> {
        let mut now = self.as_it_is_now();
        // One failure to answer may be the machine's doing.
        for _ in 0..3 {
            if now.is_err() {
                process::pause(Duration::from_secs(1))?;
                now = self.as_it_is_now();
            }
        }
        let change = match now {
            Ok(now) if now.is_still(self) => return Ok(()),
            Ok(now) => format!("has changed from {} to {}", self.long_name(), now.long_name()),
            Err(error) if error.is::<process::Stopped>() => return Err(error),
            Err(_) => "is gone, or no longer tells its version".into(),
        };
        bail!("the toolchain `{}` {change}; results of two toolchains are never mixed", self.toolchain)
    }

    /// What tells it from every other build.
    pub fn long_name(&self) -> &str {
        if self.is_own_build() { self.release() } else { self.version.text().lines().next().unwrap_or_default() }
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

    pub fn release(&self) -> &str {
        self.version.release()
    }

    /// Whether it is a developer's build. A distribution's may lack a commit too, but is a stable release.
    pub fn is_own_build(&self) -> bool {
        self.version.is_own_build()
    }

    /// Whether it is still the compiler that a campaign stored, which may be from before there were digests.
    pub fn is_still(&self, stored: &Compiler) -> bool {
        self.version.text().starts_with(stored.version.text())
    }

    pub fn has_edition(&self, edition: u16) -> bool {
        EDITIONS.iter().all(|(year, first)| *year != edition || self.minor() >= *first)
    }

    pub fn host(&self) -> &str {
        self.version.host()
    }

    pub fn minor(&self) -> u32 {
        self.version.minor()
    }

    /// Orders releases from old to new.
    pub fn age(&self) -> (u32, bool, &str) {
        (self.minor(), !self.release().contains('-'), self.version.commit_date())
    }

    /// Orders front ends from new to old, and those of one release by how few flags they have. One that is told to use
    /// an older checker comes after all others.
    pub fn newest_first(&self) -> impl Ord {
        (self.turns_back(), std::cmp::Reverse(self.age()), self.front_end_flags().len())
    }

    /// Whether its flags ask for the trait solver or the borrow checker that nightly no longer uses by default.
    pub fn turns_back(&self) -> bool {
        self.flags.iter().any(|flag| choice::is_older_form(flag))
    }

    /// Whether both are one rustc, and each differs from it only in the form of another of its two checkers.
    pub fn switches_other_checker_than(&self, other: &Compiler) -> bool {
        let switch = |compiler: &Compiler| match compiler.front_end_flags()[..] {
            [only] => choice::switch_of(only),
            _ => None,
        };
        self.rustc == other.rustc && switch(self).zip(switch(other)).is_some_and(|(own, theirs)| own != theirs)
    }

    /// The same without such flags.
    pub fn without_turning_back(&self) -> Compiler {
        let mut compiler = self.clone();
        compiler.flags.retain(|flag| !choice::is_older_form(flag));
        compiler
    }

    /// For a nightly from before the next solver and Polonius were the defaults, the same with both turned on.
    pub fn with_todays_defaults(&self) -> Option<Compiler> {
        let is_before = self.is_nightly() && self.version.commit_date() < NEW_DEFAULTS_SINCE;
        is_before.then(|| self.completed_by(&choice::newer_forms()))
    }

    /// Whether a flag of its own makes every build slow, however small the program.
    pub fn has_costly_flag(&self) -> bool {
        self.option("lto").is_some_and(|value| !["n", "no", "off", "false"].contains(&value))
    }

    pub fn without_costly_flags(&self) -> Compiler {
        let mut compiler = self.clone();
        compiler.flags.retain(|flag| !flag.starts_with("-Clto"));
        compiler
    }

    /// How cargo-bisect-rustc names this release, if it can fetch it. A nightly is dated the day after its last commit.
    pub fn bisect_name(&self) -> Option<String> {
        if self.is_own_build() {
            return None;
        }
        if !self.release().contains('-') {
            return Some(self.release().into());
        }
        let next_day = self.committed()? + Duration::from_secs(86_400);
        Some(humantime::format_rfc3339(next_day).to_string()[..10].into())
    }

    fn committed(&self) -> Option<SystemTime> {
        humantime::parse_rfc3339(&format!("{}T00:00:00Z", self.version.commit_date())).ok()
    }

    pub fn is_nightly(&self) -> bool {
        self.release().contains("nightly") || self.release().contains("dev")
    }

    pub fn needs_bootstrap(&self) -> bool {
        !self.is_nightly() && self.flags.iter().any(|flag| flag.starts_with("-Z"))
    }

    pub fn has_sanitizer(&self) -> bool {
        self.flags.iter().any(|flag| flag.starts_with("-Zsanitizer="))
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

    /// What sets its front end apart from the release's own, in the words that people use.
    pub fn variant(&self) -> Option<String> {
        let flags = self.front_end_flags().into_iter().filter(|flag| !flag.starts_with(FEATURE_FLAG));
        let names: Vec<&str> = flags.map(choice::plain_name).collect();
        (!names.is_empty()).then(|| names.join(" and "))
    }

    /// The flag for a program's edition, unless its own flags choose one.
    pub fn edition_flag(&self, edition: u16) -> Option<String> {
        let has_edition = self.flags.iter().any(|flag| flag.starts_with("--edition"));
        (!has_edition).then(|| format!("--edition={edition}"))
    }

    /// The same with only those flags.
    pub fn front_end(&self) -> Compiler {
        Compiler { flags: self.front_end_flags().into_iter().map(String::from).collect(), ..self.clone() }
    }

    /// Whether its flags turn Polonius off, leave it as it is, or turn it on.
    fn polonius(&self) -> i8 {
        match self.flags.iter().rev().find_map(|flag| flag.strip_prefix("-Zpolonius")) {
            Some("=off") => -1,
            None => 0,
            Some(_) => 1,
        }
    }

    /// Whether it may accept more than another without either being wrong, for being newer or made to.
    pub fn may_be_smarter(&self, than: &Compiler) -> bool {
        self.age() > than.age() || self.polonius() > than.polonius()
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
        let days = now.duration_since(self.committed()?).ok()?.as_secs() / 86_400;
        let warning = format!(
            "the nightly is {days} days old, so some findings may be fixed already; `rustup update nightly` renews it"
        );
        Some(warning).filter(|_| days > STALE_DAYS && self.release().contains("nightly"))
    }

    /// Whether none of its flags sets the option that this one sets.
    pub fn leaves_open(&self, flag: &str) -> bool {
        let option = |flag: &str| {
            if sets_level(flag) { "-O".into() } else { flag.split('=').next().unwrap_or(flag).replace('_', "-") }
        };
        self.flags.iter().all(|own| option(own) != option(flag))
    }

    /// With those of some flags whose options it leaves open.
    pub fn completed_by(&self, flags: &[&str]) -> Compiler {
        self.with(&flags.iter().copied().filter(|flag| self.leaves_open(flag)).collect::<Vec<_>>())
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

    pub fn without(&self, flags: &[String]) -> Compiler {
        Compiler { flags: self.flags.iter().filter(|flag| !flags.contains(flag)).cloned().collect(), ..self.clone() }
    }

    pub fn without_flags(&self) -> Compiler {
        Compiler { flags: Vec::new(), ..self.clone() }
    }

    /// This release, with another compiler's flags in the place of its own.
    pub fn with_flags_of(&self, other: &Compiler) -> Compiler {
        Compiler { flags: other.flags.clone(), ..self.clone() }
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
    pub fn accepts_flags(&self, scratch: &Scratch) -> Result<()> {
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

/// Fails if any of their toolchains has been replaced or removed.
pub fn ensure_unchanged(compilers: &[Compiler]) -> Result<()> {
    let mut asked = HashSet::new();
    compilers.iter().filter(|compiler| asked.insert(&compiler.rustc)).try_for_each(Compiler::ensure_unchanged)
}

fn sets_level(flag: &str) -> bool {
    flag == "-O" || flag.starts_with("-Copt-level") || flag.starts_with("-Copt_level")
}

/// `-C opt-level=3` as one word, so that each flag can be recognised and removed alone.
pub fn join_split_flags(words: &[String]) -> Vec<String> {
    let mut flags: Vec<String> = Vec::new();
    for word in words {
        match flags.last_mut() {
            Some(last) if ["-C", "-Z", "-A", "-W", "-D", "-F"].contains(&last.as_str()) => last.push_str(word),
            Some(last) if last.starts_with("--") && !last.contains('=') && !word.starts_with('-') => {
                *last += &format!("={word}")
            }
            _ => flags.push(word.clone()),
        }
    }
    flags
}

#[cfg(test)]
mod tests {
    use super::Compiler;

    fn compiler(version: &str, flags: &[&str]) -> Compiler {
        let (toolchain, rustc) = Default::default();
        Compiler { given: None, toolchain, rustc, flags: Vec::new(), version: version.to_string().into() }.with(flags)
    }

    #[test]
    fn bisection_names_only_what_it_can_fetch() {
        let name = |version| compiler(version, &[]).bisect_name();
        assert_eq!(name("release: 1.97.0-nightly\ncommit-date: 2026-05-31\n").unwrap(), "2026-06-01");
        assert_eq!(name("release: 1.95.0\ncommit-date: 2026-04-14\n").unwrap(), "1.95.0");
        assert_eq!(name("release: 1.63.0\ncommit-date: unknown\nbuild: 1.63.0+ab\n").unwrap(), "1.63.0");
        assert_eq!(name("release: 1.97.0-dev\ncommit-date: unknown\nbuild: 1.97.0-dev+ab\n"), None);
    }

    #[test]
    fn polonius_may_accept_more_whichever_is_the_default() {
        let [off, default, on] = [&["-Zpolonius=off"][..], &[], &["-Zpolonius=next"]].map(|it| compiler("", it));
        assert!(on.may_be_smarter(&default) && default.may_be_smarter(&off) && !off.may_be_smarter(&default));
    }
}
