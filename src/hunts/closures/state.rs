//! The program so far, and what it still allows.
//!
//! A trace builds its program from the inside: a wrapper goes around all the statements before it. So a wrapper's
//! captures are known when the rules choose how to call it.

use std::hash::Hash;

use super::captures::{Access, CallTrait, Capture, captures};
use super::place::{Layer, Place, is_copy};
use super::uses::{Action, Form, Use};
use super::wrapper::{Abilities, Calls, Kind, Statement, Wrapper, flattened};

#[derive(Clone, Default, Hash)]
pub(super) struct Variable {
    pub layers: Vec<Layer>,
    /// Some use changes it, and not only what it refers to.
    pub needs_mut: bool,
    /// Whether it is declared `mut`, if that departs from what it needs.
    pub declared_mut: Option<bool>,
    /// It is the parameter of a closure, so later statements cannot name it.
    pub is_parameter: bool,
    pub is_named: bool,
}

/// Why a program must be rejected.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Fault {
    /// The bare body has it too.
    InBody,
    InBound,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    Valid,
    Invalid,
    /// The hunt does not write it.
    Unknown,
}

#[derive(Clone, Default)]
pub(super) struct State {
    pub variables: Vec<Variable>,
    pub body: Vec<Statement>,
    pub uses: usize,
    pub wrappers: usize,
    pub fault: Option<Fault>,
    pub feature: Option<&'static str>,
    /// All that the body may do to the variables.
    accesses: Vec<Access>,
    /// Those of them that it is sure to do.
    sure_accesses: Vec<Access>,
    moved: Vec<Place>,
    /// Places that no use may touch, since it is not sure to fare as it does in the bare body.
    spoiled: Vec<Place>,
    /// A `move` wrapper may have changed its own copy of a place.
    has_changed_a_copy: bool,
}

impl State {
    pub fn variable(&self, var: u8) -> &Variable {
        &self.variables[usize::from(var)]
    }

    pub fn layers(&self, place: Place) -> &[Layer] {
        &self.variable(place.var).layers
    }

    /// The variables that a statement can name.
    pub fn in_scope(&self) -> impl Iterator<Item = u8> {
        (0..self.variables.len() as u8).filter(|var| !self.variable(*var).is_parameter)
    }

    pub fn places(&self) -> Vec<Place> {
        let mut places = Vec::new();
        for var in self.in_scope() {
            places.push(Place::whole(var));
            for (depth, layer) in (1..).zip(&self.variable(var).layers) {
                places.push(Place { var, depth, is_side: false });
                places.extend(layer.side().map(|_| Place { var, depth, is_side: true }));
            }
        }
        places
    }

    pub fn all_uses(&self) -> impl Iterator<Item = Use> {
        flattened(&self.body).into_iter().filter_map(|it| if let Statement::Use(it) = it { Some(*it) } else { None })
    }

    /// The innermost comes first.
    pub fn all_wrappers(&self) -> impl Iterator<Item = &Wrapper> {
        flattened(&self.body)
            .into_iter()
            .filter_map(|it| if let Statement::Wrapped(it, _) = it { Some(it) } else { None })
    }

    pub fn last_use(&self) -> Option<Use> {
        if let Some(Statement::Use(last)) = self.body.last() { Some(*last) } else { None }
    }

    pub fn last_wrapper(&self) -> Option<&Wrapper> {
        if let Some(Statement::Wrapped(wrapper, _)) = self.body.last() { Some(wrapper) } else { None }
    }

    pub fn change_last_use(&mut self, change: impl FnOnce(&mut Use)) {
        if let Some(Statement::Use(last)) = self.body.last_mut() {
            change(last);
        }
    }

    pub fn change_last_wrapper(&mut self, change: impl FnOnce(&mut Wrapper)) {
        if let Some(Statement::Wrapped(wrapper, _)) = self.body.last_mut() {
            change(wrapper);
        }
    }

    /// Bodies that access the same places in the same ways have the same future, however they are spelled.
    pub fn key(&self) -> impl Hash {
        let mut accesses = self.accesses.clone();
        accesses.sort();
        accesses.dedup();
        let (places, counts) = ((accesses, &self.moved, &self.spoiled), (self.uses, self.wrappers));
        let wrappers: Vec<&Wrapper> = self.all_wrappers().collect();
        (&self.variables, places, counts, wrappers, self.fault, self.feature)
    }
}

/// Uses.
impl State {
    pub fn next_use(&self, action: Action, place: Place, matched: u8) -> Use {
        Use { action, place, matched, form: Form::Let, box_pattern: None, serial: self.uses as u8 }
    }

    pub fn verdict(&self, next: Use) -> Verdict {
        let layers = self.layers(next.place);
        if !next.can_be_written(layers) {
            return Verdict::Unknown;
        }
        // An assignment fills its place again, whatever became of the old value.
        let is_in_the_way = |other: &Place| match next.action {
            Action::Assign => other.contains(next.place) && *other != next.place,
            Action::Mention => other.overlaps(next.scrutinee()),
            _ => other.overlaps(next.place),
        };
        if self.moved.iter().any(is_in_the_way) {
            return if next.action == Action::Mention { Verdict::Unknown } else { Verdict::Invalid };
        }
        if next.is_forbidden(layers) {
            return Verdict::Invalid;
        }
        if self.spoiled.iter().any(is_in_the_way) { Verdict::Unknown } else { Verdict::Valid }
    }

