//! Names for causes, free of everything that drifts between programs, runs and releases.

use std::collections::{BTreeSet, HashSet};
use std::sync::LazyLock;

use regex::Regex;

use super::family::{Crash, ErrorName, Family};
use crate::compiler::Compiler;
use crate::judge::{Diagnostic, Ending, Outcome, Run};
use crate::scan::pattern;

const MAX_WORDS: usize = 8;
const QUERIES: usize = 2;
const PARSERS: [&str; 2] = ["rustc_parse/", "rustc_attr_parsing/"];

/// A message without its payload: quoted text, brackets, numbers, paths and the program's own names.
pub fn shape(message: &str, source: &str) -> String {
    static QUOTED: LazyLock<Regex> =
        LazyLock::new(|| pattern(r#"`[^`]*`|"[^"]*"|\([^()]*\)|\[[^\[\]]*\]|\{[^{}]*\}|<[^<>]*>"#));
    static DEFINED: LazyLock<Regex> =
        LazyLock::new(|| pattern(r"\b(?:struct|enum|trait|type|union|const|static)\s+([A-Z]\w*)"));
    // The standard library's own messages say nothing without their quotation.
    let mut text = message
        .lines()
        .next()
        .unwrap_or_default()
        .replace("`Option::unwrap()`", "unwrap")
        .replace("`Result::unwrap()`", "unwrap")
        .replace("`None`", "None");
    while QUOTED.is_match(&text) {
        text = QUOTED.replace_all(&text, " ").into();
    }
    let own: HashSet<&str> = DEFINED.captures_iter(source).filter_map(|it| Some(it.get(1)?.as_str())).collect();
    let is_payload = |word: &str| {
        word.contains(|it: char| it.is_ascii_digit() || "/&'#?*".contains(it)) && !word.ends_with("n't")
            || word.contains("::")
            || ["usize", "isize", "bool", "char", "str", "mut", "String", "Vec", "Option", "Box"].contains(&word)
            || (own.contains(word) && !message.starts_with(word))
    };
    let words = text
        .split_whitespace()
        .map(|word| word.trim_matches([',', ':', ';', '.']))
        .filter(|word| !word.is_empty() && !is_payload(word));
    words.take(MAX_WORDS).collect::<Vec<_>>().join(" ")
}

/// The message, the file and the innermost queries. Upstream, another query stack is another report.
pub fn crash(text: &str, source: &str) -> Family {
    let mut crash = with_innermost_queries(text, source);
    // A parser knows nothing of the query that has called it.
    if crash.place.as_ref().is_some_and(|place| PARSERS.iter().any(|parser| place.starts_with(parser))) {
        crash.queries.clear();
    }
    Family::Crash(crash)
}

/// A signature leaves out the program's names, and one of those may happen to be a word of the compiler's own.
pub fn crash_with_names(text: &str) -> Family {
    crash(text, "")
}

fn with_innermost_queries(text: &str, source: &str) -> Crash {
    let mut crash = read_crash(text, source);
    // Every stack ends in this one, and whether it is printed varies.
    crash.queries.retain(|query| query != "analysis");
    crash.queries.truncate(QUERIES);
    crash
}

/// The signatures that known-findings files may have for it: with a single query, and with a parser's queries.
pub fn crash_aliases(text: &str, source: &str) -> Vec<String> {
    let mut short = read_crash(text, source);
    short.queries.truncate(if short.place.is_none() { QUERIES } else { 1 });
    let with_queries = Some(with_innermost_queries(text, source).to_string());
    [short.to_string()].into_iter().chain(with_queries.filter(|it| *it != crash(text, source).to_string())).collect()
}

/// What rustc says of its crash, with the whole stack of queries.
fn read_crash(text: &str, source: &str) -> Crash {
    static QUERY: LazyLock<Regex> = LazyLock::new(|| pattern(r"(?m)^#\d+ \[(\w+)\]"));
    let line_with = |mark: &str| text.lines().find(|line| line.contains(mark)).map(String::from);
    let (message, file) = match message_and_file(text) {
        Some(both) => both,
        None if text.contains("overflowed its stack") || text.contains("interrupted by SIGSEGV") => {
            return stack_overflow(text);
        }
        None => (
            line_with("LLVM ERROR")
                .or_else(|| line_with("error: linking with"))
                .or_else(|| line_with("error: failed to")),
            None,
        ),
    };
    let message = match message {
        Some(message) => shape(&message, source),
        None => text.lines().last().unwrap_or_default().into(),
    };
    // Releases split a query in two, as `typeck` and `typeck_root`.
    let mut queries: Vec<String> = QUERY.captures_iter(text).map(|it| it[1].trim_end_matches("_root").into()).collect();
    queries.dedup();
    Crash { message, place: file.as_deref().map(short_path), queries }
}

/// The first line of what a crash says, as rustc printed it.
pub fn panic_message(text: &str) -> Option<String> {
    Some(message_and_file(text)?.0?.lines().next()?.trim().into())
}

/// `None` if the text has neither an internal compiler error nor a panic.
fn message_and_file(text: &str) -> Option<(Option<String>, Option<String>)> {
    static BUG: LazyLock<Regex> =
        LazyLock::new(|| pattern(r"(?m)^error: internal compiler error(?:\[\w+\])?: (?:(\S+\.rs):\d+:\d+: )?(.*)"));
    static PANIC: LazyLock<Regex> =
        LazyLock::new(|| pattern(r"panicked at (?:'((?s:.*?))', )?(\S+\.rs):\d+:\d+(?::\n(.*))?"));
    static DELAYED: LazyLock<Regex> = LazyLock::new(|| pattern(r"delayed at (\S+\.rs)"));
    let group = |found: &regex::Captures<'_>, index: usize| found.get(index).map(|it| it.as_str().to_string());
    let panic = PANIC.captures(text);
    let Some(bug) = BUG.captures(text).filter(|bug| &bug[2] != "unexpected panic") else {
        return panic.map(|panic| (group(&panic, 1).or(group(&panic, 3)), group(&panic, 2)));
    };
    let file = group(&bug, 1).or_else(|| group(&DELAYED.captures(text)?, 1)).or_else(|| group(&panic?, 2));
    Some((failed_validation(text).or(group(&bug, 2)), file))
}

/// What follows the first sentence of a validation failure says which check failed.
fn failed_validation(text: &str) -> Option<String> {
    let mut lines = text.split_once("broken MIR in")?.1.lines();
    if !lines.next()?.ends_with(':') {
        return None;
    }
    Some(format!("broken MIR {}", lines.next()?.trim()))
}

fn stack_overflow(text: &str) -> Crash {
    static FRAME: LazyLock<Regex> = LazyLock::new(|| pattern(r"\d(rustc_[a-z_]+?)\d"));
    let place = if text.contains("libLLVM") && !text.contains("recursed") {
        Some("LLVM".into())
    } else {
        // A cycle can be entered at any frame, so the crate is chosen by its name and not by its position.
        let frames = text.split_once("### cycle").map_or(text, |(_, cycle)| cycle);
        FRAME.captures_iter(frames).take(8).map(|frame| frame[1].to_string()).max()
    };
    Crash { message: "stack overflow or segmentation fault".into(), place, queries: Vec::new() }
}

/// Names a hang by the last phase in the log of `-Ztime-passes`, as text or as JSON.
pub fn hang(log: &str) -> Family {
    static PHASE: LazyLock<Regex> = LazyLock::new(|| pattern(r#"(?m)^time: (?:\{"pass":"|.*\t)([^"(\s]+)"#));
    let last = PHASE.captures_iter(log).last().map(|it| format!(" after {}", &it[1]));
    Family::Plain(format!("the compiler passes its limits{}", last.unwrap_or_default()))
}

/// The crate and the file's name, since folders in between get renamed.
fn short_path(path: &str) -> String {
    let parts: Vec<&str> = path.split('/').collect();
    let krate = parts
        .iter()
        .rposition(|part| *part == "src")
        .and_then(|at| parts.get(at.checked_sub(1)?))
        .copied()
        .unwrap_or_default();
    let file = &parts[parts.len().saturating_sub(if path.ends_with("/mod.rs") { 2 } else { 1 })..];
    format!("{}/{}", krate.trim_end_matches(|it: char| it.is_ascii_digit() || "-.".contains(it)), file.join("/"))
}

pub fn error(error: &Diagnostic, source: &str) -> ErrorName {
    ErrorName { code: error.code.clone(), words: shape(&error.message, source) }
}

/// The ordinary errors that a compiler gave, so that a reduction can be held to adding none.
pub fn errors_of(outcome: &Outcome) -> BTreeSet<String> {
    let name = |error: &Diagnostic| match &error.code {
        Some(code) if code.starts_with('E') => code.clone(),
        _ => shape(&error.message, ""),
    };
    match outcome {
        Outcome::Rejected(errors) => errors.iter().map(name).collect(),
        Outcome::Crashed(text) => errors_before_crash(text),
        _ => BTreeSet::new(),
    }
}

fn errors_before_crash(text: &str) -> BTreeSet<String> {
    let is_ordinary = |line: &&str| {
        line.starts_with("error")
            && !["internal compiler", "aborting due", "unexpectedly panicked"].iter().any(|it| line.contains(it))
    };
    text.lines()
        .filter(is_ordinary)
        .map(|line| if line.starts_with("error[") { line.chars().take(12).collect() } else { shape(line, "") })
        .collect()
}

/// A compiler by what lasts longer than a night: its channel or release, and the flags that decide verdicts.
pub fn who(compiler: &Compiler) -> String {
    let name = match compiler.release() {
        release if compiler.is_own_build() => release.into(),
        _ if compiler.is_nightly() => "nightly".into(),
        _ => format!("1.{}", compiler.minor()),
    };
    [name.as_str()].into_iter().chain(compiler.front_end_flags()).collect::<Vec<_>>().join(" ")
}

/// The culprit, and the reference too unless only flags set them apart.
pub fn contrast(culprit: &Compiler, reference: &Compiler) -> String {
    let (own, other) = (who(culprit), who(reference));
    if !culprit.front_end_flags().is_empty() || own == other { own } else { format!("{own}, unlike {other}") }
}

/// The first two words of the first line in which two runs differ, without values.
pub fn first_difference(left: &Run, right: &Run) -> String {
    let (left, right) = (lines_of(left), lines_of(right));
    let differing = left.iter().enumerate().find(|(at, line)| **line != right.get(*at).copied().unwrap_or_default());
    let line = differing.map(|(_, line)| line).or(right.get(left.len()));
    let words = shape(line.map_or("", |(text, _)| text), "");
    words.split(' ').take(2).collect::<Vec<_>>().join(" ")
}

/// The lines that a run printed. If it did not finish, the line that it was at has its ending.
fn lines_of(run: &Run) -> Vec<(&str, Option<Ending>)> {
    let mut lines: Vec<_> = run.output.lines().map(|line| (line, None)).collect();
    if run.ending != Ending::Finished {
        match lines.last_mut() {
            Some((_, ending)) if !run.output.ends_with('\n') => *ending = Some(run.ending),
            _ => lines.push(("", Some(run.ending))),
        }
    }
    lines
}

#[cfg(test)]
mod tests {
    use crate::judge::{Ending, Run};

    #[test]
    fn a_difference_is_named_by_the_words_of_its_first_line() {
        let run = |output: &str, ending| Run::new(output, ending);
        let whole = run("same\nthe sum is 3\n", Ending::Finished);
        assert_eq!(super::first_difference(&run("same\nthe sum is 4\n", Ending::Finished), &whole), "the sum");
        assert_eq!(super::first_difference(&run("same\n", Ending::Finished), &whole), "the sum");
        assert_eq!(super::first_difference(&run("same\n", Ending::Panicked), &whole), "");
        assert_eq!(super::first_difference(&run("same", Ending::Panicked), &whole), "same");
    }

    #[test]
    fn a_crash_of_the_parser_is_one_under_any_query() {
        let text = |query| format!("panicked at compiler/rustc_parse/src/attr.rs:1:2:\nlost\n#0 [{query}] at work");
        let [early, late] = ["resolver", "hir_crate"].map(|query| super::crash(&text(query), "").to_string());
        assert_eq!(early, late);
        assert!(super::crash_aliases(&text("hir_crate"), "").contains(&format!("{late} [hir_crate]")));
    }

    #[test]
    fn a_hang_has_one_signature_in_both_formats() {
        let text = "time:   0.001; rss: 34MB -> 36MB (+1MB)\tparse\ntime:   0.2; rss: 36MB -> 40MB (+4MB)\texpand(main)\nerror: x";
        let json = "time: {\"pass\":\"parse\",\"time\":0.001}\ntime: {\"pass\":\"expand\",\"time\":0.2}\nerror: x";
        assert_eq!(
            [text, json].map(|log| super::hang(log).to_string()),
            ["the compiler passes its limits after expand"; 2]
        );
        assert_eq!(super::hang("").to_string(), "the compiler passes its limits");
    }

    #[test]
    fn a_crash_has_one_signature_across_releases_and_programs() {
        let old = "thread 'rustc' panicked at 'no field 3 in `Foo<u8>` for Foo', compiler/rustc_mir_build/src/build/matches/mod.rs:18:4\n#0 [mir_built] building `a`\n#1 [analysis] x";
        let new = "thread 'rustc' (4711) panicked at /rustc/59807616e/compiler/rustc_mir_build/src/builder/matches/mod.rs:207:9:\nno field 12 in `Bar` for Bar\n#0 [mir_built] building `b::c`\n#1 [typeck] y";
        let expected = "no field in for in rustc_mir_build/matches/mod.rs [mir_built]";
        assert_eq!(
            [super::crash(old, "struct Foo;").to_string(), super::crash_aliases(new, "enum Bar {}").remove(0)],
            [expected, expected]
        );
        assert!(super::crash(new, "enum Bar {}").to_string().ends_with("[mir_built, typeck]"));
    }
}
