//! Short ways to write trees.

use super::*;

pub(crate) const NONE: Constructor = Constructor::of_variant("None", 0);
pub(crate) const SOME: Constructor = Constructor::of_variant("Some", 1);
pub(crate) const OK: Constructor = Constructor::of_variant("Ok", 0);
pub(crate) const ERR: Constructor = Constructor::of_variant("Err", 1);

pub(crate) fn var(name: impl Into<Name>) -> Place {
    Place::Var(name.into())
}

pub(crate) fn call(function: impl Into<Name>, args: impl Into<Vec<Expr>>) -> Expr {
    Expr::Call(function.into(), args.into())
}

/// A call of a macro, whose name is given without its `!`.
pub(crate) fn invoke(name: impl Into<Name>, args: impl Into<Vec<Expr>>) -> Expr {
    Expr::Macro(name.into(), args.into())
}

/// A variable, by value.
pub(crate) fn take(name: impl Into<Name>) -> Expr {
    Expr::Move(var(name))
}

pub(crate) fn bind(name: impl Into<Name>) -> Pattern {
    Pattern::Bind(name.into(), Binding::Move, None)
}

pub(crate) fn arm(pattern: Pattern, body: Expr) -> Arm {
    Arm { pattern, guard: None, body }
}

/// A closure whose types are inferred.
pub(crate) fn closure(params: impl IntoIterator<Item = &'static str>, body: Expr) -> Closure {
    let params = params.into_iter().map(|name| (name.into(), INFERRED)).collect();
    Closure { params, body: body.block(), ..Closure::default() }
}

pub(crate) fn declare_as(name: impl Into<Name>, ty: Type, value: Expr) -> Stmt {
    Stmt::Let { name: name.into(), is_mut: false, ty: Some(ty), value }
}

pub(crate) fn declare(name: impl Into<Name>, is_mut: bool, value: Expr) -> Stmt {
    Stmt::Let { name: name.into(), is_mut, ty: None, value }
}

impl From<&'static str> for Pattern {
    fn from(name: &'static str) -> Pattern {
        if name == "_" { Pattern::Wild } else { bind(name) }
    }
}

impl Closure {
    pub fn without_params(captures: Vec<(Name, Expr)>, body: Block) -> Closure {
        Closure { captures, body, ..Closure::default() }
    }

    pub fn moving(self) -> Closure {
        Closure { is_move: true, ..self }
    }

    pub fn expr(self) -> Expr {
        Expr::Closure(Box::new(self))
    }

    /// An async block with its body.
    pub fn future(self) -> Expr {
        Expr::Async(Box::new(self))
    }
}

impl Stmt {
    pub fn rejected(self, code: &'static str) -> Stmt {
        Stmt::Rejected(Box::new(self), code)
    }
}

impl Constructor {
    pub const fn of_struct(name: &'static str) -> Constructor {
        Constructor::of_variant(name, 0)
    }

    const fn of_variant(path: &'static str, variant: usize) -> Constructor {
        Constructor { path: Name::Borrowed(path), variant, names: Vec::new() }
    }

    pub fn at(path: impl Into<Name>) -> Constructor {
        Constructor { path: path.into(), variant: 0, names: Vec::new() }
    }

    pub fn with(self, fields: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::Construct(self, fields.into_iter().enumerate().collect())
    }
}

impl Std {
    pub fn of(self, args: impl Into<Vec<Expr>>) -> Expr {
        Expr::Std(self, args.into())
    }
}

impl Place {
    pub fn field(self, position: usize) -> Place {
        Place::Field(Box::new(self), position)
    }

    pub fn deref(self) -> Place {
        Place::Deref(Box::new(self))
    }

    pub fn index(self, index: Expr) -> Place {
        Place::Index(Box::new(self), Box::new(index))
    }

    pub fn copy(self) -> Expr {
        Expr::Copy(self)
    }

    pub fn borrow(self, mutability: Mutability) -> Expr {
        Expr::Borrow(mutability, self)
    }

    pub fn assign(self, value: Expr) -> Expr {
        Expr::Assign(self, Box::new(value))
    }

    pub fn add_assign(self, value: Expr) -> Expr {
        Expr::Compound(Operator::Add, self, Box::new(value))
    }
}

impl Expr {
    pub fn binary(self, operator: Operator, right: Expr) -> Expr {
        Expr::Binary(operator, Box::new(self), Box::new(right))
    }

    pub fn cast(self, ty: Type) -> Expr {
        Expr::Cast(Box::new(self), ty)
    }

    /// The place that it reads, or else a temporary that holds it.
    pub fn place(self) -> Place {
        if let Expr::Copy(place) | Expr::Move(place) = self { place } else { self.temporary() }
    }

    pub fn borrow(self, mutability: Mutability) -> Expr {
        self.place().borrow(mutability)
    }

    pub fn shared(self) -> Expr {
        self.borrow(Mutability::Shared)
    }

    pub fn deref(self) -> Expr {
        Expr::Move(self.place().deref())
    }

    pub fn field(self, position: usize) -> Expr {
        Expr::Move(self.place().field(position))
    }

    pub fn assign(self, value: Expr) -> Expr {
        self.place().assign(value)
    }

    pub fn apply(self, args: impl Into<Vec<Expr>>) -> Expr {
        Expr::Invoke(self.place(), args.into())
    }

    pub fn method(self, name: impl Into<Name>, args: impl Into<Vec<Expr>>) -> Expr {
        Expr::Dispatch(Box::new(self), named(name, []), args.into())
    }

    pub fn boxed(self) -> Expr {
        Std::BoxNew.of([self])
    }

    pub fn awaited(self) -> Expr {
        Expr::Await(Box::new(self))
    }

    pub fn returned(self) -> Expr {
        Expr::Return(Some(Box::new(self)))
    }

    pub fn repeated(self, length: usize) -> Expr {
        Expr::Fill(Box::new(self), Box::new(Expr::Int(length as u64)))
    }

    pub fn meaning(self, meant: Expr) -> Expr {
        Expr::Elaborated { written: Box::new(self), meant: Box::new(meant) }
    }

    pub fn matching(self, arms: impl Into<Vec<Arm>>) -> Expr {
        Expr::Match(self.place(), arms.into())
    }

    pub fn block(self) -> Block {
        match self {
            Expr::Block(None, block) => block,
            tail => Block::ending([], tail),
        }
    }

    /// `{ self }`, which moves a variable into a temporary.
    pub fn braced(self) -> Expr {
        Block::ending([], self).expr()
    }

    pub fn temporary(self) -> Place {
        Place::Temporary(Box::new(self))
    }

    pub fn holds(self) -> Condition {
        Condition::Bool(Box::new(self))
    }

    pub fn stmt(self) -> Stmt {
        Stmt::Expr(self)
    }
}

impl Block {
    pub fn of(statements: impl Into<Vec<Stmt>>) -> Block {
        Block { statements: statements.into(), tail: None }
    }

    pub fn ending(statements: impl Into<Vec<Stmt>>, tail: Expr) -> Block {
        Block { statements: statements.into(), tail: Some(Box::new(tail)) }
    }

    pub fn expr(self) -> Expr {
        Expr::Block(None, self)
    }
}
