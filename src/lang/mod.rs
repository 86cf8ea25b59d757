//! The tree of Rust programs, and its printer.
//!
//! The tree states what rustc infers: whether a use copies or moves, every dereference, and what a closure captures.
//! So the machine needs no type checker, and the printer leaves out what a person would.

mod build;
mod number;
mod print;

use std::borrow::Cow;

pub(crate) use build::*;
pub(crate) use number::{Number, Scalar};
pub(crate) use print::{print_items, print_statements};

pub(crate) type Name = Cow<'static, str>;

#[derive(Clone, Debug)]
pub(crate) struct Program {
    pub edition: u16,
    pub items: std::sync::Arc<Vec<Item>>,
    pub main: Block,
}

#[derive(Clone, Debug)]
pub(crate) enum Item {
    Struct { attributes: Vec<Name>, name: Name, generics: Vec<Name>, fields: Vec<Type> },
    Enum { attributes: Vec<Name>, name: Name, variants: Vec<Variant> },
    Const { name: Name, ty: Type, value: Expr },
    Function(Function),
    Trait { name: Name, methods: Vec<Signature>, provided: Vec<Function> },
    Impl { generics: Vec<Name>, of: Type, target: Type, methods: Vec<Function> },
}

#[derive(Clone, Debug)]
pub(crate) struct Variant {
    pub name: Name,
    pub fields: Vec<Type>,
    pub discriminant: Option<Number>,
}

#[derive(Clone, Debug)]
pub(crate) struct Function {
    pub attributes: Vec<Name>,
    pub has_mutable_params: bool,
    pub signature: Signature,
    pub body: Block,
}

#[derive(Clone, Debug)]
pub(crate) struct Signature {
    pub name: Name,
    pub generics: Vec<Name>,
    pub params: Vec<(Name, Type)>,
    pub result: Type,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Type {
    Scalar(Scalar),
    /// With its lifetime, unless that is elided.
    Ref(Option<Name>, Mutability, Box<Type>),
    Tuple(Vec<Type>),
    Array(Box<Type>, usize),
    Slice(Box<Type>),
    Named(Name, Vec<Type>),
    Dyn(Name),
    /// With its parameters and its result.
    Callable(Callee, Vec<Type>, Box<Type>),
}

/// How something to call is passed: as `impl Fn`, `impl FnMut`, `&dyn Fn` or `fn`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Callee {
    Fn,
    FnMut,
    Dyn,
    Pointer,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Mutability {
    Shared,
    Mut,
}

#[derive(Clone, Debug)]
pub(crate) enum Place {
    Var(Name),
    Field(Box<Place>, usize),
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

#[derive(Clone, Debug)]
pub(crate) enum Expr {
    Bool(bool),
    /// Its type is inferred.
    Int(u64),
    Number(Number),
    Constant(Name),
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
    Fill(Box<Expr>, usize),
    /// A variant without fields, with the arguments of its type.
    Typed(Constructor, Type),
    /// The fields by position, in the order in which they are evaluated.
    Construct(Constructor, Vec<(usize, Expr)>),
    Function(Name),
    Call(Name, Vec<Expr>),
    /// A call of the closure or function pointer in a place.
    Invoke(Place, Vec<Expr>),
    /// The receiver is borrowed mutably, in two phases.
    Method(Place, Name, Vec<Expr>),
    /// A method of a trait object.
    Dispatch(Box<Expr>, Name, Vec<Expr>),
    Std(Std, Vec<Expr>),
    Closure(Closure),
    Async(Closure),
    Await(Box<Expr>),
    Block(Option<Name>, Block),
    If(Condition, Block, Option<Block>),
    While(Option<Name>, Condition, Block),
    For(Option<Name>, Pattern, Source, Block),
    Match(Place, Vec<Arm>),
    Break(Option<Name>),
    Continue(Option<Name>),
    Return(Option<Box<Expr>>),
    /// `?` on an option.
    Try(Box<Expr>),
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
    Min,
    Max,
    RotateLeft,
    WrappingNeg,
    WrappingAbs,
    SwapBytes,
    CountOnes,
    LeadingZeros,
    TrailingZeros,
    ToBits,
}

/// What a `for` runs through.
#[derive(Clone, Debug)]
pub(crate) enum Source {
    /// From zero.
    Count(Box<Expr>),
    /// References to the elements of an array, which may be zipped with shared ones to those of another.
    Elements(Mutability, Place, Option<Place>),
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
    CellNew,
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
#[derive(Clone, Debug)]
pub(crate) struct Constructor {
    pub path: Name,
    pub variant: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Closure {
    /// Variables that stand for its captures inside the body. Any other name means what it does outside.
    pub captures: Vec<(Name, Expr)>,
    pub params: Vec<(Name, Type)>,
    pub body: Block,
}

#[derive(Clone, Debug)]
pub(crate) enum Condition {
    Bool(Box<Expr>),
    Let(Pattern, Place),
}

#[derive(Clone, Debug)]
pub(crate) struct Arm {
    pub pattern: Pattern,
    pub guard: Option<Condition>,
    pub body: Expr,
}

#[derive(Clone, Debug)]
pub(crate) enum Pattern {
    Wild,
    Int(u64),
    /// With both ends, which may be one value.
    Range(Number, Number),
    /// With the pattern after its `@`.
    Bind(Name, Binding, Option<Box<Pattern>>),
    Tuple(Vec<Pattern>),
    Construct(Constructor, Vec<Pattern>),
    /// The first elements. With a name, the rest moves into that variable.
    Slice(Vec<Pattern>, Option<Name>),
    Deref(Mutability, Box<Pattern>),
    /// A dereference that default binding modes supply.
    Peel(Box<Pattern>),
    Or(Vec<Pattern>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Binding {
    Copy,
    Move,
    Ref(Mutability),
    /// By reference, without saying so.
    Default,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Block {
    pub statements: Vec<Stmt>,
    pub tail: Option<Box<Expr>>,
}

#[derive(Clone, Debug)]
pub(crate) enum Stmt {
    Let {
        name: Name,
        is_mut: bool,
        ty: Option<Type>,
        value: Expr,
    },
    /// A `let` with a pattern, and its `else`.
    Unpack(Pattern, Place, Option<Block>),
    Expr(Expr),
    Item(Box<Item>),
    /// This is not printed. The machine tells which marks a run has reached.
    Mark(u32),
}
