macro_rules! same { ($($token:tt)*) => { $($token)* }; }
pub mod a {
    same! { pub type X = [u8; 1]; }
    pub use super::*;
}
pub mod b {
    pub use super::a::*;
    pub use X::X as Y;
}
pub use self::b as X;
fn main() {}
