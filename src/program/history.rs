//! What a replay of a trace shows: each configuration, who lends to whom, and which loans are certainly held.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::net::{Colour, Config, Firing, Frames, Mode, Net, PlaceId, Var, gather, loans_in};
use crate::ty::{Mutability, Ty};

#[derive(Clone, Copy)]
pub(super) struct Loan {
    pub lender: Var,
    pub mutability: Mutability,
    /// Whether it is a loan of what the lender points to, and not of the lender itself.
    pub is_reborrow: bool,
    /// The position of the firing that took it.
    pub taken_at: usize,
}

/// The state after one firing.
pub(super) struct Moment {
    pub config: Config,
    pub stack: Vec<Loan>,
    /// The loan that the firing ended.
    pub ended: Option<Loan>,
}

#[derive(Default)]
pub(super) struct History {
    pub moments: Vec<Moment>,
    places: FxHashMap<Var, PlaceId>,
    must: FxHashMap<Var, Colour>,
    /// Pairs of a holder and a lender that no configuration shows. See [`History::backdate`].
    backdated: FxHashSet<(Var, Var)>,
}

impl History {
    pub fn of(net: &Net, firings: &[Firing]) -> History {
        let mut history = History::default();
        let (start, mut stack) = (Config::default(), Vec::new());
        for (taken_at, firing) in firings.iter().enumerate() {
            let before = history.moments.last().map_or(&start, |moment| &moment.config);
            let config = net.replay(firing, before).expect("a trace holds only enabled moves");
            let Firing::Fire { transition, inputs, output } = firing else {
                let ended = stack.pop();
                history.moments.push(Moment { config, stack: stack.clone(), ended });
                continue;
            };
            let transition = net.transition(*transition);
            let (mut views, mut may_views) = (Vec::new(), Vec::new());
            for (arc, lender) in transition.arcs.iter().zip(inputs) {
                let frame = if arc.pushes { 1 << stack.len() } else { 0 };
                views.push(arc.view(history.must[lender], frame));
                may_views.extend(before.token(*lender).map(|token| arc.view(token.colour, frame)));
                if arc.pushes
                    && let Mode::Lend(mutability) | Mode::Reborrow(mutability) = arc.mode
                {
                    let is_reborrow = matches!(arc.mode, Mode::Reborrow(_));
                    stack.push(Loan { lender: *lender, mutability, is_reborrow, taken_at });
                }
            }
            history.backdate(net, &stack, transition.flow.stored(&may_views));
            history.must.insert(*output, transition.flow.must.map(|sources| gather(&views, sources)));
            history.places.extend(transition.output.map(|place| (*output, place)));
            history.moments.push(Moment { config, stack: stack.clone(), ended: None });
        }
        history
    }

    /// Regions ignore the order of statements. So a stored loan may reach any value that has lived beside its lender,
    /// even one that is moved by now, and whose destructor would run only if the scope were left early.
    fn backdate(&mut self, net: &Net, stack: &[Loan], stored: Frames) {
        for loan in loans_in(stack, stored) {
            let configs = self.moments.iter().map(|moment| &moment.config);
            let tokens = configs.filter(|it| it.token(loan.lender).is_some()).flat_map(|it| &it.tokens);
            let holders =
                tokens.filter(|token| net.place(token.place).ty.has_slots() && !net.place(token.place).is_reference);
            self.backdated.extend(holders.map(|token| (token.var, loan.lender)));
        }
    }

    pub fn type_of<'a>(&self, net: &'a Net, var: Var) -> &'a Ty {
        &net.place(self.places[&var]).ty
    }

    /// The loans that any later use of `var` keeps alive.
    pub fn certain_loans(&self, var: Var) -> Frames {
        self.must[&var].iter().fold(0, |all, frames| all | frames)
    }

    /// The variables to declare first, in order, so that no holder outlives its lender when the scope is left early.
    ///
    /// A holder dies before its lender does, so the reverse order of death always works.
    pub fn hoisted(&self) -> Vec<Var> {
        let mut holds = self.backdated.clone();
        for moment in &self.moments {
            for token in moment.config.tokens.iter().filter(|token| token.loans() != 0) {
                holds.extend(loans_in(&moment.stack, token.loans()).map(|loan| (token.var, loan.lender)));
            }
        }
        let mut hoisted: Vec<Var> = Vec::new();
        let is_due = |hoisted: &[Var], (holder, lender): &(Var, Var)| {
            (lender > holder || hoisted.contains(holder)) && !hoisted.contains(lender)
        };
        while let Some((_, lender)) = holds.iter().find(|pair| is_due(&hoisted, pair)) {
            hoisted.push(*lender);
        }
        hoisted.sort_by_key(|var| {
            let mut moments = self.moments.iter().enumerate().rev();
            let (death, token) = moments.find_map(|(position, moment)| Some((position, moment.config.token(*var)?)))?;
            // Of those that never die, one that is lent lower on the stack can be held by the others.
            Some((std::cmp::Reverse(death), token.lent.trailing_zeros(), *var))
        });
        hoisted
    }
}
