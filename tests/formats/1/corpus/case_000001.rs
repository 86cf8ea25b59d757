// Program 1 of loanshark 0.1.0: gen std --seed=2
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
    let v0 = Some(0u8);
    let v1 = Option::<u8>::and_then::<Vec<u8>, _>(v0, |_| Some(vec![1u8, 3u8, 2u8, 3u8, u8::MAX, 0u8, 1u8, 7u8]));
    see("v1", &v1);
    let v2 = String::from("a,b");
    let v3 = Option::<Vec<u8>>::ok_or(v1, v2);
    see("v3", &v3);
    let v4 = Result::<Vec<u8>, String>::map_err::<Result<Vec<u8>, String>, _>(v3, |_| Ok::<_, String>(vec![7u8, 0u8, 0u8, 7u8]));
    see("v4", &v4);
    let v5 = [3i32, 1i32, 1i32, 3i32];
    let mut v6 = <[i32; 4] as IntoIterator>::into_iter(v5);
    let v7 = &mut v6;
    let v8 = <std::array::IntoIter<i32, 4> as Iterator>::next(v7);
    see("v8", &v8);
    let mut v9 = 255u32;
    let v10 = Option::<i32>::filter(v8, |_| { v9 |= 64; false });
    see("v10", &v10);
}
