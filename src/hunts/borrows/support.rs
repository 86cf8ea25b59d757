//! The types of a trace as items, and the code that makes their values and looks at them.

use std::collections::BTreeMap;

use super::place::{Layer, can_be_empty, is_sized};
use crate::lang::Mutability::{Mut, Shared};
use crate::lang::*;

/// What every leaf of a plain program holds.
const INTACT: u64 = 7;
/// The numbers of two elements differ by a multiple of this.
const NEXT_ELEMENT: u64 = 10_000;
/// The first release with `Waker::noop`.
const NOOP_WAKER: u32 = 85;
pub(super) const PAIR: Constructor = Constructor::of_struct("Pair");
pub(super) const GUARDED: Constructor = Constructor::of_struct("Guarded");
const PACKED: Constructor = Constructor::of_struct("Packed");

/// How a program shows damage. Either way the check holds in any sound Rust, whatever our model says.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Witness {
    /// A leaf has its number twice, once on the heap, and prints it. Helper functions keep each case short.
    Tracked,
    /// Every leaf is a box of one number, and all is written in line. This is for people to read.
    Plain { release: u32 },
}

/// The items that some programs need.
pub(super) struct Support {
    witness: Witness,
    /// Types come before functions.
    items: BTreeMap<(bool, String), Item>,
}

fn helper_name(verb: &str, ty: &[Layer]) -> String {
    let words: Vec<&str> = ty.iter().rev().map(|layer| layer.word()).collect();
    format!("{verb}_{}", if ty.is_empty() { "leaf".into() } else { words.join("_") })
}

/// The part of a place that its outermost layer holds, or that layer's side.
pub(super) fn projection(place: Place, layer: Layer, is_side: bool) -> Place {
    let position = usize::from(!is_side);
    match layer {
        Layer::Box | Layer::Ref | Layer::Mut => place.deref(),
        Layer::Array | Layer::Slice => place.index(Expr::Int(position as u64)),
        _ => place.field(position),
    }
}

/// A pattern for one layer, from those for its side and its part.
pub(super) fn layer_pattern(layer: Layer, side: Pattern, part: Pattern) -> Pattern {
    match layer {
        Layer::Ref | Layer::Mut => Pattern::Deref(if layer == Layer::Mut { Mut } else { Shared }, Box::new(part)),
        Layer::Tuple => Pattern::Tuple(vec![side, part]),
        Layer::Array | Layer::Slice => Pattern::Slice(vec![side, part], None),
        Layer::Option => Pattern::Construct(SOME, vec![part]),
        Layer::Result => Pattern::Construct(OK, vec![part]),
        Layer::Pair => Pattern::Construct(PAIR, vec![side, part]),
        Layer::Guarded => Pattern::Construct(GUARDED, vec![side, part, Pattern::Wild]),
        Layer::Packed => Pattern::Construct(PACKED, vec![side, part]),
        Layer::Box | Layer::Cell => unreachable!("these have no pattern"),
    }
}

/// A pattern that leads through some layers to `core`. In a default binding mode, it does not spell out references.
pub(super) fn pattern_through(entered: &[Layer], is_default_mode: bool, core: Pattern) -> Pattern {
    entered.iter().fold(core, |inner, layer| match layer {
        Layer::Ref | Layer::Mut if is_default_mode => Pattern::Peel(Box::new(inner)),
        _ => layer_pattern(*layer, Pattern::Wild, inner),
    })
}

pub(super) fn by_ref(name: &'static str) -> Pattern {
    Pattern::Bind(name.into(), Binding::Ref(Shared), None)
}

impl Support {
    pub fn new(witness: Witness) -> Support {
        Support { witness, items: BTreeMap::new() }
    }

    pub fn is_plain(&self) -> bool {
        self.witness != Witness::Tracked
    }

    pub fn into_items(self) -> Vec<Item> {
        self.items.into_values().collect()
    }

    fn need_type(&mut self, key: &str, make: impl FnOnce(&mut Support) -> Item) {
        self.need((false, key.into()), make);
    }

