//! A rule is one row of a net's table, and a step is one firing of it.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;

use super::Net;
use crate::case::Plan;

type Operands<N> = dyn Fn(&<N as Net>::State) -> Vec<<N as Net>::Operand> + Send + Sync;
type Guard<N> = dyn Fn(&<N as Net>::State, <N as Net>::Operand) -> bool + Send + Sync;
type Effect<N> = dyn Fn(&mut <N as Net>::State, <N as Net>::Operand) + Send + Sync;

/// Start with [`Rule::new`], and set the columns that depart from the default.
pub(crate) struct Rule<N: Net> {
    pub name: &'static str,
    pub weight: u32,
    pub length: usize,
    pub since: u32,
    pub feature: Option<&'static str>,
    pub operands: Box<Operands<N>>,
    pub guard: Box<Guard<N>>,
    pub effect: Box<Effect<N>>,
    pub write: N::Write,
    pub properties: N::Properties,
}

/// A rule with what it is applied to. Steps are ordered by their rules' rows, and then by their operands.
pub(crate) struct Step<N: Net> {
    row: u16,
    pub operand: N::Operand,
    net: PhantomData<fn() -> N>,
}

/// The rules of a net that a plan allows.
pub(crate) struct Rules<N: Net> {
    rows: Vec<u16>,
    net: PhantomData<fn() -> N>,
}

impl<N: Net> Rule<N> {
    /// A rule that can always fire, on the default operand, and changes nothing.
    pub fn new(name: &'static str, write: N::Write) -> Self {
        Rule {
            name,
            weight: 1,
            length: 1,
            since: 0,
            feature: None,
            operands: Box::new(|_| vec![N::Operand::default()]),
            guard: Box::new(|_, _| true),
            effect: Box::new(|_, _| {}),
            write,
            properties: N::Properties::default(),
        }
    }

    /// How likely a walk is to take it, and how early it comes among the traces of one length.
    pub fn weight(self, weight: u32) -> Self {
        Rule { weight, ..self }
    }

    /// What it adds to the length of a trace, from 1 to [`Search::longest_step`](super::Search::longest_step).
    pub fn length(self, length: usize) -> Self {
        Rule { length, ..self }
    }

    /// It writes something that came with Rust `1.release`.
    pub fn since(self, release: u32) -> Self {
        Rule { since: release, ..self }
    }

    /// It writes something that needs an unstable feature, so it fires only under `--unstable-features`.
    pub fn feature(self, feature: &'static str) -> Self {
        Rule { feature: Some(feature), ..self }
    }

    /// What it may be applied to in a state.
    pub fn operands(self, operands: impl Fn(&N::State) -> Vec<N::Operand> + Send + Sync + 'static) -> Self {
        Rule { operands: Box::new(operands), ..self }
    }

    /// Whether it can fire on one of those operands.
    pub fn guard(self, guard: impl Fn(&N::State, N::Operand) -> bool + Send + Sync + 'static) -> Self {
        Rule { guard: Box::new(guard), ..self }
    }

    /// What firing it does to the state.
    pub fn effect(self, effect: impl Fn(&mut N::State, N::Operand) + Send + Sync + 'static) -> Self {
        Rule { effect: Box::new(effect), ..self }
    }

    /// The columns that only its own hunt reads.
    pub fn properties(self, properties: N::Properties) -> Self {
        Rule { properties, ..self }
    }
}

impl<N: Net> Step<N> {
    /// `row` is the rule's position in the table.
    pub fn new(row: usize, operand: N::Operand) -> Self {
        Step { row: row as u16, operand, net: PhantomData }
    }

    pub fn rule(self) -> &'static Rule<N> {
        &N::rules()[usize::from(self.row)]
    }

    /// The same rule, applied to something else.
    pub fn on(self, operand: N::Operand) -> Self {
        Step { operand, ..self }
    }

    /// What it adds to the length of a trace that has come to this state.
    pub fn length(self, state: &N::State) -> usize {
        (self.rule().length + N::extra_length(state, self)).min(N::SEARCH.longest_step)
    }

    /// Whether the guards let it fire, given that its operand is one of its rule's.
    pub(super) fn passes_guards(self, state: &N::State) -> bool {
        N::allows(state, self.rule()) && (self.rule().guard)(state, self.operand)
    }

    pub fn is_enabled(self, state: &N::State) -> bool {
        N::allows(state, self.rule())
            && (self.rule().operands)(state).contains(&self.operand)
            && self.passes_guards(state)
    }
}

impl<N: Net> Rules<N> {
    pub fn of(plan: &Plan) -> Self {
        Rules::matching(|rule| rule.since <= plan.release && (rule.feature.is_none() || plan.has_unstable_features))
    }

    /// The rules that need no more of a compiler than some steps do.
    pub(super) fn within(steps: &[Step<N>], release: u32) -> Self {
        let is_on = |feature| steps.iter().any(|step| step.rule().feature == Some(feature));
        Rules::matching(|rule| rule.since <= release && rule.feature.is_none_or(is_on))
    }

    fn matching(is_allowed: impl Fn(&Rule<N>) -> bool) -> Self {
        let rows = (0..).zip(N::rules()).filter(|(_, rule)| is_allowed(rule)).map(|(row, _)| row).collect();
        Rules { rows, net: PhantomData }
    }

    pub fn contains(&self, step: Step<N>) -> bool {
        self.rows.binary_search(&step.row).is_ok()
    }

    /// Each rule, as a step on the default operand.
    pub(super) fn iter(&self) -> impl Iterator<Item = Step<N>> {
        self.rows.iter().map(|row| Step::new(usize::from(*row), N::Operand::default()))
    }

    /// Visits the enabled steps of the rules that are wanted, in the order of the table.
    pub fn each_step(&self, state: &N::State, is_wanted: impl Fn(&Rule<N>) -> bool, mut visit: impl FnMut(Step<N>)) {
        for step in self.iter() {
            let rule = step.rule();
            if is_wanted(rule) && N::allows(state, rule) {
                for operand in (rule.operands)(state) {
                    if (rule.guard)(state, operand) {
                        visit(step.on(operand));
                    }
                }
            }
        }
    }
}

// A derive would ask the same of `N`, which is only a name.

impl<N: Net> Clone for Step<N> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<N: Net> Copy for Step<N> {}

impl<N: Net> PartialEq for Step<N> {
    fn eq(&self, other: &Self) -> bool {
        (self.row, self.operand) == (other.row, other.operand)
    }
}

impl<N: Net> Eq for Step<N> {}

impl<N: Net> PartialOrd for Step<N> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<N: Net> Ord for Step<N> {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.row, self.operand).cmp(&(other.row, other.operand))
    }
}

impl<N: Net> Hash for Step<N> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (self.row, self.operand).hash(hasher);
    }
}

impl<N: Net> std::fmt::Debug for Step<N> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{} {:?}", self.rule().name, self.operand)
    }
}
