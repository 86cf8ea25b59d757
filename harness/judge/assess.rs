//! The one judge of generated cases: holds each case's outcomes against its expectation.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::sync::Arc;

use anyhow::Result;
use loanshark::{Case, Expectation, Profile, Validity};

use super::compare::Comparison;
use super::observe::{Observations, groups};
use super::{Diagnostic, Ending, Expected, Judge, Kind, Obstacle, Outcome, Program, Run, Symptom, follows_prediction};
use crate::compiler::Compiler;

/// The name under which a campaign counts the cases that no compiler could judge.
pub const COULD_NOT_TELL: &str = "could_not_tell";
/// The same for the cases that every side gets wrong, under `--only-differences`.
pub const SHARED: &str = "wrong_on_every_side";

/// What a batch showed that may be a finding. Testbeds are given by their positions.
pub enum Suspect {
    /// Compilers failed on a case or disagree about it. `batch` has it among the cases that it was compiled with.
    Case { case: Case, symptom: Symptom, outcomes: Vec<Outcome>, batch: Arc<[Case]> },
    /// A testbed crashed on this program, and on no part of it.
    Batch(Program, usize),
    /// Tracked values were not dropped as predicted.
    Drops(Case),
    /// A testbed treats a case otherwise than its counterpart.
    Differs(Case, usize),
    /// Every compiler rejects a valid case, which has plainer equivalents. This testbed is the newest of them.
    RejectedByAll(Case, usize),
    /// No build gives the output that is predicted. This testbed is the first of them.
    Unpredicted(Case, usize),
}

#[derive(Default)]
pub struct Judged {
    pub suspects: Vec<Suspect>,
    /// Cases on which every compiler contradicts the expectation, with what one of them said.
    pub gaps: Vec<(Case, String)>,
    /// How often each thing happened, such as `ran`, `panicked` or `twins`.
    pub counts: BTreeMap<String, u64>,
    pub error_codes: BTreeSet<String>,
    /// Whether flags that are being compared have changed the code that was built.
    pub has_other_code: bool,
    /// What a compiler made of each suspect, by fingerprint, in case it proves to be a model gap.
    seen: HashMap<u64, Outcome>,
}

/// One case, with all that is known of it.
struct Evidence<'a> {
    judge: &'a Judge<'a>,
    profile: &'a Profile,
    case: &'a Case,
    outcomes: &'a [Outcome],
    /// Those of its counterpart, if it has one.
    counterpart_outcomes: &'a [Outcome],
    /// A testbed that runs it otherwise than its own unoptimised build does.
    self_contradicting: Option<usize>,
}

enum Ruling {
    AsExpected,
    Symptoms(Vec<Symptom>),
    Suspect(Box<Suspect>),
    Gap(String),
}

/// Whether a run does what its case expects, as far as the case alone can tell.
pub fn runs_as_expected(run: &Run, case: &Case) -> bool {
    match case.prediction() {
        Some(prediction) => {
            let ending = if prediction.panics { Ending::Panicked } else { Ending::Finished };
            run.ending == ending && prediction.allows(&run.output)
        }
        None => case.expectation() != Expectation::NoDamage || !run.shows_damage(),
    }
}

impl Judged {
    pub(super) fn count(&mut self, name: &str, by: usize) {
        match self.counts.get_mut(name) {
            Some(count) => *count += by as u64,
            None => _ = self.counts.insert(name.into(), by as u64),
        }
    }

    pub fn has_unjudged_cases(&self) -> bool {
        self.counts.get(COULD_NOT_TELL).is_some_and(|count| *count > 0)
    }

    /// Takes a suspect for a model gap, since nothing showed that a compiler is at fault.
    pub fn add_unproved(&mut self, case: &Case) {
        let mut why = "it does not fare as predicted, and nothing shows that the compiler is at fault:\n".to_string();
        why.extend(self.seen.get(&case.fingerprint()).map(Outcome::describe));
        why.extend(case.prediction().map(|prediction| format!("predicted:\n{}", prediction.output)));
        self.add_gap(case, why);
    }

