//! What no sound program can reach. Each goal has a payload, the fact that would make it honest, the code that relies
//! on that fact, and the check that shows the damage.

use super::token::Traits;
use crate::hunts::since;
use crate::lang::Mutability::{Mut, Shared};
use crate::lang::*;
use crate::machine::Fault;

pub(super) const NUMBER: Type = Type::Scalar(Scalar::U32);
/// The variable that the payload borrows.
pub(super) const OWNER: &str = "owner";
/// What the owner holds at first, and what it is changed to.
pub(super) const BEFORE: u64 = 7;
pub(super) const AFTER: u64 = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Goal {
    /// A loan is used after its owner has changed.
    ChangedOwner,
    /// The same, where the loan is in a type that is taken to be `'static`, or is taken for a reference that is.
    StaticType,
    StaticReference,
    OtherType,
    MutableReference,
    TwoCopies,
    Send,
    MovedPin,
    MisalignedReference,
    EmptySlot,
}

/// Each goal's name, weight and release.
pub(super) const GOALS: [(Goal, &str, u32, u32); 10] = [
    (Goal::ChangedOwner, "changed owner", 32, 0),
    (Goal::StaticType, "static type", 16, 0),
    (Goal::StaticReference, "static reference", 6, 0),
    (Goal::OtherType, "other type", 4, 0),
    (Goal::MutableReference, "mutable reference", 1, 0),
    (Goal::TwoCopies, "two copies", 3, 0),
    (Goal::Send, "send", 1, 0),
    (Goal::MovedPin, "moved pin", 2, since::ASSOCIATED_TYPE_BOUNDS),
    (Goal::MisalignedReference, "misaligned reference", 1, 0),
    (Goal::EmptySlot, "empty slot", 1, 0),
];

pub(super) fn first_value() -> Expr {
    Expr::Number(Scalar::U32.wrapping(BEFORE.into()))
}

/// This compiles in a fraction of the time that `assert_eq!` takes.
pub(super) fn assert_equal([left, right]: [Expr; 2]) -> Expr {
    invoke("assert", [left.binary(Operator::Eq, right)])
}

