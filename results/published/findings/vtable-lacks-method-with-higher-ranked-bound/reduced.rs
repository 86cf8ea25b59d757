//@ edition: 2021
//@ compile-flags: -Copt-level=3
trait Lend { type View<'v>; }
impl<T> Lend for T { type View<'v> = T; }
trait Trait<X> {}
impl<S: Lend> Trait<for<'i> fn(&'i u8, <S as Lend>::View<'i>)> for S {}
trait Other<S: Lend> {
    fn foo(&self) -> i8
    where
        S: Trait<for<'i> fn(&'i u8, <S as Lend>::View<'i>)>,
    { 1 }
}
struct Foo;
impl Other<u8> for Foo {}
fn bar<S: Lend>(object: &dyn Other<S>) { object.foo(); }
fn main() { let result = { let mut b = bar(&Foo); }; }
