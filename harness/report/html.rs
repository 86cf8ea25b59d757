//! The report as one page that needs nothing else. The template escapes all text.

use std::sync::LazyLock;

use anyhow::Result;
use minijinja::{Environment, Value, context};
use regex::Regex;
use rustc_lexer::{LiteralKind, TokenKind};
use similar::{ChangeTag, TextDiff};

use super::Report;
use super::chart::chart;
use super::entry::Entry;
use super::words::short_link;
use crate::scan::{pattern, tokens};
use crate::store::day_of;
use crate::text::{code_spans, excerpt, is_web_link};

const SHOWN_LINES: usize = 150;

/// Source as pairs of a CSS class and a piece of text.
fn highlight(source: &str) -> Vec<(&'static str, String)> {
    let source = excerpt(source, SHOWN_LINES);
    let mut pieces: Vec<(&str, String)> = Vec::new();
    let mut is_in_attribute = false;
    for (kind, text) in tokens(&source) {
        // An attribute is taken to fill the rest of its line.
        is_in_attribute = kind == TokenKind::Pound || (is_in_attribute && !text.contains('\n'));
        let class = if is_in_attribute { "attribute" } else { class_of(kind, text) };
        match pieces.last_mut() {
            Some((last_class, piece)) if *last_class == class => piece.push_str(text),
            _ => pieces.push((class, text.into())),
        }
    }
    pieces
}

fn class_of(kind: TokenKind, text: &str) -> &'static str {
    static TYPE: LazyLock<Regex> = LazyLock::new(|| pattern(r"^([A-Z]\w*|[iuf](8|16|32|64|128|size)|bool|char|str)$"));
    match kind {
        TokenKind::LineComment | TokenKind::BlockComment { .. } => "comment",
        TokenKind::Literal { kind: LiteralKind::Int { .. } | LiteralKind::Float { .. }, .. } => "number",
        TokenKind::Literal { .. } => "string",
        TokenKind::Ident if TYPE.is_match(text) => "type",
        // `syn` takes no keyword for a name.
        TokenKind::Ident if text != "_" && syn::parse_str::<syn::Ident>(text).is_err() => "keyword",
        _ => "",
    }
}

fn diff(expected: &str, actual: &str) -> Vec<(&'static str, String)> {
    let diff = TextDiff::from_lines(expected, actual);
    let line = |change: similar::Change<&str>| {
        let class = match change.tag() {
            ChangeTag::Delete => "removed",
            ChangeTag::Insert => "added",
            ChangeTag::Equal => "",
        };
        (class, format!("{} {}\n", change.tag(), change.value().trim_end()))
    };
    diff.grouped_ops(4).iter().flatten().flat_map(|it| diff.iter_changes(it)).take(SHOWN_LINES).map(line).collect()
}

fn finding(entry: &Entry) -> Value {
    let it = &entry.finding;
    let mut behaviours = it.behaviours();
    let compares_output = it.kind.is_run_time() && behaviours.iter().all(|it| !it.output.is_empty());
    let diff = if compares_output { diff(&behaviours[0].output, &behaviours[1].output) } else { Vec::new() };
    behaviours
        .iter_mut()
        .for_each(|it| it.output = if diff.is_empty() { excerpt(&it.output, 30) } else { String::new() });
    context! {
        entry,
        title => code_spans(&entry.title),
        standing => entry.standing(),
        cells => it.matrix,
        report_name => it.known_report().map(short_link),
        report_link => it.known_report().filter(|link| is_web_link(link)),
        code => highlight(&it.program.source),
        diff,
        behaviours,
        whereabouts => entry.whereabouts(),
    }
}

pub fn render(report: &Report) -> Result<String> {
    let mut environment = Environment::new();
    environment.add_template("report.html", include_str!("report.html"))?;
    let (in_full, in_brief) = report.in_full_and_in_brief();
    let findings = |entries: Vec<&Entry>| entries.into_iter().map(finding).collect::<Vec<_>>();
    let page = environment.get_template("report.html")?.render(context! {
        report,
        headline => report.headline(),
        answer => report.answer(),
        alerts => report.alerts(),
        notices => report.notices(),
        rate => format!("{:.1}", report.cases as f64 / report.seconds.max(0.001)),
        in_full => findings(in_full),
        in_brief => findings(in_brief),
        gone => findings(report.fixed.iter().chain(&report.not_seen).collect()),
        hunts => report.hunts_over_the_nights(),
        days => report.nights.iter().map(|night| day_of(&night.id).unwrap_or_default()).collect::<Vec<_>>(),
        gaps => report.gaps.iter().map(|gap| context! { gap, code => highlight(&gap.source) }).collect::<Vec<_>>(),
        charts => [chart("Cases judged", &report.throughput), chart("Callables, rule pairs, features and errors covered", &report.coverage)],
    })?;
    Ok(page)
}
