use std::collections::BTreeSet;
use std::path::Path;
use std::process::{Command, Output};

use super::*;

#[test]
fn no_function_panics_and_most_observations_are_executed() {
    let cases: Vec<_> = (0..12).flat_map(|number| cases(&Plan::new(1), number)).collect();
    assert!(cases.iter().all(|case| case.prediction().is_some_and(|it| !it.panics)));
    let [written, executed] = [0, 1].map(|at| cases.iter().map(|case| case.observations()[at]).sum::<usize>());
    assert!(10 * executed >= 9 * written && written > cases.len(), "{executed} of {written}");
}

#[test]
fn cases_report_the_rules_of_the_tables_and_no_two_rules_share_a_name() {
    let known = BTreeSet::from_iter(rules());
    assert_eq!(known.len(), rules().len());
    let fired: BTreeSet<_> =
        (0..20).flat_map(|seed| cases(&Plan::new(seed), 0)).flat_map(|it| it.rules_used()).collect();
    assert!(fired.is_subset(&known) && 4 * fired.len() > 3 * known.len(), "{:?}", &known ^ &fired);
}

#[test]
fn a_case_and_its_narrowings_need_a_new_release_only_for_what_they_use() {
    let cases: Vec<_> = (0..20).flat_map(|seed| cases(&Plan::new(seed).release(95), 0)).collect();
    let (new, old): (Vec<_>, Vec<_>) = cases.iter().partition(|case| case.edition() == 2024);
    assert!(!new.is_empty() && new.iter().all(|case| case.needs().release >= 85));
    let oldest: Vec<_> = old.iter().filter(|case| case.needs().release <= 63).collect();
    assert!(3 * oldest.len() > 2 * old.len(), "{} of {}", oldest.len(), old.len());
    for case in &oldest {
        assert!(!case.body().contains("black_box") && !case.items().contains("trait Carry"), "{}", case.source());
    }
    for (release, needed) in [(63, 0), (95, 66)] {
        let narrow = oldest[0].narrowings_for(release).remove(0);
        assert_eq!((narrow.needs().release, narrow.body().contains("black_box")), (needed, needed > 0));
    }
}

#[test]
fn a_case_narrows_to_the_first_input_with_a_wrong_answer() {
    let case = &cases(&Plan::new(2), 0)[0];
    let mut answers: Vec<&str> = case.prediction().unwrap().output.split_whitespace().collect();
    let right = std::mem::replace(&mut answers[4], "wrong");
    assert_eq!(case.narrowed(&answers.join(" ")).unwrap().prediction().unwrap().output.trim(), right);
    let alone: Vec<String> = case.narrowings().iter().map(|it| it.prediction().unwrap().output.trim().into()).collect();
    assert_eq!(alone, case.prediction().unwrap().output.split_whitespace().collect::<Vec<_>>());
}

/// Large functions of one partition that has all the extras, in edition 2024.
fn large_cases(feature: Option<&'static str>) -> impl Iterator<Item = Case> {
    let extras = Extras { owners: true, wrappers: false, niches: true, cells: true, unwinding: true };
    let world = Rc::new(World::new(95, extras, &mut seeded(&[1])));
    let shared = Arc::new(world.items.clone());
    let text = Arc::<str>::from(print_items(&world.items));
    (0..).filter_map(move |seed| {
        let function = Builder::new(world.clone(), weights::LARGE, seed).test_function(shared.clone(), 2024, feature);
        let run = function.run()?;
        Some(function.case(text.clone(), run))
    })
}

/// Builds some of those as one program.
fn build(cases: &[Case], flags: &[&str], folder: &Path) -> Output {
    let bodies: String = cases.iter().map(|case| format!("{{\n{}}};\n", case.body())).collect();
    let program = crate::case::text_of(cases[0].items(), &bodies);
    let source = format!("#![deny(incomplete_features)]\n{}{program}", cases[0].feature_gates());
    std::fs::write(folder.join("main.rs"), source).unwrap();
    let mut rustc = Command::new("rustc");
    rustc.args(["--edition=2024", "-Aunused", "-Aunconditional_panic", "-Aarithmetic_overflow", "main.rs"]);
    rustc.args(flags).env("RUSTC_BOOTSTRAP", "1").current_dir(folder).output().unwrap()
}

#[test]
fn each_young_form_prints_what_the_machine_makes_of_the_plain_one() {
    for feature in young::features(2024) {
        let cases: Vec<Case> =
            large_cases(Some(feature)).filter(|it| it.needs().features == [feature]).take(5).collect();
        let folder = tempfile::tempdir().unwrap();
        let built = build(&cases, &[], folder.path());
        let errors = String::from_utf8_lossy(&built.stderr);
        if errors.contains("is incomplete") {
            println!("LEFT OUT: `{feature}` is incomplete");
            continue;
        }
        assert!(built.status.success(), "{feature}: {errors}");
        let printed = Command::new(folder.path().join("main")).output().unwrap().stdout;
        let predicted: String = cases.iter().map(|case| case.prediction().unwrap().output.as_str()).collect();
        assert_eq!(String::from_utf8_lossy(&printed), predicted, "{feature}");
    }
}

#[test]
fn a_case_in_a_young_form_gives_back_the_plain_one() {
    let mut pairs = large_cases(Some("postfix_match")).zip(large_cases(None));
    let (young, plain) = pairs.find(|(young, _)| young.source().contains(".match")).unwrap();
    assert_eq!(young.plain().unwrap().source(), plain.source());
    assert!(plain.plain().is_none());
}

#[test]
fn many_long_loops_are_vectorised() {
    const LOOPS: usize = 16;
    let cases: Vec<Case> = large_cases(None).filter(|it| it.rules_used().contains("long loop")).take(LOOPS).collect();
    let folder = tempfile::tempdir().unwrap();
    let built = build(&cases, &["-Copt-level=3", "-Ccodegen-units=1", "--emit=llvm-ir"], folder.path());
    assert!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));
    let code = std::fs::read_to_string(folder.path().join("main.ll")).unwrap();
    // This block leads to the main body, and takes that in where it is unrolled.
    let vectorised = code.split("\ndefine ").filter(|function| function.contains("\nvector.ph")).count();
    assert!(4 * vectorised >= LOOPS, "{vectorised} of {LOOPS}");
}
