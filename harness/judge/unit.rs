//! Judges a run of generated cases: sorts them into batches, and picks out those that need a closer look.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use anyhow::Result;
use loanshark::{Case, ERROR_MARK};

use super::batch::{BUILD_ALL, Trial};
use super::source::{self, Member};
use super::{Edge, Expected, Judge, Kind, Outcome, Program, Run, Slip, Symptom, Testbed, follows_prediction, symptoms};
use crate::compiler::CHECK_ONLY;

/// What a batch showed that may be a finding.
pub enum Suspect {
    /// Compilers failed on a case or disagree about it. `batch` has it among the cases that it was judged with.
    Case { case: Case, symptoms: Vec<Symptom>, outcomes: Vec<Outcome>, batch: Arc<[Case]> },
    /// The compiler at a position crashed on this program, and on no part of it.
    Batch(Program, usize),
    /// Tracked values were not dropped as predicted.
    Drops(Case),
    /// Two spellings of one trace fared differently.
    Spellings(Case, Case),
}

#[derive(Default)]
pub struct Judged {
    pub suspects: Vec<Suspect>,
    pub edges: Vec<Edge>,
    /// By fingerprint, the cases that a testbed runs otherwise than its own unoptimised build does.
    contradictions: HashMap<u64, usize>,
    /// Cases on which every compiler contradicts the expectation, with what one of them said.
    pub gaps: Vec<(Case, String)>,
    /// How often each thing happened, such as `ran`, `panicked` or `twins`.
    pub counts: BTreeMap<&'static str, u64>,
    pub error_codes: BTreeSet<String>,
}

impl Judged {
    pub fn count(&mut self, name: &'static str, by: usize) {
        *self.counts.entry(name).or_default() += by as u64;
    }
}

pub fn member(case: &Case) -> Member<'_> {
    Member { items: case.items(), body: case.body(), is_sweep: case.is_sweep() }
}

impl Program {
    pub fn of(case: &Case) -> Program {
        Program { source: case.source(), edition: case.edition(), expected: Expected::of(case) }
    }

    /// One program that runs the cases in turn. There is at least one, and they are of one edition and expectation.
    pub fn of_batch(cases: &[&Case]) -> Program {
        let source = source::program(&cases.iter().map(|case| member(case)).collect::<Vec<_>>());
        let expected = if Expected::of(cases[0]) == Expected::Accept { Expected::Accept } else { Expected::NoCrash };
        Program { source, edition: cases[0].edition(), expected }
    }
}

