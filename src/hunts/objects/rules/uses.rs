//! The rules that say what the object is, and how it is upcast.

use super::{Family, Operand, each_position, intricate, rule, unnamed, with_terms};
use crate::engine::Rule;
use crate::hunts::objects::Objects;
use crate::hunts::objects::graph::ROOT;
use crate::hunts::objects::state::{Arm, Form, Function, Join, Pointer, Site, State, Upcast};
use crate::hunts::objects::terms::{Atom, Life, TYPE_PARAMS};
use crate::hunts::since;

const MOST_UPCASTS: usize = 3;
const MOST_ARMS: usize = 4;

pub(super) fn objects() -> Vec<Rule<Objects>> {
    let row = |name| rule(name, Family::Object).length(2);
    let function = |name, function| {
        row(name)
            .weight(4)
            .guard(|state, _| state.function.is_none())
            .effect(move |state, _| state.function = Some(function))
    };
    let pointer = |name, pointer| {
        row(name).guard(|state, _| state.pointer == Pointer::Ref).effect(move |state, _| state.pointer = pointer)
    };
    let argument = |name| unnamed(row(name)).operands(|_| with_terms(each_position(TYPE_PARAMS)));
    vec![
        function("generic function", Function::Keeps).length(1),
        function("generic function that takes the object", Function::Takes),
        function("generic function that returns the object", Function::Returns),
        row("function with a bound that hides an impl")
            .weight(4)
            .guard(|state, _| state.function.is_some())
            .effect(|state, _| state.hides_mirror = true),
        argument("instantiation")
            .weight(8)
            .guard(|state, it| has_param(state, it) && !it.atom.is_generic() && !it.atom.is_higher_ranked())
            .effect(|state, it| state.instance.types[it.position] = it.term()),
        argument("argument of the object")
            .weight(6)
            .guard(has_param)
            .effect(|state, it| state.args.types[it.position] = it.term()),
        row("object that binds a lifetime")
            .weight(4)
            .guard(|state, _| state.graph.traits[ROOT].has_life)
            .effect(|state, _| state.args.life = Life::Bound(0)),
        unnamed(row("generic object")).operands(|_| each_position(TYPE_PARAMS)).effect(|state, it| {
            state.graph.traits[ROOT].mention(Atom::Param(it.position));
        }),
        row("object with an auto trait").weight(2).effect(|state, _| state.is_send = true),
        row("normalized arguments").weight(2).effect(|state, _| state.writes_normalized = true),
        row("repeated bindings").weight(2).since(since::UPCASTING).effect(|state, _| state.repeats_bindings = true),
        row("method syntax").weight(2).effect(|state, _| state.has_method_syntax = true),
        row("`const` block").weight(2).since(since::INLINE_CONST).effect(|state, _| state.is_const = true),
        pointer("raw pointer", Pointer::Raw),
        pointer("box", Pointer::Box),
        pointer("unsized field", Pointer::Tail),
        pointer("derived pointer", Pointer::Derived).feature("derive_coerce_pointee"),
    ]
}

pub(super) fn upcasts() -> Vec<Rule<Objects>> {
    let row = |name| rule(name, Family::Upcast).length(2).since(since::UPCASTING);
    let with_room = |name| row(name).guard(|state, _| state.upcasts.len() < MOST_UPCASTS);
    let upcast =
        |name, site: Site| with_room(name).operands(targets).effect(move |state, it| add(state, it, site.clone()));
    // The operand's position is that of the arm which is upcast.
    let join = |name, form| {
        with_room(name).operands(|state| with_positions(targets(state), 2)).effect(move |state, it| {
            let mut arms = vec![Arm::Target];
            arms.insert(it.position, Arm::Source);
            add(state, it, Site::Join(Join { form, arms, taken: it.position, is_typed: false }));
        })
    };
    let last = |name| row(name).weight(4).guard(|state, _| !state.upcasts.is_empty());
    let arm = |name| row(name).weight(8).operands(|state| with_positions(vec![Operand::default()], gaps(state)));
    vec![
        upcast("upcast", Site::Let).length(1).weight(16),
        rule("every upcast", Family::Sweep).since(since::UPCASTING).effect(|state, _| state.tries_every_upcast = true),
        upcast("upcast by `as`", Site::Cast).weight(4),
        upcast("upcast of an argument", Site::Argument).weight(2),
        last("upcast with an auto trait").effect(|state, _| state.last_upcast().is_send = true),
        last("upcast at `'static`").effect(|state, _| state.last_upcast().is_at_static = true),
        join("join of `if`", Form::If).weight(4),
        join("join of `match`", Form::Match).weight(4),
        join("join of an array", Form::Array).weight(4),
        intricate(join("join of a labelled block", Form::LabelledBlock)).length(3),
        intricate(join("join of a loop's breaks", Form::Loop)).length(3),
        intricate(join("join of a closure's returns", Form::Closure)).length(3),
        join("join of a postfix `match`", Form::PostfixMatch).feature("postfix_match"),
        intricate(arm("arm that is no object")).effect(|state, it| insert_taken(state, it, Arm::Concrete)),
        intricate(arm("arm of a third object type"))
            .operands(|state| with_positions(all_targets(state), gaps(state)))
            .guard(|state, it| state.graph.reaches(it.target, state.current_trait()))
            .effect(|state, it| insert_taken(state, it, Arm::Between(it.choice()))),
        // Every element of an array is evaluated.
        arm("arm that diverges")
            .weight(2)
            .guard(|state, _| state.join().is_some_and(|join| join.form != Form::Array))
            .effect(|state, it| {
                let join = state.join_mut();
                join.arms.insert(it.position, Arm::Diverging);
                join.taken += usize::from(it.position <= join.taken);
            }),
        last("join with a type")
            .guard(|state, _| state.join().is_some())
            .effect(|state, _| state.join_mut().is_typed = true),
    ]
}

fn has_param(state: &State, operand: Operand) -> bool {
    state.graph.traits[ROOT].has_type[operand.position]
}

fn all_targets(state: &State) -> Vec<Operand> {
    let both = |target| [false, true].map(|is_last| Operand { target, is_last, ..Operand::default() });
    (0..state.graph.traits.len()).flat_map(both).collect()
}

/// The supertraits of the object at hand, and its own trait, of which it has only one.
fn targets(state: &State) -> Vec<Operand> {
    let current = state.current_trait();
    let mut targets = all_targets(state);
    targets.retain(|it| state.graph.reaches(current, it.target) && !(it.target == current && it.is_last));
    targets
}

fn with_positions(operands: Vec<Operand>, count: usize) -> Vec<Operand> {
    operands.into_iter().flat_map(|operand| (0..count).map(move |position| Operand { position, ..operand })).collect()
}

/// In how many places the last join can take another arm.
fn gaps(state: &State) -> usize {
    match state.join() {
        Some(join) if join.arms.len() < MOST_ARMS => join.arms.len() + 1,
        _ => 0,
    }
}

fn add(state: &mut State, operand: Operand, site: Site) {
    state.upcasts.push(Upcast { target: operand.choice(), is_send: false, is_at_static: false, site });
}

fn insert_taken(state: &mut State, operand: Operand, arm: Arm) {
    let join = state.join_mut();
    join.arms.insert(operand.position, arm);
    join.taken = operand.position;
}
