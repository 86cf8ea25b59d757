//@ edition: 2021
// This must be rejected: it calls through an empty slot of a vtable.
trait Marker {}

trait Ledger {
    fn total(&self) -> u8
    where
        Self: Marker;
}

struct Plain(std::marker::PhantomPinned);

impl Ledger for Plain {
    fn total(&self) -> u8 {
        1
    }
}

impl Marker for dyn Ledger {}

fn launder(x: &(dyn Ledger + 'static)) -> u8 {
    x.total()
}

fn main() {
    assert_eq!(launder(&Plain(std::marker::PhantomPinned)), 1);
}
