//! The top-level items of a sketch.

use super::{Data, Generic, Kind, Param, Shape, Sketch, Term, Trait, angled};
use crate::random::Choose;

#[derive(Clone, Copy)]
enum Form {
    Function,
    Data,
    Alias,
    Trait,
    Impl,
    StandardImpl,
    InherentImpl,
    Constant,
    Foreign,
}

/// Traits that the compiler itself knows, with their members. `$` is a type, and `@` a body.
const STANDARD: [(&str, &str); 10] = [
    ("Drop", "fn drop(&mut self) @"),
    ("Copy", ""),
    ("Clone", "fn clone(&self) -> Self @"),
    ("PartialEq<$>", "fn eq(&self, _: &$) -> bool @"),
    ("Iterator", "type Item = $; fn next(&mut self) -> Option<$> @"),
    ("std::ops::Deref", "type Target = $; fn deref(&self) -> &$ @"),
    ("std::ops::Index<usize>", "type Output = $; fn index(&self, _: usize) -> &$ @"),
    ("std::ops::Add<$>", "type Output = $; fn add(self, _: $) -> $ @"),
    ("std::ops::Neg", "type Output = $; fn neg(self) -> $ @"),
    (
        "std::future::IntoFuture",
        "type Output = $; type IntoFuture = std::future::Ready<$>; fn into_future(self) -> Self::IntoFuture @",
    ),
];

fn braced(members: &[String]) -> String {
    format!("{{\n{}}}", members.iter().map(|it| format!("    {it}\n")).collect::<String>())
}

