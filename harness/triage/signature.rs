//! Names for causes, free of everything that drifts between programs, runs and releases.

use std::collections::{BTreeSet, HashSet};
use std::sync::LazyLock;

use regex::Regex;

use crate::compiler::Compiler;
use crate::judge::Diagnostic;

const MAX_WORDS: usize = 8;
const QUERIES: usize = 2;
/// Messages with these say nothing of which check failed.
const VAGUE_WORDS: [&str; 6] = ["unwrap", "assertion", "explicit panic", "unreachable", "out of bounds", "no entry"];
/// The whole compiler calls into these, so a crash in one says little of who is at fault.
const SHARED_CRATES: [&str; 6] =
    ["rustc_middle", "rustc_type_ir", "rustc_errors", "rustc_index", "rustc_data_structures", "rustc_abi"];

fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("a valid pattern")
}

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
pub fn crash(text: &str, source: &str) -> String {
    crash_under(text, source, false)
}

/// With a single query, as known-findings files may have it.
pub fn short_crash(text: &str, source: &str) -> String {
    crash_under(text, source, true)
}

fn crash_under(text: &str, source: &str, is_short: bool) -> String {
    static BUG: LazyLock<Regex> =
        LazyLock::new(|| pattern(r"(?m)^error: internal compiler error(?:\[\w+\])?: (?:(\S+\.rs):\d+:\d+: )?(.*)"));
    static PANIC: LazyLock<Regex> =
        LazyLock::new(|| pattern(r"panicked at (?:'((?s:.*?))', )?(\S+\.rs):\d+:\d+(?::\n(.*))?"));
    static DELAYED: LazyLock<Regex> = LazyLock::new(|| pattern(r"delayed at (\S+\.rs)"));
    static QUERY: LazyLock<Regex> = LazyLock::new(|| pattern(r"(?m)^#\d+ \[(\w+)\]"));
    static FRAME: LazyLock<Regex> = LazyLock::new(|| pattern(r"\d(rustc_[a-z_]+?)\d"));
    let group = |found: &regex::Captures<'_>, index: usize| found.get(index).map(|it| it.as_str().to_string());
    let line_with = |mark: &str| text.lines().find(|line| line.contains(mark)).map(String::from);
    let (message, file) = match (BUG.captures(text).filter(|bug| &bug[2] != "unexpected panic"), PANIC.captures(text)) {
        (Some(bug), panic) => {
            let file = group(&bug, 1).or_else(|| group(&DELAYED.captures(text)?, 1)).or_else(|| group(&panic?, 2));
            // What follows the first sentence of a validation failure says which check failed.
            let detail = text
                .split_once("broken MIR in")
                .and_then(|(_, rest)| rest.lines().next().filter(|it| it.ends_with(':')).and(rest.lines().nth(1)));
            (detail.map(|it| format!("broken MIR {}", it.trim())).or(group(&bug, 2)), file)
        }
        (None, Some(panic)) => (group(&panic, 1).or(group(&panic, 3)), group(&panic, 2)),
        _ if text.contains("overflowed its stack") || text.contains("interrupted by SIGSEGV") => {
            let place = if text.contains("libLLVM") && !text.contains("recursed") { Some("LLVM".into()) } else { None };
            let frames = text.split_once("### cycle").map_or(text, |(_, cycle)| cycle);
            let crates: BTreeSet<String> = FRAME.captures_iter(frames).take(8).filter_map(|it| group(&it, 1)).collect();
            return format!(
                "stack overflow or segmentation fault{}",
                place.or(crates.into_iter().next_back()).map(|it| format!(" in {it}")).unwrap_or_default()
            );
        }
        _ => (line_with("LLVM ERROR").or_else(|| line_with("error: linking with")), None),
    };
    let message = message.map_or_else(|| text.lines().last().unwrap_or_default().to_string(), |it| shape(&it, source));
    let file = file.map(|path| format!(" in {}", short_path(&path))).unwrap_or_default();
    let mut queries: Vec<String> = QUERY.captures_iter(text).filter_map(|it| group(&it, 1)).collect();
    // Releases split a query in two, as `typeck` and `typeck_root`.
    queries.iter_mut().for_each(|query| query.truncate(query.trim_end_matches("_root").len()));
    queries.dedup();
    if is_short {
        queries.truncate(if file.is_empty() { QUERIES } else { 1 });
    } else {
        // Every stack ends in this one, and whether it is printed varies.
        queries.retain(|query| query != "analysis");
        queries.truncate(QUERIES);
    }
    format!("{message}{file}{}", if queries.is_empty() { String::new() } else { format!(" [{}]", queries.join(", ")) })
}

