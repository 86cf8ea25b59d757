//! The function under test, its inputs, and the case that calls it.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::builder::{Builder, HASH};
use super::stmt::CATCH_UNWIND;
use super::weights::{INPUTS, INPUTS_WITH_LONG_LOOP, chance};
use super::{digest, expr};
use crate::case::{CONSTANT_LINTS, Case, Derivation, Expectation, Prediction, text_of_program};
use crate::engine::sampling::Record;
use crate::hunts::{since, young};
use crate::lang::*;
use crate::machine::{self, Ending, Run};
use crate::net::Access;
use crate::random::Choose;

const FUNCTION: &str = "f";
const ARGUMENTS: [&str; 2] = ["first", "second"];

/// A function with all that it needs.
#[derive(Clone)]
pub(super) struct TestFunction {
    shared: Arc<Vec<Item>>,
    pub shared_release: u32,
    pub items: Vec<Item>,
    inputs: Vec<i64>,
    /// With a single pair of arguments, the program is one that a person would write.
    only: Option<[Expr; 2]>,
    edition: u16,
    /// The young feature whose forms it is printed in, where they fit.
    feature: Option<&'static str>,
    record: Record,
    branches: Vec<u32>,
    observations: Vec<u32>,
    observed: usize,
}

fn literal(input: i64) -> Expr {
    Expr::Number(Scalar::I64.wrapping(input as u128))
}

impl Builder {
    pub fn test_function(
        mut self,
        shared: Arc<Vec<Item>>,
        edition: u16,
        feature: Option<&'static str>,
    ) -> TestFunction {
        let params = ARGUMENTS.map(|name| (name, Type::Scalar(Scalar::I64)));
        let function = Item::function(FUNCTION, params, U64, self.test_body());
        self.items.push(function.marked("inline(never)"));
        let inputs = self.inputs();
        let Builder { items, record, shared_release, branches, observations, .. } = self;
        TestFunction {
            shared,
            shared_release,
            items,
            inputs,
            only: None,
            edition,
            feature,
            record,
            branches,
            observations,
            observed: 0,
        }
    }

    fn test_body(&mut self) -> Block {
        let mut statements =
            vec![self.argument(ARGUMENTS[0], Scalar::is_integer), self.argument(ARGUMENTS[1], |_| true)];
        if let Some(ty) = self.types.last().filter(|_| self.world.extras.cells).cloned() {
            let cell = self.construct(&ty, &|it, part| it.assembled(part));
            statements.push(self.define(&ty, cell));
        }
        for _ in 0..self.rng.usize(self.scale.statements.clone()) {
            statements.extend(self.statement(2));
        }
        let mut vars = self.scope.places.vars.clone();
        vars.retain(|var| self.scope.places.permits(var, Access::Copy));
        for (position, var) in vars.iter().enumerate() {
            if position + 1 == vars.len() || self.rng.percent(chance::OBSERVED) {
                statements.extend(self.observe(var.place.clone(), &var.ty));
            }
        }
        let mut answer = var(HASH).copy();
        if self.world.extras.owners {
            // The variables are dropped before the answer takes in what their destructors have noted.
            statements = vec![Block::of(statements).expr().stmt()];
            answer = digest::mix(answer, Std::Noted.of([]));
        }
        statements.insert(0, declare(HASH, true, digest::number(0)));
        Block::ending(statements, answer)
    }

    /// A variable with an argument, as one of the function's scalar types.
    fn argument(&mut self, name: &'static str, is_wanted: fn(Scalar) -> bool) -> Stmt {
        let ty = Type::Scalar(self.any_scalar(is_wanted));
        let value = match ty {
            Type::Scalar(Scalar::Bool) => {
                var(name).copy().binary(Operator::BitAnd, Expr::Int(1)).binary(Operator::Eq, Expr::Int(1))
            }
            _ => var(name).copy().cast(ty.clone()),
        };
        self.define(&ty, value)
    }

