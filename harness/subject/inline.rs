//! A library's source as one module, so that a reproducer can do without the crate.
//!
//! This is a best effort. Its result is used only if the finding still shows with it.

use std::path::Path;

use quote::ToTokens;
use regex::Regex;
use syn::visit_mut::VisitMut;

use crate::text;

const MAX_MODULE_DEPTH: usize = 12;

pub fn module(name: &str, root: &Path, features: &[String]) -> Option<String> {
    let mut items = load(root, root.parent()?, 0)?;
    items.iter_mut().for_each(|item| WithoutDocs.visit_item_mut(item));
    // `extern crate` must stay at the root for its name to be seen everywhere.
    let (crates, items): (Vec<syn::Item>, Vec<syn::Item>) =
        items.into_iter().partition(|it| matches!(it, syn::Item::ExternCrate(_)));
    let print = |items: &[syn::Item]| {
        items.iter().map(|item| item.to_token_stream().to_string()).collect::<Vec<_>>().join("\n")
    };
    let crates: Vec<syn::Item> =
        crates.into_iter().filter(|it| !it.to_token_stream().to_string().contains("crate std ;")).collect();
    let source = format!(
        "{}\nmod {name} {{\n{}\n}}\n",
        print(&crates),
        print(&items).replace("crate ::", &format!("crate :: {name} ::"))
    );
    let feature = Regex::new(r#"feature = "([^"]*)""#).expect("a valid pattern");
    Some(
        feature
            .replace_all(
                &source,
                |found: &regex::Captures<'_>| if features.iter().any(|it| *it == found[1]) { "all()" } else { "any()" },
            )
            .into(),
    )
}

fn load(file: &Path, folder: &Path, depth: usize) -> Option<Vec<syn::Item>> {
    let mut items = text::parse_rust(&text::read_source(file).ok().filter(|_| depth < MAX_MODULE_DEPTH)?)?.items;
    items.retain(|item| !item.to_token_stream().to_string().starts_with("# [cfg (test)]"));
    for item in &mut items {
        if let syn::Item::Mod(module @ syn::ItemMod { content: None, .. }) = item {
            let inner = folder.join(module.ident.to_string());
            let file = [inner.with_extension("rs"), inner.join("mod.rs")].into_iter().find(|it| it.is_file());
            module.content =
                Some((Default::default(), file.and_then(|file| load(&file, &inner, depth + 1)).unwrap_or_default()));
            module.semi = None;
        }
    }
    Some(items)
}

struct WithoutDocs;

impl VisitMut for WithoutDocs {
    fn visit_attributes_mut(&mut self, attributes: &mut Vec<syn::Attribute>) {
        attributes.retain(|it| !it.path().is_ident("doc"));
    }
}
