//! What the registry knows of a hunt: where its cases come from, and how the harness is to treat them.

use super::{Explored, Net};
use crate::case::{Case, Plan, Validity};
use crate::model::Model;

/// A hunt's cases, in numbered partitions. A partition is the same on any thread, shard or day.
pub trait Partitions: Sync {
    fn cases(&self, number: u64) -> Vec<Case>;

    /// The length up to which every trace lies in this partition or an earlier one.
    fn exhausts(&self, _number: u64) -> Option<u32> {
        None
    }

    /// A digest of all that decides which enumerated traces lie in which partition.
    fn numbering(&self) -> u64 {
        0
    }

    /// Does now what the partitions up to this number will need, so that their callers do not have to wait for it.
    /// Returns at once if another thread is doing so.
    fn prepare(&self, _number: u64) {}
}

/// Which compilers build and run a hunt's cases. Every front end checks them too, unless it says otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Builds {
    /// The verdict is the whole answer.
    Never,
    /// The answer is known, so one build is a whole test, and the compilers take turns.
    InTurn,
    /// The verdict is most of the answer, so only one valid case in eight is built, as under `InTurn`.
    Sample,
    /// Each release builds a batch once, with flags that are drawn for it. Only that build checks the cases.
    WithDrawnFlags,
    /// The library is under test. One compiler builds a batch without optimising it, and no other sees that batch.
    ByOne,
    /// Every compiler does, and their runs are compared.
    Everywhere,
}

/// What the harness needs to know of a hunt.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Profile {
    /// The question that it puts to a compiler.
    pub asks: &'static str,
    /// The labels that rustc's tracker has for the part of the language that it tests.
    pub labels: &'static [&'static str],
    pub builds: Builds,
    /// Whether its valid cases lean on how clever the compiler is, so that an older release may rightly reject them.
    pub older_releases_may_reject: bool,
    /// Whether rustc grows stricter on purpose about its cases of unknown validity, so that this is no regression.
    pub newer_releases_may_reject: bool,
    /// Whether its predictions have been right so often that one which no build bears out is a finding, and no model gap.
    pub trusts_predictions: bool,
    /// The keys under which a report counts its valid and its unsound cases.
    pub valid_cases: &'static str,
    pub unsound_cases: &'static str,
    /// The kinds of program that it can write for a corpus.
    pub corpus: &'static [Validity],
    /// Whether a run has it without being asked.
    pub is_default: bool,
    /// Its claim on a campaign's time, against the weights of the others.
    pub weight: f64,
    /// The most of that time that it gets while another hunt has cases.
    pub largest_share: Option<f64>,
    /// The cases in its first batch, and the most in any. Peak memory follows the cases in flight.
    pub first_batch: usize,
    pub largest_batch: usize,
    /// The most cases in one check. An error at which rustc stops, or one in a valid case, makes it check the others again.
    pub checked_at_once: usize,
    /// Whether its cases use unstable syntax without saying so, for the harness to turn on what each nightly asks for.
    pub has_ungated_syntax: bool,
    /// Whether the harness is to apply the fixes that lints suggest for its cases, and to judge what comes of those.
    pub applies_fixes: bool,
    /// Whether it calls all of std, as a toolchain documents it, and not only the common types.
    pub wants_whole_std: bool,
}

/// One hunt. Start with [`Definition::of_net`] or [`Definition::sampled`], and set what departs from the default.
pub(crate) struct Definition {
    pub profile: Profile,
    /// The names of its rules.
    pub rules: fn() -> Vec<&'static str>,
    /// Its cases for the generated subject, if it has any.
    pub source: Option<Source>,
    /// Its cases for an API, if it has any.
    pub of_api: Option<CasesOfApi>,
    /// The plan that it follows when it is given one, or `None` if that leaves it out.
    pub plan: fn(&Plan) -> Option<Plan>,
}

/// The cases of one partition of an API, by the partition's number.
type CasesOfApi = fn(&Model, &Plan, u64) -> Vec<Case>;

pub(crate) enum Source {
    Explored(fn(&Plan) -> Box<dyn Partitions>),
    /// The cases of one partition, from the plan's seed and the partition's number.
    Sampled(fn(&Plan, u64) -> Vec<Case>),
}

struct Sampled<F>(F);

impl Profile {
    pub(crate) const fn asking(asks: &'static str) -> Profile {
        Profile {
            asks,
            labels: &[],
            builds: Builds::InTurn,
            older_releases_may_reject: false,
            newer_releases_may_reject: false,
            trusts_predictions: false,
            valid_cases: "valid",
            unsound_cases: "faulty",
            corpus: &[Validity::Valid, Validity::Invalid, Validity::Unknown],
            is_default: true,
            weight: 2.0,
            largest_share: None,
            first_batch: 250,
            largest_batch: 2000,
            checked_at_once: usize::MAX,
            has_ungated_syntax: false,
            applies_fixes: false,
            wants_whole_std: false,
        }
    }
}

impl Definition {
    /// A hunt whose states are explored.
    pub const fn of_net<N: Net>(profile: Profile) -> Definition {
        Definition {
            profile,
            rules: || N::rules().iter().map(|rule| rule.name).collect(),
            source: Some(Source::Explored(|plan| Box::new(Explored::<N>::new(plan)))),
            of_api: None,
            plan: |plan| Some(*plan),
        }
    }

    /// A hunt without a key, all of whose cases are drawn at random.
    pub const fn sampled(
        profile: Profile,
        rules: fn() -> Vec<&'static str>,
        cases: fn(&Plan, u64) -> Vec<Case>,
    ) -> Definition {
        Definition { profile, rules, source: Some(Source::Sampled(cases)), of_api: None, plan: |plan| Some(*plan) }
    }

    /// A hunt that has cases only for `std` and for crates.
    pub const fn of_apis(profile: Profile, rules: fn() -> Vec<&'static str>, cases: CasesOfApi) -> Definition {
        Definition { profile, rules, source: None, of_api: Some(cases), plan: |plan| Some(*plan) }
    }

    pub fn partitions<'a>(&self, model: Option<&'a Model>, plan: &Plan) -> Option<Box<dyn Partitions + 'a>> {
        let plan = (self.plan)(plan)?;
        if let Some(model) = model {
            let cases = self.of_api?;
            return Some(Box::new(Sampled(move |number| cases(model, &plan, number))));
        }
        Some(match *self.source.as_ref()? {
            Source::Explored(partitions) => partitions(&plan),
            Source::Sampled(cases) => Box::new(Sampled(move |number| cases(&plan, number))),
        })
    }
}

impl<F: Fn(u64) -> Vec<Case> + Sync> Partitions for Sampled<F> {
    fn cases(&self, number: u64) -> Vec<Case> {
        (self.0)(number)
    }
}
