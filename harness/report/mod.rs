//! What a campaign found, as a summary, JSON, Markdown and one HTML page.

mod chart;
mod entry;
mod html;
mod hunts;
mod likeness;
mod markdown;
mod nights;
mod priors;
mod terminal;
mod words;

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use anyhow::Result;
use loanshark::Hunt;
use serde::Serialize;

use crate::inputs::{Checked, Standing};
use crate::judge::COULD_NOT_TELL;
use crate::known::KnownFindings;
use crate::settings::Shard;
use crate::store::{FORMAT, Gap, Night, RunRecord, Store, Unit, Usage};
use crate::text::write;
use crate::triage::{Finding, Replayed, by_cause, is_folder_current, write_folder};
use entry::{Entry, Status};

#[derive(Default, Serialize)]
pub struct Report {
    format: u32,
    campaign: PathBuf,
    cases: u64,
    seconds: f64,
    model_gaps: u64,
    findings: Vec<Entry>,
    /// The findings of the earlier campaign that this one's compilers do not show, and those that could not be tried.
    fixed: Vec<Entry>,
    not_seen: Vec<Entry>,
    unconfirmed: Vec<Unconfirmed>,
    inputs: Vec<Checked>,
    /// How many findings `--only-differences` leaves out.
    shared_findings: usize,
    warnings: Vec<String>,
    compilers: Vec<String>,
    seeds: BTreeSet<u64>,
    subjects: BTreeMap<String, SubjectTotals>,
    hunts: BTreeMap<Hunt, hunts::HuntTotals>,
    /// The latest nights of its history, with this one last.
    nights: Vec<Night>,
    counts: BTreeMap<String, u64>,
    error_codes: BTreeSet<String>,
    problems: Vec<Problem>,
    missing_shards: Vec<String>,
    /// The cases whose batches were cut short.
    abandoned: u64,
    /// The processor time of the campaign's harness and of the compilers and programs that it ran, and what went to triage.
    cpu_seconds: BTreeMap<&'static str, f64>,
    /// The most memory that its harness has held.
    peak_memory_bytes: u64,
    /// Whether it is of a hunt, and not of programs that the user has brought.
    #[serde(skip)]
    is_of_hunt: bool,
    /// The findings that wait for their reduction, since `--max-findings` was reached.
    #[serde(skip)]
    held_back: Vec<Finding>,
    #[serde(skip)]
    gaps: Vec<Gap>,
    /// Seconds and the cases judged by then.
    #[serde(skip)]
    throughput: Vec<(f64, f64)>,
    #[serde(skip)]
    coverage: Vec<(f64, f64)>,
}

/// The campaign that a report is held against.
#[derive(Default)]
pub struct Earlier {
    pub folder: PathBuf,
    pub findings: Vec<Finding>,
    /// Those that the later campaign did not hit, with what its compilers make of them.
    pub missing: Vec<(Finding, Replayed)>,
}

/// A suspect that did not show again, or whose triage was cut short.
#[derive(Serialize)]
struct Unconfirmed {
    file: String,
    subject: String,
    seen: String,
    pending: bool,
    #[serde(skip)]
    source: String,
}

impl From<Gap> for Unconfirmed {
    fn from(Gap { id, subject, source, errors }: Gap) -> Unconfirmed {
        let pending = Gap::is_pending_id(&id);
        Unconfirmed { file: format!("unconfirmed/{id}.rs"), subject, seen: errors, pending, source }
    }
}

#[derive(Default, Serialize)]
struct SubjectTotals {
    cases: u64,
    model_gaps: u64,
    callables_covered: u64,
    /// These gaps are foreseen, and have a notice of their own.
    #[serde(skip)]
    siblings_rejected: u64,
}

#[derive(Serialize)]
struct Problem {
    subject: String,
    text: String,
}

