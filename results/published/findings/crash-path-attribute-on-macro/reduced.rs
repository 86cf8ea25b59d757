fn main() {
    #[path = concat!("a")]
    macro_rules! subject {
        () => {};
    }
}
