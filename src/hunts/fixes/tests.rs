use std::collections::BTreeSet;

use super::*;

#[test]
fn every_rule_fires_and_each_case_is_a_whole_program() {
    let mut unused: BTreeSet<&str> = rules().into_iter().collect();
    for number in 0..3 * sources().len() as u64 {
        for case in cases(&Plan::new(1), number) {
            case.rules_used().iter().for_each(|rule| _ = unused.remove(rule));
            assert!(syn::parse_file(&case.source()).is_ok(), "{}", case.source());
        }
    }
    assert!(unused.is_empty(), "{unused:?}");
}

#[test]
fn a_release_gets_no_edition_that_it_lacks() {
    let plan = Plan::new(1).release(EDITION_2024_SINCE - 1);
    assert!((0..4).flat_map(|number| cases(&plan, number)).all(|case| case.edition() < 2024));
}
