//! What can be told of a program from its text, which need not parse.

use std::sync::LazyLock;

use regex::Regex;
use rustc_lexer::{LiteralKind, TokenKind};

pub fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("a valid pattern")
}

/// Each token with its text, as rustc's own lexer cuts it. Together they are the whole source, however broken it is.
pub fn tokens(source: &str) -> impl Iterator<Item = (TokenKind, &str)> {
    let mut rest = source;
    std::iter::from_fn(move || {
        if rest.is_empty() {
            return None;
        }
        // The published lexer is older than C strings. A raw one is a raw string with one more letter before it.
        let prefix = usize::from(rest.starts_with("cr\"") || rest.starts_with("cr#"));
        let token = rustc_lexer::first_token(&rest[prefix..]);
        let (text, after) = rest.split_at(prefix + token.len);
        rest = after;
        Some((token.kind, text))
    })
}

/// The source with blanks in place of its comments, strings and characters. Offsets stay as they are.
pub fn code_only(source: &str) -> String {
    let mut code = String::with_capacity(source.len());
    for (kind, text) in tokens(source) {
        match kind {
            TokenKind::Literal { kind: LiteralKind::Int { .. } | LiteralKind::Float { .. }, .. } => code += text,
            TokenKind::Literal { .. } | TokenKind::LineComment | TokenKind::BlockComment { .. } => {
                code += &" ".repeat(text.len());
            }
            _ => code += text,
        }
    }
    code
}

/// How often a keyword or a name occurs in the code.
pub fn count_word(source: &str, word: &str) -> usize {
    tokens(source).filter(|(kind, text)| *kind == TokenKind::Ident && *text == word).count()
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

/// The unstable features that its gates name.
pub fn gated_features(source: &str) -> Vec<String> {
    static GATE: LazyLock<Regex> = LazyLock::new(|| pattern(r"#!\s*\[[^\]]*\bfeature\s*\(([^)]*)\)"));
    let code = code_only(source);
    let lists = GATE.captures_iter(&code).filter_map(|gate| gate.get(1));
    lists
        .flat_map(|list| list.as_str().split(','))
        .map(str::trim)
        .filter(|it| !it.is_empty())
        .map(String::from)
        .collect()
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
    fn any_text_is_cut_into_tokens_that_make_it_up() {
        let pieces = ["'", "\"", "\\", "#", "r", "b", "cr", "/", "*", "0", "x", "e", ".", "é", "\0", "\n"];
        let mut random = fastrand::Rng::with_seed(0);
        for _ in 0..20_000 {
            let source: String = (0..random.usize(..8)).map(|_| pieces[random.usize(..pieces.len())]).collect();
            assert_eq!(tokens(&source).map(|(_, text)| text).collect::<String>(), source);
        }
    }

    #[test]
    fn comments_and_literals_are_no_code() {
        let source = "a /* b /* c */ é */ '\"' r#\"d \" e\"# f<'g>(\"h\\\"\") '\\'' // i\nj";
        assert_eq!(code_only(source).split_whitespace().collect::<String>(), "af<'g>()j");
        assert_eq!(code_only(source).len(), source.len());
        assert_eq!(code_only("a \"never closed").trim_end(), "a");
        assert_eq!(code_only("a cr#\"b \" c\"# d").split_whitespace().collect::<String>(), "ad");
        assert_eq!(count_word("fn a(b: fn()) { my_fn(\"fn \") } // fn", "fn"), 2);
        assert!(!has_unsafe("/* unsafe {} */") && has_unsafe("\"//\"; unsafe {}"));
        assert!(has_gate("#![cfg_attr(a, feature(b))]") && !has_gate("#![cfg(feature = \"a\")] // #![feature(b)]"));
        assert_eq!(gated_features("#![feature(a, b,)] // #![feature(c)]\n#![feature(d)]"), ["a", "b", "d"]);
        assert_eq!(caveats("std::thread::spawn(|| Instant::now())").len(), 2);
    }
}
