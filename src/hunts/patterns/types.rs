//! The types of scrutinees, and their values.

use std::sync::Arc;

use super::scalars::{ScalarType, Special};
use crate::lang::{self, Constructor, Expr, Mutability, invoke, named, word};

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Type {
    pub shape: Shape,
    /// That of an array, and otherwise 0.
    pub length: usize,
    pub args: Arc<[Type]>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Shape {
    Scalar(&'static ScalarType),
    /// A type without values, by its name.
    Empty(&'static str),
    Tuple(usize),
    Adt(&'static Adt),
    Array,
    Slice,
    Pointer(Pointer),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Pointer {
    Ref(Mutability),
    /// A box that is matched with `box`.
    BuiltInBox,
    /// These two are matched with deref patterns. A `Vec` points to a slice.
    Box,
    Vec,
}

#[derive(Debug, PartialEq)]
pub(super) struct Adt {
    pub name: &'static str,
    pub params: usize,
    pub variants: &'static [Variant],
}

#[derive(Debug, PartialEq)]
pub(super) struct Variant {
    pub path: &'static str,
    /// The type of each field, as the position of a type parameter.
    pub fields: &'static [usize],
    pub names: &'static [&'static str],
}

pub(super) const VOID: &str = "Void";
pub(super) static OPTION: Adt =
    Adt { name: "Option", params: 1, variants: &[variant("Some", &[0]), variant("None", &[])] };
pub(super) static RESULT: Adt =
    Adt { name: "Result", params: 2, variants: &[variant("Ok", &[0]), variant("Err", &[1])] };
pub(super) static STRUCT: Adt =
    Adt { name: "Struct", params: 2, variants: &[Variant { path: "Struct", fields: &[0, 1], names: &["a", "b"] }] };
pub(super) static ENUM: Adt = Adt {
    name: "Enum",
    params: 1,
    variants: &[variant("Enum::A", &[0]), variant("Enum::B", &[0, 0]), variant("Enum::C", &[])],
};

const fn variant(path: &'static str, fields: &'static [usize]) -> Variant {
    Variant { path, fields, names: &[] }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Value {
    /// The position of a variant or of a special value, and otherwise 0.
    pub tag: usize,
    /// The fields, the elements, or what is pointed to.
    pub parts: Arc<[Value]>,
    /// A match must also cover some values that no program can make, such as a reference to an empty type.
    pub is_real: bool,
}

impl Shape {
    pub fn arity(self) -> usize {
        match self {
            Shape::Scalar(_) | Shape::Empty(_) => 0,
            Shape::Tuple(fields) => fields,
            Shape::Adt(adt) => adt.params,
            Shape::Array | Shape::Slice | Shape::Pointer(_) => 1,
        }
    }
}

impl Variant {
    pub fn name(&self) -> &'static str {
        self.path.rsplit("::").next().unwrap_or(self.path)
    }

    pub fn constructor(&self) -> Constructor {
        Constructor { names: self.names.iter().map(|name| (*name).into()).collect(), ..Constructor::at(self.path) }
    }
}

impl Type {
    pub fn scalar(&self) -> Option<&'static ScalarType> {
        if let Shape::Scalar(scalar) = self.shape { Some(scalar) } else { None }
    }

    pub fn special(&self, position: usize) -> &'static Special {
        &self.scalar().expect("only scalars have special values").values[position]
    }

    /// How many variants it has. A tuple or a struct counts as one.
    pub fn variants(&self) -> usize {
        match self.shape {
            Shape::Tuple(_) => 1,
            Shape::Adt(adt) => adt.variants.len(),
            _ => 0,
        }
    }

    pub fn fields(&self, variant: usize) -> Vec<Type> {
        match self.shape {
            Shape::Adt(adt) => adt.variants[variant].fields.iter().map(|param| self.args[*param].clone()).collect(),
            _ => self.args.to_vec(),
        }
    }

    /// Itself and all the types in it, the outermost first.
    pub fn nodes(&self) -> Vec<&Type> {
        std::iter::once(self).chain(self.args.iter().flat_map(Type::nodes)).collect()
    }

    pub fn is_copy(&self) -> bool {
        match self.shape {
            Shape::Pointer(pointer) => pointer == Pointer::Ref(Mutability::Shared),
            Shape::Slice => false,
            _ => self.args.iter().all(Type::is_copy),
        }
    }

    pub fn can_be_constant(&self) -> bool {
        let is_unique = |ty: &Type| matches!(ty.shape, Shape::Pointer(_)) && !ty.is_copy();
        self.is_copy() && !self.nodes().into_iter().any(is_unique)
    }

    pub fn reference(&self, mutability: Mutability) -> Type {
        Type { shape: Shape::Pointer(Pointer::Ref(mutability)), length: 0, args: [self.clone()].into() }
    }

    pub fn written(&self) -> lang::Type {
        self.written_for(None)
    }

    /// With one lifetime for all its references, or with each one elided.
    pub fn written_for(&self, lifetime: Option<&'static str>) -> lang::Type {
        let mut args: Vec<lang::Type> = self.args.iter().map(|arg| arg.written_for(lifetime)).collect();
        let reference = |mutability, to| lang::Type::Ref(lifetime.map(Into::into), mutability, Box::new(to));
        match self.shape {
            Shape::Scalar(scalar) => match scalar.name.strip_prefix('&') {
                Some(referent) => reference(Mutability::Shared, word(referent)),
                None => word(scalar.name),
            },
            Shape::Empty(name) => word(name),
            Shape::Tuple(_) => lang::Type::Tuple(args),
            Shape::Adt(adt) => named(adt.name, args),
            Shape::Array => lang::Type::Array(Box::new(args.remove(0)), self.length),
            Shape::Slice => lang::Type::Slice(Box::new(args.remove(0))),
            Shape::Pointer(Pointer::Ref(mutability)) => reference(mutability, args.remove(0)),
            Shape::Pointer(Pointer::Box | Pointer::BuiltInBox) => named("Box", args),
            Shape::Pointer(Pointer::Vec) => named("Vec", [self.args[0].args[0].written_for(lifetime)]),
        }
    }

    /// How many lifetimes its written form elides.
    pub fn references(&self) -> usize {
        let is_reference = match self.shape {
            Shape::Scalar(scalar) => scalar.name.starts_with('&'),
            shape => matches!(shape, Shape::Pointer(Pointer::Ref(_))),
        };
        usize::from(is_reference) + self.args.iter().map(Type::references).sum::<usize>()
    }

    /// The parts of one of its values, each with its type.
    fn parts<'a>(&self, value: &'a Value) -> impl Iterator<Item = (Type, &'a Value)> {
        self.fields(value.tag).into_iter().cycle().zip(value.parts.iter())
    }

    /// The expression for a real value.
    pub fn expr(&self, value: &Value) -> Expr {
        let mut parts: Vec<Expr> = self.parts(value).map(|(ty, part)| ty.expr(part)).collect();
        match self.shape {
            Shape::Scalar(_) => Expr::Constant(self.special(value.tag).input.as_deref().expect("it is real").into()),
            Shape::Empty(_) => unreachable!("an empty type has no real value"),
            Shape::Tuple(_) => Expr::Tuple(parts),
            Shape::Adt(adt) => adt.variants[value.tag].constructor().with(parts),
            Shape::Array | Shape::Slice => Expr::Array(parts),
            // A coercion would not reach a slice at every depth.
            Shape::Pointer(Pointer::Ref(mutability)) if self.args[0].shape == Shape::Slice => {
                parts.remove(0).method(if mutability == Mutability::Mut { "as_mut_slice" } else { "as_slice" }, [])
            }
            Shape::Pointer(Pointer::Ref(mutability)) => parts.remove(0).temporary().borrow(mutability),
            Shape::Pointer(Pointer::Box | Pointer::BuiltInBox) => parts.remove(0).boxed(),
            Shape::Pointer(Pointer::Vec) => {
                let elements = self.args[0].parts(&value.parts[0]).map(|(ty, element)| ty.expr(element));
                invoke("vec", elements.collect::<Vec<_>>())
            }
        }
    }

    /// What `Debug` prints for a real value.
    pub fn show(&self, value: &Value) -> String {
        let parts: Vec<String> = self.parts(value).map(|(ty, part)| ty.show(part)).collect();
        let list = parts.join(", ");
        match self.shape {
            Shape::Scalar(_) => self.special(value.tag).shown.clone(),
            Shape::Empty(_) => unreachable!("an empty type has no real value"),
            Shape::Tuple(1) => format!("({list},)"),
            Shape::Tuple(_) => format!("({list})"),
            Shape::Array | Shape::Slice => format!("[{list}]"),
            Shape::Pointer(_) => list,
            Shape::Adt(adt) => {
                let variant = &adt.variants[value.tag];
                let (name, names) = (variant.name(), variant.names);
                let members: Vec<String> = names.iter().zip(&parts).map(|(name, it)| format!("{name}: {it}")).collect();
                if parts.is_empty() {
                    name.into()
                } else if names.is_empty() {
                    format!("{name}({list})")
                } else {
                    format!("{name} {{ {} }}", members.join(", "))
                }
            }
        }
    }
}

impl Value {
    pub fn new(tag: usize, parts: impl Into<Arc<[Value]>>) -> Value {
        let parts = parts.into();
        Value { tag, is_real: parts.iter().all(|part| part.is_real), parts }
    }
}
