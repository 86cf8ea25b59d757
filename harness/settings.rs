//! What a campaign was asked to do. It is stored, so that `resume` needs no flags.

use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use loanshark::{Hunt, Plan};
use serde::{Deserialize, Serialize};

use crate::judge::Limits;
use crate::subject::Options;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default)]
pub struct Settings {
    pub subjects: Vec<String>,
    /// Empty in a campaign from before there was a choice.
    pub hunts: Vec<Hunt>,
    pub options: Options,
    pub seed: u64,
    pub time: Option<Duration>,
    pub cases: Option<u64>,
    pub shard: Shard,
    pub jobs: usize,
    pub limits: Limits,
    pub reduce_time: Duration,
    pub max_disk: u64,
    pub check_only: bool,
    pub unsandboxed: bool,
    pub unstable_features: bool,
    pub only_differences: bool,
    pub releases: Option<PathBuf>,
    pub known: Option<PathBuf>,
    pub history: Option<PathBuf>,
    pub fail_on_new: bool,
    pub fail_on_unreported: bool,
    pub max_findings: Option<u64>,
    pub mix: Mix,
}

/// How many cases of each other kind go with a hundred valid ones.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Mix {
    pub twins: u32,
    pub spellings: u32,
    pub mutants: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Shard {
    pub index: u64,
    pub count: u64,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings {
            subjects: Vec::new(),
            hunts: Vec::new(),
            options: Options::default(),
            seed: 0,
            time: None,
            cases: None,
            shard: Shard::WHOLE,
            jobs: std::thread::available_parallelism().map_or(1, usize::from),
            limits: Limits::default(),
            reduce_time: Duration::from_secs(60),
            max_disk: 2 << 30,
            check_only: false,
            unsandboxed: false,
            unstable_features: false,
            only_differences: false,
            releases: None,
            known: None,
            history: None,
            fail_on_new: false,
            fail_on_unreported: false,
            max_findings: None,
            mix: Mix::default(),
        }
    }
}

impl Default for Mix {
    fn default() -> Mix {
        Mix { twins: 40, spellings: 20, mutants: 400 }
    }
}

impl Settings {
    /// The nights of a history enumerate traces in one order, so that each can go on where another stopped.
    pub fn order_seed(&self) -> u64 {
        if self.history.is_some() { 0 } else { self.seed }
    }

    pub fn plan(&self, newest_release: u32) -> Plan {
        let Mix { twins, spellings, mutants } = self.mix;
        let plan =
            Plan::new(self.seed).ordered_by(self.order_seed()).twins(twins).spellings(spellings).mutants(mutants);
        plan.release(newest_release).unstable_features(self.unstable_features)
    }
}

impl Shard {
    pub const WHOLE: Shard = Shard { index: 0, count: 1 };
    const MAX_COUNT: u64 = 1_000_000;

    /// The number of this shard's slice at a position.
    pub fn slice(self, position: u64) -> u64 {
        position * self.count + self.index
    }

    /// The position of this shard's first slice that has at least this number.
    pub fn position(self, slice: u64) -> u64 {
        slice.saturating_sub(self.index).div_ceil(self.count)
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Shard, String> {
        let numbers = text
            .split_once('/')
            .and_then(|(index, count)| Some(Shard { index: index.parse().ok()?, count: count.parse().ok()? }));
        let is_valid = |shard: &Shard| shard.index < shard.count && shard.count <= Shard::MAX_COUNT;
        numbers.filter(is_valid).ok_or(format!(
            "write I/N, where I counts from 0 and is less than N, and N is at most {}",
            Shard::MAX_COUNT
        ))
    }
}

impl std::fmt::Display for Shard {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{}/{}", self.index, self.count)
    }
}
