//! The statements of a use. Most bind `x`, and then change and print its innermost counter.

use super::super::output::Origin;
use super::super::place::{Layer, Place};
use super::super::uses::{Action, BoxPattern, Form, Use};
use super::values::constructor;
use super::{Writer, name};
use crate::lang::{self, Arm, Binding, Block, Condition, Expr, Mutability, Pattern, Stmt, arm, bind, declare, var};

const BOUND: &str = "x";
const ABOVE_ALL_COUNTERS: u64 = 9999;

/// The first part of each layer in turn.
fn projected(base: lang::Place, layers: &[Layer]) -> lang::Place {
    layers.iter().fold(base, |base, layer| {
        if layer.is_pointer() {
            base.deref()
        } else if layer.is_sequence() {
            base.index(Expr::Int(0))
        } else {
            base.field(0)
        }
    })
}

impl Writer<'_> {
    pub(super) fn use_statements(&mut self, next: Use) -> Vec<Stmt> {
        let scrutinee = self.place(next.scrutinee());
        let is_by_place = next.matched == 0 && next.form == Form::Let;
        let value = match next.action {
            Action::Assign => {
                let value = self.value(next.place, Origin::Assignment(next), &mut Vec::new());
                return vec![scrutinee.assign(value).stmt()];
            }
            Action::Increment => return vec![scrutinee.add_assign(Expr::Int(1)).stmt()],
            Action::RawBorrow => Expr::Prefixed("&raw const", Box::new(scrutinee.copy())),
            Action::Borrow if is_by_place => scrutinee.borrow(Mutability::Shared),
            Action::BorrowMut if is_by_place => scrutinee.borrow(Mutability::Mut),
            _ => return self.matching(next, scrutinee),
        };
        [vec![declare(BOUND, false, value)], self.uses_of_binding(next)].concat()
    }

    fn place(&self, place: Place) -> lang::Place {
        let (base, path) = (var(name(place.var)), place.path(self.state.layers(place)));
        if place.is_side { projected(base, &path[..path.len() - 1]).field(1) } else { projected(base, path) }
    }

    pub(super) fn uses_of_binding(&self, next: Use) -> Vec<Stmt> {
        let layers = self.state.layers(next.place);
        if !next.shows_its_binding(layers) {
            return Vec::new();
        }
        let is_reference = matches!(next.action, Action::Borrow | Action::BorrowMut | Action::Bind);
        let counter = projected(if is_reference { var(BOUND).deref() } else { var(BOUND) }, next.place.ty(layers));
        let Some(shown) = self.style.show(counter.clone().copy()) else { return Vec::new() };
        if next.changes_its_binding(layers) {
            return vec![counter.add_assign(Expr::Int(1)).stmt(), shown.stmt()];
        }
        vec![shown.stmt()]
    }

    fn matching(&self, next: Use, scrutinee: lang::Place) -> Vec<Stmt> {
        let (pattern, rest) = (self.pattern(next), self.uses_of_binding(next));
        let is_refutable = next.is_refutable(self.state.layers(next.place));
        let (pattern, guard) = match next.form {
            Form::Let if !is_refutable => return [vec![Stmt::Unpack(pattern, scrutinee, None)], rest].concat(),
            Form::IfLet => {
                return vec![Expr::If(Condition::Let(pattern, scrutinee), Block::of(rest), None).stmt()];
            }
            Form::LetElse => {
                let otherwise = Block::of([Expr::Return(None).stmt()]);
                return [vec![Stmt::Unpack(pattern, scrutinee, Some(otherwise))], rest].concat();
            }
            Form::Let | Form::Match => (pattern, None),
            Form::Guard => (pattern, Some(Expr::Bool(true).holds())),
            Form::OrPattern => (Pattern::Or(vec![pattern; 2]), None),
        };
        let can_fail = is_refutable || guard.is_some();
        let mut arms = vec![Arm { pattern, guard, body: Block::of(rest).expr() }];
        if can_fail {
            arms.push(arm(Pattern::Wild, Block::default().expr()));
        }
        vec![Expr::Match(scrutinee, arms).stmt()]
    }

    pub(super) fn pattern(&self, next: Use) -> Pattern {
        let mut pattern = match next.action {
            Action::Mention => Pattern::Wild,
            Action::Compare => {
                let [first, last] = [1, ABOVE_ALL_COUNTERS].map(|end| Some(Box::new(Expr::Int(end))));
                Pattern::Value(Box::new(Expr::Range(first, last, true)))
            }
            Action::Borrow => Pattern::Bind(BOUND.into(), Binding::Ref(Mutability::Shared), None),
            Action::BorrowMut => Pattern::Bind(BOUND.into(), Binding::Ref(Mutability::Mut), None),
            _ => bind(BOUND),
        };
        let mut is_side = next.place.is_side;
        for layer in next.matched_layers(self.state.layers(next.place)).iter().rev() {
            pattern = match layer {
                Layer::Ref | Layer::Mut if next.action == Action::Bind => pattern,
                Layer::Ref => Pattern::Deref(Mutability::Shared, Box::new(pattern)),
                Layer::Mut => Pattern::Deref(Mutability::Mut, Box::new(pattern)),
                Layer::Box if next.box_pattern == Some(BoxPattern::Deref) => {
                    Pattern::Macro("deref".into(), vec![pattern])
                }
                Layer::Box => Pattern::Prefixed("box", Box::new(pattern)),
                Layer::Tuple | Layer::Pair if is_side => Pattern::Tuple(vec![Pattern::Rest, pattern]),
                Layer::Tuple | Layer::Pair => Pattern::Tuple(vec![pattern, Pattern::Wild]),
                Layer::Array | Layer::Slice => Pattern::Slice(vec![pattern], None),
                _ => Pattern::Construct(constructor(*layer), vec![pattern]),
            };
            is_side = false;
        }
        pattern
    }
}
