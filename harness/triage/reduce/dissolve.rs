//! Ways to be rid of a statement and keep what it does.

use quote::quote;
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Local, LocalInit, Pat, Stmt, parse_quote};

use super::dead::words;
use crate::text::is_shallow;

pub fn bound_names(pattern: &Pat) -> Vec<String> {
    let pattern = if let Pat::Type(typed) = pattern { &typed.pat } else { pattern };
    words(pattern)
        .into_iter()
        .filter(|word| word.starts_with(|it: char| it.is_lowercase()) && !["mut", "ref"].contains(&word.as_str()))
        .collect()
}

pub fn inner_statements(expression: &Expr) -> Option<&[Stmt]> {
    match expression {
        Expr::Block(it) => Some(&it.block.stmts),
        Expr::If(it) => Some(&it.then_branch.stmts),
        Expr::ForLoop(it) => Some(&it.body.stmts),
        Expr::While(it) => Some(&it.body.stmts),
        _ => None,
    }
}

/// The statements with the first one dissolved into the others.
pub fn dissolved(statements: &[Stmt]) -> Option<Vec<Stmt>> {
    let (first, rest) = statements.split_first()?;
    if let Some(flat) = flattened(first) {
        return Some([&flat, rest].concat());
    }
    match first {
        Stmt::Expr(Expr::If(syn::ExprIf { cond, then_branch, .. }), _)
            if then_branch.stmts.is_empty() && !matches!(**cond, Expr::Let(_)) =>
        {
            Some([&[Stmt::Expr((**cond).clone(), Some(Default::default()))], rest].concat())
        }
        Stmt::Expr(expression, semicolon) => {
            let inner = ended_with(inner_statements(expression)?.to_vec(), *semicolon);
            Some([&inner, rest].concat())
        }
        Stmt::Local(Local { pat, init: Some(LocalInit { expr, diverge: None, .. }), .. }) => {
            let [name] = &bound_names(pat)[..] else { return None };
            substituted(name, expr, rest).or_else(|| declared_where_assigned(name, pat, rest))
        }
        _ => None,
    }
}

/// Statements that take the place of one end as it did.
pub fn ended_with(mut statements: Vec<Stmt>, semicolon: Option<syn::Token![;]>) -> Vec<Stmt> {
    if let Some(Stmt::Expr(_, last @ None)) = statements.last_mut() {
        *last = semicolon;
    }
    statements
}

/// For a `let` or an assignment of a block: the block's statements, then the same with the block's value.
pub fn flattened(statement: &Stmt) -> Option<Vec<Stmt>> {
    let mut statement = statement.clone();
    let value = match &mut statement {
        Stmt::Local(Local { init: Some(init), .. }) => &mut *init.expr,
        Stmt::Expr(Expr::Assign(assignment), _) => &mut *assignment.right,
        _ => return None,
    };
    let Expr::Block(syn::ExprBlock { label: None, block, .. }) = value else { return None };
    let mut statements = std::mem::take(&mut block.stmts);
    let Stmt::Expr(last, None) = statements.pop()? else { return None };
    *value = last;
    statements.push(statement);
    Some(statements)
}

/// The statements with a value in the place of the only use of its name.
fn substituted(name: &str, value: &Expr, statements: &[Stmt]) -> Option<Vec<Stmt>> {
    struct Substitute<'a>(&'a str, Option<Expr>);
    impl VisitMut for Substitute<'_> {
        fn visit_expr_mut(&mut self, expression: &mut Expr) {
            match self.1.take_if(|_| matches!(expression, Expr::Path(it) if it.path.is_ident(self.0))) {
                Some(value) => *expression = value,
                None => visit_mut::visit_expr_mut(self, expression),
            }
        }
    }
    if statements.iter().flat_map(words).filter(|word| word == name).count() != 1 {
        return None;
    }
    let (mut statements, mut substitute) = (statements.to_vec(), Substitute(name, Some(value.clone())));
    statements.iter_mut().for_each(|statement| substitute.visit_stmt_mut(statement));
    // One value inside the next could make a tree of any depth.
    (substitute.1.is_none() && is_shallow(&quote!(#(#statements)*))).then_some(statements)
}

/// The statements with a `let` in the place of the first mention of a variable, if that assigns it.
fn declared_where_assigned(name: &str, pattern: &Pat, statements: &[Stmt]) -> Option<Vec<Stmt>> {
    let at = statements.iter().position(|statement| words(statement).iter().any(|word| word == name))?;
    let Stmt::Expr(Expr::Assign(syn::ExprAssign { left, right, .. }), Some(_)) = &statements[at] else { return None };
    if !matches!(&**left, Expr::Path(it) if it.path.is_ident(name)) {
        return None;
    }
    let mut statements = statements.to_vec();
    statements[at] = parse_quote!(let #pattern = #right;);
    Some(statements)
}

#[cfg(test)]
mod tests {
    use syn::{Block, parse_quote};

    fn assert_dissolves(before: Block, after: Block) {
        assert_eq!(super::dissolved(&before.stmts), Some(after.stmts));
    }

    #[test]
    fn a_block_that_is_stored_gives_up_its_statements() {
        assert_dissolves(
            parse_quote!({
                let a = {
                    f();
                    1
                };
                g(a, a)
            }),
            parse_quote!({
                f();
                let a = 1;
                g(a, a)
            }),
        );
        assert_dissolves(
            parse_quote!({
                a = {
                    f();
                    1
                };
                a
            }),
            parse_quote!({
                f();
                a = 1;
                a
            }),
        );
    }

    #[test]
    fn a_value_without_a_use_is_only_computed() {
        assert_dissolves(
            parse_quote!({
                if f() {}
                g()
            }),
            parse_quote!({
                f();
                g()
            }),
        );
        assert_dissolves(
            parse_quote!({
                {
                    f();
                    false
                };
                g()
            }),
            parse_quote!({
                f();
                false;
                g()
            }),
        );
    }

    #[test]
    fn a_variable_is_declared_where_it_is_first_assigned() {
        assert_dissolves(
            parse_quote!({
                let mut a = 0;
                f();
                a = 1;
                a
            }),
            parse_quote!({
                f();
                let mut a = 1;
                a
            }),
        );
        let read_first: Block = parse_quote!({
            let mut a = 0;
            f(a);
            a = 1;
            a
        });
        assert_eq!(super::dissolved(&read_first.stmts), None);
    }
}
