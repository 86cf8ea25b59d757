//@ edition: 2021
// This must run to its end.
trait T3 { fn m3a(&self) -> usize { 2560 } }
impl T3 for u32 {}
trait T2: T3 {}
impl T2 for u32 {}
trait T1 { fn m1a(&self) -> usize { 1024 } }
impl T1 for u32 {}
trait T0: T1 + T2 { fn m0a(&self) -> usize { 256 } }
impl T0 for u32 {}
fn main() {
    let x0: &dyn T0 = &0u32;
    let x1: &dyn T2 = x0;
    assert_eq!(<_ as T3>::m3a(x1), 2560);
}
