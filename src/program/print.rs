//! The one printer of the syntax tree.

use super::syntax::{Arm, Block, Expr, Stmt};

/// What marks a line that must be rejected, as in rustc's UI tests. The error code follows.
pub const ERROR_MARK: &str = "//~ ERROR ";
/// A `match` or an `if` that is longer than this is spread over several lines.
const MAX_INLINE: usize = 72;

/// Statements one to a line, indented by one level.
pub(crate) fn lines(statements: &[Stmt]) -> String {
    statements.iter().map(|it| indent(&statement(it)) + "\n").collect()
}

fn indent(text: &str) -> String {
    format!("    {}", text.replace('\n', "\n    "))
}

pub(crate) fn statement(stmt: &Stmt) -> String {
    match stmt {
        Stmt::Let { pattern, ty, value, otherwise } => {
            let ty = ty.as_ref().map(|ty| format!(": {ty}")).unwrap_or_default();
            let print = if otherwise.is_some() { before_else } else { expression };
            let value = value.as_ref().map(|value| format!(" = {}", print(value))).unwrap_or_default();
            let otherwise = otherwise.as_ref().map(|it| format!(" else {}", block(it))).unwrap_or_default();
            format!("let {pattern}{ty}{value}{otherwise};")
        }
        Stmt::Expr(it @ (Expr::Headed(..) | Expr::Match(..))) => expression(it),
        Stmt::Expr(it @ Expr::Block(_, Block { tail: None, .. })) => expression(it),
        Stmt::Expr(it) => format!("{};", leading(it)),
        Stmt::Function(signature, body) => format!("{signature} {}", spread(body)),
        Stmt::Rejected(inner, code) => format!("{} {ERROR_MARK}{code}", statement(inner)),
    }
}

fn block(it: &Block) -> String {
    let inline = match (&it.statements[..], &it.tail) {
        ([], None) => return "{}".into(),
        ([], Some(tail)) => leading(tail),
        ([only @ Stmt::Expr(_)], Some(tail)) => format!("{} {}", statement(only), leading(tail)),
        _ => return spread(it),
    };
    if inline.contains('\n') || inline.len() > MAX_INLINE { spread(it) } else { format!("{{ {inline} }}") }
}

fn spread(it: &Block) -> String {
    let tail = it.tail.as_ref().map(|tail| indent(&leading(tail)) + "\n").unwrap_or_default();
    format!("{{\n{}{tail}}}", lines(&it.statements))
}

fn list(items: &[Expr]) -> String {
    items.iter().map(expression).collect::<Vec<_>>().join(", ")
}

/// At the start of a statement, a block would end the expression.
fn leading(it: &Expr) -> String {
    let text = expression(it);
    if text.starts_with('{') && !matches!(it, Expr::Block(..)) { format!("({text})") } else { text }
}

/// Before a block, a struct literal would be taken for that block.
fn head(it: &Expr) -> String {
    let text = expression(it);
    let is_plain_block =
        matches!(it, Expr::Block(words, Block { statements, .. }) if words.is_empty() && statements.is_empty());
    if text.contains('{') && !is_plain_block { format!("({text})") } else { text }
}

/// The value of a let-else may neither end in a brace nor be a lazy boolean.
fn before_else(it: &Expr) -> String {
    let text = expression(it);
    if text.ends_with('}') || matches!(it, Expr::Binary(..)) { format!("({text})") } else { text }
}

/// The operand of a binary or prefix operator.
fn operand(it: &Expr) -> String {
    match it {
        Expr::Atom(text) => text.clone(),
        Expr::Prefix(operator, _) if *operator != "return " => expression(it),
        Expr::Struct(..) => expression(it),
        _ => receiver(it),
    }
}

fn receiver(it: &Expr) -> String {
    match it {
        Expr::Atom(text) if text.starts_with(['-', '&']) => format!("({text})"),
        Expr::Block(words, _) if words.is_empty() => expression(it),
        Expr::Prefix(..) | Expr::Binary(..) | Expr::Cast(..) | Expr::Closure { .. } => format!("({})", expression(it)),
        Expr::Block(..) | Expr::Headed(..) | Expr::Match(..) | Expr::Struct(..) => format!("({})", expression(it)),
        _ => expression(it),
    }
}

