//! Formats a reduced program the way people write one for a bug report: short blocks stay on one line.

use std::path::Path;
use std::time::Duration;

use rustc_lexer::TokenKind;

use crate::process::{self, Limits, Scratch};

const WIDTH: usize = 100;
/// A longer program would not be seen at a glance, with its header.
const MOST_LINES_SPREAD_OUT: usize = 18;
/// One that is longer even when it is compacted is easier to read as rustfmt has it.
const MOST_LINES_COMPACTED: usize = 50;

/// Which groups of lines may become one, if they fit.
#[derive(Clone, Copy, PartialEq)]
enum Joining {
    /// Lists, and blocks with one statement.
    Simple,
    Any,
}

/// The source as rustfmt leaves it, or unchanged where there is no rustfmt or that cannot read it. If that is long, it
/// loses its blank lines, and its short blocks take one line each.
pub fn rustfmt(source: &str, edition: u16, scratch: &Scratch) -> String {
    let attempt = || -> anyhow::Result<String> {
        let folder = scratch.folder()?;
        let file = folder.path().join("main.rs");
        std::fs::write(&file, source)?;
        // With a configuration of its own, it does not look for the user's. The order of items can be what shows a bug.
        std::fs::write(folder.path().join("rustfmt.toml"), "reorder_imports = false\nreorder_modules = false\n")?;
        let mut command = crate::compiler::clean(Path::new("rustfmt"));
        command.arg(format!("--edition={edition}")).arg(&file);
        process::run(&mut command, Limits { time: Duration::from_secs(10), ..Limits::TOOL })?;
        Ok(std::fs::read_to_string(file)?)
    };
    match attempt() {
        Ok(text) if text.lines().count() > MOST_LINES_SPREAD_OUT && !has_multiline_literal(&text) => {
            Some(compact(&text)).filter(|it| it.lines().count() <= MOST_LINES_COMPACTED).unwrap_or(text)
        }
        Ok(text) => text,
        Err(_) => source.into(),
    }
}

/// The layout inside such a literal is part of its value.
fn has_multiline_literal(source: &str) -> bool {
    crate::scan::tokens(source).any(|(kind, text)| matches!(kind, TokenKind::Literal { .. }) && text.contains('\n'))
}

pub fn format(tree: &syn::File) -> Option<String> {
    let text = unparse(tree)?;
    Some(if has_multiline_literal(&text) { text } else { compact(&text) })
}

/// With a line for each statement.
pub fn unparse(tree: &syn::File) -> Option<String> {
    // prettyplease panics on syntax that syn keeps only as tokens.
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| prettyplease::unparse(tree))).ok()
}

fn compact(source: &str) -> String {
    let text = joined(source, Joining::Simple);
    if text.lines().count() > MOST_LINES_SPREAD_OUT { joined(source, Joining::Any) } else { text }
}

fn joined(source: &str, joining: Joining) -> String {
    let mut lines: Vec<String> = Vec::new();
    for line in source.lines().filter(|line| !line.is_empty()) {
        lines.push(line.into());
        join_closed_group(&mut lines, joining);
    }
    lines.iter().flat_map(|line| [line, "\n"]).collect()
}

fn indentation(line: &str) -> usize {
    line.len() - line.trim_start().len()
}

/// If the last line closes a bracket, joins the group into one line when that is allowed and fits.
fn join_closed_group(lines: &mut Vec<String>, joining: Joining) {
    let Some((close, before)) = lines.split_last().filter(|(last, _)| last.trim_start().starts_with(['}', ')', ']']))
    else {
        return;
    };
    let Some(open) = before.iter().rposition(|line| indentation(line) <= indentation(close)) else { return };
    let inner = &before[open + 1..];
    let is_list = inner.iter().all(|line| line.ends_with(',') || line.trim_start().starts_with("#["))
        && !inner.iter().any(|line| line.contains("=>"));
    let most = if before[open].ends_with("= {") { 2 } else { 1 };
    if !before[open].ends_with(['{', '(', '['])
        || !(joining == Joining::Any || is_list || inner.len() <= most)
        || inner.iter().any(|line| line.contains("//"))
    {
        return;
    }
    let gap = if before[open].ends_with('{') { " " } else { "" };
    let content = inner.iter().map(|line| line.trim()).collect::<Vec<_>>().join(" ");
    // The comma of a tuple of one must stay.
    let content =
        if gap.is_empty() && (inner.len() == 1 || !is_list) { &content } else { content.trim_end_matches(',') };
    let joined = format!("{}{gap}{content}{gap}{}", before[open], close.trim_start());
    if joined.len() <= WIDTH {
        lines.truncate(open);
        lines.push(joined);
    }
}
