//! Names a smallest match. One cause has many of those, so the name leaves out columns, guards and the order of arms.

use std::collections::BTreeSet;

use super::Step;
use super::matching::Match;
use super::pattern::{Kind, Pattern};
use super::rules::Syntax;
use crate::case::listed;

/// As in "match on f32 with 0.0, -0.0".
pub(super) fn of(it: &Match) -> String {
    let mut sentence = String::from("match");
    for (word, names) in parts(it).into_iter().filter(|(_, names)| !names.is_empty()) {
        sentence += &format!(" {word} {}", names.join(", "));
    }
    sentence
}

/// As in "a match on `f32` with the patterns `0.0` and `-0.0`".
pub(super) fn for_title(it: &Match) -> String {
    let mut words = String::from("a match");
    for (word, names) in parts(it).into_iter().filter(|(_, names)| !names.is_empty()) {
        let noun = match (word, names.len()) {
            ("with", 1) => "the pattern ",
            ("with", _) => "the patterns ",
            _ => "",
        };
        let quoted: Vec<String> = names.iter().map(|name| format!("`{name}`")).collect();
        words += &format!(" {word} {noun}{}", listed(&quoted));
    }
    words
}

pub(super) fn ingredients(it: &Match) -> Vec<String> {
    parts(it)
        .into_iter()
        .flat_map(|(word, names)| names.into_iter().map(move |name| format!("{word} {name}")))
        .collect()
}

/// The names of its types, its patterns and its form, each after the word that brings them in.
fn parts(it: &Match) -> [(&'static str, Vec<String>); 3] {
    let steps: BTreeSet<Step> = it.trace().into_iter().map(|step| step.on(0)).collect();
    let names = |is_wanted: fn(Syntax) -> bool| -> Vec<String> {
        let rules = steps.iter().map(|step| step.rule());
        let telling = rules.filter(|rule| !rule.properties.is_basic && is_wanted(rule.write));
        telling.map(|rule| rule.name.replace('`', "")).collect()
    };
    let mut patterns = names(|syntax| matches!(syntax, Syntax::Pattern(kind) if !is_binding(kind)));
    if it.has(is_binding) {
        patterns.push("a binding".into());
    }
    patterns.extend(telling_values(it));
    [
        ("on", names(|syntax| matches!(syntax, Syntax::Type(_)))),
        ("with", patterns),
        ("using", names(|syntax| matches!(syntax, Syntax::Form(_) | Syntax::Setting(_)))),
    ]
}

fn is_binding(kind: Kind) -> bool {
    matches!(kind, Kind::Bind(_) | Kind::At(_))
}

/// Two values that are equal and not the same, or else those that could not be made the plainest of their type.
fn telling_values(it: &Match) -> Vec<String> {
    let mut values: Vec<&Pattern> = it.nodes().filter(|node| matches!(node.kind, Kind::Value(_))).collect();
    values.sort_by_key(|value| value.operand);
    let are_twins = |one: &Pattern, other: &Pattern| {
        one.site.ty == other.site.ty && one.operand != other.operand && one.special().rank == other.special().rank
    };
    let has_twin = |value: &Pattern| values.iter().any(|other| are_twins(value, other));
    let has_twins = values.iter().any(|value| has_twin(value));
    let telling = values.iter().filter(|value| if has_twins { has_twin(value) } else { value.operand > 0 });
    let mut shown: Vec<String> = telling.map(|value| value.special().shown.clone()).collect();
    shown.dedup();
    shown
}
