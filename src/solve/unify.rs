//! Phase 1 of guarded enabling: matching a type scheme against an observed ground type.

use crate::ty::{Head, Life, Ty};

/// The paper's substitution record: a value for some of the type, const and lifetime parameters.
pub(crate) type Binding = Vec<Option<Ty>>;

/// Joins `binding` with what `scheme` must be to equal `observed`. Lifetimes never make a match fail.
///
/// A projection matches anything here (U-Assoc), so the caller must compare the normalised result afterwards.
/// Fields are resolved when the API is read, which leaves U-Field nothing to do.
pub(crate) fn unify(scheme: &Ty, observed: &Ty, binding: &mut Binding) -> bool {
    match scheme.head() {
        // U-TVar. The join fails when the parameter already has another value.
        Head::Param(index) => match binding.get_mut(*index as usize) {
            Some(Some(known)) => same_type(known, observed),
            Some(slot) => slot.replace(observed.clone()).is_none(),
            None => false,
        },
        // The lifetime half of U-Ref.
        Head::Life(life) => {
            if let Life::Param(index) = life
                && let Some(slot) = binding.get_mut(*index as usize)
            {
                slot.get_or_insert_with(|| observed.clone());
            }
            observed.as_life().is_some()
        }
        Head::Assoc(_) => true,
        Head::Unsupported(_) => false,
        // U-GTy, U-Slice, U-Ref, U-Tuple and U-App.
        head => {
            head == observed.head()
                && scheme.args().len() == observed.args().len()
                && scheme.args().iter().zip(observed.args()).all(|(scheme, observed)| unify(scheme, observed, binding))
        }
    }
}

/// Equality, less lifetimes.
pub(crate) fn same_type(left: &Ty, right: &Ty) -> bool {
    left == right
        || (left.as_life().is_some() && right.as_life().is_some())
        || (left.head() == right.head()
            && left.args().len() == right.args().len()
            && left.args().iter().zip(right.args()).all(|(left, right)| same_type(left, right)))
}
