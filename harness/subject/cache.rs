//! The folder of subjects' builds, which outlives campaigns. Every new nightly adds to it, so it is trimmed.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::SystemTime;

use anyhow::{Context, Result};
use xxhash_rust::xxh3::xxh3_64;

const SHELVES: [&str; 3] = ["builds", "subjects", "files"];

/// The locks on the entries that this process uses. They last as long as it does.
static HELD: Mutex<BTreeMap<PathBuf, File>> = Mutex::new(BTreeMap::new());

fn root() -> PathBuf {
    let chosen = std::env::var_os("LOANSHARK_CACHE").and_then(|it| std::path::absolute(it).ok());
    chosen.unwrap_or_else(|| dirs::cache_dir().unwrap_or_else(std::env::temp_dir).join("loanshark"))
}

pub fn hash(text: &str) -> String {
    format!("{:016x}", xxh3_64(text.as_bytes()))
}

/// An entry's lock lies beside it, so that it outlasts the entry. Its time says when the entry was last used.
/// NFS grants a shared lock only on a file that is open for reading, and an exclusive one only for writing.
fn lock_of(entry: &Path) -> std::io::Result<File> {
    File::options().create(true).read(true).append(true).open(entry.with_extension("lock"))
}

/// The folder for a key, which no other process will trim while this one runs.
pub fn entry(shelf: &str, key: &str) -> Result<PathBuf> {
    debug_assert!(SHELVES.contains(&shelf));
    let folder = root().join(shelf).join(hash(key));
    let hold = || -> std::io::Result<File> {
        std::fs::create_dir_all(root().join(shelf))?;
        let lock = lock_of(&folder)?;
        lock.lock_shared()?;
        lock.set_modified(SystemTime::now())?;
        Ok(lock)
    };
    let lock =
        hold().with_context(|| format!("cannot write to the cache {}; set LOANSHARK_CACHE", root().display()))?;
    HELD.lock().expect("not poisoned").insert(folder.clone(), lock);
    Ok(folder)
}

/// Removes the entries that were used longest ago, until the rest fit or are all in use. Returns the size that is left.
pub fn trim(most: u64) -> u64 {
    let is_ours = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default().as_encoded_bytes();
        name.len() == 16 && name.iter().all(u8::is_ascii_hexdigit)
    };
    let listed = SHELVES.iter().flat_map(|shelf| std::fs::read_dir(root().join(shelf))).flatten().flatten();
    let last_used = |path: &Path| path.with_extension("lock").metadata().and_then(|it| it.modified()).ok();
    let describe = |path: PathBuf| (last_used(&path), crate::text::folder_bytes(&path), path);
    let mut entries: Vec<_> = listed.map(|it| it.path()).filter(is_ours).map(describe).collect();
    entries.sort();
    let mut total: u64 = entries.iter().map(|(_, bytes, _)| bytes).sum();
    for (_, bytes, path) in entries {
        if total > most
            && let Ok(lock) = lock_of(&path)
            && lock.try_lock().is_ok()
            && std::fs::remove_dir_all(&path).is_ok()
        {
            total -= bytes;
        }
    }
    total
}

#[cfg(test)]
mod tests {
    use std::io::{Read, Write};

    #[test]
    fn a_lock_is_open_for_both_kinds_of_locking() {
        let folder = tempfile::tempdir().unwrap();
        let mut lock = super::lock_of(&folder.path().join("entry")).unwrap();
        assert!(lock.read(&mut [0]).is_ok() && lock.write(b"x").is_ok());
    }
}
