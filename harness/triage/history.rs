//! Places a finding: what its reproducer does under each compiler, and in which releases.

use std::collections::BTreeMap;

use anyhow::Result;
use loanshark::Hunt;

use super::blame::least;
use super::finding::{Age, Cell, Finding, History, Oracle};
use super::{Triage, signature};
use crate::compiler::{CHECK_ONLY, Compiler};
use crate::judge::{Diagnostic, Ending, Kind, Outcome, Run, follows_prediction};
use crate::scan::has_main;
use crate::text::excerpt;

const KEPT_LINES: usize = 200;
const KEPT_ERRORS: usize = 20;

/// Runs one reproducer under many compilers, each at most once.
pub(super) struct Survey<'a> {
    triage: &'a Triage<'a>,
    finding: &'a Finding,
    seen: Vec<(Compiler, Outcome)>,
    /// The same for the program before its reduction, which can lose what another compiler needs to go wrong.
    original: Option<Box<Survey<'a>>>,
}

/// A release, and once it has been tried, whether it is affected, if it can tell.
type Release = (Compiler, Option<Option<bool>>);

impl Triage<'_> {
    /// Records what the reproducer does under each compiler. Returns which releases and front ends are affected.
    pub fn describe(&self, finding: &mut Finding, original: Option<&Finding>) -> Result<BTreeMap<String, bool>> {
        let before = finding.clone();
        let mut survey = Survey::new(self, &before);
        let (program, culprit) = (&before.program, self.testbed(&before.culprit));
        let right = match (&before.oracle, &before.reference) {
            (Oracle::Drops(events), _) => {
                let output = events.iter().flat_map(|event| [event, "\n"]).collect();
                Some(Outcome::Accepted(Some(Run { output, ending: Ending::Finished })))
            }
            (Oracle::Spelling(source), _) => Some(self.judge.observe(&culprit, &before.other_spelling(source), 1)?),
            (_, Some(reference)) => Some(survey.observe(reference)?),
            (_, None) => before.expected.clone(),
        };
        finding.expected = right.map(shortened);
        finding.actual = Some(shortened(survey.observe(&before.culprit)?));
        if finding.kind == Kind::Crash {
            let flags: &[&str] = if has_main(&program.source) { &[] } else { &["--crate-type=lib"] };
            let (_, text) = self.judge.rustc(&culprit).transcript(&program.source, program.edition, flags)?;
            let home =
                dirs::home_dir().filter(|home| home.parent().is_some()).map(|home| format!("{}/", home.display()));
            finding.backtrace =
                Some(excerpt(&home.map_or(text.clone(), |home| text.replace(&home, "~/")), 2 * KEPT_LINES));
        }
        let described = finding.clone();
        let original = original.filter(|it| it.program.source != described.program.source);
        let mut survey =
            Survey { finding: &described, original: original.map(|it| Survey::new(self, it).into()), ..survey };
        let (mut affected, mut releases) = (BTreeMap::new(), Vec::<Release>::new());
        finding.matrix.clear();
        for given in self.judge.compilers() {
            // This hunt draws the options that the user left open, so the same draw decides who is affected.
            let drawn: Vec<&str> = before.culprit.flags.iter().map(String::as_str).collect();
            let compiler = &given.completed_by(if finding.hunt == Some(Hunt::Values) { &drawn } else { &[] });
            let (outcome, by_reduced) = (survey.observe(compiler)?, survey.affects(compiler)?);
            let is_affected = survey.either(by_reduced, |it| it.affects(compiler))?;
            let status = if is_affected == by_reduced {
                status(&outcome, is_affected, finding)
            } else {
                "only before reduction".into()
            };
            finding.matrix.push(Cell {
                compiler: given.label(),
                release: given.release().into(),
                shows_it: is_affected,
                spec: Some(given.spec_as_given()),
                is_affected: is_affected == Some(true) && !finding.is_undecided,
                is_clear: is_affected == Some(false) && !finding.is_undecided,
                status: [&[status][..], &compiler.flags[given.flags.len()..]].concat().join(" with "),
            });
            if !finding.kind.is_run_time() {
                affected.extend(is_affected.map(|it| (signature::who(compiler), it)));
            }
            // A release has the fault if it has it under any flags.
            let alike = Some(survey.has(&mut (compiler.clone(), None))?.max(is_affected.filter(|it| *it)));
            match releases.iter_mut().find(|(other, _)| other.version == compiler.version) {
                Some((_, known)) => *known = alike.max(*known),
                None => releases.push((compiler.clone(), alike)),
            }
        }
        if finding.kind.is_run_time() {
            affected.extend(releases.iter().filter_map(|(it, has)| Some((signature::who(&it.front_end()), (*has)??))));
        }
        // No other release has a build of the subject.
        for other in self.releases.list().iter().filter(|_| finding.dependency.is_none()) {
            if releases.iter().all(|(known, _)| known.version != other.version) {
                releases.push((other.clone(), None));
            }
        }
        finding.history = survey.history(releases)?;
        if matches!(finding.kind, Kind::Crash | Kind::Hang) {
            finding.is_valid = survey.is_valid()?;
        }
        Ok(affected)
    }
}

