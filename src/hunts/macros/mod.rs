//! The `macros` hunt: do built-in macros and derives do what they stand for? See `docs/macros.md`.
//!
//! The net has three parts, and the first step of a trace decides which one it stays in.

mod derives;
mod formatting;
mod script;
mod smaller;
mod temporaries;
#[cfg(test)]
mod tests;

use std::hash::Hash;
use std::sync::LazyLock;

use self::derives::Declaration;
use self::formatting::Formatting;
use self::script::Script;
use self::temporaries::Nest;
use crate::case::{Case, Description, Expectation, Validity, listed};
use crate::engine::{Definition, Net, Profile, Rule, Rules, Search, Step, Walk, Wanted};
use crate::lang::Program;
use crate::random::{Choose, Rng};

pub(super) const HUNT: Definition = Definition::of_net::<Macros>(Profile {
    corpus: &[Validity::Valid, Validity::Invalid],
    labels: &["A-macros"],
    ..Profile::asking("Do built-in macros and derives do what they stand for?")
});

/// How likely a walk is to be in each part.
const SHARES: [(u32, Part); 3] = [(3, Part::Formatting), (1, Part::Temporaries), (1, Part::Derives)];
/// How often a walk that comes upon an invalid program ends with it.
const INVALID_PERCENT: u32 = 30;

struct Macros;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
enum Part {
    #[default]
    Formatting,
    Temporaries,
    Derives,
}

#[derive(Clone, Default, Hash)]
struct State {
    part: Option<Part>,
    feature: Option<&'static str>,
    formatting: Formatting,
    nest: Nest,
    declaration: Declaration,
}

#[derive(Default)]
struct Properties {
    part: Part,
    /// Any operand after so many makes the trace longer.
    usual_operands: Option<usize>,
}

static RULES: LazyLock<Vec<Rule<Macros>>> = LazyLock::new(|| {
    let mut table = Vec::new();
    for (part, rules) in [
        (Part::Formatting, formatting::rules()),
        (Part::Temporaries, temporaries::rules()),
        (Part::Derives, derives::rules()),
    ] {
        for mut rule in rules {
            rule.properties.part = part;
            table.push(rule);
        }
    }
    table
});

/// Names are noun phrases, since a finding's name lists them after "with".
fn rule(name: &'static str) -> Rule<Macros> {
    Rule::new(name, ())
}

/// A rule whose operand is a position in a list of `count` entries, of which the first few are tried sooner.
fn choice(name: &'static str, count: usize, usual: usize) -> Rule<Macros> {
    let properties = Properties { usual_operands: Some(usual), ..Properties::default() };
    rule(name).operands(move |_| (0..count).collect()).properties(properties)
}

impl State {
    /// `None` if the language leaves the verdict open, or the model does not know it.
    fn script(&self) -> Option<Script> {
        match self.part? {
            Part::Formatting => self.formatting.script(),
            Part::Temporaries => self.nest.script(),
            Part::Derives => self.declaration.script(),
        }
    }

    fn expectation(&self) -> Option<Expectation> {
        match self.part? {
            Part::Formatting => self.formatting.expectation(),
            Part::Temporaries => Some(self.nest.without_macros()?.expectation),
            Part::Derives => self.declaration.is_valid().then_some(Expectation::Accept),
        }
    }
}

impl Net for Macros {
    type State = State;
    type Operand = usize;
    type Write = ();
    type Properties = Properties;

    const SEARCH: Search = Search { most_edges: 100_000, walks_one_in: 2, walk_steps: 3..10, ..Search::DEFAULT };

