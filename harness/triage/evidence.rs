//! Who is wrong, when compilers differ. Nothing here votes, and where nothing shows who is right, nobody is blamed.

use anyhow::Result;
use loanshark::Case;

use super::blame::Inquiry;
use super::confirm::RUNS_TO_CONFIRM;
use super::finding::{Finding, Oracle};
use super::{Triage, signature};
use crate::judge::{Ending, Kind, Outcome, Program, Seat, follows_prediction};
use crate::scan::has_unsafe;

/// What became of a difference at run time.
pub enum RunTime {
    Finding(Box<Finding>),
    /// The program differs from itself.
    Flaky,
    Nothing,
}

impl Triage<'_> {
    /// Looks for wrong code among the seats, in order. With `screens`, a seat is taken to repeat the outcome given.
    pub(super) fn run_time(
        &self,
        program: &Program,
        mut seen: Vec<(Seat, Outcome)>,
        screens: bool,
        case: Option<&Case>,
    ) -> Result<RunTime> {
        let is_safe = !has_unsafe(&program.source);
        let is_broken = |outcome: &Outcome| is_safe && outcome.run().is_some_and(|run| run.breaks_memory_safety());
        let mut plain: Vec<(Seat, Outcome)> = Vec::new();
        for (seat, outcome) in &mut seen {
            let plainest = seat.unoptimised();
            if !plain.iter().any(|(other, _)| other.compiler == plainest.compiler) {
                plain.push((plainest.clone(), self.panel.observe(&plainest, program, RUNS_TO_CONFIRM)?));
            }
            let (_, right) = plain.iter().find(|(other, _)| other.compiler == plainest.compiler).expect("just added");
            if *right == Outcome::Flaky {
                return Ok(RunTime::Flaky);
            }
            if !screens || outcome != right {
                *outcome = self.panel.observe(seat, program, RUNS_TO_CONFIRM)?;
            }
            // A release that changes its mind when its passes are turned off contradicts itself.
            if outcome.differs_from(right) && !is_broken(right) && !right.shows_damage() {
                let usual = seat.without_optimisation();
                let reference = if self.panel.observe(&usual, program, 1)? == *right { usual } else { plainest };
                return self.wrong_code(program, (seat, outcome), Some((&reference, right)));
            }
        }
        let is_sound = |seat: &Seat| {
            let same_release = seen.iter().filter(|(other, _)| other.compiler.version == seat.compiler.version);
            same_release.map(|(_, outcome)| outcome).all(|it| it.run().is_some() && !is_broken(it))
        };
        // What the machine predicts holds in every dialect.
        let is_known = case.is_some_and(|case| case.prediction().is_some());
        let comparable = |seat: &Seat| {
            let alike =
                seen.iter().filter(|(other, _)| is_known || other.compiler.dialect() == seat.compiler.dialect());
            alike.map(|(seat, outcome)| (seat, outcome)).collect::<Vec<_>>().into_iter()
        };
        let mut broken: Vec<&(Seat, Outcome)> = seen.iter().filter(|(_, outcome)| is_broken(outcome)).collect();
        broken.sort_by_key(|(seat, _)| seat.compiler.effort());
        if let Some((seat, outcome)) = broken.first() {
            return self.wrong_code(program, (seat, outcome), comparable(seat).find(|(other, _)| is_sound(other)));
        }
        let mut change = None;
        for (seat, outcome) in &seen {
            for (other, theirs) in
                comparable(seat).filter(|(_, it)| outcome.differs_from(it) && it.differs_from(outcome))
            {
                let is_later_peer = seat.compiler.version == other.compiler.version && self.is_later(seat, other);
                if is_later_peer || (is_mistaken(outcome, case) && !is_mistaken(theirs, case)) {
                    return self.wrong_code(program, (seat, outcome), Some((other, theirs)));
                }
                if self.is_later(seat, other) {
                    change.get_or_insert((seat, outcome, other, theirs));
                }
            }
        }
        let Some((seat, outcome, other, theirs)) = change else {
            return Ok(if seen.iter().any(|(_, it)| *it == Outcome::Flaky) {
                RunTime::Flaky
            } else {
                RunTime::Nothing
            });
        };
        let (actual, expected) = (outcome.describe(), theirs.describe());
        let (line, who) =
            (signature::first_difference(&actual, &expected), signature::contrast(&seat.compiler, &other.compiler));
        let at_line = format!("output differs at `{line}` under {who}");
        let signature =
            if line.is_empty() { format!("output differs in its values under {who}") } else { at_line.clone() };
        let mut finding = Finding::new(Kind::BehaviourChange, signature, self.subject, program, &seat.compiler);
        (finding.reference, finding.actual, finding.expected) = (Some(other.compiler.clone()), actual, expected);
        finding.aliases.insert(at_line);
        finding.is_undecided = true;
        Ok(RunTime::Finding(Box::new(finding)))
    }

    /// Whether one seat optimises more than another, or else comes after it on the command line.
    fn is_later(&self, seat: &Seat, other: &Seat) -> bool {
        let order = |seat: &Seat| {
            let is_origin = |it: &Seat| {
                it.compiler.rustc == seat.compiler.rustc && seat.compiler.flags.starts_with(&it.compiler.flags)
            };
            (seat.compiler.effort(), self.panel.seats.iter().rposition(is_origin))
        };
        order(seat) > order(other)
    }

    fn wrong_code(
        &self,
        program: &Program,
        (culprit, wrong): (&Seat, &Outcome),
        reference: Option<(&Seat, &Outcome)>,
    ) -> Result<RunTime> {
        let right = reference.map(|(_, outcome)| outcome);
        let mut blamed = Inquiry { panel: self.panel, culprit, program, right }.blame(&self.buckets.cures())?;
        let former = blamed.signature.clone();
        if blamed.signature.starts_with("unsafe behaviour") && !wrong.run().is_some_and(|it| it.breaks_memory_safety())
        {
            blamed.signature = "wrong output without optimisation".into();
        }
        let mut finding = Finding::new(Kind::WrongCode, blamed.signature, self.subject, program, &culprit.compiler);
        (finding.reference, finding.cure) = (reference.map(|(seat, _)| seat.compiler.clone()), blamed.cure);
        (finding.expected, finding.actual) = (right.map(Outcome::describe).unwrap_or_default(), wrong.describe());
        finding.aliases.insert(former);
        Ok(RunTime::Finding(Box::new(finding)))
    }

    /// A safe program that some compiler rejects, and that does damage when the newest one to accept it builds it,
    /// should have been rejected.
    pub(super) fn hole(&self, program: &Program, outcomes: &[Outcome], rejecting: &Seat) -> Result<Option<Finding>> {
        let accepting = self.panel.seats.iter().zip(outcomes).filter(|(_, outcome)| outcome.is_accepted());
        let Some((newest, _)) = accepting.clone().max_by_key(|(seat, _)| seat.compiler.age()) else { return Ok(None) };
        if has_unsafe(&program.source) || !self.panel.may_run {
            return Ok(None);
        }
        let alike = accepting.filter(|(seat, _)| seat.compiler.shares_front_end(&newest.compiler));
        let plain = self.seat(&newest.compiler.front_end());
        for seat in [&plain].into_iter().chain(alike.map(|(seat, _)| seat)) {
            let wrong = self.panel.observe(seat, program, 3)?;
            if !wrong.shows_damage() {
                continue;
            }
            let right = self.panel.observe(rejecting, program, 0)?;
            let Some([error, ..]) = right.errors() else { return Ok(None) };
            let (error, who) =
                (signature::error(error, &program.source), signature::contrast(&seat.compiler, &rejecting.compiler));
            let signature = format!("{error} is missed by {who}");
            let mut finding = Finding::new(Kind::AcceptsInvalid, signature, self.subject, program, &seat.compiler);
            (finding.reference, finding.oracle) = (Some(rejecting.compiler.clone()), Oracle::Damage);
            (finding.expected, finding.actual) = (right.describe(), wrong.describe());
            finding
                .aliases
                .insert(format!("{error}: rejected by {}", signature::contrast(&rejecting.compiler, &seat.compiler)));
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
