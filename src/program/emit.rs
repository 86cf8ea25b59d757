//! A trace as statements.

use rustc_hash::FxHashMap;

use super::drops::Prediction;
use super::history::History;
use super::literal::Literals;
use super::route::keep;
use super::spelling::Spelling;
use super::step::{Writer, needs_annotation};
use crate::api::Callable;
use crate::lang::{Binding, Expr, Pattern, Stmt, Type, call, take};
use crate::net::{Firing, Mode, Net, Token, Transition, Var};
use crate::random::seeded;
use crate::solve::{Env, Op};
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
}

pub(super) struct Body {
    pub statements: Vec<Stmt>,
    /// For each firing, the number of statements before its own.
    pub positions: Vec<usize>,
    pub events: Vec<String>,
}

pub(super) fn name(var: Var) -> Expr {
    take(format!("v{}", var.0))
}

impl Emitter<'_> {
    pub fn emit(&self, history: &History) -> Body {
        let mut declared = history.hoisted();
        let declaration = |var: Var, value: Option<Expr>| {
            let (name, is_mut, ty) = (format!("v{}", var.0).into(), self.is_mutable(var), self.annotation(var));
            if let Some(value) = value {
                return Stmt::Let { name, is_mut, ty, value };
            }
            let pattern = Pattern::Bind(name, if is_mut { Binding::Mutable } else { Binding::Move }, None);
            Stmt::Declare(if let Some(ty) = ty { Pattern::Typed(Box::new(pattern), ty) } else { pattern })
        };
        let mut statements: Vec<Stmt> = declared.iter().map(|var| declaration(*var, None)).collect();
        let mut positions = Vec::new();
        let mut prediction = Prediction::default();
        let mut inlined: FxHashMap<Var, Expr> = FxHashMap::default();
        let mut last_tracked = 0;
        let mut lingering: Vec<(Var, Var)> = Vec::new();
        for (position, (firing, moment)) in self.firings.iter().zip(&history.moments).enumerate() {
            let is_needed = |lender: &Var| matches!(firing, Firing::Fire { inputs, .. } if inputs.contains(lender));
            statements.extend(
                lingering.extract_if(.., |(_, lender)| is_needed(lender)).map(|(holder, _)| keep(name(holder))),
            );
            lingering.extend(self.may_linger(history, position).filter(|(holder, _)| declared.contains(holder)));
            positions.push(statements.len());
            let mut observed = moment
                .ended
                .filter(|loan| loan.mutability == Mutability::Mut && !loan.is_reborrow)
                .map(|loan| loan.lender);
            if let Firing::Fire { transition, inputs, output } = firing {
                let transition = self.net.transition(*transition);
                let step = &transition.step;
                let consumer = if step.op == Op::Literal { self.consumer(*output) } else { None };
                let rng = seeded(&[self.seed, output.0.into()]);
                let literals =
                    &mut Literals { env: self.env, rng, consumer, last_tracked: &mut last_tracked, made: Vec::new() };
                let args = inputs.iter().map(|var| inlined.remove(var).unwrap_or_else(|| name(*var))).collect();
                let value = Writer { env: self.env, spelling: self.spelling, literals }.write(step, args);
                prediction.step(&self.env.api, transition, inputs, *output, std::mem::take(&mut literals.made));
                match transition.output {
                    None if step.op == Op::DropOwn => {
                        let place = self.net.place(transition.arcs[0].place);
                        statements.extend((!place.is_copy && !place.is_reference).then(|| self.spelling.drop(value)));
                    }
                    None => statements.push(value.stmt()),
                    Some(_) if declared.contains(output) => statements.push(name(*output).assign(value).stmt()),
                    Some(_) if self.is_inlined(transition, *output) => drop(inlined.insert(*output, value)),
                    Some(_) => {
                        declared.push(*output);
                        statements.push(declaration(*output, Some(value)));
                    }
                }
                let is_news = matches!(step.op, Op::Call(..) | Op::DerefCopy) && !self.is_unwrapped(*output);
                observed = transition.output.filter(|_| is_news).map(|_| *output);
            }
            if let Some(var) =
                observed.filter(|var| self.observes && self.is_printable(&self.net.place(history.places[var]).ty))
            {
                prediction.see(&format!("v{}", var.0));
                statements.push(call("see", [Expr::Text(format!("v{}", var.0).into()), name(var).shared()]).stmt());
            }
        }
        statements.extend(lingering.into_iter().map(|(holder, _)| keep(name(holder))));
        Body { statements, positions, events: prediction.finish(&declared) }
    }

    /// A reference that dies with the pop at `position`, and its lender, if it could live until that is next needed.
    ///
    /// It holds no other loan and its lender none at all, so the loans below it on the stack can end before it does.
    fn may_linger(&self, history: &History, position: usize) -> Option<(Var, Var)> {
        let loan = history.moments[position].ended.filter(|loan| self.spelling.lingers && !loan.is_reborrow)?;
        let (before, lender) =
            (&history.moments[position - 1].config, &self.net.place(history.places[&loan.lender]).ty);
        // The lender of a mutable loan is printed as soon as that ends.
        let is_printed = self.observes && self.is_printable(lender) && loan.mutability == Mutability::Mut;
        let is_plain =
            |token: &&Token| token.loans() == before.top() && self.net.place(token.place).ty.slots().len() == 1;
        let holder = before.tokens.iter().find(is_plain).filter(|_| !is_printed && !lender.has_slots())?;
        Some((holder.var, loan.lender))
    }

    /// Each firing that takes `var`, with the arc that takes it and the variable that it makes.
    fn uses(&self, var: Var) -> impl Iterator<Item = (&Transition, usize, Var)> {
        self.firings.iter().flat_map(move |firing| {
            let fired = if let Firing::Fire { transition, inputs, output } = firing {
                Some((transition, inputs, output))
            } else {
                None
            };
            fired.into_iter().flat_map(move |(transition, inputs, output)| {
                let arcs = (0..inputs.len()).filter(move |arc| inputs[*arc] == var);
                arcs.map(|arc| (self.net.transition(*transition), arc, *output))
            })
        })
    }

    pub fn is_mutable(&self, var: Var) -> bool {
        self.also_mutable == Some(var)
            || self.uses(var).any(|(it, arc, _)| it.arcs[arc].mode == Mode::Lend(Mutability::Mut))
    }

    fn is_unwrapped(&self, var: Var) -> bool {
        self.uses(var).any(|(it, ..)| {
            matches!(it.step.op, Op::ProjMove { .. }) && self.env.api.lang.is_fallible(&it.step.inputs[0])
        })
    }

    fn is_inlined(&self, transition: &Transition, var: Var) -> bool {
        let is_plain_call = |it: &Transition| {
            it.step.callable().is_some() && !it.step.inputs.iter().any(|ty| matches!(ty.head(), Head::Closure(_)))
        };
        self.spelling.inlines_borrows
            && matches!(transition.step.op, Op::Borrow(_))
            && matches!(self.uses(var).collect::<Vec<_>>()[..], [(only, ..)] if is_plain_call(only))
    }

    /// The call that a value is made for.
    fn consumer(&self, var: Var) -> Option<&Callable> {
        let (transition, _, output) = self.uses(var).next()?;
        transition.step.callable().map(|id| self.env.api.callable(id)).or_else(|| self.consumer(output))
    }

    fn annotation(&self, var: Var) -> Option<Type> {
        let step = self.firings.iter().find_map(|firing| match firing {
            Firing::Fire { transition, output, .. } if *output == var => Some(&self.net.transition(*transition).step),
            _ => None,
        })?;
        // A function pointer's written type would be more general in its lifetimes than the inferred one.
        let is_optional =
            self.spelling.annotates && !step.output.any(&|term| matches!(term.head(), Head::FnPtr | Head::Dyn));
        (is_optional || needs_annotation(&self.env.api, step)).then(|| self.env.api.spell(&step.output))
    }

    fn is_printable(&self, ty: &Ty) -> bool {
        ty.size() <= MAX_OBSERVED_SIZE && self.env.implements(ty, self.env.api.lang.debug)
    }
}
