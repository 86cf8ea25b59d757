//! Helpers that are members of a trait which knows nothing of the fact. The impl has it from its header or its premises.

use super::super::row::{Row, row};
use super::super::writer::Writer;
use super::signature::{Callee, LONG, SHORT, Signature, VALUE, Witness, terms};
use super::{Marks, Terms};
use crate::lang::Mutability::Shared;
use crate::lang::*;

/// What such an impl is used through, if it is not called directly.
pub(in super::super) struct Host {
    pub(super) terms: Terms,
    write: fn(&mut Writer, &Implementation<'_>) -> Callee,
}

struct Implementation<'a> {
    signature: &'a Signature<'a>,
    /// The trait that the caller relies on: the helper's own, or a subtrait of it.
    stem: &'static str,
    /// The witness, where it is that trait's last argument.
    argument: Option<Type>,
    /// A value of the type that the trait is implemented for.
    receiver: Expr,
}

const HOSTED: Terms = Terms::NONE.needing(Marks::RECEIVER).refusing(Marks::HIDES_RESULT);

pub(in super::super) static HOSTS: &[Row<Host>] = &[
    row("trait bound", 6, Host { terms: HOSTED, write: through_bound }),
    row(
        "higher ranked trait bound",
        9,
        Host { terms: HOSTED.needing(Marks::STATIC_REFERENCE), write: through_higher_ranked_bound },
    ),
    row("object of trait", 9, Host { terms: HOSTED.refusing(Marks::CONSTANT), write: through_object }),
    row("opaque of trait", 9, Host { terms: HOSTED.needing(Marks::IMPLIED_BY_SELF), write: through_opaque }),
];

impl Signature<'_> {
    fn witness_or_unit(&self) -> Witness {
        self.witness.clone().unwrap_or(Witness { ty: UNIT, given: Expr::Tuple(Vec::new()) })
    }

    fn method(&self) -> Item {
        self.member(vec![("self", SELF.reference(Shared)), (VALUE, self.value.clone())])
    }

    fn method_path(&self) -> String {
        format!("{}::{}", self.name("Seal"), self.name("seal"))
    }
}

pub(super) fn in_header(writer: &mut Writer, signature: &Signature<'_>) -> Callee {
    let Witness { ty, given } = signature.witness_or_unit();
    let it = Implementation { signature, stem: "Seal", argument: None, receiver: given };
    it.declare(writer, Vec::new(), Some(signature.method()), ty);
    it.callee(writer, directly)
}

pub(super) fn in_trait_argument(writer: &mut Writer, signature: &Signature<'_>) -> Callee {
    let it = Implementation::with_argument(signature, "Seal");
    it.declare(writer, Vec::new(), Some(signature.method()), UNIT);
    it.callee(writer, directly)
}

/// The helper's impl states the fact. Only the impl of a subtrait has it from the source.
pub(super) fn in_supertrait_impl(writer: &mut Writer, signature: &Signature<'_>) -> Callee {
    let (generics, method) = (signature.generics.clone(), signature.method());
    let parent = signature.path("Seal", terms(&generics));
    writer.items.push(Item::of_trait(signature.name("Seal"), [], [method.without_body()]).generic(generics.clone()));
    writer.items.push(Item::implement(parent.clone(), UNIT, [method]).generic(generics).given(signature.fact()));
    let it = Implementation::with_argument(signature, "Subtrait");
    it.declare(writer, vec![parent], None, UNIT);
    it.callee(writer, through_bound)
}

impl<'a> Implementation<'a> {
    fn with_argument(signature: &'a Signature<'a>, stem: &'static str) -> Self {
        Implementation {
            signature,
            stem,
            argument: Some(signature.witness_or_unit().ty),
            receiver: Expr::Tuple(Vec::new()),
        }
    }

    /// The parameters of the trait.
    fn generics(&self) -> Vec<Param> {
        self.signature.generics.iter().cloned().chain(self.argument.as_ref().map(|_| param("W", []))).collect()
    }

