// Safe values that misbehave. The model reads their impls from here, and programs carry the paragraphs that they use.
//
// A paragraph about `Element` stands for one about each of the three types of element. A line that names a fault or
// calls `check` must be one that the code can do without: a reproducer leaves it out, and derives what is then plain.

/// It knows whether it is alive, since freeing its box overwrites the key.
struct Unruly(Box<u32>);

#[repr(align(128))]
struct UnrulyAligned(Box<u32>);

struct UnrulyZst(Counted);

impl Unruly {
    fn check(&self) {
        check_key(*self.0);
    }
}

impl UnrulyAligned {
    fn check(&self) {
        if self as *const UnrulyAligned as usize % 128 != 0 {
            damage("a value is misaligned");
        }
        check_key(*self.0);
    }
}

impl UnrulyZst {
    fn check(&self) {}
}

fn check_key(key: u32) {
    if key > 1000 {
        damage("a value is used or dropped after it has been dropped");
    }
}

static ZERO_SIZED_VALUES: std::sync::atomic::AtomicIsize = std::sync::atomic::AtomicIsize::new(0);

/// Its private field keeps the model from making one that is not counted.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Counted(());

impl Default for Counted {
    fn default() -> Counted {
        ZERO_SIZED_VALUES.fetch_add(1, std::sync::atomic::Ordering::Relaxed);
        Counted(())
    }
}

impl Clone for Counted {
    fn clone(&self) -> Counted {
        Counted::default()
    }
}

impl Drop for Counted {
    fn drop(&mut self) {
        if ZERO_SIZED_VALUES.fetch_sub(1, std::sync::atomic::Ordering::Relaxed) <= 0 {
            eprintln!("memory error: more zero-sized values are dropped than were made");
            std::process::abort();
        }
    }
}

impl Drop for Element {
    fn drop(&mut self) {
        self.check();
        panic_if_due("`drop` panics");
    }
}

impl std::fmt::Debug for Element {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.check();
        std::fmt::Debug::fmt(&self.0, formatter)
    }
}

impl Clone for Element {
    fn clone(&self) -> Self {
        self.check();
        panic_if_due("`clone` panics");
        Element(self.0.clone())
    }
}

impl Default for Element {
    fn default() -> Self {
        panic_if_due("`default` panics");
        Element(Default::default())
    }
}

impl PartialEq for Element {
    fn eq(&self, other: &Self) -> bool {
        self.check();
        other.check();
        panic_if_due("`eq` panics");
        if is_due("`eq` lies") { return self.0 != other.0; }
        self.0 == other.0
    }
}

impl Eq for Element {}

impl PartialOrd for Element {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        self.check();
        other.check();
        panic_if_due("`partial_cmp` panics");
        if is_due("`partial_cmp` lies") { return other.0.partial_cmp(&self.0); }
        self.0.partial_cmp(&other.0)
    }
}

impl Ord for Element {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.check();
        other.check();
        panic_if_due("`cmp` panics");
        if is_due("`cmp` lies") { return other.0.cmp(&self.0); }
        self.0.cmp(&other.0)
    }
}

impl std::hash::Hash for Element {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.check();
        panic_if_due("`hash` panics");
        if is_due("`hash` lies") { return; }
        std::hash::Hash::hash(&self.0, state)
    }
}

impl std::borrow::Borrow<u32> for Unruly {
    fn borrow(&self) -> &u32 {
        self.check();
        panic_if_due("`borrow` panics");
        if is_due("`borrow` lies") { return &0; }
        &self.0
    }
}

#[derive(Clone)]
struct UnrulyIter<T>(std::vec::IntoIter<T>);

