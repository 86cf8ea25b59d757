//! The model's answers to small traces, against the compiler that builds these tests and against the Reference.

use std::collections::BTreeSet;

use super::*;
use crate::case::Plan;
use crate::random::seeded;

fn trace(steps: &[(&str, usize)]) -> Vec<Step<Macros>> {
    let mut trace = Vec::new();
    for (name, operand) in steps {
        let step = Step::new(RULES.iter().position(|rule| rule.name == *name).expect(name), *operand);
        assert!(step.is_enabled(&Macros::replay(&trace)), "{step:?}");
        trace.push(step);
    }
    trace
}

fn case(steps: &[(&str, usize)]) -> Case {
    Macros::cases(&trace(steps)).remove(0)
}

#[track_caller]
fn assert_prints(steps: &[(&str, usize)], code: &str, lines: &[&str]) {
    let case = case(steps);
    assert!(case.body().contains(code), "{}", case.body());
    assert_eq!(case.prediction().unwrap().output.lines().collect::<Vec<_>>(), lines);
}

#[test]
fn options_are_applied_as_std_applies_them() {
    let hex = [("a literal", 2), ("a trait other than Display", 1), ("the flag #", 0), ("the flag 0", 0)];
    assert_prints(&[&hex[..], &[("a fixed width", 0)]].concat(), "{:#06x}", &[&format!("{:#06x}", 12)]);
    let text = [("a literal", 3), ("an alignment", 5), ("a fixed width", 0), ("a fixed precision", 0)];
    assert_prints(&text, "{:🦀^6.1}", &[&format!("{:🦀^6.1}", "ab")]);
}

#[test]
fn arguments_are_evaluated_in_the_order_in_which_they_are_listed() {
    let steps =
        [("an argument with a side effect", 3), ("a precision with a side effect", 1), ("two arguments swapped", 0)];
    assert_prints(&steps, r#"format!("{:.*}", log(2, 0usize), log(1, "ab"))"#, &["2", "1", ""]);
    let steps = [("an argument with a side effect", 0), ("a named argument", 0), ("an argument with a side effect", 3)];
    assert_prints(&steps, r#"format!("{v0}{}", log(2, "ab"), v0 = log(1, 3))"#, &["2", "1", "3ab"]);
}

#[test]
fn an_ill_typed_argument_must_be_rejected() {
    for fault in [("an ill-typed argument", 0), ("a width used before", 0), ("a trait other than Display", 1)] {
        assert_eq!(case(&[("a literal", 3), fault]).expectation(), Expectation::Reject("E0277"));
    }
}

#[test]
fn only_the_super_macros_extend_temporaries() {
    assert_prints(&[("a borrow", 0), ("pin!", 0)], "pin!(&Noisy(1))", &["0", "1"]);
    assert_prints(&[("a borrow", 0), ("vec!", 0)], "vec![&Noisy(1)]", &["1", "0"]);
    let used_later = case(&[("a borrow", 0), ("dbg!", 0), ("a later use", 0)]);
    assert_eq!(used_later.expectation(), Expectation::Reject("E0716"));
}

#[test]
fn edition_2024_drops_the_temporaries_of_a_tail_before_the_variables() {
    let steps = [("an operand of write!", 0), ("a block with a variable", 0)];
    assert_prints(&steps, "let local = Noisy(3);", &["3", "1", "0"]);
    assert_prints(&[&steps[..], &[("edition 2024", 0)]].concat(), "let local = Noisy(3);", &["1", "3", "0"]);
}

#[test]
fn an_early_exit_drops_the_operands_before_it_and_makes_no_later_ones() {
    let steps = [("a tuple", 0), ("dbg! of two", 3), ("a tuple", 0)];
    assert_prints(&steps, "dbg!((Noisy(1), Noisy(2)), if true {", &["1", "2", "0"]);
}

#[test]
fn a_borrowed_unit_may_be_promoted_and_so_has_no_verdict() {
    assert!(Macros::cases(&trace(&[("assert!", 0), ("a borrow", 0), ("a call", 0), ("a later use", 0)])).is_empty());
}

#[test]
fn a_derive_is_tried_only_where_each_field_has_the_trait() {
    let (partial_eq, eq) = (("a derive", 1), ("a derive", 6));
    let has_case = |steps: &[(&str, usize)]| !Macros::cases(&trace(steps)).is_empty();
    assert!(has_case(&[partial_eq, ("a float", 0)]) && !has_case(&[eq, ("a float", 0)]));
    assert!(has_case(&[eq, ("a raw pointer", 0), ("a float", 0)]));
    assert!(has_case(&[eq, ("an integer", 0), ("a slice", 0)]));
    assert!(!has_case(&[eq, ("an unsized parameter", 0), ("an integer", 0)]));
    assert!(!has_case(&[eq, ("a box", 0), ("repr(packed)", 0)]));
}

#[test]
fn every_walk_has_equivalents_that_parse_and_expect_the_same() {
    assert_eq!(RULES.iter().map(|rule| rule.name).collect::<BTreeSet<_>>().len(), RULES.len());
    for trace in Macros::walks(&Rules::of(&Plan::new(1)), &mut seeded(&[1])) {
        for case in Macros::cases(&trace) {
            let equivalents = Macros::equivalents(&trace, case.expectation());
            assert!(!equivalents.is_empty(), "{trace:?}");
            for equivalent in equivalents {
                assert_eq!(equivalent.expectation(), case.expectation());
                assert!(syn::parse_file(&equivalent.source()).is_ok(), "{}", equivalent.source());
            }
        }
    }
}
