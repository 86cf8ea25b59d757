//! The rules that make the graph of traits.

use super::{Family, Operand, each_trait, intricate, rule, unnamed, with_terms};
use crate::engine::Rule;
use crate::hunts::objects::Objects;
use crate::hunts::objects::graph::{Binding, Method, Spelling, Supertrait, Trait, TraitRef};
use crate::hunts::objects::oracle::MOST_METHODS;
use crate::hunts::objects::state::State;
use crate::hunts::objects::terms::{Args, Atom, Life};
use crate::hunts::since;

const MOST_TRAITS: usize = 5;
const LIVES: [Life; 4] = [Life::Static, Life::Bound(0), Life::Bound(1), Life::Param];

/// The target is a new trait, or one that is there already. So diamonds, and the same trait twice, come early.
pub(super) fn supertraits() -> Vec<Rule<Objects>> {
    let row = |name| unnamed(rule(name, Family::Supertrait));
    vec![
        row("supertrait").weight(2).operands(edges).effect(add_supertrait),
        row("generic supertrait").weight(4).operands(|state| with_terms(edges(state))).effect(add_generic),
        intricate(row("supertrait with a binding"))
            .length(2)
            .weight(6)
            .operands(|state| with_terms(edges(state)))
            .effect(|state, it| {
                add_generic(state, it);
                bind(state, Binding::Exact);
            }),
        intricate(row("supertrait with a lifetime")).length(2).operands(|state| with_lives(edges(state))).effect(
            |state, it| {
                add_supertrait(state, it);
                pass_life(state, it);
            },
        ),
    ]
}

pub(super) fn bounds() -> Vec<Rule<Objects>> {
    let row = |name| rule(name, Family::Bound).length(2).guard(|state, _| state.last_owner.is_some());
    let spelled = |name, spelling| row(name).effect(move |state, _| state.last_supertrait().1.spelling = spelling);
    vec![
        unnamed(row("second argument"))
            .weight(6)
            .operands(|_| with_terms(vec![Operand::default()]))
            .effect(|state, it| pass_type(state, 1, it)),
        unnamed(intricate(row("lifetime argument")))
            .weight(2)
            .operands(|_| with_lives(vec![Operand::default()]))
            .effect(pass_life),
        unnamed(intricate(row("binding"))).weight(2).effect(|state, _| bind(state, Binding::Exact)),
        intricate(row("binding to a projection")).effect(|state, _| bind(state, Binding::Projected)),
        intricate(row("binding to an associated type")).effect(|state, _| bind_to_own(state)),
        intricate(row("unused binder")).effect(|state, _| state.last_supertrait().1.has_idle_binder = true),
        spelled("`where Self: Supertrait`", Spelling::WhereClause),
        spelled("trait alias", Spelling::Alias).feature("trait_alias"),
    ]
}

pub(super) fn members() -> Vec<Rule<Objects>> {
    let row = |name| rule(name, Family::Member).length(2).operands(each_trait);
    let change = |name, change: fn(&mut Trait)| row(name).effect(move |state, it| change(owner(state, it)));
    let with_room = |name| row(name).guard(|state, it| state.graph.traits[it.owner].methods.len() < MOST_METHODS);
    let method = |name, method: Method| with_room(name).effect(move |state, it| add(owner(state, it), method.clone()));
    vec![
        change("empty trait", |it| it.methods.clear()).length(1).weight(8),
        change("auto supertrait", |it| it.send_at = Some(0)).weight(2),
        change("auto supertrait after the others", |it| it.send_at = Some(it.supertraits.len())),
        unnamed(intricate(row("associated type")))
            .weight(3)
            .operands(|state| with_terms(each_trait(state)))
            .guard(|_, it| !it.atom.is_higher_ranked())
            .effect(|state, it| {
                owner(state, it).mention(it.atom);
                owner(state, it).associated = Some(it.term());
            }),
        change("associated type `where Self: Sized`", |it| it.has_sized_type = true).since(since::UPCASTING),
        change("trait with a bound on its parameter", |it| (it.asks_small, it.has_type[0]) = (true, true)),
        change("trait with a bound that hides an impl", |it| it.hides_mirror = true),
        method("required method", Method::Required),
        intricate(method("method that takes an associated type", Method::TakesAssociated)).weight(4),
        method("method by value", Method::ByValue),
        method("method `where Self: Sized`", Method::WhereSized).weight(2),
        method("generic method `where Self: Sized`", Method::GenericWhereSized),
        method("method `where Self: Send`", Method::WhereSend).since(since::UPCASTING),
        with_room("method with a bound").weight(4).operands(|state| with_terms(each_trait(state))).effect(
            |state, it| {
                owner(state, it).mention(it.atom);
                add(owner(state, it), Method::WhereSmall(it.term()));
            },
        ),
        intricate(method("method with a bound on an associated type", Method::WhereAssociatedSmall)).weight(2),
        method("final method", Method::Final).feature("final_associated_functions"),
    ]
}

