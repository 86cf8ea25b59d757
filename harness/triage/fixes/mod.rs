//! Findings about the fixes that lints suggest: one for each lint and harm.

mod reduction;
mod script;
mod words;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::family::Family;
use super::finding::{Finding, Oracle};
use super::{Discovery, Triage, Unconfirmed, Verdict};
use crate::compiler::{Compiler, Tool};
use crate::judge::{BeforeAndAfter, Expected, FixSuspect, Harm, Kind, Program};
use crate::scan::pattern;

/// Of a batch's suspects for one lint and harm, so many are tried alone.
const TRIES: usize = 3;
/// How often a program runs, to show that it does the same each time.
const RUNS: usize = 3;

/// A wrong fix. The finding's program is the one before it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Fix {
    pub lint: String,
    pub harm: Harm,
    /// The lint's first warning, as people see it.
    pub warning: String,
    /// The program after the fix.
    pub source: String,
}

fn family(lint: &str, harm: Harm) -> Family {
    Family::Plain(match harm {
        Harm::ChangesOutput => format!("the fix of `{lint}` changes the output"),
        Harm::DoesNotCompile => format!("the fix of `{lint}` does not compile"),
    })
}

impl Finding {
    pub fn fix(&self) -> Option<&Fix> {
        if let Oracle::Fix(fix) = &self.oracle { Some(fix) } else { None }
    }

    /// One that has yet to be tried.
    fn of_fix(lint: &str, harm: Harm, subject: &str, program: &Program, compiler: &Compiler) -> Finding {
        let fix = Fix { lint: lint.into(), harm, warning: String::new(), source: program.source.clone() };
        let finding = Finding::new(Kind::WrongFix, family(lint, harm), subject, program, compiler);
        Finding { oracle: Oracle::Fix(fix), ..finding }
    }

    /// The finding that a reproducer and its draft stand for, away from their campaign.
    pub fn of_reproducer_of_fix(source: &str, draft: &str, subject: &str, compiler: &Compiler) -> Option<Finding> {
        let edition = pattern(r"(?m)^//@ edition: (\d+)$").captures(source)?[1].parse().ok()?;
        let lint = &pattern(r"(?m)^//@ compile-flags: .*-W([\w:]+)").captures(source)?[1];
        let heading = super::draft::kind_and_signature(draft);
        let harm = Harm::ALL.into_iter().find(|harm| heading.ends_with(&family(lint, *harm).to_string()))?;
        let program = Program { source: source.into(), edition, expected: Expected::Accept };
        Some(Finding { is_refined: true, ..Finding::of_fix(lint, harm, subject, &program, compiler) })
    }

    /// Takes note of what the fix is, and of what the program does before and after it.
    pub(super) fn record_fix(&mut self, BeforeAndAfter { before, fixed, after }: BeforeAndAfter) {
        if let Oracle::Fix(fix) = &mut self.oracle {
            (fix.warning, fix.source) = (fixed.warning, fixed.source);
        }
        (self.expected, self.actual) = (Some(before), Some(after));
    }
}

impl Triage<'_> {
    /// Whether no finding says yet that a lint does this harm.
    pub fn is_news(&self, lint: &str, harm: Harm) -> bool {
        self.buckets.find(Kind::WrongFix, &family(lint, harm)).is_none()
    }

    /// Gives each suspect a verdict. Changed outputs come first, and so are reduced first.
    pub fn fix_suspects(
        &self,
        mut suspects: Vec<FixSuspect>,
        record: &mut dyn FnMut(Verdict) -> Result<()>,
    ) -> Result<()> {
        suspects.sort_by_cached_key(|it| {
            let length = it.case.items().len() + it.case.body().len();
            (it.harm != Harm::ChangesOutput, Tool::of(&it.lint) != Tool::Rustc, it.lint.clone(), length)
        });
        for alike in suspects.chunk_by(|left, right| (&left.lint, left.harm) == (&right.lint, right.harm)) {
            for (tried, suspect) in alike.iter().enumerate() {
                record(match self.buckets.find(Kind::WrongFix, &family(&suspect.lint, suspect.harm)) {
                    Some(id) => Verdict::Repeat(id),
                    None if tried < TRIES => self.confirm_fix(suspect)?,
                    None => Verdict::Dismissed("fixes_not_tried_alone"),
                })?;
            }
        }
        Ok(())
    }

    fn confirm_fix(&self, FixSuspect { case, testbed, lint, harm }: &FixSuspect) -> Result<Verdict> {
        let program = Program { source: case.short_source(), edition: case.edition(), expected: Expected::Accept };
        let mut finding = Finding::of_fix(lint, *harm, self.subject, &program, &testbed.compiler);
        let comparison = self.try_fix(&finding, &finding.culprit)?;
        // A batch has no lint that is an error, and has the support items apart.
        if comparison.as_ref().is_none_or(|it| !it.before.is_accepted()) {
            return Ok(Verdict::Dismissed("fixes_only_in_a_batch"));
        }
        let Some(comparison) = comparison.filter(|it| it.harm() == Some(*harm)) else {
            let seen = format!("{} under {}", finding.signature, finding.culprit.label());
            return Ok(Verdict::Unconfirmed(Unconfirmed { source: program.source, seen }));
        };
        finding.record_fix(comparison);
        finding.rules = case.rules_used().into_iter().map(String::from).collect();
        Ok(match self.buckets.admit(&mut finding, String::new()) {
            Some(id) => Verdict::Repeat(id),
            None => Verdict::New(Box::new(Discovery { finding, cases: Vec::new() })),
        })
    }

    /// A finding's program before and after the fix that a compiler suggests. `None` if that suggests none.
    pub(super) fn try_fix(&self, finding: &Finding, compiler: &Compiler) -> Result<Option<BeforeAndAfter>> {
        let Some(fix) = finding.fix() else { return Ok(None) };
        let runs = if fix.harm == Harm::ChangesOutput { RUNS } else { 0 };
        self.judge.try_fix(&self.testbed(compiler), &finding.program, &fix.lint, runs)
    }

    /// Whether a compiler's fix does the finding's harm. `None` if it cannot tell.
    pub(super) fn fix_affects(&self, finding: &Finding, fix: &Fix, compiler: &Compiler) -> Result<Option<bool>> {
        if !compiler.has_edition(finding.program.edition) || compiler.as_tool(Tool::of(&fix.lint))?.is_none() {
            return Ok(None);
        }
        let Some(comparison) = self.try_fix(finding, compiler)? else {
            let outcome = self.judge.observe(&self.testbed(compiler), &finding.program, 0)?;
            return Ok(outcome.is_accepted().then_some(false));
        };
        let can_tell = match fix.harm {
            Harm::ChangesOutput => comparison.before.run().is_some() && comparison.after.run().is_some(),
            Harm::DoesNotCompile => comparison.before.is_accepted() && comparison.after.verdict().is_some(),
        };
        Ok(can_tell.then(|| comparison.harm() == Some(fix.harm)))
    }

    /// Whether the culprit's fix does the finding's harm to the finding's program.
    pub(super) fn fix_shows(&self, finding: &Finding) -> Result<bool> {
        let harm = self.try_fix(finding, &finding.culprit)?.and_then(|comparison| comparison.harm());
        Ok(harm.is_some() && harm == finding.fix().map(|fix| fix.harm))
    }
}
