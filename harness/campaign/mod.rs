//! A campaign: each worker takes the lane that is most due, cuts a batch from it, and judges, triages and stores that.

mod batch;
mod journal;
mod lanes;
mod prepare;
mod progress;
mod recall;
mod reduction;
mod schedule;
mod stream;

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard};
use std::time::{Duration, Instant};

use anyhow::Result;
use loanshark::Hunt;

pub use lanes::{applies_to, choose_hunts};
pub use prepare::{Prepared, bare_judge, may_run_foreign_code, one as prepare_one, prepare};
pub use progress::Progress;
pub use recall::recall;
pub use stream::{Order, Stream, Work};

use crate::history::History;
use crate::known::KnownFindings;
use crate::process::{self, Cores, Stopped, Stopwatch};
use crate::releases::Releases;
use crate::store::{RunRecord, Store};
use crate::triage::{Buckets, Discovery, Finding, ShrinkMemo, Triage};
use batch::Promise;
use journal::Journal;
use lanes::Lane;
use schedule::{Account, Booking, Spread};
use stream::Milestone;

/// How long a batch that is under way may run past the end of the campaign's time.
const GRACE: Duration = Duration::from_secs(15);

struct Campaign<'a> {
    run: &'a RunRecord,
    subjects: &'a [Prepared<'a>],
    lanes: Vec<Lane<'a>>,
    store: Mutex<&'a mut Store>,
    history: Option<&'a History>,
    journal: &'a Journal,
    buckets: Buckets,
    releases: Releases,
    memo: ShrinkMemo,
    cores: Cores,
    /// One for each lane, until it has no more cases.
    accounts: Mutex<Vec<Option<Account>>>,
    progress: Progress,
    started: Instant,
    /// The time that the campaign had run before it was resumed.
    earlier: Duration,
    deadline: Option<Instant>,
    known: KnownFindings,
    /// For each lane, the cases that it has judged.
    cases: Vec<AtomicU64>,
    /// The cases of the batches that were cut short.
    abandoned: AtomicU64,
    /// Findings whose reduction can wait, each with its lane.
    put_off: Mutex<Vec<(usize, Discovery)>>,
    reducing: AtomicUsize,
    /// How many new causes this process has reduced.
    new_causes: AtomicU64,
    is_full: AtomicBool,
}