    fn add_gap(&mut self, case: &Case, why: String) {
        let name = match case.expectation().validity() {
            Validity::Valid => "gaps_in_allowed",
            Validity::Invalid => "gaps_in_faulty",
            Validity::Unknown => "gaps_in_harmless",
        };
        self.count(name, 1);
        self.gaps.push((case.clone(), why));
    }
}

impl Judge<'_> {
    /// Judges a hunt's cases. Where compilers take turns at building, `turn` chooses one.
    pub fn judge(&self, cases: &[Case], profile: &Profile, turn: usize) -> Result<Judged> {
        let mut judged = Judged::default();
        let outcomes = self.observe_with_counterparts(cases, profile, turn, &mut judged)?;
        let self_contradicting = self.compare_with_plain_builds(cases, &outcomes)?;
        let mut batches = HashMap::new();
        for case in cases {
            let evidence = Evidence {
                judge: self,
                profile,
                case,
                outcomes: &outcomes[&case.fingerprint()],
                counterpart_outcomes: case.counterpart().map_or(&[], |other| &outcomes[&other.fingerprint()]),
                self_contradicting: self_contradicting.get(&case.fingerprint()).copied(),
            };
            evidence.count(&mut judged);
            let mut ruling = evidence.ruling()?;
            if self.only_differences && evidence.drop_shared(&mut ruling) {
                judged.count(SHARED, 1);
                continue;
            }
            if matches!(ruling, Ruling::Suspect(_) | Ruling::Symptoms(_)) {
                judged.seen.extend(evidence.most_telling().map(|outcome| (case.fingerprint(), outcome.clone())));
            }
            match ruling {
                Ruling::AsExpected => {}
                Ruling::Gap(why) => judged.add_gap(case, why),
                Ruling::Suspect(suspect) => judged.suspects.push(*suspect),
                Ruling::Symptoms(symptoms) => {
                    let neighbours =
                        || cases.iter().filter(|other| batch_of(other) == batch_of(case)).cloned().collect();
                    let batch: &Arc<[Case]> = batches.entry(batch_of(case)).or_insert_with(neighbours);
                    judged.suspects.extend(symptoms.into_iter().map(|symptom| Suspect::Case {
                        case: case.clone(),
                        symptom,
                        outcomes: evidence.outcomes.to_vec(),
                        batch: batch.clone(),
                    }));
                }
            }
        }
        Ok(judged)
    }

    /// The outcomes of the cases and of their counterparts, by fingerprint.
    fn observe_with_counterparts(
        &self,
        cases: &[Case],
        profile: &Profile,
        turn: usize,
        judged: &mut Judged,
    ) -> Result<HashMap<u64, Vec<Outcome>>> {
        let mut seen = HashSet::new();
        let all = cases.iter().chain(cases.iter().filter_map(Case::counterpart));
        let all: Vec<&Case> = all.filter(|case| seen.insert(case.fingerprint())).collect();
        let mut outcomes = HashMap::new();
        for group in groups(&all) {
            let group: Vec<&Case> = group.into_iter().map(|position| all[position]).collect();
            let observed = Observations::of(self, &group, profile, turn)?;
            if group.iter().any(|case| case.expectation() == Expectation::NoCrash) {
                judged.count("probes_built", observed.probes_built);
            }
            judged.has_other_code |= observed.has_other_code;
            let crashes = observed.crashing_batches.into_iter();
            judged.suspects.extend(crashes.map(|(program, testbed)| Suspect::Batch(program, testbed)));
            outcomes.extend(group.iter().map(|case| case.fingerprint()).zip(observed.outcomes));
        }
        Ok(outcomes)
    }

    /// Overflow checks rightly set a dev build apart from a release build. So where two dialects differ on a case with
    /// no prediction, each optimised build is compared with an unoptimised one of its own dialect. Returns a testbed
    /// that fails this test for each such case, by fingerprint.
    fn compare_with_plain_builds(
        &self,
        cases: &[Case],
        outcomes: &HashMap<u64, Vec<Outcome>>,
    ) -> Result<HashMap<u64, usize>> {
        let mut contradicting = HashMap::new();
        for (position, testbed) in self.testbeds.iter().enumerate().filter(|(_, it)| it.compiler.effort() > 0) {
            let is_disputed = |case: &&Case| {
                let outcomes = &outcomes[&case.fingerprint()];
                self.testbeds.iter().zip(outcomes).any(|(other, outcome)| {
                    outcomes[position].differs_from(outcome) && other.compiler.dialect() != testbed.compiler.dialect()
                })
            };
            let unpredicted = cases.iter().filter(|case| case.prediction().is_none());
            let disputed: Vec<&Case> = unpredicted.filter(is_disputed).collect();
            for (case, plain) in disputed.iter().zip(self.observe_cases(&testbed.unoptimised(), &disputed)?) {
                if outcomes[&case.fingerprint()][position].differs_from(&plain) {
                    contradicting.entry(case.fingerprint()).or_insert(position);
                }
            }
        }
        Ok(contradicting)
    }
}

