//! Subjects whose declarations lead back to themselves, or grow without end.

use std::process::Command;

use serde_json::{Value, json};

use crate::support::*;

const PLAIN: &str = "pub fn plain(it: u8) -> u8 { it }\n";

/// The rustdoc JSON of a library that also has the function `plain`.
fn documented(desk: &Desk, library: &str) -> Value {
    desk.write("docs.rs", format!("{library}\n{PLAIN}"));
    let mut rustdoc = Command::new(rustc().with_file_name("rustdoc"));
    rustdoc.args(["docs.rs", "--edition=2021", "-Zunstable-options", "--output-format=json", "-Awarnings", "-o."]);
    let output = rustdoc.env("RUSTC_BOOTSTRAP", "1").current_dir(desk.path("")).output().unwrap();
    assert!(output.status.success(), "{}", text(&output.stderr));
    serde_json::from_str(&desk.read("docs.json")).unwrap()
}

fn item<'a>(document: &'a mut Value, name: &str) -> &'a mut Value {
    document["index"].as_object_mut().unwrap().values_mut().find(|item| item["name"] == name).unwrap()
}

/// The rest of the crate is still of use.
#[track_caller]
fn assert_is_read(desk: &Desk, document: &Value) {
    desk.write("docs.json", document.to_string());
    let corpus = tempfile::tempdir_in(desk.path("")).unwrap();
    desk.json(&format!("gen docs.json --count 40 --out {}", corpus.path().display()), 0);
    assert!(std::fs::read_to_string(corpus.path().join("index.jsonl")).unwrap().contains("docs::plain"));
}

/// Puts another type wherever a primitive one stands. rustdoc would refuse the source for that.
fn replacing(document: &Value, primitive: &str, ty: &Value) -> Value {
    let text = document.to_string().replace(&json!({ "primitive": primitive }).to_string(), &ty.to_string());
    serde_json::from_str(&text).unwrap()
}

#[test]
fn bounds_that_project_from_each_other_end() {
    let library = "
        pub trait Side<T> { type Out; }
        pub trait Pair {
            type A: Side<u8> + Side<u16>;
            type B: Side<u8> + Side<u32>;
            fn of_a() -> <Self::A as Side<u8>>::Out;
            fn of_b() -> <Self::B as Side<u8>>::Out;
        }
        pub fn pair() -> impl Pair {}";
    let desk = Desk::new();
    let mut document = documented(&desk, library);
    for (primitive, function) in [("u16", "of_b"), ("u32", "of_a")] {
        let projection = item(&mut document, function)["inner"]["function"]["sig"]["output"].clone();
        document = replacing(&document, primitive, &projection);
    }
    assert_is_read(&desk, &document);
}

#[test]
fn a_supertrait_that_projects_from_its_subtrait_ends() {
    let library = "
        pub trait Parent<T> { type Own; }
        pub trait Child: Parent<u16> { fn own(self) -> u16; }
        pub fn child() -> impl Child {}";
    let desk = Desk::new();
    let mut document = documented(&desk, library);
    let child = json!({ "path": "Child", "id": item(&mut document, "Child")["id"], "args": null });
    let path = json!({ "name": "Own", "args": null, "self_type": { "generic": "Self" }, "trait": child });
    assert_is_read(&desk, &replacing(&document, "u16", &json!({ "qualified_path": path })));
}

#[test]
fn aliases_that_are_cyclic_or_grow_without_end_are_left_out() {
    let library = "
        pub type Wide<T> = (T, T, T, T);
        pub type Twice<T> = Wide<Wide<T>>;
        pub trait Marker<T> {}
        impl Marker<Twice<u8>> for Twice<u16> {}
        pub fn wide<M: Marker<Twice<u8>>>(_: M, _: Twice<u8>) {}";
    let desk = Desk::new();
    let sound = documented(&desk, library);
    let id = item(&mut sound.clone(), "Wide")["id"].clone();
    let wide = |inner: Value| {
        let args = json!({ "angle_bracketed": { "args": [{ "type": inner }], "constraints": [] } });
        json!({ "resolved_path": { "path": "Wide", "id": id, "args": args } })
    };
    let param = json!({ "generic": "T" });
    let cyclic = json!({ "tuple": vec![wide(param.clone()); 4] });
    let huge = (0..20).fold(param.clone(), |inner, _| wide(inner));
    let long = json!({ "tuple": vec![param; 1500] });
    for (alias, target) in [("Wide", cyclic), ("Twice", huge), ("Wide", long)] {
        let mut document = sound.clone();
        item(&mut document, alias)["inner"]["type_alias"]["type"] = target;
        assert_is_read(&desk, &document);
    }
}

#[test]
fn modules_that_all_import_each_other_are_read() {
    let globs: String = (0..14).map(|at| format!("pub use crate::m{at}::*;")).collect();
    let module = |at| {
        let others = globs.replace(&format!("pub use crate::m{at}::*;"), "");
        format!("pub mod m{at} {{ {others} pub fn f{at}() {{}} }}\n")
    };
    let desk = Desk::new();
    assert_is_read(&desk, &documented(&desk, &(0..14).map(module).collect::<String>()));
}
