//! Questions that only a compiler can answer.

use super::{Env, Truth};
use crate::ty::Ty;

/// The most that go into one probe, smallest first.
const MAX_QUESTIONS: usize = 1500;
/// How many paths are tried for an item of a dependency.
const MAX_GUESSES: usize = 4;

/// Whether one type meets one bound.
#[derive(Clone, Debug)]
pub struct Question {
    spellings: Vec<(String, String)>,
}

/// One call of a generic callable, to be built and never run.
#[derive(Clone, Debug)]
pub struct Trial {
    pub(crate) body: String,
    pub(crate) arguments: Vec<String>,
    pub(crate) callee: Vec<String>,
}

/// What came of building a [`Trial`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Verdict {
    Accepted,
    /// A constant failed when the call was instantiated, or is likely to.
    Refused,
    /// It could not be built for some other reason.
    Unknown,
}

/// Something that can ask a compiler.
pub trait Oracle {
    /// Answers all the questions at once, in order. When in doubt, the answer is `false`.
    fn answer(&mut self, questions: &[Question]) -> Vec<bool>;

    /// Whether the subject may have constants that fail for some generic arguments. If not, nothing is built.
    fn may_refuse_arguments(&mut self) -> bool {
        false
    }

    /// Builds all the trials at once, and gives their verdicts in order. Their bodies may use the `items`.
    fn build(&mut self, _items: &str, trials: &[Trial]) -> Vec<Verdict> {
        vec![Verdict::Unknown; trials.len()]
    }
}

/// No compiler: every open question counts as "no".
impl Oracle for () {
    fn answer(&mut self, questions: &[Question]) -> Vec<bool> {
        vec![false; questions.len()]
    }
}

impl Question {
    /// Pairs of a type and a bound, which may use the lifetime `'a`. The answer is yes if any pair holds.
    pub fn spellings(&self) -> &[(String, String)] {
        &self.spellings
    }

    /// The question as one line, the same in every run.
    pub fn text(&self) -> String {
        format!("{}: {}", self.spellings[0].0, self.spellings[0].1)
    }
}

impl Trial {
    /// The statements of a function that makes the call.
    pub fn body(&self) -> &str {
        &self.body
    }

    /// Its type and const arguments.
    pub fn arguments(&self) -> &[String] {
        &self.arguments
    }

    /// The name of the type that the callable belongs to, if it has one, and the callable's path.
    pub fn callee(&self) -> &[String] {
        &self.callee
    }
}

impl Env {
    pub(super) fn ask(&self, predicate: &Ty) -> Truth {
        let predicate = predicate.erase();
        let Some(question) = self.question(&predicate) else { return Truth::Unknown };
        match self.answers.get(&question.text()) {
            Some(true) => Truth::Yes,
            Some(false) => Truth::Unknown,
            None => {
                self.open_questions.insert(predicate);
                Truth::Unknown
            }
        }
    }

    fn question(&self, predicate: &Ty) -> Option<Question> {
        let spell = |guess| {
            Some((self.api.spell_for_probe(predicate.arg(0), guess)?, self.api.spell_for_probe(predicate, guess)?))
        };
        let mut spellings = (0..MAX_GUESSES).map(spell).collect::<Option<Vec<_>>>()?;
        spellings.dedup();
        Some(Question { spellings })
    }

    /// Puts the open questions to the oracle in one batch. Returns whether anything new turned out to hold.
    pub fn consult(&mut self, oracle: &mut dyn Oracle) -> bool {
        let mut open: Vec<Ty> = std::mem::take(&mut self.open_questions).into_iter().collect();
        open.sort_by_key(|predicate| (predicate.size(), predicate.fingerprint()));
        let questions: Vec<Question> = open.iter().filter_map(|it| self.question(it)).take(MAX_QUESTIONS).collect();
        let answers = if questions.is_empty() { Vec::new() } else { oracle.answer(&questions) };
        let learnt = answers.contains(&true);
        self.answers.extend(questions.iter().map(Question::text).zip(answers));
        if learnt {
            self.truths.clear();
            self.recipes.clear();
        }
        learnt
    }
}
