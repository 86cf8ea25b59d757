//! The `attributes` hunt: is an attribute treated alike in each spelling, and never with a crash? See
//! `docs/attributes.md`.

mod attribute;
mod positions;
mod rules;
#[cfg(test)]
mod tests;

use std::hash::{BuildHasher, Hash};
use std::sync::LazyLock;

use attribute::{Attribute, Fragments, Spelling};
use positions::{Position, Subject};

use crate::case::{Case, DEFAULT_EDITION, Description, Expectation, Validity};
use crate::engine::{Definition, Net, Profile, Rule, Rules, Search, Step, shrink};
use crate::lang::{Block, Expr, Item, Program, Stmt, invoke, print_items};

pub(super) const HUNT: Definition = Definition::of_net::<Attributes>(Profile {
    newer_releases_may_reject: true,
    corpus: &[Validity::Unknown],
    weight: 1.0,
    labels: &["A-attributes"],
    ..Profile::asking("Is an attribute treated alike in each spelling, and never with a crash?")
});

/// These put a name where the whole crate sees it, so the cases of a batch must not share one.
const EXPORTING: [&str; 3] = ["no_mangle", "export_name", "macro_export"];
const LENGTH_OF_MALFORMED: usize = 2;

static RULES: LazyLock<Vec<Rule<Attributes>>> =
    LazyLock::new(|| [rules::attributes(), rules::changes(), positions::positions()].into_iter().flatten().collect());

struct Attributes;

#[derive(Clone, Default, PartialEq, Hash)]
struct State {
    /// By the name of its rule.
    position: Option<&'static str>,
    attributes: Vec<Attribute>,
    is_in_item_fragment: bool,
    /// Each set of features costs a compilation of its own, so a trace has at most one.
    feature: Option<&'static str>,
}

impl Net for Attributes {
    type State = State;
    type Operand = usize;
    type Write = Option<Position>;
    /// For an attribute, how many of its operands are inputs that it takes.
    type Properties = usize;

    const SEARCH: Search = Search { walks_one_in: 2, walk_steps: 2..7, ..Search::DEFAULT };

    fn rules() -> &'static [Rule<Attributes>] {
        &RULES
    }

    fn start() -> State {
        State::default()
    }

    fn key(state: &State) -> Option<impl Hash> {
        Some(state)
    }

    fn allows(state: &State, rule: &Rule<Attributes>) -> bool {
        rule.feature.is_none() || state.feature.is_none() || rule.feature == state.feature
    }

    fn fire(state: &mut State, step: Step<Attributes>) {
        state.feature = state.feature.or(step.rule().feature);
        (step.rule().effect)(state, step.operand);
    }

    /// A malformed attribute is mostly rejected early, so it comes later and less often. So does a second attribute.
    fn extra_length(state: &State, step: Step<Attributes>) -> usize {
        if !adds_attribute(step) {
            return 0;
        }
        let is_malformed = step.operand >= step.rule().properties;
        state.attributes.len() + if is_malformed { LENGTH_OF_MALFORMED } else { 0 }
    }

    fn cases(trace: &[Step<Attributes>]) -> Vec<Case> {
        let state = Attributes::replay(trace);
        if state.attributes.is_empty() {
            return Vec::new();
        }
        let position = trace.iter().find_map(|step| step.rule().write).unwrap_or(positions::FUNCTION);
        let has_unsafe_argument = state.attributes.iter().any(|it| it.input == rules::UNSAFE_ARGUMENT);
        let release = if has_unsafe_argument { rules::UNSAFE_SINCE } else { 0 };
        let case = |state: &State| Case::new(&state.program(position), Expectation::NoCrash).since(release);
        let plain = state.plainly_spelled();
        vec![if plain == state { case(&state) } else { case(&state).same_as(case(&plain)) }]
    }

    /// Two attributes may also change places, each with the steps that follow it.
    fn smaller(trace: &[Step<Attributes>], rules: &Rules<Attributes>) -> Vec<Vec<Step<Attributes>>> {
        let mut traces = shrink::edits(trace, rules);
        let added: Vec<usize> = (0..trace.len()).filter(|at| adds_attribute(trace[*at])).collect();
        if let [first, second] = added[..]
            && trace[second] < trace[first]
        {
            traces.push([&trace[..first], &trace[second..], &trace[first..second]].concat());
        }
        traces
    }

    fn sentence(trace: &[Step<Attributes>]) -> String {
        let (mut state, mut words) = (Attributes::start(), Vec::new());
        let is_alone = trace.iter().filter(|step| adds_attribute(**step)).count() == 1;
        for step in trace {
            Attributes::fire(&mut state, *step);
            match state.attributes.last() {
                Some(added) if adds_attribute(*step) => {
                    words.push(format!("#[{}]", added.write(&mut Fragments::default())));
                }
                // Where two attributes meet, a spelling only decides which is seen first.
                Some(_) if is_alone => words.push(step.rule().name.into()),
                _ => {}
            }
        }
        words.extend(state.position.map(String::from));
        words.join(" ")
    }

    fn description(trace: &[Step<Attributes>]) -> Description {
        let rules = Self::rule_names(trace);
        let attributes = trace.iter().zip(rules).filter(|(step, _)| adds_attribute(**step));
        let words = Self::sentence(trace);
        // The attributes come first, and the words about their spelling and position after them.
        let (code, rest) = words.split_at(words.rfind(']').map_or(0, |at| at + 1));
        Description::new(format!("`{code}`{rest}"), &Vec::from_iter(attributes.map(|(_, name)| name)))
    }
}

