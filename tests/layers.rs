//! The top-level modules of each crate are layers. A module may use only those before it, so there is no circle.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use proc_macro2::{TokenStream, TokenTree};
use syn::visit::{self, Visit};
use syn::{Attribute, Item, UseTree};

const LIBRARY: &[&str] = &[
    "random", "lang", "ty", "machine", "explore", "api", "solve", "net", "case", "program", "model", "engine", "hunts",
];

const HARNESS: &[&str] = &[
    "console", "text", "scan", "threads", "process", "compiler", "releases", "judge", "subject", "corpus", "inputs",
    "triage", "settings", "config", "known", "store", "report", "history", "campaign", "cli", "commands",
];

#[test]
fn the_library_keeps_to_its_layers() {
    assert_layers("src/lib.rs", LIBRARY);
}

#[test]
fn the_harness_keeps_to_its_layers() {
    assert_layers("harness/main.rs", HARNESS);
}

/// Its tests may. The registry's own lines are in the library.
#[test]
fn the_harness_names_no_hunt() {
    let files = walkdir::WalkDir::new(Path::new(env!("CARGO_MANIFEST_DIR")).join("harness"));
    for file in files.into_iter().flatten().filter(|entry| entry.file_type().is_file()) {
        let text = std::fs::read_to_string(file.path()).unwrap();
        let code = text.split("#[cfg(test)]").next().unwrap();
        for hunt in loanshark::Hunt::REGISTERED {
            for name in [format!("Hunt::{hunt:?}"), format!("\"{hunt}\""), format!("`{hunt}`")] {
                // What a reduced program needs is named after the language, and some hunts are too.
                let is_a_need = file.path().ends_with("triage/needs.rs") && name.starts_with('"');
                assert!(
                    is_a_need || !code.contains(&name),
                    "{} has {name}; put what it needs in `Profile`",
                    file.path().display()
                );
            }
        }
    }
}

#[test]
fn every_way_to_use_a_later_layer_is_seen() {
    let violations_in = |low: &str| {
        let folder = tempfile::tempdir().unwrap();
        let root = folder.path().join("lib.rs");
        std::fs::write(&root, "mod low; mod high {} pub use high::{Thing, Other as Renamed};").unwrap();
        std::fs::write(folder.path().join("low.rs"), low).unwrap();
        violations(&root, &["low", "high"]).len()
    };
    for forbidden in [
        "use crate::{low::A, high::B};",
        "use crate::*;",
        "fn f(_: crate::Thing) {}",
        "fn f(_: Vec<crate::Renamed>) {}",
        "use super::high;",
        "mod inner { use super::super::high::A; }",
        "fn f() { println!(\"{}\", (crate::high::A)); }",
    ] {
        assert_eq!(violations_in(forbidden), 1, "{forbidden}");
    }
    for allowed in [
        "pub(crate) mod inner { pub(super) use super::high; }",
        "#[cfg(test)] mod tests { use crate::high; }",
        "#[cfg(test)] use crate::high;",
        "impl A { #[cfg(test)] fn f(_: crate::Thing) {} }",
    ] {
        assert_eq!(violations_in(allowed), 0, "{allowed}");
    }
}

fn assert_layers(root: &str, layers: &[&str]) {
    let violations = violations(&Path::new(env!("CARGO_MANIFEST_DIR")).join(root), layers);
    assert!(
        violations.is_empty(),
        "\n{}\n\nA module may use only those before it in this list:\n  {}\n\
         Move what both need into the earlier module, or let the later one pass it in as an argument.\n\
         For a new module or a new order, change the list in tests/layers.rs and in docs/architecture.md.\n",
        violations.join("\n"),
        layers.join(", ")
    );
}

/// A sentence for each thing that is out of order in the crate.
fn violations(root: &Path, layers: &[&str]) -> Vec<String> {
    let file = parse(root);
    let mut found = Crate { file: root.into(), folder: root.with_file_name(""), ..Crate::default() };
    found.visit_file(&file);
    let position = |module: &str| layers.iter().position(|layer| *layer == module);

    let mut violations = Vec::new();
    for module in found.modules.iter().filter(|module| position(module).is_none()) {
        violations.push(format!("the module `{module}` has no place in the list"));
    }
    for layer in layers.iter().filter(|layer| !found.modules.contains(**layer)) {
        violations.push(format!("the list has `{layer}`, which is no module"));
    }
    for Use { file, user, name } in &found.uses {
        let used = found.reexports.get(name).unwrap_or(name);
        let file = file.display();
        if !found.modules.contains(used) {
            violations.push(format!("{file} uses `crate::{name}`, and the crate's root comes after every module"));
        } else if position(used) > position(user) {
            violations.push(format!("{file} uses `crate::{name}`, but `{used}` comes after `{user}`"));
        }
    }
    violations
}

