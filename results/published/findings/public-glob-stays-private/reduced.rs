//@ edition: 2021
// This must run to its end.
#![deny(ambiguous_glob_imports)]
macro_rules! same { ($($token:tt)*) => { $($token)* } }
pub mod a {
    use super::b::*;
    same! { pub use super::b::*; }
}
pub use self::a::*;
pub mod b { pub type String = [u8; 3]; }
fn main() { assert_eq!(std::mem::size_of::<String>(), 3); }