impl<'a> Survey<'a> {
    pub fn new(triage: &'a Triage<'a>, finding: &'a Finding) -> Survey<'a> {
        Survey { triage, finding, seen: Vec::new(), original: None }
    }

    /// Another release, with the flags that the finding needs.
    fn alike(&self, release: &Compiler) -> Compiler {
        release.with_flags_of(&self.finding.culprit)
    }

    fn observe(&mut self, compiler: &Compiler) -> Result<Outcome> {
        // A front end that hangs does so whatever the back end's flags are.
        let is_alike = |(other, outcome): &&(Compiler, Outcome)| {
            let hangs_early = matches!(outcome, Outcome::Hung(_)) && other.effort() <= compiler.effort();
            other == compiler || (hangs_early && other.shares_front_end(compiler))
        };
        if let Some((_, outcome)) = self.seen.iter().find(is_alike) {
            return Ok(outcome.clone());
        }
        let runs = if self.finding.kind.is_run_time() || self.finding.kind == Kind::AcceptsInvalid { 2 } else { 0 };
        let outcome = self.triage.judge.observe(&self.triage.testbed(compiler), &self.finding.program, runs)?;
        self.seen.push((compiler.clone(), outcome.clone()));
        Ok(outcome)
    }

    /// Whether any compiler accepts the program, if only as far as a check goes.
    fn is_valid(&mut self) -> Result<bool> {
        let is_accepted = self.seen.iter().any(|(_, outcome)| outcome.is_accepted());
        Ok(is_accepted || self.observe(&self.finding.culprit.with(&[CHECK_ONLY]))?.is_accepted())
    }

    /// Whether a compiler shows the finding. `None` if it cannot tell, as when it lacks a feature or only checks.
    pub fn affects(&mut self, compiler: &Compiler) -> Result<Option<bool>> {
        let (finding, outcome) = (self.finding, self.observe(compiler)?);
        let needs_build = !finding.culprit.checks_only() && compiler.checks_only() && outcome.is_accepted();
        Ok(match (finding.kind, &outcome) {
            (Kind::Crash, Outcome::Crashed(_)) | (Kind::Hang, Outcome::Hung(_)) => Some(true),
            (Kind::Verdict, Outcome::Rejected(errors)) if finding.is_named_by_trace || errors.is_empty() => Some(true),
            (Kind::Verdict, Outcome::Rejected(errors)) => {
                // Releases word one error differently, so its code is enough.
                let is_same = |error: &Diagnostic| match finding.family.error() {
                    Some(own) if error.code.is_some() && own.code.is_some() => own.code == error.code,
                    Some(own) => own.covers(&signature::error(error, &finding.program.source)),
                    None => false,
                };
                errors.iter().any(is_same).then_some(true)
            }
            (_, Outcome::Crashed(_) | Outcome::Hung(_) | Outcome::Skipped) => None,
            _ if outcome.lacks_feature() => None,
            (Kind::Crash | Kind::Hang, _) if needs_build => None,
            (Kind::Crash | Kind::Hang | Kind::Verdict, _) => Some(false),
            (Kind::AcceptsInvalid, _) => Some(outcome.errors().is_none_or(<[_]>::is_empty)),
            _ => self.misruns(compiler, &outcome)?,
        })
    }

    fn misruns(&mut self, compiler: &Compiler, outcome: &Outcome) -> Result<Option<bool>> {
        let (finding, Some(run)) = (self.finding, outcome.run()) else { return Ok(None) };
        match &finding.oracle {
            Oracle::Drops(events) => return Ok(Some(!follows_prediction(run, events))),
            Oracle::Damage => return Ok(Some(run.shows_damage())),
            Oracle::Compilers | Oracle::Spelling(_) | Oracle::SubjectBuild => {}
        }
        // Long outputs are stored cut, and the right one may differ from the wrong one only after that.
        let can_compare = finding.expected != finding.actual;
        let repeats = |stored: &Option<Outcome>| {
            can_compare && stored.as_ref().and_then(Outcome::run).is_some_and(|stored| starts_alike(stored, run))
        };
        if repeats(&finding.expected) {
            return Ok(Some(false));
        }
        if run.breaks_memory_safety()
            || repeats(&finding.actual)
            || outcome.differs_from(&self.observe(&compiler.unoptimised())?)
        {
            return Ok(Some(true));
        }
        // It agrees with itself, and yet runs otherwise than the reference. Only another dialect would explain that.
        if can_compare && finding.expected.is_some() && compiler.dialect() == finding.culprit.dialect() {
            return Ok(None);
        }
        Ok(Some(false))
    }

    /// A compiler is affected if either the reduced program or the original says so.
    fn either(
        &mut self,
        by_reduced: Option<bool>,
        ask: impl Fn(&mut Survey<'a>) -> Result<Option<bool>>,
    ) -> Result<Option<bool>> {
        match &mut self.original {
            Some(original) if by_reduced != Some(true) => Ok(ask(original)?.filter(|it| *it).or(by_reduced)),
            _ => Ok(by_reduced),
        }
    }

    fn has(&mut self, (release, known): &mut Release) -> Result<Option<bool>> {
        if known.is_none() {
            let by_reduced = self.affects(&self.alike(release))?;
            *known = Some(self.either(by_reduced, |it| it.affects(&it.alike(release)))?);
        }
        Ok(known.flatten())
    }

    /// Bisects outwards from the newest affected release, for the ends of the run of releases that have the fault.
    fn history(&mut self, mut releases: Vec<Release>) -> Result<History> {
        releases.sort_by(|left, right| left.0.age().cmp(&right.0.age()));
        if let Some(newest) = releases.last_mut() {
            self.has(newest)?;
        }
        let Some(anchor) = releases.iter().rposition(|(_, has)| *has == Some(Some(true))) else {
            return Ok(History::default());
        };
        let is_clear = |(_, has): &Release| *has == Some(Some(false));
        let below = releases[..anchor].iter().rposition(is_clear).map_or(anchor + 1, |at| anchor - at);
        let first = anchor + 1 - least(below, |steps| Ok(self.has(&mut releases[anchor - steps])? != Some(true)))?;
        let above = releases[anchor..].iter().position(is_clear).unwrap_or(releases.len() - anchor);
        let last = anchor + least(above, |steps| Ok(self.has(&mut releases[anchor + steps])? != Some(true)))? - 1;
        let before = releases[..first].iter().rfind(|it| is_clear(it)).map(|(release, _)| release);
        let after = releases[last..].iter().find(|it| is_clear(it)).map(|(release, _)| release);
        let (first_bad, last_bad) = (&releases[first].0, &releases[last].0);
        let (age, range) = match (before, after) {
            (_, Some(after)) => (Age::Fixed, Some((last_bad, after))),
            (Some(before), None) => (Age::Regression, Some((before, first_bad))),
            (None, None) => (if first < last { Age::Old } else { Age::Unknown }, None),
        };
        let name = |release: &Compiler| release.release().to_string();
        let nightly = releases.iter().rfind(|(release, _)| release.is_nightly());
        Ok(History {
            age,
            range: range.and_then(|(start, end)| start.bisect_name().zip(end.bisect_name())),
            last_working: before.map(name),
            first_bad: Some(name(first_bad)),
            last_bad: Some(name(last_bad)),
            first_fixed: after.map(name),
            is_on_nightly: nightly.and_then(|(_, has)| has.flatten()),
        })
    }
}

/// As much of an outcome as is worth storing.
fn shortened(mut outcome: Outcome) -> Outcome {
    let shorten = |text: &mut String| {
        let start = excerpt(text, KEPT_LINES);
        if start.trim_end() != text.trim_end() {
            *text = start;
        }
    };
    match &mut outcome {
        Outcome::Accepted(Some(run)) => shorten(&mut run.output),
        Outcome::Rejected(errors) => {
            errors.truncate(KEPT_ERRORS);
            errors.iter_mut().for_each(|error| shorten(&mut error.rendered));
        }
        Outcome::Crashed(text) => shorten(text),
        Outcome::Hung(log) => log.clear(),
        _ => {}
    }
    outcome
}

/// Whether two runs are the same, as far as a finding stores them.
fn starts_alike(left: &Run, right: &Run) -> bool {
    left.ending == right.ending && excerpt(&left.output, KEPT_LINES) == excerpt(&right.output, KEPT_LINES)
}

fn status(outcome: &Outcome, is_affected: Option<bool>, finding: &Finding) -> String {
    match outcome {
        Outcome::Accepted(Some(run)) if run.ending == Ending::MemoryError => "memory error".into(),
        Outcome::Accepted(Some(run)) if run.ending == Ending::FailedAssertion => "fails an assertion".into(),
        Outcome::Accepted(Some(_)) if finding.kind == Kind::BehaviourChange => match is_affected {
            Some(true) => "behaviour B".into(),
            Some(false) => "behaviour A".into(),
            None => "neither".into(),
        },
        Outcome::Accepted(Some(_)) if finding.kind == Kind::WrongCode => match is_affected {
            Some(true) => "wrong output".into(),
            Some(false) => "ok".into(),
            None => "other output".into(),
        },
        Outcome::Accepted(None) if finding.kind.is_run_time() => "not run".into(),
        Outcome::Accepted(_) => "accepts".into(),
        Outcome::Rejected(errors) => errors.first().and_then(|it| it.code.clone()).unwrap_or("rejects".into()),
        Outcome::Crashed(_) => "crashes".into(),
        Outcome::Hung(_) => "hangs".into(),
        Outcome::Flaky => "varies".into(),
        Outcome::Skipped => "not tried".into(),
    }
}
