//@ edition: 2021
//@ compile-flags: -Wclippy::unnested_or_patterns
fn main() {
    let mut a = 1;
    |mut a: ((u64, u64), u64)| match a {
        ((.., ref mut x), _) | ((.., ref mut x), _) => 1,
    };
}
