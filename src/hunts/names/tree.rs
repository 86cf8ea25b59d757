//! A tree of modules, as a list of lines. The rules build it, the model resolves it, and `write` turns it into a program.

/// A module, or the block of `main`. A module is written only if some line mentions it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Scope {
    #[default]
    Root,
    A,
    B,
    C,
    D,
    /// The module `a::e`.
    E,
    Block,
}

/// There are few names, so that they collide.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Ident {
    #[default]
    X,
    Y,
    PreludeType,
    PreludeMacro,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Namespace {
    Value,
    Type,
    Macro,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Form {
    Constant,
    TypeAlias,
    UnitStruct,
    /// Its field is private, and so its constructor is.
    TupleStruct,
    /// It has one variant.
    Enum,
    /// A `macro_rules!` under a name of its own, and an import of that.
    MacroRules,
    /// A `macro`, which is an item like any other.
    Macro,
    /// `use module as name`.
    ModuleAlias,
    Import,
    Glob,
    /// A use of a name, whose meaning `main` asserts.
    Probe(Namespace),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Visibility {
    Public,
    Crate,
    Super,
    /// `pub(in super::super)`.
    Grandparent,
    Private,
}

/// What has to be expanded before a line appears. None of these changes the line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Expansion {
    IdentityMacro,
    Derive,
    ToolAttribute,
    IdentityAttribute,
    EmptyDerive,
}

/// An item, an import or a probe. At its fullest it is `visibility use from::through::original as name`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Line {
    pub form: Form,
    pub scope: Scope,
    pub name: Ident,
    /// The module at which its path starts. Without one, the first segment is looked up in the scopes around the line.
    pub from: Option<Scope>,
    /// A segment that names a module or an enum.
    pub through: Option<Ident>,
    /// What an import renames, or the variant of an enum. Otherwise it equals `name`.
    pub original: Ident,
    pub visibility: Visibility,
    pub expansion: Option<Expansion>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Tree {
    /// In the order in which they are written. A module stands where its first line does.
    pub lines: Vec<Line>,
    /// The modules that stand in an identity macro as a whole.
    pub expanded_modules: Vec<Scope>,
}

impl Scope {
    pub const ALL: [Scope; 7] = [Scope::Root, Scope::A, Scope::B, Scope::C, Scope::D, Scope::E, Scope::Block];
    pub const MODULES: [Scope; 6] = [Scope::Root, Scope::A, Scope::B, Scope::C, Scope::D, Scope::E];

    pub fn parent(self) -> Option<Scope> {
        match self {
            Scope::Root => None,
            Scope::E => Some(Scope::A),
            Scope::A | Scope::B | Scope::C | Scope::D | Scope::Block => Some(Scope::Root),
        }
    }

    /// What `self` means in it.
    pub fn module(self) -> Scope {
        if self == Scope::Block { Scope::Root } else { self }
    }

    /// Itself, and then each scope that it lies in.
    pub fn ancestors(self) -> impl Iterator<Item = Scope> {
        std::iter::successors(Some(self), |scope| scope.parent())
    }

    pub fn is_inside(self, other: Scope) -> bool {
        self.ancestors().any(|scope| scope == other)
    }
}

impl Ident {
    pub const ALL: [Ident; 4] = [Ident::X, Ident::Y, Ident::PreludeType, Ident::PreludeMacro];

    pub fn is_in_prelude(self, namespace: Namespace) -> bool {
        matches!((self, namespace), (Ident::PreludeType, Namespace::Type) | (Ident::PreludeMacro, Namespace::Macro))
    }
}

impl Namespace {
    pub const ALL: [Namespace; 3] = [Namespace::Value, Namespace::Type, Namespace::Macro];
}

impl Form {
    /// The namespaces in which it defines its name by itself.
    pub fn namespaces(self) -> &'static [Namespace] {
        match self {
            Form::Constant => &[Namespace::Value],
            Form::TypeAlias | Form::Enum | Form::ModuleAlias => &[Namespace::Type],
            Form::UnitStruct | Form::TupleStruct => &[Namespace::Type, Namespace::Value],
            Form::MacroRules | Form::Macro => &[Namespace::Macro],
            Form::Import | Form::Glob | Form::Probe(_) => &[],
        }
    }

    pub fn is_probe(self) -> bool {
        matches!(self, Form::Probe(_))
    }

    pub fn has_path(self) -> bool {
        matches!(self, Form::ModuleAlias | Form::Import | Form::Glob | Form::Probe(_))
    }

    pub fn is_struct_or_enum(self) -> bool {
        matches!(self, Form::UnitStruct | Form::TupleStruct | Form::Enum)
    }
}

