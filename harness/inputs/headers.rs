//! The directives of rustc's UI tests, and the flags that a stranger's file may ask for.

use std::sync::LazyLock;

use regex::Regex;

use super::Part;
use crate::compiler::{EDITIONS, join_split_flags};
use crate::judge::Expected;
use crate::scan::pattern;

const MOST_REVISIONS: usize = 32;
/// These were once written without the `@`.
const OLD_STYLE: [&str; 11] = [
    "edition",
    "compile-flags",
    "revisions",
    "check-pass",
    "build-pass",
    "run-pass",
    "run-fail",
    "check-fail",
    "build-fail",
    "aux-build",
    "known-bug",
];
/// Those that start so say where a test runs or how its output is compared, and not what the program is.
const HARMLESS: [&str; 9] =
    ["ignore-", "only-", "needs-", "normalize-", "dont-", "error-pattern", "check-run", "run-rustfix", "reference"];
/// Options that run or load other code, or that make any program look like a crash.
const REFUSED_OPTIONS: [&str; 9] = [
    "link",
    "pre-link",
    "dlltool",
    "codegen-backend",
    "llvm-plugins",
    "treat-err-as-bug",
    "eagerly-emit-delayed-bugs",
    "default-linker",
    "crate-attr",
];

struct Directive<'a> {
    /// Empty if it is for all.
    revisions: Vec<&'a str>,
    name: &'a str,
    value: &'a str,
}

fn directives(source: &str) -> Vec<Directive<'_>> {
    static LINE: LazyLock<Regex> =
        LazyLock::new(|| pattern(r"(?m)^[ \t]*//(@)?[ \t]*(?:\[([^\]\n]*)\])?[ \t]*([a-z][\w-]*)(:.*|[ \t].*|)$"));
    let mut all = Vec::new();
    for found in LINE.captures_iter(source) {
        let text = |group: usize| found.get(group).map_or("", |it| it.as_str());
        let (name, rest) = (text(3), text(4).trim());
        if !text(1).is_empty() || (OLD_STYLE.contains(&name) && (rest.is_empty() || rest.starts_with([':', '(']))) {
            all.push(Directive { revisions: list(text(2)), name, value: rest.trim_start_matches(':').trim() });
        }
    }
    all
}

fn list(text: &str) -> Vec<&str> {
    text.split([',', ' ']).filter(|it| !it.is_empty()).collect()
}

/// One for each revision.
pub fn parts(source: &str) -> Vec<Part> {
    let directives = directives(source);
    let named = directives.iter().filter(|it| it.name == "revisions").flat_map(|it| list(it.value));
    let revisions: Vec<Option<&str>> = named.map(Some).collect();
    let mut parts = Vec::new();
    for revision in if revisions.is_empty() { &[None] } else { &revisions[..revisions.len().min(MOST_REVISIONS)] } {
        parts.push(part(source, &directives, *revision));
    }
    if revisions.len() > MOST_REVISIONS {
        parts[0].notes.push(format!("Only the first {MOST_REVISIONS} revisions are judged."));
    }
    parts
}

