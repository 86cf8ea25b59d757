use super::attribute::{Argument, Attribute, Fragments, Input, Part, Spelling};
use super::positions::{Subject, positions};
use crate::lang::print_items;

#[test]
fn each_spelling_gives_the_plain_attribute_once_its_fragment_is_put_back() {
    let input = Input::List(&[Argument::Named("since", "\"1\""), Argument::Named("note", "\"2\"")]);
    for part in [Part::Whole, Part::Name, Part::Argument, Part::Literal("expr")] {
        let spelling = Spelling { in_cfg_attr: true, fragment: Some(part) };
        let attribute = Attribute { name: "deprecated", input, is_unsafe: true, spelling };
        let mut fragments = Fragments::default();
        let text = attribute.write(&mut fragments);
        assert!(attribute.has(part) && fragments.arguments.len() == 1);
        let expected = r#"cfg_attr(all(), unsafe(deprecated(since = "1", note = "2")))"#;
        assert_eq!(text.replace("$f0", &fragments.arguments[0]), expected);
    }
}

#[test]
fn each_position_parses_and_has_the_attribute_once() {
    let subject = Subject { name: "subject".into(), attributes: vec!["cold".into()] };
    for rule in positions() {
        let source = print_items(&rule.write.unwrap()(&subject));
        assert!(syn::parse_file(&source).is_ok() && source.matches("#[cold]").count() == 1, "{source}");
    }
}
