//! The forms that young features give to stable code, for any hunt to put on a finished tree.
//!
//! Each form is accepted, runs and drops as the code that it replaces does. So a hunt works out its answer on the
//! plain tree, and only what is printed changes.

use std::mem::{replace, take as take_out};

use crate::case::Plan;
use crate::engine::sampling::rng_of_run;
use crate::lang::*;
use crate::random::Choose;

/// The share of the runs of partitions that have a feature, in per cent.
const WITH_A_FEATURE: u32 = 50;
const NOTHING: Expr = Expr::Tuple(Vec::new());

/// What one feature makes of a tree.
struct Form {
    feature: &'static str,
    /// It is given a whole item or the block of `main`, and says whether it has changed that.
    rewrite: fn(Node<'_>) -> bool,
    first_edition: u16,
    /// Whether it calls something that constants cannot.
    needs_run_time: bool,
}

static FORMS: &[Form] = &[
    Form::new("postfix_match", |tree| each_part(tree, postfix_match)),
    Form::new("super_let", |tree| each_part(tree, super_let)),
    Form::new("guard_patterns", |tree| each_part(tree, guard_patterns)),
    Form::new("try_blocks", |tree| each_part(tree, try_block)).at_run_time(),
    Form::new("box_patterns", |tree| each_part(tree, box_patterns)).at_run_time(),
    Form::new("deref_patterns", |tree| each_part(tree, deref_patterns)).at_run_time(),
    Form { first_edition: 2024, ..Form::new("gen_blocks", |tree| each_part(tree, gen_block)).at_run_time() },
    Form::new("explicit_tail_calls", tail_call).at_run_time(),
];

/// The features that have a form in an edition.
pub(crate) fn features(edition: u16) -> impl Iterator<Item = &'static str> {
    FORMS.iter().filter(move |form| form.first_edition <= edition).map(|form| form.feature)
}

/// The feature of a sampled partition. Neighbours agree on it, since each feature costs a batch one more compilation.
pub(crate) fn feature_of(plan: &Plan, partition: u64, edition: u16) -> Option<&'static str> {
    let mut rng = rng_of_run(plan, partition, "feature");
    if !plan.has_unstable_features || !rng.percent(WITH_A_FEATURE) {
        return None;
    }
    Some(rng.one_of(&features(edition).collect::<Vec<_>>()))
}

/// Writes a feature's form wherever that fits, and says whether it does anywhere.
pub(crate) fn rewrite(feature: &str, items: &mut [Item], main: &mut Block) -> bool {
    let form = FORMS.iter().find(|form| form.feature == feature).expect("the feature is one of `features`");
    let mut is_changed = form.apply(main, |it| Node::Block(it));
    for item in items {
        is_changed |= form.apply(item, |it| Node::Item(it));
    }
    is_changed
}

impl Form {
    const fn new(feature: &'static str, rewrite: fn(Node<'_>) -> bool) -> Form {
        Form { feature, rewrite, first_edition: 2018, needs_run_time: false }
    }

    const fn at_run_time(self) -> Form {
        Form { needs_run_time: true, ..self }
    }

    fn apply<T>(&self, tree: &mut T, node: fn(&mut T) -> Node<'_>) -> bool {
        if self.needs_run_time && each_part(node(tree), is_constant) {
            return false;
        }
        (self.rewrite)(node(tree))
    }
}

/// Visits every part of a tree, and says whether any visit gave `true`.
fn each_part(tree: Node<'_>, visit: fn(Node<'_>) -> bool) -> bool {
    let mut any = false;
    tree.walk(&mut |part, _| any |= visit(part));
    any
}

fn is_constant(node: Node<'_>) -> bool {
    match node {
        Node::Item(item) => item.qualifiers.contains(&"const") || matches!(item.kind, Kind::Constant { .. }),
        Node::Expr(expr) => matches!(expr, Expr::InlineConst(_)),
        _ => false,
    }
}

fn is_question_mark(node: Node<'_>) -> bool {
    matches!(node, Node::Expr(Expr::Try(_)))
}

/// `match p { .. }` as `p.match { .. }`.
fn postfix_match(node: Node<'_>) -> bool {
    let Node::Expr(expr) = node else { return false };
    let Expr::Match(scrutinee, arms) = expr else { return false };
    let scrutinee = if let Place::Elaborated { written, .. } = scrutinee { written } else { scrutinee };
    *expr = Expr::PostfixMatch(scrutinee.clone(), take_out(arms));
    true
}

/// `let x = e;` as `let x = { super let it = e; it };`, which extends the same temporaries.
fn super_let(node: Node<'_>) -> bool {
    let Node::Block(block) = node else { return false };
    let mut is_changed = false;
    for statement in &mut block.statements {
        if let Stmt::Let { ty, value, .. } = statement {
            let inner = Stmt::Let { name: "it".into(), is_mut: false, ty: ty.clone(), value: replace(value, NOTHING) };
            *value = Block::ending([Stmt::Super(Box::new(inner))], take("it")).expr();
            is_changed = true;
        }
    }
    is_changed
}

