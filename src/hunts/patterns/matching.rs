//! A whole match as a tree. Its trace lists the nodes in the order in which they are written.

use super::Step;
use super::pattern::{Kind, Pattern, Site};
use super::rules::{Syntax, step_of};
use super::types::Type;

#[derive(Clone, Debug)]
pub(super) struct Match {
    pub ty: Type,
    pub arms: Vec<Arm>,
    pub form: Form,
    pub settings: Vec<Setting>,
}

#[derive(Clone, Debug)]
pub(super) struct Arm {
    pub pattern: Pattern,
    pub guard: Option<Guard>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Guard {
    pub holds: bool,
    pub is_logged: bool,
}

/// The construct that tries the arms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    /// With a last arm `_`. This is the form of a trace that names none.
    Match,
    WithoutCatchAll,
    PostfixMatch,
    GuardPatterns,
    MatchesMacro,
    IfLet,
    LetElse,
    LetChain,
    IfLetGuard,
    Let,
    Parameter,
}

/// What surrounds it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Setting {
    Closure,
    MoveClosure,
    /// The scrutinee is `(v.0, v.1)`.
    FreshTuple,
    CompileTime,
}

impl Form {
    /// Whether a guard that fails is asked again for the next alternative of an or-pattern.
    pub fn retries_guards(self) -> bool {
        use Form::*;
        matches!(self, Match | WithoutCatchAll | PostfixMatch | GuardPatterns | MatchesMacro)
    }

    /// The code of the error if the arms leave a value out, unless they may.
    pub fn coverage_error(self) -> Option<&'static str> {
        match self {
            Form::WithoutCatchAll => Some("E0004"),
            Form::Let | Form::Parameter => Some("E0005"),
            _ => None,
        }
    }
}

/// Reads a type off the front of some steps. `None` if they end too soon.
pub(super) fn read_type(steps: &mut &[Step]) -> Option<Type> {
    let step = steps.split_off_first()?;
    let Syntax::Type(shape) = step.rule().write else { return None };
    let args: Option<Vec<Type>> = (0..shape.arity()).map(|_| read_type(steps)).collect();
    Some(Type { shape, length: step.operand, args: args?.into() })
}

fn read_pattern(steps: &mut &[Step], site: Site) -> Option<Pattern> {
    let step = steps.split_off_first()?;
    let Syntax::Pattern(kind) = step.rule().write else { return None };
    let children = site.children(kind, step.operand).into_iter().map(|site| read_pattern(steps, site));
    Some(Pattern { kind, operand: step.operand, children: children.collect::<Option<_>>()?, site })
}

impl Match {
    /// `None` if the trace ends inside a type or a pattern, or if a pattern's variables are ill-formed.
    pub fn of(mut trace: &[Step]) -> Option<Match> {
        let ty = read_type(&mut trace)?;
        let mut it = Match { ty, arms: Vec::new(), form: Form::Match, settings: Vec::new() };
        while let Some(step) = trace.first() {
            match step.rule().write {
                Syntax::Type(_) => return None,
                Syntax::Pattern(_) => {
                    let pattern = read_pattern(&mut trace, Site::of_scrutinee(it.ty.clone()))?;
                    pattern.variables()?;
                    it.arms.push(Arm { pattern, guard: None });
                    continue;
                }
                Syntax::Guard(guard) => it.arms.last_mut()?.guard = Some(guard),
                Syntax::Form(form) => it.form = form,
                Syntax::Setting(setting) => it.settings.push(setting),
            }
            trace = &trace[1..];
        }
        Some(it)
    }

    pub fn trace(&self) -> Vec<Step> {
        let mut trace: Vec<Step> =
            self.ty.nodes().into_iter().map(|ty| step_of(Syntax::Type(ty.shape), ty.length)).collect();
        for Arm { pattern, guard } in &self.arms {
            trace.extend(pattern.nodes().into_iter().map(|node| step_of(Syntax::Pattern(node.kind), node.operand)));
            trace.extend(guard.map(|guard| step_of(Syntax::Guard(guard), 0)));
        }
        if self.form != Form::Match {
            trace.push(step_of(Syntax::Form(self.form), 0));
        }
        trace.extend(self.settings.iter().map(|setting| step_of(Syntax::Setting(*setting), 0)));
        trace
    }

    pub fn nodes(&self) -> impl Iterator<Item = &Pattern> {
        self.arms.iter().flat_map(|arm| arm.pattern.nodes())
    }

    pub fn has(&self, test: impl Fn(Kind) -> bool + Copy) -> bool {
        self.arms.iter().any(|arm| arm.pattern.has(test))
    }

    fn can_log_variables(&self) -> bool {
        let mut scalars = self.ty.nodes().into_iter().filter_map(Type::scalar);
        scalars.all(|scalar| scalar.is_printable()) && !self.settings.contains(&Setting::CompileTime)
    }

    pub fn logs_variables_in_body(&self) -> bool {
        self.can_log_variables() && self.form != Form::MatchesMacro
    }

    pub fn logs_variables_in_guard(&self, arm: &Arm) -> bool {
        self.can_log_variables() && !arm.pattern.has_unordered_alternatives()
    }
}