impl<T> Iterator for UnrulyIter<T> {
    type Item = T;
    fn next(&mut self) -> Option<T> {
        panic_if_due("`next` panics");
        if is_due("`next` ends too early") { return None; }
        self.0.next()
    }
    fn size_hint(&self) -> (usize, Option<usize>) {
        panic_if_due("`size_hint` panics");
        if is_due("`size_hint` is zero") { return (0, Some(0)); }
        if is_due("`size_hint` is too small") { return (self.0.len() / 2, Some(self.0.len() / 2)); }
        if is_due("`size_hint` is too large") { return (self.0.len() + 2, Some(self.0.len() + 2)); }
        if is_due("`size_hint` is vague") { return (0, None); }
        self.0.size_hint()
    }
}

impl<T> DoubleEndedIterator for UnrulyIter<T> {
    fn next_back(&mut self) -> Option<T> {
        panic_if_due("`next_back` panics");
        if is_due("`next_back` ends too early") { return None; }
        self.0.next_back()
    }
}

impl<T> ExactSizeIterator for UnrulyIter<T> {}

#[derive(Clone)]
struct UnrulyText(&'static str);

impl UnrulyText {
    fn text(&self) -> &'static str {
        panic_if_due("`as_ref` panics");
        if is_due("`as_ref` gives less") { return ""; }
        if is_due("`as_ref` gives more") { return "a text that is longer than any other, and has wide letters: ééé"; }
        self.0
    }
}

impl AsRef<str> for UnrulyText {
    fn as_ref(&self) -> &str {
        self.text()
    }
}

impl AsRef<[u8]> for UnrulyText {
    fn as_ref(&self) -> &[u8] {
        self.text().as_bytes()
    }
}

impl std::borrow::Borrow<str> for UnrulyText {
    fn borrow(&self) -> &str {
        self.text()
    }
}

impl std::borrow::Borrow<[u8]> for UnrulyText {
    fn borrow(&self) -> &[u8] {
        self.text().as_bytes()
    }
}

#[derive(Clone)]
struct UnrulyRange(usize, usize);

impl std::ops::RangeBounds<usize> for UnrulyRange {
    fn start_bound(&self) -> std::ops::Bound<&usize> {
        panic_if_due("`start_bound` panics");
        if is_due("`start_bound` lies") { return std::ops::Bound::Included(&100); }
        std::ops::Bound::Included(&self.0)
    }
    fn end_bound(&self) -> std::ops::Bound<&usize> {
        panic_if_due("`end_bound` panics");
        if is_due("`end_bound` lies") { return std::ops::Bound::Excluded(&100); }
        std::ops::Bound::Excluded(&self.1)
    }
}

struct UnrulyReader(&'static [u8]);

impl std::io::Read for UnrulyReader {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        panic_if_due("`read` panics");
        if is_due("`read` claims too many bytes") { return Ok(buffer.len() + 8); }
        std::io::Read::read(&mut self.0, buffer)
    }
}

/// It misbehaves as its element does, when it is cloned or dropped.
#[derive(Clone, Debug, Default)]
struct UnrulyAllocator(Unruly);

// SAFETY: every block comes from the global allocator, and goes back there.
unsafe impl std::alloc::Allocator for UnrulyAllocator {
    fn allocate(&self, layout: std::alloc::Layout) -> Result<std::ptr::NonNull<[u8]>, std::alloc::AllocError> {
        self.0.check();
        panic_if_due("`allocate` panics");
        std::alloc::Allocator::allocate(&std::alloc::Global, layout)
    }
    unsafe fn deallocate(&self, block: std::ptr::NonNull<u8>, layout: std::alloc::Layout) {
        self.0.check();
        std::alloc::Allocator::deallocate(&std::alloc::Global, block, layout)
    }
}

static HAS_ALTERNATED: std::sync::atomic::AtomicBool = std::sync::atomic::AtomicBool::new(false);

fn alternate() -> bool {
    HAS_ALTERNATED.fetch_xor(true, std::sync::atomic::Ordering::Relaxed)
}

/// Reads all that a value holds. A broken one may panic at that, and must still meet the steps that follow.
fn inspect(value: &dyn std::fmt::Debug) {
    let _ = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| format!("{:?}", value)));
}
