//! Helpers whose token has the associated type of a carrier, and which know only the carrier's trait.

use super::super::row::{Row, row};
use super::super::writer::{PHANTOM, T, U, Writer};
use super::hierarchy::{self, Top};
use super::signature::{SHORT, Signature, Witness, retype, terms};
use super::{Marks, Terms};
use crate::lang::*;

const CARRIER: Type = word("W");
pub(super) const OUT: Type = word("Out");

/// Why the fact holds of the associated type.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Evidence {
    /// The trait declares it with that bound, or a subtrait asks for it.
    ItemBound,
    SubtraitBound,
    /// All the inputs of the projection are `'static`.
    StaticInputs,
    /// An impl for every type says what it is.
    BlanketImpl,
}

/// The type that has the associated type, if it is no struct.
pub(in super::super) struct Carrier {
    pub(super) terms: Terms,
    /// Declares what it needs, and gives the witness that names it.
    write: fn(&mut Carrying<'_, '_>) -> Expr,
}

struct Carrying<'a, 'b> {
    writer: &'a mut Writer,
    signature: &'a Signature<'b>,
    evidence: Evidence,
}

const IMPLEMENTED: Terms = Terms::NONE.needing(Marks::CARRIED).refusing(Marks::BLANKET);
const CIRCULAR: Terms = Terms::NONE.needing(Marks::PROVED_BY_IMPL);

pub(in super::super) static TRAIT_OBJECT: &Row<Carrier> = &CARRIERS[5];

pub(in super::super) static CARRIERS: [Row<Carrier>; 9] = [
    row("closure result", 9, Carrier { terms: IMPLEMENTED, write: closure_result }),
    row("fn item result", 9, Carrier { terms: IMPLEMENTED, write: function_result }),
    row("async block", 6, Carrier { terms: IMPLEMENTED, write: async_block }),
    row("async fn result", 6, Carrier { terms: IMPLEMENTED, write: async_function }),
    row("opaque carrier", 6, Carrier { terms: IMPLEMENTED, write: opaque_type }),
    row(
        "trait object",
        12,
        Carrier { terms: Terms::NONE.needing(Marks::CARRIED).giving(Marks::OBJECT), write: object },
    ),
    row("circular impl", 3, Carrier { terms: CIRCULAR, write: |it| it.circular(vec![own(T).bounded([it.assumed()])]) }),
    row(
        "circular item",
        3,
        Carrier {
            terms: CIRCULAR,
            write: |it| it.circular(vec![it.own_out().bounded([it.signature.claimed_bound()])]),
        },
    ),
    row(
        "circular proof",
        3,
        Carrier {
            terms: CIRCULAR,
            write: |it| {
                let is_its_own = T.bounded([named("Same", [word("It").equals(it.own_out())])]);
                it.circular(vec![own(T).bounded([it.assumed()]), is_its_own])
            },
        },
    ),
];

/// Turns the helper's type parameter into the associated type of another.
pub(super) fn carry(writer: &mut Writer, signature: &mut Signature<'_>, evidence: Evidence) {
    let mut carrying = Carrying { writer, signature, evidence };
    carrying.declare_traits();
    let given = match carrying.signature.declaration.carrier {
        Some(carrier) => (carrier.write)(&mut carrying),
        None => carrying.plain_struct(),
    };
    let out = CARRIER.member_of(carrying.has(None), OUT);
    let bounds = match evidence {
        Evidence::StaticInputs => vec![maybe_sized(), carrying.assumed(), STATIC],
        Evidence::BlanketImpl => vec![maybe_sized()],
        _ => vec![maybe_sized(), carrying.assumed()],
    };
    let interface = std::mem::replace(&mut signature.generics[0], param("W", bounds)).bounds;
    signature.premises.extend((!interface.is_empty()).then(|| out.clone().bounded(interface)));
    signature.witness = Some(Witness { ty: CARRIER.inside(PHANTOM), given });
    signature.is_bound_certain = true;
    retype(signature, out);
}

fn own(ty: Type) -> Type {
    ty.inside("Own")
}

fn witness_of(ty: Type) -> Expr {
    ty.inside(PHANTOM).value()
}

impl Carrying<'_, '_> {
    fn target(&self) -> Vec<Param> {
        Vec::from_iter(self.signature.target_param())
    }

    /// The trait with the associated type, and a value for that if one is given.
    fn has(&self, value: impl Into<Option<Type>>) -> Type {
        let binding = value.into().map(|value| OUT.equals(value));
        self.signature.path("Has", terms(&self.target()).into_iter().chain(binding).collect::<Vec<_>>())
    }

