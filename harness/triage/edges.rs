//! Cases on the edge of the rules: reduced in batches, named by their smallest trace, and proved by running.

use std::collections::BTreeMap;

use anyhow::Result;
use dashmap::DashMap;
use loanshark::{Case, Expectation, Fault};

use super::family::Family;
use super::finding::{Finding, Oracle};
use super::{Triage, Verdict, signature};
use crate::compiler::{CHECK_ONLY, Compiler};
use crate::judge::{Edge, Expected, Judged, Kind, Outcome, Program, Slip};

/// How many of a case's smaller neighbours are checked in one round.
const CHECKED_AT_ONCE: usize = 12;
/// A memo starts afresh at this size.
const REMEMBERED: usize = 1 << 17;

/// What reductions have learnt. Most new cases are one edit away from one of these.
#[derive(Default)]
pub struct EdgeMemo {
    answers: DashMap<(u64, Question), bool>,
    ends: DashMap<Key, End>,
}

type Key = (u64, Slip);

/// A testbed, and whether it is asked to run a case or only for its verdict.
type Question = (usize, bool);

/// Where a reduction ends.
#[derive(Clone)]
enum End {
    Finding(String),
    /// Batches turn lints off, and a release may reject a hole with one.
    Linted,
    Unproved,
}

/// Some suspects whose reductions have met.
struct Descent {
    edge: Edge,
    /// Their positions, and every case that they have passed through.
    suspects: Vec<usize>,
    passed: Vec<Key>,
    /// The neighbours of the case at hand, once they are needed. One may be another trace for the very same program.
    smaller: Option<Vec<Case>>,
}

fn key(edge: &Edge) -> Key {
    (edge.case.fingerprint(), edge.slip)
}

fn is_unseen(case: &Case) -> bool {
    case.expectation() == Expectation::Unsound(Fault::NotSend)
}

/// The answers that show a slip.
fn questions(slip: Slip) -> Vec<(Question, bool)> {
    match slip {
        Slip::Accepts(testbed) => vec![((testbed, false), true)],
        Slip::AcceptsUnlike { by, unlike } => vec![((by, false), true), ((unlike, false), false)],
        Slip::Rejects { by, unlike } => vec![((unlike, false), true), ((by, false), false)],
        Slip::Misruns(testbed) => vec![((testbed, true), true)],
    }
}

impl EdgeMemo {
    /// Whether a case fares as the edge does, if that is known.
    fn shows(&self, case: &Case, edge: &Edge) -> Option<bool> {
        for (question, wanted) in questions(edge.slip) {
            if *self.answers.get(&(case.fingerprint(), question))? != wanted {
                return Some(false);
            }
        }
        Some(true)
    }

