//! Routes on which the value has the associated type of a carrier, and the helper knows only the carrier's trait.

use super::choices::{Carrier, Source};
use super::draft::{Draft, Helper, PHANTOM, phantom};
use super::goals::{Ends, T, U};
use crate::lang::*;

const W: Type = word("W");
const IT: Type = word("Out");

impl Draft<'_> {
    /// The carrier's trait for a target, with a value for its associated type if one is given.
    fn has(&self, target: &Type, value: impl Into<Option<Type>>) -> Type {
        let argument = Some(target.clone()).filter(|_| self.goal.is_equality());
        named("Has", argument.into_iter().chain(value.into().map(|it| IT.equals(it))).collect::<Vec<_>>())
    }

    fn target_params(&self) -> Vec<Param> {
        self.goal.generic().generics[1..].to_vec()
    }

    pub fn carried(&mut self) -> Helper {
        let (mut bounds, mut own) = (self.goal.base_bounds(), vec![maybe_sized(), self.has(&U, None)]);
        let mut body = self.goal.exploit(take("v"));
        match self.source {
            Source::ItemBound => bounds.push(self.goal.bound(&U)),
            Source::ProjectionOutlives => own.push(STATIC),
            _ => {
                let blanket = Item::implement(self.has(&U, None), W, [Item::alias("Out", U)]);
                self.items.push(blanket.generic([param("W", [maybe_sized()]), param("U", [])]));
                (own, body) = (vec![maybe_sized()], take("v"));
            }
        }
        self.items
            .insert(0, Item::of_trait("Has", [], [Item::associated("Out", bounds)]).generic(self.target_params()));
        let generics = [vec![param("W", own)], self.target_params()].concat();
        let ends = Ends { generics, value: W.member_of(self.has(&U, None), IT), target: U };
        Helper { ends, premises: Vec::new(), witness: W.inside(PHANTOM), given: self.carrier(), body }
    }

    /// An impl that gives `T` for a type. It has the fact if the trait asks for that.
    fn implement_for(&mut self, ty: Type, extra: Option<Param>, premises: Option<Vec<Type>>) {
        let ends = self.goal.generic();
        let stated = if self.source == Source::ItemBound { vec![self.goal.fact(&ends)] } else { Vec::new() };
        let premises = premises.filter(|_| !self.is_honest).unwrap_or(stated);
        // The honest program has no impl beside a blanket one.
        if self.source != Source::BlanketImpl || !self.is_honest {
            self.items.push(
                Item::implement(self.has(&U, None), ty, [Item::alias("Out", T)])
                    .generic(ends.generics)
                    .generic(extra)
                    .given(premises),
            );
        }
    }

    /// The witness that names the carrier.
    fn carrier(&mut self) -> Expr {
        let (Ends { value, target, generics }, generic) = (self.caller.clone(), self.goal.generic());
        let (of, tag) = (|ty: Type| ty.inside(PHANTOM).value(), |it: Expr| call("tag", [it]));
        let own = |ty: Type| ty.inside("Own");
        self.items.push(Item::tuple_struct("Own", [T]).generic([param("T", [])]));
        let (extra, arguments) =
            (self.target_params(), Vec::from_iter(Some(target.clone()).filter(|_| self.goal.is_equality())));
        let subtrait = |args: Vec<Type>| named("Subtrait", [arguments.clone(), args].concat());
        let declare = |parents: Vec<Type>, own: Vec<Param>| {
            Item::of_trait("Subtrait", parents, []).generic(extra.clone()).generic(own)
        };
        // A function that makes the value is generic over what the caller is.
        let maker =
            Item::function("make", NO_PARAMS, value.clone(), Std::Panic.of([]).block()).generic(generics.clone());
        let made =
            named("make", generics.iter().filter(|it| !it.is_lifetime()).map(Param::term).collect::<Vec<_>>()).value();
        let honest = self.goal.concrete(true).value;
        let Some(carrier) = self.route.carrier() else {
            self.implement_for(self.hidden(own(T)), None, None);
            return of(self.hidden(own(value)));
        };
        match carrier {
            Carrier::ClosureResult | Carrier::FnItemResult => {
                self.implement_for(W, Some(param("W", [callable("FnOnce", [], T)])), None);
                self.items.push(maker);
                let closure = Closure { result: Some(value), ..closure([], Std::Panic.of([])) };
                tag(if carrier == Carrier::ClosureResult { closure.expr() } else { made })
            }
            Carrier::AsyncBlock | Carrier::AsyncFn => {
                self.implement_for(
                    W,
                    Some(param("W", [named("std::future::Future", [word("Output").equals(T)])])),
                    None,
                );
                self.items.push(if carrier == Carrier::AsyncFn { maker.qualified("async") } else { maker });
                tag(if carrier == Carrier::AsyncFn { made.apply([]) } else { closure([], made.apply([])).future() })
            }
            Carrier::OpaqueType => {
                self.implement_for(own(T), None, None);
                let body = named("unknown", [own(T)]).value().apply([]).block();
                let result = Type::Impl(
                    [self.has(&U, T)]
                        .into_iter()
                        .chain(Some(STATIC).filter(|_| self.source == Source::ProjectionOutlives))
                        .collect(),
                );
                self.items.push(
                    Item::function("hide", NO_PARAMS, result, body)
                        .generic(generic.generics.clone())
                        .given(self.if_honest(&generic)),
                );
                self.items.push(
                    Item::function("tag_result", [("_", callable("fn", [], T))], T.inside(PHANTOM), phantom().block())
                        .generic([param("T", [])]),
                );
                call("tag_result", [named("hide", [vec![value], arguments].concat()).value()])
            }
            Carrier::TraitObject => of(self.has(&target, value).object()),
            Carrier::SubtraitObject => {
                self.items.push(declare(vec![self.has(&U, T)], vec![param("T", [])]));
                of(subtrait(vec![value]).object())
            }
            Carrier::HigherRankedObject => {
                self.items.push(declare(vec![self.has(&U, T)], vec![param("'h", []), param("T", [])]));
                of(named("Subtrait", [vec![life("'h")], arguments, vec![value]].concat()).for_all("'h").object())
            }
            Carrier::BindingOverSupertrait => {
                let inherited = if self.goal.is_equality() { U } else { honest };
                self.items.push(declare(vec![self.has(&U, Some(inherited).filter(|_| !self.is_honest))], Vec::new()));
                of(subtrait(vec![IT.equals(value)]).object())
            }
            Carrier::TwoSupertraits => {
                let other = if self.is_honest {
                    value.clone()
                } else if self.goal.is_equality() {
                    target
                } else {
                    honest
                };
                self.items.push(
                    Item::of_trait("Parent", [self.has(&U, T)], []).generic(extra.clone()).generic([param("T", [])]),
                );
                let parent = |ty: Type| named("Parent", [extra.iter().map(Param::term).collect(), vec![ty]].concat());
                let parents = if self.is_honest { vec![parent(T)] } else { vec![parent(T), parent(word("V"))] };
                self.items.push(declare(parents, vec![param("T", []), param("V", [])]));
                of(subtrait(vec![value, other]).object())
            }
            Carrier::CircularImpl | Carrier::CircularItem | Carrier::CircularProof => {
                let (has, bound) = (self.has(&U, None), self.goal.bound(&U));
                let premises = match carrier {
                    Carrier::CircularImpl => vec![own(T).bounded([has])],
                    Carrier::CircularItem => vec![own(T).member_of(has, IT).bounded([bound])],
                    _ => vec![
                        own(T).bounded([has.clone()]),
                        T.bounded([named("Same", [word("It").equals(own(T).member_of(has, IT))])]),
                    ],
                };
                self.implement_for(own(T), None, Some(premises));
                of(own(value))
            }
        }
    }
}
