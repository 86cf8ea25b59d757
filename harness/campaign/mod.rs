//! A campaign: cases stream from the subjects through a bounded channel to workers, which judge, triage and store.

mod prepare;
mod progress;
mod schedule;
mod settings;
pub mod store;
mod stream;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use crossbeam::channel::{Receiver, Sender, bounded};
use loanshark::Case;

pub use prepare::{Prepared, bare_panel, may_run_foreign_code, one as prepare_one, prepare};
pub use progress::Progress;
pub use settings::{Mix, Settings, Shard};
pub use store::{RunRecord, Store};
pub use stream::{Stream, Work};

use crate::process::{self, Cores, Stopped};
use crate::triage::{Buckets, Discovery, Triage};
use schedule::Account;
use store::{Gap, Unit};

/// How long a batch that is under way may run past the end of the campaign's time.
const GRACE: Duration = Duration::from_secs(15);

struct Campaign<'a> {
    run: &'a RunRecord,
    subjects: &'a [Prepared<'a>],
    store: Mutex<&'a mut Store>,
    buckets: Buckets,
    cores: Cores,
    accounts: Mutex<Vec<Account>>,
    progress: Progress,
    started: Instant,
    /// The time that the campaign had run before it was resumed.
    earlier: Duration,
    deadline: Option<Instant>,
    cases: AtomicU64,
    reducing: AtomicUsize,
}

