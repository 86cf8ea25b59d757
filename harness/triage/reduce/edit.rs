//! Edits of a syntax tree. Each names its node by position in one fixed walk, so edits of one tree can be combined.

use std::collections::{HashSet, VecDeque};

use quote::ToTokens;
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, Pat, Stmt, parse_quote};

use super::dead::{unused_positions, words};
use super::dissolve::{bound_names, dissolved, inner_statements};
use super::names::{self, Name};
use super::types;

#[derive(Clone, Copy, PartialEq)]
pub enum Stage {
    Delete,
    Replace,
    Names,
    Types,
}

pub enum Edit {
    /// Elements of a list: items, statements, arms or attributes. Their positions are in order.
    Delete(usize, Vec<usize>),
    /// One of a node's simpler forms.
    Replace(usize, usize),
    /// A statement's own statements take its place, or a `let` moves to where it is needed.
    Dissolve(usize, usize),
    Remove(Name),
}

/// Walks a tree either to list the edits of a stage, or to apply some.
struct Walker<'a> {
    next: usize,
    stage: Option<Stage>,
    found: Vec<(usize, Edit)>,
    edits: &'a [&'a Edit],
    /// Once this says so, no more edits are listed.
    must_end: &'a dyn Fn() -> bool,
}

impl Edit {
    pub fn may_grow(&self) -> bool {
        matches!(self, Edit::Dissolve(..))
    }
}

/// The edits of one stage, those that remove the most first. Only some of them, if the listing must end early.
pub fn list(tree: &syn::File, stage: Stage, must_end: &dyn Fn() -> bool) -> Vec<Edit> {
    if stage == Stage::Names {
        return names::list(tree).into_iter().map(Edit::Remove).collect();
    }
    let mut walker = Walker { next: 0, stage: Some(stage), found: Vec::new(), edits: &[], must_end };
    walker.visit_file_mut(&mut tree.clone());
    walker.found.extend((stage == Stage::Delete).then(|| (usize::MAX, Edit::Delete(0, unused_positions(tree)))));
    walker.found.sort_by_key(|(size, _)| std::cmp::Reverse(*size));
    walker.found.into_iter().map(|(_, edit)| edit).collect()
}

pub fn apply(tree: &syn::File, edits: &[&Edit]) -> syn::File {
    let mut tree = tree.clone();
    Walker { next: 0, stage: None, found: Vec::new(), edits, must_end: &|| false }.visit_file_mut(&mut tree);
    names::remove(
        &mut tree,
        &edits
            .iter()
            .filter_map(|edit| if let Edit::Remove(name) = edit { Some(name) } else { None })
            .collect::<Vec<_>>(),
    );
    tree
}

fn size(syntax: &impl ToTokens) -> usize {
    syntax.to_token_stream().to_string().len()
}

impl Walker<'_> {
    fn enter(&mut self) -> usize {
        self.next += 1;
        self.next - 1
    }

    fn is_listing(&self, stage: Stage) -> bool {
        self.stage == Some(stage) && !(self.must_end)()
    }

    /// Offers halves, quarters and so on of a list. `weight` is `None` for an element that cannot go alone.
    fn offer_ranges(&mut self, node: usize, weights: impl Iterator<Item = Option<usize>>) {
        if !self.is_listing(Stage::Delete) {
            return;
        }
        let elements: Vec<(usize, usize)> =
            weights.enumerate().filter_map(|(at, weight)| Some((at, weight?))).collect();
        let mut chunk = elements.len().next_power_of_two();
        while chunk > 0 {
            for range in elements.rchunks(chunk).filter(|range| range.len() > chunk / 2) {
                self.found.push((
                    range.iter().map(|it| it.1).sum(),
                    Edit::Delete(node, range.iter().map(|it| it.0).collect()),
                ));
            }
            chunk /= 2;
        }
    }

    fn is_deleted(&self, node: usize, at: usize) -> bool {
        self.edits.iter().any(
            |edit| matches!(edit, Edit::Delete(list, elements) if *list == node && elements.binary_search(&at).is_ok()),
        )
    }

    fn finish_list<T: ToTokens>(&mut self, node: usize, elements: &mut Vec<T>) {
        self.offer_ranges(node, elements.iter().map(|it| Some(size(it))));
        let mut at = 0..;
        elements.retain(|_| at.next().is_some_and(|at| !self.is_deleted(node, at)));
    }

    /// Lists or applies the replacements of a node. `forms` is asked only when they are needed.
    fn finish_node<T: ToTokens>(&mut self, node: usize, stage: Stage, syntax: &mut T, forms: impl Fn(&T) -> Vec<T>) {
        if self.is_listing(stage) {
            let whole = size(syntax);
            let gains = forms(syntax).iter().map(|form| whole.saturating_sub(size(form))).collect::<Vec<_>>();
            self.found.extend(
                gains
                    .into_iter()
                    .enumerate()
                    .filter(|(_, gain)| *gain > 0)
                    .map(|(form, gain)| (gain, Edit::Replace(node, form))),
            );
        }
        let chosen = self
            .edits
            .iter()
            .find_map(|edit| if let Edit::Replace(at, form) = edit { (*at == node).then_some(*form) } else { None });
        if let Some(form) = chosen.and_then(|form| forms(syntax).into_iter().nth(form)) {
            *syntax = form;
        }
    }
}

