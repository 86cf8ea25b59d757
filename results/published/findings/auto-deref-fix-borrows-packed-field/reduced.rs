//@ edition: 2024
//@ compile-flags: -Wclippy::explicit_auto_deref
struct Leaf();
#[repr(C, packed)]
struct Packed<T>(u64, T);
fn look_packed_box_option(it: &Packed<Box<Option<Leaf>>>) {
    (1, {
        let it: &Option<Leaf> = &*it.1;
    })
        .1;
}
fn main() {}
