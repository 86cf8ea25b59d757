// Items that any program may carry. A program gets only the paragraphs that it uses, so an item has no blank line.

/// Prints a value, less any addresses, which differ from run to run.
fn see(name: &str, value: &dyn std::fmt::Debug) {
    let text = format!("{:?}", value);
    let mut parts = text.split("0x");
    print!("{} = {}", name, parts.next().unwrap_or(""));
    parts.for_each(|part| print!("0x{}", part.trim_start_matches(|c: char| c.is_ascii_hexdigit())));
    println!();
}

/// Logs when it is made and dropped. A clone's number is above 99.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Tracked(u32);

impl Tracked {
    pub fn new(id: u32) -> Tracked {
        println!("new #{}", id);
        Tracked(id)
    }
}

impl Clone for Tracked {
    fn clone(&self) -> Tracked {
        Tracked::new(self.0 % 100 + 100)
    }
}

impl Default for Tracked {
    fn default() -> Tracked {
        Tracked::new(0)
    }
}

impl Drop for Tracked {
    fn drop(&mut self) {
        println!("drop #{}", self.0);
    }
}

/// Polls a future a bounded number of times.
pub fn block_on<F: std::future::Future>(future: F) -> Option<F::Output> {
    struct Idle;
    impl std::task::Wake for Idle {
        fn wake(self: std::sync::Arc<Self>) {}
    }
    let waker = std::task::Waker::from(std::sync::Arc::new(Idle));
    let mut future = Box::pin(future);
    for _ in 0..10_000 {
        if let std::task::Poll::Ready(value) = future.as_mut().poll(&mut std::task::Context::from_waker(&waker)) {
            return Some(value);
        }
    }
    None
}

/// Uses a value, so that everything it borrows must still be there.
fn keep<T: ?Sized>(_: &T) {}

/// A value was not of the variant that the rest of the program needs.
fn stop() {
    println!("stopped early");
}

/// A condition that the compiler cannot decide.
fn coin() -> bool {
    std::env::args().count() < 1000
}

/// A value of any type, for programs that are never run.
const fn unknown<T>() -> T {
    panic!()
}

fn conceal<T>(value: T) -> impl Sized {
    value
}

fn demand_static<T: 'static>(_: T) {}

/// Its destructor could look at what it holds.
struct Guard<T>(T);

impl<T> Drop for Guard<T> {
    fn drop(&mut self) {}
}

#[inline(never)]
fn out(value: u64) {
    println!("{}", value);
}

/// A future that is pending at its first poll.
fn pause() -> impl std::future::Future<Output = ()> {
    struct Pause(bool);
    impl std::future::Future for Pause {
        type Output = ();
        fn poll(mut self: std::pin::Pin<&mut Self>, _: &mut std::task::Context<'_>) -> std::task::Poll<()> {
            if std::mem::replace(&mut self.0, true) { std::task::Poll::Ready(()) } else { std::task::Poll::Pending }
        }
    }
    Pause(false)
}

/// Folds a value into a hash.
#[inline(never)]
fn mix(hash: u64, value: u64) -> u64 {
    hash.wrapping_mul(31).wrapping_add(value)
}

/// Prints a function's answer to each pair of inputs.
#[inline(never)]
fn sweep(function: fn(i64, i64) -> u64, inputs: &[i64]) {
    for first in inputs {
        inputs.iter().for_each(|second| print!("{} ", function(*first, *second)));
    }
    println!();
}

/// What destructors have done so far.
static LOG: std::sync::atomic::AtomicU64 = std::sync::atomic::AtomicU64::new(0);

fn note(value: u8) {
    LOG.store(noted().wrapping_mul(31).wrapping_add(value as u64 + 1), std::sync::atomic::Ordering::Relaxed);
}

fn noted() -> u64 {
    LOG.swap(0, std::sync::atomic::Ordering::Relaxed)
}

/// Panics without a message.
fn unwind() {
    std::panic::resume_unwind(Box::new(()))
}

fn pointer<A, R>(function: fn(A) -> R) -> fn(A) -> R {
    function
}
