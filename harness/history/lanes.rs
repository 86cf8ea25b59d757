//! How far each lane has got: under each recent set of compilers, and under any.

use std::collections::BTreeMap;

use anyhow::Result;
use loanshark::Hunt;
use rusqlite::{Connection, params};
use serde::{Deserialize, Serialize};

use super::nights::NightRecord;
use super::{History, records};
use crate::store::{Frontier, LaneStart, RunRecord, Standing, Unit};

/// In the column `compilers`, the row that counts the work of all.
const ANY: &str = "any";
/// Each lane keeps the rows that were used last.
const ROWS_KEPT: u32 = 16;
/// New compilers first judge one slice in so many of what a lane did on the last night, and at least a few.
const SUITE_ONE_IN: u64 = 4;
const SMALLEST_SUITE: u64 = 8;

#[derive(Clone, Serialize, Deserialize)]
struct Row {
    lane: String,
    hunt: Hunt,
    numbering: u32,
    frontier: Frontier,
    standing: Option<Standing>,
}

/// What some units add, by lane and numbering.
#[derive(Default)]
pub(super) struct Progress {
    rows: BTreeMap<(String, u32), Row>,
    slices: BTreeMap<String, u64>,
}

impl Progress {
    pub fn add(&mut self, run: &RunRecord, unit: &Unit) {
        let Some(hunt) = unit.hunt().filter(|_| !run.settings.only_differences) else { return };
        let (lane, numbering) = (unit.key(), unit.numbering);
        *self.slices.entry(lane.clone()).or_default() += unit.slices;
        let empty = Row { lane: lane.clone(), hunt, numbering, frontier: Frontier::default(), standing: None };
        self.rows.entry((lane, numbering)).or_insert(empty).frontier.add(unit, run.settings.shard);
    }

    /// How many slices each lane has judged.
    pub fn slices(&self) -> BTreeMap<String, u64> {
        self.slices.clone()
    }

    pub fn put(&self, file: &Connection, night: &str, compilers: &str) -> Result<()> {
        for new in self.rows.values() {
            for compilers in [compilers, ANY] {
                let mut row = get(file, &new.lane, new.numbering, compilers)?.unwrap_or(new.clone());
                row.frontier.extend(&new.frontier);
                put(file, night, compilers, &row)?;
            }
        }
        Ok(())
    }
}

impl History {
    pub fn keep_unit(&self, run: &RunRecord, compilers: &str, unit: &Unit) -> Result<()> {
        let mut progress = Progress::default();
        progress.add(run, unit);
        self.change(|file| progress.put(file, &run.id, compilers))
    }

    /// `standings` are by lane and numbering.
    pub fn keep_standings(&self, night: &str, compilers: &str, standings: &[(String, u32, Standing)]) -> Result<()> {
        self.change(|file| {
            for (lane, numbering, standing) in standings {
                if let Some(row) = get(file, lane, *numbering, compilers)? {
                    put(file, night, compilers, &Row { standing: Some(*standing), ..row })?;
                }
            }
            Ok(())
        })
    }
}

/// A run skips what its own compilers have judged, and what any others have, but for the first slices.
pub(super) fn starts(file: &Connection, compilers: &str, nights: &[NightRecord]) -> Result<Vec<LaneStart>> {
    let start = |any: Row| {
        let own = get(file, &any.lane, any.numbering, compilers)?;
        let standing = own.as_ref().and_then(|row| row.standing);
        let under_these_compilers = own.map(|row| row.frontier).unwrap_or_default();
        let last_night = nights.iter().rev().find_map(|night| night.slices.get(&any.lane)).unwrap_or(&0);
        let mut skipped = any.frontier.judged.clone();
        skipped.remove_before(SMALLEST_SUITE.max(last_night / SUITE_ONE_IN));
        skipped.extend(&under_these_compilers.judged);
        let Row { lane: key, hunt, numbering, frontier: under_any_compilers, .. } = any;
        Ok(LaneStart { key, hunt, numbering, under_these_compilers, under_any_compilers, skipped, standing })
    };
    records(file, "SELECT record FROM lanes WHERE compilers = ?1", [ANY])?.into_iter().map(start).collect()
}

pub(super) fn forget_the_oldest(file: &Connection) -> Result<()> {
    let ranked =
        "SELECT rowid, row_number() OVER (PARTITION BY lane, compilers = ?2 ORDER BY night DESC) AS age FROM lanes";
    let query = format!("DELETE FROM lanes WHERE rowid IN (SELECT rowid FROM ({ranked}) WHERE age > ?1)");
    file.execute(&query, params![ROWS_KEPT, ANY])?;
    Ok(())
}

fn get(file: &Connection, lane: &str, numbering: u32, compilers: &str) -> Result<Option<Row>> {
    let query = "SELECT record FROM lanes WHERE lane = ?1 AND numbering = ?2 AND compilers = ?3";
    Ok(records(file, query, params![lane, numbering, compilers])?.pop())
}

fn put(file: &Connection, night: &str, compilers: &str, row: &Row) -> Result<()> {
    let values = params![row.lane, row.numbering, compilers, night, serde_json::to_string(row)?];
    file.execute("INSERT OR REPLACE INTO lanes VALUES (?1, ?2, ?3, ?4, ?5)", values)?;
    Ok(())
}
