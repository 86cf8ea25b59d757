//! The table. Each row writes one node of a type or a pattern, or says how the arms are tried.

use std::sync::LazyLock;

use super::matching::{Form, Guard, Match, Setting};
use super::pattern::{Annotation, ENDS, Kind, NAMES, RangeForm, Role, Site, Spelling};
use super::scalars::{Class, ScalarType};
use super::state::State;
use super::types::{ENUM, OPTION, Pointer, RESULT, STRUCT, Shape, Type, VOID};
use super::{Rule, Step};
use crate::lang::Mutability::{Mut, Shared};

const MOST_TYPE_NODES: usize = 6;
const MOST_ELEMENTS: usize = 3;
const MOST_ARMS: usize = 8;
/// An arm with more steps gets no further `|` or `@`, which are the patterns that could go on for ever.
const LONG_ARM: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Syntax {
    Type(Shape),
    Pattern(Kind),
    Guard(Guard),
    Form(Form),
    Setting(Setting),
}

#[derive(Default)]
pub(super) struct Properties {
    /// The roles in which a pattern may stand.
    roles: &'static [Role],
    /// Every walk may use it, and it is too common to tell one finding from another.
    pub is_basic: bool,
}

pub(super) static RULES: LazyLock<Vec<Rule>> =
    LazyLock::new(|| [types(), patterns(), guards(), forms(), settings()].into_iter().flatten().collect());

pub(super) fn step_of(syntax: Syntax, operand: usize) -> Step {
    Step::new(RULES.iter().position(|rule| rule.write == syntax).expect("each node has a rule"), operand)
}

/// A trace has the type, then the arms, then at most one form, and then the settings.
pub(super) fn allows(state: &State, rule: &Rule) -> bool {
    if rule.feature.is_some() && state.feature().is_some_and(|feature| rule.feature != Some(feature)) {
        return false;
    }
    let has_ended_arms = matches!(state.last(), Some(Syntax::Form(_) | Syntax::Setting(_)));
    match rule.write {
        Syntax::Type(shape) => state.ty().is_none() && fits_type(state, shape),
        _ if state.ty().is_none() => false,
        Syntax::Pattern(_) if !state.is_in_pattern() && (has_ended_arms || state.arms == MOST_ARMS) => false,
        Syntax::Pattern(_) => rule.properties.roles.contains(&state.site().role),
        _ if state.is_in_pattern() => false,
        Syntax::Guard(_) => matches!(state.last(), Some(Syntax::Pattern(_))),
        Syntax::Form(_) => !has_ended_arms,
        Syntax::Setting(setting) => !matches!(state.last(), Some(Syntax::Setting(last)) if !may_follow(setting, last)),
    }
}

fn fits_type(state: &State, shape: Shape) -> bool {
    match state.outer_shape() {
        Some(Shape::Pointer(Pointer::Vec)) => shape == Shape::Slice,
        Some(Shape::Pointer(Pointer::Ref(_))) if shape == Shape::Slice => true,
        _ => shape != Shape::Slice && (shape.arity() == 0 || state.type_size() + shape.arity() <= MOST_TYPE_NODES),
    }
}

/// Settings come in the order of their rows, so that each set of them has one trace.
fn may_follow(setting: Setting, last: Setting) -> bool {
    step_of(Syntax::Setting(last), 0) < step_of(Syntax::Setting(setting), 0)
}

fn basic(rule: Rule) -> Rule {
    let roles = rule.properties.roles;
    rule.properties(Properties { roles, is_basic: true })
}

fn types() -> Vec<Rule> {
    let row = |name, shape| Rule::new(name, Syntax::Type(shape));
    let scalar = |name| row(name, Shape::Scalar(ScalarType::named(name)));
    vec![
        basic(scalar("bool")).weight(10),
        basic(scalar("u8")).weight(10),
        scalar("i8").weight(4),
        scalar("char").weight(5),
        scalar("f32").weight(4),
        scalar("&str").weight(5),
        scalar("std::cmp::Ordering").weight(2).length(2),
        scalar("f64").weight(4).length(2),
        scalar("u16").length(3),
        scalar("i16").length(3),
        scalar("u32").length(3),
        scalar("i32").length(3),
        scalar("u64").length(3),
        scalar("i64").length(3),
        scalar("u128").weight(2).length(2),
        scalar("i128").weight(2).length(2),
        scalar("usize").weight(2).length(2).since(75),
        scalar("isize").weight(2).length(2).since(75),
        scalar("f16").length(3).feature("f16"),
        scalar("f128").length(3).feature("f128"),
        basic(row("unit", Shape::Tuple(0))).length(2),
        row("empty enum", Shape::Empty(VOID)).weight(5).since(82),
        row("never type", Shape::Empty("!")).weight(2).length(2).feature("never_type"),
        basic(row("pair", Shape::Tuple(2))).weight(20),
        basic(row("option", Shape::Adt(&OPTION))).weight(8),
        basic(row("reference", Shape::Pointer(Pointer::Ref(Shared)))).weight(14),
        basic(row("slice", Shape::Slice)).weight(90),
        row("array", Shape::Array).weight(14).operands(|_| (0..=MOST_ELEMENTS).collect()),
        row("mutable reference", Shape::Pointer(Pointer::Ref(Mut))).weight(8).length(2),
        basic(row("result", Shape::Adt(&RESULT))).weight(4).length(2),
        basic(row("triple", Shape::Tuple(3))).weight(4).length(2),
        basic(row("tuple of one", Shape::Tuple(1))).length(3),
        row("struct", Shape::Adt(&STRUCT)).weight(4).length(2),
        row("enum", Shape::Adt(&ENUM)).weight(6).length(2),
        row("box", Shape::Pointer(Pointer::Box)).weight(8).length(2).feature("deref_patterns"),
        row("vector", Shape::Pointer(Pointer::Vec)).weight(8).length(2).feature("deref_patterns"),
        row("box with `box` patterns", Shape::Pointer(Pointer::BuiltInBox)).weight(2).length(3).feature("box_patterns"),
    ]
}