    pub fn add_use(&mut self, next: Use) {
        if self.verdict(next) == Verdict::Invalid {
            self.fault = Some(Fault::InBody);
        }
        let variable = &mut self.variables[usize::from(next.place.var)];
        let path = next.place.path(&variable.layers);
        variable.is_named = true;
        variable.needs_mut |= next.capture(&variable.layers) == Some(Capture::Mutable) && !path.contains(&Layer::Mut);
        self.accesses.extend(next.accesses(&variable.layers));
        self.sure_accesses.extend(next.accesses(&variable.layers));
        if next.action == Action::Move {
            self.moved.push(next.place);
            // What is left of an enum or an array is not tracked as precisely as what is left of a tuple.
            let coarse = path.iter().position(|layer| layer.is_enum() || layer.is_sequence());
            self.spoiled.extend(coarse.map(|depth| next.place.truncated(depth)));
        }
        if next.action == Action::Assign {
            self.moved.retain(|place| !next.place.contains(*place));
            self.spoiled.retain(|place| !next.place.contains(*place));
        }
        self.body.push(Statement::Use(next));
        self.uses += 1;
    }
}

/// Wrappers.
impl State {
    pub fn wrap(&mut self, kind: Kind, is_move: bool, parameter: Option<u8>) {
        if let Some(var) = parameter {
            self.variables[usize::from(var)].is_parameter = true;
            self.accesses.retain(|access| access.place.var != var);
            self.sure_accesses.retain(|access| access.place.var != var);
        }
        let abilities = self.abilities(is_move, parameter);
        let captures = captures(&self.accesses, is_move, |place| self.layers(place));
        for Access { place, .. } in captures.iter().filter(|access| access.capture == Capture::ByValue) {
            let is_change = |access: &Access| access.capture == Capture::Mutable && place.contains(access.place);
            let is_copied = is_copy(place.ty(self.layers(*place)));
            let changes_a_copy = is_copied && self.accesses.iter().any(is_change);
            self.has_changed_a_copy |= changes_a_copy;
            if changes_a_copy || !is_copied {
                self.spoiled.push(*place);
            }
        }
        self.accesses = captures.iter().map(|access| access.seen_from_outside(self.layers(access.place))).collect();
        self.sure_accesses.retain(|access| !is_move || access.capture == Capture::ByValue);

        let wrapper = Wrapper {
            kind,
            is_move,
            parameter,
            is_stored: false,
            is_called_first: false,
            destructures: false,
            returns_future: false,
            suspends: false,
            conversions: Vec::new(),
            calls: Calls::Once,
            abilities,
        };
        self.body = vec![Statement::Wrapped(wrapper, std::mem::take(&mut self.body))];
        self.wrappers += 1;
    }

    fn abilities(&self, is_move: bool, parameter: Option<u8>) -> Abilities {
        let at_least = CallTrait::of(&self.accesses);
        // The future of a `move` closure need not borrow the closure for what lies behind a shared reference.
        let is_behind_shared_reference = |access: &Access| {
            let layers = self.layers(access.place);
            access.captured(false, layers).place.path(layers).contains(&Layer::Ref)
        };
        Abilities {
            at_least,
            at_most: CallTrait::of(&self.sure_accesses),
            is_lending: at_least != CallTrait::Fn || (is_move && !self.accesses.iter().all(is_behind_shared_reference)),
            names_outer_variables: self.in_scope().any(|var| self.variable(var).is_named),
            can_repeat: parameter.is_none() && !self.has_changed_a_copy,
            can_return_future: self.can_return_future(is_move, parameter),
            can_destructure: parameter.is_some_and(|var| self.can_destructure(var)),
        }
    }

    fn can_destructure(&self, var: u8) -> bool {
        let Some(Statement::Use(first)) = self.body.first() else { return false };
        let is_let = first.has_pattern() && first.form == Form::Let && !first.is_refutable(self.layers(first.place));
        let is_only_use = self.all_uses().filter(|other| other.place.var == var).count() == 1;
        is_let && is_only_use && first.scrutinee() == Place::whole(var) && self.fault.is_none()
    }

    /// The future may borrow neither from the closure nor from its parameter, nor reborrow a mutable capture.
    fn can_return_future(&self, is_move: bool, parameter: Option<u8>) -> bool {
        let [Statement::Wrapped(block, _)] = &self.body[..] else { return false };
        if block.kind != Kind::AsyncBlock || block.calls != Calls::Once {
            return false;
        }
        if block.is_move {
            return parameter.is_none_or(|var| !self.variable(var).layers.iter().any(|layer| layer.is_reference()));
        }
        !is_move && parameter.is_none() && self.accesses.iter().all(|access| access.capture != Capture::Mutable)
    }
}
