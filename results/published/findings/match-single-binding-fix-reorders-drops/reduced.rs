//@ edition: 2018
//@ compile-flags: -Wclippy::match_single_binding
#[derive(Debug)]
struct Noisy(u64);
impl Drop for Noisy {
    fn drop(&mut self) {
        let unused = { let value = self.0; crate::record(format!("{}", value) + "\n"); };
    }
}
fn main() {
    matches!(
        999, _ if std::mem::size_of_val(& Some(matches!(std::mem::size_of_val(& (match
        true { _ => dbg!(std::mem::size_of_val(& Noisy(1)), Noisy(3)), })), 999))) < 999
    );
    assert_eq!(*OUTPUT.lock().unwrap(), "1\n3\n");
}
static OUTPUT: std::sync::Mutex<String> = std::sync::Mutex::new(String::new());
fn record(text: String) { OUTPUT.lock().unwrap().push_str(&text); }
