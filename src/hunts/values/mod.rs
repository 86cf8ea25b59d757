//! The `values` hunt: does the compiler compute the right values?
//!
//! A case is one small function over a few variables and constants, called on a grid of inputs around those constants.
//! The machine predicts every answer, so one optimised build is a whole test.

mod builder;
mod calls;
mod carriers;
mod digest;
mod expr;
mod flow;
mod library;
mod loops;
mod objects;
mod pattern;
mod places;
mod stmt;
mod weights;
mod world;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::case::{Case, Derivation, Expectation, Plan, Prediction, Validity, text_of_program};
use crate::engine::sampling::{self, Record};
use crate::engine::{Builds, Definition, Profile};
use crate::hunts::since;
use crate::lang::*;
use crate::machine::{self, Ending, Run};
use crate::net::Access;
use crate::random::{Choose, seeded};
use builder::{Builder, HASH};
pub(crate) use library::Library;
use weights::{COSTLY_EXPRESSIONS, COSTLY_STATEMENTS, FOCUS, Scale, chance};
use world::{Extras, World};

const FUNCTION: &str = "f";
const ARGUMENTS: [&str; 2] = ["first", "second"];

pub(super) const HUNT: Definition = Definition::sampled(PROFILE, Vec::new, cases);

const PROFILE: Profile = Profile {
    builds: Builds::WithDrawnFlags,
    valid_cases: "functions",
    corpus: &[Validity::Valid],
    weight: 4.0,
    largest_batch: 500,
    ..Profile::asking("Does the compiler compute the right values?")
};

/// A function with all that it needs.
#[derive(Clone)]
struct Subject {
    shared: Arc<Vec<Item>>,
    items: Vec<Item>,
    inputs: Vec<i64>,
    /// With a single pair of inputs, the program is one that a person would write.
    only: Option<[i64; 2]>,
    /// What hides that pair from the optimiser.
    hiding: Std,
    edition: u16,
    record: Record,
    shared_release: u32,
    branches: Vec<u32>,
    observations: Vec<u32>,
    observed: usize,
}

fn cases(plan: &Plan, number: u64) -> Vec<Case> {
    let rng = &mut seeded(&[plan.seed, number]);
    let unwinding = sampling::rng_of_run(plan, number, "unwinding").percent(chance::UNWINDING);
    let extras = Extras { owners: rng.percent(chance::OWNERS), carriers: rng.percent(chance::CARRIERS), unwinding };
    let world = World::new(plan.release, extras, rng);
    let shared = Arc::new(world.items.clone());
    let edition = sampling::edition_of(plan, number);
    let mut made = Vec::new();
    while made.len() < weights::FUNCTIONS_PER_PARTITION {
        let (seed, mut rewritten) = (rng.u64(..), BTreeSet::new());
        // Equivalence modulo inputs: the second time round, the branches that no input took have other contents.
        for _ in 0..1 + usize::from(!extras.owners && rng.percent(chance::VARIANT)) {
            let subject = Builder::new(&world, seed, &rewritten).subject(shared.clone(), edition);
            let Some((program, run)) = subject.run() else { break };
            rewritten = subject.branches.iter().copied().filter(|mark| !run.reached.contains(mark)).collect();
            made.push((subject, program, run));
            if rewritten.is_empty() {
                break;
            }
        }
    }
    // A compiler must be able to judge all the items that a case shares, so cases share them by the release that they need.
    let mut groups: BTreeMap<u32, Vec<_>> = BTreeMap::new();
    for member in made {
        groups.entry(member.0.shared_release).or_default().push(member);
    }
    let mut cases = Vec::new();
    for mut group in groups.into_values() {
        let own_items = group.iter_mut().flat_map(|(subject, ..)| &mut subject.items);
        let names = own_items.flat_map(|item| Node::Item(item).names()).collect();
        let text = Arc::<str>::from(print_items(&needed_items(&shared, names)));
        cases.extend(group.into_iter().map(|(subject, program, run)| subject.case(text.clone(), &program, run)));
    }
    cases
}

impl Builder<'_> {
    /// Returns how many statements the function gets.
    fn choose_scale(&mut self) -> usize {
        let scale = self.rng.draw(Scale::WEIGHTS);
        let (budget, statements) = scale.limits();
        self.budget = budget;
        if scale != Scale::Large {
            self.expressions.retain(|(_, rule)| !COSTLY_EXPRESSIONS.contains(rule));
            self.statements.retain(|(_, rule)| !COSTLY_STATEMENTS.contains(rule));
        }
        if scale == Scale::Focused {
            let makes = COSTLY_EXPRESSIONS.map(|rule| {
                (if rule == weights::Make::Trip && self.world.carriers.is_none() { 0 } else { rule.weight() }, Ok(rule))
            });
            let does = COSTLY_STATEMENTS.map(|rule| (rule.weight(), Err(rule)));
            match self.rng.draw(&[&makes[..], &does].concat()) {
                Ok(rule) => self.expressions.push((FOCUS, rule)),
                Err(rule) => self.statements.push((FOCUS, rule)),
            }
        }
        self.rng.usize(statements)
    }

    fn subject(mut self, shared: Arc<Vec<Item>>, edition: u16) -> Subject {
        let (mut statements, count) = (Vec::new(), self.choose_scale());
        for (position, argument) in ARGUMENTS.into_iter().enumerate() {
            let ty = Type::Scalar(self.any_scalar(if position == 0 { Scalar::is_integer } else { |_| true }));
            let given = var(argument).copy();
            let value = match ty == BOOL {
                true => given.binary(Operator::BitAnd, Expr::Int(1)).binary(Operator::Eq, Expr::Int(1)),
                false => given.cast(ty.clone()),
            };
            statements.push(self.define(&ty, value));
        }
        for _ in 0..count {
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
            (statements, answer) = (vec![Block::of(statements).expr().stmt()], digest::mix(answer, Std::Noted.of([])));
        }
        statements.insert(0, declare(HASH, true, digest::number(0)));
        let params = ARGUMENTS.map(|name| (name, Type::Scalar(Scalar::I64)));
        self.items
            .push(Item::function(FUNCTION, params, U64, Block::ending(statements, answer)).marked("inline(never)"));
        // Each constant, then values beside them and values that only a narrow type takes for them.
        let near = self.constants.iter().flat_map(|it| [it + 1, it - 1, it + 256, it + (1 << 32), !it, 0]);
        let mut inputs: Vec<i64> = Vec::new();
        for input in self.constants.iter().copied().chain(self.rng.shuffled(near)) {
            if !inputs.contains(&input) && inputs.len() < weights::INPUTS[usize::from(self.has_long_loop)] {
                inputs.push(input);
            }
        }
        let Builder { items, record, shared_release, branches, observations, .. } = self;
        Subject {
            shared,
            items,
            inputs,
            only: None,
            hiding: Std::Identity,
            edition,
            record,
            shared_release,
            branches,
            observations,
            observed: 0,
        }
    }
}

