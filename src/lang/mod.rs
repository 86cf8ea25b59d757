//! The tree of Rust programs, and its printer.
//!
//! The tree states what rustc infers: whether a use copies or moves, every dereference, and what a closure captures.
//! So the machine needs no type checker, and the printer leaves out what a person would.

mod build;
mod items;
mod needed;
mod number;
mod print;
mod walk;

use std::borrow::Cow;

pub(crate) use build::*;
pub(crate) use items::*;
pub(crate) use needed::{Header, needed_items, needed_positions};
pub(crate) use number::{Number, Scalar};
pub use print::ERROR_MARK;
pub(crate) use print::{print_body, print_items, print_statements};
pub(crate) use walk::Node;

pub(crate) type Name = Cow<'static, str>;

#[derive(Clone, Debug)]
pub(crate) struct Program {
    pub edition: u16,
    pub items: std::sync::Arc<Vec<Item>>,
    pub main: Block,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Mutability {
    Shared,
    Mut,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Var(Name),
    Field(Box<Place>, usize),
    /// A field with a name, and its position.
    Member(Box<Place>, Name, usize),
    /// Of a reference or a box.
    Deref(Box<Place>),
    Index(Box<Place>, Box<Expr>),
    Temporary(Box<Expr>),
    /// What the source says, and the place that the compiler makes of it, as for a closure's precise capture.
    Elaborated {
        written: Box<Place>,
        meant: Box<Place>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Expr {
    Bool(bool),
    /// Its type is inferred.
    Int(u64),
    Number(Number),
    Text(Name),
    Bytes(Name),
    Constant(Name),
    /// A function, constant or variant, by a path that may have arguments or a qualifier.
    Path(Type),
    /// A reference to a constant expression, which lives for ever.
    Promoted(Box<Expr>),
    Copy(Place),
    Move(Place),
    Borrow(Mutability, Place),
    Assign(Place, Box<Expr>),
    /// A compound assignment of scalars, which evaluates its right side first.
    Compound(Operator, Place, Box<Expr>),
    /// `+=` through the trait, which borrows its left side first.
    OverloadedAddAssign(Place, Box<Expr>),
    Binary(Operator, Box<Expr>, Box<Expr>),
    Not(Box<Expr>),
    Negate(Box<Expr>),
    Cast(Box<Expr>, Type),
    /// The receiver comes first.
    Numeric(Numeric, Vec<Expr>),
    Tuple(Vec<Expr>),
    Array(Vec<Expr>),
    Fill(Box<Expr>, Box<Expr>),
    /// Either end may be open. With `true`, it includes the last.
    Range(Option<Box<Expr>>, Option<Box<Expr>>, bool),
    /// A variant without fields, with the arguments of its type.
    Typed(Constructor, Type),
    /// The fields by position, in the order in which they are evaluated.
    Construct(Constructor, Vec<(usize, Expr)>),
    /// Some fields, and the struct that has the others.
    Update(Constructor, Vec<(usize, Expr)>, Box<Expr>),
    Function(Name),
    Call(Name, Vec<Expr>),
    /// A call of the closure or function pointer in a place.
    Invoke(Place, Vec<Expr>),
    /// The receiver is borrowed mutably, in two phases.
    Method(Place, Name, Vec<Expr>),
    /// Any other method call. The machine runs those on a reference to a struct.
    Dispatch(Box<Expr>, Type, Vec<Expr>),
    Std(Std, Vec<Expr>),
    /// A macro whose arguments are expressions.
    Macro(Name, Vec<Expr>),
    /// A block after words such as `try` or `gen move`.
    Keyworded(&'static str, Block),
    /// An expression after words such as `become` or `yield`.
    Prefixed(&'static str, Box<Expr>),
    Closure(Box<Closure>),
    Async(Box<Closure>),
    Await(Box<Expr>),
    Block(Option<Name>, Block),
    InlineConst(Block),
    Loop(Option<Name>, Block),
    If(Condition, Block, Option<Block>),
    While(Option<Name>, Condition, Block),
    For(Option<Name>, Pattern, Source, Block),
    Match(Place, Vec<Arm>),
    PostfixMatch(Place, Vec<Arm>),
    /// An expression after its attributes.
    Marked(Vec<Name>, Box<Expr>),
    /// `matches!`, with its guard.
    Matches(Place, Box<Pattern>, Option<Box<Expr>>),
    Break(Option<Name>, Option<Box<Expr>>),
    Continue(Option<Name>),
    Return(Option<Box<Expr>>),
    /// `?` on an option.
    Try(Box<Expr>),
    /// What the source says, and a plainer expression that is sure to do the same. The machine runs that one.
    Elaborated {
        written: Box<Expr>,
        meant: Box<Expr>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    BitAnd,
    BitOr,
    BitXor,
    Shl,
    Shr,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    And,
    Or,
}

/// A method of a scalar.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Numeric {
    Wrapping(Operator),
    Saturating(Operator),
    Checked(Operator),
    Overflowing(Operator),
    Strict(Operator),
    DivEuclid,
    RemEuclid,
    AbsDiff,
    Min,
    Max,
    RotateLeft,
    RotateRight,
    WrappingNeg,
    WrappingAbs,
    SwapBytes,
    ReverseBits,
    CountOnes,
    LeadingZeros,
    TrailingZeros,
    ToBits,
}

/// What a `for` runs through.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Source {
    /// From zero.
    Count(Box<Expr>),
    /// References to the elements of an array, which may be zipped with shared ones to those of another.
    Elements(Mutability, Place, Option<Place>),
    /// Slices of an array of this length. To the machine, each is a tuple of references.
    Groups(Grouping, Mutability, Place, usize),
    Adapted(Box<Source>, Adapter),
    Any(Box<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Grouping {
    Chunks,
    ChunksExact,
    Windows,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Adapter {
    Rev,
    Skip(usize),
    StepBy(usize),
    Take(usize),
}

/// What the machine knows of the standard library, and of the items in `corpus/support.rs`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Std {
    BoxNew,
    Leak,
    Drop,
    Replace,
    Identity,
    BlackBox,
    Mix,
    Sweep,
    /// Folds a number into the log of what destructors did, and takes that log.
    Note,
    Noted,
    /// Panics without a message.
    Unwind,
    IsPanicking,
    Swap,
    VecOf,
    Push,
    Pop,
    Length,
    StringFrom,
    PushChar,
    Clone,
    /// These are methods of options and results.
    Unwrap,
    UnwrapOr,
    IsErr,
    CellNew,
    CellGet,
    CellSet,
    CellReplace,
    /// A line of this word and a number.
    Print(&'static str),
    AssertEq,
    Panic,
    CatchUnwind,
    BlockOn,
    /// Polls a future once with a waker, and drops it.
    PollOnce,
    /// The waker that does nothing, and one that is made from a value.
    NoopWaker,
    WakerFrom,
    Ready,
    /// A future that is ready at its second poll.
    Pause,
    /// A future that is never ready.
    Pending,
}

/// A struct, or a variant by its position in its enum.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Constructor {
    pub path: Name,
    pub variant: usize,
    /// Those of its fields, if it is written with braces.
    pub names: Vec<Name>,
}

/// A closure or an async block.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Closure {
    /// Variables that stand for its captures inside the body. Any other name means what it does outside.
    pub captures: Vec<(Name, Expr)>,
    pub binder: Vec<Name>,
    pub is_async: bool,
    pub is_move: bool,
    /// A type that is `_` is not printed.
    pub params: Vec<(Pattern, Type)>,
    pub result: Option<Type>,
    pub body: Block,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Condition {
    Bool(Box<Expr>),
    Let(Pattern, Place),
    /// Joined by `&&`.
    Chain(Vec<Condition>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Arm {
    pub pattern: Pattern,
    pub guard: Option<Condition>,
    pub body: Expr,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Pattern {
    Wild,
    Int(u64),
    /// With both ends, which may be one value.
    Range(Number, Number),
    /// A literal, a constant or a range of those.
    Value(Box<Expr>),
    Typed(Box<Pattern>, Type),
    /// With the pattern after its `@`.
    Bind(Name, Binding, Option<Box<Pattern>>),
    Tuple(Vec<Pattern>),
    Construct(Constructor, Vec<Pattern>),
    /// The first elements. With a name, the rest moves into that variable.
    Slice(Vec<Pattern>, Option<Name>),
    /// The first and the last elements, with `..` between them.
    Ends(Vec<Pattern>, Vec<Pattern>),
    Deref(Mutability, Box<Pattern>),
    /// A dereference that default binding modes supply.
    Peel(Box<Pattern>),
    Or(Vec<Pattern>),
    /// `..`, as a part of a tuple or a slice.
    Rest,
    Macro(Name, Vec<Pattern>),
    /// A pattern after a word such as `box`.
    Prefixed(&'static str, Box<Pattern>),
    Guarded(Box<Pattern>, Box<Expr>),
    /// In parentheses.
    Grouped(Box<Pattern>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Binding {
    Copy,
    Move,
    /// A copy that may be changed, or a parameter that may be.
    Mutable,
    Ref(Mutability),
    /// By reference, without saying so.
    Default,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Block {
    pub statements: Vec<Stmt>,
    pub tail: Option<Box<Expr>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Stmt {
    Let {
        name: Name,
        is_mut: bool,
        ty: Option<Type>,
        value: Expr,
    },
    /// A `let` with a pattern, and its `else`.
    Unpack(Pattern, Place, Option<Block>),
    /// A `let` without a value.
    Declare(Pattern),
    Expr(Expr),
    Item(Box<Item>),
    /// A `let` whose variables live as long as the temporaries of its block would.
    Super(Box<Stmt>),
    /// A statement after its attributes.
    Marked(Vec<Name>, Box<Stmt>),
    /// A statement that must draw an error with this code.
    Rejected(Box<Stmt>, &'static str),
    /// This is not printed. The machine tells which marks a run has reached.
    Mark(u32),
}
