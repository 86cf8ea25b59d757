//! Calls of generated functions, and closures.

use super::body::{Body, Context, Holding, Use};
use super::features::Feature;
use super::world::{Callback, CallbackStyle, Function, Passing, Type, UNIT};
use crate::program::syntax::{Block, Expr, Stmt, atom, bind, call, closure};
use crate::random::Choose;
use crate::ty::FnKind;

/// What a call of a callback is taken to cost, and how often a callback is taken to be called.
const CALLBACK_COST: u32 = 6;
const CALLBACK_REPEATS: u32 = 3;

impl Passing {
    pub fn holding(self) -> Holding {
        match self {
            Passing::Value => Holding::Owned,
            Passing::Shared | Passing::AnyLength => Holding::Shared,
            Passing::Mut => Holding::Mut,
        }
    }

    pub fn prefix(self) -> &'static str {
        match self {
            Passing::Value | Passing::AnyLength => "",
            Passing::Shared => "&",
            Passing::Mut => "&mut ",
        }
    }
}

impl Body<'_> {
    /// A call with the wanted result, or with any. Returns it with its type.
    pub fn call(&mut self, wanted: Option<&Type>, depth: u32) -> Option<(Expr, Type)> {
        if self.callback.as_ref().is_some_and(|it| wanted.is_none_or(|ty| *ty == it.result))
            && self.chance(60)
            && let Some(call) = self.call_back(depth)
        {
            return Some(call);
        }
        let fits = |it: &&Function| {
            !it.lends && wanted.is_none_or(|ty| *ty == it.result || matches!(it.result, Type::Param(None)))
        };
        let candidates: Vec<(u32, &Function)> = self
            .world
            .functions
            .iter()
            .filter(fits)
            .map(|it| (if it.callback.is_some() { 3 } else { 1 }, it))
            .collect();
        let function = self.world.rng.weighted(&candidates)?.clone();
        self.scoped(|body| body.call_of(&function, wanted, depth))
    }

    /// The loans of the arguments last to the end of the scope.
    pub fn call_of(&mut self, function: &Function, wanted: Option<&Type>, depth: u32) -> Option<(Expr, Type)> {
        let argument = match function.params.first() {
            Some((_, Type::Param(None))) if function.result == Type::Param(None) && wanted.is_some() => wanted.cloned(),
            Some((_, Type::Param(bound))) => Some(self.type_argument(*bound)?),
            _ => None,
        };
        let at = |body: &Body<'_>, ty: &Type| argument.as_ref().map_or(ty.clone(), |it| body.world.substitute(ty, it));
        let result = at(self, &function.result);
        if wanted.is_some_and(|ty| *ty != result) || !self.afford(function.cost) {
            return None;
        }
        let mut args = Vec::new();
        for (index, (passing, ty)) in function.params.iter().enumerate() {
            let (ty, is_mut) = (at(self, ty), *passing == Passing::Mut);
            args.push(match () {
                // A result that borrows needs a place that outlives the statement.
                _ if index == 0 && function.lends => self
                    .place(if is_mut { Use::BorrowMut } else { Use::Borrow }, |it| *it == ty)
                    .map(|it| self.borrow(it, is_mut))?,
                _ => self.argument(*passing, &ty, depth),
            });
        }
        if let (Some(id), Some(receiver)) = (function.owner, &argument)
            && self.world.uses(Feature::Objects, 40)
        {
            let binding =
                |id: usize| Some(format!("Out{id} = {}", self.world.spell(&self.world.associated(id, receiver)?)));
            let bindings = self.world.lineage(id).map(binding).collect::<Option<Vec<String>>>()?.join(", ");
            args[0] = args[0].clone().cast(format!(
                "{}dyn {}<{bindings}>",
                function.params[0].0.prefix(),
                self.world.traits[id].name
            ));
        }
        if let Some(callback) = &function.callback {
            let params = callback.params.iter().map(|(passing, ty)| (*passing, at(self, ty))).collect();
            let closure = self.closure(&Callback { params, result: at(self, &callback.result), ..*callback }, depth);
            args.push(match (callback.style, callback.kind) {
                (CallbackStyle::Object, FnKind::Once) => call("Box::new", [closure]),
                (CallbackStyle::Object, kind) => closure.borrow(kind == FnKind::Mut),
                _ => closure,
            });
        }
        let call = call(&function.path, args);
        Some((if function.is_async { self.wait_for(call) } else { call }, result))
    }

    pub fn wait_for(&self, future: Expr) -> Expr {
        if self.context.in_async { future.field("await") } else { call("block_on", [future]).method("unwrap", []) }
    }

    fn type_argument(&mut self, bound: Option<usize>) -> Option<Type> {
        let Some(id) = bound else { return Some(self.usual_type()) };
        let implementors = self.world.traits[id]
            .impls
            .iter()
            .map(|(ty, _)| ty)
            .chain(&self.generics)
            .filter(|ty| self.world.associated(id, ty).is_some());
        let ty = self.world.rng.pick(&implementors.cloned().collect::<Vec<_>>())?.clone();
        Some(if !self.world.traits[id].impls.is_empty() && self.chance(20) { Type::Boxed(ty.boxed()) } else { ty })
    }

    fn argument(&mut self, passing: Passing, ty: &Type, depth: u32) -> Expr {
        let is_mut = passing == Passing::Mut;
        match passing {
            Passing::Value if self.chance(35) => self.literal(ty),
            Passing::Value => self.expr(ty, depth),
            Passing::AnyLength => {
                let length = self.world.rng.usize(1..4);
                self.expr(&Type::Array(ty.boxed(), length), depth)
            }
            Passing::Shared | Passing::Mut => {
                let fits = |it: &Type| it == ty || (matches!(ty, Type::Slice(_)) && it.element() == ty.element());
                match self.place(if is_mut { Use::BorrowMut } else { Use::Borrow }, fits) {
                    Some(place) if self.chance(90) => self.borrow(place, is_mut),
                    _ if let Type::Slice(element) = ty => {
                        self.build(&Type::Array(element.clone(), 2), 0).borrow(is_mut)
                    }
                    _ => self.literal(ty).borrow(is_mut),
                }
            }
        }
    }

    pub fn call_back(&mut self, depth: u32) -> Option<(Expr, Type)> {
        let is_single = self.context.repeats == 1 && self.context.movable_from == 0;
        // While its arguments are evaluated, the callback is borrowed or gone.
        let callback =
            self.callback.take_if(|it| self.context.may_call_back && (it.kind != FnKind::Once || is_single))?;
        let args: Vec<Expr> = self
            .scoped(|body| callback.params.iter().map(|(passing, ty)| body.argument(*passing, ty, depth)).collect());
        self.afford(CALLBACK_COST);
        let result = callback.result.clone();
        self.callback = Some(callback).filter(|it| it.kind != FnKind::Once);
        Some((call("f", args), result))
    }

    pub fn callback_signature(&mut self) -> Callback {
        let kind = self.world.rng.one_of(&[FnKind::Once, FnKind::Once, FnKind::Mut, FnKind::Shared]);
        let objects = self.weight(Feature::Objects, 2);
        let styles = [
            (4, CallbackStyle::Impl),
            (3, CallbackStyle::Generic),
            (objects, CallbackStyle::Object),
            (1, CallbackStyle::Pointer),
        ];
        let style = self.world.rng.weighted(&styles).unwrap_or(CallbackStyle::Impl);
        // A function pointer captures nothing, so it could not make a generic value.
        let generics = if style == CallbackStyle::Pointer { Vec::new() } else { self.generics.clone() };
        let count = self.world.rng.one_of(&[0, 1, 1, 1, 1, 2, 2]);
        let param = |_| match self.world.rng.u32(..10) {
            0..=1 => (Passing::Mut, self.world.usual_type(&generics)),
            2 => (Passing::Shared, self.world.usual_type(&generics)),
            _ => (Passing::Value, self.world.passed_type(&generics)),
        };
        let params = (0..count).map(param).collect();
        Callback { kind, style, params, result: if self.chance(40) { UNIT } else { self.world.usual_type(&generics) } }
    }

    /// A closure that meets a signature. Nothing else may touch the variables until it is gone.
    fn closure(&mut self, signature: &Callback, depth: u32) -> Expr {
        let is_pointer = signature.style == CallbackStyle::Pointer;
        let is_move = !is_pointer && self.chance(30);
        let movable = if is_move { self.movable_variables() } else { Vec::new() };
        let taken: Vec<usize> = self.world.rng.shuffled(movable).into_iter().take(2).collect();
        let outside = self.variables.clone();
        for (position, variable) in self.variables.iter_mut().enumerate() {
            let is_copied = variable.holding == Holding::Shared
                || (variable.holding == Holding::Owned && self.world.is_copy(&variable.ty));
            variable.is_hidden |= variable.holding != Holding::Static
                && (is_pointer || (is_move && !is_copied && !taken.contains(&position)));
        }
        let generics = if is_pointer { std::mem::take(&mut self.generics) } else { self.generics.clone() };
        let written = self.scoped(|body| {
            body.enter_closure(signature.kind, Some(signature.result.clone()));
            let mut params = Vec::new();
            for (passing, ty) in &signature.params {
                let name = body.world.name("a");
                params.push(format!(
                    "{}{name}: {}{}",
                    if *passing == Passing::Value { "mut " } else { "" },
                    passing.prefix(),
                    body.world.spell(ty)
                ));
                body.declare(&name, ty.clone(), passing.holding());
            }
            body.fuel += 2;
            let count = body.world.rng.usize(..3);
            closure(is_move, params, body.function_block(outside.len(), count, depth.min(1), &signature.result).expr())
        });
        self.variables.iter_mut().zip(outside).for_each(|(variable, before)| variable.is_hidden = before.is_hidden);
        self.generics = generics;
        taken.into_iter().for_each(|position| self.ledger.consume(self.variables[position].token));
        written
    }

    pub fn enter_closure(&mut self, kind: FnKind, result: Option<Type>) {
        let (here, outer) = (self.variables.len(), self.context.clone());
        self.context = Context {
            movable_from: if kind == FnKind::Once { outer.movable_from } else { here },
            writable_from: if kind == FnKind::Shared { here } else { outer.writable_from },
            revivable_from: here,
            may_call_back: false,
            repeats: outer.repeats * if kind == FnKind::Once { 1 } else { CALLBACK_REPEATS },
            ..Context::returning(result)
        };
    }

    /// A block that makes a closure and calls it.
    pub fn local_closure(&mut self, depth: u32) -> Stmt {
        let signature = Callback { style: CallbackStyle::Impl, ..self.callback_signature() };
        let closure = self.closure(&signature, depth);
        let name = self.world.name("c");
        let mut statements = vec![bind(format!("mut {name}"), closure)];
        let calls = if signature.kind == FnKind::Once { self.world.rng.one_of(&[0, 1, 1, 1]) } else { 2 };
        let hidden: Vec<bool> =
            self.variables.iter_mut().map(|it| std::mem::replace(&mut it.is_hidden, true)).collect();
        let mut args: Vec<Expr> = Vec::new();
        for _ in 0..calls {
            if args.is_empty() || !self.world.uses(Feature::Redundancy, 70) {
                args = signature.params.iter().map(|(passing, ty)| self.argument(*passing, ty, 0)).collect();
            }
            let result = self.world.name("v");
            statements.push(bind(&result, call(&name, args.clone())));
            statements.extend((signature.result != UNIT).then(|| {
                self.observe(super::body::Place {
                    expr: atom(result),
                    ty: signature.result.clone(),
                    token: Default::default(),
                })
                .stmt()
            }));
        }
        self.variables.iter_mut().zip(hidden).for_each(|(variable, before)| variable.is_hidden = before);
        Block::of(statements).expr().stmt()
    }
}
