//! A case as a test of the library that it calls, and not of the compiler.

use super::Case;

/// A call of one of the subject's methods.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct LibraryCall {
    pub method: String,
    /// Whether the damage came only when a callback misbehaved.
    pub is_provoked: bool,
}

/// A whole program that runs a case once, with the fault that did damage.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reproducer {
    pub source: String,
    /// Whether it looks for the damage itself. If not, it relies on dying of it, and so can be changed at will.
    pub has_checks: bool,
}

impl Case {
    /// The same calls under the checking allocator, which stop at the first damage.
    pub fn with_memory_checks(&self) -> Option<Case> {
        self.derivation.with_memory_checks()
    }

    /// For a case with memory checks, and the output of a run that did damage: the calls that may be to blame.
    pub fn suspected_calls(&self, output: &str) -> Vec<LibraryCall> {
        self.derivation.suspected_calls(output)
    }

    /// The one that is, if the case cannot be made smaller.
    pub fn culprit(&self, output: &str) -> Option<LibraryCall> {
        self.derivation.culprit(output)
    }

    /// The programs that do what that run did. The shortest comes first, and the surest last.
    pub fn reproducers(&self, output: &str) -> Vec<Reproducer> {
        self.derivation.reproducers(output)
    }

    /// The unstable features of std that it uses. Unlike those of the language, these do not keep cases apart: a
    /// batch turns on all that its cases have.
    pub fn library_features(&self) -> &[String] {
        &self.library_features
    }
}
