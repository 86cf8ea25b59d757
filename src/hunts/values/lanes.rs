//! Loops that are long enough for a vectoriser's main body, over arrays whose elements all differ.
//!
//! Their length is known only at run time, so they are not unrolled instead, and a few turns are left for the remainder.

use super::arithmetic::Operands;
use super::builder::{Builder, HASH};
use super::digest::{mix, number};
use super::expr::black_box;
use super::weights::{LANES_OF_ANY_FUNCTION, STEPS_IN_A_LONG_LOOP, chance};
use crate::engine::sampling::Row;
use crate::lang::Numeric::*;
use crate::lang::Operator::*;
use crate::lang::*;
use crate::random::Choose;

/// One turn of a main body takes at most four vectors of 32 bytes.
const BYTES_PER_TURN: u32 = 128;
/// The input decides how many more elements there are, up to so many.
const REMAINDERS: u64 = 11;
/// Any number with bits in all its bytes.
const STIR: u64 = 0x9e37_79b9_7f4a_7c15;

/// The array that may be written to, and one that is only read.
const LANES: &str = "lanes";
const OTHERS: &str = "others";
const LENGTH: &str = "length";
const AT: &str = "at";
const TOTAL: &str = "total";

/// What a loop reads beside its own element.
type Read = Row<Builder, (), fn() -> Place>;

pub(super) static READS: &[Read] = &[
    Read::new("element of another array", 6, || var(OTHERS).index(at())),
    Read::new("next element", 2, || var(LANES).index(at().binary(Add, Expr::Int(1)))),
    Read::new("element from the other end", 1, || var(OTHERS).index(var(LENGTH).copy().binary(Sub, at()))),
    Read::new("position as a value", 2, || var(AT)),
];

/// What it does with the value that it has worked out, which is the left operand. The right one is its element.
type Use = Row<Builder, (), fn(&mut Builder, Operands) -> Vec<Stmt>>;

pub(super) static USES: &[Use] = &[
    Use::new("store in each turn", 6, |_, on| vec![store(on.left)]),
    Use::new("store in some turns", 1, |it, on| vec![only_if(on.compared(it), vec![store(on.left)])]),
    Use::new("reduction", 6, |it, on| vec![it.reduction(on)]),
    Use::new("reduction in some turns", 2, |it, on| vec![only_if(on.compared(it), vec![it.reduction(on)])]),
    Use::new("value of the last turn", 2, |_, on| {
        vec![store(var(TOTAL).copy().binary(BitXor, on.right)), var(TOTAL).assign(on.left).stmt()]
    }),
    Use::new("search", 1, |it, on| {
        let mut found = vec![var(TOTAL).assign(at().cast(Type::Scalar(on.ty))).stmt()];
        if it.rng.bool() {
            found.push(Expr::Break(None, None).stmt());
        }
        vec![only_if(on.compared(it), found)]
    }),
];

fn at() -> Expr {
    var(AT).copy()
}

fn store(value: Expr) -> Stmt {
    var(LANES).index(at()).assign(value).stmt()
}

fn only_if(test: Expr, then: Vec<Stmt>) -> Stmt {
    Expr::If(test.holds(), Block::of(then), None).stmt()
}

fn positions() -> Source {
    Source::Count(Box::new(var(LENGTH).copy()))
}

fn for_each(positions: Source, body: Vec<Stmt>) -> Stmt {
    Expr::For(None, bind(AT), positions, Block::of(body)).stmt()
}

