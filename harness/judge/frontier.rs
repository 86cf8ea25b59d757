//! Judges cases whose whole behaviour the machine knows. Every front end checks each one. Since the answer is known,
//! one build is a whole test, so the compilers take turns at building.

use std::collections::BTreeMap;

use anyhow::Result;
use loanshark::{Case, Expectation};

use super::batch::Trial;
use super::source::Member;
use super::unit::{Judged, member};
use super::{Ending, Judge, Kind, Outcome, Run, Suspect, Testbed};
use crate::compiler::CHECK_ONLY;

/// A case on which compilers do not do as they should.
#[derive(Clone)]
pub struct Edge {
    pub case: Case,
    pub slip: Slip,
}

/// What went wrong, with positions among the judge's testbeds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Slip {
    /// The case is unsound, so no second opinion is needed.
    Accepts(usize),
    /// The same, though the newest compiler rejects it.
    AcceptsUnlike {
        by: usize,
        unlike: usize,
    },
    Rejects {
        by: usize,
        unlike: usize,
    },
    Misruns(usize),
}

pub(super) fn runs_as_predicted(run: &Run, case: &Case) -> bool {
    case.prediction().is_none_or(|it| {
        it.allows(&run.output) && run.ending == if it.panics { Ending::Panicked } else { Ending::Finished }
    })
}

fn class(case: &Case) -> &'static str {
    match case.expectation() {
        Expectation::Accept => "allowed",
        Expectation::Either => "harmless",
        _ => "faulty",
    }
}

