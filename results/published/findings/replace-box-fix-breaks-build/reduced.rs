//@ edition: 2021
//@ compile-flags: -Wclippy::replace_box
fn main() {
    let mut a = 1;
    let f = &|mut a| {
        let f = move || a = Box::new(1);
    };
}
