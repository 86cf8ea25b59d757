//! What a campaign found, as a summary, JSON, Markdown and one HTML page.

mod chart;
mod html;
mod hunts;
mod known;
mod markdown;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use anyhow::Result;
use loanshark::Hunt;
use serde::Serialize;

pub use known::KnownFindings;
pub use markdown::escape as escape_markdown;

use crate::campaign::store::{FORMAT, Gap};
use crate::campaign::{Shard, Store};
use crate::judge::Kind;
use crate::text::write;
use crate::triage::{Age, Cell, Finding, by_cause, reproducer_path};

#[derive(Serialize)]
pub struct Report {
    format: u32,
    campaign: PathBuf,
    cases: u64,
    seconds: f64,
    model_gaps: u64,
    findings: Vec<Entry>,
    /// The findings of the earlier campaign that this one does not have.
    fixed: Vec<Entry>,
    compilers: Vec<String>,
    seeds: BTreeSet<u64>,
    subjects: BTreeMap<String, SubjectTotals>,
    hunts: BTreeMap<Hunt, hunts::HuntTotals>,
    counts: BTreeMap<String, u64>,
    error_codes: BTreeSet<String>,
    problems: Vec<Problem>,
    missing_shards: Vec<String>,
    /// The processor time of this command itself, and of the compilers and programs that it ran.
    cpu_seconds: BTreeMap<&'static str, f64>,
    /// The most memory that this command itself has held.
    peak_memory_bytes: u64,
    #[serde(skip)]
    gaps: Vec<Gap>,
    /// Seconds and the cases judged by then.
    #[serde(skip)]
    throughput: Vec<(f64, f64)>,
    #[serde(skip)]
    coverage: Vec<(f64, f64)>,
}

#[derive(Serialize)]
struct Entry {
    id: String,
    kind: Kind,
    signature: String,
    count: u64,
    reproducer: PathBuf,
    status: Status,
    age: Age,
    subject: String,
    hunt: Option<Hunt>,
    affected: Vec<String>,
    clear: Vec<String>,
    lines: usize,
    reduced: bool,
    note: Option<String>,
    link: Option<String>,
    #[serde(skip)]
    finding: Finding,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
enum Status {
    New,
    Persisting,
    Known,
    Fixed,
}

#[derive(Default, Serialize)]
struct SubjectTotals {
    cases: u64,
    model_gaps: u64,
    callables_covered: u64,
}

#[derive(Serialize)]
struct Problem {
    subject: String,
    text: String,
}

impl std::fmt::Display for Status {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.serialize(out)
    }
}

/// Text from compilers and programs, made safe for a terminal.
pub fn printable(text: &str) -> String {
    text.replace(|it: char| it.is_control() && it != '\n' && it != '\t', "\u{fffd}")
}

fn entry(campaign: &Path, finding: Finding, count: u64, status: Status) -> Entry {
    let specs = |test: fn(&Cell) -> bool| {
        finding
            .matrix
            .iter()
            .filter(|cell| test(cell))
            .map(|it| it.spec.clone().unwrap_or(it.compiler.clone()))
            .collect()
    };
    Entry {
        id: finding.id.clone(),
        kind: finding.kind,
        signature: finding.signature.clone(),
        count,
        reproducer: reproducer_path(campaign, &finding),
        status,
        age: finding.history.age,
        subject: finding.subject.clone(),
        hunt: finding.hunt,
        affected: specs(|cell| cell.is_affected),
        clear: specs(|cell| cell.is_clear),
        lines: finding.program.source.lines().count(),
        reduced: finding.is_refined && finding.program.source != finding.original,
        note: None,
        link: None,
        finding,
    }
}

impl Report {
    pub fn of(store: &Store, against: Option<&Store>, known: &KnownFindings) -> Result<Report> {
        let campaign = std::path::absolute(store.folder())?;
        let runs = store.runs()?;
        let [own, children] = crate::process::cpu_seconds();
        let mut report = Report {
            format: FORMAT,
            campaign: campaign.clone(),
            cases: 0,
            seconds: store.seconds()?,
            model_gaps: 0,
            findings: Vec::new(),
            fixed: Vec::new(),
            compilers: runs.iter().take(1).flat_map(|run| &run.compilers).map(|it| it.label()).collect(),
            seeds: runs.iter().filter(|run| !run.settings.subjects.is_empty()).map(|run| run.settings.seed).collect(),
            subjects: BTreeMap::new(),
            hunts: BTreeMap::new(),
            counts: BTreeMap::new(),
            error_codes: BTreeSet::new(),
            problems: store.problems()?.into_iter().map(|(subject, text)| Problem { subject, text }).collect(),
            missing_shards: missing_shards(&runs),
            cpu_seconds: [("harness", own), ("children", children)].into(),
            peak_memory_bytes: crate::process::peak_memory(),
            gaps: store.gaps()?,
            throughput: Vec::new(),
            coverage: Vec::new(),
        };
        let mut hits: BTreeMap<String, u64> = BTreeMap::new();
        let mut tally = hunts::Tally::default();
        store.each_unit(|unit| {
            tally.add(&unit, runs.iter().find(|run| run.id == unit.run));
            let totals = report.subjects.entry(unit.subject).or_default();
            (totals.cases, totals.model_gaps) = (totals.cases + unit.cases, totals.model_gaps + unit.model_gaps);
            (report.cases, report.model_gaps) = (report.cases + unit.cases, report.model_gaps + unit.model_gaps);
            report.throughput.push((unit.seconds, unit.cases as f64));
            unit.counts.into_iter().for_each(|(name, count)| *report.counts.entry(name).or_default() += count);
            unit.hits.into_iter().for_each(|(id, count)| *hits.entry(id).or_default() += count);
        })?;
        report.hunts = tally.finish();
        for (subject, item, seconds) in store.coverage()? {
            report.subjects.entry(subject).or_default().callables_covered += u64::from(item.starts_with("call "));
            report.error_codes.extend(item.strip_prefix("error ").map(String::from));
            report.coverage.push((seconds, 1.0));
        }
        let earlier = against.map(Store::findings).transpose()?.unwrap_or_default();
        for mut alike in by_cause(store.findings()?) {
            let listed = alike.iter().find_map(|finding| known.lookup(finding));
            let count = alike.iter().map(|finding| hits.get(&finding.id).copied().unwrap_or(1)).sum();
            let finding = alike.swap_remove(0);
            let persists = earlier.iter().any(|it| it.has_cause_of(&finding));
            let status = if listed.is_some() {
                Status::Known
            } else if persists {
                Status::Persisting
            } else {
                Status::New
            };
            let (note, link) = listed.map(|it| (it.note.clone(), it.link.clone())).unwrap_or_default();
            report.findings.push(Entry { note, link, ..entry(&campaign, finding, count, status) });
        }
        report
            .findings
            .sort_by_key(|it| (it.status, it.age == Age::Fixed, it.kind, it.age, std::cmp::Reverse(it.count)));
        let earlier_folder = against.map(|it| std::path::absolute(it.folder())).transpose()?.unwrap_or_default();
        let gone = earlier.into_iter().filter(|old| report.findings.iter().all(|it| !it.finding.has_cause_of(old)));
        report.fixed = gone.map(|finding| entry(&earlier_folder, finding, 0, Status::Fixed)).collect();
        Ok(report)
    }

