//! Writes the program of a state: its wrappers here, and its values and uses in the files beside this one.

mod uses;
mod values;

use std::collections::BTreeSet;

use super::captures::CallTrait;
use super::helpers::{Bound, CALLER, Helper, Parameter, SUM, Style, relaxed};
use super::output::output;
use super::place::Layer;
use super::state::State;
use super::wrapper::{Calls, Conversion, Family, Kind, Statement, Wrapper};
use crate::case::DEFAULT_EDITION;
use crate::lang::{
    Binding, Block, Closure, Expr, INFERRED, Mutability, Pattern, Program, Source, Std, Stmt, Type, call, callable,
    invoke, take,
};

/// The edition of programs with async code or `gen` blocks. It has `Future` in its prelude.
pub(super) const ASYNC_EDITION: u16 = 2024;
const NAMES: [&str; 2] = ["a", "b"];
const CALLEE: &str = "f";

pub(super) struct Writer<'a> {
    state: &'a State,
    style: Style,
    helpers: BTreeSet<Helper>,
    edition: u16,
}

impl<'a> Writer<'a> {
    pub fn new(state: &'a State, style: Style) -> Self {
        Writer { state, style, helpers: BTreeSet::new(), edition: DEFAULT_EDITION }
    }

    pub fn program(mut self) -> Program {
        let statements = self.statements(&self.state.body, false);
        self.finish(statements)
    }

    /// The same, with a plain block in the place of each wrapper.
    pub fn bare_program(mut self) -> Program {
        let statements = self.bare_statements(&self.state.body);
        self.finish(statements)
    }

    fn finish(mut self, body: Vec<Stmt>) -> Program {
        let mut statements: Vec<Stmt> = self.state.in_scope().flat_map(|var| self.declaration(var)).collect();
        statements.extend(body);
        if self.style == Style::Summing {
            self.helpers.insert(Helper::Sum);
            let sums = [take(SUM).method("load", [relaxed()]), Expr::Int(output(self.state).iter().sum())];
            statements = vec![Block::of(statements).expr().stmt(), Std::AssertEq.of(sums).stmt()];
        }
        let items: Vec<_> = self.helpers.iter().flat_map(|helper| helper.items(self.style)).collect();
        Program { edition: self.edition, items: items.into(), main: Block::of(statements) }
    }

    fn bare_statements(&mut self, statements: &[Statement]) -> Vec<Stmt> {
        let mut written = Vec::new();
        for statement in statements {
            match statement {
                Statement::Use(next) => written.extend(self.use_statements(*next)),
                Statement::Wrapped(wrapper, inside) => {
                    written.extend(wrapper.parameter.map_or(Vec::new(), |var| self.declaration(var)));
                    let block = Block::of(self.bare_statements(inside));
                    match wrapper.runs() {
                        0 => written.push(Expr::If(Expr::Bool(false).holds(), block, None).stmt()),
                        runs => written.extend(vec![block.expr().stmt(); runs]),
                    }
                }
            }
        }
        written
    }

    fn statements(&mut self, statements: &[Statement], can_await: bool) -> Vec<Stmt> {
        let mut written = Vec::new();
        for statement in statements {
            match statement {
                Statement::Use(next) => written.extend(self.use_statements(*next)),
                Statement::Wrapped(wrapper, inside) => {
                    let wrapped = self.wrapped(wrapper, inside, can_await);
                    // A closure in a variable must end before the uses that follow it.
                    let is_one_expression = matches!(wrapped[..], [Stmt::Expr(_)]);
                    if statements.len() > 1 && !is_one_expression {
                        written.push(Block::of(wrapped).expr().stmt());
                    } else {
                        written.extend(wrapped);
                    }
                }
            }
        }
        written
    }

    /// Makes a wrapper, converts it and calls it.
    fn wrapped(&mut self, wrapper: &Wrapper, inside: &[Statement], can_await: bool) -> Vec<Stmt> {
        let mut statements = wrapper.parameter.map_or(Vec::new(), |var| self.declaration(var));
        let arguments: Vec<Expr> = wrapper.parameter.iter().map(|var| take(name(*var))).collect();
        let mut callee = self.wrapper(wrapper, inside);
        let needs_a_name = wrapper.conversions.is_empty() && matches!(wrapper.calls, Calls::Twice | Calls::Never);
        if wrapper.is_stored || wrapper.is_called_first || needs_a_name {
            statements.push(declare_callee(wrapper.abilities.at_least, wrapper, None, callee));
            callee = take(CALLEE);
        }
        if wrapper.is_called_first {
            statements.push(self.driven(take(CALLEE).apply([]), wrapper, can_await).stmt());
        }
        let (conversions, caller) = match (wrapper.calls, &wrapper.conversions[..]) {
            (Calls::Generically, [earlier @ .., Conversion::Bound(family, call_trait)]) => {
                let bound =
                    Bound { family: *family, call_trait: *call_trait, parameter: self.parameter_in_bounds(wrapper) };
                (earlier, Some(bound.caller()))
            }
            (_, all) => (all, None),
        };
        for conversion in conversions {
            let (ty, value) = self.converted(callee, *conversion, wrapper, &mut statements);
            statements.push(declare_callee(conversion.call_trait(), wrapper, ty, value));
            callee = take(CALLEE);
        }
        let called = match caller {
            Some(caller) => {
                statements.push(Stmt::Item(Box::new(caller)));
                call(CALLER, [vec![callee], arguments].concat())
            }
            None if wrapper.kind.is_closure() => callee.apply(arguments),
            None => callee,
        };
        match wrapper.calls {
            Calls::Never => {}
            Calls::Unpolled => statements.push(Std::Drop.of([called]).stmt()),
            calls => statements.extend(vec![self.driven(called, wrapper, can_await).stmt(); calls.runs()]),
        }
        statements
    }

