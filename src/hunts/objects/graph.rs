//! The traits of a program, and what follows from them: all supertraits of each, and how its object type is written.

use super::terms::{Args, Atom, Life, TYPE_PARAMS, Term};

/// The trait that the object is made for. Every other is among its supertraits.
pub(super) const ROOT: usize = 0;

#[derive(Clone, Debug, Hash)]
pub(super) struct Graph {
    pub traits: Vec<Trait>,
}

/// A trait has only the parameters that something mentions. One impl covers all their arguments.
#[derive(Clone, Debug, Default, Hash)]
pub(super) struct Trait {
    pub has_type: [bool; TYPE_PARAMS],
    pub has_life: bool,
    pub supertraits: Vec<Supertrait>,
    /// Where `Send` stands among its supertraits.
    pub send_at: Option<usize>,
    /// The value that the impl gives to its associated type.
    pub associated: Option<Term>,
    pub methods: Vec<Method>,
    /// `type Y where Self: Sized;`, which no object type names.
    pub has_sized_type: bool,
    /// `where A: Small`
    pub asks_small: bool,
    /// `where A: Mirror`, for each type parameter.
    pub hides_mirror: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct TraitRef {
    pub index: usize,
    pub args: Args,
}

#[derive(Clone, Debug, Hash)]
pub(super) struct Supertrait {
    pub of: TraitRef,
    pub binding: Option<Binding>,
    pub spelling: Spelling,
    /// Whether its `for<..>` has a lifetime that nothing uses.
    pub has_idle_binder: bool,
}

/// How a supertrait's associated type is bound. The value is always the impl's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Binding {
    Exact,
    Projected,
    /// `X1 = Self::X0`. The object type must still name both.
    ToOwn,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Spelling {
    AfterColon,
    WhereClause,
    Alias,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Method {
    Provided,
    Required,
    Final,
    /// It has a parameter of the trait's associated type.
    TakesAssociated,
    ByValue,
    WhereSized,
    GenericWhereSized,
    WhereSend,
    WhereSmall(Term),
    WhereAssociatedSmall,
}

impl Trait {
    /// A trait with one method.
    pub fn new() -> Trait {
        Trait { methods: vec![Method::Provided], ..Trait::default() }
    }

    /// Gives it the parameter that an atom mentions.
    pub fn mention(&mut self, atom: Atom) {
        if let Atom::Param(position) = atom {
            self.has_type[position] = true;
        }
        self.has_life |= atom.life() == Some(Life::Param);
    }

    /// Gives it an associated type, unless it has one. That is its first parameter if it can be.
    pub fn ensure_associated(&mut self) {
        let value = if self.has_type[0] { Atom::Param(0) } else { Atom::U8 };
        self.associated.get_or_insert(value.into());
    }

    pub fn type_params(&self) -> impl Iterator<Item = usize> {
        (0..TYPE_PARAMS).filter(|position| self.has_type[*position])
    }
}

impl TraitRef {
    pub fn instantiate(&self, outer: &Args) -> TraitRef {
        TraitRef { index: self.index, args: self.args.instantiate(outer) }
    }

    pub fn normalized(&self, is_hidden: bool) -> TraitRef {
        TraitRef { index: self.index, args: self.args.normalized(is_hidden) }
    }

    pub fn at_static(&self) -> TraitRef {
        TraitRef { index: self.index, args: self.args.at_static() }
    }
}

impl Graph {
    /// Whether `to` is `from` or one of its supertraits.
    pub fn reaches(&self, from: usize, to: usize) -> bool {
        from == to || self.traits[from].supertraits.iter().any(|it| self.reaches(it.of.index, to))
    }

    pub fn implies_send(&self, index: usize) -> bool {
        let own = &self.traits[index];
        own.send_at.is_some() || own.supertraits.iter().any(|it| self.implies_send(it.of.index))
    }

    /// A bound and all that it implies, once for each path to it.
    pub fn by_every_path(&self, of: &TraitRef) -> Vec<TraitRef> {
        let mut all = vec![of.clone()];
        for supertrait in &self.traits[of.index].supertraits {
            all.extend(self.by_every_path(&supertrait.of.instantiate(&of.args)));
        }
        all
    }

    /// The same, where two that are written alike count as one.
    pub fn elaborate(&self, of: &TraitRef) -> Vec<TraitRef> {
        distinct(self.by_every_path(of))
    }

    /// The value of a trait's associated type, if it has one.
    pub fn associated(&self, of: &TraitRef) -> Option<Term> {
        Some(self.traits[of.index].associated.as_ref()?.instantiate(&of.args))
    }

    /// The bindings that `dyn of` is written with, each with the index of its trait, or `None` if it cannot be written.
    /// With `repeats`, these include what a supertrait binds already.
    pub fn bindings(&self, of: &TraitRef, repeats: bool) -> Option<Vec<(usize, Term)>> {
        let all = self.elaborate(of);
        let mut bindings = Vec::new();
        for implied in &all {
            let Some(value) = self.associated(implied) else { continue };
            let is_unique = all.iter().filter(|other| other.index == implied.index).count() == 1;
            // Only the lifetimes that the object type itself binds can be named in it.
            let is_in_scope = implied == of || !value.atom.is_higher_ranked();
            let is_needed = !all.iter().any(|subtrait| self.binds(subtrait, implied));
            if !implied.args.can_bind(&value) {
                return None;
            }
            if is_unique && is_in_scope && (is_needed || repeats) {
                bindings.push((implied.index, value));
            } else if is_needed {
                return None;
            }
        }
        Some(bindings)
    }

    fn binds(&self, subtrait: &TraitRef, implied: &TraitRef) -> bool {
        self.traits[subtrait.index].supertraits.iter().any(|it| {
            matches!(it.binding, Some(Binding::Exact | Binding::Projected))
                && it.of.instantiate(&subtrait.args) == *implied
        })
    }

    /// Whether a parameter must be `Small`, for the trait itself or for a supertrait to which it is passed.
    pub fn needs_small(&self, index: usize, position: usize) -> bool {
        let passes_it = |it: &Supertrait| self.small_args(&it.of).any(|arg| arg.atom == Atom::Param(position));
        (self.traits[index].asks_small && position == 0) || self.traits[index].supertraits.iter().any(passes_it)
    }

    /// The arguments of a bound that must be `Small`.
    pub fn small_args<'a>(&'a self, of: &'a TraitRef) -> impl Iterator<Item = &'a Term> {
        (0..TYPE_PARAMS).filter(|position| self.needs_small(of.index, *position)).map(|it| &of.args.types[it])
    }

    pub fn mentions_small(&self) -> bool {
        let asks_small = |method: &Method| matches!(method, Method::WhereSmall(_) | Method::WhereAssociatedSmall);
        self.traits.iter().any(|it| it.asks_small || it.methods.iter().any(asks_small))
    }

    /// Whether every supertrait is well-formed, and holds of the impls.
    pub fn is_valid(&self) -> bool {
        let is_valid = |owner: &Trait, it: &Supertrait| {
            let is_bound_rightly = match (it.binding, self.associated(&it.of)) {
                (Some(Binding::ToOwn), value) => value == owner.associated,
                (Some(_), Some(value)) => it.of.args.can_bind(&value),
                _ => true,
            };
            is_bound_rightly && self.small_args(&it.of).all(|arg| matches!(arg.bare(), Some(Atom::U8 | Atom::Param(_))))
        };
        self.traits.iter().all(|owner| owner.supertraits.iter().all(|it| is_valid(owner, it)))
    }
}

/// Keeps the first of any that are equal.
pub(super) fn distinct<T: PartialEq>(all: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut kept = Vec::new();
    for one in all {
        if !kept.contains(&one) {
            kept.push(one);
        }
    }
    kept
}
