//! Threads with a deep stack, and what becomes of a panic.

use std::thread::{Builder, Scope, ScopedJoinHandle};

use crate::console::say;

/// Parsers and reducers recurse as deep as their input nests, up to a stated limit. Untouched stack costs nothing.
pub const STACK_BYTES: usize = 64 << 20;

pub fn spawn<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    work: impl FnOnce() -> T + Send + 'scope,
) -> ScopedJoinHandle<'scope, T> {
    Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work).unwrap_or_else(|error| {
        say!("error: cannot start a thread ({error}); lower --jobs");
        std::process::exit(2)
    })
}

/// A thread's panic goes on in the caller.
pub fn join<T>(thread: ScopedJoinHandle<'_, T>) -> T {
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

/// Turns a panic into an error, so that a fault of ours in one piece of work costs only that piece.
pub fn guarded<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).map_err(|panic| {
        let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        format!("a fault in loanshark: {}", message.unwrap_or("a panic"))
    })
}
