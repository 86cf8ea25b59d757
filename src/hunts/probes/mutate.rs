//! Mutants: a few small faults in the declarations of a valid program, but none of syntax.

use super::weights::{FAULTS, SIGNATURE_BIAS};
use crate::engine::sampling::{Record, Row, names};
use crate::hunts::since;
use crate::lang::*;
use crate::random::{Choose, Rng};

const ATTRIBUTES: [&str; 4] = ["repr(packed)", "repr(transparent)", "repr(u8)", "derive(Clone, Copy, PartialEq)"];

/// Pieces of the program itself, to put in the wrong place.
struct Mutator {
    rng: Rng,
    record: Record,
    types: Vec<Type>,
    bounds: Vec<Type>,
    lifetimes: Vec<Name>,
    params: Vec<Param>,
    values: Vec<Expr>,
    patterns: Vec<Pattern>,
}

type Rule<T> = Row<Mutator, T, fn(&mut Mutator, &mut T)>;
type ItemRule = Rule<Item>;
type TypeRule = Rule<Type>;
type BlockRule = Rule<Block>;
type PatternRule = Rule<Pattern>;
type ExprRule = Rule<Expr>;
/// It is given the type to replace.
type Replacement = Row<Mutator, (), fn(&mut Mutator, Type) -> Type>;

static ITEMS: &[ItemRule] = &[
    ItemRule::new("change the bounds of an item", 1, |it, item| {
        if let Kind::Trait { supertraits: bounds, .. } | Kind::Alias { bounds, .. } = &mut item.kind {
            it.change_bounds(bounds);
        }
    })
    .guard(|_, item| matches!(item.kind, Kind::Trait { .. } | Kind::Alias { .. })),
    ItemRule::new("change the members", 1, |it, item| match &mut item.kind {
        Kind::Impl { members, .. } | Kind::Trait { members, .. } => it.edit(members, None),
        Kind::Enum(variants) => it.edit(variants, None),
        _ => {}
    })
    .guard(|_, item| matches!(item.kind, Kind::Impl { .. } | Kind::Trait { .. } | Kind::Enum(_))),
    ItemRule::new("change the attributes", 1, |it, item| {
        let attribute = it.rng.one_of(&ATTRIBUTES);
        it.edit(&mut item.attributes, Some(attribute.into()));
    })
    .guard(|_, item| matches!(item.kind, Kind::Enum(_) | Kind::Struct(_))),
    ItemRule::new("toggle async fn", 1, |_, item| toggle(&mut item.qualifiers, "async")).guard(is_function),
    ItemRule::new("toggle const fn", 1, |_, item| toggle(&mut item.qualifiers, "const")).guard(is_function),
    ItemRule::new("remove the result", 1, |_, item| {
        if let Kind::Function(function) = &mut item.kind {
            function.result = UNIT;
        }
    })
    .guard(is_function),
    ItemRule::new("remove a parameter", 2, |_, item| {
        if let Kind::Function(function) = &mut item.kind {
            function.params.pop();
        }
    })
    .guard(is_function),
];

/// A rule that finds no parameter to change changes the `where` clause.
static GENERICS: &[ItemRule] = &[
    ItemRule::new("change the bounds of a parameter", 4, |it, item| match it.some_param(item) {
        Some(param) if param.const_type.is_none() => it.change_bounds(&mut param.bounds),
        _ => it.change_where_clause(item),
    }),
    ItemRule::new("change the kind or default of a parameter", 2, |it, item| match it.some_param(item) {
        Some(param) if param.const_type.is_some() => param.const_type = None,
        Some(param) if it.rng.bool() => *param = Param::constant(param.name.clone(), it.other_type(USIZE)),
        Some(param) => param.default = Some(it.rng.one_of(&it.types)),
        None => it.change_where_clause(item),
    }),
    ItemRule::new("change the where clause", 2, Mutator::change_where_clause),
    ItemRule::new("change the generic parameters", 4, |it, item| {
        let extra = it.rng.one_of(&it.params);
        it.edit(&mut item.generics, Some(extra));
    }),
];

static TYPES: &[TypeRule] = &[
    TypeRule::new("replace a type", 1, |it, ty| *ty = it.other_type(ty.clone())),
    TypeRule::new("change a reference's lifetime", 1, Mutator::change_lifetime)
        .guard(|_, ty| matches!(ty, Type::Ref(Some(_), ..))),
    TypeRule::new("change a type's arguments", 1, Mutator::change_arguments).guard(|_, ty| !ty.args().is_empty()),
];

