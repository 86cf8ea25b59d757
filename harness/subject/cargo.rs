//! Calls of cargo on a package of our own, which depends on the crates that are wanted.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use cargo_metadata::{CrateType, Message, Metadata, Node, PackageId};

use super::cache;
use super::manifest::{self, Workspace};
use crate::compiler::{self, CHECK_ONLY, Compiler};
use crate::process::{self, Finished, Limits};
use crate::text;

/// The first release whose rustdoc writes a format that we read.
pub(super) const OLDEST_DOCUMENTER: u32 = 93;
/// The first release whose own cargo reads our manifest and lock file.
const OLDEST_CARGO: u32 = 85;
/// Several builds run at once.
const MOST_JOBS: usize = 8;
/// Drops what a newer cargo passes and an older rustc refuses. Cargo does without either.
const OLD_RUSTC_WRAPPER: &str = r#"#!/bin/sh
skip=
for word do
    shift
    case $skip$word in
        --check-cfg) skip=1 ;;
        1*) [ -n "$skip" ] || set -- "$@" "$word"; skip= ;;
        --print=split-debuginfo | --diagnostic-width=* | --check-cfg=*) ;;
        *) set -- "$@" "$word" ;;
    esac
done
exec "$@"
"#;

/// Our package, with its dependencies resolved.
pub struct User {
    pub folder: PathBuf,
    pub metadata: Metadata,
    cargo: PathBuf,
    /// What messages call the crates that it stands for.
    subject: String,
}

/// What rustc needs in order to use one compiler's build of some crates.
#[derive(Clone, Debug, Default)]
pub struct Link {
    crates: BTreeMap<PackageId, Built>,
    search: Vec<PathBuf>,
}

#[derive(Clone, Debug)]
struct Built {
    name: String,
    files: Vec<PathBuf>,
}

/// A compiler could not build the subject.
#[derive(Debug, thiserror::Error)]
#[error("{subject} does not build with `{compiler}`; mend it, or try another version or other --features\n{}", text::excerpt(errors(.log), 24).trim_end())]
pub struct BuildFailure {
    subject: String,
    compiler: String,
    pub log: String,
}

fn errors(log: &str) -> &str {
    &log[log.find("\nerror").map_or(0, |at| at + 1)..]
}

/// The first compiler that has a recent enough rustdoc beside it, without its flags.
pub fn documenter(compilers: &[Compiler]) -> Result<Compiler> {
    let can_document = |it: &&Compiler| it.minor() >= OLDEST_DOCUMENTER && it.rustc.with_file_name("rustdoc").is_file();
    compilers
        .iter()
        .find(can_document)
        .map_or_else(Compiler::stable, |it| Ok(Compiler { flags: Vec::new(), ..it.clone() }))
}

fn cargo_of(compiler: &Compiler) -> Option<PathBuf> {
    Some(compiler.rustc.with_file_name("cargo")).filter(|it| it.is_file() && compiler.minor() >= OLDEST_CARGO)
}

fn any_cargo(compiler: &Compiler) -> Result<PathBuf> {
    cargo_of(compiler).or_else(|| compiler::on_path("cargo")).context("cargo is not installed; see https://rustup.rs")
}

/// What a crate's folder declares. Nothing is resolved, and nothing is written there.
pub fn declared(folder: &Path, compiler: &Compiler) -> Result<Metadata> {
    let mut command = command(&any_cargo(compiler)?, Path::new("/"), compiler);
    command.args(["metadata", "--format-version=1", "--no-deps", "--manifest-path"]);
    let answer = process::run(command.arg(std::path::absolute(folder)?.join("Cargo.toml")), Limits::TOOL)?;
    ensure!(
        answer.succeeded(),
        "cargo cannot read {}\n{}",
        folder.display(),
        text::excerpt(&answer.stderr, 12).trim_end()
    );
    serde_json::from_str(&answer.stdout).context("cannot read cargo's metadata")
}

impl User {
    pub fn resolve(
        subject: &str,
        workspace: &Workspace,
        dependencies: &toml::Table,
        compiler: &Compiler,
    ) -> Result<User> {
        let (folder, cargo) = (workspace.user_of(dependencies)?, any_cargo(compiler)?);
        let mut command = command(&cargo, &folder, compiler);
        command.args(["metadata", "--format-version=1", "--filter-platform", compiler.host()]);
        let answer = process::run(&mut command, Limits::TOOL)?;
        ensure!(
            answer.succeeded(),
            "cargo cannot find or resolve the crate {subject}; check its name, version and features, and the network\n{}{}",
            text::excerpt(errors(&answer.stderr), 12).trim_end(),
            text::suggestion(subject, ["generated", "std"])
        );
        let metadata: Metadata = serde_json::from_str(&answer.stdout).context("cannot read cargo's metadata")?;
        ensure!(metadata.resolve.as_ref().is_some_and(|graph| graph.root.is_some()), "cargo resolved nothing");
        Ok(User { folder, metadata, cargo, subject: subject.into() })
    }

    /// A package in the graph of dependencies, or else our own.
    pub fn node(&self, id: Option<&PackageId>) -> &Node {
        let graph = self.metadata.resolve.as_ref().expect("checked when it was resolved");
        &graph[id.or(graph.root.as_ref()).expect("checked when it was resolved")]
    }

    pub fn lock_file(&self) -> Option<String> {
        std::fs::read_to_string(self.folder.join("Cargo.lock")).ok()
    }

