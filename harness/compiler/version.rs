//! What `rustc -vV` says of a compiler.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

/// The line that is added to the version of a build which no commit identifies.
const BUILD: &str = "build";

/// The whole text, with the fields that are asked for with every case. It is stored as the text alone.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "String", into = "String")]
pub struct Version(Arc<Parsed>);

#[derive(Debug, PartialEq, Eq)]
struct Parsed {
    text: String,
    release: String,
    minor: u32,
    commit_date: String,
    is_own_build: bool,
}

/// The N of a release 1.N. One that has none counts as the newest.
pub fn minor_of(release: &str) -> u32 {
    release.split('.').nth(1).and_then(|minor| minor.parse().ok()).unwrap_or(u32::MAX)
}

fn field<'a>(text: &'a str, name: &str) -> &'a str {
    text.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": ")).unwrap_or_default()
}

impl From<String> for Version {
    fn from(text: String) -> Version {
        let is_own_build = field(&text, BUILD).contains('-');
        let release = field(&text, if is_own_build { BUILD } else { "release" }).to_string();
        let commit_date = field(&text, "commit-date").to_string();
        Version(Arc::new(Parsed { minor: minor_of(&release), text, release, commit_date, is_own_build }))
    }
}

impl From<Version> for String {
    fn from(version: Version) -> String {
        version.text().into()
    }
}

impl Version {
    pub fn text(&self) -> &str {
        &self.0.text
    }

    pub(super) fn release(&self) -> &str {
        &self.0.release
    }

    pub(super) fn minor(&self) -> u32 {
        self.0.minor
    }

    pub(super) fn commit_date(&self) -> &str {
        &self.0.commit_date
    }

    pub(super) fn is_own_build(&self) -> bool {
        self.0.is_own_build
    }

    pub(super) fn host(&self) -> &str {
        field(self.text(), "host")
    }

    /// Whether a commit tells it from every other build.
    pub(super) fn names_a_commit(&self) -> bool {
        !self.release().contains("dev") && self.commit_date().contains('-')
    }

    pub(super) fn with_digest(&self, digest: impl std::fmt::LowerHex) -> Version {
        format!("{}{BUILD}: {}+{digest:08x}\n", self.text(), self.release()).into()
    }
}
