//@ edition: 2021
#![feature(deref_patterns)]
fn main() {
    static RECORD: std::sync::Mutex<String> = std::sync::Mutex::new(String::new());
    fn log<R>(value: &dyn std::fmt::Debug, result: R) -> R {
        *RECORD.lock().unwrap() += &format!("{value:?};");
        result
    }
    fn f(v: Vec<bool>) -> u8 {
        (|| match v {
            _ if false => 1,
            deref!([_, x, .., _]) => log(&x, 2),
            _ => 0,
        })()
    }
    assert_eq!(f(vec![true, true, false, false]), 2);
    assert_eq!(*RECORD.lock().unwrap(), "true;");
}
