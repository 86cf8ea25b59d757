//! Types as Rust text.

use super::{Api, DefKind, Generics, ParamKind};
use crate::ty::{DefId, Head, Life, Mutability, Ty};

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

struct Printer<'a> {
    api: &'a Api,
    setting: Setting<'a>,
    /// Whether nothing had to be left out so far.
    exact: bool,
}

impl Api {
    /// The type for a function body, with `_` for the parts that have no name.
    pub(crate) fn spell(&self, ty: &Ty) -> String {
        Printer { api: self, setting: Setting::Body, exact: true }.term(ty)
    }

    pub(crate) fn is_nameable(&self, ty: &Ty) -> bool {
        let mut printer = Printer { api: self, setting: Setting::Body, exact: true };
        printer.term(ty);
        printer.exact
    }

    /// The type as the start of an expression or pattern: `Vec::<u8>`, or `<[u8]>` when it is not a path.
    pub(crate) fn spell_qualifier(&self, ty: &Ty) -> String {
        let text = self.spell(ty);
        match (ty.as_adt(), text.split_once('<')) {
            (Some(_), Some((path, args))) => format!("{path}::<{args}"),
            // Only the bracketed form applies the defaults of parameters that are all left out.
            (Some(_), None) if ty.args().iter().all(|arg| arg.as_life().is_some()) => text,
            _ => format!("<{text}>"),
        }
    }

    pub(crate) fn spell_for_probe(&self, term: &Ty, guess: usize) -> Option<String> {
        let mut printer = Printer { api: self, setting: Setting::Probe(guess), exact: true };
        let text = printer.term(term);
        printer.exact.then_some(text)
    }

    pub(crate) fn describe(&self, term: &Ty, generics: &Generics) -> String {
        Printer { api: self, setting: Setting::Prose(generics), exact: true }.term(term)
    }

    pub(crate) fn describe_ground(&self, term: &Ty) -> String {
        self.describe(term, &Generics::default())
    }
}

