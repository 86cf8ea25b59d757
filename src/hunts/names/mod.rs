//! The `names` hunt: does each name in a tree of modules mean what the imports say? See `docs/names.md`.

mod check;
mod edits;
mod resolve;
mod rules;
mod sentence;
#[cfg(test)]
mod tests;
mod tree;
mod walks;
mod write;

use std::hash::Hash;

use check::{Problem, Verdict};
use resolve::Resolution;
use rules::{Operand, Part, RULES, trace_of};
use tree::{Expansion, Form, Ident, Line, Namespace, Scope, Tree};
use write::Checks;

use crate::case::{Case, Description, Expectation, Prediction};
use crate::engine::{Definition, Net, Profile, Rule, Rules, Search, Step};
use crate::lang::Program;
use crate::random::Rng;

pub(super) const HUNT: Definition = Definition::of_net::<Names>(Profile {
    // Imports that wait for each other have been resolved better with each release.
    older_releases_may_reject: true,
    // The resolver goes over all pending imports of a crate after each macro that it expands. But the suspects of
    // one batch shrink together, which favours large ones.
    largest_batch: 1500,
    labels: &["A-resolve"],
    ..Profile::asking("Does each name mean what the modules and imports say?")
});

/// By this lint rustc reports an ambiguity that it once overlooked.
const LINTS: &[&str] = &["ambiguous_glob_imports"];
/// The second also warns of programs that the Reference allows, so only an invalid one counts as rejected by it.
const LINTS_OF_INVALID_CASES: &[&str] = &["ambiguous_glob_imports", "ambiguous_import_visibilities"];
/// One fault may be reported in several ways, as when a name is both private and ambiguous. After an ambiguity rustc
/// goes on with one of the meanings, which may lack the next segment, and after a duplicate it may derive for the wrong item.
const ERROR_CODES: &[&str] = &[
    "", "E0117", "E0119", "E0223", "E0252", "E0255", "E0364", "E0365", "E0412", "E0423", "E0425", "E0428", "E0432",
    "E0433", "E0573", "E0599", "E0603", "E0659", "E0747",
];
const CONST_SIZE_OF_VAL: u32 = 85;

struct Names;

impl Net for Names {
    type State = Tree;
    type Operand = Operand;
    type Write = Part;
    type Properties = ();

    const SEARCH: Search = Search { most_edges: 40_000, traces_per_partition: 250, walks_one_in: 2, ..Search::DEFAULT };

