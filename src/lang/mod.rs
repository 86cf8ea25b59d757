//! The tree of Rust programs, and its printer.
//!
//! The tree states what rustc infers: whether a use copies or moves, every dereference, and what a closure captures.
//! So the machine needs no type checker, and the printer leaves out what a person would.

mod build;
mod print;

use std::borrow::Cow;

pub(crate) use build::*;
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
    Struct { name: Name, generics: Vec<Name>, fields: Vec<Type>, is_packed: bool },
    Function(Function),
    Trait { name: Name, methods: Vec<Signature> },
    Impl { generics: Vec<Name>, of: Type, target: Type, methods: Vec<Function> },
}

#[derive(Clone, Debug)]
pub(crate) struct Function {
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
    U64,
    /// With its lifetime, unless that is elided.
    Ref(Option<Name>, Mutability, Box<Type>),
    Tuple(Vec<Type>),
    Array(Box<Type>, usize),
    Slice(Box<Type>),
    Named(Name, Vec<Type>),
    Function(Vec<Type>),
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
    Copy(Place),
    Move(Place),
    Borrow(Mutability, Place),
    Assign(Place, Box<Expr>),
    /// `+=` on integers, which evaluates its right side first.
    AddAssign(Place, Box<Expr>),
    /// `+=` through the trait, which borrows its left side first.
    OverloadedAddAssign(Place, Box<Expr>),
    Binary(Operator, Box<Expr>, Box<Expr>),
    Tuple(Vec<Expr>),
    Array(Vec<Expr>),
    /// The fields by position, in the order in which they are evaluated.
    Construct(Constructor, Vec<(usize, Expr)>),
    Function(Name),
    Call(Name, Vec<Expr>),
    /// A call of the closure or function pointer in a place.
    Invoke(Place, Vec<Expr>),
    /// The receiver is borrowed mutably, in two phases.
    Method(Place, Name, Vec<Expr>),
    Std(Std, Vec<Expr>),
    Closure(Closure),
    Async(Closure),
    Await(Box<Expr>),
    Block(Option<Name>, Block),
    If(Condition, Block, Option<Block>),
    While(Option<Name>, Condition, Block),
    /// `for _ in 0..count`.
    Repeat(Option<Name>, u64, Block),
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
    Eq,
    And,
    Or,
}

/// What the machine knows of the standard library, and of the items in `corpus/support.rs`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Std {
    BoxNew,
    Leak,
    Drop,
    Replace,
    Identity,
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
}
