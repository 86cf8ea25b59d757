//! One batch of a campaign, from its cases to its row in the store.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use loanshark::{Builds, Case};

use super::lanes::Lane;
use super::{Campaign, Work};
use crate::judge::{Judge, Judged, Suspect};
use crate::process::Stopwatch;
use crate::store::{Details, Gap, RuleCounts, Unit};
use crate::triage::ledger::Laps;
use crate::triage::{Discovery, ShrinkMemo, Triage, Verdict};

/// So many of a batch's model gaps are kept, and so many of its suspects while they are triaged.
const GAPS_KEPT: usize = 8;
const SUSPECTS_KEPT: usize = 8;

/// What a batch says of how much more time its lane is worth.
pub(super) struct Promise {
    pub covers_more: bool,
    pub has_other_code: bool,
}

impl<'a> Campaign<'a> {
    /// Judges, triages and stores a batch.
    ///
    /// New findings go to `discoveries` as they come, so that they are reduced even if the batch is cut short.
    pub(super) fn judge_batch(
        &self,
        lane: &Lane<'a>,
        work: &Work,
        stopwatch: Stopwatch,
        discoveries: &mut Vec<Discovery>,
    ) -> Result<Promise> {
        if lane.hunt.profile().applies_fixes {
            return self.judge_fixes(lane, work, stopwatch, discoveries);
        }
        let other_judge = lane.other_judge(&work.cases, work.number);
        let judge = other_judge.as_ref().unwrap_or(&lane.subject.judge);
        let mut judged = judge.judge(&work.cases, lane.hunt.profile(), work.number)?;
        let mut unit = lane.unit_of(work, &judged);

        // The memo knows compilers by their positions in the subject's own judge.
        let memo = if other_judge.is_none() { &self.memo } else { &ShrinkMemo::default() };
        let triage = Triage { judge, ..self.triage(lane.subject) };
        let pending = self.keep_pending(&triage, &judged.suspects)?;
        let mut laps = Laps::start();
        let unproved = triage.suspects(&judged.suspects, memo, &mut |verdict| {
            discoveries.extend(self.record(verdict, &mut unit, &mut laps)?);
            Ok(())
        })?;
        drop(laps);
        for case in unproved {
            judged.add_unproved(&case);
        }
        unit.seconds = self.clock();
        unit.cpu_seconds = stopwatch.cpu_seconds();
        self.commit(unit, &work.cases, judged, pending)
    }

    /// The same for a hunt whose cases are only there to be fixed. Its suspects are quick to confirm, so none is pending.
    fn judge_fixes(
        &self,
        lane: &Lane<'a>,
        work: &Work,
        stopwatch: Stopwatch,
        discoveries: &mut Vec<Discovery>,
    ) -> Result<Promise> {
        let triage = self.triage(lane.subject);
        let is_news = |lint: &str, harm| triage.is_news(lint, harm);
        let (judged, suspects) = triage.judge.judge_fixes(&work.cases, work.number, &is_news)?;
        let mut unit = lane.unit_of(work, &judged);
        let mut laps = Laps::start();
        triage.fix_suspects(suspects, &mut |verdict| {
            discoveries.extend(self.record(verdict, &mut unit, &mut laps)?);
            Ok(())
        })?;
        drop(laps);
        unit.seconds = self.clock();
        unit.cpu_seconds = stopwatch.cpu_seconds();
        self.commit(unit, &work.cases, judged, Vec::new())
    }

    /// Triage can take longer than the campaign has left, so suspects are stored first. Those that are not named by a
    /// trace are the rarer, and the slower to triage.
    fn keep_pending(&self, triage: &Triage<'_>, suspects: &[Suspect]) -> Result<Vec<Gap>> {
        let mut suspects: Vec<&Suspect> = suspects.iter().collect();
        suspects.sort_by_key(|suspect| matches!(suspect, Suspect::Case { case, .. } if case.has_trace()));
        let kept = suspects.into_iter().take(SUSPECTS_KEPT);
        let pending: Vec<Gap> = kept.map(|suspect| Gap::pending(triage.subject, &triage.as_seen(suspect))).collect();
        if !pending.is_empty() {
            self.store_if_unchanged()?.put_pending(&pending)?;
        }
        Ok(pending)
    }

