use super::samples::{Access, Declarations};
use super::shape::{Adt, AdtKind, Leaf, Repr, Shape};
use crate::lang::take;

const BYTE: Shape = Shape::Leaf(Leaf::Integer("u8"));
const NEVER: Shape = Shape::Leaf(Leaf::Infallible);

fn adt(kind: AdtKind, fields: &[Shape], reprs: &[Repr]) -> Adt {
    Adt { kind, fields: fields.to_vec(), reprs: reprs.to_vec() }
}

#[test]
fn a_sum_needs_one_inhabited_part_and_a_product_all() {
    assert_eq!(adt(AdtKind::Enum, &[BYTE, NEVER], &[]).active_field(), Some(0));
    assert!(Shape::Adt(adt(AdtKind::Union, &[NEVER, BYTE], &[])).is_inhabited());
    assert!(!Shape::Adt(adt(AdtKind::Struct, &[NEVER, BYTE], &[])).is_inhabited());
    assert!(Shape::Array(Box::new(NEVER), 0).is_inhabited() && !Shape::Array(Box::new(NEVER), 1).is_inhabited());
}

#[test]
fn a_packed_type_is_not_aligned_and_holds_none_that_is() {
    let aligned = adt(AdtKind::Struct, &[BYTE], &[Repr::Align(8)]);
    assert!(aligned.can_take(Repr::C) && !aligned.can_take(Repr::Packed(1)));
    let outer = adt(AdtKind::Union, &[Shape::Tuple(vec![Shape::Adt(aligned)])], &[]);
    assert!(outer.can_take(Repr::Align(2)) && !outer.can_take(Repr::Packed(1)));
}

#[test]
fn each_leaf_of_a_value_is_tested_and_each_type_is_declared_once() {
    let field = Shape::Adt(adt(AdtKind::Struct, &[BYTE, Shape::Array(Box::new(BYTE), 2)], &[]));
    let (mut declarations, mut leaves) = (Declarations::default(), 0);
    let sample = declarations.sample(&Shape::Tuple(vec![field.clone(), field]), &mut leaves);
    assert_eq!((leaves, sample.conditions(take("a"), Access::InPlace).len(), declarations.items.len()), (6, 6, 1));
}
