//! The programs in a bug report.

use std::sync::LazyLock;

use regex::Regex;

use super::{Part, typography, ui};
use crate::scan::pattern;

struct Block {
    /// What follows the opening fence.
    tags: String,
    text: String,
}

fn blocks(report: &str) -> Vec<Block> {
    static FENCE: LazyLock<Regex> =
        LazyLock::new(|| pattern(r"^([\s\p{Cf}>]*(?:(?:[-*+]|\d+[.)])\s+)?)(`{3,}|~{3,})([^`]*)$"));
    let (mut lines, mut blocks) = (report.lines(), Vec::new());
    while let Some(line) = lines.next() {
        let Some((_, [margin, fence, tags])) = FENCE.captures(line).map(|it| it.extract()) else { continue };
        let inside = lines.by_ref().map(|line| without_margin(line, margin));
        let is_end = |line: &str| typography::plain(line).trim().starts_with(fence);
        let text = inside.take_while(|line| !is_end(line)).flat_map(|line| [line, "\n"]).collect();
        blocks.push(Block { tags: typography::plain(tags).trim().into(), text });
    }
    blocks
}

/// A line of a block, less the indentation and the marks of quotation that its fence has.
fn without_margin<'a>(mut line: &'a str, margin: &str) -> &'a str {
    for mark in margin.chars() {
        let rest = if mark == '>' { line.strip_prefix('>') } else { line.strip_prefix(char::is_whitespace) };
        match rest {
            Some(rest) => line = rest,
            None if mark == '>' || !line.starts_with('>') => break,
            None => {}
        }
    }
    line
}

impl Block {
    /// People put a compiler's output in blocks of any language.
    fn is_program(&self) -> bool {
        static ITEM: LazyLock<Regex> = LazyLock::new(|| {
            pattern(
                r"(?m)^\s*(#!?\[|(pub |async |unsafe )*(fn|struct|enum|union|trait|impl|type|const|static|mod|use|macro_rules)\b)",
            )
        });
        static OUTPUT: LazyLock<Regex> =
            LazyLock::new(|| pattern(r"(?m)^(error(\[E\d+\])?:|warning:|thread '|\s*--> )"));
        let language = self.tags.split([',', ' ']).next().unwrap_or_default().to_lowercase();
        let text = typography::plain(&self.text);
        ["rust", "rs", ""].contains(&language.as_str()) && ITEM.is_match(&text) && !OUTPUT.is_match(&text)
    }
}

pub fn has_code(report: &str) -> bool {
    blocks(report).iter().any(Block::is_program)
}

/// The words after `rustc` in the first command that the report gives, or those that an ICE lists as its flags.
fn command(report: &str) -> Vec<String> {
    static COMMAND: LazyLock<Regex> = LazyLock::new(|| {
        pattern(concat!(
            r#"(?:^|[\s`/\\>("'*])rustc(?:\.exe)?(?: \+\S+)?"#,
            r#"((?: -[^`&|;<\n]*)? [^\s`]+\.rs\b['"]?[^`&|;<#\n]*)|compiler flags:(.*)"#
        ))
    });
    static GAP: LazyLock<Regex> = LazyLock::new(|| pattern(r"(?:[ \t]|&nbsp;|&#160;|\\ *\n[ \t>]*)+"));
    static ESCAPE: LazyLock<Regex> = LazyLock::new(|| pattern(r"\\([-_=+.])"));
    let plain = typography::plain(report);
    let spaced = GAP.replace_all(&plain, " ");
    let unescaped = ESCAPE.replace_all(&spaced, "$1");
    let line = COMMAND.captures(&unescaped).and_then(|it| it.get(1).or(it.get(2))).map_or("", |it| it.as_str());
    // In prose, a quote may be left open, and a sentence may end right after a flag.
    let unbalanced = || line.split(' ').map(|word| word.replace(['\'', '"'], "")).collect();
    let words: Vec<String> = shlex::split(line).unwrap_or_else(unbalanced);
    let bare = words
        .iter()
        .map(|word| if word.contains('(') { word } else { word.trim_end_matches(['.', ',', ':', ')', '*']) });
    bare.filter(|word| !word.is_empty()).map(with_quoted_value).collect()
}

