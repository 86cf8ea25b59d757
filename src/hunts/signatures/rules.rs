//! The net's table. Each row of the hunt's other tables is a rule, which edits the state. All share one guard: the
//! honest program must still be well typed.

use std::sync::LazyLock;

use super::Signatures;
use super::endings::ENDINGS;
use super::erasers::ERASERS;
use super::flow::{CONVERSIONS, Conversion, FILLERS, Filler, SCOPES};
use super::goals::GOALS;
use super::helpers::carriers::{CARRIERS, TRAIT_OBJECT};
use super::helpers::forms::FORMS;
use super::helpers::hierarchy::LINKS;
use super::helpers::impls::HOSTS;
use super::helpers::reaches::REACHES;
use super::helpers::sources::{RESTATEMENTS, SOURCES, Source};
use super::helpers::{Captures, Declaration, Returns};
use super::layout::{FIELDS, PREDICATES, TOUCHES};
use super::row::Row;
use super::sentence::words;
use super::state::{Stage, State, has_claim};
use super::token::Layer;
use super::typing::require;
use super::wrappers::{Packing, WRAPPERS};
use crate::case::{DEFAULT_EDITION, EDITION_2024_SINCE};
use crate::engine::{Rule, Step};
use crate::hunts::disguise::Disguise;
use crate::hunts::{since, young};

const MOST_OPEN_GROUPS: usize = 2;
const MOST_DISGUISES: usize = 2;
/// A lighter rule counts as two steps, so that the enumeration gets further with the others.
const LEAST_SHORT_WEIGHT: u32 = 3;

/// Helpers that only hide the token, and so wrap it in one step. Each has a name, a weight and the shape of its result.
const OPAQUE_WRAPPERS: [(&str, u32, Returns, Captures); 5] = [
    ("opaque type", 5, Returns::Opaque, Captures::Implicit),
    ("opaque type that outlives", 3, Returns::Opaque, Captures::Outlives),
    ("closure in an opaque type", 2, Returns::Closure, Captures::Implicit),
    ("closure in an opaque type that outlives", 2, Returns::Closure, Captures::Outlives),
    ("future of an async fn", 2, Returns::Future, Captures::Implicit),
];

/// Walks draw a family before a rule, and shrinking puts a rule only in the place of another of its family.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Family {
    Goal,
    Wrapper,
    Unwrap,
    Eraser,
    Conversion,
    Filler,
    Group,
    Scope,
    Helper,
    Claim,
    Source,
    Carrier,
    Link,
    Disguise,
    Restatement,
    Form,
    Member,
    Host,
    Reach,
    Layout,
    Ending,
    Edition,
    Feature,
}

pub(super) static RULES: LazyLock<Vec<Rule<Signatures>>> =
    LazyLock::new(|| [of_goals(), of_bodies(), of_helpers(), of_programs()].into_iter().flatten().collect());

pub(super) fn step_of(name: &str) -> Step<Signatures> {
    Step::new(RULES.iter().position(|rule| rule.name == name).expect("a rule has that name"), ())
}

/// `edit` gives `None` where it has nothing to apply to.
fn rule(
    name: &'static str,
    family: Family,
    weight: u32,
    edit: impl Fn(&mut State) -> Option<()> + Copy + Send + Sync + 'static,
) -> Rule<Signatures> {
    let guard = move |state: &State, ()| {
        let mut edited = state.clone();
        edit(&mut edited).is_some() && edited.token().is_some()
    };
    Rule::<Signatures>::new(name, family)
        .weight(weight)
        .length(if weight < LEAST_SHORT_WEIGHT { 2 } else { 1 })
        .guard(guard)
        .effect(move |state, ()| edit(state).expect("the guard has made the same edit"))
}

