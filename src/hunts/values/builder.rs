//! What is in scope while one function is made: its few types and constants, and the rules that are on.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::places::Places;
use super::weights::{self, Costly, Scale, chance};
use super::world::World;
use super::{expr, stmt};
use crate::engine::sampling::{Offers, Record, Row};
use crate::lang::*;
use crate::random::{Choose, Rng, seeded};

pub(super) const HASH: &str = "hash";

pub(super) struct Builder {
    pub world: Rc<World>,
    pub rng: Rng,
    pub types: Vec<Type>,
    pub constants: Vec<i64>,
    pub scale: Scale,
    /// It decides which rules are off.
    seed: u64,
    /// The costly rule that the function is about.
    focus: Option<&'static str>,
    pub record: Record,
    /// The release that the items which it takes from its partition need.
    pub shared_release: u32,
    pub scope: Scope,
    /// The helpers, traits and constants that the function has come to need.
    pub items: Vec<Item>,
    pub budget: u32,
    pub has_long_loop: bool,
    /// The marks of its branches and of its observations.
    pub branches: Vec<u32>,
    pub observations: Vec<u32>,
    /// The branches that get other contents than their seed gives.
    pub rewritten: BTreeSet<u32>,
}

#[derive(Clone, Default)]
pub(super) struct Scope {
    pub places: Places,
    pub callables: Vec<Callable>,
    /// Expressions without effects, with the number of variables that they may mention.
    pub earlier: Vec<(Type, Expr, usize)>,
    /// What a `return` gives, where there may be one.
    pub result: Option<Type>,
    pub is_in_loop: bool,
    pub is_in_helper: bool,
    /// Whether a panic here would be caught.
    pub is_caught: bool,
    /// Not while a value is on its way out of the scopes around, since rustc would leak that value.
    pub may_panic_in_drop: bool,
    pub awaits: Awaits,
    /// In a guard or an index nothing is written, and in a constant nothing is called.
    pub is_pure: bool,
    pub is_const: bool,
}

/// The futures that may be awaited here.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Awaits {
    #[default]
    None,
    ThatEnd,
    Any,
}

#[derive(Clone)]
pub(super) struct Callable {
    pub name: Name,
    pub params: Vec<Type>,
    pub result: Type,
    /// Whether it is a parameter, and no item.
    pub is_value: bool,
}

impl Builder {
    pub fn new(world: Rc<World>, scale: Scale, seed: u64) -> Builder {
        let mut rng = seeded(&[seed]);
        let mut record = Record::new(world.release);
        let mut builder = Builder {
            types: world.types_of_function(&mut record, &mut rng),
            constants: (0..weights::CONSTANTS_PER_FUNCTION).map(|_| rng.one_of(&weights::CONSTANTS)).collect(),
            budget: scale.budget,
            world,
            rng,
            scale,
            seed,
            focus: None,
            record,
            shared_release: 0,
            scope: Scope::default(),
            items: Vec::new(),
            has_long_loop: false,
            branches: Vec::new(),
            observations: Vec::new(),
            rewritten: BTreeSet::new(),
        };
        if builder.scale.costly == Costly::One {
            let costly = [builder.costly(expr::EXPRESSIONS, &BOOL), builder.costly(stmt::STATEMENTS, &())].concat();
            builder.focus = Some(builder.rng.draw(&costly));
        }
        builder
    }

    fn costly<H, W>(&self, table: &'static [Row<Self, H, W>], hole: &H) -> Vec<(u32, &'static str)> {
        let offers = self.record.offers(table, self, hole, 1).into_iter();
        offers.filter(|(_, row)| row.is_costly).map(|(weight, row)| (weight, row.name)).collect()
    }

    /// The offers of the rules that are on in this function.
    pub fn enabled<H, W: Copy>(&self, table: &'static [Row<Self, H, W>], hole: &H, depth: u32) -> Offers<Self, H, W> {
        let mut offers = self.record.offers(table, self, hole, depth);
        for (weight, row) in &mut offers {
            let is_too_costly = row.is_costly && self.scale.costly != Costly::All;
            if self.focus == Some(row.name) {
                *weight = weights::FOCUS;
            } else if is_too_costly || (!row.is_essential && row.is_among(chance::RULE_IS_OFF, self.seed)) {
                *weight = 0;
            }
        }
        offers
    }

    /// Draws from a table whose rules are never off.
    pub fn choose<H, W: Copy>(&mut self, table: &'static [Row<Self, H, W>], hole: &H) -> W {
        let offers = self.record.offers(table, self, hole, 0);
        self.record.choose(offers, &mut self.rng)
    }

    pub fn may_call(&self) -> bool {
        !self.scope.is_const && !self.scope.is_pure
    }

    pub fn any_type(&mut self) -> Type {
        let ty = self.rng.one_of(&self.types);
        if self.scope.is_const && !self.world.is_copy(&ty) { BOOL } else { ty }
    }

    pub fn any_scalar(&mut self, test: fn(Scalar) -> bool) -> Scalar {
        let scalars: Vec<Scalar> = self.types.iter().filter_map(Type::scalar).filter(|it| test(*it)).collect();
        self.rng.one_of(&scalars)
    }

    /// A name that no other item has, once the item is added.
    pub fn item_name(&self, stem: &str) -> Name {
        format!("{stem}{}", self.items.len()).into()
    }

    /// A `let`, which is mostly `mut`.
    pub fn define(&mut self, ty: &Type, value: Expr) -> Stmt {
        let is_mut = !matches!(ty, Type::Ref(..)) && self.rng.one_of(&[true, true, false]);
        declare(self.scope.places.declare(ty, is_mut), is_mut, value)
    }

    /// Runs `work`, and then ends the variables and the loans that it began.
    pub fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.clone();
        let result = work(self);
        let inner = std::mem::replace(&mut self.scope, outer);
        self.scope.places.join(inner.places);
        self.scope.earlier = inner.earlier;
        self.scope.earlier.retain(|(_, _, vars)| *vars <= self.scope.places.vars.len());
        result
    }

    /// Runs `work` where nothing of the current scope can be named.
    pub fn in_scope<T>(&mut self, scope: Scope, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.scope, scope);
        let result = work(self);
        self.scope = outer;
        result
    }

    pub fn without_effects<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.scope.is_pure, true);
        let result = work(self);
        self.scope.is_pure = outer;
        result
    }

    /// Runs `work` for an expression that is evaluated before a place that is chosen already.
    pub fn without_moves<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.scope.places.movable_from, self.scope.places.vars.len());
        let result = work(self);
        self.scope.places.movable_from = outer;
        result
    }

    /// The function uses an item of its partition that needs this release.
    pub fn require_shared(&mut self, release: u32) {
        self.shared_release = self.shared_release.max(release);
        self.record.require(release);
    }

    /// Whether another rule may fire.
    pub fn spend_budget(&mut self) -> bool {
        self.budget = self.budget.saturating_sub(1);
        self.budget > 0
    }

    /// Code that only some inputs reach. Its own seed decides it, so it can be rewritten while all else stays.
    pub fn branch(&mut self, work: impl FnOnce(&mut Self) -> Block) -> Block {
        let mark = self.rng.u32(..);
        let after = self.rng.fork();
        self.rng = seeded(&[mark.into(), self.rewritten.contains(&mark).into()]);
        let budget = self.budget;
        let earlier = self.scope.earlier.clone();
        let mut block = self.scoped(work);
        self.rng = after;
        self.budget = budget.saturating_sub(3);
        self.scope.earlier = earlier;
        self.branches.push(mark);
        block.statements.insert(0, Stmt::Mark(mark));
        block
    }
}
