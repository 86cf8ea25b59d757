macro_rules! same { ($($token:tt)*) => { $($token)* }; }
pub mod a {}
pub type X = ();
pub mod b {
    same! { pub use super::c::*; }
    pub use super::*;
    same! { pub use super::c::*; }
    same! { pub use super::a::X; }
}
pub mod c {
    pub use super::b::*;
    pub type X = ();
}
fn main() {}