impl Judge<'_> {
    /// The first testbed with each front end.
    pub fn front_ends(&self) -> Vec<usize> {
        let shares = |at: usize, testbed: &Testbed| testbed.compiler.shares_front_end(&self.testbeds[at].compiler);
        (0..self.testbeds.len()).filter(|at| !self.testbeds[..*at].iter().any(|testbed| shares(*at, testbed))).collect()
    }

    /// For each case, whether one compiler accepts it or, with `runs`, runs it otherwise than predicted. The cases may
    /// be of any editions.
    pub fn test(&self, testbed: usize, runs: bool, cases: &[&Case]) -> Result<Vec<bool>> {
        let outcomes = self.outcomes_under(testbed, runs, cases)?;
        let holds = |(case, outcome): (&&Case, Outcome)| match runs {
            true => outcome.run().is_some_and(|run| !runs_as_predicted(run, case)),
            false => outcome.is_accepted(),
        };
        Ok(cases.iter().zip(outcomes).map(holds).collect())
    }

    pub(super) fn outcomes_under(&self, testbed: usize, runs: bool, cases: &[&Case]) -> Result<Vec<Outcome>> {
        let (checker, mut outcomes) = (self.testbeds[testbed].with(&[CHECK_ONLY]), vec![Outcome::Skipped; cases.len()]);
        let mut editions: BTreeMap<u16, Vec<usize>> = BTreeMap::new();
        (0..cases.len()).for_each(|at| editions.entry(cases[at].edition()).or_default().push(at));
        for (edition, positions) in editions {
            let members: Vec<Member<'_>> = positions.iter().map(|at| member(cases[*at])).collect();
            let found = match runs {
                true => self.observe_batch(&self.testbeds[testbed], &members, edition)?,
                false => Trial::glance(self, &checker, &members, edition, true)?.outcomes,
            };
            positions.into_iter().zip(found).for_each(|(at, outcome)| outcomes[at] = outcome);
        }
        Ok(outcomes)
    }

    /// `turn` chooses the compiler that builds.
    pub fn judge_frontier(&self, cases: &[Case], turn: usize) -> Result<Judged> {
        let builders: Vec<usize> =
            (0..self.testbeds.len()).filter(|at| !self.testbeds[*at].compiler.checks_only()).collect();
        let builder = builders.get(turn % builders.len().max(1)).copied();
        let mut editions: BTreeMap<u16, Vec<&Case>> = BTreeMap::new();
        cases.iter().for_each(|case| editions.entry(case.edition()).or_default().push(case));
        let mut judged = Judged::default();
        for cases in editions.values() {
            let outcomes = self.observe_frontier(cases, builder.map(|at| &self.testbeds[at]))?;
            let mut strays = Vec::new();
            for (case, outcomes) in cases.iter().zip(outcomes) {
                self.assess_frontier(case, &outcomes, builder, &mut judged);
                if outcomes.iter().any(|it| matches!(it, Outcome::Crashed(_) | Outcome::Hung(_))) {
                    strays.push(*case);
                }
            }
            self.judge_strays(&strays, &mut judged)?;
        }
        Ok(judged)
    }

    /// For each case, its outcome under the first testbed of each front end. That of the builder's includes a run.
    fn observe_frontier(&self, cases: &[&Case], builder: Option<&Testbed>) -> Result<Vec<Vec<Outcome>>> {
        let mut outcomes = vec![vec![Outcome::Skipped; self.testbeds.len()]; cases.len()];
        let select = |test: &dyn Fn(usize) -> bool| -> (Vec<usize>, Vec<Member<'_>>) {
            (0..cases.len()).filter(|at| test(*at)).map(|at| (at, member(cases[at]))).unzip()
        };
        let edition = cases[0].edition();
        for testbed in self.front_ends() {
            let builder = builder.filter(|it| it.compiler.shares_front_end(&self.testbeds[testbed].compiler));
            let (positions, members) =
                select(&|at| builder.is_none() || cases[at].expectation() != Expectation::Accept);
            let checker = self.testbeds[testbed].with(&[CHECK_ONLY]);
            let trial = Trial::glance(self, &checker, &members, edition, false)?;
            positions.into_iter().zip(trial.outcomes).for_each(|(at, outcome)| outcomes[at][testbed] = outcome);
            let Some(builder) = builder else { continue };
            let is_open = |at: usize| matches!(outcomes[at][testbed], Outcome::Skipped | Outcome::Accepted(_));
            let (positions, members) = select(&|at| is_open(at) && cases[at].prediction().is_some());
            let mut trial = Trial::compile(self, builder, &members, edition)?;
            if self.may_run {
                trial.run(|_| false)?;
            }
            positions.into_iter().zip(trial.outcomes).for_each(|(at, outcome)| outcomes[at][testbed] = outcome);
        }
        // Silence in a failing batch proves nothing, so it is put to the test wherever it would raise a suspicion.
        for testbed in self.front_ends() {
            let is_doubtful = |at: &usize| {
                outcomes[*at][testbed] == Outcome::Accepted(None)
                    && (cases[*at].prediction().is_none() || outcomes[*at].iter().any(|it| it.errors().is_some()))
            };
            let doubtful: Vec<usize> = (0..cases.len()).filter(is_doubtful).collect();
            let verdicts =
                self.outcomes_under(testbed, false, &doubtful.iter().map(|at| cases[*at]).collect::<Vec<_>>())?;
            doubtful.into_iter().zip(verdicts).for_each(|(at, outcome)| outcomes[at][testbed] = outcome);
        }
        Ok(outcomes)
    }

    fn assess_frontier(&self, case: &Case, outcomes: &[Outcome], builder: Option<usize>, judged: &mut Judged) {
        judged.count(class(case), 1);
        judged.count("statements", case.statements());
        let errors = outcomes.iter().filter_map(Outcome::errors).flatten();
        judged.error_codes.extend(errors.filter_map(|error| error.code.clone()));
        let compilers = self.compilers();
        let all =
            |test: fn(&Outcome) -> bool| (0..outcomes.len()).filter(|at| test(&outcomes[*at])).collect::<Vec<_>>();
        let (mut accepting, rejecting) = (all(Outcome::is_accepted), all(|it| it.errors().is_some()));
        accepting.sort_by_key(|at| (std::cmp::Reverse(compilers[*at].age()), compilers[*at].front_end_flags().len()));
        let edge = |slip: Slip| Edge { case: case.clone(), slip };
        match (case.expectation(), accepting.first()) {
            (Expectation::Unsound(_), Some(first)) => judged.edges.push(edge(Slip::Accepts(*first))),
            (Expectation::Accept, None) if !rejecting.is_empty() => judged.gap(case, outcomes[rejecting[0]].describe()),
            (expectation, _) => {
                let mut pairs = accepting.iter().flat_map(|one| rejecting.iter().map(move |other| (*one, *other)));
                let is_odd = |(one, other): &(usize, usize)| {
                    expectation == Expectation::Accept || !compilers[*one].may_be_smarter(compilers[*other])
                };
                judged.edges.extend(pairs.find(is_odd).map(|(unlike, by)| edge(Slip::Rejects { by, unlike })));
            }
        }
        let run = outcomes.iter().find_map(Outcome::run);
        run.into_iter().flat_map(Run::tallies).for_each(|(name, has_happened)| judged.count(name, has_happened.into()));
        if run.is_some_and(|run| !runs_as_predicted(run, case)) {
            judged.edges.extend(builder.map(Slip::Misruns).map(edge));
        }
    }

    /// Looks at cases under every compiler, since one failed on them or ran them wrongly.
    pub fn judge_strays(&self, cases: &[&Case], judged: &mut Judged) -> Result<()> {
        let (harmless, faulty): (Vec<&Case>, Vec<&Case>) = cases.iter().partition(|case| case.prediction().is_some());
        for cases in [harmless, faulty].into_iter().filter(|cases| !cases.is_empty()) {
            for (case, outcomes) in cases.iter().zip(self.judge_batch(&cases, judged)?) {
                let mut symptoms = self.symptoms_of(case, &outcomes, judged);
                symptoms.retain(|it| !matches!(it.kind, Kind::Verdict | Kind::AcceptsInvalid));
                let mut runs = outcomes.iter().filter_map(Outcome::run);
                if !symptoms.is_empty() {
                    let batch = [(*case).clone()].into();
                    judged.suspects.push(Suspect::Case { case: (*case).clone(), symptoms, outcomes, batch });
                } else if let Some(run) = runs.find(|run| !runs_as_predicted(run, case)) {
                    let predicted = case.prediction().map_or("", |it| &it.output);
                    judged.gap(
                        case,
                        format!("it runs otherwise than predicted:\n{}predicted:\n{predicted}", run.describe()),
                    );
                }
            }
        }
        Ok(())
    }
}

impl Judged {
    pub fn gap(&mut self, case: &Case, why: String) {
        let name = match class(case) {
            "allowed" => "gaps_in_allowed",
            "harmless" => "gaps_in_harmless",
            _ => "gaps_in_faulty",
        };
        self.count(name, 1);
        self.gaps.push((case.clone(), why));
    }
}
