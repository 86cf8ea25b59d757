use std::collections::BTreeSet;

use super::*;

const TIDY: &str = "fn main() {
    let (a, _): (u8, &str) = (1, name());
    while let [first, ..] = list() && a > 0 {
        keep(&Point { first, second: [0; 2] });
    }
}
";

#[test]
fn every_untidy_rule_fires_and_leaves_a_program() {
    let mut unused: BTreeSet<&str> = untidy::rules().collect();
    for (program, rules) in (0..200).filter_map(|seed| untidy::rewritten(TIDY, &mut seeded(&[seed]))) {
        unused.retain(|rule| !rules.contains(rule));
        assert!(syn::parse_file(&program).is_ok() && program.contains("[0; 2]"), "{program}");
    }
    assert!(unused.is_empty(), "{unused:?}");
}

#[test]
fn each_other_hunt_fills_a_partition_that_one_compilation_can_take() {
    let plan = Plan::new(1).release(EDITION_2024_SINCE - 1);
    for (number, hunt) in (0..).zip(sources()) {
        let cases = cases(&plan, number);
        assert!(cases.len() >= 10, "`{hunt}` gives {} cases", cases.len());
        for case in &cases {
            assert!(case.rules_used().contains(hunt.name()));
            assert!(case.edition() == cases[0].edition() && case.edition() < 2024);
        }
    }
}