    fn need_function(&mut self, name: String, make: impl FnOnce(&mut Support, Name) -> Item) -> Name {
        self.need((true, name.clone()), |it| make(it, name.clone().into()));
        name.into()
    }

    fn need(&mut self, key: (bool, String), make: impl FnOnce(&mut Support) -> Item) {
        if !self.items.contains_key(&key) {
            let item = make(self);
            self.items.insert(key, item);
        }
    }

    fn need_struct(&mut self, name: &'static str, fields: Vec<Type>) {
        let generics = if name == "Leaf" { None } else { Some(param("T", [])) };
        let attribute = if name == PACKED.path { "repr(C, packed)" } else { "" };
        self.need_type(name, |_| Item::tuple_struct(name, fields).generic(generics).marked(attribute));
    }

    fn need_destructor(&mut self, target: Type, body: impl FnOnce(&mut Support, Place) -> Vec<Stmt>) {
        let Type::Named(name, args) = &target else { unreachable!("only structs have destructors") };
        self.need_type(&format!("{name} drop"), |it| {
            let body = Block::of(body(it, var("self").deref()));
            Item::destructor(target.clone(), body).generic(args.iter().map(|_| param("T", [])))
        });
    }

    fn leaf_type(&mut self) -> Type {
        if self.is_plain() {
            return named("Box", [U64]);
        }
        self.need_struct("Leaf", vec![U64, named("Box", [U64])]);
        self.need_destructor(named("Leaf", []), |_, this| vec![Std::Print("drop").of([this.field(0).copy()]).stmt()]);
        named("Leaf", [])
    }

    /// Declares the struct of a layer, if it has one.
    pub fn need_layer(&mut self, layer: Layer) {
        let content = named("T", []);
        match layer {
            Layer::Pair => {
                let leaf = self.leaf_type();
                self.need_struct("Pair", vec![leaf, content]);
            }
            Layer::Packed => self.need_struct("Packed", vec![U64, content]),
            Layer::Guarded => {
                let looker = callable("fn", [content.clone().reference(Shared)], UNIT);
                self.need_struct("Guarded", vec![U64, content.clone(), looker]);
                self.need_destructor(named("Guarded", [content]), |_, this| {
                    vec![Expr::Invoke(this.clone().field(2), vec![this.field(1).borrow(Shared)]).stmt()]
                });
            }
            _ => {}
        }
    }

    /// With `lifetimes`, each reference gets one of its own, which is added to the list.
    pub fn ty(&mut self, ty: &[Layer], mut lifetimes: Option<&mut Vec<Name>>) -> Type {
        let mut built = self.leaf_type();
        for (height, layer) in ty.iter().enumerate() {
            self.need_layer(*layer);
            built = match layer {
                Layer::Ref | Layer::Mut => {
                    let lifetime = lifetimes.as_mut().map(|all| {
                        all.push(format!("'l{height}").into());
                        all[all.len() - 1].clone()
                    });
                    Type::Ref(lifetime, if *layer == Layer::Mut { Mut } else { Shared }, Box::new(built))
                }
                Layer::Box => named("Box", [built]),
                Layer::Tuple => Type::Tuple(vec![U64, built]),
                Layer::Array => Type::Array(Box::new(built), 2),
                Layer::Slice => Type::Slice(Box::new(built)),
                Layer::Option => named("Option", [built]),
                Layer::Result => named("Result", [built, U64]),
                Layer::Pair => named("Pair", [built]),
                Layer::Guarded => named("Guarded", [built]),
                Layer::Packed => named("Packed", [built]),
                Layer::Cell => named("std::cell::Cell", [built]),
            };
        }
        built
    }

