//! The expressions and statements of a sketch. Where nothing fits a type, `unknown()` does.

use super::sketch::{Scope, Sketch};
use super::weights::MAX_NESTED_ITEMS;
use super::weights::chance::*;
use crate::engine::sampling::Row;
use crate::hunts::since;
use crate::lang::Mutability::Mut;
use crate::lang::*;
use crate::random::Choose;

/// The types of std that take their content in `new`.
const CONTAINERS: [&str; 3] = ["Box", "std::cell::Cell", "std::mem::ManuallyDrop"];

/// It is given the wanted type. If it gives `None`, a value is built from its parts.
type ExprRule = Row<Sketch, (), fn(&mut Sketch, &Type, u32) -> Option<Expr>>;
/// It is given two values of any types.
type OperationRule = Row<Sketch, (), fn(&mut Sketch, Expr, Expr) -> Expr>;
type StatementRule = Row<Sketch, (), fn(&mut Sketch, u32) -> Stmt>;

pub(super) static EXPRESSIONS: &[ExprRule] = &[
    ExprRule::new("built value", 16, |it, wanted, depth| Some(it.built(wanted, depth))),
    ExprRule::new("named value", 10, |it, wanted, _| Some(it.named(fitting(wanted))?.0)),
    ExprRule::new("call", 6, |it, wanted, depth| Some(it.call(fitting(wanted), depth - 1)?.0)).nesting(),
    ExprRule::new("operation", 1, |it, wanted, depth| {
        ((takes_anything(wanted) && depth > 1) || it.takes_risk()).then(|| it.operation(depth - 1))
    })
    .nesting(),
    ExprRule::new("called closure", 1, |it, wanted, depth| Some(it.closure(0, wanted, depth - 1).apply([]))).nesting(),
    ExprRule::new("match", 2, |it, wanted, depth| {
        let (value, ty) = it.any_value(depth - 1);
        let mut arms = it.several(&[0, 1, 1, 2], |it| it.scoped(|it| arm(it.pattern(&ty, 2), it.expr(wanted, 0))));
        arms.extend(it.perhaps(MOSTLY, |_| arm(Pattern::Wild, call("unknown", []))));
        Some(value.matching(arms))
    })
    .nesting(),
    ExprRule::new("block", 2, |it, wanted, depth| Some(it.block(wanted, depth - 1).expr())).nesting(),
    ExprRule::new("inline const", 1, |it, wanted, depth| {
        it.scoped(|it| {
            it.scope.variables.clear();
            Some(Expr::InlineConst(it.block(wanted, depth - 1)))
        })
    })
    .since(since::INLINE_CONST)
    .nesting(),
    ExprRule::new("cast", 2, |it, wanted, depth| {
        let target = if has_opaque(wanted) || it.chance(SOMETIMES) { INFERRED } else { wanted.clone() };
        Some(if it.takes_risk() { it.any_value(depth - 1).0 } else { it.expr(wanted, depth - 1) }.cast(target))
    })
    .nesting(),
];

pub(super) static OPERATIONS: &[OperationRule] = &[
    OperationRule::new("shared borrow", 1, |_, value, _| value.shared()),
    OperationRule::new("mutable borrow", 1, |_, value, _| value.borrow(Mut)),
    OperationRule::new("dereference", 2, |_, value, _| value.deref()),
    OperationRule::new("move into a temporary", 1, |_, value, _| value.braced()),
    OperationRule::new("field access", 1, |_, value, _| value.field(0)),
    OperationRule::new("indexing", 1, |it, value, _| {
        value.place().index(it.rng.one_of(&[Expr::Int(0), Expr::Range(None, None, false)])).copy()
    }),
    OperationRule::new("method call", 2, |it, value, _| value.method(it.rng.one_of(&["clone", "into"]), [])),
    OperationRule::new("call of a value", 1, |it, value, other| value.apply(it.rng.one_of(&[Vec::new(), vec![other]]))),
    OperationRule::new("await", 1, |_, value, _| value.awaited()),
    OperationRule::new("question mark", 1, |_, value, _| Expr::Try(Box::new(value))),
    OperationRule::new("addition", 1, |_, value, other| value.binary(Operator::Add, other)),
    OperationRule::new("comparison", 1, |_, value, other| value.binary(Operator::Eq, other)),
    OperationRule::new("negation", 1, |_, value, _| Expr::Negate(Box::new(value))),
    OperationRule::new("array", 1, |_, value, other| Expr::Array(vec![value, other])),
    OperationRule::new("tuple", 1, |_, value, other| Expr::Tuple(vec![value, other])),
    OperationRule::new("size of a value", 1, |_, value, _| call("std::mem::size_of_val", [value.shared()])),
];

