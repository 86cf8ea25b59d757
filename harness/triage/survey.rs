//! Places a finding: what its reproducer does under each compiler, and in which releases.

use std::collections::BTreeMap;

use anyhow::Result;

use super::blame::least;
use super::channels::Channels;
use super::finding::{Age, Cell, Finding, Oracle, Timeline};
use super::fixes::Fix;
use super::{Triage, signature};
use crate::compiler::{CHECK_ONLY, Compiler};
use crate::judge::{BeforeAndAfter, Diagnostic, Ending, Kind, Obstacle, Outcome, Run, follows_prediction};
use crate::scan::{has_gate, has_main};
use crate::text::excerpt;

const KEPT_LINES: usize = 200;
const KEPT_ERRORS: usize = 20;

/// Runs one reproducer under many compilers, each at most once.
pub(super) struct Survey<'a> {
    triage: &'a Triage<'a>,
    finding: &'a Finding,
    seen: Vec<(Compiler, Outcome)>,
    /// For a wrong fix, whether each compiler that was tried suggests it.
    suggests_it: Vec<(Compiler, Option<bool>)>,
    /// The same for the program before its reduction, which can lose what another compiler needs to go wrong.
    original: Option<Box<Survey<'a>>>,
}

/// Where a finding shows.
pub struct Placement {
    /// For each release and front end that could tell, whether it is affected.
    pub releases: BTreeMap<String, bool>,
    pub culprit_shows_it: Option<bool>,
}

/// What few compilations tell of a finding.
pub(super) struct Glance {
    pub matrix: Vec<Cell>,
    pub channels: Channels,
    /// The compilers that show it, each with the flags that it was given for that.
    pub affected: Vec<Compiler>,
}

struct Release {
    compiler: Compiler,
    state: State,
}

/// Whether a release has the fault.
#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    NotTried,
    CannotTell,
    Clear,
    Affected,
}

impl State {
    fn of(is_affected: Option<bool>) -> State {
        match is_affected {
            None => State::CannotTell,
            Some(false) => State::Clear,
            Some(true) => State::Affected,
        }
    }

    fn is_affected(self) -> Option<bool> {
        match self {
            State::NotTried | State::CannotTell => None,
            State::Clear => Some(false),
            State::Affected => Some(true),
        }
    }
}

impl Triage<'_> {
    /// Records what the reproducer does under each compiler. `original` is the finding before a reduction changed it.
    pub fn describe(&self, finding: &mut Finding, original: Option<&Finding>) -> Result<Placement> {
        let seen = self.record_behaviours(finding)?;
        if finding.kind == Kind::Crash {
            finding.backtrace = Some(self.backtrace(finding)?);
        }
        let described = finding.clone();
        let original = original.map(|it| Box::new(Survey::new(self, it)));
        let mut survey = Survey { seen, original, ..Survey::new(self, &described) };

        let mut affected = BTreeMap::new();
        let mut releases = Vec::new();
        finding.matrix.clear();
        for given in self.judge.compilers() {
            // Where the options that the user left open are drawn, the same draw decides who is affected.
            let drawn = self.judge.flags_for_all(&described.culprit);
            let compiler = &given.completed_by(if finding.has_drawn_flags() { &drawn } else { &[] });
            let cell = survey.cell(given, compiler)?;
            if !finding.kind.is_run_time() {
                affected.extend(cell.shows_it.map(|shows_it| (signature::who(compiler), shows_it)));
            }
            let state = survey.try_release(compiler)?;
            let has_it = cell.shows_it == Some(true) && !compiler.turns_back();
            note_release(&mut releases, compiler, if has_it { State::Affected } else { state });
            finding.matrix.push(cell);
        }
        if finding.kind.is_run_time() {
            for Release { compiler, state } in &releases {
                affected.extend(state.is_affected().map(|has_it| (signature::who(&compiler.front_end()), has_it)));
            }
        }
        // Only the given compilers have a build of the subject.
        if finding.dependency.is_none() {
            for other in self.releases.list() {
                note_release(&mut releases, other, State::NotTried);
            }
        }
        releases.sort_by(|left, right| left.compiler.age().cmp(&right.compiler.age()));
        finding.timeline = survey.timeline(&mut releases)?;
        if let Some(nightly) = releases.iter().rfind(|release| release.compiler.is_nightly()) {
            let mut cells = self.judge.compilers().into_iter().zip(&finding.matrix);
            let shows_somehow = nightly.state == State::Affected
                || cells.any(|(given, cell)| given.version == nightly.compiler.version && cell.shows_it == Some(true));
            finding.timeline.is_on_nightly = survey.is_live(nightly)?;
            finding.timeline.needs_older_checker = shows_somehow && finding.timeline.is_on_nightly == Some(false);
        }
        if matches!(finding.kind, Kind::Crash | Kind::Hang) {
            finding.is_valid = survey.is_valid()?;
        }
        Ok(Placement { releases: affected, culprit_shows_it: survey.affects(&described.culprit)? })
    }

    /// Records the expected behaviour and the actual one. Returns the builds that it took, which need no repeating.
    fn record_behaviours(&self, finding: &mut Finding) -> Result<Vec<(Compiler, Outcome)>> {
        if finding.kind == Kind::WrongFix {
            if let Some(BeforeAndAfter { before, fixed, after }) = self.try_fix(finding, &finding.culprit)? {
                finding.record_fix(BeforeAndAfter { before: shortened(before), fixed, after: shortened(after) });
            }
            return Ok(Vec::new());
        }
        let mut survey = Survey::new(self, finding);
        let expected = match (&finding.oracle, &finding.reference) {
            (Oracle::Drops(events), _) => {
                let output: String = events.iter().flat_map(|event| [event, "\n"]).collect();
                Some(Outcome::Accepted(Some(Run::new(output, Ending::Finished))))
            }
            (Oracle::Spelling(source), _) => {
                Some(self.judge.observe(&self.testbed(&finding.culprit), &finding.other_spelling(source), 1)?)
            }
            (_, Some(reference)) => Some(survey.observe(reference)?),
            (_, None) => finding.expected.clone(),
        };
        let actual = survey.observe(&finding.culprit)?;
        let seen = survey.seen;
        finding.expected = expected.map(shortened);
        finding.actual = Some(shortened(actual));
        Ok(seen)
    }

    /// All that the culprit prints as it crashes, without the name of the user's home folder.
    fn backtrace(&self, Finding { culprit, program, .. }: &Finding) -> Result<String> {
        let flags: &[&str] = if has_main(&program.source) { &[] } else { &["--crate-type=lib"] };
        let testbed = self.testbed(culprit);
        let mut text = self.judge.rustc(&testbed).transcript(&program.source, program.edition, flags)?;
        if let Some(home) = dirs::home_dir().filter(|home| home.parent().is_some()) {
            text = text.replace(&format!("{}/", home.display()), "~/");
        }
        Ok(excerpt(&text, 2 * KEPT_LINES))
    }
}

