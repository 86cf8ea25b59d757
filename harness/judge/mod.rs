//! Judging: compiling and running programs under every compiler, and comparing what happens.

mod assess;
mod batch;
mod compare;
pub mod conduct;
mod diagnosis;
mod diagnostic;
mod doubt;
mod execute;
mod fixes;
mod flags;
mod observe;
mod outcome;
mod rustc;
mod sides;
mod source;
mod suggestions;
mod unstable;

use std::time::Duration;

use anyhow::Result;
use loanshark::Case;
use serde::{Deserialize, Serialize};

pub use assess::{COULD_NOT_TELL, Judged, SHARED, Suspect, runs_as_expected};
pub use batch::{BATCH_FLAGS, BUILD_ALL};
pub use compare::{Expected, Kind, Symptom, follows_prediction, symptoms};
pub use diagnostic::Diagnostic;
pub use execute::{Ending, Run};
pub use fixes::{BeforeAndAfter, FixSuspect, Harm};
pub use outcome::{Obstacle, Outcome};
pub use rustc::{CRASH_MARKS, Compiled, Rustc};
pub use source::Member;
pub use unstable::WithUsableFeatures;

use crate::compiler::Compiler;
use crate::process::Scratch;
use crate::scan::has_main;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default)]
pub struct Limits {
    /// For one case.
    pub compile_time: Duration,
    pub compile_memory: u64,
    /// For one case.
    pub run_time: Duration,
    pub run_memory: u64,
}

impl Limits {
    /// A short limit, under which to look for a hang and to reduce one. Only the full limit makes a finding.
    pub fn hasty(&self) -> Limits {
        Limits {
            compile_time: (self.compile_time / 6).max(Duration::from_secs(1)).min(self.compile_time),
            ..self.clone()
        }
    }
}

impl Default for Limits {
    fn default() -> Limits {
        Limits {
            compile_time: Duration::from_secs(10),
            compile_memory: 4 << 30,
            run_time: Duration::from_secs(2),
            run_memory: 1 << 30,
        }
    }
}

/// A whole program.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Program {
    pub source: String,
    pub edition: u16,
    pub expected: Expected,
}

/// A compiler, with the arguments that link its own build of the subject.
#[derive(Clone)]
pub struct Testbed {
    pub compiler: Compiler,
    pub externs: Vec<String>,
}

/// The compilers that judge one subject's programs.
#[derive(Clone)]
pub struct Judge<'a> {
    pub testbeds: Vec<Testbed>,
    pub limits: Limits,
    pub scratch: &'a Scratch,
    /// False where programs would run other people's code without a sandbox.
    pub may_run: bool,
    /// Whether only what sets the compilers apart is of interest.
    pub only_differences: bool,
}

impl Program {
    pub fn of(case: &Case) -> Program {
        Program { source: case.source(), edition: case.edition(), expected: Expected::of(case) }
    }

    /// One program that runs the cases in turn. There is at least one, and they were compiled together.
    pub fn of_batch(cases: &[&Case]) -> Program {
        let members: Vec<Member<'_>> = cases.iter().map(|case| Member::of(case)).collect();
        let source = cases[0].feature_gates() + &source::program(&members);
        let expected = if Expected::of(cases[0]) == Expected::Accept { Expected::Accept } else { Expected::NoCrash };
        Program { source, edition: cases[0].edition(), expected }
    }
}

impl Testbed {
    pub fn with(&self, flags: &[&str]) -> Testbed {
        Testbed { compiler: self.compiler.with(flags), externs: self.externs.clone() }
    }

    pub fn without_optimisation(&self) -> Testbed {
        Testbed { compiler: self.compiler.without_optimisation(), externs: self.externs.clone() }
    }

    pub fn without_costly_flags(&self) -> Testbed {
        Testbed { compiler: self.compiler.without_costly_flags(), externs: self.externs.clone() }
    }

    pub fn unoptimised(&self) -> Testbed {
        Testbed { compiler: self.compiler.unoptimised(), externs: self.externs.clone() }
    }
}

impl Judge<'_> {
    pub fn rustc<'a>(&'a self, testbed: &'a Testbed) -> Rustc<'a> {
        Rustc { compiler: &testbed.compiler, externs: &testbed.externs, limits: &self.limits, scratch: self.scratch }
    }

    pub fn compilers(&self) -> Vec<&Compiler> {
        self.testbeds.iter().map(|testbed| &testbed.compiler).collect()
    }

    /// Compiles one program by itself, and runs it up to `runs` times. Runs that differ make the outcome flaky.
    pub fn observe(&self, testbed: &Testbed, program: &Program, runs: usize) -> Result<Outcome> {
        if !testbed.compiler.has_edition(program.edition) {
            return Ok(Outcome::CouldNotTell(Obstacle::LacksFeature));
        }
        let has_main = has_main(&program.source);
        let compiled = self.rustc(testbed).compile(
            &program.source,
            program.edition,
            if has_main { &[] } else { &["--crate-type=lib"] },
        )?;
        let is_runnable = has_main && self.may_run && runs > 0 && program.expected != Expected::NoCrash;
        let Compiled::Accepted(Some(binary)) = &compiled else { return Ok(Outcome::of(compiled)) };
        if !is_runnable {
            return Ok(Outcome::Accepted(None));
        }
        let first = execute::run_program(binary, self)?;
        for _ in (1..runs).filter(|_| first.ending != Ending::TimedOut) {
            let again = execute::run_program(binary, self)?;
            if again != first {
                // Memory errors are rarely the same twice, and are real all the same.
                let broken = [first, again].into_iter().find(Run::shows_damage);
                return Ok(broken.map_or(Outcome::Flaky, |run| Outcome::Accepted(Some(run))));
            }
        }
        Ok(Outcome::Accepted(Some(first)))
    }

    /// The two values of the `assert_eq!` that a program fails, if it is built and fails one.
    pub fn unequal_values(&self, testbed: &Testbed, program: &Program) -> Result<Option<String>> {
        match self.rustc(testbed).compile(&program.source, program.edition, &[])? {
            Compiled::Accepted(Some(binary)) if self.may_run => execute::unequal_values(&binary, self),
            _ => Ok(None),
        }
    }

    pub fn observe_all(&self, program: &Program, runs: usize) -> Result<Vec<Outcome>> {
        self.testbeds.iter().map(|testbed| self.observe(testbed, program, runs)).collect()
    }
}
