//! Confirms a suspect, alone or in what is left of its batch, and gives it a first signature.

use anyhow::Result;
use loanshark::Case;

use super::evidence::RunTime;
use super::family::{ErrorName, Family};
use super::finding::{Finding, Oracle};
use super::{Discovery, Triage, Unconfirmed, Verdict, signature};
use crate::compiler::CHECK_ONLY;
use crate::judge::{
    BATCH_FLAGS, BUILD_ALL, Ending, Expected, Judge, Kind, Obstacle, Outcome, Program, Run, Suspect, Symptom, Testbed,
    symptoms,
};
use crate::scan::has_unsafe;

/// A set of two elements prints in the same order this many times, twice over, once in a billion.
pub const RUNS_TO_CONFIRM: usize = 16;
const LOGS_PHASES_AS_JSON: u32 = 71;
/// How many builds may go into cutting a batch down to the cases that a suspect needs.
const BATCH_CUTS: usize = 30;

/// A symptom of a program, and what raised the suspicion.
#[derive(Clone, Copy)]
struct Charge<'a> {
    program: &'a Program,
    symptom: Symptom,
    /// One for each testbed.
    outcomes: &'a [Outcome],
    /// The case that the program is, if it is one.
    case: Option<&'a Case>,
    /// Added to each compiler's own.
    flags: &'a [&'a str],
}