    fn assumed_stem(&self) -> &'static str {
        if self.evidence == Evidence::SubtraitBound { "Vouches" } else { "Has" }
    }

    /// The trait that the helper asks of the carrier.
    fn assumed(&self) -> Type {
        self.signature.path(self.assumed_stem(), terms(&self.target()))
    }

    fn own_out(&self) -> Type {
        own(T).member_of(self.has(None), OUT)
    }

    fn declare_traits(&mut self) {
        let (signature, bound, target) = (self.signature, self.signature.claimed_bound(), self.target());
        let item =
            Item::associated("Out", Vec::from_iter((self.evidence == Evidence::ItemBound).then(|| bound.clone())));
        self.writer.items.push(Item::of_trait(signature.name("Has"), [], [item]).generic(target.clone()));
        self.writer.items.extend(match self.evidence {
            Evidence::SubtraitBound => {
                let parent = signature.path("Has", [terms(&target), vec![OUT.bounded([bound])]].concat());
                Some(Item::of_trait(signature.name("Vouches"), [parent], []).generic(target))
            }
            Evidence::BlanketImpl => {
                let blanket = Item::implement(self.has(None), CARRIER, [Item::alias("Out", U)]);
                Some(blanket.generic([param("W", [maybe_sized()])]).generic(target))
            }
            Evidence::ItemBound | Evidence::StaticInputs => None,
        });
    }

    /// The impls that give `T` for a type. The one that must prove the fact has that for a premise, unless the dishonest
    /// program has others.
    fn implement_for(&mut self, ty: Type, extra: Option<Param>, dishonest_premises: Option<Vec<Type>>) {
        let generics: Vec<Param> = [param("T", [])].into_iter().chain(self.target()).chain(extra).collect();
        let fact = vec![T.bounded([self.signature.claimed_bound()])];
        let premises = dishonest_premises.filter(|_| !self.writer.is_honest).unwrap_or(fact);
        let has = Item::implement(self.has(None), ty.clone(), [Item::alias("Out", T)]).generic(generics.clone());
        self.writer.items.extend(match self.evidence {
            Evidence::ItemBound => vec![has.given(premises)],
            Evidence::SubtraitBound => {
                vec![has, Item::implement(self.assumed(), ty, []).generic(generics).given(premises)]
            }
            Evidence::BlanketImpl if self.writer.is_honest => Vec::new(),
            Evidence::BlanketImpl | Evidence::StaticInputs => vec![has],
        });
    }

    fn caller_value(&self) -> Type {
        self.writer.caller_types(self.signature).0
    }

    fn plain_struct(&mut self) -> Expr {
        self.implement_for(self.signature.hidden(own(T)), None, None);
        // Inside the type of a function, an elided lifetime would be bound there.
        let value = if self.writer.goal.is_equality() { self.caller_value() } else { INFERRED };
        witness_of(self.signature.hidden(own(value)))
    }

    fn circular(&mut self, premises: Vec<Type>) -> Expr {
        self.implement_for(own(T), None, Some(premises));
        witness_of(own(self.caller_value()))
    }

    /// Declares a function that claims to make the caller's token, and gives its path. It is generic over as little as can be.
    fn maker(&mut self, qualifier: &'static str) -> Expr {
        let signature = self.signature;
        let (parameter, made, arguments) = if signature.caller.is_spelled() {
            (SHORT, self.writer.spelled(signature.caller, SHORT), Vec::new())
        } else {
            ("T", T, vec![self.caller_value()])
        };
        let maker = Item::function(signature.name("make"), NO_PARAMS, made, Std::Panic.of([]).block());
        self.writer.items.push(maker.generic([param(parameter, [])]).qualified(qualifier));
        signature.path("make", arguments).value()
    }

    fn implement_for_functions(&mut self) {
        self.implement_for(CARRIER, Some(param("W", [callable("FnOnce", [], T)])), None);
    }

    fn implement_for_futures(&mut self) {
        let future = named("std::future::Future", [word("Output").equals(T)]);
        self.implement_for(CARRIER, Some(param("W", [future])), None);
    }
}

fn closure_result(it: &mut Carrying<'_, '_>) -> Expr {
    it.implement_for_functions();
    call("tag", [Closure { result: Some(it.caller_value()), ..closure([], Std::Panic.of([])) }.expr()])
}

fn function_result(it: &mut Carrying<'_, '_>) -> Expr {
    it.implement_for_functions();
    call("tag", [it.maker("")])
}

fn async_block(it: &mut Carrying<'_, '_>) -> Expr {
    it.implement_for_futures();
    call("tag", [closure([], it.maker("").apply([])).future()])
}

fn async_function(it: &mut Carrying<'_, '_>) -> Expr {
    it.implement_for_futures();
    call("tag", [it.maker("async").apply([])])
}

fn opaque_type(it: &mut Carrying<'_, '_>) -> Expr {
    let (signature, target) = (it.signature, it.target());
    it.implement_for(own(T), None, None);
    let bound = signature.path(it.assumed_stem(), [terms(&target), vec![OUT.equals(T)]].concat());
    let result =
        Type::Impl([bound].into_iter().chain((it.evidence == Evidence::StaticInputs).then_some(STATIC)).collect());
    let hide =
        Item::function(signature.name("hide"), NO_PARAMS, result, named("unknown", [own(T)]).value().apply([]).block());
    let fact = it.writer.is_honest.then(|| T.bounded([signature.claimed_bound()]));
    it.writer.items.push(hide.generic([param("T", [])]).generic(target.clone()).given(fact));
    let (value, claimed) = it.writer.caller_types(signature);
    let arguments: Vec<Type> = [value].into_iter().chain(target.first().map(|_| claimed)).collect();
    call("tag_result", [signature.path("hide", arguments).value()])
}

fn object(it: &mut Carrying<'_, '_>) -> Expr {
    let (value, claimed) = it.writer.caller_types(it.signature);
    let generics = it.target();
    let arguments = Vec::from_iter(generics.first().map(|_| claimed));
    let demanded = (it.evidence == Evidence::SubtraitBound).then(|| it.signature.claimed_bound());
    let base = Top::new(it.signature.name(it.assumed_stem()), generics, arguments, value, demanded);
    witness_of(hierarchy::object(it.writer, it.signature, base))
}
