//@ edition: 2024
//@ compile-flags: -Wunused_imports
pub mod a { pub(super) use super::*; pub const T: usize = 1; pub const U: usize = 1; }
pub mod d { pub struct X; }
pub mod b { use super::a::*; pub(super) use super::a::*; }
pub use self::d::*;
fn main() {
    use self::b::X as Y;
    assert!(
        ((((std::mem::size_of_val(&self::b::X) == 0) && (self::a::T == 0))
            && (std::mem::size_of::<self::b::X>() == 0))
            && (self::a::U == 0))
            && (std::mem::size_of_val(&Y) == 0)
    );
}