impl Report {
    pub fn of(store: &Store, earlier: Option<Earlier>, known: &KnownFindings) -> Result<Report> {
        let runs = store.runs()?;
        let (suspects, gaps): (Vec<Gap>, Vec<Gap>) = store.gaps()?.into_iter().partition(Gap::is_suspect);
        let mut report = Report {
            format: FORMAT,
            campaign: std::path::absolute(store.folder())?,
            seconds: store.seconds()?,
            unconfirmed: suspects.into_iter().map(Unconfirmed::from).collect(),
            warnings: runs.first().and_then(RunRecord::staleness).into_iter().collect(),
            compilers: runs.iter().take(1).flat_map(|run| &run.compilers).map(|it| it.label()).collect(),
            seeds: runs.iter().filter(|run| !run.settings.subjects.is_empty()).map(|run| run.settings.seed).collect(),
            problems: store.problems()?.into_iter().map(|(subject, text)| Problem { subject, text }).collect(),
            missing_shards: missing_shards(&runs),
            abandoned: runs.iter().map(|run| run.abandoned).sum(),
            is_of_hunt: runs.iter().all(|run| !run.settings.subjects.is_empty()),
            gaps,
            ..Report::default()
        };
        let mut priors = store.priors()?;
        // The history's causes may have had no case at all tonight.
        let mut hits: BTreeMap<String, u64> = priors.iter().map(|prior| (prior.finding.id.clone(), 0)).collect();
        // What one shard took from another is as new as it was there.
        priors.retain(|prior| prior.is_announced && runs.iter().all(|run| run.id != prior.first_seen));
        let mut tally = hunts::Tally::default();
        runs.iter().for_each(|run| tally.add_inheritance(run));
        store.each_unit(|unit| {
            tally.add(&unit, runs.iter().find(|run| run.id == unit.run));
            add_counts(&mut hits, &unit.hits);
            report.add_unit(unit);
        })?;
        report.add_coverage(store)?;
        report.warnings.extend(runs.iter().flat_map(|run| run.warnings.clone()).collect::<BTreeSet<_>>());
        let earlier = earlier.unwrap_or_default();
        let mut findings = store.findings()?;
        if runs.iter().any(|run| run.settings.max_findings.is_some()) {
            report.held_back = findings.extract_if(.., |finding| !finding.is_refined).collect();
        }
        report.list_findings(findings, &hits, &earlier);
        report.hold_against(&priors);
        report.findings.iter().filter(|entry| entry.count > 0).for_each(|entry| tally.add_finding(&entry.finding));
        report.hunts = tally.finish();
        report.add_usage(&runs);
        report.list_missing(earlier);
        if runs.iter().any(|run| run.settings.only_differences) {
            report.shared_findings = report.findings.extract_if(.., |entry| entry.finding.is_shared()).count();
        }
        report.name_findings_of_inputs();
        report.warn_of_gaps();
        if report.is_of_hunt
            && let Some(reason) = report.why_nothing_was_tested()
        {
            report.warnings.push(format!("nothing was tested: {}", reason.lines().next().unwrap_or_default()));
            report.hunts.values_mut().for_each(|hunt| (hunt.exhausted, hunt.depth) = (None, None));
        }
        report.mute(known);
        if let Some(inheritance) = runs.iter().find_map(|run| run.inheritance.as_ref()) {
            report.add_nights(&runs[0], inheritance);
        }
        report.findings.sort_by_cached_key(Entry::rank);
        if report.is_of_hunt {
            report.note_likenesses();
        }
        Ok(report)
    }

    fn add_unit(&mut self, unit: Unit) {
        let subject = self.subjects.entry(unit.subject).or_default();
        subject.cases += unit.cases;
        subject.model_gaps += unit.model_gaps;
        subject.siblings_rejected += unit.counts.get("siblings_rejected").unwrap_or(&0);
        self.cases += unit.cases;
        self.model_gaps += unit.model_gaps;
        self.inputs.extend(unit.inputs);
        self.throughput.push((unit.seconds, unit.cases as f64));
        add_counts(&mut self.counts, &unit.counts);
    }

    fn add_usage(&mut self, runs: &[RunRecord]) {
        // A record of an earlier release has only the time of its batches.
        let of_batches =
            Usage { children_seconds: self.hunts.values().map(|it| it.cpu_seconds).sum(), ..Usage::default() };
        let usage = runs.iter().filter_map(|run| run.usage).reduce(Usage::and).unwrap_or(of_batches);
        self.cpu_seconds = BTreeMap::from([
            ("harness", usage.harness_seconds),
            ("children", usage.children_seconds),
            ("triage", usage.triage_seconds),
            ("known_causes", usage.known_cause_seconds),
        ]);
        self.peak_memory_bytes = usage.peak_memory_bytes;
    }

