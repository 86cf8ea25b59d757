//! The program of a tree. Each item holds a number of its own, and `main` asserts the number that each probe must see.

use super::resolve::Meaning;
use super::tree::{Expansion, Form, Ident, Line, Namespace, Scope, Tree, Visibility};
use crate::case::DEFAULT_EDITION;
use crate::lang::Mutability::Shared;
use crate::lang::{
    Block, Expr, Fields, Item, Kind, MacroRole, Name, Operator, Program, Std, Stmt, Type, U8, USIZE, Variant, call,
    invoke, named, word,
};

const IDENTITY_MACRO: &str = "same";
const IDENTITY_ATTRIBUTE: &str = "keep_as_is";
const EMPTY_DERIVE: &str = "Nothing";
const ANY_TOKENS: &str = "$($token:tt)*";
const THOSE_TOKENS: &str = "$($token)*";

/// How `main` checks its probes.
#[derive(Clone, Copy)]
pub(super) enum Checks<'a> {
    /// It only evaluates them.
    None,
    /// One `assert!` for all, which is the cheapest to compile.
    Together(&'a [Meaning]),
    /// An `assert_eq!` for each, which is the clearest.
    Apart(&'a [Meaning]),
}

pub(super) fn program(tree: &Tree, checks: Checks<'_>) -> Program {
    let mut items = helper_macros(tree);
    items.extend(items_of(tree, Scope::Root));
    let mut statements: Vec<Stmt> = items_of(tree, Scope::Block).into_iter().map(|it| Stmt::Item(it.into())).collect();
    let probes = tree.lines.iter().enumerate().filter(|(_, line)| line.form.is_probe());
    let seen = probes.clone().map(|(position, line)| match line.scope {
        Scope::Block => observation(tree, line),
        module => Expr::Constant(format!("{}::{}", module_path(Scope::Root, module), probe_name(position)).into()),
    });
    let pairs = |meanings: &[Meaning]| -> Vec<[Expr; 2]> {
        let expected = probes.clone().zip(meanings).map(|((_, line), meaning)| expected(tree, line, *meaning));
        seen.clone().zip(expected).map(<[Expr; 2]>::from).collect()
    };
    match checks {
        Checks::None => statements.extend(seen.clone().map(Expr::stmt)),
        Checks::Apart(meanings) => statements.extend(pairs(meanings).into_iter().map(|it| Std::AssertEq.of(it).stmt())),
        Checks::Together(meanings) => {
            let equalities = pairs(meanings).into_iter().map(|[seen, expected]| seen.binary(Operator::Eq, expected));
            let all = equalities.reduce(|left, right| left.binary(Operator::And, right));
            statements.extend(all.map(|all| invoke("assert", [all]).stmt()));
        }
    }
    Program { edition: DEFAULT_EDITION, items: items.into(), main: Block::of(statements) }
}

/// Whether probes tell values apart by their sizes. A constructor has no number to compare.
pub(super) fn measures_values(tree: &Tree) -> bool {
    tree.lines.iter().any(|line| line.form.is_struct_or_enum())
}

fn helper_macros(tree: &Tree) -> Vec<Item> {
    let mut macros = Vec::new();
    if tree.has_expansion(Expansion::IdentityMacro) || !tree.expanded_modules.is_empty() {
        macros.push(Item::macro_rules(IDENTITY_MACRO, ANY_TOKENS, THOSE_TOKENS));
    }
    if tree.has_expansion(Expansion::IdentityAttribute) {
        macros.push(Item::macro_as(MacroRole::Attribute, IDENTITY_ATTRIBUTE, ANY_TOKENS, THOSE_TOKENS));
    }
    if tree.has_expansion(Expansion::EmptyDerive) {
        macros.push(Item::macro_as(MacroRole::Derive, EMPTY_DERIVE, ANY_TOKENS, ""));
    }
    macros
}

fn items_of(tree: &Tree, scope: Scope) -> Vec<Item> {
    let mut items = Vec::new();
    let mut unwritten = Scope::MODULES.to_vec();
    unwritten.retain(|module| module.parent() == Some(scope) && tree.mentions(*module));
    for (position, line) in tree.lines.iter().enumerate() {
        if line.scope == scope {
            items.extend(items_of_line(tree, position));
        } else if let Some(child) = unwritten.iter().position(|module| line.scope.is_inside(*module)) {
            items.push(module(tree, unwritten.remove(child)));
        }
    }
    items.extend(unwritten.into_iter().map(|child| module(tree, child)));
    items
}

fn module(tree: &Tree, scope: Scope) -> Item {
    let module = Item::module(module_name(scope), items_of(tree, scope)).qualified("pub");
    if tree.expanded_modules.contains(&scope) { Item::macro_call(IDENTITY_MACRO, [module]) } else { module }
}

fn items_of_line(tree: &Tree, position: usize) -> Vec<Item> {
    let line = &tree.lines[position];
    let name = spelling(line.name);
    let bytes = Type::Array(U8.into(), number(position));
    let text = format!("\"{}\"", number(position));
    let mut items = Vec::new();
    let item = match line.form {
        Form::Constant if measures_values(tree) => Item::constant(name, bytes, Expr::Int(0).repeated(number(position))),
        Form::Constant => Item::constant(name, USIZE, Expr::Int(number(position) as u64)),
        Form::TypeAlias => Item::alias(name, bytes),
        Form::UnitStruct => Item::tuple_struct(name, []),
        Form::TupleStruct => Item::tuple_struct(name, [bytes]),
        Form::Enum => {
            let variant =
                Variant { name: spelling(line.original).into(), fields: Fields::of([bytes]), discriminant: None };
            Item::new(name, Kind::Enum(vec![variant]))
        }
        Form::MacroRules => {
            let own_name = format!("macro_{}", number(position));
            items.push(Item::macro_rules(own_name.clone(), "", text));
            Item::import(own_name, Some(name.into()))
        }
        Form::Macro => Item::macro_as(MacroRole::Item, name, "", text),
        Form::ModuleAlias => Item::import(alias_path(line), Some(name.into())),
        Form::Import => {
            Item::import(path(line, spelling(line.original)), (line.original != line.name).then(|| name.into()))
        }
        Form::Glob => Item::import(path(line, "*"), None),
        Form::Probe(_) if line.scope == Scope::Block => return items,
        Form::Probe(namespace) => {
            let ty = if namespace == Namespace::Macro { word("str").reference(Shared) } else { USIZE };
            Item::constant(probe_name(position), ty, observation(tree, line))
        }
    };
    let item = item.qualified(visibility(line));
    items.push(match line.expansion {
        None => item,
        Some(Expansion::IdentityMacro) => Item::macro_call(IDENTITY_MACRO, [item]),
        Some(Expansion::Derive) => item.marked("derive(Clone)"),
        Some(Expansion::ToolAttribute) => item.marked("rustfmt::skip"),
        Some(Expansion::IdentityAttribute) => item.marked(IDENTITY_ATTRIBUTE),
        Some(Expansion::EmptyDerive) => item.marked(format!("derive({EMPTY_DERIVE})")),
    });
    items
}

/// What a probe evaluates. It has the same type whatever the name means, so a wrong meaning shows in a run.
fn observation(tree: &Tree, probe: &Line) -> Expr {
    let path = path(probe, spelling(probe.name));
    match probe.form {
        Form::Probe(Namespace::Macro) => invoke(path, []),
        Form::Probe(Namespace::Type) => size_of(path.into()),
        _ if measures_values(tree) => call("std::mem::size_of_val", [Expr::Constant(path.into()).shared()]),
        _ => Expr::Constant(path.into()),
    }
}

fn expected(tree: &Tree, probe: &Line, meaning: Meaning) -> Expr {
    let is_macro = probe.form == Form::Probe(Namespace::Macro);
    match meaning {
        Meaning::Prelude if is_macro => Expr::Text("".into()),
        Meaning::Prelude => size_of("std::string::String".into()),
        Meaning::Item(position) if is_macro => Expr::Text(number(position).to_string().into()),
        Meaning::Item(position) => match (tree.lines[position].form, probe.form) {
            (Form::UnitStruct, _) | (Form::TupleStruct, Form::Probe(Namespace::Value)) => Expr::Int(0),
            _ => Expr::Int(number(position) as u64),
        },
        Meaning::Variant(_) => Expr::Int(0),
        Meaning::Module(_) => unreachable!("a probe of a module is not valid"),
    }
}

fn size_of(path: Name) -> Expr {
    named("std::mem::size_of", [named(path, [])]).value().apply([])
}

/// Zero is left to the items that have no size.
fn number(position: usize) -> usize {
    position + 1
}

fn probe_name(position: usize) -> String {
    format!("SEEN_{}", number(position))
}

fn path(line: &Line, last: &str) -> String {
    let module = line.from.map(|from| module_path(line.scope.module(), from));
    let mut segments: Vec<&str> = module.as_deref().into_iter().chain(line.through.map(spelling)).collect();
    segments.push(last);
    segments.join("::")
}

/// A path that ends in a module's name, since older releases cannot import `self` or `super` by themselves.
fn alias_path(line: &Line) -> String {
    let module = line.from.expect("an alias has its module");
    let parent = module.parent().expect("the root has no alias");
    format!("{}::{}", module_path(line.scope.module(), parent), module_name(module))
}

/// It is relative, since the root of a case is not that of its crate in a batch.
fn module_path(from: Scope, to: Scope) -> String {
    let mut segments: Vec<&str> = from.ancestors().take_while(|it| !to.is_inside(*it)).map(|_| "super").collect();
    if segments.is_empty() {
        segments.push("self");
    }
    let downwards: Vec<Scope> = to.ancestors().take_while(|it| !from.is_inside(*it)).collect();
    segments.extend(downwards.into_iter().rev().map(module_name));
    segments.join("::")
}

fn module_name(module: Scope) -> &'static str {
    match module {
        Scope::A => "a",
        Scope::B => "b",
        Scope::C => "c",
        Scope::D => "d",
        Scope::E => "e",
        Scope::Root | Scope::Block => unreachable!("it has no name"),
    }
}

fn spelling(name: Ident) -> &'static str {
    match name {
        Ident::X => "X",
        Ident::Y => "Y",
        Ident::PreludeType => "String",
        Ident::PreludeMacro => "concat",
    }
}

fn visibility(line: &Line) -> &'static str {
    match line.visibility {
        // A `macro_rules!` that is not exported can be no more visible than this.
        Visibility::Public if line.form == Form::MacroRules => "pub(crate)",
        Visibility::Public => "pub",
        Visibility::Crate => "pub(crate)",
        Visibility::Super => "pub(super)",
        Visibility::Grandparent => "pub(in super::super)",
        Visibility::Private => "",
    }
}
