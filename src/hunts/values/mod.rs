//! The `values` hunt: does the compiler compute the right values?
//!
//! A case is one small function over a few variables and constants, called on a grid of inputs around those constants.
//! The machine predicts every answer, so one optimised build is a whole test.

mod builder;
mod calls;
mod expr;
mod stmt;
mod weights;
mod world;

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{Derivation, Partitions};
use crate::lang::*;
use crate::machine::{self, Ending};
use crate::model::Plan;
use crate::program::{Case, DEFAULT_EDITION, Expectation};
use crate::random::{Choose, seeded};
use builder::{Builder, HASH};
use weights::chance;
use world::{BOOL, World};

const FUNCTION: &str = "f";
const ARGUMENTS: [&str; 2] = ["first", "second"];

pub(super) struct Values(pub Plan);

/// A function with all that it needs.
#[derive(Clone)]
struct Subject {
    shared: Arc<Vec<Item>>,
    items: Vec<Item>,
    inputs: Vec<i64>,
    /// With a single pair of inputs, the program is one that a person would write.
    only: Option<[i64; 2]>,
    release: u32,
    branches: Vec<u32>,
    observations: Vec<u32>,
    observed: usize,
}

impl Partitions for Values {
    fn cases(&self, number: u64) -> Vec<Case> {
        let rng = &mut seeded(&[self.0.seed, number]);
        let world = World::new(rng);
        let (shared, text) = (Arc::new(world.items.clone()), Arc::<str>::from(print_items(&world.items)));
        let mut cases = Vec::new();
        while cases.len() < weights::FUNCTIONS_PER_PARTITION {
            let (seed, mut rewritten) = (rng.u64(..), BTreeSet::new());
            // Equivalence modulo inputs: the second time round, the branches that no input took have other contents.
            for _ in 0..1 + usize::from(rng.percent(chance::VARIANT)) {
                let subject = Builder::new(&world, seed, self.0.oldest_release, &rewritten).subject(shared.clone());
                let branches = subject.branches.clone();
                let Some((case, reached)) = subject.case(text.clone()) else { break };
                cases.push(case);
                rewritten = branches.into_iter().filter(|mark| !reached.contains(mark)).collect();
                if rewritten.is_empty() {
                    break;
                }
            }
        }
        cases
    }
}

impl Builder<'_> {
    fn subject(mut self, shared: Arc<Vec<Item>>) -> Subject {
        let mut statements = vec![declare(HASH, true, Expr::Number(Scalar::U64.wrapping(0)))];
        for (position, argument) in ARGUMENTS.into_iter().enumerate() {
            let ty = Type::Scalar(self.any_scalar(if position == 0 { Scalar::is_integer } else { |_| true }));
            let given = var(argument).copy();
            let value = match ty == BOOL {
                true => given.binary(Operator::BitAnd, Expr::Int(1)).binary(Operator::Eq, Expr::Int(1)),
                false => given.cast(ty.clone()),
            };
            let capability = self.rng.one_of(&[Mutability::Mut, Mutability::Mut, Mutability::Shared]);
            statements.push(declare(self.declare(&ty, capability), capability == Mutability::Mut, value));
        }
        for _ in 0..self.rng.usize(weights::STATEMENTS_PER_FUNCTION) {
            statements.extend(self.statement(2));
        }
        // A value that is not read again is optimised in other ways, so not all are.
        let vars = self.scope.vars.clone();
        for (position, var) in vars.iter().enumerate() {
            if position + 1 == vars.len() || self.rng.percent(65) {
                statements.extend(self.observe(var.place.clone(), &var.ty));
            }
        }
        let params = ARGUMENTS.map(|name| (Name::from(name), Type::Scalar(Scalar::I64))).into();
        let signature = Signature { name: FUNCTION.into(), generics: Vec::new(), params, result: U64 };
        let body = Block::ending(statements, var(HASH).copy());
        self.items.push(Item::Function(Function {
            attributes: vec!["inline(never)".into()],
            has_mutable_params: false,
            signature,
            body,
        }));
        // Each constant, then values beside them and values that only a narrow type takes for them.
        let near = self.constants.iter().flat_map(|it| [it + 1, it - 1, it + 256, it + (1 << 32), !it, 0]);
        let mut inputs: Vec<i64> = Vec::new();
        for input in self.constants.iter().copied().chain(self.rng.shuffled(near)) {
            if !inputs.contains(&input) && inputs.len() < weights::INPUTS[usize::from(self.has_long_loop)] {
                inputs.push(input);
            }
        }
        let Builder { items, release, branches, observations, .. } = self;
        Subject { shared, items, inputs, only: None, release, branches, observations, observed: 0 }
    }
}