/// Runs until the time or the cases are used up, or until it is told to stop.
pub fn hunt(run: &RunRecord, subjects: &[Prepared<'_>], store: &mut Store, history: Option<&History>) -> Result<()> {
    let earlier = Duration::from_secs_f64(store.seconds()?);
    let journal = &Journal::open()?;
    let lanes = lanes::lanes(run, subjects, store, journal)?;
    let (accounts, cases) = lanes::accounts(&lanes, store)?;
    let earlier_cases = cases.iter().sum();
    let known = KnownFindings::load(run.settings.known.as_deref()).unwrap_or_default();
    let (buckets, unfinished) = stored_findings(store, &known)?;
    let campaign = Campaign {
        run,
        subjects,
        accounts: Mutex::new(accounts.into_iter().map(Some).collect()),
        lanes,
        store: Mutex::new(store),
        history,
        journal,
        releases: Releases::new(run.settings.releases.as_deref()),
        memo: ShrinkMemo::default(),
        buckets,
        cores: Cores::new(run.settings.jobs),
        progress: Progress::new(),
        started: Instant::now(),
        earlier,
        deadline: run.settings.time.map(|time| Instant::now() + time.saturating_sub(earlier)),
        known,
        cases: cases.into_iter().map(AtomicU64::new).collect(),
        abandoned: 0.into(),
        put_off: Mutex::default(),
        reducing: 0.into(),
        new_causes: 0.into(),
        is_full: false.into(),
    };
    let unfinished = Mutex::new(unfinished);
    let results = std::thread::scope(|scope| {
        let work = || {
            let _core = campaign.cores.claim_one();
            campaign.finish_earlier(&unfinished).and_then(|()| campaign.work()).inspect_err(|_| process::stop())
        };
        let threads: Vec<_> = (0..run.settings.jobs).map(|_| crate::threads::spawn(scope, work)).collect();
        while !threads.iter().all(|thread| thread.is_finished()) {
            std::thread::sleep(Duration::from_millis(100));
            campaign.progress.show(|| campaign.progress_line(earlier_cases));
        }
        threads.into_iter().map(crate::threads::join).collect::<Vec<_>>()
    });
    let failure = results.into_iter().filter_map(Result::err).find(|error| !error.is::<Stopped>());
    let record = RunRecord { abandoned: campaign.abandoned.load(Relaxed), ..run.up_to_date() };
    let kept = campaign.keep_smallest_cases().and_then(|()| campaign.keep_standings());
    let store = campaign.store();
    let closed = store.put_run(&record).and_then(|()| store.set_clock(&run.id, campaign.clock()));
    failure.map_or(closed.and(kept), Err)
}

/// The buckets of a campaign's findings, and those of them that are still to be reduced.
fn stored_findings(store: &Store, known: &KnownFindings) -> Result<(Buckets, Vec<Finding>)> {
    let (buckets, mut unfinished) = (Buckets::default(), Vec::new());
    let recalled: Vec<String> = store.priors()?.into_iter().map(|prior| prior.finding.id).collect();
    for finding in store.findings()? {
        let is_muted = finding.is_refined && known.lookup(&finding, &[]).is_some();
        buckets.learn(&finding, is_muted || finding.counted_under().any(|id| recalled.contains(id)));
        unfinished.extend(finding.left_to_reduce().filter(|_| !is_muted));
    }
    Ok((buckets, unfinished))
}

impl<'a> Campaign<'a> {
    fn store(&self) -> MutexGuard<'_, &'a mut Store> {
        // Each change to the store is a transaction, so a panic leaves none half made.
        self.store.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
    }

    /// The store, for results that must have come from the toolchains with which the campaign began.
    fn store_if_unchanged(&self) -> Result<MutexGuard<'_, &'a mut Store>> {
        process::until(None, || crate::compiler::ensure_unchanged(&self.run.compilers))?;
        Ok(self.store())
    }

    /// The history, with the digest by which it knows this run's compilers.
    fn history(&self) -> Option<(&'a History, &'a str)> {
        Some((self.history?, &self.run.inheritance.as_ref()?.compilers))
    }

    fn keep_findings(&self) -> Result<()> {
        let Some((history, compilers)) = self.history() else { return Ok(()) };
        // The lock keeps an older list from coming after a newer one.
        let store = self.store();
        history.keep_findings(&self.run.id, compilers, &store.findings()?)
    }

    fn keep_smallest_cases(&self) -> Result<()> {
        let store = self.store();
        for mut finding in store.findings()? {
            if self.buckets.add_smallest_cases(&mut finding) {
                store.put_finding(&finding)?;
            }
        }
        Ok(())
    }

    fn keep_standings(&self) -> Result<()> {
        let Some((history, compilers)) = self.history() else { return Ok(()) };
        let standings = schedule::standings(&self.accounts.lock().expect("not poisoned"));
        let named = self.lanes.iter().zip(standings).filter_map(|(lane, it)| Some((lane.key(), lane.numbering, it?)));
        history.keep_standings(&self.run.id, compilers, &named.collect::<Vec<_>>())
    }

    fn clock(&self) -> f64 {
        (self.earlier + self.started.elapsed()).as_secs_f64()
    }

    fn time_left(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    fn triage(&self, subject: &'a Prepared<'a>) -> Triage<'_> {
        let Prepared { subject, judge } = subject;
        Triage {
            judge,
            subject: &subject.name,
            package: subject.package.as_ref(),
            buckets: &self.buckets,
            releases: &self.releases,
            cores: &self.cores,
            reduce_time: self.run.settings.reduce_time,
            is_patient: true,
            deadline: None,
        }
    }

    /// The next batch and its lane, or `None` at the end of the campaign.
    fn next_batch(&self) -> Result<Option<(usize, Booking, Work)>> {
        let spread =
            Spread { all_cases: self.run.settings.cases, lanes: self.lanes.len(), jobs: self.run.settings.jobs };
        while !process::is_stopping() && self.time_left() != Some(Duration::ZERO) && !self.is_full.load(Relaxed) {
            let mut accounts = self.accounts.lock().expect("not poisoned");
            let Some(turn) = schedule::most_due(&accounts) else { break };
            let booking = accounts[turn].as_mut().expect("it is open").book(self.time_left());
            drop(accounts);
            let lane @ Lane { subject, hunt, stream, .. } = &self.lanes[turn];
            let name = &subject.subject.name;
            let stored = |first| self.store().fingerprints(&lane.key(), first);
            let size = |milestone: Milestone| {
                let size = if self.deadline.is_some() {
                    booking.size
                } else {
                    schedule::steady_size(hunt.profile(), milestone)
                };
                size.min(spread.share(milestone))
            };
            let work = stream.next(&Order { size: &size, width: 1, is_wanted: &|_| true, stored: &stored })?;
            for fault in stream.faults() {
                self.store().put_problem(name, &format!("in the hunt `{hunt}`, {fault}"))?;
            }
            if let Some(work) = work {
                return Ok(Some((turn, booking, work)));
            }
            if self.accounts.lock().expect("not poisoned")[turn].take().is_some() && stream.is_exhausted() {
                self.progress.note(&format!("{name} has no new cases left for the hunt `{hunt}`"));
            }
        }
        Ok(None)
    }

    /// Ends the hunt if the folder is so near its cap that another round of batches and the report might not fit.
    fn check_room(&self) {
        let folder = self.store().folder().to_path_buf();
        let needed = crate::text::folder_bytes(&folder) + (self.run.settings.jobs as u64 + 1) * (128 << 10);
        if needed > self.run.settings.max_disk && !self.is_full.swap(true, Relaxed) {
            self.progress
                .note("the campaign has reached its cap on disk use, and stops; `resume --max-disk` raises it");
        }
    }

    fn work(&self) -> Result<()> {
        loop {
            self.check_room();
            let stopwatch = Stopwatch::start();
            let Some((turn, booking, work)) = self.next_batch()? else { return self.refine_those_put_off() };
            let lane = &self.lanes[turn];
            lane.stream.look_ahead(&work, self.run.settings.jobs);
            let mut discoveries = Vec::new();
            let attempt = || {
                self.guard(lane.subject, &format!("the batch from slice {} on is left out", work.first), || {
                    let started = Instant::now();
                    let promise = self.judge_batch(lane, &work, stopwatch, &mut discoveries)?;
                    self.settle(turn, &booking, work.cases.len(), started.elapsed(), promise);
                    Ok(())
                })
            };
            let attempt = || lane.stream.working_on(work.positions(), attempt)?;
            if let Err(error) = process::until(self.deadline.map(|it| it + GRACE), attempt) {
                self.abandoned.fetch_add(work.cases.len() as u64, Relaxed);
                if !error.is::<Stopped>() || process::is_stopping() {
                    return Err(error);
                }
            }
            drop(work);
            process::release_memory();
            self.refine_or_put_off(turn, discoveries)?;
        }
    }

    /// Charges a lane for a batch that it has judged.
    fn settle(&self, turn: usize, booking: &Booking, cases: usize, time: Duration, promise: Promise) {
        self.cases[turn].fetch_add(cases as u64, Relaxed);
        if let Some(account) = &mut self.accounts.lock().expect("not poisoned")[turn] {
            account.settle(booking, cases, time.as_secs_f64());
            // An API is worth going on with for as long as the cases reach more of it.
            account.charge(0.0, promise.covers_more && !self.lanes[turn].subject.subject.is_generated());
            account.has_other_code |= promise.has_other_code;
        }
    }

    /// A panic becomes a problem in the report, and the campaign goes on.
    fn guard(&self, subject: &Prepared<'_>, what: &str, work: impl FnOnce() -> Result<()>) -> Result<()> {
        crate::threads::guarded(work)
            .unwrap_or_else(|fault| self.store().put_problem(&subject.subject.name, &format!("{what} for {fault}")))
    }

    fn progress_line(&self, earlier_cases: u64) -> String {
        let mut by_hunt: BTreeMap<Hunt, u64> = BTreeMap::new();
        for (lane, cases) in self.lanes.iter().zip(&self.cases) {
            *by_hunt.entry(lane.hunt).or_default() += cases.load(Relaxed);
        }
        let cases: u64 = by_hunt.values().sum();
        let hunts = by_hunt.iter().map(|(hunt, cases)| format!("{hunt} {cases}")).collect::<Vec<_>>().join(", ");
        let rate = (cases - earlier_cases) as f64 / self.started.elapsed().as_secs_f64();
        let by_cases = self
            .run
            .settings
            .cases
            .filter(|_| rate > 0.0)
            .map(|all| Duration::from_secs((all.saturating_sub(cases) as f64 / rate) as u64));
        let left = [self.time_left(), by_cases]
            .into_iter()
            .flatten()
            .min()
            .map(|left| format!(", {} left", humantime::format_duration(Duration::from_secs(left.as_secs()))));
        let reducing =
            Some(self.reducing.load(Relaxed)).filter(|count| *count > 0).map(|count| format!(" (reducing {count})"));
        format!(
            "{cases} cases ({hunts}), {rate:.0} cases/s, {}{}{}",
            crate::text::counted(self.buckets.count(), "finding"),
            reducing.unwrap_or_default(),
            left.unwrap_or_default()
        )
    }
}