pub(super) static STATEMENTS: &[StatementRule] = &[
    StatementRule::new("let", 8, |it, depth| {
        let (value, ty) = it.any_value(depth);
        Stmt::Unpack(it.pattern(&ty, 0), value.place(), None)
    }),
    StatementRule::new("let with a type", 6, |it, depth| {
        let ty = it.ty(depth.max(1));
        let value = it.perhaps(NEARLY_ALWAYS, |it| it.expr(&ty, depth));
        let pattern = Pattern::Typed(Box::new(it.pattern(&ty, 1)), ty);
        if let Some(value) = value { Stmt::Unpack(pattern, value.place(), None) } else { Stmt::Declare(pattern) }
    }),
    StatementRule::new("if let", 3, |it, depth| {
        let (value, ty) = it.any_value(depth);
        it.scoped(|it| Expr::If(Condition::Let(it.pattern(&ty, 2), value.place()), it.block(&UNIT, 0), None)).stmt()
    }),
    StatementRule::new("let else", 2, |it, depth| {
        let (value, ty) = it.any_value(depth);
        Stmt::Unpack(it.pattern(&ty, 2), value.place(), Some(Std::Panic.of([]).block()))
    })
    .since(since::LET_ELSE),
    StatementRule::new("assignment", 2, |it, depth| it.assignment(depth.saturating_sub(1)).stmt()),
    StatementRule::new("stored closure", 4, |it, depth| it.stored_closure(depth - 1)).nesting(),
    StatementRule::new("for", 1, |it, depth| it.scoped(|it| it.for_loop(depth - 1)).stmt()).nesting(),
    StatementRule::new("nested item", 1, |it, _| Stmt::Item(Box::new(it.nested_item())))
        .guard(|it, _| it.nested_items < MAX_NESTED_ITEMS)
        .nesting(),
];

/// Whether a value of nearly any type will do.
fn takes_anything(wanted: &Type) -> bool {
    *wanted == INFERRED
        || matches!(wanted, Type::Impl(bounds) if bounds[0].args().is_empty() && bounds[0].head().is_some())
}

fn fitting(wanted: &Type) -> impl Fn(&Type) -> bool {
    move |ty| ty == wanted || takes_anything(wanted)
}

fn unknown(ty: &Type) -> Expr {
    named("unknown", [ty.clone()]).value().apply([])
}

pub(super) fn has_opaque(ty: &Type) -> bool {
    ty.has_part(|part| matches!(part, Type::Impl(_)))
}

/// Building a value of such a type may lead back to it, as with `impl Trait for Box<dyn Trait>`.
fn has_bounds(ty: &Type) -> bool {
    ty.has_part(|part| matches!(part, Type::Impl(_) | Type::Dyn(_)))
}

impl Sketch {
    pub fn block(&mut self, wanted: &Type, depth: u32) -> Block {
        self.scoped(|it| {
            let counts: &[usize] = if it.fuel > 0 { &[0, 0, 1, 1, 2] } else { &[0] };
            let statements = it.several(counts, |it| it.choose(STATEMENTS, &(), depth)(it, depth));
            Block::ending(statements, it.expr(wanted, depth))
        })
    }

