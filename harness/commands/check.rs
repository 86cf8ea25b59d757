//! `check`: from inputs to trials, and from what those showed to a line for each input.

use std::process::ExitCode;
use std::time::Instant;

use anyhow::{Result, ensure};
use rayon::prelude::*;

use super::Context;
use super::programs::{Hearing, Trial, conclude, triage_programs};
use crate::campaign;
use crate::cli;
use crate::compiler::CHECK_ONLY;
use crate::corpus::Expect;
use crate::inputs::{self, Checked, Input, Part, Running, Standing};
use crate::judge::{Ending, Expected, Judge, Outcome, Program, Run, Testbed};
use crate::process::{self, Cores, Stopped};
use crate::releases::Releases;
use crate::scan;
use crate::store::{RunRecord, Store, Unit};
use crate::triage::{Buckets, Triage};

/// The edition of a file that names none, and those that are tried if that will not do.
const EDITIONS: [u16; 4] = [2021, 2024, 2018, 2015];
/// The same for a UI test. compiletest passes no edition, so it has rustc's default.
const UI_EDITIONS: [u16; 4] = [2015, 2021, 2024, 2018];

/// What the command line says of every input.
#[derive(Default)]
pub(super) struct Given {
    pub edition: Option<u16>,
    pub expected: Option<Expected>,
}

pub fn check(context: &Context, args: cli::Check) -> Result<ExitCode> {
    let expected = args.expect.map(|expect| match expect {
        Expect::Accept => Expected::Accept,
        Expect::Reject => Expected::Reject(None),
        Expect::Either => Expected::Unknown,
    });
    let given = Given { edition: args.edition.map(|it| it.parse()).transpose()?, expected };
    judge(context, "check", inputs::gather(&args.paths)?, &given, &args.judging)
}

pub(super) fn judge(
    context: &Context,
    command: &str,
    mut inputs: Vec<Input>,
    given: &Given,
    flags: &cli::Judging,
) -> Result<ExitCode> {
    let started = Instant::now();
    if inputs.iter().all(|input| input.parts.is_err()) {
        return inputs.remove(0).parts.map(|_| ExitCode::FAILURE);
    }
    let (store, run) = context.begin(command, flags, context.settings(flags)?)?;
    let result = judge_all(context, &inputs, given, &store, &run);
    let code = conclude(context, &store, &run, result, started)?;
    inputs.into_iter().try_for_each(|input| input.parts.map(drop))?;
    Ok(code)
}

