//! Enabling and firing. Nothing here allocates once the buffers have grown.

use smallvec::SmallVec;

use super::config::{Capability, Colour, Config, Frames, SLOTS, Token, Var};
use super::flow::{Flow, MAX_ARGUMENTS, Sources};
use super::{InputArc, Mode, Net, TransitionId};
use crate::ty::Mutability;

/// One move of the net from some configuration. The explorer keeps one for each state, so it is small.
#[derive(Clone, Copy)]
pub(crate) struct Move {
    /// `None` for a pop of the stack.
    pub transition: Option<TransitionId>,
    /// Which of the transition's bindings it takes, in the order of [`Net::bindings`].
    binding: u32,
}

/// A position among a configuration's tokens for each arc of a transition.
type Positions = [usize; MAX_ARGUMENTS];

/// A move in terms of variables, which stays meaningful when other moves are taken out of its trace.
#[derive(Clone, Debug)]
pub(crate) enum Firing {
    Fire { transition: TransitionId, inputs: SmallVec<[Var; 4]>, output: Var },
    Pop,
}

impl Firing {
    pub fn inputs(&self) -> &[Var] {
        if let Firing::Fire { inputs, .. } = self { inputs } else { &[] }
    }

    pub fn output(&self) -> Option<Var> {
        if let Firing::Fire { output, .. } = self { Some(*output) } else { None }
    }
}

impl InputArc {
    pub fn admits(&self, token: &Token) -> bool {
        token.capability == Capability::Own || (token.capability == Capability::Frozen && !self.mode.needs_ownership())
    }

    /// The colour of the argument that the step sees, given the token's and the frame that the arc pushes.
    pub fn view(&self, [first, second, third, rest]: Colour, frame: Frames) -> Colour {
        match self.mode {
            Mode::Lend(_) => [frame, first, second, third | rest],
            _ => [first | frame, second, third, rest],
        }
    }
}

/// The loans in the given slots of the arguments.
pub(crate) fn gather(views: &[Colour], mut sources: Sources) -> Frames {
    let mut frames = 0;
    while sources != 0 {
        let bit = sources.trailing_zeros() as usize;
        frames |= views[bit / SLOTS][bit % SLOTS];
        sources &= sources - 1;
    }
    frames
}

impl Flow {
    /// The loans that the callee may write into a slot that did not hold them yet.
    pub fn stored(&self, views: &[Colour]) -> Frames {
        self.inflows.iter().fold(0, |all, it| all | gather(views, it.sources) & !views[it.argument][it.slot])
    }
}

impl Net {
    /// Calls `visit` with each enabled move and the configuration that it leads to, in a fixed order.
    pub fn successors(&self, from: &Config, next: &mut Config, visit: &mut impl FnMut(Move, &Config)) {
        let places = from.tokens.chunk_by(|left, right| left.place == right.place).map(|run| run[0].place);
        let positions = &mut Positions::default();
        for id in self.sources.iter().chain(places.flat_map(|place| &self.place(place).consumers)) {
            let mut binding = 0;
            self.bindings(*id, from, positions, 0, &mut |positions| {
                if self.fire(*id, positions, Var(0), from, next) {
                    visit(Move { transition: Some(*id), binding }, next);
                }
                binding += 1;
            });
        }
        if self.pop(from, next) {
            visit(Move { transition: None, binding: 0 }, next);
        }
    }

    /// Tries each token for the arc at `bound`. Of tokens that are alike, only the first free one is tried.
    fn bindings(
        &self,
        id: TransitionId,
        from: &Config,
        positions: &mut Positions,
        bound: usize,
        visit: &mut impl FnMut(&[usize]),
    ) {
        let Some(arc) = self.transition(id).arcs.get(bound) else {
            return visit(&positions[..bound]);
        };
        for (position, token) in from.tokens.iter().enumerate().filter(|(_, token)| token.place == arc.place) {
            let has_free_double = position > 0
                && token.is_like(&from.tokens[position - 1])
                && !positions[..bound].contains(&(position - 1));
            if arc.admits(token) && !has_free_double {
                positions[bound] = position;
                self.bindings(id, from, positions, bound + 1, visit);
            }
        }
    }

    /// Calls `visit` with the positions of the tokens that one of a transition's bindings takes.
    fn with_binding(&self, id: TransitionId, binding: u32, from: &Config, mut visit: impl FnMut(&[usize])) {
        let mut count = 0;
        self.bindings(id, from, &mut Positions::default(), 0, &mut |positions| {
            if count == binding {
                visit(positions);
            }
            count += 1;
        });
    }

    /// Makes a move that [`Net::successors`] gave for this configuration.
    pub fn apply(&self, step: Move, from: &Config, next: &mut Config) {
        match step.transition {
            Some(id) => self.with_binding(id, step.binding, from, |positions| {
                self.fire(id, positions, Var(0), from, next);
            }),
            None => _ = self.pop(from, next),
        }
    }

