//! A crate as a subject: found, built and documented.

use std::collections::BTreeSet;
use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use cargo_metadata::{DependencyKind, TargetKind};
use toml::Table;

use super::Dependency;
use super::cargo::{self, Link, User};
use super::constants::{self, Failures};
use super::manifest::{self, Workspace};
use super::{Options, Spec, cache};
use crate::compiler::Compiler;

pub struct Package {
    spec: Spec,
    user: User,
    found: cargo_metadata::Package,
    library: cargo_metadata::Target,
    /// What makes another package depend on it.
    lines: String,
}

fn is_library(target: &cargo_metadata::Target) -> bool {
    target.kind.iter().any(|kind| matches!(kind, TargetKind::Lib | TargetKind::RLib))
}

fn has_unsafe(library: &cargo_metadata::Target) -> bool {
    let files = walkdir::WalkDir::new(library.src_path.parent().expect("a file has a folder")).into_iter().flatten();
    let sources = files.filter(|it| it.path().extension().is_some_and(|it| it == "rs"));
    sources.filter_map(|it| std::fs::read_to_string(it.path()).ok()).any(|source| crate::scan::has_unsafe(&source))
}

impl Package {
    pub fn resolve(spec: &Spec, options: &Options, compiler: &Compiler) -> Result<Package> {
        let by_path = |(name, folder): (String, PathBuf)| (name, "path", folder.display().to_string());
        let mut workspace = Workspace::default();
        let (name, key, value) = match spec {
            Spec::Registry { name, version } => {
                (name.clone(), "version", version.as_ref().map_or("*".into(), |it| format!("={it}")))
            }
            Spec::Folder(folder) => {
                let name = manifest::package_name(folder)?;
                // A crate that lies in a workspace without being a member can still be depended on.
                let root = cargo::declared(folder, compiler).map_or(folder.clone(), |it| it.workspace_root.into());
                workspace = Workspace::at(&root)?;
                by_path((name, folder.clone()))
            }
            Spec::File(file) => by_path(manifest::crate_of_file(file)?),
            _ => bail!("{spec} is not a crate"),
        };
        let words = options.features.iter().flat_map(|it| it.split([',', ' '])).filter(|it| !it.is_empty());
        let (foreign, mut own): (Vec<String>, Vec<String>) = words
            .map(|word| word.strip_prefix(&format!("{name}/")).unwrap_or(word).to_string())
            .partition(|word| word.contains('/'));
        let mut entry = Table::from_iter([(key.to_string(), value.into())]);
        entry.extend(options.no_default_features.then(|| ("default-features".to_string(), false.into())));
        let with = |own: &[String], mut others: Table| {
            let mut entry = entry.clone();
            entry.extend((!own.is_empty()).then(|| ("features".to_string(), own.to_vec().into())));
            others.insert(name.clone(), entry.into());
            Package::among(spec, &name, &workspace, others, compiler)
        };
        let package = with(&own, Table::new())?;
        if options.all_features {
            own = package.found.features.keys().cloned().collect();
        } else if foreign.is_empty() {
            return Ok(package);
        }
        let others = package.foreign_features(&foreign, &mut own)?;
        with(&own, others)
    }

    /// Only a direct dependency's features can be asked for, so `dep/feature` makes `dep` one of ours too.
    fn foreign_features(&self, words: &[String], own: &mut Vec<String>) -> Result<Table> {
        let mut others = Table::new();
        for (name, _) in words.iter().filter_map(|word| word.split_once('/')) {
            let features = words.iter().filter_map(|word| word.strip_prefix(name)?.strip_prefix('/'));
            let (is_weak, name) = (name.ends_with('?'), name.trim_end_matches('?'));
            let mut all = self.found.dependencies.iter().filter(|it| it.kind == DependencyKind::Normal);
            let dependency = all
                .find(|it| manifest::name_of(it) == name)
                .with_context(|| format!("{} has no dependency `{name}`; check --features", self.spec))?;
            if dependency.optional && !is_weak && self.found.features.contains_key(name) {
                own.push(name.into());
            }
            others.insert(name.into(), manifest::entry_for(dependency, features.map(String::from).collect()));
        }
        Ok(others)
    }

    fn among(
        spec: &Spec,
        name: &str,
        workspace: &Workspace,
        mut entries: Table,
        compiler: &Compiler,
    ) -> Result<Package> {
        let resolve = |workspace: &Workspace| User::resolve(&spec.to_string(), workspace, &entries, compiler);
        let user = match (resolve(workspace), spec) {
            // It may be yanked. If it is not, the first error says more.
            (Err(error), Spec::Registry { version: Some(version), .. }) => {
                resolve(&Workspace::locking(name, version)).map_err(|_| error)?
            }
            (result, _) => result?,
        };
        let no_library =
            || format!("{spec} has no library, and only a library can be called; give a crate with a src/lib.rs");
        let mut direct = user.node(None).deps.iter().map(|it| &user.metadata[&it.pkg]);
        let found = direct.find(|it| it.name == name).with_context(no_library)?.clone();
        ensure!(
            !found.targets.iter().any(|it| it.is_proc_macro()),
            "{spec} is a procedural macro, which has nothing callable; give an ordinary library"
        );
        let library = found.targets.iter().find(|it| is_library(it)).with_context(no_library)?.clone();
        if let Some(version) = entries[name].get_mut("version") {
            *version = format!("={}", found.version).into();
        }
        Ok(Package { spec: spec.clone(), user, found, library, lines: workspace.lines(&entries) })
    }

    pub fn crate_name(&self) -> &str {
        &self.library.name
    }

