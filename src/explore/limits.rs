//! The limits of a search, and how its memory is shared out.
//!
//! The visited set may take a quarter, and half as much again while it grows. Parent links and the frontier get half.
//! The rest is for what the allocator wastes. No figure here depends on timing or on the number of workers.

const SLOT_BYTES: u64 = 8;
pub(super) const LINK_BYTES: u64 = 8;
/// What a state's number and length add to its form in the frontier.
pub(super) const HEADER_BYTES: u64 = 5;

#[derive(Clone, Copy)]
pub(crate) struct Limits {
    pub states: u64,
    pub bytes: u64,
    pub jobs: usize,
}

impl Limits {
    fn most_slots(self) -> u64 {
        self.bytes / 4 / SLOT_BYTES
    }

    /// The most states that the largest affordable visited set holds with short probes.
    pub(super) fn states_in_memory(self) -> u64 {
        self.most_slots() / 3 * 2
    }

    pub(super) fn bytes_for_links_and_frontier(self) -> u64 {
        self.bytes / 2
    }

    /// The size of visited set to grow to when `states` are expected. It grows in large steps, since copying is slow.
    pub(super) fn slots_for(self, states: u64) -> usize {
        let wanted = (states * 8).min(self.states.saturating_mul(3) / 2).max(states * 3 / 2);
        (if wanted > self.most_slots() / 2 { self.most_slots() } else { wanted }) as usize
    }
}
