//! The manifests of the small packages through which other people's crates are built.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use cargo_metadata::Dependency;
use toml::{Table, Value};

use super::cache;
use crate::text;

/// What every lock file calls the default registry, whichever mirror serves it.
const CRATES_IO: &str = "registry+https://github.com/rust-lang/crates.io-index";

/// What a crate's workspace says about the crates that it depends on.
#[derive(Clone, Default)]
pub struct Workspace {
    /// Its `[patch]` and `[replace]` tables.
    pub overrides: Table,
    pub lock_file: Option<String>,
}

fn read(folder: &Path) -> Result<Table> {
    let path = folder.join("Cargo.toml");
    text::read(&path, text::MAX_SOURCE_BYTES)?.parse().with_context(|| format!("{} is not valid TOML", path.display()))
}

pub fn package_name(folder: &Path) -> Result<String> {
    let name = read(folder)?.get("package").and_then(|package| package.get("name")?.as_str().map(String::from));
    name.with_context(|| {
        format!(
            "{} has no [package]; for a workspace, give the folder of one member",
            folder.join("Cargo.toml").display()
        )
    })
}

impl Workspace {
    pub fn at(root: &Path) -> Result<Workspace> {
        let mut overrides = read(root)?;
        overrides.retain(|key, _| key == "patch" || key == "replace");
        overrides.iter_mut().for_each(|(_, table)| anchor_paths(table, root));
        Ok(Workspace { overrides, lock_file: std::fs::read_to_string(root.join("Cargo.lock")).ok() })
    }

    /// Has a lock file with one version of a crate. Cargo takes a yanked version only if it is locked.
    pub fn locking(name: &str, version: &str) -> Workspace {
        let package = [("name", name), ("version", version), ("source", CRATES_IO)];
        let package = Table::from_iter(package.map(|(key, value)| (key.to_string(), value.into())));
        Workspace { overrides: Table::new(), lock_file: Some(format!("version = 3\n\n[[package]]\n{package}")) }
    }

    /// Writes an empty library with these dependencies, and returns its folder.
    pub fn user_of(&self, dependencies: &Table) -> Result<PathBuf> {
        let manifest = format!(
            "[package]\nname = \"loanshark-user\"\nversion = \"0.0.0\"\nedition = \"2021\"\nresolver = \"3\"\n\n\
             [dependencies]\n{}\n\n[profile.dev]\ndebug = false\nincremental = false\n\n[workspace]\n",
            self.lines(dependencies),
        );
        let user = cache::entry("subjects", &format!("{manifest}{}", self.lock_file.as_deref().unwrap_or_default()))?;
        refresh(&user.join("Cargo.toml"), &manifest)?;
        refresh(&user.join("src/lib.rs"), "")?;
        // Cargo keeps the versions that it finds there, and adds our package.
        if let Some(lock_file) = self.lock_file.as_ref().filter(|_| !user.join("Cargo.lock").exists()) {
            text::write(&user.join("Cargo.lock"), lock_file)?;
        }
        Ok(user)
    }

    /// What follows `[dependencies]` in a manifest.
    pub fn lines(&self, dependencies: &Table) -> String {
        let lines: Vec<String> = dependencies.iter().map(|(name, entry)| format!("{name} = {entry}")).collect();
        format!("{}\n\n{}", lines.join("\n"), self.overrides).trim_end().into()
    }
}

fn anchor_paths(value: &mut Value, root: &Path) {
    for (key, inner) in value.as_table_mut().into_iter().flatten() {
        match inner {
            Value::String(path) if key == "path" => *path = root.join(&path).display().to_string(),
            _ => anchor_paths(inner, root),
        }
    }
}

/// The name that a crate has for one of its dependencies.
pub fn name_of(dependency: &Dependency) -> &String {
    dependency.rename.as_ref().unwrap_or(&dependency.name)
}

/// An entry that leads to the same crate.
pub fn entry_for(dependency: &Dependency, features: Vec<String>) -> Value {
    let mut entry = Table::new();
    let git = dependency.source.as_ref().and_then(|source| source.repr.strip_prefix("git+"));
    match (&dependency.path, git) {
        (Some(path), _) => entry.extend([("path".to_string(), path.as_str().into())]),
        (_, Some(source)) => {
            let (url, choice) = source.split_once('?').unwrap_or((source, ""));
            let parts = [("git", url)].into_iter().chain(choice.split_once('='));
            entry.extend(parts.map(|(key, value)| (key.to_string(), value.into())));
        }
        _ => {
            entry.insert("version".into(), dependency.req.to_string().into());
            entry.extend(dependency.registry.clone().map(|index| ("registry-index".to_string(), index.into())));
        }
    }
    entry.extend(dependency.rename.is_some().then(|| ("package".to_string(), dependency.name.as_str().into())));
    entry.insert("default-features".into(), dependency.uses_default_features.into());
    entry.insert("features".into(), [dependency.features.clone(), features].concat().into());
    entry.into()
}

/// Leaves a file alone when it is up to date, so that cargo does not rebuild.
pub fn refresh(path: &Path, content: &str) -> Result<()> {
    if std::fs::read_to_string(path).is_ok_and(|old| old == content) { Ok(()) } else { text::write(path, content) }
}

/// Wraps one file in a crate. Returns the crate's name and folder.
pub fn crate_of_file(file: &Path) -> Result<(String, PathBuf)> {
    let source = text::read_source(file)?;
    ensure!(
        text::nesting(&source) <= text::MAX_NESTING,
        "{} nests more than the limit of {} levels deep",
        file.display(),
        text::MAX_NESTING
    );
    let stem =
        file.file_stem().unwrap_or_default().to_string_lossy().replace(|it: char| !it.is_ascii_alphanumeric(), "_");
    let is_usable = syn::parse_str::<syn::Ident>(&stem).is_ok()
        && !["std", "core", "alloc", "test", "gen"].contains(&stem.as_str());
    let name = if is_usable && !stem.starts_with('_') { stem } else { format!("subject_{stem}") };
    let folder = cache::entry("files", &format!("{name} {source}"))?;
    refresh(
        &folder.join("Cargo.toml"),
        &format!("[package]\nname = \"{name}\"\nversion = \"0.0.0\"\nedition = \"2021\"\n\n[workspace]\n"),
    )?;
    refresh(&folder.join("src/lib.rs"), &source)?;
    Ok((name, folder))
}
