//! What a trace has built so far: a tree of stages, which the token passes through in order.

use std::hash::Hash;

use super::endings::Ending;
use super::erasers::Eraser;
use super::flow::{Conversion, Scope};
use super::goals::Goal;
use super::helpers::Declaration;
use super::layout::Subject;
use super::row::Row;
use super::token::{Layer, Token};
use super::typing;
use super::wrappers::Packing;

#[derive(Clone, PartialEq, Hash)]
pub(super) enum Stage {
    Wrap(Layer),
    Unwrap,
    Erase(&'static Row<Eraser>),
    Convert(&'static Row<Conversion>),
    /// Stores the value that the latest empty slot waits for.
    Fill,
    /// The one place that relies on the goal's fact. Where subtyping or unification does that, it may be a conversion.
    Claim(Option<&'static Row<Conversion>>),
    Scope(&'static Row<Scope>, Vec<Stage>),
    /// The stages are the body of a generic declaration, and the token is passed through that.
    Helper(Box<Declaration>, Vec<Stage>),
}

#[derive(Clone, Default)]
pub(super) struct State {
    pub goal: Option<Goal>,
    pub subject: Subject,
    pub stages: Vec<Stage>,
    /// The pushdown: where each group of stages begins that a scope or a helper is still to enclose.
    pub groups: Vec<usize>,
    pub ending: Option<&'static Row<Ending>>,
    pub is_edition_2024: bool,
    pub feature: Option<&'static str>,
}

impl Stage {
    pub fn body(&self) -> &[Stage] {
        match self {
            Stage::Scope(_, body) | Stage::Helper(_, body) => body,
            _ => &[],
        }
    }
}

/// Whether a test holds of some stage, at any depth.
pub(super) fn any_stage(stages: &[Stage], test: fn(&Stage) -> bool) -> bool {
    stages.iter().any(|stage| test(stage) || any_stage(stage.body(), test))
}

pub(super) fn has_claim(stages: &[Stage]) -> bool {
    any_stage(stages, |stage| matches!(stage, Stage::Claim(_)))
}

impl State {
    /// The token after the last stage. `None` if the honest program would not compile.
    pub fn token(&self) -> Option<Token> {
        let goal = self.goal?;
        let token = typing::through(Token::payload(goal), &self.stages)?;
        (self.subject.suits(goal) && (self.ending.is_none() || goal.has_owner())).then_some(token)
    }

    /// Whether it is a whole program, with nothing left open.
    pub fn is_closed(&self) -> bool {
        self.token().is_some_and(|token| {
            self.groups.is_empty()
                && token.empty_slots.is_empty()
                && token.is_claimed == token.goal.has_claim()
                && self.ending.is_none_or(|ending| ending.suits(&token))
        })
    }

    /// What decides its future: the token as far as no rule can change how it came about, and all that follows. So
    /// traces merge whose settled stages give one token, as a wrapper that was taken off again and none at all.
    pub fn key(&self) -> Option<impl Hash> {
        let last = self.stages.len().saturating_sub(1);
        let settled = self.groups.first().copied().into_iter().chain(self.latest_slot()).fold(last, usize::min);
        let token = match self.goal {
            Some(goal) => Some(typing::through(Token::payload(goal), &self.stages[..settled])?),
            None => None,
        };
        let groups: Vec<usize> = self.groups.iter().map(|start| start - settled).collect();
        Some((token, &self.stages[settled..], groups, &self.subject, self.ending, self.is_edition_2024, self.feature))
    }

    /// The position of the last stage that makes a slot and fills it at once.
    pub fn latest_slot(&self) -> Option<usize> {
        let is_slot = |layer: &Layer| matches!(layer.wrapper.packing, Packing::Slot(_)) && layer.filler.is_none();
        self.stages.iter().rposition(|stage| matches!(stage, Stage::Wrap(layer) if is_slot(layer)))
    }

    /// Takes off the stages for a scope or a helper to enclose: those of the innermost group, or else the last one.
    pub fn take_group(&mut self) -> Vec<Stage> {
        let start = self.groups.pop().unwrap_or(self.stages.len().saturating_sub(1));
        self.stages.split_off(start)
    }

    /// The stage that a modifier applies to. There is none at the start of a group.
    pub fn last_stage(&mut self) -> Option<&mut Stage> {
        let start = self.groups.last().copied().unwrap_or(0);
        self.stages[start..].last_mut()
    }

    pub fn last_declaration(&mut self) -> Option<&mut Declaration> {
        if let Stage::Helper(declaration, _) = self.last_stage()? { Some(declaration) } else { None }
    }

    pub fn last_layer(&mut self) -> Option<&mut Layer> {
        if let Stage::Wrap(layer) = self.last_stage()? { Some(layer) } else { None }
    }
}
