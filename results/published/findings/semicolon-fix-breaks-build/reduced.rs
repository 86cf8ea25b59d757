//@ edition: 2024
//@ compile-flags: -Wclippy::semicolon_if_nothing_returned
fn log<T>(number: u64, value: T) -> T {
    value
}
fn main() {
    std::panic::catch_unwind(&|| {
        (assert!(
            false,
            "}}{}",
            format_args!("{:1$}", format_args!(""), log(3, 0usize))
        ))
    })
    .unwrap_err();
}
