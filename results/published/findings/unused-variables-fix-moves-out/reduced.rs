//@ edition: 2024
//@ compile-flags: -Wunused_variables
struct Leaf();
fn new_option_ref_tuple<'x>() -> Option<&'x (u64, Leaf)> {
    Default::default()
}
fn new_result_option_ref_tuple<'x>() -> Result<Option<&'x (u64, Leaf)>, u64> {
    (1, Ok(new_option_ref_tuple())).1
}
fn main() {
    let (Ok(Some((&(_, ref a))))) = new_result_option_ref_tuple() else {
        return;
    };
}
