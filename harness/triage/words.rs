//! What a finding says, in the words that the terminal, the reports and the draft share.

use super::finding::{Age, Finding, Oracle};
use crate::judge::Kind;

const SEARCH: &str = "https://github.com/rust-lang/rust/issues?q=";
const SEARCH_WORDS: usize = 6;

/// What a program does or should do: a sentence, and the output that goes with it.
#[derive(serde::Serialize)]
pub struct Behaviour {
    pub heading: String,
    pub sentence: String,
    pub output: String,
}

/// An outcome's text without the note in brackets at its end, and that note.
pub(super) fn split_ending(text: &str) -> (&str, Option<&str>) {
    const ENDINGS: [&str; 9] = [
        "compiles",
        "panicked",
        "failed an",
        "exited with",
        "aborted",
        "died of",
        "did not finish",
        "ran out of",
        "the compiler passed",
    ];
    let split = text.strip_suffix("]\n").and_then(|rest| rest.rsplit_once('['));
    match split.filter(|(_, note)| ENDINGS.iter().any(|ending| note.starts_with(ending))) {
        Some((output, note)) => (output, Some(note)),
        None => (text, None),
    }
}

/// What a compiler made of a program.
fn observed(heading: String, text: &str, kind: Kind) -> Behaviour {
    let (output, ending) = split_ending(text);
    let is_run = kind.is_run_time() || kind == Kind::AcceptsInvalid;
    let sentence = match ending {
        _ if kind == Kind::Crash => "The compiler crashes.".into(),
        _ if kind == Kind::Hang => "The compiler passes its limit on time or memory.".into(),
        Some("compiles") => "The program compiles.".into(),
        Some(ending) => format!("The program compiled, ran and {ending}."),
        None if !is_run && !output.is_empty() => "The program is rejected.".into(),
        None if output.is_empty() => "The program prints nothing, and runs to its end.".into(),
        None => "The program prints this, and runs to its end.".into(),
    };
    Behaviour { heading, sentence, output: output.into() }
}

impl Finding {
    /// Whether `expected` is what some build did. If not, all that is known is that the program must do no damage.
    pub fn expected_is_known(&self) -> bool {
        self.reference.is_some() || !self.expected.is_empty()
    }

    /// What should happen and what does. Where nothing shows who is right, they are only the two behaviours.
    pub fn behaviours(&self) -> [Behaviour; 2] {
        let culprit = self.culprit.label();
        let reference = self.reference.as_ref().map(|it| it.label());
        if self.is_undecided {
            let first =
                format!("Behaviour A, under {}", reference.as_deref().unwrap_or("an earlier campaign's compiler"));
            let second = format!("Behaviour B, under {culprit}");
            return [observed(first, &self.expected, self.kind), observed(second, &self.actual, self.kind)];
        }
        let (output, ending) = split_ending(&self.expected);
        let (sentence, output) = match (self.kind, &self.oracle) {
            (_, Oracle::Drops(_)) => ("Values are made and dropped in this order".into(), output),
            (_, Oracle::Spelling(_)) => ("It fares as the other spelling does, which means the same".into(), ""),
            (Kind::Crash | Kind::Hang, _) => ("The compiler finishes, with a program or an ordinary error".into(), ""),
            (Kind::AcceptsInvalid, _) => ("The program is rejected".into(), output),
            (Kind::Verdict, _) => ("The program compiles".into(), ""),
            _ if !self.expected_is_known() => {
                ("The program has no unsafe code, so it neither fails its checks nor dies of a memory error".into(), "")
            }
            _ => match ending {
                Some(ending) => (format!("The program does as it did when it {ending}"), output),
                None if output.is_empty() => ("The program prints nothing, and runs to its end".into(), ""),
                None => ("The program prints this, and runs to its end".into(), output),
            },
        };
        let sentence = format!("{sentence}{}.", reference.map(|it| format!(", as under {it}")).unwrap_or_default());
        let expected = Behaviour { heading: "Expected behaviour".into(), sentence, output: output.into() };
        [expected, observed(format!("Actual behaviour, under {culprit}"), &self.actual, self.kind)]
    }

