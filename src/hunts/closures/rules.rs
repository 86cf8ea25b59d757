//! The table of rules: types, uses and their spellings, wrappers, and calls.

use std::sync::LazyLock;

use super::Closures;
use super::captures::CallTrait;
use super::place::{Layer, Place};
use super::state::{Fault, State, Variable, Verdict};
use super::uses::{Action, BoxPattern, Form, Use};
use super::wrapper::{Calls, Conversion, Family, Kind, Wrapper};
use crate::hunts::since::{ASYNC_CLOSURES, LET_ELSE};
use crate::lang::Mutability;

type Rule = crate::engine::Rule<Closures>;

const MOST_USES: usize = 4;
const MOST_VARIABLES: usize = 2;
const MOST_LAYERS: usize = 5;
const MOST_WRAPPERS: usize = 2;
const RAW_BORROWS_SINCE: u32 = 82;
/// The executor needs `Waker::noop`, and async blocks are written in edition 2024.
const EXECUTOR_SINCE: u32 = 85;

/// The part that a rule plays in a trace.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Role {
    /// Puts so many layers around the last variable.
    Layers(usize),
    #[default]
    Variable,
    Use,
    /// Spells the last use in another way.
    Spelling,
    Wrapper,
    /// Says how the last wrapper is called.
    Call,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Operand {
    #[default]
    Nothing,
    /// A place, and how many layers on the way to it a pattern goes through.
    Place {
        matched: u8,
        place: Place,
    },
    Wrapper {
        parameter: Option<u8>,
        is_move: bool,
    },
    Variable(u8),
}

pub(super) static RULES: LazyLock<Vec<Rule>> =
    LazyLock::new(|| [types(), uses(), spellings(), wrappers(), calls()].into_iter().flatten().collect());

fn rule(name: &'static str, role: Role) -> Rule {
    Rule::new(name, ()).properties(role)
}

fn types() -> Vec<Rule> {
    vec![
        layers("tracked", &[Layer::Tracked]).weight(40),
        layers("tuple", &[Layer::Tuple]).weight(6),
        layers("pair", &[Layer::Pair]).weight(10),
        layers("box", &[Layer::Box]).weight(12),
        layers("reference", &[Layer::Ref]).weight(8),
        layers("mutable reference", &[Layer::Mut]).weight(12),
        layers("option", &[Layer::Option]).weight(4),
        layers("array", &[Layer::Array]).length(2).weight(3),
        layers("destructor", &[Layer::Guard]).length(2).weight(3),
        layers("enum of one variant", &[Layer::Only]).length(2).weight(2),
        layers("packed", &[Layer::Packed]).length(2).weight(2),
        layers("rc", &[Layer::Rc]).length(2),
        layers("slice", &[Layer::Ref, Layer::Slice]).length(2),
        layers("mutable slice", &[Layer::Mut, Layer::Slice]).length(2),
        layers("boxed slice", &[Layer::Box, Layer::Slice]).length(2),
        rule("another variable", Role::Variable)
            .guard(|state, _| state.body.is_empty() && state.variables.len() < MOST_VARIABLES)
            .effect(|state, _| state.variables.push(Variable::default()))
            .length(2),
    ]
}

fn layers(name: &'static str, added: &'static [Layer]) -> Rule {
    let fits = move |inside: &[Layer]| match added {
        [Layer::Tracked] => inside.is_empty(),
        // To dereference an `Rc` borrows it.
        [Layer::Packed] if inside.contains(&Layer::Rc) => false,
        _ => inside.len() + added.len() <= MOST_LAYERS,
    };
    rule(name, Role::Layers(added.len()))
        .guard(move |state, _| state.body.is_empty() && state.variables.last().is_some_and(|last| fits(&last.layers)))
        .effect(move |state, _| {
            let last = state.variables.last_mut().expect("there is a variable");
            last.layers.splice(..0, added.iter().copied());
        })
}

