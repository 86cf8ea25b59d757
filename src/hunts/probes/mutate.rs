//! Mutants: a few small faults in the declarations of a valid program, but none of syntax.

use super::weights::{FAULTS, SIGNATURE_BIAS};
use crate::lang::*;
use crate::random::{Choose, Rng};

const ATTRIBUTES: [&str; 4] = ["repr(packed)", "repr(transparent)", "repr(u8)", "derive(Clone, Copy, PartialEq)"];

/// Pieces of the program itself, to put in the wrong place.
struct Mutator<'a> {
    rng: &'a mut Rng,
    types: Vec<Type>,
    bounds: Vec<Type>,
    lifetimes: Vec<Name>,
    params: Vec<Param>,
    values: Vec<Expr>,
    patterns: Vec<Pattern>,
}

fn walk(items: &mut [Item], mut visit: impl FnMut(Node<'_>, bool)) {
    items.iter_mut().for_each(|item| Node::Item(item).walk(&mut visit));
}

fn weight(node: &Node<'_>, is_in_body: bool) -> u32 {
    let own = match node {
        Node::Item(_) => 6,
        Node::Expr(Expr::Closure(_) | Expr::Async(_)) => 12,
        Node::Type(Type::Const(_)) | Node::Place(_) => 0,
        Node::Type(_) | Node::Block(_) => 2,
        Node::Term(Type::Named(..) | Type::Lifetime(_)) | Node::Expr(_) | Node::Pattern(Pattern::Construct(..)) => 1,
        Node::Term(_) | Node::Pattern(_) => 0,
    };
    own * if is_in_body { 1 } else { SIGNATURE_BIAS }
}

pub(super) fn mutate(items: &mut [Item], rng: &mut Rng) {
    let mut mutator = Mutator {
        rng,
        types: vec![U8],
        bounds: vec![word("Copy"), maybe_sized()],
        lifetimes: vec!["'static".into(), "'_".into()],
        params: vec![Param::constant("M", USIZE)],
        values: vec![Expr::Int(1)],
        patterns: vec![Pattern::Wild],
    };
    walk(items, |node, _| mutator.stock(node));
    for _ in 0..mutator.rng.one_of(&FAULTS) {
        let mut total = 0;
        walk(items, |node, is_in_body| total += weight(&node, is_in_body));
        let mut left = Some(mutator.rng.u32(..total));
        walk(items, |node, is_in_body| {
            let Some(before) = left else { return };
            left = before.checked_sub(weight(&node, is_in_body));
            if left.is_none() {
                mutator.damage(node);
            }
        });
    }
}

fn toggle(qualifiers: &mut Vec<&'static str>, word: &'static str) {
    match qualifiers.iter().position(|it| *it == word) {
        Some(at) => drop(qualifiers.remove(at)),
        None => qualifiers
            .insert(if word == "const" { usize::from(qualifiers.contains(&"pub")) } else { qualifiers.len() }, word),
    }
}

impl Mutator<'_> {
    fn stock(&mut self, node: Node<'_>) {
        match node {
            Node::Item(item) => {
                self.params.extend(item.generics.iter().cloned());
                self.lifetimes.extend(item.generics.iter().filter(|it| it.is_lifetime()).map(|it| it.name.clone()));
                self.bounds
                    .extend(item.generics.iter().filter(|it| !it.is_lifetime()).flat_map(|it| it.bounds.clone()));
                if let Kind::Impl { of: Some(of), .. } = &item.kind {
                    self.bounds.push(of.clone());
                }
            }
            Node::Type(Type::Const(_)) => {}
            Node::Type(ty) => self.types.push(ty.clone()),
            Node::Expr(value @ (Expr::Path(_) | Expr::Number(_) | Expr::Closure(_) | Expr::Move(Place::Var(_)))) => {
                self.values.push(value.clone())
            }
            Node::Pattern(pattern @ (Pattern::Construct(..) | Pattern::Range(..))) => {
                self.patterns.push(pattern.clone())
            }
            _ => {}
        }
    }

    /// Drops, doubles or moves one element, or adds `extra`.
    fn disturb<T: Clone>(&mut self, list: &mut Vec<T>, extra: Option<T>) {
        let at = self.rng.usize(..list.len().max(1));
        match (self.rng.u32(..6), extra) {
            (0..=2, Some(extra)) => list.insert(at, extra),
            _ if list.is_empty() => {}
            (3, _) => list.push(list[at].clone()),
            (4, _) => list.swap(at, 0),
            _ => drop(list.remove(at)),
        }
    }

    fn damage(&mut self, node: Node<'_>) {
        let (value, lifetime) = (self.rng.one_of(&self.values), self.rng.one_of(&self.lifetimes));
        match node {
            Node::Item(item) if self.rng.bool() && !matches!(item.kind, Kind::Constant { .. }) => {
                self.damage_generics(item)
            }
            Node::Item(item) => self.damage_item(item),
            Node::Term(Type::Lifetime(name)) => *name = lifetime,
            Node::Type(Type::Ref(Some(name), ..)) if self.rng.bool() => *name = lifetime,
            Node::Type(ty) if ty.args().is_empty() || self.rng.bool() => *ty = self.other_type(ty),
            Node::Type(Type::Named(_, args)) | Node::Term(Type::Named(_, args)) => {
                let extra = self.rng.one_of(&[Type::Lifetime(lifetime), Type::Const(Box::new(value)), U8]);
                self.disturb(args, Some(extra));
            }
            Node::Block(block) => block.tail = self.rng.one_of(&[None, Some(Box::new(Std::Panic.of([])))]),
            Node::Pattern(pattern) => *pattern = self.rng.one_of(&self.patterns),
            Node::Expr(expr) => match (self.rng.u32(..8), &mut *expr) {
                (0..=1, Expr::Closure(closure)) => closure.is_async ^= true,
                (2..=3, Expr::Closure(closure) | Expr::Async(closure)) => closure.is_move ^= true,
                (4, Expr::Closure(closure)) => self.disturb(&mut closure.params, Some((Pattern::Wild, INFERRED))),
                (0..=2, Expr::Call(_, args) | Expr::Invoke(_, args)) => self.disturb(args, Some(value)),
                (3, _) => *expr = expr.clone().shared(),
                (4, _) => *expr = Expr::InlineConst(expr.clone().block()),
                (5, _) => *expr = expr.clone().cast(self.other_type(&INFERRED)),
                _ => *expr = value,
            },
            _ => {}
        }
    }

    fn damage_item(&mut self, Item { kind, attributes, qualifiers, .. }: &mut Item) {
        let (bound, attribute) = (self.rng.one_of(&self.bounds), self.rng.one_of(&ATTRIBUTES));
        match kind {
            Kind::Trait { supertraits: bounds, .. } | Kind::Alias { bounds, .. } if self.rng.bool() => {
                self.disturb(bounds, Some(bound))
            }
            Kind::Impl { members, .. } | Kind::Trait { members, .. } => self.disturb(members, None),
            Kind::Enum(variants) if self.rng.bool() => self.disturb(variants, None),
            Kind::Enum(_) | Kind::Struct(_) => self.disturb(attributes, Some(attribute.into())),
            Kind::Function(function) => match self.rng.u32(..5) {
                0 => toggle(qualifiers, "async"),
                1 => toggle(qualifiers, "const"),
                2 => function.result = UNIT,
                _ => drop(function.params.pop()),
            },
            _ => {}
        }
    }

    fn damage_generics(&mut self, item: &mut Item) {
        let (ty, bound, extra) =
            (self.rng.one_of(&self.types), self.rng.one_of(&self.bounds), self.rng.one_of(&self.params));
        let at = item.generics.iter().rposition(|it| !it.is_lifetime() && self.rng.bool());
        match (self.rng.u32(..6), at.map(|at| &mut item.generics[at])) {
            (0 | 1, Some(param)) if param.const_type.is_none() => self.disturb(&mut param.bounds, Some(bound)),
            (2, Some(param)) if param.const_type.is_some() => param.const_type = None,
            (2, Some(param)) if self.rng.bool() => {
                *param = Param::constant(param.name.clone(), self.other_type(&USIZE))
            }
            (2, Some(param)) => param.default = Some(ty),
            (0..=3, _) => {
                let predicate = ty.bounded([bound]);
                let predicate = if self.rng.bool() { predicate } else { predicate.for_all("'z") };
                self.disturb(&mut item.predicates, Some(predicate));
            }
            _ => self.disturb(&mut item.generics, Some(extra)),
        }
    }

    fn other_type(&mut self, ty: &Type) -> Type {
        let (ty, other, lifetime) = (ty.clone(), self.rng.one_of(&self.types), self.rng.one_of(&self.lifetimes));
        let bound =
            Some(self.rng.one_of(&self.bounds)).filter(|it| !matches!(it, Type::Prefixed(..) | Type::Lifetime(_)));
        let (bound, length) = (bound.unwrap_or(word("Sized")), Type::Const(Box::new(self.rng.one_of(&self.values))));
        match self.rng.u32(..22) {
            0..=4 => self.rng.one_of(&[INFERRED, SELF, word("str"), UNIT, word("Missing")]),
            5 => Type::Slice(Box::new(ty)),
            6 => ty.lent_for(lifetime),
            7 | 8 => bound.object(),
            9 | 10 => bound.opaque(),
            11 => Type::ArrayOf(Box::new(ty), Box::new(length)),
            12 => callable("fn", [ty.clone().reference(Mutability::Shared)], ty),
            13 => Type::Tuple(vec![ty, other]),
            14 => ty.inside("Box"),
            15 => Type::Array(Box::new(ty), usize::MAX),
            _ => other,
        }
    }
}
