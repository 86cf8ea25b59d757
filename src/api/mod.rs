//! A subject's signatures: its types, traits, impls and callables, together with those of std.

mod desugar;
mod examples;
mod fields;
mod inline;
mod lang;
mod rustdoc;
mod scope;
mod source;
mod specialise;
mod spell;
mod stand_ins;
mod tree;
mod unruly;
mod variance;

use std::sync::{Arc, LazyLock};

use rustc_hash::FxHashMap;

pub(crate) use examples::Examples;
pub(crate) use fields::FieldId;
pub(crate) use inline::{InlineItems, support_for};
pub(crate) use lang::Lang;
pub use rustdoc::{ApiError, FORMATS};
pub(crate) use scope::fill_holes;
pub(crate) use source::Reader;
pub(crate) use unruly::{ELEMENTS, unruly_source};

use crate::ty::{DefId, Head, Life, Name, Ty, occurs_plainly};

pub(crate) const SUPPORT_SOURCE: &str = include_str!("../../corpus/support.rs");
pub(crate) const SHAPES_SOURCE: &str = include_str!("../../corpus/shapes.rs");
const STD_SOURCE: &str = include_str!("../../corpus/std.rs");
const COLLECTIONS_SOURCE: &str = include_str!("../../corpus/collections.rs");

/// The signatures of one subject.
#[derive(Clone)]
pub struct Api {
    pub(crate) name: String,
    pub(crate) defs: Vec<Arc<Def>>,
    pub(crate) impls: Vec<Arc<Impl>>,
    pub(crate) callables: Vec<Arc<Callable>>,
    pub(crate) examples: Examples,
    pub(crate) lang: Lang,
    /// Items that programs carry in their own source, beyond the support items.
    pub(crate) inline_items: Arc<InlineItems>,
    /// Definitions by canonical path; those of the built-in sources also by their bare name there.
    pub(crate) by_key: FxHashMap<String, DefId>,
    warnings: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    Subject,
    Std,
    Support,
    Dependency,
}

#[derive(Clone, Debug)]
pub(crate) struct Def {
    pub name: Name,
    /// How a program names it. Without one, it can only be inferred.
    pub path: Option<String>,
    /// Paths that may name it in a probe, which also sees the subject's dependencies.
    pub guesses: Vec<String>,
    pub origin: Origin,
    pub generics: Generics,
    pub kind: DefKind,
    /// The unstable feature that a program needs in order to name it.
    pub feature: Option<Name>,
}