    fn wrapper(&mut self, wrapper: &Wrapper, inside: &[Statement]) -> Expr {
        if wrapper.kind != Kind::Closure {
            self.edition = ASYNC_EDITION;
        }
        let mut params: Vec<_> = wrapper.parameter.iter().map(|var| self.parameter(*var)).collect();
        let mut body = match inside {
            [Statement::Use(first), rest @ ..] if wrapper.destructures => {
                params[0].0 = self.pattern(*first);
                Block::of([self.uses_of_binding(*first), self.statements(rest, wrapper.kind.is_async())].concat())
            }
            [Statement::Wrapped(block, inside)] if wrapper.returns_future => self.wrapper(block, inside).block(),
            _ => Block::of(self.statements(inside, wrapper.kind.is_async())),
        };
        if wrapper.suspends {
            body.statements.insert(body.statements.len().min(1), Std::Pause.of([]).awaited().stmt());
        }
        let is_move = wrapper.is_move;
        match wrapper.kind {
            Kind::Closure | Kind::AsyncClosure => {
                Closure { is_async: wrapper.kind.is_async(), is_move, params, body, ..Closure::default() }.expr()
            }
            Kind::AsyncBlock => Closure { is_move, body, ..Closure::default() }.future(),
            Kind::GenBlock => {
                // No borrow of a local may live across a `yield`, so it comes first.
                body.statements.insert(0, Expr::Prefixed("yield", Box::new(Expr::Int(0))).stmt());
                Expr::Keyworded(if is_move { "gen move" } else { "gen" }, body)
            }
        }
    }

    fn parameter(&self, var: u8) -> (Pattern, Type) {
        let binding = if self.is_mut(var) { Binding::Mutable } else { Binding::Move };
        (Pattern::Bind(name(var).into(), binding, None), values::ty(&self.state.variable(var).layers))
    }

    /// The converted closure, with the type that it is coerced to.
    fn converted(
        &mut self,
        callee: Expr,
        conversion: Conversion,
        wrapper: &Wrapper,
        statements: &mut Vec<Stmt>,
    ) -> (Option<Type>, Expr) {
        let parameter = self.parameter_in_bounds(wrapper);
        let signature = |name: &'static str| callable(name, parameter.list(INFERRED), INFERRED);
        match conversion {
            Conversion::Bound(family, call_trait) => {
                let bound = Bound { family, call_trait, parameter };
                if family == Family::AsyncKeyword {
                    // Items are shared with programs that lack the feature.
                    statements.push(Stmt::Item(Box::new(bound.item())));
                } else {
                    self.helpers.insert(Helper::Bound(bound));
                }
                (None, call(bound.name(), [callee]))
            }
            Conversion::Dyn(call_trait) => {
                let object = signature(call_trait.name()).object();
                match call_trait {
                    CallTrait::Fn => (Some(object.reference(Mutability::Shared)), callee.shared()),
                    CallTrait::FnMut => (Some(object.reference(Mutability::Mut)), callee.borrow(Mutability::Mut)),
                    CallTrait::FnOnce => (Some(object.inside("Box")), callee.boxed()),
                }
            }
            Conversion::FnPointer => (Some(signature("fn")), callee),
            Conversion::Reference(mutability) => (None, callee.borrow(mutability)),
        }
    }

    fn parameter_in_bounds(&self, wrapper: &Wrapper) -> Parameter {
        let Some(var) = wrapper.parameter else { return Parameter::Absent };
        // The result of a `Fn` cannot depend on the lifetime of its parameter, as the future of an async closure does.
        if wrapper.gives_future() && wrapper.conversions.iter().any(|it| it.family() == Some(Family::Fn)) {
            return Parameter::Any;
        }
        match self.state.variable(var).layers.first() {
            Some(Layer::Ref) => Parameter::Reference(Mutability::Shared),
            Some(Layer::Mut) => Parameter::Reference(Mutability::Mut),
            _ => Parameter::Any,
        }
    }

    /// Runs a future or an iterator to its end.
    fn driven(&mut self, called: Expr, wrapper: &Wrapper, can_await: bool) -> Expr {
        if wrapper.kind == Kind::GenBlock {
            return Expr::For(None, Pattern::Wild, Source::Any(Box::new(called)), Block::default());
        }
        if !wrapper.gives_future() {
            return called;
        }
        if can_await {
            return called.awaited();
        }
        if self.style == Style::Quiet {
            return Std::Drop.of([called]);
        }
        self.helpers.insert(Helper::Executor);
        call("run", [invoke("pin", [called])])
    }
}

/// `call_trait` is the best that the value has.
fn declare_callee(call_trait: CallTrait, wrapper: &Wrapper, ty: Option<Type>, value: Expr) -> Stmt {
    let is_borrowed_mutably = wrapper.conversions.iter().any(|it| it.call_trait() == CallTrait::FnMut);
    // A closure that is only sure to be `FnOnce` may be called as `FnMut`.
    let may_be_fn_mut = call_trait != CallTrait::Fn && wrapper.abilities.at_most != CallTrait::FnOnce;
    Stmt::Let { name: CALLEE.into(), is_mut: is_borrowed_mutably || may_be_fn_mut, ty, value }
}

fn name(var: u8) -> &'static str {
    NAMES[usize::from(var)]
}
