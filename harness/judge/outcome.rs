//! What one compiler made of one program.

use serde::{Deserialize, Serialize};

use super::execute::{Ending, Run};
use super::{Compiled, Diagnostic};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Outcome {
    Accepted(Option<Run>),
    Rejected(Vec<Diagnostic>),
    Crashed(String),
    Hung(String),
    /// It ran differently from one time to the next.
    Flaky,
    /// This is never taken for an answer.
    CouldNotTell(Obstacle),
}

/// Why a compiler could not tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Obstacle {
    /// The program was not given to it, since another compiler's answer is enough.
    NotAsked,
    /// It lacks the release, the edition, the flag or the unstable feature that the program needs.
    LacksFeature,
    /// It said nothing of the program, but others in the batch had errors, which may have hidden its own.
    OthersFailed,
    /// Something outside killed it each time, or gave it no core.
    Killed,
}

impl Outcome {
    pub fn of(compiled: Compiled) -> Outcome {
        match compiled {
            Compiled::Accepted(_) => Outcome::Accepted(None),
            Compiled::Rejected(errors) => Outcome::rejected(errors),
            Compiled::Crashed(text) => Outcome::Crashed(text),
            Compiled::Hung(text) => Outcome::Hung(text),
            Compiled::CouldNotTell(obstacle) => Outcome::CouldNotTell(obstacle),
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

    /// Whether it is accepted or rejected. `None` if it is neither.
    pub fn verdict(&self) -> Option<bool> {
        match self {
            Outcome::Accepted(_) | Outcome::Flaky => Some(true),
            Outcome::Rejected(_) => Some(false),
            Outcome::Crashed(_) | Outcome::Hung(_) | Outcome::CouldNotTell(_) => None,
        }
    }

    pub fn could_not_tell(&self) -> bool {
        matches!(self, Outcome::CouldNotTell(_))
    }

    /// Whether the release does not know a feature gate, yet or any longer.
    pub fn lacks_gate(&self) -> bool {
        self.errors().into_iter().flatten().any(Diagnostic::is_about_unknown_gate)
    }

    /// Whether it is a rejection of a feature, an edition or a flag, and not of the program.
    pub fn lacks_feature(&self) -> bool {
        let is_about_release = |error: &Diagnostic| {
            matches!(error.code.as_deref(), Some("E0658" | "E0554"))
                || error.lines.is_empty()
                || error.is_about_unknown_library_item()
                || error.rendered.contains("note: see issue #")
        };
        self.lacks_gate() || self.errors().is_some_and(|errors| errors.iter().any(is_about_release))
    }

    /// Whether it does not know some name. In a program with feature gates, that can be an item which came later.
    pub fn lacks_name(&self) -> bool {
        self.errors().into_iter().flatten().any(Diagnostic::is_about_unknown_name)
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
        // What the standard library checks with an assertion in one release, it may check with a message in the next.
        let both_panic = endings.iter().all(|it| matches!(it, Ending::Panicked | Ending::FailedAssertion));
        let is_same = own == other || (both_panic && own.output == other.output);
        // Only `self` may be the one that timed out: it is the optimised one, which has no excuse for being slower.
        !is_same && !endings.contains(&Ending::Inconclusive) && other.ending != Ending::TimedOut
    }

    /// Whether one compiler cannot rightly treat two equivalent programs so.
    pub fn contradicts(&self, other: &Outcome) -> bool {
        let rejects_only = |one: &Outcome, other: &Outcome| one.errors().is_some() && other.is_accepted();
        rejects_only(self, other) || rejects_only(other, self) || (self.differs_from(other) && other.differs_from(self))
    }

    pub fn describe(&self) -> String {
        match self {
            Outcome::Accepted(Some(run)) => run.describe(),
            Outcome::Accepted(None) => "[compiles]\n".into(),
            Outcome::Rejected(errors) => errors.iter().map(|error| error.rendered.as_str()).collect(),
            Outcome::Crashed(text) => text.clone(),
            Outcome::Hung(_) => "[the compiler passed its limit on time or memory]\n".into(),
            Outcome::Flaky => "[differs from run to run]\n".into(),
            Outcome::CouldNotTell(_) => "[not tried]\n".into(),
        }
    }
}