impl Sketch<'_> {
    /// `progress` runs from 0 to 100 over the sketch: declarations come early, and their uses late.
    pub fn item(&mut self, progress: usize) -> String {
        let (late, early) = (progress as u32 / 10, 10 - progress as u32 / 10);
        let (has_data, has_trait) = (u32::from(!self.data.is_empty()), u32::from(!self.traits.is_empty()));
        let lacks_impl = self.traits.iter().any(|it| it.implementors.is_empty());
        let form = self.choose(&[
            (1 + 3 * late, Form::Function),
            (2 * early, Form::Data),
            (early / 2, Form::Alias),
            (3 * early / (1 + 2 * has_trait), Form::Trait),
            (has_trait * if lacks_impl { 30 } else { 8 }, Form::Impl),
            (5 * has_data, Form::StandardImpl),
            (4 * has_data, Form::InherentImpl),
            (2 + late, Form::Constant),
            (late / 8, Form::Foreign),
        ]);
        self.scoped(|it| match form {
            Form::Function => it.free_function(),
            Form::Data => it.data_item(),
            Form::Alias => it.alias(),
            Form::Trait => it.trait_item(),
            Form::Impl => it.impl_item(),
            Form::StandardImpl => it.standard_impl(),
            Form::InherentImpl => it.inherent_impl(),
            Form::Constant => it.constant_item(),
            Form::Foreign => it.foreign_item(),
        })
    }

    fn head(&mut self, prefix: &str) -> Generic {
        Generic { name: self.name(prefix), params: self.params(&[0, 0, 0, 1, 1, 1, 2]) }
    }

    fn free_function(&mut self) -> String {
        let function = self.function(false);
        // Recursion is what makes an opaque type meet itself.
        let is_recursive = self.chance(12);
        self.functions.extend(is_recursive.then(|| function.clone()));
        let text = self.defined(&function);
        self.functions.extend((!is_recursive).then_some(function));
        text
    }

    fn data_item(&mut self) -> String {
        let (keyword, head) = (self.choose(&[(6, "struct"), (4, "enum"), (1, "union")]), self.head("D"));
        let id = self.data.len();
        let own = Data { head: head.clone(), variants: Vec::new() };
        let is_recursive = self.slips();
        self.data.extend(is_recursive.then(|| own.clone()));
        let (generics, clause) = (self.generics(&head.params, true), self.where_clause());
        let (mut variants, mut bodies) = (Vec::new(), Vec::new());
        let is_plain = keyword == "enum" && head.params.is_empty() && self.chance(40);
        for at in 0..if keyword == "enum" { self.rng.one_of(&[0, 1, 2, 2, 2, 3]) } else { 1 } {
            let mut types = self.several(if is_plain { &[0] } else { &[0, 1, 1, 2] }, |it| it.ty(2));
            let is_unused = |param: &&Param| at == 0 && !types.iter().any(|it| it.text.contains(&param.name));
            let unused: Vec<Term> = head.params.iter().filter(is_unused).filter_map(use_of).collect();
            types.splice(0..0, unused);
            let is_tuple = keyword != "union" && clause.is_empty() && self.rng.bool();
            let field = |(at, ty): (usize, Term)| (if is_tuple { at.to_string() } else { self.name("x") }, ty);
            let fields: Vec<(String, Term)> = types.into_iter().enumerate().map(field).collect();
            let write =
                |(name, ty): &(String, Term)| if is_tuple { ty.text.clone() } else { format!("{name}: {}", ty.text) };
            let list = fields.iter().map(write).collect::<Vec<_>>().join(", ");
            let body = if is_tuple { format!("({list})") } else { format!(" {{ {list} }}") };
            if keyword == "enum" {
                let name = self.name("V");
                let value = (self.dares() || (is_plain && self.chance(50)))
                    .then(|| self.expr(&Term { text: "isize".into(), shape: Shape::Integer }, 2));
                let body = if fields.is_empty() { "" } else { &body };
                bodies.push(format!("{name}{body}{},", value.map(|it| format!(" = {it}")).unwrap_or_default()));
                variants.push((format!("{}::{name}", head.name), fields));
            } else {
                bodies.push(body + if is_tuple { ";" } else { "" });
                variants.push((head.name.clone(), fields));
            }
        }
        self.data.truncate(id);
        self.data.push(Data { variants, ..own });
        let derives = self.rng.one_of(&["Clone, Copy", "PartialEq, Eq", "PartialEq", "Clone", "Default", "Debug"]);
        let reprs: &[&str] = if keyword == "enum" {
            &["u8", "C", "i128", "transparent"]
        } else {
            &["C", "packed", "transparent", "align(8)"]
        };
        let repr = if self.gated(20) { "simd" } else { self.rng.one_of(reprs) };
        let attributes = [(12, format!("#[derive({derives})]\n")), (18, format!("#[repr({repr})]\n"))];
        let attributes: String =
            attributes.into_iter().filter(|(chance, _)| self.chance(*chance)).map(|it| it.1).collect();
        let body = if keyword == "enum" { format!(" {}", braced(&bodies)) } else { bodies.concat() };
        format!("{attributes}{keyword} {}{generics}{clause}{body}", head.name)
    }

    fn alias(&mut self) -> String {
        let head = self.head("L");
        self.scope.allows_opaque = self.gated(60);
        let text = format!("type {}{} = {};", head.name, self.generics(&head.params, true), self.ty(2).text);
        self.aliases.push(head);
        text
    }

    fn trait_item(&mut self) -> String {
        let (head, id) = (self.head("T"), self.traits.len());
        self.scope.has_self = true;
        let generics = self.generics(&head.params, true);
        let parent = self.rng.choice(0..id).filter(|_| self.chance(60));
        let supertrait = match parent {
            Some(parent) => format!(": {}{}", self.binder(), self.trait_bound(parent, 1, false)),
            None if self.chance(20) => format!(": {}", self.bound(2, false).text),
            None => String::new(),
        };
        self.scope.params.clone_from(&head.params);
        self.scope.bounded.extend([id].into_iter().chain(parent).map(|id| ("Self".to_string(), id)));
        let clause = self.scoped(|it| {
            it.scope.bounded.retain(|(_, other)| *other != id);
            it.where_clause()
        });
        self.traits.push(Trait { head: head.clone(), parent, members: Vec::new(), implementors: Vec::new() });
        let members =
            self.several(&[0, 1, 1, 1, 2, 2, 3], |it| it.stray_attribute() + &it.scoped(|it| it.trait_member(id)));
        let auto = if self.gated(8) { "auto " } else { "" };
        format!("{auto}trait {}{generics}{supertrait}{clause} {}", head.name, braced(&members))
    }

    /// The generics of an impl, less those that its header does not use.
    fn impl_generics(&mut self, params: Vec<Param>, header: &str) -> String {
        let is_needed =
            |it: &Param| header.contains(&it.name) || (it.kind == Kind::Life && self.rng.bool()) || self.slips();
        let params: Vec<Param> = params.into_iter().filter(is_needed).collect();
        self.scope.params.clone_from(&params);
        let generics = self.generics(&params, false);
        self.scope.has_self = true;
        generics
    }

    fn impl_item(&mut self) -> String {
        let lacking = self.traits.iter().position(|it| it.implementors.is_empty());
        let id = lacking.unwrap_or_else(|| self.rng.usize(..self.traits.len()));
        self.scope.avoided = Some(id).filter(|_| !self.slips());
        let (Trait { head, members, .. }, params) = (self.traits[id].clone(), self.params(&[0, 1, 1, 2]));
        let inherited = self.traits[id].parent.and_then(|it| self.traits[it].implementors.first().cloned());
        let ty = match inherited {
            Some(ty) if !self.dares() => ty,
            _ if self.chance(35) => self.data_type(1),
            _ => self.ty(1),
        };
        let args = self.arguments(&head.params, 1);
        let header = format!("{}{} for {}", head.name, angled(&args), ty.text);
        let (generics, clause) = (self.impl_generics(params, &header), self.where_clause());
        let is_closed = !self.scope.params.iter().any(|it| ty.text.contains(&it.name));
        let known = if is_closed {
            ty
        } else {
            self.scoped(|it| {
                it.scope = Default::default();
                it.data_type(0)
            })
        };
        self.traits[id].implementors.push(known);
        self.scope.bounded.push(("Self".into(), id));
        if self.gated(8) {
            return format!("impl{generics} !{header}{clause} {{}}");
        }
        let substitute = |text: &str| {
            head.params
                .iter()
                .zip(&args)
                .fold(text.to_string(), |text, (param, arg)| replace_word(&text, &param.name, arg))
        };
        let mut written = Vec::new();
        for member in &members {
            if !self.slips() {
                written.push(self.stray_attribute() + &substitute(&self.scoped(|it| it.impl_member(member))));
            }
        }
        format!("impl{generics} {header}{clause} {}", braced(&written))
    }

    /// The generics of an impl for one of the sketch's own types, and that type.
    fn own_header(&mut self) -> (String, String) {
        let head = self.rng.one_of(&self.data).head;
        let is_general = self.chance(70);
        let params = if is_general { head.params.clone() } else { self.params(&[0, 1]) };
        let names: Vec<String> = params.iter().map(|it| it.name.clone()).collect();
        let ty = if is_general { head.name + &angled(&names) } else { self.applied(&head, 1) };
        let ty = if self.dares() { format!("&{} {ty}", self.lifetime()) } else { ty };
        (self.impl_generics(params, &ty), ty)
    }

    fn standard_impl(&mut self) -> String {
        let ((generics, ty), (name, members)) = (self.own_header(), self.rng.one_of(&STANDARD));
        let (clause, other) = (self.where_clause(), self.ty(1).text);
        self.scope.variables.push(("self".into(), Term::unknown("&Self")));
        let body = self.block(&Term::unknown("Self::Output"), 1);
        let members = if self.slips() { String::new() } else { members.replace('$', &other).replace('@', &body) };
        format!("impl{generics} {} for {ty}{clause} {}", name.replace('$', &other), braced(&[members]))
    }

    fn inherent_impl(&mut self) -> String {
        let (generics, ty) = match self.rng.choice(0..self.traits.len()).filter(|_| self.chance(15)) {
            Some(id) => (self.impl_generics(Vec::new(), ""), format!("dyn {}", self.trait_bound(id, 1, true))),
            None => self.own_header(),
        };
        let clause = self.where_clause();
        let members = self.several(&[1, 1, 2], |it| it.stray_attribute() + &it.scoped(|it| it.inherent_member(&ty)));
        format!("impl{generics} {ty}{clause} {}", braced(&members))
    }

    fn constant_item(&mut self) -> String {
        let keyword = self.choose(&[(5, "const"), (3, "static"), (1, "static mut")]);
        let name = self.name("K");
        self.scope.allows_elision = true;
        let ty = self.ty(2);
        let is_recursive = self.slips();
        self.constants.extend(is_recursive.then(|| (name.clone(), ty.clone())));
        let text = format!("{keyword} {name}: {} = {};", ty.text, self.expr(&ty, 3));
        self.constants.push((name, ty));
        text
    }

    fn foreign_item(&mut self) -> String {
        let member = if self.rng.bool() {
            let function = self.function(false);
            format!("{};", &function.signature[function.signature.find("fn ").unwrap_or(0)..])
        } else {
            let (name, ty) = (self.name("K"), self.ty(2));
            self.constants.push((name.clone(), ty.clone()));
            format!("static {name}: {};", ty.text)
        };
        format!("extern \"C\" {}", braced(&[member]))
    }
}

/// A field that uses a parameter, which a struct must.
fn use_of(param: &Param) -> Option<Term> {
    match param.kind {
        Kind::Life => Some(Term { text: format!("&{} ()", param.name), shape: Shape::Literal(&["&()"]) }),
        Kind::Type => Some(Term::unknown(&param.name)),
        Kind::Const => None,
    }
}

/// Replaces a generated name, but not the longer ones that start with it.
fn replace_word(text: &str, name: &str, by: &str) -> String {
    let mut parts = text.split(name);
    let first = parts.next().unwrap_or_default().to_string();
    parts.fold(first, |done, rest| {
        let is_whole = !rest.starts_with(|it: char| it.is_ascii_digit() || it == ':');
        done + if is_whole { by } else { name } + rest
    })
}
