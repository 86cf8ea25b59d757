//! A corpus on disk. `docs/formats.md` describes it.

use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use crate::judge::{Expected, Program};
use crate::subject::Options;
use crate::text;

pub const FORMAT: u32 = 1;
pub const INDEX: &str = "index.jsonl";
pub const MANIFEST: &str = "corpus.json";

#[derive(Serialize, Deserialize)]
pub struct Manifest {
    pub format: u32,
    pub version: String,
    pub subject: String,
    pub options: Options,
    pub seed: u64,
    /// The rustc whose errors the index has.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub checked_by: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub struct Line {
    pub file: PathBuf,
    pub expect: Expect,
    pub edition: Edition,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub code: Option<String>,
    /// Where the error must be, counting from 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub line: Option<usize>,
    /// The first line of that error.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub message: Option<String>,
    /// Whether it must be rejected, and rustc accepts it, crashes or hangs.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub hole: bool,
    /// The program that was made from the same trace, and has the other verdict.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sibling: Option<PathBuf>,
    /// What a run would do that no safe program may.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fault: Option<String>,
    /// What a run prints, and whether it ends in a panic.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub output: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub panics: Option<bool>,
    #[serde(default)]
    pub statements: usize,
    #[serde(default)]
    pub callables: Vec<String>,
    #[serde(default)]
    pub rules: Vec<String>,
}

/// The verdict that a program must get.
#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Expect {
    Accept,
    Reject,
    /// Any verdict will do
    Either,
}

/// Written as text, as Cargo does. A number is read too.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
pub enum Edition {
    Text(String),
    Number(u16),
}

impl std::fmt::Display for Edition {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Edition::Text(text) => text.fmt(out),
            Edition::Number(number) => number.fmt(out),
        }
    }
}

/// The manifest, if there is one, and each program with its file's name.
pub type Corpus = (Option<Manifest>, Vec<(String, Program)>);

pub fn read(folder: &Path) -> Result<Corpus> {
    let path = folder.join(MANIFEST);
    let mut manifest = None;
    if path.exists() {
        let damaged = || format!("{} is damaged", path.display());
        let value: serde_json::Value =
            serde_json::from_str(&text::read(&path, text::MAX_SOURCE_BYTES)?).with_context(damaged)?;
        let format = value["format"].as_u64().with_context(damaged)?;
        ensure!(
            format <= FORMAT.into(),
            "the corpus {} is in format {format}, and this loanshark reads formats up to {FORMAT}; update loanshark",
            folder.display()
        );
        manifest = Some(serde_json::from_value(value).with_context(damaged)?);
    }
    let index = text::read(&folder.join(INDEX), text::MAX_JSON_BYTES)?;
    let program = |(number, text): (usize, &str)| -> Result<(String, Program)> {
        let place = || format!("line {} of {} is damaged", number + 1, folder.join(INDEX).display());
        let line: Line = serde_json::from_str(text).with_context(place)?;
        ensure!(
            line.file.components().all(|it| matches!(it, Component::Normal(_) | Component::CurDir)),
            "{}: its file is outside the corpus",
            place()
        );
        let edition = line.edition.to_string().parse().with_context(place)?;
        let expected = match line.expect {
            Expect::Accept => Expected::Accept,
            // What one rustc happened to say of a program is no prediction, and would not tell its holes apart.
            Expect::Reject => Expected::Reject(line.code.filter(|_| line.fault.is_none())),
            Expect::Either => Expected::NoCrash,
        };
        Ok((
            line.file.display().to_string(),
            Program { source: text::read_source(&folder.join(&line.file))?, edition, expected },
        ))
    };
    Ok((
        manifest,
        index.lines().enumerate().filter(|(_, line)| !line.trim().is_empty()).map(program).collect::<Result<_>>()?,
    ))
}
