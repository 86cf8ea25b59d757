//! String literals from a crate's documentation: the best guess at what its parsers accept.

use std::sync::LazyLock;

use regex::Regex;
use rustc_hash::FxHashMap;

use super::{Api, Callable};

const MAX_LENGTH: usize = 120;
const MAX_PER_KEY: usize = 24;

/// A string literal, and the path or method that it is the first argument of, if any.
static LITERAL: LazyLock<Regex> = LazyLock::new(|| {
    let callee = r"(?:(?:(\w+)::)?(\w+)(?:::<[^()]*>)?\(\s*&?)?";
    Regex::new(&format!(r##"{callee}b?(r#"(?s:.*?)"#|r"[^"]*"|"(?:[^"\\]|\\.)*")"##)).expect("a valid pattern")
});

#[derive(Clone, Default)]
pub(crate) struct Examples {
    /// Keyed by `Type::function`, `Type::`, `function`, or the empty string for the whole crate.
    by_use: FxHashMap<String, Vec<String>>,
}

impl Examples {
    /// Collects the literals in the code blocks of `docs`, which document the item called `item`.
    pub fn collect(&mut self, item: &str, docs: &str) {
        for code in docs.split("```").skip(1).step_by(2) {
            for found in LITERAL.captures_iter(code) {
                let Ok(literal) = syn::parse_str::<syn::LitStr>(&found[3]) else { continue };
                let text = literal.value();
                if text.len() > MAX_LENGTH || text.contains("{}") || text.contains("{:") {
                    continue;
                }
                let mut keys = vec![String::new()];
                match (found.get(1).map(|it| it.as_str()), found.get(2).map(|it| it.as_str())) {
                    (Some(owner), Some(name)) => {
                        keys.extend([format!("{owner}::{name}"), format!("{owner}::"), name.into()])
                    }
                    (None, Some(name)) => keys.push(name.into()),
                    _ => keys.push(format!("in {item}")),
                }
                for key in keys {
                    let known = self.by_use.entry(key).or_default();
                    if known.len() < MAX_PER_KEY && !known.contains(&text) {
                        known.push(text.clone());
                    }
                }
            }
        }
    }
}

impl Api {
    /// The literals that were seen closest to a call.
    pub(crate) fn examples_for(&self, callable: &Callable) -> &[String] {
        let owner = callable.self_type().and_then(|ty| ty.peel().as_adt()).map_or("", |id| &self.def(id).name);
        let name = &callable.name;
        let mut keys = vec![format!("{owner}::{name}")];
        if !callable.has_receiver() {
            keys.push(format!("{owner}::"));
        }
        keys.extend([name.to_string(), format!("in {name}"), format!("in {owner}"), String::new()]);
        keys.iter().find_map(|key| self.examples.by_use.get(key)).map_or(&[], Vec::as_slice)
    }
}
