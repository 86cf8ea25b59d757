//! Adds to a printed program what a tidy generator leaves out, and lints ask to remove.

use proc_macro2::Literal;
use syn::visit_mut::{self, VisitMut};
use syn::{BinOp, Block, Expr, ExprBlock, ExprParen, File, Item, Pat, Stmt, Type, UnOp, parse_quote};

use crate::random::{Choose, Rng};

/// In per cent: the programs that get the observer, those that get another rule, and the nodes at which a rule is tried.
const OBSERVED: u32 = 30;
const UNTIDY: u32 = 60;
const CHANCE: u32 = 35;
/// The hunts number their own tracked values from 0.
const FIRST_TEMPORARY: u32 = 900;

struct Rule {
    name: &'static str,
    rewrite: Rewrite,
}

#[derive(Clone, Copy)]
enum Rewrite {
    Expr(Of<Expr>),
    Pattern(Of<Pat>),
    Type(Of<Type>),
    Statement(Of<Stmt>),
}

/// What a rule makes of one node, or `None` if it does not fit there. It also gets a number that no other node has.
type Of<Node> = fn(&Node, u32) -> Option<Node>;

static RULES: &[Rule] = &[
    Rule { name: "parentheses", rewrite: Rewrite::Expr(in_parentheses) },
    Rule { name: "braces", rewrite: Rewrite::Expr(in_braces) },
    Rule { name: "label", rewrite: Rewrite::Expr(labelled) },
    Rule { name: "pattern in parentheses", rewrite: Rewrite::Pattern(pattern_in_parentheses) },
    Rule { name: "mut", rewrite: Rewrite::Pattern(mutable) },
    Rule { name: "unused binding", rewrite: Rewrite::Pattern(named) },
    Rule { name: "type in parentheses", rewrite: Rewrite::Type(type_in_parentheses) },
    Rule { name: "unused result", rewrite: Rewrite::Statement(bound) },
];
/// Few programs show how long their temporaries live, and a fix can change that unseen.
static OBSERVER: Rule = Rule { name: "temporary", rewrite: Rewrite::Expr(with_temporary) };

pub(super) fn rules() -> impl Iterator<Item = &'static str> {
    RULES.iter().chain([&OBSERVER]).map(|rule| rule.name)
}

/// A program after the observer, one other rule or both, with their names. `None` if it is left as it is.
pub(super) fn rewritten(program: &str, rng: &mut Rng) -> Option<(String, Vec<&'static str>)> {
    let (is_observed, is_untidy) = (rng.percent(OBSERVED), rng.percent(UNTIDY));
    if !is_observed && !is_untidy {
        return None;
    }
    let mut file = syn::parse_file(program).ok()?;
    let mut names = Vec::new();
    if is_observed && OBSERVER.fires(&mut file, rng) {
        names.push(OBSERVER.name);
    }
    if is_untidy {
        names.extend(rng.shuffled(RULES).into_iter().find(|rule| rule.fires(&mut file, rng)).map(|rule| rule.name));
    }
    (!names.is_empty()).then(|| (prettyplease::unparse(&file), names))
}

impl Rule {
    /// Rewrites some of the nodes that it fits, and says whether there were any.
    fn fires(&self, file: &mut File, rng: &mut Rng) -> bool {
        let mut rewriter = Rewriter { rewrite: self.rewrite, rng, fired: 0 };
        rewriter.visit_file_mut(file);
        rewriter.fired > 0
    }
}

