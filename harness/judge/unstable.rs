//! The unstable features that cases can use, as each nightly itself names and marks them.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use anyhow::Result;
use dashmap::DashMap;
use loanshark::{Case, Partitions};
use regex::Regex;

use super::batch::Batch;
use super::{Judge, Member, Outcome, Testbed};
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
            if self.is_fit_for_use(testbed, name)? == Some(true) {
                flags.push(format!("{FEATURE_FLAG}({name})"));
            }
        }
        Ok(flags)
    }

    /// Whether a nightly has a feature, and marks it neither incomplete nor internal. `None` if it cannot tell.
    fn is_fit_for_use(&self, testbed: &Testbed, feature: &str) -> Result<Option<bool>> {
        let source =
            format!("#![deny(incomplete_features, internal_features)]\n#![feature({feature})]\nfn main() {{}}\n");
        let compiled = self.rustc(&testbed.with(&[CHECK_ONLY])).compile(&source, 2021, &[])?;
        Ok(Outcome::of(compiled).verdict())
    }
}

/// A hunt's cases, less those with a feature that some nightly lacks, or marks as incomplete or internal.
pub struct WithUsableFeatures<'a> {
    judge: &'a Judge<'a>,
    partitions: Box<dyn Partitions + 'a>,
    is_usable: DashMap<&'static str, bool>,
}

impl<'a> WithUsableFeatures<'a> {
    pub fn new(judge: &'a Judge<'a>, partitions: Box<dyn Partitions + 'a>) -> Self {
        WithUsableFeatures { judge, partitions, is_usable: DashMap::new() }
    }

    /// Where a nightly cannot tell, the cases stay, and their judging says what is wrong.
    fn is_usable(&self, feature: &'static str) -> bool {
        if let Some(known) = self.is_usable.get(feature) {
            return *known;
        }
        let mut nightlies: Vec<&Testbed> = self.judge.testbeds.iter().filter(|it| it.compiler.is_nightly()).collect();
        nightlies.dedup_by_key(|testbed| &testbed.compiler.version);
        let mut is_usable = !nightlies.is_empty();
        for nightly in nightlies {
            let Ok(Some(is_fit)) = self.judge.is_fit_for_use(nightly, feature) else { return true };
            is_usable &= is_fit;
        }
        self.is_usable.insert(feature, is_usable);
        is_usable
    }
}

impl Partitions for WithUsableFeatures<'_> {
    fn cases(&self, number: u64) -> Vec<Case> {
        let mut cases = self.partitions.cases(number);
        cases.retain(|case| case.needs().features.iter().all(|feature| self.is_usable(feature)));
        cases
    }

    fn exhausts(&self, number: u64) -> Option<u32> {
        self.partitions.exhausts(number)
    }

    fn numbering(&self) -> u64 {
        self.partitions.numbering()
    }

    fn prepare(&self, number: u64) {
        self.partitions.prepare(number);
    }
}
