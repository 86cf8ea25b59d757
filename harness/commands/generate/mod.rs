//! `gen`.

mod cover;
mod files;

use std::collections::BTreeMap;
use std::io::Write;
use std::process::ExitCode;

use anyhow::{Result, bail};
use clap::ValueEnum;
use loanshark::{Case, Hunt, Plan, Validity};

use super::{Context, or_list};
use crate::campaign::{Order, Progress, Stream, choose_hunts};
use crate::cli;
use crate::console::say;
use crate::corpus::{self, Expect, Manifest};
use crate::process::{self, Stopped};
use crate::settings::Shard;
use crate::subject::{Options, Spec, Subject};
use crate::text;
use cover::cover;
use files::Files;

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
    let has_invalid = hunts.iter().any(|hunt| hunt.profile().corpus.contains(&Validity::Invalid));
    let wants_invalid = has_invalid && args.expect.is_none_or(|expect| expect == Expect::Reject);
    let judge = if wants_invalid { files::judge(context, &args.subject, &subject)? } else { None };
    let files = Files { folder: &args.out, command: &command, judge: judge.as_ref() };

    let manifest = Manifest {
        format: corpus::FORMAT,
        version: env!("CARGO_PKG_VERSION").into(),
        subject: subject.name.clone(),
        options,
        seed,
        checked_by: judge.as_ref().map(|judge| judge.testbeds[0].compiler.long_name().into()),
    };
    text::write(&args.out.join(corpus::MANIFEST), &(serde_json::to_string_pretty(&manifest)? + "\n"))?;
    let mut index = std::io::BufWriter::new(std::fs::File::create(args.out.join(corpus::INDEX))?);
    let mut cargo = cargo_header(&subject);
    let (progress, mut generated, mut count) = (Progress::new(), 0, 0);
    let mut kept: Vec<(usize, Case)> = Vec::new();
    let mut write = |cases: &[(usize, Case)]| -> Result<()> {
        for line in files.write(cases)? {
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
            progress.show(|| format!("{generated} of {} programs", args.count));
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
