//! `api`, `explore` and `synth`: the commands that look at a subject's net.

use std::process::ExitCode;
use std::time::Instant;

use anyhow::{Result, ensure};
use loanshark::{Bounds, Model, SynthError};
use serde_json::json;

use super::{Context, exit_code};
use crate::cli;
use crate::config::or_setting;
use crate::console::say;

const DEFAULT_MEMORY: u64 = 4 << 30;

fn model(context: &Context, subject: &cli::OneSubject) -> Result<Model> {
    Ok(context.subject(subject)?.into_model(context.config.seed.unwrap_or(0)))
}

pub fn api(context: &Context, args: cli::OneSubject) -> Result<ExitCode> {
    let callables = model(context, &args)?.callables();
    let rows = callables.iter().map(|it| {
        json!({ "path": it.path, "reachable": it.obstacle.is_none(), "reason": it.obstacle, "safe_inherent_method": it.is_safe_inherent_method })
    });
    let lines = callables.iter().map(|it| {
        it.obstacle.as_ref().map_or(format!("yes  {}\n", it.path), |why| format!("no   {}: {why}\n", it.path))
    });
    let reachable = callables.iter().filter(|it| it.obstacle.is_none()).count();
    let text = format!("{}{reachable} of {} callables are reachable", lines.collect::<String>(), callables.len());
    context.print(json!({ "callables": rows.collect::<Vec<_>>() }), &text)?;
    Ok(ExitCode::SUCCESS)
}

fn bounds(context: &Context, flags: &cli::Bounds, default: Bounds) -> Result<Bounds> {
    let file = &context.config.bounds;
    let memory = flags
        .max_memory
        .unwrap_or_else(|| crate::process::available_memory().map_or(DEFAULT_MEMORY, |bytes| bytes / 2));
    let mut bounds = default.jobs(context.jobs()).max_bytes(memory);
    if let Some(tokens) = or_setting(flags.tokens, "tokens", &file.tokens, cli::tokens)? {
        bounds = bounds.tokens(tokens as u8);
    }
    if let Some(depth) = or_setting(flags.depth, "depth", &file.depth, cli::depth)? {
        bounds = bounds.depth(depth as u8);
    }
    if let Some(states) = or_setting(flags.max_states, "max-states", &file.max_states, cli::count)? {
        bounds = bounds.max_states(states);
    }
    let places = file.places.iter().chain(flags.places.iter().map(|(ty, tokens)| (ty, tokens)));
    Ok(places.fold(bounds, |bounds, (ty, tokens)| bounds.place(ty, *tokens)))
}

pub fn explore(context: &Context, args: cli::Explore) -> Result<ExitCode> {
    let bounds = bounds(context, &args.bounds, Bounds::default())?;
    if let Some(file) = args.dot.as_ref().filter(|file| file.exists()) {
        let is_ours = std::fs::read_to_string(file).is_ok_and(|it| it.is_empty() || it.starts_with("digraph net {"));
        ensure!(is_ours, "{} exists and holds something else; give --dot a new file", file.display());
    }
    let subject = context.subject(&args.subject)?;
    subject.ensure_callable()?;
    let model = subject.into_model(context.config.seed.unwrap_or(0));
    let net = model.net(&bounds)?;
    args.dot.iter().try_for_each(|file| crate::text::write(file, &net.dot()))?;
    let started = Instant::now();
    let found = net.explore();
    let (seconds, places, transitions) = (started.elapsed().as_secs_f64(), net.places(), net.transitions());
    let ending = if found.complete { "the graph is complete" } else { "it stopped at --max-states or --max-memory" };
    context.print(
        json!({
            "states": found.states, "edges": found.edges, "seconds": seconds, "complete": found.complete,
            "places": places, "transitions": transitions, "peak_memory_bytes": crate::process::peak_memory(),
        }),
        &format!(
            "{places} places, {transitions} transitions\n{} states and {} edges in {seconds:.2} s; {ending}",
            found.states, found.edges
        ),
    )?;
    Ok(ExitCode::SUCCESS)
}

pub fn synth(context: &Context, args: cli::Synth) -> Result<ExitCode> {
    // A search that stops at its first witness can afford wider bounds.
    let bounds = bounds(context, &args.bounds, Bounds::default().tokens(4).depth(8))?;
    let witness = match model(context, &args.subject)?.synthesise(&args.goal, &bounds) {
        Ok(witness) => witness,
        Err(SynthError::NoWitness(reason)) => {
            context.print(json!({ "found": false, "reason": reason }), &format!("no witness: {reason}"))?;
            return Ok(exit_code(true));
        }
        Err(error) => return Err(error.into()),
    };
    if !witness.is_shortest {
        say!("note: the search met --max-states, so a shorter program may exist");
    }
    let program = witness.case.source();
    context.print(json!({ "found": true, "shortest": witness.is_shortest, "program": program }), &program)?;
    Ok(ExitCode::SUCCESS)
}
