//! Statements. What a function observes goes into its variable `hash`.

use super::builder::{Awaits, Builder};
use super::expr::black_box;
use super::weights::chance;
use super::world::{FUSE, STRING};
use crate::engine::sampling::Row;
use crate::hunts::since;
use crate::lang::Mutability::Mut;
use crate::lang::*;
use crate::net::Access;
use crate::random::Choose;

pub(super) const CATCH_UNWIND: &str = "catch_unwind";

/// It is given the depth of its own statements. It gives `None` if the scope has nothing that it could use.
type Rule = Row<Builder, (), fn(&mut Builder, u32) -> Option<Vec<Stmt>>>;

pub(super) static STATEMENTS: &[Rule] = &[
    Rule::new("let", 30, |it, _| {
        let ty = it.any_type();
        let depth = it.depth_of_value();
        let value = it.expr(&ty, depth);
        Some(vec![it.define(&ty, value)])
    })
    .essential(),
    Rule::new("assignment", 22, |it, _| {
        let depth = it.depth_of_value();
        only(it.assignment(depth)?)
    }),
    Rule::new("compound assignment", 7, |it, _| only(it.compound_assignment()?)),
    Rule::new("observation", 4, |it, _| it.part(Access::Copy, |_| true).map(|part| it.observe(part.place, &part.ty)))
        .guard(is_outermost),
    Rule::new("observed helper", 7, |it, _| {
        let digest = it.helper(&U64);
        Some(it.observe(digest.temporary(), &U64))
    })
    .guard(is_outermost)
    .costly(),
    Rule::new("conversion", 7, |it, _| Some(it.conversion())).guard(is_outermost).costly(),
    Rule::new("unsized tail", 1, |it, _| only(it.scoped(Builder::measure))).guard(is_outermost).costly(),
    Rule::new("escaping reference", 3, |it, _| {
        only(black_box(it.part(Access::Borrow(Mut), |_| true)?.place.borrow(Mut), &mut it.record))
    }),
    Rule::new("swap", 1, |it, _| only(it.scoped(Builder::swap)?)),
    Rule::new("drop", 10, |it, _| {
        let world = it.world.clone();
        let part = it.part(Access::Move, |ty| !world.is_copy(ty))?;
        only(Std::Drop.of([it.scope.places.take(&part)]))
    })
    .guard(|it, _| it.world.extras.owners),
    Rule::new("Cell::set", 40, |it, _| only(it.write_cell(Std::CellSet, |_| true)?))
        .guard(|it, _| it.world.extras.cells),
    Rule::new("push", 10, |it, _| only(it.push()?)),
    Rule::new("panic", 15, |it, _| {
        only(Expr::If(it.expr(&BOOL, 1).holds(), Block::of([Std::Unwind.of([]).stmt()]), None))
    })
    .guard(|it, _| it.scope.is_caught),
    Rule::new("destructor that panics", 15, |_, _| Some(vec![declare("_fuse", false, FUSE.with([]))]))
        .guard(|it, _| it.scope.may_panic_in_drop),
    Rule::new("await", 50, |it, _| only(it.pause()?)).guard(|it, _| it.scope.awaits != Awaits::None).essential(),
    Rule::new("late initialisation", 2, |it, _| Some(it.late_let())).nesting(),
    Rule::new("if", 14, |it, depth| {
        let depth_of_condition = it.depth_of_value();
        let condition = it.expr(&BOOL, depth_of_condition).holds();
        let then = it.branch(|it| it.block(depth));
        let otherwise = if it.rng.bool() { Some(it.branch(|it| it.block(depth))) } else { None };
        only(Expr::If(condition, then, otherwise))
    })
    .nesting(),
    Rule::new("if let", 3, |it, depth| {
        let on = it.scrutinee();
        only(it.scoped(|it| Expr::If(Condition::Let(it.test_of(&on), on.place), it.branch(|it| it.block(depth)), None)))
    })
    .nesting(),
    Rule::new("match", 10, |it, depth| only(it.matching(&|it| it.block(depth)))).nesting(),
    Rule::new("reference", 6, |it, depth| only(it.scoped(|it| it.through_reference(depth))?)).nesting(),
    Rule::new("reference inside data", 3, |it, depth| only(it.scoped(|it| it.through_reference_in_data(depth))?))
        .nesting(),
    Rule::new("long loop", 2, |it, _| only(it.scoped(Builder::long_loop))).guard(may_add_long_loop).costly(),
    Rule::new("loop over a range", 3, |it, depth| it.looping(Builder::over_range, depth))
        .guard(may_loop)
        .nesting()
        .costly(),
    Rule::new("loop over a slice", 6, |it, depth| it.looping(Builder::over_slice, depth))
        .guard(may_loop)
        .nesting()
        .costly(),
    Rule::new("while", 1, |it, depth| it.looping(Builder::while_loop, depth)).guard(may_loop).nesting().costly(),
    Rule::new("early exit", 2, |it, _| {
        let exit = it.exit()?;
        only(Expr::If(it.without_moves(|it| it.expr(&BOOL, 1)).holds(), exit, None))
    })
    .nesting(),
    Rule::new("let else", 2, |it, _| {
        let exit = it.exit()?;
        let on = it.without_moves(Builder::scrutinee);
        Some(vec![Stmt::Unpack(it.test_of(&on), on.place, Some(exit))])
    })
    .since(since::LET_ELSE)
    .nesting(),
    Rule::new("stored closure", 2, |it, _| only(it.scoped(Builder::stored_closure)))
        .guard(is_outermost)
        .nesting()
        .costly(),
    Rule::new(CATCH_UNWIND, 12, |it, depth| Some(vec![it.catch_unwind(depth)]))
        .guard(|it, _| it.world.extras.unwinding && !it.scope.is_caught)
        .nesting(),
    Rule::new("async block", 1, |it, depth| only(Std::BlockOn.of([it.enclosed(depth, Awaits::Any).future()])))
        .guard(|it, _| it.scope.awaits == Awaits::None)
        .nesting()
        .costly(),
];

