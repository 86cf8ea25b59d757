//! The literals that are formatted, and the traits that format them.

use std::sync::LazyLock;

use crate::lang::{Expr, invoke, var};

/// The formatting trait that a placeholder asks for.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Style {
    #[default]
    Display,
    Debug,
    /// `x?`.
    HexDebug,
    LowerHex,
    UpperHex,
    Binary,
    Octal,
    LowerExp,
}

#[derive(Clone, Copy)]
pub enum Datum<'a> {
    Unsigned(u128),
    /// With the number of its type's bits.
    Signed(i128, u32),
    Float(f64),
    Text(&'a str),
    Char(char),
    Bool(bool),
    /// The helper that prints the options which it is given.
    Options,
}

/// What becomes of an argument that is used as a width or a precision.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fit {
    Count(usize),
    IllTyped,
    Unknown,
}

pub struct Literal {
    pub written: Expr,
    pub datum: Datum<'static>,
    pub as_count: Fit,
    /// Whether it is too large for its type, and wraps around.
    pub overflows: bool,
}

/// So many of the first literals are counts.
pub const COUNTS: usize = 3;
/// So many of the first literals are tried sooner.
pub const USUAL_LITERALS: usize = 4;

/// The last one needs the feature `f16`.
pub static LITERALS: LazyLock<Vec<Literal>> = LazyLock::new(|| {
    let expanded = |name, args: &[Expr], datum| Literal { written: invoke(name, args), ..literal("", datum) };
    // As a count, it would be a `usize` with another value.
    let untyped = |spelling, value| Literal { as_count: Fit::Unknown, ..literal(spelling, Datum::Signed(value, 32)) };
    vec![
        count("3", 3),
        count("0usize", 0),
        count("0x0_c", 12),
        literal(r#""ab""#, Datum::Text("ab")),
        literal(r#""""#, Datum::Text("")),
        literal(r#""{}""#, Datum::Text("{}")),
        literal(r#""{{0}}""#, Datum::Text("{{0}}")),
        literal(r#"r"é\n""#, Datum::Text("é\\n")),
        literal(r#""\u{7b}\t\"""#, Datum::Text("{\t\"")),
        literal("255u8", Datum::Unsigned(255)),
        literal("0b11_i8", Datum::Signed(3, 8)),
        literal("007i64", Datum::Signed(7, 64)),
        literal("-128i8", Datum::Signed(-128, 8)),
        literal("0xffff_ffff_ffff_ffff_ffff_ffff_ffff_ffffu128", Datum::Unsigned(u128::MAX)),
        untyped("-1", -1),
        untyped("2147483647", i32::MAX.into()),
        Literal { overflows: true, ..untyped("2147483648", i32::MIN.into()) },
        Literal { overflows: true, ..literal("256u8", Datum::Unsigned(0)) },
        Literal { overflows: true, ..literal("0xffi8", Datum::Signed(-1, 8)) },
        literal("b'a'", Datum::Unsigned(b'a'.into())),
        literal("1.750", Datum::Float(1.75)),
        literal("7f32", Datum::Float(7.0)),
        literal("-0.0", Datum::Float(-0.0)),
        literal("1e21", Datum::Float(1e21)),
        literal("'{'", Datum::Char('{')),
        literal("'é'", Datum::Char('é')),
        literal("true", Datum::Bool(true)),
        expanded("concat", &[Expr::Text("{".into()), Expr::Constant("0x10".into())], Datum::Text("{16")),
        expanded("stringify", &[var("word").copy()], Datum::Text("word")),
        literal("Options", Datum::Options),
        literal("7f16", Datum::Float(7.0)),
    ]
});

fn literal(spelling: &'static str, datum: Datum<'static>) -> Literal {
    Literal { written: Expr::Constant(spelling.into()), datum, as_count: Fit::IllTyped, overflows: false }
}

fn count(spelling: &'static str, value: usize) -> Literal {
    Literal { as_count: Fit::Count(value), ..literal(spelling, Datum::Unsigned(value as u128)) }
}

impl Style {
    pub const EXPLICIT: [Style; 7] =
        [Style::Debug, Style::LowerHex, Style::HexDebug, Style::UpperHex, Style::Binary, Style::Octal, Style::LowerExp];

    pub fn letters(self) -> &'static str {
        match self {
            Style::Display => "",
            Style::Debug => "?",
            Style::HexDebug => "x?",
            Style::LowerHex => "x",
            Style::UpperHex => "X",
            Style::Binary => "b",
            Style::Octal => "o",
            Style::LowerExp => "e",
        }
    }

    pub fn is_debug(self) -> bool {
        matches!(self, Style::Debug | Style::HexDebug)
    }
}

impl Datum<'_> {
    pub fn has_trait(self, style: Style) -> bool {
        match self {
            _ if style == Style::Display => true,
            Datum::Unsigned(_) | Datum::Signed(..) => true,
            Datum::Float(_) => style.is_debug() || style == Style::LowerExp,
            Datum::Text(_) | Datum::Char(_) | Datum::Bool(_) => style.is_debug(),
            Datum::Options => false,
        }
    }
}
