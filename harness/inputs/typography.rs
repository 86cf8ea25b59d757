//! Undoes what browsers, word processors and chat programs do to commands and code.

use std::sync::LazyLock;

use regex::Regex;
use rustc_lexer::TokenKind;

use crate::scan::{pattern, tokens};

pub const NOTE: &str = "Typographic spaces, quotes and dashes in its code are read as plain ones.";

/// Prose and commands, with the characters that were meant.
pub fn plain(text: &str) -> String {
    if text.is_ascii() {
        return text.into();
    }
    // Autocorrection makes one dash of two hyphens. A short flag is a capital or one letter, so a word is a long one.
    static LONG_FLAG: LazyLock<Regex> = LazyLock::new(|| pattern(r"(^|\s)-?[–—―]-?([a-z]{2})"));
    LONG_FLAG.replace_all(text, "$1--$2").chars().filter_map(plain_character).collect()
}

/// The same for the characters that rustc has no use for. Comments and literals stay as they are.
pub fn plain_code(source: &str) -> String {
    let mut code = String::with_capacity(source.len());
    for (kind, text) in tokens(source) {
        match kind {
            TokenKind::Unknown => code.extend(text.chars().filter_map(plain_character)),
            _ => code += text,
        }
    }
    code
}

/// `None` for a character that cannot be seen.
fn plain_character(character: char) -> Option<char> {
    /// How far the full-width forms are from ASCII.
    const FULL_WIDTH: u32 = '！' as u32 - '!' as u32;
    match character {
        '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{2069}' | '\u{feff}' => None,
        '\u{2010}'..='\u{2015}' | '\u{2212}' | '\u{fe58}' | '\u{fe63}' => Some('-'),
        '‘' | '’' | '‚' | '‛' | '′' => Some('\''),
        '“' | '”' | '„' | '‟' | '″' | '«' | '»' => Some('"'),
        '！'..='～' => char::from_u32(character as u32 - FULL_WIDTH),
        _ if character.is_whitespace() && !character.is_ascii() => Some(' '),
        _ => Some(character),
    }
}