    fn rules() -> &'static [Rule<Macros>] {
        &RULES
    }

    fn start() -> State {
        State::default()
    }

    /// Each feature costs a compilation of its own, so a trace has at most one.
    fn allows(state: &State, rule: &Rule<Macros>) -> bool {
        let adds_second_feature = state.feature.is_some() && rule.feature.is_some() && state.feature != rule.feature;
        state.part.is_none_or(|part| part == rule.properties.part) && !adds_second_feature
    }

    fn fire(state: &mut State, step: Step<Macros>) {
        let rule = step.rule();
        state.part = Some(rule.properties.part);
        state.feature = state.feature.or(rule.feature);
        (rule.effect)(state, step.operand);
    }

    fn extra_length(_: &State, step: Step<Macros>) -> usize {
        usize::from(step.rule().properties.usual_operands.is_some_and(|usual| step.operand >= usual))
    }

    /// Only the order of steps that commute is left out. One type error is enough, so nothing follows that.
    fn key(state: &State) -> Option<impl Hash> {
        let has_ended = state.part == Some(Part::Formatting) && state.expectation() != Some(Expectation::Accept);
        if has_ended { None } else { Some(state.clone()) }
    }

    fn cases(trace: &[Step<Macros>]) -> Vec<Case> {
        Self::replay(trace).script().iter().map(Script::case).collect()
    }

    fn cases_of_all(traces: &[Vec<Step<Macros>>], wanted: Wanted) -> Vec<Vec<Case>> {
        let cases = |trace: &Vec<Step<Macros>>| {
            let script = Self::replay(trace).script().filter(|script| wanted.admits(script.expectation));
            script.iter().map(Script::case_with_all_helpers).collect()
        };
        traces.iter().map(cases).collect()
    }

    fn equivalents(trace: &[Step<Macros>], _: Expectation) -> Vec<Case> {
        let state = Self::replay(trace);
        let scripts = match state.part.unwrap_or_default() {
            Part::Formatting => state.formatting.equivalents(),
            Part::Temporaries => Vec::from_iter(state.nest.without_macros()),
            Part::Derives => vec![state.declaration.by_hand()],
        };
        scripts.iter().map(Script::case).collect()
    }

    fn proofs(trace: &[Step<Macros>], _: Expectation, _: u32) -> Vec<Program> {
        Self::replay(trace).script().map_or(Vec::new(), |script| script.proofs())
    }

    /// Operands and the order of steps are left out, since they seldom tell causes apart.
    fn sentence(trace: &[Step<Macros>]) -> String {
        let ingredients = Self::ingredients(trace);
        let (subject, names) = ingredients.split_first().expect("the subject comes first");
        match names {
            [] => subject.clone(),
            _ => format!("{subject} with {}", listed(names)),
        }
    }

    /// What the program is about, and then the names of its rules.
    fn ingredients(trace: &[Step<Macros>]) -> Vec<String> {
        let state = Self::replay(trace);
        let (subject, steps) = match state.part.unwrap_or_default() {
            Part::Formatting => match state.formatting.type_error() {
                Some(error) => return vec![error.sentence()],
                None => ("format_args!", trace),
            },
            Part::Temporaries if state.nest.has_exit() => ("a break in an operand", trace),
            Part::Temporaries => ("a temporary", trace),
            Part::Derives => ("a built-in derive", &trace[1..]),
        };
        let mut steps = steps.to_vec();
        steps.sort();
        let mut names = Self::rule_names(&steps);
        names.dedup();
        [subject].into_iter().chain(names).map(String::from).collect()
    }

    fn description(trace: &[Step<Macros>]) -> Description {
        let keyword = match Self::replay(trace).part.unwrap_or_default() {
            Part::Formatting => "format_args",
            Part::Temporaries => "temporary",
            Part::Derives => "derive",
        };
        let as_code = |word: &str| match word.split_once('!') {
            Some((name, rest)) => format!("`{name}!`{rest}"),
            None => word.into(),
        };
        Description::new(Self::sentence(trace).split(' ').map(as_code).collect::<Vec<_>>().join(" "), &[keyword])
    }

    fn smaller(trace: &[Step<Macros>], rules: &Rules<Macros>) -> Vec<Vec<Step<Macros>>> {
        smaller::traces(trace, rules)
    }

    fn walks(rules: &Rules<Macros>, rng: &mut Rng) -> Vec<Vec<Step<Macros>>> {
        (0..Self::SEARCH.traces_per_partition).map(|_| walk(rules, rng)).collect()
    }
}

/// Steps that spoil the program are mostly taken back, or few walks would get far.
fn walk(rules: &Rules<Macros>, rng: &mut Rng) -> Vec<Step<Macros>> {
    let part = rng.draw(&SHARES);
    let mut walk = Walk::new(rules);
    for _ in 0..rng.usize(Macros::SEARCH.walk_steps) {
        let Some(step) = walk.draw(|rule| rule.properties.part == part, rng) else { break };
        let mut longer = walk.clone();
        longer.take(step);
        match longer.state.expectation() {
            Some(Expectation::Accept) => walk = longer,
            Some(_) if rng.percent(INVALID_PERCENT) => return longer.steps,
            _ => {}
        }
    }
    walk.steps
}