#[derive(Clone, Debug)]
pub(crate) enum DefKind {
    /// Mentioned by a signature, and declared nowhere that we can read.
    Unknown,
    Adt(Adt),
    Trait(Trait),
    Alias(Ty),
    /// The bounds of an `impl Trait` result, on `Hole`.
    Opaque(Vec<Ty>),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Adt {
    /// A struct has one variant, without a name.
    pub variants: Vec<Variant>,
    pub packed: bool,
    pub has_destructor: bool,
    pub dynamically_sized: bool,
    /// Whether `variants` lists every field, private ones too.
    pub fields_known: bool,
    /// For each generic parameter, whether it is known to be covariant.
    pub covariant: Vec<bool>,
}

#[derive(Clone, Debug)]
pub(crate) struct Variant {
    pub name: Option<Name>,
    pub style: Style,
    pub fields: Vec<Field>,
    pub constructible: bool,
    pub matchable: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Style {
    Unit,
    Tuple,
    Named,
}

#[derive(Clone, Debug)]
pub(crate) struct Field {
    pub name: Name,
    pub ty: Ty,
    pub public: bool,
}

/// A trait's first generic parameter is `Self`, and its supertraits are predicates on that.
#[derive(Clone, Debug, Default)]
pub(crate) struct Trait {
    /// Each associated type, with its bounds on `Hole`.
    pub assoc: Vec<(Name, Vec<Ty>)>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Generics {
    pub params: Vec<Param>,
    pub predicates: Vec<Ty>,
}

#[derive(Clone, Debug)]
pub(crate) struct Param {
    pub name: Name,
    pub kind: ParamKind,
    /// The declared default, or for an impl the default of the type parameter that this one fills.
    pub default: Option<Ty>,
    /// Whether a turbofish lists it.
    pub written: bool,
    pub sized: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum ParamKind {
    Life,
    Type,
    Const(Ty),
}

#[derive(Clone, Debug)]
pub(crate) struct Impl {
    pub generics: Generics,
    /// A `Trait` term.
    pub header: Ty,
    /// A generic associated type numbers its own parameters after the impl's.
    pub assoc: Vec<(Name, Ty)>,
    /// The methods written in the impl.
    pub methods: Vec<Name>,
    pub origin: Origin,
    pub hidden: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct CallableId(pub u32);

/// A function, method, constant or constructor.
#[derive(Clone, Debug)]
pub(crate) struct Callable {
    /// Its name in listings and filters, such as `slab::Slab::insert`.
    pub path: String,
    pub name: Name,
    pub owner: Owner,
    pub form: Form,
    /// The owner's parameters, then from `own_params` on the callable's own.
    pub generics: Generics,
    pub own_params: usize,
    pub inputs: Vec<Ty>,
    pub output: Ty,
    pub origin: Origin,
    pub excluded: Option<Exclusion>,
    /// Whether its documentation says that it panics.
    pub may_panic: bool,
    /// The `minor` of the first Rust that is known to have it, or 0.
    pub since: u32,
    /// The unstable feature that a call needs.
    pub feature: Option<Name>,
    /// For a method of an impl, the positions in its header that the trait's signature does not infer from the arguments.
    pub uninferred_header: Vec<usize>,
}

/// Why no program may call something.
#[derive(Clone, Copy, Debug, thiserror::Error)]
pub(crate) enum Exclusion {
    #[error("unsafe")]
    Unsafe,
    #[error("hidden from the documentation")]
    Hidden,
    #[error("unstable")]
    Unstable,
    #[error("never returns")]
    NeverReturns,
    #[error("unsupported: {0}")]
    Unsupported(&'static str),
}

#[derive(Clone, Debug)]
pub(crate) enum Owner {
    /// A free item, with the path that names it.
    Module(String),
    Type(Ty),
    /// A trait's own declaration, generic over `Self`.
    Trait(Ty),
    /// A trait's method as one impl provides it.
    Impl(Ty),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Function {
        receiver: bool,
        is_async: bool,
        provided: bool,
    },
    Constant,
    /// A reference to a `static`.
    Static,
    /// A struct literal or an enum variant, by variant index.
    Constructor(usize),
}

static BASE: LazyLock<Api> = LazyLock::new(|| {
    let mut api = Api::empty_std();
    api.add_source(STD_SOURCE, Origin::Std).expect("corpus/std.rs is valid");
    api.add_source(SUPPORT_SOURCE, Origin::Support).expect("corpus/support.rs is valid");
    api
});

impl Api {
    /// The built-in `std` subject: the standard library's common types, and structs with fields and destructors.
    pub fn std() -> Api {
        Api::inline("std", SHAPES_SOURCE).expect("corpus/shapes.rs is valid").with_std_as_subject()
    }

    fn empty_std() -> Api {
        Api {
            name: "std".into(),
            defs: Vec::new(),
            impls: Vec::new(),
            callables: Vec::new(),
            examples: Examples::default(),
            lang: Lang::default(),
            inline_items: Arc::default(),
            by_key: FxHashMap::default(),
            warnings: Vec::new(),
        }
    }

    fn with_std_as_subject(mut self) -> Api {
        for callable in self.callables.iter_mut().filter(|callable| callable.origin == Origin::Std) {
            Arc::make_mut(callable).origin = Origin::Subject;
        }
        self
    }

    /// Reads the JSON that rustdoc writes for a crate.
    pub fn from_rustdoc(json: &str) -> Result<Api, ApiError> {
        rustdoc::read(json)
    }

