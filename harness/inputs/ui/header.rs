//! The syntax of a UI test's directives and annotations.

use std::sync::LazyLock;

use regex::Regex;

use crate::scan::pattern;

/// These were once written without the `@`.
const OLD_STYLE: [&str; 16] = [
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
    "aux-crate",
    "known-bug",
    "error-pattern",
    "rustc-env",
    "exec-env",
    "failure-status",
];
/// So were those that start like this. But so may a sentence, so they count only in what is a test anyway.
const OLD_CONDITIONS: [&str; 4] = ["ignore-", "only-", "needs-", "min-llvm-version"];

/// A line such as `//@[next] compile-flags: -Znext-solver`.
pub struct Directive<'a> {
    revisions: Vec<&'a str>,
    pub name: &'a str,
    /// What follows a colon. Anything else after the name is a comment.
    pub value: &'a str,
}

/// A comment such as `//[next]~^ ERROR mismatched types`.
pub struct Annotation<'a> {
    revisions: Vec<&'a str>,
    pub is_error: bool,
    pub message: &'a str,
}

pub struct Header<'a> {
    pub directives: Vec<Directive<'a>>,
    pub annotations: Vec<Annotation<'a>>,
}

impl<'a> Header<'a> {
    pub fn of(source: &'a str) -> Header<'a> {
        let annotations = annotations(source);
        Header { directives: directives(source, !annotations.is_empty()), annotations }
    }

    pub fn revisions(&self) -> Vec<&'a str> {
        self.directives.iter().filter(|it| it.name == "revisions").flat_map(|it| list(it.value)).collect()
    }

    pub fn directives_of(&self, revision: Option<&str>) -> impl Iterator<Item = &Directive<'a>> {
        self.directives.iter().filter(move |it| applies(&it.revisions, revision))
    }

    pub fn errors_of(&self, revision: Option<&str>) -> impl Iterator<Item = &Annotation<'a>> {
        self.annotations.iter().filter(move |it| it.is_error && applies(&it.revisions, revision))
    }
}

/// What names no revision is for all.
fn applies(revisions: &[&str], revision: Option<&str>) -> bool {
    revisions.is_empty() || revision.is_some_and(|it| revisions.contains(&it))
}

pub fn list(text: &str) -> Vec<&str> {
    text.split([',', ' ', '\t']).filter(|it| !it.is_empty()).collect()
}

/// The words of `compile-flags`. compiletest knows only single quotes, and leaves double ones in place.
pub fn words(flags: &str) -> Vec<String> {
    static WORD: LazyLock<Regex> = LazyLock::new(|| pattern(r"(?:'[^']*'|\S)+"));
    WORD.find_iter(flags).map(|word| word.as_str().replace('\'', "")).collect()
}

fn directives(source: &str, has_annotations: bool) -> Vec<Directive<'_>> {
    static LINE: LazyLock<Regex> =
        LazyLock::new(|| pattern(r"(?m)^[ \t]*//(@)?[ \t]*(?:\[([^\]\n]*)\])?[ \t]*([a-z][\w.-]*)(:.*|[ \t].*|)$"));
    let (mut marked, mut unmarked, mut is_old_test) = (Vec::new(), Vec::new(), has_annotations);
    for found in LINE.captures_iter(source) {
        let text = |group: usize| found.get(group).map_or("", |it| it.as_str());
        let (name, rest) = (text(3), text(4).trim());
        let value = rest.strip_prefix(':').unwrap_or_default().trim();
        let directive = Directive { revisions: list(text(2)), name, value };
        if !text(1).is_empty() {
            marked.push(directive);
        } else if OLD_STYLE.contains(&name) && (rest.is_empty() || rest.starts_with([':', '('])) {
            is_old_test = true;
            unmarked.push(directive);
        } else if OLD_CONDITIONS.iter().any(|start| name.starts_with(start)) {
            unmarked.push(directive);
        }
    }
    // Beside directives of today, those of the old style are comments.
    if marked.is_empty() && is_old_test { unmarked } else { marked }
}

fn annotations(source: &str) -> Vec<Annotation<'_>> {
    static COMMENT: LazyLock<Regex> = LazyLock::new(|| {
        pattern(concat!(
            r"//(?:\[([^\]\n]*)\])?~(?:\?|\||[v^]*)[ \t]*",
            r"(?:(?<error>(?i:error))|(?i:warn|warning|note|help|suggestion))\b(?<message>.*)"
        ))
    });
    let all = COMMENT.captures_iter(source).map(|found| Annotation {
        revisions: list(found.get(1).map_or("", |it| it.as_str())),
        is_error: found.name("error").is_some(),
        message: found.name("message").map_or("", |it| it.as_str()),
    });
    all.collect()
}
