//! The rules that add an attribute, and those that spell it another way.

use super::attribute::Argument::{Expr, Literal, Meta, Named};
use super::attribute::Input::{List, Nothing, Value};
use super::attribute::{Argument, Attribute, Input, Part, Spelling};
use super::{Attributes, State};
use crate::engine::Rule;

const MOST_ATTRIBUTES: usize = 2;
/// The string of every attribute that takes any. It names a library that can be linked.
const STRING: &str = "\"c\"";
/// Each program puts a name of its own in the place of this.
pub(super) const SYMBOL: &str = "\"symbol\"";
const TEXT: Argument = Literal(STRING);
/// Before this release, `unsafe(..)` is no `meta`.
pub(super) const UNSAFE_SINCE: u32 = 82;
pub(super) const UNSAFE_ARGUMENT: Input = List(&[Meta("unsafe(x)")]);

/// Every attribute is also tried with each form that the grammar has, whether or not it takes that.
const ANY_INPUT: [Input; 32] = [
    Nothing,
    List(&[]),
    List(&[Meta("x")]),
    List(&[Meta("x::y")]),
    List(&[Meta("x()")]),
    UNSAFE_ARGUMENT,
    List(&[Meta("x"), Meta("x")]),
    List(&[Named("x", STRING)]),
    List(&[TEXT]),
    List(&[Literal("1")]),
    Value(TEXT),
    Value(Literal("\"\"")),
    Value(Literal("\"\\0\"")),
    Value(Literal("b\"c\"")),
    Value(Literal("1")),
    Value(Literal("1u8")),
    Value(Expr("x")),
    Value(Expr("concat!(\"a\")")),
    List(&[Meta("::x")]),
    List(&[Meta("r#x")]),
    List(&[Meta("self")]),
    List(&[Meta("x[]")]),
    List(&[Meta("x(1)")]),
    List(&[Meta("x = y")]),
    List(&[Meta("x = concat!(\"a\")")]),
    List(&[Literal("true")]),
    List(&[Literal("0xffffffffffffffffffffffffffffffff")]),
    Value(Literal("'c'")),
    Value(Literal("1.5")),
    Value(Expr("-1")),
    Value(Expr("|| {}")),
    Value(Expr("{ struct X; }")),
];

/// The built-in attributes of the Reference, each with the inputs that it takes.
pub(super) fn attributes() -> Vec<Rule<Attributes>> {
    vec![
        attribute("inline", &[Nothing, List(&[Meta("always")]), List(&[Meta("never")])]),
        attribute("cold", &[Nothing]),
        attribute("track_caller", &[Nothing]),
        attribute("target_feature", &[List(&[Named("enable", "\"sse2\"")])]),
        attribute("instruction_set", &[List(&[Meta("arm::a32")])]),
        attribute("naked", &[Nothing]).since(88),
        attribute("no_mangle", &[Nothing]),
        attribute("export_name", &[Value(Literal(SYMBOL))]),
        attribute("link_section", &[Value(TEXT)]),
        attribute("used", &[Nothing]),
        attribute(
            "link",
            &[List(&[Named("name", STRING)]), List(&[Named("kind", "\"dylib\""), Named("name", STRING)])],
        ),
        attribute("link_name", &[Value(TEXT)]),
        attribute("link_ordinal", &[List(&[Literal("1")])]),
        attribute("no_link", &[Nothing]),
        attribute("repr", REPRS),
        attribute("non_exhaustive", &[Nothing]),
        attribute("derive", &[List(&[Meta("Clone")]), List(&[Meta("std::fmt::Debug"), Meta("PartialEq")])]),
        attribute("automatically_derived", &[Nothing]),
        attribute("default", &[Nothing]),
        attribute("must_use", &[Nothing, Value(TEXT)]),
        attribute("deprecated", &[Nothing, Value(TEXT), List(&[Named("since", "\"1.0.0\""), Named("note", STRING)])]),
        attribute("doc", &[Value(TEXT), List(&[Meta("hidden")]), List(&[Named("alias", STRING)])]),
        attribute("allow", &[List(&[Meta("unused")]), List(&[Meta("clippy::all"), Named("reason", STRING)])]),
        attribute("expect", &[List(&[Meta("unused")])]).since(81),
        attribute("cfg", &[List(&[Meta("all()")]), List(&[Meta("any()")]), List(&[Named("target_os", STRING)])]),
        attribute("cfg_attr", &[List(&[Meta("any()"), Meta("x")])]),
        attribute("test", &[Nothing]),
        attribute("ignore", &[Nothing, Value(TEXT)]),
        attribute("should_panic", &[Nothing, List(&[Named("expected", STRING)])]),
        attribute("macro_use", &[Nothing]),
        attribute("macro_export", &[Nothing, List(&[Meta("local_inner_macros")])]),
        attribute("collapse_debuginfo", &[List(&[Meta("yes")])]).since(79),
        attribute("proc_macro_derive", &[List(&[Meta("X"), Meta("attributes(x)")])]),
        attribute("path", &[Value(TEXT)]),
        attribute("no_implicit_prelude", &[Nothing]),
        attribute("no_std", &[Nothing]),
        attribute("recursion_limit", &[Value(Literal("\"128\""))]),
        attribute("diagnostic::on_unimplemented", &[List(&[Named("message", "\"{Self} {T}\"")])]).since(78),
        attribute("diagnostic::do_not_recommend", &[Nothing]).since(85),
        attribute("rustfmt::skip", &[Nothing]),
        attribute("coverage", &[List(&[Meta("off")])]).feature("coverage_attribute"),
        attribute("optimize", &[List(&[Meta("size")]), List(&[Meta("none")])]).feature("optimize_attribute"),
        attribute("thread_local", &[Nothing]).feature("thread_local"),
        attribute("marker", &[Nothing]).feature("marker_trait_attr"),
        attribute("must_not_suspend", &[Nothing, Value(TEXT)]).feature("must_not_suspend"),
    ]
}

