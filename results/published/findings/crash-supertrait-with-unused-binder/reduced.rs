trait Trait {
    fn m2a(&self) -> u8 {
        1
    }
}
impl Trait for u32 {}
trait Other: Trait {}
impl Other for u32 {}
trait Third: for<'a> Other + Trait {}
impl Third for u32 {}
fn main() {
    let x: &dyn Third = &1;
    let answers = [1, 1, <_ as Trait>::m2a(x)];
}
