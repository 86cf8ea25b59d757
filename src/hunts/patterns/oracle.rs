//! What a match does with a value: it tries the arms one by one, as the Reference says.

use std::borrow::Cow;

use super::matching::Match;
use super::pattern::{ENDS, Kind, Pattern};
use super::types::Value;

/// What the function returns when no arm is taken. The arms count from 1.
pub(super) const NO_ARM: usize = 0;

#[derive(Debug, PartialEq)]
pub(super) struct Outcome {
    /// What the guards and the arm have logged.
    pub log: Vec<String>,
    pub arm: usize,
}

/// Each name with its value, as `Debug` prints it.
type Bindings = Vec<(usize, String)>;

pub(super) fn run(it: &Match, value: &Value) -> Outcome {
    let mut log = Vec::new();
    for (number, arm) in (1..).zip(&it.arms) {
        let mut ways = arm.pattern.ways_to_match(value);
        if !it.form.retries_guards() {
            ways.truncate(1);
        }
        for mut bindings in ways {
            bindings.sort();
            let shown = bindings.into_iter().map(|(_, shown)| shown);
            if arm.guard.is_some_and(|guard| guard.is_logged) {
                log.push(number.to_string());
                if it.logs_variables_in_guard(arm) {
                    log.extend(shown.clone());
                }
            }
            if arm.guard.is_none_or(|guard| guard.holds) {
                if it.logs_variables_in_body() {
                    log.extend(shown);
                }
                return Outcome { log, arm: number };
            }
        }
    }
    Outcome { log, arm: NO_ARM }
}

/// An arm with a guard covers nothing.
pub(super) fn covers(it: &Match, value: &Value) -> bool {
    it.arms.iter().any(|arm| arm.guard.is_none() && arm.pattern.matches(value))
}

impl Pattern {
    pub fn matches(&self, value: &Value) -> bool {
        if self.kind == Kind::Or {
            return self.children.iter().any(|alternative| alternative.matches(value));
        }
        let Some(parts) = self.take_apart(value) else { return false };
        self.children.iter().zip(parts.iter()).all(|(child, part)| child.matches(part))
    }

    /// The bindings for each choice of alternatives that matches a real value, from left to right.
    fn ways_to_match(&self, value: &Value) -> Vec<Bindings> {
        if self.kind == Kind::Or {
            return self.children.iter().flat_map(|alternative| alternative.ways_to_match(value)).collect();
        }
        let Some(parts) = self.take_apart(value) else { return Vec::new() };
        let mut own = Vec::new();
        if let Kind::Bind(_) | Kind::At(_) = self.kind {
            own.push((self.operand, self.site.ty.show(value)));
        }
        let mut choices = vec![vec![own]];
        choices.extend(self.children.iter().zip(parts.iter()).map(|(child, part)| child.ways_to_match(part)));
        product(&choices).into_iter().map(|way| way.concat()).collect()
    }

    /// What each child must match, unless the value fails this node's own test.
    fn take_apart<'a>(&self, value: &'a Value) -> Option<Cow<'a, [Value]>> {
        let (nothing, parts) = (Cow::Borrowed(&[][..]), Cow::Borrowed(&value.parts[..]));
        let rank = || self.site.ty.special(value.tag).rank;
        match self.kind {
            Kind::Wild | Kind::Bind(_) => Some(nothing),
            Kind::Value(_) => (rank() == self.special().rank).then_some(nothing),
            Kind::Range(form) => {
                let (lower, upper) = self.bounds(form);
                let (rank, of) = (rank()?, |bound: &Pattern| bound.special().rank);
                let is_above = lower.and_then(of).is_none_or(|lower| lower <= rank);
                let is_below =
                    upper.and_then(of).is_none_or(|upper| rank < upper || rank == upper && form.is_inclusive());
                (is_above && is_below).then_some(nothing)
            }
            Kind::Fields | Kind::ElidedFields => (value.tag == self.operand).then_some(parts),
            Kind::Slice => (value.parts.len() == self.operand).then_some(parts),
            Kind::SliceWithRest => {
                let (before, after) = ENDS[self.operand];
                let (first, others) = value.parts.split_at_checked(before)?;
                let (rest, last) = others.split_at(others.len().checked_sub(after)?);
                Some([first, &[Value::new(0, rest)], last].concat().into())
            }
            Kind::Deref | Kind::Peel => Some(parts),
            Kind::Or | Kind::At(_) | Kind::Constant | Kind::AssociatedConstant | Kind::ByteString => {
                Some(vec![value.clone(); self.children.len()].into())
            }
        }
    }
}

/// Every way to take one from each list. The last varies fastest.
pub(super) fn product<T: Clone>(lists: &[Vec<T>]) -> Vec<Vec<T>> {
    let rows: usize = lists.iter().map(Vec::len).product();
    let row = |number: usize| {
        let mut period = rows;
        let item = |list: &Vec<T>| {
            period /= list.len();
            list[number / period % list.len()].clone()
        };
        lists.iter().map(item).collect()
    };
    (0..rows).map(row).collect()
}