const REPRS: &[Input] = &[
    List(&[Meta("C")]),
    List(&[Meta("u8")]),
    List(&[Meta("transparent")]),
    List(&[Meta("align(8)")]),
    List(&[Meta("packed(2)"), Meta("C")]),
];

/// Each changes the last attribute, or adds another like it.
pub(super) fn changes() -> Vec<Rule<Attributes>> {
    vec![
        change("twice")
            .guard(|state, _| (1..MOST_ATTRIBUTES).contains(&state.attributes.len()))
            .effect(|state, _| state.attributes.extend_from_within(state.attributes.len() - 1..)),
        change("in unsafe(..)")
            .since(UNSAFE_SINCE)
            .guard(|state, _| state.attributes.last().is_some_and(|it| !it.is_unsafe))
            .effect(|state, _| last(state).is_unsafe = true),
        change("in cfg_attr")
            .guard(|state, _| state.attributes.last().is_some_and(|it| !it.spelling.in_cfg_attr))
            .effect(|state, _| last(state).spelling.in_cfg_attr = true),
        fragment("as a meta fragment", Part::Whole),
        fragment("with its name as a path fragment", Part::Name),
        fragment("with its argument as a meta fragment", Part::Argument),
        fragment("with its literal as a literal fragment", Part::Literal("literal")),
        fragment("with its literal as an expr fragment", Part::Literal("expr")),
        change("in an item fragment")
            .guard(|state, _| !state.attributes.is_empty() && !state.is_in_item_fragment)
            .effect(|state, _| state.is_in_item_fragment = true),
    ]
}

/// The operand picks the input: first its own, and then the others.
fn attribute(name: &'static str, own: &'static [Input]) -> Rule<Attributes> {
    let others = ANY_INPUT.iter().filter(|input| !own.contains(input));
    let inputs: Vec<Input> = own.iter().chain(others).copied().collect();
    let count = inputs.len();
    Rule::<Attributes>::new(name, None)
        .properties(own.len())
        .operands(move |_| (0..count).collect())
        .guard(|state, _| state.attributes.len() < MOST_ATTRIBUTES)
        .effect(move |state, at| {
            let spelling = Spelling::default();
            state.attributes.push(Attribute { name, input: inputs[at], is_unsafe: false, spelling });
        })
}

/// These are few beside the attributes, so each weighs more.
fn change(name: &'static str) -> Rule<Attributes> {
    Rule::new(name, None).weight(8)
}

fn fragment(name: &'static str, part: Part) -> Rule<Attributes> {
    change(name)
        .guard(move |state, _| state.attributes.last().is_some_and(|it| it.spelling.fragment.is_none() && it.has(part)))
        .effect(move |state, _| last(state).spelling.fragment = Some(part))
}

fn last(state: &mut State) -> &mut Attribute {
    state.attributes.last_mut().expect("the guard holds")
}
