//! The report as Markdown.

use super::Report;
use super::entry::Entry;
use super::hunts::HuntTotals;
use crate::text::{escape_markdown as escape, excerpt, fenced};

const CODE_LINES: usize = 120;
const OUTPUT_LINES: usize = 20;
const GAPS_SHOWN: usize = 5;

fn finding(entry: &Entry) -> String {
    let mut text = format!("\n## {}: {}\n\n", entry.kind, escape(&entry.signature));
    text.extend(entry.remarks.iter().map(|remark| format!("{remark}\n\n")));
    let seen = match entry.count {
        0 => "not hit".into(),
        1 => "seen once".into(),
        count => format!("seen {count} times"),
    };
    let hunt = entry.hunt.map(|hunt| format!(" by the hunt `{hunt}`")).unwrap_or_default();
    text += &format!("[{0}](findings/{0}/issue.md), {1}, {seen}{hunt}. ", entry.id, entry.status);
    text += &format!("{} {}\n\n", escape(&entry.blame()), escape(&entry.finding.releases()));
    text += &match entry.upstream {
        Some(link) => format!("Reported upstream: <{link}>\n\n"),
        None => format!("[Search for duplicates]({})\n\n", entry.search),
    };
    text.extend(entry.note.iter().chain(&entry.link).map(|it| format!("{}\n\n", escape(it))));
    text += &fenced("rust", &excerpt(&entry.finding.program.source, CODE_LINES));
    for behaviour in entry.finding.behaviours() {
        text += &format!("\n**{}.** {}\n", escape(&behaviour.heading), escape(&behaviour.sentence));
        if !behaviour.output.trim().is_empty() {
            text += &format!("\n{}", fenced("text", &excerpt(&behaviour.output, OUTPUT_LINES)));
        }
    }
    text
}

fn rules(hunt: &str, totals: &HuntTotals) -> String {
    let mut text = format!("<details><summary>{hunt}</summary>\n\n");
    text += "| rule | cases | validity | findings |\n|---|---|---|---|\n";
    for (rule, it) in &totals.rules {
        let validity = it.validity.map_or("–".into(), |share| format!("{:.2}%", 100.0 * share));
        text += &format!("| {} | {} | {validity} | {} |\n", escape(rule), it.cases, it.findings);
    }
    text + "\n</details>\n"
}

pub fn render(report: &Report) -> String {
    let mut text = format!("# loanshark report\n\n{}.\n\n", report.headline());
    text.extend(report.notices().iter().map(|notice| format!("{}\n\n", escape(notice))));
    if !report.inputs.is_empty() {
        text += "| input | outcome | note | findings |\n|---|---|---|---|\n";
        for it in &report.inputs {
            let (file, note, findings) = (escape(&it.file), escape(&it.note), it.findings.join(", "));
            text += &format!("| {file} | {} | {note} | {findings} |\n", it.outcome);
        }
        text += "\n";
    }
    text += "Compilers:\n\n";
    text.extend(report.compilers.iter().map(|it| format!("- {}\n", escape(it))));
    text += "\n| subject | cases | callables covered | model gaps |\n|---|---|---|---|\n";
    for (name, it) in &report.subjects {
        let covered = if it.callables_covered == 0 { "–".into() } else { it.callables_covered.to_string() };
        text += &format!("| {} | {} | {covered} | {} |\n", escape(name), it.cases, it.model_gaps);
    }
    if !report.hunts.is_empty() {
        text += "\n| hunt | cases | CPU seconds |\n|---|---|---|\n";
        text.extend(
            report.hunts.iter().map(|(hunt, it)| format!("| {hunt} | {} | {:.0} |\n", it.cases, it.cpu_seconds)),
        );
    }
    text.extend(report.findings.iter().map(finding));
    let mut section = |title: &str, items: Vec<String>| {
        if !items.is_empty() {
            text += &format!("\n## {title}\n\n{}", items.concat());
        }
    };
    let earlier =
        |it: &Entry| format!("- {}: {}. {}\n", it.id, escape(&it.signature), it.remarks.last().map_or("", |it| it));
    section("In the earlier campaign, and not seen in this one", report.not_seen.iter().map(earlier).collect());
    section("Fixed since the earlier campaign", report.fixed.iter().map(earlier).collect());
    let quoted =
        |subject: &str, text: &str| format!("{}:\n\n{}\n", escape(subject), fenced("text", &excerpt(text, 60)));
    let unconfirmed = report.unconfirmed.iter();
    section(
        "Seen once, and not confirmed",
        unconfirmed.map(|it| format!("[{0}]({0}), from {1}", it.file, quoted(&it.subject, &it.seen))).collect(),
    );
    section("Problems", report.problems.iter().map(|it| quoted(&it.subject, &it.text)).collect());
    let gaps = report.gaps.iter().take(GAPS_SHOWN);
    let gaps =
        gaps.map(|it| quoted(&it.subject, &it.errors) + &fenced("rust", &excerpt(&it.source, CODE_LINES)) + "\n");
    section("Model gaps (ours, not the compiler's)", gaps.collect());
    let counted = report.hunts.iter().filter(|(_, totals)| !totals.rules.is_empty());
    section("Rules", counted.map(|(hunt, totals)| rules(hunt.name(), totals)).collect());
    text
}
