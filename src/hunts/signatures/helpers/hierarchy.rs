//! Chains of subtraits between a carrier's trait and the trait object that carries the token.

use super::super::goals::NUMBER;
use super::super::row::{Row, row};
use super::super::writer::{U, Writer};
use super::carriers::OUT;
use super::signature::{Signature, terms};
use crate::lang::*;

/// One more subtrait.
pub(in super::super) struct Link {
    /// Whether a parameter must, or must not, have bound the associated type before.
    needs_binding: Option<bool>,
    binds: bool,
    /// Gives its supertraits, and adds its own parameters to the top.
    write: fn(&mut Top, &Writer) -> Vec<Type>,
}

/// The last subtrait so far.
pub(super) struct Top {
    name: String,
    generics: Vec<Param>,
    /// What the object gives for each of those.
    arguments: Vec<Type>,
    binder: Vec<Name>,
    /// The token's type, until a parameter has taken it. Then the object needs no binding of its own.
    unbound: Option<Type>,
    /// What a supertrait asks of the associated type, and so of any parameter that stands for it.
    demanded: Option<Type>,
}

/// The parameter that binds the associated type.
const BOUND: &str = "V";

pub(in super::super) static LINKS: &[Row<Link>] = &[
    row("subtrait", 6, Link { needs_binding: None, binds: false, write: |top, _| vec![top.as_bound(None)] }),
    row("subtrait that binds", 9, Link { needs_binding: Some(false), binds: true, write: bind_by_parameter }),
    row("higher ranked subtrait", 6, Link { needs_binding: None, binds: false, write: add_lifetime }),
    row("subtrait that binds otherwise", 6, Link { needs_binding: Some(false), binds: false, write: bind_otherwise }),
    row("supertrait twice", 9, Link { needs_binding: Some(true), binds: false, write: inherit_twice }),
];

pub(super) fn fits(links: &[&Row<Link>]) -> bool {
    let extend = |is_bound: bool, link: &&Row<Link>| {
        link.needs_binding.is_none_or(|needed| needed == is_bound).then_some(is_bound || link.binds)
    };
    links.iter().try_fold(false, extend).is_some()
}

/// Declares the subtraits above a trait, and gives the type of an object of the last.
pub(super) fn object(writer: &mut Writer, signature: &Signature<'_>, mut top: Top) -> Type {
    for (link, stem) in signature.declaration.hierarchy.iter().zip(["Child", "Grandchild", "Heir"]) {
        let supertraits = (link.write)(&mut top, writer);
        top.name = signature.name(stem);
        writer.items.push(Item::of_trait(top.name.clone(), supertraits, []).generic(top.generics.clone()));
    }
    let binding = top.unbound.map(|value| OUT.equals(value));
    let principal = named(top.name, top.arguments.into_iter().chain(binding).collect::<Vec<_>>());
    if top.binder.is_empty() { principal.object() } else { Type::ForAll(top.binder, Box::new(principal)).object() }
}

impl Top {
    pub fn new(name: String, generics: Vec<Param>, arguments: Vec<Type>, value: Type, demanded: Option<Type>) -> Top {
        Top { name, generics, arguments, binder: Vec::new(), unbound: Some(value), demanded }
    }

    fn as_bound(&self, value: Option<Type>) -> Type {
        let binding = value.map(|value| OUT.equals(value));
        named(self.name.clone(), terms(&self.generics).into_iter().chain(binding).collect::<Vec<_>>())
    }

    /// A type of which the fact holds: the parameter for the target, or else a reference that lives for ever.
    fn innocent_type(&self) -> (Type, Type) {
        match self.generics.iter().position(|param| param.term() == U) {
            Some(position) => (U, self.arguments[position].clone()),
            None => (NUMBER.lent_for("'static"), NUMBER.lent_for("'static")),
        }
    }
}

fn bind_by_parameter(top: &mut Top, _: &Writer) -> Vec<Type> {
    let parent = top.as_bound(Some(word(BOUND)));
    top.generics.push(param(BOUND, Vec::from_iter(top.demanded.clone())));
    top.arguments.extend(top.unbound.take());
    vec![parent]
}

fn add_lifetime(top: &mut Top, _: &Writer) -> Vec<Type> {
    let (parent, lifetime) = (top.as_bound(None), param(format!("'h{}", top.binder.len() + 1), []));
    top.binder.push(lifetime.name.clone());
    top.arguments.insert(0, lifetime.term());
    top.generics.insert(0, lifetime);
    vec![parent]
}

/// The dishonest subtrait binds the associated type to another than the object does.
fn bind_otherwise(top: &mut Top, writer: &Writer) -> Vec<Type> {
    vec![top.as_bound((!writer.is_honest).then(|| top.innocent_type().0))]
}

/// The dishonest subtrait has its parent a second time, with another type for the associated one.
fn inherit_twice(top: &mut Top, writer: &Writer) -> Vec<Type> {
    let (parent, other) =
        (top.as_bound(None), param(format!("X{}", top.generics.len()), Vec::from_iter(top.demanded.clone())));
    let mut second = parent.clone();
    Node::Type(&mut second).substitute(&[(BOUND.into(), other.term())]);
    top.arguments.push(top.innocent_type().1);
    top.generics.push(other);
    if writer.is_honest { vec![parent] } else { vec![parent, second] }
}
