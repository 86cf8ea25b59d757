//! Wrappers: a random family of generic types, traits and functions that hand a value through unchanged.
//!
//! Bodies give the optimiser work. These give it to the type system: projections, opaque types, objects, binders.
//! Every wrapper implements the trait `Carry`, whose method `unload` gives the value back.

use std::convert::identity;
use std::rc::Rc;

use crate::engine::sampling::{Record, Row};
use crate::hunts::since;
use crate::lang::Mutability::Shared;
use crate::lang::*;
use crate::random::{Choose, Rng};

/// In the generated items, the type of the value and that of a wrapper of it.
const T: Type = word("T");
const C: Type = word("C");

type Step = Rc<dyn Fn(Expr) -> Expr>;

pub(super) struct Wrappers {
    /// From a value to a wrapper of it, from a wrapper to a wrapper, and from a wrapper to its value.
    bases: Vec<Step>,
    layers: Vec<Step>,
    exits: Vec<Step>,
    pub record: Record,
}

/// The trait `Carry` and its impls, while they are written.
pub(super) struct Family {
    items: Vec<Item>,
    rng: Rng,
    /// The trait's generic parameter and its argument, if it has one.
    tag: Option<(Param, Type)>,
    steps: Wrappers,
}

/// A tuple struct that holds the value.
pub(super) struct Base {
    params: Vec<Param>,
    fields: Vec<Type>,
    /// The parameters of its impl, and the struct's arguments there.
    impl_params: Vec<Param>,
    impl_args: Vec<Type>,
    /// The arguments that its constructor needs to be told.
    turbofish: Vec<Type>,
    load: fn(Expr) -> Vec<Expr>,
    unload: Expr,
}

/// A type that holds another wrapper, of type `C`.
pub(super) struct Layer {
    ty: Type,
    inner: Expr,
    load: fn(Expr) -> Expr,
    unload: Expr,
}

/// A function that takes a wrapper, and perhaps one more argument.
pub(super) struct Pass {
    function: Item,
    argument: Option<Expr>,
    /// From its result to a wrapper, or with `is_exit` to the value.
    finish: fn(Expr) -> Expr,
    is_exit: bool,
}

type BaseRule = Row<Family, (), fn() -> Base>;
type LayerRule = Row<Family, (), fn(&mut Family) -> Layer>;
/// It is given the function's parameter `it` in one more layer.
type PassRule = Row<Family, (), fn(&mut Family, Expr) -> Pass>;

pub(super) static BASES: &[BaseRule] = &[
    BaseRule::new("plain wrapper", 1, Base::plain),
    BaseRule::new("wrapper with a length", 1, || Base {
        params: vec![param("T", []), Param { default: Some(constant(Expr::Int(1))), ..Param::constant("N", USIZE) }],
        fields: vec![T, Type::ArrayOf(Box::new(U8), Box::new(word("N")))],
        impl_params: vec![param("T", []), Param::constant("N", USIZE)],
        impl_args: vec![T, word("N")],
        load: |it| {
            let length = named("std::mem::size_of", [U64]).value().apply([]);
            vec![it, Expr::Fill(Box::new(Expr::Int(7)), Box::new(length))]
        },
        ..Base::plain()
    }),
    BaseRule::new("wrapper with a lifetime", 1, || Base {
        params: vec![param("'a", []), param("T", [])],
        fields: vec![T, word("str").lent_for("'a")],
        impl_params: vec![param("'a", []), param("T", [])],
        impl_args: vec![life("'a"), T],
        load: |it| vec![it, Expr::Text("tag".into())],
        ..Base::plain()
    }),
    BaseRule::new("wrapper of a closure", 1, || Base {
        impl_params: vec![param("T", []), param("F", [callable("FnOnce", [], T)])],
        impl_args: vec![word("F")],
        load: |it| vec![closure([], it).moving().expr()],
        unload: field(0).apply([]),
        ..Base::plain()
    }),
    BaseRule::new("wrapper with a higher-ranked pointer", 1, || Base {
        fields: vec![T, callable("fn", [U8.lent_for("'x"), T], Type::Tuple(vec![T, U8.lent_for("'x")])).for_all("'x")],
        load: |it| vec![it, closure(["tag", "it"], Expr::Tuple(vec![take("it"), take("tag")])).expr()],
        unload: field(1).apply([Expr::Int(0).shared(), field(0)]).field(0),
        ..Base::plain()
    }),
    BaseRule::new("wrapper of an iterator", 1, || Base {
        params: vec![param("T", [word("Iterator")])],
        fields: vec![T, T.member(word("Item")).inside("Option")],
        impl_params: vec![param("T", []), param("I", [named("Iterator", [word("Item").equals(T)])])],
        impl_args: vec![word("I")],
        load: |it| vec![call("std::iter::once", [it]), NONE.with([])],
        unload: field(0).method("chain", [field(1)]).method("last", []).method("unwrap", []),
        ..Base::plain()
    }),
    BaseRule::new("wrapper that may be unsized", 1, || Base {
        params: vec![param("T", [maybe_sized()])],
        fields: vec![U8, T],
        impl_args: vec![Type::Array(Box::new(T), 1)],
        load: |it| vec![Expr::Int(0), Expr::Array(vec![it])],
        unload: only_element(field(1), identity),
        ..Base::plain()
    }),
    BaseRule::new("wrapper with a computed const argument", 1, || Base {
        params: vec![param("T", []), Param::constant("B", BOOL)],
        impl_args: vec![T, constant(Expr::Int(1).binary(Operator::Lt, Expr::Int(2)))],
        turbofish: vec![INFERRED, constant(Expr::Bool(true))],
        ..Base::plain()
    }),
];

