//! Reads the errors in what rustc prints.

use serde::{Deserialize, Serialize};

pub const SOURCE_FILE: &str = "main.rs";

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Diagnostic {
    pub code: Option<String>,
    pub message: String,
    /// The lines of the source file that it is about, the primary ones first.
    pub lines: Vec<usize>,
    pub rendered: String,
}

#[derive(Deserialize)]
struct Message {
    message: String,
    level: String,
    code: Option<Code>,
    #[serde(default)]
    spans: Vec<Span>,
    #[serde(default)]
    children: Vec<Message>,
    rendered: Option<String>,
}

#[derive(Deserialize)]
struct Code {
    code: String,
}

#[derive(Deserialize)]
struct Span {
    file_name: String,
    line_start: usize,
    is_primary: bool,
    expansion: Option<Box<Expansion>>,
}

#[derive(Deserialize)]
struct Expansion {
    span: Span,
}

impl Diagnostic {
    pub fn is_about_unknown_gate(&self) -> bool {
        matches!(self.code.as_deref(), Some("E0635" | "E0557"))
    }

    /// Whether the front end has accepted the program, and LLVM cannot read or verify what rustc made of it.
    pub fn is_failure_of_llvm(&self) -> bool {
        let marks = ["failed to parse bitcode", "failed to load bitcode", "LLVM module", "LLVM passes", "thin LTO"];
        self.lines.is_empty() && marks.iter().any(|mark| self.message.contains(mark))
    }

    pub fn is_about_unknown_name(&self) -> bool {
        let codes = ["E0405", "E0407", "E0412", "E0422", "E0425", "E0432", "E0433", "E0531", "E0576", "E0599"];
        self.code.as_deref().is_some_and(|code| codes.contains(&code)) || self.message.starts_with("cannot find ")
    }

    pub fn is_about_unknown_library_item(&self) -> bool {
        let names = |library: &&str| [format!("`{library}::"), format!("`{library}`")];
        let mut names = ["std", "core", "alloc"].iter().flat_map(names);
        self.is_about_unknown_name()
            && self.code.as_deref() != Some("E0599")
            && names.any(|it| self.message.contains(&it))
    }
}

impl Span {
    fn line(&self) -> Option<usize> {
        if self.file_name.ends_with(SOURCE_FILE) { Some(self.line_start) } else { self.expansion.as_ref()?.span.line() }
    }
}

/// The errors in rustc's output, and the output as people would see it, less warnings.
pub fn read_messages(stderr: &str) -> (Vec<Diagnostic>, String) {
    let (mut errors, mut text) = (Vec::new(), String::new());
    for line in stderr.lines() {
        let message = if line.starts_with('{') { serde_json::from_str::<Message>(line).ok() } else { None };
        let Some(message) = message else {
            text.extend([line, "\n"]);
            errors.extend(short_error(line));
            continue;
        };
        let rendered = message.rendered.clone().unwrap_or_else(|| format!("{}: {}\n", message.level, message.message));
        if message.level != "warning" {
            text.push_str(&rendered);
        }
        if message.level.starts_with("error") && !message.message.starts_with("aborting due to") {
            let mut spans: Vec<&Span> = message.spans.iter().collect();
            spans.sort_by_key(|span| !span.is_primary);
            let mut lines: Vec<usize> = spans.into_iter().filter_map(Span::line).collect();
            if lines.is_empty() {
                lines.extend(message.children.iter().flat_map(|child| &child.spans).filter_map(Span::line));
            }
            errors.push(Diagnostic { code: message.code.map(|it| it.code), message: message.message, lines, rendered });
        }
    }
    (errors, text)
}

/// A line such as `main.rs:3:9: error[E0382]: use of moved value`.
fn short_error(line: &str) -> Option<Diagnostic> {
    let (position, rest) = line.strip_prefix(SOURCE_FILE)?.split_once(": error")?;
    let (code, message) = rest.split_once(": ")?;
    Some(Diagnostic {
        code: code.strip_prefix('[').and_then(|it| it.strip_suffix(']')).map(String::from),
        message: message.into(),
        lines: vec![position.split(':').nth(1)?.parse().ok()?],
        rendered: format!("error{rest}\n"),
    })
}
