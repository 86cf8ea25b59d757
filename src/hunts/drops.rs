//! The `drops` hunt: is each value dropped once, at the right time? It is the example of `docs/extending.md`.

use std::hash::Hash;
use std::sync::LazyLock;

use crate::case::{Case, Expectation, Prediction};
use crate::engine::{Definition, Net, Profile, Rule, Step};
use crate::lang::{Block, Closure, Expr, Program, Std, Stmt, call, declare, take, var};

pub(super) const HUNT: Definition = Definition::of_net::<Drops>(Profile {
    is_default: false,
    ..Profile::asking("Is each value dropped once, at the right time?")
});

const NAMES: [&str; 2] = ["a", "b"];

struct Drops;

#[derive(Clone, Default)]
struct State {
    /// The number of the value in each variable, unless that has been moved out.
    values: [Option<u64>; 2],
    values_made: u64,
    uses_moved_value: bool,
    /// What the program has printed so far. `Tracked` prints a line when it is made and when it is dropped.
    output: String,
}

/// The operand of each rule is a variable.
static RULES: LazyLock<Vec<Rule<Drops>>> = LazyLock::new(|| {
    let rule = |name, write| Rule::<Drops>::new(name, write).operands(|_| vec![0, 1]);
    vec![
        rule("drop", |_, x| call("drop", [take(NAMES[x])])).weight(2).effect(|state, x| {
            let value = state.move_out(x);
            state.drop(value);
        }),
        rule("assign", |state, x| var(NAMES[x]).assign(tracked(state.values_made))).weight(4).effect(State::fill),
        rule("move", |_, x| var(NAMES[1 - x]).assign(take(NAMES[x]))).weight(2).effect(|state, x| {
            let value = state.move_out(x);
            state.store(1 - x, value);
        }),
        rule("forget", |_, x| call("std::mem::forget", [take(NAMES[x])]))
            .length(2)
            .guard(|state, x| state.values[x].is_some())
            .effect(|state, x| state.values[x] = None),
    ]
});

impl State {
    fn move_out(&mut self, variable: usize) -> Option<u64> {
        self.uses_moved_value |= self.values[variable].is_none();
        self.values[variable].take()
    }

    fn drop(&mut self, value: Option<u64>) {
        if let Some(number) = value {
            self.output += &format!("drop #{number}\n");
        }
    }

    fn store(&mut self, variable: usize, value: Option<u64>) {
        let old = std::mem::replace(&mut self.values[variable], value);
        self.drop(old);
    }

    fn fill(&mut self, variable: usize) {
        self.output += &format!("new #{}\n", self.values_made);
        self.store(variable, Some(self.values_made));
        self.values_made += 1;
    }
}

impl Net for Drops {
    type State = State;
    type Operand = usize;
    type Write = fn(&State, usize) -> Expr;
    type Properties = ();

    fn rules() -> &'static [Rule<Drops>] {
        &RULES
    }

    fn start() -> State {
        let mut state = State::default();
        state.fill(0);
        state.fill(1);
        state
    }

    /// Only which variables are full decides what can follow. One error is enough, so nothing follows that.
    fn key(state: &State) -> Option<impl Hash> {
        if state.uses_moved_value { None } else { Some(state.values.map(|value| value.is_some())) }
    }

    fn cases(trace: &[Step<Drops>]) -> Vec<Case> {
        let mut state = Drops::start();
        let mut statements = vec![declare(NAMES[0], true, tracked(0)), declare(NAMES[1], true, tracked(1))];
        for step in trace {
            statements.push((step.rule().write)(&state, step.operand).stmt());
            Drops::fire(&mut state, *step);
        }
        if state.uses_moved_value {
            return vec![Case::new(&program(statements), Expectation::Reject("E0382"))];
        }
        // Variables end in the reverse of their order.
        state.store(1, None);
        state.store(0, None);
        let plain = Case::new(&program(statements.clone()), Expectation::Accept);
        let plain = plain.predicting(Prediction::printing(state.output));

        let closure = Closure::without_params(Vec::new(), Block::of(statements.clone())).expr();
        let in_closure = Case::new(&program(vec![closure.apply([]).stmt()]), Expectation::Same);

        statements.push(Std::Panic.of([]).stmt());
        let panicking = Case::new(&program(statements), Expectation::NoDamage);
        vec![plain.clone(), in_closure.same_as(plain), panicking]
    }
}

fn tracked(number: u64) -> Expr {
    call("Tracked::new", [Expr::Int(number)])
}

fn program(statements: Vec<Stmt>) -> Program {
    Program { edition: 2021, items: Default::default(), main: Block::of(statements) }
}
