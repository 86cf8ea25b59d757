//! Which steps make a well-typed program in a state. Whether the borrow checker allows them is for `rules` to say.

use super::shape::{Layer, Spot, is_copy, is_sized, pattern_end, reach};
use super::state::{Kind, MAX_VARS, State};
use super::step::*;

const MAX_LAYERS: usize = 6;
const MAX_FRAMES: usize = 3;
/// The first releases with `let else` and labelled blocks, with edition 2024, and with `if let` guards.
const LET_ELSE: u32 = 65;
const EDITION_2024: u32 = 85;
const IF_LET_GUARDS: u32 = 95;

impl State {
    /// Visits a superset of the steps that are on offer.
    pub fn each_step(&self, mut visit: impl FnMut(Step)) {
        if !self.has_begun {
            [2018, 2024].into_iter().for_each(|edition| visit(Step::Edition(edition)));
            for layer in Layer::ALL {
                visit(Step::Wrap(layer));
                visit(Step::WrapSlice(layer));
            }
        }
        let spots = self.spots();
        for spot in spots.iter().copied() {
            ACTS.into_iter().for_each(|act| visit(Step::Act(act, spot)));
            let layers = self.layers(spot);
            let indexed = (spot.height..layers.len() as u8).filter(|at| layers[usize::from(*at)].is_sequence());
            each_site(indexed, |site| visit(Step::Open(site, spot)));
            for from in spots.iter().copied() {
                visit(Step::Store { to: spot, from });
                visit(Step::Transfer { to: spot, from });
            }
        }
        (0..=self.vars[0].layers.len()).for_each(|height| visit(Step::Declare(height as u8)));
        SCOPES.into_iter().for_each(|scope| visit(Step::Enter(scope)));
        EXITS.into_iter().for_each(|exit| visit(Step::Leave(exit)));
        [Step::Else, Step::Await, Step::Close].into_iter().for_each(visit);
    }

    fn spots(&self) -> Vec<Spot> {
        let mut spots = Vec::new();
        for (number, var) in self.vars.iter().enumerate() {
            for height in 0..=var.layers.len() as u8 {
                spots.extend([false, true].map(|is_side| Spot { var: number as u8, height, is_side }));
            }
        }
        spots.retain(|spot| self.can_name(*spot) || self.is_closure(*spot));
        spots
    }

    fn can_name(&self, spot: Spot) -> bool {
        let Some(var) = self.vars.get(usize::from(spot.var)) else { return false };
        let top = match var.kind {
            Kind::Variable => var.layers.len(),
            Kind::Binding => var.layers.len() - 1,
            Kind::Closure(_) | Kind::Pending | Kind::Gone => return false,
        };
        (reach(&var.layers)..=top).contains(&spot.level())
            && (!spot.is_side || var.layers.get(spot.level()).is_some_and(|layer| layer.has_side()))
    }

    fn is_closure(&self, spot: Spot) -> bool {
        let var = self.vars.get(usize::from(spot.var));
        var.is_some_and(|it| matches!(it.kind, Kind::Closure(_)) && spot == Spot::main(spot.var, it.layers.len()))
    }

    pub fn offers(&self, step: Step, release: u32) -> bool {
        if self.frames.last().is_some_and(|frame| frame.is_left) && !matches!(step, Step::Close | Step::Else)
            || (step.declares() && self.vars.len() == MAX_VARS)
            || (step.opens() && self.frames.len() == MAX_FRAMES)
            || (step.is_prelude() && self.has_begun)
        {
            return false;
        }
        let shape = &self.vars[0].layers;
        match step {
            Step::Edition(edition) => {
                shape.is_empty() && self.edition == USUAL_EDITION && (edition < 2024 || release >= EDITION_2024)
            }
            Step::Wrap(layer) => layer != Layer::Slice && shape.len() < MAX_LAYERS,
            Step::WrapSlice(pointer) => pointer.is_pointer() && shape.len() + 1 < MAX_LAYERS,
            Step::Declare(height) => shape.get(..height.into()).is_some_and(is_sized),
            Step::Act(Act::Invoke, spot) => self.is_closure(spot),
            Step::Act(act, spot) => self.can_name(spot) && self.offers_act(act, spot, release),
            Step::Open(site, spot) => self.can_name(spot) && self.offers_site(site, spot, release),
            Step::Store { to, from } => match self.both_types(to, from) {
                Some((to, from)) => stored_reference(to).is_some_and(|(_, target)| target == from),
                None => false,
            },
            // A mutable reference would be reborrowed, which is what `Store` does.
            Step::Transfer { to, from } => self.both_types(to, from).is_some_and(|(ty, other)| {
                ty == other && to.var != from.var && is_sized(ty) && ty.last() != Some(&Layer::Mut)
            }),
            Step::Enter(_) => true,
            Step::Else => {
                self.frames.last().is_some_and(|it| matches!(it.opener, Step::Enter(Scope::If(_))) && !it.has_else)
            }
            Step::Await | Step::Leave(Exit::Cancel) => {
                self.function().is_some_and(|at| self.frames[at].opener == Step::Enter(Scope::Async))
            }
            Step::Leave(exit @ (Exit::Break | Exit::Continue)) => {
                let openers = self.frames.iter().map(|frame| frame.opener).collect::<Vec<_>>();
                jump_target(exit, &openers).is_some_and(|at| openers[at].is_loop() || release >= LET_ELSE)
            }
            Step::Leave(_) | Step::Close => !self.frames.is_empty(),
        }
    }

