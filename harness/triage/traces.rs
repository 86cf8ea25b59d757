//! Findings that are named by their smallest trace, and proved by a program that checks itself.

use anyhow::Result;
use loanshark::{Case, Expectation, Fault};

use super::equivalents::Corroboration;
use super::family::Family;
use super::finding::{Finding, Mark, Oracle};
use super::reduce::rustfmt;
use super::shrink::{End, Mistake, Question, ShrinkMemo};
use super::{Triage, Verdict, signature};
use crate::compiler::{CHECK_ONLY, Compiler};
use crate::judge::{Expected, Kind, Outcome, Program, Suspect, Symptom, runs_as_expected};

/// What a smallest trace is called, and who is at fault.
struct Charge<'a> {
    kind: Kind,
    family: Family,
    culprit: &'a Compiler,
    reference: Option<&'a Compiler>,
}

/// Whether it must be rejected for a fault that no run can show.
fn has_invisible_fault(case: &Case) -> bool {
    matches!(case.expectation(), Expectation::Unsound(Fault::NotSend) | Expectation::Reject(_))
}

impl Triage<'_> {
    /// Records the verdicts on a batch's suspects. Those with a trace are shrunk, and the others are confirmed as they
    /// are. Returns the cases on which the hunt may be wrong rather than a compiler.
    pub fn suspects(
        &self,
        suspects: &[Suspect],
        memo: &ShrinkMemo,
        record: &mut dyn FnMut(Verdict) -> Result<()>,
    ) -> Result<Vec<Case>> {
        let mut traces = Vec::new();
        let mut others = Vec::new();
        for suspect in self.blame_the_library(suspects, record)? {
            match self.mistaken_trace(suspect)? {
                Some((case, mistake)) => match self.buckets.find_trace(&self.name_of(mistake), &case.ingredients()) {
                    Some(id) => record(Verdict::Repeat(id))?,
                    None => traces.push((case, mistake)),
                },
                None => others.push(suspect),
            }
        }
        self.mark_late_rejections(&mut traces)?;
        let unproved = self.shrink(&traces, memo, record)?;
        // The first case of a cause is the one that is reduced, and a short one reduces faster and further.
        others.sort_by_key(|suspect| if let Suspect::Case { case, .. } = suspect { case.body().len() } else { 0 });
        for suspect in self.recognise(others, record)? {
            record(self.suspect(suspect)?)?;
        }
        Ok(unproved)
    }

    /// A mistake in words that hold on another night too, when the compilers may stand at other positions.
    pub(super) fn name_of(&self, mistake: Mistake) -> String {
        let (verb, by, unlike) = match mistake {
            Mistake::Accepts { by, unlike } => ("accepts", by, unlike),
            Mistake::Rejects { by, unlike } => ("rejects", by, unlike),
            Mistake::RejectsLate { by } => ("rejects late", by, None),
            Mistake::Misruns { by } => ("misruns", by, None),
            Mistake::Differs { by } => ("differs", by, None),
        };
        let who = |testbed: usize| signature::who(&self.judge.testbeds[testbed].compiler);
        format!("{} {verb}, unlike {}", who(by), unlike.map_or("none".into(), who))
    }

    /// The trace to shrink for a suspect. A crash or a hang has none, since the compiler's own words name it.
    fn mistaken_trace(&self, suspect: &Suspect) -> Result<Option<(Case, Mistake)>> {
        let (case, Symptom { kind, culprit, reference }) = match suspect {
            Suspect::Differs(case, by) if case.has_trace() => {
                return Ok(Some((case.clone(), Mistake::Differs { by: *by })));
            }
            Suspect::RejectedByAll(case, by) => {
                return Ok(Some((case.clone(), Mistake::Rejects { by: self.judge.front_end_of(*by), unlike: None })));
            }
            Suspect::Case { case, symptom, .. } => (case, *symptom),
            _ => return Ok(None),
        };
        let by = self.judge.front_end_of(culprit);
        let mistake = match (kind, reference.map(|testbed| self.judge.front_end_of(testbed))) {
            (Kind::WrongCode, _) => Mistake::Misruns { by: culprit },
            // Two builds with one front end differ only after monomorphisation, which a check cannot see.
            (Kind::Verdict, Some(unlike)) if unlike != by => Mistake::Rejects { by, unlike: Some(unlike) },
            // A hole that a current compiler lacks must not shrink into one that it has. An old release may reject the
            // program for any reason.
            (Kind::AcceptsInvalid, rejecting) => {
                Mistake::Accepts { by, unlike: rejecting.filter(|it| self.is_current(*it)) }
            }
            _ => return Ok(None),
        };
        if case.has_trace() {
            let is_predicted = case.prediction().is_some() || case.expectation() == Expectation::NoDamage;
            return Ok((kind != Kind::WrongCode || is_predicted).then(|| (case.clone(), mistake)));
        }
        // A dispute about a mutant may be there without its faults. Then all the mutants of one trace get one name.
        if let (Mistake::Rejects { by, unlike: Some(unlike) }, Some(original)) = (mistake, case.original())
            && self.accepts(by, &original)? == Some(false)
            && self.accepts(unlike, &original)? == Some(true)
        {
            return Ok(Some((original, mistake)));
        }
        Ok(None)
    }

    /// Shrinking asks only for a check, unless a case has to be built for its error to show.
    fn mark_late_rejections(&self, traces: &mut [(Case, Mistake)]) -> Result<()> {
        for front_end in self.judge.front_ends() {
            let is_rejected = |(case, mistake): &&mut (Case, Mistake)| {
                case.expectation() == Expectation::Accept
                    && matches!(mistake, Mistake::Rejects { by, .. } if *by == front_end)
            };
            let rejected: Vec<&mut (Case, Mistake)> = traces.iter_mut().filter(is_rejected).collect();
            let cases: Vec<&Case> = rejected.iter().map(|(case, _)| case).collect();
            let verdicts = self.ask(Question::Accepts(front_end), &cases)?;
            for ((_, mistake), verdict) in rejected.into_iter().zip(verdicts) {
                if verdict == Some(true) {
                    *mistake = Mistake::RejectsLate { by: front_end };
                }
            }
        }
        Ok(())
    }

    /// Whether it is the newest compiler, or the newest but for nightlies.
    fn is_current(&self, testbed: usize) -> bool {
        let compilers = self.judge.compilers();
        let own = compilers[testbed];
        let mut rivals = compilers.iter().filter(|other| own.is_nightly() || !other.is_nightly());
        rivals.all(|other| other.newest_first() >= own.newest_first())
    }

    fn accepts(&self, testbed: usize, case: &Case) -> Result<Option<bool>> {
        Ok(self.ask(Question::Accepts(testbed), &[case])?[0])
    }

    /// Names a case that cannot be made smaller. Only a new name costs a build, and then it gives a verdict.
    pub(super) fn name(&self, case: &Case, mistake: Mistake, original: &Case) -> Result<(End, Option<Verdict>)> {
        let Charge { kind, family, culprit, reference } = self.charge(case, mistake)?;
        if let (Mistake::Rejects { .. }, Some(accepting)) = (mistake, reference)
            && self.is_linted(case, accepting)?
        {
            return Ok((End::Linted, None));
        }
        let family = family.with_types(&case.needed_types());
        if let Some(id) = self.buckets.find(kind, &family) {
            return Ok((End::Finding(id), None));
        }
        let equivalent = match self.corroboration(case, mistake, reference.is_some())? {
            Corroboration::Unneeded => None,
            Corroboration::Equivalent(source) => Some(source),
            Corroboration::Missing => return Ok((End::Unproved, None)),
        };
        // A checker that is still being written may accept too much, so its word alone does not make a program valid.
        let rests_on_a_variant =
            equivalent.is_none() && culprit.variant().is_none() && reference.is_some_and(|it| it.variant().is_some());
        let finding = |program: &Program| {
            let mut finding = Finding::new(kind, family, self.subject, program, &self.builder(culprit));
            // A known-findings file may have it without its types.
            let untyped = finding.family.without_types().clone();
            finding.aliases.extend(untyped.without_compilers().into_iter().chain([untyped.to_string()]));
            finding.reference = reference.cloned();
            finding.equivalent = equivalent;
            finding.original = original.source();
            finding.rules = case.rules_used().into_iter().map(String::from).collect();
            finding.is_named_by_trace = true;
            finding.description = case.description();
            let ingredients = Some(case.ingredients()).filter(|it| !it.is_empty());
            finding.mark = ingredients.map(|ingredients| Mark::Trace { mistake: self.name_of(mistake), ingredients });
            finding
        };
        let finding = match mistake {
            Mistake::Rejects { .. } if reference.is_none() => finding(&self.shortest_rejected(case, culprit)?),
            Mistake::RejectsLate { .. } => finding(&self.shortest_rejected(case, culprit)?),
            Mistake::Rejects { .. } => {
                let program = self.readable(case, culprit)?;
                Finding {
                    is_undecided: program.expected != Expected::Accept || rests_on_a_variant,
                    ..finding(&program)
                }
            }
            Mistake::Differs { by } => match self.confirm_difference(case, by)? {
                Some((found, _)) => {
                    let Finding { culprit, oracle, other_edition, actual, .. } = found;
                    Finding { culprit, oracle, other_edition, actual, ..finding(&found.program) }
                }
                None => return Ok((End::Unproved, None)),
            },
            Mistake::Accepts { .. } | Mistake::Misruns { .. } => match self.proof(&[case, original], culprit)? {
                Some(program) if has_invisible_fault(case) => finding(&program),
                Some(program) => Finding { oracle: Oracle::Damage, ..finding(&program) },
                None if let Mistake::Misruns { by } = mistake => return self.misrun_without_proof(case, by),
                None if self.is_linted(case, culprit)? => return Ok((End::Linted, None)),
                None => return Ok((End::Unproved, None)),
            },
        };
        Ok(end_with(self.bucket(finding, Vec::new(), &[])))
    }

    fn charge(&self, case: &Case, mistake: Mistake) -> Result<Charge<'_>> {
        let compilers = self.judge.compilers();
        let mut trace = case.cause().unwrap_or_default();
        for feature in &case.needs().features {
            trace += &format!(", with the feature {feature}");
        }
        let (kind, family, by, unlike) = match mistake {
            Mistake::Accepts { by, .. } => {
                let unlike = self.last_with_verdict(case, false)?;
                let family = Family::TraceAccepted { trace, by: unlike.map(|_| signature::who(compilers[by])) };
                (Kind::AcceptsInvalid, family, by, unlike)
            }
            Mistake::Rejects { by, unlike } => {
                // What every compiler rejects may have shrunk into what only some do.
                match if unlike.is_some() { unlike } else { self.last_with_verdict(case, true)? } {
                    Some(unlike) if unlike != by => {
                        let contrast = signature::contrast(compilers[by], compilers[unlike]);
                        (Kind::Verdict, Family::TraceRejected { trace, by: contrast }, by, Some(unlike))
                    }
                    _ => (Kind::RejectsValid, Family::ValidTraceRejected { trace }, by, None),
                }
            }
            Mistake::RejectsLate { by } => (Kind::RejectsValid, Family::ValidTraceRejected { trace }, by, None),
            Mistake::Misruns { by } => (Kind::WrongCode, Family::TraceMiscompiled { trace }, by, None),
            Mistake::Differs { by } => {
                let verdicts = (self.accepts(by, case)?, self.accepts(by, case.counterpart().unwrap_or(case))?);
                match verdicts {
                    (Some(true), Some(true)) => (
                        Kind::WrongCode,
                        Family::Plain(format!("`{trace}` behaves differently in two spellings")),
                        by,
                        None,
                    ),
                    _ => {
                        (Kind::Verdict, Family::Plain(format!("`{trace}` is rejected in one spelling only")), by, None)
                    }
                }
            }
        };
        Ok(Charge { kind, family, culprit: compilers[by], reference: unlike.map(|testbed| compilers[testbed]) })
    }

    /// The last front end that accepts a case, or that rejects it.
    fn last_with_verdict(&self, case: &Case, is_accepted: bool) -> Result<Option<usize>> {
        for front_end in self.judge.front_ends().into_iter().rev() {
            if self.accepts(front_end, case)? == Some(is_accepted) {
                return Ok(Some(front_end));
            }
        }
        Ok(None)
    }

    /// No plain build shows damage, but a compiler may still contradict itself or another.
    fn misrun_without_proof(&self, case: &Case, culprit: usize) -> Result<(End, Option<Verdict>)> {
        let mut outcomes = Vec::new();
        for testbed in &self.judge.testbeds {
            outcomes.extend(self.judge.observe_cases(testbed, &[case])?);
        }
        let reference =
            outcomes.iter().position(|outcome| outcome.run().is_some_and(|run| runs_as_expected(run, case)));
        let symptom = Symptom { kind: Kind::WrongCode, culprit, reference };
        Ok(self.confirm_alone(case, symptom, &outcomes)?.map_or((End::Unproved, None), end_with))
    }

    fn is_linted(&self, case: &Case, compiler: &Compiler) -> Result<bool> {
        let outcome = self.judge.observe(&self.testbed(compiler).with(&[CHECK_ONLY]), &Program::of(case), 0)?;
        let mut codes = outcome.errors().into_iter().flatten().filter_map(|error| error.code.as_ref());
        Ok(codes.any(|code| !code.starts_with('E')))
    }

    /// The programs that do what a case does, in a form that every compiler that can judge it can judge.
    fn self_checking(&self, case: &Case) -> Vec<String> {
        let proofs = case.proofs_for(self.judge.oldest_release_for(case));
        if proofs.is_empty() { vec![case.short_source()] } else { proofs }
    }

    /// The most readable program for a case that one compiler rejects and another accepts.
    fn readable(&self, case: &Case, rejecting: &Compiler) -> Result<Program> {
        let plain = Program { source: self.self_checking(case).swap_remove(0), ..Program::of(case) };
        let outcomes = self.judge.observe_all(&plain, 0)?;
        let mut pairs = self.judge.testbeds.iter().zip(&outcomes);
        let is_rejected = pairs.any(|(testbed, outcome)| testbed.compiler == *rejecting && outcome.errors().is_some());
        let program = if is_rejected && outcomes.iter().any(Outcome::is_accepted) { plain } else { Program::of(case) };
        Ok(Program { source: rustfmt(&program.source, case.edition(), self.judge.scratch), ..program })
    }

    /// A case that every compiler rejects, or its first proof if that is shorter and draws the same errors.
    fn shortest_rejected(&self, case: &Case, compiler: &Compiler) -> Result<Program> {
        let program =
            |source: &str| Program { source: rustfmt(source, case.edition(), self.judge.scratch), ..Program::of(case) };
        let (own, proof) = (program(&case.short_source()), program(&self.self_checking(case)[0]));
        if proof.source.lines().count() >= own.source.lines().count() {
            return Ok(own);
        }
        let testbed = self.testbed(compiler);
        let codes = |program: &Program| -> Result<Vec<Option<String>>> {
            let outcome = self.judge.observe(&testbed, program, 0)?;
            Ok(outcome.errors().into_iter().flatten().map(|error| error.code.clone()).collect())
        };
        Ok(if codes(&proof)? == codes(&own)? { proof } else { own })
    }

    /// A compiler's front end with no other flag, as whoever reads the report will run it.
    fn builder(&self, compiler: &Compiler) -> Compiler {
        if self.judge.may_run { compiler.front_end() } else { compiler.clone() }
    }

    /// The first program for one of the cases that fails an assertion or dies when it is run.
    fn proof(&self, cases: &[&Case], compiler: &Compiler) -> Result<Option<Program>> {
        let testbed = self.testbed(&self.builder(compiler));
        for case in cases {
            let claim = match case.expectation() {
                Expectation::Unsound(fault) if has_invisible_fault(case) => {
                    format!("This must be rejected: it {fault}. No run can show the damage.")
                }
                Expectation::Unsound(fault) => format!("This must be rejected: it {fault}."),
                Expectation::Reject(_) => match case.error_code() {
                    Some(code) => format!("This must be rejected with {code}."),
                    None => "This must be rejected.".into(),
                },
                Expectation::NoDamage => "This must drop no value twice, and fail no assertion.".into(),
                _ => "This must run to its end.".into(),
            };
            let expected = match Expected::of(case) {
                Expected::Unknown => Expected::Accept,
                expected => expected,
            };
            for source in self.self_checking(case) {
                let source = format!("//@ edition: {}\n// {claim}\n{source}", case.edition());
                let source = rustfmt(&source, case.edition(), self.judge.scratch);
                let program = Program { source, edition: case.edition(), expected: expected.clone() };
                let outcome = self.judge.observe(&testbed, &program, 3)?;
                let cannot_show = has_invisible_fault(case) || !self.judge.may_run;
                if outcome.shows_damage() || (cannot_show && outcome.is_accepted()) {
                    return Ok(Some(program));
                }
            }
        }
        Ok(None)
    }
}

fn end_with(verdict: Verdict) -> (End, Option<Verdict>) {
    let end = match &verdict {
        Verdict::New(discovery) => End::Finding(discovery.finding.id.clone()),
        Verdict::Repeat(id) => End::Finding(id.clone()),
        Verdict::Dismissed(_) | Verdict::Unconfirmed(_) => End::Unproved,
    };
    (end, Some(verdict))
}