/// Runs until the time or the cases are used up, or until it is told to stop.
pub fn hunt(run: &RunRecord, subjects: &[Prepared<'_>], store: &mut Store) -> Result<()> {
    let earlier = Duration::from_secs_f64(store.seconds()?);
    let mut judged: BTreeMap<String, BTreeMap<u64, u64>> = BTreeMap::new();
    let mut cases = 0;
    store.each_unit(|unit| {
        cases += unit.cases;
        judged.entry(unit.subject).or_default().insert(unit.first, unit.slices);
    })?;
    let findings = store.findings()?;
    let campaign = Campaign {
        run,
        subjects,
        store: Mutex::new(store),
        buckets: Buckets::of(&findings),
        cores: Cores::new(run.settings.jobs),
        accounts: Mutex::new(subjects.iter().map(|it| Account::new(it.subject.is_generated())).collect()),
        progress: Progress::new(),
        started: Instant::now(),
        earlier,
        deadline: run.settings.time.map(|time| Instant::now() + time.saturating_sub(earlier)),
        cases: cases.into(),
        reducing: 0.into(),
    };
    let unfinished = Mutex::new(findings.into_iter().filter(|it| !it.is_refined).collect::<Vec<_>>());
    let (sender, receiver) = bounded(0);
    let results = std::thread::scope(|scope| {
        let campaign = &campaign;
        let stop_on_error = |result: Result<()>| result.inspect_err(|_| process::stop());
        let mut threads = vec![crate::spawn(scope, move || stop_on_error(campaign.feed(judged, sender)))];
        for _ in 0..run.settings.jobs {
            let (receiver, unfinished) = (receiver.clone(), &unfinished);
            threads.push(crate::spawn(scope, move || {
                let _core = campaign.cores.claim_one();
                stop_on_error(campaign.finish_earlier(unfinished).and_then(|()| campaign.work(receiver)))
            }));
        }
        drop(receiver);
        while !threads.iter().all(|thread| thread.is_finished()) {
            std::thread::sleep(Duration::from_millis(100));
            campaign.show_progress(cases);
        }
        threads.into_iter().map(crate::join).collect::<Vec<_>>()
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
        self.store.lock().expect("not poisoned")
    }

    fn clock(&self) -> f64 {
        (self.earlier + self.started.elapsed()).as_secs_f64()
    }

    fn time_left(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    fn triage(&self, subject: &'a Prepared<'a>) -> Triage<'_> {
        let Prepared { subject, panel } = subject;
        Triage {
            panel,
            subject: &subject.name,
            package: subject.package.as_ref(),
            buckets: &self.buckets,
            cores: &self.cores,
            reduce_time: self.run.settings.reduce_time,
            is_patient: true,
        }
    }

    fn feed(&self, mut judged: BTreeMap<String, BTreeMap<u64, u64>>, sender: Sender<(usize, Work)>) -> Result<()> {
        let (settings, count) = (&self.run.settings, self.subjects.len() as u64);
        let mut streams: Vec<Option<Stream<'_>>> = Vec::new();
        for (index, Prepared { subject, panel }) in self.subjects.iter().enumerate() {
            let oldest = panel.compilers().iter().map(|it| it.minor()).min().unwrap_or(u32::MAX);
            let quota =
                settings.cases.map_or(u64::MAX, |cases| cases / count + u64::from((index as u64) < cases % count));
            streams.push(Some(Stream::new(
                subject,
                settings.plan(oldest),
                settings.shard,
                quota,
                judged.remove(&subject.name).unwrap_or_default(),
            )));
        }
        while !process::is_stopping() && self.time_left() != Some(Duration::ZERO) && !self.is_full() {
            let mut accounts = self.accounts.lock().expect("not poisoned");
            let open = (0..streams.len()).filter(|at| streams[*at].is_some());
            let Some(turn) =
                open.reduce(|best, at| if accounts[at].is_more_due_than(&accounts[best]) { at } else { best })
            else {
                break;
            };
            let left = streams.iter().flatten().fold(0u64, |sum, stream| sum.saturating_add(stream.quota));
            let size = accounts[turn].book(
                self.time_left(),
                left.div_ceil(settings.jobs as u64).max(settings.cases.unwrap_or(0) / 8 / settings.jobs as u64),
            );
            drop(accounts);
            let (stream, name) = (streams[turn].as_mut().expect("it is open"), &self.subjects[turn].subject.name);
            let work = stream.next(size, |_| true, |first| self.store().fingerprints(name, first))?;
            stream.faults.iter().try_for_each(|fault| self.store().put_problem(name, fault))?;
            match work {
                Some(work) => anyhow::ensure!(sender.send((turn, work)).is_ok(), Stopped),
                None if streams[turn].take().is_some_and(|it| it.is_exhausted()) => {
                    self.progress.note(&format!("{name} has no new cases left"))
                }
                None => {}
            }
        }
        Ok(())
    }

    /// Whether the folder is so near its cap that another round of batches and the report might not fit.
    fn is_full(&self) -> bool {
        let used = crate::text::folder_bytes(self.store().folder());
        let is_full = used + (self.run.settings.jobs as u64 + 1) * (128 << 10) > self.run.settings.max_disk;
        if is_full {
            self.progress
                .note("the campaign has reached its cap on disk use, and stops; `resume --max-disk` raises it");
        }
        is_full
    }

    /// Reduces the findings that a stopped campaign did not get to.
    fn finish_earlier(&self, unfinished: &Mutex<Vec<crate::triage::Finding>>) -> Result<()> {
        while let Some(finding) = { unfinished.lock().expect("not poisoned").pop() } {
            if let Some(subject) = self.subjects.iter().find(|it| it.subject.name == finding.subject) {
                self.refine(subject, Discovery { finding, cases: Vec::new() })?;
            }
        }
        Ok(())
    }

    fn work(&self, receiver: Receiver<(usize, Work)>) -> Result<()> {
        for (turn, work) in receiver.iter().filter(|_| self.time_left() != Some(Duration::ZERO)) {
            let mut discoveries = Vec::new();
            let result =
                process::until(self.deadline.map(|it| it + GRACE), || self.judge(turn, &work, &mut discoveries));
            result
                .or_else(|error| if error.is::<Stopped>() && !process::is_stopping() { Ok(()) } else { Err(error) })?;
            drop(work);
            process::release_memory();
            discoveries.into_iter().try_for_each(|discovery| self.refine(&self.subjects[turn], discovery))?;
        }
        Ok(())
    }

    fn judge(&self, turn: usize, work: &Work, discoveries: &mut Vec<Discovery>) -> Result<()> {
        let (started, subject) = (Instant::now(), &self.subjects[turn]);
        let name = &subject.subject.name;
        let judged = subject.panel.judge(&work.cases)?;
        let counts = judged.counts.iter().map(|(name, count)| (name.to_string(), *count)).collect();
        let (cases, model_gaps) = (work.cases.len() as u64, judged.gaps.len() as u64);
        let mut unit = Unit {
            subject: name.clone(),
            first: work.first,
            slices: work.slices,
            cases,
            model_gaps,
            counts,
            ..Unit::default()
        };
        for suspect in &judged.suspects {
            for discovery in
                self.triage(subject).suspect(suspect)?.into_iter().filter_map(|verdict| unit.record(verdict))
            {
                self.store().put_finding(&discovery.finding)?;
                self.progress.note(&format!("found {}: {}", discovery.finding.id, discovery.finding.signature));
                discoveries.push(discovery);
            }
        }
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
        unit.seconds = self.clock();
        let news = self.store().commit(&self.run.id, &unit, &fingerprints, &gaps, &Vec::from_iter(covered))?;
        self.cases.fetch_add(cases, Relaxed);
        self.accounts.lock().expect("not poisoned")[turn].settle(
            work.cases.len(),
            started.elapsed().as_secs_f64(),
            news + discoveries.len(),
        );
        Ok(())
    }

    fn refine(&self, subject: &'a Prepared<'a>, discovery: Discovery) -> Result<()> {
        let mut triage = self.triage(subject);
        // After the campaign's time is up, all the reductions that are left share one budget.
        let overtime = self
            .deadline
            .map_or(Duration::ZERO, |deadline| Instant::now().saturating_duration_since(deadline.max(self.started)));
        triage.reduce_time = triage.reduce_time.saturating_sub(overtime);
        self.reducing.fetch_add(1, Relaxed);
        let finding = triage.refine(discovery);
        self.reducing.fetch_sub(1, Relaxed);
        let finding = finding?;
        self.progress.note(&format!(
            "reduced {} to {} lines after {:.0} s",
            finding.id,
            finding.program.source.lines().count(),
            self.clock()
        ));
        self.store().put_finding(&finding)
    }

    fn show_progress(&self, earlier_cases: u64) {
        let cases = self.cases.load(Relaxed);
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
            "{cases} cases, {rate:.0} cases/s, {} findings{}{}",
            self.buckets.count(),
            reducing.unwrap_or_default(),
            left.unwrap_or_default()
        ));
    }
}
