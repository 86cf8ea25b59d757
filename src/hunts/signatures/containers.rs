//! Routes without a helper: the value goes into a container, and that is converted or taken to have a trait.

use super::choices::{Container, Conversion, Goal, Source};
use super::draft::Draft;
use super::goals::T;
use crate::lang::Mutability::Mut;
use crate::lang::*;

impl Draft<'_> {
    /// The goal's result, from the caller's `x`.
    pub fn contained(&mut self) -> Expr {
        let packed = self.packed(take("x"));
        if self.source == Source::Variance {
            let source = declare_as("from", self.container(self.caller.value.clone(), "Subtrait"), packed);
            let converted = self.converted(self.container(self.caller.target.clone(), "Open"));
            return Block::ending([vec![source], converted].concat(), self.opened(take("to"))).expr();
        }
        let result = match self.goal {
            Goal::Send => take("held").boxed(),
            _ => Expr::Tuple(vec![self.opened(take("held")), self.opened(take("held"))]),
        };
        Block::ending([declare("held", false, packed)], result).expr()
    }

    /// `object` is the trait, where there is one to upcast.
    fn container(&self, ty: Type, object: &'static str) -> Type {
        let boxed = |bound: Type| Type::Dyn(vec![bound, life("'_")]).inside("Box");
        match self.route.container() {
            Some(Container::Cell) => ty.inside("std::cell::Cell"),
            Some(Container::Pinned) => ty.inside("Box").inside("Box").inside("std::pin::Pin"),
            Some(Container::Unsized) if object == "Open" => Type::Slice(Box::new(ty)).inside("Box"),
            Some(Container::Unsized) => Type::Array(Box::new(ty), 1).inside("Box"),
            Some(Container::Projected) => ty.inside("Field"),
            Some(Container::Iterator) => boxed(named("Iterator", [word("Item").equals(ty)])),
            Some(Container::Upcast) => boxed(ty.inside(object)),
            Some(Container::Closure) => boxed(callable("FnOnce", [], ty)),
            _ => Type::Tuple(vec![ty]),
        }
    }

    fn packed(&mut self, value: Expr) -> Expr {
        let any = || [param("T", [])];
        match self.route.container() {
            None => Expr::Tuple(vec![value]),
            Some(Container::Cell) => Std::CellNew.of([value]),
            Some(Container::Pinned) => call("Box::pin", [value.boxed()]),
            Some(Container::Unsized) => Expr::Array(vec![value]).boxed(),
            Some(Container::Projected) => {
                let field = Item::tuple_struct("Field", [T.member_of(word("Same"), word("It"))]).generic(any());
                self.items.push(field.marked(if self.goal == Goal::TwoCopies { "derive(Clone, Copy)" } else { "" }));
                named("Field", [self.caller.value.clone()]).value().apply([value])
            }
            Some(Container::Iterator) => call("std::iter::once", [value]).boxed(),
            Some(Container::Upcast) => {
                let open = Item::function("open", [("self", SELF.inside("Box"))], T, take("self").field(0).block());
                let items = [
                    Item::of_trait("Open", [], [open.without_body()]),
                    Item::of_trait("Subtrait", [T.inside("Open")], []),
                    Item::implement(T.inside("Open"), Type::Tuple(vec![T]), [open]),
                    Item::implement(T.inside("Subtrait"), Type::Tuple(vec![T]), []),
                ];
                self.items.extend(items.map(|item| item.generic(any())));
                Expr::Tuple(vec![value]).boxed()
            }
            Some(Container::Closure) if self.source == Source::Variance => closure([], value).moving().expr().boxed(),
            Some(Container::Closure) => closure([], value).moving().expr(),
            Some(Container::Opaque) => {
                let ends = self.goal.generic();
                let bounds = [callable("FnOnce", [], T)]
                    .into_iter()
                    .chain(Some(word("Copy")).filter(|_| self.goal == Goal::TwoCopies));
                let hide = Item::function(
                    "hide",
                    [("v", T)],
                    Type::Impl(bounds.collect()),
                    closure([], take("v")).moving().expr().block(),
                );
                self.items.push(hide.generic(ends.generics.clone()).given(self.if_honest(&ends)));
                call("hide", [value])
            }
            Some(Container::Future) => {
                let body = [
                    declare("held", false, value),
                    Std::Pause.of([]).awaited().stmt(),
                    Std::Drop.of([take("held")]).stmt(),
                ];
                closure([], Block::of(body).expr()).moving().future()
            }
        }
    }

    fn opened(&self, held: Expr) -> Expr {
        match self.route.container() {
            None | Some(Container::Projected) => held.field(0),
            Some(Container::Cell) => held.method("into_inner", []),
            Some(Container::Pinned) => call("std::pin::Pin::into_inner", [held]).deref().deref(),
            Some(Container::Unsized) => held.method("into_vec", []).method("remove", [Expr::Int(0)]),
            Some(Container::Iterator) => held.method("last", []).method("unwrap", []),
            Some(Container::Upcast) => held.method("open", []),
            Some(Container::Closure | Container::Opaque | Container::Future) => held.apply([]),
        }
    }

    /// Statements that make `to` from `from`.
    fn converted(&self, ty: Type) -> Vec<Stmt> {
        let (from, other) = (take("from"), named("unknown", [ty.clone()]).value().apply([]));
        let value = match self.route.conversion() {
            None => return vec![declare_as("to", ty, from)],
            Some(Conversion::AsCast) => from.cast(ty),
            Some(Conversion::Branches) => Expr::If(Expr::Bool(false).holds(), other.block(), Some(from.block())),
            Some(Conversion::Elements) => {
                let skipped = Expr::If(Expr::Bool(false).holds(), other.block(), Some(from.block()));
                return vec![Stmt::Unpack(
                    Pattern::Slice(vec![bind("to")], None),
                    Expr::Array(vec![skipped]).place(),
                    None,
                )];
            }
            Some(Conversion::ClosureParameter) => {
                Closure { params: vec![(bind("it"), ty)], ..closure([], take("it")) }.expr().apply([from])
            }
            Some(Conversion::PatternType) => {
                let pattern = Pattern::Typed(Box::new(Pattern::Tuple(vec![bind("to")])), Type::Tuple(vec![ty]));
                return vec![Stmt::Unpack(pattern, Expr::Tuple(vec![from]).place(), None)];
            }
            Some(Conversion::Turbofish) => named("std::convert::identity", [ty]).value().apply([from]),
            Some(Conversion::Store) => {
                let slot = declare("slot", true, named("None", [ty]).value());
                let store = take("slot").borrow(Mut).deref().assign(SOME.with([from])).stmt();
                return vec![slot, store, declare("to", false, take("slot").method("unwrap", []))];
            }
        };
        vec![declare("to", false, value)]
    }
}
