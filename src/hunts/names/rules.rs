//! The table of rules. A rule adds a line to the tree, or modifies the last one.

use std::sync::LazyLock;

use super::Names;
use super::tree::{Expansion, Form, Ident, Line, Namespace, Scope, Tree, Visibility};
use crate::engine::{Rule, Step};

/// What a rule writes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Part {
    Line(Form),
    Modifier(Modifier),
    ExpandedModule,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Modifier {
    Visibility(Visibility),
    Expansion(Expansion),
    Renamed,
    Through,
    Bare,
}

/// A rule leaves the fields that it has no use for at their defaults.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Operand {
    pub name: Ident,
    pub scope: Scope,
    pub from: Scope,
}

pub(super) static RULES: LazyLock<Vec<Rule<Names>>> = LazyLock::new(|| {
    let visibility = |name, visibility| modifier(name, Modifier::Visibility(visibility));
    let expansion = |name, expansion| modifier(name, Modifier::Expansion(expansion));
    vec![
        line("const", Form::Constant).weight(6),
        line("type alias", Form::TypeAlias).weight(6).length(2),
        line("unit struct", Form::UnitStruct).weight(3).length(2),
        line("tuple struct", Form::TupleStruct).weight(3).length(3),
        line("enum", Form::Enum).weight(2).length(3),
        line("macro_rules", Form::MacroRules).weight(4).length(3),
        line("macro", Form::Macro).weight(4).length(3).feature("decl_macro"),
        line("module alias", Form::ModuleAlias).weight(4).length(3),
        line("glob", Form::Glob).weight(16),
        line("import", Form::Import).weight(6).length(2),
        line("use of a value", Form::Probe(Namespace::Value)),
        line("use of a type", Form::Probe(Namespace::Type)),
        line("macro call", Form::Probe(Namespace::Macro)),
        visibility("private", Visibility::Private).weight(6),
        visibility("pub(crate)", Visibility::Crate).weight(3),
        visibility("pub(super)", Visibility::Super).weight(3),
        visibility("pub(in)", Visibility::Grandparent).weight(3),
        expansion("in a macro", Expansion::IdentityMacro).weight(6),
        expansion("under a derive", Expansion::Derive).weight(6),
        expansion("under a tool attribute", Expansion::ToolAttribute).length(2),
        expansion("under an attribute macro", Expansion::IdentityAttribute).weight(3).feature("macro_attr"),
        expansion("under a derive macro", Expansion::EmptyDerive).weight(3).feature("macro_derive"),
        modifier("renamed", Modifier::Renamed).weight(6).operands(|_| each_name()),
        modifier("through a name", Modifier::Through).weight(6).operands(|_| each_name()),
        modifier("by a bare name", Modifier::Bare).weight(8),
        Rule::<Names>::new("module in a macro", Part::ExpandedModule)
            .weight(2)
            .length(2)
            .operands(|_| Scope::MODULES.map(|scope| Operand { scope, ..Operand::default() }).into())
            .guard(|tree, Operand { scope, .. }| {
                scope != Scope::Root && tree.mentions(scope) && !tree.expanded_modules.contains(&scope)
            })
            .effect(|tree, operand| tree.expanded_modules.push(operand.scope)),
    ]
});

fn line(name: &'static str, form: Form) -> Rule<Names> {
    let new_line = move |Operand { name, scope, from }| Line::new(form, scope, name, from);
    let names = if form == Form::Glob { &Ident::ALL[..1] } else { &Ident::ALL };
    let sources = if form.has_path() { &Scope::MODULES[..] } else { &Scope::MODULES[..1] };
    let mut operands = Vec::new();
    for &name in names {
        for scope in Scope::ALL {
            operands.extend(sources.iter().map(|&from| Operand { name, scope, from }));
        }
    }
    Rule::<Names>::new(name, Part::Line(form))
        .operands(move |_| operands.clone())
        .guard(move |_, operand| new_line(operand).is_well_formed())
        .effect(move |tree, operand| tree.lines.push(new_line(operand)))
}

fn modifier(name: &'static str, modifier: Modifier) -> Rule<Names> {
    Rule::<Names>::new(name, Part::Modifier(modifier))
        .guard(move |tree, operand| {
            tree.lines.last().is_some_and(|last| modifier.applied_to(*last, operand.name).is_some())
        })
        .effect(move |tree, operand| {
            let last = tree.lines.last_mut().expect("the guard asks for a line");
            *last = modifier.applied_to(*last, operand.name).expect("the guard has tried it");
        })
}

fn each_name() -> Vec<Operand> {
    Ident::ALL.map(|name| Operand { name, ..Operand::default() }).into()
}

impl Modifier {
    /// `None` if the line has such a modifier already, or cannot have it.
    pub fn applied_to(self, line: Line, name: Ident) -> Option<Line> {
        let modified = match self {
            Modifier::Visibility(visibility) if line.visibility == Visibility::Public => Line { visibility, ..line },
            Modifier::Expansion(it) if line.expansion.is_none() => Line { expansion: Some(it), ..line },
            Modifier::Renamed if line.original == line.name => Line { original: name, ..line },
            Modifier::Through if line.through.is_none() => Line { through: Some(name), ..line },
            Modifier::Bare => Line { from: None, ..line },
            _ => return None,
        };
        (modified != line && modified.is_well_formed()).then_some(modified)
    }
}

/// The steps that build a tree.
pub(super) fn trace_of(tree: &Tree) -> Vec<Step<Names>> {
    let mut trace = Vec::new();
    let mut add = |part: Part, operand: Operand| {
        let row = RULES.iter().position(|rule| rule.write == part).expect("each part has its rule");
        trace.push(Step::new(row, operand));
    };
    for line in &tree.lines {
        add(Part::Line(line.form), Operand { name: line.name, scope: line.scope, from: line.from.unwrap_or_default() });
        let mut modify = |modifier, name| add(Part::Modifier(modifier), Operand { name, ..Operand::default() });
        if line.visibility != Visibility::Public {
            modify(Modifier::Visibility(line.visibility), Ident::default());
        }
        if let Some(expansion) = line.expansion {
            modify(Modifier::Expansion(expansion), Ident::default());
        }
        if line.original != line.name {
            modify(Modifier::Renamed, line.original);
        }
        if let Some(through) = line.through {
            modify(Modifier::Through, through);
        }
        if line.form.has_path() && line.from.is_none() {
            modify(Modifier::Bare, Ident::default());
        }
    }
    for &scope in tree.expanded_modules.iter().filter(|scope| tree.mentions(**scope)) {
        add(Part::ExpandedModule, Operand { scope, ..Operand::default() });
    }
    trace
}
