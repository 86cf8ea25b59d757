//! Asks a compiler which calls a crate's constants refuse, many in one compilation.
//!
//! rustc reports such an error inside the crate, and seldom says which of our calls led to it. But it instantiates
//! functions depth first and in order. So a constant of our own fails before each call, and marks whose errors follow.
//! Those marks also end the compilation before any code is generated.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use loanshark::{Trial, Verdict};

use crate::judge::{Compiled, Diagnostic, Rustc};

/// A constant fails only for the first call that needs it, so a batch is repeated without the calls that failed.
const MAX_ROUNDS: usize = 40;

/// What the calls have in common for which one constant has failed.
#[derive(Clone)]
struct Likeness<'a> {
    arguments: BTreeSet<&'a String>,
    callee: BTreeSet<&'a String>,
}

/// The program for some trials. After the items, each has a line for its mark and one for itself.
struct Batch {
    source: String,
    first_line: usize,
    count: usize,
}

enum Line {
    Mark(usize),
    Trial(usize),
}

/// A call is accepted only once it has been in a compilation in which nothing but the marks failed.
pub fn build(rustc: &Rustc<'_>, items: &str, trials: &[Trial]) -> Result<Vec<Verdict>> {
    let mut verdicts = vec![Verdict::Unknown; trials.len()];
    let mut open: Vec<usize> = (0..trials.len()).collect();
    let mut causes: BTreeMap<String, Likeness<'_>> = BTreeMap::new();
    for _ in 0..MAX_ROUNDS {
        let batch = Batch::of(items, open.iter().map(|at| &trials[*at]));
        let compiled = rustc.compile(&batch.source, 2021, &["--cap-lints=allow", "--emit=obj"])?;
        let Compiled::Rejected(errors) = compiled else { break };
        let (marks, refusals) = batch.refusals(&errors);
        if marks == open.len() && refusals.is_empty() {
            open.iter().for_each(|at| verdicts[*at] = Verdict::Accepted);
            break;
        }
        let mut failed: BTreeSet<usize> = BTreeSet::new();
        if marks == 0 {
            failed.extend(batch.ill_formed(&errors).map(|position| open[position]));
        }
        for (position, error) in refusals {
            let mut refused = vec![open[position]];
            // A constant that many calls share would take as many rounds. When it fails again, all that are alike go.
            let own = Likeness::of(&trials[open[position]]);
            let shared = causes.get(&error.rendered).and_then(|earlier| earlier.shared_with(&own));
            if let Some(shared) = &shared {
                refused.extend(open.iter().filter(|at| shared.covers(&trials[**at])));
            }
            causes.insert(error.rendered.clone(), shared.unwrap_or(own));
            refused.iter().for_each(|at| verdicts[*at] = Verdict::Refused);
            failed.extend(refused);
        }
        open.retain(|at| !failed.contains(at));
        if failed.is_empty() || open.is_empty() {
            break;
        }
    }
    Ok(verdicts)
}

impl<'a> Likeness<'a> {
    fn of(trial: &'a Trial) -> Likeness<'a> {
        Likeness { arguments: trial.arguments().iter().collect(), callee: trial.callee().iter().collect() }
    }

    /// `None` if no generic argument is left to explain the failure.
    fn shared_with(&self, other: &Likeness<'a>) -> Option<Likeness<'a>> {
        let shared = Likeness { arguments: &self.arguments & &other.arguments, callee: &self.callee & &other.callee };
        (!shared.arguments.is_empty()).then_some(shared)
    }

    fn covers(&self, trial: &Trial) -> bool {
        self.arguments.iter().all(|it| trial.arguments().contains(it))
            && self.callee.iter().all(|it| trial.callee().contains(it))
    }
}

impl Batch {
    /// The functions are generic so that their constants are evaluated no sooner than the crate's.
    fn of<'a>(items: &str, trials: impl Iterator<Item = &'a Trial>) -> Batch {
        let mut source = format!("{items}\n");
        let first_line = source.lines().count() + 1;
        let (mut main, mut count) = (String::new(), 0);
        for (at, trial) in trials.enumerate() {
            source += &format!("fn mark{at}<Late>() {{ const {{ panic!() }} }}\n");
            source += &format!("fn trial{at}<Late>() {{ {} }}\n", trial.body().replace('\n', " "));
            main += &format!("mark{at}::<()>(); trial{at}::<()>();\n");
            count += 1;
        }
        Batch { source: format!("{source}fn main() {{\n{main}}}\n"), first_line, count }
    }

    fn line_of(&self, error: &Diagnostic) -> Option<Line> {
        let offset = error.lines.first()?.checked_sub(self.first_line).filter(|offset| *offset < 2 * self.count)?;
        Some(if offset.is_multiple_of(2) { Line::Mark(offset / 2) } else { Line::Trial(offset / 2) })
    }

    /// How many marks failed, and each other error that came after one, with the position of its trial.
    fn refusals<'e>(&self, errors: &'e [Diagnostic]) -> (usize, Vec<(usize, &'e Diagnostic)>) {
        let (mut marks, mut current, mut refusals) = (0, None, Vec::new());
        for error in errors {
            if let Some(Line::Mark(position)) = self.line_of(error) {
                marks += 1;
                current = Some(position);
            } else {
                refusals.extend(current.map(|position| (position, error)));
            }
        }
        (marks, refusals)
    }

    /// The positions of the trials that have an error of their own, such as a type that cannot be inferred.
    fn ill_formed(&self, errors: &[Diagnostic]) -> impl Iterator<Item = usize> {
        errors.iter().filter_map(|error| if let Line::Trial(at) = self.line_of(error)? { Some(at) } else { None })
    }
}
