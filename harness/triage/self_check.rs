//! Makes a reproducer check itself: built by plain rustc, it fails where the bug is, and succeeds where it is not.

use std::collections::BTreeSet;
use std::ops::Range;

use anyhow::Result;
use rustc_lexer::TokenKind;

use super::Triage;
use super::finding::{Finding, Oracle};
use crate::compiler::{CHECK_ONLY, Compiler};
use crate::judge::{Ending, Outcome, Program, Run};
use crate::scan::{self, pattern};

/// A longer output would drown the program.
const MAX_OUTPUT_BYTES: usize = 4000;
const RECORDER: &str = "static OUTPUT: std::sync::Mutex<String> = std::sync::Mutex::new(String::new());
fn record(text: String) {
    OUTPUT.lock().unwrap().push_str(&text);
}
";

/// The use of a macro in a source.
struct Invocation<'a> {
    name: &'a str,
    arguments: &'a str,
    span: Range<usize>,
}

impl Triage<'_> {
    /// The finding with a program that asserts what this one prints. `None` if it fails already, or no such program does.
    pub(super) fn checking_itself(&self, finding: &Finding) -> Result<Option<Finding>> {
        // The other oracles know only some of the output.
        let (Some(right), Some(wrong), Oracle::Compilers) =
            (finished_run(&finding.expected), finished_run(&finding.actual), &finding.oracle)
        else {
            return Ok(None);
        };
        for source in asserting(&self.formatted(finding).program.source, &right.output) {
            let candidate = self.formatted(&finding.with_source(&source));
            let observe = |compiler: &Compiler| self.judge.observe(&self.testbed(compiler), &candidate.program, 2);
            let actual = observe(&finding.culprit)?;
            let expected = finding.reference.as_ref().map(observe).transpose()?;
            if actual.shows_damage() && (expected.is_none() || finished_run(&expected).is_some()) {
                let asserted = Some([right.output.clone(), wrong.output.clone()]);
                return Ok(Some(Finding { expected, actual: Some(actual), asserted, ..candidate }));
            }
        }
        Ok(None)
    }
}

fn finished_run(outcome: &Option<Outcome>) -> Option<&Run> {
    outcome.as_ref()?.run().filter(|run| run.ending == Ending::Finished)
}

/// The source under a header that names its edition and the culprit's flags, as those of rustc's own tests do.
pub(super) fn with_header(program: &Program, culprit: &Compiler) -> String {
    let flags: Vec<&String> = culprit.flags.iter().filter(|flag| *flag != CHECK_ONLY).collect();
    let mut text = format!("//@ edition: {}\n", program.edition);
    if !flags.is_empty() {
        text += &format!("//@ compile-flags: {}\n", crate::text::shell_words(flags).replace('\n', " "));
    }
    let outdated = pattern(r"^//@\s*(edition|compile-flags)\b");
    text.extend(program.source.split_inclusive('\n').filter(|line| !outdated.is_match(line)));
    text
}

/// The arguments of each assertion, whatever their layout.
pub(super) fn assertions(source: &str) -> BTreeSet<String> {
    let assertions = invocations(source).into_iter().filter(|it| it.name.starts_with("assert"));
    assertions.map(|it| it.arguments.split_whitespace().collect::<String>().trim_end_matches(',').into()).collect()
}

/// Programs that assert an output where this one prints it, the plainest first.
pub(super) fn asserting(source: &str, output: &str) -> Vec<String> {
    if output.len() > MAX_OUTPUT_BYTES {
        return Vec::new();
    }
    let mut prints = invocations(source);
    prints.retain(|it| ["print", "println"].contains(&it.name));
    let mut lines: Vec<&str> = output.lines().collect();
    if prints.len() == 1 {
        // It may run many times, and print the same each time.
        lines.dedup();
    }
    let mut programs = Vec::new();
    if prints.len() == lines.len() && prints.iter().all(|it| it.name == "println") {
        for may_compare_values in [true, false] {
            let edit = |(print, line): (&Invocation<'_>, &&str)| {
                (print.span.clone(), assertion(print.arguments, line, may_compare_values))
            };
            programs.push(replacing(source, &prints.iter().zip(&lines).map(edit).collect::<Vec<_>>()));
        }
    }
    programs.extend(recording(source, &prints, output).into_iter().flatten());
    programs.dedup();
    programs
}

