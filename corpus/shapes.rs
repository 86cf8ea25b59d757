// The `std` subject's own types: public fields, destructors, variance, and ways to route a loan.
// A program gets only the paragraphs that it uses, so an item has no blank line.

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point {
    pub x: i32,
    pub y: i32,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Pair<A, B> {
    pub left: A,
    pub right: B,
}

impl<A, B> Pair<A, B> {
    pub fn swap(self) -> Pair<B, A> {
        Pair { left: self.right, right: self.left }
    }
    pub fn split(&mut self) -> (&mut A, &mut B) {
        (&mut self.left, &mut self.right)
    }
}

#[derive(Clone, Debug)]
pub enum Either<L, R> {
    Left(L),
    Right { value: R },
    Neither,
}

#[derive(Debug)]
pub struct Parcel {
    pub label: String,
    pub content: Tracked,
}

impl Drop for Parcel {
    fn drop(&mut self) {
        println!("parcel {} closed", self.label);
    }
}

/// Its destructor reads through the reference that it holds.
#[derive(Debug)]
pub struct Watcher<'a> {
    pub target: &'a Tracked,
}

impl<'a> Watcher<'a> {
    pub fn retarget(&mut self, target: &'a Tracked) -> &'a Tracked {
        std::mem::replace(&mut self.target, target)
    }
}

impl Drop for Watcher<'_> {
    fn drop(&mut self) {
        println!("last saw {:?}", self.target);
    }
}

#[derive(Debug)]
pub struct Counter<'a, 'b> {
    pub count: &'a mut u32,
    pub name: &'b str,
}

impl<'a, 'b> Counter<'a, 'b> {
    pub fn bump(&mut self) -> &'b str {
        *self.count = self.count.wrapping_add(1);
        self.name
    }
    pub fn finish(self) -> &'a mut u32 {
        self.count
    }
}

pub trait Lend {
    type Item;
    fn lend(self) -> Self::Item;
}

impl<'a, A, B> Lend for &'a Pair<A, B> {
    type Item = &'a B;
    fn lend(self) -> &'a B {
        &self.right
    }
}

pub fn choose<'a, 'b: 'a, T>(first: bool, left: &'a T, right: &'b T) -> &'a T {
    if first { left } else { right }
}

pub fn forever<T: 'static>(value: T) -> T {
    value
}

pub fn hide<'a, T: std::fmt::Debug + 'a>(value: T) -> impl std::fmt::Debug + 'a {
    value
}

pub fn erase<'a, T: std::fmt::Debug + 'a>(value: T) -> Box<dyn std::fmt::Debug + 'a> {
    Box::new(value)
}

pub fn apply<T, R>(value: T, action: impl FnOnce(T) -> R) -> R {
    action(value)
}

pub async fn later<T>(value: T) -> T {
    value
}
