use std::collections::{BTreeSet, VecDeque};

use super::*;
use crate::net::{Choice, Config, Firing, Net, TransitionId, Var};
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

fn counts(net: &Net, states: u64, jobs: usize) -> (u64, u64, bool) {
    let graph = search(net, Limits { states, bytes: u64::MAX, jobs }, &());
    (graph.states, graph.edges, graph.complete)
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
        let [alone, two, eight] = [1, 2, 8].map(|jobs| {
            let graph = search(&net, Limits { states: u64::MAX, bytes, jobs }, &());
            (graph.states, graph.edges, graph.complete)
        });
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
        renamed.decode(&encode(&state));
        assert_eq!(renamed, state);
    }
}

#[test]
fn a_call_that_changes_no_marking_has_a_witness() {
    struct SelfLoop<'a>(&'a Net);
    impl Watch for SelfLoop<'_> {
        fn wants(&self, choice: Choice<'_>, _: &Config) -> bool {
            matches!(choice, Choice::Fire(id, _) if self.0.transition(id).step.callable().is_some() && self.0.transition(id).output.is_none())
        }
    }
    let net = net(TOYS[0], 1, 1);
    let graph = search(&net, Limits { states: 100, bytes: u64::MAX, jobs: 1 }, &SelfLoop(&net));
    let lengths: Vec<usize> = graph.watched.iter().map(|edge| graph.trace(&net, *edge).len()).collect();
    assert_eq!(lengths, [3]);
}

/// Two counters up to a limit. A step of the first has length 1, and one of the second has length 2.
struct Counters(u8);

impl Space for Counters {
    type State = [u8; 2];
    type Step = usize;

    const LONGEST_STEP: usize = 2;

    fn replay(&self, steps: &[usize]) -> [u8; 2] {
        [0, 1].map(|counter| steps.iter().filter(|step| **step == counter).count() as u8)
    }

    fn fingerprint(&self, state: &[u8; 2]) -> Option<u64> {
        Some(xxhash_rust::xxh3::xxh3_64(state))
    }

    fn successors(&self, state: &[u8; 2], length: usize, visit: &mut dyn FnMut(usize, &[u8; 2])) {
        let mut next = *state;
        next[length - 1] += 1;
        if next[length - 1] <= self.0 {
            visit(length - 1, &next);
        }
    }
}

fn grown<S: Space>(space: S, most_edges: usize, jobs: usize) -> Graph<S> {
    let mut graph = Graph::new(space, most_edges);
    while graph.grow(jobs) {}
    graph
}

#[test]
fn the_graph_has_every_state_and_edge_once_and_the_shortest_first() {
    let graph = grown(Counters(9), usize::MAX, 3);
    assert_eq!((graph.state_count(), graph.edges().len()), (100, 180));
    let length = |edge: usize| graph.trace(edge).iter().map(|step| step + 1).sum::<usize>();
    assert!(graph.edges().map(length).is_sorted());
    assert_eq!(graph.level(2).unwrap().map(|edge| graph.trace(edge)).collect::<Vec<_>>(), [vec![1], vec![0, 0]]);
    // A level that does not fit is left out whole.
    assert_eq!(grown(Counters(9), 6, 1).edges().len(), 6);
    assert_eq!(grown(Counters(9), 5, 1).edges().len(), 3);
}

#[test]
fn the_graph_agrees_with_the_naive_explorer() {
    for source in TOYS {
        let net = net(source, 2, 2);
        let graph = grown(&net, usize::MAX, 2);
        assert_eq!((graph.state_count() as u64, graph.edges().len() as u64, true), naive(&net), "{source}");
    }
}
