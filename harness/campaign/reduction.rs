//! The reduction of a campaign's findings, within its time.

use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use anyhow::Result;

use super::journal::Repute;
use super::{Campaign, Prepared};
use crate::judge::Kind;
use crate::process;
use crate::triage::ledger::Laps;
use crate::triage::{Discovery, Finding, Refined, Triage};

/// For so many seconds a campaign hunts rather than reduce crashes and hangs, which are slow to reduce and worth less.
const FIRST_MINUTE: f64 = 60.0;

/// What a finding turned out to be.
#[derive(PartialEq, Eq)]
enum Settled {
    /// A cause that neither the campaign nor the user knew of.
    New,
    /// One from the history or the known-findings file.
    Known,
    /// A duplicate, or no finding after all.
    Other,
}

impl<'a> Campaign<'a> {
    /// Takes the new findings of a lane's batch.
    pub(super) fn refine_or_put_off(&self, turn: usize, discoveries: Vec<Discovery>) -> Result<()> {
        for discovery in discoveries {
            if matches!(discovery.finding.kind, Kind::Crash | Kind::Hang) && self.run.settings.max_findings.is_none() {
                self.put_off.lock().expect("not poisoned").push((turn, discovery));
            } else {
                self.refine(self.lanes[turn].subject, Some(turn), discovery)?;
            }
        }
        if self.clock() < FIRST_MINUTE { Ok(()) } else { self.refine_those_put_off() }
    }

    pub(super) fn refine_those_put_off(&self) -> Result<()> {
        while let Some((turn, discovery)) = { self.put_off.lock().expect("not poisoned").pop() } {
            self.refine(self.lanes[turn].subject, Some(turn), discovery)?;
        }
        Ok(())
    }

    /// Reduces the findings that the campaign did not get to, or had no time for, before it was resumed.
    pub(super) fn finish_earlier(&self, unfinished: &Mutex<Vec<Finding>>) -> Result<()> {
        while let Some(finding) = { unfinished.lock().expect("not poisoned").pop() } {
            if let Some(subject) = self.subjects.iter().find(|it| it.subject.name == finding.subject) {
                self.refine(subject, None, Discovery { finding, cases: Vec::new() })?;
            }
        }
        Ok(())
    }

    /// `turn` is the lane that pays for it, and gains if it turns out to be a cause of its own.
    fn refine(&self, subject: &'a Prepared<'a>, turn: Option<usize>, discovery: Discovery) -> Result<()> {
        let task = format!("{} is not reduced", discovery.finding.id);
        if self.journal.repute(&task) == Repute::Deadly {
            return self.store().put_problem(&subject.subject.name, &format!("{task} for killing loanshark twice"));
        }
        // After the campaign's time is up, all the reductions that are left share one budget.
        let deadline = self.deadline.filter(|_| turn.is_some()).map(|it| it + self.run.settings.reduce_time);
        let triage = Triage { deadline, ..self.triage(subject) };
        let (started, mut is_news) = (Instant::now(), false);
        self.reducing.fetch_add(1, Relaxed);
        let result = self.journal.during(std::slice::from_ref(&task), || {
            self.guard(subject, &task, || {
                let mut laps = Laps::start();
                let settled = self.store_refined(self.refined(&triage, discovery)?)?;
                // A reduction that an earlier run had no time for is still the first.
                laps.lap(settled == Settled::Known && turn.is_some());
                is_news = settled == Settled::New;
                Ok(())
            })
        });
        self.reducing.fetch_sub(1, Relaxed);
        if let Some(turn) = turn
            && let Some(account) = &mut self.accounts.lock().expect("not poisoned")[turn]
        {
            account.charge(started.elapsed().as_secs_f64(), is_news);
        }
        if is_news && self.run.settings.max_findings == Some(self.new_causes.fetch_add(1, Relaxed) + 1) {
            self.progress.note("the campaign has as many findings as --max-findings asks for");
            process::stop();
        }
        result?
    }

    /// What the known-findings file has is not reduced. It is left unfinished, in case the file drops it.
    fn refined(&self, triage: &Triage<'_>, discovery: Discovery) -> Result<Refined> {
        let recognised = self.known.recognise(&discovery.finding).filter(|it| !it.is_named_by_trace);
        let mut refined = match recognised {
            Some(named) => {
                let unfinished = Some(Box::new(discovery.finding));
                Refined::Stands(triage.without_reducing(Finding { unfinished, ..named })?)
            }
            None => triage.refine(discovery)?,
        };
        if let (Refined::Stands(finding), Some(inheritance)) = (&mut refined, &self.run.inheritance) {
            triage.compare_with_last_night(finding, &inheritance.last_releases)?;
        }
        Ok(refined)
    }

    fn store_refined(&self, refined: Refined) -> Result<Settled> {
        let mut finding = match refined {
            Refined::Stands(finding) => finding,
            Refined::Refuted(finding, suspect) => {
                self.store_if_unchanged()?.withdraw(&finding, &suspect)?;
                self.buckets.forget(&finding);
                self.memo.clear();
                self.progress.note(&format!("withdrew {}, which did not show again", finding.id));
                return self.keep_findings().map(|()| Settled::Other);
            }
        };
        finding.seconds = finding.seconds.or(Some(self.clock()));
        let finding = self.store_if_unchanged()?.settle(finding)?;
        let is_known =
            self.known.lookup(&finding, &[]).is_some() || finding.counted_under().any(|id| self.buckets.is_known(id));
        self.buckets.learn(&finding, is_known);
        self.keep_findings()?;
        let lines = finding.program.source.lines().count();
        let upstream = finding.upstream().map(|link| format!("; reported upstream: {link}"));
        let (id, clock, upstream) = (&finding.id, self.clock(), upstream.unwrap_or_default());
        let what = if finding.is_reduced() { format!("reduced {id} to") } else { format!("left {id} at") };
        self.progress.note(&format!("{what} {lines} lines after {clock:.0} s{upstream}"));
        let is_left_out = self.run.settings.only_differences && finding.is_shared();
        if is_known {
            return Ok(Settled::Known);
        }
        Ok(if finding.samples.len() > 1 || is_left_out { Settled::Other } else { Settled::New })
    }
}
