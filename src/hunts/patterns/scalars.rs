//! The types without fields, each with its special values and the ways to write them.

use std::sync::LazyLock;

#[derive(Debug)]
pub(super) struct ScalarType {
    pub name: &'static str,
    pub class: Class,
    /// First those that a pattern can name, the plainest first. Each gap between those has one of the others.
    pub values: Vec<Special>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Class {
    Integer,
    Char,
    Float,
    Str,
    /// `bool`, or an enum without fields.
    Enum,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Special {
    /// Ranks compare as the values do, so both zeros of a float have one rank, and NaN has none.
    pub rank: Option<usize>,
    /// As an argument. There is none for what lies past the ends of `usize` and `isize`, which a match must cover too.
    pub input: Option<String>,
    /// What `Debug` prints.
    pub shown: String,
    pub literal: Option<String>,
    /// A second literal for it.
    pub respelled: Option<String>,
    /// The constant of `std` for it.
    pub constant: Option<String>,
}

static TYPES: LazyLock<Vec<ScalarType>> = LazyLock::new(|| {
    let mut types = vec![booleans(), orderings(), chars(), strings()];
    types
        .extend(["u8", "u16", "u32", "u64", "u128", "usize", "i8", "i16", "i32", "i64", "i128", "isize"].map(integers));
    types.extend([("f16", "6e-8"), ("f32", "1e-45"), ("f64", "5e-324"), ("f128", "7e-4966")].map(floats));
    types
});

impl PartialEq for ScalarType {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl ScalarType {
    pub fn named(name: &str) -> &'static ScalarType {
        TYPES.iter().find(|ty| ty.name == name).expect("the rules name only these types")
    }

    pub fn has_ranges(&self) -> bool {
        matches!(self.class, Class::Integer | Class::Char | Class::Float)
    }

    /// The `Debug` output of the unstable floats is not settled.
    pub fn is_printable(&self) -> bool {
        !matches!(self.name, "f16" | "f128")
    }

    pub fn least_rank(&self) -> Option<usize> {
        self.values.iter().filter(|value| value.input.is_some()).filter_map(|value| value.rank).min()
    }
}

impl Special {
    /// A value that is only tried.
    fn tried(rank: usize, text: &str) -> Special {
        Special { rank: Some(rank), input: Some(text.into()), shown: text.into(), ..Special::default() }
    }

    fn literal(rank: usize, text: &str) -> Special {
        Special { literal: Some(text.into()), ..Special::tried(rank, text) }
    }

    fn constant(rank: usize, path: String) -> Special {
        Special::tried(rank, &path).or_constant(path)
    }

    fn or_literal(self, text: impl Into<String>) -> Special {
        Special { respelled: Some(text.into()), ..self }
    }

    fn or_constant(self, path: impl Into<String>) -> Special {
        Special { constant: Some(path.into()), ..self }
    }

    fn shown_as(self, shown: impl Into<String>) -> Special {
        Special { shown: shown.into(), ..self }
    }
}

fn booleans() -> ScalarType {
    let values = vec![Special::literal(0, "false"), Special::literal(1, "true")];
    ScalarType { name: "bool", class: Class::Enum, values }
}

/// Its discriminants start below zero.
fn orderings() -> ScalarType {
    let variant = |(rank, name)| Special::literal(rank, &format!("std::cmp::Ordering::{name}")).shown_as(name);
    let values = ["Less", "Equal", "Greater"].into_iter().enumerate().map(variant).collect();
    ScalarType { name: "std::cmp::Ordering", class: Class::Enum, values }
}

fn strings() -> ScalarType {
    let named = [
        (r#""""#, r#"r"""#),
        (r#""a""#, r#""\x61""#),
        (r#""b""#, r##"r#"b"#"##),
        (r#""ab""#, r#""a\u{62}""#),
        (r#""a\0""#, r#""a\x00""#),
        (r#""é""#, r#""\u{e9}""#),
    ];
    let mut values = Vec::new();
    for (rank, (literal, respelled)) in named.into_iter().enumerate() {
        values.push(Special::literal(rank, literal).or_literal(respelled));
    }
    values.push(Special::tried(named.len(), r#""ba""#));
    ScalarType { name: "&str", class: Class::Str, values }
}

/// The surrogates leave a hole between U+D7FF and U+E000.
fn chars() -> ScalarType {
    let named = ['a', 'b', '\0', '\u{d7ff}', '\u{e000}', char::MAX];
    let points = with_neighbours(&named.map(u128::from), u128::from(char::MAX));
    let mut values = Vec::new();
    for (rank, point) in points {
        let Some(letter) = char::from_u32(point as u32) else { continue };
        let text = format!("{letter:?}");
        let literal = Special::literal(rank, &text).or_literal(format!("'\\u{{{point:06X}}}'"));
        values.push(match letter {
            char::MAX => literal.or_constant("char::MAX"),
            _ if named.contains(&letter) => literal,
            _ => Special::tried(rank, &text),
        });
    }
    ScalarType { name: "char", class: Class::Char, values }
}

fn integers(name: &'static str) -> ScalarType {
    let is_signed = name.starts_with('i');
    let width = name[1..].parse().unwrap_or(usize::BITS);
    // Values are counted from the least, so that those of every type fit a `u128`.
    let (greatest, half) = (u128::MAX >> (u128::BITS - width), 1 << (width - 1));
    let zero = if is_signed { half } else { 0 };
    let lost_by_truncation = zero + (1 << (width / 2));
    let mut named = vec![zero, zero + 1, zero + 2, greatest, greatest - 1, lost_by_truncation];
    named.extend(if is_signed { vec![zero - 1, 0, 1] } else { vec![half] });

    let mut values = Vec::new();
    for (rank, point) in with_neighbours(&named, greatest) {
        let (sign, size) = (if point < zero { "-" } else { "" }, point.abs_diff(zero));
        let text = format!("{sign}{size}");
        let respelled = match name {
            "u8" => format!("b'\\x{size:02x}'"),
            _ if is_signed && size == 0 => "-0".into(),
            _ => format!("{sign}{size:#x}{name}"),
        };
        let literal = Special::literal(rank, &text).or_literal(respelled);
        values.push(match point {
            0 => literal.or_constant(format!("{name}::MIN")),
            _ if point == greatest => literal.or_constant(format!("{name}::MAX")),
            _ if named.contains(&point) => literal,
            _ => Special::tried(rank, &text),
        });
    }
    let beyond = |rank| Special { rank: Some(rank), ..Special::default() };
    match name {
        "usize" => values.push(beyond(usize::MAX)),
        "isize" => values.extend([beyond(usize::MIN), beyond(usize::MAX)]),
        _ => {}
    }
    ScalarType { name, class: Class::Integer, values }
}

/// The points and then their neighbours, each with its rank. Ranks start at 1, to leave room below.
fn with_neighbours(named: &[u128], greatest: u128) -> Vec<(usize, u128)> {
    let mut points = named.to_vec();
    for neighbour in named.iter().flat_map(|point| [point.checked_sub(1), point.checked_add(1)]).flatten() {
        if neighbour <= greatest && !points.contains(&neighbour) {
            points.push(neighbour);
        }
    }
    points.iter().map(|point| (points.iter().filter(|other| *other <= point).count(), *point)).collect()
}

fn floats((name, least_above_zero): (&'static str, &str)) -> ScalarType {
    let constant = |rank, constant: &str| Special::constant(rank, format!("{name}::{constant}"));
    let greatest = if name == "f32" { format!("{:?}", f32::MAX) } else { format!("{:?}", f64::MAX) };
    let values = vec![
        Special::literal(3, "0.0").or_literal("1e-9999"),
        Special::literal(6, "1.0").or_literal(format!("1{name}")),
        Special::literal(1, "-1.0").or_literal("-10e-1"),
        Special::literal(3, "-0.0").or_literal(format!("-0{name}")),
        Special::literal(4, least_above_zero),
        constant(7, "MAX").shown_as(greatest),
        constant(8, "INFINITY").shown_as("inf"),
        constant(0, "NEG_INFINITY").shown_as("-inf"),
        Special::tried(2, "-0.5"),
        Special::tried(5, "0.5"),
        Special { input: Some(format!("{name}::NAN")), shown: "NaN".into(), ..Special::default() },
    ];
    ScalarType { name, class: Class::Float, values }
}
