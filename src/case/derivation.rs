//! What a case was made from. The engine supplies this for every net; a sampled hunt supplies the parts that it can.

use std::collections::BTreeSet;

use super::{Case, Description, LibraryCall, Reproducer};
use crate::lang::{Block, Program};

/// A young feature, and the pass that writes a block in its forms. That says whether it has changed anything.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rewrite {
    pub feature: &'static str,
    pub apply: fn(&str, &mut Block) -> bool,
}

/// [`Case`] documents each method under the same name.
pub(crate) trait Derivation: Send + Sync {
    /// The case's text without the items that only other cases use. `None` if that is all of its text.
    fn text_alone(&self, _case: &Case) -> Option<String> {
        None
    }

    fn rules(&self) -> Vec<&'static str> {
        Vec::new()
    }

    fn has_trace(&self) -> bool {
        false
    }

    fn smaller(&self, _case: &Case) -> Vec<Case> {
        Vec::new()
    }

    fn cause(&self) -> Option<String> {
        None
    }

    fn description(&self) -> Option<Description> {
        None
    }

    fn ingredients(&self) -> Vec<String> {
        Vec::new()
    }

    fn needed_types(&self) -> Vec<&'static str> {
        Vec::new()
    }

    /// These use nothing that `release` lacks, unless the case itself does.
    fn proofs(&self, _release: u32) -> Vec<Program> {
        Vec::new()
    }

    fn equivalents(&self) -> Vec<Case> {
        Vec::new()
    }

    fn original(&self) -> Option<Case> {
        None
    }

    /// The case that gives only one of this one's answers. It too keeps to `release` where it can.
    fn narrowed(&self, _answer: usize, _release: u32) -> Option<Case> {
        None
    }

    fn plain(&self, _case: &Case) -> Option<Case> {
        None
    }

    fn keeping(&self, _case: &Case, _kept: &[usize]) -> Option<Case> {
        None
    }

    fn rewritten(&self, _case: &Case, _rewrite: Rewrite) -> Option<Case> {
        None
    }

    fn callables(&self) -> BTreeSet<&str> {
        BTreeSet::new()
    }

    fn with_memory_checks(&self) -> Option<Case> {
        None
    }

    fn suspected_calls(&self, _output: &str) -> Vec<LibraryCall> {
        Vec::new()
    }

    fn culprit(&self, _output: &str) -> Option<LibraryCall> {
        None
    }

    fn reproducers(&self, _output: &str) -> Vec<Reproducer> {
        Vec::new()
    }

    fn observations(&self) -> [usize; 2] {
        [0, 0]
    }

    fn is_sweep(&self) -> bool {
        false
    }

    fn unwinds(&self) -> bool {
        false
    }
}

/// For a case that is only its program.
impl Derivation for () {}
