//! The oracles: what is wrong with one program's outcomes. Nothing here votes.

use serde::{Deserialize, Serialize};

use super::execute::{Ending, Run};
use super::rustc::{Compiled, Diagnostic};
use crate::compiler::Compiler;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    WrongCode,
    AcceptsInvalid,
    Crash,
    Hang,
    Verdict,
    BehaviourChange,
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

/// What one compiler made of one program.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Outcome {
    Accepted(Option<Run>),
    Rejected(Vec<Diagnostic>),
    Crashed(String),
    Hung(String),
    /// It ran differently from one time to the next.
    Flaky,
    Skipped,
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
        matches!(self, Kind::WrongCode | Kind::BehaviourChange)
    }
}

impl Expected {
    pub fn of(case: &loanshark::Case) -> Expected {
        match case.expectation() {
            loanshark::Expectation::Accept => Expected::Accept,
            loanshark::Expectation::Reject(code) => Expected::Reject(Some(code.into())),
            loanshark::Expectation::Unsound(_) => Expected::Reject(None),
            loanshark::Expectation::Either => Expected::Unknown,
            _ => Expected::NoCrash,
        }
    }
}

impl Outcome {
    pub fn of(compiled: Compiled) -> Outcome {
        match compiled {
            Compiled::Accepted(_) => Outcome::Accepted(None),
            Compiled::Rejected(errors) => Outcome::rejected(errors),
            Compiled::Crashed(text) => Outcome::Crashed(text),
            Compiled::Hung(text) => Outcome::Hung(text),
        }
    }

    /// The parallel front end prints errors in any order, so they are put in that of the source.
    pub fn rejected(mut errors: Vec<Diagnostic>) -> Outcome {
        errors.sort_by_cached_key(|it| (it.lines.first().copied().unwrap_or(usize::MAX), it.rendered.clone()));
        Outcome::Rejected(errors)
    }

    pub fn run(&self) -> Option<&Run> {
        if let Outcome::Accepted(run) = self { run.as_ref() } else { None }
    }

    pub fn errors(&self) -> Option<&[Diagnostic]> {
        if let Outcome::Rejected(errors) = self { Some(errors) } else { None }
    }

    pub fn is_accepted(&self) -> bool {
        matches!(self, Outcome::Accepted(_) | Outcome::Flaky)
    }

    /// Whether the release does not know a feature gate, yet or any longer.
    pub fn lacks_gate(&self) -> bool {
        self.errors().into_iter().flatten().any(|error| matches!(error.code.as_deref(), Some("E0635" | "E0557")))
    }

    /// Whether it is a rejection of a feature, an edition or a flag, and not of the program.
    pub fn lacks_feature(&self) -> bool {
        let is_about_release = |error: &Diagnostic| {
            matches!(error.code.as_deref(), Some("E0658" | "E0554"))
                || error.lines.is_empty()
                || error.rendered.contains("note: see issue #")
        };
        self.lacks_gate() || self.errors().is_some_and(|errors| errors.iter().any(is_about_release))
    }

    /// Whether two compilers fared the same, whatever they said.
    pub fn is_like(&self, other: &Outcome) -> bool {
        std::mem::discriminant(self) == std::mem::discriminant(other) && self.run() == other.run()
    }

    pub fn shows_damage(&self) -> bool {
        self.run().is_some_and(Run::shows_damage)
    }

    /// Whether two runs differ in a way that limits on resources cannot explain.
    pub fn differs_from(&self, other: &Outcome) -> bool {
        let (Some(own), Some(other)) = (self.run(), other.run()) else { return false };
        let endings = [own.ending, other.ending];
        // Only `self` may be the one that timed out: it is the optimised one, which has no excuse for being slower.
        own != other && !endings.contains(&Ending::Inconclusive) && other.ending != Ending::TimedOut
    }

    pub fn describe(&self) -> String {
        match self {
            Outcome::Accepted(Some(run)) => run.describe(),
            Outcome::Accepted(None) => "[compiles]\n".into(),
            Outcome::Rejected(errors) => errors.iter().map(|error| error.rendered.as_str()).collect(),
            Outcome::Crashed(text) => text.clone(),
            Outcome::Hung(_) => "[the compiler passed its limit on time or memory]\n".into(),
            Outcome::Flaky => "[differs from run to run]\n".into(),
            Outcome::Skipped => "[not tried]\n".into(),
        }
    }
}

