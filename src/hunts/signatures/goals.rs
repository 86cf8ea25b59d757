//! Each goal as the fact that it needs, the one line that uses the fact, and the check that shows the damage.

use super::choices::Goal;
use crate::lang::Mutability::{Mut, Shared};
use crate::lang::*;
use crate::machine::Fault;

pub(super) const T: Type = word("T");
pub(super) const U: Type = word("U");
const NUMBER: Type = Type::Scalar(Scalar::U32);

/// The types with which some function takes part in a route.
#[derive(Clone)]
pub(super) struct Ends {
    pub generics: Vec<Param>,
    pub value: Type,
    /// What the value is to become, where the goal is an equality or a longer borrow.
    pub target: Type,
}

impl Goal {
    pub fn fault(self) -> Fault {
        match self {
            Goal::StaticType | Goal::StaticReference => Fault::Outlived,
            Goal::OtherType | Goal::MutableReference => Fault::WrongType,
            Goal::TwoCopies => Fault::Duplicated,
            Goal::Send => Fault::NotSend,
            Goal::MisalignedReference => Fault::Misaligned,
            Goal::EmptySlot => Fault::EmptySlot,
        }
    }

    /// What the value's type is bound by, apart from the fact.
    pub fn base_bounds(self) -> Vec<Type> {
        match self {
            Goal::StaticType => vec![word("ToString")],
            Goal::Send => vec![STATIC],
            _ => Vec::new(),
        }
    }

    pub fn generic(self) -> Ends {
        let (generics, value, target) = match self {
            Goal::StaticReference => {
                (vec![param("'a", []), param("'b", [])], NUMBER.lent_for("'a"), NUMBER.lent_for("'b"))
            }
            _ if self.is_equality() => (vec![param("T", []), param("U", [])], T, U),
            _ => (vec![param("T", self.base_bounds())], T, T),
        };
        Ends { generics, value, target }
    }

    /// The client's. The fact holds of them only if it is honest.
    pub fn concrete(self, is_honest: bool) -> Ends {
        let forever = NUMBER.lent_for("'static");
        let unique = Type::Ref(Some("'static".into()), Mut, Box::new(NUMBER));
        let (dishonest, target) = match self {
            Goal::StaticType | Goal::StaticReference => (NUMBER.lent_for("'a"), forever),
            Goal::OtherType => (USIZE, forever),
            Goal::MutableReference => (forever, unique),
            Goal::TwoCopies => (NUMBER.inside("Box"), forever),
            _ => (NUMBER.inside("std::rc::Rc"), forever),
        };
        let generics = if self.is_outlives() && !is_honest { vec![param("'a", [])] } else { Vec::new() };
        Ends { generics, value: if is_honest { target.clone() } else { dishonest }, target }
    }

    /// The bound on the value's type.
    pub fn bound(self, target: &Type) -> Type {
        match (self, target) {
            (Goal::StaticType, _) => STATIC,
            (Goal::StaticReference, Type::Ref(Some(lifetime), ..)) => Type::Lifetime(lifetime.clone()),
            (Goal::TwoCopies, _) => word("Copy"),
            (Goal::Send, _) => word("Send"),
            _ => named("Same", [word("It").equals(target.clone())]),
        }
    }

    pub fn fact(self, Ends { value, target, .. }: &Ends) -> Type {
        let subject = match value {
            Type::Ref(Some(lifetime), ..) if self == Goal::StaticReference => Type::Lifetime(lifetime.clone()),
            _ => value.clone(),
        };
        subject.bounded([self.bound(target)])
    }

    pub fn result(self, Ends { value, target, .. }: &Ends) -> Type {
        match self {
            Goal::StaticType => word("ToString").object().inside("Box"),
            Goal::TwoCopies => Type::Tuple(vec![value.clone(), value.clone()]),
            Goal::Send => word("Send").object().inside("Box"),
            _ => target.clone(),
        }
    }

    /// Makes the result from a variable, which only the fact allows.
    pub fn exploit(self, value: Expr) -> Expr {
        match self {
            Goal::StaticType | Goal::Send => value.boxed(),
            Goal::TwoCopies => Expr::Tuple(vec![value.clone(), value]),
            Goal::StaticReference => value,
            _ => call("same", [value]),
        }
    }

    /// Calls the client, and fails if what it gives is not what it says.
    pub fn check(self, is_honest: bool) -> Block {
        let (launder, one) = (|value: Expr| call("launder", [value]), Expr::Int(1));
        let assert = |left: Expr, right: Expr| Std::AssertEq.of([left, right]).stmt();
        let leaked = Std::Leak.of([one.clone().boxed()]);
        Block::of(match self {
            _ if is_honest => vec![launder(leaked).stmt()],
            Goal::StaticType | Goal::StaticReference => vec![
                declare("numbers", true, Std::VecOf.of([one])),
                declare("kept", false, launder(var("numbers").index(Expr::Int(0)).borrow(Shared))),
                var("numbers").index(Expr::Int(0)).assign(Expr::Int(2)).stmt(),
                assert(take("kept").method("to_string", []), Expr::Text("1".into())),
            ],
            Goal::OtherType => vec![assert(launder(Expr::Int(8)).deref(), Expr::Int(8))],
            Goal::MutableReference => vec![
                declare_as("shared", NUMBER.reference(Shared), leaked),
                launder(take("shared")).deref().assign(Expr::Int(2)).stmt(),
                assert(take("shared").deref(), one),
            ],
            Goal::TwoCopies => vec![
                declare("pair", true, launder(one.clone().boxed())),
                take("pair").field(0).deref().assign(Expr::Int(2)).stmt(),
                assert(take("pair").field(1).deref(), one),
            ],
            _ => vec![launder(call("std::rc::Rc::new", [one])).stmt()],
        })
    }
}
