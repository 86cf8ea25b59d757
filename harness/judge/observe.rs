//! Finds out what each compiler makes of each case, with as few compilations as the hunt allows.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use loanshark::{Builds, Case, Expectation, Needs, Profile, Validity};

use super::batch::{BUILD_ALL, Batch};
use super::source::Member;
use super::{Judge, Obstacle, Outcome, Program, Run, Testbed, follows_prediction};
use crate::compiler::{CHECK_ONLY, FEATURE_FLAG};

/// Where older releases may reject a valid case, they see it only if one of the newest so many does.
const RECENT_RELEASES: usize = 2;
/// The size of a [`Builds::Sample`].
const ONE_BUILT_IN: u64 = 8;

/// The outcomes of some cases that can share a compilation, since they have one edition and the same features.
pub(super) struct Observations<'a> {
    judge: &'a Judge<'a>,
    profile: &'a Profile,
    cases: &'a [&'a Case],
    /// For each case, one for each testbed.
    pub outcomes: Vec<Vec<Outcome>>,
    /// For each case, the testbeds that build it.
    builders: Vec<Vec<usize>>,
    /// Programs of several cases that crash a testbed, though no part of them does.
    pub crashing_batches: Vec<(Program, usize)>,
    pub probes_built: usize,
    /// Whether flags that are being compared have changed the code that was built.
    pub has_other_code: bool,
}

/// The positions of the cases that can share a compilation.
pub(super) fn groups(cases: &[&Case]) -> Vec<Vec<usize>> {
    let mut groups: BTreeMap<(u16, &[&str]), Vec<usize>> = BTreeMap::new();
    for (position, case) in cases.iter().enumerate() {
        groups.entry((case.edition(), &case.needs().features)).or_default().push(position);
    }
    groups.into_values().collect()
}

impl Testbed {
    /// Whether it has all that a case needs. Only a nightly has unstable features.
    pub fn can_judge(&self, case: &Case) -> bool {
        let Needs { release, features, .. } = case.needs();
        *release <= self.compiler.minor() && (features.is_empty() || self.compiler.is_nightly())
    }

    pub(super) fn with_features_of(&self, case: &Case) -> Testbed {
        let flags: Vec<String> = case.needs().features.iter().map(|name| format!("{FEATURE_FLAG}({name})")).collect();
        self.with(&flags.iter().map(String::as_str).collect::<Vec<_>>())
    }
}

