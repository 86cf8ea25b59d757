//@ edition: 2018
//@ compile-flags: -Wunused_parens
trait Mirror {
    type Same;
}
impl<T> Mirror for T {
    type Same = T;
}
trait Trait<A> {}
impl<A> Trait<A> for u32 {}
trait Other<A, B>: Trait<B> + Trait<B> {}
impl<A, B> Other<A, B> for u32 {}
trait Third<A, B>: Other<B, u8> + Other<B, u8> + Other<<A as Mirror>::Same, u8> {}
impl<A, B> Third<A, B> for u32 {}
fn main() {
    let x: &((dyn Third<<u16 as Mirror>::Same, u8> + Send)) = &0;
}
