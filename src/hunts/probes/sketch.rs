//! Sketches: a handful of declarations that refer to each other.
//!
//! Names are in scope and arguments are of the right kind, but nothing makes a bound hold or a type sized. So a sketch
//! is nearly valid, gets far into the compiler, and costs a small part of what a program with real bodies does.

use super::weights::{FAVOUR, FUEL, SLIP_RATES, chance};
use crate::engine::sampling::Record;
use crate::lang::*;
use crate::random::{Choose, Rng};

/// What the items so far let later ones name.
#[derive(Clone, Default)]
pub(super) struct Declared {
    pub data: Vec<Item>,
    pub aliases: Vec<Item>,
    pub traits: Vec<Trait>,
    pub constants: Vec<(Expr, Type)>,
    pub functions: Vec<Item>,
}

#[derive(Clone)]
pub(super) struct Trait {
    pub name: Name,
    pub generics: Vec<Param>,
    pub parent: Option<usize>,
    pub members: Vec<Item>,
    pub implementors: Vec<Type>,
}

/// What can be named at the current point.
#[derive(Clone, Default)]
pub(super) struct Scope {
    pub params: Vec<Param>,
    /// Types that are known to implement one of the traits.
    pub bounded: Vec<(Type, usize)>,
    pub has_self: bool,
    /// Whether types have nested as deep as they may.
    pub wants_leaf: bool,
    /// A trait that types do not mention here. One that rests on itself mostly ends the compilation with an overflow.
    pub avoided: Option<usize>,
    pub allows_opaque: bool,
    pub allows_elision: bool,
    pub variables: Vec<(Expr, Type)>,
}

pub(super) struct Sketch<'a> {
    pub rng: &'a mut Rng,
    pub record: Record,
    pub edition: u16,
    /// Which alternatives of each choice are favoured.
    pub palette: u64,
    slip_rate: u32,
    is_gated: bool,
    suffix: &'static str,
    pub names: Vec<Name>,
    pub fuel: u32,
    pub scope: Scope,
    pub declared: Declared,
}

pub(super) fn sketch(release: u32, edition: u16, rng: &mut Rng) -> (Vec<Item>, Record) {
    let mut sketch = Sketch {
        record: Record::new(release),
        edition,
        palette: rng.u64(..),
        slip_rate: rng.one_of(&SLIP_RATES),
        is_gated: rng.percent(chance::GATED),
        suffix: if rng.percent(chance::ACCENTED) { "é" } else { "" },
        names: Vec::new(),
        fuel: 0,
        scope: Scope::default(),
        declared: Declared::default(),
        rng,
    };
    let count = sketch.rng.usize(3..7);
    let item = |position| {
        sketch.fuel = FUEL;
        sketch.item(2 * position < count)
    };
    ((0..count).map(item).collect(), sketch.record)
}

impl Sketch<'_> {
    /// A new name, or by a slip the last one of its kind again.
    pub fn name(&mut self, prefix: &str) -> Name {
        let name = match self.names.iter().rfind(|name| name.starts_with(prefix)).cloned() {
            Some(last) if self.slips() && self.rng.bool() => last,
            _ => format!("{prefix}{}{}", self.names.len() + 1, self.suffix).into(),
        };
        self.names.push(name.clone());
        name
    }

    pub fn chance(&mut self, percent: u32) -> bool {
        self.rng.percent(percent)
    }

    /// Whether there is fuel for one more node.
    pub fn spends(&mut self) -> bool {
        self.fuel = self.fuel.saturating_sub(1);
        self.fuel > 0
    }

    pub fn slips(&mut self) -> bool {
        self.rng.u32(..1000) < self.slip_rate
    }

    /// Whether to write something that is well formed and seldom valid, such as an unsized field.
    pub fn dares(&mut self) -> bool {
        self.rng.u32(..1000) < 15 + 6 * self.slip_rate
    }

    /// Whether to write syntax that needs a feature gate. Without the gate, that is one more error.
    pub fn gated(&mut self) -> bool {
        self.is_gated && self.chance(chance::GATE)
    }

    /// One of the alternatives that are possible, favouring those of the palette.
    pub fn choose<T: Copy>(&mut self, alternatives: &[(u32, T)], is_possible: impl Fn(&Self, T) -> bool) -> T {
        let palette = self.palette.rotate_left(7 * alternatives.len() as u32);
        let favoured =
            |(at, (weight, it)): (usize, &(u32, T))| (weight * if palette >> at & 1 == 1 { FAVOUR } else { 1 }, *it);
        let weighted: Vec<(u32, T)> =
            alternatives.iter().enumerate().map(favoured).filter(|(_, it)| is_possible(self, *it)).collect();
        self.rng.draw(&weighted)
    }

    pub fn several<T>(&mut self, counts: &[usize], mut make: impl FnMut(&mut Self) -> T) -> Vec<T> {
        (0..self.rng.one_of(counts)).map(|_| make(self)).collect()
    }

    pub fn perhaps<T>(&mut self, percent: u32, make: impl FnOnce(&mut Self) -> T) -> Option<T> {
        if self.chance(percent) { Some(make(self)) } else { None }
    }

    /// What `write` brings into scope ends with it.
    pub fn scoped<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.clone();
        let written = write(self);
        self.scope = outer;
        written
    }

    /// The innermost parameter is likeliest, so that a binder's lifetime gets used.
    pub fn in_scope(&mut self, test: fn(&Param) -> bool) -> Option<Param> {
        let params: Vec<&Param> = self.scope.params.iter().filter(|it| test(it)).collect();
        let at = self.rng.usize(..params.len().max(1)).max(self.rng.usize(..params.len().max(1)));
        params.get(at).map(|it| (*it).clone())
    }

    /// The sketch's own trait that a bound names.
    pub fn trait_of(&self, bound: &Type) -> Option<usize> {
        let bound = if let Type::ForAll(_, inner) = bound { inner } else { bound };
        self.declared.traits.iter().position(|it| bound.head() == Some(&it.name))
    }
}

pub(super) fn is_type(param: &Param) -> bool {
    !param.is_lifetime() && param.const_type.is_none()
}
