//! The printer.

use std::fmt::{Display, Write};

use super::*;

const INDENT: &str = "    ";

#[derive(Default)]
struct Printer {
    text: String,
    depth: usize,
}

/// Each item as a paragraph, followed by a blank line.
pub(crate) fn print_items<'a>(items: impl IntoIterator<Item = &'a Item>) -> String {
    let mut printer = Printer::default();
    for item in items {
        printer.item(item);
        printer.put("\n\n");
    }
    printer.text
}

/// The lines between the braces of a function.
pub(crate) fn print_statements(block: &Block) -> String {
    let mut printer = Printer { text: String::new(), depth: 1 };
    printer.lines(block);
    printer.text
}

impl Printer {
    fn put(&mut self, text: &str) {
        self.text.push_str(text);
    }

    fn show(&mut self, value: impl Display) {
        write!(self.text, "{value}").expect("a string takes any text");
    }

    fn indent(&mut self) {
        for _ in 0..self.depth {
            self.put(INDENT);
        }
    }

    fn separated<T>(&mut self, items: &[T], separator: &str, print: fn(&mut Printer, &T)) {
        for (position, item) in items.iter().enumerate() {
            if position > 0 {
                self.put(separator);
            }
            print(self, item);
        }
    }

    fn list<T>(&mut self, [open, close]: [&str; 2], items: &[T], print: fn(&mut Printer, &T)) {
        self.put(open);
        self.separated(items, ", ", print);
        self.put(close);
    }

    fn tuple<T>(&mut self, items: &[T], print: fn(&mut Printer, &T)) {
        self.list(["(", if items.len() == 1 { ",)" } else { ")" }], items, print);
    }

    fn args(&mut self, args: &[Expr]) {
        self.list(["(", ")"], args, Printer::expr);
    }

    /// Braces around a line for each entry.
    fn braced<T>(&mut self, entries: &[T], print: fn(&mut Printer, &T)) {
        self.put(" {\n");
        self.depth += 1;
        for entry in entries {
            self.indent();
            print(self, entry);
            self.put("\n");
        }
        self.depth -= 1;
        self.indent();
        self.put("}");
    }

    fn item(&mut self, item: &Item) {
        match item {
            Item::Struct { attributes, name, generics, fields } => {
                self.attributes(attributes);
                self.show(format_args!("struct {name}"));
                self.generics(generics);
                self.list(if fields.is_empty() { ["", ";"] } else { ["(", ");"] }, fields, Printer::ty);
            }
            Item::Function(function) => self.function(function),
            Item::Enum { attributes, name, variants } => {
                self.attributes(attributes);
                self.show(format_args!("enum {name}"));
                self.braced(variants, |out, Variant { name, fields, discriminant }| {
                    out.put(name);
                    if !fields.is_empty() {
                        out.list(["(", ")"], fields, Printer::ty);
                    }
                    discriminant.iter().for_each(|number| out.show(format_args!(" = {}", number.extended())));
                    out.put(",");
                });
            }
            Item::Const { name, ty, value } => {
                self.show(format_args!("const {name}: "));
                self.ty(ty);
                self.list([" = ", ";"], std::slice::from_ref(value), Printer::expr);
            }
            Item::Trait { name, methods, provided } => {
                self.show(format_args!("trait {name}"));
                let all: Vec<Result<&Function, &Signature>> =
                    methods.iter().map(Err).chain(provided.iter().map(Ok)).collect();
                self.braced(&all, |out, method| match method {
                    Ok(function) => out.function(function),
                    Err(signature) => {
                        out.signature(signature, false);
                        out.put(";");
                    }
                });
            }
            Item::Impl { generics, of, target, methods } => {
                self.put("impl");
                self.generics(generics);
                self.put(" ");
                self.ty(of);
                self.put(" for ");
                self.ty(target);
                self.braced(methods, Printer::function);
            }
        }
    }

