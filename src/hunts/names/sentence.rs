//! Names a smallest tree by the kind of name at fault, and by the one thing about its imports that is most out of the ordinary.
//! One defect of a resolver shows in many orders and shapes, so those are left out.

use super::check::{Problem, Verdict};
use super::resolve::{Binding, Resolution};
use super::tree::{Form, Tree};

pub(super) fn of(tree: &Tree) -> String {
    let Some(resolution) = Resolution::of(tree) else { return "an import that shadows its own source".into() };
    // What the glob brought in stays with its importers, whichever error or meaning that comes to hide.
    let subject = if resolution.expanded_shadows().next().is_some() { "a name" } else { subject(&resolution) };
    format!("{subject} {}", circumstance(&resolution))
}

fn subject(resolution: &Resolution<'_>) -> &'static str {
    let Verdict::Invalid(problem, position) = resolution.verdict() else { return "a name" };
    // Shrinking turns an import into an expression where it can. One that stays is mostly there for its two namespaces,
    // but where an ambiguity has to be handed on, imports and expressions can fare differently.
    let is_import = !resolution.tree.lines[position].form.is_probe();
    match problem {
        Problem::Unresolved | Problem::Private | Problem::PrivateReexport => "an inaccessible name",
        Problem::Duplicate => "a second definition of a name",
        Problem::GlobAgainstGlob
            if is_import && resolution.meeting_globs().iter().any(is_ambiguous_and_less_visible) =>
        {
            "an import of an ambiguous name"
        }
        Problem::GlobAgainstGlob => "an ambiguous name",
        Problem::GlobAgainstOuter | Problem::ExpandedAgainstOuter => "a name that may not shadow an outer one",
        Problem::Unspecified => "a name",
    }
}

fn circumstance(resolution: &Resolution<'_>) -> &'static str {
    let tree = resolution.tree;
    let meetings = resolution.meeting_globs();
    if resolution.expanded_shadows().next().is_some() {
        "from a glob re-export that a macro-expanded item shadows"
    } else if meetings.iter().any(is_ambiguous_and_less_visible) {
        "from a glob that is ambiguous at its source, beside a more visible one"
    } else if meetings.iter().any(|[one, other]| one.reach != other.reach) {
        "from globs of different visibility"
    } else if tree.lines.iter().any(|line| line.through.is_some()) {
        "by a path through an imported module or an enum"
    } else if tree.lines.iter().any(|line| line.form == Form::Import) {
        "from a named import"
    } else if tree.globs_in_cycles() > 0 {
        "from a cycle of globs"
    } else {
        "from a glob"
    }
}

fn is_ambiguous_and_less_visible([one, other]: &[Binding; 2]) -> bool {
    one.is_ambiguous && !other.is_ambiguous && !one.reach.is_at_least(other.reach)
}
