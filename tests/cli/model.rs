//! The net against rustc.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::support::*;

/// The paper's own program draws `code`, and ours, on the same functions, all compile.
fn departs_from_the_paper(module: &str, by_the_letter: &str, code: &str) {
    let desk = Desk::new();
    let subject = std::fs::read_to_string(format!("{ROOT}/tests/subjects/loans.rs")).unwrap();
    desk.write(
        "paper.rs",
        format!(
            "{subject}\nfn main() {{ use {module}::*; let owner = Owner {{ part: String::new() }}; {by_the_letter} }}"
        ),
    );
    let report = desk.json("check paper.rs --compiler rustc --expect accept --check-only", 1);
    assert!(report["findings"][0]["signature"].as_str().unwrap().starts_with(code), "{report}");
    let run = format!(
        "run {ROOT}/tests/subjects/loans.rs --hunt calls --allow {module} --allow Owner --cases 250 --seed 1 --compiler rustc --check-only"
    );
    assert_clean(&desk, &desk.json(&run, 0), 250);
}

#[test]
fn a_derived_reference_keeps_its_loan() {
    departs_from_the_paper("derived", "let all = &owner; let part = &all.part; end(owner); part.len();", "E0505");
}

#[test]
fn a_result_inherits_loans() {
    departs_from_the_paper("results", "let it = part(&owner); end(owner, it);", "E0505");
}

#[test]
fn loans_flow_into_mutable_arguments() {
    departs_from_the_paper(
        "hidden",
        "let mut list = vec![]; store(&mut list, &owner); drop(owner); list.len();",
        "E0505",
    );
}

#[test]
fn no_field_moves_out_of_a_type_with_a_destructor() {
    departs_from_the_paper("fields", "let it = Guarded { part: owner.part }; let _part = it.part;", "E0509");
}

#[test]
fn closing_disposes_of_loan_holders() {
    departs_from_the_paper(
        "closing",
        "let mut it = Watch(&owner.part); let late = String::new(); retarget(&mut it, &late);",
        "E0597",
    );
}

#[test]
fn a_mutable_reference_survives_only_a_reference_parameter() {
    departs_from_the_paper(
        "passing",
        "let it = &mut 1; by_reference(it); by_parameter(it); by_reference(it);",
        "E0382",
    );
}

#[test]
fn static_outlives_every_frame() {
    departs_from_the_paper("forever", "bound(&owner);", "E0597");
}

#[test]
fn a_conflict_is_real_only_with_a_later_use() {
    let desk = Desk::new();
    desk.write("unused.rs", "fn main() { let mut s = 1; let _r = &s; let _m = &mut s; }");
    desk.json("check unused.rs --compiler rustc --expect accept --check-only", 0);
    desk.json("gen std --count 150 --expect reject --out twins", 0);
    assert_clean(&desk, &desk.json("replay twins --compiler rustc", 0), 150);
    let index: Vec<Value> =
        desk.read("twins/index.jsonl").lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(index.iter().map(|it| it["code"].as_str().unwrap()).collect::<BTreeSet<_>>().len() >= 12);
    for it in index {
        let source = desk.read(&format!("twins/{}", it["file"].as_str().unwrap()));
        let marked = source.lines().nth(it["line"].as_u64().unwrap() as usize - 1).unwrap();
        assert!(marked.ends_with(&format!("//~ ERROR {}", it["code"].as_str().unwrap())), "{source}");
    }
}

#[test]
fn random_closed_traces_compile_and_behave_as_predicted() {
    let desk = Desk::new();
    let report = desk.json("run std --hunt calls --cases 800 --seed 7 --compiler rustc", 0);
    assert_clean(&desk, &report, 800);
    let count = |name: &str| report["counts"][name].as_u64().unwrap();
    assert_eq!(count("twins"), count("twins_rejected_as_predicted"));
    assert!(count("twins") > 100 && count("spellings") > 50 && count("drops_predicted") > 30, "{report}");
    assert!(count("statements") >= 12 * 800 && count("ran_to_end") * 5 >= count("ran") * 4, "{report}");
}

#[test]
fn generated_subjects_compile_and_repeat_themselves() {
    let desk = Desk::new();
    desk.write("loanshark.toml", "[mix]\nmutants = 0\n");
    let report = desk.json("run generated --hunt calls --cases 300 --seed 7 --compiler rustc", 0);
    assert_clean(&desk, &report, 300);
    assert_eq!(report["counts"]["flaky"], 0);
}

