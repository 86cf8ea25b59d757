//! Carriers: a random family of generic types, traits and functions that hand a value through unchanged.
//!
//! Bodies give the optimiser work. These give it to the type system: projections, opaque types, objects, binders.

use std::rc::Rc;

use crate::engine::sampling::Record;
use crate::hunts::since;
use crate::lang::Mutability::Shared;
use crate::lang::*;
use crate::random::{Choose, Rng};

const T: Type = word("T");
const C: Type = word("C");

type Step = Rc<dyn Fn(Expr) -> Expr>;

#[derive(Default)]
pub(super) struct Carriers {
    /// From a value to a carrier of it, from a carrier to a carrier, and from a carrier to its value.
    bases: Vec<Step>,
    layers: Vec<Step>,
    exits: Vec<Step>,
    /// The release that their items need.
    pub release: u32,
}

/// The trait `Carry` and its impls, while they are written.
struct Family<'a> {
    record: Record,
    items: &'a mut Vec<Item>,
    rng: &'a mut Rng,
    /// The trait's generic parameter and its argument, if it has one.
    tag: Option<(Param, Type)>,
    steps: Carriers,
}

fn out(of: Type) -> Type {
    of.member(word("Out"))
}

fn view(of: Type) -> Type {
    of.member(named("Seen", [life("'v")]))
}

fn unload(carrier: Expr) -> Expr {
    carrier.method("unload", [])
}

fn wait(future: Expr) -> Expr {
    Std::BlockOn.of([future]).method("unwrap", [])
}

fn only_element(array: Expr, then: fn(Expr) -> Expr) -> Expr {
    Block::ending([Stmt::Unpack(Pattern::Slice(vec![bind("it")], None), array.place(), None)], then(take("it"))).expr()
}

impl Carriers {
    pub fn new(release: u32, items: &mut Vec<Item>, rng: &mut Rng) -> Carriers {
        let tag = rng.one_of(&[
            None,
            None,
            Some((Param { default: Some(U8), ..param("Tag", []) }, U64)),
            Some((Param::constant("TAG", USIZE), Type::Const(Box::new(Expr::Int(2))))),
            Some((param("'t", []), STATIC)),
        ]);
        let mut family = Family { record: Record::new(release), items, rng, tag, steps: Carriers::default() };
        family.declare_trait();
        family.rng.shuffled(0..8).into_iter().take(2).for_each(|choice| family.base(choice));
        family.rng.shuffled(0..5).into_iter().take(3).for_each(|choice| family.layer(choice));
        family.rng.shuffled(0..9).into_iter().take(4).for_each(|choice| family.function(choice));
        family.object();
        Carriers { release: family.record.release(), ..family.steps }
    }

    /// A function that gives back its argument, for one type or for any.
    pub fn trip(&self, name: Name, ty: &Type, rng: &mut Rng) -> Item {
        let mut route = rng.one_of(&self.bases)(take("it"));
        for _ in 0..rng.usize(..4) {
            route = rng.one_of(&self.layers)(route);
        }
        let (ty, generic) = if rng.bool() { (T, Some(param("T", []))) } else { (ty.clone(), None) };
        Item::function(name, [("it", ty.clone())], ty, rng.one_of(&self.exits)(route).block()).generic(generic)
    }
}