fn owner(state: &mut State, operand: Operand) -> &mut Trait {
    &mut state.graph.traits[operand.owner]
}

/// A new method comes first, so that it moves the others in the vtable.
fn add(owner: &mut Trait, method: Method) {
    if matches!(method, Method::TakesAssociated | Method::WhereAssociatedSmall) {
        owner.ensure_associated();
    }
    owner.methods.insert(0, method);
}

/// From each trait to a new one, and to each other that makes no cycle.
fn edges(state: &State) -> Vec<Operand> {
    let count = state.graph.traits.len();
    let mut edges = Vec::new();
    for owner in 0..count {
        for target in 0..MOST_TRAITS.min(count + 1) {
            if target == count || !state.graph.reaches(target, owner) {
                edges.push(Operand { owner, target, ..Operand::default() });
            }
        }
    }
    edges
}

fn with_lives(operands: Vec<Operand>) -> Vec<Operand> {
    operands.into_iter().flat_map(|operand| LIVES.map(|life| Operand { life, ..operand })).collect()
}

fn add_supertrait(state: &mut State, operand: Operand) {
    if operand.target == state.graph.traits.len() {
        state.graph.traits.push(Trait::new());
    }
    let of = TraitRef { index: operand.target, args: Args::default() };
    let supertrait = Supertrait { of, binding: None, spelling: Spelling::AfterColon, has_idle_binder: false };
    owner(state, operand).supertraits.push(supertrait);
    state.last_owner = Some(operand.owner);
}

fn add_generic(state: &mut State, operand: Operand) {
    add_supertrait(state, operand);
    pass_type(state, 0, operand);
}

fn pass_type(state: &mut State, position: usize, operand: Operand) {
    let (owner, supertrait) = state.last_supertrait();
    supertrait.of.args.types[position] = operand.term();
    let target = supertrait.of.index;
    state.graph.traits[target].mention(Atom::Param(position));
    state.graph.traits[owner].mention(operand.atom);
}

fn pass_life(state: &mut State, operand: Operand) {
    let (owner, supertrait) = state.last_supertrait();
    supertrait.of.args.life = operand.life;
    let target = supertrait.of.index;
    state.graph.traits[target].has_life = true;
    state.graph.traits[owner].has_life |= operand.life == Life::Param;
}

fn bind(state: &mut State, binding: Binding) {
    let (_, supertrait) = state.last_supertrait();
    supertrait.binding = Some(binding);
    let target = supertrait.of.index;
    state.graph.traits[target].ensure_associated();
}

/// A value with a bound lifetime cannot be that of the owner's own associated type, so the binding is then exact.
fn bind_to_own(state: &mut State) {
    bind(state, Binding::Exact);
    let (owner, supertrait) = state.last_supertrait();
    let of = supertrait.of.clone();
    if let Some(value) = state.graph.associated(&of)
        && !value.atom.is_higher_ranked()
    {
        state.graph.traits[owner].associated = Some(value);
        bind(state, Binding::ToOwn);
    }
}