    pub fn expr(&mut self, wanted: &Type, depth: u32) -> Expr {
        if !self.spend_fuel() {
            return self.built(wanted, 0);
        }
        if self.makes_mistake() {
            return if self.rng.bool() { self.misplaced_value() } else { self.any_value(depth.saturating_sub(1)).0 };
        }
        self.choose(EXPRESSIONS, &(), depth)(self, wanted, depth).unwrap_or_else(|| self.built(wanted, depth))
    }

    /// A literal, or a value that is built from its parts.
    pub fn built(&mut self, wanted: &Type, depth: u32) -> Expr {
        let inner = depth.saturating_sub(1);
        match wanted {
            Type::Scalar(Scalar::Bool) => Expr::Bool(self.rng.bool()),
            Type::Scalar(ty @ Scalar::Float(_)) => Expr::Number(ty.nearest(self.rng.one_of(&[0.0, 1.5, f64::NAN]))),
            Type::Scalar(_) if depth == 0 || self.rng.bool() => Expr::Int(self.rng.u64(..3)),
            Type::Scalar(_) if self.rng.bool() => {
                named("std::mem::size_of", [self.ty(depth)]).value().apply([]).cast(wanted.clone())
            }
            Type::Scalar(_) => {
                let operator = self.rng.one_of(&[Operator::Add, Operator::Sub, Operator::Div, Operator::Shl]);
                self.expr(wanted, inner).binary(operator, self.expr(wanted, 0))
            }
            Type::Ref(_, _, target) if **target == word("str") => Expr::Text(self.rng.one_of(&["", "é"]).into()),
            Type::Ref(_, _, target) if **target == Type::Slice(Box::new(U8)) && self.rng.bool() => {
                Expr::Bytes("ab".into())
            }
            Type::Ref(_, mutability, target) | Type::Pointer(mutability, target) => {
                self.expr(target, inner).borrow(*mutability)
            }
            Type::Tuple(parts) => Expr::Tuple(parts.iter().map(|part| self.expr(part, inner)).collect()),
            Type::Slice(element) => Expr::Array(vec![self.expr(element, inner)]),
            Type::ArrayOf(element, length) => {
                let length =
                    if let Type::Const(value) = &**length { (**value).clone() } else { length.clone().value() };
                Expr::Fill(Box::new(self.expr(element, inner)), Box::new(length))
            }
            Type::ForAll(_, term) => self.built(term, depth),
            Type::Callable(_, params, result) => {
                match self.rng.pick(&self.declared.functions).map(|it| it.name.clone()) {
                    Some(name) if self.chance(SOMETIMES) => Expr::Function(name),
                    _ => self.closure(params.len(), result, inner),
                }
            }
            Type::Dyn(bounds) | Type::Impl(bounds) => self.value_with_bound(&bounds[0], inner),
            Type::Named(name, args) if name == "Option" && args.len() == 1 => {
                call("Some", [self.expr(&args[0], inner)])
            }
            Type::Named(name, args) if CONTAINERS.contains(&&**name) && args.len() == 1 => {
                call(format!("{name}::new"), [self.expr(&args[0], inner)])
            }
            _ if depth > 0
                && let Some((constructor, types)) = self.constructor(wanted) =>
            {
                let field = |(at, ty): (usize, &Type)| {
                    (at, self.expr(&if wanted.args().is_empty() { ty.clone() } else { INFERRED }, inner))
                };
                let mut fields: Vec<(usize, Expr)> = types.iter().enumerate().map(field).collect();
                fields.retain(|_| !self.makes_mistake());
                if self.makes_mistake() {
                    Expr::Update(constructor, fields, Box::new(self.expr(wanted, 0)))
                } else {
                    Expr::Construct(constructor, fields)
                }
            }
            _ if let Some((value, _)) = self.named(|ty| ty == wanted) => value,
            _ if self.chance(RARELY) => Std::Panic.of([]),
            _ => call("unknown", []),
        }
    }

