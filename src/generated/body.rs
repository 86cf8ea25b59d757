//! The state of one function body while it is written: its variables, and the places that they offer.

use super::features::Feature;
use super::ledger::Ledger;
use super::world::{Callback, Type, World};
use crate::net::{Capability, Var};
use crate::program::syntax::{Expr, atom, call};
use crate::random::Choose;

/// About the most statements that one call of a function may run.
const MAX_COST: u32 = 400;

pub(super) struct Body<'a> {
    pub world: &'a mut World,
    pub ledger: Ledger,
    pub variables: Vec<Variable>,
    pub context: Context,
    /// The generic types in scope.
    pub generics: Vec<Type>,
    /// The function's own callback, until it is used up.
    pub callback: Option<Callback>,
    /// How many more compound expressions and statements may be written.
    pub fuel: u32,
    pub cost: u32,
}

/// What depends on the loops, guards and closures around the current point.
#[derive(Clone)]
pub(super) struct Context {
    /// Variables before these positions may not be moved, not be changed, and not be given a new value after a move.
    pub movable_from: usize,
    pub writable_from: usize,
    pub revivable_from: usize,
    /// What `return` takes, where it is allowed.
    pub result: Option<Type>,
    pub in_loop: bool,
    pub in_async: bool,
    /// Inside a closure, a guard or a loop, the callback is out of reach or may not be used up.
    pub may_call_back: bool,
    pub repeats: u32,
}

