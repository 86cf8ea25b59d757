//! The functions of a sketch, and the members of its traits and impls.

use super::{Feature, Function, Generic, Member, Shape, Sketch, Term, angled};

const RECEIVERS: [(u32, &str); 6] = [
    (8, "&self"),
    (4, "self"),
    (2, "&mut self"),
    (1, "self: Box<Self>"),
    (1, "self: std::pin::Pin<&mut Self>"),
    (1, "self: "),
];

impl Sketch<'_> {
    /// A signature, whose parameters are then in scope.
    pub fn function(&mut self, is_member: bool) -> Function {
        let head = Generic { name: self.name("f"), params: self.params(&[0, 0, 0, 1, 1, 2]) };
        let (generics, clause) = (self.generics(&head.params, false), self.where_clause());
        let (mut inputs, mut written) = (Vec::new(), Vec::new());
        (self.scope.allows_opaque, self.scope.allows_elision) = (self.chance(25), true);
        if is_member && self.chance(70) {
            let receiver = self.choose(&RECEIVERS);
            written.push(if receiver.ends_with(' ') {
                format!("{receiver}{}", self.ty(1).text)
            } else {
                receiver.into()
            });
            inputs.push(("self".to_string(), Term::unknown(if receiver == "self" { "Self" } else { "&Self" })));
        }
        for (name, ty) in self.several(&[0, 0, 1, 1, 1, 2], |it| (it.name("p"), it.ty(2))) {
            written.push(format!("{name}: {}", ty.text));
            inputs.push((name, ty));
        }
        self.scope.allows_opaque = !is_member || self.has(Feature::OpaqueInTraits);
        self.scope.allows_elision = written.first().is_some_and(|it| it.contains('&'));
        let output =
            if self.chance(80) { self.ty(2) } else { Term { text: "()".into(), shape: Shape::Tuple(Vec::new()) } };
        let qualifier =
            self.choose(&[(14, ""), (3, "async "), (if is_member { 0 } else { 2 }, "const "), (1, "extern \"C\" ")]);
        let signature =
            format!("{qualifier}fn {}{generics}({}) -> {}{clause}", head.name, written.join(", "), output.text);
        Function { head, signature, inputs, output }
    }

    pub fn defined(&mut self, function: &Function) -> String {
        self.scope.variables.clone_from(&function.inputs);
        self.scope.avoided = None;
        (self.scope.allows_opaque, self.scope.allows_elision) = (false, true);
        format!("{} {}", function.signature, self.block(&function.output, 2))
    }

    pub fn trait_member(&mut self, id: usize) -> String {
        let (member, text) = match self.choose(&[(6, 0), (2, 1), (6, 2)]) {
            0 => {
                let counts: &[usize] = if self.has(Feature::Gats) { &[0, 0, 0, 1, 1, 2] } else { &[0] };
                let head = Generic { name: self.name("A"), params: self.params(counts) };
                let generics = self.generics(&head.params, false);
                let bounds = match self.rng.u32(..10) {
                    0 => ": ?Sized".into(),
                    1..=3 => format!(": {}", self.bound(2, false).text),
                    _ => String::new(),
                };
                let clause = if self.chance(12) { " where Self: Sized".into() } else { self.where_clause() };
                let default = if self.gated(25) { format!(" = {}", self.ty(2).text) } else { String::new() };
                let text = format!("type {}{generics}{bounds}{default}{clause};", head.name);
                (Member::Type(head, generics, clause), text)
            }
            1 => {
                let (name, ty) = (self.name("C"), self.type_of_constant());
                let default = if self.chance(35) { format!(" = {}", self.expr(&ty, 2)) } else { String::new() };
                (Member::Const(name.clone(), ty.clone()), format!("const {name}: {}{default};", ty.text))
            }
            _ => {
                let function = self.function(true);
                let text = if self.chance(30) { self.defined(&function) } else { format!("{};", function.signature) };
                (Member::Function(function), text)
            }
        };
        self.traits[id].members.push(member);
        text
    }

    fn type_of_constant(&mut self) -> Term {
        if self.rng.bool() { Term { text: "usize".into(), shape: Shape::Integer } } else { self.ty(2) }
    }

    /// Mostly what the trait declares, and sometimes something else of the same name.
    pub fn impl_member(&mut self, member: &Member) -> String {
        let (differs, default) = (self.slips() || self.chance(10), if self.gated(10) { "default " } else { "" });
        let text = match member {
            Member::Type(Generic { name, .. }, ..)
            | Member::Const(name, _)
            | Member::Function(Function { head: Generic { name, .. }, .. })
                if self.slips() =>
            {
                match self.rng.u32(..3) {
                    0 => format!("type {name} = {};", self.ty(1).text),
                    1 => format!("const {name}: {} = unknown();", self.ty(1).text),
                    _ => format!("fn {name}() -> {} {{ unknown() }}", self.ty(1).text),
                }
            }
            Member::Type(head, generics, clause) => {
                let (generics, clause) = if differs {
                    let params = self.params(&[0, 1, 1, 2]);
                    (self.generics(&params, false), self.where_clause())
                } else {
                    self.scope.params.extend(head.params.iter().cloned());
                    (generics.clone(), clause.clone())
                };
                self.scope.allows_opaque = self.gated(50);
                format!("type {}{generics} = {}{clause};", head.name, self.ty(2).text)
            }
            Member::Const(name, ty) => {
                let ty = if differs { self.ty(2) } else { ty.clone() };
                format!("const {name}: {} = {};", ty.text, self.expr(&ty, 2))
            }
            Member::Function(declared) if differs && self.rng.bool() => {
                let function = self.function(true);
                self.defined(&function).replacen(&function.head.name, &declared.head.name, 1)
            }
            Member::Function(declared) => {
                self.scope.params.extend(declared.head.params.iter().cloned());
                let mut function = declared.clone();
                // An impl may name the type that its trait leaves opaque.
                if differs || (function.output.text.contains("impl ") && self.chance(40)) {
                    self.scope.allows_opaque = true;
                    function.output = self.ty(2);
                    let [old, new] = [declared, &function].map(|it| format!(") -> {}", it.output.text));
                    function.signature = function.signature.replacen(&old, &new, 1);
                }
                self.defined(&function)
            }
        };
        format!("{default}{text}")
    }

    pub fn inherent_member(&mut self, owner: &str) -> String {
        let owner = owner.split('<').next().and_then(|it| it.rsplit(' ').next()).unwrap_or(owner);
        if self.gated(35) {
            let (name, params) = (self.name("A"), self.params(&[0, 0, 1]));
            let text = format!("type {name}{} = {};", self.generics(&params, false), self.ty(2).text);
            let own = self.data.iter().find(|it| it.head.name == owner).map(|it| it.head.params.clone());
            let args = self.scoped(|it| {
                it.scope = Default::default();
                it.arguments(&own.unwrap_or_default(), 0)
            });
            self.aliases.push(Generic { name: format!("{owner}{}::{name}", angled(&args)), params });
            return text;
        }
        if self.chance(30) {
            let (name, ty) = (self.name("C"), self.type_of_constant());
            let text = format!("const {name}: {} = {};", ty.text, self.expr(&ty, 2));
            self.constants.push((format!("{owner}::{name}"), ty));
            return text;
        }
        let mut function = self.function(true);
        let text = self.defined(&function);
        function.head.name = format!("{owner}::{}", function.head.name);
        self.functions.push(function);
        text
    }
}
