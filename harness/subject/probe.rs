//! Asks a compiler whether bounds hold and whether calls build, many in one compilation.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::Result;
use loanshark::{Oracle, Question, Trial, Verdict};

use super::constants::Failures;
use super::{BuildFailure, Package, cache, trials};
use crate::compiler::{CHECK_ONLY, Compiler};
use crate::judge::{Compiled, Limits, Rustc};
use crate::process::Scratch;

/// An error in an early phase hides those of later phases, so a probe is repeated without what failed.
const MAX_ROUNDS: usize = 8;
/// Constants that assert nothing seldom fail. If none does in so many trials, the others are not built.
const SAMPLED_TRIALS: usize = 100;

pub struct Probe<'a> {
    compiler: Compiler,
    externs: Vec<String>,
    package: &'a Package,
    /// What links a full build of the subject. Only trials need one, and it is made for the first.
    built: Option<Vec<String>>,
    /// Whether the subject has an assertion in a generic constant, or has been seen to refuse a call.
    is_likely_to_refuse: bool,
    scratch: &'a Scratch,
    memo: Option<PathBuf>,
    answers: BTreeMap<String, bool>,
    failure: Option<anyhow::Error>,
}

impl<'a> Probe<'a> {
    pub fn new(compiler: &Compiler, externs: Vec<String>, package: &'a Package, scratch: &'a Scratch) -> Probe<'a> {
        let memo = package.memo(compiler, concat!("bounds-", env!("CARGO_PKG_VERSION"), ".json"));
        let answers = recall(memo.as_ref()).unwrap_or_default();
        Probe {
            compiler: compiler.clone(),
            externs,
            package,
            built: None,
            is_likely_to_refuse: false,
            scratch,
            memo,
            answers,
            failure: None,
        }
    }

    pub fn finish(self) -> Result<()> {
        self.failure.map_or(Ok(()), Err)
    }

    fn settle(&mut self, questions: Vec<&Question>) -> Result<()> {
        let line = |(ty, bound): &(String, String)| {
            format!(
                "const _: () = {{ fn holds<'a, T: ?Sized + {bound}>() {{}} fn ask<'a>() {{ holds::<{ty}>() }} }};\n"
            )
        };
        let mut open: Vec<(String, String)> =
            questions.iter().flat_map(|it| it.spellings().iter().map(|spelling| (it.text(), line(spelling)))).collect();
        self.answers.extend(questions.iter().map(|it| (it.text(), false)));
        let compiler = self.compiler.with(&[CHECK_ONLY]);
        let rustc = Rustc { compiler: &compiler, externs: &self.externs, limits: &limits(), scratch: self.scratch };
        for _ in 0..MAX_ROUNDS {
            let source: String = open.iter().map(|(_, line)| line.as_str()).chain(["fn main() {}\n"]).collect();
            match rustc.compile(&source, 2021, &["--cap-lints=allow"])? {
                Compiled::Accepted(_) => {
                    self.answers.extend(open.into_iter().map(|(question, _)| (question, true)));
                    break;
                }
                Compiled::Rejected(errors) => {
                    let mut line = 1..;
                    open.retain(|_| {
                        line.next().is_some_and(|line| !errors.iter().any(|error| error.lines.contains(&line)))
                    });
                }
                Compiled::Crashed(_) | Compiled::Hung(_) | Compiled::CouldNotTell(_) => break,
            }
        }
        self.memo.iter().try_for_each(|path| crate::text::write(path, &serde_json::to_string(&self.answers)?))
    }

    fn verdicts(&mut self, items: &str, trials: &[Trial]) -> Result<Vec<Verdict>> {
        if !self.is_likely_to_refuse && trials.len() > 2 * SAMPLED_TRIALS {
            let sample = fastrand::Rng::with_seed(0).choose_multiple(trials.iter().cloned(), SAMPLED_TRIALS);
            if !self.verdicts_of_all(items, &sample)?.contains(&Verdict::Refused) {
                return Ok(vec![Verdict::Unknown; trials.len()]);
            }
        }
        let verdicts = self.verdicts_of_all(items, trials)?;
        self.is_likely_to_refuse |= verdicts.contains(&Verdict::Refused);
        Ok(verdicts)
    }

    fn verdicts_of_all(&mut self, items: &str, trials: &[Trial]) -> Result<Vec<Verdict>> {
        // A verdict can depend on the rest of its batch, so only whole batches are remembered.
        let batch: String = trials.iter().map(Trial::body).chain([items]).collect();
        let memo = self.package.memo(&self.compiler, &format!("trials-{}.json", cache::hash(&batch)));
        if let Some(verdicts) = recall(memo.as_ref()) {
            return Ok(verdicts);
        }
        let externs = match &self.built {
            Some(externs) => externs,
            None => self.built.insert(self.package.build(&self.compiler)?),
        };
        let rustc = Rustc { compiler: &self.compiler, externs, limits: &limits(), scratch: self.scratch };
        let verdicts = trials::build(&rustc, items, trials)?;
        if let Some(path) = memo.filter(|_| verdicts.contains(&Verdict::Accepted)) {
            crate::text::write(&path, &serde_json::to_string(&verdicts)?)?;
        }
        Ok(verdicts)
    }
}

fn limits() -> Limits {
    Limits { compile_time: std::time::Duration::from_secs(120), ..Limits::default() }
}

fn recall<T: serde::de::DeserializeOwned>(memo: Option<&PathBuf>) -> Option<T> {
    serde_json::from_slice(&std::fs::read(memo?).ok()?).ok()
}

impl Oracle for Probe<'_> {
    fn answer(&mut self, questions: &[Question]) -> Vec<bool> {
        let new: Vec<&Question> = questions.iter().filter(|it| !self.answers.contains_key(&it.text())).collect();
        if !new.is_empty()
            && let Err(error) = self.settle(new)
        {
            self.failure = Some(error);
        }
        questions.iter().map(|it| self.answers.get(&it.text()) == Some(&true)).collect()
    }

    fn may_refuse_arguments(&mut self) -> bool {
        let failures = self.package.failures_of_constants();
        self.is_likely_to_refuse = failures == Some(Failures::Deliberate);
        failures.is_some()
    }

    fn build(&mut self, items: &str, trials: &[Trial]) -> Vec<Verdict> {
        self.verdicts(items, trials).unwrap_or_else(|error| {
            // A subject that can only be checked is still of use. Whoever has to build it will report that.
            if !error.is::<BuildFailure>() {
                self.failure = Some(error);
            }
            vec![Verdict::Unknown; trials.len()]
        })
    }
}
