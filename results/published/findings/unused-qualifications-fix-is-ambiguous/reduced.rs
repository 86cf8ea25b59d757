//@ edition: 2021
//@ compile-flags: -Wunused_qualifications
pub mod b { pub struct X; }
pub use self::b::*;
pub type Y = ();
pub use self::a::*;
pub mod a { pub type X = (); }
pub const T: u8 = 1;
fn main() {
    assert!(
        ((((((std::mem::size_of::<self::Y>() == 5) && (self::T == 0))
            && (std::mem::size_of_val(&self::b::X) == 0))
            && (std::mem::size_of::<self::b::X>() == 0))
            && (std::mem::size_of::<Y>() == 5))
            && (std::mem::size_of_val(&X) == 0))
            && (std::mem::size_of::<String>() == 5)
    );
}
