trait Trait { type Foo; }
impl Trait for u32 { type Foo = u8; }
trait Other<A>: Trait<Foo = Self::Bar> { type Bar; }
impl<A> Other<A> for u32 { type Bar = u8; }
trait Third: for<'a> Other<&'a u8> { fn m0a(&self) -> u8 { 1 } }
impl Third for u32 {}
fn main() {
    let x: &dyn Third<Bar = u8, Foo = u8> = &1;
    let answers = [<_ as Third>::m0a(x), 1, 1];
}
