//! Gets each subject ready to be judged: read, and built by every compiler.

use std::sync::Mutex;

use anyhow::{Result, bail};
use rayon::prelude::*;

use crate::compiler::Compiler;
use crate::console::say;
use crate::judge::{CRASH_MARKS, Expected, Judge, Kind, Outcome, Program, Testbed};
use crate::process::{self, Scratch, Stopped};
use crate::settings::Settings;
use crate::store::Store;
use crate::subject::{BuildFailure, Package, Spec, Subject, cache, documenter};
use crate::triage::{Finding, Oracle, signature};

pub struct Prepared<'a> {
    pub subject: Subject,
    pub judge: Judge<'a>,
}

/// A judge for programs that need no crate.
pub fn bare_judge<'a>(compilers: &[Compiler], settings: &Settings, scratch: &'a Scratch) -> Judge<'a> {
    let testbeds =
        compilers.iter().map(|compiler| Testbed { compiler: compiler.clone(), externs: Vec::new() }).collect();
    Judge {
        testbeds,
        limits: settings.limits.clone(),
        scratch,
        may_run: !settings.check_only,
        only_differences: settings.only_differences,
    }
}

/// Whether other people's code may be run here. Says so when it may not.
pub fn may_run_foreign_code(settings: &Settings, what: &str) -> bool {
    if settings.check_only {
        return false;
    }
    let may_run = settings.unsandboxed || process::has_sandbox();
    if !may_run {
        say!(
            "note: this system has no sandbox (Landlock and seccomp), so {what} is compiled but not run; --unsandboxed runs it anyway"
        );
    }
    may_run
}

/// The subjects that can be judged. One that fails is recorded, unless none is left.
pub fn prepare<'a>(
    settings: &Settings,
    compilers: &[Compiler],
    store: &Store,
    scratch: &'a Scratch,
) -> Result<Vec<Prepared<'a>>> {
    let specs = settings.subjects.iter().map(|text| Spec::parse(text)).collect::<Result<Vec<Spec>>>()?;
    // A misspelt name should stop the run before any long build does.
    let resolve = |spec: &Spec| match spec {
        Spec::Json(_) => bail!("{spec} is rustdoc JSON, which has no code to run; give the crate itself, or use `gen`"),
        Spec::Std | Spec::Generated => Ok(None),
        _ => Package::resolve(spec, &settings.options, &documenter(compilers)?).map(Some),
    };
    let packages = specs.iter().map(resolve).collect::<Result<Vec<Option<Package>>>>()?;
    let ready = |spec: &Spec| {
        let sitting_out = Mutex::new(Vec::new());
        let note =
            |error, compiler: &Compiler| sitting_out.lock().expect("not poisoned").push((error, compiler.clone()));
        let result = one(spec, settings, compilers, scratch, &note);
        (result, sitting_out.into_inner().expect("not poisoned"))
    };
    let results: Vec<_> = specs.par_iter().map(ready).collect();
    let (mut prepared, mut last_error) = (Vec::new(), None);
    for ((spec, package), (result, sitting_out)) in specs.iter().zip(&packages).zip(results) {
        let report = |error: &anyhow::Error, compiler: &Compiler| -> Result<()> {
            anyhow::ensure!(!error.is::<Stopped>(), Stopped);
            if let (Some(failure), Some(package)) = (error.downcast_ref::<BuildFailure>(), package) {
                crash_while_building(spec, package, compiler, &failure.log)
                    .iter()
                    .try_for_each(|it| store.put_finding(it))?;
            }
            store.put_problem(&spec.to_string(), &format!("{error:#}"))
        };
        sitting_out.iter().try_for_each(|(error, compiler)| report(error, compiler))?;
        match result {
            Ok(subject) if prepared.iter().any(|it: &Prepared<'_>| it.subject.name == subject.subject.name) => {}
            Ok(subject) => prepared.push(subject),
            Err(error) => {
                report(&error, &documenter(compilers)?)?;
                if specs.len() > 1 {
                    say!("warning: leaving out {spec}: {error:#}");
                }
                last_error = Some(error);
            }
        }
    }
    if packages.iter().any(Option::is_some) && cache::trim(settings.max_disk) > settings.max_disk {
        say!("note: the builds that are in use take more room in the cache than --max-disk; they are kept");
    }
    match last_error {
        Some(error) if prepared.is_empty() && store.findings()?.is_empty() => Err(error),
        _ => Ok(prepared),
    }
}

/// `report` hears of each compiler that cannot build the subject.
pub fn one<'a>(
    spec: &Spec,
    settings: &Settings,
    compilers: &[Compiler],
    scratch: &'a Scratch,
    report: &dyn Fn(anyhow::Error, &Compiler),
) -> Result<Prepared<'a>> {
    if !matches!(spec, Spec::Std | Spec::Generated) {
        say!("building {spec} with {} compilers", compilers.len());
    }
    let mut subject = Subject::load(spec, &settings.options, compilers, scratch)?;
    if *spec == Spec::Std && settings.hunts.iter().any(|hunt| hunt.profile().wants_whole_std) {
        subject = subject.with_whole_std(compilers, settings.unstable_features)?;
    }
    subject.ensure_callable()?;
    let mut judge = bare_judge(compilers, settings, scratch);
    if let Some(package) = &subject.package {
        judge.may_run = may_run_foreign_code(settings, &subject.name);
        judge.testbeds.clear();
        let builds: Vec<_> = compilers.par_iter().map(|compiler| package.build(compiler)).collect();
        for (compiler, build) in compilers.iter().zip(builds) {
            match build {
                Ok(externs) => judge.testbeds.push(Testbed { compiler: compiler.clone(), externs }),
                Err(error) if error.is::<Stopped>() => return Err(error),
                Err(error) => {
                    report(error, compiler);
                    say!(
                        "warning: `{}` cannot build {spec}, and sits that subject out; the report has its errors",
                        compiler.spec()
                    );
                }
            }
        }
        anyhow::ensure!(
            !judge.testbeds.is_empty(),
            "none of the compilers can build {spec}; try newer compilers or an older version of it"
        );
    }
    Ok(Prepared { subject, judge })
}

fn crash_while_building(spec: &Spec, package: &Package, compiler: &Compiler, log: &str) -> Option<Finding> {
    // Cargo reports the signal. A build script's own crash, or a missing library, is no fault of the compiler.
    let mut marks = CRASH_MARKS.iter().filter(|mark| !mark.contains("linking")).chain(&["(signal: 11", "(signal: 6"]);
    let is_compilers = log.contains("could not compile") || log.contains("could not document");
    (is_compilers && marks.any(|mark| log.contains(mark))).then(|| {
        let source = package.single_file().unwrap_or_else(|| {
            format!(
                "// The compiler crashes while it builds the dependency.\nuse {} as _;\n\nfn main() {{}}\n",
                package.crate_name()
            )
        });
        let program = Program { source, edition: 2021, expected: Expected::NoCrash };
        let mut finding =
            Finding::new(Kind::Crash, signature::crash(log, &program.source), &spec.to_string(), &program, compiler);
        finding.oracle = Oracle::SubjectBuild;
        finding.is_refined = true;
        finding.actual = Some(Outcome::Crashed(crate::text::excerpt(log, 200)));
        finding.aliases.extend(signature::crash_aliases(log, &program.source));
        finding.is_valid = true;
        finding.dependency = package.single_file().is_none().then(|| package.dependency());
        finding
    })
}
