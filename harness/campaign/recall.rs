//! The start of a night: what tonight's compilers make of each cause that the history knows.

use anyhow::Result;
use rayon::prelude::*;

use super::{Prepared, bare_judge};
use crate::console::say;
use crate::history::{Cause, History};
use crate::process::{Cores, Scratch, Stopped};
use crate::releases::Releases;
use crate::store::{Change, Prior, RunRecord, Store};
use crate::text::printable;
use crate::triage::ledger::Laps;
use crate::triage::{Buckets, Cell, Channels, Finding, Oracle, Replayed, Triage, pair_up};

struct Recall<'a> {
    run: &'a RunRecord,
    /// The digest of its compilers.
    compilers: &'a str,
    subjects: &'a [Prepared<'a>],
    scratch: &'a Scratch,
    releases: Releases,
    /// False in a merge on a machine that lacks them.
    has_compilers: bool,
}

/// Gives a run its inheritance, and its campaign every cause that still shows. The campaign then knows them as its own.
pub fn recall(
    history: &History,
    run: &mut RunRecord,
    subjects: &[Prepared<'_>],
    store: &Store,
    scratch: &Scratch,
) -> Result<()> {
    let runs = store.runs()?;
    let own: Vec<&str> = runs.iter().map(|run| run.id.as_str()).collect();
    let inheritance = history.inheritance(run, &own)?;
    if store.priors()?.is_empty() {
        let mut causes = history.causes()?;
        causes.retain(|cause| !own.contains(&cause.first_seen.as_str()));
        let releases = Releases::new(run.settings.releases.as_deref());
        let is_here =
            |compiler: &crate::compiler::Compiler| compiler.as_it_is_now().is_ok_and(|it| it.is_still(compiler));
        let has_compilers = run.compilers.iter().all(is_here);
        let recall = Recall { run, compilers: &inheritance.compilers, subjects, scratch, releases, has_compilers };
        let priors = causes.into_par_iter().map(|cause| recall.prior(cause)).collect::<Result<Vec<Prior>>>()?;
        adopt(&priors, store)?;
        store.put_priors(&run.id, &priors)?;
        announce(&priors);
    }
    run.inheritance = Some(inheritance);
    store.put_run(run)
}

/// Stores those that show, unless the campaign has them already, as a merged one may.
fn adopt(priors: &[Prior], store: &Store) -> Result<()> {
    let present = store.findings()?;
    let showing =
        priors.iter().filter(|it| matches!(it.change, Change::Persists | Change::Recedes | Change::Regresses));
    let showing: Vec<&Finding> = showing.map(|prior| &prior.finding).collect();
    let pairs = pair_up(&showing, &Vec::from_iter(&present));
    showing.into_iter().zip(pairs).filter(|(_, pair)| pair.is_none()).try_for_each(|(it, _)| store.put_finding(it))
}

fn announce(priors: &[Prior]) {
    let priors: Vec<&Prior> = priors.iter().filter(|prior| prior.is_announced).collect();
    for prior in &priors {
        match prior.change {
            Change::Regresses => say!("regression: {}", printable(&prior.finding.title())),
            Change::Fixed => say!("fixed: {}", printable(&prior.finding.title())),
            _ => {}
        }
    }
    if !priors.is_empty() {
        say!("causes from the history: {}", priors.len());
    }
}

/// Whether each compiler that shows a finding now is of a release that was tried before, and was clear only with other flags.
fn has_spread_only_by_flags(before: &[Cell], now: &[Cell]) -> bool {
    now.iter().filter(|cell| cell.shows_it == Some(true)).all(|cell| {
        let was_tried = before.iter().any(|old| old.release == cell.release && old.shows_it.is_some());
        let was_clear = before.iter().any(|old| old.compiler == cell.compiler && old.shows_it == Some(false));
        was_tried && !was_clear
    })
}

impl Recall<'_> {
    fn prior(&self, cause: Cause) -> Result<Prior> {
        let mut laps = Laps::start();
        let (replayed, channels) = match self.replay(&cause) {
            Err(error) if !error.is::<Stopped>() => (Replayed::Untested(format!("{error:#}")), Channels::default()),
            result => result?,
        };
        laps.lap(true);
        let Cause { finding, first_seen, last_seen, is_announced, channels: before, shows: showed, .. } = cause;
        let (change, finding) = match replayed {
            Replayed::Shows(now) if channels.has_more_than(before) => {
                let is_as_it_was = showed && has_spread_only_by_flags(&finding.matrix, &now.matrix);
                (if is_as_it_was { Change::Persists } else { Change::Regresses }, *now)
            }
            Replayed::Shows(now) if before.has_more_than(channels) => (Change::Recedes, *now),
            Replayed::Shows(now) => (Change::Persists, *now),
            Replayed::Clear if before.has_more_than(channels) => (Change::Fixed, finding),
            Replayed::Clear => (Change::StaysFixed, finding),
            Replayed::Untested(why) => (Change::Untested(why), finding),
        };
        Ok(Prior { finding, first_seen, last_seen, is_announced, change, channels })
    }

    fn replay(&self, cause: &Cause) -> Result<(Replayed, Channels)> {
        let old = &cause.finding;
        let untested = |why: &str| Ok((Replayed::Untested(why.into()), Channels::default()));
        // The same compilers would give the same answer. A crate may have changed under them.
        if cause.tried_by == self.compilers && old.dependency.is_none() {
            let replayed = if cause.shows { Replayed::Shows(old.clone().into()) } else { Replayed::Clear };
            return Ok((replayed, Channels::default()));
        }
        let subject = self.subjects.iter().find(|it| it.subject.name == old.subject);
        if old.oracle == Oracle::SubjectBuild || (old.dependency.is_some() && subject.is_none()) {
            return untested("its crate is no subject of this run");
        }
        if !self.has_compilers {
            return untested("this machine lacks the campaign's compilers");
        }
        let settings = &self.run.settings;
        let bare = bare_judge(&self.run.compilers, settings, self.scratch);
        let triage = Triage {
            judge: subject.map_or(&bare, |it| &it.judge),
            subject: &old.subject,
            package: subject.and_then(|it| it.subject.package.as_ref()),
            buckets: &Buckets::default(),
            releases: &self.releases,
            cores: &Cores::new(1),
            reduce_time: settings.reduce_time,
            is_patient: false,
            deadline: None,
        };
        crate::threads::guarded(|| triage.recheck(old)).unwrap_or_else(|fault| untested(&format!("of {fault}")))
    }
}
