//! Names a smallest trace. Many traces make much the same graph, so that is described by what it is like.

use super::Objects;
use super::graph::{Graph, ROOT, TraitRef};
use super::rules::RULES;
use super::terms::{Args, Atom, Life};
use crate::case::{Description, listed, with_article};
use crate::engine::{Net, Step};

pub(super) fn of(trace: &[Step<Objects>]) -> String {
    let parts = parts(trace);
    if parts.is_empty() { "trait object".into() } else { parts.join("; ") }
}

pub(super) fn description(trace: &[Step<Objects>]) -> Description {
    let parts = parts(trace);
    let keyword = if parts.iter().any(|part| part.contains("upcast")) { "upcast" } else { "trait object" };
    let phrases: Vec<String> = parts.into_iter().map(with_article).collect();
    let with = if phrases.is_empty() { "" } else { " with " };
    Description::new(format!("a trait object{with}{}", listed(&phrases)), &["dyn", keyword])
}

fn parts(trace: &[Step<Objects>]) -> Vec<&'static str> {
    let used = Objects::rule_names(trace);
    let named = RULES.iter().filter(|rule| rule.properties.is_in_sentence && used.contains(&rule.name));
    let mut parts: Vec<&str> = named.map(|rule| rule.name).collect();
    let graph = Objects::replay(trace).graph;
    let operands = || trace.iter().map(|step| step.operand);
    let lives = || operands().flat_map(|it| [Some(it.life), it.atom.life()]).flatten();
    let is_repeated = has_repeated_trait(&graph);
    parts.extend(is_repeated.then_some("supertrait that is reached twice"));
    parts.extend(graph.traits.iter().any(|it| it.associated.is_some()).then_some("associated type"));
    let spellings = [
        ("projection as an argument", operands().any(|it| it.projection.is_some())),
        ("higher-ranked bound", lives().any(|life| matches!(life, Life::Bound(_)))),
        ("higher-ranked function pointer", operands().any(|it| it.atom == Atom::AnyCallback)),
        ("unevaluated constant", operands().any(|it| it.atom == Atom::ComputedArray)),
    ];
    // Where a trait is reached twice, these only decide how its two bounds differ.
    parts.extend(spellings.into_iter().filter(|(_, holds)| *holds && !is_repeated).map(|(words, _)| words));
    parts
}

fn has_repeated_trait(graph: &Graph) -> bool {
    graph.by_every_path(&TraitRef { index: ROOT, args: Args::identity() }).len() > graph.traits.len()
}
