//! The search of a tracker for duplicates of a finding. It uses the words of the compiler and of its contributors.

use super::family::Family;
use super::finding::Finding;
use super::needs::telling;
use super::signature;
use crate::judge::{Kind, Outcome};

const ADVISORIES: &str = "https://github.com/rustsec/advisory-db";
const UNSOUND: &str = "label:I-unsound,I-miscompile";
/// Of a message that is searched for.
const MOST_WORDS: usize = 8;
/// A report must have every word of a search, so few are better.
const MOST_NEEDS: usize = 2;

impl Finding {
    pub fn search_link(&self) -> String {
        let query: String = form_urlencoded::byte_serialize(self.search_query().trim().as_bytes()).collect();
        format!("{}/issues?q={query}", self.repository().unwrap_or(ADVISORIES))
    }

    fn search_query(&self) -> String {
        if let Some(fix) = self.fix() {
            let (labels, lint) = fix.search_terms();
            return format!("{labels} {lint}");
        }
        let keywords = self.keywords();
        match self.family.without_types() {
            Family::Crash(crash) => {
                let message = self.crash_text().and_then(signature::panic_message);
                format!("label:I-ICE {}", message.as_deref().and_then(quotation).unwrap_or(crash.message.clone()))
            }
            Family::Library { method } => {
                let labels = if self.dependency.is_some() { "" } else { UNSOUND };
                let mut segments: Vec<&str> = method.split(|it: char| !it.is_alphanumeric() && it != '_').collect();
                segments.retain(|segment| segment.len() > 2);
                format!("{labels} {}", segments[segments.len().saturating_sub(2)..].join(" "))
            }
            Family::MirPass(pass) | Family::LlvmPass(pass) => format!("{UNSOUND} {pass}"),
            Family::Flags(flags) => {
                flags.iter().filter_map(|flag| flag.get(2..)?.split('=').next()).collect::<Vec<_>>().join(" ")
            }
            _ => match self.kind {
                Kind::Hang => format!("label:I-hang,I-compiletime,I-compilemem {keywords}"),
                Kind::Verdict | Kind::RejectsValid => format!("{} {keywords}", self.error_to_search_for()),
                Kind::BehaviourChange => format!("label:regression-from-stable-to-stable {keywords}"),
                // An invalid program that does no harm is not labelled as unsound.
                Kind::AcceptsInvalid if !self.is_unsound() => keywords,
                _ => format!("{UNSOUND} {keywords}"),
            },
        }
    }

    /// All that the compiler printed as it crashed.
    pub(super) fn crash_text(&self) -> Option<&str> {
        if let Some(Outcome::Crashed(text)) = &self.actual { Some(text) } else { None }
    }

    fn keywords(&self) -> String {
        let words: Vec<&str> = match (&self.description, &self.cause) {
            (Some(description), _) => description.keywords.iter().map(String::as_str).collect(),
            (None, Some(cause)) => telling(&cause.needs).into_iter().take(MOST_NEEDS).collect(),
            (None, None) => Vec::new(),
        };
        words.join(" ")
    }

    fn error_to_search_for(&self) -> String {
        let Some([error, ..]) = self.actual.as_ref().and_then(Outcome::errors) else { return String::new() };
        error.code.clone().or_else(|| quotation(&error.message)).unwrap_or_default()
    }
}

/// The longest run of a message's words in which nothing is particular to one program, in quotes.
fn quotation(message: &str) -> Option<String> {
    let mut runs: Vec<Vec<&str>> = vec![Vec::new()];
    let mut depth = 0_usize;
    for word in message.split_whitespace() {
        let bare = word.trim_end_matches([':', ',', '.']);
        let is_plain = depth == 0 && bare.chars().all(|it| it.is_alphabetic() || "_-'".contains(it));
        depth = (depth + word.matches(['(', '[', '{']).count()).saturating_sub(word.matches([')', ']', '}']).count());
        if is_plain {
            runs.last_mut()?.push(bare);
        }
        if !is_plain || bare != word {
            runs.push(Vec::new());
        }
    }
    let longest = runs.into_iter().rev().max_by_key(Vec::len).filter(|run| !run.is_empty())?;
    Some(format!("\"{}\"", longest[..longest.len().min(MOST_WORDS)].join(" ")))
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_message_is_quoted_as_the_compiler_prints_it() {
        let quotation = |message| super::quotation(message).unwrap();
        assert_eq!(
            quotation("could not replace AliasTerm { args: [a, b] } with term from"),
            "\"could not replace AliasTerm\""
        );
        assert_eq!(quotation("expect_struct: found Item(Item { .. }) in `x`"), "\"expect_struct\"");
        assert_eq!(quotation("`T` does not live long enough"), "\"does not live long enough\"");
    }
}