impl Printer<'_> {
    fn term(&mut self, ty: &Ty) -> String {
        match ty.head() {
            Head::Prim("!") if !matches!(self.setting, Setting::Prose(_)) => self.unnameable("!"),
            Head::Prim(name) => name.to_string(),
            Head::Const(value) => value.to_string(),
            Head::Adt(id) => self.path(*id, ty.args(), 0, Vec::new()),
            Head::Trait(id) => self.bound(*id, ty),
            Head::Ref(mutability) => {
                let life = self.life(ty.arg(0)).map(|life| life + " ").unwrap_or_default();
                format!(
                    "&{life}{}{}",
                    if *mutability == Mutability::Mut { "mut " } else { "" },
                    self.pointee(ty.arg(1))
                )
            }
            Head::Ptr(Mutability::Mut) => format!("*mut {}", self.pointee(ty.arg(0))),
            Head::Ptr(Mutability::Shared) => format!("*const {}", self.pointee(ty.arg(0))),
            Head::Slice => format!("[{}]", self.term(ty.arg(0))),
            Head::Array => format!("[{}; {}]", self.term(ty.arg(0)), self.term(ty.arg(1))),
            Head::Tuple if ty.args().len() == 1 => format!("({},)", self.term(ty.arg(0))),
            Head::Tuple => format!("({})", self.list(ty.args())),
            // Left out, a lifetime here would mean a higher-ranked one.
            Head::FnPtr if ty.has_slots() && matches!(self.setting, Setting::Body) => self.unnameable("_"),
            Head::FnPtr => format!("fn{}", self.signature(ty.arg(0), Some(ty.arg(1)))),
            Head::Dyn => {
                let mut parts: Vec<String> = ty.args()[1..].iter().map(|bound| self.term(bound)).collect();
                parts.extend(self.life(ty.arg(0)));
                self.whole_or_nothing(format!("dyn {}", parts.join(" + ")), |text| text.starts_with("dyn _"))
            }
            Head::Assoc(name) if ty.args().len() == 1 => {
                let text = format!("<{} as {}>::{name}", self.term(ty.arg(0).arg(0)), self.term(ty.arg(0)));
                self.whole_or_nothing(text, |_| true)
            }
            Head::Assoc(name) | Head::Shorthand(name, _) => self.unnameable(name),
            Head::Binding(name) => format!("{name} = {}", self.term(ty.arg(0))),
            Head::Param(index) => match self.setting {
                Setting::Prose(generics) => generics.params.get(*index as usize).map_or("_", |it| &it.name).to_string(),
                _ => self.unnameable("_"),
            },
            Head::Life(_) => self.life(ty).unwrap_or_else(|| "'_".into()),
            Head::Outlives => format!("{}: {}", self.term(ty.arg(0)), self.term(ty.arg(1))),
            Head::Closure(_) => self.unnameable("{closure}"),
            Head::Opaque(id) => {
                let DefKind::Opaque(bounds) = &self.api.def(*id).kind else { return self.unnameable("impl") };
                let first = bounds.first().and_then(Ty::as_trait).map_or("Sized", |id| &self.api.def(id).name);
                self.unnameable(&format!("impl {first}"))
            }
            Head::Hole | Head::Impl | Head::Unsupported(_) => self.unnameable("_"),
        }
    }

    fn unnameable(&mut self, prose: &str) -> String {
        self.exact = false;
        if matches!(self.setting, Setting::Prose(_)) { prose.into() } else { "_".into() }
    }

    /// Some forms cannot hold a `_`, so the whole form becomes one.
    fn whole_or_nothing(&mut self, text: String, is_broken: impl Fn(&str) -> bool) -> String {
        if !self.exact && is_broken(&text) { self.unnameable(&text) } else { text }
    }

    fn life(&self, life: &Ty) -> Option<String> {
        (matches!(self.setting, Setting::Probe(_)) && life.as_life() != Some(Life::Bound)).then(|| "'a".into())
    }

    fn list(&mut self, terms: &[Ty]) -> String {
        terms.iter().map(|term| self.term(term)).collect::<Vec<_>>().join(", ")
    }

    fn pointee(&mut self, ty: &Ty) -> String {
        let text = self.term(ty);
        if *ty.head() == Head::Dyn && text.contains(" + ") { format!("({text})") } else { text }
    }

    fn signature(&mut self, inputs: &Ty, output: Option<&Ty>) -> String {
        let output = output.filter(|ty| !ty.is_unit()).map(|ty| format!(" -> {}", self.pointee(ty)));
        format!("({}){}", self.list(inputs.args()), output.unwrap_or_default())
    }

    fn bound(&mut self, id: DefId, bound: &Ty) -> String {
        if self.api.lang.fn_kind(id).is_some() && bound.trait_args().len() == 2 {
            let signature = self.signature(bound.arg(1), bound.bindings().next().map(|(_, output)| output));
            return format!("{}{signature}", self.api.def(id).name);
        }
        let bindings = bound.args()[bound.trait_args().len()..].iter().map(|it| self.term(it)).collect();
        self.path(id, bound.trait_args(), 1, bindings)
    }

    fn path(&mut self, id: DefId, args: &[Ty], skip: usize, bindings: Vec<String>) -> String {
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
        let count = (skip..args.len()).rev().find(|index| !is_default(*index)).map_or(skip, |last| last + 1);
        let shows_lives = matches!(self.setting, Setting::Probe(_));
        let shown = args[skip.min(count).min(args.len())..count.min(args.len())].iter();
        let parts: Vec<String> = shown
            .filter(|arg| shows_lives || arg.as_life().is_none())
            .map(|arg| self.term(arg))
            .chain(bindings)
            .collect();
        if parts.is_empty() { name.into() } else { format!("{name}<{}>", parts.join(", ")) }
    }
}