fn adds_attribute(step: Step<Attributes>) -> bool {
    step.rule().properties > 0
}

impl State {
    fn plainly_spelled(&self) -> State {
        let attributes = self.attributes.iter().map(|it| Attribute { spelling: Spelling::default(), ..*it }).collect();
        State { attributes, is_in_item_fragment: false, ..self.clone() }
    }

    /// All is inside `main`, where a macro can be called with any tokens.
    fn program(&self, position: Position) -> Program {
        let mut fragments = Fragments::default();
        let mut texts: Vec<String> = self.attributes.iter().map(|attribute| attribute.write(&mut fragments)).collect();
        let mut name = "subject".to_string();
        if self.attributes.iter().any(|attribute| EXPORTING.contains(&attribute.name)) {
            name += &format!("_{:x}", rustc_hash::FxBuildHasher.hash_one(self));
            for text in texts.iter_mut().chain(&mut fragments.arguments) {
                *text = text.replace(rules::SYMBOL, &format!("{name:?}"));
            }
        }
        let mut items =
            position(&Subject { name: name.into(), attributes: texts.into_iter().map(Into::into).collect() });
        let mut main = Vec::new();
        if self.is_in_item_fragment {
            main.push(Stmt::Item(Box::new(Item::macro_rules("identity", "$($item:item)*", "$($item)*"))));
            items = vec![Item::macro_call("identity", items)];
        }
        main.extend(statements(items, fragments));
        Program { edition: DEFAULT_EDITION, items: Default::default(), main: Block::of(main) }
    }
}

/// The items, or else a macro that expands to them and its call.
fn statements(items: Vec<Item>, Fragments { parameters, arguments }: Fragments) -> Vec<Stmt> {
    if parameters.is_empty() {
        return items.into_iter().map(|item| Stmt::Item(Box::new(item))).collect();
    }
    let transcriber = print_items(&items).split_whitespace().collect::<Vec<_>>().join(" ");
    let definition = Item::macro_rules("expand", parameters.join(", "), transcriber);
    let arguments: Vec<Expr> = arguments.into_iter().map(|tokens| Expr::Constant(tokens.into())).collect();
    vec![Stmt::Item(Box::new(definition)), invoke("expand", arguments).stmt()]
}
