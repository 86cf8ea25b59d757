//! Twins: a prefix of a valid trace, then one step that the net forbids, then a use that makes the conflict real.

use super::emit::{Body, Emitter, name};
use super::history::{History, Loan};
use super::literal::Literals;
use super::route::{hold, keep, perhaps, route};
use crate::api::Origin;
use crate::lang::*;
use crate::net::{Capability, Firing, Mode, Token, Var};
use crate::random::{Choose, Rng};
use crate::solve::{Env, Op, Truth};
use crate::ty::{Head, Ty};

#[derive(Clone, Copy)]
enum Fault {
    /// An access to what a live holder has borrowed.
    Conflict(Access, Loan),
    UseAfterMove,
    /// The holder leaves the scope of the only owner that is lent.
    Escape(Exit, Loan),
    MoveOutOfBorrow,
    MoveOutOfSequence,
    MoveOutOfDropType(usize),
    WriteThroughShared,
    BorrowMutThroughShared,
    AssignTwice,
    UseUninitialised,
    ChangeInGuard,
    DestructorSeesDeadLoan,
    ClosureOutlivesCapture,
    TemporaryDies,
    ArgumentEscapesClosure,
}

#[derive(Clone, Copy, PartialEq)]
enum Access {
    BorrowMut,
    Borrow,
    Read,
    Move,
    Assign,
    CaptureMut,
}

#[derive(Clone, Copy)]
enum Exit {
    Block,
    Return,
    Static,
}

/// A fault about a variable, after the firing at a position.
#[derive(Clone, Copy)]
struct Site(Fault, Var, usize);

impl Fault {
    fn code(self) -> &'static str {
        match self {
            Fault::Conflict(Access::BorrowMut, Loan { mutability: Mutability::Mut, .. }) => "E0499",
            Fault::Conflict(Access::BorrowMut | Access::Borrow, _) => "E0502",
            Fault::Conflict(Access::Read, _) => "E0503",
            Fault::Conflict(Access::Move, _) => "E0505",
            Fault::Conflict(Access::Assign, _) => "E0506",
            Fault::Conflict(Access::CaptureMut, _) => "E0500",
            Fault::UseAfterMove => "E0382",
            Fault::Escape(Exit::Return, _) => "E0515",
            Fault::Escape(..) | Fault::DestructorSeesDeadLoan => "E0597",
            Fault::MoveOutOfBorrow => "E0507",
            Fault::MoveOutOfSequence => "E0508",
            Fault::MoveOutOfDropType(_) => "E0509",
            Fault::WriteThroughShared => "E0594",
            Fault::BorrowMutThroughShared => "E0596",
            Fault::AssignTwice => "E0384",
            Fault::UseUninitialised => "E0381",
            Fault::ChangeInGuard => "E0510",
            Fault::ClosureOutlivesCapture => "E0373",
            Fault::TemporaryDies => "E0716",
            Fault::ArgumentEscapesClosure => "E0521",
        }
    }

    /// Faults whose loan runs through the subject's signatures say the most about the borrow checker.
    fn weight(self) -> u32 {
        match self {
            Fault::Conflict(..) | Fault::MoveOutOfDropType(_) => 8,
            Fault::Escape(..) | Fault::MoveOutOfSequence | Fault::ChangeInGuard => 5,
            Fault::UseAfterMove | Fault::DestructorSeesDeadLoan => 2,
            _ => 1,
        }
    }
}

