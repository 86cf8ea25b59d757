//! The source file of a batch, and the way back from its lines to its cases.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::ops::Range;
use std::sync::LazyLock;

use loanshark::Case;
use regex::Regex;

/// The driver prints this after each case.
pub const CASE_MARK: &str = "\x1e\n";
pub const PANIC_MARK: &str = "\x15\n";
pub const ASSERTION_MARK: &str = "\x16\n";
const DRIVER: &str = r#"fn main() {
    let mut bounds = std::env::args().skip(1).map(|it| it.parse::<usize>().unwrap());
    std::panic::set_hook(Box::new(|_| {}));
    for case in &CASES[bounds.next().unwrap_or(0)..bounds.next().unwrap_or(CASES.len())] {
        if let Err(panic) = std::panic::catch_unwind(CALL) {
            let message = panic.downcast_ref::<String>().map(|it| &it[..]).or(panic.downcast_ref::<&str>().copied());
            println!("{}", if message.unwrap_or("").starts_with("assertion ") { '\x16' } else { '\x15' });
        }
        println!("\x1e");
    }
}
"#;
/// Where all cases are sweeps, each is a constant, since a function around each would cost a third of the build.
const SWEEPS: &str = r"type Sweep = (fn(i64, i64) -> u64, &'static [i64]);
const fn later(function: fn(i64, i64) -> u64, inputs: &'static [i64]) -> Sweep { (function, inputs) }
";

/// One case of a batch: a function body, and the items that it sees.
#[derive(Clone, Copy)]
pub struct Member<'a> {
    pub items: &'a str,
    pub body: &'a str,
    /// Whether the body is only items and a last call of `sweep`.
    pub is_sweep: bool,
    pub denied_lints: &'a [&'a str],
    /// The unstable features of std that it uses.
    pub library_features: &'a [String],
}

impl Member<'_> {
    pub fn of(case: &Case) -> Member<'_> {
        Member {
            items: case.items(),
            body: case.body(),
            is_sweep: case.is_sweep(),
            denied_lints: case.denied_lints(),
            library_features: case.library_features(),
        }
    }

    /// A whole program, which its `main` runs.
    pub fn of_program(items: &str) -> Member<'_> {
        Member { items, body: "main();\n", is_sweep: false, denied_lints: &[], library_features: &[] }
    }
}

pub struct Source {
    pub text: String,
    /// For each member, the lines of its body and the lines of its items.
    pub lines: Vec<(Range<usize>, Range<usize>)>,
}

impl Source {
    /// Adds a line at the end, and returns its number.
    pub fn append(&mut self, line: &str) -> usize {
        self.text.push_str(line);
        self.text.lines().count()
    }
}

fn driver(call: &str) -> String {
    DRIVER.replace("CALL", call)
}

