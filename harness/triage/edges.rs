//! Cases on the edge of the rules: reduced by verdicts alone, named by their smallest trace, and proved by running.

use std::collections::BTreeMap;

use anyhow::Result;
use dashmap::DashMap;
use loanshark::{Case, Expectation};

use super::finding::{Finding, Oracle};
use super::{Triage, Verdict, signature};
use crate::compiler::Compiler;
use crate::judge::{Edge, Expected, Kind, Outcome, Program};

/// How many of a case's smaller neighbours are checked in one round.
const CHECKED_AT_ONCE: usize = 12;
/// A memo starts afresh at this size.
const REMEMBERED: usize = 1 << 17;

/// What reductions have learnt. Most new cases are one edit away from one of these.
#[derive(Default)]
pub struct EdgeMemo {
    /// By fingerprint and seat.
    is_accepted: DashMap<(u64, usize), bool>,
    ends: DashMap<Key, End>,
}

type Key = (u64, usize, Option<usize>);

/// Where a reduction ends.
#[derive(Clone)]
enum End {
    Finding(String),
    Unproved,
}

/// Some suspects whose reductions have met.
struct Descent {
    edge: Edge,
    /// Their positions, and every case that they have passed through.
    suspects: Vec<usize>,
    passed: Vec<Key>,
    smaller: Vec<Case>,
}

fn key(edge: &Edge) -> Key {
    (edge.case.fingerprint(), edge.accepting, edge.rejecting)
}

fn seats(edge: &Edge) -> impl Iterator<Item = usize> + use<> {
    [edge.accepting].into_iter().chain(edge.rejecting)
}

impl EdgeMemo {
    /// Whether a case fares as the edge does, if that is known.
    fn shows(&self, case: &Case, edge: &Edge) -> Option<bool> {
        let is_accepted = |seat: usize| self.is_accepted.get(&(case.fingerprint(), seat)).map(|it| *it);
        Some(is_accepted(edge.accepting)? && edge.rejecting.map_or(Some(false), is_accepted).map(|it| !it)?)
    }

    fn trim(&self) {
        if self.is_accepted.len() + self.ends.len() > REMEMBERED {
            self.is_accepted.clear();
            self.ends.clear();
        }
    }
}