impl Builder {
    /// Fills two arrays, works on them in one loop, and observes all that this may have changed.
    pub fn long_loop(&mut self) -> Expr {
        self.has_long_loop = true;
        self.scope.is_pure = true;
        let [ty, other] = [(); 2].map(|()| self.lane_type());
        let mut statements = self.filled_arrays(ty, other);
        statements.push(declare(TOTAL, true, self.leaf(&Type::Scalar(ty))));

        let is_reversed = self.rng.percent(chance::ADAPTED);
        let source = if is_reversed { Source::Adapted(Box::new(positions()), Adapter::Rev) } else { positions() };
        statements.push(for_each(source, self.scoped(|it| it.turn(ty))));

        let element = var(LANES).index(at()).copy().cast(U64);
        statements.push(for_each(positions(), vec![var(HASH).assign(mix(var(HASH).copy(), element)).stmt()]));
        statements.extend(self.observe(var(TOTAL), &Type::Scalar(ty)));
        Block::of(statements).expr()
    }

    /// Wider integers are seldom worth vectorising.
    fn lane_type(&mut self) -> Scalar {
        let own = self.any_scalar(Scalar::is_integer);
        if own.width() <= 32 { own } else { self.rng.one_of(&LANES_OF_ANY_FUNCTION) }
    }

    /// The first has numbers of every magnitude and either sign.
    fn filled_arrays(&mut self, ty: Scalar, other: Scalar) -> Vec<Stmt> {
        // A loop with bounds checks leaves at least one turn to its remainder.
        let least_length = u64::from(8 * BYTES_PER_TURN / ty.width()) + 1;
        let array = |ty: Scalar| Expr::Number(ty.wrapping(0)).repeated((least_length + REMAINDERS) as usize);
        let seed = self.leaf(&Type::Scalar(ty)).cast(U64);
        let state = || var("state").copy();
        let remainder = state().cast(USIZE).binary(Rem, Expr::Int(REMAINDERS));
        let mut length = remainder.binary(Add, Expr::Int(least_length));
        if self.rng.percent(chance::UNKNOWN_LENGTH) {
            length = black_box(length, &mut self.record);
        }
        let spread = state().cast(Type::Scalar(Scalar::I64)).binary(Shr, state().binary(Rem, Expr::Int(64)));
        let fill = vec![
            var("state").assign(mix(state(), Expr::Number(Scalar::U64.wrapping(STIR.into())))).stmt(),
            store(spread.cast(Type::Scalar(ty))),
            var(OTHERS).index(at()).assign(state().binary(Shr, number(5)).cast(Type::Scalar(other))).stmt(),
        ];
        vec![
            declare("state", true, seed),
            declare(LENGTH, false, length),
            declare(LANES, true, array(ty)),
            declare(OTHERS, true, array(other)),
            for_each(positions(), fill),
        ]
    }

    fn turn(&mut self, ty: Scalar) -> Vec<Stmt> {
        let mut statements = Vec::new();
        let mut named = |it: &mut Self, value: Expr| {
            let name = it.scope.places.declare(&Type::Scalar(ty), false);
            statements.push(declare(name.clone(), false, value));
            var(name).copy()
        };
        let element = named(self, var(LANES).index(at()).copy());
        let read = self.choose(READS, &())().copy().cast(Type::Scalar(ty));
        let right = named(self, read);
        let start = self.step(Operands { ty, left: element.clone(), right });
        let steps = self.rng.usize(STEPS_IN_A_LONG_LOOP);
        let chain = self.chain(ty, start, steps);
        let left = named(self, chain);
        statements.extend(self.choose(USES, &())(self, Operands { ty, left, right: element }));
        statements
    }

    fn reduction(&mut self, Operands { ty, left: value, .. }: Operands) -> Stmt {
        if self.rng.percent(chance::BITWISE_REDUCTION) {
            return Expr::Compound(self.rng.one_of(&[BitXor, BitXor, BitOr, BitAnd]), var(TOTAL), Box::new(value))
                .stmt();
        }
        let method = self.rng.one_of(&[Wrapping(Add), Wrapping(Add), Wrapping(Sub), Wrapping(Mul), Min, Max]);
        var(TOTAL).assign(Operands { ty, left: var(TOTAL).copy(), right: value }.by(method)).stmt()
    }
}
