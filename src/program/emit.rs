//! A trace as statements.

use rustc_hash::FxHashMap;

use super::drops::Prediction;
use super::history::History;
use super::literal::Literals;
use super::spelling::Spelling;
use super::step::{Writer, needs_annotation};
use crate::api::Callable;
use crate::lang::{Binding, Block, Expr, Name, Pattern, Stmt, Type, call, declare, take};
use crate::net::{Firing, Mode, Net, Token, Transition, Var};
use crate::random::seeded;
use crate::solve::{Env, Op, Step, token_type};
use crate::ty::{Head, Mutability, Ty};

/// Printing a larger type costs the compiler more than it tells us.
const MAX_OBSERVED_SIZE: u32 = 14;

pub(super) struct Emitter<'a> {
    pub env: &'a Env,
    pub net: &'a Net,
    pub firings: &'a [Firing],
    pub seed: u64,
    pub spelling: Spelling,
    /// Whether the program prints the values that it makes.
    pub observes: bool,
    /// A variable that is declared `mut` although the trace does not need that.
    pub also_mutable: Option<Var>,
    /// The most elements that a literal may have, where those misbehave.
    pub most_elements: u32,
    /// The literals that stand in a loop.
    pub in_loops: &'a [Var],
}

#[derive(Default)]
pub(super) struct Body {
    pub statements: Vec<Stmt>,
    /// For each firing, the number of statements before its own.
    pub positions: Vec<usize>,
    pub drops: Prediction,
    /// The variables, in the order of their declarations.
    pub declared: Vec<Var>,
    /// The values that are written where they are used.
    inlined: FxHashMap<Var, Expr>,
    last_tracked: u32,
}

/// A firing that takes some variable.
struct Use<'a> {
    step: &'a Step,
    mode: Mode,
    output: Var,
}

fn identifier(var: Var) -> Name {
    format!("v{}", var.0).into()
}

pub(super) fn name(var: Var) -> Expr {
    take(identifier(var))
}

pub(super) fn keep(value: Expr) -> Stmt {
    call("keep", [value.shared()]).stmt()
}

pub(super) fn hold(name: &'static str, value: Expr) -> Stmt {
    declare(name, false, value)
}

/// Runs a statement if a condition holds that the compiler cannot decide.
pub(super) fn perhaps(statement: Stmt) -> Stmt {
    Expr::If(call("coin", []).holds(), Block::of([statement]), None).stmt()
}

