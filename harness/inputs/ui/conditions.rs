//! The directives that say where a test means something, such as `only-windows` and `needs-unwind`.

use super::header::{Directive, list};
use crate::compiler::Compiler;

/// What every host that loanshark runs on has, with a compiler as it is released.
const ALWAYS_THERE: [&str; 10] = [
    "asm-support",
    "crate-type",
    "dynamic-linking",
    "llvm-components",
    "relocation-model-pic",
    "run-enabled",
    "subprocess",
    "symlink",
    "target-std",
    "threads",
];
/// The flags that compiletest adds in one of its modes, and the names of those.
pub const MODES: [(&str, &str); 3] = [
    ("-Znext-solver", "compare-mode-next-solver"),
    ("-Zpolonius", "compare-mode-polonius"),
    ("-Zthreads", "parallel-frontend"),
];

pub struct Condition {
    rule: Rule,
    /// Why a compiler that breaks the rule sits out.
    reason: String,
}

enum Rule {
    /// By the name of a fact, such as `windows`, `64bit` or `nightly`.
    Only(String),
    Ignore(String),
    Needs(String),
    /// The major versions of LLVM from one to another.
    OnlyLlvm(u32, u32),
    IgnoreLlvm(u32, u32),
    Always,
    Never,
}

impl Condition {
    /// `None` if the directive is no condition.
    pub(super) fn of(&Directive { name, value, .. }: &Directive<'_>) -> Option<Condition> {
        let majors: Vec<u32> = value.split('-').filter_map(major).collect();
        let (first, last) = (majors.first().copied().unwrap_or(0), majors.last().copied().unwrap_or(0));
        let only_if = |holds: bool| if holds { Rule::Always } else { Rule::Never };
        let rule = match name {
            "min-llvm-version" | "min-system-llvm-version" => Rule::OnlyLlvm(first, u32::MAX),
            "max-llvm-major-version" => Rule::OnlyLlvm(0, first),
            "exact-llvm-major-version" => Rule::OnlyLlvm(first, first),
            "ignore-llvm-version" => Rule::IgnoreLlvm(first, last),
            "ignore-test" | "ignore-auxiliary" => Rule::Never,
            "ignore-backends" => only_if(!list(value).contains(&"llvm")),
            "needs-backends" => only_if(list(value).contains(&"llvm")),
            "needs-target-has-atomic" => only_if(!list(value).contains(&"128")),
            _ => match name.split_once('-')? {
                ("only", fact) => Rule::Only(fact.into()),
                ("ignore", fact) => Rule::Ignore(fact.into()),
                ("needs", thing) => Rule::Needs(thing.into()),
                _ => return None,
            },
        };
        let written = if value.is_empty() { name.into() } else { format!("{name}: {value}") };
        Some(Condition { rule, reason: format!("the test says `{written}`") })
    }

    /// For a test that sets the flag of a mode in some revision, and so means the others to be without it.
    pub(super) fn outside_mode(flag: &str, mode: &str) -> Condition {
        Condition { rule: Rule::Ignore(mode.into()), reason: format!("the test sets `{flag}` itself") }
    }

    pub fn objection_to(&self, compiler: &Compiler) -> Option<String> {
        let llvm =
            compiler.version.text().lines().find_map(|line| major(line.strip_prefix("LLVM version:")?)).unwrap_or(0);
        let is_met = match &self.rule {
            Rule::Only(fact) => holds(fact, compiler),
            Rule::Ignore(fact) => !holds(fact, compiler),
            Rule::Needs(thing) => has(thing, compiler),
            Rule::OnlyLlvm(first, last) => (*first..=*last).contains(&llvm),
            Rule::IgnoreLlvm(first, last) => !(*first..=*last).contains(&llvm),
            Rule::Always => true,
            Rule::Never => false,
        };
        (!is_met).then(|| format!("{} sits out: {}.", compiler.front_end().label(), self.reason))
    }
}

fn major(version: &str) -> Option<u32> {
    version.trim().split(['.', ' ']).next()?.parse().ok()
}

fn has_flag(compiler: &Compiler, start: &str) -> bool {
    compiler.flags.iter().any(|flag| flag.starts_with(start))
}

/// A fact that is not known here is about another target or another way to build rustc, and does not hold.
fn holds(fact: &str, compiler: &Compiler) -> bool {
    use std::env::consts::{ARCH, FAMILY, OS};
    // The target is the host, as in `x86_64-unknown-linux-gnu`.
    let triple = compiler.host();
    let environment = triple.split('-').nth(3).unwrap_or_default();
    let is_beta = compiler.release().contains("beta");
    match fact {
        "nightly" => compiler.is_nightly(),
        "beta" => is_beta,
        "stable" => !compiler.is_nightly() && !is_beta,
        "stage2" => true,
        "apple" => cfg!(target_vendor = "apple"),
        "elf" => !cfg!(target_vendor = "apple"),
        "endian-big" => cfg!(target_endian = "big"),
        _ if let Some((flag, _)) = MODES.iter().find(|(_, mode)| *mode == fact) => has_flag(compiler, flag),
        _ => {
            let (system, width) = (format!("{OS}-{environment}"), format!("{}bit", usize::BITS));
            [triple, ARCH, OS, FAMILY, environment, &system, &width].contains(&fact)
        }
    }
}

fn has(thing: &str, compiler: &Compiler) -> bool {
    match thing {
        "unwind" => !compiler.aborts(),
        "deterministic-layouts" => !has_flag(compiler, "-Zrandomize-layout"),
        _ => ALWAYS_THERE.contains(&thing),
    }
}
