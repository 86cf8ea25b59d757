//! Routes to the goals that are about layout: a misaligned reference, and a call through an empty slot of a vtable.

use super::choices::{Field, Source, Touch};
use super::draft::Draft;
use super::goals::T;
use crate::lang::Mutability::Shared;
use crate::lang::*;

impl Draft<'_> {
    /// The honest struct is not packed.
    pub fn misaligned(&mut self) -> Block {
        let address = take("self").cast(Type::Pointer(Shared, Box::new(SELF))).cast(USIZE);
        // A compiler may also take the field to be where it would be aligned.
        let seen = Expr::Tuple(vec![address.binary(Operator::Rem, Expr::Int(8)), take("self").deref()]);
        let is_aligned = Std::AssertEq.of([seen, Expr::Tuple(vec![Expr::Int(0), Expr::Int(5)])]);
        let probe = Item::function("probe", [("self", SELF.reference(Shared))], UNIT, Block::of([is_aligned.stmt()]));
        let (five, held, number) =
            (Expr::Number(Scalar::U64.wrapping(5)), |ty: Type| ty.inside("std::mem::ManuallyDrop"), self.hidden(U64));
        let (tail, array) = (|value: Expr| call("std::mem::ManuallyDrop::new", [value]), Type::Array(Box::new(U64), 1));
        // The field's type, what the struct is made with, what it is seen as, and the field's value.
        let (field, made, seen, value) = match self.route.field() {
            None => (number, None, None, five),
            Some(Field::Generic) => (self.hidden(T), Some(U64), Some(U64), five),
            Some(Field::Element) => (Type::Array(Box::new(number), 1), None, None, Expr::Array(vec![five])),
            Some(Field::Nested) => (Type::Tuple(vec![number]), None, None, Expr::Tuple(vec![five])),
            Some(Field::SliceTail) => {
                (held(T), Some(array), Some(Type::Slice(Box::new(U64))), tail(Expr::Array(vec![five])))
            }
            Some(Field::ObjectTail) => (held(T), Some(U64), Some(word("Probe").object()), tail(five)),
        };
        let generic = made.as_ref().map(|_| {
            param("T", Vec::from_iter(Some(maybe_sized()).filter(|_| self.route.field() != Some(Field::Generic))))
        });
        let record = Item::tuple_struct("Record", [U8, field]).generic(generic).marked(if self.is_honest {
            "repr(C)"
        } else {
            "repr(C, packed)"
        });
        let (place, by_ref) = (var("x").deref().field(1), Pattern::Bind("it".into(), Binding::Ref(Shared), None));
        let inspect = |whole: Expr| match self.route.field() {
            Some(Field::Element | Field::SliceTail) => whole.place().index(Expr::Int(0)).copy().method("probe", []),
            Some(Field::Nested) => whole.field(0).method("probe", []),
            _ => whole.method("probe", []),
        };
        let unpack = |pattern: Pattern, place: Place| {
            Block::ending([Stmt::Unpack(pattern, place, None)], inspect(take("it"))).expr()
        };
        let whole = |field: Pattern| Pattern::Construct(Constructor::of_struct("Record"), vec![Pattern::Wild, field]);
        let body = match self.route.touch() {
            None => unpack(bind("it"), place.borrow(Shared).temporary()),
            Some(Touch::Autoref) => inspect(place.copy()),
            Some(Touch::RefPattern) => unpack(by_ref, place),
            Some(Touch::DefaultBinding) => unpack(whole(bind("it")), var("x")),
            Some(Touch::GuardBinding) => {
                let (guard, nothing) = (
                    Block::ending([inspect(take("it")).stmt()], Expr::Bool(true)).expr().holds(),
                    Block::default().expr(),
                );
                Expr::Match(
                    var("x").deref(),
                    vec![
                        Arm { guard: Some(guard), ..arm(whole(bind("it")), nothing.clone()) },
                        arm(Pattern::Wild, nothing),
                    ],
                )
            }
            Some(Touch::Capture) => closure([], inspect(place.copy())).expr().apply([]),
        };
        let made = named("Record", Vec::from_iter(made));
        self.items.extend([
            Item::of_trait("Probe", [], [probe.without_body()]),
            Item::implement(word("Probe"), U64, [probe]),
            record,
            Item::tuple_struct("Page", [made.clone(), Type::Array(Box::new(U8), 15)]).marked("repr(C, align(8))"),
            Item::function(
                "launder",
                [("x", named("Record", Vec::from_iter(seen)).reference(Shared))],
                UNIT,
                body.block(),
            ),
        ]);
        let page = call("Page", [made.value().apply([Expr::Int(0), value]), Expr::Int(0).repeated(15)]);
        Block::of([declare("page", false, page), call("launder", [take("page").field(0).shared()]).stmt()])
    }

    /// The method's predicate holds of the object and not of the type inside. The honest call is on that type itself.
    pub fn empty_slot(&mut self) -> Block {
        let (own, object) = (word("Plain"), word("Ledger").object());
        let inside = |ty: Type| if self.route.disguises().is_empty() { ty } else { self.hidden(ty.inside("Box")) };
        let claim = |ty: Type| match self.source {
            Source::MarkerOnSelf => (inside(ty), word("Marker")),
            Source::MarkerArgument => (UNIT, named("Marker", [inside(ty)])),
            _ => (ty, word("Unpin")),
        };
        let called = if self.is_honest { own.clone() } else { object };
        let ((subject, bound), (target, of)) = (claim(SELF), claim(called.clone()));
        let total = Item::function("total", [("self", SELF.reference(Shared))], U8, Expr::Int(1).block());
        let argument = Some(param("X", [maybe_sized()])).filter(|_| self.source == Source::MarkerArgument);
        let called = if self.is_honest { called } else { Type::Dyn(vec![word("Ledger"), STATIC]) };
        self.items.extend([
            Item::of_trait("Marker", [], []).generic(argument),
            Item::of_trait("Ledger", [], [total.without_body().given([subject.bounded([bound])])]),
            Item::tuple_struct("Plain", [word("std::marker::PhantomPinned")]),
            Item::implement(word("Ledger"), own, [total]),
            Item::implement(of, target, []),
            Item::function("launder", [("x", called.reference(Shared))], U8, take("x").method("total", []).block()),
        ]);
        let value = call("Plain", [word("std::marker::PhantomPinned").value()]);
        Block::of([Std::AssertEq.of([call("launder", [value.shared()]), Expr::Int(1)]).stmt()])
    }
}
