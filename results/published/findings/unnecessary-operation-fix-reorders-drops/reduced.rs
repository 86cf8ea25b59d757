//@ edition: 2018
//@ compile-flags: -Wclippy::unnecessary_operation
struct Tracked(u32);
impl Drop for Tracked {
    fn drop(&mut self) {
        crate::record(format!("drop #{}", self.0) + "\n");
    }
}
fn main() {
    (Tracked(900), {
        let mut text = format!("{:2$.1$}", format_args!("{}", b'a'), 0x0_c, 0x0_c);
        crate::record(format!("{}", text) + "\n");
    })
        .1;
    assert_eq!(*OUTPUT.lock().unwrap(), "97\ndrop #900\n");
}
static OUTPUT: std::sync::Mutex<String> = std::sync::Mutex::new(String::new());
fn record(text: String) {
    OUTPUT.lock().unwrap().push_str(&text);
}
