//! Twins: a prefix of a valid trace, then one step that the net forbids, then a use that makes the conflict real.

use super::emit::{Body, Emitter, hold, name};
use super::history::{History, Loan};
use super::later_use::LaterUse;
use super::literal::Literals;
use super::violations::{Target, VIOLATIONS, Violation};
use crate::api::Origin;
use crate::lang::{Expr, Stmt};
use crate::net::{Capability, Firing, Mode, Var, loans_in};
use crate::random::{Choose, Rng};
use crate::solve::{Env, Truth, has_closure};
use crate::ty::{Head, Ty};

/// The tracked values in a violation are numbered from here, apart from those of the trace.
const TRACKED_BEFORE_VIOLATION: u32 = 90;
/// How deep a type's fields are searched for one that has no values.
const UNINHABITED_DEPTH: u32 = 3;

pub(super) struct Twin {
    pub statements: Vec<Stmt>,
    pub code: &'static str,
    /// How many firings of the trace it keeps.
    pub length: usize,
    /// The names of its violation and of its later use.
    pub rules: Vec<&'static str>,
}

/// A variable after some firing, where a violation may go.
#[derive(Clone, Copy)]
pub(super) struct Site<'a> {
    pub env: &'a Env,
    pub emitter: &'a Emitter<'a>,
    history: &'a History,
    /// That of the firing.
    position: usize,
    pub var: Var,
    pub ty: &'a Ty,
    /// Whether it is live, and not lent.
    pub is_owned: bool,
    /// Whether an earlier statement has a `return`, which settles the type of an enclosing closure.
    pub may_have_returned: bool,
    loan: Option<Loan>,
}

/// A twin whose violation is being written.
pub(super) struct Draft<'a> {
    pub site: Site<'a>,
    pub rng: &'a mut Rng,
    literal_rng: Rng,
    code: &'static str,
    body: Body,
    rules: Vec<&'static str>,
}

/// A twin that keeps the firing at `first`, and perhaps more.
pub(super) fn twin(emitter: &Emitter<'_>, first: usize, rng: &mut Rng) -> Option<Twin> {
    let history = History::of(emitter.net, emitter.firings);
    let (violation, site) = draw(&candidates(emitter, &history, first), rng)?;
    let also_mutable = if violation.needs_mut { site.written_variable() } else { None };
    let prefix = Emitter { firings: &emitter.firings[..=site.position], also_mutable, ..*emitter };
    let (code, body) = (violation.code, prefix.emit());
    let mut draft = Draft { site, literal_rng: rng.fork(), rng, code, body, rules: vec![violation.name] };
    let ending = (violation.write)(&mut draft);
    let mut statements = draft.body.statements;
    statements.extend(ending);
    Some(Twin { statements, code, length: site.position + 1, rules: draft.rules })
}

type Candidate<'a> = (&'static Violation, Site<'a>);

/// The error code is drawn first, so that one with many sites does not crowd out the others.
fn draw<'a>(candidates: &[Candidate<'a>], rng: &mut Rng) -> Option<Candidate<'a>> {
    let mut codes: Vec<_> = candidates.iter().map(|(violation, _)| (violation.weight, violation.code)).collect();
    codes.sort_unstable();
    codes.dedup();
    let code = rng.weighted(&codes)?;
    let with_code = candidates.iter().filter(|(violation, _)| violation.code == code);
    rng.weighted(&with_code.map(|(violation, site)| (violation.weight, (*violation, *site))).collect::<Vec<_>>())
}

fn candidates<'a>(emitter: &'a Emitter<'a>, history: &'a History, first: usize) -> Vec<Candidate<'a>> {
    let Emitter { env, net, .. } = *emitter;
    let mut found = Vec::new();
    let mut offer = |target: Target, site: Site<'a>| {
        let possible = VIOLATIONS.iter().filter(|it| it.target == target && (it.guard)(&site));
        found.extend(possible.map(|violation| (violation, site)));
    };
    let mut may_have_returned = false;
    for (position, (firing, moment)) in emitter.firings.iter().zip(&history.moments).enumerate() {
        if let Some(step) = net.step_of(firing) {
            // rustc does not check code that cannot be reached.
            if may_be_uninhabited(env, &step.output, 0) {
                break;
            }
            may_have_returned |= step.field().is_some() && env.api.is_enum(step.inputs[0].peel());
        }
        if position < first {
            continue;
        }
        let site = |var, is_owned| {
            let ty = history.type_of(net, var);
            Site { env, emitter, history, position, var, ty, is_owned, may_have_returned, loan: None }
        };
        if let Firing::Fire { transition, inputs, .. } = firing {
            let arcs = net.transition(*transition).arcs.iter().zip(inputs);
            for (_, var) in arcs.filter(|(arc, _)| arc.mode == Mode::Move) {
                offer(Target::Moved, site(*var, false));
            }
        }
        for token in moment.config.tokens.iter().filter(|token| token.capability != Capability::Blocked) {
            let site = site(token.var, token.capability == Capability::Own);
            offer(Target::Variable, site);
            for loan in loans_in(&moment.stack, history.certain_loans(token.var)) {
                offer(Target::Loan, Site { loan: Some(*loan), ..site });
            }
        }
    }
    found
}

