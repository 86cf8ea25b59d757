//@ edition: 2024
//@ compile-flags: -Wunused_braces
struct Guarded<T>(u64, T, fn(&T));
impl<T> Drop for Guarded<T> { fn drop(&mut self) {} }
struct Leaf();
struct Packed<T>(T);
fn first<T>(it: T, _: ()) {}
fn look_ref_option_packed_guarded(it: &&Option<Packed<Guarded<Leaf>>>) {}
fn main() {
    let mut x = Default::default();
    (1, first({ (1, Guarded(0, &x, look_ref_option_packed_guarded)).1.0 }, { (1, &mut x).1; }))
        .1;
}
