//! What is done to a helper before it is called: coercions, subtyping, and least upper bounds.

use super::choices::{Form, Reach};
use super::draft::Draft;
use super::forms::Callee;
use crate::lang::Mutability::Shared;
use crate::lang::*;

const ARGUMENTS: [&str; 3] = ["a", "b", "c"];

impl Draft<'_> {
    /// The call of the helper with the caller's `x`.
    pub fn called(&mut self) -> Expr {
        let helper = self.helper();
        let mut callee = self.declared(helper);
        let mut statements = Vec::new();
        for reach in self.route.reaches() {
            let (ty, value) = self.reached(reach, &callee);
            statements.push(Stmt::Let { name: "f".into(), is_mut: false, ty, value });
            callee.function = take("f");
        }
        let called = (callee.finish)(callee.function.apply([callee.before, vec![take("x")], callee.after].concat()));
        if statements.is_empty() { called } else { Block::ending(statements, called).expr() }
    }

    /// The type and the value of a `let`.
    fn reached(&mut self, reach: Reach, callee: &Callee) -> (Option<Type>, Expr) {
        let (function, count) = (callee.function.clone(), callee.before.len() + 1 + callee.after.len());
        let late = vec![UNIT.reference(Shared); callee.after.len()];
        let open = |kind| callable(kind, [vec![INFERRED; count - late.len()], late.clone()].concat(), INFERRED);
        // The honest one takes only what the caller has.
        let general = |kind| {
            let value =
                if self.is_honest { self.caller.value.clone() } else { Type::Scalar(Scalar::U32).lent_for("'x") };
            let result = self.goal.result(&self.caller);
            let result = if self.route.form() == Some(Form::WitnessInResult) {
                Type::Tuple(vec![result, INFERRED])
            } else {
                result
            };
            callable(kind, [vec![INFERRED; callee.before.len()], vec![value], late.clone()].concat(), result)
                .for_all("'x")
        };
        let names = || ARGUMENTS[..count].to_vec();
        let other = closure(vec!["_"; count], Std::Panic.of([])).expr();
        let join =
            |otherwise: Expr| Expr::If(Expr::Bool(true).holds(), function.clone().block(), Some(otherwise.block()));
        match reach {
            Reach::Variable => (None, function),
            Reach::FnBound => {
                let types = ["A", "B", "C"][..count].iter().map(|it| word(it)).collect::<Vec<_>>();
                let generics = types
                    .iter()
                    .filter_map(Type::head)
                    .chain(["R"])
                    .map(|it| param(it.to_string(), []))
                    .collect::<Vec<_>>();
                let bound = callable("Fn", types, word("R")).opaque();
                let pass = Item::function("pass", [("f", bound.clone())], bound, take("f").block()).generic(generics);
                if !self.items.contains(&pass) {
                    self.items.push(pass);
                }
                (None, call("pass", [function]))
            }
            Reach::DynFn => (Some(open("Fn").object().reference(Shared)), function.shared()),
            Reach::BoxedFnOnce => (Some(Type::Dyn(vec![open("FnOnce"), life("'_")]).inside("Box")), function.boxed()),
            Reach::HigherRankedDynFn => (Some(general("Fn").object().reference(Shared)), function.shared()),
            Reach::FnPointer => (Some(open("fn")), function),
            Reach::Cast => (None, function.cast(open("fn"))),
            Reach::HigherRankedPointer => (Some(general("fn")), function),
            Reach::JoinOfBranches => (None, join(self.twin().unwrap_or(other))),
            Reach::JoinInArray => {
                (None, Expr::Array(vec![function, self.twin().unwrap_or(other)]).place().index(Expr::Int(0)).copy())
            }
            Reach::JoinWithClosure => (None, join(other)),
            Reach::Forwarded => {
                (None, closure(names(), function.apply(names().into_iter().map(take).collect::<Vec<_>>())).expr())
            }
            Reach::InlineConst => (None, Expr::InlineConst(function.block())),
        }
    }

    /// Another function item with the helper's signature, if the helper is one.
    fn twin(&mut self) -> Option<Expr> {
        let is_nameable = |it: &Function| !matches!(it.result, Type::Impl(_));
        let seal = self
            .items
            .iter()
            .find(|it| it.name == "seal" && it.qualifiers.is_empty() && it.as_function().is_some_and(is_nameable))?;
        let mut twin = Item { name: "twin".into(), ..seal.clone() };
        if let Kind::Function(function) = &mut twin.kind {
            function.body = Some(Std::Panic.of([]).block());
        }
        if !self.items.contains(&twin) {
            self.items.push(twin);
        }
        Some(take("twin"))
    }
}
