//! Walks. Each keeps to a few names, modules and rules, and puts every line where the first scope can come to see it.

use std::cmp::Reverse;
use std::ops::Range;

use super::Names;
use super::check::{Problem, Verdict};
use super::resolve::Resolution;
use super::rules::{Modifier, Part, RULES, trace_of};
use super::tree::{Form, Ident, Line, Namespace, Scope, Tree, Visibility};
use crate::engine::{Net, Rules, Step};
use crate::random::{Choose, Rng};

const LINES: Range<usize> = 4..11;
/// rustc follows every path through such globs, and a few more of them take it seconds.
const MOST_GLOBS_IN_CYCLES: usize = 4;
const MOST_SCOPES: Range<usize> = 3..7;
/// The chance that a walk has a rule in its vocabulary, in percent.
const RULE_CHANCE: u32 = 55;
/// The weight of a modifier, times this, is the chance in percent that a line gets it.
const PERCENT_PER_WEIGHT: u32 = 6;
/// The chance that an import is from a module which no other has mentioned, in percent.
const NEW_SOURCE_CHANCE: u32 = 55;
/// The chance that a tree with a faulty line is a case before that line is taken out, in percent.
const FAULT_CHANCE: u32 = 50;
const DULL_FAULT_CHANCE: u32 = 3;
/// The chance that a tree in which few names meet is kept, in percent.
const UNCONTESTED_CHANCE: u32 = 20;
/// The rivals for a name, times the imports that it may pass, below which it is not probed.
const LEAST_INTEREST: usize = 4;
/// The probes that resolve share one case. Each of the others needs a case of its own.
const MOST_VALID_PROBES: usize = 6;
const MOST_AMBIGUOUS_PROBES: usize = 3;
/// The chance that a tree has a probe of a missing or private name, in percent. Such a case costs the most, since rustc
/// searches all of std for a name to suggest.
const MISSING_NAME_CHANCE: u32 = 25;
/// The chance that one of the probes that resolve is repeated through an import, in percent.
const IMPORTED_PROBE_CHANCE: u32 = 30;
const PROBING_VISIBILITIES: [(u32, Visibility); 3] =
    [(4, Visibility::Private), (1, Visibility::Super), (1, Visibility::Public)];
/// A name of the prelude is never missing, so a cheap and valid probe shows whether a scope has it.
const NAME_SETS: [(u32, &[Ident]); 6] = [
    (4, &[Ident::X]),
    (4, &[Ident::X, Ident::Y]),
    (4, &[Ident::PreludeType]),
    (1, &[Ident::PreludeMacro]),
    (1, &[Ident::X, Ident::PreludeType]),
    (1, &[Ident::X, Ident::PreludeMacro]),
];

/// What one walk writes with.
struct Vocabulary {
    names: &'static [Ident],
    forms: Vec<(u32, Form)>,
    modifiers: Vec<(u32, Modifier)>,
    expanded_module_chance: u32,
}

pub(super) fn walks(rules: &Rules<Names>, rng: &mut Rng) -> Vec<Vec<Step<Names>>> {
    let mut trees = Vec::new();
    while trees.len() < Names::SEARCH.traces_per_partition {
        let vocabulary = Vocabulary::draw(rules, rng);
        let mut tree = vocabulary.tree(rng);
        if tree.globs_in_cycles() > MOST_GLOBS_IN_CYCLES {
            continue;
        }
        let faulty = repair(&mut tree, rng);
        let resolution = Resolution::of(&tree).expect("the tree is valid");
        if is_contested(&resolution, vocabulary.names) || rng.percent(UNCONTESTED_CHANCE) {
            trees.extend(faulty);
            trees.extend(probed(&resolution, vocabulary.names, rng));
        }
    }
    trees.iter().map(trace_of).collect()
}

