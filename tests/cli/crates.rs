//! Crates that are hard to build or to call.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::support::*;

fn reachable(desk: &Desk, arguments: &str) -> BTreeSet<String> {
    let all = desk.json(&format!("api {arguments}"), 0);
    let found = all["callables"].as_array().unwrap().iter().filter(|it| it["reachable"] == true);
    found.map(|it| it["path"].as_str().unwrap().into()).collect()
}

#[test]
fn a_type_that_no_caller_can_name_or_infer_is_out_of_reach() {
    let desk = Desk::new();
    desk.package("inner", "[workspace]", "pub struct Key<H>(pub H);");
    let library = "pub struct Map<S>(Option<S>);\nimpl<H> Map<inner::Key<H>> { pub fn keyed() -> Self { Map(None) } }\npub fn plain() {}";
    desk.package("outer", "[dependencies]\ninner = { path = '../inner' }\n[workspace]", library);
    assert_eq!(reachable(&desk, "outer"), ["outer::plain".to_string()].into());
}

#[test]
fn every_kind_of_library_links_under_each_layout_of_cargo() {
    let desk = Desk::new();
    let derive = "#[proc_macro] pub fn same(it: proc_macro::TokenStream) -> proc_macro::TokenStream { it }";
    desk.package("macros", "[lib]\nproc-macro = true\n[workspace]", derive);
    let rest = "[lib]\ncrate-type = ['cdylib', 'rlib']\n[dependencies]\nmacros = { path = '../macros' }\n[workspace]";
    desk.package("both", rest, "pub use macros::same;\nsame! { pub fn next(it: u8) -> u8 { it / 2 } }");
    let run = "run both --hunt calls --cases 12 --seed 1 --compiler rustc --compiler 'rustc -O' --json";
    assert_clean(&desk, &desk.json(run.trim_end_matches(" --json"), 0), 12);
    // Cargo takes unstable settings when it runs under a compiler that has a `-Z` flag.
    let mut command =
        desk.command("run both --hunt calls --cases 12 --seed 1 --compiler 'rustc -Zvalidate-mir' --json");
    command.env("CARGO_UNSTABLE_BUILD_DIR_NEW_LAYOUT", "true").env("CARGO_UNSTABLE_NO_EMBED_METADATA", "true");
    assert_clean(&desk, &serde_json::from_slice(&command.output().unwrap().stdout).unwrap(), 12);
}

#[test]
fn a_workspace_keeps_its_patches_and_its_lock_and_a_dependency_takes_features() {
    let desk = Desk::new();
    desk.write(
        "Cargo.toml",
        "[workspace]\nmembers = ['member']\n[patch.crates-io]\nunpublished = { path = 'unpublished' }",
    );
    desk.package("unpublished", "[features]\nwide = []", "#[cfg(feature = \"wide\")] pub type Word = u64;");
    let library = "pub fn word() -> unpublished::Word { 1 }";
    desk.package("member", "[dependencies]\nunpublished = '0.1'", library);
    let lock = "version = 4\n[[package]]\nname = 'member'\nversion = '0.1.0'\ndependencies = ['unpublished']\n[[package]]\nname = 'unpublished'\nversion = '0.1.0'\n";
    desk.write("Cargo.lock", lock);
    let offline = |line: &str| desk.command(line).env("CARGO_NET_OFFLINE", "true").output().unwrap();
    assert!(text(&offline("api member").stderr).contains("does not build"));
    let output = offline("api member --features unpublished/wide");
    assert!(text(&output.stdout).contains("yes  member::word"), "{output:?}");
    desk.write("Cargo.lock", "not a lock file");
    assert!(text(&offline("api member").stderr).contains("lock file"));
}

#[test]
fn programs_declare_what_meets_a_bound_and_api_agrees_with_gen() {
    let desk = Desk::new();
    let library = "
        pub trait Visitor: Clone { type Out: Copy; const DEPTH: u8; fn visit(&mut self, name: &str) -> Option<Self::Out>; }
        pub fn walk<V: Visitor>(mut visitor: V) -> bool { visitor.visit(\"a\").is_some() }
        pub trait Step<I> { type Out; fn step(&mut self, input: I) -> Result<(I, Self::Out), ()>; }
        impl<I, O, F: FnMut(I) -> Result<(I, O), ()>> Step<I> for F {
            type Out = O;
            fn step(&mut self, input: I) -> Result<(I, O), ()> { self(input) }
        }
        pub trait Text {}
        impl Text for &str {}
        pub fn both<I: Text, O, A: Step<I, Out = O>, B: Step<I>>(mut a: A, mut b: B, input: I) -> Option<O> {
            a.step(b.step(input).ok()?.0).ok().map(|it| it.1)
        }";
    desk.package("open", "[workspace]", library);
    let known = reachable(&desk, "open");
    assert!(known.contains("open::walk") && known.contains("open::both"), "{known:?}");
    desk.json("gen open --count 60 --seed 9 --out corpus", 0);
    for line in desk.read("corpus/index.jsonl").lines().map(|it| serde_json::from_str::<Value>(it).unwrap()) {
        let mut own = line["callables"].as_array().unwrap().iter().filter_map(Value::as_str);
        assert!(own.all(|path| !path.contains("open::") || known.contains(path)), "{line}");
    }
    assert_clean(&desk, &desk.json("replay corpus --compiler rustc", 0), 60);
}

#[test]
fn many_gaps_draw_a_warning() {
    let desk = Desk::new();
    desk.wrapper("strict", "[ -f main.rs ] && sed 's/let v1 =/let () =/' main.rs > new && mv new main.rs");
    let report = desk.json("run std --hunt calls --cases 30 --compiler ./strict --check-only", 0);
    assert!(report["warnings"].to_string().contains("of the 30 cases of std are model gaps"), "{report}");
}
