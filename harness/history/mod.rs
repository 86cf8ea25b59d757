//! The history: one SQLite file that lasts across nights, seeds and toolchains. `docs/formats.md` describes it.
//!
//! Every change is one transaction that reads what it changes, and can be made again without effect. So a run may be
//! killed at any time, and any number may share the file.

mod causes;
mod lanes;
mod nights;

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use rusqlite::{Connection, Params, TransactionBehavior};
use serde::de::DeserializeOwned;
use xxhash_rust::xxh3::Xxh3Default;

pub use causes::Cause;

use crate::report::Report;
use crate::store::{Inheritance, RunRecord, Store};

const FORMAT: u32 = 1;
/// "LSHH".
const APPLICATION_ID: u32 = 0x4c53_4848;
/// How long a run waits for another one's transaction.
const PATIENCE: Duration = Duration::from_secs(120);

const SCHEMA: &str = "
    CREATE TABLE causes (id TEXT PRIMARY KEY, record TEXT NOT NULL);
    CREATE TABLE lanes (lane TEXT, numbering INTEGER, compilers TEXT, night TEXT NOT NULL, record TEXT NOT NULL,
                        PRIMARY KEY (lane, numbering, compilers));
    CREATE TABLE nights (id TEXT PRIMARY KEY, record TEXT NOT NULL);
";

pub struct History {
    path: PathBuf,
    connection: Mutex<Connection>,
}

impl History {
    /// Makes the file if it is not there.
    pub fn open(path: &Path) -> Result<History> {
        let shown = path.display();
        ensure!(!path.is_dir(), "{shown} is a folder; give --history the name of a file");
        let connect = || -> Result<Connection> {
            path.parent().map(std::fs::create_dir_all).transpose()?;
            let connection = Connection::open(path)?;
            connection.busy_timeout(PATIENCE)?;
            Ok(connection)
        };
        let connection = connect().with_context(|| format!("cannot open the history {shown}"))?;
        let history = History { path: path.into(), connection: connection.into() };
        let (application, format, health) = history.change(|file| {
            let number = |name: &str| file.pragma_query_value(None, name, |row| row.get::<_, u32>(0));
            if number("application_id")? == 0 && number("schema_version")? == 0 {
                file.execute_batch(&format!(
                    "PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {FORMAT}; {SCHEMA}"
                ))?;
            }
            let health: String = file.pragma_query_value(None, "quick_check", |row| row.get(0))?;
            Ok((number("application_id")?, number("user_version")?, health))
        })?;
        ensure!(application == APPLICATION_ID, "{shown} is not a loanshark history; give --history another file");
        ensure!(
            format <= FORMAT,
            "the history {shown} is in format {format}, and this loanshark reads formats up to {FORMAT}; update loanshark"
        );
        ensure!(health == "ok", "the history {shown} is damaged; restore it, or move it away to start afresh");
        Ok(history)
    }

    /// Does some work in a transaction that no other process can come between.
    fn change<T>(&self, work: impl FnOnce(&Connection) -> Result<T>) -> Result<T> {
        let mut connection = self.connection.lock().unwrap_or_else(PoisonError::into_inner);
        let attempt = || -> Result<T> {
            let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
            let result = work(&transaction)?;
            transaction.commit()?;
            Ok(result)
        };
        attempt().with_context(|| format!("cannot use {} as a history", self.path.display()))
    }

    /// What a run starts from. The nights in `own` are parts of it.
    pub fn inheritance(&self, run: &RunRecord, own: &[&str]) -> Result<Inheritance> {
        let compilers = digest_of_compilers(run);
        self.change(|file| {
            let mut nights = nights::latest(file)?;
            nights.retain(|record| !own.contains(&record.night.id.as_str()));
            // A comparison passes over what every side gets wrong, and wants the shortest traces each time.
            let lanes =
                if run.settings.only_differences { Vec::new() } else { lanes::starts(file, &compilers, &nights)? };
            Ok(Inheritance {
                lanes,
                last_releases: nights.last().map(|record| record.compilers.clone()).unwrap_or_default(),
                nights: nights.into_iter().map(|record| record.night).collect(),
                last_new_cause: causes::last_new_of_each_hunt(file)?,
                compilers,
            })
        })
    }

    /// Takes in a campaign as one night, once its report is written.
    pub fn close_night(&self, store: &Store, report: &Report) -> Result<()> {
        let runs = store.runs()?;
        let Some(inheritance) = runs.iter().find_map(|run| run.inheritance.as_ref()) else { return Ok(()) };
        let Some(night) = report.night() else { return Ok(()) };
        let mut progress = lanes::Progress::default();
        store.each_unit(|unit| {
            if let Some(run) = runs.iter().find(|run| run.id == unit.run) {
                progress.add(run, &unit);
            }
        })?;
        let priors = store.priors()?;
        self.change(|file| {
            causes::announce(file, &night.id, &inheritance.compilers, report, &priors)?;
            progress.put(file, &night.id, &inheritance.compilers)?;
            lanes::forget_the_oldest(file)?;
            nights::put(file, &runs, night.clone(), progress.slices())
        })
    }
}

/// The `record` of each row that a query gives.
fn records<T: DeserializeOwned>(file: &Connection, query: &str, params: impl Params) -> Result<Vec<T>> {
    let mut statement = file.prepare(query)?;
    let texts = statement.query_map(params, |row| row.get::<_, String>(0))?;
    texts.map(|text| serde_json::from_str(&text?).context("it is damaged")).collect()
}

/// Equal for runs whose compilers give the same answers. A wrapper can change while its version stays.
fn digest_of_compilers(run: &RunRecord) -> String {
    let mut hasher = Xxh3Default::new();
    for compiler in &run.compilers {
        hasher.update(format!("{}{:?}", compiler.version.text(), compiler.flags).as_bytes());
        hasher.update(&std::fs::read(&compiler.rustc).unwrap_or_default());
    }
    format!("{:016x}", hasher.digest())
}