fn patterns() -> Vec<Rule> {
    use Role::{Bound, Constant, Pattern, Peeled, Rest};
    let row = |name, kind, roles: &'static [Role]| {
        Rule::new(name, Syntax::Pattern(kind)).properties(Properties { roles, is_basic: false })
    };
    let value =
        |name, spelling, roles| row(name, Kind::Value(spelling), roles).operands(move |it| values(it, spelling));
    let range = |name, form| {
        row(name, Kind::Range(form), &[Pattern, Peeled])
            .guard(on_type(|ty| ty.scalar().is_some_and(|it| it.has_ranges())))
    };
    let binding = |name, annotation| {
        let rule = row(name, Kind::Bind(annotation), &[Pattern, Rest]).operands(names);
        rule.guard(move |state, _| state.site().allows_binding(annotation))
    };
    let at = |name, annotation| {
        let rule = row(name, Kind::At(annotation), &[Pattern]).operands(names);
        rule.guard(move |state, _| state.site().allows_binding(annotation) && state.open_arm().len() < LONG_ARM)
    };
    let variants = |state: &State| (0..state.site().ty.variants()).collect();
    vec![
        basic(row("wildcard", Kind::Wild, &[Pattern, Rest])).weight(6),
        basic(value("literal", Spelling::Literal, &[Pattern, Peeled, Constant, Bound])).weight(14),
        basic(value("constant of std", Spelling::StdConstant, &[Pattern, Constant, Bound])).weight(3).length(2),
        basic(row("fields", Kind::Fields, &[Pattern, Peeled, Constant])).weight(36).operands(variants),
        basic(row("elements", Kind::Slice, &[Pattern, Peeled, Constant])).weight(18).operands(lengths),
        basic(row("elements and `..`", Kind::SliceWithRest, &[Pattern, Peeled])).weight(20).operands(ends),
        basic(row("dereference", Kind::Deref, &[Pattern, Constant])).weight(24).guard(on_type(is_pointer)),
        row("default binding mode", Kind::Peel, &[Pattern, Peeled]).weight(48).guard(on_type(can_be_peeled)),
        row("or-pattern", Kind::Or, &[Pattern]).weight(7).guard(|state, _| state.open_arm().len() < LONG_ARM),
        binding("binding", Annotation::None).weight(5),
        binding("`ref` binding", Annotation::Ref(Shared)).weight(2).length(2),
        binding("`ref mut` binding", Annotation::Ref(Mut)).weight(2).length(2),
        binding("`mut` binding", Annotation::Mut).length(3),
        at("`@` binding", Annotation::None).weight(3).length(2),
        at("`ref @` binding", Annotation::Ref(Shared)).length(3),
        at("`ref mut @` binding", Annotation::Ref(Mut)).length(3),
        range("range", RangeForm::Inclusive).weight(5),
        range("range of one value", RangeForm::OneValue).weight(3),
        range("range from", RangeForm::From).weight(3),
        range("range up to", RangeForm::To).weight(2).since(66),
        range("exclusive range", RangeForm::Exclusive).weight(3).since(80),
        range("range below", RangeForm::Below).weight(2).since(80),
        row("constant", Kind::Constant, &[Pattern, Bound]).weight(5).guard(on_type(Type::can_be_constant)),
        row("associated constant", Kind::AssociatedConstant, &[Pattern, Bound])
            .length(3)
            .guard(on_type(Type::can_be_constant)),
        row("byte string", Kind::ByteString, &[Pattern]).weight(60).guard(on_type(refers_to_bytes)),
        value("respelled literal", Spelling::Respelled, &[Pattern, Peeled, Bound]).weight(3).length(2),
        value("literal from a macro", Spelling::Fragment, &[Pattern, Peeled])
            .length(3)
            .guard(on_type(|ty| ty.scalar().is_some_and(|it| it.class != Class::Enum))),
        row("fields and `..`", Kind::ElidedFields, &[Pattern, Peeled])
            .weight(8)
            .length(2)
            .operands(variants)
            .guard(|state, _| state.site().ty.shape != Shape::Adt(&STRUCT)),
    ]
}

