//! Short ways to write trees.

use super::*;

pub(crate) const NONE: Constructor = Constructor { path: Name::Borrowed("None"), variant: 0 };
pub(crate) const SOME: Constructor = Constructor { path: Name::Borrowed("Some"), variant: 1 };
pub(crate) const OK: Constructor = Constructor { path: Name::Borrowed("Ok"), variant: 0 };
pub(crate) const ERR: Constructor = Constructor { path: Name::Borrowed("Err"), variant: 1 };
pub(crate) const U64: Type = Type::Scalar(Scalar::U64);
pub(crate) const UNIT: Type = Type::Tuple(Vec::new());

pub(crate) fn var(name: impl Into<Name>) -> Place {
    Place::Var(name.into())
}

pub(crate) fn call(function: impl Into<Name>, args: impl Into<Vec<Expr>>) -> Expr {
    Expr::Call(function.into(), args.into())
}

pub(crate) fn named(name: &'static str, args: impl Into<Vec<Type>>) -> Type {
    Type::Named(name.into(), args.into())
}

pub(crate) fn declare(name: impl Into<Name>, is_mut: bool, value: Expr) -> Stmt {
    Stmt::Let { name: name.into(), is_mut, ty: None, value }
}

impl Item {
    pub fn type_name(&self) -> Option<&Name> {
        if let Item::Struct { name, .. } | Item::Enum { name, .. } = self { Some(name) } else { None }
    }
}

impl Function {
    pub fn plain(signature: Signature, body: Block) -> Function {
        Function { attributes: Vec::new(), has_mutable_params: false, signature, body }
    }
}

impl Closure {
    pub fn without_params(captures: Vec<(Name, Expr)>, body: Block) -> Closure {
        Closure { captures, params: Vec::new(), body }
    }
}

impl Type {
    pub fn scalar(&self) -> Option<Scalar> {
        if let Type::Scalar(scalar) = self { Some(*scalar) } else { None }
    }

    pub fn reference(self, mutability: Mutability) -> Type {
        Type::Ref(None, mutability, Box::new(self))
    }
}

impl Constructor {
    pub const fn of_struct(name: &'static str) -> Constructor {
        Constructor { path: Name::Borrowed(name), variant: 0 }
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
