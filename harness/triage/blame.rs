//! Finds the optimisation passes without which wrong code goes away.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use anyhow::Result;
use dashmap::DashMap;
use regex::Regex;

use super::family::Family;
use crate::judge::{Judge, Outcome, Program, Testbed};

/// These change nearly every function, so a narrower pass that cures a program too is named before them.
/// This is only an order: the compiler has the list.
const BROAD: [&str; 6] =
    ["GVN", "CopyProp", "DestinationPropagation", "DeadStoreElimination", "JumpThreading", "ReferencePropagation"];
/// Passes that mostly prepare the ground for others, so turning one off cures unrelated bugs. They are named last.
const ENABLERS: [&str; 11] = [
    "Unreachable",
    "Uninhabited",
    "SingleUseConsts",
    "ScalarReplacement",
    "Remove",
    "InstSimplify",
    "InstCombine",
    "SimplifyConstCondition",
    "SimplifyCfg",
    "SimplifyLocals",
    "Inline",
];

#[derive(Default)]
pub struct Blame {
    /// `None` if no single pass is to blame.
    pub pass: Option<Family>,
    /// A flag that makes the fault go away, and touches little else.
    pub cure: Option<String>,
}

pub struct Inquiry<'a> {
    pub judge: &'a Judge<'a>,
    pub culprit: &'a Testbed,
    pub program: &'a Program,
    pub right: Option<&'a Outcome>,
}

/// Whether an outcome is the right one, or without a reference at least a safe one.
pub fn is_right(outcome: &Outcome, right: Option<&Outcome>) -> bool {
    outcome.run().is_some_and(|run| right.map_or(!run.shows_damage(), |right| right.run() == Some(run)))
}

fn rank(pass: &str) -> (Option<usize>, Option<usize>) {
    let among = |names: &[&str]| names.iter().position(|name| pass.starts_with(name));
    (among(&ENABLERS), among(&BROAD))
}

fn is_specific(pass: &str) -> bool {
    rank(pass).0.is_none()
}

fn disabling(passes: &[String]) -> String {
    format!("-Zmir-enable-passes={}", passes.iter().map(|pass| format!("-{pass}")).collect::<Vec<_>>().join(","))
}

/// The least number up to `most` for which `holds` does, given that it holds for `most` and from some number on.
pub fn least(most: usize, mut holds: impl FnMut(usize) -> Result<bool>) -> Result<usize> {
    let (mut low, mut high) = (0, most);
    while high - low > 1 {
        let middle = low.midpoint(high);
        *if holds(middle)? { &mut high } else { &mut low } = middle;
    }
    Ok(high)
}

impl Inquiry<'_> {
    /// `known` are the cures of earlier findings, which are tried first.
    pub fn blame(&self, known: &[String]) -> Result<Blame> {
        let by_pass = |pass: &String| Blame {
            pass: Some(Family::MirPass(pass.clone())),
            cure: Some(disabling(std::slice::from_ref(pass))),
        };
        let passes = self.optional_passes()?;
        for pass in passes.iter().filter(|pass| is_specific(pass)) {
            let cure = disabling(std::slice::from_ref(pass));
            if known.contains(&cure) && self.is_cured_by(&[&cure])? {
                return Ok(by_pass(pass));
            }
        }
        let pass = self.curing(&passes, 1)?.pop();
        // A pass that hands LLVM other code is blamed only when no LLVM pass can be.
        if let Some(pass) = pass.as_ref().filter(|pass| is_specific(pass)) {
            return Ok(by_pass(pass));
        }
        let by_llvm = self.llvm_pass()?.map(|pass| Blame { pass: Some(Family::LlvmPass(pass)), cure: None });
        Ok(by_llvm.or(pass.as_ref().map(by_pass)).unwrap_or_default())
    }

    /// Every pass that cures the program, and that is not a mere enabler.
    pub fn all_cures(&self) -> Result<BTreeSet<String>> {
        let mut passes = self.optional_passes()?;
        passes.retain(|pass| is_specific(pass));
        Ok(self.curing(&passes, usize::MAX)?.into_iter().collect())
    }

    fn is_cured_by(&self, flags: &[&str]) -> Result<bool> {
        Ok(is_right(&self.judge.observe(&self.culprit.with(flags), self.program, 1)?, self.right))
    }

    /// The first few passes that each cure the program. A group that cures nothing together is not looked into.
    fn curing(&self, passes: &[String], wanted: usize) -> Result<Vec<String>> {
        if passes.is_empty() || wanted == 0 || !self.is_cured_by(&[&disabling(passes)])? {
            return Ok(Vec::new());
        }
        if let [only] = passes {
            return Ok(vec![only.clone()]);
        }
        let (first, second) = passes.split_at(passes.len() / 2);
        let mut found = self.curing(first, wanted)?;
        found.extend(self.curing(second, wanted - found.len())?);
        Ok(found)
    }

    /// The MIR passes that the compiler runs under its flags, and does without at level 0, in the order of blame.
    fn optional_passes(&self) -> Result<Vec<String>> {
        static KNOWN: LazyLock<DashMap<String, Vec<String>>> = LazyLock::new(DashMap::new);
        let key = self.culprit.compiler.spec();
        if let Some(passes) = KNOWN.get(&key) {
            return Ok(passes.clone());
        }
        let required = self.judge.rustc(&self.culprit.unoptimised()).mir_passes()?;
        let mut passes = self.judge.rustc(self.culprit).mir_passes()?;
        passes.retain(|pass| !required.contains(pass));
        passes.sort_by_key(|pass| rank(pass));
        KNOWN.insert(key, passes.clone());
        Ok(passes)
    }

    fn llvm_pass(&self) -> Result<Option<String>> {
        // The threads of one build write over each other's line ends.
        static PASS: LazyLock<Regex> =
            LazyLock::new(|| Regex::new(r"running pass \((\d+)\) (.*?)(?: on |BISECT|\n)").expect("a valid pattern"));
        let limited = |limit: i64| ["-Ccodegen-units=1".to_string(), format!("-Cllvm-args=-opt-bisect-limit={limit}")];
        let cures = |limit: usize| self.is_cured_by(&limited(limit as i64).each_ref().map(String::as_str));
        let testbed = self.culprit.with(&limited(-1).each_ref().map(String::as_str));
        let log = self.judge.rustc(&testbed).transcript(&self.program.source, self.program.edition, &[])?;
        let passes: Vec<(usize, &str)> =
            PASS.captures_iter(&log).filter_map(|it| Some((it[1].parse().ok()?, it.get(2)?.as_str()))).collect();
        let Some(last) = passes.iter().map(|(number, _)| *number).max() else { return Ok(None) };
        if !cures(0)? || cures(last)? {
            return Ok(None);
        }
        let guilty = least(last, |limit| Ok(!cures(limit)?))?;
        // The log of a build that is cut short there numbers its passes as that build did.
        let testbed = self.culprit.with(&limited(guilty as i64).each_ref().map(String::as_str));
        let log = self.judge.rustc(&testbed).transcript(&self.program.source, self.program.edition, &[])?;
        let name = PASS.captures_iter(&log).find(|it| it[1].parse() == Ok(guilty)).map(|it| it[2].to_string());
        // Releases spell one pass `InstCombinePass` or `instcombine`.
        Ok(name.map(|name| name.trim_end_matches("Pass").replace('-', "").to_lowercase()))
    }
}
