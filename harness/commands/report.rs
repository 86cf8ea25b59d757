//! `report`.

use std::process::ExitCode;

use anyhow::Result;

use super::{Context, replay, status_of};
use crate::cli;
use crate::compiler::Compiler;
use crate::process::Stopped;
use crate::report::Earlier;
use crate::store::{RunRecord, Store};
use crate::triage::{Replayed, by_cause};

pub fn report(context: &Context, args: cli::Report) -> Result<ExitCode> {
    let (store, against) = (Store::read(&args.campaign)?, args.against.as_deref().map(Store::read).transpose()?);
    let remembered = store.runs()?.pop().and_then(|run| run.settings.known).filter(|path| path.is_file());
    let known = context.known(&args.muting)?.or(remembered);
    let earlier = against.map(|against| earlier(context, &store, &against)).transpose()?;
    let report = context.report(&store, earlier, known.as_deref())?;
    Ok(status_of(&report, args.muting.fail_on_new, args.muting.fail_on_unreported))
}

/// A search can simply miss a bug, so each finding that only the earlier campaign has is tried again.
fn earlier(context: &Context, store: &Store, against: &Store) -> Result<Earlier> {
    let (own, findings) = (store.findings()?, against.findings()?);
    let mut missing: Vec<_> = by_cause(findings.clone()).into_iter().map(|mut alike| alike.remove(0)).collect();
    missing.retain(|old| !own.iter().any(|it| it.continues(old)));
    let mut run = if missing.is_empty() { None } else { store.runs()?.pop() };
    let is_unchanged = |compiler: &Compiler| {
        Compiler::from_spec(&compiler.spec()).is_ok_and(|now| now.is_still(compiler) && now.rustc == compiler.rustc)
    };
    // With a compiler missing, the others cannot say that a finding is gone.
    run.take_if(|run: &mut RunRecord| !run.compilers.iter().all(is_unchanged));
    let replayed = match &run {
        Some(run) => replay::each_finding(context, against, &missing, run)?,
        None => missing
            .iter()
            .map(|_| Ok(Replayed::Untested("this campaign's compilers have changed or gone".into())))
            .collect(),
    };
    let mut earlier = Earlier { folder: std::path::absolute(against.folder())?, findings, missing: Vec::new() };
    for (old, replayed) in missing.into_iter().zip(replayed) {
        let replayed = match replayed {
            Err(error) if error.is::<Stopped>() => return Err(error),
            Err(error) => Replayed::Untested(error.to_string()),
            Ok(replayed) => replayed,
        };
        earlier.missing.push((old, replayed));
    }
    Ok(earlier)
}
