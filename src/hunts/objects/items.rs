//! Writes types, the traits with their impls, and the few items that those lean on.

use super::graph::{Binding, Graph, Method, Spelling, Supertrait, Trait, TraitRef};
use super::oracle::{Object, method_number, size_factor};
use super::terms::{Args, Atom, Life, Projection, TYPE_PARAMS, Term};
use crate::lang::{
    Block, Expr, Item, Kind, Mutability, Name, Operator, Param, SELF, STATIC, Scalar, Type, U8, UNIT, USIZE, callable,
    maybe_sized, named, param, word,
};

/// The type that implements every trait.
pub(super) const CONCRETE: Type = Type::Scalar(Scalar::Unsigned(32));
pub(super) const SMALL: Type = word("Small");
pub(super) const MIRROR: Type = word("Mirror");
pub(super) const SEND: Type = word("Send");
pub(super) const PARAM_NAMES: [&str; TYPE_PARAMS] = ["A", "B"];
const LIFE_PARAM: &str = "'p";
const IDLE_LIFE: &str = "'z";

pub(super) fn method_name(index: usize, method: usize) -> String {
    format!("m{index}{}", char::from(b'a' + method as u8))
}

fn associated_name(index: usize) -> String {
    format!("X{index}")
}

fn own_associated(index: usize) -> Type {
    SELF.member(named(associated_name(index), []))
}

fn life_name(life: Life) -> Name {
    match life {
        Life::Static => "'static".into(),
        Life::Bound(number) => format!("'{}", char::from(b'a' + number)).into(),
        Life::Param => LIFE_PARAM.into(),
    }
}

pub(super) fn ty(term: &Term) -> Type {
    let atom = match term.atom {
        Atom::U8 => U8,
        Atom::Param(position) => word(PARAM_NAMES[position]),
        Atom::U16 => Type::Scalar(Scalar::Unsigned(16)),
        Atom::Ref(life) => U8.lent_for(life_name(life)),
        Atom::Callback(life) => callable("fn", [U8.lent_for(life_name(life))], UNIT),
        Atom::AnyCallback => callable("fn", [U8.reference(Mutability::Shared)], UNIT),
        Atom::Array => Type::Array(Box::new(U8), 4),
        Atom::ComputedArray => {
            let length = Expr::Int(2).binary(Operator::Add, Expr::Int(2));
            Type::ArrayOf(Box::new(U8), Box::new(Type::Const(Box::new(length))))
        }
    };
    term.projections.iter().fold(atom, |inner, projection| match projection {
        Projection::Same => inner.member_of(MIRROR, word("Same")),
        Projection::Byte => inner.member_of(MIRROR, word("Byte")),
    })
}

/// The arguments for the parameters that a trait has.
fn args_for(declared: &Trait, args: &Args) -> Vec<Type> {
    let life = if declared.has_life { Some(Type::Lifetime(life_name(args.life))) } else { None };
    life.into_iter().chain(declared.type_params().map(|position| ty(&args.types[position]))).collect()
}

/// A trait with its arguments and some bindings, without a binder.
pub(super) fn path(graph: &Graph, of: &TraitRef, bindings: impl IntoIterator<Item = (usize, Type)>) -> Type {
    let mut args = args_for(&graph.traits[of.index], &of.args);
    args.extend(bindings.into_iter().map(|(index, value)| named(associated_name(index), []).equals(value)));
    named(format!("T{}", of.index), args)
}

fn under_binder(inner: Type, args: &Args, has_idle_life: bool) -> Type {
    let mut names: Vec<Name> = args.bound_lives().into_iter().map(|number| life_name(Life::Bound(number))).collect();
    if has_idle_life {
        names.insert(0, IDLE_LIFE.into());
    }
    Type::ForAll(names, Box::new(inner))
}

pub(super) fn object_type(graph: &Graph, object: &Object) -> Type {
    let principal = path(graph, &object.of, object.bindings.iter().map(|(index, value)| (*index, ty(value))));
    let mut bounds = vec![under_binder(principal, &object.of.args, false)];
    if object.is_send {
        bounds.push(SEND);
    }
    Type::Dyn(bounds)
}

/// What any program may use. Each gets those that it names, and only those members of `Mirror`.
pub(super) fn helpers(is_named: impl Fn(&str) -> bool) -> Vec<Item> {
    let any = word("T");
    let mut mirrored = vec![Item::alias("Same", any.clone()), Item::alias("Byte", U8)];
    mirrored.retain(|member| is_named(&member.name));
    let declared: Vec<Item> = mirrored.iter().map(|member| Item::associated(member.name.clone(), [])).collect();
    let derived = Item::tuple_struct("Derived", [any.clone().lent_for("'static")]);
    vec![
        Item::of_trait("Mirror", [], declared),
        Item::implement(MIRROR, any.clone(), mirrored).generic([param("T", [])]),
        Item::of_trait("Small", [], []),
        Item::implement(SMALL, U8, []),
        Item::implement(SMALL, U8.lent_for("'static"), []),
        Item::tuple_struct("Tail", [U8, any]).generic([param("T", [maybe_sized()])]),
        derived
            .generic([param("T", [maybe_sized(), STATIC])])
            .marked("derive(std::marker::CoercePointee)")
            .marked("repr(transparent)"),
    ]
}

/// Each trait with its impl, supertraits first.
pub(super) fn traits(graph: &Graph) -> Vec<Item> {
    (0..graph.traits.len()).rev().flat_map(|index| Declaration { graph, index }.items()).collect()
}

