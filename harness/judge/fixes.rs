//! Judges the fixes that lints suggest: the program after one must compile, and print what it printed before.

use std::collections::HashMap;

use anyhow::Result;
use loanshark::Case;
use serde::{Deserialize, Serialize};

use super::observe::groups;
use super::suggestions::Fixed;
use super::{COULD_NOT_TELL, Ending, Judge, Judged, Member, Outcome, Program, Testbed};
use crate::compiler::{CHECK_ONLY, Tool};
use crate::scan;

/// The newest so many releases take turns. A fix that only older ones get wrong is of no use to anyone.
const RELEASES: usize = 2;
/// Clippy sees one batch in so many.
const CLIPPY_ONE_IN: usize = 3;
/// Where a lint gives the same words for many programs, one program in so many of a batch is fixed, and at least a few.
const SAMPLE_ONE_IN: usize = 6;
const SMALLEST_SAMPLE: usize = 16;
/// These say that the program does not do what its author meant, so their fixes are meant to change what it does.
const MEANT_TO_CHANGE_BEHAVIOUR: [&str; 1] = ["let_underscore_drop"];
/// With these a program prints a part of its own source, which any fix may change.
const INTROSPECTION: [&str; 6] = ["line", "column", "stringify", "type_name", "type_name_of_val", "Location"];

/// What a wrong fix does to a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Harm {
    ChangesOutput,
    DoesNotCompile,
}

/// One program before and after one lint's fix.
pub struct BeforeAndAfter {
    pub before: Outcome,
    pub fixed: Fixed,
    pub after: Outcome,
}

/// A fix that did harm in a batch.
pub struct FixSuspect {
    pub case: Case,
    pub testbed: Testbed,
    pub lint: String,
    pub harm: Harm,
}

/// Whether a lint's doing some harm would still be news.
pub type IsNews<'a> = &'a dyn Fn(&str, Harm) -> bool;

/// Valid programs that can share a compilation, with what each does before any fix.
struct Baseline<'a> {
    testbed: &'a Testbed,
    edition: u16,
    /// The position of each among the programs that were given.
    positions: Vec<usize>,
    programs: Vec<&'a str>,
    outcomes: Vec<Outcome>,
}

impl Harm {
    pub const ALL: [Harm; 2] = [Harm::ChangesOutput, Harm::DoesNotCompile];
}

impl BeforeAndAfter {
    /// A crash of the compiler on the fixed program is no fault of the fix.
    pub fn harm(&self) -> Option<Harm> {
        if self.before.is_accepted() && self.after.errors().is_some() {
            return Some(Harm::DoesNotCompile);
        }
        let (before, after) = (self.before.run()?, self.after.run()?);
        let differs = before.ending == Ending::Finished && after.is_conclusive() && before != after;
        (differs && self.fixed.must_keep_output()).then_some(Harm::ChangesOutput)
    }
}

impl Fixed {
    fn must_keep_output(&self) -> bool {
        !MEANT_TO_CHANGE_BEHAVIOUR.contains(&self.lint.as_str())
            && INTROSPECTION.iter().all(|word| scan::count_word(&self.source, word) == 0)
    }
}

/// A case's text for a batch. It shares the support items, unless it could leave state in them for its neighbours.
fn as_module(case: &Case) -> String {
    let own = format!("{}fn main() {{\n{}}}\n", case.items(), case.body());
    let support = Case::support_for(&own);
    if support.lines().any(|line| line.starts_with("static ")) { support + &own } else { own }
}