    /// A value that may meet a bound.
    fn value_with_bound(&mut self, bound: &Type, depth: u32) -> Expr {
        let implementor =
            self.trait_of(bound).and_then(|id| self.rng.pick(&self.declared.traits[id].implementors).cloned());
        match (bound, bound.args().first(), implementor) {
            (_, _, Some(ty)) if depth > 0 || (ty.head().is_some() && !has_bounds(&ty)) => self.built(&ty, depth),
            (_, _, Some(ty)) => unknown(&ty),
            (Type::ForAll(..) | Type::Callable(..), ..) => self.built(bound, depth),
            (Type::Named(name, _), Some(Type::Equals(_, content)), _) => match self.expr(content, depth) {
                value if name.ends_with("Future") => closure([], value).moving().future(),
                value if name.ends_with("Iterator") => call("std::iter::once", [value]),
                value => value.shared(),
            },
            _ => self.any_value(0).0,
        }
    }

    /// A constructor of one of the sketch's own types, with the types of its fields.
    pub fn constructor(&mut self, ty: &Type) -> Option<(Constructor, Vec<Type>)> {
        let data = self.declared.data.iter().find(|it| ty.head() == Some(&it.name))?;
        let (path, fields) = match &data.kind {
            Kind::Enum(variants) => {
                self.rng.pick(variants).map(|it| (format!("{}::{}", data.name, it.name).into(), &it.fields))?
            }
            Kind::Struct(fields) | Kind::Union(fields) => (data.name.clone(), fields),
            _ => return None,
        };
        Some((Constructor { names: fields.names.clone(), ..Constructor::at(path) }, fields.types.clone()))
    }

    /// A value of whatever type comes to hand.
    pub fn any_value(&mut self, depth: u32) -> (Expr, Type) {
        let found = if depth > 0 && self.chance(RARELY) {
            Some((self.operation(depth - 1), INFERRED))
        } else if self.rng.bool() {
            self.named(|_| true)
        } else if depth > 0 && self.rng.bool() {
            self.call(|_| true, depth - 1)
        } else {
            None
        };
        found.unwrap_or_else(|| {
            let ty = self.ty(depth.min(1));
            let value = match self.built(&ty, depth) {
                Expr::Call(_, args) if args.is_empty() => unknown(&ty),
                value if self.chance(SOMETIMES) => value,
                value => named("std::convert::identity", [ty.clone()]).value().apply([value]),
            };
            (value, ty)
        })
    }

    /// A variable, a constant, a const parameter or a trait's constant.
    pub fn named(&mut self, fits: impl Fn(&Type) -> bool) -> Option<(Expr, Type)> {
        let mut found = [&self.scope.variables[..], &self.declared.constants].concat();
        found.extend(self.in_scope(|it| it.const_type.is_some()).map(|it| (it.term().value(), USIZE)));
        found.retain(|(_, ty)| fits(ty));
        match self.member(|kind| matches!(kind, Kind::Constant { ty, .. } if fits(ty))) {
            Some((id, Item { name, kind: Kind::Constant { ty, .. }, .. })) if found.is_empty() || self.rng.bool() => {
                Some((self.qualified(id, named(name, []), 0).value(), ty))
            }
            _ => self.rng.pick(&found).cloned(),
        }
    }

    fn call(&mut self, fits: impl Fn(&Type) -> bool, depth: u32) -> Option<(Expr, Type)> {
        let is_wanted = |kind: &Kind| matches!(kind, Kind::Function(it) if fits(&it.result));
        let free: Vec<Item> = self.declared.functions.iter().filter(|it| is_wanted(&it.kind)).cloned().collect();
        let (owner, item) = match self.member(is_wanted) {
            Some((id, member)) if free.is_empty() || self.rng.bool() => (Some(id), member),
            _ => (None, self.rng.pick(&free)?.clone()),
        };
        let Function { params, result, .. } = item.as_function()?;
        let has_turbofish = self.chance(MOSTLY);
        let explicit: Vec<Param> =
            item.generics.iter().filter(|it| has_turbofish && !it.is_lifetime()).cloned().collect();
        let name = self.applied(&item.name, &explicit, depth);
        let is_open = |ty: &Type| ty.mentions("Self") || item.generics.iter().any(|it| ty.mentions(&it.name));
        let argument = |(_, ty): &(Pattern, Type)| {
            self.expr(&if is_open(ty) && ty.head().is_some() { INFERRED } else { ty.clone() }, depth)
        };
        let mut args: Vec<Expr> = params.iter().map(argument).collect();
        if self.makes_mistake() {
            args.truncate(self.rng.usize(..=args.len()));
            args.extend(self.several(&[0, 1, 2], |it| it.any_value(0).0));
        }
        let has_receiver = params.first().is_some_and(|(it, _)| *it == bind("self")) && !args.is_empty();
        let value = match owner {
            Some(id) if has_receiver && self.rng.bool() => {
                let ty = self.implementor(id, 1);
                let receiver = self.named(|it| *it == ty || matches!(it, Type::Ref(_, _, target) if **target == ty));
                Expr::Dispatch(Box::new(receiver.map_or(unknown(&ty), |(value, _)| value)), name, args.split_off(1))
            }
            Some(id) => self.qualified(id, name, 1).value().apply(args),
            None => name.value().apply(args),
        };
        Some((value, if is_open(result) { INFERRED } else { result.clone() }))
    }

