//! The variables of a body, with their loans and moves. The net's guards decide what each part of them permits.

use smallvec::SmallVec;

use super::builder::Builder;
use crate::lang::*;
use crate::net::{Access, Way};
use crate::random::Choose;

const NAMES: [&str; 22] =
    ["a", "b", "c", "d", "e", "g", "j", "k", "l", "m", "n", "o", "p", "q", "r", "s", "t", "u", "v", "w", "x", "y"];

#[derive(Clone, Default)]
pub(super) struct Places {
    pub vars: Vec<Part>,
    loans: Vec<(MovePath, Mutability)>,
    /// What may have been moved out on some path to here.
    moved: Vec<MovePath>,
    /// A closure or a loop keeps the variables before these from being used, changed, moved, and refilled after a move.
    pub visible_from: usize,
    pub writable_from: usize,
    pub movable_from: usize,
    pub refillable_from: usize,
}

/// A variable and some fields. To the borrow checker, an array's elements are all one place.
#[derive(Clone)]
pub(super) struct MovePath {
    pub var: usize,
    fields: SmallVec<[u8; 4]>,
}

/// A variable or a part of one.
#[derive(Clone)]
pub(super) struct Part {
    pub place: Place,
    pub ty: Type,
    pub path: MovePath,
    pub way: Way,
}

impl MovePath {
    fn contains(&self, other: &MovePath) -> bool {
        self.var == other.var && other.fields.starts_with(&self.fields)
    }

    fn overlaps(&self, other: &MovePath) -> bool {
        self.contains(other) || other.contains(self)
    }
}

impl Places {
    /// A name that no variable in scope has.
    pub fn fresh_name(&self) -> Name {
        let position = self.vars.len();
        NAMES.get(position).map_or(format!("v{position}").into(), |name| Name::from(*name))
    }

    pub fn add(&mut self, place: Place, ty: &Type, way: Way) {
        let path = MovePath { var: self.vars.len(), fields: SmallVec::new() };
        self.vars.push(Part { place, ty: ty.clone(), path, way });
    }

    /// A variable. If it is a reference, what counts is its target.
    pub fn declare(&mut self, ty: &Type, is_mut: bool) -> Name {
        let name = self.fresh_name();
        match ty {
            Type::Ref(_, mutability, target) => self.add(var(name.clone()).deref(), target, Way::through(*mutability)),
            _ => self.add(var(name.clone()), ty, Way { is_frozen: !is_mut, ..Way::default() }),
        }
        name
    }

    pub fn permits(&self, Part { path, way, .. }: &Part, access: Access) -> bool {
        let floor = match access {
            Access::Move => self.movable_from.max(self.writable_from),
            _ if access.changes() => self.writable_from,
            _ => 0,
        };
        let refills =
            |moved: &MovePath| access == Access::Write && path.var >= self.refillable_from && path.contains(moved);
        path.var >= floor.max(self.visible_from)
            && way.permits(access)
            && !self.loans.iter().any(|(lent, loan)| lent.overlaps(path) && access.breaks(*loan))
            && self.moved.iter().all(|moved| !moved.overlaps(path) || refills(moved))
    }

    /// A reference to a part. The loan lasts to the end of the scope.
    pub fn lend(&mut self, part: &Part, mutability: Mutability) -> Expr {
        self.loans.push((part.path.clone(), mutability));
        part.place.clone().borrow(mutability)
    }

    pub fn take(&mut self, part: &Part) -> Expr {
        self.moved.push(part.path.clone());
        Expr::Move(part.place.clone())
    }

    pub fn refill(&mut self, part: &Part) {
        self.moved.retain(|moved| !part.path.contains(moved));
    }

    /// Takes over the moves of a scope that has ended, and that may not have run.
    pub fn join(&mut self, inner: Places) {
        let is_new =
            |moved: &MovePath| moved.var < self.vars.len() && !self.moved.iter().any(|known| known.contains(moved));
        let new: Vec<MovePath> = inner.moved.into_iter().filter(is_new).collect();
        self.moved.extend(new);
    }

    /// How many of the first variables can all be read whole.
    pub fn readable(&self) -> usize {
        self.vars.iter().position(|var| !self.permits(var, Access::Copy)).unwrap_or(self.vars.len())
    }

    /// From here on, the variables so far are a closure's captures.
    pub fn enter_closure(&mut self) {
        self.movable_from = self.vars.len();
        self.refillable_from = self.vars.len();
    }
}

impl Builder {
    /// The places that permit an access. The newest variables come twice, so that values flow on.
    fn parts(&mut self, access: Access) -> Vec<Part> {
        let vars = &self.scope.places.vars;
        let mut parts: Vec<Part> = vars.iter().chain(&vars[vars.len().saturating_sub(2)..]).cloned().collect();
        let mut open: Vec<Part> = parts.iter().filter(|part| part.ty.scalar().is_none()).cloned().collect();
        while let Some(Part { place, ty, path, mut way }) = open.pop() {
            way.is_misaligned |= self.world.is_packed(&ty);
            for (position, field) in self.world.fields(&ty).into_iter().enumerate() {
                let place = self.world.field_place(place.clone(), &ty, position);
                let mut path = path.clone();
                path.fields.push(position as u8);
                let part = Part { place, ty: field, path, way };
                open.push(part.clone());
                parts.push(part);
            }
            if let Type::Array(element, length) = ty {
                let index = Expr::Int(self.rng.one_of(&[0, length / 2, length - 1]) as u64);
                parts.push(Part { place: place.index(index), ty: *element, path, way: Way { is_held: true, ..way } });
            }
        }
        parts.retain(|part| self.scope.places.permits(part, access));
        parts
    }

    pub fn part(&mut self, access: Access, test: impl Fn(&Type) -> bool) -> Option<Part> {
        if self.scope.is_pure && access.changes() {
            return None;
        }
        let mut parts = self.parts(access);
        parts.retain(|part| test(&part.ty));
        let mut part = self.rng.pick(&parts)?.clone();
        // Now and then an index is computed.
        if let Place::Index(base, index) = &mut part.place
            && let (Place::Var(_), &Type::Array(_, length)) = (&**base, &self.scope.places.vars[part.path.var].ty)
            && self.spend_budget()
            && self.rng.bool()
        {
            **index = self.index_into(length);
        }
        Some(part)
    }
}