#[test]
fn nothing_is_used_that_an_old_compiler_lacks() {
    let (desk, Some(old)) = (Desk::new(), old_compiler("1.63")) else { return };
    desk.write("loanshark.toml", "[mix]\nmutants = 0\n");
    assert_clean(
        &desk,
        &desk.json(
            &format!("run std generated --hunt calls,values --cases 400 --seed 3 --compiler {old} --check-only"),
            0,
        ),
        400,
    );
    let walks = format!("run generated --hunt borrows --shard 6/7 --cases 600 --compiler {old} --check-only");
    assert_eq!(desk.json(&walks, 0)["model_gaps"], 0);
}

#[test]
fn reaches_what_real_signatures_use() {
    let (desk, subject) = (Desk::new(), format!("{ROOT}/tests/subjects/signatures.rs"));
    let listing = desk.json(&format!("api {subject}"), 0);
    let callables = listing["callables"].as_array().unwrap();
    let unreachable = callables
        .iter()
        .filter(|it| it["reachable"] == false)
        .map(|it| (it["path"].as_str().unwrap(), it["reason"].as_str().unwrap()));
    let expected = [
        ("signatures::Pile::off_hidden", "hidden from the documentation"),
        ("signatures::Pile::off_unsafe", "unsafe"),
        ("signatures::Sealed::off_without_a_producer", "no producer of `signatures::Sealed`"),
    ];
    assert_eq!(unreachable.collect::<Vec<_>>(), expected);
    let report = desk.json(&format!("run {subject} --hunt calls --cases 500 --seed 1 --compiler rustc"), 0);
    assert_clean(&desk, &report, 500);
    assert_eq!(report["subjects"][&subject]["callables_covered"], callables.len() - expected.len());
}

#[test]
fn synthesises_a_shortest_program_or_names_the_obstacle() {
    let (desk, subject) = (Desk::new(), format!("{ROOT}/tests/subjects/signatures.rs"));
    let witness = desk.json(&format!("synth {subject} --goal Code::enter"), 0);
    assert!(witness["program"].as_str().unwrap().contains("\"open sesame\""), "{witness}");
    assert!(!witness["program"].as_str().unwrap().contains("Err("), "{witness}");
    let witness = desk.json("synth std --goal Watcher", 0);
    assert_eq!(
        (
            witness["program"].as_str().unwrap().split("fn main").nth(1).unwrap().matches(';').count(),
            &witness["shortest"]
        ),
        (4, &true.into())
    );
    assert!(desk.json("synth std --goal Watcher --depth 0", 1)["reason"].as_str().unwrap().contains("--depth 1"));
    assert!(desk.json(&format!("synth {subject} --goal Sealed"), 1)["reason"].as_str().unwrap().contains("producer"));
    desk.refuses("synth std --goal Nonsense", "no type or callable");
}

#[test]
fn explores_under_bounds_and_filters() {
    let desk = Desk::new();
    let explore = |flags: &str| desk.json(&format!("explore std --allow Parcel --tokens 1 --depth 1 {flags}"), 0);
    let whole = explore("--dot net.dot");
    assert_eq!(whole["complete"], true);
    assert_eq!((&explore("--jobs 8")["states"], &explore("--jobs 1")["edges"]), (&whole["states"], &whole["edges"]));
    assert!(explore("--place String=0")["states"].as_u64() < whole["states"].as_u64());
    assert!(desk.read("net.dot").contains("digraph reachability"));
    desk.refuses("explore std --deny '*'", "nothing callable");
}

#[test]
fn a_search_stays_within_its_memory_limit() {
    // Two runs map different amounts of the binary, in pages of up to 2 MiB. An unchecked round overshoots by 25 MiB.
    const NOISE: u64 = 6 << 20;
    let desk = Desk::new();
    for bounds in ["", "--tokens 1 --depth 1"] {
        let peak = |flags: &str| {
            let found = desk.json(&format!("explore std --jobs 2 {bounds} {flags}"), 0);
            assert_eq!(found["complete"], false);
            found["peak_memory_bytes"].as_u64().unwrap()
        };
        let without_a_search = peak("--max-states 1");
        for mebibytes in [8, 16, 24] {
            let used = peak(&format!("--max-states 100000000 --max-memory {mebibytes}M"));
            assert!(
                used <= without_a_search + (mebibytes << 20) + NOISE,
                "{used} bytes at a limit of {mebibytes} MiB, and {without_a_search} without a search"
            );
        }
    }
}

