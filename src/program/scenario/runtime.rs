//! The items from `corpus/callbacks` that a scenario's programs carry. A reproducer has only one fault, and few checks.

use std::sync::{Arc, LazyLock};

use crate::api::{Api, ELEMENTS, InlineItems, unruly_source};
use crate::lang::*;

const ALLOCATOR: &str = include_str!("../../../corpus/callbacks/allocator.rs");
const EVERY_FAULT: &str = include_str!("../../../corpus/callbacks/every_fault.rs");
const ONE_FAULT: &str = include_str!("../../../corpus/callbacks/one_fault.rs");
/// What every check prints.
pub(super) const DAMAGE_MARK: &str = "memory error";
const DERIVABLE: [&str; 8] = ["Clone", "Debug", "Default", "PartialEq", "Eq", "PartialOrd", "Ord", "Hash"];

/// One callback that misbehaves.
pub(super) struct Fault {
    pub name: String,
    /// The call of it that does, counting from 0. `None` if each does.
    call: Option<u64>,
}

/// How a reproducer comes to fail.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Checks {
    /// By the system's allocator, or by a signal.
    None,
    /// A value checks that it is alive when it is printed or dropped.
    Values,
    Allocator,
    All,
}

impl Checks {
    pub const FEWEST_FIRST: [Checks; 4] = [Checks::None, Checks::Values, Checks::Allocator, Checks::All];

    pub fn has_allocator(self) -> bool {
        matches!(self, Checks::Allocator | Checks::All)
    }
}

impl Fault {
    /// The one that a hunt's run was trying when it ended.
    pub fn last_in(output: &str) -> Option<Fault> {
        let (call, name) = output.lines().rev().find_map(|line| line.strip_prefix("fault ")?.split_once(' '))?;
        // The library may print too, and this goes into a comment.
        let is_ours =
            unruly_source(true).contains(&format!("\"{name}\"")) || name == super::super::unruly::CLOSURE_FAULT;
        is_ours.then(|| Fault { name: name.into(), call: call.parse().ok() })
    }

    /// The statement from which a reproducer counts the calls.
    pub fn arming(&self) -> Stmt {
        let relaxed = word("std::sync::atomic::Ordering::Relaxed").value();
        take("CALLS_LEFT").method("store", [Expr::Int(self.call.unwrap_or(0)), relaxed]).stmt()
    }

    /// A line that names this fault, in the terms of `one_fault.rs`.
    fn rewritten(&self, line: &str) -> String {
        let (name, is_due) = (&self.name, if self.call.is_some() { "is_due()" } else { "is_always_due()" });
        let line = line.replace(&format!("panic_if_due(\"{name}\")"), "assert!(!is_due(), \"on purpose\")");
        line.replace(&format!("is_due(\"{name}\")"), is_due)
    }
}

pub(super) fn has_allocator(api: &Api) -> bool {
    api.by_key.contains_key("UnrulyAllocator")
}

/// All the cases of a subject have the same, since a batch can have only one allocator.
pub(super) fn items_of_a_hunt(api: &Api) -> Arc<str> {
    static BY_ALLOCATOR: LazyLock<[Arc<str>; 2]> =
        LazyLock::new(|| [false, true].map(|it| format!("{ALLOCATOR}\n{EVERY_FAULT}\n{}", unruly_source(it)).into()));
    let own = &BY_ALLOCATOR[usize::from(has_allocator(api))];
    if api.inline_items.text.is_empty() { own.clone() } else { format!("{own}{}", api.inline_items.text).into() }
}

/// Some source without the lines about other faults, and without the checks that are not wanted.
pub(super) fn with_only(source: &str, fault: Option<&Fault>, checks: Checks) -> String {
    let lines = source.lines().map(|line| fault.map_or(line.into(), |fault| fault.rewritten(line)));
    let is_wanted = |line: &String| {
        !line.contains("_due(\"")
            && (checks != Checks::None || !line.contains(".check();"))
            && (checks.has_allocator() || !line.contains("check_reference"))
    };
    lines.filter(is_wanted).map(|line| line + "\n").collect()
}

/// The items that a reproducer's body needs. `borrows_keys` says that it may look an element up by a number.
pub(super) fn items_of_a_reproducer(
    api: &Api,
    body: &str,
    fault: Option<&Fault>,
    checks: Checks,
    borrows_keys: bool,
) -> String {
    let mut paragraphs: Vec<String> = Vec::new();
    let mut derived: Vec<(&str, &str)> = Vec::new();
    for paragraph in unruly_source(true).split("\n\n") {
        let paragraph = with_only(paragraph, fault, checks);
        let is_at_fault = paragraph.contains("_due()");
        match implemented_for_element(&paragraph) {
            _ if paragraph.contains("fn check(") && checks == Checks::None => {}
            Some(_) if is_at_fault || checks == Checks::All => paragraphs.push(paragraph),
            Some(("Drop" | "Debug", _)) if checks != Checks::None => paragraphs.push(paragraph),
            Some(("Borrow", _)) if borrows_keys => paragraphs.push(paragraph),
            Some(implemented) => derived.push(implemented),
            None => paragraphs.push(paragraph),
        }
    }
    for element in ELEMENTS {
        let traits: Vec<&str> = DERIVABLE.into_iter().filter(|name| derived.contains(&(name, element))).collect();
        let declaration = format!("struct {element}(");
        for paragraph in paragraphs.iter_mut().filter(|_| !traits.is_empty()) {
            *paragraph = paragraph.replace(&declaration, &format!("#[derive({})]\n{declaration}", traits.join(", ")));
        }
    }
    let source = [ONE_FAULT, &paragraphs.join("\n"), ALLOCATOR].join("\n");
    let names = || body.split(|it: char| !it.is_alphanumeric() && it != '_').map(String::from).collect();
    let own = InlineItems::of_source(&source).expect("the files of corpus/callbacks are valid").needed_by(names());
    let code = own.lines().filter(|line| !line.trim_start().starts_with("///") && !line.is_empty());
    code.map(|line| format!("{line}\n")).collect::<String>() + &api.inline_items.needed_by(names())
}

/// The trait and the type, if a paragraph is an impl for a type of element.
fn implemented_for_element(paragraph: &str) -> Option<(&'static str, &'static str)> {
    let (of, target) = paragraph.strip_prefix("impl ")?.lines().next()?.split_once(" for ")?;
    let element = ELEMENTS.into_iter().find(|name| target.split(' ').next() == Some(name))?;
    let name = of.split('<').next()?.rsplit("::").next()?;
    Some((DERIVABLE.into_iter().chain(["Drop", "Borrow"]).find(|known| *known == name)?, element))
}
