//! A Cargo project as programs to check: one for each library, binary and example.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::Result;
use cargo_metadata::{DependencyKind, Package};
use toml::Table;

use super::Dependency;
use super::cargo::{self, User};
use super::manifest::{self, Workspace};
use crate::compiler::Compiler;

pub struct Target {
    pub name: String,
    pub root: PathBuf,
    pub edition: u16,
    /// Those that turn on the default features.
    pub flags: Vec<String>,
    pub needs: Option<Needs>,
    /// What of the project plays no part, each as a sentence.
    pub omissions: Vec<&'static str>,
}

/// The crates that a target uses.
pub struct Needs {
    name: String,
    workspace: Workspace,
    entries: Table,
}

pub fn targets(folder: &Path) -> Result<Vec<Target>> {
    let (metadata, folder) = (cargo::declared(folder, &Compiler::stable()?)?, folder.canonicalize()?);
    let (workspace, mut all) = (Workspace::at(metadata.workspace_root.as_std_path())?, Vec::new());
    let is_inside = |it: &&Package| it.manifest_path.canonicalize().is_ok_and(|path| path.starts_with(&folder));
    for package in metadata.packages.iter().filter(is_inside) {
        let has_any = |test: fn(&cargo_metadata::Target) -> bool| package.targets.iter().any(test);
        let omissions = [
            (has_any(|it| it.is_custom_build()), "Its build script is not run."),
            (has_any(|it| it.is_test() || it.is_bench()), "Its tests and benchmarks are left out."),
        ];
        let features = default_features(package);
        let own = features.iter().filter(|it| package.features.contains_key(*it));
        let flags: Vec<String> = own.map(|feature| format!("--cfg=feature={feature:?}")).collect();
        for target in package.targets.iter().filter(|it| !it.is_custom_build() && !it.is_test() && !it.is_bench()) {
            let mut entries = entries(package, &features, target.is_example());
            if (target.is_bin() || target.is_example()) && has_any(|it| it.is_lib() || it.is_rlib()) {
                let path = package.manifest_path.parent().map_or("", |it| it.as_str());
                entries.insert(package.name.to_string(), Table::from_iter([("path".into(), path.into())]).into());
            }
            let needs = Needs { name: package.name.to_string(), workspace: workspace.clone(), entries };
            all.push(Target {
                name: format!("{} {}", target.kind.first().map(ToString::to_string).unwrap_or_default(), target.name),
                root: target.src_path.clone().into(),
                edition: target.edition.as_str().parse()?,
                flags: flags.clone(),
                needs: Some(needs).filter(|it| !it.entries.is_empty()),
                omissions: omissions.iter().filter(|(applies, _)| *applies).map(|(_, text)| *text).collect(),
            });
        }
    }
    Ok(all)
}

/// All that `default` leads to, with the words `dep:name` and `name/feature`.
fn default_features(package: &Package) -> BTreeSet<String> {
    let (mut open, mut all) = (vec!["default".to_string()], BTreeSet::new());
    while let Some(word) = open.pop() {
        if all.insert(word.clone()) {
            open.extend(package.features.get(&word).into_iter().flatten().cloned());
            open.extend(word.split_once('/').map(|(name, _)| name.to_string()));
        }
    }
    all
}

fn entries(package: &Package, features: &BTreeSet<String>, with_development: bool) -> Table {
    let mut entries = Table::new();
    for dependency in &package.dependencies {
        let name = manifest::name_of(dependency);
        let is_on = !dependency.optional || features.contains(name) || features.contains(&format!("dep:{name}"));
        let is_used = dependency.kind == DependencyKind::Normal
            || (with_development && dependency.kind == DependencyKind::Development);
        if is_on && is_used {
            let own = features.iter().filter_map(|it| it.strip_prefix(name)?.trim_start_matches('?').strip_prefix('/'));
            entries.insert(name.clone(), manifest::entry_for(dependency, own.map(String::from).collect()));
        }
    }
    entries
}

impl Needs {
    /// The arguments that link a compiler's own build of them, and what a reproducer must depend on.
    pub fn build(&self, compiler: &Compiler) -> Result<(Vec<String>, Dependency)> {
        let user = User::resolve(&self.name, &self.workspace, &self.entries, &Compiler::stable()?)?;
        let externs = user.build(compiler)?.args(user.node(None).deps.iter().map(|it| (it.name.as_str(), &it.pkg)));
        Ok((
            externs,
            Dependency { line: self.workspace.lines(&self.entries), lock_file: user.lock_file(), repository: None },
        ))
    }
}
