//! Wrappers that are declared for one use: structs whose field and destructor the trace shapes, and smart pointers.

use super::token::{Layer, Token};
use super::wrappers::Destructor;
use super::writer::{PHANTOM, T, Writer};
use crate::hunts::disguise::{Disguise, disguised};
use crate::lang::Mutability::Shared;
use crate::lang::*;

/// A subtype of [`special_pointer`], and so a type that an impl can tell from it only by its binder.
fn general_pointer() -> Type {
    callable("fn", [U8.reference(Shared)], UNIT)
}

pub(super) fn special_pointer() -> Type {
    callable("fn", [U8.lent_for("'static")], UNIT)
}

impl Writer {
    /// Declares a struct, and puts a value of the token's type in it.
    ///
    /// Disguises that are projections spell the field's type. The others make a key of the content's type, such as
    /// `fn(T)`. The struct then takes the key as its argument, and gets the content back through a trait.
    pub fn record(&mut self, layer: &Layer, destructor: Destructor, value: Expr, token: &Token) -> Expr {
        let number = self.next_declaration();
        let (name, key_trait) = (format!("Record{number}"), named(format!("Key{number}"), []));
        let (of_field, of_key): (Vec<Disguise>, Vec<Disguise>) =
            layer.disguises.iter().partition(|disguise| disguise.is_projection());
        let is_keyed = !of_key.is_empty() || destructor == Destructor::Absent;
        let (parameter, content) = if is_keyed {
            let key = Item::implement(key_trait.clone(), disguised(T, &of_key), [Item::alias("Of", T)]);
            self.items.push(Item::of_trait(format!("Key{number}"), [], [Item::associated("Of", [])]));
            self.items.push(key.generic([param("T", [])]));
            (param("T", [key_trait]), T.member(word("Of")))
        } else {
            (param("T", []), T)
        };
        let field = disguised(content.clone(), &of_field);
        let mut types = vec![if destructor == Destructor::Absent { field } else { field.inside("Option") }];
        let (mut arguments, mut on_drop) = (vec![value], Block::default());
        if destructor == Destructor::Reads {
            types.push(callable("fn", [content], UNIT));
            arguments.push(closure(["it"], self.last_use(token, take("it"))).expr());
            on_drop =
                Block::of([take("self").field(0).method("take", []).method("map", [take("self").field(1)]).stmt()]);
        }
        self.items.push(Item::tuple_struct(name.clone(), types).generic([parameter.clone()]));
        if destructor != Destructor::Absent {
            self.items.push(Item::destructor(named(name.clone(), [T]), on_drop).generic([parameter]));
        }
        let construct = |mut fields: Vec<Expr>| {
            if destructor != Destructor::Absent {
                fields[0] = SOME.with([fields[0].clone()]);
            }
            call(name.clone(), fields)
        };
        if !is_keyed && layer.disguises.is_empty() {
            return construct(arguments);
        }
        // The struct's argument cannot be inferred from a projection of it.
        let params = [("it", T), ("check", callable("fn", [T], UNIT))][..arguments.len()].to_vec();
        let body = construct(params.iter().map(|(name, _)| take(*name)).collect()).block();
        let constructor =
            Item::function(name.to_lowercase(), params, named(name.clone(), [disguised(T, &of_key)]), body);
        self.items.push(constructor.generic([param("T", [])]));
        call(name.to_lowercase(), arguments)
    }

    /// Puts a pointer in a struct that dereferences as it does. A second impl leads elsewhere, and is the one that the new
    /// value has until subtyping changes its type.
    pub fn pointer(&mut self, layer: &Layer, value: Expr) -> Expr {
        let (name, mode) = pointer_name(layer);
        if !self.items.iter().any(|item| item.name == name) {
            let marker = mode.as_ref().map(|_| word("M").inside(PHANTOM));
            let parameters = [param("T", [])].into_iter().chain(mode.as_ref().map(|_| param("M", [])));
            self.items
                .push(Item::tuple_struct(name, [T].into_iter().chain(marker).collect::<Vec<_>>()).generic(parameters));
            let forwarding = dereference(pointer_type(layer, T), T.member(word("Target")), take("self").field(0));
            self.items.push(forwarding.generic([param("T", [word("std::ops::Deref")])]));
            if mode.is_some() {
                let elsewhere = dereference(named(name, [T, general_pointer()]), U8, Expr::Int(0));
                self.items.push(elsewhere.generic([param("T", [])]));
            }
        }
        let marker = mode.map(|_| general_pointer().inside(PHANTOM).value());
        call(name, [value].into_iter().chain(marker).collect::<Vec<_>>())
    }
}

/// With the argument that selects the forwarding impl, if there are two.
fn pointer_name(layer: &Layer) -> (&'static str, Option<Type>) {
    if layer.has_second_impl { ("Lens", Some(special_pointer())) } else { ("Pointer", None) }
}

/// The type that dereferences as its content does.
pub(super) fn pointer_type(layer: &Layer, content: Type) -> Type {
    let (name, mode) = pointer_name(layer);
    named(name, [content].into_iter().chain(mode).collect::<Vec<_>>())
}

fn dereference(of: Type, target: Type, place: Expr) -> Item {
    let result = target.clone().reference(Shared);
    let method = Item::function("deref", [("self", SELF.reference(Shared))], result, place.shared().block());
    Item::implement(word("std::ops::Deref"), of, [Item::alias("Target", target), method])
}
