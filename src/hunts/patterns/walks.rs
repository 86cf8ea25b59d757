//! Walks that write whole matches, whose arms are close to each other.

use super::domain::all_values;
use super::matching::{Form, Match};
use super::oracle::covers;
use super::pattern::{Kind, Pattern};
use super::rules::{RULES, Syntax, step_of};
use super::{Patterns, Rule, Step};
use crate::engine::{Rules, Walk};
use crate::random::{Choose, Rng};

const ARMS: std::ops::RangeInclusive<usize> = 1..=6;
/// How often a pattern is drawn before the walk gives up on it. The second alternative must bind what the first does.
const TRIES: usize = 3;
const TRIES_FOR_AN_ALTERNATIVE: usize = 16;
const TRIES_TO_COVER: usize = 16;

// The chances of the walk's choices, in percent.
const USES_A_RULE: u32 = 50;
const HAS_TWO_LEAF_TYPES: u32 = 60;
const AIMS_TO_COVER: u32 = 25;
const VARIES_AN_EARLIER_PATTERN: u32 = 50;
const KEEPS_A_NODE: u32 = 70;
const SWAPS_FIELDS: u32 = 25;
const REPEATS_A_VALUE: u32 = 40;
const KEEPS_AN_EMPTY_RANGE: u32 = 2;
const HAS_A_GUARD: u32 = 30;
const HAS_A_FORM: u32 = 35;
const HAS_A_SETTING: u32 = 25;

struct Walker<'a> {
    walk: Walk<'a, Patterns>,
    rng: &'a mut Rng,
    /// The rules that this walk leaves out, so that it uses the others more often together (swarm testing).
    unused: Vec<Syntax>,
}

/// The traces of one walk. There may be none.
pub(super) fn walk(rules: &Rules<Patterns>, rng: &mut Rng) -> Vec<Vec<Step>> {
    let is_optional = |rule: &&Rule| !rule.properties.is_basic && !is_leaf_type(rule);
    let unused =
        RULES.iter().filter(is_optional).filter(|_| !rng.percent(USES_A_RULE)).map(|rule| rule.write).collect();
    let mut walker = Walker { walk: Walk::new(rules), rng, unused };
    let traces = walker.ty().and_then(|()| {
        if walker.rng.percent(AIMS_TO_COVER) {
            walker.covering_matches()
        } else {
            walker.any_match().map(|it| vec![it])
        }
    });
    traces.unwrap_or_default()
}

fn is_leaf_type(rule: &Rule) -> bool {
    matches!(rule.write, Syntax::Type(shape) if shape.arity() == 0)
}

