//! One of each thing that real signatures use. Only what is named `off_*` is out of reach.

use std::pin::Pin;
use std::rc::Rc;

mod private {
    #[derive(Clone, Debug, Default)]
    pub struct Stack<T, const N: usize = 2>(pub(crate) Vec<T>);

    pub mod inner {
        pub fn through_a_glob(text: &str) -> usize {
            text.len()
        }
    }
}

pub use private::Stack as Pile;
pub use private::inner::*;

pub type Bytes = Pile<u8>;
pub const LIMIT: usize = 3;
pub static GREETING: &str = "hello";

impl<T, const N: usize> Pile<T, N> {
    pub fn from_array(items: [T; N]) -> Self {
        Self(items.into())
    }
    pub fn fill(&mut self, items: impl IntoIterator<Item = T>) {
        self.0.extend(items)
    }
    pub fn items(&self) -> impl Iterator<Item = &T> {
        self.0.iter()
    }
    pub fn keep(&mut self, test: impl FnMut(&T) -> bool) {
        self.0.retain(test)
    }
    pub fn convert<U, F: FnOnce(Vec<T>) -> U>(self, change: F) -> U {
        change(self.0)
    }
    pub fn boxed(self: Box<Self>) -> usize {
        self.0.len()
    }
    pub fn shared(self: Rc<Self>) -> usize {
        self.0.len()
    }
    pub fn pinned(self: Pin<&mut Self>) -> usize {
        self.0.len()
    }
    pub async fn top(&self) -> Option<&T> {
        self.0.last()
    }
    pub unsafe fn off_unsafe(&self) {}
    #[doc(hidden)]
    pub fn off_hidden(&self) {}
}

impl<T> std::ops::Deref for Pile<T> {
    type Target = [T];
    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl std::ops::Add<u8> for Bytes {
    type Output = (Bytes, bool);
    fn add(self, _: u8) -> (Bytes, bool) {
        (self, true)
    }
}

pub trait Shape {
    type Unit;
    fn side(&self) -> Self::Unit;
    fn twice(&self) -> [Self::Unit; 2] {
        [self.side(), self.side()]
    }
}

#[derive(Debug)]
pub enum Figure {
    Dot,
    Square { side: u32 },
}

impl Shape for Figure {
    type Unit = u32;
    fn side(&self) -> u32 {
        1
    }
}

pub fn measure(shape: &dyn Shape<Unit = u32>) -> u32 {
    shape.side()
}

pub fn unit_of<S: Shape>(shape: S, _: S::Unit) -> S {
    shape
}

#[derive(Debug)]
pub struct Code(());

impl std::str::FromStr for Code {
    type Err = std::fmt::Error;
    /// ```
    /// "open sesame".parse::<signatures::Code>().unwrap();
    /// ```
    fn from_str(text: &str) -> Result<Code, std::fmt::Error> {
        if text == "open sesame" { Ok(Code(())) } else { Err(std::fmt::Error) }
    }
}

impl Code {
    pub fn enter<'a, 'b: 'a>(&self, short: &'a mut [u8], long: &'b str) -> (&'a [u8], &'a str) {
        (short, long)
    }
}

pub struct Sealed(());

impl Sealed {
    pub fn off_without_a_producer(&self) {}
}