impl Vocabulary {
    fn draw(rules: &Rules<Names>, rng: &mut Rng) -> Vocabulary {
        let names = rng.draw(&NAME_SETS);
        let mut vocabulary = Vocabulary { names, forms: Vec::new(), modifiers: Vec::new(), expanded_module_chance: 0 };
        let mut has_feature = false;
        for (row, rule) in rng.shuffled(RULES.iter().enumerate()) {
            let is_allowed =
                rules.contains(Step::new(row, Default::default())) && !(has_feature && rule.feature.is_some());
            if !is_allowed || (rule.write != Part::Line(Form::Glob) && !rng.percent(RULE_CHANCE)) {
                continue;
            }
            has_feature |= rule.feature.is_some();
            match rule.write {
                Part::Line(Form::Probe(_)) => {}
                Part::Line(form) if misses_the_prelude(form, names) => {}
                Part::Line(form) => vocabulary.forms.push((rule.weight, form)),
                Part::Modifier(modifier) => vocabulary.modifiers.push((rule.weight * PERCENT_PER_WEIGHT, modifier)),
                Part::ExpandedModule => vocabulary.expanded_module_chance = rule.weight * PERCENT_PER_WEIGHT,
            }
        }
        vocabulary
    }

    fn tree(&self, rng: &mut Rng) -> Tree {
        let mut reached = vec![rng.one_of(&Scope::ALL)];
        if reached == [Scope::Block] {
            reached.push(Scope::Root);
        }
        let most_scopes = rng.usize(MOST_SCOPES);
        let mut lines = Vec::new();
        for _ in 0..rng.usize(LINES) {
            // The first line leads to a second module.
            let form = if lines.is_empty() { Form::Glob } else { rng.draw(&self.forms) };
            let scope = if lines.is_empty() { reached[0] } else { later_one_of(&reached, rng) };
            let from = source(scope, &reached, most_scopes, rng);
            let line = self.modified(Line::new(form, scope, rng.one_of(self.names), from), rng);
            if line.is_well_formed() {
                reached.extend(line.from.filter(|from| !reached.contains(from)));
                lines.push(line);
            }
        }
        let mut expanded_modules = reached;
        expanded_modules
            .retain(|it| !matches!(it, Scope::Root | Scope::Block) && rng.percent(self.expanded_module_chance));
        Tree { lines: rng.shuffled(lines), expanded_modules }
    }

    fn modified(&self, mut line: Line, rng: &mut Rng) -> Line {
        let has_containers = self.forms.iter().any(|(_, form)| matches!(form, Form::ModuleAlias | Form::Enum));
        for &(chance, modifier) in &self.modifiers {
            if rng.percent(chance) && (has_containers || modifier != Modifier::Through) {
                line = modifier.applied_to(line, rng.one_of(self.names)).unwrap_or(line);
            }
        }
        line
    }
}

/// Whether the only name is one of the prelude, and an item of this form would not shadow it.
fn misses_the_prelude(form: Form, names: &[Ident]) -> bool {
    let shadows = |name: &Ident| form.namespaces().iter().any(|namespace| name.is_in_prelude(*namespace));
    !form.namespaces().is_empty() && !names.contains(&Ident::X) && !names.iter().any(shadows)
}

/// The scopes that were reached later have had fewer turns.
fn later_one_of(scopes: &[Scope], rng: &mut Rng) -> Scope {
    scopes[rng.usize(..scopes.len()).max(rng.usize(..scopes.len()))]
}

/// A module for a line in `scope` to import from.
fn source(scope: Scope, reached: &[Scope], most_scopes: usize, rng: &mut Rng) -> Scope {
    let others = Scope::MODULES.into_iter().filter(|module| *module != scope);
    let (old, new): (Vec<Scope>, Vec<Scope>) = others.partition(|module| reached.contains(module));
    let takes_new =
        old.is_empty() || (!new.is_empty() && reached.len() < most_scopes && rng.percent(NEW_SOURCE_CHANCE));
    rng.one_of(if takes_new { &new } else { &old })
}

/// Takes lines out until the tree is valid. May return the tree as it was with only one faulty line left.
fn repair(tree: &mut Tree, rng: &mut Rng) -> Option<Tree> {
    let mut faulty = None;
    loop {
        match Verdict::of(tree) {
            Verdict::Valid(_) => return faulty,
            Verdict::Invalid(problem, position) => {
                // Most faulty lines merely lack a source or repeat a name.
                let is_dull = matches!(problem, Problem::Unresolved | Problem::Duplicate);
                let chance = if is_dull { DULL_FAULT_CHANCE } else { FAULT_CHANCE };
                faulty = rng.percent(chance).then(|| tree.clone());
                tree.lines.remove(position);
            }
            Verdict::Unspecified => {
                faulty = None;
                tree.lines.remove(rng.usize(..tree.lines.len()));
            }
        }
    }
}