    /// The trait as it is implemented.
    fn implemented(&self) -> Type {
        let arguments = terms(&self.signature.generics).into_iter().chain(self.argument.clone());
        self.signature.path(self.stem, arguments.collect::<Vec<_>>())
    }

    fn declare(&self, writer: &mut Writer, supertraits: Vec<Type>, member: Option<Item>, target: Type) {
        let declared = Vec::from_iter(member.as_ref().map(Item::without_body));
        writer
            .items
            .push(Item::of_trait(self.signature.name(self.stem), supertraits, declared).generic(self.generics()));
        writer.items.push(self.signature.around(Item::implement(self.implemented(), target, Vec::from_iter(member))));
    }

    fn callee(&self, writer: &mut Writer, by_default: fn(&mut Writer, &Implementation<'_>) -> Callee) -> Callee {
        self.signature.declaration.host.map_or(by_default, |host| host.write)(writer, self)
    }

    /// A function without generics that calls the method of an `S`.
    fn forwarding(&self) -> Item {
        let signature = self.signature;
        let params = [("host", word("S").reference(Shared)), (VALUE, signature.value.clone())];
        let body = call(signature.method_path(), [take("host"), take(VALUE)]).block();
        Item::function(signature.name("via"), params, signature.result.clone(), body)
    }

    fn forwarded(&self, receiver: Expr) -> Callee {
        Callee::new(take(self.signature.name("via")), [receiver])
    }

    /// Calls the method of any receiver. That of a subtrait needs generic code, which cannot see the parent's impl.
    fn on(&self, writer: &mut Writer, receiver: Expr) -> Callee {
        if self.stem == "Seal" {
            return Callee::new(named(self.signature.method_path(), []).value(), [receiver]);
        }
        through_bound(writer, self);
        self.forwarded(receiver)
    }
}

fn directly(writer: &mut Writer, it: &Implementation<'_>) -> Callee {
    it.on(writer, it.receiver.clone().shared())
}

fn through_bound(writer: &mut Writer, it: &Implementation<'_>) -> Callee {
    let bound = it.signature.path(it.stem, terms(&it.generics()));
    writer.items.push(it.forwarding().generic([param("S", [maybe_sized(), bound])]).generic(it.generics()));
    it.forwarded(it.receiver.clone().shared())
}

/// The honest bound is for one pair of lifetimes, and not for all.
fn through_higher_ranked_bound(writer: &mut Writer, it: &Implementation<'_>) -> Callee {
    let mut bound = it.implemented();
    if !writer.is_honest {
        Node::Type(&mut bound).substitute(&[(SHORT.into(), life("'x")), (LONG.into(), life("'y"))]);
        bound = Type::ForAll(vec!["'x".into(), "'y".into()], Box::new(bound));
    }
    let via = it.forwarding().generic([param("S", [bound])]).generic(it.signature.generics.clone());
    writer.items.push(via.given(writer.if_honest(it.signature)));
    it.forwarded(it.receiver.clone().shared())
}

fn through_object(writer: &mut Writer, it: &Implementation<'_>) -> Callee {
    let inferred = |param: &Param| if param.is_lifetime() { life("'_") } else { INFERRED };
    let object = it.signature.path(it.stem, it.generics().iter().map(inferred).collect::<Vec<_>>()).object();
    it.on(writer, it.receiver.clone().shared().cast(object.reference(Shared)))
}

fn through_opaque(writer: &mut Writer, it: &Implementation<'_>) -> Callee {
    let signature = it.signature;
    let host =
        Item::function(signature.name("host"), NO_PARAMS, it.implemented().opaque(), it.receiver.clone().block());
    writer.items.push(host.generic(signature.generics.clone()).given(writer.if_honest(signature)));
    it.on(writer, call(signature.name("host"), []).shared())
}