impl Triage<'_> {
    /// Records a verdict for each edge as soon as it is known, or none for one whose damage no run would show.
    pub fn edges(
        &self,
        edges: &[Edge],
        memo: &EdgeMemo,
        record: &mut dyn FnMut(&Edge, Option<Verdict>) -> Result<()>,
    ) -> Result<()> {
        memo.trim();
        let start = |(at, edge): (usize, &Edge)| Descent {
            edge: edge.clone(),
            suspects: vec![at],
            passed: Vec::new(),
            smaller: Vec::new(),
        };
        let mut open: Vec<Descent> = edges.iter().enumerate().map(start).collect();
        while !open.is_empty() {
            let mut waiting: BTreeMap<Key, Descent> = BTreeMap::new();
            for mut descent in open {
                let (end, mut first) = match descend(&mut descent, memo) {
                    Progress::Known(end) => (end, None),
                    Progress::Smallest => self.settle(&descent.edge, &edges[descent.suspects[0]].case)?,
                    Progress::Waits => {
                        match waiting.get_mut(&key(&descent.edge)) {
                            Some(other) => {
                                other.suspects.append(&mut descent.suspects);
                                other.passed.append(&mut descent.passed);
                            }
                            None => drop(waiting.insert(key(&descent.edge), descent)),
                        }
                        continue;
                    }
                };
                descent.passed.into_iter().for_each(|key| drop(memo.ends.insert(key, end.clone())));
                for at in descent.suspects {
                    let repeat = if let End::Finding(id) = &end { Some(Verdict::Repeat(id.clone())) } else { None };
                    record(&edges[at], first.take().or(repeat))?;
                }
            }
            open = waiting.into_values().collect();
            self.check_neighbours(&open, memo)?;
        }
        Ok(())
    }

    fn check_neighbours(&self, descents: &[Descent], memo: &EdgeMemo) -> Result<()> {
        let mut wanted: BTreeMap<usize, BTreeMap<u64, &Case>> = BTreeMap::new();
        for Descent { edge, smaller, .. } in descents {
            let before_known = smaller.iter().take_while(|case| memo.shows(case, edge) != Some(true));
            for case in before_known.filter(|case| memo.shows(case, edge).is_none()).take(CHECKED_AT_ONCE) {
                for seat in seats(edge) {
                    wanted.entry(seat).or_default().insert(case.fingerprint(), case);
                }
            }
        }
        for (seat, cases) in wanted {
            let mut cases: Vec<&Case> = cases.into_values().collect();
            // Cases that share their items then share a module.
            cases.sort_by(|left, right| left.items().cmp(right.items()));
            for (case, outcome) in cases.iter().zip(self.panel.verdicts(seat, &cases)?) {
                memo.is_accepted.insert((case.fingerprint(), seat), outcome.is_accepted());
            }
        }
        Ok(())
    }

    /// Names a case that cannot be made smaller. Only a new name costs a build.
    fn settle(&self, edge: &Edge, original: &Case) -> Result<(End, Option<Verdict>)> {
        let mut outcomes = Vec::new();
        for seat in self.panel.front_ends() {
            outcomes.push((&self.panel.seats[seat].compiler, self.panel.verdicts(seat, &[&edge.case])?.remove(0)));
        }
        let rejecting = outcomes.iter().rfind(|(_, outcome)| outcome.errors().is_some()).map(|(compiler, _)| *compiler);
        let accepting = &self.panel.seats[edge.accepting].compiler;
        let cause = edge.case.cause().unwrap_or_default();
        let (kind, signature, culprit, reference) = match edge.rejecting.map(|at| &self.panel.seats[at].compiler) {
            Some(culprit) => {
                let signature = format!("`{cause}` is rejected by {}", signature::contrast(culprit, accepting));
                (Kind::Verdict, signature, culprit, Some(accepting))
            }
            None => {
                let by = rejecting.map(|_| format!(" by {}", signature::who(accepting))).unwrap_or_default();
                (Kind::AcceptsInvalid, format!("`{cause}` is accepted{by}"), accepting, rejecting)
            }
        };
        if let Some(id) = self.buckets.find(kind, &signature) {
            return Ok((End::Finding(id), None));
        }
        let program = match kind {
            Kind::Verdict => Some(Program { expected: Expected::Unknown, ..Program::of(&edge.case) }),
            _ => self.proof(&[&edge.case, original], accepting)?,
        };
        let Some(program) = program else { return Ok((End::Unproved, None)) };
        let mut finding = Finding::new(kind, signature, self.subject, &program, &self.builder(culprit));
        finding.reference = reference.cloned();
        finding.original = original.source();
        if kind == Kind::AcceptsInvalid {
            finding.oracle = Oracle::Damage;
        }
        let verdict = self.bucket(finding, Vec::new());
        let id = match &verdict {
            Verdict::New(discovery) => discovery.finding.id.clone(),
            Verdict::Repeat(id) => id.clone(),
            Verdict::Unconfirmed => unreachable!("a finding that is bucketed is confirmed"),
        };
        Ok((End::Finding(id), Some(verdict)))
    }

    /// A compiler's front end with no other flag, as whoever reads the report will run it.
    fn builder(&self, compiler: &Compiler) -> Compiler {
        if self.panel.may_run { compiler.front_end() } else { compiler.clone() }
    }

    /// The first program for one of the cases that fails an assertion or dies when it is run.
    fn proof(&self, cases: &[&Case], compiler: &Compiler) -> Result<Option<Program>> {
        let seat = self.seat(&self.builder(compiler));
        for case in cases {
            let Expectation::Unsound(fault) = case.expectation() else { continue };
            for source in case.proofs() {
                let header = format!("//@ edition: {}\n// This must be rejected: it {fault}.\n", case.edition());
                let source = super::reduce::rustfmt(&(header + &source), case.edition(), self.panel.scratch);
                let program = Program { source, edition: case.edition(), expected: Expected::Reject(None) };
                let outcome = self.panel.observe(&seat, &program, 3)?;
                if outcome.shows_damage() || (!self.panel.may_run && outcome == Outcome::Accepted(None)) {
                    return Ok(Some(program));
                }
            }
        }
        Ok(None)
    }
}

enum Progress {
    Known(End),
    Smallest,
    Waits,
}

/// Moves to the simplest neighbour that fares alike, again and again, for as far as the memo can tell.
fn descend(descent: &mut Descent, memo: &EdgeMemo) -> Progress {
    loop {
        let here = key(&descent.edge);
        if !descent.passed.contains(&here) {
            descent.passed.push(here);
            if let Some(end) = memo.ends.get(&here) {
                return Progress::Known(end.clone());
            }
            for seat in seats(&descent.edge) {
                memo.is_accepted.insert((here.0, seat), seat == descent.edge.accepting);
            }
            descent.smaller = descent.edge.case.smaller();
        }
        let mut known = descent.smaller.iter().map(|case| (case, memo.shows(case, &descent.edge)));
        match known.find(|(_, shows)| *shows != Some(false)) {
            Some((case, Some(_))) => descent.edge.case = case.clone(),
            Some((_, None)) => return Progress::Waits,
            None => return Progress::Smallest,
        }
    }
}
