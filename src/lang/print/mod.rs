//! The printer. It adds the parentheses that any tree needs, so a damaged one still parses.

mod exprs;
mod items;
mod statements;

use std::fmt::{Display, Write};

use super::*;

/// What marks a line that must be rejected, as in rustc's UI tests. The error code follows.
pub const ERROR_MARK: &str = "//~ ERROR ";
const INDENT: &str = "    ";

#[derive(Default)]
struct Printer {
    text: String,
    depth: usize,
    /// Whether all goes on one line.
    is_flat: bool,
    /// Whether a block comes next, for which a struct literal's braces would be taken.
    is_before_block: bool,
    /// The first line that it has marked, counting from 1.
    error_line: Option<usize>,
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
    print_body(block).0
}

/// The same, and the line of the first statement that must be rejected, counting from 1.
pub(crate) fn print_body(block: &Block) -> (String, Option<usize>) {
    let mut printer = Printer { depth: 1, ..Printer::default() };
    printer.lines(block);
    (printer.text, printer.error_line)
}

impl Printer {
    fn put(&mut self, text: &str) {
        self.text.push_str(text);
    }

    fn show(&mut self, value: impl Display) {
        write!(self.text, "{value}").expect("a string takes any text");
    }

    fn indent(&mut self) {
        for _ in 0..if self.is_flat { 0 } else { self.depth } {
            self.put(INDENT);
        }
    }

    fn end_line(&mut self) {
        self.put(if self.is_flat { " " } else { "\n" });
    }

    fn flatly(&mut self, print: impl FnOnce(&mut Printer)) {
        let outer = std::mem::replace(&mut self.is_flat, true);
        print(self);
        self.is_flat = outer;
    }

    fn before_block(&mut self, print: impl FnOnce(&mut Printer)) {
        let outer = std::mem::replace(&mut self.is_before_block, true);
        print(self);
        self.is_before_block = outer;
    }

    fn around<T>(&mut self, ends: [&str; 2], item: &T, print: fn(&mut Printer, &T)) {
        self.list(ends, std::slice::from_ref(item), print);
    }

    fn after<T>(&mut self, start: &str, item: &Option<T>, print: fn(&mut Printer, &T)) {
        if let Some(item) = item {
            self.around([start, ""], item, print);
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
        if entries.is_empty() {
            return self.put(" {}");
        }
        self.put(" {");
        self.end_line();
        self.depth += 1;
        for entry in entries {
            self.indent();
            print(self, entry);
            self.end_line();
        }
        self.depth -= 1;
        self.indent();
        self.put("}");
    }
}

impl Display for Type {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut printer = Printer { is_flat: true, ..Printer::default() };
        printer.ty(self);
        out.write_str(&printer.text)
    }
}

impl Display for Scalar {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(self.name())
    }
}

impl Display for Number {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.ty {
            Scalar::Bool => write!(out, "{}", self.bits == 1),
            Scalar::Float(_) if self.as_float().is_nan() => write!(out, "{}::NAN", self.ty),
            Scalar::Float(_) if self.as_float() == f64::INFINITY => write!(out, "{}::INFINITY", self.ty),
            Scalar::Float(_) => write!(out, "{:?}{}", self.as_float(), self.ty),
            Scalar::Char => write!(out, "{:?}", char::from_u32(self.bits as u32).unwrap_or_default()),
            ty if ty.width() > 16 && *self == ty.greatest() => write!(out, "{ty}::MAX"),
            ty if ty.width() > 16 && ty.is_signed() && *self == ty.least() => write!(out, "{ty}::MIN"),
            Scalar::Signed(_) | Scalar::Size(true) => write!(out, "{}{}", self.extended(), self.ty),
            Scalar::Unsigned(_) | Scalar::Size(false) => write!(out, "{}{}", self.bits, self.ty),
        }
    }
}

fn ampersand(mutability: Mutability) -> &'static str {
    match mutability {
        Mutability::Shared => "&",
        Mutability::Mut => "&mut ",
    }
}

fn ends_in_brace(expr: &Expr) -> bool {
    match expr {
        Expr::Elaborated { written, .. } => ends_in_brace(written),
        Expr::Block(..) | Expr::If(..) | Expr::While(..) | Expr::For(..) | Expr::Match(..) => true,
        _ => matches!(expr, Expr::Loop(..) | Expr::InlineConst(_)),
    }
}
