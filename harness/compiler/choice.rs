//! The compilers of a run.

use anyhow::Result;
use rayon::prelude::*;

use super::{CHECK_ONLY, Compiler, QUERY};
use crate::console::say;
use crate::process::{self, Scratch};

/// What cargo's `dev` and `release` profiles ask of rustc.
const PROFILES: [&str; 2] = ["-Cdebuginfo=2", "-Copt-level=3"];
const ALL_MIR_PASSES: [&str; 2] = ["-Zmir-opt-level=4", "-Zvalidate-mir"];

/// A checker that comes in two forms, of which releases default to either.
struct Switch {
    newer: &'static str,
    older: &'static str,
    /// What people call the newer one, and the older.
    names: [&'static str; 2],
    /// A library that only the newer one accepts.
    witness: &'static str,
}

const SWITCHES: [Switch; 2] = [
    Switch {
        newer: "-Zpolonius=next",
        older: "-Zpolonius=off",
        names: ["Polonius", "NLL"],
        witness: "fn f(all: &mut Vec<u8>) -> &u8 { if let Some(it) = all.first() { return it; } all.push(0); &all[0] }",
    },
    Switch {
        newer: "-Znext-solver=globally",
        older: "-Znext-solver=coherence",
        names: ["the next solver", "the old solver"],
        witness: "fn f<T>() -> impl Sized { let () = f::<u8>(); }",
    },
];

pub fn newer_forms() -> [&'static str; 2] {
    SWITCHES.map(|switch| switch.newer)
}

/// What people call the checker that a flag chooses, or else the flag itself.
pub fn plain_name(flag: &str) -> &str {
    let forms = SWITCHES.iter().flat_map(|switch| [switch.newer, switch.older].into_iter().zip(switch.names));
    let mut forms = forms.filter(|(form, _)| *form == flag || form.strip_suffix("=globally") == Some(flag));
    forms.next().map_or(flag, |(_, name)| name)
}

/// The position of the checker whose form a flag chooses.
pub fn switch_of(flag: &str) -> Option<usize> {
    SWITCHES.iter().position(|switch| [switch.newer, switch.older].contains(&flag))
}

pub fn is_older_form(flag: &str) -> bool {
    SWITCHES.iter().any(|switch| switch.older == flag) || flag == "-Znext-solver=no"
}

/// The compilers that the user listed, or the default set.
pub fn choose(specs: &[String], check_only: bool, scratch: &Scratch) -> Result<Vec<Compiler>> {
    let mut compilers = match specs {
        [] => defaults(scratch)?,
        _ => specs
            .par_iter()
            .map(|spec| {
                let compiler = Compiler { given: Some(spec.clone()), ..Compiler::from_spec(spec)? };
                compiler.accepts_flags(scratch).map(|()| compiler)
            })
            .collect::<Result<_>>()?,
    };
    let mut distinct: Vec<Compiler> = Vec::new();
    for compiler in compilers.drain(..).map(|it| if check_only { it.with(&[CHECK_ONLY]) } else { it }) {
        let repeats = |other: &Compiler| {
            *other == compiler || (check_only && specs.is_empty() && other.shares_front_end(&compiler))
        };
        if !distinct.iter().any(repeats) {
            distinct.push(compiler);
        }
    }
    Ok(distinct)
}

fn defaults(scratch: &Scratch) -> Result<Vec<Compiler>> {
    let (stable, nightly) = rayon::join(Compiler::stable, || Compiler::from_spec("nightly").ok());
    let stable = stable?;
    if nightly.is_none() {
        say!(
            "note: no nightly is installed, so stable is compared with itself under other flags; add one with `rustup toolchain install nightly`"
        );
    }
    let mut compilers: Vec<Compiler> =
        [&stable].into_iter().chain(&nightly).flat_map(|it| PROFILES.map(|flag| it.with(&[flag]))).collect();
    let newest = nightly.as_ref().unwrap_or(&stable);
    let mut experiments: Vec<Compiler> = SWITCHES
        .par_iter()
        .map(|switch| Ok(newest.with(&[switch.other_side(newest, scratch)?, CHECK_ONLY])))
        .collect::<Result<_>>()?;
    experiments.push(newest.with(&ALL_MIR_PASSES));
    compilers.par_extend(experiments.into_par_iter().filter(|it| it.accepts_flags(scratch).is_ok()));
    Ok(compilers)
}

impl Switch {
    /// The flag for the form that a compiler does not use by default.
    fn other_side(&self, compiler: &Compiler, scratch: &Scratch) -> Result<&'static str> {
        let folder = scratch.folder()?;
        std::fs::write(folder.path().join("witness.rs"), self.witness)?;
        let mut command = compiler.command();
        command.current_dir(&folder).args(["witness.rs", "--edition=2021", "--crate-type=lib", CHECK_ONLY]);
        Ok(if process::run(&mut command, QUERY)?.succeeded() { self.older } else { self.newer })
    }
}
