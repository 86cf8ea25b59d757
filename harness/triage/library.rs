//! Findings of which std or a crate is the cause: safe calls that damage memory, whatever compiles them.

use anyhow::Result;
use loanshark::{Case, Expectation, LibraryCall, Reproducer};

use super::family::Family;
use super::finding::{Finding, Mark, Oracle};
use super::reduce::rustfmt;
use super::{Triage, Unconfirmed, Verdict};
use crate::judge::{Kind, Outcome, Program, Run, Suspect, Testbed};

/// The smaller cases that are built together.
const TRIED_AT_ONCE: usize = 48;
const RUNS_OF_A_REPRODUCER: usize = 3;
/// A reproducer with no more lines than this is left as its smallest trace made it.
const SHORT_ENOUGH: usize = 26;

/// A case with memory checks, and a run of it that did damage.
struct Damage {
    case: Case,
    run: Run,
    testbed: Testbed,
}

fn damaging(outcome: &Outcome) -> Option<&Run> {
    outcome.run().filter(|run| run.breaks_memory_safety())
}

/// The case of a suspect that went wrong when it ran.
fn misrun(suspect: &Suspect) -> Option<&Case> {
    match suspect {
        Suspect::Case { case, symptom, .. } if symptom.kind.is_run_time() => Some(case),
        Suspect::Differs(case, _) | Suspect::Drops(case) => Some(case),
        _ => None,
    }
}

