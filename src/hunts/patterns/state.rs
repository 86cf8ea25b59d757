//! A match under way. Each step fills the first hole, in the type and then in the arms.

use super::Step;
use super::matching::{Match, read_type};
use super::pattern::{Kind, Site};
use super::rules::Syntax;
use super::types::{Shape, Type};

#[derive(Clone)]
pub(super) struct State {
    pub steps: Vec<Step>,
    /// For each hole in the type, the shape around it. The first hole comes last.
    type_holes: Vec<Option<Shape>>,
    /// That of a whole arm, once the type is known.
    scrutinee: Option<Site>,
    /// The holes in the last arm. The first comes last.
    pattern_holes: Vec<Site>,
    pub arms: usize,
    last_arm_start: usize,
}

impl State {
    pub fn new() -> State {
        let (steps, pattern_holes) = (Vec::new(), Vec::new());
        State { steps, type_holes: vec![None], scrutinee: None, pattern_holes, arms: 0, last_arm_start: 0 }
    }

    pub fn fire(&mut self, step: Step) {
        self.steps.push(step);
        match step.rule().write {
            Syntax::Type(shape) => {
                self.type_holes.pop();
                self.type_holes.extend(vec![Some(shape); shape.arity()]);
                self.scrutinee = read_type(&mut self.steps.as_slice()).map(Site::of_scrutinee);
            }
            Syntax::Pattern(kind) => {
                let children = self.site().children(kind, step.operand);
                if self.pattern_holes.pop().is_none() {
                    self.arms += 1;
                    self.last_arm_start = self.steps.len() - 1;
                }
                self.pattern_holes.extend(children.into_iter().rev());
            }
            Syntax::Guard(_) | Syntax::Form(_) | Syntax::Setting(_) => {}
        }
    }

    pub fn holes_left_by(&self, step: Step) -> usize {
        match step.rule().write {
            Syntax::Type(shape) => shape.arity(),
            Syntax::Pattern(kind) => self.site().children(kind, step.operand).len(),
            Syntax::Guard(_) | Syntax::Form(_) | Syntax::Setting(_) => 0,
        }
    }

    pub fn ty(&self) -> Option<&Type> {
        self.scrutinee.as_ref().map(|site| &site.ty)
    }

    /// The shape around the first hole in the type.
    pub fn outer_shape(&self) -> Option<Shape> {
        self.type_holes.last().copied().flatten()
    }

    /// How many nodes the type will have at least, while it is under way.
    pub fn type_size(&self) -> usize {
        self.steps.len() + self.type_holes.len()
    }

    /// Where the next pattern stands, which may be in a new arm.
    pub fn site(&self) -> &Site {
        self.pattern_holes.last().or(self.scrutinee.as_ref()).expect("the type comes before the patterns")
    }

    pub fn is_in_pattern(&self) -> bool {
        !self.pattern_holes.is_empty()
    }

    /// The steps so far of the arm that the next pattern is a part of.
    pub fn open_arm(&self) -> &[Step] {
        if self.is_in_pattern() { &self.steps[self.last_arm_start..] } else { &[] }
    }

    /// The first name that the open arm has not used.
    pub fn fresh_name(&self) -> usize {
        let binds = |step: &&Step| matches!(step.rule().write, Syntax::Pattern(Kind::Bind(_) | Kind::At(_)));
        self.open_arm().iter().filter(binds).map(|step| step.operand + 1).max().unwrap_or(0)
    }

    pub fn last(&self) -> Option<Syntax> {
        self.steps.last().map(|step| step.rule().write)
    }

    pub fn feature(&self) -> Option<&'static str> {
        self.steps.iter().find_map(|step| step.rule().feature)
    }

    pub fn is_match(&self, test: impl Fn(&Match) -> bool) -> bool {
        Match::of(&self.steps).is_some_and(|it| test(&it))
    }
}
