//! The expressions, statements and patterns of a sketch. Where nothing fits a type, `unknown()` does.

use super::{Feature, Function, Kind, Member, Shape, Sketch, Term, angled};
use crate::random::Choose;

#[derive(Clone, Copy)]
enum Value {
    Built,
    Named,
    Call,
    Operation,
    Closure,
    Match,
    Block,
    Cast,
}

#[derive(Clone, Copy)]
enum Statement {
    Let,
    Annotated,
    Pattern,
    Assign,
    Closure,
    Loop,
    Item,
}

/// What can be done to a value, which is `$`. A `@` is another value.
const OPERATIONS: [&str; 20] = [
    "(&$)",
    "(&mut $)",
    "(*$)",
    "(*$)",
    "{ $ }",
    "$.0",
    "$[0]",
    "$[..]",
    "$.clone()",
    "$.into()",
    "$()",
    "$(@)",
    "$.await",
    "$?",
    "($ + @)",
    "($ == @)",
    "(-$)",
    "[$, @]",
    "($, @)",
    "std::mem::size_of_val(&$)",
];

impl Sketch<'_> {
    pub fn block(&mut self, wanted: &Term, depth: u32) -> String {
        self.scoped(|it| {
            let statements =
                it.several(if it.fuel > 0 { &[0, 0, 1, 1, 2] } else { &[0] }, |it| it.statement(depth) + " ");
            format!("{{ {}({}) }}", statements.concat(), it.expr(wanted, depth))
        })
    }

    /// An expression that needs no parentheses as an operand.
    pub fn expr(&mut self, wanted: &Term, depth: u32) -> String {
        if !self.spends() {
            return self.built(wanted, 0);
        }
        if self.slips() {
            return if self.rng.bool() { self.stray_value() } else { self.any_value(depth.saturating_sub(1)).0 };
        }
        let nests = u32::from(depth > 0);
        let form = self.choose(&[
            (16, Value::Built),
            (10, Value::Named),
            (6 * nests, Value::Call),
            (nests, Value::Operation),
            (nests, Value::Closure),
            (2 * nests, Value::Match),
            (2 * nests, Value::Block),
            (2 * nests, Value::Cast),
        ]);
        let inner = depth.saturating_sub(1);
        let is_free = matches!(wanted.shape, Shape::Unknown) && wanted.text.contains("impl ") || wanted.text == "_";
        let written = match form {
            Value::Built => None,
            Value::Named => self.named(|ty| is_free || ty.text == wanted.text).map(|it| it.0),
            Value::Call => self.call(|ty| is_free || ty.text == wanted.text, inner).map(|it| it.0),
            Value::Operation => (is_free && depth > 1 || self.dares()).then(|| self.operation(inner)),
            Value::Closure => Some(format!("{}()", self.closure(0, wanted, inner))),
            Value::Match => {
                let (value, ty) = self.any_value(inner);
                let arms = self.several(&[0, 1, 1, 2], |it| {
                    it.scoped(|it| format!("{} => {}, ", it.pattern(&ty, 2), it.expr(wanted, 0)))
                });
                let rest = if self.chance(75) { "_ => unknown() " } else { "" };
                Some(format!("(match ({value}) {{ {}{rest}}})", arms.concat()))
            }
            Value::Block if self.has(Feature::InlineConst) && self.rng.bool() => Some(self.scoped(|it| {
                it.scope.variables.clear();
                format!("(const {})", it.block(wanted, inner))
            })),
            Value::Block => Some(format!("({})", self.block(wanted, inner))),
            Value::Cast => {
                let target = if wanted.text.contains("impl ") || self.chance(30) { "_" } else { &wanted.text };
                let value = if self.dares() { self.any_value(inner).0 } else { self.expr(wanted, inner) };
                Some(format!("({value} as {target})"))
            }
        };
        written.unwrap_or_else(|| self.built(wanted, depth))
    }

    fn built(&mut self, wanted: &Term, depth: u32) -> String {
        let inner = depth.saturating_sub(1);
        match &wanted.shape {
            Shape::Integer => match self.rng.u32(..if depth > 0 { 10 } else { 3 }) {
                3 | 4 => format!("(std::mem::size_of::<{}>() as {})", self.ty(inner + 1).text, wanted.text),
                5 => format!(
                    "({} {} {})",
                    self.expr(wanted, inner),
                    self.rng.one_of(&["+", "-", "/", "<<"]),
                    self.expr(wanted, 0)
                ),
                6 => self.named(|ty| matches!(ty.shape, Shape::Integer)).map_or("1".into(), |it| it.0),
                number => (number % 3).to_string(),
            },
            Shape::Literal(values) => format!("({})", self.rng.one_of(values)),
            Shape::Around(before, part, after) => format!("({before}{}{after})", self.expr(part, inner)),
            Shape::Tuple(parts) => {
                format!("({})", parts.iter().map(|it| self.expr(it, inner) + ",").collect::<String>())
            }
            Shape::Array(element, length) if length == "1" => format!("[{}]", self.expr(element, inner)),
            Shape::Array(element, length) => format!("[{}; {length}]", self.expr(element, inner)),
            Shape::Data(id) if depth > 0 && !self.data[*id].variants.is_empty() => {
                let ((path, fields), params) =
                    (self.rng.one_of(&self.data[*id].variants), self.data[*id].head.params.len());
                let mut values = String::new();
                for (name, ty) in fields {
                    let ty = if params > 0 { Term::unknown("_") } else { ty };
                    values +=
                        &if self.slips() { String::new() } else { format!("{name}: {}, ", self.expr(&ty, inner)) };
                }
                let base = if self.slips() { format!("..{}", self.expr(wanted, 0)) } else { String::new() };
                format!("({path} {{ {values}{base} }})")
            }
            Shape::Callable(count, output) => {
                let function =
                    self.rng.pick(&self.functions).map(|it| it.head.name.clone()).filter(|_| self.chance(20));
                function.unwrap_or_else(|| self.closure(*count, output, inner))
            }
            _ => {
                let named = self.named(|ty| ty.text == wanted.text);
                named.map_or_else(
                    || self.rng.one_of(&["unknown()", "unknown()", "unknown()", "unknown()", "panic!()"]).into(),
                    |it| it.0,
                )
            }
        }
    }

    /// A value of whatever type comes to hand.
    pub fn any_value(&mut self, depth: u32) -> (String, Term) {
        let found = match self.rng.u32(..10) {
            0..=3 => self.named(|_| true),
            4..=6 if depth > 0 => self.call(|_| true, depth - 1),
            7 if depth > 0 => Some((self.operation(depth - 1), Term::unknown("_"))),
            _ => None,
        };
        found.unwrap_or_else(|| {
            let ty = self.ty(depth.min(1));
            match ty.shape {
                Shape::Unknown => (format!("unknown::<{}>()", ty.text), ty),
                _ if self.chance(35) => (self.built(&ty, depth), ty),
                _ => (format!("std::convert::identity::<{}>({})", ty.text, self.built(&ty, depth)), ty),
            }
        })
    }

    /// A variable, a constant, a const parameter or a trait's constant.
    fn named(&mut self, fits: impl Fn(&Term) -> bool) -> Option<(String, Term)> {
        let word = Term { text: "usize".into(), shape: Shape::Integer };
        let mut found: Vec<(String, Term)> = self.scope.variables.iter().chain(&self.constants).cloned().collect();
        found.extend(self.in_scope(Kind::Const).map(|name| (name, word)));
        found.retain(|(_, ty)| fits(ty));
        let member = self.member(|it| {
            if let Member::Const(name, ty) = it { fits(ty).then(|| (name.clone(), ty.clone())) } else { None }
        });
        match member {
            Some((id, (name, ty))) if self.chance(if found.is_empty() { 70 } else { 40 }) => {
                Some((format!("{}::{name}", self.qualifier(id, 0)), ty))
            }
            _ => self.rng.pick(&found).cloned(),
        }
    }

    fn call(&mut self, fits: impl Fn(&Term) -> bool, depth: u32) -> Option<(String, Term)> {
        let free: Vec<Function> = self.functions.iter().filter(|it| fits(&it.output)).cloned().collect();
        let member =
            self.member(|it| if let Member::Function(it) = it { fits(&it.output).then(|| it.clone()) } else { None });
        let (owner, function) = match member {
            Some((id, function)) if free.is_empty() || self.rng.bool() => (Some(id), function),
            _ => (None, self.rng.pick(&free)?.clone()),
        };
        let mut explicit = function.head.params.clone();
        explicit.retain(|it| it.kind != Kind::Life);
        let turbofish = Some(angled(&self.arguments(&explicit, depth))).filter(|it| !it.is_empty() && self.chance(70));
        let name = function.head.name.clone() + &turbofish.map(|it| format!("::{it}")).unwrap_or_default();
        let is_open =
            |ty: &Term| ty.text.contains("Self") || function.head.params.iter().any(|it| ty.text.contains(&it.name));
        let argument = |(_, ty): &(String, Term)| match ty.shape {
            Shape::Unknown if is_open(ty) => self.expr(&Term::unknown("_"), 0),
            _ => self.expr(ty, depth),
        };
        let mut args: Vec<String> = function.inputs.iter().map(argument).collect();
        if self.slips() {
            args.truncate(self.rng.usize(..=args.len()));
            args.extend(self.several(&[0, 1, 2], |it| it.any_value(0).0));
        }
        let has_receiver = function.inputs.first().is_some_and(|it| it.0 == "self") && !args.is_empty();
        let text = match owner {
            Some(id) if has_receiver && self.rng.bool() => {
                let ty = self.implementor(id, 1);
                let receiver = self.named(|it| it.text.contains(&ty.text) || it.text.contains(&function.head.name));
                let receiver = receiver.map_or_else(|| format!("unknown::<{}>()", ty.text), |it| it.0);
                format!("{receiver}.{name}({})", args[1..].join(", "))
            }
            Some(id) => format!("{}::{name}({})", self.qualifier(id, 1), args.join(", ")),
            None => format!("{name}({})", args.join(", ")),
        };
        Some((text, if is_open(&function.output) { Term::unknown("_") } else { function.output }))
    }

    fn operation(&mut self, depth: u32) -> String {
        let (value, ty) = self.any_value(depth);
        if let Shape::Data(id) = ty.shape
            && let Some((name, _)) = self.data[id].variants.first().and_then(|it| self.rng.pick(&it.1))
        {
            return format!("({value}).{name}");
        }
        let (operation, other) = (self.rng.one_of(&OPERATIONS), self.any_value(0).0);
        format!("({})", operation.replace('@', &other).replace('$', &format!("({value})")))
    }

    fn closure(&mut self, count: usize, output: &Term, depth: u32) -> String {
        self.scoped(|it| {
            let binder = if it.gated(10) { it.binder() } else { String::new() };
            let is_async = it.has(Feature::AsyncClosures) && (it.dares() || (output.text == "_" && it.chance(30)));
            let asyncness = if is_async { "async " } else { "" };
            let param = |_| match it.ty(1) {
                ty if output.text == "_" || it.dares() => format!("{}: {}", it.pattern(&ty, 1), ty.text),
                _ => it.pattern(&Term::unknown("_"), 0),
            };
            let params: Vec<String> = (0..count).map(param).collect();
            let result = if it.chance(15) { format!("-> {} ", output.text) } else { String::new() };
            format!(
                "({binder}{asyncness}{}|{}| {result}{})",
                it.maybe(30, "move "),
                params.join(", "),
                it.block(output, depth)
            )
        })
    }

    fn statement(&mut self, depth: u32) -> String {
        let nests = u32::from(depth > 0);
        let form = self.choose(&[
            (8, Statement::Let),
            (6, Statement::Annotated),
            (5, Statement::Pattern),
            (2, Statement::Assign),
            (4 * nests, Statement::Closure),
            (nests, Statement::Loop),
            (nests, Statement::Item),
        ]);
        let (inner, anything) = (depth.saturating_sub(1), Term::unknown("_"));
        match form {
            Statement::Let => {
                let (value, ty) = self.any_value(depth);
                format!("let {} = {value};", self.pattern(&ty, 0))
            }
            Statement::Annotated => {
                let ty = self.ty(depth.max(1));
                let value = if self.chance(85) { format!(" = {}", self.expr(&ty, depth)) } else { String::new() };
                format!("let {}: {}{value};", self.pattern(&ty, 1), ty.text)
            }
            Statement::Pattern => {
                let (value, ty) = self.any_value(depth);
                match self.has(Feature::LetElse) && self.rng.bool() {
                    true => format!("let {} = ({value}) else {{ panic!() }};", self.pattern(&ty, 2)),
                    false => self.scoped(|it| {
                        format!("if let {} = ({value}) {};", it.pattern(&ty, 2), it.block(&Term::unknown("()"), 0))
                    }),
                }
            }
            Statement::Assign => {
                let variable = self.rng.pick(&self.scope.variables).cloned().filter(|_| !self.dares());
                let (place, ty) = variable
                    .unwrap_or_else(|| if self.dares() { self.any_value(inner) } else { ("_".into(), self.ty(0)) });
                let operator = if self.dares() { "+=" } else { "=" };
                format!("({place}) {operator} {};", self.expr(&ty, inner))
            }
            Statement::Closure => {
                let (count, output) = (self.rng.usize(..2), Term { text: "_".into(), ..self.ty(0) });
                let value = match self.chance(25) {
                    true => format!("async {}{}", self.maybe(30, "move "), self.block(&output, inner)),
                    false => self.closure(count, &output, inner),
                };
                format!("let {} = {value};", self.pattern(&anything, 0))
            }
            Statement::Loop => self.scoped(|it| {
                let items = it.any_value(inner).0;
                let items = if it.dares() { items } else { format!("[{items}]") };
                format!("for {} in ({items}) {};", it.pattern(&anything, 0), it.block(&Term::unknown("()"), 0))
            }),
            Statement::Item => self.nested_item(),
        }
    }

    /// An item in a body. It is forgotten at once, as nothing outside could name it.
    fn nested_item(&mut self) -> String {
        let declared = (
            self.data.clone(),
            self.aliases.clone(),
            self.traits.clone(),
            self.constants.clone(),
            self.functions.clone(),
        );
        let text = self.scoped(|it| {
            if !it.slips() {
                it.scope = Default::default();
            }
            let progress = it.rng.usize(..=100);
            it.item(progress)
        });
        (self.data, self.aliases, self.traits, self.constants, self.functions) = declared;
        text
    }

    /// A pattern, whose variables are then in scope.
    fn pattern(&mut self, ty: &Term, depth: u32) -> String {
        let slipped = self.slips().then(|| self.ty(1));
        let (ty, inner) = (slipped.as_ref().unwrap_or(ty), depth.saturating_sub(1));
        match &ty.shape {
            _ if self.slips() && self.rng.bool() => return self.stray_pattern(),
            _ if depth == 0 || self.chance(15) => {}
            _ if self.chance(25) => {
                let variables = std::mem::take(&mut self.scope.variables);
                let constant = self.named(|it| it.text == ty.text).filter(|it| !it.0.contains('{'));
                self.scope.variables = variables;
                if let Some((name, _)) = constant {
                    return name;
                }
            }
            _ if self.chance(10) => {
                let first = self.pattern(ty, inner);
                return format!("({first} | {})", if self.dares() { "_" } else { &first });
            }
            _ if self.chance(8) => return format!("{} @ ({})", self.name("v"), self.pattern(ty, inner)),
            Shape::Integer => return self.rng.one_of(&["0", "1", "(0..=1)", "(1..)", "(2..=1)", "-1"]).into(),
            Shape::Literal(values) => return self.rng.one_of(values).into(),
            Shape::Around(before @ ("&" | "&mut " | "Some("), part, after) => {
                let part = self.pattern(part, depth);
                return if after.is_empty() && self.rng.bool() { part } else { format!("{before}({part}){after}") };
            }
            Shape::Tuple(parts) => {
                return format!("({})", parts.iter().map(|it| self.pattern(it, inner) + ",").collect::<String>());
            }
            Shape::Array(element, _) => {
                let mut parts = self.several(&[0, 1, 1, 2], |it| it.pattern(element, inner));
                let rest = format!("{} @ ..", self.name("v"));
                parts.extend(self.rng.one_of(&[None, Some("..".to_string()), Some(rest)]));
                return format!("[{}]", parts.join(", "));
            }
            Shape::Data(id) if !self.data[*id].variants.is_empty() => {
                let (path, fields) = self.rng.one_of(&self.data[*id].variants);
                let fields: String =
                    fields.iter().map(|(name, ty)| format!("{name}: {}, ", self.pattern(ty, inner))).collect();
                return format!("{path} {{ {fields}{} }}", self.maybe(30, ".."));
            }
            _ => {}
        }
        if self.chance(20) {
            return "_".into();
        }
        let (name, mode) = (self.name("v"), self.rng.one_of(&["", "", "", "mut ", "mut ", "ref ", "ref mut "]));
        let ty = if mode.starts_with("ref") { Term::unknown("_") } else { ty.clone() };
        self.scope.variables.push((name.clone(), ty));
        format!("{mode}{name}")
    }
}
