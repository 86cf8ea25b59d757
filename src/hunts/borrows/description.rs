//! A smallest trace in the words of rustc's contributors, as in "a match guard that moves out of an array".

use super::rules::{Flags, Step};
use crate::case::{Description, listed};

/// For each rule, its words and what to search for. One that opens a frame is a noun, and any other is a verb.
const WORDS: [(&str, &str, Option<&str>); 32] = [
    ("declare", "declares a variable", None),
    ("read", "reads the place", None),
    ("assign", "assigns to the place", Some("assign")),
    ("compound-assign", "applies `+=` to the place", Some("compound assignment")),
    ("call", "calls a method on the place", None),
    ("set-cell", "sets a `Cell`", Some("Cell")),
    ("move", "moves out of the place", Some("move")),
    ("destructure", "moves out of the place with a pattern", Some("move")),
    ("borrow", "borrows the place", None),
    ("capture", "captures the place in a closure", Some("closure")),
    ("store-loan", "stores a reference to the place", None),
    ("guard", "a match guard", Some("guard")),
    ("index", "an index expression", Some("index")),
    ("argument", "a later argument of a call", Some("argument")),
    ("two-phase", "an argument under a two-phase borrow", Some("two-phase")),
    ("field", "a later field of a literal", None),
    ("operand", "the right operand of an operator", Some("operand")),
    ("binding", "a match arm with a live binding", Some("binding")),
    ("while-let", "the body of a `while let`", Some("while let")),
    ("temporary", "an expression beside a live temporary", Some("temporary")),
    ("block", "a block", None),
    ("branch", "an `if`", None),
    ("loop", "a loop", Some("loop")),
    ("closure", "a closure", Some("closure")),
    ("async", "an async block", None),
    ("await", "awaits", Some("await")),
    ("return", "returns", None),
    ("break", "breaks", Some("break")),
    ("continue", "continues", Some("continue")),
    ("panic", "panics", Some("unwind")),
    ("try", "uses `?`", None),
    ("cancel", "is dropped while it waits", Some("drop")),
];
const PLACE: &str = "the place";
/// What the place is called inside the frames that have a word for it.
const PLACES: [(&str, &str); 3] =
    [("guard", "its scrutinee"), ("index", "the indexed value"), ("binding", "the scrutinee")];
const MOST_KEYWORDS: usize = 2;

/// `steps` come after the prelude.
pub(super) fn of(steps: &[Step]) -> Description {
    let mut keywords: Vec<&str> = steps.iter().filter_map(|step| row(*step)?.2).collect();
    keywords.dedup();
    keywords.truncate(MOST_KEYWORDS);
    let clauses = clauses(&mut steps.iter().copied());
    let program = match &clauses[..] {
        [only] if only.starts_with(HAS) => only[HAS.len()..].to_string(),
        _ => format!("a function that {}", listed(&clauses)),
    };
    let if_accepted = Some(format!("The borrow checker unsoundly accepts {program}"));
    Description { if_accepted, ..Description::new(program, &keywords) }
}

const HAS: &str = "has ";

fn row(step: Step) -> Option<(&'static str, &'static str, Option<&'static str>)> {
    WORDS.into_iter().find(|(name, ..)| *name == step.rule().name)
}

/// What the steps of one frame do. It takes them up to the step that closes the frame.
fn clauses(steps: &mut impl Iterator<Item = Step>) -> Vec<String> {
    let mut all: Vec<String> = Vec::new();
    while let Some(step) = steps.next().filter(|step| !step.is(Flags::CLOSES)) {
        let Some((_, words, _)) = row(step) else { continue };
        if step.is(Flags::OPENS) {
            let place = PLACES.iter().find(|(rule, _)| *rule == step.rule().name).map_or(PLACE, |(_, words)| words);
            let body: Vec<String> = clauses(steps).iter().map(|clause| clause.replace(PLACE, place)).collect();
            let that = if body.is_empty() { "" } else { " that " };
            let exit = if step.is(Flags::EXITS_AFTER) { " before an early exit" } else { "" };
            all.push(format!("{HAS}{words}{that}{}{exit}", listed(&body)));
        } else if let Some(last) = all.last_mut().filter(|last| *last == words) {
            *last += " twice";
        } else {
            all.push(words.into());
        }
    }
    all
}

#[cfg(test)]
mod tests {
    use super::super::rules::{Flags, Operand, Step, TABLE, first_named};

    #[test]
    fn every_step_that_does_something_has_words() {
        for row in 0..TABLE.len() {
            let step = Step::new(row, Operand::None);
            assert!(step.is(Flags::PRELUDE | Flags::CLOSES | Flags::ELSE) || super::row(step).is_some(), "{step:?}");
        }
    }

    #[test]
    fn frames_nest_as_relative_clauses() {
        let program = |names: &[&str]| super::of(&Vec::from_iter(names.iter().map(|it| first_named(it)))).program;
        assert_eq!(program(&["guard", "assign", "assign"]), "a match guard that assigns to its scrutinee twice");
        assert_eq!(
            program(&["loop", "move", "close", "read"]),
            "a function that has a loop that moves out of the place and reads the place"
        );
    }
}