    /// Reads that of `core`, `alloc` and `std` for Rust `1.release`, for [`Model::with_whole_std`](crate::Model).
    pub fn from_rustdoc_of_std(json: [&str; 3], release: u32, with_unstable: bool) -> Result<Api, ApiError> {
        rustdoc::read_std(json, release, with_unstable)
    }

    /// A subject whose items are copied into each program.
    pub(crate) fn inline(name: &str, source: &str) -> syn::Result<Api> {
        let mut api = Api::base(name);
        api.add_source(source, Origin::Subject)?;
        api.inline_items = InlineItems::of_source(source)?.into();
        Ok(api)
    }

    pub(crate) fn is_std(&self) -> bool {
        self.name == "std"
    }

    fn base(name: &str) -> Api {
        Api { name: name.into(), ..BASE.clone() }
    }

    /// The crate's name, as programs spell it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What the reader had to guess at or leave out.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    pub(crate) fn def(&self, id: DefId) -> &Def {
        &self.defs[id.0 as usize]
    }

    fn def_mut(&mut self, id: DefId) -> &mut Def {
        Arc::make_mut(&mut self.defs[id.0 as usize])
    }

    fn declare(&mut self, name: &str, path: Option<String>, origin: Origin) -> DefId {
        let (name, generics, kind) = (name.into(), Generics::default(), DefKind::Unknown);
        self.defs.push(Arc::new(Def { name, path, guesses: Vec::new(), origin, generics, kind, feature: None }));
        DefId(self.defs.len() as u32 - 1)
    }

    pub(crate) fn callable(&self, id: CallableId) -> &Callable {
        &self.callables[id.0 as usize]
    }

    pub(crate) fn callable_ids(&self) -> impl Iterator<Item = CallableId> + use<> {
        (0..self.callables.len() as u32).map(CallableId)
    }

    /// A type with these first arguments, and the defaults of the others, such as an allocator.
    pub(crate) fn applied(&self, id: DefId, first: &[Ty]) -> Ty {
        let defaults = self.def(id).generics.params.iter().skip(first.len()).filter_map(|param| param.default.clone());
        id.of(&first.iter().cloned().chain(defaults).collect::<Vec<_>>())
    }

    pub(crate) fn adt(&self, id: DefId) -> Option<&Adt> {
        if let DefKind::Adt(adt) = &self.def(id).kind { Some(adt) } else { None }
    }

    pub(crate) fn declares_assoc(&self, id: DefId, name: &str) -> bool {
        matches!(&self.def(id).kind, DefKind::Trait(declared) if declared.assoc.iter().any(|(own, _)| &**own == name))
    }

    /// A bound followed by all the bounds that its supertraits imply.
    pub(crate) fn elaborate(&self, bound: &Ty) -> Vec<Ty> {
        let mut bounds = vec![bound.clone()];
        let mut next = 0;
        while let Some(bound) = bounds.get(next).cloned() {
            next += 1;
            let Some(id) = bound.as_trait() else { continue };
            let predicates = self.def(id).generics.predicates.iter();
            for parent in predicates.filter(|it| it.as_trait().is_some() && it.arg(0).as_param() == Some(0)) {
                let parent = parent.apply(bound.trait_args());
                // A malformed file could declare supertraits that grow for ever.
                if bounds.len() < 256 && !parent.is_too_large() && !bounds.contains(&parent) {
                    bounds.push(parent);
                }
            }
        }
        bounds
    }
}

impl Generics {
    /// Each parameter as a term.
    pub fn identity(&self) -> Vec<Ty> {
        (0..self.params.len()).map(|index| self.term(index)).collect()
    }

    pub fn term(&self, index: usize) -> Ty {
        match self.params[index].kind {
            ParamKind::Life => Ty::life(Life::Param(index as u32)),
            _ => Ty::leaf(Head::Param(index as u32)),
        }
    }