pub(super) static LAYERS: &[LayerRule] = &[
    LayerRule::new("wrapper in a box", 1, |_| {
        let content = take("self").deref();
        Layer { ty: C.inside("Box"), inner: content.clone().deref(), load: Expr::boxed, unload: unload(content) }
    }),
    LayerRule::new("wrapper in a tuple", 1, |_| {
        Layer::in_first_field(Type::Tuple(vec![C, BOOL]), |it| Expr::Tuple(vec![it, Expr::Bool(true)]))
    }),
    LayerRule::new("wrapper in an array", 1, |_| Layer {
        ty: Type::Array(Box::new(C), 1),
        inner: var("self").index(Expr::Int(0)).copy(),
        load: |it| Expr::Array(vec![it]),
        unload: only_element(take("self"), unload),
    }),
    LayerRule::new("wrapper beside a projection", 1, |family| {
        let spare = Item::tuple_struct("Spare", [C, out(C).inside("Option")]);
        family.items.push(spare.generic([param("C", [family.bound(None)])]));
        let layer = Layer::in_first_field(C.inside("Spare"), |it| call("Spare", [it, NONE.with([])]));
        Layer { unload: field(1).method("unwrap_or", [layer.unload]), ..layer }
    }),
    LayerRule::new("wrapper behind an alias", 1, |family| {
        let layout = family.rng.one_of(&["", "repr(transparent)", "repr(C)"]);
        family.items.push(Item::tuple_struct("Layer", [C]).generic([param("C", [])]).marked(layout));
        family.items.push(Item::alias("Coat", C.inside("Layer")).generic([param("C", [])]));
        Layer::in_first_field(C.inside("Coat"), |it| {
            Constructor { names: vec!["0".into()], ..Constructor::at("Coat") }.with([it])
        })
    }),
];

