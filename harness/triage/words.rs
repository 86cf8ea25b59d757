//! What a finding says, in the words that the terminal, the reports and the draft share.

use super::finding::{Age, Finding, Oracle};
use crate::compiler::minor_of;
use crate::judge::{Ending, Harm, Kind, Outcome, Run};

pub(super) const RUST: &str = "https://github.com/rust-lang/rust";

/// What a program does or should do: a sentence, and the output that goes with it.
#[derive(serde::Serialize)]
pub struct Behaviour {
    pub heading: String,
    pub sentence: String,
    pub output: String,
}

/// What the compiler or the program printed.
fn printed(outcome: &Option<Outcome>) -> String {
    match outcome {
        Some(Outcome::Accepted(Some(run))) => run.printed(),
        Some(Outcome::Rejected(errors)) => errors.iter().map(|error| error.rendered.as_str()).collect(),
        Some(Outcome::Crashed(text)) => text.clone(),
        _ => String::new(),
    }
}

fn runs_to_its_end(run: &Run) -> String {
    let what = if run.output.is_empty() { "nothing" } else { "this" };
    format!("The program prints {what}, and runs to its end")
}

/// What a compiler made of a program.
fn observed(heading: String, outcome: &Option<Outcome>) -> Behaviour {
    let sentence = match outcome {
        Some(Outcome::Accepted(None)) => "The program compiles".into(),
        Some(Outcome::Accepted(Some(run))) if run.ending == Ending::Finished => runs_to_its_end(run),
        Some(Outcome::Accepted(Some(run))) => format!("The program compiled, ran and {}", run.ending),
        Some(Outcome::Rejected(_)) => "The program is rejected".into(),
        Some(Outcome::Crashed(_)) => "The compiler crashes".into(),
        Some(Outcome::Hung(_)) => "The compiler passes its limit on time or memory".into(),
        Some(Outcome::Flaky) => "The program differs from one run to the next".into(),
        _ => "What happens was not recorded".into(),
    };
    Behaviour { heading, sentence: sentence + ".", output: printed(outcome) }
}

impl Finding {
    /// What should happen and what does. Where nothing shows who is right, they are only the two behaviours.
    pub fn behaviours(&self) -> [Behaviour; 2] {
        let culprit = self.culprit.label();
        let reference = self.reference.as_ref().map(|it| it.label());
        if self.is_undecided {
            let reference = reference.as_deref().unwrap_or("an earlier campaign's compiler");
            return [
                observed(format!("Behaviour A, under {reference}"), &self.expected),
                observed(format!("Behaviour B, under {culprit}"), &self.actual),
            ];
        }
        let (mut sentence, output) = self.what_should_happen();
        // A reference that only checked the program may still crash when it builds it.
        let is_affected = |label: &String| self.matrix.iter().any(|cell| cell.compiler == *label && cell.is_affected);
        if let Some(reference) = reference.filter(|label| !is_affected(label)) {
            sentence += &format!(", as under {reference}");
        }
        let mut actual = observed(format!("Actual behaviour, under {culprit}"), &self.actual);
        if let Some(fix) = self.fix() {
            actual.sentence.insert_str(0, &fix.first_change(&self.program.source));
        }
        if let Some([_, wrong]) = &self.asserted {
            actual.sentence += " Its result is this.";
            actual.output = wrong.clone();
        }
        [Behaviour { heading: "Expected behaviour".into(), sentence: sentence + ".", output }, actual]
    }

    /// A sentence without its full stop, and the output that goes with it.
    fn what_should_happen(&self) -> (String, String) {
        let alone = |sentence: &str| (sentence.to_string(), String::new());
        let with_output = |sentence: &str| (sentence.to_string(), printed(&self.expected));
        if let Some([right, _]) = &self.asserted {
            let when = if self.kind == Kind::WrongFix { ", both before the suggested fix and after it" } else { "" };
            return (format!("The program has this result, and passes its assertion{when}"), right.clone());
        }
        match (self.kind, &self.oracle) {
            (_, Oracle::Drops(_)) => with_output("Values are made and dropped in this order"),
            (_, Oracle::Spelling(_)) => alone("It fares as the other spelling does, which means the same"),
            (Kind::Crash | Kind::Hang, _) => alone("The compiler finishes, with a program or an ordinary error"),
            (Kind::AcceptsInvalid, _) => with_output("The program is rejected"),
            (Kind::Verdict | Kind::RejectsValid, _) => alone("The program compiles"),
            (Kind::WrongFix, _) => with_output("With the suggested fix, the program compiles and does as before"),
            (Kind::Library, _) => {
                alone("The program uses the library from safe code only, so it does no damage to memory")
            }
            (Kind::WrongCode | Kind::BehaviourChange, _) => match self.expected.as_ref().and_then(Outcome::run) {
                Some(run) if run.ending == Ending::Finished => with_output(&runs_to_its_end(run)),
                Some(run) => with_output(&format!("The program does as it did when it {}", run.ending)),
                None => {
                    alone("The program has no unsafe code, so it neither fails its checks nor dies of a memory error")
                }
            },
        }
    }

