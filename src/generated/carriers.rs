//! Carriers: a random family of generic types, traits and functions that hand a value through unchanged.
//!
//! Bodies give the optimiser work. These give it to the type system: projections, opaque types, objects, binders.

use super::features::Feature;
use super::world::{Type, World};
use crate::program::syntax::{Expr, atom, call, closure};
use crate::random::Choose;

/// How to use what was declared. In each text, `$` stands for the operand.
#[derive(Clone, Default)]
pub(super) struct Carriers {
    /// From a value to a carrier of it.
    bases: Vec<String>,
    /// From a carrier to a carrier.
    layers: Vec<String>,
    /// From a carrier to its value.
    exits: Vec<String>,
}

/// What the trait asks of each impl.
struct Family {
    name: String,
    /// The trait's generic parameter, as declared and as given, if it has one.
    param: Option<(&'static str, &'static str)>,
    has_constant: bool,
    has_view: bool,
}

impl Family {
    /// The trait as a bound, with a value for `Out` if one is given.
    fn bound(&self, out: &str) -> String {
        let args: Vec<String> = self
            .param
            .map(|it| it.1.into())
            .into_iter()
            .chain((!out.is_empty()).then(|| format!("Out = {out}")))
            .collect();
        if args.is_empty() { self.name.clone() } else { format!("{}<{}>", self.name, args.join(", ")) }
    }
}

impl World {
    pub fn declare_carriers(&mut self) {
        let param = self.rng.one_of(&[
            None,
            None,
            Some(("Tag = u8", "u16")),
            Some(("const TAG: usize", "2")),
            Some(("'t", "'static")),
        ]);
        let family = Family {
            name: self.name("Carry"),
            param,
            has_constant: self.rng.bool(),
            has_view: self.has(Feature::Gats),
        };
        let mut carriers = Carriers::default();
        self.carrier_trait(&family, &mut carriers);
        for _ in 0..2 {
            self.carrier_base(&family, &mut carriers);
        }
        for choice in self.rng.shuffled(0..5).into_iter().take(3) {
            self.carrier_layer(&family, choice, &mut carriers);
        }
        for _ in 0..4 {
            self.carrier_function(&family, &mut carriers);
        }
        if self.has(Feature::Objects) {
            self.carrier_object(&family, &mut carriers);
        }
        self.carriers = Some(carriers);
    }

    /// An expression with the same value, after a trip through some carriers.
    pub fn carry(&mut self, value: Expr, ty: &Type) -> Expr {
        let Some(Carriers { bases, layers, exits }) = self.carriers.clone() else {
            return closure(false, [format!("it: {}", self.spell(ty))], atom("it")).call([value]);
        };
        let mut route = self.rng.one_of(&bases).replace('$', "it");
        for _ in 0..self.rng.usize(..4) {
            route = self.rng.one_of(&layers).replace('$', &route);
        }
        let (name, exit) = (self.name("trip"), self.rng.one_of(&exits).replace('$', &route));
        let spelt = if ty.is_generic() || self.rng.bool() { "T".into() } else { self.spell(ty) };
        self.items.push(format!(
            "pub fn {name}{}(it: {spelt}) -> {spelt} {{\n    {exit}\n}}",
            if spelt == "T" { "<T>" } else { "" }
        ));
        call(name, [value])
    }

    fn carrier_trait(&mut self, family: &Family, carriers: &mut Carriers) {
        let mut lines = vec!["type Out;".to_string(), "fn take(self) -> Self::Out;".into()];
        carriers.exits.push("$.take()".into());
        lines.extend(family.has_constant.then(|| format!("const DEPTH: usize{};", self.rng.one_of(&["", " = 0"]))));
        if family.has_view {
            lines.extend(
                ["type View<'v>: Copy where Self: 'v;", "fn view<'v>(&'v self) -> Self::View<'v>;"].map(String::from),
            );
            let bound = self.rng.one_of(&["Fn(Self::View<'v>) -> u64", "FnOnce(Self::View<'v>) -> u64"]);
            lines.push(format!("fn inspect<'v, F: {bound}>(&'v self, look: F) -> u64 {{ look(self.view()) }}"));
        }
        let own = family.bound("Self::Out").replace("u16", "Tag").replace("<2", "<TAG").replace("'static", "'t");
        if self.has(Feature::OpaqueInTraits) {
            lines.push(format!("fn veil(self) -> impl {own} {{ self }}"));
            carriers.layers.push("$.veil()".into());
            lines.push(
                self.rng
                    .one_of(&[
                        "async fn later(self) -> Self::Out { self.take() }",
                        "fn later(self) -> impl std::future::Future<Output = Self::Out> { async { self.take() } }",
                    ])
                    .into(),
            );
            carriers.exits.push("block_on($.later()).unwrap()".into());
        }
        let params = family.param.map(|it| format!("<{}>", it.0)).unwrap_or_default();
        self.items.push(format!(
            "trait {}{params}: Sized {{\n{}}}",
            family.name,
            lines.iter().map(|line| format!("    {line}\n")).collect::<String>()
        ));
    }