/// For bounds, lifetimes and paths to values.
static TERMS: &[TypeRule] = &[
    TypeRule::new("change a lifetime", 1, Mutator::change_lifetime).guard(|_, term| matches!(term, Type::Lifetime(_))),
    TypeRule::new("change a path's arguments", 1, Mutator::change_arguments).guard(|_, term| term.head().is_some()),
];

static BLOCKS: &[BlockRule] = &[
    BlockRule::new("remove a block's value", 1, |_, block| block.tail = None),
    BlockRule::new("make a block diverge", 1, |_, block| block.tail = Some(Box::new(Std::Panic.of([])))),
];

static PATTERNS: &[PatternRule] =
    &[PatternRule::new("replace a pattern", 1, |it, pattern| *pattern = it.rng.one_of(&it.patterns))];

static REPLACEMENTS: &[Replacement] = &[
    Replacement::new("put in another type", 6, |it, _| it.rng.one_of(&it.types)),
    Replacement::new("put in an odd type", 5, |it, _| {
        it.rng.one_of(&[INFERRED, SELF, word("str"), UNIT, word("Missing")])
    }),
    Replacement::new("put in a trait object", 2, |it, _| it.some_trait().object()),
    Replacement::new("put in an opaque type", 2, |it, _| it.some_trait().opaque()),
    Replacement::new("wrap in a slice", 1, |_, ty| Type::Slice(Box::new(ty))),
    Replacement::new("wrap in a reference", 1, |it, ty| ty.lent_for(it.rng.one_of(&it.lifetimes))),
    Replacement::new("wrap in an array", 1, |it, ty| Type::ArrayOf(Box::new(ty), Box::new(it.some_constant()))),
    Replacement::new("wrap in a huge array", 1, |_, ty| Type::Array(Box::new(ty), usize::MAX)),
    Replacement::new("wrap in a function pointer", 1, |_, ty| {
        callable("fn", [ty.clone().reference(Mutability::Shared)], ty)
    }),
    Replacement::new("wrap in a tuple", 1, |it, ty| Type::Tuple(vec![ty, it.rng.one_of(&it.types)])),
    Replacement::new("wrap in a box", 1, |_, ty| ty.inside("Box")),
];

static EXPRESSIONS: &[ExprRule] = &[
    ExprRule::new("replace a closure or a call", 2, |it, expr| *expr = it.rng.one_of(&it.values))
        .guard(|_, expr| matches!(expr, Expr::Closure(_) | Expr::Call(..) | Expr::Invoke(..))),
    ExprRule::new("replace another expression", 5, |it, expr| *expr = it.rng.one_of(&it.values))
        .guard(|_, expr| !matches!(expr, Expr::Closure(_) | Expr::Call(..) | Expr::Invoke(..))),
    ExprRule::new("add a cast", 1, |it, expr| *expr = expr.clone().cast(it.other_type(INFERRED))),
    ExprRule::new("add a borrow", 1, |_, expr| *expr = expr.clone().shared())
        .guard(|_, expr| !matches!(expr, Expr::Closure(_) | Expr::Async(_))),
    ExprRule::new("wrap in an inline const", 1, |_, expr| *expr = Expr::InlineConst(expr.clone().block()))
        .since(since::INLINE_CONST)
        .guard(|_, expr| !matches!(expr, Expr::Closure(_))),
    ExprRule::new("change the arguments", 3, |it, expr| {
        if let Expr::Call(_, args) | Expr::Invoke(_, args) = expr {
            let extra = it.rng.one_of(&it.values);
            it.edit(args, Some(extra));
        }
    })
    .guard(|_, expr| matches!(expr, Expr::Call(..) | Expr::Invoke(..))),
    ExprRule::new("toggle move", 2, |_, expr| as_closure(expr).is_move ^= true)
        .guard(|_, expr| matches!(expr, Expr::Closure(_) | Expr::Async(_))),
    ExprRule::new("toggle async closure", 2, |_, expr| as_closure(expr).is_async ^= true)
        .since(since::ASYNC_CLOSURES)
        .guard(|_, expr| matches!(expr, Expr::Closure(_))),
    ExprRule::new("change a closure's parameters", 1, |it, expr| {
        it.edit(&mut as_closure(expr).params, Some((Pattern::Wild, INFERRED)))
    })
    .guard(|_, expr| matches!(expr, Expr::Closure(_))),
];

pub(super) fn rules() -> Vec<&'static str> {
    let declarations = [names(ITEMS), names(GENERICS), names(TYPES), names(TERMS)];
    [declarations, [names(REPLACEMENTS), names(BLOCKS), names(PATTERNS), names(EXPRESSIONS)]].concat().concat()
}

fn is_function(_: &Mutator, item: &Item) -> bool {
    item.as_function().is_some()
}

