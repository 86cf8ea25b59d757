//! Names a smallest tree by the kind of name at fault, and by the one thing about its imports that is most out of the ordinary.
//! One defect of a resolver shows in many orders and shapes, so those are left out.

use super::check::{Problem, Verdict};
use super::resolve::{Reach, Resolution, Slot};
use super::tree::{Form, Line, Tree};

pub(super) fn of(tree: &Tree) -> String {
    let Some(resolution) = Resolution::of(tree) else { return "an import that shadows its own source".into() };
    format!("{} {}", subject(&resolution.verdict()), circumstance(&resolution))
}

fn subject(verdict: &Verdict) -> &'static str {
    let Verdict::Invalid(problem, _) = verdict else { return "a name" };
    match problem {
        Problem::Unresolved | Problem::Private | Problem::PrivateReexport => "an inaccessible name",
        Problem::Duplicate => "a second definition of a name",
        Problem::GlobAgainstGlob => "an ambiguous name",
        Problem::GlobAgainstOuter | Problem::ExpandedAgainstOuter => "a name that may not shadow an outer one",
        Problem::Unspecified => "a name",
    }
}

fn circumstance(resolution: &Resolution<'_>) -> &'static str {
    let tree = resolution.tree;
    let globs = || tree.lines.iter().filter(|line| line.form == Form::Glob);
    let differ_in_reach = |one: &Line, other: &Line| one.scope == other.scope && Reach::of(one) != Reach::of(other);
    let is_in_cycle = |glob: &Line| glob.from.is_some_and(|from| tree.lines_upstream_of(from).contains(&glob));
    if globs().any(|one| globs().any(|other| differ_in_reach(one, other))) {
        "from globs of different visibility"
    } else if resolution.expanded_shadows().any(hides_its_glob) {
        "from a glob re-export that a less visible, macro-expanded item shadows"
    } else if resolution.expanded_shadows().next().is_some() {
        "from a glob re-export that a macro-expanded item shadows"
    } else if tree.lines.iter().any(|line| line.through.is_some()) {
        "by a path through an imported module or an enum"
    } else if tree.lines.iter().any(|line| line.form == Form::Import) {
        "from a named import"
    } else if globs().any(is_in_cycle) {
        "from a cycle of globs"
    } else {
        "from a glob"
    }
}

fn hides_its_glob(slot: &Slot) -> bool {
    slot.declared.zip(slot.globbed).is_some_and(|(declared, globbed)| !declared.reach.is_at_least(globbed.reach))
}
