//! The solver's terms as types of the tree, which `lang` prints.

use super::{Api, DefKind, Generics, ParamKind};
use crate::lang::{self, INFERRED, Name, Type, UNIT, callable, named};
use crate::ty::{DefId, Head, Life, Ty};

/// Where the text will stand, which decides what can be named there.
#[derive(Clone, Copy)]
enum Setting<'a> {
    /// A function body. What has no name is left to inference.
    Body,
    /// A probe, with the number of the guess to take for each path that is not known.
    Probe(usize),
    /// A message for people.
    Prose(&'a Generics),
}

struct Speller<'a> {
    api: &'a Api,
    setting: Setting<'a>,
    /// Whether nothing had to be left out so far.
    exact: bool,
}

impl Api {
    /// The type for a function body, with `_` for the parts that have no name.
    pub(crate) fn spell(&self, ty: &Ty) -> Type {
        Speller { api: self, setting: Setting::Body, exact: true }.term(ty)
    }

    /// Whether at least its outermost part can be written.
    pub(crate) fn has_name(&self, ty: &Ty) -> bool {
        self.spell(ty) != INFERRED
    }

    pub(crate) fn is_nameable(&self, ty: &Ty) -> bool {
        let mut writer = Speller { api: self, setting: Setting::Body, exact: true };
        writer.term(ty);
        writer.exact
    }

    /// The types and traits that [`Api::spell`] names.
    pub(crate) fn definitions_named_in(&self, term: &Ty) -> Vec<DefId> {
        let text = self.spell(term).to_string();
        let mut named = Vec::new();
        term.walk(&mut |part| named.extend(part.as_adt().or(part.as_trait())));
        named.retain(|id| self.def(*id).path.as_ref().is_some_and(|path| text.contains(path.as_str())));
        named
    }

    pub(crate) fn spell_for_probe(&self, term: &Ty, guess: usize) -> Option<String> {
        let mut writer = Speller { api: self, setting: Setting::Probe(guess), exact: true };
        let text = writer.term(term).to_string();
        writer.exact.then_some(text)
    }

    pub(crate) fn describe(&self, term: &Ty, generics: &Generics) -> String {
        Speller { api: self, setting: Setting::Prose(generics), exact: true }.term(term).to_string()
    }

    pub(crate) fn describe_ground(&self, term: &Ty) -> String {
        self.describe(term, &Generics::default())
    }
}

/// A name as any edition can read it.
pub(super) fn escape(name: &str) -> String {
    const KEYWORDS: &str = "abstract as async await become box break const continue do dyn else enum extern false \
        final fn for gen if impl in let loop macro match mod move mut override priv pub ref return static struct \
        trait true try type typeof unsafe unsized use virtual where while yield";
    if KEYWORDS.split(' ').any(|keyword| keyword == name) { format!("r#{name}") } else { name.into() }
}

fn word(text: &str) -> Type {
    named(text.to_string(), [])
}

