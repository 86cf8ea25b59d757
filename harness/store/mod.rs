//! A campaign's SQLite file. `docs/formats.md` describes it.

mod findings;
mod frontier;
mod inheritance;
mod records;

use std::fs::File;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use rusqlite::{Connection, OpenFlags, params};
use serde::de::DeserializeOwned;

pub use frontier::{Frontier, Slices};
pub use inheritance::{Change, Inheritance, LaneStart, Night, NightOfHunt, Prior, Standing, day_of};
pub use records::{Gap, RuleCounts, RunRecord, Unit, Usage};

pub const FORMAT: u32 = 1;
const FILE: &str = "campaign.db";
const UNFINISHED_FILE: &str = "campaign.db.new";
const LOCK_FILE: &str = "lock";
/// "LSHK".
const APPLICATION_ID: u32 = 0x4c53_484b;
/// Of model gaps, and of each sort of suspect.
const MAX_KEPT: u32 = 50;
/// A unit that takes up the slice at which another began is filed under its lane's key, then this and a number.
const SEQUEL: &str = " +";

const SCHEMA: &str = "
    CREATE TABLE runs (id TEXT PRIMARY KEY, seconds REAL NOT NULL, record TEXT NOT NULL);
    CREATE TABLE units (run TEXT, subject TEXT, first INTEGER, record TEXT NOT NULL, fingerprints BLOB NOT NULL,
                        PRIMARY KEY (run, subject, first));
    CREATE TABLE findings (id TEXT PRIMARY KEY, record TEXT NOT NULL);
    CREATE TABLE gaps (id TEXT PRIMARY KEY, record TEXT NOT NULL);
    CREATE TABLE coverage (subject TEXT, item TEXT, seconds REAL NOT NULL, PRIMARY KEY (subject, item));
    CREATE TABLE problems (subject TEXT, text TEXT, PRIMARY KEY (subject, text));
";

pub struct Store {
    folder: PathBuf,
    connection: Connection,
    _lock: Option<File>,
}

/// What is stored with a unit, outside its record.
#[derive(Default)]
pub struct Details {
    pub fingerprints: Vec<u64>,
    pub gaps: Vec<Gap>,
    pub covered: Vec<String>,
    /// The suspects that were kept while it was triaged.
    pub pending: Vec<Gap>,
}

pub fn is_campaign(folder: &Path) -> bool {
    folder.join(FILE).is_file()
}

/// Checks that a new campaign can go in `folder`. What a start that was killed left behind does not count.
pub fn ensure_vacant(folder: &Path) -> Result<()> {
    ensure!(
        !is_campaign(folder),
        "{0} already holds a campaign; continue it with `loanshark resume {0}`, or give --out a new folder",
        folder.display()
    );
    let is_debris = |entry: std::fs::DirEntry| {
        entry.file_name() == LOCK_FILE && entry.metadata().is_ok_and(|it| it.len() == 0)
            || entry.file_name() == UNFINISHED_FILE
    };
    if folder.to_str().is_some() && std::fs::read_dir(folder).is_ok_and(|entries| entries.flatten().all(is_debris)) {
        Ok(())
    } else {
        crate::text::ensure_vacant(folder)
    }
}

fn lock(folder: &Path) -> Result<File> {
    let file = File::create(folder.join(LOCK_FILE)).with_context(|| format!("cannot write to {}", folder.display()))?;
    // A child between fork and exec shares the lock, and may outlive a killed harness by a moment.
    for _ in 0..20 {
        if !matches!(file.try_lock(), Err(std::fs::TryLockError::WouldBlock)) {
            return Ok(file);
        }
        std::thread::sleep(std::time::Duration::from_millis(25));
    }
    bail!(
        "another loanshark is working on {}; wait for it or stop it (`loanshark report` works meanwhile)",
        folder.display()
    )
}

impl Store {
    pub fn create(folder: &Path, run: Option<&RunRecord>) -> Result<Store> {
        std::fs::create_dir_all(folder)
            .with_context(|| format!("cannot make {}; give --out a folder that you may write to", folder.display()))?;
        let lock = lock(folder)?;
        ensure_vacant(folder)?;
        let unfinished = folder.join(UNFINISHED_FILE);
        let _ = std::fs::remove_file(&unfinished);
        let fresh = Store { folder: folder.into(), connection: Connection::open(&unfinished)?, _lock: None };
        let header = format!(
            "PRAGMA journal_mode = OFF; PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {FORMAT};"
        );
        fresh
            .connection
            .execute_batch(&format!("{header} BEGIN; {SCHEMA} COMMIT;"))
            .with_context(|| format!("cannot write to {}", folder.display()))?;
        run.iter().try_for_each(|run| fresh.put_run(run))?;
        drop(fresh);
        std::fs::rename(unfinished, folder.join(FILE))?;
        Ok(Store { _lock: Some(lock), ..Store::read(folder)? })
    }

