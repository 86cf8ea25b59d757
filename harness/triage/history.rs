//! Places a finding in time: what its reproducer does under each compiler, and since when.

use anyhow::Result;

use super::finding::{Age, Cell, Finding, History, Oracle};
use super::{Triage, signature};
use crate::compiler::Compiler;
use crate::judge::{Ending, Kind, Outcome, Program, has_main};
use crate::text::excerpt;

const KEPT_LINES: usize = 200;

impl Triage<'_> {
    /// The finding as the panel's compilers show it, with its own flags added to theirs, if any of them does.
    pub fn replay(&self, old: &Finding) -> Result<Option<Finding>> {
        let flags: Vec<&str> = old.culprit.flags.iter().map(String::as_str).collect();
        for culprit in self.panel.compilers().into_iter().map(|it| it.with(&flags)) {
            let outcome = self.panel.observe(&self.seat(&culprit), &old.program, 2)?;
            let compares_output = matches!(old.kind, Kind::WrongCode | Kind::BehaviourChange)
                && !old.expected.is_empty()
                && !matches!(old.oracle, Oracle::Drops(_));
            let shows = match compares_output {
                true => outcome.run().is_some() && excerpt(&outcome.describe(), KEPT_LINES) != old.expected,
                false => affects(old, &outcome, None) == Some(true),
            };
            if shows {
                // Wrong code is judged against the same release. Any other reference may be gone from this machine.
                let reference = old
                    .reference
                    .as_ref()
                    .filter(|_| old.kind == Kind::WrongCode)
                    .map(|it| Compiler { flags: it.flags.clone(), ..culprit.clone() });
                let mut finding = Finding { culprit, reference, ..old.clone() };
                self.describe(&mut finding)?;
                if finding.expected.is_empty() {
                    finding.expected.clone_from(&old.expected);
                }
                return Ok(Some(finding));
            }
        }
        Ok(None)
    }

    /// Records what the reproducer does under each compiler.
    pub fn describe(&self, finding: &mut Finding) -> Result<()> {
        let program = finding.program.clone();
        let mut seen: Vec<(Compiler, Outcome)> = Vec::new();
        let mut observe = |compiler: &Compiler, program: &Program| -> Result<Outcome> {
            // A front end that hangs does so whatever the back end's flags are.
            let is_alike = |other: &Compiler, outcome: &Outcome| {
                other == compiler
                    || (matches!(outcome, Outcome::Hung(_))
                        && other.shares_front_end(compiler)
                        && other.effort() <= compiler.effort())
            };
            if let Some((_, outcome)) = seen.iter().find(|(other, outcome)| is_alike(other, outcome)) {
                return Ok(outcome.clone());
            }
            seen.push((compiler.clone(), self.panel.observe(&self.seat(compiler), program, 2)?));
            Ok(seen[seen.len() - 1].1.clone())
        };
        let wrong = observe(&finding.culprit, &program)?;
        let right = match &finding.oracle {
            Oracle::Spelling(source) => Some(self.panel.observe(
                &self.seat(&finding.culprit),
                &Program { source: source.clone(), edition: 2021, ..program.clone() },
                1,
            )?),
            _ => finding.reference.as_ref().map(|it| observe(it, &program)).transpose()?,
        };
        finding.actual = excerpt(&wrong.describe(), KEPT_LINES);
        finding.expected = match &finding.oracle {
            Oracle::Drops(events) => events.iter().flat_map(|event| [event, "\n"]).collect(),
            _ => right.as_ref().map(|it| excerpt(&it.describe(), KEPT_LINES)).unwrap_or_default(),
        };
        if finding.kind == Kind::Crash {
            let flags: &[&str] = if has_main(&program.source) { &[] } else { &["--crate-type=lib"] };
            let (_, text) =
                self.panel.rustc(&self.seat(&finding.culprit)).transcript(&program.source, program.edition, flags)?;
            let home =
                dirs::home_dir().filter(|home| home.parent().is_some()).map(|home| format!("{}/", home.display()));
            finding.backtrace =
                Some(excerpt(&home.map_or(text.clone(), |home| text.replace(&home, "~/")), 2 * KEPT_LINES));
        }
        let (mut matrix, mut releases) = (Vec::new(), Vec::<(Compiler, Option<bool>)>::new());
        for compiler in self.panel.compilers() {
            let outcome = observe(compiler, &program)?;
            let is_affected = affects(finding, &outcome, right.as_ref());
            matrix.push(Cell {
                compiler: compiler.label(),
                spec: Some(compiler.spec_as_given()),
                is_affected: is_affected == Some(true),
                is_clear: is_affected == Some(false),
                status: status(&outcome, is_affected),
            });
            if releases.iter().all(|(other, _)| other.version != compiler.version) {
                let alike = Compiler { flags: finding.culprit.flags.clone(), ..compiler.clone() };
                releases.push((compiler.clone(), affects(finding, &observe(&alike, &program)?, right.as_ref())));
            }
        }
        (finding.matrix, finding.history) = (matrix, history(releases));
        Ok(())
    }
}