fn judge_all(context: &Context, inputs: &[Input], given: &Given, store: &Store, run: &RunRecord) -> Result<Unit> {
    let mut judge = campaign::bare_judge(&run.compilers, &run.settings, &context.scratch);
    judge.may_run = campaign::may_run_foreign_code(&run.settings, "each file");
    let parts: Vec<(&Input, &Part)> =
        inputs.iter().flat_map(|input| input.parts.iter().flatten().map(move |part| (input, part))).collect();
    let arranged = parts.par_iter().map(|(input, part)| arrange(&input.file, part, given, &judge));
    let (trials, notes): (Vec<Trial<'_>>, Vec<Vec<String>>) = arranged.collect::<Result<_>>()?;
    let triage = Triage {
        judge: &judge,
        subject: "",
        package: None,
        buckets: &Buckets::for_files(),
        releases: &Releases::new(run.settings.releases.as_deref()),
        cores: &Cores::new(run.settings.jobs),
        reduce_time: run.settings.reduce_time,
        is_patient: false,
        deadline: None,
    };
    let mut unit = Unit { subject: "files".into(), cases: trials.len() as u64, ..Unit::default() };
    let hearings = triage_programs(&triage, &trials, store, &mut unit)?;
    let rejected = trials.iter().zip(&hearings).filter(|(trial, hearing)| {
        trial.program.expected == Expected::Unknown && hearing.findings.is_empty() && rejection(hearing).is_some()
    });
    unit.counts.extend(Some(rejected.count() as u64).filter(|it| *it > 0).map(|it| ("rejected_by_all".into(), it)));
    let mut results = trials.iter().zip(hearings).zip(notes);
    for input in inputs {
        let (outcome, mut sentences) = match &input.parts {
            Err(error) => (Standing::NotJudged, vec![format!("{error:#}")]),
            Ok(parts) if parts.is_empty() => (Standing::NotJudged, vec!["It holds no Rust program.".into()]),
            Ok(parts) => {
                (Standing::Clean, parts.iter().flat_map(|it| scan::caveats(&it.source)).map(Into::into).collect())
            }
        };
        let mut checked = Checked { file: input.file.clone(), outcome, findings: Vec::new(), note: String::new() };
        for (part, ((trial, hearing), notes)) in input.parts.iter().flatten().zip(results.by_ref()) {
            let (standing, reason) = standing(part, trial, &hearing, run.settings.check_only);
            let heading = part.name.as_ref().map(|name| format!("In {name}: {standing}."));
            let own = heading.into_iter().chain(reason).chain(notes).collect::<Vec<_>>();
            sentences.push(own.join(" "));
            checked.outcome = checked.outcome.max(standing);
            checked.findings.extend(hearing.findings);
        }
        sentences.dedup();
        unit.inputs.push(Checked { note: sentences.join(" ").trim().into(), ..checked });
    }
    Ok(unit)
}

/// Takes the compilers that can take a part, and says which cannot.
fn arrange<'a>(file: &str, part: &Part, given: &Given, all: &Judge<'a>) -> Result<(Trial<'a>, Vec<String>)> {
    let expected = given.expected.clone().or(part.expected.clone()).unwrap_or(Expected::Unknown);
    let edition = part.edition.or(given.edition);
    let editions = if part.is_ui_test { UI_EDITIONS } else { EDITIONS };
    let mut trial = Trial {
        name: part.name.as_ref().map_or(file.into(), |name| format!("{file}, {name}")),
        program: Program { source: part.source.clone(), edition: edition.unwrap_or(editions[0]), expected },
        judge: Judge { testbeds: Vec::new(), may_run: all.may_run && part.running != Running::Never, ..all.clone() },
        given: Vec::new(),
        dependency: None,
    };
    let (flags, mut notes) = (part.flags.iter().map(String::as_str).collect::<Vec<_>>(), part.notes.clone());
    for Testbed { compiler, .. } in all.testbeds.iter().filter(|it| !part.needs_build || !it.compiler.checks_only()) {
        if let Some(reason) = part.keeps_out(compiler) {
            notes.extend((!notes.contains(&reason)).then_some(reason));
            continue;
        }
        let mut testbed = Testbed { compiler: compiler.with(&flags), externs: Vec::new() };
        let refusal = if flags.is_empty() { None } else { testbed.compiler.accepts_flags(all.scratch).err() };
        let built = part.needs.as_ref().map(|needs| needs.build(compiler)).transpose();
        ensure!(!process::is_stopping(), Stopped);
        match (refusal, built) {
            (Some(_), _) => {
                notes.push(format!("{} lacks a flag of `{}`, and sits out.", compiler.release(), flags.join(" ")))
            }
            (_, Err(error)) => notes.push(format!(
                "{} sits out: {}",
                compiler.release(),
                crate::text::excerpt(&format!("{error:#}"), 3)
            )),
            (None, Ok(built)) => {
                if let Some((externs, dependency)) = built {
                    (testbed.externs, trial.dependency) = (externs, Some(dependency));
                }
                trial.judge.testbeds.push(testbed);
                trial.given.push(compiler.clone());
            }
        }
    }
    if given.expected.is_none()
        && let Some(doubt) = inputs::doubt_about_lints(&trial.program, &trial.judge)?
    {
        (trial.judge.testbeds, trial.given) = Default::default();
        notes.push(doubt);
    }
    let is_edition_settled = edition.is_some() || (part.is_ui_test && part.expected.is_some());
    if !is_edition_settled && !matches!(trial.program.expected, Expected::Reject(_)) {
        trial.program.edition = find_edition(&trial, editions)?;
        if trial.program.edition != editions[0] {
            notes.push(format!("It needs edition {}, and is judged under that.", trial.program.edition));
        }
    }
    let edition = trial.program.edition;
    let lacking = trial.given.iter().filter(|it| !it.has_edition(edition));
    notes.extend(lacking.map(|it| format!("{} lacks edition {edition}, and sits out.", it.release())));
    notes.dedup();
    Ok((trial, notes))
}

