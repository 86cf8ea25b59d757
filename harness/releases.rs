//! The releases among which findings are placed in time: rustup's toolchains, and those in a folder.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use anyhow::{Context, Result, ensure};

use crate::compiler::{Compiler, clean};
use crate::process::{self, Limits};

#[derive(Default)]
pub struct Releases {
    folder: Option<PathBuf>,
    /// Most campaigns find nothing for a long time, so nobody is asked for a version before that is needed.
    found: OnceLock<Vec<Compiler>>,
}

/// The compilers in a folder, each as `NAME/bin/rustc` or as a file whose name starts with `rustc`.
pub fn in_folder(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries =
        std::fs::read_dir(folder).with_context(|| format!("cannot read the releases in {}", folder.display()))?;
    let mut paths = Vec::new();
    for entry in entries.flatten() {
        let is_program = entry.file_name().to_string_lossy().starts_with("rustc") && entry.path().is_file();
        paths.push(if is_program { entry.path() } else { entry.path().join("bin/rustc") });
    }
    paths.retain(|path| path.is_file());
    ensure!(!paths.is_empty(), "{} holds no release; each must be there as NAME/bin/rustc", folder.display());
    Ok(paths)
}

impl Releases {
    pub fn new(folder: Option<&Path>) -> Releases {
        Releases { folder: folder.map(Path::to_path_buf), found: OnceLock::new() }
    }

    /// A compiler of an earlier campaign, if this machine still has it, in its old place or among the releases.
    pub fn find(&self, earlier: &Compiler) -> Option<Compiler> {
        let in_place = earlier.as_it_is_now().ok().filter(|now| now.is_still(earlier));
        in_place.or_else(|| self.list().iter().find(|release| release.is_still(earlier)).cloned())
    }

    /// One that does not answer is left out.
    pub fn list(&self) -> &[Compiler] {
        self.found.get_or_init(|| {
            let listing = process::run(clean(Path::new("rustup")).args(["toolchain", "list"]), Limits::TOOL);
            let listing = listing.map(|it| it.stdout).unwrap_or_default();
            let mut specs: Vec<String> =
                listing.lines().filter_map(|it| it.split(' ').next()).map(String::from).collect();
            let paths = self.folder.iter().flat_map(|folder| in_folder(folder).unwrap_or_default());
            specs.extend(paths.map(|path| path.display().to_string()));
            specs.iter().filter_map(|spec| Compiler::from_spec(spec).ok()).collect()
        })
    }
}
