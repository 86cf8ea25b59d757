//! Functions, closures and constants: the ways to vary what the optimiser may see.

use std::convert::identity;

use super::builder::{Awaits, Builder, Callable, Scope};
use super::digest::{mix, number};
use super::weights::chance;
use crate::engine::sampling::Row;
use crate::hunts::since;
use crate::lang::Mutability::{Mut, Shared};
use crate::lang::*;
use crate::net::Access;
use crate::random::Choose;

pub(super) const INLINING: [&str; 4] = ["", "", "inline(never)", "inline(always)"];
/// A body of its own gets this many rules, beside those of its caller.
pub(super) const BODY_BUDGET: u32 = 9;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum CallKind {
    Pointer,
    Fn,
    FnMut,
    FnOnce,
}

/// How it is called, the way from its signature to the parameter's type, and that from a closure to the argument.
type Rule = Row<Builder, (), (CallKind, fn(Type) -> Type, fn(Expr) -> Expr)>;

/// The ways to pass something to call.
pub(super) static CALLBACKS: &[Rule] = &[
    Rule::new("impl Fn", 4, (CallKind::Fn, Type::opaque, identity)),
    Rule::new("impl FnMut", 3, (CallKind::FnMut, Type::opaque, identity)),
    Rule::new("impl FnOnce", 3, (CallKind::FnOnce, Type::opaque, identity)),
    Rule::new("function pointer", 2, (CallKind::Pointer, identity, identity)),
    Rule::new("dyn Fn", 1, (CallKind::Fn, |it| it.object().reference(Shared), Expr::shared)),
    Rule::new("dyn FnMut", 1, (CallKind::FnMut, |it| it.object().reference(Mut), |it| it.borrow(Mut))),
    Rule::new("boxed FnOnce", 1, (CallKind::FnOnce, boxed_object, |it| it.clone().boxed().meaning(it))),
];

fn boxed_object(signature: Type) -> Type {
    Type::Dyn(vec![signature, life("'_")]).inside("Box")
}

/// What a function is given to call.
struct Callback {
    callable: Callable,
    is_once: bool,
}

fn has_floats(item: &mut Item) -> bool {
    let mut is_found = false;
    Node::Item(item).walk(&mut |node, _| {
        if let Node::Type(Type::Scalar(ty)) | Node::Expr(Expr::Number(Number { ty, .. })) = node {
            is_found |= matches!(ty, Scalar::Float(_));
        }
    });
    is_found
}

impl Callable {
    fn with(&self, args: Vec<Expr>) -> Expr {
        if self.is_value { Expr::Invoke(var(self.name.clone()), args) } else { call(self.name.clone(), args) }
    }
}

impl Builder {
    /// Their loans last to the end of the scope.
    pub fn args(&mut self, params: &[Type]) -> Vec<Expr> {
        let argument = |ty: &Type| match ty {
            Type::Ref(_, mutability, target) => match self.part(Access::Borrow(*mutability), |it| it == &**target) {
                Some(part) => self.scope.places.lend(&part, *mutability),
                None => self.constant(target).temporary().borrow(*mutability),
            },
            _ if self.rng.bool() => self.constant(ty),
            _ if self.world.is_copy(ty) => self.without_effects(|it| it.expr(ty, 1)),
            _ => self.leaf(ty),
        };
        params.iter().map(argument).collect()
    }

    /// Aggregates are passed in the most ways, so they come first.
    pub fn param_types(&mut self) -> Vec<Type> {
        let count = self.rng.one_of(&[1, 1, 2]);
        let ty = |_| {
            let one = self.any_type();
            let other = self.any_type();
            let ty = if one.scalar().is_some() { other } else { one };
            if self.rng.percent(chance::REFERENCE_PARAMETER) {
                ty.reference(self.rng.one_of(&[Mut, Shared]))
            } else {
                ty
            }
        };
        (0..count).map(ty).collect()
    }

    pub fn call(&mut self, ty: &Type) -> Option<Expr> {
        let fitting: Vec<Callable> = self.scope.callables.iter().filter(|it| it.result == *ty).cloned().collect();
        let callable = self.rng.pick(&fitting)?;
        Some(callable.with(self.scoped(|it| it.args(&callable.params))))
    }

