//! Many cases in one compilation, each with an outcome of its own.

use std::fmt::Write;
use std::ops::Range;
use std::sync::LazyLock;
use std::time::Duration;

use anyhow::Result;
use regex::Regex;

use super::rustc::{Binary, Compiled, Diagnostic, Rustc};
use super::{Outcome, Panel, Seat, execute};

/// The driver prints this after each case.
pub const CASE_MARK: &str = "\x1e\n";
pub const PANIC_MARK: &str = "\x15\n";
/// A batch gets this much time, and a second for each so many bytes. Too little only makes it split.
const BATCH_TIME: Duration = Duration::from_secs(3);
const CHECKED_BYTES_PER_SECOND: usize = 50_000;
const BUILT_BYTES_PER_SECOND: usize = 10_000;
/// After this many cases have crashed alone and nothing has compiled, the compiler is taken to crash on anything.
const HOPELESS_AFTER: usize = 12;

const DRIVER: &str = r#"fn main() {
    let mut bounds = std::env::args().skip(1).map(|it| it.parse::<usize>().unwrap());
    std::panic::set_hook(Box::new(|_| {}));
    for case in &CASES[bounds.next().unwrap_or(0)..bounds.next().unwrap_or(CASES.len())] {
        if std::panic::catch_unwind(*case).is_err() {
            println!("\x15");
        }
        println!("\x1e");
    }
}
"#;

/// One case of a batch: a function body, and the items that it sees.
#[derive(Clone, Copy)]
pub struct Member<'a> {
    pub items: &'a str,
    pub body: &'a str,
}

struct Source {
    text: String,
    /// For each member, the lines of its body and the lines of its items.
    lines: Vec<(Range<usize>, Range<usize>)>,
}

/// One compiler's work on one batch.
pub struct Trial<'a> {
    panel: &'a Panel<'a>,
    seat: &'a Seat,
    members: &'a [Member<'a>],
    edition: u16,
    pub outcomes: Vec<Outcome>,
    /// For each member that was built, its binary and its position there.
    binaries: Vec<Option<(Binary, usize)>>,
    /// Sets of members that crash the compiler only when they are compiled together.
    pub failing_together: Vec<Vec<usize>>,
    crashed_alone: usize,
    has_compiled: bool,
}

/// The whole program for some members. Without arguments, it runs them all.
pub fn program(members: &[Member<'_>]) -> String {
    render(members.iter().copied().enumerate()).text
}

fn render<'a>(members: impl Iterator<Item = (usize, Member<'a>)>) -> Source {
    let mut source = Source { text: format!("#![allow(warnings)]\n{}", loanshark::Case::SUPPORT), lines: Vec::new() };
    let (mut line, mut table) = (source.text.lines().count() + 1, String::new());
    let mut append = |text: &mut String, part: &str| {
        text.push_str(part);
        let start = line;
        line += part.bytes().filter(|byte| *byte == b'\n').count();
        start..line
    };
    let mut module: Option<(usize, &str, Range<usize>)> = None;
    for (number, Member { items, body }) in members {
        if module.as_ref().is_none_or(|(_, shared, _)| !std::ptr::eq(*shared, items) && *shared != items) {
            let close = if module.is_some() { "}\n" } else { "" };
            module = Some((
                number,
                items,
                append(&mut source.text, &format!("{close}mod group_{number} {{\n{items}\nuse super::*;\n")),
            ));
        }
        let (group, _, shared) = module.as_ref().expect("opened above");
        source
            .lines
            .push((append(&mut source.text, &format!("pub fn case_{number}() {{\n{body}}}\n")), shared.clone()));
        let _ = write!(table, "group_{group}::case_{number}, ");
    }
    let _ = write!(
        source.text,
        "{}static CASES: &[fn()] = &[{table}];\n{DRIVER}",
        if module.is_some() { "}\n" } else { "" }
    );
    source
}

