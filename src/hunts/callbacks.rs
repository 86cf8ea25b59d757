//! The `callbacks` hunt: does a library stay sound when safe callers misbehave? See `docs/callbacks.md`.
//!
//! Its traces are those of the API net. `model/scenarios.rs` walks them, and `program/scenario` writes them.

use crate::case::Validity;
use crate::engine::{Builds, Definition, Profile};
use crate::model::Model;
use crate::net::{CHECKING_RULES, RULES};
use crate::program::Scope;

pub(super) const HUNT: Definition = Definition::of_apis(PROFILE, rules, Model::scenarios);

const PROFILE: Profile = Profile {
    builds: Builds::ByOne,
    wants_whole_std: true,
    valid_cases: "scenarios",
    corpus: &[Validity::Valid],
    weight: 1.5,
    first_batch: 150,
    largest_batch: 600,
    ..Profile::asking("Does a library stay sound when callbacks panic or lie, and guards are forgotten?")
};

fn rules() -> Vec<&'static str> {
    let scopes = [Scope::Repeated(1), Scope::Attempt].into_iter().filter_map(Scope::rule_name);
    RULES.iter().chain(CHECKING_RULES).map(|rule| rule.name).chain(scopes).collect()
}
