//! The syntax tree of function bodies. Paths, types, patterns and literals are its leaves.

#[derive(Clone, Debug)]
pub(crate) enum Expr {
    Atom(String),
    /// `&`, `&mut `, `*`, `!`, `-` or `return `.
    Prefix(&'static str, Box<Expr>),
    /// Also assignments and ranges.
    Binary(Box<Expr>, &'static str, Box<Expr>),
    Cast(Box<Expr>, String),
    Call(Box<Expr>, Vec<Expr>),
    Method(Box<Expr>, String, Vec<Expr>),
    /// `.field`, `.await` or `?`.
    Suffix(Box<Expr>, String),
    Index(Box<Expr>, Box<Expr>),
    Tuple(Vec<Expr>),
    /// An array, or with a prefix a macro such as `vec!`.
    Array(&'static str, Vec<Expr>),
    Repeat(Box<Expr>, usize),
    Struct(String, Vec<(String, Expr)>),
    Closure {
        is_move: bool,
        params: Vec<String>,
        body: Box<Expr>,
    },
    /// A block, after words such as `async`, `loop` or a label.
    Block(String, Block),
    /// A block after words and an expression: `if`, `if let p =`, `while`, `for p in`. Only an `if` has an `else`.
    Headed(String, Box<Expr>, Block, Option<Block>),
    Match(Box<Expr>, Vec<Arm>),
    /// A label and a value.
    Break(String, Box<Expr>),
}

#[derive(Clone, Debug)]
pub(crate) struct Arm {
    pub pattern: String,
    pub guard: Option<Expr>,
    pub body: Expr,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Block {
    pub statements: Vec<Stmt>,
    pub tail: Option<Box<Expr>>,
}

#[derive(Clone, Debug)]
pub(crate) enum Stmt {
    Let {
        pattern: String,
        ty: Option<String>,
        value: Option<Expr>,
        otherwise: Option<Block>,
    },
    Expr(Expr),
    /// A function, by its signature.
    Function(String, Block),
    /// A statement that must draw an error with this code.
    Rejected(Box<Stmt>, &'static str),
}

pub(crate) fn atom(text: impl ToString) -> Expr {
    Expr::Atom(text.to_string())
}

pub(crate) fn call(function: impl ToString, args: impl Into<Vec<Expr>>) -> Expr {
    atom(function).call(args)
}

pub(crate) fn bind(pattern: impl ToString, value: Expr) -> Stmt {
    Stmt::Let { pattern: pattern.to_string(), ty: None, value: Some(value), otherwise: None }
}

pub(crate) fn bind_as(pattern: impl ToString, ty: impl ToString, value: Expr) -> Stmt {
    Stmt::Let { pattern: pattern.to_string(), ty: Some(ty.to_string()), value: Some(value), otherwise: None }
}

pub(crate) fn declare(pattern: impl ToString) -> Stmt {
    Stmt::Let { pattern: pattern.to_string(), ty: None, value: None, otherwise: None }
}

pub(crate) fn arm(pattern: impl ToString, body: Expr) -> Arm {
    Arm { pattern: pattern.to_string(), guard: None, body }
}

pub(crate) fn closure(is_move: bool, params: impl Into<Vec<String>>, body: Expr) -> Expr {
    Expr::Closure { is_move, params: params.into(), body: Box::new(body) }
}

pub(crate) fn branch(condition: Expr, then: Block, otherwise: Option<Block>) -> Expr {
    Expr::Headed("if".into(), Box::new(condition), then, otherwise)
}

impl Block {
    pub fn of(statements: impl Into<Vec<Stmt>>) -> Block {
        Block { statements: statements.into(), tail: None }
    }

    pub fn ending(statements: impl Into<Vec<Stmt>>, tail: Expr) -> Block {
        Block { statements: statements.into(), tail: Some(Box::new(tail)) }
    }

    pub fn expr(self) -> Expr {
        Expr::Block(String::new(), self)
    }
}

impl Expr {
    pub fn prefix(self, operator: &'static str) -> Expr {
        Expr::Prefix(operator, Box::new(self))
    }

    pub fn borrow(self, is_mut: bool) -> Expr {
        self.prefix(if is_mut { "&mut " } else { "&" })
    }

    pub fn deref(self) -> Expr {
        self.prefix("*")
    }

    pub fn binary(self, operator: &'static str, right: Expr) -> Expr {
        Expr::Binary(Box::new(self), operator, Box::new(right))
    }

    pub fn assign(self, value: Expr) -> Stmt {
        self.binary("=", value).stmt()
    }

    pub fn cast(self, ty: impl ToString) -> Expr {
        Expr::Cast(Box::new(self), ty.to_string())
    }

    pub fn call(self, args: impl Into<Vec<Expr>>) -> Expr {
        Expr::Call(Box::new(self), args.into())
    }

    pub fn method(self, name: impl ToString, args: impl Into<Vec<Expr>>) -> Expr {
        Expr::Method(Box::new(self), name.to_string(), args.into())
    }

    pub fn field(self, name: impl std::fmt::Display) -> Expr {
        Expr::Suffix(Box::new(self), format!(".{name}"))
    }

    pub fn index(self, index: Expr) -> Expr {
        Expr::Index(Box::new(self), Box::new(index))
    }

    pub fn matching(self, arms: impl Into<Vec<Arm>>) -> Expr {
        Expr::Match(Box::new(self), arms.into())
    }

    /// `{ self }`, which moves a variable into a temporary.
    pub fn braced(self) -> Expr {
        self.block().expr()
    }

    pub fn block(self) -> Block {
        Block::ending([], self)
    }

    pub fn stmt(self) -> Stmt {
        Stmt::Expr(self)
    }
}

impl Stmt {
    pub fn rejected(self, code: &'static str) -> Stmt {
        Stmt::Rejected(Box::new(self), code)
    }
}
