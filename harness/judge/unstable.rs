//! The unstable features that probes can use, as each nightly itself names and marks them.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use anyhow::Result;
use loanshark::{Case, Partitions};
use regex::Regex;

use super::batch::Batch;
use super::{Compiled, Judge, Member, Outcome, Testbed};
use crate::compiler::{CHECK_ONLY, FEATURE_FLAG};

/// So many partitions of probes use every kind of gated syntax.
const SAMPLED_PARTITIONS: u64 = 12;

impl Judge<'_> {
    /// Its nightlies, each with the features that probes ask for and that are neither incomplete nor internal.
    pub fn with_unstable_features(&self, probes: &dyn Partitions) -> Result<Self> {
        let sample: Vec<Case> = (0..SAMPLED_PARTITIONS).flat_map(|number| probes.cases(number)).collect();
        let sample: Vec<&Case> = sample.iter().collect();
        let mut testbeds: Vec<Testbed> = Vec::new();
        for testbed in self.testbeds.iter().filter(|testbed| testbed.compiler.is_nightly()) {
            let flags = match testbeds.iter().find(|other| other.compiler.rustc == testbed.compiler.rustc) {
                Some(other) => other.compiler.flags.iter().filter(|it| it.starts_with(FEATURE_FLAG)).cloned().collect(),
                None => self.feature_flags(&testbed.with(&[CHECK_ONLY]), &sample)?,
            };
            testbeds.push(testbed.with(&flags.iter().map(String::as_str).collect::<Vec<_>>()));
        }
        Ok(Judge { testbeds, ..self.clone() })
    }

    fn feature_flags(&self, testbed: &Testbed, sample: &[&Case]) -> Result<Vec<String>> {
        static ADVICE: LazyLock<Regex> =
            LazyLock::new(|| Regex::new(r"add `#!\[feature\((\w+)\)\]`").expect("a valid pattern"));
        let members: Vec<_> = sample.iter().map(|case| Member::of(case)).collect();
        let edition = sample.iter().map(|case| case.edition()).max().unwrap_or(2021);
        let mut batch = Batch::new(self, testbed, &members, edition);
        batch.probe()?;
        let errors = batch.outcomes.iter().filter_map(Outcome::errors).flatten();
        let named: BTreeSet<&str> =
            errors.filter_map(|it| Some(ADVICE.captures(&it.rendered)?.get(1)?.as_str())).collect();
        let mut flags = Vec::new();
        for name in named {
            let source =
                format!("#![deny(incomplete_features, internal_features)]\n#![feature({name})]\nfn main() {{}}\n");
            if let Compiled::Accepted(_) = self.rustc(testbed).compile(&source, edition, &[])? {
                flags.push(format!("{FEATURE_FLAG}({name})"));
            }
        }
        Ok(flags)
    }
}
