use super::choices::*;
use super::route::Route;
use super::step;
use crate::engine::cases_of_trace;
use crate::hunts::disguise::Disguise;
use crate::{Case, Expectation, Hunt, Plan};

fn dishonest(choices: &[Choice]) -> Case {
    cases_of_trace(choices.iter().copied().map(step).collect(), 95).remove(0)
}

#[test]
fn each_route_comes_with_its_honest_sibling_and_all_parse() {
    let hunt = Hunt::Signatures.partitions(None, &Plan::new(1)).unwrap();
    for pair in (0..8).flat_map(|number| hunt.cases(number)).collect::<Vec<_>>().chunks(2) {
        assert!(
            matches!(pair[0].expectation(), Expectation::Unsound(_)) && pair[1].expectation() == Expectation::Accept
        );
        assert!(pair[0].cause() == pair[1].cause() && pair[0].items() != pair[1].items());
        assert!(pair.iter().flat_map(|it| it.proofs()).all(|it| syn::parse_file(&it).is_ok()), "{}", pair[0].source());
    }
}

#[test]
fn the_shortest_routes_come_first() {
    let hunt = Hunt::Signatures.partitions(None, &Plan::new(2)).unwrap();
    assert!(hunt.cases(0).iter().all(|case| case.rules().len() == 2) && hunt.exhausts(0) == Some(1));
    assert!(hunt.cases(1).iter().all(|case| case.rules().len() == 3));
}

#[test]
fn a_smaller_route_keeps_to_the_guards_and_is_named_by_its_choices() {
    let start = Choice::Start(Goal::StaticType, Source::ImpliedBound);
    let smaller = dishonest(&[start, Choice::Declare(Form::ImplHeader), Choice::Host(Host::ObjectOfTrait)]).smaller();
    assert!(smaller.len() > 2 && smaller.iter().all(|it| it.rules().len() < 4 || it.rules()[2] == "ImplHeader"));
    assert!(smaller.iter().all(|it| it.rules()[1..] != ["ImpliedBound", "ObjectOfTrait"]));
    let hidden = dishonest(&[start, Choice::Hide(Disguise::HigherRankedFn)]);
    assert_eq!(hidden.cause().unwrap(), "static type by implied bound, higher ranked fn");
    let joined = Route(vec![start, Choice::Hide(Disguise::FnArgument), Choice::Reach(Reach::JoinOfBranches)]);
    assert_eq!(joined.mechanisms(), Route(vec![start, Choice::Reach(Reach::Cast)]).mechanisms());
}

#[test]
fn sites_nest_inside_one_relay() {
    let route = |sites: &[Site]| {
        let start = Choice::Start(Goal::StaticType, Source::Bound);
        Route([start].into_iter().chain(sites.iter().copied().map(Choice::Site)).collect())
    };
    assert!(route(&[Site::InClosure, Site::InLoop]).offers(Choice::Site(Site::Relay)));
    assert!(!route(&[Site::Relay]).offers(Choice::Site(Site::InClosure)));
    assert!(!route(&[Site::InClosure; 3]).offers(Choice::Site(Site::Relay)));
    assert!(!route(&[Site::EarlyReturn]).offers(Choice::Site(Site::OpaqueRelay)));
}

#[test]
fn a_route_in_edition_2024_says_so_and_shrinks_to_the_usual_edition_first() {
    let case = dishonest(&[Choice::Start(Goal::StaticType, Source::Bound), Choice::Edition2024]);
    assert_eq!((case.edition(), case.oldest_release()), (2024, 85));
    assert_eq!(case.cause().unwrap(), "static type by bound, in edition 2024");
    assert_eq!(case.smaller()[0].edition(), 2021);
}
