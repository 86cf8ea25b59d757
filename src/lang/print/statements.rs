//! Blocks, statements and patterns.

use super::*;

impl Printer {
    pub(super) fn lines(&mut self, block: &Block) {
        for statement in printed(block) {
            self.indent();
            self.statement(statement);
            self.end_line();
        }
        if let Some(tail) = &block.tail {
            self.indent();
            self.expr(tail);
            self.end_line();
        }
    }

    pub(super) fn spread(&mut self, block: &Block) {
        if printed(block).next().is_none() && block.tail.is_none() {
            return self.put("{}");
        }
        self.put("{");
        self.end_line();
        self.depth += 1;
        self.lines(block);
        self.depth -= 1;
        self.indent();
        self.put("}");
    }

    pub(super) fn block(&mut self, label: &Option<Name>, block: &Block) {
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

    pub(super) fn label(&mut self, label: &Option<Name>) {
        if let Some(label) = label {
            self.show(format_args!("{label}: "));
        }
    }

    fn statement(&mut self, statement: &Stmt) {
        match statement {
            Stmt::Let { name, is_mut, ty, value } => {
                self.show(format_args!("let {}{name}", if *is_mut { "mut " } else { "" }));
                self.after(": ", ty, Printer::ty);
                self.put(" = ");
                self.expr(value);
            }
            Stmt::Unpack(pattern, place, otherwise) => {
                let start = self.binding(pattern, place);
                if otherwise.is_some() && self.text.ends_with('}') {
                    self.text.insert(start, '(');
                    self.put(")");
                }
                self.after(" else ", otherwise, Printer::spread);
            }
            Stmt::Declare(pattern) => self.around(["let ", ""], pattern, Printer::closed_pattern),
            Stmt::Rejected(inner, code) => {
                self.flatly(|out| out.statement(inner));
                self.error_line.get_or_insert_with(|| self.text.lines().count());
                return self.show(format_args!(" {ERROR_MARK}{code}"));
            }
            Stmt::Expr(expr @ (Expr::Block(_, Block { tail: Some(_), .. }) | Expr::InlineConst(_))) => self.expr(expr),
            // Before 2024, the temporaries of a block's last expression outlive its variables. So `;` may be left out
            // only where the statement is sure not to be taken for that expression.
            Stmt::Expr(expr) if ends_in_brace(expr) && !has_temporary_head(expr) => return self.expr(expr),
            Stmt::Expr(expr) => self.expr(expr),
            Stmt::Super(inner) => {
                self.put("super ");
                return self.statement(inner);
            }
            Stmt::Marked(attributes, inner) => {
                attributes.iter().for_each(|attribute| self.show(format_args!("#[{attribute}] ")));
                return self.statement(inner);
            }
            Stmt::Item(item) => return self.item(item),
            Stmt::Mark(_) => return,
        }
        self.put(";");
    }

    /// Returns where its value starts.
    fn binding(&mut self, pattern: &Pattern, place: &Place) -> usize {
        self.around(["let ", " = "], pattern, Printer::closed_pattern);
        let start = self.text.len();
        // `&&` and `||` would end the `let`.
        match place {
            Place::Temporary(value) if matches!(**value, Expr::Binary(..) | Expr::Range(..)) => self.operand(value),
            _ => self.place(place),
        }
        start
    }

    /// A pattern in a place where a `|`, or a range after `&`, needs parentheses.
    pub(super) fn closed_pattern(&mut self, pattern: &Pattern) {
        let is_open = match pattern {
            Pattern::Peel(target) => return self.closed_pattern(target),
            Pattern::Range(low, high) => low != high,
            Pattern::Value(value) => matches!(**value, Expr::Range(..)),
            _ => matches!(pattern, Pattern::Or(_)),
        };
        self.around(if is_open { ["(", ")"] } else { ["", ""] }, pattern, Printer::pattern);
    }

    /// A constant such as `i32::MAX` would not match through a reference.
    fn literal(&mut self, number: Number) {
        match number.ty {
            ty if ty.is_signed() => self.show(format_args!("{}{ty}", number.extended())),
            ty if ty.is_integer() => self.show(format_args!("{}{ty}", number.bits)),
            _ => self.show(number),
        }
    }

    pub(super) fn condition(&mut self, condition: &Condition) {
        match condition {
            Condition::Bool(expr) => self.expr(expr),
            Condition::Let(pattern, place) => drop(self.binding(pattern, place)),
            Condition::Chain(links) => self.separated(links, " && ", |out, link| match link {
                Condition::Bool(expr) if matches!(**expr, Expr::Binary(Operator::Or, ..)) => out.operand(expr),
                _ => out.condition(link),
            }),
        }
    }

    pub(super) fn pattern(&mut self, pattern: &Pattern) {
        match pattern {
            Pattern::Wild => self.put("_"),
            Pattern::Int(value) => self.show(value),
            Pattern::Range(low, high) if low == high => self.literal(*low),
            Pattern::Range(low, high) => self.separated(&[*low, *high], "..=", |out, end| out.literal(*end)),
            Pattern::Bind(name, binding, within) => {
                self.put(match binding {
                    Binding::Ref(Mutability::Shared) => "ref ",
                    Binding::Ref(Mutability::Mut) => "ref mut ",
                    Binding::Mutable => "mut ",
                    Binding::Copy | Binding::Move | Binding::Default => "",
                });
                self.put(name);
                if let Some(within) = within {
                    self.put(" @ ");
                    self.closed_pattern(within);
                }
            }
            Pattern::Tuple(fields) => self.tuple(fields, Printer::pattern),
            Pattern::Value(value) => self.expr(value),
            Pattern::Typed(inner, ty) => {
                self.closed_pattern(inner);
                self.around([": ", ""], ty, Printer::ty);
            }
            Pattern::Ends(first, last) => {
                self.list(["[", if first.is_empty() { ".." } else { ", .." }], first, Printer::pattern);
                self.list([if last.is_empty() { "" } else { ", " }, "]"], last, Printer::pattern);
            }
            Pattern::Construct(constructor, fields) if !constructor.names.is_empty() => {
                self.show(format_args!("{} {{ ", constructor.path));
                for (name, field) in constructor.names.iter().zip(fields).filter(|(_, it)| **it != Pattern::Wild) {
                    self.around([&format!("{name}: "), ", "], field, Printer::pattern);
                }
                self.put(".. }");
            }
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
                match **target {
                    Pattern::Bind(_, Binding::Mutable, _) => self.around(["(", ")"], &**target, Printer::pattern),
                    _ => self.closed_pattern(target),
                }
            }
            Pattern::Peel(target) => self.pattern(target),
            Pattern::Or(choices) => self.separated(choices, " | ", Printer::pattern),
            Pattern::Rest => self.put(".."),
            Pattern::Grouped(inner) => self.around(["(", ")"], &**inner, Printer::pattern),
            Pattern::Macro(name, args) => self.list([&format!("{name}!("), ")"], args, Printer::pattern),
            Pattern::Prefixed(word, inner) => self.around([&format!("{word} "), ""], &**inner, Printer::closed_pattern),
            Pattern::Guarded(inner, guard) => {
                self.around(["(", " if "], &**inner, Printer::pattern);
                self.around(["", ")"], &**guard, Printer::expr);
            }
        }
    }
}

fn printed(block: &Block) -> impl Iterator<Item = &Stmt> {
    block.statements.iter().filter(|statement| !matches!(statement, Stmt::Mark(_)))
}

fn has_temporary_head(expr: &Expr) -> bool {
    let (Expr::Match(head, _) | Expr::If(Condition::Let(_, head), ..)) = expr else { return false };
    let mut place = head;
    while let Place::Field(base, _) | Place::Member(base, ..) | Place::Deref(base) | Place::Index(base, _) = place {
        place = base;
    }
    matches!(place, Place::Temporary(_))
}