fn uses() -> Vec<Rule> {
    use Verdict::{Invalid, Valid};
    vec![
        by_place("copy", Action::Copy, Valid).weight(16),
        by_place("borrow", Action::Borrow, Valid).weight(16),
        by_place("borrow mutably", Action::BorrowMut, Valid).weight(14),
        by_place("move", Action::Move, Valid).weight(20),
        by_place("assign", Action::Assign, Valid).weight(12),
        by_place("increment", Action::Increment, Valid).weight(8),
        by_place("mention", Action::Mention, Valid).weight(5),
        by_place("compare", Action::Compare, Valid).length(2).weight(2),
        by_place("borrow raw", Action::RawBorrow, Valid).length(2).weight(2).since(RAW_BORROWS_SINCE),
        by_pattern("copy by pattern", Action::Copy, Valid).weight(6),
        by_pattern("borrow by pattern", Action::Borrow, Valid).weight(6),
        by_pattern("borrow mutably by pattern", Action::BorrowMut, Valid).weight(6),
        by_pattern("move by pattern", Action::Move, Valid).weight(10),
        by_pattern("bind by default", Action::Bind, Valid).weight(10),
        by_pattern("mention by pattern", Action::Mention, Valid).weight(6),
        by_pattern("compare by pattern", Action::Compare, Valid).length(2).weight(3),
        by_place("invalid borrow", Action::Borrow, Invalid).length(2).weight(3),
        by_place("invalid mutable borrow", Action::BorrowMut, Invalid).length(2).weight(2),
        by_place("invalid move", Action::Move, Invalid).length(2).weight(3),
        by_place("invalid assignment", Action::Assign, Invalid).length(2).weight(2),
        by_pattern("invalid copy by pattern", Action::Copy, Invalid).length(2).weight(2),
        by_pattern("invalid mutable borrow by pattern", Action::BorrowMut, Invalid).length(2).weight(2),
        by_pattern("invalid move by pattern", Action::Move, Invalid).length(2).weight(2),
    ]
}

fn by_place(name: &'static str, action: Action, verdict: Verdict) -> Rule {
    using(name, action, verdict)
        .operands(|state| state.places().into_iter().map(|place| Operand::Place { matched: 0, place }).collect())
}

fn by_pattern(name: &'static str, action: Action, verdict: Verdict) -> Rule {
    let patterns = |place: Place| (1..=place.depth).map(move |matched| Operand::Place { matched, place });
    using(name, action, verdict).operands(move |state| state.places().into_iter().flat_map(patterns).collect())
}

fn using(name: &'static str, action: Action, verdict: Verdict) -> Rule {
    let next_use = move |state: &State, operand| match operand {
        Operand::Place { matched, place } => state.next_use(action, place, matched),
        _ => unreachable!("a use has a place"),
    };
    rule(name, Role::Use)
        .guard(move |state, operand| {
            state.fault.is_none() && state.uses < MOST_USES && state.verdict(next_use(state, operand)) == verdict
        })
        .effect(move |state, operand| state.add_use(next_use(state, operand)))
}

fn spellings() -> Vec<Rule> {
    vec![
        form("match", Form::Match).weight(6),
        form("if let", Form::IfLet).weight(3),
        form("let else", Form::LetElse).weight(2).since(LET_ELSE),
        form("match guard", Form::Guard).guard(|state, _| can_be_respelled(state) && !follows_a_move(state)).weight(3),
        form("or-pattern", Form::OrPattern).weight(2),
        declaring("needless mut", true).weight(6),
        declaring("missing mut", false).length(2).weight(3),
        box_pattern("box pattern", BoxPattern::Keyword).feature("box_patterns").weight(20),
        box_pattern("deref pattern", BoxPattern::Deref).feature("deref_patterns").weight(40),
    ]
}

/// Whether the last statement is a use with a pattern, and passes a test. Some forms borrow what they match, so packed
/// structs keep to the plainest.
fn ends_in_pattern(state: &State, test: impl Fn(Use, &[Layer]) -> bool) -> bool {
    state.last_use().is_some_and(|last| {
        let layers = state.layers(last.place);
        last.has_pattern() && !layers.contains(&Layer::Packed) && test(last, layers)
    })
}

