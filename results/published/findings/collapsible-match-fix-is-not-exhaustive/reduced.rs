//@ edition: 2018
//@ compile-flags: -Wclippy::collapsible_match
fn f(a: bool) -> i32 {
    match a {
        true => -1,
        _ => {
            if false {
                0
            } else {
                0
            }
        }
    }
}
fn main() {
    f(true);
}
