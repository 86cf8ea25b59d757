//! What a campaign took from its history when it began. It keeps a copy, so that its report needs nothing else.

use std::collections::BTreeMap;

use anyhow::Result;
use loanshark::Hunt;
use rusqlite::params;
use serde::{Deserialize, Serialize};

use super::{Frontier, Slices, Store};
use crate::compiler::Compiler;
use crate::triage::{Channels, Finding};

/// A campaign without a history has no such table.
const PRIORS: &str =
    "CREATE TABLE IF NOT EXISTS priors (id TEXT PRIMARY KEY, night TEXT NOT NULL, record TEXT NOT NULL)";

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Inheritance {
    /// A digest of the run's compilers, by which the history knows them.
    pub compilers: String,
    pub lanes: Vec<LaneStart>,
    /// The latest of the earlier nights, the oldest first.
    pub nights: Vec<Night>,
    /// The releases that the last of them ran with.
    pub last_releases: Vec<Compiler>,
    /// For each hunt, the last night on which it gave a new cause.
    pub last_new_cause: BTreeMap<Hunt, String>,
}

/// Where one lane stood.
#[derive(Clone, Serialize, Deserialize)]
pub struct LaneStart {
    pub key: String,
    pub hunt: Hunt,
    pub numbering: u32,
    pub under_these_compilers: Frontier,
    pub under_any_compilers: Frontier,
    /// The slices that this run leaves out.
    pub skipped: Slices,
    pub standing: Option<Standing>,
}

/// A lane's account of time, as a night leaves it to the next one with the same compilers.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Standing {
    /// The seconds that it has had, triage included, and had had when it last gave a new cause.
    pub seconds: f64,
    pub seconds_at_news: f64,
    /// Seconds given out so far, each divided by the weight at the time.
    pub spent: f64,
    pub cases: u64,
    pub seconds_per_case: Option<f64>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Night {
    /// That of its run, which starts with the day and the time.
    pub id: String,
    pub releases: Vec<String>,
    pub hunts: BTreeMap<Hunt, NightOfHunt>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct NightOfHunt {
    pub cases: u64,
    pub depth: Option<u32>,
    pub new_causes: usize,
}

/// A cause from the history, and what the run's compilers make of it.
#[derive(Clone, Serialize, Deserialize)]
pub struct Prior {
    pub finding: Finding,
    /// The ids of nights.
    pub first_seen: String,
    pub last_seen: String,
    /// False if the night that found it was killed before any report had it.
    pub is_announced: bool,
    pub change: Change,
    /// Where it shows now.
    pub channels: Channels,
}

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Change {
    Persists,
    /// It is gone from one channel, and still in the other.
    Recedes,
    /// It shows where it did not when it was last tried.
    Regresses,
    Fixed,
    StaysFixed,
    /// No compiler could tell, for this reason.
    Untested(String),
}

/// As in `2026-12-30`, from the id of a run.
pub fn day_of(id: &str) -> Option<String> {
    Some(format!("{}-{}-{}", id.get(..4)?, id.get(4..6)?, id.get(6..8)?))
}

impl Store {
    pub fn priors(&self) -> Result<Vec<Prior>> {
        if self.has_priors("main")? { self.all("SELECT record FROM priors ORDER BY id") } else { Ok(Vec::new()) }
    }

    pub fn put_priors(&self, night: &str, priors: &[Prior]) -> Result<()> {
        let transaction = self.connection.unchecked_transaction()?;
        transaction.execute(PRIORS, [])?;
        for prior in priors {
            let row = params![prior.finding.id, night, serde_json::to_string(prior)?];
            transaction.execute("INSERT OR REPLACE INTO priors VALUES (?1, ?2, ?3)", row)?;
        }
        Ok(transaction.commit()?)
    }

    /// From the campaign that is attached as `other`. The shard that began first saw what had changed since last night.
    pub(super) fn copy_priors(&self) -> rusqlite::Result<()> {
        if !self.has_priors("other")? {
            return Ok(());
        }
        self.connection.execute_batch(&format!(
            "{PRIORS};
             INSERT INTO main.priors SELECT * FROM other.priors WHERE true ON CONFLICT (id)
                 DO UPDATE SET night = excluded.night, record = excluded.record WHERE excluded.night < night;"
        ))
    }

    fn has_priors(&self, database: &str) -> rusqlite::Result<bool> {
        self.connection.table_exists(Some(database), "priors")
    }
}
