//! A firing sequence under construction, and stack closure.

use super::{Capability, Config, Firing, Net, PlaceId, TransitionId, Var};
use crate::solve::Env;

#[derive(Clone, Default)]
pub(crate) struct Trace {
    pub firings: Vec<Firing>,
    pub config: Config,
    next_var: u16,
}

impl Trace {
    /// Replays moves, leaving out those that are not enabled.
    pub fn replay<'a>(net: &Net, firings: impl IntoIterator<Item = &'a Firing>) -> Trace {
        let mut trace = Trace::default();
        for firing in firings {
            trace.push(net, firing.clone());
        }
        trace
    }

    pub fn push(&mut self, net: &Net, firing: Firing) -> bool {
        let Some(next) = net.replay(&firing, &self.config) else { return false };
        if let Firing::Fire { output, .. } = firing {
            self.next_var = self.next_var.max(output.0 + 1);
        }
        self.config = next;
        self.firings.push(firing);
        true
    }

    /// From now on, no new variable has a lower number than this one.
    pub fn skip_to(&mut self, var: Var) {
        self.next_var = self.next_var.max(var.0);
    }

    pub fn fresh_var(&self) -> Var {
        Var(self.next_var)
    }

    pub fn fire(&mut self, net: &Net, transition: TransitionId, inputs: &[Var]) -> Option<Var> {
        let output = self.fresh_var();
        self.push(net, Firing::Fire { transition, inputs: inputs.into(), output }).then_some(output)
    }

    /// Drops whatever holds the top loan, newest first, and pops it.
    pub fn unwind(&mut self, env: &Env, net: &mut Net) {
        let top = self.config.top();
        let holders =
            self.config.tokens.iter().filter(|token| token.loans() & top != 0 && !net.place(token.place).is_reference);
        let mut holders: Vec<(Var, PlaceId)> = holders.map(|token| (token.var, token.place)).collect();
        holders.sort_by(|left, right| right.cmp(left));
        for (var, place) in holders {
            let drop = net.add_drop(env, place);
            self.fire(net, drop, &[var]).expect("a holder of the top loan is never lent");
        }
        assert!(self.push(net, Firing::Pop), "nothing holds the top loan any more");
    }

    /// Unwinds until `var` is owned again. Refuses if that would cost one of the `reserved` variables.
    pub fn release(&mut self, env: &Env, net: &mut Net, var: Var, reserved: &[Var]) -> bool {
        let Some(token) = self.config.token(var).copied() else { return false };
        if token.capability == Capability::Own {
            return true;
        }
        let lowest = token.lent.trailing_zeros();
        if reserved.iter().filter_map(|var| self.config.token(*var)).any(|token| token.loans() >> lowest != 0) {
            return false;
        }
        while u32::from(self.config.depth) > lowest {
            self.unwind(env, net);
        }
        true
    }

    /// Stack closure: afterwards the stack is empty, and no token that is left holds a loan.
    pub fn close(&mut self, env: &Env, net: &mut Net) {
        while self.config.depth > 0 {
            self.unwind(env, net);
        }
    }
}
