use super::*;

/// Two counters up to a limit. A step of the first has length 1, and one of the second has length 2.
struct Counters(u16);

impl Space for Counters {
    type State = [u16; 2];
    type Step = usize;

    const LONGEST_STEP: usize = 2;

    fn start(&self) -> [u16; 2] {
        [0, 0]
    }

    fn steps(&self, state: &[u16; 2], length: usize, mut visit: impl FnMut(usize)) {
        if state[length - 1] < self.0 {
            visit(length - 1);
        }
    }

    fn fire(&self, state: &[u16; 2], counter: usize, next: &mut [u16; 2]) {
        *next = *state;
        next[counter] += 1;
    }

    fn fingerprint(&self, state: &[u16; 2]) -> Option<u64> {
        Some(xxhash_rust::xxh3::xxh3_64(state.map(u16::to_le_bytes).as_flattened()))
    }
}

/// The trace of every edge, by its length.
fn levels(limit: u16, jobs: usize) -> Vec<Vec<Vec<usize>>> {
    let mut graph = Graph::new(Counters(limit), Limits::none(jobs));
    let mut levels = Vec::new();
    loop {
        levels.push(graph.next_edges(usize::MAX, |_, edge| Some(graph.tree().trace(edge))).unwrap());
        if graph.grow() != Growth::Grew {
            return levels;
        }
    }
}

#[test]
fn the_graph_has_every_state_and_edge_once_and_the_shortest_first() {
    let mut graph = Graph::new(Counters(9), Limits::none(3));
    assert_eq!(graph.grow_to_the_end(), Growth::Complete);
    assert_eq!((graph.tree().state_count(), graph.edge_count()), (100, 180));

    let levels = levels(9, 3);
    assert_eq!(levels.concat().len(), 180);
    assert_eq!(levels[1], [vec![1], vec![0, 0]]);
    for (length, traces) in (1..).zip(&levels) {
        assert!(traces.iter().all(|trace| trace.iter().map(|step| step + 1).sum::<usize>() == length));
    }
}

#[test]
fn the_trace_to_each_state_is_the_same_for_any_number_of_jobs() {
    assert!(levels(90, 1) == levels(90, 7));
}

#[test]
fn a_limit_that_the_graph_just_meets_leaves_it_complete() {
    let end = |states| Graph::new(Counters(9), Limits { states, ..Limits::none(1) }).grow_to_the_end();
    assert_eq!([end(99), end(100)], [Growth::Full, Growth::Complete]);
}

#[test]
fn edges_past_a_limit_are_left_out_whole() {
    let mut graph = Graph::new(Counters(9), Limits::none(1));
    graph.grow();
    let count = |most| graph.next_edges(most, |_, edge| Some(edge)).map(|edges| edges.len());
    assert_eq!([count(1), count(2)], [None, Some(2)]);
}
