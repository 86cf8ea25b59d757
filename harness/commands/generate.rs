//! `gen`.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;
use std::path::Path;
use std::process::ExitCode;

use anyhow::{Context as _, Result, bail};
use clap::ValueEnum;
use loanshark::{Case, Expectation, Hunt, Plan, Validity};
use rayon::prelude::*;

use super::{Context, or_list};
use crate::campaign::{Order, Progress, Stream, choose_hunts};
use crate::cli;
use crate::console::say;
use crate::corpus::{self, Edition, Expect, Line, Manifest};
use crate::process::{self, Stopped};
use crate::settings::Shard;
use crate::subject::{Options, Spec, Subject};
use crate::text;

const CASES_AT_ONCE: usize = 512;
const PACKAGE_EDITION: &str = "2021";

pub fn generate(context: &Context, args: cli::Gen) -> Result<ExitCode> {
    text::ensure_vacant(&args.out)?;
    let subject = context.subject(&args.subject)?;
    subject.ensure_callable()?;
    let (seed, options) = (args.seed.or(context.config.seed).unwrap_or(0), context.options(&args.subject.options));
    let plan = Plan::new(seed).twins(if args.expect == Some(Expect::Reject) { 200 } else { 0 });
    let (hunts, shard) = (hunts(&args, &subject)?, args.shard.unwrap_or(Shard::WHOLE));
    let command = command_line(&args, &subject.name, seed, &options);

    let manifest = Manifest {
        format: corpus::FORMAT,
        version: env!("CARGO_PKG_VERSION").into(),
        subject: subject.name.clone(),
        options,
        seed,
    };
    text::write(&args.out.join(corpus::MANIFEST), &(serde_json::to_string_pretty(&manifest)? + "\n"))?;
    let mut index = std::io::BufWriter::new(std::fs::File::create(args.out.join(corpus::INDEX))?);
    let mut cargo = cargo_header(&subject);
    let (progress, mut generated, mut count) = (Progress::new(), 0, 0);
    let mut kept: Vec<(usize, Case)> = Vec::new();
    let mut write = |cases: &[(usize, Case)]| -> Result<()> {
        for line in cases
            .par_iter()
            .map(|(number, case)| write_case(&args.out, *number, case, &command))
            .collect::<Result<Vec<Line>>>()?
        {
            writeln!(index, "{}", serde_json::to_string(&line)?)?;
            cargo += &format!(
                "\n[[bin]]\nname = \"{}\"\npath = \"{}\"\n",
                line.file.with_extension("").display(),
                line.file.display()
            );
            if line.edition.to_string() != PACKAGE_EDITION {
                cargo += &format!("edition = \"{}\"\n", line.edition);
            }
            count += 1;
        }
        Ok(())
    };
    for (position, hunt) in hunts.iter().copied().enumerate() {
        let quota = (args.count - generated as u64).div_ceil((hunts.len() - position) as u64);
        let partitions = subject.partitions(hunt, &plan).expect("the subject has this hunt");
        let stream = Stream::new(partitions, subject.targets(), shard, quota, BTreeMap::new());
        let is_wanted = |case: &Case| match args.expect {
            Some(expect) => expectation(case) == expect,
            None => expectation(case) != Expect::Either,
        };
        let width = 2 * context.jobs();
        let order = Order { size: &|_| CASES_AT_ONCE, width, is_wanted: &is_wanted, stored: &|_| Ok(Vec::new()) };
        while let Some(work) = stream.next(&order)? {
            kept.extend((generated..).zip(work.cases).inspect(|_| generated += 1));
            if args.minimize {
                kept = cover(kept)
            } else {
                write(&std::mem::take(&mut kept))?
            }
            progress.show(format!("{generated} of {} programs", args.count));
        }
        stream.faults().iter().for_each(|fault| progress.note(fault));
    }
    write(&kept)?;
    index.flush()?;
    text::write(&args.out.join("Cargo.toml"), &cargo)?;
    drop(progress);
    anyhow::ensure!(!process::is_stopping(), Stopped);
    if (generated as u64) < args.count {
        say!("note: {} has only {generated} distinct programs of this kind", subject.name);
    }
    let json = serde_json::json!({ "count": count, "generated": generated, "subject": subject.name, "seed": seed, "out": args.out });
    context.print(json, &format!("wrote {count} programs to {}; {} lists them", args.out.display(), corpus::INDEX))?;
    Ok(ExitCode::SUCCESS)
}

