//! The types, bounds and generics of a sketch.

use super::{Feature, Generic, Kind, Member, Param, Shape, Sketch, Term, angled};
use crate::random::Choose;

#[derive(Clone, Copy)]
enum Form {
    Plain,
    Unsized,
    Param,
    Own,
    Reference,
    Wrapper,
    Tuple,
    Array,
    Pointer,
    Object,
    Opaque,
    Data,
    Alias,
    Projection,
}

#[derive(Clone, Copy)]
enum Bound {
    Own(usize),
    Marker,
    Callable,
    Standard,
    Outlives,
}

/// Traits of std that have an argument or an associated type: the text before it, and the name of that type.
const STANDARD: [(&str, &str); 9] = [
    ("Iterator<Item = ", "Item"),
    ("std::future::Future<Output = ", "Output"),
    ("std::ops::Deref<Target = ", "Target"),
    ("IntoIterator<Item = ", "IntoIter"),
    ("std::ops::Add<Output = ", "Output"),
    ("std::ops::Index<usize, Output = ", "Output"),
    ("ToOwned<Owned = ", "Owned"),
    ("AsRef<", ""),
    ("PartialEq<", ""),
];

impl Sketch<'_> {
    pub fn ty(&mut self, depth: u32) -> Term {
        if !self.spends() {
            return self.plain_type();
        }
        if self.slips() {
            return Term::unknown(self.stray_type());
        }
        let (nests, some) = (u32::from(depth > 0), |is_there: bool| u32::from(is_there));
        let has_param = self.scope.params.iter().any(|it| it.kind == Kind::Type);
        let has_projection = !self.scope.wants_leaf && self.associated_type().is_some();
        let names = some(!self.scope.wants_leaf);
        let daring = 8 * some(self.dares());
        let form = self.choose(&[
            (10, Form::Plain),
            (daring, Form::Unsized),
            (16 * some(has_param), Form::Param),
            ((1 + daring) * some(self.scope.has_self), Form::Own),
            (9 * nests, Form::Reference),
            (5 * nests, Form::Wrapper),
            (3 * nests, Form::Tuple),
            (6 * nests, Form::Array),
            (4 * nests, Form::Pointer),
            (5 * nests, Form::Object),
            (14 * nests * some(self.scope.allows_opaque) + nests * some(self.is_gated), Form::Opaque),
            ((3 * names + 9 * nests) * some(!self.data.is_empty()), Form::Data),
            ((3 * names + 6 * nests) * some(!self.aliases.is_empty()), Form::Alias),
            (nests * daring + (4 + 10 * nests) * some(has_projection), Form::Projection),
        ]);
        let outer = std::mem::replace(&mut self.scope.wants_leaf, depth == 0);
        let ty = self.type_of_form(form, depth.saturating_sub(1));
        self.scope.wants_leaf = outer;
        ty
    }

    fn type_of_form(&mut self, form: Form, depth: u32) -> Term {
        let around = |text: String, before, inner: Term, after| Term {
            text,
            shape: Shape::Around(before, Box::new(inner), after),
        };
        match form {
            Form::Plain => self.plain_type(),
            Form::Unsized => Term::unknown(self.rng.one_of(&["str", "[u8]", "[String]", "(dyn Send)"])),
            Form::Param => Term::unknown(self.in_scope(Kind::Type).unwrap_or_default()),
            Form::Own => Term::unknown("Self"),
            Form::Reference => {
                let (life, is_mut, mut inner) = (self.lifetime(), self.chance(25), self.ty(depth));
                if self.chance(12) {
                    inner =
                        Term { text: format!("[{}]", inner.text), shape: Shape::Array(Box::new(inner), "1".into()) };
                }
                let life = if self.scope.allows_elision && self.chance(40) { String::new() } else { life + " " };
                let text = format!("&{life}{}{}", if is_mut { "mut " } else { "" }, inner.text);
                around(text, if is_mut { "&mut " } else { "&" }, inner, "")
            }
            Form::Wrapper => {
                let inner = self.ty(depth);
                let (open, close, make) = self.rng.one_of(&[
                    ("Option<", ">", "Some("),
                    ("Option<", ">", "Some("),
                    ("Box<", ">", "Box::new("),
                    ("std::cell::Cell<", ">", "std::cell::Cell::new("),
                    ("std::mem::ManuallyDrop<", ">", "std::mem::ManuallyDrop::new("),
                    ("std::marker::PhantomData<", ">", ""),
                    ("Vec<", ">", ""),
                    ("*const ", "", "&("),
                    ("Box<[", "]>", ""),
                ]);
                let text = format!("{open}{}{close}", inner.text);
                if make.is_empty() { Term::unknown(text) } else { around(text, make, inner, ")") }
            }
            Form::Tuple => {
                let parts = self.several(&[1, 2, 2], |it| it.ty(depth));
                let text = parts.iter().map(|it| format!("{},", it.text)).collect::<Vec<_>>().join(" ");
                Term { text: format!("({text})"), shape: Shape::Tuple(parts) }
            }
            Form::Array => {
                let (element, length) = (self.ty(depth), self.constant(depth));
                Term { text: format!("[{}; {length}]", element.text), shape: Shape::Array(Box::new(element), length) }
            }
            Form::Pointer => self.scoped(|it| {
                let (binder, abi) = (it.binder(), it.maybe(15, "extern \"C\" "));
                let Term { text, shape } = it.arrow(depth);
                Term { text: format!("{binder}{abi}fn{text}"), shape }
            }),
            Form::Object => {
                let bound = self.bound(depth, true);
                let extra =
                    if self.chance(20) { format!(" + {}", self.lifetime()) } else { self.maybe(12, " + Send").into() };
                let object = Term { text: format!("(dyn {}{extra})", bound.text), ..bound };
                match self.rng.u32(..5) {
                    _ if self.dares() => object,
                    0..=2 => around(format!("Box<{}>", object.text), "Box::new(", object, ")"),
                    _ => around(format!("&{} {}", self.lifetime(), object.text), "&", object, ""),
                }
            }
            Form::Opaque => {
                let mut bound = self.bound(depth + 1, false);
                if self.chance(20) {
                    bound.text += &format!(" + {}", self.bound(depth, false).text);
                }
                if self.has(Feature::PreciseCapture) && self.chance(12) {
                    let mut params = self.scope.params.clone();
                    params.retain(|it| self.chance(if it.kind == Kind::Life { 50 } else { 90 }));
                    params.sort_by_key(|it| it.kind != Kind::Life);
                    let own = self.scope.has_self.then(|| "Self".to_string()).filter(|_| self.rng.bool());
                    let names: Vec<String> = params.into_iter().map(|it| it.name).chain(own).collect();
                    bound.text += &format!(" + use<{}>", names.join(", "));
                }
                Term { text: format!("(impl {})", bound.text), ..bound }
            }
            Form::Data => self.data_type(depth),
            Form::Alias => {
                let alias = self.rng.one_of(&self.aliases);
                Term::unknown(self.applied(&alias, depth))
            }
            Form::Projection => Term::unknown(self.projection(depth)),
        }
    }

    fn plain_type(&mut self) -> Term {
        let (text, shape) = match self.rng.u32(..12) {
            0..=2 => ("usize", Shape::Integer),
            3..=5 => (self.rng.one_of(&["u8", "u8", "i32", "u128"]), Shape::Integer),
            6 | 7 => ("()", Shape::Tuple(Vec::new())),
            8 => ("bool", Shape::Literal(&["true", "false"])),
            9 if self.gated(50) => ("!", Shape::Unknown),
            9 => ("&'static str", Shape::Literal(&["\"\"", "\"é\""])),
            10 => ("String", Shape::Unknown),
            _ if self.rng.bool() => ("f32", Shape::Literal(&["0.0", "1.5", "f32::NAN"])),
            _ => ("&'static [u8]", Shape::Literal(&["b\"ab\"", "&[]", "&[1, 2]"])),
        };
        Term { text: text.into(), shape }
    }

    pub fn data_type(&mut self, depth: u32) -> Term {
        let Some(id) = self.rng.choice(0..self.data.len()) else { return self.plain_type() };
        Term { text: self.applied(&self.data[id].head.clone(), depth), shape: Shape::Data(id) }
    }

    /// A type that is likely to implement a trait.
    pub fn implementor(&mut self, id: usize, depth: u32) -> Term {
        let bounded = self.scope.bounded.iter().filter(|(_, it)| *it == id).map(|(name, _)| Term::unknown(name));
        let known: Vec<Term> = bounded.chain(self.traits[id].implementors.iter().cloned()).collect();
        self.rng.pick(&known).cloned().filter(|_| !self.dares()).unwrap_or_else(|| self.ty(depth))
    }

    /// The start of a path to a trait's member, up to the `::`.
    pub fn qualifier(&mut self, id: usize, depth: u32) -> String {
        let owner = self.implementor(id, depth).text;
        match self.scope.bounded.contains(&(owner.clone(), id)) && owner.starts_with(char::is_uppercase) {
            true if !owner.contains('<') && self.chance(70) => owner,
            _ => format!("<{owner} as {}>", self.applied(&self.traits[id].head.clone(), depth.saturating_sub(1))),
        }
    }

    /// A random member of a trait, among those for which `select` gives something.
    pub fn member<T: Clone>(&mut self, select: impl Fn(&Member) -> Option<T>) -> Option<(usize, T)> {
        let is_daring = self.dares();
        let is_met =
            |id: &usize| !self.traits[*id].implementors.is_empty() || self.scope.bounded.iter().any(|it| it.1 == *id);
        let usable = (0..self.traits.len()).filter(|id| self.scope.avoided != Some(*id) && (is_daring || is_met(id)));
        let of = |id: usize| self.traits[id].members.iter().filter_map(&select).map(move |it| (id, it));
        let found: Vec<(usize, T)> = usable.flat_map(of).collect();
        self.rng.pick(&found).cloned()
    }

    fn associated_type(&mut self) -> Option<(usize, Generic)> {
        self.member(|it| if let Member::Type(head, ..) = it { Some(head.clone()) } else { None })
    }

    fn projection(&mut self, depth: u32) -> String {
        match self.associated_type() {
            Some((id, head)) if !self.slips() => {
                format!("{}::{}", self.qualifier(id, depth), self.applied(&head, depth))
            }
            _ => {
                let (bound, name) = self.rng.one_of(&STANDARD[..7]);
                format!("<{} as {}>::{name}", self.ty(depth).text, bound.split('<').next().unwrap_or(bound))
            }
        }
    }

    pub fn lifetime(&mut self) -> String {
        match self.in_scope(Kind::Life) {
            _ if self.slips() => self.rng.one_of(&["'_", "'_", "'missing"]).into(),
            _ if self.scope.allows_elision && self.chance(15) => "'_".into(),
            Some(name) if self.chance(88) => name,
            _ => "'static".into(),
        }
    }

    /// An array's length or a const argument.
    pub fn constant(&mut self, depth: u32) -> String {
        let word = Term { text: "usize".into(), shape: Shape::Integer };
        match (self.in_scope(Kind::Const), self.choose(&[(2, true), (1, false)])) {
            (Some(name), _) if self.chance(60) => name,
            _ if self.slips() => {
                self.rng.one_of(&["true", "'a'", "-1", "1.5", "\"a\"", "b\"a\"", "1u8", "{ [0] }"]).into()
            }
            _ if self.slips() && self.spends() => format!("{{ {} }}", self.stray_value()),
            _ if self.slips() && self.rng.bool() => {
                self.rng.one_of(&["{ usize::MAX }", "{ 1 << 40 }", "{ 0 - 1 }"]).into()
            }
            (_, true) => self.rng.one_of(&["0", "1", "2"]).into(),
            (_, false) => self.scoped(|it| {
                it.scope.variables.clear();
                (it.scope.allows_opaque, it.scope.allows_elision) = (false, true);
                if !it.dares() {
                    (it.scope.params, it.scope.bounded, it.scope.has_self) = (Vec::new(), Vec::new(), false);
                }
                format!("{{ {} }}", it.expr(&word, depth + 1))
            }),
        }
    }

    pub fn argument(&mut self, kind: Kind, depth: u32) -> String {
        match kind {
            Kind::Life => self.lifetime(),
            Kind::Type => self.ty(depth).text,
            Kind::Const => self.constant(depth),
        }
    }

    pub fn arguments(&mut self, params: &[Param], depth: u32) -> Vec<String> {
        let mut kinds: Vec<(Kind, Option<usize>)> = params.iter().map(|it| (it.kind, it.bound)).collect();
        if self.slips() {
            kinds.truncate(self.rng.usize(..=kinds.len()));
            kinds.extend(
                self.rng.one_of(&[None, Some(Kind::Life), Some(Kind::Type), Some(Kind::Const)]).map(|it| (it, None)),
            );
        }
        let argument = |(kind, bound)| match bound {
            Some(id) if id < self.traits.len() => self.implementor(id, depth).text,
            _ => self.argument(kind, depth),
        };
        kinds.into_iter().map(argument).collect()
    }

    pub fn applied(&mut self, head: &Generic, depth: u32) -> String {
        format!("{}{}", head.name, angled(&self.arguments(&head.params, depth)))
    }

    /// Sometimes a `for<..>`, whose parameter is then in scope.
    pub fn binder(&mut self) -> String {
        if !self.chance(25) {
            return String::new();
        }
        let (prefix, kind) = if self.gated(20) { ("B", Kind::Type) } else { ("'b", Kind::Life) };
        let name = self.name(prefix);
        self.scope.params.push(Param { name: name.clone(), kind, bound: None });
        format!("for<{name}> ")
    }

    /// The parameters and the result of something callable.
    fn arrow(&mut self, depth: u32) -> Term {
        let (allows_opaque, allows_elision) = (self.scope.allows_opaque, self.scope.allows_elision);
        (self.scope.allows_opaque, self.scope.allows_elision) = (false, true);
        let inputs = self.several(&[0, 1, 1, 2], |it| it.ty(depth).text);
        (self.scope.allows_opaque, self.scope.allows_elision) = (allows_opaque && self.gated(50), allows_elision);
        let output = self.ty(depth);
        // After an arrow, a `+` could belong to the result.
        let result = if output.text.contains("fn(") { format!("({})", output.text) } else { output.text.clone() };
        Term {
            text: format!("({}) -> {result}", inputs.join(", ")),
            shape: Shape::Callable(inputs.len(), Box::new(output)),
        }
    }

    /// A trait with its arguments, and the shape of a value that may meet it.
    pub fn bound(&mut self, depth: u32, is_object: bool) -> Term {
        if self.slips() {
            return Term::unknown(self.stray_bound());
        }
        let own = self.rng.choice(0..self.traits.len()).filter(|id| self.scope.avoided != Some(*id));
        let form = self.choose(&[
            (if own.is_some() { 14 } else { 0 }, Bound::Own(own.unwrap_or(0))),
            (if is_object { 1 } else { 6 }, Bound::Marker),
            (4, Bound::Callable),
            (3, Bound::Standard),
            (u32::from(!is_object), Bound::Outlives),
        ]);
        let depth = depth.saturating_sub(1);
        self.scoped(|it| match form {
            Bound::Own(id) => {
                let binder = it.binder();
                let shape = it.rng.pick(&it.traits[id].implementors).map_or(Shape::Unknown, |it| it.shape.clone());
                Term { text: binder + &it.trait_bound(id, depth, is_object), shape }
            }
            Bound::Marker => {
                let markers = ["Send", "std::any::Any", "Sized", "Sized", "Sized", "Copy", "Copy", "Clone", "Default"];
                let count = if is_object && !it.dares() { 2 } else { markers.len() };
                Term { text: it.rng.one_of(&markers[..count]).into(), ..it.ty(1) }
            }
            Bound::Callable => {
                let prefix = if it.has(Feature::AsyncClosures) && (!is_object || it.dares()) {
                    it.maybe(25, "Async")
                } else {
                    ""
                };
                let (binder, name) = (it.binder(), it.rng.one_of(&["Fn", "FnMut", "FnOnce"]));
                let Term { text, shape } = it.arrow(depth);
                Term { text: format!("{binder}{prefix}{name}{text}"), shape }
            }
            Bound::Standard => {
                let count = if it.dares() { STANDARD.len() } else { 3 };
                let ((start, _), inner) = (it.rng.one_of(&STANDARD[..count]), it.ty(depth));
                let (before, after) = match start {
                    _ if start.contains("Future") => ("async move { ", " }"),
                    _ if start.contains("Iterator") => ("std::iter::once(", ")"),
                    _ => ("&", ""),
                };
                Term { text: format!("{start}{}>", inner.text), shape: Shape::Around(before, Box::new(inner), after) }
            }
            Bound::Outlives => Term { text: format!("Sized + {}", it.lifetime()), ..it.ty(1) },
        })
    }

    pub fn trait_bound(&mut self, id: usize, depth: u32, binds_all: bool) -> String {
        let head = self.traits[id].head.clone();
        let mut args = self.arguments(&head.params, depth);
        let lineage = std::iter::successors(Some(id), |id| self.traits[*id].parent.filter(|parent| parent < id));
        let members: Vec<Member> = lineage.flat_map(|id| self.traits[id].members.clone()).collect();
        for member in members {
            let binding = match member {
                Member::Type(head, ..) if self.chance(if binds_all { 95 } else { 35 }) => {
                    let name = self.applied(&head, 0);
                    match depth > 0 && self.chance(25) {
                        true => format!("{name}: {}", self.bound(depth, false).text),
                        false => format!("{name} = {}", self.ty(depth).text),
                    }
                }
                Member::Const(name, _) if self.gated(40) => format!("{name} = {}", self.constant(0)),
                _ => continue,
            };
            args.push(binding);
        }
        head.name + &angled(&args)
    }

    /// New parameters, which are in scope from here on.
    pub fn params(&mut self, counts: &[usize]) -> Vec<Param> {
        let mut kinds = self.several(counts, |it| it.choose(&[(4, Kind::Life), (5, Kind::Type), (2, Kind::Const)]));
        kinds.sort_by_key(|kind| *kind != Kind::Life);
        let param = |kind: Kind| {
            let name = self.name(["'a", "P", "N"][kind as usize]);
            let bound = self.rng.choice(0..self.traits.len()).filter(|id| self.scope.avoided != Some(*id));
            let bound = bound.filter(|_| kind == Kind::Type && self.chance(55));
            Param { name, kind, bound }
        };
        let params: Vec<Param> = kinds.into_iter().map(param).collect();
        self.scope.params.extend(params.iter().cloned());
        params
    }

    /// The declaration of parameters that are in scope, with bounds, and with defaults where they may have them.
    pub fn generics(&mut self, params: &[Param], allows_defaults: bool) -> String {
        let mut declared = Vec::new();
        for (at, Param { name, kind, bound }) in params.iter().enumerate() {
            let bounds = match kind {
                Kind::Life if self.chance(12) => format!("{name}: {}", self.lifetime()),
                Kind::Const if self.dares() => format!("const {name}: {}", self.ty(1).text),
                Kind::Const => format!("const {name}: usize"),
                Kind::Type
                    if let Some(id) = *bound
                        && id < self.traits.len() =>
                {
                    let text = self.scoped(|it| {
                        it.scope.params.retain(|other| other.name != *name);
                        it.binder() + &it.trait_bound(id, 1, false)
                    });
                    self.scope.bounded.push((name.clone(), id));
                    format!("{name}: {text}")
                }
                Kind::Type if self.dares() => format!("{name}: ?Sized"),
                Kind::Type if self.chance(if allows_defaults { 10 } else { 35 }) => {
                    format!("{name}: {}", self.bound_on(name))
                }
                _ => name.clone(),
            };
            let has_default =
                *kind != Kind::Life && (self.slips() || allows_defaults && at + 1 == params.len() && self.chance(20));
            let default = has_default.then(|| {
                self.scoped(|it| {
                    let keeps_own = it.slips();
                    it.scope.params.retain(|other| keeps_own || other.name != *name);
                    format!(" = {}", it.argument(*kind, 1))
                })
            });
            declared.push(bounds + &default.unwrap_or_default());
        }
        angled(&declared)
    }

    /// A bound, which the scope then knows of.
    fn bound_on(&mut self, ty: &str) -> String {
        let text = self.scoped(|it| {
            let is_circular = it.dares();
            it.scope.params.retain(|other| is_circular || other.name != ty);
            it.bound(2, false).text
        });
        let met = (0..self.traits.len()).find(|id| text.contains(&self.traits[*id].head.name));
        self.scope.bounded.extend(met.map(|id| (ty.to_string(), id)));
        text
    }

    pub fn where_clause(&mut self) -> String {
        let predicate = |it: &mut Self| {
            let outer = it.scope.params.len();
            let binder = (0..4).map(|_| it.binder()).find(|it| !it.is_empty()).unwrap_or_default();
            let ty = it.ty(1).text;
            // A `<` here would be taken for generics, and a `for` for the predicate's own.
            let ty = if ty.starts_with('<') || ty.contains("fn(") { format!("({ty})") } else { ty };
            let is_open = ty.contains("Self") || it.scope.params.iter().any(|param| ty.contains(&param.name));
            // A bound on a closed type must hold, unless it is under a binder.
            let ty = if is_open || it.dares() {
                ty
            } else {
                it.in_scope(Kind::Life).map_or(ty.clone(), |life| format!("&{life} {ty}"))
            };
            let mut bound = if it.chance(15) { it.lifetime() } else { it.bound_on(&ty) };
            if !binder.is_empty() && bound.starts_with("for<") {
                bound = "Sized".into();
            }
            if !binder.is_empty() {
                it.scope.bounded.retain(|(other, _)| *other != ty);
            }
            it.scope.params.truncate(outer);
            format!("{binder}{ty}: {bound}")
        };
        let outer = (self.scope.allows_opaque, self.scope.allows_elision);
        (self.scope.allows_opaque, self.scope.allows_elision) = (false, false);
        let counts: &[usize] = if self.palette & 3 == 0 { &[0, 0, 1] } else { &[0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1] };
        let predicates = self.several(counts, predicate);
        (self.scope.allows_opaque, self.scope.allows_elision) = outer;
        if predicates.is_empty() { String::new() } else { format!(" where {}", predicates.join(", ")) }
    }
}
