//! The hunt's one table of weights. Each function turns off a random part of the rules, so that the rest meet often.

use crate::lang::Scalar::{self, Float, Signed, Unsigned};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Make {
    /// A place or a constant.
    Leaf,
    /// An expression that the function has already, since optimisers go wrong where a value is met again.
    Again,
    /// An operator, a method or a constructor, as the type has them.
    Operation,
    Cast,
    If,
    Match,
    /// A block with a statement before its value.
    Effect,
    Opaque,
    Generic,
    Call,
    /// A call of a new function, which may take a closure.
    Helper,
    Dispatch,
    Constant,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Do {
    Let,
    Assign,
    Compound,
    Observe,
    /// A new function does some work, and its digest of that is observed.
    Delegate,
    If,
    IfLet,
    Match,
    /// Statements that reach a place through a reference.
    Lend,
    /// A mutable reference goes where the optimiser cannot follow.
    Escape,
    Count,
    Iterate,
    Leave,
}

pub(super) const EXPRESSIONS: [(u32, Make); 13] = [
    (14, Make::Leaf),
    (8, Make::Again),
    (40, Make::Operation),
    (14, Make::Cast),
    (12, Make::If),
    (14, Make::Match),
    (3, Make::Effect),
    (2, Make::Opaque),
    (2, Make::Generic),
    (30, Make::Call),
    (5, Make::Helper),
    (1, Make::Dispatch),
    (1, Make::Constant),
];

pub(super) const STATEMENTS: [(u32, Do); 13] = [
    (30, Do::Let),
    (22, Do::Assign),
    (7, Do::Compound),
    (4, Do::Observe),
    (7, Do::Delegate),
    (14, Do::If),
    (3, Do::IfLet),
    (10, Do::Match),
    (6, Do::Lend),
    (3, Do::Escape),
    (3, Do::Count),
    (4, Do::Iterate),
    (2, Do::Leave),
];

pub(super) const INTEGERS: [(u32, Scalar); 10] = [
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
pub(super) const FLOATS: [Scalar; 2] = [Float(32), Float(64)];

/// A function has a few of these. They wrap in a narrow type, which is part of the point.
pub(super) const CONSTANTS: [i64; 15] = [0, 0, 1, 1, 2, 3, 5, 127, 128, 254, 255, 256, -1, -2, -128];
pub(super) const FLOAT_CONSTANTS: [f64; 9] = [0.0, -0.0, 0.0, -0.0, 1.0, -1.5, 3e9, f64::INFINITY, f64::NAN];
pub(super) const CONSTANTS_PER_FUNCTION: usize = 3;
/// From one register to many, and long enough to vectorise.
pub(super) const ARRAY_LENGTHS: [usize; 8] = [1, 2, 2, 3, 4, 5, 9, 33];
pub(super) const TURNS: [u64; 6] = [2, 2, 3, 3, 9, 35];
pub(super) const VARIANTS: [usize; 7] = [2, 3, 3, 4, 4, 5, 260];
pub(super) const FUNCTIONS_PER_PARTITION: usize = 64;
pub(super) const STATEMENTS_PER_FUNCTION: std::ops::Range<usize> = 2..6;
/// How many rules may fire in one function. After that, only leaves are made.
pub(super) const BUDGET: u32 = 26;
/// Each argument takes this many values, or the second figure if there is a long loop.
pub(super) const INPUTS: [usize; 2] = [6, 3];

/// Chances in a hundred.
pub(super) mod chance {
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
    pub const GUARD: u32 = 12;
    pub const OR_PATTERN: u32 = 12;
    /// That a callable gets the arguments of its last call again.
    pub const SAME_ARGUMENTS: u32 = 50;
    pub const TAKES_CALLABLE: u32 = 55;
    /// That a function with a branch that no input takes comes again, with other code in such branches.
    pub const VARIANT: u32 = 12;
}
