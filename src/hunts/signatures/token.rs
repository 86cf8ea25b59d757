//! The token: the one value that a trace hands on, with all that the rules need to know of its type.

use bitflags::bitflags;

use super::flow::Filler;
use super::goals::Goal;
use super::row::Row;
use super::wrappers::Wrapper;
use crate::hunts::disguise::Disguise;
use crate::lang::*;

bitflags! {
    /// What is true of a type in the honest program. A wrapper keeps some of these, and loses the others.
    #[derive(Clone, Copy, PartialEq, Hash)]
    pub(super) struct Traits: u16 {
        /// It can be written in a function's body.
        const NAMED = 1;
        /// It can be written in a signature too, since it has no lifetime but that of the payload.
        const PORTABLE = 1 << 1;
        const COVARIANT = 1 << 2;
        /// It borrows no variable that a step has declared, so it can leave their scope.
        const OWNED = 1 << 3;
        /// The code at hand knows how to get at the payload, and how to check it.
        const READABLE = 1 << 4;
        /// These four hold exactly if they hold of the payload.
        const STATIC = 1 << 5;
        const COPY = 1 << 6;
        const SEND = 1 << 7;
        /// It dereferences to what the payload does.
        const POINTER = 1 << 8;
        /// These three are its [`Interface`].
        const DISPLAY = 1 << 9;
        const CALL = 1 << 10;
        const DROP = 1 << 11;
    }
}

/// How the payload can be checked by code that does not know the token's type.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Interface {
    Display,
    Call,
    /// The token's destructor does it.
    Drop,
}

#[derive(Clone, Hash)]
pub(super) struct Token {
    pub goal: Goal,
    pub core: Core,
    pub core_traits: Traits,
    /// The innermost first.
    pub layers: Vec<Layer>,
    /// Whether the goal's obligation has been raised.
    pub is_claimed: bool,
    /// Whether that was in the helper at hand, and has made its parameter another.
    pub is_parameter_retyped: bool,
    /// The slots that are still empty, each with whether its alias is exclusive. The latest is filled first.
    pub empty_slots: Vec<bool>,
    /// Whether some code asks it to be `'static`, so that the honest program must not borrow a variable.
    pub must_be_static: bool,
    pub is_in_helper: bool,
}

/// What is inside all the layers.
#[derive(Clone, Copy, PartialEq, Hash)]
pub(super) enum Core {
    Payload,
    /// The type parameter that stands for the caller's token.
    Parameter,
    Object {
        is_static: bool,
    },
    /// A closure, a future or an opaque type that has taken in all the layers before it.
    Unnamed,
}

#[derive(Clone, PartialEq, Hash)]
pub(super) struct Layer {
    pub wrapper: &'static Row<Wrapper>,
    /// How a struct of the program's own spells its parameter and its field.
    pub disguises: Vec<Disguise>,
    /// For a slot that starts empty: what is made at the same time, to fill it later.
    pub filler: Option<&'static Row<Filler>>,
    /// Whether its `Deref` has a second impl, which differs from the first only by a binder.
    pub has_second_impl: bool,
}

impl Interface {
    pub const TRAITS: Traits = Traits::DISPLAY.union(Traits::CALL).union(Traits::DROP);

    pub fn of(traits: Traits) -> Option<Interface> {
        let all =
            [(Traits::DROP, Interface::Drop), (Traits::CALL, Interface::Call), (Traits::DISPLAY, Interface::Display)];
        all.into_iter().find(|(flag, _)| traits.contains(*flag)).map(|(_, interface)| interface)
    }

    pub fn bound(self) -> Type {
        match self {
            Interface::Display => word("std::fmt::Display"),
            Interface::Call => callable("FnOnce", [], UNIT),
            Interface::Drop => word("Sized"),
        }
    }

    /// `Held` is a trait that every type has.
    pub fn object(self, lifetime: Type) -> Type {
        let principal = if self == Interface::Drop { word("Held") } else { self.bound() };
        let bounds = if lifetime == STATIC { vec![principal] } else { vec![principal, lifetime] };
        Type::Dyn(bounds).inside("Box")
    }
}

impl Layer {
    pub fn of(wrapper: &'static Row<Wrapper>) -> Layer {
        Layer { wrapper, disguises: Vec::new(), filler: None, has_second_impl: false }
    }
}

impl Token {
    pub fn payload(goal: Goal) -> Token {
        Token {
            goal,
            core: Core::Payload,
            core_traits: goal.payload_traits(),
            layers: Vec::new(),
            is_claimed: false,
            is_parameter_retyped: false,
            empty_slots: Vec::new(),
            must_be_static: false,
            is_in_helper: false,
        }
    }

    pub fn traits(&self) -> Traits {
        self.layers.iter().fold(self.core_traits, |traits, layer| (traits & layer.wrapper.keeps) | layer.wrapper.gives)
    }

    pub fn has(&self, traits: Traits) -> bool {
        self.traits().contains(traits)
    }

    pub fn interface(&self) -> Option<Interface> {
        Interface::of(self.traits())
    }

    /// Hides the layers and the core behind a new core, from which they cannot be taken again.
    pub fn erase(&mut self, core: Core, keeps: Traits, gives: Traits) {
        self.core_traits = (self.traits() & keeps) | gives;
        self.core = core;
        self.layers.clear();
    }
}
