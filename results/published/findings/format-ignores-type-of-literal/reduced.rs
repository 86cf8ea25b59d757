//@ edition: 2021
// This must run to its end.
fn main() {
    #[allow(overflowing_literals)]
    fn check() {
        let text = format!("{}", 2147483648);
        assert_eq!(text, "-2147483648");
    }
    check();
}