impl Family<'_> {
    /// The trait as a bound, with a value for `Out` if one is given.
    fn bound(&self, value: impl Into<Option<Type>>) -> Type {
        let binding = value.into().map(|value| word("Out").equals(value));
        named("Carry", self.tag.iter().map(|(_, argument)| argument.clone()).chain(binding).collect::<Vec<_>>())
    }

    fn declare_trait(&mut self) {
        let mut members = vec![
            Item::associated("Out", []),
            Item::function("unload", [("self", SELF)], out(SELF), None),
            Item::constant("DEPTH", USIZE, self.rng.one_of(&[None, Some(Expr::Int(0))])),
        ];
        self.steps.exits.push(Rc::new(unload));
        if self.record.try_require(since::GATS) {
            let (viewed, this) = ([param("'v", [])], ("self", SELF.lent_for("'v")));
            let look = callable(self.rng.one_of(&["Fn", "FnOnce"]), [view(SELF)], UNIT).opaque();
            let inspect = take("look").apply([take("self").method("view", [])]).block();
            members.extend([
                Item::associated("Seen", [word("Copy")]).generic(viewed.clone()).given([SELF.bounded([life("'v")])]),
                Item::function("view", [this.clone()], view(SELF), None).generic(viewed.clone()),
                Item::function("inspect", [this, ("look", look)], UNIT, inspect).generic(viewed),
            ]);
        }
        if self.record.try_require(since::OPAQUE_IN_TRAITS) {
            let own = self.tag.iter().map(|(param, _)| param.term()).chain([word("Out").equals(out(SELF))]);
            let later = |result: Type, body: Expr| Item::function("later", [("self", SELF)], result, body.block());
            let future = named("std::future::Future", [word("Output").equals(out(SELF))]).opaque();
            members.push(Item::function(
                "veil",
                [("self", SELF)],
                named("Carry", Vec::from_iter(own)).opaque(),
                take("self").block(),
            ));
            members.push(match self.rng.bool() {
                true => later(out(SELF), unload(take("self"))).qualified("async"),
                false => later(future, closure([], unload(take("self"))).future()),
            });
            self.steps.layers.push(Rc::new(|it| it.method("veil", [])));
            self.steps.exits.push(Rc::new(|it| wait(it.method("later", []))));
        }
        self.items
            .push(Item::of_trait("Carry", [word("Sized")], members).generic(self.tag.clone().map(|(param, _)| param)));
    }

    /// `inner` is the carrier inside, which is a `C`.
    fn implement(&mut self, generics: Vec<Param>, target: Type, value: Type, body: Expr, inner: Option<Expr>) {
        let depth = if inner.is_some() {
            C.member(word("DEPTH")).value().binary(Operator::Add, Expr::Int(1))
        } else {
            Expr::Int(1)
        };
        let mut members = vec![
            Item::alias("Out", value.clone()),
            Item::function("unload", [("self", SELF)], self.rng.one_of(&[value, out(SELF)]), body.block()),
            Item::constant("DEPTH", USIZE, depth),
        ];
        let (this, lent) = (take("self"), SELF.lent_for("'v"));
        let (ty, seen) = match inner.map(|it| it.method("view", [])) {
            Some(seen) => self.rng.one_of(&[
                (view(C), seen.clone()),
                (Type::Tuple(vec![lent.clone(), view(C)]), Expr::Tuple(vec![this, seen])),
            ]),
            None => self.rng.one_of(&[
                (lent.clone(), this.clone()),
                (U8, Expr::Int(1)),
                (lent.clone().inside("Option"), SOME.with([this])),
            ]),
        };
        if self.record.try_require(since::GATS) {
            members.push(Item::alias("Seen", ty).generic([param("'v", [])]).given([SELF.bounded([life("'v")])]));
            members.push(Item::function("view", [("self", lent)], view(SELF), seen.block()).generic([param("'v", [])]));
        }
        self.items.push(Item::implement(self.bound(None), target, members).generic(generics));
    }

    fn base(&mut self, choice: u32) {
        let name = Name::from(format!("Base{choice}"));
        let (any, own) = (|name: &'static str| param(name, []), |position: usize| take("self").field(position));
        let (mut declared, mut used, mut args, mut body) = (vec![any("T")], vec![any("T")], vec![T], own(0));
        let mut fields = vec![T];
        let mut load: fn(Expr) -> Vec<Expr> = |it| vec![it];
        match choice {
            0 => {}
            1 => {
                declared
                    .push(Param { default: Some(Type::Const(Box::new(Expr::Int(1)))), ..Param::constant("N", USIZE) });
                used.push(Param::constant("N", USIZE));
                args.push(word("N"));
                fields.push(Type::ArrayOf(Box::new(U8), Box::new(word("N"))));
                load = |it| {
                    vec![
                        it,
                        Expr::Fill(
                            Box::new(Expr::Int(7)),
                            Box::new(named("std::mem::size_of", [U64]).value().apply([])),
                        ),
                    ]
                };
            }
            2 => {
                (declared, used, args) = (vec![any("'a"), any("T")], vec![any("'a"), any("T")], vec![life("'a"), T]);
                fields.push(word("str").lent_for("'a"));
                load = |it| vec![it, Expr::Text("tag".into())];
            }
            3 => {
                used.push(param("F", [callable("FnOnce", [], T)]));
                (args, body, load) = (vec![word("F")], own(0).apply([]), |it| vec![closure([], it).moving().expr()]);
            }
            4 => {
                fields.push(
                    callable("fn", [U8.lent_for("'x"), T], Type::Tuple(vec![T, U8.lent_for("'x")])).for_all("'x"),
                );
                body = own(1).apply([Expr::Int(0).shared(), own(0)]).field(0);
                load = |it| vec![it, closure(["tag", "it"], Expr::Tuple(vec![take("it"), take("tag")])).expr()];
            }
            5 => {
                (declared, args) = (vec![param("T", [word("Iterator")])], vec![word("I")]);
                used.push(param("I", [named("Iterator", [word("Item").equals(T)])]));
                fields.push(T.member(word("Item")).inside("Option"));
                body = own(0).method("chain", [own(1)]).method("last", []).method("unwrap", []);
                load = |it| vec![call("std::iter::once", [it]), NONE.with([])];
            }
            6 => {
                (declared, fields, args) =
                    (vec![param("T", [maybe_sized()])], vec![U8, T], vec![Type::Array(Box::new(T), 1)]);
                (body, load) = (only_element(own(1), |it| it), |it| vec![Expr::Int(0), Expr::Array(vec![it])]);
            }
            _ => {
                let is_less = Type::Const(Box::new(Expr::Int(1).binary(Operator::Lt, Expr::Int(2))));
                declared.push(Param::constant("B", BOOL));
                args.push(is_less);
            }
        }
        self.items.push(Item::tuple_struct(name.clone(), fields).generic(declared));
        self.implement(used, named(name.clone(), args), T, body, None);
        let path =
            named(name, if choice == 7 { vec![INFERRED, Type::Const(Box::new(Expr::Bool(true)))] } else { Vec::new() });
        self.steps.bases.push(Rc::new(move |it| path.clone().value().apply(load(it))));
    }

    fn layer(&mut self, choice: u32) {
        let (generics, value) = match self.rng.bool() {
            true => (vec![param("C", [self.bound(None)])], out(C)),
            false => (vec![param("T", []), param("C", [self.bound(T)])], T),
        };
        let (this, first) = (take("self"), take("self").field(0));
        let (target, body, inner, load): (Type, Expr, Expr, fn(Expr) -> Expr) = match choice {
            0 => (C.inside("Box"), unload(this.clone().deref()), this.deref().deref(), Expr::boxed),
            1 => {
                (Type::Tuple(vec![C, BOOL]), unload(first.clone()), first, |it| Expr::Tuple(vec![it, Expr::Bool(true)]))
            }
            2 => {
                let element = this.clone().place().index(Expr::Int(0)).copy();
                (Type::Array(Box::new(C), 1), only_element(this, unload), element, |it| Expr::Array(vec![it]))
            }
            3 => {
                self.items.push(
                    Item::tuple_struct("Spare", [C, out(C).inside("Option")]).generic([param("C", [self.bound(None)])]),
                );
                let body = this.field(1).method("unwrap_or", [unload(first.clone())]);
                (C.inside("Spare"), body, first, |it| call("Spare", [it, NONE.with([])]))
            }
            _ => {
                let layout = self.rng.one_of(&["", "repr(transparent)", "repr(C)"]);
                self.items.push(Item::tuple_struct("Layer", [C]).generic([param("C", [])]).marked(layout));
                self.items.push(Item::alias("Coat", C.inside("Layer")).generic([param("C", [])]));
                (C.inside("Coat"), unload(first.clone()), first, |it| {
                    Constructor { names: vec!["0".into()], ..Constructor::at("Coat") }.with([it])
                })
            }
        };
        self.implement(generics, target, value, body, Some(inner));
        self.steps.layers.push(Rc::new(load));
    }

    fn function(&mut self, choice: u32) {
        let (name, carrier) = (Name::from(format!("pass{choice}")), [param("C", [self.bound(None)])]);
        let (it, layered, same) = (|| take("it"), self.rng.one_of(&self.steps.layers)(take("it")), self.bound(out(C)));
        let after = |effect: Expr, value: Expr| Block::ending([call("keep", [effect.shared()]).stmt()], value).expr();
        let declare = |extra: Option<(&'static str, Type)>, result: Type, body: Expr| {
            Item::function(name.clone(), [("it", C)].into_iter().chain(extra), result, body.block())
                .generic(carrier.clone())
        };
        let (mut argument, mut finish, mut is_exit): (Option<Expr>, fn(Expr) -> Expr, bool) = (None, |it| it, false);
        let function = match choice {
            0 => {
                let captures =
                    Some(Type::Captures(vec![C])).filter(|_| self.record.try_require(since::PRECISE_CAPTURES));
                declare(None, Type::Impl([same].into_iter().chain(captures).collect()), layered)
            }
            1 => {
                Item::function(name.clone(), [("it", self.bound(T).opaque())], self.bound(T).opaque(), layered.block())
                    .generic([param("T", [])])
            }
            2 => {
                (finish, is_exit) = (|it: Expr| it.apply([]), true);
                declare(None, callable("FnOnce", [], out(C)).opaque(), closure([], unload(layered)).moving().expr())
            }
            3 => {
                (argument, is_exit) = (Some(closure(["it", "_"], it()).expr()), true);
                let pick = callable("Fn", [C.lent_for("'x"), U8.reference(Shared)], C.lent_for("'x")).for_all("'x");
                let body = after(take("pick").apply([it().shared(), Expr::Int(0).shared()]), unload(layered));
                declare(Some(("pick", pick.opaque())), C.member_of(self.bound(None), word("Out")), body)
            }
            4 if self.record.try_require(since::GATS) => {
                let look = closure(["view"], call("keep", [take("view").shared()])).expr();
                declare(None, C, after(it().method("inspect", [look]), it()))
                    .given([C.lent_for("'v").bounded([word("Copy")]).for_all("'v")])
            }
            5 => {
                argument = Some(Expr::Tuple(Vec::new()).repeated(2));
                let sum = C.member(word("DEPTH")).value().binary(Operator::Add, word("M").value());
                let marks = Type::ArrayOf(Box::new(UNIT), Box::new(word("M")));
                declare(Some(("_", marks)), C, after(sum, it())).generic([Param::constant("M", USIZE)])
            }
            6 if self.record.try_require(since::ASYNC_CLOSURES) => {
                argument = Some(Closure { is_async: true, ..closure(["it", "tag"], after(take("tag"), it())) }.expr());
                let step =
                    callable(self.rng.one_of(&["AsyncFn", "AsyncFnOnce"]), [C, U8.reference(Shared)], C).opaque();
                declare(Some(("step", step)), C, wait(take("step").apply([it(), Expr::Int(1).shared()])))
            }
            7 => {
                (argument, finish) = (Some(Expr::Int(0).shared()), wait);
                declare(Some(("_", U8.lent_for("'static"))), same.opaque(), after(Std::Pause.of([]).awaited(), layered))
                    .qualified("async")
            }
            _ => {
                finish = |it| it.method("next", []).method("unwrap", []);
                let items = SOME.with([it()]).method("into_iter", []).method("map", [closure(["it"], layered).expr()]);
                declare(None, named("Iterator", [word("Item").equals(same.opaque())]).opaque(), items)
            }
        };
        self.items.push(function);
        let step = move |it| finish(call(name.clone(), [it].into_iter().chain(argument.clone()).collect::<Vec<_>>()));
        if is_exit { &mut self.steps.exits } else { &mut self.steps.layers }.push(Rc::new(step));
    }

    /// A trait object whose content is a parameter or a binding, perhaps by way of a subtrait.
    fn object(&mut self) {
        let (is_parameter, carrier) = (self.rng.bool(), [param("C", [self.bound(None)])]);
        let applied = |name: &'static str, ty: Type| named(name, if is_parameter { vec![ty] } else { Vec::new() });
        let (own, holder) = (Some(param("T", [])).filter(|_| is_parameter), C.inside("Box").inside("Option"));
        let content = if is_parameter { T } else { SELF.member(word("Inner")) };
        let mut declared = vec![Item::function("open", [("self", SELF.inside("Box"))], content, None)];
        let opened = call("C::unload", [take("self").deref().method("unwrap", []).deref()]);
        let mut defined = vec![Item::function("open", [("self", SELF.inside("Box"))], out(C), opened.block())];
        if !is_parameter {
            declared.push(Item::associated("Inner", []));
            defined.push(Item::alias("Inner", out(C)));
        }
        self.items.push(Item::of_trait("Object", [], declared).generic(own.clone()));
        self.items.push(Item::implement(applied("Object", out(C)), holder.clone(), defined).generic(carrier.clone()));
        let (argument, has_marker) =
            (if is_parameter { out(C) } else { word("Inner").equals(out(C)) }, self.rng.bool());
        let boxed = |name: &'static str| {
            let marker = Some(word("Unpin")).filter(|_| has_marker);
            Type::Dyn([named(name, [argument.clone()]), life("'a")].into_iter().chain(marker).collect()).inside("Box")
        };
        let mut value = SOME.with([take("it").boxed()]).boxed();
        if self.record.try_require(since::UPCASTING) {
            let other = self.rng.one_of(&[word("Unpin"), named("Marker", [life("'x")]).for_all("'x")]);
            let mark = Item::function("mark", [("self", SELF.reference(Shared))], UNIT, Block::default());
            self.items.extend([
                Item::of_trait("Marker", [], [mark]).generic([param("'x", [])]),
                Item::implement(named("Marker", [life("'x")]), C.inside("Option"), [])
                    .generic([param("'x", []), param("C", [])]),
                Item::of_trait("Child", [other, applied("Object", T)], []).generic(own),
                Item::implement(applied("Child", out(C)), holder, []).generic(carrier),
            ]);
            value = value.cast(boxed("Child"));
        }
        let generics = [param("'a", []), param("C", [self.bound(None), life("'a")])];
        self.items.push(Item::function("erase", [("it", C)], boxed("Object"), value.block()).generic(generics));
        self.steps.exits.push(Rc::new(|it| call("erase", [it]).method("open", [])));
    }
}
