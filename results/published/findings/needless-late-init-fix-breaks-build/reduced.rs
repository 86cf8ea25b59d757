//@ edition: 2021
//@ compile-flags: -Wclippy::needless_late_init
fn main() {
    let (y);
    y = 1;
}
