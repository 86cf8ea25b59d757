//! A closure or a block around some statements, and the ways in which it may be called.

use super::captures::CallTrait;
use super::uses::Use;
use crate::lang::Mutability;

#[derive(Clone, Debug)]
pub(super) enum Statement {
    Use(Use),
    Wrapped(Wrapper, Vec<Statement>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Closure,
    AsyncBlock,
    AsyncClosure,
    GenBlock,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Family {
    Fn,
    AsyncFn,
    /// The same traits, written `async Fn`.
    AsyncKeyword,
}

/// What a closure is turned into before it is called.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Conversion {
    /// An opaque type with this bound, by a function that asks for it.
    Bound(Family, CallTrait),
    Dyn(CallTrait),
    FnPointer,
    Reference(Mutability),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Calls {
    Once,
    /// Once, by the function that asks for its last bound.
    Generically,
    Twice,
    Never,
    /// Its future is made, and dropped.
    Unpolled,
}

#[derive(Clone, Debug, Hash)]
pub(super) struct Wrapper {
    pub kind: Kind,
    pub is_move: bool,
    /// The variable that it takes as a parameter.
    pub parameter: Option<u8>,
    /// It is put in a variable first, so no bound guides the inference of its kind.
    pub is_stored: bool,
    /// It is put in a variable and called directly, before its conversions.
    pub is_called_first: bool,
    /// The pattern of its first statement stands in the place of its parameter.
    pub destructures: bool,
    /// Its body is one async block, which it returns instead of running it.
    pub returns_future: bool,
    /// Its future is pending once, after the first statement.
    pub suspends: bool,
    pub conversions: Vec<Conversion>,
    pub calls: Calls,
    pub abilities: Abilities,
}

/// What follows from a wrapper's body.
#[derive(Clone, Copy, Debug, Hash)]
pub(super) struct Abilities {
    /// The closure is sure to implement this trait.
    pub at_least: CallTrait,
    /// It is sure to implement none that this one does not imply.
    pub at_most: CallTrait,
    /// As an async closure, its future may borrow from the closure itself.
    pub is_lending: bool,
    pub names_outer_variables: bool,
    /// Two calls do what the bare body does twice.
    pub can_repeat: bool,
    /// Its body is one async block that may outlive a call.
    pub can_return_future: bool,
    /// Its first statement is a `let` on all of its parameter, which nothing else uses.
    pub can_destructure: bool,
}

/// The statements at every depth, in the order of their steps.
pub(super) fn flattened(statements: &[Statement]) -> Vec<&Statement> {
    let mut all = Vec::new();
    for statement in statements {
        if let Statement::Wrapped(_, inside) = statement {
            all.extend(flattened(inside));
        }
        all.push(statement);
    }
    all
}

impl Kind {
    pub fn is_closure(self) -> bool {
        matches!(self, Kind::Closure | Kind::AsyncClosure)
    }

    pub fn is_async(self) -> bool {
        matches!(self, Kind::AsyncBlock | Kind::AsyncClosure)
    }
}

impl Calls {
    pub fn runs(self) -> usize {
        match self {
            Calls::Never | Calls::Unpolled => 0,
            Calls::Once | Calls::Generically => 1,
            Calls::Twice => 2,
        }
    }
}

impl Conversion {
    /// The trait through which the result is called.
    pub fn call_trait(self) -> CallTrait {
        match self {
            Conversion::Bound(_, call_trait) | Conversion::Dyn(call_trait) => call_trait,
            Conversion::FnPointer | Conversion::Reference(Mutability::Shared) => CallTrait::Fn,
            Conversion::Reference(Mutability::Mut) => CallTrait::FnMut,
        }
    }

    /// Whether the result has only the `Fn` traits, or only the `AsyncFn` traits.
    pub fn family(self) -> Option<Family> {
        match self {
            Conversion::Bound(family, _) => Some(family),
            Conversion::Dyn(_) => Some(Family::Fn),
            Conversion::FnPointer | Conversion::Reference(_) => None,
        }
    }
}

impl Wrapper {
    const MOST_CONVERSIONS: usize = 2;

    /// How often its body runs.
    pub fn runs(&self) -> usize {
        usize::from(self.is_called_first) + self.calls.runs()
    }

    pub fn gives_future(&self) -> bool {
        self.kind.is_async() || self.returns_future
    }

    /// Whether no rule has yet said how it is called.
    pub fn is_called_directly(&self) -> bool {
        !self.is_stored && !self.is_called_first && self.conversions.is_empty() && self.calls == Calls::Once
    }

    /// The best trait that it is sure to have after its conversions.
    pub fn call_trait(&self) -> CallTrait {
        self.conversions.last().map_or(self.abilities.at_least, |last| last.call_trait())
    }

    pub fn allows(&self, conversion: Conversion) -> bool {
        if !self.is_open_to(conversion) || !self.call_trait().implies(conversion.call_trait()) {
            return false;
        }
        match conversion {
            Conversion::FnPointer => {
                self.conversions.is_empty() && self.kind == Kind::Closure && !self.abilities.names_outer_variables
            }
            Conversion::Reference(_) => self.conversions.is_empty(),
            _ if conversion.family() == Some(Family::Fn) && self.kind == Kind::AsyncClosure => {
                // The first conversion decides whether the closure is called by reference.
                let first = self.conversions.first().unwrap_or(&conversion);
                first.call_trait() == CallTrait::FnOnce || !self.abilities.is_lending
            }
            _ => true,
        }
    }

    /// Whether the conversion asks for a trait that the body's uses rule out.
    pub fn forbids(&self, conversion: Conversion) -> bool {
        self.is_open_to(conversion)
            && self.conversions.is_empty()
            && conversion.family().is_some()
            && !self.abilities.at_most.implies(conversion.call_trait())
    }

    fn is_open_to(&self, conversion: Conversion) -> bool {
        let family = self.conversions.iter().find_map(|earlier| earlier.family());
        let fits = match conversion.family() {
            None => true,
            Some(wanted) => {
                family.is_none_or(|family| family == wanted) && (wanted == Family::Fn || self.gives_future())
            }
        };
        fits && self.kind.is_closure() && self.calls == Calls::Once && self.conversions.len() < Self::MOST_CONVERSIONS
    }
}