    /// Calls of one callable, which often get the same arguments. Each result is a variable.
    fn calls(&mut self, callable: &Callable, count: usize) -> Vec<Stmt> {
        let mut statements = Vec::new();
        let mut args = Vec::new();
        for _ in 0..count {
            if args.is_empty() || !self.rng.percent(chance::SAME_ARGUMENTS) {
                args = self.without_moves(|it| it.scoped(|it| it.args(&callable.params)));
            }
            statements.push(self.define(&callable.result, callable.with(args.clone())));
        }
        statements
    }

    pub fn changeable_params(&mut self, types: &[Type]) -> Vec<(Pattern, Type)> {
        let param =
            |ty: &Type| (Pattern::Bind(self.scope.places.declare(ty, true), Binding::Mutable, None), ty.clone());
        types.iter().map(param).collect()
    }

    /// Parameters and a body, in the current scope.
    fn body(&mut self, params: &[Type], result: &Type, callback: Option<Callback>) -> (Vec<(Pattern, Type)>, Block) {
        let budget = std::mem::replace(&mut self.budget, BODY_BUDGET);
        self.scope.is_in_helper = true;
        self.scope.is_in_loop = false;
        self.scope.may_panic_in_drop = false;
        self.scope.result = Some(result.clone());
        let first_own = self.scope.places.vars.len();
        let params = self.changeable_params(params);
        self.scope.callables.extend(callback.iter().filter(|it| !it.is_once).map(|it| it.callable.clone()));
        let mut statements = Vec::new();
        if *result == U64 && self.rng.percent(chance::OBSERVED_ON_ENTRY) {
            let digest = self.digest_from(first_own);
            statements.extend(digest.map(|digest| self.define(&U64, digest)));
        }
        statements.extend((0..self.rng.usize(..3)).flat_map(|_| self.statement(1)));
        if let Some(Callback { callable, is_once }) = callback {
            let count = if is_once { 1 } else { self.rng.usize(1..4) };
            statements.extend(self.calls(&callable, count));
        }
        // Where its result has room, a body shows what became of all its variables.
        let digest = if *result == U64 { self.digest_from(first_own) } else { None };
        let tail = digest.unwrap_or_else(|| self.expr(result, 1));
        self.budget = budget.saturating_sub(BODY_BUDGET / 2);
        (params, Block::ending(statements, tail))
    }

    /// One digest of the variables from a position on, if any can be read.
    fn digest_from(&mut self, first: usize) -> Option<Expr> {
        let mut own = self.scope.places.vars[first..].to_vec();
        own.retain(|var| self.scope.places.permits(var, Access::Copy));
        own.into_iter().map(|var| self.digest(var.place, &var.ty)).reduce(mix)
    }

    /// A function that has no name yet.
    pub fn function(&mut self, params: &[Type], result: &Type) -> Item {
        self.function_with(params, result, None, Awaits::None)
    }

    fn function_with(&mut self, params: &[Type], result: &Type, callback: Option<Callback>, awaits: Awaits) -> Item {
        let scope = Scope { is_caught: self.scope.is_caught, awaits, ..Scope::default() };
        let (params, body) = self.in_scope(scope, |it| it.body(params, result, callback));
        Item::function("", params, result.clone(), body).marked(self.rng.one_of(&INLINING))
    }

    pub fn add_item(&mut self, stem: &str, item: Item) -> Name {
        let name = self.item_name(stem);
        self.items.push(Item { name: name.clone(), ..item });
        name
    }

    pub fn helper(&mut self, ty: &Type) -> Expr {
        let params = self.param_types();
        if self.rng.percent(chance::TAKES_CALLABLE) {
            return self.scoped(|it| it.helper_with_callable(&params, ty));
        }
        if self.rng.percent(chance::RARE_CALL) {
            let function = self.function_with(&params, ty, None, Awaits::ThatEnd).qualified("async");
            let called = call(self.add_item("helper", function), self.scoped(|it| it.args(&params)));
            return Std::BlockOn.of([called.clone()]).method("unwrap", []).meaning(called);
        }
        let function = self.function(&params, ty);
        let callable =
            Callable { name: self.add_item("helper", function), params, result: ty.clone(), is_value: false };
        self.scope.callables.push(callable.clone());
        callable.with(self.scoped(|it| it.args(&callable.params)))
    }