fn can_be_respelled(state: &State) -> bool {
    ends_in_pattern(state, |last, _| last.form == Form::Let)
}

/// A guard needs every box on the way to its scrutinee to be whole.
fn follows_a_move(state: &State) -> bool {
    let Some(last) = state.last_use() else { return false };
    state.all_uses().any(|other| other != last && other.action == Action::Move && other.place.var == last.place.var)
}

fn form(name: &'static str, form: Form) -> Rule {
    rule(name, Role::Spelling)
        .guard(|state, _| can_be_respelled(state))
        .effect(move |state, _| state.change_last_use(|last| last.form = form))
}

/// The pattern of the last use starts one layer further out, at a box.
fn box_pattern(name: &'static str, spelling: BoxPattern) -> Rule {
    let is_in_box = |last: Use, layers: &[Layer]| {
        last.action != Action::Bind && last.scrutinee().path(layers).last() == Some(&Layer::Box)
    };
    rule(name, Role::Spelling).guard(move |state, _| ends_in_pattern(state, is_in_box)).effect(move |state, _| {
        state.change_last_use(|last| *last = Use { matched: last.matched + 1, box_pattern: Some(spelling), ..*last });
    })
}

/// Declares a variable otherwise than its uses so far need.
fn declaring(name: &'static str, is_mut: bool) -> Rule {
    let index = |operand| match operand {
        Operand::Variable(var) => usize::from(var),
        _ => unreachable!("a declaration has a variable"),
    };
    rule(name, Role::Spelling)
        .operands(|state| state.last_use().map(|last| Operand::Variable(last.place.var)).into_iter().collect())
        .guard(move |state, operand| {
            let variable = &state.variables[index(operand)];
            state.fault.is_none() && variable.declared_mut.is_none() && variable.needs_mut != is_mut
        })
        .effect(move |state, operand| {
            state.variables[index(operand)].declared_mut = Some(is_mut);
            if !is_mut {
                state.fault = Some(Fault::InBody);
            }
        })
}

/// A program with async code costs the compiler three times as much as one without.
fn wrappers() -> Vec<Rule> {
    vec![
        wrapper("closure", Kind::Closure).weight(20),
        wrapper("async block", Kind::AsyncBlock).length(2).since(EXECUTOR_SINCE),
        wrapper("async closure", Kind::AsyncClosure).length(2).weight(3).since(ASYNC_CLOSURES),
        wrapper("gen block", Kind::GenBlock).length(2).feature("gen_blocks"),
    ]
}

fn wrapper(name: &'static str, kind: Kind) -> Rule {
    let operands = move |state: &State| {
        let mut parameters = vec![None];
        if kind.is_closure() {
            parameters.extend(state.in_scope().map(Some));
        }
        let both = |parameter| [false, true].map(|is_move| Operand::Wrapper { parameter, is_move });
        parameters.into_iter().flat_map(both).collect()
    };
    rule(name, Role::Wrapper)
        .operands(operands)
        .guard(|state, _| !state.body.is_empty() && state.wrappers < MOST_WRAPPERS)
        .effect(move |state, operand| match operand {
            Operand::Wrapper { parameter, is_move } => state.wrap(kind, is_move, parameter),
            _ => unreachable!("a wrapper has its options"),
        })
}