/// The first edition under which some compiler does anything but reject the program.
fn find_edition(Trial { program, judge, .. }: &Trial<'_>, editions: [u16; 4]) -> Result<u16> {
    let (hasty, front_ends) = (Judge { limits: judge.limits.hasty(), ..judge.clone() }, judge.front_ends());
    for edition in editions {
        for testbed in &front_ends {
            let outcome = hasty.observe(
                &judge.testbeds[*testbed].with(&[CHECK_ONLY]),
                &Program { edition, ..program.clone() },
                0,
            )?;
            if !matches!(outcome, Outcome::Rejected(_) | Outcome::CouldNotTell(_)) {
                return Ok(edition);
            }
        }
    }
    Ok(editions[0])
}

/// The first error, if every compiler that took part rejects the program.
fn rejection(hearing: &Hearing) -> Option<String> {
    let mut tried = hearing.outcomes.iter().filter(|it| !it.could_not_tell());
    let first = tried.next()?.errors()?.first().and_then(|error| error.rendered.lines().next());
    tried.all(|it| it.errors().is_some()).then(|| first.unwrap_or_default().into())
}

fn standing(part: &Part, trial: &Trial<'_>, hearing: &Hearing, only_checks: bool) -> (Standing, Option<String>) {
    let (expected, outcomes) = (&trial.program.expected, &hearing.outcomes);
    let must_be_rejected = matches!(expected, Expected::Reject(_));
    if !hearing.findings.is_empty() {
        let is_unmet = match part.expected.as_ref().filter(|it| *it == expected) {
            Some(Expected::Accept) => outcomes.iter().any(|it| it.errors().is_some()),
            Some(_) => outcomes.iter().any(Outcome::is_accepted),
            None => false,
        };
        return (Standing::Finding, is_unmet.then(|| "The header's expectation is not met.".into()));
    }
    let runs: Vec<&Run> = outcomes.iter().filter_map(Outcome::run).collect();
    let has_main = scan::has_main(&part.source);
    let doubt = match rejection(hearing) {
        _ if outcomes.iter().all(Outcome::could_not_tell) => "No compiler could take it.".into(),
        Some(_) if must_be_rejected => return (Standing::Clean, None),
        Some(error) => format!("Every compiler rejects it, so nothing was built or run: {error}."),
        None if let Some(doubt) = &hearing.doubt => format!("It is set aside for {doubt}."),
        None if outcomes.contains(&Outcome::Flaky) => "It differs from one run to the next.".into(),
        None if runs.iter().any(|run| run.ending == Ending::TimedOut) => {
            "It ran out of time; --run-timeout gives it more.".into()
        }
        None if runs.iter().any(|run| !run.is_conclusive()) => "It ran out of memory, stack or room for output.".into(),
        None if part.running == Running::MustFinish && runs.iter().any(|run| run.ending != Ending::Finished) => {
            "The header's expectation is not met: it fails when it runs, and nothing shows a compiler at fault.".into()
        }
        None if part.running == Running::MustFail && runs.iter().any(|run| run.ending == Ending::Finished) => {
            "The header's expectation is not met: it runs to its end, and nothing shows a compiler at fault.".into()
        }
        None if part.running != Running::MustFail && runs.iter().any(|run| run.shows_damage()) => {
            "It fails an assertion or dies, and nothing shows a compiler at fault.".into()
        }
        None if has_main && !trial.judge.may_run && !only_checks && part.running != Running::Never => {
            "It was not run, for want of a sandbox.".into()
        }
        None if runs.is_empty() => return (Standing::Clean, Some("It was compiled, and not run.".into())),
        None => return (Standing::Clean, None),
    };
    (Standing::NotJudged, Some(doubt))
}
