//! A trace in the words of rustc's contributors, for the title of a bug report and the search for its duplicates.

/// Unlike a [cause](super::Case::cause), it decides no id, so its words may change between releases.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Description {
    /// The program as a noun phrase, such as "a match guard that moves out of an array".
    pub program: String,
    /// A sentence that says what a compiler allows if it accepts the program, where the hunt has one.
    pub if_accepted: Option<String>,
    /// The few words that any report of such a bug would use.
    pub keywords: Vec<String>,
}

impl Description {
    pub(crate) fn new(program: impl Into<String>, keywords: &[&str]) -> Description {
        let keywords = keywords.iter().map(|word| word.to_string()).collect();
        Description { program: program.into(), if_accepted: None, keywords }
    }
}

/// As in "a, b and c".
pub(crate) fn listed(phrases: &[impl AsRef<str>]) -> String {
    let phrases: Vec<&str> = phrases.iter().map(AsRef::as_ref).collect();
    match phrases.split_last() {
        None => String::new(),
        Some((only, [])) => only.to_string(),
        Some((last, others)) => format!("{} and {last}", others.join(", ")),
    }
}

pub(crate) fn with_article(noun: &str) -> String {
    let starts_with_vowel = noun.trim_start_matches('`').starts_with(['a', 'e', 'i', 'o', 'u']);
    format!("{} {noun}", if starts_with_vowel { "an" } else { "a" })
}