    /// A trace of the explorer in terms of variables, which are numbered from 0.
    pub fn firings(&self, moves: &[Move]) -> Vec<Firing> {
        let mut config = Config::default();
        let mut firings = Vec::new();
        for step in moves {
            let mut firing = Firing::Pop;
            if let Some(transition) = step.transition {
                self.with_binding(transition, step.binding, &config, |positions| {
                    let inputs = positions.iter().map(|position| config.tokens[*position].var).collect();
                    firing = Firing::Fire { transition, inputs, output: Var(firings.len() as u16) };
                });
            }
            config = self.replay(&firing, &config).expect("the explorer made this move");
            firings.push(firing);
        }
        firings
    }

    /// Fires a transition on the tokens at `positions`, if it is enabled there.
    pub fn fire(&self, id: TransitionId, positions: &[usize], output: Var, from: &Config, next: &mut Config) -> bool {
        let transition = self.transition(id);
        next.clone_from(from);
        let mut views = [[0; SLOTS]; MAX_ARGUMENTS];
        for (index, (arc, position)) in transition.arcs.iter().zip(positions).enumerate() {
            let token = &mut next.tokens[*position];
            let mut earlier = transition.arcs.iter().zip(&positions[..index]);
            let clashes = earlier
                .any(|(other, at)| at == position && (other.mode.needs_ownership() || arc.mode.needs_ownership()));
            if token.place != arc.place || !arc.admits(token) || clashes || (arc.pushes && next.depth == self.max_depth)
            {
                return false;
            }
            let frame = if arc.pushes { 1 << next.depth } else { 0 };
            if let (Mode::Lend(mutability) | Mode::Reborrow(mutability), true) = (arc.mode, arc.pushes) {
                token.capability = if mutability == Mutability::Mut { Capability::Blocked } else { Capability::Frozen };
                token.lent |= frame;
                next.depth += 1;
            }
            views[index] = arc.view(token.colour, frame);
        }
        let flow = &transition.flow;
        next.pinned |= flow.pins;
        let stored = flow.stored(&views);
        if gather(&views, flow.forever) != 0 || (stored != 0 && !self.store(stored, next)) {
            return false;
        }
        if transition.arcs.iter().any(|arc| arc.mode == Mode::Move) {
            let stays = |position| {
                !transition.arcs.iter().zip(positions).any(|(arc, at)| *at == position && arc.mode == Mode::Move)
            };
            let mut position = 0..;
            next.tokens.retain(|_| position.next().is_some_and(stays));
        }
        if stored != 0 || next.depth != from.depth {
            next.canonicalise();
        }
        if let Some(place) = transition.output {
            if next.tokens.iter().filter(|token| token.place == place).count() >= self.place(place).capacity.into() {
                return false;
            }
            let slots = usize::from(self.place(place).slots);
            let colour =
                std::array::from_fn(|slot| if slot < slots { gather(&views, flow.output[slot]) | stored } else { 0 });
            let token = Token { place, capability: Capability::Own, lent: 0, colour, var: output };
            next.tokens.insert(next.tokens.partition_point(|other| *other < token), token);
        }
        true
    }

    /// Loans that a callee may have written somewhere. Aliases share regions, so every live slot takes them.
    fn store(&self, loans: Frames, config: &mut Config) -> bool {
        let highest = loans.ilog2();
        for token in &mut config.tokens {
            let slots = usize::from(self.place(token.place).slots);
            // A value that is lent cannot be dropped, so a loan above its own frame could never be popped.
            if slots > 0 && token.lent != 0 && token.lent.trailing_zeros() <= highest {
                return false;
            }
            token.colour[..slots].iter_mut().for_each(|frames| *frames |= loans);
        }
        !config.pinned
    }

    /// Ends the top loan and the references to it. Any other holder blocks this.
    pub fn pop(&self, from: &Config, next: &mut Config) -> bool {
        let top = from.top();
        if top == 0 || from.tokens.iter().any(|token| token.loans() & top != 0 && !self.place(token.place).is_reference)
        {
            return false;
        }
        next.clone_from(from);
        next.depth -= 1;
        next.tokens.retain(|token| token.loans() & top == 0);
        for token in &mut next.tokens {
            token.lent &= !top;
            if token.lent == 0 {
                token.capability = Capability::Own;
            }
        }
        next.canonicalise();
        true
    }

    /// The configuration after a recorded move, if that is enabled.
    pub fn replay(&self, firing: &Firing, from: &Config) -> Option<Config> {
        let mut next = Config::default();
        let fired = match firing {
            Firing::Pop => self.pop(from, &mut next),
            Firing::Fire { transition, inputs, output } => {
                let positions =
                    inputs.iter().map(|var| from.position(*var)).collect::<Option<SmallVec<[usize; 4]>>>()?;
                self.fire(*transition, &positions, *output, from, &mut next)
            }
        };
        fired.then_some(next)
    }
}
