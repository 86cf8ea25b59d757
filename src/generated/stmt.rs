//! Statements and blocks.

use super::body::{Body, Holding, Place, Use};
use super::features::Feature;
use super::world::{Function, Passing, Type, UNIT, USIZE};
use crate::program::syntax::{Block, Expr, Stmt, atom, bind, bind_as, branch, call};
use crate::random::Choose;
use crate::ty::FnKind;

const EXPRESSION_DEPTH: u32 = 2;
const MAX_TRIPS: u32 = 4;

#[derive(Clone, Copy)]
enum Form {
    Let,
    Destructure,
    Assign,
    Update,
    Observe,
    Call,
    Discard,
    Revive,
    Swap,
    Branch,
    Match,
    Loop,
    Loan,
    Closure,
    Exit,
    Unwind,
    Async,
}

impl Body<'_> {
    /// A whole body. The variables from position `params` on are its parameters.
    pub fn function_block(&mut self, params: usize, count: usize, depth: u32, result: &Type) -> Block {
        let own = params..self.variables.len();
        let mut statements = Vec::new();
        for position in own.clone() {
            if self.chance(70) {
                statements.extend(self.on_variable(position, Body::update));
                statements.extend(
                    self.world.uses(Feature::BlackBox, 65).then(|| self.on_variable(position, Body::expose)).flatten(),
                );
            }
        }
        statements.extend(self.statements(count, depth));
        statements.extend(self.echoed(|body| body.call_back(depth.min(1)).map(|(call, ty)| body.keep(call, ty))));
        for position in own.start..self.variables.len() {
            statements.extend(
                self.chance(if own.contains(&position) { 80 } else { 50 })
                    .then(|| self.on_variable(position, Body::observation))
                    .flatten(),
            );
        }
        if *result == UNIT {
            Block::of(statements)
        } else {
            Block::ending(statements, self.expr(result, EXPRESSION_DEPTH))
        }
    }

    /// Writes a statement that can see only one variable.
    fn on_variable(&mut self, position: usize, write: fn(&mut Self) -> Option<Stmt>) -> Option<Stmt> {
        let hidden: Vec<bool> = self.variables.iter().map(|it| it.is_hidden).collect();
        self.variables.iter_mut().enumerate().for_each(|(at, it)| it.is_hidden |= at != position);
        let written = write(self);
        self.variables.iter_mut().zip(hidden).for_each(|(variable, before)| variable.is_hidden = before);
        written
    }

    pub fn statements(&mut self, count: usize, depth: u32) -> Vec<Stmt> {
        (0..count).flat_map(|_| self.echoed(|body| (0..4).find_map(|_| body.statement(depth)))).collect()
    }

    /// A statement, and sometimes the same again: optimisers reuse values, and must notice what changed between.
    fn echoed(&mut self, write: impl FnOnce(&mut Self) -> Option<Stmt>) -> Vec<Stmt> {
        let count = self.variables.len();
        let owned = |body: &Self| {
            (
                body.variables[..count].iter().filter(|it| body.ledger.capability(it.token).is_some()).count(),
                body.callback.is_some(),
            )
        };
        let (before, cost) = (owned(self), self.cost);
        let Some(statement) = write(self) else { return Vec::new() };
        let is_call = matches!(&statement, Stmt::Expr(Expr::Call(..)) | Stmt::Let { value: Some(Expr::Call(..)), .. });
        let repeats = owned(self) == before
            && self.world.uses(Feature::Redundancy, if is_call { 60 } else { 12 })
            && self.afford(self.cost - cost);
        vec![statement; 1 + usize::from(repeats)]
    }

    pub fn block(&mut self, depth: u32) -> Block {
        let count = self.world.rng.one_of(&[1, 1, 2, 2, 3]);
        self.scoped(|body| Block::of(body.statements(count, depth)))
    }

    fn statement(&mut self, depth: u32) -> Option<Stmt> {
        if !self.ledger.has_room_for_loans() {
            return self.observation();
        }
        let nests = u32::from(depth > 0 && self.fuel > 0);
        let forms = [
            (14, Form::Let),
            (self.weight(Feature::Matches, 4), Form::Destructure),
            (12, Form::Assign),
            (8, Form::Update),
            (7, Form::Observe),
            (if self.fuel > 0 { 20 } else { 0 }, Form::Call),
            (self.weight(Feature::Moves, 2), Form::Discard),
            (self.weight(Feature::Moves, 4), Form::Revive),
            (self.weight(Feature::Loans, 2), Form::Swap),
            (nests * self.weight(Feature::Branches, 8), Form::Branch),
            (nests * self.weight(Feature::Matches, 10), Form::Match),
            (nests * self.weight(Feature::Loops, 8), Form::Loop),
            (nests * self.weight(Feature::Loans, 7), Form::Loan),
            (nests * self.weight(Feature::Closures, 12), Form::Closure),
            (self.weight(Feature::EarlyExits, 4), Form::Exit),
            (nests * self.weight(Feature::Unwinding, 5), Form::Unwind),
            (nests * self.weight(Feature::Async, 4), Form::Async),
        ];
        self.fuel = self.fuel.saturating_sub(1);
        self.afford(1);
        let form = self.world.rng.weighted(&forms)?;
        self.statement_of(form, depth.saturating_sub(1))
    }

    fn statement_of(&mut self, form: Form, depth: u32) -> Option<Stmt> {
        let is_sized = |ty: &Type| !matches!(ty, Type::Slice(_));
        Some(match form {
            Form::Let => {
                let ty = self.usual_type();
                let value = self.expr(&ty, EXPRESSION_DEPTH);
                self.keep(value, ty)
            }
            Form::Destructure => self.destructure()?,
            Form::Assign => {
                let place = self.place(Use::Assign, is_sized)?;
                self.holding(&place, |body| place.expr.clone().assign(body.expr(&place.ty, EXPRESSION_DEPTH)))
            }
            Form::Update => self.update()?,
            Form::Observe if self.world.uses(Feature::BlackBox, 30) => self.expose()?,
            Form::Observe => self.observation()?,
            Form::Call => {
                let (call, ty) = self.call(None, EXPRESSION_DEPTH)?;
                self.keep(call, ty)
            }
            Form::Discard => {
                let place = self.place(Use::Move, |_| true)?;
                self.ledger.consume(place.token);
                call("drop", [place.expr]).stmt()
            }
            Form::Revive => self.revive()?,
            Form::Swap => self.scoped(|body| {
                let first = body.place(Use::BorrowMut, is_sized)?;
                let (ty, first) = (first.ty.clone(), body.borrow(first, true));
                let second = body.place(Use::BorrowMut, |it| *it == ty)?;
                Some(call("std::mem::swap", [first, second.expr.borrow(true)]).stmt())
            })?,
            Form::Branch => {
                branch(self.condition(1), self.block(depth), self.chance(50).then(|| self.block(depth))).stmt()
            }
            Form::Match => self.matching(1, &mut |body| body.block(depth).expr()).stmt(),
            Form::Loop => self.scoped(|body| body.looping(depth)),
            Form::Loan => self.scoped(|body| body.loan(depth))?,
            Form::Closure => self.local_closure(depth + 1),
            Form::Exit => branch(self.condition(1), Block::of([self.exit()?]), None).stmt(),
            Form::Unwind => self.scoped(|body| {
                body.enter_closure(FnKind::Once, None);
                let mut statements = body.statements(2, depth);
                let unwind = call("std::panic::resume_unwind", [call("Box::new", [atom("()")])]);
                statements.push(branch(body.condition(1), Block::of([unwind.stmt()]), None).stmt());
                statements.extend(body.statements(1, depth));
                let closure = crate::program::syntax::closure(false, [], Block::of(statements).expr());
                let caught = call("std::panic::catch_unwind", [call("std::panic::AssertUnwindSafe", [closure])]);
                call("out", [caught.method("is_err", []).cast("u64")]).stmt()
            }),
            Form::Async => {
                let block = self.scoped(|body| {
                    body.enter_closure(FnKind::Once, None);
                    body.context.in_async = true;
                    Block::of(
                        [
                            body.statements(2, depth),
                            vec![call("pause", []).field("await").stmt()],
                            body.statements(2, depth),
                        ]
                        .concat(),
                    )
                });
                let future = if self.world.uses(Feature::AsyncClosures, 50) {
                    Expr::Block("async ||".into(), block).call([])
                } else {
                    Expr::Block("async".into(), block)
                };
                self.wait_for(future).stmt()
            }
        })
    }

    /// Puts a value in a new variable.
    fn keep(&mut self, value: Expr, ty: Type) -> Stmt {
        if ty == UNIT {
            return value.stmt();
        }
        let name = self.world.name("v");
        let statement = if self.chance(30) {
            bind_as(format!("mut {name}"), self.world.spell(&ty), value)
        } else {
            bind(format!("mut {name}"), value)
        };
        self.declare(&name, ty, Holding::Owned);
        statement
    }

    /// Writes something that may read a place but must leave it there.
    fn holding<T>(&mut self, place: &Place, write: impl FnOnce(&mut Self) -> T) -> T {
        self.scoped(|body| {
            body.ledger.lend(place.token, false);
            write(body)
        })
    }

    fn observation(&mut self) -> Option<Stmt> {
        let depth = self.world.rng.u32(..3);
        let whole = self.place(Use::Borrow, |it| depth > 0 && !matches!(it, Type::Int(_) | Type::Slice(_)));
        let place = whole.or_else(|| self.place(Use::Borrow, |it| !matches!(it, Type::Slice(_))))?;
        Some(self.observe(place).stmt())
    }

    /// Lets the address of a value escape, so that it must really be in memory.
    fn expose(&mut self) -> Option<Stmt> {
        let place = self.place(Use::BorrowMut, |it| !matches!(it, Type::Int(_) | Type::Bool))?;
        Some(call("std::hint::black_box", [place.expr.borrow(self.chance(50))]).stmt())
    }

    /// Changes part of a value in place.
    fn update(&mut self) -> Option<Stmt> {
        let place = self.place(Use::BorrowMut, |it| {
            matches!(it, Type::Int(_) | Type::Bool | Type::Vec(_) | Type::String | Type::Option(_) | Type::Slice(_))
        })?;
        let (target, depth) = (place.expr.clone(), u32::from(self.ledger.has_room_for_loans()));
        Some(self.scoped(|body| {
            // A method call borrows its receiver in two phases, so its arguments may still read it.
            body.ledger.lend(
                place.token,
                !matches!(place.ty, Type::Int(_) | Type::Bool) && !matches!(place.expr, Expr::Atom(_)),
            );
            match &place.ty {
                Type::Int(_) if body.chance(70) => {
                    target.clone().assign(target.method("wrapping_add", [body.expr(&place.ty, depth)]))
                }
                Type::Int(_) | Type::Bool => target.binary("^=", body.expr(&place.ty, depth)).stmt(),
                Type::Vec(element) if body.chance(80) => target.method("push", [body.expr(element, depth)]).stmt(),
                Type::Vec(_) => target.method("pop", []).stmt(),
                Type::String => target.method("push", [body.expr(&Type::Char, 0)]).stmt(),
                Type::Option(inner) if body.chance(60) => target
                    .method(body.world.rng.one_of(&["replace", "insert", "get_or_insert"]), [body.expr(inner, depth)])
                    .stmt(),
                Type::Option(_) => target.method("take", []).stmt(),
                _ => target.method("reverse", []).stmt(),
            }
        }))
    }

    /// Gives a moved variable a value again. That may happen in a branch, so the ledger still counts it as gone.
    fn revive(&mut self) -> Option<Stmt> {
        let own = self.variables.iter().skip(self.context.revivable_from.max(self.context.writable_from));
        let moved: Vec<_> = own
            .filter(|it| it.holding == Holding::Owned && !it.is_hidden && self.ledger.capability(it.token).is_none())
            .cloned()
            .collect();
        let variable = self.world.rng.pick(&moved)?;
        Some(variable.place.clone().assign(self.expr(&variable.ty, 1)))
    }

    pub fn exit(&mut self) -> Option<Stmt> {
        if self.context.in_loop && self.chance(70) {
            return Some(atom(self.world.rng.one_of(&["break", "continue"])).stmt());
        }
        let result = self.context.result.clone()?;
        Some(if result == UNIT { atom("return") } else { self.expr(&result, 1).prefix("return ") }.stmt())
    }

    fn looping(&mut self, depth: u32) -> Stmt {
        let (name, is_mut) = (self.world.name("i"), self.chance(50));
        let sequence = self
            .place(if is_mut { Use::BorrowMut } else { Use::Borrow }, |it| it.element().is_some())
            .filter(|_| self.chance(60));
        let (range, item) = match sequence {
            Some(place) => {
                self.ledger.lend(place.token, is_mut);
                let items =
                    place.expr.method(if is_mut { "iter_mut" } else { "iter" }, []).method("take", [atom(MAX_TRIPS)]);
                (items, place.ty.element().map(|it| (it.clone(), if is_mut { Holding::Mut } else { Holding::Shared })))
            }
            None if self.chance(60) => (atom("0").binary("..", self.trip_count()), Some((USIZE, Holding::Owned))),
            None => (self.trip_count(), None),
        };
        self.repeat(MAX_TRIPS);
        self.context.in_loop = true;
        if let Some((ty, holding)) = item {
            self.declare(&name, ty, holding);
            return Expr::Headed(format!("for mut {name} in"), Box::new(range), self.block(depth), None).stmt();
        }
        let mut block = self.block(depth);
        block.statements.insert(0, atom(&name).binary("-=", atom(1)).stmt());
        Block::of([
            bind(format!("mut {name}"), range),
            Expr::Headed("while".into(), Box::new(atom(name).binary(">", atom(0))), block, None).stmt(),
        ])
        .expr()
        .stmt()
    }

    /// A block that works through a reference: to a place, to one of two, or from a function that returns one.
    fn loan(&mut self, depth: u32) -> Option<Stmt> {
        let lenders: Vec<Function> = self.world.functions.iter().filter(|it| it.lends).cloned().collect();
        let lent = self
            .world
            .rng
            .pick(&lenders)
            .and_then(|it| Some((self.call_of(it, None, 1)?, it.params[0].0 == Passing::Mut)));
        let ((reference, ty), is_mut) = match lent {
            Some(lent) => lent,
            None => {
                let is_mut = self.chance(70);
                let usage = if is_mut { Use::BorrowMut } else { Use::Borrow };
                let condition = self.world.uses(Feature::Branches, 35).then(|| self.condition(1));
                let place = self.place(usage, |_| true)?;
                let (ty, first) = (place.ty.clone(), self.borrow(place, is_mut));
                let reference = match (condition, self.place(usage, |it| *it == ty)) {
                    (Some(condition), Some(other)) => {
                        branch(condition, first.block(), Some(self.borrow(other, is_mut).block()))
                    }
                    _ => first,
                };
                ((reference, ty), is_mut)
            }
        };
        let name = self.world.name("r");
        self.declare(&name, ty, if is_mut { Holding::Mut } else { Holding::Shared });
        let position = self.variables.len() - 1;
        let mut statements = vec![bind(name, reference)];
        statements.extend(self.statements(2, depth));
        statements.extend(self.on_variable(position, if is_mut { Body::update } else { Body::observation }));
        Some(Block::of(statements).expr().stmt())
    }
}
