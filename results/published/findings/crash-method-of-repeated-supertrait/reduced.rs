trait Trait<'p, A> {
    fn m1a(&self) -> u8 {
        1
    }
}
impl<'p, A> Trait<'p, A> for u32 {}
trait Other<'p, A>: Trait<'static, A> + Trait<'static, ()> + Trait<'p, u8> {}
impl<'p, A> Other<'p, A> for u32 {}
fn main() {
    let x: &dyn Other<'static, u8> = &1;
    let answers = [1, <_ as Trait<u8>>::m1a(x), 1];
}
