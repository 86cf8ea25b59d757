//! The report as a few lines for each finding.

use std::path::Path;

use super::Report;
use super::entry::Entry;
use crate::judge::Kind;
use crate::text::printable;
use crate::triage::Behaviour;

const MAX_QUOTED: usize = 70;

fn shorten(path: &Path) -> String {
    let here = std::env::current_dir().unwrap_or_default();
    path.strip_prefix(here).unwrap_or(path).display().to_string()
}

/// A behaviour's sentence, with the first line of its output that the other lacks.
fn brief(own: &Behaviour, other: &Behaviour) -> String {
    let mut lines = own.output.lines().zip(other.output.lines().map(Some).chain(std::iter::repeat(None)));
    let line = lines.find(|(own, other)| Some(*own) != *other && !own.trim().is_empty()).map(|(line, _)| line);
    let quoted = line
        .or(own.output.lines().last())
        .map(|line| format!(" `{}`", line.chars().take(MAX_QUOTED).collect::<String>()));
    format!("{}{}", own.sentence, quoted.unwrap_or_default())
}

fn finding(entry: &Entry, lines: &mut Vec<String>) {
    lines.push(format!("  [{}] {}: {} (x{})", entry.status, entry.kind, entry.signature, entry.count));
    let [expected, mut actual] = entry.finding.behaviours();
    if entry.kind == Kind::Crash {
        // Its signature has the message.
        actual.output.clear();
    }
    let names =
        if entry.finding.is_undecided { [&expected.heading[..], &actual.heading] } else { ["Expected", "Actual"] };
    let mut details = entry.remarks.clone();
    details.push(entry.blame());
    details.push(format!("{}: {}", names[0], brief(&expected, &actual)));
    details.push(format!("{}: {}", names[1], brief(&actual, &expected)));
    details.push(entry.finding.releases());
    details.extend(entry.upstream.map(|link| format!("reported upstream: {link}")));
    details.push(shorten(&entry.reproducer));
    lines.extend(details.into_iter().map(|line| format!("      {line}")));
}

pub fn render(report: &Report) -> String {
    let mut lines = vec![report.headline()];
    lines.extend(report.notices().into_iter().map(|notice| format!("  {notice}")));
    lines.extend(report.inputs.iter().map(|input| format!("  {input}")));
    let (apart, proved): (Vec<&Entry>, _) = report.findings.iter().partition(|it| it.finding.rests_on_prediction());
    proved.into_iter().for_each(|entry| finding(entry, &mut lines));
    if !apart.is_empty() {
        lines.push("Where every build contradicts loanshark's own prediction:".into());
    }
    apart.into_iter().for_each(|entry| finding(entry, &mut lines));
    for entry in report.not_seen.iter().chain(&report.fixed) {
        lines.push(format!("  [{}] {}: {}", entry.status, entry.kind, entry.signature));
        lines.extend(entry.remarks.last().map(|remark| format!("      {remark}")));
    }
    for problem in &report.problems {
        lines.push(format!("  problem with {}: {}", problem.subject, problem.text.lines().next().unwrap_or_default()));
    }
    let next =
        if report.findings.is_empty() { "" } else { "; each finding's folder has an issue.md to file and a repro.sh" };
    lines.push(format!("Open {}{next}.", shorten(&report.campaign.join("report.html"))));
    printable(&lines.join("\n"))
}
