//! The scalar types and their values.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scalar {
    Bool,
    /// By their number of bits.
    Unsigned(u32),
    Signed(u32),
    Float(u32),
    /// `isize` with `true`, and otherwise `usize`.
    Size(bool),
    Char,
}

/// A scalar by its bits, of which those beyond its width are zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Number {
    pub ty: Scalar,
    pub bits: u128,
}

const NAMES: [(Scalar, &str); 16] = [
    (Scalar::Unsigned(8), "u8"),
    (Scalar::Unsigned(16), "u16"),
    (Scalar::Unsigned(32), "u32"),
    (Scalar::Unsigned(64), "u64"),
    (Scalar::Unsigned(128), "u128"),
    (Scalar::Size(false), "usize"),
    (Scalar::Signed(8), "i8"),
    (Scalar::Signed(16), "i16"),
    (Scalar::Signed(32), "i32"),
    (Scalar::Signed(64), "i64"),
    (Scalar::Signed(128), "i128"),
    (Scalar::Size(true), "isize"),
    (Scalar::Float(32), "f32"),
    (Scalar::Float(64), "f64"),
    (Scalar::Bool, "bool"),
    (Scalar::Char, "char"),
];

impl Scalar {
    pub const U32: Scalar = Scalar::Unsigned(32);
    pub const U64: Scalar = Scalar::Unsigned(64);
    pub const USIZE: Scalar = Scalar::Size(false);
    pub const I64: Scalar = Scalar::Signed(64);

    pub fn width(self) -> u32 {
        match self {
            Scalar::Bool => 1,
            Scalar::Char => 32,
            Scalar::Size(_) => usize::BITS,
            Scalar::Unsigned(bits) | Scalar::Signed(bits) | Scalar::Float(bits) => bits,
        }
    }

    pub fn is_integer(self) -> bool {
        matches!(self, Scalar::Unsigned(_) | Scalar::Signed(_) | Scalar::Size(_))
    }

    pub fn is_signed(self) -> bool {
        matches!(self, Scalar::Signed(_) | Scalar::Size(true))
    }

    pub fn named(name: &str) -> Option<Scalar> {
        NAMES.iter().find(|(_, own)| *own == name).map(|(scalar, _)| *scalar)
    }

    pub fn name(self) -> &'static str {
        NAMES.iter().find(|(scalar, _)| *scalar == self).expect("Rust has a scalar of this width").1
    }

    pub fn integers() -> impl Iterator<Item = Scalar> {
        NAMES.iter().map(|(scalar, _)| *scalar).filter(|scalar| scalar.is_integer())
    }

    /// The value with these low bits.
    pub fn wrapping(self, bits: u128) -> Number {
        Number { ty: self, bits: bits & u128::MAX >> (128 - self.width()) }
    }

    /// For a float type.
    pub fn nearest(self, value: f64) -> Number {
        Number {
            ty: self,
            bits: if self.width() == 32 { (value as f32).to_bits().into() } else { value.to_bits().into() },
        }
    }

    /// For an integer type.
    pub fn greatest(self) -> Number {
        self.wrapping(u128::MAX >> (128 - self.width()) >> u32::from(self.is_signed()))
    }

    pub fn least(self) -> Number {
        self.wrapping(!self.greatest().bits)
    }
}

impl Number {
    pub fn of_bool(value: bool) -> Number {
        Number { ty: Scalar::Bool, bits: value.into() }
    }

    /// Its bits, with the sign extended if it has one.
    pub fn extended(self) -> i128 {
        let spare = 128 - self.ty.width();
        if self.ty.is_signed() { (self.bits << spare) as i128 >> spare } else { self.bits as i128 }
    }

    pub fn as_float(self) -> f64 {
        if self.ty.width() == 32 { f32::from_bits(self.bits as u32).into() } else { f64::from_bits(self.bits as u64) }
    }

    pub fn compare(self, other: Number) -> Option<std::cmp::Ordering> {
        match self.ty {
            Scalar::Float(_) => self.as_float().partial_cmp(&other.as_float()),
            Scalar::Signed(_) | Scalar::Size(true) => Some(self.extended().cmp(&other.extended())),
            _ => Some(self.bits.cmp(&other.bits)),
        }
    }
}
