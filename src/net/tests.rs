use std::collections::{BTreeSet, VecDeque};

use super::{Config, Firing, Net, TransitionId, Var};
use crate::explore::{Graph, Growth, Limits, Space};
use crate::random::{Choose, seeded};
use crate::{Api, Bounds, Filter, Model};

const TOYS: [&str; 3] = [
    "pub struct A; pub fn touch(a: &mut A) {}",
    "pub struct A(u8); pub struct View<'a>(&'a A); pub fn new() -> A {} pub fn view(a: &A) -> View<'_> {}",
    "pub struct A(u8); pub fn new() -> A {} pub fn join<'a>(a: &'a A, b: &'a A) -> &'a A {}",
];

fn net(source: &str, tokens: u8, depth: u8) -> Net {
    let model = Model::new(Api::inline("toy", source).unwrap(), &Filter::default());
    model.whole_net(&Bounds::default().tokens(tokens).depth(depth)).unwrap()
}

fn counts_within(net: &Net, limits: Limits) -> (u64, u64, bool) {
    let mut graph = Graph::new(net, limits);
    let end = graph.grow_to_the_end();
    (graph.tree().state_count() as u64, graph.edge_count(), end == Growth::Complete)
}

fn counts(net: &Net, states: u64, jobs: usize) -> (u64, u64, bool) {
    counts_within(net, Limits { states, ..Limits::none(jobs) })
}

/// Tries every transition on every tuple of tokens, and keeps whole states in an ordered set.
fn naive(net: &Net) -> (u64, u64, bool) {
    let key = |config: &Config| format!("{config:?}");
    let mut seen = BTreeSet::from([key(&Config::default())]);
    let mut queue = VecDeque::from([Config::default()]);
    let mut edges = 0;
    while let Some(state) = queue.pop_front() {
        let mut successors = BTreeSet::new();
        let mut reach = |label: String, next: Config| {
            successors.insert(label);
            if seen.insert(key(&next)) {
                queue.push_back(next);
            }
        };
        for (id, transition) in net.transitions.iter().enumerate() {
            let mut tuples = vec![Vec::new()];
            for _ in &transition.arcs {
                let extend =
                    |tuple: Vec<usize>| (0..state.tokens.len()).map(move |at| [tuple.clone(), vec![at]].concat());
                tuples = tuples.into_iter().flat_map(extend).collect();
            }
            for tuple in tuples {
                let mut next = Config::default();
                if net.fire(TransitionId(id as u32), &tuple, Var(0), &state, &mut next) {
                    let first_use = |at: &usize| tuple.iter().position(|other| other == at);
                    let binding: Vec<_> = tuple.iter().map(|at| (state.tokens[*at], first_use(at))).collect();
                    reach(format!("{id} {binding:?}"), next);
                }
            }
        }
        if let Some(next) = net.replay(&Firing::Pop, &state) {
            reach("pop".into(), next);
        }
        edges += successors.len() as u64;
    }
    (seen.len() as u64, edges, true)
}

#[test]
fn agrees_with_the_naive_explorer_for_any_number_of_jobs() {
    for (source, tokens, depth) in TOYS.into_iter().flat_map(|source| [(source, 1, 1), (source, 1, 3), (source, 2, 2)])
    {
        let net = net(source, tokens, depth);
        let expected = naive(&net);
        for jobs in [1, 2, 8] {
            assert_eq!(
                counts(&net, u64::MAX, jobs),
                expected,
                "{source} with {tokens} tokens, depth {depth}, {jobs} jobs"
            );
        }
    }
}

#[test]
fn counts_the_states_of_one_value_and_one_loan() {
    // Nothing; owned; frozen and blocked, each with its reference and after that was dropped.
    assert_eq!(counts(&net(TOYS[0], 1, 1), u64::MAX, 1).0, 6);
}

#[test]
fn stops_at_a_limit_with_the_same_counts_for_any_number_of_jobs() {
    let net = Model::new(Api::std(), &Filter::default()).whole_net(&Bounds::default()).unwrap();
    let alone = counts(&net, 50_000, 1);
    assert_eq!((alone.0, alone.2), (50_000, false));
    assert_eq!([counts(&net, 50_000, 2), counts(&net, 50_000, 8)], [alone, alone]);
    for bytes in [1 << 20, 3 << 20, 8 << 20] {
        let [alone, two, eight] = [1, 2, 8].map(|jobs| counts_within(&net, Limits { bytes, ..Limits::none(jobs) }));
        assert_eq!([two, eight], [alone, alone]);
        assert!(!alone.2 && (bytes / 128..bytes / 32).contains(&alone.0), "{alone:?} in {bytes} bytes");
    }
}

#[test]
fn the_canonical_form_ignores_names_and_order() {
    let net = net(TOYS[2], 3, 4);
    let rng = &mut seeded(&[1]);
    let encode = |config: &Config| {
        let mut form = Vec::new();
        config.encode(&mut form);
        form
    };
    let mut state = Config::default();
    for _ in 0..2000 {
        let mut successors = Vec::new();
        net.successors(&state, &mut Config::default(), &mut |_, next| successors.push(next.clone()));
        state = rng.one_of(&successors);
        let mut renamed = Config { tokens: rng.shuffled(state.tokens.clone()), ..state.clone() };
        renamed.tokens.iter_mut().for_each(|token| token.var = Var(rng.u16(..)));
        renamed.canonicalise();
        assert_eq!(encode(&renamed), encode(&state));
        assert_eq!((&net).fingerprint(&renamed), (&net).fingerprint(&state));
        renamed.decode(&encode(&state));
        assert_eq!(renamed, state);
    }
}

#[test]
fn a_call_that_changes_no_marking_has_a_witness() {
    let net = net(TOYS[0], 1, 1);
    let is_call =
        |id: TransitionId| net.transition(id).step.callable().is_some() && net.transition(id).output.is_none();
    let mut graph = Graph::new(&net, Limits::none(1));
    let mut lengths = Vec::new();
    while let Some(calls) = graph.next_edges(100, |_, edge| is_call(edge.step.transition?).then_some(edge)) {
        lengths.extend(calls.into_iter().map(|edge| net.firings(&graph.tree().trace(edge)).len()));
        if graph.grow() != Growth::Grew {
            break;
        }
    }
    assert_eq!(lengths, [3]);
}
