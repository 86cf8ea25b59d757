//! The files of a corpus, and what its index says of each.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result};
use loanshark::{Case, Expectation};
use rayon::prelude::*;

use super::cover::Numbered;
use super::{Context, expectation};
use crate::campaign::bare_judge;
use crate::cli::OneSubject;
use crate::compiler::{CHECK_ONLY, Compiler};
use crate::console::say;
use crate::corpus::{Edition, Expect, Line};
use crate::judge::{Diagnostic, Judge, Outcome, Program};
use crate::settings::Settings;
use crate::subject::{Spec, Subject};

const CHECKED_AT_ONCE: usize = 128;

pub struct Files<'a> {
    pub folder: &'a Path,
    /// The arguments that give the same programs again.
    pub command: &'a str,
    /// The one compiler whose errors go into the index.
    pub judge: Option<&'a Judge<'a>>,
}

/// The compiler that was given, or else stable. `None` if there is none, or no code to compile against.
pub fn judge<'a>(context: &'a Context, args: &OneSubject, subject: &Subject) -> Result<Option<Judge<'a>>> {
    let given = args.compilers.first().map(|spec| Compiler::from_spec(spec)).transpose()?;
    let has_code = !matches!(Spec::parse(&args.subject)?, Spec::Json(_));
    let Some(compiler) = given.or_else(|| Compiler::stable().ok()).filter(|_| has_code) else {
        say!("note: no rustc can check this corpus, so its index has only the errors that are predicted");
        return Ok(None);
    };
    let mut judge = bare_judge(std::slice::from_ref(&compiler), &Settings::default(), &context.scratch);
    if let Some(package) = &subject.package {
        judge.testbeds[0].externs = package.build(&compiler)?;
    }
    Ok(Some(judge))
}

fn file_name(number: usize) -> PathBuf {
    format!("case_{number:06}.rs").into()
}

impl Files<'_> {
    pub fn write(&self, cases: &[Numbered]) -> Result<Vec<Line>> {
        let batches = cases.par_chunks(CHECKED_AT_ONCE).map(|batch| self.write_batch(batch));
        let mut lines: Vec<Line> = batches.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();
        let mut rest = &mut lines[..];
        for family in cases.chunk_by(|(_, left), (_, right)| left.family() == right.family()) {
            let (own, others) = rest.split_at_mut(family.len());
            for line in own {
                let is_opposite = |case: &Case| {
                    matches!(
                        (line.expect, expectation(case)),
                        (Expect::Accept, Expect::Reject) | (Expect::Reject, Expect::Accept)
                    )
                };
                line.sibling = family.iter().find(|(_, case)| is_opposite(case)).map(|(number, _)| file_name(*number));
            }
            rest = others;
        }
        Ok(lines)
    }

    fn write_batch(&self, cases: &[Numbered]) -> Result<Vec<Line>> {
        let invalid = cases.iter().filter(|(_, case)| expectation(case) == Expect::Reject);
        let (numbers, invalid): (Vec<usize>, Vec<&Case>) = invalid.map(|(number, case)| (*number, case)).unzip();
        let outcomes = self.judge.map(|judge| judge.check_cases(&judge.testbeds[0], &invalid)).transpose()?;
        let in_batch: BTreeMap<usize, Outcome> = numbers.into_iter().zip(outcomes.unwrap_or_default()).collect();
        cases.par_iter().map(|case| self.write_one(case, in_batch.get(&case.0))).collect()
    }

    fn write_one(&self, (number, case): &Numbered, in_batch: Option<&Outcome>) -> Result<Line> {
        let version = env!("CARGO_PKG_VERSION");
        let source = format!("// Program {number} of loanshark {version}: gen {}\n{}", self.command, case.source());
        let file = file_name(*number);
        std::fs::write(self.folder.join(&file), &source)
            .with_context(|| format!("cannot write to {}", self.folder.display()))?;
        // The body comes last, and only its closing brace follows.
        let lines_before_body = source.lines().count() - case.body().lines().count() - 1;
        let mut line = Line {
            file,
            expect: expectation(case),
            fault: if let Expectation::Unsound(fault) = case.expectation() { Some(fault.to_string()) } else { None },
            output: case.prediction().filter(|it| it.is_ordered).map(|it| it.output.clone()),
            panics: case.prediction().map(|it| it.panics),
            edition: Edition::Text(case.edition().to_string()),
            line: case.error_line().map(|line| lines_before_body + line),
            code: case.error_code().map(String::from),
            message: None,
            hole: false,
            sibling: None,
            statements: case.statements(),
            callables: case.callables().into_iter().map(String::from).collect(),
            rules: case.rules_used().into_iter().map(String::from).collect(),
        };
        if let Some(Outcome::Rejected(errors)) = in_batch
            && errors.iter().all(|error| holds_outside_its_batch(error, case))
        {
            add_error(&mut line, errors, lines_before_body);
        } else if let Some(judge) =
            self.judge.filter(|judge| line.expect == Expect::Reject && judge.testbeds[0].can_judge(case))
        {
            add_verdict(&mut line, judge, &Program { source, ..Program::of(case) })?;
        }
        Ok(line)
    }
}

/// A batch numbers only the lines of a case's body, and rustc writes a path where other cases have the same name.
fn holds_outside_its_batch(error: &Diagnostic, case: &Case) -> bool {
    let body = 1..=case.body().lines().count();
    error.lines.first().is_some_and(|line| body.contains(line)) && !error.message.contains("::")
}

/// Adds the predicted error, or else the most telling one. Their lines count from after `lines_before`.
fn add_error(line: &mut Line, errors: &[Diagnostic], lines_before: usize) {
    let is_predicted = |error: &&Diagnostic| line.code.is_some() && error.code == line.code;
    let with_code = || errors.iter().find(|error| error.code.is_some());
    if let Some(error) = errors.iter().find(is_predicted).or_else(with_code).or(errors.first()) {
        line.code = error.code.clone();
        line.line = error.lines.first().map(|own| lines_before + own);
        line.message = error.message.lines().next().map(String::from);
    }
}

/// Adds what rustc makes of a program that must be rejected. It is compiled alone, as its reader will compile it.
fn add_verdict(line: &mut Line, judge: &Judge<'_>, program: &Program) -> Result<()> {
    let testbed = &judge.testbeds[0];
    let mut outcome = judge.observe(&testbed.with(&[CHECK_ONLY]), program, 0)?;
    // Some errors come only after monomorphisation.
    if outcome.is_accepted() {
        outcome = judge.observe(testbed, program, 0)?;
    }
    match outcome {
        Outcome::Rejected(errors) => add_error(line, &errors, 0),
        Outcome::CouldNotTell(_) => say!("warning: rustc could not check {}", line.file.display()),
        _ => line.hole = true,
    }
    Ok(())
}
