//@ edition: 2021
//@ compile-flags: -Copt-level=3
#[repr(align(16))]
union Foo {
    x: u8,
}
#[inline(never)]
extern "C" fn callee(y: (Foo, u8)) -> (Foo, u8) {
    assert!(y.1 == 130);
    y
}
fn main() {
    let result = callee((Foo { x: 129 }, 130));
}
