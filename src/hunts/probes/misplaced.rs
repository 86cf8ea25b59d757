//! Mistakes that put something well formed in a place where it does not belong.

use super::sketch::Sketch;
use crate::engine::sampling::Row;
use crate::lang::Mutability::Shared;
use crate::lang::*;
use crate::random::Choose;

const ATTRIBUTES: [&str; 20] = [
    "inline",
    "inline(always)",
    "cold",
    "track_caller",
    "must_use",
    "non_exhaustive",
    "no_mangle",
    "used",
    "deprecated",
    "cfg(any())",
    "automatically_derived",
    "repr(packed)",
    "repr(transparent)",
    "repr(align(64))",
    "derive(Clone, PartialOrd)",
    "derive(Hash, Default)",
    "target_feature(enable = \"sse2\")",
    "link_section = \".data\"",
    "diagnostic::do_not_recommend",
    "diagnostic::on_unimplemented(message = \"{Self} {P2}\")",
];

/// It is given a value of any type.
type ValueRule = Row<Sketch, (), fn(&mut Sketch, Expr) -> Expr>;
type PatternRule = Row<Sketch, (), fn(&mut Sketch) -> Pattern>;

pub(super) static VALUES: &[ValueRule] = &[
    ValueRule::new("any path as a value", 4, |it, _| it.misplaced_path().value()),
    ValueRule::new("any path as a function", 2, |it, value| it.misplaced_path().value().apply([value])),
    ValueRule::new("any name as a field", 1, |it, value| {
        Expr::Move(Place::Member(Box::new(value.place()), it.any_name(), 0))
    }),
    ValueRule::new("any name as a method", 1, |it, value| {
        Expr::Dispatch(Box::new(value.clone()), named(it.any_name(), [it.ty(0)]), vec![value])
    }),
    ValueRule::new("any name as a struct", 1, |it, value| it.any_struct().with([value])),
    ValueRule::new("update of any struct", 1, |it, value| Expr::Update(it.any_struct(), Vec::new(), Box::new(value))),
    ValueRule::new("return or break", 1, |it, value| if it.rng.bool() { value.returned() } else { break_with(value) }),
    ValueRule::new("loop with a value", 1, |_, value| Expr::Loop(None, break_with(value).block())),
    ValueRule::new("range", 1, |_, value| Expr::Range(Some(Box::new(value.clone())), Some(Box::new(value)), false)),
    ValueRule::new("offset of any field", 1, |it, _| {
        call("std::mem::offset_of!", [take(it.any_name()), take(it.any_name())])
    }),
];

pub(super) static PATTERNS: &[PatternRule] = &[
    PatternRule::new("any path as a pattern", 2, |it| Pattern::Value(Box::new(it.misplaced_path().value()))),
    PatternRule::new("any name in a tuple struct pattern", 1, |it| {
        Pattern::Construct(Constructor::at(it.any_name()), vec![Pattern::Wild, bind(it.any_name())])
    }),
    PatternRule::new("any name in a struct pattern", 1, |it| Pattern::Construct(it.any_struct(), vec![bind("it")])),
    PatternRule::new("any path in a range pattern", 1, |it| {
        let end = Box::new(it.misplaced_path().value());
        Pattern::Value(Box::new(Expr::Range(Some(Box::new(Expr::Int(0))), Some(end), true)))
    }),
    PatternRule::new("any path in a slice pattern", 1, |it| {
        Pattern::Ends(vec![Pattern::Value(Box::new(it.misplaced_path().value()))], Vec::new())
    }),
];

fn break_with(value: Expr) -> Expr {
    Expr::Break(None, Some(Box::new(value)))
}

impl Sketch {
    fn any_name(&mut self) -> Name {
        let names: Vec<&Name> = self.names.iter().filter(|name| !name.starts_with('\'')).collect();
        self.rng.choice(names).cloned().unwrap_or("Missing".into())
    }

    fn any_struct(&mut self) -> Constructor {
        Constructor { names: vec![self.any_name()], ..Constructor::at(self.any_name()) }
    }

    fn misplaced_path(&mut self) -> Type {
        let one = self.any_name();
        let other = self.any_name();
        let ty = self.ty(0);
        let bare = named(one.clone(), []);
        let applied = named(one, [ty.clone()]);
        let members = [
            bare.clone().member(named(other.clone(), [])),
            ty.clone().member(bare.clone()),
            applied.clone().member(named(other, [ty])),
        ];
        self.rng.one_of(&[&[bare.clone(), bare, applied, SELF][..], &members].concat())
    }

    pub fn misplaced_type(&mut self) -> Type {
        if self.rng.bool() {
            return self.misplaced_path();
        }
        let unmeasured = Type::ArrayOf(Box::new(self.ty(0)), Box::new(INFERRED));
        self.rng.one_of(&[
            INFERRED,
            INFERRED,
            word("str"),
            word("Sized").opaque(),
            INFERRED.inside("Box"),
            U8.reference(Shared),
            word("Option"),
            unmeasured,
        ])
    }

    pub fn misplaced_bound(&mut self) -> Type {
        let one = self.any_name();
        let other = self.any_name();
        let ty = self.ty(0);
        let args = [
            Vec::new(),
            vec![ty.clone()],
            vec![named(other.clone(), []).equals(ty.clone())],
            vec![named(other, []).bounded([word("Copy")])],
        ];
        let own = named(one.clone(), self.rng.one_of(&args));
        let known = [
            Type::Prefixed('?', Box::new(word("Send"))),
            word("Drop"),
            ty.clone().inside("Fn"),
            ty.clone().inside("Into"),
            callable(one, [ty], U8),
        ];
        if self.rng.bool() { own } else { self.rng.one_of(&known) }
    }

    pub fn misplaced_value(&mut self) -> Expr {
        let (value, _) = self.any_value(0);
        self.choose_evenly(VALUES, 0)(self, value)
    }

    pub fn misplaced_constant(&mut self) -> Expr {
        if self.rng.bool() && self.spend_fuel() {
            return self.misplaced_value();
        }
        let numbers = [
            Scalar::Char.wrapping(97),
            Scalar::Float(64).nearest(1.5),
            Scalar::Unsigned(8).wrapping(1),
            Scalar::USIZE.greatest(),
        ];
        let huge = Expr::Int(1).binary(Operator::Shl, Expr::Int(40));
        let others = [
            Expr::Bool(true),
            Expr::Text("a".into()),
            Expr::Bytes("a".into()),
            Expr::Negate(Box::new(Expr::Int(1))),
            huge,
        ];
        self.rng.one_of(&[&numbers.map(Expr::Number)[..], &others].concat())
    }

    pub fn misplaced_pattern(&mut self) -> Pattern {
        self.choose_evenly(PATTERNS, 0)(self)
    }

    /// Mostly nothing.
    pub fn misplaced_attribute(&mut self) -> &'static str {
        if self.takes_risk() && self.rng.bool() { self.rng.one_of(&ATTRIBUTES) } else { "" }
    }
}