    fn attributes(&mut self, attributes: &[Name]) {
        for attribute in attributes {
            self.show(format_args!("#[{attribute}]\n"));
            self.indent();
        }
    }

    fn generics(&mut self, generics: &[Name]) {
        if !generics.is_empty() {
            self.list(["<", ">"], generics, |out, name| out.put(name));
        }
    }

    fn function(&mut self, function: &Function) {
        self.attributes(&function.attributes);
        self.signature(&function.signature, function.has_mutable_params);
        self.put(" ");
        self.spread(&function.body);
    }

    fn param(&mut self, (name, ty): &(Name, Type)) {
        match ty {
            Type::Ref(_, mutability, _) if name == "self" => self.show(format_args!("{}self", ampersand(*mutability))),
            _ => {
                self.show(format_args!("{name}: "));
                self.ty(ty);
            }
        }
    }

    fn mutable_param(&mut self, param: &(Name, Type)) {
        self.put(if param.0 == "self" { "" } else { "mut " });
        self.param(param);
    }

    fn signature(&mut self, Signature { name, generics, params, result }: &Signature, has_mutable_params: bool) {
        self.show(format_args!("fn {name}"));
        self.generics(generics);
        self.list(["(", ")"], params, if has_mutable_params { Printer::mutable_param } else { Printer::param });
        self.result(result);
    }

    fn result(&mut self, result: &Type) {
        if *result != UNIT {
            self.put(" -> ");
            self.ty(result);
        }
    }

    fn ty(&mut self, ty: &Type) {
        match ty {
            Type::Scalar(scalar) => self.show(scalar),
            Type::Dyn(name) => self.show(format_args!("dyn {name}")),
            Type::Ref(lifetime, mutability, target) => {
                self.put("&");
                if let Some(lifetime) = lifetime {
                    self.show(format_args!("{lifetime} "));
                }
                self.put(&ampersand(*mutability)[1..]);
                self.ty(target);
            }
            Type::Tuple(fields) => self.tuple(fields, Printer::ty),
            Type::Array(element, length) => {
                self.put("[");
                self.ty(element);
                self.show(format_args!("; {length}]"));
            }
            Type::Slice(element) => self.list(["[", "]"], std::slice::from_ref(&**element), Printer::ty),
            Type::Named(name, args) => {
                self.put(name);
                if !args.is_empty() {
                    self.list(["<", ">"], args, Printer::ty);
                }
            }
            Type::Callable(callee, params, result) => {
                self.list([["impl Fn(", "impl FnMut(", "&dyn Fn(", "fn("][*callee as usize], ")"], params, Printer::ty);
                self.result(result);
            }
        }
    }

    fn lines(&mut self, block: &Block) {
        for statement in printed(block) {
            self.indent();
            self.statement(statement);
            self.put("\n");
        }
        if let Some(tail) = &block.tail {
            self.indent();
            self.expr(tail);
            self.put("\n");
        }
    }

    fn spread(&mut self, block: &Block) {
        if printed(block).next().is_none() && block.tail.is_none() {
            return self.put("{}");
        }
        self.put("{\n");
        self.depth += 1;
        self.lines(block);
        self.depth -= 1;
        self.indent();
        self.put("}");
    }

    fn block(&mut self, label: &Option<Name>, block: &Block) {
        self.label(label);
        match &block.tail {
            Some(tail) if printed(block).next().is_none() && !ends_in_brace(tail) => {
                self.put("{ ");
                self.expr(tail);
                self.put(" }");
            }
            _ => self.spread(block),
        }
    }

    fn label(&mut self, label: &Option<Name>) {
        if let Some(label) = label {
            self.show(format_args!("{label}: "));
        }
    }

