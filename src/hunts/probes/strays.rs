//! Slips that put something well formed in a place where it does not belong.

use super::sketch::Sketch;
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

impl Sketch<'_> {
    /// Any two names of the sketch, and a type.
    fn scraps(&mut self) -> (Name, Name, Type) {
        let names: Vec<Name> = self.names.iter().filter(|name| !name.starts_with('\'')).cloned().collect();
        let [one, other] = [(); 2].map(|()| self.rng.pick(&names).cloned().unwrap_or("Missing".into()));
        (one, other, self.ty(0))
    }

    fn stray_path(&mut self) -> Type {
        let (one, other, ty) = self.scraps();
        let (bare, applied) = (named(one.clone(), []), named(one, [ty.clone()]));
        let members = [
            bare.clone().member(named(other.clone(), [])),
            ty.clone().member(bare.clone()),
            applied.clone().member(named(other, [ty])),
        ];
        self.rng.one_of(&[&[bare.clone(), bare, applied, SELF][..], &members].concat())
    }

    pub fn stray_type(&mut self) -> Type {
        if self.rng.bool() {
            return self.stray_path();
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

    pub fn stray_bound(&mut self) -> Type {
        let (one, other, ty) = self.scraps();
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

    pub fn stray_value(&mut self) -> Expr {
        let ((one, other, ty), path, value) = (self.scraps(), self.stray_path().value(), self.any_value(0).0);
        let (constructor, boxed) =
            (Constructor { names: vec![other], ..Constructor::at(one.clone()) }, Box::new(value.clone()));
        match self.rng.u32(..14) {
            0..=3 => path,
            4 | 5 => path.apply([value]),
            6 => Expr::Move(Place::Member(Box::new(value.place()), one, 0)),
            7 => Expr::Dispatch(boxed, named(one, [ty]), vec![value]),
            8 => constructor.with([value]),
            9 => Expr::Update(constructor, Vec::new(), boxed),
            10 => self.rng.one_of(&[value.returned(), Expr::Break(None, Some(boxed))]),
            11 => Expr::Loop(None, Expr::Break(None, Some(boxed)).block()),
            12 => Expr::Range(Some(boxed.clone()), Some(boxed), false),
            _ => {
                call("std::mem::offset_of!", [named(constructor.path, []).value(), take(constructor.names[0].clone())])
            }
        }
    }

    pub fn stray_constant(&mut self) -> Expr {
        if self.rng.bool() && self.spends() {
            return self.stray_value();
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

    pub fn stray_pattern(&mut self) -> Pattern {
        let ((one, other, _), path) = (self.scraps(), Box::new(self.stray_path().value()));
        match self.rng.u32(..6) {
            0 | 1 => Pattern::Value(path),
            2 => Pattern::Construct(Constructor::at(one), vec![Pattern::Wild, bind(other)]),
            3 => Pattern::Construct(Constructor { names: vec![other], ..Constructor::at(one) }, vec![bind("it")]),
            4 => Pattern::Value(Box::new(Expr::Range(Some(Box::new(Expr::Int(0))), Some(path), true))),
            _ => Pattern::Ends(vec![Pattern::Value(path)], Vec::new()),
        }
    }

    /// Mostly nothing.
    pub fn stray_attribute(&mut self) -> &'static str {
        if self.dares() && self.rng.bool() { self.rng.one_of(&ATTRIBUTES) } else { "" }
    }
}