struct Declaration<'a> {
    graph: &'a Graph,
    index: usize,
}

impl Declaration<'_> {
    fn own(&self) -> &Trait {
        &self.graph.traits[self.index]
    }

    fn items(&self) -> Vec<Item> {
        let own = self.own();
        let (mut items, mut supertraits, mut predicates) = (Vec::new(), Vec::new(), Vec::new());
        for (position, supertrait) in own.supertraits.iter().enumerate() {
            let bound = self.bound(supertrait);
            match supertrait.spelling {
                Spelling::AfterColon => supertraits.push(bound),
                Spelling::WhereClause => predicates.push(SELF.bounded([bound])),
                Spelling::Alias => {
                    let name = format!("Alias{}{position}", self.index);
                    supertraits.push(named(name.clone(), args_for(own, &Args::identity())));
                    items.push(Item::new(name, Kind::TraitAlias(vec![bound])).generic(self.params()));
                }
            }
        }
        if let Some(position) = own.send_at {
            supertraits.insert(position.min(supertraits.len()), SEND);
        }
        if own.hides_mirror {
            predicates.extend(own.type_params().map(|position| word(PARAM_NAMES[position]).bounded([MIRROR])));
        }
        let (declared, defined) = self.members();
        let itself = path(self.graph, &TraitRef { index: self.index, args: Args::identity() }, []);
        let declaration = Item::of_trait(format!("T{}", self.index), supertraits, declared);
        items.push(declaration.generic(self.params()).given(predicates));
        items.push(Item::implement(itself, CONCRETE, defined).generic(self.params()));
        items
    }

    fn params(&self) -> Vec<Param> {
        let bounds = |position| if self.graph.needs_small(self.index, position) { vec![SMALL] } else { Vec::new() };
        let life = if self.own().has_life { Some(param(LIFE_PARAM, [])) } else { None };
        life.into_iter().chain(self.own().type_params().map(|it| param(PARAM_NAMES[it], bounds(it)))).collect()
    }

    fn bound(&self, supertrait: &Supertrait) -> Type {
        let of = &supertrait.of;
        let value = supertrait.binding.zip(self.graph.associated(of)).map(|(binding, value)| match binding {
            Binding::Exact => ty(&value),
            Binding::Projected => ty(&value.projected(Projection::Same)),
            Binding::ToOwn => own_associated(self.index),
        });
        under_binder(path(self.graph, of, value.map(|value| (of.index, value))), &of.args, supertrait.has_idle_binder)
    }

    /// The members of the trait, and those of its impl.
    fn members(&self) -> (Vec<Item>, Vec<Item>) {
        let (mut declared, mut defined) = (Vec::new(), Vec::new());
        if let Some(value) = &self.own().associated {
            declared.push(Item::associated(associated_name(self.index), []));
            defined.push(Item::alias(associated_name(self.index), ty(value)));
        }
        if self.own().has_sized_type {
            declared.push(Item::associated(format!("Y{}", self.index), []).given([SELF.bounded([word("Sized")])]));
            defined.push(Item::alias(format!("Y{}", self.index), U8));
        }
        for (position, method) in self.own().methods.iter().enumerate() {
            let item = self.method(position, method);
            if matches!(method, Method::Required | Method::ByValue) {
                declared.push(item.without_body());
                defined.push(item);
            } else {
                declared.push(item);
            }
        }
        (declared, defined)
    }

    fn method(&self, position: usize, method: &Method) -> Item {
        let receiver = if *method == Method::ByValue { SELF } else { SELF.reference(Mutability::Shared) };
        let mut params = vec![("self", receiver)];
        if *method == Method::TakesAssociated {
            params.push(("_", own_associated(self.index).inside("Option")));
        }
        let item = Item::function(method_name(self.index, position), params, USIZE, self.answer(position));
        let sized = SELF.bounded([word("Sized")]);
        match method {
            Method::Provided | Method::Required | Method::TakesAssociated | Method::ByValue => item,
            Method::Final => item.qualified("final"),
            Method::WhereSized => item.given([sized]),
            Method::GenericWhereSized => item.generic([param("G", [])]).given([sized]),
            Method::WhereSend => item.given([SELF.bounded([SEND])]),
            Method::WhereSmall(term) if term.atom.is_generic() => item.given([ty(term).bounded([SMALL])]),
            // A bound without parameters is an error if it is false, unless it has a binder.
            Method::WhereSmall(term) => {
                let bound = term.atom.life().filter(|_| term.atom.is_higher_ranked());
                item.given([ty(term).bounded([SMALL]).for_all(bound.map_or(IDLE_LIFE.into(), life_name))])
            }
            Method::WhereAssociatedSmall => item.given([own_associated(self.index).bounded([SMALL])]),
        }
    }

    /// This has no `+` or `*`, whose checks for overflow would take longer to compile.
    fn answer(&self, method: usize) -> Block {
        let size = |position: usize| {
            let measured = match (word(PARAM_NAMES[position]), size_factor(position)) {
                (param, 1) => param,
                (param, factor) => Type::Array(Box::new(param), factor),
            };
            measured.inside("std::mem::size_of").value().apply([])
        };
        let number = Expr::Int(method_number(self.index, method) as u64);
        self.own().type_params().fold(number, |answer, it| answer.binary(Operator::BitOr, size(it))).block()
    }
}