impl Speller<'_> {
    fn term(&mut self, ty: &Ty) -> Type {
        let mut part = |position: usize| Box::new(self.term(ty.arg(position)));
        match ty.head() {
            Head::Ptr(mutability) => Type::Pointer(*mutability, part(0)),
            Head::Slice => Type::Slice(part(0)),
            Head::Array => Type::ArrayOf(part(0), part(1)),
            Head::Binding(name) => word(&escape(name)).equals(*part(0)),
            Head::Outlives => part(0).bounded([*part(1)]),
            Head::Prim("!") if !matches!(self.setting, Setting::Prose(_)) => self.unnameable("!"),
            Head::Prim(name) => lang::word(name),
            Head::Const(value) => word(value),
            Head::Adt(id) => self.path(*id, ty.args(), 0, Vec::new()),
            Head::Trait(id) => self.bound(*id, ty),
            Head::Ref(mutability) => Type::Ref(self.life(ty.arg(0)), *mutability, Box::new(self.term(ty.arg(1)))),
            Head::Tuple => Type::Tuple(self.list(ty.args())),
            // Left out, a lifetime here would mean a higher-ranked one.
            Head::FnPtr if ty.has_slots() && matches!(self.setting, Setting::Body) => self.unnameable("_"),
            Head::FnPtr => callable("fn", self.list(ty.arg(0).args()), self.term(ty.arg(1))),
            Head::Dyn => {
                let mut bounds = self.list(&ty.args()[1..]);
                bounds.extend(self.life(ty.arg(0)).map(Type::Lifetime));
                if bounds.first() == Some(&INFERRED) { INFERRED } else { Type::Dyn(bounds) }
            }
            // A projection cannot hold a `_`, so all of it becomes one.
            Head::Assoc(name) if ty.args().len() == 1 => {
                let projection = self.term(ty.arg(0).arg(0)).member_of(self.term(ty.arg(0)), word(&escape(name)));
                if self.exact || matches!(self.setting, Setting::Prose(_)) { projection } else { INFERRED }
            }
            Head::Assoc(name) | Head::Shorthand(name, _) => self.unnameable(name),
            Head::Param(index) => match self.setting {
                Setting::Prose(generics) => word(generics.params.get(*index as usize).map_or("_", |it| &it.name)),
                _ => self.unnameable("_"),
            },
            Head::Life(_) => Type::Lifetime(self.life(ty).unwrap_or("'_".into())),
            Head::Closure(_) => self.unnameable("{closure}"),
            Head::Opaque(id) => {
                let DefKind::Opaque(bounds) = &self.api.def(*id).kind else { return self.unnameable("impl") };
                let first = bounds.first().and_then(Ty::as_trait).map_or("Sized", |id| &self.api.def(id).name);
                self.unnameable(&format!("impl {first}"))
            }
            Head::Hole | Head::Impl | Head::Unsupported(_) => self.unnameable("_"),
        }
    }

    fn unnameable(&mut self, prose: &str) -> Type {
        self.exact = false;
        if matches!(self.setting, Setting::Prose(_)) { word(prose) } else { INFERRED }
    }

    fn life(&self, life: &Ty) -> Option<Name> {
        (matches!(self.setting, Setting::Probe(_)) && life.as_life() != Some(Life::Bound)).then(|| "'a".into())
    }

    fn list(&mut self, terms: &[Ty]) -> Vec<Type> {
        terms.iter().map(|term| self.term(term)).collect()
    }

    fn bound(&mut self, id: DefId, bound: &Ty) -> Type {
        if self.api.lang.fn_kind(id).is_some() && bound.trait_args().len() == 2 {
            let result = bound.bindings().next().map_or(UNIT, |(_, output)| self.term(output));
            return callable(self.api.def(id).name.to_string(), self.list(bound.arg(1).args()), result);
        }
        let bindings = self.list(&bound.args()[bound.trait_args().len()..]);
        self.path(id, bound.trait_args(), 1, bindings)
    }

    fn path(&mut self, id: DefId, args: &[Ty], skip: usize, bindings: Vec<Type>) -> Type {
        let def = self.api.def(id);
        let name = match (&def.path, self.setting) {
            (Some(path), _) => path.as_str(),
            (None, Setting::Prose(_)) => &def.name,
            (None, Setting::Probe(guess)) if !def.guesses.is_empty() => &def.guesses[guess.min(def.guesses.len() - 1)],
            (None, _) => return self.unnameable("_"),
        };
        let is_default = |index: usize| {
            let param = def.generics.params.get(index).filter(|param| param.kind != ParamKind::Life);
            let default = param.and_then(|param| param.default.as_ref());
            default.is_some_and(|default| !args[index].has_slots() && default.apply(args) == args[index])
        };
        let count = (skip..args.len()).rfind(|index| !is_default(*index)).map_or(0, |last| last + 1);
        let shows_lives = matches!(self.setting, Setting::Probe(_));
        let shown = args[..count].iter().skip(skip).filter(|arg| shows_lives || arg.as_life().is_none());
        let parts: Vec<Type> = shown.map(|arg| self.term(arg)).chain(bindings).collect();
        named(name.to_string(), parts)
    }
}
