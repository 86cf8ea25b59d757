//! Judges routes and their honest siblings. Every front end checks each route, and only triage builds any.

use anyhow::Result;
use loanshark::{Case, Expectation};

use super::unit::Judged;
use super::{Edge, Judge, Outcome, Slip};

const RECENT_RELEASES: usize = 2;

impl Judge<'_> {
    pub fn judge_signatures(&self, cases: &[Case]) -> Result<Judged> {
        let mut judged = Judged::default();
        let (honest, unsound): (Vec<&Case>, Vec<&Case>) =
            cases.iter().partition(|it| it.expectation() == Expectation::Accept);
        // What only an old release rejects has been mended, so they see a sibling only if a recent one rejects it.
        let mut releases: Vec<_> = self.testbeds.iter().map(|testbed| testbed.compiler.age()).collect();
        releases.sort_unstable_by(|left, right| right.cmp(left));
        releases.dedup();
        releases.truncate(RECENT_RELEASES);
        let (recent, old): (Vec<usize>, Vec<usize>) = self
            .front_ends()
            .into_iter()
            .partition(|testbed| releases.contains(&self.testbeds[*testbed].compiler.age()));
        for (cases, is_honest) in [(unsound, false), (honest, true)] {
            let mut outcomes = vec![vec![Outcome::Skipped; self.testbeds.len()]; cases.len()];
            for testbed in recent.iter().chain(&old).copied() {
                let release = self.testbeds[testbed].compiler.minor();
                let is_settled = |at: usize| {
                    is_honest && old.contains(&testbed) && recent.iter().all(|it| outcomes[at][*it].is_accepted())
                };
                let (positions, open): (Vec<usize>, Vec<&Case>) = (cases.iter().copied().enumerate())
                    .filter(|(at, case)| case.oldest_release() <= release && !is_settled(*at))
                    .unzip();
                for (at, outcome) in positions.into_iter().zip(self.outcomes_under(testbed, false, &open)?) {
                    outcomes[at][testbed] = outcome;
                }
            }
            for (case, outcomes) in cases.iter().zip(outcomes) {
                self.assess_route(case, outcomes, &mut judged);
            }
        }
        Ok(judged)
    }

    fn assess_route(&self, case: &Case, outcomes: Vec<Outcome>, judged: &mut Judged) {
        let is_honest = case.expectation() == Expectation::Accept;
        judged.count(if is_honest { "siblings" } else { "routes" }, 1);
        let errors = outcomes.iter().filter_map(Outcome::errors).flatten();
        judged.error_codes.extend(errors.filter_map(|error| error.code.clone()));
        let (compilers, mut testbeds) = (self.compilers(), self.front_ends());
        testbeds.sort_by_key(|at| (std::cmp::Reverse(compilers[*at].age()), compilers[*at].front_end_flags().len()));
        let first = |test: fn(&Outcome) -> bool| testbeds.iter().copied().find(|at| test(&outcomes[*at]));
        let (accepting, rejecting) =
            (first(Outcome::is_accepted), first(|it| it.errors().is_some() && !it.lacks_feature()));
        let slip = match (accepting, rejecting) {
            (Some(unlike), Some(by)) if is_honest && compilers[unlike].may_be_smarter(compilers[by]) => None,
            (Some(unlike), Some(by)) if is_honest => Some(Slip::Rejects { by, unlike }),
            (None, Some(by)) if is_honest => {
                judged.count("siblings_rejected", 1);
                judged.gap(case, outcomes[by].describe());
                None
            }
            _ if is_honest => None,
            // A hole that the newest compiler lacks must not be reduced into one that it has.
            (Some(by), Some(unlike)) if unlike == testbeds[0] => Some(Slip::AcceptsUnlike { by, unlike }),
            (accepting, _) => accepting.map(Slip::Accepts),
        };
        judged.edges.extend(slip.map(|slip| Edge { case: case.clone(), slip }));
        let mut symptoms = self.symptoms_of(case, &outcomes, judged);
        symptoms.retain(|it| matches!(it.kind, super::Kind::Crash | super::Kind::Hang));
        if !symptoms.is_empty() {
            judged.suspects.push(super::Suspect::Case {
                case: case.clone(),
                symptoms,
                outcomes,
                batch: [case.clone()].into(),
            });
        }
    }
}
