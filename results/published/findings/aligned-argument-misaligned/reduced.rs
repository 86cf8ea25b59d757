//@ edition: 2021
// This must run to its end.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct T0(u8);
#[inline(always)]
extern "C" fn callee(a0: T0) -> T0 {
    assert!(a0.0 == 129u8);
    assert!(
        (std::hint::black_box(((&a0) as *const T0) as usize) % std::mem::align_of::<T0>()) == 0
    );
    a0
}
fn main() {
    let result = callee(std::hint::black_box(T0(129u8)));
    assert!(({ result }).0 == 129u8);
}
