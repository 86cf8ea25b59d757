//! Ownership inside a generated body. Each variable is a token, and the net's structural rules say what it may do.

use std::sync::LazyLock;

use crate::api::Api;
use crate::explore::Trace;
use crate::net::{Capability, Firing, MAX_DEPTH, Net, TransitionId, Var};
use crate::solve::{Env, Op, Step};
use crate::ty::{Mutability, Ty};

/// The most loans that one construct takes.
const SPARE_DEPTH: usize = 7;

/// The rules are the same for every type that is not `Copy`, so one place serves all variables.
static RULES: LazyLock<(Net, [TransitionId; 4])> = LazyLock::new(|| {
    let env = Env::new(Api::std(), &|_| false);
    let value = env.api.lang.string.of(&[]);
    let owned = std::slice::from_ref(&value);
    let borrow = |mutability| Step::new(Op::Borrow(mutability), owned, value.reference(mutability));
    let steps = [
        Step::new(Op::Literal, &[], value.clone()),
        Step::new(Op::DropOwn, owned, Ty::unit()),
        borrow(Mutability::Shared),
        borrow(Mutability::Mut),
    ];
    let mut net = Net::new(u8::MAX, MAX_DEPTH as u8);
    let rules = steps.map(|step| net.add(&env, &step).expect("these rules have few arguments"));
    (net, rules)
});

#[derive(Default)]
pub(super) struct Ledger(Trace);

impl Ledger {
    fn fire(&mut self, rule: usize, inputs: &[Var]) -> Option<Var> {
        self.0.fire(&RULES.0, RULES.1[rule], inputs)
    }

    pub fn declare(&mut self) -> Var {
        self.fire(0, &[]).expect("a body has few variables at a time")
    }

    /// Moves the value out, if it is still there.
    pub fn consume(&mut self, var: Var) {
        self.fire(1, &[var]);
    }

    /// `None` once the value is gone.
    pub fn capability(&self, var: Var) -> Option<Capability> {
        self.0.config.token(var).map(|token| token.capability)
    }

    pub fn has_room_for_loans(&self) -> bool {
        self.depth() + SPARE_DEPTH <= MAX_DEPTH
    }

    pub fn depth(&self) -> usize {
        self.0.config.depth.into()
    }

    pub fn lend(&mut self, var: Var, is_mut: bool) {
        self.fire(2 + usize::from(is_mut), &[var]).expect("only a place that may be borrowed is chosen");
    }

    /// Ends the loans above a depth.
    pub fn end_loans(&mut self, depth: usize) {
        while self.depth() > depth && self.0.push(&RULES.0, Firing::Pop) {}
    }
}
