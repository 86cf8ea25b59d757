use super::place::Place;
use super::*;
use crate::case::Plan;
use crate::random::seeded;

type Step = crate::engine::Step<Closures>;

const NOTHING: Operand = Operand::Nothing;
const BORROWING: Operand = Operand::Wrapper { parameter: None, is_move: false };
const MOVING: Operand = Operand::Wrapper { parameter: None, is_move: true };

fn part(depth: u8) -> Operand {
    Operand::Place { matched: 0, place: Place { var: 0, depth, is_side: false } }
}

fn side(depth: u8) -> Operand {
    Operand::Place { matched: 0, place: Place { var: 0, depth, is_side: true } }
}

fn step(name: &str, operand: Operand) -> Step {
    Step::new(RULES.iter().position(|rule| rule.name == name).expect("there is such a rule"), operand)
}

#[track_caller]
fn after(steps: &[(&str, Operand)]) -> State {
    let mut state = Closures::start();
    for (name, operand) in steps {
        assert!(enables(&state, name, *operand), "{name} cannot fire");
        Closures::fire(&mut state, step(name, *operand));
    }
    state
}

fn enables(state: &State, name: &str, operand: Operand) -> bool {
    step(name, operand).is_enabled(state)
}

#[test]
fn the_traits_of_a_closure_follow_its_uses_and_not_its_captures() {
    for (action, allowed) in [("borrow", [true; 3]), ("assign", [false, true, true]), ("move", [false, false, true])] {
        for options in [BORROWING, MOVING] {
            let state = after(&[("tracked", NOTHING), (action, part(0)), ("closure", options)]);
            assert_eq!(["as Fn", "as FnMut", "as FnOnce"].map(|bound| enables(&state, bound, NOTHING)), allowed);
            assert_eq!(enables(&state, "wrongly as Fn", NOTHING), !allowed[0]);
        }
    }
}

#[test]
fn an_inner_move_closure_makes_the_outer_one_fn_once() {
    let state = after(&[("tracked", NOTHING), ("borrow", part(0)), ("closure", MOVING), ("closure", BORROWING)]);
    assert!(enables(&state, "as FnOnce", NOTHING) && !enables(&state, "as FnMut", NOTHING));
}

#[test]
fn a_lending_async_closure_is_not_fn() {
    for (depth, options, is_fn) in [(0, BORROWING, true), (0, MOVING, false), (1, MOVING, true)] {
        let state = after(&[("reference", NOTHING), ("copy", part(depth)), ("async closure", options)]);
        assert_eq!(enables(&state, "as Fn", NOTHING), is_fn);
        assert!(enables(&state, "as AsyncFn", NOTHING) && enables(&state, "as FnOnce", NOTHING));
    }
}

#[test]
fn a_move_takes_one_field_of_a_tuple_but_all_of_a_box() {
    let tuple = after(&[("pair", NOTHING), ("move", side(1)), ("closure", BORROWING)]);
    assert!(enables(&tuple, "copy", part(1)) && enables(&tuple, "invalid borrow", side(1)));
    let boxed = after(&[("pair", NOTHING), ("box", NOTHING), ("move", side(2)), ("closure", BORROWING)]);
    assert!(!enables(&boxed, "copy", part(2)));
}

#[test]
fn a_counter_is_not_read_once_its_copy_has_been_changed() {
    for (options, is_read) in [(BORROWING, true), (MOVING, false)] {
        assert_eq!(enables(&after(&[("increment", part(0)), ("closure", options)]), "copy", part(0)), is_read);
    }
}

#[test]
fn each_value_is_dropped_once_however_often_the_body_runs() {
    let wrapped = [("tracked", NOTHING), ("assign", part(0)), ("closure", MOVING)];
    let output = |call| output::output(&after(&[&wrapped[..], &[(call, NOTHING)]].concat()));
    assert_eq!(output("never called"), [20]);
    assert_eq!(output("as FnMut"), [20, 220]);
    assert_eq!(output("called twice"), [20, 220, 220]);
}

#[test]
fn a_layer_shrinks_away_from_under_the_uses() {
    let trace = [step("pair", NOTHING), step("box", NOTHING), step("move", side(2)), step("closure", MOVING)];
    let unboxed = vec![step("pair", NOTHING), step("move", side(1)), step("closure", MOVING)];
    assert!(Closures::smaller(&trace, &Rules::of(&Plan::new(0))).contains(&unboxed));
}

#[test]
fn walks_take_every_stable_rule() {
    let rules = Rules::of(&Plan::new(0).release(95));
    let rng = &mut seeded(&[1]);
    let taken: Vec<&str> = (0..5000).flat_map(|_| Closures::rule_names(&walks::walk(&rules, rng))).collect();
    let missing: Vec<&str> = RULES
        .iter()
        .filter(|rule| rule.feature.is_none())
        .map(|rule| rule.name)
        .filter(|name| !taken.contains(name))
        .collect();
    assert!(missing.is_empty(), "{missing:?}");
}
