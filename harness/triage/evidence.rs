//! Who is wrong, when compilers differ. Nothing here votes, and where nothing shows who is right, nobody is blamed.

use anyhow::Result;
use loanshark::Case;

use super::blame::{Blame, Inquiry, is_right};
use super::confirm::RUNS_TO_CONFIRM;
use super::family::Family;
use super::finding::{Finding, Oracle};
use super::{Triage, signature};
use crate::judge::{Ending, Kind, Outcome, Program, Testbed, follows_prediction};
use crate::scan::has_unsafe;

/// What became of a difference at run time.
pub enum RunTime {
    Finding(Box<Finding>),
    /// The program differs from itself.
    Flaky,
    Nothing,
}

/// A testbed, and what it made of the program.
type Observed = (Testbed, Outcome);

impl Triage<'_> {
    /// Looks for wrong code among the testbeds, in order. With `screens`, a testbed is taken to repeat the outcome given.
    pub(super) fn run_time(
        &self,
        program: &Program,
        mut seen: Vec<Observed>,
        screens: bool,
        case: Option<&Case>,
    ) -> Result<RunTime> {
        for (testbed, _) in &seen {
            if let Some(finding) = self.against_its_flags(program, testbed)? {
                return Ok(RunTime::Finding(Box::new(finding)));
            }
        }
        let is_predicted = case.is_some_and(|case| case.prediction().is_some());
        if let Some(mut result) = self.against_unoptimised(program, &mut seen, screens, is_predicted)? {
            if let RunTime::Finding(finding) = &mut result {
                finding.is_deterministic = is_predicted;
            }
            return Ok(result);
        }
        // What the machine predicts holds in every dialect.
        let is_comparable =
            |left: &Testbed, right: &Testbed| is_predicted || left.compiler.dialect() == right.compiler.dialect();

        let broken = seen.iter().filter(|(_, outcome)| breaks_safety(program, outcome));
        if let Some(culprit) = broken.min_by_key(|(testbed, _)| testbed.compiler.effort()) {
            let is_sound = |testbed: &Testbed| {
                let mut same_release = seen.iter().filter(|(it, _)| it.compiler.version == testbed.compiler.version);
                same_release.all(|(_, outcome)| outcome.run().is_some() && !breaks_safety(program, outcome))
            };
            let reference = seen.iter().find(|(other, _)| is_comparable(&culprit.0, other) && is_sound(other));
            return self.wrong_code(program, culprit, reference);
        }

        let mut change = None;
        for own @ (testbed, outcome) in &seen {
            for other @ (other_testbed, theirs) in &seen {
                let runs_differ = outcome.differs_from(theirs) && theirs.differs_from(outcome);
                if !runs_differ || !is_comparable(testbed, other_testbed) {
                    continue;
                }
                let is_later = self.is_later(testbed, other_testbed);
                let is_same_release = testbed.compiler.version == other_testbed.compiler.version;
                if (is_later && is_same_release) || (is_mistaken(outcome, case) && !is_mistaken(theirs, case)) {
                    return self.wrong_code(program, own, Some(other));
                }
                if is_later && change.is_none() {
                    change = self.behaviour_change(program, own, other);
                }
            }
        }
        Ok(match change {
            Some(finding) => RunTime::Finding(Box::new(finding)),
            None if seen.iter().any(|(_, outcome)| *outcome == Outcome::Flaky) => RunTime::Flaky,
            None => RunTime::Nothing,
        })
    }

    /// Where one compiler is compared with and without some flags, those are to blame for what changes with them.
    fn against_its_flags(&self, program: &Program, testbed: &Testbed) -> Result<Option<Finding>> {
        let flags = self.judge.flags_under_test(&testbed.compiler);
        let reference = Testbed { compiler: testbed.compiler.without(&flags), ..testbed.clone() };
        if flags.is_empty() || reference.compiler.dialect() != testbed.compiler.dialect() {
            return Ok(None);
        }
        let right = self.judge.observe(&reference, program, RUNS_TO_CONFIRM)?;
        let wrong = self.judge.observe(testbed, program, 1)?;
        if !wrong.differs_from(&right) || right.shows_damage() {
            return Ok(None);
        }
        let mut finding = Finding::new(Kind::WrongCode, Family::Flags(flags), self.subject, program, &testbed.compiler);
        finding.is_deterministic = true;
        Ok(Some(Finding { reference: Some(reference.compiler), expected: Some(right), actual: Some(wrong), ..finding }))
    }

    /// A release that changes its mind when its passes are turned off contradicts itself. If none does, this returns
    /// `None`, and leaves the confirmed outcomes in `seen`.
    fn against_unoptimised(
        &self,
        program: &Program,
        seen: &mut [Observed],
        screens: bool,
        is_predicted: bool,
    ) -> Result<Option<RunTime>> {
        let mut unoptimised: Vec<Observed> = Vec::new();
        for own in seen {
            let (testbed, outcome) = own;
            let plainest = testbed.unoptimised();
            let right = match unoptimised.iter().find(|(other, _)| other.compiler == plainest.compiler) {
                Some((_, known)) => known.clone(),
                None => {
                    let right = self.judge.observe(&plainest, program, RUNS_TO_CONFIRM)?;
                    unoptimised.push((plainest.clone(), right.clone()));
                    right
                }
            };
            if right == Outcome::Flaky {
                return Ok(Some(RunTime::Flaky));
            }
            if !screens || *outcome != right {
                *outcome = self.judge.observe(testbed, program, RUNS_TO_CONFIRM)?;
            }
            // Wrong code that reads memory which nothing has set can print something else each time.
            if is_predicted && *outcome == Outcome::Flaky {
                *outcome = self.judge.observe(testbed, program, 1)?;
            }
            if outcome.differs_from(&right) && !right.shows_damage() {
                return self.self_contradiction(program, own, (plainest, right)).map(Some);
            }
        }
        Ok(None)
    }

    /// A build differs from its own release without any pass. The plainest build that is wrong takes the blame.
    fn self_contradiction(&self, program: &Program, culprit: &Observed, reference: Observed) -> Result<RunTime> {
        let usual = culprit.0.without_optimisation();
        let usual = (usual.clone(), self.judge.observe(&usual, program, 2)?);
        if usual.1.differs_from(&reference.1) {
            return self.wrong_code(program, &usual, Some(&reference));
        }
        // Wrong code can run right by luck in one dialect, and fail its own checks as plain rustc builds it.
        let plain = self.testbed(&culprit.0.compiler.front_end());
        if culprit.1.shows_damage() && !program.source.contains("debug_assert") {
            let outcome = self.judge.observe(&plain, program, 2)?;
            if outcome.run().is_some_and(|run| run.ending == Ending::FailedAssertion) {
                return self.wrong_code(program, &(plain, outcome), Some(&reference));
            }
        }
        self.wrong_code(program, culprit, Some(if usual.1 == reference.1 { &usual } else { &reference }))
    }

    /// Two releases each agree with themselves, and differ from each other. `None` unless both ran the program.
    fn behaviour_change(
        &self,
        program: &Program,
        (later, actual): &Observed,
        (earlier, expected): &Observed,
    ) -> Option<Finding> {
        let line = signature::first_difference(actual.run()?, expected.run()?);
        let by = signature::contrast(&later.compiler, &earlier.compiler);
        let at_line = Family::OutputDiffers { line: Some(line.clone()), by: by.clone() };
        let family = if line.is_empty() { Family::OutputDiffers { line: None, by } } else { at_line.clone() };
        let mut finding = Finding::new(Kind::BehaviourChange, family, self.subject, program, &later.compiler);
        finding.reference = Some(earlier.compiler.clone());
        finding.expected = Some(expected.clone());
        finding.actual = Some(actual.clone());
        finding.aliases.insert(at_line.to_string());
        finding.is_undecided = true;
        Some(finding)
    }

    /// Whether one testbed optimises more than another, or else comes after it on the command line.
    fn is_later(&self, testbed: &Testbed, other: &Testbed) -> bool {
        let order = |testbed: &Testbed| {
            let is_origin = |it: &Testbed| {
                it.compiler.rustc == testbed.compiler.rustc && testbed.compiler.flags.starts_with(&it.compiler.flags)
            };
            (testbed.compiler.effort(), self.judge.testbeds.iter().rposition(is_origin))
        };
        order(testbed) > order(other)
    }

    fn wrong_code(
        &self,
        program: &Program,
        (culprit, wrong): &Observed,
        reference: Option<&Observed>,
    ) -> Result<RunTime> {
        // A build that fails the program's own checks is no measure of what is right.
        let reference = reference.filter(|(_, outcome)| !outcome.shows_damage());
        let right = reference.map(|(_, outcome)| outcome);
        let unoptimised = self.judge.observe(&culprit.unoptimised(), program, 2)?;
        let needs_no_pass = unoptimised.is_accepted() && !is_right(&unoptimised, right);
        let mut blamed = Blame::default();
        if !needs_no_pass {
            blamed = Inquiry { judge: self.judge, culprit, program, right }.blame(&self.buckets.cures())?;
        }
        let no_single_pass = Family::Plain("no single pass is to blame".into());
        let unsafe_behaviour = Family::Plain("unsafe behaviour without optimisation".into());
        let is_optimised = culprit.compiler.effort() > 0;
        // A known-findings file may have it under this name.
        let former =
            blamed.pass.as_ref().unwrap_or(if is_optimised { &no_single_pass } else { &unsafe_behaviour }).to_string();
        let by_sanitizer = wrong.run().and_then(|run| run.diagnosis.as_ref()?.by_sanitizer.clone());
        let family = match blamed.pass {
            Some(pass) => pass,
            None if let Some(name) = by_sanitizer => Family::Plain(name),
            None if is_optimised && !needs_no_pass => no_single_pass,
            None if wrong.run().is_some_and(|run| run.breaks_memory_safety()) => unsafe_behaviour,
            None => Family::Plain("wrong output without optimisation".into()),
        };
        let mut finding = Finding::new(Kind::WrongCode, family, self.subject, program, &culprit.compiler);
        finding.reference = reference.map(|(testbed, _)| testbed.compiler.clone());
        finding.cure = blamed.cure;
        finding.expected = right.cloned();
        finding.actual = Some(wrong.clone());
        finding.aliases.insert(former);
        if reference.is_none() && finding.actual_ending() == Some(Ending::FailedAssertion) {
            finding.oracle = Oracle::Damage;
        }
        Ok(RunTime::Finding(Box::new(finding)))
    }

    /// A safe program that some compiler rejects, and that does damage when the newest one to accept it builds it,
    /// should have been rejected.
    pub(super) fn hole(&self, program: &Program, outcomes: &[Outcome], rejecting: &Testbed) -> Result<Option<Finding>> {
        let accepting = self.judge.testbeds.iter().zip(outcomes).filter(|(_, outcome)| outcome.is_accepted());
        let Some((newest, _)) = accepting.clone().max_by_key(|(testbed, _)| testbed.compiler.age()) else {
            return Ok(None);
        };
        if has_unsafe(&program.source) || !self.judge.may_run {
            return Ok(None);
        }
        let alike = accepting.filter(|(testbed, _)| testbed.compiler.shares_front_end(&newest.compiler));
        let plain = self.testbed(&newest.compiler.front_end());
        for testbed in [&plain].into_iter().chain(alike.map(|(testbed, _)| testbed)) {
            let wrong = self.judge.observe(testbed, program, 3)?;
            if !wrong.shows_damage() {
                continue;
            }
            let right = self.judge.observe(rejecting, program, 0)?;
            let Some([error, ..]) = right.errors() else { return Ok(None) };
            let error = signature::error(error, &program.source);
            let by = signature::contrast(&testbed.compiler, &rejecting.compiler);
            let family = Family::Missed { error: error.to_string(), by };
            let mut finding = Finding::new(Kind::AcceptsInvalid, family, self.subject, program, &testbed.compiler);
            finding.reference = Some(rejecting.compiler.clone());
            finding.oracle = Oracle::Damage;
            finding.expected = Some(right);
            finding.actual = Some(wrong);
            // Where no program is run, the same bug is only a difference in verdicts.
            let by = signature::contrast(&rejecting.compiler, &testbed.compiler);
            finding.aliases.insert(Family::Rejected { error, by }.to_string());
            return Ok(Some(finding));
        }
        Ok(None)
    }
}

/// Whether a run does what no safe program may, and the program is safe.
fn breaks_safety(program: &Program, outcome: &Outcome) -> bool {
    outcome.run().is_some_and(|run| run.breaks_memory_safety()) && !has_unsafe(&program.source)
}

/// Whether a run fails the program's own assertion, or departs from what the net or the machine knows.
fn is_mistaken(outcome: &Outcome, case: Option<&Case>) -> bool {
    let Some(run) = outcome.run() else { return false };
    let departs = |case: &Case| {
        !follows_prediction(run, case.predicted_events()) || case.prediction().is_some_and(|it| !it.allows(&run.output))
    };
    run.ending == Ending::FailedAssertion || case.is_some_and(departs)
}