/// That the arguments of `println!` give a line.
fn assertion(arguments: &str, line: &str, may_compare_values: bool) -> String {
    let is_literal = line.parse::<i128>().is_ok() || line.parse::<bool>().is_ok();
    let one_value = pattern(r#"(?s)^\s*"\{(?::\?)?\}"\s*,\s*(.+?),?\s*$|^\s*"\{(\w+)(?::\?)?\}"\s*$"#);
    match one_value.captures(arguments).and_then(|it| it.get(1).or(it.get(2))) {
        Some(value) if is_literal && may_compare_values => format!("assert_eq!({}, {line})", value.as_str()),
        _ => format!("assert_eq!(format!({arguments}), {line:?})"),
    }
}

/// Programs that keep all that this one prints. One asserts it at the end of `main`, and the other after `main` has
/// dropped its variables.
fn recording(source: &str, prints: &[Invocation<'_>], output: &str) -> Option<[String; 2]> {
    let recorded = |print: &Invocation<'_>| {
        let arguments = if print.arguments.trim().is_empty() { "\"\"" } else { print.arguments };
        let line_end = if print.name == "println" { " + \"\\n\"" } else { "" };
        (print.span.clone(), format!("crate::record(format!({arguments}){line_end})"))
    };
    let source = replacing(source, &prints.iter().map(recorded).collect::<Vec<_>>());
    let code = scan::code_only(&source);
    let main = pattern(r"(?ms)^(?:pub )?fn (main)\b.*?^(\})").captures(&code)?;
    let (name, end) = (main.get(1)?.range(), main.get(2)?.start());
    let check = format!("    assert_eq!(*OUTPUT.lock().unwrap(), {output:?});\n");
    let wrapper = format!("fn main() {{\n    work();\n{check}}}\n");
    Some([
        replacing(&source, &[(end..end, check)]) + RECORDER,
        replacing(&source, &[(name, "work".into())]) + RECORDER + &wrapper,
    ])
}

/// The edits are in order, and apart.
fn replacing(source: &str, edits: &[(Range<usize>, String)]) -> String {
    let mut source = source.to_string();
    for (span, text) in edits.iter().rev() {
        source.replace_range(span.clone(), text);
    }
    source
}

/// The uses of macros with parentheses, but for those within another's arguments.
fn invocations(source: &str) -> Vec<Invocation<'_>> {
    let (mut found, mut offset) = (Vec::new(), 0);
    let mut tokens = Vec::new();
    for (kind, text) in scan::tokens(source) {
        if kind != TokenKind::Whitespace {
            tokens.push((kind, offset..offset + text.len()));
        }
        offset += text.len();
    }
    let mut rest = &tokens[..];
    while !rest.is_empty() {
        if let [(TokenKind::Ident, name), (TokenKind::Not, _), (TokenKind::OpenParen, open), inside @ ..] = rest
            && let Some(close) = closing_parenthesis(inside)
        {
            let end = &inside[close].1;
            let (arguments, span) = (&source[open.end..end.start], name.start..end.end);
            found.push(Invocation { name: &source[name.clone()], arguments, span });
            rest = &inside[close..];
        }
        rest = &rest[1..];
    }
    found
}

fn closing_parenthesis(tokens: &[(TokenKind, Range<usize>)]) -> Option<usize> {
    let mut depth = 1;
    tokens.iter().position(|(kind, _)| {
        match kind {
            TokenKind::OpenParen => depth += 1,
            TokenKind::CloseParen => depth -= 1,
            _ => {}
        }
        depth == 0
    })
}

#[cfg(test)]
mod tests {
    use super::{asserting, assertions};

    #[test]
    fn the_one_print_of_a_number_becomes_its_assertion() {
        let programs = asserting("fn main() { println!(\"{}\", f(\")\")); }", "-3\n");
        assert_eq!(programs[0], "fn main() { assert_eq!(f(\")\"), -3); }");
        assert_eq!(programs[1], "fn main() { assert_eq!(format!(\"{}\", f(\")\")), \"-3\"); }");
    }

    #[test]
    fn many_prints_are_recorded_and_asserted_at_the_end() {
        let programs = asserting("fn main() {\n    print!(\"a\");\n    println!();\n}\n", "a\n");
        assert_eq!(programs.len(), 2);
        for program in programs {
            assert!(!program.contains("print") && program.contains("assert_eq!(*OUTPUT.lock().unwrap(), \"a\\n\")"));
        }
    }

    #[test]
    fn assertions_are_the_same_in_any_layout() {
        assert_eq!(assertions("assert_eq ! (* a , 7)"), assertions("assert_eq!(\n*a,\n7,\n); // assert!(b)"));
    }
}