fn parse(path: &Path) -> syn::File {
    let source = std::fs::read_to_string(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
    syn::parse_file(&source).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

/// A file of the top-level module `user` has a path that leads to `crate::name`.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Use {
    file: PathBuf,
    user: String,
    name: String,
}

/// Walks a crate from its root, and leaves out what only tests compile.
#[derive(Default)]
struct Crate {
    /// The folder of the root.
    folder: PathBuf,
    /// The file and the module that the walk is in.
    file: PathBuf,
    here: Vec<String>,
    modules: BTreeSet<String>,
    /// For each name that the root imports, the module that it comes from.
    reexports: BTreeMap<String, String>,
    uses: BTreeSet<Use>,
}

impl Crate {
    fn note_path(&mut self, segments: &[String]) {
        let Some(user) = self.here.first() else { return };
        let supers = segments.iter().take_while(|segment| *segment == "super").count();
        let name = if segments.first().is_some_and(|first| first == "crate") {
            segments.get(1)
        } else if supers == self.here.len() {
            segments.get(supers)
        } else {
            None
        };
        if let Some(name) = name {
            self.uses.insert(Use { file: self.file.clone(), user: user.clone(), name: name.clone() });
        }
    }

    fn note_import(&mut self, mut path: Vec<String>, tree: &UseTree) {
        let (original, name) = match tree {
            UseTree::Path(inner) => {
                path.push(inner.ident.to_string());
                return self.note_import(path, &inner.tree);
            }
            UseTree::Group(group) => return group.items.iter().for_each(|tree| self.note_import(path.clone(), tree)),
            UseTree::Name(it) => (it.ident.to_string(), it.ident.to_string()),
            UseTree::Rename(it) => (it.ident.to_string(), it.rename.to_string()),
            UseTree::Glob(_) => ("*".into(), "*".into()),
        };
        path.push(original);
        if !self.here.is_empty() {
            self.note_path(&path);
        } else if let Some(module) = path.into_iter().find(|segment| segment != "crate" && segment != "self") {
            self.reexports.insert(name, module);
        }
    }

    /// `syn` leaves a macro's arguments as tokens. A path there is a run of names with `::` between them.
    fn note_paths_in(&mut self, tokens: TokenStream) {
        let mut path = Vec::new();
        let mut colons = 0;
        for token in tokens {
            match token {
                TokenTree::Punct(punct) if punct.as_char() == ':' => {
                    colons += 1;
                    continue;
                }
                TokenTree::Ident(name) => {
                    if colons != 2 {
                        path.clear();
                    }
                    path.push(name.to_string());
                    self.note_path(&path);
                }
                TokenTree::Group(group) => self.note_paths_in(group.stream()),
                TokenTree::Punct(_) | TokenTree::Literal(_) => path.clear(),
            }
            colons = 0;
        }
    }

    fn visit_file_of_module(&mut self) {
        let folder = self.folder.join(self.here.join("/"));
        let flat = folder.with_extension("rs");
        let outer = std::mem::replace(&mut self.file, if flat.is_file() { flat } else { folder.join("mod.rs") });
        self.visit_file(&parse(&self.file));
        self.file = outer;
    }
}

fn is_for_tests(attributes: &[Attribute]) -> bool {
    attributes.contains(&syn::parse_quote!(#[cfg(test)]))
}

impl Visit<'_> for Crate {
    fn visit_item(&mut self, item: &Item) {
        let attributes: &[Attribute] = match item {
            Item::Const(it) => &it.attrs,
            Item::Fn(it) => &it.attrs,
            Item::Impl(it) => &it.attrs,
            Item::Mod(it) => &it.attrs,
            Item::Struct(it) => &it.attrs,
            Item::Use(it) => &it.attrs,
            _ => &[],
        };
        if !is_for_tests(attributes) {
            visit::visit_item(self, item);
        }
    }

    fn visit_impl_item_fn(&mut self, function: &syn::ImplItemFn) {
        if !is_for_tests(&function.attrs) {
            visit::visit_impl_item_fn(self, function);
        }
    }

    fn visit_item_mod(&mut self, module: &syn::ItemMod) {
        self.here.push(module.ident.to_string());
        self.modules.insert(self.here[0].clone());
        match &module.content {
            Some((_, items)) => items.iter().for_each(|item| self.visit_item(item)),
            None => self.visit_file_of_module(),
        }
        self.here.pop();
    }

    fn visit_item_use(&mut self, import: &syn::ItemUse) {
        self.note_import(Vec::new(), &import.tree);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.note_path(&path.segments.iter().map(|segment| segment.ident.to_string()).collect::<Vec<_>>());
        visit::visit_path(self, path);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.visit_path(&call.path);
        self.note_paths_in(call.tokens.clone());
    }
}
