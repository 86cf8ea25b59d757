//@ edition: 2021
// This must be rejected: it keeps a borrow after it has ended.
struct Record<T>(Option<T>, fn(T));

impl<T> Drop for Record<T> {
    fn drop(&mut self) {
        self.0.take().map(self.1);
    }
}

fn main() {
    let mut owner = 7u32;
    let v1 = &owner;
    let v2 = Record(Some(v1), |it| assert!((*it) == 7));
    let v3 = async move { v2 };
    owner = 8;
}
