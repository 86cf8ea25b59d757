//@ edition: 2018
#![feature(never_type)]
fn main() {
    #[repr(packed)]
    #[derive(Debug)]
    struct S(!, u8);
}
