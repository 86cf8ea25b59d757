//! What a finding is called before its program has been reduced.
//!
//! The printed form is its first signature, and ids are hashes of signatures. Users keep both in their known-findings
//! files, so the words here must never change.

use std::fmt::{self, Display, Formatter};

use serde::{Deserialize, Serialize};

/// Messages with these say nothing of which check failed.
const VAGUE_WORDS: [&str; 6] = ["unwrap", "assertion", "explicit panic", "unreachable", "out of bounds", "no entry"];
/// The whole compiler calls into these, so a crash in one says little of who is at fault.
const SHARED_CRATES: [&str; 6] =
    ["rustc_middle", "rustc_type_ir", "rustc_errors", "rustc_index", "rustc_data_structures", "rustc_abi"];

/// Each `by` names compilers, as `signature::who` or `signature::contrast` does.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Family {
    Crash(Crash),
    /// Some compilers give an error that others do not.
    Rejected {
        error: ErrorName,
        by: String,
    },
    /// One way to write a trace gets an error, and another does not.
    RejectedInOneSpelling(ErrorName),
    /// Some compilers do not give an error that they should.
    Missed {
        error: String,
        by: String,
    },
    /// A smallest trace that must be rejected is accepted. Without `by`, every compiler accepts it.
    TraceAccepted {
        trace: String,
        by: Option<String>,
    },
    TraceRejected {
        trace: String,
        by: String,
    },
    /// Every compiler rejects it, and accepts a plainer program that means the same.
    ValidTraceRejected {
        trace: String,
    },
    TraceMiscompiled {
        trace: String,
    },
    /// A smallest trace that fails only with these types, the outermost first.
    WithTypes {
        family: Box<Family>,
        types: Vec<String>,
    },
    /// Wrong code that goes away without this pass.
    MirPass(String),
    LlvmPass(String),
    /// Wrong code that goes away without these flags, which are all that sets two compilers apart.
    Flags(Vec<String>),
    /// `line` has the first words of the first line that differs, unless that is all values.
    OutputDiffers {
        line: Option<String>,
        by: String,
    },
    /// Safe calls of this method, of std or of a crate, damage memory.
    Library {
        method: String,
    },
    /// No build gives the output that the machine predicts.
    Unpredicted,
    /// A sentence, of which nothing needs a part.
    Plain(String),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Crash {
    pub message: String,
    /// The compiler's crate and file, as in `rustc_middle/sty.rs`. For a stack overflow, only a crate or LLVM.
    pub place: Option<String>,
    /// The innermost first.
    pub queries: Vec<String>,
}

/// An error of rustc, without what is particular to one program.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ErrorName {
    pub code: Option<String>,
    pub words: String,
}

impl Family {
    pub fn with_types(self, types: &[&str]) -> Family {
        let types: Vec<String> = types.iter().map(|name| name.to_string()).collect();
        if types.is_empty() { self } else { Family::WithTypes { family: self.into(), types } }
    }

    pub fn without_types(&self) -> &Family {
        if let Family::WithTypes { family, .. } = self { family } else { self }
    }

    /// What it shares with the families that are often the same bug: the check that a crash failed, or a smallest
    /// trace, whichever compilers get that wrong and however they do.
    pub fn likeness(&self) -> Option<String> {
        match self.without_types() {
            Family::Crash(crash) => Some(crash.site().to_string()),
            Family::TraceAccepted { trace, .. }
            | Family::TraceRejected { trace, .. }
            | Family::ValidTraceRejected { trace }
            | Family::TraceMiscompiled { trace } => Some(trace.clone()),
            _ => None,
        }
    }

    /// The error that the culprit gives, if the family is named after it.
    pub fn error(&self) -> Option<&ErrorName> {
        match self {
            Family::Rejected { error, .. } | Family::RejectedInOneSpelling(error) => Some(error),
            _ => None,
        }
    }

    /// The part that names compilers, if there is one.
    pub fn compilers_mut(&mut self) -> Option<&mut String> {
        match self {
            Family::Rejected { by, .. }
            | Family::Missed { by, .. }
            | Family::TraceRejected { by, .. }
            | Family::OutputDiffers { by, .. } => Some(by),
            Family::TraceAccepted { by, .. } => by.as_mut(),
            Family::WithTypes { family, .. } => family.compilers_mut(),
            _ => None,
        }
    }

    /// Its printed form without the compilers, if that names any.
    pub fn without_compilers(&self) -> Option<String> {
        match self {
            Family::Rejected { error, .. } => Some(format!("{error}: rejected")),
            Family::Missed { error, .. } => Some(format!("{error} is missed")),
            Family::OutputDiffers { line: None, .. } => Some("output differs in its values".into()),
            Family::OutputDiffers { line: Some(line), .. } => Some(format!("output differs at `{line}`")),
            _ => self.trace_without_compilers(),
        }
    }

