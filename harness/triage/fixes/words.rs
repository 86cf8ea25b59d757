//! What a finding about a fix says in reports and in its draft.

use similar::{ChangeTag, TextDiff};

use super::Fix;
use crate::compiler::Tool;
use crate::judge::Harm;
use crate::text::{excerpt, fenced};
use crate::triage::Finding;
use crate::triage::words::RUST;

/// Of a change that is told in a sentence.
const MOST_CHARACTERS: usize = 100;
/// Of a warning or a diff in a draft.
const MOST_LINES: usize = 80;

impl Fix {
    pub fn tool(&self) -> Tool {
        Tool::of(&self.lint)
    }

    /// A changed output comes first, since nothing warns of it, and rustc before clippy.
    pub fn rank(&self) -> (bool, bool) {
        (self.harm != Harm::ChangesOutput, self.tool() != Tool::Rustc)
    }

    /// Where such a bug is filed.
    pub fn repository(&self) -> &'static str {
        match self.tool() {
            Tool::Rustc => RUST,
            Tool::Clippy => "https://github.com/rust-lang/rust-clippy",
        }
    }

    /// The tracker's labels for such a bug, and the lint as a report of it would name it.
    pub(in crate::triage) fn search_terms(&self) -> (&'static str, String) {
        match self.tool() {
            Tool::Rustc => ("label:A-lints,A-diagnostics,A-suggestion-diagnostics", self.lint.clone()),
            Tool::Clippy => ("", self.lint.replace("clippy::", "")),
        }
    }

    /// The command that applies this lint's fixes, and no other's, to a package.
    pub(in crate::triage) fn command(&self) -> String {
        let cargo = match self.tool() {
            Tool::Rustc => "cargo fix",
            Tool::Clippy => "cargo clippy --fix",
        };
        format!("RUSTFLAGS='-Awarnings --force-warn={}' {cargo} --allow-no-vcs --allow-dirty", self.lint)
    }

    /// A sentence with the first change that it makes to the program `before`.
    pub(in crate::triage) fn first_change(&self, before: &str) -> String {
        let diff = TextDiff::from_lines(before, &self.source);
        let mut changes = diff.ops().iter().filter(|op| op.tag() != similar::DiffTag::Equal);
        let Some(change) = changes.next() else { return String::new() };
        let others = if changes.next().is_some() { ", among other changes" } else { "" };
        let side = |tag: ChangeTag| {
            let lines = diff.iter_changes(change).filter(|line| line.tag() == tag);
            let text = lines.flat_map(|line| line.value().split_whitespace()).collect::<Vec<_>>().join(" ");
            match text.char_indices().nth(MOST_CHARACTERS) {
                Some((end, _)) => format!("{} ...", &text[..end]),
                None => text,
            }
        };
        match (side(ChangeTag::Delete), side(ChangeTag::Insert)) {
            (old, new) if new.is_empty() => format!("The fix removes `{old}`{others}. "),
            (old, new) if old.is_empty() => format!("The fix adds `{new}`{others}. "),
            (old, new) => format!("The fix turns `{old}` into `{new}`{others}. "),
        }
    }

    /// The part of a draft that says how to get the fix, and what it is.
    pub(in crate::triage) fn section(&self, finding: &Finding) -> String {
        let run = if self.harm == Harm::ChangesOutput { "\ncargo run" } else { "" };
        let diff = TextDiff::from_lines(&finding.program.source, &self.source).unified_diff().to_string();
        format!(
            "\nWith that as `src/main.rs` of a package in edition {}:\n\n{}\n### The suggestion\n\n{}\n\
             It is machine-applicable, and makes this change:\n\n{}",
            finding.program.edition,
            fenced("sh", &(self.command() + run)),
            fenced("text", &excerpt(&self.warning, MOST_LINES)),
            fenced("diff", &excerpt(&diff, MOST_LINES)),
        )
    }
}
