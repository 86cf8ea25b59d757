//! The table of rules. Some build types on a stack, and the others say how those are passed.

use std::sync::LazyLock;

use super::shape::{Adt, AdtKind, Leaf, Repr, Shape};
use super::{Abi, Route, State};
use crate::engine::Rule;

const MOST_ARGUMENTS: usize = 3;
const MOST_LEAVES: usize = 12;
/// Programs are built for the machine that runs the hunt.
const IS_X86_64: bool = cfg!(target_arch = "x86_64");

/// An operand is a number: of fields, elements, bytes or arguments.
pub(super) static RULES: LazyLock<Vec<Rule<Abi>>> = LazyLock::new(|| {
    vec![
        leaf(Leaf::Integer("u8")),
        leaf(Leaf::Integer("i16")),
        leaf(Leaf::Integer("u32")),
        leaf(Leaf::Integer("u64")),
        leaf(Leaf::Integer("i128")),
        leaf(Leaf::Integer("i8")).length(2),
        leaf(Leaf::Integer("u16")).length(2),
        leaf(Leaf::Integer("i32")).length(2),
        leaf(Leaf::Float("f32")),
        leaf(Leaf::Float("f64")),
        leaf(Leaf::Bool),
        leaf(Leaf::Char),
        leaf(Leaf::Unit),
        leaf(Leaf::Reference),
        leaf(Leaf::Str),
        leaf(Leaf::Infallible),
        leaf(Leaf::Vector).guard(|state, _| IS_X86_64 && state.has_room_for(1)),
        leaf(Leaf::Simd).feature("portable_simd"),
        leaf(Leaf::Float("f16")).feature("f16"),
        leaf(Leaf::Float("f128")).feature("f128"),
        rule("the same type again")
            .weight(3)
            .guard(|state, _| state.stack.last().is_some_and(|top| state.has_room_for(top.leaves())))
            .effect(|state, _| state.stack.extend_from_within(state.stack.len() - 1..)),
        // Aggregates.
        gathering("tuple", Shape::Tuple),
        gathering("struct", |fields| adt(AdtKind::Struct, fields)),
        gathering("enum", |fields| adt(AdtKind::Enum, fields)),
        gathering("union", |fields| adt(AdtKind::Union, fields)),
        wrapping("array", Shape::Array).operands(|_| vec![0, 1, 2, 3]).guard(|state, length| {
            state
                .stack
                .last()
                .is_some_and(|top| state.leaves() + top.leaves() * length.saturating_sub(1) <= MOST_LEAVES)
        }),
        wrapping("Option", |inner, _| Shape::Option(inner)),
        wrapping("MaybeUninit", |inner, _| Shape::MaybeUninit(inner)),
        // Representations of the type that was declared last.
        repr("repr(C)", |_| Repr::C),
        repr("repr(transparent)", |_| Repr::Transparent),
        repr("repr(u8)", |_| Repr::Tag("u8")),
        repr("repr(u64)", |_| Repr::Tag("u64")),
        repr("repr(i16)", |_| Repr::Tag("i16")).length(2),
        repr("repr(u128)", |_| Repr::Tag("u128")).length(2).since(89),
        repr("repr(align)", Repr::Align).operands(|_| vec![2, 4, 8, 16, 32, 64, 4096]),
        repr("repr(packed)", Repr::Packed).operands(|_| vec![1, 2, 4]),
        // Calling conventions.
        convention("extern \"C\"").weight(4),
        convention("extern \"C-unwind\"").since(71),
        convention("extern \"sysv64\"").guard(|state, _| IS_X86_64 && state.can_take_convention()),
        convention("extern \"win64\"").weight(3).guard(|state, _| IS_X86_64 && state.can_take_convention()),
        convention("extern \"efiapi\"").since(71).guard(|state, _| IS_X86_64 && state.can_take_convention()),
        convention("extern \"rust-cold\"").feature("rust_cold_cc"),
        // The way to the callee. Only a function with Rust's own convention is an `FnOnce`, or can track its caller.
        route("through a pointer", Route::Pointer).weight(2),
        route("through a trait object", Route::Object),
        route("through a boxed FnOnce", Route::BoxedFnOnce)
            .guard(|state, _| state.call.route == Route::Direct && state.call.qualifier.is_empty()),
        rule("with track_caller")
            .guard(|state, _| !state.call.tracks_caller && state.call.qualifier.is_empty())
            .effect(|state, _| state.call.tracks_caller = true),
        rule("inlined").guard(|state, _| !state.call.is_inlined).effect(|state, _| state.call.is_inlined = true),
        rule("with its address taken")
            .guard(|state, _| !state.call.tests_alignment)
            .effect(|state, _| state.call.tests_alignment = true),
        // These leave one register or none: Windows has four for arguments, and System V six and eight.
        rule("after integer arguments")
            .weight(2)
            .operands(|_| vec![3, 4, 5, 6])
            .guard(|state, _| state.call.leading_integers == 0)
            .effect(|state, count| state.call.leading_integers = count),
        rule("after float arguments")
            .operands(|_| vec![7, 8])
            .guard(|state, _| state.call.leading_floats == 0)
            .effect(|state, count| state.call.leading_floats = count),
    ]
});

