//! rustc's UI tests, read as its compiletest reads them. A file without directives or annotations is one plain part.

mod conditions;
mod header;
mod lints;

use std::sync::LazyLock;

use regex::Regex;

pub use conditions::Condition;
pub use lints::doubt_about_lints;

use super::{Part, Running, typography};
use crate::compiler::CHECK_ONLY;
use crate::judge::Expected;
use crate::scan::{self, pattern};
use header::{Directive, Header};

const MOST_REVISIONS: usize = 32;
/// Directives that start so say how output is compared or how files are kept, and not what the program is.
const HARMLESS: [&str; 19] = [
    "check-run-results",
    "check-stdout",
    "compare-output-by-lines",
    "dont-",
    "forbid-output",
    "force-host",
    "incremental",
    "no-auto-check-cfg",
    "no-pass-override",
    "no-prefer-dynamic",
    "normalize-",
    "pretty-expanded",
    "reference",
    "remap-src-base",
    "revisions",
    "run-rustfix",
    "rustfix-only-machine-applicable",
    "stderr-per-bitwidth",
    "unused-revision-names",
];
/// What compiletest allows in a test that it does not run. Older releases do not know all of these.
const ALLOWED_LINTS: [&str; 4] = ["-Aunknown_lints", "-Aunused", "-Ainternal_features", "-Aincomplete_features"];

/// How far a test must get.
#[derive(Clone, Copy, PartialEq)]
enum Mode {
    CheckFail,
    CheckPass,
    BuildFail,
    BuildPass,
    RunFail,
    RunPass,
}

/// What the directives of one revision say, besides what goes straight into its part.
#[derive(Default)]
struct Reading {
    mode: Option<Mode>,
    expects_error: bool,
    /// How the compiler must exit, or in a test that runs, the program.
    failure_status: Option<u8>,
    is_known_bug: bool,
    unhonoured: Vec<String>,
}

/// One for each revision. `command` has the flags that hold where the header gives none.
pub fn parts(source: &str, command: &[String]) -> Vec<Part> {
    let plain = typography::plain(source);
    let header = Header::of(&plain);
    let revisions = header.revisions();
    if revisions.is_empty() {
        return vec![part(source, &header, None, command)];
    }
    let mut parts: Vec<Part> =
        revisions.iter().take(MOST_REVISIONS).map(|revision| part(source, &header, Some(revision), command)).collect();
    if revisions.len() > MOST_REVISIONS {
        let obstacle = Some(format!("Only the first {MOST_REVISIONS} revisions are judged."));
        parts.push(Part { name: Some("the other revisions".into()), obstacle, ..Part::default() });
    }
    parts
}

fn part(source: &str, header: &Header<'_>, revision: Option<&str>, command: &[String]) -> Part {
    let mut part = Part { name: revision.map(|it| format!("revision {it}")), source: source.into(), ..Part::default() };
    part.flags.extend(revision.map(|it| format!("--cfg={}", it.to_lowercase().replace('-', "_"))));
    if header.directives_of(revision).all(|it| it.name != "compile-flags") {
        let mut refused = part.take_flags(command);
        refused.retain(|word| word.starts_with('-') && word != "-o");
        part.name_unhonoured(refused);
    }
    part.is_ui_test = !header.annotations.is_empty() || !header.directives.is_empty();
    if !part.is_ui_test {
        return part;
    }
    let mut reading = Reading { expects_error: header.errors_of(revision).next().is_some(), ..Reading::default() };
    header.directives_of(revision).for_each(|directive| reading.add(directive, &mut part));
    reading.conclude(&mut part);
    for (flag, mode) in conditions::MODES {
        let sets_flag = |it: &Directive<'_>| it.name == "compile-flags" && it.value.replace(' ', "").contains(flag);
        if part.expected.is_some() && header.directives.iter().any(sets_flag) {
            part.conditions.push(Condition::outside_mode(flag, mode));
        }
    }
    if part.expected.is_some() && !scan::has_main(source) {
        let expects_missing_main = header.errors_of(revision).any(|it| is_about_main(it.message))
            || header.directives_of(revision).any(|it| it.name == "error-pattern" && is_about_main(it.value));
        keep_crate_type(&mut part, expects_missing_main);
    }
    part
}

impl Reading {
    fn add(&mut self, directive: &Directive<'_>, part: &mut Part) {
        let Directive { name, value, .. } = *directive;
        match name {
            "edition" if part.take_edition(value) => {}
            "compile-flags" => self.unhonoured.extend(part.take_flags(&header::words(value))),
            "check-fail" => self.mode = Some(Mode::CheckFail),
            "check-pass" => self.mode = Some(Mode::CheckPass),
            "build-fail" => self.mode = Some(Mode::BuildFail),
            "build-pass" => self.mode = Some(Mode::BuildPass),
            "run-fail" | "run-crash" | "run-fail-or-crash" => self.mode = Some(Mode::RunFail),
            "run-pass" => self.mode = Some(Mode::RunPass),
            "error-pattern" | "regex-error-pattern" => self.expects_error = true,
            "failure-status" => self.failure_status = value.parse().ok(),
            "known-bug" => self.is_known_bug = true,
            "rustc-env" | "exec-env" | "unset-rustc-env" | "unset-exec-env" if value.starts_with("RUST_BACKTRACE") => {}
            _ if HARMLESS.iter().any(|start| name.starts_with(start)) => {}
            _ => match Condition::of(directive) {
                Some(condition) => part.conditions.push(condition),
                None => self.unhonoured.push(name.into()),
            },
        }
    }

