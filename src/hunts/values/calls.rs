//! Functions, closures, trait objects and constants: the ways to vary what the optimiser may see.

use super::builder::{Builder, Callable, Scope};
use super::weights::chance;
use super::world::BOOL;
use crate::lang::Mutability::{Mut, Shared};
use crate::lang::*;
use crate::random::Choose;

const INLINING: [&[&str]; 4] = [&[], &[], &["inline(never)"], &["inline(always)"]];
/// A body of its own gets this many rules, beside those of its caller.
const BODY_BUDGET: u32 = 9;

impl Builder<'_> {
    fn item_name(&self, stem: &str) -> Name {
        format!("{stem}{}", self.items.len()).into()
    }

    /// Arguments have no effects, so none disturbs a closure among them.
    fn args(&mut self, params: &[Type]) -> Vec<Expr> {
        self.purely(|it| params.iter().map(|ty| if it.rng.bool() { it.constant(ty) } else { it.expr(ty, 1) }).collect())
    }

    /// Aggregates are passed in the most ways, so they come first.
    fn param_types(&mut self) -> Vec<Type> {
        let larger = |it: &mut Self| [it.any_type(), it.any_type()].into_iter().min_by_key(|ty| ty.scalar().is_some());
        (0..self.rng.one_of(&[1, 1, 2])).filter_map(|_| larger(self)).collect()
    }

    pub fn call(&mut self, ty: &Type) -> Option<Expr> {
        let fitting: Vec<Callable> = self.scope.callables.iter().filter(|it| it.result == *ty).cloned().collect();
        let callable = self.rng.pick(&fitting)?;
        let args = self.args(&callable.params);
        Some(if callable.is_value {
            Expr::Invoke(var(callable.name.clone()), args)
        } else {
            call(callable.name.clone(), args)
        })
    }

    /// Parameters that the body may change, and a body. `enter` says what else it sees.
    fn body(&mut self, params: &[Type], result: &Type, enter: impl FnOnce(&mut Scope)) -> (Vec<(Name, Type)>, Block) {
        let (outer, budget) = (self.scope.clone(), std::mem::replace(&mut self.budget, BODY_BUDGET));
        enter(&mut self.scope);
        (self.scope.is_in_helper, self.scope.is_in_loop, self.scope.result) = (true, false, Some(result.clone()));
        let first_own = self.scope.vars.len();
        let params = params.iter().map(|ty| (self.declare(ty, Mut), ty.clone())).collect();
        let mut statements = Vec::new();
        for _ in 0..self.rng.usize(..3) {
            statements.extend(self.statement(1));
        }
        // What it was given to call, it calls.
        for callable in self.scope.callables.clone().into_iter().filter(|it| it.is_value) {
            let mut args = self.args(&callable.params);
            for _ in 0..self.rng.usize(1..4) {
                if !self.rng.percent(chance::SAME_ARGUMENTS) {
                    args = self.args(&callable.params);
                }
                let value = Expr::Invoke(var(callable.name.clone()), args.clone());
                statements.push(declare(self.declare(&callable.result, Shared), false, value));
            }
        }
        // Where its result has room, a body shows what became of all its variables.
        let own = if *result == U64 { self.scope.vars[first_own..].to_vec() } else { Vec::new() };
        let digests: Vec<Expr> = own.into_iter().map(|var| self.digest(var.place, &var.ty)).collect();
        let tail =
            digests.into_iter().reduce(|all, next| Std::Mix.of([all, next])).unwrap_or_else(|| self.expr(result, 1));
        (self.scope, self.budget) = (outer, budget.saturating_sub(BODY_BUDGET / 2));
        (params, Block::ending(statements, tail))
    }

    fn function(&mut self, name: Name, params: &[Type], result: &Type, callables: Vec<Callable>) -> Function {
        let (params, body) = self.body(params, result, |scope| *scope = Scope { callables, ..Scope::default() });
        let attributes = self.rng.one_of(&INLINING).iter().map(|it| Name::from(*it)).collect();
        Function {
            attributes,
            has_mutable_params: true,
            signature: Signature { name, generics: Vec::new(), params, result: result.clone() },
            body,
        }
    }

    pub fn helper(&mut self, ty: &Type) -> Expr {
        let params = self.param_types();
        if !self.rng.percent(chance::TAKES_CALLABLE) {
            let mut function = self.function("".into(), &params, ty, Vec::new());
            function.signature.name = self.item_name("helper");
            let name = function.signature.name.clone();
            self.items.push(Item::Function(function));
            self.scope.callables.push(Callable {
                name: name.clone(),
                params: params.clone(),
                result: ty.clone(),
                is_value: false,
            });
            return call(name, self.args(&params));
        }
        let given = Callable { name: "given".into(), params: self.param_types(), result: ty.clone(), is_value: true };
        let kind = self.rng.one_of(&[Callee::Fn, Callee::Fn, Callee::FnMut, Callee::Dyn, Callee::Pointer]);
        let mut function = self.function("".into(), &params, ty, vec![given.clone()]);
        function.signature.params.push((given.name, Type::Callable(kind, given.params.clone(), Box::new(ty.clone()))));
        let mut args = self.args(&params);
        let (params, body) = self.body(&given.params, ty, |scope| match kind {
            Callee::Pointer => *scope = Scope::default(),
            Callee::FnMut => {}
            _ => scope.vars.iter_mut().for_each(|var| var.capability = var.capability.min(Some(Shared))),
        });
        let closure = Expr::Closure(Closure { captures: Vec::new(), params, body });
        args.push(if kind == Callee::Dyn { closure.temporary().borrow(Shared) } else { closure });
        function.signature.name = self.item_name("helper");
        let called = call(function.signature.name.clone(), args);
        self.items.push(Item::Function(function));
        called
    }

    /// A call through a trait object, of a method that one of two types takes from the trait.
    pub fn dispatch(&mut self, ty: &Type) -> Expr {
        let params = self.param_types();
        let [mut provided, mut own] = [(); 2].map(|()| self.function("".into(), &params, ty, Vec::new()));
        let (name, method) = (self.item_name("Trait"), self.item_name("method"));
        for function in [&mut provided, &mut own] {
            function.signature.name = method.clone();
            function.signature.params.insert(0, ("self".into(), named("Self", []).reference(Shared)));
        }
        self.items.push(Item::Trait { name: name.clone(), methods: Vec::new(), provided: vec![provided] });
        let [first, second] = [vec![own], Vec::new()].map(|methods| {
            let (path, of) = (self.item_name("Unit"), Type::Named(name.clone(), Vec::new()));
            self.items.push(Item::Struct {
                attributes: Vec::new(),
                name: path.clone(),
                generics: Vec::new(),
                fields: Vec::new(),
            });
            self.items.push(Item::Impl {
                generics: Vec::new(),
                of,
                target: Type::Named(path.clone(), Vec::new()),
                methods,
            });
            let object = Expr::Promoted(Box::new(Constructor { path, variant: 0 }.with([])));
            Block::ending([], object.cast(Type::Dyn(name.clone()).reference(Shared)))
        });
        let object = Expr::If(self.purely(|it| it.expr(&BOOL, 1)).holds(), first, Some(second));
        let object = if self.rng.bool() { super::expr::opaque(object, self.release) } else { object };
        Expr::Dispatch(Box::new(object), method, self.args(&params))
    }

    /// A value that the compiler works out, by other code than that which it generates.
    pub fn named_constant(&mut self, ty: &Type) -> Expr {
        let outer = std::mem::replace(&mut self.scope, Scope { is_const: true, ..Scope::default() });
        let value = self.expr(ty, 3);
        self.scope = outer;
        let name = self.item_name("K");
        self.items.push(Item::Const { name: name.clone(), ty: ty.clone(), value });
        Expr::Constant(name)
    }
}
