//! The payloads of the goals that are about layout: a misaligned reference, and a call through an empty slot of a vtable.

use super::goals::{Goal, assert_equal};
use super::row::{Row, row};
use super::writer::{T, Writer};
use crate::hunts::disguise::{Disguise, disguised};
use crate::lang::Mutability::Shared;
use crate::lang::*;

/// What the trace has chosen of such a payload.
#[derive(Clone, Default, PartialEq, Hash)]
pub(super) struct Subject {
    pub field: Option<&'static Row<Field>>,
    pub touch: Option<&'static Row<Touch>>,
    pub predicate: Option<&'static Row<Predicate>>,
    pub disguises: Vec<Disguise>,
}

/// The field of a packed struct, which holds a `u64`.
pub(super) struct Field {
    /// It is given the disguises.
    ty: fn(&[Disguise]) -> Type,
    value: fn(Expr) -> Expr,
    /// The way from the field to the number.
    number: fn(Expr) -> Expr,
    /// If the struct is generic: the argument that it is made with, and the one that it is seen with.
    arguments: Option<fn() -> [Type; 2]>,
    is_unsized: bool,
}

const INTEGER: Field = Field {
    ty: |disguises| disguised(U64, disguises),
    value: |it| it,
    number: |it| it,
    arguments: None,
    is_unsized: false,
};

const TAIL: Field = Field {
    ty: |_| T.inside("std::mem::ManuallyDrop"),
    value: |it| call("std::mem::ManuallyDrop::new", [it]),
    arguments: Some(|| [U64, word("Probe").object()]),
    is_unsized: true,
    ..INTEGER
};

pub(super) static FIELDS: &[Row<Field>] = &[
    row("generic", 8, Field { ty: |disguises| disguised(T, disguises), arguments: Some(|| [U64, U64]), ..INTEGER }),
    row(
        "element",
        8,
        Field {
            ty: |disguises| Type::Array(Box::new(disguised(U64, disguises)), 1),
            value: |it| Expr::Array(vec![it]),
            number: first_element,
            ..INTEGER
        },
    ),
    row(
        "nested",
        8,
        Field {
            ty: |disguises| Type::Tuple(vec![disguised(U64, disguises)]),
            value: |it| Expr::Tuple(vec![it]),
            number: |it| it.field(0),
            ..INTEGER
        },
    ),
    row(
        "slice tail",
        8,
        Field {
            value: |it| (TAIL.value)(Expr::Array(vec![it])),
            number: first_element,
            arguments: Some(|| [Type::Array(Box::new(U64), 1), Type::Slice(Box::new(U64))]),
            ..TAIL
        },
    ),
    row("object tail", 8, TAIL),
];

fn first_element(array: Expr) -> Expr {
    array.place().index(Expr::Int(0)).copy()
}

/// How that field is borrowed, if not by `&`.
pub(super) struct Touch {
    needs_sized_field: bool,
    /// It is given a reference to the struct, and what probes the field.
    write: fn(Expr, &dyn Fn(Expr) -> Expr) -> Expr,
}

pub(super) static TOUCHES: &[Row<Touch>] = &[
    row("autoref", 8, Touch { needs_sized_field: false, write: |record, probe| probe(record.field(1)) }),
    row(
        "ref pattern",
        8,
        Touch {
            needs_sized_field: false,
            write: |record, probe| {
                binding(Pattern::Bind("it".into(), Binding::Ref(Shared), None), record.field(1), probe)
            },
        },
    ),
    row(
        "default binding",
        8,
        Touch { needs_sized_field: true, write: |record, probe| binding(whole_record(), record, probe) },
    ),
    row(
        "guard binding",
        8,
        Touch {
            needs_sized_field: true,
            write: |record, probe| {
                let guard = Some(Block::ending([probe(take("it")).stmt()], Expr::Bool(true)).expr().holds());
                let nothing = Block::default().expr();
                record
                    .deref()
                    .matching([Arm { guard, ..arm(whole_record(), nothing.clone()) }, arm(Pattern::Wild, nothing)])
            },
        },
    ),
    row(
        "capture",
        8,
        Touch { needs_sized_field: false, write: |record, probe| closure([], probe(record.field(1))).expr().apply([]) },
    ),
];

fn whole_record() -> Pattern {
    Pattern::Construct(Constructor::of_struct("Packed"), vec![Pattern::Wild, bind("it")])
}

fn binding(pattern: Pattern, value: Expr, probe: &dyn Fn(Expr) -> Expr) -> Expr {
    Block::ending([Stmt::Unpack(pattern, value.place(), None)], probe(take("it"))).expr()
}

/// A method's `where` clause, which holds of the trait object and not of the type inside it.
pub(super) struct Predicate {
    /// It is given a type and its disguised form, and gives the subject and the trait.
    write: fn(Type, Type) -> (Type, Type),
    has_argument: bool,
}

