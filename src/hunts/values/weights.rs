//! The hunt's one table of weights. Each function turns off a random part of the rules, so that the rest meet often.

use crate::hunts::table::rules;
use crate::lang::Scalar::{self, Float, Signed, Size, Unsigned};

rules! {
    /// The rules for expressions.
    Make {
        /// A place or a constant.
        Leaf = 14,
        /// An expression that the function has already, since optimisers go wrong where a value is met again.
        Again = 8,
        /// An operator, a method or a constructor, as the type has them.
        Operation = 40,
        Cast = 14, If = 12, Match = 14,
        /// A block with a statement before its value.
        Effect = 3,
        /// A loop or a labelled block that is left with a value.
        Break = 2,
        Try = 20, Opaque = 2, Generic = 2, Call = 30,
        /// A call of a new function, which may take a closure.
        Helper = 5,
        /// An expression moves into a small function, which is given some places.
        Outline = 6,
        /// A value is put to another use on its way.
        Reuse = 2,
        /// `mem::replace`, `clone` or `pop`.
        Take = 3,
        Dispatch = 1, Constant = 1,
        /// A way through generic types and traits that gives the value back.
        Trip = 6,
    }
}

rules! {
    /// The rules for statements.
    Do {
        Let = 30, Assign = 22, Compound = 7, Observe = 4,
        /// A `let` whose value comes later, from each of two branches.
        LateLet = 2,
        /// A new function does some work, and its digest of that is observed.
        Delegate = 7,
        /// A new function takes nested data apart.
        Convert = 7,
        If = 14, IfLet = 3, Match = 10,
        /// Statements that reach a place through a reference.
        Lend = 6,
        /// A mutable reference goes where the optimiser cannot follow.
        Escape = 3,
        Swap = 1, Drop = 10, Push = 10, Count = 3, Iterate = 6, While = 1, Leave = 2, LetElse = 2 since 65,
        /// A closure is stored, and called.
        Closure = 2,
        /// A struct with an unsized tail is measured through a wide reference.
        Unsize = 1,
        Catch = 12, Panic = 30,
        /// A local whose destructor panics.
        Fuse = 15,
        Async = 1, Await = 50,
    }
}

rules! {
    /// How much a function holds. The costly rules are off in a plain one, and a focused one is mostly about one of them.
    Scale { Plain = 15, Focused = 7, Large = 1, }
}

impl Scale {
    /// How many rules may fire before only leaves are made, and how many statements there are.
    pub(super) fn limits(self) -> (u32, std::ops::Range<usize>) {
        match self {
            Scale::Plain => (13, 2..4),
            Scale::Focused => (8, 1..3),
            Scale::Large => (BUDGET, 2..6),
        }
    }
}

/// The rules that bring functions, traits or loops, which take a compiler several times as long as the others.
pub(super) const COSTLY_EXPRESSIONS: [Make; 3] = [Make::Helper, Make::Dispatch, Make::Trip];
pub(super) const COSTLY_STATEMENTS: [Do; 8] =
    [Do::Delegate, Do::Convert, Do::Count, Do::Iterate, Do::While, Do::Closure, Do::Unsize, Do::Async];
/// The weight of the rule that a function is focused on.
pub(super) const FOCUS: u32 = 120;

rules! {
    /// How something to call is passed.
    Callee { Fn = 4, FnMut = 3, FnOnce = 3, DynFn = 1, DynFnMut = 1, BoxedFnOnce = 1, Pointer = 2, }
}

rules! {
    /// How a place is passed to an outlined expression.
    Pass { Value = 5, Shared = 1, Mutable = 3, }
}

rules! {
    /// What stands around the data that is converted, and around the result.
    Wrapper { Bare = 2, Option = 5, Pair = 1, }
}

rules! {
    /// The types that the fields of structs and enums have.
    Field { Integer = 4, Bool = 2, Float = 1, Char = 1, Compound = 3, }
}

rules! {
    /// The types that are `Copy` and no scalars.
    Compound { Option = 2, Tuple = 2, Array = 4, Generic = 1, Data = 3, }
}

rules! {
    /// The operations on integers.
    Arithmetic { Not = 18, Bitwise = 22, ByConstant = 12, Wrapping = 29, Rare = 19, }
}

rules! {
    /// The operations that give a `bool`.
    Logic { Not = 18, Connective = 14, Comparison = 68, }
}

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
pub(super) const OUTLINED_PARAMETERS: std::ops::Range<usize> = 2..4;
pub(super) const CONVERTED_VALUES: usize = 2;
pub(super) const FUNCTIONS_PER_PARTITION: usize = 64;
/// How many rules may fire in a large function.
pub(super) const BUDGET: u32 = 26;
/// Each argument takes this many values, or the second figure if there is a long loop.
pub(super) const INPUTS: [usize; 2] = [6, 3];

/// Chances in a hundred.
pub(super) mod chance {
    /// That a partition has types that own something, carriers, and panics.
    pub const OWNERS: u32 = 30;
    pub const CARRIERS: u32 = 12;
    pub const UNWINDING: u32 = 25;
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
    /// That a pattern has an `@`, or names a constant.
    pub const RARE_PATTERN: u32 = 5;
    pub const REFERENCE_PARAMETER: u32 = 18;
    /// That a helper is `async`, and that what it is given to call is a function.
    pub const RARE_CALL: u32 = 10;
    /// That a loop runs over chunks or windows, and that its iterator is adapted.
    pub const ADAPTED: u32 = 25;
    /// That a future is dropped where it waits.
    pub const CANCELLED: u32 = 10;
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
    /// That an outlined expression with a place to write to stores its own value there.
    pub const STORES_ITS_RESULT: u32 = 60;
    /// That a field of a small enum is a smaller one.
    pub const NESTED_ENUM: u32 = 25;
    /// That a helper observes its arguments as they arrive, and not only what it makes of them.
    pub const OBSERVED_ON_ENTRY: u32 = 50;
}
