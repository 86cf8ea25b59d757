struct D1 {}
trait T5<const N6: usize, P7>: Sized {
    type A8: for<'b9> T5<N6, P7>;
}
impl<'a14> T5<2, D1> for D1 {
    type A8 = (impl Iterator<Item = (D1, usize)>);
    fn f10<'a11>(p12: D1) -> (impl FnOnce(Self::A8) -> &'a11 (dyn T5<2, Self, A8 = D1> + 'a11)) {
        (move |_| -> &'a11 (dyn T5<2, Self, A8 = D1> + 'a11) { (&unknown()) })
    }
}
fn main() {}
