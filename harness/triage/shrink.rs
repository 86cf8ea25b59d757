//! Shrinks the traces on which a compiler is mistaken. All the suspects of a batch shrink together, so that one
//! compilation tests a step of each.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use dashmap::DashMap;
use loanshark::Case;

use super::{Triage, Verdict};
use crate::compiler::CHECK_ONLY;
use crate::judge::{Outcome, runs_as_expected};

/// How many of a case's smaller neighbours are checked in one round.
const CHECKED_AT_ONCE: usize = 12;
/// So many cases cost as much as starting rustc, so a round with few descents checks more neighbours of each.
const SMALLEST_ROUND: usize = 48;
/// A memo starts afresh at this size.
const REMEMBERED: usize = 1 << 17;

/// What goes wrong with a trace, and must still go wrong as it shrinks. Testbeds are given by their positions.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Mistake {
    /// An invalid program is accepted. With `unlike`, that one must go on rejecting it.
    Accepts {
        by: usize,
        unlike: Option<usize>,
    },
    /// A valid program is rejected. With `unlike`, that one must go on accepting it.
    Rejects {
        by: usize,
        unlike: Option<usize>,
    },
    /// A valid program passes the check, and is rejected after monomorphisation.
    RejectsLate {
        by: usize,
    },
    Misruns {
        by: usize,
    },
    /// A case is treated otherwise than its counterpart.
    Differs {
        by: usize,
    },
}

/// What shrinking has learnt. Most new suspects are one edit away from one of these cases.
#[derive(Default)]
pub struct ShrinkMemo {
    /// By a case's fingerprint. `None` where the testbed could not tell, so that the case stands for no other.
    answers: DashMap<(u64, Question), Option<bool>>,
    ends: DashMap<(u64, Mistake), End>,
    holes: DashMap<Mistake, Vec<Hole>>,
}

/// A finding, with the ingredients of its smallest trace.
struct Hole {
    ingredients: Vec<String>,
    id: String,
}

/// Each is put to the testbed at a position.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Question {
    Accepts(usize),
    Builds(usize),
    Misruns(usize),
    Differs(usize),
}

/// What a trace comes to when it cannot shrink any further.
#[derive(Clone)]
pub(super) enum End {
    Finding(String),
    /// Batches turn lints off, and a release may reject a hole with one.
    Linted,
    /// Nothing shows that the compiler is wrong, so the hunt may be.
    Unproved,
}

/// A case on its way down, which stands for all the suspects that have come to it.
struct Descent<'a> {
    case: Case,
    mistake: Mistake,
    suspects: Vec<&'a Case>,
    /// The fingerprints of the cases that they have passed through.
    passed: Vec<u64>,
    /// The neighbours of the case at hand, once they are needed. One may be another trace for the very same program.
    smaller: Option<Vec<Case>>,
}

enum Progress {
    Known(End),
    Smallest,
    /// Some of its neighbours have to be compiled first.
    Waits,
}

impl Mistake {
    /// The answers that show it, the culprit's first.
    fn answers(self) -> Vec<(Question, bool)> {
        match self {
            Mistake::Accepts { by, unlike: None } => vec![(Question::Accepts(by), true)],
            Mistake::Rejects { by, unlike: None } => vec![(Question::Accepts(by), false)],
            Mistake::Accepts { by, unlike: Some(other) } => {
                vec![(Question::Accepts(by), true), (Question::Accepts(other), false)]
            }
            Mistake::Rejects { by, unlike: Some(other) } => {
                vec![(Question::Accepts(by), false), (Question::Accepts(other), true)]
            }
            Mistake::RejectsLate { by } => vec![(Question::Builds(by), false)],
            Mistake::Misruns { by } => vec![(Question::Misruns(by), true)],
            Mistake::Differs { by } => vec![(Question::Differs(by), true)],
        }
    }
}

impl ShrinkMemo {
    /// Whether a case shows a mistake, if that has been tried.
    fn shows(&self, case: &Case, mistake: Mistake) -> Option<bool> {
        for (question, wanted) in mistake.answers() {
            if *self.answers.get(&(case.fingerprint(), question))? != Some(wanted) {
                return Some(false);
            }
        }
        Some(true)
    }

