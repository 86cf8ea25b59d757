//@ edition: 2024
//@ compile-flags: -Wclippy::match_bool
struct Tracked(u32);
impl Drop for Tracked { fn drop(&mut self) { crate::record(format!("drop #{}", self.0) + "\n"); } }
fn main() {
    let mut x = (1, {
        let mut b = match 1 != (Tracked(1), 0).1 {
            false => 1,
            _ => (Tracked(904), 1).1,
        };
    })
        .1;
    assert_eq!(*OUTPUT.lock().unwrap(), "drop #904\ndrop #1\n");
}
static OUTPUT: std::sync::Mutex<String> = std::sync::Mutex::new(String::new());
fn record(text: String) { OUTPUT.lock().unwrap().push_str(&text); }
