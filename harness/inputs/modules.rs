//! A crate as one file, so that it can be reduced and filed. This works on text, since a crash may need bad syntax.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::LazyLock;

use anyhow::{Context, Result, ensure};
use regex::Regex;

use crate::scan::{code_only, pattern};
use crate::text::{self, MAX_SOURCE_BYTES};

const MAX_DEPTH: usize = 32;
const MAX_FILES: usize = 4096;
/// No file has a longer path.
const MAX_PATH_BYTES: usize = 4096;

struct Inliner<'a> {
    used: &'a mut BTreeSet<PathBuf>,
    whole: String,
    files: usize,
}

/// Puts each module and included file in its place. One that is missing or has two files is left for the compiler to speak of.
pub fn inline(source: &str, file: &Path, used: &mut BTreeSet<PathBuf>) -> Result<String> {
    let mut inliner = Inliner { used, whole: String::new(), files: 0 };
    inliner
        .add(source, folder_of(file), folder_of(file), 0)
        .with_context(|| format!("cannot read {}", file.display()))?;
    Ok(inliner.whole)
}

fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(Path::new(""))
}

/// The string that `text` starts with, and its length there.
fn string_at(text: &str) -> Option<(String, usize)> {
    static STRING: LazyLock<Regex> = LazyLock::new(|| pattern(r##"^\s*(r?#*"(?:[^"\\]|\\.)*"#*)"##));
    let found = STRING.captures(text)?;
    Some((syn::parse_str::<syn::LitStr>(&found[1]).ok()?.value(), found[0].len()))
}

/// Whether an included file holds items, and not an expression. If it is too deep or broken to parse, its start tells.
fn holds_items(source: &str) -> bool {
    static ITEM: LazyLock<Regex> = LazyLock::new(|| {
        pattern(r"^\s*(#|(pub|fn|struct|enum|trait|impl|type|mod|use|extern|macro_rules)\b|(const|static)\s+\w)")
    });
    text::parse_rust(source).is_some() || ITEM.is_match(&code_only(source))
}

impl Inliner<'_> {
    /// `home` is the folder of the file, and `modules` that of its modules.
    fn add(&mut self, source: &str, home: &Path, modules: &Path, depth: usize) -> Result<()> {
        static MARK: LazyLock<Regex> = LazyLock::new(|| {
            pattern(
                r"\bmod\s+(?:r#)?(?<name>\w+)\s*[;{]|#\[\s*(?<path>path)\s*=|\b(?:(?:std|core)::)?include(?<kind>_str|_bytes|)!\s*[(\[{]|[{};]",
            )
        });
        self.files += 1;
        ensure!(
            depth <= MAX_DEPTH && self.files <= MAX_FILES,
            "its modules and includes go round in a circle, or are more than {MAX_FILES} files"
        );
        let (code, mut copied, mut path) = (code_only(source), 0, None);
        // For each open brace, the folder of the modules inside it.
        let mut folders = vec![Rc::<Path>::from(modules)];
        for found in MARK.captures_iter(&code) {
            let (mark, folder) = (found.get_match(), folders.last().expect("the first stays").clone());
            let named = path.take().map(|path: String| if folders.len() == 1 { home } else { &folder }.join(path));
            if found.name("path").is_some() {
                path = string_at(&source[mark.end()..]).map(|(path, _)| path);
            } else if let Some(kind) = found.name("kind") {
                let Some((name, length)) = string_at(&source[mark.end()..]) else { continue };
                let rest = code[mark.end() + length..].trim_start_matches([',', ' ', '\n']);
                if home.join(&name).is_file() && rest.starts_with([')', ']', '}']) && copied <= mark.start() {
                    self.whole += &source[copied..mark.start()];
                    let is_items = self.include(&home.join(name), kind.as_str(), depth)?;
                    self.ensure_within_limit()?;
                    copied = code.len() - rest[1..].strip_prefix(';').filter(|_| is_items).unwrap_or(&rest[1..]).len();
                }
                folders.extend(mark.as_str().ends_with('{').then_some(folder));
            } else if mark.as_str().ends_with('{') {
                let module = found.name("name").map(|name| named.unwrap_or(folder.join(name.as_str())));
                folders.push(module.filter(|it| it.as_os_str().len() <= MAX_PATH_BYTES).map_or(folder, Rc::from));
            } else if let Some(name) = found.name("name") {
                let (inner, is_named) = (folder.join(name.as_str()), named.is_some());
                let mut files = named.map_or(vec![inner.with_extension("rs"), inner.join("mod.rs")], |it| vec![it]);
                files.retain(|file| file.is_file());
                let [file] = &files[..] else { continue };
                self.whole.extend([source[copied..mark.end() - 1].trim_end(), " {\n"]);
                self.used.insert(file.canonicalize()?);
                let modules = if is_named { folder_of(file) } else { &inner };
                self.add(&text::read_source(file)?, folder_of(file), modules, depth + 1)?;
                self.whole += "\n}";
                copied = mark.end();
            } else if mark.as_str() == "}" && folders.len() > 1 {
                folders.pop();
            }
        }
        self.whole += &source[copied..];
        self.ensure_within_limit()
    }

    fn ensure_within_limit(&self) -> Result<()> {
        let limit = MAX_SOURCE_BYTES >> 20;
        ensure!(
            self.whole.len() as u64 <= MAX_SOURCE_BYTES,
            "with its modules it is larger than the limit of {limit} MiB"
        );
        Ok(())
    }

    /// Returns whether the file holds items, after which no semicolon may stand.
    fn include(&mut self, file: &Path, kind: &str, depth: usize) -> Result<bool> {
        self.used.insert(file.canonicalize()?);
        ensure!(file.metadata()?.len() <= MAX_SOURCE_BYTES, "{} is larger than the limit", file.display());
        self.whole += &match kind {
            "_str" => format!(
                "{:?}",
                std::fs::read_to_string(file).with_context(|| format!("cannot read {}", file.display()))?
            ),
            "_bytes" => format!("b\"{}\"", std::fs::read(file)?.escape_ascii()),
            _ => {
                let source = text::read_source(file)?;
                let is_items = holds_items(&source);
                self.whole += if is_items { "" } else { "(" };
                self.add(&source, folder_of(file), folder_of(file), depth + 1)?;
                self.whole += if is_items { "\n" } else { "\n)" };
                return Ok(is_items);
            }
        };
        Ok(false)
    }
}