    pub fn missing_shards(&self) -> &[String] {
        &self.missing_shards
    }

    pub fn has_new_findings(&self) -> bool {
        self.findings.iter().any(|it| it.status == Status::New)
    }

    pub fn has_unknown_findings(&self) -> bool {
        self.findings.iter().any(|it| it.status != Status::Known)
    }

    /// Writes the report's files into the campaign, and any finding's folder that is missing or out of date.
    pub fn save(&self) -> Result<()> {
        for Entry { reproducer, finding, .. } in &self.findings {
            if !std::fs::read_to_string(reproducer).is_ok_and(|it| it == finding.program.source)
                || !reproducer.with_file_name("issue.md").is_file()
            {
                crate::triage::write_folder(&self.campaign, finding)?;
            }
        }
        // Paths in the files are relative, so that a campaign can be moved or published.
        let mut json = serde_json::to_value(self)?;
        json["campaign"] = ".".into();
        for list in ["findings", "fixed"] {
            for finding in json[list].as_array_mut().into_iter().flatten() {
                finding["reproducer"] =
                    format!("findings/{}/reduced.rs", finding["id"].as_str().unwrap_or_default()).into();
            }
        }
        write(&self.campaign.join("report.json"), &(serde_json::to_string_pretty(&json)? + "\n"))?;
        write(&self.campaign.join("report.md"), &markdown::render(self))?;
        write(&self.campaign.join("report.html"), &html::render(self)?)
    }

    fn headline(&self) -> String {
        let time = humantime::format_duration(std::time::Duration::from_secs(self.seconds as u64));
        let plural = |count: u64, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
        let new = self.findings.iter().filter(|it| it.status == Status::New).count();
        format!(
            "{} in {time}: {} ({new} new), {}",
            plural(self.cases, "case"),
            plural(self.findings.len() as u64, "finding"),
            plural(self.model_gaps, "model gap")
        )
    }

    pub fn summary(&self) -> String {
        let shorten = |path: &Path| {
            std::env::current_dir()
                .ok()
                .and_then(|here| path.strip_prefix(here).ok())
                .unwrap_or(path)
                .display()
                .to_string()
        };
        let mut lines = vec![self.headline()];
        for (hunt, totals) in &self.hunts {
            lines.extend(totals.exhausted.map(|it| format!("  {hunt}: every trace up to length {it} was judged")));
        }
        for it in self.findings.iter().chain(&self.fixed) {
            lines.push(format!(
                "  [{}] {}: {} (x{})\n      {}",
                it.status,
                it.kind,
                it.signature,
                it.count,
                shorten(&it.reproducer)
            ));
        }
        lines.extend(
            self.problems
                .iter()
                .map(|it| format!("  problem with {}: {}", it.subject, it.text.lines().next().unwrap_or_default())),
        );
        lines.extend(self.missing_shards.iter().map(|shard| format!("  shard {shard} is missing")));
        let next = if self.findings.is_empty() {
            ""
        } else {
            "; each finding's folder has an issue.md to file and a repro.sh"
        };
        lines.push(format!("Open {}{next}.", shorten(&self.campaign.join("report.html"))));
        printable(&lines.join("\n"))
    }
}

/// The shards that a merge of others of the same seed lacks.
fn missing_shards(runs: &[crate::campaign::RunRecord]) -> Vec<String> {
    let have: BTreeSet<(u64, u64, u64)> =
        runs.iter().map(|run| (run.settings.seed, run.settings.shard.count, run.settings.shard.index)).collect();
    let sets: BTreeSet<(u64, u64)> =
        have.iter().filter(|_| runs[0].command == "merged").map(|(seed, count, _)| (*seed, *count)).collect();
    let all = sets.into_iter().flat_map(|(seed, count)| (0..count).map(move |index| (seed, count, index)));
    all.filter(|it| !have.contains(it)).take(1000).map(|(_, count, index)| Shard { index, count }.to_string()).collect()
}
