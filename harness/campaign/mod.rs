//! A campaign: each worker takes the lane that is most due, cuts a batch from it, and judges, triages and stores that.

mod lanes;
mod prepare;
mod progress;
mod schedule;
mod stream;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use loanshark::{Case, Hunt};

pub use lanes::{choose_hunts, hunts_of};
pub use prepare::{Prepared, bare_judge, may_run_foreign_code, one as prepare_one, prepare};
pub use progress::Progress;
pub use stream::{Order, Stream, Work};

use crate::known::KnownFindings;
use crate::process::{self, Cores, Stopped};
use crate::releases::Releases;
use crate::store::{Gap, RunRecord, Store, Unit};
use crate::triage::{Buckets, Discovery, EdgeMemo, Triage, Verdict};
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
    memo: EdgeMemo,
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
    batches: AtomicUsize,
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
        memo: EdgeMemo::default(),
        buckets: Buckets::of(&findings),
        cores: Cores::new(run.settings.jobs),
        progress: Progress::new(),
        started: Instant::now(),
        earlier,
        deadline: run.settings.time.map(|time| Instant::now() + time.saturating_sub(earlier)),
        known: KnownFindings::load(run.settings.known.as_deref()).unwrap_or_default(),
        cases: cases.into_iter().map(AtomicU64::new).collect(),
        batches: 0.into(),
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

/// What a case adds to a campaign's coverage.
pub fn coverage_of(case: &Case) -> Vec<String> {
    let rules = case.rules();
    let calls = case.callables().into_iter().map(|path| format!("call {path}"));
    let features = case.features().iter().map(|feature| format!("feature {feature}"));
    let calls: Vec<String> = if case.features().is_empty() { calls.collect() } else { features.collect() };
    calls.into_iter().chain(rules.windows(2).map(|pair| format!("rules {} {}", pair[0], pair[1]))).collect()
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
    fn finish_earlier(&self, unfinished: &Mutex<Vec<crate::triage::Finding>>) -> Result<()> {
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
            let mut discoveries = Vec::new();
            let (subject, what) =
                (self.lanes[turn].subject, format!("the batch from slice {} on is left out", work.first));
            let attempt =
                || self.guard(subject, &what, || self.judge(turn, &booking, &work, cpu_before, &mut discoveries));
            match process::until(self.deadline.map(|it| it + GRACE), attempt) {
                Err(error) if !error.is::<Stopped>() || process::is_stopping() => return Err(error),
                _ => drop(work),
            }
            process::release_memory();
            discoveries.into_iter().try_for_each(|discovery| self.refine(subject, Some(turn), discovery))?;
        }
    }

    /// A panic becomes a problem in the report, and the campaign goes on.
    fn guard(&self, subject: &Prepared<'_>, what: &str, work: impl FnOnce() -> Result<()>) -> Result<()> {
        crate::threads::guarded(work)
            .unwrap_or_else(|fault| self.store().put_problem(&subject.subject.name, &format!("{what} for {fault}")))
    }

    fn judge(
        &self,
        turn: usize,
        booking: &Booking,
        work: &Work,
        cpu_before: f64,
        discoveries: &mut Vec<Discovery>,
    ) -> Result<()> {
        let (started, Lane { subject, hunt, stream, unstable }) = (Instant::now(), &self.lanes[turn]);
        let drawn = subject.judge.drawn(&work.cases);
        let judge = match (hunt, unstable) {
            (Hunt::Values, _) => &drawn,
            (_, Some(unstable)) if self.batches.fetch_add(1, Relaxed).is_multiple_of(2) => unstable,
            _ => &subject.judge,
        };
        let (name, triage) = (&subject.subject.name, Triage { judge, ..self.triage(subject) });
        let mut judged = match hunt {
            Hunt::Borrows => judge.judge_frontier(&work.cases, self.batches.fetch_add(1, Relaxed))?,
            Hunt::Values => judge.judge_values(&work.cases)?,
            Hunt::Signatures => judge.judge_signatures(&work.cases)?,
            _ => judge.judge(&work.cases)?,
        };
        let cases = work.cases.len() as u64;
        let mut unit = Unit {
            subject: name.clone(),
            hunt: Some(*hunt),
            first: work.first,
            slices: work.slices,
            is_partial: work.is_partial,
            exhausts: stream.exhausts(work),
            cases,
            ..Unit::default()
        };
        let mut record = |verdict: Verdict| -> Result<()> {
            let Some(mut discovery) = unit.record(verdict) else { return Ok(()) };
            discovery.finding.hunt = Some(*hunt);
            self.store().put_finding(&discovery.finding)?;
            self.progress.note(&format!("found {}: {}", discovery.finding.kind, discovery.finding.signature));
            discoveries.push(discovery);
            Ok(())
        };
        let edges = std::mem::take(&mut judged.edges);
        // The memo knows compilers by their positions in the subject's own judge.
        let memo = if std::ptr::eq(judge, &subject.judge) { &self.memo } else { &EdgeMemo::default() };
        triage.edges(&edges, memo, &mut |edge, verdict| match verdict {
            Some(verdict) => record(verdict),
            None => {
                judged.gap(
                    &edge.case,
                    "it does not run as predicted, and no program that checks itself shows damage".into(),
                );
                Ok(())
            }
        })?;
        for suspect in &judged.suspects {
            triage.suspect(suspect)?.into_iter().try_for_each(&mut record)?;
        }
        unit.model_gaps = judged.gaps.len() as u64;
        unit.counts.extend(judged.counts.iter().map(|(name, count)| (name.to_string(), *count)));
        let gap = |(case, errors): &(Case, String)| Gap {
            id: format!("{:016x}", case.fingerprint()),
            subject: name.clone(),
            source: case.source(),
            errors: crate::text::excerpt(errors, 60),
        };
        let gaps: Vec<Gap> = judged.gaps.iter().take(8).map(gap).collect();
        let covered: BTreeSet<String> = work
            .cases
            .iter()
            .flat_map(coverage_of)
            .chain(judged.error_codes.iter().map(|code| format!("error {code}")))
            .collect();
        let fingerprints: Vec<u64> = work.cases.iter().map(Case::fingerprint).collect();
        (unit.seconds, unit.cpu_seconds) = (self.clock(), process::thread_cpu_seconds() - cpu_before);
        let news = self.store().commit(&self.run.id, &unit, &fingerprints, &gaps, &Vec::from_iter(covered))?;
        self.cases[turn].fetch_add(cases, Relaxed);
        if let Some(account) = &mut self.accounts.lock().expect("not poisoned")[turn] {
            account.settle(booking, work.cases.len(), started.elapsed().as_secs_f64());
            // A subject's calls are worth going on with for as long as they reach more of it.
            account.charge(0.0, *hunt == Hunt::Calls && news > 0 && !subject.subject.is_generated());
        }
        Ok(())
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
