use super::check::{Problem, Verdict};
use super::resolve::Meaning;
use super::rules::trace_of;
use super::tree::Scope::{A, B, Block, C, E, Root};
use super::tree::{Expansion, Form, Ident, Line, Namespace, Scope, Tree, Visibility};
use super::{Names, edits, walks};
use crate::case::Plan;
use crate::engine::{Net, Rules, Step};
use crate::random::{Choose, seeded};

fn constant(scope: Scope) -> Line {
    Line::new(Form::Constant, scope, Ident::X, Root)
}

fn glob(scope: Scope, from: Scope) -> Line {
    Line::new(Form::Glob, scope, Ident::X, from)
}

fn import(scope: Scope, from: Scope) -> Line {
    Line::new(Form::Import, scope, Ident::X, from)
}

fn probe(from: Scope) -> Line {
    Line::new(Form::Probe(Namespace::Value), Block, Ident::X, from)
}

fn private(line: Line) -> Line {
    Line { visibility: Visibility::Private, ..line }
}

fn bare(line: Line) -> Line {
    Line { from: None, ..line }
}

fn verdict(lines: &[Line]) -> Verdict {
    Verdict::of(&Tree { lines: lines.into(), expanded_modules: Vec::new() })
}

fn means(position: usize) -> Verdict {
    Verdict::Valid(vec![Meaning::Item(position)])
}

fn some_walks() -> Vec<Vec<Step<Names>>> {
    walks::walks(&Rules::of(&Plan::new(1).unstable_features(true)), &mut seeded(&[1]))
}

#[test]
fn globs_conflict_only_where_a_name_is_used_and_has_two_meanings() {
    let conflict = [constant(A), constant(B), glob(C, A), glob(C, B)];
    assert_eq!(verdict(&conflict), Verdict::Valid(Vec::new()));
    assert_eq!(verdict(&[&conflict[..], &[probe(C)]].concat()), Verdict::Invalid(Problem::GlobAgainstGlob, 4));
    assert_eq!(verdict(&[&conflict[..], &[import(C, B), probe(C)]].concat()), means(1));
    assert_eq!(verdict(&[constant(A), import(B, A), private(glob(C, A)), glob(C, B), probe(C)]), means(0));
}

#[test]
fn an_import_sees_only_what_is_visible_and_makes_nothing_more_so() {
    assert_eq!(verdict(&[private(constant(A)), glob(B, A), probe(B)]), Verdict::Invalid(Problem::Unresolved, 2));
    assert_eq!(verdict(&[private(constant(A)), glob(E, A), probe(E)]), Verdict::Invalid(Problem::Private, 2));
    assert_eq!(verdict(&[private(constant(A)), import(E, A)]), Verdict::Invalid(Problem::PrivateReexport, 1));
}

#[test]
fn a_cycle_resolves_only_to_what_enters_it() {
    assert_eq!(verdict(&[constant(A), glob(B, C), glob(C, B), glob(C, A), probe(B)]), means(0));
    assert_eq!(verdict(&[import(A, B), import(B, A)]), Verdict::Invalid(Problem::Unresolved, 0));
    assert_eq!(verdict(&[constant(A), glob(B, A), import(B, B)]), Verdict::Unspecified);
}

#[test]
fn only_imports_may_not_look_past_an_outer_name() {
    let renaming = Line { name: Ident::Y, ..bare(import(Block, Root)) };
    assert_eq!(verdict(&[constant(Root), constant(A), glob(Block, A), bare(probe(Root))]), means(1));
    let globbed = verdict(&[constant(Root), constant(A), glob(Block, A), renaming]);
    assert_eq!(globbed, Verdict::Invalid(Problem::GlobAgainstOuter, 3));
    let expanded = Line { expansion: Some(Expansion::IdentityMacro), ..constant(Block) };
    assert_eq!(verdict(&[constant(Root), expanded, renaming]), Verdict::Invalid(Problem::ExpandedAgainstOuter, 2));
}

#[test]
fn neither_order_nor_macros_make_a_valid_tree_mean_something_else() {
    let rng = &mut seeded(&[2]);
    let lines_meant = |tree: &Tree| {
        let Verdict::Valid(meanings) = Verdict::of(tree) else { return None };
        let line_of = |meaning| match meaning {
            Meaning::Item(at) | Meaning::Variant(at) => Some(Line { expansion: None, ..tree.lines[at] }),
            Meaning::Module(_) | Meaning::Prelude => None,
        };
        Some(meanings.into_iter().map(line_of).collect::<Vec<_>>())
    };
    for tree in some_walks().iter().map(|trace| Names::replay(trace)) {
        let Some(meant) = lines_meant(&tree) else { continue };
        let others = tree.lines.iter().filter(|line| !line.form.is_probe());
        let mut lines = rng.shuffled(others.map(|line| Line { expansion: None, ..*line }));
        lines.extend(tree.probes());
        assert_eq!(lines_meant(&Tree { lines, expanded_modules: Vec::new() }), Some(meant), "{tree:?}");
    }
}

#[test]
fn every_walk_and_every_edit_of_it_is_a_trace_of_the_net() {
    for trace in some_walks().into_iter().take(40) {
        let tree = Names::replay(&trace);
        assert_eq!(trace_of(&tree), trace);
        for other in edits::simpler(&tree).iter().chain([&tree]) {
            let mut state = Names::start();
            for step in trace_of(other) {
                assert!(step.is_enabled(&state), "{step:?} in {other:?}");
                Names::fire(&mut state, step);
            }
            assert_eq!(state.lines, other.lines);
        }
    }
}
