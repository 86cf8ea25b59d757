//! The hunt's sizes and chances. The weight of a rule stands in its row.

use std::ops::Range;

use crate::lang::Scalar::{self, Float, Signed, Size, Unsigned};

/// How much a function holds.
#[derive(Clone)]
pub(super) struct Scale {
    /// How many rules may fire before only leaves are made.
    pub budget: u32,
    pub statements: Range<usize>,
    pub costly: Costly,
}

/// Which of the costly rules a function has. They bring functions, traits or loops.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Costly {
    None,
    /// The function is mostly about that one.
    One,
    All,
}

pub(super) const SCALES: [(u32, Scale); 3] = [
    (15, Scale { budget: 13, statements: 2..4, costly: Costly::None }),
    (7, Scale { budget: 8, statements: 1..3, costly: Costly::One }),
    (1, LARGE),
];
pub(super) const LARGE: Scale = Scale { budget: 26, statements: 2..6, costly: Costly::All };
/// The weight of the one costly rule that a function is about.
pub(super) const FOCUS: u32 = 120;

pub(super) const INTEGERS: [(u32, Scalar); 12] = [
    (1, Size(false)),
    (1, Size(true)),
    (6, Unsigned(8)),
    (5, Signed(8)),
    (2, Unsigned(16)),
    (2, Signed(16)),
    (4, Unsigned(32)),
    (4, Signed(32)),
    (3, Unsigned(64)),
    (3, Signed(64)),
    (1, Unsigned(128)),
    (1, Signed(128)),
];
/// The elements of a long loop, where the function's own integers are wide.
pub(super) const LANES_OF_ANY_FUNCTION: [Scalar; 7] =
    [Unsigned(8), Signed(8), Unsigned(16), Signed(16), Unsigned(32), Signed(32), Unsigned(64)];
pub(super) const FLOATS: [Scalar; 2] = [Float(32), Float(64)];

/// A function has a few of these. They wrap in a narrow type, which is part of the point.
pub(super) const CONSTANTS: [i64; 15] = [0, 0, 1, 1, 2, 3, 5, 127, 128, 254, 255, 256, -1, -2, -128];
pub(super) const FLOAT_CONSTANTS: [f64; 9] = [0.0, -0.0, 0.0, -0.0, 1.0, -1.5, 3e9, f64::INFINITY, f64::NAN];
pub(super) const LETTERS: [char; 5] = ['\0', 'a', 'z', 'é', char::MAX];
pub(super) const CONSTANTS_PER_FUNCTION: usize = 3;
/// From one register to many, and long enough to vectorise.
pub(super) const ARRAY_LENGTHS: [usize; 8] = [1, 2, 2, 3, 4, 5, 9, 33];
pub(super) const TURNS: [u64; 6] = [2, 2, 3, 3, 9, 35];
pub(super) const VARIANTS: [usize; 7] = [2, 3, 3, 4, 4, 5, 260];
pub(super) const OUTLINED_PARAMETERS: Range<usize> = 2..4;
pub(super) const CONVERTED_VALUES: usize = 2;
pub(super) const STEPS_IN_A_CHAIN: Range<usize> = 2..6;
pub(super) const STEPS_IN_A_LONG_LOOP: Range<usize> = 0..3;
/// A recursive function is entered fewer times than this, one inside the other, before it returns at once.
pub(super) const RECURSION_LEVELS: u64 = 4;
pub(super) const FUNCTIONS_PER_PARTITION: usize = 64;
/// Each argument takes this many values.
pub(super) const INPUTS: usize = 6;
pub(super) const INPUTS_WITH_LONG_LOOP: usize = 3;

/// Chances in a hundred.
pub(super) mod chance {
    /// That a partition has types that own something, wrappers, and panics.
    pub const OWNERS: u32 = 30;
    pub const WRAPPERS: u32 = 12;
    pub const UNWINDING: u32 = 25;
    /// That it has references and `NonZero` in its data, and that each of its functions has a cell.
    pub const NICHES: u32 = 30;
    pub const CELLS: u32 = 8;
    /// That a field is then a reference or a `NonZero`.
    pub const NICHE_FIELD: u32 = 30;
    /// That the optimiser cannot see where a reference to a cell, or one inside data, leads.
    pub const HIDDEN_ALIAS: u32 = 30;
    /// That a recursive function calls itself twice, and that it does so by way of another.
    pub const TWO_CALLS: u32 = 25;
    pub const MUTUAL_RECURSION: u32 = 20;
    /// That the optimiser knows no bound on a long loop's length. It then keeps the bounds checks, and cannot unroll the
    /// main body.
    pub const UNKNOWN_LENGTH: u32 = 50;
    pub const BITWISE_REDUCTION: u32 = 30;
    pub const NAMED_FIELDS: u32 = 30;
    pub const UNINHABITED: u32 = 8;
    pub const GENERIC_CALLER: u32 = 20;
    /// That a function's variable is observed at its end. A value that is not read again is optimised in other ways.
    pub const OBSERVED: u32 = 65;
    /// That a match is on a place, and that it binds by reference.
    pub const MATCHES_PLACE: u32 = 75;
    pub const BINDS_BY_REFERENCE: u32 = 20;
    /// That a part of a pattern tests nothing, and that it then binds.
    pub const IRREFUTABLE: u32 = 60;
    pub const BINDS: u32 = 75;
    pub const RANGE: u32 = 30;
    pub const REFERENCE_PARAMETER: u32 = 18;
    /// That a helper is `async`, and that what it is given to call is a function.
    pub const RARE_CALL: u32 = 10;
    /// That a loop runs over chunks or windows, and that its iterator is adapted.
    pub const ADAPTED: u32 = 25;
    /// That a future is dropped where it waits.
    pub const CANCELLED: u32 = 10;
    /// That a function turns a rule off, so that the rest meet more often.
    pub const RULE_IS_OFF: u32 = 25;
    pub const SECOND_INTEGER: u32 = 55;
    pub const FLOAT: u32 = 20;
    pub const COMPOUND_TYPE: u32 = 45;
    /// That a leaf is a place, and no constant.
    pub const PLACE: u32 = 70;
    /// That the right side of an operator is a constant.
    pub const CONSTANT_OPERAND: u32 = 65;
    /// That a constant is the least or the greatest of its type.
    pub const EXTREME: u32 = 6;
    pub const INLINE_CONST: u32 = 33;
    pub const GUARD: u32 = 12;
    pub const OR_PATTERN: u32 = 12;
    /// That a callable gets the arguments of its last call again.
    pub const SAME_ARGUMENTS: u32 = 50;
    pub const TAKES_CALLABLE: u32 = 55;
    /// That a function with a branch that no input takes comes again, with other code in such branches.
    pub const VARIANT: u32 = 12;
    /// That an outlined expression with a place to write to stores its own value there.
    pub const STORES_ITS_RESULT: u32 = 60;
    /// That a field of a small enum is a smaller one.
    pub const NESTED_ENUM: u32 = 25;
    /// That a helper observes its arguments as they arrive, and not only what it makes of them.
    pub const OBSERVED_ON_ENTRY: u32 = 50;
}
