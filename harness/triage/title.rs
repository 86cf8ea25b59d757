//! A finding's title: one sentence that a contributor to rustc would write.

use super::family::{Crash, Family};
use super::finding::{Finding, Oracle};
use super::needs::telling;
use super::signature;
use crate::judge::{Harm, Kind, Outcome};

/// Of a compiler's message in a title.
const MOST_CHARACTERS: usize = 80;

impl Finding {
    pub fn title(&self) -> String {
        let mut title = self.what_goes_wrong();
        if let Some(variant) = self.culprit.variant().filter(|_| !matches!(self.family, Family::Flags(_))) {
            title += &format!(", with {variant}");
        }
        let mut letters = title.chars();
        let first = letters.next().into_iter().flat_map(char::to_uppercase);
        first.chain(letters).map(|it| if it.is_control() { ' ' } else { it }).collect()
    }

    fn what_goes_wrong(&self) -> String {
        if let Some(fix) = self.fix() {
            let harm = match fix.harm {
                Harm::ChangesOutput => "changes what the program does",
                Harm::DoesNotCompile => "does not compile",
            };
            return format!("the fix that `{}` suggests {harm}", fix.lint);
        }
        let program = self.program_in_words();
        match (self.family.without_types(), self.kind) {
            (Family::Crash(crash), _) => self.title_of_crash(crash),
            (Family::Library { method }, _) => format!("`{method}` lets safe code corrupt memory"),
            (Family::MirPass(pass), _) => format!("the MIR pass `{pass}` miscompiles {program}"),
            (Family::LlvmPass(pass), _) => format!("{program} is miscompiled once LLVM's `{pass}` has run"),
            (Family::Flags(flags), _) => format!("`{}` changes what a safe program computes", flags.join(" ")),
            (_, Kind::Hang) => format!("the compiler hangs on {program}"),
            (_, Kind::AcceptsInvalid) => match self.description.as_ref().and_then(|it| it.if_accepted.clone()) {
                Some(sentence) => sentence + &self.types_in_words(),
                None => format!(
                    "{program} is wrongly accepted{}",
                    error_of(&self.expected).map_or(String::new(), |it| format!(", without {it}"))
                ),
            },
            (_, Kind::Verdict) if matches!(self.oracle, Oracle::Spelling(_)) => {
                format!("{program} is rejected{} in only one of two equivalent spellings", with_error(&self.actual))
            }
            (_, Kind::Verdict) if self.is_undecided => {
                format!("{program} is rejected{}, though another compiler accepts it", with_error(&self.actual))
            }
            (_, Kind::Verdict | Kind::RejectsValid) => {
                format!("{program} is wrongly rejected{}", with_error(&self.actual))
            }
            (_, Kind::BehaviourChange) => format!("{program} behaves differently in two releases"),
            _ if self.culprit.effort() > 0 => format!("{program} is miscompiled when it is optimized"),
            _ => format!("{program} is miscompiled"),
        }
    }

    /// A noun phrase.
    fn program_in_words(&self) -> String {
        if let Some(description) = &self.description {
            return description.program.clone() + &self.types_in_words();
        }
        match self.family.without_types() {
            // An earlier release stored it, and had no other words for it.
            Family::TraceAccepted { trace, .. }
            | Family::TraceRejected { trace, .. }
            | Family::ValidTraceRejected { trace }
            | Family::TraceMiscompiled { trace } => format!("the program `{trace}`"),
            _ => match self.cause.iter().flat_map(|cause| telling(&cause.needs)).collect::<Vec<_>>()[..] {
                [] => "a program".into(),
                [only] => format!("code with {only}"),
                [ref others @ .., last] => format!("code with {} and {last}", others.join(", ")),
            },
        }
    }

    fn types_in_words(&self) -> String {
        let Family::WithTypes { types, .. } = &self.family else { return String::new() };
        format!(" (in `{}`)", types.join("` of `"))
    }

    fn title_of_crash(&self, crash: &Crash) -> String {
        let place = crash.queries.first().or(crash.place.as_ref()).map(|place| format!(" in `{place}`"));
        let code = if self.is_valid { " on valid code" } else { "" };
        let message = self.crash_text().and_then(signature::panic_message).unwrap_or(crash.message.clone());
        let start = start_of(&message);
        let is_cut_between_words =
            message[start.len()..].trim_start_matches([' ', ':']).starts_with(char::is_alphanumeric);
        let more = if is_cut_between_words { "…" } else { "" };
        format!("ICE{}{code}: {start}{more}", place.unwrap_or_default())
    }
}

/// The first error's code, or else its words.
fn error_of(outcome: &Option<Outcome>) -> Option<String> {
    let error = outcome.as_ref()?.errors()?.first()?;
    let start = start_of(&error.message);
    let more = if start.len() < error.message.len() { "…" } else { "" };
    Some(error.code.clone().unwrap_or(format!("\"{start}{more}\"")))
}

fn with_error(outcome: &Option<Outcome>) -> String {
    error_of(outcome).map_or(String::new(), |error| format!(" with {error}"))
}

/// A message up to the first value that the compiler dumps in it, if some words come before that.
fn start_of(message: &str) -> String {
    let has_words_before =
        |at: &usize| message[..*at].contains(' ') && message[..*at].matches('`').count().is_multiple_of(2);
    let dump = message.match_indices(['(', '{', '[']).map(|(at, _)| at).find(has_words_before);
    let limit = message.char_indices().nth(MOST_CHARACTERS).map(|(at, _)| message[..at].rfind(' ').unwrap_or(at));
    message[..dump.into_iter().chain(limit).min().unwrap_or(message.len())].trim_end_matches([' ', ':']).into()
}

#[cfg(test)]
mod tests {
    use super::start_of;

    #[test]
    fn a_title_has_the_words_of_a_panic_without_its_dump() {
        assert_eq!(start_of("could not replace AliasTerm { args: [] } with term"), "could not replace AliasTerm");
        let unwrap = "called `Option::unwrap()` on a `None` value";
        assert_eq!(start_of(unwrap), unwrap);
        assert!(start_of(&"é ".repeat(100)).chars().count() <= 80);
    }
}
