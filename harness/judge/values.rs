//! Judges functions whose answers are known. Each release builds a batch once, in a configuration that is drawn for it.

use anyhow::Result;
use loanshark::Case;

use super::batch::Trial;
use super::frontier::runs_as_predicted;
use super::source::Member;
use super::unit::{Judged, member};
use super::{Judge, Kind, Outcome, Suspect, Symptom, Testbed};

const ABORT: &str = "-Cpanic=abort";

/// For each option, the weight of leaving it alone, and of each setting. Plain `-O` shows most miscompilations.
const OPTIONS: [(u32, &[(u32, &str)]); 7] = [
    (
        0,
        &[
            (16, "-Copt-level=3"),
            (2, "-Copt-level=2"),
            (2, "-Copt-level=1"),
            (1, "-Copt-level=s"),
            (1, "-Copt-level=z"),
            (2, "-Copt-level=0"),
        ],
    ),
    (20, &[(1, "-Zmir-opt-level=0"), (1, "-Zmir-opt-level=2"), (1, "-Zmir-opt-level=3"), (1, "-Zmir-opt-level=4")]),
    (6, &[(1, "-Ctarget-cpu=native")]),
    (12, &[(1, "-Ccodegen-units=16")]),
    (60, &[(1, "-Clto=thin"), (1, "-Clto=fat")]),
    (10, &[(1, ABORT)]),
    (12, &[(1, "-Zvalidate-mir")]),
];

impl Judge<'_> {
    /// One testbed for each release, with a setting drawn for each option that the user has left open.
    pub fn drawn(&self, cases: &[Case]) -> Judge<'_> {
        let (mut rng, mut testbeds) = (fastrand::Rng::with_seed(cases[0].fingerprint()), Vec::<Testbed>::new());
        let unwinds = cases.iter().any(Case::unwinds);
        let mut choices: Vec<&Testbed> = self.testbeds.iter().collect();
        rng.shuffle(&mut choices);
        choices.sort_by_key(|testbed| testbed.compiler.checks_only());
        for testbed in choices {
            if testbeds.iter().all(|other| other.compiler.rustc != testbed.compiler.rustc) {
                let mut flags: Vec<&str> = OPTIONS.iter().filter_map(|option| draw(option, &mut rng)).collect();
                flags.retain(|flag| !unwinds || *flag != ABORT);
                testbeds.push(Testbed { compiler: testbed.compiler.completed_by(&flags), externs: Vec::new() });
            }
        }
        // Triage tells causes apart by which testbeds fail together, so their order is the same in every batch.
        testbeds.sort_by(|left, right| left.compiler.rustc.cmp(&right.compiler.rustc));
        Judge { testbeds, ..self.clone() }
    }

    pub fn judge_values(&self, cases: &[Case]) -> Result<Judged> {
        let (mut judged, members) = (Judged::default(), cases.iter().map(member).collect::<Vec<Member<'_>>>());
        let mut trials = Vec::new();
        for testbed in &self.testbeds {
            let mut trial = Trial::compile(self, testbed, &members, cases[0].edition())?;
            if self.may_run {
                trial.run(|index| testbed.compiler.aborts() && cases[index].unwinds())?;
            }
            trials.push(trial.outcomes);
        }
        let mut misrun = Vec::new();
        for (index, case) in cases.iter().enumerate() {
            let outcomes: Vec<Outcome> = trials.iter().map(|outcomes| outcomes[index].clone()).collect();
            let [written, executed] = case.observations();
            [("functions", 1), ("observations", written), ("observations_executed", executed)]
                .into_iter()
                .for_each(|(name, by)| judged.count(name, by));
            let mut symptoms = self.symptoms_of(case, &outcomes, &judged);
            symptoms.retain(|symptom| !symptom.kind.is_run_time());
            let is_wrong = |at: &usize| outcomes[*at].run().is_some_and(|run| !runs_as_predicted(run, case));
            misrun.extend((0..outcomes.len()).filter(is_wrong).map(|culprit| (case, culprit, outcomes.clone())));
            if !symptoms.is_empty() {
                judged.suspects.push(Suspect::Case { case: case.clone(), symptoms, outcomes, batch: cases.into() });
            } else if outcomes.iter().all(|outcome| outcome.errors().is_some()) {
                judged.gap(case, outcomes[0].describe());
            }
        }
        for (case, culprit, outcomes) in misrun {
            self.assess_misrun(case, culprit, outcomes, cases, &mut judged)?;
        }
        Ok(judged)
    }

    /// If no build at all agrees with the machine, the fault may be ours.
    fn assess_misrun(
        &self,
        case: &Case,
        culprit: usize,
        outcomes: Vec<Outcome>,
        batch: &[Case],
        judged: &mut Judged,
    ) -> Result<()> {
        let agrees = |outcome: &Outcome| outcome.run().is_some_and(|run| runs_as_predicted(run, case));
        let (reference, wrong) = (outcomes.iter().position(agrees), &outcomes[culprit]);
        if reference.is_none() && !wrong.shows_damage() {
            let plain = self.observe_batch(&self.testbeds[culprit].unoptimised(), &[member(case)], case.edition())?;
            if !agrees(&plain[0]) {
                judged.gap(case, format!("no build runs as predicted:\n{}", wrong.describe()));
                return Ok(());
            }
        }
        let symptoms = vec![Symptom { kind: Kind::WrongCode, culprit, reference }];
        judged.suspects.push(Suspect::Case { case: case.clone(), symptoms, outcomes, batch: batch.into() });
        Ok(())
    }
}

fn draw((unset, settings): &(u32, &[(u32, &'static str)]), rng: &mut fastrand::Rng) -> Option<&'static str> {
    let mut roll = rng.u32(..unset + settings.iter().map(|(weight, _)| weight).sum::<u32>());
    for (weight, flag) in *settings {
        match roll.checked_sub(*weight) {
            Some(rest) => roll = rest,
            None => return Some(flag),
        }
    }
    None
}
