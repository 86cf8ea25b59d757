// Program 2 of loanshark 0.1.0: gen std --seed=2
#![allow(warnings)]

/// Prints a value, less any addresses, which differ from run to run.
fn see(name: &str, value: &dyn std::fmt::Debug) {
    let text = format!("{:?}", value);
    let mut parts = text.split("0x");
    print!("{} = {}", name, parts.next().unwrap_or(""));
    parts.for_each(|part| print!("0x{}", part.trim_start_matches(|c: char| c.is_ascii_hexdigit())));
    println!();
}

fn main() {
    let v0 = &[100i32, 1i32, 127i32, i32::MIN, 2i32, 1i32, 1i32, 3i32] as &[i32];
    let mut v1 = std::collections::BTreeMap::<Vec<i32>, u8>::new();
    see("v1", &v1);
    let v2 = &mut v1;
    let mut v3 = std::collections::BTreeMap::<Vec<i32>, u8>::get_mut(v2, v0);
    see("v3", &v3);
    let v4 = &mut v3;
    let v5 = &[1u8, 127u8, 0u8, 1u8, 7u8, 3u8, 127u8, u8::MAX] as &[u8];
    let mut v6 = <std::collections::hash_map::DefaultHasher as Default>::default();
    let v7 = &mut v6;
    <std::collections::hash_map::DefaultHasher as std::hash::Hasher>::write(v7, v5);
    see("v3", &v3);
    drop(v3);
    let v10 = &[i32::MAX, 1i32, 0i32] as &[i32];
    let v11 = std::collections::BTreeMap::<Vec<i32>, u8>::get_mut(v2, v10);
    see("v11", &v11);
    drop(v11);
    let v13 = std::collections::BTreeMap::<Vec<i32>, u8>::new();
    see("v13", &v13);
    *v2 = v13;
    see("v1", &v1);
}
