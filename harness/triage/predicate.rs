//! Whether a changed program, or another compiler, still shows a finding's own cause.

use std::sync::OnceLock;

use anyhow::Result;

use super::blame::is_right;
use super::finding::{Finding, Oracle};
use super::{Triage, signature};
use crate::judge::{Ending, Judge, Kind, Member, Outcome, Program, Testbed, follows_prediction};

/// One compiler's work on a program, which is done at most once.
struct Build<'a> {
    judge: &'a Judge<'a>,
    program: &'a Program,
    testbed: Testbed,
    runs: usize,
    outcome: OnceLock<Outcome>,
}

impl Build<'_> {
    fn outcome(&self) -> Result<&Outcome> {
        if let Some(known) = self.outcome.get() {
            return Ok(known);
        }
        let outcome = self.judge.observe(&self.testbed, self.program, self.runs)?;
        Ok(self.outcome.get_or_init(|| outcome))
    }
}

impl Triage<'_> {
    /// Tests the finding's program under the finding's compilers.
    pub(super) fn shows(&self, finding: &Finding, runs: usize) -> Result<bool> {
        let runs = if finding.kind.is_run_time() || finding.oracle != Oracle::Compilers { runs } else { 0 };
        let (program, culprit) = (&finding.program, self.testbed(&finding.culprit));
        let build = |testbed, runs| Build { judge: self.judge, program, testbed, runs, outcome: OnceLock::new() };
        let own = build(culprit.clone(), runs);
        let reference = finding.reference.as_ref().map(|it| build(self.testbed(it), runs));
        let cured = finding.cure.as_ref().map(|cure| build(culprit.with(&[cure]), 1));
        if finding.kind == Kind::WrongCode {
            self.start_on_idle_cores(&[&own].into_iter().chain(&reference).chain(&cured).collect::<Vec<_>>())?;
        }
        let wrong = own.outcome()?;
        let right = || reference.as_ref().map(Build::outcome).transpose();
        // A reduction adds no error, under either compiler.
        let adds_no_error = |outcome: &Outcome, before: &str| {
            signature::errors_in(&outcome.describe()).is_subset(&signature::errors_in(before))
        };
        Ok(match (&finding.oracle, finding.kind, wrong) {
            (Oracle::SubjectBuild, ..) => false,
            (Oracle::Drops(events), ..) => wrong.run().is_some_and(|run| !follows_prediction(run, events)),
            (Oracle::Spelling(source), ..) => {
                let plain = self.judge.observe(
                    &culprit,
                    &Program { source: source.clone(), edition: 2021, ..program.clone() },
                    runs,
                )?;
                plain.is_accepted()
                    && (wrong.errors().is_some() || (wrong.differs_from(&plain) && plain.differs_from(wrong)))
            }
            (_, Kind::Crash, Outcome::Crashed(text)) => {
                signature::crash(text, &program.source) == finding.signature
                    && adds_no_error(wrong, &finding.actual)
                    && right()?.is_none_or(|right| adds_no_error(right, &finding.expected))
            }
            (_, Kind::Hang, Outcome::Hung(_)) => true,
            (_, Kind::Verdict, Outcome::Rejected(errors)) => {
                let is_named = |error| finding.signature.starts_with(&signature::error(error, &program.source));
                (errors.is_empty() || errors.iter().any(is_named))
                    && adds_no_error(wrong, &finding.actual)
                    && right()?.is_none_or(|right| right.is_accepted())
            }
            (Oracle::Damage, ..) if !wrong.shows_damage() => false,
            (_, Kind::AcceptsInvalid, _) if wrong.is_accepted() || wrong.errors().is_some_and(<[_]>::is_empty) => {
                right()?.is_none_or(|right| right.errors().is_some() && adds_no_error(right, &finding.expected))
            }
            (_, Kind::WrongCode | Kind::BehaviourChange, Outcome::Accepted(Some(_))) => {
                let right = right()?;
                // A program that ran to its end must still do so, or its expected behaviour would be a failure.
                let has_finished = |outcome: &Outcome| outcome.run().is_some_and(|run| run.ending == Ending::Finished);
                let must_finish = super::words::split_ending(&finding.expected).1.is_none();
                let is_other_release =
                    finding.reference.as_ref().is_some_and(|it| it.version != finding.culprit.version);
                let needs_damage = is_other_release && finding.actual.ends_with("memory error]\n");
                runs_wrongly(wrong, right)
                    && right.is_none_or(|right| has_finished(right) || !must_finish)
                    && (!needs_damage || wrong.shows_damage())
                    && cured.as_ref().map(Build::outcome).transpose()?.is_none_or(|it| is_right(it, right))
            }
            _ => false,
        })
    }

    /// Most tests for wrong code need every build. With no core idle, each waits until it is needed.
    fn start_on_idle_cores(&self, builds: &[&Build<'_>]) -> Result<()> {
        let helpers = self.cores.claim_idle(builds.len() - 1);
        let ahead = if helpers.lanes() > 1 { builds } else { &[] };
        helpers.map(ahead, |part| part.iter().try_for_each(|build| build.outcome().map(drop))).into_iter().collect()
    }

    /// A quick first test of many candidates for wrong code, as modules of one program.
    pub(super) fn screen(&self, finding: &Finding, sources: &[String]) -> Result<Vec<bool>> {
        let member = Member::of_program;
        let culprit = self.testbed(&finding.culprit);
        let members: Vec<Member<'_>> = sources.iter().map(|source| member(source)).collect();
        let wrong = self.judge.observe_batch(&culprit, &members, finding.program.edition)?;
        let ran: Vec<usize> = (0..sources.len()).filter(|at| wrong[*at].run().is_some()).collect();
        let members: Vec<Member<'_>> = ran.iter().map(|at| members[*at]).collect();
        let reference = finding
            .reference
            .as_ref()
            .map(|it| self.judge.observe_batch(&self.testbed(it), &members, finding.program.edition))
            .transpose()?;
        let mut passed = vec![false; sources.len()];
        for (position, at) in ran.into_iter().enumerate() {
            passed[at] = runs_wrongly(&wrong[at], reference.as_ref().map(|right| &right[position]));
        }
        Ok(passed)
    }
}

fn runs_wrongly(wrong: &Outcome, right: Option<&Outcome>) -> bool {
    let is_broken = |outcome: &Outcome| outcome.run().is_some_and(|run| run.breaks_memory_safety());
    match right {
        Some(right) => {
            wrong.differs_from(right)
                && !is_broken(right)
                && right.run().is_some_and(|run| run.ending != Ending::Aborted || is_broken(wrong))
        }
        None => is_broken(wrong),
    }
}