    pub fn pinned_name(&self) -> Option<String> {
        matches!(self.spec, Spec::Registry { .. }).then(|| format!("{}@{}", self.found.name, self.found.version))
    }

    pub fn dependency(&self) -> Dependency {
        // The address goes into links, so only the plainest is taken.
        let on_github = crate::scan::pattern(r"^https://github\.com/[A-Za-z0-9_.-]+/[A-Za-z0-9_.-]+");
        let repository = self.found.repository.as_deref().and_then(|address| on_github.find(address));
        let repository = repository.map(|found| found.as_str().trim_end_matches(".git").into());
        Dependency { line: self.dependency_line(), lock_file: self.lock_file(), repository }
    }

    /// The line that makes a Cargo project depend on this very version.
    pub fn dependency_line(&self) -> String {
        self.lines.clone()
    }

    /// The source of a subject that is one file.
    pub fn single_file(&self) -> Option<String> {
        matches!(self.spec, Spec::File(_)).then(|| std::fs::read_to_string(&self.library.src_path).ok()).flatten()
    }

    pub fn lock_file(&self) -> Option<String> {
        self.user.lock_file()
    }

    pub fn has_unsafe(&self) -> bool {
        has_unsafe(&self.library)
    }

    /// Whether it or one of its dependencies has.
    pub fn links_unsafe(&self) -> bool {
        self.linked_libraries().into_iter().any(has_unsafe)
    }

    /// How a constant may fail for some generic arguments, in it or in a crate whose code it can instantiate.
    pub fn failures_of_constants(&self) -> Option<Failures> {
        let may_fail = |library: &cargo_metadata::Target, failures| {
            constants::may_fail(library.src_path.parent().expect("a file has a folder").as_std_path(), failures)
        };
        if self.linked_libraries().into_iter().any(|library| may_fail(library, Failures::Deliberate)) {
            return Some(Failures::Deliberate);
        }
        may_fail(&self.library, Failures::Any).then_some(Failures::Any)
    }

    /// Its own first. Procedural macros and what only a build script uses are left out.
    fn linked_libraries(&self) -> Vec<&cargo_metadata::Target> {
        let mut libraries = Vec::new();
        let mut seen = BTreeSet::from([&self.found.id]);
        let mut open = vec![&self.found.id];
        while let Some(id) = open.pop() {
            let Some(library) = self.user.metadata[id].targets.iter().find(|it| is_library(it)) else { continue };
            libraries.push(library);
            let all = self.user.node(Some(id)).deps.iter();
            let linked = all.filter(|it| it.dep_kinds.iter().any(|it| it.kind == DependencyKind::Normal));
            open.extend(linked.map(|it| &it.pkg).filter(|id| seen.insert(id)));
        }
        libraries
    }

    /// The whole library as one module, if it needs no other crate.
    pub fn as_module(&self) -> Option<String> {
        let node = self.user.node(Some(&self.found.id));
        if !node.deps.is_empty() {
            return None;
        }
        let features: Vec<String> = node.features.iter().map(ToString::to_string).collect();
        super::inline::module(self.crate_name(), self.library.src_path.as_std_path(), &features)
    }

    /// Where facts about this subject under one rustc are kept.
    pub fn memo(&self, compiler: &Compiler, name: &str) -> Option<PathBuf> {
        let key = cache::hash(&format!("{}{}", compiler.version.text(), self.lock_file()?));
        (!matches!(self.spec, Spec::Folder(_))).then(|| self.user.folder.join(format!("{key}-{name}")))
    }

    /// The arguments that link this compiler's own build of the subject.
    pub fn build(&self, compiler: &Compiler) -> Result<Vec<String>> {
        Ok(self.user.build(compiler)?.args([(self.crate_name(), &self.found.id)]))
    }

    /// The same with the subject's dependencies in sight.
    pub fn build_for_probes(&self, compiler: &Compiler) -> Result<Vec<String>> {
        let link: Link = self.user.build(compiler)?;
        let mut names = link.names();
        names.insert(self.crate_name(), &self.found.id);
        Ok(link.args(names))
    }

    /// The path of the subject's rustdoc JSON. Private items are included because their fields decide variance.
    pub fn document(&self, compiler: &Compiler) -> Result<PathBuf> {
        let memo = self.memo(compiler, "api.json");
        if let Some(path) = memo.as_ref().filter(|path| path.is_file()) {
            return Ok(path.clone());
        }
        let folder = self.user.target_folder(compiler)?;
        std::fs::create_dir_all(&folder)?;
        // Another run on this subject writes the same file.
        let lock = std::fs::File::create(folder.join("rustdoc.lock"))?;
        lock.lock()?;
        let written = folder.join(compiler.host()).join("doc").join(format!("{}.json", self.crate_name()));
        let _ = std::fs::remove_file(&written);
        let mut command = self.user.cargo("rustdoc", compiler)?;
        command.args(["--package", &self.found.id.repr]);
        command
            .env("RUSTC_BOOTSTRAP", self.crate_name())
            .env("RUSTDOC", compiler.rustc.with_file_name("rustdoc"))
            .env("CARGO_ENCODED_RUSTDOCFLAGS", "--cap-lints=allow");
        command.args([
            "--",
            "-Zunstable-options",
            "--output-format=json",
            "--document-private-items",
            "--document-hidden-items",
        ]);
        self.user.finish(&mut command, compiler)?;
        let kept = memo.unwrap_or_else(|| self.user.folder.join("api.json"));
        std::fs::rename(&written, &kept).with_context(|| format!("rustdoc wrote no JSON for {}", self.spec))?;
        Ok(kept)
    }
}