    /// A new value, whose leaves get numbers that derive from `id`. An empty one lacks all that it can.
    pub fn value(&mut self, ty: &[Layer], is_empty: bool, id: Expr) -> Expr {
        let is_empty = is_empty && can_be_empty(ty);
        if self.is_plain() || !is_sized(ty) {
            return self.construct(ty, is_empty, id);
        }
        let maker = self.need_function(helper_name(if is_empty { "empty" } else { "new" }, ty), |it, name| {
            let mut generics = Vec::new();
            let result = it.ty(ty, Some(&mut generics));
            let body = Block::ending([], it.construct(ty, is_empty, var("id").copy()));
            Item::function(name, [("id", U64)], result, body).generic(generics.into_iter().map(|name| param(name, [])))
        });
        call(maker, [id])
    }

    fn construct(&mut self, ty: &[Layer], is_empty: bool, id: Expr) -> Expr {
        let Some((layer, inner)) = ty.split_last() else {
            if self.is_plain() {
                return Std::BoxNew.of([Expr::Int(INTACT)]);
            }
            return Constructor::of_struct("Leaf").with([id.clone(), Std::BoxNew.of([id])]);
        };
        self.need_layer(*layer);
        let mut content = |id: Expr| self.value(inner, is_empty, id);
        match layer {
            Layer::Option if is_empty => NONE.with([]),
            Layer::Result if is_empty => ERR.with([Expr::Int(1)]),
            Layer::Slice if is_empty => Expr::Array(Vec::new()),
            Layer::Option => SOME.with([content(id)]),
            Layer::Result => OK.with([content(id)]),
            Layer::Array | Layer::Slice => {
                let second = id.clone().binary(Operator::Add, Expr::Int(NEXT_ELEMENT << inner.len()));
                Expr::Array(vec![content(id), content(second)])
            }
            Layer::Box => Std::BoxNew.of([content(id)]),
            Layer::Mut => Std::Leak.of([Std::BoxNew.of([content(id)])]),
            Layer::Ref => Std::Leak.of([Std::BoxNew.of([content(id)])]).temporary().deref().borrow(Shared),
            Layer::Tuple => Expr::Tuple(vec![Expr::Int(0), content(id)]),
            Layer::Packed => PACKED.with([Expr::Int(0), content(id)]),
            Layer::Cell => Std::CellNew.of([content(id)]),
            Layer::Guarded => GUARDED.with([Expr::Int(0), content(id), Expr::Function(self.looker(inner))]),
            Layer::Pair => {
                let part = content(id.clone());
                PAIR.with([self.value(&[], false, id.binary(Operator::Add, Expr::Int(1000))), part])
            }
        }
    }

    /// A function that looks at a type through a reference.
    pub fn looker(&mut self, ty: &[Layer]) -> Name {
        self.need_function(helper_name("look", ty), |it, name| {
            let params = vec![("it", it.ty(ty, None).reference(Shared))];
            Item::function(name, params, UNIT, Block::of(it.inspect(var("it").deref(), ty)))
        })
    }

    /// Checks the leaves in a place, which is evaluated once.
    pub fn look(&mut self, place: Place, ty: &[Layer]) -> Expr {
        if self.is_plain()
            && let [Stmt::Expr(only)] = &self.inspect(place.clone(), ty)[..]
        {
            return only.clone();
        }
        call(self.looker(ty), [place.borrow(Shared)])
    }