impl Triage<'_> {
    /// Records a verdict for each suspect that a library is to blame for. Returns the others.
    pub(super) fn blame_the_library<'s>(
        &self,
        suspects: &'s [Suspect],
        record: &mut dyn FnMut(Verdict) -> Result<()>,
    ) -> Result<Vec<&'s Suspect>> {
        let mut others = Vec::new();
        let mut damages = self.damages(suspects)?;
        // The shortest traces are the quickest to shrink, and their findings explain the longer ones.
        damages.sort_by_key(|(_, damage)| damage.as_ref().map(|it| it.case.body().len()));
        for (suspect, damage) in damages {
            match damage.map(|damage| self.verdict_on(damage)).transpose()?.flatten() {
                Some(verdict) => record(verdict)?,
                None => others.push(suspect),
            }
        }
        Ok(others)
    }

    /// A case of another hunt goes wrong in many ways if its crate is unsound, so it is run again with memory checks.
    fn damages<'s>(&self, suspects: &'s [Suspect]) -> Result<Vec<(&'s Suspect, Option<Damage>)>> {
        let mut damages: Vec<_> = suspects.iter().map(|suspect| (suspect, self.damage_seen(suspect))).collect();
        let is_open =
            |(suspect, damage): &&mut (&Suspect, Option<Damage>)| damage.is_none() && misrun(suspect).is_some();
        if !damages.iter_mut().any(|it| is_open(&it)) || !self.package.is_some_and(|package| package.links_unsafe()) {
            return Ok(damages);
        }
        let mut testbeds: Vec<Testbed> = Vec::new();
        for testbed in self.judge.testbeds.iter().filter(|it| !it.compiler.checks_only() && !it.compiler.aborts()) {
            if testbeds.iter().all(|other| other.compiler.dialect() != testbed.compiler.dialect()) {
                testbeds.push(testbed.without_optimisation());
            }
        }
        for testbed in testbeds {
            let open = damages.iter_mut().filter(is_open);
            let checked = open.filter_map(|(suspect, damage)| Some((misrun(suspect)?.with_memory_checks()?, damage)));
            let (cases, open): (Vec<Case>, Vec<&mut Option<Damage>>) = checked.unzip();
            let outcomes = self.judge.observe_cases(&testbed, &Vec::from_iter(&cases))?;
            for ((case, outcome), damage) in cases.into_iter().zip(outcomes).zip(open) {
                *damage = damaging(&outcome).map(|run| Damage { case, run: run.clone(), testbed: testbed.clone() });
            }
        }
        Ok(damages)
    }

    fn damage_seen(&self, suspect: &Suspect) -> Option<Damage> {
        let Suspect::Case { case, symptom, outcomes, .. } = suspect else { return None };
        let run = damaging(&outcomes[symptom.culprit]).filter(|_| case.expectation() == Expectation::NoDamage)?;
        case.culprit(&run.output)?;
        Some(Damage { case: case.clone(), run: run.clone(), testbed: self.judge.testbeds[symptom.culprit].clone() })
    }

    /// `None` if the compiler may be at fault after all.
    fn verdict_on(&self, damage: Damage) -> Result<Option<Verdict>> {
        let suspected = damage.case.suspected_calls(&damage.run.output);
        if let Some(id) = suspected.iter().find_map(|call| self.buckets.find_culprit(self.subject, call)) {
            return Ok(Some(Verdict::Repeat(id)));
        }
        let original = damage.case.source();
        let smallest = self.smallest_damage(damage)?;
        let Some(culprit) = smallest.case.culprit(&smallest.run.output) else { return Ok(None) };
        let family = Family::Library { method: culprit.method.clone() };
        if let Some(id) = self.buckets.find(Kind::Library, &family) {
            return Ok(Some(self.blaming(culprit, Verdict::Repeat(id))));
        }
        let Some((program, reproducer)) = self.first_to_show(&smallest)? else {
            let seen = format!("memory is damaged only among other runs:\n{}", smallest.run.describe());
            return Ok(Some(Verdict::Unconfirmed(Unconfirmed { source: smallest.case.source(), seen })));
        };
        let without_passes = self.judge.observe(&smallest.testbed.unoptimised(), &program, RUNS_OF_A_REPRODUCER)?;
        if damaging(&without_passes).is_none() {
            return Ok(None);
        }
        let mut finding = Finding::new(Kind::Library, family, self.subject, &program, &smallest.testbed.compiler);
        finding.original = original;
        finding.oracle = Oracle::Damage;
        finding.mark = Some(Mark::Call { is_provoked: culprit.is_provoked });
        finding.actual = Some(without_passes);
        finding.rules = smallest.case.rules_used().into_iter().map(String::from).collect();
        // An edit of a check could make it fail with good reason.
        finding.is_named_by_trace = reproducer.has_checks || program.source.lines().count() <= SHORT_ENOUGH;
        Ok(Some(self.blaming(culprit, self.bucket(finding, Vec::new(), &[]))))
    }

    fn blaming(&self, culprit: LibraryCall, verdict: Verdict) -> Verdict {
        match &verdict {
            Verdict::New(discovery) => self.buckets.learn_culprit(self.subject, culprit, &discovery.finding.id),
            Verdict::Repeat(id) => self.buckets.learn_culprit(self.subject, culprit, id),
            Verdict::Dismissed(_) | Verdict::Unconfirmed(_) => {}
        }
        verdict
    }

    /// Moves to the shortest neighbour that does damage, for as long as there is one.
    fn smallest_damage(&self, mut damage: Damage) -> Result<Damage> {
        'descent: loop {
            let mut smaller = damage.case.smaller();
            smaller.sort_by_key(|case| case.body().len());
            for cases in smaller.chunks(TRIED_AT_ONCE) {
                let outcomes = self.judge.observe_cases(&damage.testbed, &Vec::from_iter(cases))?;
                if let Some((case, run)) =
                    cases.iter().zip(&outcomes).find_map(|(case, it)| Some((case, damaging(it)?)))
                {
                    (damage.case, damage.run) = (case.clone(), run.clone());
                    continue 'descent;
                }
            }
            return Ok(damage);
        }
    }

    fn first_to_show(&self, Damage { case, run, testbed }: &Damage) -> Result<Option<(Program, Reproducer)>> {
        for reproducer in case.reproducers(&run.output) {
            let source = rustfmt(&reproducer.source, case.edition(), self.judge.scratch);
            let program = Program { source, ..Program::of(case) };
            if damaging(&self.judge.observe(testbed, &program, RUNS_OF_A_REPRODUCER)?).is_some() {
                return Ok(Some((program, reproducer)));
            }
        }
        Ok(None)
    }
}

impl Finding {
    /// For a finding in a library, whether a program still calls the method that it is named after.
    pub(super) fn calls_its_method(&self) -> bool {
        let Family::Library { method } = &self.family else { return true };
        let name = method.rsplit("::").next().unwrap_or(method);
        !self.original.contains(&format!("{name}(")) || self.program.source.contains(name)
    }

    /// The tracker of whoever is at fault, unless that is a crate which names none.
    pub(super) fn repository(&self) -> Option<&str> {
        match (&self.dependency, self.fix()) {
            (Some(dependency), _) if self.kind == Kind::Library => dependency.repository.as_deref(),
            (_, Some(fix)) => Some(fix.repository()),
            _ => Some(super::words::RUST),
        }
    }
}