/// The whole program for some members. Without arguments, it runs them all.
pub fn program(members: &[Member<'_>]) -> String {
    render(members.iter().copied().enumerate(), true).text
}

/// How a batch wraps its groups, each of which is a module with the members that share their items.
struct Layout {
    before_all: &'static str,
    after_all: &'static str,
    before_each: &'static str,
    after_each: &'static str,
    /// What brings the support items into a group.
    import: &'static str,
}

/// If the groups stood beside the support, each would import all the others.
const BUILT: Layout = Layout {
    before_all: "mod groups {\n",
    after_all: "}\n",
    before_each: "",
    after_each: "}\n",
    import: "use super::super::*;",
};

/// For each name that it cannot resolve, rustc searches all modules for one to suggest, but for those inside a constant.
const CHECKED: Layout = Layout {
    before_all: "",
    after_all: "",
    before_each: "const _: () = { ",
    after_each: "} };\n",
    import: "use super::*;",
};

/// Only a batch that `is_built` gets a driver. To check one, or all of the support, takes as long as to start rustc.
pub fn render<'a>(members: impl Iterator<Item = (usize, Member<'a>)>, is_built: bool) -> Source {
    let members: Vec<(usize, Member<'a>)> = members.collect();
    let are_sweeps = members.iter().all(|(_, member)| member.is_sweep);
    let Layout { before_all, after_all, before_each, after_each, import } = if is_built { BUILT } else { CHECKED };
    let features: BTreeSet<&String> = members.iter().flat_map(|(_, member)| member.library_features).collect();
    let gates: String = features.iter().map(|feature| format!("#![feature({feature})]\n")).collect();
    let mut source = Source { text: format!("{gates}#![allow(warnings)]\n{before_all}"), lines: Vec::new() };
    let (mut line, mut table) = (source.text.lines().count() + 1, String::new());
    let mut append = |text: &mut String, part: &str| {
        text.push_str(part);
        let start = line;
        line += part.bytes().filter(|byte| *byte == b'\n').count();
        start..line
    };
    for group in
        members.chunk_by(|(_, left), (_, right)| std::ptr::eq(left.items, right.items) || left.items == right.items)
    {
        let (first, Member { items, denied_lints, .. }) = group[0];
        let deny = if denied_lints.is_empty() { "".into() } else { format!("#[deny({})] ", denied_lints.join(", ")) };
        let opening = format!("{before_each}{deny}pub mod group_{first} {{\n{items}\n{import}\n");
        let lines_of_items = append(&mut source.text, &opening);
        for (number, Member { body, .. }) in group {
            let case = match are_sweeps {
                true => format!("pub const case_{number}: Sweep = {{ use crate::later as sweep;\n{body}}};\n"),
                false => format!("pub fn case_{number}() {{\n{body}}}\n"),
            };
            source.lines.push((append(&mut source.text, &case), lines_of_items.clone()));
            let _ = write!(table, "groups::group_{first}::case_{number}, ");
        }
        append(&mut source.text, after_each);
    }
    source.text += after_all;
    source.text += if are_sweeps { SWEEPS } else { "" };
    source.text += &match (is_built, are_sweeps) {
        (false, _) => "fn main() {}\n".into(),
        (true, true) => format!("static CASES: &[Sweep] = &[{table}];\n{}", driver("|| sweep(case.0, case.1)")),
        (true, false) => format!("static CASES: &[fn()] = &[{table}];\n{}", driver("*case")),
    };
    source.text += &Case::support_for(&source.text);
    source
}

/// The members that a crash or a hang points to. The ordinary errors before it are about others.
pub fn named_in(text: &str, source: &Source, open: &[usize]) -> Vec<usize> {
    let start = ["internal compiler error", "panicked at"].iter().filter_map(|mark| text.find(mark)).min();
    let named = start.map_or(Vec::new(), |start| members_in(&text[start..], source, open));
    if named.is_empty() { near_last_error(text, source, open) } else { named }
}

/// The members whose names or lines a message mentions.
fn members_in(text: &str, source: &Source, open: &[usize]) -> Vec<usize> {
    static MENTION: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"\b(case_|group_|main\.rs:)(\d+)").expect("a valid pattern"));
    let mentions: Vec<(&str, usize)> =
        MENTION.captures_iter(text).filter_map(|it| Some((it.get(1)?.as_str(), it[2].parse().ok()?))).collect();
    let select = |test: &dyn Fn(usize, &str, usize) -> bool| -> Vec<usize> {
        (0..open.len())
            .filter(|at| mentions.iter().any(|(kind, number)| test(*at, kind, *number)))
            .map(|at| open[at])
            .collect()
    };
    let bodies = select(&|at, kind, number| {
        (kind == "case_" && open[at] == number) || (kind == "main.rs:" && source.lines[at].0.contains(&number))
    });
    if !bodies.is_empty() {
        return bodies;
    }
    select(&|at, kind, number| match kind {
        "group_" => {
            open.iter().position(|it| *it == number).is_some_and(|first| source.lines[first].1 == source.lines[at].1)
        }
        _ => source.lines[at].1.contains(&number),
    })
}

/// The member with the last error before a hang or a crash, and the one after it: the compiler takes them in order.
fn near_last_error(text: &str, source: &Source, open: &[usize]) -> Vec<usize> {
    let last = text.rfind("\nerror").map_or(Vec::new(), |start| members_in(&text[start..], source, open));
    let at = last.first().and_then(|first| open.iter().position(|it| it == first));
    at.map_or(Vec::new(), |at| open[at..].iter().copied().take(2).collect())
}

#[cfg(test)]
mod tests {
    use super::{Member, render};

    #[test]
    fn a_batch_carries_only_what_it_needs() {
        let member = Member { body: "keep(&1);\n", ..Member::of_program("") };
        let [checked, built] = [false, true].map(|is_built| render([(0, member)].into_iter(), is_built));
        assert!(checked.text.contains("fn keep") && !checked.text.contains("fn block_on"));
        assert!(built.text.contains("CASES") && !checked.text.contains("CASES"));
        assert_eq!(checked.text.lines().nth(checked.lines[0].0.start), Some("keep(&1);"));
    }
}
