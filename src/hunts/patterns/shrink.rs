//! Edits that make a match simpler. The engine's own would leave a hole wherever they took a step away.

use super::matching::{Arm, Form, Guard, Match};
use super::pattern::{Kind, Pattern, Role};
use super::rules::Syntax;
use super::state::State;
use super::types::Type;
use super::{Patterns, Step};
use crate::engine::Rules;

const FAILING_GUARD: Guard = Guard { holds: false, is_logged: false };

pub(super) fn smaller(trace: &[Step], rules: &Rules<Patterns>) -> Vec<Vec<Step>> {
    let Some(it) = Match::of(trace) else { return Vec::new() };
    let mut matches = with_less_around(&it);
    matches.extend(with_a_smaller_type(&it));
    matches.extend(with_a_smaller_arm(&it));
    let mut traces: Vec<Vec<Step>> = matches.iter().map(Match::trace).collect();
    traces.extend(with_a_lesser_value(trace));
    traces.extend(with_a_plainer_step(trace, rules));
    traces.retain(|other| other != trace);
    traces
}

fn edited(it: &Match, edit: impl FnOnce(&mut Match)) -> Match {
    let mut copy = it.clone();
    edit(&mut copy);
    copy
}

/// Without its form, a setting or an arm.
fn with_less_around(it: &Match) -> Vec<Match> {
    let mut matches = vec![edited(it, |it| it.form = Form::Match)];
    for position in 0..it.settings.len() {
        matches.push(edited(it, |it| _ = it.settings.remove(position)));
    }
    for position in (0..it.arms.len()).rev() {
        matches.push(edited(it, |it| _ = it.arms.remove(position)));
    }
    matches
}

/// A type gives way to one of its parts in every arm at once. A guard may fail for a test that is lost.
fn with_a_smaller_type(it: &Match) -> Vec<Match> {
    let mut matches = Vec::new();
    for outer in it.ty.nodes() {
        let mut parts: Vec<Part> = Vec::new();
        for ty in it.nodes().filter(|node| node.site.ty == *outer).flat_map(parts_of).chain(args_of(outer)) {
            if !parts.contains(&ty) {
                parts.push(ty);
            }
        }
        for part in parts {
            let projected = edited(it, |it| {
                it.ty = replaced(&it.ty, outer, part.0);
                it.arms.iter_mut().for_each(|arm| arm.pattern = project(&arm.pattern, outer, part));
            });
            let guarded =
                (0..it.arms.len()).map(|arm| edited(&projected, |it| it.arms[arm].guard = Some(FAILING_GUARD)));
            let guarded: Vec<Match> = guarded.collect();
            matches.push(projected);
            matches.extend(guarded);
        }
    }
    matches
}

/// The type of a part, and how many earlier parts have that type.
type Part<'a> = (&'a Type, usize);

fn args_of(ty: &Type) -> impl Iterator<Item = Part<'_>> {
    ty.args.iter().map(|arg| (arg, 0))
}

fn parts_of(pattern: &Pattern) -> Vec<Part<'_>> {
    let types: Vec<&Type> = pattern.children.iter().map(|child| &child.site.ty).collect();
    let part =
        |position: usize| (types[position], types[..position].iter().filter(|it| **it == types[position]).count());
    (0..types.len()).map(part).filter(|(ty, _)| pattern.site.ty.args.contains(ty)).collect()
}

fn replaced(ty: &Type, old: &Type, new: &Type) -> Type {
    if ty == old {
        return new.clone();
    }
    Type { args: ty.args.iter().map(|arg| replaced(arg, old, new)).collect(), ..ty.clone() }
}

/// Each pattern for the outer type gives way to its pattern for the part.
fn project(pattern: &Pattern, outer: &Type, part: Part) -> Pattern {
    let stays = matches!(pattern.kind, Kind::Or | Kind::Bind(_) | Kind::At(_) | Kind::Constant);
    if pattern.site.ty != *outer || stays {
        let children = pattern.children.iter().map(|child| project(child, outer, part)).collect();
        return Pattern { children, ..pattern.clone() };
    }
    let mut children =
        pattern.children.iter().filter(|child| child.site.ty == *part.0 && child.site.role != Role::Rest);
    children.nth(part.1).cloned().unwrap_or_else(|| Pattern::wild(pattern.site.clone()))
}

