//! Swarm testing: each slice turns on a random subset of the language.

use crate::random::{Choose, seeded};

/// Steering starts afresh after this many slices, so that any slice can be made without all those before it.
const EPOCH: u64 = 16;
const CANDIDATES: u64 = 4;
/// These first slices are all that a short run gets to, so they lean to code that can show wrong code and builds fast.
pub(super) const OPENING: u64 = 96;
/// In the opening, these are always on: they give optimisers values to reuse, and calls to inline.
const FOR_OPTIMISERS: [Feature; 4] = [Feature::Redundancy, Feature::BlackBox, Feature::Closures, Feature::Callbacks];
/// In the opening, these are on a third as often: they mostly exercise the type checker.
const FOR_TYPES: [Feature; 5] = [Feature::Traits, Feature::Generics, Feature::Views, Feature::Async, Feature::Carriers];

macro_rules! features {
    ($($name:ident = $since:literal $chance:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(super) enum Feature {
            $($name,)*
        }

        /// Each feature's name, the release that it needs, and how often it is on, in percent.
        const TABLE: &[(&str, u32, u32)] = &[$((stringify!($name), $since, $chance),)*];
    };
}

features! {
    Enums = 0 75, Heap = 0 55, Destructors = 0 50, Arrays = 0 65, Floats = 0 20, WideIntegers = 0 40, Reprs = 0 40,
    GenericData = 0 35, Generics = 0 45, Traits = 0 35, Objects = 0 50, Views = 0 25, Constants = 0 45,
    ConstGenerics = 0 35, Callbacks = 0 65, Closures = 0 70, Async = 0 20, Carriers = 0 30, Branches = 0 80,
    Loops = 0 55, Matches = 0 75, Guards = 0 50, OrPatterns = 0 55, SlicePatterns = 0 50, Loans = 0 60, Moves = 0 70,
    EarlyExits = 0 45, Unwinding = 0 20, Redundancy = 0 70, BlackBox = 66 80, LetElse = 65 40, LabelledBlocks = 65 30, Gats = 65 55,
    OpaqueInTraits = 75 55, InlineConst = 79 30, PreciseCapture = 82 50, AsyncClosures = 85 50, Upcasting = 86 55,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Features(u64);

impl Features {
    /// Of a few random subsets, the one with the most pairs of choices that the epoch's earlier slices did not make.
    pub fn of_slice(seed: u64, number: u64, oldest_release: u32) -> Features {
        let draw = |slice: u64, candidate: u64| {
            let rng = &mut seeded(&[seed, slice, candidate]);
            TABLE.iter().enumerate().rev().fold(0, |bits, (index, (_, since, chance))| {
                let leans_on =
                    |features: &[Feature]| slice < OPENING && features.iter().any(|it| *it as usize == index);
                let chance = match () {
                    _ if leans_on(&FOR_OPTIMISERS) => 100,
                    _ if leans_on(&FOR_TYPES) => chance / 3,
                    _ => *chance,
                };
                bits << 1 | u64::from(rng.percent(chance) && *since <= oldest_release)
            })
        };
        // For each feature that was on, the features that were on with it, and those that were off.
        let mut seen = [(0u64, 0u64); TABLE.len()];
        let mut chosen = 0;
        for slice in number - number % EPOCH..=number {
            let novelty = |bits: &u64| -> u32 {
                let on = seen.iter().enumerate().filter(|(index, _)| bits >> index & 1 == 1);
                on.map(|(_, (with, without))| {
                    (bits & !with).count_ones() + (!bits & !without & ((1 << TABLE.len()) - 1)).count_ones()
                })
                .sum()
            };
            chosen = (0..CANDIDATES).map(|candidate| draw(slice, candidate)).max_by_key(novelty).unwrap_or(0);
            for (_, (with, without)) in seen.iter_mut().enumerate().filter(|(index, _)| chosen >> index & 1 == 1) {
                (*with, *without) = (*with | chosen, *without | !chosen);
            }
        }
        Features(chosen)
    }

    /// All that a release has.
    pub fn of_release(release: u32) -> Features {
        Features(TABLE.iter().rev().fold(0, |bits, (_, since, _)| bits << 1 | u64::from(*since <= release)))
    }

    pub fn has(self, feature: Feature) -> bool {
        self.0 >> feature as u32 & 1 == 1
    }

    /// `weight` if the feature is on, and otherwise 0.
    pub fn weight(self, feature: Feature, weight: u32) -> u32 {
        weight * u32::from(self.has(feature))
    }

    pub fn names(self) -> impl Iterator<Item = &'static str> {
        TABLE.iter().enumerate().filter(move |(index, _)| self.0 >> index & 1 == 1).map(|(_, (name, ..))| *name)
    }
}