    /// What a reader must know before trusting it.
    pub fn caveats(&self) -> Vec<&'static str> {
        if self.kind == Kind::Library {
            let has_no_unsafe = self.dependency.is_some() && !self.subject_has_unsafe;
            let elsewhere = "The crate has no `unsafe` code of its own, so the fault lies in a dependency or in std.";
            return Vec::from_iter(has_no_unsafe.then_some(elsewhere));
        }
        let rests_on_a_run = self.kind.is_run_time()
            || self.oracle == Oracle::Damage
            || self.fix().is_some_and(|fix| fix.harm == Harm::ChangesOutput);
        let mut caveats = if rests_on_a_run { crate::scan::caveats(&self.program.source) } else { Vec::new() };
        if self.subject_has_unsafe {
            caveats.push("The subject crate has `unsafe` code, so the fault may be the crate's. Try it under Miri before filing.");
        }
        if self.rests_on_prediction() {
            caveats.push(
                "No build gives the predicted output. Either every compiler has this bug, or loanshark's machine is \
                 wrong: work out the answer by hand before filing.",
            );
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
        if self.oracle == Oracle::Damage && self.actual == Some(Outcome::Accepted(None)) {
            caveats.push("It was not run, so the damage is predicted and not shown.");
        }
        caveats
    }

    /// In which releases it is, among those that were tried.
    pub fn releases(&self) -> String {
        let timeline = &self.timeline;
        // A finding that an earlier release of loanshark stored has only its matrix.
        let affected = self.matrix.iter().filter(|cell| cell.is_affected).map(|cell| cell.release.as_str());
        let mut affected: Vec<&str> = affected.chain([self.culprit.release()]).collect();
        affected.sort_by_key(|release| minor_of(release));
        let first = timeline.first_bad.as_deref().unwrap_or(affected[0]);
        let last = timeline.last_bad.as_deref().unwrap_or(affected[affected.len() - 1]);
        let subject = if self.is_undecided { "Behaviour B shows" } else { "It shows" };
        let mut text =
            if first == last { format!("{subject} in {first}.") } else { format!("{subject} from {first} to {last}.") };
        text += &match &timeline.last_working {
            Some(release) if self.is_undecided => format!(" Last version without it among those tried: {release}."),
            Some(release) => format!(" Last working version among those tried: {release}."),
            None if timeline.first_bad.is_none() && timeline.age != Age::Unknown => String::new(),
            None => " No older release was tried, or none could tell.".into(),
        };
        text += &match &timeline.first_fixed {
            Some(release) if self.is_undecided => format!(" It is gone in {release}."),
            // Wrong code can run right by luck, as when it reads memory that nothing has set.
            Some(release) if self.kind == Kind::WrongCode => format!(" It is fixed or hidden in {release}."),
            Some(release) => format!(" It is fixed in {release}."),
            None => String::new(),
        };
        if timeline.needs_older_checker {
            text += " It does not show with the next trait solver and Polonius, which are nightly's defaults.";
        }
        text
    }

    /// Who has it, as people would say: "all compilers", or "nightly with Polonius".
    pub fn who(&self) -> String {
        // Each front end that could tell, by its release and variant, with whether any of its builds shows it.
        let mut front_ends: Vec<(&str, Option<&str>, bool)> = Vec::new();
        for cell in &self.matrix {
            let (release, variant, Some(shows_it)) = (&cell.release[..], cell.variant.as_deref(), cell.shows_it) else {
                continue;
            };
            match front_ends.iter_mut().find(|it| (it.0, it.1) == (release, variant)) {
                Some((.., has_it)) => *has_it |= shows_it,
                None => front_ends.push((release, variant, shows_it)),
            }
        }
        // Old releases often cannot tell, which is no reason to list the others. But "all" must include the newest.
        let newest = self.matrix.iter().map(|cell| minor_of(&cell.release)).max();
        let newest_can_tell = front_ends.iter().any(|(release, ..)| Some(minor_of(release)) == newest);
        let (affected, clear): (Vec<_>, Vec<_>) = front_ends.into_iter().partition(|(.., has_it)| *has_it);
        let mut who = match (&affected[..], &clear[..]) {
            ([], _) => self.plain_name(self.culprit.release(), self.culprit.variant().as_deref()),
            ([_, _, ..], []) if newest_can_tell => "all compilers".into(),
            ([_, _, _, ..], [(release, variant, _)]) if newest_can_tell => {
                format!("all compilers but {}", self.plain_name(release, *variant))
            }
            _ => {
                let is_wholly_affected =
                    |release: &str| clear.iter().all(|it| it.0 != release) && affected.contains(&(release, None, true));
                let name = |(release, variant, _): &(&str, Option<&str>, bool)| {
                    self.plain_name(release, variant.filter(|_| !is_wholly_affected(release)))
                };
                let mut names: Vec<String> = affected.iter().map(name).collect();
                names.dedup();
                names.join(", ")
            }
        };
        if self.kind.is_run_time() && self.culprit.effort() > 0 {
            who += ", when optimising";
        }
        who
    }

    /// "1.95" or "nightly", unless two of its compilers would then have one name.
    fn plain_name(&self, release: &str, variant: Option<&str>) -> String {
        let short = |release: &str| match release.split_once('-') {
            Some((_, "nightly")) => "nightly".to_string(),
            Some(_) => release.into(),
            None => release.strip_suffix(".0").unwrap_or(release).into(),
        };
        let is_taken = self.matrix.iter().any(|cell| cell.release != release && short(&cell.release) == short(release));
        let name = if is_taken { release.into() } else { short(release) };
        variant.map_or(name.clone(), |variant| format!("{name} with {variant}"))
    }
}
