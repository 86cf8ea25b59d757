//! The guards on an access to a real place, which the hunts on the tree share.

use crate::lang::Mutability;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Access {
    Copy,
    Borrow(Mutability),
    Write,
    Move,
}

/// What the types on the way to a place take from it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Way {
    /// It is behind a shared reference, or in a variable that is not `mut`.
    pub is_frozen: bool,
    /// It is in a packed struct.
    pub is_misaligned: bool,
    /// It is behind a reference or an index, or in a value with a destructor.
    pub is_held: bool,
}

impl Access {
    pub fn changes(self) -> bool {
        !matches!(self, Access::Copy | Access::Borrow(Mutability::Shared))
    }

    /// Whether it ends a loan on a place that it overlaps.
    pub fn breaks(self, loan: Mutability) -> bool {
        self.changes() || loan == Mutability::Mut
    }
}

impl Way {
    pub fn through(reference: Mutability) -> Way {
        Way { is_frozen: reference == Mutability::Shared, is_misaligned: false, is_held: true }
    }

    pub fn permits(self, access: Access) -> bool {
        match access {
            Access::Copy => true,
            Access::Borrow(mutability) => !self.is_misaligned && (mutability == Mutability::Shared || !self.is_frozen),
            Access::Write => !self.is_frozen,
            Access::Move => !self.is_held,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Access::*;
    use super::Mutability::{Mut, Shared};
    use super::Way;

    #[test]
    fn each_way_takes_away_what_rust_does() {
        let left = |way: Way| [Copy, Borrow(Shared), Borrow(Mut), Write, Move].map(|access| way.permits(access));
        assert_eq!(left(Way::default()), [true; 5]);
        assert_eq!(left(Way::through(Shared)), [true, true, false, false, false]);
        assert_eq!(left(Way::through(Mut)), [true, true, true, true, false]);
        assert_eq!(left(Way { is_misaligned: true, ..Way::default() }), [true, false, false, true, true]);
    }

    #[test]
    fn only_reads_leave_a_shared_loan_alone() {
        assert!(!Copy.breaks(Shared) && !Borrow(Shared).breaks(Shared));
        assert!([Borrow(Mut), Write, Move].iter().all(|access| access.breaks(Shared)) && Copy.breaks(Mut));
    }
}