impl Goal {
    pub fn name(self) -> &'static str {
        GOALS[self as usize].1
    }

    pub fn fault(self) -> Fault {
        match self {
            Goal::ChangedOwner | Goal::StaticType | Goal::StaticReference => Fault::Outlived,
            Goal::OtherType | Goal::MutableReference => Fault::WrongType,
            Goal::TwoCopies => Fault::Duplicated,
            Goal::Send => Fault::NotSend,
            Goal::MovedPin => Fault::MovedPin,
            Goal::MisalignedReference => Fault::Misaligned,
            Goal::EmptySlot => Fault::EmptySlot,
        }
    }

    /// Whether the payload is a loan of a variable, which is changed before the payload's last use.
    pub fn has_owner(self) -> bool {
        self.fault() == Fault::Outlived
    }

    /// Whether it needs a fact about the token's type. The others go wrong only at the last use.
    pub fn has_claim(self) -> bool {
        !matches!(self, Goal::ChangedOwner | Goal::MisalignedReference | Goal::EmptySlot)
    }

    pub fn is_equality(self) -> bool {
        matches!(self, Goal::OtherType | Goal::MutableReference)
    }

    /// Whether the claim gives the payload another type, under whatever layers it has.
    pub fn changes_type(self) -> bool {
        self.is_equality() || self == Goal::StaticReference
    }

    pub fn claim_needs(self) -> Traits {
        match self {
            Goal::StaticType => Traits::STATIC,
            Goal::TwoCopies => Traits::COPY,
            Goal::Send => Traits::SEND,
            Goal::MovedPin => Traits::POINTER,
            _ if self.changes_type() => Traits::PORTABLE,
            _ => Traits::empty(),
        }
    }

    pub fn payload_traits(self) -> Traits {
        let written = Traits::NAMED | Traits::PORTABLE | Traits::COVARIANT | Traits::OWNED;
        let shown = Traits::READABLE | Traits::DISPLAY;
        match self {
            Goal::ChangedOwner | Goal::StaticType | Goal::StaticReference => {
                written | shown | Traits::STATIC | Traits::POINTER
            }
            Goal::OtherType | Goal::MutableReference => written,
            Goal::TwoCopies | Goal::Send => written | shown | self.claim_needs(),
            Goal::MovedPin => Traits::NAMED | Traits::OWNED | Traits::POINTER,
            Goal::MisalignedReference | Goal::EmptySlot => Traits::OWNED | Traits::READABLE,
        }
    }

    /// `lifetime` is that of a loan, if it has a name.
    pub fn payload_type(self, is_honest: bool, is_claimed: bool, lifetime: Option<Name>) -> Type {
        let is_target = is_honest || is_claimed;
        match self {
            _ if self.has_owner() => Type::Ref(lifetime, Shared, Box::new(NUMBER)),
            Goal::MutableReference if is_target => Type::Ref(Some("'static".into()), Mut, Box::new(NUMBER)),
            Goal::OtherType if !is_target => USIZE,
            Goal::TwoCopies if !is_honest => NUMBER.inside("Box"),
            Goal::Send if !is_honest => NUMBER.inside("std::rc::Rc"),
            Goal::MovedPin => word("Anchor").reference(Shared),
            Goal::MisalignedReference | Goal::EmptySlot => INFERRED,
            _ => NUMBER.lent_for("'static"),
        }
    }

    /// The fact, as a bound on the token's type. `target` is the type or the lifetime that the claim gives.
    pub fn bound(self, target: &Type) -> Type {
        match self {
            Goal::StaticReference => target.clone(),
            Goal::TwoCopies => word("Copy"),
            Goal::Send => word("Send"),
            Goal::MovedPin => named("std::ops::Deref", [word("Target").bounded([word("Unpin")])]),
            _ if self.is_equality() => named("Same", [word("It").equals(target.clone())]),
            _ => STATIC,
        }
    }

    /// What only the fact allows to be done with a variable. A static type is boxed by the writer, which knows its trait.
    pub fn exploit(self, value: Expr) -> Expr {
        match self {
            Goal::TwoCopies => Block::ending([Std::Drop.of([value.clone()]).stmt()], value).expr(),
            Goal::Send => {
                let thread = take("scope").method("spawn", [closure([], value).moving().expr()]);
                call("std::thread::scope", [closure(["scope"], thread.method("join", []).method("unwrap", [])).expr()])
            }
            Goal::MovedPin => call("std::pin::Pin::new", [value]),
            _ if self.is_equality() => call("same", [value]),
            _ => value,
        }
    }

    /// Fails if the payload is not what its type says.
    pub fn check(self, payload: Expr) -> Expr {
        match self {
            Goal::MutableReference => payload.braced().deref().assign(Expr::Int(AFTER)),
            Goal::MovedPin => call("visit", [call("std::pin::Pin::as_ref", [payload.shared()])]),
            _ => assert_equal([payload.deref(), Expr::Int(BEFORE)]),
        }
    }

    /// The statements before the payload is made, the payload, and the statements after its scope has ended. This is for
    /// the goals with a claim and no owner.
    pub fn setting(self, is_honest: bool) -> (Vec<Stmt>, Expr, Vec<Stmt>) {
        let leaked = Std::Leak.of([first_value().boxed()]);
        let payload = match self {
            Goal::MovedPin => return anchored(is_honest),
            Goal::MutableReference if !is_honest => {
                let is_unchanged = assert_equal([take(OWNER).deref(), Expr::Int(BEFORE)]);
                let shared = declare_as(OWNER, NUMBER.reference(Shared), leaked);
                return (vec![shared], take(OWNER), vec![is_unchanged.stmt()]);
            }
            Goal::MutableReference => leaked,
            _ if is_honest => first_value().shared(),
            Goal::TwoCopies => first_value().boxed(),
            Goal::Send => call("std::rc::Rc::new", [first_value()]),
            _ => Expr::Number(Scalar::USIZE.wrapping(AFTER.into())),
        };
        (Vec::new(), payload, Vec::new())
    }
}

/// The anchor is visited where it is pinned, and once more after it has moved.
fn anchored(is_honest: bool) -> (Vec<Stmt>, Expr, Vec<Stmt>) {
    let marker = if is_honest { Expr::Tuple(Vec::new()) } else { word("std::marker::PhantomPinned").value() };
    let anchor = declare(OWNER, false, call("Anchor", [Std::CellNew.of([NONE.with([])]), marker]));
    let moved = call("visit", [call("Box::pin", [take(OWNER)]).method("as_ref", [])]);
    (vec![anchor], take(OWNER).shared(), if is_honest { Vec::new() } else { vec![moved.stmt()] })
}

/// A value that remembers the address at which it was first visited. The honest one may move.
pub(super) fn anchor_items(is_honest: bool) -> [Item; 2] {
    let address = Type::Pointer(Shared, Box::new(word("Anchor")));
    let marker = if is_honest { UNIT } else { word("std::marker::PhantomPinned") };
    let anchor = Item::tuple_struct("Anchor", [address.clone().inside("Option").inside("std::cell::Cell"), marker]);
    let home = take("it").field(0).method("replace", [SOME.with([take("here")])]).method("unwrap_or", [take("here")]);
    let body = [declare_as("here", address, take("it").deref().shared()), assert_equal([home, take("here")]).stmt()];
    let pinned = word("Anchor").reference(Shared).inside("std::pin::Pin");
    [anchor, Item::function("visit", [("it", pinned)], UNIT, Block::of(body))]
}
