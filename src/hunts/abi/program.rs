//! The program of a state: a callee that tests its arguments and returns the last, and a caller that tests that.

use super::samples::{Access, Declarations, Sample};
use super::shape::{Leaf, Shape};
use super::{Call, Route};
use crate::case::DEFAULT_EDITION;
use crate::lang::*;

const CALLEE: &str = "callee";
const RESULT: &str = "result";

struct Argument {
    name: Name,
    ty: Type,
    sample: Sample,
}

/// There is at least one shape, and each is inhabited.
pub(super) fn program(shapes: &[Shape], call: &Call) -> Program {
    let integers = std::iter::repeat_n(&Shape::Leaf(Leaf::Integer("u64")), call.leading_integers);
    let floats = std::iter::repeat_n(&Shape::Leaf(Leaf::Float("f64")), call.leading_floats);
    let (mut declarations, mut leaves) = (Declarations::default(), 0);
    let argument = |(position, shape)| Argument {
        name: format!("a{position}").into(),
        ty: declarations.ty(shape),
        sample: declarations.sample(shape, &mut leaves),
    };
    let arguments: Vec<Argument> = integers.chain(floats).chain(shapes).enumerate().map(argument).collect();
    let last = arguments.last().expect("there is a shape");

    let mut items = declarations.items;
    let callee = callee(&arguments, last, call);
    if call.route == Route::Object {
        items.extend(as_method(callee));
    } else {
        items.push(callee);
    }
    let mut main = vec![declare(RESULT, false, invocation(&arguments, last, call))];
    main.extend(assertions(last.sample.conditions(take(RESULT), Access::ThroughCopies)));
    Program { edition: DEFAULT_EDITION, items: items.into(), main: Block::of(main) }
}

fn callee(arguments: &[Argument], last: &Argument, call: &Call) -> Item {
    let mut conditions = Vec::new();
    for argument in arguments {
        conditions.extend(argument.sample.conditions(take(argument.name.clone()), Access::InPlace));
    }
    if call.tests_alignment {
        conditions.push(is_aligned(last));
    }
    let body = Block::ending(assertions(conditions), take(last.name.clone()));
    let params = arguments.iter().map(|argument| (bind(argument.name.clone()), argument.ty.clone()));
    Item::function(CALLEE, params, last.ty.clone(), body)
        .qualified(call.qualifier)
        .marked(if call.is_inlined { "inline(always)" } else { "inline(never)" })
        .marked(if call.tracks_caller { "track_caller" } else { "" })
}

/// A trait with the callee as its method, and the impl of that for `u8`.
fn as_method(mut callee: Item) -> [Item; 2] {
    if let Kind::Function(function) = &mut callee.kind {
        function.params.insert(0, (bind("self"), SELF.reference(Mutability::Shared)));
    }
    let declared = Item { attributes: Vec::new(), ..callee.without_body() };
    [Item::of_trait("Object", [], [declared]), Item::implement(word("Object"), U8, [callee])]
}

fn invocation(arguments: &[Argument], last: &Argument, call: &Call) -> Expr {
    let values: Vec<Expr> = arguments.iter().map(|argument| opaque(argument.sample.value())).collect();
    let types: Vec<Type> = arguments.iter().map(|argument| argument.ty.clone()).collect();
    let callee = Expr::Function(CALLEE.into());
    match call.route {
        Route::Direct => callee.apply(values),
        Route::Pointer => {
            let keywords = format!("{} fn", call.qualifier).trim_start().to_string();
            opaque(callee.cast(callable(keywords, types, last.ty.clone()))).apply(values)
        }
        Route::Object => {
            let object = Expr::Promoted(Box::new(Expr::Constant("0u8".into())));
            opaque(object.cast(word("Object").object().reference(Mutability::Shared))).method(CALLEE, values)
        }
        Route::BoxedFnOnce => {
            let object = callable("FnOnce", types, last.ty.clone()).object();
            opaque(callee.boxed().cast(object.inside("Box"))).apply(values)
        }
    }
}

fn is_aligned(argument: &Argument) -> Expr {
    let pointer = Type::Pointer(Mutability::Shared, Box::new(argument.ty.clone()));
    let address = opaque(take(argument.name.clone()).shared().cast(pointer).cast(USIZE));
    let alignment = named("std::mem::align_of", [argument.ty.clone()]).value().apply([]);
    address.binary(Operator::Rem, alignment).binary(Operator::Eq, Expr::Int(0))
}

fn assertions(conditions: Vec<Expr>) -> Vec<Stmt> {
    conditions.into_iter().map(|condition| invoke("assert", [condition]).stmt()).collect()
}

fn opaque(value: Expr) -> Expr {
    Std::BlackBox.of([value])
}
