//! Sets of variables, and of heights.

/// A set of numbers below 16.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct SmallSet(u16);

impl SmallSet {
    pub fn of(member: u8) -> SmallSet {
        SmallSet(1 << member)
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn contains(self, member: u8) -> bool {
        self.intersects(SmallSet::of(member))
    }

    pub fn intersects(self, other: SmallSet) -> bool {
        self.0 & other.0 != 0
    }

    pub fn union(self, other: SmallSet) -> SmallSet {
        SmallSet(self.0 | other.0)
    }

    pub fn insert(&mut self, member: u8) {
        self.0 |= 1 << member;
    }

    pub fn remove(&mut self, member: u8) {
        self.0 &= !(1 << member);
    }

    pub fn remove_below(&mut self, limit: u8) {
        self.0 &= u16::MAX << limit;
    }

    pub fn iter(self) -> impl Iterator<Item = u8> {
        let end = (u16::BITS - self.0.leading_zeros()) as u8;
        (0..end).filter(move |member| self.contains(*member))
    }
}
