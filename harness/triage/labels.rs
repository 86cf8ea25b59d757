//! The labels that a finding's report should get in its tracker.

use super::family::Family;
use super::finding::{Age, Finding, Oracle};
use crate::compiler::Tool;
use crate::judge::{Harm, Kind};

/// The start of a flag that chooses a checker, and that checker's label.
const CHECKERS: [(&str, &str); 2] = [("-Zpolonius", "NLL-polonius"), ("-Znext-solver", "WG-trait-system-refactor")];

impl Finding {
    /// Empty for a crate, whose tracker has labels of its own.
    pub fn labels(&self) -> Vec<&'static str> {
        if self.kind == Kind::Library && self.dependency.is_some() {
            return Vec::new();
        }
        let mut labels = vec!["C-bug"];
        if let Some(fix) = self.fix().filter(|fix| fix.tool() == Tool::Clippy) {
            let changes_output = fix.harm == Harm::ChangesOutput;
            labels.push(if changes_output { "I-suggestion-causes-bug" } else { "I-suggestion-causes-error" });
            return labels;
        }
        labels.push(if self.kind == Kind::Library { "T-libs" } else { "T-compiler" });
        labels.extend(match self.kind {
            Kind::WrongCode => &["I-miscompile", "I-unsound"][..],
            Kind::Crash => &["I-ICE"],
            Kind::Hang => &["I-hang"],
            Kind::WrongFix => &["A-lints", "A-suggestion-diagnostics", "D-invalid-suggestion"],
            _ if self.is_unsound() => &["I-unsound"],
            _ => &[],
        });
        match self.family {
            Family::MirPass(_) => labels.push("A-mir-opt"),
            Family::LlvmPass(_) => labels.push("A-LLVM"),
            _ => labels.extend(self.hunt.iter().flat_map(|hunt| hunt.profile().labels)),
        }
        let has_flag = |start: &str| self.culprit.flags.iter().any(|flag| flag.starts_with(start));
        labels.extend(CHECKERS.iter().filter(|(flag, _)| has_flag(flag) && !self.culprit.turns_back()).map(|it| it.1));
        if !self.features().is_empty() {
            labels.push("requires-nightly");
        } else if self.timeline.age == Age::Regression && !self.is_undecided && self.culprit.variant().is_none() {
            labels.push(match self.timeline.first_bad.as_deref().and_then(|release| release.split_once('-')) {
                Some((_, channel)) if channel.starts_with("beta") => "regression-from-stable-to-beta",
                Some(_) => "regression-from-stable-to-nightly",
                None => "regression-from-stable-to-stable",
            });
        }
        labels
    }

    /// Whether safe code does harm that it must not be able to.
    pub(super) fn is_unsound(&self) -> bool {
        let is_hole = self.description.as_ref().is_some_and(|it| it.if_accepted.is_some());
        self.kind == Kind::Library || (self.kind == Kind::AcceptsInvalid && (is_hole || self.oracle == Oracle::Damage))
    }
}
