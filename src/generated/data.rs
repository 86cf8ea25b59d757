//! Declares structs, enums, their destructors, constants and statics.

use super::body::{Body, Holding};
use super::features::Feature;
use super::world::{Data, Type, Variant, World};
use crate::program::print;
use crate::program::syntax::{Block, Stmt, atom, call};
use crate::random::Choose;

impl World {
    pub fn declare_data(&mut self) {
        let is_enum = self.uses(Feature::Enums, 55);
        let name = self.name(if is_enum { "E" } else { "S" });
        let is_generic = self.uses(Feature::GenericData, 40);
        let is_packed = !is_enum && !is_generic && self.uses(Feature::Reprs, 12);
        let is_plain = is_enum && !is_generic && self.rng.percent(25);
        let extra = if is_generic { vec![Type::Param(None)] } else { Vec::new() };
        let mut variants = Vec::new();
        for index in 0..if is_enum { self.rng.one_of(&[1, 2, 2, 2, 3, 3, 4]) } else { 1 } {
            let count = if is_plain {
                0
            } else {
                self.rng.one_of(if is_enum { &[0, 1, 1, 1, 2, 3] } else { &[1, 1, 2, 2, 3, 4] })
            };
            let mut types: Vec<Type> =
                (0..count).map(|_| if is_packed { self.integer() } else { self.field_type(&extra) }).collect();
            types.extend(extra.iter().filter(|_| index == 0).cloned());
            let is_tuple = self.rng.percent(if is_enum { 70 } else { 20 });
            let fields = types
                .into_iter()
                .enumerate()
                .map(|(index, ty)| (if is_tuple { index.to_string() } else { self.name("x") }, ty))
                .collect();
            variants.push(Variant {
                path: if is_enum { format!("{name}::{}", self.name("V")) } else { name.clone() },
                fields,
            });
        }
        let has_destructor = !is_packed && !is_plain && self.uses(Feature::Destructors, 30);
        let can_copy =
            variants.iter().flat_map(|it| &it.fields).all(|(_, ty)| self.is_copy(ty) || matches!(ty, Type::Param(_)));
        let is_copy = can_copy && !has_destructor && (is_packed || self.rng.percent(65));
        self.data.push(Data { name, variants, is_enum, is_generic, is_copy, is_packed, has_destructor });
        let item = self.data_item();
        self.items.push(item);
        if has_destructor {
            self.declare_destructor();
        }
    }

    fn field_type(&mut self, extra: &[Type]) -> Type {
        let depth = self.rng.one_of(&[1, 1, 1, 2]);
        self.random_type(depth, extra)
    }

    fn data_item(&mut self) -> String {
        let id = self.data.len() - 1;
        let has_repr = self.uses(Feature::Reprs, 50);
        let data = &self.data[id];
        let is_plain = data.variants.iter().all(|it| it.fields.is_empty());
        let repr = match () {
            _ if data.is_packed => self.rng.one_of(&["packed", "C, packed", "packed(2)"]),
            _ if !has_repr => "",
            _ if data.is_enum => self.rng.one_of(&["u8", "i8", "i16", "u32", "i64", "C", "align(16)"]),
            _ if data.variants[0].fields.len() == 1 && self.rng.bool() => "transparent",
            _ => self.rng.one_of(&["C", "align(16)", "C, align(32)"]),
        };
        let visibility = if data.is_enum { "" } else { "pub " };
        let mut discriminants = self.rng.shuffled([
            0,
            1,
            2,
            3,
            64,
            126,
            127,
            if repr.starts_with('u') { 255 } else { -1 },
            if repr.starts_with('u') { 128 } else { -128 },
        ]);
        let is_numbered = is_plain && self.rng.bool();
        let mut bodies = data.variants.iter().map(|variant| {
            let fields = variant.fields.iter().map(|(name, ty)| {
                if variant.is_tuple() {
                    format!("{visibility}{}", self.spell(ty))
                } else {
                    format!("{visibility}{name}: {}", self.spell(ty))
                }
            });
            match fields.collect::<Vec<_>>().join(", ") {
                fields if fields.is_empty() => {
                    discriminants.pop().filter(|_| is_numbered).map(|it| format!(" = {it}")).unwrap_or_default()
                }
                fields if variant.is_tuple() => format!("({fields})"),
                fields => format!(" {{ {fields} }}"),
            }
        });
        let head = format!("{}{}", data.name, if data.is_generic { "<P>" } else { "" });
        let definition = match data.is_enum {
            true => format!(
                "pub enum {head} {{\n{}}}",
                data.variants
                    .iter()
                    .zip(bodies)
                    .map(|(it, body)| format!("    {}{body},\n", &it.path[data.name.len() + 2..]))
                    .collect::<String>()
            ),
            false => format!(
                "pub struct {head}{}{}",
                bodies.next().unwrap_or_default(),
                if data.variants[0].is_tuple() { ";" } else { "" }
            ),
        };
        let compares = self.has(Feature::Constants) && !data.is_generic && self.is_structural(&Type::Data(id, None));
        let derives = format!(
            "Clone, {}Debug{}",
            if data.is_copy { "Copy, " } else { "" },
            if compares { ", PartialEq, Eq" } else { "" }
        );
        format!(
            "#[derive({derives})]\n{}{definition}",
            if repr.is_empty() { String::new() } else { format!("#[repr({repr})]\n") }
        )
    }

    fn declare_destructor(&mut self) {
        let id = self.data.len() - 1;
        let (name, is_generic) = (self.data[id].name.clone(), self.data[id].is_generic);
        let mut body = Body::new(self, None, 0);
        body.declare("self", Type::Data(id, None), Holding::Shared);
        let whole = body.place(super::body::Use::Borrow, |it| *it == Type::Data(id, None)).filter(|_| !is_generic);
        // Printing the value as a whole would show every field, but is slow to compile.
        let log = whole.map_or(call("out", [atom(id)]), |place| body.observe(place));
        let function = print::lines(&[Stmt::Function("fn drop(&mut self)".into(), Block::of([log.stmt()]))]);
        let generics = if is_generic { "<P>" } else { "" };
        self.items.push(format!("impl{generics} Drop for {name}{generics} {{\n{function}}}"));
    }

    pub fn declare_constant(&mut self) {
        let ty = self.usual_type(&[]);
        if !self.all_within(&ty, &|it| !matches!(it, Type::Boxed(_) | Type::Tracked)) {
            return;
        }
        let is_static = self.rng.percent(35);
        let name = self.name(if is_static { "G" } else { "K" });
        let (spelt, mut value) = (self.spell(&ty), self.constant(&ty));
        if self.rng.percent(40) {
            let (function, other) = (self.name("k"), print::expression(&self.constant(&ty)));
            let body =
                if self.is_copy(&ty) { format!("if first {{ value }} else {{ {other} }}") } else { "value".into() };
            self.items
                .push(format!("pub const fn {function}(first: bool, value: {spelt}) -> {spelt} {{\n    {body}\n}}"));
            value = call(function, [atom(self.rng.bool()), value]);
        }
        self.items.push(format!(
            "pub {} {name}: {spelt} = {};",
            if is_static { "static" } else { "const" },
            print::expression(&value)
        ));
        if is_static { &mut self.statics } else { &mut self.constants }.push((name, ty));
    }
}
