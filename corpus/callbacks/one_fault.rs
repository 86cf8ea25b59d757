// What a reproducer has in the place of `every_fault.rs`. Its `main` sets the count just before the attempt.

static CALLS_LEFT: std::sync::atomic::AtomicI32 = std::sync::atomic::AtomicI32::new(-1);

fn is_due() -> bool {
    CALLS_LEFT.fetch_sub(1, std::sync::atomic::Ordering::Relaxed) == 0
}

fn is_always_due() -> bool {
    CALLS_LEFT.load(std::sync::atomic::Ordering::Relaxed) == 0
}
