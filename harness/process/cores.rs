//! A count of the cores at work, so that a long task can use those that the others have left.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::clock::Effort;

pub struct Cores {
    total: usize,
    taken: AtomicUsize,
}

/// Cores that count as at work until this is dropped.
pub struct Claim<'a> {
    cores: &'a Cores,
    count: usize,
}

impl Cores {
    pub fn new(total: usize) -> Cores {
        Cores { total, taken: AtomicUsize::new(0) }
    }

    /// The core of a thread that runs whether or not one is idle.
    pub fn claim_one(&self) -> Claim<'_> {
        self.taken.fetch_add(1, Relaxed);
        Claim { cores: self, count: 1 }
    }

    pub fn claim_idle(&self, at_most: usize) -> Claim<'_> {
        let idle = |taken: usize| self.total.saturating_sub(taken).min(at_most);
        let before = self.taken.update(Relaxed, Relaxed, |taken| taken + idle(taken));
        Claim { cores: self, count: idle(before) }
    }
}

impl Claim<'_> {
    /// The threads that [`Claim::map`] can use, with the caller's own.
    pub fn lanes(&self) -> usize {
        self.count + 1
    }

    /// Splits `items` into a part for each lane, and works on the parts at once. The results are in order.
    pub fn map<T: Sync, R: Send>(&self, items: &[T], work: impl Fn(&[T]) -> R + Sync) -> Vec<R> {
        let mut parts = items.chunks(items.len().div_ceil(self.lanes()).max(1));
        let work = &work;
        std::thread::scope(|scope| {
            let own = parts.next();
            let help = |part| crate::threads::spawn(scope, move || (work(part), Effort::of_this_thread()));
            let helpers: Vec<_> = parts.map(help).collect();
            let mut results = Vec::from_iter(own.map(work));
            for (result, effort) in helpers.into_iter().map(crate::threads::join) {
                effort.charge_to_this_thread();
                results.push(result);
            }
            results
        })
    }
}

impl Drop for Claim<'_> {
    fn drop(&mut self) {
        self.cores.taken.fetch_sub(self.count, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn lends_only_idle_cores_and_gets_them_back() {
        let cores = super::Cores::new(4);
        let (_own, other) = (cores.claim_one(), cores.claim_one());
        let loan = cores.claim_idle(7);
        assert_eq!((loan.lanes(), cores.claim_idle(7).lanes()), (3, 1));
        assert_eq!(loan.map(&[1, 2, 3, 4, 5], |part| part.to_vec()), [&[1, 2][..], &[3, 4], &[5]]);
        drop((loan, other));
        assert_eq!(cores.claim_idle(7).lanes(), 4);
    }
}