fn may_be_uninhabited(env: &Env, ty: &Ty, depth: u32) -> bool {
    let is_empty = |ty: &Ty| depth < UNINHABITED_DEPTH && may_be_uninhabited(env, ty, depth + 1);
    match ty.head() {
        Head::Prim("!") => true,
        Head::Tuple | Head::Array => ty.args().iter().any(is_empty),
        Head::Adt(id) => {
            let Some(adt) = env.api.adt(*id) else { return true };
            // A declaration of std lists no variants.
            if adt.variants.is_empty() && env.api.def(*id).origin == Origin::Std {
                return *id == env.api.lang.infallible;
            }
            adt.variants.iter().all(|it| it.fields.iter().any(|it| it.public && is_empty(&it.ty.apply(ty.args()))))
        }
        _ => false,
    }
}

impl<'a> Site<'a> {
    /// Whether a type is certainly not `Copy`.
    pub fn moves(&self, ty: &Ty) -> bool {
        self.env.is_sized(ty) && self.env.truth(&self.env.api.lang.copy.on(ty)) == Truth::No && !has_closure(ty)
    }

    pub fn loan(&self) -> Loan {
        self.loan.expect("only a violation that targets a loan asks for it")
    }

    pub fn lender_type(&self) -> &'a Ty {
        self.history.type_of(self.emitter.net, self.loan().lender)
    }

    pub fn borrowed_type(&self) -> &'a Ty {
        if self.loan().is_reborrow { self.lender_type().referent() } else { self.lender_type() }
    }

    /// Whether the variable can leave the scope of its lender, and no other loan would draw an error too.
    pub fn can_escape(&self) -> bool {
        let owners_lent = self.history.moments[self.position].stack.iter().filter(|loan| !loan.is_reborrow).count();
        self.is_owned && !self.loan().is_reborrow && owners_lent == 1
    }

    /// The variable that a write here changes. One through a reference changes none.
    fn written_variable(&self) -> Option<Var> {
        match self.loan {
            Some(loan) if loan.is_reborrow => None,
            Some(loan) => Some(loan.lender),
            None => Some(self.var),
        }
    }
}

impl Draft<'_> {
    pub fn value(&self) -> Expr {
        name(self.site.var)
    }

    pub fn lender(&self) -> Expr {
        name(self.site.loan().lender)
    }

    /// The place that the loan is of.
    pub fn borrowed(&self) -> Expr {
        if self.site.loan().is_reborrow { self.lender().deref() } else { self.lender() }
    }

    pub fn literal(&self, ty: &Ty) -> Expr {
        Literals::new(self.site.env, self.literal_rng.clone(), TRACKED_BEFORE_VIOLATION).of(ty)
    }

    /// Makes it the statement that must draw the error.
    pub fn mark(&self, statement: Stmt) -> Stmt {
        statement.rejected(self.code)
    }

    /// Does the same for the statement that takes the loan.
    pub fn mark_borrow(&mut self) {
        let position = self.body.positions[self.site.loan().taken_at];
        self.body.statements[position] = self.mark(self.body.statements[position].clone());
    }

    pub fn move_out(&self, place: Expr) -> Stmt {
        self.mark(hold("_moved", place))
    }

    /// Those of the trace, for a violation that puts something around them.
    pub fn take_statements(&mut self) -> Vec<Stmt> {
        std::mem::take(&mut self.body.statements)
    }

    /// An access that conflicts with the loan, and a later use of its holder.
    pub fn conflict(&mut self, access: Stmt) -> Vec<Stmt> {
        self.use_later(self.mark(access), true)
    }

    pub fn use_later(&mut self, conflict: Stmt, can_repeat: bool) -> Vec<Stmt> {
        let later_use = LaterUse::draw(can_repeat, self.rng);
        self.rules.push(later_use.name);
        (later_use.write)(self.value(), conflict)
    }
}
