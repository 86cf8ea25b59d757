//! What became of an input. Campaigns store this.

use serde::{Deserialize, Serialize};

#[derive(Clone, Serialize, Deserialize)]
pub struct Checked {
    pub file: String,
    pub outcome: Standing,
    pub findings: Vec<String>,
    pub note: String,
}

/// An input stands as the greatest of its parts does.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Standing {
    Clean,
    NotJudged,
    Finding,
}

impl std::fmt::Display for Standing {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if *self == Standing::NotJudged { out.write_str("not judged") } else { self.serialize(out) }
    }
}

impl std::fmt::Display for Checked {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let line = format!("{}: {}. {} {}", self.file, self.outcome, self.note, self.findings.join(", "));
        out.write_str(&line.split_whitespace().collect::<Vec<_>>().join(" "))
    }
}