    fn statement(&mut self, statement: &Stmt) {
        match statement {
            Stmt::Let { name, is_mut, ty, value } => {
                self.show(format_args!("let {}{name}", if *is_mut { "mut " } else { "" }));
                if let Some(ty) = ty {
                    self.put(": ");
                    self.ty(ty);
                }
                self.put(" = ");
                self.expr(value);
            }
            Stmt::Unpack(pattern, place, otherwise) => {
                self.binding(pattern, place);
                if let Some(otherwise) = otherwise {
                    self.put(" else ");
                    self.spread(otherwise);
                }
            }
            // Before 2024, the temporaries of a block's last expression outlive its variables. So `;` may be left out
            // only where the statement is sure not to be taken for that expression.
            Stmt::Expr(expr) if ends_in_brace(expr) && !has_temporary_head(expr) => return self.expr(expr),
            Stmt::Expr(expr) => self.expr(expr),
            Stmt::Item(item) => return self.item(item),
            Stmt::Mark(_) => return,
        }
        self.put(";");
    }

    fn binding(&mut self, pattern: &Pattern, place: &Place) {
        self.put("let ");
        self.pattern(pattern);
        self.put(" = ");
        // `&&` and `||` would end the `let`.
        match place {
            Place::Temporary(value) if matches!(**value, Expr::Binary(..)) => self.operand(value),
            _ => self.place(place),
        }
    }

    fn condition(&mut self, condition: &Condition) {
        match condition {
            Condition::Bool(expr) => self.expr(expr),
            Condition::Let(pattern, place) => self.binding(pattern, place),
        }
    }

    fn pattern(&mut self, pattern: &Pattern) {
        match pattern {
            Pattern::Wild => self.put("_"),
            Pattern::Int(value) => self.show(value),
            Pattern::Range(low, high) if low == high => self.show(low),
            Pattern::Range(low, high) => self.show(format_args!("{low}..={high}")),
            Pattern::Bind(name, binding, within) => {
                self.put(match binding {
                    Binding::Ref(Mutability::Shared) => "ref ",
                    Binding::Ref(Mutability::Mut) => "ref mut ",
                    Binding::Copy | Binding::Move | Binding::Default => "",
                });
                self.put(name);
                if let Some(within) = within {
                    self.put(" @ ");
                    self.pattern(within);
                }
            }
            Pattern::Tuple(fields) => self.tuple(fields, Printer::pattern),
            Pattern::Construct(constructor, fields) => {
                self.put(&constructor.path);
                if !fields.is_empty() {
                    self.list(["(", ")"], fields, Printer::pattern);
                }
            }
            Pattern::Slice(elements, None) => self.list(["[", "]"], elements, Printer::pattern),
            Pattern::Slice(elements, Some(rest)) => {
                self.list(["[", if elements.is_empty() { "" } else { ", " }], elements, Printer::pattern);
                self.show(format_args!("{rest} @ ..]"));
            }
            Pattern::Deref(mutability, target) => {
                self.put(ampersand(*mutability));
                self.pattern(target);
            }
            Pattern::Peel(target) => self.pattern(target),
            Pattern::Or(choices) => self.separated(choices, " | ", Printer::pattern),
        }
    }

    fn place(&mut self, place: &Place) {
        match place {
            Place::Var(name) => self.put(name),
            Place::Field(base, position) => {
                self.base(base);
                self.show(format_args!(".{position}"));
            }
            Place::Deref(pointer) => {
                self.put("*");
                self.place(pointer);
            }
            Place::Index(base, index) => {
                self.base(base);
                self.list(["[", "]"], std::slice::from_ref(&**index), Printer::expr);
            }
            Place::Temporary(value) => self.expr(value),
            Place::Elaborated { written, .. } => self.place(written),
        }
    }

    /// What stands before a field or an index, which dereference by themselves.
    fn base(&mut self, place: &Place) {
        match place {
            Place::Deref(inner) | Place::Elaborated { written: inner, .. } => self.base(inner),
            _ => self.receiver(place),
        }
    }