impl Walker<'_> {
    fn draw(&mut self, is_wanted: impl Fn(&Rule) -> bool) -> Option<Step> {
        self.walk.draw(|rule| is_wanted(rule) && !self.unused.contains(&rule.write), self.rng)
    }

    fn perhaps(&mut self, chance: u32, is_wanted: impl Fn(Syntax) -> bool) -> bool {
        if !self.rng.percent(chance) {
            return false;
        }
        let step = self.draw(|rule| is_wanted(rule.write));
        step.map(|step| self.walk.take(step)).is_some()
    }

    /// Its leaves are of one or two types, so that one pattern fits in several places.
    fn ty(&mut self) -> Option<()> {
        let most_leaves = if self.rng.percent(HAS_TWO_LEAF_TYPES) { 2 } else { 1 };
        let mut leaves = Vec::new();
        while self.walk.state.ty().is_none() {
            let mut step = self.draw(|_| true)?;
            if is_leaf_type(step.rule()) {
                if leaves.len() == most_leaves {
                    step = self.rng.one_of(&leaves);
                } else {
                    leaves.push(step);
                }
            }
            self.walk.take(step);
        }
        Some(())
    }

    fn any_match(&mut self) -> Option<Vec<Step>> {
        let mut patterns = Vec::new();
        for _ in 0..self.rng.usize(ARMS) {
            let before = self.walk.clone();
            let pattern = self.arm(&patterns)?;
            let has_guard = self.perhaps(HAS_A_GUARD, |syntax| matches!(syntax, Syntax::Guard(_)));
            // An arm that takes everything would hide the later ones.
            if has_guard || patterns.is_empty() && self.rng.bool() || tests_something(&pattern) {
                patterns.push(pattern);
            } else {
                self.walk = before;
            }
        }
        self.perhaps(HAS_A_FORM, |syntax| matches!(syntax, Syntax::Form(_)));
        self.settings();
        Some(self.walk.steps.clone())
    }

    /// Arms that each cover something new, until nothing is left. A second trace lacks one of them.
    fn covering_matches(&mut self) -> Option<Vec<Vec<Step>>> {
        let mut patterns = Vec::new();
        for _ in 0..TRIES_TO_COVER {
            let before = self.walk.clone();
            let (earlier, pattern) = (Match::of(&before.steps)?, self.arm(&patterns)?);
            let mut left_out = all_values(&Match::of(&self.walk.steps)?);
            left_out.retain(|value| !covers(&earlier, value));
            let covered = left_out.iter().filter(|value| pattern.matches(value)).count();
            if covered == 0 || !tests_something(&pattern) {
                self.walk = before;
                continue;
            }
            patterns.push(pattern);
            if covered == left_out.len() || patterns.len() == *ARMS.end() {
                break;
            }
        }
        self.walk.take(step_of(Syntax::Form(Form::WithoutCatchAll), 0));
        self.settings();
        let whole = Match::of(&self.walk.steps)?;
        let mut traces = vec![whole.trace()];
        if !whole.arms.is_empty() && all_values(&whole).iter().all(|value| covers(&whole, value)) {
            let mut lacking = whole;
            lacking.arms.remove(self.rng.usize(..lacking.arms.len()));
            traces.push(lacking.trace());
        }
        Some(traces)
    }

    fn settings(&mut self) {
        while self.perhaps(HAS_A_SETTING, |syntax| matches!(syntax, Syntax::Setting(_))) {}
    }

    fn arm(&mut self, earlier: &[Pattern]) -> Option<Pattern> {
        let model = self.rng.pick(earlier);
        let model = model.filter(|_| self.rng.percent(VARIES_AN_EARLIER_PATTERN));
        self.pattern(model, TRIES, |_| true)
    }

    /// A well-formed pattern for the next hole, which is mostly like the model where there is one.
    fn pattern(&mut self, model: Option<&Pattern>, tries: usize, fits: impl Fn(&Pattern) -> bool) -> Option<Pattern> {
        for _ in 0..tries {
            let before = self.walk.clone();
            if let Some(pattern) = self.any_pattern(model)
                && pattern.variables().is_some()
                && fits(&pattern)
                && (pattern.empty_range_error().is_none() || self.rng.percent(KEEPS_AN_EMPTY_RANGE))
            {
                return Some(pattern);
            }
            self.walk = before;
        }
        None
    }

    fn any_pattern(&mut self, model: Option<&Pattern>) -> Option<Pattern> {
        let site = self.walk.state.site().clone();
        let kept = model.map(|model| step_of(Syntax::Pattern(model.kind), model.operand));
        let step = match kept {
            Some(step) if self.rng.percent(KEEPS_A_NODE) && step.is_enabled(&self.walk.state) => step,
            _ => self.pattern_step()?,
        };
        let Syntax::Pattern(kind) = step.rule().write else { return None };
        self.walk.take(step);

        let mut models: Vec<&Pattern> = model.iter().flat_map(|model| &model.children).collect();
        if self.rng.percent(SWAPS_FIELDS) {
            models.reverse();
        }
        let mut children: Vec<Pattern> = Vec::new();
        for position in 0..site.children(kind, step.operand).len() {
            let child = match children.first() {
                Some(first) if kind == Kind::Or => {
                    let model = self.rng.percent(VARIES_AN_EARLIER_PATTERN).then_some(first);
                    self.pattern(model, TRIES_FOR_AN_ALTERNATIVE, |second| second.variables() == first.variables())
                }
                _ => self.pattern(models.get(position).copied(), TRIES, |_| true),
            };
            children.push(child?);
        }
        Some(Pattern { kind, operand: step.operand, site, children })
    }

    /// A value is often equal to one that the match has named already, however that was written.
    fn pattern_step(&mut self) -> Option<Step> {
        let step = self.draw(|rule| matches!(rule.write, Syntax::Pattern(_)))?;
        let names_value = |step: &Step| matches!(step.rule().write, Syntax::Pattern(Kind::Value(_)));
        let state = &self.walk.state;
        if !names_value(&step) || !self.rng.percent(REPEATS_A_VALUE) {
            return Some(step);
        }
        let values = &state.site().ty.scalar()?.values;
        let named = state.steps.iter().filter(|step| names_value(step)).filter_map(|step| values.get(step.operand));
        let ranks: Vec<Option<usize>> = named.map(|value| value.rank).collect();
        let mut equal = (step.rule().operands)(state);
        equal.retain(|position| ranks.contains(&values[*position].rank));
        Some(self.rng.pick(&equal).map_or(step, |position| step.on(*position)))
    }
}

fn tests_something(pattern: &Pattern) -> bool {
    match pattern.kind {
        Kind::Value(_) | Kind::Range(_) | Kind::Slice => true,
        Kind::Fields | Kind::ElidedFields if pattern.site.ty.variants() > 1 => true,
        Kind::SliceWithRest if pattern.children.len() > 1 => true,
        Kind::Or => pattern.children.iter().all(tests_something),
        _ => pattern.children.iter().any(tests_something),
    }
}
