//! Ways to print one trace that must change neither its verdict nor its output.

use super::emit::hold;
use crate::case::Rewrite;
use crate::lang::*;
use crate::random::{Choose, Rng};

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Spelling {
    /// `value.method()` for inherent methods.
    pub methods: bool,
    /// A borrow that is used once is written where it is used. A receiver is then borrowed in two phases.
    pub inlines_borrows: bool,
    /// The same for a literal. That changes when a tracked value is made, so it is never drawn.
    pub inlines_literals: bool,
    /// `&mut *reference` where the compiler would reborrow by itself, and `as` for unsizing.
    pub explicit: bool,
    /// Types on every `let` and every call.
    pub annotates: bool,
    /// A reference is used for the last time as late as it may be, so that loans do not end in stack order.
    pub lingers: bool,
    pub dropping: Dropping,
    pub wrapper: Wrapper,
    pub rewrite: Option<Rewrite>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) enum Dropping {
    #[default]
    Call,
    Scope,
    Statement,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) enum Wrapper {
    #[default]
    Nothing,
    Closure,
    Generic,
    Async,
}

impl Spelling {
    pub fn random(rng: &mut Rng) -> Spelling {
        Spelling {
            methods: rng.percent(65),
            inlines_borrows: rng.bool(),
            inlines_literals: false,
            explicit: rng.percent(35),
            annotates: rng.percent(35),
            lingers: rng.bool(),
            dropping: rng.one_of(&[Dropping::Call, Dropping::Scope, Dropping::Statement]),
            wrapper: rng.one_of(&[Wrapper::Nothing, Wrapper::Closure, Wrapper::Generic, Wrapper::Async]),
            rewrite: None,
        }
    }

    pub fn drop(&self, value: Expr) -> Stmt {
        match self.dropping {
            Dropping::Call => call("drop", [value]).stmt(),
            Dropping::Scope => Block::of([hold("_last", value)]).expr().stmt(),
            Dropping::Statement => value.stmt(),
        }
    }

    pub fn wrap(&self, body: Vec<Stmt>) -> Vec<Stmt> {
        match self.wrapper {
            Wrapper::Nothing => body,
            Wrapper::Closure => vec![closure([], Block::of(body).expr()).expr().apply([]).stmt()],
            Wrapper::Generic => {
                let function = Item::function("generic", NO_PARAMS, UNIT, Block::of(body)).generic([param("Any", [])]);
                vec![Stmt::Item(Box::new(function)), named("generic", [U8]).value().apply([]).stmt()]
            }
            Wrapper::Async => vec![Std::BlockOn.of([closure([], Block::of(body).expr()).future()]).stmt()],
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::{Api, Filter, Model, Plan};

    #[test]
    fn some_spellings_end_an_older_loan_before_a_newer_one() {
        let model = Model::new(Api::std(), &Filter::default());
        let is_out_of_order = |body: &str| {
            // Variables are numbered in the order in which they are made.
            let outside_closures = body.lines().zip(body.lines().skip(1)).filter(|(before, _)| !before.contains('|'));
            let kept = outside_closures
                .filter_map(|(_, line)| line.trim().strip_prefix("keep(&v")?.strip_suffix(");")?.parse().ok());
            !kept.collect::<Vec<u32>>().iter().rev().is_sorted()
        };
        let has_one =
            |plan: Plan| (0..60).flat_map(|number| model.slice(&plan, number)).any(|it| is_out_of_order(it.body()));
        assert!(has_one(Plan::new(1).spellings(100)) && !has_one(Plan::new(1)));
    }
}
