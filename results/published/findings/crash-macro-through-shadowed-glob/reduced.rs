macro_rules! same { ($($token:tt)*) => { $($token)* }; }
pub mod a {
    macro_rules! x { () => { "1" }; }
    pub(crate) use x as X;
}
pub mod b { pub use super::*; }
macro_rules! y { () => { "3" }; }
same! { pub (crate) use y as X; }
pub use self::a::*;
fn main() { assert!(self::b::X!() == "3"); }
