//! Where the Reference does not say how far a compiler must get, and rustc's trait solver gives up.
//!
//! A program with such bounds may be rejected. If it is accepted, it must build and answer rightly like any other.

use super::graph::{Binding, Graph, Supertrait, TraitRef};
use super::terms::{Args, Atom, Term};

/// Whether the declaration of some trait is in doubt.
pub(super) fn has_doubtful_trait(graph: &Graph) -> bool {
    (0..graph.traits.len()).any(|index| is_doubtful(graph, &TraitRef { index, args: Args::identity() }))
}

/// A `where` clause takes precedence over an impl by design. Under one, such a binding is not known to hold.
pub(super) fn binds_to_a_projection(graph: &Graph) -> bool {
    graph.traits.iter().flat_map(|it| &it.supertraits).any(|it| it.binding == Some(Binding::Projected))
}

/// Whether the bounds that one bound implies are in doubt.
pub(super) fn is_doubtful(graph: &Graph, of: &TraitRef) -> bool {
    let all = graph.by_every_path(of);
    let written: Vec<&Supertrait> = all.iter().flat_map(|it| &graph.traits[it.index].supertraits).collect();
    let has_idle_binder = written.iter().any(|it| it.has_idle_binder);
    let has_binder = all.iter().any(|it| !it.args.bound_lives().is_empty());
    let binds_to_own = written.iter().any(|it| it.binding == Some(Binding::ToOwn));
    // Such a binding can be resolved only with the bounds that it is part of.
    if binds_to_own && (has_idle_binder || !all.iter().all(|it| is_plain(graph, it))) {
        return true;
    }
    for (position, one) in all.iter().enumerate() {
        for other in all[..position].iter().filter(|other| other.index == one.index) {
            let (normal, other_normal) = (one.args.normalized(false), other.args.normalized(false));
            // rustc picks a bound before it looks at lifetimes, so it may find two ambiguous or pick the wrong one.
            let is_alike = normal.erased() == other_normal.erased();
            let may_differ = normal != other_normal || has_idle_binder || is_opaque(one) || is_opaque(other);
            let has_bindings_under_binders = has_binder && graph.associated(one).is_some();
            if binds_to_own || (is_alike && (may_differ || has_bindings_under_binders)) {
                return true;
            }
        }
    }
    false
}

/// The traits with an associated type that `of` implies twice with equal arguments, though their declarations differ.
pub(super) fn merged_associated_types(graph: &Graph, of: &TraitRef, is_hidden: bool) -> Vec<usize> {
    let declared = graph.elaborate(&TraitRef { index: of.index, args: Args::identity() });
    let all: Vec<TraitRef> = declared.iter().map(|it| it.instantiate(&of.args).normalized(is_hidden)).collect();
    let is_merged = |one: &&TraitRef| all.iter().filter(|other| other == one).count() > 1;
    all.iter().filter(is_merged).filter(|it| graph.associated(it).is_some()).map(|it| it.index).collect()
}

/// Whether it binds no lifetime, and has nothing to normalize.
fn is_plain(graph: &Graph, of: &TraitRef) -> bool {
    let is_normal = |term: &Term| term.bare().is_some_and(|atom| atom != Atom::ComputedArray);
    of.args.bound_lives().is_empty() && of.args.types.iter().chain(&graph.associated(of)).all(is_normal)
}

/// Whether rustc may take it for another bound when it is written a second time.
fn is_opaque(of: &TraitRef) -> bool {
    of.args.types.iter().any(|term| {
        matches!(term.atom, Atom::AnyCallback | Atom::ComputedArray)
            || (term.atom.is_higher_ranked() && term.bare().is_none())
    })
}