impl Judge<'_> {
    /// The first testbed with each front end.
    pub fn front_ends(&self) -> Vec<usize> {
        (0..self.testbeds.len()).filter(|position| self.front_end_of(*position) == *position).collect()
    }

    /// The first testbed that accepts the same programs as this one.
    pub fn front_end_of(&self, testbed: usize) -> usize {
        let compiler = &self.testbeds[testbed].compiler;
        self.testbeds.iter().position(|other| other.compiler.shares_front_end(compiler)).unwrap_or(testbed)
    }

    /// Two testbeds of one rustc that only check, of which one changes its borrow checker and one its trait solver.
    fn joint_checkers(&self) -> Option<[usize; 2]> {
        let compilers = self.compilers();
        let checkers = || self.front_ends().into_iter().filter(|testbed| compilers[*testbed].checks_only());
        let mut pairs = checkers().flat_map(|first| checkers().map(move |second| [first, second]));
        pairs.find(|[first, second]| compilers[*first].switches_other_checker_than(compilers[*second]))
    }

    pub fn newest_release(&self) -> u32 {
        self.testbeds.iter().map(|testbed| testbed.compiler.minor()).max().unwrap_or(u32::MAX)
    }

    /// The oldest release among the testbeds that can judge a case.
    pub fn oldest_release_for(&self, case: &Case) -> u32 {
        let able = self.testbeds.iter().filter(|testbed| testbed.can_judge(case));
        able.map(|testbed| testbed.compiler.minor()).min().unwrap_or(u32::MAX)
    }

    /// Each member's outcome under one testbed, for a caller that brings its own batch.
    pub fn observe_batch(&self, testbed: &Testbed, members: &[Member<'_>], edition: u16) -> Result<Vec<Outcome>> {
        if !testbed.compiler.has_edition(edition) {
            return Ok(vec![Outcome::CouldNotTell(Obstacle::LacksFeature); members.len()]);
        }
        let mut batch = Batch::new(self, testbed, members, edition);
        batch.compile()?;
        batch.run(|_| false)?;
        Ok(batch.outcomes)
    }

    /// The outcome of each of any cases under one testbed.
    pub fn observe_cases(&self, testbed: &Testbed, cases: &[&Case]) -> Result<Vec<Outcome>> {
        self.observe_in_groups(testbed, cases, |batch| {
            if testbed.compiler.checks_only() {
                batch.check_briefly()?;
            }
            batch.compile()?;
            batch.run(|_| false)
        })
    }

    /// What a check says of each case, with its errors in full.
    pub fn check_cases(&self, testbed: &Testbed, cases: &[&Case]) -> Result<Vec<Outcome>> {
        self.observe_in_groups(&testbed.with(&[CHECK_ONLY]), cases, |batch| batch.compile())
    }

    fn observe_in_groups(
        &self,
        testbed: &Testbed,
        cases: &[&Case],
        work: impl Fn(&mut Batch<'_>) -> Result<()>,
    ) -> Result<Vec<Outcome>> {
        let mut outcomes = vec![Outcome::CouldNotTell(Obstacle::LacksFeature); cases.len()];
        for mut group in groups(cases) {
            group.retain(|position| testbed.can_judge(cases[*position]));
            let Some(first) = group.first().map(|position| cases[*position]) else { continue };
            let members: Vec<Member<'_>> = group.iter().map(|position| Member::of(cases[*position])).collect();
            let testbed = testbed.with_features_of(first);
            let mut batch = Batch::new(self, &testbed, &members, first.edition());
            work(&mut batch)?;
            for (position, outcome) in group.into_iter().zip(batch.outcomes) {
                outcomes[position] = outcome;
            }
        }
        Ok(outcomes)
    }

    /// The testbeds that build a case. `turn` chooses among those that take turns.
    fn builders_of(&self, case: &Case, builds: Builds, turn: usize) -> Vec<usize> {
        if case.expectation().validity() == Validity::Invalid {
            return Vec::new();
        }
        let mut able: Vec<usize> = (0..self.testbeds.len()).filter(|it| self.testbeds[*it].can_judge(case)).collect();
        match builds {
            Builds::Never => Vec::new(),
            Builds::Sample if !case.fingerprint().is_multiple_of(ONE_BUILT_IN) => Vec::new(),
            Builds::InTurn | Builds::Sample => {
                able.retain(|position| !self.testbeds[*position].compiler.checks_only());
                if self.only_differences {
                    return able;
                }
                Vec::from_iter(turn.checked_rem(able.len()).map(|position| able[position]))
            }
            _ => able,
        }
    }
}

impl<'a> Observations<'a> {
    pub fn of(judge: &'a Judge<'a>, cases: &'a [&'a Case], profile: &'a Profile, turn: usize) -> Result<Self> {
        let unasked = |case: &&Case| -> Vec<Outcome> {
            let obstacle = |it: &Testbed| if it.can_judge(case) { Obstacle::NotAsked } else { Obstacle::LacksFeature };
            judge.testbeds.iter().map(|testbed| Outcome::CouldNotTell(obstacle(testbed))).collect()
        };
        let mut observations = Observations {
            judge,
            profile,
            cases,
            outcomes: cases.iter().map(unasked).collect(),
            builders: cases.iter().map(|case| judge.builders_of(case, profile.builds, turn)).collect(),
            crashing_batches: Vec::new(),
            probes_built: 0,
            has_other_code: false,
        };
        let (recent, old) = observations.front_ends_by_age();
        let joint = judge.joint_checkers().filter(|pair| pair.iter().all(|it| recent.contains(it)));
        for front_end in recent.iter().filter(|it| joint.is_none_or(|pair| !pair.contains(it))) {
            observations.check(*front_end, &[], &[])?;
        }
        let answered_jointly = joint.map(|pair| observations.check_jointly(pair)).transpose()?;
        for front_end in old {
            observations.check(front_end, &[], &recent)?;
        }
        observations.build_and_run()?;
        observations.build_probes()?;
        observations.settle_silence()?;
        if let Some((pair, positions)) = joint.zip(answered_jointly) {
            observations.check_apart_if_disputed(pair, &positions)?;
        }
        Ok(observations)
    }

    /// Those of the newest releases, and the others.
    fn front_ends_by_age(&self) -> (Vec<usize>, Vec<usize>) {
        let age = |testbed: usize| self.judge.testbeds[testbed].compiler.age();
        let mut releases: Vec<_> = (0..self.judge.testbeds.len()).map(age).collect();
        releases.sort_unstable_by(|left, right| right.cmp(left));
        releases.dedup();
        releases.truncate(RECENT_RELEASES);
        self.judge.front_ends().into_iter().partition(|testbed| releases.contains(&age(*testbed)))
    }

    fn select(&self, is_wanted: impl Fn(usize, &Case) -> bool) -> Vec<usize> {
        (0..self.cases.len()).filter(|position| is_wanted(*position, self.cases[*position])).collect()
    }

    /// Asks the other borrow checker and the other trait solver in one call. Each is asked alone only about the cases
    /// on which the two together give an answer that is not expected. Returns the cases whose joint answer stands.
    fn check_jointly(&mut self, [first, second]: [usize; 2]) -> Result<Vec<usize>> {
        let compilers = self.judge.compilers();
        self.check(first, &compilers[second].front_end_flags(), &[])?;
        let plain = compilers.iter().position(|it| it.shares_front_end(&compilers[first].without_flags()));
        for (case, outcomes) in self.cases.iter().zip(&mut self.outcomes) {
            let expected = match case.expectation().validity() {
                Validity::Valid => Some(true),
                Validity::Invalid => Some(false),
                Validity::Unknown => plain.and_then(|testbed| outcomes[testbed].verdict()),
            };
            let joint = &outcomes[first];
            if !joint.could_not_tell() && (expected.is_none() || joint.verdict() != expected) {
                outcomes[first] = Outcome::CouldNotTell(Obstacle::NotAsked);
            }
            outcomes[second] = outcomes[first].clone();
        }
        let answered = self.select(|position, _| self.outcomes[position][first].verdict().is_some());
        self.check(first, &[], &[])?;
        self.check(second, &[], &[])?;
        Ok(answered)
    }

    /// Where another compiler differs from a joint answer, only one of the two flags may be the reason.
    fn check_apart_if_disputed(&mut self, pair: [usize; 2], answered_jointly: &[usize]) -> Result<()> {
        for position in answered_jointly {
            let outcomes = &mut self.outcomes[*position];
            let joint = outcomes[pair[0]].verdict();
            if outcomes.iter().any(|other| !other.could_not_tell() && other.verdict() != joint) {
                for testbed in pair {
                    outcomes[testbed] = Outcome::CouldNotTell(Obstacle::NotAsked);
                }
            }
        }
        for testbed in pair {
            self.check(testbed, &[], &[])?;
        }
        self.settle_silence()
    }

    /// Checks with one front end what it has not seen and no build will. Each kind of case has its own batch, to keep
    /// errors apart. `newer` are the front ends of newer releases, which have had their turn.
    fn check(&mut self, front_end: usize, flags: &[&str], newer: &[usize]) -> Result<()> {
        let is_open = |position: usize| self.outcomes[position][front_end] == Outcome::CouldNotTell(Obstacle::NotAsked);
        let valid = self.select(|position, case| {
            let is_built = self.builders[position].iter().any(|it| self.judge.front_end_of(*it) == front_end);
            let is_settled = self.profile.older_releases_may_reject
                && !newer.is_empty()
                && newer.iter().all(|it| self.outcomes[position][*it].is_accepted());
            is_open(position) && case.expectation().validity() == Validity::Valid && !is_built && !is_settled
        });
        let with_codes =
            self.select(|position, case| is_open(position) && matches!(case.expectation(), Expectation::Reject(_)));
        let with_any_errors = self.select(|position, case| {
            is_open(position)
                && matches!(case.expectation(), Expectation::Unsound(_) | Expectation::Either | Expectation::Same)
        });
        // A hang costs its time limit, so one compiler's is enough.
        let probes = self.select(|position, case| {
            let has_hung = self.outcomes[position].iter().any(|outcome| matches!(outcome, Outcome::Hung(_)));
            is_open(position) && case.expectation() == Expectation::NoCrash && !has_hung
        });
        let flags = &[flags, &[CHECK_ONLY]].concat();
        for part in valid.chunks(self.profile.checked_at_once).chain(with_codes.chunks(self.profile.checked_at_once)) {
            self.observe(front_end, flags, part, |batch| batch.compile())?;
        }
        for part in with_any_errors.chunks(self.profile.checked_at_once) {
            self.observe(front_end, flags, part, |batch| batch.check_briefly())?;
        }
        self.observe(front_end, flags, &probes, |batch| batch.probe())
    }

    /// Gives some cases to a testbed as one batch, and records their outcomes.
    fn observe(
        &mut self,
        testbed: usize,
        flags: &[&str],
        positions: &[usize],
        work: impl FnOnce(&mut Batch<'_>) -> Result<()>,
    ) -> Result<()> {
        let (compiler, members) = (self.testbed(testbed).with(flags), self.members(positions));
        let mut batch = Batch::new(self.judge, &compiler, &members, self.cases[0].edition());
        work(&mut batch)?;
        self.record(testbed, positions, batch);
        Ok(())
    }

    fn testbed(&self, position: usize) -> Testbed {
        self.judge.testbeds[position].with_features_of(self.cases[0])
    }

    fn members(&self, positions: &[usize]) -> Vec<Member<'a>> {
        positions.iter().map(|position| Member::of(self.cases[*position])).collect()
    }

    fn record(&mut self, testbed: usize, positions: &[usize], batch: Batch<'_>) {
        for members in &batch.crashing_together {
            let cases: Vec<&Case> = members.iter().map(|member| self.cases[positions[*member]]).collect();
            self.crashing_batches.push((Program::of_batch(&cases), testbed));
        }
        for (position, outcome) in positions.iter().zip(batch.outcomes) {
            self.outcomes[*position][testbed] = outcome;
        }
    }

    /// The cases that a testbed builds, and that its front end has found no fault with.
    fn to_build(&self, testbed: usize, are_probes: bool) -> Vec<usize> {
        let front_end = self.judge.front_end_of(testbed);
        self.select(|position, case| {
            let is_open = match &self.outcomes[position][front_end] {
                Outcome::Accepted(_) => true,
                Outcome::CouldNotTell(_) => !are_probes,
                _ => false,
            };
            is_open
                && self.builders[position].contains(&testbed)
                && (case.expectation() == Expectation::NoCrash) == are_probes
        })
    }

    fn build_and_run(&mut self) -> Result<()> {
        let testbeds: Vec<Testbed> = (0..self.judge.testbeds.len()).map(|position| self.testbed(position)).collect();
        let positions: Vec<Vec<usize>> = (0..testbeds.len()).map(|testbed| self.to_build(testbed, false)).collect();
        let members: Vec<Vec<Member<'_>>> = positions.iter().map(|positions| self.members(positions)).collect();
        // An unoptimised run that never ends can be compared with no other.
        let mut is_endless = vec![false; self.cases.len()];
        let mut batches = Vec::new();
        for ((testbed, positions), members) in testbeds.iter().zip(&positions).zip(&members) {
            let mut batch = Batch::new(self.judge, testbed, members, self.cases[0].edition());
            batch.compile()?;
            let would_abort = |position: usize| testbed.compiler.aborts() && self.cases[position].unwinds();
            batch.run(|member| is_endless[positions[member]] || would_abort(positions[member]))?;
            for (member, position) in positions.iter().enumerate() {
                is_endless[*position] |= batch.shows_endless(member);
            }
            batches.push(batch);
        }
        for position in self.select(|_, case| case.prediction().is_none()) {
            let members = positions.iter().map(|positions| positions.binary_search(&position).ok());
            let builds = batches.iter_mut().zip(members).filter_map(|(batch, member)| Some((batch, member?)));
            rerun_if_odd(self.cases[position], builds.collect())?;
        }
        if self.judge.compares_flags() {
            self.has_other_code = batches.iter().filter_map(Batch::digest_of_code).collect::<BTreeSet<_>>().len() > 1;
        }
        for (testbed, batch) in batches.into_iter().enumerate() {
            self.record(testbed, &positions[testbed], batch);
        }
        Ok(())
    }

    /// Takes the probes that a front end accepts through each of its back ends.
    fn build_probes(&mut self) -> Result<()> {
        let builders = (0..self.judge.testbeds.len()).filter(|it| !self.judge.testbeds[*it].compiler.checks_only());
        let work: Vec<(usize, Vec<usize>)> = builders.map(|testbed| (testbed, self.to_build(testbed, true))).collect();
        for (testbed, positions) in work {
            self.probes_built += positions.len();
            self.observe(testbed, &[BUILD_ALL], &positions, |batch| batch.compile())?;
            // An error that comes only with code generation is no verdict of the front end.
            for position in positions {
                if self.outcomes[position][testbed].errors().is_some() {
                    self.outcomes[position][testbed] = Outcome::Accepted(None);
                }
            }
        }
        Ok(())
    }

    /// Silence in a failing batch proves nothing, so such a case is checked again wherever its verdict matters.
    fn settle_silence(&mut self) -> Result<()> {
        for front_end in self.judge.front_ends() {
            let doubtful = self.select(|position, case| {
                let outcomes = &self.outcomes[position];
                let is_disputed = outcomes.iter().any(|outcome| outcome.errors().is_some());
                let matters = is_disputed || case.expectation() != Expectation::Either;
                matters && outcomes[front_end] == Outcome::CouldNotTell(Obstacle::OthersFailed)
            });
            self.observe(front_end, &[CHECK_ONLY], &doubtful, |batch| {
                batch.check_briefly()?;
                batch.compile()
            })?;
        }
        Ok(())
    }
}

/// A case whose runs differ may be flaky, or the victim of a neighbour. So each build then runs it alone.
fn rerun_if_odd(case: &Case, builds: Vec<(&mut Batch<'_>, usize)>) -> Result<()> {
    let runs: Vec<(_, &Run)> = builds
        .iter()
        .filter_map(|(batch, member)| Some((batch.compiler().dialect(), batch.outcomes[*member].run()?)))
        .collect();
    let is_odd = runs.iter().any(|(dialect, run)| {
        let is_disputed = runs.iter().any(|(other_dialect, other)| other_dialect == dialect && other != run);
        is_disputed || !follows_prediction(run, case.predicted_events())
    });
    if !is_odd {
        return Ok(());
    }
    for (batch, member) in builds {
        batch.rerun_alone(member)?;
        if batch.outcomes[member] == Outcome::Flaky && batch.compiler().effort() == 0 {
            break;
        }
    }
    Ok(())
}
