//! A campaign's SQLite file. `docs/formats.md` describes it.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use loanshark::Hunt;
use rusqlite::{Connection, OpenFlags, params};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::compiler::Compiler;
use crate::settings::Settings;
use crate::triage::{Discovery, Finding, Record, Unconfirmed, Verdict, id_of, reproducer_path, write_folder};

pub const FORMAT: u32 = 1;
const FILE: &str = "campaign.db";
const UNFINISHED_FILE: &str = "campaign.db.new";
const LOCK_FILE: &str = "lock";
/// "LSHK".
const APPLICATION_ID: u32 = 0x4c53_484b;
/// Of model gaps, and of suspects that did not repeat, whose ids start so.
const MAX_KEPT: u32 = 50;
const UNCONFIRMED: &str = "suspect-";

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

/// One `run`, `check` or `replay`. A merged campaign has several.
#[derive(Clone, Serialize, Deserialize)]
pub struct RunRecord {
    pub id: String,
    pub command: String,
    pub version: String,
    pub settings: Settings,
    pub compilers: Vec<Compiler>,
}

/// The result of judging a run of slices, which is stored whole or not at all.
#[derive(Default, Serialize, Deserialize)]
pub struct Unit {
    /// The id of its run, which is stored beside the record.
    #[serde(default, skip_serializing)]
    pub run: String,
    pub subject: String,
    #[serde(default)]
    pub hunt: Option<Hunt>,
    pub first: u64,
    pub slices: u64,
    pub cases: u64,
    /// When it was finished, on the campaign's clock.
    pub seconds: f64,
    #[serde(default)]
    pub cpu_seconds: f64,
    /// Whether some cases of its slices were left out.
    #[serde(default)]
    pub is_partial: bool,
    /// If so, how many of its first slices are known to be whole.
    #[serde(default)]
    pub partial_after: u64,
    /// A length, and the number of a slice after which no trace of that length comes.
    #[serde(default)]
    pub exhausts: Option<(u32, u64)>,
    /// Slices with one number hold the same traces only if this is equal too. It changes with a hunt's rules.
    #[serde(default)]
    pub numbering: u32,
    pub model_gaps: u64,
    pub counts: BTreeMap<String, u64>,
    /// For each rule, the cases in which it had a part.
    #[serde(default)]
    pub rules: BTreeMap<String, RuleCounts>,
    /// How many cases fell in each finding.
    pub hits: BTreeMap<String, u64>,
    /// What became of each file that a user brought.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub inputs: Vec<crate::inputs::Checked>,
    /// These are stored among the gaps.
    #[serde(skip)]
    pub unconfirmed: Vec<Unconfirmed>,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct RuleCounts {
    pub cases: u64,
    pub model_gaps: u64,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Gap {
    pub id: String,
    pub subject: String,
    pub source: String,
    pub errors: String,
}

impl RunRecord {
    /// A warning, if its nightly was old when it began. Its id starts with that day.
    pub fn staleness(&self) -> Option<String> {
        let day = format!("{}-{}-{}T00:00:00Z", self.id.get(..4)?, self.id.get(4..6)?, self.id.get(6..8)?);
        let began = humantime::parse_rfc3339(&day).ok()?;
        self.compilers.iter().find_map(|compiler| compiler.staleness(began))
    }
}

impl Gap {
    /// Whether it is a suspect that did not repeat, and no gap.
    pub fn is_unconfirmed(&self) -> bool {
        self.id.strip_prefix(UNCONFIRMED).is_some_and(|hash| hash.chars().all(|it| it.is_ascii_hexdigit()))
    }
}

impl Unit {
    /// What sets one lane's units apart from another's. The default hunt goes by its subject alone.
    pub fn key_of(subject: &str, hunt: Option<Hunt>) -> String {
        match hunt {
            Some(hunt) if hunt != Hunt::default() => format!("{subject} {hunt}"),
            _ => subject.into(),
        }
    }

    pub fn key(&self) -> String {
        Unit::key_of(&self.subject, self.hunt)
    }

    /// `None` for files and replays.
    pub fn hunt(&self) -> Option<Hunt> {
        if self.slices > 0 { Some(self.hunt.unwrap_or_default()) } else { self.hunt }
    }

    /// Counts a verdict, and hands back a new finding.
    pub fn record(&mut self, verdict: Verdict) -> Option<Discovery> {
        let (id, discovery) = match verdict {
            Verdict::Repeat(id) => (id, None),
            Verdict::New(discovery) => (discovery.finding.id.clone(), Some(*discovery)),
            Verdict::Dismissed(why) => {
                *self.counts.entry(why.into()).or_default() += 1;
                return None;
            }
            Verdict::Unconfirmed(suspect) => {
                *self.counts.entry("unconfirmed".into()).or_default() += 1;
                self.unconfirmed.push(suspect);
                return None;
            }
        };
        *self.hits.entry(id).or_default() += 1;
        discovery
    }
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

    pub fn findings(&self) -> Result<Vec<Finding>> {
        let records: Vec<Record> = self.all("SELECT record FROM findings ORDER BY id")?;
        let findings: Vec<Finding> = records.into_iter().map(Finding::from).collect();
        // An id becomes the name of a folder.
        let is_plain = |id: &str| !id.is_empty() && id.chars().all(|it| it.is_ascii_alphanumeric() || it == '-');
        ensure!(
            findings.iter().all(|it| is_plain(&it.id)),
            "the campaign {} is damaged: a finding has no valid id",
            self.folder.display()
        );
        Ok(findings)
    }

    pub fn gaps(&self) -> Result<Vec<Gap>> {
        self.all("SELECT record FROM gaps ORDER BY id")
    }

    pub fn each_unit(&self, visit: impl FnMut(Unit)) -> Result<()> {
        self.each("SELECT json_set(record, '$.run', run) FROM units ORDER BY run, subject, first", visit)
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

    pub fn fingerprints(&self, key: &str, first: u64) -> Result<Vec<u64>> {
        let query = "SELECT fingerprints FROM units WHERE subject = ?1 AND first = ?2";
        let bytes: Vec<u8> = self.connection.query_row(query, params![key, first as i64], |row| row.get(0))?;
        Ok(bytes.as_chunks().0.iter().map(|bytes| u64::from_le_bytes(*bytes)).collect())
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

    pub fn put_finding(&self, finding: &Finding) -> Result<()> {
        self.connection.execute(
            "INSERT OR REPLACE INTO findings VALUES (?1, ?2)",
            params![finding.id, serde_json::to_string(&Record::from(finding))?],
        )?;
        write_folder(&self.folder, finding)
    }

    /// Stores a finding under its lasting id, united with any that has its cause. It replaces the sample that it was.
    pub fn settle(&self, mut finding: Finding) -> Result<Finding> {
        let (mut others, mut replaced) = (self.findings()?, Vec::new());
        // A sample that waits for its reduction has no cause yet, and stays apart from all but its own result.
        let is_same =
            |other: &Finding, it: &Finding| match other.needs_sampling() && !(other.is_refined && it.is_refined) {
                true => other.id == it.id || !other.samples.is_disjoint(&it.samples),
                false => other.has_cause_of(it),
            };
        while let Some(at) = others.iter().position(|it| is_same(it, &finding)) {
            let other = others.swap_remove(at);
            replaced.push(reproducer_path(&self.folder, &other));
            finding = if other.is_refined || !finding.is_refined { finding.united_with(other) } else { finding };
        }
        if let Some(cause) = &finding.cause {
            let releases: Vec<&str> =
                cause.releases.iter().filter(|(_, has)| **has).map(|(name, _)| name.as_str()).collect();
            let names = [cause.signature(), format!("{}, in {}", cause.signature(), releases.join(", "))];
            let is_free = |name: &&String| others.iter().all(|other| other.id != id_of(finding.kind, name));
            let name = names.iter().find(is_free);
            finding.signature = name.unwrap_or(&names[1]).clone();
            finding.id = id_of(finding.kind, name.unwrap_or(&finding.program.source));
        }
        let transaction = self.connection.unchecked_transaction()?;
        for folder in replaced.iter().filter_map(|path| path.parent()) {
            transaction
                .execute("DELETE FROM findings WHERE id = ?1", [folder.file_name().map(|it| it.to_string_lossy())])?;
            let _ = std::fs::remove_dir_all(folder);
        }
        self.put_finding(&finding)?;
        transaction.commit()?;
        Ok(finding)
    }

    pub fn put_problem(&self, subject: &str, text: &str) -> Result<()> {
        self.connection.execute("INSERT OR IGNORE INTO problems VALUES (?1, ?2)", [subject, text])?;
        Ok(())
    }

    /// Returns how many of the `covered` items are new.
    pub fn commit(
        &self,
        run: &str,
        unit: &Unit,
        fingerprints: &[u64],
        gaps: &[Gap],
        covered: &[String],
    ) -> Result<usize> {
        let transaction = self.connection.unchecked_transaction()?;
        let bytes: Vec<u8> = fingerprints.iter().flat_map(|it| it.to_le_bytes()).collect();
        transaction.execute(
            "INSERT INTO units VALUES (?1, ?2, ?3, ?4, ?5)",
            params![run, unit.key(), unit.first as i64, serde_json::to_string(unit)?, bytes],
        )?;
        let as_gap = |suspect: &Unconfirmed| Gap {
            id: format!("{UNCONFIRMED}{:08x}", xxhash_rust::xxh3::xxh3_64(suspect.source.as_bytes()) as u32),
            subject: unit.subject.clone(),
            source: suspect.source.clone(),
            errors: crate::text::excerpt(&suspect.seen, 60),
        };
        for gap in gaps.iter().cloned().chain(unit.unconfirmed.iter().map(as_gap)) {
            let query = "INSERT OR IGNORE INTO gaps SELECT ?1, ?2
                         WHERE (SELECT count(*) FROM gaps WHERE (id LIKE ?4 || '%') = (?1 LIKE ?4 || '%')) < ?3";
            transaction.execute(query, params![gap.id, serde_json::to_string(&gap)?, MAX_KEPT, UNCONFIRMED])?;
        }
        let mut cover = transaction.prepare("INSERT OR IGNORE INTO coverage VALUES (?1, ?2, ?3)")?;
        let new = covered
            .iter()
            .map(|item| cover.execute(params![unit.subject, item, unit.seconds]))
            .sum::<rusqlite::Result<usize>>()?;
        drop(cover);
        self.set_clock(run, unit.seconds)?;
        transaction.commit()?;
        Ok(new)
    }

    /// Adds all that another campaign has. Doing so again changes nothing.
    pub fn absorb(&self, other: &Store) -> Result<()> {
        let theirs = other.findings()?;
        other.each_unit(drop)?;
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
        if copied.is_err() {
            let _ = self.connection.execute_batch("ROLLBACK");
        }
        self.connection.execute_batch("DETACH other")?;
        copied?;

        theirs.into_iter().try_for_each(|finding| self.settle(finding).map(drop))
    }
}
