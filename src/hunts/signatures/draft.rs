//! A route as a program: the helper that assumes the fact, and the client that has to prove it.

use std::sync::LazyLock;

use super::choices::{Form, Goal, Site, Source, Truism};
use super::goals::{Ends, T};
use super::route::Route;
use crate::hunts::disguise::{self, Disguise, disguised};
use crate::lang::*;

pub(super) const PHANTOM: &str = "std::marker::PhantomData";

/// What any route may name.
static COMMON: LazyLock<Vec<Item>> = LazyLock::new(|| {
    let same = Item::function("same", [("it", T)], T.member_of(word("Same"), word("It")), take("it").block());
    let tag = Item::function("tag", [("_", T)], T.inside(PHANTOM), phantom().block());
    let holds = Item::tuple_struct("Holds", [T.lent_for("'r")]).generic([param("'r", [])]);
    [same, tag, holds].map(|item| item.generic([param("T", [])])).into_iter().chain(disguise::declarations()).collect()
});

pub(super) struct Draft<'a> {
    pub route: &'a Route,
    pub goal: Goal,
    pub source: Source,
    pub is_honest: bool,
    /// Those of the function that calls the helper: the client, or a relay.
    pub caller: Ends,
    pub items: Vec<Item>,
}

/// What a helper needs, however it is declared.
#[derive(Clone)]
pub(super) struct Helper {
    pub ends: Ends,
    pub premises: Vec<Type>,
    /// The type of an argument that is only there to be in the signature, and what the caller gives for it.
    pub witness: Type,
    pub given: Expr,
    pub body: Expr,
}

pub(super) fn phantom() -> Expr {
    word(PHANTOM).value()
}