    fn receiver(&mut self, place: &Place) {
        match place {
            Place::Deref(_) => self.list(["(", ")"], std::slice::from_ref(place), Printer::place),
            Place::Temporary(value) => self.operand(value),
            _ => self.place(place),
        }
    }

    /// What stands before a postfix operator.
    fn operand(&mut self, expr: &Expr) {
        let is_loose = match expr {
            Expr::Copy(place) | Expr::Move(place) => return self.receiver(place),
            Expr::Borrow(..) | Expr::Promoted(_) | Expr::Binary(..) | Expr::Closure(_) | Expr::Async(_) => true,
            Expr::Not(_) | Expr::Negate(_) | Expr::Cast(..) => true,
            Expr::Number(number) => number.to_string().starts_with('-'),
            Expr::Construct(_, fields) => !is_in_order(fields),
            _ => ends_in_brace(expr),
        };
        if is_loose { self.args(std::slice::from_ref(expr)) } else { self.expr(expr) }
    }

    fn assignment(&mut self, place: &Place, operator: &str, value: &Expr) {
        self.place(place);
        self.put(operator);
        self.expr(value);
    }

    fn jump(&mut self, word: &str, label: &Option<Name>) {
        self.put(word);
        if let Some(label) = label {
            self.show(format_args!(" {label}"));
        }
    }

    fn expr(&mut self, expr: &Expr) {
        match expr {
            Expr::Bool(value) => self.show(value),
            Expr::Int(value) => self.show(value),
            Expr::Number(number) => self.show(number),
            Expr::Promoted(inner) | Expr::Not(inner) | Expr::Negate(inner) => {
                self.put(match expr {
                    Expr::Promoted(_) => "&",
                    Expr::Not(_) => "!",
                    _ => "-",
                });
                self.operand(inner);
            }
            Expr::Cast(inner, ty) => {
                self.operand(inner);
                self.put(" as ");
                self.ty(ty);
            }
            Expr::Numeric(method, args) => {
                self.operand(&args[0]);
                self.show(format_args!(".{}", method_name(*method)));
                self.args(&args[1..]);
            }
            Expr::Dispatch(object, name, args) => {
                self.operand(object);
                self.show(format_args!(".{name}"));
                self.args(args);
            }
            Expr::Fill(element, length) => {
                self.put("[");
                self.expr(element);
                self.show(format_args!("; {length}]"));
            }
            Expr::Typed(constructor, ty) => {
                self.put(&constructor.path);
                if let Type::Named(_, args) = ty {
                    self.list(["::<", ">"], args, Printer::ty);
                }
            }
            Expr::Copy(place) | Expr::Move(place) => self.place(place),
            Expr::Borrow(mutability, place) => {
                self.put(ampersand(*mutability));
                self.place(place);
            }
            Expr::Assign(place, value) => self.assignment(place, " = ", value),
            Expr::Compound(operator, place, value) => {
                self.assignment(place, &format!(" {}= ", symbol(*operator)), value)
            }
            Expr::OverloadedAddAssign(place, value) => self.assignment(place, " += ", value),
            Expr::Binary(operator, left, right) => self.binary(*operator, left, right),
            Expr::Tuple(fields) => self.tuple(fields, Printer::expr),
            Expr::Array(elements) => self.list(["[", "]"], elements, Printer::expr),
            Expr::Construct(constructor, fields) => self.construct(constructor, fields),
            Expr::Function(name) | Expr::Constant(name) => self.put(name),
            Expr::Call(name, args) => {
                self.put(name);
                self.args(args);
            }
            Expr::Invoke(place @ Place::Field(..), args) => {
                self.list(["(", ")"], std::slice::from_ref(place), Printer::place);
                self.args(args);
            }
            Expr::Invoke(place, args) => {
                self.receiver(place);
                self.args(args);
            }
            Expr::Method(receiver, name, args) => {
                self.receiver(receiver);
                self.show(format_args!(".{name}"));
                self.args(args);
            }
            Expr::Std(function, args) => self.std(*function, args),
            Expr::Closure(closure) => {
                self.list(["|", "| "], &closure.params, Printer::mutable_param);
                self.block(&None, &closure.body);
            }
            Expr::Async(closure) => {
                self.put("async ");
                self.block(&None, &closure.body);
            }
            Expr::Await(future) => {
                self.operand(future);
                self.put(".await");
            }
            Expr::Block(label, block) => self.block(label, block),
            Expr::If(condition, then, otherwise) => {
                self.headed("if ", condition, then);
                if let Some(otherwise) = otherwise {
                    self.put(" else ");
                    self.spread(otherwise);
                }
            }
            Expr::While(label, condition, body) => {
                self.label(label);
                self.headed("while ", condition, body);
            }
            Expr::For(label, pattern, source, body) => {
                self.label(label);
                self.list(["for ", " in "], std::slice::from_ref(pattern), Printer::pattern);
                self.source(source);
                self.put(" ");
                self.spread(body);
            }
            Expr::Match(scrutinee, arms) => {
                self.put("match ");
                self.place(scrutinee);
                self.braced(arms, Printer::arm);
            }
            Expr::Break(label) => self.jump("break", label),
            Expr::Continue(label) => self.jump("continue", label),
            Expr::Return(None) => self.put("return"),
            Expr::Return(Some(value)) => {
                self.put("return ");
                self.expr(value);
            }
            Expr::Try(option) => {
                self.operand(option);
                self.put("?");
            }
        }
    }

