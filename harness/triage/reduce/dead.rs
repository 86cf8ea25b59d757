//! Items that `main` does not lead to, judged by names alone.

use std::collections::{HashMap, HashSet};

use proc_macro2::TokenTree;
use quote::ToTokens;
use syn::Item;

/// The identifiers in a piece of syntax, also those that a format string captures.
pub fn words(syntax: &impl ToTokens) -> Vec<String> {
    fn gather(tokens: proc_macro2::TokenStream, words: &mut Vec<String>) {
        for token in tokens {
            match token {
                TokenTree::Ident(name) => words.push(name.to_string()),
                TokenTree::Group(group) => gather(group.stream(), words),
                TokenTree::Literal(text) => {
                    let text = text.to_string();
                    words.extend(
                        text.split('{').skip(1).filter_map(|rest| rest.split([':', '}']).next()).map(String::from),
                    );
                }
                TokenTree::Punct(_) => {}
            }
        }
    }
    let mut found = Vec::new();
    gather(syntax.to_token_stream(), &mut found);
    found
}

fn name(item: &Item) -> Option<String> {
    let name = match item {
        Item::Fn(it) => &it.sig.ident,
        Item::Struct(it) => &it.ident,
        Item::Enum(it) => &it.ident,
        Item::Trait(it) => &it.ident,
        Item::Type(it) => &it.ident,
        Item::Const(it) => &it.ident,
        Item::Static(it) => &it.ident,
        Item::Union(it) => &it.ident,
        Item::Mod(it) => &it.ident,
        Item::Macro(it) => it.ident.as_ref()?,
        _ => return None,
    };
    Some(name.to_string())
}

/// For each top-level item, whether anything uses it. `roots` count as used without making it so.
fn used(tree: &syn::File, roots: &HashSet<String>) -> Vec<bool> {
    let defined: HashSet<String> = tree.items.iter().filter_map(name).collect();
    let mut mentioned: HashSet<String> = roots.iter().cloned().chain(["main".into()]).collect();
    // An impl is needed when all its names are, and any other item when one of its names is.
    let names = |item: &Item| match item {
        Item::Impl(it) => [words(&it.self_ty), it.trait_.as_ref().map(|it| words(&it.1)).unwrap_or_default()]
            .concat()
            .into_iter()
            .filter(|it| defined.contains(it))
            .collect(),
        Item::Trait(it) => it
            .items
            .iter()
            .filter_map(|it| if let syn::TraitItem::Fn(it) = it { Some(it.sig.ident.to_string()) } else { None })
            .chain(name(item))
            .collect(),
        _ => Vec::from_iter(name(item)),
    };
    let names: Vec<Vec<String>> = tree.items.iter().map(names).collect();
    let mut used = vec![!defined.contains("main"); tree.items.len()];
    let is_needed = |at: usize, mentioned: &HashSet<String>| match &tree.items[at] {
        Item::Impl(_) => names[at].iter().all(|name| mentioned.contains(name)),
        _ => names[at].is_empty() || names[at].iter().any(|name| mentioned.contains(name)),
    };
    let mut items_named: HashMap<&str, Vec<usize>> = HashMap::new();
    for (at, names) in names.iter().enumerate() {
        names.iter().for_each(|name| items_named.entry(name).or_default().push(at));
    }
    // An item is looked at again whenever one of its names is first mentioned.
    let mut pending: Vec<usize> = (0..used.len()).collect();
    while let Some(at) = pending.pop() {
        if used[at] || !is_needed(at, &mentioned) {
            continue;
        }
        used[at] = true;
        for word in words(&tree.items[at]) {
            pending.extend(items_named.remove(word.as_str()).unwrap_or_default());
            mentioned.insert(word);
        }
    }
    used
}

pub fn unused_positions(tree: &syn::File) -> Vec<usize> {
    used(tree, &HashSet::new()).into_iter().enumerate().filter_map(|(at, is_used)| (!is_used).then_some(at)).collect()
}

pub fn unused(tree: &syn::File) -> HashSet<String> {
    unused_positions(tree).into_iter().filter_map(|at| name(&tree.items[at])).collect()
}

/// Removes unused items, but for those in `spared`: a bug can live in code that nothing calls.
pub fn collect(tree: &mut syn::File, spared: &HashSet<String>) {
    let present = tree.items.iter().filter_map(name).filter(|name| spared.contains(name)).collect();
    let mut used = used(tree, &present).into_iter();
    tree.items.retain(|_| used.next() == Some(true));
}