    /// A trace's signature without the compilers, which depend on those that were given.
    pub fn trace_without_compilers(&self) -> Option<String> {
        match self {
            Family::TraceAccepted { trace, .. } => Some(format!("`{trace}` is accepted")),
            Family::TraceRejected { trace, .. } => Some(format!("`{trace}` is rejected")),
            Family::WithTypes { family, types } => {
                let family = Family::Plain(family.trace_without_compilers()?);
                Some(Family::WithTypes { family: family.into(), types: types.clone() }.to_string())
            }
            _ => None,
        }
    }
}

impl Crash {
    /// What crashes at one check in the compiler have in common. An entry in a known-findings file covers them all.
    pub fn site(&self) -> Crash {
        let mut site = self.clone();
        if self.points_to_one_check() {
            // `expect_struct: found ..` and its like go on with whatever was found.
            site.message.truncate(self.message.find(" found").unwrap_or(self.message.len()));
            site.queries.clear();
        } else if self.place.is_some() {
            site.queries.truncate(1);
        }
        site
    }

    fn points_to_one_check(&self) -> bool {
        let Some((krate, _file)) = self.place.as_ref().and_then(|place| place.split_once('/')) else { return false };
        let is_vague = VAGUE_WORDS.iter().any(|word| self.message.contains(word)) || !self.message.contains(' ');
        !is_vague && krate.starts_with("rustc_") && !SHARED_CRATES.contains(&krate)
    }
}

impl ErrorName {
    /// Whether another error is this one, though its message may end sooner.
    pub fn covers(&self, other: &ErrorName) -> bool {
        self.code == other.code && self.words.starts_with(&other.words)
    }
}

impl Display for Family {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Family::Crash(crash) => write!(out, "{crash}"),
            Family::Rejected { error, by } => write!(out, "{error}: rejected by {by}"),
            Family::RejectedInOneSpelling(error) => write!(out, "{error}: rejected in one spelling only"),
            Family::Missed { error, by } => write!(out, "{error} is missed by {by}"),
            Family::TraceAccepted { trace, by: None } => write!(out, "`{trace}` is accepted"),
            Family::TraceAccepted { trace, by: Some(by) } => write!(out, "`{trace}` is accepted by {by}"),
            Family::TraceRejected { trace, by } => write!(out, "`{trace}` is rejected by {by}"),
            Family::ValidTraceRejected { trace } => write!(out, "`{trace}` is rejected"),
            Family::TraceMiscompiled { trace } => write!(out, "`{trace}` is miscompiled"),
            Family::WithTypes { family, types } => write!(out, "{family}, with {}", types.join(" of ")),
            Family::MirPass(pass) => write!(out, "MIR pass {pass}"),
            Family::Flags(flags) => write!(out, "wrong output with {}", flags.join(" ")),
            Family::LlvmPass(pass) => write!(out, "LLVM pass {pass}"),
            Family::OutputDiffers { line: None, by } => write!(out, "output differs in its values under {by}"),
            Family::OutputDiffers { line: Some(line), by } => write!(out, "output differs at `{line}` under {by}"),
            Family::Library { method } => write!(out, "`{method}` is unsound"),
            Family::Unpredicted => write!(out, "every build contradicts the predicted output"),
            Family::Plain(sentence) => write!(out, "{sentence}"),
        }
    }
}

impl Display for Crash {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write!(out, "{}", self.message)?;
        if let Some(place) = &self.place {
            write!(out, " in {place}")?;
        }
        if !self.queries.is_empty() {
            write!(out, " [{}]", self.queries.join(", "))?;
        }
        Ok(())
    }
}

impl Display for ErrorName {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match &self.code {
            Some(code) => write!(out, "{code} {}", self.words),
            None => write!(out, "{}", self.words),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Crash;

    #[test]
    fn one_check_is_one_site_whichever_query_reaches_it() {
        let site = |message: &str, place: &str, query: &str| {
            Crash { message: message.into(), place: Some(place.into()), queries: vec![query.into()] }.site()
        };
        let (a, b) = ("rustc_hir_analysis/a.rs", "rustc_hir_analysis/b.rs");
        assert_eq!(site("expect_struct found Item", a, "typeck"), site("expect_struct found", a, "check_well_formed"));
        assert_ne!(site("no such field", a, "typeck"), site("no such field", b, "check_well_formed"));
        for (vague, place) in [("called unwrap on a None value", a), ("type out of range", "rustc_type_ir/binder.rs")] {
            assert_ne!(site(vague, place, "typeck"), site(vague, place, "check_well_formed"));
        }
    }
}
