//! The report for a terminal: what there is to do with its programs, and a line for each other finding.

use std::path::Path;

use super::Report;
use super::entry::Entry;
use super::nights::depth_in_words;
use super::words::short_link;
use crate::judge::Kind;
use crate::text::{excerpt, printable};
use crate::triage::Behaviour;

const MAX_QUOTED: usize = 70;
const CODE_LINES: usize = 40;

fn shorten(path: &Path) -> String {
    let here = std::env::current_dir().unwrap_or_default();
    path.strip_prefix(here).unwrap_or(path).display().to_string()
}

/// A behaviour's sentence, with the first line of its output that the other lacks.
fn brief(own: &Behaviour, other: &Behaviour) -> String {
    let mut lines = own.output.lines().zip(other.output.lines().map(Some).chain(std::iter::repeat(None)));
    let line = lines.find(|(own, other)| Some(*own) != *other && !own.trim().is_empty()).map(|(line, _)| line);
    let quoted = line
        .or(own.output.lines().rfind(|line| !line.trim().is_empty()))
        .map(|line| format!(" `{}`", line.chars().take(MAX_QUOTED).collect::<String>()));
    format!("{}{}", own.sentence, quoted.unwrap_or_default())
}

fn in_full(entry: &Entry) -> Vec<String> {
    let [expected, mut actual] = entry.finding.behaviours();
    if entry.kind == Kind::Crash {
        // Its title has the message.
        actual.output.clear();
    }
    let names =
        if entry.finding.is_undecided { [&expected.heading[..], &actual.heading] } else { ["Expected", "Actual"] };
    let mut details = entry.remarks.clone();
    details.push(entry.whereabouts());
    details.extend(entry.upstream.map(|link| format!("Reported upstream: {link}")));
    details.extend(excerpt(&entry.finding.program.source, CODE_LINES).lines().map(|line| format!("| {line}")));
    details.push(format!("{}: {}", names[0], brief(&expected, &actual)));
    details.push(format!("{}: {}", names[1], brief(&actual, &expected)));
    details.push(shorten(&entry.reproducer));
    let heading = [String::new(), format!("[{}] {}: {}", entry.standing(), entry.kind, entry.title)];
    heading.into_iter().chain(details.into_iter().map(|line| format!("    {line}"))).collect()
}

fn in_brief(entry: &Entry) -> String {
    let report = entry.finding.known_report().map(|link| format!("; {}", short_link(link)));
    let report = report.or(entry.like.as_ref().map(|id| format!("; like {id}")));
    format!("  [{}] {} ({}{})", entry.standing(), entry.title, entry.who, report.unwrap_or_default())
}

fn hunts(report: &Report) -> Vec<String> {
    let rows = report.hunts_over_the_nights();
    let line =
        |[hunt, cases, depth, last, nights]: [&str; 5]| format!("  {hunt:11}{cases:>9}{depth:>7}  {last:16}{nights}");
    let mut lines = vec![line(["hunt", "cases", "depth", "last new cause", "depth by night (* a new cause)"])];
    for row in &rows {
        let (cases, depth) = (row.cases.to_string(), depth_in_words(row.depth));
        lines.push(line([row.hunt.name(), &cases, &depth, &row.last_new_cause, &row.strip()]));
    }
    if rows.is_empty() { Vec::new() } else { lines }
}

pub fn render(report: &Report) -> String {
    let mut lines = vec![format!("{}.", report.answer()), report.headline()];
    lines.extend(report.alerts().into_iter().map(|alert| format!("  {alert}")));
    lines.extend(report.inputs.iter().map(|input| format!("  {input}")));
    let (full, brief) = report.in_full_and_in_brief();
    lines.extend(full.iter().copied().flat_map(in_full));

    let untested = |entry: &Entry| format!("{} {}", in_brief(entry), entry.remarks.last().map_or("", |it| it));
    let problem =
        |it: &super::Problem| format!("  problem with {}: {}", it.subject, it.text.lines().next().unwrap_or(""));
    let paragraphs: [Vec<String>; 5] = [
        report.fixed.iter().map(in_brief).collect(),
        brief.into_iter().map(in_brief).chain(report.not_seen.iter().map(untested)).collect(),
        hunts(report),
        report.notices().into_iter().map(|notice| format!("  {notice}")).collect(),
        report.problems.iter().map(problem).collect(),
    ];
    for paragraph in paragraphs.into_iter().filter(|paragraph| !paragraph.is_empty()) {
        lines.push(String::new());
        lines.extend(paragraph);
    }
    // After a long list, the first line has scrolled away.
    let answer = if full.is_empty() { String::new() } else { format!("{}. ", report.answer()) };
    lines.push(format!("\n{answer}Open {}", shorten(&report.campaign.join("report.html"))));
    printable(&lines.join("\n"))
}
