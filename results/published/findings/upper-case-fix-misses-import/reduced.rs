//@ edition: 2024
//@ compile-flags: -Wnon_upper_case_globals
macro_rules! same { ($($token:tt)*) => { $($token)* }; }
pub mod a {
    pub(super) const concat: [u8; 1] = [0; 1];
    pub struct X;
    pub use super::b::*;
    pub const T: u8 = 1;
}
pub mod b { same! { pub use super::d::*; } pub use super::d as concat; pub const U: u8 = 1; }
pub mod d { pub use super::a::*; }
fn main() {
    use self::b::concat as Y;
    assert!(
        ((((((std::mem::size_of_val(& self::b::concat) == 1) && (std::mem::size_of_val(&
        self::a::concat) == 1)) && (std::mem::size_of_val(& self::b::concat::X) == 7)) &&
        (std::mem::size_of::< self::a::concat::X > () == 0)) && (self::b::U == 0)) &&
        (self::a::T == 7)) && (std::mem::size_of_val(& Y) == 1)
    );
}
