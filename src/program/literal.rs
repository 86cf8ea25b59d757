//! Literals, chosen to suit the call that will receive them.

use super::syntax::{Expr, atom, call, closure};
use crate::api::Callable;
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
                element => Expr::Array("", self.several(element)).borrow(false).cast(api.spell(ty)),
            },
            Head::Ref(_) => self.of(ty.arg(1)).borrow(false),
            Head::Tuple => Expr::Tuple(ty.args().iter().map(|part| self.of(part)).collect()),
            Head::Array => match array_length(ty).unwrap_or(0) {
                length @ 1..=16 => Expr::Array("", (0..length).map(|_| self.of(ty.arg(0))).collect()),
                length => Expr::Repeat(Box::new(self.unpredicted(ty.arg(0))), length),
            },
            Head::FnPtr => {
                let result =
                    self.env.closure_result(ty.arg(0), ty.arg(1), &mut self.rng).unwrap_or(ClosureResult::Constant);
                let (params, body) = self.function(ty, result);
                closure(false, params, body).cast(api.spell(ty))
            }
            Head::Adt(id) if *id == lang.string => call("String::from", [self.text()]),
            Head::Adt(id) if *id == lang.tracked => {
                *self.last_tracked += 1;
                self.made.extend(Some(*self.last_tracked).filter(|id| *id <= MAX_PREDICTED));
                call("Tracked::new", [atom(*self.last_tracked)])
            }
            // Any other answer would make a comparison inconsistent, and what a sort does then is not specified.
            Head::Adt(id) if *id == lang.ordering => atom("std::cmp::Ordering::Equal"),
            Head::Adt(id) if *id == lang.range_full => atom("std::ops::RangeFull"),
            Head::Adt(id) if *id == lang.phantom => atom(api.spell_qualifier(ty)),
            Head::Adt(id) if *id == lang.vec => Expr::Array("vec!", self.several(ty.arg(0))),
            Head::Adt(id) if *id == lang.boxed => call("Box::new", [self.of(ty.arg(0))]),
            Head::Adt(id) if *id == lang.option && self.rng.percent(12) && api.is_nameable(ty) => {
                atom(format!("None::<{}>", api.spell(ty.arg(0))))
            }
            Head::Adt(id) if *id == lang.option => call("Some", [self.of(ty.arg(0))]),
            Head::Adt(id) if *id == lang.result => {
                call(format!("Ok::<_, {}>", api.spell(ty.arg(1))), [self.of(ty.arg(0))])
            }
            Head::Adt(id) => {
                let start = self.rng.u8(..4) / 3;
                let [start, end] = [start, start + self.rng.u8(..2)].map(|number| number_of(ty.arg(0), number));
                match () {
                    _ if *id == lang.range_to => atom("").binary("..", end),
                    _ if *id == lang.range_from => start.binary("..", atom("")),
                    _ => start.binary(if *id == lang.range { ".." } else { "..=" }, end),
                }
            }
            _ => unreachable!("`has_literal` lists the same types"),
        }
    }

    /// The parameters and the result of a closure or function pointer that captures nothing.
    pub fn function(&mut self, ty: &Ty, result: ClosureResult) -> (Vec<String>, Expr) {
        let is_result = |index: usize| result == ClosureResult::Argument(index as u8);
        let params = (0..ty.arg(0).args().len()).map(|index| if is_result(index) { "it" } else { "_" }.to_string());
        (params.collect(), if result == ClosureResult::Constant { self.unpredicted(ty.arg(1)) } else { atom("it") })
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
        atom(format!("{text:?}"))
    }

    fn primitive(&mut self, name: &str) -> Expr {
        let is_careful = self.consumer.is_some_and(|callable| callable.may_panic);
        let is_size = self.consumer.is_some_and(|callable| !callable.has_receiver());
        let rng = &mut self.rng;
        atom(match name {
            "bool" => rng.bool().to_string(),
            "char" => format!("{:?}", rng.one_of(&['a', 'b', 'z', '0', ' ', 'é', '\u{10ffff}'])),
            "f32" | "f64" => format!("{}{name}", rng.one_of(&["0.0", "1.0", "0.5", "-2.25", "3.0", "1e9"])),
            // A huge count mostly buys a long loop or a failed allocation.
            "usize" | "u64" if rng.u32(..250) == 0 => format!("{name}::MAX"),
            "usize" if is_size => format!("{}usize", rng.one_of(&[0, 1, 2, 3, 4, 8])),
            "usize" if is_careful => format!("{}usize", rng.one_of(&[0, 0, 0, 1])),
            "usize" => format!("{}usize", rng.one_of(&[0, 0, 1, 1, 2, 3])),
            _ if is_careful || name == "u64" || rng.percent(70) => format!("{}{name}", rng.one_of(&[0, 1, 1, 2, 3, 7])),
            "u32" | "u128" => format!("{}{name}", rng.one_of(&[31, 64, 255, 256, 1000])),
            _ if name.starts_with('i') && rng.bool() => rng.one_of(&[format!("-1{name}"), format!("{name}::MIN")]),
            _ => rng.one_of(&[format!("{name}::MAX"), format!("100{name}"), format!("127{name}")]),
        })
    }
}

fn number_of(ty: &Ty, number: u8) -> Expr {
    atom(match ty.head() {
        Head::Prim("bool") => (number > 0).to_string(),
        Head::Prim("char") => format!("{:?}", char::from(b'a' + number)),
        Head::Prim(name) => format!("{number}{name}"),
        _ => unreachable!("only ranges of primitives have literals"),
    })
}