    fn helper_with_callable(&mut self, params: &[Type], ty: &Type) -> Expr {
        let (kind, declare, pass) = self.choose(CALLBACKS, &());
        let passed = self.param_types();
        let name = match kind {
            CallKind::Pointer => "fn",
            CallKind::Fn => "Fn",
            CallKind::FnMut => "FnMut",
            CallKind::FnOnce => "FnOnce",
        };
        let declared = declare(callable(name, passed.clone(), ty.clone()));
        let callable = Callable { name: "given".into(), params: passed.clone(), result: ty.clone(), is_value: true };
        let is_once = kind == CallKind::FnOnce;
        let mut function = self.function_with(params, ty, Some(Callback { callable, is_once }), Awaits::None);
        if let Kind::Function(function) = &mut function.kind {
            function.params.push((Pattern::Bind("given".into(), Binding::Mutable, None), declared));
        }
        let mut args = self.args(params);
        let value = if self.rng.percent(chance::RARE_CALL) {
            let function = self.function(&passed, ty);
            Expr::Function(self.add_item("helper", function))
        } else {
            self.closure(kind, &passed, ty)
        };
        args.push(pass(value));
        call(self.add_item("helper", function), args)
    }

    /// One that may be called only once takes a variable with it, if there is one to move.
    fn closure(&mut self, kind: CallKind, params: &[Type], result: &Type) -> Expr {
        let mut captures = Vec::new();
        let mut first = Vec::new();
        let mut scope = Scope { awaits: Awaits::None, ..self.scope.clone() };
        scope.places.enter_closure();
        if kind == CallKind::FnOnce
            && let Some(part) = self.part(Access::Move, |_| true)
            && !self.world.is_copy(&part.ty)
            && let Place::Var(name) = &part.place
        {
            captures.push((name.clone(), self.scope.places.take(&part)));
            let moved = scope.places.take(&part);
            first.push(declare(scope.places.declare(&part.ty, true), true, moved));
        }
        match kind {
            CallKind::Pointer => scope = Scope::default(),
            CallKind::Fn => scope.places.writable_from = scope.places.vars.len(),
            CallKind::FnMut | CallKind::FnOnce => {}
        }
        let (params, mut body) = self.in_scope(scope, |it| it.body(params, result, None));
        body.statements.splice(0..0, first);
        Closure { captures, params, body, ..Closure::default() }.expr()
    }

    /// While it lives, nothing else may touch the variables.
    pub fn stored_closure(&mut self) -> Expr {
        let params = self.param_types();
        let closure = self.closure(CallKind::FnMut, &params, &U64);
        self.scope.places.visible_from = self.scope.places.vars.len();
        let callable = Callable { name: "stored".into(), params, result: U64, is_value: true };
        let first = self.scope.places.vars.len();
        let mut statements = vec![declare("stored", true, closure)];
        statements.extend(self.calls(&callable, 2));
        let results =
            self.scope.places.vars[first..].iter().fold(number(0), |all, it| mix(all, it.place.clone().copy()));
        statements.extend(self.observe(results.temporary(), &U64));
        Block::of(statements).expr()
    }

    /// A value that the compiler works out, by other code than that which it generates.
    pub fn named_constant(&mut self, ty: &Type) -> Expr {
        let scope = Scope { is_const: true, ..Scope::default() };
        let value = if self.record.allows(since::FLOATS_IN_CONST_FN) && self.rng.bool() {
            let given = self.any_scalar(|_| true);
            let (name, body) =
                self.in_scope(scope, |it| (it.scope.places.declare(&Type::Scalar(given), false), it.expr(ty, 3)));
            let mut function = Item::function("", [(bind(name), Type::Scalar(given))], ty.clone(), body.block());
            if has_floats(&mut function) {
                self.record.require(since::FLOATS_IN_CONST_FN);
            }
            let name = self.add_item("helper", function.qualified("const"));
            let params = vec![Type::Scalar(given)];
            self.scope.callables.push(Callable { name: name.clone(), params, result: ty.clone(), is_value: false });
            call(name, [Expr::Number(self.number(given))])
        } else {
            self.in_scope(scope, |it| it.expr(ty, 3))
        };
        if self.rng.percent(chance::INLINE_CONST) && self.record.try_require(since::INLINE_CONST) {
            return Expr::InlineConst(value.block());
        }
        let keyword = self.rng.one_of(&["const", "static"]);
        Expr::Constant(
            self.add_item("K", Item::new("", Kind::Constant { keyword, ty: ty.clone(), value: Some(value) })),
        )
    }
}