fn calls() -> Vec<Rule> {
    use CallTrait::{Fn, FnMut, FnOnce};
    use Conversion::{Bound, Dyn, FnPointer, Reference};
    vec![
        call("in a variable", |it| it.kind.is_closure() && it.is_called_directly(), |it| it.is_stored = true)
            .weight(16),
        converting("as FnOnce", Bound(Family::Fn, FnOnce)).weight(6),
        converting("as FnMut", Bound(Family::Fn, FnMut)).weight(6),
        converting("as Fn", Bound(Family::Fn, Fn)).weight(6),
        converting("as AsyncFnOnce", Bound(Family::AsyncFn, FnOnce)).weight(8),
        converting("as AsyncFnMut", Bound(Family::AsyncFn, FnMut)).weight(8),
        converting("as AsyncFn", Bound(Family::AsyncFn, Fn)).weight(8),
        converting("as dyn FnOnce", Dyn(FnOnce)).weight(2),
        converting("as dyn FnMut", Dyn(FnMut)).weight(3),
        converting("as dyn Fn", Dyn(Fn)).weight(3),
        converting("as fn pointer", FnPointer).weight(6),
        converting("by reference", Reference(Mutability::Shared)).length(2).weight(2),
        converting("by mutable reference", Reference(Mutability::Mut)).length(2).weight(2),
        converting("as async FnOnce", Bound(Family::AsyncKeyword, FnOnce)).feature("async_trait_bounds"),
        converting("as async FnMut", Bound(Family::AsyncKeyword, FnMut)).feature("async_trait_bounds"),
        converting("as async Fn", Bound(Family::AsyncKeyword, Fn)).feature("async_trait_bounds"),
        call("returning its future", can_return_future, |it| it.returns_future = true).weight(60),
        call("called first", can_be_called_first, |it| it.is_called_first = true).weight(8),
        call("called generically", can_be_called_generically, |it| it.calls = Calls::Generically).weight(6),
        call("destructuring its parameter", can_destructure, |it| it.destructures = true).weight(30),
        call("suspended", |it| it.kind.is_async() && !it.suspends, |it| it.suspends = true).length(2).weight(3),
        call("called twice", can_be_called_twice, |it| it.calls = Calls::Twice).weight(5),
        call("never called", |it| it.kind.is_closure() && it.calls == Calls::Once, |it| it.calls = Calls::Never)
            .length(2),
        call("never polled", |it| it.gives_future() && it.calls == Calls::Once, |it| it.calls = Calls::Unpolled)
            .length(2)
            .weight(2),
        misconverting("wrongly as FnMut", Bound(Family::Fn, FnMut)),
        misconverting("wrongly as Fn", Bound(Family::Fn, Fn)),
        misconverting("wrongly as AsyncFnMut", Bound(Family::AsyncFn, FnMut)),
        misconverting("wrongly as AsyncFn", Bound(Family::AsyncFn, Fn)),
    ]
}

fn can_return_future(it: &Wrapper) -> bool {
    it.kind == Kind::Closure && it.abilities.can_return_future && it.is_called_directly() && !it.returns_future
}

fn can_destructure(it: &Wrapper) -> bool {
    it.abilities.can_destructure && !it.destructures
}

fn can_be_called_first(it: &Wrapper) -> bool {
    it.is_called_directly() && can_be_called_twice(it)
}

fn can_be_called_generically(it: &Wrapper) -> bool {
    it.calls == Calls::Once && matches!(it.conversions.last(), Some(Conversion::Bound(..)))
}

fn can_be_called_twice(it: &Wrapper) -> bool {
    it.kind.is_closure() && it.calls == Calls::Once && it.abilities.can_repeat && it.call_trait() != CallTrait::FnOnce
}

fn call(name: &'static str, is_possible: fn(&Wrapper) -> bool, change: fn(&mut Wrapper)) -> Rule {
    rule(name, Role::Call)
        .guard(move |state, _| state.last_wrapper().is_some_and(is_possible))
        .effect(move |state, _| state.change_last_wrapper(change))
}

fn converting(name: &'static str, conversion: Conversion) -> Rule {
    rule(name, Role::Call)
        .guard(move |state, _| state.last_wrapper().is_some_and(|it| it.allows(conversion)))
        .effect(move |state, _| state.change_last_wrapper(|it| it.conversions.push(conversion)))
}

fn misconverting(name: &'static str, conversion: Conversion) -> Rule {
    rule(name, Role::Call)
        .guard(move |state, _| state.fault.is_none() && state.last_wrapper().is_some_and(|it| it.forbids(conversion)))
        .effect(move |state, _| {
            state.change_last_wrapper(|it| it.conversions.push(conversion));
            state.fault = Some(Fault::InBound);
        })
        .length(2)
        .weight(2)
}