    fn next_question(&self, case: &Case, mistake: Mistake) -> Option<Question> {
        let mut questions = mistake.answers().into_iter().map(|(question, _)| question);
        questions.find(|question| !self.answers.contains_key(&(case.fingerprint(), *question)))
    }

    fn end(&self, case: &Case, mistake: Mistake) -> Option<End> {
        Some(self.ends.get(&(case.fingerprint(), mistake))?.clone())
    }

    /// The finding that a case merely contains, if there is one.
    fn contained_hole(&self, case: &Case, mistake: Mistake) -> Option<End> {
        let (holes, own) = (self.holes.get(&mistake)?, case.ingredients());
        let hole = holes.iter().find(|hole| hole.ingredients.iter().all(|ingredient| own.contains(ingredient)))?;
        Some(End::Finding(hole.id.clone()))
    }

    fn learn_hole(&self, smallest: &Case, mistake: Mistake, end: &End) {
        let ingredients = smallest.ingredients();
        if let (End::Finding(id), false) = (end, ingredients.is_empty()) {
            self.holes.entry(mistake).or_default().push(Hole { ingredients, id: id.clone() });
        }
    }

    fn trim(&self) {
        if self.answers.len() + self.ends.len() > REMEMBERED {
            self.answers.clear();
            self.ends.clear();
        }
    }

    pub fn clear(&self) {
        self.answers.clear();
        self.ends.clear();
        self.holes.clear();
    }
}

impl Descent<'_> {
    /// Moves to the simplest neighbour that shows the mistake, again and again, for as far as the memo can tell.
    fn descend(&mut self, memo: &ShrinkMemo) -> Progress {
        loop {
            if self.smaller.is_none() {
                self.passed.push(self.case.fingerprint());
                let known =
                    memo.end(&self.case, self.mistake).or_else(|| memo.contained_hole(&self.case, self.mistake));
                if let Some(end) = known {
                    return Progress::Known(end);
                }
                for (question, answer) in self.mistake.answers() {
                    memo.answers.insert((self.case.fingerprint(), question), Some(answer));
                }
            }
            let smaller = self.smaller.get_or_insert_with(|| self.case.smaller());
            let mut ends = smaller.iter().filter_map(|case| memo.end(case, self.mistake));
            if let Some(end) = ends.find(|end| matches!(end, End::Finding(_))) {
                return Progress::Known(end);
            }
            let Some(next) = smaller.iter().find(|case| memo.shows(case, self.mistake) != Some(false)) else {
                return Progress::Smallest;
            };
            if memo.shows(next, self.mistake).is_none() {
                return Progress::Waits;
            }
            self.case = next.clone();
            self.smaller = None;
        }
    }
}

