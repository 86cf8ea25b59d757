//! The oracles: what is wrong with one program's outcomes. Nothing here votes.

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};

use super::{Ending, Outcome, Program, Run};
use crate::compiler::Compiler;
use crate::scan::{has_gate, has_unsafe};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    WrongCode,
    AcceptsInvalid,
    Crash,
    Hang,
    /// Every compiler rejects a valid program, and accepts a plainer one that means the same.
    RejectsValid,
    Verdict,
    BehaviourChange,
    /// A fix that a lint suggests breaks the program, or changes its output.
    WrongFix,
    /// Safe calls of std or of a crate damage memory. The library is at fault, and no compiler.
    Library,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Expected {
    Accept,
    /// With the error code, if one is predicted.
    Reject(Option<String>),
    /// Compilers must agree, on either verdict.
    Unknown,
    /// Only a crash or a hang counts.
    NoCrash,
}

/// One thing that is wrong, with the positions of the compiler at fault and of one to compare it with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Symptom {
    pub kind: Kind,
    pub culprit: usize,
    pub reference: Option<usize>,
}

impl std::fmt::Display for Kind {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.serialize(out)
    }
}

impl Kind {
    /// Whether it shows only when a program runs.
    pub fn is_run_time(self) -> bool {
        matches!(self, Kind::WrongCode | Kind::BehaviourChange | Kind::Library)
    }
}

/// One program's outcomes, one for each compiler.
pub(super) struct Comparison<'a> {
    outcomes: &'a [Outcome],
    compilers: Vec<&'a Compiler>,
    /// Their positions, in the order in which they are picked as culprit or reference.
    order: Vec<usize>,
    /// Whether the program turns on unstable features.
    is_gated: bool,
}

/// What is wrong with a whole program.
pub fn symptoms(program: &Program, outcomes: &[Outcome], compilers: &[&Compiler]) -> Vec<Symptom> {
    let comparison =
        Comparison { is_gated: has_gate(&program.source), ..Comparison::new(outcomes, compilers.to_vec()) };
    let mut found = comparison.failures();
    match program.expected {
        Expected::NoCrash => found.extend(comparison.regression()),
        Expected::Reject(_) => found.extend(comparison.wrong_acceptance()),
        Expected::Accept | Expected::Unknown => {
            found.extend(comparison.disputed_rejection());
            found.extend(comparison.wrong_run(!has_unsafe(&program.source)));
        }
    }
    found
}

impl<'a> Comparison<'a> {
    pub fn new(outcomes: &'a [Outcome], compilers: Vec<&'a Compiler>) -> Self {
        let mut order: Vec<usize> = (0..outcomes.len()).collect();
        order.sort_by_key(|position| compilers[*position].turns_back());
        Comparison { outcomes, compilers, order, is_gated: false }
    }