fn on_type(test: fn(&Type) -> bool) -> impl Fn(&State, usize) -> bool {
    move |state, _| test(&state.site().ty)
}

fn is_pointer(ty: &Type) -> bool {
    matches!(ty.shape, Shape::Pointer(_))
}

fn can_be_peeled(ty: &Type) -> bool {
    is_pointer(ty) && ty.shape != Shape::Pointer(Pointer::BuiltInBox)
}

fn refers_to_bytes(ty: &Type) -> bool {
    ty.shape == Shape::Pointer(Pointer::Ref(Shared))
        && matches!(ty.args[0].shape, Shape::Slice | Shape::Array)
        && ty.args[0].args[0].scalar().is_some_and(|element| element.name == "u8")
}

fn values(state: &State, spelling: Spelling) -> Vec<usize> {
    let Site { ty, role, .. } = state.site();
    match ty.scalar() {
        // A string literal is a reference, so no reference is peeled off for it.
        Some(scalar) if scalar.class != Class::Str || *role != Role::Peeled => {
            (0..scalar.values.len()).filter(|position| spelling.of(&scalar.values[*position]).is_some()).collect()
        }
        _ => Vec::new(),
    }
}

fn names(state: &State) -> Vec<usize> {
    (0..NAMES.len()).filter(|name| *name <= state.fresh_name()).collect()
}

fn lengths(state: &State) -> Vec<usize> {
    let ty = &state.site().ty;
    match ty.shape {
        Shape::Array => vec![ty.length],
        Shape::Slice => (0..=MOST_ELEMENTS).collect(),
        _ => Vec::new(),
    }
}

fn ends(state: &State) -> Vec<usize> {
    let Some(longest) = lengths(state).pop() else { return Vec::new() };
    (0..ENDS.len()).filter(|position| ENDS[*position].0 + ENDS[*position].1 <= longest).collect()
}

fn guards() -> Vec<Rule> {
    let row = |name, holds, is_logged| Rule::new(name, Syntax::Guard(Guard { holds, is_logged }));
    vec![
        basic(row("guard that fails", false, false)),
        basic(row("guard that holds", true, false)).length(2),
        basic(row("logged guard that fails", false, true)).weight(5),
        basic(row("logged guard that holds", true, true)).length(2),
    ]
}

fn forms() -> Vec<Rule> {
    let row = |name, form| Rule::new(name, Syntax::Form(form)).length(2);
    let is_one_pattern = |state: &State, _| state.is_match(|it| it.arms.len() == 1 && it.arms[0].guard.is_none());
    vec![
        row("no catch-all arm", Form::WithoutCatchAll).weight(2).length(1),
        row("`if let`", Form::IfLet).weight(2),
        row("`matches!`", Form::MatchesMacro),
        row("`let else`", Form::LetElse).weight(2).since(65),
        row("`let`", Form::Let).weight(4).guard(is_one_pattern),
        row("closure parameter", Form::Parameter).weight(2).guard(is_one_pattern),
        row("let chain", Form::LetChain)
            .weight(2)
            .since(88)
            .guard(|state, _| state.is_match(|it| it.arms.iter().all(|arm| arm.pattern.is_valid_in_2024()))),
        row("`if let` guard", Form::IfLetGuard).weight(2).since(95),
        row("postfix match", Form::PostfixMatch).feature("postfix_match"),
        row("guard patterns", Form::GuardPatterns).feature("guard_patterns"),
    ]
}

fn settings() -> Vec<Rule> {
    let row = |name, setting| Rule::new(name, Syntax::Setting(setting)).length(2);
    let is_pair_or_triple = |ty: &Type| matches!(ty.shape, Shape::Tuple(2..)) && ty.is_copy();
    // An element of a tuple expression is a coercion site, so a `!` there need not keep its type.
    let keeps_its_type = |ty: &Type| !ty.args.iter().any(|column| matches!(column.shape, Shape::Empty("!")));
    vec![
        row("closure", Setting::Closure).weight(3),
        row("`move` closure", Setting::MoveClosure).weight(3),
        row("fresh tuple", Setting::FreshTuple)
            .weight(2)
            .guard(move |state, _| state.ty().is_some_and(|ty| is_pair_or_triple(ty) && keeps_its_type(ty))),
        row("`const fn`", Setting::CompileTime).since(89).guard(|state, _| state.is_match(can_run_at_compile_time)),
    ]
}

/// Closures, logs, the heap and the comparison of strings all need a run.
fn can_run_at_compile_time(it: &Match) -> bool {
    let needs_a_run = |ty: &Type| match ty.shape {
        Shape::Scalar(scalar) => scalar.class == Class::Str,
        Shape::Pointer(pointer) => !matches!(pointer, Pointer::Ref(_)),
        _ => false,
    };
    it.form != Form::Parameter
        && it.settings.iter().all(|setting| *setting == Setting::FreshTuple)
        && !it.arms.iter().any(|arm| arm.guard.is_some_and(|guard| guard.is_logged))
        && !it.ty.nodes().into_iter().any(needs_a_run)
}
