//! Reading the text files that users bring, and writing files so that none is ever half there.

mod depth;

use std::io::{Read, Write};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

pub use depth::is_shallow;

pub const MAX_SOURCE_BYTES: u64 = 4 << 20;
pub const MAX_JSON_BYTES: u64 = 512 << 20;
/// Parsers recurse as deep as the source nests.
pub const MAX_NESTING: usize = 512;

/// Reads UTF-8 text, without any byte-order mark and with plain line ends.
pub fn read(path: &Path, limit: u64) -> Result<String> {
    let shown = path.display();
    let metadata = std::fs::metadata(path).with_context(|| format!("cannot read {shown}"))?;
    ensure!(metadata.is_file(), "{shown} is not a regular file");
    ensure!(metadata.len() <= limit, "{shown} is larger than the limit of {} MiB", limit >> 20);
    read_from(std::fs::File::open(path).with_context(|| format!("cannot read {shown}"))?, &shown.to_string(), limit)
}

/// The same for a stream, which messages call `shown`.
pub fn read_from(stream: impl Read, shown: &str, limit: u64) -> Result<String> {
    let mut bytes = Vec::new();
    stream.take(limit + 1).read_to_end(&mut bytes).with_context(|| format!("cannot read {shown}"))?;
    ensure!(bytes.len() as u64 <= limit, "{shown} is larger than the limit of {} MiB", limit >> 20);
    let zeroes = bytes.iter().take(64).filter(|byte| **byte == 0).count();
    if bytes.starts_with(&[0xff, 0xfe]) || bytes.starts_with(&[0xfe, 0xff]) || zeroes * 3 > bytes.len().min(64) {
        bail!("{shown} is encoded as UTF-16 or UTF-32, or is no text at all; save it as UTF-8");
    }
    let text = match String::from_utf8(bytes) {
        Ok(text) => text,
        Err(error) => {
            let line = error.as_bytes()[..error.utf8_error().valid_up_to()].split(|byte| *byte == b'\n').count();
            bail!(
                "{shown} is not UTF-8 at line {line}: it looks like a legacy encoding such as Windows-1252; save it as UTF-8"
            );
        }
    };
    if !text.starts_with('\u{feff}') && !text.contains('\r') {
        return Ok(text);
    }
    let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n");
    Ok(if text.contains('\n') { text } else { text.replace('\r', "\n") })
}

pub fn read_source(path: &Path) -> Result<String> {
    read(path, MAX_SOURCE_BYTES).map(without_shebang)
}

/// A shebang becomes an empty line.
pub fn without_shebang(text: String) -> String {
    let has_shebang = text.strip_prefix("#!").is_some_and(|rest| !rest.trim_start().starts_with('['));
    if has_shebang { text[text.find('\n').unwrap_or(text.len())..].into() } else { text }
}

/// An upper bound on how deep the brackets of any kind nest.
pub fn nesting(source: &str) -> usize {
    let (mut depth, mut angles, mut deepest) = (0usize, 0usize, 0);
    for byte in source.bytes() {
        match byte {
            b'(' | b'[' | b'{' => depth += 1,
            b')' | b']' | b'}' => depth = depth.saturating_sub(1),
            b'<' => angles += 1,
            b'>' => angles = angles.saturating_sub(1),
            b';' => angles = 0,
            _ => {}
        }
        deepest = deepest.max(depth + angles);
    }
    deepest
}

/// The one way from a user's text to a syntax tree. There is none if it would be too deep for our stack.
pub fn parse_rust(source: &str) -> Option<syn::File> {
    let tokens = without_shebang(source.into()).parse().ok().filter(is_shallow)?;
    syn::parse2(tokens).ok()
}

/// Replaces a file in one step, making its folder if need be. A script is made executable.
pub fn write(path: &Path, content: &str) -> Result<()> {
    let attempt = || -> std::io::Result<()> {
        let folder = path.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."));
        std::fs::create_dir_all(folder)?;
        let mode = if content.starts_with("#!/") { 0o777 } else { 0o666 };
        let permissions = std::os::unix::fs::PermissionsExt::from_mode(mode);
        let mut file = tempfile::Builder::new().permissions(permissions).tempfile_in(folder)?;
        file.write_all(content.as_bytes())?;
        file.persist(path).map(drop).map_err(|it| it.error)
    };
    attempt().with_context(|| format!("cannot write {}", path.display()))
}