fn part(source: &str, directives: &[Directive<'_>], revision: Option<&str>) -> Part {
    static ERROR: LazyLock<Regex> = LazyLock::new(|| pattern(r"//(?:\[([^\]\n]*)\])?~[\^|v?]*[ \t]*ERROR"));
    let applies = |revisions: &[&str]| revisions.is_empty() || revision.is_some_and(|it| revisions.contains(&it));
    let mut part = Part { name: revision.map(|it| format!("revision {it}")), source: source.into(), ..Part::default() };
    part.flags.extend(revision.map(|it| format!("--cfg={}", it.replace('-', "_"))));
    if ERROR.captures_iter(source).any(|it| applies(&list(it.get(1).map_or("", |it| it.as_str())))) {
        part.expected = Some(Expected::Reject(None));
    }
    let (mut unhonoured, mut is_known_bug) = (Vec::new(), false);
    for Directive { name, value, .. } in directives.iter().filter(|it| applies(&it.revisions)) {
        match *name {
            "revisions" => {}
            "edition" if part.take_edition(value) => {}
            "compile-flags" => unhonoured.extend(part.take_flags(value)),
            "check-pass" | "build-pass" | "run-pass" | "run-fail" | "run-crash" => {
                (part.expected, part.must_finish) = (Some(Expected::Accept), *name == "run-pass");
            }
            "check-fail" => part.expected = Some(Expected::Reject(None)),
            "build-fail" => (part.expected, part.needs_build) = (Some(Expected::Reject(None)), true),
            "known-bug" => is_known_bug = true,
            _ => unhonoured.push(name.to_string()),
        }
    }
    // A known bug's header says what the compiler does, and not what it should.
    if is_known_bug || unhonoured.iter().any(|name| !HARMLESS.iter().any(|start| name.starts_with(start))) {
        part.notes.extend(part.expected.take().map(|_| "The header's expectation is set aside.".into()));
        part.must_finish = false;
    }
    part.name_unhonoured(unhonoured);
    part
}

impl Part {
    pub(super) fn name_unhonoured(&mut self, mut words: Vec<String>) {
        words.dedup();
        if !words.is_empty() {
            self.notes.insert(0, format!("Not honoured: {}.", words.join(", ")));
        }
    }

    /// Of a range, it takes the first.
    pub(super) fn take_edition(&mut self, value: &str) -> bool {
        let year = value.trim_start_matches('.').get(..4).and_then(|year| year.parse().ok());
        let known = year.filter(|year| EDITIONS.iter().any(|(edition, _)| edition == year));
        self.edition = known.or(self.edition);
        known.is_some()
    }

    /// Returns the flags that it leaves out.
    pub(super) fn take_flags(&mut self, line: &str) -> Vec<String> {
        let words: Vec<String> = line.split_whitespace().map(|word| word.replace('\'', "")).collect();
        let mut refused = Vec::new();
        for flag in join_split_flags(&words) {
            match flag.strip_prefix("--edition=") {
                Some(edition) if self.take_edition(edition) => {}
                None if is_harmless(&flag) => self.flags.push(flag),
                _ => refused.push(flag),
            }
        }
        refused
    }
}

/// Whether a flag only changes how the program is compiled. None may name a file or a command.
fn is_harmless(flag: &str) -> bool {
    static SHAPE: LazyLock<Regex> = LazyLock::new(|| {
        pattern(concat!(
            r#"^(-[Og]|-[AWDF][\w:-]+|-[CZ][\w-]+(=[\w,+=:-]+)?|--(cfg|check-cfg)=[\w="(),-]+"#,
            r"|--(crate-type|cap-lints|allow|warn|deny|forbid)=[\w:-]+|--emit=(metadata|mir|llvm-ir|asm|obj|link|,)+)$"
        ))
    });
    let option = flag.strip_prefix("-C").or(flag.strip_prefix("-Z")).unwrap_or_default().replace('_', "-");
    SHAPE.is_match(flag)
        && (option.starts_with("link-dead-code") || !REFUSED_OPTIONS.iter().any(|name| option.starts_with(name)))
        && !option.contains("load")
}

#[cfg(test)]
mod tests {
    use crate::judge::Expected;

    #[test]
    fn each_revision_has_its_own_flags_and_expectation() {
        let source = "//@ revisions: old next\n//@[next] compile-flags: -Z next-solver --edition 2018\n\
                      //@ [next] check-pass\n// edition is a word\nlet x; //[old]~^ ERROR no";
        let [old, next] = &super::parts(source)[..] else { panic!() };
        assert_eq!(
            (&old.flags, &old.expected, old.edition),
            (&vec!["--cfg=old".into()], &Some(Expected::Reject(None)), None)
        );
        assert_eq!(
            (&next.flags[1][..], &next.expected, next.edition),
            ("-Znext-solver", &Some(Expected::Accept), Some(2018))
        );
    }

    #[test]
    fn a_header_cannot_name_a_file_or_a_command() {
        let part =
            super::parts("// check-pass\n// compile-flags: -O -Clinker=sh -o x @y -Cincremental=/z --emit=mir=w")
                .remove(0);
        assert_eq!((part.flags, part.expected), (vec!["-O".to_string()], None));
        assert!(part.notes[0].starts_with("Not honoured: -Clinker=sh, -o"));
    }
}
