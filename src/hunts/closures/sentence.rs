//! The words for a smallest trace. They leave out types and the order of uses, which seldom tell causes apart.

use std::collections::BTreeSet;

use super::Closures;
use super::captures::Capture;
use super::place::Layer;
use super::rules::{Operand, Role};
use super::state::Fault;
use super::uses::{Action, Use};
use crate::engine::{Net, Step};

pub(super) fn of(trace: &[Step<Closures>]) -> String {
    // Shrinking has tried the plain spelling. So this one is at fault, whatever it takes to show that.
    let is_spelling = |step: &&Step<Closures>| step.rule().properties == Role::Spelling;
    if let Some(step) = trace.iter().filter(is_spelling).find(|step| step.operand == Operand::Nothing) {
        return format!("{} on a captured place", step.rule().name);
    }
    let state = Closures::replay(trace);
    let verbs: BTreeSet<&str> = state.all_uses().map(|it| verb(it, state.layers(it.place))).collect();
    let fault = if state.fault == Some(Fault::InBody) { " what it may not" } else { "" };
    format!("{}, whose body {}{fault}", wrappers(trace).join(" in "), Vec::from_iter(verbs).join(" and "))
}

fn verb(of: Use, layers: &[Layer]) -> &'static str {
    match of.capture(layers) {
        // Shrinking has tried an explicit `ref` in its place.
        _ if of.action == Action::Bind => "relies on default binding modes",
        None => "mentions",
        Some(Capture::Shared) => "reads",
        Some(Capture::Mutable) => "mutates",
        Some(Capture::ByValue) => "moves",
    }
}

/// Each with the way in which it is called, the innermost first.
fn wrappers(trace: &[Step<Closures>]) -> Vec<String> {
    let mut wrappers: Vec<String> = Vec::new();
    for step in trace {
        let name = step.rule().name;
        if let Operand::Wrapper { parameter, is_move } = step.operand {
            let keyword = if is_move { "move " } else { "" };
            wrappers.push(format!("{keyword}{name}{}", if parameter.is_some() { " with a parameter" } else { "" }));
        } else if let (Role::Call, Some(wrapper)) = (step.rule().properties, wrappers.last_mut()) {
            *wrapper += &format!(" {name}");
        }
    }
    wrappers
}