    /// `inner` is the place of the carrier inside, which is a `C`.
    fn carrier_impl(&mut self, family: &Family, generics: &str, ty: &str, out: &str, take: &str, inner: Option<&str>) {
        let mut lines = vec![
            format!("type Out = {out};"),
            format!("fn take(self) -> {} {{ {take} }}", self.rng.one_of(&[out, "Self::Out"])),
        ];
        lines.extend(
            family
                .has_constant
                .then(|| format!("const DEPTH: usize = {};", if inner.is_some() { "C::DEPTH + 1" } else { "1" })),
        );
        if family.has_view {
            let (view, value) = match inner {
                Some(place) if self.rng.bool() => ("C::View<'v>", format!("{place}.view()")),
                Some(place) => ("(&'v Self, C::View<'v>)", format!("(self, {place}.view())")),
                None => self.rng.one_of(&[
                    ("&'v Self", "self".to_string()),
                    ("u8", "1".into()),
                    ("Option<&'v Self>", "Some(self)".into()),
                ]),
            };
            lines.extend([
                format!("type View<'v> = {view} where Self: 'v;"),
                format!("fn view<'v>(&'v self) -> Self::View<'v> {{ {value} }}"),
            ]);
        }
        let lines: String = lines.iter().map(|line| format!("    {line}\n")).collect();
        self.items.push(format!("impl<{generics}> {} for {ty} {{\n{lines}}}", family.bound("")));
    }

    fn carrier_base(&mut self, family: &Family, carriers: &mut Carriers) {
        let name = self.name("Base");
        let length = self.rng.one_of(&["0", "3", "1 + 1", "std::mem::size_of::<u16>()"]);
        let (declared, fields, generics, args, make, take) = self.rng.one_of(&[
            ("T", "T", "T", "T", "$".to_string(), "self.0"),
            ("T, const N: usize = 1", "T, [u8; N]", "T, const N: usize", "T, N", format!("$, [7; {length}]"), "self.0"),
            ("T, const B: bool", "T", "T", "T, { 1 < 2 }", "$".into(), "self.0"),
            ("'a, T", "T, &'a str", "'a, T", "'a, T", "$, \"tag\"".into(), "self.0"),
            ("F", "F", "T, F: FnOnce() -> T", "F", "move || $".into(), "(self.0)()"),
            (
                "T",
                "T, for<'x> fn(&'x u8, T) -> (T, &'x u8)",
                "T",
                "T",
                "$, |tag, it| (it, tag)".into(),
                "(self.1)(&0, self.0).0",
            ),
            (
                "I: Iterator",
                "I, Option<I::Item>",
                "T, I: Iterator<Item = T>",
                "I",
                "std::iter::once($), None".into(),
                "self.0.chain(self.1).last().unwrap()",
            ),
            ("U: ?Sized", "u8, U", "T", "[T; 1]", "0, [$]".into(), "let [it] = self.1; it"),
        ]);
        self.items.push(format!("struct {name}<{declared}>({fields});"));
        self.carrier_impl(family, generics, &format!("{name}<{args}>"), "T", take, None);
        carriers.bases.push(format!("{name}{}({make})", if declared.contains("bool") { "::<_, true>" } else { "" }));
    }

    fn carrier_layer(&mut self, family: &Family, choice: u32, carriers: &mut Carriers) {
        let (name, plain, fixed) = (self.name("Layer"), family.bound(""), family.bound("T"));
        let (generics, out) =
            if self.rng.bool() { (format!("C: {plain}"), "C::Out") } else { (format!("T, C: {fixed}"), "T") };
        let (ty, take, place, make) = match choice {
            0 => ("Box<C>".into(), "(*self).take()", "(**self)", "Box::new($)".into()),
            1 => ("(C, u8)".into(), "self.0.take()", "self.0", "($, 0u8)".into()),
            2 => ("[C; 1]".into(), "let [it] = self; it.take()", "self[0]", "[$]".into()),
            3 => {
                self.items.push(format!("struct {name}<C: {plain}> {{ inner: C, spare: Option<C::Out> }}"));
                (
                    format!("{name}<C>"),
                    "self.spare.unwrap_or(self.inner.take())",
                    "self.inner",
                    format!("({name} {{ inner: $, spare: None }})"),
                )
            }
            _ => {
                let repr = self.rng.one_of(&["", "#[repr(transparent)]\n", "#[repr(C)]\n"]);
                self.items.extend([format!("{repr}struct {name}<C>(C);"), format!("type Alias{name}<C> = {name}<C>;")]);
                (
                    format!("{name}<C>"),
                    "self.0.take()",
                    "self.0",
                    if self.rng.bool() { format!("{name}($)") } else { format!("(Alias{name} {{ 0: $ }})") },
                )
            }
        };
        self.carrier_impl(family, &generics, &ty, out, take, Some(place));
        carriers.layers.push(make);
    }