    /// Each constant, then values beside them and values that only a narrow type takes for them.
    fn inputs(&mut self) -> Vec<i64> {
        let near = self.constants.iter().flat_map(|it| [it + 1, it - 1, it + 256, it + (1 << 32), !it, 0]);
        let mut seen = BTreeSet::new();
        let distinct =
            self.constants.iter().copied().chain(self.rng.shuffled(near)).filter(|input| seen.insert(*input));
        distinct.take(if self.has_long_loop { INPUTS_WITH_LONG_LOOP } else { INPUTS }).collect()
    }
}

impl TestFunction {
    fn calls(&self) -> Block {
        let Some(args) = self.only.clone() else {
            let inputs = Expr::Array(self.inputs.iter().copied().map(literal).collect());
            return Block::ending([], Std::Sweep.of([Expr::Function(FUNCTION.into()), inputs.shared()]));
        };
        Block::of([declare("result", false, call(FUNCTION, args)), Std::Print("").of([var("result").copy()]).stmt()])
    }

    /// In a batch, a case's own items stand in its body.
    fn main(&self, items: Vec<Item>) -> Block {
        let mut main = self.calls();
        main.statements.splice(0..0, items.into_iter().map(|item| Stmt::Item(Box::new(item))));
        main
    }

    /// `None` if it takes too long.
    pub fn run(&self) -> Option<Run> {
        let main = self.main(self.items.clone());
        let run = machine::run(&Program { edition: self.edition, items: self.shared.clone(), main });
        if run.ending == Ending::OutOfFuel { None } else { Some(run) }
    }

    pub fn branches_not_taken(&self, run: &Run) -> BTreeSet<u32> {
        self.branches.iter().copied().filter(|mark| !run.reached.contains(mark)).collect()
    }

    pub fn case(mut self, shared: Arc<str>, run: Run) -> Case {
        self.observed = self.observations.iter().filter(|mark| run.reached.contains(mark)).count();
        let (items, feature) = self.printed_items();
        let case = Case::sharing(shared, &self.main(items), self.edition, Expectation::Accept);
        let mut case = feature.into_iter().fold(case, Case::enabling).since(self.record.release());
        if self.unwinds() {
            case.allowed_lints.extend(CONSTANT_LINTS);
        }
        case.predicting(Prediction::of(run)).with_features(self.record.rules()).derived_from(Arc::new(self))
    }

    /// Its own items as a compiler gets them, and the feature that they then need.
    fn printed_items(&self) -> (Vec<Item>, Option<&'static str>) {
        let mut items = self.items.clone();
        let feature = self.feature.filter(|feature| young::rewrite(feature, &mut items, &mut Block::default()));
        (items, feature)
    }

    fn needed(&self) -> Vec<Item> {
        needed_items(&[&self.shared[..], &self.printed_items().0].concat(), [FUNCTION.into()].into_iter().collect())
    }
}

impl Derivation for TestFunction {
    fn text_alone(&self, _: &Case) -> Option<String> {
        Some(text_of_program(&Program { edition: self.edition, items: Arc::new(self.needed()), main: self.calls() }))
    }

    fn narrowed(&self, answer: usize, release: u32) -> Option<Case> {
        let pair = [*self.inputs.get(answer / self.inputs.len())?, self.inputs[answer % self.inputs.len()]];
        let mut narrow = self.clone();
        narrow.only = Some(pair.map(literal).map(|input| {
            if release >= since::BLACK_BOX {
                expr::black_box(input, &mut narrow.record)
            } else {
                Std::Identity.of([input])
            }
        }));
        let run = narrow.run()?;
        Some(narrow.case(print_items(self.needed().iter().filter(|it| self.shared.contains(it))).into(), run))
    }

    fn plain(&self, case: &Case) -> Option<Case> {
        if case.needs().features.is_empty() {
            return None;
        }
        Some(TestFunction { feature: None, ..self.clone() }.case(case.items().clone(), self.run()?))
    }

    fn is_sweep(&self) -> bool {
        self.only.is_none()
    }

    fn unwinds(&self) -> bool {
        self.record.rules().contains(&CATCH_UNWIND)
    }

    fn observations(&self) -> [usize; 2] {
        [self.observations.len(), self.observed]
    }
}