/// The hunts that were asked for and have programs of the kind that is wanted.
fn hunts(args: &cli::Gen, subject: &Subject) -> Result<Vec<Hunt>> {
    if let Some(hunt) = args.hunts.iter().find(|hunt| hunt.profile().corpus.is_empty()) {
        bail!("the cases of the hunt `{hunt}` have no verdict to expect, so they make no corpus");
    }
    let spec = if subject.is_generated() { Spec::Generated } else { Spec::Std };
    let mut hunts = choose_hunts(&or_list(&args.hunts, &[Hunt::default()]), &[spec])?;
    let has_wanted = |hunt: &Hunt| {
        args.expect.is_none_or(|expect| hunt.profile().corpus.iter().any(|validity| expect_of(*validity) == expect))
    };
    if !hunts.iter().any(has_wanted) {
        let others = Hunt::REGISTERED.iter().filter(|hunt| has_wanted(hunt)).map(|hunt| format!("--hunt {hunt}"));
        bail!(
            "the hunt `{}` has no such programs; leave --expect out, or use `generated` with {}",
            hunts[0],
            others.collect::<Vec<_>>().join(" or ")
        );
    }
    hunts.retain(has_wanted);
    Ok(hunts)
}

fn expect_of(validity: Validity) -> Expect {
    match validity {
        Validity::Valid => Expect::Accept,
        Validity::Invalid => Expect::Reject,
        Validity::Unknown => Expect::Either,
    }
}

fn expectation(case: &Case) -> Expect {
    expect_of(case.expectation().validity())
}

/// The arguments that give the same programs again, on one line.
fn command_line(args: &cli::Gen, subject: &str, seed: u64, options: &Options) -> String {
    let mut words = vec![subject.to_string(), format!("--seed={seed}")];
    words.extend(args.hunts.iter().map(|hunt| format!("--hunt={hunt}")));
    words.extend(args.expect.and_then(|it| it.to_possible_value()).map(|it| format!("--expect={}", it.get_name())));
    words.extend(args.shard.map(|shard| format!("--shard={shard}")));
    for (flag, values) in [("features", &options.features), ("allow", &options.allow), ("deny", &options.deny)] {
        words.extend(values.iter().map(|value| format!("--{flag}={value}")));
    }
    let switches = [("--all-features", options.all_features), ("--no-default-features", options.no_default_features)];
    words.extend(switches.into_iter().filter(|(_, is_on)| *is_on).map(|(flag, _)| flag.into()));
    crate::text::shell_words(&words).replace(|it: char| it.is_control(), "?")
}

fn write_case(folder: &Path, number: usize, case: &Case, command: &str) -> Result<Line> {
    let source =
        format!("// Program {number} of loanshark {}: gen {command}\n{}", env!("CARGO_PKG_VERSION"), case.source());
    let file = format!("case_{number:06}.rs");
    std::fs::write(folder.join(&file), &source).with_context(|| format!("cannot write to {}", folder.display()))?;
    // The body comes last, and only its closing brace follows.
    let lines_before_body = source.lines().count() - case.body().lines().count() - 1;
    Ok(Line {
        file: file.into(),
        expect: expectation(case),
        fault: if let Expectation::Unsound(fault) = case.expectation() { Some(fault.to_string()) } else { None },
        output: case.prediction().filter(|it| it.is_ordered).map(|it| it.output.clone()),
        panics: case.prediction().map(|it| it.panics),
        edition: Edition::Text(case.edition().to_string()),
        line: case.error_line().map(|line| lines_before_body + line),
        code: case.error_code().map(String::from),
        statements: case.statements(),
        callables: case.callables().into_iter().map(String::from).collect(),
        rules: case.rules_used().into_iter().map(String::from).collect(),
    })
}

fn cargo_header(subject: &Subject) -> String {
    let header = format!(
        "[package]\nname = \"loanshark-corpus\"\nversion = \"0.0.0\"\nedition = \"{PACKAGE_EDITION}\"\n\n[workspace]\n"
    );
    header
        + &match (Spec::parse(&subject.name), &subject.package) {
            (Ok(Spec::File(path)), Some(package)) => format!(
                "\n[lib]\nname = \"{}\"\npath = {}\n",
                package.crate_name(),
                toml::Value::from(path.display().to_string())
            ),
            (Ok(Spec::Json(_)), _) => format!(
                "\n[dependencies]\n# rustdoc JSON does not say where the crate is from.\n{} = \"*\"\n",
                subject.crate_name()
            ),
            (_, Some(package)) => format!("\n[dependencies]\n{}\n", package.dependency_line()),
            _ => String::new(),
        }
}

/// Greedy set cover: few cases that have every callable, rule and error code that any of them has.
fn cover(cases: Vec<(usize, Case)>) -> Vec<(usize, Case)> {
    let items = |case: &Case| -> BTreeSet<String> {
        let named =
            if case.features().is_empty() { case.callables() } else { case.features().iter().copied().collect() };
        named.into_iter().chain(case.rules()).map(String::from).chain([format!("{:?}", case.expectation())]).collect()
    };
    let mut open: Vec<(BTreeSet<String>, (usize, Case))> = cases.into_iter().map(|it| (items(&it.1), it)).collect();
    let mut kept = Vec::new();
    while let Some(best) = (0..open.len()).rev().max_by_key(|at| open[*at].0.len()) {
        let (covered, case) = open.remove(best);
        open.retain_mut(|(items, _)| {
            items.retain(|item| !covered.contains(item));
            !items.is_empty()
        });
        kept.push(case);
    }
    kept.sort_by_key(|(number, _)| *number);
    kept
}
