#![feature(trait_alias)]
#![allow(warnings)]
trait T1<B> { fn m1a(&self) -> usize { 1024 | std::mem::size_of::<[B; 16]>() } }
impl<B> T1<B> for u32 {}
trait Alias00<B> = T1<B>;
trait T0<B>: Alias00<B> { fn m0a(&self) -> usize { 256 | std::mem::size_of::<[B; 16]>() } }
impl<B> T0<B> for u32 {}
fn main() {
    let x0: &dyn T0<fn(&'static u8)> = &0u32;
    let answers = [<_ as T0<fn(&'static u8)>>::m0a(x0), <_ as T1<fn(&'static u8)>>::m1a(x0)];
    println!("{:?}", answers);
}
