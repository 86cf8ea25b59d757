//! Many cases in one compilation, each with an outcome of its own.

use std::ops::Range;
use std::time::Duration;

use anyhow::Result;

use super::rustc::{Binary, Compiled, Rustc, SHORT_ERRORS};
use super::source::{Member, Source, named_in, render};
use super::{Diagnostic, Judge, Obstacle, Outcome, Testbed, execute};
use crate::compiler::Compiler;

/// No lint may reject a case, unless some case of the batch denies lints.
const NO_LINTS: &str = "--cap-lints=allow";
/// The workers fill the cores already, and one unit needs no link-time optimisation.
const ONE_UNIT: &str = "-Ccodegen-units=1";
pub const BATCH_FLAGS: [&str; 2] = [NO_LINTS, ONE_UNIT];
/// Nothing calls a probe's functions, so without this no code is generated for them.
pub const BUILD_ALL: &str = "-Clink-dead-code";
/// A batch gets this much time, and a second for each so many bytes. Too little only makes it split.
const BATCH_TIME: Duration = Duration::from_secs(3);
const CHECKED_BYTES_PER_SECOND: usize = 50_000;
const BUILT_BYTES_PER_SECOND: usize = 10_000;
/// After this many cases have crashed alone and nothing has compiled, the compiler is taken to crash on anything.
const HOPELESS_AFTER: usize = 12;
/// About one nearly valid program in a hundred ends a compilation early, so they go in small batches.
const PROBES_AT_ONCE: usize = 64;
/// Where one case ends a compilation early others will, and each makes all of its batch wait for another round.
const AFTER_A_FATAL_ERROR: usize = 96;
/// How often a batch of them is compiled again because it ended early.
const RESTARTS: usize = 3;
/// The borrow checker comes last, so this error shows that the compiler got through all that stands before it.
const LAST_ERROR: &str = "fn last_error(it: u8) { it = 1; }\n";
/// Older releases skip the borrow checker after any type error.
const FIRST_TO_GO_ON: u32 = 78;

/// One compiler's work on one batch.
pub struct Batch<'a> {
    judge: &'a Judge<'a>,
    testbed: &'a Testbed,
    members: &'a [Member<'a>],
    edition: u16,
    pub outcomes: Vec<Outcome>,
    /// For each member that was built, its binary and its position there.
    binaries: Vec<Option<(Binary, usize)>>,
    /// Sets of members that crash the compiler only when they are compiled together.
    pub crashing_together: Vec<Vec<usize>>,
    crashed_alone: usize,
    has_compiled: bool,
    /// Whether the members are only meant to crash the compiler.
    is_probe: bool,
}

/// Whether the last error is an overflow or a cycle, at which rustc often stops.
fn ends_early(errors: &[Diagnostic]) -> bool {
    errors.iter().rev().find_map(|error| error.code.as_deref()).is_some_and(|code| ["E0275", "E0391"].contains(&code))
}

