#![deny(ambiguous_glob_imports)]
macro_rules! same { ($($token:tt)*) => { $($token)* } }
use self::b::*;
pub mod a {
    pub use super::b::*;
    use super::*;
}
pub mod b { same! { pub const X: usize = 3; } }
pub use self::a::*;
fn main() { assert_eq!(self::a::X, 3); }