fn match_arm(it: &Arm) -> String {
    let guard = it.guard.as_ref().map(|guard| format!(" if {}", expression(guard))).unwrap_or_default();
    format!("{}{guard} => {}", it.pattern, leading(&it.body))
}

pub(crate) fn expression(it: &Expr) -> String {
    match it {
        Expr::Atom(text) => text.clone(),
        Expr::Prefix("return ", inner) => format!("return {}", expression(inner)),
        Expr::Break(label, value) => format!("break {label} {}", operand(value)),
        Expr::Prefix(operator, inner) => format!("{operator}{}", operand(inner)),
        Expr::Binary(left, "=", right) => format!("{} = {}", operand(left), expression(right)),
        Expr::Binary(left, operator @ (".." | "..="), right) => {
            format!("{}{operator}{}", operand(left), operand(right))
        }
        Expr::Binary(left, operator, right) => format!("{} {operator} {}", operand(left), operand(right)),
        Expr::Cast(inner, ty) => format!("{} as {ty}", operand(inner)),
        Expr::Call(function, args) if matches!(**function, Expr::Suffix(..)) => {
            format!("({})({})", expression(function), list(args))
        }
        Expr::Call(function, args) => format!("{}({})", receiver(function), list(args)),
        Expr::Method(inner, name, args) => format!("{}.{name}({})", receiver(inner), list(args)),
        Expr::Suffix(inner, suffix) => format!("{}{suffix}", receiver(inner)),
        Expr::Index(inner, index) => format!("{}[{}]", receiver(inner), expression(index)),
        Expr::Tuple(parts) if parts.len() == 1 => format!("({},)", list(parts)),
        Expr::Tuple(parts) => format!("({})", list(parts)),
        Expr::Array(prefix, parts) => format!("{prefix}[{}]", list(parts)),
        Expr::Repeat(element, length) => format!("[{}; {length}]", expression(element)),
        Expr::Struct(path, fields) => {
            let field = |(name, value): &(String, Expr)| {
                format!("{name}{}{}", if name == ".." { "" } else { ": " }, expression(value))
            };
            format!("{path} {{ {} }}", fields.iter().map(field).collect::<Vec<_>>().join(", "))
        }
        Expr::Closure { is_move, params, body } => {
            format!("{}|{}| {}", if *is_move { "move " } else { "" }, params.join(", "), expression(body))
        }
        Expr::Block(words, body) if words.is_empty() => block(body),
        Expr::Block(words, body) => format!("{words} {}", block(body)),
        Expr::Headed(words, condition, then, otherwise) => {
            let otherwise = otherwise.as_ref().map(|it| format!(" else {}", block(it))).unwrap_or_default();
            format!("{words} {} {}{otherwise}", head(condition), block(then))
        }
        Expr::Match(scrutinee, arms) => {
            let arms: Vec<String> = arms.iter().map(match_arm).collect();
            let inline = arms.join(", ");
            match arms.len() <= 2 && !inline.contains('\n') && inline.len() <= MAX_INLINE {
                true => format!("match {} {{ {inline} }}", head(scrutinee)),
                false => format!("match {} {{\n{},\n}}", head(scrutinee), indent(&arms.join(",\n"))),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::syntax::{Block, Expr, Stmt, atom};

    #[test]
    fn any_value_can_stand_in_a_let_else() {
        let lazy = Expr::Binary(atom("a").into(), "&&", atom("b").into());
        let block = Expr::Block(String::new(), atom("a").block());
        for value in [lazy, block.clone(), Expr::Prefix("!", block.into()), Expr::Struct("S".into(), Vec::new())] {
            let (pattern, otherwise) = ("true".into(), Some(Block::default()));
            let text = super::statement(&Stmt::Let { pattern, ty: None, value: Some(value), otherwise });
            assert!(text.starts_with("let true = (") && text.ends_with(") else {};"), "{text}");
        }
    }
}
