//! Literals for a test of a library: values that misbehave, collections of the sizes that matter, and numbers near those.

use super::literal::Literals;
use crate::lang::*;
use crate::random::Choose;
use crate::ty::{ClosureResult, DefId, Head, Ty};

/// Empty, one, a few, and past the usual inline buffers and the nodes of a tree. Each has its weight.
pub(crate) const SIZES: [(u32, u32); 11] =
    [(1, 0), (2, 1), (2, 2), (3, 3), (3, 4), (3, 5), (2, 8), (3, 9), (3, 17), (3, 33), (1, 70)];
/// Indices, lengths and keys: mostly valid in a small collection, and else at or past the end of one.
const POSITIONS: [(u32, u32); 12] =
    [(8, 0), (8, 1), (6, 2), (5, 3), (3, 4), (3, 5), (2, 7), (2, 8), (1, 9), (2, 12), (1, 17), (1, 40)];
/// The variable of the loop that fills a collection.
pub(super) const KEY: &str = "key";
pub(super) const CLOSURE_FAULT: &str = "a closure panics";
const PARAMETERS: [&str; 6] = ["a", "b", "c", "d", "e", "f"];

/// A closure's result, after the chance to panic.
pub(super) fn may_panic(result: Expr) -> Expr {
    Block::ending([closure_fault()], result).expr()
}

fn closure_fault() -> Stmt {
    call("panic_if_due", [Expr::Text(CLOSURE_FAULT.into())]).stmt()
}

/// `0..count`, whose items are keys.
pub(super) fn keys(count: u32) -> Expr {
    let end = Expr::Number(Scalar::U32.wrapping(count.into()));
    Expr::Range(Some(Box::new(Expr::Int(0))), Some(Box::new(end)), false)
}

impl Literals<'_> {
    /// `None` where the usual literal will do.
    pub(super) fn unruly(&mut self, ty: &Ty) -> Option<Expr> {
        match ty.head() {
            Head::Prim(_) => self.number(ty.as_scalar()?),
            // Only a constant lives for ever.
            Head::Ref(_) if self.has_key => Some(self.without_key(ty)),
            Head::Adt(id) => self.unruly_struct(*id, ty),
            _ => None,
        }
    }

    fn number(&mut self, ty: Scalar) -> Option<Expr> {
        if ty.is_integer() && self.has_key && self.rng.percent(70) {
            return Some(take(KEY).cast(Type::Scalar(ty)));
        }
        let is_position = ty == Scalar::USIZE && self.rng.percent(85);
        is_position.then(|| Expr::Number(ty.wrapping(self.rng.draw(&POSITIONS).into())))
    }

    fn unruly_struct(&mut self, id: DefId, ty: &Ty) -> Option<Expr> {
        let (env, lang) = (self.env, &self.env.api.lang);
        let fields = match id {
            id if id == lang.vec => return Some(self.vector(ty.arg(0))),
            id if id == lang.range && ty.arg(0).is_prim("usize") => {
                let [start, end] = self.span().map(|it| Some(Box::new(it)));
                return Some(Expr::Range(start, end, false));
            }
            id if id == lang.unruly || id == lang.unruly_aligned => vec![self.key().boxed()],
            id if id == lang.unruly_zst => vec![call("Counted::default", [])],
            id if id == lang.unruly_allocator => vec![self.of(&lang.unruly.of(&[]))],
            id if id == lang.unruly_iter => vec![self.vector(ty.arg(0)).method("into_iter", [])],
            id if id == lang.unruly_text => vec![self.text()],
            id if id == lang.unruly_reader => vec![self.text().method("as_bytes", [])],
            id if id == lang.unruly_range => self.span().into(),
            _ => return None,
        };
        Some(call(env.api.def(id).name.to_string(), fields))
    }

    fn key(&mut self) -> Expr {
        match (self.has_key, self.rng.percent(30)) {
            (false, _) => Expr::Int(self.rng.draw(&POSITIONS).into()),
            (true, false) => take(KEY),
            // Out of order, and without repeats.
            (true, true) => take(KEY).binary(Operator::BitXor, Expr::Int(5)),
        }
    }

    fn span(&mut self) -> [Expr; 2] {
        let mut ends = [self.rng.draw(&POSITIONS), self.rng.draw(&POSITIONS)];
        ends.sort_unstable();
        ends.map(|end| Expr::Number(Scalar::USIZE.wrapping(end.into())))
    }

    fn vector(&mut self, element: &Ty) -> Expr {
        // A collection in a loop is one of many.
        let count = if self.has_key { self.rng.u32(..4) } else { self.rng.draw(&SIZES) }.min(self.most_elements);
        let had_key = std::mem::replace(&mut self.has_key, true);
        let element = closure([KEY], self.of(element)).expr();
        self.has_key = had_key;
        call("Vec::from_iter", [keys(count).method("map", [element])])
    }

    fn without_key(&mut self, ty: &Ty) -> Expr {
        let had_key = std::mem::take(&mut self.has_key);
        let literal = self.of(ty);
        self.has_key = had_key;
        literal
    }

    /// The parameters and the body of a closure that looks at its elements, may panic, and may change its answer.
    pub(super) fn unruly_function(&mut self, ty: &Ty, result: ClosureResult) -> (Vec<&'static str>, Expr) {
        let lang = &self.env.api.lang;
        let (mut params, mut statements) = (Vec::new(), vec![closure_fault()]);
        for (position, input) in ty.arg(0).args().iter().enumerate() {
            let name = PARAMETERS.get(position).copied();
            let is_element = [lang.unruly, lang.unruly_aligned].iter().any(|id| input.peel().as_adt() == Some(*id));
            let is_result = result == ClosureResult::Argument(position as u8);
            params.push(match name {
                _ if is_result => "it",
                Some(name) if is_element => name,
                _ => "_",
            });
            if is_element && params[position] != "_" {
                statements.insert(0, call("inspect", [take(params[position]).shared()]).stmt());
            }
        }
        let value = if result == ClosureResult::Constant { self.answer(ty.arg(1)) } else { take("it") };
        (params, Block::ending(statements, value).expr())
    }

    fn answer(&mut self, ty: &Ty) -> Expr {
        if ty.is_prim("bool") && self.rng.percent(60) {
            return call("alternate", []);
        }
        if ty.as_adt() == Some(self.env.api.lang.ordering) && self.rng.percent(80) {
            return call("alternate", []).method("cmp", [call("alternate", []).shared()]);
        }
        self.without_key(ty)
    }
}
