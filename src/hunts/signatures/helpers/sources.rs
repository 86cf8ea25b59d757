//! Where a helper gets the fact from that its body relies on.

use super::super::row::{Row, row};
use super::super::writer::{PHANTOM, T, Writer, phantom};
use super::carriers::{self, Evidence};
use super::signature::{Signature, Witness, terms};
use super::{Marks, Terms};
use crate::hunts::disguise::{Disguise, disguised};
use crate::hunts::since;
use crate::lang::*;

pub(in super::super) struct Source {
    pub(super) terms: Terms,
    /// Adds the premises or the witness.
    pub(super) write: fn(&mut Writer, &mut Signature<'_>),
}

const CLAIMED: Terms = Terms::NONE.needing(Marks::CLAIMS);
const OF_A_TYPE: Terms = CLAIMED.refusing(Marks::OVER_LIFETIMES);
const IMPLIED: Terms = CLAIMED.giving(Marks::IMPLIED);
const CARRIED: Terms = OF_A_TYPE.giving(Marks::CARRIED);

const fn source(terms: Terms, write: fn(&mut Writer, &mut Signature<'_>)) -> Source {
    Source { terms, write }
}

pub(in super::super) static SOURCES: &[Row<Source>] = &[
    row("bound", 6, source(CLAIMED, bound)),
    row("higher ranked bound", 1, source(CLAIMED.needing(Marks::STATIC_TYPE), higher_ranked_bound)),
    row("supertrait", 3, source(OF_A_TYPE, |writer, it| supertrait(writer, it, false))),
    row("circular supertrait", 2, source(OF_A_TYPE, |writer, it| supertrait(writer, it, true))),
    row("implied bound", 16, source(IMPLIED.needing(Marks::OUTLIVES), implied_by_reference)),
    row("implied by field", 5, source(IMPLIED.needing(Marks::OUTLIVES), implied_by_field)),
    row("implied by declaration", 2, source(IMPLIED, implied_by_declaration)),
    row(
        "item bound",
        6,
        source(CARRIED.giving(Marks::PROVED_BY_IMPL), |writer, it| carriers::carry(writer, it, Evidence::ItemBound)),
    ),
    row(
        "subtrait bound",
        4,
        source(CARRIED.giving(Marks::PROVED_BY_IMPL), |writer, it| {
            carriers::carry(writer, it, Evidence::SubtraitBound)
        }),
    )
    .since(since::ASSOCIATED_TYPE_BOUNDS),
    row(
        "projection outlives",
        6,
        source(CARRIED.needing(Marks::STATIC_TYPE), |writer, it| carriers::carry(writer, it, Evidence::StaticInputs)),
    ),
    row(
        "blanket impl",
        8,
        source(CARRIED.needing(Marks::EQUALITY.union(Marks::CALLED_FROM_MAIN)).giving(Marks::BLANKET), |writer, it| {
            carriers::carry(writer, it, Evidence::BlanketImpl)
        }),
    ),
];

/// A bound that every type meets. Stated on the subject of a projection, it keeps the helper from normalising that.
pub(in super::super) struct Restatement {
    is_for_all_lifetimes: bool,
}

pub(super) const RESTATING: Terms = Terms::NONE.needing(Marks::IMPLIED.union(Marks::OUTLIVES)).giving(Marks::RESTATED);

pub(in super::super) static RESTATEMENTS: &[Row<Restatement>] = &[
    row("restated bound", 12, Restatement { is_for_all_lifetimes: false }),
    row("restated for all", 12, Restatement { is_for_all_lifetimes: true }),
];

impl Signature<'_> {
    pub fn claimed_bound(&self) -> Type {
        self.bound.clone().expect("a source needs a claim")
    }

    pub fn hidden(&self, ty: Type) -> Type {
        disguised(ty, &self.declaration.disguises)
    }

    /// The parameter for what a claim of equality makes of the token, if it has one.
    pub fn target_param(&self) -> Option<Param> {
        self.generics.iter().find(|param| param.name == "U").cloned()
    }
}

fn bound(_: &mut Writer, signature: &mut Signature<'_>) {
    let disguises = &signature.declaration.disguises;
    let behind_disguises = signature.hidden(signature.value.clone()).bounded([signature.claimed_bound()]);
    signature.is_bound_certain = disguises.iter().all(|disguise| disguise.is_transparent());
    signature.premises.extend(if disguises.is_empty() { signature.fact() } else { Some(behind_disguises) });
}

fn higher_ranked_bound(_: &mut Writer, signature: &mut Signature<'_>) {
    let premise = signature.hidden(signature.value.clone()).bounded([life("'any")]).for_all("'any");
    signature.premises.push(premise);
    signature.is_bound_certain = signature.declaration.disguises.is_empty();
}

/// A circular impl has its own trait for a premise, where the honest one has the fact.
fn supertrait(writer: &mut Writer, signature: &mut Signature<'_>, is_circular: bool) {
    let (bound, target) = (signature.claimed_bound(), Vec::from_iter(signature.target_param()));
    let proof = signature.path("Proof", terms(&target));
    let premise = if is_circular && !writer.is_honest { proof.clone() } else { bound.clone() };
    writer.items.push(Item::of_trait(signature.name("Proof"), [bound], []).generic(target.clone()));
    writer.items.push(Item::implement(proof.clone(), T, []).generic([param("T", [premise])]).generic(target));
    signature.premises.push(signature.hidden(signature.value.clone()).bounded([proof]));
    signature.is_bound_certain = signature.declaration.disguises.is_empty();
}

fn implied_by_reference(_: &mut Writer, signature: &mut Signature<'_>) {
    imply(signature, signature.value.clone().lent_for(signature.long_lifetime()));
}

fn implied_by_field(_: &mut Writer, signature: &mut Signature<'_>) {
    imply(signature, named("Holds", [signature.claimed_bound(), signature.value.clone()]));
}

/// The fact is a struct's own `where` clause, which rustc does not imply.
fn implied_by_declaration(writer: &mut Writer, signature: &mut Signature<'_>) {
    let params: Vec<Param> = signature.generics.iter().map(|it| param(it.name.clone(), [])).collect();
    let needs = Item::tuple_struct(signature.name("Needs"), [marker(&params)]);
    writer.items.push(needs.generic(params.clone()).given(signature.fact()));
    imply(signature, signature.path("Needs", terms(&params)));
    signature.is_bound_certain = false;
}

/// Makes a witness of a type that is well formed only if the fact holds.
fn imply(signature: &mut Signature<'_>, implying: Type) {
    let disguises = &signature.declaration.disguises;
    if let Some(restatement) = signature.declaration.restatement {
        let bound = disguises[0].of_trait().expect("the guard asks for such a projection");
        signature.premises.push(if restatement.is_for_all_lifetimes {
            implying.replacing(signature.long_lifetime(), &life("'any")).bounded([bound]).for_all("'any")
        } else {
            implying.clone().bounded([bound])
        });
    }
    signature.is_bound_certain = disguises.iter().all(|it| *it != Disguise::HigherRankedFn && !it.is_projection());
    let hidden = signature.hidden(implying);
    // What normalises to `()` can be passed as that.
    signature.witness = Some(if disguises.last().is_some_and(|outermost| outermost.erases()) {
        Witness { ty: hidden, given: Expr::Tuple(Vec::new()) }
    } else {
        Witness { ty: hidden.inside(PHANTOM), given: phantom() }
    });
}

/// A field that uses every parameter, and implies nothing.
pub(super) fn marker(params: &[Param]) -> Type {
    let part = |it: &Param| if it.is_lifetime() { UNIT.lent_for(it.name.clone()) } else { it.term().inside(PHANTOM) };
    Type::Tuple(params.iter().map(part).collect()).inside(PHANTOM)
}
