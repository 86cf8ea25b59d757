//! The expressions and statements of a sketch. Where nothing fits a type, `unknown()` does.

use super::sketch::{Scope, Sketch};
use super::types::WRAPPERS;
use super::weights::chance::*;
use super::weights::{StatementForm, ValueForm};
use crate::hunts::since;
use crate::lang::Mutability::Mut;
use crate::lang::*;
use crate::random::Choose;

fn unknown(ty: &Type) -> Expr {
    named("unknown", [ty.clone()]).value().apply([])
}

pub(super) fn has_opaque(ty: &Type) -> bool {
    ty.has_part(|part| matches!(part, Type::Impl(_)))
}

impl Sketch<'_> {
    pub fn block(&mut self, wanted: &Type, depth: u32) -> Block {
        self.scoped(|it| {
            let statements = it.several(if it.fuel > 0 { &[0, 0, 1, 1, 2] } else { &[0] }, |it| it.statement(depth));
            Block::ending(statements, it.expr(wanted, depth))
        })
    }

    pub fn expr(&mut self, wanted: &Type, depth: u32) -> Expr {
        if !self.spends() {
            return self.built(wanted, 0);
        }
        let inner = depth.saturating_sub(1);
        if self.slips() {
            return if self.rng.bool() { self.stray_value() } else { self.any_value(inner).0 };
        }
        let form = self.choose(ValueForm::WEIGHTS, |it, form| {
            (depth > 0 || form <= ValueForm::Named) && it.record.allows(form.since())
        });
        let is_free = *wanted == INFERRED
            || matches!(wanted, Type::Impl(bounds) if bounds[0].args().is_empty() && bounds[0].head().is_some());
        let fits = |ty: &Type| is_free || ty == wanted;
        match form {
            ValueForm::Named if let Some((value, _)) = self.named(fits) => value,
            ValueForm::Call if let Some((value, _)) = self.call(fits, inner) => value,
            ValueForm::Operation if is_free && depth > 1 || self.dares() => self.operation(inner),
            ValueForm::Closure => self.closure(0, wanted, inner).apply([]),
            ValueForm::Match => {
                let (value, ty) = self.any_value(inner);
                let mut arms =
                    self.several(&[0, 1, 1, 2], |it| it.scoped(|it| arm(it.pattern(&ty, 2), it.expr(wanted, 0))));
                arms.extend(self.perhaps(MOSTLY, |_| arm(Pattern::Wild, call("unknown", []))));
                value.matching(arms)
            }
            ValueForm::Block => self.block(wanted, inner).expr(),
            ValueForm::InlineConst => self.scoped(|it| {
                it.record.require(form.since());
                it.scope.variables.clear();
                Expr::InlineConst(it.block(wanted, inner))
            }),
            ValueForm::Cast => {
                let target = if has_opaque(wanted) || self.chance(SOMETIMES) { INFERRED } else { wanted.clone() };
                if self.dares() { self.any_value(inner).0 } else { self.expr(wanted, inner) }.cast(target)
            }
            _ => self.built(wanted, depth),
        }
    }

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
            Type::Dyn(bounds) | Type::Impl(bounds) => self.meeting(&bounds[0], inner),
            Type::Named(name, args) if WRAPPERS[..5].contains(&&**name) && args.len() == 1 => call(
                if name == "Option" { "Some".into() } else { format!("{name}::new") },
                [self.expr(&args[0], inner)],
            ),
            _ if depth > 0
                && let Some((constructor, types)) = self.shape(wanted) =>
            {
                let field = |(at, ty): (usize, &Type)| {
                    (at, self.expr(&if wanted.args().is_empty() { ty.clone() } else { INFERRED }, inner))
                };
                let mut fields: Vec<(usize, Expr)> = types.iter().enumerate().map(field).collect();
                fields.retain(|_| !self.slips());
                if self.slips() {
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
    fn meeting(&mut self, bound: &Type, depth: u32) -> Expr {
        let implementor =
            self.trait_of(bound).and_then(|id| self.rng.pick(&self.declared.traits[id].implementors).cloned());
        match (bound, bound.args().first(), implementor) {
            (_, _, Some(ty)) if depth > 0 || !has_opaque(&ty) && ty.head().is_some() => self.built(&ty, depth),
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
    pub fn shape(&mut self, ty: &Type) -> Option<(Constructor, Vec<Type>)> {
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
        let found = match self.rng.one_of(&[ValueForm::Named, ValueForm::Named, ValueForm::Call, ValueForm::Built]) {
            _ if depth > 0 && self.chance(RARELY) => Some((self.operation(depth - 1), INFERRED)),
            ValueForm::Named => self.named(|_| true),
            ValueForm::Call if depth > 0 => self.call(|_| true, depth - 1),
            _ => None,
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
        let (Function { params, result, .. }, spells) = (item.as_function()?, self.chance(MOSTLY));
        let explicit: Vec<Param> = item.generics.iter().filter(|it| spells && !it.is_lifetime()).cloned().collect();
        let name = self.applied(&item.name, &explicit, depth);
        let is_open = |ty: &Type| ty.mentions("Self") || item.generics.iter().any(|it| ty.mentions(&it.name));
        let argument = |(_, ty): &(Pattern, Type)| {
            self.expr(&if is_open(ty) && ty.head().is_some() { INFERRED } else { ty.clone() }, depth)
        };
        let mut args: Vec<Expr> = params.iter().map(argument).collect();
        if self.slips() {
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
        let ((value, ty), (other, _)) = (self.any_value(depth), self.any_value(0));
        if let Some(name) = self.shape(&ty).and_then(|(constructor, _)| self.rng.pick(&constructor.names).cloned()) {
            return Expr::Move(Place::Member(Box::new(value.place()), name, 0));
        }
        match self.rng.u32(..18) {
            0 => value.shared(),
            1 => value.borrow(Mut),
            2 | 3 => value.deref(),
            4 => value.braced(),
            5 => value.field(0),
            6 => value.place().index(self.rng.one_of(&[Expr::Int(0), Expr::Range(None, None, false)])).copy(),
            7 | 8 => value.method(self.rng.one_of(&["clone", "into"]), []),
            9 => value.apply(self.rng.one_of(&[Vec::new(), vec![other]])),
            10 => value.awaited(),
            11 => Expr::Try(Box::new(value)),
            12 | 13 => value.binary(self.rng.one_of(&[Operator::Add, Operator::Eq]), other),
            14 => Expr::Negate(Box::new(value)),
            15 => Expr::Array(vec![value, other]),
            16 => Expr::Tuple(vec![value, other]),
            _ => call("std::mem::size_of_val", [value.shared()]),
        }
    }

    fn closure(&mut self, count: usize, result: &Type, depth: u32) -> Expr {
        self.scoped(|it| {
            let (binder, is_free) = (if it.gated() { it.binder() } else { Vec::new() }, *result == INFERRED);
            let is_async =
                (it.dares() || (is_free && it.chance(SOMETIMES))) && it.record.try_require(since::ASYNC_CLOSURES);
            let param = |_| {
                let ty = if is_free || it.dares() { it.ty(1) } else { INFERRED };
                (it.pattern(&ty, 1), ty)
            };
            let (params, is_move) = ((0..count).map(param).collect(), it.chance(SOMETIMES));
            let (written, body) = (it.perhaps(RARELY, |_| result.clone()), it.block(result, depth));
            Closure { captures: Vec::new(), binder, is_async, is_move, params, result: written, body }.expr()
        })
    }

    fn statement(&mut self, depth: u32) -> Stmt {
        let is_possible = |it: &Self, form: StatementForm| {
            (depth > 0 || form < StatementForm::Closure) && it.record.allows(form.since())
        };
        let inner = depth.saturating_sub(1);
        match self.choose(StatementForm::WEIGHTS, is_possible) {
            StatementForm::Let => {
                let (value, ty) = self.any_value(depth);
                Stmt::Unpack(self.pattern(&ty, 0), value.place(), None)
            }
            StatementForm::Annotated => {
                let ty = self.ty(depth.max(1));
                let value = self.perhaps(NEARLY_ALWAYS, |it| it.expr(&ty, depth));
                let pattern = Pattern::Typed(Box::new(self.pattern(&ty, 1)), ty);
                if let Some(value) = value {
                    Stmt::Unpack(pattern, value.place(), None)
                } else {
                    Stmt::Declare(pattern)
                }
            }
            StatementForm::LetElse => {
                self.record.require(StatementForm::LetElse.since());
                let (value, ty) = self.any_value(depth);
                Stmt::Unpack(self.pattern(&ty, 2), value.place(), Some(Std::Panic.of([]).block()))
            }
            StatementForm::IfLet => {
                let (value, ty) = self.any_value(depth);
                self.scoped(|it| Expr::If(Condition::Let(it.pattern(&ty, 2), value.place()), it.block(&UNIT, 0), None))
                    .stmt()
            }
            StatementForm::Assign => {
                let (target, ty) = match self.rng.pick(&self.scope.variables).cloned() {
                    _ if self.dares() => self.any_value(inner),
                    variable => variable.unwrap_or((take("_"), self.ty(0))),
                };
                let value = self.expr(&ty, inner);
                if self.dares() { target.place().add_assign(value) } else { target.assign(value) }.stmt()
            }
            StatementForm::Closure => {
                let (count, is_move) = (self.rng.usize(..2), self.chance(SOMETIMES));
                let value = match self.chance(SOMETIMES) {
                    true => Closure { is_move, body: self.block(&INFERRED, inner), ..Closure::default() }.future(),
                    false => self.closure(count, &INFERRED, inner),
                };
                Stmt::Unpack(self.pattern(&INFERRED, 0), value.place(), None)
            }
            StatementForm::Loop => self.scoped(|it| {
                let items = it.any_value(inner).0;
                let source = Source::Any(Box::new(if it.dares() { items } else { Expr::Array(vec![items]) }));
                Expr::For(None, it.pattern(&INFERRED, 0), source, it.block(&UNIT, 0)).stmt()
            }),
            // It is forgotten at once, as nothing outside could name it.
            StatementForm::Item => {
                let (declared, is_early) = (self.declared.clone(), self.rng.bool());
                let item = self.scoped(|it| {
                    if !it.slips() {
                        it.scope = Scope::default();
                    }
                    it.item(is_early)
                });
                self.declared = declared;
                Stmt::Item(Box::new(item))
            }
        }
    }
}