/// A twin's statements, the code that it must draw, and how many firings it keeps. `first` is the least it keeps.
pub(super) fn twin(emitter: &Emitter<'_>, first: usize, rng: &mut Rng) -> Option<(Vec<Stmt>, &'static str, usize)> {
    let history = History::of(emitter.net, emitter.firings);
    let sites = sites(emitter, &history, first);
    let mut codes: Vec<(u32, &str)> = sites.iter().map(|site| (site.0.weight(), site.0.code())).collect();
    codes.sort_unstable();
    codes.dedup();
    let code = rng.weighted(&codes)?;
    let weighted = sites.into_iter().filter(|site| site.0.code() == code).map(|site| (site.0.weight(), site));
    let Site(fault, var, position) = rng.weighted(&weighted.collect::<Vec<_>>())?;
    let also_mutable = match fault {
        Fault::Conflict(_, loan) => Some(loan.lender).filter(|_| !loan.is_reborrow),
        Fault::ChangeInGuard => Some(var),
        _ => None,
    };
    let prefix = Emitter { firings: &emitter.firings[..=position], also_mutable, ..*emitter };
    let body = prefix.emit(&History::of(prefix.net, prefix.firings));
    let type_of = |var: Var| emitter.net.place(history.places[&var]).ty.clone();
    Some((commit(emitter.env, fault, var, body, &type_of, rng), code, position + 1))
}

fn sites(emitter: &Emitter<'_>, history: &History, first: usize) -> Vec<Site> {
    let (env, net) = (emitter.env, emitter.net);
    let mut sites = Vec::new();
    let mut may_return = false;
    for (position, (firing, moment)) in emitter.firings.iter().zip(&history.moments).enumerate() {
        if let Firing::Fire { transition, inputs, .. } = firing {
            let transition = net.transition(*transition);
            // rustc does not check code that cannot be reached.
            if may_be_uninhabited(env, &transition.step.output, 0) {
                break;
            }
            let is_projection = matches!(transition.step.op, Op::ProjMove { .. } | Op::ProjRef { .. });
            may_return |= is_projection && env.api.is_enum(transition.step.inputs[0].peel());
            for (arc, var) in
                transition.arcs.iter().zip(inputs).filter(|(arc, _)| arc.mode == Mode::Move && position >= first)
            {
                let place = net.place(arc.place);
                sites.extend((!place.is_reference && moves(env, &place.ty)).then_some(Site(
                    Fault::UseAfterMove,
                    *var,
                    position,
                )));
            }
        }
        for token in
            moment.config.tokens.iter().filter(|token| token.capability != Capability::Blocked && position >= first)
        {
            let mut faults = faults_of(emitter, token);
            let held =
                moment.stack.iter().enumerate().filter(|(depth, _)| history.certain_loans(token.var) >> depth & 1 == 1);
            for (_, loan) in held {
                let lender = &net.place(history.places[&loan.lender]).ty;
                faults.extend(accesses(emitter, loan, lender).into_iter().map(|access| Fault::Conflict(access, *loan)));
                let owners = moment.stack.iter().filter(|loan| !loan.is_reborrow).count();
                if !loan.is_reborrow && owners == 1 && token.capability == Capability::Own {
                    let exits = [Exit::Block, Exit::Static].into_iter().chain((!may_return).then_some(Exit::Return));
                    faults.extend(exits.map(|exit| Fault::Escape(exit, *loan)));
                }
            }
            sites.extend(faults.into_iter().map(|fault| Site(fault, token.var, position)));
        }
    }
    sites
}

/// Whether a type is certainly not `Copy`.
fn moves(env: &Env, ty: &Ty) -> bool {
    env.is_sized(ty) && env.truth(&env.api.lang.copy.on(ty)) == Truth::No && !crate::solve::has_closure(ty)
}

fn may_be_uninhabited(env: &Env, ty: &Ty, depth: u32) -> bool {
    let is_empty = |ty: &Ty| depth < 3 && may_be_uninhabited(env, ty, depth + 1);
    match ty.head() {
        Head::Prim(name) => *name == "!",
        Head::Tuple | Head::Array => ty.args().iter().any(is_empty),
        // A declaration of std lists no variants.
        Head::Adt(id) => env.api.adt(*id).is_none_or(|adt| match env.api.def(*id) {
            def if adt.variants.is_empty() => def.origin != Origin::Std || &*def.name == "Infallible",
            _ => adt
                .variants
                .iter()
                .all(|it| it.fields.iter().any(|field| field.public && is_empty(&field.ty.apply(ty.args())))),
        }),
        _ => false,
    }
}

