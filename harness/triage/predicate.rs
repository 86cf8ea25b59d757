//! Whether a changed program, or another compiler, still shows a finding's own cause.

use std::sync::OnceLock;

use anyhow::Result;

use super::blame::is_right;
use super::finding::{Finding, Oracle};
use super::{Triage, signature};
use crate::judge::{Diagnostic, Ending, Judge, Kind, Member, Outcome, Program, Testbed, follows_prediction};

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

/// The builds that a test of a finding may need.
struct Test<'a> {
    finding: &'a Finding,
    culprit: Build<'a>,
    reference: Option<Build<'a>>,
    /// The culprit, with the flag that makes wrong code right.
    cured: Option<Build<'a>>,
}

impl Test<'_> {
    fn passes(&self) -> Result<bool> {
        let wrong = self.culprit.outcome()?;
        match &self.finding.oracle {
            Oracle::SubjectBuild | Oracle::Fix(_) => Ok(false),
            Oracle::Drops(events) => Ok(wrong.run().is_some_and(|run| !follows_prediction(run, events))),
            Oracle::Spelling(source) => self.differs_from_spelling(wrong, source),
            Oracle::Damage if !self.does_damage_alike(wrong) => Ok(false),
            Oracle::Damage | Oracle::Compilers => match self.finding.kind {
                Kind::Crash => self.crashes_alike(wrong),
                Kind::Hang => Ok(matches!(wrong, Outcome::Hung(_))),
                Kind::Verdict => self.rejects_alike(wrong),
                Kind::RejectsValid => Ok(wrong.errors().is_some()),
                Kind::WrongFix => Ok(false),
                Kind::Library => Ok(self.finding.calls_its_method()),
                Kind::AcceptsInvalid => self.misses_the_error(wrong),
                Kind::WrongCode | Kind::BehaviourChange => self.misbehaves_alike(wrong),
            },
        }
    }

    /// An assertion may fail with good reason, so it cannot stand in for a memory error.
    fn does_damage_alike(&self, wrong: &Outcome) -> bool {
        let must_die = self.finding.actual_ending() == Some(Ending::MemoryError);
        wrong.run().is_some_and(|run| if must_die { run.breaks_memory_safety() } else { run.shows_damage() })
    }

    fn right(&self) -> Result<Option<&Outcome>> {
        self.reference.as_ref().map(Build::outcome).transpose()
    }

    fn differs_from_spelling(&self, wrong: &Outcome, source: &str) -> Result<bool> {
        let Build { judge, testbed, runs, .. } = &self.culprit;
        let plain = judge.observe(testbed, &self.finding.other_spelling(source), *runs)?;
        let runs_differ = wrong.differs_from(&plain) && plain.differs_from(wrong);
        Ok(plain.is_accepted() && (wrong.errors().is_some() || runs_differ))
    }

    fn crashes_alike(&self, wrong: &Outcome) -> Result<bool> {
        let Outcome::Crashed(text) = wrong else { return Ok(false) };
        let finding = self.finding;
        Ok(signature::crash(text, &finding.program.source).to_string() == finding.signature
            && adds_no_error(wrong, &finding.actual)
            && self.right()?.is_none_or(|right| adds_no_error(right, &finding.expected)))
    }

    fn rejects_alike(&self, wrong: &Outcome) -> Result<bool> {
        let Some(errors) = wrong.errors() else { return Ok(false) };
        let finding = self.finding;
        let is_named = |error: &Diagnostic| {
            finding.family.error().is_some_and(|own| own.covers(&signature::error(error, &finding.program.source)))
        };
        Ok((errors.is_empty() || errors.iter().any(is_named))
            && adds_no_error(wrong, &finding.actual)
            && self.right()?.is_none_or(Outcome::is_accepted))
    }

    fn misses_the_error(&self, wrong: &Outcome) -> Result<bool> {
        let gives_no_error = wrong.is_accepted() || wrong.errors().is_some_and(|errors| errors.is_empty());
        let still_rejects = |right: &Outcome| right.errors().is_some() && adds_no_error(right, &self.finding.expected);
        Ok(gives_no_error && self.right()?.is_none_or(still_rejects))
    }

    fn misbehaves_alike(&self, wrong: &Outcome) -> Result<bool> {
        if wrong.run().is_none() {
            return Ok(false);
        }
        let (finding, right) = (self.finding, self.right()?);
        let is_its_own_proof = finding.oracle == Oracle::Damage && right.is_none();
        if !is_its_own_proof && !runs_wrongly(wrong, right) {
            return Ok(false);
        }
        // A program that ran to its end must still do so, or its expected behaviour would be a failure.
        let has_finished = |outcome: &Outcome| outcome.run().is_some_and(|run| run.ending == Ending::Finished);
        if finding.expected.as_ref().is_none_or(has_finished) && !right.is_none_or(has_finished) {
            return Ok(false);
        }
        // Between two releases, only the damage shows which is wrong.
        let is_other_release = finding.reference.as_ref().is_some_and(|it| it.version != finding.culprit.version);
        if is_other_release && finding.actual.as_ref().is_some_and(Outcome::shows_damage) && !wrong.shows_damage() {
            return Ok(false);
        }
        match &self.cured {
            Some(cured) => Ok(is_right(cured.outcome()?, right)),
            None => Ok(true),
        }
    }
}

/// A reduction must add no error, under either compiler.
fn adds_no_error(now: &Outcome, before: &Option<Outcome>) -> bool {
    signature::errors_of(now).is_subset(&before.as_ref().map(signature::errors_of).unwrap_or_default())
}

impl Triage<'_> {
    /// Tests the finding's program under the finding's compilers.
    pub(super) fn shows(&self, finding: &Finding, runs: usize) -> Result<bool> {
        if finding.kind == Kind::WrongFix {
            return self.fix_shows(finding);
        }
        let runs = if finding.kind.is_run_time() || finding.oracle != Oracle::Compilers { runs } else { 0 };
        let program = &finding.program;
        let build = |testbed, runs| Build { judge: self.judge, program, testbed, runs, outcome: OnceLock::new() };
        let culprit = self.testbed(&finding.culprit);
        let test = Test {
            finding,
            reference: finding.reference.as_ref().map(|reference| build(self.testbed(reference), runs)),
            cured: finding.cure.as_ref().map(|cure| build(culprit.with(&[cure]), 1)),
            culprit: build(culprit, if finding.is_deterministic { runs.min(1) } else { runs }),
        };
        if finding.kind == Kind::WrongCode {
            let builds: Vec<_> = [&test.culprit].into_iter().chain(&test.reference).chain(&test.cured).collect();
            self.start_on_idle_cores(&builds)?;
        }
        test.passes()
    }

    /// Most tests for wrong code need every build. With no core idle, each waits until it is needed.
    fn start_on_idle_cores(&self, builds: &[&Build<'_>]) -> Result<()> {
        let helpers = self.cores.claim_idle(builds.len() - 1);
        let ahead = if helpers.lanes() > 1 { builds } else { &[] };
        helpers.map(ahead, |part| part.iter().try_for_each(|build| build.outcome().map(drop))).into_iter().collect()
    }

    /// A quick first test of many candidates for wrong code, as modules of one program.
    pub(super) fn screen(&self, finding: &Finding, sources: &[String]) -> Result<Vec<bool>> {
        let culprit = self.testbed(&finding.culprit);
        let members: Vec<Member<'_>> = sources.iter().map(|source| Member::of_program(source)).collect();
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
