//@ edition: 2024
//@ compile-flags: -Wclippy::unit_arg
struct Tracked(u32);
impl Drop for Tracked {
    fn drop(&mut self) {
        crate::record(format!("drop #{}", self.0) + "\n");
    }
}
extern "C-unwind" fn callee(x: (), y: ()) {
    y
}
fn main() {
    let result = (1, callee((Tracked(905), ()).1, (Tracked(906), ()).1)).1;
    assert_eq!(*OUTPUT.lock().unwrap(), "drop #906\ndrop #905\n");
}
static OUTPUT: std::sync::Mutex<String> = std::sync::Mutex::new(String::new());
fn record(text: String) {
    OUTPUT.lock().unwrap().push_str(&text);
}