    /// Cargo keeps the builds for different flags apart by a hash in their names, which a dynamic library lacks.
    pub fn target_folder(&self, compiler: &Compiler) -> Result<PathBuf> {
        let mut kinds = self.metadata.packages.iter().flat_map(|it| &it.targets).flat_map(|it| &it.crate_types);
        let lacks_hashes = kinds.any(|kind| matches!(kind, CrateType::CDyLib | CrateType::DyLib));
        let flags = if lacks_hashes { compiler.flags.join(" ") } else { String::new() };
        cache::entry(
            "builds",
            &format!("{}{}{}{flags}", self.folder.display(), compiler.rustc.display(), compiler.version.text()),
        )
    }

    pub fn cargo(&self, verb: &str, compiler: &Compiler) -> Result<Command> {
        let mut command = command(cargo_of(compiler).as_ref().unwrap_or(&self.cargo), &self.folder, compiler);
        if compiler.minor() < OLDEST_CARGO {
            let wrapper = cache::entry("files", OLD_RUSTC_WRAPPER)?.join("wrapper");
            manifest::refresh(&wrapper, OLD_RUSTC_WRAPPER)?;
            command.env("RUSTC_WRAPPER", wrapper);
        }
        let own = compiler.flags.iter().map(String::as_str).filter(|flag| *flag != CHECK_ONLY);
        // Cargo's profile must add nothing, so that the subject has the same checks as the programs that call it.
        let (has_assertions, has_overflow_checks, ..) = compiler.dialect();
        command.env("CARGO_PROFILE_DEV_DEBUG_ASSERTIONS", has_assertions.to_string());
        command.env("CARGO_PROFILE_DEV_OVERFLOW_CHECKS", has_overflow_checks.to_string());
        command.env("CARGO_ENCODED_RUSTFLAGS", own.chain(["--cap-lints=allow"]).collect::<Vec<_>>().join("\x1f"));
        command.env("CARGO_BUILD_JOBS", rayon::current_num_threads().min(MOST_JOBS).to_string());
        command.args([verb, "--lib", "--target", compiler.host(), "--target-dir"]).arg(self.target_folder(compiler)?);
        command.envs(compiler.needs_bootstrap().then_some(("RUSTC_BOOTSTRAP", "1")));
        Ok(command)
    }

    pub fn finish(&self, command: &mut Command, compiler: &Compiler) -> Result<Finished> {
        let result = process::run(command, Limits::TOOL)?;
        ensure!(
            result.succeeded(),
            BuildFailure { subject: self.subject.clone(), compiler: compiler.spec(), log: result.stderr }
        );
        Ok(result)
    }

    /// This compiler's own build of the dependencies. Every path comes from cargo's messages.
    pub fn build(&self, compiler: &Compiler) -> Result<Link> {
        let mut command = self.cargo(if compiler.checks_only() { "check" } else { "build" }, compiler)?;
        let result = self.finish(command.arg("--message-format=json-render-diagnostics"), compiler)?;
        let mut link = Link::default();
        for message in Message::parse_stream(result.stdout.as_bytes()).flatten() {
            let Message::CompilerArtifact(artifact) = message else { continue };
            if artifact.target.is_custom_build() || artifact.package_id == self.node(None).id {
                continue;
            }
            let mut files: Vec<PathBuf> = artifact.filenames.into_iter().map(PathBuf::from).collect();
            // An archive may lack its metadata, which is then in a file of its own.
            let is_static = |file: &PathBuf| file.extension().is_some_and(|it| it == "rlib" || it == "rmeta");
            if files.iter().any(is_static) {
                files.retain(is_static);
            }
            link.search.extend(files.iter().filter_map(|file| file.parent().map(PathBuf::from)));
            // A crate that a build script or a macro uses is built a second time, outside the target's folder.
            if artifact.target.is_proc_macro() || files.iter().any(|file| file.iter().any(|it| it == compiler.host())) {
                link.crates.insert(artifact.package_id, Built { name: artifact.target.name.replace('-', "_"), files });
            }
        }
        link.search.sort();
        link.search.dedup();
        Ok(link)
    }
}

impl Link {
    /// The arguments under which a program sees some packages, by these names.
    pub fn args<'a>(&self, seen: impl IntoIterator<Item = (&'a str, &'a PackageId)>) -> Vec<String> {
        let mut args = Vec::new();
        for (name, id) in seen {
            let files = self.crates.get(id).into_iter().flat_map(|built| &built.files);
            args.extend(files.map(|file| format!("--extern={name}={}", file.display())));
        }
        args.extend(self.search.iter().map(|folder| format!("-Ldependency={}", folder.display())));
        args
    }

    /// One package for each crate name.
    pub fn names(&self) -> BTreeMap<&str, &PackageId> {
        self.crates.iter().map(|(id, built)| (built.name.as_str(), id)).collect()
    }
}

fn command(cargo: &Path, folder: &Path, compiler: &Compiler) -> Command {
    let mut command = compiler::clean(cargo);
    // Empty values override the wrappers in cargo's configuration files.
    command
        .current_dir(folder)
        .env("RUSTC", &compiler.rustc)
        .env("RUSTC_WRAPPER", "")
        .env("RUSTC_WORKSPACE_WRAPPER", "")
        .env("CARGO_TERM_COLOR", "never");
    command
}
