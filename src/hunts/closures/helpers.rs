//! The items that programs use. They are as few and as small as can be, since async code is dear to build.

use super::captures::CallTrait;
use super::wrapper::Family;
use crate::lang::{
    Binding, Block, Expr, Fields, Item, Kind, Mutability, Param, Pattern, Type, U64, UNIT, Variant, bind, call,
    callable, declare, maybe_sized, named, param, take, var, word,
};

pub(super) const TRACKED: &str = "Loud";
pub(super) const CALLER: &str = "call";
pub(super) const SUM: &str = "SUM";

/// What a program does with the numbers that it reads and drops.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Style {
    Printing,
    /// Nothing, and it polls no future. This is the shortest program that shows a wrong verdict.
    Quiet,
    /// It adds them up, and asserts their sum.
    Summing,
}

/// The parameter in a bound. A reference there makes the bound higher-ranked.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Parameter {
    Absent,
    Any,
    Reference(Mutability),
}

/// A bound on a closure. Its function returns the closure as an opaque type that has only this bound.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Bound {
    pub family: Family,
    pub call_trait: CallTrait,
    pub parameter: Parameter,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Helper {
    Executor,
    Sum,
    Tracked,
    Only,
    Packed,
    Bound(Bound),
}

impl Style {
    pub fn show(self, number: Expr) -> Option<Expr> {
        match self {
            Style::Printing => Some(call("out", [number])),
            Style::Quiet => None,
            Style::Summing => Some(take(SUM).method("fetch_add", [number, relaxed()])),
        }
    }
}

pub(super) fn relaxed() -> Expr {
    word("Ordering::Relaxed").value()
}

impl Parameter {
    /// The list of parameters, given the type that is left open.
    pub fn list(self, open: Type) -> Vec<Type> {
        match self {
            Parameter::Absent => Vec::new(),
            Parameter::Any => vec![open],
            Parameter::Reference(mutability) => vec![open.reference(mutability)],
        }
    }
}

impl Bound {
    pub fn name(self) -> String {
        let family = if self.family == Family::Fn { "" } else { "async_" };
        let call_trait = match self.call_trait {
            CallTrait::Fn => "fn",
            CallTrait::FnMut => "fn_mut",
            CallTrait::FnOnce => "fn_once",
        };
        let parameter = match self.parameter {
            Parameter::Absent => "",
            Parameter::Any => "_of",
            Parameter::Reference(Mutability::Shared) => "_of_ref",
            Parameter::Reference(Mutability::Mut) => "_of_mut",
        };
        format!("as_{family}{call_trait}{parameter}")
    }

    pub fn item(self) -> Item {
        let (bound, generics) = self.bound_and_generics();
        let opaque = bound.opaque();
        Item::function(self.name(), [("f", opaque.clone())], opaque, take("f").block()).generic(generics)
    }

    /// A function with the same bound that calls the closure itself.
    pub fn caller(self) -> Item {
        let (bound, generics) = self.bound_and_generics();
        let binding = if self.call_trait == CallTrait::FnMut { Binding::Mutable } else { Binding::Move };
        let mut params = vec![(Pattern::Bind("f".into(), binding, None), bound.opaque())];
        params.extend(self.parameter.list(word("A")).into_iter().map(|ty| (bind("a"), ty)));
        let called = take("f").apply(vec![take("a"); params.len() - 1]);
        let function = match self.family {
            Family::Fn => Item::function(CALLER, params, word("R"), called.block()),
            _ => Item::function(CALLER, params, UNIT, called.awaited().block()).qualified("async"),
        };
        function.generic(generics)
    }

    fn bound_and_generics(self) -> (Type, Vec<Param>) {
        let mut generics = match self.parameter {
            Parameter::Absent => Vec::new(),
            Parameter::Any => vec![param("A", [])],
            Parameter::Reference(_) => vec![param("A", [maybe_sized()])],
        };
        let (prefix, result) = match self.family {
            Family::Fn => ("", word("R")),
            Family::AsyncFn => ("Async", UNIT),
            Family::AsyncKeyword => ("async ", UNIT),
        };
        if result != UNIT {
            generics.push(param("R", []));
        }
        let bound = callable(format!("{prefix}{}", self.call_trait.name()), self.parameter.list(word("A")), result);
        (bound, generics)
    }
}

impl Helper {
    /// All that a printing program may use, with or without async code.
    pub fn all(has_async: bool) -> Vec<Helper> {
        use Mutability::{Mut, Shared};
        let mut helpers = vec![Helper::Tracked, Helper::Only, Helper::Packed];
        let mut families = vec![Family::Fn];
        if has_async {
            helpers.push(Helper::Executor);
            families.push(Family::AsyncFn);
        }
        for family in families {
            for call_trait in [CallTrait::Fn, CallTrait::FnMut, CallTrait::FnOnce] {
                let parameters =
                    [Parameter::Absent, Parameter::Any, Parameter::Reference(Shared), Parameter::Reference(Mut)];
                helpers.extend(parameters.map(|parameter| Helper::Bound(Bound { family, call_trait, parameter })));
            }
        }
        helpers
    }

    pub fn items(self, style: Style) -> Vec<Item> {
        match self {
            Helper::Executor => vec![Item::import("std::{pin::*, task::*}", None), executor()],
            Helper::Sum => {
                let value = Some(call("AtomicU64::new", [Expr::Int(0)]));
                let sum = Item::new(SUM, Kind::Constant { keyword: "static", ty: word("AtomicU64"), value });
                vec![Item::import("std::sync::atomic::*", None), sum]
            }
            Helper::Tracked => {
                let shown = style.show(var("self").field(0).copy());
                let destructor = shown.map(|shown| Item::destructor(word(TRACKED), Block::of([shown.stmt()])));
                [Item::tuple_struct(TRACKED, [U64])].into_iter().chain(destructor).collect()
            }
            Helper::Only => {
                let variant = Variant { name: "One".into(), fields: Fields::of([word("T")]), discriminant: None };
                vec![Item::new("Only", Kind::Enum(vec![variant])).generic([param("T", [])])]
            }
            Helper::Packed => {
                vec![Item::tuple_struct("Packed", [word("T")]).generic([param("T", [])]).marked("repr(packed)")]
            }
            Helper::Bound(bound) => vec![bound.item()],
        }
    }
}

/// It is not generic, so a batch builds it once.
fn executor() -> Item {
    let future = named("Future", [word("Output").equals(UNIT)]).object().reference(Mutability::Mut).inside("Pin");
    let context = call("Context::from_waker", [call("Waker::noop", [])]).borrow(Mutability::Mut);
    let is_pending = take("f").method("as_mut", []).method("poll", [take("cx")]).method("is_pending", []);
    let polling = Expr::While(None, is_pending.holds(), Block::default());
    let body = Block::of([declare("cx", false, context), polling.stmt()]);
    Item::function("run", [(Pattern::Bind("f".into(), Binding::Mutable, None), future)], UNIT, body)
}
