// The checking allocator of the `callbacks` hunt. A program gets only the paragraphs that it uses.

/// Ends the program. The harness knows a memory error by these words.
fn damage(what: &str) -> ! {
    eprintln!("memory error: {}", what);
    std::process::abort()
}

/// What memory holds before it is written, around a block, and after the block is freed.
const FRESH: u8 = 0xcd;
const EDGE: u8 = 0xfd;
const FREED: u8 = 0xdd;

/// Lays each block out as a header, an edge, the block and another edge. The latest blocks are not reused.
struct CheckingAllocator {
    is_locked: std::sync::atomic::AtomicBool,
    recent: std::cell::UnsafeCell<Recent>,
}

// A sanitizer brings its own checks.
#[cfg_attr(not(sanitized), global_allocator)]
static ALLOCATOR: CheckingAllocator = CheckingAllocator {
    is_locked: std::sync::atomic::AtomicBool::new(false),
    recent: std::cell::UnsafeCell::new(Recent { blocks: [std::ptr::null_mut(); Recent::KEPT], added: 0 }),
};

/// A ring of the blocks that were allocated or freed last.
struct Recent {
    blocks: [*mut BlockHeader; Recent::KEPT],
    added: usize,
}

#[repr(align(16))]
struct BlockHeader {
    /// Tells a header from any other memory.
    own_address: *mut BlockHeader,
    start: *mut u8,
    layout: std::alloc::Layout,
    is_freed: bool,
    is_recent: bool,
}

impl BlockHeader {
    const EDGE_BYTES: usize = 64;
    const DISTANCE: usize = std::mem::size_of::<BlockHeader>() + BlockHeader::EDGE_BYTES;
    /// The layout to ask of the system, and the block's offset in it. The block is no better aligned than it must be.
    fn around(layout: std::alloc::Layout) -> (std::alloc::Layout, usize) {
        let align = 16.max(2 * layout.align());
        let offset = (BlockHeader::DISTANCE + align - 1) / align * align + layout.align();
        (std::alloc::Layout::from_size_align(offset + layout.size() + BlockHeader::EDGE_BYTES, align).unwrap(), offset)
    }
    fn before(start: *mut u8) -> *mut BlockHeader {
        start.wrapping_sub(BlockHeader::DISTANCE + start as usize % 16).cast()
    }
    // SAFETY of both: the edges and the block lie within what the system gave, and were filled when it did.
    unsafe fn check_edges(&self) {
        let edges = [self.start.sub(BlockHeader::EDGE_BYTES), self.start.add(self.layout.size())];
        if !is_filled(edges[0], BlockHeader::EDGE_BYTES, EDGE) || !is_filled(edges[1], BlockHeader::EDGE_BYTES, EDGE) {
            damage("memory is written outside its block");
        }
    }
    unsafe fn leave_the_ring(&mut self) {
        self.check_edges();
        self.is_recent = false;
        if self.is_freed {
            if !is_filled(self.start, self.layout.size(), FREED) {
                damage("memory is written after it was freed");
            }
            let (whole, offset) = BlockHeader::around(self.layout);
            self.own_address = std::ptr::null_mut();
            std::alloc::GlobalAlloc::dealloc(&std::alloc::System, self.start.sub(offset), whole);
        }
    }
}

/// One comparison of slices is fast even in a build without optimisation.
unsafe fn is_filled(start: *const u8, length: usize, byte: u8) -> bool {
    let bytes = std::slice::from_raw_parts(start, length);
    bytes[0] == byte && bytes[1..] == bytes[..length - 1]
}

impl Recent {
    const KEPT: usize = 4096;
    // SAFETY of all three: a header in the ring is given back to the system only as it leaves the ring.
    unsafe fn add(&mut self, header: *mut BlockHeader) {
        let oldest = std::mem::replace(&mut self.blocks[self.added % Recent::KEPT], header);
        if self.added >= Recent::KEPT {
            (*oldest).leave_the_ring();
        }
        (*header).is_recent = true;
        self.added += 1;
    }
    unsafe fn clear(&mut self) {
        for header in &self.blocks[..self.added.min(Recent::KEPT)] {
            (**header).leave_the_ring();
        }
        self.added = 0;
    }
    unsafe fn check_reference(&self, first: usize, end: usize) {
        for header in &self.blocks[..self.added.min(Recent::KEPT)] {
            let (block, size) = ((**header).start as usize, (**header).layout.size());
            if first < block + size + BlockHeader::EDGE_BYTES && end > block - BlockHeader::EDGE_BYTES {
                if (**header).is_freed {
                    damage("a reference points to freed memory");
                } else if first < block || end > block + size {
                    damage("a reference points outside its block");
                }
            }
        }
    }
}

// SAFETY: `recent` is reached only under the lock.
unsafe impl Sync for CheckingAllocator {}

impl CheckingAllocator {
    /// A larger request fails, since it would take too long to fill.
    const LARGEST_BLOCK: usize = 16 << 20;
    /// A mutex may allocate on some systems.
    fn locked(&self, work: &dyn Fn(&mut Recent)) {
        while self.is_locked.swap(true, std::sync::atomic::Ordering::Acquire) {}
        work(unsafe { &mut *self.recent.get() });
        self.is_locked.store(false, std::sync::atomic::Ordering::Release);
    }
}

// SAFETY: each block is a part of one from the system, with the size and the alignment that were asked for.
unsafe impl std::alloc::GlobalAlloc for CheckingAllocator {
    unsafe fn alloc(&self, layout: std::alloc::Layout) -> *mut u8 {
        if layout.size() == 0 {
            damage("a block of no bytes is allocated");
        }
        if layout.size().max(layout.align()) > CheckingAllocator::LARGEST_BLOCK {
            return std::ptr::null_mut();
        }
        let (whole, offset) = BlockHeader::around(layout);
        let base = std::alloc::GlobalAlloc::alloc(&std::alloc::System, whole);
        if base.is_null() {
            return base;
        }
        let (start, header) = (base.add(offset), BlockHeader::before(base.add(offset)));
        base.write_bytes(EDGE, whole.size());
        start.write_bytes(FRESH, layout.size());
        header.write(BlockHeader { own_address: header, start, layout, is_freed: false, is_recent: false });
        self.locked(&|recent| recent.add(header));
        start
    }
    unsafe fn dealloc(&self, start: *mut u8, layout: std::alloc::Layout) {
        self.locked(&|recent| {
            let header = BlockHeader::before(start);
            if (*header).own_address != header || (*header).start != start {
                damage("a pointer is freed that is no block");
            } else if (*header).is_freed {
                damage("a block is freed twice");
            } else if (*header).layout != layout {
                damage("a block is freed with another layout than it was allocated with");
            }
            (*header).check_edges();
            start.write_bytes(FREED, layout.size());
            (*header).is_freed = true;
            if !(*header).is_recent {
                recent.add(header);
            }
        });
    }
}

/// Checks the edges of the recent blocks, and that nothing has written to those that are freed.
fn check_blocks() {
    ALLOCATOR.locked(&|recent| unsafe { recent.clear() });
}

fn check_reference<T: ?Sized>(referent: &T) {
    let (first, size) = (referent as *const T as *const u8 as usize, std::mem::size_of_val(referent));
    if size > 0 {
        ALLOCATOR.locked(&|recent| unsafe { recent.check_reference(first, first + size) });
        // A sanitizer sees this read.
        unsafe { (first as *const std::mem::MaybeUninit<u8>).read_volatile() };
    }
}
