use super::*;
use crate::case::Plan;
use crate::random::seeded;
use terms::{Args, Life, Projection, Term};

const A: Atom = Atom::Param(0);
const B: Atom = Atom::Param(1);

fn step(name: &str, operand: Operand) -> Step<Objects> {
    Step::new(RULES.iter().position(|rule| rule.name == name).unwrap(), operand)
}

fn plain(name: &str) -> Step<Objects> {
    step(name, Operand::default())
}

/// A step that makes one trait a supertrait of another, with this argument.
fn edge(name: &str, owner: usize, target: usize, atom: Atom) -> Step<Objects> {
    step(name, Operand { owner, target, atom, ..Operand::default() })
}

fn route(trace: &[Step<Objects>]) -> Option<Route> {
    Route::of(&Objects::replay(trace))
}

fn answers(trace: &[Step<Objects>]) -> Vec<usize> {
    route(trace).unwrap().calls().map(|call| call.answer).collect()
}

#[test]
fn two_supertraits_are_one_once_their_arguments_are_known_to_be_equal() {
    let mut trace = vec![edge("generic supertrait", 0, 1, A), edge("generic supertrait", 0, 1, B)];
    assert_eq!(answers(&trace), [0x111, 0x401]);
    trace.push(plain("generic function"));
    assert_eq!(answers(&trace), [0x111, 0x401, 0x401]);
    trace.push(step("instantiation", Operand { position: 1, atom: Atom::U16, ..Operand::default() }));
    assert_eq!(answers(&trace), [0x121, 0x401, 0x402]);
}

#[test]
fn a_method_is_called_only_where_its_bound_holds() {
    let method = step("method with a bound", Operand { owner: 1, atom: A, ..Operand::default() });
    assert_eq!(answers(&[edge("generic supertrait", 0, 1, Atom::U8), method]), [0x100, 0x401, 0x501]);
    assert_eq!(answers(&[edge("generic supertrait", 0, 1, Atom::U16), method]), [0x100, 0x502]);
}

#[test]
fn an_object_type_cannot_name_the_associated_type_of_a_trait_that_it_has_twice() {
    let bound = edge("supertrait with a binding", 0, 1, Atom::U8);
    assert!(route(&[bound, edge("generic supertrait", 0, 1, Atom::U16)]).is_none());
    assert!(route(&[bound, edge("supertrait with a binding", 0, 1, Atom::U16)]).unwrap().start.bindings.is_empty());
}

#[test]
fn a_bound_on_a_parameter_hides_the_value_of_its_projection() {
    let term = Term::from(A).projected(Projection::Byte);
    assert_eq!((term.normalized(false), term.normalized(true)), (Atom::U8.into(), term));
}

#[test]
fn nested_binders_keep_their_lifetimes_apart() {
    let reference = |number| Term::from(Atom::Ref(Life::Bound(number)));
    let inner = Args { types: [reference(0), A.into()], life: Life::Static };
    let outer = Args { types: [reference(0), Term::default()], life: Life::Static };
    assert_eq!(inner.instantiate(&outer).types, [reference(0), reference(1)]);
}

#[test]
fn bounds_that_differ_only_in_lifetimes_may_be_rejected() {
    let with = |atom| [Atom::Ref(Life::Bound(0)), atom].map(|atom| edge("generic supertrait", 0, 1, atom));
    assert!(route(&with(Atom::Ref(Life::Static))).unwrap().is_doubtful);
    assert!(!route(&with(Atom::U8)).unwrap().is_doubtful);
}

#[test]
fn a_join_has_a_type_only_if_each_arm_coerces_to_those_before_it_or_they_to_it() {
    let graph = [(0, 1), (0, 2), (1, 3), (2, 3)].map(|(owner, target)| edge("supertrait", owner, target, Atom::U8));
    let at = |name, target, position| step(name, Operand { target, position, ..Operand::default() });
    let with_arms_at = |position| {
        let arms = [1, 2].map(|target| at("arm of a third object type", target, position));
        route(&[&graph[..], &[at("join of `match`", 3, 1)], &arms].concat())
    };
    assert!(with_arms_at(0).is_none());
    assert!(!with_arms_at(1).unwrap().is_doubtful);
}

#[test]
fn most_walks_have_a_case_and_few_edits() {
    let walks = Objects::walks(&Rules::of(&Plan::new(1)), &mut seeded(&[1]));
    assert!(walks.iter().filter(|walk| route(walk).is_some()).count() * 2 > walks.len());
    assert!(walks.iter().take(10).all(|walk| smaller::edits(walk).len() < 300));
}