pub(super) static FUNCTIONS: &[PassRule] = &[
    PassRule::new("opaque result", 1, |family, layered| {
        let mut bounds = vec![family.bound(out(C))];
        if family.steps.record.try_require(since::PRECISE_CAPTURES) {
            bounds.push(Type::Captures(vec![C]));
        }
        Pass::of(family.function(None, Type::Impl(bounds), layered))
    }),
    PassRule::new("opaque argument", 1, |family, layered| {
        let opaque = family.bound(T).opaque();
        Pass::of(Item::function("", [("it", opaque.clone())], opaque, layered.block()).generic([param("T", [])]))
    }),
    PassRule::new("returned closure", 1, |family, layered| {
        let body = closure([], unload(layered)).moving().expr();
        let function = family.function(None, callable("FnOnce", [], out(C)).opaque(), body);
        Pass { finish: |it| it.apply([]), is_exit: true, ..Pass::of(function) }
    }),
    PassRule::new("higher-ranked closure", 1, |family, layered| {
        let pick = callable("Fn", [C.lent_for("'x"), U8.reference(Shared)], C.lent_for("'x")).for_all("'x");
        let body = after(take("pick").apply([take("it").shared(), Expr::Int(0).shared()]), unload(layered));
        let function =
            family.function(Some(("pick", pick.opaque())), C.member_of(family.bound(None), word("Out")), body);
        Pass { argument: Some(closure(["it", "_"], take("it")).expr()), is_exit: true, ..Pass::of(function) }
    }),
    PassRule::new("generic associated type", 1, |family, _| {
        let look = closure(["view"], call("keep", [take("view").shared()])).expr();
        let function = family.function(None, C, after(take("it").method("inspect", [look]), take("it")));
        Pass::of(function.given([C.lent_for("'v").bounded([word("Copy")]).for_all("'v")]))
    })
    .since(since::GATS),
    PassRule::new("associated constant", 1, |family, _| {
        let sum = C.member(word("DEPTH")).value().binary(Operator::Add, word("M").value());
        let marks = Type::ArrayOf(Box::new(UNIT), Box::new(word("M")));
        let function =
            family.function(Some(("_", marks)), C, after(sum, take("it"))).generic([Param::constant("M", USIZE)]);
        Pass { argument: Some(Expr::Tuple(Vec::new()).repeated(2)), ..Pass::of(function) }
    }),
    PassRule::new("async closure", 1, |family, _| {
        let step = callable(family.rng.one_of(&["AsyncFn", "AsyncFnOnce"]), [C, U8.reference(Shared)], C).opaque();
        let body = wait(take("step").apply([take("it"), Expr::Int(1).shared()]));
        let argument = Closure { is_async: true, ..closure(["it", "tag"], after(take("tag"), take("it"))) };
        Pass { argument: Some(argument.expr()), ..Pass::of(family.function(Some(("step", step)), C, body)) }
    })
    .since(since::ASYNC_CLOSURES),
    PassRule::new("async function", 1, |family, layered| {
        let body = after(Std::Pause.of([]).awaited(), layered);
        let function = family.function(Some(("_", U8.lent_for("'static"))), family.bound(out(C)).opaque(), body);
        Pass { argument: Some(Expr::Int(0).shared()), finish: wait, ..Pass::of(function.qualified("async")) }
    }),
    PassRule::new("nested opaque type", 1, |family, layered| {
        let items = SOME.with([take("it")]).method("into_iter", []).method("map", [closure(["it"], layered).expr()]);
        let result = named("Iterator", [word("Item").equals(family.bound(out(C)).opaque())]).opaque();
        Pass {
            finish: |it| it.method("next", []).method("unwrap", []),
            ..Pass::of(family.function(None, result, items))
        }
    }),
];

impl Base {
    fn plain() -> Base {
        Base {
            params: vec![param("T", [])],
            fields: vec![T],
            impl_params: vec![param("T", [])],
            impl_args: vec![T],
            turbofish: Vec::new(),
            load: |it| vec![it],
            unload: field(0),
        }
    }
}

impl Layer {
    fn in_first_field(ty: Type, load: fn(Expr) -> Expr) -> Layer {
        Layer { ty, inner: field(0), load, unload: unload(field(0)) }
    }
}

impl Pass {
    fn of(function: Item) -> Pass {
        Pass { function, argument: None, finish: identity, is_exit: false }
    }
}

fn field(position: usize) -> Expr {
    take("self").field(position)
}

fn constant(value: Expr) -> Type {
    Type::Const(Box::new(value))
}

fn after(effect: Expr, value: Expr) -> Expr {
    Block::ending([call("keep", [effect.shared()]).stmt()], value).expr()
}

fn out(of: Type) -> Type {
    of.member(word("Out"))
}

fn view(of: Type) -> Type {
    of.member(named("Seen", [life("'v")]))
}

fn unload(wrapper: Expr) -> Expr {
    wrapper.method("unload", [])
}

fn wait(future: Expr) -> Expr {
    Std::BlockOn.of([future]).method("unwrap", [])
}

fn only_element(array: Expr, then: fn(Expr) -> Expr) -> Expr {
    Block::ending([Stmt::Unpack(Pattern::Slice(vec![bind("it")], None), array.place(), None)], then(take("it"))).expr()
}