impl<'a> Batch<'a> {
    pub fn new(judge: &'a Judge<'a>, testbed: &'a Testbed, members: &'a [Member<'a>], edition: u16) -> Batch<'a> {
        Batch {
            judge,
            testbed,
            members,
            edition,
            outcomes: vec![Outcome::CouldNotTell(Obstacle::NotAsked); members.len()],
            binaries: vec![None; members.len()],
            crashing_together: Vec::new(),
            crashed_alone: 0,
            has_compiled: false,
            is_probe: false,
        }
    }

    pub fn compiler(&self) -> &Compiler {
        &self.testbed.compiler
    }

    /// A digest of the first program that it has built.
    pub fn digest_of_code(&self) -> Option<u64> {
        let (binary, _) = self.binaries.iter().flatten().next()?;
        Some(xxhash_rust::xxh3::xxh3_64(&std::fs::read(binary.path()).ok()?))
    }

    /// The members that have no outcome yet.
    fn open(&self) -> Vec<usize> {
        (0..self.members.len()).filter(|member| self.outcomes[*member].could_not_tell()).collect()
    }

    /// Gives an outcome to each member that has none yet.
    pub fn compile(&mut self) -> Result<()> {
        self.settle(self.open())
    }

    /// Checks members of which many have errors, once, with the short diagnostics that cost the least. Those that draw
    /// none in a batch that fails are left without an outcome.
    pub fn check_briefly(&mut self) -> Result<()> {
        let mut open = self.open();
        if open.is_empty() {
            return Ok(());
        }
        let (source, before) = (self.source(&open), open.len());
        let outcome_of_the_rest = match self.rustc_with(&source.text, before, &[SHORT_ERRORS])? {
            Compiled::Accepted(_) => Outcome::Accepted(None),
            Compiled::Rejected(errors) if self.attribute(&errors, &source, &mut open) < before => {
                Outcome::CouldNotTell(Obstacle::OthersFailed)
            }
            _ => return self.settle(open),
        };
        for member in open {
            self.outcomes[member] = outcome_of_the_rest.clone();
        }
        Ok(())
    }

    /// Compiles nearly valid programs.
    pub fn probe(&mut self) -> Result<()> {
        self.is_probe = true;
        let mut rest = Vec::new();
        for part in self.open().chunks(PROBES_AT_ONCE) {
            rest.extend(self.sift(part.to_vec())?);
        }
        rest.chunks(PROBES_AT_ONCE).try_for_each(|part| self.settle(part.to_vec()))
    }

    /// Settles the members that have errors, once they have met every phase. Returns the others.
    fn sift(&mut self, mut open: Vec<usize>) -> Result<Vec<usize>> {
        let mut restarts = if self.testbed.compiler.minor() >= FIRST_TO_GO_ON { RESTARTS } else { 0 };
        while open.len() > 1 {
            let (mut source, before) = (self.source(&open), open.len());
            let last_line = source.append(LAST_ERROR);
            let errors = match self.rustc_on(&source.text, before)? {
                Compiled::Rejected(errors) => errors,
                Compiled::Crashed(text) | Compiled::Hung(text) => {
                    let named = named_in(&text, &source, &open);
                    self.settle(named.clone())?;
                    open.retain(|index| !named.contains(index));
                    if named.iter().any(|index| self.has_failed(*index)) { continue } else { break }
                }
                Compiled::Accepted(_) | Compiled::CouldNotTell(_) => break,
            };
            self.has_compiled = true;
            if restarts == 0 || errors.iter().any(|error| error.lines.first() == Some(&last_line)) {
                self.attribute(&errors, &source, &mut open);
                break;
            }
            // A fatal error kept the compiler from the later phases of the others, so only its own case is settled.
            let is_stuck = self.attribute(&errors[errors.len().saturating_sub(1)..], &source, &mut open) == before;
            restarts = if is_stuck { 0 } else { restarts - 1 };
        }
        Ok(open)
    }

    fn source(&self, open: &[usize]) -> Source {
        render(open.iter().map(|index| (*index, self.members[*index])), !self.testbed.compiler.checks_only())
    }

    fn has_failed(&self, index: usize) -> bool {
        matches!(self.outcomes[index], Outcome::Crashed(_) | Outcome::Hung(_))
    }

    fn rustc_on(&self, source: &str, members: usize) -> Result<Compiled> {
        self.rustc_with(source, members, &[])
    }

    fn rustc_with(&self, source: &str, members: usize, flags: &[&str]) -> Result<Compiled> {
        let mut limits = if self.is_probe { self.judge.limits.hasty() } else { self.judge.limits.clone() };
        if members > 1 {
            let rate =
                if self.testbed.compiler.checks_only() { CHECKED_BYTES_PER_SECOND } else { BUILT_BYTES_PER_SECOND };
            limits.compile_time =
                BATCH_TIME.min(limits.compile_time) + Duration::from_secs((source.len() / rate) as u64);
        }
        let own_flags = &self.testbed.compiler.flags;
        let mut flags = flags.to_vec();
        let denies_lints = self.members.iter().any(|member| !member.denied_lints.is_empty());
        if !denies_lints && !own_flags.iter().any(|flag| flag == NO_LINTS) {
            flags.push(NO_LINTS);
        }
        if !own_flags.iter().any(|flag| flag.contains("codegen-units")) {
            flags.push(ONE_UNIT);
        }
        Rustc { limits: &limits, ..self.judge.rustc(self.testbed) }.compile(source, self.edition, &flags)
    }

    /// Gives each of `open` an outcome. Silence in a failing batch proves nothing, so the rest is compiled again.
    fn settle(&mut self, mut open: Vec<usize>) -> Result<()> {
        while !open.is_empty() {
            let (source, before) = (self.source(&open), open.len());
            match self.rustc_on(&source.text, before)? {
                Compiled::Accepted(binary) => {
                    self.has_compiled = true;
                    for (position, index) in open.drain(..).enumerate() {
                        self.outcomes[index] = Outcome::Accepted(None);
                        self.binaries[index] = binary.clone().map(|binary| (binary, position));
                    }
                }
                Compiled::Rejected(errors) if self.attribute(&errors, &source, &mut open) < before => {
                    self.has_compiled = true;
                    if ends_early(&errors) && open.len() > AFTER_A_FATAL_ERROR {
                        return open.chunks(AFTER_A_FATAL_ERROR).try_for_each(|part| self.settle(part.to_vec()));
                    }
                }
                Compiled::Rejected(errors) if errors.iter().any(Diagnostic::is_about_unknown_gate) => {
                    self.sit_out(&mut open);
                }
                Compiled::CouldNotTell(Obstacle::LacksFeature) => self.sit_out(&mut open),
                Compiled::Crashed(text) if before > 1 && self.crashed_alone >= HOPELESS_AFTER && !self.has_compiled => {
                    open.drain(..).for_each(|index| self.outcomes[index] = Outcome::Crashed(text.clone()));
                }
                failure if before == 1 => {
                    self.crashed_alone += usize::from(matches!(failure, Compiled::Crashed(_)));
                    self.outcomes[open.remove(0)] = Outcome::of(failure);
                }
                failure => {
                    let named = match &failure {
                        Compiled::Crashed(text) | Compiled::Hung(text) => named_in(text, &source, &open),
                        _ => Vec::new(),
                    };
                    return self.split(open, named, matches!(failure, Compiled::Crashed(_)));
                }
            }
        }
        Ok(())
    }

    fn sit_out(&mut self, open: &mut Vec<usize>) {
        for index in open.drain(..) {
            self.outcomes[index] = Outcome::CouldNotTell(Obstacle::LacksFeature);
        }
    }

    /// Settles the members that a crash named apart from the others, or else each half.
    fn split(&mut self, open: Vec<usize>, named: Vec<usize>, has_crashed: bool) -> Result<()> {
        let first = if named.is_empty() || named.len() == open.len() { open[..open.len() / 2].to_vec() } else { named };
        let known = self.crashing_together.len();
        self.settle(first.clone())?;
        self.settle(open.iter().copied().filter(|index| !first.contains(index)).collect())?;
        let is_explained = open.iter().any(|index| self.has_failed(*index));
        // A batch that is merely slow, with no slow member, is no finding.
        if has_crashed && !is_explained && self.crashing_together.len() == known {
            self.crashing_together.push(open);
        }
        Ok(())
    }

    /// Takes the members that errors point at out of `open`, and returns how many are left.
    fn attribute(&mut self, errors: &[Diagnostic], source: &Source, open: &mut Vec<usize>) -> usize {
        let mut by_line: Vec<(usize, usize)> =
            errors.iter().enumerate().filter_map(|(at, error)| Some((*error.lines.first()?, at))).collect();
        by_line.sort_unstable();
        let within = |lines: &Range<usize>| {
            let from = by_line.partition_point(|(line, _)| *line < lines.start);
            let to = by_line.partition_point(|(line, _)| *line < lines.end);
            by_line[from..to].iter().map(|(_, at)| *at)
        };
        let mut lines = source.lines.iter();
        open.retain(|index| {
            let (body, items) = lines.next().expect("one for each member");
            let mut positions: Vec<usize> = within(items).chain(within(body)).collect();
            positions.sort_unstable();
            // Lines count from the start of the body, as the member's own marks do.
            let relative = |error: &Diagnostic| Diagnostic {
                lines: error.lines.iter().map(|line| line.saturating_sub(body.start)).collect(),
                ..error.clone()
            };
            let own: Vec<Diagnostic> = positions.into_iter().map(|at| relative(&errors[at])).collect();
            let is_clear = own.is_empty();
            if !is_clear {
                self.outcomes[*index] = Outcome::rejected(own);
            }
            is_clear
        });
        open.len()
    }

    /// Whether a member ran out of time without optimisation. Then no other build's run could be compared with it.
    pub fn shows_endless(&self, index: usize) -> bool {
        self.compiler().effort() == 0
            && self.outcomes[index].run().is_some_and(|run| run.ending == execute::Ending::TimedOut)
    }

    /// Runs every member that was built, but for those that `is_left_out` names.
    pub fn run(&mut self, is_left_out: impl Fn(usize) -> bool) -> Result<()> {
        if !self.judge.may_run {
            return Ok(());
        }
        let starts = self.binaries.iter().flatten().filter(|(_, position)| *position == 0);
        for binary in starts.map(|(binary, _)| binary.clone()).collect::<Vec<_>>() {
            let is_inside = |index: &usize| self.binaries[*index].as_ref().is_some_and(|(other, _)| other.is(&binary));
            let inside: Vec<usize> = (0..self.members.len()).filter(is_inside).collect();
            let mut start = 0;
            for stretch in inside.split(|index| is_left_out(*index)) {
                for (index, run) in
                    stretch.iter().zip(execute::run_cases(&binary, start..start + stretch.len(), self.judge)?)
                {
                    self.outcomes[*index] = Outcome::Accepted(Some(run));
                }
                start += stretch.len() + 1;
            }
        }
        Ok(())
    }

    /// Runs one member twice in a process of its own, out of its neighbours' reach.
    pub fn rerun_alone(&mut self, index: usize) -> Result<()> {
        let Some((binary, position)) = self.binaries[index]
            .as_ref()
            .filter(|_| self.outcomes[index].run().is_some_and(|it| it.ending != execute::Ending::TimedOut))
        else {
            return Ok(());
        };
        let alone = || execute::run_cases(binary, *position..position + 1, self.judge).map(|mut runs| runs.remove(0));
        let (first, second) = (alone()?, alone()?);
        self.outcomes[index] = if first == second || first.breaks_memory_safety() {
            Outcome::Accepted(Some(first))
        } else {
            Outcome::Flaky
        };
        Ok(())
    }
}
