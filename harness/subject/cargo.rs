//! Building and documenting a crate with cargo, through a small package of our own that depends on it.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, bail, ensure};
use cargo_metadata::{Message, Metadata, TargetKind};

use super::{Link, Options, Spec, cache};
use crate::compiler::{self, CHECK_ONLY, Compiler};
use crate::process::{self, Finished, Limits};
use crate::text;

/// The first release whose rustdoc writes a format that we read.
const OLDEST_DOCUMENTER: u32 = 93;

pub struct Package {
    spec: Spec,
    /// The folder of the package that depends on the subject.
    user: PathBuf,
    cargo: PathBuf,
    found: cargo_metadata::Package,
    library: cargo_metadata::Target,
    features: Vec<String>,
    has_dependencies: bool,
    /// The subject's entry in a `[dependencies]` table.
    dependency: toml::Table,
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

/// Leaves a file alone when it is up to date, so that cargo does not rebuild.
fn refresh(path: &Path, content: &str) -> Result<()> {
    if std::fs::read_to_string(path).is_ok_and(|old| old == content) { Ok(()) } else { text::write(path, content) }
}

/// Wraps one file in a crate. Returns the crate's name and folder.
fn crate_of_file(file: &Path) -> Result<(String, PathBuf)> {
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

fn name_in_manifest(folder: &Path) -> Result<String> {
    let path = folder.join("Cargo.toml");
    let manifest: toml::Table = text::read(&path, text::MAX_SOURCE_BYTES)?
        .parse()
        .with_context(|| format!("{} is not valid TOML", path.display()))?;
    let name = manifest.get("package").and_then(|package| package.get("name")?.as_str());
    name.map(String::from)
        .with_context(|| format!("{} has no [package]; for a workspace, give the folder of one member", path.display()))
}

impl Package {
    pub fn resolve(spec: &Spec, options: &Options, compiler: &Compiler) -> Result<Package> {
        let by_path = |(name, folder): (String, PathBuf)| (name, "path", folder.display().to_string());
        let (name, key, value) = match spec {
            Spec::Registry { name, version } => {
                (name.clone(), "version", version.as_ref().map_or("*".into(), |it| format!("={it}")))
            }
            Spec::Folder(folder) => by_path((name_in_manifest(folder)?, folder.clone())),
            Spec::File(file) => by_path(crate_of_file(file)?),
            _ => bail!("{spec} is not a crate"),
        };
        let mut features: Vec<String> = options
            .features
            .iter()
            .flat_map(|it| it.split([',', ' ']))
            .filter(|it| !it.is_empty())
            .map(String::from)
            .collect();
        let mut entry = toml::Table::from_iter([(key.to_string(), value.into())]);
        entry.extend(options.no_default_features.then(|| ("default-features".to_string(), false.into())));
        let mut package = Package::with_features(spec, &name, entry.clone(), &features, compiler)?;
        if options.all_features {
            features = package.found.features.keys().cloned().collect();
            package = Package::with_features(spec, &name, entry, &features, compiler)?;
        }
        Ok(package)
    }

    fn with_features(
        spec: &Spec,
        name: &str,
        mut entry: toml::Table,
        features: &[String],
        compiler: &Compiler,
    ) -> Result<Package> {
        entry.extend((!features.is_empty()).then(|| ("features".to_string(), features.to_vec().into())));
        let manifest = format!(
            "[package]\nname = \"loanshark-user\"\nversion = \"0.0.0\"\nedition = \"2021\"\nresolver = \"3\"\n\n[dependencies]\n{} = {}\n\n\
             [profile.dev]\ndebug = false\ndebug-assertions = false\noverflow-checks = true\nincremental = false\n\n[workspace]\n",
            toml::Value::from(name),
            toml::Value::from(entry.clone()),
        );
        let user = cache::entry("subjects", &manifest)?;
        refresh(&user.join("Cargo.toml"), &manifest)?;
        refresh(&user.join("src/lib.rs"), "")?;
        let beside = Some(compiler.rustc.with_file_name("cargo")).filter(|it| it.is_file());
        let cargo =
            beside.or_else(|| compiler::on_path("cargo")).context("cargo is not installed; see https://rustup.rs")?;
        let mut command = command(&cargo, &user, compiler);
        let answer = process::run(
            command.args(["metadata", "--format-version=1", "--filter-platform", compiler.host()]),
            Limits::TOOL,
        )?;
        ensure!(
            answer.succeeded(),
            "cargo cannot find or resolve the crate {spec}; check its name, version and features, and the network\n{}",
            text::excerpt(errors(&answer.stderr), 12).trim_end()
        );
        let metadata: Metadata = serde_json::from_str(&answer.stdout).context("cannot read cargo's metadata")?;
        let graph = metadata.resolve.as_ref().context("cargo resolved nothing")?;
        let no_library =
            || format!("{spec} has no library, and only a library can be called; give a crate with a src/lib.rs");
        let id = graph.root.as_ref().and_then(|root| graph[root].deps.first()).with_context(no_library)?.pkg.clone();
        let found = metadata[&id].clone();
        ensure!(
            !found.targets.iter().any(|it| it.is_proc_macro()),
            "{spec} is a procedural macro, which has nothing callable; give an ordinary library"
        );
        let is_library = |it: &&cargo_metadata::Target| {
            it.kind.iter().any(|kind| matches!(kind, TargetKind::Lib | TargetKind::RLib))
        };
        let library = found.targets.iter().find(is_library).with_context(no_library)?.clone();
        if let Some(version) = entry.get_mut("version") {
            *version = format!("={}", found.version).into();
        }
        let features = graph[&id].features.iter().map(ToString::to_string).collect();
        let dependency = toml::Table::from_iter([(name.to_string(), entry.into())]);
        Ok(Package {
            spec: spec.clone(),
            user,
            cargo,
            found,
            library,
            features,
            has_dependencies: !graph[&id].deps.is_empty(),
            dependency,
        })
    }

    pub fn crate_name(&self) -> &str {
        &self.library.name
    }

    pub fn pinned_name(&self) -> Option<String> {
        matches!(self.spec, Spec::Registry { .. }).then(|| format!("{}@{}", self.found.name, self.found.version))
    }

    /// The line that makes a Cargo project depend on this very version.
    pub fn dependency_line(&self) -> String {
        self.dependency.iter().map(|(name, entry)| format!("{name} = {entry}")).collect()
    }

    /// The source of a subject that is one file.
    pub fn single_file(&self) -> Option<String> {
        matches!(self.spec, Spec::File(_)).then(|| std::fs::read_to_string(&self.library.src_path).ok()).flatten()
    }

    pub fn lock_file(&self) -> Option<String> {
        std::fs::read_to_string(self.user.join("Cargo.lock")).ok()
    }

    pub fn has_unsafe(&self) -> bool {
        let folder = self.library.src_path.parent().expect("a file has a folder");
        let sources = walkdir::WalkDir::new(folder)
            .into_iter()
            .flatten()
            .filter(|it| it.path().extension().is_some_and(|it| it == "rs"));
        sources.filter_map(|it| std::fs::read_to_string(it.path()).ok()).any(|source| crate::judge::has_unsafe(&source))
    }

    /// The whole library as one module, if it needs no other crate.
    pub fn as_module(&self) -> Option<String> {
        (!self.has_dependencies)
            .then(|| super::inline::module(self.crate_name(), self.library.src_path.as_std_path(), &self.features))
            .flatten()
    }

    /// Where facts about this subject under one rustc are kept.
    pub fn memo(&self, compiler: &Compiler, name: &str) -> Option<PathBuf> {
        let key = cache::hash(&format!("{}{}", compiler.version, self.lock_file()?));
        (!matches!(self.spec, Spec::Folder(_))).then(|| self.user.join(format!("{key}-{name}")))
    }

    /// Cargo keeps the builds for different flags apart, so one folder serves every compiler of a rustc.
    fn target_folder(&self, compiler: &Compiler) -> Result<PathBuf> {
        cache::entry("builds", &format!("{}{}", compiler.rustc.display(), compiler.version))
    }

    fn cargo(&self, verb: &str, compiler: &Compiler) -> Result<Command> {
        let mut command = command(&self.cargo, &self.user, compiler);
        let own = compiler.flags.iter().map(String::as_str).filter(|flag| *flag != CHECK_ONLY);
        // Cargo's profile must add nothing, so that the subject has the same checks as the programs that call it.
        let (has_assertions, has_overflow_checks, ..) = compiler.dialect();
        command.env("CARGO_PROFILE_DEV_DEBUG_ASSERTIONS", has_assertions.to_string());
        command.env("CARGO_PROFILE_DEV_OVERFLOW_CHECKS", has_overflow_checks.to_string());
        command.env("CARGO_ENCODED_RUSTFLAGS", own.chain(["--cap-lints=allow"]).collect::<Vec<_>>().join("\x1f"));
        command
            .args([verb, "--lib", "--package", &self.found.id.repr, "--target", compiler.host(), "--target-dir"])
            .arg(self.target_folder(compiler)?);
        command.envs(compiler.needs_bootstrap().then_some(("RUSTC_BOOTSTRAP", "1")));
        Ok(command)
    }

    fn checked(&self, compiler: &Compiler, result: Finished) -> Result<Finished> {
        ensure!(
            result.succeeded(),
            BuildFailure { subject: self.spec.to_string(), compiler: compiler.spec(), log: result.stderr }
        );
        Ok(result)
    }

    /// This compiler's own build of the subject.
    pub fn build(&self, compiler: &Compiler) -> Result<Link> {
        let mut command = self.cargo(if compiler.checks_only() { "check" } else { "build" }, compiler)?;
        let result = self
            .checked(compiler, process::run(command.arg("--message-format=json-render-diagnostics"), Limits::TOOL)?)?;
        let target = self.target_folder(compiler)?;
        let search = vec![target.join(compiler.host()).join("debug/deps"), target.join("debug/deps")];
        let mut link = Link { crates: Vec::new(), search };
        for message in Message::parse_stream(result.stdout.as_bytes()).flatten() {
            let Message::CompilerArtifact(artifact) = message else { continue };
            // Only the files with a hash in their name are safe from a build with other flags.
            let Some(metadata) = artifact.filenames.iter().find(|it| it.extension() == Some("rmeta")) else { continue };
            let file =
                PathBuf::from(if compiler.checks_only() { metadata.clone() } else { metadata.with_extension("rlib") });
            let name = artifact.target.name.replace('-', "_");
            if artifact.package_id == self.found.id {
                link.crates.retain(|(other, _)| *other != name);
                link.crates.insert(0, (name, file));
            } else if file.starts_with(target.join(compiler.host()))
                && link.crates.iter().all(|(other, _)| *other != name)
            {
                link.crates.push((name, file));
            }
        }
        link.search.extend(link.crates.iter().filter_map(|(_, file)| file.parent().map(PathBuf::from)));
        link.search.sort();
        link.search.dedup();
        Ok(link)
    }

    /// The path of the subject's rustdoc JSON. Private items are included because their fields decide variance.
    pub fn document(&self, compiler: &Compiler) -> Result<PathBuf> {
        let memo = self.memo(compiler, "api.json");
        if let Some(path) = memo.as_ref().filter(|path| path.is_file()) {
            return Ok(path.clone());
        }
        let folder = self.target_folder(compiler)?;
        // Subjects of one name write the same file.
        let lock = std::fs::File::create(folder.join("rustdoc.lock"))?;
        lock.lock()?;
        let written = folder.join(compiler.host()).join("doc").join(format!("{}.json", self.crate_name()));
        let _ = std::fs::remove_file(&written);
        let mut command = self.cargo("rustdoc", compiler)?;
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
        self.checked(compiler, process::run(&mut command, Limits::TOOL)?)?;
        let kept = memo.unwrap_or_else(|| self.user.join("api.json"));
        std::fs::rename(&written, &kept).with_context(|| format!("rustdoc wrote no JSON for {}", self.spec))?;
        Ok(kept)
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
