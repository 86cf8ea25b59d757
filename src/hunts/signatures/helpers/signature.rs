//! A helper's signature and body, however it is declared, and the statement that calls it.

use super::super::erasers::interface_of;
use super::super::goals::Goal;
use super::super::state::{Stage, has_claim};
use super::super::token::{Interface, Token};
use super::super::typing;
use super::super::writer::{Held, Lifetimes, U, Writer, block_giving};
use super::{Captures, Declaration, Marks, Returns, forms};
use crate::hunts::since;
use crate::lang::*;

/// The helper's parameter for the token.
pub(super) const VALUE: &str = "v";
/// The loan's lifetime, and the one that a claim gives it.
pub(super) const SHORT: &str = "'a";
pub(super) const LONG: &str = "'b";
/// What an opaque result is said to outlive.
const OUTLIVED: &str = "'o";

#[derive(Clone)]
pub(super) struct Signature<'a> {
    pub declaration: &'a Declaration,
    /// The token as the caller has it.
    pub caller: &'a Token,
    /// What tells its items from those of other helpers.
    number: String,
    pub generics: Vec<Param>,
    pub premises: Vec<Type>,
    /// The bound on `value` that the body relies on, if there is a claim.
    pub bound: Option<Type>,
    /// Whether any compiler sees that the premises and the witness give that bound.
    pub is_bound_certain: bool,
    pub witness: Option<Witness>,
    pub value: Type,
    /// The type of the body. An opaque result hides it.
    pub result: Type,
    /// What the caller of an opaque result knows of it.
    opaque_bounds: Vec<Type>,
    pub body: Block,
}

/// An argument that is only there to be in the signature, and what the caller gives for it.
#[derive(Clone)]
pub(super) struct Witness {
    pub ty: Type,
    pub given: Expr,
}

/// A value that can be called with the token, between some other arguments.
pub(super) struct Callee {
    pub function: Expr,
    pub before: Vec<Expr>,
    pub after: Vec<Expr>,
    /// Takes the result out of its answer.
    pub finish: fn(Expr) -> Expr,
}

pub(super) fn terms(params: &[Param]) -> Vec<Type> {
    params.iter().map(Param::term).collect()
}

impl Callee {
    pub fn new(function: Expr, before: impl IntoIterator<Item = Expr>) -> Callee {
        Callee { function, before: before.into_iter().collect(), after: Vec::new(), finish: |it| it }
    }
}