impl Draft<'_> {
    /// The items, and a `main`. Without one, the items are only those that must be judged.
    pub fn write(route: &Route, is_honest: bool, has_main: bool) -> (Vec<Item>, Block) {
        let ((goal, source), is_relayed) = (route.start(), route.sites().last() >= Some(&Site::Relay));
        let caller = if is_relayed { goal.generic() } else { goal.concrete(is_honest) };
        let mut draft = Draft { route, goal, source, is_honest, caller, items: Vec::new() };
        let mut main = match goal {
            Goal::MisalignedReference => draft.misaligned(),
            Goal::EmptySlot => draft.empty_slot(),
            _ => {
                draft.client();
                goal.check(is_honest)
            }
        };
        let mut names = if has_main { Node::Block(&mut main).names() } else { Default::default() };
        names.insert("launder".into());
        for item in draft.items.iter_mut().filter(|item| matches!(item.kind, Kind::Impl { .. })) {
            names.extend(Node::Item(item).names());
        }
        (needed_items(&[&COMMON[..], &draft.items].concat(), names), main)
    }

    /// The fact about some types, in the honest program only.
    pub fn if_honest(&self, ends: &Ends) -> Option<Type> {
        if self.is_honest { Some(self.goal.fact(ends)) } else { None }
    }

    pub fn hidden(&self, ty: Type) -> Type {
        disguised(ty, &self.route.disguises())
    }

    pub fn helper(&mut self) -> Helper {
        if self.source.has_carrier() {
            return self.carried();
        }
        let (goal, ends) = (self.goal, self.goal.generic());
        let (value, bound) = (ends.value.clone(), goal.bound(&ends.target));
        let (mut premises, mut witness) = (Vec::new(), UNIT);
        match self.source {
            Source::Bound if self.route.disguises().is_empty() => premises.push(goal.fact(&ends)),
            Source::Bound => premises.push(self.hidden(value).bounded([bound])),
            Source::HigherRankedBound => premises.push(self.hidden(value).bounded([life("'any")]).for_all("'any")),
            Source::Supertrait | Source::CircularSupertrait => {
                let extra = Vec::from_iter(ends.generics.get(1).cloned());
                let proof = named("Proof", extra.iter().map(Param::term).collect::<Vec<_>>());
                let is_circular = self.source == Source::CircularSupertrait && !self.is_honest;
                let premise = param("T", [if is_circular { proof.clone() } else { bound.clone() }]);
                self.items.push(Item::of_trait("Proof", [bound], []).generic(extra.clone()));
                self.items.push(Item::implement(proof.clone(), T, []).generic([premise]).generic(extra));
                premises.push(self.hidden(value).bounded([proof]));
            }
            _ => {
                let implying = self.implying(&ends, bound);
                premises.extend(self.truism(&implying));
                witness = self.hidden(implying);
            }
        }
        // Where a compiler need not see the fact through its disguise, the honest helper states it.
        let is_certain = match self.source {
            Source::ImpliedByDeclaration => false,
            Source::Bound => self.route.disguises().iter().all(|it| it.is_transparent()),
            Source::ImpliedBound | Source::ImpliedByField => {
                self.route.disguises().iter().all(|it| *it != Disguise::HigherRankedFn && !it.is_projection())
            }
            _ => self.route.disguises().is_empty(),
        };
        if !is_certain {
            premises.extend(self.if_honest(&ends));
        }
        // What normalises to `()` can be passed as that.
        let is_bare = witness == UNIT || self.route.disguises().last().is_some_and(|it| it.erases());
        let (witness, given) =
            if is_bare { (witness, Expr::Tuple(Vec::new())) } else { (witness.inside(PHANTOM), phantom()) };
        Helper { ends, premises, witness, given, body: goal.exploit(take("v")) }
    }

    fn truism(&self, subject: &Type) -> Option<Type> {
        let bound = self.route.disguises().first()?.of_trait()?;
        let long = if self.goal == Goal::StaticReference { "'b" } else { "'static" };
        Some(match self.route.truism()? {
            Truism::RestatedBound => subject.clone().bounded([bound]),
            Truism::RestatedForAll => subject.replacing(long, &life("'any")).bounded([bound]).for_all("'any"),
        })
    }

    /// A type that is well formed only if the fact holds.
    fn implying(&mut self, ends: &Ends, bound: Type) -> Type {
        match (self.source, bound) {
            (Source::ImpliedBound, Type::Lifetime(long)) => ends.value.clone().lent_for(long),
            (Source::ImpliedByField, long) => named("Holds", [long, ends.value.clone()]),
            _ => {
                let params = ends.generics.iter().map(|it| param(it.name.clone(), []));
                let content = Type::Tuple(vec![ends.value.clone(), ends.target.clone()]);
                self.items.push(Item::tuple_struct("Needs", [content]).generic(params).given([self.goal.fact(ends)]));
                named("Needs", ends.generics.iter().map(Param::term).collect::<Vec<_>>())
            }
        }
    }

    /// The opaque type whose bounds are the fact.
    pub fn opaque(&self, ends: &Ends) -> Type {
        let mut bounds = self.goal.base_bounds();
        bounds.insert(usize::from(self.goal == Goal::StaticType), self.goal.bound(&ends.target));
        if self.goal == Goal::TwoCopies {
            bounds.push(ends.value.clone().inside("Into"));
        }
        Type::Impl(bounds)
    }

    /// Makes the result from a value of such a type.
    pub fn unveil(&self, value: Expr) -> Expr {
        match self.goal {
            Goal::TwoCopies => {
                Block::ending([declare("v", false, value)], self.goal.exploit(take("v").method("into", []))).expr()
            }
            _ => self.goal.exploit(value),
        }
    }

    /// Declares `launder`, which takes the value to the goal.
    fn client(&mut self) {
        let mut is_opaque = matches!(self.route.form(), Some(Form::OpaqueResult | Form::RefinedOpaque));
        let mut made = if self.source.has_helper() { self.called() } else { self.contained() };
        for site in self.route.sites() {
            made = match site {
                _ if site > Site::Relay => self.opaque_relay(site, made, is_opaque),
                _ if is_opaque => self.placed(site, self.unveil(made)),
                _ => self.placed(site, made),
            };
            is_opaque = false;
        }
        let body = if is_opaque { self.unveil(made) } else { made };
        let ends = self.goal.concrete(self.is_honest);
        self.items.push(
            Item::function("launder", [("x", ends.value.clone())], self.goal.result(&ends), body.block())
                .generic(ends.generics),
        );
    }

    fn relay(&self, result: Type, body: Block) -> Item {
        let relay = Item::function("relay", [("x", self.caller.value.clone())], result, body);
        relay.generic(self.caller.generics.clone()).given(self.if_honest(&self.caller))
    }

    /// Its result is the helper's opaque type behind one of its own, or else a closure that gives the result.
    fn opaque_relay(&mut self, site: Site, made: Expr, is_opaque: bool) -> Expr {
        let (result, mut body) = match is_opaque {
            true => (self.opaque(&self.caller), made.block()),
            false => {
                let held = declare_as("held", self.goal.result(&self.caller), made);
                (
                    callable("FnOnce", [], self.goal.result(&self.caller)).opaque(),
                    Block::ending([held], closure([], take("held")).moving().expr()),
                )
            }
        };
        let types = self.caller.generics.iter().filter(|it| !it.is_lifetime()).map(Param::term).collect::<Vec<_>>();
        if site == Site::RecursiveOpaqueRelay {
            let again = named("relay", types).value().apply([take("x")]).returned();
            body.statements.insert(0, Expr::If(Expr::Bool(false).holds(), Block::of([again.stmt()]), None).stmt());
        }
        let mut relay = self.relay(result, body);
        let mut path = word("relay");
        if site == Site::OpaqueRelayInTrait {
            self.items.push(Item::implement(word("Relay"), UNIT, []));
            (relay, path) = (Item::of_trait("Relay", [], [relay]), UNIT.member(path));
        }
        self.items.push(relay);
        let called = path.value().apply([take("x")]);
        if is_opaque { self.unveil(called) } else { called.apply([]) }
    }

    fn placed(&mut self, site: Site, value: Expr) -> Expr {
        let result = self.goal.result(&self.caller);
        let typed = |params: &[&'static str]| Closure {
            result: Some(result.clone()),
            ..closure(params.to_vec(), value.clone())
        };
        let coerced = Block::ending([declare_as("made", result.clone(), value.clone())], take("made")).expr();
        let wait = |future: Expr| Std::BlockOn.of([future]).method("unwrap", []);
        let (store, stored) =
            (take("slot").assign(SOME.with([coerced.clone()])).stmt(), take("slot").method("unwrap", []));
        let with_slot = |work: Expr| Block::ending([declare("slot", true, NONE.with([])), work.stmt()], stored).expr();
        match site {
            Site::InClosure => typed(&[]).expr().apply([]),
            Site::ClosureArgument => {
                Closure { params: vec![(bind("x"), self.caller.value.clone())], ..typed(&[]) }.expr().apply([take("x")])
            }
            Site::EarlyReturn => {
                let leave = Expr::If(Expr::Bool(true).holds(), Block::of([value.returned().stmt()]), None);
                Block::ending([leave.stmt()], Std::Panic.of([])).expr()
            }
            Site::InGuard => {
                let guard = Some(Block::ending([store], Expr::Bool(true)).expr().holds());
                let nothing = arm(Pattern::Wild, Block::default().expr());
                with_slot(Expr::Tuple(Vec::new()).matching([Arm { guard, ..nothing.clone() }, nothing]))
            }
            Site::InLoop => with_slot(Expr::For(
                None,
                bind("x"),
                crate::lang::Source::Any(Box::new(Expr::Array(vec![take("x")]))),
                Block::of([store]),
            )),
            Site::InAsyncBlock => wait(closure([], coerced).future()),
            Site::InAsyncClosure => wait(Closure { is_async: true, ..closure([], coerced) }.expr().apply([])),
            _ => {
                self.items.push(self.relay(result, value.block()));
                call("relay", [take("x")])
            }
        }
    }
}
