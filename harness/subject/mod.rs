//! Subjects: from what the user typed to a source of cases, and the libraries that those link to.

pub mod cache;
mod cargo;
mod constants;
mod inline;
mod manifest;
mod package;
mod probe;
mod project;
mod spec;
mod standard;
mod trials;

use anyhow::{Context, Result, bail, ensure};
use loanshark::{Api, Filter, Generated, Hunt, Model, Partitions, Plan};
use serde::{Deserialize, Serialize};

pub use cargo::{BuildFailure, documenter};
pub use package::Package;
pub use project::{Needs, targets};
pub use spec::Spec;

use crate::compiler::Compiler;
use crate::console::say;
use crate::process::Scratch;
use crate::text;

/// How a subject is built, and which of its callables are used.
#[derive(Clone, Debug, Default, clap::Args, Serialize, Deserialize)]
#[serde(default)]
pub struct Options {
    /// Features of the subject to turn on, separated by commas or spaces
    #[arg(long, short = 'F', value_name = "LIST")]
    pub features: Vec<String>,
    /// Turn on all the subject's features
    #[arg(long)]
    pub all_features: bool,
    /// Leave the subject's default features off
    #[arg(long)]
    pub no_default_features: bool,
    /// Use only the callables that match, such as 'Slab::*'
    #[arg(long, value_name = "PATTERN")]
    pub allow: Vec<String>,
    /// Never use the callables that match
    #[arg(long, value_name = "PATTERN")]
    pub deny: Vec<String>,
}

/// What a reproducer needs of other crates.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Dependency {
    /// A line of `[dependencies]`.
    pub line: String,
    pub lock_file: Option<String>,
    /// The crate's own repository, if it names one on GitHub.
    #[serde(default)]
    pub repository: Option<String>,
}

pub struct Subject {
    /// What to give on a command line to get this very subject again.
    pub name: String,
    /// `None` for the generated subject, which has a new model in each slice.
    model: Option<Model>,
    pub package: Option<Package>,
    /// Whether it is std, as a toolchain's own documentation has it.
    pub has_whole_std: bool,
}

impl Subject {
    /// `compilers` are asked in order for one that can document and check the subject.
    pub fn load(spec: &Spec, options: &Options, compilers: &[Compiler], scratch: &Scratch) -> Result<Subject> {
        let filter = options.allow.iter().fold(Filter::default(), |filter, pattern| filter.allow(pattern));
        let filter = options.deny.iter().fold(filter, |filter, pattern| filter.deny(pattern));
        let read = |path: &std::path::Path| -> Result<Api> {
            let api = Api::from_rustdoc(&text::read(path, text::MAX_JSON_BYTES)?)
                .with_context(|| format!("cannot read {}", path.display()))?;
            api.warnings().iter().for_each(|warning| say!("warning: {warning}"));
            Ok(api)
        };
        let (model, package) = match spec {
            Spec::Generated => (None, None),
            Spec::Std => (Some(Model::new(Api::std(), &filter)), None),
            Spec::Json(path) => (Some(Model::new(read(path)?, &filter)), None),
            _ => {
                let documenter = cargo::documenter(compilers)?;
                let package = Package::resolve(spec, options, &documenter)?;
                let externs = package.build_for_probes(&documenter.with(&[crate::compiler::CHECK_ONLY]))?;
                let api = read(&package.document(&documenter)?)?;
                let mut probe = probe::Probe::new(&documenter, externs, &package, scratch);
                let model = Model::with_oracle(api, &filter, &mut probe);
                probe.finish()?;
                (Some(model), Some(package))
            }
        };
        let name = package.as_ref().and_then(Package::pinned_name).unwrap_or_else(|| spec.to_string());
        for (flag, patterns) in [("allow", &options.allow), ("deny", &options.deny)] {
            for pattern in patterns.iter().filter(|it| model.as_ref().is_some_and(|model| !model.has_match(it))) {
                say!("warning: --{flag} {pattern:?} matches nothing in {name}; `loanshark api {name}` lists the paths");
            }
        }
        Ok(Subject { name, model, package, has_whole_std: false })
    }

    /// Lets the tests of std itself call all of it, if one of the toolchains can describe that.
    pub fn with_whole_std(self, compilers: &[Compiler], with_unstable: bool) -> Result<Subject> {
        let Some(api) = standard::read(compilers, with_unstable)? else { return Ok(self) };
        Ok(Subject { model: self.model.map(|model| model.with_whole_std(api)), has_whole_std: true, ..self })
    }

    /// A hunt's cases, if it has any for this subject.
    pub fn partitions(&self, hunt: Hunt, plan: &Plan) -> Option<Box<dyn Partitions + '_>> {
        hunt.partitions(self.model.as_ref(), plan)
    }

    /// The subject's model. For the generated subject, that of the first slice for the seed.
    pub fn into_model(self, seed: u64) -> Model {
        self.model.unwrap_or_else(|| Generated::new(&Plan::new(seed), 0).into_model())
    }

    pub fn crate_name(&self) -> &str {
        self.model.as_ref().map_or("generated", Model::name)
    }

    /// How many callables there are to cover.
    pub fn targets(&self) -> usize {
        self.model.as_ref().map_or(0, Model::targets)
    }

    pub fn is_generated(&self) -> bool {
        self.model.is_none()
    }

    pub fn ensure_callable(&self) -> Result<()> {
        let Some(model) = &self.model else { return Ok(()) };
        if (0..model.targets().div_ceil(4) as u64).all(|number| model.slice(&Plan::new(0), number).is_empty()) {
            let name = &self.name;
            ensure!(
                !model.callables().is_empty(),
                "{name} has nothing callable: no public function, method or constructor of its own; try --features, or the crate that it re-exports"
            );
            bail!(
                "{name} has nothing callable from safe code with the values that we can make; `loanshark api {name}` gives the reason for each callable"
            );
        }
        Ok(())
    }
}
