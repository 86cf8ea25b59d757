//! The model: what each name means in each scope, as the least fixpoint of the imports.
//!
//! A named import shadows globs only in the namespaces in which it resolves, and that may in turn depend on the globs. So
//! each round assumes that the imports resolve where they did in the last one, until a round bears its assumption out.

use super::tree::{Form, Ident, Line, Namespace, Scope, Tree, Visibility};

/// An assumption that has not held after so many rounds never will.
const MOST_ROUNDS: usize = 6;
const SLOTS: usize = Scope::ALL.len() * Ident::ALL.len() * Namespace::ALL.len();

/// Items are known by the positions of their lines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Meaning {
    Item(usize),
    Variant(usize),
    Module(Scope),
    Prelude,
}

/// From where a binding can be named.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reach {
    Everywhere,
    Crate,
    Within(Scope),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Binding {
    /// If it is ambiguous, this is one of its meanings.
    pub meaning: Meaning,
    pub is_ambiguous: bool,
    pub reach: Reach,
}

/// One name in one namespace of one scope.
#[derive(Clone, Copy, Default)]
pub(super) struct Slot {
    /// That of an item or a named import.
    pub declared: Option<Binding>,
    /// The position of the first line that declares it.
    pub declared_by: Option<usize>,
    pub globbed: Option<Binding>,
    /// Whether this round assumes that some line declares it.
    shadows_globs: bool,
}

pub(super) struct Resolution<'a> {
    pub tree: &'a Tree,
    slots: [Slot; SLOTS],
}

impl Reach {
    pub fn of(line: &Line) -> Reach {
        match line.restricted_to() {
            Some(module) => Reach::Within(module),
            None if line.visibility == Visibility::Public && line.form != Form::MacroRules => Reach::Everywhere,
            None => Reach::Crate,
        }
    }

    pub fn includes(self, scope: Scope) -> bool {
        if let Reach::Within(module) = self { scope.is_inside(module) } else { true }
    }

    pub fn is_at_least(self, other: Reach) -> bool {
        match (self, other) {
            (Reach::Everywhere, _) => true,
            (_, Reach::Everywhere) => false,
            (Reach::Crate, _) => true,
            (_, Reach::Crate) => false,
            (Reach::Within(outer), Reach::Within(inner)) => inner.is_inside(outer),
        }
    }
}

impl Binding {
    fn of(meaning: Meaning, reach: Reach) -> Binding {
        Binding { meaning, is_ambiguous: false, reach }
    }

    pub fn of_prelude(name: Ident, namespace: Namespace) -> Option<Binding> {
        name.is_in_prelude(namespace).then_some(Binding::of(Meaning::Prelude, Reach::Everywhere))
    }

    /// Two bindings of one name are one if they mean the same, with the greater visibility.
    fn joined(self, earlier: Option<Binding>) -> Binding {
        let Some(earlier) = earlier else { return self };
        Binding {
            meaning: earlier.meaning,
            is_ambiguous: self.is_ambiguous || earlier.is_ambiguous || self.meaning != earlier.meaning,
            reach: if self.reach.is_at_least(earlier.reach) { self.reach } else { earlier.reach },
        }
    }

    /// An import sees only what is visible to it, and makes nothing more visible than it was.
    fn imported_by(self, line: &Line) -> Option<Binding> {
        let reach = if self.reach.is_at_least(Reach::of(line)) { Reach::of(line) } else { self.reach };
        self.reach.includes(line.scope).then_some(Binding { reach, ..self })
    }
}

impl Slot {
    pub fn binding(&self) -> Option<Binding> {
        match self.globbed {
            Some(globbed) if !self.shadows_globs => Some(globbed.joined(self.declared)),
            _ => self.declared,
        }
    }
}

/// The scopes in which a bare name is looked up before the prelude, the innermost first.
pub(super) fn lexical_scopes(scope: Scope) -> impl Iterator<Item = Scope> {
    scope.ancestors().take(if scope == Scope::Block { 2 } else { 1 })
}

fn slot_index(scope: Scope, name: Ident, namespace: Namespace) -> usize {
    (scope as usize * Ident::ALL.len() + name as usize) * Namespace::ALL.len() + namespace as usize
}