/// Checks that results can go to `folder` without overwriting anything.
pub fn ensure_vacant(folder: &Path) -> Result<()> {
    ensure!(
        std::path::absolute(folder)?.to_str().is_some(),
        "the path of {} is not UTF-8, which JSON cannot hold; give --out another folder",
        folder.display()
    );
    match std::fs::read_dir(folder) {
        Ok(mut entries) => ensure!(
            entries.next().is_none(),
            "{} already holds other files; give --out a new or empty folder",
            folder.display()
        ),
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => {}
        Err(error) => {
            bail!("cannot use {} for the results ({error}); give --out a new or empty folder", folder.display())
        }
    }
    Ok(())
}

/// The size of all the files in a folder.
pub fn folder_bytes(folder: &Path) -> u64 {
    let entries = walkdir::WalkDir::new(folder).into_iter().flatten();
    entries.filter_map(|entry| entry.metadata().ok()).map(|it| it.len()).sum()
}

/// The start of a long text.
pub fn excerpt(text: &str, lines: usize) -> String {
    let clip = |line: &str| line.chars().take(400).collect::<String>() + "\n";
    let more = if text.lines().nth(lines).is_some() { "[...]\n" } else { "" };
    text.lines().take(lines).map(clip).collect::<String>() + more
}

/// A word as a shell must see it. Unlike `shlex`, this leaves flags such as `-Copt-level=3` as people type them.
pub fn shell_word(word: &str) -> String {
    let is_plain = !word.is_empty() && word.chars().all(|it| it.is_alphanumeric() || "-_=+./,:@".contains(it));
    if is_plain { word.into() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}

pub fn shell_words(words: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    words.into_iter().map(|word| shell_word(word.as_ref())).collect::<Vec<_>>().join(" ")
}

/// Makes text mean only itself, in a paragraph, a heading or a table cell.
pub fn escape_markdown(text: &str) -> String {
    let escaped = |it: char| match it {
        '<' => "&lt;".into(),
        '>' => "&gt;".into(),
        '&' => "&amp;".into(),
        '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '#' | '~' | '@' | '$' => format!("\\{it}"),
        _ if it.is_control() => " ".into(),
        _ => it.to_string(),
    };
    text.chars().map(escaped).collect()
}

/// The same for a sentence in which backticks mark code.
pub fn escape_prose(text: &str) -> String {
    let pieces = code_spans(text).into_iter();
    let is_safe_as_code = |piece: &str| !piece.contains(|it: char| it == '|' || it.is_control());
    pieces
        .map(
            |(is_code, piece)| {
                if is_code && is_safe_as_code(piece) { format!("`{piece}`") } else { escape_markdown(piece) }
            },
        )
        .collect()
}

/// The pieces of a sentence, each with whether it stands between backticks.
pub fn code_spans(text: &str) -> Vec<(bool, &str)> {
    if text.matches('`').count() % 2 == 1 || text.contains("``") {
        return vec![(false, text)];
    }
    [false, true].into_iter().cycle().zip(text.split('`')).collect()
}

/// As in "1 case" and "2 cases".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Whether a text is a link that is safe to follow. Any other scheme could run a script.
pub fn is_web_link(text: &str) -> bool {
    let is_odd = |it: char| it.is_whitespace() || it.is_control() || "<>".contains(it);
    (text.starts_with("https://") || text.starts_with("http://")) && !text.contains(is_odd)
}

pub fn markdown_link(text: &str) -> String {
    if is_web_link(text) { format!("<{text}>") } else { escape_markdown(text) }
}

/// A Markdown code block that nothing in the text can end.
pub fn fenced(language: &str, text: &str) -> String {
    let longest = text.split(|it| it != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest.max(2) + 1);
    format!("{fence}{language}\n{}\n{fence}\n", text.trim_end())
}

/// Text from compilers and programs, made safe for a terminal.
pub fn printable(text: &str) -> String {
    text.replace(|it: char| it.is_control() && it != '\n' && it != '\t', "\u{fffd}")
}

/// A line that offers the known word which `typed` may be a slip for.
pub fn suggestion<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let is_near = |word: &&str| (1..=word.len().div_ceil(4)).contains(&strsim::damerau_levenshtein(typed, word));
    known.into_iter().find(is_near).map(|word| format!("\ndid you mean `{word}`?")).unwrap_or_default()
}
