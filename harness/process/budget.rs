//! The memory of all jobs together. Three quarters are split evenly, and the rest is lent to compilers that need more.

use std::sync::{Condvar, Mutex, OnceLock};

/// What a program may use, and what a compiler needs for a batch.
const LEAST_SHARE: u64 = 1 << 30;

static BUDGET: OnceLock<MemoryBudget> = OnceLock::new();

pub struct MemoryBudget {
    total: u64,
    jobs: usize,
    lent: Mutex<u64>,
    is_returned: Condvar,
}

/// Memory that counts as lent until this is dropped.
pub struct Reservation<'a>(&'a MemoryBudget, u64);

impl MemoryBudget {
    /// For as many of `jobs` as fit.
    pub fn new(total: u64, jobs: usize) -> MemoryBudget {
        let jobs = jobs.min((total / 4 * 3 / LEAST_SHARE) as usize).max(1);
        MemoryBudget { total, jobs, lent: Mutex::new(0), is_returned: Condvar::new() }
    }

    pub fn install(self) {
        BUDGET.get_or_init(|| self);
    }

    pub fn get() -> &'static MemoryBudget {
        BUDGET.get_or_init(|| MemoryBudget::new(u64::MAX, 1))
    }

    pub fn jobs(&self) -> usize {
        self.jobs
    }

    pub fn share(&self) -> u64 {
        (self.total / 4 * 3 / self.jobs as u64).max(LEAST_SHARE)
    }

    /// Waits until a job can have this much. One job always can, so that no limit is out of reach.
    pub fn reserve(&self, bytes: u64) -> Reservation<'_> {
        let extra = bytes.saturating_sub(self.share());
        let is_short = |lent: &mut u64| extra > 0 && *lent > 0 && *lent + extra > self.total / 4;
        *self.is_returned.wait_while(self.lent.lock().expect("not poisoned"), is_short).expect("not poisoned") += extra;
        Reservation(self, extra)
    }
}

impl Drop for Reservation<'_> {
    fn drop(&mut self) {
        *self.0.lent.lock().expect("not poisoned") -= self.1;
        self.0.is_returned.notify_all();
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn jobs_that_all_want_their_full_limit_stay_within_the_total() {
        let budget = super::MemoryBudget::new(32 << 30, 64);
        assert_eq!((budget.jobs(), budget.share()), (24, 1 << 30));
        std::thread::scope(|scope| {
            for _ in 0..budget.jobs() {
                scope.spawn(|| {
                    let _reservation = budget.reserve(4 << 30);
                    std::thread::yield_now();
                    assert!((1..=8 << 30).contains(&*budget.lent.lock().unwrap()));
                });
            }
        });
    }
}
