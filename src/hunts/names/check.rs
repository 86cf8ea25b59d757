//! Holds each line against the resolved tree, as the Reference's chapters on names, imports and visibility say.

use super::resolve::{Binding, Meaning, Reach, Resolution, Slot, lexical_scopes};
use super::tree::{Expansion, Form, Ident, Line, Namespace, Scope, Tree};

/// Why a line is not known to be valid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Problem {
    Unresolved,
    Private,
    /// An import is more visible than all that it imports.
    PrivateReexport,
    Duplicate,
    GlobAgainstGlob,
    GlobAgainstOuter,
    ExpandedAgainstOuter,
    /// The Reference does not say, or the line is no use of a name that the hunt can observe.
    Unspecified,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    /// With the meaning of each probe.
    Valid(Vec<Meaning>),
    /// With the position of the line that has the problem.
    Invalid(Problem, usize),
    Unspecified,
}

impl Verdict {
    pub fn of(tree: &Tree) -> Verdict {
        Resolution::of(tree).map_or(Verdict::Unspecified, |resolution| resolution.verdict())
    }
}

impl Resolution<'_> {
    pub fn verdict(&self) -> Verdict {
        let mut meanings = Vec::new();
        let mut first_problem = None;
        for (position, line) in self.tree.lines.iter().enumerate() {
            let checked = match line.form {
                Form::Probe(namespace) => self.check_probe(line, namespace).map(|meaning| meanings.push(meaning)),
                Form::Glob => self.check_glob(line),
                Form::Import => self.check_import(position, line),
                form => form.namespaces().iter().try_for_each(|namespace| self.check_unique(position, *namespace)),
            };
            match checked {
                Ok(()) => {}
                Err(Problem::Unspecified) => return Verdict::Unspecified,
                Err(problem) => _ = first_problem.get_or_insert(Verdict::Invalid(problem, position)),
            }
        }
        first_problem.unwrap_or(Verdict::Valid(meanings))
    }

    pub fn check_probe(&self, line: &Line, namespace: Namespace) -> Result<Meaning, Problem> {
        // A path goes on to the associated items of a type, which only type checking knows.
        if let Some(container) = self.check_container(line)?
            && !matches!(container, Meaning::Module(_))
            && self.member(container, line.name, namespace).is_none()
        {
            return Err(Problem::Unspecified);
        }
        let binding = self.last_segment(line, line.name, namespace).ok_or(Problem::Unresolved)?;
        self.check_last_segment(line, binding, namespace)?;
        match binding.meaning {
            Meaning::Module(_) | Meaning::Variant(_) if namespace == Namespace::Type => Err(Problem::Unspecified),
            meaning => Ok(meaning),
        }
    }

    /// The names that come out of an expansion and shadow a glob in their scope.
    pub fn expanded_shadows(&self) -> impl Iterator<Item = &Slot> {
        let is_expanded = |line: &Line| line.expansion.is_some() || self.tree.is_expanded(line.scope);
        self.slots().filter(move |slot| {
            slot.globbed.is_some() && slot.declared_by.is_some_and(|position| is_expanded(&self.tree.lines[position]))
        })
    }

    fn check_unique(&self, position: usize, namespace: Namespace) -> Result<(), Problem> {
        let line = &self.tree.lines[position];
        let is_first = self.slot(line.scope, line.name, namespace).declared_by == Some(position);
        if is_first { Ok(()) } else { Err(Problem::Duplicate) }
    }

    fn check_glob(&self, line: &Line) -> Result<(), Problem> {
        if self.waits_for_itself(line) {
            return Err(Problem::Unspecified);
        }
        match self.check_container(line)? {
            Some(container) if self.has_members(container) && container != Meaning::Module(line.scope) => Ok(()),
            _ => Err(Problem::Unresolved),
        }
    }

    /// A glob through a name waits until no named import can bring another type of that name, and such an import waits for
    /// the globs at its source. The Reference does not promise that this cycle is resolved.
    fn waits_for_itself(&self, glob: &Line) -> bool {
        let may_bring_a_type = |line: &&Line| {
            matches!(line.form, Form::Import | Form::MacroRules)
                && Some(line.name) == glob.through
                && self.slot(line.scope, line.name, Namespace::Type).declared.is_none()
        };
        let mut imports = self.tree.lines.iter().filter(may_bring_a_type);
        imports.any(|import| self.tree.lines_upstream_of(import.from.unwrap_or(import.scope)).contains(&glob))
    }

    /// An import takes the namespaces in which it can see its source, and must be able to re-export one of them.
    fn check_import(&self, position: usize, line: &Line) -> Result<(), Problem> {
        self.check_container(line)?;
        let mut is_hidden = false;
        let mut reaches = Vec::new();
        for namespace in Namespace::ALL {
            let Some(binding) = self.last_segment(line, line.original, namespace) else { continue };
            if !binding.reach.includes(line.scope) {
                is_hidden = true;
                continue;
            }
            self.check_last_segment(line, binding, namespace)?;
            self.check_unique(position, namespace)?;
            reaches.push(binding.reach);
        }
        if reaches.is_empty() {
            return Err(if is_hidden { Problem::Private } else { Problem::Unresolved });
        }
        if reaches.iter().any(|reach| reach.is_at_least(Reach::of(line))) {
            return Ok(());
        }
        // These two are the same in a program of its own, and differ in a batch, where the root is a module.
        if Reach::of(line) == Reach::Crate && reaches.contains(&Reach::Within(Scope::Root)) {
            return Err(Problem::Unspecified);
        }
        Err(Problem::PrivateReexport)
    }

    pub fn has_members(&self, container: Meaning) -> bool {
        match container {
            Meaning::Module(_) => true,
            Meaning::Item(position) => self.tree.lines[position].form == Form::Enum,
            Meaning::Variant(_) | Meaning::Prelude => false,
        }
    }

    /// What a line's path means without its last segment, if it has more than one.
    fn check_container(&self, line: &Line) -> Result<Option<Meaning>, Problem> {
        let Some(through) = line.through else { return Ok(line.from.map(Meaning::Module)) };
        let binding = self.first_segment(line, through, Namespace::Type).ok_or(Problem::Unresolved)?;
        check_usable(line, binding)?;
        self.check_shadowing(line, through, Namespace::Type)?;
        Ok(Some(binding.meaning))
    }

    fn check_last_segment(&self, line: &Line, binding: Binding, namespace: Namespace) -> Result<(), Problem> {
        check_usable(line, binding)?;
        if line.through.is_none() { self.check_shadowing(line, line.original, namespace) } else { Ok(()) }
    }

    /// Imports and macro calls are resolved during expansion. There, a bare name that comes from a glob or out of a macro
    /// may not shadow another.
    fn check_shadowing(&self, line: &Line, name: Ident, namespace: Namespace) -> Result<(), Problem> {
        if line.from.is_some() || matches!(line.form, Form::Probe(Namespace::Value | Namespace::Type)) {
            return Ok(());
        }
        let slots = || lexical_scopes(line.scope).map(|scope| self.slot(scope, name, namespace));
        let Some(innermost) = slots().find(|slot| slot.binding().is_some()) else { return Ok(()) };
        let problem = match innermost.declared_by.map(|position| self.tree.lines[position].expansion) {
            None => Problem::GlobAgainstOuter,
            Some(Some(Expansion::IdentityMacro)) => Problem::ExpandedAgainstOuter,
            Some(None) if !self.tree.is_expanded(line.scope) => return Ok(()),
            // The Reference does not say whether an item under an attribute is inside an expansion.
            Some(_) => Problem::Unspecified,
        };
        let prelude = Binding::of_prelude(name, namespace);
        let chosen = innermost.binding().expect("it was found by that");
        let mut unshadowed = slots().filter_map(|slot| slot.binding()).chain(prelude);
        if unshadowed.any(|other| !other.is_ambiguous && other.meaning != chosen.meaning) {
            return Err(problem);
        }
        // Nor does it say whether a glob that is shadowed in its own scope counts, or whose visibility holds.
        let mut all = slots().flat_map(|slot| [slot.declared, slot.globbed]).flatten().chain(prelude);
        if all.all(|other| other == chosen) { Ok(()) } else { Err(Problem::Unspecified) }
    }
}

fn check_usable(line: &Line, binding: Binding) -> Result<(), Problem> {
    if !binding.reach.includes(line.scope) {
        return Err(Problem::Private);
    }
    if binding.is_ambiguous { Err(Problem::GlobAgainstGlob) } else { Ok(()) }
}
