//! Whether a crate's source has a constant that could fail for some generic arguments.
//!
//! Only a compiler can tell which arguments those are, and asking takes time. Most crates have no such constant, which
//! their tokens show at once. Tokens serve better than a syntax tree here, since they include the bodies of macros.

use std::collections::BTreeSet;
use std::path::Path;

use rayon::prelude::*;
use rustc_lexer::TokenKind;

use crate::{scan, text};

/// Folders beside a library's source that are no part of it.
const OTHER_FOLDERS: [&str; 4] = ["target", "tests", "benches", "examples"];
const HARMLESS_MACROS: [&str; 8] = ["concat", "stringify", "cfg", "env", "file", "line", "module_path", "matches"];

/// What counts as a way to fail.
#[derive(Clone, Copy, PartialEq)]
pub enum Failures {
    /// Also overflow, division by zero, an index out of bounds, any macro, and a call that seems to be a check.
    Any,
    /// Assertions and panics. Far more crates have the others than ever fail by them.
    Deliberate,
}

/// What some code does that matters here.
#[derive(Default)]
struct Code {
    can_fail: bool,
    calls: BTreeSet<String>,
}

#[derive(Default)]
struct Found {
    generic_constants: Vec<Code>,
    const_fns: Vec<(String, Code)>,
}

/// What is known inside one pair of brackets.
#[derive(Clone, Copy, Default)]
struct Scope {
    /// Generic parameters are in scope, or may be where a macro is used.
    is_generic: bool,
    /// A `const` item here is an associated one, or may be where a macro is used.
    holds_members: bool,
}

pub fn may_fail(folder: &Path, failures: Failures) -> bool {
    let is_own =
        |entry: &walkdir::DirEntry| entry.depth() != 1 || OTHER_FOLDERS.iter().all(|it| entry.file_name() != *it);
    let entries = walkdir::WalkDir::new(folder).into_iter().filter_entry(is_own).flatten();
    let files: Vec<_> = entries.filter(|it| it.path().extension().is_some_and(|it| it == "rs")).collect();
    let read = |file: &walkdir::DirEntry| Some(Found::of(&text::read_source(file.path()).ok()?, failures));
    any_can_fail(&files.par_iter().filter_map(read).collect::<Vec<_>>())
}

/// Functions are told apart by their names alone.
fn any_can_fail(files: &[Found]) -> bool {
    let mut failing: BTreeSet<&String> = BTreeSet::new();
    let fails =
        |code: &Code, failing: &BTreeSet<&String>| code.can_fail || code.calls.iter().any(|it| failing.contains(it));
    loop {
        let before = failing.len();
        for (name, code) in files.iter().flat_map(|file| &file.const_fns) {
            if fails(code, &failing) {
                failing.insert(name);
            }
        }
        if failing.len() == before {
            return files.iter().flat_map(|file| &file.generic_constants).any(|code| fails(code, &failing));
        }
    }
}

impl Found {
    fn of(source: &str, failures: Failures) -> Found {
        let is_code = |kind: &TokenKind| {
            !matches!(kind, TokenKind::Whitespace | TokenKind::LineComment | TokenKind::BlockComment { .. })
        };
        let tokens: Vec<&str> = scan::tokens(source).filter(|(kind, _)| is_code(kind)).map(|(_, it)| it).collect();
        let mut found = Found::default();
        // The current scope, and the one that the next brace opens. Those around them are in `outer`.
        let (mut scope, mut next) = (Scope::default(), Scope::default());
        let mut outer = Vec::new();
        let mut read_up_to = 0;
        for at in 0..tokens.len() {
            match &tokens[at..] {
                ["impl", "<", ..] | ["impl", "$", "(", ..] | ["trait", ..] | ["macro_rules", ..] => {
                    next = Scope { is_generic: true, holds_members: true }
                }
                ["fn", _, "<", ..] | ["fn", "$", _, "<", ..] => next.is_generic = true,
                ["=", ">", ..] => next.holds_members = scope.holds_members,
                // An `impl Trait` among a function's parameters makes it generic.
                [":" | "&" | "mut", "impl", ..] => outer.last_mut().into_iter().for_each(make_next_generic),
                [bracket @ ("{" | "(" | "["), ..] => {
                    outer.push((scope, next));
                    let opened = if *bracket == "{" { next } else { Scope::default() };
                    scope = Scope { is_generic: scope.is_generic || opened.is_generic, ..opened };
                    next = Scope::default();
                }
                ["}", ">" | ",", ..] | [")" | "]", ..] => (scope, next) = outer.pop().unwrap_or_default(),
                ["}", ..] => (scope, next) = (outer.pop().unwrap_or_default().0, Scope::default()),
                [";", ..] => next = Scope::default(),
                ["const", "fn", name, rest @ ..] | ["const", "unsafe", "fn", name, rest @ ..] => {
                    found.const_fns.push((name.to_string(), Code::of(until_the_end(rest), failures)))
                }
                // One inside another was read with it.
                ["const", rest @ ..] if scope.is_generic && at >= read_up_to => {
                    let before = at.checked_sub(1).map_or("", |at| tokens[at]);
                    let constant = generic_constant(before, rest, scope);
                    read_up_to = at + constant.len();
                    found.generic_constants.push(Code::of_constant(before, constant, failures));
                }
                _ => {}
            }
        }
        found
    }
}