impl Subject {
    fn main(&self) -> Vec<Stmt> {
        let number = |input: i64| Expr::Number(Scalar::I64.wrapping(input as u128));
        let Some(pair) = self.only else {
            let inputs = Expr::Array(self.inputs.iter().copied().map(number).collect()).temporary();
            return vec![Std::Sweep.of([Expr::Function(FUNCTION.into()), inputs.borrow(Mutability::Shared)]).stmt()];
        };
        let args = pair.map(|input| expr::opaque(number(input), self.release));
        vec![declare("result", false, call(FUNCTION, args)), Std::Print("").of([var("result").copy()]).stmt()]
    }

    /// With the marks that the run reached. `None` if it takes too long. In a batch, a case's items stand in its body.
    fn case(mut self, shared: Arc<str>) -> Option<(Case, BTreeSet<u32>)> {
        let main = Block::of(
            self.items.iter().cloned().map(|item| Stmt::Item(Box::new(item))).chain(self.main()).collect::<Vec<_>>(),
        );
        let program = Program { edition: DEFAULT_EDITION, items: self.shared.clone(), main };
        let mut run = machine::run(&program);
        if run.ending == Ending::OutOfFuel {
            return None;
        }
        let reached = std::mem::take(&mut run.reached);
        self.observed = self.observations.iter().filter(|mark| reached.contains(mark)).count();
        Some((Case::derived(shared, &program, Expectation::Accept, run, Arc::new(self)), reached))
    }
}

impl Derivation for Subject {
    fn program(&self) -> Program {
        let items = Arc::new([&self.shared[..], &self.items].concat());
        Program { edition: DEFAULT_EDITION, items, main: Block::of(self.main()) }
    }

    fn narrowed(&self, answer: usize) -> Option<Case> {
        let pair = [answer / self.inputs.len(), answer % self.inputs.len()].map(|at| self.inputs.get(at).copied());
        let narrow = Subject { only: Some([pair[0]?, pair[1]?]), ..self.clone() };
        Some(narrow.case(print_items(self.shared.iter()).into())?.0)
    }

    fn observations(&self) -> [usize; 2] {
        [self.observations.len(), self.observed]
    }
}

#[cfg(test)]
mod tests {
    use super::Values;
    use crate::{Partitions, Plan};

    #[test]
    fn no_function_panics_and_most_observations_are_executed() {
        let cases: Vec<_> = (0..12).flat_map(|number| Values(Plan::new(1)).cases(number)).collect();
        assert!(cases.iter().all(|case| case.prediction().is_some_and(|it| !it.panics)));
        let [written, executed] = [0, 1].map(|at| cases.iter().map(|case| case.observations()[at]).sum::<usize>());
        assert!(10 * executed >= 9 * written && written > cases.len(), "{executed} of {written}");
    }

    #[test]
    fn a_case_narrows_to_the_first_input_with_a_wrong_answer() {
        let case = &Values(Plan::new(2)).cases(0)[0];
        let mut answers: Vec<&str> = case.prediction().unwrap().output.split_whitespace().collect();
        let right = std::mem::replace(&mut answers[4], "wrong");
        assert_eq!(case.narrowed(&answers.join(" ")).unwrap().prediction().unwrap().output.trim(), right);
    }
}
