//! The model that tests a library: the same subject with values that misbehave, and more turns where those can do harm.

use rustc_hash::FxHashSet;

use super::Model;
use crate::api::{Api, Callable, CallableId, Form, ParamKind};
use crate::ty::{DefId, Head, Mutability, Ty};

/// How many times as many turns a callable gets for each thing that speaks for it.
const FAVOUR: usize = 3;

impl Model {
    /// Lets the tests of the library itself use this API, from [`Api::from_rustdoc_of_std`], and not the built-in one.
    pub fn with_whole_std(self, api: Api) -> Model {
        let whole = Model::new(api, &self.filter).with_turns_shared();
        Model { unruly: Box::new(whole).into(), ..self }
    }

    pub(super) fn unruly(&self) -> &Model {
        self.unruly.get_or_init(|| {
            let env = self.env.extended(self.env.api.unruly(), &|callable| self.filter.allows(callable));
            Box::new(Model::of(env, &self.filter).with_turns_shared())
        })
    }

    /// Lists each target once for each of its turns.
    fn with_turns_shared(mut self) -> Model {
        let api = &self.env.api;
        let holds_elements = [api.lang.drop, api.lang.iterator, api.lang.from_iterator];
        let impls = api.impls.iter().filter(|it| it.header.as_trait().is_some_and(|id| holds_elements.contains(&id)));
        let mut holders: FxHashSet<DefId> = impls.filter_map(|it| it.header.arg(0).as_adt()).collect();
        holders.retain(|id| !api.lang.is_fallible(&id.of(&[])));
        let repeated = |id: &CallableId| vec![*id; turns(api, api.callable(*id), &holders)];
        self.main_targets = self.main_targets.iter().flat_map(repeated).collect();
        self.other_targets = self.other_targets.iter().flat_map(repeated).collect();
        self
    }
}

/// `holders` are the types with a destructor, the iterators and the collections.
fn turns(api: &Api, callable: &Callable, holders: &FxHashSet<DefId>) -> usize {
    let own = callable.self_type().map(Ty::peel);
    let is_generic = callable.generics.params.iter().any(|param| param.kind == ParamKind::Type);
    let is_text = own.is_some_and(|ty| ty.is_prim("str") || ty.as_adt() == Some(api.lang.string));
    // The rest of std is about numbers. It takes no callback and owns no memory.
    if api.is_std() && !(matches!(callable.form, Form::Function { .. }) && (is_generic || is_text)) {
        return 0;
    }
    let is_holder =
        |ty: &Ty| matches!(ty.head(), Head::Slice | Head::Array) || ty.as_adt().is_some_and(|id| holders.contains(&id));
    let changes = |input: &Ty| Some(input.peel()) == own && !input.is_reference_of(Mutability::Shared);
    let reasons = [own.is_some_and(is_holder), callable.inputs.iter().any(changes), callable.feature.is_some()];
    FAVOUR.pow(reasons.into_iter().filter(|reason| *reason).count() as u32)
}