impl Wrappers {
    pub fn new(release: u32, items: &mut Vec<Item>, mut rng: Rng) -> Wrappers {
        let tag = rng.one_of(&[
            None,
            None,
            Some((Param { default: Some(U8), ..param("Tag", []) }, U64)),
            Some((Param::constant("TAG", USIZE), constant(Expr::Int(2)))),
            Some((param("'t", []), STATIC)),
        ]);
        let steps = Wrappers { bases: Vec::new(), layers: Vec::new(), exits: Vec::new(), record: Record::new(release) };
        let mut family = Family { items: Vec::new(), rng, tag, steps };
        family.declare_trait();
        for write in family.several(BASES, 2) {
            family.add_base(write());
        }
        for write in family.several(LAYERS, 3) {
            let layer = write(&mut family);
            family.add_layer(layer);
        }
        for write in family.several(FUNCTIONS, 4) {
            let layered = family.rng.one_of(&family.steps.layers)(take("it"));
            let pass = write(&mut family, layered);
            family.add_pass(pass);
        }
        family.object();
        items.extend(family.items);
        family.steps
    }

    /// A function that gives back its argument, for one type or for any.
    pub fn round_trip(&self, ty: &Type, rng: &mut Rng) -> Item {
        let mut route = rng.one_of(&self.bases)(take("it"));
        for _ in 0..rng.usize(..4) {
            route = rng.one_of(&self.layers)(route);
        }
        let (ty, generic) = if rng.bool() { (T, Some(param("T", []))) } else { (ty.clone(), None) };
        Item::function("", [("it", ty.clone())], ty, rng.one_of(&self.exits)(route).block()).generic(generic)
    }
}

