//@ edition: 2021
#[derive(Clone, Copy)]
#[repr(align(32))]
union T0 {
    f0: std::mem::MaybeUninit<std::arch::x86_64::__m128>,
}

#[inline(never)]
extern "C" fn callee(a0: T0) -> T0 {
    a0
}

fn main() {
    let result = callee(std::hint::black_box(T0 {
        f0: std::mem::MaybeUninit::zeroed(),
    }));
}