/// The same value, beside a temporary that prints when it is dropped.
fn with_temporary(expr: &Expr, number: u32) -> Option<Expr> {
    let id = Literal::u32_unsuffixed(FIRST_TEMPORARY + number);
    matches!(expr, Expr::Lit(_) | Expr::Call(_) | Expr::MethodCall(_)).then(|| parse_quote!((Tracked(#id), #expr).1))
}

fn in_parentheses(expr: &Expr, _: u32) -> Option<Expr> {
    let (attrs, paren_token) = Default::default();
    is_wrappable(expr).then(|| ExprParen { attrs, paren_token, expr: expr.clone().into() }.into())
}

fn in_braces(expr: &Expr, _: u32) -> Option<Expr> {
    let (attrs, label, brace_token) = Default::default();
    let stmts = (is_wrappable(expr) && !is_place(expr)).then(|| vec![Stmt::Expr(expr.clone(), None)])?;
    Some(ExprBlock { attrs, label, block: Block { brace_token, stmts } }.into())
}

/// Braces would turn a place into a value.
fn is_place(expr: &Expr) -> bool {
    match expr {
        Expr::Path(_) | Expr::Field(_) | Expr::Index(_) | Expr::Paren(_) => true,
        Expr::Unary(unary) => matches!(unary.op, UnOp::Deref(_)),
        _ => false,
    }
}

/// Whether it is an expression wherever it stands. One that ends in a block may be a statement, or follow `else`.
fn is_wrappable(expr: &Expr) -> bool {
    match expr {
        Expr::Let(_) | Expr::Infer(_) | Expr::Range(_) => false,
        Expr::Block(_) | Expr::If(_) | Expr::Match(_) | Expr::Unsafe(_) | Expr::Const(_) | Expr::TryBlock(_) => false,
        Expr::Loop(_) | Expr::While(_) | Expr::ForLoop(_) => false,
        Expr::Binary(chain) if matches!(chain.op, BinOp::And(_)) => {
            is_wrappable(&chain.left) && is_wrappable(&chain.right)
        }
        _ => true,
    }
}

fn labelled(expr: &Expr, _: u32) -> Option<Expr> {
    let has_room = match expr {
        Expr::Loop(it) => it.label.is_none(),
        Expr::While(it) => it.label.is_none(),
        Expr::ForLoop(it) => it.label.is_none(),
        _ => false,
    };
    has_room.then(|| parse_quote!('unused: #expr))
}

fn pattern_in_parentheses(pattern: &Pat, _: u32) -> Option<Pat> {
    let is_rest = |pattern: &Pat| matches!(pattern, Pat::Rest(_));
    match pattern {
        Pat::Rest(_) | Pat::Type(_) => None,
        Pat::Ident(binding) if binding.subpat.as_ref().is_some_and(|(_, inner)| is_rest(inner)) => None,
        _ => Some(parse_quote!((#pattern))),
    }
}

fn mutable(pattern: &Pat, _: u32) -> Option<Pat> {
    let Pat::Ident(binding) = pattern else { return None };
    let is_variable = !binding.ident.to_string().starts_with(char::is_uppercase);
    let fits = is_variable && binding.by_ref.is_none() && binding.mutability.is_none();
    fits.then(|| parse_quote!(mut #binding))
}

fn named(pattern: &Pat, number: u32) -> Option<Pat> {
    let name = quote::format_ident!("unused{number}");
    matches!(pattern, Pat::Wild(_)).then(|| parse_quote!(#name))
}

/// A bare name may be a constant.
fn type_in_parentheses(ty: &Type, _: u32) -> Option<Type> {
    let is_name = matches!(ty, Type::Path(it) if it.path.get_ident().is_some());
    (!is_name && !matches!(ty, Type::Infer(_))).then(|| parse_quote!((#ty)))
}

fn bound(statement: &Stmt, _: u32) -> Option<Stmt> {
    let Stmt::Expr(expr, Some(_)) = statement else { return None };
    Some(parse_quote!(let unused = #expr;))
}

struct Rewriter<'a> {
    rewrite: Rewrite,
    rng: &'a mut Rng,
    fired: u32,
}

impl Rewriter<'_> {
    fn try_at<T>(&mut self, node: &mut T, rewrite: Of<T>) {
        if self.rng.percent(CHANCE)
            && let Some(rewritten) = rewrite(node, self.fired)
        {
            *node = rewritten;
            self.fired += 1;
        }
    }
}

impl VisitMut for Rewriter<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        // These hold constants, which allow few changes.
        if !matches!(expr, Expr::Const(_) | Expr::Repeat(_) | Expr::Path(_)) {
            visit_mut::visit_expr_mut(self, expr);
        }
        if let Rewrite::Expr(rewrite) = self.rewrite {
            self.try_at(expr, rewrite);
        }
    }

    fn visit_pat_mut(&mut self, pattern: &mut Pat) {
        if !matches!(pattern, Pat::Range(_)) {
            visit_mut::visit_pat_mut(self, pattern);
        }
        if let Rewrite::Pattern(rewrite) = self.rewrite {
            self.try_at(pattern, rewrite);
        }
    }

    fn visit_type_mut(&mut self, ty: &mut Type) {
        if let Rewrite::Type(rewrite) = self.rewrite {
            visit_mut::visit_type_mut(self, ty);
            self.try_at(ty, rewrite);
        }
    }

    fn visit_stmt_mut(&mut self, statement: &mut Stmt) {
        visit_mut::visit_stmt_mut(self, statement);
        if let Rewrite::Statement(rewrite) = self.rewrite {
            self.try_at(statement, rewrite);
        }
    }

    fn visit_item_mut(&mut self, item: &mut Item) {
        let runs = match item {
            Item::Fn(function) => function.sig.constness.is_none(),
            Item::Impl(_) | Item::Trait(_) => true,
            _ => false,
        };
        if runs {
            visit_mut::visit_item_mut(self, item);
        }
    }

    fn visit_impl_item_const_mut(&mut self, _: &mut syn::ImplItemConst) {}

    /// syn gives `&self` a type that is not written.
    fn visit_receiver_mut(&mut self, _: &mut syn::Receiver) {}

    fn visit_attribute_mut(&mut self, _: &mut syn::Attribute) {}

    /// A field that is written as its name alone has no room for anything else.
    fn visit_field_value_mut(&mut self, field: &mut syn::FieldValue) {
        if field.colon_token.is_some() {
            visit_mut::visit_field_value_mut(self, field);
        }
    }

    fn visit_field_pat_mut(&mut self, field: &mut syn::FieldPat) {
        if field.colon_token.is_some() {
            visit_mut::visit_field_pat_mut(self, field);
        }
    }
}