    /// Puts the compilers with the least key first.
    pub fn prefer<Key: Ord>(&mut self, key: impl Fn(&'a Compiler) -> Key) {
        self.order.sort_by_key(|position| key(self.compilers[*position]));
    }

    fn all(&self, test: impl Fn(&Outcome) -> bool) -> Vec<usize> {
        self.order.iter().copied().filter(|position| test(&self.outcomes[*position])).collect()
    }

    fn accepting(&self) -> Vec<usize> {
        self.all(Outcome::is_accepted)
    }

    /// A release from before a feature sits the program out.
    fn rejecting(&self) -> Vec<usize> {
        let newest_accepting = self.accepting().into_iter().map(|position| self.compilers[position].age()).max();
        let mut rejecting = self.all(|outcome| outcome.errors().is_some() && !outcome.lacks_gate());
        rejecting.retain(|position| {
            let outcome = &self.outcomes[*position];
            let may_be_too_old = outcome.lacks_feature() || (self.is_gated && outcome.lacks_name());
            !may_be_too_old || Some(self.compilers[*position].age()) >= newest_accepting
        });
        rejecting
    }

    /// A crash and a hang, which are wrong whatever was expected.
    pub fn failures(&self) -> Vec<Symptom> {
        // One defect can fail different assertions in different releases. The newest is the one to file.
        let crashed = self.all(|outcome| matches!(outcome, Outcome::Crashed(_)));
        let newest_first = |compiler: &'a Compiler| (compiler.turns_back(), Reverse(compiler.age()));
        let crashed = crashed.into_iter().min_by_key(|position| newest_first(self.compilers[*position]));
        let hung = self.all(|outcome| matches!(outcome, Outcome::Hung(_))).first().copied();
        let symptom = |(kind, culprit): (Kind, Option<usize>)| {
            let culprit = culprit?;
            let reference = self.accepting().into_iter().chain(self.rejecting()).next();
            Some(Symptom { kind, culprit, reference })
        };
        [(Kind::Crash, crashed), (Kind::Hang, hung)].into_iter().filter_map(symptom).collect()
    }

    /// For a program that must be rejected. A failure without any error is no rejection.
    pub fn wrong_acceptance(&self) -> Option<Symptom> {
        let culprit =
            *self.all(|outcome| outcome.is_accepted() || outcome.errors().is_some_and(<[_]>::is_empty)).first()?;
        let rejecting = self.all(|it| it.errors().is_some_and(|errors| !errors.is_empty()) && !it.lacks_gate());
        Some(Symptom { kind: Kind::AcceptsInvalid, culprit, reference: rejecting.first().copied() })
    }

    /// For a program that every compiler must accept if one does.
    pub fn disputed_rejection(&self) -> Option<Symptom> {
        let rejecting = self.rejecting();
        let culprit = *rejecting.first()?;
        let accepting = self.accepting();
        let only_checks = |position: &usize| self.compilers[*position].checks_only();
        // A check alone cannot see an error that comes after monomorphisation.
        let sees_as_much = |position: &usize| {
            let is_other_release = |other: &usize| self.compilers[*other].rustc != self.compilers[*position].rustc;
            !only_checks(position)
                || rejecting.iter().any(only_checks)
                || (rejecting.iter().any(is_other_release) && accepting.iter().all(only_checks))
        };
        let reference = accepting.iter().copied().find(sees_as_much)?;
        Some(Symptom { kind: Kind::Verdict, culprit, reference: Some(reference) })
    }

    /// For a program that a newer or smarter checker may rightly come to accept.
    pub fn regression(&self) -> Option<Symptom> {
        let accepting = self.accepting();
        self.rejecting().into_iter().find_map(|culprit| {
            let is_no_smarter = |other: &&usize| !self.compilers[**other].may_be_smarter(self.compilers[culprit]);
            let reference = *accepting.iter().find(is_no_smarter)?;
            Some(Symptom { kind: Kind::Verdict, culprit, reference: Some(reference) })
        })
    }

    /// A first guess at whose run is wrong. `is_safe` says that no `unsafe` can be blamed for a memory error.
    pub fn wrong_run(&self, is_safe: bool) -> Option<Symptom> {
        let Comparison { outcomes, compilers, .. } = self;
        let mut ran = self.all(|outcome| outcome.run().is_some());
        ran.sort_by_key(|position| compilers[*position].effort());
        let is_broken = |position: &usize| is_safe && outcomes[*position].run().is_some_and(Run::breaks_memory_safety);
        let comparable = |culprit: usize| {
            ran.iter().copied().filter(move |other| compilers[*other].dialect() == compilers[culprit].dialect())
        };
        if let Some(culprit) = ran.iter().copied().find(is_broken) {
            let reference = comparable(culprit).find(|other| !is_broken(other));
            return Some(Symptom { kind: Kind::WrongCode, culprit, reference });
        }
        // A program that varies without any optimisation does so by its own doing.
        let least_effort = compilers[*ran.first()?].effort();
        if self.all(|outcome| *outcome == Outcome::Flaky).iter().any(|it| compilers[*it].effort() <= least_effort) {
            return None;
        }
        ran.iter().copied().find_map(|culprit| {
            let reference = comparable(culprit).next()?;
            // Of two builds with the same effort, either may be the slower.
            let is_only_slow =
                compilers[culprit].effort() == 0 && !outcomes[reference].differs_from(&outcomes[culprit]);
            let differs = outcomes[culprit].differs_from(&outcomes[reference]) && !is_only_slow;
            differs.then_some(Symptom { kind: Kind::WrongCode, culprit, reference: Some(reference) })
        })
    }
}

/// Whether a run makes and drops the predicted values in the predicted order. Only a run to the end can tell.
pub fn follows_prediction(run: &Run, events: &[String]) -> bool {
    let matches = |line: &str, event: &String| {
        if event.ends_with(' ') { line.starts_with(event.as_str()) } else { line == event }
    };
    let mut lines = run.output.lines().filter(|line| events.iter().any(|event| matches(line, event)));
    let follows =
        events.iter().all(|event| lines.next().is_some_and(|line| matches(line, event))) && lines.next().is_none();
    follows || run.ending != Ending::Finished || run.has_stopped_early()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::judge::Diagnostic;

    fn compiler(minor: u32, flags: &[&str]) -> Compiler {
        let (toolchain, rustc, version) = (String::new(), minor.to_string().into(), format!("release: 1.{minor}.0"));
        Compiler { given: None, toolchain, rustc, flags: Vec::new(), version: version.into() }.with(flags)
    }

    fn rejected(code: &str) -> Outcome {
        let (message, rendered) = Default::default();
        Outcome::Rejected(vec![Diagnostic { code: Some(code.into()), message, lines: vec![1], rendered }])
    }

    fn prints(output: &str) -> Outcome {
        Outcome::Accepted(Some(Run::new(output, Ending::Finished)))
    }

    #[track_caller]
    fn check(expected: Expected, testbeds: [(Compiler, Outcome); 2], blamed: &[(Kind, usize)]) {
        let (compilers, outcomes): (Vec<&Compiler>, Vec<Outcome>) =
            testbeds.iter().map(|(it, own)| (it, own.clone())).unzip();
        let found = symptoms(&Program { source: String::new(), edition: 2021, expected }, &outcomes, &compilers);
        assert_eq!(found.iter().map(|it| (it.kind, it.culprit)).collect::<Vec<_>>(), blamed);
    }

    #[test]
    fn a_release_without_a_feature_sits_out() {
        let (old, new) = (|| compiler(70, &[]), || compiler(90, &[]));
        check(Expected::Accept, [(old(), rejected("E0308")), (new(), prints(""))], &[(Kind::Verdict, 0)]);
        check(Expected::Accept, [(old(), rejected("E0658")), (new(), prints(""))], &[]);
        check(Expected::Unknown, [(old(), prints("")), (new(), rejected("E0557"))], &[]);
        check(Expected::Reject(None), [(old(), prints("")), (new(), rejected("E0308"))], &[(Kind::AcceptsInvalid, 0)]);
    }

    #[test]
    fn runs_are_compared_within_a_dialect_only() {
        let optimised = || (compiler(90, &["-O"]), prints("2"));
        check(Expected::Accept, [optimised(), (compiler(90, &[]), prints("1"))], &[]);
        let plain = compiler(90, &["-Cdebug-assertions=off"]);
        check(Expected::Accept, [optimised(), (plain, prints("1"))], &[(Kind::WrongCode, 0)]);
    }
}
