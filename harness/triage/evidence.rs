//! Who is wrong, when compilers differ. Nothing here votes, and where nothing shows who is right, nobody is blamed.

use anyhow::Result;
use loanshark::Case;

use super::blame::Inquiry;
use super::confirm::RUNS_TO_CONFIRM;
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

impl Triage<'_> {
    /// Looks for wrong code among the testbeds, in order. With `screens`, a testbed is taken to repeat the outcome given.
    pub(super) fn run_time(
        &self,
        program: &Program,
        mut seen: Vec<(Testbed, Outcome)>,
        screens: bool,
        case: Option<&Case>,
    ) -> Result<RunTime> {
        let is_safe = !has_unsafe(&program.source);
        let is_broken = |outcome: &Outcome| is_safe && outcome.run().is_some_and(|run| run.breaks_memory_safety());
        let mut plain: Vec<(Testbed, Outcome)> = Vec::new();
        for (testbed, outcome) in &mut seen {
            let plainest = testbed.unoptimised();
            if !plain.iter().any(|(other, _)| other.compiler == plainest.compiler) {
                plain.push((plainest.clone(), self.judge.observe(&plainest, program, RUNS_TO_CONFIRM)?));
            }
            let (_, right) = plain.iter().find(|(other, _)| other.compiler == plainest.compiler).expect("just added");
            if *right == Outcome::Flaky {
                return Ok(RunTime::Flaky);
            }
            if !screens || outcome != right {
                *outcome = self.judge.observe(testbed, program, RUNS_TO_CONFIRM)?;
            }
            // A release that changes its mind when its passes are turned off contradicts itself.
            if outcome.differs_from(right) && !is_broken(right) && !right.shows_damage() {
                let usual = testbed.without_optimisation();
                let reference = if self.judge.observe(&usual, program, 1)? == *right { usual } else { plainest };
                return self.wrong_code(program, (testbed, outcome), Some((&reference, right)));
            }
        }
        let is_sound = |testbed: &Testbed| {
            let same_release = seen.iter().filter(|(other, _)| other.compiler.version == testbed.compiler.version);
            same_release.map(|(_, outcome)| outcome).all(|it| it.run().is_some() && !is_broken(it))
        };
        // What the machine predicts holds in every dialect.
        let is_known = case.is_some_and(|case| case.prediction().is_some());
        let comparable = |testbed: &Testbed| {
            let alike =
                seen.iter().filter(|(other, _)| is_known || other.compiler.dialect() == testbed.compiler.dialect());
            alike.map(|(testbed, outcome)| (testbed, outcome)).collect::<Vec<_>>().into_iter()
        };
        let mut broken: Vec<&(Testbed, Outcome)> = seen.iter().filter(|(_, outcome)| is_broken(outcome)).collect();
        broken.sort_by_key(|(testbed, _)| testbed.compiler.effort());
        if let Some((testbed, outcome)) = broken.first() {
            return self.wrong_code(
                program,
                (testbed, outcome),
                comparable(testbed).find(|(other, _)| is_sound(other)),
            );
        }
        let mut change = None;
        for (testbed, outcome) in &seen {
            for (other, theirs) in
                comparable(testbed).filter(|(_, it)| outcome.differs_from(it) && it.differs_from(outcome))
            {
                let is_later_peer = testbed.compiler.version == other.compiler.version && self.is_later(testbed, other);
                if is_later_peer || (is_mistaken(outcome, case) && !is_mistaken(theirs, case)) {
                    return self.wrong_code(program, (testbed, outcome), Some((other, theirs)));
                }
                if self.is_later(testbed, other) {
                    change.get_or_insert((testbed, outcome, other, theirs));
                }
            }
        }
        let Some((testbed, outcome, other, theirs)) = change else {
            return Ok(if seen.iter().any(|(_, it)| *it == Outcome::Flaky) {
                RunTime::Flaky
            } else {
                RunTime::Nothing
            });
        };
        let (actual, expected) = (outcome.describe(), theirs.describe());
        let (line, who) =
            (signature::first_difference(&actual, &expected), signature::contrast(&testbed.compiler, &other.compiler));
        let at_line = format!("output differs at `{line}` under {who}");
        let signature =
            if line.is_empty() { format!("output differs in its values under {who}") } else { at_line.clone() };
        let mut finding = Finding::new(Kind::BehaviourChange, signature, self.subject, program, &testbed.compiler);
        (finding.reference, finding.actual, finding.expected) = (Some(other.compiler.clone()), actual, expected);
        finding.aliases.insert(at_line);
        finding.is_undecided = true;
        Ok(RunTime::Finding(Box::new(finding)))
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
        (culprit, wrong): (&Testbed, &Outcome),
        reference: Option<(&Testbed, &Outcome)>,
    ) -> Result<RunTime> {
        let right = reference.map(|(_, outcome)| outcome);
        let mut blamed = Inquiry { judge: self.judge, culprit, program, right }.blame(&self.buckets.cures())?;
        let former = blamed.signature.clone();
        if blamed.signature.starts_with("unsafe behaviour") && !wrong.run().is_some_and(|it| it.breaks_memory_safety())
        {
            blamed.signature = "wrong output without optimisation".into();
        }
        let mut finding = Finding::new(Kind::WrongCode, blamed.signature, self.subject, program, &culprit.compiler);
        (finding.reference, finding.cure) = (reference.map(|(testbed, _)| testbed.compiler.clone()), blamed.cure);
        (finding.expected, finding.actual) = (right.map(Outcome::describe).unwrap_or_default(), wrong.describe());
        finding.aliases.insert(former);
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
            let (error, who) =
                (signature::error(error, &program.source), signature::contrast(&testbed.compiler, &rejecting.compiler));
            let signature = format!("{error} is missed by {who}");
            let mut finding = Finding::new(Kind::AcceptsInvalid, signature, self.subject, program, &testbed.compiler);
            (finding.reference, finding.oracle) = (Some(rejecting.compiler.clone()), Oracle::Damage);
            (finding.expected, finding.actual) = (right.describe(), wrong.describe());
            finding.aliases.insert(format!(
                "{error}: rejected by {}",
                signature::contrast(&rejecting.compiler, &testbed.compiler)
            ));
            return Ok(Some(finding));
        }
        Ok(None)
    }
}

/// Whether a run fails the program's own assertion, or departs from what the net or the machine knows.
fn is_mistaken(outcome: &Outcome, case: Option<&Case>) -> bool {
    let Some(run) = outcome.run() else { return false };
    let departs = |case: &Case| {
        !follows_prediction(run, case.predicted_events()) || case.prediction().is_some_and(|it| !it.allows(&run.output))
    };
    run.ending == Ending::FailedAssertion || case.is_some_and(departs)
}
