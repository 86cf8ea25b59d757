//! Finds the optimisation pass that is guilty of wrong code.

use anyhow::Result;

use crate::judge::{Outcome, Panel, Program, Seat};

/// Passes that rewrite come before those that mostly prepare the ground for others.
const MIR_PASSES: [&str; 32] = [
    "GVN",
    "CopyProp",
    "DestinationPropagation",
    "DeadStoreElimination-final",
    "DeadStoreElimination-initial",
    "DeadStoreElimination",
    "ReferencePropagation",
    "JumpThreading",
    "DataflowConstProp",
    "ConstProp",
    "RenameReturnPlace",
    "MatchBranchSimplification",
    "EarlyOtherwiseBranch",
    "SimplifyComparisonIntegral",
    "EnumSizeOpt",
    "SsaRangePropagation",
    "UnreachableEnumBranching",
    "UninhabitedEnumBranching",
    "UnreachablePropagation",
    "SimplifyArmIdentity",
    "SimplifyBranchSame",
    "ConstGoto",
    "SeparateConstSwitch",
    "SingleUseConsts",
    "ScalarReplacementOfAggregates",
    "RemoveUnneededDrops",
    "RemoveZsts",
    "InstSimplify-after-simplifycfg",
    "InstSimplify-before-inline",
    "InstCombine",
    "RemoveStorageMarkers",
    "Inline",
];

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Blame {
    pub signature: String,
    /// A flag that makes the fault go away, and touches little else.
    pub cure: Option<String>,
}

struct Case<'a> {
    panel: &'a Panel<'a>,
    culprit: &'a Seat,
    program: &'a Program,
    right: Option<&'a Outcome>,
}

/// Whether an outcome is the right one, or without a reference at least a safe one.
pub fn is_right(outcome: &Outcome, right: Option<&Outcome>) -> bool {
    outcome.run().is_some_and(|run| right.map_or(!run.breaks_memory_safety(), |right| right.run() == Some(run)))
}

pub fn blame(panel: &Panel<'_>, culprit: &Seat, program: &Program, right: Option<&Outcome>) -> Result<Blame> {
    let case = Case { panel, culprit, program, right };
    let by_pass = |pass: &str| Blame { signature: format!("MIR pass {pass}"), cure: Some(disabling(&[pass])) };
    let pass = case.mir_pass()?;
    // Inlining hands LLVM other code, so it is blamed only when no LLVM pass can be.
    if let Some(pass) = pass.filter(|pass| *pass != "Inline") {
        return Ok(by_pass(pass));
    }
    let by_llvm = case.llvm_pass()?.map(|pass| Blame { signature: format!("LLVM pass {pass}"), cure: None });
    let unknown = if culprit.compiler.effort() == 0 {
        "unsafe behaviour without optimisation"
    } else {
        "no single pass is to blame"
    };
    Ok(by_llvm.or(pass.map(by_pass)).unwrap_or(Blame { signature: unknown.into(), cure: None }))
}

/// Where a cure's pass stands in the order of blame.
pub fn rank(cure: &str) -> Option<usize> {
    MIR_PASSES.iter().position(|pass| disabling(&[pass]) == cure)
}

pub fn is_specific(cure: &str) -> bool {
    rank(cure) < rank(&disabling(&["SingleUseConsts"]))
}

fn disabling(passes: &[&str]) -> String {
    format!("-Zmir-enable-passes={}", passes.iter().map(|pass| format!("-{pass}")).collect::<Vec<_>>().join(","))
}

/// The least number up to `most` for which `holds` does, given that it holds for `most` and from some number on.
fn least(most: usize, mut holds: impl FnMut(usize) -> Result<bool>) -> Result<usize> {
    let (mut low, mut high) = (0, most);
    while high - low > 1 {
        let middle = low.midpoint(high);
        *if holds(middle)? { &mut high } else { &mut low } = middle;
    }
    Ok(high)
}

impl Case<'_> {
    fn is_cured_by(&self, flags: &[&str]) -> Result<bool> {
        Ok(is_right(&self.panel.observe(&self.culprit.with(flags), self.program, 1)?, self.right))
    }

    fn mir_pass(&self) -> Result<Option<&'static str>> {
        let cures = |count: usize| self.is_cured_by(&[&disabling(&MIR_PASSES[..count])]);
        if cures(1)? {
            return Ok(Some(MIR_PASSES[0]));
        }
        if !cures(MIR_PASSES.len())? {
            return Ok(None);
        }
        let pass = MIR_PASSES[least(MIR_PASSES.len(), cures)? - 1];
        Ok(self.is_cured_by(&[&disabling(&[pass])])?.then_some(pass))
    }

    fn llvm_pass(&self) -> Result<Option<String>> {
        let limited = |limit: i64| ["-Ccodegen-units=1".to_string(), format!("-Cllvm-args=-opt-bisect-limit={limit}")];
        let cures = |limit: usize| self.is_cured_by(&limited(limit as i64).each_ref().map(String::as_str));
        let seat = self.culprit.with(&limited(i32::MAX.into()).each_ref().map(String::as_str));
        let (_, log) = self.panel.rustc(&seat).transcript(&self.program.source, self.program.edition, &[])?;
        let passes: Vec<&str> = log
            .lines()
            .filter_map(|line| line.strip_prefix("BISECT: running pass (")?.split_once(") "))
            .map(|(_, rest)| rest)
            .collect();
        if passes.is_empty() || !cures(0)? || cures(passes.len())? {
            return Ok(None);
        }
        let guilty = passes[least(passes.len(), |limit| Ok(!cures(limit)?))? - 1];
        // Releases spell one pass `InstCombinePass` or `instcombine`.
        Ok(guilty.split(" on ").next().map(|name| name.trim_end_matches("Pass").replace('-', "").to_lowercase()))
    }
}
