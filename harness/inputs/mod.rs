//! What a triager brings, as programs: Rust files, UI tests, Markdown reports and Cargo projects.

mod flags;
mod markdown;
mod modules;
mod record;
mod typography;
mod ui;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

pub use record::{Checked, Standing};
pub use ui::doubt_about_lints;

use crate::compiler::Compiler;
use crate::judge::Expected;
use crate::subject::{self, Needs};
use crate::text;

const STANDARD_INPUT: &str = "-";

/// One thing that the user named, or that a folder holds.
pub struct Input {
    pub file: String,
    /// One for each revision, block of code or target. An error says why there is none.
    pub parts: Result<Vec<Part>>,
}

/// One program, and how it asks to be compiled.
#[derive(Default)]
pub struct Part {
    /// What sets it apart from the input's other parts.
    pub name: Option<String>,
    pub source: String,
    pub edition: Option<u16>,
    pub flags: Vec<String>,
    pub expected: Option<Expected>,
    /// Whether the expectation is about more than a check can see.
    pub needs_build: bool,
    pub running: Running,
    /// Whether it is a UI test, whose usual edition is compiletest's.
    pub is_ui_test: bool,
    /// What it asks of a compiler and its target.
    conditions: Vec<ui::Condition>,
    /// Why no compiler can judge it here, as a sentence.
    obstacle: Option<String>,
    pub needs: Option<Needs>,
    pub notes: Vec<String>,
}

/// What a program says of its run.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Running {
    #[default]
    Unstated,
    /// It is only meant to be compiled, and may do anything when it runs.
    Never,
    MustFinish,
    MustFail,
}

impl Part {
    /// Why a compiler cannot judge it, as a sentence.
    pub fn keeps_out(&self, compiler: &Compiler) -> Option<String> {
        self.obstacle.clone().or_else(|| self.conditions.iter().find_map(|it| it.objection_to(compiler)))
    }
}

/// The inputs in some paths. A file that is only a module of another is judged with that.
pub fn gather(paths: &[PathBuf]) -> Result<Vec<Input>> {
    let (mut inputs, mut used) = (Vec::new(), BTreeSet::new());
    for path in paths {
        for file in search(path)? {
            let parts = read(&file, &mut used);
            inputs.push((file.canonicalize().ok(), Input { file: file.display().to_string(), parts }));
        }
    }
    let is_module = |path: &Option<PathBuf>| path.as_ref().is_some_and(|it| used.contains(it));
    inputs.retain(|(path, input)| !is_module(path) || input.parts.is_err());
    ensure!(!inputs.is_empty(), "there are no .rs files in {}", paths[0].display());
    Ok(inputs.into_iter().map(|(_, input)| input).collect())
}

fn has_extension(path: &Path, wanted: &[&str]) -> bool {
    path.extension().is_some_and(|own| wanted.iter().any(|it| own.eq_ignore_ascii_case(it)))
}

fn is_markdown(path: &Path) -> bool {
    has_extension(path, &["md", "markdown"])
}

/// A corpus has a manifest too, but each of its programs stands alone.
fn is_project(folder: &Path) -> bool {
    folder.join("Cargo.toml").is_file() && !folder.join(crate::corpus::INDEX).exists()
}

fn search(path: &Path) -> Result<Vec<PathBuf>> {
    if path == Path::new(STANDARD_INPUT) {
        return Ok(vec![path.into()]);
    }
    let is_wanted = |entry: &walkdir::DirEntry| {
        entry.depth() == 0
            || !(entry.file_name().to_string_lossy().starts_with('.') || entry.path().join("CACHEDIR.TAG").exists())
    };
    let (mut entries, mut found) =
        (walkdir::WalkDir::new(path).sort_by_file_name().into_iter().filter_entry(is_wanted), Vec::new());
    while let Some(entry) = entries.next() {
        let entry = entry.with_context(|| format!("cannot read {}", path.display()))?;
        let file = entry.path();
        let is_report = || {
            is_markdown(file)
                && !file.file_stem().is_some_and(|it| it.eq_ignore_ascii_case("readme"))
                && text::read_source(file).map_or(true, |text| markdown::has_code(&text))
        };
        if is_project(file) {
            found.push(file.into());
            if entry.file_type().is_dir() || entry.depth() == 0 {
                entries.skip_current_dir();
            }
        } else if !file.is_dir() && (entry.depth() == 0 || has_extension(file, &["rs"]) || is_report()) {
            found.push(file.into());
        }
    }
    Ok(found)
}

/// `used` gets the files that it takes in.
fn read(path: &Path, used: &mut BTreeSet<PathBuf>) -> Result<Vec<Part>> {
    if path.is_dir() || path.ends_with("Cargo.toml") {
        let file = std::path::absolute(if path.is_dir() { path.join("Cargo.toml") } else { path.into() })?;
        return project(file.parent().expect("a file has a folder"), used);
    }
    let is_piped = path == Path::new(STANDARD_INPUT);
    let text = match is_piped {
        true => text::without_shebang(text::read_from(std::io::stdin(), "standard input", text::MAX_SOURCE_BYTES)?),
        false => text::read_source(path)?,
    };
    let may_be_report = !has_extension(path, &["rs"]) && markdown::has_code(&text) && text::parse_rust(&text).is_none();
    if is_markdown(path) || may_be_report {
        return Ok(markdown::parts(&text));
    }
    if text.trim().is_empty() {
        return Ok(Vec::new());
    }
    let mut parts = ui::parts(&text, &[]);
    let whole = modules::inline(&text, path, used)?;
    let folder = path.parent().unwrap_or(Path::new(""));
    // Other files may be about the very characters that no valid program has.
    let is_valid = parts.iter().any(|part| part.expected == Some(Expected::Accept));
    let source = if is_valid { typography::plain_code(&whole) } else { whole.clone() };
    for part in &mut parts {
        part.source.clone_from(&source);
        part.notes.extend((source != whole).then(|| typography::NOTE.into()));
        // A corpus marks its errors as a UI test does, but is not written for compiletest's edition.
        part.is_ui_test &= !folder.join(crate::corpus::INDEX).exists();
        if part.is_ui_test && folder.ends_with("auxiliary") {
            part.obstacle = Some("It is an auxiliary file of UI tests, and no test itself.".into());
        }
    }
    Ok(parts)
}

fn project(folder: &Path, used: &mut BTreeSet<PathBuf>) -> Result<Vec<Part>> {
    let (targets, mut parts) = (subject::targets(folder)?, Vec::new());
    let has_several = targets.len() > 1;
    for target in targets {
        parts.push(Part {
            name: Some(target.name).filter(|_| has_several),
            source: modules::inline(&text::read_source(&target.root)?, &target.root, used)?,
            edition: Some(target.edition),
            flags: target.flags,
            needs: target.needs,
            notes: target.omissions.into_iter().map(String::from).collect(),
            ..Part::default()
        });
    }
    Ok(parts)
}