impl VisitMut for Walker<'_> {
    fn visit_file_mut(&mut self, file: &mut syn::File) {
        let node = self.enter();
        visit_mut::visit_file_mut(self, file);
        // What `main` uses goes when its uses do, so only the other items are offered.
        let unused = if self.stage.is_some() { unused_positions(file) } else { Vec::new() };
        let is_loose = |at: usize, item: &syn::Item| {
            unused.contains(&at)
                || !matches!(item, syn::Item::Fn(_) | syn::Item::Struct(_) | syn::Item::Enum(_) | syn::Item::Trait(_))
        };
        let has_main = words(file).iter().any(|word| word == "main");
        self.offer_ranges(
            node,
            file.items.iter().enumerate().map(|(at, item)| (!has_main || is_loose(at, item)).then(|| size(item))),
        );
        let mut at = 0..;
        file.items.retain(|_| at.next().is_some_and(|at| !self.is_deleted(node, at)));
    }

    fn visit_item_mut(&mut self, item: &mut syn::Item) {
        let (node, header) = (self.enter(), self.enter());
        visit_mut::visit_item_mut(self, item);
        self.finish_node(header, Stage::Types, item, types::simpler_items);
        match item {
            syn::Item::Mod(syn::ItemMod { content: Some((_, items)), .. }) => self.finish_list(node, items),
            syn::Item::Impl(it) => self.finish_list(node, &mut it.items),
            syn::Item::Trait(it) => self.finish_list(node, &mut it.items),
            _ => {}
        }
    }

    fn visit_attributes_mut(&mut self, attributes: &mut Vec<syn::Attribute>) {
        let node = self.enter();
        self.finish_list(node, attributes);
    }

    fn visit_item_fn_mut(&mut self, function: &mut syn::ItemFn) {
        let first = self.found.len();
        visit_mut::visit_item_fn_mut(self, function);
        // A statement of `main` takes with it all that only it uses, so it is worth more than its size.
        if function.sig.ident == "main" {
            self.found[first..].iter_mut().for_each(|(gain, _)| *gain *= 16);
        }
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        let (node, whole) = (self.enter(), self.enter());
        visit_mut::visit_block_mut(self, block);
        self.finish_node(whole, Stage::Types, block, |_| vec![parse_quote!({}), parse_quote!({ todo!() })]);
        let last = block.stmts.len().wrapping_sub(1);
        let is_value = |at: usize, it: &Stmt| {
            at == last
                && matches!(it, Stmt::Expr(value, None) if inner_statements(value).is_none() && !matches!(value, Expr::Match(_)))
        };
        self.offer_ranges(node, block.stmts.iter().enumerate().map(|(at, it)| (!is_value(at, it)).then(|| size(it))));
        for at in 0..block.stmts.len() {
            if self.is_listing(Stage::Replace) && dissolved(&block.stmts[at..]).is_some() {
                self.found.push((24, Edit::Dissolve(node, at)));
            }
        }
        // A statement that uses a variable goes with the `let` that declared it.
        let mut gone: HashSet<String> = HashSet::new();
        let mut kept: Vec<(usize, Stmt)> = Vec::new();
        for (at, statement) in std::mem::take(&mut block.stmts).into_iter().enumerate() {
            let is_orphan = !gone.is_empty()
                && !is_value(at, &statement)
                && words(&statement).iter().any(|word| gone.contains(word));
            match &statement {
                Stmt::Local(local) if is_orphan || self.is_deleted(node, at) => gone.extend(bound_names(&local.pat)),
                _ if is_orphan || self.is_deleted(node, at) => {}
                _ => kept.push((at, statement)),
            }
        }
        let mut rest = VecDeque::new();
        for (at, statement) in kept.into_iter().rev() {
            rest.push_front(statement);
            if self
                .edits
                .iter()
                .any(|edit| matches!(edit, Edit::Dissolve(list, position) if (*list, *position) == (node, at)))
            {
                rest = dissolved(rest.make_contiguous()).map_or(rest, VecDeque::from);
            }
        }
        block.stmts = rest.into();
    }

    fn visit_expr_mut(&mut self, expression: &mut Expr) {
        let (node, arms, whole) = (self.enter(), self.enter(), self.enter());
        visit_mut::visit_expr_mut(self, expression);
        if let Expr::Match(it) = expression {
            self.finish_list(arms, &mut it.arms);
        }
        self.finish_node(node, Stage::Replace, expression, simpler_expressions);
        self.finish_node(whole, Stage::Types, expression, |_| vec![parse_quote!(todo!()), parse_quote!(1)]);
    }

    fn visit_arm_mut(&mut self, arm: &mut syn::Arm) {
        let node = self.enter();
        visit_mut::visit_arm_mut(self, arm);
        arm.comma = Some(Default::default());
        self.finish_node(node, Stage::Replace, arm, |arm| vec![syn::Arm { guard: None, ..arm.clone() }]);
    }

    fn visit_pat_mut(&mut self, pattern: &mut Pat) {
        let node = self.enter();
        visit_mut::visit_pat_mut(self, pattern);
        self.finish_node(node, Stage::Replace, pattern, |pattern| match pattern {
            Pat::Ident(syn::PatIdent { subpat: None, .. }) => Vec::new(),
            Pat::Type(it) => vec![(*it.pat).clone()],
            Pat::Or(it) => it.cases.iter().cloned().collect(),
            _ => vec![parse_quote!(_)],
        });
    }

    fn visit_generics_mut(&mut self, generics: &mut syn::Generics) {
        let (node, parts) = (self.enter(), self.enter());
        visit_mut::visit_generics_mut(self, generics);
        self.finish_node(parts, Stage::Types, generics, types::simpler_generics);
        self.finish_node(node, Stage::Replace, generics, |_| vec![syn::Generics::default()]);
    }

    fn visit_type_mut(&mut self, it: &mut syn::Type) {
        let node = self.enter();
        visit_mut::visit_type_mut(self, it);
        self.finish_node(node, Stage::Types, it, types::simpler_types);
    }

    fn visit_path_arguments_mut(&mut self, it: &mut syn::PathArguments) {
        let node = self.enter();
        visit_mut::visit_path_arguments_mut(self, it);
        self.finish_node(node, Stage::Types, it, types::simpler_arguments);
    }

    fn visit_generic_param_mut(&mut self, it: &mut syn::GenericParam) {
        let node = self.enter();
        visit_mut::visit_generic_param_mut(self, it);
        self.finish_node(node, Stage::Types, it, types::simpler_params);
    }

    fn visit_signature_mut(&mut self, it: &mut syn::Signature) {
        let node = self.enter();
        visit_mut::visit_signature_mut(self, it);
        self.finish_node(node, Stage::Types, it, types::simpler_signatures);
    }

    fn visit_return_type_mut(&mut self, it: &mut syn::ReturnType) {
        let node = self.enter();
        visit_mut::visit_return_type_mut(self, it);
        self.finish_node(node, Stage::Types, it, |_| vec![syn::ReturnType::Default]);
    }
}