fn make_next_generic((_, next): &mut (Scope, Scope)) {
    next.is_generic = true;
}

/// The tokens of the inline or associated constant that follows a `const`, if one does.
fn generic_constant<'a>(before: &str, rest: &'a [&'a str], scope: Scope) -> &'a [&'a str] {
    match rest {
        ["{", ..] => until_the_end(rest),
        ["_", ..] => &[],
        [_, ":", ..] | ["$", _, ":", ..] if scope.holds_members && !["<", ",", "*"].contains(&before) => {
            until_the_end(rest)
        }
        _ => &[],
    }
}

/// The tokens up to the end of an item or a block.
fn until_the_end<'a>(tokens: &'a [&'a str]) -> &'a [&'a str] {
    let (mut depth, mut has_value) = (0usize, false);
    for (at, token) in tokens.iter().enumerate() {
        match *token {
            "{" | "(" | "[" => depth += 1,
            "}" if depth == 1 && !has_value => return &tokens[..=at],
            "}" | ")" | "]" | ";" if depth == 0 => return &tokens[..at],
            "}" | ")" | "]" => depth -= 1,
            "=" if depth == 0 => has_value = tokens.get(1) == Some(&":") || tokens[0] == "$",
            _ => {}
        }
    }
    tokens
}

impl Code {
    /// A constant without a value is there only to check something, perhaps by a function of another crate.
    fn of_constant(before: &str, tokens: &[&str], failures: Failures) -> Code {
        let is_statement = tokens.first() == Some(&"{") && ["{", "}", ";"].contains(&before);
        let has_no_value = is_statement || matches!(tokens, [_, ":", "(", ")", "=", ..]);
        let code = Code::of(tokens, failures);
        let may_check = failures == Failures::Any && has_no_value && !code.calls.is_empty();
        Code { can_fail: code.can_fail || may_check, ..code }
    }

    fn of(tokens: &[&str], failures: Failures) -> Code {
        let is_word = |token: &str| token.starts_with(|it: char| it.is_alphanumeric() || it == '_');
        let ends_a_value = |token: &str| is_word(token) || [")", "]"].contains(&token);
        let mut code = Code::default();
        for at in 0..tokens.len() {
            let (is_deliberate, is_possible) = match tokens[at..] {
                [name, "!", "(" | "[" | "{", ..] if is_word(name) && name != "if" => {
                    let is_check = ["assert", "panic", "unreachable"].iter().any(|it| name.contains(it));
                    (is_check, !HARMLESS_MACROS.contains(&name))
                }
                [".", "unwrap" | "expect", ..] => (true, true),
                [_, "-", ">", ..] => (false, false),
                [left, "-" | "/" | "%" | "[", ..] | [left, "<", "<", ..] => (false, ends_a_value(left)),
                ["as", "u8" | "i8", ..] => (false, tokens.contains(&"+") || tokens.contains(&"*")),
                [name, "(", ..] | [name, ":", ":", "<", ..] if is_word(name) => {
                    code.calls.insert(name.into());
                    (false, false)
                }
                _ => (false, false),
            };
            code.can_fail |= is_deliberate || (is_possible && failures == Failures::Any);
        }
        code
    }
}

#[cfg(test)]
mod tests {
    use super::{Failures, Found, any_can_fail};

    fn may_fail(source: &str) -> bool {
        any_can_fail(&[Found::of(source, Failures::Any)])
    }

    #[test]
    fn each_way_to_check_a_generic_argument_is_seen() {
        for source in [
            "fn f<const N: usize>() { const { assert!(N > 0) } }",
            "fn f<T>(_: [T; 2]) -> usize { if true { return const { 64 / size_of::<T>() }; } 0 }",
            "fn f(it: impl Sized) { const { other::check(1) } }",
            "impl<const N: usize> Tr for A<{ N }> { const OK: () = [()][N % 2]; }",
            "impl<T, const N: usize> Tr for [T; N] { const LAST: usize = N - 1; }",
            "trait Tr: Sized { const OK: bool = if size_of::<Self>() == 0 { true } else { panic!() }; }",
            "const fn a(n: usize) -> usize { b(n) } const fn b(n: usize) -> usize { assert!(n > 0); n }
             impl<const N: usize> A<N> { const M: usize = a(N); }",
            "macro_rules! check { ($it:expr) => { const { assert!($it) } }; }",
            "macro_rules! member { ($name:ident) => { const $name: () = assert!(N > 0); }; }",
            "fn f<const N: usize>() { struct A<const N: usize>; impl<const N: usize> A<N> { const B: () = assert!(N > 0); } }",
        ] {
            assert!(may_fail(source), "{source}");
        }
    }

    #[test]
    fn other_constants_and_other_assertions_are_not() {
        for source in [
            "const _: () = assert!(size_of::<u8>() == 1); impl A { const MAX: u8 = u8::MAX - 1; }",
            "impl<const N: usize> A<N> { const CAPACITY: usize = N; fn f() { assert!(N > 0) } }",
            "impl<T> A<T> { const fn new() -> Self { assert!(true); A(const { None }) } }",
            "fn f<T>(_: *const T) { const LOCAL: usize = 8 / 2; } // const { assert!(false) }",
            "trait Tr { const N: usize; fn f() { panic!() } }",
            "impl<T> A<T> {} fn f() { const { assert!(true) } }",
        ] {
            assert!(!may_fail(source), "{source}");
        }
    }
}