    fn carrier_function(&mut self, family: &Family, carriers: &mut Carriers) {
        let (name, plain, same) = (self.name("pass"), family.bound(""), family.bound("C::Out"));
        let inner = self.rng.one_of(&carriers.layers).replace('$', "it");
        let captures = if self.uses(Feature::PreciseCapture, 60) { " + use<C>" } else { "" };
        let calls = self.rng.one_of(&["AsyncFn", "AsyncFnMut", "AsyncFnOnce"]);
        let (text, usage, is_exit) = match self.rng.u32(..9) {
            0 => (format!("fn {name}<C: {plain}>(it: C) -> impl {same}{captures} {{\n    {inner}\n}}"), "($)", false),
            1 => {
                (format!("fn {name}<T>(it: impl {0}) -> impl {0} {{\n    {inner}\n}}", family.bound("T")), "($)", false)
            }
            2 => (
                format!(
                    "fn {name}<C>(it: C) -> impl FnOnce() -> C::Out where C: {plain} {{\n    move || {inner}.take()\n}}"
                ),
                "($)()",
                true,
            ),
            3 => (
                format!(
                    "fn {name}<C: {plain}, F>(it: C, pick: F) -> <C as {plain}>::Out where F: for<'x> Fn(&'x C, &u8) -> &'x C {{\n    keep(pick(&it, &0));\n    {inner}.take()\n}}"
                ),
                "($, |it, _| it)",
                true,
            ),
            4 if family.has_view => (
                format!(
                    "fn {name}<C: {plain}>(it: C) -> C where for<'v> &'v C: Copy {{\n    out(it.inspect(|view| {{ keep(&view); 1 }}));\n    it\n}}"
                ),
                "($)",
                false,
            ),
            5 if family.has_constant => (
                format!(
                    "fn {name}<const M: usize, C: {plain}>(it: C, _: [(); M]) -> C {{\n    out((C::DEPTH + M) as u64);\n    it\n}}"
                ),
                "($, [(); 2])",
                false,
            ),
            6 if self.has(Feature::AsyncClosures) => (
                format!(
                    "fn {name}<C: {plain}>(it: C, mut step: impl {calls}(C, &u8) -> C) -> C {{\n    block_on(step(it, &1)).unwrap()\n}}"
                ),
                "($, async |it, tag| { out(*tag as u64); it })",
                false,
            ),
            7 => (
                format!(
                    "fn {name}<C: {plain}>(it: C) -> C::Out {{\n    async fn inner<C: {plain}>(it: C, _: &u8) -> impl {same} {{ pause().await; {inner} }}\n    block_on(async {{ inner(it, &0).await.take() }}).unwrap()\n}}"
                ),
                "($)",
                true,
            ),
            _ => (
                format!(
                    "fn {name}<C: {plain}>(it: C) -> impl Iterator<Item = impl {same}> {{\n    Some(it).into_iter().map(|it| {inner})\n}}"
                ),
                "($).next().unwrap()",
                false,
            ),
        };
        self.items.push(text);
        if is_exit { &mut carriers.exits } else { &mut carriers.layers }.push(format!("{name}{usage}"));
    }

    fn carrier_object(&mut self, family: &Family, carriers: &mut Carriers) {
        let [object, child, erase] = ["Object", "Child", "erase"].map(|prefix| self.name(prefix));
        let (plain, marker) = (family.bound(""), self.rng.one_of(&["", " + Unpin"]));
        let is_parameter = self.rng.bool();
        let (params, declared, argument, out) =
            if is_parameter { ("<T>", "", "", "T") } else { ("", "    type Inner;\n", "Inner = ", "Self::Inner") };
        let (given, defined) = if is_parameter { ("<C::Out>", "") } else { ("", "    type Inner = C::Out;\n") };
        self.items.push(format!("trait {object}{params} {{\n{declared}    fn open(self: Box<Self>) -> {out};\n    fn size(&self) -> usize {{ std::mem::size_of_val(self).min(1) }}\n}}"));
        self.items.push(format!("impl<C: {plain}> {object}{given} for Option<Box<C>> {{\n{defined}    fn open(self: Box<Self>) -> C::Out {{ C::take(*(*self).unwrap()) }}\n}}"));
        let mut value = "Box::new(Some(Box::new(it)))".to_string();
        if self.has(Feature::Upcasting) {
            let other = self.rng.one_of(&["", "Unpin + ", "for<'x> Marker<'x> + "]);
            self.items.extend(other.contains("Marker").then(|| {
                "trait Marker<'x> {\n    fn mark(&self) {}\n}\n\nimpl<'x, C> Marker<'x> for Option<C> {}".into()
            }));
            self.items.extend([
                format!("trait {child}{params}: {other}{object}{params} {{}}"),
                format!("impl<C: {plain}> {child}{given} for Option<Box<C>> {{}}"),
            ]);
            value = format!("{value} as Box<dyn {child}<{argument}C::Out>{marker}>");
        }
        self.items.push(format!("fn {erase}<'a, C: {plain} + 'a>(it: C) -> Box<dyn {object}<{argument}C::Out>{marker} + 'a> {{\n    {value}\n}}"));
        carriers.exits.extend([
            format!("{erase}($).open()"),
            format!("{{ let it = {erase}($); out(it.size() as u64); it.open() }}"),
        ]);
    }
}
