//@ edition: 2024
//@ compile-flags: -Wclippy::blocks_in_conditions
fn foo(b: (&mut bool)) {
    let mut d = if {
        let d = *b;
        d
    } {
        *b
    } else {
        *b
    };
}
fn main() {
    Default::default()
}
