//! A pattern as a tree, and what the language asks of one.

use super::scalars::Special;
use super::types::{Pointer, Shape, Type};
use crate::lang::Mutability;

/// How many elements a slice pattern has before and after its `..`.
pub(super) const ENDS: [(usize, usize); 8] = [(0, 0), (1, 0), (0, 1), (1, 1), (2, 0), (0, 2), (2, 1), (1, 2)];
pub(super) const NAMES: [&str; 3] = ["x", "y", "z"];

#[derive(Clone, Debug)]
pub(super) struct Pattern {
    pub kind: Kind,
    pub operand: usize,
    pub site: Site,
    pub children: Vec<Pattern>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Wild,
    /// The operand is a position among the special values of its type.
    Value(Spelling),
    /// The children are the bounds.
    Range(RangeForm),
    /// A variant, a struct or a tuple. The operand is the variant.
    Fields,
    /// The same, with `..` for the first run of wildcards.
    ElidedFields,
    /// The operand is the length.
    Slice,
    /// The operand is a position in [`ENDS`]. The rest is one of the children.
    SliceWithRest,
    Deref,
    /// A dereference that is not written.
    Peel,
    Or,
    /// The operand of these two is a position in [`NAMES`].
    Bind(Annotation),
    At(Annotation),
    /// The child of these three says what their value is.
    Constant,
    AssociatedConstant,
    ByteString,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Spelling {
    Literal,
    Respelled,
    StdConstant,
    /// A literal that has passed through a macro as an expression.
    Fragment,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum RangeForm {
    Inclusive,
    Exclusive,
    /// `a..=a`.
    OneValue,
    From,
    To,
    Below,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Annotation {
    None,
    Mut,
    Ref(Mutability),
}

/// The place that a pattern is matched against, and what may stand there.
#[derive(Clone, Debug)]
pub(super) struct Site {
    pub ty: Type,
    pub role: Role,
    /// The default binding mode, unless that is `move`.
    pub by_ref: Option<Mutability>,
    pub may_bind: bool,
    pub may_borrow_mutably: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Pattern,
    /// After a dereference that is not written, so only a non-reference pattern will do.
    Peeled,
    /// A part of the value of a constant.
    Constant,
    /// The bound of a range.
    Bound,
    /// The `..` of a slice pattern.
    Rest,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Variable {
    pub name: usize,
    annotation: Annotation,
    ty: Type,
}

impl Spelling {
    pub fn of(self, value: &Special) -> Option<&str> {
        match self {
            Spelling::Literal | Spelling::Fragment => value.literal.as_deref(),
            Spelling::Respelled => value.respelled.as_deref(),
            Spelling::StdConstant => value.constant.as_deref(),
        }
    }
}

impl RangeForm {
    pub fn is_inclusive(self) -> bool {
        matches!(self, RangeForm::Inclusive | RangeForm::OneValue | RangeForm::To)
    }
}

impl Site {
    pub fn of_scrutinee(ty: Type) -> Site {
        // A deref pattern borrows its pointer, and nothing says for how long.
        let has_deref_patterns = |ty: &Type| matches!(ty.shape, Shape::Pointer(Pointer::Box | Pointer::Vec));
        let may_borrow_mutably = !ty.nodes().into_iter().any(has_deref_patterns);
        Site { ty, role: Role::Pattern, by_ref: None, may_bind: true, may_borrow_mutably }
    }

    /// How a binding here borrows, if it does.
    pub fn borrow_by(&self, annotation: Annotation) -> Option<Mutability> {
        match annotation {
            Annotation::None => self.by_ref,
            Annotation::Mut => None,
            Annotation::Ref(mutability) => Some(mutability),
        }
    }

    /// Nothing is moved out of the scrutinee, so that every form can go on to the next arm.
    pub fn allows_binding(&self, annotation: Annotation) -> bool {
        match self.borrow_by(annotation) {
            None => self.may_bind && self.ty.is_copy(),
            Some(Mutability::Shared) => self.may_bind,
            Some(Mutability::Mut) => self.may_bind && self.may_borrow_mutably,
        }
    }

    /// The sites of the children of a pattern that stands here.
    pub fn children(&self, kind: Kind, operand: usize) -> Vec<Site> {
        let in_role = |role| Site { role, ..self.clone() };
        let part = |ty: Type| {
            let role = if self.role == Role::Constant { Role::Constant } else { Role::Pattern };
            Site { ty, ..in_role(role) }
        };
        match kind {
            Kind::Wild | Kind::Value(_) | Kind::Bind(_) => Vec::new(),
            Kind::Range(RangeForm::Inclusive | RangeForm::Exclusive) => vec![in_role(Role::Bound); 2],
            Kind::Range(_) => vec![in_role(Role::Bound)],
            Kind::Fields | Kind::ElidedFields => self.ty.fields(operand).into_iter().map(part).collect(),
            Kind::Slice => vec![part(self.ty.args[0].clone()); operand],
            Kind::SliceWithRest => {
                let (before, after) = ENDS[operand];
                let rest = Type { length: self.ty.length.saturating_sub(before + after), ..self.ty.clone() };
                let mut sites = vec![part(self.ty.args[0].clone()); before + after];
                sites.insert(before, Site { ty: rest, ..in_role(Role::Rest) });
                sites
            }
            Kind::Deref | Kind::Peel => vec![self.dereferenced(part(self.ty.args[0].clone()), kind)],
            Kind::Or => vec![self.clone(); 2],
            Kind::At(annotation) => {
                let may_bind = self.borrow_by(annotation) != Some(Mutability::Mut);
                vec![Site { may_bind, may_borrow_mutably: false, ..self.clone() }]
            }
            Kind::Constant | Kind::AssociatedConstant | Kind::ByteString => vec![in_role(Role::Constant)],
        }
    }

    fn dereferenced(&self, mut target: Site, kind: Kind) -> Site {
        if kind == Kind::Peel {
            target.role = Role::Peeled;
        }
        match self.ty.shape {
            Shape::Pointer(Pointer::Ref(mutability)) => {
                target.may_borrow_mutably &= mutability == Mutability::Mut;
                let stays_shared = self.by_ref == Some(Mutability::Shared);
                target.by_ref = match kind {
                    Kind::Peel if stays_shared => Some(Mutability::Shared),
                    Kind::Peel => Some(mutability),
                    _ => None,
                };
            }
            _ => target.may_borrow_mutably = false,
        }
        target
    }
}

impl Pattern {
    pub fn wild(site: Site) -> Pattern {
        Pattern { kind: Kind::Wild, operand: 0, site, children: Vec::new() }
    }

    /// Itself and all the patterns in it, in the order in which they are written.
    pub fn nodes(&self) -> Vec<&Pattern> {
        std::iter::once(self).chain(self.children.iter().flat_map(Pattern::nodes)).collect()
    }

    pub fn has(&self, test: impl Fn(Kind) -> bool + Copy) -> bool {
        test(self.kind) || self.children.iter().any(|child| child.has(test))
    }

    /// The special value that a literal or a constant of a scalar type stands for.
    pub fn special(&self) -> &'static Special {
        self.children.first().map_or_else(|| self.site.ty.special(self.operand), Pattern::special)
    }

    /// The lower and the upper bound of a range.
    pub fn bounds(&self, form: RangeForm) -> (Option<&Pattern>, Option<&Pattern>) {
        match form {
            RangeForm::From => (self.children.first(), None),
            RangeForm::To | RangeForm::Below => (None, self.children.last()),
            RangeForm::Inclusive | RangeForm::Exclusive | RangeForm::OneValue => {
                (self.children.first(), self.children.last())
            }
        }
    }

    /// The code of the error that it draws if it is an empty range.
    pub fn empty_range_error(&self) -> Option<&'static str> {
        let Kind::Range(form) = self.kind else { return None };
        let (lower, upper) = self.bounds(form);
        let lower = lower.map_or(self.site.ty.scalar()?.least_rank(), |bound| bound.special().rank);
        let upper = upper?.special().rank;
        if form.is_inclusive() { (lower > upper).then_some("E0030") } else { (lower >= upper).then_some("E0579") }
    }

    /// What it binds, by name. `None` if it binds a name twice, or if two alternatives disagree.
    pub fn variables(&self) -> Option<Vec<Variable>> {
        if self.kind == Kind::Or {
            let first = self.children[0].variables()?;
            return (first == self.children[1].variables()?).then_some(first);
        }
        let mut variables = Vec::new();
        if let Kind::Bind(annotation) | Kind::At(annotation) = self.kind {
            let ty = &self.site.ty;
            let ty = self.site.borrow_by(annotation).map_or(ty.clone(), |mutability| ty.reference(mutability));
            variables.push(Variable { name: self.operand, annotation, ty });
        }
        for child in &self.children {
            variables.extend(child.variables()?);
        }
        variables.sort_by_key(|variable| variable.name);
        variables.is_sorted_by(|first, second| first.name < second.name).then_some(variables)
    }

    /// Edition 2024 allows `&`, `ref` and `mut` only where the default binding mode is `move`.
    pub fn is_valid_in_2024(&self) -> bool {
        let is_explicit = match self.kind {
            Kind::Bind(annotation) | Kind::At(annotation) => annotation != Annotation::None,
            Kind::Deref => matches!(self.site.ty.shape, Shape::Pointer(Pointer::Ref(_))),
            _ => false,
        };
        !(is_explicit && self.site.by_ref.is_some()) && self.children.iter().all(Pattern::is_valid_in_2024)
    }

    /// Whether two of its or-patterns stand side by side. The Reference does not say which of them varies faster.
    pub fn has_unordered_alternatives(&self) -> bool {
        let branching = self.children.iter().filter(|child| child.has(|kind| kind == Kind::Or)).count();
        (self.kind != Kind::Or && branching > 1) || self.children.iter().any(Pattern::has_unordered_alternatives)
    }
}