impl Line {
    /// A public line. It leaves out what its form has no use for.
    pub fn new(form: Form, scope: Scope, name: Ident, from: Scope) -> Line {
        let name = if form == Form::Glob { Ident::default() } else { name };
        let from = if form.has_path() { Some(from) } else { None };
        Line { form, scope, name, from, through: None, original: name, visibility: Visibility::Public, expansion: None }
    }

    /// The module that it is private to, unless it is `pub` or `pub(crate)`.
    pub fn restricted_to(&self) -> Option<Scope> {
        let mut modules = self.scope.module().ancestors();
        match self.visibility {
            Visibility::Public | Visibility::Crate => None,
            Visibility::Private => modules.next(),
            Visibility::Super => modules.nth(1),
            Visibility::Grandparent => modules.nth(2),
        }
    }

    /// Whether it can be written at all, whatever the other lines are.
    pub fn is_well_formed(&self) -> bool {
        let has_valid_path = match self.form {
            Form::ModuleAlias => self.through.is_none() && self.from.is_some_and(|from| from != Scope::Root),
            // The Reference does not say whether `use X;` sees itself.
            Form::Import => self.from.is_some() || self.through.unwrap_or(self.original) != self.name,
            Form::Glob => self.through.is_some() || self.from.is_some(),
            Form::Probe(_) => true,
            _ => self.through.is_none() && self.from.is_none(),
        };
        let has_valid_visibility = match self.visibility {
            Visibility::Public => true,
            _ if self.form.is_probe() => false,
            Visibility::Crate => true,
            _ => self.restricted_to().is_some(),
        };
        let has_valid_expansion = match self.expansion {
            None => true,
            Some(Expansion::Derive | Expansion::EmptyDerive) => self.form.is_struct_or_enum(),
            Some(_) => !self.form.is_probe(),
        };
        let has_valid_original = self.original == self.name || matches!(self.form, Form::Import | Form::Enum);
        let starts_at_a_module = self.from != Some(Scope::Block);
        has_valid_path && has_valid_visibility && has_valid_expansion && has_valid_original && starts_at_a_module
    }
}

impl Tree {
    pub fn probes(&self) -> impl Iterator<Item = &Line> {
        self.lines.iter().filter(|line| line.form.is_probe())
    }

    pub fn mentions(&self, scope: Scope) -> bool {
        let mut scopes = self.lines.iter().flat_map(|line| [Some(line.scope), line.from]).flatten();
        scopes.any(|mentioned| mentioned.is_inside(scope))
    }

    pub fn has_expansion(&self, expansion: Expansion) -> bool {
        self.lines.iter().any(|line| line.expansion == Some(expansion))
    }

    /// Whether a scope stands in an identity macro.
    pub fn is_expanded(&self, scope: Scope) -> bool {
        scope.ancestors().any(|module| self.expanded_modules.contains(&module))
    }

    /// The lines of a scope, and of all that it imports from at any remove.
    pub fn lines_upstream_of(&self, scope: Scope) -> Vec<&Line> {
        let mut scopes = vec![scope, scope.module()];
        let mut lines = Vec::new();
        loop {
            let before = lines.len();
            lines = self.lines.iter().filter(|line| scopes.contains(&line.scope)).collect();
            if lines.len() == before {
                return lines;
            }
            scopes.extend(lines.iter().filter_map(|line| line.from));
        }
    }

    /// The globs that import, at some remove, from their own scope.
    pub fn globs_in_cycles(&self) -> usize {
        let is_in_cycle = |line: &Line| line.from.is_some_and(|from| self.lines_upstream_of(from).contains(&line));
        self.lines.iter().filter(|line| line.form == Form::Glob && is_in_cycle(line)).count()
    }

    pub fn with(&self, lines: impl IntoIterator<Item = Line>) -> Tree {
        let mut tree = self.clone();
        tree.lines.extend(lines);
        tree
    }
}