/// `p if g => ..` as `| (p if g) => ..`. Without the bar, the parser takes the parentheses for a mistake.
fn guard_patterns(node: Node<'_>) -> bool {
    let Node::Expr(Expr::Match(_, arms)) = node else { return false };
    let mut is_changed = false;
    for arm in arms {
        if let Some(Condition::Bool(guard)) = arm.guard.take_if(|it| matches!(it, Condition::Bool(_))) {
            let guarded = Pattern::Guarded(Box::new(arm.pattern.clone()), guard);
            arm.pattern = Pattern::Prefixed("|", Box::new(guarded));
            is_changed = true;
        }
    }
    is_changed
}

/// `if c { .. }` as `try { c.then_some(())?; .. }`. With an `else`, or a `?` of its own, only the condition is tried.
fn try_block(node: Node<'_>) -> bool {
    let Node::Expr(expr) = node else { return false };
    let Expr::If(Condition::Bool(test), then, otherwise) = expr else { return false };
    if each_part(Node::Expr(test), is_question_mark) {
        return false;
    }
    let leave = Expr::Try(Box::new(replace(&mut **test, NOTHING).method("then_some", [NOTHING]))).stmt();
    let tried = |function: &'static str, statements: Vec<Stmt>| {
        named(function, [UNIT.inside("Option")]).value().apply([Expr::Keyworded("try", Block::of(statements))])
    };
    if otherwise.is_some() || each_part(Node::Block(then), is_question_mark) {
        **test = tried("std::convert::identity", vec![leave]).method("is_some", []);
    } else {
        *expr = tried("std::mem::drop", vec![leave, take_out(then).expr().stmt()]);
    }
    true
}

/// `match e { p => .. }` as `match Box::new(e) { box p => .. }`.
fn box_patterns(node: Node<'_>) -> bool {
    let Some((value, patterns)) = matched_temporary(node) else { return false };
    *value = replace(value, NOTHING).boxed();
    for pattern in patterns {
        *pattern = Pattern::Prefixed("box", Box::new(pattern.clone()));
    }
    true
}

/// The same with `deref!(p)`. Patterns that only copy go through an `Rc`, for which the compiler has to call `deref`.
fn deref_patterns(node: Node<'_>) -> bool {
    let Some((value, mut patterns)) = matched_temporary(node) else { return false };
    let is_no_copy = |it: Node<'_>| matches!(it, Node::Pattern(Pattern::Bind(_, how, _)) if *how != Binding::Copy);
    let needs_box = patterns.iter_mut().any(|pattern| each_part(Node::Pattern(pattern), is_no_copy));
    *value = call(if needs_box { "Box::new" } else { "std::rc::Rc::new" }, [replace(value, NOTHING)]);
    for pattern in patterns {
        *pattern = Pattern::Macro("deref".into(), vec![pattern.clone()]);
    }
    true
}

/// The value that a `match` or an `if let` takes apart, unless that is a place, and the patterns that look at it.
fn matched_temporary(node: Node<'_>) -> Option<(&mut Expr, Vec<&mut Pattern>)> {
    let (value, mut patterns) = match node {
        Node::Expr(Expr::Match(Place::Temporary(value), arms)) => {
            (value, arms.iter_mut().map(|arm| &mut arm.pattern).collect())
        }
        Node::Expr(Expr::If(Condition::Let(pattern, Place::Temporary(value)), ..)) => (value, vec![pattern]),
        _ => return None,
    };
    patterns.retain(|pattern| **pattern != Pattern::Wild);
    let is_place = matches!(**value, Expr::Copy(_) | Expr::Move(_));
    if is_place || patterns.is_empty() { None } else { Some((value, patterns)) }
}

/// `for p in s` as `for p in gen { for it in s { yield it; } }`.
fn gen_block(node: Node<'_>) -> bool {
    let Node::Expr(Expr::For(_, _, source, _)) = node else { return false };
    let body = Block::of([Expr::Prefixed("yield", Box::new(take("it"))).stmt()]);
    let mut inner = Expr::For(None, bind("it"), source.clone(), body);
    // The block could neither lend a temporary across a `yield`, nor run statements that leave the function.
    let is_unfit = |it: Node<'_>| match it {
        Node::Expr(expr) => matches!(expr, Expr::Try(_) | Expr::Block(..) | Expr::Await(_)),
        _ => matches!(it, Node::Place(Place::Temporary(_))),
    };
    if each_part(Node::Expr(&mut inner), is_unfit) {
        return false;
    }
    *source = Source::Any(Box::new(Expr::Keyworded("gen", Block::of([inner.stmt()]))));
    true
}

/// A function as one that `become`s a copy of itself. Any other tail call would drop the caller's variables earlier.
fn tail_call(node: Node<'_>) -> bool {
    let Node::Item(item) = node else { return false };
    let Kind::Function(function) = &mut item.kind else { return false };
    let is_opaque = |ty: &Type| ty.has_part(|it| matches!(it, Type::Impl(_)));
    let has_opaque_type = is_opaque(&function.result) || function.params.iter().any(|(_, ty)| is_opaque(ty));
    if has_opaque_type || !item.generics.is_empty() || item.qualifiers.contains(&"async") {
        return false;
    }
    let copy = Item::new("rest", Kind::Function(function.clone()));
    let mut args = Vec::new();
    for (position, (pattern, _)) in function.params.iter_mut().enumerate() {
        *pattern = bind(format!("given{position}"));
        args.push(take(format!("given{position}")));
    }
    let jump = Expr::Prefixed("become", Box::new(call("rest", args)));
    function.body = Some(Block::ending([Stmt::Item(Box::new(copy))], jump));
    true
}