fn accesses(emitter: &Emitter<'_>, loan: &Loan, lender: &Ty) -> Vec<Access> {
    let env = emitter.env;
    let borrowed = if loan.is_reborrow { lender.arg(1) } else { lender };
    let is_exclusive = loan.mutability == Mutability::Mut;
    let possible = [
        (Access::BorrowMut, true),
        (Access::Borrow, is_exclusive),
        (Access::Read, is_exclusive && env.is_sized(borrowed) && env.is_copy(borrowed)),
        (Access::Move, moves(env, lender)),
        (Access::Assign, env.has_literal(borrowed)),
        // Through a `mut` variable, the capture is an ordinary mutable borrow and draws another code.
        (Access::CaptureMut, loan.is_reborrow && !emitter.is_mutable(loan.lender)),
    ];
    possible.into_iter().filter_map(|(access, is_possible)| is_possible.then_some(access)).collect()
}

/// The faults that need no loan but the one that they take themselves.
fn faults_of(emitter: &Emitter<'_>, token: &Token) -> Vec<Fault> {
    let (env, ty) = (emitter.env, &emitter.net.place(token.place).ty);
    let is_owned = token.capability == Capability::Own;
    let referent = ty.as_reference().map(|(_, referent)| referent);
    let is_shared = *ty.head() == Head::Ref(Mutability::Shared);
    let sequence = Some(referent.unwrap_or(ty))
        .filter(|it| *it.head() == Head::Slice || (referent.is_none() && *it.head() == Head::Array));
    let fields = if env.api.has_destructor(ty) && !env.api.is_enum(ty) { env.api.fields(ty) } else { Vec::new() };
    let field = fields.into_iter().find(|(_, _, field)| moves(env, field)).map(|(_, index, _)| index);
    let possible = [
        // A whole array draws the code of its elements.
        (Fault::MoveOutOfBorrow, is_owned && referent.is_some_and(|it| moves(env, it) && *it.head() != Head::Array)),
        (Fault::MoveOutOfSequence, is_owned && sequence.is_some_and(|it| moves(env, it.arg(0)))),
        (Fault::MoveOutOfDropType(field.unwrap_or(0)), is_owned && field.is_some()),
        (Fault::WriteThroughShared, is_shared && referent.is_some_and(|it| env.has_literal(it))),
        (Fault::BorrowMutThroughShared, is_shared),
        (Fault::AssignTwice, is_owned && env.has_literal(ty) && !emitter.is_mutable(token.var)),
        (Fault::ChangeInGuard, is_owned && ty.as_adt() == Some(env.api.lang.option)),
        (Fault::UseUninitialised, true),
        (Fault::DestructorSeesDeadLoan, is_owned),
        (Fault::ClosureOutlivesCapture, !ty.has_slots()),
        (Fault::TemporaryDies, is_owned && referent.is_none()),
        (Fault::ArgumentEscapesClosure, !ty.has_slots()),
    ];
    possible.into_iter().filter_map(|(fault, is_possible)| is_possible.then_some(fault)).collect()
}