impl Subject {
    fn main(&self) -> Block {
        let number = |input: i64| Expr::Number(Scalar::I64.wrapping(input as u128));
        let Some(pair) = self.only else {
            let inputs = Expr::Array(self.inputs.iter().copied().map(number).collect()).temporary();
            return Block::ending(
                [],
                Std::Sweep.of([Expr::Function(FUNCTION.into()), inputs.borrow(Mutability::Shared)]),
            );
        };
        let args = pair.map(|input| self.hiding.of([number(input)]));
        Block::of([declare("result", false, call(FUNCTION, args)), Std::Print("").of([var("result").copy()]).stmt()])
    }

    /// `None` if it takes too long. In a batch, a case's items stand in its body.
    fn run(&self) -> Option<(Program, Run)> {
        let mut main = self.main();
        main.statements.splice(0..0, self.items.iter().cloned().map(|item| Stmt::Item(Box::new(item))));
        let program = Program { edition: self.edition, items: self.shared.clone(), main };
        let run = machine::run(&program);
        if run.ending == Ending::OutOfFuel { None } else { Some((program, run)) }
    }

    fn case(mut self, shared: Arc<str>, program: &Program, run: Run) -> Case {
        self.observed = self.observations.iter().filter(|mark| run.reached.contains(mark)).count();
        let features = self.record.rules();
        let case =
            Case::sharing(shared, &program.main, program.edition, Expectation::Accept).since(self.record.release());
        case.predicting(Prediction::of(run)).with_features(features).derived_from(Arc::new(self))
    }

    fn needed(&self) -> Vec<Item> {
        needed_items(&[&self.shared[..], &self.items].concat(), [FUNCTION.into()].into_iter().collect())
    }
}

impl Derivation for Subject {
    fn text_alone(&self, _: &Case) -> Option<String> {
        Some(text_of_program(&Program { edition: self.edition, items: Arc::new(self.needed()), main: self.main() }))
    }

    fn narrowed(&self, answer: usize, release: u32) -> Option<Case> {
        let pair = [answer / self.inputs.len(), answer % self.inputs.len()].map(|at| self.inputs.get(at).copied());
        let mut narrow = Subject { only: Some([pair[0]?, pair[1]?]), hiding: Std::Identity, ..self.clone() };
        if release >= since::BLACK_BOX && narrow.record.try_require(since::BLACK_BOX) {
            narrow.hiding = Std::BlackBox;
        }
        let ((program, run), needed) = (narrow.run()?, self.needed());
        Some(narrow.case(print_items(needed.iter().filter(|it| self.shared.contains(it))).into(), &program, run))
    }

    fn is_sweep(&self) -> bool {
        self.only.is_none()
    }

    fn unwinds(&self) -> bool {
        self.record.rules().contains(&weights::Do::Catch.name())
    }

    fn observations(&self) -> [usize; 2] {
        [self.observations.len(), self.observed]
    }
}

#[cfg(test)]
mod tests {
    use super::cases;
    use crate::Plan;

    #[test]
    fn no_function_panics_and_most_observations_are_executed() {
        let cases: Vec<_> = (0..12).flat_map(|number| cases(&Plan::new(1), number)).collect();
        assert!(cases.iter().all(|case| case.prediction().is_some_and(|it| !it.panics)));
        let [written, executed] = [0, 1].map(|at| cases.iter().map(|case| case.observations()[at]).sum::<usize>());
        assert!(10 * executed >= 9 * written && written > cases.len(), "{executed} of {written}");
    }

    #[test]
    fn a_case_narrows_to_the_first_input_with_a_wrong_answer() {
        let case = &cases(&Plan::new(2), 0)[0];
        let mut answers: Vec<&str> = case.prediction().unwrap().output.split_whitespace().collect();
        let right = std::mem::replace(&mut answers[4], "wrong");
        assert_eq!(case.narrowed(&answers.join(" ")).unwrap().prediction().unwrap().output.trim(), right);
        let alone: Vec<String> =
            case.narrowings().iter().map(|it| it.prediction().unwrap().output.trim().into()).collect();
        assert_eq!(alone, case.prediction().unwrap().output.split_whitespace().collect::<Vec<_>>());
    }
}
