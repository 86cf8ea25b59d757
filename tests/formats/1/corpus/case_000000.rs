// Program 0 of loanshark 0.1.0: gen std --seed=2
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
    let v0 = "a,b";
    let v1 = <str>::trim(v0);
    see("v1", &v1);
    let v3 = String::from("");
    let mut v4 = <Vec<u8> as From<String>>::from(v3);
    see("v4", &v4);
    let v5 = &v4;
    let v6 = 1usize;
    let v7 = &mut v4;
    let v8 = Vec::<u8>::remove(v7, v6);
    see("v8", &v8);
    let v9 = <Vec<u8> as std::ops::DerefMut>::deref_mut(v7);
    see("v9", &v9);
    see("v4", &v4);
    let v10 = <std::sync::Arc<[u8]> as From<Vec<u8>>>::from(v4);
    see("v10", &v10);
    let v11 = v10;
    let v12 = &v11;
    let v13 = <std::sync::Arc<[u8]> as std::ops::Deref>::deref(v12);
    see("v13", &v13);
    let v14 = <std::sync::Arc<[u8]> as AsRef<[u8]>>::as_ref(v12);
    see("v14", &v14);
}