fn is_outermost(builder: &Builder, _: &()) -> bool {
    !builder.scope.is_in_helper
}

fn may_loop(builder: &Builder, _: &()) -> bool {
    !builder.scope.is_in_loop
}

fn may_add_long_loop(builder: &Builder, _: &()) -> bool {
    !builder.has_long_loop && !builder.scope.is_in_loop && !builder.scope.is_in_helper
}

/// The result of a rule that writes one expression.
pub(super) fn only(expr: Expr) -> Option<Vec<Stmt>> {
    Some(vec![expr.stmt()])
}

impl Builder {
    /// With a `depth` of 0, none that has statements of its own.
    pub fn statement(&mut self, depth: u32) -> Vec<Stmt> {
        let depth = if self.spend_budget() { depth } else { 0 };
        let offers = self.enabled(STATEMENTS, &(), depth);
        // This ends, since a `let` always fits.
        loop {
            let rule = self.rng.draw(&offers);
            if let Some(statements) = (rule.write)(self, depth.saturating_sub(1)) {
                self.record.add(rule);
                return statements;
            }
        }
    }

    pub fn block(&mut self, depth: u32) -> Block {
        let mut statements: Vec<Stmt> = (0..self.rng.one_of(&[1, 1, 2])).flat_map(|_| self.statement(depth)).collect();
        // A variable that nothing reads would leave the branch without an effect.
        if let (Some(Stmt::Let { name, .. }), Some(last)) = (statements.last(), self.scope.places.vars.last().cloned())
            && last.place == var(name.clone())
            && self.world.is_copy(&last.ty)
            && let Some(target) = self.part(Access::Write, |ty| *ty == last.ty)
        {
            statements.push(target.place.assign(last.place.copy()).stmt());
        }
        Block::of(statements)
    }

    fn depth_of_value(&mut self) -> u32 {
        self.rng.one_of(&[1, 1, 2])
    }

    fn compound_assignment(&mut self) -> Option<Expr> {
        let target = self.part(Access::Write, |ty| ty.scalar().is_some_and(|it| it != Scalar::Char))?;
        let operator = match target.ty.scalar() {
            Some(Scalar::Float(_)) => self.rng.one_of(&[Operator::Add, Operator::Mul]),
            _ => self.rng.one_of(&[Operator::BitAnd, Operator::BitOr, Operator::BitXor]),
        };
        let depth = self.depth_of_value() - 1;
        Some(Expr::Compound(operator, target.place, Box::new(self.without_moves(|it| it.expr(&target.ty, depth)))))
    }

