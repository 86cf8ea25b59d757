//! What a SUBJECT argument means.

use std::fmt;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Spec {
    Std,
    Generated,
    Registry {
        name: String,
        version: Option<String>,
    },
    /// The folder of a `Cargo.toml`.
    Folder(PathBuf),
    File(PathBuf),
    Json(PathBuf),
}

impl Spec {
    pub fn parse(text: &str) -> Result<Spec> {
        let path = Path::new(text);
        let (name, version) = text.split_once('@').map_or((text, None), |(name, version)| (name, Some(version)));
        let is_name = name.starts_with(|it: char| it.is_ascii_alphabetic())
            && name.chars().all(|it| it.is_ascii_alphanumeric() || "-_".contains(it));
        let extension = path.extension().map(|it| it.to_ascii_lowercase()).unwrap_or_default();
        Ok(match text {
            "std" => Spec::Std,
            "generated" => Spec::Generated,
            _ if path.join("Cargo.toml").is_file() => Spec::Folder(path.canonicalize()?),
            _ if is_name && !path.is_file() => {
                let is_version = |it: &str| {
                    it.starts_with(|it: char| it.is_ascii_digit())
                        && it.chars().all(|it| it.is_ascii_alphanumeric() || ".-+".contains(it))
                };
                ensure!(version.is_none_or(is_version), "`{text}` has no valid version; write it as in `slab@0.4.12`");
                Spec::Registry { name: name.into(), version: version.map(String::from) }
            }
            _ if !path.exists() => bail!(
                "there is no file or folder {text}; a subject is `std`, `generated`, a crate such as `slab@0.4.12`, a crate's folder or a .rs file"
            ),
            _ if path.is_dir() => bail!("{text} has no Cargo.toml; give a crate's folder or one .rs file"),
            _ if path.ends_with("Cargo.toml") => {
                Spec::Folder(path.canonicalize()?.parent().expect("a file has a folder").into())
            }
            _ if extension == "rs" => Spec::File(path.canonicalize()?),
            _ if extension == "json" => Spec::Json(path.canonicalize()?),
            _ => bail!("{text} is no .rs file, Cargo.toml or rustdoc .json file"),
        })
    }
}

impl fmt::Display for Spec {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Spec::Std => out.write_str("std"),
            Spec::Generated => out.write_str("generated"),
            Spec::Registry { name, version: None } => out.write_str(name),
            Spec::Registry { name, version: Some(version) } => write!(out, "{name}@{version}"),
            Spec::Folder(path) | Spec::File(path) | Spec::Json(path) => path.display().fmt(out),
        }
    }
}
