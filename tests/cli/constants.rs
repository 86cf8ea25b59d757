//! Crates whose constants refuse some generic arguments, which shows only when code is generated.

use std::collections::BTreeSet;

use crate::support::*;

const PICKY: &str = r#"
use std::mem::{align_of, needs_drop, size_of};

/// Its constructor checks, and an impl calls that.
#[derive(Debug, Clone)]
pub struct Wheel<const N: usize>([u8; N]);
impl<const N: usize> Wheel<N> {
    pub const SPARE: usize = N - 8;
    pub fn new() -> Self { const { assert!(N > 2 && N % 2 == 0) }; Wheel([1; N]) }
    pub fn first(&self) -> &u8 { &self.0[0] }
    pub fn huge(&self) -> usize { const { assert!(N >= 100) }; N }
    pub fn shrink<const M: usize>(self) -> Wheel<M> { const { assert!(M < N) }; Wheel::new() }
    pub fn never(&self) { const { assert!(N == 77777) } }
}
impl<const N: usize> Default for Wheel<N> { fn default() -> Self { Self::new() } }

/// Anyone can make one. Its methods share a check, or have checks that exclude each other.
pub struct Slots<T, const N: usize>(pub Vec<T>);
fn even<const N: usize>() { const { assert!(N % 2 == 0) } }
impl<T, const N: usize> Slots<T, N> {
    const FITS: () = assert!(size_of::<T>() > 0 && N * size_of::<T>() <= 32);
    pub fn push(&mut self, it: T) { let () = Self::FITS; self.0.push(it) }
    pub fn half(&self) -> usize { even::<N>(); N / 2 }
    pub fn pairs(&self) -> usize { even::<N>(); self.0.len() / 2 }
    pub fn middle(&self) -> Option<&T> { const { assert!(N % 2 == 1) }; self.0.get(N / 2) }
    pub fn forget(self) { const { assert!(!needs_drop::<T>()) } }
    pub fn lazy(&self) -> impl Iterator<Item = usize> { (0..2).map(|it| it + const { N - 4 }) }
}
impl<T: Clone, const N: usize> Clone for Slots<T, N> {
    fn clone(&self) -> Self { const { assert!(N != 4) }; Slots(self.0.clone()) }
}

/// Only its destructor checks.
pub struct Aligned<T>(T);
impl<T> Aligned<T> { pub fn new(it: T) -> Self { Aligned(it) } }
impl<T> Drop for Aligned<T> { fn drop(&mut self) { const { assert!(align_of::<T>() >= 4) } } }

pub fn same_size<A, B>(_: A, it: B) -> B { const { assert!(size_of::<A>() == size_of::<B>()) }; it }
pub fn stateless<F: Fn(u8) -> u8>(it: F) -> u8 { const { assert!(size_of::<F>() == 0) }; it(1) }
"#;

fn assert_few_gaps(desk: &Desk, subject: &str, cases: u64) {
    desk.write("loanshark.toml", VALID_ONLY);
    let report = desk.json(&format!("run {subject} --hunt calls --cases {cases} --seed 1 --compiler rustc"), 0);
    let gaps = report["model_gaps"].as_u64().unwrap();
    assert!(report["cases"] == cases && 100 * gaps < cases && kinds(&report).is_empty(), "{report}");
}

#[test]
fn arguments_that_constants_refuse_are_avoided_and_the_callables_are_still_called() {
    let desk = Desk::new();
    desk.package("picky", "[workspace]", PICKY);
    assert_few_gaps(&desk, "picky", 300);
    let listing = desk.json("api picky", 0);
    let out_of_reach = listing["callables"].as_array().unwrap().iter().filter(|it| it["reachable"] == false);
    let paths: BTreeSet<&str> = out_of_reach.map(|it| it["path"].as_str().unwrap()).collect();
    assert_eq!(paths, ["picky::Wheel::never"].into());
    assert!(listing.to_string().contains("its constants refuse all the generic arguments"), "{listing}");
}

#[test]
fn the_constants_of_a_dependency_count_too() {
    let desk = Desk::new();
    desk.package("inner", "[workspace]", "pub fn check<const N: usize>() { const { assert!(N > 3) } }");
    let library = "pub fn zeros<const N: usize>() -> [u8; N] { inner::check::<N>(); [0; N] }";
    desk.package("outer", "[dependencies]\ninner = { path = '../inner' }\n[workspace]", library);
    assert_few_gaps(&desk, "outer", 40);
}

#[test]
fn nothing_is_built_to_read_a_crate_without_such_constants() {
    let desk = Desk::new();
    std::fs::create_dir(desk.path("bin")).unwrap();
    desk.wrapper("bin/rustc", &format!("echo \"$*\" >> '{}'", desk.path("calls").display()));
    std::os::unix::fs::symlink(rustc().with_file_name("rustdoc"), desk.path("bin/rustdoc")).unwrap();
    for (name, value, is_built) in [("easy", "N", false), ("strict", "N - 2", true)] {
        let library = format!("pub fn size<const N: usize>() -> usize {{ 1 + const {{ {value} }} }}");
        desk.package(name, "[workspace]", &library);
        desk.json(&format!("api {name} --compiler bin/rustc"), 0);
        assert_eq!(desk.read("calls").contains("--emit=obj"), is_built, "{name}");
    }
}
