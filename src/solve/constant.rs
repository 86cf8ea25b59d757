//! Which types have literals. The paper treats those as 0-ary constructors.

use super::Env;
use crate::random::{Choose, Rng};
use crate::ty::{ClosureResult, Head, Life, Mutability, Ty};

/// The longest array that is written out element by element.
const MAX_LISTED: usize = 16;
const MAX_REPEATED: usize = 4096;

impl Env {
    /// Whether one expression without variables makes a value of `ty` that holds no loan.
    pub fn has_literal(&self, ty: &Ty) -> bool {
        let lang = &self.api.lang;
        match ty.head() {
            Head::Prim(_) => ty.as_scalar().is_some(),
            Head::Ref(Mutability::Shared) => {
                let referent = ty.arg(1);
                let element = if *referent.head() == Head::Slice { referent.arg(0) } else { referent };
                referent.is_prim("str") || is_promotable(element)
            }
            Head::Tuple => ty.args().iter().all(|part| self.has_literal(part)),
            Head::Array => array_length(ty).is_some_and(|length| {
                self.has_literal(ty.arg(0))
                    && (length <= MAX_LISTED || (length <= MAX_REPEATED && self.is_copy(ty.arg(0))))
            }),
            Head::FnPtr => {
                let higher_ranked = |ty: &Ty| ty.any(&|term| term.as_life() == Some(Life::Bound));
                let borrowed_inputs = ty.arg(0).args().iter().filter(|input| higher_ranked(input)).count();
                let has_result = self.closure_result(ty.arg(0), ty.arg(1), &mut Rng::with_seed(0)).is_some();
                if ty.has_slots() {
                    // Its parameters and result are written apart, where their lifetimes are inferred.
                    let parts = || ty.arg(0).args().iter().chain([ty.arg(1)]);
                    return has_result
                        && ty.arg(0).args().len() == 1
                        && !higher_ranked(ty)
                        && parts().all(|it| self.api.is_nameable(it));
                }
                // The pointer's type is written with elision, which must then mean what the signature meant.
                has_result && self.api.is_nameable(ty) && (borrowed_inputs == 1 || !higher_ranked(ty.arg(1)))
            }
            Head::Adt(id) if [lang.string, lang.tracked, lang.ordering, lang.range_full].contains(id) => true,
            Head::Adt(id) if *id == lang.phantom => self.api.is_nameable(ty),
            Head::Adt(id) if lang.is_unruly(*id) => true,
            Head::Adt(id) if [lang.vec, lang.option, lang.boxed, lang.unruly_iter].contains(id) => {
                self.has_literal(ty.arg(0)) && *ty == self.api.applied(*id, &ty.args()[..1])
            }
            Head::Adt(id) if *id == lang.result => self.has_literal(ty.arg(0)) && self.api.is_nameable(ty),
            Head::Adt(id) if [lang.range, lang.range_inclusive, lang.range_to, lang.range_from].contains(id) => {
                ty.arg(0).as_scalar().is_some()
            }
            _ => false,
        }
    }

    /// How a closure that captures nothing can come by its result.
    pub fn closure_result(&self, inputs: &Ty, output: &Ty, rng: &mut Rng) -> Option<ClosureResult> {
        let borrowing = inputs.args().iter().filter(|input| input.has_escaping_bound()).count();
        let passable = inputs.args().iter().position(|input| input == output);
        let is_elidable = !output.has_escaping_bound() || borrowing == 1;
        let argument = if is_elidable { passable.map(|index| ClosureResult::Argument(index as u8)) } else { None };
        let constant = self.has_literal(output).then_some(ClosureResult::Constant);
        if rng.percent(70) { argument.or(constant) } else { constant.or(argument) }
    }
}

/// Whether `&literal` lives for ever.
fn is_promotable(ty: &Ty) -> bool {
    match ty.head() {
        Head::Prim(_) => ty.as_scalar().is_some(),
        Head::Array => array_length(ty).is_some_and(|length| length <= MAX_LISTED) && is_promotable(ty.arg(0)),
        _ => false,
    }
}

pub(crate) fn array_length(array: &Ty) -> Option<usize> {
    if let Head::Const(length) = array.arg(1).head() { length.parse().ok() } else { None }
}