impl<'a> Emitter<'a> {
    pub fn new(env: &'a Env, net: &'a Net, firings: &'a [Firing], seed: u64) -> Emitter<'a> {
        let (spelling, also_mutable) = Default::default();
        Emitter { env, net, firings, seed, spelling, observes: false, also_mutable, most_elements: 0, in_loops: &[] }
    }

    pub fn emit(&self) -> Body {
        let history = History::of(self.net, self.firings);
        let mut body = Body { declared: history.hoisted(), ..Body::default() };
        body.statements = body.declared.iter().map(|var| self.early_declaration(*var)).collect();
        // Pairs of a reference and its lender.
        let mut lingering: Vec<(Var, Var)> = Vec::new();
        for (position, (firing, moment)) in self.firings.iter().zip(&history.moments).enumerate() {
            let due = lingering.extract_if(.., |(_, lender)| firing.inputs().contains(lender));
            body.statements.extend(due.map(|(holder, _)| keep(name(holder))));
            lingering.extend(self.may_linger(&history, position).filter(|(holder, _)| body.declared.contains(holder)));
            body.positions.push(body.statements.len());
            if let Firing::Fire { transition, inputs, output } = firing {
                self.fire(&mut body, self.net.transition(*transition), inputs, *output);
            } else if let Some(loan) = moment.ended.filter(|it| it.mutability == Mutability::Mut && !it.is_reborrow) {
                self.observe(&mut body, loan.lender, history.type_of(self.net, loan.lender));
            }
        }
        body.statements.extend(lingering.into_iter().map(|(holder, _)| keep(name(holder))));
        body
    }

    fn fire(&self, body: &mut Body, transition: &Transition, inputs: &[Var], output: Var) {
        let step = &transition.step;
        let mut literals = Literals::new(self.env, seeded(&[self.seed, output.0.into()]), body.last_tracked);
        literals.most_elements = self.most_elements;
        if step.op == Op::Literal {
            literals.has_key = self.in_loops.contains(&output);
            literals.consumer = self.consumer(output);
        }
        let args = inputs.iter().map(|var| body.inlined.remove(var).unwrap_or_else(|| name(*var))).collect();
        let value = Writer { env: self.env, spelling: self.spelling, literals: &mut literals }.write(step, args);
        body.last_tracked = literals.last_tracked;
        body.drops.step(&self.env.api, transition, inputs, output, literals.made);
        if step.op == Op::DropOwn {
            let place = self.net.place(transition.arcs[0].place);
            if !place.is_copy && !place.is_reference {
                body.statements.push(self.spelling.drop(value));
            }
        } else if transition.output.is_none() {
            body.statements.push(value.stmt());
        } else {
            self.bind(body, step, output, value);
            if matches!(step.op, Op::Call(..) | Op::DerefCopy) && !self.is_unwrapped(output) {
                self.observe(body, output, &step.output);
            }
        }
    }

    fn bind(&self, body: &mut Body, step: &Step, var: Var, value: Expr) {
        if body.declared.contains(&var) {
            body.statements.push(name(var).assign(value).stmt());
        } else if self.is_inlined(step, var) {
            body.inlined.insert(var, value);
        } else {
            body.declared.push(var);
            let ty = self.annotation(var);
            body.statements.push(Stmt::Let { name: identifier(var), is_mut: self.is_mutable(var), ty, value });
        }
    }

    fn early_declaration(&self, var: Var) -> Stmt {
        let binding = if self.is_mutable(var) { Binding::Mutable } else { Binding::Move };
        let pattern = Pattern::Bind(identifier(var), binding, None);
        match self.annotation(var) {
            Some(ty) => Stmt::Declare(Pattern::Typed(Box::new(pattern), ty)),
            None => Stmt::Declare(pattern),
        }
    }

    fn observe(&self, body: &mut Body, var: Var, ty: &Ty) {
        if self.is_observed(ty) {
            body.drops.see(&identifier(var));
            body.statements.push(call("see", [Expr::Text(identifier(var)), name(var).shared()]).stmt());
        }
    }

    /// A reference that dies with the pop at `position`, and its lender, if it could live until that is next needed.
    ///
    /// It holds no other loan and its lender none at all, so the loans below it on the stack can end before it does.
    fn may_linger(&self, history: &History, position: usize) -> Option<(Var, Var)> {
        let loan = history.moments[position].ended?;
        let lender = history.type_of(self.net, loan.lender);
        if !self.spelling.lingers || loan.is_reborrow || lender.has_slots() {
            return None;
        }
        // The lender of a mutable loan is printed as soon as that ends.
        if loan.mutability == Mutability::Mut && self.is_observed(lender) {
            return None;
        }
        let before = &history.moments[position - 1].config;
        let is_plain =
            |token: &&Token| token.loans() == before.top() && self.net.place(token.place).ty.slots().len() == 1;
        Some((before.tokens.iter().find(is_plain)?.var, loan.lender))
    }

    fn uses(&self, var: Var) -> Vec<Use<'_>> {
        let mut uses = Vec::new();
        for firing in self.firings {
            let Firing::Fire { transition, inputs, output } = firing else { continue };
            let Transition { step, arcs, .. } = self.net.transition(*transition);
            for (arc, _) in arcs.iter().zip(inputs).filter(|(_, input)| **input == var) {
                uses.push(Use { step, mode: arc.mode, output: *output });
            }
        }
        uses
    }

    pub fn is_mutable(&self, var: Var) -> bool {
        self.also_mutable == Some(var) || self.uses(var).iter().any(|it| it.mode == Mode::Lend(Mutability::Mut))
    }

    fn is_unwrapped(&self, var: Var) -> bool {
        let unwraps =
            |step: &Step| matches!(step.op, Op::ProjMove(_)) && self.env.api.lang.is_fallible(&step.inputs[0]);
        self.uses(var).iter().any(|it| unwraps(it.step))
    }

    fn is_inlined(&self, step: &Step, var: Var) -> bool {
        let captures = |input: &Ty| input.is_closure() && token_type(input).is_some();
        let is_plain_call = |step: &Step| step.callable().is_some() && !step.inputs.iter().any(captures);
        let may_be_inlined = match step.op {
            Op::Borrow(_) => self.spelling.inlines_borrows,
            Op::Literal => self.spelling.inlines_literals,
            _ => false,
        };
        let mut uses = self.uses(var);
        // Such a drop is not written.
        uses.retain(|it| it.step.op != Op::DropOwn || !(step.output.is_reference() || self.env.is_copy(&step.output)));
        may_be_inlined && matches!(&uses[..], [only] if is_plain_call(only.step))
    }

    /// The call that a value is made for.
    fn consumer(&self, var: Var) -> Option<&Callable> {
        let first = self.uses(var).into_iter().next()?;
        first.step.callable().map(|id| self.env.api.callable(id)).or_else(|| self.consumer(first.output))
    }

    fn annotation(&self, var: Var) -> Option<Type> {
        let makes_it = |firing: &&Firing| matches!(firing, Firing::Fire { output, .. } if *output == var);
        let step = self.net.step_of(self.firings.iter().find(makes_it)?)?;
        // A function pointer's written type would be more general in its lifetimes than the inferred one.
        let is_optional =
            self.spelling.annotates && !step.output.any(&|term| matches!(term.head(), Head::FnPtr | Head::Dyn));
        (is_optional || needs_annotation(&self.env.api, step)).then(|| self.env.api.spell(&step.output))
    }

    fn is_observed(&self, ty: &Ty) -> bool {
        self.observes && ty.size() <= MAX_OBSERVED_SIZE && self.env.implements(ty, self.env.api.lang.debug)
    }
}
