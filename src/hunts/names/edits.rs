//! Trees near a tree: the simpler ones that shrinking tries, and the equivalent ones that bear a finding out.

use super::tree::{Expansion, Form, Ident, Line, Namespace, Scope, Tree, Visibility};
use crate::random::{Choose, seeded};

/// How many other orders of its lines a tree is tried in.
const ORDERS: u64 = 6;

/// Each has fewer lines, or else fewer or plainer steps. The caller leaves out those that have not.
pub(super) fn simpler(tree: &Tree) -> Vec<Tree> {
    let positions = || (0..tree.lines.len()).rev();
    let mut trees = Vec::new();
    for probe in tree.probes() {
        let upstream = tree.lines_upstream_of(probe.from.unwrap_or(probe.scope));
        trees.push(retaining(tree, |line| line == probe || (!line.form.is_probe() && upstream.contains(&line))));
    }
    if tree.probes().count() > 1 {
        trees.extend(tree.probes().map(|probe| retaining(tree, |line| !line.form.is_probe() || line == probe)));
    }
    trees.extend(Scope::ALL.map(|scope| retaining(tree, |line| line.scope != scope && line.from != Some(scope))));
    // Each step of shrinking costs a compilation, so the edits that mostly work are also tried all at once.
    trees.push(mapping(&with_only_constants(tree), |line| renamed(in_main(line))));
    trees.extend(positions().map(|position| without(tree, position)));
    trees.extend(positions().flat_map(|position| short_cuts(tree, position)));
    trees.push(unexpanded(tree));
    for module in &tree.expanded_modules {
        let mut plainer = tree.clone();
        plainer.expanded_modules.retain(|other| other != module);
        trees.push(plainer);
    }
    trees.extend([with_only_constants(tree), mapping(tree, renamed)]);
    for position in positions() {
        trees.extend(plainer_lines(tree.lines[position]).into_iter().map(|line| replacing(tree, position, line)));
    }
    for old in Scope::ALL.into_iter().filter(|scope| tree.mentions(*scope)) {
        let is_worth_trying =
            |new: &Scope| *new < old && (tree.mentions(*new) || matches!(old, Scope::E | Scope::Block));
        trees.extend(Scope::MODULES.into_iter().filter(is_worth_trying).map(|new| merging(tree, old, new)));
    }
    trees.retain(|tree| tree.lines.iter().all(Line::is_well_formed));
    trees.iter().map(with_modules_in_order).collect()
}

/// Renames the modules beside `a` in the order in which they appear, so that more trees shrink to the very same one.
fn with_modules_in_order(tree: &Tree) -> Tree {
    let siblings = [Scope::A, Scope::B, Scope::C, Scope::D];
    let names = if tree.mentions(Scope::E) { &siblings[1..] } else { &siblings };
    let mut order: Vec<Scope> = Vec::new();
    for scope in tree.lines.iter().map(|line| line.scope).chain(tree.lines.iter().filter_map(|line| line.from)) {
        if names.contains(&scope) && !order.contains(&scope) {
            order.push(scope);
        }
    }
    let renamed = |scope| order.iter().position(|other| *other == scope).map_or(scope, |position| names[position]);
    let expanded = tree.expanded_modules.iter().copied().filter(|module| tree.mentions(*module));
    Tree { expanded_modules: expanded.map(renamed).collect(), ..moving(tree, renamed) }
}

/// The same lines without their macros, and in other orders.
pub(super) fn equivalent(tree: &Tree) -> Vec<Tree> {
    let in_order = |lines| Tree { lines, ..tree.clone() };
    let mut trees = vec![unexpanded(tree), in_order(tree.lines.iter().rev().copied().collect())];
    trees.extend((0..ORDERS).map(|seed| in_order(seeded(&[seed]).shuffled(tree.lines.clone()))));
    // A line in a macro comes later than all others, wherever it stands.
    for (position, line) in tree.lines.iter().enumerate().filter(|(_, line)| !line.form.is_probe()) {
        trees.push(replacing(&unexpanded(tree), position, Line { expansion: Some(Expansion::IdentityMacro), ..*line }));
    }
    trees.retain(|other| other != tree);
    trees
}

