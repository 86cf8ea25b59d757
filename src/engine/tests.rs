use std::hash::Hash;
use std::sync::{Barrier, LazyLock};

use super::*;
use crate::case::{Case, Expectation, Plan};
use crate::lang::{Block, Expr, Program, call};

/// Two counters that go up to 3. A trace is invalid if it ends with both at 2.
struct Counters<const INVALID_FIRST: bool>;

fn table<N: Net<State = [u8; 2], Operand = usize, Write = ()>>() -> Vec<Rule<N>> {
    let add = |name, amount: u8| {
        Rule::<N>::new(name, ())
            .operands(|_| vec![0, 1])
            .guard(move |counters, which| counters[which] + amount <= 3)
            .effect(move |counters, which| counters[which] += amount)
    };
    vec![add("one", 1), add("two", 2).length(3).since(90), add("three", 3).feature("never_type")]
}

fn case<N: Net<Operand = usize>>(trace: &[Step<N>], expectation: Expectation) -> Case {
    let statement = |step: &Step<N>| call(step.rule().name, [Expr::Int(step.operand as u64)]).stmt();
    let main = Block::of(trace.iter().map(statement).collect::<Vec<_>>());
    Case::new(&Program { edition: 2021, items: Default::default(), main }, expectation)
}

static IN_ORDER: LazyLock<Vec<Rule<Counters<false>>>> = LazyLock::new(table);
static AHEAD: LazyLock<Vec<Rule<Counters<true>>>> = LazyLock::new(table);

macro_rules! counters {
    ($is_invalid_first:literal, $rules:ident) => {
        impl Net for Counters<$is_invalid_first> {
            type State = [u8; 2];
            type Operand = usize;
            type Write = ();
            type Properties = ();

            const SEARCH: Search = Search {
                traces_per_partition: 3,
                walks_one_in: 100,
                tries_invalid_first: $is_invalid_first,
                ..Search::DEFAULT
            };

            fn rules() -> &'static [Rule<Self>] {
                &$rules
            }

            fn start() -> [u8; 2] {
                [0, 0]
            }

            fn key(counters: &[u8; 2]) -> Option<impl Hash> {
                Some(*counters)
            }

            fn cases(trace: &[Step<Self>]) -> Vec<Case> {
                let is_invalid = Self::replay(trace) == [2, 2];
                vec![case(trace, if is_invalid { Expectation::Reject("E0000") } else { Expectation::Accept })]
            }
        }
    };
}

counters!(false, IN_ORDER);
counters!(true, AHEAD);

/// The cases of the graph, each with the length that is exhausted by its partition.
fn enumerated<N: Net>(plan: &Plan) -> Vec<(Case, u32)> {
    let partitions = Explored::<N>::new(plan);
    let mut all = Vec::new();
    for number in 0.. {
        let exhausted = partitions.exhausts(number).unwrap_or(0);
        if exhausted > 6 {
            return all;
        }
        all.extend(partitions.cases(number).into_iter().map(|case| (case, exhausted)));
    }
    unreachable!()
}

#[test]
fn every_edge_comes_once_and_a_length_is_claimed_only_after_its_last_trace() {
    let cases = enumerated::<Counters<false>>(&Plan::new(1));
    let lengths: Vec<u32> = cases.iter().map(|(case, _)| case.rules().len() as u32).collect();
    // The last two of the 24 edges are in the partition that ends the graph.
    assert!(lengths.is_sorted() && (22..=24).contains(&lengths.len()), "{lengths:?}");
    for (position, (_, exhausted)) in cases.iter().enumerate() {
        assert!(lengths.iter().skip(position + 3).all(|later| later > exhausted));
    }
}

#[test]
fn invalid_cases_can_come_one_length_ahead() {
    let lengths_before_invalid = |cases: Vec<(Case, u32)>| {
        let valid = cases.iter().take_while(|(case, _)| case.expectation() == Expectation::Accept);
        valid.map(|(case, _)| case.rules().len()).max()
    };
    assert!(lengths_before_invalid(enumerated::<Counters<false>>(&Plan::new(1))) >= Some(3));
    assert_eq!(lengths_before_invalid(enumerated::<Counters<true>>(&Plan::new(1))), Some(2));
}

#[test]
fn a_case_needs_what_its_rules_need_and_a_plan_keeps_out_the_rest() {
    let cases = |plan: Plan| enumerated::<Counters<false>>(&plan).into_iter().map(|(case, _)| case);
    assert!(cases(Plan::new(1).release(89)).all(|case| case.rules_used() == ["one"].into()));
    let all: Vec<Case> = cases(Plan::new(1).release(90).unstable_features(true)).collect();
    for case in &all {
        assert_eq!(case.needs().release, if case.rules().contains(&"two") { 90 } else { 0 });
        assert_eq!(case.source().starts_with("#![feature(never_type)]"), case.rules().contains(&"three"));
    }
    assert!(["two", "three"].iter().all(|rule| all.iter().any(|case| case.rules().contains(rule))));
}

#[test]
fn a_trace_shrinks_to_its_plainest_form_and_keeps_its_expectation() {
    let smallest = |steps: &[(usize, usize)]| {
        let trace = steps.iter().map(|(row, operand)| Step::<Counters<false>>::new(*row, *operand)).collect();
        let mut case = cases_of_trace(trace, 90).remove(0);
        while let Some(smaller) = case.smaller().into_iter().next() {
            case = smaller;
        }
        case.body().split_whitespace().collect::<String>()
    };
    assert_eq!(smallest(&[(1, 1), (0, 1), (0, 0)]), "one(0);");
    // Only renaming the counters makes this one plainer.
    assert_eq!(smallest(&[(1, 1), (1, 0)]), "two(0);two(1);");
}

/// One counter, whose third step waits for the test.
struct Slow;

static MEETING: Barrier = Barrier::new(2);
static SLOW: LazyLock<Vec<Rule<Slow>>> = LazyLock::new(|| {
    let has_waited = std::sync::Once::new();
    let guard = move |count: &u8, _| {
        if *count == 2 {
            has_waited.call_once(|| _ = [MEETING.wait(), MEETING.wait()]);
        }
        *count < 5
    };
    vec![Rule::<Slow>::new("one", ()).guard(guard).effect(|count, _| *count += 1)]
});

impl Net for Slow {
    type State = u8;
    type Operand = usize;
    type Write = ();
    type Properties = ();

    const SEARCH: Search = Search { walks_one_in: 100, ..Search::DEFAULT };

    fn rules() -> &'static [Rule<Self>] {
        &SLOW
    }

    fn start() -> u8 {
        0
    }

    fn key(count: &u8) -> Option<impl Hash> {
        Some(*count)
    }

    fn cases(trace: &[Step<Self>]) -> Vec<Case> {
        vec![case(trace, Expectation::Accept)]
    }
}

#[test]
fn earlier_partitions_can_be_cut_while_a_level_grows() {
    let partitions = Explored::<Slow>::new(&Plan::new(1));
    std::thread::scope(|scope| {
        scope.spawn(|| partitions.prepare(4));
        MEETING.wait();
        partitions.prepare(4);
        assert_eq!(partitions.cases(1)[0].rules().len(), 2);
        assert_eq!(partitions.exhausts(1), Some(2));
        MEETING.wait();
    });
    assert_eq!(partitions.cases(4)[0].rules().len(), 5);
}
