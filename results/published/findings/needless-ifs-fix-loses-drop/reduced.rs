//@ edition: 2021
//@ compile-flags: -Wclippy::needless_ifs
struct Guarded<T>(u8, T, fn(&T));
impl<T> Drop for Guarded<T> { fn drop(&mut self) { self.2(&self.1); } }
struct Leaf(Box<u8>);
fn look_mut(it: &Leaf) { let it = &it; crate::record(format!("see {}", it.0) + "\n"); }
fn look_ref_mut(it: &&&mut Leaf) { look_mut(&it); }
fn new_mut<'y>() -> &'y mut Leaf { Box::leak(Box::new(Leaf(Box::new(1)))) }
fn main() {
    let mut x = new_mut();
    match x {
        _ if { if Guarded(0, &x, look_ref_mut).0 == 0 {} false } => {}
        ref b => look_mut(&b),
    };
    assert_eq!(*OUTPUT.lock().unwrap(), "see 1\nsee 1\n");
}
static OUTPUT: std::sync::Mutex<String> = std::sync::Mutex::new(String::new());
fn record(text: String) { OUTPUT.lock().unwrap().push_str(&text); }
