//! How the owner of the loan changes, or goes away, before the token's last use.

use super::erasers::interface_of;
use super::goals::{AFTER, OWNER, first_value};
use super::row::{Row, row};
use super::state::State;
use super::token::{Core, Interface, Token, Traits};
use super::wrappers::unwrapped;
use super::writer::{Held, Writer, block_giving};
use crate::lang::Mutability::Mut;
use crate::lang::*;

/// The variable for a token that has left a loop, or its owner's scope.
const KEPT: &str = "kept";

pub(super) struct Ending {
    needs: Traits,
    needs_interface: bool,
    is_boxed: bool,
    event: Event,
}

/// What the dishonest program does to the owner.
enum Event {
    Change(fn() -> Expr),
    /// It is assigned in the turn of a loop after the one that made the token.
    ChangeInNextTurn,
    /// It is a local of a block, whose value is the token. The function puts that block in its place.
    ScopeEnds(fn(&mut Writer, Block, &mut Token) -> Expr),
}

const ASSIGNMENT: Ending =
    Ending { needs: Traits::empty(), needs_interface: false, is_boxed: false, event: Event::Change(assignment) };

const fn changing(change: fn() -> Expr) -> Ending {
    Ending { event: Event::Change(change), ..ASSIGNMENT }
}

/// The owner is a box, so that a run can tell that it has gone.
const fn local(place: fn(&mut Writer, Block, &mut Token) -> Expr) -> Ending {
    Ending { needs: Traits::OWNED.union(Traits::STATIC), is_boxed: true, event: Event::ScopeEnds(place), ..ASSIGNMENT }
}

pub(super) static ENDINGS: &[Row<Ending>] = &[
    row("owner lent mutably", 1, changing(|| take(OWNER).borrow(Mut).deref().assign(Expr::Int(AFTER)))),
    row("owner changed in a closure", 1, changing(|| closure([], assignment()).expr().apply([]))),
    row("owner replaced", 1, Ending { is_boxed: true, ..changing(|| take(OWNER).assign(Expr::Int(AFTER).boxed())) }),
    row("owner dropped", 1, Ending { is_boxed: true, ..changing(|| Std::Drop.of([take(OWNER)])) }),
    row(
        "owner changed in the next turn",
        2,
        Ending { needs: Traits::OWNED, event: Event::ChangeInNextTurn, ..ASSIGNMENT },
    ),
    row("owner local to a block", 1, local(|_, body, _| body.expr())),
    row("owner local to a closure", 1, local(|_, body, _| closure([], body.expr()).expr().apply([]))),
    row(
        "owner local to a function",
        1,
        Ending { needs: Traits::OWNED.union(Traits::STATIC).union(Traits::PORTABLE), ..local(in_function) },
    ),
    row(
        "owner local to a function with an opaque result",
        3,
        Ending { needs_interface: true, ..local(behind_opaque_type) },
    ),
];

fn assignment() -> Expr {
    take(OWNER).assign(Expr::Int(AFTER))
}

fn in_function(writer: &mut Writer, body: Block, token: &mut Token) -> Expr {
    let result = writer.spelled(token, "'static");
    writer.items.push(Item::function("make", NO_PARAMS, result, body));
    call("make", [])
}

fn behind_opaque_type(writer: &mut Writer, body: Block, token: &mut Token) -> Expr {
    writer.items.push(Item::function("make", NO_PARAMS, interface_of(token).bound().opaque(), body));
    token.erase(Core::Unnamed, Interface::TRAITS, Traits::OWNED | Traits::READABLE);
    call("make", [])
}

impl Ending {
    pub fn suits(&self, token: &Token) -> bool {
        token.has(self.needs) && (!self.needs_interface || token.interface().is_some())
    }

    /// The owner's declaration, and a loan of it.
    fn owner(&self) -> (Stmt, Expr) {
        if self.is_boxed {
            (declare(OWNER, true, first_value().boxed()), take(OWNER).deref().shared())
        } else {
            (declare(OWNER, true, first_value()), take(OWNER).shared())
        }
    }
}

impl Writer {
    pub fn main_with_owner(&mut self, state: &State) -> Block {
        let ending: &Ending = state.ending.map_or(&ASSIGNMENT, |ending| ending);
        let must_be_static =
            matches!(ending.event, Event::ScopeEnds(_)) || state.token().is_some_and(|token| token.must_be_static);
        let (owner, loan) = ending.owner();
        let (owner, loan) =
            if self.is_honest && must_be_static { (None, first_value().shared()) } else { (Some(owner), loan) };
        let (chain, Held { name, mut token }) = self.chain(loan, &state.stages);
        let mut main = Vec::from_iter(owner);
        let value = match ending.event {
            Event::Change(change) => {
                main.extend(chain);
                main.extend(self.if_dishonest(change));
                take(name)
            }
            Event::ChangeInNextTurn => {
                main.push(declare(KEPT, true, NONE.with([])));
                main.push(self.two_turns(chain, name).stmt());
                unwrapped(take(KEPT))
            }
            Event::ScopeEnds(place) => {
                let body = block_giving([main, chain].concat(), &name);
                main = vec![declare(KEPT, false, place(self, body, &mut token))];
                take(KEPT)
            }
        };
        main.extend(self.last_statement(&token, value));
        Block::of(main)
    }

    fn if_dishonest(&self, change: fn() -> Expr) -> Option<Stmt> {
        (!self.is_honest).then(|| change().stmt())
    }

    /// The first turn makes the token and keeps it, and the second changes the owner.
    fn two_turns(&self, mut chain: Vec<Stmt>, result: Name) -> Expr {
        let is_second = take("turn").binary(Operator::Eq, Expr::Int(1));
        let leave: Vec<Stmt> =
            self.if_dishonest(assignment).into_iter().chain([Expr::Break(None, None).stmt()]).collect();
        chain.insert(0, Expr::If(is_second.holds(), Block::of(leave), None).stmt());
        chain.push(take(KEPT).assign(SOME.with([take(result)])).stmt());
        Expr::For(None, bind("turn"), Source::Count(Box::new(Expr::Int(2))), Block::of(chain))
    }
}