/// Equal for cases that are compiled together.
fn batch_of(case: &Case) -> impl std::hash::Hash + Eq {
    (case.edition(), &case.needs().features, std::mem::discriminant(&case.expectation()))
}

impl Evidence<'_> {
    fn ruling(&self) -> Result<Ruling> {
        let comparison = self.comparison();
        let mut symptoms = comparison.failures();
        symptoms.extend(self.wrong_verdict(&comparison));
        let mut is_misrun_by_all = false;
        if self.case.prediction().is_some() || self.case.expectation() == Expectation::NoDamage {
            match self.misruns()? {
                Some(misruns) => symptoms.extend(misruns),
                None => is_misrun_by_all = true,
            }
        } else if let Some(culprit) = self.self_contradicting {
            symptoms.push(Symptom { kind: Kind::WrongCode, culprit, reference: None });
        } else {
            symptoms.extend(comparison.wrong_run(true));
        }
        if !symptoms.is_empty() {
            return Ok(Ruling::Symptoms(symptoms));
        }
        // From here on the compilers agree with each other. Either each contradicts itself, or the hunt is wrong.
        if self.outcomes.contains(&Outcome::Flaky) {
            return Ok(Ruling::AsExpected);
        }
        if self.runs().any(|run| !follows_prediction(run, self.case.predicted_events())) {
            return Ok(Ruling::Suspect(Suspect::Drops(self.case.clone()).into()));
        }
        if let Some(testbed) = self.differs_from_counterpart() {
            return Ok(Ruling::Suspect(Suspect::Differs(self.case.clone(), testbed).into()));
        }
        let first_to_run = self.outcomes.iter().position(|outcome| outcome.run().is_some_and(Run::is_conclusive));
        if is_misrun_by_all
            && self.profile.trusts_predictions
            && let Some(testbed) = first_to_run
        {
            return Ok(Ruling::Suspect(Suspect::Unpredicted(self.case.clone(), testbed).into()));
        }
        if is_misrun_by_all && let Some(run) = self.runs().next() {
            let predicted = self.case.prediction().map_or("", |prediction| &prediction.output);
            return Ok(Ruling::Gap(format!("no build runs as predicted:\n{}predicted:\n{predicted}", run.describe())));
        }
        let Some(rejection) = self.unexpected_rejection() else { return Ok(Ruling::AsExpected) };
        if self.case.expectation().validity() == Validity::Valid
            && !self.case.equivalents().is_empty()
            && let Some(testbed) = self.newest_to_reject()
        {
            return Ok(Ruling::Suspect(Suspect::RejectedByAll(self.case.clone(), testbed).into()));
        }
        Ok(Ruling::Gap(rejection.describe()))
    }

    /// Takes out of a ruling what every side has. Returns whether that was all of it.
    fn drop_shared(&self, ruling: &mut Ruling) -> bool {
        match ruling {
            Ruling::AsExpected | Ruling::Gap(_) => false,
            Ruling::Symptoms(symptoms) => {
                symptoms.retain(|symptom| !self.judge.is_on_every_side(|testbed| self.has_symptom(testbed, *symptom)));
                symptoms.is_empty()
            }
            Ruling::Suspect(suspect) if matches!(**suspect, Suspect::Differs(..)) => {
                self.judge.is_on_every_side(|testbed| {
                    let (own, other) = (&self.outcomes[testbed], &self.counterpart_outcomes[testbed]);
                    own.verdict().and(other.verdict()).map(|_| own.contradicts(other))
                })
            }
            // The other suspects come up only where the compilers agree.
            Ruling::Suspect(_) => true,
        }
    }

    /// Whether a testbed fares as the culprit of a symptom does. `None` if it cannot tell.
    fn has_symptom(&self, testbed: usize, symptom: Symptom) -> Option<bool> {
        let (own, culprits) = (&self.outcomes[testbed], &self.outcomes[symptom.culprit]);
        if !symptom.kind.is_run_time() {
            return (!own.could_not_tell()).then(|| std::mem::discriminant(own) == std::mem::discriminant(culprits));
        }
        // Wrong code need not go wrong in the same way twice.
        let is_wrong = |run: &Run| !runs_as_expected(run, self.case) || run.breaks_memory_safety();
        own.run().map(|run| own == culprits || (is_wrong(run) && culprits.run().is_some_and(is_wrong)))
    }

    /// A run if there was one, and otherwise a verdict.
    fn most_telling(&self) -> Option<&Outcome> {
        let run = self.outcomes.iter().find(|outcome| outcome.run().is_some());
        run.or_else(|| self.outcomes.iter().find(|outcome| outcome.verdict().is_some()))
    }

    fn newest_to_reject(&self) -> Option<usize> {
        let rejecting = (0..self.outcomes.len()).filter(|testbed| self.outcomes[*testbed].errors().is_some());
        rejecting.min_by_key(|testbed| self.judge.testbeds[*testbed].compiler.newest_first())
    }

    /// A finding that is named by its trace should name the newest compiler that has it.
    fn comparison(&self) -> Comparison<'_> {
        let mut comparison = Comparison::new(self.outcomes, self.judge.compilers());
        if self.case.has_trace() {
            comparison.prefer(Compiler::newest_first);
        }
        comparison
    }

    fn wrong_verdict(&self, comparison: &Comparison<'_>) -> Option<Symptom> {
        match self.case.expectation().validity() {
            Validity::Invalid => comparison.wrong_acceptance(),
            Validity::Valid if !self.profile.older_releases_may_reject => comparison.disputed_rejection(),
            Validity::Unknown if self.profile.newer_releases_may_reject => None,
            Validity::Valid | Validity::Unknown => comparison.regression(),
        }
    }

    fn runs(&self) -> impl Iterator<Item = &Run> {
        self.outcomes.iter().filter_map(Outcome::run)
    }

    /// A symptom for each build that does not run as expected. `None` if no build at all does, and none shows damage.
    fn misruns(&self) -> Result<Option<Vec<Symptom>>> {
        let is_right = |outcome: &Outcome| outcome.run().is_some_and(|run| runs_as_expected(run, self.case));
        let reference = self.outcomes.iter().position(is_right);
        let mut symptoms = Vec::new();
        for (culprit, outcome) in self.outcomes.iter().enumerate() {
            if outcome.run().is_none() || is_right(outcome) {
                continue;
            }
            // A trace is shrunk all the same, since a program that checks itself may then show damage.
            let can_be_proved = self.case.has_trace() && self.case.counterpart().is_none();
            if reference.is_none() && !outcome.shows_damage() && !can_be_proved {
                let plain = self.judge.observe_cases(&self.judge.testbeds[culprit].unoptimised(), &[self.case])?;
                if !is_right(&plain[0]) {
                    return Ok(None);
                }
            }
            symptoms.push(Symptom { kind: Kind::WrongCode, culprit, reference });
        }
        Ok(Some(symptoms))
    }

    fn differs_from_counterpart(&self) -> Option<usize> {
        if self.counterpart_outcomes.contains(&Outcome::Flaky) {
            return None;
        }
        self.outcomes.iter().zip(self.counterpart_outcomes).position(|(own, other)| own.contradicts(other))
    }

    fn rejections(&self) -> impl Iterator<Item = &[Diagnostic]> {
        self.outcomes.iter().filter_map(Outcome::errors)
    }

    /// A rejection, if no compiler gives the verdict that is expected.
    fn unexpected_rejection(&self) -> Option<&Outcome> {
        let is_unexpected = match self.case.expectation() {
            Expectation::Reject(_) => !self.rejections().any(|errors| self.are_predicted(errors)),
            expectation => expectation.validity() == Validity::Valid && !self.outcomes.iter().any(Outcome::is_accepted),
        };
        self.outcomes.iter().find(|outcome| is_unexpected && outcome.errors().is_some())
    }

    fn are_predicted(&self, errors: &[Diagnostic]) -> bool {
        let line = self.case.error_line();
        let is_at_its_line = |error: &Diagnostic| line.is_none() || error.lines.first() == line.as_ref();
        errors.iter().all(|error| self.case.expects_error(error.code.as_deref().unwrap_or("")) && is_at_its_line(error))
    }

    /// The name under which a campaign counts such cases.
    fn class(&self) -> &'static str {
        match self.case.expectation() {
            Expectation::Accept | Expectation::Same if self.case.counterpart().is_some() => "spellings",
            Expectation::Reject(_) => "twins",
            Expectation::NoCrash => "mutants",
            Expectation::Unsound(_) => self.profile.unsound_cases,
            Expectation::Accept | Expectation::NoDamage => self.profile.valid_cases,
            _ => "harmless",
        }
    }

    fn count(&self, judged: &mut Judged) {
        let Evidence { case, outcomes, .. } = self;
        judged.count(self.class(), 1);
        judged.count("statements", case.statements());
        judged.count("flaky", outcomes.contains(&Outcome::Flaky).into());
        let sits_out = |outcome: &Outcome| *outcome == Outcome::CouldNotTell(Obstacle::LacksFeature);
        judged.count("sat_out", outcomes.iter().any(sits_out).into());
        let was_killed = outcomes.contains(&Outcome::CouldNotTell(Obstacle::Killed));
        let has_no_answer =
            outcomes.iter().all(sits_out) || (was_killed && outcomes.iter().all(Outcome::could_not_tell));
        judged.count("killed", was_killed.into());
        judged.count(COULD_NOT_TELL, has_no_answer.into());
        let [written, executed] = case.observations();
        if written > 0 {
            judged.count("observations", written);
            judged.count("observations_executed", executed);
        }
        if let Some(run) = self.runs().next() {
            run.tallies().into_iter().for_each(|(name, has_happened)| judged.count(name, has_happened.into()));
            judged.count("drops_predicted", (!case.predicted_events().is_empty()).into());
        }
        if let Expectation::Reject(_) = case.expectation() {
            let is_predicted = self.rejections().next().is_some_and(|errors| self.are_predicted(errors));
            judged.count("twins_rejected_as_predicted", is_predicted.into());
        } else if self.unexpected_rejection().is_some() {
            judged.count(&format!("{}_rejected", self.class()), 1);
        }
        for code in self.rejections().flatten().filter_map(|error| error.code.as_ref()) {
            if !judged.error_codes.contains(code) {
                judged.error_codes.insert(code.clone());
            }
        }
    }
}

impl Expected {
    pub fn of(case: &Case) -> Expected {
        match case.expectation() {
            Expectation::Accept | Expectation::NoDamage => Expected::Accept,
            Expectation::Reject(_) => Expected::Reject(case.error_code().map(String::from)),
            Expectation::Unsound(_) => Expected::Reject(None),
            Expectation::Either | Expectation::Same => Expected::Unknown,
            _ => Expected::NoCrash,
        }
    }
}
