//! The last edits, which make a program read as if a person wrote it: no function that only leads to another, no
//! numbered names, and no needless suffix.

use std::sync::LazyLock;

use anyhow::Result;
use regex::Regex;
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Item, ItemFn, Stmt, parse_quote};

use super::dead::words;
use super::dissolve::{ended_with, flattened};
use super::{formatted, print};
use crate::text::parse_rust;

/// A program with more than this is not worth it.
const MAX_BYTES: usize = 6000;
const MAX_SUFFIX_TESTS: usize = 12;
const FUNCTIONS: [&str; 8] = ["foo", "bar", "baz", "qux", "quux", "step", "helper", "other"];
const VARIABLES: [&str; 12] = ["x", "y", "z", "a", "b", "c", "d", "e", "m", "n", "p", "q"];
const TRAITS: [&str; 4] = ["Trait", "Other", "Third", "Marker"];
const TYPES: [&str; 8] = ["Foo", "Bar", "Baz", "Qux", "Inner", "Outer", "Item", "Wrapper"];
const CAPITALS: [&str; 12] = ["T", "U", "A", "B", "C", "D", "N", "M", "K", "V", "W", "X"];

type Test<'a> = &'a dyn Fn(&str) -> Result<bool>;

pub fn polish(source: &str, test: Test<'_>) -> Result<String> {
    let (Some(mut tree), true) = (parse_rust(source), source.len() <= MAX_BYTES) else { return Ok(source.into()) };
    let mut source = source.to_string();
    for at in (0..tree.items.len()).rev() {
        if let Some(inlined) = inlined(&tree, at)
            && test(&print(&inlined))?
        {
            source = formatted(&print(&inlined));
            tree = inlined;
        }
    }
    for edit in [|it: &str| it.replace("pub ", ""), renamed] {
        let edited = edit(&source);
        if edited != source && test(&edited)? {
            source = edited;
        }
    }
    without_suffixes(source, test)
}

/// The program with a function's body in the place of its only call.
fn inlined(tree: &syn::File, at: usize) -> Option<syn::File> {
    let Item::Fn(function) = &tree.items[at] else { return None };
    let (name, signature) = (function.sig.ident.to_string(), &function.sig);
    let is_plain = signature.generics.params.is_empty() && signature.asyncness.is_none() && function.attrs.is_empty();
    if name == "main" || !is_plain || words(tree).iter().filter(|word| **word == name).count() != 2 {
        return None;
    }
    let (mut tree, mut inliner) = (tree.clone(), Inliner { function, is_done: false });
    tree.items.remove(at);
    inliner.visit_file_mut(&mut tree);
    Some(tree).filter(|_| inliner.is_done && !words(&function.block).iter().any(|word| word == "return"))
}

struct Inliner<'a> {
    function: &'a ItemFn,
    is_done: bool,
}

