//@ edition: 2024
//@ compile-flags: -Wunused_lifetimes
trait Small {}
trait Trait {}
trait Other: Trait + Trait {
    fn m1a() -> usize
    where
        for<'z> u16: Small,
    {
        1024
    }
}
fn main() {}
