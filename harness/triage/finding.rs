//! A finding: one cause, with the best reproducer so far. This is the record that campaigns store.

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use crate::compiler::Compiler;
use crate::judge::{Kind, Program};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Finding {
    pub id: String,
    pub kind: Kind,
    pub signature: String,
    /// The subject, or the file that was checked.
    pub subject: String,
    #[serde(default)]
    pub hunt: Option<loanshark::Hunt>,
    pub original: String,
    pub program: Program,
    /// Whether reduction has had its turn.
    pub is_refined: bool,
    pub culprit: Compiler,
    pub reference: Option<Compiler>,
    /// A flag that makes wrong code right.
    pub cure: Option<String>,
    pub oracle: Oracle,
    pub expected: String,
    pub actual: String,
    pub backtrace: Option<String>,
    /// What each configured compiler makes of the reproducer.
    pub matrix: Vec<Cell>,
    pub history: History,
    /// What the reproducer needs of the subject crate, if it does not stand alone.
    pub dependency: Option<Dependency>,
    pub subject_has_unsafe: bool,
}

/// What says that the behaviour is wrong.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Oracle {
    /// Other compilers, or the expectation, or plain sense in the case of a crash.
    Compilers,
    /// The order of output lines that the net predicts.
    Drops(Vec<String>),
    /// The source of another spelling of the same trace.
    Spelling(String),
    /// The program checks itself, and fails when it is run.
    Damage,
    /// The compiler crashed while it built the subject.
    SubjectBuild,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Cell {
    pub compiler: String,
    /// As the user gave it.
    #[serde(default)]
    pub spec: Option<String>,
    pub is_affected: bool,
    /// Whether it was tried, and is not affected.
    #[serde(default)]
    pub is_clear: bool,
    pub status: String,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct History {
    pub age: Age,
    /// The releases on either side of the change, oldest first, as cargo-bisect-rustc names them.
    pub range: Option<(String, String)>,
    pub last_working: Option<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Age {
    Regression,
    /// Every release that could be tried has it.
    Old,
    #[default]
    Unknown,
    /// The newest release does not have it.
    Fixed,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Dependency {
    /// A line of `[dependencies]`.
    pub line: String,
    pub lock_file: Option<String>,
}

pub fn id_of(kind: Kind, signature: &str) -> String {
    format!("{kind}-{:08x}", xxh3_64(signature.as_bytes()) as u32)
}

impl Finding {
    pub fn new(kind: Kind, signature: String, subject: &str, program: &Program, culprit: &Compiler) -> Finding {
        Finding {
            id: id_of(kind, &signature),
            kind,
            signature,
            subject: subject.into(),
            hunt: None,
            original: program.source.clone(),
            program: program.clone(),
            is_refined: false,
            culprit: culprit.clone(),
            reference: None,
            cure: None,
            oracle: Oracle::Compilers,
            expected: String::new(),
            actual: String::new(),
            backtrace: None,
            matrix: Vec::new(),
            history: History::default(),
            dependency: None,
            subject_has_unsafe: false,
        }
    }
}