/// `is_safe` says that the program has no `unsafe` of its own, so a memory error cannot be its fault.
pub fn symptoms(expected: &Expected, outcomes: &[Outcome], compilers: &[&Compiler], is_safe: bool) -> Vec<Symptom> {
    let all =
        |test: &dyn Fn(&Outcome) -> bool| (0..outcomes.len()).filter(|at| test(&outcomes[*at])).collect::<Vec<usize>>();
    let accepting = all(&Outcome::is_accepted);
    let mut rejecting = all(&|it| it.errors().is_some() && !it.lacks_gate());
    // A release from before a feature sits the program out.
    if !matches!(expected, Expected::Reject(_)) {
        rejecting.retain(|at| {
            !outcomes[*at].lacks_feature() || accepting.iter().all(|it| compilers[*it].age() <= compilers[*at].age())
        });
    }
    let survivor = accepting.first().or(rejecting.first()).copied();
    let mut found = Vec::new();
    let mut report = |kind, culprit: usize, reference: Option<usize>| found.push(Symptom { kind, culprit, reference });
    // One defect can fail different assertions in different releases. The newest is the one to file.
    let crashed = all(&|it| matches!(it, Outcome::Crashed(_))).into_iter().rev();
    crashed
        .max_by_key(|at| compilers[*at].age())
        .into_iter()
        .for_each(|culprit| report(Kind::Crash, culprit, survivor));
    all(&|it| matches!(it, Outcome::Hung(_)))
        .into_iter()
        .take(1)
        .for_each(|culprit| report(Kind::Hang, culprit, survivor));
    match expected {
        // Nearly valid programs are what a newer or smarter checker rightly comes to accept.
        Expected::NoCrash => {
            let mut pairs = rejecting.iter().flat_map(|one| accepting.iter().map(move |other| (*one, *other)));
            if let Some((culprit, reference)) =
                pairs.find(|(one, other)| !compilers[*other].may_be_smarter(compilers[*one]))
            {
                report(Kind::Verdict, culprit, Some(reference));
            }
        }
        Expected::Reject(_) => {
            // A failure without any error is no rejection either.
            let silent = all(&|it| it.is_accepted() || it.errors().is_some_and(<[_]>::is_empty));
            let reference = rejecting.iter().find(|at| !silent.contains(at)).copied();
            silent.into_iter().take(1).for_each(|culprit| report(Kind::AcceptsInvalid, culprit, reference));
        }
        Expected::Accept | Expected::Unknown => {
            // A check alone cannot see an error that comes after monomorphisation.
            let sees_as_much = |at: &&usize| {
                !compilers[**at].checks_only()
                    || rejecting.iter().any(|it| {
                        compilers[*it].checks_only()
                            || compilers[**at].rustc != compilers[*it].rustc
                                && accepting.iter().all(|it| compilers[*it].checks_only())
                    })
            };
            if let (Some(culprit), Some(reference)) = (rejecting.first(), accepting.iter().find(sees_as_much)) {
                report(Kind::Verdict, *culprit, Some(*reference));
            }
            found.extend(run_time_symptom(outcomes, compilers, is_safe));
        }
    }
    found
}

/// A first guess at who is wrong. Triage looks for evidence.
fn run_time_symptom(outcomes: &[Outcome], compilers: &[&Compiler], is_safe: bool) -> Option<Symptom> {
    let mut ran: Vec<usize> = (0..outcomes.len()).filter(|at| outcomes[*at].run().is_some()).collect();
    ran.sort_by_key(|at| compilers[*at].effort());
    let is_broken = |at: &usize| is_safe && outcomes[*at].run().is_some_and(Run::breaks_memory_safety);
    let comparable =
        |culprit: usize| ran.iter().copied().filter(move |at| compilers[*at].dialect() == compilers[culprit].dialect());
    if let Some(culprit) = ran.iter().copied().find(is_broken) {
        return Some(Symptom {
            kind: Kind::WrongCode,
            culprit,
            reference: comparable(culprit).find(|at| !is_broken(at)),
        });
    }
    // A program that varies without any optimisation does so by its own doing.
    let least_effort = ran.first().map_or(usize::MAX, |at| compilers[*at].effort());
    if (0..outcomes.len()).any(|at| outcomes[at] == Outcome::Flaky && compilers[at].effort() <= least_effort) {
        return None;
    }
    ran.iter().copied().find_map(|culprit| {
        let reference = comparable(culprit).next().filter(|at| outcomes[culprit].differs_from(&outcomes[*at]))?;
        // Of two builds with the same effort, either may be the slower.
        let is_only_slow = compilers[culprit].effort() == 0 && !outcomes[reference].differs_from(&outcomes[culprit]);
        Some(Symptom { kind: Kind::WrongCode, culprit, reference: Some(reference) }).filter(|_| !is_only_slow)
    })
}

/// Whether a run makes and drops the predicted values in the predicted order. Only a run to the end can tell.
pub fn follows_prediction(run: &Run, events: &[String]) -> bool {
    let matches = |line: &str, event: &String| {
        if event.ends_with(' ') { line.starts_with(event.as_str()) } else { line == event }
    };
    let mut lines = run.output.lines().filter(|line| events.iter().any(|event| matches(line, event)));
    let follows =
        events.iter().all(|event| lines.next().is_some_and(|line| matches(line, event))) && lines.next().is_none();
    follows || run.ending != Ending::Finished || run.output.contains("stopped early")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn compiler(minor: u32, flags: &[&str]) -> Compiler {
        let (toolchain, rustc, version) = (String::new(), minor.to_string().into(), format!("release: 1.{minor}.0"));
        Compiler { given: None, toolchain, rustc, flags: Vec::new(), version }.with(flags)
    }

    fn rejected(code: &str) -> Outcome {
        let (message, rendered) = Default::default();
        Outcome::Rejected(vec![Diagnostic { code: Some(code.into()), message, lines: vec![1], rendered }])
    }

    fn prints(output: &str) -> Outcome {
        Outcome::Accepted(Some(Run { output: output.into(), ending: Ending::Finished }))
    }

    #[track_caller]
    fn check(expected: Expected, testbeds: [(Compiler, Outcome); 2], blamed: &[(Kind, usize)]) {
        let (compilers, outcomes): (Vec<&Compiler>, Vec<Outcome>) =
            testbeds.iter().map(|(it, own)| (it, own.clone())).unzip();
        let found = symptoms(&expected, &outcomes, &compilers, true);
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
