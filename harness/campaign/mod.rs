//! A campaign: each worker takes the lane that is most due, cuts a batch from it, and judges, triages and stores that.

mod batch;
mod lanes;
mod prepare;
mod progress;
mod schedule;
mod stream;

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use loanshark::Hunt;

pub use lanes::{applies_to, choose_hunts};
pub use prepare::{Prepared, bare_judge, may_run_foreign_code, one as prepare_one, prepare};
pub use progress::Progress;
pub use stream::{Order, Stream, Work};

use crate::known::KnownFindings;
use crate::process::{self, Cores, Stopped};
use crate::releases::Releases;
use crate::store::{RunRecord, Store, Unit};
use crate::triage::{Buckets, Discovery, Finding, ShrinkMemo, Triage};
use lanes::Lane;
use schedule::{Account, Booking};

/// How long a batch that is under way may run past the end of the campaign's time.
const GRACE: Duration = Duration::from_secs(15);

struct Campaign<'a> {
    run: &'a RunRecord,
    subjects: &'a [Prepared<'a>],
    lanes: Vec<Lane<'a>>,
    store: Mutex<&'a mut Store>,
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
    reducing: AtomicUsize,
    is_full: AtomicBool,
}

/// Runs until the time or the cases are used up, or until it is told to stop.
pub fn hunt(run: &RunRecord, subjects: &[Prepared<'_>], store: &mut Store) -> Result<()> {
    let earlier = Duration::from_secs_f64(store.seconds()?);
    let lanes = lanes::lanes(&run.settings, subjects, store)?;
    let (accounts, cases) = lanes::accounts(&lanes, store)?;
    let earlier_cases = cases.iter().sum();
    let findings = store.findings()?;
    let campaign = Campaign {
        run,
        subjects,
        accounts: Mutex::new(accounts.into_iter().map(Some).collect()),
        lanes,
        store: Mutex::new(store),
        releases: Releases::new(run.settings.releases.as_deref()),
        memo: ShrinkMemo::default(),
        buckets: Buckets::of(&findings),
        cores: Cores::new(run.settings.jobs),
        progress: Progress::new(),
        started: Instant::now(),
        earlier,
        deadline: run.settings.time.map(|time| Instant::now() + time.saturating_sub(earlier)),
        known: KnownFindings::load(run.settings.known.as_deref()).unwrap_or_default(),
        cases: cases.into_iter().map(AtomicU64::new).collect(),
        reducing: 0.into(),
        is_full: false.into(),
    };
    let unfinished = Mutex::new(findings.into_iter().filter(|it| !it.is_refined).collect::<Vec<_>>());
    let results = std::thread::scope(|scope| {
        let work = || {
            let _core = campaign.cores.claim_one();
            campaign.finish_earlier(&unfinished).and_then(|()| campaign.work()).inspect_err(|_| process::stop())
        };
        let threads: Vec<_> = (0..run.settings.jobs).map(|_| crate::threads::spawn(scope, work)).collect();
        while !threads.iter().all(|thread| thread.is_finished()) {
            std::thread::sleep(Duration::from_millis(100));
            campaign.show_progress(earlier_cases);
        }
        threads.into_iter().map(crate::threads::join).collect::<Vec<_>>()
    });
    let failure = results.into_iter().filter_map(Result::err).find(|error| !error.is::<Stopped>());
    let result = failure.map_or_else(|| campaign.store().set_clock(&run.id, campaign.clock()), Err);
    let folder = campaign.store().folder().display().to_string();
    result.with_context(|| {
        format!("the campaign stopped; once the cause is mended, `loanshark resume {folder}` continues it")
    })
}

impl<'a> Campaign<'a> {
    fn store(&self) -> MutexGuard<'_, &'a mut Store> {
        // Each change to the store is a transaction, so a panic leaves none half made.
        self.store.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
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
        }
    }

    /// The next batch and its lane, or `None` at the end of the campaign.
    fn next_batch(&self) -> Result<Option<(usize, Booking, Work)>> {
        let settings = &self.run.settings;
        while !process::is_stopping() && self.time_left() != Some(Duration::ZERO) && !self.is_full.load(Relaxed) {
            let left = self.lanes.iter().fold(0u64, |sum, lane| sum.saturating_add(lane.stream.quota()));
            let share = left.max(settings.cases.unwrap_or(0) / 8).div_ceil(settings.jobs as u64);
            let mut accounts = self.accounts.lock().expect("not poisoned");
            let Some(turn) = schedule::most_due(&accounts) else { break };
            let booking = accounts[turn].as_mut().expect("it is open").book(self.time_left(), share);
            drop(accounts);
            let Lane { subject, hunt, stream, .. } = &self.lanes[turn];
            let name = &subject.subject.name;
            let stored = |first| self.store().fingerprints(&Unit::key_of(name, Some(*hunt)), first);
            let work = stream.next(&Order { size: booking.size, width: 1, is_wanted: &|_| true, stored: &stored })?;
            stream.faults().iter().try_for_each(|fault| self.store().put_problem(name, fault))?;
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

    /// Reduces the findings that a stopped campaign did not get to.
    fn finish_earlier(&self, unfinished: &Mutex<Vec<Finding>>) -> Result<()> {
        while let Some(finding) = { unfinished.lock().expect("not poisoned").pop() } {
            if let Some(subject) = self.subjects.iter().find(|it| it.subject.name == finding.subject) {
                self.refine(subject, None, Discovery { finding, cases: Vec::new() })?;
            }
        }
        Ok(())
    }

    fn work(&self) -> Result<()> {
        loop {
            self.check_room();
            let cpu_before = process::thread_cpu_seconds();
            let Some((turn, booking, work)) = self.next_batch()? else { return Ok(()) };
            let lane = &self.lanes[turn];
            lane.stream.look_ahead(&work, self.run.settings.jobs);
            let mut discoveries = Vec::new();
            let attempt = || {
                self.guard(lane.subject, &format!("the batch from slice {} on is left out", work.first), || {
                    let started = Instant::now();
                    let covers_more = self.judge_batch(lane, &work, cpu_before, &mut discoveries)?;
                    self.settle(turn, &booking, work.cases.len(), started.elapsed(), covers_more);
                    Ok(())
                })
            };
            match process::until(self.deadline.map(|it| it + GRACE), attempt) {
                Err(error) if !error.is::<Stopped>() || process::is_stopping() => return Err(error),
                _ => drop(work),
            }
            process::release_memory();
            discoveries.into_iter().try_for_each(|discovery| self.refine(lane.subject, Some(turn), discovery))?;
        }
    }

    /// Charges a lane for a batch that it has judged.
    fn settle(&self, turn: usize, booking: &Booking, cases: usize, time: Duration, covers_more: bool) {
        self.cases[turn].fetch_add(cases as u64, Relaxed);
        if let Some(account) = &mut self.accounts.lock().expect("not poisoned")[turn] {
            account.settle(booking, cases, time.as_secs_f64());
            // An API is worth going on with for as long as the cases reach more of it.
            account.charge(0.0, covers_more && !self.lanes[turn].subject.subject.is_generated());
        }
    }

    /// A panic becomes a problem in the report, and the campaign goes on.
    fn guard(&self, subject: &Prepared<'_>, what: &str, work: impl FnOnce() -> Result<()>) -> Result<()> {
        crate::threads::guarded(work)
            .unwrap_or_else(|fault| self.store().put_problem(&subject.subject.name, &format!("{what} for {fault}")))
    }

    /// `turn` is the lane that pays for it, and gains if it turns out to be a cause of its own.
    fn refine(&self, subject: &'a Prepared<'a>, turn: Option<usize>, discovery: Discovery) -> Result<()> {
        let (started, mut is_news) = (Instant::now(), false);
        let mut triage = self.triage(subject);
        // After the campaign's time is up, all the reductions that are left share one budget.
        let overtime = self
            .deadline
            .map_or(Duration::ZERO, |deadline| Instant::now().saturating_duration_since(deadline.max(self.started)));
        triage.reduce_time = triage.reduce_time.saturating_sub(overtime);
        self.reducing.fetch_add(1, Relaxed);
        let result = self.guard(subject, &format!("{} is not reduced", discovery.finding.id), || {
            let mut refined = triage.refine(discovery)?;
            refined.seconds = refined.seconds.or(Some(self.clock()));
            let finding = self.store().settle(refined)?;
            self.buckets.learn(&finding);
            is_news = finding.samples.len() <= 1 && self.known.lookup(&finding, &[]).is_none();
            let lines = finding.program.source.lines().count();
            let upstream = crate::upstream::link(&finding).map(|link| format!("; reported upstream: {link}"));
            let (id, clock, upstream) = (&finding.id, self.clock(), upstream.unwrap_or_default());
            self.progress.note(&format!("reduced {id} to {lines} lines after {clock:.0} s{upstream}"));
            Ok(())
        });
        self.reducing.fetch_sub(1, Relaxed);
        if let Some(turn) = turn
            && let Some(account) = &mut self.accounts.lock().expect("not poisoned")[turn]
        {
            account.charge(started.elapsed().as_secs_f64(), is_news);
        }
        result
    }

    fn show_progress(&self, earlier_cases: u64) {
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
        self.progress.show(format!(
            "{cases} cases ({hunts}), {rate:.0} cases/s, {} findings{}{}",
            self.buckets.count(),
            reducing.unwrap_or_default(),
            left.unwrap_or_default()
        ));
    }
}