    fn source(&mut self, source: &Source) {
        match source {
            Source::Count(end) => self.list(["0..", ""], std::slice::from_ref(&**end), Printer::expr),
            Source::Elements(mutability, first, second) => {
                self.receiver(first);
                self.put(if *mutability == Mutability::Mut { ".iter_mut()" } else { ".iter()" });
                if let Some(second) = second {
                    self.list([".zip(", ".iter())"], std::slice::from_ref(second), Printer::receiver);
                }
            }
        }
    }

    fn headed(&mut self, word: &str, condition: &Condition, body: &Block) {
        self.put(word);
        self.condition(condition);
        self.put(" ");
        self.spread(body);
    }

    fn binary(&mut self, operator: Operator, left: &Expr, right: &Expr) {
        // A block on the left could be taken for a statement, and a cast for the start of generic arguments.
        self.operand(left);
        self.show(format_args!(" {} ", symbol(operator)));
        if matches!(right, Expr::Binary(..) | Expr::Cast(..)) { self.operand(right) } else { self.expr(right) }
    }

    fn construct(&mut self, constructor: &Constructor, fields: &[(usize, Expr)]) {
        self.put(&constructor.path);
        if !is_in_order(fields) {
            self.list([" { ", " }"], fields, |out, (position, value)| {
                out.show(format_args!("{position}: "));
                out.expr(value);
            });
        } else if !fields.is_empty() {
            self.list(["(", ")"], fields, |out, (_, value)| out.expr(value));
        }
    }

    fn arm(&mut self, Arm { pattern, guard, body }: &Arm) {
        self.pattern(pattern);
        if let Some(guard) = guard {
            self.put(" if ");
            self.condition(guard);
        }
        self.put(" => ");
        self.expr(body);
        if !matches!(body, Expr::Block(..)) {
            self.put(",");
        }
    }