impl Family {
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
        if self.steps.record.try_require(since::GATS) {
            let viewed = [param("'v", [])];
            let this = ("self", SELF.lent_for("'v"));
            let look = callable(self.rng.one_of(&["Fn", "FnOnce"]), [view(SELF)], UNIT).opaque();
            let inspect = take("look").apply([take("self").method("view", [])]).block();
            members.extend([
                Item::associated("Seen", [word("Copy")]).generic(viewed.clone()).given([SELF.bounded([life("'v")])]),
                Item::function("view", [this.clone()], view(SELF), None).generic(viewed.clone()),
                Item::function("inspect", [this, ("look", look)], UNIT, inspect).generic(viewed),
            ]);
        }
        if self.steps.record.try_require(since::OPAQUE_IN_TRAITS) {
            let own = self.tag.iter().map(|(param, _)| param.term()).chain([word("Out").equals(out(SELF))]);
            let later = |result: Type, body: Expr| Item::function("later", [("self", SELF)], result, body.block());
            let future = named("std::future::Future", [word("Output").equals(out(SELF))]).opaque();
            members.push(Item::function(
                "veil",
                [("self", SELF)],
                named("Carry", Vec::from_iter(own)).opaque(),
                take("self").block(),
            ));
            members.push(if self.rng.bool() {
                later(out(SELF), unload(take("self"))).qualified("async")
            } else {
                later(future, closure([], unload(take("self"))).future())
            });
            self.steps.layers.push(Rc::new(|it| it.method("veil", [])));
            self.steps.exits.push(Rc::new(|it| wait(it.method("later", []))));
        }
        self.items
            .push(Item::of_trait("Carry", [word("Sized")], members).generic(self.tag.clone().map(|(param, _)| param)));
    }

    /// `inner` is the wrapper inside, which is a `C`.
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
        let this = take("self");
        let lent = SELF.lent_for("'v");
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
        if self.steps.record.try_require(since::GATS) {
            members.push(Item::alias("Seen", ty).generic([param("'v", [])]).given([SELF.bounded([life("'v")])]));
            members.push(Item::function("view", [("self", lent)], view(SELF), seen.block()).generic([param("'v", [])]));
        }
        self.items.push(Item::implement(self.bound(None), target, members).generic(generics));
    }

    /// Draws some rules of a table, each at most once.
    fn several<W: Copy>(&mut self, table: &'static [Row<Family, (), W>], count: usize) -> Vec<W> {
        let mut offers = self.steps.record.offers(table, self, &(), 0);
        let draw = |_| {
            let rule = self.rng.draw(&offers);
            offers.retain(|(_, other)| other.name != rule.name);
            self.steps.record.add(rule);
            rule.write
        };
        (0..count).map(draw).collect()
    }

    fn add_base(&mut self, base: Base) {
        let name = Name::from(format!("Base{}", self.steps.bases.len()));
        self.items.push(Item::tuple_struct(name.clone(), base.fields).generic(base.params));
        self.implement(base.impl_params, named(name.clone(), base.impl_args), T, base.unload, None);
        let constructor = named(name, base.turbofish).value();
        self.steps.bases.push(Rc::new(move |it| constructor.clone().apply((base.load)(it))));
    }

    fn add_layer(&mut self, layer: Layer) {
        let (generics, value) = if self.rng.bool() {
            (vec![param("C", [self.bound(None)])], out(C))
        } else {
            (vec![param("T", []), param("C", [self.bound(T)])], T)
        };
        self.implement(generics, layer.ty, value, layer.unload, Some(layer.inner));
        self.steps.layers.push(Rc::new(layer.load));
    }

    fn add_pass(&mut self, Pass { function, argument, finish, is_exit }: Pass) {
        let name = Name::from(format!("pass{}", self.items.len()));
        self.items.push(Item { name: name.clone(), ..function });
        let step = move |it| finish(call(name.clone(), [it].into_iter().chain(argument.clone()).collect::<Vec<_>>()));
        if is_exit { &mut self.steps.exits } else { &mut self.steps.layers }.push(Rc::new(step));
    }

    /// A function of any wrapper `it`, and perhaps of one more parameter.
    fn function(&self, extra: Option<(&'static str, Type)>, result: Type, body: Expr) -> Item {
        Item::function("", [("it", C)].into_iter().chain(extra), result, body.block())
            .generic([param("C", [self.bound(None)])])
    }

    /// A trait object whose content is a parameter or a binding, perhaps by way of a subtrait.
    fn object(&mut self) {
        let is_parameter = self.rng.bool();
        let wrapper = [param("C", [self.bound(None)])];
        let applied = |name: &'static str, ty: Type| named(name, if is_parameter { vec![ty] } else { Vec::new() });
        let own = is_parameter.then(|| param("T", []));
        let holder = C.inside("Box").inside("Option");
        let content = if is_parameter { T } else { SELF.member(word("Inner")) };
        let mut declared = vec![Item::function("open", [("self", SELF.inside("Box"))], content, None)];
        let opened = call("C::unload", [take("self").deref().method("unwrap", []).deref()]);
        let mut defined = vec![Item::function("open", [("self", SELF.inside("Box"))], out(C), opened.block())];
        if !is_parameter {
            declared.push(Item::associated("Inner", []));
            defined.push(Item::alias("Inner", out(C)));
        }
        self.items.push(Item::of_trait("Object", [], declared).generic(own.clone()));
        self.items.push(Item::implement(applied("Object", out(C)), holder.clone(), defined).generic(wrapper.clone()));
        let argument = if is_parameter { out(C) } else { word("Inner").equals(out(C)) };
        let has_marker = self.rng.bool();
        let boxed = |name: &'static str| {
            let marker = has_marker.then(|| word("Unpin"));
            Type::Dyn([named(name, [argument.clone()]), life("'a")].into_iter().chain(marker).collect()).inside("Box")
        };
        let mut value = SOME.with([take("it").boxed()]).boxed();
        if self.steps.record.try_require(since::UPCASTING) {
            let other = self.rng.one_of(&[word("Unpin"), named("Marker", [life("'x")]).for_all("'x")]);
            let mark = Item::function("mark", [("self", SELF.reference(Shared))], UNIT, Block::default());
            self.items.extend([
                Item::of_trait("Marker", [], [mark]).generic([param("'x", [])]),
                Item::implement(named("Marker", [life("'x")]), C.inside("Option"), [])
                    .generic([param("'x", []), param("C", [])]),
                Item::of_trait("Child", [other, applied("Object", T)], []).generic(own),
                Item::implement(applied("Child", out(C)), holder, []).generic(wrapper),
            ]);
            value = value.cast(boxed("Child"));
        }
        let generics = [param("'a", []), param("C", [self.bound(None), life("'a")])];
        self.items.push(Item::function("erase", [("it", C)], boxed("Object"), value.block()).generic(generics));
        self.steps.exits.push(Rc::new(|it| call("erase", [it]).method("open", [])));
    }
}
