//! The types that are passed.

/// A type, as a tree. Equal shapes are one type.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Shape {
    Leaf(Leaf),
    Tuple(Vec<Shape>),
    Array(Box<Shape>, usize),
    Option(Box<Shape>),
    MaybeUninit(Box<Shape>),
    Adt(Adt),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Leaf {
    /// By the name of its type.
    Integer(&'static str),
    Float(&'static str),
    Bool,
    Char,
    Unit,
    Reference,
    Str,
    /// `__m128` is the widest vector that needs no target feature. Safe code can make one only in a `MaybeUninit`.
    Vector,
    /// A portable vector of the same width.
    Simd,
    Infallible,
}

/// A type that the program declares.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Adt {
    pub kind: AdtKind,
    /// An enum has one variant for each.
    pub fields: Vec<Shape>,
    pub reprs: Vec<Repr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum AdtKind {
    Struct,
    Union,
    Enum,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Repr {
    C,
    Transparent,
    /// The type of an enum's tag.
    Tag(&'static str),
    Align(usize),
    Packed(usize),
}

impl Shape {
    pub fn parts(&self) -> &[Shape] {
        match self {
            Shape::Leaf(_) => &[],
            Shape::Tuple(fields) | Shape::Adt(Adt { fields, .. }) => fields,
            Shape::Array(part, _) | Shape::Option(part) | Shape::MaybeUninit(part) => std::slice::from_ref(part),
        }
    }

    /// Whether a program can make a value of it.
    pub fn is_inhabited(&self) -> bool {
        match self {
            Shape::Leaf(leaf) => *leaf != Leaf::Infallible,
            Shape::Option(_) | Shape::MaybeUninit(_) | Shape::Array(_, 0) => true,
            Shape::Adt(adt) if adt.kind != AdtKind::Struct => adt.active_field().is_some(),
            _ => self.parts().iter().all(Shape::is_inhabited),
        }
    }

    /// The number of leaves in it, with each element of an array counted.
    pub fn leaves(&self) -> usize {
        match self {
            Shape::Leaf(_) => 1,
            Shape::Array(element, length) => element.leaves() * length.max(&1),
            _ => self.parts().iter().map(Shape::leaves).sum(),
        }
    }

    fn has_repr_align(&self) -> bool {
        let is_aligned = matches!(self, Shape::Adt(adt) if adt.reprs.iter().any(|it| matches!(it, Repr::Align(_))));
        is_aligned || self.parts().iter().any(Shape::has_repr_align)
    }
}

impl Adt {
    /// The field of a union, or the variant of an enum, that its value has.
    pub fn active_field(&self) -> Option<usize> {
        self.fields.iter().rposition(Shape::is_inhabited)
    }

    /// Whether the language lets it have one more `repr`.
    pub fn can_take(&self, repr: Repr) -> bool {
        let fits = match repr {
            Repr::C | Repr::Align(_) => true,
            Repr::Transparent => self.kind != AdtKind::Union && self.fields.len() == 1,
            Repr::Tag(_) => self.kind == AdtKind::Enum,
            Repr::Packed(_) => self.kind != AdtKind::Enum && !self.fields.iter().any(Shape::has_repr_align),
        };
        fits && !self.reprs.iter().any(|other| repr.conflicts_with(*other))
    }
}

impl Repr {
    fn conflicts_with(self, other: Repr) -> bool {
        matches!(
            (self, other),
            (Repr::Transparent, _)
                | (_, Repr::Transparent)
                | (Repr::C, Repr::C)
                | (Repr::Tag(_), Repr::Tag(_))
                | (Repr::Align(_) | Repr::Packed(_), Repr::Align(_) | Repr::Packed(_))
        )
    }
}

impl std::fmt::Display for Repr {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Repr::C => write!(out, "C"),
            Repr::Transparent => write!(out, "transparent"),
            Repr::Tag(ty) => write!(out, "{ty}"),
            Repr::Align(bytes) => write!(out, "align({bytes})"),
            Repr::Packed(bytes) => write!(out, "packed({bytes})"),
        }
    }
}

/// Rust's own syntax, but with each declaration in the place of its name.
impl std::fmt::Display for Shape {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let parts = self.parts().iter().map(Shape::to_string).collect::<Vec<_>>().join(", ");
        match self {
            Shape::Leaf(leaf) => write!(out, "{}", leaf.name()),
            Shape::Tuple(fields) => write!(out, "({parts}{})", if fields.len() == 1 { "," } else { "" }),
            Shape::Array(_, length) => write!(out, "[{parts}; {length}]"),
            Shape::Option(_) => write!(out, "Option<{parts}>"),
            Shape::MaybeUninit(_) => write!(out, "MaybeUninit<{parts}>"),
            Shape::Adt(adt) => {
                adt.reprs.iter().try_for_each(|repr| write!(out, "repr({repr}) "))?;
                write!(out, "{} {{ {parts} }}", adt.kind.keyword())
            }
        }
    }
}

impl AdtKind {
    pub fn keyword(self) -> &'static str {
        match self {
            AdtKind::Struct => "struct",
            AdtKind::Union => "union",
            AdtKind::Enum => "enum",
        }
    }
}

impl Leaf {
    pub fn name(self) -> &'static str {
        match self {
            Leaf::Integer(name) | Leaf::Float(name) => name,
            Leaf::Bool => "bool",
            Leaf::Char => "char",
            Leaf::Unit => "()",
            Leaf::Reference => "&u8",
            Leaf::Str => "&str",
            Leaf::Vector => "MaybeUninit<__m128>",
            Leaf::Simd => "u64x2",
            Leaf::Infallible => "Infallible",
        }
    }
}
