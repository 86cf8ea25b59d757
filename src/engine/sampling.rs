//! Rules for a hunt without a key, whose programs are drawn from the top down.
//!
//! Such a hunt has a table for each kind of hole in a program: an expression, a type, an item. It fills a hole with one of
//! the table's [offers](Record::offers), and that rule fills its own holes in the same way.

use std::collections::BTreeSet;
use std::sync::Arc;

use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use crate::case::{DEFAULT_EDITION, EDITION_2024_SINCE, Plan};
use crate::random::{Choose, Rng, seeded};

/// So many partitions in a row agree on what a whole batch must agree on, such as its edition.
const PARTITIONS_PER_RUN: u64 = 16;
/// The share of those runs that use edition 2024, in per cent.
const EDITION_2024: u32 = 30;

/// One rule. Start with [`Row::new`], and set the columns that depart from the default.
///
/// Its guard sees the generator's `State` and the `Hole` that is to be filled. `Write` is mostly a function that gives a tree.
pub(crate) struct Row<State, Hole, Write> {
    pub name: &'static str,
    pub weight: u32,
    pub since: u32,
    pub guard: fn(&State, &Hole) -> bool,
    pub write: Write,
    pub is_nesting: bool,
    pub is_costly: bool,
    pub is_essential: bool,
}

/// The rules that can fill a hole, each with its weight. A hunt may change those before it draws.
pub(crate) type Offers<State, Hole, Write> = Vec<(u32, &'static Row<State, Hole, Write>)>;

/// The rules that have fired for one program, and the release that it has come to need.
#[derive(Clone)]
pub(crate) struct Record {
    /// The release of the plan.
    allowed: u32,
    needed: u32,
    fired: BTreeSet<&'static str>,
}

impl<State, Hole, Write: Copy> Row<State, Hole, Write> {
    /// A rule that can always fire. Its name is unique in its hunt.
    pub const fn new(name: &'static str, weight: u32, write: Write) -> Self {
        Row {
            name,
            weight,
            since: 0,
            guard: |_, _| true,
            write,
            is_nesting: false,
            is_costly: false,
            is_essential: false,
        }
    }

    /// It writes something that came with Rust `1.release`.
    pub const fn since(self, release: u32) -> Self {
        Row { since: release, ..self }
    }

    pub const fn guard(self, guard: fn(&State, &Hole) -> bool) -> Self {
        Row { guard, ..self }
    }

    /// It has holes of its own kind, so it cannot fire where trees have nested as deep as they may.
    pub const fn nesting(self) -> Self {
        Row { is_nesting: true, ..self }
    }

    /// What it writes takes a compiler several times as long as what the others do.
    pub const fn costly(self) -> Self {
        Row { is_costly: true, ..self }
    }

    /// A program that turns off a random part of the rules keeps this one.
    pub const fn essential(self) -> Self {
        Row { is_essential: true, ..self }
    }

    /// Whether it is among the `percent` in a hundred of all rules that a seed picks.
    pub fn is_among(&self, percent: u32, seed: u64) -> bool {
        xxh3_64_with_seed(self.name.as_bytes(), seed) % 100 < percent.into()
    }
}

pub(crate) fn names<State, Hole, Write>(table: &[Row<State, Hole, Write>]) -> Vec<&'static str> {
    table.iter().map(|row| row.name).collect()
}

impl Record {
    /// For a program that may use all that Rust `1.release` has.
    pub fn new(release: u32) -> Record {
        Record { allowed: release, needed: 0, fired: BTreeSet::new() }
    }

    /// Whether the program may use what came with this release.
    pub fn allows(&self, release: u32) -> bool {
        release <= self.allowed
    }

    /// The program uses something that came with this release.
    pub fn require(&mut self, release: u32) {
        self.needed = self.needed.max(release);
    }

    /// Requires a release if that is allowed, and says whether it is. So it comes last in a condition.
    pub fn try_require(&mut self, release: u32) -> bool {
        if self.allows(release) {
            self.require(release);
        }
        self.allows(release)
    }

    /// The rules that the release allows and whose guards hold, where trees may nest `depth` levels more.
    pub fn offers<State, Hole, Write>(
        &self,
        table: &'static [Row<State, Hole, Write>],
        state: &State,
        hole: &Hole,
        depth: u32,
    ) -> Offers<State, Hole, Write> {
        let fits = |row: &&Row<State, Hole, Write>| {
            self.allows(row.since) && (depth > 0 || !row.is_nesting) && (row.guard)(state, hole)
        };
        table.iter().filter(fits).map(|row| (row.weight, row)).collect()
    }

    /// Draws one of some offers by weight, and notes that it fires.
    pub fn choose<State, Hole, Write: Copy>(&mut self, offers: Offers<State, Hole, Write>, rng: &mut Rng) -> Write {
        let row = rng.draw(&offers);
        self.add(row);
        row.write
    }

    /// Notes that a rule has fired.
    pub fn add<State, Hole, Write>(&mut self, row: &Row<State, Hole, Write>) {
        self.fired.insert(row.name);
        self.require(row.since);
    }

    /// The program takes in a part that was made apart from it.
    pub fn include(&mut self, part: &Record) {
        self.fired.extend(&part.fired);
        self.require(part.needed);
    }

    /// The oldest release that can judge the program.
    pub fn release(&self) -> u32 {
        self.needed
    }

    pub fn rules(&self) -> Arc<[&'static str]> {
        self.fired.iter().copied().collect()
    }
}

/// Gives the same answers to the same question for all the partitions of a run.
pub(crate) fn rng_of_run(plan: &Plan, partition: u64, question: &str) -> Rng {
    seeded(&[plan.seed, partition / PARTITIONS_PER_RUN, xxh3_64(question.as_bytes())])
}

pub(crate) fn edition_of(plan: &Plan, partition: u64) -> u16 {
    let is_new = plan.release >= EDITION_2024_SINCE && rng_of_run(plan, partition, "edition").percent(EDITION_2024);
    if is_new { 2024 } else { DEFAULT_EDITION }
}

#[cfg(test)]
mod tests {
    use super::*;

    type Rule = Row<bool, (), char>;

    static TABLE: &[Rule] = &[
        Rule::new("leaf", 1, 'l'),
        Rule::new("guarded", 1, 'g').guard(|is_open, _| *is_open),
        Rule::new("nesting", 1, 'n').nesting(),
        Rule::new("recent", 1, 'r').since(80),
    ];

    #[test]
    fn a_rule_is_offered_only_where_its_guard_its_depth_and_its_release_allow() {
        let offered = |release, is_open, depth| -> String {
            Record::new(release).offers(TABLE, &is_open, &(), depth).iter().map(|(_, row)| row.write).collect()
        };
        assert_eq!(offered(79, false, 0), "l");
        assert_eq!(offered(79, true, 1), "lgn");
        assert_eq!(offered(80, false, 0), "lr");
    }

    #[test]
    fn a_program_needs_only_what_it_has_used() {
        let mut record = Record::new(85);
        assert!(!record.try_require(86));
        assert_eq!(record.release(), 0);
        assert_eq!(record.choose(vec![(0, &TABLE[0]), (1, &TABLE[3])], &mut seeded(&[1])), 'r');
        assert_eq!((record.release(), &*record.rules()), (80, &["recent"][..]));
    }
}