/// Adds a compiler's release to the list, once. A release has the fault if any flags show it, but for those that ask
/// for an older checker.
fn note_release(releases: &mut Vec<Release>, compiler: &Compiler, state: State) {
    match releases.iter_mut().find(|known| known.compiler.version == compiler.version) {
        Some(known) if known.state != State::Affected && state.is_affected().is_some() => known.state = state,
        Some(_) => {}
        None => releases.push(Release { compiler: compiler.clone(), state }),
    }
}

impl<'a> Survey<'a> {
    pub fn new(triage: &'a Triage<'a>, finding: &'a Finding) -> Survey<'a> {
        Survey { triage, finding, seen: Vec::new(), suggests_it: Vec::new(), original: None }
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
        let runs = if self.finding.is_deterministic { runs.min(1) } else { runs };
        let outcome = self.triage.judge.observe(&self.triage.testbed(compiler), &self.finding.program, runs)?;
        self.seen.push((compiler.clone(), outcome.clone()));
        Ok(outcome)
    }

    /// Tries each of the judge's compilers with the flags that the finding needs, and builds only where it must.
    pub fn glance(&mut self) -> Result<Glance> {
        let (judge, culprit) = (self.triage.judge, &self.finding.culprit);
        let mut needed = judge.flags_for_all(culprit);
        if judge.compilers().iter().any(|given| given.front_end_flags() == culprit.front_end_flags()) {
            needed.retain(|flag| !culprit.front_end_flags().contains(flag));
        }
        let mut glance = Glance { matrix: Vec::new(), channels: Channels::default(), affected: Vec::new() };
        for given in judge.compilers() {
            let compiler = match self.finding.kind {
                Kind::AcceptsInvalid | Kind::RejectsValid | Kind::WrongFix if !given.checks_only() => given.front_end(),
                _ => given.clone(),
            };
            let compiler = compiler.completed_by(&needed);
            let is_checked = self.finding.kind == Kind::AcceptsInvalid;
            let cell = self.cell(given, &compiler.with(if is_checked { &[CHECK_ONLY] } else { &[] }))?;
            glance.channels.note(given.is_nightly(), cell.shows_it);
            glance.affected.extend((cell.shows_it == Some(true)).then_some(compiler));
            glance.matrix.push(cell);
        }
        Ok(glance)
    }

    /// Whether a compiler accepts the program, if only as far as a check goes, and no newer one rejects it.
    fn is_valid(&mut self) -> Result<bool> {
        let newest = |did: fn(&Outcome) -> bool| {
            self.seen.iter().filter(|(_, outcome)| did(outcome)).map(|(compiler, _)| compiler.age()).max()
        };
        let newest_to_reject = newest(|outcome| outcome.errors().is_some() && !outcome.lacks_feature());
        let is_accepted = newest(Outcome::is_accepted).is_some_and(|age| Some(age) >= newest_to_reject);
        Ok(is_accepted || self.observe(&self.finding.culprit.with(&[CHECK_ONLY]))?.is_accepted())
    }

    /// Whether a compiler shows the finding. `None` if it cannot tell, as when it lacks a feature or only checks.
    pub fn affects(&mut self, compiler: &Compiler) -> Result<Option<bool>> {
        if let Some(fix) = self.finding.fix() {
            return self.suggests(compiler, fix);
        }
        let (finding, outcome) = (self.finding, self.observe(compiler)?);
        if self.fails_after_accepting(compiler)? {
            return Ok(Some(true));
        }
        let needs_build = !finding.culprit.checks_only() && compiler.checks_only() && outcome.is_accepted();
        let may_be_too_old = outcome.lacks_feature() || (outcome.lacks_name() && has_gate(&finding.program.source));
        Ok(match (finding.kind, &outcome) {
            (Kind::Verdict | Kind::RejectsValid, _) if may_be_too_old && compiler.age() < finding.culprit.age() => None,
            (Kind::Crash, Outcome::Crashed(_)) | (Kind::Hang, Outcome::Hung(_)) => Some(true),
            (Kind::RejectsValid, Outcome::Rejected(_)) => Some(true),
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
            (_, Outcome::Crashed(_) | Outcome::Hung(_) | Outcome::CouldNotTell(_)) => None,
            _ if may_be_too_old => None,
            (Kind::Crash | Kind::Hang, _) if needs_build => None,
            (Kind::Crash | Kind::Hang | Kind::Verdict | Kind::RejectsValid, _) => Some(false),
            (Kind::AcceptsInvalid, _) => Some(outcome.errors().is_none_or(<[_]>::is_empty)),
            _ => self.misruns(compiler, &outcome)?,
        })
    }

    fn suggests(&mut self, compiler: &Compiler, fix: &Fix) -> Result<Option<bool>> {
        if let Some((_, known)) = self.suggests_it.iter().find(|(other, _)| other == compiler) {
            return Ok(*known);
        }
        let suggests_it = self.triage.fix_affects(self.finding, fix, compiler)?;
        self.suggests_it.push((compiler.clone(), suggests_it));
        Ok(suggests_it)
    }

    /// The back end may choke on a program that the front end should never have let through.
    fn fails_after_accepting(&mut self, compiler: &Compiler) -> Result<bool> {
        Ok(self.finding.kind == Kind::AcceptsInvalid
            && matches!(self.observe(compiler)?, Outcome::Crashed(_))
            && self.observe(&compiler.with(&[CHECK_ONLY]))?.is_accepted())
    }

    fn misruns(&mut self, compiler: &Compiler, outcome: &Outcome) -> Result<Option<bool>> {
        let (finding, Some(run)) = (self.finding, outcome.run()) else { return Ok(None) };
        match &finding.oracle {
            Oracle::Drops(events) => return Ok(Some(!follows_prediction(run, events))),
            Oracle::Damage => return Ok(Some(run.shows_damage())),
            Oracle::Compilers | Oracle::Spelling(_) | Oracle::SubjectBuild | Oracle::Fix(_) => {}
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

    /// Whether a compiler shows the finding with the reduced program, or else with the original.
    fn affects_either(&mut self, compiler: &Compiler, original_compiler: &Compiler) -> Result<Option<bool>> {
        let by_reduced = self.affects(compiler)?;
        if by_reduced != Some(true)
            && let Some(original) = &mut self.original
            && original.affects(original_compiler)? == Some(true)
        {
            return Ok(Some(true));
        }
        Ok(by_reduced)
    }

    /// The entry in the matrix for a compiler that the user gave. It is tried as `compiler`, which may have more flags.
    fn cell(&mut self, given: &Compiler, compiler: &Compiler) -> Result<Cell> {
        let shows_it = self.affects_either(compiler, compiler)?;
        let mut status = if self.fails_after_accepting(compiler)? {
            let is_llvm = matches!(self.observe(compiler)?, Outcome::Crashed(text) if text.contains("LLVM"));
            if is_llvm { "accepts, and then LLVM fails" } else { "accepts, and then crashes" }.into()
        } else if self.finding.kind == Kind::WrongFix {
            match shows_it {
                Some(true) => "wrong fix",
                Some(false) => "ok",
                None => "cannot tell",
            }
            .into()
        } else if shows_it == self.affects(compiler)? {
            status(&self.observe(compiler)?, shows_it, self.finding)
        } else {
            "only before reduction".into()
        };
        for flag in compiler.flags.iter().filter(|flag| !given.flags.contains(flag) && *flag != CHECK_ONLY) {
            status += &format!(" with {flag}");
        }
        let can_blame = !self.finding.is_undecided;
        Ok(Cell {
            compiler: given.label(),
            release: given.release().into(),
            variant: given.variant(),
            spec: Some(given.spec_as_given()),
            is_affected: can_blame && shows_it == Some(true),
            is_clear: can_blame && shows_it == Some(false),
            shows_it,
            status,
        })
    }

    /// Tries a release with the flags that the finding needs, which were more before its reduction. It keeps its own
    /// trait solver and borrow checker, unless the finding needs the newer ones.
    fn try_release(&mut self, release: &Compiler) -> Result<State> {
        let original = self.original.as_ref().map_or(self.finding, |survey| survey.finding);
        let for_reduced = release.with_flags_of(&self.finding.culprit).without_turning_back();
        let for_original = release.with_flags_of(&original.culprit).without_turning_back();
        self.affects_either(&for_reduced, &for_original).map(State::of)
    }

    fn is_affected(&mut self, release: &mut Release) -> Result<bool> {
        if release.state == State::NotTried {
            release.state = self.try_release(&release.compiler)?;
        }
        Ok(release.state == State::Affected)
    }

    /// Whether a nightly has it with the defaults that nightly has today.
    fn is_live(&mut self, nightly: &Release) -> Result<Option<bool>> {
        let today = nightly.compiler.with_flags_of(&self.finding.culprit).without_turning_back().with_todays_defaults();
        let may_differ = nightly.state == State::Affected && !self.finding.kind.is_run_time();
        let Some(mut today) = today.filter(|_| may_differ) else { return Ok(nightly.state.is_affected()) };
        if self.finding.kind == Kind::AcceptsInvalid {
            today = today.with(&[CHECK_ONLY]);
        }
        Ok(self.affects_either(&today, &today)?.or(Some(true)))
    }

    /// The releases are sorted from old to new.
    fn timeline(&mut self, releases: &mut [Release]) -> Result<Timeline> {
        let Some((first, last)) = self.affected_run(releases)? else { return Ok(Timeline::default()) };
        let is_clear = |release: &&Release| release.state == State::Clear;
        let before = releases[..first].iter().rfind(is_clear).map(|release| &release.compiler);
        let after = releases[last..].iter().find(is_clear).map(|release| &release.compiler);
        let (first_bad, last_bad) = (&releases[first].compiler, &releases[last].compiler);
        let (age, range) = match (before, after) {
            (_, Some(after)) => (Age::Fixed, Some((last_bad, after))),
            (Some(before), None) => (Age::Regression, Some((before, first_bad))),
            (None, None) if first < last => (Age::Old, None),
            (None, None) => (Age::Unknown, None),
        };
        let name = |release: &Compiler| release.release().to_string();
        Ok(Timeline {
            age,
            range: range.and_then(|(start, end)| start.bisect_name().zip(end.bisect_name())),
            last_working: before.map(name),
            first_bad: Some(name(first_bad)),
            last_bad: Some(name(last_bad)),
            first_fixed: after.map(name),
            ..Timeline::default()
        })
    }

    /// The positions of the first and the last in a run of affected releases, which are sorted from old to new.
    /// It bisects outwards from the newest that is known to be affected.
    fn affected_run(&mut self, releases: &mut [Release]) -> Result<Option<(usize, usize)>> {
        // If the culprit was asked for an older checker, no release is yet known to have it by default.
        let tried = if self.finding.culprit.turns_back() { releases.len() } else { 1 };
        for release in releases.iter_mut().rev().take(tried) {
            if self.is_affected(release)? {
                break;
            }
        }
        let Some(anchor) = releases.iter().rposition(|it| it.state == State::Affected) else { return Ok(None) };
        let is_clear = |release: &Release| release.state == State::Clear;
        let most_back = releases[..anchor].iter().rposition(is_clear).map_or(anchor + 1, |at| anchor - at);
        let back = least(most_back, |steps| Ok(!self.is_affected(&mut releases[anchor - steps])?))?;
        let most_ahead = releases[anchor..].iter().position(is_clear).unwrap_or(releases.len() - anchor);
        let ahead = least(most_ahead, |steps| Ok(!self.is_affected(&mut releases[anchor + steps])?))?;
        Ok(Some((anchor + 1 - back, anchor + ahead - 1)))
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
        Outcome::CouldNotTell(Obstacle::LacksFeature | Obstacle::Killed) => "cannot tell".into(),
        Outcome::CouldNotTell(_) => "not tried".into(),
    }
}
