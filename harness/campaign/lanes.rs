//! A lane is one hunt on one subject. Each has its own stream of cases and its own account of time.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, bail};
use loanshark::Hunt;

use super::schedule::Account;
use super::{Prepared, Stream};
use crate::judge::Judge;
use crate::settings::Settings;
use crate::store::{Store, Unit};
use crate::subject::Spec;

pub struct Lane<'a> {
    pub subject: &'a Prepared<'a>,
    pub hunt: Hunt,
    pub stream: Stream<'a>,
    /// For probes, the nightlies with unstable features turned on, if that is asked for.
    pub unstable: Option<Judge<'a>>,
}

/// The hunts that a subject has.
pub fn hunts_of(spec: &Spec) -> &'static [Hunt] {
    if matches!(spec, Spec::Generated) { &Hunt::ALL } else { &[Hunt::Calls] }
}

/// The hunts that were asked for, or else all that the subjects have. Each must have a subject.
pub fn choose_hunts(asked: &[Hunt], subjects: &[Spec]) -> Result<Vec<Hunt>> {
    let has_subject = |hunt: &Hunt| subjects.iter().any(|spec| hunts_of(spec).contains(hunt));
    match asked.iter().find(|hunt| !has_subject(hunt)) {
        Some(hunt) => bail!("the hunt `{hunt}` needs `generated` among the subjects"),
        None => {
            Ok(Hunt::ALL.into_iter().filter(has_subject).filter(|it| asked.is_empty() || asked.contains(it)).collect())
        }
    }
}

/// The lanes of a campaign, each of which goes on where its stored units end.
pub fn lanes<'a>(settings: &Settings, subjects: &'a [Prepared<'a>], store: &Store) -> Result<Vec<Lane<'a>>> {
    let mut judged: BTreeMap<String, BTreeMap<u64, u64>> = BTreeMap::new();
    store.each_unit(|unit| judged.entry(unit.key()).or_default().extend([(unit.first, unit.slices)]))?;
    let mut all = Vec::new();
    for prepared in subjects {
        let releases = || prepared.judge.testbeds.iter().map(|it| it.compiler.minor());
        let plan = settings.plan(releases().min().unwrap_or(u32::MAX)).newest_release(releases().max().unwrap_or(0));
        // A campaign from before there was a choice of hunts has one lane for each subject.
        let hunts = if settings.hunts.is_empty() { &[Hunt::Calls] } else { &settings.hunts[..] };
        for hunt in hunts.iter().copied() {
            all.extend(prepared.subject.partitions(hunt, &plan).map(|it| (prepared, hunt, it)));
        }
    }
    let count = all.len() as u64;
    let lane = |(index, (prepared, hunt, partitions)): (u64, (&'a Prepared<'a>, Hunt, _))| {
        let quota = settings.cases.map_or(u64::MAX, |cases| cases / count + u64::from(index < cases % count));
        let judged = judged.remove(&Unit::key_of(&prepared.subject.name, Some(hunt))).unwrap_or_default();
        let stream = Stream::new(partitions, prepared.subject.targets(), settings.shard, quota, judged);
        let mut unstable = None;
        if settings.unstable_features && hunt == Hunt::Probes {
            unstable = Some(prepared.judge.with_unstable_features()?).filter(|judge| !judge.testbeds.is_empty());
            if unstable.is_none() {
                eprintln!("warning: no compiler is a nightly, so no unstable feature is turned on");
            }
        }
        Ok(Lane { subject: prepared, hunt, stream, unstable })
    };
    (0..).zip(all).map(lane).collect()
}

/// For each lane, its account as the stored units leave it, and its cases so far.
pub fn accounts(lanes: &[Lane<'_>], store: &Store) -> Result<(Vec<Account>, Vec<u64>)> {
    let mut accounts: Vec<Account> = lanes.iter().map(|lane| Account::new(lane.hunt)).collect();
    let (mut cases, mut seen) = (vec![0; lanes.len()], BTreeSet::new());
    store.each_unit(|unit| {
        let is_own = |lane: &Lane<'_>| Unit::key_of(&lane.subject.subject.name, Some(lane.hunt)) == unit.key();
        if let Some(turn) = lanes.iter().position(is_own) {
            let news = unit.hits.into_keys().filter(|id| seen.insert(id.clone())).count();
            accounts[turn].charge(unit.cpu_seconds, news > 0);
            cases[turn] += unit.cases;
        }
    })?;
    Ok((accounts, cases))
}
