//! The report as Markdown.

use super::Report;
use crate::triage::fenced;

/// Makes text mean only itself, in a paragraph, a heading or a table cell.
pub fn escape(text: &str) -> String {
    let escaped = |it: char| match it {
        '<' => "&lt;".into(),
        '>' => "&gt;".into(),
        '&' => "&amp;".into(),
        '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '#' | '~' | '@' | '$' => format!("\\{it}"),
        _ if it.is_control() => " ".into(),
        _ => it.to_string(),
    };
    text.chars().map(escaped).collect()
}

pub fn render(report: &Report) -> String {
    let mut text = format!("# loanshark report\n\n{}.\n\nCompilers:\n\n", report.headline());
    text.extend(report.compilers.iter().map(|it| format!("- {}\n", escape(it))));
    text += "\n| subject | cases | callables covered | model gaps |\n|---|---|---|---|\n";
    text.extend(report.subjects.iter().map(|(name, it)| {
        let covered = if it.callables_covered == 0 { "–".into() } else { it.callables_covered.to_string() };
        format!("| {} | {} | {covered} | {} |\n", escape(name), it.cases, it.model_gaps)
    }));
    for entry in &report.findings {
        let affected: Vec<String> =
            entry.finding.matrix.iter().filter(|cell| cell.is_affected).map(|cell| escape(&cell.compiler)).collect();
        text += &format!("\n## {}: {}\n\n", entry.kind, escape(&entry.signature));
        text += &format!(
            "[{0}](findings/{0}/issue.md), {1}, seen {2} times. Affects: {3}.\n\n",
            entry.id,
            entry.status,
            entry.count,
            affected.join("; ")
        );
        text.extend(entry.note.iter().chain(&entry.link).map(|it| format!("{}\n\n", escape(it))));
        if entry.finding.subject_has_unsafe {
            text += "The subject contains `unsafe` code, so the fault may be the crate's.\n\n";
        }
        text += &fenced("rust", &crate::text::excerpt(&entry.finding.program.source, 120));
    }
    let mut section = |title: &str, items: Vec<String>| {
        if !items.is_empty() {
            text += &format!("\n## {title}\n\n{}", items.concat());
        }
    };
    section(
        "Fixed since the earlier campaign",
        report.fixed.iter().map(|it| format!("- {}: {}\n", it.id, escape(&it.signature))).collect(),
    );
    section("Missing shards", report.missing_shards.iter().map(|it| format!("- {it}\n")).collect());
    section(
        "Problems with subjects",
        report
            .problems
            .iter()
            .map(|it| format!("{}:\n\n{}\n", escape(&it.subject), fenced("text", &it.text)))
            .collect(),
    );
    section(
        "Model gaps (ours, not the compiler's)",
        report
            .gaps
            .iter()
            .take(5)
            .map(|it| format!("{}:\n\n{}\n", escape(&it.subject), fenced("text", &it.errors)))
            .collect(),
    );
    text
}
