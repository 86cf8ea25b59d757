// Prints 1 twice. With GVN, releases such as 1.85 and 1.95 hand the second call the array that the first one changed.
fn twice(step: impl Fn([u64; 6])) {
    step([0; 6]);
    step([0; 6]);
}

fn main() {
    twice(|mut words| {
        words[2] += 1;
        std::hint::black_box(&mut words);
        println!("{}", words[2]);
    });
}
