//! What can be told of a program from its text, which need not parse.

use std::sync::LazyLock;

use regex::{Captures, Regex};

pub fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("a valid pattern")
}

/// The source with blanks in place of its comments, strings and characters. Offsets stay as they are.
pub fn code_only(source: &str) -> String {
    static START: LazyLock<Regex> =
        LazyLock::new(|| pattern(r#"//.*|/\*|\b[bc]?r(#*)"|"(?s:[^"\\]|\\.)*"|'(?:[^'\\]|\\.[^'\n]{0,8})'"#));
    let mut code = String::with_capacity(source.len());
    while let Some(found) = START.captures_at(source, code.len()) {
        code += &source[code.len()..found.get_match().start()];
        code.extend(std::iter::repeat_n(' ', end_of(&found, source) - code.len()));
    }
    code += &source[code.len()..];
    code
}

/// Raw strings and block comments are past what a pattern can match.
fn end_of(start: &Captures<'_>, source: &str) -> usize {
    static BRACKET: LazyLock<Regex> = LazyLock::new(|| pattern(r"/\*|\*/"));
    let after = start.get_match().end();
    if let Some(hashes) = start.get(1) {
        let close = format!("\"{}", hashes.as_str());
        return source[after..].find(&close).map_or(source.len(), |at| after + at + close.len());
    }
    if &start[0] != "/*" {
        return after;
    }
    let mut depth = 1;
    for bracket in BRACKET.find_iter(&source[after..]) {
        depth += if bracket.as_str() == "/*" { 1 } else { -1 };
        if depth == 0 {
            return after + bracket.end();
        }
    }
    source.len()
}

fn has(source: &str, wanted: &Regex) -> bool {
    wanted.is_match(source) && wanted.is_match(&code_only(source))
}

pub fn has_main(source: &str) -> bool {
    static MAIN: LazyLock<Regex> = LazyLock::new(|| pattern(r"(?m)^(pub )?fn main\(\)"));
    let is_main = |item: &syn::Item| matches!(item, syn::Item::Fn(function) if function.sig.ident == "main");
    let is_plain = MAIN.is_match(source) && !source.contains("/*");
    is_plain
        || (source.contains("main")
            && crate::text::parse_rust(source).is_none_or(|file| file.items.iter().any(is_main)))
}

pub fn has_unsafe(source: &str) -> bool {
    static UNSAFE: LazyLock<Regex> = LazyLock::new(|| pattern(r"\bunsafe\s*(\{|fn|impl|extern)"));
    has(source, &UNSAFE)
}

/// Whether it turns on an unstable feature, which a stable release then has to be told to allow.
pub fn has_gate(source: &str) -> bool {
    static GATE: LazyLock<Regex> = LazyLock::new(|| pattern(r"#!\s*\[[^\]]*\bfeature\s*\("));
    has(source, &GATE)
}

/// Why two builds of it could differ through no fault of the compiler, each as a sentence.
pub fn caveats(source: &str) -> Vec<&'static str> {
    static CLOCK: LazyLock<Regex> =
        LazyLock::new(|| pattern(r"\b(Instant|SystemTime)\s*::\s*now|\.elapsed\s*\(|rdtsc"));
    static THREADS: LazyLock<Regex> =
        LazyLock::new(|| pattern(r"\bthread\s*::\s*(\{|\*|spawn|scope|Builder)|\brayon\b|\btokio\b"));
    let all = [
        (
            has_unsafe(source),
            "The program has `unsafe` code, and may be at fault itself. Try it under Miri before filing.",
        ),
        (has(source, &CLOCK), "The program reads the clock, so optimisation may rightly change what it does."),
        (has(source, &THREADS), "The program starts threads, so its builds may rightly differ in what happens first."),
    ];
    all.into_iter().filter(|(applies, _)| *applies).map(|(_, caveat)| caveat).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn comments_and_literals_are_no_code() {
        let source = "a /* b /* c */ é */ '\"' r#\"d \" e\"# f<'g>(\"h\\\"\") '\\'' // i\nj";
        assert_eq!(code_only(source).split_whitespace().collect::<String>(), "af<'g>()j");
        assert_eq!(code_only(source).len(), source.len());
        assert!(!has_unsafe("/* unsafe {} */") && has_unsafe("\"//\"; unsafe {}"));
        assert!(has_gate("#![cfg_attr(a, feature(b))]") && !has_gate("#![cfg(feature = \"a\")] // #![feature(b)]"));
        assert_eq!(caveats("std::thread::spawn(|| Instant::now())").len(), 2);
    }
}
