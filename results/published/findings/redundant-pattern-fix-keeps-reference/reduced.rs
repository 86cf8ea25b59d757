//@ edition: 2024
//@ compile-flags: -Wclippy::redundant_pattern_matching
fn f() {
    if let true = &(1 == 1) {}
}
fn main() {
    (1, {}).1
}