impl Signature<'_> {
    /// The name of one of its items.
    pub fn name(&self, stem: &str) -> String {
        format!("{stem}{}", self.number)
    }

    /// The path of one of its items, with arguments.
    pub fn path(&self, stem: &str, args: impl Into<Vec<Type>>) -> Type {
        named(self.name(stem), args)
    }

    pub fn fact(&self) -> Option<Type> {
        let subject = if self.caller.goal == Goal::StaticReference { life(SHORT) } else { self.value.clone() };
        Some(subject.bounded([self.bound.clone()?]))
    }

    /// The lifetime that the fact is about, if it is one of outliving.
    pub fn long_lifetime(&self) -> &'static str {
        if self.caller.goal == Goal::StaticReference { LONG } else { "'static" }
    }

    pub fn params(&self) -> Vec<(&'static str, Type)> {
        self.witness.iter().map(|witness| ("_", witness.ty.clone())).chain([(VALUE, self.value.clone())]).collect()
    }

    /// What the caller gives for the parameters before the token.
    pub fn given(&self) -> Option<Expr> {
        self.witness.as_ref().map(|witness| witness.given.clone())
    }

    /// An item with its parameters and premises.
    pub fn around(&self, item: Item) -> Item {
        item.generic(self.generics.clone()).given(self.premises.clone())
    }

    /// The helper as a function or a constant, without generics.
    pub fn member(&self, params: Vec<(&'static str, Type)>) -> Item {
        let (name, result, mut body) = (self.name("seal"), self.result.clone(), self.body.clone());
        if self.declaration.is_constant || self.declaration.gives(Marks::CONSTANT) {
            let (names, types): (Vec<&'static str>, Vec<Type>) = params.into_iter().unzip();
            let names = names.into_iter().map(|name| if name == "self" { "_" } else { name });
            let code = Closure { body, ..closure(names, take(VALUE)) };
            return Item::constant(name, callable("fn", types, result), code.expr());
        }
        let result = match self.declaration.returns {
            Returns::Plain => result,
            Returns::Future => return Item::function(name, params, result, body).qualified("async"),
            Returns::Opaque => self.opaque(self.opaque_bounds.clone()),
            Returns::Closure => {
                let made = body.tail.replace(Box::new(closure([], take("made")).moving().expr()));
                body.statements.extend(made.map(|made| declare_as("made", result.clone(), *made)));
                self.opaque(vec![callable("FnOnce", [], result)])
            }
        };
        Item::function(name, params, result, body)
    }

    /// An opaque type with these bounds, which captures what the token holds.
    fn opaque(&self, mut bounds: Vec<Type>) -> Type {
        let held = self.generics.iter().rfind(|param| param.is_lifetime()).map(Param::term);
        bounds.extend(match self.declaration.captures {
            Captures::Precise => Some(Type::Captures(terms(&self.generics))),
            Captures::Implicit | Captures::Outlives => held,
        });
        Type::Impl(bounds)
    }
}

impl Writer {
    /// Declares a helper with these stages as its body, and passes the token through it.
    pub(in super::super) fn pass(
        &mut self,
        declaration: &Declaration,
        body: &[Stage],
        held: &Held,
        result: &Held,
    ) -> Stmt {
        let mut signature = self.signature(declaration, body, &held.token);
        if let Some(source) = declaration.source {
            (source.write)(self, &mut signature);
        }
        if !signature.is_bound_certain {
            signature.premises.extend(self.if_honest(&signature));
        }
        let form = declaration.form.map_or(&forms::FUNCTION, |form| form);
        let callee = (form.write)(self, &signature);
        let mut called = self.reach(&signature, callee, take(held.name.clone()));
        if declaration.gives(Marks::RELAYED) {
            called = self.relay_around(&signature, called, held);
        }
        let is_stated = declaration.returns == Returns::Opaque && signature.bound.is_some();
        if is_stated && !held.token.is_in_helper {
            called = self.exploit_opaque(called, &result.token);
        }
        let is_retyped = signature.bound.is_some() && self.goal.is_equality();
        Stmt::Let {
            name: result.name.clone(),
            is_mut: false,
            ty: is_retyped.then(|| self.type_of(&result.token)),
            value: called,
        }
    }

    /// The fact, in the honest program only.
    pub(super) fn if_honest(&self, signature: &Signature<'_>) -> Option<Type> {
        signature.fact().filter(|_| self.is_honest)
    }

    /// As it is without a source.
    fn signature<'a>(&mut self, declaration: &'a Declaration, body: &[Stage], caller: &'a Token) -> Signature<'a> {
        let (goal, claims) = (self.goal, has_claim(body));
        let inside = typing::inside(caller, declaration, body).expect("the guards have let it fire");
        let is_lengthened = claims && goal == Goal::StaticReference;
        let mut generics = if declaration.is_over_lifetimes(goal, claims) {
            [SHORT].into_iter().chain(is_lengthened.then_some(LONG)).map(|name| param(name, [])).collect()
        } else {
            let interface = inside.interface().filter(|interface| *interface != Interface::Drop);
            let target = (claims && goal.is_equality()).then(|| param("U", []));
            [param("T", Vec::from_iter(interface.map(Interface::bound)))].into_iter().chain(target).collect::<Vec<_>>()
        };
        if declaration.captures == Captures::Outlives && !generics[0].is_lifetime() {
            generics[0].bounds.push(life(OUTLIVED));
            generics.insert(0, param(OUTLIVED, []));
        }
        let bound = claims.then(|| goal.bound(&if is_lengthened { life(LONG) } else { U }));

        let own = Lifetimes { before_claim: Some(SHORT), after_claim: if is_lengthened { LONG } else { SHORT } };
        let outer = std::mem::replace(&mut self.lifetimes, own);
        let value = self.type_of(&inside);
        // The bounds of an opaque result can be all the claim that there is.
        let is_bare = declaration.returns == Returns::Opaque && body == [Stage::Claim(None)];
        let mut statements = Vec::new();
        let last =
            self.stages(if is_bare { &[] } else { body }, Held { name: VALUE.into(), token: inside }, &mut statements);
        let result = self.type_of(&last.token);
        self.lifetimes = outer;

        let is_member = declaration.form.is_some_and(|form| form.is_in_a_trait);
        if is_member && declaration.returns != Returns::Plain {
            self.since = self.since.max(since::OPAQUE_IN_TRAITS);
        }
        Signature {
            declaration,
            caller,
            number: self.next_declaration(),
            generics,
            premises: Vec::new(),
            opaque_bounds: last.token.interface().map(Interface::bound).into_iter().chain(bound.clone()).collect(),
            bound,
            is_bound_certain: false,
            witness: None,
            value,
            result,
            body: block_giving(statements, &last.name),
        }
    }

    /// Uses the fact that an opaque type states, and keeps the token's interface.
    fn exploit_opaque(&self, value: Expr, token: &Token) -> Expr {
        if self.goal == Goal::StaticType {
            return value.boxed().cast(interface_of(token).object(STATIC));
        }
        Block::ending([declare(VALUE, false, value)], self.goal.exploit(take(VALUE))).expr()
    }

    /// Puts a call in a function whose parameters the callee's types can name.
    fn relay_around(&mut self, signature: &Signature<'_>, called: Expr, held: &Held) -> Expr {
        let param = (bind(held.name.clone()), signature.value.clone());
        let relay = Item::function(signature.name("relay"), [param], signature.result.clone(), called.block());
        self.items.push(relay.generic(signature.generics.clone()).given(self.if_honest(signature)));
        call(signature.name("relay"), [take(held.name.clone())])
    }

    /// The type of the caller's token, and the type that a claim of equality makes of it.
    pub(super) fn caller_types(&self, signature: &Signature<'_>) -> (Type, Type) {
        let claimed = Token { is_claimed: true, is_parameter_retyped: true, ..signature.caller.clone() };
        (self.type_of(signature.caller), self.type_of(&claimed))
    }

    /// A token's type, with a loan of this lifetime.
    pub(in super::super) fn spelled(&mut self, token: &Token, lifetime: &'static str) -> Type {
        let outer = self.lifetimes.before_claim.replace(lifetime);
        let ty = self.type_of(token);
        self.lifetimes.before_claim = outer;
        ty
    }
}

/// Gives the token's type parameter another type, wherever the helper names it.
pub(super) fn retype(signature: &mut Signature<'_>, ty: Type) {
    let substitution = [("T".into(), ty)];
    Node::Type(&mut signature.value).substitute(&substitution);
    Node::Type(&mut signature.result).substitute(&substitution);
    Node::Block(&mut signature.body).substitute(&substitution);
}
