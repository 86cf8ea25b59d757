//! A lane is one hunt on one subject. Each has its own stream of cases and its own account of time.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, bail};
use loanshark::{Hunt, Partitions};

use super::journal::Journal;
use super::schedule::Account;
use super::{Prepared, Stream};
use crate::console::say;
use crate::judge::{Judge, WithUsableFeatures};
use crate::store::{LaneStart, RunRecord, Store, Unit};
use crate::subject::Spec;

pub struct Lane<'a> {
    pub subject: &'a Prepared<'a>,
    pub hunt: Hunt,
    pub stream: Stream<'a>,
    /// A digest of what decides which traces a slice has.
    pub numbering: u32,
    /// Where the history had it.
    start: Option<&'a LaneStart>,
    /// For a hunt with ungated syntax, the nightlies with unstable features turned on, if that is asked for.
    pub unstable: Option<Judge<'a>>,
}

impl Lane<'_> {
    pub fn key(&self) -> String {
        Unit::key_of(&self.subject.subject.name, Some(self.hunt))
    }
}

pub fn applies_to(hunt: Hunt, subject: &Spec) -> bool {
    if *subject == Spec::Generated { hunt.takes_generated() } else { hunt.takes_apis() }
}

/// The hunts that were asked for, or else the default ones that the subjects have. Each must have a subject.
pub fn choose_hunts(asked: &[Hunt], subjects: &[Spec]) -> Result<Vec<Hunt>> {
    let has_subject = |hunt: &Hunt| subjects.iter().any(|subject| applies_to(*hunt, subject));
    if let Some(hunt) = asked.iter().find(|hunt| !has_subject(hunt)) {
        let wanted = if hunt.takes_generated() { "`generated`" } else { "`std` or a crate" };
        bail!("the hunt `{hunt}` needs {wanted} among the subjects");
    }
    let is_wanted = |hunt: &Hunt| if asked.is_empty() { hunt.profile().is_default } else { asked.contains(hunt) };
    Ok(Hunt::REGISTERED.iter().copied().filter(has_subject).filter(is_wanted).collect())
}

/// The lanes of a campaign, each of which goes on where its stored units end.
pub fn lanes<'a>(
    run: &'a RunRecord,
    subjects: &'a [Prepared<'a>],
    store: &Store,
    journal: &'a Journal,
) -> Result<Vec<Lane<'a>>> {
    let settings = &run.settings;
    let mut judged: BTreeMap<String, BTreeMap<u64, u64>> = BTreeMap::new();
    store.each_unit(|unit| {
        let slices = judged.entry(unit.key()).or_default().entry(unit.first).or_default();
        *slices = unit.finished_slices().max(*slices);
    })?;
    // A campaign from before there was a choice of hunts has one lane for each subject.
    let hunts = if settings.hunts.is_empty() { &[Hunt::default()] } else { &settings.hunts[..] };
    let mut sources = Vec::new();
    for prepared in subjects {
        // Cases use all that the newest compiler has, and an older one sits out those that it cannot judge.
        let plan = settings.plan(prepared.judge.newest_release());
        for hunt in hunts.iter().copied() {
            sources.extend(prepared.subject.partitions(hunt, &plan).map(|partitions| (prepared, hunt, partitions)));
        }
    }
    let has_nightly = |prepared: &Prepared<'_>| prepared.judge.compilers().iter().any(|it| it.is_nightly());
    if settings.unstable_features && !subjects.iter().any(|it| has_nightly(it) || it.subject.has_whole_std) {
        say!("warning: no compiler is a nightly, so no unstable feature is turned on");
    }
    let count = sources.len() as u64;
    let mut lanes = Vec::new();
    for (index, (prepared, hunt, partitions)) in (0..).zip(sources) {
        let mut unstable = None;
        if settings.unstable_features && hunt.profile().has_ungated_syntax {
            unstable = Some(prepared.judge.with_unstable_features(&*partitions)?).filter(|it| !it.testbeds.is_empty());
        }
        let partitions = Box::new(WithUsableFeatures::new(&prepared.judge, partitions));
        let quota = settings.cases.map_or(u64::MAX, |cases| cases / count + u64::from(index < cases % count));
        let key = Unit::key_of(&prepared.subject.name, Some(hunt));
        let judged = judged.remove(&key).unwrap_or_default();
        let numbering = partitions.numbering() as u32;
        let mut starts = run.inheritance.iter().flat_map(|it| &it.lanes);
        let start = starts.find(|start| start.key == key && start.numbering == numbering);
        let stream = Stream::new(partitions, prepared.subject.targets(), settings.shard, quota, judged)
            .skipping(start.map(|start| start.skipped.clone()).unwrap_or_default())
            .noted_in(journal, key);
        lanes.push(Lane { subject: prepared, hunt, stream, numbering, start, unstable });
    }
    Ok(lanes)
}

/// For each lane, its account as the stored units leave it, and its cases so far.
pub fn accounts(lanes: &[Lane<'_>], store: &Store) -> Result<(Vec<Account>, Vec<u64>)> {
    let account = |lane: &Lane<'_>| {
        Account::new(*lane.hunt.profile(), lane.start.and_then(|start| start.standing).unwrap_or_default())
    };
    let mut accounts: Vec<Account> = lanes.iter().map(account).collect();
    let (mut cases, mut seen) = (vec![0; lanes.len()], BTreeSet::new());
    store.each_unit(|unit| {
        if let Some(turn) = lanes.iter().position(|lane| lane.key() == unit.key()) {
            let news = unit.hits.into_keys().filter(|id| seen.insert(id.clone())).count();
            accounts[turn].charge(unit.cpu_seconds, news > 0);
            accounts[turn].count(unit.cases);
            cases[turn] += unit.cases;
        }
    })?;
    Ok((accounts, cases))
}