/// What an expression could be replaced by: a constant, or one of its parts.
fn simpler_expressions(expression: &Expr) -> Vec<Expr> {
    let block = |block: &Block| Expr::Block(syn::ExprBlock { attrs: Vec::new(), label: None, block: block.clone() });
    let parts: Vec<Expr> = match expression {
        Expr::Lit(_)
        | Expr::Path(_)
        | Expr::Closure(_)
        | Expr::Assign(_)
        | Expr::Let(_)
        | Expr::Range(_)
        | Expr::Macro(_) => return Vec::new(),
        Expr::ForLoop(_) | Expr::While(_) | Expr::Reference(_) | Expr::Return(_) | Expr::Break(_) => return Vec::new(),
        Expr::Paren(it) => return vec![(*it.expr).clone()],
        Expr::Binary(it) => vec![(*it.left).clone(), (*it.right).clone()],
        Expr::Unary(it) => vec![(*it.expr).clone()],
        Expr::Cast(it) => vec![(*it.expr).clone()],
        Expr::Call(it) => {
            let mut parts: Vec<Expr> = it.args.iter().cloned().collect();
            parts.extend((it.args.len() < 2).then(|| (*it.func).clone()));
            parts.extend(it.args.iter().filter_map(wrapped_body));
            parts
        }
        Expr::MethodCall(it) => [(*it.receiver).clone()].into_iter().chain(it.args.iter().cloned()).collect(),
        Expr::If(it) => {
            [block(&it.then_branch)].into_iter().chain(it.else_branch.iter().map(|(_, it)| (**it).clone())).collect()
        }
        Expr::Match(it) => it.arms.iter().map(|arm| (*arm.body).clone()).collect(),
        Expr::Block(it) => it
            .block
            .stmts
            .last()
            .and_then(|it| if let Stmt::Expr(value, _) = it { Some(value.clone()) } else { None })
            .into_iter()
            .collect(),
        _ => Vec::new(),
    };
    let constant = if size(expression) > 40 { parse_quote!(Default::default()) } else { parse_quote!(1) };
    [constant].into_iter().chain(parts).collect()
}

/// The body of a closure without parameters, which may be wrapped in calls.
fn wrapped_body(expression: &Expr) -> Option<Expr> {
    match expression {
        Expr::Closure(it) if it.inputs.is_empty() => Some((*it.body).clone()),
        Expr::Call(it) => it.args.iter().find_map(wrapped_body),
        _ => None,
    }
}
