//! `loanshark.toml`, and the reading of versioned TOML files in general.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::settings::Mix;
use crate::text;

const FORMAT: i64 = 1;
const DEFAULT_FILE: &str = "loanshark.toml";
const MAX_RATE: u32 = 1000;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Config {
    #[allow(dead_code, reason = "`parse` checks it")]
    version: u32,
    pub subjects: Vec<String>,
    pub hunts: Vec<loanshark::Hunt>,
    pub compilers: Vec<String>,
    pub time: Option<String>,
    pub cases: Option<u64>,
    pub seed: Option<u64>,
    pub jobs: Option<u64>,
    pub check_only: bool,
    pub unstable_features: bool,
    pub features: Vec<String>,
    pub allow: Vec<String>,
    pub deny: Vec<String>,
    pub releases: Option<PathBuf>,
    pub known: Option<PathBuf>,
    pub history: Option<PathBuf>,
    pub bounds: Bounds,
    pub limits: Limits,
    pub mix: Mix,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Bounds {
    pub tokens: Option<u64>,
    pub depth: Option<u64>,
    pub max_states: Option<u64>,
    pub places: BTreeMap<String, u8>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Limits {
    pub timeout: Option<String>,
    pub run_timeout: Option<String>,
    pub memory: Option<String>,
    pub total_memory: Option<String>,
    pub reduce_time: Option<String>,
    pub max_disk: Option<String>,
}

impl Config {
    /// The named file, or else `loanshark.toml` in the working folder if there is one.
    pub fn load(named: Option<&Path>) -> Result<Config> {
        let Some(path) = named.or(Some(Path::new(DEFAULT_FILE)).filter(|it| it.exists())) else {
            return Ok(Config::default());
        };
        let mut config: Config = parse(path)?;
        let Mix { twins, spellings, mutants } = config.mix;
        ensure!(
            twins.max(spellings).max(mutants) <= MAX_RATE,
            "{}: a rate under [mix] is at most {MAX_RATE}",
            path.display()
        );
        let folder = path.parent().unwrap_or(Path::new(""));
        config.known = config.known.map(|known| folder.join(known));
        config.history = config.history.map(|history| folder.join(history));
        config.releases = config.releases.map(|releases| folder.join(releases));
        for subject in config.subjects.iter_mut().filter(|it| it.contains('/') || it.ends_with(".rs")) {
            *subject = folder.join(&subject).display().to_string();
        }
        Ok(config)
    }
}

/// A flag's value, or else the file's, which is checked as the flag would be.
pub fn or_setting<T>(
    flag: Option<T>,
    key: &str,
    setting: &Option<impl ToString>,
    parse: fn(&str) -> Result<T, String>,
) -> Result<Option<T>> {
    let from_file = setting.as_ref().map(|text| parse(&text.to_string())).transpose();
    Ok(flag.or(from_file.map_err(|why| anyhow!("`{key}` in the configuration file is not valid: {why}"))?))
}

pub fn parse<T: DeserializeOwned>(path: &Path) -> Result<T> {
    let (content, shown) = (text::read(path, text::MAX_SOURCE_BYTES)?, path.display());
    let table: toml::Table = content.parse().with_context(|| format!("{shown} is not valid TOML"))?;
    let version = table.get("version").and_then(toml::Value::as_integer).unwrap_or(FORMAT);
    ensure!(
        version <= FORMAT,
        "{shown} is in format {version}, and this loanshark reads formats up to {FORMAT}; update loanshark"
    );
    toml::from_str(&content).map_err(|error: toml::de::Error| {
        // The message quotes the unknown key first, and then the known ones.
        let mut keys = error.message().strip_prefix("unknown field").unwrap_or_default().split('`').skip(1).step_by(2);
        let nearest = keys.next().and_then(|unknown| keys.min_by_key(|key| strsim::damerau_levenshtein(unknown, key)));
        anyhow!(
            "{shown}: {}{}",
            error.to_string().trim_end(),
            nearest.map(|key| format!("\ndid you mean `{key}`?")).unwrap_or_default()
        )
    })
}
