//! The ways to declare a helper.

use super::super::row::{Row, row};
use super::super::wrappers::unwrapped;
use super::super::writer::{PHANTOM, Writer};
use super::signature::{Callee, LONG, SHORT, Signature, VALUE, terms};
use super::sources::marker;
use super::{Marks, Terms, impls};
use crate::hunts::since;
use crate::lang::Mutability::Shared;
use crate::lang::*;

pub(in super::super) struct Form {
    pub(super) terms: Terms,
    pub(super) write: fn(&mut Writer, &Signature<'_>) -> Callee,
    pub(super) is_in_a_trait: bool,
    /// Whether it only decides where in a function's type the fact is lost, once that function is coerced.
    pub is_incidental_to_coercion: bool,
}

const fn form(terms: Terms, write: fn(&mut Writer, &Signature<'_>) -> Callee) -> Form {
    Form { terms, write, is_in_a_trait: false, is_incidental_to_coercion: false }
}

const fn in_trait(terms: Terms, write: fn(&mut Writer, &Signature<'_>) -> Callee) -> Form {
    Form { is_in_a_trait: true, ..form(terms, write) }
}

const PLAIN_RESULT: Terms = Terms::NONE.refusing(Marks::HIDES_RESULT);
/// These make the witness where a restated bound would keep its projection from being normalised.
const MAKES_WITNESS: Terms = PLAIN_RESULT.refusing(Marks::RESTATED);
const STRONGER: Terms = Terms::NONE.needing(Marks::CLAIMS).refusing(Marks::CARRIED);
const CLOSURE: Terms = MAKES_WITNESS.needing(Marks::IMPLIED).giving(Marks::CLOSURE);
const HEADER: Terms = Terms::NONE.refusing(Marks::CARRIED).giving(Marks::MEMBER.union(Marks::RECEIVER));

pub(super) static FUNCTION: Row<Form> = row("function", 0, form(Terms::NONE.giving(Marks::FREE_FUNCTION), function));

pub(in super::super) static FORMS: &[Row<Form>] = &[
    row(
        "witness in result",
        3,
        Form { is_incidental_to_coercion: true, ..form(MAKES_WITNESS.needing(Marks::IMPLIED), witness_in_result) },
    ),
    row(
        "late bound argument",
        4,
        Form { is_incidental_to_coercion: true, ..form(PLAIN_RESULT.giving(Marks::LATE_BOUND), late_bound_argument) },
    ),
    row("const parameter", 1, form(Terms::NONE, const_parameter)),
    row("inherent method", 1, form(Terms::NONE, inherent_member)),
    row("associated const", 3, form(Terms::NONE.giving(Marks::CONSTANT), inherent_member)),
    row("trait method", 2, in_trait(Terms::NONE, |writer, it| trait_method(writer, it, false))),
    row("stronger impl", 3, in_trait(STRONGER, |writer, it| trait_method(writer, it, true))),
    row(
        "refined opaque",
        6,
        in_trait(STRONGER.needing(Marks::OPAQUE_RESULT).refusing(Marks::RESTATED), refined_opaque),
    )
    .since(since::OPAQUE_IN_TRAITS),
    row(
        "stronger destructor",
        1,
        form(STRONGER.refusing(Marks::HIDES_RESULT.union(Marks::RESTATED)), stronger_destructor),
    ),
    row("annotated closure", 2, form(CLOSURE.giving(Marks::RELAYED), annotated_closure)),
    row(
        "closure from bound",
        3,
        form(
            CLOSURE.needing(Marks::OUTLIVES.union(Marks::CALLED_FROM_MAIN)).giving(Marks::OVER_LIFETIMES),
            closure_from_bound,
        ),
    ),
    row("inherent header", 3, form(Terms::NONE.needing(Marks::IMPLIED).giving(Marks::MEMBER), inherent_header)),
    row("impl header", 5, in_trait(HEADER.giving(Marks::IMPLIED_BY_SELF), impls::in_header)),
    row("trait argument", 3, in_trait(HEADER, impls::in_trait_argument)),
    row(
        "supertrait impl",
        3,
        in_trait(HEADER.needing(Marks::CLAIMS).refusing(Marks::HIDES_RESULT), impls::in_supertrait_impl),
    ),
];

impl Signature<'_> {
    /// Calls the function that is declared at the top level.
    fn free_callee(&self) -> Callee {
        Callee::new(take(self.name("seal")), self.given())
    }
}

fn function(writer: &mut Writer, signature: &Signature<'_>) -> Callee {
    let mut seal = signature.member(signature.params());
    if signature.declaration.is_recursive
        && let Kind::Function(Function { body: Some(body), .. }) = &mut seal.kind
    {
        let types: Vec<Type> = signature.generics.iter().filter(|it| !it.is_lifetime()).map(Param::term).collect();
        let arguments: Vec<Expr> = signature.given().into_iter().chain([take(VALUE)]).collect();
        let again = signature.path("seal", types).value().apply(arguments).returned();
        body.statements.insert(0, Expr::If(Expr::Bool(false).holds(), Block::of([again.stmt()]), None).stmt());
    }
    writer.items.push(signature.around(seal));
    signature.free_callee()
}

fn witness_in_result(writer: &mut Writer, signature: &Signature<'_>) -> Callee {
    let mut paired = signature.clone();
    let witness = paired.witness.take().expect("an implied fact has a witness");
    paired.result = Type::Tuple(vec![paired.result, witness.ty]);
    paired.body.tail = paired.body.tail.map(|tail| Box::new(Expr::Tuple(vec![*tail, witness.given])));
    Callee { finish: |pair| pair.field(0), ..function(writer, &paired) }
}

fn with_last_param(
    writer: &mut Writer,
    signature: &Signature<'_>,
    generic: Option<Param>,
    ty: Type,
    given: Expr,
) -> Callee {
    let seal = signature.member([signature.params(), vec![("_", ty)]].concat());
    writer.items.push(signature.around(seal).generic(generic));
    Callee { after: vec![given], ..signature.free_callee() }
}

fn late_bound_argument(writer: &mut Writer, signature: &Signature<'_>) -> Callee {
    with_last_param(writer, signature, None, UNIT.reference(Shared), Expr::Tuple(Vec::new()).shared())
}

fn const_parameter(writer: &mut Writer, signature: &Signature<'_>) -> Callee {
    let array = Type::ArrayOf(Box::new(U8), Box::new(word("N")));
    with_last_param(writer, signature, Some(Param::constant("N", USIZE)), array, Expr::Int(0).repeated(2))
}

/// Declares a struct with these parameters, and gives the path of the helper among its members.
fn host(writer: &mut Writer, signature: &Signature<'_>, generics: Vec<Param>) -> Expr {
    writer.items.push(Item::tuple_struct(signature.name("Host"), [marker(&generics)]).generic(generics));
    named(format!("{}::{}", signature.name("Host"), signature.name("seal")), []).value()
}

fn inherent_member(writer: &mut Writer, signature: &Signature<'_>) -> Callee {
    let path = host(writer, signature, signature.generics.clone());
    let target = signature.path("Host", terms(&signature.generics));
    let block = signature.around(Item::implement(None, target, [signature.member(signature.params())]));
    // A closure in a constant does not inherit what the constant's type implies.
    let is_constant = signature.declaration.gives(Marks::CONSTANT) && !signature.declaration.gives(Marks::CARRIED);
    let stated = writer.if_honest(signature).filter(|fact| is_constant && !signature.premises.contains(fact));
    writer.items.push(block.given(stated));
    Callee::new(path, signature.given())
}

fn inherent_header(writer: &mut Writer, signature: &Signature<'_>) -> Callee {
    let path = host(writer, signature, [signature.generics.clone(), vec![param("W", [])]].concat());
    let witness = signature.witness.iter().map(|witness| witness.ty.clone());
    let target = signature.path("Host", terms(&signature.generics).into_iter().chain(witness).collect::<Vec<_>>());
    let member = signature.member(vec![(VALUE, signature.value.clone())]);
    writer.items.push(signature.around(Item::implement(None, target, [member])));
    Callee::new(path, [])
}

/// Declares a trait with one generic method, and implements it for `()`.
fn declare_method(writer: &mut Writer, signature: &Signature<'_>, method: Item, mut declared: Item, is_stronger: bool) {
    if is_stronger && !writer.is_honest {
        weaken(&mut declared, signature);
    }
    writer.items.push(Item::of_trait(signature.name("Seal"), [], [declared]));
    writer.items.push(Item::implement(signature.path("Seal", []), UNIT, [method]));
}

/// Takes the fact from a trait's method, while its impl goes on assuming it.
fn weaken(declared: &mut Item, signature: &Signature<'_>) {
    declared.predicates.clear();
    if let Kind::Function(Function { params, .. }) = &mut declared.kind
        && let [(_, witness), _] = &mut params[..]
    {
        let is_phantom = witness.head() == Some(PHANTOM);
        *witness = if is_phantom { witness.replacing(signature.long_lifetime(), &life("'_")) } else { UNIT };
    }
}

fn trait_method(writer: &mut Writer, signature: &Signature<'_>, is_stronger: bool) -> Callee {
    let method = signature.around(signature.member(signature.params()));
    declare_method(writer, signature, method.clone(), method.without_body(), is_stronger);
    Callee::new(UNIT.member(signature.path("seal", [])).value(), signature.given())
}

/// The impl names the type that the trait hides. Only generic code sees the trait's opaque type.
fn refined_opaque(writer: &mut Writer, signature: &Signature<'_>) -> Callee {
    let opaque = signature.around(signature.member(signature.params()));
    let mut refined = opaque.clone();
    if let Kind::Function(function) = &mut refined.kind
        && !signature.result.mentions("_")
    {
        function.result = signature.result.clone();
    }
    declare_method(writer, signature, refined, opaque.without_body(), true);

    let arguments: Vec<Expr> = signature.given().into_iter().chain([take(VALUE)]).collect();
    let mut forwarding = signature.clone();
    forwarding.body = call(format!("S::{}", signature.name("seal")), arguments).block();
    let forwarding = forwarding.member(vec![(VALUE, signature.value.clone())]);
    let via =
        Item { name: signature.name("via").into(), ..forwarding }.generic([param("S", [signature.path("Seal", [])])]);
    writer.items.push(via.generic(signature.generics.clone()).given(writer.if_honest(signature)));
    let inferred = signature.generics.iter().filter(|param| !param.is_lifetime()).map(|_| INFERRED);
    Callee::new(signature.path("via", [UNIT].into_iter().chain(inferred).collect::<Vec<_>>()).value(), [])
}

/// The destructor of a struct assumes the fact, and leaves the result in a place that the struct points to.
fn stronger_destructor(writer: &mut Writer, signature: &Signature<'_>) -> Callee {
    let (witness, given) = signature.witness.clone().map_or((UNIT, Expr::Tuple(Vec::new())), |it| (it.ty, it.given));
    let slot = signature.result.clone().inside("Option").inside("std::cell::Cell").inside("std::rc::Rc");
    let fields = [signature.value.clone().inside("Option"), slot.clone(), witness];
    let mut assumed = signature.premises.clone();
    assumed.extend(writer.if_honest(signature).filter(|fact| !signature.premises.contains(fact)));
    let stated = if writer.is_honest { assumed.clone() } else { Vec::new() };

    let work = [
        declare(VALUE, false, unwrapped(take("self").field(0).method("take", []))),
        take("self").field(1).method("set", [SOME.with([signature.body.clone().expr()])]).stmt(),
    ];
    let destructor = Item::destructor(signature.path("Host", terms(&signature.generics)), Block::of(work));
    let host = call(signature.name("Host"), [SOME.with([take(VALUE)]), take("slot").method("clone", []), given]);
    let run = [declare_as("slot", slot, call("Default::default", [])), Std::Drop.of([host]).stmt()];
    let body = Block::ending(run, unwrapped(take("slot").method("take", [])));
    let seal =
        Item::function(signature.name("seal"), [(VALUE, signature.value.clone())], signature.result.clone(), body);
    let items = [
        Item::tuple_struct(signature.name("Host"), fields).given(stated.clone()),
        destructor.given(assumed),
        seal.given(stated),
    ];
    writer.items.extend(items.map(|item| item.generic(signature.generics.clone())));
    Callee::new(take(signature.name("seal")), [])
}

fn annotated_closure(_: &mut Writer, signature: &Signature<'_>) -> Callee {
    let params = signature.params().into_iter().map(|(name, ty)| (name.into(), ty)).collect();
    let code =
        Closure { params, result: Some(signature.result.clone()), body: signature.body.clone(), ..Closure::default() };
    Callee::new(code.expr(), signature.given())
}

/// The closure has its signature from a bound. The dishonest one takes a loan of any lifetime.
fn closure_from_bound(writer: &mut Writer, signature: &Signature<'_>) -> Callee {
    let (names, types): (Vec<&'static str>, Vec<Type>) = signature.params().into_iter().unzip();
    let mut bound = callable("Fn", types, signature.result.clone()).replacing(LONG, &STATIC);
    bound = if writer.is_honest { bound.replacing(SHORT, &STATIC) } else { bound.for_all(SHORT) };
    let shape = Item::function(signature.name("shape"), [("f", word("F"))], word("F"), take("f").block());
    writer.items.push(shape.generic([param("F", [bound])]));
    let mut body = signature.body.clone();
    Node::Block(&mut body).substitute(&[(SHORT.into(), life("'_")), (LONG.into(), STATIC)]);
    let code = Closure { body, ..closure(names, take(VALUE)) };
    Callee::new(call(signature.name("shape"), [code.expr()]), signature.given())
}
