//! Functions that call themselves, a few levels deep.

use super::arithmetic::Operands;
use super::builder::{Builder, Scope};
use super::calls::{BODY_BUDGET, INLINING};
use super::weights::{RECURSION_LEVELS, chance};
use crate::engine::sampling::Row;
use crate::lang::*;
use crate::random::Choose;

/// The first parameter, which counts down.
const LEVELS: &str = "levels";

/// The function that is being written.
pub(super) struct Recursive {
    /// Its own name, or that of a function which calls it.
    callee: Name,
    params: Vec<Type>,
    result: Type,
}

type Rule = Row<Builder, Type, fn(&mut Builder, &Recursive) -> Block>;

/// How a body ends.
pub(super) static ENDINGS: &[Rule] = &[
    Rule::new("tail recursion", 3, |it, own| it.again(own).block()),
    Rule::new("work after recursion", 3, |it, own| {
        let called = it.again(own);
        let mut statements = vec![it.define(&own.result, called)];
        statements.extend(it.statement(0));
        Block::ending(statements, it.expr(&own.result, 1))
    }),
    // An optimiser makes a loop of this where the step is associative.
    Rule::new("accumulating recursion", 6, |it, own| {
        let mut statements = Vec::new();
        let calls: &[&'static str] = if it.rng.percent(chance::TWO_CALLS) { &["left", "right"] } else { &["left"] };
        statements.extend(calls.iter().map(|name| declare(*name, false, it.again(own))));
        let right = calls.get(1).map_or_else(|| it.leaf(&own.result), |name| var(*name).copy());
        let ty = own.result.scalar().expect("the rule's guard asks for an integer");
        Block::ending(statements, it.step(Operands { ty, left: var("left").copy(), right }))
    })
    .guard(|_, ty| ty.scalar().is_some_and(Scalar::is_integer)),
];

impl Builder {
    /// A call of a new recursive function. An input decides how deep it goes.
    pub fn recursion(&mut self, ty: &Type) -> Expr {
        let name = self.item_name("recurse");
        let mut own = Recursive { callee: name.clone(), params: self.param_types(), result: ty.clone() };
        if self.rng.percent(chance::MUTUAL_RECURSION) {
            let relay = own.relay().marked(self.rng.one_of(&INLINING));
            own.callee = self.add_item("relay", relay);
        }
        let scope = Scope { is_caught: self.scope.is_caught, is_in_helper: true, ..Scope::default() };
        let budget = std::mem::replace(&mut self.budget, BODY_BUDGET);
        let function = self.in_scope(scope, |it| it.recursive_function(&own));
        self.budget = budget.saturating_sub(BODY_BUDGET / 2);
        self.items.push(Item { name: name.clone(), ..function });

        let integer = self.types[0].clone();
        let levels = self.leaf(&integer).cast(U8).binary(Operator::Rem, Expr::Int(RECURSION_LEVELS));
        call(name, [vec![levels], self.scoped(|it| it.args(&own.params))].concat())
    }

    fn recursive_function(&mut self, own: &Recursive) -> Item {
        self.scope.result = Some(own.result.clone());
        let mut params = vec![(bind(LEVELS), U8)];
        params.extend(self.changeable_params(&own.params));
        let last = self.without_effects(|it| it.leaf(&own.result)).returned();
        let is_last = var(LEVELS).copy().binary(Operator::Eq, Expr::Int(0));
        let mut statements = vec![Expr::If(is_last.holds(), Block::of([last.stmt()]), None).stmt()];
        statements.extend(self.statement(1));
        let mut body = self.choose(ENDINGS, &own.result)(self, own);
        body.statements.splice(0..0, statements);
        Item::function("", params, own.result.clone(), body).marked(self.rng.one_of(&INLINING))
    }

    fn again(&mut self, own: &Recursive) -> Expr {
        let levels = var(LEVELS).copy().binary(Operator::Sub, Expr::Int(1));
        call(own.callee.clone(), [vec![levels], self.scoped(|it| it.args(&own.params))].concat())
    }
}

impl Recursive {
    /// A function that passes its arguments on to the callee.
    fn relay(&self) -> Item {
        let types = [&[U8], &self.params[..]].concat();
        let names = || (0..types.len()).map(|at| format!("given{at}"));
        let body = call(self.callee.clone(), names().map(take).collect::<Vec<_>>());
        Item::function("", names().map(bind).zip(types.clone()), self.result.clone(), body.block())
    }
}
