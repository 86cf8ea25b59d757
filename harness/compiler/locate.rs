//! Finding a rustc, and telling it from others.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::time::SystemTime;

use anyhow::{Context, Result, bail};
use dashmap::DashMap;
use xxhash_rust::xxh3::Xxh3Default;

use super::QUERY;
use crate::process;

/// A command that the ambient Rust settings cannot influence.
pub fn clean(program: &Path) -> Command {
    let mut command = Command::new(program);
    let prefixes = [
        "RUSTC",
        "RUSTDOC",
        "RUSTFLAGS",
        "RUST_",
        "RUSTUP_TOOLCHAIN",
        "CARGO_ENCODED",
        "CARGO_BUILD",
        "CARGO_PROFILE",
        "CARGO_TARGET",
        "CARGO_INCREMENTAL",
        "CARGO_MAKEFLAGS",
        "MAKEFLAGS",
    ];
    for (name, _) in
        std::env::vars_os().filter(|(name, _)| prefixes.iter().any(|it| name.to_string_lossy().starts_with(it)))
    {
        command.env_remove(name);
    }
    // From the root, no `rust-toolchain.toml` is in sight.
    command.env("RUSTC_ICE", "0").env("RUSTUP_AUTO_INSTALL", "0").current_dir("/");
    command
}

pub fn on_path(name: &str) -> Option<PathBuf> {
    std::env::split_paths(&std::env::var_os("PATH")?).map(|folder| folder.join(name)).find(|path| path.is_file())
}

/// The real rustc, since going through rustup's proxy would add to every start.
pub fn locate(name: &str) -> Result<PathBuf> {
    let rustup = |args: &[&str]| {
        let answer = process::run(clean(Path::new("rustup")).arg("which").args(args).arg("rustc"), QUERY).ok()?;
        answer.succeeded().then(|| PathBuf::from(answer.stdout.trim()))
    };
    if name.contains('/') {
        let path = std::path::absolute(name)?;
        let found = [path.join("bin/rustc"), path].into_iter().find(|it| it.is_file());
        return found.with_context(|| format!("there is no compiler at {name}; give the path of a rustc"));
    }
    let by_rustup = if name == "rustc" { rustup(&[]) } else { rustup(&[&format!("--toolchain={name}")]) };
    match by_rustup
        .or_else(|| on_path(name).filter(|_| name.contains("rustc")))
        .or_else(|| std::path::absolute(name).ok().filter(|it| it.is_file()))
    {
        Some(path) => Ok(path),
        None => bail!(
            "the toolchain `{name}` is not installed; run `rustup toolchain install {name}`, or give the path of a rustc{}",
            crate::text::suggestion(name, ["stable", "beta", "nightly"])
        ),
    }
}

/// Changes whenever a compiler or its standard library is rebuilt.
pub fn digest(rustc: &Path, host: &str) -> Result<u32> {
    let sysroot = process::run(clean(rustc).arg("--print=sysroot"), QUERY)?.stdout;
    let libraries = Path::new(sysroot.trim()).join("lib");
    let is_part = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        ["librustc_driver", "libstd-", "libcore-"].iter().any(|start| name.starts_with(start))
    };
    let folders = [libraries.join("rustlib").join(host).join("lib"), libraries];
    let entries = folders.iter().flat_map(std::fs::read_dir).flatten().flatten();
    let mut files: Vec<PathBuf> = entries.map(|entry| entry.path()).filter(is_part).collect();
    files.sort();
    files.push(rustc.into());
    // A campaign asks after each batch, and the files are large.
    static KNOWN: LazyLock<DashMap<Vec<Stamp>, u32>> = LazyLock::new(DashMap::new);
    let stamps: Vec<Stamp> = files.iter().map(|path| stamp(path)).collect();
    if let Some(digest) = KNOWN.get(&stamps) {
        return Ok(*digest);
    }
    let (mut hasher, mut buffer) = (Xxh3Default::new(), vec![0; 1 << 20]);
    for path in files {
        let mut file = std::fs::File::open(&path).with_context(|| format!("cannot read {}", path.display()))?;
        while let count @ 1.. = file.read(&mut buffer)? {
            hasher.update(&buffer[..count]);
        }
    }
    Ok(*KNOWN.entry(stamps).or_insert(hasher.digest() as u32))
}

/// A file, with its size and the time of its last change.
type Stamp = (PathBuf, Option<(u64, SystemTime)>);

fn stamp(path: &Path) -> Stamp {
    (path.into(), std::fs::metadata(path).and_then(|file| Ok((file.len(), file.modified()?))).ok())
}
