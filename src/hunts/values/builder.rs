//! What is in scope while one function is made: its few types and constants, its variables and their loans.

use std::collections::BTreeSet;

use super::weights::{self, Do, Make, chance};
use super::world::{BOOL, World};
use crate::lang::*;
use crate::random::{Choose, Rng, seeded};

pub(super) const HASH: &str = "hash";
const NAMES: [&str; 22] =
    ["a", "b", "c", "d", "e", "g", "j", "k", "l", "m", "n", "o", "p", "q", "r", "s", "t", "u", "v", "w", "x", "y"];

pub(super) struct Builder<'a> {
    pub world: &'a World,
    pub rng: Rng,
    pub release: u32,
    pub types: Vec<Type>,
    pub constants: Vec<i64>,
    pub expressions: Vec<(u32, Make)>,
    pub statements: Vec<(u32, Do)>,
    pub scope: Scope,
    /// The helpers, traits and constants that the function has come to need.
    pub items: Vec<Item>,
    pub budget: u32,
    pub has_long_loop: bool,
    /// The marks of its branches and of its observations.
    pub branches: Vec<u32>,
    pub observations: Vec<u32>,
    /// The branches that get other contents than their seed gives.
    pub rewritten: &'a BTreeSet<u32>,
}

#[derive(Clone, Default)]
pub(super) struct Scope {
    pub vars: Vec<Var>,
    pub callables: Vec<Callable>,
    /// Expressions without effects, with the number of variables that they may mention.
    pub earlier: Vec<(Type, Expr, usize)>,
    /// What a `return` gives, where there may be one.
    pub result: Option<Type>,
    pub is_in_loop: bool,
    pub is_in_helper: bool,
    /// In a guard or an index nothing is written, and in a constant nothing is called.
    pub is_pure: bool,
    pub is_const: bool,
}

#[derive(Clone)]
pub(super) struct Var {
    pub place: Place,
    pub ty: Type,
    /// What its loans leave of it: all, reading, or nothing.
    pub capability: Option<Mutability>,
}

#[derive(Clone)]
pub(super) struct Callable {
    pub name: Name,
    pub params: Vec<Type>,
    pub result: Type,
    /// Whether it is a parameter, and no item.
    pub is_value: bool,
}

/// A variable or a part of one.
#[derive(Clone)]
pub(super) struct Part {
    pub place: Place,
    pub ty: Type,
    pub var: usize,
    pub is_aligned: bool,
}