    fn swap(&mut self) -> Option<Expr> {
        let one = self.part(Access::Borrow(Mut), |_| true)?;
        let first = self.scope.places.lend(&one, Mut);
        let other = self.part(Access::Borrow(Mut), |ty| *ty == one.ty)?;
        Some(Std::Swap.of([first, other.place.borrow(Mut)]))
    }

    fn push(&mut self) -> Option<Expr> {
        let part = self.part(Access::Borrow(Mut), |ty| *ty == STRING || ty.head() == Some("Vec"))?;
        let (push, element) =
            part.ty.args().first().map_or((Std::PushChar, &Type::Scalar(Scalar::Char)), |it| (Std::Push, it));
        Some(self.scoped(|it| push.of([it.scope.places.lend(&part, Mut), it.leaf(element)])))
    }

    fn pause(&mut self) -> Option<Expr> {
        if !self.spend_budget() {
            return None;
        }
        let is_cancelled = self.scope.awaits == Awaits::Any && self.rng.percent(chance::CANCELLED);
        Some(if is_cancelled { Std::Pending } else { Std::Pause }.of([]).awaited())
    }

    pub fn assignment(&mut self, most_depth: u32) -> Option<Expr> {
        let target = self.part(Access::Write, |_| true)?;
        let depth = self.rng.u32(..=most_depth);
        if self.world.is_copy(&target.ty) {
            return Some(target.place.assign(self.without_moves(|it| it.expr(&target.ty, depth))));
        }
        // The value may move what holds its target, and then it is only dropped.
        let value = self.expr(&target.ty, depth);
        if !self.scope.places.permits(&target, Access::Write) {
            return Some(Std::Drop.of([value]));
        }
        self.scope.places.refill(&target);
        Some(target.place.assign(value))
    }

    fn late_let(&mut self) -> Vec<Stmt> {
        let ty = self.any_type();
        let name = self.scope.places.fresh_name();
        let condition = self.without_effects(|it| it.leaf(&BOOL)).holds();
        let [then, otherwise] =
            [(); 2].map(|()| self.branch(|it| Block::of([var(name.clone()).assign(it.leaf(&ty)).stmt()])));
        vec![
            Stmt::Declare(bind(self.scope.places.declare(&ty, false))),
            Expr::If(condition, then, Some(otherwise)).stmt(),
        ]
    }

    fn exit(&mut self) -> Option<Block> {
        let exit = match (self.scope.is_in_loop, self.scope.result.clone()) {
            (true, _) => self.rng.one_of(&[Expr::Break(None, None), Expr::Continue(None)]),
            (_, Some(ty)) => self.without_effects(|it| it.leaf(&ty)).returned(),
            _ => return None,
        };
        Some(Block::of([exit.stmt()]))
    }

    /// Whether there was a panic becomes a variable.
    fn catch_unwind(&mut self, depth: u32) -> Stmt {
        let earlier = self.scope.earlier.clone();
        let caught = Std::CatchUnwind.of([self.enclosed(depth, Awaits::None).expr()]);
        // What may panic in there must not be repeated out here.
        self.scope.earlier = earlier;
        self.define(&BOOL, Std::IsErr.of([caught]))
    }

    /// A closure whose panics are caught, or an async block. It runs at once, and borrows what it uses.
    fn enclosed(&mut self, depth: u32, awaits: Awaits) -> Closure {
        self.scoped(|it| {
            it.scope.places.enter_closure();
            it.scope.is_caught |= awaits == Awaits::None;
            it.scope.awaits = awaits;
            it.scope.may_panic_in_drop = awaits == Awaits::None;
            it.scope.result = None;
            it.scope.is_in_loop = false;
            it.scope.callables.retain(|callable| !callable.is_value);
            let statements = (0..it.rng.usize(2..5)).flat_map(|_| it.statement(depth));
            Closure::without_params(Vec::new(), Block::of(statements.collect::<Vec<_>>()))
        })
    }
}