    fn trim(&self) {
        if self.answers.len() + self.ends.len() > REMEMBERED {
            self.answers.clear();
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
            smaller: None,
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
                    let repeat = match &end {
                        End::Finding(id) => Some(Verdict::Repeat(id.clone())),
                        End::Linted => Some(Verdict::Dismissed("rejected_by_a_lint")),
                        End::Unproved => None,
                    };
                    record(&edges[at], first.take().or(repeat))?;
                }
            }
            open = waiting.into_values().collect();
            self.check_neighbours(&open, memo)?;
        }
        Ok(())
    }

    fn check_neighbours(&self, descents: &[Descent], memo: &EdgeMemo) -> Result<()> {
        let mut wanted: BTreeMap<Question, BTreeMap<u64, &Case>> = BTreeMap::new();
        for Descent { edge, smaller, .. } in descents {
            let before_known = smaller.iter().flatten().take_while(|case| memo.shows(case, edge) != Some(true));
            for case in before_known.filter(|case| memo.shows(case, edge).is_none()).take(CHECKED_AT_ONCE) {
                for (question, _) in questions(edge.slip) {
                    wanted.entry(question).or_default().insert(case.fingerprint(), case);
                }
            }
        }
        for (question @ (testbed, runs), cases) in wanted {
            let mut cases: Vec<&Case> = cases.into_values().collect();
            // Cases that share their items then share a module.
            cases.sort_by(|left, right| left.items().cmp(right.items()));
            for (case, answer) in cases.iter().zip(self.judge.test(testbed, runs, &cases)?) {
                memo.answers.insert((case.fingerprint(), question), answer);
            }
        }
        Ok(())
    }

    /// Names a case that cannot be made smaller. Only a new name costs a build.
    fn settle(&self, edge: &Edge, original: &Case) -> Result<(End, Option<Verdict>)> {
        let (compilers, trace) = (self.judge.compilers(), edge.case.cause().unwrap_or_default());
        let (kind, family, culprit, reference) = match edge.slip {
            Slip::Accepts(testbed) | Slip::AcceptsUnlike { by: testbed, .. } => {
                let mut rejecting = None;
                for other in self.judge.front_ends() {
                    if compilers[other].minor() >= edge.case.oldest_release()
                        && !self.judge.test(other, false, &[&edge.case])?[0]
                    {
                        rejecting = Some(compilers[other]);
                    }
                }
                let by = rejecting.map(|_| signature::who(compilers[testbed]));
                (Kind::AcceptsInvalid, Family::TraceAccepted { trace, by }, compilers[testbed], rejecting)
            }
            Slip::Rejects { by, unlike } => {
                if self.is_linted(&edge.case, compilers[unlike])? {
                    return Ok((End::Linted, None));
                }
                let family = Family::TraceRejected { trace, by: signature::contrast(compilers[by], compilers[unlike]) };
                (Kind::Verdict, family, compilers[by], Some(compilers[unlike]))
            }
            Slip::Misruns(testbed) => (Kind::WrongCode, Family::TraceMiscompiled { trace }, compilers[testbed], None),
        };
        if let Some(id) = self.buckets.find(kind, &family) {
            return Ok((End::Finding(id), None));
        }
        let program = match kind {
            Kind::Verdict => edge
                .case
                .proofs()
                .into_iter()
                .next()
                .map(|plain| self.readable(plain, &edge.case, culprit))
                .transpose()?,
            _ => self.proof(&[&edge.case, original], culprit)?,
        };
        let verdict = match program {
            Some(program) => {
                let mut finding = Finding::new(kind, family, self.subject, &program, &self.builder(culprit));
                (finding.reference, finding.original) = (reference.cloned(), original.source());
                finding.is_named_by_trace = true;
                finding.is_undecided = kind == Kind::Verdict && program.expected != Expected::Accept;
                if kind != Kind::Verdict && !is_unseen(&edge.case) {
                    finding.oracle = Oracle::Damage;
                }
                Some(self.bucket(finding, Vec::new(), &[]))
            }
            // A plain build shows no damage, but compilers may still contradict each other.
            None if kind == Kind::WrongCode => {
                let mut judged = Judged::default();
                self.judge.judge_strays(&[&edge.case], &mut judged)?;
                judged.suspects.first().map(|it| self.suspect(it)).transpose()?.and_then(|mut all| all.pop())
            }
            None if self.is_linted(&edge.case, culprit)? => return Ok((End::Linted, None)),
            None => return Ok((End::Unproved, None)),
        };
        Ok(match &verdict {
            Some(Verdict::New(discovery)) => (End::Finding(discovery.finding.id.clone()), verdict),
            Some(Verdict::Repeat(id)) => (End::Finding(id.clone()), verdict),
            _ => (End::Unproved, verdict),
        })
    }

    fn is_linted(&self, case: &Case, compiler: &Compiler) -> Result<bool> {
        let outcome = self.judge.observe(&self.testbed(compiler).with(&[CHECK_ONLY]), &Program::of(case), 0)?;
        let mut codes = outcome.errors().into_iter().flatten().filter_map(|error| error.code.as_ref());
        Ok(codes.any(|code| !code.starts_with('E')))
    }

    /// The plain program for a case, if a compiler rejects that too.
    fn readable(&self, plain: String, case: &Case, rejecting: &Compiler) -> Result<Program> {
        let plain = Program { source: plain, ..Program::of(case) };
        let outcomes = self.judge.observe_all(&plain, 0)?;
        let mut testbeds = self.judge.testbeds.iter().zip(&outcomes);
        let is_rejected =
            testbeds.any(|(testbed, outcome)| testbed.compiler == *rejecting && outcome.errors().is_some());
        let program = if is_rejected && outcomes.iter().any(Outcome::is_accepted) { plain } else { Program::of(case) };
        Ok(Program { source: super::reduce::rustfmt(&program.source, case.edition(), self.judge.scratch), ..program })
    }

    /// A compiler's front end with no other flag, as whoever reads the report will run it.
    fn builder(&self, compiler: &Compiler) -> Compiler {
        if self.judge.may_run { compiler.front_end() } else { compiler.clone() }
    }

    /// The first program for one of the cases that fails an assertion or dies when it is run.
    fn proof(&self, cases: &[&Case], compiler: &Compiler) -> Result<Option<Program>> {
        let testbed = self.testbed(&self.builder(compiler));
        for case in cases {
            let (claim, expected) = match case.expectation() {
                Expectation::Unsound(fault) if is_unseen(case) => {
                    (format!("This must be rejected: it {fault}. No run can show the damage."), Expected::Reject(None))
                }
                Expectation::Unsound(fault) => (format!("This must be rejected: it {fault}."), Expected::Reject(None)),
                _ => ("This must run to its end.".into(), Expected::Accept),
            };
            for source in case.proofs() {
                let source = format!("//@ edition: {}\n// {claim}\n{source}", case.edition());
                let source = super::reduce::rustfmt(&source, case.edition(), self.judge.scratch);
                let program = Program { source, edition: case.edition(), expected: expected.clone() };
                let outcome = self.judge.observe(&testbed, &program, 3)?;
                if outcome.shows_damage()
                    || (is_unseen(case) && outcome.is_accepted())
                    || (!self.judge.may_run && outcome == Outcome::Accepted(None))
                {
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
        if descent.smaller.is_none() {
            descent.passed.push(here);
            if let Some(end) = memo.ends.get(&here) {
                return Progress::Known(end.clone());
            }
            for (question, answer) in questions(descent.edge.slip) {
                memo.answers.insert((here.0, question), answer);
            }
            descent.smaller = Some(descent.edge.case.smaller());
        }
        let end_of = |case: &Case| Some(memo.ends.get(&(case.fingerprint(), descent.edge.slip))?.clone());
        if let Some(end) =
            descent.smaller.iter().flatten().filter_map(end_of).find(|end| matches!(end, End::Finding(_)))
        {
            return Progress::Known(end);
        }
        let mut known = descent.smaller.iter().flatten().map(|case| (case, memo.shows(case, &descent.edge)));
        match known.find(|(_, shows)| *shows != Some(false)) {
            Some((case, Some(_))) => (descent.edge.case, descent.smaller) = (case.clone(), None),
            Some((_, None)) => return Progress::Waits,
            None => return Progress::Smallest,
        }
    }
}
