//! A stack with one unsound method for each kind of damage, among sound ones.

pub struct Stack<T>(Vec<T>);

impl<T> Stack<T> {
    pub fn new() -> Self {
        Stack(Vec::new())
    }

    pub fn push(&mut self, item: T) {
        self.0.push(item)
    }

    pub fn top(&self) -> Option<&T> {
        self.0.last()
    }

    /// Sound, though it leaks if a destructor panics.
    pub fn clear(&mut self) {
        let items: *mut [T] = &mut self.0[..];
        unsafe {
            self.0.set_len(0);
            items.drop_in_place();
        }
    }

    /// If the destructor panics, the item is still counted.
    pub fn discard_top(&mut self) {
        if let Some(top) = self.0.last_mut() {
            unsafe {
                std::ptr::drop_in_place(top);
                self.0.set_len(self.0.len() - 1);
            }
        }
    }

    /// Trusts the iterator's length.
    pub fn push_all(&mut self, items: impl ExactSizeIterator<Item = T>) {
        self.0.reserve_exact(items.len());
        for item in items {
            unsafe {
                self.0.as_mut_ptr().add(self.0.len()).write(item);
                self.0.set_len(self.0.len() + 1);
            }
        }
    }

    /// Relies on the guard's destructor.
    pub fn take_top(&mut self) -> Taken<'_, T> {
        Taken(self.0.last().map(|top| unsafe { std::ptr::read(top) }), self)
    }
}

pub struct Taken<'a, T>(Option<T>, &'a mut Stack<T>);

impl<T> Taken<'_, T> {
    pub fn discard(&mut self) {
        self.0 = None;
    }
}

impl<T> Drop for Taken<'_, T> {
    fn drop(&mut self) {
        unsafe { self.1.0.set_len(self.1.0.len().saturating_sub(1)) }
    }
}
