#![allow(warnings, arithmetic_overflow, unconditional_panic)]
fn f(first: i64, second: i64) -> u64 {
    let c = {
        let c = [None, None, None::<()>][u32::MAX as usize];
    };
    1
}
fn main() {
    let function: fn(i64, i64) -> u64 = f;
}