#[derive(Clone)]
pub(super) struct Variable {
    pub place: Expr,
    pub ty: Type,
    pub holding: Holding,
    pub token: Var,
    pub is_hidden: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Holding {
    Owned,
    Shared,
    Mut,
    /// Reached through a field of `self`, for reading.
    Inner,
    Static,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Use {
    /// Copying a field of a packed struct is allowed, and borrowing it is not.
    Copy,
    Borrow,
    Assign,
    BorrowMut,
    Move,
}

#[derive(Clone)]
pub(super) struct Place {
    pub expr: Expr,
    pub ty: Type,
    pub token: Var,
}

impl Context {
    pub fn returning(result: Option<Type>) -> Context {
        Context {
            movable_from: 0,
            writable_from: 0,
            revivable_from: 0,
            result,
            in_loop: false,
            in_async: false,
            may_call_back: true,
            repeats: 1,
        }
    }
}

impl<'a> Body<'a> {
    pub fn new(world: &'a mut World, result: Option<Type>, fuel: u32) -> Body<'a> {
        let statics = world.statics.clone();
        let context = Context::returning(result);
        let mut body = Body {
            world,
            ledger: Ledger::default(),
            variables: Vec::new(),
            context,
            generics: Vec::new(),
            callback: None,
            fuel,
            cost: 1,
        };
        statics.into_iter().for_each(|(name, ty)| body.declare_at(atom(name), ty, Holding::Static));
        body
    }

    pub fn chance(&mut self, percent: u32) -> bool {
        self.world.rng.percent(percent)
    }

    pub fn weight(&self, feature: Feature, weight: u32) -> u32 {
        self.world.features.weight(feature, weight)
    }

    pub fn usual_type(&mut self) -> Type {
        self.world.usual_type(&self.generics)
    }

    /// Books the cost of a call, if the function can afford it.
    pub fn afford(&mut self, cost: u32) -> bool {
        let total = self.cost + cost * self.context.repeats;
        self.cost = if total <= MAX_COST { total } else { return false };
        true
    }

    pub fn declare(&mut self, name: &str, ty: Type, holding: Holding) {
        self.declare_at(if holding == Holding::Owned { atom(name) } else { atom(name).deref() }, ty, holding);
    }

    pub fn declare_at(&mut self, place: Expr, ty: Type, holding: Holding) {
        self.variables.push(Variable { place, ty, holding, token: self.ledger.declare(), is_hidden: false });
    }

    /// Runs `write` in a scope of its own. Its variables, loans and changes of context end with it.
    pub fn scoped<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let (count, depth, context) = (self.variables.len(), self.ledger.depth(), self.context.clone());
        let written = write(self);
        self.ledger.end_loans(depth);
        self.variables.drain(count..).for_each(|variable| self.ledger.consume(variable.token));
        self.context = context;
        written
    }

    /// From here to the end of the scope, code may run several times.
    pub fn repeat(&mut self, times: u32) {
        self.context.movable_from = self.variables.len();
        self.context.repeats *= times;
    }

    fn allows(&self, position: usize, usage: Use) -> bool {
        let variable = &self.variables[position];
        let Some(capability) = self.ledger.capability(variable.token).filter(|_| !variable.is_hidden) else {
            return false;
        };
        let is_writable = capability == Capability::Own && position >= self.context.writable_from;
        match usage {
            Use::Copy | Use::Borrow => capability != Capability::Blocked,
            Use::Assign | Use::BorrowMut => is_writable && matches!(variable.holding, Holding::Owned | Holding::Mut),
            Use::Move => is_writable && variable.holding == Holding::Owned && position >= self.context.movable_from,
        }
    }

    pub fn movable_variables(&self) -> Vec<usize> {
        (0..self.variables.len()).filter(|position| self.allows(*position, Use::Move)).collect()
    }

    /// A random place that may be used so, and whose type passes the test. Recent variables are favoured.
    pub fn place(&mut self, usage: Use, test: impl Fn(&Type) -> bool) -> Option<Place> {
        let mut found: Vec<(u32, (usize, Vec<usize>))> = Vec::new();
        for position in (0..self.variables.len()).filter(|position| self.allows(*position, usage)) {
            let mut paths = Vec::new();
            self.paths(&self.variables[position].ty, usage, &test, &mut Vec::new(), &mut paths);
            let weight = if self.variables[position].holding == Holding::Static { 4 } else { 12 + 4 * position as u32 };
            let count = paths.len() as u32;
            found.extend(paths.into_iter().map(|path| (weight.div_ceil(count), (position, path))));
        }
        let (position, path) = self.world.rng.weighted(&found)?;
        let Variable { place: mut expr, mut ty, token, .. } = self.variables[position].clone();
        for step in path {
            let (name, inner) = self.components(&ty).swap_remove(step);
            // A field is reached through a reference without a `*`.
            let base = if let Expr::Prefix("*", inner) = &expr { (**inner).clone() } else { expr.clone() };
            expr = match ty {
                Type::Boxed(_) => expr.deref(),
                Type::Array(_, length) => base.index(self.subscript(length)),
                _ => base.field(name),
            };
            ty = inner;
        }
        Some(Place { expr, ty, token })
    }

    fn subscript(&mut self, length: usize) -> Expr {
        let index = atom(self.world.rng.usize(..length));
        if self.world.uses(Feature::BlackBox, 15) { call("std::hint::black_box", [index]) } else { index }
    }

    fn components(&self, ty: &Type) -> Vec<(String, Type)> {
        match ty {
            Type::Tuple(parts) => {
                parts.iter().enumerate().map(|(index, part)| (index.to_string(), part.clone())).collect()
            }
            Type::Array(inner, _) | Type::Boxed(inner) => vec![(String::new(), (**inner).clone())],
            Type::Data(id, _) if !self.world.data[*id].is_enum => self.world.variants(ty).remove(0).fields,
            _ => Vec::new(),
        }
    }

    fn paths(
        &self,
        ty: &Type,
        usage: Use,
        test: &impl Fn(&Type) -> bool,
        path: &mut Vec<usize>,
        found: &mut Vec<Vec<usize>>,
    ) {
        if test(ty) {
            found.push(path.clone());
        }
        let is_closed = match (ty, usage) {
            (Type::Array(..), Use::Move) => true,
            (Type::Data(id, _), Use::Move) => self.world.data[*id].has_destructor,
            (Type::Data(id, _), Use::Borrow | Use::BorrowMut) => self.world.data[*id].is_packed,
            _ => path.len() >= 3,
        };
        for (step, (_, inner)) in self.components(ty).iter().enumerate().filter(|_| !is_closed) {
            path.push(step);
            self.paths(inner, usage, test, path, found);
            path.pop();
        }
    }

    /// A reference to a place. The loan lasts to the end of the scope.
    pub fn borrow(&mut self, place: Place, is_mut: bool) -> Expr {
        self.ledger.lend(place.token, is_mut);
        place.expr.borrow(is_mut)
    }
}
