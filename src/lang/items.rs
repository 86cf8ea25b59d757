//! Items and types, with short ways to write them.

use super::{Block, Expr, Mutability, Name, Pattern, Scalar};

pub(crate) const U64: Type = Type::Scalar(Scalar::U64);
pub(crate) const U8: Type = Type::Scalar(Scalar::Unsigned(8));
pub(crate) const USIZE: Type = Type::Scalar(Scalar::USIZE);
pub(crate) const BOOL: Type = Type::Scalar(Scalar::Bool);
pub(crate) const UNIT: Type = Type::Tuple(Vec::new());
pub(crate) const INFERRED: Type = word("_");
pub(crate) const SELF: Type = word("Self");
pub(crate) const STATIC: Type = Type::Lifetime(Name::Borrowed("'static"));
pub(crate) const NO_PARAMS: [(Pattern, Type); 0] = [];

/// An item, or a member of a trait or an impl.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Item {
    pub attributes: Vec<Name>,
    /// Words such as `pub` and `async`, in the order in which they are written.
    pub qualifiers: Vec<&'static str>,
    /// An impl has none.
    pub name: Name,
    pub generics: Vec<Param>,
    /// Its `where` clause.
    pub predicates: Vec<Type>,
    pub kind: Kind,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Struct(Fields),
    Union(Fields),
    Enum(Vec<Variant>),
    /// The keyword is `const`, `static` or `static mut`.
    Constant {
        keyword: &'static str,
        ty: Type,
        value: Option<Expr>,
    },
    Function(Function),
    Alias {
        bounds: Vec<Type>,
        value: Option<Type>,
    },
    Trait {
        supertraits: Vec<Type>,
        members: Vec<Item>,
    },
    Impl {
        of: Option<Type>,
        target: Type,
        members: Vec<Item>,
    },
    Foreign(Vec<Item>),
    TraitAlias(Vec<Type>),
    Module(Vec<Item>),
    /// The item's name is the path, which may end in `*`.
    Import {
        alias: Option<Name>,
    },
    /// A macro with one rule. Both sides are tokens, without their outer delimiters.
    MacroRules {
        role: MacroRole,
        matcher: Name,
        transcriber: Name,
    },
    /// The item's name is the macro's path.
    MacroCall(Vec<Item>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MacroRole {
    Function,
    /// These need `macro_attr`, `macro_derive` and `decl_macro`. The last is written `macro`, and has a visibility.
    Attribute,
    Derive,
    Item,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Fields {
    pub types: Vec<Type>,
    /// One for each, or none.
    pub names: Vec<Name>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Variant {
    pub name: Name,
    pub fields: Fields,
    pub discriminant: Option<Expr>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Function {
    pub params: Vec<(Pattern, Type)>,
    pub result: Type,
    pub body: Option<Block>,
}

/// A lifetime, type or const parameter.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Param {
    pub name: Name,
    pub const_type: Option<Type>,
    pub bounds: Vec<Type>,
    pub default: Option<Type>,
}

/// Types, bounds, generic arguments and predicates are one kind of term.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Type {
    Scalar(Scalar),
    /// With its lifetime, unless that is elided.
    Ref(Option<Name>, Mutability, Box<Type>),
    Pointer(Mutability, Box<Type>),
    Tuple(Vec<Type>),
    Array(Box<Type>, usize),
    /// An array whose length is a const argument.
    ArrayOf(Box<Type>, Box<Type>),
    Slice(Box<Type>),
    /// A path with its arguments. It may name a type, a trait, a parameter or a function.
    Named(Name, Vec<Type>),
    Dyn(Vec<Type>),
    Impl(Vec<Type>),
    /// `fn` or a trait such as `FnMut`, with the parameters and the result.
    Callable(Name, Vec<Type>, Box<Type>),
    ForAll(Vec<Name>, Box<Type>),
    /// A type, the trait if that is written, and the member.
    Projection(Box<Type>, Option<Box<Type>>, Box<Type>),
    Lifetime(Name),
    Const(Box<Expr>),
    /// A binding of an associated type.
    Equals(Box<Type>, Box<Type>),
    /// A predicate, or bounds on an associated type.
    Bounded(Box<Type>, Vec<Type>),
    /// `?Sized`, or the `!Trait` of a negative impl.
    Prefixed(char, Box<Type>),
    /// `use<..>`.
    Captures(Vec<Type>),
}

pub(crate) const fn word(name: &'static str) -> Type {
    Type::Named(Name::Borrowed(name), Vec::new())
}

pub(crate) fn named(name: impl Into<Name>, args: impl Into<Vec<Type>>) -> Type {
    Type::Named(name.into(), args.into())
}

pub(crate) const fn life(name: &'static str) -> Type {
    Type::Lifetime(Name::Borrowed(name))
}

pub(crate) fn callable(kind: impl Into<Name>, params: impl Into<Vec<Type>>, result: Type) -> Type {
    Type::Callable(kind.into(), params.into(), Box::new(result))
}

pub(crate) fn maybe_sized() -> Type {
    Type::Prefixed('?', Box::new(word("Sized")))
}

pub(crate) fn param(name: impl Into<Name>, bounds: impl Into<Vec<Type>>) -> Param {
    Param { name: name.into(), const_type: None, bounds: bounds.into(), default: None }
}

impl Param {
    pub fn constant(name: impl Into<Name>, ty: Type) -> Param {
        Param { const_type: Some(ty), ..param(name, []) }
    }

    pub fn is_lifetime(&self) -> bool {
        self.name.starts_with('\'')
    }

    /// Itself as an argument.
    pub fn term(&self) -> Type {
        if self.is_lifetime() { Type::Lifetime(self.name.clone()) } else { named(self.name.clone(), []) }
    }
}

impl Fields {
    pub fn of(types: impl Into<Vec<Type>>) -> Fields {
        Fields { types: types.into(), names: Vec::new() }
    }
}

impl Item {
    pub fn new(name: impl Into<Name>, kind: Kind) -> Item {
        let (attributes, qualifiers) = (Vec::new(), Vec::new());
        Item { attributes, qualifiers, name: name.into(), generics: Vec::new(), predicates: Vec::new(), kind }
    }

    pub fn tuple_struct(name: impl Into<Name>, fields: impl Into<Vec<Type>>) -> Item {
        Item::new(name, Kind::Struct(Fields::of(fields)))
    }

    pub fn constant(name: impl Into<Name>, ty: Type, value: impl Into<Option<Expr>>) -> Item {
        Item::new(name, Kind::Constant { keyword: "const", ty, value: value.into() })
    }

    pub fn function<P: Into<Pattern>>(
        name: impl Into<Name>,
        params: impl IntoIterator<Item = (P, Type)>,
        result: Type,
        body: impl Into<Option<Block>>,
    ) -> Item {
        let params = params.into_iter().map(|(pattern, ty)| (pattern.into(), ty)).collect();
        Item::new(name, Kind::Function(Function { params, result, body: body.into() }))
    }

    pub fn alias(name: impl Into<Name>, value: Type) -> Item {
        Item::new(name, Kind::Alias { bounds: Vec::new(), value: Some(value) })
    }

    /// An associated type as its trait declares it.
    pub fn associated(name: impl Into<Name>, bounds: impl Into<Vec<Type>>) -> Item {
        Item::new(name, Kind::Alias { bounds: bounds.into(), value: None })
    }

    pub fn of_trait(name: impl Into<Name>, supertraits: impl Into<Vec<Type>>, members: impl Into<Vec<Item>>) -> Item {
        Item::new(name, Kind::Trait { supertraits: supertraits.into(), members: members.into() })
    }

    pub fn implement(of: impl Into<Option<Type>>, target: Type, members: impl Into<Vec<Item>>) -> Item {
        Item::new("", Kind::Impl { of: of.into(), target, members: members.into() })
    }

    pub fn module(name: impl Into<Name>, items: impl Into<Vec<Item>>) -> Item {
        Item::new(name, Kind::Module(items.into()))
    }

    pub fn import(path: impl Into<Name>, alias: Option<Name>) -> Item {
        Item::new(path, Kind::Import { alias })
    }

    pub fn macro_rules(name: impl Into<Name>, matcher: impl Into<Name>, transcriber: impl Into<Name>) -> Item {
        Item::macro_as(MacroRole::Function, name, matcher, transcriber)
    }

    pub fn macro_as(role: MacroRole, name: impl Into<Name>, matcher: impl Into<Name>, body: impl Into<Name>) -> Item {
        Item::new(name, Kind::MacroRules { role, matcher: matcher.into(), transcriber: body.into() })
    }

    pub fn macro_call(path: impl Into<Name>, items: impl Into<Vec<Item>>) -> Item {
        Item::new(path, Kind::MacroCall(items.into()))
    }

    pub fn destructor(target: Type, body: Block) -> Item {
        let drop = Item::function("drop", [("self", SELF.reference(Mutability::Mut))], UNIT, body);
        Item::implement(word("Drop"), target, [drop])
    }

    /// Adds parameters. Lifetimes go first.
    pub fn generic(mut self, params: impl IntoIterator<Item = Param>) -> Item {
        self.generics.extend(params);
        self.generics.sort_by_key(|param| !param.is_lifetime());
        self
    }

    pub fn given(mut self, predicates: impl IntoIterator<Item = Type>) -> Item {
        self.predicates.extend(predicates);
        self
    }

    /// Adds an attribute, unless it is empty.
    pub fn marked(mut self, attribute: impl Into<Name>) -> Item {
        self.attributes.extend(Some(attribute.into()).filter(|it| !it.is_empty()));
        self
    }

    pub fn qualified(mut self, qualifier: &'static str) -> Item {
        self.qualifiers.extend(Some(qualifier).filter(|it| !it.is_empty()));
        self
    }

    pub fn as_function(&self) -> Option<&Function> {
        if let Kind::Function(function) = &self.kind { Some(function) } else { None }
    }

    pub fn members(&self) -> &[Item] {
        match &self.kind {
            Kind::Trait { members, .. } | Kind::Impl { members, .. } | Kind::Foreign(members) => members,
            _ => &[],
        }
    }

    /// A function or a constant as a trait would declare it.
    pub fn without_body(&self) -> Item {
        let mut item = self.clone();
        match &mut item.kind {
            Kind::Function(function) => function.body = None,
            Kind::Constant { value, .. } => *value = None,
            _ => {}
        }
        item
    }
}

impl Type {
    pub fn scalar(&self) -> Option<Scalar> {
        if let Type::Scalar(scalar) = self { Some(*scalar) } else { None }
    }

    /// The name of a path.
    pub fn head(&self) -> Option<&str> {
        if let Type::Named(name, _) = self { Some(name) } else { None }
    }

    pub fn args(&self) -> &[Type] {
        if let Type::Named(_, args) = self { args } else { &[] }
    }

    pub fn reference(self, mutability: Mutability) -> Type {
        Type::Ref(None, mutability, Box::new(self))
    }

    /// A shared reference to it, for a lifetime.
    pub fn lent_for(self, lifetime: impl Into<Name>) -> Type {
        Type::Ref(Some(lifetime.into()), Mutability::Shared, Box::new(self))
    }

    pub fn inside(self, wrapper: &'static str) -> Type {
        named(wrapper, [self])
    }

    /// `Self::Member`.
    pub fn member(self, member: Type) -> Type {
        Type::Projection(Box::new(self), None, Box::new(member))
    }

    /// `<Self as Trait>::Member`.
    pub fn member_of(self, of: Type, member: Type) -> Type {
        Type::Projection(Box::new(self), Some(Box::new(of)), Box::new(member))
    }

    pub fn equals(self, value: Type) -> Type {
        Type::Equals(Box::new(self), Box::new(value))
    }

    pub fn bounded(self, bounds: impl Into<Vec<Type>>) -> Type {
        Type::Bounded(Box::new(self), bounds.into())
    }

    pub fn for_all(self, name: impl Into<Name>) -> Type {
        Type::ForAll(vec![name.into()], Box::new(self))
    }

    pub fn object(self) -> Type {
        Type::Dyn(vec![self])
    }

    pub fn opaque(self) -> Type {
        Type::Impl(vec![self])
    }

    /// Itself as a path to a value.
    pub fn value(self) -> Expr {
        Expr::Path(self)
    }
}