/// Whether an outcome shows the finding. `None` if it cannot tell, as when an old release lacks a feature.
fn affects(finding: &Finding, outcome: &Outcome, right: Option<&Outcome>) -> Option<bool> {
    let lacks_feature = outcome
        .errors()
        .is_some_and(|errors| errors.iter().any(|it| it.code.as_deref() == Some("E0658") || it.lines.is_empty()));
    match (finding.kind, outcome) {
        (Kind::Crash, Outcome::Crashed(_)) | (Kind::Hang, Outcome::Hung(_)) => Some(true),
        (Kind::Verdict, Outcome::Rejected(errors)) => {
            let is_same = errors
                .first()
                .is_none_or(|it| finding.signature.starts_with(&signature::error(it, &finding.program.source)));
            is_same.then_some(true)
        }
        (_, Outcome::Crashed(_) | Outcome::Hung(_) | Outcome::Skipped) => None,
        _ if lacks_feature => None,
        (Kind::Crash | Kind::Hang | Kind::Verdict, _) => Some(false),
        (Kind::AcceptsInvalid, _) => Some(outcome.errors().is_none_or(<[_]>::is_empty)),
        _ => outcome.run().map(|run| match (&finding.oracle, right) {
            (Oracle::Drops(events), _) => !crate::judge::follows_prediction(run, events),
            (Oracle::Damage, _) => run.shows_damage(),
            (_, Some(right)) => outcome.differs_from(right),
            _ if finding.kind == Kind::BehaviourChange => excerpt(&run.describe(), KEPT_LINES) == finding.actual,
            _ => run.breaks_memory_safety(),
        }),
    }
}

fn status(outcome: &Outcome, is_affected: Option<bool>) -> String {
    match outcome {
        Outcome::Accepted(Some(run)) if run.ending == Ending::MemoryError => "memory error".into(),
        Outcome::Accepted(Some(_)) if is_affected == Some(true) => "differs".into(),
        Outcome::Accepted(Some(_)) => "ok".into(),
        Outcome::Accepted(None) => "accepts".into(),
        Outcome::Rejected(errors) => errors.first().and_then(|it| it.code.clone()).unwrap_or("rejects".into()),
        Outcome::Crashed(_) => "crashes".into(),
        Outcome::Hung(_) => "hangs".into(),
        Outcome::Flaky => "varies".into(),
        Outcome::Skipped => "not tried".into(),
    }
}

fn history(releases: Vec<(Compiler, Option<bool>)>) -> History {
    let mut known: Vec<(Compiler, bool)> =
        releases.into_iter().filter_map(|(it, is_affected)| Some((it, is_affected?))).collect();
    known.sort_by(|left, right| left.0.age().cmp(&right.0.age()));
    let Some([(before, _), (after, is_regression)]) = known.windows(2).rfind(|pair| pair[0].1 != pair[1].1) else {
        return History { age: if known.len() > 1 { Age::Old } else { Age::Unknown }, ..History::default() };
    };
    let first_bad = known.iter().position(|(_, is_affected)| *is_affected).unwrap_or(0);
    let last_working = if *is_regression { Some(before) } else { first_bad.checked_sub(1).map(|at| &known[at].0) };
    History {
        age: if *is_regression { Age::Regression } else { Age::Fixed },
        range: Some((before.bisect_name(), after.bisect_name())),
        last_working: last_working.map(|it| it.release().into()),
    }
}
