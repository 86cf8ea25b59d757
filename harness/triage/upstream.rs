//! The upstream reports of what the built-in hunts find. A match only labels and ranks a finding.

use std::sync::LazyLock;

use serde::Deserialize;

use super::{Family, Finding};
use crate::compiler::minor_of;
use crate::judge::Kind;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct List {
    report: Vec<Upstream>,
}

/// `corpus/upstream.toml` says what the keys mean.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct Upstream {
    link: String,
    kind: Kind,
    #[serde(default)]
    signatures: Vec<String>,
    #[serde(default)]
    signature_parts: Vec<String>,
    family: Option<String>,
    #[serde(default)]
    needs: Vec<String>,
    fixed_in: Option<u32>,
}

impl Finding {
    pub fn upstream(&self) -> Option<&'static str> {
        link(self)
    }

    /// Its report, by the user's word or else by ours.
    pub fn known_report(&self) -> Option<&str> {
        self.known_link.as_deref().or(self.upstream())
    }
}

fn link(finding: &Finding) -> Option<&'static str> {
    static LIST: LazyLock<List> =
        LazyLock::new(|| toml::from_str(include_str!("../../corpus/upstream.toml")).expect("the list is valid"));
    let newest = finding.timeline.last_bad.as_deref().map_or(0, minor_of).max(finding.culprit.minor());
    // A crash keeps its one query among its aliases. For the other kinds, an alias says too little.
    let trace = finding.family.trace_without_compilers();
    let is_named = |name: &String| {
        *name == finding.signature
            || trace.as_ref() == Some(name)
            || (finding.kind == Kind::Crash && finding.aliases.contains(name))
    };
    let has_parts = |it: &Upstream| {
        !it.signature_parts.is_empty() && it.signature_parts.iter().all(|part| finding.signature.contains(part))
    };
    let has_cause = |it: &Upstream| {
        let Some(cause) = &finding.cause else { return false };
        let Some(family) = &it.family else { return false };
        let is_cure = cause.passes.iter().any(|pass| Family::MirPass(pass.clone()).to_string() == *family);
        (*family == cause.family || is_cure) && it.needs.iter().all(|need| cause.needs.contains(need))
    };
    let matches = |it: &&Upstream| {
        it.kind == finding.kind
            && (it.signatures.iter().any(is_named) || has_parts(it) || has_cause(it))
            && it.fixed_in.is_none_or(|fixed| newest < fixed)
    };
    let mut matching: Vec<&Upstream> = LIST.report.iter().filter(matches).collect();
    // Where the finding is gone in some release, a report that was fixed by then is likelier than one that was not.
    let first_clear = finding.timeline.first_fixed.as_deref().map_or(0, minor_of);
    let is_fixed_in_time = |it: &&Upstream| it.fixed_in.is_some_and(|fixed| fixed <= first_clear);
    if matching.iter().any(is_fixed_in_time) {
        matching.retain(is_fixed_in_time);
    }
    matching.sort_by_key(|it| std::cmp::Reverse(it.needs.len()));
    match matching[..] {
        // A program with the needs of two reports may have the bug of either.
        [best, next, ..]
            if !best.needs.is_empty() && best.needs.len() == next.needs.len() && best.link != next.link =>
        {
            None
        }
        _ => matching.first().map(|it| it.link.as_str()),
    }
}