impl Triage<'_> {
    /// Records a verdict for each suspect as soon as it is known. Returns those that no run would prove.
    pub(super) fn shrink(
        &self,
        suspects: &[(Case, Mistake)],
        memo: &ShrinkMemo,
        record: &mut dyn FnMut(Verdict) -> Result<()>,
    ) -> Result<Vec<Case>> {
        memo.trim();
        for mistake in suspects.iter().map(|(_, mistake)| *mistake).collect::<BTreeSet<_>>() {
            for (fingerprint, id) in self.buckets.smallest_cases(&self.name_of(mistake)) {
                memo.ends.insert((fingerprint, mistake), End::Finding(id));
            }
        }
        let mut open = Vec::new();
        for (case, mistake) in suspects {
            let suspects = vec![case];
            open.push(Descent { case: case.clone(), mistake: *mistake, suspects, passed: Vec::new(), smaller: None });
        }
        let mut unproved = Vec::new();
        while !open.is_empty() {
            let mut waiting = Vec::new();
            for mut descent in open {
                let (end, mut discovery) = match descent.descend(memo) {
                    Progress::Known(end) => (end, None),
                    Progress::Smallest => {
                        let (end, discovery) = self.name(&descent.case, descent.mistake, descent.suspects[0])?;
                        memo.learn_hole(&descent.case, descent.mistake, &end);
                        if let End::Finding(id) = &end {
                            self.buckets.learn_smallest(&self.name_of(descent.mistake), descent.case.fingerprint(), id);
                        }
                        (end, discovery)
                    }
                    Progress::Waits => {
                        waiting.push(descent);
                        continue;
                    }
                };
                for fingerprint in descent.passed {
                    memo.ends.insert((fingerprint, descent.mistake), end.clone());
                }
                for suspect in descent.suspects {
                    match (discovery.take(), &end) {
                        (Some(verdict), _) => record(verdict)?,
                        (None, End::Finding(id)) => record(Verdict::Repeat(id.clone()))?,
                        (None, End::Linted) => record(Verdict::Dismissed("rejected_by_a_lint"))?,
                        (None, End::Unproved) => unproved.push(suspect.clone()),
                    }
                }
            }
            open = merged(waiting);
            self.check_neighbours(&open, memo)?;
        }
        Ok(unproved)
    }

    fn check_neighbours(&self, descents: &[Descent<'_>], memo: &ShrinkMemo) -> Result<()> {
        let at_once = CHECKED_AT_ONCE.max(SMALLEST_ROUND / descents.len().max(1));
        let mut open: Vec<(&Case, Mistake)> = Vec::new();
        for Descent { mistake, smaller, .. } in descents {
            let before_known = smaller.iter().flatten().take_while(|case| memo.shows(case, *mistake) != Some(true));
            let untried = before_known.filter(|case| memo.shows(case, *mistake).is_none());
            open.extend(untried.take(at_once).map(|case| (case, *mistake)));
        }
        // Most neighbours fail their first question, and need no second.
        while !open.is_empty() {
            let mut wanted: BTreeMap<Question, BTreeMap<u64, &Case>> = BTreeMap::new();
            for (case, mistake) in &open {
                if let Some(question) = memo.next_question(case, *mistake) {
                    wanted.entry(question).or_default().insert(case.fingerprint(), case);
                }
            }
            for (question, cases) in wanted {
                let mut cases: Vec<&Case> = cases.into_values().collect();
                // Cases that share their items then share a module.
                cases.sort_by(|left, right| left.items().cmp(right.items()));
                for (case, answer) in cases.iter().zip(self.ask(question, &cases)?) {
                    memo.answers.insert((case.fingerprint(), question), answer);
                }
            }
            open.retain(|(case, mistake)| memo.shows(case, *mistake).is_none());
        }
        Ok(())
    }

    /// The answer for each case, or `None` where the testbed cannot tell.
    pub(super) fn ask(&self, question: Question, cases: &[&Case]) -> Result<Vec<Option<bool>>> {
        let testbeds = &self.judge.testbeds;
        Ok(match question {
            Question::Accepts(testbed) => {
                let outcomes = self.judge.observe_cases(&testbeds[testbed].with(&[CHECK_ONLY]), cases)?;
                outcomes.iter().map(Outcome::verdict).collect()
            }
            Question::Builds(testbed) => {
                self.judge.observe_cases(&testbeds[testbed], cases)?.iter().map(Outcome::verdict).collect()
            }
            Question::Misruns(testbed) => {
                let outcomes = self.judge.observe_cases(&testbeds[testbed], cases)?;
                let misruns = |(case, outcome): (&&Case, Outcome)| Some(!runs_as_expected(outcome.run()?, case));
                cases.iter().zip(outcomes).map(misruns).collect()
            }
            Question::Differs(testbed) => {
                let counterparts = cases.iter().map(|case| case.counterpart().unwrap_or(case));
                let both: Vec<&Case> = cases.iter().copied().chain(counterparts).collect();
                let outcomes = self.judge.observe_cases(&testbeds[testbed], &both)?;
                let (own, others) = outcomes.split_at(cases.len());
                own.iter().zip(others).map(|(own, other)| Some(own.contradicts(other))).collect()
            }
        })
    }
}

/// Descents that have come to the same case go on as one.
fn merged(descents: Vec<Descent<'_>>) -> Vec<Descent<'_>> {
    let mut by_case: BTreeMap<(u64, Mistake), Descent<'_>> = BTreeMap::new();
    for mut descent in descents {
        let key = (descent.case.fingerprint(), descent.mistake);
        if let Some(first) = by_case.get_mut(&key) {
            first.suspects.append(&mut descent.suspects);
            first.passed.append(&mut descent.passed);
        } else {
            by_case.insert(key, descent);
        }
    }
    by_case.into_values().collect()
}
