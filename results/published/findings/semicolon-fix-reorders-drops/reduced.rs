//@ edition: 2018
//@ compile-flags: -Wclippy::semicolon_if_nothing_returned
struct Tracked(u32);
impl Drop for Tracked { fn drop(&mut self) { crate::record(format!("drop #{}", self.0) + "\n"); } }
fn log<R>(value: &dyn std::fmt::Debug, result: R) {}
fn main() {
    (Tracked(1), {
        log(&{ [{ 1.0 }, { { (1, 1.0) }.1 }, -(Tracked(906), { 1.0 }).1] }.as_slice(), 1)
    })
        .1;
    assert_eq!(*OUTPUT.lock().unwrap(), "drop #1\ndrop #906\n");
}
static OUTPUT: std::sync::Mutex<String> = std::sync::Mutex::new(String::new());
fn record(text: String) { OUTPUT.lock().unwrap().push_str(&text); }
