//@ edition: 2018
//@ compile-flags: -Winvalid_nan_comparisons
fn foo(mut a: bool) {
    a = f64::NAN == -0.0f64;
}
fn main() {}