impl Triage<'_> {
    pub(super) fn suspect(&self, suspect: &Suspect) -> Result<Verdict> {
        match suspect {
            Suspect::Case { case, symptom, outcomes, batch } => {
                if let Some(id) = self.finding_of_flags(*symptom) {
                    return Ok(Verdict::Repeat(id));
                }
                if let Some(verdict) = self.confirm_cheaply(case, *symptom, outcomes)? {
                    return Ok(verdict);
                }
                match self.confirm_alone(case, *symptom, outcomes)? {
                    Some(verdict) => Ok(verdict),
                    None => self.confirm_in_batch(case, *symptom, outcomes, batch),
                }
            }
            Suspect::Unpredicted(case, testbed) => Ok(match self.confirm_unpredicted(case, *testbed)? {
                Some(finding) => self.bucket(finding, Vec::new(), &[]),
                None => Verdict::Unconfirmed(self.as_seen(suspect)),
            }),
            // Only a trace has equivalents, and a trace is shrunk instead.
            Suspect::RejectedByAll(..) => Ok(Verdict::Unconfirmed(self.as_seen(suspect))),
            Suspect::Batch(program, culprit) => self.confirm_crash_of_batch(program, *culprit),
            Suspect::Drops(case) => Ok(match self.confirm_drops(case)? {
                Some(finding) => self.bucket(finding, vec![case.clone()], &[]),
                None => Verdict::Unconfirmed(self.as_seen(suspect)),
            }),
            Suspect::Differs(case, testbed) => Ok(match self.confirm_difference(case, *testbed)? {
                Some((finding, cases)) => self.bucket(finding, cases, &[]),
                None => Verdict::Unconfirmed(self.as_seen(suspect)),
            }),
        }
    }

    /// Once the flags that set a compiler apart have given wrong code, all that only it gets wrong is put down to them.
    fn finding_of_flags(&self, symptom: Symptom) -> Option<String> {
        let flags = self.judge.flags_under_test(&self.judge.testbeds[symptom.culprit].compiler);
        self.buckets.find(Kind::WrongCode, &Family::Flags(flags)).filter(|_| symptom.kind.is_run_time())
    }

    /// A suspect's program, and what its batch showed of it.
    pub fn as_seen(&self, suspect: &Suspect) -> Unconfirmed {
        let label = |testbed: &usize| self.judge.testbeds[*testbed].compiler.label();
        let (source, seen) = match suspect {
            Suspect::Case { case, symptom: Symptom { kind, culprit, .. }, outcomes, .. } => (
                case.source(),
                format!("{kind} under {}, which gave:\n{}", label(culprit), outcomes[*culprit].describe()),
            ),
            Suspect::Batch(program, testbed) => (program.source.clone(), format!("{} crashed on it", label(testbed))),
            Suspect::Drops(case) => (case.source(), "it dropped its values otherwise than its trace says".into()),
            Suspect::Differs(case, testbed) => {
                (case.source(), format!("{} treated it otherwise than an equivalent program", label(testbed)))
            }
            Suspect::RejectedByAll(case, _) => (case.source(), "it is valid, and every compiler rejected it".into()),
            Suspect::Unpredicted(case, _) => (case.source(), "no build gave the output that is predicted".into()),
        };
        Unconfirmed { source, seen }
    }

    /// Tries a case without the flags that would make each of the many builds of its triage slow.
    fn confirm_cheaply(&self, case: &Case, symptom: Symptom, outcomes: &[Outcome]) -> Result<Option<Verdict>> {
        let mut involved = [symptom.culprit].into_iter().chain(symptom.reference);
        if !involved.any(|testbed| self.judge.testbeds[testbed].compiler.has_costly_flag()) {
            return Ok(None);
        }
        let testbeds = self.judge.testbeds.iter().map(Testbed::without_costly_flags).collect();
        Triage { judge: &Judge { testbeds, ..self.judge.clone() }, ..*self }.confirm_alone(case, symptom, outcomes)
    }

    /// A program that asserts the prediction for one input, and fails without any optimisation.
    fn confirm_unpredicted(&self, case: &Case, testbed: usize) -> Result<Option<Finding>> {
        let testbed = self.judge.testbeds[testbed].without_optimisation();
        let Some(run) = self.judge.observe_cases(&testbed, &[case])?[0].run().cloned() else { return Ok(None) };
        let narrow = case.narrowed_for(&run.output, self.judge.oldest_release_for(case));
        let case = narrow.as_ref().unwrap_or(case);
        let Some(prediction) = case.prediction().filter(|it| it.is_ordered && !it.panics) else { return Ok(None) };
        let program = Program::of(case);
        let mut finding = Finding::new(Kind::WrongCode, Family::Unpredicted, self.subject, &program, &testbed.compiler);
        let predicted = Run::new(&prediction.output, Ending::Finished);
        finding.expected = Some(Outcome::Accepted(Some(predicted)));
        finding.actual = Some(self.judge.observe(&testbed, &program, 2)?);
        finding.rules = case.rules_used().into_iter().map(String::from).collect();
        let proof = self.checking_itself(&finding)?;
        Ok(proof.map(|it| Finding { oracle: Oracle::Damage, original: it.program.source.clone(), ..it }))
    }

    fn confirm_crash_of_batch(&self, program: &Program, culprit: usize) -> Result<Verdict> {
        let program = &Program { expected: Expected::NoCrash, ..program.clone() };
        let symptom = Symptom { kind: Kind::Crash, culprit, reference: None };
        for flags in [&[CHECK_ONLY][..], &[], &BATCH_FLAGS, &[BUILD_ALL, BATCH_FLAGS[0], BATCH_FLAGS[1]]] {
            if let Some(verdict) = self.confirm(Charge { program, symptom, outcomes: &[], case: None, flags })? {
                return Ok(verdict);
            }
        }
        Ok(self.unconfirmed(program, symptom, "the compiler crashed on this batch".into()))
    }

    /// Tries a case as a program of its own, and then with the flags of its batch.
    pub(super) fn confirm_alone(&self, case: &Case, symptom: Symptom, outcomes: &[Outcome]) -> Result<Option<Verdict>> {
        // A bug that does not need the unstable feature matters more, and the reducer cannot parse all young syntax.
        if let Some(plain) = case.plain()
            && let Some(verdict) = self.confirm_alone(&plain, symptom, outcomes)?
        {
            return Ok(Some(verdict));
        }
        if let Some(narrow) = self.narrowed(case, symptom, &outcomes[symptom.culprit])? {
            let charge = Charge { program: &Program::of(&narrow), symptom, outcomes, case: Some(&narrow), flags: &[] };
            if let Some(verdict) = self.confirm(charge)? {
                return Ok(Some(verdict));
            }
        }
        let program = &Program::of(case);
        for batch_flags in [&[][..], &BATCH_FLAGS] {
            for flags in ways_to_compile(&program.expected, symptom) {
                let flags = &[*flags, batch_flags].concat();
                if let Some(verdict) = self.confirm(Charge { program, symptom, outcomes, case: Some(case), flags })? {
                    return Ok(Some(verdict));
                }
            }
        }
        Ok(None)
    }

    /// Tries a case among the rest of its batch.
    fn confirm_in_batch(&self, case: &Case, symptom: Symptom, outcomes: &[Outcome], batch: &[Case]) -> Result<Verdict> {
        let program = Program::of(case);
        let seen = &outcomes[symptom.culprit];
        for flags in ways_to_compile(&program.expected, symptom) {
            let flags = &[*flags, &BATCH_FLAGS[..]].concat();
            let testbed = self.judge.testbeds[symptom.culprit].with(flags);
            if let Some(needed) = self.cut_batch(case, batch, &testbed, seen)? {
                let together = &Program { expected: program.expected, ..Program::of_batch(&needed) };
                let verdict = self.confirm(Charge { program: together, symptom, outcomes, case: None, flags })?;
                return Ok(verdict.unwrap_or_else(|| self.unconfirmed(together, symptom, seen.describe())));
            }
        }
        Ok(self.unconfirmed(&program, symptom, seen.describe()))
    }

    /// A function on one input that goes wrong. A run that dies has printed nothing, so then each input is tried.
    fn narrowed(&self, case: &Case, symptom: Symptom, seen: &Outcome) -> Result<Option<Case>> {
        let (Some(run), true) = (seen.run(), symptom.kind.is_run_time()) else { return Ok(None) };
        let release = self.judge.oldest_release_for(case);
        if !run.shows_damage() {
            return Ok(case.narrowed_for(&run.output, release));
        }
        let mut narrowings = case.narrowings_for(release);
        let outcomes = self.judge.observe_cases(&self.judge.testbeds[symptom.culprit], &Vec::from_iter(&narrowings))?;
        Ok(outcomes.iter().position(Outcome::shows_damage).map(|position| narrowings.swap_remove(position)))
    }

    /// Few cases of a batch among which a case fares as it did, if it does so again among them all.
    fn cut_batch<'a>(
        &self,
        case: &'a Case,
        batch: &'a [Case],
        testbed: &Testbed,
        seen: &Outcome,
    ) -> Result<Option<Vec<&'a Case>>> {
        let is_own = |other: &&Case| other.fingerprint() == case.fingerprint();
        let shows = |cases: &[&Case]| -> Result<bool> {
            let outcomes = self.judge.observe_cases(testbed, cases)?;
            let again = &outcomes[cases.iter().position(is_own).expect("it is never cut")];
            Ok(match (seen.run(), again.run()) {
                (Some(seen), Some(again)) => seen == again || (seen.shows_damage() && again.shows_damage()),
                _ => std::mem::discriminant(seen) == std::mem::discriminant(again),
            })
        };
        let mut needed: Vec<&Case> = batch.iter().filter(|other| testbed.can_judge(other)).collect();
        if !shows(&needed)? {
            return Ok(None);
        }
        let (mut chunk, mut start) = (needed.len(), 0);
        for _ in 0..BATCH_CUTS {
            if start >= needed.len() {
                (chunk, start) = (chunk / 2, 0);
            }
            if chunk == 0 || needed.len() == 1 {
                break;
            }
            let stays = |(at, other): &(usize, &Case)| !(start..start + chunk).contains(at) || is_own(other);
            let rest: Vec<&Case> = needed.iter().copied().enumerate().filter(stays).map(|(_, it)| it).collect();
            if rest.len() < needed.len() && shows(&rest)? { needed = rest } else { start += chunk }
        }
        Ok(Some(needed))
    }

    fn unconfirmed(&self, program: &Program, symptom: Symptom, seen: String) -> Verdict {
        let compiler = self.judge.testbeds[symptom.culprit].compiler.label();
        let seen = format!("{} under {compiler}, which gave:\n{seen}", symptom.kind);
        Verdict::Unconfirmed(Unconfirmed { source: program.source.clone(), seen })
    }

    /// Triages a whole program, given what each compiler made of it once.
    pub fn program(&self, program: &Program, outcomes: &[Outcome]) -> Result<Vec<Verdict>> {
        let mut found = symptoms(program, outcomes, &self.judge.compilers());
        found.retain(|symptom| !symptom.kind.is_run_time());
        // Here the expectation is the user's, and it stands against every compiler.
        if program.expected == Expected::Accept && !outcomes.iter().any(Outcome::is_accepted) {
            let rejecting = outcomes.iter().position(|it| it.errors().is_some());
            found.extend(rejecting.map(|culprit| Symptom { kind: Kind::Verdict, culprit, reference: None }));
        }
        let (mut verdicts, mut is_invalid) = (Vec::new(), matches!(program.expected, Expected::Reject(_)));
        for symptom in found {
            let rejecting = &self.judge.testbeds[symptom.culprit];
            if symptom.kind == Kind::Verdict
                && let Some(hole) = self.hole(program, outcomes, rejecting)?
            {
                is_invalid = true;
                verdicts.push(self.bucket(hole, Vec::new(), outcomes));
                continue;
            }
            let verdict = self.confirm(Charge { program, symptom, outcomes, case: None, flags: &[] })?;
            verdicts.push(
                verdict.unwrap_or_else(|| self.unconfirmed(program, symptom, outcomes[symptom.culprit].describe())),
            );
        }
        // Even compilers that agree may each contradict themselves.
        let mut seen: Vec<(Testbed, Outcome)> =
            self.judge.testbeds.iter().cloned().zip(outcomes.iter().cloned()).collect();
        seen.retain(|(_, outcome)| outcome.run().is_some_and(|run| run.is_conclusive()) && !is_invalid);
        seen.sort_by(|(left, _), (right, _)| right.compiler.age().cmp(&left.compiler.age()));
        seen.extend(self.endless_only_when_optimised(outcomes));
        if let RunTime::Finding(finding) = self.run_time(program, seen, true, None)? {
            verdicts.push(self.bucket(*finding, Vec::new(), outcomes));
        }
        Ok(verdicts)
    }

    /// An optimised build has no excuse for being slower than one that finished.
    fn endless_only_when_optimised(&self, outcomes: &[Outcome]) -> Vec<(Testbed, Outcome)> {
        let has_finished = outcomes.iter().filter_map(Outcome::run).any(|run| run.is_conclusive());
        let is_late = |(testbed, outcome): &(Testbed, Outcome)| {
            has_finished && testbed.compiler.effort() > 0 && outcome.run().is_some_and(|run| !run.is_conclusive())
        };
        self.judge.testbeds.iter().cloned().zip(outcomes.iter().cloned()).filter(is_late).collect()
    }

    /// `None` if the symptom does not show.
    fn confirm(&self, Charge { program, symptom, outcomes, case, flags }: Charge<'_>) -> Result<Option<Verdict>> {
        let testbed = |at: usize| self.judge.testbeds[at].with(flags);
        let (culprit, reference) = (testbed(symptom.culprit), symptom.reference.map(testbed));
        let cases = Vec::from_iter(case.cloned());
        if symptom.kind.is_run_time() {
            let testbeds = [culprit].into_iter().chain(reference);
            return Ok(
                match self.run_time(
                    program,
                    testbeds.map(|it| (it, Outcome::CouldNotTell(Obstacle::NotAsked))).collect(),
                    false,
                    case,
                )? {
                    RunTime::Finding(finding) => Some(self.bucket(*finding, cases, outcomes)),
                    RunTime::Flaky => Some(Verdict::Dismissed("flaky")),
                    RunTime::Nothing => None,
                },
            );
        }
        if let Some(Outcome::Crashed(text)) = outcomes.get(symptom.culprit)
            && let Some(known) = [signature::crash(text, &program.source), signature::crash_with_names(text)]
                .iter()
                .find_map(|family| self.buckets.find(Kind::Crash, family))
        {
            return Ok(Some(Verdict::Repeat(known)));
        }
        if symptom.kind == Kind::Hang {
            return self.confirm_hang(program, &culprit, reference, cases, outcomes);
        }
        let who = reference
            .as_ref()
            .map_or("every compiler".into(), |it| signature::contrast(&culprit.compiler, &it.compiler));
        if let (Kind::AcceptsInvalid, Expected::Reject(Some(code)), Some(_)) = (symptom.kind, &program.expected, case)
            && let Some(known) =
                self.buckets.find(symptom.kind, &Family::Missed { error: code.clone(), by: who.clone() })
        {
            return Ok(Some(Verdict::Repeat(known)));
        }
        let wrong = self.judge.observe(&culprit, program, usize::from(symptom.kind == Kind::AcceptsInvalid))?;
        let right = reference.as_ref().map(|testbed| self.judge.observe(testbed, program, 0)).transpose()?;
        let family = match (symptom.kind, &wrong) {
            (Kind::Crash, Outcome::Crashed(text)) => signature::crash(text, &program.source),
            (Kind::Verdict, Outcome::Rejected(errors)) if right.as_ref().is_none_or(Outcome::is_accepted) => {
                let silence = ErrorName { code: None, words: "no error message".into() };
                let error = errors.first().map_or(silence, |it| signature::error(it, &program.source));
                Family::Rejected { error, by: who.clone() }
            }
            (Kind::AcceptsInvalid, _) if wrong.is_accepted() || wrong.errors().is_some_and(<[_]>::is_empty) => {
                let code = match (&program.expected, right.as_ref().and_then(Outcome::errors)) {
                    (Expected::Reject(Some(code)), _) => code.clone(),
                    (_, Some([error, ..])) => signature::error(error, &program.source).to_string(),
                    // Nothing says what is wrong with the program, so it shares a bucket with no other.
                    _ => format!(
                        "the error in program {:08x}",
                        xxhash_rust::xxh3::xxh3_64(program.source.as_bytes()) as u32
                    ),
                };
                Family::Missed { error: code, by: who.clone() }
            }
            _ => return Ok(None),
        };
        let mut finding = Finding::new(symptom.kind, family, self.subject, program, &culprit.compiler);
        if let Outcome::Crashed(text) = &wrong {
            finding.aliases.extend(signature::crash_aliases(text, &program.source));
            let with_names = signature::crash_with_names(text).to_string();
            if with_names != finding.signature {
                finding.aliases.extend(signature::crash_aliases(text, ""));
                finding.other_families.insert(with_names);
            }
        }
        // A known-findings file may have it under the error that happened to be printed first.
        for error in wrong.errors().into_iter().flatten().skip(1).take(3).filter(|_| symptom.kind == Kind::Verdict) {
            let error = signature::error(error, &program.source);
            finding.aliases.insert(Family::Rejected { error, by: who.clone() }.to_string());
        }
        if symptom.kind == Kind::AcceptsInvalid
            && case.is_none()
            && wrong.shows_damage()
            && !has_unsafe(&program.source)
        {
            finding.oracle = Oracle::Damage;
        }
        finding.is_undecided = symptom.kind == Kind::Verdict && program.expected != Expected::Accept;
        finding.reference = reference.map(|testbed| testbed.compiler);
        finding.expected = right;
        finding.actual = Some(wrong);
        Ok(Some(self.bucket(finding, cases, outcomes)))
    }

    /// A probe has passed only the short limit so far. That is enough for a repeat; a finding needs the full one.
    fn confirm_hang(
        &self,
        program: &Program,
        culprit: &Testbed,
        reference: Option<Testbed>,
        cases: Vec<Case>,
        outcomes: &[Outcome],
    ) -> Result<Option<Verdict>> {
        let is_probe = program.expected == Expected::NoCrash && !cases.is_empty();
        let limits = if is_probe { self.judge.limits.hasty() } else { self.judge.limits.clone() };
        // As text, the log leaves out a phase that was quick and kept its memory, which varies from run to run.
        let flags = ["-Ztime-passes", "-Ztime-passes-format=json"];
        let logging = culprit.with(&flags[..if culprit.compiler.minor() >= LOGS_PHASES_AS_JSON { 2 } else { 1 }]);
        let outcome = Judge { limits, ..self.judge.clone() }.observe(&logging, program, 0)?;
        let Outcome::Hung(log) = &outcome else { return Ok(None) };
        let mut finding = Finding::new(Kind::Hang, signature::hang(log), self.subject, program, &culprit.compiler);
        finding.reference = reference.map(|testbed| testbed.compiler);
        finding.actual = Some(Outcome::Hung(String::new()));
        let is_hung = || Ok::<_, anyhow::Error>(matches!(self.judge.observe(culprit, program, 0)?, Outcome::Hung(_)));
        let is_first = self.buckets.find(Kind::Hang, &finding.family).is_none();
        if is_probe && is_first && !is_hung()? {
            return Ok(Some(Verdict::Dismissed("slow")));
        }
        Ok(Some(match self.bucket(finding, cases, outcomes) {
            Verdict::New(_) if is_probe && !is_first && !is_hung()? => Verdict::Dismissed("slow"),
            verdict => verdict,
        }))
    }

    /// Under the first compiler that drops a case's values otherwise than predicted.
    fn confirm_drops(&self, case: &Case) -> Result<Option<Finding>> {
        let program = Program::of(case);
        for testbed in self.judge.testbeds.iter().filter(|it| it.can_judge(case) && !it.compiler.checks_only()) {
            let family = Family::Plain("values are not dropped where they must be".into());
            let mut finding = Finding::new(Kind::WrongCode, family, self.subject, &program, &testbed.compiler);
            finding.oracle = Oracle::Drops(case.predicted_events().into());
            if self.shows(&finding, RUNS_TO_CONFIRM)? {
                finding.actual = Some(self.judge.observe(testbed, &program, 1)?);
                return Ok(Some(finding));
            }
        }
        Ok(None)
    }

    /// That a testbed treats a case otherwise than its counterpart. Returns both too, the one at fault first.
    pub(super) fn confirm_difference(&self, case: &Case, testbed: usize) -> Result<Option<(Finding, Vec<Case>)>> {
        let testbed = &self.judge.testbeds[testbed];
        let Some(counterpart) = case.counterpart() else { return Ok(None) };
        for [wrong, right] in [[case, counterpart], [counterpart, case]] {
            let program = Program::of(wrong);
            let outcome = self.judge.observe(testbed, &program, 1)?;
            let (kind, family) = match outcome.errors() {
                Some([error, ..]) => {
                    (Kind::Verdict, Family::RejectedInOneSpelling(signature::error(error, &program.source)))
                }
                _ => (Kind::WrongCode, Family::Plain("two spellings of one trace behave differently".into())),
            };
            let mut finding = Finding::new(kind, family, self.subject, &program, &testbed.compiler);
            finding.oracle = Oracle::Spelling(right.source());
            finding.other_edition = Some(right.edition());
            finding.actual = Some(outcome);
            if self.shows(&finding, RUNS_TO_CONFIRM)? {
                return Ok(Some((finding, vec![wrong.clone(), right.clone()])));
            }
        }
        Ok(None)
    }

    /// `outcomes` are those that raised the suspicion. They show which compilers fail together.
    pub(super) fn bucket(&self, mut finding: Finding, cases: Vec<Case>, outcomes: &[Outcome]) -> Verdict {
        let first_alike = |outcome: &Outcome| outcomes.iter().position(|other| other.is_like(outcome)).unwrap_or(0);
        let pattern = outcomes.iter().map(|outcome| format!("{} ", first_alike(outcome))).collect();
        if let Some(id) = self.buckets.admit(&mut finding, pattern) {
            return Verdict::Repeat(id);
        }
        finding.rules.extend(cases.iter().take(1).flat_map(Case::rules_used).map(String::from));
        finding.dependency = self.package.map(|it| it.dependency());
        finding.subject_has_unsafe = self.package.is_some_and(|it| it.has_unsafe());
        Verdict::New(Box::new(Discovery { finding, cases }))
    }
}

/// The flags with which a symptom may show, beyond a compiler's own.
fn ways_to_compile(expected: &Expected, symptom: Symptom) -> &'static [&'static [&'static str]] {
    match expected {
        Expected::Reject(_) => &[&[CHECK_ONLY]],
        Expected::NoCrash if symptom.kind == Kind::Verdict => &[&[CHECK_ONLY]],
        Expected::NoCrash => &[&[CHECK_ONLY], &[BUILD_ALL]],
        Expected::Accept | Expected::Unknown => &[&[]],
    }
}