    fn both_types(&self, first: Spot, second: Spot) -> Option<(&[Layer], &[Layer])> {
        if !self.can_name(first) || !self.can_name(second) {
            return None;
        }
        self.ty(first).zip(self.ty(second))
    }

    fn offers_act(&self, act: Act, spot: Spot, release: u32) -> bool {
        let Some(ty) = self.ty(spot) else { return matches!(act, Act::Read | Act::Assign | Act::Compound) };
        match act {
            Act::Read | Act::Lend(_) => true,
            Act::Assign | Act::Replace => is_sized(ty),
            Act::Refill => is_sized(ty) && ty.iter().any(|layer| layer.can_be_hollow()),
            Act::Compound | Act::Invoke => false,
            Act::Set => ty.last() == Some(&Layer::Cell),
            Act::Move => is_sized(ty) && !is_copy(ty),
            Act::Destructure(part) => match (ty.split_last(), part) {
                _ if spot.is_side => false,
                (Some((Layer::Pair, _)), Part::Side) => true,
                (Some((Layer::Array, inner)), _) => !is_copy(inner),
                (Some((outer, inner)), Part::Main) => (outer.has_side() || outer.is_enum()) && !is_copy(inner),
                _ => false,
            },
            Act::Bind(_) => !spot.is_side && pattern_end(ty) < ty.len() && release >= LET_ELSE,
            Act::Capture(Capture::Read) => !spot.is_side,
            Act::Capture(Capture::Assign) => !spot.is_side && is_sized(ty),
            Act::Capture(Capture::Move) => ty.len() == self.layers(spot).len() && !is_copy(ty),
        }
    }

    fn offers_site(&self, site: Site, spot: Spot, release: u32) -> bool {
        let ty = match self.ty(spot) {
            None => return matches!(site, Site::Operand(Operand::Add | Operand::AddAssign)),
            Some(_) if spot.is_side => return false,
            Some(ty) => ty,
        };
        let (bound, entered) = ty.split_at(pattern_end(ty));
        match site {
            Site::Guard(_, Mode::Move) if is_copy(bound) => false,
            Site::Guard(Form::Between, _) => {
                let mut tested = entered.iter().filter(|layer| layer.can_be_hollow());
                tested.next().is_some_and(|layer| layer.is_enum()) && tested.next().is_none()
            }
            Site::Guard(Form::At, mode) => !entered.is_empty() && mode == Mode::Ref(crate::lang::Mutability::Shared),
            Site::Guard(Form::IfLet, _) => release >= IF_LET_GUARDS,
            Site::Guard(..) => true,
            Site::Body(_, mode) => mode != Mode::Move,
            Site::Index(usage, height) => {
                height >= spot.height
                    && self.layers(spot).get(usize::from(height)).is_some_and(|layer| layer.is_sequence())
                    && (usage != Use::Assign || is_sized(ty))
                    && (usage != Use::Leave
                        || self.layers(spot)[spot.level()..height.into()].iter().any(|it| it.is_sequence()))
            }
            Site::Argument(hold) | Site::TupleField(hold) | Site::StructField(hold) => {
                // Where its type is expected, a mutable reference is reborrowed.
                hold != Hold::Move || (is_sized(ty) && !is_copy(ty) && ty.last() != Some(&Layer::Mut))
            }
            // The method would be found on the target of a mutable reference.
            Site::TwoPhase => ty.last() != Some(&Layer::Mut),
            Site::Operand(Operand::Assign) => is_sized(ty),
            Site::Operand(Operand::OverloadedAddAssign) => ty.is_empty(),
            Site::Operand(_) => false,
            Site::Temporary(temporary) => temporary != Temporary::LetElse || release >= LET_ELSE,
        }
    }
}

/// The reference that a place holds, directly or in a cell, and its target.
pub(super) fn stored_reference(ty: &[Layer]) -> Option<(crate::lang::Mutability, &[Layer])> {
    let (reference, target) = ty.strip_suffix(&[Layer::Cell]).unwrap_or(ty).split_last()?;
    Some((reference.mutability()?, target))
}

/// The open frame that a `break` leaves or a `continue` repeats.
pub(super) fn jump_target(exit: Exit, openers: &[Step]) -> Option<usize> {
    let is_passed = |opener: &Step| match exit {
        Exit::Break => matches!(opener, Step::Enter(Scope::If(_) | Scope::And(_))),
        _ => !opener.is_loop() && !opener.is_function(),
    };
    openers.iter().rposition(|opener| !is_passed(opener)).filter(|at| !openers[*at].is_function())
}
