//@ edition: 2021
#![deny(ambiguous_glob_imports)]
pub mod a {
    pub use super::*;
    pub use super::b::X::X;
}

pub mod b {
    pub use super::a::*;
}

pub use self::c as X;

pub mod c {
    pub const X: usize = 5;
}

fn main() {}