    /// `None` if some case was judged, or something was found all the same.
    pub fn why_nothing_was_tested(&self) -> Option<String> {
        let unjudged = self.counts.get(COULD_NOT_TELL).copied().unwrap_or(0);
        if self.cases > self.model_gaps + unjudged || self.findings.iter().any(|entry| entry.count > 0) {
            return None;
        }
        Some(match (self.gaps.first(), self.problems.first()) {
            (Some(gap), _) => {
                format!("every case is a model gap\n{}", crate::text::excerpt(&gap.errors, 8).trim_end())
            }
            _ if unjudged > 0 => "no compiler could judge any of the cases".into(),
            (_, Some(problem)) => problem.text.clone(),
            _ if self.abandoned > 0 => "the first batch was cut short".into(),
            _ => "no hunt has given a case".into(),
        })
    }

    /// A covered item is stored under a key, which is its sort and then its name.
    fn add_coverage(&mut self, store: &Store) -> Result<()> {
        for (subject, item, seconds) in store.coverage()? {
            let subject = self.subjects.entry(subject).or_default();
            match item.split_once(' ') {
                Some(("call", _)) => subject.callables_covered += 1,
                Some(("error", code)) => drop(self.error_codes.insert(code.into())),
                _ => {}
            }
            self.coverage.push((seconds, 1.0));
        }
        Ok(())
    }

    /// One entry for each cause. `hits` says how many cases were counted under each id.
    fn list_findings(&mut self, findings: Vec<Finding>, hits: &BTreeMap<String, u64>, earlier: &Earlier) {
        let cases_under = |id: &String| hits.get(id).copied().unwrap_or(1);
        let cases_of = |finding: &Finding| finding.counted_under().map(cases_under).sum::<u64>();
        for alike in by_cause(findings) {
            let count = alike.iter().map(cases_of).sum();
            let finding = alike.into_iter().reduce(Finding::united_with).expect("a group has members");
            let persists = earlier.findings.iter().any(|old| finding.continues(old));
            let status = if persists { Status::Persisting } else { Status::New };
            self.findings.push(Entry::new(&self.campaign, finding, count, status));
        }
    }

    /// Lists each finding that only the earlier campaign hit, by what became of it when it was replayed.
    fn list_missing(&mut self, earlier: Earlier) {
        for (old, replayed) in earlier.missing {
            match replayed {
                Replayed::Shows(mut finding) => {
                    if self.findings.iter().any(|it| it.id == finding.id) {
                        finding.id += "-earlier";
                    }
                    let mut entry = Entry::new(&self.campaign, *finding, 0, Status::Persisting);
                    entry.remarks.push("This campaign did not hit it, but its compilers still show it.".into());
                    self.findings.push(entry);
                }
                Replayed::Clear => {
                    let mut entry = Entry::new(&earlier.folder, old, 0, Status::Fixed);
                    entry.remarks.push("It was replayed, and this campaign's compilers do not show it.".into());
                    self.fixed.push(entry);
                }
                Replayed::Untested(why) => {
                    let mut entry = Entry::new(&earlier.folder, old, 0, Status::NotSeen);
                    entry.remarks.push(format!("It could not be replayed, since {why}."));
                    self.not_seen.push(entry);
                }
            }
        }
    }

    /// A finding gets its lasting id only when it has been reduced.
    fn name_findings_of_inputs(&mut self) {
        for input in self.inputs.iter_mut().filter(|it| it.outcome == Standing::Finding) {
            let is_own = |entry: &&Entry| {
                input.findings.iter().any(|id| entry.finding.samples.contains(id) || entry.finding.id == *id)
            };
            input.findings = self.findings.iter().filter(is_own).map(|entry| entry.id.clone()).collect();
            if input.findings.is_empty() && self.shared_findings > 0 {
                input.note = format!("{} Every side has its finding, which is left out.", input.note).trim().into();
            }
        }
    }

    fn warn_of_gaps(&mut self) {
        for (name, totals) in &self.subjects {
            let gaps = totals.model_gaps.saturating_sub(totals.siblings_rejected);
            let cases = totals.cases;
            if gaps * 100 > cases {
                self.warnings.push(format!(
                    "{gaps} of the {cases} cases of {name} are model gaps, so that much of it was NOT TESTED; the report has their errors, and for an API --deny leaves a callable out"
                ));
            }
        }
    }

