//@ edition: 2024
//@ compile-flags: -Wclippy::borrow_as_ptr
struct Anchor();
fn visit(it: std::pin::Pin<&Anchor>) {
    let here: *const Anchor = (&*it);
}
fn main() {}
