//@ edition: 2018
//@ compile-flags: -Wunused_mut
enum Void {}
fn main() {
    fn f(v: Void) {
        match v {
            mut x | mut x => 1,
        };
    }
}
