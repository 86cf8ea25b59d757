//! Places and expressions.

use super::*;

impl Printer {
    pub(super) fn place(&mut self, place: &Place) {
        match place {
            Place::Var(name) => self.put(name),
            Place::Field(base, position) => {
                self.base(base);
                self.show(format_args!(".{position}"));
            }
            Place::Member(base, name, _) => {
                self.base(base);
                self.show(format_args!(".{name}"));
            }
            Place::Deref(pointer) => self.prefixed("*", pointer),
            Place::Index(base, index) => {
                self.base(base);
                self.list(["[", "]"], std::slice::from_ref(&**index), Printer::expr);
            }
            Place::Temporary(value) => self.expr(value),
            Place::Elaborated { written, .. } => self.place(written),
        }
    }

    fn prefixed(&mut self, operator: &str, place: &Place) {
        self.put(operator);
        match place {
            Place::Temporary(value) if !matches!(**value, Expr::Borrow(..) | Expr::Closure(_)) => self.operand(value),
            _ => self.place(place),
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
    pub(super) fn operand(&mut self, expr: &Expr) {
        let is_loose = match expr {
            Expr::Copy(place) | Expr::Move(place) => return self.receiver(place),
            Expr::Borrow(..) | Expr::Promoted(_) | Expr::Binary(..) | Expr::Closure(_) | Expr::Async(_) => true,
            Expr::Elaborated { written, .. } => return self.operand(written),
            Expr::Not(_) | Expr::Negate(_) | Expr::Cast(..) | Expr::Range(..) | Expr::Update(..) => true,
            Expr::Assign(..) | Expr::Compound(..) | Expr::Return(_) | Expr::Break(..) => true,
            Expr::Keyworded(..) | Expr::Prefixed(..) | Expr::Marked(..) => true,
            Expr::Number(number) => number.to_string().starts_with('-'),
            Expr::Construct(constructor, fields) => is_braced(constructor, fields) && !self.is_before_block,
            _ => ends_in_brace(expr),
        };
        if is_loose { self.args(std::slice::from_ref(expr)) } else { self.expr(expr) }
    }

    fn assignment(&mut self, place: &Place, operator: &str, value: &Expr) {
        self.prefixed("", place);
        self.put(operator);
        self.expr(value);
    }

    fn jump(&mut self, word: &str, label: &Option<Name>) {
        self.put(word);
        if let Some(label) = label {
            self.show(format_args!(" {label}"));
        }
    }

    pub(super) fn expr(&mut self, expr: &Expr) {
        match expr {
            Expr::Bool(value) => self.show(value),
            Expr::Int(value) => self.show(value),
            Expr::Number(number) => self.show(number),
            Expr::Text(text) => self.show(format_args!("{text:?}")),
            Expr::Bytes(text) => self.show(format_args!("b{text:?}")),
            Expr::Path(path) => self.path(path),
            Expr::Elaborated { written, .. } => self.expr(written),
            Expr::Range(start, end, is_inclusive) => {
                start.iter().for_each(|start| self.operand(start));
                self.put(if *is_inclusive { "..=" } else { ".." });
                end.iter().for_each(|end| self.operand(end));
            }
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
                self.around([".", ""], name, Printer::path);
                self.args(args);
            }
            Expr::Fill(element, length) => {
                self.put("[");
                self.expr(element);
                self.around(["; ", "]"], &**length, Printer::expr);
            }
            Expr::Typed(constructor, ty) => {
                self.put(&constructor.path);
                if let Type::Named(_, args) = ty {
                    self.list(["::<", ">"], args, Printer::ty);
                }
            }
            Expr::Copy(place) | Expr::Move(place) => self.place(place),
            Expr::Borrow(mutability, place) => self.prefixed(ampersand(*mutability), place),
            Expr::Assign(place, value) => self.assignment(place, " = ", value),
            Expr::Compound(operator, place, value) => {
                self.assignment(place, &format!(" {}= ", symbol(*operator)), value)
            }
            Expr::OverloadedAddAssign(place, value) => self.assignment(place, " += ", value),
            Expr::Binary(operator, left, right) => self.binary(*operator, left, right),
            Expr::Tuple(fields) => self.tuple(fields, Printer::expr),
            Expr::Array(elements) => self.list(["[", "]"], elements, Printer::expr),
            Expr::Construct(constructor, fields) => self.construct(constructor, fields, None),
            Expr::Update(constructor, fields, rest) => self.construct(constructor, fields, Some(rest)),
            Expr::Function(name) | Expr::Constant(name) => self.put(name),
            Expr::Call(name, args) => {
                self.put(name);
                self.args(args);
            }
            Expr::Invoke(place @ (Place::Field(..) | Place::Member(..)), args) => {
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
            Expr::Macro(name, args) => {
                self.show(format_args!("{name}!"));
                self.list(if name == "vec" { ["[", "]"] } else { ["(", ")"] }, args, Printer::expr);
            }
            Expr::Keyworded(words, block) => {
                self.show(format_args!("{words} "));
                self.block(&None, block);
            }
            Expr::Prefixed(words, operand) => {
                self.show(format_args!("{words} "));
                self.expr(operand);
            }
            Expr::Matches(scrutinee, pattern, guard) => {
                self.around(["matches!(", ", "], scrutinee, Printer::place);
                self.pattern(pattern);
                self.after(" if ", guard, |out, guard| out.expr(guard));
                self.put(")");
            }
            Expr::Marked(attributes, inner) => {
                attributes.iter().for_each(|attribute| self.show(format_args!("#[{attribute}] ")));
                self.expr(inner);
            }
            Expr::PostfixMatch(scrutinee, arms) => {
                self.receiver(scrutinee);
                self.put(".match");
                self.braced(arms, Printer::arm);
            }
            Expr::Closure(closure) => self.closure(closure),
            Expr::Async(closure) => {
                self.put(if closure.is_move { "async move " } else { "async " });
                self.block(&None, &closure.body);
            }
            Expr::InlineConst(block) => {
                self.put("const ");
                self.block(&None, block);
            }
            Expr::Loop(label, body) => {
                self.label(label);
                self.around(["loop ", ""], body, Printer::spread);
            }
            Expr::Await(future) => {
                self.operand(future);
                self.put(".await");
            }
            Expr::Block(label, block) => self.block(label, block),
            Expr::If(condition, then, otherwise) => {
                self.headed("if ", condition, then);
                self.after(" else ", otherwise, Printer::spread);
            }
            Expr::While(label, condition, body) => {
                self.label(label);
                self.headed("while ", condition, body);
            }
            Expr::For(label, pattern, source, body) => {
                self.label(label);
                self.list(["for ", " in "], std::slice::from_ref(pattern), Printer::pattern);
                self.before_block(|out| out.source(source));
                self.put(" ");
                self.spread(body);
            }
            Expr::Match(scrutinee, arms) => {
                self.put("match ");
                self.before_block(|out| out.place(scrutinee));
                match arms.len() == 2 && arms.iter().all(is_short) {
                    true => self.flatly(|out| out.braced(arms, Printer::arm)),
                    false => self.braced(arms, Printer::arm),
                }
            }
            Expr::Break(label, value) => {
                self.jump("break", label);
                self.after(" ", value, |out, value| out.operand(value));
            }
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

    fn closure(&mut self, Closure { binder, is_async, is_move, params, result, body, .. }: &Closure) {
        self.binder(binder);
        self.put(if *is_async { "async " } else { "" });
        self.list([if *is_move { "move |" } else { "|" }, "| "], params, |out, param| match param {
            (pattern, ty) if *ty == INFERRED => out.closed_pattern(pattern),
            _ => out.param(param),
        });
        match (result, &body.tail) {
            (None, Some(tail)) if body.statements.is_empty() => return self.expr(tail),
            (Some(result), _) => self.around(["-> ", " "], result, Printer::ty),
            _ => {}
        }
        self.block(&None, body);
    }

    fn source(&mut self, source: &Source) {
        match source {
            Source::Count(end) => self.around(["0..", ""], &**end, Printer::expr),
            Source::Any(items) => self.expr(items),
            Source::Elements(mutability, first, second) => {
                self.receiver(first);
                self.put(if *mutability == Mutability::Mut { ".iter_mut()" } else { ".iter()" });
                if let Some(second) = second {
                    self.around([".zip(", ".iter())"], second, Printer::receiver);
                }
            }
            Source::Groups(grouping, mutability, array, size) => {
                self.receiver(array);
                let suffix = if *mutability == Mutability::Mut { "_mut" } else { "" };
                self.show(format_args!(".{}{suffix}({size})", method_name(grouping)));
            }
            Source::Adapted(inner, adapter) => {
                let is_range = matches!(**inner, Source::Count(_));
                self.around(if is_range { ["(", ")"] } else { ["", ""] }, &**inner, Printer::source);
                self.show(format_args!(".{}", method_name(adapter)));
                match adapter {
                    Adapter::Rev => self.put("()"),
                    Adapter::Skip(count) | Adapter::StepBy(count) | Adapter::Take(count) => {
                        self.show(format_args!("({count})"))
                    }
                }
            }
        }
    }

    fn headed(&mut self, word: &str, condition: &Condition, body: &Block) {
        self.put(word);
        self.before_block(|out| out.condition(condition));
        self.put(" ");
        self.spread(body);
    }

    fn binary(&mut self, operator: Operator, left: &Expr, right: &Expr) {
        // A block on the left could be taken for a statement, and a cast for the start of generic arguments.
        self.operand(left);
        self.show(format_args!(" {} ", symbol(operator)));
        match right {
            Expr::Binary(..) | Expr::Cast(..) | Expr::Range(..) | Expr::Elaborated { .. } => self.operand(right),
            _ => self.expr(right),
        }
    }

    fn construct(&mut self, constructor: &Constructor, fields: &[(usize, Expr)], rest: Option<&Expr>) {
        if !is_braced(constructor, fields) && rest.is_none() {
            self.put(&constructor.path);
            if !fields.is_empty() {
                self.list(["(", ")"], fields, |out, (_, value)| out.expr(value));
            }
            return;
        }
        let [open, close] = if self.is_before_block { ["(", " })"] } else { ["", " }"] };
        self.show(format_args!("{open}{} {{", constructor.path));
        for (at, (position, value)) in fields.iter().enumerate() {
            self.put(if at == 0 { " " } else { ", " });
            match constructor.names.get(*position) {
                Some(name) => self.show(format_args!("{name}: ")),
                None => self.show(format_args!("{position}: ")),
            }
            self.expr(value);
        }
        self.after(if fields.is_empty() { " .." } else { ", .." }, &rest, |out, rest| out.operand(rest));
        self.put(close);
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
            Std::Note => "note",
            Std::Noted => "noted",
            Std::Unwind => "unwind",
            Std::IsPanicking => "std::thread::panicking",
            Std::Swap => "std::mem::swap",
            Std::VecOf => return self.list(["vec![", "]"], args, Printer::expr),
            Std::Push => "Vec::push",
            Std::Pop => "Vec::pop",
            Std::Length => return self.around(["", ".len()"], &args[0], Printer::operand),
            Std::Unwrap | Std::UnwrapOr | Std::IsErr => {
                self.operand(&args[0]);
                self.show(format_args!(".{}", method_name(function)));
                return self.args(&args[1..]);
            }
            Std::StringFrom => "String::from",
            Std::PushChar => "String::push",
            Std::Clone => "Clone::clone",
            Std::CellNew => "std::cell::Cell::new",
            Std::CellGet => "std::cell::Cell::get",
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

fn symbol(operator: Operator) -> &'static str {
    match operator {
        Operator::Add => "+",
        Operator::Sub => "-",
        Operator::Mul => "*",
        Operator::Div => "/",
        Operator::Rem => "%",
        Operator::BitAnd => "&",
        Operator::BitOr => "|",
        Operator::BitXor => "^",
        Operator::Shl => "<<",
        Operator::Shr => ">>",
        Operator::Eq => "==",
        Operator::Ne => "!=",
        Operator::Lt => "<",
        Operator::Le => "<=",
        Operator::Gt => ">",
        Operator::Ge => ">=",
        Operator::And => "&&",
        Operator::Or => "||",
    }
}

/// Its variant's words, in snake case.
fn method_name(method: impl std::fmt::Debug) -> String {
    let mut name = String::new();
    for letter in format!("{method:?}").chars().filter(char::is_ascii_alphabetic) {
        if letter.is_ascii_uppercase() && !name.is_empty() {
            name.push('_');
        }
        name.push(letter.to_ascii_lowercase());
    }
    name
}

fn is_braced(constructor: &Constructor, fields: &[(usize, Expr)]) -> bool {
    !constructor.names.is_empty() || !fields.is_sorted_by_key(|(position, _)| position)
}

fn is_short(arm: &Arm) -> bool {
    arm.guard.is_none() && matches!(arm.body, Expr::Move(_) | Expr::Return(_))
}