pub(super) static PREDICATES: &[Row<Predicate>] = &[
    row("marker on self", 8, Predicate { write: |_, hidden| (hidden, word("Marker")), has_argument: false }),
    row("marker argument", 8, Predicate { write: |_, hidden| (UNIT, named("Marker", [hidden])), has_argument: true }),
    row("auto trait on self", 8, Predicate { write: |ty, _| (ty, word("Unpin")), has_argument: false }),
];

impl Subject {
    pub fn suits(&self, goal: Goal) -> bool {
        match goal {
            Goal::MisalignedReference => {
                let is_unsized = self.field().is_unsized;
                self.predicate.is_none()
                    && !(is_unsized && self.touch.is_some_and(|touch| touch.needs_sized_field))
                    && self.disguises.iter().all(|disguise| disguise.keeps_type() && !is_unsized)
            }
            Goal::EmptySlot => {
                self.field.is_none() && self.touch.is_none() && !self.disguises.iter().any(|it| it.erases())
            }
            _ => *self == Subject::default(),
        }
    }

    fn field(&self) -> &Field {
        self.field.map_or(&INTEGER, |field| field)
    }

    pub fn predicate(&self) -> &'static Row<Predicate> {
        self.predicate.unwrap_or(&PREDICATES[0])
    }

    /// Borrows the packed field, and fails if that is misaligned.
    pub fn touch(&self, record: Expr) -> Expr {
        let probe = |field: Expr| (self.field().number)(field).method("probe", []);
        match self.touch {
            Some(touch) => (touch.write)(record, &probe),
            None => binding(bind("it"), record.field(1).shared(), &probe),
        }
    }
}

impl Writer {
    /// The statement that makes a struct, and a reference to it. The honest struct is not packed.
    pub fn packed_record(&mut self) -> (Stmt, Expr) {
        const VALUE: u64 = 5;
        let field = self.subject.field();
        let address = take("self").cast(Type::Pointer(Shared, Box::new(SELF))).cast(USIZE);
        // A compiler may also take the field to be where it would be aligned.
        let seen = Expr::Tuple(vec![address.binary(Operator::Rem, Expr::Int(8)), take("self").deref()]);
        let is_aligned = assert_equal([seen, Expr::Tuple(vec![Expr::Int(0), Expr::Int(VALUE)])]);
        let probe = Item::function("probe", [("self", SELF.reference(Shared))], UNIT, Block::of([is_aligned.stmt()]));

        let parameter = field.arguments.map(|_| param("T", Vec::from_iter(field.is_unsized.then(maybe_sized))));
        let [made, seen] =
            [0, 1].map(|which| named("Packed", Vec::from_iter(field.arguments.map(|it| it()[which].clone()))));
        let representation = if self.is_honest { "repr(C)" } else { "repr(C, packed)" };
        let record = Item::tuple_struct("Packed", [U8, (field.ty)(&self.subject.disguises)]).generic(parameter);
        let value =
            made.clone().value().apply([Expr::Int(0), (field.value)(Expr::Number(Scalar::U64.wrapping(VALUE.into())))]);
        self.items.extend([
            Item::of_trait("Probe", [], [probe.without_body()]),
            Item::implement(word("Probe"), U64, [probe]),
            record.marked(representation),
            Item::tuple_struct("Page", [made, Type::Array(Box::new(U8), 15)]).marked("repr(C, align(8))"),
        ]);
        let page = declare("page", false, call("Page", [value, Expr::Int(0).repeated(15)]));
        (page, take("page").field(0).shared().cast(seen.reference(Shared)))
    }

    /// The statement that makes a value, and a reference to it: as a trait object, or in the honest program as it is.
    pub fn ledger(&mut self) -> (Stmt, Expr) {
        let (own, predicate) = (word("Inner"), self.subject.predicate());
        let about = |ty: Type| {
            let disguises = &self.subject.disguises;
            let hidden = if disguises.is_empty() { ty.clone() } else { disguised(ty.clone().inside("Box"), disguises) };
            (predicate.write)(ty, hidden)
        };
        let seen = if self.is_honest { own.clone() } else { Type::Dyn(vec![word("Ledger"), STATIC]) };
        let ((subject, bound), (target, of)) = (about(SELF), about(seen.clone()));
        let total = Item::function("total", [("self", SELF.reference(Shared))], U8, Expr::Int(1).block());
        self.items.extend([
            Item::of_trait("Marker", [], []).generic(predicate.has_argument.then(|| param("X", [maybe_sized()]))),
            Item::of_trait("Ledger", [], [total.without_body().given([subject.bounded([bound])])]),
            Item::tuple_struct("Inner", [word("std::marker::PhantomPinned")]),
            Item::implement(word("Ledger"), own, [total]),
            Item::implement(of, target, []),
        ]);
        let value = declare("inner", false, call("Inner", [word("std::marker::PhantomPinned").value()]));
        (value, take("inner").shared().cast(seen.reference(Shared)))
    }
}

/// Calls the method whose slot may be empty.
pub(super) fn check_ledger(ledger: Expr) -> Expr {
    assert_equal([ledger.method("total", []), Expr::Int(1)])
}
