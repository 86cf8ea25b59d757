//! The latest nights, each with what its hunts did.

use std::collections::BTreeMap;

use anyhow::Result;
use rusqlite::{Connection, params};
use serde::{Deserialize, Serialize};

use super::records;
use crate::compiler::Compiler;
use crate::store::{Night, RunRecord};

/// With tonight, a report shows two weeks.
const NIGHTS_KEPT: u32 = 13;

#[derive(Serialize, Deserialize)]
pub(super) struct NightRecord {
    pub night: Night,
    /// Each release once, without flags.
    pub compilers: Vec<Compiler>,
    /// How many each lane judged.
    pub slices: BTreeMap<String, u64>,
}

/// The oldest comes first.
pub(super) fn latest(file: &Connection) -> Result<Vec<NightRecord>> {
    records(file, "SELECT record FROM nights ORDER BY id", [])
}

/// Records some runs as one night. Each shard may have recorded itself as one.
pub(super) fn put(file: &Connection, runs: &[RunRecord], night: Night, slices: BTreeMap<String, u64>) -> Result<()> {
    for run in runs {
        file.execute("DELETE FROM nights WHERE id = ?1", [&run.id])?;
    }
    let mut compilers: Vec<Compiler> = Vec::new();
    for compiler in &runs[0].compilers {
        if compilers.iter().all(|other| other.version != compiler.version) {
            compilers.push(compiler.without_flags());
        }
    }
    let record = NightRecord { night, compilers, slices };
    file.execute("INSERT INTO nights VALUES (?1, ?2)", params![record.night.id, serde_json::to_string(&record)?])?;
    file.execute(
        "DELETE FROM nights WHERE id NOT IN (SELECT id FROM nights ORDER BY id DESC LIMIT ?1)",
        [NIGHTS_KEPT],
    )?;
    Ok(())
}