    /// What a reader must know before trusting it.
    pub fn caveats(&self) -> Vec<&'static str> {
        let rests_on_a_run = self.kind.is_run_time() || self.oracle == Oracle::Damage;
        let mut caveats = if rests_on_a_run { crate::scan::caveats(&self.program.source) } else { Vec::new() };
        if self.subject_has_unsafe {
            caveats.push("The subject crate has `unsafe` code, so the fault may be the crate's. Try it under Miri before filing.");
        }
        if self.is_undecided {
            caveats.push(match self.kind {
                Kind::Verdict => {
                    "Nothing shows who is right. Either the program is valid and B is a wrong rejection, or it is \
                     invalid and A is a soundness hole or a check that was missing."
                }
                _ => {
                    "Nothing shows who is right: each release agrees with itself. Either one of them miscompiles the \
                     program, or the change is intended or unspecified."
                }
            });
        }
        if self.oracle == Oracle::Damage && split_ending(&self.actual).1 == Some("compiles") {
            caveats.push("It was not run, so the damage is predicted and not shown.");
        }
        caveats
    }

    /// In which releases it is, among those that were tried.
    pub fn releases(&self) -> String {
        let history = &self.history;
        // A finding that an earlier release of loanshark stored has only its matrix.
        let affected =
            self.matrix.iter().filter(|cell| cell.is_affected).filter_map(|cell| cell.compiler.split(' ').next());
        let mut affected: Vec<&str> = affected.chain([self.culprit.release()]).collect();
        affected.sort_by_key(|release| crate::compiler::minor_of(release));
        let first = history.first_bad.as_deref().unwrap_or(affected[0]);
        let last = history.last_bad.as_deref().unwrap_or(affected[affected.len() - 1]);
        let subject = if self.is_undecided { "Behaviour B shows" } else { "It shows" };
        let mut text = match first == last {
            true => format!("{subject} in {first}."),
            false => format!("{subject} from {first} to {last}."),
        };
        text += &match &history.last_working {
            Some(release) if self.is_undecided => format!(" Last version without it among those tried: {release}."),
            Some(release) => format!(" Last working version among those tried: {release}."),
            None if history.first_bad.is_none() && history.age != Age::Unknown => String::new(),
            None => " No older release was tried, or none could tell.".into(),
        };
        match &history.first_fixed {
            Some(release) if self.is_undecided => text + &format!(" It is gone in {release}."),
            // Wrong code can run right by luck, as when it reads memory that nothing has set.
            Some(release) if self.kind == Kind::WrongCode => text + &format!(" It is fixed or hidden in {release}."),
            Some(release) => text + &format!(" It is fixed in {release}."),
            None => text,
        }
    }

    /// A search of the upstream tracker for reports of the same thing.
    pub fn search_link(&self) -> String {
        let family = self.family();
        let (label, text) = match self.kind {
            Kind::Crash => ("label:I-ICE", family.rsplit_once(" in ").map_or(family, |(message, _)| message).into()),
            Kind::Hang => ("label:I-hang,I-compiletime,I-compilemem", self.signature.replace(family, "")),
            _ if family.starts_with('`') => ("label:I-unsound", family.split('`').nth(1).unwrap_or(family).into()),
            Kind::WrongCode if family.contains(" pass ") && !family.contains("single") => {
                ("label:I-unsound,I-miscompile", family.rsplit(' ').next().unwrap_or(family).into())
            }
            Kind::WrongCode | Kind::AcceptsInvalid => {
                ("label:I-unsound,I-miscompile", self.signature.replace(family, ""))
            }
            Kind::Verdict => ("", family.split(':').next().unwrap_or(family).into()),
            Kind::BehaviourChange => ("", self.signature.replace(family, "behaviour change")),
        };
        let mut words: Vec<&str> = text.split(|it: char| !it.is_alphanumeric() && it != '_').collect();
        words.retain(|word| word.len() > 2 && *word != "with");
        words.dedup();
        words.truncate(SEARCH_WORDS);
        let encode = |byte: u8| match byte {
            b' ' => "+".into(),
            _ if byte.is_ascii_alphanumeric() || b"-_".contains(&byte) => char::from(byte).to_string(),
            _ => format!("%{byte:02X}"),
        };
        SEARCH.to_string() + &format!("{label} {}", words.join(" ")).trim().bytes().map(encode).collect::<String>()
    }
}