/// The value in `--cfg key="value"` needs its quotes, also where a shell would have taken them.
fn with_quoted_value(word: &str) -> String {
    static SETTING: LazyLock<Regex> = LazyLock::new(|| pattern(r"^((?:--cfg=)?feature)=([\w-]+)$"));
    SETTING.replace(word, "$1=\"$2\"").into()
}

/// Each program, under the flags of the first command that the report gives.
pub fn parts(report: &str) -> Vec<Part> {
    let command = command(report);
    // A report with this error is about the very characters that would be replaced.
    let is_about_characters = report.contains("unknown start of token");
    let programs: Vec<Block> = blocks(report).into_iter().filter(Block::is_program).collect();
    let mut all = Vec::new();
    for (number, block) in (1..).zip(&programs) {
        let source = if is_about_characters { block.text.clone() } else { typography::plain_code(&block.text) };
        for mut part in ui::parts(&source, &command) {
            // People mark errors in a report's code too, without meaning compiletest's edition.
            part.is_ui_test &= source.contains("//@");
            if source != block.text {
                part.notes.push(typography::NOTE.into());
            }
            if let Some((_, year)) = block.tags.split_once("edition") {
                part.take_edition(year);
            }
            let names = (programs.len() > 1).then(|| format!("block {number}")).into_iter().chain(part.name);
            all.push(Part { name: names.reduce(|block, revision| format!("{block}, {revision}")), ..part });
        }
    }
    all
}

#[cfg(test)]
mod tests {
    #[test]
    fn takes_the_code_and_the_command_and_leaves_the_output() {
        let report = "> ~~~Rust\n> fn main() {}\n> ~~~\nRun `rustc +nightly a.rs --edition 2024 -C opt-level=2 && ./a`.\n\
                      ```rust\nerror: no\nfn main() {}\n```\n```\nrustc 1.95.0\n```";
        let [part] = &super::parts(report)[..] else { panic!() };
        assert_eq!(
            (&part.source[..], part.edition, &part.flags[..]),
            ("fn main() {}\n", Some(2024), &["-Copt-level=2".into()][..])
        );
    }

    #[test]
    fn a_command_means_the_same_however_it_was_typed() {
        for command in [
            "With\u{a0}`rustc\u{a0}--edition\u{a0}2018\u{a0}-Copt-level=2\u{a0}a.rs`\u{a0}it fails.",
            "rustc\u{202f}--edition\u{2009}2018\u{3000}-C\u{2003}opt-level=2 a.rs",
            "\u{200b}rustc --edi\u{ad}tion=2018\u{200b} -Copt-level=2 a.rs",
            "$ rustc\t--edition  2018   -C opt-level=2 a.rs # fails, unlike -g",
            "rustc –edition 2018 –C opt‑level=2 a.rs",
            "rustc —edition=2018 −Copt-level=2 a.rs",
            "rustc –-edition ‘2018’ -C “opt-level=2” “a.rs”",
            "I ran “rustc a.rs --edition 2018 -Copt-level=2”.",
            "It's wrong (rustc a.rs --edition 2018 -Copt-level=2), and I don't know why.",
            "rustc crashes on a.rs:\n\n    ~/bin/rustc a.rs \\\n      --edition 2018 \\\n      --codegen opt-level=2",
            r"C:\> rustc.exe --edition=2018 -Copt-level=2 .\a.rs",
            r"<code>rustc&nbsp;\-\-edition&nbsp;2018 a.rs -Copt-level\=2</code>",
            "rustc\u{3000}－－edition＝２０１８ -Copt-level=2 a.rs",
        ] {
            let [part] = &super::parts(&format!("```rust\nfn main() {{}}\n```\n{command}\n"))[..] else { panic!() };
            assert_eq!((part.edition, &part.flags[..]), (Some(2018), &["-Copt-level=2".into()][..]), "{command}");
            assert_eq!(part.notes, [""; 0], "{command}");
        }
    }

    #[test]
    fn pasted_code_gets_plain_characters_but_for_its_literals() {
        let report = "1.\u{a0}```\u{a0}rust\u{a0}\n   fn\u{a0}f<’a>()\u{2002}–> u8 { g(“x”, \"\u{a0}–\") }\n\u{a0}  ```\u{a0}\nprose";
        assert_eq!(super::parts(report)[0].source, "fn f<'a>() -> u8 { g(\"x\", \"\u{a0}–\") }\n");
        assert!(super::parts(&format!("{report}: unknown start of token"))[0].source.contains('“'));
    }
}
