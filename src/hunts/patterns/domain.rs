//! The values that are tried. Each set of patterns that some value matches is matched by one of them.

use super::matching::Match;
use super::oracle::product;
use super::pattern::{ENDS, Kind, Pattern};
use super::scalars::ScalarType;
use super::types::{Shape, Type, Value};
use crate::random::seeded;

/// How many values a program tries. Each call costs the compiler time.
const MOST_INPUTS: usize = 12;
/// How many values of a part are kept, unless its patterns tell more apart.
const VALUES_OF_A_PART: usize = 5;
/// Where no pattern looks, two values still show whether the right part is bound.
const VALUES_UNTESTED: usize = 2;

/// Enough values to tell whether the arms are exhaustive.
pub(super) fn all_values(it: &Match) -> Vec<Value> {
    values(&it.ty, &heads(&column(it)), false)
}

/// The arguments of a program's calls.
pub(super) fn inputs(it: &Match, mut values: Vec<Value>) -> Vec<Value> {
    values.retain(|value| value.is_real);
    let mut inputs = thinned(values, &heads(&column(it)), MOST_INPUTS);
    inputs.truncate(MOST_INPUTS);
    inputs
}

fn column(it: &Match) -> Vec<&Pattern> {
    it.arms.iter().map(|arm| &arm.pattern).collect()
}

/// The patterns in a column that test its value or take it apart.
fn heads<'a>(column: &[&'a Pattern]) -> Vec<&'a Pattern> {
    let of_pattern = |pattern: &&'a Pattern| match pattern.kind {
        Kind::Wild | Kind::Bind(_) => Vec::new(),
        Kind::Or | Kind::At(_) | Kind::Constant | Kind::AssociatedConstant | Kind::ByteString => {
            heads(&pattern.children.iter().collect::<Vec<_>>())
        }
        _ => vec![*pattern],
    };
    column.iter().flat_map(of_pattern).collect()
}

fn values(ty: &Type, heads: &[&Pattern], is_behind_pointer: bool) -> Vec<Value> {
    let built = |tag, parts: Vec<Vec<Value>>| product(&parts).into_iter().map(move |parts| Value::new(tag, parts));
    let of_length = |length| {
        let element = |position| {
            let column: Vec<&Pattern> = heads.iter().filter_map(|head| element_of(head, position, length)).collect();
            values_of_part(&ty.args[0], &column, is_behind_pointer)
        };
        built(0, (0..length).map(element).collect())
    };
    match ty.shape {
        Shape::Scalar(scalar) => boundaries(scalar, heads),
        // The compiler does not assume that what a pointer points to is valid.
        Shape::Empty(_) if is_behind_pointer => vec![Value { is_real: false, ..Value::new(0, []) }],
        Shape::Empty(_) => Vec::new(),
        Shape::Array => of_length(ty.length).collect(),
        Shape::Slice => (0..=longest_slice(heads)).flat_map(of_length).collect(),
        Shape::Pointer(_) => {
            let column: Vec<&Pattern> = heads.iter().map(|head| &head.children[0]).collect();
            built(0, vec![values(&ty.args[0], &self::heads(&column), true)]).collect()
        }
        Shape::Tuple(_) | Shape::Adt(_) => {
            let of_variant = |variant| {
                let field = |(position, field): (usize, &Type)| {
                    let heads = heads.iter().filter(|head| head.operand == variant);
                    let column: Vec<&Pattern> = heads.map(|head| &head.children[position]).collect();
                    values_of_part(field, &column, is_behind_pointer)
                };
                built(variant, ty.fields(variant).iter().enumerate().map(field).collect())
            };
            (0..ty.variants()).flat_map(of_variant).collect()
        }
    }
}

fn values_of_part(ty: &Type, column: &[&Pattern], is_behind_pointer: bool) -> Vec<Value> {
    let heads = heads(column);
    let wanted = if heads.is_empty() { VALUES_UNTESTED } else { VALUES_OF_A_PART };
    thinned(values(ty, &heads, is_behind_pointer), &heads, wanted)
}

/// The values at which a pattern starts or stops matching, and the ends of the type.
fn boundaries(scalar: &ScalarType, heads: &[&Pattern]) -> Vec<Value> {
    let value = |tag: usize| Value { is_real: scalar.values[tag].input.is_some(), ..Value::new(tag, []) };
    let mut values: Vec<Value> = (0..scalar.values.len()).map(value).collect();
    values.sort_by_key(|value| scalar.values[value.tag].rank);
    let classes: Vec<Vec<bool>> = values.iter().map(|value| class_of(value, heads)).collect();
    let is_inside = |at: usize| at > 0 && classes[at - 1] == classes[at] && classes.get(at + 1) == Some(&classes[at]);
    (0..values.len()).filter(|at| !is_inside(*at)).map(|at| values[at].clone()).collect()
}

/// No longer slice is told from one of this length.
fn longest_slice(heads: &[&Pattern]) -> usize {
    let (mut fixed, mut before, mut after) = (0, 0, 0);
    for head in heads {
        if head.kind == Kind::Slice {
            fixed = fixed.max(head.operand);
        } else {
            before = before.max(ENDS[head.operand].0);
            after = after.max(ENDS[head.operand].1);
        }
    }
    fixed.max(before + after) + 1
}

/// The part of a slice pattern that an element of a slice of this length is matched against.
fn element_of(slice: &Pattern, position: usize, length: usize) -> Option<&Pattern> {
    if slice.kind == Kind::Slice {
        return (slice.operand == length).then(|| &slice.children[position]);
    }
    let ((before, after), from_end) = (ENDS[slice.operand], length - position);
    if before + after > length {
        None
    } else if position < before {
        Some(&slice.children[position])
    } else {
        (from_end <= after).then(|| &slice.children[slice.children.len() - from_end])
    }
}

/// Equal for values that these patterns do not tell apart.
fn class_of(value: &Value, heads: &[&Pattern]) -> Vec<bool> {
    heads.iter().map(|head| head.matches(value)).chain([value.is_real]).collect()
}

/// One value of each class, then a second of each, and so on until there are as many as are wanted.
fn thinned(mut values: Vec<Value>, heads: &[&Pattern], wanted: usize) -> Vec<Value> {
    if values.len() <= wanted {
        return values;
    }
    // In their own order, the first values would differ in their last parts only.
    seeded(&[]).shuffle(&mut values);
    let mut counts = std::collections::BTreeMap::new();
    let mut rounds: Vec<(usize, Value)> = Vec::new();
    for value in values {
        let count = counts.entry(class_of(&value, heads)).or_insert(0);
        rounds.push((*count, value));
        *count += 1;
    }
    rounds.sort_by_key(|(round, _)| *round);
    rounds.into_iter().take(wanted.max(counts.len())).map(|(_, value)| value).collect()
}