fn retaining(tree: &Tree, is_kept: impl Fn(&Line) -> bool) -> Tree {
    Tree { lines: tree.lines.iter().copied().filter(is_kept).collect(), ..tree.clone() }
}

fn mapping(tree: &Tree, change: impl Fn(Line) -> Line) -> Tree {
    Tree { lines: tree.lines.iter().copied().map(change).collect(), ..tree.clone() }
}

fn without(tree: &Tree, position: usize) -> Tree {
    let mut tree = tree.clone();
    tree.lines.remove(position);
    tree
}

fn replacing(tree: &Tree, position: usize, line: Line) -> Tree {
    let mut tree = tree.clone();
    tree.lines[position] = line;
    tree
}

fn unexpanded(tree: &Tree) -> Tree {
    Tree { expanded_modules: Vec::new(), ..mapping(tree, |line| Line { expansion: None, ..line }) }
}

fn moving(tree: &Tree, moved: impl Fn(Scope) -> Scope) -> Tree {
    mapping(tree, |line| Line { scope: moved(line.scope), from: line.from.map(&moved), ..line })
}

fn merging(tree: &Tree, old: Scope, new: Scope) -> Tree {
    let mut tree = moving(tree, |scope| if scope == old { new } else { scope });
    tree.expanded_modules.retain(|module| *module != old);
    tree
}

/// Without an import, and with its two ends made one: paths go straight to its source, or its source's lines move to it.
fn short_cuts(tree: &Tree, position: usize) -> Vec<Tree> {
    let import = tree.lines[position];
    let Some(source) = import.from.filter(|_| !import.form.is_probe()) else { return Vec::new() };
    let rest = without(tree, position);
    let bypassing = |line: Line| match import.form {
        Form::ModuleAlias if line.through == Some(import.name) => Line { from: Some(source), through: None, ..line },
        _ if line.from == Some(import.scope) => Line { from: Some(source), ..line },
        _ => line,
    };
    vec![mapping(&rest, bypassing), merging(&rest, import.scope, source), merging(&rest, source, import.scope)]
}

fn with_only_constants(tree: &Tree) -> Tree {
    mapping(tree, |line| match line.form {
        Form::Glob | Form::Import | Form::ModuleAlias => line,
        Form::Probe(_) => Line { form: Form::Probe(Namespace::Value), ..line },
        _ => as_item(line, Form::Constant),
    })
}

/// A probe, moved out of its module and given a path into it.
fn in_main(line: Line) -> Line {
    if !line.form.is_probe() || line.scope == Scope::Block {
        return line;
    }
    Line { scope: Scope::Block, from: line.from.or(Some(line.scope)), ..line }
}

fn renamed(line: Line) -> Line {
    Line { name: Ident::X, original: Ident::X, through: line.through.map(|_| Ident::X), ..line }
}

fn as_item(line: Line, form: Form) -> Line {
    let expansion = line.expansion.map(|_| Expansion::IdentityMacro);
    Line { visibility: line.visibility, expansion, ..Line::new(form, line.scope, line.name, Scope::Root) }
}

fn plainer_lines(line: Line) -> Vec<Line> {
    let mut lines = vec![
        Line { expansion: None, ..line },
        Line { expansion: Some(Expansion::IdentityMacro), ..line },
        Line { visibility: Visibility::Public, ..line },
        Line { visibility: Visibility::Private, ..line },
        Line { original: line.name, ..line },
        Line { through: None, ..line },
    ];
    if line.form.is_probe() {
        lines.push(Line { scope: Scope::Block, ..line });
        lines.push(in_main(line));
    } else {
        lines.extend([Form::Constant, Form::TypeAlias].map(|form| as_item(line, form)));
    }
    let as_probe =
        |namespace, name| Line { from: line.from, ..Line::new(Form::Probe(namespace), line.scope, name, Scope::Root) };
    if let Some(through) = line.through {
        lines.push(as_probe(Namespace::Type, through));
    } else if line.form == Form::Import {
        lines.extend(Namespace::ALL.map(|namespace| as_probe(namespace, line.original)));
    }
    if line.form == Form::Import {
        lines.push(Line { form: Form::Glob, name: Ident::X, original: Ident::X, ..line });
    }
    lines
}