impl Judge<'_> {
    /// Applies each lint's fixes to a hunt's cases. `turn` chooses the compiler, and whether clippy takes part.
    pub fn judge_fixes(&self, cases: &[Case], turn: usize, is_news: IsNews<'_>) -> Result<(Judged, Vec<FixSuspect>)> {
        let (mut judged, mut suspects) = (Judged::default(), Vec::new());
        let plain = self.testbed_for_fixes(turn);
        let has_clippy = (turn + 1).is_multiple_of(CLIPPY_ONE_IN);
        let tools: &[Tool] = if has_clippy { &[Tool::Rustc, Tool::Clippy] } else { &[Tool::Rustc] };
        let (mut able, unable): (Vec<&Case>, _) = cases.iter().partition(|case| plain.can_judge(case));
        judged.count(COULD_NOT_TELL, unable.len());
        // Samples are taken from the front, so the hunts that the cases come from are mixed.
        able.sort_by_key(|case| case.fingerprint());
        for group in groups(&able) {
            let first = able[group[0]];
            let testbed = plain.with_features_of(first);
            let programs: Vec<String> = group.iter().map(|position| as_module(able[*position])).collect();
            let baseline = self.baseline(&testbed, &programs, first.edition())?;
            judged.count("valid_before_fixes", baseline.programs.len());
            judged.count("invalid_before_fixes", programs.len() - baseline.programs.len());

            let mut variants = Vec::new();
            for tool in tools {
                variants.extend(self.sampled_variants(&baseline, *tool, is_news)?);
            }
            judged.count("fixes_applied", variants.len());
            let needs_run = |fixed: &Fixed| is_news(&fixed.lint, Harm::ChangesOutput);
            for (position, comparison) in self.compared(&baseline, variants, needs_run)? {
                let Some(harm) = comparison.harm() else { continue };
                let case = able[group[position]].clone();
                suspects.push(FixSuspect { case, testbed: plain.clone(), lint: comparison.fixed.lint, harm });
            }
        }
        Ok((judged, suspects))
    }

    /// One whole program before and after a lint's fix. `None` if there is no such fix, or the tool is not installed.
    pub fn try_fix(
        &self,
        testbed: &Testbed,
        program: &Program,
        lint: &str,
        runs: usize,
    ) -> Result<Option<BeforeAndAfter>> {
        let Some(linter) = testbed.as_tool(Tool::of(lint))? else { return Ok(None) };
        let Some(fixed) = self.fixed_alone(&linter, program, lint)? else { return Ok(None) };
        let after = self.observe(testbed, &Program { source: fixed.source.clone(), ..program.clone() }, runs)?;
        Ok(Some(BeforeAndAfter { before: self.observe(testbed, program, runs)?, fixed, after }))
    }

    /// The harm that a lint's fix does to each of many programs, as modules of one.
    pub fn screen_fixes(
        &self,
        testbed: &Testbed,
        programs: &[String],
        edition: u16,
        lint: &str,
    ) -> Result<Vec<Option<Harm>>> {
        let mut harms = vec![None; programs.len()];
        let Some(linter) = testbed.as_tool(Tool::of(lint))? else { return Ok(harms) };
        let baseline = self.baseline(testbed, programs, edition)?;
        let variants = self.variants(&baseline, &linter, &[lint.into()])?;
        for (position, comparison) in self.compared(&baseline, variants, |_| true)? {
            harms[position] = comparison.harm();
        }
        Ok(harms)
    }

    /// It does not optimise, so that a miscompilation is not laid at a fix's door.
    fn testbed_for_fixes(&self, turn: usize) -> Testbed {
        let mut testbeds: Vec<&Testbed> = self.testbeds.iter().collect();
        testbeds.sort_by_key(|it| (it.compiler.checks_only(), it.compiler.newest_first()));
        testbeds.dedup_by_key(|it| it.compiler.rustc.clone());
        testbeds.truncate(RELEASES);
        testbeds[turn % testbeds.len()].without_optimisation()
    }

    fn baseline<'a>(&self, testbed: &'a Testbed, programs: &'a [String], edition: u16) -> Result<Baseline<'a>> {
        let members: Vec<Member<'_>> = programs.iter().map(|program| Member::of_program(program)).collect();
        let outcomes = self.observe_batch(testbed, &members, edition)?;
        let (positions, outcomes): (Vec<usize>, _) =
            outcomes.into_iter().enumerate().filter(|(_, outcome)| outcome.is_accepted()).unzip();
        let programs = positions.iter().map(|position| programs[*position].as_str()).collect();
        Ok(Baseline { testbed, edition, positions, programs, outcomes })
    }

    /// Each lint's fix of each program, with the program's index in the baseline.
    fn variants(&self, baseline: &Baseline<'_>, linter: &Testbed, lints: &[String]) -> Result<Vec<(usize, Fixed)>> {
        let fixed = self.fixed_in_batch(linter, &baseline.programs, baseline.edition, lints)?;
        Ok(fixed.into_iter().enumerate().flat_map(|(index, all)| all.into_iter().map(move |it| (index, it))).collect())
    }

    /// The fixes of a tool that could be news. Of those that many programs get, only a sample.
    fn sampled_variants(
        &self,
        baseline: &Baseline<'_>,
        tool: Tool,
        is_news: IsNews<'_>,
    ) -> Result<Vec<(usize, Fixed)>> {
        let Some(linter) = baseline.testbed.as_tool(tool)? else { return Ok(Vec::new()) };
        let mut lints = linter.compiler.lints(tool)?;
        lints.retain(|lint| Harm::ALL.into_iter().any(|harm| is_news(lint, harm)));
        let mut variants = self.variants(baseline, &linter, &lints)?;

        let sample = (baseline.programs.len() / SAMPLE_ONE_IN).max(SMALLEST_SAMPLE);
        let mut taken: HashMap<(String, String), usize> = HashMap::new();
        variants.retain(|(_, fixed)| {
            let mut is_wanted = false;
            for wording in &fixed.wordings {
                let count = taken.entry((fixed.lint.clone(), wording.clone())).or_default();
                *count += 1;
                is_wanted |= *count <= sample;
            }
            is_wanted
        });
        Ok(variants)
    }

    /// Builds and runs the variants that need it, and checks the others. Each comes back with its program's position.
    fn compared(
        &self,
        baseline: &Baseline<'_>,
        variants: Vec<(usize, Fixed)>,
        needs_run: impl Fn(&Fixed) -> bool,
    ) -> Result<Vec<(usize, BeforeAndAfter)>> {
        let (built, checked): (Vec<_>, Vec<_>) = variants.into_iter().partition(|(_, fixed)| needs_run(fixed));
        let mut comparisons = Vec::new();
        for (variants, testbed) in [(built, baseline.testbed), (checked, &baseline.testbed.with(&[CHECK_ONLY]))] {
            let members: Vec<Member<'_>> = variants.iter().map(|(_, it)| Member::of_program(&it.source)).collect();
            let outcomes = self.observe_batch(testbed, &members, baseline.edition)?;
            for ((index, fixed), after) in variants.into_iter().zip(outcomes) {
                let before = baseline.outcomes[index].clone();
                comparisons.push((baseline.positions[index], BeforeAndAfter { before, fixed, after }));
            }
        }
        Ok(comparisons)
    }
}

impl Testbed {
    pub fn as_tool(&self, tool: Tool) -> Result<Option<Testbed>> {
        Ok(self.compiler.as_tool(tool)?.map(|compiler| Testbed { compiler, externs: self.externs.clone() }))
    }
}
