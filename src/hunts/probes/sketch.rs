//! Sketches: a handful of declarations that refer to each other.
//!
//! Names are in scope and arguments are of the right kind, but nothing makes a bound hold or a type sized. So a sketch
//! is nearly valid, gets far into the compiler, and costs a small part of what a program with real bodies does.

use super::weights::{BASE_RISK, FAVOUR, FUEL, MISTAKE_RATES, RISKS_PER_MISTAKE, chance};
use crate::engine::sampling::{Record, Row};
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

pub(super) struct Sketch {
    pub rng: Rng,
    pub record: Record,
    pub edition: u16,
    /// It decides which rules are favoured.
    seed: u64,
    pub chance_of_where_clause: u32,
    mistake_rate: u32,
    is_unstable: bool,
    suffix: &'static str,
    pub names: Vec<Name>,
    pub fuel: u32,
    /// How many items around the current point stand in a body.
    pub nested_items: u32,
    pub scope: Scope,
    pub declared: Declared,
}

pub(super) fn sketch(release: u32, edition: u16, rng: &mut Rng) -> (Vec<Item>, Record) {
    let mut sketch = Sketch::new(release, edition, rng.fork());
    let count = rng.usize(3..7);
    let item = |position| {
        sketch.fuel = FUEL;
        sketch.item(2 * position < count)
    };
    ((0..count).map(item).collect(), sketch.record)
}

impl Sketch {
    fn new(release: u32, edition: u16, mut rng: Rng) -> Sketch {
        Sketch {
            record: Record::new(release),
            edition,
            seed: rng.u64(..),
            chance_of_where_clause: rng.draw(&[(1, chance::SOMETIMES), (3, chance::RARELY)]),
            mistake_rate: rng.one_of(&MISTAKE_RATES),
            is_unstable: rng.percent(chance::UNSTABLE_SKETCH),
            suffix: if rng.percent(chance::ACCENTED) { "é" } else { "" },
            names: Vec::new(),
            fuel: 0,
            nested_items: 0,
            scope: Scope::default(),
            declared: Declared::default(),
            rng,
        }
    }

    /// A new name, or by mistake the last one of its kind again.
    pub fn name(&mut self, prefix: &str) -> Name {
        let name = match self.names.iter().rfind(|name| name.starts_with(prefix)).cloned() {
            Some(last) if self.makes_mistake() && self.rng.bool() => last,
            _ => format!("{prefix}{}{}", self.names.len() + 1, self.suffix).into(),
        };
        self.names.push(name.clone());
        name
    }

    pub fn chance(&mut self, percent: u32) -> bool {
        self.rng.percent(percent)
    }

    /// Whether there is fuel for one more node.
    pub fn spend_fuel(&mut self) -> bool {
        self.fuel = self.fuel.saturating_sub(1);
        self.fuel > 0
    }

    /// Whether to ignore what would be right here.
    pub fn makes_mistake(&mut self) -> bool {
        self.rng.u32(..1000) < self.mistake_rate
    }

    /// Whether to write something that is well formed and seldom valid, such as an unsized field.
    pub fn takes_risk(&mut self) -> bool {
        self.rng.u32(..1000) < BASE_RISK + RISKS_PER_MISTAKE * self.mistake_rate
    }

    /// Whether to write syntax that needs a feature gate. Without the gate, that is one more error.
    pub fn wants_unstable(&mut self) -> bool {
        self.is_unstable && self.chance(chance::UNSTABLE_SYNTAX)
    }

    /// Draws a rule. Those that the sketch favours are likelier.
    pub fn choose<H, W: Copy>(&mut self, table: &'static [Row<Self, H, W>], hole: &H, depth: u32) -> W {
        let mut offers = self.record.offers(table, self, hole, depth);
        for (weight, rule) in &mut offers {
            if rule.is_among(chance::FAVOURED, self.seed) {
                *weight *= FAVOUR;
            }
        }
        self.record.choose(offers, &mut self.rng)
    }

    /// Draws a rule by its weight alone.
    pub fn choose_evenly<W: Copy>(&mut self, table: &'static [Row<Self, (), W>], depth: u32) -> W {
        let offers = self.record.offers(table, self, &(), depth);
        self.record.choose(offers, &mut self.rng)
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn building_a_value_ends_where_a_trait_is_implemented_only_for_its_own_object() {
        let boxed = word("T1").object().inside("Box");
        let mut sketch = Sketch::new(85, 2021, Rng::with_seed(1));
        let implementors = vec![boxed.clone()];
        sketch.declared.traits.push(Trait {
            name: "T1".into(),
            generics: vec![],
            parent: None,
            members: vec![],
            implementors,
        });
        assert_eq!(sketch.built(&boxed, 2), call("Box::new", [named("unknown", [boxed]).value().apply([])]));
    }
}