/// An arm loses its guard or a part of its pattern, or becomes one arm for each side of an or-pattern.
fn with_a_smaller_arm(it: &Match) -> Vec<Match> {
    let mut matches = Vec::new();
    for (position, arm) in it.arms.iter().enumerate() {
        let with = |arms: Vec<Arm>| edited(it, |it| _ = it.arms.splice(position..=position, arms));
        let with_pattern = |pattern| Arm { pattern, guard: arm.guard };
        matches.push(with(vec![Arm { guard: None, ..arm.clone() }]));
        matches.push(with(vec![with_pattern(without_bindings(&arm.pattern))]));
        matches.extend(with_a_node_cut(&arm.pattern).into_iter().map(|pattern| with(vec![with_pattern(pattern)])));
        matches.extend(split(&arm.pattern).map(|sides| with(sides.map(with_pattern).into())));
    }
    matches
}

fn without_bindings(pattern: &Pattern) -> Pattern {
    match pattern.kind {
        Kind::Bind(_) => Pattern::wild(pattern.site.clone()),
        Kind::At(_) => without_bindings(&pattern.children[0]),
        _ => Pattern { children: pattern.children.iter().map(without_bindings).collect(), ..pattern.clone() },
    }
}

/// One node gives way to `_`, or to a child of its own type.
fn with_a_node_cut(pattern: &Pattern) -> Vec<Pattern> {
    let mut patterns = vec![Pattern::wild(pattern.site.clone())];
    patterns.extend(pattern.children.iter().filter(|child| child.site.ty == pattern.site.ty).cloned());
    for (position, child) in pattern.children.iter().enumerate() {
        patterns.extend(with_a_node_cut(child).into_iter().map(|child| with_child(pattern, position, child)));
    }
    patterns
}

/// With each side of its first or-pattern.
fn split(pattern: &Pattern) -> Option<[Pattern; 2]> {
    if pattern.kind == Kind::Or {
        return Some([pattern.children[0].clone(), pattern.children[1].clone()]);
    }
    let (position, sides) = pattern.children.iter().enumerate().find_map(|(at, child)| Some((at, split(child)?)))?;
    Some(sides.map(|side| with_child(pattern, position, side)))
}

fn with_child(pattern: &Pattern, position: usize, child: Pattern) -> Pattern {
    let mut copy = pattern.clone();
    copy.children[position] = child;
    copy
}

/// A special value changes places with a plainer one wherever either is named.
fn with_a_lesser_value(trace: &[Step]) -> Vec<Vec<Step>> {
    let names_value = |step: &Step| matches!(step.rule().write, Syntax::Pattern(Kind::Value(_)));
    let named: std::collections::BTreeSet<usize> =
        trace.iter().filter(|it| names_value(it)).map(|it| it.operand).collect();
    let mut traces = Vec::new();
    for greater in named {
        for lesser in 0..greater {
            let swap = |step: &Step| match step.operand {
                operand if names_value(step) && operand == greater => step.on(lesser),
                operand if names_value(step) && operand == lesser => step.on(greater),
                _ => *step,
            };
            traces.push(trace.iter().map(swap).collect::<Vec<Step>>());
        }
    }
    traces.retain(|other| other.as_slice() < trace);
    traces
}

/// A step gives way to an earlier one that leaves as many holes.
fn with_a_plainer_step(trace: &[Step], rules: &Rules<Patterns>) -> Vec<Vec<Step>> {
    let mut traces = Vec::new();
    let mut state = State::new();
    for (position, step) in trace.iter().copied().enumerate() {
        let holes = state.holes_left_by(step);
        let is_alike = |other: Syntax| std::mem::discriminant(&other) == std::mem::discriminant(&step.rule().write);
        let replace = |other: Step| {
            if other < step && state.holes_left_by(other) == holes {
                traces.push([&trace[..position], &[other], &trace[position + 1..]].concat());
            }
        };
        rules.each_step(&state, |rule| is_alike(rule.write), replace);
        state.fire(step);
    }
    traces
}
