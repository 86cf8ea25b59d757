//@ edition: 2021
// This must be rejected.
#![deny(ambiguous_glob_imports, ambiguous_import_visibilities)]
pub use self::b::*;
pub mod a {
    pub const X: usize = 2;
    pub mod e { pub use super::super::*; }
}
pub use self::a::*;
pub mod b { pub const X: usize = 5; }
fn main() { self::a::e::X; }
