//! `merge`.

use std::process::ExitCode;

use anyhow::{Result, ensure};

use super::{Context, status_of};
use crate::campaign;
use crate::cli;
use crate::console::say;
use crate::store::{self, RunRecord, Store};

pub fn merge(context: &Context, args: cli::Merge) -> Result<ExitCode> {
    let known = context.known(&args.muting)?;
    let history = context.history(args.history.as_ref())?.map(|(_, history)| history);
    let earlier = store::is_campaign(&args.out).then(|| Store::claim(&args.out)).transpose()?;
    if earlier.is_none() {
        store::ensure_vacant(&args.out)?;
    }
    let mut runs = earlier.as_ref().map(Store::runs).transpose()?.unwrap_or_default();
    let is_original = matches!(&runs[..], [only] if only.command != "merged");
    ensure!(
        !is_original,
        "{} holds a campaign of its own; give --out a new folder, or the result of an earlier merge",
        args.out.display()
    );
    let (mut sources, mut failures) = (Vec::new(), Vec::new());
    for folder in
        args.campaigns.iter().filter(|it| it.canonicalize().ok() != args.out.canonicalize().ok() || earlier.is_none())
    {
        match Store::read(folder)
            .and_then(|store| Ok((store.runs()?, store.findings()?, store.each_unit(drop)?, store)))
        {
            Ok((theirs, _, (), store)) => {
                runs.extend(theirs);
                let versions = |run: &RunRecord| {
                    run.compilers.iter().map(|it| (it.version.clone(), it.flags.clone())).collect::<Vec<_>>()
                };
                ensure!(
                    runs.iter().all(|run| versions(run) == versions(&runs[0])),
                    "{} was judged by other compilers than the campaigns before it, and results of two toolchains are never mixed; compare them with `report --against`",
                    folder.display()
                );
                sources.push(store);
            }
            Err(error) => failures.push(format!("{error:#}")),
        }
    }
    ensure!(!runs.is_empty(), "there is nothing to merge:\n{}", failures.join("\n"));
    let merged = earlier.map_or_else(|| Store::create(&args.out, None), Ok)?;
    merged.absorb(&sources)?;
    // The mark keeps `resume` away, since the shard's own folder goes on from the same slices.
    runs.into_iter().try_for_each(|run| merged.put_run(&RunRecord { command: "merged".into(), ..run }))?;
    if let Some(history) = &history {
        let mut runs = merged.runs()?;
        if runs.iter().all(|run| run.inheritance.is_none()) {
            campaign::recall(history, &mut runs[0], &[], &merged, &context.scratch)?;
        }
    }
    let report = context.report(&merged, None, known.as_deref())?;
    history.iter().try_for_each(|history| history.close_night(&merged, &report))?;
    report.missing_shards().iter().for_each(|shard| say!("warning: shard {shard} is missing"));
    ensure!(
        failures.is_empty(),
        "the merge lacks what could not be read; mend it and merge again:\n{}",
        failures.join("\n")
    );
    Ok(status_of(&report, args.muting.fail_on_new, args.muting.fail_on_unreported))
}
