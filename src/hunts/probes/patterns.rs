//! The patterns of a sketch.

use super::sketch::Sketch;
use super::weights::chance::*;
use crate::engine::sampling::Row;
use crate::lang::Mutability::{Mut, Shared};
use crate::lang::*;
use crate::random::Choose;

/// If it gives `None`, the pattern is a variable.
type Rule = Row<Sketch, (), fn(&mut Sketch, &Type, u32) -> Option<Pattern>>;

pub(super) static PATTERNS: &[Rule] = &[
    Rule::new("variable pattern", 3, |it, ty, _| Some(it.variable(ty))),
    Rule::new("constant pattern", 4, |it, ty, depth| match it.named(|other| other == ty) {
        Some((value @ (Expr::Constant(_) | Expr::Path(_)), _)) => Some(Pattern::Value(Box::new(value))),
        _ => it.structure(ty, depth),
    })
    .nesting(),
    Rule::new("or-pattern", 1, |it, ty, depth| {
        let first = it.pattern(ty, depth);
        Some(Pattern::Or(vec![first.clone(), if it.takes_risk() { Pattern::Wild } else { first }]))
    })
    .nesting(),
    Rule::new("@ pattern", 1, |it, ty, depth| {
        Some(Pattern::Bind(it.name("v"), Binding::Move, Some(Box::new(it.pattern(ty, depth)))))
    })
    .nesting(),
    Rule::new("structural pattern", 10, Sketch::structure).nesting(),
];

impl Sketch {
    /// Its variables are then in scope.
    pub fn pattern(&mut self, ty: &Type, depth: u32) -> Pattern {
        if self.makes_mistake() && self.rng.bool() {
            return self.misplaced_pattern();
        }
        let ty = if self.makes_mistake() { self.ty(1) } else { ty.clone() };
        self.choose_evenly(PATTERNS, depth)(self, &ty, depth.saturating_sub(1)).unwrap_or_else(|| self.variable(&ty))
    }

    fn variable(&mut self, ty: &Type) -> Pattern {
        if self.chance(RARELY) {
            return Pattern::Wild;
        }
        let bindings = [(3, Binding::Move), (2, Binding::Mutable), (1, Binding::Ref(Shared)), (1, Binding::Ref(Mut))];
        let name = self.name("v");
        let binding = self.rng.draw(&bindings);
        let ty = if let Binding::Ref(mutability) = binding { ty.clone().reference(mutability) } else { ty.clone() };
        self.scope.variables.push((take(name.clone()), ty));
        Pattern::Bind(name, binding, None)
    }

    fn structure(&mut self, ty: &Type, depth: u32) -> Option<Pattern> {
        let int = |value: u64| Some(Box::new(Expr::Int(value)));
        Some(match ty {
            Type::Scalar(scalar) if scalar.is_integer() => {
                let ranges = [
                    Expr::Range(int(0), int(1), true),
                    Expr::Range(int(1), None, false),
                    Expr::Range(int(2), int(1), true),
                ];
                let single = [Expr::Int(0), Expr::Int(1), Expr::Negate(Box::new(Expr::Int(1)))];
                Pattern::Value(Box::new(self.rng.one_of(&[ranges, single].concat())))
            }
            Type::Scalar(_) => Pattern::Value(Box::new(self.built(ty, 0))),
            Type::Ref(_, _, target) if **target == word("str") => Pattern::Value(Box::new(self.built(ty, 0))),
            Type::Ref(_, _, target) if self.rng.bool() => self.pattern(target, depth + 1),
            Type::Ref(_, mutability, target) => Pattern::Deref(*mutability, Box::new(self.pattern(target, depth + 1))),
            Type::Tuple(parts) => Pattern::Tuple(parts.iter().map(|part| self.pattern(part, depth)).collect()),
            Type::Slice(element) | Type::ArrayOf(element, _) => {
                match self.several(&[0, 1, 1, 2], |it| it.pattern(element, depth)) {
                    parts if self.chance(SOMETIMES) => Pattern::Ends(parts, Vec::new()),
                    parts => Pattern::Slice(parts, self.perhaps(SOMETIMES, |it| it.name("v"))),
                }
            }
            Type::Named(name, args) if name == "Option" => {
                Pattern::Construct(SOME, vec![self.pattern(args.first()?, depth)])
            }
            _ => {
                let (constructor, fields) = self.constructor(ty)?;
                Pattern::Construct(constructor, fields.iter().map(|field| self.pattern(field, depth)).collect())
            }
        })
    }
}