    fn conclude(mut self, part: &mut Part) {
        // compiletest would demand an error even where none is marked. But people also give a plain program a header.
        let mode = self.mode.or(self.expects_error.then_some(Mode::CheckFail));
        let expects_crash = mode != Some(Mode::RunFail) && self.failure_status.is_some_and(|status| status != 1);
        if expects_crash && !self.is_known_bug {
            part.obstacle = Some("It expects the compiler to end with a status of its own.".into());
        }
        if !self.unhonoured.is_empty() && (mode.is_some() || self.is_known_bug) {
            self.unhonoured.dedup();
            part.obstacle = Some(format!("Not honoured: {}.", self.unhonoured.join(", ")));
            return;
        }
        part.name_unhonoured(self.unhonoured);
        let Some(mode) = mode else { return };
        if self.is_known_bug {
            part.notes
                .push("It is a known bug, so its header says what the compiler does, and not what it should.".into());
        } else {
            expect(part, mode);
        }
        if matches!(mode, Mode::CheckPass | Mode::BuildPass) {
            part.running = Running::Never;
        }
        // Its build may rightly fail: in a constant, say, or for want of a symbol.
        if mode == Mode::CheckPass && !part.flags.iter().any(|flag| flag.starts_with("--emit")) {
            part.flags.push(CHECK_ONLY.into());
        }
        add_flags_of_compiletest(part, mode);
    }
}

fn expect(part: &mut Part, mode: Mode) {
    let must_fail = matches!(mode, Mode::CheckFail | Mode::BuildFail);
    part.expected = Some(if must_fail { Expected::Reject(None) } else { Expected::Accept });
    part.needs_build = mode == Mode::BuildFail;
    part.running = match mode {
        Mode::RunPass => Running::MustFinish,
        Mode::RunFail => Running::MustFail,
        _ => Running::Unstated,
    };
}

/// Only where they can change the verdict, so that other findings have plain commands.
fn add_flags_of_compiletest(part: &mut Part, mode: Mode) {
    let mentions =
        |word: &str| scan::count_word(&part.source, word) > 0 || part.flags.iter().any(|it| it.contains(word));
    let mut flags = Vec::new();
    if mentions("warnings") && matches!(mode, Mode::CheckPass | Mode::BuildPass | Mode::RunFail) {
        flags.extend(ALLOWED_LINTS);
    }
    // It does not optimise a test that must fail to compile.
    let sets_assertions = part.flags.iter().any(|flag| flag == "-O" || flag.starts_with("-C"));
    if mentions("debug_assertions") && !sets_assertions && !matches!(mode, Mode::RunPass | Mode::RunFail) {
        flags.push("-Cdebug-assertions=on");
    }
    // The test's own flags come last, and so override these.
    part.flags.splice(..0, flags.into_iter().map(String::from));
}

fn is_about_main(message: &str) -> bool {
    message.contains("E0601") || message.contains("`main` function")
}

/// A file without `main` is compiled as a library here, which some kinds of crate cannot be as well.
fn keep_crate_type(part: &mut Part, expects_missing_main: bool) {
    static ATTRIBUTE: LazyLock<Regex> = LazyLock::new(|| pattern(r#"(?m)^\s*#!\[\s*crate_type\s*=\s*"([\w-]+)""#));
    let in_flags = part.flags.iter().filter_map(|flag| flag.strip_prefix("--crate-type=")).flat_map(header::list);
    let in_source = ATTRIBUTE.captures_iter(&part.source).filter_map(|found| Some(found.get(1)?.as_str()));
    let other = in_flags.chain(in_source).find(|kind| !["lib", "rlib"].contains(kind));
    let kind = other.or(expects_missing_main.then_some("bin")).map(String::from);
    match kind.as_deref() {
        None => {}
        Some(kind @ ("dylib" | "cdylib" | "staticlib")) => {
            let flag = format!("--crate-type={kind}");
            part.flags.extend(Some(flag).filter(|flag| !part.flags.contains(flag)));
        }
        Some(kind) => {
            let obstacle =
                format!("It must be a crate of type `{kind}`, and without `main` it would be a library here.");
            part.obstacle.get_or_insert(obstacle);
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::judge::Expected;

    #[test]
    fn each_revision_has_its_own_flags_and_expectation() {
        let source = "//@ revisions: Old-1 next\n//@[next] compile-flags: -Z next-solver --edition 2018\n\
                      //@ [next] build-pass\n// edition is a word\nlet x; //[Old-1]~^ ERROR no";
        let [old, next] = &super::parts(source, &[])[..] else { panic!() };
        assert_eq!(
            (&old.flags, &old.expected, old.edition),
            (&vec!["--cfg=old_1".into()], &Some(Expected::Reject(None)), None)
        );
        assert_eq!(
            (&next.flags[1][..], &next.expected, next.edition),
            ("-Znext-solver", &Some(Expected::Accept), Some(2018))
        );
    }

    #[test]
    fn a_header_cannot_name_a_file_or_a_command() {
        let source = "// check-pass\n// compile-flags: -O -Clinker=sh -o x @y -Cincremental=/z --emit=mir=w";
        let part = super::parts(source, &[]).remove(0);
        assert_eq!((part.flags, part.expected), (vec!["-O".to_string()], None));
        assert!(part.obstacle.unwrap().starts_with("Not honoured: -Clinker=sh, -o"));
    }
}
