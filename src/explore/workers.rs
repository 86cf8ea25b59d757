//! Runs one piece of work on several threads.

/// The results of `work` for each worker's number, in that order. The caller is worker 0.
///
/// These are threads of their own, since a pool's thread could pick up other work that waits for this very result.
pub(super) fn on_workers<T: Send>(count: usize, work: impl Fn(usize) -> Vec<T> + Sync) -> Vec<T> {
    std::thread::scope(|scope| {
        let work = &work;
        let others: Vec<_> = (1..count).map(|worker| scope.spawn(move || work(worker))).collect();
        let mut results = work(0);
        for other in others {
            results.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    })
}
