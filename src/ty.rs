//! Types, lifetimes and predicates as one kind of term, so that substitution and matching are written once.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use rustc_hash::FxHasher;

pub(crate) use crate::lang::Mutability;
use crate::lang::Scalar;

pub(crate) type Name = Arc<str>;

/// No program could use a larger or deeper type. Every pass over a term recurses, so these also bound time and stack.
const MAX_SIZE: u32 = 2000;
const MAX_DEPTH: u16 = 128;

/// A type scheme, a ground type, a lifetime or a predicate. Cheap to clone, compare and hash.
#[derive(Clone)]
pub(crate) struct Ty(Arc<Node>);

/// A struct, enum, trait, alias or opaque type of an [`Api`](crate::Api).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct DefId(pub u32);

/// What a term is. Each comment gives the term's arguments.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Head {
    /// A [`Scalar`] by its name, `str` or `!`.
    Prim(&'static str),
    /// Generic arguments, lifetimes first.
    Adt(DefId),
    /// Lifetime, referent.
    Ref(Mutability),
    /// Pointee.
    Ptr(Mutability),
    /// Element.
    Slice,
    /// Element, length.
    Array,
    Tuple,
    /// Tuple of inputs, output.
    FnPtr,
    /// Tuple of inputs, output, and the captured value's type if there is one.
    Closure(ClosureShape),
    /// Lifetime, then `Trait` terms whose self type is `Hole`.
    Dyn,
    /// An `impl Trait` result. Its arguments are all the generic arguments of the function that returned it.
    Opaque(DefId),
    /// The `Trait` term that is projected from, then the associated type's own arguments.
    Assoc(Name),
    Param(u32),
    Const(Name),
    Life(Life),
    /// Self type, the trait's arguments, then any `Binding` terms.
    Trait(DefId),
    /// The type that the named associated type must equal.
    Binding(Name),
    /// A type or lifetime, and the lifetime it outlives.
    Outlives,
    /// The self type of a bound that is written without one.
    Hole,
    /// `impl Trait` as written: bounds on `Hole`. Gone after desugaring.
    Impl,
    /// `T::Name` as written: self type, then the associated type's own arguments. Gone after desugaring.
    Shorthand(Name, Option<DefId>),
    Unsupported(&'static str),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Life {
    Static,
    Param(u32),
    /// A slot of a ground type: the token's colour says which loans it holds.
    Erased,
    /// Higher-ranked, so it holds no loan and is no slot.
    Bound,
    /// A region variable of one instantiated signature.
    Var(u32),
    /// Not written. Gone after desugaring.
    Elided,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ClosureShape {
    pub kind: FnKind,
    pub capture: Capture,
    pub result: ClosureResult,
    /// Keeps apart closures that are alike, since each closure expression has a type of its own.
    pub salt: u16,
}

/// Ordered from the least demanding caller to the most demanding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum FnKind {
    Once,
    Mut,
    Shared,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Capture {
    Nothing,
    ByRef,
    ByMut,
    ByMove,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum ClosureResult {
    Constant,
    Argument(u8),
    Captured,
}

struct Node {
    head: Head,
    args: Vec<Ty>,
    hash: u64,
    size: u32,
    depth: u16,
    open: bool,
    has_life: bool,
}

impl Ty {
    pub fn new(head: Head, args: Vec<Ty>) -> Ty {
        let mut hasher = FxHasher::default();
        head.hash(&mut hasher);
        args.iter().for_each(|arg| hasher.write_u64(arg.0.hash));
        let size = args.iter().fold(1u32, |sum, arg| sum.saturating_add(arg.0.size));
        let depth = args.iter().map(|arg| arg.0.depth.saturating_add(1)).max().unwrap_or(0);
        let open = matches!(head, Head::Param(_)) || args.iter().any(|arg| arg.0.open);
        let has_life = matches!(head, Head::Life(_)) || args.iter().any(|arg| arg.0.has_life);
        Ty(Arc::new(Node { head, args, hash: hasher.finish(), size, depth, open, has_life }))
    }

    pub fn leaf(head: Head) -> Ty {
        Ty::new(head, Vec::new())
    }

    pub fn prim(name: &'static str) -> Ty {
        Ty::leaf(Head::Prim(name))
    }

    pub fn prim_named(name: &str) -> Option<Ty> {
        match name {
            "str" => Some(Ty::prim("str")),
            _ => Scalar::named(name).map(|scalar| Ty::prim(scalar.name())),
        }
    }

    pub fn life(life: Life) -> Ty {
        Ty::leaf(Head::Life(life))
    }

    pub fn constant(value: impl ToString) -> Ty {
        Ty::leaf(Head::Const(value.to_string().into()))
    }

    pub fn unsupported(what: &'static str) -> Ty {
        Ty::leaf(Head::Unsupported(what))
    }

    pub fn tuple(parts: Vec<Ty>) -> Ty {
        Ty::new(Head::Tuple, parts)
    }

    pub fn unit() -> Ty {
        Ty::tuple(Vec::new())
    }

    pub fn slice(&self) -> Ty {
        Ty::new(Head::Slice, vec![self.clone()])
    }

    /// A ground reference to `self`.
    pub fn reference(&self, mutability: Mutability) -> Ty {
        self.reference_for(Ty::life(Life::Erased), mutability)
    }

    pub fn reference_for(&self, life: Ty, mutability: Mutability) -> Ty {
        Ty::new(Head::Ref(mutability), vec![life, self.clone()])
    }

    pub fn head(&self) -> &Head {
        &self.0.head
    }

    pub fn args(&self) -> &[Ty] {
        &self.0.args
    }

    pub fn arg(&self, index: usize) -> &Ty {
        &self.0.args[index]
    }

    /// Equal for equal terms of one API, in every run.
    pub fn fingerprint(&self) -> u64 {
        self.0.hash
    }

    pub fn size(&self) -> u32 {
        self.0.size
    }

    /// Whatever can make a term grow, as aliases, supertraits and projections do, stops at such a one.
    pub fn is_too_large(&self) -> bool {
        self.0.size > MAX_SIZE || self.0.depth > MAX_DEPTH
    }

    /// Whether no type or const parameter is left. Lifetime parameters do not count.
    pub fn is_ground(&self) -> bool {
        !self.0.open
    }

    pub fn is_unit(&self) -> bool {
        *self.head() == Head::Tuple && self.args().is_empty()
    }

    pub fn is_prim(&self, name: &str) -> bool {
        matches!(self.head(), Head::Prim(own) if *own == name)
    }

    pub fn as_scalar(&self) -> Option<Scalar> {
        if let Head::Prim(name) = self.head() { Scalar::named(name) } else { None }
    }

    pub fn as_life(&self) -> Option<Life> {
        if let Head::Life(life) = self.head() { Some(*life) } else { None }
    }

    pub fn as_param(&self) -> Option<usize> {
        if let Head::Param(index) = self.head() { Some(*index as usize) } else { None }
    }

    pub fn as_adt(&self) -> Option<DefId> {
        if let Head::Adt(def) = self.head() { Some(*def) } else { None }
    }

    pub fn as_trait(&self) -> Option<DefId> {
        if let Head::Trait(def) = self.head() { Some(*def) } else { None }
    }

    pub fn as_reference(&self) -> Option<(Mutability, &Ty)> {
        if let Head::Ref(mutability) = self.head() { Some((*mutability, self.arg(1))) } else { None }
    }

    pub fn is_reference(&self) -> bool {
        matches!(self.head(), Head::Ref(_))
    }

    pub fn is_reference_of(&self, mutability: Mutability) -> bool {
        *self.head() == Head::Ref(mutability)
    }

    pub fn is_closure(&self) -> bool {
        matches!(self.head(), Head::Closure(_))
    }

    /// The type behind one reference, or else the type itself.
    pub fn referent(&self) -> &Ty {
        if self.is_reference() { self.arg(1) } else { self }
    }

    /// The type behind any number of references.
    pub fn peel(&self) -> &Ty {
        self.as_reference().map_or(self, |(_, referent)| referent.peel())
    }

    /// The arguments of a `Trait` term, self type first, less its bindings.
    pub fn trait_args(&self) -> &[Ty] {
        let count = self.args().iter().take_while(|arg| !matches!(arg.head(), Head::Binding(_))).count();
        &self.args()[..count]
    }

    pub fn bindings(&self) -> impl Iterator<Item = (&Name, &Ty)> {
        self.args().iter().filter_map(|arg| match arg.head() {
            Head::Binding(name) => Some((name, arg.arg(0))),
            _ => None,
        })
    }

    pub fn without_bindings(&self) -> Ty {
        let args = self.trait_args();
        if args.len() == self.args().len() { self.clone() } else { self.with_args(args.to_vec()) }
    }

    pub fn with_args(&self, args: Vec<Ty>) -> Ty {
        Ty::new(self.head().clone(), args)
    }

    /// A bound with `subject` as its self type.
    pub fn bound_on(&self, subject: &Ty) -> Ty {
        let mut args = self.args().to_vec();
        args[0] = subject.clone();
        self.with_args(args)
    }

    pub fn map_args(&self, mut change: impl FnMut(&Ty) -> Ty) -> Ty {
        if self.args().is_empty() {
            self.clone()
        } else {
            self.with_args(self.args().iter().map(&mut change).collect())
        }
    }

    /// Replaces the outermost subterms for which `change` has an answer.
    pub fn rewrite(&self, change: &mut impl FnMut(&Ty) -> Option<Ty>) -> Ty {
        change(self).unwrap_or_else(|| self.map_args(|arg| arg.rewrite(change)))
    }

    pub fn any(&self, test: &impl Fn(&Ty) -> bool) -> bool {
        test(self) || self.args().iter().any(|arg| arg.any(test))
    }

    pub fn walk(&self, visit: &mut impl FnMut(&Ty)) {
        visit(self);
        self.args().iter().for_each(|arg| arg.walk(visit));
    }

    pub fn mentions(&self, param: usize) -> bool {
        self.0.open && (self.as_param() == Some(param) || self.args().iter().any(|arg| arg.mentions(param)))
    }

    /// Substitutes the parameters for which `lookup` has a value.
    pub fn substitute(&self, lookup: &impl Fn(usize) -> Option<Ty>) -> Ty {
        match self.head() {
            _ if !self.0.open && !self.0.has_life => self.clone(),
            Head::Param(index) | Head::Life(Life::Param(index)) => {
                lookup(*index as usize).unwrap_or_else(|| self.clone())
            }
            _ => self.map_args(|arg| arg.substitute(lookup)),
        }
    }

    pub fn apply(&self, args: &[Ty]) -> Ty {
        self.substitute(&|index| args.get(index).cloned())
    }

    pub fn apply_partial(&self, args: &[Option<Ty>]) -> Ty {
        self.substitute(&|index| args.get(index).cloned().flatten())
    }

    /// Replaces each lifetime that is not higher-ranked, in slot order.
    pub fn map_slots(&self, change: &mut impl FnMut(Life) -> Life) -> Ty {
        match self.head() {
            _ if !self.0.has_life => self.clone(),
            Head::Life(Life::Bound) => self.clone(),
            Head::Life(life) => Ty::life(change(*life)),
            _ => self.map_args(|arg| arg.map_slots(change)),
        }
    }

    pub fn erase(&self) -> Ty {
        self.map_slots(&mut |_| Life::Erased)
    }

    /// The lifetimes that can hold a loan, outermost first.
    pub fn slots(&self) -> Vec<Life> {
        let mut slots = Vec::new();
        if self.0.has_life {
            self.walk(&mut |term| slots.extend(term.as_life().filter(|life| *life != Life::Bound)));
        }
        slots
    }

    pub fn has_slots(&self) -> bool {
        self.0.has_life && self.any(&|term| term.as_life().is_some_and(|life| life != Life::Bound))
    }

    /// Whether a higher-ranked lifetime occurs outside anything that could bind it.
    pub fn has_escaping_bound(&self) -> bool {
        match self.head() {
            Head::Life(life) => *life == Life::Bound,
            Head::FnPtr | Head::Closure(_) | Head::Dyn => false,
            _ => self.0.has_life && self.args().iter().any(Ty::has_escaping_bound),
        }
    }

    pub fn unsupported_part(&self) -> Option<&'static str> {
        match self.head() {
            Head::Unsupported(what) => Some(what),
            _ => self.args().iter().find_map(Ty::unsupported_part),
        }
    }
}

impl PartialEq for Ty {
    fn eq(&self, other: &Ty) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
            || (self.0.hash == other.0.hash && self.head() == other.head() && self.args() == other.args())
    }
}

impl Eq for Ty {}

impl Hash for Ty {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl fmt::Debug for Ty {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:?}", self.head())?;
        if self.args().is_empty() { Ok(()) } else { out.debug_list().entries(self.args()).finish() }
    }
}

/// Whether `part` occurs in `whole` outside any projection, so that knowing `whole` settles it.
pub(crate) fn occurs_plainly(part: &Ty, whole: &Ty) -> bool {
    part == whole
        || (!matches!(whole.head(), Head::Assoc(_)) && whole.args().iter().any(|arg| occurs_plainly(part, arg)))
}
