//! Confirms a suspect by running it alone, and names its cause.

use anyhow::Result;
use loanshark::Case;

use super::blame::{blame, is_right};
use super::finding::{Finding, Oracle, id_of};
use super::{Dependency, Discovery, Triage, Verdict, signature};
use crate::compiler::CHECK_ONLY;
use crate::judge::{Expected, Kind, Outcome, Panel, Program, Seat, Suspect, Symptom, has_unsafe, symptoms};

/// A set of two elements prints in the same order this many times, twice over, once in a billion.
pub const RUNS_TO_CONFIRM: usize = 16;
const LOGS_PHASES_AS_JSON: u32 = 71;

impl Triage<'_> {
    pub fn suspect(&self, suspect: &Suspect) -> Result<Vec<Verdict>> {
        match suspect {
            Suspect::Case { case, symptoms, outcomes, context } => {
                let alone = Program::of(case);
                let mut verdicts = Vec::new();
                for symptom in symptoms.iter().copied() {
                    let mut verdict = self.confirm(&alone, symptom, outcomes, std::slice::from_ref(case))?;
                    if matches!(verdict, Verdict::Unconfirmed) && symptom.kind == Kind::WrongCode {
                        let batch = Program::of_batch(&context.iter().collect::<Vec<_>>());
                        verdict = self.confirm(&batch, symptom, &[], &[])?;
                    }
                    verdicts.push(verdict);
                }
                Ok(verdicts)
            }
            Suspect::Batch(program) => self.program(
                &Program { expected: Expected::NoCrash, ..program.clone() },
                &self.panel.observe_all(program, 0)?,
            ),
            Suspect::Drops(case) => {
                let oracle = Oracle::Drops(case.predicted_events().into());
                Ok(vec![self.against(oracle, vec![case.clone()])?])
            }
            Suspect::Spellings(plain, other) => {
                Ok(vec![self.against(Oracle::Spelling(plain.source()), vec![other.clone(), plain.clone()])?])
            }
        }
    }

    /// Triages a whole program, given what each compiler made of it once.
    pub fn program(&self, program: &Program, outcomes: &[Outcome]) -> Result<Vec<Verdict>> {
        let mut found = symptoms(&program.expected, outcomes, &self.panel.compilers(), !has_unsafe(&program.source));
        // Here the expectation is the user's, and it stands against every compiler.
        if program.expected == Expected::Accept && !outcomes.iter().any(Outcome::is_accepted) {
            let rejecting = outcomes.iter().position(|it| it.errors().is_some());
            found.extend(rejecting.map(|culprit| Symptom { kind: Kind::Verdict, culprit, reference: None }));
        }
        found.into_iter().map(|symptom| self.confirm(program, symptom, outcomes, &[])).collect()
    }

    /// `first` holds the outcomes that raised the suspicion, if they were of this very program.
    fn confirm(&self, program: &Program, symptom: Symptom, first: &[Outcome], cases: &[Case]) -> Result<Verdict> {
        let must_fail = !matches!(program.expected, Expected::Accept | Expected::Unknown) && !cases.is_empty();
        let seat = |at: usize| self.panel.seats[at].with(if must_fail { &[CHECK_ONLY] } else { &[] });
        let (culprit, reference) = (seat(symptom.culprit), symptom.reference.map(seat));
        if let Some(Outcome::Crashed(text)) = first.get(symptom.culprit)
            && let Some(known) = self.buckets.find(Kind::Crash, &signature::crash(text, &program.source))
        {
            return Ok(Verdict::Repeat(known));
        }
        if symptom.kind == Kind::BehaviourChange {
            for seat in [&culprit].into_iter().chain(&reference) {
                if let Some(verdict) = self.against_plain_build(seat, program, cases)? {
                    return Ok(verdict);
                }
            }
        }
        let runs = if matches!(symptom.kind, Kind::WrongCode | Kind::BehaviourChange) { RUNS_TO_CONFIRM } else { 0 };
        if symptom.kind == Kind::Hang && program.expected == Expected::NoCrash && must_fail {
            // So far it has passed only the short limit. That is enough for a repeat, and a new finding needs two tests.
            let hasty = Panel { limits: self.panel.limits.hasty(), ..self.panel.clone() };
            let (outcome, signature) = Triage { panel: &hasty, ..*self }.time_passes(&culprit, program)?;
            let is_hung = |outcome: Outcome| matches!(outcome, Outcome::Hung(_));
            match self.buckets.find(Kind::Hang, &signature) {
                _ if !is_hung(outcome) => return Ok(Verdict::Unconfirmed),
                Some(id) => return Ok(Verdict::Repeat(id)),
                _ if !is_hung(self.panel.observe(&culprit, program, 0)?) => return Ok(Verdict::Unconfirmed),
                _ => {}
            }
        }
        let (wrong, hang) = match symptom.kind {
            Kind::Hang => self.time_passes(&culprit, program)?,
            _ => (self.panel.observe(&culprit, program, runs)?, String::new()),
        };
        let right_before = symptom.reference.and_then(|at| first.get(at));
        if symptom.kind == Kind::WrongCode {
            if wrong == Outcome::Flaky || (right_before.is_some() && is_right(&wrong, right_before)) {
                return Ok(Verdict::Unconfirmed);
            }
            if let Some(id) = right_before.map(|right| self.known_cure(&culprit, program, right)).transpose()?.flatten()
            {
                return Ok(Verdict::Repeat(id));
            }
        }
        let right = reference.as_ref().map(|seat| self.panel.observe(seat, program, runs)).transpose()?;
        let is_broken = !has_unsafe(&program.source) && wrong.run().is_some_and(|run| run.breaks_memory_safety());
        let differs = right.as_ref().is_some_and(|right| wrong.differs_from(right));
        let mut cure = None;
        let signature = match (symptom.kind, &wrong) {
            (Kind::Crash, Outcome::Crashed(text)) => signature::crash(text, &program.source),
            (Kind::Hang, Outcome::Hung(_)) => hang,
            (Kind::Verdict, Outcome::Rejected(errors)) if right.as_ref().is_none_or(Outcome::is_accepted) => {
                let error =
                    errors.first().map_or("no error message".into(), |it| signature::error(it, &program.source));
                format!(
                    "{error}: rejected by {}",
                    reference
                        .as_ref()
                        .map_or("every compiler".into(), |it| signature::contrast(&culprit.compiler, &it.compiler))
                )
            }
            (Kind::AcceptsInvalid, _) if wrong.is_accepted() || wrong.errors().is_some_and(<[_]>::is_empty) => {
                let code = match (&program.expected, right.as_ref().and_then(Outcome::errors)) {
                    (Expected::Reject(Some(code)), _) => code.clone(),
                    (_, Some([error, ..])) => signature::error(error, &program.source),
                    // Nothing says what is wrong with the program, so it shares a bucket with no other.
                    _ => format!(
                        "the error in program {:08x}",
                        xxhash_rust::xxh3::xxh3_64(program.source.as_bytes()) as u32
                    ),
                };
                format!(
                    "{code} is missed by {}",
                    reference
                        .as_ref()
                        .map_or("every compiler".into(), |it| signature::contrast(&culprit.compiler, &it.compiler))
                )
            }
            (Kind::WrongCode, _) if is_broken || differs => {
                let blamed = blame(self.panel, &culprit, program, right.as_ref().filter(|it| it.run().is_some()))?;
                cure = blamed.cure;
                blamed.signature
            }
            (Kind::BehaviourChange, _) if differs => {
                let line = signature::first_difference(
                    &wrong.describe(),
                    &right.as_ref().map(Outcome::describe).unwrap_or_default(),
                );
                format!(
                    "output differs at `{line}` under {}",
                    reference
                        .as_ref()
                        .map(|it| signature::contrast(&culprit.compiler, &it.compiler))
                        .unwrap_or_default()
                )
            }
            _ => return Ok(Verdict::Unconfirmed),
        };
        let mut finding = Finding::new(symptom.kind, signature, self.subject, program, &culprit.compiler);
        (finding.reference, finding.cure) = (reference.map(|seat| seat.compiler), cure);
        (finding.expected, finding.actual) = (right.map(|it| it.describe()).unwrap_or_default(), wrong.describe());
        Ok(self.bucket(finding, cases.to_vec()))
    }

    /// Releases that differ must each agree with themselves. This tests one that is configured only with optimisation.
    fn against_plain_build(&self, seat: &Seat, program: &Program, cases: &[Case]) -> Result<Option<Verdict>> {
        if seat.compiler.effort() == 0 {
            return Ok(None);
        }
        let mut plain = seat.clone();
        plain.compiler.flags = seat.compiler.front_end_flags().into_iter().map(String::from).collect();
        let panel = Panel { seats: vec![plain, seat.clone()], ..self.panel.clone() };
        let outcomes = panel.observe_all(program, 2)?;
        let found = symptoms(&program.expected, &outcomes, &panel.compilers(), !has_unsafe(&program.source));
        let wrong_code = found.into_iter().find(|symptom| symptom.kind == Kind::WrongCode);
        wrong_code
            .map(|symptom| Triage { panel: &panel, ..*self }.confirm(program, symptom, &outcomes, cases))
            .transpose()
    }

    /// Confirms a suspect against the net's own knowledge. The first case is the one at fault.
    fn against(&self, oracle: Oracle, cases: Vec<Case>) -> Result<Verdict> {
        let program = Program::of(&cases[0]);
        let mut seats: Vec<&Seat> = self.panel.seats.iter().collect();
        seats.sort_by_key(|seat| seat.compiler.checks_only());
        // Spellings are suspect only when every compiler tells them apart, so one can settle it.
        seats.truncate(if matches!(oracle, Oracle::Spelling(_)) { 1 } else { usize::MAX });
        for seat in seats {
            let mut finding = Finding::new(Kind::WrongCode, String::new(), self.subject, &program, &seat.compiler);
            finding.oracle = oracle.clone();
            if !self.shows(&finding, RUNS_TO_CONFIRM)? {
                continue;
            }
            let outcome = self.panel.observe(seat, &program, 1)?;
            let (kind, signature) = match (&oracle, outcome.errors()) {
                (_, Some([error, ..])) => (
                    Kind::Verdict,
                    format!("{}: rejected in one spelling only", signature::error(error, &program.source)),
                ),
                (Oracle::Drops(_), _) => (Kind::WrongCode, "values are not dropped where they must be".into()),
                _ => (Kind::WrongCode, "two spellings of one trace behave differently".into()),
            };
            let id = id_of(kind, &signature);
            return Ok(self.bucket(Finding { id, kind, signature, actual: outcome.describe(), ..finding }, cases));
        }
        Ok(Verdict::Unconfirmed)
    }

    pub fn bucket(&self, mut finding: Finding, cases: Vec<Case>) -> Verdict {
        if let Some(id) = self.buckets.insert(&finding) {
            return Verdict::Repeat(id);
        }
        finding.dependency =
            self.package.map(|it| Dependency { line: it.dependency_line(), lock_file: it.lock_file() });
        finding.subject_has_unsafe = self.package.is_some_and(|it| it.has_unsafe());
        Verdict::New(Box::new(Discovery { finding, cases }))
    }

    /// The known bucket whose cure also cures this program. This is all that a repeat costs.
    fn known_cure(&self, culprit: &Seat, program: &Program, right: &Outcome) -> Result<Option<String>> {
        let mut cures = self.buckets.cures();
        // Turning off a pass that only prepares the ground would cure other bugs as well.
        cures.retain(|(_, cure)| super::blame::is_specific(cure));
        cures.sort_by_key(|(_, cure)| super::blame::rank(cure));
        for (id, cure) in cures {
            if is_right(&self.panel.observe(&culprit.with(&[&cure]), program, 1)?, Some(right)) {
                return Ok(Some(id));
            }
        }
        Ok(None)
    }

    /// Compiles once more, and names a hang by the last phase that finished.
    fn time_passes(&self, culprit: &Seat, program: &Program) -> Result<(Outcome, String)> {
        // As text, the log leaves out a phase that was quick and kept its memory, which varies from run to run.
        let flags = ["-Ztime-passes", "-Ztime-passes-format=json"];
        let known = if culprit.compiler.minor() >= LOGS_PHASES_AS_JSON { 2 } else { 1 };
        let outcome = self.panel.observe(&culprit.with(&flags[..known]), program, 0)?;
        let signature = if let Outcome::Hung(log) = &outcome { signature::hang(log) } else { String::new() };
        Ok((outcome, signature))
    }
}
