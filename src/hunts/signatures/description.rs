//! A smallest trace in the words of rustc's contributors: what becomes possible, and through which features.

use super::goals::Goal;
use super::sentence;
use super::state::State;
use crate::case::{Description, listed, with_article};

/// The ingredients whose names are no nouns, or are not rustc's own: each with its words, and what to search for.
const WORDS: &[(&str, &str, Option<&str>)] = &[
    ("bound", "a `where` clause", None),
    ("implied bound", "an implied bound", Some("implied bounds")),
    ("implied by field", "a bound that a field implies", Some("implied bounds")),
    ("implied by declaration", "a bound that a type's declaration implies", Some("implied bounds")),
    ("item bound", "the bound of an associated type", Some("item bound")),
    ("subtrait bound", "a subtrait's bound on an associated type", Some("supertrait")),
    ("projection outlives", "an outlives bound on an associated type", Some("'static")),
    ("projection", "an associated type", Some("projection")),
    ("erasing projection", "an associated type that normalizes away", Some("normalize")),
    ("restated bound", "a bound that the caller repeats", None),
    ("restated for all", "a higher-ranked bound that the caller repeats", Some("higher-ranked")),
    ("higher ranked bound", "a higher-ranked bound", Some("higher-ranked")),
    ("higher ranked trait bound", "a higher-ranked trait bound", Some("HRTB")),
    ("higher ranked fn", "a higher-ranked function pointer", Some("higher-ranked")),
    ("supertrait impl", "the impl of a supertrait", Some("supertrait")),
    ("supertrait twice", "a supertrait that is reached twice", Some("supertrait")),
    ("blanket impl", "a blanket impl", Some("blanket impl")),
    ("impl header", "an impl header", Some("impl header")),
    ("inherent header", "the header of an inherent impl", Some("impl header")),
    ("associated const", "an associated const", Some("associated const")),
    ("stronger impl", "an impl with a stronger bound than its trait", None),
    ("stronger destructor", "a `Drop` impl with a stronger bound than its type", Some("Drop")),
    ("destructor that reads", "a `Drop` impl that reads it", Some("drop")),
    ("trait object", "a trait object", Some("dyn")),
    ("object of trait", "a cast to `dyn Trait`", Some("dyn")),
    ("opaque of trait", "a cast to `impl Trait`", Some("opaque")),
    ("opaque result", "a return-position `impl Trait`", Some("opaque")),
    ("opaque closure", "a closure that is returned as `impl Fn`", Some("opaque")),
    ("opaque relay", "a second `impl Trait` around it", Some("opaque")),
    ("opaque carrier", "an `impl Trait` with an associated type", Some("opaque")),
    ("refined opaque", "a refined `impl Trait` in a trait", Some("RPITIT")),
    ("outlives bound", "a `+ 'a` bound", Some("outlives")),
    ("precise captures", "a `use<..>` bound", Some("precise capturing")),
    ("closure result", "the return type of a closure", Some("closure")),
    ("fn item result", "the return type of a function item", None),
    ("async fn result", "the output of an `async fn`", Some("async")),
    ("closure from bound", "a closure whose signature comes from a bound", Some("closure")),
    ("annotated closure", "a closure with an annotated signature", Some("closure")),
    ("fn pointer", "a cast to a function pointer", Some("function pointer")),
    ("fn bound", "an `Fn` bound", None),
    ("fn argument", "the argument of a function pointer", Some("contravariant")),
    ("fn result", "the return type of a function pointer", None),
    ("gat", "a generic associated type", Some("GAT")),
    ("gat argument", "the argument of a generic associated type", Some("GAT")),
    ("marker on self", "a `where Self:` bound on a method", Some("where Self")),
    ("auto trait on self", "an auto trait bound on `Self`", Some("auto trait")),
    ("object tail", "a `dyn` tail", Some("dyn")),
    ("layout", "a packed struct", Some("packed")),
    ("helper", "a generic function", None),
    ("branches", "an `if`", None),
    ("assigned later", "a variable that is assigned later", None),
    ("in closure", "a closure body", Some("closure")),
    ("in guard", "a match guard", Some("guard")),
    ("in async block", "an async block", Some("async")),
    ("in async closure", "an async closure", Some("async closure")),
    ("in one branch", "one branch of an `if`", None),
    ("in the first of two branches", "the first branch of an `if`", None),
    ("in one turn of a loop", "one iteration of a loop", Some("loop")),
    ("in edition 2024", "edition 2024", None),
    ("after a branch that demands static", "an earlier branch that needs `'static`", None),
    ("beside a branch that demands static", "another branch that needs `'static`", None),
    ("erased in an object", "a cast to `dyn Trait`", Some("dyn")),
    ("erased by an upcast", "an upcast", Some("upcast")),
    (
        "owner local to a function with an opaque result",
        "a local of a function that returns `impl Trait`",
        Some("opaque"),
    ),
];
const MOST_KEYWORDS: usize = 2;

pub(super) fn of(state: &State) -> Description {
    let ingredients = sentence::ingredients(state);
    // The first ingredient is the goal.
    let means = ingredients.get(1..).unwrap_or_default();
    let phrases: Vec<String> = means.iter().map(|name| phrase(name)).collect();
    let mut keywords: Vec<&str> = means.iter().filter_map(|name| row(name)?.2).collect();
    keywords.dedup();
    keywords.truncate(MOST_KEYWORDS);
    let joined = |link: &str| if phrases.is_empty() { String::new() } else { format!(" {link} {}", listed(&phrases)) };
    let if_accepted = state.goal.map(|goal| format!("{}{}", consequence(goal), joined("through")));
    Description { if_accepted, ..Description::new(format!("a program{}", joined("with")), &keywords) }
}

fn row(ingredient: &str) -> Option<&'static (&'static str, &'static str, Option<&'static str>)> {
    WORDS.iter().find(|(name, ..)| *name == ingredient)
}

fn phrase(ingredient: &str) -> String {
    match (row(ingredient), ingredient.strip_prefix("stored through ")) {
        (Some((_, words, _)), _) => words.to_string(),
        (None, Some(noun)) => noun.into(),
        (None, None) => with_article(ingredient),
    }
}

fn consequence(goal: Goal) -> &'static str {
    match goal {
        Goal::ChangedOwner => "A borrow outlives its owner",
        Goal::StaticType => "A type with a borrow passes for `'static`",
        Goal::StaticReference => "A reference can be extended to `'static`",
        Goal::OtherType => "Safe code can transmute a value",
        Goal::MutableReference => "A shared reference can become mutable",
        Goal::TwoCopies => "A value that is not `Copy` can be duplicated",
        Goal::Send => "A value that is not `Send` passes for one",
        Goal::MovedPin => "A pinned value can be moved",
        Goal::MisalignedReference => "Safe code can make a misaligned reference",
        Goal::EmptySlot => "Safe code can call a method that the vtable lacks",
    }
}
