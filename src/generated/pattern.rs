//! Patterns, and the constructs that use them.

use super::body::{Body, Holding, Use};
use super::features::Feature;
use super::world::{Type, Variant};
use crate::program::syntax::{Arm, Block, Expr, Stmt, arm, atom};
use crate::random::Choose;

/// How a pattern binds.
#[derive(Clone, Copy)]
struct Mode {
    /// `None` where it may not.
    holding: Option<Holding>,
    /// False when the value is matched through a reference, so that bindings are references without a `ref`.
    is_explicit: bool,
    may_fail: bool,
}

impl Body<'_> {
    /// A `match`, each of whose arms comes from `write`.
    pub fn matching(&mut self, depth: u32, write: &mut dyn FnMut(&mut Self) -> Expr) -> Expr {
        self.scoped(|body| {
            let (scrutinee, ty, mode) = body.scrutinee(depth);
            let variants = body.world.variants(&ty);
            let is_exhaustive = variants.len() > 1 && body.chance(45);
            let count = if is_exhaustive { variants.len() } else { body.world.rng.usize(1..4) };
            let mut arms = Vec::new();
            for index in 0..count {
                arms.push(body.scoped(|body| {
                    let pattern = match variants.get(index).filter(|_| is_exhaustive) {
                        Some(variant) if body.is_sealed(&ty, mode) => format!("{} {{ .. }}", variant.path),
                        Some(variant) => body.variant_pattern(variant, Mode { may_fail: false, ..mode }, 1),
                        None => body.shaped_pattern(&ty, mode, 2),
                    };
                    let guard = (!is_exhaustive && body.world.uses(Feature::Guards, 35)).then(|| body.guard());
                    Arm { pattern, guard, body: write(body) }
                }));
            }
            arms.extend((!is_exhaustive).then(|| arm("_", write(body))));
            scrutinee.matching(arms)
        })
    }

    fn scrutinee(&mut self, depth: u32) -> (Expr, Type, Mode) {
        let has_slices = self.world.has(Feature::SlicePatterns);
        let is_compound = |ty: &Type| {
            matches!(ty, Type::Data(..) | Type::Option(_) | Type::Tuple(_)) || (has_slices && ty.element().is_some())
        };
        let (is_mut, is_explicit) = (self.chance(45), self.chance(40));
        let place = self.place(if is_mut { Use::BorrowMut } else { Use::Borrow }, is_compound);
        if let Some(mut place) = place.clone().filter(|_| self.chance(55)) {
            if let Type::Vec(element) = &place.ty {
                (place.expr, place.ty) = (place.expr.index(atom("..")), Type::Slice(element.clone()));
            }
            let (ty, bare) = (place.ty.clone(), place.expr.clone());
            let reference = self.borrow(place, is_mut);
            let holding = Some(if is_mut { Holding::Mut } else { Holding::Shared });
            return (if is_explicit { bare } else { reference }, ty, Mode { holding, is_explicit, may_fail: true });
        }
        let ty = self.matchable_type();
        (self.expr(&ty, depth), ty, Mode { holding: Some(Holding::Owned), is_explicit: true, may_fail: true })
    }

    fn matchable_type(&mut self) -> Type {
        let at_hand = |body: &mut Self| {
            body.place(Use::Copy, |it| {
                !matches!(it, Type::Slice(_) | Type::Vec(_) | Type::Boxed(_) | Type::String | Type::Tracked)
            })
            .map_or_else(|| body.usual_type(), |it| it.ty)
        };
        if self.chance(20) { Type::Tuple(vec![at_hand(self), at_hand(self)]) } else { at_hand(self) }
    }

    /// A guard may only look.
    fn guard(&mut self) -> Expr {
        self.scoped(|body| {
            let here = body.variables.len();
            body.repeat(2);
            (body.context.writable_from, body.context.may_call_back, body.context.result, body.context.in_loop) =
                (here, false, None, false);
            body.condition(1)
        })
    }

    /// A `let` with a pattern, and with an `else` if that can fail.
    pub fn destructure(&mut self) -> Option<Stmt> {
        let ty = self.matchable_type();
        let can_leave = self.context.result.is_some();
        let value = self.expr(&ty, 1);
        let otherwise = (can_leave && self.world.uses(Feature::LetElse, 40))
            .then(|| self.exit())
            .flatten()
            .map(|exit| Block::of([exit]));
        let pattern = self.shaped_pattern(
            &ty,
            Mode { holding: Some(Holding::Owned), is_explicit: true, may_fail: otherwise.is_some() },
            2,
        );
        Some(Stmt::Let { pattern, ty: None, value: Some(value), otherwise })
    }

    /// Whether fields may not be bound: nothing moves out of a type with a destructor, and nothing refers into a packed one.
    fn is_sealed(&self, ty: &Type, mode: Mode) -> bool {
        let Type::Data(id, _) = ty else { return false };
        self.world.data[*id].is_packed || (mode.holding == Some(Holding::Owned) && self.world.data[*id].has_destructor)
    }

    fn binding(&mut self, ty: &Type, mode: Mode) -> Option<String> {
        let (holding, name) = (mode.holding?, self.world.name("b"));
        self.declare(&name, ty.clone(), holding);
        let prefix = match holding {
            Holding::Owned => "mut ",
            Holding::Mut if mode.is_explicit => "ref mut ",
            _ if mode.is_explicit => "ref ",
            _ => "",
        };
        Some(format!("{prefix}{name}"))
    }

    fn pattern(&mut self, ty: &Type, mode: Mode, depth: u32) -> String {
        match self.world.rng.u32(..10) {
            0..=3 if depth > 0 => self.shaped_pattern(ty, mode, depth - 1),
            0..=7 => self.binding(ty, mode).unwrap_or("_".into()),
            _ => "_".into(),
        }
    }

    /// A pattern that looks into its value, if the type has anything to look into.
    fn shaped_pattern(&mut self, ty: &Type, mode: Mode, depth: u32) -> String {
        let unbound = Mode { holding: None, ..mode };
        if self.world.uses(Feature::OrPatterns, 15) {
            return self.alternatives(ty, mode, depth);
        }
        if self.world.is_copy(ty) && mode.holding.is_some() && self.chance(10) {
            let inner = self.shaped_pattern(ty, unbound, depth);
            return self.binding(ty, mode).map_or(inner.clone(), |name| format!("{name} @ {inner}"));
        }
        let constants: Vec<String> = self
            .world
            .constants
            .iter()
            .filter(|(_, it)| it == ty && self.world.is_structural(it))
            .map(|(name, _)| name.clone())
            .collect();
        if let Some(name) =
            self.world.rng.pick(&constants).filter(|_| mode.may_fail && mode.is_explicit && self.chance(30))
        {
            return name.clone();
        }
        let variants = self.world.variants(ty);
        let list = |parts: Vec<String>| parts.join(", ");
        match ty {
            Type::Int(name) if mode.may_fail => {
                let (low, high) = (self.world.number(name), self.world.number(name));
                match self.world.rng.u32(..5) {
                    0 => format!("{}..={}", low.min(high), low.max(high)),
                    1 => format!("({low}..)"),
                    _ => low.to_string(),
                }
            }
            Type::Bool if mode.may_fail => self.chance(50).to_string(),
            Type::Char if mode.may_fail => self.world.rng.one_of(&["'a'", "'a'..='y'", "'\\0'"]).into(),
            Type::Tuple(parts) => format!(
                "({}{})",
                list(parts.iter().map(|part| self.pattern(part, mode, depth)).collect()),
                if parts.len() == 1 { "," } else { "" }
            ),
            Type::Array(element, _) | Type::Slice(element)
                if self.world.has(Feature::SlicePatterns) && (mode.may_fail || matches!(ty, Type::Array(..))) =>
            {
                let length = if let Type::Array(_, length) = ty { Some(*length) } else { None };
                let count = self.world.rng.usize(..=length.unwrap_or(3).min(3));
                let mut parts: Vec<String> = (0..count).map(|_| self.pattern(element, mode, depth)).collect();
                if length.map_or_else(|| self.chance(70), |length| length > count) {
                    let rest = length.map_or(ty.clone(), |length| Type::Array(element.clone(), length - count));
                    let name = self.chance(50).then(|| self.binding(&rest, mode)).flatten();
                    parts.insert(
                        self.world.rng.usize(..=count),
                        name.map_or("..".into(), |name| format!("{name} @ ..")),
                    );
                }
                format!("[{}]", list(parts))
            }
            _ if variants.len() == 1 || (mode.may_fail && !variants.is_empty()) => {
                let variant = self.world.rng.one_of(&variants);
                self.variant_pattern(&variant, if self.is_sealed(ty, mode) { unbound } else { mode }, depth)
            }
            _ => self.binding(ty, mode).unwrap_or("_".into()),
        }
    }

    fn variant_pattern(&mut self, variant: &Variant, mode: Mode, depth: u32) -> String {
        let parts = variant.fields.iter().map(|(name, ty)| (name, self.pattern(ty, mode, depth)));
        match () {
            _ if variant.fields.is_empty() => variant.path.clone(),
            _ if variant.is_tuple() => {
                format!("{}({})", variant.path, parts.map(|(_, it)| it).collect::<Vec<_>>().join(", "))
            }
            _ => format!(
                "{} {{ {}.. }}",
                variant.path,
                parts.filter(|(_, it)| it != "_").map(|(name, it)| format!("{name}: {it}, ")).collect::<String>()
            ),
        }
    }

    /// An or-pattern. Its alternatives bind one name, at two places of the same type, or none.
    fn alternatives(&mut self, ty: &Type, mode: Mode, depth: u32) -> String {
        let unbound = Mode { holding: None, ..mode };
        let variants = match ty {
            Type::Tuple(parts) => vec![Variant {
                path: String::new(),
                fields: parts.iter().enumerate().map(|(index, it)| (index.to_string(), it.clone())).collect(),
            }],
            _ => self.world.variants(ty),
        };
        let spots: Vec<(&Variant, usize)> =
            variants.iter().flat_map(|variant| (0..variant.fields.len()).map(move |index| (variant, index))).collect();
        let can_bind = !self.is_sealed(ty, mode) && (mode.may_fail || variants.len() == 1);
        if let Some(first) = self.world.rng.pick(&spots).copied().filter(|_| can_bind)
            && let Some(name) = self.binding(&first.0.fields[first.1].1, mode)
        {
            let alike: Vec<_> = spots
                .iter()
                .copied()
                .filter(|(variant, index)| variant.fields[*index].1 == first.0.fields[first.1].1)
                .collect();
            let second = self.world.rng.one_of(&alike);
            let [first, second] = [(first, true), (second, mode.may_fail)].map(|((variant, bound), may_fail)| {
                let parts = variant.fields.iter().enumerate().map(|(index, (_, ty))| {
                    if index == bound { name.clone() } else { self.pattern(ty, Mode { may_fail, ..unbound }, depth) }
                });
                match variant.is_tuple() {
                    true => format!("{}({})", variant.path, parts.map(|it| it + ", ").collect::<String>()),
                    false => format!(
                        "{} {{ {} }}",
                        variant.path,
                        parts.zip(&variant.fields).map(|(it, (name, _))| format!("{name}: {it}, ")).collect::<String>()
                    ),
                }
            });
            return format!("({first} | {second})");
        }
        format!(
            "({} | {})",
            self.shaped_pattern(ty, Mode { may_fail: true, ..unbound }, depth),
            self.shaped_pattern(ty, unbound, depth)
        )
    }
}
