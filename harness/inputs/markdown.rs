//! The programs in a bug report.

use std::sync::LazyLock;

use regex::Regex;

use super::{Part, headers};
use crate::scan::pattern;

struct Block<'a> {
    /// What follows the opening fence.
    tags: &'a str,
    text: String,
}

fn blocks(report: &str) -> Vec<Block<'_>> {
    static FENCE: LazyLock<Regex> = LazyLock::new(|| pattern(r"^([ \t>]*)(`{3,}|~{3,})([^`]*)$"));
    let (mut lines, mut blocks) = (report.lines(), Vec::new());
    while let Some(line) = lines.next() {
        let Some((_, [margin, fence, tags])) = FENCE.captures(line).map(|it| it.extract()) else { continue };
        let inside = lines
            .by_ref()
            .map(|line| line.strip_prefix(margin).or(line.strip_prefix(margin.trim_end())).unwrap_or(line));
        let text = inside.take_while(|line| !line.trim().starts_with(fence)).flat_map(|line| [line, "\n"]).collect();
        blocks.push(Block { tags: tags.trim(), text });
    }
    blocks
}

impl Block<'_> {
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
        ["rust", "rs", ""].contains(&language.as_str()) && ITEM.is_match(&self.text) && !OUTPUT.is_match(&self.text)
    }
}

pub fn has_code(report: &str) -> bool {
    blocks(report).iter().any(Block::is_program)
}

/// Each program, under the flags of the first command that the report gives.
pub fn parts(report: &str) -> Vec<Part> {
    static COMMAND: LazyLock<Regex> = LazyLock::new(|| {
        pattern(r"(?:(?:^|[\s`])rustc(?: \+\S+)?((?: [^\s`&|;]+)* \S+\.rs(?: [^\s`&|;]+)*)|compiler flags:(.*))")
    });
    let command = COMMAND.captures(report).and_then(|it| it.get(1).or(it.get(2))).map_or("", |it| it.as_str());
    let programs: Vec<Block<'_>> = blocks(report).into_iter().filter(Block::is_program).collect();
    let mut all = Vec::new();
    for (number, block) in (1..).zip(&programs) {
        for mut part in headers::parts(&block.text) {
            if part.flags.is_empty() {
                let mut refused = part.take_flags(command);
                refused.retain(|word| word.starts_with('-') && word != "-o");
                part.name_unhonoured(refused);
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
}
