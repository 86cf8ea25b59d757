//! Items that programs carry in their own source, and which of them one program needs.

use std::sync::{Arc, LazyLock};

use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;
use rustc_hash::FxHashSet;

use super::SUPPORT_SOURCE;
use super::source::declared_name;
use crate::lang::{Header, Item, Node, needed_positions, print_items};

static SUPPORT: LazyLock<InlineItems> =
    LazyLock::new(|| InlineItems::of_source(SUPPORT_SOURCE).expect("corpus/support.rs is valid"));

#[derive(Default)]
pub(crate) struct InlineItems {
    pub text: Arc<str>,
    /// For each item, its text with a blank line after it, and the names that it mentions.
    entries: Vec<(String, FxHashSet<String>)>,
    headers: Vec<Header>,
}

impl InlineItems {
    pub fn of_tree(items: &[Item]) -> InlineItems {
        let entry = |item: &Item| (print_items([item]), Node::Item(&mut item.clone()).names());
        let entries: Vec<_> = items.iter().map(entry).collect();
        let text: String = entries.iter().map(|(text, _)| text.as_str()).collect();
        InlineItems { text: text.into(), entries, headers: items.iter().map(Header::of).collect() }
    }

    /// A blank line ends each item, which keeps its comments and layout.
    pub fn of_source(source: &str) -> syn::Result<InlineItems> {
        let mut items = InlineItems { text: source.into(), ..InlineItems::default() };
        for paragraph in source.split("\n\n") {
            let file = syn::parse_file(paragraph)?;
            items.headers.push(match &file.items[..] {
                [syn::Item::Impl(it)] => {
                    let of = it.trait_.as_ref().map(|(_, path, _)| path);
                    let target = &it.self_ty;
                    Header::Implements(identifiers(quote::quote!(#of #target)))
                }
                items => Header::Defines(items.iter().flat_map(defined_names).collect()),
            });
            let names = identifiers(file.into_token_stream()).into_iter().collect();
            items.entries.push((format!("{}\n\n", paragraph.trim_matches('\n')), names));
        }
        Ok(items)
    }

    /// The text of the items that some names lead to.
    pub fn needed_by(&self, names: FxHashSet<String>) -> String {
        let positions = needed_positions(&self.headers, names, |position| self.entries[position].1.clone());
        positions.into_iter().map(|position| self.entries[position].0.as_str()).collect()
    }
}

/// The support items that any source text needs. It may not parse, so each word outside comments counts as a name.
pub(crate) fn support_for(text: &str) -> String {
    let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
    let mut unseen: FxHashSet<&[u8]> = SUPPORT.headers.iter().flat_map(Header::defined).map(String::as_bytes).collect();
    let shortest = unseen.iter().map(|name| name.len()).min().unwrap_or(0);
    // Every batch comes through here, and bytes split several times as fast as characters.
    let is_between_words = |byte: &u8| byte.is_ascii() && !byte.is_ascii_alphanumeric() && *byte != b'_';
    let mut names = FxHashSet::default();
    for word in code.flat_map(|line| line.as_bytes().split(is_between_words)) {
        if word.len() >= shortest && unseen.remove(word) {
            names.insert(String::from_utf8_lossy(word).into());
        }
    }
    SUPPORT.needed_by(names)
}

fn defined_names(item: &syn::Item) -> Vec<String> {
    let mut names = match item {
        syn::Item::Fn(it) => vec![it.sig.ident.to_string()],
        syn::Item::Const(syn::ItemConst { ident, .. }) | syn::Item::Static(syn::ItemStatic { ident, .. }) => {
            vec![ident.to_string()]
        }
        _ => declared_name(item).into_iter().map(|(name, _)| name).collect(),
    };
    if let syn::Item::Trait(it) = item {
        for member in &it.items {
            if let syn::TraitItem::Fn(method) = member {
                names.push(method.sig.ident.to_string());
            }
        }
    }
    names
}

fn identifiers(tokens: TokenStream) -> Vec<String> {
    let within = |token| match token {
        TokenTree::Ident(identifier) => vec![identifier.to_string()],
        TokenTree::Group(group) => identifiers(group.stream()),
        _ => Vec::new(),
    };
    tokens.into_iter().flat_map(within).collect()
}

#[cfg(test)]
mod tests {
    use super::InlineItems;

    #[test]
    fn a_name_brings_what_it_uses_and_its_impls_but_not_what_a_string_mentions() {
        let paragraphs = [
            "/// Not `unused`.\nfn make() -> Made { Made(\"unused\") }\n\n",
            "struct Made(&'static str);\n\n",
            "impl Drop for Made { fn drop(&mut self) {} }\n\n",
            "trait Other {}\n\n",
            "impl Other for Made {}\n\n",
            "fn unused() {}\n\n",
        ];
        let items = InlineItems::of_source(&paragraphs.concat()).unwrap();
        assert_eq!(items.needed_by(["make".to_string()].into_iter().collect()), paragraphs[..3].concat());
    }
}
