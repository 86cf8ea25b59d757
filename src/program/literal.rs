//! Literals, chosen to suit the call that will receive them.

use crate::api::Callable;
use crate::lang::*;
use crate::random::{Choose, Rng};
use crate::solve::{Env, array_length};
use crate::ty::{ClosureResult, Head, Ty};

const WORDS: [&str; 10] = ["a", "abc", "hello world", "key", "1", "42", "x y z", "é", "a,b", ""];
/// The numbers above this belong to clones, and to values whose fate is not predicted.
const MAX_PREDICTED: u32 = 99;

pub(super) struct Literals<'a> {
    pub env: &'a Env,
    pub rng: Rng,
    pub consumer: Option<&'a Callable>,
    /// The number of the last tracked value.
    pub last_tracked: &'a mut u32,
    /// The tracked values that are made as soon as the literal is evaluated, in order.
    pub made: Vec<u32>,
}

impl Literals<'_> {
    pub fn of(&mut self, ty: &Ty) -> Expr {
        let (api, lang) = (&self.env.api, &self.env.api.lang);
        match ty.head() {
            Head::Prim(name) => self.primitive(name),
            Head::Ref(_) if ty.arg(1).is_prim("str") => self.text(),
            Head::Ref(_) if *ty.arg(1).head() == Head::Slice => match ty.arg(1).arg(0) {
                byte if byte.is_prim("u8") && self.rng.percent(50) => self.text().method("as_bytes", []),
                element => Expr::Array(self.several(element)).shared().cast(api.spell(ty)),
            },
            Head::Ref(_) => self.of(ty.arg(1)).shared(),
            Head::Tuple => Expr::Tuple(ty.args().iter().map(|part| self.of(part)).collect()),
            Head::Array => match array_length(ty).unwrap_or(0) {
                length @ 1..=16 => Expr::Array((0..length).map(|_| self.of(ty.arg(0))).collect()),
                length => self.unpredicted(ty.arg(0)).repeated(length),
            },
            Head::FnPtr => {
                let result =
                    self.env.closure_result(ty.arg(0), ty.arg(1), &mut self.rng).unwrap_or(ClosureResult::Constant);
                let (params, body) = self.function(ty, result);
                if ty.has_slots() {
                    let pointer = named("pointer", [api.spell(ty.arg(0).arg(0)), api.spell(ty.arg(1))]);
                    return pointer.value().apply([closure(params, body).expr()]);
                }
                closure(params, body).expr().cast(api.spell(ty))
            }
            Head::Adt(id) if *id == lang.string => call("String::from", [self.text()]),
            Head::Adt(id) if *id == lang.tracked => {
                *self.last_tracked += 1;
                self.made.extend(Some(*self.last_tracked).filter(|id| *id <= MAX_PREDICTED));
                call("Tracked::new", [Expr::Int((*self.last_tracked).into())])
            }
            // Any other answer would make a comparison inconsistent, and what a sort does then is not specified.
            Head::Adt(id) if *id == lang.ordering => word("std::cmp::Ordering::Equal").value(),
            Head::Adt(id) if *id == lang.range_full => word("std::ops::RangeFull").value(),
            Head::Adt(id) if *id == lang.phantom => api.spell(ty).value(),
            Head::Adt(id) if *id == lang.vec => Std::VecOf.of(self.several(ty.arg(0))),
            Head::Adt(id) if *id == lang.boxed => call("Box::new", [self.of(ty.arg(0))]),
            Head::Adt(id) if *id == lang.option && self.rng.percent(12) && api.is_nameable(ty) => {
                Expr::Typed(NONE, api.spell(ty))
            }
            Head::Adt(id) if *id == lang.option => call("Some", [self.of(ty.arg(0))]),
            Head::Adt(id) if *id == lang.result => {
                named("Ok", [INFERRED, api.spell(ty.arg(1))]).value().apply([self.of(ty.arg(0))])
            }
            Head::Adt(id) => {
                let start = self.rng.u8(..4) / 3;
                let [start, end] = [start, start + self.rng.u8(..2)].map(|it| Box::new(number_of(ty.arg(0), it)));
                let is_inclusive = ![lang.range, lang.range_to, lang.range_from].contains(id);
                let start = if *id == lang.range_to { None } else { Some(start) };
                Expr::Range(start, if *id == lang.range_from { None } else { Some(end) }, is_inclusive)
            }
            _ => unreachable!("`has_literal` lists the same types"),
        }
    }

    /// The parameters and the result of a closure or function pointer that captures nothing.
    pub fn function(&mut self, ty: &Ty, result: ClosureResult) -> (Vec<&'static str>, Expr) {
        let is_result = |index: usize| result == ClosureResult::Argument(index as u8);
        let params = (0..ty.arg(0).args().len()).map(|index| if is_result(index) { "it" } else { "_" });
        (params.collect(), if result == ClosureResult::Constant { self.unpredicted(ty.arg(1)) } else { take("it") })
    }

    /// A literal that may be evaluated any number of times.
    pub fn unpredicted(&mut self, ty: &Ty) -> Expr {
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

    fn text(&mut self) -> Expr {
        let api = &self.env.api;
        let examples = self.consumer.map_or(&[][..], |callable| {
            let owner = callable.owner_term().map(|term| if term.as_trait().is_some() { term.arg(0) } else { term });
            let owner = owner.and_then(|ty| ty.peel().as_adt()).map_or("", |id| &api.def(id).name);
            api.examples.near(owner, &callable.name, !callable.has_receiver())
        });
        // Documentation shows what works before it shows what fails.
        let early = self.rng.usize(..examples.len().max(1)).min(self.rng.usize(..examples.len().max(1)));
        let text = examples
            .get(early)
            .filter(|_| self.rng.percent(96))
            .map_or_else(|| self.rng.one_of(&WORDS), String::as_str);
        Expr::Text(text.to_string().into())
    }

    fn primitive(&mut self, name: &str) -> Expr {
        let is_careful = self.consumer.is_some_and(|callable| callable.may_panic);
        let is_size = self.consumer.is_some_and(|callable| !callable.has_receiver());
        let (rng, ty) = (&mut self.rng, Scalar::named(name).expect("only scalars have literals"));
        let (roll, small) = (rng.u32(..10), [0, 1, 1, 2, 3, 7]);
        Expr::Number(match ty {
            Scalar::Bool => Number::of_bool(rng.bool()),
            Scalar::Char => ty.wrapping(rng.one_of(&['a', 'b', 'z', '0', ' ', 'é', '\u{10ffff}'].map(u128::from))),
            Scalar::Float(_) => ty.nearest(rng.one_of(&[0.0, 1.0, 0.5, -2.25, 3.0, 1e9])),
            // A huge count mostly buys a long loop or a failed allocation.
            Scalar::USIZE | Scalar::U64 if roll == 0 && rng.percent(4) => ty.greatest(),
            Scalar::USIZE if is_size => ty.wrapping(rng.one_of(&[0, 1, 2, 3, 4, 8])),
            Scalar::USIZE if is_careful => ty.wrapping(rng.one_of(&[0, 0, 0, 1])),
            Scalar::USIZE => ty.wrapping(rng.one_of(&[0, 0, 1, 1, 2, 3])),
            _ if is_careful || ty == Scalar::U64 || roll < 7 => ty.wrapping(rng.one_of(&small)),
            Scalar::Unsigned(32 | 128) => ty.wrapping(rng.one_of(&[31, 64, 255, 256, 1000])),
            _ if ty.is_signed() && rng.bool() => rng.one_of(&[ty.wrapping(u128::MAX), ty.least()]),
            _ => rng.one_of(&[ty.greatest(), ty.wrapping(100), ty.wrapping(127)]),
        })
    }
}

fn number_of(ty: &Ty, number: u8) -> Expr {
    let Head::Prim(name) = ty.head() else { unreachable!("only ranges of primitives have literals") };
    Expr::Number(match Scalar::named(name).expect("a range is of scalars") {
        Scalar::Bool => Number::of_bool(number > 0),
        ty @ Scalar::Char => ty.wrapping((b'a' + number).into()),
        ty @ Scalar::Float(_) => ty.nearest(number.into()),
        ty => ty.wrapping(number.into()),
    })
}