#[test]
fn peak_memory_leaves_out_the_parent_process() {
    let ballast = std::hint::black_box(vec![1u8; 200 << 20]);
    let peak = Desk::new().json("explore std --max-states 1", 0)["peak_memory_bytes"].as_u64().unwrap();
    assert!((1 << 20..ballast.len() as u64 / 2).contains(&peak), "{peak} bytes");
}

#[test]
fn twins_of_nested_references_draw_their_predicted_codes() {
    let desk = Desk::new();
    desk.write("nested.rs", "pub fn deep(_: &mut &mut u8) {}\npub fn peek(it: &mut u8) -> &u8 { it }");
    desk.write("loanshark.toml", "[mix]\ntwins = 1000\nspellings = 0\n");
    let report = desk.json("run nested.rs --hunt calls --cases 1500 --seed 1 --compiler rustc --check-only", 0);
    assert_clean(&desk, &report, 1500);
    assert!(report["error_codes"].as_array().unwrap().contains(&"E0500".into()));
}

#[test]
fn a_lender_outlives_a_moved_value_that_its_loan_reaches_later() {
    let desk = Desk::new();
    desk.write(
        "slots.rs",
        "pub struct Slot<'a>(std::cell::Cell<Option<&'a String>>);
        impl Drop for Slot<'_> { fn drop(&mut self) {} }
        pub struct Boxed<'a>(pub Slot<'a>);
        pub fn empty<'a>() -> Slot<'a> { Slot(None.into()) }
        pub fn full(it: &String) -> Slot<'_> { Slot(Some(it).into()) }
        pub fn wrap(it: Slot<'_>) -> Boxed<'_> { Boxed(it) }
        pub fn twin<'a>(_: &Slot<'a>) -> Slot<'a> { empty() }
        pub fn join<'a>(it: Slot<'a>, _: Boxed<'a>) -> Slot<'a> { it }
        pub fn put<'a>(_: &Slot<'a>, _: &'a String) {}
        pub fn swap<'a>(_: &mut Slot<'a>, it: Slot<'a>) -> Slot<'a> { it }
        pub fn take<'a>(it: Boxed<'a>, _: &'a mut String) -> Boxed<'a> { it }",
    );
    assert_clean(
        &desk,
        &desk.json("run slots.rs --hunt calls --cases 1500 --seed 1 --compiler rustc --check-only", 0),
        1500,
    );
}

#[test]
fn a_huge_array_is_chosen_only_where_no_other_type_will_do() {
    let desk = Desk::new();
    desk.write(
        "shelves.rs",
        "pub trait Row {}
        impl<T> Row for [T; 2] {}
        impl<T> Row for [T; 1024] {}
        impl<T> Row for [T; 1048576] {}
        pub struct Shelf<R: Row>(Option<R>);
        pub fn shelf<R: Row>() -> Shelf<R> { Shelf(None) }
        pub trait Page {}
        impl Page for [u8; 8192] {}
        pub fn pages<P: Page>() -> usize { 1 }
        pub fn bind<I: IntoIterator<Item = [u8; 4096]>>(_: I) {}",
    );
    desk.json("gen shelves.rs --count 100 --out corpus", 0);
    let corpus: String = (0..100).map(|number| desk.read(&format!("corpus/case_{number:06}.rs"))).collect();
    let shown = ["; 1024]>(", "pages::<[u8; 8192]>(", "bind(", "1048576", "; 1024]; 1024]"];
    assert_eq!(shown.map(|text| corpus.contains(text)), [true, true, true, false, false]);
}

#[test]
fn no_call_leaves_a_trait_argument_for_the_impl_to_infer() {
    let desk = Desk::new();
    desk.write(
        "jars.rs",
        "pub struct Jar<T>(T);
        pub fn jar<T>(it: T) -> Jar<T> { Jar(it) }
        pub fn secret() -> impl std::fmt::Debug { 1u8 }
        pub trait Peek<T> { fn peek(&self) -> &T; }
        impl<T> Peek<T> for Jar<T> { fn peek(&self) -> &T { &self.0 } }
        impl<T> Peek<Jar<T>> for Jar<T> { fn peek(&self) -> &Jar<T> { self } }",
    );
    assert_clean(
        &desk,
        &desk.json("run jars.rs --hunt calls --cases 600 --seed 1 --compiler rustc --check-only", 0),
        600,
    );
}
