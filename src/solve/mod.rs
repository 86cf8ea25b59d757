//! The paper's compiler-extracted environment: which bounds hold, and which instantiations can be given arguments.
//!
//! Every memo table here holds a pure function of its key, so results do not depend on which thread came first.

mod accepted;
mod complete;
mod constant;
mod entail;
mod instance;
mod memo;
mod produce;
mod question;
mod unify;
mod unruly;

use std::collections::BTreeMap;

use dashmap::DashSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

pub(crate) use constant::array_length;
pub(crate) use entail::Truth;
pub(crate) use instance::{Op, Step, has_closure, token_type};

pub use question::{Oracle, Question, Trial, Verdict};
pub(crate) use unify::{Binding, unify};

use crate::api::Api;
use crate::ty::{DefId, Ty};
use memo::Memo;

pub(crate) struct Env {
    pub api: Api,
    impls_of: FxHashMap<DefId, Vec<usize>>,
    producers: produce::Producers,
    /// The baseline compiler's answers, by the text of the question.
    answers: BTreeMap<String, bool>,
    /// What rustdoc's impls could not settle.
    open_questions: DashSet<Ty, FxBuildHasher>,
    accepted: accepted::Accepted,
    truths: Memo<Ty, Truth>,
    recipes: Memo<(Ty, u8), Option<produce::Recipe>>,
}

impl Env {
    /// `allowed` says which callables programs may use.
    pub fn new(api: Api, allowed: &dyn Fn(&crate::api::Callable) -> bool) -> Env {
        let mut impls_of: FxHashMap<DefId, Vec<usize>> = FxHashMap::default();
        for (index, found) in api.impls.iter().enumerate() {
            impls_of.entry(found.header.as_trait().expect("a trait term")).or_default().push(index);
        }
        Env {
            producers: produce::Producers::index(&api, allowed),
            api,
            impls_of,
            answers: BTreeMap::new(),
            open_questions: DashSet::default(),
            accepted: Default::default(),
            truths: Memo::new(),
            recipes: Memo::new(),
        }
    }

    /// For an API that has all of this one's definitions and more. It keeps what the compiler has answered.
    pub fn extended(&self, api: Api, allowed: &dyn Fn(&crate::api::Callable) -> bool) -> Env {
        Env { answers: self.answers.clone(), accepted: self.accepted.clone(), ..Env::new(api, allowed) }
    }

    /// Keeps memory flat over any number of slices. By then, nobody is left to answer open questions.
    pub fn forget_unused(&self) {
        self.truths.forget_unused();
        self.recipes.forget_unused();
        self.open_questions.clear();
    }

    fn impls_of(&self, id: DefId) -> impl Iterator<Item = &crate::api::Impl> {
        self.impls_of.get(&id).into_iter().flatten().map(|index| &*self.api.impls[*index])
    }
}