/// Whether a resolver has to choose more than once: between two globs, or between a glob and what shadows it or is
/// shadowed by it.
fn is_contested(resolution: &Resolution<'_>, names: &[Ident]) -> bool {
    let shadows = resolution.slots().filter(|slot| slot.declared.is_some() && slot.globbed.is_some()).count();
    let meetings = resolution.meeting_globs().len() / 2;
    shadows + meetings + usize::from(!names.contains(&Ident::X)) > 1
}

/// A valid tree with some probes that resolve, and with each of a few that do not.
fn probed(resolution: &Resolution<'_>, names: &[Ident], rng: &mut Rng) -> Vec<Tree> {
    let tree = resolution.tree;
    let (mut valid, mut missing, mut ambiguous) = (Vec::new(), Vec::new(), Vec::new());
    for scope in Scope::ALL {
        let upstream = tree.lines_upstream_of(scope);
        for &name in names {
            for namespace in Namespace::ALL {
                let Some(interest) = interest(&upstream, name, namespace) else { continue };
                let probe = probe(scope, name, namespace, names, resolution, rng);
                let ranked = (rng.usize(..=interest), probe);
                match resolution.check_probe(&probe, namespace) {
                    Ok(_) => valid.push(ranked),
                    Err(Problem::Unspecified) => {}
                    Err(Problem::Unresolved | Problem::Private) => missing.push(ranked),
                    Err(_) => ambiguous.push(ranked),
                }
            }
        }
    }
    let mut trees = Vec::new();
    for probe in best(ambiguous, MOST_AMBIGUOUS_PROBES) {
        trees.extend([tree.with([probe]), tree.with([import_of(probe, names, rng)])]);
    }
    for probe in best(missing, rng.percent(MISSING_NAME_CHANCE).into()) {
        trees.push(tree.with([if rng.bool() { import_of(probe, names, rng) } else { probe }]));
    }
    let mut lines: Vec<Line> = best(valid, MOST_VALID_PROBES).collect();
    if let Some(&probe) = lines.first() {
        if rng.percent(IMPORTED_PROBE_CHANCE) {
            let import = import_of(probe, names, rng);
            lines.extend([import, Line { from: None, ..Line::new(probe.form, probe.scope, import.name, Scope::Root) }]);
        }
        trees.push(tree.with(lines));
    }
    trees
}

/// An import of what a probe names, under a name that the tree does not have. Imports are resolved during expansion and
/// expressions after it, so each must be asked.
fn import_of(probe: Line, names: &[Ident], rng: &mut Rng) -> Line {
    let name = Ident::ALL.into_iter().find(|name| !names.contains(name)).expect("no walk has all the names");
    let visibility = rng.draw(&PROBING_VISIBILITIES);
    let import = Line { form: Form::Import, name, visibility, ..probe };
    if import.is_well_formed() { import } else { Line { visibility: Visibility::Private, ..import } }
}

/// How much there is to get wrong about a name, given the lines that bear on it. A lone item takes a few imports to matter.
fn interest(upstream: &[&Line], name: Ident, namespace: Namespace) -> Option<usize> {
    let items = upstream.iter().filter(|line| line.form.namespaces().contains(&namespace)).count();
    let imports = upstream.iter().filter(|line| matches!(line.form, Form::Import | Form::Glob)).count();
    let rivals = items + usize::from(name.is_in_prelude(namespace));
    let interest = rivals * imports;
    (items > 0 && interest >= LEAST_INTEREST).then_some(interest)
}

fn best(mut probes: Vec<(usize, Line)>, count: usize) -> impl Iterator<Item = Line> {
    probes.sort_by_key(|(rank, _)| Reverse(*rank));
    probes.into_iter().take(count).map(|(_, probe)| probe)
}

/// A use of a scope's name: from inside the scope, or from `main` by a path, which may go through an alias.
fn probe(scope: Scope, name: Ident, namespace: Namespace, names: &[Ident], known: &Resolution, rng: &mut Rng) -> Line {
    let by_path = Line::new(Form::Probe(namespace), Scope::Block, name, scope);
    let is_bare = scope == Scope::Block || name.is_in_prelude(namespace) || rng.bool();
    let probe = if is_bare { Line { scope, from: None, ..by_path } } else { by_path };
    let through = rng.one_of(names);
    let is_container =
        known.first_segment(&probe, through, Namespace::Type).is_some_and(|it| known.has_members(it.meaning));
    if is_container && rng.bool() { Line { through: Some(through), ..probe } } else { probe }
}