impl<'a> Builder<'a> {
    pub fn new(world: &'a World, seed: u64, release: u32, rewritten: &'a BTreeSet<u32>) -> Builder<'a> {
        let mut rng = seeded(&[seed]);
        let mut types = vec![Type::Scalar(rng.one_of(&world.integers)), BOOL];
        if rng.percent(chance::SECOND_INTEGER) {
            types.push(Type::Scalar(rng.one_of(&world.integers)));
        }
        if rng.percent(chance::FLOAT) {
            types.push(Type::Scalar(rng.one_of(&weights::FLOATS)));
        }
        for _ in 0..2 {
            if rng.percent(chance::COMPOUND_TYPE) {
                types.push(world.compound(&types[0], &mut rng));
            }
        }
        let (mut expressions, mut statements) = (weights::EXPRESSIONS.to_vec(), weights::STATEMENTS.to_vec());
        expressions.retain(|(_, rule)| matches!(rule, Make::Leaf | Make::Call) || !rng.percent(chance::RULE_IS_OFF));
        statements.retain(|(_, rule)| *rule == Do::Let || !rng.percent(chance::RULE_IS_OFF));
        Builder {
            world,
            constants: (0..weights::CONSTANTS_PER_FUNCTION).map(|_| rng.one_of(&weights::CONSTANTS)).collect(),
            rng,
            release,
            types,
            expressions,
            statements,
            scope: Scope::default(),
            items: Vec::new(),
            budget: weights::BUDGET,
            has_long_loop: false,
            branches: Vec::new(),
            observations: Vec::new(),
            rewritten,
        }
    }

    pub fn any_type(&mut self) -> Type {
        self.rng.one_of(&self.types)
    }

    pub fn any_scalar(&mut self, test: fn(Scalar) -> bool) -> Scalar {
        let scalars: Vec<Scalar> = self.types.iter().filter_map(Type::scalar).filter(|it| test(*it)).collect();
        self.rng.one_of(&scalars)
    }

    /// A name that no variable in scope has.
    pub fn fresh_name(&self) -> Name {
        let position = self.scope.vars.len();
        NAMES.get(position).map_or(format!("v{position}").into(), |name| Name::from(*name))
    }

    pub fn declare(&mut self, ty: &Type, capability: Mutability) -> Name {
        let name = self.fresh_name();
        self.scope.vars.push(Var { place: var(name.clone()), ty: ty.clone(), capability: Some(capability) });
        name
    }

    /// Runs `work`, and then ends the variables and the loans that it began.
    pub fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let mut outer = self.scope.clone();
        let result = work(self);
        if !outer.is_const && !self.scope.is_const && outer.is_in_helper == self.scope.is_in_helper {
            outer.earlier = std::mem::take(&mut self.scope.earlier);
            outer.earlier.retain(|(_, _, vars)| *vars <= outer.vars.len());
        }
        self.scope = outer;
        result
    }

    pub fn purely<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.scope.is_pure, true);
        let result = work(self);
        self.scope.is_pure = outer;
        result
    }

    /// Lends a variable out. Until the scope ends it can only be read, or after a mutable loan not even that.
    pub fn lend(&mut self, var: usize, mutability: Mutability) {
        self.scope.vars[var].capability = Some(Mutability::Shared).filter(|_| mutability == Mutability::Shared);
        if mutability == Mutability::Mut {
            self.scope.earlier.retain(|(_, _, vars)| *vars <= var);
        }
    }

    /// The places that permit an access. The newest variables come twice, so that values flow on.
    pub fn parts(&mut self, access: Mutability) -> Vec<Part> {
        let mut parts = Vec::new();
        for (number, var) in self.scope.vars.iter().enumerate().filter(|(_, var)| var.capability >= Some(access)) {
            let whole = Part { place: var.place.clone(), ty: var.ty.clone(), var: number, is_aligned: true };
            parts.extend(std::iter::repeat_n(whole, if number + 2 >= self.scope.vars.len() { 2 } else { 1 }));
        }
        let mut at = 0;
        while let Some(Part { place, ty, var, is_aligned }) = parts.get(at).cloned() {
            let is_aligned = is_aligned && !self.world.is_packed(&ty);
            for (position, ty) in self.world.fields(&ty).iter().enumerate() {
                parts.push(Part { place: place.clone().field(position), ty: ty.clone(), var, is_aligned });
            }
            if let Type::Array(element, length) = ty {
                let index = Expr::Int(self.rng.one_of(&[0, length / 2, length - 1]) as u64);
                parts.push(Part { place: place.index(index), ty: *element, var, is_aligned });
            }
            at += 1;
        }
        parts
    }

    pub fn part(&mut self, access: Mutability, test: impl Fn(&Part) -> bool) -> Option<Part> {
        let mut parts = self.parts(access);
        parts.retain(test);
        let mut part = self.rng.pick(&parts)?.clone();
        // Now and then an index is computed.
        if let Place::Index(base, index) = &mut part.place
            && let (Place::Var(_), Type::Array(_, length)) = (&**base, &self.scope.vars[part.var].ty.clone())
            && self.spend()
            && self.rng.bool()
        {
            let ty = Type::Scalar(self.any_scalar(Scalar::is_integer));
            let number = self.purely(|it| it.leaf(&ty)).cast(named("usize", []));
            **index = number.binary(Operator::Rem, Expr::Int(*length as u64));
        }
        Some(part)
    }

    /// Whether another rule may fire.
    pub fn spend(&mut self) -> bool {
        self.budget = self.budget.saturating_sub(1);
        self.budget > 0
    }

    /// Code that only some inputs reach. Its own seed decides it, so it can be rewritten while all else stays.
    pub fn branch(&mut self, work: impl FnOnce(&mut Self) -> Block) -> Block {
        let (mark, after) = (self.rng.u32(..), self.rng.fork());
        self.rng = seeded(&[mark.into(), self.rewritten.contains(&mark).into()]);
        let (budget, earlier) = (self.budget, self.scope.earlier.clone());
        let mut block = self.scoped(work);
        (self.rng, self.budget, self.scope.earlier) = (after, budget.saturating_sub(3), earlier);
        self.branches.push(mark);
        block.statements.insert(0, Stmt::Mark(mark));
        block
    }
}
