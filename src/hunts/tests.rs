//! What must hold of every hunt, tried on seeds and partitions that lie far apart.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use rayon::prelude::*;
use syn::visit::{self, Visit};

use crate::random::seeded;
use crate::{Api, Case, Expectation, Filter, Hunt, Model, Plan};

/// The harness gives its threads 64 times as much.
const STACK_BYTES: usize = 1 << 20;
/// In every net, the partition before a multiple of this is one of walks, so no graph has to grow up to it.
const STRIDE: u64 = 2520;
const RELEASES: [u32; 4] = [63, 80, 85, 95];

/// The cases of one partition. The trial's number decides the seed, the release and the partition.
fn trial(hunt: Hunt, number: u64) -> Vec<Case> {
    let rng = &mut seeded(&[number]);
    let plan = Plan::new(rng.u64(..)).twins(100).spellings(50).mutants(50).unstable_features(rng.bool());
    let plan = plan.release(RELEASES[rng.usize(..RELEASES.len())]);
    let partition = if number == 0 { 0 } else { STRIDE * rng.u64(1..1 << 40) - 1 };
    static STD: LazyLock<Model> = LazyLock::new(|| Model::new(Api::std(), &Filter::default()));
    let model = (!hunt.takes_generated()).then(|| &*STD);
    hunt.partitions(model, &plan).expect("the plan leaves no hunt out").cases(partition)
}

/// Gives `test` at least so many cases of each hunt. An overflow of the stack ends the whole process.
fn on_a_small_stack(count: usize, test: impl Fn(Hunt, &Case) + Sync) {
    let pool = rayon::ThreadPoolBuilder::new().stack_size(STACK_BYTES).build().unwrap();
    let sweep = |hunt: &Hunt| {
        let (mut tested, mut trials) = (0, 0);
        while tested < count {
            let cases = trial(*hunt, trials);
            cases.iter().for_each(|case| test(*hunt, case));
            tested += cases.len();
            trials += 1;
            assert!(trials < 10 + count as u64, "`{hunt}` has hardly any cases");
        }
        println!("{hunt}: {tested} cases from {trials} seeds");
    };
    pool.install(|| Hunt::REGISTERED.par_iter().for_each(sweep));
}

fn assert_is_small(hunt: Hunt, case: &Case) {
    assert!((1..200_000).contains(&(case.items().len() + case.body().len())), "{hunt}:\n{}", case.source());
}

#[test]
fn no_generator_needs_a_deep_stack() {
    on_a_small_stack(3000, assert_is_small);
}

#[test]
#[ignore = "takes some minutes"]
fn no_generator_needs_a_deep_stack_in_a_wide_sweep() {
    on_a_small_stack(300_000, assert_is_small);
}

#[test]
fn the_probes_that_once_overflowed_the_stack_are_made() {
    for release in RELEASES {
        let partitions = Hunt::Probes.partitions(None, &Plan::new(1).mutants(100).release(release)).unwrap();
        assert!([37, 38].into_iter().all(|number| !partitions.cases(number).is_empty()));
    }
}

/// What a parser finds in a program. This does not share the passes that choose a case's items.
#[derive(Default)]
struct Names {
    items: BTreeSet<String>,
    /// The first word of each path.
    used: BTreeSet<String>,
    /// The patterns that are one word.
    bound: BTreeSet<String>,
}

impl Names {
    fn of(source: &str) -> Names {
        let mut names = Names::default();
        names.visit_file(&syn::parse_file(source).unwrap_or_else(|error| panic!("{error}:\n{source}")));
        names
    }
}

impl Visit<'_> for Names {
    fn visit_item(&mut self, item: &syn::Item) {
        let name = match item {
            syn::Item::Const(it) => Some(&it.ident),
            syn::Item::Static(it) => Some(&it.ident),
            syn::Item::Fn(it) => Some(&it.sig.ident),
            syn::Item::Struct(it) => Some(&it.ident),
            syn::Item::Enum(it) => Some(&it.ident),
            syn::Item::Union(it) => Some(&it.ident),
            syn::Item::Trait(it) => Some(&it.ident),
            syn::Item::Type(it) => Some(&it.ident),
            _ => None,
        };
        self.items.extend(name.map(ToString::to_string));
        visit::visit_item(self, item);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.used.extend(path.segments.first().map(|it| it.ident.to_string()));
        visit::visit_path(self, path);
    }

    fn visit_pat_ident(&mut self, pattern: &syn::PatIdent) {
        self.bound.insert(pattern.ident.to_string());
        visit::visit_pat_ident(self, pattern);
    }
}

#[test]
fn a_case_alone_carries_every_item_that_it_names() {
    on_a_small_stack(300, |hunt, case| {
        // A probe may name what it likes, and syn cannot read all unstable syntax.
        if case.expectation() == Expectation::NoCrash || !case.needs().features.is_empty() {
            return;
        }
        let source = case.source();
        // Nor can it read `[..=0]`, which rustc allows.
        if syn::parse_file(&source).is_err_and(|error| error.to_string().starts_with("range pattern is not allowed")) {
            return;
        }
        let alone = Names::of(&source);
        let in_a_batch = Names::of(&format!("{}fn main() {{\n{}}}", case.items(), case.body()));
        let is_constant = |name: &&String| name.starts_with(char::is_uppercase) && *name != "None";
        let named = alone.used.intersection(&in_a_batch.items).chain(alone.bound.iter().filter(is_constant));
        let missing: Vec<&String> = named.filter(|name| !alone.items.contains(*name)).collect();
        assert!(missing.is_empty(), "a case of `{hunt}` lacks {missing:?}:\n{source}");
    });
}

#[test]
fn plans_with_one_order_enumerate_the_same_traces_and_draw_others() {
    let partitions = |seed| Hunt::Signatures.partitions(None, &Plan::new(seed).ordered_by(0)).unwrap();
    let fingerprints = |seed, numbers: &[u64]| -> Vec<u64> {
        let partitions = partitions(seed);
        numbers.iter().flat_map(|number| partitions.cases(*number)).map(|case| case.fingerprint()).collect()
    };
    let (enumerated, walked) = ([0, 2, 4, 6, 8, 10], [5]);
    assert_eq!(partitions(1).numbering(), partitions(2).numbering());
    assert_eq!(fingerprints(1, &enumerated), fingerprints(2, &enumerated));
    assert!(!fingerprints(1, &enumerated).is_empty());
    assert_ne!(fingerprints(1, &walked), fingerprints(2, &walked));
}
