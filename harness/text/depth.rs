//! Whether some tokens are shallow enough to be parsed.
//!
//! Parsing, visiting, printing and dropping a syntax tree all recurse as deep as it is, and it can be deep without any
//! bracket, as `!!!true` and `a.b().c()` are. But every level takes at least one token, and no chain of levels goes
//! on past the end of a statement, an item, an arm or an element. So the tokens between such ends bound the depth.

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// The most tokens on any way down from the top of a file.
const MAX_DEPTH: usize = 2048;
/// A pair of brackets counts as this many tokens, since a parser needs several calls to enter it.
const BRACKETS: usize = MAX_DEPTH / super::MAX_NESTING;

/// The tokens since the last end of a statement, an item, an arm or an element.
#[derive(Default)]
struct Chain {
    length: usize,
    /// The depth of the deepest brackets in it. They may be below all its other tokens.
    below: usize,
    /// A comma ends nothing in generic arguments, or in the parameters of a closure.
    open_angles: usize,
    has_bar: bool,
}

pub fn is_shallow(tokens: &TokenStream) -> bool {
    depth(tokens.clone(), MAX_DEPTH).is_some()
}

/// An upper bound on the depth of the tokens' tree, unless that is more than `room`.
fn depth(tokens: TokenStream, room: usize) -> Option<usize> {
    let (mut deepest, mut chain, mut previous) = (0, Chain::default(), None);
    let mut is_in_attribute = false;
    for token in tokens {
        if chain.ends_at(&token, previous.as_ref()) {
            chain = Chain::default();
        }
        // Attributes stand side by side, and each line of documentation is one.
        is_in_attribute |= is_punct(&token, '#');
        chain.length += usize::from(!is_in_attribute);
        is_in_attribute &= is_punct(&token, '#') || is_punct(&token, '!');
        if let TokenTree::Group(group) = &token {
            chain.below = chain.below.max(BRACKETS + depth(group.stream(), room.checked_sub(BRACKETS)?)?);
        }
        chain.note_punctuation(&token, previous.as_ref());
        deepest = deepest.max(chain.length + chain.below);
        if deepest > room {
            return None;
        }
        previous = Some(token);
    }
    Some(deepest)
}

fn is_punct(token: &TokenTree, wanted: char) -> bool {
    matches!(token, TokenTree::Punct(punct) if punct.as_char() == wanted)
}

impl Chain {
    fn ends_at(&self, token: &TokenTree, previous: Option<&TokenTree>) -> bool {
        let follows_block = matches!(previous, Some(TokenTree::Group(group)) if group.delimiter() == Delimiter::Brace);
        match token {
            TokenTree::Ident(word) => follows_block && word != "else" && word != "as" && word != "in",
            TokenTree::Punct(punct) => match punct.as_char() {
                ';' => true,
                ',' => self.open_angles == 0 && !self.has_bar,
                '>' => previous.is_some_and(starts_fat_arrow),
                '#' => follows_block,
                _ => false,
            },
            TokenTree::Group(_) | TokenTree::Literal(_) => false,
        }
    }

    fn note_punctuation(&mut self, token: &TokenTree, previous: Option<&TokenTree>) {
        self.has_bar |= is_punct(token, '|');
        if is_punct(token, '<') {
            self.open_angles += 1;
        } else if is_punct(token, '>') && !previous.is_some_and(|it| is_punct(it, '-')) {
            self.open_angles = self.open_angles.saturating_sub(1);
        }
    }
}

fn starts_fat_arrow(token: &TokenTree) -> bool {
    matches!(token, TokenTree::Punct(punct) if punct.as_char() == '=' && punct.spacing() == proc_macro2::Spacing::Joint)
}

#[cfg(test)]
mod tests {
    use quote::ToTokens;
    use syn::visit::Visit;

    use crate::text::parse_rust;

    /// What stands before the repeated part, that part, the middle, what closes each repeat, and the end.
    type Shape = [&'static str; 5];

    const fn expression(before: &'static str, after: &'static str) -> Shape {
        ["fn f() { let _ = ", before, "x", after, "; }"]
    }

    const fn of_type(before: &'static str, after: &'static str) -> Shape {
        ["type T = ", before, "u8", after, ";"]
    }

    const DEEP: &[Shape] = &[
        expression("!", ""),
        expression("&", ""),
        expression("#[a] -", ""),
        expression("|| ", ""),
        expression("x | |a, b| ", ""),
        expression("return ", ""),
        expression("x = ", ""),
        expression("if a {} else ", ""),
        expression("match ", " {}"),
        expression("for S {} in ", " {}"),
        expression("(", ")"),
        expression("{ \"}\"; ", "}"),
        expression("", " + {1}"),
        expression("", ".f()"),
        expression("", "()"),
        expression("", "?"),
        expression("", " as m!{}"),
        of_type("&", ""),
        of_type("fn() -> ", ""),
        of_type("impl Fn() -> ", ""),
        of_type("A<", ">"),
        of_type("A<fn() -> u8, ", ", u8>"),
        of_type("<", " as A>::B"),
        of_type("[", "]"),
        ["fn f() { let ", "a @ ", "b", "", "; }"],
        ["fn f() { let ", "&", "b", "", "; }"],
        ["use ", "a::", "b", "", ";"],
        ["", "mod a {", "", "}", ""],
        ["m!", "{", "", "}", ""],
    ];

    fn source([start, before, middle, after, end]: Shape, times: usize) -> String {
        let middle = if before.ends_with("else ") { "{}" } else { middle };
        [start, &before.repeat(times), middle, &after.repeat(times), end].concat()
    }

    #[test]
    fn the_deepest_syntax_that_is_parsed_fits_the_stack() {
        struct Visitor;
        impl Visit<'_> for Visitor {}
        let try_all = || {
            for shape in DEEP {
                let is_shallow = |times: &usize| super::is_shallow(&source(*shape, *times).parse().unwrap());
                let most = Vec::from_iter(0..=super::MAX_DEPTH).partition_point(is_shallow) - 1;
                assert!((100..super::MAX_DEPTH).contains(&most), "{shape:?} may have {most} levels");
                let tree = parse_rust(&source(*shape, most)).unwrap_or_else(|| panic!("{shape:?}"));
                Visitor.visit_file(&tree);
                assert!(tree.clone() == tree && !tree.to_token_stream().is_empty());
                assert!(!prettyplease::unparse(&tree).is_empty());
                assert!(parse_rust(&source(*shape, 20_000)).is_none(), "{shape:?}");
            }
        };
        // Half of it, since its users have frames of their own.
        let thread = std::thread::Builder::new().stack_size(crate::threads::STACK_BYTES / 2);
        thread.spawn(try_all).unwrap().join().unwrap();
    }

    #[test]
    fn long_programs_are_not_deep() {
        let wide = [
            ["", "#[inline] fn f() {} ", "", "", ""],
            ["", "//! (\n", "", "/// (\n", "struct S;"],
            ["fn f() { ", "if a < b {} ", "", "g(|| 1);", " }"],
            ["fn f() { match x { ", "(1 | 2, a) if a < b => {} ", "", "", "} }"],
            ["struct S { ", "a: A<u8, u8>, ", "", "", "}"],
            ["const A: T = [", "-1, ", "", "", "];"],
        ];
        for shape in wide {
            assert!(parse_rust(&source(shape, 3000)).is_some(), "{shape:?}");
        }
    }
}