    /// Opens a campaign for the only process that may change it.
    pub fn claim(folder: &Path) -> Result<Store> {
        let store = Store::read(folder)?;
        Ok(Store { _lock: Some(lock(folder)?), ..store })
    }

    pub fn read(folder: &Path) -> Result<Store> {
        let shown = folder.display();
        ensure!(
            is_campaign(folder),
            "{shown} is not a campaign: it has no {FILE}; give the folder that `run --out` wrote"
        );
        let open = || -> rusqlite::Result<(Connection, u32, u32, String)> {
            let connection = Connection::open_with_flags(folder.join(FILE), OpenFlags::SQLITE_OPEN_READ_WRITE)?;
            connection.busy_timeout(std::time::Duration::from_secs(60))?;
            let number = |name: &str| connection.pragma_query_value(None, name, |row| row.get(0));
            let (application, format) = (number("application_id")?, number("user_version")?);
            let health = connection.pragma_query_value(None, "quick_check", |row| row.get(0))?;
            Ok((connection, application, format, health))
        };
        let (connection, application, format, health) =
            open().with_context(|| format!("the campaign {shown} is damaged"))?;
        ensure!(
            application == APPLICATION_ID && health == "ok",
            "the campaign {shown} is damaged: {FILE} is not an intact loanshark store"
        );
        ensure!(
            format <= FORMAT,
            "the campaign {shown} is in format {format}, and this loanshark reads formats up to {FORMAT}; update loanshark"
        );
        Ok(Store { folder: folder.into(), connection, _lock: None })
    }