    fn inspect(&mut self, place: Place, ty: &[Layer]) -> Vec<Stmt> {
        let Some((layer, inner)) = ty.split_last() else {
            if self.is_plain() {
                return vec![Std::AssertEq.of([place.deref().copy(), Expr::Int(INTACT)]).stmt()];
            }
            let (number, on_heap) = (place.clone().field(0).copy(), place.field(1).deref().copy());
            return vec![Std::AssertEq.of([number.clone(), on_heap]).stmt(), Std::Print("see").of([number]).stmt()];
        };
        let (part, side) = (projection(place.clone(), *layer, false), projection(place.clone(), *layer, true));
        let mut looks = Vec::new();
        if !self.is_plain() {
            match layer {
                Layer::Array => looks.push(self.look(side, inner)),
                Layer::Pair => looks.push(self.look(side, &[])),
                _ if layer.has_counter() => looks.push(self.show(side.copy())),
                _ => {}
            }
        }
        match layer {
            Layer::Option | Layer::Result | Layer::Slice => {
                let has_side = *layer == Layer::Slice && !self.is_plain();
                let pattern =
                    layer_pattern(*layer, if has_side { by_ref("side") } else { Pattern::Wild }, by_ref("inner"));
                let names = ["side", "inner"].into_iter().skip(usize::from(!has_side));
                let body: Vec<Stmt> = names.map(|name| self.look(var(name).deref(), inner).stmt()).collect();
                looks.push(Expr::If(Condition::Let(pattern, place), Block::of(body), None));
            }
            // Only what lies behind a pointer can be borrowed from a packed struct.
            Layer::Packed => match inner.split_last() {
                Some((pointer, target)) if pointer.is_pointer() => looks.push(self.look(part.deref(), target)),
                _ => {}
            },
            Layer::Cell => {
                let (cell, stand_in) = (place.borrow(Shared), self.value(inner, false, Expr::Int(0)));
                return vec![
                    declare("held", false, Std::CellReplace.of([cell.clone(), stand_in])),
                    self.look(var("held"), inner).stmt(),
                    Std::CellSet.of([cell, Expr::Move(var("held"))]).stmt(),
                ];
            }
            _ => looks.push(self.look(part, inner)),
        }
        looks.into_iter().map(Expr::stmt).collect()
    }

    /// A waker that does nothing.
    pub fn waker(&mut self) -> Expr {
        if matches!(self.witness, Witness::Plain { release: NOOP_WAKER.. }) {
            return Std::NoopWaker.of([]);
        }
        self.need_type("Idle", |_| Item::tuple_struct("Idle", []));
        self.need_type("Idle wake", |_| {
            let wake = Item::function("wake", [("self", SELF.inside("std::sync::Arc"))], UNIT, Block::default());
            Item::implement(word("std::task::Wake"), word("Idle"), [wake])
        });
        Std::WakerFrom.of([Constructor::of_struct("Idle").with([])])
    }

    pub fn show(&mut self, number: Expr) -> Expr {
        let show = self.need_function("show".into(), |_, name| {
            let body = Block::of([Std::Print("count").of([var("count").copy()]).stmt()]);
            Item::function(name, vec![("count", U64)], UNIT, body)
        });
        call(show, [number])
    }

    /// A call that gives back its first argument, after the second has been evaluated.
    pub fn first(&mut self, kept: Expr, then: Expr) -> Expr {
        let first = self.need_function("first".into(), |_, name| {
            let (ty, body) = (named("T", []), Block::ending([], Expr::Move(var("it"))));
            Item::function(name, [("it", ty.clone()), ("_", UNIT)], ty, body).generic([param("T", [])])
        });
        call(first, [kept, then])
    }

    /// The same for a receiver, which is borrowed in two phases.
    pub fn call_method(&mut self, receiver: Place, then: Expr) -> Expr {
        let this = named("Self", []).reference(Mut);
        let body = Block::ending([], Expr::Move(var("self")));
        let touch = Item::function("touch", [("self", this.clone()), ("_", UNIT)], this, body);
        self.need_type("Touch", |_| Item::of_trait("Touch", [], [touch.without_body()]));
        self.need_type("Touch all", |_| {
            Item::implement(word("Touch"), word("T"), [touch]).generic([param("T", [maybe_sized()])])
        });
        Expr::Method(receiver, "touch".into(), vec![then])
    }

    /// `+=` on a leaf, which looks at it.
    pub fn add_to_leaf(&mut self, leaf: Place, then: Expr) -> Expr {
        self.need_type("Leaf add", |it| {
            let body = Block::of([it.look(var("self").deref(), &[]).stmt()]);
            let add =
                Item::function("add_assign", vec![("self", named("Self", []).reference(Mut)), ("_", UNIT)], UNIT, body);
            let of = named("std::ops::AddAssign", [UNIT]);
            Item::implement(of, it.leaf_type(), [add])
        });
        Expr::OverloadedAddAssign(leaf, Box::new(then))
    }
}
