//! Finds, for each item, a path that another crate can really import.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};
use rustdoc_types::{Attribute, Crate, Id, Item, ItemEnum, ItemKind, Visibility};

use super::stability::feature_of;
use crate::api::spell::escape;
use crate::ty::Name;

/// How many globs are followed from one module. Modules that all import each other have factorially many chains.
const MAX_GLOBS: u32 = 10_000;

#[derive(Clone)]
pub(super) struct Import {
    pub path: String,
    /// Whether every path to the item goes through `#[doc(hidden)]`.
    pub hidden: bool,
    /// The unstable feature of the item, or else of a module on the way to it. Only std has any.
    pub feature: Option<Name>,
}

/// Walks the public modules breadth first, so the shortest path wins. Hidden and unstable modules come last.
pub(super) fn imports(krate: &Crate, crate_name: &str) -> FxHashMap<Id, Import> {
    let mut imports: FxHashMap<Id, Import> = FxHashMap::default();
    let root = (krate.root, Import { path: escape(crate_name), hidden: false, feature: None });
    let mut queues = [VecDeque::from([root]), VecDeque::new()];
    while let Some((id, import)) = queues[0].pop_front().or_else(|| queues[1].pop_front()) {
        if imports.contains_key(&id) {
            continue;
        }
        for export in exports(krate, id, &mut Globs::default()) {
            let hidden = import.hidden || export.hidden;
            let path = format!("{}::{}", import.path, escape(export.name));
            let own = krate.index.get(&export.id).and_then(feature_of).or(export.feature);
            let feature = own.map(Name::from).or(import.feature.clone());
            queues[usize::from(hidden || feature.is_some())].push_back((export.id, Import { path, hidden, feature }));
        }
        imports.insert(id, import);
    }
    imports
}

#[derive(Clone, Copy)]
struct Export<'a> {
    name: &'a str,
    id: Id,
    hidden: bool,
    /// That of the `use`. An item in a private module may have its feature only from that module.
    feature: Option<&'a str>,
}

/// The search through the globs of one module.
#[derive(Default)]
struct Globs {
    /// The modules of the chain that is being followed.
    open: FxHashSet<Id>,
    followed: u32,
}

/// The names that a module offers. Its own names shadow those of its globs, and two globs that clash offer nothing.
fn exports<'a>(krate: &'a Crate, module: Id, globs: &mut Globs) -> Vec<Export<'a>> {
    let Some(ItemEnum::Module(contents)) = krate.index.get(&module).map(|item| &item.inner) else { return Vec::new() };
    if globs.followed > MAX_GLOBS || !globs.open.insert(module) {
        return Vec::new();
    }
    globs.followed += 1;
    let (mut named, mut globbed, mut taken) = (Vec::new(), Vec::<Export>::new(), FxHashSet::default());
    let key = |export: &Export<'a>| (export.name, is_value(krate, export.id));
    for item in contents.items.iter().filter_map(|id| krate.index.get(id)) {
        let is_stripped = matches!(&item.inner, ItemEnum::Module(it) if it.is_stripped);
        let public = item.visibility == Visibility::Public && !is_stripped;
        let (hidden, feature) = (is_hidden(item), feature_of(item));
        let export = match (&item.inner, &item.name) {
            (ItemEnum::Use(import), _) if import.is_glob => {
                if public && let Some(id) = import.id {
                    globbed.extend(
                        exports(krate, id, globs).into_iter().map(|it| Export { hidden: hidden || it.hidden, ..it }),
                    );
                }
                continue;
            }
            (ItemEnum::Use(import), _) => import.id.map(|id| Export { name: &import.name, id, hidden, feature }),
            (ItemEnum::Macro(_) | ItemEnum::ProcMacro(_), _) => None,
            (_, name) => name.as_deref().map(|name| Export { name, id: item.id, hidden, feature }),
        };
        taken.extend(export.as_ref().map(key));
        named.extend(export.filter(|export| public && is_identifier(export.name)));
    }
    globs.open.remove(&module);
    // A name that comes by several chains would otherwise be passed on once for each.
    let mut seen = FxHashSet::default();
    globbed.retain(|export| seen.insert((export.name, export.id, export.hidden)));
    let mut owners: FxHashMap<_, FxHashSet<Id>> = FxHashMap::default();
    for export in &globbed {
        owners.entry(key(export)).or_default().insert(export.id);
    }
    named.extend(globbed.iter().filter(|export| !taken.contains(&key(export)) && owners[&key(export)].len() == 1));
    named
}

fn is_value(krate: &Crate, id: Id) -> bool {
    let inner = krate.index.get(&id).map(|item| &item.inner);
    matches!(inner, Some(ItemEnum::Function(_) | ItemEnum::Constant { .. } | ItemEnum::Static(_)))
}

pub(super) fn is_definition(kind: ItemKind) -> bool {
    matches!(kind, ItemKind::Struct | ItemKind::Enum | ItemKind::Union | ItemKind::Trait | ItemKind::TypeAlias)
}

pub(super) fn is_hidden(item: &Item) -> bool {
    item.attrs.iter().any(|attr| matches!(attr, Attribute::Other(text) if text.starts_with("#[doc(hidden")))
}

/// Names end up in generated source, so anything else in a JSON file is refused.
pub(super) fn is_identifier(name: &str) -> bool {
    let name = name.trim_start_matches("r#");
    name != "_" && name.starts_with(|c: char| !c.is_numeric()) && name.chars().all(|c| c == '_' || c.is_alphanumeric())
}

/// The public path of a std item, from the path at which it is defined.
pub(super) fn std_path(defined: &[String]) -> Option<String> {
    let parts: Vec<&str> = defined.iter().map(String::as_str).collect();
    let (name, modules) = parts.split_last()?;
    let module = match modules {
        ["std" | "core" | "alloc", rest @ ..] => match rest {
            ["collections", family @ ("hash" | "btree"), kind, ..] => format!("collections::{family}_{kind}"),
            ["collections", kind @ ("vec_deque" | "linked_list" | "binary_heap"), ..] => format!("collections::{kind}"),
            ["sync", kind @ ("atomic" | "mpsc"), ..] => format!("sync::{kind}"),
            [first, ..] => first.to_string(),
            [] => return None,
        },
        _ => return None,
    };
    Some(format!("std::{module}::{name}"))
}

/// Where a dependency may export an item that it defines at `defined`: at its root, one module down, or nearer home.
pub(super) fn guesses(defined: &[String]) -> Vec<String> {
    let Some((name, modules)) = defined.split_last() else { return Vec::new() };
    if !defined.iter().all(|part| is_identifier(part)) {
        return Vec::new();
    }
    let Some((krate, inner)) = modules.split_first() else { return Vec::new() };
    let shallow = inner.iter().take(2).map(|module| format!("{krate}::{module}::{name}"));
    let deep = (3..=modules.len()).rev().map(|count| format!("{}::{name}", modules[..count].join("::")));
    [format!("{krate}::{name}")].into_iter().chain(shallow).chain(deep).collect()
}