impl<'a> Trial<'a> {
    pub fn compile(panel: &'a Panel<'a>, seat: &'a Seat, members: &'a [Member<'a>], edition: u16) -> Result<Trial<'a>> {
        let (outcomes, binaries) = (vec![Outcome::Skipped; members.len()], vec![None; members.len()]);
        let mut trial = Trial {
            panel,
            seat,
            members,
            edition,
            outcomes,
            binaries,
            failing_together: Vec::new(),
            crashed_alone: 0,
            has_compiled: false,
        };
        trial.settle((0..members.len()).collect())?;
        Ok(trial)
    }

    /// Gives each of `open` an outcome. Silence in a failing batch proves nothing, so the rest is compiled again.
    fn settle(&mut self, mut open: Vec<usize>) -> Result<()> {
        while !open.is_empty() {
            let source = render(open.iter().map(|index| (*index, self.members[*index])));
            let mut limits = self.panel.limits.clone();
            if open.len() > 1 {
                let rate =
                    if self.seat.compiler.checks_only() { CHECKED_BYTES_PER_SECOND } else { BUILT_BYTES_PER_SECOND };
                limits.compile_time =
                    BATCH_TIME.min(limits.compile_time) + Duration::from_secs((source.text.len() / rate) as u64);
            }
            let rustc = Rustc { limits: &limits, ..self.panel.rustc(self.seat) };
            // The workers fill the cores already, and one unit needs no link-time optimisation.
            let sets_units = self.seat.compiler.flags.iter().any(|flag| flag.contains("codegen-units"));
            let flags = ["--cap-lints=allow", "-Ccodegen-units=1"];
            let compiled = rustc.compile(&source.text, self.edition, &flags[..2 - usize::from(sets_units)])?;
            let before = open.len();
            match compiled {
                Compiled::Accepted(binary) => {
                    self.has_compiled = true;
                    for (position, index) in open.drain(..).enumerate() {
                        self.outcomes[index] = Outcome::Accepted(None);
                        self.binaries[index] = binary.clone().map(|binary| (binary, position));
                    }
                }
                Compiled::Rejected(errors) if self.attribute(&errors, &source, &mut open) < before => {
                    self.has_compiled = true
                }
                Compiled::Crashed(text) if before > 1 && self.crashed_alone >= HOPELESS_AFTER && !self.has_compiled => {
                    open.drain(..).for_each(|index| self.outcomes[index] = Outcome::Crashed(text.clone()));
                }
                failure if before == 1 => {
                    self.crashed_alone += usize::from(matches!(failure, Compiled::Crashed(_)));
                    self.outcomes[open.remove(0)] = Outcome::of(failure);
                }
                failure => {
                    let named = if let Compiled::Crashed(text) = &failure {
                        named_in(text, &source, &open)
                    } else {
                        Vec::new()
                    };
                    return self.split(open, named, matches!(failure, Compiled::Crashed(_)));
                }
            }
        }
        Ok(())
    }

    /// Settles the members that a crash named apart from the others, or else each half.
    fn split(&mut self, open: Vec<usize>, named: Vec<usize>, has_crashed: bool) -> Result<()> {
        let first = if named.is_empty() || named.len() == open.len() { open[..open.len() / 2].to_vec() } else { named };
        let known = self.failing_together.len();
        self.settle(first.clone())?;
        self.settle(open.iter().copied().filter(|index| !first.contains(index)).collect())?;
        let is_explained =
            open.iter().any(|index| matches!(self.outcomes[*index], Outcome::Crashed(_) | Outcome::Hung(_)));
        // A batch that is merely slow, with no slow member, is no finding.
        if has_crashed && !is_explained && self.failing_together.len() == known {
            self.failing_together.push(open);
        }
        Ok(())
    }

    /// Takes the members that errors point at out of `open`, and returns how many are left.
    fn attribute(&mut self, errors: &[Diagnostic], source: &Source, open: &mut Vec<usize>) -> usize {
        let mut lines = source.lines.iter();
        open.retain(|index| {
            let (body, items) = lines.next().expect("one for each member");
            let is_own = |error: &&Diagnostic| {
                error.lines.first().is_some_and(|line| body.contains(line) || items.contains(line))
            };
            // Lines count from the start of the body, as the member's own marks do.
            let relative = |error: &Diagnostic| Diagnostic {
                lines: error.lines.iter().map(|line| line.saturating_sub(body.start)).collect(),
                ..error.clone()
            };
            let own: Vec<Diagnostic> = errors.iter().filter(is_own).map(relative).collect();
            let is_clear = own.is_empty();
            if !is_clear {
                self.outcomes[*index] = Outcome::Rejected(own);
            }
            is_clear
        });
        open.len()
    }

    pub fn is_plain(&self) -> bool {
        self.seat.compiler.effort() == 0
    }

    /// Whether a member ran out of time without optimisation. Then no other build's run could be compared with it.
    pub fn shows_endless(&self, index: usize) -> bool {
        self.is_plain() && self.outcomes[index].run().is_some_and(|run| run.ending == execute::Ending::TimedOut)
    }

    /// Runs every member that was built, but for those that `is_endless` names.
    pub fn run(&mut self, is_endless: impl Fn(usize) -> bool) -> Result<()> {
        let starts = self.binaries.iter().flatten().filter(|(_, position)| *position == 0);
        for binary in starts.map(|(binary, _)| binary.clone()).collect::<Vec<_>>() {
            let is_inside = |index: &usize| self.binaries[*index].as_ref().is_some_and(|(other, _)| other.is(&binary));
            let inside: Vec<usize> = (0..self.members.len()).filter(is_inside).collect();
            let mut start = 0;
            for stretch in inside.split(|index| is_endless(*index)) {
                for (index, run) in
                    stretch.iter().zip(execute::run_cases(&binary, start..start + stretch.len(), self.panel)?)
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
        let alone = || execute::run_cases(binary, *position..position + 1, self.panel).map(|mut runs| runs.remove(0));
        let (first, second) = (alone()?, alone()?);
        self.outcomes[index] = if first == second || first.breaks_memory_safety() {
            Outcome::Accepted(Some(first))
        } else {
            Outcome::Flaky
        };
        Ok(())
    }
}

/// The members whose names or lines a crash message mentions.
fn named_in(text: &str, source: &Source, open: &[usize]) -> Vec<usize> {
    static MENTION: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"\b(case_|group_|main\.rs:)(\d+)").expect("a valid pattern"));
    let mentions: Vec<(&str, usize)> =
        MENTION.captures_iter(text).filter_map(|it| Some((it.get(1)?.as_str(), it[2].parse().ok()?))).collect();
    let select = |test: &dyn Fn(usize, &str, usize) -> bool| -> Vec<usize> {
        (0..open.len())
            .filter(|at| mentions.iter().any(|(kind, number)| test(*at, kind, *number)))
            .map(|at| open[at])
            .collect()
    };
    let bodies = select(&|at, kind, number| {
        (kind == "case_" && open[at] == number) || (kind == "main.rs:" && source.lines[at].0.contains(&number))
    });
    if !bodies.is_empty() {
        return bodies;
    }
    select(&|at, kind, number| match kind {
        "group_" => {
            open.iter().position(|it| *it == number).is_some_and(|first| source.lines[first].1 == source.lines[at].1)
        }
        _ => source.lines[at].1.contains(&number),
    })
}
