// Valid, so never a twin: a plain borrow of `either` does not tie `text` to the loan of `count`.
fn main() {
    let mut count = 0;
    let either: Result<String, &mut i32> = if true { Ok(String::from("ok")) } else { Err(&mut count) };
    let Ok(text) = &either else { return };
    count += 1;
    println!("{text} {count}");
}
