//! Literals, chosen to suit the call that will receive them.

use crate::api::Callable;
use crate::lang::*;
use crate::random::{Choose, Rng};
use crate::solve::{Env, array_length};
use crate::ty::{ClosureResult, DefId, Head, Ty};

const WORDS: [&str; 10] = ["a", "abc", "hello world", "key", "1", "42", "x y z", "é", "a,b", ""];
/// The numbers above this belong to clones, and to values whose fate is not predicted.
const MAX_PREDICTED: u32 = 99;
const MAGNITUDES: [(u32, Magnitude); 3] = [(1, Magnitude::RarelyHuge), (6, Magnitude::Small), (3, Magnitude::Boundary)];

#[derive(Clone, Copy, PartialEq)]
enum Magnitude {
    /// Small, but a count is now and then the greatest. That mostly buys a long loop or a failed allocation.
    RarelyHuge,
    Small,
    /// Near a power of two, or at an end of its type.
    Boundary,
}

pub(super) struct Literals<'a> {
    pub env: &'a Env,
    pub rng: Rng,
    pub consumer: Option<&'a Callable>,
    /// The number of the last tracked value.
    pub last_tracked: u32,
    /// The tracked values that are made as soon as the literal is evaluated, in order.
    pub made: Vec<u32>,
    /// These two matter only where values misbehave.
    pub most_elements: u32,
    /// Whether the variable of a loop is in scope.
    pub has_key: bool,
}

impl<'a> Literals<'a> {
    pub fn new(env: &'a Env, rng: Rng, last_tracked: u32) -> Self {
        Literals { env, rng, consumer: None, last_tracked, made: Vec::new(), most_elements: 0, has_key: false }
    }

    pub fn of(&mut self, ty: &Ty) -> Expr {
        if self.env.api.lang.has_unruly_values()
            && let Some(literal) = self.unruly(ty)
        {
            return literal;
        }
        match ty.head() {
            Head::Prim(_) => Expr::Number(self.scalar(ty.as_scalar().expect("`str` and `!` have no literals"))),
            Head::Ref(_) if ty.arg(1).is_prim("str") => self.text(),
            Head::Ref(_) if *ty.arg(1).head() == Head::Slice => match ty.arg(1).arg(0) {
                byte if byte.is_prim("u8") && self.rng.percent(50) => self.text().method("as_bytes", []),
                element => Expr::Array(self.several(element)).shared().cast(self.env.api.spell(ty)),
            },
            Head::Ref(_) => self.of(ty.arg(1)).shared(),
            Head::Tuple => Expr::Tuple(ty.args().iter().map(|part| self.of(part)).collect()),
            Head::Array => match array_length(ty).unwrap_or(0) {
                length @ 1..=16 => Expr::Array((0..length).map(|_| self.of(ty.arg(0))).collect()),
                length => self.unpredicted(ty.arg(0)).repeated(length),
            },
            Head::FnPtr => self.function_pointer(ty),
            Head::Adt(id) => self.of_std(*id, ty),
            _ => unreachable!("`has_literal` lists the same types"),
        }
    }

    fn of_std(&mut self, id: DefId, ty: &Ty) -> Expr {
        let (api, lang) = (&self.env.api, &self.env.api.lang);
        match id {
            id if id == lang.string => Std::StringFrom.of([self.text()]),
            id if id == lang.tracked => self.tracked(),
            // Any other answer would make a comparison inconsistent, and what a sort does then is not specified.
            id if id == lang.ordering => word("std::cmp::Ordering::Equal").value(),
            id if id == lang.range_full => word("std::ops::RangeFull").value(),
            id if id == lang.phantom => api.spell(ty).value(),
            id if id == lang.vec => Std::VecOf.of(self.several(ty.arg(0))),
            id if id == lang.boxed => self.of(ty.arg(0)).boxed(),
            id if id == lang.option && self.rng.percent(12) && api.is_nameable(ty) => Expr::Typed(NONE, api.spell(ty)),
            id if id == lang.option => SOME.with([self.of(ty.arg(0))]),
            id if id == lang.result => {
                named("Ok", [INFERRED, api.spell(ty.arg(1))]).value().apply([self.of(ty.arg(0))])
            }
            _ => self.range(id, ty.arg(0).as_scalar().expect("only ranges of scalars have literals")),
        }
    }

    fn tracked(&mut self) -> Expr {
        self.last_tracked += 1;
        if self.last_tracked <= MAX_PREDICTED {
            self.made.push(self.last_tracked);
        }
        call("Tracked::new", [Expr::Int(self.last_tracked.into())])
    }