impl State {
    fn leaves(&self) -> usize {
        self.stack.iter().map(Shape::leaves).sum()
    }

    /// Whether one more argument with so many leaves keeps the program small.
    fn has_room_for(&self, leaves: usize) -> bool {
        self.stack.len() < MOST_ARGUMENTS && self.leaves() + leaves <= MOST_LEAVES
    }

    fn can_take_convention(&self) -> bool {
        self.call.qualifier.is_empty() && !self.call.tracks_caller && self.call.route != Route::BoxedFnOnce
    }
}

fn rule(name: &'static str) -> Rule<Abi> {
    Rule::new(name, ())
}

fn leaf(leaf: Leaf) -> Rule<Abi> {
    rule(leaf.name())
        .guard(|state, _| state.has_room_for(1))
        .effect(move |state, _| state.stack.push(Shape::Leaf(leaf)))
}

fn adt(kind: AdtKind, fields: Vec<Shape>) -> Shape {
    Shape::Adt(Adt { kind, fields, reprs: Vec::new() })
}

/// Makes one type of the topmost few.
fn gathering(name: &'static str, gather: fn(Vec<Shape>) -> Shape) -> Rule<Abi> {
    rule(name).weight(5).operands(|state| (1..=state.stack.len()).collect()).effect(move |state, count| {
        let fields = state.stack.split_off(state.stack.len() - count);
        state.stack.push(gather(fields));
    })
}

fn wrapping(name: &'static str, wrap: fn(Box<Shape>, usize) -> Shape) -> Rule<Abi> {
    rule(name).weight(2).guard(|state, _| !state.stack.is_empty()).effect(move |state, operand| {
        let inner = state.stack.pop().expect("the guard holds");
        state.stack.push(wrap(Box::new(inner), operand));
    })
}

/// Its weight is great because it can only come right after a declaration.
fn repr(name: &'static str, repr: fn(usize) -> Repr) -> Rule<Abi> {
    rule(name)
        .weight(12)
        .guard(move |state, bytes| matches!(state.stack.last(), Some(Shape::Adt(adt)) if adt.can_take(repr(bytes))))
        .effect(move |state, bytes| {
            if let Some(Shape::Adt(adt)) = state.stack.last_mut() {
                adt.reprs.push(repr(bytes));
            }
        })
}

fn convention(qualifier: &'static str) -> Rule<Abi> {
    rule(qualifier)
        .guard(|state, _| state.can_take_convention())
        .effect(move |state, _| state.call.qualifier = qualifier)
}

fn route(name: &'static str, route: Route) -> Rule<Abi> {
    rule(name).guard(|state, _| state.call.route == Route::Direct).effect(move |state, _| state.call.route = route)
}