impl Inliner<'_> {
    fn statements(&mut self, expr: &Expr) -> Option<Vec<Stmt>> {
        let Expr::Call(call) = expr else { return None };
        if !matches!(&*call.func, Expr::Path(it) if it.path.is_ident(&self.function.sig.ident)) {
            return None;
        }
        self.is_done = true;
        let params =
            self.function.sig.inputs.iter().zip(&call.args).map(|(param, arg)| parse_quote!(let #param = #arg;));
        Some(params.chain(self.function.block.stmts.iter().cloned()).collect())
    }
}

impl VisitMut for Inliner<'_> {
    fn visit_block_mut(&mut self, block: &mut syn::Block) {
        for mut statement in std::mem::take(&mut block.stmts) {
            if let Stmt::Local(syn::Local { init: Some(init), .. }) = &mut statement
                && let Some(statements) = self.statements(&init.expr)
            {
                *init.expr = parse_quote!({ #(#statements)* });
                block.stmts.extend(flattened(&statement).unwrap_or(vec![statement]));
                continue;
            }
            let Stmt::Expr(expr, semicolon) = &statement else {
                block.stmts.push(statement);
                continue;
            };
            let Some(statements) = self.statements(expr) else {
                block.stmts.push(statement);
                continue;
            };
            block.stmts.extend(ended_with(statements, *semicolon));
        }
        visit_mut::visit_block_mut(self, block);
    }

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        match self.statements(expr).as_deref() {
            Some([Stmt::Expr(only, None)]) => *expr = only.clone(),
            Some(statements) => *expr = parse_quote!({ #(#statements)* }),
            None => visit_mut::visit_expr_mut(self, expr),
        }
    }
}

/// With a plain word for each name that ends in a number, as long as the words last.
fn renamed(source: &str) -> String {
    static NUMBERED: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"\b(?:(fn|trait|struct|enum|type|union)\s+)?([A-Za-z][A-Za-z_]*\d+)\b").expect("a valid pattern")
    });
    static BUILT_IN: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"^[iuf](8|16|32|64|128)$|(_[iuf]|[IU]|utf)(8|16|32|64|128)$|^(log|exp|ilog|atan)")
            .expect("a valid pattern")
    });
    let mut found: Vec<(&str, &str)> = NUMBERED
        .captures_iter(source)
        .filter_map(|it| Some((it.get(1).map_or("", |keyword| keyword.as_str()), it.get(2)?.as_str())))
        .filter(|(_, name)| !BUILT_IN.is_match(name))
        .collect();
    // A name's declaration says best what it is.
    found.sort_by_key(|(keyword, _)| keyword.is_empty());
    let mut text = source.to_string();
    let whole = |word: &str| Regex::new(&format!(r"\b{word}\b")).expect("a name is a valid pattern");
    for (keyword, name) in found {
        let choices: &[&str] = match keyword {
            "fn" => &FUNCTIONS,
            "trait" => &TRAITS,
            "" if name.starts_with(char::is_lowercase) => &VARIABLES,
            "" => &CAPITALS,
            _ => &TYPES,
        };
        if let Some(word) = choices.iter().find(|word| !whole(word).is_match(&text)) {
            text = whole(name).replace_all(&text, *word).into();
        }
    }
    text
}

fn without_suffixes(mut source: String, test: Test<'_>) -> Result<String> {
    static SUFFIXED: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"\b(\d[\d_]*?)_?[iu](?:8|16|32|64|128|size)\b").expect("a valid pattern"));
    let bare = SUFFIXED.replace_all(&source, "$1");
    if bare == source || test(&bare)? {
        return Ok(bare.into());
    }
    let mut start = 0;
    for _ in 0..MAX_SUFFIX_TESTS {
        let Some(found) = SUFFIXED.captures_at(&source, start) else { break };
        let (whole, digits) = (found.get(0).expect("it matched").range(), found[1].to_string());
        let edited = format!("{}{digits}{}", &source[..whole.start], &source[whole.end..]);
        start = whole.end;
        if test(&edited)? {
            (start, source) = (whole.start + digits.len(), edited);
        }
    }
    Ok(source)
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_program_reads_as_if_a_person_wrote_it() {
        let source =
            "pub fn run10(v3: u8) { needle(v3, 2u64, 3u16); }\nfn run32() { run10(1u8); }\nfn main() { run32(); }\n";
        let polished = super::polish(source, &|it| Ok(it.contains("2u64"))).unwrap();
        assert_eq!(polished, "fn main() {\n    let x: u8 = 1;\n    needle(x, 2u64, 3);\n}\n");
    }

    #[test]
    fn a_result_that_is_stored_needs_no_block() {
        let polished = super::polish("fn f() -> u8 { g(); 1 } fn main() { let it = f(); h(it); }", &|_| Ok(true));
        assert_eq!(polished.unwrap(), "fn main() {\n    g();\n    let it = 1;\n    h(it);\n}\n");
    }
}