    fn std(&mut self, function: Std, args: &[Expr]) {
        let path = match function {
            Std::BoxNew => "Box::new",
            Std::Leak => "Box::leak",
            Std::Drop => "drop",
            Std::Replace => "std::mem::replace",
            Std::Identity => "std::convert::identity",
            Std::BlackBox => "std::hint::black_box",
            Std::Mix => "mix",
            Std::Sweep => "sweep",
            Std::CellNew => "std::cell::Cell::new",
            Std::CellSet => "std::cell::Cell::set",
            Std::CellReplace => "std::cell::Cell::replace",
            Std::AssertEq => "assert_eq!",
            Std::Panic => "panic!",
            Std::BlockOn => "block_on",
            Std::Ready => "std::future::ready",
            Std::NoopWaker => "std::task::Waker::noop",
            Std::WakerFrom => return self.list(["&std::sync::Arc::new(", ").into()"], args, Printer::expr),
            Std::PollOnce => {
                self.list(["std::future::Future::poll(Box::pin(", ").as_mut(), "], &args[..1], Printer::expr);
                return self.list(["&mut std::task::Context::from_waker(", "))"], &args[1..], Printer::expr);
            }
            Std::Pause => "pause",
            Std::Pending => "std::future::pending::<()>",
            Std::Print(word) => {
                self.show(format_args!("println!(\"{word}{}{{}}\", ", if word.is_empty() { "" } else { " " }));
                return self.list(["", ")"], args, Printer::expr);
            }
            Std::CatchUnwind => {
                return self.list(
                    ["std::panic::catch_unwind(std::panic::AssertUnwindSafe(", "))"],
                    args,
                    Printer::expr,
                );
            }
        };
        self.put(path);
        self.args(args);
    }
}

impl Display for Scalar {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Scalar::Bool => out.write_str("bool"),
            Scalar::Unsigned(bits) => write!(out, "u{bits}"),
            Scalar::Signed(bits) => write!(out, "i{bits}"),
            Scalar::Float(bits) => write!(out, "f{bits}"),
        }
    }
}

impl Display for Number {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.ty {
            Scalar::Bool => write!(out, "{}", self.bits == 1),
            Scalar::Float(_) if self.as_float().is_nan() => write!(out, "{}::NAN", self.ty),
            Scalar::Float(_) if self.as_float() == f64::INFINITY => write!(out, "{}::INFINITY", self.ty),
            Scalar::Float(_) => write!(out, "{:?}{}", self.as_float(), self.ty),
            Scalar::Signed(_) => write!(out, "{}{}", self.extended(), self.ty),
            Scalar::Unsigned(_) => write!(out, "{}{}", self.bits, self.ty),
        }
    }
}

fn printed(block: &Block) -> impl Iterator<Item = &Stmt> {
    block.statements.iter().filter(|statement| !matches!(statement, Stmt::Mark(_)))
}

fn symbol(operator: Operator) -> &'static str {
    ["+", "-", "*", "/", "%", "&", "|", "^", "<<", ">>", "==", "!=", "<", "<=", ">", ">=", "&&", "||"]
        [operator as usize]
}

/// Its variant's words, in snake case.
fn method_name(method: Numeric) -> String {
    let mut name = String::new();
    for letter in format!("{method:?}").chars().filter(char::is_ascii_alphabetic) {
        if letter.is_ascii_uppercase() && !name.is_empty() {
            name.push('_');
        }
        name.push(letter.to_ascii_lowercase());
    }
    name
}

fn ampersand(mutability: Mutability) -> &'static str {
    match mutability {
        Mutability::Shared => "&",
        Mutability::Mut => "&mut ",
    }
}

fn is_in_order(fields: &[(usize, Expr)]) -> bool {
    fields.is_sorted_by_key(|(position, _)| position)
}

fn ends_in_brace(expr: &Expr) -> bool {
    matches!(expr, Expr::Block(..) | Expr::If(..) | Expr::While(..) | Expr::For(..) | Expr::Match(..))
}

fn has_temporary_head(expr: &Expr) -> bool {
    let (Expr::Match(head, _) | Expr::If(Condition::Let(_, head), ..)) = expr else { return false };
    let mut place = head;
    while let Place::Field(base, _) | Place::Deref(base) | Place::Index(base, _) = place {
        place = base;
    }
    matches!(place, Place::Temporary(_))
}