impl Judge<'_> {
    pub fn judge(&self, cases: &[Case]) -> Result<Judged> {
        let mut batches: BTreeMap<(u8, u16), Vec<&Case>> = BTreeMap::new();
        for case in cases {
            let class = match Expected::of(case) {
                Expected::Accept => 0,
                Expected::Reject(_) => 1,
                _ => 2,
            };
            batches.entry((class, case.edition())).or_default().push(case);
        }
        let mut judged = Judged::default();
        let mut outcomes: HashMap<u64, Vec<Outcome>> = HashMap::new();
        for batch in batches.values() {
            outcomes.extend(batch.iter().map(|case| case.fingerprint()).zip(self.judge_batch(batch, &mut judged)?));
        }
        let mut plain: HashMap<u64, (&Case, &[Outcome])> = HashMap::new();
        for case in cases {
            let own = &outcomes[&case.fingerprint()][..];
            let sibling =
                (Expected::of(case) == Expected::Accept).then(|| *plain.entry(case.family()).or_insert((case, own)));
            self.assess(case, own, sibling.filter(|(first, _)| !std::ptr::eq(*first, case)), cases, &mut judged);
        }
        for suspect in std::mem::take(&mut judged.suspects) {
            match self.inherited(&suspect)? {
                Some(edge) => judged.edges.push(edge),
                None => judged.suspects.push(suspect),
            }
        }
        Ok(judged)
    }

    /// A dispute about a mutant that is there without its faults. As the route's, it gets one name for all its mutants.
    fn inherited(&self, suspect: &Suspect) -> Result<Option<Edge>> {
        let Suspect::Case { case, symptoms, .. } = suspect else { return Ok(None) };
        let [Symptom { kind: Kind::Verdict, culprit: by, reference: Some(unlike) }] = symptoms[..] else {
            return Ok(None);
        };
        let Some(case) = case.original() else { return Ok(None) };
        let is_disputed = !self.test(by, false, &[&case])?[0] && self.test(unlike, false, &[&case])?[0];
        Ok(is_disputed.then_some(Edge { case, slip: Slip::Rejects { by, unlike } }))
    }

    /// Each member's outcome under one compiler, for a caller that brings its own batch.
    pub fn observe_batch(&self, testbed: &Testbed, members: &[Member<'_>], edition: u16) -> Result<Vec<Outcome>> {
        if !testbed.compiler.has_edition(edition) {
            return Ok(vec![Outcome::Skipped; members.len()]);
        }
        let mut trial = Trial::compile(self, testbed, members, edition)?;
        if self.may_run {
            trial.run(|_| false)?;
        }
        Ok(trial.outcomes)
    }

    /// For each case, its outcome under each compiler.
    pub(super) fn judge_batch(&self, cases: &[&Case], judged: &mut Judged) -> Result<Vec<Vec<Outcome>>> {
        let members: Vec<Member<'_>> = cases.iter().map(|case| member(case)).collect();
        let is_valid = matches!(Expected::of(cases[0]), Expected::Accept | Expected::Unknown);
        // What must be rejected never gets as far as code generation, so each front end sees it once.
        let front_ends = self.front_ends();
        let testbeds: Vec<(usize, Testbed)> = (0..self.testbeds.len())
            .filter(|at| is_valid || front_ends.contains(at))
            .map(|at| (at, self.testbeds[at].with(if is_valid { &[] } else { &[CHECK_ONLY] })))
            .collect();
        let mut trials = Vec::new();
        for (at, testbed) in &testbeds {
            let mut trial = if Expected::of(cases[0]) == Expected::NoCrash {
                let has_hung =
                    |index: usize| trials.iter().any(|it: &Trial<'_>| matches!(it.outcomes[index], Outcome::Hung(_)));
                Trial::probe(self, testbed, &members, cases[0].edition(), has_hung)?
            } else {
                Trial::compile(self, testbed, &members, cases[0].edition())?
            };
            if is_valid && self.may_run {
                trial.run(|index| trials.iter().any(|earlier: &Trial<'_>| earlier.shows_endless(index)))?;
            }
            let together =
                trial.failing_together.iter().map(|set| set.iter().map(|index| cases[*index]).collect::<Vec<_>>());
            judged.suspects.extend(together.map(|set| Suspect::Batch(Program::of_batch(&set), *at)));
            trials.push(trial);
        }
        let mut all = Vec::new();
        for (index, case) in cases.iter().enumerate() {
            let runs = || {
                testbeds.iter().zip(&trials).filter_map(|((_, testbed), trial)| {
                    Some((testbed.compiler.dialect(), trial.outcomes[index].run()?))
                })
            };
            let is_odd = |(dialect, run): (_, &Run)| {
                !follows_prediction(run, case.predicted_events())
                    || runs().any(|(other, it)| other == dialect && it != run)
            };
            if runs().any(is_odd) {
                for trial in &mut trials {
                    trial.rerun_alone(index)?;
                    if trial.outcomes[index] == Outcome::Flaky && trial.is_plain() {
                        break;
                    }
                }
            }
            let mut outcomes = vec![Outcome::Skipped; self.testbeds.len()];
            for ((at, _), trial) in testbeds.iter().zip(&mut trials) {
                outcomes[*at] = std::mem::replace(&mut trial.outcomes[index], Outcome::Skipped);
            }
            all.push(outcomes);
        }
        if Expected::of(cases[0]) == Expected::NoCrash {
            self.build_probes(cases, &mut all, judged)?;
        } else if is_valid {
            self.compare_with_plain_builds(cases, &all, judged)?;
        }
        Ok(all)
    }

    /// Takes the probes that a front end accepts through each of its back ends.
    fn build_probes(&self, cases: &[&Case], outcomes: &mut [Vec<Outcome>], judged: &mut Judged) -> Result<()> {
        for (at, testbed) in self.testbeds.iter().enumerate().filter(|(_, testbed)| !testbed.compiler.checks_only()) {
            let front_end =
                self.testbeds.iter().position(|it| it.compiler.shares_front_end(&testbed.compiler)).unwrap_or(at);
            let valid: Vec<usize> = (0..cases.len()).filter(|it| outcomes[*it][front_end].is_accepted()).collect();
            let (members, builder) =
                (valid.iter().map(|it| member(cases[*it])).collect::<Vec<_>>(), testbed.with(&[BUILD_ALL]));
            judged.count("probes_built", members.len());
            for (index, outcome) in
                valid.into_iter().zip(Trial::compile(self, &builder, &members, cases[0].edition())?.outcomes)
            {
                // An error that comes only with code generation is no verdict of the front end.
                if outcome.errors().is_none() {
                    outcomes[index][at] = outcome;
                }
            }
        }
        Ok(())
    }

    /// Overflow checks rightly set a dev build apart from a release build. So where two dialects differ, each
    /// optimised build is compared with an unoptimised one of its own dialect.
    fn compare_with_plain_builds(&self, cases: &[&Case], outcomes: &[Vec<Outcome>], judged: &mut Judged) -> Result<()> {
        for (at, testbed) in self.testbeds.iter().enumerate().filter(|(_, testbed)| testbed.compiler.effort() > 0) {
            let is_disputed = |index: &usize| {
                let mut others = self.testbeds.iter().zip(&outcomes[*index]);
                others.any(|(other, it)| {
                    other.compiler.dialect() != testbed.compiler.dialect() && outcomes[*index][at].differs_from(it)
                })
            };
            let disputed: Vec<usize> = (0..cases.len()).filter(is_disputed).collect();
            let members: Vec<Member<'_>> = disputed.iter().map(|index| member(cases[*index])).collect();
            for (index, plain) in
                disputed.into_iter().zip(self.observe_batch(&testbed.unoptimised(), &members, cases[0].edition())?)
            {
                if outcomes[index][at].differs_from(&plain) {
                    judged.contradictions.entry(cases[index].fingerprint()).or_insert(at);
                }
            }
        }
        Ok(())
    }

    pub(super) fn symptoms_of(&self, case: &Case, outcomes: &[Outcome], judged: &Judged) -> Vec<Symptom> {
        let mut symptoms = symptoms(&Expected::of(case), outcomes, &self.compilers(), true);
        if let Some(culprit) = judged.contradictions.get(&case.fingerprint()) {
            symptoms.retain(|symptom| !symptom.kind.is_run_time());
            symptoms.push(Symptom { kind: Kind::WrongCode, culprit: *culprit, reference: None });
        }
        symptoms
    }

    fn assess(
        &self,
        case: &Case,
        outcomes: &[Outcome],
        sibling: Option<(&Case, &[Outcome])>,
        cases: &[Case],
        judged: &mut Judged,
    ) {
        let (expected, symptoms) = (Expected::of(case), self.symptoms_of(case, outcomes, judged));
        let mut count = |name: &'static str, by: usize| *judged.counts.entry(name).or_default() += by as u64;
        count("statements", case.statements());
        count(
            match expected {
                Expected::Accept if sibling.is_some() => "spellings",
                Expected::Accept => "valid",
                Expected::Reject(_) => "twins",
                _ => "mutants",
            },
            1,
        );
        count("flaky", usize::from(outcomes.contains(&Outcome::Flaky)));
        if let Some(run) = outcomes.iter().find_map(Outcome::run) {
            run.tallies().into_iter().for_each(|(name, has_happened)| count(name, has_happened.into()));
            count("drops_predicted", usize::from(!case.predicted_events().is_empty()));
        }
        let errors = outcomes.iter().filter_map(Outcome::errors).flatten();
        judged.error_codes.extend(errors.filter_map(|error| error.code.clone()));

        if !symptoms.is_empty() {
            let is_near = |other: &&Case| {
                other.edition() == case.edition()
                    && std::mem::discriminant(&Expected::of(other)) == std::mem::discriminant(&expected)
            };
            let shared = judged.suspects.iter().rev().find_map(|it| match it {
                Suspect::Case { case: other, batch, .. } if is_near(&other) => Some(batch.clone()),
                _ => None,
            });
            let batch = shared.unwrap_or_else(|| cases.iter().filter(is_near).cloned().collect());
            return judged.suspects.push(Suspect::Case {
                case: case.clone(),
                symptoms,
                outcomes: outcomes.to_vec(),
                batch,
            });
        }
        let rejection = outcomes.iter().find(|outcome| outcome.errors().is_some());
        match (&expected, rejection, sibling) {
            (Expected::Reject(Some(code)), ..) => {
                let line = case.body().lines().position(|line| line.contains(ERROR_MARK)).map(|at| at + 1);
                let is_predicted = |errors: &[super::Diagnostic]| {
                    errors.iter().all(|it| it.code.as_ref() == Some(code) && it.lines.first() == line.as_ref())
                };
                let rejections = || outcomes.iter().filter_map(Outcome::errors);
                count("twins_rejected_as_predicted", usize::from(rejections().next().is_some_and(is_predicted)));
                judged.gaps.extend(
                    rejection.filter(|_| !rejections().any(is_predicted)).map(|it| (case.clone(), it.describe())),
                );
            }
            (Expected::Accept, Some(_), Some((first, theirs))) if theirs.iter().any(Outcome::is_accepted) => {
                judged.suspects.push(Suspect::Spellings(first.clone(), case.clone()));
            }
            (Expected::Accept, Some(rejection), _) => judged.gaps.push((case.clone(), rejection.describe())),
            (Expected::Accept, None, _) if outcomes.contains(&Outcome::Flaky) => {}
            (Expected::Accept, None, _) => {
                if outcomes.iter().filter_map(Outcome::run).any(|run| !follows_prediction(run, case.predicted_events()))
                {
                    judged.suspects.push(Suspect::Drops(case.clone()));
                } else if let Some((first, theirs)) = sibling
                    && !theirs.contains(&Outcome::Flaky)
                    && theirs
                        .iter()
                        .zip(outcomes)
                        .filter(|(theirs, _)| theirs.run().is_some())
                        .all(|(theirs, own)| theirs.differs_from(own) && own.differs_from(theirs))
                    && theirs.iter().any(|it| it.run().is_some())
                {
                    judged.suspects.push(Suspect::Spellings(first.clone(), case.clone()));
                }
            }
            _ => {}
        }
    }
}