    fn mute(&mut self, known: &KnownFindings) {
        let all: Vec<Finding> = self.findings.iter().map(|entry| entry.finding.clone()).collect();
        self.warnings.extend(known.warnings());
        let mut covered: BTreeMap<&str, usize> = BTreeMap::new();
        for entry in &mut self.findings {
            let Some(own) = known.lookup(&entry.finding, &all) else { continue };
            entry.status = Status::Known;
            entry.note = own.note.clone();
            entry.link = own.link.clone();
            entry.finding.known_link = own.link.clone();
            *covered.entry(own.name()).or_default() += 1;
        }
        for (name, count) in covered.into_iter().filter(|(_, count)| *count > 1) {
            self.warnings.push(format!(
                "the known finding `{name}` covers {count} findings, which may be different bugs; list each by its own id"
            ));
        }
    }

    pub fn missing_shards(&self) -> &[String] {
        &self.missing_shards
    }

    pub fn has_new_findings(&self) -> bool {
        self.findings.iter().any(|it| matches!(it.status, Status::New | Status::Regression))
    }

    /// Whether there is a regression, or a new finding with no known report.
    pub fn needs_attention(&self) -> bool {
        self.findings.iter().any(Entry::needs_attention)
    }

    /// The findings that a history should have.
    pub fn causes(&self) -> Vec<&Finding> {
        self.findings.iter().map(|entry| &entry.finding).chain(&self.held_back).collect()
    }

    pub fn has_unknown_findings(&self) -> bool {
        self.findings.iter().any(|it| it.status != Status::Known)
    }

    /// Writes the report's files into the campaign, and any finding's folder that is missing or out of date.
    pub fn save(&self) -> Result<()> {
        // What an earlier campaign has is in that one's folder.
        let own = self.fixed.iter().chain(&self.not_seen).filter(|entry| entry.reproducer.starts_with(&self.campaign));
        for Entry { finding, .. } in own.chain(&self.findings) {
            if !is_folder_current(&self.campaign, finding) {
                write_folder(&self.campaign, finding)?;
            }
        }
        // A suspect that was pending at the last report may have been settled since.
        for entry in std::fs::read_dir(self.campaign.join("unconfirmed")).into_iter().flatten().flatten() {
            if Gap::is_pending_id(entry.file_name().to_string_lossy().trim_end_matches(".rs")) {
                std::fs::remove_file(entry.path())?;
            }
        }
        self.unconfirmed.iter().try_for_each(|it| write(&self.campaign.join(&it.file), &it.source))?;
        // Paths in the files are relative, so that a campaign can be moved or published.
        let mut json = serde_json::to_value(self)?;
        json["campaign"] = ".".into();
        for list in ["findings", "fixed", "not_seen"] {
            for finding in json[list].as_array_mut().into_iter().flatten() {
                let folder = format!("findings/{}", finding["id"].as_str().unwrap_or_default());
                finding["reproducer"] = format!("{folder}/reduced.rs").into();
                finding["test"] = format!("{folder}/test.rs").into();
            }
        }
        write(&self.campaign.join("report.json"), &(serde_json::to_string_pretty(&json)? + "\n"))?;
        write(&self.campaign.join("report.md"), &markdown::render(self))?;
        write(&self.campaign.join("report.html"), &html::render(self)?)
    }

    pub fn summary(&self) -> String {
        terminal::render(self)
    }
}

fn add_counts(totals: &mut BTreeMap<String, u64>, counts: &BTreeMap<String, u64>) {
    for (name, count) in counts {
        *totals.entry(name.clone()).or_default() += count;
    }
}

/// The shards that a merge of others of the same seed lacks.
fn missing_shards(runs: &[RunRecord]) -> Vec<String> {
    const MOST_LISTED: usize = 1000;
    if runs.first().is_none_or(|run| run.command != "merged") {
        return Vec::new();
    }
    // For each seed and number of shards, the shards that are there.
    let mut present: BTreeMap<(u64, u64), BTreeSet<u64>> = BTreeMap::new();
    for RunRecord { settings, .. } in runs {
        present.entry((settings.seed, settings.shard.count)).or_default().insert(settings.shard.index);
    }
    let missing = present.iter().flat_map(|(&(_, count), indices)| {
        (0..count).filter(|index| !indices.contains(index)).map(move |index| Shard { index, count })
    });
    missing.take(MOST_LISTED).map(|shard| shard.to_string()).collect()
}