    fn range(&mut self, id: DefId, ty: Scalar) -> Expr {
        let lang = &self.env.api.lang;
        let start = self.rng.draw(&[(3, 0), (1, 1)]);
        let end = start + self.rng.u8(..2);
        let start = (id != lang.range_to).then(|| Box::new(number_of(ty, start)));
        let end = (id != lang.range_from).then(|| Box::new(number_of(ty, end)));
        Expr::Range(start, end, id == lang.range_inclusive)
    }

    fn function_pointer(&mut self, ty: &Ty) -> Expr {
        let api = &self.env.api;
        let result = self.env.closure_result(ty.arg(0), ty.arg(1), &mut self.rng).unwrap_or(ClosureResult::Constant);
        let (params, body) = self.function(ty, result);
        let function = closure(params, body).expr();
        if ty.has_slots() {
            named("pointer", [api.spell(ty.arg(0).arg(0)), api.spell(ty.arg(1))]).value().apply([function])
        } else {
            function.cast(api.spell(ty))
        }
    }

    /// The parameters and the result of a closure or function pointer that captures nothing.
    pub fn function(&mut self, ty: &Ty, result: ClosureResult) -> (Vec<&'static str>, Expr) {
        if self.env.api.lang.has_unruly_values() {
            return self.unruly_function(ty, result);
        }
        let is_result = |index: usize| result == ClosureResult::Argument(index as u8);
        let params = (0..ty.arg(0).args().len()).map(|index| if is_result(index) { "it" } else { "_" });
        (params.collect(), if result == ClosureResult::Constant { self.unpredicted(ty.arg(1)) } else { take("it") })
    }

    /// A literal that may be evaluated any number of times.
    fn unpredicted(&mut self, ty: &Ty) -> Expr {
        let made = self.made.len();
        let literal = self.of(ty);
        self.made.truncate(made);
        literal
    }

    fn several(&mut self, element: &Ty) -> Vec<Expr> {
        let count = if matches!(element.head(), Head::Prim(_)) {
            self.rng.one_of(&[3, 4, 8, 8])
        } else {
            self.rng.usize(2..=3)
        };
        (0..count).map(|_| self.of(element)).collect()
    }

    pub fn text(&mut self) -> Expr {
        let examples = self.consumer.map_or(&[][..], |callable| self.env.api.examples_for(callable));
        // Documentation shows what works before it shows what fails.
        let count = examples.len().max(1);
        let early = self.rng.usize(..count).min(self.rng.usize(..count));
        let text = match examples.get(early) {
            Some(example) if self.rng.percent(96) => example,
            _ => self.rng.one_of(&WORDS),
        };
        Expr::Text(text.to_string().into())
    }

    fn scalar(&mut self, ty: Scalar) -> Number {
        let may_panic = self.consumer.is_some_and(|callable| callable.may_panic);
        // A function without a receiver mostly takes a size, and a method an index.
        let is_size = self.consumer.is_some_and(|callable| !callable.has_receiver());
        let rng = &mut self.rng;
        let magnitude = rng.draw(&MAGNITUDES);
        let is_small = may_panic || ty == Scalar::U64 || magnitude != Magnitude::Boundary;
        match ty {
            Scalar::Bool => Number::of_bool(rng.bool()),
            Scalar::Char => ty.wrapping(rng.one_of(&['a', 'b', 'z', '0', ' ', 'é', '\u{10ffff}'].map(u128::from))),
            Scalar::Float(_) => ty.nearest(rng.one_of(&[0.0, 1.0, 0.5, -2.25, 3.0, 1e9])),
            Scalar::USIZE | Scalar::U64 if magnitude == Magnitude::RarelyHuge && rng.percent(4) => ty.greatest(),
            Scalar::USIZE if is_size => ty.wrapping(rng.one_of(&[0, 1, 2, 3, 4, 8])),
            Scalar::USIZE if may_panic => ty.wrapping(rng.one_of(&[0, 0, 0, 1])),
            Scalar::USIZE => ty.wrapping(rng.one_of(&[0, 0, 1, 1, 2, 3])),
            _ if is_small => ty.wrapping(rng.one_of(&[0, 1, 1, 2, 3, 7])),
            Scalar::Unsigned(32 | 128) => ty.wrapping(rng.one_of(&[31, 64, 255, 256, 1000])),
            _ if ty.is_signed() && rng.bool() => rng.one_of(&[ty.wrapping(u128::MAX), ty.least()]),
            _ => rng.one_of(&[ty.greatest(), ty.wrapping(100), ty.wrapping(127)]),
        }
    }
}

/// The value of a scalar type that stands for a small number.
fn number_of(ty: Scalar, number: u8) -> Expr {
    Expr::Number(match ty {
        Scalar::Bool => Number::of_bool(number > 0),
        Scalar::Char => ty.wrapping((b'a' + number).into()),
        Scalar::Float(_) => ty.nearest(number.into()),
        _ => ty.wrapping(number.into()),
    })
}