    pub fn push(&mut self, name: &str, kind: ParamKind, written: bool) -> Ty {
        self.params.push(Param { name: name.into(), kind, default: None, written, sized: true });
        self.term(self.params.len() - 1)
    }

    /// Gives each elided lifetime in `ty` a parameter of its own.
    fn name_elided(&mut self, ty: &Ty) -> Ty {
        ty.rewrite(&mut |term| (term.as_life() == Some(Life::Elided)).then(|| self.push("'_", ParamKind::Life, false)))
    }
}

impl Impl {
    fn empty(generics: Generics, header: Ty, origin: Origin) -> Impl {
        Impl { generics, header, assoc: Vec::new(), methods: Vec::new(), origin, hidden: false }
    }
}

impl Callable {
    pub fn has_receiver(&self) -> bool {
        matches!(self.form, Form::Function { receiver: true, .. })
    }

    pub fn is_inherent_method(&self) -> bool {
        matches!((&self.owner, self.form), (Owner::Type(_), Form::Function { .. }))
    }

    /// Whether the types of its arguments settle `term`, so that a call need not spell it out.
    pub fn infers(&self, term: &Ty) -> bool {
        self.inputs.iter().any(|input| occurs_plainly(term, input))
    }

    /// The type, or the `Trait` term, that it belongs to.
    pub fn owner_term(&self) -> Option<&Ty> {
        match &self.owner {
            Owner::Module(_) => None,
            Owner::Type(term) | Owner::Trait(term) | Owner::Impl(term) => Some(term),
        }
    }

    /// The type that `Self` stands for.
    pub fn self_type(&self) -> Option<&Ty> {
        self.owner_term().map(|term| if term.as_trait().is_some() { term.arg(0) } else { term })
    }

    /// Excludes it if some part of its signature is unsupported, unless there is another reason already.
    fn exclude_if_unsupported(&mut self) {
        let terms = self.inputs.iter().chain([&self.output]).chain(&self.generics.predicates).chain(self.owner_term());
        let unsupported = terms.filter_map(Ty::unsupported_part).next();
        self.excluded = self.excluded.or(unsupported.map(Exclusion::Unsupported));
    }

    fn map_terms(&mut self, mut change: impl FnMut(&Ty) -> Ty) {
        if let Owner::Type(term) | Owner::Trait(term) | Owner::Impl(term) = &mut self.owner {
            *term = change(term);
        }
        let terms = self.inputs.iter_mut().chain([&mut self.output]).chain(&mut self.generics.predicates);
        terms.for_each(|term| *term = change(term));
    }
}

#[cfg(test)]
mod tests {
    use super::{Api, Origin};

    const SOURCE: &str = "
        pub struct Lens<'a, T, U> { pub seen: &'a T, changed: &'a mut U }
        impl<'a, T, U> Lens<'a, T, U> { pub fn peek(&self, other: &u8) -> &T { self.seen } }
        pub trait Parent {}
        pub trait Child: Parent {}";

    #[test]
    fn an_elided_result_borrows_from_the_receiver_and_a_private_field_forbids_a_literal() {
        let api = Api::inline("subject", SOURCE).unwrap();
        let own: Vec<_> = api.callables.iter().filter(|it| it.origin == Origin::Subject).collect();
        let [peek] = own[..] else { panic!("{own:?}") };
        assert!(peek.output.arg(0) == peek.inputs[0].arg(0) && peek.output.arg(0) != peek.inputs[1].arg(0));
    }

    #[test]
    fn variance_follows_the_fields_and_a_bound_brings_its_supertraits() {
        let api = Api::inline("subject", SOURCE).unwrap();
        assert_eq!(api.adt(api.by_key["Lens"]).unwrap().covariant, [true, true, false]);
        let [child, parent] = ["Child", "Parent"].map(|name| api.by_key[name].on(&crate::ty::Ty::unit()));
        assert_eq!(api.elaborate(&child), [child, parent]);
    }
}
