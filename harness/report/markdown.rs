//! The report as Markdown.

use super::Report;
use super::entry::Entry;
use super::hunts::HuntTotals;
use super::nights::depth_in_words;
use crate::text::{escape_markdown as escape, escape_prose, excerpt, fenced, markdown_link};

const CODE_LINES: usize = 120;
const OUTPUT_LINES: usize = 20;
const GAPS_SHOWN: usize = 5;

fn in_full(entry: &Entry) -> String {
    let mut text = format!("\n## {}\n\n", escape_prose(&entry.title));
    text.extend(entry.remarks.iter().map(|remark| format!("{remark}\n\n")));
    let seen = match entry.count {
        0 => "not hit".into(),
        1 => "seen once".into(),
        count => format!("seen {count} times"),
    };
    let hunt = entry.hunt.map(|hunt| format!(" by the hunt `{hunt}`")).unwrap_or_default();
    text += &format!("[{0}](findings/{0}/issue.md), {1}, {seen}{hunt}. ", entry.id, entry.standing());
    text += &format!("{}\n\n", escape(&entry.whereabouts()));
    text += &match entry.upstream {
        Some(link) => format!("Reported upstream: <{link}>\n\n"),
        None => format!("[Search for duplicates]({})\n\n", entry.search),
    };
    text += &fenced("rust", &excerpt(&entry.finding.program.source, CODE_LINES));
    for behaviour in entry.finding.behaviours() {
        text += &format!("\n**{}.** {}\n", escape(&behaviour.heading), escape(&behaviour.sentence));
        if !behaviour.output.trim().is_empty() {
            text += &format!("\n{}", fenced("text", &excerpt(&behaviour.output, OUTPUT_LINES)));
        }
    }
    text
}

/// A table with a row for each.
fn in_brief<'a>(heading: &str, entries: impl IntoIterator<Item = &'a Entry>) -> String {
    let row = |entry: &Entry| {
        let report = entry.finding.known_report().map(markdown_link);
        let report = report.or(entry.like.as_ref().map(|id| format!("like {id}")));
        let remarks = entry.note.iter().chain(entry.remarks.last().filter(|_| entry.count == 0)).map(|it| escape(it));
        let notes: Vec<String> = report.into_iter().chain(remarks).collect();
        let (title, who) = (escape_prose(&entry.title), escape(&entry.who));
        format!("| {} | {title} | {who} | {} | {} |\n", entry.standing(), entry.id, notes.join(" "))
    };
    let rows: String = entries.into_iter().map(row).collect();
    if rows.is_empty() {
        return rows;
    }
    format!("\n## {heading}\n\n| | finding | who has it | id | notes |\n|---|---|---|---|---|\n{rows}")
}

fn hunts(report: &Report) -> String {
    let rows = report.hunts_over_the_nights();
    let mut text = String::from("\n| hunt | cases | CPU seconds | depth |");
    text += if rows.is_empty() {
        "\n|---|---|---|---|\n"
    } else {
        " last new cause | depth by night (\\* a new cause) |\n|---|---|---|---|---|---|\n"
    };
    for (hunt, it) in &report.hunts {
        text += &format!("| {hunt} | {} | {:.0} | {} |", it.cases, it.cpu_seconds, depth_in_words(it.depth));
        let row = rows.iter().find(|row| row.hunt == *hunt);
        text.extend(row.map(|row| format!(" {} | {} |", row.last_new_cause, escape(&row.strip()))));
        text += "\n";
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
    let mut text = format!("# {}\n\nloanshark: {}.\n\n", report.answer(), report.headline());
    text.extend(report.alerts().iter().map(|notice| format!("{}\n\n", escape(notice))));
    if !report.inputs.is_empty() {
        text += "| input | outcome | note | findings |\n|---|---|---|---|\n";
        for it in &report.inputs {
            let (file, note, findings) = (escape(&it.file), escape(&it.note), it.findings.join(", "));
            text += &format!("| {file} | {} | {note} | {findings} |\n", it.outcome);
        }
        text += "\n";
    }
    let (full, brief) = report.in_full_and_in_brief();
    text.extend(full.into_iter().map(in_full));
    text += &in_brief("Fixed", &report.fixed);
    text += &in_brief("Reported, known, similar or seen before", brief);
    text += &in_brief("Seen before, and not tried now", &report.not_seen);
    text += "\n## The campaign\n\n";
    text.extend(report.notices().iter().map(|notice| format!("{}\n\n", escape_prose(notice))));
    text += "Compilers:\n\n";
    text.extend(report.compilers.iter().map(|it| format!("- {}\n", escape(it))));
    text += "\n| subject | cases | callables covered | model gaps |\n|---|---|---|---|\n";
    for (name, it) in &report.subjects {
        let covered = if it.callables_covered == 0 { "–".into() } else { it.callables_covered.to_string() };
        text += &format!("| {} | {} | {covered} | {} |\n", escape(name), it.cases, it.model_gaps);
    }
    if !report.hunts.is_empty() {
        text += &hunts(report);
    }
    let mut section = |title: &str, items: Vec<String>| {
        if !items.is_empty() {
            text += &format!("\n## {title}\n\n{}", items.concat());
        }
    };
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
