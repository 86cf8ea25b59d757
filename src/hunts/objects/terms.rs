//! Generic arguments. There are few types, and each has several spellings, so that different bounds often become equal.

/// The most type parameters that a trait or the generic function has. A trait may have one lifetime parameter too.
pub(super) const TYPE_PARAMS: usize = 2;
/// More than the lifetimes that one list of arguments can bind.
const MOST_BOUND: u8 = TYPE_PARAMS as u8 + 2;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Life {
    #[default]
    Static,
    /// Bound by the `for<..>` of the bound in which it stands.
    Bound(u8),
    /// The lifetime parameter of the trait in which it stands.
    Param,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Atom {
    #[default]
    U8,
    Param(usize),
    U16,
    /// `&'x u8`
    Ref(Life),
    /// `fn(&'x u8)`
    Callback(Life),
    /// `fn(&u8)`, which has a binder of its own.
    AnyCallback,
    /// `[u8; 4]`
    Array,
    /// `[u8; 2 + 2]`
    ComputedArray,
}

/// The associated types of `Mirror`, which every type implements.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Projection {
    /// The type itself.
    Same,
    /// Always `u8`.
    Byte,
}

/// A type as it is written.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Term {
    pub atom: Atom,
    /// The innermost comes first.
    pub projections: Vec<Projection>,
}

/// Arguments for all the parameters that a trait can have. Those for parameters that it lacks are not written.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Args {
    pub types: [Term; TYPE_PARAMS],
    pub life: Life,
}

impl Atom {
    pub fn life(self) -> Option<Life> {
        if let Atom::Ref(life) | Atom::Callback(life) = self { Some(life) } else { None }
    }

    pub fn is_higher_ranked(self) -> bool {
        matches!(self.life(), Some(Life::Bound(_)))
    }

    pub fn is_generic(self) -> bool {
        matches!(self, Atom::Param(_)) || self.life() == Some(Life::Param)
    }

    fn map_life(self, map: impl FnOnce(Life) -> Life) -> Atom {
        match self {
            Atom::Ref(life) => Atom::Ref(map(life)),
            Atom::Callback(life) => Atom::Callback(map(life)),
            _ => self,
        }
    }
}

impl From<Atom> for Term {
    fn from(atom: Atom) -> Term {
        Term { atom, projections: Vec::new() }
    }
}

impl Term {
    /// Its atom, unless that stands in a projection.
    pub fn bare(&self) -> Option<Atom> {
        if self.projections.is_empty() { Some(self.atom) } else { None }
    }

    pub fn projected(mut self, projection: impl Into<Option<Projection>>) -> Term {
        self.projections.extend(projection.into());
        self
    }

    /// Puts arguments in the place of parameters.
    pub fn instantiate(&self, args: &Args) -> Term {
        let mut term = match self.atom {
            Atom::Param(position) => args.types[position].clone(),
            atom => atom.map_life(|life| if life == Life::Param { args.life } else { life }).into(),
        };
        term.projections.extend(&self.projections);
        term
    }

    /// Resolves its projections. A bound `A: Mirror` hides the impl, so where `is_hidden`, those of parameters stay.
    pub fn normalized(&self, is_hidden: bool) -> Term {
        let mut term = Term::from(if self.atom == Atom::ComputedArray { Atom::Array } else { self.atom });
        for projection in &self.projections {
            if is_hidden && matches!(term.bare(), Some(Atom::Param(_))) {
                term.projections.push(*projection);
            } else if *projection == Projection::Byte {
                term = Atom::U8.into();
            }
        }
        term
    }

    /// The size of a type without parameters.
    pub fn size(&self) -> usize {
        match self.normalized(false).atom {
            Atom::U8 => size_of::<u8>(),
            Atom::U16 => size_of::<u16>(),
            Atom::Array | Atom::ComputedArray => size_of::<[u8; 4]>(),
            Atom::Ref(_) | Atom::Callback(_) | Atom::AnyCallback => size_of::<usize>(),
            Atom::Param(_) => unreachable!("a parameter has no size"),
        }
    }
}

impl Args {
    /// Each parameter as its own argument.
    pub fn identity() -> Args {
        Args { types: std::array::from_fn(|position| Atom::Param(position).into()), life: Life::Param }
    }

    /// Puts `outer` in the place of parameters. The result binds the lifetimes of both.
    pub fn instantiate(&self, outer: &Args) -> Args {
        let own = self.map_lives(|life| if let Life::Bound(it) = life { Life::Bound(it + MOST_BOUND) } else { life });
        let life = if own.life == Life::Param { outer.life } else { own.life };
        Args { types: own.types.map(|term| term.instantiate(outer)), life }.renumbered()
    }

    pub fn normalized(&self, is_hidden: bool) -> Args {
        Args { types: self.types.each_ref().map(|term| term.normalized(is_hidden)), life: self.life }.renumbered()
    }

    /// The numbers of the lifetimes that it binds, in the order in which they first appear.
    pub fn bound_lives(&self) -> Vec<u8> {
        let mut numbers = Vec::new();
        for life in [self.life].into_iter().chain(self.types.iter().filter_map(|term| term.atom.life())) {
            if let Life::Bound(number) = life
                && !numbers.contains(&number)
            {
                numbers.push(number);
            }
        }
        numbers
    }

    /// With `'static` for each lifetime that it binds.
    pub fn at_static(&self) -> Args {
        self.map_lives(|life| if let Life::Bound(_) = life { Life::Static } else { life })
    }

    /// What is left of it when no lifetime and no binder counts.
    pub fn erased(&self) -> Args {
        let mut args = self.map_lives(|_| Life::Static);
        for term in &mut args.types {
            if term.atom == Atom::AnyCallback {
                term.atom = Atom::Callback(Life::Static);
            }
        }
        args
    }

    /// Whether a binding beside these arguments may have this value. A lifetime that is bound must also stand among
    /// them, outside any projection.
    pub fn can_bind(&self, value: &Term) -> bool {
        let life = value.atom.life();
        let constrains = |term: &Term| term.bare().is_some_and(|atom| atom.life() == life);
        !value.atom.is_higher_ranked() || Some(self.life) == life || self.types.iter().any(constrains)
    }

    /// Makes equal what differs only in the names of bound lifetimes.
    fn renumbered(&self) -> Args {
        let numbers = self.bound_lives();
        self.map_lives(|life| match numbers.iter().position(|number| life == Life::Bound(*number)) {
            Some(position) => Life::Bound(position as u8),
            None => life,
        })
    }

    fn map_lives(&self, map: impl Fn(Life) -> Life) -> Args {
        let types = self.types.clone().map(|term| Term { atom: term.atom.map_life(&map), ..term });
        Args { types, life: map(self.life) }
    }
}
