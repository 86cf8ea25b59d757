//! Confirms a suspect, alone or in what is left of its batch, and gives it a first signature.

use anyhow::Result;
use loanshark::Case;

use super::evidence::RunTime;
use super::family::{ErrorName, Family};
use super::finding::{Finding, Oracle};
use super::{Discovery, Triage, Unconfirmed, Verdict, signature};
use crate::compiler::CHECK_ONLY;
use crate::judge::{
    BATCH_FLAGS, BUILD_ALL, Expected, Judge, Kind, Outcome, Program, Suspect, Symptom, Testbed, member, symptoms,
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
    pub fn suspect(&self, suspect: &Suspect) -> Result<Vec<Verdict>> {
        match suspect {
            Suspect::Case { case, symptoms, outcomes, batch } => {
                symptoms.iter().map(|symptom| self.case(case, *symptom, outcomes, batch)).collect()
            }
            Suspect::Batch(program, culprit) => {
                let (program, symptom) = (
                    &Program { expected: Expected::NoCrash, ..program.clone() },
                    Symptom { kind: Kind::Crash, culprit: *culprit, reference: None },
                );
                for flags in [&[CHECK_ONLY][..], &[], &BATCH_FLAGS, &[BUILD_ALL, BATCH_FLAGS[0], BATCH_FLAGS[1]]] {
                    if let Some(verdict) =
                        self.confirm(Charge { program, symptom, outcomes: &[], case: None, flags })?
                    {
                        return Ok(vec![verdict]);
                    }
                }
                Ok(vec![self.unconfirmed(program, symptom, "the compiler crashed on this batch".into())])
            }
            Suspect::Drops(case) => {
                let oracle = Oracle::Drops(case.predicted_events().into());
                Ok(vec![self.against(oracle, vec![case.clone()])?])
            }
            Suspect::Spellings(plain, other) => {
                Ok(vec![self.against(Oracle::Spelling(plain.source()), vec![other.clone(), plain.clone()])?])
            }
        }
    }

    /// Tries a case as a program of its own, then with the flags of its batch, and then among the rest of that batch.
    fn case(&self, case: &Case, symptom: Symptom, outcomes: &[Outcome], batch: &[Case]) -> Result<Verdict> {
        let (program, seen) = (&Program::of(case), &outcomes[symptom.culprit]);
        if let Some(narrow) = self.narrowed(case, symptom, seen)? {
            let charge = Charge { program: &Program::of(&narrow), symptom, outcomes, case: Some(&narrow), flags: &[] };
            if let Some(verdict) = self.confirm(charge)? {
                return Ok(verdict);
            }
        }
        let ways: &[&[&str]] = match program.expected {
            Expected::Reject(_) => &[&[CHECK_ONLY]],
            Expected::NoCrash if symptom.kind == Kind::Verdict => &[&[CHECK_ONLY]],
            Expected::NoCrash => &[&[CHECK_ONLY], &[BUILD_ALL]],
            Expected::Accept | Expected::Unknown => &[&[]],
        };
        let in_batch: Vec<Vec<&str>> = ways.iter().map(|flags| [flags, &BATCH_FLAGS[..]].concat()).collect();
        for flags in ways.iter().copied().chain(in_batch.iter().map(Vec::as_slice)) {
            if let Some(verdict) = self.confirm(Charge { program, symptom, outcomes, case: Some(case), flags })? {
                return Ok(verdict);
            }
        }
        for flags in &in_batch {
            let Some(needed) = self.cut_batch(case, batch, &self.judge.testbeds[symptom.culprit].with(flags), seen)?
            else {
                continue;
            };
            let together = &Program { expected: program.expected.clone(), ..Program::of_batch(&needed) };
            let verdict = self.confirm(Charge { program: together, symptom, outcomes, case: None, flags })?;
            return Ok(verdict.unwrap_or_else(|| self.unconfirmed(together, symptom, seen.describe())));
        }
        Ok(self.unconfirmed(program, symptom, seen.describe()))
    }

    /// A function on one input that goes wrong. A run that dies has printed nothing, so then each input is tried.
    fn narrowed(&self, case: &Case, symptom: Symptom, seen: &Outcome) -> Result<Option<Case>> {
        let Some(run) = seen.run().filter(|_| symptom.kind.is_run_time()) else { return Ok(None) };
        if !run.shows_damage() {
            return Ok(case.narrowed(&run.output));
        }
        let mut narrowings = case.narrowings();
        if narrowings.is_empty() {
            return Ok(None);
        }
        let members: Vec<_> = narrowings.iter().map(member).collect();
        let outcomes = self.judge.observe_batch(&self.judge.testbeds[symptom.culprit], &members, case.edition())?;
        Ok(outcomes.iter().position(Outcome::shows_damage).map(|at| narrowings.swap_remove(at)))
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
            let members: Vec<_> = cases.iter().map(|case| member(case)).collect();
            let outcomes = self.judge.observe_batch(testbed, &members, case.edition())?;
            let again = &outcomes[cases.iter().position(is_own).expect("it is never cut")];
            Ok(match (seen.run(), again.run()) {
                (Some(seen), Some(again)) => seen == again || (seen.shows_damage() && again.shows_damage()),
                _ => std::mem::discriminant(seen) == std::mem::discriminant(again),
            })
        };
        let mut needed: Vec<&Case> = batch.iter().collect();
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
        let mut found = symptoms(&program.expected, outcomes, &self.judge.compilers(), !has_unsafe(&program.source));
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
                match self.run_time(program, testbeds.map(|it| (it, Outcome::Skipped)).collect(), false, case)? {
                    RunTime::Finding(finding) => Some(self.bucket(*finding, cases, outcomes)),
                    RunTime::Flaky => Some(Verdict::Dismissed("flaky")),
                    RunTime::Nothing => None,
                },
            );
        }
        if let Some(Outcome::Crashed(text)) = outcomes.get(symptom.culprit)
            && let Some(known) = self.buckets.find(Kind::Crash, &signature::crash(text, &program.source))
        {
            return Ok(Some(Verdict::Repeat(known)));
        }
        if symptom.kind == Kind::Hang {
            return self.confirm_hang(program, &culprit, reference, cases, outcomes);
        }
        let wrong = self.judge.observe(&culprit, program, usize::from(symptom.kind == Kind::AcceptsInvalid))?;
        let right = reference.as_ref().map(|testbed| self.judge.observe(testbed, program, 0)).transpose()?;
        let who = reference
            .as_ref()
            .map_or("every compiler".into(), |it| signature::contrast(&culprit.compiler, &it.compiler));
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
            finding.aliases.insert(signature::short_crash(text, &program.source));
        }
        // A known-findings file may have it under the error that happened to be printed first.
        for error in wrong.errors().into_iter().flatten().skip(1).take(3).filter(|_| symptom.kind == Kind::Verdict) {
            let error = signature::error(error, &program.source);
            finding.aliases.insert(Family::Rejected { error, by: who.clone() }.to_string());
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

    /// Confirms a suspect against the net's own knowledge. The first case is the one at fault.
    fn against(&self, oracle: Oracle, cases: Vec<Case>) -> Result<Verdict> {
        let program = Program::of(&cases[0]);
        let mut testbeds: Vec<&Testbed> = self.judge.testbeds.iter().collect();
        testbeds.sort_by_key(|testbed| testbed.compiler.checks_only());
        // Spellings are suspect only when every compiler tells them apart, so one can settle it.
        testbeds.truncate(if matches!(oracle, Oracle::Spelling(_)) { 1 } else { usize::MAX });
        for testbed in testbeds {
            let mut finding =
                Finding::new(Kind::WrongCode, Family::Plain(String::new()), self.subject, &program, &testbed.compiler);
            finding.oracle = oracle.clone();
            if !self.shows(&finding, RUNS_TO_CONFIRM)? {
                continue;
            }
            let outcome = self.judge.observe(testbed, &program, 1)?;
            let (kind, family) = match (&oracle, outcome.errors()) {
                (_, Some([error, ..])) => {
                    (Kind::Verdict, Family::RejectedInOneSpelling(signature::error(error, &program.source)))
                }
                (Oracle::Drops(_), _) => {
                    (Kind::WrongCode, Family::Plain("values are not dropped where they must be".into()))
                }
                _ => (Kind::WrongCode, Family::Plain("two spellings of one trace behave differently".into())),
            };
            let named = Finding::new(kind, family, self.subject, &program, &testbed.compiler);
            return Ok(self.bucket(Finding { oracle, actual: Some(outcome), ..named }, cases, &[]));
        }
        let seen = "in its batch, it dropped its values or behaved otherwise than its trace says".into();
        Ok(Verdict::Unconfirmed(Unconfirmed { source: program.source, seen }))
    }

    /// `outcomes` are those that raised the suspicion. They show which compilers fail together.
    pub(super) fn bucket(&self, mut finding: Finding, cases: Vec<Case>, outcomes: &[Outcome]) -> Verdict {
        let first_alike = |outcome: &Outcome| outcomes.iter().position(|other| other.is_like(outcome)).unwrap_or(0);
        let pattern = outcomes.iter().map(|outcome| format!("{} ", first_alike(outcome))).collect();
        if let Some(id) = self.buckets.admit(&mut finding, pattern) {
            return Verdict::Repeat(id);
        }
        finding.dependency = self.package.map(|it| it.dependency());
        finding.subject_has_unsafe = self.package.is_some_and(|it| it.has_unsafe());
        Verdict::New(Box::new(Discovery { finding, cases }))
    }
}
