// The loan of `late` goes into `watchers` through a `&mut`, so `late` must be declared first.
struct Watcher<'a>(&'a String);

impl Drop for Watcher<'_> {
    fn drop(&mut self) {
        println!("{}", self.0);
    }
}

fn main() {
    let late;
    let mut watchers = Vec::new();
    late = String::from("still here");
    Vec::push(&mut watchers, Watcher(&late));
}