fn commit(env: &Env, fault: Fault, var: Var, body: Body, type_of: &dyn Fn(Var) -> Ty, rng: &mut Rng) -> Vec<Stmt> {
    let (mut statements, code, value) = (body.statements, fault.code(), name(var));
    let mut literals = Literals { env, rng: rng.fork(), consumer: None, last_tracked: &mut 90, made: Vec::new() };
    let moved = |place: Expr| hold("_moved", place).rejected(code);
    let ending = match fault {
        Fault::Conflict(access, loan) => {
            let (lender, ty) = (name(loan.lender), type_of(loan.lender));
            let (place, ty) =
                if loan.is_reborrow { (lender.clone().deref(), ty.arg(1).clone()) } else { (lender.clone(), ty) };
            let statement = match access {
                Access::BorrowMut => call("keep", [place.borrow(Mutability::Mut)]).stmt(),
                Access::Borrow => keep(place),
                Access::Read => hold("_copy", place),
                Access::Move => hold("_moved", lender),
                Access::Assign => place.assign(literals.of(&ty)).stmt(),
                Access::CaptureMut => {
                    hold("_closure", closure([], call("keep", [place.borrow(Mutability::Mut)])).expr())
                }
            };
            route(value, statement.rejected(code), access != Access::Move, rng)
        }
        Fault::Escape(exit, loan) => {
            if !matches!(exit, Exit::Return) {
                let borrow = &mut statements[body.positions[loan.taken_at]];
                *borrow = borrow.clone().rejected(code);
            }
            let inner = std::mem::take(&mut statements);
            match exit {
                Exit::Static => [inner, vec![call("demand_static", [value]).stmt()]].concat(),
                Exit::Block => vec![hold("escaped", Block::ending(inner, value).expr()), keep(take("escaped"))],
                Exit::Return => {
                    let inner = [inner, vec![value.returned().stmt().rejected(code)]].concat();
                    vec![hold("_escape", closure([], Block::of(inner).expr()).expr())]
                }
            }
        }
        Fault::UseAfterMove if rng.bool() => vec![keep(value).rejected(code)],
        Fault::UseAfterMove => vec![perhaps(moved(value))],
        Fault::MoveOutOfBorrow => vec![moved(value.deref())],
        Fault::MoveOutOfSequence => vec![moved(Expr::Move(value.place().index(Expr::Int(0))))],
        Fault::MoveOutOfDropType(field) => {
            let adt = type_of(var).as_adt().and_then(|id| env.api.adt(id)).expect("only a struct has this fault");
            let name = adt.variants[0].fields[field].name.to_string().into();
            vec![moved(Expr::Move(Place::Member(Box::new(value.place()), name, field)))]
        }
        Fault::WriteThroughShared => vec![value.deref().assign(literals.of(type_of(var).arg(1))).stmt().rejected(code)],
        Fault::BorrowMutThroughShared => {
            vec![call("keep", [value.deref().borrow(Mutability::Mut)]).stmt().rejected(code)]
        }
        Fault::AssignTwice => vec![value.assign(literals.of(&type_of(var))).stmt().rejected(code)],
        Fault::UseUninitialised => vec![
            Stmt::Declare("late".into()),
            perhaps(take("late").assign(value.shared()).stmt()),
            keep(take("late")).rejected(code),
        ],
        Fault::ChangeInGuard => {
            let guard =
                Block::ending([value.clone().assign(NONE.with([])).stmt().rejected(code)], Expr::Bool(false)).expr();
            let nothing = || Block::default().expr();
            vec![
                value
                    .matching([
                        arm(Pattern::Construct(NONE, Vec::new()), nothing()),
                        Arm { guard: Some(guard.holds()), ..arm(Pattern::Wild, nothing()) },
                        arm(Pattern::Construct(SOME, vec![Pattern::Wild]), nothing()),
                    ])
                    .stmt(),
            ]
        }
        Fault::DestructorSeesDeadLoan => vec![
            Stmt::Declare("guard".into()),
            hold("owner", value),
            take("guard").assign(call("Guard", [take("owner").shared()])).stmt().rejected(code),
        ],
        Fault::ClosureOutlivesCapture => {
            vec![call("demand_static", [closure([], call("keep", [value.shared()])).expr()]).stmt().rejected(code)]
        }
        Fault::TemporaryDies => {
            vec![hold("held", call("conceal", [value.braced().shared()])).rejected(code), keep(take("held"))]
        }
        Fault::ArgumentEscapesClosure => vec![
            declare("outside", true, NONE.with([])),
            declare(
                "store",
                true,
                Closure {
                    params: vec![("it".into(), INFERRED.reference(Mutability::Shared))],
                    ..closure([], take("outside").assign(SOME.with([take("it")])))
                }
                .expr(),
            )
            .rejected(code),
            call("store", [value.shared()]).stmt(),
        ],
    };
    statements.extend(ending);
    statements
}