/// A crash's short signature without its query, where the message and the file alone point to one check in the
/// compiler. An entry in a known-findings file covers all the crashes at its site.
pub fn site(signature: &str) -> String {
    static PARTS: LazyLock<Regex> = LazyLock::new(|| pattern(r"^(.*) in (\w+)/(\S+\.rs)(?: \[\w+\])?$"));
    let Some(parts) = PARTS.captures(signature) else { return signature.into() };
    let is_vague = VAGUE_WORDS.iter().any(|word| parts[1].contains(word)) || parts[1].split(' ').count() < 2;
    if is_vague || !parts[2].starts_with("rustc_") || SHARED_CRATES.contains(&&parts[2]) {
        return signature.into();
    }
    // `expect_struct: found ..` and its like go on with whatever was found.
    let message = parts[1].split(" found").next().unwrap_or_default();
    format!("{message} in {}/{}", &parts[2], &parts[3])
}

/// Names a hang by the last phase in the log of `-Ztime-passes`, as text or as JSON.
pub fn hang(log: &str) -> String {
    static PHASE: LazyLock<Regex> = LazyLock::new(|| pattern(r#"(?m)^time: (?:\{"pass":"|.*\t)([^"(\s]+)"#));
    let last = PHASE.captures_iter(log).last().map(|it| format!(" after {}", &it[1]));
    format!("the compiler passes its limits{}", last.unwrap_or_default())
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

pub fn error(error: &Diagnostic, source: &str) -> String {
    format!(
        "{}{}",
        error.code.as_ref().map(|code| format!("{code} ")).unwrap_or_default(),
        shape(&error.message, source)
    )
}

/// The ordinary errors in a compiler's output, so that a reduction can be held to adding none.
pub fn errors_in(text: &str) -> BTreeSet<String> {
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

/// What the first line that differs between two outputs is like.
pub fn first_difference(left: &str, right: &str) -> String {
    let line = left
        .lines()
        .zip(right.lines().chain(std::iter::repeat("")))
        .find(|(left, right)| left != right)
        .map(|(left, _)| left);
    shape(line.or(right.lines().nth(left.lines().count())).unwrap_or_default(), "")
        .split(' ')
        .take(2)
        .collect::<Vec<_>>()
        .join(" ")
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_hang_has_one_signature_in_both_formats() {
        let text = "time:   0.001; rss: 34MB -> 36MB (+1MB)\tparse\ntime:   0.2; rss: 36MB -> 40MB (+4MB)\texpand(main)\nerror: x";
        let json = "time: {\"pass\":\"parse\",\"time\":0.001}\ntime: {\"pass\":\"expand\",\"time\":0.2}\nerror: x";
        assert_eq!([text, json].map(super::hang), ["the compiler passes its limits after expand"; 2]);
        assert_eq!(super::hang(""), "the compiler passes its limits");
    }

    #[test]
    fn one_check_is_one_site_whichever_query_reaches_it() {
        let same = |left: &str, right: &str| {
            super::site(&format!("{left} [typeck]")) == super::site(&format!("{right} [check_well_formed]"))
        };
        assert!(same(
            "expect_struct found Item in rustc_hir_analysis/a.rs",
            "expect_struct found in rustc_hir_analysis/a.rs"
        ));
        assert!(!same("no such field in rustc_hir_analysis/a.rs", "no such field in rustc_hir_analysis/b.rs"));
        for vague in
            ["called unwrap on a None value in rustc_hir_analysis/a.rs", "type out of range in rustc_type_ir/binder.rs"]
        {
            assert!(!same(vague, vague));
        }
    }

    #[test]
    fn a_crash_has_one_signature_across_releases_and_programs() {
        let old = "thread 'rustc' panicked at 'no field 3 in `Foo<u8>` for Foo', compiler/rustc_mir_build/src/build/matches/mod.rs:18:4\n#0 [mir_built] building `a`\n#1 [analysis] x";
        let new = "thread 'rustc' (4711) panicked at /rustc/59807616e/compiler/rustc_mir_build/src/builder/matches/mod.rs:207:9:\nno field 12 in `Bar` for Bar\n#0 [mir_built] building `b::c`\n#1 [typeck] y";
        let expected = "no field in for in rustc_mir_build/matches/mod.rs [mir_built]";
        assert_eq!([super::crash(old, "struct Foo;"), super::short_crash(new, "enum Bar {}")], [expected, expected]);
        assert!(super::crash(new, "enum Bar {}").ends_with("[mir_built, typeck]"));
    }
}