/// A rule for each row of a table.
fn each<T: Sync>(
    rows: &'static [Row<T>],
    family: Family,
    edit: fn(&mut State, &'static Row<T>) -> Option<()>,
) -> impl Iterator<Item = Rule<Signatures>> {
    rows.iter().map(move |row| rule(row.name, family, row.weight, move |state| edit(state, row)).since(row.since))
}

/// Makes a choice that has not been made yet.
fn choose<T: Default + PartialEq>(place: &mut T, choice: T) -> Option<()> {
    require(std::mem::replace(place, choice) == T::default())
}

fn append<T>(list: &mut Vec<T>, item: T) -> Option<()> {
    list.push(item);
    Some(())
}

fn of_goals() -> Vec<Rule<Signatures>> {
    let start = |&(goal, name, weight, release)| {
        rule(name, Family::Goal, weight, move |state| choose(&mut state.goal, Some(goal))).since(release)
    };
    let mut rules: Vec<_> = GOALS.iter().map(start).collect();
    rules.extend(each(FIELDS, Family::Layout, |state, field| choose(&mut state.subject.field, Some(field))));
    rules.extend(each(TOUCHES, Family::Layout, |state, touch| choose(&mut state.subject.touch, Some(touch))));
    rules.extend(each(PREDICATES, Family::Layout, |state, it| choose(&mut state.subject.predicate, Some(it))));
    rules
}

fn of_bodies() -> Vec<Rule<Signatures>> {
    let mut rules: Vec<_> =
        each(WRAPPERS, Family::Wrapper, |state, it| append(&mut state.stages, Stage::Wrap(Layer::of(it)))).collect();
    rules.extend(OPAQUE_WRAPPERS.map(|(name, weight, returns, captures)| {
        rule(name, Family::Wrapper, weight, move |state| {
            let declaration = Declaration { returns, captures, ..Declaration::default() };
            append(&mut state.stages, Stage::Helper(Box::new(declaration), Vec::new()))
        })
    }));
    rules.extend([
        rule("second impl by a binder", Family::Member, 6, |state| {
            let layer = state.last_layer().filter(|layer| matches!(layer.wrapper.packing, Packing::Pointer))?;
            choose(&mut layer.has_second_impl, true)
        }),
        rule("unwrap", Family::Unwrap, 3, |state| append(&mut state.stages, Stage::Unwrap)),
        rule("claim", Family::Claim, 3, |state| append(&mut state.stages, Stage::Claim(None))),
        rule("begin", Family::Group, 2, |state| {
            let start = state.stages.len();
            require(state.groups.len() < MOST_OPEN_GROUPS)?;
            append(&mut state.groups, start)
        }),
    ]);
    rules.extend(each(ERASERS, Family::Eraser, |state, eraser| append(&mut state.stages, Stage::Erase(eraser))));
    rules.extend(each(CONVERSIONS, Family::Conversion, convert));
    rules.extend(each(FILLERS, Family::Filler, fill_later));
    rules.extend(each(SCOPES, Family::Scope, |state, scope| {
        let body = state.take_group();
        append(&mut state.stages, Stage::Scope(scope, body))
    }));
    rules
}

/// A conversion that follows a claim of another type is that claim.
fn convert(state: &mut State, conversion: &'static Row<Conversion>) -> Option<()> {
    let can_claim = conversion.names_the_type && state.goal?.changes_type();
    match state.last_stage() {
        Some(Stage::Claim(how @ None)) if can_claim => choose(how, Some(conversion)),
        _ => append(&mut state.stages, Stage::Convert(conversion)),
    }
}

/// Leaves the latest slot empty where it is made, and stores its content only now.
fn fill_later(state: &mut State, filler: &'static Row<Filler>) -> Option<()> {
    let position = state.latest_slot()?;
    let Stage::Wrap(layer) = &mut state.stages[position] else { return None };
    layer.filler = Some(filler);
    append(&mut state.stages, Stage::Fill)
}

fn opaque() -> Declaration {
    Declaration { returns: Returns::Opaque, ..Declaration::default() }
}

fn enclose(state: &mut State, declaration: Declaration) -> Option<()> {
    let body = state.take_group();
    append(&mut state.stages, Stage::Helper(Box::new(declaration), body))
}

/// A helper that has the fact from this source. It makes the claim too, unless that has been made.
fn assume(state: &mut State, source: &'static Row<Source>) -> Option<()> {
    if !has_claim(&state.stages) {
        state.stages.push(Stage::Claim(None));
    }
    enclose(state, Declaration { source: Some(source), ..Declaration::default() })
}

fn of_helpers() -> Vec<Rule<Signatures>> {
    let mut rules = vec![
        rule("helper", Family::Helper, 6, |state| enclose(state, Declaration::default())),
        // Only this can return a token whose type has no name.
        rule("opaque helper", Family::Helper, 4, |state| enclose(state, opaque())),
    ];
    rules.extend(each(SOURCES, Family::Source, assume));
    rules
        .extend(each(&CARRIERS, Family::Carrier, |state, it| choose(&mut state.last_declaration()?.carrier, Some(it))));
    rules.extend(each(LINKS, Family::Link, |state, link| {
        let declaration = state.last_declaration()?;
        declaration.carrier.get_or_insert(TRAIT_OBJECT);
        append(&mut declaration.hierarchy, link)
    }));
    rules.extend(Disguise::all().map(|disguise| {
        let name = format!("behind {}", words(disguise.name())).leak();
        rule(name, Family::Disguise, disguise.weight(), move |state| hide(state, disguise)).since(disguise.since())
    }));
    rules.extend(each(RESTATEMENTS, Family::Restatement, |state, restatement| {
        choose(&mut state.last_declaration()?.restatement, Some(restatement))
    }));
    rules.extend(each(FORMS, Family::Form, |state, form| choose(&mut state.last_declaration()?.form, Some(form))));
    rules.extend(of_members());
    rules.extend(each(HOSTS, Family::Host, |state, host| choose(&mut state.last_declaration()?.host, Some(host))));
    rules.extend(each(REACHES, Family::Reach, |state, reach| append(&mut state.last_declaration()?.reaches, reach)));
    rules
}

fn of_members() -> [Rule<Signatures>; 8] {
    let member = |name, weight, edit: fn(&mut Declaration) -> Option<()>| {
        rule(name, Family::Member, weight, move |state| edit(state.last_declaration()?))
    };
    [
        member("named lifetime", 3, |it| choose(&mut it.names_the_lifetime, true)),
        member("constant", 4, |it| choose(&mut it.is_constant, true)),
        member("opaque result", 8, |it| choose(&mut it.returns, Returns::Opaque)),
        member("opaque closure", 3, |it| choose(&mut it.returns, Returns::Closure)),
        member("async fn", 3, |it| choose(&mut it.returns, Returns::Future)),
        member("outlives bound", 4, |it| choose(&mut it.captures, Captures::Outlives)),
        member("precise captures", 2, |it| choose(&mut it.captures, Captures::Precise)).since(since::PRECISE_CAPTURES),
        member("second defining use", 3, |it| choose(&mut it.is_recursive, true)),
    ]
}

/// Disguises what the last stage declares, or at the start what the goal does.
fn hide(state: &mut State, disguise: Disguise) -> Option<()> {
    let disguises = if state.stages.is_empty() {
        &mut state.subject.disguises
    } else {
        match state.last_stage()? {
            Stage::Helper(declaration, _) => &mut declaration.disguises,
            Stage::Wrap(layer) if layer.wrapper.can_hide_behind(disguise) => &mut layer.disguises,
            _ => return None,
        }
    };
    require(disguises.len() < MOST_DISGUISES)?;
    append(disguises, disguise)
}

fn of_programs() -> Vec<Rule<Signatures>> {
    let mut rules: Vec<_> = each(ENDINGS, Family::Ending, |state, it| choose(&mut state.ending, Some(it))).collect();
    let edition = rule("edition 2024", Family::Edition, 1, |state| choose(&mut state.is_edition_2024, true));
    rules.push(edition.since(EDITION_2024_SINCE));
    rules.extend(young::features(2024).map(|feature| {
        let enable = move |state: &mut State| {
            require(state.is_edition_2024 || young::features(DEFAULT_EDITION).any(|it| it == feature))?;
            choose(&mut state.feature, Some(feature))
        };
        rule(feature, Family::Feature, 1, enable).feature(feature)
    }));
    rules
}