    fn rules() -> &'static [Rule<Names>] {
        &RULES
    }

    fn start() -> Tree {
        Tree::default()
    }

    /// The order of the lines is part of the key, since it is what a resolver may wrongly depend on. Probes come last.
    fn key(tree: &Tree) -> Option<impl Hash> {
        if tree.probes().next().is_some() { None } else { Some(tree) }
    }

    /// A second name, or a module out of its turn, mostly gives the same tree in other words. Nor is there much
    /// to learn from a glob of its own module, or a probe of an empty namespace.
    fn extra_length(tree: &Tree, step: Step<Names>) -> usize {
        let Operand { name, scope, from } = step.operand;
        let is_new_name = name != Ident::X && tree.lines.iter().all(|line| line.name != name);
        let is_early = |module: Scope| match module {
            Scope::Root | Scope::A => false,
            Scope::B => !tree.mentions(Scope::A) && scope != Scope::A,
            Scope::C | Scope::E | Scope::Block => !tree.mentions(Scope::B),
            Scope::D => !tree.mentions(Scope::C),
        };
        let is_idle = match step.rule().write {
            Part::Line(Form::Glob) => scope == from,
            Part::Line(Form::Probe(namespace)) => {
                !tree.lines.iter().any(|it| it.form.namespaces().contains(&namespace))
            }
            _ => false,
        };
        if is_idle || is_new_name || is_early(scope) || is_early(from) { Names::SEARCH.longest_step } else { 0 }
    }

    fn cases(trace: &[Step<Names>]) -> Vec<Case> {
        case_of(&Names::replay(trace)).into_iter().collect()
    }

    fn walks(rules: &Rules<Names>, rng: &mut Rng) -> Vec<Vec<Step<Names>>> {
        walks::walks(rules, rng)
    }

    fn smaller(trace: &[Step<Names>], _: &Rules<Names>) -> Vec<Vec<Step<Names>>> {
        let size = |tree: &Tree| {
            let trace = trace_of(tree);
            let named_imports =
                tree.lines.iter().filter(|line| line.form == Form::Import || line.through.is_some()).count();
            let probes_in_modules = tree.probes().filter(|probe| probe.scope != Scope::Block).count();
            (tree.lines.len(), named_imports, probes_in_modules, trace.len(), trace)
        };
        let tree = Names::replay(trace);
        let own = size(&tree);
        let mut simpler = edits::simpler(&tree);
        // A wrong rejection must not shrink into one that is allowed.
        if !may_be_rejected(&tree) {
            simpler.retain(|other| !may_be_rejected(other));
        }
        simpler.iter().map(size).filter(|other| *other < own).map(|(.., trace)| trace).collect()
    }

    fn sentence(trace: &[Step<Names>]) -> String {
        sentence::of(&Names::replay(trace))
    }

    fn description(trace: &[Step<Names>]) -> Description {
        let words = Self::sentence(trace);
        let keyword = if words.contains("glob") { "glob import" } else { "import" };
        Description::new(words, &[keyword])
    }

    fn equivalents(trace: &[Step<Names>], expectation: Expectation) -> Vec<Case> {
        let cases = edits::equivalent(&Names::replay(trace)).into_iter().filter_map(|tree| case_of(&tree));
        cases.filter(|case| case.expectation().is_kept_by(expectation)).collect()
    }

    fn proofs(trace: &[Step<Names>], _: Expectation, _: u32) -> Vec<Program> {
        let tree = Names::replay(trace);
        let Verdict::Valid(meanings) = Verdict::of(&tree) else { return vec![write::program(&tree, Checks::None)] };
        [Checks::Apart(&meanings), Checks::Together(&meanings)].map(|checks| write::program(&tree, checks)).into()
    }
}

fn case_of(tree: &Tree) -> Option<Case> {
    // Without an import, or without anything to import, there is nothing to get wrong.
    let has_import = tree.lines.iter().any(|line| matches!(line.form, Form::Import | Form::Glob | Form::ModuleAlias));
    if !has_import || tree.lines.iter().all(|line| line.form.namespaces().is_empty()) {
        return None;
    }
    let case = match Verdict::of(tree) {
        Verdict::Valid(meanings) => {
            let expectation = if may_be_rejected(tree) { Expectation::Either } else { Expectation::Accept };
            let case = Case::new(&write::program(tree, Checks::Together(&meanings)), expectation);
            case.predicting(Prediction::printing("")).denying(LINTS)
        }
        // The derived impl would be for the other item, with any number of errors.
        Verdict::Invalid(Problem::Duplicate, _) if tree.has_expansion(Expansion::Derive) => return None,
        Verdict::Invalid(problem, _) => {
            let case = Case::new(&write::program(tree, Checks::None), Expectation::Reject(error_code(problem)));
            case.or_rejected_with(&[ERROR_CODES, LINTS_OF_INVALID_CASES].concat()).denying(LINTS_OF_INVALID_CASES)
        }
        Verdict::Unspecified => return None,
    };
    let is_value_in_constant =
        |probe: &Line| probe.form == Form::Probe(Namespace::Value) && probe.scope != Scope::Block;
    if write::measures_values(tree) && tree.probes().any(is_value_in_constant) {
        return Some(case.since(CONST_SIZE_OF_VAL));
    }
    Some(case)
}

/// The Reference lets a macro-expanded name that shadows another be an error, and does not say just where. If a
/// compiler accepts such a tree, its names must mean the same as without the macro.
fn may_be_rejected(tree: &Tree) -> bool {
    Resolution::of(tree).is_some_and(|resolution| {
        resolution.expanded_shadows().next().is_some() && matches!(resolution.verdict(), Verdict::Valid(_))
    })
}

fn error_code(problem: Problem) -> &'static str {
    match problem {
        Problem::Unresolved | Problem::Unspecified => "E0425",
        Problem::Private => "E0603",
        Problem::PrivateReexport => "E0364",
        Problem::Duplicate => "E0428",
        Problem::GlobAgainstGlob | Problem::GlobAgainstOuter | Problem::ExpandedAgainstOuter => "E0659",
    }
}
