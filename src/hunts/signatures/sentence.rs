//! Names a trace by what it is made of. Choices that take one way through a compiler share a name.

use super::goals::Goal;
use super::helpers::{Captures, Declaration, Returns};
use super::state::{Stage, State, has_claim};
use crate::hunts::disguise::Disguise;

const IN_EDITION_2024: &str = "in edition 2024";

pub(super) fn of(state: &State) -> String {
    match &ingredients(state)[..] {
        [] => String::new(),
        [goal] => format!("{goal} by itself"),
        [goal, rest @ ..] => format!("{goal} by {}", rest.join(", ")),
    }
}

/// The goal, and then the mechanisms from the innermost helper outwards.
pub(super) fn ingredients(state: &State) -> Vec<String> {
    let Some(goal) = state.goal else { return Vec::new() };
    let mut names = Names(vec![goal.name().into()]);
    names.add((goal == Goal::MisalignedReference).then_some("layout"));
    names.add((goal == Goal::EmptySlot).then(|| state.subject.predicate().name));
    names.add(state.subject.field.map(|field| field.name));
    names.disguises(&state.subject.disguises);
    names.add(state.subject.touch.map(|touch| touch.name));
    names.stages(&state.stages);
    names.add(state.ending.map(|ending| ending.name));
    names.add(state.is_edition_2024.then_some(IN_EDITION_2024));
    names.0.dedup();
    names.0
}

/// `HigherRankedFn` as `higher ranked fn`.
pub(super) fn words(name: &str) -> String {
    let mut words = String::new();
    for letter in name.chars() {
        if letter.is_uppercase() && !words.is_empty() {
            words.push(' ');
        }
        words.push(letter.to_ascii_lowercase());
    }
    words
}

struct Names(Vec<String>);

impl Names {
    fn add(&mut self, names: impl IntoIterator<Item = &'static str>) {
        self.0.extend(names.into_iter().map(String::from));
    }

    fn disguises<'a>(&mut self, disguises: impl IntoIterator<Item = &'a Disguise>) {
        for disguise in disguises {
            let mechanism = match *disguise {
                it if it.erases() => Disguise::ErasingProjection,
                it if it.is_projection() => Disguise::Projection,
                it => it,
            };
            self.0.push(words(mechanism.name()));
        }
    }

    fn stages(&mut self, stages: &[Stage]) {
        for stage in stages {
            self.stages(stage.body());
            match stage {
                Stage::Wrap(layer) => {
                    self.add([layer.wrapper.name]);
                    self.disguises(&layer.disguises);
                    self.add(layer.has_second_impl.then_some("second impl by a binder"));
                    self.add(layer.filler.map(|filler| filler.name));
                }
                Stage::Erase(eraser) => self.add([eraser.name]),
                Stage::Convert(conversion) | Stage::Claim(Some(conversion)) => self.add([conversion.name]),
                Stage::Scope(scope, _) => self.add([scope.name]),
                Stage::Helper(declaration, body) => self.helper(declaration, has_claim(body)),
                Stage::Unwrap | Stage::Fill | Stage::Claim(None) => {}
            }
        }
    }

    fn helper(&mut self, it: &Declaration, claims: bool) {
        // Once the helper is a value, some choices only decide where in its type the fact is lost.
        let is_coerced = !it.reaches.is_empty();
        let is_relay = claims && it.source.is_none();
        self.add(it.source.map(|source| source.name));
        self.add(it.carrier.map(|carrier| carrier.name));
        self.add(it.hierarchy.iter().map(|link| link.name));
        self.disguises(it.disguises.iter().filter(|disguise| !is_coerced || disguise.is_projection()));
        self.add(it.restatement.map(|restatement| restatement.name));
        self.add(it.form.filter(|form| !(is_coerced && form.is_incidental_to_coercion)).map(|form| form.name));
        self.add(it.is_constant.then_some("constant"));
        self.add(match it.returns {
            Returns::Plain => (!claims).then_some("helper"),
            Returns::Opaque | Returns::Closure if is_relay => Some("opaque relay"),
            Returns::Opaque => Some("opaque result"),
            Returns::Closure => Some("opaque closure"),
            Returns::Future => Some("async fn"),
        });
        // An opaque type holds a named lifetime by outliving it.
        let names_the_lifetime = it.names_the_lifetime && !claims;
        let is_impl_trait = matches!(it.returns, Returns::Opaque | Returns::Closure);
        self.add(match it.captures {
            Captures::Implicit if names_the_lifetime && is_impl_trait => Some("outlives bound"),
            Captures::Implicit => names_the_lifetime.then_some("named lifetime"),
            Captures::Outlives => Some("outlives bound"),
            Captures::Precise => Some("precise captures"),
        });
        self.add(it.is_recursive.then_some("second defining use"));
        self.add(it.host.map(|host| host.name));
        self.add(it.reaches.iter().map(|reach| reach.mechanism));
    }
}