    /// Counts a verdict, and stores a new finding at once.
    fn record(&self, verdict: Verdict, unit: &mut Unit, laps: &mut Laps) -> Result<Option<Discovery>> {
        laps.lap(matches!(&verdict, Verdict::Repeat(id) if self.buckets.is_known(id)));
        let Some(mut discovery) = unit.record(verdict) else { return Ok(None) };
        discovery.finding.hunt = unit.hunt;
        self.store_if_unchanged()?.put_finding(&discovery.finding)?;
        self.keep_findings()?;
        self.progress.note(&format!("found {}: {}", discovery.finding.kind, discovery.finding.title()));
        Ok(Some(discovery))
    }

    fn commit(&self, mut unit: Unit, cases: &[Case], judged: Judged, pending: Vec<Gap>) -> Result<Promise> {
        unit.model_gaps = judged.gaps.len() as u64;
        unit.rules = rule_counts(cases, &judged);
        let gap = |(case, errors): &(Case, String)| {
            Gap::new(format!("{:016x}", case.fingerprint()), &unit.subject, case.source(), errors)
        };
        let gaps: Vec<Gap> = judged.gaps.iter().take(GAPS_KEPT).map(gap).collect();
        let covered = coverage(cases, &judged);
        unit.counts.extend(judged.counts);
        let fingerprints: Vec<u64> = cases.iter().map(Case::fingerprint).collect();
        let details = Details { fingerprints, gaps, covered, pending };
        let newly_covered = self.store_if_unchanged()?.commit(self.run, &unit, &details)?;
        if let Some((history, compilers)) = self.history() {
            history.keep_unit(self.run, compilers, &unit)?;
        }
        Ok(Promise { covers_more: newly_covered > 0, has_other_code: judged.has_other_code })
    }
}

impl<'a> Lane<'a> {
    /// The judge of a batch, if that is not the subject's own.
    fn other_judge(&self, cases: &[Case], turn: usize) -> Option<Judge<'a>> {
        match self.hunt.profile().builds {
            Builds::WithDrawnFlags => Some(self.subject.judge.with_drawn_flags(cases)),
            Builds::ByOne => Some(self.subject.judge.with_one_builder(cases, turn)),
            _ if turn.is_multiple_of(2) => self.unstable.clone(),
            _ => None,
        }
    }

    fn unit_of(&self, work: &Work, judged: &Judged) -> Unit {
        // A case that no compiler could judge may lie in any of its slices.
        let partial_after = if judged.has_unjudged_cases() { Some(0) } else { work.partial_after };
        Unit {
            subject: self.subject.subject.name.clone(),
            hunt: Some(self.hunt),
            first: work.first,
            slices: work.slices,
            is_partial: partial_after.is_some(),
            partial_after: partial_after.unwrap_or(0),
            ends_inside_slice: work.ends_inside_slice,
            exhausts: self.stream.exhausts(work),
            numbering: self.numbering,
            cases: work.cases.len() as u64,
            ..Unit::default()
        }
    }
}

fn rule_counts(cases: &[Case], judged: &Judged) -> BTreeMap<String, RuleCounts> {
    let mut counts: BTreeMap<&str, RuleCounts> = BTreeMap::new();
    for rule in cases.iter().flat_map(Case::rules_used) {
        counts.entry(rule).or_default().cases += 1;
    }
    for rule in judged.gaps.iter().flat_map(|(case, _)| case.rules_used()) {
        counts.entry(rule).or_default().model_gaps += 1;
    }
    counts.into_iter().map(|(rule, counts)| (rule.into(), counts)).collect()
}

/// The callables or features, the pairs of rules and the error codes that a batch has met.
fn coverage(cases: &[Case], judged: &Judged) -> Vec<String> {
    let mut callables = BTreeSet::new();
    let mut features = BTreeSet::<&str>::new();
    let mut pairs = BTreeSet::new();
    for case in cases {
        // The callables of the generated subject are new in each slice, so its features stand for them.
        if case.features().is_empty() {
            callables.extend(case.callables());
        }
        features.extend(case.features());
        pairs.extend(case.rules().windows(2).map(|pair| (pair[0], pair[1])));
    }
    let mut items: Vec<String> = callables.iter().map(|path| format!("call {path}")).collect();
    items.extend(features.iter().map(|feature| format!("feature {feature}")));
    items.extend(pairs.iter().map(|(first, second)| format!("rules {first} {second}")));
    items.extend(judged.error_codes.iter().map(|code| format!("error {code}")));
    items
}