    fn operation(&mut self, depth: u32) -> Expr {
        let (value, ty) = self.any_value(depth);
        let (other, _) = self.any_value(0);
        if let Some(name) =
            self.constructor(&ty).and_then(|(constructor, _)| self.rng.pick(&constructor.names).cloned())
        {
            return Expr::Move(Place::Member(Box::new(value.place()), name, 0));
        }
        self.choose_evenly(OPERATIONS, depth)(self, value, other)
    }

    fn closure(&mut self, count: usize, result: &Type, depth: u32) -> Expr {
        self.scoped(|it| {
            let binder = if it.wants_unstable() { it.binder() } else { Vec::new() };
            let is_free = *result == INFERRED;
            let is_async =
                (it.takes_risk() || (is_free && it.chance(SOMETIMES))) && it.record.try_require(since::ASYNC_CLOSURES);
            let param = |_| {
                let ty = if is_free || it.takes_risk() { it.ty(1) } else { INFERRED };
                (it.pattern(&ty, 1), ty)
            };
            let params = (0..count).map(param).collect();
            let is_move = it.chance(SOMETIMES);
            let written = it.perhaps(RARELY, |_| result.clone());
            let body = it.block(result, depth);
            Closure { captures: Vec::new(), binder, is_async, is_move, params, result: written, body }.expr()
        })
    }

    fn assignment(&mut self, depth: u32) -> Expr {
        let (target, ty) = match self.rng.pick(&self.scope.variables).cloned() {
            _ if self.takes_risk() => self.any_value(depth),
            variable => variable.unwrap_or((take("_"), self.ty(0))),
        };
        let value = self.expr(&ty, depth);
        if self.takes_risk() { target.place().add_assign(value) } else { target.assign(value) }
    }

    fn stored_closure(&mut self, depth: u32) -> Stmt {
        let value = if self.chance(SOMETIMES) {
            Closure { is_move: self.chance(SOMETIMES), body: self.block(&INFERRED, depth), ..Closure::default() }
                .future()
        } else {
            let count = self.rng.usize(..2);
            self.closure(count, &INFERRED, depth)
        };
        Stmt::Unpack(self.pattern(&INFERRED, 0), value.place(), None)
    }

    fn for_loop(&mut self, depth: u32) -> Expr {
        let items = self.any_value(depth).0;
        let source = Source::Any(Box::new(if self.takes_risk() { items } else { Expr::Array(vec![items]) }));
        Expr::For(None, self.pattern(&INFERRED, 0), source, self.block(&UNIT, 0))
    }

    /// It is forgotten at once, as nothing outside could name it.
    fn nested_item(&mut self) -> Item {
        let declared = self.declared.clone();
        let is_early = self.rng.bool();
        self.nested_items += 1;
        let item = self.scoped(|it| {
            if !it.makes_mistake() {
                it.scope = Scope::default();
            }
            it.item(is_early)
        });
        self.nested_items -= 1;
        self.declared = declared;
        item
    }
}