fn as_closure(expr: &mut Expr) -> &mut Closure {
    let (Expr::Closure(closure) | Expr::Async(closure)) = expr else { unreachable!("the rule's guard asks for one") };
    closure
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

pub(super) fn mutate(items: &mut [Item], record: Record, rng: &mut Rng) -> Record {
    let mut mutator = Mutator {
        rng: rng.fork(),
        record,
        types: vec![U8],
        bounds: vec![word("Copy"), maybe_sized()],
        lifetimes: vec!["'static".into(), "'_".into()],
        params: vec![Param::constant("M", USIZE)],
        values: vec![Expr::Int(1)],
        patterns: vec![Pattern::Wild],
    };
    walk(items, |node, _| mutator.collect(node));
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
    mutator.record
}

fn toggle(qualifiers: &mut Vec<&'static str>, word: &'static str) {
    match qualifiers.iter().position(|it| *it == word) {
        Some(at) => drop(qualifiers.remove(at)),
        None => qualifiers
            .insert(if word == "const" { usize::from(qualifiers.contains(&"pub")) } else { qualifiers.len() }, word),
    }
}

impl Mutator {
    fn collect(&mut self, node: Node<'_>) {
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

    fn damage(&mut self, node: Node<'_>) {
        match node {
            Node::Item(item) if self.rng.bool() && !matches!(item.kind, Kind::Constant { .. }) => {
                self.apply(GENERICS, item)
            }
            Node::Item(item) => self.apply(ITEMS, item),
            Node::Type(ty) => self.apply(TYPES, ty),
            Node::Term(term) => self.apply(TERMS, term),
            Node::Block(block) => self.apply(BLOCKS, block),
            Node::Pattern(pattern) => self.apply(PATTERNS, pattern),
            Node::Expr(expr) => self.apply(EXPRESSIONS, expr),
            Node::Place(_) => {}
        }
    }

    fn apply<T>(&mut self, table: &'static [Rule<T>], node: &mut T) {
        let offers = self.record.offers(table, self, node, 0);
        if !offers.is_empty() {
            self.record.choose(offers, &mut self.rng)(self, node);
        }
    }

    /// Adds `extra`, or else doubles, moves or drops one element.
    fn edit<T: Clone>(&mut self, list: &mut Vec<T>, extra: Option<T>) {
        let at = self.rng.usize(..list.len().max(1));
        let double: fn(&mut Vec<T>, usize) = |list, at| list.push(list[at].clone());
        let weight_of_removal = if extra.is_some() { 1 } else { 4 };
        if let Some(extra) = extra
            && self.rng.bool()
        {
            list.insert(at, extra);
        } else if !list.is_empty() {
            let edits =
                [(1, double), (1, |list, at| list.swap(at, 0)), (weight_of_removal, |list, at| drop(list.remove(at)))];
            self.rng.draw(&edits)(list, at);
        }
    }

    fn change_bounds(&mut self, bounds: &mut Vec<Type>) {
        let extra = self.rng.one_of(&self.bounds);
        self.edit(bounds, Some(extra));
    }

    fn change_where_clause(&mut self, item: &mut Item) {
        let predicate = self.rng.one_of(&self.types).bounded([self.rng.one_of(&self.bounds)]);
        let predicate = if self.rng.bool() { predicate } else { predicate.for_all("'z") };
        self.edit(&mut item.predicates, Some(predicate));
    }

    fn change_lifetime(&mut self, term: &mut Type) {
        if let Type::Lifetime(name) | Type::Ref(Some(name), ..) = term {
            *name = self.rng.one_of(&self.lifetimes);
        }
    }

    fn change_arguments(&mut self, path: &mut Type) {
        if let Type::Named(_, args) = path {
            let extras = [Type::Lifetime(self.rng.one_of(&self.lifetimes)), self.some_constant(), U8];
            let extra = self.rng.one_of(&extras);
            self.edit(args, Some(extra));
        }
    }

    fn other_type(&mut self, ty: Type) -> Type {
        let offers = self.record.offers(REPLACEMENTS, self, &(), 0);
        self.record.choose(offers, &mut self.rng)(self, ty)
    }

    fn some_param<'a>(&mut self, item: &'a mut Item) -> Option<&'a mut Param> {
        item.generics.iter_mut().rfind(|param| !param.is_lifetime() && self.rng.bool())
    }

    fn some_trait(&mut self) -> Type {
        match self.rng.one_of(&self.bounds) {
            Type::Prefixed(..) | Type::Lifetime(_) => word("Sized"),
            bound => bound,
        }
    }

    fn some_constant(&mut self) -> Type {
        Type::Const(Box::new(self.rng.one_of(&self.values)))
    }
}