    /// Removes a campaign that never got to start.
    pub fn discard(self) {
        for name in [FILE, LOCK_FILE] {
            let _ = std::fs::remove_file(self.folder.join(name));
        }
        let _ = std::fs::remove_dir(&self.folder);
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    fn each<T: DeserializeOwned>(&self, query: &str, mut visit: impl FnMut(T)) -> Result<()> {
        let mut statement = self.connection.prepare(query)?;
        for text in statement.query_map([], |row| row.get::<_, String>(0))? {
            visit(
                serde_json::from_str(&text?)
                    .with_context(|| format!("the campaign {} is damaged", self.folder.display()))?,
            );
        }
        Ok(())
    }

    fn all<T: DeserializeOwned>(&self, query: &str) -> Result<Vec<T>> {
        let mut records = Vec::new();
        self.each(query, |record| records.push(record)).map(|()| records)
    }

    pub fn runs(&self) -> Result<Vec<RunRecord>> {
        self.all("SELECT record FROM runs ORDER BY id")
    }

    pub fn gaps(&self) -> Result<Vec<Gap>> {
        self.all("SELECT record FROM gaps ORDER BY id")
    }

    pub fn each_unit(&self, visit: impl FnMut(Unit)) -> Result<()> {
        self.each("SELECT json_set(record, '$.run', run) FROM units ORDER BY run, first, subject", visit)
    }

    /// Subject, item, and when it was first covered.
    pub fn coverage(&self) -> Result<Vec<(String, String, f64)>> {
        self.all("SELECT json_array(subject, item, seconds) FROM coverage ORDER BY seconds")
    }

    pub fn problems(&self) -> Result<Vec<(String, String)>> {
        self.all("SELECT json_array(subject, text) FROM problems ORDER BY subject, text")
    }

    pub fn seconds(&self) -> Result<f64> {
        Ok(self.connection.query_row("SELECT total(seconds) FROM runs", [], |row| row.get(0))?)
    }

    /// Those of each of a lane's units that start at a position.
    pub fn fingerprints(&self, key: &str, first: u64) -> Result<Vec<u64>> {
        let bytes = self.units_at(key, first)?.concat();
        Ok(bytes.as_chunks().0.iter().map(|bytes| u64::from_le_bytes(*bytes)).collect())
    }

    fn units_at(&self, key: &str, first: u64) -> Result<Vec<Vec<u8>>> {
        let query =
            "SELECT fingerprints FROM units WHERE first = ?2 AND (subject = ?1 OR instr(subject, ?1 || ?3) = 1)";
        let mut statement = self.connection.prepare(query)?;
        let rows = statement.query_map(params![key, first as i64, SEQUEL], |row| row.get(0))?;
        Ok(rows.collect::<rusqlite::Result<_>>()?)
    }

    pub fn put_run(&self, run: &RunRecord) -> Result<()> {
        let query = "INSERT INTO runs VALUES (?1, 0, ?2) ON CONFLICT (id) DO UPDATE SET record = ?2";
        self.connection.execute(query, params![run.id, serde_json::to_string(run)?])?;
        Ok(())
    }

    pub fn set_clock(&self, run: &str, seconds: f64) -> Result<()> {
        self.connection.execute("UPDATE runs SET seconds = max(seconds, ?2) WHERE id = ?1", params![run, seconds])?;
        Ok(())
    }

    pub fn put_problem(&self, subject: &str, text: &str) -> Result<()> {
        self.connection.execute("INSERT OR IGNORE INTO problems VALUES (?1, ?2)", [subject, text])?;
        Ok(())
    }

    fn put_gap(&self, gap: &Gap) -> Result<()> {
        let query = "INSERT OR IGNORE INTO gaps SELECT ?1, ?2
                     WHERE (SELECT count(*) FROM gaps WHERE substr(id, 1, instr(id, '-')) = ?4) < ?3";
        self.connection.execute(query, params![gap.id, serde_json::to_string(gap)?, MAX_KEPT, gap.prefix()])?;
        Ok(())
    }

    /// Keeps suspects until their batch is committed, in case it never is.
    pub fn put_pending(&self, suspects: &[Gap]) -> Result<()> {
        let transaction = self.connection.unchecked_transaction()?;
        suspects.iter().try_for_each(|suspect| self.put_gap(suspect))?;
        Ok(transaction.commit()?)
    }

    /// Stores a batch whole or not at all. Returns how many of the items that it covered are new.
    pub fn commit(&self, run: &RunRecord, unit: &Unit, details: &Details) -> Result<usize> {
        let Details { fingerprints, gaps, covered, pending } = details;
        let transaction = self.connection.unchecked_transaction()?;
        let bytes: Vec<u8> = fingerprints.iter().flat_map(|it| it.to_le_bytes()).collect();
        let key = match self.units_at(&unit.key(), unit.first)?.len() {
            0 => unit.key(),
            earlier => format!("{}{SEQUEL}{earlier:06}", unit.key()),
        };
        transaction.execute(
            "INSERT INTO units VALUES (?1, ?2, ?3, ?4, ?5)",
            params![run.id, key, unit.first as i64, serde_json::to_string(unit)?, bytes],
        )?;
        gaps.iter().try_for_each(|gap| self.put_gap(gap))?;
        unit.unconfirmed.iter().try_for_each(|suspect| self.put_gap(&Gap::unconfirmed(&unit.subject, suspect)))?;
        for suspect in pending {
            transaction.execute("DELETE FROM gaps WHERE id = ?1", [&suspect.id])?;
        }
        let mut cover = transaction.prepare("INSERT OR IGNORE INTO coverage VALUES (?1, ?2, ?3)")?;
        let new = covered
            .iter()
            .map(|item| cover.execute(params![unit.subject, item, unit.seconds]))
            .sum::<rusqlite::Result<usize>>()?;
        drop(cover);
        self.put_run(&run.up_to_date())?;
        self.set_clock(&run.id, unit.seconds)?;
        transaction.commit()?;
        Ok(new)
    }

    /// Adds all that other campaigns have. Doing so again changes nothing.
    pub fn absorb(&self, others: &[Store]) -> Result<()> {
        let mut findings = Vec::new();
        for other in others {
            self.copy_rows_of(other)?;
            findings.extend(other.findings()?);
        }
        self.settle_all(findings)
    }

    fn copy_rows_of(&self, other: &Store) -> Result<()> {
        self.connection.execute("ATTACH ?1 AS other", [other.folder.join(FILE).to_string_lossy()])?;
        let copied = self.connection.execute_batch(
            "BEGIN;
             INSERT INTO runs SELECT * FROM other.runs WHERE true ON CONFLICT (id) DO UPDATE SET seconds = max(seconds, excluded.seconds);
             INSERT OR IGNORE INTO units SELECT * FROM other.units;
             INSERT OR IGNORE INTO gaps SELECT * FROM other.gaps;
             INSERT OR IGNORE INTO problems SELECT * FROM other.problems;
             INSERT INTO coverage SELECT * FROM other.coverage WHERE true
                 ON CONFLICT (subject, item) DO UPDATE SET seconds = min(seconds, excluded.seconds);
             COMMIT;",
        );
        let copied = copied.and_then(|()| self.copy_priors());
        if copied.is_err() {
            let _ = self.connection.execute_batch("ROLLBACK");
        }
        self.connection.execute_batch("DETACH other")?;
        Ok(copied?)
    }
}