impl<'a> Resolution<'a> {
    /// `None` if an import resolves only as long as it does not, as when it shadows the glob that it imports from.
    pub fn of(tree: &'a Tree) -> Option<Resolution<'a>> {
        let mut resolution = Resolution { tree, slots: [Slot::default(); SLOTS] };
        resolution.declare_items();
        for _ in 0..MOST_ROUNDS {
            resolution.slots =
                resolution.slots.map(|last| Slot { shadows_globs: last.declared.is_some(), ..Slot::default() });
            resolution.declare_items();
            while resolution.apply_imports() {}
            if resolution.slots.iter().all(|slot| slot.shadows_globs == slot.declared.is_some()) {
                return Some(resolution);
            }
        }
        None
    }

    pub fn slot(&self, scope: Scope, name: Ident, namespace: Namespace) -> &Slot {
        &self.slots[slot_index(scope, name, namespace)]
    }

    pub fn slots(&self) -> impl Iterator<Item = &Slot> {
        self.slots.iter()
    }

    /// What `container::name` means, visible or not.
    pub fn member(&self, container: Meaning, name: Ident, namespace: Namespace) -> Option<Binding> {
        match container {
            Meaning::Module(module) => self.slot(module, name, namespace).binding(),
            Meaning::Item(position) => {
                let line = &self.tree.lines[position];
                let is_variant = line.form == Form::Enum && line.original == name && namespace != Namespace::Macro;
                is_variant.then(|| Binding::of(Meaning::Variant(position), Reach::of(line)))
            }
            Meaning::Variant(_) | Meaning::Prelude => None,
        }
    }

    /// What `name` means as the first segment of a line's path, or as the first after its module.
    pub fn first_segment(&self, line: &Line, name: Ident, namespace: Namespace) -> Option<Binding> {
        if let Some(module) = line.from {
            return self.slot(module, name, namespace).binding();
        }
        for scope in lexical_scopes(line.scope) {
            let slot = self.slot(scope, name, namespace);
            if slot.shadows_globs || slot.binding().is_some() {
                return slot.binding();
            }
        }
        Binding::of_prelude(name, namespace)
    }

    /// What a line's path means if it ends in `name`, visible or not.
    pub fn last_segment(&self, line: &Line, name: Ident, namespace: Namespace) -> Option<Binding> {
        match line.through {
            None => self.first_segment(line, name, namespace),
            Some(through) => self.member(self.first_segment(line, through, Namespace::Type)?.meaning, name, namespace),
        }
    }

    /// What an import or a glob makes of a name at its source.
    pub fn imported(&self, line: &Line, name: Ident, namespace: Namespace) -> Option<Binding> {
        self.last_segment(line, name, namespace)?.imported_by(line)
    }

    /// What two globs of one scope make of one name, for each such pair in both orders.
    pub fn meeting_globs(&self) -> Vec<[Binding; 2]> {
        let globs = || self.tree.lines.iter().filter(|line| line.form == Form::Glob);
        let mut meetings = Vec::new();
        for one in globs() {
            for other in globs().filter(|other| other.scope == one.scope && *other != one) {
                for (name, namespace) in Ident::ALL.into_iter().flat_map(|name| Namespace::ALL.map(|it| (name, it))) {
                    let both = self.imported(one, name, namespace).zip(self.imported(other, name, namespace));
                    meetings.extend(both.map(<[Binding; 2]>::from));
                }
            }
        }
        meetings
    }

    fn declare_items(&mut self) {
        for (position, line) in self.tree.lines.iter().enumerate() {
            for &namespace in line.form.namespaces() {
                let meaning = line.from.map_or(Meaning::Item(position), Meaning::Module);
                let is_private = line.form == Form::TupleStruct && namespace == Namespace::Value;
                let reach = if is_private { Reach::Within(line.scope.module()) } else { Reach::of(line) };
                self.declare(position, namespace, Binding::of(meaning, reach));
            }
        }
    }

    /// Returns whether that changed anything.
    fn declare(&mut self, position: usize, namespace: Namespace, binding: Binding) -> bool {
        let line = &self.tree.lines[position];
        let slot = &mut self.slots[slot_index(line.scope, line.name, namespace)];
        slot.declared_by.get_or_insert(position);
        add(&mut slot.declared, binding)
    }

    /// Applies each import once, and returns whether that changed anything.
    fn apply_imports(&mut self) -> bool {
        let mut has_changed = false;
        for (position, line) in self.tree.lines.iter().enumerate() {
            for namespace in Namespace::ALL {
                if line.form == Form::Import
                    && let Some(binding) = self.imported(line, line.original, namespace)
                {
                    has_changed |= self.declare(position, namespace, binding);
                }
                if line.form != Form::Glob {
                    continue;
                }
                for name in Ident::ALL {
                    if let Some(binding) = self.imported(line, name, namespace) {
                        has_changed |= add(&mut self.slots[slot_index(line.scope, name, namespace)].globbed, binding);
                    }
                }
            }
        }
        has_changed
    }
}

/// Returns whether that changed anything.
fn add(known: &mut Option<Binding>, binding: Binding) -> bool {
    let joined = binding.joined(*known);
    known.replace(joined) != Some(joined)
}
