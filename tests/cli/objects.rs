//! The `objects` hunt against the real rustc.

use crate::support::*;

#[test]
fn rustc_builds_the_programs_of_objects_and_they_answer_as_predicted() {
    let desk = Desk::new();
    desk.json("gen generated --hunt objects --seed 1 --count 100 --out corpus", 0);
    let (mut modules, mut calls, mut predicted) = (String::new(), String::new(), String::new());
    for (number, line) in desk.read("corpus/index.jsonl").lines().enumerate() {
        let entry: serde_json::Value = serde_json::from_str(line).unwrap();
        let source = desk.read(&format!("corpus/{}", entry["file"].as_str().unwrap()));
        modules += &format!("mod case_{number} {{\n{}}}\n", source.replace("fn main", "pub fn main"));
        calls += &format!("case_{number}::main();\n");
        predicted += entry["output"].as_str().unwrap();
    }
    desk.write("all.rs", format!("{modules}fn main() {{\n{calls}}}\n"));
    let mut build = std::process::Command::new(rustc());
    let built = build.args(["--edition=2021", "all.rs"]).current_dir(desk.path("")).output().unwrap();
    assert!(built.status.success(), "{}", text(&built.stderr));
    assert_eq!(text(&std::process::Command::new(desk.path("all")).output().unwrap().stdout), predicted);
}

#[test]
fn a_method_that_answers_wrongly_through_an_object_is_wrong_code() {
    let desk = Desk::new();
    let script = r"s/<_ as T1>::m1a(x0)/<_ as T0>::m0a(x0)/";
    desk.wrapper("confused", &format!("for f; do case $f in *.rs) sed -i '{script}' \"$f\";; esac; done"));
    let run = "run generated --hunt objects --seed 1 --cases 12 --jobs 1 --reduce-time 1s --compiler ./confused";
    let report = desk.json(run, 0);
    assert!(signatures(&report) == ["`trait object` is miscompiled"] && report["model_gaps"] == 0, "{report}");
}
